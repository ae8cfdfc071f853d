//! The cells and tests of a program, restated for one arbitrary index.

use crate::guided::ends::indexing_vars;
use crate::guided::evidence::{Breadth, Evidence, Limit};
use crate::guided::null_space::{Sample, Shape};
use crate::shapes::{is_cell, is_select, without_binders, without_wrap};
use ilinva_ir::{Linear, Set, Sort, Term, Var};
use std::cmp::Reverse;

/// From here on, cells are read in snapshots that the program itself never asks for.
const UNASKED_SNAPSHOTS: Breadth = Breadth::Wide;
const UPDATES_FROM_UNASKED_SNAPSHOTS: Breadth = Breadth::Wider;
const SNAPSHOTS_OF_AN_ARRAY: Limit = [1, 1, 1, 2, 2];

const MOST_CELLS: usize = 10;
const MOST_PAST_CELLS: usize = 5;
const MOST_TESTS: usize = 40;
const MOST_CLAIMS: usize = 20;
const MOST_GUARDS: usize = 8;
const LARGE_GUARD: usize = 30;

/// The arbitrary index.
pub(super) fn index_var() -> Var {
    Var::new("k#cell", Sort::Int)
}

pub(super) struct Material {
    /// Numeric cells at the index. Those that the loop writes come last, so that equations are solved for them.
    pub(super) cells: Vec<Term>,
    /// Formulas about the cells at the index.
    pub(super) formulas: Set<Term>,
    /// Those that the program branches on.
    pub(super) guards: Set<Term>,
}

/// `term` as it reads with each snapshot of its arrays.
fn in_the_past(term: &Term, evidence: &Evidence) -> Vec<Term> {
    let words = evidence.words;
    let is_offered = |copy: &&Var| {
        words.vars.contains(*copy)
            && (evidence.offers(UNASKED_SNAPSHOTS) || words.live.contains(*copy))
    };

    let mut forms = Vec::new();
    for array in term.vars() {
        if array.sort().element().is_some() && words.moving.contains(&array) {
            let copies = (evidence.info.snapshots.iter())
                .filter(|copy| copy.original() == Some(&array))
                .filter(is_offered)
                .take(evidence.limit(SNAPSHOTS_OF_AN_ARRAY));
            forms.extend(copies.map(|copy| term.with(&array, &copy.term())));
        }
    }
    forms
}

/// Whether the loop may write `cell`. Where pointers share memory, it goes by the pointer used.
fn may_be_written(cell: &Term, evidence: &Evidence) -> bool {
    let words = evidence.words;
    let Some(array) = cell
        .array_root()
        .filter(|own| words.changing.contains(*own))
    else {
        return false;
    };
    let pointers = |cell: &Term| -> Vec<Var> {
        let vars = cell.children()[1].vars().into_iter();
        vars.filter(|var| evidence.is_address(var)).collect()
    };
    let is_fixed =
        |pointer: &Var| words.vars.contains(pointer) && !words.changing.contains(pointer);
    let is_elsewhere = |target: &Term| {
        is_select(target)
            && pointers(target).iter().all(is_fixed)
            && pointers(target) != pointers(cell)
    };

    let mut targets = (evidence.own.inside.updates.iter())
        .map(|(target, _)| target)
        .filter(|target| target.array_root() == Some(array))
        .peekable();
    targets.peek().is_none() || !targets.all(is_elsewhere)
}

/// Whether the loop may write a cell that `term` reads.
pub(super) fn is_written(term: &Term, evidence: &Evidence) -> bool {
    term.contains(|part| is_select(part) && may_be_written(part, evidence))
}

/// Restates terms of the program for the arbitrary index.
struct Restater<'a> {
    evidence: &'a Evidence<'a>,
    /// The variables that the index may stand for.
    counters: Set<Var>,
    /// Where counters move in step, one in terms of another.
    links: Vec<(Var, Term)>,
}

impl<'a> Restater<'a> {
    fn new(evidence: &'a Evidence<'a>) -> Self {
        let words = evidence.words;
        let mut counters: Set<Var> = (evidence.mined.all.terms())
            .flat_map(|term| indexing_vars(&opened(term, evidence), evidence))
            .collect();
        let changing = words.changing.iter();
        counters.extend(changing.filter(|var| evidence.step(var).is_some()).cloned());

        let mut scalars = evidence.features();
        scalars.retain(|feature| feature.as_var().is_some());
        let rows = evidence.all_rows();
        let equations = Sample::new(evidence.table, &rows).relations(&scalars, Shape::AFFINE);
        let mut links = Vec::new();
        for sum in equations.iter().filter_map(Linear::of_comparison) {
            for atom in sum.atoms.keys() {
                if let Some(var) = atom.as_var().filter(|var| words.changing.contains(*var))
                    && let Some(value) = sum.solve(atom).filter(|value| words.varies(value))
                {
                    links.push((var.clone(), value));
                }
            }
        }

        Restater {
            evidence,
            counters,
            links,
        }
    }

    /// `term` with one of its counters as the index, in each way that leaves it in scope.
    fn at_index(&self, term: &Term) -> Vec<Term> {
        let evidence = self.evidence;
        let index = index_var();
        let plain = term.rewrite(&mut |part| match part.has_arrays() {
            true => part,
            false => without_wrap(&part).clone(),
        });
        let place = |counter: &Var| match evidence.own.initial.get(counter) {
            Some(start) if evidence.is_address(counter) => index.term().add(start),
            _ => index.term(),
        };
        let in_scope = |var: &Var| *var == index || evidence.words.vars.contains(var);

        (self.counters.iter())
            .filter(|counter| plain.mentions(counter))
            .map(|counter| plain.with(counter, &place(counter)))
            .filter(|form| form.mentions(&index) && form.vars().iter().all(in_scope))
            .collect()
    }

    /// The forms of `term` at the index, also through the counters that move in step with its own.
    fn forms(&self, term: &Term) -> Vec<Term> {
        let term = opened(term, self.evidence);
        let linked = (self.links.iter())
            .filter(|(var, _)| term.mentions(var))
            .map(|(var, value)| term.with(var, value));
        let variants = linked.chain([term.clone()]);
        variants.flat_map(|own| self.at_index(&own)).collect()
    }

    fn cells(&self) -> Vec<Term> {
        let evidence = self.evidence;
        let accesses: Set<Term> = (evidence.own.inside.terms())
            .chain(evidence.mined.all.terms())
            .flat_map(|term| opened(term, evidence).find_all(is_cell))
            .collect();
        let mut cells: Set<Term> = accesses.iter().flat_map(|cell| self.forms(cell)).collect();
        cells.truncate(MOST_CELLS);

        let asks_for_past = evidence
            .words
            .live
            .iter()
            .any(|var| evidence.is_snapshot(var));
        let past: Vec<Term> = (cells.iter())
            .filter(|cell| asks_for_past || is_written(cell, evidence))
            .flat_map(|cell| in_the_past(cell, evidence))
            .take(MOST_PAST_CELLS)
            .collect();
        cells.extend(past);

        cells.retain(|cell| cell.sort().is_numeric());
        cells.sort_by_cached_key(|cell| (is_written(cell, evidence), Reverse(cell.size())));
        cells.into_iter().collect()
    }

    /// That a cell has the value which an assignment gives it, or a scalar that of a cell.
    fn effects(&self) -> Vec<Term> {
        let evidence = self.evidence;
        let updates = (evidence.own.inside.updates.iter())
            .chain(&evidence.mined.all.updates)
            .filter(|(target, _)| target.sort().element().is_none())
            .filter(|(target, value)| is_cell(target) || value.has_arrays());

        let mut equations = Vec::new();
        for (target, value) in updates {
            let mut values = in_the_past(value, evidence);
            values.retain(|own| {
                evidence.offers(UPDATES_FROM_UNASKED_SNAPSHOTS) || !evidence.is_past(own)
            });
            values.push(value.clone());
            equations.extend(values.iter().map(|value| target.equals(value)));
        }
        equations
    }

    fn formulas(&self) -> Set<Term> {
        let evidence = self.evidence;
        let all = &evidence.mined.all;
        let mut formulas: Set<Term> = (evidence.own.inside.conditions.iter())
            .chain(&all.conditions)
            .flat_map(|condition| opened(condition, evidence).atoms())
            .chain(self.effects())
            .filter(Term::has_arrays)
            .flat_map(|test| self.forms(&test))
            .collect();
        formulas.truncate(MOST_TESTS);

        let claims = (all.claims.iter().flat_map(Term::conjuncts))
            .filter(|claim| claim.has_arrays() && !claim.has_quantifiers())
            .flat_map(|claim| self.forms(claim));
        formulas.extend(claims.take(MOST_CLAIMS));
        formulas
    }

    fn guards(&self) -> Set<Term> {
        let evidence = self.evidence;
        let all = &evidence.mined.all;
        let mut guards: Set<Term> = (evidence.own.inside.branches.iter())
            .chain(&all.branches)
            .chain(&all.claims)
            .flat_map(|test| test.atoms().into_iter().chain([test.clone()]))
            .filter(|test| !test.has_quantifiers() && test.size() < LARGE_GUARD)
            .flat_map(|test| self.forms(&test))
            .take(MOST_GUARDS)
            .collect();

        let past = guards.iter().flat_map(|guard| in_the_past(guard, evidence));
        let past: Vec<Term> = past.collect();
        guards.extend(past);
        guards
    }
}

/// `term` with its definitions unfolded and its bound variables left free.
fn opened(term: &Term, evidence: &Evidence) -> Term {
    without_binders(&evidence.theory.inline(term))
}

impl Material {
    pub(super) fn of(evidence: &Evidence) -> Material {
        let restater = Restater::new(evidence);
        Material {
            cells: restater.cells(),
            formulas: restater.formulas(),
            guards: restater.guards(),
        }
    }
}
