//! Writes ACSL loop annotations into the source.

use super::harness::Interface;
use crate::comments::{Anchor, annotation, inserted};
use crate::notation::{Dialect, Names};
use crate::{Annotator, Clause};
use ilinva_ir::{Draw, LoopId, Map, Set, Term, Var};

pub(super) struct Site {
    pub(super) names: Names,
    pub(super) anchor: Option<Anchor>,
    /// The targets of its `loop assigns`, by the variable that they cover, unless the user wrote that clause.
    pub(super) assigns: Option<Vec<(Var, String)>>,
    /// Formulas that confine the writes to an array, each with narrower targets for it.
    pub(super) frames: Vec<(Term, Var, Option<String>)>,
    /// Whether the frames come from the function's `assigns` clause, and so hold whenever the function is proved.
    pub(super) promised: bool,
}

pub(super) struct Acsl {
    pub(super) text: String,
    pub(super) sites: Vec<Site>,
    pub(super) interface: Interface,
}

impl Annotator for Acsl {
    fn clause(&self, id: LoopId, formula: &Term) -> Option<Clause> {
        let site = self.sites.get(id)?;
        match site.frames.iter().find(|it| it.0 == *formula) {
            Some((_, _, targets)) => targets.clone().map(Clause::Assigns),
            None => site.names.print(formula, Dialect::Acsl).map(Clause::Invariant),
        }
    }

    fn expression(&self, id: LoopId, formula: &Term) -> Option<String> {
        self.sites.get(id).filter(|it| it.anchor.is_some())?.names.print(formula, Dialect::C)
    }

    fn annotate(&self, clauses: &Map<LoopId, Vec<Clause>>, proved: bool) -> String {
        let mut pieces = Vec::new();
        for (site, clauses) in clauses.iter().map(|(id, clauses)| (&self.sites[*id], clauses)) {
            let Some(anchor) = site.anchor else { continue };
            let invariant = |it: &Clause| if let Clause::Invariant(text) = it { Some(format!("loop invariant {text};")) } else { None };
            let mut lines: Vec<String> = clauses.iter().filter_map(invariant).collect();
            // A loop that is inlined several times assigns what any of its copies does.
            let copies = self.sites.iter().filter(|it| it.anchor == site.anchor);
            let narrower = |copy: &Site, var: &Var| {
                let text = copy.frames.iter().find(|it| it.1 == *var)?.2.clone()?;
                (proved && copy.promised || clauses.contains(&Clause::Assigns(text.clone()))).then_some(text)
            };
            let targets = copies.flat_map(|copy| copy.assigns.iter().flatten().map(move |(var, whole)| narrower(copy, var).unwrap_or(whole.clone())));
            let targets: Vec<String> = targets.collect::<Set<_>>().into_iter().collect();
            if site.assigns.is_some() {
                lines.push(format!("loop assigns {};", if targets.is_empty() { "\\nothing".into() } else { targets.join(", ") }));
            }
            pieces.extend((!lines.is_empty()).then(|| annotation(&self.text, anchor, &lines, true)));
        }
        inserted(&self.text, pieces)
    }

    fn harness(&self, procedure: &str, draws: &[Draw]) -> Option<String> {
        self.interface.harness(procedure, draws)
    }
}
