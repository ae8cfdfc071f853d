//! Chooses the terms at which to instantiate a universal formula: those at which the query reads the same arrays or
//! calls the same functions. Indices are matched as sums, so `a[p + k]` meets `a[p + i - 1]`.

use ilinva_ir::{Int, Linear, Map, Node, Op, Role, Set, Sort, Term, Var};

/// An array, by the name that its versions share, and a dimension of it.
type Axis = (String, usize);

fn axis(array: &Term) -> Axis {
    let depth = std::iter::successors(array.sort().element(), |it| it.element()).count();
    // A snapshot is read at the same places as its original.
    (
        array
            .array_root()
            .map_or("", |it| it.base_name())
            .to_string(),
        depth,
    )
}

fn is_function(term: &Term) -> bool {
    match term.op() {
        Some(Op::Call(symbol)) => *symbol.role() == Role::Function,
        Some(Op::Mod | Op::Rem | Op::Div | Op::Quot) => term.children()[1].as_const().is_none(),
        _ => false,
    }
}

/// The terms of a query, each with the number of instantiations that it took to appear.
#[derive(Default)]
pub(super) struct Ground {
    indices: Map<Axis, Set<Term>>,
    generations: Map<Term, usize>,
    /// Axes that the query equates.
    links: Set<(Axis, Axis)>,
    pub(super) calls: Map<Term, usize>,
    pub(super) witnesses: Map<Term, usize>,
    /// The integer cells of array variables that are read.
    pub(super) cells: Set<Term>,
    across_pointers: bool,
    small_numbers: bool,
}

impl Ground {
    pub(super) fn new(across_pointers: bool, small_numbers: bool) -> Ground {
        Ground {
            across_pointers,
            small_numbers,
            ..Ground::default()
        }
    }

    pub(super) fn add(&mut self, formula: &Term, generation: usize, addresses: &Set<String>) {
        formula.walk(&mut |term| {
            match (term.op(), term.children()) {
                (Some(Op::Select | Op::Store), [array, index, ..]) => {
                    self.indices
                        .entry(axis(array))
                        .or_default()
                        .insert(index.clone());
                    // The same offset from another pointer is no new index.
                    let mut offset = Linear::of(index);
                    offset.atoms.retain(|atom, _| {
                        atom.as_var()
                            .is_none_or(|it| !addresses.contains(it.family()))
                    });
                    let first = *self.generations.entry(offset.term()).or_insert(generation);
                    self.generations.entry(index.clone()).or_insert(first);
                    self.cells.extend(
                        (*term.sort() == Sort::Int)
                            .then(|| unstored(term))
                            .flatten(),
                    );
                }
                (Some(Op::Eq), [left, right])
                    if left.sort().element().is_some() && axis(left) != axis(right) =>
                {
                    self.links
                        .extend([(axis(left), axis(right)), (axis(right), axis(left))]);
                }
                _ if is_function(term) => _ = self.calls.entry(term.clone()).or_insert(generation),
                _ => {}
            }
            term.has_arrays() || term.has_symbols() || term.is_nonlinear()
        });
    }

    fn indices_of<'a>(&'a self, own: &'a Axis) -> impl Iterator<Item = &'a Term> {
        let linked = self
            .links
            .iter()
            .filter(move |it| it.0 == *own)
            .map(|it| &it.1);
        [own]
            .into_iter()
            .chain(linked)
            .filter_map(|it| self.indices.get(it))
            .flatten()
    }
}

/// The same cell of the variable under the stores.
fn unstored(term: &Term) -> Option<Term> {
    match (term.op(), term.children()) {
        (Some(Op::Select), [array, index]) => Some(unstored(array)?.select(index)),
        (Some(Op::Store), [array, ..]) => unstored(array),
        _ => term.as_var().map(Var::term),
    }
}

type Binding = Vec<Option<Term>>;

/// A universal formula, with the terms in it that call for instances.
pub(super) struct Trigger {
    vars: Vec<Var>,
    body: Term,
    indices: Set<(Axis, Term)>,
    calls: Set<Term>,
}

const MAX_INSTANCES: usize = 400;
const SHORT_RANGE: u64 = 32;

impl Trigger {
    pub(super) fn new(vars: &[Var], body: &Term) -> Trigger {
        let (mut indices, mut calls, outer) = (Set::default(), Set::default(), body.vars());
        let usable = |term: &Term| {
            term.vars().iter().all(|it| outer.contains(it))
                && vars.iter().any(|it| term.mentions(it))
        };
        body.walk(&mut |term| {
            match (term.op(), term.children()) {
                (Some(Op::Select), [array, index]) if usable(index) => {
                    indices.insert((axis(array), index.clone()));
                }
                _ if is_function(term) && usable(term) => _ = calls.insert(term.clone()),
                _ => {}
            }
            true
        });
        Trigger {
            vars: vars.to_vec(),
            body: body.clone(),
            indices,
            calls,
        }
    }

    pub(super) fn instance(&self, values: &[Term]) -> Term {
        self.body.substitute(
            &self
                .vars
                .iter()
                .cloned()
                .zip(values.iter().cloned())
                .collect(),
        )
    }

    /// Extends `binding` so that `pattern` becomes `term`. Parts without bound variables match anything, since they
    /// may be equal.
    fn unify(&self, pattern: &Term, term: &Term, binding: &mut Binding) -> Option<()> {
        let open: Vec<usize> = (0..self.vars.len())
            .filter(|at| binding[*at].is_none() && pattern.mentions(&self.vars[*at]))
            .collect();
        match (&open[..], pattern.node()) {
            ([], _) => {}
            ([at], Node::Var(_)) => {
                binding[*at] = Some(term.clone()).filter(|it| it.sort() == pattern.sort())
            }
            (
                _,
                Node::App(
                    op @ (Op::Call(_) | Op::Mod | Op::Rem | Op::Div | Op::Quot | Op::Select),
                    parts,
                ),
            ) => {
                let arguments = term.args_of(op)?;
                parts
                    .iter()
                    .zip(arguments)
                    .try_for_each(|(part, argument)| self.unify(part, argument, binding))?;
            }
            ([_], Node::App(Op::Wrap(_), inner)) => self.unify(&inner[0], term, binding)?,
            ([_], Node::App(Op::Mul, parts)) if parts[0] == parts[1] => {
                self.unify(&parts[0], term.args_of(&Op::Mul)?.first()?, binding)?
            }
            ([at], _) if *pattern.sort() == Sort::Int => {
                let known = self
                    .vars
                    .iter()
                    .zip(binding.iter())
                    .filter_map(|(var, value)| Some((var.clone(), value.clone()?)))
                    .collect();
                let (var, mut sum) = (
                    self.vars[*at].term(),
                    Linear::of(&pattern.substitute(&known).sub(term)),
                );
                let factor = -sum.atoms.remove(&var)?;
                let exact = sum
                    .atoms
                    .values()
                    .chain([&sum.constant])
                    .all(|it| (it % &factor).is_zero());
                let divided = || Linear {
                    atoms: sum
                        .atoms
                        .iter()
                        .map(|(atom, it)| (atom.clone(), it / &factor))
                        .collect(),
                    constant: &sum.constant / &factor,
                };
                let value = if exact {
                    divided().term()
                } else {
                    sum.term().div(&Term::int(factor.clone()))
                };
                binding[*at] = Some(value).filter(|it| !it.mentions(&self.vars[*at]));
            }
            _ => return None,
        }
        Some(())
    }

    /// The first and last values that the formula's own guards allow `var`.
    fn ends(&self, var: &Var) -> Vec<Term> {
        let guards = self
            .body
            .disjuncts()
            .iter()
            .filter(|it| it.op() == Some(&Op::Le));
        let ends = guards.filter_map(|it| Linear::of_comparison(&it.not())?.solve(&var.term()));
        ends.filter(|end| !self.vars.iter().any(|it| end.mentions(it)))
            .collect()
    }

    /// Values for the variables, each with its generation, which is below `generations`.
    pub(super) fn matches(
        &self,
        ground: &Ground,
        generations: usize,
        addresses: &Set<String>,
    ) -> Vec<(Vec<Term>, usize)> {
        let mut partial: Vec<(Binding, usize)> = Vec::new();
        let mut offer = |pattern: &Term, term: &Term, generation: usize| {
            let mut binding = vec![None; self.vars.len()];
            if generation < generations && self.unify(pattern, term, &mut binding).is_some() {
                partial.push((binding, generation));
            }
        };
        let pointers = |index: &Term| {
            Linear::of(index)
                .atoms
                .into_keys()
                .filter_map(|it| {
                    Some(
                        it.as_var()
                            .filter(|var| addresses.contains(var.family()))?
                            .base_name()
                            .to_string(),
                    )
                })
                .collect::<Vec<_>>()
        };
        for (axis, pattern) in &self.indices {
            let own = if ground.across_pointers || addresses.is_empty() {
                Vec::new()
            } else {
                pointers(pattern)
            };
            let related = ground
                .indices_of(axis)
                .filter(|index| own.is_empty() || pointers(index) == own);
            related.for_each(|index| offer(pattern, index, ground.generations[index]));
        }
        for pattern in &self.calls {
            ground
                .calls
                .iter()
                .filter(|it| it.0.op() == pattern.op())
                .for_each(|(call, generation)| offer(pattern, call, *generation));
        }
        let mut found: Map<Vec<Term>, usize> = Map::default();
        let mut choices: Vec<Map<Term, usize>> = vec![Map::default(); self.vars.len()];
        for (binding, generation) in partial {
            match binding.iter().cloned().collect::<Option<Vec<Term>>>() {
                Some(values) if values.len() > 1 => _ = found.entry(values).or_insert(generation),
                _ => binding
                    .into_iter()
                    .zip(&mut choices)
                    .for_each(|(value, choices)| {
                        _ = value.map(|it| *choices.entry(it).or_insert(generation))
                    }),
            }
        }
        let covered = self
            .calls
            .iter()
            .any(|call| self.vars.iter().all(|it| call.mentions(it)));
        if covered && self.vars.len() > 1 && self.indices.is_empty() {
            return found.into_iter().take(MAX_INSTANCES).collect();
        }
        let mut product = vec![(Vec::new(), 0)];
        for (var, mut choices) in self.vars.iter().zip(choices) {
            if *var.sort() == Sort::Int
                && !covered
                && (choices.is_empty() || ground.across_pointers || self.indices.is_empty())
            {
                let witnesses = ground
                    .witnesses
                    .iter()
                    .filter(|it| *it.0.sort() == Sort::Int && *it.1 < generations);
                choices.extend(
                    witnesses
                        .map(|it| (it.0.clone(), *it.1))
                        .chain(self.ends(var).into_iter().map(|it| (it, 0))),
                );
            }
            // A short constant range is covered whole.
            if let [a, b] = &self.ends(var)[..]
                && let [Some(a), Some(b)] =
                    [a, b].map(|it| it.as_int().and_then(|it| i64::try_from(it).ok()))
                && a.abs_diff(b) < SHORT_RANGE
                && self.vars.len() == 1
            {
                choices.extend((a.min(b)..=a.max(b)).map(|it| (Term::int(it), 0)));
            }
            if *var.sort() == Sort::Int && ground.small_numbers {
                choices.extend((0..6).map(|it| (Term::int(Int::from(it)), 0)));
            }
            let extend = |(values, generation): &(Vec<Term>, usize)| {
                choices
                    .iter()
                    .map(|(value, own)| {
                        (
                            [&values[..], std::slice::from_ref(value)].concat(),
                            *own.max(generation),
                        )
                    })
                    .collect::<Vec<_>>()
            };
            product = product
                .iter()
                .flat_map(extend)
                .take(MAX_INSTANCES)
                .collect();
        }
        found.into_iter().chain(product).collect()
    }
}
