//! Properties that the program tests or claims of one variable, said of another.

use super::variants::substituted;
use crate::guided::evidence::Evidence;
use ilinva_ir::{Linear, Op, Set, Sort, Term, Var};

const MOST_PROPERTIES: usize = 4;
const LARGE_TEST: usize = 10;
/// A property with no more nodes than this is one that the bounds already cover.
const PLAIN_PROPERTY: usize = 3;
const VARIANTS_OF_A_PROPERTY: usize = 24;
const EQUIVALENCES_OF_A_PROPERTY: usize = 2;

/// `variant` if it holds; or else the first that does of it with the exception that a variable has not moved yet.
fn once_moved(variant: &Term, evidence: &Evidence) -> Option<Term> {
    let is_unmoved = |var: Var| Some(evidence.initial(&var)?.equals(&var.term()));
    let exceptions = variant.vars().into_iter().filter_map(is_unmoved);
    let weaker = exceptions.map(|exception| exception.or(variant));

    let mut forms = [variant.clone()].into_iter().chain(weaker);
    let holding = forms.find(|form| evidence.holds(form))?;
    evidence.table.witnesses(variant).then_some(holding)
}

/// A non-linear test often holds, or fails, of the bound that it moves, once that has moved.
pub(super) fn tests_of_bounds(evidence: &Evidence) -> Vec<Term> {
    let words = evidence.words;
    let branches = evidence.own.inside.branches.iter();
    let atoms: Set<Term> = branches.flat_map(Term::atoms).collect();
    let tests = (atoms.iter())
        .filter(|atom| atom.is_nonlinear() && atom.size() < LARGE_TEST && !words.covers(atom))
        .take(MOST_PROPERTIES)
        .filter_map(Linear::of_comparison)
        .flat_map(|sum| [sum.at_most_zero(), sum.at_most_zero().not()]);

    let mut found = Vec::new();
    for test in tests {
        let mut own = test.vars();
        own.retain(|var| words.vars.contains(var));
        for variant in substituted(&test, evidence) {
            if own.is_subset(&variant.vars()) && words.varies(&variant) {
                found.extend(once_moved(&variant, evidence));
            }
        }
    }
    found
}

/// That a property which a claim asks of the input is one that the loop's own variable has too, and only then.
pub(super) fn preserved(evidence: &Evidence) -> Vec<Term> {
    let Evidence { words, table, .. } = *evidence;
    let is_equivalence = |term: &Term| {
        let sides = term.args_of(&Op::Eq);
        sides.is_some_and(|sides| *sides[0].sort() == Sort::Bool)
    };
    let mut properties: Set<Term> = (evidence.mined.all.claims.iter())
        .flat_map(|claim| claim.find_all(is_equivalence))
        .flat_map(|equivalence| equivalence.children().to_vec())
        .collect();
    properties.retain(|own| own.size() > PLAIN_PROPERTY && words.covers(own) && !words.varies(own));

    let mut found = Vec::new();
    for property in properties.iter().take(MOST_PROPERTIES) {
        let equivalences = (substituted(property, evidence).into_iter())
            .filter(|variant| words.varies(variant))
            .take(VARIANTS_OF_A_PROPERTY)
            .map(|variant| variant.equals(property))
            .filter(|equivalence| evidence.holds(equivalence));
        if table.witnesses(property) && table.witnesses(&property.not()) {
            found.extend(equivalences.take(EQUIVALENCES_OF_A_PROPERTY));
        }
    }
    found
}
