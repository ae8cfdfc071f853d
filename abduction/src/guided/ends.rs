//! The ends that a range of cells may have in an invariant.

use super::evidence::Evidence;
use crate::mining::LoopFacts;
use crate::shapes::without_wrap;
use ilinva_ir::{Int, Linear, Op, Set, Sort, Term, Var};

const MOST_COUNTERS: usize = 4;

/// No upper end is taken from a test, or from an index, once there are so many.
const HIGHS_WITH_TESTS: usize = 14;
const HIGHS_WITH_INDICES: usize = 18;

/// In so many states, two terms that always agree are taken to be the same.
const STATES_TO_TELL_APART: usize = 8;

/// A range holds its low end and not its high one. The likeliest come first.
pub(super) struct Ends {
    pub(super) lows: Set<Term>,
    pub(super) highs: Set<Term>,
}

/// The variables that `term` uses as indices and that some loop changes or a quantifier binds.
pub(super) fn indexing_vars(term: &Term, evidence: &Evidence) -> Set<Var> {
    let mined = evidence.mined;
    let mut vars = Set::default();
    for cell in term.find_all(|part| part.op() == Some(&Op::Select)) {
        cell.children()[1].add_vars(&mut vars);
    }

    let is_written = |var: &Var| mined.loops.values().any(|own| own.written.contains(var));
    vars.retain(|var| *var.sort() == Sort::Int && (mined.bound.contains(var) || is_written(var)));
    vars
}

/// The loop and those around it, the innermost first.
fn nest<'a>(evidence: &Evidence<'a>) -> impl Iterator<Item = &'a LoopFacts> + use<'a> {
    let Evidence { own, mined, .. } = *evidence;
    let outer = own.outer.iter().rev().map(|id| &mined.loops[id]);
    [own].into_iter().chain(outer)
}

/// For each fixed variable in the loop's test, the term in its counter that equals it when the loop ends. Under the
/// test `i <= n - p`, that is `i + p - 1` for `n`.
pub(super) fn at_exit(evidence: &Evidence) -> Vec<(Var, Term)> {
    let words = evidence.words;
    let first = evidence.own.inside.conditions.first();
    let test = first.map(|test| test.rewrite(&mut |part| without_wrap(&part).clone()));
    let tests = test.iter().flat_map(Term::atoms);

    let mut values = Vec::new();
    for test in tests.filter(|test| test.op() == Some(&Op::Le) && words.covers(test)) {
        let Some(mut sum) = Linear::of_comparison(&test) else {
            continue;
        };
        // The first test may be that of a `break`, which already has the equation of the exit.
        let nears = |(atom, factor): (&Term, &Int)| Some(evidence.step(atom.as_var()?)? * factor);
        match sum.atoms.iter().find_map(nears) {
            Some(speed) if speed > Int::ZERO => sum.constant -= 1,
            Some(_) => {}
            None => continue,
        }
        for atom in sum.atoms.keys().filter(|atom| !words.varies(atom)) {
            values.extend(atom.as_var().cloned().zip(sum.solve(atom)));
        }
    }
    values
}

impl Ends {
    pub(super) fn of(evidence: &Evidence) -> Ends {
        let words = evidence.words;
        let indexing: Set<Var> = (evidence.mined.all.terms())
            .flat_map(|term| indexing_vars(term, evidence))
            .collect();
        let is_counter = |var: &&Var| {
            indexing.contains(*var) || nest(evidence).any(|facts| facts.step(var).is_some())
        };
        let counters: Set<Var> = (words.changing.iter().chain(&words.moving))
            .filter(is_counter)
            .cloned()
            .collect();

        let mut ends = Ends {
            lows: Set::from_iter([Term::int(0)]),
            highs: Set::default(),
        };
        for counter in counters.iter().take(MOST_COUNTERS) {
            ends.add_counter(counter, evidence);
        }
        let is_index = |var: &Var| {
            indexing.contains(var) || counters.contains(var) || evidence.mined.bound.contains(var)
        };
        ends.add_limits(&is_index, evidence);
        ends.add_written_indices(evidence);
        ends.lows.insert(Term::int(1));

        // Two names for one size would double every fact.
        let mut seen = Set::default();
        ends.highs.retain(|high| {
            evidence.table.len() < STATES_TO_TELL_APART
                || words.varies(high)
                || seen.insert(evidence.table.column(high))
        });
        ends
    }

    /// Where `counter` is, and where it began.
    fn add_counter(&mut self, counter: &Var, evidence: &Evidence) {
        let start = nest(evidence).find_map(|facts| facts.initial.get(counter));
        let start = start.filter(|start| evidence.words.covers(start));
        let position = match start {
            Some(start) if evidence.is_address(counter) => counter.term().sub(start),
            _ => counter.term(),
        };

        self.lows.extend(start.cloned());
        for ends in [&mut self.lows, &mut self.highs] {
            ends.extend([position.clone(), position.plus(1)]);
        }
        let past_start = start.map(|start| start.plus(1));
        let is_large = |end: &Term| end.as_int().is_none_or(|end| *end > Int::from(2));
        self.highs.extend(past_start.filter(is_large));
    }

    /// What the program's tests compare its indices with.
    fn add_limits(&mut self, is_index: &dyn Fn(&Var) -> bool, evidence: &Evidence) {
        let is_comparison =
            |part: &Term| matches!(part.op(), Some(Op::Le | Op::Eq)) && !part.has_arrays();
        let comparisons = (evidence.own.inside.conditions.iter())
            .chain(&evidence.mined.all.conditions)
            .flat_map(|condition| evidence.theory.inline(condition).find_all(is_comparison));
        let is_usable = |limit: &Term| {
            evidence.words.covers(limit)
                && !evidence.words.varies(limit)
                && (limit.as_int())
                    .is_none_or(|limit| *limit > Int::ONE && *limit < Int::from(i32::MAX))
        };

        for comparison in comparisons {
            let Some(sum) = Linear::of_comparison(&comparison) else {
                continue;
            };
            for (atom, factor) in &sum.atoms {
                let is_inclusive = comparison.op() == Some(&Op::Le) && factor.is_one();
                if self.highs.len() < HIGHS_WITH_TESTS && atom.as_var().is_some_and(is_index) {
                    let limit = sum.solve(atom).map(|own| own.plus(u8::from(is_inclusive)));
                    self.highs.extend(limit.filter(is_usable));
                }
            }
        }
    }

    /// Where a counter is scaled or mirrored in an index, the work is done up to that index.
    fn add_written_indices(&mut self, evidence: &Evidence) {
        let words = evidence.words;
        let is_usable = |end: &Term| words.covers(end) && words.varies(end) && !end.has_arrays();
        let targets = evidence.own.inside.updates.iter();

        for parts in targets.filter_map(|(target, _)| target.args_of(&Op::Select)) {
            let mut index = Linear::of(&parts[1].rewrite(&mut |part| without_wrap(&part).clone()));
            let is_base = |atom: &Term| atom.as_var().is_some_and(|var| evidence.is_address(var));
            index.atoms.retain(|atom, _| !is_base(atom));
            let index = index.term();
            if is_usable(&index) && index.size() > 1 && self.highs.len() < HIGHS_WITH_INDICES {
                self.highs.insert(index.clone());
                self.lows.insert(index.plus(1));
            }

            // Seen from an outer loop, an inner counter is at its start.
            let loops = evidence.mined.loops.values();
            for inner in loops.filter(|inner| !inner.outer.is_empty()) {
                let first = index.substitute(&inner.initial);
                if first != index && is_usable(&first) {
                    self.highs.insert(first);
                }
            }
        }
    }
}
