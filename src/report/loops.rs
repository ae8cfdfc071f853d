//! The invariants of each loop of the source, from those of its inlined copies.

use super::{Conjunct, LoopReport, Report};
use crate::investigation::Investigation;
use crate::{Clause, Hypothesis, Unit};
use ilinva_abduction::Settled;
use ilinva_ir::{Linear, LoopId, Map, Op, Set, Span, Stmt, Term, Var, visit};

/// A way to make one annotation from the clauses of several copies of a loop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Merging {
    /// What they share, and that the rest of one copy's clauses hold.
    Cases,
    /// The clauses of all copies, with the constants that a copy is given put as the variables that hold them.
    Generalised,
    /// The clauses of all copies.
    Union,
    /// As `Cases`, where each case also says which constants its copy is given.
    GuardedCases,
}

impl Merging {
    /// Those that read best come first.
    pub(crate) const ALL: [Merging; 4] = [
        Merging::Generalised,
        Merging::Union,
        Merging::Cases,
        Merging::GuardedCases,
    ];
}

/// `conjuncts` with each lower bound on a term joined to an upper bound on it.
fn with_ranges(conjuncts: &[Term]) -> Vec<Term> {
    let sum = |bound: &Term| Linear::of_comparison(bound).filter(|_| bound.op() == Some(&Op::Le));
    let encloses = |lower: &Term, upper: &Term| {
        let Some((lower, upper)) = sum(lower).zip(sum(upper)) else {
            return false;
        };
        let mut below = lower.atoms.iter().filter(|(_, factor)| **factor < 0.into());
        matches!((below.next(), below.next()), (Some((atom, factor)), None) if *factor == (-1).into() && upper.coefficient(atom).is_one())
    };

    let mut rest = conjuncts.to_vec();
    let mut joined = Vec::new();
    while !rest.is_empty() {
        let first = rest.remove(0);
        let above = rest.iter().position(|other| encloses(&first, other));
        let partner = above.or_else(|| rest.iter().position(|other| encloses(other, &first)));
        joined.push(partner.map_or(first.clone(), |position| first.and(&rest.remove(position))));
    }
    joined
}

/// What holds in every copy: the clauses that they share, and that the rest of one copy's hold.
fn as_cases(copies: &[Vec<Clause>]) -> Vec<Clause> {
    let is_shared = |clause: &&Clause| copies.iter().all(|copy| copy.contains(clause));
    let mut shared: Vec<Clause> = copies[0].iter().filter(is_shared).cloned().collect();
    let own = |copy: &Vec<Clause>| {
        let texts = copy
            .iter()
            .filter(|clause| !shared.contains(clause))
            .filter_map(|clause| match clause {
                Clause::Invariant(text) => Some(format!("({text})")),
                _ => None,
            });
        texts.collect::<Vec<_>>().join(" && ")
    };

    let cases: Set<String> = copies.iter().map(own).collect();
    if !cases.contains("") {
        shared.push(Clause::Invariant(
            cases.into_iter().collect::<Vec<_>>().join(" || "),
        ));
    }
    shared
}

/// The variables that are only ever given one integer constant, each with it.
fn constants(unit: &Unit) -> Map<Var, Term> {
    let mut values: Map<Var, Option<Term>> = Map::default();
    for procedure in &unit.program.procedures {
        visit(&procedure.body, &mut |stmt| {
            let (var, value) = match stmt {
                Stmt::Assign(var, value) => (var, value.as_int().map(|_| value.clone())),
                Stmt::Havoc(var, ..) => (var, None),
                _ => return,
            };
            values
                .entry(var.clone())
                .and_modify(|known| *known = None)
                .or_insert(value);
        });
    }
    values
        .into_iter()
        .filter_map(|(var, value)| Some((var, value?)))
        .collect()
}

/// `formula` where a bound that is about one of the `given` constants is about its variable.
fn generalised(formula: &Term, given: &[(&Var, &Term)]) -> Term {
    formula.rewrite(&mut |part| {
        let Some(sum) = Linear::of_comparison(&part)
            .filter(|sum| ilinva_ir::magnitude(&sum.constant) > 1.into())
        else {
            return part;
        };
        let shifts = given
            .iter()
            .flat_map(|(var, value)| [var.term().sub(value), value.sub(&var.term())]);
        let mut shifted = shifts.map(|zero| Linear::of(&sum.term().add(&zero)));
        match shifted.find(|sum| ilinva_ir::magnitude(&sum.constant) <= 1.into()) {
            Some(sum) if part.op() == Some(&Op::Le) => sum.at_most_zero(),
            Some(sum) => sum.is_zero(),
            None => part,
        }
    })
}

/// The copies of each loop of the source that has invariants to show, in order. Those in a failing run have none.
fn copies(unit: &Unit, investigation: &Investigation) -> Map<Span, Vec<LoopId>> {
    let mut copies: Map<Span, Vec<LoopId>> = Map::default();
    for (id, info) in unit.program.loops.iter().enumerate() {
        copies.entry(info.span).or_default().push(id);
    }
    copies.sort_keys();
    let failing = investigation.failing_loops(unit);
    copies.retain(|_, ids| !ids.iter().any(|id| failing.contains(id)));
    copies
}

fn conjuncts(investigation: &Investigation, id: LoopId) -> &[Term] {
    investigation
        .outcome
        .invariants
        .get(&id)
        .map_or(&[], Vec::as_slice)
}

/// The clauses for each loop of the source, under the first of its copies. Tells too whether any copies differ.
pub(crate) fn clauses_to_write(
    unit: &Unit,
    investigation: &Investigation,
    merging: Merging,
) -> (Map<LoopId, Vec<Clause>>, bool) {
    let constants = constants(unit);
    let clauses_of = |id: LoopId, merging: Merging, said: &mut Set<Clause>| {
        let scope = &unit.program.loops[id].scope;
        let known = scope.iter().filter_map(|var| constants.get_full(var));
        let mut known: Vec<_> = known.collect();
        known.sort_by_key(|(position, ..)| *position);
        known.dedup_by_key(|(position, ..)| *position);
        let given: Vec<(&Var, &Term)> =
            known.iter().map(|(_, var, value)| (*var, *value)).collect();

        let mut formulas = conjuncts(investigation, id).to_vec();
        match merging {
            Merging::Generalised => formulas
                .iter_mut()
                .for_each(|formula| *formula = generalised(formula, &given)),
            Merging::GuardedCases => {
                formulas.extend(given.iter().map(|(var, value)| var.term().equals(value)))
            }
            Merging::Cases | Merging::Union => {}
        }
        formulas.retain(|formula| {
            unit.annotator
                .clause(id, formula)
                .is_some_and(|clause| said.insert(clause))
        });
        let joined = with_ranges(&formulas);
        joined
            .iter()
            .filter_map(|formula| unit.annotator.clause(id, formula))
            .collect::<Vec<Clause>>()
    };

    let mut written = Map::default();
    let mut any_differ = false;
    for ids in copies(unit, investigation).into_values() {
        let all = |merging| {
            let apart = ids
                .iter()
                .map(|id| clauses_of(*id, merging, &mut Set::default()));
            apart.collect::<Vec<_>>()
        };
        let union = || {
            let mut said = Set::default();
            ids.iter()
                .flat_map(|id| clauses_of(*id, merging, &mut said))
                .collect()
        };
        let plain = all(Merging::Cases);
        let differ = plain.iter().any(|copy| *copy != plain[0]);
        any_differ |= differ;
        written.insert(
            ids[0],
            match merging {
                Merging::Generalised | Merging::Union if differ => union(),
                Merging::GuardedCases if differ => as_cases(&all(merging)),
                _ => as_cases(&plain),
            },
        );
    }
    (written, any_differ)
}

/// Adds the loops to `report`, with the clauses that are `written` for them.
pub(super) fn add(
    report: &mut Report,
    unit: &Unit,
    investigation: &Investigation,
    written: &Map<LoopId, Vec<Clause>>,
) {
    let results = unit
        .program
        .procedures
        .iter()
        .zip(&investigation.outcome.procedures);
    let proved = results.filter(|(_, settled)| matches!(settled, Settled::Proved(_)));
    let proved: Set<LoopId> = proved
        .flat_map(|(procedure, _)| procedure.loops())
        .map(|own| own.id)
        .collect();
    let mut copies = copies(unit, investigation);
    let mut functions: Map<Span, &String> = Map::default();
    for info in &unit.program.loops {
        functions.entry(info.span).or_insert(&info.function);
        copies.entry(info.span).or_default();
    }
    copies.sort_keys();

    for (span, ids) in copies {
        let mut unwritable = Vec::new();
        let mut expressions = Set::default();
        for id in &ids {
            let formulas = conjuncts(investigation, *id);
            // Where there is no proof, what cannot be written is of no use to the reader.
            let needed = formulas.iter().filter(|formula| {
                proved.contains(id) && unit.annotator.clause(*id, formula).is_none()
            });
            unwritable.extend(needed.map(Term::to_string));
            let plain = formulas
                .iter()
                .filter_map(|formula| unit.annotator.expression(*id, formula));
            expressions.insert(
                plain
                    .map(|text| format!("({text})"))
                    .collect::<Vec<_>>()
                    .join(" && "),
            );
            report.stats.conjuncts.extend(
                formulas
                    .iter()
                    .map(|formula| conjunct(unit, investigation, *id, formula)),
            );
        }

        let clauses = ids
            .first()
            .and_then(|id| written.get(id))
            .map_or(&[][..], Vec::as_slice);
        if !unwritable.is_empty() {
            report.warn(span, "part of this loop's invariant cannot be written in the source; it is shown in the intermediate language");
        } else if !clauses.is_empty() && ids.iter().any(|id| !unit.annotator.has_place(*id)) {
            report.warn(
                span,
                "the source has no place for the invariant of this loop",
            );
        }
        let has_expression = !expressions.is_empty() && !expressions.contains("");
        report.loops.push(LoopReport {
            function: functions[&span].clone(),
            place: report.locate(span).unwrap_or_default(),
            invariants: clauses
                .iter()
                .map(Clause::to_string)
                .chain(unwritable)
                .collect(),
            expression: has_expression
                .then(|| expressions.into_iter().collect::<Vec<_>>().join(" || ")),
        });
    }
}

fn conjunct(unit: &Unit, investigation: &Investigation, at: LoopId, formula: &Term) -> Conjunct {
    let formula = formula.clone();
    let invariant = unit
        .annotator
        .clause(at, &formula)
        .map_or_else(|| formula.to_string(), |clause| clause.to_string());
    let method = investigation
        .outcome
        .methods
        .get(&Hypothesis { at, formula });
    Conjunct {
        line: unit.program.loops[at].span.line,
        invariant,
        method: method
            .map_or("simplification", |method| method.name())
            .into(),
    }
}
