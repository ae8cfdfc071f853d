//! What a nest of counting loops does or checks in each turn, said of all its turns at once.

use super::Evidence;
use crate::mining::LoopFacts;
use ilinva_ir::{Int, Linear, Op, Set, Sort, Term, Var};

/// A variable that a loop counts up or down by one, and the condition that says which values it takes.
fn counter(facts: &LoopFacts) -> Option<(Var, Term)> {
    let test = facts
        .inside
        .conditions
        .first()
        .filter(|it| it.op() == Some(&Op::Le))?;
    let sum = Linear::of_comparison(test)?;
    sum.atoms.iter().find_map(|(atom, factor)| {
        let var = atom.as_var()?;
        let (step, start) = (
            facts
                .step(var)
                .filter(|it| ilinva_ir::magnitude(it).is_one())?,
            facts.initial.get(var)?,
        );
        // The first test may be that of a `break`.
        let goes_on = if *factor == step {
            test.clone()
        } else {
            test.not()
        };
        Some((
            var.clone(),
            if step == Int::ONE {
                start.le(atom)
            } else {
                atom.le(start)
            }
            .and(&goes_on),
        ))
    })
}

/// Each assignment to a cell and each claim that depends on two nested counters, for all their values.
pub(super) fn closures(evidence: &Evidence) -> Set<Term> {
    let (loops, mut found) = (&evidence.mined.loops, Set::default());
    for inner in loops.values() {
        let outer = inner.outer.last().and_then(|it| counter(&loops[it]));
        let Some(((i, i_range), (j, j_range))) = outer.zip(counter(inner)) else {
            continue;
        };
        let is_cell = |it: &Term| it.op() == Some(&Op::Select) && it.sort().element().is_none();
        let stores = inner
            .inside
            .updates
            .iter()
            .filter(|it| is_cell(&it.0) && !it.1.contains(|part| *part == it.0));
        let stores = stores
            .filter(|it| it.0.mentions(&i) && it.0.mentions(&j))
            .map(|it| it.0.equals(&it.1));
        let claims = inner
            .inside
            .claims
            .iter()
            .filter(|it| it.contains(is_cell) && !it.has_quantifiers())
            .cloned();
        let bound = ["row#qnest", "column#qnest"].map(|it| Var::new(it, Sort::Int));
        let renaming = [i.clone(), j.clone()]
            .into_iter()
            .zip(bound.iter().map(Var::term))
            .collect();
        for formula in stores
            .chain(claims)
            .filter(|it| it.mentions(&i) && it.mentions(&j))
            .take(4)
        {
            let closure = Term::forall(
                bound.to_vec(),
                i_range
                    .and(&j_range)
                    .implies(&formula)
                    .substitute(&renaming),
            );
            found.extend(evidence.words.covers(&closure).then_some(closure));
        }
    }
    found
}
