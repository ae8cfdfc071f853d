//! Expressions, with the checks that they make.

use super::{Emitter, Value, logic, managed, place};
use crate::frontend::{Result, error, unsupported};
use crate::function::{Binary, Comparison, Expr, ExprKind, PlaceKind, Site, Type, Unary};
use crate::link::memory::address::{self, Pointer};
use crate::link::memory::cells::Scalar;
use crate::machine::{self, Numeric, Overflow, number, signed, truth, wrapped};
use ilinva_ir::{Check, FloatOp, Map, Op, Origin, Sort, Span, Term};

/// The widths at which the bit operations of a specification are done, if their operands fit.
const LOGICAL_WIDTHS: [u8; 4] = [32, 33, 64, 65];
const WIDEST_LOGICAL: u8 = 65;

const SHIFT_IS_IN_RANGE: &str =
    "every shift count is below the width of its type, and not negative (see `--checks overflow`)";

/// A fault of ours. It refuses the function, so that it is never taken for `safe`.
pub(super) fn internal<T>(span: Span, problem: &str) -> Result<T> {
    error(span, format!("internal error: {problem}"))
}

fn overflow(emitter: &Emitter) -> Overflow {
    if emitter.model().is_managed() {
        Overflow::Wraps
    } else {
        Overflow::Undefined
    }
}

/// A number or a formula.
pub(super) fn term(emitter: &mut Emitter, expr: &Expr) -> Result<Term> {
    match value(emitter, expr)? {
        Value::Scalar(Scalar::Number(term)) => Ok(term),
        _ => internal(expr.span, "this is no number"),
    }
}

pub(super) fn formula(emitter: &mut Emitter, expr: &Expr) -> Result<Term> {
    Ok(truth(&term(emitter, expr)?))
}

pub(super) fn integer(emitter: &mut Emitter, expr: &Expr) -> Result<Term> {
    Ok(number(&term(emitter, expr)?))
}

pub(super) fn pointer(emitter: &mut Emitter, expr: &Expr) -> Result<Pointer> {
    match value(emitter, expr)? {
        Value::Scalar(Scalar::Pointer(pointer)) => Ok(pointer),
        _ => internal(expr.span, "this is no pointer into memory"),
    }
}

pub(super) fn value(emitter: &mut Emitter, expr: &Expr) -> Result<Value> {
    // Only a conjunct of what is assumed is certain to hold.
    let is_conjunctive = matches!(
        *expr.kind,
        ExprKind::And(..)
            | ExprKind::Let(..)
            | ExprKind::Apply(..)
            | ExprKind::Quantified(..)
            | ExprKind::Valid { .. }
            | ExprKind::Separated(..)
    );
    let was_certain = emitter.specification.is_certain;
    emitter.specification.is_certain &= is_conjunctive;
    let polarity = emitter.specification.polarity;
    emitter.specification.polarity = polarity.inside(expr);

    let result = evaluate(emitter, expr);
    emitter.specification.polarity = polarity;
    emitter.specification.is_certain = was_certain;
    result
}

fn evaluate(emitter: &mut Emitter, expr: &Expr) -> Result<Value> {
    let span = expr.span;
    if let Some(value) = logic::through_formal_pointer(emitter, expr)? {
        return Ok(value);
    }
    Ok(match &*expr.kind {
        ExprKind::Constant(term) => Value::number(term.clone()),
        ExprKind::Null => Value::pointer(Pointer::null(emitter.model())),
        ExprKind::Load(place) => place::load(emitter, place, span)?,
        ExprKind::Address(place) => Value::pointer(place::locate(emitter, place, span)?.pointer),
        ExprKind::Function(id) => match emitter.model().functions.get(id) {
            Some(object) => Value::pointer(Pointer::to(&mut emitter.store, *object)),
            None => return internal(span, "a function was not analysed"),
        },
        ExprKind::Convert(inner) => converted(emitter, inner, &expr.ty)?,
        ExprKind::Unary(operator, inner) => Value::number(unary(emitter, *operator, inner, span)?),
        ExprKind::Binary(operator, left, right, site) => {
            emitter.account_for(*site);
            let operands = [integer(emitter, left)?, integer(emitter, right)?];
            Value::number(binary(emitter, *operator, operands, &expr.ty, *site)?)
        }
        ExprKind::Compare(comparison, left, right) => {
            Value::number(compared(emitter, *comparison, left, right, span)?)
        }
        ExprKind::And(left, right) | ExprKind::Or(left, right) => {
            let is_conjunction = matches!(*expr.kind, ExprKind::And(..));
            let left = formula(emitter, left)?;
            if emitter.builder().quiet {
                let premise = if is_conjunction {
                    left.clone()
                } else {
                    left.not()
                };
                emitter.store.premises.push(premise);
                let right = formula(emitter, right);
                emitter.store.premises.pop();

                let right = right?;
                return Ok(Value::number(if is_conjunction {
                    left.and(&right)
                } else {
                    left.or(&right)
                }));
            }
            let right = emitter.apart(|emitter| formula(emitter, right))?;
            Value::number(
                emitter
                    .builder()
                    .short_circuit(is_conjunction, &left, right),
            )
        }
        ExprKind::Choose(test, then, otherwise) => chosen(emitter, test, then, otherwise)?,
        ExprKind::Offset(start, count) => match value(emitter, start)? {
            Value::Cells(arrays, position) => {
                Value::Cells(arrays, position.add(&integer(emitter, count)?))
            }
            Value::Scalar(Scalar::Pointer(pointer)) => {
                let count = integer(emitter, count)?;
                let element = start.ty.target().filter(|_| count != Term::int(0));
                let width = element
                    .map(|element| place::width(emitter, &pointer, element, span))
                    .transpose()?;
                Value::pointer(pointer.moved(&count.mul(&width.unwrap_or(Term::int(0)))))
            }
            _ => return internal(span, "this is no pointer"),
        },
        ExprKind::Difference(left, right) => Value::number(difference(emitter, left, right, expr)?),
        ExprKind::Term(template, operands) => {
            let mut values = Map::default();
            for (var, operand) in operands {
                values.insert(var.clone(), term(emitter, operand)?);
            }
            Value::number(template.substitute(&values))
        }
        ExprKind::IsOf(..) | ExprKind::ClassOf(_) | ExprKind::Fresh(_) => {
            Value::number(managed::value(emitter, expr)?)
        }
        _ => logic::value(emitter, expr)?,
    })
}

/// Any value of the type of `expr`, for what is not modelled.
fn unknown_number(emitter: &mut Emitter, ty: &Type, construct: &str, span: Span) -> Result<Term> {
    match ty {
        Type::Number(numeric) if !emitter.builder().quiet => Ok(emitter.builder().draw(
            "address#",
            numeric.sort(),
            numeric.range(),
            Origin::Approximation,
            span,
        )),
        _ => unsupported(span, format!("{construct} in an annotation")),
    }
}

fn difference(emitter: &mut Emitter, left: &Expr, right: &Expr, expr: &Expr) -> Result<Term> {
    let bytes = left
        .ty
        .target()
        .and_then(|element| emitter.store.size(element, emitter.frame.instance, 1));
    let [left, right] = [pointer(emitter, left)?, pointer(emitter, right)?];
    match address::difference(&mut emitter.store, &left, &right, bytes) {
        Some(distance) => Ok(distance),
        None => unknown_number(
            emitter,
            &expr.ty,
            "the distance of pointers into different objects",
            expr.span,
        ),
    }
}

fn converted(emitter: &mut Emitter, inner: &Expr, ty: &Type) -> Result<Value> {
    let span = inner.span;
    let term = match (value(emitter, inner)?, ty) {
        (Value::Scalar(Scalar::Number(term)), _) => term,
        (pointer, Type::Pointer { .. }) => return Ok(pointer),
        (Value::Scalar(Scalar::Pointer(pointer)), Type::Truth | Type::Number(Numeric::Bool)) => {
            return Ok(Value::number(pointer.is_null().not()));
        }
        (Value::Scalar(Scalar::Pointer(pointer)), _) if pointer.is_literal_null() => {
            return Ok(Value::number(Term::int(0)));
        }
        (Value::Scalar(Scalar::Pointer(pointer)), _) => {
            let bits = unknown_number(emitter, ty, "a pointer as a number", span)?;
            emitter
                .builder()
                .assume(pointer.is_null().implies(&bits.equals(&Term::int(0))));
            return Ok(Value::number(bits));
        }
        _ => return internal(span, "this cannot be converted"),
    };

    Ok(Value::number(match (&inner.ty, ty) {
        (_, Type::Pointer { .. }) if number(&term) == Term::int(0) => {
            return Ok(Value::pointer(Pointer::null(emitter.model())));
        }
        (_, Type::Pointer { .. }) if emitter.builder().quiet => {
            return unsupported(span, "a number as a pointer in an annotation");
        }
        (_, Type::Pointer { .. }) => {
            return Ok(Value::pointer(Pointer::forged(
                &mut emitter.store,
                &number(&term),
                span,
            )));
        }
        (_, Type::Truth | Type::Number(Numeric::Bool)) => truth(&term),
        (Type::Number(from), Type::Number(to)) => {
            let overflow = overflow(emitter);
            emitter.builder().convert(&term, *from, *to, overflow)
        }
        (Type::Number(Numeric::Float(_)), Type::Integer) => {
            Term::make(Op::Float(FloatOp::Truncate), vec![term])
        }
        (_, Type::Number(Numeric::Int(range))) => wrapped(&number(&term), *range),
        (_, Type::Number(Numeric::Float(bits))) => {
            Term::make(Op::Float(FloatOp::Convert(*bits)), vec![number(&term)])
        }
        (_, Type::Real) if *term.sort() != Sort::Real => {
            Term::make(Op::ToReal, vec![number(&term)])
        }
        _ => number(&term),
    }))
}

fn unary(emitter: &mut Emitter, operator: Unary, inner: &Expr, span: Span) -> Result<Term> {
    let operand = term(emitter, inner)?;
    let symbol = match operator {
        Unary::Not => return Ok(truth(&operand).not()),
        Unary::Negate => "-",
        Unary::Complement => "~",
    };
    let Type::Number(numeric) = inner.ty else {
        let opposite = number(&operand).neg();
        return Ok(if operator == Unary::Negate {
            opposite
        } else {
            opposite.plus(-1)
        });
    };
    let span = emitter.store.library_call.unwrap_or(span);
    let overflow = overflow(emitter);
    let result = emitter
        .builder()
        .prefix(symbol, &number(&operand), numeric, overflow, span);
    result.map_or_else(
        || internal(span, "an operator does not fit its operand"),
        Ok,
    )
}

fn binary(
    emitter: &mut Emitter,
    operator: Binary,
    [left, right]: [Term; 2],
    ty: &Type,
    site: Site,
) -> Result<Term> {
    let span = emitter.store.library_call.unwrap_or(site.span);
    let symbol = operator.symbol();
    let Type::Number(numeric) = *ty else {
        return Ok(mathematical(emitter, operator, &left, &right));
    };

    let overflow = overflow(emitter);
    let builder = emitter.builder();
    match (operator, numeric) {
        // The frontend has brought the count within the width, and has tested the divisor.
        (Binary::ShiftLeft | Binary::ShiftRight | Binary::ShiftZeros, Numeric::Int(range))
            if overflow == Overflow::Wraps =>
        {
            return Ok(builder.shift(symbol, [&left, &right], range, overflow, span));
        }
        _ if overflow == Overflow::Wraps => {}
        (Binary::ShiftLeft | Binary::ShiftRight, Numeric::Int(range)) => {
            let is_defined = right.between(&Term::int(0), &Term::int(range.bits));
            let needs_natural = operator == Binary::ShiftLeft && range.signed;
            let is_natural = needs_natural.then(|| Term::int(0).le(&left));
            if is_defined.as_bool() != Some(true)
                && !builder.options.checks.overflow
                && !builder.quiet
            {
                builder.trust(SHIFT_IS_IN_RANGE);
            }
            builder.check(
                Check::Overflow,
                Term::all([is_defined].into_iter().chain(is_natural)),
                span,
            );
            return Ok(builder.shift(symbol, [&left, &right], range, Overflow::Undefined, span));
        }
        (Binary::Divide | Binary::Remainder, Numeric::Int(_)) => {
            builder.check(Check::Division, truth(&right), span)
        }
        _ => {}
    }
    let result = builder.arithmetic(symbol, [&left, &right], numeric, overflow, span);
    result.map_or_else(
        || internal(span, "an operator does not fit its operands"),
        Ok,
    )
}

fn mathematical(emitter: &mut Emitter, operator: Binary, left: &Term, right: &Term) -> Term {
    let is_library = emitter.store.library_call.is_some();
    match operator {
        Binary::Add => left.add(right),
        Binary::Subtract => left.sub(right),
        Binary::Multiply => left.mul(right),
        Binary::Divide if *left.sort() == Sort::Real => left.div(right),
        Binary::Divide | Binary::Remainder => machine::truncating(operator.symbol(), left, right),
        Binary::ShiftLeft | Binary::ShiftRight | Binary::ShiftZeros => {
            if right
                .as_int()
                .is_none_or(|count| u8::try_from(count).is_err())
                && !is_library
            {
                emitter
                    .builder()
                    .trust("shift counts in annotations are between 0 and 64");
            }
            let shifted = |power: &Term| {
                if operator == Binary::ShiftLeft {
                    left.mul(power)
                } else {
                    left.div(power)
                }
            };
            machine::by_shift(right, WIDEST_LOGICAL, shifted)
        }
        Binary::BitAnd | Binary::BitOr | Binary::BitXor => {
            let holds_both = |bits: &u8| {
                [left, right]
                    .iter()
                    .all(|operand| wrapped(operand, signed(*bits)) == **operand)
            };
            let bits = LOGICAL_WIDTHS.into_iter().find(holds_both);
            if bits.is_none() && left.as_int().or(right.as_int()).is_none() {
                emitter
                    .builder()
                    .trust("the operands of bit operations in annotations fit in 65 bits");
            }
            machine::bitwise(
                operator.symbol(),
                left,
                right,
                signed(bits.unwrap_or(WIDEST_LOGICAL)),
            )
        }
    }
}

fn compared(
    emitter: &mut Emitter,
    comparison: Comparison,
    left: &Expr,
    right: &Expr,
    span: Span,
) -> Result<Term> {
    if left.ty.is_pointer() {
        let [left, right] = [pointer(emitter, left)?, pointer(emitter, right)?];
        return Ok(address::compared(
            &mut emitter.store,
            comparison,
            &left,
            &right,
            span,
        ));
    }
    let [left, right] = match left.ty {
        Type::Truth => [formula(emitter, left)?, formula(emitter, right)?],
        _ => [integer(emitter, left)?, integer(emitter, right)?],
    };
    Ok(machine::compare(comparison.symbol(), &left, &right))
}

fn chosen(emitter: &mut Emitter, test: &Expr, then: &Expr, otherwise: &Expr) -> Result<Value> {
    let test = logic::both_ways(emitter, |emitter| formula(emitter, test))?;
    if !then.ty.is_pointer() {
        let read = if then.ty == Type::Truth {
            formula
        } else {
            integer
        };
        if emitter.builder().quiet {
            return Ok(Value::number(
                test.ite(&read(emitter, then)?, &read(emitter, otherwise)?),
            ));
        }
        let then = emitter.apart(|emitter| read(emitter, then))?;
        let otherwise = emitter.apart(|emitter| read(emitter, otherwise))?;
        return Ok(Value::number(
            emitter.builder().choose(&test, then, otherwise),
        ));
    }

    // Their code writes only variables of its own, which the side that is not picked does not read.
    let (then_code, then) = emitter.apart(|emitter| pointer(emitter, then))?;
    let (otherwise_code, otherwise) = emitter.apart(|emitter| pointer(emitter, otherwise))?;
    emitter.builder().branch(&test, then_code, otherwise_code);
    Ok(Value::pointer(Pointer::either(
        emitter.model(),
        &test,
        then,
        otherwise,
    )))
}

/// The pointer whose target `expr` reads or takes the address of.
pub(super) fn dereferenced(expr: &Expr) -> Option<&Expr> {
    match &*expr.place()?.kind {
        PlaceKind::Target(pointer, _) => Some(pointer),
        _ => None,
    }
}
