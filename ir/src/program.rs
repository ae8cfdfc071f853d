//! Programs: the paper's statements, plus labelled blocks and exits from them.

use crate::{Set, Term, Theory, Var};
use std::sync::Arc;

/// A place in a source file. Lines and columns count from 1; file 0 is the one that the user named.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub struct Span {
    pub file: u32,
    pub line: u32,
    pub column: u32,
}

/// The name of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub u32);

/// The position of a loop in [`Program::loops`].
pub type LoopId = usize;

/// Why something must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum Check {
    Assertion,
    Precondition,
    Postcondition,
    /// A write stays within what the contract allows.
    Frame,
    /// A loop invariant that the user wrote.
    Invariant,
    Bounds,
    Division,
    Overflow,
}

/// A formula that must hold, with its reason and place.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Claim {
    pub formula: Term,
    pub check: Check,
    pub span: Span,
}

/// Where an arbitrary value comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// A parameter of the entry point, or other state that its caller controls.
    Parameter,
    /// The result of the named function, which has no body.
    Call(Arc<str>),
    /// Storage that was not initialised.
    Uninitialised,
    /// It stands for something that is not modelled exactly, so a run that draws it is no counterexample.
    Approximation,
    /// No choice at all: the `Assume` statements that directly follow, perhaps after more havocs of this kind, leave
    /// exactly one value. The interpreter works it out, and it is no [`crate::Draw`].
    Determined,
}

/// A `while` statement.
#[derive(Clone, Debug)]
pub struct Loop {
    /// Its entry in [`Program::loops`].
    pub id: LoopId,
    /// The guard.
    pub condition: Term,
    /// What the user says holds each time the guard is about to be tested.
    pub invariants: Vec<Claim>,
    /// The body.
    pub body: Vec<Stmt>,
}

/// A statement.
#[derive(Clone, Debug)]
pub enum Stmt {
    /// Gives a variable the value of a term.
    Assign(Var, Term),
    /// Gives a variable any value in its range.
    Havoc(Var, Origin, Span),
    /// Ends, without failure, the runs in which the formula is false.
    Assume(Term),
    /// Like `Assume`, for the absence of undefined behaviour. Proofs seldom need these, and try without them first.
    Defined(Term),
    /// Fails the runs in which the claim is false.
    Assert(Claim),
    /// A choice between two blocks.
    If(Term, Vec<Stmt>, Vec<Stmt>),
    /// A loop.
    While(Loop),
    /// A block that `Exit` can leave.
    Block(Label, Vec<Stmt>),
    /// Continues after the enclosing block with this label.
    Exit(Label),
}

impl Stmt {
    /// The blocks directly inside.
    pub fn blocks(&self) -> Vec<&[Stmt]> {
        match self {
            Stmt::If(_, then, otherwise) => vec![then, otherwise],
            Stmt::While(Loop { body, .. }) | Stmt::Block(_, body) => vec![body],
            _ => Vec::new(),
        }
    }

    /// The terms that this statement itself reads.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Stmt::Assign(_, term)
            | Stmt::Assume(term)
            | Stmt::Defined(term)
            | Stmt::If(term, ..) => vec![term],
            Stmt::Assert(claim) => vec![&claim.formula],
            Stmt::While(repetition) => [&repetition.condition]
                .into_iter()
                .chain(repetition.invariants.iter().map(|claim| &claim.formula))
                .collect(),
            _ => Vec::new(),
        }
    }

    /// This statement with `change` applied to every term in it, at any depth.
    pub fn map_terms(&self, change: &mut dyn FnMut(&Term) -> Term) -> Stmt {
        fn block(block: &[Stmt], change: &mut dyn FnMut(&Term) -> Term) -> Vec<Stmt> {
            block.iter().map(|stmt| stmt.map_terms(change)).collect()
        }
        match self {
            Stmt::Assign(var, term) => Stmt::Assign(var.clone(), change(term)),
            Stmt::Assume(term) => Stmt::Assume(change(term)),
            Stmt::Defined(term) => Stmt::Defined(change(term)),
            Stmt::Assert(claim) => Stmt::Assert(Claim {
                formula: change(&claim.formula),
                ..*claim
            }),
            Stmt::If(test, then, otherwise) => {
                Stmt::If(change(test), block(then, change), block(otherwise, change))
            }
            Stmt::While(repetition) => Stmt::While(Loop {
                id: repetition.id,
                condition: change(&repetition.condition),
                invariants: repetition
                    .invariants
                    .iter()
                    .map(|claim| Claim {
                        formula: change(&claim.formula),
                        ..*claim
                    })
                    .collect(),
                body: block(&repetition.body, change),
            }),
            Stmt::Block(label, body) => Stmt::Block(*label, block(body, change)),
            Stmt::Havoc(..) | Stmt::Exit(_) => self.clone(),
        }
    }
}

/// Calls `each` on every statement of `block`, at any depth, in program order.
pub fn visit<'a>(block: &'a [Stmt], each: &mut dyn FnMut(&'a Stmt)) {
    for stmt in block {
        each(stmt);
        stmt.blocks()
            .into_iter()
            .for_each(|inner| visit(inner, each));
    }
}

/// The variables that `block` may change.
pub fn writes(block: &[Stmt]) -> Set<Var> {
    let mut written = Set::default();
    visit(block, &mut |stmt| {
        if let Stmt::Assign(var, _) | Stmt::Havoc(var, ..) = stmt {
            written.insert(var.clone());
        }
    });
    written
}

/// What the source says about a loop. A loop in a function that is inlined twice has two entries.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoopInfo {
    /// The function that it stands in.
    pub function: String,
    /// The place of its keyword.
    pub span: Span,
    /// The variables that an invariant may mention.
    pub scope: Vec<Var>,
    /// Those of `scope` that hold an earlier value of another variable. They are used only where needed.
    pub snapshots: Vec<Var>,
    /// Those of `scope` that are addresses: positions in an array that several names share.
    pub addresses: Vec<Var>,
    /// Those of `addresses` that are references: they are only ever equal or unequal.
    pub references: Vec<Var>,
    /// Those of `scope` that are arrays of addresses.
    pub holders: Vec<Var>,
    /// Formulas and terms that are likely to be of use.
    pub hints: Vec<Term>,
    /// Lists of alternatives. The output is better if one of each list is an invariant, though no check needs it.
    pub wishes: Vec<Vec<Term>>,
}

impl LoopInfo {
    /// A loop of `function` whose invariant may mention `scope`.
    pub fn new(function: &str, span: Span, scope: Vec<Var>) -> LoopInfo {
        LoopInfo {
            function: function.into(),
            span,
            scope,
            ..LoopInfo::default()
        }
    }
}

/// An entry point, with its calls inlined or replaced by contracts.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Procedure {
    pub name: String,
    pub body: Vec<Stmt>,
}

impl Procedure {
    /// The loops, in program order.
    pub fn loops(&self) -> Vec<&Loop> {
        let mut loops = Vec::new();
        visit(&self.body, &mut |stmt| {
            if let Stmt::While(repetition) = stmt {
                loops.push(repetition);
            }
        });
        loops
    }

    /// Whether any subterm of any statement passes `test`.
    pub fn contains(&self, test: impl Fn(&Term) -> bool) -> bool {
        let mut found = false;
        visit(&self.body, &mut |stmt| {
            found = found || stmt.terms().iter().any(|term| term.contains(&test))
        });
        found
    }
}

/// Everything that a source file asks to have proved.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The entry points.
    pub procedures: Vec<Procedure>,
    /// All loops of all procedures.
    pub loops: Vec<LoopInfo>,
    /// The logical background.
    pub theory: Theory,
    /// What a proof takes on trust, in words.
    pub assumptions: Vec<String>,
}
