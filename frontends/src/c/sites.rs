//! What can be said at each loop: the names in scope, and what the loop assigns.

use super::annotate::Site;
use super::memory::Place;
use super::types::Type;
use super::{Binding, Lowering};
use crate::comments::Anchor;
use crate::frontend::Result;
use crate::notation::{Dialect, Names, View};
use crate::regions::Storage;
use crate::spec::{Area, Host, Item, ItemKind, cell_at, parse_hint, unchanged_outside};
use ilinva_ir::{Check, Claim, Linear, LoopId, Map, Op, Set, Sort, Stmt, Term, Var, visit, writes};
use tree_sitter::Node;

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
            let place = if let Binding::Object(place) = binding { place.clone() } else { Place::new(0, Term::int(0), Type::Void) };
            visible.insert(name.clone(), place);
        }
        let (hidden, written, frames) = Default::default();
        OpenSite { id, era: self.b.new_era(), visible, hidden, position, anchor: None, has_assigns: false, in_entry: self.callers.is_empty(), written, frames }
    }

    pub(super) fn open_site(&mut self, node: Node<'a>, clauses: &[Item]) -> Result<OpenSite<'a>> {
        let (id, offset) = (self.b.new_loop(self.frame.name, self.index.span(node)), node.start_byte());
        let existing = self.index.source.annotations.get(&offset).and_then(|it| it.last()).filter(|_| !clauses.is_empty());
        let anchor = existing.map_or(self.index.source.loops.get(&offset).map(|it| Anchor::Statement(*it)), |it| it.anchor);
        for (index, hint) in self.b.options.hints.clone().iter().enumerate() {
            if let Some(term) = parse_hint(hint).and_then(|it| self.scalar_term(&it).ok()) {
                self.b.program.loops[id].hints.push(term);
                self.b.used_hints.insert(index);
            }
        }
        let has_assigns = clauses.iter().any(|it| matches!(it.kind, ItemKind::Frame(..)));
        Ok(OpenSite { anchor, has_assigns, ..self.site(id, offset) })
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

    /// The ranges from the contract that the stores of `code` into `var` go through.
    fn likely_frame(&self, var: &Var, code: [&[Stmt]; 2]) -> Vec<Area> {
        let promised = self.pass.allowed_writes.iter().flatten().find(|it| it.0.as_bool() == Some(true)).map(|it| &it.1);
        let mut areas: Vec<Area> = Vec::new();
        for area in promised.unwrap_or(&self.pass.stated_areas).iter().filter(|it| it.var == *var) {
            if !areas.contains(area) {
                areas.push(area.clone());
            }
        }
        let (mut bases, mut direct) = (Set::default(), true);
        code.iter().for_each(|block| {
            visit(block, &mut |stmt| match stmt {
                Stmt::Assign(target, value) if target == var && value.op() == Some(&Op::Store) => bases.extend(Linear::of(&value.children()[1]).atoms.into_keys()),
                Stmt::Assign(target, _) | Stmt::Havoc(target, ..) if target == var => direct = false,
                _ => {}
            })
        });
        let is_base = |term: &Term| bases.iter().filter_map(Term::as_var).any(|base| term.vars().iter().any(|it| it.base_name() == base.base_name()));
        let used: Vec<Area> = areas.iter().filter(|area| area.bounds.first().and_then(|it| it.0.as_ref()).is_some_and(is_base)).cloned().collect();
        if direct && !used.is_empty() { used } else { areas }
    }

    /// The claims that the user's `clauses` make about a loop that runs `code`.
    pub(super) fn close_site(&mut self, mut site: OpenSite<'a>, clauses: &[Item], code: [&[Stmt]; 2]) -> Result<Vec<Claim>> {
        site.written = code.iter().flat_map(|it| writes(it)).collect();
        let (mut claims, mut assigned) = (Vec::new(), None);
        self.logic.labels.push(("LoopEntry".into(), Some(site.era)));
        for item in clauses {
            match &item.kind {
                ItemKind::Clause(_, formula) => claims.push(Claim { formula: self.formula(formula)?, check: Check::Invariant, span: item.span }),
                ItemKind::Frame(_, targets) => assigned.get_or_insert((item.span, Vec::new())).1.extend(self.areas(targets)?.into_iter().map(|it| it.1)),
                _ => self.b.trust("`loop variant` clauses are not checked"),
            }
        }
        self.logic.labels.pop();
        let mut outer: Set<Var> = self.pass.storage.iter().filter(|it| self.is_shared(it.0.0)).map(|it| it.1.clone()).collect();
        for place in site.visible.values().filter(|_| assigned.is_some()) {
            outer.extend(self.leaves(place, self.frame.span)?.iter().map(|it| self.storage(it)).collect::<Vec<_>>());
        }
        for var in outer.iter().filter(|it| site.written.contains(*it)) {
            let areas = assigned.as_ref().map_or_else(|| self.likely_frame(var, code), |it| it.1.clone());
            if assigned.is_none() && (areas.is_empty() || var.sort().element().is_none()) || Area::cell(var, &[]).within(&areas).as_bool() == Some(true) {
                continue;
            }
            let entry = self.b.snapshot(site.era, var).term();
            let formula = unchanged_outside(&mut self.b, var, &entry, &areas);
            match &assigned {
                Some((span, _)) => claims.push(Claim { formula, check: Check::Invariant, span: *span }),
                None => site.frames.push((formula, areas)),
            }
        }
        // Values on entry to the loop cost nothing unless an invariant uses them.
        for var in site.written.iter().filter(|it| !it.name().contains("##") && it.sort().element().is_some() || site.written.len() < 12) {
            if site.visible.values().any(|place| self.pass.storage.iter().any(|it| it.1 == var && self.may_hold(place, it.0.0))) {
                self.b.snapshot(site.era, var);
            }
        }
        self.pass.sites.push(site);
        Ok(claims)
    }

    /// Whether `region` is that of the variable at `place`, or the one that it points into.
    fn may_hold(&self, place: &Place<'a>, region: usize) -> bool {
        let target = self.regions.get(place.region).children.get("*").map(|it| self.outermost(*it));
        place.ty != Type::Void && [Some(self.outermost(place.region)), target].contains(&Some(self.outermost(region)))
    }

    /// The variable of the scalar `place`, if the code uses it.
    fn used_storage(&self, place: &Place<'a>) -> Option<Var> {
        let (root, depth) = (self.regions.root(place.region), self.indices(place).len());
        let sort = if let Type::Number(numeric) = place.ty { numeric.sort() } else { Sort::Int };
        self.pass.storage.get(&(root, (0..depth).fold(sort, |sort, _| sort.array()))).cloned()
    }

    /// Adds the names of the object at `place`. `pieces` holds the text before each free index, and then the rest.
    fn describe(&mut self, place: &Place<'a>, mut pieces: Vec<Option<String>>, text: String, names: &mut Names, follow: bool) {
        let (span, indices) = (self.frame.span, self.indices(place));
        pieces.resize(pieces.len().max(if place.whole { 0 } else { indices.len() }), None);
        match &place.ty {
            Type::Array(..) => {
                let element = self.first_element(place);
                pieces.push(Some(format!("{text}[")));
                self.describe(&element, pieces, "]".into(), names, false);
            }
            Type::Struct(specifier) => {
                for (field, _) in self.fields(*specifier).unwrap_or_default().iter() {
                    let text = text.strip_prefix('*').map_or(format!("{text}.{field}"), |pointer| format!("{pointer}->{field}"));
                    self.member(place, field, span).into_iter().for_each(|member| self.describe(&member, pieces.clone(), text.clone(), names, follow));
                }
            }
            Type::Number(_) | Type::Pointer(_) if let Some(array) = self.used_storage(place) => {
                if pieces.iter().any(Option::is_some) {
                    return names.views.push(View { array, dimensions: indices.into_iter().zip(pieces).collect(), suffix: text });
                }
                let cell = cell_at(&array.term(), &indices);
                if let (Type::Pointer(pointee), true, Some(&region)) = (&place.ty, follow, self.regions.get(place.region).children.get("*")) {
                    let prefix: Vec<Term> = self.row_indices(place, region, span).unwrap_or_default().iter().map(Var::term).collect();
                    let (target, fixed) = (Place { prefix: prefix.clone(), ..Place::new(region, cell.clone(), (**pointee).clone()) }, vec![None; prefix.len()]);
                    if self.indices(&target).len() > prefix.len() {
                        self.describe(&target, [fixed.clone(), vec![Some(format!("{text}["))]].concat(), "]".into(), names, false);
                    }
                    if self.indices(&target).len() == prefix.len() || !self.pass.indexed.contains(&self.regions.root(region)) {
                        self.describe(&target, fixed, format!("*{text}"), names, false);
                    }
                    names.addresses.extend(cell.as_var().cloned());
                }
                names.exact.entry(cell).or_insert(text);
            }
            _ => {}
        }
    }

    fn names(&mut self, site: &OpenSite<'a>, changed: &Set<Var>) -> Result<Names> {
        let mut names = Names { functions: self.logic.functions.written.clone(), ..Names::default() };
        let declared_before = |name: &str| self.index.globals.get(name).is_some_and(|it| it[0].declaration.start_byte() < site.position);
        let globals = self.pass.globals.iter().filter(|it| declared_before(it.0) && !site.visible.contains_key(it.0));
        let visible: Vec<(String, Place<'a>)> = globals.chain(&site.visible).map(|it| (it.0.clone(), it.1.clone())).collect();
        // These are keywords in every ACSL annotation.
        for (name, place) in visible.iter().filter(|it| !["integer", "real", "boolean"].contains(&it.0.as_str())) {
            self.describe(place, Vec::new(), name.clone(), &mut names, true);
        }
        names.taken = visible.iter().map(|it| it.0.clone()).chain(self.index.typedefs.keys().map(|it| it.to_string())).collect();
        let mut lasting: Set<Var> = self.pass.storage.iter().filter(|it| self.is_shared(it.0.0)).map(|it| it.1.clone()).collect();
        for parameter in self.pass.parameters.clone() {
            lasting.extend(self.leaves(&parameter, self.frame.span)?.iter().filter_map(|it| self.used_storage(it)));
        }
        for var in names.scope() {
            if site.in_entry && lasting.contains(&var) && changed.contains(&var) && !self.pass.from_start {
                names.earlier.insert(self.b.snapshot(self.pass.entry, &var), (var.clone(), "Pre"));
            }
            let in_both_eras = if site.in_entry && !self.pass.from_start { lasting.contains(&var) && !changed.contains(&var) } else { !site.written.contains(&var) };
            names.stable.extend(in_both_eras.then_some(var));
        }
        let at_entry = self.b.snapshots(site.era).iter().filter(|it| site.written.contains(it.0));
        names.earlier.extend(at_entry.map(|(var, copy)| (copy.clone(), (var.clone(), "LoopEntry"))));
        Ok(names)
    }

    /// A pointer into a region with one array is a number: its distance from the start.
    fn name_offsets(&mut self, site: &OpenSite<'a>, names: &mut Names, changed: &Set<Var>) {
        for place in site.visible.values().filter(|it| matches!(it.ty, Type::Pointer(_))) {
            let (Some(var), Some(target)) = (self.used_storage(place), self.regions.get(place.region).children.get("*")) else { continue };
            let region = self.regions.get(*target);
            let Some(object) = region.sole().filter(|it| it.storage != Storage::Heap && !(it.storage == Storage::Foreign && region.nullable)) else { continue };
            let start = match site.visible.get(&object.name).and_then(|it| self.used_storage(it).filter(|_| object.storage == Storage::Foreign)) {
                Some(parameter) if changed.contains(&parameter) => format!("\\at({}, Pre)", object.name),
                _ => object.name.clone(),
            };
            if names.taken.contains(&object.name) && names.exact.get(&var.term()).is_some_and(|it| *it != start) && (site.in_entry || object.storage == Storage::Global) {
                names.offsets.insert(var, start);
            }
        }
    }

    /// Completes the loops of the entry point, whose code after the inputs is `code`.
    pub(super) fn finish_sites(&mut self, code: &[Stmt]) -> Result<()> {
        let changed = writes(code);
        let mut sites = std::mem::take(&mut self.pass.sites);
        sites.sort_by_key(|it| it.id);
        for site in sites {
            let mut names = self.names(&site, &changed)?;
            self.name_offsets(&site, &mut names, &changed);
            let needless = self.b.needless_snapshots(self.pass.entry, code);
            let promised = self.pass.allowed_writes.iter().flatten().any(|it| it.0.as_bool() == Some(true));
            let frames: Vec<(Term, Var, Option<String>)> = site.frames.iter().map(|(formula, areas)| {
                let texts: Option<Vec<String>> = areas.iter().map(|it| names.area(it, &needless)).collect();
                (formula.substitute(&needless), areas[0].var.clone(), texts.map(|it| it.join(", ")))
            }).collect();
            let assigns = (!site.has_assigns).then(|| names.assigned(&site.written));
            let info = &mut self.b.program.loops[site.id];
            info.scope = names.scope().into_iter().chain(site.hidden.iter().cloned()).collect::<Set<_>>().into_iter().collect();
            info.snapshots = names.earlier.keys().filter(|it| info.scope.contains(it)).cloned().collect();
            info.addresses = names.addresses.iter().cloned().collect();
            info.hints.extend(frames.iter().map(|it| it.0.clone()));
            for var in site.hidden {
                names.exact.entry(var.term()).or_insert(var.base_name().into());
            }
            self.sites.push(Site { names, anchor: site.anchor, assigns, frames, promised });
        }
        Ok(())
    }
}

impl Names {
    /// An area as a target of `loop assigns`, such as `a[0 .. n - 1]`.
    fn area(&self, area: &Area, needless: &Map<Var, Term>) -> Option<String> {
        let text = |view: &View| {
            let mut text = String::new();
            for (at, (start, before)) in view.dimensions.iter().enumerate() {
                let (low, high) = area.bounds.get(at).cloned().unwrap_or_default();
                let end = |bound: Option<Term>| bound.map_or(Some(String::new()), |it| self.offset(&it.substitute(needless).sub(start)));
                let (low, high) = (end(low)?, end(high)?);
                text += &if low == high && !low.is_empty() { format!("{}{low}", before.as_ref()?) } else { format!("{}{low} .. {high}", before.as_ref()?) };
            }
            Some(text + &view.suffix)
        };
        self.views.iter().filter(|it| it.array == area.var).filter_map(text).min_by_key(String::len)
    }

    fn offset(&self, term: &Term) -> Option<String> {
        let is_address = |var: &Var| self.addresses.contains(self.earlier.get(var).map_or(var, |it| &it.0));
        self.print(term, Dialect::Acsl).filter(|_| !term.vars().iter().any(is_address))
    }

    /// For each of `written` that has a name here, the targets of `loop assigns` that cover it.
    fn assigned(&self, written: &Set<Var>) -> Vec<(Var, String)> {
        let whole = |view: &View| view.dimensions.iter().filter_map(|it| Some(format!("{}..", it.1.as_ref()?))).collect::<String>() + &view.suffix;
        let mut targets = Vec::new();
        for var in written {
            let views: Vec<&View> = self.views.iter().filter(|it| it.array == *var).collect();
            let moves = |view: &View| view.dimensions.iter().any(|it| it.0.vars().iter().any(|it| written.contains(it)));
            let steady: Vec<&View> = views.iter().copied().filter(|it| !moves(it)).collect();
            let mut texts: Vec<String> = if steady.is_empty() { views } else { steady }.into_iter().map(whole).collect();
            let cells = self.exact.iter().filter(|it| it.0.array_root() == Some(var)).map(|it| it.1.clone());
            if texts.is_empty() || self.exact.iter().any(|it| it.0.array_root() == Some(var) && !it.1.contains(['*', '>'])) {
                texts.extend(cells);
            }
            targets.extend(texts.into_iter().map(|text| (var.clone(), text)));
        }
        targets
    }
}
