//! From ACSL to the language-neutral form: types the annotations, and settles their names and labels.

mod syntax;

pub(crate) use syntax::{Item, ItemKind, parse_annotation};

use crate::c::lower::Symbols;
use crate::c::tree::{self, Annotation, Scope};
use crate::frontend::{Diagnostic, Options, Result, unsupported};
use crate::function::{Clause, Contract, Definition, Expr, Fact, Place, Statement};
use ilinva_ir::Span;

/// The logic of one translation unit. Its definitions are translated when they are first used.
pub(crate) struct Logic<'u> {
    unit: &'u tree::TranslationUnit,
}

/// The annotation of a loop.
#[derive(Default)]
pub(crate) struct LoopClauses {
    /// They go before the loop, and account for the clauses that are no invariants.
    pub(crate) notes: Vec<Statement>,
    pub(crate) invariants: Vec<Clause>,
    pub(crate) assigns: Option<(Vec<Place>, Span)>,
}

/// What the logic adds to the fields of the same names in the module.
#[derive(Default)]
pub(crate) struct Theory {
    pub(crate) definitions: Vec<Definition>,
    pub(crate) facts: Vec<Fact>,
    pub(crate) refusals: Vec<Diagnostic>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl<'u> Logic<'u> {
    /// Reads the user's axioms and lemmas, which may ask `symbols` for globals.
    pub(crate) fn new(symbols: &mut Symbols<'u>, _options: &Options) -> Logic<'u> {
        Logic {
            unit: symbols.unit(),
        }
    }

    /// The contract of all declarations of `function`, whose parameters and result must be in the open frame.
    /// It fails with the function's `contract_refusal` too.
    pub(crate) fn contract(
        &mut self,
        _symbols: &mut Symbols<'u>,
        function: tree::FunctionId,
    ) -> Result<Option<Contract>> {
        let function = self.unit.function(function);
        if let Some(refusal) = &function.contract_refusal {
            return Err(refusal.clone());
        }
        if function.contracts.is_empty() {
            return Ok(None);
        }
        unsupported(function.span, "a contract")
    }

    /// An annotation that stands as a statement.
    pub(crate) fn statement(
        &mut self,
        _symbols: &mut Symbols<'u>,
        annotation: &Annotation,
    ) -> Result<Vec<Statement>> {
        unsupported(annotation.item.span, "an annotation")
    }

    pub(crate) fn loop_clauses(
        &mut self,
        _symbols: &mut Symbols<'u>,
        clauses: &[Annotation],
    ) -> Result<LoopClauses> {
        match clauses.first() {
            Some(clause) => unsupported(clause.item.span, "an annotation"),
            None => Ok(LoopClauses::default()),
        }
    }

    /// The user's hints that make sense at a loop with this scope, each with its position among the options.
    pub(crate) fn hints(
        &mut self,
        _symbols: &mut Symbols<'u>,
        _scope: Scope,
    ) -> Vec<(usize, Expr)> {
        Vec::new()
    }

    pub(crate) fn finish(self) -> Theory {
        Theory::default()
    }
}
