//! Writes ACSL loop annotations into the source.

use super::harness::{Interface, spelling};
use super::lower::LoopSource;
use super::spelling::assigned;
use crate::comments::{Anchor, annotation, inserted, line_end};
use crate::function::Type;
use crate::link::{Frames, LoopNames};
use crate::machine::{INT, Numeric};
use crate::notation::{Dialect, Names, RANGE_SUM};
use crate::{Annotator, Clause, Outline};
use ilinva_ir::{Draw, LoopId, Map, Set, Sort, Term, Var};

/// The words that every annotation of ours has.
const KEYWORDS: &str = "loop invariant assigns";

/// Whether the preprocessor leaves `text` as it is.
fn is_literal(text: &str, macros: &Set<String>) -> bool {
    let mut words = text.split(|letter: char| !letter.is_alphanumeric() && !"_\\".contains(letter));
    !words.any(|word| macros.contains(word))
}

/// One loop of the program.
pub(super) struct Site {
    names: Names,
    file: u32,
    anchor: Option<Anchor>,
    macros: Set<String>,
    is_trial: bool,
    /// The targets of its `loop assigns`, by the variable that they cover, if it is to get that clause.
    assigns: Option<Vec<(Var, String)>>,
    frames: Frames,
}

impl Site {
    pub(super) fn new(linked: LoopNames, sources: &[LoopSource]) -> Site {
        let source = linked.key.map(|key| &sources[key]);
        let mut names = linked.names;
        names.taken.extend(
            source
                .iter()
                .flat_map(|source| source.taken.iter().cloned()),
        );

        let macros = source
            .map(|source| source.macros.clone())
            .unwrap_or_default();
        names.taken.extend(macros.iter().cloned());

        // A frame that leaves something out would be false.
        let is_complete = |targets: &Vec<(Var, String)>| {
            let is_covered = |var: &Var| targets.iter().any(|(own, _)| own == var);
            linked.framed.iter().all(is_covered)
                && targets.iter().all(|(_, text)| is_literal(text, &macros))
        };
        let assigns = linked.written.map(|written| assigned(&names, &written));
        Site {
            file: source.map_or(0, |source| source.span.file),
            anchor: source
                .and_then(|source| source.anchor)
                .filter(|_| is_literal(KEYWORDS, &macros)),
            assigns: assigns.filter(is_complete),
            names,
            frames: linked.frames,
            is_trial: linked.is_trial,
            macros,
        }
    }
}

pub(super) struct Acsl {
    /// Those of the user's own files.
    pub(super) texts: Vec<String>,
    pub(super) sites: Vec<Site>,
    pub(super) interface: Interface,
    /// The files and offsets of the functions that get `assigns \nothing`.
    pub(super) helpers: Vec<(u32, usize)>,
    pub(super) outline: Outline,
}

impl Acsl {
    /// The lines to add to the loop at `anchor`. One that is inlined several times assigns what any of its copies does.
    fn lines(&self, site: &Site, clauses: &[Clause], is_proved: bool) -> Vec<String> {
        let invariant = |clause: &Clause| match clause {
            Clause::Invariant(text) => Some(format!("loop invariant {text};")),
            Clause::Assigns(_) => None,
        };
        let mut lines: Vec<String> = clauses.iter().filter_map(invariant).collect();
        let copies = || {
            self.sites.iter().filter(|copy| {
                (copy.file, copy.anchor) == (site.file, site.anchor) && !copy.is_trial
            })
        };
        if copies().any(|copy| copy.assigns.is_none()) {
            return lines;
        }

        let mut targets = Set::default();
        for copy in copies() {
            for (var, whole) in copy.assigns.iter().flatten() {
                targets.insert(
                    copy.frames
                        .narrower(var, clauses, is_proved)
                        .unwrap_or(whole.clone()),
                );
            }
        }
        let targets = targets.into_iter().collect::<Vec<_>>().join(", ");
        lines.push(format!(
            "loop assigns {};",
            if targets.is_empty() {
                "\\nothing"
            } else {
                &targets
            }
        ));
        lines
    }

    /// The definitions of the sum of a range, for the types of the integer arrays that loops can name.
    fn sum_definitions(&self, text: &str) -> String {
        let views = self.sites.iter().flat_map(|site| &site.names.views);
        let arrays = views.filter(|view| *view.array.sort() == Sort::Int.array());
        let types = arrays.map(|view| Type::Number(view.array.range().map_or(INT, Numeric::Int)));
        let types: Set<String> = types.filter_map(|ty| spelling(&ty)).collect();

        let end = line_end(text);
        let definition = |ty: &String| {
            let head =
                format!("/*@ logic integer {RANGE_SUM}{{L}}({ty} *a, integer from, integer to) =");
            format!(
                "{head}{end}      to <= from ? 0 : {RANGE_SUM}(a, from, to - 1) + a[to - 1]; */{end}"
            )
        };
        types.iter().map(definition).collect()
    }
}

impl Annotator for Acsl {
    fn clause(&self, id: LoopId, formula: &Term) -> Option<Clause> {
        let site = self.sites.get(id)?;
        let clause = match site.frames.clause(formula) {
            Some(frame) => frame?,
            None => Clause::Invariant(site.names.print(formula, Dialect::Acsl)?),
        };
        is_literal(&clause.to_string(), &site.macros).then_some(clause)
    }

    fn expression(&self, id: LoopId, formula: &Term) -> Option<String> {
        self.sites
            .get(id)
            .filter(|site| site.anchor.is_some())?
            .names
            .print(formula, Dialect::C)
    }

    fn has_place(&self, id: LoopId) -> bool {
        self.sites.get(id).is_some_and(|site| site.anchor.is_some())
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
            let anchor = site
                .anchor
                .filter(|_| site.file == file && !lines.is_empty());
            pieces.extend(anchor.map(|anchor| annotation(text, anchor, &lines, true)));
        }

        let nothing = ["assigns \\nothing;".to_string()];
        for (_, offset) in self.helpers.iter().filter(|(own, _)| *own == file) {
            pieces.push(annotation(text, Anchor::Statement(*offset), &nothing, true));
        }
        if pieces.iter().any(|(_, piece)| piece.contains(RANGE_SUM)) && !text.contains(RANGE_SUM) {
            pieces.push((0, self.sum_definitions(text)));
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
