//! Shared, sorted terms. The constructors in `build` keep them in a normal form.

use crate::{Int, IntType, Sort, Symbol, Value, stable_hash};
use std::hash::{Hash, Hasher};
use std::{cmp::Ordering, fmt, sync::Arc};

#[derive(Debug, Eq)]
struct VarData {
    hash: u64,
    name: String,
    sort: Sort,
    range: Option<IntType>,
    /// The variable that this is a snapshot of. It describes the variable, and is no part of its identity.
    original: Option<Var>,
}

impl PartialEq for VarData {
    fn eq(&self, other: &VarData) -> bool {
        self.hash == other.hash
            && self.name == other.name
            && self.sort == other.sort
            && self.range == other.range
    }
}

/// A variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Var(Arc<VarData>);

impl Var {
    /// A variable. Its name is unique in the program; what follows a `#` or `@` only serves to make it so.
    pub fn new(name: impl Into<String>, sort: Sort) -> Var {
        Var::ranged(name, sort, None)
    }

    /// A variable whose value, or each of whose cells, the program keeps within `range`.
    pub fn ranged(name: impl Into<String>, sort: Sort, range: Option<IntType>) -> Var {
        let name = name.into();
        Var(Arc::new(VarData {
            hash: stable_hash(&name),
            name,
            sort,
            range,
            original: None,
        }))
    }

    /// A variable for the value that this one had at an earlier point. `point` tells its snapshots apart.
    pub fn snapshot(&self, point: impl fmt::Display) -> Var {
        let name = format!("{}#old{point}", self.name());
        Var(Arc::new(VarData {
            hash: stable_hash(&name),
            name,
            sort: self.sort().clone(),
            range: self.range(),
            original: Some(self.clone()),
        }))
    }

    /// The variable that this is a [`Var::snapshot`] of.
    pub fn original(&self) -> Option<&Var> {
        self.0.original.as_ref()
    }

    /// A variable like this one, called `name@version`.
    pub fn version(&self, version: impl fmt::Display) -> Var {
        Var::ranged(
            format!("{}@{version}", self.family()),
            self.sort().clone(),
            self.range(),
        )
    }

    /// The number that [`Var::version`] was given, if it was one.
    pub fn version_number(&self) -> Option<usize> {
        self.name().rsplit_once('@')?.1.parse().ok()
    }

    /// The unique name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The name that all versions of this variable share.
    pub fn family(&self) -> &str {
        self.name().split('@').next().unwrap_or_default()
    }

    /// The name as the user wrote it.
    pub fn base_name(&self) -> &str {
        self.name().split(['#', '@']).next().unwrap_or_default()
    }

    /// The sort.
    pub fn sort(&self) -> &Sort {
        &self.0.sort
    }

    /// The machine type that bounds it, if any.
    pub fn range(&self) -> Option<IntType> {
        self.0.range
    }

    /// This variable as a term.
    pub fn term(&self) -> Term {
        Term::raw(Node::Var(self.clone()), self.sort().clone())
    }
}

impl Hash for Var {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// An IEEE operation, rounding to nearest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Le,
    Lt,
    Eq,
    /// From an integer or a float, to the float of this width.
    Convert(u8),
    /// To an integer, toward zero.
    Truncate,
}

/// An operator.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Op {
    Not,
    And,
    Or,
    Ite,
    Eq,
    /// On integers, the normal form is `sum <= constant`.
    Le,
    Add,
    Mul,
    /// Euclidean division on integers, exact division on reals.
    Div,
    /// The Euclidean remainder.
    Mod,
    /// Division that truncates toward zero.
    Quot,
    /// The remainder of `Quot`.
    Rem,
    /// The congruent value of the given type.
    Wrap(IntType),
    /// Bit operations, on operands of the given type.
    BitAnd(IntType),
    BitOr(IntType),
    BitXor(IntType),
    Select,
    Store,
    /// The array that holds its argument in every cell.
    Fill,
    /// From an integer or a float. Of an infinity or a NaN it is unspecified.
    ToReal,
    Float(FloatOp),
    Call(Symbol),
}

/// A binder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Quantifier {
    Forall,
    Exists,
}

/// The top of a term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Node {
    Const(Value),
    Var(Var),
    App(Op, Vec<Term>),
    Quant(Quantifier, Vec<Var>, Term),
}

#[derive(Debug, PartialEq, Eq)]
struct TermData {
    hash: u64,
    flags: u8,
    size: u32,
    sort: Sort,
    node: Node,
}

const QUANTIFIED: u8 = 1;
const SYMBOLIC: u8 = 2;
const NONLINEAR: u8 = 4;
const ARRAYS: u8 = 8;

/// A well-sorted term, cheap to clone and to compare.
///
/// [`Term::apply`] reports a sort error. The named constructors, such as [`Term::and`], are for callers that know
/// their sorts, and panic on one.
#[derive(Clone, PartialEq, Eq)]
pub struct Term(Arc<TermData>);

/// An operator was given arguments that it does not take.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SortError(pub(crate) String);

impl fmt::Display for SortError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for SortError {}

impl Term {
    pub(crate) fn raw(node: Node, sort: Sort) -> Term {
        let variable = |term: &Term| term.as_const().is_none();
        let (own, parts): (u8, &[Term]) = match &node {
            Node::Const(_) | Node::Var(_) => {
                (if sort.element().is_some() { ARRAYS } else { 0 }, &[])
            }
            Node::App(Op::Fill, parts) => (ARRAYS, parts),
            Node::App(Op::Call(_), parts) => (SYMBOLIC, parts),
            Node::App(Op::Mul, parts) if parts.iter().filter(|it| variable(it)).count() > 1 => {
                (NONLINEAR, parts)
            }
            Node::App(Op::Div | Op::Mod | Op::Quot | Op::Rem, parts) if variable(&parts[1]) => {
                (NONLINEAR, parts)
            }
            Node::App(_, parts) => (0, parts),
            Node::Quant(_, _, body) => (QUANTIFIED, std::slice::from_ref(body)),
        };
        let flags = parts.iter().fold(own, |flags, part| flags | part.0.flags);
        let size = parts
            .iter()
            .fold(1u32, |size, part| size.saturating_add(part.0.size));
        Term(Arc::new(TermData {
            hash: stable_hash(&node),
            flags,
            size,
            sort,
            node,
        }))
    }

    /// The top of this term.
    pub fn node(&self) -> &Node {
        &self.0.node
    }

    /// The sort.
    pub fn sort(&self) -> &Sort {
        &self.0.sort
    }

    /// The number of nodes, counting shared ones each time.
    pub fn size(&self) -> usize {
        self.0.size as usize
    }

    /// Whether a quantifier occurs.
    pub fn has_quantifiers(&self) -> bool {
        self.0.flags & QUANTIFIED != 0
    }

    /// Whether a function symbol occurs.
    pub fn has_symbols(&self) -> bool {
        self.0.flags & SYMBOLIC != 0
    }

    /// Whether an array occurs.
    pub fn has_arrays(&self) -> bool {
        self.0.flags & ARRAYS != 0
    }

    /// Whether a product of unknowns, or a division by one, occurs.
    pub fn is_nonlinear(&self) -> bool {
        self.0.flags & NONLINEAR != 0
    }

    /// The value, if this is a constant.
    pub fn as_const(&self) -> Option<&Value> {
        if let Node::Const(value) = self.node() {
            Some(value)
        } else {
            None
        }
    }

    /// The value, if this is an integer constant.
    pub fn as_int(&self) -> Option<&Int> {
        self.as_const()?.as_int()
    }

    /// The value, if this is `true` or `false`.
    pub fn as_bool(&self) -> Option<bool> {
        self.as_const()?.as_bool()
    }

    /// The variable, if this is one.
    pub fn as_var(&self) -> Option<&Var> {
        if let Node::Var(var) = self.node() {
            Some(var)
        } else {
            None
        }
    }

    /// The operator, if this is an application.
    pub fn op(&self) -> Option<&Op> {
        if let Node::App(op, _) = self.node() {
            Some(op)
        } else {
            None
        }
    }

    /// The arguments, if this is an application of `op`.
    pub fn args_of(&self, op: &Op) -> Option<&[Term]> {
        (self.op() == Some(op)).then(|| self.children())
    }

    /// The symbol and its arguments, if this is a call.
    pub fn as_call(&self) -> Option<(&Symbol, &[Term])> {
        if let Node::App(Op::Call(symbol), arguments) = self.node() {
            Some((symbol, arguments))
        } else {
            None
        }
    }

    /// The arguments of an application, or the body of a quantifier.
    pub fn children(&self) -> &[Term] {
        match self.node() {
            Node::App(_, arguments) => arguments,
            Node::Quant(_, _, body) => std::slice::from_ref(body),
            _ => &[],
        }
    }

    /// The members of a conjunction; any other formula is its own only member.
    pub fn conjuncts(&self) -> &[Term] {
        if self.as_bool() == Some(true) {
            &[]
        } else {
            self.args_of(&Op::And).unwrap_or(std::slice::from_ref(self))
        }
    }

    /// The members of a disjunction; any other formula is its own only member.
    pub fn disjuncts(&self) -> &[Term] {
        if self.as_bool() == Some(false) {
            &[]
        } else {
            self.args_of(&Op::Or).unwrap_or(std::slice::from_ref(self))
        }
    }
}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// An arbitrary order that is the same on every run: small terms first, and variables by name.
impl Ord for Term {
    fn cmp(&self, other: &Term) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        let names = || {
            self.as_var()
                .map(Var::name)
                .cmp(&other.as_var().map(Var::name))
        };
        let text = || format!("{:?}", self.node()).cmp(&format!("{:?}", other.node()));
        self.0
            .size
            .cmp(&other.0.size)
            .then_with(names)
            .then(self.0.hash.cmp(&other.0.hash))
            .then_with(text)
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Term) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl Op {
    /// Whether it works on the bits of integers.
    pub fn is_bitwise(&self) -> bool {
        matches!(self, Op::BitAnd(_) | Op::BitOr(_) | Op::BitXor(_))
    }
}
