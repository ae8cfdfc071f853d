//! Writes JML loop annotations into the source.

use super::harness::Interface;
use super::lower::LoopSource;
use super::spelling::whole;
use crate::comments::{Anchor, annotation, inserted};
use crate::link::{Frames, LoopNames};
use crate::notation::{Dialect, Names};
use crate::{Annotator, Clause, Outline};
use ilinva_ir::{Draw, LoopId, Map, Set, Term, Var};

/// One loop of the program.
pub(super) struct Site {
    names: Names,
    /// Its file, and its offset there.
    place: Option<(u32, usize)>,
    /// What its frame must cover, if it is to get one.
    framed: Option<Vec<Var>>,
    /// The locals that it must name too, even those whose values never change.
    assigned: Vec<String>,
    frames: Frames,
}

impl Site {
    pub(super) fn new(linked: LoopNames, sources: &[LoopSource]) -> Site {
        let source = linked.key.map(|key| &sources[key]);
        let mut names = linked.names;

        // Code names the members of its own class without that.
        if let Some(source) = source {
            let locals = std::mem::take(&mut names.taken);
            let shorten = |text: &mut String| {
                let short = text
                    .strip_prefix("this.")
                    .or_else(|| text.strip_prefix(&source.class)?.strip_prefix('.'));
                let first = short.and_then(|rest| rest.split(['.', '[']).next());
                if first.is_some_and(|first| {
                    source.fields.contains(first) && !locals.contains(first)
                        || first.starts_with(char::is_uppercase)
                            && short.is_some_and(|rest| rest.contains(".this"))
                }) {
                    *text = short.unwrap_or_default().into();
                }
            };
            names.exact.values_mut().for_each(shorten);
            names
                .views
                .iter_mut()
                .flat_map(|view| &mut view.dimensions[0].1)
                .for_each(shorten);
            names.taken = locals.iter().chain(&source.fields).cloned().collect();
        }

        Site {
            place: source.and_then(|source| source.place),
            framed: linked.written.map(|_| linked.framed),
            assigned: source.map_or(Vec::new(), |source| source.assigned.clone()),
            names,
            frames: linked.frames,
        }
    }

    /// The targets of its frame. A frame that leaves something out would be false, so then there is none.
    fn targets(&self, clauses: &[Clause], is_proved: bool) -> Option<Vec<String>> {
        let covering = |var: &Var| {
            let narrower = self.frames.narrower(var, clauses, is_proved);
            narrower.or_else(|| whole(&self.names, var))
        };
        let named = self
            .framed
            .as_ref()?
            .iter()
            .filter(|var| !var.base_name().starts_with('\\'));
        let locals = self.assigned.iter().filter(|name| !name.starts_with('\\'));
        named
            .map(covering)
            .chain(locals.cloned().map(Some))
            .collect()
    }
}

pub(super) struct Jml {
    pub(super) texts: Vec<String>,
    pub(super) sites: Vec<Site>,
    pub(super) interface: Interface,
    pub(super) outline: Outline,
}

impl Jml {
    /// The lines to add to a loop. One that is inlined several times assigns what any of its copies does.
    fn lines(&self, site: &Site, clauses: &[Clause], is_proved: bool) -> Vec<String> {
        let invariant = |clause: &Clause| match clause {
            Clause::Invariant(text) => Some(format!("loop_invariant {text};")),
            Clause::Assigns(_) => None,
        };
        let mut lines: Vec<String> = clauses.iter().filter_map(invariant).collect();

        let copies = self.sites.iter().filter(|copy| copy.place == site.place);
        if let Some(frames) = copies
            .map(|copy| copy.targets(clauses, is_proved))
            .collect::<Option<Vec<_>>>()
        {
            let targets: Set<&str> = frames
                .iter()
                .flatten()
                .flat_map(|text| text.split(", "))
                .collect();
            let targets = targets.into_iter().collect::<Vec<_>>().join(", ");
            lines.push(format!(
                "assignable {};",
                if targets.is_empty() {
                    "\\nothing"
                } else {
                    &targets
                }
            ));
        }
        lines
    }
}

impl Annotator for Jml {
    fn clause(&self, id: LoopId, formula: &Term) -> Option<Clause> {
        let site = self.sites.get(id)?;
        let as_invariant = || {
            site.names
                .print(formula, Dialect::Jml)
                .map(Clause::Invariant)
        };
        site.frames.clause(formula).unwrap_or_else(as_invariant)
    }

    fn has_place(&self, id: LoopId) -> bool {
        self.sites.get(id).is_some_and(|site| site.place.is_some())
    }

    fn annotate(&self, clauses: &Map<LoopId, Vec<Clause>>, proved: bool) -> String {
        self.annotate_file(0, clauses, proved).unwrap_or_default()
    }

    fn annotate_file(
        &self,
        file: u32,
        clauses: &Map<LoopId, Vec<Clause>>,
        proved: bool,
    ) -> Option<String> {
        let text = self.texts.get(file as usize)?;
        let mut pieces = Vec::new();
        for (id, clauses) in clauses {
            let site = &self.sites[*id];
            let lines = self.lines(site, clauses, proved);
            if let Some((_, offset)) = site
                .place
                .filter(|(own, _)| *own == file && !lines.is_empty())
            {
                pieces.push(annotation(text, Anchor::Statement(offset), &lines, false));
            }
        }
        Some(inserted(text, pieces))
    }

    fn harness(&self, procedure: &str, draws: &[Draw]) -> Option<String> {
        self.interface.harness(procedure, draws)
    }

    fn outline(&self) -> Option<&Outline> {
        Some(&self.outline)
    }
}
