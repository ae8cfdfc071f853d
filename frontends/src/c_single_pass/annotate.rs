//! Writes ACSL loop annotations into the source.

use super::harness::{Interface, spelling};
use super::types::Type;
use crate::comments::{Anchor, annotation, inserted, line_end};
use crate::machine::{INT, Numeric};
use crate::notation::{Dialect, Names, RANGE_SUM};
use crate::{Annotator, Clause};
use ilinva_ir::{Draw, LoopId, Map, Set, Sort, Term, Var};

pub(super) struct Site {
    pub(super) names: Names,
    pub(super) anchor: Option<Anchor>,
    /// The targets of its `loop assigns`, by the variable that they cover, unless the user wrote that clause.
    pub(super) assigns: Option<Vec<(Var, String)>>,
    /// Formulas that confine the writes to an array, each with narrower targets for it.
    pub(super) frames: Vec<(Term, Var, Option<String>)>,
    /// The arrays whose first frame is the function's `assigns` clause, and so holds whenever the function is proved.
    pub(super) promised: Set<Var>,
}

pub(super) struct Acsl {
    pub(super) text: String,
    pub(super) sites: Vec<Site>,
    pub(super) interface: Interface,
    /// The offsets of the functions that get `assigns \nothing`.
    pub(super) helpers: Set<usize>,
}

impl Acsl {
    /// The types of the integer arrays that loops can name.
    fn summed_types(&self) -> Set<String> {
        let arrays = self
            .sites
            .iter()
            .flat_map(|it| &it.names.views)
            .filter(|it| *it.array.sort() == Sort::Int.array());
        let types = arrays.map(|it| Type::Number(it.array.range().map_or(INT, Numeric::Int)));
        types.filter_map(|it| spelling(&it)).collect()
    }
}

impl Annotator for Acsl {
    fn clause(&self, id: LoopId, formula: &Term) -> Option<Clause> {
        let site = self.sites.get(id)?;
        match site.frames.iter().find(|it| it.0 == *formula) {
            Some((_, _, targets)) => targets.clone().map(Clause::Assigns),
            None => site
                .names
                .print(formula, Dialect::Acsl)
                .map(Clause::Invariant),
        }
    }

    fn expression(&self, id: LoopId, formula: &Term) -> Option<String> {
        self.sites
            .get(id)
            .filter(|it| it.anchor.is_some())?
            .names
            .print(formula, Dialect::C)
    }

    fn annotate(&self, clauses: &Map<LoopId, Vec<Clause>>, proved: bool) -> String {
        let mut pieces = Vec::new();
        for (site, clauses) in clauses
            .iter()
            .map(|(id, clauses)| (&self.sites[*id], clauses))
        {
            let Some(anchor) = site.anchor else { continue };
            let invariant = |it: &Clause| {
                if let Clause::Invariant(text) = it {
                    Some(format!("loop invariant {text};"))
                } else {
                    None
                }
            };
            let mut lines: Vec<String> = clauses.iter().filter_map(invariant).collect();
            // A loop that is inlined several times assigns what any of its copies does.
            let copies = self.sites.iter().filter(|it| it.anchor == site.anchor);
            let narrower = |copy: &Site, var: &Var| {
                let mut texts = copy
                    .frames
                    .iter()
                    .filter(|it| it.1 == *var)
                    .map(|it| it.2.clone());
                if proved && copy.promised.contains(var) {
                    texts.next()?
                } else {
                    texts
                        .flatten()
                        .find(|it| clauses.contains(&Clause::Assigns(it.clone())))
                }
            };
            let targets = copies.flat_map(|copy| {
                copy.assigns
                    .iter()
                    .flatten()
                    .map(move |(var, whole)| narrower(copy, var).unwrap_or(whole.clone()))
            });
            let targets: Vec<String> = targets.collect::<Set<_>>().into_iter().collect();
            if site.assigns.is_some() {
                lines.push(format!(
                    "loop assigns {};",
                    if targets.is_empty() {
                        "\\nothing".into()
                    } else {
                        targets.join(", ")
                    }
                ));
            }
            pieces
                .extend((!lines.is_empty()).then(|| annotation(&self.text, anchor, &lines, true)));
        }
        let nothing = ["assigns \\nothing;".to_string()];
        pieces.extend(
            self.helpers
                .iter()
                .map(|it| annotation(&self.text, Anchor::Statement(*it), &nothing, true)),
        );
        if pieces.iter().any(|it| it.1.contains(RANGE_SUM)) && !self.text.contains(RANGE_SUM) {
            let end = line_end(&self.text);
            let definition = |ty: &String| {
                format!(
                    "/*@ logic integer {RANGE_SUM}{{L}}({ty} *a, integer from, integer to) ={end}      to <= from ? 0 : {RANGE_SUM}(a, from, to - 1) + a[to - 1]; */{end}"
                )
            };
            pieces.push((0, self.summed_types().iter().map(definition).collect()));
        }
        inserted(&self.text, pieces)
    }

    fn harness(&self, procedure: &str, draws: &[Draw]) -> Option<String> {
        self.interface.harness(procedure, draws)
    }
}
