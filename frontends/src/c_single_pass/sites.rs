//! What can be said at each loop: the names in scope, and what the loop assigns.

use super::annotate::Site;
use super::memory::{Place, null};
use super::types::Type;
use super::{Binding, Lowering};
use crate::comments::Anchor;
use crate::frontend::Result;
use crate::notation::{Names, View};
use crate::regions::{RegionId, Storage};
use crate::spec::{Area, Host, Item, ItemKind, cell_at, parse_hint, unchanged_outside};
use ilinva_ir::{Check, Claim, LoopId, Map, Set, Sort, Stmt, Term, Var, writes};
use tree_sitter::Node;

/// How many pointers in a row a name may go through, as `list->store->cells[i]` goes through three.
const FOLLOWED_POINTERS: usize = 3;

/// A loop whose function is still being lowered.
pub(super) struct OpenSite<'a> {
    pub(super) id: LoopId,
    /// The era of its entry.
    pub(super) era: usize,
    visible: Map<String, Place<'a>>,
    /// Variables that its invariant may need although the source cannot name them.
    hidden: Vec<Var>,
    /// The offset of the loop in the preprocessed code. Only globals declared before it are in scope.
    position: usize,
    anchor: Option<Anchor>,
    has_assigns: bool,
    in_entry: bool,
    written: Set<Var>,
    /// The areas to which its writes to an array may be confined, with the formula that says so.
    frames: Vec<(Term, Vec<Area>)>,
}

impl<'a> Lowering<'a> {
    fn site(&mut self, id: LoopId, position: usize) -> OpenSite<'a> {
        let mut visible = Map::default();
        for (name, binding) in self.frame.scopes.iter().flatten() {
            let place = if let Binding::Object(place) = binding {
                place.clone()
            } else {
                Place::new(0, Term::int(0), Type::Void)
            };
            visible.insert(name.clone(), place);
        }
        let (hidden, written, frames) = Default::default();
        OpenSite {
            id,
            era: self.b.new_era(),
            visible,
            hidden,
            position,
            anchor: None,
            has_assigns: false,
            in_entry: self.callers.is_empty(),
            written,
            frames,
        }
    }

    pub(super) fn open_site(&mut self, node: Node<'a>, clauses: &[Item]) -> Result<OpenSite<'a>> {
        let (id, offset) = (
            self.b.new_loop(self.frame.name, self.index.span(node)),
            node.start_byte(),
        );
        let existing = self
            .index
            .source
            .annotations
            .get(&offset)
            .and_then(|it| it.last())
            .filter(|_| !clauses.is_empty());
        let anchor = existing.map_or(
            self.index
                .source
                .loops
                .get(&offset)
                .map(|it| Anchor::Statement(*it)),
            |it| it.anchor,
        );
        for (index, hint) in self.b.options.hints.clone().iter().enumerate() {
            if let Some(term) = parse_hint(hint).and_then(|it| self.scalar_term(&it).ok()) {
                self.b.program.loops[id].hints.push(term);
                self.b.used_hints.insert(index);
            }
        }
        let has_assigns = clauses
            .iter()
            .any(|it| matches!(it.kind, ItemKind::Frame(..)));
        Ok(OpenSite {
            anchor,
            has_assigns,
            ..self.site(id, offset)
        })
    }

    /// A loop that jumps make has no place for an annotation, and may use any variable of its function.
    pub(super) fn goto_site(&mut self, id: LoopId, mut hidden: Vec<Var>) {
        let mut site = self.site(id, usize::MAX);
        for local in self.frame.locals.clone() {
            let leaves = self.leaves(&local, self.frame.span).unwrap_or_default();
            hidden.extend(leaves.iter().map(|it| self.storage(it)));
        }
        site.hidden = hidden;
        self.pass.sites.push(site);
    }

    /// The claims that the user's `clauses` make about a loop that tests `condition` and runs `code`.
    pub(super) fn close_site(
        &mut self,
        mut site: OpenSite<'a>,
        clauses: &[Item],
        condition: &Term,
        code: [&[Stmt]; 2],
    ) -> Result<Vec<Claim>> {
        site.written = code.iter().flat_map(|it| writes(it)).collect();
        let (mut claims, mut assigned) = (Vec::new(), None);
        self.logic.labels.push(("LoopEntry".into(), Some(site.era)));
        for item in clauses {
            match &item.kind {
                ItemKind::Clause(_, formula) => claims.push(Claim {
                    formula: self.formula(formula)?,
                    check: Check::Invariant,
                    span: item.span,
                }),
                ItemKind::Frame(_, targets) => assigned
                    .get_or_insert((item.span, Vec::new()))
                    .1
                    .extend(self.areas(targets)?.into_iter().map(|it| it.1)),
                _ => self.b.trust("`loop variant` clauses are not checked"),
            }
        }
        self.logic.labels.pop();
        // What is declared inside the loop is no part of its frame.
        let mut outer: Set<RegionId> = Set::default();
        for place in site.visible.values().filter(|it| it.ty != Type::Void) {
            outer.extend(
                self.regions
                    .get(place.region)
                    .children
                    .get("*")
                    .into_iter()
                    .chain([&place.region])
                    .map(|it| self.regions.outermost(*it)),
            );
        }
        let is_outer = |region: RegionId| {
            self.is_shared(region) || outer.contains(&self.regions.outermost(region))
        };
        let changed: Vec<(RegionId, Var)> = self
            .pass
            .storage
            .iter()
            .filter(|it| site.written.contains(it.1) && is_outer(it.0.0))
            .map(|it| (it.0.0, it.1.clone()))
            .collect();
        for (region, var) in &changed {
            let entry = self.b.snapshot(site.era, var).term();
            let frame = |this: &mut Self, areas: &[Area]| {
                unchanged_outside(&mut this.b, var, &entry, areas)
            };
            match &assigned {
                Some((_, areas)) if Area::cell(var, &[]).within(areas).as_bool() == Some(true) => {}
                Some((span, areas)) => claims.push(Claim {
                    formula: frame(self, areas),
                    check: Check::Invariant,
                    span: *span,
                }),
                None => site.frames.extend(
                    self.likely_frames(*region, var, condition, code)
                        .into_iter()
                        .map(|areas| (frame(self, &areas), areas)),
                ),
            }
        }
        self.pass.sites.push(site);
        Ok(claims)
    }

    /// The variable of the scalar `place`, if the code uses it.
    fn used_storage(&self, place: &Place<'a>) -> Option<Var> {
        let (root, depth) = (self.regions.root(place.region), self.indices(place).len());
        let sort = if let Type::Number(numeric) = place.ty {
            numeric.sort()
        } else {
            Sort::Int
        };
        self.pass
            .storage
            .get(&(root, (0..depth).fold(sort, |sort, _| sort.array())))
            .cloned()
    }

    /// Adds the names of the object at `place`. `pieces` holds the text before each free index, and then the rest.
    /// Pointers are followed `follow` times.
    fn describe(
        &mut self,
        place: &Place<'a>,
        mut pieces: Vec<Option<String>>,
        text: String,
        names: &mut Names,
        follow: usize,
    ) {
        let (span, indices) = (self.frame.span, self.indices(place));
        pieces.resize(
            pieces
                .len()
                .max(if place.whole { 0 } else { indices.len() }),
            None,
        );
        match &place.ty {
            Type::Array(..) => {
                let element = self.first_element(place);
                pieces.push(Some(format!("{text}[")));
                self.describe(&element, pieces, "]".into(), names, 0);
            }
            Type::Struct(specifier) => {
                for (field, _) in self.fields(*specifier).unwrap_or_default().iter() {
                    let text = text
                        .strip_prefix('*')
                        .map_or(format!("{text}.{field}"), |pointer| {
                            format!("{pointer}->{field}")
                        });
                    self.member(place, field, span)
                        .into_iter()
                        .for_each(|member| {
                            self.describe(&member, pieces.clone(), text.clone(), names, follow)
                        });
                }
            }
            Type::Number(_) | Type::Pointer(_) if let Some(array) = self.used_storage(place) => {
                let is_holder = matches!(place.ty, Type::Pointer(_)) && !indices.is_empty();
                names.holders.extend(is_holder.then(|| array.clone()));
                if pieces.iter().any(Option::is_some) {
                    return names.views.push(View {
                        array,
                        dimensions: indices.into_iter().zip(pieces).collect(),
                        suffix: text,
                    });
                }
                let cell = cell_at(&array.term(), &indices);
                if let (Type::Pointer(pointee), Some(follow), Some(&region)) = (
                    &place.ty,
                    follow.checked_sub(1),
                    self.regions.get(place.region).children.get("*"),
                ) && !self.is_link(place, pointee)
                {
                    let prefix: Vec<Term> = self
                        .row_indices(place, region, span)
                        .unwrap_or_default()
                        .iter()
                        .map(Var::term)
                        .collect();
                    let is_origin = self.is_origin(place, region);
                    let (target, fixed) = (
                        Place {
                            prefix: prefix.clone(),
                            ..Place::new(
                                region,
                                if is_origin {
                                    Term::int(0)
                                } else {
                                    cell.clone()
                                },
                                (**pointee).clone(),
                            )
                        },
                        vec![None; prefix.len()],
                    );
                    let operand = if text.starts_with('*') {
                        format!("({text})")
                    } else {
                        text.clone()
                    };
                    if self.indices(&target).len() > prefix.len() {
                        self.describe(
                            &target,
                            [fixed.clone(), vec![Some(format!("{operand}["))]].concat(),
                            "]".into(),
                            names,
                            0,
                        );
                    }
                    if self.indices(&target).len() == prefix.len()
                        || !self.pass.indexed.contains(&self.regions.root(region))
                    {
                        self.describe(&target, fixed, format!("*{operand}"), names, follow);
                    }
                    if is_origin {
                        names.pointers.insert(text);
                        return;
                    }
                    names.addresses.extend(cell.as_var().cloned());
                }
                names.exact.entry(cell).or_insert(text);
            }
            _ => {}
        }
    }

    fn names(&mut self, site: &OpenSite<'a>, changed: &Set<Var>) -> Result<Names> {
        let mut names = Names {
            functions: self.logic.functions.written.clone(),
            null: Some(null()),
            ..Names::default()
        };
        let declared_before = |name: &str| {
            self.index
                .globals
                .get(name)
                .is_some_and(|it| it[0].declaration.start_byte() < site.position)
        };
        let globals = self
            .pass
            .globals
            .iter()
            .filter(|it| declared_before(it.0) && !site.visible.contains_key(it.0));
        let visible: Vec<(String, Place<'a>)> = globals
            .chain(&site.visible)
            .map(|it| (it.0.clone(), it.1.clone()))
            .collect();
        // These are keywords in every ACSL annotation.
        let mut unspeakable = Names::default();
        for (name, place) in &visible {
            let is_keyword = ["integer", "real", "boolean"].contains(&name.as_str());
            self.describe(
                place,
                Vec::new(),
                name.clone(),
                if is_keyword {
                    &mut unspeakable
                } else {
                    &mut names
                },
                FOLLOWED_POINTERS,
            );
        }
        names.unspeakable = unspeakable.scope();
        names.taken = visible
            .iter()
            .map(|it| it.0.clone())
            .chain(self.index.typedefs.keys().map(|it| it.to_string()))
            .collect();
        let mut lasting: Set<Var> = self
            .pass
            .storage
            .iter()
            .filter(|it| !self.pass.from_start && self.is_shared(it.0.0))
            .map(|it| it.1.clone())
            .collect();
        for parameter in self.pass.parameters.clone() {
            lasting.extend(
                self.leaves(&parameter, self.frame.span)?
                    .iter()
                    .filter_map(|it| self.used_storage(it)),
            );
        }
        for var in names.scope() {
            if site.in_entry
                && lasting.contains(&var)
                && changed.contains(&var)
                && !self.pass.from_start
            {
                names
                    .earlier
                    .insert(self.b.snapshot(self.pass.entry, &var), (var.clone(), "Pre"));
            }
            let in_both_eras = if site.in_entry && !self.pass.from_start {
                lasting.contains(&var) && !changed.contains(&var)
            } else {
                !site.written.contains(&var)
            };
            names.stable.extend(in_both_eras.then_some(var));
        }
        let at_entry = self
            .b
            .snapshots(site.era)
            .iter()
            .filter(|it| site.written.contains(it.0));
        names
            .earlier
            .extend(at_entry.map(|(var, copy)| (copy.clone(), (var.clone(), "LoopEntry"))));
        names.add_earlier_pointers();
        Ok(names)
    }

    /// A pointer into a region with one array is a number: its distance from the start.
    fn name_offsets(&mut self, site: &OpenSite<'a>, names: &mut Names, changed: &Set<Var>) {
        for place in site
            .visible
            .values()
            .filter(|it| matches!(it.ty, Type::Pointer(_)))
        {
            let (Some(var), Some(target)) = (
                self.used_storage(place),
                self.regions.get(place.region).children.get("*"),
            ) else {
                continue;
            };
            let region = self.regions.get(*target);
            let Some(object) = region.sole().filter(|it| {
                it.storage != Storage::Heap && !(it.storage == Storage::Foreign && region.nullable)
            }) else {
                continue;
            };
            let start = match site.visible.get(&object.name).and_then(|it| {
                self.used_storage(it)
                    .filter(|_| object.storage == Storage::Foreign)
            }) {
                Some(parameter) if changed.contains(&parameter) => {
                    format!("\\at({}, Pre)", object.name)
                }
                _ => object.name.clone(),
            };
            if names.taken.contains(&object.name)
                && names.exact.get(&var.term()).is_some_and(|it| *it != start)
                && (site.in_entry || object.storage == Storage::Global)
            {
                names.offsets.insert(var, start);
            }
        }
    }

    /// Completes the loops of the entry point, whose code after the inputs is `code`.
    pub(super) fn finish_sites(&mut self, code: &[Stmt]) -> Result<()> {
        let changed = writes(code);
        let mut sites = std::mem::take(&mut self.pass.sites);
        sites.sort_by_key(|it| it.id);
        let shared: Set<Var> = self
            .pass
            .storage
            .iter()
            .filter(|it| {
                self.is_shared(it.0.0)
                    || self
                        .regions
                        .get(self.regions.outermost(it.0.0))
                        .sole()
                        .is_none()
            })
            .map(|it| it.1.clone())
            .collect();
        let needless = self.b.needless_snapshots(self.pass.entry, code);
        for site in sites {
            let mut names = self.names(&site, &changed)?;
            self.name_offsets(&site, &mut names, &changed);
            let promised = self
                .pass
                .allowed_writes
                .iter()
                .flatten()
                .any(|it| it.0.as_bool() == Some(true));
            let frames: Vec<(Term, Var, Option<String>)> = site
                .frames
                .iter()
                .map(|(formula, areas)| {
                    let texts: Option<Vec<String>> =
                        areas.iter().map(|it| names.area(it, &needless)).collect();
                    (
                        formula.substitute(&needless),
                        areas[0].var.clone(),
                        texts.map(|it| it.join(", ")),
                    )
                })
                .collect();
            let assigns = (!site.has_assigns).then(|| names.assigned(&site.written));
            let info = &mut self.b.program.loops[site.id];
            info.scope = names
                .scope()
                .into_iter()
                .chain(site.hidden.iter().cloned())
                .collect::<Set<_>>()
                .into_iter()
                .collect();
            info.snapshots = names
                .earlier
                .keys()
                .filter(|it| info.scope.contains(it))
                .cloned()
                .collect();
            info.addresses = names.addresses.iter().cloned().collect();
            info.holders = names.holders.iter().cloned().collect();
            for var in frames.iter().map(|it| &it.1).collect::<Set<_>>() {
                let in_scope = |it: &Term| it.vars().iter().all(|var| info.scope.contains(var));
                let alternatives: Vec<Term> = frames
                    .iter()
                    .filter(|it| it.1 == *var && it.2.is_some() && in_scope(&it.0))
                    .map(|it| it.0.clone())
                    .collect();
                info.hints.extend(
                    alternatives
                        .first()
                        .filter(|_| shared.contains(var))
                        .cloned(),
                );
                info.wishes.extend(
                    (site.anchor.is_some()
                        && !(alternatives.is_empty() || promised && shared.contains(var)))
                    .then_some(alternatives),
                );
            }
            let promised = if promised {
                shared.clone()
            } else {
                Set::default()
            };
            for var in site.hidden {
                names
                    .exact
                    .entry(var.term())
                    .or_insert(var.base_name().into());
            }
            self.sites.push(Site {
                names,
                anchor: site.anchor,
                assigns,
                frames,
                promised,
            });
        }
        Ok(())
    }
}
