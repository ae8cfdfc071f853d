//! The bounds that a formula puts on a bound variable.

use ilinva_ir::{Int, IntType, Linear, Op, Term, Var};

/// The conjuncts of a formula, as `low <= var < high` and the rest.
#[derive(Default)]
pub(super) struct Range {
    pub(super) low: Option<Term>,
    pub(super) high: Option<Term>,
    pub(super) rest: Vec<Term>,
}

impl Range {
    pub(super) fn of(formula: &Term, var: &Var) -> Range {
        let mut range = Range::default();
        for member in formula.conjuncts() {
            let sum = Linear::of_comparison(member).filter(|_| member.op() == Some(&Op::Le));
            let bound = sum.and_then(|sum| {
                let bound = sum
                    .solve(&var.term())
                    .filter(|bound| !bound.mentions(var))?;
                Some((sum.coefficient(&var.term()).is_one(), bound))
            });
            match bound {
                Some((false, bound)) if range.low.is_none() => range.low = Some(bound),
                Some((true, bound)) if range.high.is_none() => range.high = Some(bound.plus(1)),
                _ => range.rest.push(member.clone()),
            }
        }
        range
    }
}

/// The limits that variables of machine types have, unless the bounds in `witness` imply them.
///
/// `witness` says of values of the variables that they decide the quantified formula.
pub(super) fn binder_limits(witness: &Term, ranges: &[(Var, IntType)]) -> Vec<Term> {
    let mut limits = Vec::new();
    for (position, (var, range)) in ranges.iter().enumerate() {
        // Those before it have their limits, one way or the other.
        let limited = |(other, range): &(Var, IntType)| (other.clone(), other.term().wrap(*range));
        let earlier = ranges[..position].iter().map(limited).collect();
        let reach = |bound: Option<Term>| bound?.substitute(&earlier).interval();

        let Range { low, high, .. } = Range::of(witness, var);
        let is_implied = reach(low).is_some_and(|(least, _)| least >= range.low())
            && reach(high).is_some_and(|(_, most)| most <= range.high() + Int::ONE);
        limits.extend((!is_implied).then(|| var.term().within(*range)));
    }
    limits
}
