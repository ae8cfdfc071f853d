//! Recursive logic functions that give a pointer into the block of one of their arguments, or null, as `strchr` does.
//!
//! Each becomes two that give no pointer: whether its value is null, and how far that is from the argument.

use super::meaning;
use crate::function::{
    Binary, Bound, Definition, DefinitionId, Expr, ExprKind, Moment, PlaceKind, Type,
};
use std::rc::Rc;

/// A pointer, by its relation to one parameter.
struct Parts {
    is_null: Expr,
    distance: Expr,
}

struct Splitter<'s> {
    id: DefinitionId,
    parameter: &'s Rc<Bound>,
    position: usize,
    /// The two new definitions, in the order of the fields of [`Parts`].
    halves: [DefinitionId; 2],
}

impl Splitter<'_> {
    fn applied(&self, moments: &[Moment], arguments: &[Expr], whole: &Expr) -> Parts {
        let half = |id, ty| {
            Expr::new(
                ty,
                whole.span,
                ExprKind::Apply(id, moments.to_vec(), arguments.to_vec()),
            )
        };
        Parts {
            is_null: half(self.halves[0], Type::Truth),
            distance: half(self.halves[1], Type::Integer),
        }
    }

    fn split(&self, pointer: &Expr) -> Option<Parts> {
        let span = pointer.span;
        let fixed = |is_null| Parts {
            is_null: Expr::truth(is_null, span),
            distance: Expr::integer(0, span),
        };
        let around = |inner: Parts, kind: &dyn Fn(Expr) -> ExprKind| {
            let [is_null, distance] = [inner.is_null, inner.distance]
                .map(|part| Expr::new(part.ty.clone(), span, kind(part)));
            Parts { is_null, distance }
        };

        Some(match &*pointer.kind {
            ExprKind::Null => fixed(true),
            ExprKind::Bound(own) if Rc::ptr_eq(own, self.parameter) => fixed(false),
            ExprKind::Convert(inner) if inner.ty.target() == pointer.ty.target() => {
                self.split(inner)?
            }
            ExprKind::Address(place) if let PlaceKind::Target(inner, _) = &*place.kind => {
                self.split(inner)?
            }
            ExprKind::At(moment, inner) => {
                around(self.split(inner)?, &|part| ExprKind::At(*moment, part))
            }
            ExprKind::Let(name, value, body) => around(self.split(body)?, &|part| {
                ExprKind::Let(name.clone(), value.clone(), part)
            }),
            ExprKind::Offset(start, count) => {
                let start = self
                    .split(start)
                    .filter(|start| start.is_null == Expr::truth(false, span))?;
                Parts {
                    distance: start.distance.combined(Binary::Add, count.clone()),
                    ..start
                }
            }
            ExprKind::Choose(test, then, otherwise) => {
                let [then, otherwise] = [self.split(then)?, self.split(otherwise)?];
                Parts {
                    is_null: test.clone().choosing(then.is_null, otherwise.is_null),
                    distance: test.clone().choosing(then.distance, otherwise.distance),
                }
            }
            ExprKind::Apply(id, moments, arguments) if *id == self.id => {
                let start = self.split(&arguments[self.position]);
                let start = start.filter(|start| start.is_null == Expr::truth(false, span))?;
                let rest = self.applied(moments, arguments, pointer);
                Parts {
                    distance: start.distance.combined(Binary::Add, rest.distance),
                    ..rest
                }
            }
            _ => return None,
        })
    }
}

/// Rewrites the definition `id` in terms of two new ones, if it is such a function.
pub(super) fn split(definitions: &mut Vec<Definition>, id: DefinitionId) {
    let whole = definitions[id.0].clone();
    let is_own = |part: &Expr| matches!(*part.kind, ExprKind::Apply(own, ..) if own == id);
    let Some(body) = whole
        .body
        .as_ref()
        .filter(|body| body.ty.is_pointer() && body.contains(&is_own))
    else {
        return;
    };

    let halves = [0, 1].map(|offset| DefinitionId(definitions.len() + offset));
    let mut splitters = whole
        .parameters
        .iter()
        .enumerate()
        .map(|(position, parameter)| Splitter {
            id,
            parameter,
            position,
            halves,
        });
    let Some((parts, splitter)) =
        splitters.find_map(|splitter| Some((splitter.split(body)?, splitter)))
    else {
        return;
    };
    for (suffix, half) in [("null", parts.is_null), ("distance", parts.distance)] {
        definitions.push(Definition {
            name: format!("{}#{suffix}#", whole.name),
            result: half.ty.clone(),
            body: Some(half),
            ..whole.clone()
        });
    }

    let span = body.span;
    let moments: Vec<Moment> = (0..whole.labels).map(Moment::Label).collect();
    let arguments: Vec<Expr> = whole
        .parameters
        .iter()
        .map(|own| meaning::variable(own, span))
        .collect();
    let Parts { is_null, distance } = splitter.applied(&moments, &arguments, body);
    let null = Expr::new(whole.result.clone(), span, ExprKind::Null);
    let found = arguments[splitter.position]
        .clone()
        .moved(distance)
        .converted(&whole.result);
    definitions[id.0].body = Some(is_null.choosing(null, found));
}
