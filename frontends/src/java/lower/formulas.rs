//! The values of specifications. All integers in them are mathematical.

use super::expressions::{logical, shift_count};
use super::layout::{self, neutral};
use super::places::{is_null, is_of, is_within, null, whole};
use super::{Lowering, purity};
use crate::frontend::{Result, unsupported};
use crate::function::{
    Binary, Bound, Comparison, Expr, ExprKind, Moment, Place, Site, Type as Neutral, Unary,
};
use crate::java::program::FieldId;
use crate::java::tree::{self, Arithmetic, Body, ExprKind as Tree, LocalId, THIS};
use crate::java::types::Type;
use crate::machine::Numeric;
use ilinva_ir::{IntType, Map, Quantifier, Span};
use std::rc::Rc;

/// How deep methods and model fields may be put in the place of their uses.
const MAX_DEPTH: usize = 24;

const INT_BITS: u8 = 32;

/// What a local stands for.
#[derive(Clone)]
pub(super) enum Value {
    Plain(Expr),
    /// It keeps its present value inside `\old`.
    Timeless(Expr),
    /// An array in the definition of a symbol: a pointer to its cells, and its length if that is read.
    Cells(Expr, Option<Expr>),
}

/// A sequence of so many elements, each the value of `element` for an `index` from 0.
pub(super) struct Sequence {
    pub(super) length: Expr,
    pub(super) index: Rc<Bound>,
    pub(super) element: Expr,
}

pub(super) struct Formulas<'l, 'p> {
    pub(super) shared: &'l mut Lowering<'p>,
    pub(super) body: &'p Body,
    pub(super) values: Map<LocalId, Value>,
    pub(super) depth: usize,
    is_on_entry: bool,
}

pub(super) fn logic_type(ty: &Type) -> Neutral {
    if ty.is_integral() {
        Neutral::Integer
    } else {
        neutral(ty)
    }
}

pub(super) fn bound(name: &str, ty: Neutral, span: Span) -> (Rc<Bound>, Expr) {
    let variable = Rc::new(Bound {
        name: name.into(),
        ty: ty.clone(),
    });
    (
        variable.clone(),
        Expr::new(ty, span, ExprKind::Bound(variable)),
    )
}

pub(super) fn binding(variable: Rc<Bound>, value: Expr, body: Expr) -> Expr {
    Expr::new(
        body.ty.clone(),
        body.span,
        ExprKind::Let(variable, value, body),
    )
}

pub(super) fn for_all(variable: Rc<Bound>, body: Expr) -> Expr {
    Expr::new(
        Neutral::Truth,
        body.span,
        ExprKind::Quantified(Quantifier::Forall, vec![variable], body),
    )
}

pub(super) fn is_in_range(value: Expr, range: IntType) -> Expr {
    let span = value.span;
    Expr::integer(range.low(), span)
        .compared(Comparison::AtMost, value.clone())
        .and(value.compared(Comparison::AtMost, Expr::integer(range.high(), span)))
}

pub(super) fn at(moment: Moment, value: Expr) -> Expr {
    Expr::new(value.ty.clone(), value.span, ExprKind::At(moment, value))
}

impl Sequence {
    fn at(&self, index: Expr) -> Expr {
        binding(self.index.clone(), index, self.element.clone())
    }
}

impl<'l, 'p> Formulas<'l, 'p> {
    pub(super) fn new(
        shared: &'l mut Lowering<'p>,
        body: &'p Body,
        values: Map<LocalId, Value>,
    ) -> Formulas<'l, 'p> {
        Formulas {
            shared,
            body,
            values,
            depth: 0,
            is_on_entry: false,
        }
    }

    /// For another body, whose locals have these values.
    pub(super) fn within(
        &mut self,
        body: &'p Body,
        values: Map<LocalId, Value>,
        span: Span,
    ) -> Result<Formulas<'_, 'p>> {
        if self.depth > MAX_DEPTH {
            return unsupported(
                span,
                "a specification that goes this deep into methods and model fields",
            );
        }
        Ok(Formulas {
            depth: self.depth + 1,
            ..Formulas::new(self.shared, body, values)
        })
    }

    /// Gives a local a logic variable.
    pub(super) fn bind(&mut self, local: LocalId, ty: Neutral) -> Rc<Bound> {
        let own = &self.body.locals[local.0];
        let (variable, value) = bound(&own.name, ty, own.span);
        self.values.insert(local, Value::Plain(value));
        variable
    }

    pub(super) fn earlier<T>(
        &mut self,
        moment: Moment,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = std::mem::replace(&mut self.is_on_entry, moment == Moment::Entry);
        let result = action(self);
        self.is_on_entry = outer;
        result
    }

    fn wrapped(&self, value: Expr, ty: &Type) -> Expr {
        match ty {
            Type::Number(Numeric::Int(range))
                if range.bits < INT_BITS || !self.shared.options.math_ints =>
            {
                whole(value.converted(&neutral(ty)))
            }
            _ => value,
        }
    }

    pub(super) fn value(&mut self, expr: &tree::Expr) -> Result<Expr> {
        let span = expr.span();
        let layout = self.shared.layout;
        if let Some(opaque) = purity::undecided(self, expr)? {
            return Ok(opaque);
        }

        Ok(match &*expr.kind {
            Tree::Constant(term) => {
                Expr::new(logic_type(&expr.ty), span, ExprKind::Constant(term.clone()))
            }
            Tree::Text(units) => self.shared.text(units, span),
            Tree::Null => null(span),
            Tree::Local(local) => match self.values.get(local) {
                Some(Value::Timeless(value)) if self.is_on_entry => {
                    whole(at(Moment::Here, value.clone()))
                }
                Some(Value::Plain(value) | Value::Timeless(value)) => whole(value.clone()),
                _ => return unsupported(span, "this use of a variable in a specification"),
            },
            Tree::Field(owner, field) => self
                .field(owner.as_ref(), *field, span, &|formulas, value| {
                    formulas.value(value)
                })?
                .into_iter()
                .rev()
                .reduce(|(_, rest), (test, own)| (test.clone(), test.choosing(own, rest)))
                .map_or_else(
                    || self.stored(owner.as_ref(), *field, span),
                    |(_, value)| Ok(value),
                )?,
            Tree::Cell(array, index) => {
                let index = self.value(index)?;
                self.cell(array, index)?
            }
            Tree::Length(array) => self.length(array)?,
            Tree::Call {
                method,
                arguments,
                is_virtual,
            } => purity::application(self, *method, arguments, *is_virtual, span)?,
            Tree::Convert(inner, is_cast) if inner.ty.is_integral() && expr.ty.is_integral() => {
                let value = self.value(inner)?;
                match (&expr.ty, inner.ty.widens_to(&expr.ty)) {
                    (Type::Number(_), false) if inner.ty != Type::Big => {
                        whole(value.converted(&neutral(&expr.ty)))
                    }
                    _ if *is_cast => self.wrapped(value, &expr.ty),
                    _ => value,
                }
            }
            Tree::Convert(inner, _) if inner.ty != Type::Unknown && expr.ty != Type::Unknown => {
                whole(self.value(inner)?.converted(&neutral(&expr.ty)))
            }
            Tree::Cast(inner) => self.value(inner)?,
            Tree::InstanceOf(inner, ty, None) => {
                let object = self.value(inner)?;
                let is_known = self.shared.program.is_subtype(&inner.ty, ty) == Some(true);
                is_null(object.clone()).negated().and(if is_known {
                    Expr::truth(true, span)
                } else {
                    is_of(object, layout.certain(ty))
                })
            }
            Tree::Unary(operator, inner, mode) => {
                let result = Expr::new(
                    logic_type(&expr.ty),
                    span,
                    ExprKind::Unary(*operator, self.value(inner)?),
                );
                if *mode == Arithmetic::Wrapping && *operator == Unary::Negate {
                    self.wrapped(result, &expr.ty)
                } else {
                    result
                }
            }
            Tree::Binary(operator, left, right, mode) if expr.ty != Type::Unknown => {
                let operands = [self.value(left)?, self.value(right)?];
                self.binary(*operator, operands, &expr.ty, *mode)?
            }
            Tree::Compare(comparison, left, right) if left.ty == Type::Sequence => {
                let [left, right] = [self.sequence(left)?, self.sequence(right)?];
                let (variable, index) = bound("k", Neutral::Integer, span);
                let agree = is_within(index.clone(), left.length.clone()).implies(
                    left.at(index.clone())
                        .compared(Comparison::Equal, right.at(index)),
                );
                let equal = left
                    .length
                    .compared(Comparison::Equal, right.length)
                    .and(for_all(variable, agree));
                if *comparison == Comparison::Equal {
                    equal
                } else {
                    equal.negated()
                }
            }
            Tree::Compare(comparison, left, right) => {
                self.value(left)?.compared(*comparison, self.value(right)?)
            }
            Tree::And(left, right) => self.value(left)?.and(self.value(right)?),
            Tree::Or(left, right) => self.value(left)?.or(self.value(right)?),
            Tree::Choose(test, then, otherwise) => self
                .value(test)?
                .choosing(self.value(then)?, self.value(otherwise)?),
            Tree::At(moment, inner) => at(
                *moment,
                self.earlier(*moment, |formulas| formulas.value(inner))?,
            ),
            Tree::Fresh(object)
                if matches!(*object.kind, Tree::Local(THIS)) && self.body.is_constructor =>
            {
                Expr::truth(true, span)
            }
            Tree::Fresh(object) => {
                Expr::new(Neutral::Truth, span, ExprKind::Fresh(self.value(object)?))
            }
            Tree::Quantified(quantifier, locals, body) => {
                let variables = locals
                    .iter()
                    .map(|local| self.bind(*local, neutral(&self.body.locals[local.0].ty)))
                    .collect();
                Expr::new(
                    Neutral::Truth,
                    span,
                    ExprKind::Quantified(*quantifier, variables, self.value(body)?),
                )
            }
            Tree::Folded(fold, local, range, body) => {
                let variable = self.bind(*local, Neutral::Integer);
                let mut range = self.value(range)?;
                if let Type::Number(Numeric::Int(own)) = self.body.locals[local.0].ty
                    && own.bits < INT_BITS
                {
                    let index =
                        Expr::new(Neutral::Integer, span, ExprKind::Bound(variable.clone()));
                    range = range.and(is_in_range(index, own));
                }
                Expr::new(
                    Neutral::Integer,
                    span,
                    ExprKind::Folded(*fold, variable, range, self.value(body)?),
                )
            }
            Tree::Let(local, value, body) => {
                let value = self.value(value)?;
                let variable = self.bind(*local, value.ty.clone());
                binding(variable, value, self.value(body)?)
            }
            Tree::Unmodelled { name, .. } => {
                return unsupported(span, format!("`{name}` in a specification"));
            }
            _ => return unsupported(span, "this expression in a specification"),
        })
    }

    fn binary(
        &mut self,
        operator: Binary,
        [left, right]: [Expr; 2],
        ty: &Type,
        mode: Arithmetic,
    ) -> Result<Expr> {
        Ok(match (operator, ty) {
            (_, Type::Boolean) => logical(operator, left, right),
            (Binary::Remainder, Type::Number(Numeric::Float(_))) => {
                return unsupported(left.span, "the remainder of floats in a specification");
            }
            (Binary::ShiftLeft | Binary::ShiftRight | Binary::ShiftZeros, Type::Number(_)) => {
                let machine = neutral(ty);
                whole(
                    left.converted(&machine)
                        .combined(operator, shift_count(right, &machine)),
                )
            }
            (Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide, _)
                if mode == Arithmetic::Wrapping =>
            {
                self.wrapped(left.combined(operator, right), ty)
            }
            _ => left.combined(operator, right),
        })
    }

    pub(super) fn place(&mut self, owner: Option<&tree::Expr>, field: FieldId) -> Result<Place> {
        Ok(match owner {
            Some(owner) => self
                .shared
                .layout
                .field(self.value(owner)?, layout::position(field)),
            None => self.shared.static_field(field),
        })
    }

    fn stored(&mut self, owner: Option<&tree::Expr>, field: FieldId, span: Span) -> Result<Expr> {
        match self.shared.program.field(field).ordinal {
            Some(_) => Ok(self.shared.constant(field, span)),
            None => Ok(whole(Expr::load(self.place(owner, field)?, span))),
        }
    }

    /// What `read` makes of each representation of a model field, with when that applies. The last applies where no other does.
    fn field<T>(
        &mut self,
        owner: Option<&tree::Expr>,
        field: FieldId,
        span: Span,
        read: &dyn Fn(&mut Formulas, &tree::Expr) -> Result<T>,
    ) -> Result<Vec<(Expr, T)>> {
        let program = self.shared.program;
        let mut classes: Vec<_> = program
            .class_ids()
            .filter(|_| program.field(field).modifiers.has("model"))
            .collect();
        classes.sort_by_key(|class| std::cmp::Reverse(program.ancestors(*class).len()));

        let mut cases = Vec::new();
        for class in classes {
            let rules = &program.class(class).rules;
            for (_, value) in rules
                .representations
                .iter()
                .filter(|(own, _)| *own == field)
            {
                let object = owner.map_or(Ok(null(span)), |owner| self.value(owner))?;
                let applies = is_of(
                    object.clone(),
                    self.shared.layout.certain(&Type::raw(class)),
                );
                cases.push((
                    applies,
                    read(
                        &mut self.within(
                            &rules.body,
                            [(THIS, Value::Plain(object))].into_iter().collect(),
                            span,
                        )?,
                        value,
                    )?,
                ));
            }
        }
        Ok(cases)
    }

    /// The array that `expr` is a copy of, as it was at a moment.
    pub(super) fn original(expr: &tree::Expr, moment: Moment) -> Option<(&tree::Expr, Moment)> {
        match &*expr.kind {
            Tree::At(moment, inner) => Self::original(inner, *moment),
            Tree::Copy(original) => Some((original, moment)),
            _ => None,
        }
    }

    fn cell(&mut self, array: &tree::Expr, index: Expr) -> Result<Expr> {
        let span = array.span();
        let site = Site::unnumbered(span);
        if let Some((original, moment)) = Self::original(array, Moment::Current) {
            let (variable, position) = bound("k", Neutral::Integer, span);
            return Ok(binding(
                variable,
                index,
                at(moment, self.cell(original, position)?),
            ));
        }

        let place = match &*array.kind {
            _ if array.ty == Type::Sequence => return Ok(self.sequence(array)?.at(index)),
            Tree::Local(local) if let Some(Value::Cells(cells, _)) = self.values.get(local) => {
                cells.clone().moved(index).target(site)
            }
            Tree::Field(owner, field) if self.shared.program.field(*field).is_row() => {
                self.place(owner.as_ref(), *field)?.element(index, site)
            }
            _ => self
                .shared
                .layout
                .cells(self.value(array)?, &array.ty)
                .element(index, site),
        };
        Ok(whole(Expr::load(place, span)))
    }

    pub(super) fn length(&mut self, array: &tree::Expr) -> Result<Expr> {
        match &*array.kind {
            _ if array.ty == Type::Sequence => Ok(self.sequence(array)?.length),
            _ if let Some((original, moment)) = Self::original(array, Moment::Current) => {
                Ok(at(moment, self.length(original)?))
            }
            Tree::Local(local)
                if let Some(Value::Cells(_, Some(length))) = self.values.get(local) =>
            {
                Ok(length.clone())
            }
            _ => Ok(whole(self.shared.layout.length(self.value(array)?))),
        }
    }

    pub(super) fn sequence(&mut self, expr: &tree::Expr) -> Result<Sequence> {
        let span = expr.span();
        let (index, position) = bound("k", Neutral::Integer, span);
        let either = |test: Expr, then: Sequence, otherwise: Sequence| Sequence {
            element: test
                .clone()
                .choosing(then.at(position.clone()), otherwise.at(position.clone())),
            length: test.choosing(then.length, otherwise.length),
            index: index.clone(),
        };

        match &*expr.kind {
            Tree::Tabulated(length, local, element) => {
                return Ok(Sequence {
                    length: self.value(length)?,
                    index: self.bind(*local, Neutral::Integer),
                    element: self.value(element)?,
                });
            }
            Tree::At(moment, inner) => {
                let inner = self.earlier(*moment, |formulas| formulas.sequence(inner))?;
                return Ok(Sequence {
                    length: at(*moment, inner.length),
                    element: at(*moment, inner.element),
                    index: inner.index,
                });
            }
            Tree::Choose(test, then, otherwise) => {
                return Ok(either(
                    self.value(test)?,
                    self.sequence(then)?,
                    self.sequence(otherwise)?,
                ));
            }
            Tree::Field(owner, field) => {
                let cases = self.field(owner.as_ref(), *field, span, &|formulas, value| {
                    formulas.sequence(value)
                })?;
                if let Some((_, represented)) = cases
                    .into_iter()
                    .rev()
                    .reduce(|(_, rest), (test, own)| (test.clone(), either(test, own, rest)))
                {
                    return Ok(represented);
                }
            }
            _ => {}
        }

        // One that has not been set is empty.
        let object = self.value(expr)?;
        let layout = self.shared.layout;
        let element = Expr::load(
            layout
                .cells(object.clone(), &Type::Sequence)
                .element(position, Site::unnumbered(span)),
            span,
        );
        Ok(Sequence {
            length: is_null(object.clone())
                .choosing(Expr::integer(0, span), whole(layout.length(object))),
            index,
            element,
        })
    }
}
