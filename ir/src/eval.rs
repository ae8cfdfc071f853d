//! The value of a term in a state.

use crate::bits::reinterpret;
use crate::{
    FloatOp, Int, Linear, Node, Op, Quantifier, Ratio, Role, Sort, Term, Theory, Value, Var,
};
use crate::{ceil_div, floor_div, magnitude};
use std::sync::Arc;

/// The values of variables.
pub type Env = rustc_hash::FxHashMap<Var, Value>;

/// How many quantifier instances and calls one evaluation may try.
const FUEL: usize = 1200;
const MAX_CALL_DEPTH: usize = 300;

/// The value of `term`, or `None` where the state and the theory do not fix one, or it is too costly to find.
pub fn eval(term: &Term, env: &Env, theory: &Theory) -> Option<Value> {
    eval_with_fuel(term, env, theory, FUEL).0
}

/// As [`eval`], trying at most `fuel` quantifier instances and calls. Also gives the fuel that was used.
pub fn eval_with_fuel(
    term: &Term,
    env: &Env,
    theory: &Theory,
    fuel: usize,
) -> (Option<Value>, usize) {
    let mut evaluator = Evaluator {
        env,
        theory,
        bound: Vec::new(),
        fuel,
        depth: 0,
    };
    (evaluator.value(term), fuel - evaluator.fuel)
}

fn float(op: FloatOp, values: &[Value]) -> Option<Value> {
    let (bits, a) = match (&values[0], op) {
        (Value::Int(number), FloatOp::Convert(bits)) => {
            return Value::from_number(number, &Sort::Float(bits));
        }
        (Value::Float(bits, a), _) => (*bits, f64::from_bits(*a)),
        _ => return None,
    };
    let b = values.last()?.as_float()?;
    // Rounding a double result to single precision is exact for the four basic operations.
    Some(match op {
        FloatOp::Add => Value::float(bits, a + b),
        FloatOp::Sub => Value::float(bits, a - b),
        FloatOp::Mul => Value::float(bits, a * b),
        FloatOp::Div => Value::float(bits, a / b),
        FloatOp::Neg => Value::float(bits, -a),
        FloatOp::Le => Value::Bool(a <= b),
        FloatOp::Lt => Value::Bool(a < b),
        FloatOp::Eq => Value::Bool(a == b),
        FloatOp::Convert(bits) => Value::float(bits, a),
        FloatOp::Truncate => Value::Int(Int::from((a.abs() < 1e38).then_some(a)? as i128)),
    })
}

fn integers(op: &Op, a: &Int, b: &Int) -> Option<Value> {
    let modulo = || a - floor_div(a, &magnitude(b)) * magnitude(b);
    Some(Value::Int(match op {
        Op::Le => return Some(Value::Bool(a <= b)),
        Op::Eq => return Some(Value::Bool(a == b)),
        Op::Add => a + b,
        Op::Mul => a * b,
        Op::BitAnd(range) => range.wrap(&(a & b)),
        Op::BitOr(range) => range.wrap(&(a | b)),
        Op::BitXor(range) => range.wrap(&(a ^ b)),
        _ if b.is_zero() => return None,
        Op::Div => (a - modulo()) / b,
        Op::Mod => modulo(),
        Op::Quot => a / b,
        Op::Rem => a % b,
        _ => return None,
    }))
}

/// Applies an operator that needs all of its arguments.
pub(crate) fn apply_values(op: &Op, values: &[Value]) -> Option<Value> {
    let real = |number: Ratio| Value::Real(Arc::new(number));
    Some(match (op, values) {
        (Op::Call(symbol), _) => match (symbol.role(), values) {
            (Role::Constructor, _) => Value::Data(symbol.clone(), values.into()),
            (Role::Tester(wanted), [Value::Data(built, _)]) => Value::Bool(wanted == built),
            (Role::Selector(wanted, field), [Value::Data(built, fields)]) if wanted == built => {
                fields[*field].clone()
            }
            (Role::Function, [argument]) => reinterpret(symbol, argument)?,
            _ => return None,
        },
        (_, [Value::Int(a), Value::Int(b)]) => integers(op, a, b)?,
        (Op::Not, [Value::Bool(truth)]) => Value::Bool(!truth),
        (Op::Ite, [Value::Bool(test), then, otherwise]) => {
            if *test { then } else { otherwise }.clone()
        }
        (Op::Eq, [Value::Array(a), Value::Array(b)]) if a != b => {
            let differ = a
                .cells
                .iter()
                .chain(b.cells.iter())
                .map(|it| it.0)
                .chain([Int::ZERO])
                .any(|at| {
                    let cells = [a.get(&at), b.get(&at)]
                        .into_iter()
                        .flatten()
                        .collect::<Vec<_>>();
                    apply_values(&Op::Eq, &cells) == Some(Value::Bool(false))
                });
            differ.then_some(Value::Bool(false))?
        }
        (Op::Eq, [Value::Data(a, left), Value::Data(b, right)]) if a == b => {
            let mut fields = left
                .iter()
                .zip(right.iter())
                .map(|(x, y)| apply_values(op, &[x.clone(), y.clone()]));
            fields
                .find(|it| *it != Some(Value::Bool(true)))
                .unwrap_or(Some(Value::Bool(true)))?
        }
        (Op::Eq, [a, b]) => Value::Bool(a == b),
        (Op::Le, [Value::Real(a), Value::Real(b)]) => Value::Bool(a <= b),
        (Op::Add, [Value::Real(a), Value::Real(b)]) => real(&**a + &**b),
        (Op::Mul, [Value::Real(a), Value::Real(b)]) => real(&**a * &**b),
        (Op::Div, [Value::Real(a), Value::Real(b)]) if !b.is_zero() => real(&**a / &**b),
        (Op::Wrap(range), [Value::Int(number)]) => Value::Int(range.wrap(number)),
        (Op::Fill, [cell]) => Value::array(crate::Fill::Same(cell.clone())),
        (Op::ToReal, [Value::Int(number)]) => real(number.clone().into()),
        (Op::Select, [Value::Array(array), Value::Int(index)]) => array.get(index)?,
        (Op::Store, [Value::Array(array), Value::Int(index), cell]) => {
            let mut array = (**array).clone();
            array.cells.insert(index.clone(), cell.clone());
            Value::Array(Arc::new(array))
        }
        (Op::Float(op), _) => float(*op, values)?,
        _ => return None,
    })
}

struct Evaluator<'a> {
    env: &'a Env,
    theory: &'a Theory,
    bound: Vec<(Var, Value)>,
    fuel: usize,
    depth: usize,
}

type Bounds = (Option<Int>, Option<Int>);

impl Evaluator<'_> {
    fn value(&mut self, term: &Term) -> Option<Value> {
        let (op, parts) = match term.node() {
            Node::Const(value) => return Some(value.clone()),
            Node::Var(var) => {
                let local = self
                    .bound
                    .iter()
                    .rev()
                    .find(|it| it.0 == *var)
                    .map(|it| &it.1);
                return local.or_else(|| self.env.get(var)).cloned();
            }
            Node::Quant(quantifier, vars, body) => {
                return self
                    .search(vars, body, *quantifier == Quantifier::Exists)
                    .map(Value::Bool);
            }
            Node::App(op, parts) => (op, parts),
        };
        match (op, &parts[..]) {
            (Op::And | Op::Or, _) => {
                let decisive = Value::Bool(*op == Op::Or);
                let mut result = Some(Value::Bool(*op == Op::And));
                for part in parts {
                    match self.value(part) {
                        Some(value) if value == decisive => return Some(value),
                        None => result = None,
                        Some(_) => {}
                    }
                }
                result
            }
            (Op::Ite, [test, then, otherwise]) => {
                let branch = if self.value(test)?.as_bool()? {
                    then
                } else {
                    otherwise
                };
                self.value(branch)
            }
            (Op::Add, [first, rest @ ..]) => {
                let first = self.value(first)?;
                rest.iter().try_fold(first, |sum, part| {
                    apply_values(op, &[sum, self.value(part)?])
                })
            }
            (Op::Call(symbol), _) if let Some(definition) = self.theory.definitions.get(symbol) => {
                if self.depth >= MAX_CALL_DEPTH {
                    return None;
                }
                self.fuel = self.fuel.checked_sub(2)?;
                let values: Vec<Value> = parts
                    .iter()
                    .map(|it| self.value(it))
                    .collect::<Option<_>>()?;
                let outer = std::mem::replace(
                    &mut self.bound,
                    definition.parameters.iter().cloned().zip(values).collect(),
                );
                self.depth += 1;
                let result = self.value(&definition.body);
                self.depth -= 1;
                self.bound = outer;
                result
            }
            (_, [left, right]) => apply_values(op, &[self.value(left)?, self.value(right)?]),
            _ => apply_values(
                op,
                &parts
                    .iter()
                    .map(|it| self.value(it))
                    .collect::<Option<Vec<_>>>()?,
            ),
        }
    }

    /// Looks for values of `vars` that make `body` equal `wanted`: `wanted` if there are some, its opposite if none.
    fn search(&mut self, vars: &[Var], body: &Term, wanted: bool) -> Option<bool> {
        let Some((var, rest)) = vars.split_first() else {
            return self.value(body)?.as_bool();
        };
        if *var.sort() != Sort::Int {
            return None;
        }
        let (low, high) = self.bounds(vars, body, wanted);
        // An unbounded range can still be refuted by a few values.
        let mut result = (low.is_some() && high.is_some()).then_some(!wanted);
        let mut at = low.unwrap_or_else(|| high.clone().unwrap_or(Int::from(20)) - 24);
        let high: Int = high.unwrap_or_else(|| &at + 24);
        // A range that is too long to confirm can still be refuted by its first few values.
        let (fits, mut high) = (&high - &at < Int::from(self.fuel), high);
        if !fits {
            (high, result) = (&at + 12, None);
        }
        while at <= high {
            self.fuel = self.fuel.checked_sub(1)?;
            self.bound.push((var.clone(), Value::Int(at.clone())));
            let found = self.search(rest, body, wanted);
            self.bound.pop();
            match found {
                Some(truth) if truth == wanted => return found,
                None => result = None,
                Some(_) => {}
            }
            at += 1;
        }
        result
    }

    /// Bounds on the first of `vars` outside which `body` cannot equal `wanted`.
    fn bounds(&mut self, vars: &[Var], body: &Term, wanted: bool) -> Bounds {
        let members = if wanted {
            body.conjuncts()
        } else {
            body.disjuncts()
        };
        let mut guards: Vec<(Vec<Int>, Int)> = Vec::new();
        for member in members.iter().filter(|it| it.op() == Some(&Op::Le)) {
            let Some(mut sum) = Linear::of_comparison(member) else {
                continue;
            };
            let own: Vec<Int> = vars
                .iter()
                .map(|it| sum.atoms.remove(&it.term()).unwrap_or_default())
                .collect();
            let rest = sum.term();
            if !vars.iter().any(|it| rest.mentions(it))
                && let Some(Value::Int(rest)) = self.value(&rest)
            {
                guards.push(if wanted {
                    (own, rest)
                } else {
                    (own.iter().map(|it| -it).collect(), 1 - rest)
                });
            }
        }
        let mut bounds: Vec<Bounds> = vec![(None, None); vars.len()];
        for _ in 0..vars.len() {
            for (own, rest) in &guards {
                for (at, factor) in own.iter().enumerate().filter(|it| !it.1.is_zero()) {
                    let mut others = own
                        .iter()
                        .zip(&bounds)
                        .enumerate()
                        .filter(|(i, it)| *i != at && !it.0.is_zero());
                    let least = others.try_fold(rest.clone(), |sum, (_, (factor, (low, high)))| {
                        Some(sum + factor * if *factor > Int::ZERO { low } else { high }.as_ref()?)
                    });
                    let Some(least) = least else { continue };
                    let (low, high) = &mut bounds[at];
                    if *factor > Int::ZERO {
                        *high = high
                            .take()
                            .into_iter()
                            .chain([floor_div(&-least, factor)])
                            .min();
                    } else {
                        *low = low
                            .take()
                            .into_iter()
                            .chain([ceil_div(&-least, factor)])
                            .max();
                    }
                }
            }
        }
        bounds.swap_remove(0)
    }
}
