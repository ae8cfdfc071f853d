//! The predicates, logic functions, axioms and lemmas of a unit.

use super::syntax::{Body, Declaration, ItemKind, Statement, StatementKind, TypeName};
use super::terms::{Reader, Setting};
use super::{Theory, footprints, meaning, places, searches, types};
use crate::c::lower::Symbols;
use crate::c::tree::{LogicItem, Scope};
use crate::frontend::{Diagnostic, Result, unsupported};
use crate::function::{Definition, DefinitionId, Expr, ExprKind, Fact, Moment, Type};
use ilinva_ir::{Map, Set, Span};

/// How many definitions may be expanded for one application.
const MAX_EXPANSIONS: usize = 2000;

#[derive(Clone, Copy)]
pub(super) struct Entry<'u> {
    pub(super) declaration: &'u Declaration,
    pub(super) source: &'u LogicItem,
}

pub(super) struct Catalogue<'u> {
    entries: Map<&'u str, Vec<Entry<'u>>>,
    /// The logic types that are other names for a type.
    synonyms: Map<&'u str, (&'u TypeName, Scope)>,
    abstract_types: Set<&'u str>,
    /// The names whose declarations cannot be read, each with the reason.
    broken: Map<&'u str, &'u Diagnostic>,
    invariants: Vec<Entry<'u>>,
    translated: Map<usize, Result<DefinitionId>>,
    /// The built-in functions that have no definition.
    unspecified: Map<String, DefinitionId>,
    /// The positions of the declarations that are being expanded.
    expanding: Vec<usize>,
    expansions: usize,
    theory: Theory,
}

impl<'u> Catalogue<'u> {
    pub(super) fn new(symbols: &mut Symbols<'u>) -> Catalogue<'u> {
        let mut catalogue = Catalogue {
            entries: Map::default(),
            synonyms: Map::default(),
            abstract_types: Set::default(),
            broken: Map::default(),
            invariants: Vec::new(),
            translated: Map::default(),
            unspecified: Map::default(),
            expanding: Vec::new(),
            expansions: 0,
            theory: Theory::default(),
        };
        let logic = &symbols.unit().logic;
        for source in logic {
            match &source.item.kind {
                ItemKind::Declaration(declaration) | ItemKind::Invariant(declaration) => {
                    let entry = Entry {
                        declaration,
                        source,
                    };
                    catalogue
                        .entries
                        .entry(&declaration.name)
                        .or_default()
                        .push(entry);
                    if matches!(source.item.kind, ItemKind::Invariant(_)) {
                        catalogue.invariants.push(entry);
                    }
                }
                ItemKind::AbstractType(name) => {
                    catalogue.abstract_types.insert(name);
                }
                ItemKind::Broken { name, reason } => {
                    catalogue
                        .broken
                        .extend(name.as_deref().map(|name| (name, reason)));
                    catalogue.theory.warnings.push(Diagnostic {
                        span: reason.span,
                        message: format!(
                            "a declaration of the logic is left out, and nothing may use it: {}",
                            reason.message
                        ),
                    });
                }
                ItemKind::Type(name, meaning) => {
                    catalogue.synonyms.insert(name, (meaning, source.scope));
                }
                ItemKind::Unsupported { construct, .. } => {
                    let refusal = unsupported::<()>(source.item.span, construct).err();
                    catalogue.theory.refusals.extend(refusal);
                }
                _ => {}
            }
        }

        for source in logic.iter().filter(|source| !source.is_library) {
            if let ItemKind::Statement(statement) = &source.item.kind {
                catalogue.add_fact(symbols, statement, source);
            }
        }
        catalogue
    }

    /// The declarations of `name`. The user's own hide those of our headers.
    pub(super) fn overloads(&self, name: &str) -> Result<Vec<Entry<'u>>> {
        if let Some(reason) = self.broken.get(name) {
            return Err((*reason).clone());
        }
        let all = self.entries.get(name).into_iter().flatten().copied();
        let (library, own): (Vec<Entry>, _) = all.partition(|entry| entry.source.is_library);
        Ok(if own.is_empty() {
            library.into_iter().take(1).collect()
        } else {
            own
        })
    }

    /// Whether `name` is one of the logic that takes no arguments.
    pub(super) fn has_constant(&self, name: &str) -> bool {
        let mut all = self.entries.get(name).into_iter().flatten();
        all.any(|entry| entry.declaration.parameters.is_empty())
    }

    pub(super) fn is_abstract_type(&self, name: &str) -> bool {
        self.abstract_types.contains(name)
    }

    pub(super) fn invariants(&self) -> Vec<Entry<'u>> {
        self.invariants.clone()
    }

    /// Applies the built-in function `name`, of which nothing is known.
    pub(super) fn unspecified(
        &mut self,
        name: &str,
        arguments: Vec<Expr>,
        result: &Type,
        span: Span,
    ) -> Expr {
        let definitions = &mut self.theory.definitions;
        let id = self.unspecified.entry(name.into()).or_insert_with(|| {
            let parameters = arguments
                .iter()
                .map(|argument| meaning::new_variable("x", argument.ty.clone()));
            definitions.push(Definition {
                name: name.into(),
                labels: 1,
                has_labels: false,
                parameters: parameters.collect(),
                result: result.clone(),
                body: None,
                reads: None,
                promise: None,
                is_library: true,
            });
            DefinitionId(definitions.len() - 1)
        });
        Expr::new(
            result.clone(),
            span,
            ExprKind::Apply(*id, vec![Moment::Current], arguments),
        )
    }

    /// A formula that can be assumed but never proved.
    pub(super) fn unknown_truth(&mut self, span: Span) -> Expr {
        let name = format!("unknown#{}#", self.theory.definitions.len());
        self.unspecified(&name, Vec::new(), &Type::Truth, span)
    }

    pub(super) fn begin_expansion(&mut self, entry: Entry, span: Span) -> Result<()> {
        let name = &entry.declaration.name;
        self.expansions = if self.expanding.is_empty() {
            0
        } else {
            self.expansions + 1
        };
        if self.expanding.contains(&entry.source.position) {
            return unsupported(
                span,
                format!(
                    "`{name}`, which is recursive, and takes or gives a struct, an array or a set"
                ),
            );
        }
        if self.expansions > MAX_EXPANSIONS {
            return unsupported(span, format!("`{name}` here: it expands too far"));
        }
        self.expanding.push(entry.source.position);
        Ok(())
    }

    pub(super) fn end_expansion(&mut self) {
        self.expanding.pop();
    }

    pub(super) fn library_entry(&self, name: &str) -> Vec<Entry<'u>> {
        let all = self.entries.get(name).into_iter().flatten().copied();
        all.filter(|entry| entry.source.is_library)
            .take(1)
            .collect()
    }

    pub(super) fn synonym(&self, name: &str) -> Option<(&'u TypeName, Scope)> {
        self.synonyms.get(name).copied()
    }

    pub(super) fn definition(&self, id: DefinitionId) -> &Definition {
        &self.theory.definitions[id.0]
    }

    /// Translates a declaration when it is first asked for. Inside its own body, only its signature is there.
    pub(super) fn translate(
        &mut self,
        symbols: &mut Symbols<'u>,
        entry: Entry<'u>,
    ) -> Result<DefinitionId> {
        if let Some(known) = self.translated.get(&entry.source.position) {
            return known.clone();
        }
        let earlier = self.translated.len();
        let outcome = self.define(symbols, entry);
        if let Err(reason) = &outcome {
            // Those that were translated meanwhile may mention it.
            for (_, later) in self.translated.iter_mut().skip(earlier) {
                *later = Err(reason.clone());
            }
            self.translated
                .insert(entry.source.position, outcome.clone());
        }
        outcome
    }

    fn define(&mut self, symbols: &mut Symbols<'u>, entry: Entry<'u>) -> Result<DefinitionId> {
        let Entry {
            declaration,
            source,
            ..
        } = entry;
        let id = DefinitionId(self.theory.definitions.len());
        let setting = Setting::of_logic(&declaration.labels, source);

        let mut reader = Reader::new(symbols, self, source.scope, setting);
        let parameters = reader.bind(&declaration.parameters)?;
        let result = match &declaration.result {
            Some(name) => types::scalar(&mut reader, name, source.item.span)?,
            None => Type::Truth,
        };
        reader
            .catalogue
            .translated
            .insert(entry.source.position, Ok(id));
        reader.catalogue.theory.definitions.push(Definition {
            name: declaration.name.clone(),
            labels: declaration.labels.len().max(1),
            has_labels: !declaration.labels.is_empty(),
            parameters,
            result: result.clone(),
            body: None,
            reads: None,
            promise: None,
            is_library: source.is_library,
        });

        match &declaration.body {
            Body::Defined(term) => {
                let body = reader.value(term)?;
                self.theory.definitions[id.0].body =
                    Some(super::operators::coerced(body, &result)?);
                searches::split(&mut self.theory.definitions, id);
            }
            Body::Abstract(Some(targets)) => {
                if let places::Frame::Places(places) = places::frame(&mut reader, targets)? {
                    self.theory.definitions[id.0].reads = Some(places);
                }
            }
            Body::Abstract(None) => {}
            Body::Inductive(cases) => {
                cases
                    .iter()
                    .for_each(|case| self.add_fact(symbols, case, source));
            }
        }
        Ok(id)
    }

    /// A fact that cannot be translated is not used.
    fn add_fact(&mut self, symbols: &mut Symbols<'u>, statement: &Statement, source: &LogicItem) {
        let keyword = match statement.kind {
            StatementKind::Axiom => "axiom",
            StatementKind::Lemma | StatementKind::CheckedLemma => "lemma",
            StatementKind::Case => "case",
        };
        let description = format!("the {keyword} `{}`", statement.name);
        let setting = Setting::of_logic(&statement.labels, source);

        let formula = match statement.kind {
            StatementKind::CheckedLemma => unsupported(source.item.span, "`check lemma`"),
            _ => Reader::new(symbols, self, source.scope, setting).formula(&statement.formula),
        };
        match formula {
            Ok(formula) => self.theory.facts.push(Fact {
                description,
                is_lemma: matches!(statement.kind, StatementKind::Lemma),
                labels: statement.labels.len().max(1),
                formula,
                is_library: source.is_library,
            }),
            Err(Diagnostic { span, message }) => {
                let message = format!("{description} is neither checked nor used: {message}");
                self.theory.warnings.push(Diagnostic { span, message });
                if matches!(statement.kind, StatementKind::Axiom | StatementKind::Case) {
                    self.note_unread(statement, &description);
                }
            }
        }
    }

    /// An axiom or a case that cannot be read may say that an abstract symbol depends on more than we know.
    fn note_unread(&mut self, statement: &Statement, description: &str) {
        statement.formula.visit_names(&mut |name| {
            let is_open = |entry: &Entry| {
                let body = &entry.declaration.body;
                !entry.source.is_library
                    && matches!(body, Body::Abstract(None) | Body::Inductive(_))
            };
            if self
                .entries
                .get(name)
                .is_some_and(|all| all.iter().any(is_open))
            {
                self.theory.assumptions.insert(format!(
                    "{description}, which cannot be read, makes `{name}` depend on no other memory"
                ));
            }
        });
    }

    /// Adds the facts of our headers that speak of something which is used.
    pub(super) fn finish(mut self, symbols: &mut Symbols<'u>) -> Theory {
        for source in symbols
            .unit()
            .logic
            .iter()
            .filter(|source| source.is_library)
        {
            let ItemKind::Statement(statement) = &source.item.kind else {
                continue;
            };
            let mut is_relevant = false;
            statement.formula.visit_names(&mut |name| {
                let is_used = |entry: &Entry| self.translated.contains_key(&entry.source.position);
                is_relevant |= self.library_entry(name).iter().any(is_used);
            });
            if is_relevant {
                self.add_fact(symbols, statement, source);
            }
        }

        footprints::complete(&mut self.theory);
        self.theory
    }
}
