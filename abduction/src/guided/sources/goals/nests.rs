//! What a nest of counting loops does or checks in each turn, said of all its turns at once.

use crate::guided::evidence::Evidence;
use crate::mining::LoopFacts;
use crate::shapes::is_cell;
use ilinva_ir::{Int, Linear, Map, Op, Set, Sort, Term, Var, magnitude};

const FORMULAS_OF_A_NEST: usize = 4;

/// A variable that a loop counts up or down by one.
struct Counter {
    var: Var,
    /// Holds of the values that it takes.
    range: Term,
}

fn counter(facts: &LoopFacts) -> Option<Counter> {
    let first = facts.inside.conditions.first();
    let test = first.filter(|test| test.op() == Some(&Op::Le))?;
    let sum = Linear::of_comparison(test)?;

    sum.atoms.iter().find_map(|(atom, factor)| {
        let var = atom.as_var()?;
        let step = facts.step(var).filter(|step| magnitude(step).is_one())?;
        let start = facts.initial.get(var)?;

        // The first test may be that of a `break`.
        let goes_on = if *factor == step {
            test.clone()
        } else {
            test.not()
        };
        let has_begun = if step == Int::ONE {
            start.le(atom)
        } else {
            atom.le(start)
        };
        Some(Counter {
            var: var.clone(),
            range: has_begun.and(&goes_on),
        })
    })
}

/// Each assignment to a cell and each claim that depends on two nested counters, for all their values.
pub(super) fn closures(evidence: &Evidence) -> Set<Term> {
    let loops = &evidence.mined.loops;
    let bound = ["row#qnest", "column#qnest"].map(|name| Var::new(name, Sort::Int));

    let mut found = Set::default();
    for inner in loops.values() {
        let outer = inner.outer.last().and_then(|id| counter(&loops[id]));
        let Some((row, column)) = outer.zip(counter(inner)) else {
            continue;
        };
        let has_both = |term: &Term| term.mentions(&row.var) && term.mentions(&column.var);
        let stores = (inner.inside.updates.iter())
            .filter(|(cell, value)| is_cell(cell) && !value.contains(|part| part == cell))
            .filter(|(cell, _)| has_both(cell))
            .map(|(cell, value)| cell.equals(value));
        let claims = (inner.inside.claims.iter())
            .filter(|claim| claim.contains(is_cell) && !claim.has_quantifiers())
            .cloned();

        let counters = [row.var.clone(), column.var.clone()].into_iter();
        let renaming: Map<Var, Term> = counters.zip(bound.iter().map(Var::term)).collect();
        let range = row.range.and(&column.range);
        for formula in stores
            .chain(claims)
            .filter(has_both)
            .take(FORMULAS_OF_A_NEST)
        {
            let body = range.implies(&formula).substitute(&renaming);
            found.insert(Term::forall(bound.to_vec(), body));
        }
    }
    found.retain(|closure| evidence.words.covers(closure));
    found
}
