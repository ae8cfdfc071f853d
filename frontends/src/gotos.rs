//! Turns `goto` into blocks, exits and loops.
//!
//! A frontend writes a jump as an exit, and its target as an empty block. The smallest stretch of code that holds
//! both becomes a graph, whose cycles are loops and whose other edges are exits from nested blocks.

use crate::builder::{Builder, labelled};
use ilinva_ir::{Label, Loop, LoopId, Map, Set, Sort, Stmt, Term, Var, visit};

/// Makes a loop whose head is at a label. It gets the variables that say where a jump into the loop was headed.
pub(crate) type NewLoop<'a> = dyn FnMut(&mut Builder, Label, &[Var]) -> LoopId + 'a;

fn jumps(block: &[Stmt]) -> Map<Label, usize> {
    let mut counts = Map::default();
    visit(block, &mut |stmt| {
        if let Stmt::Exit(label) = stmt {
            *counts.entry(*label).or_default() += 1;
        }
    });
    counts
}

fn inner_blocks(stmt: &mut Stmt) -> Vec<&mut Vec<Stmt>> {
    match stmt {
        Stmt::If(_, then, otherwise) => vec![then, otherwise],
        Stmt::While(Loop { body, .. }) | Stmt::Block(_, body) => vec![body],
        _ => Vec::new(),
    }
}

fn redirect(block: &mut Vec<Stmt>, detours: &Map<Label, Vec<Stmt>>) {
    for mut stmt in std::mem::take(block) {
        inner_blocks(&mut stmt)
            .into_iter()
            .for_each(|inner| redirect(inner, detours));
        match &stmt {
            Stmt::Exit(label) if detours.contains_key(label) => {
                block.extend(detours[label].iter().cloned())
            }
            _ => block.push(stmt),
        }
    }
}

/// `block` without jumps to `targets`, all of which stand in it.
pub(crate) fn structure(
    b: &mut Builder,
    mut block: Vec<Stmt>,
    targets: &Set<Label>,
    new_loop: &mut NewLoop,
) -> Vec<Stmt> {
    let (nodes, heads, selectors) = Default::default();
    Graph {
        b,
        targets,
        total: jumps(&block),
        nodes,
        heads,
        selectors,
        new_loop,
    }
    .settle(&mut block);
    block
}

struct Graph<'a, 'f> {
    b: &'a mut Builder,
    targets: &'a Set<Label>,
    total: Map<Label, usize>,
    /// Each node ends with an exit.
    nodes: Map<Label, Vec<Stmt>>,
    /// The nodes that were the heads of loops in the source.
    heads: Map<Label, LoopId>,
    selectors: Vec<Var>,
    new_loop: &'a mut NewLoop<'f>,
}

impl Graph<'_, '_> {
    fn placed(&self, block: &[Stmt]) -> Vec<Label> {
        let mut labels = Vec::new();
        visit(block, &mut |stmt| match stmt {
            Stmt::Block(label, body) if body.is_empty() && self.targets.contains(label) => {
                labels.push(*label)
            }
            _ => {}
        });
        labels
    }

    fn settle(&mut self, block: &mut Vec<Stmt>) {
        block
            .retain(|it| !matches!(it, Stmt::Block(label, body) if body.is_empty() && !self.total.contains_key(label)));
        block
            .iter_mut()
            .flat_map(inner_blocks)
            .for_each(|inner| self.settle(inner));
        let placed = self.placed(block);
        if placed.is_empty() {
            return;
        }
        let inside = jumps(block);
        if placed
            .iter()
            .all(|label| inside.get(label) == self.total.get(label))
        {
            let (entry, end) = (self.b.label(), self.b.label());
            self.nodes.insert(entry, Vec::new());
            self.flatten(std::mem::take(block));
            self.push(Stmt::Exit(end));
            let members = self.nodes.keys().copied().collect();
            *block = labelled(end, self.region(members, entry));
            self.nodes.clear();
            // Code that no jump reaches is gone, and so are its own jumps.
            let left = jumps(block);
            for (label, count) in inside {
                self.total
                    .entry(label)
                    .and_modify(|total| *total = *total - count + left.get(&label).unwrap_or(&0));
            }
        }
    }

    fn push(&mut self, stmt: Stmt) {
        let last = self
            .nodes
            .last_mut()
            .map(|it| it.1)
            .filter(|it| !matches!(it.last(), Some(Stmt::Exit(_))));
        last.into_iter().for_each(|node| node.push(stmt.clone()));
    }

    fn begin(&mut self, label: Label) {
        self.push(Stmt::Exit(label));
        self.nodes.insert(label, Vec::new());
    }

    fn flatten(&mut self, block: Vec<Stmt>) {
        for stmt in block {
            if self.placed(std::slice::from_ref(&stmt)).is_empty() {
                self.push(stmt);
                continue;
            }
            let (first, second) = (self.b.label(), self.b.label());
            match stmt {
                Stmt::If(test, then, otherwise) => {
                    self.push(Stmt::If(test.not(), vec![Stmt::Exit(first)], Vec::new()));
                    self.flatten(then);
                    self.push(Stmt::Exit(second));
                    self.begin(first);
                    self.flatten(otherwise);
                    self.begin(second);
                }
                Stmt::While(it) => {
                    self.begin(first);
                    self.heads.insert(first, it.id);
                    it.invariants
                        .into_iter()
                        .for_each(|claim| self.push(Stmt::Assert(claim)));
                    self.push(Stmt::If(
                        it.condition.not(),
                        vec![Stmt::Exit(second)],
                        Vec::new(),
                    ));
                    self.flatten(it.body);
                    self.push(Stmt::Exit(first));
                    self.begin(second);
                }
                Stmt::Block(label, body) => {
                    self.flatten(body);
                    self.begin(label);
                }
                other => self.push(other),
            }
        }
    }

    /// The nodes that `start` reaches in `edges` and that are not yet `seen`, each after all that it leads to.
    fn finish_order(
        start: Label,
        edges: &Map<Label, Vec<Label>>,
        seen: &mut Set<Label>,
        order: &mut Vec<Label>,
    ) {
        if seen.insert(start) {
            edges
                .get(&start)
                .into_iter()
                .flatten()
                .rev()
                .for_each(|next| Self::finish_order(*next, edges, seen, order));
            order.push(start);
        }
    }

    /// The code of `members`, entered at `entry`. Jumps to `entry` are left for the loop around it.
    fn region(&mut self, members: Set<Label>, entry: Label) -> Vec<Stmt> {
        let successors = |from: &Label| {
            jumps(&self.nodes[from])
                .into_keys()
                .filter(|it| *it != entry && members.contains(it))
                .collect()
        };
        let edges: Map<Label, Vec<Label>> =
            members.iter().map(|it| (*it, successors(it))).collect();
        let (mut order, mut reverse) = (Vec::new(), Map::<Label, Vec<Label>>::default());
        Self::finish_order(entry, &edges, &mut Set::default(), &mut order);
        order.iter().for_each(|from| {
            edges[from]
                .iter()
                .for_each(|to| reverse.entry(*to).or_default().push(*from))
        });
        let (mut code, mut seen) = (Vec::new(), Set::default());
        for &first in order.iter().rev() {
            let mut component = Vec::new();
            Self::finish_order(first, &reverse, &mut seen, &mut component);
            if component.is_empty() {
                continue;
            }
            if component.len() == 1 && !edges[&first].contains(&first) {
                code = labelled(first, code);
                code.append(&mut self.nodes[&first]);
                continue;
            }
            let mut component: Set<Label> = component.into_iter().collect();
            let entered =
                |node: &&Label| reverse[*node].iter().any(|from| !component.contains(from));
            let entries: Vec<Label> = component.iter().filter(entered).copied().collect();
            let head = if entries.len() == 1 {
                first
            } else {
                self.common_head(&entries, &mut component, &mut code)
            };
            let id = self
                .heads
                .get(&head)
                .copied()
                .unwrap_or_else(|| (self.new_loop)(self.b, first, &self.selectors));
            let body = labelled(head, self.region(component, head));
            code = labelled(head, code);
            code.push(Stmt::While(Loop {
                id,
                condition: Term::bool(true),
                invariants: Vec::new(),
                body,
            }));
        }
        code
    }

    /// Gives a cycle with several entries one head, and a variable that says where to go from it.
    fn common_head(
        &mut self,
        entries: &[Label],
        component: &mut Set<Label>,
        before: &mut Vec<Stmt>,
    ) -> Label {
        let (head, selector) = (self.b.label(), self.b.variable("goto#", Sort::Int, None));
        let detour = |(index, entry): (usize, &Label)| {
            (
                *entry,
                vec![
                    Stmt::Assign(selector.clone(), Term::int(index)),
                    Stmt::Exit(head),
                ],
            )
        };
        let detours = entries.iter().enumerate().map(detour).collect();
        redirect(before, &detours);
        component
            .iter()
            .for_each(|node| redirect(&mut self.nodes[node], &detours));
        let case = |(index, entry): (usize, &Label)| {
            Stmt::If(
                selector.term().equals(&Term::int(index)),
                vec![Stmt::Exit(*entry)],
                Vec::new(),
            )
        };
        self.nodes.insert(
            head,
            entries
                .iter()
                .enumerate()
                .skip(1)
                .map(case)
                .chain([Stmt::Exit(entries[0])])
                .collect(),
        );
        component.insert(head);
        self.selectors.push(selector);
        head
    }
}
