//! Finds the value of a scalar: from an equation, or else by trying integers upwards from a lower bound.

use super::rule::equation;
use crate::eval::Evaluator;
use crate::{Int, Linear, Op, Sort, Term, Value, Var, ceil_div, floor_div};

/// How many integers one search tries.
const LONGEST_SEARCH: usize = 1 << 20;

/// The value that an equation among `facts` forces on `var`.
pub(super) fn solved(evaluator: &mut Evaluator, var: &Var, facts: &[&Term]) -> Option<Value> {
    if var.sort().element().is_some() {
        return None;
    }
    demands(evaluator, var, facts)
        .into_iter()
        .find_map(|demand| evaluator.value(&equation(demand, var)?.1))
}

/// The least integer for `var` that no fact is seen to exclude.
pub(super) fn searched(evaluator: &mut Evaluator, var: &Var, facts: &[&Term]) -> Option<Value> {
    if *var.sort() != Sort::Int {
        return None;
    }

    // "No earlier index" is then evaluated only at an index that passes the other tests, which keeps the search linear.
    let mut demands = demands(evaluator, var, facts);
    demands.sort_by_key(|demand| demand.has_quantifiers());

    let stated = demands
        .iter()
        .filter_map(|demand| least(evaluator, var, demand, &Int::ONE));
    let mut candidate = stated.chain(var.range().map(|range| range.low())).max()?;
    let last = demands
        .iter()
        .filter_map(|demand| Some(-least(evaluator, var, demand, &Int::NEG_ONE)?))
        .fold(&candidate + LONGEST_SEARCH, Int::min);

    while candidate <= last {
        evaluator.spend()?;
        let is_excluded = evaluator.with(var, &candidate, |evaluator| {
            demands
                .iter()
                .any(|demand| evaluator.truth(demand) == Some(false))
        });
        if !is_excluded {
            return Some(Value::Int(candidate));
        }
        candidate += 1;
    }
    None
}

/// What `facts` ask of `var`, once the guards that do not depend on it are decided.
fn demands<'a>(evaluator: &mut Evaluator, var: &Var, facts: &[&'a Term]) -> Vec<&'a Term> {
    let mut demands = Vec::new();
    let mut pending: Vec<&Term> = facts.iter().rev().copied().collect();
    while let Some(fact) = pending.pop() {
        if !fact.mentions(var) {
            continue;
        }
        match (fact.op(), fact.children()) {
            (Some(Op::And), members) => pending.extend(members.iter().rev()),
            (Some(Op::Ite), [test, then, otherwise]) if let Some(truth) = evaluator.truth(test) => {
                pending.push(if truth { then } else { otherwise });
            }
            (Some(Op::Or), members) => {
                let truths: Vec<_> = members.iter().map(|case| evaluator.truth(case)).collect();
                let mut open = members.iter().zip(&truths).filter(|case| case.1.is_none());
                match (open.next(), open.next()) {
                    _ if truths.contains(&Some(true)) => {}
                    (Some((only, _)), None) => pending.push(only),
                    _ => demands.push(fact),
                }
            }
            _ => demands.push(fact),
        }
    }
    demands
}

/// A lower bound on `sign · var` wherever `formula` holds.
fn least(evaluator: &mut Evaluator, var: &Var, formula: &Term, sign: &Int) -> Option<Int> {
    let members = formula.children().iter();
    let bounds = members.map(|member| least(evaluator, var, member, sign));
    match formula.op()? {
        Op::And => bounds.flatten().max(),
        Op::Or => bounds.min()?,
        op => {
            let mut rest = Linear::of_comparison(formula)?;
            let factor = rest.atoms.remove(&var.term())? * sign;
            let rest = evaluator.number(&rest.term())?;
            if factor < Int::ZERO {
                Some(ceil_div(&-rest, &factor))
            } else {
                (*op == Op::Eq).then(|| floor_div(&-rest, &factor))
            }
        }
    }
}
