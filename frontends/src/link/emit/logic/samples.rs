//! Tries the user's lemmas and axioms on small values. They are assumed whatever comes of that.

use ilinva_ir::{Env, Fill, Int, Node, Quantifier, Sort, Term, Theory, Value, Var, eval_with_fuel};

const TRIALS: usize = 200;

/// How many instances and calls all trials of one fact may evaluate.
const FUEL: usize = 40_000;
const FUEL_OF_A_TRIAL: usize = 2000;

/// How many cells of an array get values of their own, from 0 on.
const CELLS: i64 = 6;

/// Mostly small and often equal, so that premises about bounds and order hold.
const INTEGERS: &[i64] = &[0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 5, -1, -2, 17];
const CELL_VALUES: &[i64] = &[0, 1, 1, 2, 3];

/// A fixed sequence, so that a file always gets the same warnings.
struct Choices(u64);

impl Choices {
    fn pick(&mut self, values: &[i64]) -> Int {
        const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
        self.0 = self.0.wrapping_mul(MULTIPLIER).wrapping_add(1);
        values[(self.0 >> u32::BITS) as usize % values.len()].into()
    }

    fn value(&mut self, sort: &Sort) -> Option<Value> {
        let Some(element) = sort.element() else {
            let values = if *sort == Sort::Bool {
                &[0, 1]
            } else {
                INTEGERS
            };
            return Value::from_number(&self.pick(values), sort);
        };

        let blank = Value::array(Fill::Same(Value::from_number(&Int::ZERO, element)?));
        let mut array = Term::constant(blank);
        for index in 0..CELLS {
            let cell = Value::from_number(&self.pick(CELL_VALUES), element)?;
            array = array.store(&Term::int(index), &Term::constant(cell));
        }
        eval_with_fuel(&array, &Env::default(), &Theory::default(), FUEL_OF_A_TRIAL).0
    }
}

/// The variables that `fact` is about, and what it says of them.
fn opened(fact: &Term) -> (Vec<Var>, &Term) {
    let mut vars = Vec::new();
    let mut body = fact;
    while let Node::Quant(Quantifier::Forall, own, inner) = body.node() {
        vars.extend(own.iter().cloned());
        body = inner;
    }
    (vars, body)
}

fn is_false(fact: &Term, theory: &Theory) -> bool {
    let (vars, body) = opened(fact);
    let mut choices = Choices(0);
    let mut fuel = FUEL;
    for _ in 0..if vars.is_empty() { 1 } else { TRIALS } {
        let draw = |var: &Var| Some((var.clone(), choices.value(var.sort())?));
        let Some(state) = vars.iter().map(draw).collect::<Option<Env>>() else {
            return false;
        };

        let (value, used) = eval_with_fuel(body, &state, theory, FUEL_OF_A_TRIAL.min(fuel));
        if value == Some(Value::Bool(false)) {
            return true;
        }
        fuel -= used;
    }
    false
}

/// Whether some values are found for which `fact` is false.
pub(super) fn refutes(fact: &Term, theory: &Theory) -> bool {
    fact.conjuncts().iter().any(|part| is_false(part, theory))
}
