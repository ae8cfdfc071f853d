//! The expressions that JML adds to those of Java.

use super::conversions::{converted, unboxed};
use super::expressions::{index, test, typed, value};
use super::scope::Scope;
use crate::frontend::{Result, error, unsupported};
use crate::function::{Binary, Comparison, Fold, Moment};
use crate::java::syntax::{self, Variable};
use crate::java::tree::{Expr, ExprKind, LocalId};
use crate::java::types::{INTEGER, Type};
use ilinva_ir::{Quantifier, Span};

/// The name of the position in a `for` over an array or a list. OpenJML prefers `\count`, but KeY knows only this one.
pub(super) const INDEX: &str = "\\index";

const FOLDS: [Fold; 5] = [
    Fold::Sum,
    Fold::Product,
    Fold::Count,
    Fold::Greatest,
    Fold::Least,
];

pub(super) fn formula(scope: &mut Scope, expr: &syntax::Expr) -> Result<Expr> {
    scope.specifying(|scope| scope.nested(|scope| test(scope, expr)))
}

/// A word with a backslash that no declaration has.
pub(super) fn word(scope: &mut Scope, name: &str, span: Span) -> Result<Expr> {
    match name {
        "\\count" if scope.is_counted => value(scope, &syntax::Expr::named(INDEX, span)),
        "\\seq_empty" => Ok(tabulated(scope, Expr::integer(0, span), |index| index)),
        "\\result" | INDEX => error(span, format!("there is no `{name}` here")),
        _ => unsupported(span, format!("`{name}`")),
    }
}

fn big(expr: Expr) -> Expr {
    Expr {
        ty: Type::Big,
        ..expr
    }
}

fn tabulated(scope: &mut Scope, length: Expr, element: impl FnOnce(Expr) -> Expr) -> Expr {
    let span = length.span();
    let index = scope.hidden("k", Type::Big, span);
    Expr::new(
        Type::Sequence,
        span,
        ExprKind::Tabulated(big(length), index, element(scope.read(index, span))),
    )
}

fn length(sequence: &Expr) -> Expr {
    Expr::new(
        Type::Big,
        sequence.span(),
        ExprKind::Length(sequence.clone()),
    )
}

fn element(sequence: &Expr, index: Expr) -> Expr {
    Expr::new(
        Type::Big,
        sequence.span(),
        ExprKind::Cell(sequence.clone(), index),
    )
}

fn choice(test: Expr, then: Expr, otherwise: Expr) -> Expr {
    Expr::new(
        then.ty.clone(),
        test.span(),
        ExprKind::Choose(test, then, otherwise),
    )
}

/// How many integers lie from `low` up to, but without, `high`.
fn distance(low: &Expr, high: Expr) -> Expr {
    let zero = big(Expr::integer(0, low.span()));
    choice(
        low.clone().compared(Comparison::Less, high.clone()),
        big(high).combined(Binary::Subtract, low.clone()),
        zero,
    )
}

pub(super) fn subsequence(scope: &mut Scope, sequence: Expr, [low, high]: [Expr; 2]) -> Expr {
    tabulated(scope, distance(&low, high), |index| {
        element(&sequence, index.combined(Binary::Add, low))
    })
}

fn sequence_call(
    scope: &mut Scope,
    name: &str,
    arguments: &[syntax::Expr],
    span: Span,
) -> Result<Expr> {
    let sequence =
        |scope: &mut Scope, position: usize| typed(scope, &arguments[position], &Type::Sequence);
    Ok(match (name, arguments.len()) {
        ("\\seq_length", 1) => length(&sequence(scope, 0)?),
        ("\\seq_get", 2) => element(&sequence(scope, 0)?, index(scope, &arguments[1])?),
        ("\\seq_singleton" | "\\seq", _) => {
            let items = arguments
                .iter()
                .map(|item| typed(scope, item, &Type::Big))
                .collect::<Result<Vec<_>>>()?;
            tabulated(scope, Expr::integer(items.len(), span), |index| {
                let pick = |rest, (position, item)| {
                    choice(
                        index
                            .clone()
                            .compared(Comparison::Equal, Expr::integer(position, span)),
                        item,
                        rest,
                    )
                };
                items.into_iter().enumerate().fold(index.clone(), pick)
            })
        }
        ("\\seq_concat", 2) => {
            let [front, back] = [sequence(scope, 0)?, sequence(scope, 1)?];
            tabulated(
                scope,
                length(&front).combined(Binary::Add, length(&back)),
                |index| {
                    let later = element(
                        &back,
                        index.clone().combined(Binary::Subtract, length(&front)),
                    );
                    choice(
                        index.clone().compared(Comparison::Less, length(&front)),
                        element(&front, index),
                        later,
                    )
                },
            )
        }
        ("\\seq_reverse", 1) => {
            let whole = sequence(scope, 0)?;
            let last = length(&whole).combined(Binary::Subtract, Expr::integer(1, span));
            tabulated(scope, length(&whole), |index| {
                element(&whole, last.combined(Binary::Subtract, index))
            })
        }
        ("\\seq_sub", 3) => {
            let whole = sequence(scope, 0)?;
            let ends = [index(scope, &arguments[1])?, index(scope, &arguments[2])?];
            subsequence(scope, whole, ends)
        }
        ("\\array2seq" | "\\dl_array2seq", 1) => match value(scope, &arguments[0])? {
            array if array.ty.element().is_some_and(Type::is_integral) => {
                tabulated(scope, length(&array), |index| element(&array, index))
            }
            _ => return unsupported(span, "a sequence of what are not integers"),
        },
        _ => return unsupported(span, format!("`{name}`")),
    })
}

pub(super) fn call(
    scope: &mut Scope,
    name: &str,
    arguments: &[syntax::Expr],
    span: Span,
) -> Result<Expr> {
    let at = |scope: &mut Scope, moment, inner| {
        let inner = value(scope, inner)?;
        Ok(Expr::new(
            inner.ty.clone(),
            span,
            ExprKind::At(moment, inner),
        ))
    };
    let for_each = |scope: &mut Scope, holds: fn(&mut Scope, Expr) -> Result<Expr>| {
        arguments
            .iter()
            .try_fold(Expr::truth(true, span), |all, argument| {
                let argument = value(scope, argument)?;
                Ok(all.and(holds(scope, argument)?))
            })
    };

    match (name, arguments) {
        ("\\old" | "\\pre", [inner]) => at(scope, Moment::Entry, inner),
        ("\\old", [inner, label]) => match label.name() {
            Some("\\Pre" | "\\Old") => at(scope, Moment::Entry, inner),
            Some("\\LoopInit") => at(scope, Moment::LoopEntry, inner),
            _ => unsupported(label.span, "this label"),
        },
        ("\\fresh", _) => for_each(scope, |_, object| match object.ty.is_reference() {
            true => Ok(Expr::new(
                Type::Boolean,
                object.span(),
                ExprKind::Fresh(object),
            )),
            false => error(object.span(), "`\\fresh` is about references"),
        }),
        ("\\not_modified", _) => for_each(scope, |_, now| {
            let before = Expr::new(
                now.ty.clone(),
                now.span(),
                ExprKind::At(Moment::Entry, now.clone()),
            );
            Ok(now.compared(Comparison::Equal, before))
        }),
        ("\\nonnullelements", _) => for_each(scope, non_null_elements),
        (_, [inner]) if let Some(mode) = Scope::mode_of(name) => {
            scope.computing(mode, |scope| value(scope, inner))
        }
        ("\\max" | "\\min", [left, right]) => {
            let [left, right] = [
                typed(scope, left, &Type::Big)?,
                typed(scope, right, &Type::Big)?,
            ];
            let comparison = if name == "\\max" {
                Comparison::AtLeast
            } else {
                Comparison::AtMost
            };
            Ok(choice(
                left.clone().compared(comparison, right.clone()),
                left,
                right,
            ))
        }
        _ => sequence_call(scope, name, arguments, span),
    }
}

fn non_null_elements(scope: &mut Scope, array: Expr) -> Result<Expr> {
    let span = array.span();
    let Some(ty) = array
        .ty
        .element()
        .filter(|element| element.is_reference())
        .cloned()
    else {
        return error(span, "`\\nonnullelements` is about arrays of references");
    };
    let is_there = |value: Expr| {
        value.compared(
            Comparison::Unequal,
            Expr::new(Type::Null, span, ExprKind::Null),
        )
    };

    let variable = scope.hidden("k", Type::Big, span);
    let index = scope.read(variable, span);
    let is_inside = Expr::integer(0, span)
        .compared(Comparison::AtMost, index.clone())
        .and(index.clone().compared(Comparison::Less, length(&array)));
    let holds = is_inside.negated().or(is_there(Expr {
        ty,
        ..element(&array, index)
    }));
    Ok(is_there(array).and(Expr::new(
        Type::Boolean,
        span,
        ExprKind::Quantified(Quantifier::Forall, vec![variable], holds),
    )))
}

fn bind(scope: &mut Scope, variables: &[Variable]) -> Result<Vec<LocalId>> {
    let mut locals = Vec::new();
    for variable in variables {
        let ty = scope.ty(&variable.ty)?;
        if !ty.is_numeric() && ty != Type::Boolean {
            return unsupported(
                variable.span,
                format!(
                    "a quantifier over values of the type `{}`",
                    scope.program().describe(&ty)
                ),
            );
        }
        locals.push(scope.declare(&variable.name, ty, variable.span));
    }
    Ok(locals)
}

fn binding(scope: &mut Scope, variables: &[Variable], body: &syntax::Expr) -> Result<Expr> {
    let Some((variable, rest)) = variables.split_first() else {
        return value(scope, body);
    };
    let Some(bound) = &variable.value else {
        return error(variable.span, "this variable needs a value");
    };
    let ty = scope.ty(&variable.ty)?;
    let bound = typed(scope, bound, &ty)?;
    let local = scope.declare(&variable.name, ty, variable.span);
    let body = binding(scope, rest, body)?;
    Ok(Expr::new(
        body.ty.clone(),
        variable.span,
        ExprKind::Let(local, bound, body),
    ))
}

pub(super) fn quantified(
    scope: &mut Scope,
    keyword: &str,
    variables: &[Variable],
    parts: &[syntax::Expr],
    span: Span,
) -> Result<Expr> {
    if keyword == "\\let" {
        return binding(scope, variables, &parts[0]);
    }

    let locals = bind(scope, variables)?;
    let (range, body) = match (parts, &locals[..]) {
        ([low, high, body], [only]) => {
            let [low, high] = [index(scope, low)?, index(scope, high)?];
            if keyword == "\\seq_def" {
                let body = typed(scope, body, &Type::Big)?;
                let shifted = |index: Expr| {
                    Expr::new(
                        Type::Big,
                        span,
                        ExprKind::Let(*only, index.combined(Binary::Add, low.clone()), body),
                    )
                };
                return Ok(tabulated(scope, distance(&low, high), shifted));
            }
            let position = scope.read(*only, span);
            (
                low.compared(Comparison::AtMost, position.clone())
                    .and(position.compared(Comparison::Less, high)),
                body,
            )
        }
        ([range, body], _) if !["\\bsum", "\\seq_def"].contains(&keyword) => {
            (test(scope, range)?, body)
        }
        ([body], _) => (Expr::truth(true, span), body),
        _ => {
            return error(
                span,
                format!("`{keyword}` takes one variable, two bounds and a value"),
            );
        }
    };

    let fold = FOLDS
        .into_iter()
        .find(|fold| keyword.ends_with(fold.keyword()));
    let kind = match (fold, &locals[..]) {
        (None, _) if keyword == "\\forall" => ExprKind::Quantified(
            Quantifier::Forall,
            locals,
            range.negated().or(test(scope, body)?),
        ),
        (None, _) => {
            ExprKind::Quantified(Quantifier::Exists, locals, range.and(test(scope, body)?))
        }
        (Some(Fold::Count), [only]) => {
            return Ok(Expr::new(
                INTEGER,
                span,
                ExprKind::Folded(Fold::Count, *only, range, test(scope, body)?),
            ));
        }
        (Some(fold), [only]) => {
            let body = value(scope, body)?;
            let body = unboxed(scope, body);
            if !body.ty.is_integral() {
                return unsupported(span, format!("`{keyword}` of what are not integers"));
            }
            let ty = if body.ty.widens_to(&INTEGER) {
                INTEGER
            } else {
                body.ty.clone()
            };
            return Ok(Expr::new(
                ty.clone(),
                span,
                ExprKind::Folded(fold, *only, range, converted(scope, body, &ty)?),
            ));
        }
        (Some(_), _) => return unsupported(span, format!("`{keyword}` over several variables")),
    };
    Ok(Expr::new(Type::Boolean, span, kind))
}
