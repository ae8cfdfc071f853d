//! Tries the user's lemmas and axioms on small values. They are assumed whatever comes of that.

use ilinva_ir::{
    Env, Fill, Int, Node, Op, Quantifier, Sort, Term, Theory, Value, Var, eval_with_fuel,
};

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

/// `formula` with each quantifier over the cells of one of `arrays` written out. One blank cell stands for all of those.
fn with_cells_listed(formula: &Term, arrays: &[Var]) -> Term {
    formula.rewrite(&mut |part| {
        let Node::Quant(quantifier, vars, body) = part.node() else {
            return part;
        };
        let [index] = &vars[..] else {
            return part;
        };

        let is_cell = |term: &Term| {
            term.op() == Some(&Op::Select)
                && term.children()[0]
                    .as_var()
                    .is_some_and(|array| arrays.contains(array))
                && term.children()[1] == index.term()
        };
        let without_cells =
            body.replace(&mut |term| is_cell(term).then(|| term.with(index, &Term::int(0))));
        if *index.sort() != Sort::Int || without_cells.mentions(index) {
            return part;
        }

        let instances = (0..=CELLS).map(|position| body.with(index, &Term::int(position)));
        match quantifier {
            Quantifier::Forall => Term::all(instances),
            Quantifier::Exists => Term::any(instances),
        }
    })
}

fn is_false(fact: &Term, theory: &Theory) -> bool {
    let (vars, body) = opened(fact);
    let body = &with_cells_listed(body, &vars);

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
