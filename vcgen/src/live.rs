//! Which variables can still matter at each loop head.

use ilinva_ir::{Label, LoopId, Map, Procedure, Set, Stmt, Var};

/// For each loop, the variables whose value at its head may be read later.
pub fn live_at_loops(procedure: &Procedure) -> Map<LoopId, Set<Var>> {
    settled(procedure).heads
}

/// The variables whose arbitrary value may be read before another is assigned.
pub fn read_before_written(procedure: &Procedure) -> Set<Var> {
    settled(procedure).drawn
}

fn settled(procedure: &Procedure) -> Liveness {
    let mut liveness = Liveness::default();
    loop {
        liveness.changed = false;
        liveness.block(&procedure.body, Set::default());
        if !liveness.changed {
            return liveness;
        }
    }
}

#[derive(Default)]
struct Liveness {
    heads: Map<LoopId, Set<Var>>,
    exits: Map<Label, Set<Var>>,
    drawn: Set<Var>,
    changed: bool,
}

impl Liveness {
    fn block(&mut self, block: &[Stmt], mut live: Set<Var>) -> Set<Var> {
        for stmt in block.iter().rev() {
            match stmt {
                Stmt::Assign(var, _) => _ = live.swap_remove(var),
                Stmt::Havoc(var, ..) => self.drawn.extend(live.swap_take(var)),
                Stmt::If(_, then, otherwise) => {
                    let then = self.block(then, live.clone());
                    live = self.block(otherwise, live);
                    live.extend(then);
                }
                Stmt::While(it) => {
                    stmt.terms()
                        .iter()
                        .for_each(|term| term.add_vars(&mut live));
                    let before = self.heads.get(&it.id).cloned().unwrap_or_default();
                    live.extend(before.iter().cloned());
                    live.extend(self.block(&it.body, live.clone()));
                    self.changed |= live.len() > before.len();
                    self.heads.insert(it.id, live.clone());
                }
                Stmt::Block(label, body) => {
                    self.exits.insert(*label, live.clone());
                    live = self.block(body, live);
                }
                Stmt::Exit(label) => live = self.exits.get(label).cloned().unwrap_or_default(),
                Stmt::Assume(formula) if formula.as_bool() == Some(false) => live.clear(),
                _ => {}
            }
            stmt.terms()
                .iter()
                .for_each(|term| term.add_vars(&mut live));
        }
        live
    }
}
