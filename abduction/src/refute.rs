//! Looks for a failing run: by long random runs, and by unrolling with the solver and replaying its model.

use crate::mining::mine;
use crate::prover::{Model, Prover};
use crate::sample::{Sampler, Script, set_cell};
use crate::{Counterexample, Method, Settings};
use ilinva_backends::{Answer, Deadline, Effort};
use ilinva_ir::{Fill, Int, Map, Op, Procedure, Program, Set, Term, Theory, Value, Var};
use ilinva_vcgen::unroll_exact;

fn blank(sort: &ilinva_ir::Sort) -> Option<Value> {
    sort.element().map_or_else(
        || Value::from_number(&Int::ZERO, sort),
        |element| Some(Value::array(Fill::Same(blank(element)?))),
    )
}

/// The inputs in the model that `prover` has just found. `known` is what was already read of it.
pub(crate) fn script(prover: &mut Prover, draws: &[(u64, Var)], known: Option<&Model>) -> Script {
    let mut mentioned = Set::default();
    prover
        .last
        .iter()
        .for_each(|it| it.add_vars(&mut mentioned));
    let (arrays, scalars): (Vec<_>, Vec<_>) = draws
        .iter()
        .filter(|it| mentioned.contains(&it.1))
        .partition(|it| it.1.sort().element().is_some());
    let values = match known {
        Some(model) => scalars
            .iter()
            .map(|it| model.env.get(&it.1).cloned())
            .collect(),
        None => prover.values(&scalars.iter().map(|it| it.1.term()).collect::<Vec<_>>()),
    };
    let mut script: Script = scalars
        .iter()
        .zip(values)
        .filter_map(|(draw, value)| Some((draw.0, value?)))
        .collect();
    if arrays.is_empty() {
        return script;
    }
    let is_cell = |it: &Term| it.op() == Some(&Op::Select) && it.sort().element().is_none();
    let cells: Set<Term> = prover
        .last
        .iter()
        .flat_map(|it| it.find_all(is_cell))
        .collect();
    let indices = |cell: &Term| {
        std::iter::successors(cell.args_of(&Op::Select), |it| it[0].args_of(&Op::Select))
            .map(|it| it[1].clone())
            .collect::<Vec<_>>()
    };
    for (key, var) in arrays {
        let depth = std::iter::successors(var.sort().element(), |it| it.element()).count();
        let places: Set<Vec<Term>> = cells
            .iter()
            .map(|it| indices(it).into_iter().rev().collect())
            .filter(|it: &Vec<Term>| it.len() == depth)
            .take(300)
            .collect();
        let asked = places.iter().flat_map(|place| {
            place.iter().cloned().chain([place
                .iter()
                .fold(var.term(), |array, index| array.select(index))])
        });
        let (values, Some(mut array)) =
            (prover.values(&asked.collect::<Vec<_>>()), blank(var.sort()))
        else {
            continue;
        };
        for answer in values.chunks(depth + 1) {
            let place: Option<Vec<Int>> = answer[..depth]
                .iter()
                .map(|it| it.as_ref()?.as_int().cloned())
                .collect();
            let cell = answer[depth].clone().map(|cell| {
                cell.as_int()
                    .zip(var.range())
                    .map_or(cell.clone(), |(it, range)| Value::Int(range.wrap(it)))
            });
            place
                .zip(cell)
                .into_iter()
                .for_each(|(place, cell)| set_cell(&mut array, &place, cell));
        }
        script.insert(*key, array);
    }
    script
}

pub(crate) struct Refuter<'a> {
    program: &'a Program,
    pub(crate) procedure: &'a Procedure,
    settings: &'a Settings,
    sampler: Sampler<'a>,
    /// The same procedure with small arrays, whose failing inputs are worth trying on the real one.
    shrunk: Option<Procedure>,
    round: usize,
    /// Whether more unrolling cannot find anything.
    exhausted: bool,
    /// Whether a long run keeps nothing else waiting.
    has_own_thread: bool,
}

impl<'a> Refuter<'a> {
    pub(crate) fn new(
        program: &'a Program,
        procedure: &'a Procedure,
        theory: &'a Theory,
        settings: &'a Settings,
        deadline: Deadline,
    ) -> Refuter<'a> {
        let mined = mine(procedure, &program.theory);
        let sampler = Sampler::new(
            program,
            procedure,
            theory,
            &mined,
            &Settings {
                seed: !settings.seed,
                ..settings.clone()
            },
            deadline,
        );
        let shrunk = crate::shrink::shrink(procedure, &mined)
            .filter(|_| settings.uses(Method::Shrinking))
            .map(|it| it.procedure);
        Refuter {
            program,
            procedure,
            settings,
            sampler,
            shrunk,
            round: 0,
            exhausted: !settings.uses(Method::Unrolling),
            has_own_thread: settings.parallel,
        }
    }

    /// For use between the rounds of another search, where long runs must come later.
    pub(crate) fn sharing_its_thread(self) -> Refuter<'a> {
        Refuter {
            has_own_thread: false,
            ..self
        }
    }

    fn unrolled(&mut self, prover: &mut Prover) {
        let turns = [1, 2, 4, 7, 12, 20, 34, 60, 110]
            .get(self.round)
            .copied()
            .unwrap_or_else(|| 200 << (self.round - 9).min(4));
        let Some(unrolling) = unroll_exact(
            self.program,
            self.shrunk.as_ref().unwrap_or(self.procedure),
            turns,
            1500 << self.round.min(5),
        ) else {
            self.exhausted = self.round >= 5;
            return;
        };
        let small = unrolling
            .draws
            .iter()
            .filter(|it| *it.1.sort() == ilinva_ir::Sort::Int)
            .map(|it| it.1.term().between(&Term::int(-100), &Term::int(101)));
        let (time, quantified) = (60 << self.round.min(6), unrolling.failure.has_quantifiers());
        let mut formulas = vec![unrolling.failure.clone()];
        match prover.satisfy(&formulas, Effort::alone(time)) {
            Answer::Unsat => self.exhausted = unrolling.complete,
            Answer::Unknown if !unrolling.failure.is_nonlinear() => {}
            answer => {
                let first = (answer == Answer::Sat).then(|| script(prover, &unrolling.draws, None));
                // Small inputs are easier to read, and with them a few instances of a quantifier are all of them.
                formulas.push(Term::all(small));
                formulas.extend(
                    unrolling
                        .draws
                        .iter()
                        .filter(|it| {
                            quantified && it.1.range().is_some() && it.1.sort().element().is_none()
                        })
                        .map(|it| it.1.term().lt(&Term::int(6))),
                );
                let second = (prover.satisfy(&formulas, Effort::alone(time / 2)) == Answer::Sat)
                    .then(|| script(prover, &unrolling.draws, None));
                for inputs in second.into_iter().chain(first) {
                    if self.sampler.counterexample.is_none() {
                        self.sampler
                            .run(inputs, 4_000_000, false, &mut Map::default());
                    }
                }
            }
        }
    }

    /// A few short runs, which need no solver.
    pub(crate) fn glance(&mut self) -> Option<Counterexample> {
        self.sampler.explore(4, 3000, false, &mut Map::default());
        self.sampler.counterexample.take()
    }

    /// One more round, each costing about twice the last. It ends by the deadline of `prover`.
    pub(crate) fn advance(&mut self, prover: &mut Prover) -> Option<Counterexample> {
        prover.enter("counterexamples");
        self.sampler.deadline = prover.deadline.clone();

        let budget = 20_000 << self.round.min(6);
        self.sampler
            .explore(100 << self.round.min(6), budget, true, &mut Map::default());
        if self.shrunk.is_some() && self.sampler.counterexample.is_none() && self.round % 2 == 1 {
            let doublings = if self.has_own_thread {
                3
            } else {
                (self.round / 2).min(3)
            };
            self.sampler.run(
                Script::default(),
                2_000_000 << doublings,
                false,
                &mut Map::default(),
            );
        }
        if !self.exhausted
            && self.sampler.counterexample.is_none()
            && self.settings.uses(Method::Unrolling)
        {
            self.unrolled(prover);
        }
        self.round += 1;
        self.sampler.counterexample.take()
    }
}
