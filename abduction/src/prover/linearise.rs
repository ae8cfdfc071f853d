//! A linear query that follows from a non-linear one: products become variables, and lemmas say a little about them.

use crate::shapes::is_remainder;
use ilinva_ir::{Linear, Map, Monomial, Op, Poly, Set, Sort, Term, Var, stable_hash};

const MAX_REMAINDERS: usize = 12;
const MAX_MULTIPLES: usize = 40;
const MAX_CONGRUENCES: usize = 120;

/// `formulas` multiplied out, with a new variable for each product of unknowns. That only forgets facts.
pub(super) fn linearised(formulas: &[Term]) -> Vec<Term> {
    let (mut names, mut squares) = (Map::<Term, Term>::default(), Vec::new());
    let mut name = |product: Term| {
        let var = Var::new(
            format!(
                "product#made@{:x}.{}",
                stable_hash(&product),
                product.size()
            ),
            product.sort().clone(),
        )
        .term();
        // Two products with one hash must not become one variable.
        let clash = names.entry(var.clone()).or_insert(product.clone()) != &product;
        if clash { product } else { var }
    };
    let mut step = |term: Term| match term.op() {
        Some(Op::Mul)
            if term.is_nonlinear()
                && let Some(poly) = Some(&term)
                    .filter(|it| *it.sort() == Sort::Int)
                    .and_then(Poly::of) =>
        {
            let mut sum = Linear::default();
            for (monomial, factor) in &poly.0 {
                let atom = if monomial.factors().len() > 1 {
                    name(monomial.term())
                } else {
                    monomial.term()
                };
                squares.extend(
                    matches!(monomial.factors(), [a, b] if a == b)
                        .then(|| monomial.factors()[0].le(&atom).and(&Term::int(0).le(&atom))),
                );
                sum.add_term(&atom, factor);
            }
            sum.term()
        }
        Some(Op::Div | Op::Mod | Op::Quot | Op::Rem) if term.children()[1].as_const().is_none() => {
            name(term)
        }
        _ => term,
    };
    fn outermost(term: &Term, step: &mut dyn FnMut(Term) -> Term) -> Term {
        term.replace(&mut |part| match part.op() {
            _ if !part.is_nonlinear() => Some(part.clone()),
            Some(Op::Mul | Op::Div | Op::Mod | Op::Quot | Op::Rem) => {
                Some(step(part.clone())).filter(|it| it != part)
            }
            _ => None,
        })
    }
    let mut lemmas = [remainder_lemmas(formulas), multiples(formulas)].concat();
    lemmas.extend(congruences(formulas, &lemmas));
    let linear: Vec<Term> = formulas
        .iter()
        .chain(&lemmas)
        .map(|it| outermost(it, &mut step))
        .collect();
    linear
        .into_iter()
        .chain(squares.into_iter().collect::<Set<_>>())
        .collect()
}

/// Linear facts about the remainders in `formulas` whose divisor is not a constant.
fn remainder_lemmas(formulas: &[Term]) -> Vec<Term> {
    let is_remainder = |it: &Term| is_remainder(it) && it.children()[1].as_const().is_none();
    let all: Set<Term> = formulas
        .iter()
        .flat_map(|it| it.find_all(is_remainder))
        .collect();
    let (zero, mut lemmas) = (Term::int(0), Vec::new());
    for (at, rest) in all.iter().enumerate().take(MAX_REMAINDERS) {
        let [x, n] = rest.children() else { continue };
        let natural = zero.le(x).and(&zero.lt(n));
        let first_turns = x
            .lt(n)
            .implies(&rest.equals(x))
            .and(&x.between(n, &n.add(n)).implies(&rest.equals(&x.sub(n))));
        lemmas.push(natural.implies(&rest.between(&zero, n).and(&first_turns)));
        for other in all.iter().take(at) {
            let [y, m] = other.children() else { continue };
            // Between two dividends that are less than one divisor apart, the remainder wraps at most once.
            let (near, gap) = (
                x.sub(y).lt(n).and(&y.sub(x).lt(n)),
                rest.sub(other).sub(&x.sub(y)),
            );
            let in_step = Term::any([&zero, n, &n.neg()].map(|it| gap.equals(it)));
            lemmas.push(
                Term::all([natural.clone(), zero.le(y), n.equals(m), near]).implies(&in_step),
            );
        }
    }
    lemmas
}

/// `factor * term`, with the product inside each branch of a conditional.
fn times(factor: &Term, term: &Term) -> Term {
    match term.args_of(&Op::Ite) {
        Some([test, then, otherwise]) => test.ite(&times(factor, then), &times(factor, otherwise)),
        _ => factor.mul(term),
    }
}

/// A product that has a call among its factors.
struct ScaledCall {
    product: Term,
    call: Term,
    /// The product of the other factors.
    scale: Term,
}

fn scaled_calls(formulas: &[Term]) -> Vec<ScaledCall> {
    let is_product = |term: &Term| {
        term.op() == Some(&Op::Mul) && term.has_symbols() && *term.sort() == Sort::Int
    };
    let monomials: Set<Monomial> = formulas
        .iter()
        .flat_map(|formula| formula.find_all(is_product))
        .filter_map(|product| Poly::of(&product))
        .flat_map(|poly| poly.0.into_keys())
        .filter(|monomial| monomial.factors().len() > 1)
        .collect();

    let mut scaled = Vec::new();
    for monomial in &monomials {
        let calls = monomial
            .factors()
            .iter()
            .filter(|factor| factor.as_call().is_some());
        for call in calls {
            let scale = monomial.over(&Monomial::new(vec![call.clone()]));
            scaled.extend(scale.map(|scale| ScaledCall {
                product: monomial.term(),
                call: call.clone(),
                scale: scale.term(),
            }));
        }
    }
    scaled
}

/// Products of equal factors are equal: what a solver no longer sees once each is a variable.
fn congruences(formulas: &[Term], lemmas: &[Term]) -> Vec<Term> {
    let derived = scaled_calls(lemmas);
    let mut congruences = Vec::new();
    for stated in scaled_calls(formulas) {
        for other in derived
            .iter()
            .filter(|other| other.product != stated.product)
        {
            let same_factors = stated
                .call
                .equals(&other.call)
                .and(&stated.scale.equals(&other.scale));
            congruences.push(same_factors.implies(&stated.product.equals(&other.product)));
        }
    }
    congruences.truncate(MAX_CONGRUENCES);
    congruences
}

/// Each equation that gives the value of a call, multiplied by whatever the call is multiplied by elsewhere.
fn multiples(formulas: &[Term]) -> Vec<Term> {
    let is_equation = |term: &Term| {
        term.op() == Some(&Op::Eq) && term.has_symbols() && *term.children()[0].sort() == Sort::Int
    };
    let equations: Set<Term> = formulas
        .iter()
        .flat_map(|formula| formula.find_all(is_equation))
        .collect();

    let mut lemmas = Vec::new();
    for scaled in scaled_calls(formulas) {
        lemmas.extend(equations.iter().filter_map(|equation| {
            let value = Linear::of_comparison(equation)?.solve(&scaled.call)?;
            Some(equation.implies(&scaled.product.equals(&times(&scaled.scale, &value))))
        }));
    }
    lemmas.truncate(MAX_MULTIPLES);
    lemmas
}
