//! Replaces quantifiers and recursive definitions by the instances that a query is likely to need.
//!
//! The result follows from the input, so a contradiction in it is one in the input.

use super::definitions::Definitions;
use super::flatten::Flattener;
use super::lemmas::{self, Index, Lemma};
use super::matching::{Ground, Seen, Trigger};
use super::{folds, implied};
use ilinva_ir::{IntType, Map, Node, Op, Program, Set, Term, Theory};
use std::rc::Rc;

const MAX_REMEMBERED: usize = 40_000;

/// Without being asked, the cells of signed types from this width on are not known to be in range.
const WIDE_BITS: u8 = 32;

/// How far to go.
#[derive(Clone, Copy)]
struct Limits {
    /// How many times over an instance may give the terms for another.
    generations: usize,
    formulas: usize,
    /// Whether a formula about the cells behind one pointer is tried on those behind another.
    across_pointers: bool,
    /// How often the lemmas are matched, and how many instances of them each time may add.
    lemma_turns: usize,
    lemma_instances: usize,
    /// Whether the axioms count among the lemmas, or only what follows from the definitions.
    with_axioms: bool,
    /// How far from the goal an instance of a lemma may be.
    distance: usize,
    /// Whether universals are instantiated at the first few integers too.
    small_numbers: bool,
}

const WEAKEST: Limits = Limits {
    generations: 1,
    formulas: 1200,
    across_pointers: false,
    lemma_turns: 3,
    lemma_instances: 30,
    with_axioms: true,
    distance: 3,
    small_numbers: false,
};

/// By the strength of the query. The last holds for all greater ones.
const LIMITS: [Limits; 5] = [
    WEAKEST,
    Limits {
        formulas: 2400,
        lemma_turns: 3,
        lemma_instances: 50,
        distance: 4,
        ..WEAKEST
    },
    STRONG,
    STRONG,
    Limits {
        generations: 3,
        lemma_turns: 4,
        ..STRONG
    },
];

const STRONG: Limits = Limits {
    generations: 2,
    formulas: 4800,
    across_pointers: true,
    lemma_turns: 3,
    lemma_instances: 100,
    with_axioms: true,
    distance: 6,
    small_numbers: false,
};

/// Most goals need none of the user's lemmas, and are proved far more quickly without them.
const SPARING: Limits = Limits {
    lemma_turns: 4,
    lemma_instances: 30,
    distance: 2,
    with_axioms: false,
    ..WEAKEST
};

const ACROSS_POINTERS: Limits = Limits {
    formulas: 300,
    across_pointers: true,
    ..SPARING
};

const FOR_A_MODEL: Limits = Limits {
    formulas: 3000,
    lemma_turns: 1,
    small_numbers: true,
    ..WEAKEST
};

pub(super) struct Grounder<'a> {
    theory: &'a Theory,
    definitions: Definitions<'a>,
    /// First those that follow from the definitions, then the axioms.
    lemmas: Vec<Lemma>,
    derived: usize,
    /// The axioms that every query has.
    background: Vec<Term>,
    /// The families of the variables that are addresses.
    addresses: Set<String>,
    flattener: Flattener,
    /// By the marker of a universal and the values of its variables.
    instances: Map<(Term, Vec<Term>), Term>,
    /// By the position of a lemma and the values of its variables.
    lemma_instances: Map<(usize, Vec<Term>), Term>,
    pub(super) all_ranges: bool,
}

/// The grounding of one query.
struct Saturation {
    limits: Limits,
    ground: Ground,
    output: Vec<Term>,
    /// Formulas that are yet to be flattened, with what their new terms inherit.
    pending: Vec<(Term, Seen)>,
    /// By their markers, each with whether a lemma has brought it.
    universals: Map<Term, (Rc<Trigger>, bool)>,
    /// The witnesses that lemmas have brought, each with the position of its instance.
    asides: Map<Term, usize>,
    made: Set<Term>,
    /// For each lemma, the values at which it has been taken.
    taken: Vec<Set<Vec<Term>>>,
    /// How many of the calls have been looked at for unfolding.
    unfolded: usize,
    /// Whether the output says all that the input does.
    is_complete: bool,
}

impl Saturation {
    fn size(&self) -> usize {
        self.output.len() + self.pending.len()
    }

    /// From how many instances of lemmas `values` have witnesses.
    fn premises_in(&self, values: &[Term]) -> usize {
        if self.asides.is_empty() {
            return 0;
        }
        let mut origins = Set::default();
        for value in values {
            value.walk(&mut |part| {
                origins.extend(self.asides.get(part).copied());
                true
            });
        }
        origins.len()
    }
}

impl<'a> Grounder<'a> {
    pub(super) fn new(program: &'a Program) -> Grounder<'a> {
        let theory = &program.theory;
        let definitions = Definitions::new(theory);
        let implied = implied::definitions(theory);
        let derived = (theory.definitions.iter())
            .chain(
                implied
                    .iter()
                    .map(|(symbol, definition)| (symbol, definition)),
            )
            .flat_map(|(symbol, definition)| folds::lemmas(symbol, definition));
        let (mut lemmas, _) = lemmas::split(&derived.collect::<Vec<_>>(), &definitions);
        let derived = lemmas.len();
        let (axioms, background) = lemmas::split(&theory.axioms, &definitions);
        lemmas.extend(axioms);

        let addresses = program.loops.iter().flat_map(|info| &info.addresses);
        Grounder {
            theory,
            definitions,
            lemmas,
            derived,
            background,
            addresses: addresses.map(|var| var.family().to_string()).collect(),
            flattener: Flattener::default(),
            instances: Map::default(),
            lemma_instances: Map::default(),
            all_ranges: false,
        }
    }

    pub(super) fn definitions(&self) -> &Definitions<'a> {
        &self.definitions
    }

    /// As [`Grounder::ground`], across pointers, if the goal has several and this `strength` does not go across.
    pub(super) fn ground_across_pointers(
        &mut self,
        formulas: &[Term],
        strength: usize,
    ) -> Option<Vec<Term>> {
        let mut pointers = formulas.last()?.vars();
        pointers.retain(|var| self.addresses.contains(var.family()));
        (pointers.len() > 1 && !LIMITS.get(strength)?.across_pointers)
            .then(|| self.ground_goal(formulas, ACROSS_POINTERS).0)
    }

    /// One formula for each of `formulas`, whose last is the goal, then the instances; and whether nothing was lost.
    pub(super) fn ground(&mut self, formulas: &[Term], strength: usize) -> (Vec<Term>, bool) {
        self.ground_goal(formulas, LIMITS[strength.min(LIMITS.len() - 1)])
    }

    /// As [`Grounder::ground`] without the axioms that are matched, if that makes a difference.
    pub(super) fn ground_sparingly(&mut self, formulas: &[Term]) -> Option<Vec<Term>> {
        let has_calls = |formula: &Term| self.definitions.has_calls_to_match(formula);
        (self.lemmas.len() > self.derived && formulas.iter().any(has_calls))
            .then(|| self.ground_goal(formulas, SPARING).0)
    }

    fn ground_goal(&mut self, formulas: &[Term], mut limits: Limits) -> (Vec<Term>, bool) {
        // An existential under a universal gives a witness that the goal must be instantiated at in turn.
        let alternates =
            |part: &Term| matches!(part.node(), Node::Quant(_, _, body) if body.has_quantifiers());
        let goal = formulas.last().map(|goal| self.definitions.expanded(goal));
        if goal.is_some_and(|goal| goal.contains(alternates)) {
            limits.generations = limits.generations.max(2);
            limits.across_pointers = true;
        }
        self.saturate(formulas, limits)
    }

    /// As [`Grounder::ground`], with instances at the first few integers too, so that small models are real ones.
    pub(super) fn ground_for_model(&mut self, formulas: &[Term]) -> Vec<Term> {
        let ranges = std::mem::replace(&mut self.all_ranges, true);
        let (formulas, _) = self.saturate(formulas, FOR_A_MODEL);
        self.all_ranges = ranges;
        formulas
    }

    fn saturate(&mut self, formulas: &[Term], limits: Limits) -> (Vec<Term>, bool) {
        let is_plain =
            |own: &Term| !own.has_quantifiers() && !own.has_symbols() && !own.has_arrays();
        if self.theory.axioms.is_empty() && formulas.iter().all(is_plain) {
            return (formulas.to_vec(), true);
        }
        if self.flattener.size() + self.instances.len() > MAX_REMEMBERED {
            self.flattener.forget();
            self.definitions.forget();
            self.instances.clear();
            self.lemma_instances.clear();
        }

        let stated = formulas.iter().chain(&self.background).enumerate();
        let at_start = |(position, formula): (usize, &Term)| {
            let seen = Seen {
                generation: 0,
                distance: usize::from(position + 1 != formulas.len()),
                is_from_lemma: false,
            };
            (formula.clone(), seen)
        };
        let mut state = Saturation {
            limits,
            ground: Ground::new(limits.across_pointers, limits.small_numbers),
            output: Vec::new(),
            pending: stated.map(at_start).collect(),
            universals: Map::default(),
            asides: Map::default(),
            made: Set::default(),
            taken: vec![Set::default(); self.lemmas.len()],
            unfolded: 0,
            is_complete: true,
        };

        let mut turns = 0;
        while !state.pending.is_empty() {
            self.flatten_pending(&mut state);
            self.unfold_calls(&mut state);
            self.instantiate_universals(&mut state, formulas.len());
            if turns < limits.lemma_turns {
                self.instantiate_lemmas(&mut state);
                turns += 1;
            }
        }

        let is_known = |range: &IntType| self.all_ranges || !range.signed || range.bits < WIDE_BITS;
        let in_range =
            |cell: &Term| Some(cell.within(cell.array_root()?.range().filter(is_known)?));
        state
            .output
            .extend(state.ground.cells.iter().filter_map(in_range));
        (state.output, state.is_complete)
    }

    fn flatten_pending(&mut self, state: &mut Saturation) {
        for (formula, seen) in std::mem::take(&mut state.pending) {
            let flat = self.flattener.flatten(&formula, &self.definitions);
            state.is_complete &= flat.universals.is_empty();
            for (marker, trigger) in &flat.universals {
                let entry = state.universals.entry(marker.clone());
                entry.or_insert((trigger.clone(), seen.is_from_lemma));
                state.ground.add_offsets(trigger, &self.addresses);
            }
            for witness in &flat.witnesses {
                state
                    .ground
                    .witnesses
                    .insert(witness.clone(), seen.generation);
                if seen.is_from_lemma {
                    state
                        .asides
                        .entry(witness.clone())
                        .or_insert(state.output.len());
                }
            }
            state.ground.add(&flat.formula, seen, &self.addresses);
            state.output.push(flat.formula.clone());
        }
    }

    /// Says of each new recursive call that it equals its body.
    fn unfold_calls(&self, state: &mut Saturation) {
        let generations = state.limits.generations;
        for position in state.unfolded..state.ground.calls.len() {
            let Some((call, seen)) = state.ground.calls.get_index(position) else {
                break;
            };
            let recursive = call.as_call();
            let recursive = recursive.filter(|(symbol, _)| self.definitions.is_recursive(symbol));
            let Some((symbol, arguments)) = recursive else {
                continue;
            };
            state.is_complete = false;
            if seen.generation > generations || seen.is_from_lemma && seen.distance >= generations {
                continue;
            }
            let Some(body) = self.theory.unfold(symbol, arguments) else {
                continue;
            };

            // Unfolding on a known value comes to an end by itself.
            let written = &self.theory.definitions[symbol].body;
            let is_decided =
                body.op() != Some(&Op::Ite) && !matches!(written.op(), Some(Op::And | Op::Or));
            if (is_decided || seen.generation < generations) && state.size() < state.limits.formulas
            {
                let generation = seen.generation + usize::from(!is_decided);
                let seen = Seen {
                    generation,
                    distance: seen.distance + usize::from(!is_decided),
                    ..*seen
                };
                state.pending.push((call.equals(&body), seen));
            }
        }
        state.unfolded = state.ground.calls.len();
    }

    fn instantiate_universals(&mut self, state: &mut Saturation, stated: usize) {
        let mut matches = Vec::new();
        for (marker, (trigger, is_from_lemma)) in &state.universals {
            let mut own = trigger.matches(&state.ground, state.limits.generations, &self.addresses);
            // Each premise of a lemma is a proof of its own. Mixing their witnesses would square the instances.
            own.retain(|(values, _)| {
                values.len() == 1 || state.premises_in(values) <= usize::from(!is_from_lemma)
            });
            let ranked = own.into_iter().enumerate();
            matches
                .extend(ranked.map(|(rank, found)| (rank, marker, trigger, *is_from_lemma, found)));
        }
        // Where there are too many, each formula gets its share.
        if state.output.len() + matches.len() > state.limits.formulas {
            matches.sort_by_key(|(rank, ..)| *rank);
        }

        for (_, marker, trigger, is_from_lemma, (values, generation)) in matches {
            if state.size() >= state.limits.formulas + stated {
                break;
            }
            let instance = (self.instances.entry((marker.clone(), values)))
                .or_insert_with_key(|(_, values)| marker.implies(&trigger.instance(values)));
            if instance.as_bool().is_none() && state.made.insert(instance.clone()) {
                let seen = Seen {
                    generation: generation + 1,
                    distance: 1,
                    is_from_lemma,
                };
                state.pending.push((instance.clone(), seen));
            }
        }
    }

    fn instantiate_lemmas(&mut self, state: &mut Saturation) {
        if self.lemmas.is_empty() || state.ground.calls.is_empty() {
            return;
        }
        state.is_complete = false;
        let Limits {
            generations,
            distance,
            lemma_instances,
            with_axioms,
            ..
        } = state.limits;
        let index = Index::new(&state.ground);
        let mut instances = Vec::new();
        let count = if with_axioms {
            self.lemmas.len()
        } else {
            self.derived
        };
        for (position, lemma) in self.lemmas[..count].iter().enumerate() {
            let is_new = |values: &[Term]| !state.taken[position].contains(values);
            let own = lemma
                .instances(&index, generations + 1, &is_new)
                .into_iter();
            instances.extend(own.map(|instance| (position, instance)));
        }
        instances.retain(|(_, instance)| instance.distance <= distance);
        instances.sort_by_key(|(_, instance)| instance.distance + instance.generation);

        let room = state.pending.len() + lemma_instances;
        for (position, instance) in instances {
            if state.pending.len() >= room {
                break;
            }
            state.taken[position].insert(instance.values.clone());
            let formula = (self.lemma_instances.entry((position, instance.values)))
                .or_insert_with_key(|(_, values)| self.lemmas[position].at(values));
            if formula.as_bool() != Some(true) && state.made.insert(formula.clone()) {
                // The turns limit how often lemmas build on each other, so their premises get every instance.
                let seen = Seen {
                    generation: 0,
                    distance: instance.distance,
                    is_from_lemma: true,
                };
                state.pending.push((formula.clone(), seen));
            }
        }
    }
}
