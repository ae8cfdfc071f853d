//! The points of one function whose states its annotations can name.

use crate::function::{MarkId, Statement};
use ilinva_ir::Set;
use std::rc::Rc;

#[derive(Default)]
pub(crate) struct Marks {
    count: usize,
    /// The labels so far.
    labels: Vec<(MarkId, Rc<str>)>,
    /// Those of them that stand in the open blocks.
    pub(super) in_scope: Vec<(MarkId, Rc<str>)>,
    /// The start of the turn of each loop around the code that is being lowered.
    pub(super) turns: Vec<MarkId>,
    used: Set<MarkId>,
}

impl Marks {
    pub(super) fn add(&mut self) -> MarkId {
        self.count += 1;
        MarkId(self.count)
    }

    pub(super) fn add_label(&mut self, name: Rc<str>) -> MarkId {
        let id = self.add();
        self.labels.push((id, name.clone()));
        self.in_scope.push((id, name));
        id
    }

    /// Notes that an annotation reads the state at `id`.
    pub(crate) fn read(&mut self, id: MarkId) -> MarkId {
        self.used.insert(id);
        id
    }

    pub(crate) fn label(&self, name: &str) -> Option<MarkId> {
        let mut labels = self.labels.iter().chain(&self.in_scope);
        labels.rfind(|(_, own)| **own == *name).map(|(id, _)| *id)
    }

    pub(crate) fn turn(&self) -> Option<MarkId> {
        self.turns.last().copied()
    }

    /// Removes the marks that nothing reads.
    pub(super) fn prune(&self, code: &mut Vec<Statement>) {
        code.retain(
            |statement| !matches!(statement, Statement::Mark(id) if !self.used.contains(id)),
        );
        for statement in code {
            if let Statement::Loop(repetition) = statement {
                repetition.marks.retain(|(id, _)| self.used.contains(id));
            }
            statement
                .blocks_mut()
                .into_iter()
                .for_each(|inner| self.prune(inner));
        }
    }
}
