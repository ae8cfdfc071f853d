//! What a term stands for. Only a scalar has an expression of its own; the rest is taken apart where it is used.

use super::aggregates::Built;
use super::sets::Member;
use crate::frontend::{Result, unsupported};
use crate::function::{Bound, Expr, ExprKind, Moment, Place, Type};
use ilinva_ir::Span;
use std::rc::Rc;

/// How many nodes the names of one `\let` may add to a set or a struct.
const MAX_SUBSTITUTED: usize = 20_000;

#[derive(Clone)]
pub(super) enum Meaning {
    /// A scalar. With a range in it, it is a set of them.
    Value(Expr),
    /// What is in a place at some moment.
    Stored(Place, Moment),
    Built(Box<Built>),
    /// `\base_addr` of a pointer.
    Base(Expr),
    Set(Vec<Member>),
    /// `\lambda`.
    Function(Vec<Rc<Bound>>, Expr),
}

pub(super) fn is_range(expr: &Expr) -> bool {
    matches!(*expr.kind, ExprKind::Range(..))
}

pub(super) fn variable(bound: &Rc<Bound>, span: Span) -> Expr {
    Expr::new(bound.ty.clone(), span, ExprKind::Bound(bound.clone()))
}

pub(super) fn new_variable(name: &str, ty: Type) -> Rc<Bound> {
    let name = name.into();
    Rc::new(Bound { name, ty })
}

/// `expr` as it is at `moment`, wherever it is put. A range stays on top.
pub(super) fn dated(mut expr: Expr, moment: Moment) -> Expr {
    let keeps_shape = match &*expr.kind {
        ExprKind::At(..) | ExprKind::Bound(_) | ExprKind::Constant(_) | ExprKind::Null => {
            return expr;
        }
        ExprKind::Offset(_, count) => is_range(count),
        _ => is_range(&expr),
    };
    if moment == Moment::Current {
        return expr;
    }
    if !keeps_shape {
        return Expr::new(expr.ty.clone(), expr.span, ExprKind::At(moment, expr));
    }

    for operand in expr.operands_mut() {
        *operand = dated(operand.clone(), moment);
    }
    expr
}

/// A formula that was read as of `Here`, as it is at `moment`.
pub(super) fn moved_to(mut formula: Expr, moment: Moment) -> Expr {
    fn replace_here(expr: &mut Expr, moment: Moment) {
        let own = match &mut *expr.kind {
            ExprKind::Apply(_, moments, _) => &mut moments[..],
            ExprKind::At(own, _)
            | ExprKind::Valid { moment: own, .. }
            | ExprKind::Initialized(_, own)
            | ExprKind::Measured(_, _, own) => std::slice::from_mut(own),
            _ => &mut [],
        };
        own.iter_mut()
            .filter(|own| **own == Moment::Here)
            .for_each(|own| *own = moment);
        expr.operands_mut()
            .into_iter()
            .for_each(|operand| replace_here(operand, moment));
    }

    replace_here(&mut formula, moment);
    dated(formula, moment)
}

fn substitute(expr: &mut Expr, variable: &Rc<Bound>, value: &Expr, room: &mut usize) -> Result<()> {
    if !matches!(&*expr.kind, ExprKind::Bound(own) if Rc::ptr_eq(own, variable)) {
        let mut operands = expr.operands_mut().into_iter();
        return operands.try_for_each(|operand| substitute(operand, variable, value, room));
    }

    value.visit(&mut |_| *room = room.saturating_sub(1));
    if *room == 0 {
        return unsupported(expr.span, "so large a set or struct in an annotation");
    }
    *expr = value.clone();
    Ok(())
}

impl Meaning {
    /// The type of a scalar, a struct or an array.
    pub(super) fn ty(&self) -> Option<&Type> {
        match self {
            Meaning::Value(value) => Some(&value.ty),
            Meaning::Stored(place, _) => Some(&place.ty),
            Meaning::Built(built) => Some(&built.ty),
            Meaning::Base(_) | Meaning::Set(_) | Meaning::Function(..) => None,
        }
    }

    pub(super) fn is_aggregate(&self) -> bool {
        self.ty().is_some_and(Type::is_aggregate)
    }

    pub(super) fn is_set(&self) -> bool {
        match self {
            Meaning::Set(_) => true,
            Meaning::Value(value) => value.contains(&is_range),
            Meaning::Stored(place, _) => place
                .operands()
                .iter()
                .any(|operand| operand.contains(&is_range)),
            _ => false,
        }
    }

    pub(super) fn expressions_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Meaning::Value(expr) | Meaning::Base(expr) | Meaning::Function(_, expr) => vec![expr],
            Meaning::Stored(place, _) => place.operands_mut(),
            Meaning::Built(built) => built.expressions_mut(),
            Meaning::Set(members) => members
                .iter_mut()
                .flat_map(Member::expressions_mut)
                .collect(),
        }
    }

    /// The same, with what it reads in the state around it read at `moment`.
    pub(super) fn dated(self, moment: Moment) -> Meaning {
        match self {
            Meaning::Value(value) => Meaning::Value(dated(value, moment)),
            Meaning::Stored(place, Moment::Current) => Meaning::Stored(place, moment),
            Meaning::Stored(..) => self,
            Meaning::Built(built) => Meaning::Built(built.dated(moment).into()),
            Meaning::Base(pointer) => Meaning::Base(dated(pointer, moment)),
            Meaning::Set(members) => Meaning::Set(
                members
                    .into_iter()
                    .map(|member| member.dated(moment))
                    .collect(),
            ),
            Meaning::Function(parameters, body) => {
                Meaning::Function(parameters, dated(body, moment))
            }
        }
    }

    /// The same, where `variable` is `value`. That is dated, so that it can stand anywhere.
    pub(super) fn given(mut self, variable: Rc<Bound>, value: Expr) -> Result<Meaning> {
        if let (Meaning::Value(body), false) = (&self, self.is_set()) {
            let kind = ExprKind::Let(variable, value, body.clone());
            return Ok(Meaning::Value(Expr::new(body.ty.clone(), body.span, kind)));
        }

        let mut room = MAX_SUBSTITUTED;
        for expr in self.expressions_mut() {
            substitute(expr, &variable, &value, &mut room)?;
        }
        Ok(self)
    }
}
