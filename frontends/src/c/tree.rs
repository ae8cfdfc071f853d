//! The typed tree: a translation unit with its names, types and conversions settled.

use super::acsl::Item;
use super::types::{RecordId, Type, Types};
use crate::comments::Anchor;
use crate::frontend::Diagnostic;
use crate::function::{Binary, Comparison, Site};
use ilinva_ir::Span;
use std::rc::Rc;

pub(crate) use super::resolve::names::{Entity, Names, Scope};

/// A position in [`TranslationUnit::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct VariableId(pub(crate) u32);

/// A position in [`TranslationUnit::functions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FunctionId(pub(crate) u32);

/// A position in [`Body::labels`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LabelId(pub(crate) u32);

#[derive(Debug, Default)]
pub(crate) struct TranslationUnit {
    pub(crate) types: Types,
    /// What each name means in each [`Scope`].
    pub(crate) names: Names,
    /// Globals, locals, parameters and hidden variables. Some belong to refused code, and nothing refers to them.
    pub(crate) variables: Vec<Variable>,
    /// In order of first declaration.
    pub(crate) functions: Vec<Function>,
    /// Logic definitions, axioms and lemmas, in order.
    pub(crate) logic: Vec<LogicItem>,
    /// What is wrong in the user's files outside any function.
    pub(crate) refusals: Vec<Diagnostic>,
    pub(crate) warnings: Vec<Diagnostic>,
    /// How many of the sources are the user's own files, and not included ones. With several, it is a whole program.
    pub(crate) own_files: u32,
    /// Where each file that has been read ends.
    pub(crate) file_ends: Vec<Scope>,
    /// Whether the user's files say `volatile` anywhere.
    pub(crate) has_volatile: bool,
    /// In how many places the program may set a locale other than "C".
    pub(crate) locale_changes: usize,
}

impl TranslationUnit {
    pub(crate) fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.0 as usize]
    }

    pub(crate) fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }

    /// A number that the scopes of one file share.
    pub(crate) fn file_of(&self, scope: Scope) -> usize {
        self.file_ends.partition_point(|end| *end <= scope)
    }

    pub(crate) fn is_own(&self, span: Span) -> bool {
        span.file < self.own_files
    }

    pub(crate) fn function_ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len() as u32).map(FunctionId)
    }

    /// The type that words such as `unsigned long`, `const size_t` or `struct node` name in `scope`.
    pub(crate) fn type_from_words(&self, scope: Scope, words: &str) -> Option<Type> {
        super::resolve::words::type_from_words(&self.names, scope, words)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Linkage {
    None,
    Internal,
    External,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    /// A global, a static local, or a compound literal outside a function.
    Static,
    /// A local, or a compound literal in a function.
    Automatic,
    /// The parameter at this position. Each declaration of a function has variables of its own.
    Parameter(usize),
    /// The hidden length of a variable-length array.
    Length,
}

#[derive(Debug)]
pub(crate) struct Variable {
    /// Empty for a hidden variable and for a parameter without a name.
    pub(crate) name: Rc<str>,
    pub(crate) span: Span,
    /// The composite type of all its declarations.
    pub(crate) ty: Type,
    pub(crate) storage: Storage,
    pub(crate) linkage: Linkage,
    /// False if it is only declared `extern`. A static object that is defined without an initialiser is zero.
    pub(crate) is_defined: bool,
    /// Of a static object. That of an automatic one is in [`StmtKind::Declare`].
    pub(crate) initializer: Option<Initializer>,
    /// What `aligned` or `_Alignas` asks for.
    pub(crate) alignment: Option<u64>,
    /// Is called with its address when it goes out of scope. The call has no site.
    pub(crate) cleanup: Option<FunctionId>,
    pub(crate) is_ghost: bool,
    /// Whether `&` is applied to the whole of it.
    pub(crate) is_addressed: bool,
    /// Whether it holds a value, as in `f().m`, and so ends with its full expression.
    pub(crate) is_temporary: bool,
    /// Of a parameter: the `n` of `[static n]`.
    pub(crate) least_length: Option<super::types::ArrayLength>,
    /// Whether all its declarations are in system headers or in ours.
    pub(crate) is_system: bool,
}

/// Stores that are made in order, after the whole object is set to zero. A later one may overwrite an earlier one.
#[derive(Debug, Default)]
pub(crate) struct Initializer {
    pub(crate) stores: Vec<InitialStore>,
    /// How many elements it gives a flexible member.
    pub(crate) flexible_length: u64,
}

impl Initializer {
    pub(crate) fn of(stores: Vec<InitialStore>) -> Initializer {
        Initializer {
            stores,
            flexible_length: 0,
        }
    }
}

#[derive(Debug)]
pub(crate) struct InitialStore {
    /// From the object to the part that is stored; empty for the whole.
    pub(crate) path: Vec<Step>,
    /// Has the type of that part: a scalar or a record, or any type if it is [`ExprKind::Zero`]. A string is stored
    /// character by character.
    pub(crate) value: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    /// A position in [`super::types::Record::members`].
    Member(usize),
    Index(u64),
    /// Each element from the first to the last, both included. The value is evaluated once.
    Range(u64, u64),
}

#[derive(Debug)]
pub(crate) struct Function {
    pub(crate) name: Rc<str>,
    /// Of its name: in the definition, or else in the first declaration.
    pub(crate) span: Span,
    /// The composite type of all its declarations: always a function type.
    pub(crate) ty: Type,
    pub(crate) linkage: Linkage,
    /// Whether its definition, or else one of its declarations, is in a system header or in one of ours.
    pub(crate) is_system: bool,
    /// Whether its definition, or else one of its declarations, is in one of our headers.
    pub(crate) is_library: bool,
    /// Whether it is called but never declared.
    pub(crate) is_implicit: bool,
    pub(crate) is_ghost: bool,
    pub(crate) attributes: FunctionAttributes,
    /// One for each declaration that has one, in order.
    pub(crate) contracts: Vec<Contract>,
    /// Why a contract could not be read. Then `contracts` is not the whole truth, for callers either.
    pub(crate) contract_refusal: Option<Diagnostic>,
    pub(crate) definition: Option<Definition>,
    /// The function of the standard library that this one is, although the program declares it itself.
    pub(crate) model: Option<FunctionId>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct FunctionAttributes {
    pub(crate) is_noreturn: bool,
    /// The priority, if it runs before `main`. Lower ones run first.
    pub(crate) constructor: Option<u32>,
    /// The priority, if it runs after `main`. Lower ones run last.
    pub(crate) destructor: Option<u32>,
    /// `pure` or `const`.
    pub(crate) is_pure: bool,
    /// Whether it may be missing from the program, unless this file defines it.
    pub(crate) is_weak: bool,
    pub(crate) is_gnu_inline: bool,
    /// Whether its body is only for inlining, so that its address is that of a definition elsewhere.
    pub(crate) is_inline_only: bool,
    /// The positions of the parameters that `nonnull` names.
    pub(crate) non_null: Vec<usize>,
    /// Whether `nonnull` names none, and so means all.
    pub(crate) is_all_non_null: bool,
    /// The rest occur in our own headers alone; `include/README.md` describes them.
    pub(crate) is_exact: bool,
    pub(crate) is_input: bool,
    pub(crate) has_only_a_sign: bool,
    pub(crate) format: Option<Format>,
    pub(crate) intrinsic: Option<String>,
    /// Why a call of it is refused.
    pub(crate) unsupported: Option<String>,
}

/// How a call is modelled whose last fixed argument is a literal format.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Format {
    pub(crate) is_scanning: bool,
    /// It is called in the place of the function.
    pub(crate) whole: FunctionId,
    /// It is called for each conversion of a string.
    pub(crate) string: FunctionId,
}

#[derive(Debug)]
pub(crate) struct Definition {
    /// The [`super::preprocess::Token::offset`] of its first token.
    pub(crate) offset: Option<usize>,
    /// Of its closing brace.
    pub(crate) end: Span,
    /// Or why it is refused.
    pub(crate) body: Result<Body, Diagnostic>,
}

#[derive(Debug)]
pub(crate) struct Body {
    /// Without a prototype, arguments come promoted and may differ from these in type and number.
    pub(crate) parameters: Vec<VariableId>,
    /// Begins by setting the lengths in the types of the parameters.
    pub(crate) statements: Vec<Stmt>,
    pub(crate) labels: Vec<Label>,
    /// Every access, division, call and annotation in it. Later stages must account for each.
    pub(crate) sites: Vec<Site>,
}

#[derive(Debug)]
pub(crate) struct Label {
    pub(crate) span: Span,
    /// Whether anything jumps to it.
    pub(crate) is_used: bool,
}

/// The annotations before one declaration of a function, or before a statement.
#[derive(Debug)]
pub(crate) struct Contract {
    pub(crate) items: Vec<Item>,
    /// Has that declaration's own parameters.
    pub(crate) scope: Scope,
}

#[derive(Debug)]
pub(crate) struct LogicItem {
    pub(crate) item: Item,
    /// Its position in [`TranslationUnit::logic`].
    pub(crate) position: usize,
    pub(crate) scope: Scope,
    /// Where it stands in each file of the program that includes it. The first is `scope`.
    pub(crate) mentions: Vec<Scope>,
    /// Whether it stands in one of our headers.
    pub(crate) is_library: bool,
}

/// An item of an annotation in a body.
#[derive(Debug)]
pub(crate) struct Annotation {
    pub(crate) item: Item,
    pub(crate) scope: Scope,
    pub(crate) site: Site,
}

#[derive(Debug)]
pub(crate) struct Stmt {
    pub(crate) span: Span,
    pub(crate) kind: StmtKind,
}

/// A condition is a scalar of any type, and holds if it is not zero.
#[derive(Debug)]
pub(crate) enum StmtKind {
    /// The value is not used.
    Expr(Expr),
    /// An automatic variable, which lives to the end of the enclosing block. It is in scope in its own initialiser.
    Declare(VariableId, Option<Initializer>),
    Block(Vec<Stmt>),
    If {
        condition: Expr,
        then: Box<Stmt>,
        otherwise: Option<Box<Stmt>>,
    },
    /// The first clause of a `for` comes before it, in a block that holds both.
    Loop(Box<Loop>),
    Switch(Box<Switch>),
    /// Marks a place: the labelled statement follows it in the same list.
    /// A `case` has no name.
    Label(LabelId, Option<Rc<str>>),
    /// A statement with a contract. The list holds it and its labels.
    Contracted(Contract, Vec<Stmt>),
    Goto(LabelId),
    Break,
    Continue,
    /// The value has the function's result type. A function with a result may return none; one without never has one.
    Return(Option<Expr>),
    /// A static assertion whose condition is not a true constant. It is checked where it stands.
    Assert(Expr),
    /// An `assert` or an `assume` of ACSL.
    Annotation(Annotation),
}

#[derive(Debug)]
pub(crate) struct Loop {
    pub(crate) is_ghost: bool,
    /// False for `do`.
    pub(crate) tests_first: bool,
    pub(crate) condition: Option<Expr>,
    /// The third clause of a `for`.
    pub(crate) step: Option<Expr>,
    pub(crate) body: Stmt,
    pub(crate) clauses: Vec<Annotation>,
    /// Has the variables that the first clause of a `for` declares.
    pub(crate) scope: Scope,
    /// Where more clauses can be written: in its annotation, or else before its keyword.
    pub(crate) anchor: Option<Anchor>,
}

#[derive(Debug)]
pub(crate) struct Switch {
    /// Promoted.
    pub(crate) value: Expr,
    /// They do not overlap.
    pub(crate) cases: Vec<Case>,
    pub(crate) default: Option<LabelId>,
    pub(crate) body: Stmt,
}

/// The values from `low` to `high`, both included, in the type of the switch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Case {
    pub(crate) low: i128,
    pub(crate) high: i128,
    pub(crate) label: LabelId,
}

#[derive(Debug)]
pub(crate) struct Expr {
    /// Of its first token.
    pub(crate) span: Span,
    /// Only a place has qualifiers or an array type. Nothing has a function type.
    pub(crate) ty: Type,
    pub(crate) kind: ExprKind,
}

/// An expression is a place or a value. An operand is a value, unless it is said to be a place.
#[derive(Debug)]
pub(crate) enum ExprKind {
    /// A place.
    Variable(VariableId),
    /// A place: a static array that must not be written. Its elements, with the final zero, in their type's range.
    String(Rc<[i64]>),
    /// A place: `*pointer`. `p->m` is a member of this.
    Deref {
        pointer: Box<Expr>,
        site: Site,
    },
    /// A place: `pointer[index]`. The index has any integer type.
    Index {
        pointer: Box<Expr>,
        index: Box<Expr>,
        site: Site,
    },
    /// A place in the place `base`. Anonymous members are steps of their own.
    Member {
        base: Box<Expr>,
        record: RecordId,
        position: usize,
    },
    /// A place: a hidden automatic variable, initialised each time, that lives to the end of the enclosing block. It
    /// also holds a temporary record, as in `f().m`. Outside a function, a literal is a static `Variable`.
    CompoundLiteral(VariableId, Initializer),

    /// In the range of its type.
    Integer(i128),
    /// Rounded to its type.
    Float(f64),
    /// A constant of a type that is not modelled.
    Opaque,
    /// The null pointer, or in an initialiser an object of any type with all its bytes zero.
    Zero,
    FunctionAddress(FunctionId),
    /// The value in a place, which is not an array. That of a bit-field has the declared type.
    Load(Box<Expr>),
    /// The address of a place.
    AddressOf(Box<Expr>),
    /// The address of the first element of a place that is an array.
    Decay(Box<Expr>),
    /// From one scalar type to another, or from any type to `void`; written or implicit.
    Convert(Box<Expr>),
    Unary(UnaryOperator, Box<Expr>),
    /// Both operands have the type of the result, except the count of a shift. A division's site has a number.
    Binary {
        operator: Binary,
        left: Box<Expr>,
        right: Box<Expr>,
        site: Site,
    },
    /// Both operands have one arithmetic type, or one pointer type. The result is an `int`.
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// `pointer + index` or `pointer - index`, in elements. The index has any integer type.
    Offset {
        pointer: Box<Expr>,
        index: Box<Expr>,
        is_backwards: bool,
    },
    /// The difference of two pointers, in elements.
    Difference(Box<Expr>, Box<Expr>),
    /// `&&` of two conditions.
    And(Box<Expr>, Box<Expr>),
    /// `||` of two conditions.
    Or(Box<Expr>, Box<Expr>),
    /// Both branches have the type of the result.
    Conditional {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// `first ?: second`. Both have the type of the result, and the first is evaluated once.
    OrElse(Box<Expr>, Box<Expr>),
    Comma(Box<Expr>, Box<Expr>),
    /// Stores a value of its type in the place `target`. The result is what the place then holds.
    Assign {
        target: Box<Expr>,
        value: Box<Expr>,
    },
    Update(Box<Update>),
    /// Arguments are converted to the types of the parameters, or promoted where the call sees none.
    Call {
        callee: Callee,
        arguments: Vec<Expr>,
        site: Site,
    },
    /// `({ statements; value; })`: a block, in which the value is evaluated last.
    Statements(Vec<Stmt>, Option<Box<Expr>>),
    /// Gives a [`Storage::Length`] variable, which needs no `Declare`, a value of its own integer type. It is `void`.
    SetLength(VariableId, Box<Expr>),
    /// The size of an array type of variable size, whose lengths are set.
    SizeOf(Type),
    /// `va_start` of a place. It is `void`.
    VaStart(Box<Expr>),
    /// The next argument of a place, with the type of this expression.
    VaArg(Box<Expr>),
}

impl Expr {
    pub(crate) fn new(span: Span, ty: Type, kind: ExprKind) -> Expr {
        Expr { span, ty, kind }
    }

    pub(crate) fn is_place(&self) -> bool {
        matches!(
            self.kind,
            ExprKind::Variable(_)
                | ExprKind::String(_)
                | ExprKind::Deref { .. }
                | ExprKind::Index { .. }
                | ExprKind::Member { .. }
                | ExprKind::CompoundLiteral(..)
        )
    }
}

#[derive(Debug)]
pub(crate) enum Callee {
    Direct(FunctionId),
    /// A pointer to a function.
    Indirect(Box<Expr>),
}

/// A compound assignment, `++` or `--`.
#[derive(Debug)]
pub(crate) struct Update {
    /// A place, evaluated once.
    pub(crate) target: Expr,
    pub(crate) operator: Binary,
    /// Has the type of the operation, unless it is the count of a shift or the index of a pointer.
    pub(crate) operand: Expr,
    /// The old value is converted to this, and the result back. If it is a pointer, the operator adds or subtracts.
    pub(crate) operation_type: Type,
    /// True for `x++` and `x--`.
    pub(crate) yields_old_value: bool,
    /// That of a division has a number.
    pub(crate) site: Site,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOperator {
    Negate,
    /// `~`; of a complex number, its conjugate.
    Complement,
    /// `!` of a condition. The result is an `int`.
    Not,
    /// `__real__` or `__imag__` of a complex value.
    Part,
}
