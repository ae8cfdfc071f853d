//! Polynomial equalities.

use super::{Source, equalities};
use crate::Method;
use crate::guided::evidence::{Evidence, Limit};
use crate::guided::null_space::{Sample, Shape};
use ilinva_ir::{Linear, Set, Term};

const HIGHEST_DEGREE: usize = 6;
const MONOMIALS: Limit = [40, 40, 90, 160, 260];

const BESIDE_ARRAYS: Shape = Shape {
    degree: 3,
    monomials: 60,
};

/// A variable that is a polynomial in one counter and a parameter or two can have a high degree.
const IN_ONE_COUNTER: Shape = Shape {
    degree: 4,
    monomials: 70,
};
const COUNTERS: usize = 2;
const PARAMETERS: usize = 2;

/// With no more features than this, the whole set already reaches a high degree.
const FEW_FEATURES: usize = 3;

const MOST_EQUATIONS: usize = 16;

pub(in crate::guided) struct Polynomials;

/// The equations that give one feature from one counter and the first parameters.
fn in_one_counter(features: &[Term], sample: &Sample, evidence: &Evidence) -> Vec<Term> {
    let varies = |feature: &&Term| evidence.words.varies(feature);
    let is_counter = |feature: &&Term| evidence.is_counter(feature);
    let parameters = features.iter().filter(|feature| !varies(feature));
    let parameters: Vec<Term> = parameters.take(PARAMETERS).cloned().collect();

    let mut equations = Vec::new();
    for counter in features.iter().filter(is_counter).take(COUNTERS) {
        for target in features
            .iter()
            .filter(|own| varies(own) && !is_counter(own))
        {
            let few = [&parameters[..], &[counter.clone(), target.clone()]].concat();
            equations.extend(sample.relations(&few, IN_ONE_COUNTER));
        }
    }
    equations
}

/// Whether `equation` gives one term outright.
fn is_explicit(equation: &Term) -> bool {
    let Some(sum) = Linear::of_comparison(equation) else {
        return false;
    };
    let atoms = || sum.atoms.keys();
    atoms()
        .filter(|atom| !atom.is_nonlinear())
        .any(|atom| atoms().all(|other| other == atom || !other.contains(|part| part == atom)))
}

/// The non-linear equations among `features` that hold in `rows`.
pub(super) fn among(features: &[Term], evidence: &Evidence, rows: &[usize]) -> Vec<Term> {
    let has_arrays = evidence.mined.has_arrays;
    let mut features = features.to_vec();
    features.retain(|feature| !evidence.is_moving_cell(feature));
    let mut shape = Shape {
        degree: HIGHEST_DEGREE,
        monomials: evidence.limit(MONOMIALS),
    };
    if has_arrays {
        shape.degree = BESIDE_ARRAYS.degree;
        shape.monomials = shape.monomials.min(BESIDE_ARRAYS.monomials);
    }

    let sample = Sample::new(evidence.table, rows).wrapping(evidence.mined.wraps);
    let mut equations: Set<Term> = sample.relations(&features, shape).into_iter().collect();
    if features.len() > FEW_FEATURES && !has_arrays {
        equations.extend(in_one_counter(&features, &sample, evidence));
    }

    // Where a variable takes two or three values, a polynomial only lists them.
    equations.retain(|equation| equation.is_nonlinear() && equation.vars().len() > 1);
    // Beside quantifiers, only an equation that gives one term outright is worth its cost.
    equations.retain(|equation| !has_arrays || is_explicit(equation));
    equations.truncate(MOST_EQUATIONS);
    equalities::confirmed(equations, evidence, rows)
}

impl Source for Polynomials {
    fn method(&self) -> Method {
        Method::Polynomials
    }

    fn propose(&self, evidence: &Evidence) -> Vec<Term> {
        among(&evidence.features(), evidence, &evidence.all_rows())
    }
}
