//! The arbitrary values of a run: small numbers, the program's constants, and repairs for failed assumptions.

use crate::mining::Mined;
use ilinva_ir::{
    Draw, Env, Fill, Int, IntType, Linear, Map, Op, Procedure, Program, Set, Sort, Term, Theory,
    Value, Var, ceil_div, eval, magnitude,
};

/// Values for the draws with these keys.
pub(crate) type Script = Map<u64, Value>;

const MAX_REPAIRS: usize = 24;

pub(super) struct Inputs<'a> {
    theory: &'a Theory,
    rng: fastrand::Rng,
    constants: Vec<Int>,
    flags: Set<Var>,
    addresses: Set<Var>,
    script: Script,
    /// Values for the next draws of these variables.
    repaired: Map<Var, Value>,
    /// For each variable in this run, the chance in 100 that it keeps its last value, and that value.
    habits: Map<Var, (u8, Value)>,
    recent: Vec<Int>,
    bold: bool,
    has_arrays: bool,
    /// How this run draws its numbers, so that some runs have them all small, or all positive.
    style: u8,
}

impl<'a> Inputs<'a> {
    pub(super) fn new(
        program: &Program,
        procedure: &Procedure,
        theory: &'a Theory,
        mined: &Mined,
        seed: u64,
    ) -> Inputs<'a> {
        let loops = procedure.loops().into_iter();
        let addresses = loops
            .flat_map(|own| program.loops[own.id].addresses.iter().cloned())
            .collect();
        let (constants, flags) = (
            mined.constants.iter().cloned().chain([Int::ZERO]).collect(),
            mined.flags.clone(),
        );
        let (script, repaired, habits, recent) = Default::default();
        Inputs {
            theory,
            rng: fastrand::Rng::with_seed(seed),
            constants,
            flags,
            addresses,
            script,
            repaired,
            habits,
            recent,
            bold: false,
            has_arrays: mined.has_arrays,
            style: 0,
        }
    }

    pub(super) fn below(&mut self, limit: usize) -> usize {
        self.rng.usize(..limit)
    }

    pub(super) fn begin(&mut self, script: Script, bold: bool) {
        (self.repaired, self.habits, self.recent) = Default::default();
        (self.script, self.bold, self.style) = (script, bold, self.rng.u8(..9));
    }

    fn number(&mut self, range: Option<IntType>) -> Int {
        let near = Int::from(self.rng.i8(-1..=1));
        let mut number = match (self.rng.u8(..100), self.style) {
            (..90, 4)
                if self.bold
                    && let Some(range) = range =>
            {
                range.wrap(&self.rng.u64(..).into())
            }
            (..12, _) if self.bold => match (range, self.rng.u8(..4)) {
                (Some(range), 0) => range.high() - self.rng.u8(..3),
                (Some(range), 1) => range.low() + self.rng.u8(..3),
                _ => Int::from(self.rng.u32(..) >> self.rng.u8(1..28)),
            },
            (..40, _) if self.bold => {
                &self.constants[self.rng.usize(..self.constants.len())] + near * self.rng.u8(1..4)
            }
            (..60, _) if self.bold => self.rng.i32(-40..200).into(),
            (..85, 8) if !self.recent.is_empty() => {
                self.recent[self.recent.len().min(2) - 1].clone()
            }
            (_, 0 | 1 | 8) => self.rng.u8(1..9).into(),
            (_, 2) => self.rng.u8(..4).into(),
            (_, 3) => self.rng.u8(2..24).into(),
            (..20, _) => {
                &self.constants[self.rng.usize(..self.constants.len())]
                    * if self.rng.u8(..6) == 0 { -1 } else { 1 }
                    + near
            }
            (..35, _) if !self.recent.is_empty() => {
                &self.recent[self.rng.usize(..self.recent.len())] + near
            }
            (..50, _) => self.rng.u8(..2).into(),
            _ => self.rng.i8(-6..14).into(),
        };
        // Large sizes make long runs that say no more than short ones.
        if self.has_arrays && !self.bold && magnitude(&number) > Int::from(12) {
            number = if self.style == 7 && self.recent.len() > 1 {
                number
            } else {
                self.rng.u8(1..11).into()
            };
        }
        if let Some(range) = range.filter(|it| number < it.low() || number > it.high()) {
            number = if self.bold {
                range.wrap(&number)
            } else {
                range.wrap(&magnitude(&number))
            };
        }
        if self.recent.len() < 16 {
            self.recent.push(number.clone());
        }
        number
    }

    fn value(&mut self, sort: &Sort, range: Option<IntType>, depth: usize) -> Option<Value> {
        match sort {
            Sort::Bool => Some(Value::Bool(self.rng.bool())),
            Sort::Float(bits) if self.rng.bool() => Some(Value::float(
                *bits,
                self.number(None).to_f64().value() + self.rng.f64() - 0.5,
            )),
            Sort::Array(element) if let Sort::Named(_) = **element => {
                Some(Value::array(Fill::Same(self.value(element, range, depth)?)))
            }
            Sort::Array(_) if self.style == 8 => Some(Value::array(Fill::Noise {
                seed: 0,
                low: 1,
                width: self.rng.u32(1..3),
                slope: 0,
                sort: sort.element()?.clone(),
                range,
            })),
            Sort::Array(element) => {
                let shapes = [
                    (-9, 30, 0),
                    (-9, 30, 0),
                    (-50, 150, 0),
                    (0, 3, 0),
                    (-2, 5, 0),
                    (1, 9, 0),
                    (-4, 2, 1),
                    (-6, 4, 3),
                    (9, 3, -2),
                ];
                let (mut low, mut width, slope) = shapes[self.rng.usize(..shapes.len())];
                if self.rng.u8(..6) == 0 {
                    (low, width) = (
                        i64::try_from(&self.number(range))
                            .unwrap_or(0)
                            .clamp(-1 << 40, 1 << 40),
                        self.rng.u32(1..4),
                    );
                }
                Some(Value::array(Fill::Noise {
                    seed: self.rng.u64(..),
                    low,
                    width,
                    slope,
                    sort: (**element).clone(),
                    range,
                }))
            }
            // An axiom may limit how many values an abstract type has, but it has at least one.
            Sort::Named(name) if !self.theory.datatypes.contains_key(name) => {
                let is_limited = self
                    .theory
                    .axioms
                    .iter()
                    .any(|it| it.contains(|it| it.sort() == sort));
                let name = format!("value{}", if is_limited { 0 } else { self.rng.u8(..4) });
                Some(Value::Data(
                    ilinva_ir::Symbol::new(
                        name,
                        Vec::new(),
                        sort.clone(),
                        ilinva_ir::Role::Constructor,
                    ),
                    [].into(),
                ))
            }
            Sort::Named(name) => {
                let cases = &self
                    .theory
                    .datatypes
                    .get(name)
                    .filter(|_| depth < 20)?
                    .constructors;
                let stop = depth > 6 || self.rng.u8(..4) == 0;
                let nested = |it: &&ilinva_ir::Constructor| it.symbol.parameters().contains(sort);
                let fitting: Vec<_> = cases.iter().filter(|it| nested(it) != stop).collect();
                let case = self
                    .rng
                    .choice(fitting)
                    .or_else(|| self.rng.choice(cases))?;
                let fields = case
                    .symbol
                    .parameters()
                    .iter()
                    .map(|it| self.value(it, None, depth + 1))
                    .collect::<Option<_>>()?;
                Some(Value::Data(case.symbol.clone(), fields))
            }
            _ => Value::from_number(&self.number(range), sort),
        }
    }

    pub(super) fn draw(&mut self, var: &Var, key: u64) -> Option<Value> {
        let fits = |value: &Value| {
            value.sort() == *var.sort()
                && value
                    .as_int()
                    .zip(var.range())
                    .is_none_or(|(it, range)| range.wrap(it) == *it)
        };
        if let Some(value) = self
            .repaired
            .swap_remove(var)
            .or_else(|| self.script.get(&key).cloned())
            .filter(fits)
        {
            return Some(value);
        }
        if self.addresses.contains(var) && self.rng.u8(..8) > 0 {
            return Some(Value::Int(Int::from(self.rng.u32(1..40) * 50)));
        }
        let is_flag = self.flags.contains(var) || *var.sort() == Sort::Bool;
        let habit = self.habits.get(var).cloned();
        if is_flag && let Some((bias, _)) = habit {
            return Value::from_number(
                &(self.rng.u16(..1000) < u16::from(bias) * 10 - 2).into(),
                var.sort(),
            );
        }
        if let Some((_, last)) = habit.as_ref().filter(|it| self.rng.u8(..100) < it.0) {
            return Some(last.clone());
        }
        let chances: &[u8] = match (is_flag, self.bold) {
            (true, false) => &[20, 50, 50, 75, 85, 90, 95],
            (true, true) => &[1, 50, 90, 97, 100, 100],
            (false, false) => &[0, 0, 0, 60],
            (false, true) => &[0, 0, 90, 100],
        };
        let chance = habit.map_or_else(|| chances[self.rng.usize(..chances.len())], |it| it.0);
        let value = if is_flag {
            Value::from_number(&(self.rng.u8(..100) < chance).into(), var.sort())
        } else {
            self.value(var.sort(), var.range(), 0)
        }?;
        self.habits.insert(var.clone(), (chance, value.clone()));
        Some(value)
    }

    /// Now and then, how many steps take one of the values to a constant of the program. The run then loses its
    /// habits, so that it may leave the loop near there.
    pub(super) fn until_a_constant(&mut self, ramps: &[(&Int, &Int)]) -> Option<Int> {
        let distances = ramps
            .iter()
            .flat_map(|(value, step)| self.constants.iter().map(move |it| (it - *value) / *step));
        let far: Vec<Int> = distances.filter(|it| *it > Int::from(20)).collect();
        let steps = self.rng.choice(far).filter(|_| self.rng.bool())?;
        self.habits
            .values_mut()
            .for_each(|habit| habit.0 = habit.0.min(60));
        Some(steps)
    }

    /// A false atom of the false `formula`.
    fn culprit(&mut self, formula: &Term, state: &Env) -> Option<Term> {
        if !matches!(formula.op(), Some(Op::And | Op::Or)) {
            return Some(formula.clone());
        }
        let failing: Vec<&Term> = formula
            .children()
            .iter()
            .filter(|it| eval(it, state, self.theory) == Some(Value::Bool(false)))
            .collect();
        let chosen = self.rng.choice(failing)?;
        self.culprit(chosen, state)
    }

    /// A change to one of the `recent` draws that makes an atom of `failed` true. A draw is recognised by its value.
    fn correction(&mut self, failed: &Term, state: &Env, recent: &[Draw]) -> Option<(Var, Value)> {
        let atom = self.culprit(failed, state)?;
        if let Some(var) = atom
            .as_var()
            .filter(|it| recent.iter().any(|draw| draw.var == **it))
        {
            return Some((var.clone(), Value::Bool(true)));
        }
        let (sum, theory) = (Linear::of_comparison(&atom)?, self.theory);
        let value = |term: &Term| eval(term, state, theory);
        let drawn = |part: &Term| {
            let now = value(part)?;
            let same: Vec<&Draw> = recent.iter().filter(|it| it.value == now).collect();
            same.iter()
                .find(|it| part.as_var() == Some(&it.var))
                .or(same.last())
                .copied()
        };
        let options: Vec<(&Draw, &Int)> = sum
            .atoms
            .iter()
            .filter_map(|(part, factor)| Some((drawn(part)?, factor)))
            .collect();
        let (draw, factor) = self.rng.choice(options)?;
        let slack = if atom.op() == Some(&Op::Eq) || self.rng.u8(..4) == 0 {
            0
        } else {
            self.rng.u8(..9)
        };
        let change = ceil_div(&(value(&sum.term())?.as_int()? + slack), &magnitude(factor));
        Some((
            draw.var.clone(),
            Value::Int(draw.value.as_int()? + if *factor > Int::ZERO { -change } else { change }),
        ))
    }

    /// Prepares another try at the `recent` draws, and tells whether to make it.
    pub(super) fn repair(
        &mut self,
        failed: &Term,
        state: &Env,
        recent: &[Draw],
        attempt: usize,
    ) -> bool {
        if attempt >= MAX_REPAIRS || recent.is_empty() || failed.as_const().is_some() {
            return false;
        }
        self.repaired = recent
            .iter()
            .map(|it| (it.var.clone(), it.value.clone()))
            .collect();
        match self
            .correction(failed, state, recent)
            .filter(|_| attempt % 8 != 7)
        {
            Some((var, value)) => drop(self.repaired.insert(var, value)),
            None => {
                for draw in recent
                    .iter()
                    .filter(|it| it.var.sort() != &Sort::Bool || failed.mentions(&it.var))
                {
                    let fresh = if self.rng.bool() || recent.len() == 1 {
                        self.value(draw.var.sort(), draw.var.range(), 0)
                    } else {
                        None
                    };
                    self.repaired.extend(fresh.map(|it| (draw.var.clone(), it)));
                }
            }
        }
        true
    }
}
