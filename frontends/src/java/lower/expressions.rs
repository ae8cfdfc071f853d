//! Expressions of code, with the exceptions that they throw, from left to right.

use super::code::{Code, has_effects};
use super::layout::{self, neutral};
use super::places::{is_null, is_of, is_within, null, retyped, whole};
use super::statics::set;
use super::stores::check_store;
use super::{calls, erasure, facts, initialization, intrinsics, invariants, statements};
use crate::frontend::{Result, unsupported};
use crate::function::{
    Binary, Classes, Clause, Comparison, Content, Expr, ExprKind, LocalId, Place, Site, Statement,
    Type as Neutral, Unary,
};
use crate::java::program::{FieldId, STRING};
use crate::java::tree::{self, Arithmetic, Assignment, ExprKind as Tree};
use crate::java::types::Type;
use crate::machine::Numeric;
use ilinva_ir::{Check, Term};

const BIGINTS_FIT: &str = "under `code_bigint_math`, each result fits its type";
const UNKNOWN_IS_NO_BOX: &str =
    "what a library call of unknown type gives is not null where it is used as a number";
const UNKNOWN_FITS_CAST: &str = "what a library call of unknown type gives can be cast to the primitive type that the code names";
const UNKNOWN_OPERATION: &str = "an operator on a value of unknown type";

pub(super) fn values(code: &mut Code, exprs: &[&tree::Expr]) -> Result<Vec<Expr>> {
    let mut values = Vec::new();
    for expr in exprs {
        let next = code.after(&mut values, |code| value(code, expr))?;
        values.push(next);
    }
    Ok(values)
}

fn pair(code: &mut Code, left: &tree::Expr, right: &tree::Expr) -> Result<[Expr; 2]> {
    let mut left = [value(code, left)?];
    let right = code.after(&mut left, |code| value(code, right))?;
    let [left] = left;
    Ok([left, right])
}

pub(super) fn value(code: &mut Code, expr: &tree::Expr) -> Result<Expr> {
    let span = expr.span();
    let ty = neutral(&expr.ty);
    Ok(match &*expr.kind {
        Tree::Constant(term) => Expr::new(ty, span, ExprKind::Constant(term.clone())),
        Tree::Text(units) => code.shared.text(units, span),
        Tree::Null => null(span),
        Tree::Local(local) => code.read(LocalId(local.0), span),
        Tree::Field(_, field) if code.shared.program.field(*field).modifiers.has("model") => {
            return unsupported(span, "a model field in code");
        }
        Tree::Field(..) | Tree::Cell(..) => {
            let operands = values(code, &owners(code, expr))?;
            let read = retyped(Expr::load(checked_place(code, expr, &operands)?, span), ty);
            erasure::cast_result(code, &read, expr);
            assume_typed(code, &read, expr);
            read
        }
        Tree::Length(array) => {
            let array = value(code, array)?;
            code.require_object(&array, span);
            code.shared.layout.length(array)
        }
        Tree::Call { .. } | Tree::Unmodelled { .. } | Tree::New { .. } => {
            calls::call(code, expr, true)?
        }
        Tree::NewArray(_) | Tree::Items(_) | Tree::Copy(_) => intrinsics::array(code, expr)?,
        Tree::Convert(inner, is_cast) if inner.ty == Type::Unknown => {
            effect(code, inner)?;
            code.trust(UNKNOWN_IS_NO_BOX);
            if *is_cast {
                code.trust(UNKNOWN_FITS_CAST);
            }
            code.unknown(ty, span)
        }
        Tree::Convert(inner, _) if expr.ty == Type::Unknown => {
            let number = value(code, inner)?;
            if inner.ty.is_reference() {
                // Java may unbox it.
                let is_allowed = code.undecided(is_null(number).negated(), Expr::truth(true, span));
                code.require(
                    is_allowed,
                    "NullPointerException",
                    Check::Bounds,
                    Site::unnumbered(span),
                );
            } else {
                code.emit(Statement::Evaluate(number));
            }
            calls::unmodelled(code, UNKNOWN_OPERATION, Vec::new(), Site::unnumbered(span))
        }
        Tree::Convert(inner, _) => {
            let given = value(code, inner)?;
            erasure::cast_to_bound(code, &given, inner, &expr.ty);
            given.converted(&ty)
        }
        Tree::Cast(inner) => {
            let inner = &erasure::uncast(code.shared.program, inner);
            let object = value(code, inner)?;
            let fits = is_instance(code, &object, &inner.ty, &expr.ty);
            code.require(
                is_null(object.clone()).or(fits),
                "ClassCastException",
                Check::Bounds,
                expr.site,
            );
            object
        }
        Tree::InstanceOf(inner, tested, local) => {
            let inner = &erasure::uncast(code.shared.program, inner);
            let object = value(code, inner)?;
            if let Some(local) = local.map(|local| LocalId(local.0)) {
                code.emit(Statement::Begin(local, Content::Assigned));
                code.emit(set(code.place(local), object.clone()));
            }
            is_null(object.clone())
                .negated()
                .and(is_instance(code, &object, &inner.ty, tested))
        }
        Tree::Unary(Unary::Negate, inner, mode)
            if *mode != Arithmetic::Wrapping && expr.ty.is_integral() =>
        {
            let opposite = whole(value(code, inner)?).opposite();
            fitted(code, opposite, ty, *mode)
        }
        Tree::Unary(operator, inner, _) => {
            Expr::new(ty, span, ExprKind::Unary(*operator, value(code, inner)?))
        }
        Tree::Binary(operator, left, right, mode) => {
            binary(code, expr, *operator, [left, right], *mode)?
        }
        Tree::Compare(comparison, left, right) => {
            let [left, right] =
                [left, right].map(|side| erasure::uncast(code.shared.program, side));
            compared(code, *comparison, &left, &right)?
        }
        Tree::And(left, right) => {
            choice(code, left, [Some(right), None], Expr::truth(false, span))?
        }
        Tree::Or(left, right) => choice(code, left, [None, Some(right)], Expr::truth(true, span))?,
        Tree::Choose(test, then, otherwise) => {
            choice(code, test, [Some(then), Some(otherwise)], null(span))?
        }
        Tree::Assign { .. } => assignment(code, expr, true)?,
        Tree::Current if let Some(current) = code.current.last() => current.clone(),
        Tree::After(effects, result) => {
            statements::block(code, effects)?;
            value(code, result)?
        }
        Tree::Specified(inner) => intrinsics::ghost(code, inner)?,
        _ => return unsupported(span, "this expression in code"),
    })
}

/// Evaluates an expression whose value is not used.
pub(super) fn effect(code: &mut Code, expr: &tree::Expr) -> Result<()> {
    match &*expr.kind {
        Tree::Assign { .. } => assignment(code, expr, false).map(drop),
        Tree::Call { .. } | Tree::Unmodelled { .. } => calls::call(code, expr, false).map(drop),
        Tree::After(effects, result) => {
            statements::block(code, effects).and_then(|()| effect(code, result))
        }
        _ => value(code, expr).map(|result| code.emit(Statement::Evaluate(result))),
    }
}

/// Of a reference that may come from outside: one of an enum is a constant, and a field that keeps its array has its length.
pub(super) fn assume_typed(code: &mut Code, value: &Expr, source: &tree::Expr) {
    // An entry point has said this of its own object.
    if let Tree::Field(Some(owner), field) = &*source.kind
        && !matches!(*owner.kind, Tree::Local(tree::THIS))
        && let Some(has_length) = invariants::has_first_length(code.shared, *field, value)
    {
        code.emit(Statement::assume(is_null(value.clone()).or(has_length)));
    }

    let is_constant = matches!(*source.kind, Tree::Field(None, field) if code.shared.program.field(field).ordinal.is_some());
    if !is_constant && facts::is_enum(code.shared.program, &source.ty) {
        let formula = invariants::is_constant(code.shared, value, &source.ty);
        code.emit(Statement::assume(formula));
    }
}

/// The field of the library that `expr` is, if that is a row.
pub(super) fn row_field<'e>(
    code: &Code,
    expr: &'e tree::Expr,
) -> Option<(&'e tree::Expr, FieldId)> {
    match &*expr.kind {
        Tree::Field(Some(owner), field) if code.shared.program.field(*field).is_row() => {
            Some((owner, *field))
        }
        _ => None,
    }
}

/// What must be evaluated to find a variable.
fn owners<'e>(code: &Code, variable: &'e tree::Expr) -> Vec<&'e tree::Expr> {
    match &*variable.kind {
        Tree::Cell(array, index) if let Some((owner, _)) = row_field(code, array) => {
            vec![owner, index]
        }
        _ => variable.operands(),
    }
}

/// The place of a variable whose `owners` have these values, once it is seen to exist.
fn checked_place(code: &mut Code, variable: &tree::Expr, operands: &[Expr]) -> Result<Place> {
    let span = variable.span();
    let layout = code.shared.layout;
    Ok(match (&*variable.kind, operands) {
        (Tree::Local(local), _) => code.place(LocalId(local.0)),
        (Tree::Field(None, field), _) => {
            initialization::initialize(code, code.shared.program.field(*field).class, span);
            code.shared.static_field(*field)
        }
        (Tree::Field(_, field), [owner]) => {
            code.require_object(owner, span);
            layout.field(owner.clone(), layout::position(*field))
        }
        (Tree::Cell(row, _), [owner, index]) if let Some((_, field)) = row_field(code, row) => {
            layout
                .field(owner.clone(), layout::position(field))
                .element(index.clone(), variable.site)
        }
        (Tree::Cell(typed, _), [array, index]) => {
            code.require_object(array, span);
            code.require(
                is_within(index.clone(), layout.length(array.clone())),
                "ArrayIndexOutOfBoundsException",
                Check::Bounds,
                variable.site,
            );
            layout
                .cells(array.clone(), &typed.ty)
                .element(index.clone(), Site::unnumbered(span))
        }
        _ => return unsupported(span, "this variable"),
    })
}

fn assignment(code: &mut Code, expr: &tree::Expr, is_used: bool) -> Result<Expr> {
    let Tree::Assign {
        target,
        value: source,
        form,
    } = &*expr.kind
    else {
        return value(code, expr);
    };
    let span = expr.span();
    let mut operands = values(code, &owners(code, target))?;

    let is_compound = *form != Assignment::Plain;
    let gives_old = *form == Assignment::Postfix;
    if is_compound {
        let old = retyped(
            Expr::load(checked_place(code, target, &operands)?, span),
            neutral(&target.ty),
        );
        erasure::cast_result(code, &old, target);
        let may_change = gives_old && is_used
            || source
                .operands()
                .iter()
                .any(|operand| operand.contains(has_code));
        let old = if may_change { code.frozen(old) } else { old };
        code.current.push(old);
    }
    let new = code.after(&mut operands, |code| value(code, source))?;
    let mut new = [if is_used { code.frozen(new) } else { new }];
    let old = is_compound.then(|| code.current.pop()).flatten();

    // A compound assignment has made the checks by now.
    let (checks, place) = code.apart(|code| checked_place(code, target, &operands))?;
    if !is_compound {
        code.after(&mut new, |code| {
            code.append(checks);
            Ok(())
        })?;
    }

    let [new] = new;
    check_store(code, target, &operands, &new);
    code.emit(set(place, new.clone()));
    Ok(old.filter(|_| gives_old).unwrap_or(new))
}

fn has_code(expr: &tree::Expr) -> bool {
    matches!(
        *expr.kind,
        Tree::Assign { .. }
            | Tree::Call { .. }
            | Tree::Unmodelled { .. }
            | Tree::New { .. }
            | Tree::After(..)
            | Tree::Field(None, _)
    )
}

/// Whether `object`, which is a `known` and not null, is a `tested`.
pub(super) fn is_instance(code: &mut Code, object: &Expr, known: &Type, tested: &Type) -> Expr {
    let layout = code.shared.layout;
    if code.shared.program.is_subtype(known, tested) == Some(true) {
        return Expr::truth(true, object.span);
    }
    let certain = layout.certain(tested);
    let doubtful = layout
        .possible(tested)
        .without(&certain)
        .shared_with(&layout.possible(known));
    let fits = is_of(object.clone(), certain);
    match doubtful.is_empty() {
        true => fits,
        false => code.undecided(
            fits,
            is_null(object.clone())
                .negated()
                .and(is_of(object.clone(), doubtful)),
        ),
    }
}

/// An exact result as one of `ty`.
fn fitted(code: &mut Code, exact: Expr, ty: Neutral, mode: Arithmetic) -> Expr {
    let span = exact.span;
    if let Neutral::Number(Numeric::Int(range)) = ty
        && !code.shared.options.math_ints
        && mode != Arithmetic::Exact
    {
        let claim = Clause::made_up(super::formulas::is_in_range(exact.clone(), range));
        match mode {
            Arithmetic::Safe => code.emit(Statement::Check {
                check: Check::Assertion,
                claim,
                is_specification: true,
            }),
            _ => {
                code.trust(BIGINTS_FIT);
                code.emit(Statement::Assume {
                    claim,
                    is_specification: true,
                });
            }
        }
    }
    Expr::new(ty, span, ExprKind::Specified(exact))
}

/// The count of a shift of a value of the type `ty`.
pub(super) fn shift_count(count: Expr, ty: &Neutral) -> Expr {
    let Neutral::Number(Numeric::Int(range)) = ty else {
        return count;
    };
    let mask = Expr::integer(range.bits - 1, count.span);
    whole(count).combined(Binary::BitAnd, mask)
}

pub(super) fn logical(operator: Binary, left: Expr, right: Expr) -> Expr {
    match operator {
        Binary::BitAnd => left.and(right),
        Binary::BitOr => left.or(right),
        _ => left.compared(Comparison::Unequal, right),
    }
}

fn binary(
    code: &mut Code,
    expr: &tree::Expr,
    operator: Binary,
    operands: [&tree::Expr; 2],
    mode: Arithmetic,
) -> Result<Expr> {
    let span = expr.span();
    let ty = neutral(&expr.ty);
    let [left, right] = pair(code, operands[0], operands[1])?;
    let is_division = matches!(operator, Binary::Divide | Binary::Remainder);
    let is_float = operands
        .iter()
        .any(|operand| matches!(operand.ty, Type::Number(Numeric::Float(_))));

    if is_division && !is_float {
        let divisor = if right.ty.is_pointer() {
            code.unknown(Neutral::Integer, span)
        } else {
            whole(right.clone())
        };
        code.require(
            divisor.compared(Comparison::Unequal, Expr::integer(0, span)),
            "ArithmeticException",
            Check::Division,
            expr.site,
        );
    } else if is_division {
        code.account_for(expr.site);
    }

    let site = Site::unnumbered(span);
    Ok(match operator {
        _ if expr.ty.is_reference() => {
            code.trust(UNKNOWN_IS_NO_BOX);
            calls::unmodelled(code, UNKNOWN_OPERATION, Vec::new(), site)
        }
        Binary::Remainder if is_float => code.unknown(ty, span),
        _ if expr.ty == Type::Boolean => {
            // Both sides have been evaluated, with their checks.
            let [left, right] = [left, right].map(|side| {
                if code.shared.options.checks.overflow {
                    code.frozen(side)
                } else {
                    side
                }
            });
            logical(operator, left, right)
        }
        Binary::ShiftLeft | Binary::ShiftRight | Binary::ShiftZeros => Expr::new(
            ty.clone(),
            span,
            ExprKind::Binary(operator, left, shift_count(right, &ty), site),
        ),
        Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide
            if mode != Arithmetic::Wrapping && !is_float =>
        {
            fitted(code, whole(left).combined(operator, whole(right)), ty, mode)
        }
        _ => Expr::new(ty, span, ExprKind::Binary(operator, left, right, site)),
    })
}

fn compared(
    code: &mut Code,
    comparison: Comparison,
    left: &tree::Expr,
    right: &tree::Expr,
) -> Result<Expr> {
    let [one, other] = pair(code, left, right)?;
    let span = left.span();
    let has_null = [left, right]
        .iter()
        .any(|side| matches!(*side.kind, Tree::Null));
    if !has_null && [left, right].iter().any(|side| side.ty == Type::Unknown) {
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
        if !is_equality || !left.ty.is_reference() || !right.ty.is_reference() {
            code.trust(UNKNOWN_IS_NO_BOX);
        }
        return Ok(code.unknown(Neutral::Truth, span));
    }
    if has_null || !left.ty.is_reference() || code.is_in_library() {
        return Ok(one.compared(comparison, other));
    }

    // Which strings and boxes with equal contents are one object is not modelled, unless both are literals.
    let layout = code.shared.layout;
    let program = code.shared.program;
    let mut is_same = one.clone().compared(Comparison::Equal, other.clone());
    let possible = layout
        .possible(&left.ty)
        .shared_with(&layout.possible(&right.ty));
    let mut may_be_shared = Vec::new();
    for (number, ty) in layout
        .concrete()
        .filter(|(number, _)| possible.meets(&Classes::one(*number)))
    {
        let class = program.class_of(ty).filter(|_| program.is_immutable(ty));
        let Some(field) = class.and_then(|class| {
            program.field_named(class, if class == STRING { "length" } else { "value" })
        }) else {
            continue;
        };
        let has_class = |object: &Expr| {
            is_null(object.clone())
                .negated()
                .and(is_of(object.clone(), Classes::one(number)))
        };
        let [own, others] = [&one, &other]
            .map(|object| Expr::load(layout.field(object.clone(), layout::position(field)), span));
        let is_float = matches!(own.ty, Neutral::Number(Numeric::Float(_)));
        let agree = if is_float {
            Expr::new(Neutral::Truth, span, ExprKind::Constant(Term::bool(true)))
        } else {
            own.compared(Comparison::Equal, others)
        };
        may_be_shared.push(has_class(&one).and(has_class(&other)).and(agree));
    }
    let are_constants = left.is_constant() && right.is_constant();
    if !may_be_shared.is_empty() && !are_constants {
        is_same = code.undecided(is_same, Expr::any(may_be_shared, span));
    }
    Ok(if comparison == Comparison::Equal {
        is_same
    } else {
        is_same.negated()
    })
}

/// The side that `test` picks. One that is missing is `other`.
fn choice(
    code: &mut Code,
    test: &tree::Expr,
    sides: [Option<&tree::Expr>; 2],
    other: Expr,
) -> Result<Expr> {
    let span = test.span();
    let test = value(code, test)?;
    let mut lower = |side: Option<&tree::Expr>| {
        code.apart(|code| side.map_or(Ok(other.clone()), |side| value(code, side)))
    };
    let (mut then_code, then) = lower(sides[0])?;
    let (mut otherwise_code, otherwise) = lower(sides[1])?;

    if has_effects(&then_code) || has_effects(&otherwise_code) {
        let result = code.temporary(then.ty.clone(), span);
        then_code.push(set(code.place(result), then));
        otherwise_code.push(set(code.place(result), otherwise));
        code.emit(Statement::If(test, then_code, otherwise_code));
        return Ok(code.read(result, span));
    }

    if !then_code.is_empty() || !otherwise_code.is_empty() {
        code.emit(Statement::If(test.clone(), then_code, otherwise_code));
    }
    Ok(match sides {
        [_, None] => test.and(then),
        [None, _] => test.or(otherwise),
        _ => test.choosing(then, otherwise),
    })
}
