//! Literals, conversions and operators.

use super::classes::{CHAR, LONG, Type};
use super::heap::null;
use super::{Lowering, Reference, Value};
use crate::c::literal::float;
use crate::frontend::{Result, error, unsupported};
use crate::machine::{self, INT, Numeric, Overflow::Wraps, is_comparison, logical, signed};
use ilinva_ir::{Check, Int, Origin, Sort, Span, Term};

pub(super) fn number_literal(text: &str) -> Option<(Term, Numeric)> {
    let text = text.replace('_', "").to_ascii_lowercase();
    let (digits, bits) = text
        .strip_suffix('l')
        .map_or((text.as_str(), 32), |it| (it, 64));
    let (radix, body) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0b", rest)) => (2, rest),
        _ => (if digits.starts_with('0') { 8 } else { 10 }, digits),
    };
    if let Some(value) = Int::from_str_radix(body, radix)
        .ok()
        .filter(|_| body.len() < 80)
    {
        return Some((
            Term::int(if radix == 10 {
                value
            } else {
                signed(bits).wrap(&value)
            }),
            Numeric::Int(signed(bits)),
        ));
    }
    let (digits, bits) = text
        .strip_suffix('f')
        .map_or((text.trim_end_matches('d'), 64), |it| (it, 32));
    Some((float(digits, bits)?, Numeric::Float(bits)))
}

/// The UTF-16 units of a character or string literal with its quotes.
pub(super) fn units(quoted: &str) -> Option<Vec<u16>> {
    let (all, mut values): (Vec<u16>, _) = (
        quoted.get(1..quoted.len() - 1)?.encode_utf16().collect(),
        Vec::new(),
    );
    let mut rest = &all[..];
    while let Some(&unit) = rest.split_off_first() {
        if unit != u16::from(b'\\') {
            values.push(unit);
            continue;
        }
        let first = u8::try_from(*rest.first()?).ok()?;
        let (radix, skip, most) = if first == b'u' {
            (16, 1, 4)
        } else {
            (8, 0, if first < b'4' { 3 } else { 2 })
        };
        let digits: Vec<u32> = rest[skip..]
            .iter()
            .take(most)
            .map_while(|it| char::from_u32((*it).into())?.to_digit(radix))
            .collect();
        let named = b"bstnfr\"'\\"
            .iter()
            .zip(b"\x08 \t\n\x0c\r\"'\\")
            .find(|it| *it.0 == first);
        values.push(if digits.is_empty() {
            (*named?.1).into()
        } else {
            digits.iter().fold(0, |high, it| high * radix + it) as u16
        });
        rest = &rest[(skip + digits.len()).max(1)..];
    }
    Some(values)
}

/// `Integer.MAX_VALUE` and its kin.
pub(super) fn limit(class: &str, name: &str) -> Option<(Term, Numeric)> {
    let numeric = [
        ("Integer", INT),
        ("Long", LONG),
        ("Character", CHAR),
        ("Short", Numeric::Int(signed(16))),
        ("Byte", Numeric::Int(signed(8))),
    ];
    let numeric = numeric
        .into_iter()
        .find(|it| it.0 == class.trim_start_matches("java.lang."))?
        .1;
    let range = numeric.range()?;
    let values = [
        ("MAX_VALUE", range.high()),
        ("MIN_VALUE", range.low()),
        ("SIZE", range.bits.into()),
    ];
    values
        .into_iter()
        .find(|it| it.0 == name)
        .map(|it| (Term::int(it.1), if name == "SIZE" { INT } else { numeric }))
}

impl<'a> Lowering<'a> {
    /// Any value of `ty`, from code that we do not see.
    pub(super) fn unknown_value(&mut self, ty: &Type, span: Span) -> Value {
        if *ty == Type::Void {
            return Value::Void;
        }
        let slot = self.local("result#", ty.clone());
        self.arbitrary(
            &slot,
            true,
            *ty != Type::string(),
            Origin::Approximation,
            span,
        );
        self.load(&slot)
    }

    /// `value` as a `ty`, by assignment or by a cast.
    pub(super) fn convert(&mut self, value: Value, ty: &Type, span: Span) -> Result<Value> {
        Ok(match (value, ty) {
            (Value::Unknown, _) => self.unknown_value(ty, span),
            (Value::Boolean(term), Type::Boolean) => Value::Boolean(term),
            (
                Value::Number(term, from @ Numeric::Float(_)),
                Type::Number(to @ Numeric::Int(range)),
            ) if range.bits < 32 => {
                let whole = self.b.convert(&term, from, INT, Wraps);
                Value::Number(self.b.convert(&whole, INT, *to, Wraps), *to)
            }
            (Value::Number(term, from), Type::Number(to)) => {
                Value::Number(self.b.convert(&term, from, *to, Wraps), *to)
            }
            (Value::Reference(it), _) if ty.is_reference() => {
                let widens = matches!((&it.ty, ty), (Type::Class(from), Type::Class(to)) if self.classes.ancestry(from).contains(&**to));
                let is_library = |ty: &Type| matches!(ty, Type::Class(name) if !self.classes.classes.contains_key(&**name));
                if !(it.ty == *ty
                    || it.ty == Type::Unknown
                    || widens
                    || is_library(ty) && *ty != Type::string() && !matches!(it.ty, Type::Array(_)))
                {
                    return unsupported(span, format!("using a `{}` as a `{ty}`", it.ty));
                }
                Value::Reference(Reference {
                    ty: ty.clone(),
                    ..it
                })
            }
            (Value::Number(..) | Value::Boolean(_), Type::Class(_))
            | (
                Value::Reference(Reference {
                    ty: Type::Class(_), ..
                }),
                _,
            ) => {
                return unsupported(span, "boxing and unboxing");
            }
            (value, _) => {
                return error(span, format!("expected a `{ty}`, found a `{}`", value.ty()));
            }
        })
    }

    pub(super) fn unary(&mut self, operator: &str, operand: Value, span: Span) -> Result<Value> {
        match operand {
            Value::Unknown if operator != "!" => Ok(Value::Unknown),
            _ if operator == "!" => Ok(Value::Boolean(
                self.convert(operand, &Type::Boolean, span)?
                    .term()
                    .unwrap_or(Term::bool(false))
                    .not(),
            )),
            Value::Number(term, ty)
                if let Some(result) =
                    self.b.prefix(operator, &term, ty.promoted(), Wraps, span) =>
            {
                Ok(Value::Number(result, ty.promoted()))
            }
            _ => error(
                span,
                format!("`{operator}` does not apply to a `{}`", operand.ty()),
            ),
        }
    }

    pub(super) fn same_object(&mut self, left: &Reference, right: &Reference) -> Term {
        match [left, right].map(|it| it.id == null()) {
            [false, false] => _ = self.regions.merge(left.region, right.region),
            _ if [left, right]
                .iter()
                .any(|it| it.id != null() && !self.regions.get(it.region).nullable) =>
            {
                return Term::bool(false);
            }
            _ => {}
        }
        left.id.equals(&right.id)
    }

    fn on_numbers(
        &mut self,
        operator: &str,
        left: (Term, Numeric),
        right: (Term, Numeric),
        span: Span,
    ) -> Result<Option<Value>> {
        if let ("<<" | ">>" | ">>>", Numeric::Int(range), Numeric::Int(_)) =
            (operator, left.1.promoted(), right.1)
        {
            let count = right.0.modulo(&Term::int(range.bits));
            return Ok(Some(Value::Number(
                self.b
                    .shift(operator, [&left.0, &count], range, Wraps, span),
                left.1.promoted(),
            )));
        }
        let ty = left.1.common(right.1);
        let [left, right] =
            [left, right].map(|(term, from)| self.b.convert(&term, from, ty, Wraps));
        if ["/", "%"].contains(&operator) && matches!(ty, Numeric::Int(_)) {
            self.require(
                machine::truth(&right),
                "ArithmeticException",
                Check::Division,
                span,
            )?;
        }
        let result = self
            .b
            .arithmetic(operator, [&left, &right], ty, Wraps, span);
        Ok(result.map(|it| {
            if is_comparison(operator) {
                Value::Boolean(it)
            } else {
                Value::Number(it, ty)
            }
        }))
    }

    pub(super) fn binary(
        &mut self,
        operator: &str,
        left: Value,
        right: Value,
        span: Span,
    ) -> Result<Value> {
        let (types, polarity) = ([left.ty(), right.ty()], Term::bool(operator == "=="));
        let undecided = |this: &mut Self| {
            Value::Boolean(
                this.b
                    .draw("test#", Sort::Bool, None, Origin::Approximation, span),
            )
        };
        let result = match (left, right) {
            (left, right) if operator == "+" && types.contains(&Type::string()) => {
                self.stringify(&[left, right], span)?;
                Some(self.unknown_value(&Type::string(), span))
            }
            (Value::Unknown, _) | (_, Value::Unknown) => Some(if is_comparison(operator) {
                undecided(self)
            } else {
                Value::Unknown
            }),
            (Value::Number(a, left), Value::Number(b, right)) => {
                self.on_numbers(operator, (a, left), (b, right), span)?
            }
            (Value::Boolean(a), Value::Boolean(b)) if ["&", "|", "^"].contains(&operator) => {
                Some(Value::Boolean(logical(operator, &a, &b)))
            }
            _ if !["==", "!="].contains(&operator) => None,
            (Value::Boolean(a), Value::Boolean(b)) => {
                Some(Value::Boolean(a.equals(&b).equals(&polarity)))
            }
            // Equal literals are one object, which we do not track.
            (Value::Reference(_), Value::Reference(_))
                if types.contains(&Type::string()) && !types.contains(&Type::Unknown) =>
            {
                Some(undecided(self))
            }
            (Value::Reference(a), Value::Reference(b)) => {
                Some(Value::Boolean(self.same_object(&a, &b).equals(&polarity)))
            }
            _ => None,
        };
        result.map_or_else(
            || {
                unsupported(
                    span,
                    format!("`{operator}` on a `{}` and a `{}`", types[0], types[1]),
                )
            },
            Ok,
        )
    }
}
