//! Chooses the terms at which to instantiate a universal formula: those at which the query reads the same arrays or
//! calls the same functions. Indices are matched as sums, so `a[p + k]` meets `a[p + i - 1]`.

use ilinva_ir::{Int, Linear, Map, Node, Op, Role, Set, Sort, Term, Var};

const MAX_INSTANCES: usize = 400;
/// A constant range with fewer values than this is covered whole.
const SHORT_RANGE: u64 = 32;
/// For a model, the integers below this are tried too.
const SMALL_NUMBERS: u8 = 6;
const MOST_OFFSETS: usize = 4;
const ALIASES_OF_A_VARIABLE: usize = 3;

/// An array, by the name that its versions share, and a dimension of it.
type Axis = (String, usize);

fn axis(array: &Term) -> Axis {
    let depth = std::iter::successors(array.sort().element(), |sort| sort.element()).count();
    // A snapshot is read at the same places as its original.
    let name = array.array_root().map_or("", Var::base_name);
    (name.to_string(), depth)
}

/// Whether the solver knows nothing of `term` but that it depends on its arguments.
pub(super) fn is_function(term: &Term) -> bool {
    match term.op() {
        Some(Op::Call(symbol)) => *symbol.role() == Role::Function,
        Some(Op::Mod | Op::Rem | Op::Div | Op::Quot) => term.children()[1].as_const().is_none(),
        _ => false,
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

fn is_address(term: &Term, addresses: &Set<String>) -> bool {
    term.as_var()
        .is_some_and(|var| addresses.contains(var.family()))
}

/// The names of the pointers that `index` is an offset from.
fn pointers(index: &Term, addresses: &Set<String>) -> Vec<String> {
    let atoms = Linear::of(index).atoms.into_keys();
    (atoms.filter(|atom| is_address(atom, addresses)))
        .filter_map(|atom| Some(atom.as_var()?.base_name().to_string()))
        .collect()
}

fn is_bare(index: &Term) -> bool {
    Linear::of(index).atoms.len() == 1
}

/// How a term came into a query.
#[derive(Clone, Copy)]
pub(super) struct Seen {
    /// The number of instances of universals and definitions that it took.
    pub(super) generation: usize,
    /// 0 in the goal, 1 in a hypothesis, and more where a lemma has brought it.
    pub(super) distance: usize,
    pub(super) is_from_lemma: bool,
}

/// The terms of a query.
#[derive(Default)]
pub(super) struct Ground {
    indices: Map<Axis, Set<Term>>,
    /// Those of the indices.
    generations: Map<Term, usize>,
    /// Axes that the query equates.
    links: Set<(Axis, Axis)>,
    /// What the query equates each array or data variable with.
    aliases: Map<Term, Set<Term>>,
    pub(super) calls: Map<Term, Seen>,
    /// With their generations.
    pub(super) witnesses: Map<Term, usize>,
    /// The integer cells of array variables that are read.
    pub(super) cells: Set<Term>,
    /// The variables by which universal formulas shift their indices, as `i` in `∀k. a[i + k] = b[k]`.
    offsets: Set<Term>,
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

    pub(super) fn add(&mut self, formula: &Term, seen: Seen, addresses: &Set<String>) {
        formula.walk(&mut |term| {
            match (term.op(), term.children()) {
                (Some(Op::Select | Op::Store), [array, index, ..]) => {
                    self.add_index(array, index, seen.generation, addresses);
                    if *term.sort() == Sort::Int {
                        self.cells.extend(unstored(term));
                    }
                }
                (Some(Op::Eq), [left, right]) => self.add_equation(left, right),
                _ if is_function(term) => {
                    let known = self.calls.entry(term.clone()).or_insert(seen);
                    if known.generation == 0 && seen.generation == 0 {
                        known.distance = known.distance.min(seen.distance);
                    }
                }
                _ => {}
            }
            term.has_arrays() || term.has_symbols() || term.is_nonlinear()
        });
    }

    fn add_index(
        &mut self,
        array: &Term,
        index: &Term,
        generation: usize,
        addresses: &Set<String>,
    ) {
        let indices = self.indices.entry(axis(array)).or_default();
        indices.insert(index.clone());

        // The same offset from another pointer is no new index.
        let mut offset = Linear::of(index);
        let mut bases = offset
            .atoms
            .iter()
            .filter(|(atom, _)| is_address(atom, addresses));
        if let (Some((base, factor)), None) = (bases.next(), bases.next())
            && factor.is_one()
        {
            offset = Linear::of(&index.sub(base));
        }
        let first = *self.generations.entry(offset.term()).or_insert(generation);
        self.generations.entry(index.clone()).or_insert(first);
    }

    pub(super) fn add_offsets(&mut self, trigger: &Trigger, addresses: &Set<String>) {
        for (_, index) in &trigger.indices {
            let is_free = |var: &Var| !trigger.vars.contains(var);
            let atoms = Linear::of(index).atoms.into_keys();
            let free = atoms.filter(|atom| atom.as_var().is_some_and(is_free));
            self.offsets
                .extend(free.filter(|atom| !is_address(atom, addresses)));
        }
    }

    fn add_equation(&mut self, left: &Term, right: &Term) {
        if !matches!(left.sort(), Sort::Array(_) | Sort::Named(_)) {
            return;
        }
        for (one, other) in [(left, right), (right, left)] {
            if one.sort().element().is_some() && axis(one) != axis(other) {
                self.links.insert((axis(one), axis(other)));
            }
            if one.as_var().is_some() {
                let aliases = self.aliases.entry(one.clone()).or_default();
                aliases.insert(other.clone());
            }
        }
    }

    /// Some of the terms that the query equates `term` with, on one path or another.
    pub(super) fn aliases(&self, term: &Term) -> impl Iterator<Item = &Term> {
        let all = self.aliases.get(term).into_iter().flatten();
        all.take(ALIASES_OF_A_VARIABLE)
    }

    /// The indices on an axis, each with its generation.
    fn indices_on(&self, own: &Axis) -> Vec<(&Term, usize)> {
        let linked = self.links.iter().filter(|(from, _)| from == own);
        let axes = [own].into_iter().chain(linked.map(|(_, to)| to));
        (axes.filter_map(|axis| self.indices.get(axis)).flatten())
            .map(|index| (index, self.generations[index]))
            .collect()
    }

    /// The indices at which any version of `array` is read or written, each with its generation.
    pub(super) fn indices_into(&self, array: &Term) -> Vec<(&Term, usize)> {
        self.indices_on(&axis(array))
    }
}

/// A value for each variable of a trigger, where one is known.
type Binding = Vec<Option<Term>>;

/// Terms, each with its generation.
type Choices = Map<Term, usize>;

/// A universal formula, with the terms in it that call for instances.
pub(super) struct Trigger {
    vars: Vec<Var>,
    body: Term,
    indices: Set<(Axis, Term)>,
    calls: Set<Term>,
}

impl Trigger {
    pub(super) fn new(vars: &[Var], body: &Term) -> Trigger {
        let outer = body.vars();
        let is_usable = |term: &Term| {
            term.vars().is_subset(&outer) && vars.iter().any(|var| term.mentions(var))
        };

        let mut indices = Set::default();
        let mut calls = Set::default();
        body.walk(&mut |term| {
            match (term.op(), term.children()) {
                (Some(Op::Select), [array, index]) if is_usable(index) => {
                    indices.insert((axis(array), index.clone()));
                }
                _ if is_function(term) && is_usable(term) => _ = calls.insert(term.clone()),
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
        let bindings = self.vars.iter().cloned().zip(values.iter().cloned());
        self.body.substitute(&bindings.collect())
    }

    /// Extends `binding` so that `pattern` becomes `term`. Parts without bound variables match anything, since they
    /// may be equal.
    fn unify(&self, pattern: &Term, term: &Term, binding: &mut Binding) -> Option<()> {
        let open: Vec<usize> = (0..self.vars.len())
            .filter(|own| binding[*own].is_none() && pattern.mentions(&self.vars[*own]))
            .collect();
        match (&open[..], pattern.node()) {
            ([], _) => {}
            ([only], Node::Var(_)) => {
                binding[*only] = Some(term.clone()).filter(|_| term.sort() == pattern.sort());
            }
            (_, Node::App(op, parts))
                if matches!(
                    op,
                    Op::Call(_) | Op::Mod | Op::Rem | Op::Div | Op::Quot | Op::Select
                ) =>
            {
                for (part, argument) in parts.iter().zip(term.args_of(op)?) {
                    self.unify(part, argument, binding)?;
                }
            }
            ([_], Node::App(Op::Wrap(_), inner)) => self.unify(&inner[0], term, binding)?,
            ([_], Node::App(Op::Mul, parts)) if parts[0] == parts[1] => {
                self.unify(&parts[0], term.args_of(&Op::Mul)?.first()?, binding)?;
            }
            ([only], _) if *pattern.sort() == Sort::Int => {
                let known = (self.vars.iter().zip(binding.iter()))
                    .filter_map(|(var, value)| Some((var.clone(), value.clone()?)))
                    .collect();
                let var = &self.vars[*only];
                let value = solved(var, &pattern.substitute(&known), term)?;
                binding[*only] = Some(value).filter(|value| !value.mentions(var));
            }
            _ => return None,
        }
        Some(())
    }

    /// The first and last values that the formula's own guards allow `var`.
    fn ends(&self, var: &Var) -> Vec<Term> {
        (self.body.disjuncts().iter())
            .filter(|guard| guard.op() == Some(&Op::Le))
            .filter_map(|guard| Linear::of_comparison(&guard.not())?.solve(&var.term()))
            .filter(|end| !self.vars.iter().any(|own| end.mentions(own)))
            .collect()
    }

    /// What each pattern gives with each term of `ground` below the generation `generations`.
    fn bindings(
        &self,
        ground: &Ground,
        generations: usize,
        addresses: &Set<String>,
    ) -> Vec<(Binding, usize)> {
        let mut pairs: Vec<(&Term, &Term, usize)> = Vec::new();
        for (axis, pattern) in &self.indices {
            let own = match ground.across_pointers || addresses.is_empty() {
                true => Vec::new(),
                false => pointers(pattern, addresses),
            };
            for (index, generation) in ground.indices_on(axis) {
                // A pointer that is read where it points may be walking through the pattern's range.
                let is_related =
                    || own.is_empty() || is_bare(index) || pointers(index, addresses) == own;
                if generation < generations && is_related() {
                    pairs.push((pattern, index, generation));
                }
            }
        }
        for pattern in &self.calls {
            for (call, seen) in &ground.calls {
                if seen.generation < generations && call.op() == pattern.op() {
                    pairs.push((pattern, call, seen.generation));
                }
            }
        }

        let unified = |(pattern, term, generation): (&Term, &Term, usize)| {
            let mut binding = vec![None; self.vars.len()];
            self.unify(pattern, term, &mut binding)?;
            Some((binding, generation))
        };
        pairs.into_iter().filter_map(unified).collect()
    }

    /// Whether one call has all the variables.
    fn is_covered(&self) -> bool {
        let has_all = |call: &Term| self.vars.iter().all(|var| call.mentions(var));
        self.calls.iter().any(has_all)
    }

    /// Adds to the `choices` for an integer `var` what no pattern gives.
    fn complete(&self, var: &Var, choices: &mut Choices, ground: &Ground, generations: usize) {
        let ends = self.ends(var);
        let at_start = |value: Term| (value, 0);
        if choices.is_empty() && self.body.has_quantifiers() {
            let offsets = ground.offsets.iter().take(MOST_OFFSETS);
            choices.extend(offsets.cloned().map(at_start));
        }
        if !self.is_covered()
            && (choices.is_empty() || ground.across_pointers || self.indices.is_empty())
        {
            for (witness, generation) in &ground.witnesses {
                if *witness.sort() == Sort::Int && *generation < generations {
                    choices.insert(witness.clone(), *generation);
                }
            }
            choices.extend(ends.iter().cloned().map(at_start));
        }

        // Where the formula speaks only of one value, that is the instance to take.
        let equations = (self
            .body
            .disjuncts()
            .iter()
            .filter_map(|own| own.args_of(&Op::Not)))
        .filter(|inner| inner[0].op() == Some(&Op::Eq))
        .filter_map(|inner| Linear::of_comparison(&inner[0])?.solve(&var.term()))
        .filter(|value| !self.vars.iter().any(|own| value.mentions(own)));
        choices.extend(equations.map(at_start));

        let constant = |end: &Term| i64::try_from(end.as_int()?).ok();
        if let ([first, last], [_]) = (&ends[..], &self.vars[..])
            && let Some((first, last)) = constant(first).zip(constant(last))
            && first.abs_diff(last) < SHORT_RANGE
        {
            let all = first.min(last)..=first.max(last);
            choices.extend(all.map(Term::int).map(at_start));
        }
        if ground.small_numbers {
            choices.extend((0..SMALL_NUMBERS).map(Term::int).map(at_start));
        }
    }

    /// Values for the variables, each with its generation, which is below `generations`.
    pub(super) fn matches(
        &self,
        ground: &Ground,
        generations: usize,
        addresses: &Set<String>,
    ) -> Vec<(Vec<Term>, usize)> {
        let mut whole: Map<Vec<Term>, usize> = Map::default();
        let mut choices = vec![Choices::default(); self.vars.len()];
        for (binding, generation) in self.bindings(ground, generations, addresses) {
            match binding.iter().cloned().collect::<Option<Vec<Term>>>() {
                Some(values) if values.len() > 1 => _ = whole.entry(values).or_insert(generation),
                _ => {
                    for (value, own) in binding.into_iter().zip(&mut choices) {
                        if let Some(value) = value {
                            own.entry(value).or_insert(generation);
                        }
                    }
                }
            }
        }
        if self.is_covered() && self.vars.len() > 1 && self.indices.is_empty() {
            return whole.into_iter().take(MAX_INSTANCES).collect();
        }

        let mut product = vec![(Vec::new(), 0)];
        for (var, mut choices) in self.vars.iter().zip(choices) {
            if *var.sort() == Sort::Int {
                self.complete(var, &mut choices, ground, generations);
            }
            let choices = &choices;
            let extended = product.iter().flat_map(|(values, generation)| {
                choices.iter().map(move |(value, own)| {
                    let values = [&values[..], std::slice::from_ref(value)].concat();
                    (values, *own.max(generation))
                })
            });
            product = extended.take(MAX_INSTANCES).collect();
        }
        whole.into_iter().chain(product).collect()
    }
}

/// The value of `var` at which the sum `pattern` is `term`, or is nearest to it.
pub(super) fn solved(var: &Var, pattern: &Term, term: &Term) -> Option<Term> {
    let mut sum = Linear::of(&pattern.sub(term));
    let factor = -sum.atoms.remove(&var.term())?;
    let is_multiple = |number: &Int| (number % &factor).is_zero();
    if !is_multiple(&sum.constant) || !sum.atoms.values().all(is_multiple) {
        return Some(sum.term().div(&Term::int(factor)));
    }

    for coefficient in sum.atoms.values_mut().chain([&mut sum.constant]) {
        *coefficient /= &factor;
    }
    Some(sum.term())
}
