//! The syntax of Java and of JML, as one tree. Nothing in it is resolved yet.
//!
//! What cannot be read becomes a refusal at its place, so that it concerns one method alone.

mod declarations;
mod expressions;
mod jml;
mod literal;
mod records;
mod statements;
mod sums;
mod text;

pub(super) use jml::parse_hint;
pub(super) use literal::{CHAR, LONG, Literal};
pub(super) use records::{IF_CALLED_BACK, IMPLIED};

use super::types::Variance;
use crate::Diagnostic;
use crate::frontend::Result;
use ilinva_ir::{Set, Span};
use std::rc::Rc;

pub(super) fn parse(source: &str, file: u32) -> Result<File> {
    let (text, tree) = text::Text::read(source, file)?;
    declarations::file(&text, tree.root_node())
}

#[derive(Default)]
pub(super) struct File {
    pub(super) package: String,
    pub(super) imports: Vec<Import>,
    pub(super) classes: Vec<Rc<Class>>,
    /// The names of all its methods, however deep they stand.
    pub(super) method_names: Set<String>,
    pub(super) warnings: Vec<Diagnostic>,
}

pub(super) struct Import {
    pub(super) path: Vec<String>,
    pub(super) is_static: bool,
    pub(super) is_wildcard: bool,
}

/// Those of Java and of JML. An annotation is there with its `@`.
#[derive(Clone, Debug, Default)]
pub(super) struct Modifiers(Set<String>);

impl Modifiers {
    pub(super) fn has(&self, word: &str) -> bool {
        self.0.contains(word)
    }

    pub(super) fn add(&mut self, word: &str) {
        self.0.insert(word.into());
    }

    pub(super) fn of(words: &[&str]) -> Modifiers {
        Modifiers(words.iter().map(|word| word.to_string()).collect())
    }
}

#[derive(Clone, Debug)]
pub(super) enum TypeName {
    /// A class, a type variable or a primitive type.
    Named {
        path: Vec<String>,
        arguments: Vec<TypeName>,
        span: Span,
    },
    Array(Box<TypeName>),
    /// With its bound.
    Wildcard(Option<(Variance, Box<TypeName>)>),
    /// What stands between the brackets of a diamond.
    Inferred,
}

impl TypeName {
    pub(super) fn simple(name: &str, span: Span) -> TypeName {
        TypeName::Named {
            path: name.split('.').map(String::from).collect(),
            arguments: Vec::new(),
            span,
        }
    }

    pub(super) fn array(self, dimensions: usize) -> TypeName {
        (0..dimensions).fold(self, |element, _| TypeName::Array(Box::new(element)))
    }

    pub(super) fn is(&self, name: &str) -> bool {
        matches!(self, TypeName::Named { path, .. } if *path == [name])
    }
}

#[derive(Clone, Debug)]
pub(super) struct TypeParameter {
    pub(super) name: String,
    pub(super) bounds: Vec<TypeName>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Sort {
    #[default]
    Class,
    Interface,
    Enum,
    Record,
}

#[derive(Debug, Default)]
pub(super) struct Class {
    /// Empty for an anonymous class.
    pub(super) name: String,
    pub(super) span: Span,
    pub(super) sort: Sort,
    pub(super) modifiers: Modifiers,
    pub(super) parameters: Vec<TypeParameter>,
    pub(super) superclass: Option<TypeName>,
    pub(super) interfaces: Vec<TypeName>,
    pub(super) members: Vec<Member>,
    /// Whether it has JML outside the bodies of its methods.
    pub(super) has_jml: bool,
    /// What cannot be read of that, and may concern every method.
    pub(super) refusal: Option<Diagnostic>,
    /// For a class inside a method, the identifiers in it.
    pub(super) mentions: Set<String>,
}

#[derive(Debug)]
pub(super) enum Member {
    Field(Rc<Variable>),
    Method(Rc<Method>),
    Initializer {
        is_static: bool,
        body: Stmt,
    },
    Class(Rc<Class>),
    /// Of an enum, with the expression that makes it.
    Constant(Rc<Variable>),
    Invariant {
        is_static: bool,
        formula: Expr,
    },
    /// What holds after each constructor.
    Initially(Expr),
    Represents {
        field: String,
        value: Expr,
    },
    /// Places that a frame which names the field `group` covers too.
    Group {
        group: String,
        places: Vec<Expr>,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub(super) name: String,
    pub(super) span: Span,
    pub(super) ty: TypeName,
    pub(super) modifiers: Modifiers,
    pub(super) value: Option<Expr>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Method {
    pub(super) name: String,
    pub(super) span: Span,
    pub(super) end: Span,
    pub(super) modifiers: Modifiers,
    pub(super) type_parameters: Vec<TypeParameter>,
    pub(super) parameters: Vec<Variable>,
    pub(super) is_variadic: bool,
    /// `None` for a constructor.
    pub(super) result: Option<TypeName>,
    pub(super) throws: Vec<TypeName>,
    pub(super) body: Option<Stmt>,
    pub(super) clauses: Vec<Clause>,
    /// The identifiers in its Java.
    pub(super) mentions: Set<String>,
}

/// A part of a method's contract or of a loop's annotation.
#[derive(Clone, Debug)]
pub(super) struct Clause {
    pub(super) span: Span,
    pub(super) kind: ClauseKind,
}

#[derive(Clone, Debug)]
pub(super) enum ClauseKind {
    Requires(Expr),
    Ensures(Expr),
    Assignable(Vec<Expr>, Coverage),
    Signals(TypeName, Option<String>, Option<Expr>),
    SignalsOnly(Vec<TypeName>),
    Old(Vec<Variable>),
    Invariant(Expr),
    Behavior(Behavior),
    Also,
    /// `{|`
    Open,
    /// `|}`
    Close,
    /// It is read but not checked, under this keyword.
    Unchecked(String),
    Refused(Diagnostic),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Behavior {
    Any,
    Normal,
    Exceptional,
}

#[derive(Clone, Debug)]
pub(super) struct Stmt {
    pub(super) span: Span,
    pub(super) kind: Box<StmtKind>,
}

#[derive(Clone, Debug)]
pub(super) enum StmtKind {
    Block(Vec<Stmt>),
    Declare(Vec<Variable>),
    Class(Rc<Class>),
    Evaluate(Expr),
    If(Expr, Stmt, Option<Stmt>),
    Loop(Box<Loop>),
    Labelled(String, Stmt),
    Switch(Switch),
    Break(Option<String>),
    Continue(Option<String>),
    Return(Option<Expr>),
    Yield(Expr),
    Throw(Expr),
    Try(Try),
    Synchronized(Expr, Stmt),
    /// Java's own, with its message.
    Assert(Expr, Option<Expr>),
    /// `this(…)` or `super(…)`.
    Construct {
        is_super: bool,
        outer: Option<Expr>,
        arguments: Vec<Expr>,
    },
    /// JML's `assert`.
    Claim(Expr),
    Assume(Expr),
    /// JML's `set`, or the declaration of a ghost variable.
    Ghost(Stmt),
    Refused(Diagnostic),
}

#[derive(Clone, Debug)]
pub(super) struct Loop {
    /// Where its annotation goes in the source.
    pub(super) offset: usize,
    pub(super) clauses: Vec<Clause>,
    pub(super) header: Header,
    /// The names that stand on the left of an assignment in it.
    pub(super) assigned: Set<String>,
    pub(super) body: Stmt,
}

#[derive(Clone, Debug)]
pub(super) enum Header {
    /// A `while` is a `for` with a test alone.
    For {
        start: Vec<Stmt>,
        test: Option<Expr>,
        step: Vec<Expr>,
    },
    Do(Expr),
    Each(Variable, Expr),
}

#[derive(Clone, Debug)]
pub(super) struct Switch {
    pub(super) subject: Expr,
    pub(super) arms: Vec<Arm>,
}

#[derive(Clone, Debug)]
pub(super) struct Arm {
    pub(super) labels: Vec<Expr>,
    pub(super) is_default: bool,
    /// Whether it is written with an arrow, and so does not fall through.
    pub(super) is_rule: bool,
    pub(super) body: Vec<Stmt>,
}

#[derive(Clone, Debug)]
pub(super) struct Try {
    pub(super) resources: Vec<Variable>,
    pub(super) body: Stmt,
    pub(super) catches: Vec<Catch>,
    pub(super) finally: Option<Stmt>,
}

#[derive(Clone, Debug)]
pub(super) struct Catch {
    pub(super) types: Vec<TypeName>,
    pub(super) name: String,
    pub(super) is_non_null: bool,
    pub(super) body: Stmt,
}

#[derive(Clone, Debug)]
pub(super) struct Expr {
    pub(super) span: Span,
    pub(super) kind: Box<ExprKind>,
}

#[derive(Clone, Debug)]
pub(super) enum ExprKind {
    Literal(Literal),
    /// An identifier, `this`, `super`, or a word of JML that starts with a backslash.
    Name(String),
    /// The name may be `this`, `super`, `class`, or in a frame `*`.
    Field(Expr, String),
    Index(Expr, Expr),
    Call {
        receiver: Option<Expr>,
        name: String,
        arguments: Vec<Expr>,
    },
    /// A call with the arguments of its method's type variables.
    Instantiated(Vec<TypeName>, Expr),
    New {
        outer: Option<Expr>,
        ty: TypeName,
        arguments: Vec<Expr>,
        body: Option<Rc<Class>>,
    },
    /// The type is that of the whole array.
    NewArray(TypeName, Vec<Expr>),
    /// Without a type, it has that of what it initialises.
    Items(Option<TypeName>, Vec<Expr>),
    Cast(TypeName, Expr),
    /// A cast whose type is `non_null`.
    NonNull(Expr),
    InstanceOf(Expr, TypeName, Option<String>),
    Unary(String, Expr),
    Binary(String, Expr, Expr),
    /// With the operator of a compound assignment, or an empty one.
    Assign(String, Expr, Expr),
    Step {
        target: Expr,
        operator: String,
        is_prefix: bool,
    },
    Conditional(Expr, Expr, Expr),
    Switch(Switch),
    Quantified {
        keyword: String,
        variables: Vec<Variable>,
        parts: Vec<Expr>,
    },
    Range(Option<Expr>, Option<Expr>),
    Refused(Diagnostic),
}

impl Expr {
    pub(super) fn new(span: Span, kind: ExprKind) -> Expr {
        Expr {
            span,
            kind: Box::new(kind),
        }
    }

    pub(super) fn named(name: &str, span: Span) -> Expr {
        Expr::new(span, ExprKind::Name(name.into()))
    }

    pub(super) fn name(&self) -> Option<&str> {
        match &*self.kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }

    /// Its identifiers, if it is only those with dots between them.
    pub(super) fn path(&self) -> Option<Vec<String>> {
        match &*self.kind {
            ExprKind::Name(name) => Some(vec![name.clone()]),
            ExprKind::Field(owner, name) => Some([owner.path()?, vec![name.clone()]].concat()),
            _ => None,
        }
    }

    pub(super) fn call(self, name: &str, arguments: Vec<Expr>) -> Expr {
        Expr::new(
            self.span,
            ExprKind::Call {
                receiver: Some(self),
                name: name.into(),
                arguments,
            },
        )
    }
}

impl Stmt {
    pub(super) fn new(span: Span, kind: StmtKind) -> Stmt {
        Stmt {
            span,
            kind: Box::new(kind),
        }
    }
}

impl Variable {
    pub(super) fn new(name: &str, ty: TypeName, span: Span) -> Variable {
        Variable {
            name: name.into(),
            span,
            ty,
            modifiers: Modifiers::default(),
            value: None,
        }
    }
}

/// What a frame must list. OpenJML's `loop_writes` covers locals, and KeY's `assignable` on a loop does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coverage {
    Heap,
    HeapAndLocals,
}
