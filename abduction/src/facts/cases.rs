//! Facts that hold in only some of the states: under a guard, or state by state.

use super::{Evidence, bounds, equations};
use crate::sample::Mask;
use crate::vocabulary::counts_with_references;
use ilinva_ir::{Int, Linear, Map, Op, Set, Sort, Term};

const MAX_STATES: usize = 130;

/// Literals that may tell the phases or modes of the loop apart, simplest first.
pub(crate) fn guards(evidence: &Evidence) -> Vec<Term> {
    let mut literals: Set<Term> = Set::default();
    for atom in &evidence.words.atoms {
        literals.extend([atom.clone(), atom.not()]);
        if let Some(sum) = Linear::of_comparison(atom)
            .map(|it| it.term())
            .filter(|_| !atom.contains(|it| matches!(it.op(), Some(Op::Mod | Op::Rem))))
        {
            let shifts = if atom.op() == Some(&Op::Eq) {
                [-1, 0]
            } else {
                [-1, 1]
            };
            literals.extend(
                shifts
                    .map(|it| sum.le(&Term::int(it)))
                    .iter()
                    .flat_map(|it| [it.clone(), it.not()]),
            );
        }
    }
    for feature in evidence
        .words
        .features
        .iter()
        .filter(|it| *it.sort() == Sort::Int)
    {
        let values: Set<i128> = evidence
            .table
            .column(feature)
            .iter()
            .flatten()
            .copied()
            .collect();
        let initial = feature
            .as_var()
            .and_then(|it| evidence.own.initial.get(it))
            .filter(|it| evidence.words.covers(it))
            .cloned();
        let few = values
            .iter()
            .filter(|_| values.len() <= 5)
            .map(|it| Term::int(*it));
        let mut atoms: Vec<Term> = initial
            .into_iter()
            .chain(few)
            .map(|it| feature.equals(&it))
            .chain([-1, 0].map(|it| feature.le(&Term::int(it))))
            .collect();
        let moduli = evidence
            .mined
            .moduli
            .iter()
            .cloned()
            .chain((evidence.reach >= 3).then(|| Int::from(2)));
        for modulus in moduli
            .filter_map(|it| u8::try_from(&it).ok())
            .filter(|it| *it <= 8 && evidence.words.varies(feature))
        {
            atoms.extend(
                (0..if modulus == 2 { 1 } else { modulus })
                    .map(|rest| feature.modulo(&Term::int(modulus)).equals(&Term::int(rest))),
            );
        }
        literals.extend(atoms.iter().flat_map(|it| [it.clone(), it.not()]));
    }
    literals
        .into_iter()
        .filter(|literal| {
            literal.as_const().is_none() && !counts_with_references(literal, evidence.info)
        })
        .collect()
}

/// `guard ⇒ fact`, for the facts that do not hold without the guard.
pub(super) fn guarded(evidence: &Evidence) -> Vec<Term> {
    let (table, features) = (evidence.table, evidence.features());
    let mut cases: Map<Mask, Term> = Map::default();
    for guard in guards(evidence).into_iter().take(120) {
        cases.entry(table.failures(&guard.not())).or_insert(guard);
    }
    cases.retain(|rows, _| (1..table.len()).contains(&rows.count()));
    let singles: Vec<(Mask, Term)> = cases
        .iter()
        .take(if evidence.reach >= 4 { 24 } else { 0 })
        .map(|it| (it.0.clone(), it.1.clone()))
        .collect();
    for (at, (rows, guard)) in singles.iter().enumerate() {
        for (other_rows, other) in singles[..at].iter().filter(|it| it.0.and(rows).count() > 3) {
            cases
                .entry(rows.and(other_rows))
                .or_insert(guard.and(other));
        }
    }
    let mut found = Vec::new();
    for (mask, guard) in cases.iter().take(200) {
        let rows = mask.rows();
        let mut facts = [
            equations::affine(evidence, &features, &rows),
            bounds::congruences(evidence, &rows),
        ]
        .concat();
        // Among features that the loop leaves alone, an equation can still depend on how far the loop has got.
        if evidence.words.varies(guard) && guard.op() != Some(&Op::And) {
            let plain = Evidence {
                reach: 0,
                ..*evidence
            };
            facts.extend(bounds::intervals(&plain, &rows, false));
        }
        if evidence.reach >= 4 && evidence.mined.nonlinear && guard.op() != Some(&Op::And) {
            facts.extend(equations::polynomial(
                &Evidence {
                    reach: 1,
                    ..*evidence
                },
                &features,
                &rows,
            ));
        }
        found.extend(
            facts
                .into_iter()
                .filter(|it| it != guard && !table.allows(it))
                .map(|it| guard.implies(&it)),
        );
    }
    found
}

/// The disjunction of all states of the changing variables, if the runs keep meeting the same few.
pub(super) fn states(evidence: &Evidence) -> Option<Term> {
    let table = evidence.table;
    let values = |var: &ilinva_ir::Var| {
        (0..table.len())
            .map(|row| table.value(&var.term(), row))
            .collect::<Option<Vec<_>>>()
    };
    let scalars = evidence
        .words
        .changing
        .iter()
        .filter(|it| !matches!(it.sort(), Sort::Array(_) | Sort::Named(_)));
    let mut columns: Vec<_> = scalars
        .filter_map(|var| Some((var.term(), values(var)?)))
        .collect();
    columns.sort_by_cached_key(|it| it.1.iter().collect::<Set<_>>().len());
    while !columns.is_empty() {
        let states: Set<Vec<_>> = (0..table.len())
            .map(|row| columns.iter().map(|it| &it.1[row]).collect())
            .collect();
        if states.len() <= MAX_STATES && 2 * states.len() <= table.len() + table.repeats {
            let state = |values: &Vec<&ilinva_ir::Value>| {
                Term::all(
                    columns
                        .iter()
                        .zip(values)
                        .map(|(it, value)| it.0.equals(&Term::constant((*value).clone()))),
                )
            };
            return Some(Term::any(states.iter().map(state)));
        }
        columns.pop();
    }
    None
}
