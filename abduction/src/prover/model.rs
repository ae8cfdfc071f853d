//! Values from a solver's model.

use ilinva_ir::{Env, Int, Map, Node, Op, Set, Sort, Term, Theory, Value, eval};

#[derive(Default)]
pub(crate) struct Model {
    pub(crate) env: Env,
    /// Cells, calls and the like, whose values do not follow from `env`.
    opaque: Map<Term, Value>,
}

fn is_scalar(sort: &Sort) -> bool {
    !matches!(sort, Sort::Array(_) | Sort::Named(_))
}

/// Whether only the solver can tell the value of `term`, even when those of its parts are known.
fn is_asked(term: &Term) -> bool {
    if term.as_var().is_some() {
        return term.sort().element().is_none();
    }
    let is_structured = matches!(term.op(), Some(Op::Call(_)))
        || term.children().iter().any(|part| !is_scalar(part.sort()));
    let is_partial =
        matches!(term.op(), Some(Op::Div | Op::Mod | Op::Quot | Op::Rem)) && term.is_nonlinear();
    (is_structured || is_partial) && is_scalar(term.sort()) && !term.has_quantifiers()
}

impl Model {
    /// What to ask a solver, so that `terms` can be evaluated where they have no quantifier.
    pub(super) fn questions<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Vec<Term> {
        let mut asked = Set::default();
        for term in terms {
            term.walk(&mut |part| {
                if is_asked(part) {
                    asked.insert(part.clone());
                }
                !matches!(part.node(), Node::Quant(..))
            });
        }
        asked.into_iter().collect()
    }

    pub(super) fn new(questions: Vec<Term>, answers: Vec<Option<Value>>) -> Model {
        let was_answered = answers.iter().any(Option::is_some);
        let mut model = Model::default();
        for (term, answer) in questions.into_iter().zip(answers) {
            match term.as_var() {
                Some(var) => {
                    // If the query does not mention it, any value will do.
                    let any =
                        || Value::from_number(&Int::ZERO, var.sort()).filter(|_| was_answered);
                    let value = answer.or_else(any);
                    model.env.extend(value.map(|value| (var.clone(), value)));
                }
                None => model.opaque.extend(answer.map(|value| (term, value))),
            }
        }
        model
    }

    pub(crate) fn value(&self, term: &Term) -> Option<Value> {
        let theory = Theory::default();
        if self.opaque.is_empty() {
            return eval(term, &self.env, &theory);
        }
        let known = term.replace(&mut |part| self.opaque.get(part).cloned().map(Term::constant));
        eval(&known, &self.env, &theory)
    }

    pub(crate) fn truth(&self, formula: &Term) -> Option<bool> {
        self.value(formula)?.as_bool()
    }
}
