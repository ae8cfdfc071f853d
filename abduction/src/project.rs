//! From the model of a failing obligation to literals over one loop's variables that lead to the failure.
//!
//! The result only proposes abducibles, so integers may be treated as rationals here.

use crate::prover::Model;
use ilinva_ir::{Int, Linear, Map, Op, Set, Sort, Term, Var, magnitude};

/// Adds literals that are true in `model` and make `formula` true.
fn implicant(formula: &Term, model: &Model, literals: &mut Set<Term>) {
    let inner = formula.args_of(&Op::Not).map_or(formula, |it| &it[0]);
    let signed = |it: &Term| {
        model
            .truth(it)
            .map(|truth| if truth { it.clone() } else { it.not() })
    };
    match formula.op() {
        _ if literals.len() > 300 => {}
        Some(Op::And) => formula
            .children()
            .iter()
            .for_each(|it| implicant(it, model, literals)),
        Some(Op::Or) => formula
            .children()
            .iter()
            .find(|it| model.truth(it) == Some(true))
            .into_iter()
            .for_each(|it| implicant(it, model, literals)),
        _ if formula.has_quantifiers() => {}
        _ if inner.is_connective() => inner
            .children()
            .iter()
            .filter_map(signed)
            .for_each(|it| implicant(&it, model, literals)),
        _ => {
            let mut tests = Vec::new();
            let resolved = formula.rewrite(&mut |term| match (term.op(), term.children()) {
                (Some(Op::Ite), [test, then, otherwise]) if let Some(test) = signed(test) => {
                    tests.push(test.clone());
                    if test == term.children()[0] {
                        then.clone()
                    } else {
                        otherwise.clone()
                    }
                }
                (Some(Op::Wrap(_)), [inner]) if let Some(shift) = model.value(&term.sub(inner)) => {
                    inner.add(&Term::constant(shift))
                }
                _ => term,
            });
            literals.insert(resolved);
            tests.iter().for_each(|it| implicant(it, model, literals));
        }
    }
}

/// `literals` without `var`: by an equation that defines it, or else by its tightest lower bound in the model.
fn eliminate(var: &Var, literals: Vec<Term>, model: &Model) -> Vec<Term> {
    let atom = var.term();
    let (with, mut rest): (Vec<Term>, Vec<Term>) =
        literals.into_iter().partition(|it| it.mentions(var));
    let sum = |it: &Term| {
        Linear::of_comparison(it)
            .filter(|sum| sum.atoms.keys().filter(|it| it.mentions(var)).eq([&atom]))
    };
    let equations = || with.iter().filter(|it| it.op() == Some(&Op::Eq));
    let other_side = |it: &Term| {
        it.children()
            .iter()
            .position(|side| *side == atom)
            .map(|at| it.children()[1 - at].clone())
            .filter(|it| !it.mentions(var))
    };
    if let Some(value) =
        equations().find_map(|it| sum(it).map_or_else(|| other_side(it), |sum| sum.solve(&atom)))
    {
        rest.extend(with.iter().map(|it| it.with(var, &value)));
        return rest;
    }
    let mut bounds: Vec<Linear> = with.iter().filter_map(sum).collect();
    bounds.extend(
        equations()
            .filter_map(sum)
            .map(|it| it.combine(&Int::NEG_ONE, &it, &Int::ZERO)),
    );
    let (lower, upper): (Vec<Linear>, Vec<Linear>) = bounds
        .into_iter()
        .partition(|it| it.coefficient(&atom) < Int::ZERO);
    let slack = |it: &&Linear| {
        model
            .value(&it.term())
            .and_then(|value| Some(value.as_int()? * 60 / magnitude(&it.coefficient(&atom))))
    };
    if let Some(tightest) = lower.iter().max_by_key(slack) {
        rest.extend(upper.iter().map(|it| {
            it.combine(
                &-tightest.coefficient(&atom),
                tightest,
                &it.coefficient(&atom),
            )
            .at_most_zero()
        }));
    }
    rest
}

/// Literals over the program's variables, true at a loop head in `model`, under which `formulas` can come true.
/// `state` gives the value of each of those variables at that head.
pub(crate) fn project(formulas: &[Term], model: &Model, state: &Map<Var, Term>) -> Vec<Term> {
    let mut found = Set::default();
    formulas
        .iter()
        .rev()
        .for_each(|it| implicant(it, model, &mut found));
    let mut literals = Vec::new();
    for literal in found {
        // Of a disequality, the side that the model is on says more.
        let sum = literal
            .args_of(&Op::Not)
            .and_then(|it| Linear::of_comparison(&it[0]))
            .map(|it| it.term());
        let strict = sum
            .iter()
            .flat_map(|it| [it.lt(&Term::int(0)), Term::int(0).lt(it)])
            .find(|it| model.truth(it) == Some(true));
        literals.extend([literal].into_iter().chain(strict));
    }
    let names: Map<Var, Term> = state
        .iter()
        .rev()
        .filter_map(|(var, value)| Some((value.as_var()?.clone(), var.term())))
        .collect();
    let mut foreign = Set::default();
    literals.iter().for_each(|it| it.add_vars(&mut foreign));
    let mut foreign: Vec<Var> = foreign
        .into_iter()
        .filter(|it| !names.contains_key(it))
        .collect();
    // Later values are defined from earlier ones, so they go first.
    foreign.sort_by_key(|it| {
        std::cmp::Reverse(
            it.name()
                .rsplit('@')
                .next()
                .and_then(|it| it.parse::<usize>().ok()),
        )
    });
    for var in &foreign {
        literals = if *var.sort() == Sort::Bool {
            literals
                .into_iter()
                .filter(|it| !it.mentions(var))
                .collect()
        } else {
            eliminate(var, literals, model)
        };
    }
    let renamed = literals
        .iter()
        .filter(|it| it.as_const().is_none() && it.size() < 80)
        .map(|it| it.substitute(&names));
    renamed.collect::<Set<_>>().into_iter().collect()
}
