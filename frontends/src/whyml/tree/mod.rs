//! WhyML with its names resolved and its types inferred.

mod choices;
mod expr;
mod free;
mod space;
mod termination;
mod types;

pub(super) use choices::{Choices, Site, as_chosen};
pub(super) use expr::{
    Alias, Arm, Callee, Contract, Counting, Expr, Kind, Later, LoopAnnotations, Measure, Pattern,
    Promise, Repetition, Write,
};
pub(super) use free::Mention;
pub(super) use space::{Category, Entry, Space};
pub(super) use types::{
    Case, Field, Invariant, Record, Shape, Ty, TypeArguments, TypeDefinition, TypeId, Types,
};

use super::library::Marks;
use crate::Diagnostic;
use ilinva_ir::{Set, Span};
use std::rc::Rc;

/// A position in [`World::functions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct FunctionId(pub(super) usize);

/// A position in [`World::locals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct LocalId(pub(super) usize);

/// A position in [`World::exceptions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ExceptionId(pub(super) usize);

/// A position in [`World::facts`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FactId(pub(super) usize);

/// A position in [`World::modules`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ModuleId(pub(super) usize);

/// A point of the run that `old` or `at` can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct LabelId(pub(super) usize);

/// Where the text of a declaration stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// The file that is being verified.
    User,
    LoadPath,
    /// The library that is installed with Why3.
    Why3,
    BuiltIn,
}

impl Origin {
    pub(super) fn is_standard(self) -> bool {
        matches!(self, Origin::Why3 | Origin::BuiltIn)
    }
}

pub(super) struct Local {
    pub(super) name: String,
    pub(super) ty: Ty,
    /// Declared with `ref`, so that its name means its contents.
    pub(super) is_by_reference: bool,
    /// Of a variable of a module: the function without parameters that gives it its value.
    pub(super) initializer: Option<FunctionId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Nature {
    /// `function`, `predicate` or `constant`.
    Logic,
    Program,
    /// `let function`, `val function` and their kin.
    Both,
    Lemma,
    /// `any`: there must be a value that meets its contract.
    Choice,
    /// The contract of a `val`, with a call of the function that a clone puts in its place.
    Refinement,
}

#[derive(Clone)]
pub(super) struct Function {
    pub(super) name: String,
    /// The place of its name.
    pub(super) span: Span,
    pub(super) end: Span,
    pub(super) origin: Origin,
    pub(super) nature: Nature,
    pub(super) marks: Marks,
    pub(super) variables: Vec<Rc<str>>,
    pub(super) parameters: Vec<LocalId>,
    pub(super) result: Ty,
    /// What `old` means in it.
    pub(super) entry: LabelId,
    pub(super) contract: Later<Contract>,
    pub(super) body: Option<Expr>,
    /// The functions that are defined together with it, if it is recursive.
    pub(super) group: Vec<FunctionId>,
    /// The records that stand for private ones in its clone, each with the positions of the fields that those show.
    pub(super) refined: Vec<(TypeId, Vec<usize>)>,
    /// Whether it is defined inside another function.
    pub(super) is_local: bool,
    /// A local function of the logic that no term defines may be another one each time that its definition is reached.
    /// This variable tells those apart.
    pub(super) occasion: Option<LocalId>,
}

impl Function {
    pub(super) fn is_logical(&self) -> bool {
        matches!(self.nature, Nature::Logic | Nature::Both)
    }

    /// Whether the logic believes what it promises, so that it must end.
    pub(super) fn must_end(&self) -> bool {
        matches!(self.nature, Nature::Both | Nature::Lemma)
    }
}

pub(super) enum Statement {
    Formula(Expr),
    /// For all arguments, a function keeps its contract.
    Contract(FunctionId),
}

/// What is known to hold: an axiom, a lemma, or a part of a definition.
pub(super) struct Fact {
    pub(super) statement: Statement,
    /// Whether it is a theorem of the standard library, which holds wherever its symbols occur.
    pub(super) is_standard: bool,
    /// Whether it says what the newest of its symbols is, and not only what follows from that.
    pub(super) is_defining: bool,
    /// What a proof with it takes on trust, in words.
    pub(super) assumption: Option<String>,
}

/// A function that converts its argument wherever the logic needs another type.
#[derive(Clone, PartialEq)]
pub(super) struct Coercion {
    pub(super) from: TypeId,
    pub(super) to: TypeId,
    pub(super) entry: Entry,
}

#[derive(Default)]
pub(super) struct Module {
    pub(super) name: String,
    pub(super) exported: Rc<Space>,
    /// In the order in which they become known.
    pub(super) facts: Set<FactId>,
    pub(super) coercions: Vec<Coercion>,
}

/// Something in the user's file that gets a verdict.
pub(super) struct Task {
    pub(super) name: String,
    pub(super) span: Span,
    pub(super) end: Span,
    pub(super) module: ModuleId,
    /// How many of the facts of its module it may use.
    pub(super) known_facts: usize,
    pub(super) function: Result<FunctionId, Diagnostic>,
}

#[derive(Default)]
pub(super) struct World {
    pub(super) types: Types,
    pub(super) modules: Vec<Module>,
    pub(super) functions: Vec<Function>,
    pub(super) locals: Vec<Local>,
    /// The type of what each carries.
    pub(super) exceptions: Vec<Ty>,
    pub(super) facts: Vec<Fact>,
    pub(super) tasks: Vec<Task>,
    /// The functions that another one calls.
    pub(super) called: Set<FunctionId>,
    /// What is wrong outside every function.
    pub(super) refusals: Vec<Diagnostic>,
    pub(super) choices: Choices,
    labels: usize,
}

impl World {
    pub(super) fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0]
    }

    pub(super) fn local(&self, id: LocalId) -> &Local {
        &self.locals[id.0]
    }

    pub(super) fn add_function(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() - 1)
    }

    pub(super) fn add_local(&mut self, name: &str, ty: Ty) -> LocalId {
        self.locals.push(Local {
            name: name.into(),
            ty,
            is_by_reference: false,
            initializer: None,
        });
        LocalId(self.locals.len() - 1)
    }

    pub(super) fn add_exception(&mut self, payload: Ty) -> ExceptionId {
        self.exceptions.push(payload);
        ExceptionId(self.exceptions.len() - 1)
    }

    pub(super) fn add_label(&mut self) -> LabelId {
        self.labels += 1;
        LabelId(self.labels)
    }

    pub(super) fn variable(&self, id: LocalId, span: Span) -> Expr {
        Expr::new(span, self.local(id).ty.clone(), Kind::Local(id))
    }

    /// Of the things that one name stands for, the latest that the logic can mean.
    pub(super) fn in_logic<'e>(
        &self,
        entries: impl IntoIterator<Item = &'e Entry>,
    ) -> Option<&'e Entry> {
        entries.into_iter().find(|entry| match entry {
            Entry::Function(id) => self.function(*id).is_logical(),
            _ => true,
        })
    }
}
