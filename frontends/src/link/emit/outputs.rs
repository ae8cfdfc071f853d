//! The values that a call gives back beside its result.

use super::call::{Invocation, with_parameters};
use super::{Emitter, place, statement};
use crate::frontend::Result;
use crate::function::{LocalId, Place, PlaceKind, Variable};
use crate::link::memory::objects;
use crate::link::model::InstanceId;
use ilinva_ir::{Origin, Span};

/// Runs `action` as a call of `callee`, and copies the outputs of that to the caller's locals.
pub(super) fn delivering<'m, T>(
    emitter: &mut Emitter<'m>,
    callee: InstanceId,
    invocation: &Invocation,
    action: impl FnOnce(&mut Emitter<'m>) -> Result<T>,
) -> Result<T> {
    let span = invocation.span;
    let (result, values) = with_parameters(emitter, callee, invocation, |emitter| {
        let result = action(emitter)?;

        let function = emitter.frame.function;
        let mut values = Vec::new();
        for output in &function.outputs {
            let kind = PlaceKind::Variable(Variable::Local(*output));
            let place = Place::new(function.local(*output).ty.clone(), kind);
            values.push(place::load(emitter, &place, span)?);
        }
        Ok((result, values))
    })?;

    for (target, value) in invocation.outputs.iter().zip(values) {
        statement::set_local(emitter, *target, value, false, span)?;
    }
    Ok(result)
}

/// Gives some locals of the current frame any values.
pub(super) fn scramble(emitter: &mut Emitter, locals: &[LocalId], origin: &Origin, span: Span) {
    for local in locals {
        if let Some(object) = emitter.object(Variable::Local(*local)) {
            objects::scramble(&mut emitter.store, object, origin, span);
        }
    }
}
