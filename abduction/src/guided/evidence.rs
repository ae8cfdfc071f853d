//! All that is known of one loop: its code, its vocabulary and the states seen at its head.

use crate::Settings;
use crate::mining::{LoopFacts, Mined};
use crate::sample::Table;
use crate::vocabulary::Vocabulary;
use ilinva_backends::Deadline;
use ilinva_ir::{Int, Linear, LoopId, LoopInfo, Node, Op, Program, Quantifier, Term, Theory, Var};

/// How far a source goes beyond its likeliest candidates. Each source names what the steps mean to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Breadth {
    Narrow,
    Usual,
    Wide,
    Wider,
    Widest,
}

/// A limit for each [`Breadth`], the narrowest first.
pub(super) type Limit = [usize; 5];

/// How many instances and calls one source may evaluate.
const FUEL: Limit = [400_000, 400_000, 800_000, 2_000_000, 4_000_000];

/// Variables that nothing reads later may link those that matter.
const DEAD_VARIABLES: Breadth = Breadth::Usual;
const DEAD_SNAPSHOTS: Breadth = Breadth::Wider;

#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub(super) id: LoopId,
    pub(super) program: &'a Program,
    pub(super) settings: &'a Settings,
    pub(super) words: &'a Vocabulary,
    pub(super) table: &'a Table,
    pub(super) info: &'a LoopInfo,
    /// What the loop's own code mentions.
    pub(super) own: &'a LoopFacts,
    /// What the whole procedure mentions.
    pub(super) mined: &'a Mined,
    pub(super) theory: &'a Theory,
    pub(super) deadline: &'a Deadline,
    pub(super) breadth: Breadth,
    /// No formula is tested once the table has spent this much.
    pub(super) fuel: usize,
}

impl Evidence<'_> {
    /// Whether the pass is broad enough for what starts at `least`.
    pub(super) fn offers(&self, least: Breadth) -> bool {
        self.breadth >= least
    }

    pub(super) fn limit(&self, limit: Limit) -> usize {
        limit[self.breadth as usize]
    }

    /// The same, with an allowance of its own for testing formulas.
    pub(super) fn refuelled(self) -> Self {
        let fuel = self.table.spent() + self.limit(FUEL);
        Evidence { fuel, ..self }
    }

    pub(super) fn at(self, breadth: Breadth) -> Self {
        Evidence { breadth, ..self }
    }

    /// Whether `formula` makes sense and the samples allow it, as long as there is time to ask.
    pub(super) fn holds(&self, formula: &Term) -> bool {
        self.table.spent() < self.fuel
            && !self.deadline.passed()
            && !self.mixes_addresses(formula)
            && self.table.allows(formula)
    }

    /// Whether `formula` depends on where a pointer that stays put happens to point, as `p < n` or `a[p + q]` would.
    fn mixes_addresses(&self, formula: &Term) -> bool {
        let weight = |sum: Linear| {
            let mut addresses = sum.atoms;
            addresses.retain(|atom, _| atom.as_var().is_some_and(|var| self.is_address(var)));
            let has_fixed = addresses
                .keys()
                .any(|own| own.vars().is_disjoint(&self.words.moving));
            has_fixed.then(|| addresses.into_values().sum::<Int>())
        };
        let is_mixed = |part: &Term| match (part.op(), part.children()) {
            (Some(Op::Select), [_, index]) => {
                weight(Linear::of(index)).is_some_and(|own| !own.is_one())
            }
            (Some(Op::Le), _) => (Linear::of_comparison(part).filter(|sum| sum.atoms.len() > 1))
                .filter(|_| !part.has_arrays() || part.has_symbols())
                .and_then(weight)
                .is_some_and(|own| !own.is_zero()),
            _ => false,
        };
        !self.info.addresses.is_empty() && formula.contains(is_mixed)
    }

    /// Whether some sampled state gives a universal formula something to say.
    pub(super) fn is_exercised(&self, formula: &Term) -> bool {
        let inlined = self.theory.inline(formula);
        let Node::Quant(Quantifier::Forall, vars, body) = inlined.node() else {
            return true;
        };
        let limits = (body.disjuncts().iter())
            .filter(|own| own.op() == Some(&Op::Le) && !own.has_arrays() && !own.has_symbols())
            .map(Term::not);
        let is_inhabited = Term::exists(vars.clone(), Term::all(limits));
        self.table.witnesses(&is_inhabited) || !self.table.witnesses(&is_inhabited.not())
    }

    /// Whether `formula` would be false one turn ahead. It then speaks of just the work that is done.
    pub(super) fn is_tight(&self, formula: &Term) -> bool {
        let ahead = |var: &Var| Some((var.clone(), var.term().plus(self.step(var)?)));
        let turn = self.words.changing.iter().filter_map(ahead).collect();
        let next = formula.substitute(&turn);
        next != *formula && !self.table.allows(&next)
    }

    pub(super) fn all_rows(&self) -> Vec<usize> {
        (0..self.table.len()).collect()
    }

    /// The numeric terms to relate, those that the loop leaves alone first.
    pub(super) fn features(&self) -> Vec<Term> {
        let is_offered = |witness: &&Term| match witness.as_var() {
            Some(var) if !self.is_snapshot(var) => self.offers(DEAD_VARIABLES),
            _ => self.offers(DEAD_SNAPSHOTS),
        };
        let witnesses = self.words.witnesses.iter().filter(is_offered);

        let features = self.words.features.iter();
        let (moving, fixed): (Vec<&Term>, Vec<&Term>) =
            features.partition(|feature| self.words.varies(feature));
        let ordered = fixed.into_iter().chain(witnesses).chain(moving);
        ordered.cloned().collect()
    }

    pub(super) fn is_address(&self, var: &Var) -> bool {
        self.info.addresses.contains(var)
    }

    pub(super) fn is_snapshot(&self, var: &Var) -> bool {
        self.info.snapshots.contains(var)
    }

    /// The constant that each turn adds to `var`, if that is all that happens to it.
    pub(super) fn step(&self, var: &Var) -> Option<Int> {
        self.own.step(var)
    }

    pub(super) fn is_counter(&self, term: &Term) -> bool {
        term.as_var().is_some_and(|var| self.step(var).is_some())
    }

    /// The value of `var` on entry, if an invariant can name it.
    pub(super) fn initial(&self, var: &Var) -> Option<&Term> {
        let value = self.own.initial.get(var)?;
        self.words.covers(value).then_some(value)
    }

    /// The variables that this loop or one around it changes, and that start as `term` in all samples.
    pub(super) fn moving_copies(&self, term: &Term) -> impl Iterator<Item = &Var> {
        let is_same = move |start: Term| {
            let equation = start.equals(term);
            start == *term || self.table.witnesses(&equation) && self.table.allows(&equation)
        };
        let starts_so = move |var: &&Var| {
            let outer = self.own.outer.iter().rev().map(|id| &self.mined.loops[id]);
            let initial =
                ([self.own].into_iter().chain(outer)).find_map(|own| own.initial.get(*var));
            let copy = self
                .words
                .vars
                .iter()
                .find(|copy| copy.original() == Some(*var));
            initial
                .cloned()
                .or(copy.map(Var::term))
                .is_some_and(is_same)
        };

        (self.words.moving.iter())
            .filter(move |var| var.sort() == term.sort() && var.sort().element().is_none())
            .filter(starts_so)
    }

    /// `call` said of the work that is left: with the variables that began as its arguments in their place.
    pub(super) fn moved_on(&self, call: &Term) -> Term {
        let moved = |argument: &Term| {
            let is_walking = |var: &&Var| self.is_address(var) || argument.as_const().is_none();
            let copy = self.moving_copies(argument).find(is_walking);
            copy.map_or(argument.clone(), Var::term)
        };
        call.with_children(call.children().iter().map(moved).collect())
    }

    /// Whether `term` is a cell whose index the loop changes.
    pub(super) fn is_moving_cell(&self, term: &Term) -> bool {
        term.args_of(&Op::Select)
            .is_some_and(|parts| self.words.varies(&parts[1]))
    }

    /// Whether `term` reads an earlier value that the program itself never asks for.
    pub(super) fn is_past(&self, term: &Term) -> bool {
        let is_unasked = |var: &Var| self.is_snapshot(var) && !self.words.live.contains(var);
        term.vars().iter().any(is_unasked)
    }
}
