//! Code and specifications once each name points to its declaration, and each conversion is written out.

use super::program::{FieldId, MethodId};
use super::types::{ClassId, Type};
use crate::function::{Binary, Comparison, Fold, Moment, Site, Unary};
use ilinva_ir::{Quantifier, Span, Term};

/// A position in [`Body::locals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct LocalId(pub(super) usize);

/// The first local of every body that has an object.
pub(super) const THIS: LocalId = LocalId(0);

/// The name of a local that holds what a `for` goes through.
pub(super) const SOURCE: &str = "source#";

/// What a jump can leave, unique in its body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Label(pub(super) usize);

#[derive(Clone, Debug)]
pub(super) struct Local {
    pub(super) name: String,
    pub(super) span: Span,
    pub(super) ty: Type,
    /// Of a `final` one whose value is a constant.
    pub(super) constant: Option<Expr>,
    pub(super) is_ghost: bool,
    pub(super) is_non_null: bool,
}

/// A method with its contract, or what a class says about its objects.
#[derive(Debug, Default)]
pub(super) struct Body {
    pub(super) locals: Vec<Local>,
    /// With `this` and those that a constructor has without declaring them.
    pub(super) parameters: Vec<LocalId>,
    pub(super) result: Option<LocalId>,
    pub(super) is_constructor: bool,
    pub(super) cases: Vec<Case>,
    pub(super) code: Option<Vec<Stmt>>,
    /// Why the code is not there.
    pub(super) refusal: Option<crate::Diagnostic>,
    pub(super) sites: Vec<Site>,
    /// The keywords of the clauses that are not checked.
    pub(super) unchecked: Vec<String>,
}

/// A specification case.
#[derive(Clone, Debug, Default)]
pub(super) struct Case {
    pub(super) requires: Vec<Expr>,
    pub(super) ensures: Vec<Expr>,
    pub(super) assignable: Option<Vec<Target>>,
    pub(super) signals: Vec<Signal>,
    /// The only exceptions that may end it, with the place of the clause that says so.
    pub(super) only: Option<(Vec<Type>, Span)>,
}

#[derive(Clone, Debug)]
pub(super) struct Signal {
    pub(super) ty: Type,
    pub(super) formula: Expr,
}

/// What a frame names.
#[derive(Clone, Debug)]
pub(super) enum Target {
    /// With its object, unless it is static.
    Field(Option<Expr>, FieldId),
    Fields(Expr),
    Cells(Expr, Option<Expr>, Option<Expr>),
    Everything,
}

/// How integers are computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arithmetic {
    Wrapping,
    /// A result that does not fit its type is a failure.
    Safe,
    Unbounded,
    /// The result is known to fit.
    Exact,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Assignment {
    Plain,
    /// The new value reads the old one as [`ExprKind::Current`].
    Compound,
    /// The same, and the old value is the result.
    Postfix,
}

#[derive(Clone, Debug)]
pub(super) struct Expr {
    pub(super) ty: Type,
    pub(super) site: Site,
    pub(super) kind: Box<ExprKind>,
}

#[derive(Clone, Debug)]
pub(super) enum ExprKind {
    Constant(Term),
    Text(Vec<u16>),
    Null,
    Local(LocalId),
    /// A static field has no owner.
    Field(Option<Expr>, FieldId),
    /// Of an array, or of a row of the library.
    Cell(Expr, Expr),
    Length(Expr),
    /// The receiver, if there is one, is the first argument.
    Call {
        method: MethodId,
        arguments: Vec<Expr>,
        is_virtual: bool,
    },
    /// Something of the library that is not declared. A receiver is the first argument.
    Unmodelled {
        name: String,
        arguments: Vec<Expr>,
        has_receiver: bool,
        may_give_null: bool,
    },
    /// With the constant of an enum that it makes, if it does.
    New {
        constructor: MethodId,
        arguments: Vec<Expr>,
        constant: Option<FieldId>,
    },
    NewArray(Vec<Expr>),
    Items(Vec<Expr>),
    /// `clone` of an array.
    Copy(Expr),
    /// Between numbers, or from or to what is unknown. The flag tells whether it is a cast.
    Convert(Expr, bool),
    /// Of a reference, where it can fail.
    Cast(Expr),
    InstanceOf(Expr, Type, Option<LocalId>),
    Unary(Unary, Expr, Arithmetic),
    Binary(Binary, Expr, Expr, Arithmetic),
    Compare(Comparison, Expr, Expr),
    And(Expr, Expr),
    Or(Expr, Expr),
    Choose(Expr, Expr, Expr),
    Assign {
        target: Expr,
        value: Expr,
        form: Assignment,
    },
    Current,
    /// Runs statements, and then gives a value.
    After(Vec<Stmt>, Expr),
    /// An expression of JML in ghost code.
    Specified(Expr),

    // The rest occur in specifications alone.
    At(Moment, Expr),
    Fresh(Expr),
    Quantified(Quantifier, Vec<LocalId>, Expr),
    Folded(Fold, LocalId, Expr, Expr),
    Let(LocalId, Expr, Expr),
    /// A sequence of so many elements, each the value of the last expression at an index from 0.
    Tabulated(Expr, LocalId, Expr),
}

#[derive(Clone, Debug)]
pub(super) enum Stmt {
    Declare(LocalId, Option<Expr>),
    Evaluate(Expr),
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    Loop(Box<Loop>),
    Block(Label, Vec<Stmt>),
    Exit(Label),
    Return(Option<Expr>),
    Throw(Expr),
    Try {
        body: Vec<Stmt>,
        catches: Vec<Catch>,
        finally: Vec<Stmt>,
        /// A local that tells `finally` whether an exception is on its way.
        is_thrown: Option<LocalId>,
        span: Span,
    },
    /// Java's own, with what makes its message.
    Assert(Expr, Vec<Stmt>, Site),
    Claim(Expr, Site),
    Assume(Expr),
}

/// Runs `head`, leaves unless `test` holds, runs `body`, and starts again.
#[derive(Clone, Debug)]
pub(super) struct Loop {
    pub(super) span: Span,
    pub(super) offset: usize,
    pub(super) exit: Label,
    pub(super) head: Vec<Stmt>,
    pub(super) test: Expr,
    pub(super) body: Vec<Stmt>,
    pub(super) invariants: Vec<(Expr, Site)>,
    pub(super) frame: Option<(Vec<Target>, Span)>,
    /// Each with its position among the options.
    pub(super) hints: Vec<(usize, Expr)>,
    pub(super) visible: Vec<LocalId>,
    pub(super) class: ClassId,
}

#[derive(Clone, Debug)]
pub(super) struct Catch {
    pub(super) types: Vec<Type>,
    pub(super) local: LocalId,
    pub(super) body: Vec<Stmt>,
}

/// What a walk over code meets.
#[derive(Clone, Copy)]
pub(super) enum Part<'t> {
    Stmt(&'t Stmt),
    Expr(&'t Expr),
}

impl Expr {
    pub(super) fn new(ty: Type, span: Span, kind: ExprKind) -> Expr {
        Expr {
            ty,
            site: Site::unnumbered(span),
            kind: Box::new(kind),
        }
    }

    pub(super) fn span(&self) -> Span {
        self.site.span
    }

    pub(super) fn integer(value: impl Into<ilinva_ir::Int>, span: Span) -> Expr {
        Expr::new(
            super::types::INTEGER,
            span,
            ExprKind::Constant(Term::int(value)),
        )
    }

    pub(super) fn truth(holds: bool, span: Span) -> Expr {
        Expr::new(Type::Boolean, span, ExprKind::Constant(Term::bool(holds)))
    }

    pub(super) fn constant(&self) -> Option<&Term> {
        match &*self.kind {
            ExprKind::Constant(term) => Some(term),
            _ => None,
        }
    }

    pub(super) fn is_constant(&self) -> bool {
        matches!(*self.kind, ExprKind::Constant(_) | ExprKind::Text(_))
    }

    pub(super) fn compared(self, comparison: Comparison, other: Expr) -> Expr {
        Expr::new(
            Type::Boolean,
            self.span(),
            ExprKind::Compare(comparison, self, other),
        )
    }

    pub(super) fn and(self, other: Expr) -> Expr {
        Expr::new(Type::Boolean, self.span(), ExprKind::And(self, other))
    }

    pub(super) fn or(self, other: Expr) -> Expr {
        Expr::new(Type::Boolean, self.span(), ExprKind::Or(self, other))
    }

    pub(super) fn negated(self) -> Expr {
        Expr::new(
            Type::Boolean,
            self.span(),
            ExprKind::Unary(Unary::Not, self, Arithmetic::Wrapping),
        )
    }

    /// An operation on two integers of this type that cannot overflow.
    pub(super) fn combined(self, operator: Binary, other: Expr) -> Expr {
        Expr::new(
            self.ty.clone(),
            self.span(),
            ExprKind::Binary(operator, self, other, Arithmetic::Exact),
        )
    }

    pub(super) fn assigned(self, value: Expr) -> Stmt {
        Stmt::Evaluate(Expr::new(
            self.ty.clone(),
            self.span(),
            ExprKind::Assign {
                target: self,
                value,
                form: Assignment::Plain,
            },
        ))
    }

    /// The expressions directly inside, but not those in statements.
    pub(super) fn operands(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match &*self.kind {
            Constant(_) | Text(_) | Null | Local(_) | Current => Vec::new(),
            Field(owner, _) => owner.iter().collect(),
            Call { arguments, .. }
            | Unmodelled { arguments, .. }
            | New { arguments, .. }
            | NewArray(arguments)
            | Items(arguments) => arguments.iter().collect(),
            Length(inner)
            | Copy(inner)
            | Convert(inner, _)
            | Cast(inner)
            | InstanceOf(inner, ..)
            | Unary(_, inner, _)
            | After(_, inner)
            | Specified(inner)
            | At(_, inner)
            | Fresh(inner)
            | Quantified(_, _, inner) => vec![inner],
            Cell(left, right)
            | Binary(_, left, right, _)
            | Compare(_, left, right)
            | And(left, right)
            | Or(left, right)
            | Assign {
                target: left,
                value: right,
                ..
            }
            | Folded(_, _, left, right)
            | Let(_, left, right)
            | Tabulated(left, _, right) => vec![left, right],
            Choose(test, then, otherwise) => vec![test, then, otherwise],
        }
    }

    pub(super) fn visit<'t>(&'t self, each: &mut dyn FnMut(Part<'t>)) {
        each(Part::Expr(self));
        if let ExprKind::After(code, _) = &*self.kind {
            visit(code, each);
        }
        self.operands()
            .into_iter()
            .for_each(|operand| operand.visit(each));
    }

    pub(super) fn contains(&self, test: impl Fn(&Expr) -> bool) -> bool {
        let mut is_found = false;
        self.visit(&mut |part| is_found |= matches!(part, Part::Expr(expr) if test(expr)));
        is_found
    }
}

impl Target {
    pub(super) fn operands(&self) -> Vec<&Expr> {
        match self {
            Target::Field(owner, _) => owner.iter().collect(),
            Target::Fields(owner) => vec![owner],
            Target::Cells(array, low, high) => [array].into_iter().chain(low).chain(high).collect(),
            Target::Everything => Vec::new(),
        }
    }
}

impl Catch {
    pub(super) fn is_read(&self) -> bool {
        let mut is_read = false;
        visit(
            &self.body,
            &mut |part| is_read |= matches!(part, Part::Expr(expr) if matches!(*expr.kind, ExprKind::Local(local) if local == self.local)),
        );
        is_read
    }
}

impl Case {
    pub(super) fn formulas(&self) -> impl Iterator<Item = &Expr> {
        let frames = self.assignable.iter().flatten().flat_map(Target::operands);
        self.requires
            .iter()
            .chain(&self.ensures)
            .chain(self.signals.iter().map(|signal| &signal.formula))
            .chain(frames)
    }
}

/// Calls `each` on all statements and expressions of `code`, the specifications among them included.
pub(super) fn visit<'t>(code: &'t [Stmt], each: &mut dyn FnMut(Part<'t>)) {
    for statement in code {
        each(Part::Stmt(statement));
        let (operands, blocks): (Vec<&Expr>, Vec<&[Stmt]>) = match statement {
            Stmt::Declare(_, value) | Stmt::Return(value) => (value.iter().collect(), Vec::new()),
            Stmt::Evaluate(value)
            | Stmt::Throw(value)
            | Stmt::Claim(value, _)
            | Stmt::Assume(value) => (vec![value], Vec::new()),
            Stmt::Assert(claim, message, _) => (vec![claim], vec![message]),
            Stmt::If(test, then, otherwise) => (vec![test], vec![then, otherwise]),
            Stmt::Loop(own) => {
                let frames = own
                    .frame
                    .iter()
                    .flat_map(|(targets, _)| targets)
                    .flat_map(Target::operands);
                let formulas = own
                    .invariants
                    .iter()
                    .map(|(formula, _)| formula)
                    .chain(own.hints.iter().map(|(_, hint)| hint));
                (
                    [&own.test]
                        .into_iter()
                        .chain(formulas)
                        .chain(frames)
                        .collect(),
                    vec![&own.head, &own.body],
                )
            }
            Stmt::Block(_, body) => (Vec::new(), vec![body]),
            Stmt::Exit(_) => (Vec::new(), Vec::new()),
            Stmt::Try {
                body,
                catches,
                finally,
                ..
            } => (
                Vec::new(),
                [&body[..], finally]
                    .into_iter()
                    .chain(catches.iter().map(|catch| &catch.body[..]))
                    .collect(),
            ),
        };
        operands.into_iter().for_each(|operand| operand.visit(each));
        blocks.into_iter().for_each(|block| visit(block, each));
    }
}
