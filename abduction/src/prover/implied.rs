//! The recursive definition that the axioms of a function without a body amount to, if they give its value in every case.

use ilinva_ir::{
    Definition, Linear, Map, Node, Op, Quantifier, Role, Set, Sort, Symbol, Term, Theory, Var,
};

/// An axiom of the form `guards ⇒ f(parameters) = value`.
struct Rule {
    guards: Set<Term>,
    value: Term,
}

fn parameters(symbol: &Symbol) -> Vec<Var> {
    let parameter = |(position, sort): (usize, &Sort)| {
        Var::new(format!("parameter{position}#implied"), sort.clone())
    };
    symbol
        .parameters()
        .iter()
        .enumerate()
        .map(parameter)
        .collect()
}

/// `axiom` as a rule for an integer function whose arguments in it are exactly its variables.
fn rule(axiom: &Term) -> Option<(Symbol, Rule)> {
    let Node::Quant(Quantifier::Forall, vars, body) = axiom.node() else {
        return None;
    };
    let is_head = |call: &&Term| {
        let Some((symbol, arguments)) = call.as_call() else {
            return false;
        };
        *symbol.role() == Role::Function
            && arguments.len() == vars.len()
            && vars.iter().all(|var| arguments.contains(&var.term()))
    };

    let mut equations = body
        .disjuncts()
        .iter()
        .filter(|own| own.op() == Some(&Op::Eq));
    equations.find_map(|equation| {
        let sum = Linear::of_comparison(equation)?;
        let head = sum.atoms.keys().find(is_head)?;
        let (symbol, arguments) = head.as_call()?;
        let renaming: Map<Var, Term> = (arguments.iter().filter_map(Term::as_var).cloned())
            .zip(parameters(symbol).iter().map(Var::term))
            .collect();

        let guards = (body.disjuncts().iter())
            .filter(|member| *member != equation)
            .map(|member| member.not().substitute(&renaming));
        let rule = Rule {
            guards: guards.collect(),
            value: sum.solve(head)?.substitute(&renaming),
        };
        Some((symbol.clone(), rule))
    })
}

/// The value that `rules` give wherever `guard` holds: by one rule, or by two that differ in one test.
fn value_under(guard: &Term, rules: &[Rule]) -> Option<Term> {
    let with_guards = |wanted: &[Term]| {
        let wanted: Set<Term> = wanted.iter().cloned().collect();
        rules.iter().find(|rule| rule.guards == wanted)
    };
    if let Some(only) = with_guards(std::slice::from_ref(guard)) {
        return Some(only.value.clone());
    }

    let mut tests = rules.iter().flat_map(|rule| &rule.guards);
    tests.find_map(|test| {
        let then = with_guards(&[guard.clone(), test.clone()])?;
        let otherwise = with_guards(&[guard.clone(), test.not()])?;
        Some(test.ite(&then.value, &otherwise.value))
    })
}

/// For each function of `theory` that has no body, an equation that its axioms imply for all arguments.
pub(super) fn definitions(theory: &Theory) -> Vec<(Symbol, Definition)> {
    let mut rules: Map<Symbol, Vec<Rule>> = Map::default();
    for (symbol, rule) in theory
        .axioms
        .iter()
        .flat_map(Term::conjuncts)
        .filter_map(rule)
    {
        if !theory.definitions.contains_key(&symbol) {
            rules.entry(symbol).or_default().push(rule);
        }
    }

    let define = |(symbol, rules): (Symbol, Vec<Rule>)| {
        let bases = (rules.iter()).filter(|own| own.guards.len() == 1 && !own.value.has_symbols());
        let body = bases.into_iter().find_map(|base| {
            let test = &base.guards[0];
            Some(test.ite(&base.value, &value_under(&test.not(), &rules)?))
        })?;
        let parameters = parameters(&symbol);
        Some((symbol, Definition { parameters, body }))
    };
    rules.into_iter().filter_map(define).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_axioms_that_cover_every_case_give_a_definition() {
        let symbol = Symbol::new("evens", vec![Sort::Int], Sort::Int, Role::Function);
        let end = Var::new("end", Sort::Int);
        let [here, before] = [0, -1].map(|step| Term::call(&symbol, vec![end.term().plus(step)]));
        let is_empty = end.term().le(&Term::int(0));
        let is_even = end.term().modulo(&Term::int(2)).equals(&Term::int(0));
        let cases = [
            (is_empty.clone(), Term::int(0)),
            (is_empty.not().and(&is_even), before.plus(1)),
            (is_empty.not().and(&is_even.not()), before.clone()),
        ];

        let mut theory = Theory::default();
        for (guard, value) in cases {
            assert!(definitions(&theory).is_empty());
            let body = guard.implies(&here.equals(&value));
            theory.axioms.push(Term::forall(vec![end.clone()], body));
        }
        assert_eq!(definitions(&theory).len(), 1);
    }
}
