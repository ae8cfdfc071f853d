//! Turns large constant array sizes into parameters.
//!
//! Runs over 100000 cells are too long to sample. A proof for every size is also one for that size, and its runs
//! are short.

use crate::mining::{LoopFacts, Mined};
use ilinva_ir::{
    Int, Linear, Map, Op, Origin, Procedure, Sort, Span, Stmt, Term, Var, floor_div, magnitude,
};

/// A size lies in this range. What is past it is a limit of a type.
const SIZES: std::ops::Range<u32> = 24..1 << 30;
/// The least size that the proof must cover. Programs often treat the first and last few cells apart.
const LEAST: u8 = 3;

/// A constant is in terms of a size if it is no further than this from a multiple up to that.
const LARGEST_OFFSET: u8 = 4;
const LARGEST_MULTIPLE: u8 = 16;

/// The size that the programmer wrote is the number near a loop's bound that most of these divide.
const ROUND_FACTORS: [u8; 3] = [10, 16, 100];

/// As many as a matrix has dimensions, or a product of two.
const MOST_SIZES: usize = 3;

/// Rewriting a procedure cannot be interrupted, so one with more assignments than this is left as it is.
const MOST_UPDATES: usize = 2000;

pub(crate) struct Shrunk {
    pub(crate) procedure: Procedure,
    /// Each parameter with the size that it stands for.
    pub(crate) sizes: Map<Var, Term>,
}

struct Size {
    parameter: Var,
    value: Int,
}

impl Size {
    /// `number` in terms of the parameter, if it is near a multiple of this size.
    fn scaled(&self, number: &Int) -> Option<Term> {
        let multiple = floor_div(&(number + &self.value / 2), &self.value);
        let offset = number - &multiple * &self.value;
        let is_near = !multiple.is_zero()
            && magnitude(&multiple) <= Int::from(LARGEST_MULTIPLE)
            && magnitude(&offset) <= Int::from(LARGEST_OFFSET);
        is_near.then(|| self.parameter.term().mul(&Term::int(multiple)).plus(offset))
    }

    fn declaration(&self) -> [Stmt; 2] {
        let values =
            (self.parameter.term()).between(&Term::int(LEAST), &Term::int(&self.value + 1));
        [
            Stmt::Havoc(
                self.parameter.clone(),
                Origin::Approximation,
                Span::default(),
            ),
            Stmt::Assume(values),
        ]
    }
}

/// The constants that the counters of a loop are compared with.
fn bounds(own: &LoopFacts, mined: &Mined) -> Vec<Int> {
    let is_counter = |atom: &Term| atom.as_var().is_some_and(|var| own.written.contains(var));
    let tests = own.inside.conditions.iter().flat_map(Term::atoms);

    let mut bounds = Vec::new();
    for sum in
        (tests.filter(|test| !test.has_arrays())).filter_map(|test| Linear::of_comparison(&test))
    {
        if sum.atoms.keys().any(is_counter) {
            bounds.push(magnitude(&sum.constant) + 1);
        }
        let assigned = (mined.all.updates.iter())
            .filter(|(target, _)| sum.atoms.contains_key(target))
            .filter_map(|(_, value)| value.as_int());
        bounds.extend(assigned.map(magnitude));
    }
    bounds
}

fn roundest_near(bound: &Int) -> Int {
    let roundness = |number: &Int| {
        let factors = ROUND_FACTORS.iter().filter(|factor| number % **factor == 0);
        (factors.count(), number == bound)
    };
    let near = (-2..=2).map(|offset| bound + offset);
    near.max_by_key(roundness).unwrap_or_else(|| bound.clone())
}

/// The least bound of a loop over an array, and the least of those that it does not account for. Only nested loops
/// have more than one.
fn sizes(procedure: &Procedure, mined: &Mined) -> Vec<Size> {
    let over_arrays =
        || (mined.loops.values()).filter(|own| own.inside.terms().any(Term::has_arrays));
    let mut bounds: Vec<Int> = over_arrays().flat_map(|own| bounds(own, mined)).collect();
    bounds.retain(|bound| u32::try_from(bound).is_ok_and(|bound| SIZES.contains(&bound)));
    bounds.sort();
    let is_nested = over_arrays().any(|own| !own.outer.is_empty());

    let mut sizes: Vec<Size> = Vec::new();
    for bound in &bounds {
        if sizes.iter().all(|size| size.scaled(bound).is_none()) {
            let name = format!("size#{} of {}", sizes.len(), procedure.name);
            sizes.push(Size {
                parameter: Var::new(name, Sort::Int),
                value: roundest_near(bound),
            });
        }
    }
    sizes.truncate(if is_nested { MOST_SIZES } else { 1 });
    sizes
}

/// `procedure` with its large loop bounds, and the constants near their multiples, in terms of parameters.
pub(crate) fn shrink(procedure: &Procedure, mined: &Mined) -> Option<Shrunk> {
    if mined.all.updates.len() > MOST_UPDATES {
        return None;
    }
    let sizes = Some(sizes(procedure, mined)).filter(|sizes| !sizes.is_empty())?;

    // A factor of a variable is a stride, not a size.
    let mut change = |term: &Term| {
        term.replace(&mut |part| match (part.op(), part.children()) {
            (Some(Op::Mul), [factor, other]) if factor.as_int().is_some() && other.size() == 1 => {
                Some(part.clone())
            }
            _ => sizes.iter().find_map(|size| size.scaled(part.as_int()?)),
        })
    };
    let mut body: Vec<Stmt> = sizes.iter().flat_map(Size::declaration).collect();
    body.extend(
        procedure
            .body
            .iter()
            .map(|stmt| stmt.map_terms(&mut change)),
    );

    let with_value = |size: Size| (size.parameter, Term::int(size.value));
    Some(Shrunk {
        procedure: Procedure {
            name: procedure.name.clone(),
            body,
        },
        sizes: sizes.into_iter().map(with_value).collect(),
    })
}
