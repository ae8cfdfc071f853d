//! Path conditions as a tree of facts, so that paths share what they have in common.

use ilinva_ir::{Map, Term};

/// A node of [`Paths`]: the conjunction of the facts from the root down to it.
pub(crate) type Path = usize;

#[derive(Clone, Debug)]
pub(crate) struct Paths {
    /// A parent always comes before its children.
    nodes: Vec<(Path, Term)>,
}

impl Paths {
    pub(crate) const ROOT: Path = 0;

    pub(crate) fn new() -> Paths {
        Paths {
            nodes: vec![(Paths::ROOT, Term::bool(true))],
        }
    }

    pub(crate) fn extend(&mut self, path: Path, fact: Term) -> Path {
        if fact.as_bool() == Some(true) {
            return path;
        }
        self.nodes.push((path, fact));
        self.nodes.len() - 1
    }

    /// How many nodes there are, with the root.
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The nodes that have a fact, each after its parent.
    pub(crate) fn below_root(&self) -> std::ops::Range<Path> {
        Paths::ROOT + 1..self.nodes.len()
    }

    pub(crate) fn parent(&self, node: Path) -> Path {
        self.nodes[node].0
    }

    pub(crate) fn fact(&self, node: Path) -> &Term {
        &self.nodes[node].1
    }

    /// The nodes of `path` that have a fact, latest first.
    pub(crate) fn upwards(&self, path: Path) -> impl Iterator<Item = Path> + '_ {
        std::iter::successors(Some(path), |node| Some(self.parent(*node)))
            .take_while(|node| *node != Paths::ROOT)
    }

    /// The facts of `path`, oldest first.
    pub(crate) fn facts(&self, path: Path) -> Vec<Term> {
        let nodes = self.upwards(path);
        let mut facts: Vec<Term> = nodes.map(|node| self.fact(node).clone()).collect();
        facts.reverse();
        facts
    }

    /// The disjunction of `ends`: their common part, and one fact that holds each of the others once.
    pub(crate) fn join(&mut self, ends: &[Path]) -> Path {
        let mut open: std::collections::BTreeMap<Path, Vec<Vec<Term>>> =
            ends.iter().map(|it| (*it, vec![vec![]])).collect();
        while let Some((node, mut ways)) = open.pop_last() {
            let conjunction = |facts: Vec<Term>| Term::all(facts.into_iter().rev());
            let mut below = match ways.len() {
                1 => ways.remove(0),
                _ => vec![Term::any(ways.into_iter().rev().map(conjunction))],
            };
            if open.is_empty() {
                return self.extend(node, conjunction(below));
            }
            let (parent, fact) = self.nodes[node].clone();
            below.push(fact);
            open.entry(parent).or_default().push(below);
        }
        self.extend(Paths::ROOT, Term::bool(false))
    }
}

/// The value of each program variable, in terms of values that never change.
pub(crate) type Store = Map<ilinva_ir::Var, Term>;
