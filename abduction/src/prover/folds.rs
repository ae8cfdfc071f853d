//! Lemmas that hold of every recursive definition that adds up a range, such as a sum or a count. Each takes an
//! induction to prove, which no solver does.

use ilinva_ir::{Definition, Linear, Map, Op, Sort, Symbol, Term, Theory, Var};

/// `f(low, high)` is `empty` plus the sum of `summand` over `low <= index < high`.
struct Fold<'a> {
    symbol: &'a Symbol,
    parameters: &'a [Var],
    /// `None` where the range starts at a constant.
    low: Option<Var>,
    start: Term,
    high: Var,
    /// Neither of these mentions the ends.
    empty: Term,
    summand: Term,
    index: Var,
}

/// `step` with 0 for `call`, if on each of its branches it is `call` plus something else.
fn without_call(step: &Term, call: &Term) -> Option<Term> {
    let is_call = |part: &Term| part.op() == call.op();
    if let Some([test, then, otherwise]) = step.args_of(&Op::Ite) {
        let branches = (without_call(then, call)?, without_call(otherwise, call)?);
        return (!test.contains(is_call)).then(|| test.ite(&branches.0, &branches.1));
    }
    Some(step.sub(call)).filter(|rest| !rest.contains(is_call))
}

impl<'a> Fold<'a> {
    fn of(symbol: &'a Symbol, definition: &'a Definition) -> Option<Fold<'a>> {
        let [test, then, otherwise] = definition.body.args_of(&Op::Ite)? else {
            return None;
        };
        let is_own = |part: &Term| part.as_call().is_some_and(|(own, _)| own == symbol);
        let (is_empty, empty, step) = match then.contains(is_own) {
            true => (test.not(), otherwise, then),
            false => (test.clone(), then, otherwise),
        };
        if *symbol.result() != Sort::Int || is_empty.op() != Some(&Op::Le) || empty.contains(is_own)
        {
            return None;
        }

        // The recursion moves one end by one, and passes everything else on.
        let call = step.find_all(is_own).pop()?;
        let parameters = &definition.parameters[..];
        let mut moved = (parameters.iter().zip(call.children()))
            .filter(|(parameter, argument)| argument.as_var() != Some(*parameter));
        let ((end, argument), None) = (moved.next()?, moved.next()) else {
            return None;
        };
        let other_end = Linear::of_comparison(&is_empty)?.solve(&end.term())?;
        let other = other_end.as_var().filter(|var| parameters.contains(var));
        let index = Var::new("k#fold", Sort::Int);
        let (low, high, place) = match other {
            _ if *argument == end.term().plus(-1) && is_empty == end.term().le(&other_end) => {
                (other.cloned(), end.clone(), index.term().plus(1))
            }
            Some(other)
                if *argument == end.term().plus(1) && is_empty == other_end.le(&end.term()) =>
            {
                (Some(end.clone()), other.clone(), index.term())
            }
            _ => return None,
        };
        let start = match &low {
            Some(low) => low.term(),
            None => Term::int(other_end.as_int()?.clone()),
        };

        let summand = without_call(step, &call)?.with(end, &place);
        let has_end = |term: &Term| low.iter().chain([&high]).any(|own| term.mentions(own));
        let is_fit = !has_end(&summand) && !has_end(empty) && !summand.has_quantifiers();
        (is_fit && !empty.has_arrays()).then(|| Fold {
            symbol,
            parameters,
            low,
            start,
            high,
            empty: empty.clone(),
            summand,
            index,
        })
    }

    fn call(&self) -> Term {
        Term::call(self.symbol, self.parameters.iter().map(Var::term).collect())
    }

    fn has(&self, index: &Term) -> Term {
        index.between(&self.start, &self.high.term())
    }

    fn for_all(&self, more: impl IntoIterator<Item = Var>, body: Term) -> Term {
        Term::forall(self.parameters.iter().cloned().chain(more).collect(), body)
    }

    fn arrays(&self) -> impl Iterator<Item = &Var> {
        let is_read = |var: &&Var| var.sort().element().is_some() && self.summand.mentions(var);
        self.parameters.iter().filter(is_read)
    }

    /// A range may be split anywhere.
    fn split(&self) -> Option<Term> {
        let low = self.low.as_ref()?;
        let middle = Var::new("middle#fold", Sort::Int);
        let parts = [&self.high, low].map(|end| self.call().with(end, &middle.term()));

        let is_between = middle
            .term()
            .between(&self.start, &self.high.term().plus(1));
        let adds_up = self
            .call()
            .add(&self.empty)
            .equals(&parts[0].add(&parts[1]));
        Some(self.for_all([middle], is_between.implies(&adds_up)))
    }

    /// Other arrays give the same value, unless some summand differs.
    fn frame(&self) -> Option<Term> {
        let other = |array: &Var| Var::new(format!("{}#other", array.name()), array.sort().clone());
        let others: Vec<Var> = self.arrays().map(other).collect();
        let renaming: Map<Var, Term> = (self.arrays().cloned())
            .zip(others.iter().map(Var::term))
            .collect();
        others.first()?;

        let differs = self
            .summand
            .equals(&self.summand.substitute(&renaming))
            .not();
        let inside = self.has(&self.index.term()).and(&differs);
        let is_same = self.call().equals(&self.call().substitute(&renaming));
        let body = Term::exists(vec![self.index.clone()], inside).or(&is_same);
        Some(self.for_all(others, body))
    }

    /// A store into an `array` of which each summand reads one cell changes one summand at most.
    fn store(&self, array: &Var) -> Option<Term> {
        let is_cell = |part: &Term| {
            part.args_of(&Op::Select)
                .is_some_and(|own| own[0] == array.term())
        };
        let cell = self.summand.find_all(is_cell).pop()?;
        let offset = cell.children()[1].sub(&self.index.term());
        let value = Var::new("value#fold", cell.sort().clone());
        let changed = (self.summand).replace(&mut |part| (*part == cell).then(|| value.term()));
        if changed.mentions(array) || offset.mentions(array) || offset.mentions(&self.index) {
            return None;
        }

        let place = Var::new("place#fold", Sort::Int);
        let position = place.term().sub(&offset);
        let gain = changed.sub(&self.summand).with(&self.index, &position);
        let stored = array.term().store(&place.term(), &value.term());
        let after = self
            .call()
            .add(&self.has(&position).ite(&gain, &Term::int(0)));
        let body = self.call().with(array, &stored).equals(&after);
        Some(self.for_all([place, value], body))
    }

    /// A count lies between nothing and the length of its range.
    fn bounds(&self) -> Option<Term> {
        let [_, then, otherwise] = self.summand.args_of(&Op::Ite)? else {
            return None;
        };
        let is_bit = |term: &Term| [0, 1].map(Term::int).contains(term);
        let count = self.call().sub(&self.empty);
        let length = self.high.term().sub(&self.start);
        let zero = Term::int(0);
        let body = zero.le(&count).and(&count.le(&length).or(&count.le(&zero)));
        (is_bit(then) && is_bit(otherwise)).then(|| self.for_all([], body))
    }
}

/// The lemmas of `symbol`, if its `definition` adds up a range.
pub(super) fn lemmas(symbol: &Symbol, definition: &Definition) -> Vec<Term> {
    let Some(fold) = Fold::of(symbol, definition) else {
        return Vec::new();
    };
    let stores = fold.arrays().map(|array| fold.store(array));
    // The search offers sums over many ranges of one array, and splitting each at each other end swamps the solver.
    let split = fold.split().filter(|_| *symbol != Theory::range_sum());
    let all = stores.chain([fold.frame(), split, fold.bounds()]);
    all.flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use ilinva_ir::{Env, Fill, Node, Role, Value, eval};

    /// Definitions that count or add upward or downward, and some that only look as if they did.
    fn definitions() -> Vec<(Symbol, Definition, bool)> {
        let array = Var::new("a", Sort::Int.array());
        let [low, high, wanted] = ["low", "high", "wanted"].map(|name| Var::new(name, Sort::Int));
        let parameters = vec![array.clone(), low.clone(), high.clone(), wanted.clone()];
        let sorts = parameters.iter().map(|own| own.sort().clone()).collect();
        let symbol = Symbol::new("f", sorts, Sort::Int, Role::Function);

        let call = Term::call(&symbol, parameters.iter().map(Var::term).collect());
        let down = call.with(&high, &high.term().plus(-1));
        let up = call.with(&low, &low.term().plus(1));
        let last = array.term().select(&high.term().plus(-1));
        let first = array.term().select(&low.term());
        let steps = [
            (down.add(&last), true),
            (up.add(&first.mul(&low.term())), true),
            (last.equals(&wanted.term()).ite(&down.plus(1), &down), true),
            (
                down.add(&last).add(&array.term().select(&high.term())),
                true,
            ),
            (down.add(&first), false),
            (down.add(&down).add(&last), false),
            (last.equals(&wanted.term()).ite(&Term::int(0), &down), false),
        ];

        let define = |(step, is_fold): (Term, bool)| {
            let body = high.term().le(&low.term()).ite(&wanted.term(), &step);
            let parameters = parameters.clone();
            (symbol.clone(), Definition { parameters, body }, is_fold)
        };
        steps.into_iter().map(define).collect()
    }

    #[test]
    fn the_lemmas_hold_of_random_values() {
        let mut rng = fastrand::Rng::with_seed(0);
        for (symbol, definition, is_fold) in definitions() {
            let lemmas = lemmas(&symbol, &definition);
            assert_eq!(lemmas.len() >= 2, is_fold, "{}", definition.body);
            let mut theory = Theory::default();
            theory.definitions.insert(symbol, definition);

            for lemma in lemmas.iter().cycle().take(200 * lemmas.len()) {
                let Node::Quant(_, vars, body) = lemma.node() else {
                    panic!("{lemma} has no variables");
                };
                let mut draw = |sort: &Sort| match sort {
                    Sort::Int => Value::Int(rng.i8(-1..4).into()),
                    _ => Value::array(Fill::Noise {
                        seed: rng.u64(..3),
                        low: 0,
                        width: 3,
                        slope: 0,
                        sort: Sort::Int,
                        range: None,
                    }),
                };
                let state: Env = vars
                    .iter()
                    .map(|var| (var.clone(), draw(var.sort())))
                    .collect();
                assert_eq!(
                    eval(body, &state, &theory),
                    Some(Value::Bool(true)),
                    "{lemma}"
                );
            }
        }
    }
}
