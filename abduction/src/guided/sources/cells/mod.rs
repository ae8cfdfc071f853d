//! Facts about every cell in a range. One arbitrary cell is treated as a scalar: each sampled state gives a row for
//! each index `k` in the range, and what holds in all those rows becomes `∀k. low ≤ k < high ⇒ fact`.

mod bodies;
mod material;

use super::Source;
use crate::Method;
use crate::guided::ends::Ends;
use crate::guided::evidence::{Breadth, Evidence, Limit};
use crate::guided::null_space::Sample;
use crate::sample::{Mask, Table};
use crate::shapes::is_select;
use bodies::Equations;
use ilinva_ir::{Int, Linear, Map, Op, Set, Term, Value, Var};
use material::{Material, index_var, is_written};

const GUARDED_POLYNOMIALS: Breadth = Breadth::Wider;
/// Below this, a cell that an equation gives is not compared as well.
const COMPARISONS_OF_SOLVED_CELLS: Breadth = Breadth::Wider;
/// From here on, a fact on a fixed range does not hide the same on a range inside it.
const RANGES_INSIDE_FIXED_ONES: Breadth = Breadth::Wider;
/// From here on, the likeliest range of a fact is offered beside the widest, even with many rows to tell them apart.
const LIKELIEST_RANGES: Breadth = Breadth::Wide;
const MANY_ROWS: usize = 30;

const STATES: Limit = [36, 36, 72, 108, 108];
const MOST_FACTS: Limit = [30, 30, 60, 90, 120];
const RANGES_OF_A_FACT: usize = 3;

/// Fewer rows than this give no equation, and no fact under a guard.
const FEWEST_ROWS: usize = 5;

/// A state with an end this far out is not used.
const FAR_END: i128 = 3000;
/// A short range gives a row for each index, a longer one for some, and a long one only for those near an end.
const SHORT_RANGE: i128 = 14;
const LONG_RANGE: i128 = 100;
const SPARSE_STRIDE: i128 = 7;

pub(in crate::guided) struct Cells;

/// The indices that stand for all between the least and the greatest of `ends`.
fn telling_indices(ends: &[i128]) -> impl Iterator<Item = i128> {
    let low = ends.iter().min().copied().unwrap_or(0);
    let high = ends.iter().max().copied().unwrap_or(0);
    (low..high).filter(move |index| {
        high - low < SHORT_RANGE
            || high - low < LONG_RANGE && index % SPARSE_STRIDE == SPARSE_STRIDE / 2
            || ends.iter().any(|end| (-2..2).contains(&(index - end)))
    })
}

/// A row for each of some sampled states, with each index that any range holds there.
fn indexed(evidence: &Evidence, ends: &Ends) -> Table {
    let table = evidence.table;
    let columns: Vec<_> = (ends.lows.union(&ends.highs))
        .map(|end| table.column(end))
        .collect();
    let ends_in = |row: usize| columns.iter().filter_map(move |column| column[row]);
    let mut states = evidence.all_rows();
    states.retain(|row| ends_in(*row).all(|end| end.abs() < FAR_END));

    let index = index_var();
    let mut rows = Vec::new();
    let stride = states.len() / evidence.limit(STATES) + 1;
    for &row in states.iter().rev().step_by(stride) {
        let ends: Vec<i128> = ends_in(row).collect();
        for value in telling_indices(&ends) {
            let mut state = table.rows[row].clone();
            state.insert(index.clone(), Value::Int(value.into()));
            rows.push((state, false));
        }
    }

    let mut indexed = table.empty();
    indexed.extend(rows, true);
    indexed
}

/// A range of the index.
#[derive(Clone)]
struct Range {
    formula: Term,
    /// The rows whose index is in it.
    rows: Mask,
    /// Whether it moves with the loop.
    moves: bool,
}

/// A formula about the index, with some of the rows.
struct Tested {
    formula: Term,
    rows: Mask,
}

/// Finds the formulas that hold at every index of a range.
struct Finder<'a> {
    evidence: &'a Evidence<'a>,
    table: Table,
    equations: Equations,
    /// Each with the rows that pass it.
    guards: Vec<Tested>,
    /// Groups from the strongest to the weakest, each with the rows that fail it.
    comparisons: Vec<Vec<Tested>>,
}

impl<'a> Finder<'a> {
    fn new(material: &Material, ends: &Ends, evidence: &'a Evidence<'a>) -> Self {
        let table = indexed(evidence, ends);
        let with_passing = |formula: Term| Tested {
            rows: table.failures(&formula.not()),
            formula,
        };
        let with_failing = |formula: Term| Tested {
            rows: table.failures(&formula),
            formula,
        };
        let tested = |group: Vec<Term>| {
            let about_cells = group.into_iter().filter(Term::has_arrays);
            about_cells.map(with_failing).collect()
        };

        let guards = bodies::guards(material, evidence).into_iter();
        let comparisons = bodies::comparisons(material, evidence).into_iter();
        Finder {
            evidence,
            equations: Equations::new(material, evidence),
            guards: guards.map(with_passing).collect(),
            comparisons: comparisons.map(tested).collect(),
            table,
        }
    }

    /// The ranges between `ends`, no two with the same rows.
    fn ranges(&self, ends: &Ends) -> Vec<Range> {
        let mut ranges: Map<Mask, Term> = Map::default();
        for low in &ends.lows {
            for high in &ends.highs {
                if high.sub(low).as_int().is_none_or(|size| *size > Int::ONE) {
                    let formula = index_var().term().between(low, high);
                    let rows = self.table.failures(&formula.not());
                    ranges.entry(rows).or_insert(formula);
                }
            }
        }

        let range = |(rows, formula): (Mask, Term)| Range {
            moves: self.evidence.words.varies(&formula),
            formula,
            rows,
        };
        ranges.into_iter().map(range).collect()
    }

    /// Whether `formula` bounds a sum that is constant in `rows`. Only the equation that says so is worth having.
    fn bounds_a_constant(&self, formula: &Term, rows: &[usize]) -> bool {
        if formula.op() == Some(&Op::Eq) || rows.len() < FEWEST_ROWS {
            return false;
        }
        let atom = formula.args_of(&Op::Not).map_or(formula, |parts| &parts[0]);
        Linear::of_comparison(atom).is_some_and(|sum| {
            let values = self.table.sums(&sum);
            rows.iter().all(|row| values[*row] == values[rows[0]])
        })
    }

    /// The equations and the strongest comparisons that hold in `part`.
    fn facts_in(&self, part: &Mask, with_polynomials: bool) -> Vec<Term> {
        let rows = part.rows();
        let mut equations = Vec::new();
        if rows.len() >= FEWEST_ROWS {
            let sample = Sample::new(&self.table, &rows);
            equations = self.equations.solve(&sample, with_polynomials);
            equations.retain(|equation| !self.table.failures(equation).meets(part));
        }

        let is_given = |cell: &Term| {
            equations
                .iter()
                .any(|own| own.contains(|part| part == cell))
        };
        let is_solved = |formula: &Term| {
            !self.evidence.offers(COMPARISONS_OF_SOLVED_CELLS)
                && formula.op() != Some(&Op::Eq)
                && formula.find_all(is_select).iter().all(is_given)
        };
        let comparisons: Vec<Term> = (self.comparisons.iter())
            .filter_map(|group| group.iter().find(|tested| !tested.rows.meets(part)))
            .map(|tested| tested.formula.clone())
            .filter(|formula| !is_solved(formula) && !self.bounds_a_constant(formula, &rows))
            .collect();
        [equations, comparisons].concat()
    }

    /// What holds at every index of `range`, if need be under a guard.
    fn bodies_on(&self, range: &Range) -> Vec<Term> {
        let mut unguarded = Set::default();
        let mut bodies = Vec::new();
        for guard in &self.guards {
            let part = range.rows.and(&guard.rows);
            if guard.formula.as_bool().is_some() {
                if part.count() > 0 {
                    let facts = self.facts_in(&part, true);
                    unguarded.extend(facts.iter().cloned());
                    bodies.extend(facts);
                }
            } else if part != range.rows && part.count() >= FEWEST_ROWS {
                let mut facts = self.facts_in(&part, self.evidence.offers(GUARDED_POLYNOMIALS));
                facts.retain(|fact| {
                    *fact != guard.formula
                        && !unguarded.contains(fact)
                        && self.table.failures(fact).meets(&range.rows)
                });
                bodies.extend(facts.iter().map(|fact| guard.formula.implies(fact)));
            }
        }
        bodies
    }
}

/// `body` on the most useful of the `ranges` on which it holds.
fn quantified(body: &Term, ranges: &[Range], evidence: &Evidence) -> Vec<Term> {
    // A fact on a range that lies inside another on which it holds adds nothing, unless that one proves false.
    let hides = |outer: &Range, inner: &Range| {
        outer.rows != inner.rows
            && outer.rows.and(&inner.rows) == inner.rows
            && (outer.moves || !evidence.offers(RANGES_INSIDE_FIXED_ONES))
    };
    let widest = (ranges.iter())
        .filter(|range| !ranges.iter().any(|other| hides(other, range)))
        .take(RANGES_OF_A_FACT);
    let likeliest = (ranges.first())
        .filter(|range| evidence.offers(LIKELIEST_RANGES) || range.rows.count() < MANY_ROWS);

    let is_changing_scalar =
        |var: &Var| var.sort().element().is_none() && evidence.words.changing.contains(var);
    let changes = is_written(body, evidence) || body.vars().iter().any(is_changing_scalar);
    (widest.chain(likeliest))
        .filter(|range| range.moves || changes)
        .map(|range| Term::forall(vec![index_var()], range.formula.implies(body)))
        .collect()
}

/// The size of a quantified fact, halved if it gives an equation.
fn weight(fact: &Term) -> usize {
    let mut members = fact.children().iter().flat_map(Term::disjuncts);
    match members.any(|member| member.op() == Some(&Op::Eq)) {
        true => fact.size().div_ceil(2),
        false => fact.size(),
    }
}

impl Source for Cells {
    fn method(&self) -> Method {
        Method::Cells
    }

    fn propose(&self, evidence: &Evidence) -> Vec<Term> {
        if !evidence.mined.has_arrays {
            return Vec::new();
        }
        let material = Material::of(evidence);
        if material.cells.is_empty() && material.formulas.is_empty() {
            return Vec::new();
        }

        let ends = Ends::of(evidence);
        let finder = Finder::new(&material, &ends, evidence);
        let mut found: Map<Term, Vec<Range>> = Map::default();
        for range in finder.ranges(&ends) {
            if evidence.deadline.passed() {
                break;
            }
            for body in finder.bodies_on(&range) {
                found.entry(body).or_default().push(range.clone());
            }
        }

        let mut facts: Vec<Term> = (found.iter())
            .filter(|(body, _)| body.as_const().is_none())
            .flat_map(|(body, ranges)| quantified(body, ranges, evidence))
            .collect();
        facts.sort_by_key(weight);
        let holding = facts.into_iter().filter(|fact| evidence.holds(fact));
        holding.take(evidence.limit(MOST_FACTS)).collect()
    }
}
