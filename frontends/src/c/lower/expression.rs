//! Expressions. Their side effects become statements, from left to right.

use super::call::{self, Usage};
use super::code::Lowering;
use super::{place, statement, variadic};
use crate::c::tree::{self, ExprKind as Tree, UnaryOperator, Update};
use crate::c::types::{self, ArrayLength, FloatKind, TypeKind};
use crate::frontend::{Result, error};
use crate::function::{Binary, Content, Expr, ExprKind, Place, Site, Statement, Type, Unary};
use crate::machine::Numeric;
use ilinva_ir::{Origin, Span, Term, Value};

/// Whether the values of `ty` are not modelled.
fn is_opaque(ty: &types::Type) -> bool {
    matches!(
        ty.kind(),
        TypeKind::Complex(_) | TypeKind::Float(FloatKind::LongDouble)
    )
}

/// Evaluates `expr` for its side effects and its checks.
pub(super) fn effect(lowering: &mut Lowering, expr: &tree::Expr) -> Result<()> {
    match &expr.kind {
        Tree::Assign { target, value } => {
            let (place, value) = assignment(lowering, target, value)?;
            store(lowering, place, value, expr.span);
        }
        Tree::Update(update) => {
            let (place, value) = updated(lowering, update, expr.span)?;
            store(lowering, place, value, expr.span);
        }
        Tree::Call { .. } => {
            if let Some(result) = call::lower(lowering, expr, Usage::Dropped)? {
                lowering.discard(result);
            }
        }
        Tree::Comma(first, second) => {
            effect(lowering, first)?;
            effect(lowering, second)?;
        }
        Tree::Convert(inner) if expr.ty.is_void() => effect(lowering, inner)?,
        Tree::And(test, then) => branch(lowering, test, Some(then), None)?,
        Tree::Or(test, otherwise) => branch(lowering, test, None, Some(otherwise))?,
        Tree::Conditional {
            condition,
            then,
            otherwise,
        } => branch(lowering, condition, Some(then), Some(otherwise))?,
        Tree::Statements(code, last) => statement::block(lowering, |lowering| {
            statement::sequence(lowering, code)?;
            last.as_ref().map_or(Ok(()), |last| effect(lowering, last))
        })?,
        Tree::SetLength(id, length) => {
            let length = value(lowering, length)?;
            let local = lowering.symbols.declare(*id, "length#");
            lowering.emit(Statement::Begin(local, Content::Assigned));
            lowering.assign(lowering.local_place(local), length);
        }
        Tree::VaStart(list) => variadic::start(lowering, list)?,
        _ if expr.ty.is_void() => return error(expr.span, "this has no value"),
        _ => {
            let unused = value(lowering, expr)?;
            lowering.discard(unused);
        }
    }
    Ok(())
}

fn store(lowering: &mut Lowering, place: Place, value: Expr, span: Span) {
    lowering.emit(Statement::Assign { place, value, span });
}

fn branch(
    lowering: &mut Lowering,
    test: &tree::Expr,
    then: Option<&tree::Expr>,
    otherwise: Option<&tree::Expr>,
) -> Result<()> {
    let test = condition(lowering, test)?;
    let mut side = |expr: Option<&tree::Expr>| {
        lowering.apart(|lowering| expr.map_or(Ok(()), |expr| effect(lowering, expr)))
    };
    let (then, ()) = side(then)?;
    let (otherwise, ()) = side(otherwise)?;
    lowering.emit(Statement::If(test, then, otherwise));
    Ok(())
}

/// The formula which says that `expr` is not zero.
pub(super) fn condition(lowering: &mut Lowering, expr: &tree::Expr) -> Result<Expr> {
    let span = expr.span;
    Ok(match &expr.kind {
        _ if is_opaque(&expr.ty) => approximated(lowering, &[expr], Type::Truth, span)?,
        Tree::Integer(value) => Expr::truth(*value != 0, span),
        Tree::Convert(inner) if expr.ty.as_integer() == Some(types::IntegerKind::Bool) => {
            condition(lowering, inner)?
        }
        Tree::Unary(UnaryOperator::Not, inner) => condition(lowering, inner)?.negated(),
        Tree::Compare(_, left, right) if is_opaque(&left.ty) => {
            approximated(lowering, &[left, right], Type::Truth, span)?
        }
        Tree::Compare(comparison, left, right) if matches!(right.kind, Tree::Integer(0)) => {
            sign(lowering, left)?.compared(*comparison, value(lowering, right)?)
        }
        Tree::Compare(comparison, left, right) if matches!(left.kind, Tree::Integer(0)) => {
            value(lowering, left)?.compared(*comparison, sign(lowering, right)?)
        }
        Tree::Compare(comparison, left, right) => {
            let [left, right] = pair(lowering, left, right)?;
            left.compared(*comparison, right)
        }
        Tree::And(left, right) | Tree::Or(left, right) => {
            let is_conjunction = matches!(expr.kind, Tree::And(..));
            let left = condition(lowering, left)?;
            let (code, right) = lowering.apart(|lowering| condition(lowering, right))?;
            let decided = (Vec::new(), Expr::truth(!is_conjunction, span));
            match (code.is_empty(), is_conjunction) {
                (true, true) => left.and(right),
                (true, false) => left.or(right),
                (false, true) => chosen(lowering, left, (code, right), decided),
                (false, false) => chosen(lowering, left, decided, (code, right)),
            }
        }
        _ => sign(lowering, expr)?.converted(&Type::Truth),
    })
}

/// A value of which only the sign matters.
fn sign(lowering: &mut Lowering, expr: &tree::Expr) -> Result<Expr> {
    match expr.kind {
        Tree::Call { .. } => called(lowering, expr, Usage::Sign),
        _ => value(lowering, expr),
    }
}

fn called(lowering: &mut Lowering, call: &tree::Expr, usage: Usage) -> Result<Expr> {
    let ty = lowering.symbols.ty(&call.ty);
    Ok(match call::lower(lowering, call, usage)? {
        Some(result) if result.ty == ty => result,
        Some(result) if !result.ty.is_aggregate() && !ty.is_aggregate() => result.converted(&ty),
        // The declaration that the call sees is not that of the function.
        _ => lowering.arbitrary(ty, Origin::Approximation, call.span),
    })
}

/// The value of whichever side `test` picks. Each side is the code that it needs, with its value.
fn chosen(
    lowering: &mut Lowering,
    test: Expr,
    then: (Vec<Statement>, Expr),
    otherwise: (Vec<Statement>, Expr),
) -> Expr {
    let span = test.span;
    if then.0.is_empty() && otherwise.0.is_empty() && !then.1.ty.is_aggregate() {
        return test.choosing(then.1, otherwise.1);
    }
    let result = lowering.temporary(then.1.ty.clone(), span);
    let [then, otherwise] = [then, otherwise].map(|(mut code, value)| {
        let place = lowering.local_place(result);
        code.push(Statement::Assign { place, value, span });
        code
    });
    lowering.emit(Statement::If(test, then, otherwise));
    lowering.read(result, span)
}

pub(super) fn pair(
    lowering: &mut Lowering,
    left: &tree::Expr,
    right: &tree::Expr,
) -> Result<[Expr; 2]> {
    let mut left = value(lowering, left)?;
    let right = lowering.after([&mut left], |lowering| value(lowering, right))?;
    Ok([left, right])
}

/// The result of an operation that is not modelled.
fn approximated(
    lowering: &mut Lowering,
    operands: &[&tree::Expr],
    ty: Type,
    span: Span,
) -> Result<Expr> {
    for operand in operands {
        effect(lowering, operand)?;
    }
    Ok(lowering.arbitrary(ty, Origin::Approximation, span))
}

pub(super) fn value(lowering: &mut Lowering, expr: &tree::Expr) -> Result<Expr> {
    let span = expr.span;
    let ty = lowering.symbols.ty(&expr.ty);
    let make = |kind| Expr::new(ty.clone(), span, kind);
    Ok(match &expr.kind {
        _ if expr.ty.is_void() => return error(span, "this has no value"),
        Tree::Integer(number) => Expr::number(ty, *number, span),
        Tree::Float(number) => {
            let bits = if ty == Type::Number(Numeric::Float(32)) {
                32
            } else {
                64
            };
            make(ExprKind::Constant(Term::constant(Value::float(
                bits, *number,
            ))))
        }
        Tree::Opaque => approximated(lowering, &[], ty, span)?,
        Tree::FunctionAddress(id) => call::address(lowering, *id, span)?,
        Tree::Load(inner) => place::load(place::lower(lowering, inner)?, &ty, span),
        Tree::AddressOf(inner) => make(ExprKind::Address(place::lower(lowering, inner)?)),
        Tree::Decay(array) => place::lower(lowering, array)?.decayed(span).converted(&ty),
        Tree::Convert(inner) => conversion(lowering, inner, &expr.ty, span)?,
        Tree::Unary(UnaryOperator::Not, _) | Tree::Compare(..) | Tree::And(..) | Tree::Or(..) => {
            condition(lowering, expr)?.converted(&ty)
        }
        Tree::Unary(_, inner) if is_opaque(&inner.ty) => {
            approximated(lowering, &[inner], ty, span)?
        }
        Tree::Unary(UnaryOperator::Negate, inner) => {
            make(ExprKind::Unary(Unary::Negate, value(lowering, inner)?))
        }
        Tree::Unary(_, inner) => make(ExprKind::Unary(Unary::Complement, value(lowering, inner)?)),
        Tree::Binary {
            left, right, site, ..
        } if is_opaque(&expr.ty) => {
            lowering.dismiss(*site);
            approximated(lowering, &[left, right], ty, span)?
        }
        Tree::Binary {
            operator,
            left,
            right,
            site,
        } => {
            let [left, right] = pair(lowering, left, right)?;
            make(ExprKind::Binary(*operator, left, right, *site))
        }
        Tree::Offset {
            pointer,
            index,
            is_backwards,
        } => {
            let [pointer, index] = pair(lowering, pointer, index)?;
            moved(pointer, index, *is_backwards)
        }
        Tree::Difference(left, right) => {
            let [left, right] = pair(lowering, left, right)?;
            make(ExprKind::Difference(left, right))
        }
        Tree::Conditional {
            condition: test,
            then,
            otherwise,
        } => {
            let test = condition(lowering, test)?;
            let then = lowering.apart(|lowering| value(lowering, then))?;
            let otherwise = lowering.apart(|lowering| value(lowering, otherwise))?;
            chosen(lowering, test, then, otherwise)
        }
        Tree::OrElse(first, second) if is_opaque(&expr.ty) => {
            branch(lowering, first, None, Some(second))?;
            approximated(lowering, &[], ty, span)?
        }
        Tree::OrElse(first, second) => {
            let first = value(lowering, first)?;
            let first = lowering.kept(first);
            let second = lowering.apart(|lowering| value(lowering, second))?;
            chosen(
                lowering,
                first.clone().converted(&Type::Truth),
                (Vec::new(), first),
                second,
            )
        }
        Tree::Comma(first, second) => {
            effect(lowering, first)?;
            value(lowering, second)?
        }
        Tree::Assign { target, value } => {
            let (place, value) = assignment(lowering, target, value)?;
            stored(lowering, place, value, &ty, span)
        }
        Tree::Update(update) => {
            let (place, value) = updated(lowering, update, span)?;
            if !update.yields_old_value {
                return Ok(stored(lowering, place, value, &ty, span));
            }
            let old = lowering.kept(place::load(place.clone(), &ty, span));
            store(lowering, place, value, span);
            old
        }
        Tree::Call { .. } => called(lowering, expr, Usage::Value)?,
        Tree::Statements(code, Some(last)) => statement::block(lowering, |lowering| {
            statement::sequence(lowering, code)?;
            let last = value(lowering, last)?;
            Ok(lowering.kept(last))
        })?,
        Tree::SizeOf(array) => size(lowering, array, span)?.converted(&ty),
        Tree::VaArg(list) => variadic::next(lowering, list, ty, span)?,
        _ => return error(span, "this has no value"),
    })
}

fn moved(pointer: Expr, count: Expr, is_backwards: bool) -> Expr {
    if is_backwards {
        pointer.moved(count.converted(&Type::Integer).opposite())
    } else {
        pointer.moved(count)
    }
}

fn conversion(
    lowering: &mut Lowering,
    inner: &tree::Expr,
    to: &types::Type,
    span: Span,
) -> Result<Expr> {
    let ty = lowering.symbols.ty(to);
    if is_opaque(to) || is_opaque(&inner.ty) {
        return approximated(lowering, &[inner], ty, span);
    }
    if ty == Type::Number(Numeric::Bool) {
        return Ok(condition(lowering, inner)?.converted(&ty));
    }

    // `&array` as a pointer to something else is the address of its first element.
    if let Tree::AddressOf(array) = &inner.kind
        && array.ty.is_array()
        && to.pointee().is_some_and(|target| !target.is_array())
    {
        return Ok(place::lower(lowering, array)?.decayed(span).converted(&ty));
    }
    Ok(value(lowering, inner)?.converted(&ty))
}

fn size(lowering: &mut Lowering, ty: &types::Type, span: Span) -> Result<Expr> {
    let TypeKind::Array(element, length) = ty.kind() else {
        let bytes = lowering.symbols.unit().types.size_of(ty);
        return Ok(Expr::integer(bytes.unwrap_or(0), span));
    };
    let length = match length {
        ArrayLength::Variable(id) => {
            Expr::load(lowering.symbols.place(*id, span)?, span).converted(&Type::Integer)
        }
        ArrayLength::Fixed(length) => Expr::integer(*length, span),
        ArrayLength::Unknown => return error(span, "this array has no known size"),
    };
    Ok(length.combined(Binary::Multiply, size(lowering, element, span)?))
}

/// The place and the value of an assignment.
fn assignment(
    lowering: &mut Lowering,
    target: &tree::Expr,
    source: &tree::Expr,
) -> Result<(Place, Expr)> {
    let mut place = place::lower(lowering, target)?;
    let new = lowering.after(place::operands(&mut place), |lowering| {
        value(lowering, source)
    })?;
    let new = place::fitted(new, &place);
    Ok((place, new))
}

/// The place and the new value of `+=`, `++` and the like.
fn updated(lowering: &mut Lowering, update: &Update, span: Span) -> Result<(Place, Expr)> {
    let mut place = place::lower(lowering, &update.target)?;
    let operand = lowering.after(place::operands(&mut place), |lowering| {
        value(lowering, &update.operand)
    })?;
    let ty = lowering.symbols.ty(&update.operation_type);
    let old = Expr::load(place.clone(), span);

    let new = if is_opaque(&update.operation_type) {
        lowering.dismiss(update.site);
        lowering.discard(operand);
        lowering.arbitrary(place.ty.clone(), Origin::Approximation, span)
    } else if ty.is_pointer() {
        moved(old, operand, update.operator == Binary::Subtract)
    } else {
        let site = Site {
            span,
            ..update.site
        };
        let kind = ExprKind::Binary(update.operator, old.converted(&ty), operand, site);
        Expr::new(ty, span, kind)
    };
    let new = place::fitted(new, &place);
    Ok((place, new))
}

/// Stores `new`, and gives what the place then holds, in the type `ty`.
fn stored(lowering: &mut Lowering, place: Place, new: Expr, ty: &Type, span: Span) -> Expr {
    if lowering.is_private(&place) {
        store(lowering, place.clone(), new, span);
        return place::load(place, ty, span);
    }
    let new = lowering.kept(new);
    store(lowering, place, new.clone(), span);
    if ty.is_aggregate() {
        new
    } else {
        new.converted(ty)
    }
}
