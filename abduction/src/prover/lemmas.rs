//! Chooses the instances of the axioms and lemmas that bear on a query, the nearest to its goal first.
//!
//! A lemma is matched by the calls in it. Arguments are matched as sums, and two that differ may still be equal, so a
//! difference costs something and excludes nothing. So does each call that the instance would add to the query.

use super::definitions::Definitions;
use super::matching::{Ground, is_function, solved};
use ilinva_ir::{Map, Node, Op, Quantifier, Set, Sort, Term, Var};

/// So many partial matches of one lemma are pursued, and so many whole ones are offered in one turn.
const BEAM: usize = 20;
const INSTANCES_OF_ONE: usize = 24;

/// Matching cannot be interrupted, so it looks only at so many calls of one function, the nearest to the goal.
const FORMS_OF_AN_OPERATOR: usize = 100;

const COST_OF_OTHER_NUMBER: usize = 2;
const COST_OF_OTHER_STRUCTURE: usize = 3;
const COST_OF_NEW_CALL: usize = 1;
/// A partial match that costs more than this is given up.
const HIGHEST_COST: usize = 4;

/// A universal axiom that has calls to be matched by.
pub(super) struct Lemma {
    vars: Vec<Var>,
    body: Term,
    calls: Vec<Term>,
    /// The cells whose indices may give the variables that no call has.
    cells: Vec<Term>,
    /// For each part of those patterns, its variables.
    masks: Map<Term, VarMask>,
}

/// A bit for each variable of a lemma.
type VarMask = u64;

/// Values for some variables of a lemma.
#[derive(Clone)]
struct Match {
    values: Vec<Option<Term>>,
    /// The positions in the query of the calls that were matched. One that met two patterns would only say of a range
    /// that it is itself and an empty one.
    calls: Vec<usize>,
    /// The variables that have none.
    open: VarMask,
    /// For the arguments that were taken to be equal.
    cost: usize,
    /// That of the matched call which is nearest to the goal.
    distance: usize,
    /// That of the matched call which took the most instances to appear.
    generation: usize,
}

pub(super) struct Instance {
    pub(super) values: Vec<Term>,
    /// How far from the goal its new calls are.
    pub(super) distance: usize,
    pub(super) generation: usize,
}

impl Match {
    fn bind(&mut self, position: usize, value: Term) {
        self.values[position] = Some(value);
        self.open &= !(1 << position);
    }
}

/// The calls of a query by their operator, each also with its arguments replaced by what they are said to equal.
pub(super) struct Index<'g> {
    ground: &'g Ground,
    /// Each form with the call that it is one of.
    by_operator: Map<&'g Op, Vec<(Term, &'g Term)>>,
    forms: Set<Term>,
}

impl<'g> Index<'g> {
    pub(super) fn new(ground: &'g Ground) -> Index<'g> {
        let mut by_operator: Map<&Op, Vec<(Term, &Term)>> = Map::default();
        for call in ground.calls.keys() {
            let Some(op) = call.op() else { continue };
            let forms = by_operator.entry(op).or_default();
            forms.push((call.clone(), call));
            for (position, argument) in call.children().iter().enumerate() {
                for alias in ground.aliases(argument) {
                    let mut arguments = call.children().to_vec();
                    arguments[position] = alias.clone();
                    forms.push((call.with_children(arguments), call));
                }
            }
        }
        for forms in by_operator
            .values_mut()
            .filter(|forms| forms.len() > FORMS_OF_AN_OPERATOR)
        {
            forms.sort_by_key(|(_, call)| {
                ground.calls[*call].distance + ground.calls[*call].generation
            });
            forms.truncate(FORMS_OF_AN_OPERATOR);
        }

        let forms = by_operator.values().flatten();
        Index {
            ground,
            forms: forms.map(|(form, _)| form.clone()).collect(),
            by_operator,
        }
    }
}

/// The lemmas of `axioms`, and the formulas that are left. A lemma that is true of all integers or of none says nothing.
pub(super) fn split(axioms: &[Term], definitions: &Definitions) -> (Vec<Lemma>, Vec<Term>) {
    let mut lemmas = Vec::new();
    let mut rest = Vec::new();
    for axiom in axioms {
        for conjunct in definitions.opened(axiom).conjuncts() {
            let Node::Quant(Quantifier::Forall, vars, body) = conjunct.node() else {
                rest.push(conjunct.clone());
                continue;
            };
            let is_linear = !body.has_symbols() && !body.has_arrays() && !body.is_nonlinear();
            if is_linear && vars.iter().all(|var| *var.sort() == Sort::Int) {
                continue;
            }
            for part in implications(body) {
                let closed = Term::forall(vars.clone(), part);
                match Lemma::new(&closed) {
                    Some(lemma) => lemmas.push(lemma),
                    None => rest.push(closed),
                }
            }
        }
    }
    (lemmas, rest)
}

/// Formulas whose conjunction is `body`, in which a predicate that stands beside `⇔` counts one way only.
fn implications(body: &Term) -> Vec<Term> {
    match body.node() {
        Node::App(Op::And, members) => members.iter().flat_map(implications).collect(),
        Node::App(Op::Eq, sides) if *sides[0].sort() == Sort::Bool => {
            let either_way = sides[0]
                .implies(&sides[1])
                .and(&sides[1].implies(&sides[0]));
            vec![either_way]
        }
        _ => vec![body.clone()],
    }
}

impl Lemma {
    fn new(axiom: &Term) -> Option<Lemma> {
        let Node::Quant(Quantifier::Forall, vars, body) = axiom.node() else {
            return None;
        };
        let outer = body.vars();
        let is_pattern = |term: &Term| {
            let own = term.vars();
            !term.has_quantifiers()
                && own.is_subset(&outer)
                && vars.iter().any(|var| own.contains(var))
        };
        let calls = body.find_all(|term| is_function(term) && is_pattern(term));
        let cells = body.find_all(|term| term.op() == Some(&Op::Select) && is_pattern(term));

        if calls.is_empty() || vars.len() >= VarMask::BITS as usize {
            return None;
        }

        let mut masks = Map::default();
        for part in calls
            .iter()
            .chain(&cells)
            .flat_map(|own| own.find_all(|_| true))
        {
            let own = vars
                .iter()
                .enumerate()
                .filter(|(_, var)| part.mentions(var));
            let mask = own.map(|(position, _)| 1 << position).sum();
            masks.insert(part, mask);
        }
        Some(Lemma {
            vars: vars.clone(),
            body: body.clone(),
            calls: calls.into_iter().collect(),
            cells: cells.into_iter().collect(),
            masks,
        })
    }

    /// The variables of the lemma in `pattern` that have no value yet.
    fn open_vars(&self, pattern: &Term, found: &Match) -> VarMask {
        self.masks[pattern] & found.open
    }

    /// `pattern` with the values that `found` has.
    fn filled(&self, pattern: &Term, found: &Match) -> Term {
        let known = self.masks[pattern] & !found.open;
        match pattern.node() {
            _ if known == 0 => pattern.clone(),
            Node::Var(_) => {
                let value = &found.values[known.trailing_zeros() as usize];
                value.as_ref().unwrap_or(pattern).clone()
            }
            _ => {
                let parts = pattern.children().iter();
                pattern.with_children(parts.map(|part| self.filled(part, found)).collect())
            }
        }
    }

    /// Extends `found` so that each pattern may equal its term. One that waits for another's variables comes later.
    fn unify_all(&self, patterns: &[Term], terms: &[Term], found: &mut Match) -> Option<()> {
        let mut waiting = Vec::new();
        for (pattern, term) in patterns.iter().zip(terms) {
            match pattern.as_var() {
                Some(_) => self.unify(pattern, term, found)?,
                None => waiting.push((pattern, term)),
            }
        }
        while !waiting.is_empty() {
            let is_ready = |(pattern, _): &(&Term, &Term)| {
                pattern.op() != Some(&Op::Add) || self.open_vars(pattern, found).count_ones() < 2
            };
            let (pattern, term) = waiting.remove(waiting.iter().position(is_ready)?);
            self.unify(pattern, term, found)?;
        }
        Some(())
    }

    fn unify(&self, pattern: &Term, term: &Term, found: &mut Match) -> Option<()> {
        if pattern.sort() != term.sort() {
            return None;
        }
        let open = self.open_vars(pattern, found);
        let first = open.trailing_zeros() as usize;
        match pattern.node() {
            _ if open == 0 => found.cost += difference(&self.filled(pattern, found), term)?,
            Node::Var(_) => found.bind(first, term.clone()),
            Node::App(Op::Wrap(_), inner) if pattern.op() != term.op() => {
                self.unify(&inner[0], term, found)?;
            }
            Node::App(Op::Add | Op::Mul, _)
                if open.count_ones() == 1
                    && *pattern.sort() == Sort::Int
                    && !pattern.is_nonlinear() =>
            {
                let var = &self.vars[first];
                let value = solved(var, &self.filled(pattern, found), term)?;
                found.bind(first, Some(value).filter(|value| !value.mentions(var))?);
            }
            Node::App(op, parts) => {
                let arguments = term.args_of(op).filter(|own| own.len() == parts.len())?;
                self.unify_all(parts, arguments, found)?;
            }
            _ => return None,
        }
        (found.cost <= HIGHEST_COST).then_some(())
    }

    /// The ways to give `found` one more value, by a call if one has an open variable.
    fn extensions(&self, found: &Match, index: &Index) -> Vec<Match> {
        let is_open = |pattern: &&Term| self.open_vars(pattern, found) != 0;
        let mut extended = Vec::new();
        for pattern in self.calls.iter().filter(is_open) {
            let forms = pattern.op().and_then(|op| index.by_operator.get(op));
            for (form, call) in forms.into_iter().flatten() {
                let Some((position, _, seen)) = index.ground.calls.get_full(*call) else {
                    continue;
                };
                if found.calls.contains(&position) {
                    continue;
                }
                let mut next = Match {
                    distance: found.distance.min(seen.distance),
                    generation: found.generation.max(seen.generation),
                    ..found.clone()
                };
                if self.unify(pattern, form, &mut next).is_some() {
                    next.calls.push(position);
                    extended.push(next);
                }
            }
        }
        if !extended.is_empty() || found.values.iter().all(Option::is_none) {
            return extended;
        }

        for cell in self.cells.iter().filter(is_open) {
            let [array, pattern] = cell.children() else {
                continue;
            };
            if is_open(&array) {
                continue;
            }
            let array = self.filled(array, found);
            let indices = index.ground.indices_into(&array);
            for (term, generation) in indices.into_iter().take(FORMS_OF_AN_OPERATOR) {
                let mut next = found.clone();
                next.generation = next.generation.max(generation);
                if self.unify(pattern, term, &mut next).is_some() {
                    extended.push(next);
                }
            }
        }
        extended
    }

    /// Values for all the variables, from terms below the generation `generations`.
    fn matches(&self, index: &Index, generations: usize) -> Vec<Match> {
        let mut partial = vec![Match {
            values: vec![None; self.vars.len()],
            calls: Vec::new(),
            open: (1 << self.vars.len()) - 1,
            cost: 0,
            distance: usize::MAX,
            generation: 0,
        }];
        let mut seen: Set<Vec<Option<Term>>> = Set::default();
        let mut whole = Vec::new();
        while !partial.is_empty() {
            let mut next: Vec<Match> = (partial.iter())
                .flat_map(|found| self.extensions(found, index))
                .filter(|found| found.generation < generations)
                .collect();
            next.sort_by_key(|found| found.cost + found.distance);
            next.retain(|found| seen.insert(found.values.clone()));

            let (done, open): (Vec<Match>, Vec<Match>) =
                next.into_iter().partition(|found| found.open == 0);
            whole.extend(done.into_iter().take(2 * BEAM));
            partial = open;
            partial.truncate(BEAM);
        }
        whole
    }

    /// The instances whose values `is_new` accepts, the nearest first.
    pub(super) fn instances(
        &self,
        index: &Index,
        generations: usize,
        is_new: &dyn Fn(&[Term]) -> bool,
    ) -> Vec<Instance> {
        let mut instances = Vec::new();
        for found in self.matches(index, generations) {
            let values: Vec<Term> = found.values.iter().flatten().cloned().collect();
            if !is_new(&values) {
                continue;
            }
            let calls = self.calls.iter().map(|call| self.filled(call, &found));
            let (known, new): (Vec<Term>, Vec<Term>) =
                calls.partition(|own| index.forms.contains(own));
            // An instance that takes a call apart soon comes to an end.
            let largest = known.iter().map(Term::size).max().unwrap_or(0);
            let new = new
                .iter()
                .filter(|call| call.size() >= largest || !call.has_arrays());
            instances.push(Instance {
                values,
                distance: found.distance + found.cost + COST_OF_NEW_CALL * new.count(),
                generation: found.generation,
            });
        }
        instances.sort_by_key(|instance| instance.distance);
        instances.truncate(INSTANCES_OF_ONE);
        instances
    }

    pub(super) fn at(&self, values: &[Term]) -> Term {
        let bindings = self.vars.iter().cloned().zip(values.iter().cloned());
        self.body.substitute(&bindings.collect())
    }
}

/// What it costs to take two terms as equal. `None` if they cannot be.
fn difference(left: &Term, right: &Term) -> Option<usize> {
    match left.sort() {
        _ if left == right => Some(0),
        Sort::Int if left.sub(right).as_int().is_some() => None,
        Sort::Int => Some(COST_OF_OTHER_NUMBER),
        _ => Some(COST_OF_OTHER_STRUCTURE),
    }
}
