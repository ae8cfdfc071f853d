//! What may be said of the cells at one arbitrary index, and under which guards.

use super::material::{Material, index_var, is_written};
use crate::guided::evidence::{Breadth, Evidence};
use crate::guided::null_space::Sample;
use ilinva_ir::{Int, Linear, Op, Sort, Term, Var, magnitude};

/// From here on, a test of the program is also tried with its comparison changed, and a cell is compared with zero
/// and with the scalars that hold cells.
const ORDERS: Breadth = Breadth::Wide;
const ORDERS_AMONG_CELLS: Breadth = Breadth::Wider;
const ORDERS_WITH_ALL_SCALARS: Breadth = Breadth::Widest;

/// From here on, a fact may hold only after the first turn, or only of the cells that pass a test of the program.
const GUARDS: Breadth = Breadth::Wide;
const GUARDS_IN_THE_PAST: Breadth = Breadth::Wider;

/// A cell may be a polynomial of this degree in so many scalars, or a quadratic one in them and another cell.
const DEGREE_IN_SCALARS: usize = 3;
const SCALARS_OF_A_POLYNOMIAL: usize = 5;
const CELLS_TRIED_AS_FACTORS: usize = 2;

/// That `difference` is negative or not positive, and that it is positive or not negative.
fn signs(difference: &Term) -> [Vec<Term>; 2] {
    [difference.clone(), difference.neg()]
        .map(|side| vec![side.le(&Term::int(-1)), side.le(&Term::int(0))])
}

/// The scalars that a cell is compared with.
fn compared_scalars(evidence: &Evidence) -> Vec<Term> {
    let holds_cell = |feature: &Term| {
        let mut updates = evidence.mined.all.updates.iter();
        feature.has_arrays()
            || updates.any(|(target, value)| target == feature && value.has_arrays())
    };
    let mut scalars = evidence.words.features.clone();
    scalars.retain(|feature| {
        *feature.sort() == Sort::Int
            && (evidence.offers(ORDERS_WITH_ALL_SCALARS) || holds_cell(feature))
    });

    scalars.push(Term::int(0));
    if evidence.offers(ORDERS_AMONG_CELLS) {
        scalars.push(index_var().term());
    }
    scalars
}

/// Formulas to test on cells, from strongest to weakest in each group.
pub(super) fn comparisons(material: &Material, evidence: &Evidence) -> Vec<Vec<Term>> {
    let mut groups = Vec::new();
    for formula in &material.formulas {
        groups.extend([vec![formula.clone()], vec![formula.not()]]);
        if let Some(sum) = Linear::of_comparison(formula)
            && evidence.offers(ORDERS)
            && !formula.is_nonlinear()
        {
            let is_strict = formula.op() == Some(&Op::Le) && sum.constant.is_one();
            groups.extend(signs(&sum.term().plus(-i8::from(is_strict))));
        }
    }
    if !evidence.offers(ORDERS) {
        return groups;
    }

    let mut cells = material.cells.clone();
    cells.retain(|cell| *cell.sort() == Sort::Int && !evidence.is_past(cell));
    let scalars = compared_scalars(evidence);
    for (position, cell) in cells.iter().enumerate() {
        let earlier = cells[..position].iter();
        let earlier = earlier.filter(|_| evidence.offers(ORDERS_AMONG_CELLS));
        groups.extend(
            earlier
                .chain(&scalars)
                .flat_map(|other| signs(&cell.sub(other))),
        );
    }
    groups
}

/// The conditions under which a fact may hold of only some cells, or only after the first turn. `true` comes first.
pub(super) fn guards(material: &Material, evidence: &Evidence) -> Vec<Term> {
    let mut guards = vec![Term::bool(true)];
    for var in &evidence.words.changing {
        let Some(stride) = evidence.step(var).map(|step| magnitude(&step)) else {
            continue;
        };
        let initial = evidence.initial(var);
        if stride > Int::ONE {
            let constant = initial.filter(|initial| initial.as_int().is_some());
            let distance = index_var().term().sub(constant.unwrap_or(&var.term()));
            guards.push(distance.modulo(&Term::int(stride)).equals(&Term::int(0)));
        }
        if let Some(initial) = initial.filter(|_| evidence.offers(GUARDS)) {
            guards.push(initial.equals(&var.term()).not());
        }
    }

    for test in &material.guards {
        let least = match evidence.is_past(test) {
            true => GUARDS_IN_THE_PAST,
            false => GUARDS,
        };
        if evidence.offers(least) {
            guards.extend([test.clone(), test.not()]);
        }
    }
    guards
}

/// Whether two cells are of one array and a constant apart. A fact about all of one is about the other too.
fn are_neighbours(cell: &Term, other: &Term) -> bool {
    let ([array, index], [other_array, other_index]) = (cell.children(), other.children()) else {
        return false;
    };
    array == other_array && index.sub(other_index).as_int().is_some()
}

/// Finds for each cell the simplest equation that gives its value.
pub(super) struct Equations {
    /// The features that the loop leaves alone, the index, and the other features.
    scalars: Vec<Term>,
    /// Each cell as it is now, with whether the loop writes it.
    present: Vec<(Term, bool)>,
    past: Vec<Term>,
}

impl Equations {
    pub(super) fn new(material: &Material, evidence: &Evidence) -> Equations {
        let words = evidence.words;
        let is_moving_index =
            |var: &Var| var.sort().element().is_none() && words.moving.contains(var);
        let is_steady =
            |feature: &Term| !feature.has_arrays() || !feature.vars().iter().any(is_moving_index);
        let (moving, fixed): (Vec<Term>, Vec<Term>) = (words.features.iter())
            .filter(|feature| is_steady(feature))
            .cloned()
            .partition(|feature| words.varies(feature));

        let cells = material.cells.iter().cloned();
        let (past, present): (Vec<Term>, Vec<Term>) =
            cells.partition(|cell| evidence.is_past(cell));
        let with_writing = |cell: Term| (cell.clone(), is_written(&cell, evidence));
        Equations {
            scalars: [fixed, vec![index_var().term()], moving].concat(),
            present: present.into_iter().map(with_writing).collect(),
            past,
        }
    }

    /// The equations that hold in `sample`.
    pub(super) fn solve(&self, sample: &Sample, with_polynomials: bool) -> Vec<Term> {
        (0..self.present.len())
            .filter_map(|position| self.solve_for(position, sample, with_polynomials))
            .collect()
    }

    /// One cell from scalars, from other cells, or as a polynomial. Only failing that does it come from its neighbours
    /// and from the values on entry to the loop.
    fn solve_for(&self, position: usize, sample: &Sample, with_polynomials: bool) -> Option<Term> {
        let (cell, is_written) = &self.present[position];
        let cells = || self.present.iter().map(|(other, _)| other.clone());
        let neighbours: Vec<Term> = cells()
            .filter(|other| other != cell && are_neighbours(cell, other))
            .collect();
        if neighbours.iter().any(|other| other.size() < cell.size()) {
            return None;
        }
        let others: Vec<Term> = (cells().take(position))
            .filter(|other| !are_neighbours(cell, other))
            .collect();

        let mut attempts = vec![([&self.scalars[..], &others].concat(), 1)];
        if *is_written && with_polynomials {
            let few = &self.scalars[..self.scalars.len().min(SCALARS_OF_A_POLYNOMIAL)];
            attempts.push((few.to_vec(), DEGREE_IN_SCALARS));
            for other in others.iter().take(CELLS_TRIED_AS_FACTORS) {
                attempts.push(([few, std::slice::from_ref(other)].concat(), 2));
            }
        }
        if *is_written {
            let all = [&self.scalars[..], &others, &neighbours, &self.past];
            attempts.push((all.concat(), 1));
        }
        (attempts.iter()).find_map(|(known, degree)| sample.solve(known, cell, *degree))
    }
}
