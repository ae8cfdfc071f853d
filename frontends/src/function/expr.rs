//! Expressions and places. They have no side effects, but carry the checks that evaluating them makes.
//!
//! Programs and specifications share them. In a specification nothing is checked.

use super::{Bound, Classes, DefinitionId, FunctionId, GlobalId, LocalId, Moment, Site, Type};
use ilinva_ir::{Quantifier, Span, Term, Var};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Variable {
    Local(LocalId),
    Global(GlobalId),
}

/// An object or a part of one. Naming it checks nothing; reading or writing it does.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Place {
    pub(crate) ty: Type,
    pub(crate) kind: Box<PlaceKind>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum PlaceKind {
    Variable(Variable),
    /// What a pointer points to. `p[i]` is the target of an [`ExprKind::Offset`].
    Target(Expr, Site),
    /// The field at this position of a record.
    Field(Place, usize),
    /// An element of a place whose type is an array. An array decays to the address of its element 0.
    Element(Place, Expr, Site),
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) ty: Type,
    pub(crate) span: Span,
    pub(crate) kind: Box<ExprKind>,
}

/// Two expressions that differ only in where they stand are the same expression.
impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        self.ty == other.ty && self.kind == other.kind
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Negate,
    Complement,
    /// On a formula.
    Not,
}

/// An operation in the type of its result, which both operands have. Only a shift's count may have another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    /// On integers, it truncates.
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    /// A shift to the right that fills with zeros.
    ShiftZeros,
    BitAnd,
    BitOr,
    BitXor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// A way to make one integer of many.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fold {
    Sum,
    Product,
    /// Of formulas: how many hold.
    Count,
    Greatest,
    Least,
}

/// An integer that tells something of a pointer and the block that it points into. Of the null pointer it is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Measure {
    /// How many bytes it lies after the start.
    Offset,
    /// The size of the block in bytes.
    Length,
    /// 1 if it is the start of a live block on the heap.
    Freeable,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ExprKind {
    /// A constant of the sort that the type has.
    Constant(Term),
    Null,
    /// The value of a scalar. A record can be loaded only as the whole value of an assignment or an argument.
    Load(Place),
    Address(Place),
    Function(FunctionId),
    /// To the type of this expression: between any two of numbers, formulas and pointers.
    Convert(Expr),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr, Site),
    /// Of two numbers of one type, two formulas or two pointers. The result is a formula.
    Compare(Comparison, Expr, Expr),
    /// The right formula is evaluated, and its checks made, only where the left does not decide.
    And(Expr, Expr),
    Or(Expr, Expr),
    /// A formula picks one of two scalars, and only that one is evaluated.
    Choose(Expr, Expr, Expr),
    /// A pointer moved by so many of its targets. The count has any integer type.
    Offset(Expr, Expr),
    /// How many targets lie between two pointers: the first minus the second.
    Difference(Expr, Expr),
    /// Whether the managed object that a reference refers to is of one of these classes.
    IsOf(Expr, Classes),
    /// The number of its class.
    ClassOf(Expr),
    /// The value of an expression of a specification, in code.
    Specified(Expr),
    /// A term of the logic, with an operand in the place of each free variable. It checks nothing.
    Term(Term, Vec<(Var, Expr)>),

    // The rest occur in specifications alone.
    Bound(Rc<Bound>),
    Let(Rc<Bound>, Expr, Expr),
    /// A variable of a machine type ranges over the values of that type.
    Quantified(Quantifier, Vec<Rc<Bound>>, Expr),
    /// The value at an earlier or later moment.
    At(Moment, Expr),
    /// A predicate or logic function, with one moment for each of its labels, and at least one.
    Apply(DefinitionId, Vec<Moment>, Vec<Expr>),
    /// `low .. high`, both included. It stands only as an index or a count, in a place that denotes a set.
    Range(Option<Expr>, Option<Expr>),
    /// Whether a set of objects may be read, or also written.
    Valid {
        objects: Place,
        for_writing: bool,
        /// When it is asked. The objects are picked at the current moment.
        moment: Moment,
    },
    /// Whether two sets of objects do not overlap.
    Separated(Place, Place),
    /// Whether all of a set of objects have been given values. The objects are picked as for `Valid`.
    Initialized(Place, Moment),
    /// Whether two pointers point into one block, or are both null.
    SameBlock(Expr, Expr),
    /// The pointer is picked as the objects of `Valid` are.
    Measured(Measure, Expr, Moment),
    /// Whether a reference refers to an object that was made since the entry of the function.
    Fresh(Expr),
    /// Over the values of an integer that meet the first expression, the values of the second.
    Folded(Fold, Rc<Bound>, Expr, Expr),
}

impl Expr {
    pub(crate) fn new(ty: Type, span: Span, kind: ExprKind) -> Expr {
        Expr {
            ty,
            span,
            kind: Box::new(kind),
        }
    }

    pub(crate) fn load(place: Place, span: Span) -> Expr {
        Expr::new(place.ty.clone(), span, ExprKind::Load(place))
    }

    /// The place that it reads, or whose address it is.
    pub(crate) fn place(&self) -> Option<&Place> {
        match &*self.kind {
            ExprKind::Load(place) | ExprKind::Address(place) => Some(place),
            _ => None,
        }
    }

    /// The expressions directly inside, those of its places included.
    pub(crate) fn operands(&self) -> Vec<&Expr> {
        match &*self.kind {
            ExprKind::Constant(_) | ExprKind::Null | ExprKind::Function(_) | ExprKind::Bound(_) => {
                Vec::new()
            }
            ExprKind::Load(place)
            | ExprKind::Address(place)
            | ExprKind::Initialized(place, _)
            | ExprKind::Valid { objects: place, .. } => place.operands(),
            ExprKind::Convert(inner)
            | ExprKind::Unary(_, inner)
            | ExprKind::Quantified(_, _, inner)
            | ExprKind::IsOf(inner, _)
            | ExprKind::ClassOf(inner)
            | ExprKind::Specified(inner)
            | ExprKind::Fresh(inner)
            | ExprKind::Measured(_, inner, _)
            | ExprKind::At(_, inner) => vec![inner],
            ExprKind::Binary(_, left, right, _)
            | ExprKind::Compare(_, left, right)
            | ExprKind::And(left, right)
            | ExprKind::Or(left, right)
            | ExprKind::Offset(left, right)
            | ExprKind::Difference(left, right)
            | ExprKind::SameBlock(left, right)
            | ExprKind::Folded(_, _, left, right)
            | ExprKind::Let(_, left, right) => vec![left, right],
            ExprKind::Choose(test, then, otherwise) => vec![test, then, otherwise],
            ExprKind::Apply(_, _, arguments) => arguments.iter().collect(),
            ExprKind::Term(_, operands) => operands.iter().map(|(_, operand)| operand).collect(),
            ExprKind::Range(low, high) => low.iter().chain(high).collect(),
            ExprKind::Separated(left, right) => [left.operands(), right.operands()].concat(),
        }
    }

    /// As [`Expr::operands`], to change them.
    pub(crate) fn operands_mut(&mut self) -> Vec<&mut Expr> {
        match &mut *self.kind {
            ExprKind::Constant(_) | ExprKind::Null | ExprKind::Function(_) | ExprKind::Bound(_) => {
                Vec::new()
            }
            ExprKind::Load(place)
            | ExprKind::Address(place)
            | ExprKind::Initialized(place, _)
            | ExprKind::Valid { objects: place, .. } => place.operands_mut(),
            ExprKind::Convert(inner)
            | ExprKind::Unary(_, inner)
            | ExprKind::Quantified(_, _, inner)
            | ExprKind::IsOf(inner, _)
            | ExprKind::ClassOf(inner)
            | ExprKind::Specified(inner)
            | ExprKind::Fresh(inner)
            | ExprKind::Measured(_, inner, _)
            | ExprKind::At(_, inner) => vec![inner],
            ExprKind::Binary(_, left, right, _)
            | ExprKind::Compare(_, left, right)
            | ExprKind::And(left, right)
            | ExprKind::Or(left, right)
            | ExprKind::Offset(left, right)
            | ExprKind::Difference(left, right)
            | ExprKind::SameBlock(left, right)
            | ExprKind::Folded(_, _, left, right)
            | ExprKind::Let(_, left, right) => vec![left, right],
            ExprKind::Choose(test, then, otherwise) => vec![test, then, otherwise],
            ExprKind::Apply(_, _, arguments) => arguments.iter_mut().collect(),
            ExprKind::Term(_, operands) => {
                operands.iter_mut().map(|(_, operand)| operand).collect()
            }
            ExprKind::Range(low, high) => low.iter_mut().chain(high).collect(),
            ExprKind::Separated(left, right) => left
                .operands_mut()
                .into_iter()
                .chain(right.operands_mut())
                .collect(),
        }
    }

    /// Calls `each` on this expression and on all inside it.
    pub(crate) fn visit<'e>(&'e self, each: &mut dyn FnMut(&'e Expr)) {
        each(self);
        for operand in self.operands() {
            operand.visit(each);
        }
    }

    /// Whether this expression or one inside it passes `test`.
    pub(crate) fn contains(&self, test: &dyn Fn(&Expr) -> bool) -> bool {
        test(self)
            || self
                .operands()
                .into_iter()
                .any(|operand| operand.contains(test))
    }
}

impl Place {
    pub(crate) fn new(ty: Type, kind: PlaceKind) -> Place {
        Place {
            ty,
            kind: Box::new(kind),
        }
    }

    /// The pointers and indices that pick it, in evaluation order.
    pub(crate) fn operands(&self) -> Vec<&Expr> {
        match &*self.kind {
            PlaceKind::Variable(_) => Vec::new(),
            PlaceKind::Target(pointer, _) => vec![pointer],
            PlaceKind::Field(owner, _) => owner.operands(),
            PlaceKind::Element(array, index, _) => [array.operands(), vec![index]].concat(),
        }
    }

    pub(crate) fn operands_mut(&mut self) -> Vec<&mut Expr> {
        match &mut *self.kind {
            PlaceKind::Variable(_) => Vec::new(),
            PlaceKind::Target(pointer, _) => vec![pointer],
            PlaceKind::Field(owner, _) => owner.operands_mut(),
            PlaceKind::Element(array, index, _) => {
                array.operands_mut().into_iter().chain([index]).collect()
            }
        }
    }

    /// The variable that this is a part of, unless a pointer leads to it.
    pub(crate) fn variable(&self) -> Option<Variable> {
        match &*self.kind {
            PlaceKind::Variable(variable) => Some(*variable),
            PlaceKind::Target(..) => None,
            PlaceKind::Field(owner, _) | PlaceKind::Element(owner, ..) => owner.variable(),
        }
    }
}

impl Binary {
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Binary::Add => "+",
            Binary::Subtract => "-",
            Binary::Multiply => "*",
            Binary::Divide => "/",
            Binary::Remainder => "%",
            Binary::ShiftLeft => "<<",
            Binary::ShiftRight => ">>",
            Binary::ShiftZeros => ">>>",
            Binary::BitAnd => "&",
            Binary::BitOr => "|",
            Binary::BitXor => "^",
        }
    }
}

impl Comparison {
    /// The same with its operands exchanged.
    pub(crate) fn mirrored(self) -> Comparison {
        match self {
            Comparison::Equal | Comparison::Unequal => self,
            Comparison::Less => Comparison::Greater,
            Comparison::AtMost => Comparison::AtLeast,
            Comparison::Greater => Comparison::Less,
            Comparison::AtLeast => Comparison::AtMost,
        }
    }

    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Comparison::Equal => "==",
            Comparison::Unequal => "!=",
            Comparison::Less => "<",
            Comparison::AtMost => "<=",
            Comparison::Greater => ">",
            Comparison::AtLeast => ">=",
        }
    }
}

impl Fold {
    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Fold::Sum => "sum",
            Fold::Product => "product",
            Fold::Count => "num_of",
            Fold::Greatest => "max",
            Fold::Least => "min",
        }
    }
}
