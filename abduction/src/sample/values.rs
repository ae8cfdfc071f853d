//! Random values: small numbers, the program's constants, and arrays in which cells rise, fall or repeat.

use crate::mining::Mined;
use ilinva_ir::{Constructor, Fill, Int, IntType, Role, Sort, Symbol, Theory, Value, magnitude};

/// Beside arrays, a number past this is mostly a size, and makes a long run that says no more than a short one.
const LARGE_SIZE: u8 = 12;
const REMEMBERED_NUMBERS: usize = 16;

/// A value of a datatype tends to end below the first depth, and is given up at the second.
const USUAL_DEPTH: usize = 6;
const GREATEST_DEPTH: usize = 20;
const VALUES_OF_AN_ABSTRACT_TYPE: u8 = 4;

/// The cells of an array lie no further than this from zero.
const FARTHEST_CELL: i64 = 1 << 40;

/// How one run draws its numbers, so that some runs have them all small, or all positive.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Positive,
    Tiny,
    Larger,
    /// In a bold run, any value of the type.
    Uniform,
    Mixed,
    /// As `Mixed`, and with large numbers beside arrays too.
    Unchecked,
    /// Most numbers are one and the same, and so are the arrays.
    Alike,
    /// Cells and numbers have few values between them, so that a search finds what it looks for.
    Colliding,
}

const STYLES: &[Style] = &[
    Style::Positive,
    Style::Positive,
    Style::Tiny,
    Style::Larger,
    Style::Uniform,
    Style::Mixed,
    Style::Mixed,
    Style::Unchecked,
    Style::Alike,
];

/// Where the program tests cells for equality, one run in so many is [`Style::Colliding`].
const COLLIDING_ONE_IN: u8 = 3;

/// Cell `i` is `low + slope * i` and a little more, less than `width`.
#[derive(Clone, Copy)]
struct Shape {
    low: i64,
    width: u32,
    slope: i8,
}

const fn shape(low: i64, width: u32, slope: i8) -> Shape {
    Shape { low, width, slope }
}

const SHAPES: &[Shape] = &[
    shape(-9, 30, 0),
    shape(-9, 30, 0),
    shape(-50, 150, 0),
    shape(0, 3, 0),
    shape(-2, 5, 0),
    shape(1, 9, 0),
    shape(-4, 2, 1),
    shape(-6, 4, 3),
    shape(9, 3, -2),
];

const COLLIDING_SHAPES: &[Shape] = &[shape(1, 2, 0), shape(1, 3, 0), shape(0, 3, 0)];

pub(super) struct Values<'a> {
    theory: &'a Theory,
    pub(super) rng: fastrand::Rng,
    constants: Vec<Int>,
    has_arrays: bool,
    equates_cells: bool,
    /// The first numbers of this run.
    recent: Vec<Int>,
    /// Whether this run uses large numbers too.
    is_bold: bool,
    style: Style,
}

impl<'a> Values<'a> {
    pub(super) fn new(theory: &'a Theory, mined: &Mined, seed: u64) -> Values<'a> {
        Values {
            theory,
            rng: fastrand::Rng::with_seed(seed),
            constants: mined.constants.iter().cloned().chain([Int::ZERO]).collect(),
            has_arrays: mined.has_arrays,
            equates_cells: mined.equates_cells,
            recent: Vec::new(),
            is_bold: false,
            style: Style::Positive,
        }
    }

    pub(super) fn constants(&self) -> &[Int] {
        &self.constants
    }

    pub(super) fn is_bold(&self) -> bool {
        self.is_bold
    }

    /// Starts a run.
    pub(super) fn begin(&mut self, is_bold: bool) {
        self.recent.clear();
        self.is_bold = is_bold;
        self.style = STYLES[usize::from(self.rng.u8(..STYLES.len() as u8))];
        if self.equates_cells && self.rng.u8(..COLLIDING_ONE_IN) == 0 {
            self.style = Style::Colliding;
        }
    }

    fn constant(&mut self) -> Int {
        self.constants[self.rng.usize(..self.constants.len())].clone()
    }

    /// Near a limit of `range`, or of any size.
    fn extreme(&mut self, range: Option<IntType>) -> Int {
        match (range, self.rng.u8(..4)) {
            (Some(range), 0) => range.high() - self.rng.u8(..3),
            (Some(range), 1) => range.low() + self.rng.u8(..3),
            _ => Int::from(self.rng.u32(..) >> self.rng.u8(1..28)),
        }
    }

    /// The patterns are chances in a hundred.
    fn any_number(&mut self, range: Option<IntType>) -> Int {
        let nudge = Int::from(self.rng.i8(-1..=1));
        match (self.rng.u8(..100), self.style) {
            (..90, Style::Uniform)
                if self.is_bold
                    && let Some(range) = range =>
            {
                range.wrap(&self.rng.u64(..).into())
            }
            (..12, _) if self.is_bold => self.extreme(range),
            (..40, _) if self.is_bold => self.constant() + nudge * self.rng.u8(1..4),
            (..60, _) if self.is_bold => self.rng.i32(-40..200).into(),

            (..85, Style::Alike) if !self.recent.is_empty() => {
                self.recent[self.recent.len().min(2) - 1].clone()
            }
            (_, Style::Positive | Style::Alike) => self.rng.u8(1..9).into(),
            (_, Style::Tiny) => self.rng.u8(..4).into(),
            (_, Style::Larger) => self.rng.u8(2..24).into(),
            // The first number is most often the size.
            (..65, Style::Colliding) if !self.recent.is_empty() => self.rng.u8(1..3).into(),
            (_, Style::Colliding) => self.rng.u8(2..10).into(),

            (..20, _) => self.constant() * if self.rng.u8(..6) == 0 { -1 } else { 1 } + nudge,
            (..35, _) if !self.recent.is_empty() => {
                &self.recent[self.rng.usize(..self.recent.len())] + nudge
            }
            (..50, _) => self.rng.u8(..2).into(),
            _ => self.rng.i8(-6..14).into(),
        }
    }

    fn number(&mut self, range: Option<IntType>) -> Int {
        let mut number = self.any_number(range);

        let may_be_large = self.is_bold || self.style == Style::Unchecked && self.recent.len() > 1;
        if self.has_arrays && !may_be_large && magnitude(&number) > Int::from(LARGE_SIZE) {
            number = self.rng.u8(1..LARGE_SIZE - 1).into();
        }
        if let Some(range) = range.filter(|range| range.wrap(&number) != number) {
            number = range.wrap(&if self.is_bold {
                number
            } else {
                magnitude(&number)
            });
        }

        if self.recent.len() < REMEMBERED_NUMBERS {
            self.recent.push(number.clone());
        }
        number
    }

    fn array(&mut self, element: &Sort, range: Option<IntType>) -> Value {
        let (Shape { low, width, slope }, seed) = match self.style {
            Style::Alike => (shape(1, self.rng.u32(1..3), 0), 0),
            Style::Colliding => {
                let shape = COLLIDING_SHAPES[self.rng.usize(..COLLIDING_SHAPES.len())];
                (shape, self.rng.u64(..))
            }
            _ => {
                let mut shape = SHAPES[self.rng.usize(..SHAPES.len())];
                if self.rng.u8(..6) == 0 {
                    let low = i64::try_from(&self.number(range)).unwrap_or(0);
                    shape.low = low.clamp(-FARTHEST_CELL, FARTHEST_CELL);
                    shape.width = self.rng.u32(1..4);
                }
                (shape, self.rng.u64(..))
            }
        };
        Value::array(Fill::Noise {
            seed,
            low,
            width,
            slope,
            sort: element.clone(),
            range,
        })
    }

    /// An axiom may limit how many values an abstract type has, but it has at least one.
    fn abstract_value(&mut self, sort: &Sort) -> Value {
        let mut axioms = self.theory.axioms.iter();
        let number = match axioms.any(|axiom| axiom.contains(|part| part.sort() == sort)) {
            true => 0,
            false => self.rng.u8(..VALUES_OF_AN_ABSTRACT_TYPE),
        };
        let name = format!("value{number}");
        let symbol = Symbol::new(name, Vec::new(), sort.clone(), Role::Constructor);
        Value::Data(symbol, [].into())
    }

    fn data(&mut self, sort: &Sort, cases: &[Constructor], depth: usize) -> Option<Value> {
        if depth >= GREATEST_DEPTH {
            return None;
        }
        let ends = depth > USUAL_DEPTH || self.rng.u8(..4) == 0;
        let is_fitting = |case: &&Constructor| case.symbol.parameters().contains(sort) != ends;
        let fitting: Vec<&Constructor> = cases.iter().filter(is_fitting).collect();
        let case = self
            .rng
            .choice(fitting)
            .or_else(|| self.rng.choice(cases))?;

        let fields = (case.symbol.parameters().iter())
            .map(|field| self.value_at(field, None, depth + 1))
            .collect::<Option<_>>()?;
        Some(Value::Data(case.symbol.clone(), fields))
    }

    pub(super) fn value(&mut self, sort: &Sort, range: Option<IntType>) -> Option<Value> {
        self.value_at(sort, range, 0)
    }

    fn value_at(&mut self, sort: &Sort, range: Option<IntType>, depth: usize) -> Option<Value> {
        match sort {
            Sort::Bool => Some(Value::Bool(self.rng.bool())),
            Sort::Float(bits) if self.rng.bool() => {
                let whole = self.number(None).to_f64().value();
                Some(Value::float(*bits, whole + self.rng.f64() - 0.5))
            }
            Sort::Array(element) if let Sort::Named(_) = **element => {
                let cell = self.value_at(element, range, depth)?;
                Some(Value::array(Fill::Same(cell)))
            }
            Sort::Array(element) => Some(self.array(element, range)),
            Sort::Named(name) => match self.theory.datatypes.get(name) {
                Some(datatype) => self.data(sort, &datatype.constructors, depth),
                None => Some(self.abstract_value(sort)),
            },
            _ => Value::from_number(&self.number(range), sort),
        }
    }
}
