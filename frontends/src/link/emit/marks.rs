//! Points of a body whose states later annotations read, such as the labels of C.
//!
//! Which variables those read is known only once the body is written. Until then a placeholder holds each point.

use super::Emitter;
use crate::function::MarkId;
use ilinva_ir::{Map, Origin, Sort, Span, Stmt, Term, Var};

/// The marks of one instance.
#[derive(Default)]
pub(super) struct Marks {
    eras: Map<MarkId, usize>,
    /// The variable that a placeholder assigns, with the era that begins there.
    placeholders: Map<Var, usize>,
}

pub(super) fn era(emitter: &mut Emitter, id: MarkId) -> usize {
    let builder = &mut *emitter.store.builder;
    let eras = &mut emitter.frame.marks.eras;
    *eras.entry(id).or_insert_with(|| builder.new_era())
}

pub(super) fn place(emitter: &mut Emitter, id: MarkId) {
    let era = era(emitter, id);
    let placeholder = emitter.builder().variable("mark#", Sort::Bool, None);
    emitter.builder().assign(&placeholder, Term::bool(true));
    emitter.frame.marks.placeholders.insert(placeholder, era);
}

/// `code`, which is a whole body, with snapshots in the place of its placeholders.
pub(super) fn resolved(emitter: &mut Emitter, code: Vec<Stmt>, span: Span) -> Vec<Stmt> {
    if emitter.frame.marks.eras.is_empty() {
        return code;
    }

    // A run that has not passed a mark finds any values there.
    let eras = emitter.frame.marks.eras.values();
    let copies = eras.flat_map(|era| emitter.store.builder.snapshots(*era).values());
    let mut resolved: Vec<Stmt> = copies
        .map(|copy| Stmt::Havoc(copy.clone(), Origin::Uninitialised, span))
        .collect();
    resolved.extend(with_snapshots(emitter, code));
    resolved
}

fn with_snapshots(emitter: &Emitter, code: Vec<Stmt>) -> Vec<Stmt> {
    let mut block = Vec::new();
    for mut stmt in code {
        match &mut stmt {
            Stmt::Assign(var, _) if let Some(era) = emitter.frame.marks.placeholders.get(var) => {
                let snapshots = emitter.store.builder.snapshots(*era).iter();
                block.extend(snapshots.map(|(var, copy)| Stmt::Assign(copy.clone(), var.term())));
                continue;
            }
            Stmt::If(_, then, otherwise) => {
                *then = with_snapshots(emitter, std::mem::take(then));
                *otherwise = with_snapshots(emitter, std::mem::take(otherwise));
            }
            Stmt::While(ilinva_ir::Loop { body, .. }) | Stmt::Block(_, body) => {
                *body = with_snapshots(emitter, std::mem::take(body));
            }
            _ => {}
        }
        block.push(stmt);
    }
    block
}
