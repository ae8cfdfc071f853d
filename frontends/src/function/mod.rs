//! The language-neutral form of a program: functions with contracts, whose bodies spell out every call, load, store,
//! allocation and check in evaluation order.
//!
//! A frontend settles names, types and conversions and then writes this form. It inlines nothing and guesses nothing
//! about a callee: that is the job of [`crate::link`].

mod build;
mod expr;
mod heap;
mod logic;
mod print;
mod statement;
mod types;

pub(crate) use expr::{
    Binary, Comparison, Expr, ExprKind, Fold, Measure, Place, PlaceKind, Unary, Variable,
};
pub(crate) use heap::{Classes, Heap, Later, Referent};
pub(crate) use logic::{
    Bound, Case, Clause, Contract, Definition, DefinitionId, Fact, MarkId, Moment, Usage,
};
pub(crate) use statement::{
    Call, Callee, Catch, Content, Framed, Gravity, LabelId, Loop, Memory, Statement, Throw, Try,
};
pub(crate) use types::{BitRange, Field, Keeper, Length, Record, RecordId, Type};

use crate::Diagnostic;
use ilinva_ir::Span;
use std::rc::Rc;

/// A position in [`Module::functions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FunctionId(pub(crate) usize);

/// A position in [`Module::globals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct GlobalId(pub(crate) usize);

/// A position in [`Function::locals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LocalId(pub(crate) usize);

/// A position in [`Function::scopes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ScopeId(pub(crate) usize);

/// The number that resolve gave to an access, a division, a call or a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SiteId(pub(crate) u32);

/// Where something that must be accounted for stands. What lowering makes up itself has no number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    pub(crate) id: Option<SiteId>,
    pub(crate) span: Span,
}

impl Site {
    pub(crate) fn unnumbered(span: Span) -> Site {
        Site { id: None, span }
    }
}

/// Two expressions that differ only in where they stand are the same expression.
impl PartialEq for Site {
    fn eq(&self, _other: &Site) -> bool {
        true
    }
}

/// One translation unit.
#[derive(Debug, Default)]
pub(crate) struct Module {
    pub(crate) records: Vec<Record>,
    pub(crate) globals: Vec<Global>,
    /// The sizes in bytes of the globals that have elements in a flexible member.
    pub(crate) stretched: ilinva_ir::Map<GlobalId, u64>,
    pub(crate) functions: Vec<Function>,
    pub(crate) definitions: Vec<Definition>,
    pub(crate) facts: Vec<Fact>,
    /// The functions with which the program can start, when the globals have their initial values.
    pub(crate) starts: Vec<FunctionId>,
    /// It is there if objects are managed. Signed arithmetic then wraps, and a divisor is not checked.
    pub(crate) heap: Option<Heap>,
    /// The size of a pointer.
    pub(crate) pointer_bytes: u64,
    /// What is wrong outside every function.
    pub(crate) refusals: Vec<Diagnostic>,
    /// What every verdict on this module takes on trust.
    pub(crate) assumptions: Vec<String>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Module {
    pub(crate) fn is_start(&self, id: FunctionId) -> bool {
        self.starts.contains(&id)
    }

    pub(crate) fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0]
    }

    pub(crate) fn global(&self, id: GlobalId) -> &Global {
        &self.globals[id.0]
    }

    pub(crate) fn record(&self, id: RecordId) -> &Record {
        &self.records[id.0]
    }

    pub(crate) fn definition(&self, id: DefinitionId) -> &Definition {
        &self.definitions[id.0]
    }

    /// Whether the body of a definition can lead back to it.
    pub(crate) fn is_recursive(&self, id: DefinitionId) -> bool {
        let mut applied = ilinva_ir::Set::default();
        let mut pending: Vec<&Expr> = self.definition(id).body.iter().collect();
        while let Some(expr) = pending.pop() {
            pending.extend(expr.operands());
            if let ExprKind::Apply(other, ..) = *expr.kind
                && applied.insert(other)
            {
                pending.extend(&self.definition(other).body);
            }
        }
        applied.contains(&id)
    }
}

/// An object that lives as long as the program: a global variable, a static local or a string literal.
#[derive(Clone, Debug)]
pub(crate) struct Global {
    /// A name that the user did not write ends with `#`.
    pub(crate) name: String,
    pub(crate) span: Span,
    /// An array that is only declared may have an unknown length.
    pub(crate) ty: Type,
    pub(crate) is_writable: bool,
    pub(crate) visibility: Visibility,
    /// What gives it its first value after it is set to zero. `None` where the object is defined in another file.
    /// The statements write parts of this global, and use no local.
    pub(crate) initial: Option<Vec<Statement>>,
    pub(crate) later: Later,
    /// Of a reference, what it may refer to. Of a managed object, what it is.
    pub(crate) referent: Option<Rc<Referent>>,
}

/// Who can name a global.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Visibility {
    /// Other files too.
    Program,
    File,
    /// One function, or nobody.
    Block,
    /// It is state of the standard library, such as `errno`, which no `assigns` clause has to list.
    Library,
}

#[derive(Clone, Debug)]
pub(crate) struct Local {
    /// A name that the user did not write ends with `#`, as in `tmp#` and `result#`.
    pub(crate) name: String,
    pub(crate) span: Span,
    pub(crate) ty: Type,
    pub(crate) is_writable: bool,
    /// Of a parameter: whether what is written and reached through it is reached in no other way.
    pub(crate) is_exclusive: bool,
    /// The block with whose end its life ends. Parameters and the result are in scope 0.
    pub(crate) scope: ScopeId,
    /// Of a reference that is a parameter or the result.
    pub(crate) referent: Option<Rc<Referent>>,
}

/// Who wrote a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Author {
    /// The user: it gets a verdict.
    User,
    /// It stands in an included file. It is an entry point only if it has a contract, and gets a verdict only where
    /// it is verified.
    Support,
    /// As `Support`, but it is a helper of a verification harness. Its assertions count as its caller's.
    Harness,
    /// The standard library or a system header. Its checks count as `bounds` checks at the user's call.
    Library,
}

/// What the results and writes of a function without a body are, as far as its contract leaves them open. For one
/// with a body, what the state is in which it starts as an entry point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Openness {
    /// Inputs: every choice is a real run.
    Input,
    /// The contract leaves nothing open.
    Exact,
    /// Not modelled: a run that depends on them is no counterexample.
    Approximated,
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub(crate) name: String,
    /// Its name without its class and its parameters.
    pub(crate) simple_name: String,
    /// The place of its name.
    pub(crate) span: Span,
    /// The end of its definition.
    pub(crate) end: Span,
    pub(crate) author: Author,
    /// Whether the module has its definition, even if that is refused.
    pub(crate) is_defined: bool,
    pub(crate) locals: Vec<Local>,
    /// For each block, the block around it. Scope 0 is the function's own, and has none.
    pub(crate) scopes: Vec<Option<ScopeId>>,
    /// They exist from the call on, with no `Begin`. A function without a body has them too.
    pub(crate) parameters: Vec<LocalId>,
    /// The object that holds the result, with no `Begin`. In a postcondition it is `\result`.
    pub(crate) result: Option<LocalId>,
    /// The locals whose last values go to the caller. A postcondition means those values, also of a parameter.
    pub(crate) outputs: Vec<LocalId>,
    pub(crate) contract: Option<Contract>,
    /// `None` where it is defined elsewhere, or refused.
    pub(crate) body: Option<Vec<Statement>>,
    /// Why its body or contract cannot be used.
    pub(crate) refusal: Option<Diagnostic>,
    /// Every number that resolve gave inside it. Linking must meet each.
    pub(crate) sites: Vec<Site>,
    pub(crate) openness: Openness,
    /// Whether it is declared never to return. Only a function without a body is believed.
    pub(crate) never_returns: bool,
    /// Whether it is declared to write nothing and to keep no pointer. Only a function without a body is believed.
    pub(crate) is_pure: bool,
    /// The exceptions that it is declared to throw. Only a function without a body is believed.
    pub(crate) throws: Classes,
    pub(crate) opening: Opening,
}

/// What happens before the preconditions when a function is an entry point.
#[derive(Clone, Debug, Default)]
pub(crate) struct Opening {
    pub(crate) code: Vec<Statement>,
    /// The parameters that the code sets, and that are no inputs.
    pub(crate) sets: Vec<LocalId>,
    /// Whether the function only prepares the state of the program, so that it need be a start only if no other runs it.
    pub(crate) is_initializer: bool,
    /// Whether it takes more of its inputs for granted than its contract asks of a caller.
    pub(crate) trusts_caller: bool,
    /// The parameters that are declared not to be null, even if the function tests them.
    pub(crate) present: Vec<LocalId>,
}

impl Function {
    /// One of the library that has no parameters, contract or body yet.
    pub(crate) fn blank(name: String, span: Span, openness: Openness) -> Function {
        Function {
            simple_name: name.clone(),
            name,
            span,
            end: span,
            author: Author::Library,
            is_defined: false,
            locals: Vec::new(),
            scopes: vec![None],
            parameters: Vec::new(),
            result: None,
            outputs: Vec::new(),
            contract: None,
            body: None,
            refusal: None,
            sites: Vec::new(),
            openness,
            never_returns: false,
            is_pure: false,
            throws: Classes::default(),
            opening: Opening::default(),
        }
    }

    pub(crate) fn local(&self, id: LocalId) -> &Local {
        &self.locals[id.0]
    }
}
