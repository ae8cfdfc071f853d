//! Shortens an invariant by equality saturation.

use egg::{AstSize, EGraph, Extractor, Id, RecExpr, Rewrite, Runner, define_language};
use ilinva_ir::{Int, Linear, Op, Set, Term};

define_language! {
    /// Comparisons are of an integer sum with a constant. Everything else is a numbered atom.
    enum Shape {
        "and" = And([Id; 2]),
        "or" = Or([Id; 2]),
        "le" = Le([Id; 2]),
        "lt" = Lt([Id; 2]),
        "ge" = Ge([Id; 2]),
        "gt" = Gt([Id; 2]),
        "eq" = Eq([Id; 2]),
        "ne" = Ne([Id; 2]),
        Atom(usize),
    }
}

const RULES: [(&str, &str); 16] = [
    ("(and ?p ?q)", "(and ?q ?p)"),
    ("(or ?p ?q)", "(or ?q ?p)"),
    ("(and ?p (and ?q ?r))", "(and (and ?p ?q) ?r)"),
    ("(or ?p (or ?q ?r))", "(or (or ?p ?q) ?r)"),
    ("(and ?p ?p)", "?p"),
    ("(and ?p (or ?p ?q))", "?p"),
    ("(or ?p (and ?p ?q))", "?p"),
    ("(and (or ?p ?q) (or ?p ?r))", "(or ?p (and ?q ?r))"),
    ("(or (and ?p ?q) (and ?p ?r))", "(and ?p (or ?q ?r))"),
    ("(and (le ?x ?y) (ge ?x ?y))", "(eq ?x ?y)"),
    ("(and (le ?x ?y) (ne ?x ?y))", "(lt ?x ?y)"),
    ("(and (ge ?x ?y) (ne ?x ?y))", "(gt ?x ?y)"),
    ("(or (lt ?x ?y) (eq ?x ?y))", "(le ?x ?y)"),
    ("(or (gt ?x ?y) (eq ?x ?y))", "(ge ?x ?y)"),
    ("(or (lt ?x ?y) (gt ?x ?y))", "(ne ?x ?y)"),
    ("(or (le ?x ?y) (eq ?x ?y))", "(le ?x ?y)"),
];

#[derive(Default)]
struct Graph {
    egraph: EGraph<Shape, ()>,
    atoms: Set<Term>,
    /// Whether some sum or literal occurs twice. If none does, no rule can shorten anything.
    repeats: bool,
}

impl Graph {
    fn atom(&mut self, term: Term) -> Id {
        let is_constant = term.as_const().is_some();
        let (number, new) = self.atoms.insert_full(term);
        self.repeats |= !new && !is_constant;
        self.egraph.add(Shape::Atom(number))
    }

    fn add(&mut self, formula: &Term) -> Id {
        if let Some(op @ (Op::And | Op::Or)) = formula.op() {
            let members: Vec<Id> = formula.children().iter().map(|it| self.add(it)).collect();
            return members[1..].iter().fold(members[0], |rest, it| {
                self.egraph.add(if *op == Op::And {
                    Shape::And([rest, *it])
                } else {
                    Shape::Or([rest, *it])
                })
            });
        }
        let inner = formula.args_of(&Op::Not).map_or(formula, |it| &it[0]);
        let Some(sum) = Linear::of_comparison(inner) else {
            return self.atom(formula.clone());
        };
        let sign = if sum.atoms.values().next().is_some_and(|it| *it < Int::ZERO) {
            Int::NEG_ONE
        } else {
            Int::ONE
        };
        let left = self.atom(
            Linear {
                constant: Int::ZERO,
                ..sum.clone()
            }
            .term()
            .mul(&Term::int(sign.clone())),
        );
        let [bound, beyond] =
            [-&sum.constant * &sign, (1 - sum.constant) * &sign].map(|it| self.atom(Term::int(it)));
        let forms = match (formula.op(), sign.is_one()) {
            (Some(Op::Eq), _) => vec![Shape::Eq([left, bound])],
            (Some(Op::Not), _) => vec![Shape::Ne([left, bound])],
            (_, true) => vec![Shape::Le([left, bound]), Shape::Lt([left, beyond])],
            (_, false) => vec![Shape::Ge([left, bound]), Shape::Gt([left, beyond])],
        };
        let ids: Vec<Id> = forms.into_iter().map(|it| self.egraph.add(it)).collect();
        self.egraph.union(ids[0], ids[ids.len() - 1]);
        ids[0]
    }
}

fn term(expr: &RecExpr<Shape>, id: Id, atoms: &Set<Term>) -> Term {
    let both = |[a, b]: &[Id; 2], join: fn(&Term, &Term) -> Term| {
        join(&term(expr, *a, atoms), &term(expr, *b, atoms))
    };
    match &expr[id] {
        Shape::And(parts) => both(parts, Term::and),
        Shape::Or(parts) => both(parts, Term::or),
        Shape::Le(parts) => both(parts, Term::le),
        Shape::Lt(parts) => both(parts, Term::lt),
        Shape::Ge(parts) => both(parts, |a, b| b.le(a)),
        Shape::Gt(parts) => both(parts, |a, b| b.lt(a)),
        Shape::Eq(parts) => both(parts, Term::equals),
        Shape::Ne(parts) => both(parts, |a, b| a.equals(b).not()),
        Shape::Atom(number) => atoms[*number].clone(),
    }
}

/// Conjuncts that say the same as `conjuncts`, and are no longer.
pub(crate) fn simplify(conjuncts: &[Term]) -> Vec<Term> {
    let (whole, mut graph) = (Term::all(conjuncts.iter().cloned()), Graph::default());
    let plain_range = conjuncts.iter().all(|it| it.op() == Some(&Op::Le))
        && !conjuncts.iter().any(|it| {
            Linear::of_comparison(it)
                .is_some_and(|sum| conjuncts.contains(&Term::int(0).le(&sum.term())))
        });
    if plain_range || whole.atoms().len() > 16 {
        return conjuncts.to_vec();
    }
    let root = graph.add(&whole);
    if !graph.repeats {
        return conjuncts.to_vec();
    }
    let rule = |(at, (from, to)): (usize, &(&str, &str))| {
        Rewrite::new(
            at.to_string(),
            from.parse::<egg::Pattern<Shape>>().ok()?,
            to.parse::<egg::Pattern<Shape>>().ok()?,
        )
        .ok()
    };
    let rules: Vec<Rewrite<Shape, ()>> = RULES.iter().enumerate().filter_map(rule).collect();
    let runner = Runner::default()
        .with_egraph(graph.egraph)
        .with_node_limit(300)
        .with_iter_limit(5)
        .run(&rules);
    let (_, best) = Extractor::new(&runner.egraph, AstSize).find_best(root);
    let shorter = term(&best, best.root(), &graph.atoms);
    if shorter.size() < whole.size() {
        shorter.conjuncts().to_vec()
    } else {
        conjuncts.to_vec()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ilinva_backends::{Answer, Deadline, Effort, Provider, Smt, Solver};
    use ilinva_ir::{Sort, Theory, Var};

    #[test]
    fn the_solver_proves_every_rule() {
        let sorts = [Sort::Bool, Sort::Bool, Sort::Bool, Sort::Int, Sort::Int];
        let names = ["?p", "?q", "?r", "?x", "?y"];
        let atoms: Set<Term> = names
            .iter()
            .zip(sorts)
            .map(|(name, sort)| Var::new(&name[1..], sort).term())
            .collect();
        let read = |text: &str| {
            let numbered = names
                .iter()
                .enumerate()
                .fold(text.to_string(), |text, (at, name)| {
                    text.replace(name, &at.to_string())
                });
            let expr: RecExpr<Shape> = numbered.parse().unwrap();
            term(&expr, expr.root(), &atoms)
        };
        let deadline = Deadline::after(std::time::Duration::from_secs(600));
        let mut solver = Smt::new(vec![Solver::pinned(&|_| ()).unwrap()])
            .open(&Theory::default(), &deadline)
            .unwrap();
        for (from, to) in RULES {
            let differ = read(from).equals(&read(to)).not();
            assert_eq!(
                solver.check(&[differ], Effort::incremental(60_000)),
                Ok(Answer::Unsat),
                "{from} => {to}"
            );
        }
    }

    #[test]
    fn opposite_bounds_become_an_equation() {
        let [x, y] = ["x", "y"].map(|it| Var::new(it, Sort::Int).term());
        assert_eq!(simplify(&[x.le(&y), y.le(&x)]), [x.equals(&y)]);
        assert_eq!(simplify(&[x.lt(&y).or(&x.equals(&y))]), [x.le(&y)]);
        assert_eq!(simplify(&[x.le(&y), Term::int(0).le(&x)]).len(), 2);
    }
}
