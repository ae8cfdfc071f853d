//! Traversals of terms that visit a shared subterm once.

use crate::{Map, Node, Op, Set, Sort, Symbol, Term, Var, stable_hash};
use rustc_hash::{FxHashMap, FxHashSet};

/// Below this size, remembering visits costs more than repeating them.
const SHARED: usize = 24;

impl Term {
    /// Calls `enter` on subterms from the top, and goes into those for which it returns true.
    pub fn walk<'a>(&'a self, enter: &mut impl FnMut(&'a Term) -> bool) {
        let mut seen = FxHashSet::default();
        let mut stack = vec![self];
        while let Some(term) = stack.pop() {
            if (term.size() < SHARED || seen.insert(term)) && enter(term) {
                stack.extend(term.children().iter().rev());
            }
        }
    }

    /// The distinct subterms that pass `test`.
    pub fn find_all(&self, test: impl Fn(&Term) -> bool) -> Set<Term> {
        let mut found = Set::default();
        self.walk(&mut |term| {
            if test(term) {
                found.insert(term.clone());
            }
            true
        });
        found
    }

    /// Whether some subterm passes `test`.
    pub fn contains(&self, test: impl Fn(&Term) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |term| {
            found = found || test(term);
            !found
        });
        found
    }

    /// The free variables.
    pub fn vars(&self) -> Set<Var> {
        let mut free = Set::default();
        self.add_vars(&mut free);
        free
    }

    /// Adds the free variables to `free`.
    pub fn add_vars(&self, free: &mut Set<Var>) {
        self.walk(&mut |term| {
            match term.node() {
                Node::Var(var) => drop(free.insert(var.clone())),
                Node::Quant(_, bound, body) => {
                    free.extend(body.vars().into_iter().filter(|it| !bound.contains(it)))
                }
                _ => return true,
            }
            false
        });
    }

    /// Whether `var` occurs, free or bound.
    pub fn mentions(&self, var: &Var) -> bool {
        self.contains(|term| term.as_var() == Some(var))
    }

    /// The function symbols that occur.
    pub fn symbols(&self) -> Set<Symbol> {
        let calls = self.find_all(|term| term.as_call().is_some());
        calls
            .iter()
            .filter_map(|call| Some(call.as_call()?.0.clone()))
            .collect()
    }

    /// Whether this is a formula made of other formulas by a connective.
    pub fn is_connective(&self) -> bool {
        match self.node() {
            Node::App(Op::Not | Op::And | Op::Or, _) => true,
            Node::App(Op::Ite | Op::Eq, parts) => *parts[1].sort() == Sort::Bool,
            _ => false,
        }
    }

    /// The atomic formulas that occur outside quantifiers.
    pub fn atoms(&self) -> Set<Term> {
        let mut atoms = Set::default();
        self.walk(&mut |term| {
            if *term.sort() == Sort::Bool && !term.is_connective() && term.as_const().is_none() {
                atoms.insert(term.clone());
            }
            !matches!(term.node(), Node::Quant(..))
        });
        atoms
    }

    /// This term with other children of the same sorts.
    pub fn with_children(&self, mut children: Vec<Term>) -> Term {
        match self.node() {
            _ if children == self.children() => self.clone(),
            Node::App(op, _) => Term::make(op.clone(), children),
            Node::Quant(quantifier, vars, _) => {
                Term::quantified(*quantifier, vars.clone(), children.remove(0))
            }
            _ => self.clone(),
        }
    }

    /// Applies `step` to every subterm, from the leaves up. It goes under binders without renaming.
    pub fn rewrite(&self, step: &mut dyn FnMut(Term) -> Term) -> Term {
        self.transform(&mut |_| None, step, &mut FxHashMap::default())
    }

    /// Replaces the outermost subterms for which `step` has an answer. It goes under binders without renaming.
    pub fn replace(&self, step: &mut dyn FnMut(&Term) -> Option<Term>) -> Term {
        self.transform(step, &mut |term| term, &mut FxHashMap::default())
    }

    fn transform(
        &self,
        before: &mut dyn FnMut(&Term) -> Option<Term>,
        after: &mut dyn FnMut(Term) -> Term,
        done: &mut FxHashMap<Term, Term>,
    ) -> Term {
        let shared = self.size() >= SHARED;
        if shared && let Some(result) = done.get(self) {
            return result.clone();
        }
        let result = before(self).unwrap_or_else(|| {
            let children = self
                .children()
                .iter()
                .map(|it| it.transform(before, after, done))
                .collect();
            after(self.with_children(children))
        });
        if shared {
            done.insert(self.clone(), result.clone());
        }
        result
    }

    /// Replaces free variables, all at once, renaming binders that would capture.
    pub fn substitute(&self, bindings: &Map<Var, Term>) -> Term {
        self.replace(&mut |term| match term.node() {
            Node::Var(var) => bindings.get(var).cloned(),
            Node::Quant(quantifier, bound, body) => {
                let used = term
                    .vars()
                    .into_iter()
                    .filter_map(|it| Some((it.clone(), bindings.get(&it)?.clone())));
                let mut inner: Map<Var, Term> = used.collect();
                let mut bound = bound.clone();
                for var in &mut bound {
                    let taken = |name: &Var| inner.values().any(|it| it.mentions(name));
                    if taken(var) {
                        let mut names = (0..)
                            .map(|n| var.version(format!("b{}", stable_hash((term, n)) % 100_000)));
                        let fresh = names
                            .find(|it| !taken(it) && !body.mentions(it))
                            .unwrap_or(var.clone());
                        inner.insert(std::mem::replace(var, fresh.clone()), fresh.term());
                    }
                }
                Some(Term::quantified(
                    *quantifier,
                    bound,
                    body.substitute(&inner),
                ))
            }
            _ => None,
        })
    }

    /// Replaces one free variable.
    pub fn with(&self, var: &Var, value: &Term) -> Term {
        self.substitute(&[(var.clone(), value.clone())].into_iter().collect())
    }

    /// The array variable that this select or store is built on.
    pub fn array_root(&self) -> Option<&Var> {
        match self.node() {
            Node::Var(var) => Some(var),
            Node::App(Op::Select | Op::Store, parts) => parts[0].array_root(),
            Node::App(Op::Ite, parts) => parts[1].array_root(),
            _ => None,
        }
    }
}
