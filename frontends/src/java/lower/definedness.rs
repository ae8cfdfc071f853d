//! When a specification has a value.

use super::formulas::{Formulas, at, binding, is_in_range};
use super::places::{is_null, is_of, is_within};
use super::purity;
use crate::frontend::Result;
use crate::function::{Binary, Comparison, Expr, Moment};
use crate::java::tree::{self, Arithmetic, ExprKind as Tree};
use crate::java::types::Type;
use crate::machine::Numeric;

impl Formulas<'_, '_> {
    /// That `formula` has a value, and is true.
    pub(super) fn holds(&mut self, formula: &tree::Expr) -> Result<Expr> {
        Ok(self.defined(formula)?.and(self.value(formula)?))
    }

    /// What must hold for `expr` to have a value. Nothing is asked inside a quantifier, where what has none is any value.
    pub(super) fn defined(&mut self, expr: &tree::Expr) -> Result<Expr> {
        let span = expr.span();
        if purity::undecided(self, expr)?.is_some() {
            return Ok(Expr::truth(true, span));
        }

        let own = match &*expr.kind {
            Tree::And(left, right) => {
                return Ok(self
                    .defined(left)?
                    .and(self.value(left)?.implies(self.defined(right)?)));
            }
            Tree::Or(left, right) => {
                return Ok(self
                    .defined(left)?
                    .and(self.value(left)?.or(self.defined(right)?)));
            }
            Tree::Choose(test, then, otherwise) => {
                return Ok(self.defined(test)?.and(
                    self.value(test)?
                        .choosing(self.defined(then)?, self.defined(otherwise)?),
                ));
            }
            Tree::At(moment, inner) => {
                return Ok(at(
                    *moment,
                    self.earlier(*moment, |formulas| formulas.defined(inner))?,
                ));
            }
            Tree::Let(local, source, body) => {
                let has_value = self.defined(source)?;
                let value = self.value(source)?;
                let variable = self.bind(*local, value.ty.clone());
                return Ok(has_value.and(binding(variable, value, self.defined(body)?)));
            }
            Tree::Quantified(..) | Tree::Folded(..) | Tree::Tabulated(..) => {
                return Ok(Expr::truth(true, span));
            }
            Tree::Field(Some(owner), _) | Tree::Length(owner) if self.is_object(owner) => {
                is_null(self.value(owner)?).negated()
            }
            Tree::Cell(array, index) if array.ty == Type::Sequence => {
                is_within(self.value(index)?, self.length(array)?)
            }
            Tree::Cell(array, index) if self.is_object(array) => is_null(self.value(array)?)
                .negated()
                .and(is_within(self.value(index)?, self.length(array)?)),
            Tree::Binary(Binary::Divide | Binary::Remainder, _, divisor, _)
                if expr.ty.is_integral() =>
            {
                self.value(divisor)?
                    .compared(Comparison::Unequal, Expr::integer(0, span))
            }
            Tree::Binary(.., Arithmetic::Safe)
                if let Type::Number(Numeric::Int(range)) = expr.ty
                    && !self.shared.options.math_ints =>
            {
                is_in_range(self.value(expr)?, range)
            }
            Tree::Cast(inner) => {
                let object = self.value(inner)?;
                is_null(object.clone()).or(is_of(object, self.shared.layout.possible(&expr.ty)))
            }
            Tree::Call {
                method, arguments, ..
            } => purity::precondition(self, *method, arguments, span)?,
            _ => Expr::truth(true, span),
        };
        let operands = expr
            .operands()
            .into_iter()
            .map(|operand| self.defined(operand));
        Ok(Expr::all(
            operands.chain([Ok(own)]).collect::<Result<Vec<_>>>()?,
            span,
        ))
    }

    /// Whether `expr` is a reference that has a value of its own.
    fn is_object(&self, expr: &tree::Expr) -> bool {
        let is_row = matches!(*expr.kind, Tree::Field(_, field) if self.shared.program.field(field).is_row());
        expr.ty.is_reference() && !is_row && Self::original(expr, Moment::Current).is_none()
    }
}
