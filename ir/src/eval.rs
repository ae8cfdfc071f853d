//! The value of a term in a state.

use crate::bits::reinterpret;
use crate::{
    Array, FloatOp, Int, Linear, Node, Op, Quantifier, Ratio, Role, Sort, Term, Theory, Value, Var,
};
use crate::{ceil_div, floor_div};
use dashu_int::ops::{DivEuclid, RemEuclid};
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
    let mut evaluator = Evaluator::new(env, theory, fuel);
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
    Some(Value::Int(match op {
        Op::Le => return Some(Value::Bool(a <= b)),
        Op::Eq => return Some(Value::Bool(a == b)),
        Op::Add => a + b,
        Op::Mul => a * b,
        Op::BitAnd(range) => range.wrap(&(a & b)),
        Op::BitOr(range) => range.wrap(&(a | b)),
        Op::BitXor(range) => range.wrap(&(a ^ b)),
        _ if b.is_zero() => return None,
        Op::Div => a.div_euclid(b),
        Op::Mod => a.rem_euclid(b).into(),
        Op::Quot => a / b,
        Op::Rem => a % b,
        _ => return None,
    }))
}

/// Whether two arrays hold the same values. Different backgrounds can only be told apart, never found equal.
fn same_cells(left: &Array, right: &Array) -> Option<bool> {
    let mut result = (left.fill == right.fill).then_some(true);
    let suspects = left.cells.differences(&right.cells);
    for index in suspects.into_iter().chain([Int::ZERO]) {
        let cells = left.get(&index).zip(right.get(&index));
        match cells.and_then(|(left, right)| apply_values(&Op::Eq, &[left, right])) {
            Some(Value::Bool(false)) => return Some(false),
            Some(_) => {}
            None => result = None,
        }
    }
    result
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
        (Op::Eq, [Value::Array(a), Value::Array(b)]) if a != b => Value::Bool(same_cells(a, b)?),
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
        (Op::ToReal, [float @ Value::Float(..)]) => real(float.as_float()?.try_into().ok()?),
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

pub(crate) struct Evaluator<'a> {
    env: &'a Env,
    theory: &'a Theory,
    bound: Vec<(Var, Value)>,
    fuel: usize,
    depth: usize,
}

type Bounds = (Option<Int>, Option<Int>);

impl<'a> Evaluator<'a> {
    pub(crate) fn new(env: &'a Env, theory: &'a Theory, fuel: usize) -> Evaluator<'a> {
        Evaluator {
            env,
            theory,
            bound: Vec::new(),
            fuel,
            depth: 0,
        }
    }

    /// The fuel that is left.
    pub(crate) fn fuel(&self) -> usize {
        self.fuel
    }

    /// Pays for one instance, if there is fuel left.
    pub(crate) fn spend(&mut self) -> Option<()> {
        self.fuel = self.fuel.checked_sub(1)?;
        Some(())
    }

    /// Does `work` with `var` standing for `number`.
    pub(crate) fn with<T>(
        &mut self,
        var: &Var,
        number: &Int,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.bound.push((var.clone(), Value::Int(number.clone())));
        let result = work(self);
        self.bound.pop();
        result
    }

    pub(crate) fn truth(&mut self, formula: &Term) -> Option<bool> {
        self.value(formula)?.as_bool()
    }

    pub(crate) fn number(&mut self, term: &Term) -> Option<Int> {
        match self.value(term)? {
            Value::Int(number) => Some(number),
            _ => None,
        }
    }

    pub(crate) fn value(&mut self, term: &Term) -> Option<Value> {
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
            (Op::Store, [array, index, cell]) => {
                let mut array = self.value(array)?;
                array.set(&[self.number(index)?], self.value(cell)?)?;
                Some(array)
            }
            (_, [only]) => apply_values(op, &[self.value(only)?]),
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
        let (low, high) = self.all_bounds(vars, body, wanted).swap_remove(0);
        let is_short =
            matches!((&low, &high), (Some(low), Some(high)) if high - low < Int::from(self.fuel));
        if !is_short && let Some(truth) = self.search_exceptions(vars, body, wanted) {
            return Some(truth);
        }

        // A guard that holds whatever the variables are decides an unbounded range too.
        if !is_short && self.is_guarded(vars, body, wanted) {
            return Some(!wanted);
        }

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
            self.spend()?;
            let found = self.with(var, &at, |evaluator| evaluator.search(rest, body, wanted));
            match found {
                Some(truth) if truth == wanted => return found,
                None => result = None,
                Some(_) => {}
            }
            at += 1;
        }
        result
    }

    /// Whether a member of `body` that does not depend on `vars` keeps it from being `wanted`.
    fn is_guarded(&mut self, vars: &[Var], body: &Term, wanted: bool) -> bool {
        let members = if wanted {
            body.conjuncts()
        } else {
            body.disjuncts()
        };
        members.iter().any(|member| {
            !vars.iter().any(|var| member.mentions(var)) && self.truth(member) == Some(!wanted)
        })
    }

    /// As `search`, for a `body` that can only equal `wanted` at the few indices where two arrays differ.
    fn search_exceptions(&mut self, vars: &[Var], body: &Term, wanted: bool) -> Option<bool> {
        if !body.has_arrays() {
            return None;
        }
        let agreement = if wanted { body.not() } else { body.clone() };
        let (var, exceptions) = vars
            .iter()
            .find_map(|var| Some((var, self.exceptions(var, vars, &agreement)?)))?;
        let rest: Vec<Var> = vars.iter().filter(|other| *other != var).cloned().collect();

        let mut result = Some(!wanted);
        for index in exceptions {
            self.spend()?;
            match self.with(var, &index, |evaluator| {
                evaluator.search(&rest, body, wanted)
            }) {
                Some(truth) if truth == wanted => return Some(wanted),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }

    /// Bounds on each of `vars` outside which `body` cannot equal `wanted`.
    pub(crate) fn all_bounds(&mut self, vars: &[Var], body: &Term, wanted: bool) -> Vec<Bounds> {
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
        bounds
    }
}
