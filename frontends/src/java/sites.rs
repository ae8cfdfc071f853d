//! What can be said at each loop, and the writing of JML into the source.

use super::classes::Type;
use super::harness::Interface;
use super::heap::{CELLS, LENGTH, Slot};
use super::{Lowering, Reference};
use crate::comments::{Anchor, annotation, inserted};
use crate::notation::{Dialect, Names, View};
use crate::spec::{Host, cell_at, parse_hint};
use crate::{Annotator, Clause};
use ilinva_ir::{Draw, LoopId, Map, Set, Stmt, Term, Var, visit, writes};
use tree_sitter::Node;

/// A loop whose entry point is still being lowered.
pub(super) struct OpenSite<'a> {
    id: LoopId,
    class: &'a str,
    this: Option<Reference>,
    locals: Map<String, Slot>,
    hidden: Set<Var>,
    anchor: Option<Anchor>,
    in_entry: bool,
}

pub(super) struct Site {
    names: Names,
    anchor: Option<Anchor>,
}

impl<'a> Lowering<'a> {
    fn push_site(&mut self, id: LoopId, anchor: Option<Anchor>, hidden: Set<Var>) {
        let (locals, this) = (
            self.frame
                .scopes
                .iter()
                .flatten()
                .map(|it| (it.0.clone(), it.1.clone()))
                .collect(),
            self.frame.this.clone(),
        );
        self.pass.sites.push(OpenSite {
            id,
            class: self.frame.class,
            this,
            locals,
            hidden,
            anchor,
            in_entry: self.callers.is_empty(),
        });
    }

    pub(super) fn open_site(&mut self, node: Node<'a>) -> LoopId {
        let id = self.b.new_loop(self.frame.name, self.classes.span(node));
        for (index, hint) in self.b.options.hints.clone().iter().enumerate() {
            if let Some(term) = parse_hint(hint).and_then(|it| self.scalar_term(&it).ok()) {
                self.b.program.loops[id].hints.push(term);
                self.b.used_hints.insert(index);
            }
        }
        self.push_site(
            id,
            Some(Anchor::Statement(
                self.classes.text.original_offset(node.start_byte()),
            )),
            Set::default(),
        );
        id
    }

    /// A loop that is not in the source may use whatever its `body` does.
    pub(super) fn hidden_site(&mut self, id: LoopId, body: &[Stmt]) {
        let mut vars = writes(body);
        visit(body, &mut |stmt| {
            stmt.terms()
                .into_iter()
                .for_each(|it| it.add_vars(&mut vars))
        });
        self.push_site(id, None, vars);
    }

    /// Adds the names of the parts of the object that `text` refers to.
    fn describe_object(&self, owner: &Reference, text: &str, depth: usize, names: &mut Names) {
        let (root, is_text) = (self.regions.root(owner.region), owner.ty == Type::string());
        for ((_, part, _), (var, ty)) in self
            .pass
            .storage
            .iter()
            .filter(|it| it.0.0 == root && !it.0.1.contains('#'))
        {
            let (open, close) = match (part.as_str(), is_text) {
                _ if *var.sort() != self.part_sort(root, part, ty) => continue,
                (CELLS, true) => (".charAt(", ")"),
                (CELLS, false) => ("[", "]"),
                (LENGTH, true) => ("", ".length()"),
                (_, true) => continue,
                (field, false) => ("", field),
            };
            let (single, rows) = (
                self.is_single(root, part),
                self.regions
                    .get(root)
                    .children
                    .get(part)
                    .copied()
                    .unwrap_or(root),
            );
            let before = if text == "this" && !names.taken.contains(&close[1..]) {
                (String::new(), &close[1..])
            } else {
                (text.to_string(), close)
            };
            if !single {
                names.heaps.insert(var.clone(), (open, close.into()));
                names.exact.entry(owner.id.clone()).or_insert(text.into());
            } else if part == CELLS {
                names.views.push(View {
                    array: var.clone(),
                    dimensions: vec![(Term::int(0), Some(format!("{text}{open}")))],
                    suffix: close.into(),
                });
            } else {
                names
                    .exact
                    .entry(var.term())
                    .or_insert(format!("{}{}", before.0, before.1));
            }
            names
                .addresses
                .extend((ty.is_reference() && var.sort().element().is_none()).then(|| var.clone()));
            if part == CELLS && self.is_grid(rows) {
                self.describe_grid(rows, text, names);
            } else if ty.is_reference() && depth < 2 {
                let id = if part == CELLS {
                    Term::int(i64::MIN)
                } else {
                    cell_at(
                        &var.term(),
                        &(!single)
                            .then(|| owner.id.clone())
                            .into_iter()
                            .collect::<Vec<_>>(),
                    )
                };
                if part != CELLS || self.regions.get(rows).sole().is_none() {
                    self.describe_object(
                        &Reference {
                            region: rows,
                            id,
                            ty: ty.clone(),
                        },
                        &format!("{}{}", before.0, before.1),
                        depth + 1,
                        names,
                    );
                }
            }
        }
    }

    fn describe_grid(&self, rows: usize, text: &str, names: &mut Names) {
        for ((_, part, _), (var, _)) in self
            .pass
            .storage
            .iter()
            .filter(|it| it.0.0 == self.regions.root(rows))
        {
            let dimensions = [format!("{text}["), "][".into()]
                .map(|it| (Term::int(0), Some(it)))
                .into();
            if part == CELLS {
                names.views.push(View {
                    array: var.clone(),
                    dimensions,
                    suffix: "]".into(),
                })
            } else {
                _ = names.exact.insert(var.term(), format!("{text}[0].length"))
            }
        }
    }

    /// Completes the loops of the entry point, whose code after the inputs is `code`.
    pub(super) fn finish_sites(&mut self, code: &[Stmt]) {
        let (changed, mut sites) = (writes(code), std::mem::take(&mut self.pass.sites));
        sites.sort_by_key(|it| it.id);
        for site in sites {
            let mut names = Names {
                functions: self.logic.functions.written.clone(),
                taken: site.locals.keys().cloned().collect(),
                ..Names::default()
            };
            let qualified = |class: &str, name: &str| {
                if class == site.class && !site.locals.contains_key(name) {
                    name.to_string()
                } else {
                    format!("{class}.{name}")
                }
            };
            let statics = self
                .pass
                .statics
                .iter()
                .map(|((class, name), slot)| (qualified(class, name), slot));
            for (name, slot) in site
                .locals
                .iter()
                .map(|it| (it.0.clone(), it.1))
                .chain(statics)
            {
                if slot.ty.is_reference() {
                    names.addresses.insert(slot.var.clone());
                    self.describe_object(
                        &Reference {
                            region: slot.target,
                            id: slot.var.term(),
                            ty: slot.ty.clone(),
                        },
                        &name,
                        0,
                        &mut names,
                    );
                }
                names.exact.entry(slot.var.term()).or_insert(name);
            }
            site.this
                .iter()
                .for_each(|this| self.describe_object(this, "this", 0, &mut names));
            names.exact.retain(|term, _| term.as_const().is_none());
            names.taken.extend(
                self.classes.classes[site.class]
                    .fields
                    .keys()
                    .map(|it| it.to_string()),
            );
            for var in names.scope() {
                let is_local = self.b.timeless.contains(&var);
                let is_new = self.pass.storage.iter().any(|it| {
                    it.1.0 == var
                        && !self
                            .regions
                            .get(it.0.0)
                            .has(crate::regions::Storage::Foreign)
                });
                if site.in_entry
                    && changed.contains(&var)
                    && !is_local
                    && !is_new
                    && !self.pass.from_start
                {
                    names
                        .earlier
                        .insert(self.b.snapshot(self.pass.entry, &var), (var.clone(), "Pre"));
                }
                names
                    .stable
                    .extend((is_local || !changed.contains(&var)).then_some(var));
            }
            let info = &mut self.b.program.loops[site.id];
            info.scope = names
                .scope()
                .into_iter()
                .chain(site.hidden)
                .collect::<Set<_>>()
                .into_iter()
                .collect();
            (info.snapshots, info.addresses) = (
                names.earlier.keys().cloned().collect(),
                names.addresses.iter().cloned().collect(),
            );
            self.sites.push(Site {
                names,
                anchor: site.anchor,
            });
        }
    }
}

pub(super) struct Jml {
    pub(super) text: String,
    pub(super) sites: Vec<Site>,
    pub(super) interface: Interface,
}

impl Annotator for Jml {
    fn clause(&self, id: LoopId, formula: &Term) -> Option<Clause> {
        self.sites
            .get(id)?
            .names
            .print(formula, Dialect::Jml)
            .map(Clause::Invariant)
    }

    fn annotate(&self, clauses: &Map<LoopId, Vec<Clause>>, _: bool) -> String {
        let piece = |(id, clauses): (&LoopId, &Vec<Clause>)| {
            let lines: Vec<String> = clauses
                .iter()
                .filter_map(|it| {
                    if let Clause::Invariant(text) = it {
                        Some(format!("loop_invariant {text};"))
                    } else {
                        None
                    }
                })
                .collect();
            Some(annotation(
                &self.text,
                self.sites[*id].anchor.filter(|_| !lines.is_empty())?,
                &lines,
                false,
            ))
        };
        inserted(&self.text, clauses.iter().filter_map(piece).collect())
    }

    fn harness(&self, procedure: &str, draws: &[Draw]) -> Option<String> {
        self.interface.harness(procedure, draws)
    }
}
