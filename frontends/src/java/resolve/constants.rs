//! Constant expressions.

use super::Resolver;
use super::expressions;
use super::scope::Scope;
use crate::Options;
use crate::builder::Builder;
use crate::function::{Binary, Site, Unary};
use crate::java::program::{FieldId, STRING};
use crate::java::syntax::{self, CHAR, ExprKind as Syntax};
use crate::java::tree::{Arithmetic, Expr, ExprKind};
use crate::java::types::Type;
use crate::machine::{INT, Numeric, Overflow, compare, logical};
use ilinva_ir::{Env, Span, Term, Theory, eval};

/// Whether `expr` has only the forms that a constant can have. Resolving it then declares nothing.
fn may_be_constant(expr: &syntax::Expr) -> bool {
    match &*expr.kind {
        Syntax::Literal(_) | Syntax::Name(_) => true,
        Syntax::Field(inner, _) | Syntax::Cast(_, inner) | Syntax::Unary(_, inner) => {
            may_be_constant(inner)
        }
        Syntax::Binary(_, left, right) => may_be_constant(left) && may_be_constant(right),
        Syntax::Conditional(test, then, otherwise) => {
            [test, then, otherwise].into_iter().all(may_be_constant)
        }
        _ => false,
    }
}

pub(super) fn can_hold_constant(ty: &Type) -> bool {
    !ty.is_reference() || *ty == Type::raw(STRING)
}

/// The value of a `final` field, if that is a constant.
pub(super) fn of_field(resolver: &mut Resolver, id: FieldId, span: Span) -> Option<Expr> {
    if !resolver.constants.contains_key(&id) {
        // One whose value depends on itself is none.
        resolver.constants.insert(id, None);
        let field = resolver.program.field(id);
        let syntax = field
            .syntax
            .clone()
            .filter(|_| field.modifiers.has("final") && can_hold_constant(&field.ty))?;
        let (class, ty) = (field.class, field.ty.clone());
        let value = syntax
            .value
            .as_ref()
            .filter(|value| may_be_constant(value))?;

        // What is wrong with it shows where the initialiser runs.
        if let Ok(value) =
            expressions::typed(&mut Scope::new(resolver, class, None, false), value, &ty)
        {
            resolver
                .constants
                .insert(id, value.is_constant().then_some(value));
        }
    }
    resolver.constants[&id].clone().map(|constant| Expr {
        site: Site::unnumbered(span),
        ..constant
    })
}

/// `expr` as a constant, if its operands are.
pub(super) fn folded(scope: &Scope, expr: Expr) -> Expr {
    if let ExprKind::Choose(test, then, otherwise) = &*expr.kind
        && let Some(holds) = test
            .constant()
            .and_then(Term::as_bool)
            .filter(|_| then.is_constant() && otherwise.is_constant())
    {
        return if holds {
            then.clone()
        } else {
            otherwise.clone()
        };
    }
    let Some(operands) = expr
        .operands()
        .into_iter()
        .map(Expr::constant)
        .collect::<Option<Vec<_>>>()
    else {
        return expr;
    };

    // Where overflow does not simply wrap, only an operation without it is folded.
    let options = scope.resolver.options;
    let wraps =
        scope.arithmetic == Arithmetic::Wrapping && !options.math_ints && !options.checks.overflow;
    let [wrapped, exact] = [false, true].map(|math_ints| {
        let mut builder = Builder::new(&Options {
            math_ints,
            ..Options::default()
        });
        builder.quiet = true;
        eval(
            &computed(&mut builder, &expr, &operands)?,
            &Env::default(),
            &Theory::default(),
        )
    });
    match wrapped.filter(|value| wraps || exact.as_ref() == Some(value)) {
        Some(value) => Expr::new(
            expr.ty.clone(),
            expr.span(),
            ExprKind::Constant(Term::constant(value)),
        ),
        None => expr,
    }
}

fn computed(builder: &mut Builder, expr: &Expr, operands: &[&Term]) -> Option<Term> {
    let span = expr.span();
    match (&*expr.kind, &expr.ty, operands) {
        (ExprKind::Unary(Unary::Not, ..), _, [operand]) => Some(operand.not()),
        (ExprKind::Unary(operator, ..), Type::Number(ty), [operand]) => builder.prefix(
            if *operator == Unary::Negate { "-" } else { "~" },
            operand,
            *ty,
            Overflow::Wraps,
            span,
        ),
        (
            ExprKind::Convert(
                Expr {
                    ty: Type::Number(from),
                    ..
                },
                _,
            ),
            Type::Number(to),
            [operand],
        ) => {
            let through = if matches!(from, Numeric::Float(_)) && to.promoted() == INT {
                INT
            } else {
                *to
            };
            let whole = builder.convert(operand, *from, through, Overflow::Wraps);
            Some(builder.convert(&whole, through, *to, Overflow::Wraps))
        }
        (ExprKind::And(..), _, [left, right]) => Some(left.and(right)),
        (ExprKind::Or(..), _, [left, right]) => Some(left.or(right)),
        (ExprKind::Compare(comparison, ..), _, [left, right]) => {
            Some(compare(comparison.symbol(), left, right))
        }
        (ExprKind::Binary(operator, ..), Type::Boolean, [left, right]) => {
            Some(logical(operator.symbol(), left, right))
        }
        (ExprKind::Binary(operator, ..), Type::Number(ty), [left, right]) => match (operator, ty) {
            (Binary::Divide | Binary::Remainder, Numeric::Int(_)) if **right == Term::int(0) => {
                None
            }
            (Binary::ShiftLeft | Binary::ShiftRight | Binary::ShiftZeros, Numeric::Int(range)) => {
                let count = right.modulo(&Term::int(range.bits));
                Some(builder.shift(
                    operator.symbol(),
                    [left, &count],
                    *range,
                    Overflow::Wraps,
                    span,
                ))
            }
            _ => builder.arithmetic(operator.symbol(), [left, right], *ty, Overflow::Wraps, span),
        },
        _ => None,
    }
}

/// The text of a constant. That of a float is not modelled.
pub(super) fn text_of(expr: &Expr) -> Option<Vec<u16>> {
    match (&*expr.kind, &expr.ty) {
        (ExprKind::Text(units), _) => Some(units.clone()),
        (ExprKind::Constant(unit), Type::Number(CHAR)) => {
            Some(vec![u16::try_from(unit.as_int()?).ok()?])
        }
        (ExprKind::Constant(term), Type::Boolean) => {
            Some(term.as_bool()?.to_string().encode_utf16().collect())
        }
        (ExprKind::Constant(term), _) => Some(term.as_int()?.to_string().encode_utf16().collect()),
        _ => None,
    }
}
