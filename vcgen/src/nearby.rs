//! Finds a few facts that bear on a claim, in a time that does not grow with the length of the path to it.

use crate::path::{Path, Paths};
use crate::{Obligation, Obligations};
use ilinva_ir::{Map, Set, Term, Var};
use std::collections::BTreeSet;
use std::ops::Range;

/// So many of the latest facts are taken whatever they are about.
const LATEST_FACTS: usize = 4;

/// Of the facts about a variable, so many of the first are taken, which define it, and as many of the last.
const FACTS_AT_EACH_END: usize = 4;

/// No further variable is followed once so many facts are taken.
const ENOUGH_FACTS: usize = 48;

/// The search for facts about a variable passes over at most so many on other paths.
const LONGEST_SCAN: usize = 256;

/// The facts of some [`Obligations`], by the variables that they mention.
#[derive(Clone, Debug)]
pub struct FactIndex {
    /// For each variable, the nodes whose facts mention it, oldest first.
    mentions: Map<Var, Vec<Path>>,
    /// For each node, the numbers that a depth-first walk gives to it and to those below it.
    subtrees: Vec<Range<usize>>,
    /// For each node, the last one on its path whose fact mentions the invariant of a loop, or else the root.
    last_head: Vec<Path>,
}

impl FactIndex {
    /// Takes time linear in the size of `obligations`.
    pub fn new(obligations: &Obligations) -> FactIndex {
        let paths = &obligations.paths;
        let markers: Set<&Var> = obligations.cuts.values().map(|cut| &cut.marker).collect();

        let mut mentions: Map<Var, Vec<Path>> = Map::default();
        let mut last_head = vec![Paths::ROOT; paths.len()];
        for node in paths.below_root() {
            last_head[node] = last_head[paths.parent(node)];
            for var in paths.fact(node).vars() {
                if markers.contains(&var) {
                    last_head[node] = node;
                }
                mentions.entry(var).or_default().push(node);
            }
        }

        FactIndex {
            mentions,
            subtrees: subtrees(paths),
            last_head,
        }
    }

    /// Some of the facts at `obligation`, oldest first: the latest, those that share variables with them or with its
    /// claim, and all that mention the invariant of a loop. `None` if the last are more than `most_heads`.
    ///
    /// `obligations` must be those that the index was made from.
    pub fn nearby(
        &self,
        obligations: &Obligations,
        obligation: &Obligation,
        most_heads: usize,
    ) -> Option<Vec<Term>> {
        let paths = &obligations.paths;
        let end = obligation.path;

        let heads = std::iter::successors(Some(self.last_head[end]), |head| {
            Some(self.last_head[paths.parent(*head)])
        });
        let heads = heads.take_while(|head| *head != Paths::ROOT);
        let heads: Vec<Path> = heads.take(most_heads + 1).collect();
        if heads.len() > most_heads {
            return None;
        }

        let mut wanted = obligation
            .claim
            .as_ref()
            .map(Term::vars)
            .unwrap_or_default();
        let mut taken = BTreeSet::new();
        for node in paths.upwards(end).take(LATEST_FACTS) {
            taken.insert(node);
            paths.fact(node).add_vars(&mut wanted);
        }

        let mut followed = 0;
        while followed < wanted.len() && taken.len() < ENOUGH_FACTS {
            for node in self.about(&wanted[followed], end) {
                if taken.insert(node) {
                    paths.fact(node).add_vars(&mut wanted);
                }
            }
            followed += 1;
        }

        taken.extend(heads);
        Some(taken.iter().map(|node| paths.fact(*node).clone()).collect())
    }

    /// The first and the last few nodes on the path to `end` whose facts mention `var`.
    fn about(&self, var: &Var, end: Path) -> Vec<Path> {
        let all = self.mentions.get(var).map_or(&[][..], Vec::as_slice);
        let earlier = &all[..all.partition_point(|node| *node <= end)];
        let is_on_path = |node: &&Path| self.subtrees[**node].contains(&self.subtrees[end].start);

        let first = earlier.iter().take(LONGEST_SCAN).filter(is_on_path);
        let last = earlier.iter().rev().take(LONGEST_SCAN).filter(is_on_path);
        first
            .take(FACTS_AT_EACH_END)
            .chain(last.take(FACTS_AT_EACH_END))
            .copied()
            .collect()
    }
}

/// Numbers the nodes depth first, so that a node is on the path to another just if its range has the other's start.
fn subtrees(paths: &Paths) -> Vec<Range<usize>> {
    let mut sizes = vec![1; paths.len()];
    for node in paths.below_root().rev() {
        sizes[paths.parent(node)] += sizes[node];
    }

    let mut starts = vec![0; paths.len()];
    let mut next_free = vec![1; paths.len()];
    for node in paths.below_root() {
        let parent = paths.parent(node);
        starts[node] = next_free[parent];
        next_free[parent] += sizes[node];
        next_free[node] = starts[node] + 1;
    }

    let ranges = starts.into_iter().zip(sizes);
    ranges.map(|(start, size)| start..start + size).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Goal;
    use ilinva_ir::{Check, Sort, Span};

    fn at_least(name: &str, bound: usize) -> Term {
        Term::int(bound).lt(&Var::new(name, Sort::Int).term())
    }

    /// A claim about `x` at the end of each of `ends`.
    fn claims(paths: Paths, ends: &[Path]) -> Obligations {
        let claim = |path: &Path| Obligation {
            goal: Goal::Assertion(Check::Assertion),
            span: Span::default(),
            claim: Some(at_least("x", 0)),
            state: Map::default(),
            path: *path,
        };
        Obligations {
            list: ends.iter().map(claim).collect(),
            cuts: Map::default(),
            draws: Vec::new(),
            paths,
        }
    }

    #[test]
    fn only_facts_on_the_path_are_taken() {
        // Each node hangs under an earlier one that is scattered, so that the paths interleave.
        let mut paths = Paths::new();
        let mut ends = vec![Paths::ROOT];
        for number in 1..400 {
            let back = (number * number) % 7 % ends.len();
            let parent = ends[ends.len() - 1 - back];
            ends.push(paths.extend(parent, at_least("x", number)));
        }
        let all = claims(paths, &ends);
        let index = FactIndex::new(&all);

        for obligation in &all.list {
            let known = all.facts(obligation);
            let nearby = index.nearby(&all, obligation, 0).unwrap();
            assert!(nearby.iter().all(|fact| known.contains(fact)));
            assert_eq!(nearby.first(), known.first());
            assert_eq!(nearby.last(), known.last());
        }
    }

    #[test]
    fn an_early_fact_is_found_behind_many_unrelated_ones() {
        let mut paths = Paths::new();
        let mut end = paths.extend(Paths::ROOT, at_least("x", 1));
        for number in 0..1000 {
            end = paths.extend(end, at_least(&format!("y{number}"), 0));
        }
        let all = claims(paths, &[end]);

        let nearby = FactIndex::new(&all).nearby(&all, &all.list[0], 0).unwrap();
        assert_eq!(nearby[0], at_least("x", 1));
        assert_eq!(nearby.len(), 1 + LATEST_FACTS);
    }
}
