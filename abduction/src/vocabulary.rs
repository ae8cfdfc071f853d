//! The terms and atoms that facts about one loop are built from.

use crate::mining::{LoopFacts, Mined};
use crate::shapes::is_select;
use ilinva_ir::{Int, Linear, LoopId, LoopInfo, Op, Role, Set, Sort, Term, Var, magnitude};

/// So many features are variables, settled cells and calls, and cells that are the next to be worked on.
const MOST_VARIABLES: usize = 14;
const MOST_COMPOUNDS: usize = 6;
const MOST_NEXT_CELLS: usize = 3;
const MOST_WITNESSES: usize = 5;

const MOST_ATOMS: usize = 60;
const LARGE_ATOM: usize = 60;
const MOST_MENTIONS: usize = 400;

/// With more variables in scope than this, a loop has only those that share one of so many terms with its own.
const MANY_VARIABLES: usize = 28;
const SHARED_TERMS: usize = 56;
/// With more loops than this too, it has only the terms that its own variables are in.
const MANY_LOOPS: usize = 16;

pub(crate) struct Vocabulary {
    /// The variables that facts may mention. Samples record these.
    pub(crate) vars: Set<Var>,
    /// Those that this loop changes.
    pub(crate) changing: Set<Var>,
    /// Those that this loop or one around it changes.
    pub(crate) moving: Set<Var>,
    /// Those that are read later.
    pub(crate) live: Set<Var>,
    /// Numeric terms that matter later, those that the loop leaves alone first.
    pub(crate) features: Vec<Term>,
    /// Numeric variables that do not matter later, but may link others.
    pub(crate) witnesses: Vec<Term>,
    /// The program's own atomic formulas.
    pub(crate) atoms: Vec<Term>,
    /// The magnitudes of the constants in the code that concerns these variables.
    pub(crate) constants: Vec<Int>,
    pub(crate) hints: Vec<Term>,
}

pub(crate) fn is_about_addresses(atom: &Term, info: &LoopInfo) -> bool {
    let is_address = |term: &Term| {
        term.array_root()
            .is_some_and(|var| info.addresses.contains(var) || info.holders.contains(var))
    };
    Linear::of_comparison(atom).is_some_and(|sum| sum.atoms.keys().any(is_address))
}

/// Whether `formula` computes with a reference, or orders it.
pub(crate) fn counts_with_references(formula: &Term, info: &LoopInfo) -> bool {
    let is_reference = |term: &Term| {
        term.as_var()
            .is_some_and(|var| info.references.contains(var))
    };
    let is_arithmetic = |term: &Term| {
        !matches!(
            term.op(),
            Some(Op::Eq | Op::Ite | Op::Select | Op::Store | Op::Call(_))
        )
    };
    !info.references.is_empty()
        && formula.contains(|term| is_arithmetic(term) && term.children().iter().any(is_reference))
}

/// Whether `term` is a numeric cell or call.
fn is_compound(term: &Term) -> bool {
    let is_call = term.as_call().is_some_and(|(symbol, arguments)| {
        *symbol.role() != Role::Constructor && !arguments.is_empty()
    });
    term.sort().is_numeric() && (is_call || is_select(term))
}

/// What the words of one loop are chosen from.
struct Surroundings<'a> {
    info: &'a LoopInfo,
    mined: &'a Mined,
    own: &'a LoopFacts,
    /// The variables that the loop itself or its hints mention.
    near: Set<Var>,
}

impl<'a> Surroundings<'a> {
    /// The terms that have a variable which the loop writes, or stand beside one.
    fn shared_terms(&self) -> impl Iterator<Item = &'a Term> {
        let written = self.own.written.iter();
        written.filter_map(|var| self.mined.uses.get(var)).flatten()
    }

    /// In a long procedure, only what shares a statement with this loop's variables is likely to matter.
    fn keep_related(&self, vars: &mut Set<Var>) {
        let mut related = self.near.clone();
        for term in self.shared_terms().take(SHARED_TERMS) {
            term.add_vars(&mut related);
        }
        let is_own_snapshot = |var: &Var| {
            let mut written = self.own.written.iter();
            self.info.snapshots.contains(var)
                && written.any(|own| own.base_name() == var.base_name())
        };
        vars.retain(|var| related.contains(var) || is_own_snapshot(var));
    }

    /// The terms of the program that have one of `vars`, the loop's own first.
    fn mentions(&self, vars: &Set<Var>, is_long: bool) -> Vec<&'a Term> {
        let others: Box<dyn Iterator<Item = &Term>> =
            match is_long && self.mined.loops.len() > MANY_LOOPS {
                true => Box::new(self.shared_terms()),
                false => Box::new(self.mined.all.terms()),
            };
        let is_own = |part: &Term| part.as_var().is_some_and(|var| vars.contains(var));
        (self.own.inside.terms().chain(others))
            .filter(|term| term.contains(is_own))
            .take(MOST_MENTIONS)
            .collect()
    }
}

impl Vocabulary {
    pub(crate) fn new(
        id: LoopId,
        info: &LoopInfo,
        mined: &Mined,
        live: &Set<Var>,
        hints: Vec<Term>,
    ) -> Vocabulary {
        let own = &mined.loops[&id];
        let mut near = own.written.clone();
        for term in own.inside.terms().chain(&hints).chain(own.initial.values()) {
            term.add_vars(&mut near);
        }
        let around = Surroundings {
            info,
            mined,
            own,
            near,
        };

        let offered = || hints.iter().chain(info.wishes.iter().flatten());
        let matters = |var: &&Var| {
            live.contains(*var)
                || !own.written.contains(*var)
                || offered().any(|own| own.mentions(var))
        };
        let mut vars: Set<Var> = info.scope.iter().filter(matters).cloned().collect();
        let is_long = vars.len() > MANY_VARIABLES;
        if is_long {
            around.keep_related(&mut vars);
        }

        let nest = own.outer.iter().chain([&id]);
        let moving = nest.flat_map(|id| mined.loops[id].written.intersection(&vars));
        let mut words = Vocabulary {
            changing: own.written.intersection(&vars).cloned().collect(),
            moving: moving.cloned().collect(),
            live: vars.intersection(live).cloned().collect(),
            vars,
            features: Vec::new(),
            witnesses: Vec::new(),
            atoms: Vec::new(),
            constants: Vec::new(),
            hints,
        };

        let mentions = around.mentions(&words.vars, is_long);
        words.choose_features(&around, &mentions);
        words.choose_atoms(&around, &mentions);
        words.choose_constants(&around, &mentions);
        words
    }

    /// Whether `term` has no quantifier, and only these variables.
    fn can_evaluate(&self, term: &Term) -> bool {
        let is_foreign = |part: &Term| part.as_var().is_some_and(|var| !self.vars.contains(var));
        !term.has_quantifiers() && !term.contains(is_foreign)
    }

    /// Where no pointer moves, addresses have nothing to say.
    fn pointers_move(&self, info: &LoopInfo) -> bool {
        let mut pointers = info.addresses.iter().chain(&info.holders);
        pointers.any(|pointer| self.moving.contains(pointer))
    }

    fn choose_features(&mut self, around: &Surroundings, mentions: &[&Term]) {
        let Surroundings { info, own, .. } = *around;
        let pointers_move = self.pointers_move(info);
        let (mut live, mut dead): (Vec<&Var>, Vec<&Var>) = (self.vars.iter())
            .filter(|var| var.sort().is_numeric())
            .filter(|var| pointers_move || !info.addresses.contains(var))
            .partition(|var| self.live.contains(*var));
        live.sort_by_key(|var| (!self.changing.contains(*var), !around.near.contains(*var)));
        dead.sort_by_key(|var| (!around.near.contains(*var), info.snapshots.contains(var)));

        // A cell that a counter points at is the next one to be worked on; nothing is known of it yet.
        let is_next = |term: &Term| {
            let mut counters = self.changing.iter().filter(|var| own.step(var).is_some());
            is_select(term) && counters.any(|counter| term.children()[1].mentions(counter))
        };
        let compounds: Set<Term> = (mentions.iter().flat_map(|term| term.find_all(is_compound)))
            .filter(|term| self.can_evaluate(term))
            .collect();
        let (next, settled): (Vec<Term>, Vec<Term>) = compounds.into_iter().partition(is_next);

        let hinted = self.hints.iter().filter(|hint| hint.sort().is_numeric());
        let mut features: Set<Term> = (live.into_iter().map(Var::term).take(MOST_VARIABLES))
            .chain(hinted.cloned())
            .chain(settled.into_iter().take(MOST_COMPOUNDS))
            .chain(next.into_iter().take(MOST_NEXT_CELLS))
            .collect();
        let counts_by_one = |feature: &Term| {
            let step = feature.as_var().and_then(|var| own.step(var));
            step.is_some_and(|step| magnitude(&step).is_one())
        };
        features.sort_by_cached_key(|feature| (self.varies(feature), !counts_by_one(feature)));

        self.witnesses = dead
            .into_iter()
            .take(MOST_WITNESSES)
            .map(Var::term)
            .collect();
        self.features = features.into_iter().collect();
    }

    fn choose_atoms(&mut self, around: &Surroundings, mentions: &[&Term]) {
        let tests = self.hints.iter().chain(mentions.iter().copied());
        let flags = self.live.iter().filter(|var| *var.sort() == Sort::Bool);
        let effects = (around.mined.all.updates.iter())
            .filter(|(target, _)| self.can_evaluate(target) && target.sort().element().is_none())
            .filter(|(target, _)| target.as_var().is_none_or(|var| self.live.contains(var)))
            .filter(|(target, value)| !value.contains(|part| part == target))
            .map(|(target, value)| target.equals(value));

        let pointers_move = self.pointers_move(around.info);
        let is_usable = |atom: &Term| {
            atom.as_const().is_none()
                && atom.size() < LARGE_ATOM
                && self.can_evaluate(atom)
                && (pointers_move || !is_about_addresses(atom, around.info))
        };
        let atoms: Set<Term> = (tests.flat_map(Term::atoms))
            .chain(flags.map(Var::term))
            .chain(effects)
            .filter(is_usable)
            .collect();
        self.atoms = atoms.into_iter().take(MOST_ATOMS).collect();
    }

    fn choose_constants(&mut self, around: &Surroundings, mentions: &[&Term]) {
        let assigned = (around.mined.all.updates.iter())
            .filter(|(target, _)| self.can_evaluate(target))
            .map(|(_, value)| value.clone());
        let constants: Set<Int> = (mentions.iter())
            .flat_map(|term| term.find_all(|part| part.as_int().is_some()))
            .chain(assigned)
            .filter_map(|term| term.as_int().map(magnitude))
            .chain([Int::ZERO])
            .collect();
        self.constants = constants.into_iter().collect();
    }

    pub(crate) fn covers(&self, term: &Term) -> bool {
        term.vars().is_subset(&self.vars)
    }

    /// Whether `term` can change in this loop. What cannot is known there already, or belongs to an earlier loop.
    pub(crate) fn varies(&self, term: &Term) -> bool {
        term.contains(|part| part.as_var().is_some_and(|var| self.changing.contains(var)))
    }

    /// Whether `bound` is one that the program could account for.
    pub(crate) fn is_plausible(&self, bound: i128) -> bool {
        let size = Int::from(bound.unsigned_abs());
        let is_near = |constant: &Int| magnitude(&(constant - &size)) <= Int::ONE;
        bound.unsigned_abs() <= 2 || self.constants.iter().any(is_near)
    }

    /// The least plausible bound above `seen`.
    pub(crate) fn next_threshold(&self, seen: i128) -> Option<i128> {
        (self
            .constants
            .iter()
            .filter_map(|own| i128::try_from(own).ok()))
        .flat_map(|constant| [constant, -constant])
        .filter(|threshold| *threshold > seen)
        .min()
    }
}
