//! Statements.

use super::{Bound, Classes, Clause, Expr, FunctionId, LocalId, MarkId, Place, Site, Variable};
use ilinva_ir::{Check, Origin, Span};
use std::rc::Rc;

/// The name of a block or of a jump's target, unique in its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LabelId(pub(crate) usize);

/// What a new local holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Indeterminate,
    Zero,
    /// All of it is assigned before anything reads it.
    Assigned,
}

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    /// A local comes into being. Every path to a use of it passes one of these, so a jump past a declaration has its own.
    Begin(LocalId, Content),
    /// Its life ends. Every way out of its scope passes one of these, except `Return`. A local whose address is never
    /// taken needs none.
    End(LocalId),
    /// The place is evaluated first, then the value, which has its type.
    Assign {
        place: Place,
        value: Expr,
        span: Span,
    },
    /// Sets all bytes of a place to zero.
    Clear(Place, Span),
    /// Gives a place any value of its type.
    Havoc {
        place: Place,
        origin: Origin,
        span: Span,
    },
    /// Makes the checks of a scalar expression whose value is not used.
    Evaluate(Expr),
    Call(Call),
    Memory(Memory, Site),
    /// A formula that must hold. One from an annotation `is_specification`: it makes no checks of its own.
    Check {
        check: Check,
        claim: Clause,
        is_specification: bool,
    },
    /// Ends, without failure, the runs in which the formula is false.
    Assume {
        claim: Clause,
        is_specification: bool,
    },
    /// What holds when the function is the start of the program. Any other call of it promises nothing.
    Given(Clause),
    /// Lists an assumption, or nothing if it is `None`. That accounts for the site, if there is one.
    Note {
        assumption: Option<String>,
        site: Option<Site>,
    },
    If(Expr, Vec<Statement>, Vec<Statement>),
    Loop(Box<Loop>),
    /// A block that `Exit` can leave.
    Block(LabelId, Vec<Statement>),
    Exit(LabelId),
    /// The target of a `Goto`, which may come from anywhere in the function.
    Label(LabelId, Span),
    Goto(LabelId),
    /// A point whose state a [`super::Moment::Mark`] can read.
    Mark(MarkId),
    Framed(Box<Framed>),
    /// Ends the program in the orderly way, as `exit` does.
    Halt(Site),
    /// Leaves the function, whose result is in its place by now.
    Return,
    Throw(Throw),
    Try(Box<Try>),
}

/// Code that writes only some sets of objects, if it runs to its end. They are picked at its start.
#[derive(Clone, Debug)]
pub(crate) struct Framed {
    pub(crate) places: Vec<Place>,
    pub(crate) span: Span,
    pub(crate) body: Vec<Statement>,
}

/// What it means if nothing catches an exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gravity {
    /// The run fails this check.
    Failure(Check),
    /// The run ends. A contract may have something to say.
    Ordinary,
    /// It is assumed not to be thrown. Where something would catch it, it may or may not be.
    Doubtful,
}

#[derive(Clone, Debug)]
pub(crate) struct Throw {
    pub(crate) classes: Classes,
    /// Which of them it is. Without this, it is any.
    pub(crate) class: Option<Expr>,
    /// Whether the program has made an object for it. The frontend passes that on itself.
    pub(crate) has_object: bool,
    pub(crate) gravity: Gravity,
    pub(crate) site: Site,
}

#[derive(Clone, Debug)]
pub(crate) struct Try {
    pub(crate) body: Vec<Statement>,
    /// The first that fits an exception of `body` takes it.
    pub(crate) catches: Vec<Catch>,
    /// What runs on every way out of the body and the catches.
    pub(crate) finally: Vec<Statement>,
    /// A local that begins before that, and tells whether the way out is an exception.
    pub(crate) is_thrown: Option<LocalId>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Catch {
    pub(crate) classes: Classes,
    /// The classes of which it is not known whether they fit.
    pub(crate) doubtful: Classes,
    /// Two locals that have begun, for the class of the exception and for [`Throw::has_object`].
    pub(crate) caught: Option<[LocalId; 2]>,
    pub(crate) body: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub(crate) enum Callee {
    Direct(FunctionId),
    /// A pointer to a function.
    Indirect(Expr),
    /// The function whose classes hold that of the first argument.
    Virtual(Vec<(Classes, FunctionId)>),
    /// A function that prepares state, unless it has been started before. Every entry point but a start finds that done.
    Once {
        function: FunctionId,
        /// The classes that an exception may have once it has left the function.
        failures: Classes,
    },
}

impl Callee {
    /// The functions that it names.
    pub(crate) fn functions(&self) -> Vec<FunctionId> {
        match self {
            Callee::Direct(function) | Callee::Once { function, .. } => vec![*function],
            Callee::Virtual(cases) => cases.iter().map(|(_, function)| *function).collect(),
            Callee::Indirect(_) => Vec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) callee: Callee,
    /// One of the right type for each parameter. A function without a body may be given more.
    pub(crate) arguments: Vec<Expr>,
    /// A local that has begun, and has the type of the result. `None` where the result is not used.
    pub(crate) result: Option<LocalId>,
    /// A local for each of [`super::Function::outputs`].
    pub(crate) outputs: Vec<LocalId>,
    pub(crate) site: Site,
}

/// An operation on blocks of memory. It keeps the types of their elements, and checks its own ranges.
#[derive(Clone, Debug)]
pub(crate) enum Memory {
    /// A block `on_stack` lives until the function returns.
    Allocate {
        result: LocalId,
        bytes: Expr,
        is_zeroed: bool,
        on_stack: bool,
        /// A stream must be freed as one, and no other block may be.
        is_stream: bool,
    },
    Free {
        block: Expr,
        is_stream: bool,
    },
    /// The ranges may overlap.
    Copy {
        to: Expr,
        from: Expr,
        bytes: Expr,
    },
    Fill {
        to: Expr,
        byte: Expr,
        bytes: Expr,
    },
    /// Gives the range any content.
    Scramble {
        to: Expr,
        bytes: Expr,
        origin: Origin,
    },
    /// Only checks the range.
    Touch {
        start: Expr,
        bytes: Expr,
        for_writing: bool,
    },
    /// Checks that two ranges do not overlap.
    Disjoint {
        left: Expr,
        right: Expr,
        bytes: [Expr; 2],
    },
    /// Makes a managed object whose fields are zero.
    Create {
        result: LocalId,
        classes: Classes,
        /// Which of them it has. Without this, that is an input.
        class: Option<Expr>,
    },
    /// Puts a new managed object in each of the first cells of `row`. One field of each gets a value.
    CreateEach {
        row: Place,
        count: Expr,
        class: u32,
        field: usize,
        value: Expr,
    },
    /// Sets so many cells of `row`, from `first` on. `value` is a specification of the state before, in which `index` counts from 0.
    Tabulate {
        row: Place,
        first: Expr,
        count: Expr,
        index: Rc<Bound>,
        value: Expr,
    },
    /// The size in bytes of the heap block that starts at a pointer.
    BlockLength {
        result: LocalId,
        start: Expr,
    },
}

/// Runs `head`, leaves unless `condition` holds, runs `body`, and starts again. A `do` loop has its body in `head`.
#[derive(Clone, Debug)]
pub(crate) struct Loop {
    /// The place of its keyword.
    pub(crate) span: Span,
    /// The frontend's own number for it, unique in the module.
    pub(crate) key: usize,
    /// An `Exit` to this label leaves the loop.
    pub(crate) exit: LabelId,
    pub(crate) head: Vec<Statement>,
    pub(crate) condition: Expr,
    pub(crate) body: Vec<Statement>,
    /// What holds each time before `head`.
    pub(crate) invariants: Vec<Clause>,
    /// The only sets of objects that it writes, if the user says so, with the first such clause's place. The numbers
    /// of these clauses are accounted for by `Note`s before the loop.
    pub(crate) assigns: Option<(Vec<Place>, Span)>,
    /// The user's hints that make sense here, each with its position among the options.
    pub(crate) hints: Vec<(usize, Expr)>,
    /// The variables that an annotation here can name: globals first, then locals in order.
    pub(crate) visible: Vec<Variable>,
    /// The marks that it can name, with their names.
    pub(crate) marks: Vec<(MarkId, Rc<str>)>,
}

impl Memory {
    pub(crate) fn operands(&self) -> Vec<&Expr> {
        match self {
            Memory::Allocate { bytes, .. } => vec![bytes],
            Memory::Create { class, .. } => class.iter().collect(),
            Memory::CreateEach {
                row, count, value, ..
            } => [row.operands(), vec![count, value]].concat(),
            Memory::Tabulate {
                row,
                first,
                count,
                value,
                ..
            } => [row.operands(), vec![first, count, value]].concat(),
            Memory::Free { block: start, .. } | Memory::BlockLength { start, .. } => vec![start],
            Memory::Copy {
                to: first,
                from: second,
                bytes,
            }
            | Memory::Fill {
                to: first,
                byte: second,
                bytes,
            } => vec![first, second, bytes],
            Memory::Disjoint { left, right, bytes } => vec![left, right, &bytes[0], &bytes[1]],
            Memory::Scramble {
                to: start, bytes, ..
            }
            | Memory::Touch { start, bytes, .. } => vec![start, bytes],
        }
    }
}

impl Statement {
    /// The blocks directly inside.
    pub(crate) fn blocks(&self) -> Vec<&[Statement]> {
        match self {
            Statement::If(_, then, otherwise) => vec![then, otherwise],
            Statement::Loop(repetition) => vec![&repetition.head, &repetition.body],
            Statement::Block(_, body) => vec![body],
            Statement::Framed(framed) => vec![&framed.body],
            Statement::Try(attempt) => {
                let catches = attempt.catches.iter().map(|catch| &catch.body[..]);
                [&attempt.body[..]]
                    .into_iter()
                    .chain(catches)
                    .chain([&attempt.finally[..]])
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    pub(crate) fn blocks_mut(&mut self) -> Vec<&mut Vec<Statement>> {
        match self {
            Statement::If(_, then, otherwise) => vec![then, otherwise],
            Statement::Loop(repetition) => vec![&mut repetition.head, &mut repetition.body],
            Statement::Try(attempt) => {
                let catches = attempt.catches.iter_mut().map(|catch| &mut catch.body);
                [&mut attempt.body]
                    .into_iter()
                    .chain(catches)
                    .chain([&mut attempt.finally])
                    .collect()
            }
            Statement::Block(_, body) => vec![body],
            Statement::Framed(framed) => vec![&mut framed.body],
            _ => Vec::new(),
        }
    }

    /// The place that this statement itself writes by assignment.
    pub(crate) fn written_place(&self) -> Option<&Place> {
        match self {
            Statement::Assign { place, .. }
            | Statement::Havoc { place, .. }
            | Statement::Clear(place, _) => Some(place),
            _ => None,
        }
    }

    /// The expressions that this statement itself evaluates.
    pub(crate) fn operands(&self) -> Vec<&Expr> {
        match self {
            Statement::Assign { place, value, .. } => [place.operands(), vec![value]].concat(),
            Statement::Havoc { place, .. } | Statement::Clear(place, _) => place.operands(),
            Statement::Evaluate(expr) | Statement::If(expr, ..) => vec![expr],
            Statement::Call(call) => match &call.callee {
                Callee::Indirect(pointer) => [pointer].into_iter().chain(&call.arguments).collect(),
                _ => call.arguments.iter().collect(),
            },
            Statement::Memory(operation, _) => operation.operands(),
            Statement::Framed(framed) => framed.places.iter().flat_map(Place::operands).collect(),
            Statement::Throw(throw) => throw.class.iter().collect(),
            Statement::Check { claim, .. }
            | Statement::Assume { claim, .. }
            | Statement::Given(claim) => {
                vec![&claim.formula]
            }
            Statement::Loop(repetition) => {
                let invariants = repetition.invariants.iter().map(|clause| &clause.formula);
                let frames = repetition
                    .assigns
                    .iter()
                    .flat_map(|(places, _)| places)
                    .flat_map(Place::operands);
                let hints = repetition.hints.iter().map(|(_, hint)| hint);
                [&repetition.condition]
                    .into_iter()
                    .chain(invariants)
                    .chain(frames)
                    .chain(hints)
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// Calls `each` on every statement of `block`, at any depth, in program order.
    pub(crate) fn visit<'s>(block: &'s [Statement], each: &mut dyn FnMut(&'s Statement)) {
        for statement in block {
            each(statement);
            for inner in statement.blocks() {
                Statement::visit(inner, each);
            }
        }
    }
}
