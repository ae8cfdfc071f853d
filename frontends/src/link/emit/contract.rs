//! The clauses of a contract, and proving that the entry point meets its own.

use super::logic::{self, Stating};
use super::{Emitter, call, exceptions};
use crate::builder::Era;
use crate::frontend::Result;
use crate::function::{Case, Clause, Expr, ExprKind, Module, Place, Variable};
use crate::link::graph::NodeId;
use crate::link::memory::cells::Scalar;
use crate::link::memory::extents::{Extent, Permission, covered};
use crate::link::memory::{objects, validity};
use ilinva_ir::{Check, Set, Span, Term};

const UNSTATED_IS_APART: &str =
    "what `\\separated` says of a part of the memory behind two pointers holds of all of it";

fn cases<'m>(emitter: &Emitter<'m>) -> &'m [Case] {
    emitter
        .frame
        .function
        .contract
        .as_ref()
        .map_or(&[], |contract| &contract.cases)
}

/// Whether a case applies to a call that began in `era`.
pub(super) fn guard(emitter: &mut Emitter, case: &Case, era: Era) -> Result<Term> {
    let stating = std::mem::take(&mut emitter.specification.stating);
    let members = case.guard.iter().map(|clause| {
        logic::both_ways(emitter, |emitter| {
            logic::formula(emitter, &clause.formula, era)
        })
    });
    let members = members.collect::<Result<Vec<_>>>();
    emitter.specification.stating = stating;
    Ok(Term::all(members?))
}

pub(super) fn list_unchecked(emitter: &mut Emitter) {
    for assumption in emitter
        .frame
        .function
        .contract
        .iter()
        .flat_map(|contract| &contract.unchecked)
    {
        emitter.builder().trust(assumption);
    }
}

/// Where the contract of the entry point says that it never ends the program.
pub(super) fn promise_not_to_halt(emitter: &Emitter) -> Option<Span> {
    let entry = emitter.model().instance(crate::link::flow::ENTRY).function;
    emitter
        .context()
        .module
        .function(entry)
        .contract
        .as_ref()?
        .never_halts
}

fn is_admitted(emitter: &Emitter, span: Span) -> bool {
    let contract = emitter.frame.function.contract.as_ref();
    contract.is_some_and(|contract| contract.admitted.contains(&span))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Demand {
    Checked,
    Admitted,
}

/// The preconditions of the function of the current frame that make this `demand` of a call.
fn preconditions(emitter: &mut Emitter, demand: Demand) -> Result<Vec<Term>> {
    let mut formulas = Vec::new();
    for case in cases(emitter) {
        for clause in case.preconditions() {
            if is_admitted(emitter, clause.site.span) != (demand == Demand::Admitted) {
                continue;
            }
            let guard = guard(emitter, case, None)?;
            formulas.push(guard.implies(&logic::formula(emitter, &clause.formula, None)?));
        }
    }
    Ok(formulas)
}

/// Checks the preconditions of the function of the current frame, for a call at `span`, and then assumes those that are admitted.
pub(super) fn check_preconditions(emitter: &mut Emitter, span: Span) -> Result<()> {
    for formula in preconditions(emitter, Demand::Checked)? {
        emitter.store.check(Check::Precondition, formula, span);
    }
    for formula in preconditions(emitter, Demand::Admitted)? {
        emitter
            .builder()
            .trust("admitted preconditions hold at each call");
        emitter.builder().assume(formula);
    }
    Ok(())
}

/// Assumes the preconditions of the function of the current frame, which some call has checked.
pub(super) fn assume_as_called(emitter: &mut Emitter) -> Result<()> {
    for formula in preconditions(emitter, Demand::Checked)? {
        emitter.builder().assume(formula);
    }
    Ok(())
}

/// Checks the postconditions that say of some memory that it is valid, as accesses are checked.
pub(super) fn check_promised_validity(emitter: &mut Emitter) -> Result<()> {
    emitter.specification.reads_parameters_on_entry = true;
    for case in cases(emitter) {
        for clause in &case.ensures {
            if logic::states_validity(emitter, &clause.formula) {
                let guard = guard(emitter, case, emitter.frame.entry)?;
                let formula = guard.implies(&logic::formula(emitter, &clause.formula, None)?);
                emitter
                    .store
                    .check(Check::Bounds, formula, clause.site.span);
            }
        }
    }
    emitter.specification.reads_parameters_on_entry = false;
    Ok(())
}

/// The clauses that `select` picks of each case, as they are when the current frame ends. Each has its place.
pub(super) fn on_exit(
    emitter: &mut Emitter,
    select: fn(&Case) -> &[Clause],
) -> Result<Vec<(Term, Span)>> {
    let mut formulas = Vec::new();
    for case in cases(emitter) {
        for clause in select(case) {
            let guard = guard(emitter, case, emitter.frame.entry)?;
            let formula = logic::formula(emitter, &clause.formula, None)?;
            formulas.push((guard.implies(&formula), clause.site.span));
        }
    }
    Ok(formulas)
}

/// All that a caller may assume after a normal return.
pub(super) fn postconditions(emitter: &mut Emitter) -> Result<Vec<(Term, Span)>> {
    on_exit(emitter, |case| &case.ensures)
}

/// Assumes what the entry point is given, under `guard`.
pub(super) fn assume_given(emitter: &mut Emitter, clause: &Clause, guard: &Term) -> Result<()> {
    emitter.specification.stating = Stating::Inputs;
    emitter.specification.is_certain = guard.as_bool() == Some(true);
    let formula = logic::formula(emitter, &clause.formula, None);
    emitter.specification.stating = Stating::Nothing;
    emitter.specification.is_certain = false;
    emitter.builder().assume(guard.implies(&formula?));
    Ok(())
}

/// The variables that `formula` names, itself or through the definitions that it applies.
fn variables_of(module: &Module, formula: &Expr) -> Vec<Variable> {
    let mut variables = Vec::new();
    let mut applied = Set::default();
    let mut pending = vec![formula];
    while let Some(expr) = pending.pop() {
        variables.extend(expr.place().and_then(Place::variable));
        pending.extend(expr.operands());

        if let ExprKind::Apply(id, ..) = *expr.kind
            && applied.insert(id)
        {
            let definition = module.definition(id);
            pending.extend(&definition.body);
            for place in definition.reads.iter().flatten() {
                variables.extend(place.variable());
                pending.extend(place.operands());
            }
        }
    }
    variables
}

/// Whether this is the start of the program, and `clause` is about initial values alone.
fn is_settled_at_start(emitter: &Emitter, clause: &Clause) -> bool {
    let module = emitter.context().module;
    let function = emitter.model().instance(emitter.frame.instance).function;
    if module.heap.is_some() || !module.is_start(function) {
        return false;
    }

    let is_settled = |variable: &Variable| match variable {
        Variable::Local(_) => false,
        Variable::Global(id) => module.global(*id).initial.is_some(),
    };
    let variables = variables_of(module, &clause.formula);
    !variables.is_empty() && variables.iter().all(is_settled)
}

/// Starts the entry point, whose entry is `era`.
pub(super) fn assume_preconditions(emitter: &mut Emitter, era: usize) -> Result<()> {
    let function = emitter.frame.function;
    list_unchecked(emitter);
    for case in cases(emitter) {
        for clause in &case.well_formed {
            let formula = logic::formula(emitter, &clause.formula, None)?;
            emitter
                .store
                .check(Check::Precondition, formula, clause.site.span);
        }
        for clause in &case.requires {
            let guard = guard(emitter, case, None)?;
            if is_settled_at_start(emitter, clause) {
                let formula = guard.implies(&logic::formula(emitter, &clause.formula, None)?);
                emitter
                    .store
                    .check(Check::Precondition, formula, clause.site.span);
            } else {
                assume_given(emitter, clause, &guard)?;
            }
        }
    }
    for clause in function
        .contract
        .iter()
        .flat_map(|contract| &contract.coverage)
    {
        let formula = logic::formula(emitter, &clause.formula, None)?;
        emitter
            .store
            .check(Check::Postcondition, formula, clause.site.span);
    }
    for families in &emitter.model().separated {
        check_separation(emitter, *families, function.span);
    }

    let mut permissions = Vec::new();
    for case in cases(emitter) {
        if let Some(places) = &case.assigns {
            let sets = logic::extents(emitter, places, Some(era), function.span)?;
            permissions.push(Permission {
                guard: guard(emitter, case, Some(era))?,
                extents: sets.into_iter().map(|(extent, _)| extent).collect(),
            });
        }
    }
    emitter.store.permissions = permissions;
    Ok(())
}

/// All that the entry point may touch of a family, each part with its condition.
fn touched(emitter: &mut Emitter, family: NodeId) -> Vec<(Term, Extent)> {
    let mut extents = validity::stated_ranges(&emitter.store, family);
    for (id, object) in emitter.model().members(family) {
        if !object.is_outside() && !object.is_own() {
            let addresses = objects::addresses(&mut emitter.store, id);
            extents.push((
                Term::bool(true),
                Extent::across(&emitter.store, family, addresses),
            ));
        } else if object.is_outside() && !object.is_stated {
            emitter.builder().trust(UNSTATED_IS_APART);
        }
    }
    extents
}

/// Two families that could overlap are kept apart only if the precondition separates all that is valid of them.
fn check_separation(emitter: &mut Emitter, families: [NodeId; 2], span: Span) {
    let [left, right] =
        families.map(|family| touched(emitter, emitter.model().graph.family(family)));
    let given = emitter.specification.given_apart.clone();
    let mut claims = Vec::new();
    for ((left_holds, left), (right_holds, right)) in left
        .iter()
        .flat_map(|one| right.iter().map(move |other| (one, other)))
    {
        let mut ways = vec![
            left_holds.and(right_holds).not(),
            left.is_empty(),
            right.is_empty(),
        ];
        for [one, other] in given
            .iter()
            .flat_map(|[one, other]| [[one, other], [other, one]])
        {
            let mut is_within =
                |inner, outer| covered(&mut emitter.store, inner, &[(Term::bool(true), outer)]);
            ways.push(is_within(left, one).and(&is_within(right, other)));
        }
        claims.push(Term::any(ways));
    }
    emitter.store.require_for_model(Term::all(claims), span);
}

fn check_on_exit(emitter: &mut Emitter, select: fn(&Case) -> &[Clause]) -> Result<()> {
    // A caller's view of a parameter is its value on entry.
    emitter.specification.reads_parameters_on_entry = true;
    for (formula, span) in on_exit(emitter, select)? {
        match is_admitted(emitter, span) {
            true => emitter.builder().assume(formula),
            false => emitter.store.check(Check::Postcondition, formula, span),
        }
    }
    emitter.specification.reads_parameters_on_entry = false;
    Ok(())
}

pub(super) fn check_postconditions(emitter: &mut Emitter) -> Result<()> {
    check_on_exit(emitter, |case| &case.ensures)
}

/// Gives the class of an exception to the `signals` of the current frame.
pub(super) fn bind_thrown(emitter: &mut Emitter, class: &Term) {
    let thrown = emitter
        .frame
        .function
        .contract
        .as_ref()
        .and_then(|contract| contract.thrown);
    emitter
        .frame
        .bound
        .extend(thrown.map(|local| (local, Scalar::Number(class.clone()))));
}

/// Writes the body of the current frame, and checks its contract on each way out.
pub(super) fn checked_body(emitter: &mut Emitter) -> Result<()> {
    let contract = emitter.frame.function.contract.as_ref();
    match contract.filter(|contract| contract.cases.iter().any(|case| !case.signals.is_empty())) {
        Some(contract) => {
            exceptions::watched(emitter, &contract.expected, call::body, |emitter, class| {
                bind_thrown(emitter, class);
                check_on_exit(emitter, |case| &case.signals)
            })?
        }
        None => call::body(emitter)?,
    }
    check_postconditions(emitter)
}
