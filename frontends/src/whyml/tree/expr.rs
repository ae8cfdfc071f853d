//! Expressions, formulas and contracts.

use super::{ExceptionId, FunctionId, LabelId, LocalId, Space, Ty, TypeArguments};
use ilinva_ir::{Check, Quantifier, Span, Term};
use std::cell::OnceCell;
use std::rc::Rc;

/// What is read only once the types of the code around it are inferred, as annotations are.
pub(in crate::whyml) struct Later<T>(Rc<OnceCell<T>>);

impl<T> Clone for Later<T> {
    fn clone(&self) -> Later<T> {
        Later(self.0.clone())
    }
}

impl<T> Later<T> {
    pub(in crate::whyml) fn pending() -> Later<T> {
        Later(Rc::new(OnceCell::new()))
    }

    pub(in crate::whyml) fn ready(value: T) -> Later<T> {
        Later(Rc::new(OnceCell::from(value)))
    }

    pub(in crate::whyml) fn set(&self, value: T) {
        assert!(self.0.set(value).is_ok(), "an annotation is read once");
    }
}

impl<T> std::ops::Deref for Later<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0
            .get()
            .expect("a declaration is used only after all its annotations are read")
    }
}

#[derive(Clone)]
pub(in crate::whyml) enum Pattern {
    Any,
    Bind(LocalId, Box<Pattern>),
    /// A constructor, a record or a tuple.
    Case(usize, Vec<Pattern>),
    /// Both sides bind the same variables.
    Either(Box<Pattern>, Box<Pattern>),
}

impl Pattern {
    pub(in crate::whyml) fn variable(local: LocalId) -> Pattern {
        Pattern::Bind(local, Box::new(Pattern::Any))
    }
}

#[derive(Clone)]
pub(in crate::whyml) struct Arm {
    pub(in crate::whyml) pattern: Pattern,
    pub(in crate::whyml) body: Expr,
}

/// What a contract says of one way to end.
#[derive(Clone)]
pub(in crate::whyml) struct Promise {
    /// `None` for a normal return.
    pub(in crate::whyml) exception: Option<ExceptionId>,
    /// The variable for the result, or for what the exception carries.
    pub(in crate::whyml) value: LocalId,
    pub(in crate::whyml) formula: Expr,
}

/// A part of a variant.
#[derive(Clone)]
pub(in crate::whyml) struct Measure {
    pub(in crate::whyml) term: Expr,
    /// A curried relation that holds of the new value and the old one, if it is not the usual order.
    pub(in crate::whyml) order: Option<Expr>,
}

/// A part of the result that is the same object as something that the caller has.
#[derive(Clone)]
pub(in crate::whyml) struct Alias {
    pub(in crate::whyml) result: LocalId,
    pub(in crate::whyml) sides: [Expr; 2],
}

#[derive(Clone, Default)]
pub(in crate::whyml) struct Contract {
    pub(in crate::whyml) requires: Vec<Expr>,
    pub(in crate::whyml) promises: Vec<Promise>,
    pub(in crate::whyml) reads: Vec<Expr>,
    pub(in crate::whyml) writes: Vec<Expr>,
    pub(in crate::whyml) aliases: Vec<Alias>,
    pub(in crate::whyml) variant: Vec<Measure>,
    pub(in crate::whyml) diverges: bool,
}

impl Contract {
    pub(in crate::whyml) fn is_stated(&self) -> bool {
        !self.requires.is_empty() || !self.promises.is_empty()
    }

    pub(in crate::whyml) fn promises_of(
        &self,
        exception: Option<ExceptionId>,
    ) -> impl Iterator<Item = &Promise> {
        self.promises
            .iter()
            .filter(move |promise| promise.exception == exception)
    }

    pub(in crate::whyml) fn raised(&self) -> ilinva_ir::Set<ExceptionId> {
        self.promises
            .iter()
            .filter_map(|promise| promise.exception)
            .collect()
    }
}

#[derive(Default)]
pub(in crate::whyml) struct LoopAnnotations {
    pub(in crate::whyml) invariants: Vec<Expr>,
    pub(in crate::whyml) variant: Vec<Measure>,
    /// The user's hints that make sense here, each with its position among the options.
    pub(in crate::whyml) hints: Vec<(usize, Expr)>,
}

pub(in crate::whyml) struct Repetition {
    pub(in crate::whyml) annotations: Later<LoopAnnotations>,
    pub(in crate::whyml) body: Expr,
    /// The offset just after its `do`.
    pub(in crate::whyml) anchor: usize,
    /// The variables that an invariant can name, each with whether `old` reaches it.
    pub(in crate::whyml) visible: Vec<(LocalId, bool)>,
    /// The labels in scope, each with the variables that it reaches.
    pub(in crate::whyml) labels: Vec<(String, LabelId, Vec<LocalId>)>,
    /// The names of its module that a formula can use.
    pub(in crate::whyml) names: Rc<Space>,
    /// The local names, which hide those.
    pub(in crate::whyml) hiding: Vec<String>,
}

pub(in crate::whyml) struct Counting {
    /// The counter in the body, and in the annotations, where it is always an `int`.
    pub(in crate::whyml) counters: [LocalId; 2],
    pub(in crate::whyml) first: Expr,
    pub(in crate::whyml) last: Expr,
    pub(in crate::whyml) is_upward: bool,
}

pub(in crate::whyml) struct Write {
    pub(in crate::whyml) owner: Expr,
    pub(in crate::whyml) field: usize,
    pub(in crate::whyml) value: Expr,
}

#[derive(Clone)]
pub(in crate::whyml) struct Callee {
    pub(in crate::whyml) function: FunctionId,
    /// A variable of the function that is not here keeps the meaning that it has in the caller.
    pub(in crate::whyml) types: TypeArguments,
}

#[derive(Clone)]
pub(in crate::whyml) struct Expr {
    pub(in crate::whyml) span: Span,
    pub(in crate::whyml) ty: Ty,
    pub(in crate::whyml) kind: Rc<Kind>,
}

pub(in crate::whyml) enum Kind {
    Constant(Term),
    Text(String),
    Local(LocalId),
    /// The value that a variable had at a label.
    Earlier(LabelId, LocalId),
    Call(Callee, Vec<Expr>),
    /// A call of the function that the types turn out to pick. Without one, it is the equality of the logic.
    Overloaded(Later<Option<FunctionId>>, Vec<Expr>),
    Lambda(LocalId, Expr),
    Apply(Expr, Expr),
    /// A constructor, a record or a tuple.
    Build(usize, Vec<Expr>),
    Field(Expr, usize),
    Not(Expr),
    And(Expr, Expr),
    Or(Expr, Expr),
    Equal(Expr, Expr),
    If(Expr, Expr, Expr),
    /// Some arm fits every value.
    Match(Expr, Vec<Arm>),
    Quantified(Quantifier, Vec<LocalId>, Expr),
    /// Some value that meets a formula, if there is one.
    Epsilon(LocalId, Expr),

    // The rest occur in code alone.
    /// A snapshot of the value of a term.
    Pure(Expr),
    Assign(Vec<Write>),
    Label(LabelId, Expr),
    Sequence(Vec<Expr>),
    /// The first arm takes the value of the subject, and each other what an exception carries.
    Try(Expr, Arm, Vec<(ExceptionId, Arm)>),
    /// `return`, `break` and `continue` raise exceptions of their own.
    Raise(ExceptionId, Expr),
    Absurd,
    While(Expr, Repetition),
    For(Counting, Repetition),
    Check(Check, Later<Expr>),
    Assume(Later<Expr>),
    /// A block with a contract of its own, whose `old` is the label.
    Specified(Later<Contract>, LabelId, Expr),
    /// Local functions, and the code that sees them.
    Define(Vec<FunctionId>, Expr),
}

impl Expr {
    pub(in crate::whyml) fn new(span: Span, ty: Ty, kind: Kind) -> Expr {
        Expr {
            span,
            ty,
            kind: Rc::new(kind),
        }
    }

    pub(in crate::whyml) fn unit(span: Span) -> Expr {
        Expr::new(span, Ty::UNIT, Kind::Build(0, Vec::new()))
    }

    pub(in crate::whyml) fn truth(holds: bool, span: Span) -> Expr {
        Expr::new(span, Ty::BOOL, Kind::Constant(Term::bool(holds)))
    }

    pub(in crate::whyml) fn not(self) -> Expr {
        Expr::new(self.span, Ty::BOOL, Kind::Not(self))
    }

    pub(in crate::whyml) fn and(self, other: Expr) -> Expr {
        Expr::new(self.span, Ty::BOOL, Kind::And(self, other))
    }

    pub(in crate::whyml) fn or(self, other: Expr) -> Expr {
        Expr::new(self.span, Ty::BOOL, Kind::Or(self, other))
    }

    pub(in crate::whyml) fn implies(self, other: Expr) -> Expr {
        self.not().or(other)
    }

    pub(in crate::whyml) fn equals(self, other: Expr) -> Expr {
        Expr::new(self.span, Ty::BOOL, Kind::Equal(self, other))
    }

    pub(in crate::whyml) fn all(members: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
        members
            .into_iter()
            .reduce(Expr::and)
            .unwrap_or(Expr::truth(true, span))
    }

    pub(in crate::whyml) fn quantified(
        self,
        quantifier: Quantifier,
        variables: Vec<LocalId>,
    ) -> Expr {
        Expr::new(
            self.span,
            Ty::BOOL,
            Kind::Quantified(quantifier, variables, self),
        )
    }

    /// `let pattern = value in self`.
    pub(in crate::whyml) fn given(self, pattern: Pattern, value: Expr) -> Expr {
        Expr::new(
            self.span,
            self.ty.clone(),
            Kind::Match(
                value,
                vec![Arm {
                    pattern,
                    body: self,
                }],
            ),
        )
    }

    /// The expressions directly inside, without annotations and the bodies of local functions.
    pub(in crate::whyml) fn children(&self) -> Vec<&Expr> {
        match &*self.kind {
            Kind::Constant(_) | Kind::Text(_) | Kind::Local(_) | Kind::Earlier(..) => Vec::new(),
            Kind::Absurd | Kind::Check(..) | Kind::Assume(_) => Vec::new(),
            Kind::Call(_, parts)
            | Kind::Overloaded(_, parts)
            | Kind::Build(_, parts)
            | Kind::Sequence(parts) => parts.iter().collect(),
            Kind::Lambda(_, inner)
            | Kind::Field(inner, _)
            | Kind::Not(inner)
            | Kind::Quantified(_, _, inner)
            | Kind::Epsilon(_, inner)
            | Kind::Pure(inner)
            | Kind::Label(_, inner)
            | Kind::Raise(_, inner)
            | Kind::Specified(_, _, inner)
            | Kind::Define(_, inner) => vec![inner],
            Kind::Apply(left, right)
            | Kind::And(left, right)
            | Kind::Or(left, right)
            | Kind::Equal(left, right) => {
                vec![left, right]
            }
            Kind::If(test, then, otherwise) => vec![test, then, otherwise],
            Kind::Match(subject, arms) => [subject]
                .into_iter()
                .chain(arms.iter().map(|arm| &arm.body))
                .collect(),
            Kind::Try(subject, normal, handlers) => {
                let handlers = handlers.iter().map(|(_, arm)| &arm.body);
                [subject, &normal.body]
                    .into_iter()
                    .chain(handlers)
                    .collect()
            }
            Kind::Assign(writes) => writes
                .iter()
                .flat_map(|write| [&write.owner, &write.value])
                .collect(),
            Kind::While(test, repetition) => vec![test, &repetition.body],
            Kind::For(counting, repetition) => {
                vec![&counting.first, &counting.last, &repetition.body]
            }
        }
    }

    /// Calls `each` on this expression and on all inside it.
    pub(in crate::whyml) fn visit<'e>(&'e self, each: &mut dyn FnMut(&'e Expr)) {
        each(self);
        for child in self.children() {
            child.visit(each);
        }
    }

    /// The functions that it calls by name.
    pub(in crate::whyml) fn callees(&self) -> Vec<&Callee> {
        let mut callees = Vec::new();
        self.visit(&mut |part| {
            if let Kind::Call(callee, _) = &*part.kind {
                callees.push(callee);
            }
        });
        callees
    }
}
