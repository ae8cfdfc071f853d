//! From the model of a failing obligation to literals over one loop's variables that lead to the failure.
//!
//! The result only proposes abducibles, so integers may be treated as rationals here.

use crate::prover::Model;
use ilinva_ir::{Int, Linear, Map, Op, Set, Sort, Term, Var, magnitude};

const MOST_LITERALS: usize = 300;
const LARGE_LITERAL: usize = 80;

/// Slacks are compared as multiples of this part of 1, which is exact for small coefficients.
const COMMON_DENOMINATOR: u8 = 60;

/// `formula` or its negation, whichever is true in `model`.
fn as_in(model: &Model, formula: &Term) -> Option<Term> {
    let truth = model.truth(formula)?;
    Some(if truth {
        formula.clone()
    } else {
        formula.not()
    })
}

/// `literal` with its conditionals and wrap-arounds decided as in `model`, and the tests that this rests on.
fn resolved(literal: &Term, model: &Model) -> (Term, Vec<Term>) {
    let mut tests = Vec::new();
    let resolved = literal.rewrite(&mut |term| match (term.op(), term.children()) {
        (Some(Op::Ite), [test, then, otherwise]) if let Some(fact) = as_in(model, test) => {
            let branch = if fact == *test { then } else { otherwise };
            tests.push(fact);
            branch.clone()
        }
        (Some(Op::Wrap(_)), [inner]) if let Some(shift) = model.value(&term.sub(inner)) => {
            inner.add(&Term::constant(shift))
        }
        _ => term,
    });
    (resolved, tests)
}

/// Adds literals that are true in `model` and make `formula` true.
fn add_implicant(formula: &Term, model: &Model, literals: &mut Set<Term>) {
    let inner = formula.args_of(&Op::Not).map_or(formula, |parts| &parts[0]);
    let members = formula.children().iter();
    let reasons: Vec<Term> = match formula.op() {
        _ if literals.len() > MOST_LITERALS => return,
        Some(Op::And) => members.cloned().collect(),
        Some(Op::Or) => {
            let holding = members.filter(|member| model.truth(member) == Some(true));
            holding.take(1).cloned().collect()
        }
        _ if formula.has_quantifiers() => return,
        _ if inner.is_connective() => {
            let parts = inner.children().iter();
            parts.filter_map(|part| as_in(model, part)).collect()
        }
        _ => {
            let (literal, tests) = resolved(formula, model);
            literals.insert(literal);
            tests
        }
    };

    for reason in &reasons {
        add_implicant(reason, model, literals);
    }
}

/// The comparison `literal` as a sum in which `var` occurs only as a summand.
fn linear_in(var: &Var, literal: &Term) -> Option<Linear> {
    let sum = Linear::of_comparison(literal)?;
    let occurrences = sum.atoms.keys().filter(|atom| atom.mentions(var));
    occurrences.eq([&var.term()]).then_some(sum)
}

/// The value that `equation` gives `var`.
fn definition(var: &Var, equation: &Term) -> Option<Term> {
    if let Some(sum) = linear_in(var, equation) {
        return sum.solve(&var.term());
    }
    let sides = equation.children();
    let own = sides.iter().position(|side| side.as_var() == Some(var))?;
    Some(sides[1 - own].clone()).filter(|value| !value.mentions(var))
}

/// `literals` without `var`: by an equation that defines it, or else by its tightest lower bound in the model.
fn eliminate(var: &Var, literals: Vec<Term>, model: &Model) -> Vec<Term> {
    let (about, mut rest): (Vec<Term>, Vec<Term>) = literals
        .into_iter()
        .partition(|literal| literal.mentions(var));
    if *var.sort() == Sort::Bool {
        return rest;
    }

    let equations = || about.iter().filter(|literal| literal.op() == Some(&Op::Eq));
    if let Some(value) = equations().find_map(|equation| definition(var, equation)) {
        rest.extend(about.iter().map(|literal| literal.with(var, &value)));
        return rest;
    }

    let atom = var.term();
    let linear = |literal| linear_in(var, literal);
    let reversed = equations()
        .filter_map(linear)
        .map(|sum| sum.combine(&Int::NEG_ONE, &sum, &Int::ZERO));
    let (lower, upper): (Vec<Linear>, Vec<Linear>) = (about.iter().filter_map(linear))
        .chain(reversed)
        .partition(|bound| bound.coefficient(&atom) < Int::ZERO);

    let slack = |bound: &&Linear| {
        let value = model.value(&bound.term())?;
        Some(value.as_int()? * COMMON_DENOMINATOR / magnitude(&bound.coefficient(&atom)))
    };
    if let Some(tightest) = lower.iter().max_by_key(slack) {
        let scale = -tightest.coefficient(&atom);
        for bound in &upper {
            let cancelled = bound.combine(&scale, tightest, &bound.coefficient(&atom));
            rest.push(cancelled.at_most_zero());
        }
    }
    rest
}

/// Of a disequality, the side that `model` is on, which says more.
fn strict_side(literal: &Term, model: &Model) -> Option<Term> {
    let sum = Linear::of_comparison(&literal.args_of(&Op::Not)?[0])?.term();
    let zero = Term::int(0);
    let mut sides = [sum.lt(&zero), zero.lt(&sum)].into_iter();
    sides.find(|side| model.truth(side) == Some(true))
}

/// Literals over the program's variables, true at a loop head in `model`, under which `formulas` can come true.
/// `state` gives the value of each of those variables at that head.
pub(super) fn project(formulas: &[Term], model: &Model, state: &Map<Var, Term>) -> Vec<Term> {
    let mut implicant = Set::default();
    for formula in formulas.iter().rev() {
        add_implicant(formula, model, &mut implicant);
    }
    let mut literals = Vec::new();
    for literal in implicant {
        let strict = strict_side(&literal, model);
        literals.push(literal);
        literals.extend(strict);
    }

    let names: Map<Var, Term> = (state.iter().rev())
        .filter_map(|(var, value)| Some((value.as_var()?.clone(), var.term())))
        .collect();
    let mut foreign: Set<Var> = literals.iter().flat_map(Term::vars).collect();
    foreign.retain(|var| !names.contains_key(var));
    // Later values are defined from earlier ones, so they go first.
    foreign.sort_by_cached_key(|var| std::cmp::Reverse(var.version_number()));
    for var in &foreign {
        literals = eliminate(var, literals, model);
    }

    let renamed: Set<Term> = (literals.iter())
        .filter(|literal| literal.as_const().is_none() && literal.size() < LARGE_LITERAL)
        .map(|literal| literal.substitute(&names))
        .collect();
    renamed.into_iter().collect()
}
