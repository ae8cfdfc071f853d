//! WhyML with its names resolved and its types inferred.

use crate::Diagnostic;
use ilinva_ir::{Map, Span, Term};
use std::rc::Rc;

pub(super) type TypeId = usize;
pub(super) type FunctionId = usize;
pub(super) type LocalId = usize;

pub(super) const INT: TypeId = 0;
pub(super) const REAL: TypeId = 1;
pub(super) const BOOL: TypeId = 2;
pub(super) const ARROW: TypeId = 3;
/// It takes any number of arguments. With none, it is `unit`.
pub(super) const TUPLE: TypeId = 4;
/// The first type of the library.
pub(super) const REF: TypeId = 5;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Ty {
    /// Still to be inferred.
    Unknown(usize),
    Variable(Rc<str>),
    Applied(TypeId, Vec<Ty>),
}

impl Ty {
    pub(super) fn plain(id: TypeId) -> Ty {
        Ty::Applied(id, Vec::new())
    }

    pub(super) fn substitute(&self, values: &Map<Rc<str>, Ty>) -> Ty {
        match self {
            Ty::Variable(name) => values.get(name).unwrap_or(self).clone(),
            Ty::Applied(id, arguments) => Ty::Applied(
                *id,
                arguments.iter().map(|it| it.substitute(values)).collect(),
            ),
            Ty::Unknown(_) => self.clone(),
        }
    }
}

/// A field of a record or of a constructor.
#[derive(Clone)]
pub(super) struct Field {
    pub(super) name: String,
    pub(super) ty: Ty,
    pub(super) mutable: bool,
}

#[derive(Clone, Default)]
pub(super) struct TypeDefinition {
    pub(super) name: String,
    pub(super) variables: Vec<Rc<str>>,
    pub(super) alias: Option<Ty>,
    /// The constructors with their fields. A record has one, without a name.
    pub(super) cases: Vec<(String, Vec<Field>)>,
    /// For a record of the library: locals for its fields, and what holds of them.
    pub(super) invariant: Option<(Vec<LocalId>, Rc<Expr>)>,
}

impl TypeDefinition {
    pub(super) fn is_record(&self) -> bool {
        self.cases.first().is_some_and(|it| it.0.is_empty())
    }
}

#[derive(Clone)]
pub(super) enum Pattern {
    Any,
    Bind(LocalId, Box<Pattern>),
    /// A constructor, a record or a tuple. For `bool`, case 1 is `True`.
    Case(usize, Vec<Pattern>),
    Either(Box<Pattern>, Box<Pattern>),
}

#[derive(Clone)]
pub(super) struct Arm {
    /// The exception that it catches, if it is a handler.
    pub(super) exception: Option<usize>,
    pub(super) pattern: Pattern,
    pub(super) body: Expr,
}

#[derive(Clone, Default)]
pub(super) struct Contract {
    pub(super) requires: Vec<Expr>,
    /// Each with the exception that it is about, or none for a normal return.
    pub(super) ensures: Vec<Arm>,
    pub(super) writes: Option<Vec<Expr>>,
    pub(super) has_variant: bool,
}

impl Contract {
    pub(super) fn is_stated(&self) -> bool {
        !self.requires.is_empty() || !self.ensures.is_empty()
    }
}

#[derive(Clone)]
pub(super) struct Repetition {
    pub(super) invariants: Vec<Expr>,
    pub(super) has_variant: bool,
    pub(super) body: Expr,
    /// The offset just after its `do`.
    pub(super) anchor: usize,
    /// The variables in scope, by name.
    pub(super) visible: Vec<LocalId>,
    pub(super) hints: Vec<(usize, Expr)>,
}

#[derive(Clone)]
pub(super) struct Expr {
    pub(super) span: Span,
    pub(super) ty: Ty,
    pub(super) kind: Rc<Kind>,
}

pub(super) enum Kind {
    Constant(Term),
    Local(LocalId),
    /// With the types that its type variables stand for.
    Call(FunctionId, Vec<Ty>, Vec<Expr>),
    /// A function of one integer, as a map.
    Tabulate(LocalId, Expr),
    Lookup(Expr, Expr),
    /// A constructor, a record or a tuple.
    Build(usize, Vec<Expr>),
    Field(Expr, usize),
    Assign(Vec<(Expr, usize, Expr)>),
    Not(Expr),
    /// `=`, `/\`, `\/`, `->` or `<->`. The first two connectives stop early.
    Connective(&'static str, Expr, Expr),
    Quantified(bool, Vec<LocalId>, Expr),
    /// `old`, if there is no label.
    At(Option<String>, Expr),
    Label(String, Expr),
    Sequence(Vec<Expr>),
    If(Expr, Expr, Expr),
    Match(Expr, Vec<Arm>),
    While(Expr, Repetition),
    /// The counter, its first and last value, and its step.
    For(LocalId, Expr, Expr, i8, Repetition),
    /// `assert`, `check` or `assume`.
    Assertion(&'static str, Expr),
    Raise(usize, Expr),
    /// `return`, `break` or `continue`, with a label and a value.
    Jump(&'static str, Option<String>, Expr),
    /// A block with its own contract, or without a body, `any`.
    Specified(Contract, Option<Expr>),
}

#[derive(Clone)]
pub(super) struct Local {
    pub(super) name: String,
    pub(super) ty: Ty,
    /// Declared with `ref`, so that its name means its contents.
    pub(super) by_ref: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// The file that is being verified.
    User,
    LoadPath,
    BuiltIn,
}

#[derive(Clone)]
pub(super) struct Function {
    pub(super) name: String,
    pub(super) span: Span,
    pub(super) module: usize,
    pub(super) variables: Vec<Rc<str>>,
    pub(super) parameters: Vec<LocalId>,
    pub(super) result: Ty,
    pub(super) contract: Contract,
    pub(super) body: Option<Expr>,
    /// Whether formulas can mention it.
    pub(super) is_logical: bool,
    /// Whether it is a program, with a body to verify.
    pub(super) is_program: bool,
    /// Whether it is defined inside another function.
    pub(super) is_local: bool,
}

#[derive(Clone)]
pub(super) struct Fact {
    /// `axiom`, `lemma` or `goal`.
    pub(super) keyword: &'static str,
    pub(super) name: String,
    pub(super) module: usize,
    pub(super) variables: Vec<Rc<str>>,
    pub(super) formula: Expr,
    /// The functions that it mentions.
    pub(super) mentions: Vec<FunctionId>,
}

#[derive(Clone)]
pub(super) enum Entry {
    Function(FunctionId),
    Constructor(TypeId, usize),
    Field(TypeId, usize),
    Variable(LocalId),
    Type(TypeId),
    Exception(usize),
    Scope(Rc<Space>),
    /// A declaration of a library that is not supported. Only using it is an error.
    Broken(Diagnostic),
}

/// Names with what they stand for, the latest last. Types have `type ` before their names, and scopes `scope `.
pub(super) type Space = Map<String, Vec<Entry>>;

pub(super) struct Module {
    /// Its path, with `_` between the parts.
    pub(super) name: String,
    pub(super) origin: Origin,
    pub(super) visible: Space,
    pub(super) exported: Space,
    /// The modules that it uses, at any remove.
    pub(super) uses: Vec<usize>,
    /// Whether it comes from the load path and has a `clone`, whose names are therefore missing.
    pub(super) clones: bool,
}

#[derive(Default)]
pub(super) struct World {
    pub(super) modules: Vec<Module>,
    pub(super) types: Vec<TypeDefinition>,
    pub(super) functions: Vec<Function>,
    pub(super) locals: Vec<Local>,
    /// The module's variables, each with its value if it has one.
    pub(super) globals: Map<LocalId, (Option<Expr>, Contract)>,
    pub(super) exceptions: Vec<Ty>,
    pub(super) facts: Vec<Fact>,
    /// The functions that another one calls.
    pub(super) called: ilinva_ir::Set<FunctionId>,
    pub(super) solutions: Vec<Option<Ty>>,
}

impl World {
    /// `ty` with all that is inferred so far put in.
    pub(super) fn resolved(&self, ty: &Ty) -> Ty {
        match ty {
            Ty::Unknown(number) => self.solutions[*number]
                .as_ref()
                .map_or(ty.clone(), |it| self.resolved(it)),
            Ty::Applied(id, arguments) => {
                Ty::Applied(*id, arguments.iter().map(|it| self.resolved(it)).collect())
            }
            Ty::Variable(_) => ty.clone(),
        }
    }

    /// The fields of one case of a type with these arguments.
    pub(super) fn fields(&self, id: TypeId, case: usize, arguments: &[Ty]) -> Vec<Field> {
        if id == TUPLE {
            return arguments
                .iter()
                .enumerate()
                .map(|(at, ty)| Field {
                    name: (at + 1).to_string(),
                    ty: ty.clone(),
                    mutable: false,
                })
                .collect();
        }
        let values = self.types[id]
            .variables
            .iter()
            .cloned()
            .zip(arguments.iter().cloned())
            .collect();
        self.types[id]
            .cases
            .get(case)
            .into_iter()
            .flat_map(|it| &it.1)
            .map(|it| Field {
                ty: it.ty.substitute(&values),
                ..it.clone()
            })
            .collect()
    }

    pub(super) fn type_name(&self, ty: &Ty) -> String {
        let inner = |it: &Ty| {
            Some(self.type_name(it))
                .map(|it| {
                    if it.contains(' ') {
                        format!("({it})")
                    } else {
                        it
                    }
                })
                .unwrap_or_default()
        };
        match self.resolved(ty) {
            Ty::Unknown(_) => "_".into(),
            Ty::Variable(name) => name.to_string(),
            Ty::Applied(TUPLE, parts) => format!(
                "({})",
                parts.iter().map(inner).collect::<Vec<_>>().join(",")
            ),
            Ty::Applied(id, arguments) => arguments
                .iter()
                .fold(self.types[id].name.clone(), |text, it| {
                    format!("{text} {}", inner(it))
                }),
        }
    }
}
