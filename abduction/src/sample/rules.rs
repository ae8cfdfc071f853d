//! Reads axioms of the form `guard ⇒ f(x) = value` as a way to compute `f`, so that runs can evaluate it.

use crate::shapes::value_variable;
use ilinva_ir::{Definition, Linear, Map, Node, Op, Quantifier, Role, Symbol, Term, Theory, Var};

const SMALL_VALUES: std::ops::Range<i8> = -3..10;

/// For an equation with one call at the top whose arguments determine `vars`: that call, and its value.
fn oriented(equation: &Term, vars: &[Var], theory: &Theory) -> Option<(Term, Term)> {
    let is_head = |call: &&Term| {
        let simple = |it: &Term| {
            it.size() == 1
                || it.op() == Some(&Op::Add) && it.size() == 3 && Linear::of(it).constant > 0.into()
        };
        let open = call.as_call().is_some_and(|it| {
            *it.0.role() == Role::Function && !theory.definitions.contains_key(it.0)
        });
        open && call.children().iter().all(simple) && vars.iter().all(|it| call.mentions(it))
    };
    let sides = equation.args_of(&Op::Eq)?;
    let Some(sum) = Linear::of_comparison(equation) else {
        return sides
            .iter()
            .find(is_head)
            .map(|it| (it.clone(), sides[usize::from(*it == sides[0])].clone()));
    };
    let offset = |call: &&Term| {
        call.children()
            .iter()
            .filter_map(|it| it.args_of(&Op::Add)?.last()?.as_int().cloned())
            .max()
    };
    let head = sum.atoms.keys().filter(is_head).max_by_key(offset)?;
    Some((head.clone(), sum.solve(head)?))
}

/// An equivalent of `formula` in which a claim about all values is tried on those that sampled cells tend to have.
fn with_small_values_first(formula: &Term) -> Term {
    formula.rewrite(&mut |part| {
        let Some(var) = value_variable(&part) else {
            return part;
        };
        let [low, high] = [SMALL_VALUES.start, SMALL_VALUES.end].map(Term::int);
        let small = var.term().between(&low, &high).implies(&part.children()[0]);
        Term::forall(vec![var.clone()], small).and(&part)
    })
}

/// `theory` with a definition for each function that its axioms give rules for. Where no rule applies, it has no value.
pub(crate) fn with_rules(theory: &Theory) -> Theory {
    let mut rules: Map<Symbol, Definition> = Map::default();
    for axiom in theory.axioms.iter().flat_map(Term::conjuncts).rev() {
        let (vars, body) = if let Node::Quant(Quantifier::Forall, vars, body) = axiom.node() {
            (&vars[..], body)
        } else {
            (&[][..], axiom)
        };
        let Some((at, (head, value))) = body
            .disjuncts()
            .iter()
            .enumerate()
            .rev()
            .find_map(|(at, it)| Some((at, oriented(it, vars, theory)?)))
        else {
            continue;
        };
        let Some((symbol, arguments)) = head.as_call() else {
            continue;
        };
        let rule = rules.entry(symbol.clone()).or_insert_with(|| Definition {
            parameters: symbol
                .parameters()
                .iter()
                .enumerate()
                .map(|(at, sort)| Var::new(format!("argument#made@{at}"), sort.clone()))
                .collect(),
            body: Var::new("undefined@", symbol.result().clone()).term(),
        });
        let mut values = Map::default();
        for (argument, parameter) in arguments.iter().zip(&rule.parameters) {
            let Some(var) = vars.iter().find(|it| argument.mentions(it)) else {
                continue;
            };
            values
                .entry(var.clone())
                .or_insert(if argument.size() == 1 {
                    parameter.term()
                } else {
                    parameter.term().sub(&argument.sub(&var.term()))
                });
        }
        let guards = body
            .disjuncts()
            .iter()
            .enumerate()
            .filter(|it| it.0 != at)
            .map(|it| it.1.not());
        let applies = Term::all(
            arguments
                .iter()
                .zip(&rule.parameters)
                .map(|(it, parameter)| it.equals(&parameter.term()))
                .chain(guards),
        );
        rule.body = applies
            .substitute(&values)
            .ite(&value.substitute(&values), &rule.body);
    }
    let mut theory = theory.clone();
    for definition in theory.definitions.values_mut() {
        definition.body = with_small_values_first(&definition.body);
    }
    theory.definitions.extend(rules);
    theory
}
