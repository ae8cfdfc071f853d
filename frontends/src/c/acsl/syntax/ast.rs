//! The abstract syntax of ACSL.

use crate::Diagnostic;
use crate::function::{Binary, Comparison};
use ilinva_ir::{Quantifier, Span};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TypeName {
    /// The specifiers and qualifiers, separated by single spaces.
    pub(crate) words: String,
    /// In the order in which they apply to the words.
    pub(crate) derivations: Vec<Derivation>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Derivation {
    Pointer,
    Array(Option<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Binder {
    pub(crate) name: String,
    pub(crate) ty: TypeName,
    pub(crate) span: Span,
}

/// A term or a formula.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) span: Span,
    pub(crate) form: Box<Form>,
    /// The number of levels in it.
    pub(super) depth: usize,
}

/// Two expressions that differ only in where they stand are the same expression.
impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        self.form == other.form
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefix {
    Plus,
    Minus,
    Not,
    Complement,
    Target,
    Address,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Connective {
    And,
    Or,
    Xor,
    Implies,
    Iff,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Designator {
    Field(String),
    Index(Expr),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Update {
    pub(crate) designators: Vec<Designator>,
    pub(crate) value: Expr,
}

impl Update {
    fn operands(&self) -> impl Iterator<Item = &Expr> {
        let indices = self
            .designators
            .iter()
            .filter_map(|designator| match designator {
                Designator::Index(index) => Some(index),
                Designator::Field(_) => None,
            });
        indices.chain([&self.value])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    /// An identifier, or a word that starts with a backslash.
    Name(String),
    Number(String),
    /// With its prefix and quotes, as are the pieces of a string.
    Character(String),
    Text(Vec<String>),
    Call {
        name: String,
        labels: Vec<String>,
        arguments: Vec<Expr>,
    },
    Index(Expr, Expr),
    /// With `->`, the owner is wrapped in a `*`.
    Field(Expr, String),
    Range(Option<Expr>, Option<Expr>),
    /// `{ a, b }`.
    Set(Vec<Expr>),
    /// `{ element | binders; guard }`.
    Comprehension(Expr, Vec<Binder>, Option<Expr>),
    /// `{ whole \with .x = 1 }`, or without a whole `{ .x = 1 }`.
    Update(Option<Expr>, Vec<Update>),
    /// A claim about `\typeof`, which means nothing to Frama-C either.
    DynamicType,
    SizeOfType(TypeName),
    SizeOf(Expr),
    Cast(TypeName, Expr),
    Prefix(Prefix, Expr),
    Arithmetic(Binary, Expr, Expr),
    Connective(Connective, Expr, Expr),
    /// Comparisons in a row.
    Chain(Expr, Vec<(Comparison, Expr)>),
    /// `element \in set`.
    Member(Expr, Expr),
    Conditional(Expr, Expr, Expr),
    Quantified(Quantifier, Vec<Binder>, Expr),
    Lambda(Vec<Binder>, Expr),
    Let(String, Expr, Expr),
    /// A construct of ACSL that is given no meaning, in words.
    Unsupported(&'static str),
}

impl Form {
    pub(crate) fn operands(&self) -> Vec<&Expr> {
        match self {
            Form::Name(_)
            | Form::Number(_)
            | Form::Character(_)
            | Form::Text(_)
            | Form::DynamicType
            | Form::Unsupported(_) => Vec::new(),
            Form::Comprehension(element, binders, guard) => {
                let lengths = binders.iter().flat_map(|binder| binder.ty.lengths());
                lengths.chain([element]).chain(guard).collect()
            }
            Form::Update(whole, updates) => whole
                .iter()
                .chain(updates.iter().flat_map(Update::operands))
                .collect(),
            Form::Call {
                arguments: members, ..
            }
            | Form::Set(members) => members.iter().collect(),
            Form::SizeOfType(ty) => ty.lengths().collect(),
            Form::Cast(ty, inner) => ty.lengths().chain([inner]).collect(),
            Form::Quantified(_, binders, body) | Form::Lambda(binders, body) => {
                let lengths = binders.iter().flat_map(|binder| binder.ty.lengths());
                lengths.chain([body]).collect()
            }
            Form::Field(inner, _) | Form::SizeOf(inner) | Form::Prefix(_, inner) => vec![inner],
            Form::Index(left, right)
            | Form::Arithmetic(_, left, right)
            | Form::Connective(_, left, right)
            | Form::Member(left, right)
            | Form::Let(_, left, right) => vec![left, right],
            Form::Range(low, high) => low.iter().chain(high).collect(),
            Form::Chain(first, rest) => {
                let others = rest.iter().map(|(_, operand)| operand);
                [first].into_iter().chain(others).collect()
            }
            Form::Conditional(test, then, otherwise) => vec![test, then, otherwise],
        }
    }
}

impl TypeName {
    fn lengths(&self) -> impl Iterator<Item = &Expr> {
        self.derivations.iter().filter_map(|step| match step {
            Derivation::Array(length) => length.as_ref(),
            Derivation::Pointer => None,
        })
    }
}

impl Expr {
    pub(crate) fn name(&self) -> Option<&str> {
        match &*self.form {
            Form::Name(name) => Some(name),
            _ => None,
        }
    }

    /// Calls `each` on every name in it, those of calls included.
    pub(crate) fn visit_names<'e>(&'e self, each: &mut dyn FnMut(&'e str)) {
        if let Form::Name(name) | Form::Call { name, .. } = &*self.form {
            each(name);
        }
        for operand in self.form.operands() {
            operand.visit_names(each);
        }
    }
}

/// A predicate or a logic function.
#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub(crate) name: String,
    pub(crate) labels: Vec<String>,
    pub(crate) parameters: Vec<Binder>,
    /// A predicate has none.
    pub(crate) result: Option<TypeName>,
    pub(crate) body: Body,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Defined(Expr),
    /// With its `reads` clause, if it has one.
    Abstract(Option<Vec<Expr>>),
    Inductive(Vec<Statement>),
}

/// A formula that holds in every state.
#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(crate) kind: StatementKind,
    pub(crate) name: String,
    pub(crate) labels: Vec<String>,
    pub(crate) formula: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StatementKind {
    Axiom,
    Lemma,
    /// `check lemma`, which nothing may rely on.
    CheckedLemma,
    /// A case of an inductive predicate.
    Case,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ClauseKind {
    Requires,
    Assumes,
    Ensures,
    Assert,
    LoopInvariant,
}

/// The word before a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trust {
    Proved,
    /// `check`: it is proved, but not relied on.
    Checked,
    /// `admit`.
    Admitted,
}

#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) span: Span,
    /// The behaviors that a `for` restricts it to. Without any, it always applies.
    pub(crate) behaviors: Vec<String>,
    pub(crate) kind: ItemKind,
}

#[derive(Clone, Debug)]
pub(crate) enum ItemKind {
    Clause(ClauseKind, Trust, Expr),
    Assigns {
        of_loop: bool,
        targets: Vec<Expr>,
        /// Whether it has a `\from`.
        has_sources: bool,
    },
    /// `allocates` or `frees`.
    Allocation {
        of_loop: bool,
        /// The terms of a function's `frees`.
        freed: Vec<Expr>,
    },
    /// `terminates` or `decreases`.
    Termination,
    LoopVariant,
    Exits(Expr),
    /// The functions that the next call through a pointer may call.
    Calls,
    Behavior(String),
    /// `complete behaviors` or `disjoint behaviors`.
    Coverage {
        is_complete: bool,
        names: Vec<String>,
    },
    /// Advice to one of Frama-C's plug-ins, which claims nothing.
    Advice {
        of_loop: bool,
    },
    Declaration(Declaration),
    Statement(Statement),
    /// A predicate that every function keeps: of the globals, or with a parameter of all variables of one type.
    Invariant(Declaration),
    /// A logic type that is another name for a type.
    Type(String, TypeName),
    /// One of whose values nothing is known.
    AbstractType(String),
    /// A declaration or a statement that cannot be read, with the name that it may declare.
    Broken {
        name: Option<String>,
        reason: Diagnostic,
    },
    /// A clause of ACSL that is given no meaning, in words.
    Unsupported {
        construct: &'static str,
        is_global: bool,
    },
}

impl Item {
    /// Whether it stands by itself at file scope, and belongs to no function.
    pub(crate) fn is_global(&self) -> bool {
        matches!(
            self.kind,
            ItemKind::Declaration(_)
                | ItemKind::Statement(_)
                | ItemKind::Invariant(_)
                | ItemKind::Type(..)
                | ItemKind::AbstractType(_)
                | ItemKind::Broken { .. }
                | ItemKind::Unsupported {
                    is_global: true,
                    ..
                }
        )
    }

    /// Whether it is a part of the contract of a function or of a statement.
    pub(crate) fn belongs_to_contract(&self) -> bool {
        matches!(
            self.kind,
            ItemKind::Clause(
                ClauseKind::Requires | ClauseKind::Assumes | ClauseKind::Ensures,
                ..
            ) | ItemKind::Assigns { of_loop: false, .. }
                | ItemKind::Allocation { of_loop: false, .. }
                | ItemKind::Termination
                | ItemKind::Exits(_)
                | ItemKind::Behavior(_)
                | ItemKind::Coverage { .. }
        )
    }

    pub(crate) fn belongs_to_loop(&self) -> bool {
        matches!(
            self.kind,
            ItemKind::Clause(ClauseKind::LoopInvariant, ..)
                | ItemKind::Assigns { of_loop: true, .. }
                | ItemKind::Allocation { of_loop: true, .. }
                | ItemKind::Advice { of_loop: true }
                | ItemKind::LoopVariant
        )
    }
}
