//! What can be said at each loop, and the writing of invariants into the source.

use super::Lowering;
use super::ast::{Entry, FunctionId, REF, Repetition, Ty};
use super::operations::built_in;
use super::values::Val;
use crate::comments::{blank, inserted, line_before, line_end};
use crate::frontend::Result;
use crate::notation::{Dialect, Names, View};
use crate::{Annotator, Clause};
use ilinva_ir::{LoopId, Map, Role, Sort, Span, Symbol, Term, Var};

pub(super) struct Site {
    names: Names,
    /// The offset after its `do`, if it is in the user's file.
    anchor: Option<usize>,
    function: FunctionId,
}

impl Lowering<'_> {
    fn describe(&self, value: &Val, ty: &Ty, text: String, names: &mut Names) {
        match (value, self.members(ty)) {
            (Val::Cell(inner), _) => self.describe(inner, ty, text, names),
            (Val::Record(members), Some(fields))
                if !matches!(ty, Ty::Applied(super::ast::TUPLE, _)) =>
            {
                for (member, field) in members.iter().zip(fields) {
                    let own = match (ty, field.name.as_str()) {
                        (Ty::Applied(REF, _), _)
                            if names.taken.contains("!") && !text.contains('.') =>
                        {
                            format!("!{text}")
                        }
                        (_, "elts") => text.clone(),
                        _ => format!("{text}.{}", field.name),
                    };
                    self.describe(member, &field.ty, own, names);
                }
            }
            (Val::Term(term), _) if let Some(var) = term.as_var() => {
                if var.sort().element().is_some() {
                    names.views.push(View {
                        array: var.clone(),
                        dimensions: vec![(Term::int(0), Some(format!("{text}[")))],
                        suffix: "]".into(),
                    });
                }
                names.exact.entry(term.clone()).or_insert(text);
            }
            _ => {}
        }
    }

    pub(super) fn open_site(&mut self, it: &Repetition, span: Span) -> Result<LoopId> {
        let function = &self.world.functions[self.function];
        let (id, visible) = (
            self.b.new_loop(&function.name, span),
            &self.world.modules[function.module].visible,
        );
        let mut names = Names {
            taken: visible
                .keys()
                .map(|it| it.trim_matches(['(', ')']).to_string())
                .collect(),
            ..Names::default()
        };
        for (local, value) in it
            .visible
            .iter()
            .filter_map(|id| Some((&self.world.locals[*id], self.locals.get(id)?)))
        {
            names.taken.insert(local.name.clone());
            match (value, self.concrete(&local.ty)) {
                (Val::Record(contents), Ty::Applied(REF, inner)) if local.by_ref => {
                    self.describe(&contents[0], &inner[0], local.name.clone(), &mut names)
                }
                (_, ty) => self.describe(value, &ty, local.name.clone(), &mut names),
            }
        }
        for (index, hint) in &it.hints {
            if let Ok(term) = self.formula(hint) {
                self.b.program.loops[id].hints.push(term);
                self.b.used_hints.insert(*index);
            }
        }
        self.b.program.loops[id].scope = names.scope();
        self.sites.push(Site {
            names,
            anchor: (span.file == 0).then_some(it.anchor),
            function: self.function,
        });
        Ok(id)
    }

    /// Lets the loops of the entry point speak of the old values of the inputs that it `changed`.
    pub(super) fn finish_sites(&mut self, first: LoopId, entry: FunctionId, changed: &[Var]) {
        let Some(&(_, era)) = self.eras.last() else {
            return;
        };
        for (id, site) in self
            .sites
            .iter_mut()
            .enumerate()
            .skip(first)
            .filter(|it| it.1.function == entry)
        {
            site.names.earlier.extend(
                changed
                    .iter()
                    .map(|var| (self.b.snapshot(era, var), (var.clone(), "Pre"))),
            );
            site.names.stable = site
                .names
                .scope()
                .into_iter()
                .filter(|it| !self.cells.contains(it))
                .collect();
            let info = &mut self.b.program.loops[id];
            (info.scope, info.snapshots) = (
                site.names.scope(),
                site.names.earlier.keys().cloned().collect(),
            );
        }
    }

    /// Gives each loop the names of the symbols that its module sees.
    pub(super) fn name_symbols(&mut self) {
        let world = self.world;
        for site in &mut self.sites {
            for (name, entry) in world.modules[world.functions[site.function].module]
                .visible
                .iter()
                .filter_map(|(name, it)| Some((name, it.last()?)))
            {
                let written = name.trim_matches(['(', ')']).to_string();
                let symbols: Vec<Symbol> = match entry {
                    Entry::Function(id) => {
                        let own = &world.functions[*id];
                        let is_behind = |it: FunctionId| {
                            it == *id
                                || world.functions[it].module == own.module
                                    && world.functions[it].name == format!("{name}'cells")
                        };
                        let is_flat = |it: &(&(FunctionId, Vec<Ty>), &Symbol)| {
                            it.1.parameters().len() == own.parameters.len()
                        };
                        let op = built_in(&world.modules[own.module].name, name).map(|it| {
                            Symbol::new(it.to_string(), Vec::new(), Sort::Int, Role::Function)
                        });
                        self.symbols
                            .iter()
                            .filter(|it| is_behind(it.0.0))
                            .filter(is_flat)
                            .map(|it| it.1.clone())
                            .chain(op)
                            .collect()
                    }
                    Entry::Constructor(..) | Entry::Field(..) => {
                        let cases = self
                            .b
                            .program
                            .theory
                            .datatypes
                            .values()
                            .flat_map(|it| &it.constructors);
                        cases
                            .flat_map(|it| it.selectors.iter().chain([&it.symbol]))
                            .filter(|it| it.base_name() == name)
                            .cloned()
                            .collect()
                    }
                    _ => Vec::new(),
                };
                // A variable of the same name hides the function.
                if !site
                    .names
                    .exact
                    .values()
                    .any(|it| it.trim_start_matches('!') == written)
                {
                    site.names
                        .symbols
                        .extend(symbols.into_iter().map(|it| (it, written.clone())));
                }
            }
        }
    }
}

pub(super) struct Invariants {
    pub(super) text: String,
    pub(super) sites: Vec<Site>,
}

impl Annotator for Invariants {
    fn clause(&self, id: LoopId, formula: &Term) -> Option<Clause> {
        self.sites
            .get(id)?
            .names
            .print(formula, Dialect::WhyMl)
            .map(Clause::Invariant)
    }

    fn annotate(&self, clauses: &Map<LoopId, Vec<Clause>>, _: bool) -> String {
        let piece = |(id, clauses): (&LoopId, &Vec<Clause>)| {
            let (anchor, text) = (self.sites[*id].anchor?, &self.text);
            let rest = text[anchor..]
                .split(['\r', '\n'])
                .next()
                .unwrap_or_default();
            let next = text[anchor + rest.len()..]
                .split(['\r', '\n'])
                .find(|it| !it.trim().is_empty())
                .unwrap_or_default();
            let margin = |line: &str| blank(&line[..line.len() - line.trim_start().len()]);
            let (own, body) = (margin(line_before(text, anchor)), margin(next));
            let gap = if rest.trim().is_empty() {
                format!(
                    "{}{}",
                    line_end(text),
                    if body.len() > own.len() {
                        body
                    } else {
                        own + "  "
                    }
                )
            } else {
                " ".into()
            };
            let lines = clauses.iter().filter_map(|it| {
                if let Clause::Invariant(text) = it {
                    Some(format!("{gap}invariant {{ {text} }}"))
                } else {
                    None
                }
            });
            Some((
                anchor
                    + if rest.trim().is_empty() {
                        rest.len()
                    } else {
                        0
                    },
                lines.collect(),
            ))
        };
        inserted(&self.text, clauses.iter().filter_map(piece).collect())
    }
}
