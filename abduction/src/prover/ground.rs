//! Replaces quantifiers and recursive definitions by the instances that a query is likely to need.
//!
//! The result follows from the input, so a contradiction in it is one in the input.

use super::matching::{Ground, Trigger};
use ilinva_ir::{Map, Node, Op, Program, Quantifier, Set, Sort, Term, Theory, Var};
use std::rc::Rc;

/// A formula without quantifiers, with what its new symbols stand for.
#[derive(Default)]
struct Flat {
    formula: Option<Term>,
    /// Each marker implies its universal formula.
    universals: Vec<(Term, Rc<Trigger>)>,
    witnesses: Vec<Term>,
}

pub(super) struct Grounder<'a> {
    theory: &'a Theory,
    /// The families of the variables that are addresses.
    addresses: Set<String>,
    recursive: Set<ilinva_ir::Symbol>,
    /// Equal formulas get equal markers and witnesses, which lets the solver reuse its work.
    named: Set<Term>,
    flattened: Map<Term, Rc<Flat>>,
    instances: Map<(Term, Vec<Term>), Term>,
    pub(super) all_ranges: bool,
}

const MAX_REMEMBERED: usize = 40_000;

impl<'a> Grounder<'a> {
    pub(super) fn new(program: &'a Program) -> Grounder<'a> {
        let theory = &program.theory;
        let addresses = program
            .loops
            .iter()
            .flat_map(|it| &it.addresses)
            .map(|it| it.family().to_string())
            .collect();
        let recursive = theory
            .definitions
            .keys()
            .filter(|it| theory.is_recursive(it))
            .cloned()
            .collect();
        let (named, flattened, instances) = Default::default();
        Grounder {
            theory,
            addresses,
            recursive,
            named,
            flattened,
            instances,
            all_ranges: false,
        }
    }

    /// `formula`, which stands where making it truer makes the whole truer.
    fn positive(&mut self, formula: &Term, flat: &mut Flat, sides: &mut Vec<Term>) -> Term {
        if !formula.has_quantifiers() {
            return formula.clone();
        }
        match formula.node() {
            Node::App(Op::And | Op::Or, members) => formula.with_children(
                members
                    .iter()
                    .map(|it| self.positive(it, flat, sides))
                    .collect(),
            ),
            Node::App(Op::Not, inner) if matches!(inner[0].op(), Some(Op::And | Op::Or)) => {
                let members = inner[0]
                    .children()
                    .iter()
                    .map(|it| self.positive(&it.not(), flat, sides))
                    .collect();
                Term::make(
                    if inner[0].op() == Some(&Op::And) {
                        Op::Or
                    } else {
                        Op::And
                    },
                    members,
                )
            }
            Node::Quant(Quantifier::Exists, vars, body) => {
                let number = self.named.insert_full(formula.clone()).0;
                let witness = |(at, var): (usize, &Var)| {
                    (
                        var.clone(),
                        Var::new(
                            format!("{}@w{number}.{at}", var.family()),
                            var.sort().clone(),
                        )
                        .term(),
                    )
                };
                let witnesses: Map<Var, Term> = vars.iter().enumerate().map(witness).collect();
                flat.witnesses.extend(witnesses.values().cloned());
                self.positive(&body.substitute(&witnesses), flat, sides)
            }
            Node::Quant(Quantifier::Forall, vars, body) => {
                let marker = Var::new(
                    format!("all#made@{}", self.named.insert_full(formula.clone()).0),
                    Sort::Bool,
                )
                .term();
                flat.universals
                    .push((marker.clone(), Rc::new(Trigger::new(vars, body))));
                marker
            }
            _ => formula.replace(&mut |part| {
                matches!(part.node(), Node::Quant(..)).then(|| {
                    let name = Var::new(
                        format!("holds#made@{}", self.named.insert_full(part.clone()).0),
                        Sort::Bool,
                    )
                    .term();
                    let cases = [name.implies(part), name.or(&part.not())]
                        .map(|it| self.positive(&it, flat, sides));
                    sides.extend(cases);
                    name
                })
            }),
        }
    }

    fn flatten(&mut self, formula: &Term) -> Rc<Flat> {
        if let Some(known) = self.flattened.get(formula) {
            return known.clone();
        }
        let (mut flat, mut sides) = (Flat::default(), Vec::new());
        let mut inlined = self.theory.inline(formula);
        // Not every solver takes an array that is filled with an unknown.
        let free = inlined.vars();
        for filled in
            inlined.find_all(|it| it.op() == Some(&Op::Fill) && it.vars().is_subset(&free))
        {
            let array = Var::new(
                format!("filled#made@{}", self.named.insert_full(filled.clone()).0),
                filled.sort().clone(),
            )
            .term();
            let index = Var::new("k#filled", Sort::Int);
            let everywhere = Term::forall(
                vec![index.clone()],
                array.select(&index.term()).equals(&filled.children()[0]),
            );
            inlined = inlined
                .replace(&mut |it| (*it == filled).then(|| array.clone()))
                .and(&everywhere);
        }
        let main = self.positive(&inlined, &mut flat, &mut sides);
        flat.formula = Some(Term::all([main].into_iter().chain(sides)));
        self.flattened
            .entry(formula.clone())
            .or_insert(Rc::new(flat))
            .clone()
    }

    /// One formula for each of `formulas`, then the instances; and whether nothing was lost.
    pub(super) fn ground(&mut self, formulas: &[Term], strength: usize) -> (Vec<Term>, bool) {
        // An existential under a universal gives a witness that the goal must be instantiated at in turn.
        let alternates =
            |it: &Term| matches!(it.node(), Node::Quant(_, _, body) if body.has_quantifiers());
        let least = if formulas.last().is_some_and(|it| it.contains(alternates)) {
            2
        } else {
            1
        };
        self.saturate(
            formulas,
            least.max(1 + strength.min(4) / 2),
            1200 << strength.min(2),
            false,
        )
    }

    /// As [`Grounder::ground`], with instances at the first few integers too, so that small models are real ones.
    pub(super) fn ground_for_model(&mut self, formulas: &[Term]) -> Vec<Term> {
        let ranges = std::mem::replace(&mut self.all_ranges, true);
        let formulas = self.saturate(formulas, 1, 3000, true).0;
        self.all_ranges = ranges;
        formulas
    }

    fn saturate(
        &mut self,
        formulas: &[Term],
        generations: usize,
        limit: usize,
        small_numbers: bool,
    ) -> (Vec<Term>, bool) {
        if self.theory.axioms.is_empty()
            && !formulas
                .iter()
                .any(|it| it.has_quantifiers() || it.has_symbols() || it.has_arrays())
        {
            return (formulas.to_vec(), true);
        }
        if self.flattened.len() + self.instances.len() > MAX_REMEMBERED {
            (self.flattened, self.instances) = Default::default();
        }
        let mut ground = Ground::new(generations >= 2, small_numbers);
        let (mut output, mut universals, mut made) = (
            Vec::new(),
            Map::<Term, Rc<Trigger>>::default(),
            Set::<Term>::default(),
        );
        let mut pending: Vec<(Term, usize)> = formulas
            .iter()
            .chain(&self.theory.axioms)
            .map(|it| (it.clone(), 0))
            .collect();
        let (mut unfolded, mut complete) = (0, true);
        while !pending.is_empty() {
            for (formula, generation) in std::mem::take(&mut pending) {
                let flat = self.flatten(&formula);
                universals.extend(flat.universals.iter().cloned());
                ground
                    .witnesses
                    .extend(flat.witnesses.iter().map(|it| (it.clone(), generation)));
                flat.formula
                    .iter()
                    .for_each(|it| ground.add(it, generation, &self.addresses));
                output.extend(flat.formula.clone());
            }
            for (call, &generation) in ground.calls.iter().skip(unfolded) {
                let Some((symbol, arguments)) =
                    call.as_call().filter(|it| self.recursive.contains(it.0))
                else {
                    continue;
                };
                complete = false;
                // Unfolding on a known value comes to an end by itself.
                let Some(body) = self
                    .theory
                    .unfold(symbol, arguments)
                    .filter(|_| generation <= generations)
                else {
                    continue;
                };
                let is_junction = |term: &Term| matches!(term.op(), Some(Op::And | Op::Or));
                let free = body.op() != Some(&Op::Ite)
                    && !is_junction(&self.theory.definitions[symbol].body);
                if generation < generations + usize::from(free)
                    && output.len() + pending.len() < limit
                {
                    pending.push((call.equals(&body), generation + usize::from(!free)));
                }
            }
            unfolded = ground.calls.len();
            complete &= universals.is_empty();
            let mut matches = Vec::new();
            for (marker, trigger) in &universals {
                let own = trigger
                    .matches(&ground, generations, &self.addresses)
                    .into_iter()
                    .enumerate();
                matches.extend(own.map(|(rank, found)| (rank, marker, trigger, found)));
            }
            // Where there are too many, each formula gets its share.
            if output.len() + matches.len() > limit {
                matches.sort_by_key(|it| it.0);
            }
            for (_, marker, trigger, (values, generation)) in matches {
                if output.len() + pending.len() >= limit + formulas.len() {
                    break;
                }
                let instance = self
                    .instances
                    .entry((marker.clone(), values))
                    .or_insert_with_key(|key| marker.implies(&trigger.instance(&key.1)));
                if instance.as_bool().is_none() && made.insert(instance.clone()) {
                    pending.push((instance.clone(), generation + 1));
                }
            }
        }
        let narrow =
            |range: &ilinva_ir::IntType| self.all_ranges || !range.signed || range.bits < 32;
        output.extend(
            ground
                .cells
                .iter()
                .filter_map(|cell| Some(cell.within(cell.array_root()?.range().filter(narrow)?))),
        );
        (output, complete)
    }
}
