//! `?:`, whose type depends on its sides and on where its value goes.

use super::conversions::{
    converted, joined, joined_as_objects, require_inferred_beside_number, require_known_beside_box,
};
use super::expressions::{expecting, test};
use super::scope::Scope;
use super::{constants, patterns, switches};
use crate::frontend::Result;
use crate::java::syntax::{self, ExprKind as Syntax};
use crate::java::tree::{Expr, ExprKind};
use crate::java::types::Type;

/// Where the value of a `?:` or of a switch goes.
#[derive(Clone, Copy)]
pub(super) enum Destination<'t> {
    /// It has a type of its own.
    Anywhere,
    Typed(&'t Type),
    /// Each side is converted to a type that is not known yet.
    Parameter,
}

/// `expr`, which may be a `?:` or a switch.
pub(super) fn choice(
    scope: &mut Scope,
    expr: &syntax::Expr,
    destination: Destination,
) -> Result<Expr> {
    let (condition, then, otherwise) = match (&*expr.kind, destination) {
        (Syntax::Conditional(condition, then, otherwise), _) => (condition, then, otherwise),
        (Syntax::Switch(switch), _) => {
            return switches::expression(scope, switch, destination, expr.span);
        }
        (_, Destination::Typed(ty)) => return expecting(scope, expr, Some(ty)),
        _ => return expecting(scope, expr, None),
    };

    let condition = test(scope, condition)?;
    let mut side = |holds, side: &syntax::Expr| {
        // The type of a switch decides whether the sides are promoted.
        let destination = match (&*side.kind, destination) {
            (Syntax::Switch(_), Destination::Typed(_)) => Destination::Parameter,
            _ => destination,
        };
        patterns::given(scope, &condition, holds, |scope| {
            choice(scope, side, destination)
        })
    };
    let [then, otherwise] = [side(true, then)?, side(false, otherwise)?];

    let ty = type_of(scope, [&then, &otherwise], destination)?;
    let kind = ExprKind::Choose(
        condition,
        converted(scope, then, &ty)?,
        converted(scope, otherwise, &ty)?,
    );
    Ok(constants::folded(scope, Expr::new(ty, expr.span, kind)))
}

/// Whether Java cannot tell that `side` is a number or a truth value before it infers type arguments.
fn is_generic(scope: &Scope, side: &Expr) -> bool {
    match &*side.kind {
        ExprKind::Call { method, .. } => {
            let own = scope.program().method(*method);
            own.variables
                .iter()
                .any(|(_, id)| own.result == Type::Variable(*id))
        }
        ExprKind::Choose(_, then, otherwise) => {
            is_generic(scope, then) || is_generic(scope, otherwise)
        }
        _ => false,
    }
}

/// A choice among numbers promotes them. Any other has the type that is asked of it. For the compiler, `null` is a number here.
fn type_of(scope: &mut Scope, sides: [&Expr; 2], destination: Destination) -> Result<Type> {
    require_known_beside_box(scope, sides)?;
    if !sides.iter().any(|side| is_generic(scope, side)) {
        require_inferred_beside_number(scope, &sides)?;
    }

    let program = scope.program();
    let is_number = |side: &&Expr| {
        let is_object = side.ty.is_reference() && !matches!(side.ty, Type::Unknown | Type::Null);
        (!is_object || program.unboxed(&side.ty).is_some()) && !is_generic(scope, side)
    };

    match destination {
        _ if sides.iter().all(is_number) => joined(scope, &sides),
        Destination::Anywhere => joined(scope, &sides),
        Destination::Typed(ty) => Ok(ty.clone()),
        Destination::Parameter => joined_as_objects(scope, &sides),
    }
}
