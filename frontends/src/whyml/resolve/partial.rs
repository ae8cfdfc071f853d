//! Code whose value is a function. Where that is given a name or applied, it stays code, with its preconditions and
//! its effects. Only a function that is handed on becomes a value of the logic.

use crate::frontend::Result;
use crate::whyml::tree::{Arm, Expr, Kind, LocalId, Pattern};

/// A `fun`, or a function with fewer arguments than it takes.
pub(super) struct Partial {
    pub(super) parameters: Vec<LocalId>,
    pub(super) call: Expr,
}

impl Partial {
    fn of(mut value: &Expr) -> Option<Partial> {
        let mut parameters = Vec::new();
        while let Kind::Lambda(parameter, body) = &*value.kind {
            parameters.push(*parameter);
            value = body;
        }
        (!parameters.is_empty()).then(|| Partial {
            parameters,
            call: value.clone(),
        })
    }
}

/// The part of `expr` that is evaluated last and gives its value, if there is one such part.
fn tail(expr: &Expr) -> Option<&Expr> {
    match &*expr.kind {
        Kind::Match(_, arms) if arms.len() == 1 => Some(&arms[0].body),
        Kind::Sequence(members) => members.last(),
        Kind::Label(_, body) | Kind::Define(_, body) => Some(body),
        _ => None,
    }
}

pub(super) fn is_function(expr: &Expr) -> bool {
    tail(expr).map_or(matches!(*expr.kind, Kind::Lambda(..)), is_function)
}

/// `expr`, which [`is_function`], with what `rest` makes of the function in the place of that.
pub(super) fn continued(expr: &Expr, rest: impl FnOnce(Partial) -> Result<Expr>) -> Result<Expr> {
    let Some(inner) = tail(expr) else {
        return Partial::of(expr).map_or(Ok(expr.clone()), rest);
    };

    let body = continued(inner, rest)?;
    let ty = body.ty.clone();
    let kind = match &*expr.kind {
        Kind::Match(subject, arms) => Kind::Match(
            subject.clone(),
            vec![Arm {
                pattern: arms[0].pattern.clone(),
                body,
            }],
        ),
        Kind::Sequence(members) => {
            Kind::Sequence([&members[..members.len() - 1], &[body]].concat())
        }
        Kind::Label(label, _) => Kind::Label(*label, body),
        Kind::Define(functions, _) => Kind::Define(functions.clone(), body),
        _ => return Ok(body),
    };
    Ok(Expr::new(expr.span, ty, kind))
}

/// A partial application, with the arguments that it has in the order of their evaluation.
pub(super) fn with_arguments(mut value: &Expr) -> Option<(Vec<(LocalId, Expr)>, Partial)> {
    let mut arguments = Vec::new();
    while let Kind::Match(argument, arms) = &*value.kind
        && let [arm] = &arms[..]
        && let Pattern::Bind(local, inner) = &arm.pattern
        && matches!(**inner, Pattern::Any)
    {
        arguments.push((*local, argument.clone()));
        value = &arm.body;
    }
    Some((arguments, Partial::of(value)?))
}
