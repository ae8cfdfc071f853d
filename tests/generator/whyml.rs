//! Random WhyML expressions about references, aliases, exceptions, contracts and the order of evaluation.
//!
//! They have no loops, and each helper's contract says all that it does, so Why3 can decide every claim about them.

use fastrand::Rng;

const DEPTH: usize = 3;
const STATEMENTS: usize = 3;

/// What the expressions use.
pub const HELPERS: &str = "
  use int.Int
  use int.ComputerDivision
  use int.EuclideanDivision as Euclid
  use ref.Ref
  use array.Array

  type box = { mutable count: int; mutable cells: array int; tally: ref int }
  type gauge = { mutable level: int } invariant { level >= 0 }
  type signal = Quiet | Loud int

  exception Stop int
  exception Alarm signal

  let next (r: ref int) : int
    ensures { !r = old !r + 1 /\\ result = !r }
  = r := !r + 1; !r

  let transfer (source target: ref int) (amount: int) : int
    ensures { !source = old !source - amount /\\ !target = old !target + amount /\\ result = old !target }
  = let before = !target in source := !source - amount; target := !target + amount; before

  let same (r: ref int) : ref int ensures { result = r } = r

  let tally_of (b: box) : ref int ensures { result = b.tally } = b.tally

  let limited (r: ref int) (limit: int) : int
    ensures { old !r <= limit /\\ !r = old !r + 2 /\\ result = limit }
    raises { Stop n -> old !r > limit /\\ n = old !r /\\ !r = 0 }
  = let n = !r in if n > limit then (r := 0; raise (Stop n)); r := n + 2; limit

  let positive (n: int) : int requires { n > 0 } ensures { result = n } = n

  let read (g: gauge) : int ensures { result = g.level } = g.level

  let function slot (n: int) : int ensures { 0 <= result < 3 } = if n <= 0 then 0 else if n = 1 then 1 else 2
";

/// The names of one kind of mutable value, each with the number of its object.
type Names = Vec<(String, usize)>;

#[derive(Clone, Default)]
struct Scope {
    references: Names,
    arrays: Names,
    /// What can be read and assigned as it is written.
    places: Vec<String>,
    constants: Vec<String>,
    may_stop: bool,
}

struct Generator {
    rng: Rng,
    names: usize,
    /// Whether the code may break preconditions and invariants.
    is_risky: bool,
}

impl Generator {
    fn name(&mut self) -> String {
        self.names += 1;
        format!("x{}", self.names)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn index(&mut self, scope: &Scope, depth: usize) -> String {
        let number = self.number(scope, depth);
        match self.is_risky && self.rng.u8(..4) == 0 {
            true => number,
            false => format!("(slot {number})"),
        }
    }

    fn leaf(&mut self, scope: &Scope) -> String {
        match self.rng.u8(..6) {
            0 => format!("({})", self.rng.i8(-2..5)),
            1 => format!("!{}", self.pick(&scope.references).0),
            2 => self.pick(&scope.places),
            3 => self.pick(&scope.constants),
            4 => format!("{}[{}]", self.pick(&scope.arrays).0, self.rng.u8(..3)),
            _ => format!("(next {})", self.pick(&scope.references).0),
        }
    }

    fn condition(&mut self, scope: &Scope, depth: usize) -> String {
        let [first, second, third] = [(); 3].map(|()| self.number(scope, depth));
        match self.rng.u8(..5) {
            0 => format!("({first} < {second} <= {third})"),
            1 => format!("({first} < {second} && {third} <> 1)"),
            2 => format!("({first} = {second} || {third} > 1)"),
            3 => format!("(not {first} >= {second})"),
            _ => format!("({first} > {second})"),
        }
    }

    fn number(&mut self, scope: &Scope, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.leaf(scope);
        };
        let [first, second] = [(); 2].map(|()| self.number(scope, depth));
        let (reference, object) = self.pick(&scope.references);
        let (other, other_object) = self.pick(&scope.references);

        match self.rng.u8(..14) {
            0 => format!("({first} + {second})"),
            1 => format!("({first} - 2 * {second})"),
            2 => format!(
                "({} {first} ({}))",
                self.pick(&["div", "mod", "Euclid.div", "Euclid.mod"]),
                self.pick(&[2, 3])
            ),
            3 => format!("({}; {first})", self.statement(scope, depth)),
            4 => format!(
                "(if {} then {first} else {second})",
                self.condition(scope, 0)
            ),
            5 => format!(
                "{}[{}]",
                self.pick(&scope.arrays).0,
                self.index(scope, depth)
            ),
            6 if object != other_object => format!("(transfer {reference} {other} {first})"),
            7 if scope.may_stop => format!("(limited {reference} {first})"),
            8 if scope.may_stop => format!("(if {first} > 1 then raise (Stop {second}) else 1)"),
            9 if self.is_risky => format!("(positive {first})"),
            10 => format!("(let (p, q) = ({first}, {second}) in p - q - q)"),
            11 => self.handled(scope, depth),
            12 => self.with_function(scope, &reference, [first, second]),
            _ => self.with_alias(scope, depth),
        }
    }

    fn handled(&mut self, scope: &Scope, depth: usize) -> String {
        let caught = self.name();
        let body = self.number(
            &Scope {
                may_stop: true,
                ..scope.clone()
            },
            depth + 1,
        );
        let mut inner = scope.clone();
        inner.constants.push(caught.clone());
        let handler = self.number(&inner, depth);

        match self.rng.bool() {
            true => format!("(try {body} with Stop {caught} -> {handler} end)"),
            false => format!(
                "(try (try raise (Alarm (try Loud {body} with Stop _ -> Quiet end)) with Alarm Quiet -> 7 end) \
                 with Alarm (Loud {caught}) -> {handler} | Alarm Quiet -> absurd end)"
            ),
        }
    }

    fn with_function(
        &mut self,
        scope: &Scope,
        reference: &str,
        [first, second]: [String; 2],
    ) -> String {
        let name = self.name();
        let others: Names = scope
            .references
            .iter()
            .filter(|(own, _)| own == reference)
            .cloned()
            .collect();
        let partner = scope
            .references
            .iter()
            .find(|(_, object)| *object != others[0].1);
        match partner.filter(|_| self.rng.bool()) {
            Some((partner, _)) => format!(
                "(let {name} = transfer {reference} {partner} in {name} {first} - {name} {second})"
            ),
            None => format!(
                "(let {name} (n: int) : int ensures {{ !{reference} = n /\\ result = old !{reference} }} = \
                 let before = !{reference} in {reference} := n; before in {name} {first} + 2 * {name} {second})"
            ),
        }
    }

    fn with_alias(&mut self, scope: &Scope, depth: usize) -> String {
        let name = self.name();
        let (reference, object) = self.pick(&scope.references);
        let (array, cells) = self.pick(&scope.arrays);
        let mut inner = scope.clone();

        let binding = match self.rng.u8(..6) {
            0 => {
                inner.arrays.push((name.clone(), cells));
                format!("{name} = {array}")
            }
            1 => {
                inner.references.push((name.clone(), self.names));
                format!("{name} = ref {}", self.number(scope, depth))
            }
            2 => {
                inner.places.push(name.clone());
                format!("ref {name} = {}", self.number(scope, depth))
            }
            kind => {
                inner.references.push((name.clone(), object));
                match kind {
                    3 => format!("{name} = same {reference}"),
                    4 => format!("(_, {name}) = ({}, {reference})", self.number(scope, depth)),
                    _ => format!(
                        "{name} = (if {} then {reference} else {reference})",
                        self.condition(scope, 0)
                    ),
                }
            }
        };
        format!(
            "(let {binding} in {}; {})",
            self.statement(&inner, depth),
            self.number(&inner, depth)
        )
    }

    fn statement(&mut self, scope: &Scope, depth: usize) -> String {
        let value = self.number(scope, depth);
        let (reference, _) = self.pick(&scope.references);
        match self.rng.u8(..8) {
            0 | 1 => format!("{reference} := {value}"),
            2 => format!("{} <- {value}", self.pick(&scope.places)),
            3 => format!(
                "{}[{}] <- {value}",
                self.pick(&scope.arrays).0,
                self.index(scope, depth)
            ),
            4 => format!(
                "(b.count, {reference}.contents <- {value}, {})",
                self.number(scope, depth)
            ),
            5 if self.is_risky => format!("(g.level <- {value}; {reference} := read g)"),
            6 => format!(
                "(let n = {value} in label L in {reference} := !{reference} + n; assert {{ !{reference} = (!{reference} at L) + n }})"
            ),
            _ => format!(
                "(if {} then {reference} := {value})",
                self.condition(scope, 0)
            ),
        }
    }
}

/// An expression of the type `int` with no free variable. Only a risky one can fail a check.
pub fn expression(seed: u64, is_risky: bool) -> String {
    let mut generator = Generator {
        rng: Rng::with_seed(seed),
        names: 10,
        is_risky,
    };
    let names = |names: &[(&str, usize)]| {
        names
            .iter()
            .map(|(name, object)| (name.to_string(), *object))
            .collect()
    };
    let mut scope = Scope {
        references: names(&[("r", 0), ("s", 1), ("t", 1), ("(b.tally)", 1)]),
        arrays: names(&[("a", 0), ("b.cells", 1)]),
        places: vec!["b.count".into(), "v".into()],
        constants: vec!["c".into()],
        may_stop: false,
    };

    let mut lines = vec![
        "let c = 2 in let r = ref 1 in let s = ref 3 in let ref v = 0 in let a = make 3 1 in".to_string(),
        "let b = { count = 4; cells = make 3 2; tally = s } in let t = tally_of b in let g = { level = 0 } in".to_string(),
    ];
    for _ in 0..STATEMENTS {
        let depth = generator.rng.usize(1..DEPTH);
        lines.push(format!("{};", generator.statement(&scope, depth)));

        // A second name for the cells lasts until they are replaced.
        match generator.rng.u8(..5) {
            0 => {
                lines.push("let d = b.cells in".into());
                scope.arrays.push(("d".into(), 1));
            }
            1 => {
                scope.arrays.retain(|(name, _)| name != "d");
                lines.push(format!("b.cells <- make 3 {};", generator.leaf(&scope)));
            }
            _ => {}
        }
    }
    lines.push("!r + 3 * !s + 5 * v + 7 * b.count + a[0] + 2 * a[1] + 3 * a[2] + 4 * b.cells[0] + 5 * b.cells[1] + 6 * b.cells[2]".into());
    lines.join("\n    ")
}
