//! Assertions and contracts, restated for the part of the work that is done or still to do.

mod functions;
mod nests;
mod properties;
mod variants;

use super::Source;
use crate::Method;
use crate::guided::evidence::{Breadth, Evidence, Limit};
use crate::sample::Table;
use crate::shapes::{is_predicate, is_remainder, value_variable};
use ilinva_ir::{Op, Set, Sort, Term};
use variants::{Confiner, MOST_VARIANTS};

pub(super) use variants::substituted;

const GUARDED_BY_FLAGS: Breadth = Breadth::Wide;
const TESTS_OF_BOUNDS: Breadth = Breadth::Wide;
/// Below this, few of the facts that would hold a turn ahead too are offered beside those that would not.
const ALL_SLACK_FACTS: Breadth = Breadth::Wider;
/// Below this, a fact that holds in states which no run reaches is left out.
const DULL_FACTS: Breadth = Breadth::Widest;

const MOST_FACTS: Limit = [50, 50, 100, 150, 150];
const FACTS_OF_A_FORMULA: Limit = [16, 16, 32, 48, 48];
/// So many times the facts that are wanted of a formula are tested for being tight.
const SURPLUS: usize = 3;
/// Slack facts get this part of the room.
const SLACK_PART: usize = 4;

const MOST_FORMULAS: usize = 24;
/// So many variants of a formula that is out of scope are confined, and so many come before the confined ones.
const CONFINED_VARIANTS: usize = 12;
const EARLY_VARIANTS: usize = 24;

const MOST_FLAGS: usize = 4;
const LARGEST_FLAG: usize = 3;
const GUARDED_FORMULAS: usize = 8;
const GUARDED_VARIANTS: usize = 60;
const GUARDS_OF_A_VARIANT: usize = 2;

const MOST_EQUATIONS: usize = 20;
const MOST_TESTS: usize = 12;
const FEWEST_DECOYS: usize = 8;

pub(in crate::guided) struct Goals;

/// The quantified formulas and predicate calls that the program claims or assumes, with their negations.
fn stated(evidence: &Evidence) -> Set<Term> {
    let mentions = &evidence.mined.all;
    let bounds_product = |atom: &Term| {
        atom.op() == Some(&Op::Le) && atom.is_nonlinear() && !atom.contains(is_remainder)
    };
    let is_structured = |formula: &&Term| {
        formula.has_quantifiers()
            || formula.has_symbols()
            || formula.atoms().iter().any(bounds_product)
    };

    let mut formulas = Set::default();
    for claim in (mentions.claims.iter().chain(&mentions.assumed)).filter(is_structured) {
        for form in [claim.clone(), evidence.theory.inline(claim)] {
            for atom in form.atoms().iter().filter(is_structured) {
                formulas.insert(atom.clone());
                // Nearly every variant of an equation is false, so that its denial holds by chance.
                if atom.op() != Some(&Op::Eq) || !form.conjuncts().contains(atom) {
                    formulas.insert(atom.not());
                }
            }
            let conjuncts = form.conjuncts().iter();
            formulas.extend(conjuncts.filter(|own| own.has_quantifiers()).cloned());
        }
    }
    formulas.extend(nests::closures(evidence));

    // Calls of predicates have a source of their own, and values have no range that a loop could confine.
    let is_elsewhere = |formula: &Term| {
        let atom = formula.args_of(&Op::Not).map_or(formula, |parts| &parts[0]);
        is_predicate(atom) && evidence.settings.uses(Method::Predicates)
            || [formula.clone(), formula.not()]
                .iter()
                .any(|own| value_variable(own).is_some())
    };
    formulas.retain(|formula| !is_elsewhere(formula));
    formulas
}

struct Restater<'a> {
    evidence: &'a Evidence<'a>,
    confiner: Confiner,
    /// States that no run is likely to reach.
    decoys: Table,
}

impl Restater<'_> {
    fn says_something(&self, formula: &Term) -> bool {
        let table = self.evidence.table;
        if self.evidence.offers(DULL_FACTS) || self.decoys.len() < FEWEST_DECOYS {
            return true;
        }

        // An equivalence whose sides never change is two facts at most.
        if let Some([side, _]) = formula.args_of(&Op::Eq)
            && *side.sort() == Sort::Bool
            && !(table.witnesses(side) && table.witnesses(&side.not()))
        {
            return false;
        }
        !formula.has_arrays() || !self.decoys.allows(formula)
    }

    /// The variants of `formula`, the likeliest first.
    fn variants(&self, formula: &Term) -> Set<Term> {
        let renamed = substituted(formula, self.evidence);
        if !formula.has_quantifiers() {
            return renamed.into_iter().collect();
        }

        let count = match self.evidence.words.covers(formula) {
            true => 1,
            false => CONFINED_VARIANTS,
        };
        let confined = (renamed.iter().take(count))
            .flat_map(|variant| self.confiner.restricted(variant))
            .take(MOST_VARIANTS);
        let early = renamed.iter().take(EARLY_VARIANTS).cloned();
        early
            .chain(confined)
            .chain(renamed.iter().cloned())
            .collect()
    }

    /// The variants of `formula` that hold, the tight ones first.
    fn restated(&self, formula: &Term) -> Vec<Term> {
        let evidence = self.evidence;
        let count = evidence.limit(FACTS_OF_A_FORMULA);
        let (mut facts, slack): (Vec<Term>, Vec<Term>) = (self.variants(formula).into_iter())
            .filter(|variant| evidence.words.varies(variant) && evidence.holds(variant))
            .filter(|fact| evidence.is_exercised(fact) && self.says_something(fact))
            .take(SURPLUS * count)
            .partition(|fact| evidence.is_tight(fact));

        let room = match facts.is_empty() || evidence.offers(ALL_SLACK_FACTS) {
            true => count,
            false => count / SLACK_PART,
        };
        facts.extend(slack.into_iter().take(room));
        facts.truncate(count);
        facts
    }

    /// A claim that holds when a flag is set is often an equivalence on the way.
    fn guarded_by_flags(&self, stated: &Set<Term>) -> Vec<Term> {
        let evidence = self.evidence;
        let words = evidence.words;
        let flags: Vec<&Term> = (words.atoms.iter())
            .filter(|atom| atom.size() <= LARGEST_FLAG && atom.op() != Some(&Op::Le))
            .filter(|atom| words.varies(atom))
            .take(MOST_FLAGS)
            .collect();
        let formulas = (stated.iter()).filter(|own| words.covers(own) && own.has_quantifiers());

        let mut found = Vec::new();
        for formula in formulas.take(GUARDED_FORMULAS) {
            let variants = [formula.clone()].into_iter();
            let variants = variants.chain(self.confiner.restricted(formula));
            for variant in variants.take(GUARDED_VARIANTS) {
                if evidence.holds(&variant) {
                    continue;
                }
                let guarded = (flags.iter())
                    .flat_map(|flag| [flag.implies(&variant), flag.or(&variant)])
                    .filter(|own| evidence.holds(own) && evidence.table.witnesses(&variant));
                found.extend(guarded.take(GUARDS_OF_A_VARIANT));
            }
        }
        found
    }
}

impl Source for Goals {
    fn method(&self) -> Method {
        Method::Goals
    }

    fn propose(&self, evidence: &Evidence) -> Vec<Term> {
        let restater = Restater {
            evidence,
            confiner: Confiner::new(evidence),
            decoys: evidence.table.decoys(),
        };
        let stated = stated(evidence);

        let mut found: Vec<Term> = (stated.iter().take(MOST_FORMULAS))
            .flat_map(|formula| restater.restated(formula))
            .collect();
        if evidence.offers(GUARDED_BY_FLAGS) {
            found.extend(restater.guarded_by_flags(&stated));
        }
        found.truncate(evidence.limit(MOST_FACTS));

        let evidence = &evidence.refuelled();
        found.extend(Functions.propose(evidence));
        found.extend(properties::preserved(evidence));
        if evidence.offers(TESTS_OF_BOUNDS) {
            let tests = properties::tests_of_bounds(evidence).into_iter();
            let telling = tests.filter(|test| !restater.decoys.allows(test));
            found.extend(telling.take(MOST_TESTS));
        }
        found
    }

    fn guess(&self, evidence: &Evidence) -> Vec<Term> {
        self.propose(evidence)
    }
}

/// Only the equations with the program's own functions, for a pass that wants no quantified facts.
pub(in crate::guided) struct Functions;

impl Source for Functions {
    fn method(&self) -> Method {
        Method::Goals
    }

    fn propose(&self, evidence: &Evidence) -> Vec<Term> {
        let equations = functions::equations(evidence).into_iter();
        equations.take(MOST_EQUATIONS).collect()
    }
}
