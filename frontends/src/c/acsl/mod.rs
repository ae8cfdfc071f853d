//! From ACSL to the language-neutral form: types the annotations, and settles their names and labels.

mod aggregates;
mod applications;
mod binders;
mod builtins;
mod catalogue;
mod comparisons;
mod contract;
mod footprints;
mod invariants;
mod meaning;
mod memory;
mod operators;
mod places;
mod reals;
mod searches;
mod sets;
mod statements;
mod syntax;
mod terms;
mod types;

pub(crate) use contract::assigns_only;
pub(crate) use syntax::{Item, parse_annotation};

use crate::c::lower::Symbols;
use crate::c::tree::{self, Annotation, Entity, Scope};
use crate::frontend::{Diagnostic, Options, Result, error, unsupported};
use crate::function::{Clause, Contract, Definition, Expr, Fact, Moment, Place, Statement, Usage};
use catalogue::Catalogue;
use ilinva_ir::{Check, Map, Span};
use syntax::{ClauseKind, ItemKind, Trust};
use terms::{Reader, Setting};

/// The logic of one translation unit. Its definitions are translated when they are first used.
pub(crate) struct Logic<'u> {
    catalogue: Catalogue<'u>,
    hints: Vec<String>,
    /// The conditions of the behaviors of the current function.
    behaviors: Map<String, Expr>,
    is_in_library: bool,
}

/// The annotation of a loop.
#[derive(Default)]
pub(crate) struct LoopClauses {
    /// They go before the loop, and account for the clauses that are no invariants.
    pub(crate) notes: Vec<Statement>,
    pub(crate) invariants: Vec<Clause>,
    /// They go before each turn, and assume the invariants that are admitted.
    pub(crate) admitted: Vec<Statement>,
    pub(crate) assigns: Option<(Vec<Place>, Span)>,
}

/// What the logic adds to the fields of the same names in the module.
#[derive(Default)]
pub(crate) struct Theory {
    pub(crate) definitions: Vec<Definition>,
    pub(crate) facts: Vec<Fact>,
    pub(crate) refusals: Vec<Diagnostic>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) assumptions: ilinva_ir::Set<String>,
}

impl<'u> Logic<'u> {
    /// Reads the user's axioms and lemmas, which may ask `symbols` for globals.
    pub(crate) fn new(symbols: &mut Symbols<'u>, options: &Options) -> Logic<'u> {
        Logic {
            catalogue: Catalogue::new(symbols),
            hints: options.hints.clone(),
            behaviors: Map::default(),
            is_in_library: false,
        }
    }

    /// The contract of all declarations of a function, whose parameters and result must be in the open frame.
    /// It fails with the function's `contract_refusal` too.
    pub(crate) fn contract(
        &mut self,
        symbols: &mut Symbols<'u>,
        id: tree::FunctionId,
    ) -> Result<Option<Contract>> {
        let function = symbols.unit().function(id);
        self.behaviors.clear();
        self.is_in_library = function.is_library;
        if let Some(refusal) = &function.contract_refusal {
            return Err(refusal.clone());
        }

        let mut contract = None;
        if !function.contracts.is_empty() {
            let mut draft = contract::Draft::default();
            for written in &function.contracts {
                draft.add(symbols, &mut self.catalogue, written)?;
            }
            let (written, behaviors) = draft.finish()?;
            self.behaviors = behaviors;
            contract = Some(written);
        }

        let keeps_invariants =
            !function.is_system && (contract.is_some() || function.definition.is_some());
        if keeps_invariants && let Some(case) = invariants::case(symbols, &mut self.catalogue)? {
            let implicit = Contract {
                usage: Usage::Implicit,
                ..Contract::default()
            };
            let contract = contract.get_or_insert(implicit);
            contract.cases.push(case);
            let has_main = symbols
                .unit()
                .functions
                .iter()
                .any(|function| &*function.name == "main" && function.definition.is_some());
            contract
                .unchecked
                .extend((!has_main).then(|| invariants::HOLD_AT_THE_START.into()));
        }
        Ok(contract)
    }

    /// Whether the function was called in one of the behaviors that `item` is for. `None` if it is for all.
    fn condition(&self, item: &Item) -> Result<Option<Expr>> {
        let span = item.span;
        let mut conditions = Vec::new();
        for name in &item.behaviors {
            match self.behaviors.get(name) {
                Some(condition) => conditions.push(condition.clone()),
                None => return error(span, format!("there is no behavior `{name}`")),
            }
        }
        Ok((!conditions.is_empty())
            .then(|| meaning::moved_to(Expr::any(conditions, span), Moment::Entry)))
    }

    /// The formula of a clause in a body, which may be for some behaviors alone.
    fn restricted(
        &mut self,
        symbols: &mut Symbols<'u>,
        annotation: &Annotation,
        term: &syntax::Expr,
    ) -> Result<Clause> {
        let setting = if annotation.item.belongs_to_loop() {
            Setting::Loop
        } else {
            Setting::Body
        };
        let mut formula =
            Reader::new(symbols, &mut self.catalogue, annotation.scope, setting).formula(term)?;
        if let Some(condition) = self.condition(&annotation.item)? {
            formula = condition.implies(formula);
        }
        let site = annotation.site;
        Ok(Clause { formula, site })
    }

    /// An annotation that stands as a statement.
    pub(crate) fn statement(
        &mut self,
        symbols: &mut Symbols<'u>,
        annotation: &Annotation,
    ) -> Result<Vec<Statement>> {
        let span = annotation.item.span;
        let is_specification = true;
        Ok(match &annotation.item.kind {
            ItemKind::Clause(ClauseKind::Assert, Trust::Proved | Trust::Checked, term) => {
                vec![Statement::Check {
                    check: Check::Assertion,
                    claim: self.restricted(symbols, annotation, term)?,
                    is_specification,
                }]
            }
            ItemKind::Clause(ClauseKind::Assert, Trust::Admitted, term) => {
                let claim = self.restricted(symbols, annotation, term)?;
                let assumption = (!self.is_in_library).then(|| admission(span));
                vec![
                    note(annotation, assumption),
                    Statement::Assume {
                        claim,
                        is_specification,
                    },
                ]
            }
            ItemKind::Advice { .. } => vec![note(annotation, None)],
            ItemKind::Calls => vec![note(
                annotation,
                Some("`calls` clauses are not checked".into()),
            )],
            ItemKind::Unsupported { construct, .. } => return unsupported(span, construct),
            _ => return unsupported(span, "this annotation on a statement"),
        })
    }

    pub(crate) fn loop_clauses(
        &mut self,
        symbols: &mut Symbols<'u>,
        annotations: &[Annotation],
    ) -> Result<LoopClauses> {
        let mut clauses = LoopClauses::default();
        for annotation in annotations {
            let item = &annotation.item;
            let assumption = match &item.kind {
                ItemKind::Clause(_, Trust::Admitted, term) => {
                    let claim = self.restricted(symbols, annotation, term)?;
                    clauses.admitted.push(Statement::assume(claim.formula));
                    clauses
                        .notes
                        .push(note(annotation, Some(admission(item.span))));
                    continue;
                }
                ItemKind::Clause(_, _, term) => {
                    clauses
                        .invariants
                        .push(self.restricted(symbols, annotation, term)?);
                    continue;
                }
                ItemKind::Assigns { .. } if !item.behaviors.is_empty() => {
                    Some("`loop assigns` clauses of behaviors are not checked")
                }
                ItemKind::Assigns { targets, .. } => {
                    let mut reader = Reader::new(
                        symbols,
                        &mut self.catalogue,
                        annotation.scope,
                        Setting::Loop,
                    );
                    if let places::Frame::Places(places) = places::frame(&mut reader, targets)? {
                        clauses
                            .assigns
                            .get_or_insert((Vec::new(), item.span))
                            .0
                            .extend(places);
                    }
                    None
                }
                ItemKind::LoopVariant => Some("`loop variant` clauses are not checked"),
                ItemKind::Allocation { .. } => Some(contract::ALLOCATION_IS_UNCHECKED),
                _ => None,
            };
            clauses
                .notes
                .push(note(annotation, assumption.map(String::from)));
        }
        Ok(clauses)
    }

    /// The user's hints that make sense at a loop with this scope, each with its position among the options.
    pub(crate) fn hints(&mut self, symbols: &mut Symbols<'u>, scope: Scope) -> Vec<(usize, Expr)> {
        let names = &symbols.unit().names;
        let is_typedef = |name: &str| matches!(names.lookup(scope, name), Some(Entity::Typedef(_)));
        let mut hints = Vec::new();
        for (position, text) in self.hints.iter().enumerate() {
            let mut reader = Reader::new(symbols, &mut self.catalogue, scope, Setting::Body);
            // A hint that makes sense at no loop gets a warning later.
            if let Ok(hint) =
                syntax::parse_term(text, &is_typedef).and_then(|term| reader.value(&term))
            {
                hints.push((position, hint));
            }
        }
        hints
    }

    pub(crate) fn finish(self, symbols: &mut Symbols<'u>) -> Theory {
        self.catalogue.finish(symbols)
    }
}

fn admission(span: Span) -> String {
    format!("the formula admitted on line {}", span.line)
}

fn note(annotation: &Annotation, assumption: Option<String>) -> Statement {
    Statement::Note {
        assumption,
        site: Some(annotation.site),
    }
}
