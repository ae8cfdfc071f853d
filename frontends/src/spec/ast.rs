//! The abstract syntax of annotations.

use ilinva_ir::Span;
use std::rc::Rc;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct TypeName {
    /// The words of the type, separated by single spaces.
    pub(crate) words: String,
    pub(crate) pointer: bool,
}

pub(crate) type Binder = (String, TypeName);

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) span: Span,
    pub(crate) form: Rc<Form>,
}

#[derive(Debug)]
pub(crate) enum Form {
    /// An identifier, or a word that starts with a backslash.
    Name(String),
    Number(String),
    Character(String),
    Call {
        owner: Option<Expr>,
        name: String,
        arguments: Vec<Expr>,
    },
    Index(Expr, Expr),
    /// With `->`, the owner is wrapped in a `*`.
    Field(Expr, String),
    Range(Option<Expr>, Option<Expr>),
    Cast(TypeName, Expr),
    Unary(String, Expr),
    Binary(String, Expr, Expr),
    /// Comparisons in a row: one operand more than operators.
    Chain(Vec<Expr>, Vec<String>),
    Conditional(Expr, Expr, Expr),
    Quantified {
        keyword: String,
        binders: Vec<Binder>,
        range: Option<Expr>,
        body: Expr,
    },
    Let(String, Expr, Expr),
}

impl Expr {
    pub(crate) fn name(&self) -> Option<&str> {
        if let Form::Name(name) = &*self.form {
            Some(name)
        } else {
            None
        }
    }

    pub(crate) fn with(&self, form: Form) -> Expr {
        Expr {
            span: self.span,
            form: Rc::new(form),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) span: Span,
    pub(crate) kind: ItemKind,
}

#[derive(Clone, Debug)]
pub(crate) enum ItemKind {
    /// `requires`, `ensures`, `assumes`, `assert`, `assume`, `loop_invariant` and the like, under one spelling each.
    Clause(&'static str, Expr),
    /// `assigns`, `loop_assigns` or `allocates`.
    Frame(&'static str, Vec<Expr>),
    Variant,
    SignalsOnly(Vec<String>),
    Behavior(String),
    /// `complete behaviors` if true, `disjoint behaviors` if false.
    Coverage(bool, Vec<String>),
    Modifier(String),
    Ghost(TypeName, String, Option<Expr>),
    Set(String, Expr),
    /// A name for a value on entry, in the rest of a specification case.
    Old(String, Expr),
}

impl Item {
    pub(crate) fn belongs_to_loop(&self) -> bool {
        matches!(
            self.kind,
            ItemKind::Clause("loop_invariant", _)
                | ItemKind::Frame("loop_assigns", _)
                | ItemKind::Variant
        )
    }
}
