//! The `loop assigns` clause: which cells a loop is likely to be confined to, and how to write them.

use super::Lowering;
use crate::notation::{Dialect, Names, View};
use crate::regions::{RegionId, Storage};
use crate::spec::Area;
use ilinva_ir::{Linear, Map, Op, Set, Stmt, Term, Var, visit, writes};

impl Lowering<'_> {
    /// The last index in each dimension of the sole object of `region`, in the terms that the source gave it in.
    fn declared_ends(&self, id: RegionId) -> Option<Vec<Term>> {
        let region = self.regions.get(id);
        let (mut ends, length) = match &region.owner {
            Some((owner, _)) => (
                self.declared_ends(*owner)?,
                self.pass.row_lengths.get(&self.regions.root(id)),
            ),
            None => (
                Vec::new(),
                region
                    .sole()
                    .filter(|it| it.storage != Storage::Foreign)?
                    .length
                    .as_ref(),
            ),
        };
        ends.extend(length.map(|it| self.pass.source_lengths.get(it).unwrap_or(it).plus(-1)));
        Some(ends)
    }

    /// Sets of areas that may each hold all the writes of `code` to the array `var`, the likeliest first.
    pub(super) fn likely_frames(
        &self,
        region: RegionId,
        var: &Var,
        condition: &Term,
        code: [&[Stmt]; 2],
    ) -> Vec<Vec<Area>> {
        let (mut indices, mut tests, mut direct) = (Set::default(), condition.atoms(), true);
        let mut note = |stmt: &Stmt| match stmt {
            Stmt::Assign(target, value) if target == var && value.op() == Some(&Op::Store) => {
                _ = indices.insert(value.children()[1].clone())
            }
            Stmt::Assign(target, _) | Stmt::Havoc(target, ..) if target == var => direct = false,
            Stmt::While(inner) => tests.extend(inner.condition.atoms()),
            _ => {}
        };
        code.iter().for_each(|block| visit(block, &mut note));
        let promised = self
            .pass
            .allowed_writes
            .iter()
            .flatten()
            .find(|it| it.0.as_bool() == Some(true))
            .map(|it| &it.1);
        let mut stated: Vec<Area> = Vec::new();
        for area in promised
            .unwrap_or(&self.pass.stated_areas)
            .iter()
            .filter(|it| it.var == *var)
        {
            stated.extend((!stated.contains(area)).then(|| area.clone()));
        }
        let is_pointer = |it: &Var| it.range().is_none() && !self.b.options.math_ints;
        let pointer = |term: &Term| {
            Linear::of(term)
                .atoms
                .into_keys()
                .filter_map(|it| it.as_var().cloned())
                .find(is_pointer)
        };
        let is_used = |area: &&Area| {
            area.bounds
                .first()
                .and_then(|it| pointer(it.0.as_ref()?))
                .is_some_and(|base| {
                    indices
                        .iter()
                        .filter_map(pointer)
                        .any(|it| it.base_name() == base.base_name())
                })
        };
        let used: Vec<Area> = stated.iter().filter(is_used).cloned().collect();
        let mut frames = vec![if direct && !used.is_empty() {
            used
        } else {
            stated
        }];
        let from_zero = |ends: Vec<Term>| Area {
            var: var.clone(),
            bounds: ends
                .into_iter()
                .map(|it| (Some(Term::int(0)), Some(it)))
                .collect(),
        };
        frames.extend(
            self.declared_ends(region)
                .filter(|it| !it.is_empty())
                .map(|it| vec![from_zero(it)]),
        );
        // With no size in sight, the limit of a counter may be one.
        let written: Set<Var> = code.iter().flat_map(|it| writes(it)).collect();
        let is_steady = |term: &Term| !term.has_arrays() && term.vars().is_disjoint(&written);
        let bases: Set<Term> = indices
            .iter()
            .map(|it| pointer(it).map_or(Term::int(0), |it| it.term()))
            .collect();
        for sum in tests
            .iter()
            .filter_map(Linear::of_comparison)
            .filter(|_| promised.is_none() && direct && bases.iter().all(is_steady))
        {
            let last = sum
                .atoms
                .keys()
                .filter(|it| !is_steady(it))
                .find_map(|it| sum.solve(it))
                .filter(is_steady);
            let area = |base: &Term, last: &Term| Area {
                var: var.clone(),
                bounds: vec![(Some(base.clone()), Some(base.add(last)))],
            };
            frames.extend(last.map(|last| bases.iter().map(|base| area(base, &last)).collect()));
        }
        frames.dedup();
        frames
            .into_iter()
            .filter(|it| !it.is_empty() && var.sort().element().is_some())
            .take(3)
            .collect()
    }
}

impl Names {
    /// An area as a target of `loop assigns`, such as `a[0 .. n - 1]`.
    pub(super) fn area(&self, area: &Area, needless: &Map<Var, Term>) -> Option<String> {
        let text = |view: &View| {
            let mut text = String::new();
            for (at, (start, before)) in view.dimensions.iter().enumerate() {
                let (low, high) = area.bounds.get(at).cloned().unwrap_or_default();
                let end = |bound: Option<Term>| {
                    bound.map_or(Some(String::new()), |it| {
                        self.offset(&it.substitute(needless).sub(start))
                    })
                };
                let (low, high) = (end(low)?, end(high)?);
                text += &if low == high && !low.is_empty() {
                    format!("{}{low}", before.as_ref()?)
                } else {
                    format!("{}{low} .. {high}", before.as_ref()?)
                };
            }
            Some(text + &view.suffix)
        };
        self.views
            .iter()
            .filter(|it| it.array == area.var)
            .filter_map(text)
            .min_by_key(String::len)
    }

    fn offset(&self, term: &Term) -> Option<String> {
        let is_address = |var: &Var| self.addresses.contains(self.original(var));
        let text = self
            .print(term, Dialect::Acsl)
            .filter(|_| !term.vars().iter().any(is_address))?;
        // Frama-C reads an end in the memory that the loop has written, and cannot tell that it is still the same.
        let is_pinned = term.has_arrays() && term.vars().is_subset(&self.stable);
        Some(if is_pinned {
            format!("\\at({text}, LoopEntry)")
        } else {
            text
        })
    }

    /// For each of `written` that has a name here, the targets of `loop assigns` that cover it.
    pub(super) fn assigned(&self, written: &Set<Var>) -> Vec<(Var, String)> {
        let whole = |view: &View| {
            view.dimensions
                .iter()
                .filter_map(|it| Some(format!("{}..", it.1.as_ref()?)))
                .collect::<String>()
                + &view.suffix
        };
        let mut targets = Vec::new();
        for var in written {
            let views: Vec<&View> = self.views.iter().filter(|it| it.array == *var).collect();
            let moves = |view: &View| {
                view.dimensions
                    .iter()
                    .any(|it| it.0.vars().iter().any(|it| written.contains(it)))
            };
            let steady: Vec<&View> = views.iter().copied().filter(|it| !moves(it)).collect();
            let mut texts: Vec<String> = if steady.is_empty() { views } else { steady }
                .into_iter()
                .map(whole)
                .collect();
            let cells = self
                .exact
                .iter()
                .filter(|it| it.0.array_root() == Some(var))
                .map(|it| it.1.clone());
            if texts.is_empty()
                || self
                    .exact
                    .iter()
                    .any(|it| it.0.array_root() == Some(var) && !it.1.contains(['*', '>']))
            {
                texts.extend(cells);
            }
            targets.extend(texts.into_iter().map(|text| (var.clone(), text)));
        }
        targets
    }
}
