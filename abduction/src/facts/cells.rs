//! Facts about every cell in a range. One arbitrary cell is treated as a scalar: each sampled state gives a row for
//! each index `k` in the range, and what holds in all those rows becomes `∀k. low ≤ k < high ⇒ fact`.

use super::{
    Evidence,
    equations::{relations, solve},
};
use crate::sample::{Mask, Table};
use ilinva_ir::{Int, Linear, Map, Node, Op, Set, Sort, Term, Value, Var, magnitude};

const MAX_CELLS: usize = 10;
const MAX_STATES: usize = 36;
const MAX_FACTS: usize = 30;

pub(super) fn index_var() -> Var {
    Var::new("k#cell", Sort::Int)
}

/// The variables that `term` uses as indices and that some loop changes or a quantifier binds.
fn counters(term: &Term, evidence: &Evidence) -> Set<Var> {
    let mut vars = Set::default();
    term.find_all(|it| it.op() == Some(&Op::Select))
        .iter()
        .for_each(|it| it.children()[1].add_vars(&mut vars));
    vars.retain(|var| {
        *var.sort() == Sort::Int
            && (var.name().contains("#q")
                || evidence
                    .mined
                    .loops
                    .values()
                    .any(|it| it.written.contains(var)))
    });
    vars
}

struct Material {
    cells: Vec<Term>,
    /// Formulas about the cell at `k`, and those among them that the program branches on.
    formulas: Set<Term>,
    guards: Set<Term>,
}

/// `term` with one of its counters as the index `k`, in each way that leaves it in scope.
fn at_index(term: &Term, among: &Set<Var>, evidence: &Evidence) -> Vec<Term> {
    let k = index_var();
    let plain = term.rewrite(&mut |it| {
        if let Some(Op::Wrap(_)) = it.op().filter(|_| !it.has_arrays()) {
            it.children()[0].clone()
        } else {
            it
        }
    });
    let forms = among.iter().filter(|it| plain.mentions(it)).map(|var| {
        let is_address = evidence.info.addresses.contains(var);
        plain.with(
            var,
            &if is_address {
                k.term().add(
                    &evidence
                        .own
                        .initial
                        .get(var)
                        .cloned()
                        .unwrap_or(Term::int(0)),
                )
            } else {
                k.term()
            },
        )
    });
    forms
        .filter(|form| {
            form.vars()
                .iter()
                .all(|it| *it == k || evidence.words.vars.contains(it))
                && form.mentions(&k)
        })
        .collect()
}

/// `term` as it reads with each snapshot of its arrays.
fn in_the_past(term: &Term, evidence: &Evidence) -> Vec<Term> {
    let arrays: Vec<Var> = term
        .vars()
        .into_iter()
        .filter(|it| it.sort().element().is_some() && evidence.words.moving.contains(it))
        .collect();
    let copies = |var: &Var| {
        let prefix = format!("{}#old", var.name());
        let all =
            evidence.info.snapshots.iter().filter(move |it| {
                it.name().starts_with(&prefix) && evidence.words.vars.contains(*it)
            });
        all.filter(|it| evidence.reach >= 2 || evidence.words.live.contains(*it))
            .take(if evidence.reach >= 3 { 2 } else { 1 })
    };
    arrays
        .iter()
        .flat_map(|var| copies(var).map(|copy| term.with(var, &copy.term())))
        .collect()
}

/// Whether the loop may write a cell that `term` reads. Where pointers share memory, it goes by the pointer used.
fn is_written(term: &Term, evidence: &Evidence) -> bool {
    let pointers = |cell: &Term| {
        cell.children()[1]
            .vars()
            .into_iter()
            .filter(|it| evidence.info.addresses.contains(it))
            .collect::<Vec<_>>()
    };
    term.contains(|cell| {
        let Some(array) = cell
            .array_root()
            .filter(|it| cell.op() == Some(&Op::Select) && evidence.words.changing.contains(*it))
        else {
            return false;
        };
        let mut targets = evidence
            .own
            .inside
            .updates
            .iter()
            .map(|it| &it.0)
            .filter(|it| it.array_root() == Some(array))
            .peekable();
        let fixed = |target: &Term| {
            target.op() == Some(&Op::Select)
                && pointers(target).iter().all(|it| {
                    evidence.words.vars.contains(it) && !evidence.words.changing.contains(it)
                })
        };
        targets.peek().is_none()
            || targets.any(|target| !fixed(target) || pointers(target) == pointers(cell))
    })
}

fn material(evidence: &Evidence) -> Material {
    let (own, all) = (&evidence.own.inside, &evidence.mined.all);
    let opened = |term: &Term| {
        evidence.theory.inline(term).rewrite(&mut |it| {
            if let Node::Quant(_, _, body) = it.node() {
                body.clone()
            } else {
                it
            }
        })
    };
    let mut indexing: Set<Var> = all
        .terms()
        .flat_map(|it| counters(&opened(it), evidence))
        .collect();
    indexing.extend(
        evidence
            .words
            .changing
            .iter()
            .filter(|it| evidence.own.step(it).is_some())
            .cloned(),
    );
    // Where counters move in step, one can be written in terms of another.
    let moving: Vec<Term> = evidence
        .features()
        .into_iter()
        .filter(|it| it.as_var().is_some())
        .collect();
    let mut links = Vec::new();
    for sum in relations(
        evidence.table,
        &moving,
        &evidence.all_rows(),
        (1, usize::MAX),
        false,
    )
    .iter()
    .filter_map(Linear::of_comparison)
    {
        let tied = sum.atoms.keys().filter_map(|it| {
            Some((
                it.as_var()
                    .filter(|it| evidence.words.changing.contains(*it))?
                    .clone(),
                sum.solve(it)?,
            ))
        });
        links.extend(tied.filter(|it| evidence.words.varies(&it.1)));
    }
    let forms = |term: &Term| {
        let term = opened(term);
        let tied = links
            .iter()
            .filter(|it| term.mentions(&it.0))
            .map(|(var, value)| term.with(var, value));
        tied.chain([term.clone()])
            .flat_map(|it| at_index(&it, &indexing, evidence))
            .collect::<Vec<_>>()
    };
    let is_cell = |it: &Term| it.op() == Some(&Op::Select) && it.sort().element().is_none();
    let accesses = own
        .terms()
        .chain(all.terms())
        .flat_map(|it| opened(it).find_all(is_cell))
        .collect::<Set<_>>();
    let mut cells: Set<Term> = accesses
        .iter()
        .flat_map(forms)
        .collect::<Set<_>>()
        .into_iter()
        .take(MAX_CELLS)
        .collect();
    let written = |cell: &&Term| {
        is_written(cell, evidence)
            || evidence
                .words
                .live
                .iter()
                .any(|it| evidence.info.snapshots.contains(it))
    };
    cells.extend(
        cells
            .clone()
            .iter()
            .filter(written)
            .flat_map(|it| in_the_past(it, evidence))
            .take(MAX_CELLS / 2),
    );
    let updates = own
        .updates
        .iter()
        .chain(&all.updates)
        .filter(|it| it.0.sort().element().is_none() && (is_cell(&it.0) || it.1.has_arrays()));
    let equations: Vec<Term> = updates
        .flat_map(|(target, value)| {
            let values = in_the_past(value, evidence)
                .into_iter()
                .filter(|it| evidence.reach >= 3 || !is_past(it, evidence))
                .chain([value.clone()]);
            values
                .map(|value| target.equals(&value))
                .collect::<Vec<_>>()
        })
        .collect();
    let tests = own
        .conditions
        .iter()
        .chain(&all.conditions)
        .flat_map(|it| opened(it).atoms())
        .chain(equations)
        .filter(Term::has_arrays);
    let mut formulas: Set<Term> = tests
        .flat_map(|it| forms(&it))
        .collect::<Set<_>>()
        .into_iter()
        .take(40)
        .collect();
    formulas.extend(
        all.claims
            .iter()
            .flat_map(Term::conjuncts)
            .filter(|it| it.has_arrays() && !it.has_quantifiers())
            .flat_map(forms)
            .take(20),
    );
    let branches = own
        .branches
        .iter()
        .chain(&all.branches)
        .chain(&all.claims)
        .flat_map(|it| it.atoms().into_iter().chain([it.clone()]));
    let mut guards: Set<Term> = branches
        .filter(|it| !it.has_quantifiers() && it.size() < 30)
        .flat_map(|it| forms(&it))
        .take(8)
        .collect();
    guards.extend(
        guards
            .clone()
            .iter()
            .flat_map(|it| in_the_past(it, evidence)),
    );
    // The cells that the loop writes come last, so that equations are solved for them.
    let mut cells: Vec<Term> = cells
        .into_iter()
        .filter(|it| it.sort().is_numeric())
        .collect();
    cells.sort_by_key(|it| (is_written(it, evidence), std::cmp::Reverse(it.size())));
    Material {
        cells,
        formulas,
        guards,
    }
}

/// The ends that a range may have: `(lows, highs)`, the likeliest first.
pub(super) fn ends(evidence: &Evidence) -> (Set<Term>, Set<Term>) {
    let (words, mined) = (evidence.words, evidence.mined);
    let (mut lows, mut highs): (Set<Term>, Set<Term>) =
        ([Term::int(0)].into_iter().collect(), Set::default());
    let loops = || {
        evidence
            .own
            .outer
            .iter()
            .map(|it| &mined.loops[it])
            .chain([evidence.own])
            .rev()
    };
    let indexing: Set<Var> = mined
        .all
        .terms()
        .flat_map(|it| counters(it, evidence))
        .collect();
    let is_counter = |var: &&Var| {
        *var.sort() == Sort::Int
            && (indexing.contains(*var) || loops().any(|it| it.step(var).is_some()))
    };
    let own_first = words
        .changing
        .iter()
        .chain(&words.moving)
        .filter(is_counter)
        .collect::<Set<_>>();
    for var in own_first.iter().take(4) {
        let start = loops()
            .find_map(|it| it.initial.get(*var))
            .filter(|it| words.covers(it));
        let position = if evidence.info.addresses.contains(var) {
            var.term().sub(start.unwrap_or(&Term::int(0)))
        } else {
            var.term()
        };
        highs.extend([position.clone(), position.plus(1)]);
        lows.extend(
            start
                .cloned()
                .into_iter()
                .chain([position.clone(), position.plus(1)]),
        );
        highs.extend(
            start
                .map(|it| it.plus(1))
                .filter(|it| it.as_int().is_none_or(|it| *it > Int::from(2))),
        );
    }
    for condition in evidence
        .own
        .inside
        .conditions
        .iter()
        .chain(&mined.all.conditions)
        .map(|it| evidence.theory.inline(it))
    {
        for atom in condition
            .find_all(|it| it.op() == Some(&Op::Le) || it.op() == Some(&Op::Eq))
            .into_iter()
            .filter(|it| !it.has_arrays())
        {
            let atom = if let Some([inner]) = atom.args_of(&Op::Not) {
                inner.clone()
            } else {
                atom
            };
            let Some(sum) = Linear::of_comparison(&atom) else {
                continue;
            };
            for var in sum.atoms.keys().filter_map(Term::as_var).filter(|it| {
                indexing.contains(*it) || own_first.contains(it) || it.name().contains("#q")
            }) {
                let upper = atom.op() == Some(&Op::Le) && sum.coefficient(&var.term()).is_one();
                let bound = sum
                    .solve(&var.term())
                    .map(|it| it.plus(u8::from(upper)))
                    .filter(|it| words.covers(it) && !words.varies(it));
                highs.extend(
                    bound.filter(|it| {
                        it.as_int().is_none_or(|it| *it > Int::ONE) && highs.len() < 14
                    }),
                );
            }
        }
    }
    // Where a counter is scaled or mirrored in an index, the work is done up to that index.
    for target in evidence
        .own
        .inside
        .updates
        .iter()
        .map(|it| &it.0)
        .filter(|it| it.op() == Some(&Op::Select))
    {
        let mut index = Linear::of(&target.children()[1]);
        index.atoms.retain(|atom, _| {
            atom.as_var()
                .is_none_or(|var| !evidence.info.addresses.contains(var))
        });
        let index = index.term();
        if words.covers(&index)
            && words.varies(&index)
            && !index.has_arrays()
            && index.size() > 1
            && highs.len() < 18
        {
            highs.insert(index.clone());
            lows.insert(index.plus(1));
        }
        // Seen from an outer loop, an inner counter is at its start.
        for inner in mined
            .loops
            .values()
            .filter(|it| !it.initial.is_empty() && !it.outer.is_empty())
        {
            highs.extend(Some(index.substitute(&inner.initial)).filter(|it| {
                *it != index && words.covers(it) && words.varies(it) && !it.has_arrays()
            }));
        }
    }
    lows.insert(Term::int(1));
    // Two names for one size would double every fact.
    let mut seen = Set::default();
    highs.retain(|it| {
        evidence.table.len() < 8 || words.varies(it) || seen.insert(evidence.table.column(it))
    });
    (lows, highs)
}

/// A row for each of some sampled states, with each index that any range holds there.
fn indexed(evidence: &Evidence, ends: &Set<&Term>) -> Table {
    let (table, k) = (evidence.table, index_var());
    let columns: Vec<_> = ends.iter().map(|it| table.column(it)).collect();
    let mut rows = Vec::new();
    let mut states: Vec<usize> = evidence.all_rows();
    states.retain(|row| {
        columns
            .iter()
            .all(|it| it[*row].is_none_or(|it| it.abs() < 3000))
    });
    for &row in states
        .iter()
        .rev()
        .step_by(states.len() / (MAX_STATES * evidence.reach.clamp(1, 3)) + 1)
    {
        let values: Vec<i128> = columns.iter().filter_map(|it| it[row]).collect();
        let (low, high) = (
            values.iter().min().copied().unwrap_or(0),
            values.iter().max().copied().unwrap_or(0),
        );
        let indices = (low..high).filter(|at| {
            high - low < 14
                || at % 7 == 3 && high - low < 100
                || values.iter().any(|end| (-2..2).contains(&(at - end)))
        });
        rows.extend(indices.map(|at| {
            (
                table.rows[row]
                    .clone()
                    .into_iter()
                    .chain([(k.clone(), Value::Int(at.into()))])
                    .collect(),
                false,
            )
        }));
    }
    let mut indexed = table.empty();
    indexed.extend(rows, true);
    indexed
}

/// Formulas to test on cells, from strongest to weakest in each group.
fn comparisons(material: &Material, evidence: &Evidence) -> Vec<Vec<Term>> {
    let mut groups = Vec::new();
    let ordered = |sum: Term| {
        [sum.clone(), sum.neg()].map(|side| vec![side.le(&Term::int(-1)), side.le(&Term::int(0))])
    };
    for formula in &material.formulas {
        groups.extend([vec![formula.clone()], vec![formula.not()]]);
        let sum = Linear::of_comparison(formula)
            .filter(|_| evidence.reach >= 2 && !formula.is_nonlinear());
        groups.extend(sum.into_iter().flat_map(|sum| {
            ordered(sum.term().plus(-i8::from(
                formula.op() == Some(&Op::Le) && sum.constant.is_one(),
            )))
        }));
    }
    let integers: Vec<&Term> = material
        .cells
        .iter()
        .filter(|it| *it.sort() == Sort::Int && !is_past(it, evidence))
        .collect();
    for (at, cell) in integers.iter().enumerate().filter(|_| evidence.reach >= 2) {
        let holds_cell = |it: &&Term| {
            it.has_arrays()
                || evidence
                    .mined
                    .all
                    .updates
                    .iter()
                    .any(|update| update.0 == **it && update.1.has_arrays())
        };
        let scalars = evidence
            .words
            .features
            .iter()
            .filter(|it| *it.sort() == Sort::Int && (evidence.reach >= 4 || holds_cell(it)));
        let cells = integers[..at]
            .iter()
            .copied()
            .filter(|_| evidence.reach >= 3);
        let others = cells
            .chain(scalars)
            .cloned()
            .chain([Term::int(0)])
            .chain((evidence.reach >= 3).then(|| index_var().term()));
        groups.extend(others.flat_map(|other| ordered(cell.sub(&other))));
    }
    groups
}

fn is_past(term: &Term, evidence: &Evidence) -> bool {
    term.vars()
        .iter()
        .any(|it| evidence.info.snapshots.contains(it) && !evidence.words.live.contains(it))
}

/// The conditions under which a fact may hold of only some cells, or only after the first turn.
fn guards(material: &Material, evidence: &Evidence) -> Vec<Term> {
    let (k, mut guards) = (index_var().term(), vec![Term::bool(true)]);
    for (var, step) in evidence
        .words
        .changing
        .iter()
        .filter_map(|var| Some((var, magnitude(&evidence.own.step(var)?))))
    {
        let initial = evidence
            .own
            .initial
            .get(var)
            .filter(|it| evidence.words.covers(it));
        let phase = initial
            .filter(|it| it.as_int().is_some())
            .cloned()
            .unwrap_or(var.term());
        guards.extend(
            (step > Int::ONE).then(|| k.sub(&phase).modulo(&Term::int(step)).equals(&Term::int(0))),
        );
        guards.extend(
            initial
                .filter(|_| evidence.reach >= 2)
                .map(|it| it.equals(&var.term()).not()),
        );
    }
    let tests = material
        .guards
        .iter()
        .filter(|it| evidence.reach >= 3 || evidence.reach >= 2 && !is_past(it, evidence));
    guards
        .into_iter()
        .chain(tests.flat_map(|it| [it.clone(), it.not()]))
        .collect()
}

/// For each cell, the simplest equation that gives its value in `rows`: from scalars, from other cells, or as a
/// polynomial. Only if there is none does it come from the values on entry to the loop.
fn cell_equations(
    material: &Material,
    evidence: &Evidence,
    table: &Table,
    rows: &[usize],
    curved: bool,
) -> Vec<Term> {
    let steady = |it: &&Term| {
        it.vars().iter().all(|var| {
            var.sort().element().is_some()
                || !it.has_arrays()
                || !evidence.words.moving.contains(var)
        })
    };
    let (moving, fixed): (Vec<Term>, Vec<Term>) = evidence
        .words
        .features
        .iter()
        .filter(steady)
        .cloned()
        .partition(|it| evidence.words.varies(it));
    let scalars = [fixed, vec![index_var().term()], moving].concat();
    let (past, present): (Vec<Term>, Vec<Term>) = material
        .cells
        .iter()
        .cloned()
        .partition(|it| is_past(it, evidence));
    let mut found = Vec::new();
    for (at, cell) in present.iter().enumerate() {
        let written = is_written(cell, evidence);
        // The cell next to one of the same array is the same cell again.
        let apart = |it: &&Term| {
            it.array_root() != cell.array_root()
                || cell.children()[0] != it.children()[0]
                || cell.children()[1].sub(&it.children()[1]).as_int().is_none()
        };
        if present[..at]
            .iter()
            .chain(&present[at + 1..])
            .any(|it| !apart(&it) && it.size() < cell.size())
        {
            continue;
        }
        let others: Vec<Term> = present[..at].iter().filter(apart).cloned().collect();
        let neighbours: Vec<Term> = present
            .iter()
            .filter(|it| *it != cell && !apart(it))
            .cloned()
            .collect();
        let few: Vec<Term> = scalars.iter().take(5).cloned().collect();
        let mut attempts = vec![([&scalars[..], &others].concat(), 1)];
        if curved && written {
            attempts.push((few.clone(), 3));
            attempts.extend(
                others
                    .iter()
                    .take(2)
                    .map(|it| ([&few[..], std::slice::from_ref(it)].concat(), 2)),
            );
        }
        attempts.extend(written.then(|| ([&scalars[..], &others, &neighbours, &past].concat(), 1)));
        found.extend(
            attempts
                .into_iter()
                .find_map(|(known, degree)| solve(table, &known, cell, rows, degree)),
        );
    }
    found
}

struct Found {
    range: Term,
    rows: Mask,
    /// Whether the range moves with the loop.
    moves: bool,
}

pub(super) fn ranges(evidence: &Evidence) -> Vec<Term> {
    let material = if evidence.mined.has_arrays {
        material(evidence)
    } else {
        return Vec::new();
    };
    let ((lows, highs), k) = (ends(evidence), index_var());
    if material.cells.is_empty() && material.formulas.is_empty() {
        return Vec::new();
    }
    let table = indexed(evidence, &lows.iter().chain(&highs).collect());
    let guards: Vec<(Mask, Term)> = guards(&material, evidence)
        .into_iter()
        .map(|it| (table.failures(&it.not()), it))
        .collect();
    let tested = |group: Vec<Term>| {
        group
            .into_iter()
            .filter(Term::has_arrays)
            .map(|it| (table.failures(&it), it))
            .collect()
    };
    let groups: Vec<Vec<(Mask, Term)>> = comparisons(&material, evidence)
        .into_iter()
        .map(tested)
        .collect();
    let pairs = lows
        .iter()
        .flat_map(|low| highs.iter().map(move |high| (low, high)))
        .filter(|it| it.1.sub(it.0).as_int().is_none_or(|it| *it > Int::ONE));
    let (mut seen, mut found) = (Set::default(), Map::<Term, Vec<Found>>::default());
    for range in pairs
        .map(|(low, high)| k.term().between(low, high))
        .take_while(|_| !evidence.deadline.passed())
    {
        let (rows, mut unguarded) = (table.failures(&range.not()), Set::default());
        let (moves, is_new) = (evidence.words.varies(&range), seen.insert(rows.clone()));
        for (passing, guard) in guards.iter().filter(|_| is_new) {
            let (part, is_plain) = (rows.and(passing), guard.as_bool().is_some());
            if part.count() == 0 || !is_plain && (part == rows || part.count() < 5) {
                continue;
            }
            let listed = part.rows();
            let mut facts = if listed.len() < 5 {
                Vec::new()
            } else {
                cell_equations(
                    &material,
                    evidence,
                    &table,
                    &listed,
                    is_plain || evidence.reach >= 3,
                )
            };
            // Where a sum is constant, only the equation that says so is worth having.
            let is_weak = |it: &Term| {
                let sum = Linear::of_comparison(it.args_of(&Op::Not).map_or(it, |it| &it[0]))
                    .filter(|_| it.op() != Some(&Op::Eq) && listed.len() >= 5);
                sum.map(|sum| table.sums(&sum)).is_some_and(|values| {
                    listed.iter().all(|row| values[*row] == values[listed[0]])
                })
            };
            facts.retain(|fact| !table.failures(fact).meets(&part));
            let is_solved = |it: &Term| {
                evidence.reach < 3
                    && it.op() != Some(&Op::Eq)
                    && it
                        .find_all(|it| it.op() == Some(&Op::Select))
                        .iter()
                        .all(|cell| facts.iter().any(|fact| fact.contains(|it| it == cell)))
            };
            let compared: Vec<Term> = groups
                .iter()
                .filter_map(|group| group.iter().find(|it| !it.0.meets(&part)))
                .map(|it| it.1.clone())
                .filter(|it| !is_solved(it) && !is_weak(it))
                .collect();
            for fact in facts.into_iter().chain(compared).filter(|it| it != guard) {
                if is_plain {
                    unguarded.insert(fact.clone());
                } else if unguarded.contains(&fact) || !table.failures(&fact).meets(&rows) {
                    continue;
                }
                found.entry(guard.implies(&fact)).or_default().push(Found {
                    range: range.clone(),
                    rows: rows.clone(),
                    moves,
                });
            }
        }
    }
    let mut facts = Vec::new();
    for (body, ranges) in found.iter().filter(|it| it.0.as_const().is_none()) {
        let changes = is_written(body, evidence)
            || body
                .vars()
                .iter()
                .any(|it| it.sort().element().is_none() && evidence.words.changing.contains(it));
        // A fact on a range that lies inside another on which it holds adds nothing, unless that one proves false.
        let is_widest = |it: &&Found| {
            !ranges.iter().any(|other| {
                other.rows != it.rows
                    && other.rows.and(&it.rows) == it.rows
                    && (evidence.reach < 3 || other.moves)
            })
        };
        let widest = ranges.iter().filter(is_widest).take(3).chain(
            ranges
                .first()
                .filter(|it| evidence.reach >= 2 || it.rows.count() < 30),
        );
        facts.extend(
            widest
                .filter(|it| it.moves || changes)
                .map(|it| Term::forall(vec![k.clone()], it.range.implies(body))),
        );
    }
    facts.sort_by_key(|it| {
        it.size()
            - if it.children()[0]
                .disjuncts()
                .iter()
                .any(|it| it.op() == Some(&Op::Eq))
            {
                it.size() / 2
            } else {
                0
            }
    });
    facts
        .into_iter()
        .filter(|it| evidence.holds(it))
        .take(MAX_FACTS * evidence.reach.clamp(1, 4))
        .collect()
}
