//! Short ways to write the expressions that frontends make up.

use super::{
    Binary, Clause, Comparison, Expr, ExprKind, Place, PlaceKind, Site, Statement, Type, Unary,
};
use ilinva_ir::{Int, Span, Term};

impl Expr {
    /// A constant of an integer type.
    pub(crate) fn number(ty: Type, value: impl Into<Int>, span: Span) -> Expr {
        Expr::new(ty, span, ExprKind::Constant(Term::int(value)))
    }

    /// A mathematical integer.
    pub(crate) fn integer(value: impl Into<Int>, span: Span) -> Expr {
        Expr::number(Type::Integer, value, span)
    }

    pub(crate) fn truth(holds: bool, span: Span) -> Expr {
        Expr::new(Type::Truth, span, ExprKind::Constant(Term::bool(holds)))
    }

    pub(crate) fn address(place: Place, span: Span) -> Expr {
        Expr::new(
            Type::pointer_to(place.ty.clone()),
            span,
            ExprKind::Address(place),
        )
    }

    pub(crate) fn all(members: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
        members
            .into_iter()
            .reduce(Expr::and)
            .unwrap_or(Expr::truth(true, span))
    }

    pub(crate) fn any(members: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
        members
            .into_iter()
            .reduce(Expr::or)
            .unwrap_or(Expr::truth(false, span))
    }

    /// Its value, if it is an integer constant, perhaps after conversions that keep it.
    pub(crate) fn as_integer(&self) -> Option<&Int> {
        match (&*self.kind, &self.ty) {
            (ExprKind::Constant(term), _) => term.as_int(),
            (ExprKind::Convert(inner), Type::Integer) => inner.as_integer(),
            (ExprKind::Convert(inner), Type::Number(numeric)) => {
                let range = numeric.range()?;
                inner
                    .as_integer()
                    .filter(|value| range.wrap(value) == **value)
            }
            _ => None,
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.as_integer().is_some_and(Int::is_zero)
    }

    /// This scalar in the type `ty`. A constant zero becomes the null pointer.
    pub(crate) fn converted(self, ty: &Type) -> Expr {
        if self.ty == *ty {
            return self;
        }
        let span = self.span;
        let is_null = ty.is_pointer() && (self.is_zero() || *self.kind == ExprKind::Null);
        let kind = if is_null {
            ExprKind::Null
        } else {
            ExprKind::Convert(self)
        };
        Expr::new(ty.clone(), span, kind)
    }

    pub(crate) fn negated(self) -> Expr {
        Expr::new(Type::Truth, self.span, ExprKind::Unary(Unary::Not, self))
    }

    pub(crate) fn and(self, other: Expr) -> Expr {
        Expr::new(Type::Truth, self.span, ExprKind::And(self, other))
    }

    pub(crate) fn or(self, other: Expr) -> Expr {
        Expr::new(Type::Truth, self.span, ExprKind::Or(self, other))
    }

    pub(crate) fn implies(self, conclusion: Expr) -> Expr {
        self.negated().or(conclusion)
    }

    pub(crate) fn compared(self, comparison: Comparison, other: Expr) -> Expr {
        Expr::new(
            Type::Truth,
            self.span,
            ExprKind::Compare(comparison, self, other),
        )
    }

    /// An operation in the type of this operand.
    pub(crate) fn combined(self, operator: Binary, other: Expr) -> Expr {
        let site = Site::unnumbered(self.span);
        Expr::new(
            self.ty.clone(),
            self.span,
            ExprKind::Binary(operator, self, other, site),
        )
    }

    pub(crate) fn opposite(self) -> Expr {
        Expr::new(
            self.ty.clone(),
            self.span,
            ExprKind::Unary(Unary::Negate, self),
        )
    }

    /// One of two scalars, as this formula decides.
    pub(crate) fn choosing(self, then: Expr, otherwise: Expr) -> Expr {
        Expr::new(
            then.ty.clone(),
            self.span,
            ExprKind::Choose(self, then, otherwise),
        )
    }

    /// This pointer, moved by so many of its targets.
    pub(crate) fn moved(self, count: Expr) -> Expr {
        Expr::new(self.ty.clone(), self.span, ExprKind::Offset(self, count))
    }

    /// What this pointer points to.
    pub(crate) fn target(self, site: Site) -> Place {
        let ty = self.ty.target().cloned().unwrap_or(Type::Void);
        Place::new(ty, PlaceKind::Target(self, site))
    }
}

impl Place {
    /// An element of this array.
    pub(crate) fn element(self, index: Expr, site: Site) -> Place {
        let ty = self.ty.element().cloned().unwrap_or(Type::Void);
        Place::new(ty, PlaceKind::Element(self, index, site))
    }

    /// The address of the first element of this array.
    pub(crate) fn decayed(self, span: Span) -> Expr {
        Expr::address(
            self.element(Expr::integer(0, span), Site::unnumbered(span)),
            span,
        )
    }
}

impl Statement {
    pub(crate) fn assume(formula: Expr) -> Statement {
        Statement::Assume {
            claim: Clause::made_up(formula),
            is_specification: true,
        }
    }
}

impl Clause {
    /// One that stands where its formula does, and has no number.
    pub(crate) fn made_up(formula: Expr) -> Clause {
        Clause {
            site: Site::unnumbered(formula.span),
            formula,
        }
    }
}
