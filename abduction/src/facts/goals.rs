//! Assertions and contracts, restated for the part of the work that is done or still to do.

use super::{Evidence, equations};
use ilinva_ir::{Linear, Map, Node, Op, Quantifier, Role, Set, Sort, Term, Var};

const MAX_VARIANTS: usize = 1500;
const MAX_FACTS: usize = 50;

/// The quantified formulas and predicate calls that the program claims or assumes, with their negations.
fn stated(evidence: &Evidence) -> Set<Term> {
    let mentions = &evidence.mined.all;
    let mut formulas = Set::default();
    for claim in mentions
        .claims
        .iter()
        .chain(&mentions.assumed)
        .filter(|it| it.has_quantifiers() || it.has_symbols())
    {
        for form in [claim.clone(), evidence.theory.inline(claim)] {
            let parts = form
                .atoms()
                .into_iter()
                .filter(|it| it.has_quantifiers() || it.has_symbols());
            formulas.extend(
                parts.flat_map(|it| [it.clone(), it.not()]).chain(
                    form.conjuncts()
                        .iter()
                        .filter(|it| it.has_quantifiers())
                        .cloned(),
                ),
            );
        }
    }
    formulas.extend(super::nests::closures(evidence));
    formulas
}

/// `term` with up to two of its variables replaced by the loop's own, and with none left that is out of scope.
fn substituted(term: &Term, evidence: &Evidence) -> Vec<Term> {
    let words = evidence.words;
    let options = |var: &Var| {
        let inside = words.vars.contains(var);
        let pool = if inside { &words.moving } else { &words.vars };
        let fitting = pool.iter().filter(|it| {
            it.sort() == var.sort()
                && *it != var
                && evidence.info.addresses.contains(it) == evidence.info.addresses.contains(var)
        });
        let plain: Vec<Term> = fitting
            .filter(|it| !evidence.info.snapshots.contains(it) || it.sort().element().is_some())
            .take(8)
            .map(Var::term)
            .collect();
        let is_counter = |it: &&Term| {
            it.as_var().is_some_and(|var| {
                evidence.own.step(var).is_some() || term.is_nonlinear() && *var.sort() == Sort::Int
            })
        };
        let shifted: Vec<Term> = plain
            .iter()
            .filter(is_counter)
            .flat_map(|it| [it.plus(-1), it.plus(1)])
            .collect();
        [plain, shifted].concat()
    };
    let mut partial: Vec<(Map<Var, Term>, usize)> = vec![(Map::default(), 0)];
    // What picks a row is a reference to an array, not a bound.
    let picks_row = |var: &Var| {
        let is_row = |it: &Term| it.sort().element().is_some() && it.op() == Some(&Op::Select);
        words.vars.contains(var)
            && term.contains(|it| is_row(it) && it.children()[1].as_var() == Some(var))
    };
    for var in term.vars().into_iter().filter(|it| !picks_row(it)) {
        let (inside, values) = (words.vars.contains(&var), options(&var));
        let mut next: Vec<_> = partial.iter().filter(|_| inside).cloned().collect();
        for (bindings, changes) in partial
            .iter()
            .filter(|it| !inside || it.1 < 2 && var.sort().element().is_none())
        {
            next.extend(values.iter().map(|value| {
                (
                    bindings
                        .clone()
                        .into_iter()
                        .chain([(var.clone(), value.clone())])
                        .collect(),
                    changes + usize::from(inside),
                )
            }));
        }
        next.truncate(MAX_VARIANTS);
        partial = next;
    }
    partial.sort_by_key(|it| it.1);
    partial
        .iter()
        .filter(|it| it.1 < 2 || !term.has_quantifiers() || evidence.reach >= 3)
        .map(|it| term.substitute(&it.0))
        .collect()
}

/// A quantified formula with one or two of its variables confined by a counter.
fn restricted(formula: &Term, evidence: &Evidence) -> Vec<Term> {
    let Node::Quant(quantifier, vars, body) = formula.node() else {
        return Vec::new();
    };
    let (lows, highs) = super::cells::ends(evidence);
    let moves = |it: &&Term| {
        it.vars()
            .iter()
            .any(|var| evidence.words.moving.contains(var))
    };
    let mut ends: Set<Term> = lows.iter().chain(&highs).filter(moves).cloned().collect();
    // A loop that works from both ends of an array is mirrored at the far one.
    let opposed = |atom: &Term| {
        !atom.has_arrays() && Linear::of_comparison(atom).is_some_and(|sum| sum.atoms.len() > 2)
    };
    let mirrored = evidence.reach >= 3
        || evidence.mined.all.terms().any(|it| {
            it.contains(|it| {
                opposed(it)
                    || it.op() == Some(&Op::Select)
                        && Linear::of(&it.children()[1])
                            .atoms
                            .values()
                            .any(|it| *it < 0.into())
            })
        });
    let sizes: Vec<Term> = highs
        .iter()
        .filter(|it| !moves(it))
        .take(2)
        .cloned()
        .collect();
    ends.extend(
        ends.clone()
            .iter()
            .filter(|it| it.as_var().is_some())
            .filter(|_| mirrored)
            .flat_map(|end| sizes.iter().map(move |size| size.sub(end))),
    );
    let all = *quantifier == Quantifier::Forall;
    let members = if all {
        body.disjuncts().iter().map(Term::not).collect()
    } else {
        body.conjuncts().to_vec()
    };
    // The new limit takes the place of an old one on the same side, or stands beside it.
    let confine = |members: &[Term], var: &Var, limit: Term| {
        let side = |it: &Term| {
            Linear::of_comparison(it)
                .filter(|sum| {
                    it.op() == Some(&Op::Le)
                        && vars
                            .iter()
                            .all(|other| other == var || sum.coefficient(&other.term()).is_zero())
                })
                .map(|sum| sum.coefficient(&var.term()))
        };
        let others: Vec<Term> = members
            .iter()
            .filter(|it| it.has_arrays() || side(it) != side(&limit))
            .cloned()
            .collect();
        let ways = if others.len() == members.len() {
            vec![others]
        } else {
            vec![others, members.to_vec()]
        };
        ways.into_iter()
            .map(|way| [vec![limit.clone()], way].concat())
            .collect::<Vec<_>>()
    };
    let confined = |members: &[Term], var: &Var| {
        ends.iter()
            .flat_map(|end| [var.term().lt(end), end.le(&var.term())])
            .flat_map(|limit| confine(members, var, limit))
            .collect::<Vec<_>>()
    };
    let mut ways: Vec<Vec<Term>> = Vec::new();
    let numeric: Vec<&Var> = vars.iter().filter(|it| *it.sort() == Sort::Int).collect();
    for var in &numeric {
        ways.extend(confined(&members, var));
        for (other, end) in numeric.iter().filter(|it| *it != var).flat_map(|it| {
            ends.iter()
                .filter(|end| end.as_var().is_some())
                .map(move |end| (it, end))
        }) {
            let fixed: Vec<Term> = members
                .iter()
                .map(|it| it.with(other, end))
                .filter(|it| it.mentions(var) || it.has_arrays())
                .collect();
            ways.extend(confined(&fixed, var));
        }
    }
    let close = |members: Vec<Term>| {
        if all {
            Term::all(members).not()
        } else {
            Term::all(members)
        }
    };
    ways.into_iter()
        .map(|it| Term::quantified(*quantifier, vars.clone(), close(it)))
        .collect()
}

/// Whether some sampled state gives a universal formula something to say.
fn is_exercised(formula: &Term, evidence: &Evidence) -> bool {
    let inlined = evidence.theory.inline(formula);
    let Node::Quant(Quantifier::Forall, vars, body) = inlined.node() else {
        return true;
    };
    let limits = body
        .disjuncts()
        .iter()
        .filter(|it| it.op() == Some(&Op::Le) && !it.has_arrays() && !it.has_symbols())
        .map(Term::not);
    evidence.table.len() == 0
        || evidence
            .table
            .witnesses(&Term::exists(vars.clone(), Term::all(limits)))
}

/// Whether `formula` would be false one turn ahead. It then speaks of just the work that is done.
fn is_tight(formula: &Term, evidence: &Evidence) -> bool {
    let ahead = |var: &Var| {
        Some((
            var.clone(),
            var.term().add(&Term::int(evidence.own.step(var)?)),
        ))
    };
    let next = formula.substitute(&evidence.words.changing.iter().filter_map(ahead).collect());
    next != *formula && !evidence.table.allows(&next)
}

/// The sums of the cells that some loop adds up, over the ranges that this loop can name.
fn range_sums(evidence: &Evidence) -> Vec<Term> {
    let symbol = ilinva_ir::Theory::range_sum();
    if evidence.reach < 3
        && !evidence
            .mined
            .all
            .updates
            .iter()
            .any(|it| it.0.has_arrays() && it.1.as_var().is_some())
        || !evidence.theory.definitions.contains_key(&symbol)
    {
        return Vec::new();
    }
    let sums = evidence
        .mined
        .all
        .updates
        .iter()
        .filter(|it| *it.0.sort() == Sort::Int)
        .map(|it| (&it.0, Linear::of(&it.1)));
    let cells = sums
        .filter(|(target, sum)| sum.atoms.contains_key(*target))
        .flat_map(|(target, sum)| sum.atoms.into_keys().filter(move |it| it != target));
    let view = |cell: Term| {
        let [array, index] = cell.args_of(&Op::Select)? else {
            return None;
        };
        let base = index
            .vars()
            .into_iter()
            .find(|it| evidence.info.addresses.contains(it))
            .map_or(Term::int(0), |it| it.term());
        evidence.words.covers(array).then(|| (array.clone(), base))
    };
    let (lows, highs) = super::cells::ends(evidence);
    let ranges: Vec<(Term, Term)> = highs
        .iter()
        .take(4)
        .map(|high| (Term::int(0), high.clone()))
        .chain(lows.iter().skip(1).take(3).flat_map(|low| {
            highs
                .iter()
                .filter(|it| !evidence.words.varies(it))
                .take(1)
                .map(move |high| (low.clone(), high.clone()))
        }))
        .collect();
    let views: Set<(Term, Term)> = cells.filter_map(view).take(3).collect();
    views
        .iter()
        .flat_map(|(array, base)| {
            ranges.iter().map(|(low, high)| {
                Term::call(
                    &symbol,
                    vec![array.clone(), base.clone(), low.clone(), high.clone()],
                )
            })
        })
        .collect()
}

/// Equations among the features and the program's own functions of the loop's variables.
fn with_functions(evidence: &Evidence) -> Vec<Term> {
    let is_call = |it: &Term| {
        it.sort().is_numeric()
            && it.as_call().is_some_and(|(symbol, arguments)| {
                *symbol.role() != Role::Constructor && !arguments.is_empty()
            })
    };
    let closed = |call: &Term| !call.vars().iter().any(|it| it.name().contains("#q"));
    let calls: Set<Term> = evidence
        .mined
        .all
        .terms()
        .flat_map(|it| it.find_all(is_call))
        .filter(closed)
        .take(6)
        .collect();
    let mut variants: Vec<Term> = calls
        .iter()
        .flat_map(|it| substituted(it, evidence).into_iter().take(60))
        .chain(range_sums(evidence))
        .collect::<Set<_>>()
        .into_iter()
        .collect();
    variants.retain(|it| {
        evidence
            .table
            .witnesses(&it.le(&it.add(it)).or(&it.add(it).le(it)))
    });
    let (fixed, moving): (Vec<Term>, Vec<Term>) = variants
        .into_iter()
        .partition(|it| !evidence.words.varies(it));
    let is_next =
        |it: &Term| it.op() == Some(&Op::Select) && evidence.words.varies(&it.children()[1]);
    let plain: Vec<Term> = evidence
        .features()
        .into_iter()
        .filter(|it| !it.has_symbols() && !is_next(it))
        .collect();
    let (rows, mut found) = (evidence.all_rows(), Set::default());
    // Some work moves an amount from one call to another, as from one list to a second.
    let direct = moving
        .iter()
        .filter(|it| it.children().iter().all(|it| it.as_var().is_some()))
        .take(4);
    if direct.clone().count() > 1 {
        let features: Vec<Term> = plain
            .iter()
            .chain(fixed.iter().take(3))
            .chain(direct)
            .cloned()
            .collect();
        found.extend(
            equations::affine(evidence, &features, &rows)
                .into_iter()
                .filter(|it| it.has_symbols() && evidence.holds(it)),
        );
    }
    for call in moving
        .iter()
        .take(80)
        .take_while(|_| !evidence.deadline.passed())
    {
        let features: Vec<Term> = plain
            .iter()
            .chain(fixed.iter().take(3))
            .chain([call])
            .cloned()
            .collect();
        let mut own = equations::affine(evidence, &features, &rows);
        if evidence.reach >= 2
            && !call.has_arrays()
            && !own.iter().any(|it| it.contains(|part| part == call))
        {
            own = equations::relations(evidence.table, &features, &rows, (2, 60), false);
        }
        found.extend(own.into_iter().filter(|it| {
            it.contains(|part| part == call)
                && it.size() < call.size() * 3 + 24
                && evidence.holds(it)
        }));
    }
    found.into_iter().collect()
}

/// A non-linear test often holds, or fails, of the bound that it moves, once that has moved.
fn tests_of_bounds(evidence: &Evidence) -> Vec<Term> {
    let (words, mut found) = (evidence.words, Vec::new());
    let atoms: Set<Term> = evidence
        .own
        .inside
        .branches
        .iter()
        .flat_map(Term::atoms)
        .collect();
    let tests = atoms
        .iter()
        .filter(|it| it.is_nonlinear() && it.size() < 10 && !words.covers(it))
        .take(4);
    for test in tests
        .filter_map(Linear::of_comparison)
        .flat_map(|it| [it.at_most_zero(), it.at_most_zero().not()])
    {
        let keeps_its_own = |variant: &Term| {
            test.vars()
                .iter()
                .all(|it| !words.vars.contains(it) || variant.mentions(it))
        };
        for variant in substituted(&test, evidence)
            .into_iter()
            .filter(|it| keeps_its_own(it) && words.varies(it))
        {
            let unmoved = |var: Var| {
                Some(
                    evidence
                        .own
                        .initial
                        .get(&var)
                        .filter(|it| words.covers(it))?
                        .equals(&var.term()),
                )
            };
            let weaker = variant
                .vars()
                .into_iter()
                .filter_map(unmoved)
                .map(|it| it.or(&variant));
            let fact = [variant.clone()]
                .into_iter()
                .chain(weaker)
                .find(|it| evidence.holds(it));
            found.extend(fact.filter(|_| evidence.table.witnesses(&variant)));
        }
    }
    found
}

/// That a property which a claim asks of the input is one that the loop's own variable has too, and only then.
fn preserved(evidence: &Evidence) -> Vec<Term> {
    let is_equivalence = |it: &Term| {
        it.args_of(&Op::Eq)
            .is_some_and(|sides| *sides[0].sort() == Sort::Bool)
    };
    let equivalences = evidence
        .mined
        .all
        .claims
        .iter()
        .flat_map(|it| it.find_all(is_equivalence));
    let properties: Set<Term> = equivalences.flat_map(|it| it.children().to_vec()).collect();
    let (words, table, mut found) = (evidence.words, evidence.table, Vec::new());
    for property in properties
        .iter()
        .filter(|it| it.size() > 3 && words.covers(it) && !words.varies(it))
        .take(4)
    {
        let variants = substituted(property, evidence)
            .into_iter()
            .filter(|it| words.varies(it))
            .take(24);
        let same = variants
            .map(|it| it.equals(property))
            .filter(|it| evidence.holds(it));
        found.extend(
            same.filter(|_| table.witnesses(property) && table.witnesses(&property.not()))
                .take(2),
        );
    }
    found
}

pub(super) fn restated(evidence: &Evidence) -> Vec<Term> {
    let (mut found, decoys) = (Vec::new(), evidence.table.decoys());
    let says_something = |formula: &Term| {
        // An equivalence whose sides never change is two facts at most.
        let side = formula
            .args_of(&Op::Eq)
            .map(|it| &it[0])
            .filter(|it| *it.sort() == Sort::Bool);
        let dull = side.is_some_and(|it| {
            !evidence.table.witnesses(it) || !evidence.table.witnesses(&it.not())
        });
        evidence.reach >= 4
            || decoys.len() < 8
            || !dull && (!formula.has_arrays() || !decoys.allows(formula))
    };
    for formula in stated(evidence).iter().take(24) {
        let variants = substituted(formula, evidence);
        let least_changed = variants.iter().take(if evidence.words.covers(formula) {
            1
        } else {
            12
        });
        let mut all: Vec<Term> = least_changed
            .flat_map(|it| restricted(it, evidence))
            .take(MAX_VARIANTS)
            .collect();
        all = if formula.has_quantifiers() {
            [&variants[..variants.len().min(24)], &all, &variants].concat()
        } else {
            variants
        };
        let usable = all
            .into_iter()
            .collect::<Set<_>>()
            .into_iter()
            .filter(|it| evidence.words.varies(it));
        let count = MAX_FACTS / 3 * evidence.reach.clamp(1, 3);
        let holding = usable
            .filter(|it| evidence.holds(it) && is_exercised(it, evidence) && says_something(it))
            .take(3 * count);
        let (tight, slack): (Vec<Term>, Vec<Term>) = holding.partition(|it| is_tight(it, evidence));
        let spare = if tight.is_empty() || evidence.reach >= 3 {
            count
        } else {
            count / 4
        };
        found.extend(
            tight
                .into_iter()
                .chain(slack.into_iter().take(spare))
                .take(count),
        );
    }
    // A claim that holds when a flag is set is often an equivalence on the way.
    let flags: Vec<&Term> = evidence
        .words
        .atoms
        .iter()
        .filter(|it| it.size() <= 3 && it.op() != Some(&Op::Le) && evidence.words.varies(it))
        .take(4)
        .collect();
    for formula in stated(evidence)
        .iter()
        .filter(|it| evidence.reach >= 2 && evidence.words.covers(it) && it.has_quantifiers())
        .take(8)
    {
        for variant in [formula.clone()]
            .into_iter()
            .chain(restricted(formula, evidence))
            .take(60)
            .filter(|it| !evidence.holds(it))
        {
            let guarded = flags
                .iter()
                .flat_map(|flag| [flag.implies(&variant), flag.or(&variant)]);
            found.extend(
                guarded
                    .filter(|it| evidence.holds(it) && evidence.table.witnesses(&variant))
                    .take(2),
            );
        }
    }
    found.truncate(MAX_FACTS * evidence.reach.clamp(1, 3));
    found.extend(
        with_functions(evidence)
            .into_iter()
            .take(20)
            .chain(preserved(evidence)),
    );
    found.extend(
        tests_of_bounds(evidence)
            .into_iter()
            .filter(|it| evidence.reach >= 2 && !decoys.allows(it))
            .take(12),
    );
    found
}
