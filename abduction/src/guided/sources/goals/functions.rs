//! Equations among the features and the program's own functions of the loop's variables.

use super::variants::substituted;
use crate::guided::ends::Ends;
use crate::guided::evidence::{Breadth, Evidence};
use crate::guided::null_space::{Sample, Shape};
use crate::guided::sources::equalities;
use ilinva_ir::{Linear, Op, Role, Set, Sort, Term, Theory};

/// Below this, sums over a range are offered only if the program stores a variable in a cell.
const RANGE_SUMS: Breadth = Breadth::Wider;
const PRODUCTS_OF_CALLS: Breadth = Breadth::Wide;

/// In so many states, two calls that always agree are taken to be the same.
const STATES_TO_TELL_APART: usize = 24;

const MOST_CALLS: usize = 6;
const VARIANTS_OF_A_CALL: usize = 60;
const MOST_MOVING_CALLS: usize = 80;
const MOST_FIXED_CALLS: usize = 3;
const CALLS_IN_ONE_EQUATION: usize = 4;

const SUMMED_ARRAYS: usize = 3;
const PREFIXES: usize = 4;
const SUFFIXES: usize = 3;

const QUADRATIC: Shape = Shape {
    degree: 2,
    monomials: 60,
};

/// An equation is no larger than so many of its call and so many nodes more.
const CALLS_WORTH_OF_NODES: usize = 3;
const SPARE_NODES: usize = 24;

/// The arrays whose cells some loop adds up, each with the pointer that they are read through.
fn summed_arrays(evidence: &Evidence) -> Set<(Term, Term)> {
    let view = |cell: Term| {
        let [array, index] = cell.args_of(&Op::Select)? else {
            return None;
        };
        let pointer = index
            .vars()
            .into_iter()
            .find(|var| evidence.is_address(var));
        let base = pointer.map_or(Term::int(0), |pointer| pointer.term());
        evidence.words.covers(array).then(|| (array.clone(), base))
    };

    (evidence.mined.all.updates.iter())
        .filter(|(target, _)| *target.sort() == Sort::Int)
        .map(|(target, value)| (target, Linear::of(value).atoms))
        .filter(|(target, summands)| summands.contains_key(*target))
        .flat_map(|(target, summands)| summands.into_keys().filter(move |own| own != target))
        .filter_map(view)
        .take(SUMMED_ARRAYS)
        .collect()
}

/// The sums of the cells that some loop adds up, over the ranges that this loop can name.
fn range_sums(evidence: &Evidence) -> Vec<Term> {
    let symbol = Theory::range_sum();
    let mut updates = evidence.mined.all.updates.iter();
    let is_likely = updates.any(|(target, value)| target.has_arrays() && value.as_var().is_some());
    if !evidence.theory.definitions.contains_key(&symbol)
        || !is_likely && !evidence.offers(RANGE_SUMS)
    {
        return Vec::new();
    }

    let Ends { lows, highs } = Ends::of(evidence);
    let zero = Term::int(0);
    let mut ranges: Vec<(&Term, &Term)> = (highs.iter().take(PREFIXES))
        .map(|high| (&zero, high))
        .collect();
    if let Some(size) = highs.iter().find(|high| !evidence.words.varies(high)) {
        ranges.extend(lows.iter().skip(1).take(SUFFIXES).map(|low| (low, size)));
    }

    let mut sums = Vec::new();
    for (array, base) in &summed_arrays(evidence) {
        for (low, high) in &ranges {
            let arguments = [array, base, low, high].map(Term::clone);
            sums.push(Term::call(&symbol, arguments.into()));
        }
    }
    sums
}

/// `call` said of the loop's variables: first of those that began as its arguments.
fn variants(call: &Term, evidence: &Evidence) -> Vec<Term> {
    let walked = evidence.moved_on(call);
    let mut all = substituted(call, evidence);
    if walked != *call && evidence.words.covers(&walked) {
        all.insert(all.len().min(1), walked);
    }
    all
}

/// The program's numeric calls, said of the loop's variables, where the samples give them a value.
fn calls(evidence: &Evidence) -> Set<Term> {
    let is_numeric_call = |term: &Term| {
        term.sort().is_numeric()
            && term.as_call().is_some_and(|(symbol, arguments)| {
                *symbol.role() != Role::Constructor && !arguments.is_empty()
            })
    };
    let stated: Set<Term> = (evidence.mined.all.terms())
        .flat_map(|term| term.find_all(is_numeric_call))
        .filter(|call| call.vars().is_disjoint(&evidence.mined.bound))
        .take(MOST_CALLS)
        .collect();

    let mut calls: Set<Term> = (stated.iter())
        .flat_map(|call| {
            variants(call, evidence)
                .into_iter()
                .take(VARIANTS_OF_A_CALL)
        })
        .chain(range_sums(evidence))
        .collect();
    calls.retain(|call| evidence.table.has_value(call));

    // An argument that the function ignores would multiply every equation.
    let mut seen = Set::default();
    calls.retain(|call| {
        *call.sort() != Sort::Int
            || evidence.table.len() < STATES_TO_TELL_APART
            || seen.insert((
                call.op().cloned(),
                evidence.words.varies(call),
                evidence.table.column(call),
            ))
    });
    calls
}

/// The equations among `features` that have `call`, which is the last of them.
fn about(call: &Term, features: &[Term], evidence: &Evidence, rows: &[usize]) -> Vec<Term> {
    let has_call = |equation: &Term| equation.contains(|part| part == call);
    let mut equations = equalities::among(features, evidence, rows);
    // While cells are moved along an array, its sum counts the one at the counter twice.
    let is_written = |argument: &Term| argument.has_arrays() && evidence.words.varies(argument);
    if call.children().iter().any(is_written) && !equations.iter().any(has_call) {
        let mut with_cells = evidence.features();
        with_cells.retain(|feature| evidence.is_moving_cell(feature));
        if !with_cells.is_empty() {
            with_cells.extend_from_slice(features);
            equations = equalities::among(&with_cells, evidence, rows);
        }
    }
    if evidence.offers(PRODUCTS_OF_CALLS) && !call.has_arrays() && !equations.iter().any(has_call) {
        equations = Sample::new(evidence.table, rows).relations(features, QUADRATIC);
    }

    let too_large = call.size() * CALLS_WORTH_OF_NODES + SPARE_NODES;
    equations.retain(|own| has_call(own) && own.size() < too_large && evidence.holds(own));
    equations
}

pub(super) fn equations(evidence: &Evidence) -> Set<Term> {
    let (moving, fixed): (Vec<Term>, Vec<Term>) =
        (calls(evidence).into_iter()).partition(|call| evidence.words.varies(call));
    let mut features = evidence.features();
    features.retain(|feature| !feature.has_symbols() && !evidence.is_moving_cell(feature));
    features.extend(fixed.into_iter().take(MOST_FIXED_CALLS));
    let rows = evidence.all_rows();
    let mut found = Set::default();

    // Some work moves an amount from one call to another, as from one list to a second.
    let direct: Vec<Term> = (moving.iter())
        .filter(|call| call.children().iter().all(|own| own.as_var().is_some()))
        .take(CALLS_IN_ONE_EQUATION)
        .cloned()
        .collect();
    if direct.len() > 1 {
        let all = [&features[..], &direct].concat();
        let equations = equalities::among(&all, evidence, &rows).into_iter();
        found.extend(equations.filter(|own| own.has_symbols() && evidence.holds(own)));
    }

    for call in moving.iter().take(MOST_MOVING_CALLS) {
        if evidence.deadline.passed() {
            break;
        }
        let all = [&features[..], std::slice::from_ref(call)].concat();
        found.extend(about(call, &all, evidence, &rows));
    }
    found
}
