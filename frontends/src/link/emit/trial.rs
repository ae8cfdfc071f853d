//! Tries the body of a function on its caller's memory, beside the use of its contract.
//!
//! The proof of a function whose contract does not say how much memory is valid assumes that there
//! is enough, and that what it frees is a block. It may assume that a pointer is not null, or is
//! unknown to other code, or that pointers are apart, or that structs do not overlap in part.
//! A caller that we see must make all that true.

use super::call::{self, Invocation, with_parameters};
use super::{Emitter, contract};
use crate::frontend::Result;
use crate::link::model::{InstanceId, Reliance, Role};
use crate::link::reliance::reliance;
use ilinva_ir::{Check, Loop, Stmt, Term};

/// Adds a branch that checks the preconditions in `frame`, and the accesses of `body` if it is given.
pub(super) fn emit(
    emitter: &mut Emitter,
    frame: InstanceId,
    body: Option<InstanceId>,
    invocation: &Invocation,
) -> Result<()> {
    let span = invocation.span;
    let invocation = Invocation {
        result: None,
        ..*invocation
    };

    let reliance = body.map_or(Reliance::Nothing, |body| {
        reliance(emitter.context(), emitter.model(), body)
    });
    let body = body.filter(|_| reliance != Reliance::Nothing);

    let was_trial = std::mem::replace(&mut emitter.is_trial, true);
    let (mut code, ()) = emitter.apart(|emitter| {
        with_parameters(emitter, frame, &invocation, |emitter| {
            contract::check_preconditions(emitter, span)
        })?;
        let Some(body) = body else {
            return Ok(());
        };
        let run = |emitter: &mut Emitter| run(emitter, reliance);
        if emitter.model().instance(body).role != Role::General {
            return with_parameters(emitter, body, &invocation, run);
        }
        call::with_any_parameters(emitter, body, span, |emitter| {
            contract::assume_as_called(emitter)?;
            run(emitter)
        })
    })?;
    emitter.is_trial = was_trial;

    if code.is_empty() {
        return Ok(());
    }

    // A failure in the branch counts only once it is replayed with bodies in the place of contracts.
    let is_tried = emitter.store.approximate(span);
    if reliance != Reliance::Everything {
        code = only_accesses(code);
    }
    code.push(Stmt::Assume(Term::bool(false)));
    let branch = Stmt::If(is_tried, code, Vec::new());
    emitter.findings.has_summaries = true;
    emitter.builder().emit(branch);
    Ok(())
}

/// Whether this caller may break something that the proof of the function of `body` assumes.
pub(super) fn is_needed(emitter: &Emitter, body: InstanceId) -> bool {
    reliance(emitter.context(), emitter.model(), body) != Reliance::Nothing
}

fn run(emitter: &mut Emitter, reliance: Reliance) -> Result<()> {
    call::from_entry(emitter, |emitter| {
        call::body(emitter)?;
        match reliance {
            Reliance::Everything => contract::check_postconditions(emitter),
            _ => contract::check_promised_validity(emitter),
        }
    })
}

/// `code` with the claims assumed that the function's own proof settles for every caller.
fn only_accesses(code: Vec<Stmt>) -> Vec<Stmt> {
    let weakened = |stmt: Stmt| match stmt {
        Stmt::Assert(claim) if !matches!(claim.check, Check::Bounds | Check::Precondition) => {
            Stmt::Assume(claim.formula)
        }
        Stmt::If(test, then, otherwise) => {
            Stmt::If(test, only_accesses(then), only_accesses(otherwise))
        }
        Stmt::Block(label, body) => Stmt::Block(label, only_accesses(body)),
        Stmt::While(repetition) => Stmt::While(Loop {
            body: only_accesses(repetition.body),
            ..repetition
        }),
        other => other,
    };
    code.into_iter().map(weakened).collect()
}
