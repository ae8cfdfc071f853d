//! A formula of the program, said of the loop's own variables or of a part of its range.

use crate::guided::ends::Ends;
use crate::guided::evidence::{Breadth, Evidence};
use crate::shapes::is_select;
use ilinva_ir::{Int, Linear, Map, Node, Op, Quantifier, Set, Sort, Term, Var};

const TWO_CHANGES_UNDER_QUANTIFIERS: Breadth = Breadth::Wider;
/// Below this, a range is mirrored only if the program works from both ends of an array.
const MIRRORS: Breadth = Breadth::Wider;

pub(super) const MOST_VARIANTS: usize = 1500;
const STAND_INS_OF_A_VARIABLE: usize = 8;
const MOST_CHANGES: usize = 2;
const MIRRORING_SIZES: usize = 2;

/// What may stand in the place of `var` in `term`.
fn stand_ins(var: &Var, term: &Term, evidence: &Evidence) -> Vec<Term> {
    let words = evidence.words;
    let pool = match words.vars.contains(var) {
        true => &words.moving,
        false => &words.vars,
    };
    let fits = |other: &&Var| {
        other.sort() == var.sort()
            && *other != var
            && evidence.is_address(other) == evidence.is_address(var)
            && (!evidence.is_snapshot(other) || other.sort().element().is_some())
    };
    let plain = pool.iter().filter(fits).take(STAND_INS_OF_A_VARIABLE);
    let plain: Vec<Term> = plain.map(Var::term).collect();

    let is_shifted = |other: &&Term| {
        evidence.is_counter(other) || term.is_nonlinear() && *other.sort() == Sort::Int
    };
    let shifted = plain.iter().filter(is_shifted);
    let shifted = shifted.flat_map(|other| [other.plus(-1), other.plus(1)]);
    plain.iter().cloned().chain(shifted).collect()
}

/// Stand-ins for some variables.
#[derive(Clone, Default)]
struct Renaming {
    values: Map<Var, Term>,
    /// How many of those variables are in scope, and so could have stayed.
    changes: usize,
}

/// `term` with up to two of its variables replaced by the loop's own, and with none left that is out of scope. The
/// least changed come first.
pub(in crate::guided) fn substituted(term: &Term, evidence: &Evidence) -> Vec<Term> {
    let words = evidence.words;
    // What picks a row is a reference to an array, not a bound.
    let picks_row = |var: &Var| {
        term.contains(|part| {
            is_select(part)
                && part.sort().element().is_some()
                && part.children()[1].as_var() == Some(var)
        })
    };

    let mut renamings = vec![Renaming::default()];
    for var in term.vars() {
        let is_in_scope = words.vars.contains(&var);
        if is_in_scope && (picks_row(&var) || var.sort().element().is_some()) {
            continue;
        }
        let values = stand_ins(&var, term, evidence);
        let mut next = if is_in_scope {
            renamings.clone()
        } else {
            Vec::new()
        };
        renamings.retain(|renaming| !is_in_scope || renaming.changes < MOST_CHANGES);
        for renaming in &renamings {
            for value in &values {
                let mut extended = renaming.clone();
                extended.values.insert(var.clone(), value.clone());
                extended.changes += usize::from(is_in_scope);
                next.push(extended);
            }
        }
        next.truncate(MOST_VARIANTS);
        renamings = next;
    }

    if term.has_quantifiers() && !evidence.offers(TWO_CHANGES_UNDER_QUANTIFIERS) {
        renamings.retain(|renaming| renaming.changes < MOST_CHANGES);
    }
    renamings.sort_by_key(|renaming| renaming.changes);
    let renamed = renamings.iter().map(|own| term.substitute(&own.values));
    renamed.collect()
}

/// Whether `term` is a sign that the program works from both ends of an array.
fn is_two_ended(term: &Term) -> bool {
    if let Some([_, index]) = term.args_of(&Op::Select) {
        let index = Linear::of(index);
        return index.atoms.values().any(|factor| *factor < Int::ZERO);
    }
    !term.has_arrays() && Linear::of_comparison(term).is_some_and(|sum| sum.atoms.len() > 2)
}

/// Confines the variables of quantified formulas by the ends that move with a loop.
pub(super) struct Confiner {
    ends: Set<Term>,
}

impl Confiner {
    pub(super) fn new(evidence: &Evidence) -> Confiner {
        let Ends { lows, highs } = Ends::of(evidence);
        let moves = |end: &&Term| !end.vars().is_disjoint(&evidence.words.moving);
        let mut ends: Set<Term> = lows.iter().chain(&highs).filter(moves).cloned().collect();

        let mut terms = evidence.mined.all.terms();
        if evidence.offers(MIRRORS) || terms.any(|term| term.contains(is_two_ended)) {
            let sizes = || highs.iter().filter(|end| !moves(end)).take(MIRRORING_SIZES);
            let mirrored: Vec<Term> = (ends.iter())
                .filter(|end| end.as_var().is_some())
                .flat_map(|end| sizes().map(move |size| size.sub(end)))
                .collect();
            ends.extend(mirrored);
        }
        Confiner { ends }
    }

    /// The conjunction `members` with one more limit on `var`, which is one of `vars`. The new limit takes the place
    /// of an old one on the same side, or stands beside it.
    fn confined(&self, members: &[Term], var: &Var, vars: &[Var]) -> Vec<Vec<Term>> {
        let side = |member: &Term| {
            let sum = Linear::of_comparison(member).filter(|_| member.op() == Some(&Op::Le))?;
            let is_absent = |other: &Var| other == var || sum.coefficient(&other.term()).is_zero();
            (vars.iter().all(is_absent)).then(|| sum.coefficient(&var.term()))
        };
        let limits = (self.ends.iter()).flat_map(|end| [var.term().lt(end), end.le(&var.term())]);

        let mut ways = Vec::new();
        for limit in limits {
            let mut others = members.to_vec();
            others.retain(|member| member.has_arrays() || side(member) != side(&limit));
            let limit = std::slice::from_ref(&limit);
            ways.push([limit, &others].concat());
            if others.len() < members.len() {
                ways.push([limit, members].concat());
            }
        }
        ways
    }

    /// A quantified `formula` with one of its variables confined by a counter, and perhaps another fixed at one.
    pub(super) fn restricted(&self, formula: &Term) -> Vec<Term> {
        let Node::Quant(quantifier, vars, body) = formula.node() else {
            return Vec::new();
        };
        let is_universal = *quantifier == Quantifier::Forall;
        let members: Vec<Term> = match is_universal {
            true => body.disjuncts().iter().map(Term::not).collect(),
            false => body.conjuncts().to_vec(),
        };

        let numeric = || vars.iter().filter(|var| *var.sort() == Sort::Int);
        let mut ways = Vec::new();
        for var in numeric() {
            ways.extend(self.confined(&members, var, vars));
            for other in numeric().filter(|other| *other != var) {
                for end in self.ends.iter().filter(|end| end.as_var().is_some()) {
                    let fixed: Vec<Term> = (members.iter())
                        .map(|member| member.with(other, end))
                        .filter(|member| member.mentions(var) || member.has_arrays())
                        .collect();
                    ways.extend(self.confined(&fixed, var, vars));
                }
            }
        }

        let close = |members: Vec<Term>| {
            let all = Term::all(members);
            let body = if is_universal { all.not() } else { all };
            Term::quantified(*quantifier, vars.clone(), body)
        };
        ways.into_iter().map(close).collect()
    }
}
