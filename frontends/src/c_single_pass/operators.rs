//! Conversions and operators on values.

use super::memory::{Place, null};
use super::types::Type;
use super::{Lowering, Value};
use crate::frontend::{Result, error, unsupported};
use crate::machine::{self, INT, Numeric, Overflow::Undefined, compare, is_comparison, number};
use ilinva_ir::{Check, Span, Term};

impl<'a> Lowering<'a> {
    pub(super) fn truth(&mut self, value: Value<'a>, span: Span) -> Result<Term> {
        match value {
            Value::Number(term, _) => Ok(machine::truth(&term)),
            Value::Pointer(pointer) => Ok(self.is_null(&pointer).not()),
            _ => error(span, "this must be a number or a pointer"),
        }
    }

    fn is_null(&mut self, pointer: &Place<'a>) -> Term {
        self.regions.update(pointer.region, |it| {
            !std::mem::replace(&mut it.nullable, true)
        });
        pointer.address.equals(&null())
    }

    pub(super) fn convert(
        &mut self,
        value: Value<'a>,
        ty: &Type<'a>,
        span: Span,
    ) -> Result<Value<'a>> {
        Ok(match (value, ty) {
            (_, Type::Void) => Value::Void,
            (_, Type::Opaque(construct)) => return unsupported(span, construct),
            (Value::Number(term, from), Type::Number(to)) => {
                Value::Number(self.b.convert(&term, from, *to, Undefined), *to)
            }
            (pointer @ Value::Pointer(_), Type::Number(Numeric::Bool)) => {
                Value::Number(self.truth(pointer, span)?, Numeric::Bool)
            }
            (Value::Pointer(pointer), Type::Pointer(pointee)) => Value::Pointer(Place {
                ty: (**pointee).clone(),
                ..pointer
            }),
            (Value::Number(term, _), Type::Pointer(pointee)) if number(&term) == Term::int(0) => {
                Value::Pointer(Place::new(self.regions.next(), null(), (**pointee).clone()))
            }
            (Value::Number(..), Type::Pointer(_)) | (Value::Pointer(_), Type::Number(_)) => {
                return unsupported(span, "conversions between pointers and numbers");
            }
            (Value::Record(place), Type::Struct(_)) if place.ty == *ty => Value::Record(place),
            (Value::Void, _) => return error(span, "this has no value"),
            _ => return error(span, "this value has the wrong type"),
        })
    }

    pub(super) fn unary(
        &mut self,
        operator: &str,
        operand: Value<'a>,
        span: Span,
    ) -> Result<Value<'a>> {
        match operand {
            _ if operator == "!" => Ok(Value::Number(self.truth(operand, span)?.not(), INT)),
            Value::Number(term, ty)
                if let Some(result) =
                    self.b
                        .prefix(operator, &number(&term), ty.promoted(), Undefined, span) =>
            {
                Ok(Value::Number(result, ty.promoted()))
            }
            _ => error(span, format!("`{operator}` does not apply to this operand")),
        }
    }

    fn on_numbers(
        &mut self,
        operator: &str,
        left: (Term, Numeric),
        right: (Term, Numeric),
        span: Span,
    ) -> Option<Value<'a>> {
        if let ("<<" | ">>", Numeric::Int(range), Numeric::Int(_)) =
            (operator, left.1.promoted(), right.1.promoted())
        {
            let (value, count) = (number(&left.0), number(&right.0));
            let natural = if operator == "<<" && range.signed {
                Term::int(0).le(&value)
            } else {
                Term::bool(true)
            };
            self.b.check(
                Check::Overflow,
                count
                    .between(&Term::int(0), &Term::int(range.bits))
                    .and(&natural),
                span,
            );
            return Some(Value::Number(
                self.b
                    .shift(operator, [&value, &count], range, Undefined, span),
                left.1.promoted(),
            ));
        }
        let ty = left.1.common(right.1);
        let [left, right] =
            [left, right].map(|(term, from)| self.b.convert(&term, from, ty, Undefined));
        if ["/", "%"].contains(&operator) && matches!(ty, Numeric::Int(_)) {
            self.b.check(Check::Division, machine::truth(&right), span);
        }
        let result = self
            .b
            .arithmetic(operator, [&left, &right], ty, Undefined, span)?;
        Some(Value::Number(
            result,
            if is_comparison(operator) { INT } else { ty },
        ))
    }

    /// Pointer arithmetic counts in the region's own elements, so it must be done in their type.
    fn stride(&mut self, pointer: &Place<'a>, span: Span) -> Result<()> {
        self.reach(
            &Place {
                named: true,
                ..pointer.clone()
            },
            false,
            span,
        )
    }

    pub(super) fn binary(
        &mut self,
        operator: &str,
        left: Value<'a>,
        right: Value<'a>,
        span: Span,
    ) -> Result<Value<'a>> {
        let result = match (left, right) {
            (Value::Number(a, left), Value::Number(b, right)) => {
                self.on_numbers(operator, (a, left), (b, right), span)
            }
            (Value::Pointer(pointer), Value::Number(step, Numeric::Int(_) | Numeric::Bool))
                if ["+", "-"].contains(&operator) =>
            {
                self.stride(&pointer, span)?;
                self.pass.indexed.insert(self.regions.root(pointer.region));
                Some(Value::Pointer(pointer.moved(&if operator == "+" {
                    number(&step)
                } else {
                    number(&step).neg()
                })))
            }
            (left @ Value::Number(..), right @ Value::Pointer(_))
                if ["+", "==", "!="].contains(&operator) =>
            {
                return self.binary(operator, right, left, span);
            }
            (left @ Value::Pointer(_), right @ Value::Number(..)) if is_comparison(operator) => {
                let right = self.convert(right, &left.ty(), span)?;
                return self.binary(operator, left, right, span);
            }
            (Value::Pointer(a), Value::Pointer(b))
                if is_comparison(operator) || operator == "-" =>
            {
                match [&a, &b].map(|it| it.address == null()) {
                    [false, false] => self.merge(a.region, b.region, span)?,
                    [first_is_null, _] => drop(self.is_null(if first_is_null { &b } else { &a })),
                }
                let same_row = Term::all(a.prefix.iter().zip(&b.prefix).map(|(x, y)| x.equals(y)));
                Some(match operator {
                    "-" => self
                        .stride(&a, span)
                        .map(|()| Value::Number(a.address.sub(&b.address), self.long(true)))?,
                    "==" | "!=" => Value::Number(
                        same_row
                            .and(&a.address.equals(&b.address))
                            .equals(&Term::bool(operator == "==")),
                        INT,
                    ),
                    _ if same_row.as_bool() != Some(true) => {
                        return unsupported(span, "ordering pointers into different rows");
                    }
                    _ => Value::Number(compare(operator, &a.address, &b.address), INT),
                })
            }
            _ => None,
        };
        result.map_or_else(
            || {
                error(
                    span,
                    format!("`{operator}` does not apply to these operands"),
                )
            },
            Ok,
        )
    }
}
