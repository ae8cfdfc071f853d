//! Whether the program may leave the "C" locale. Each mention of `setlocale` counts, but for a call that cannot.

use super::constant;
use super::context::Context;
use crate::c::tree::{Expr, ExprKind, FunctionId};
use ilinva_ir::Int;

const PLAIN_LOCALES: &[&str] = &["C", "POSIX"];

/// `LC_TIME`, `LC_MONETARY` and `LC_MESSAGES`. Our library fixes no result that depends on them.
const IDLE_CATEGORIES: [u8; 3] = [2, 4, 5];

fn is_setter(context: &Context, id: FunctionId) -> bool {
    &*context.unit.function(id).name == "setlocale"
}

pub(super) fn note_mention(context: &mut Context, id: FunctionId) {
    if is_setter(context, id) {
        context.unit.locale_changes += 1;
    }
}

/// Takes the mention in a call back, if the call keeps the locale.
pub(super) fn note_call(context: &mut Context, id: FunctionId, arguments: &[Expr]) {
    let ([category, name], true) = (arguments, is_setter(context, id)) else {
        return;
    };
    let is_query = constant::address(context, name).is_some_and(|address| address.is_zero());
    let is_idle = constant::folded(context, category)
        .is_some_and(|category| IDLE_CATEGORIES.map(Int::from).contains(&category));

    if is_query || is_idle || is_plain(name) {
        context.unit.locale_changes = context.unit.locale_changes.saturating_sub(1);
    }
}

fn is_plain(name: &Expr) -> bool {
    match &name.kind {
        ExprKind::Convert(inner) | ExprKind::Decay(inner) => is_plain(inner),
        ExprKind::String(values) => PLAIN_LOCALES.iter().any(|plain| {
            let letters = values.iter().take_while(|value| **value != 0);
            letters.map(|value| *value as u8).eq(plain.bytes())
        }),
        _ => false,
    }
}
