//! Tries the body of a function on its caller's memory, beside the use of its contract.
//!
//! The proof of a function whose contract does not say how much memory is valid assumes that there
//! is enough, and that what it frees is a block. A caller that we see must make that true.

use super::call::{self, Invocation, with_parameters};
use super::{Emitter, contract};
use crate::frontend::Result;
use crate::link::model::InstanceId;
use ilinva_ir::{Check, Loop, Stmt, Term};

/// Adds a branch that runs `body`, checks its accesses, and ends. `frame` has its contract.
pub(super) fn emit(
    emitter: &mut Emitter,
    frame: InstanceId,
    body: InstanceId,
    invocation: &Invocation,
) -> Result<()> {
    let span = invocation.span;
    let invocation = Invocation {
        result: None,
        ..*invocation
    };

    let was_trial = std::mem::replace(&mut emitter.is_trial, true);
    let (code, ()) = emitter.apart(|emitter| {
        with_parameters(emitter, frame, &invocation, |emitter| {
            contract::check_preconditions(emitter, span)
        })?;
        call::inline(emitter, body, &invocation)?;
        emitter.builder().assume(Term::bool(false));
        Ok(())
    })?;
    emitter.is_trial = was_trial;

    // A failure in the branch counts only once it is replayed with bodies in the place of contracts.
    let is_tried = emitter.store.approximate(span);
    let branch = Stmt::If(is_tried, only_accesses(code), Vec::new());
    emitter.builder().emit(branch);
    Ok(())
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
