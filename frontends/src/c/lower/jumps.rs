//! What happens to the locals of a block when control enters or leaves it.

use crate::function::{
    Call, Callee, Content, Expr, FunctionId, LabelId, Length, Local, LocalId, Place, PlaceKind,
    ScopeId, Site, Statement, Type, Variable,
};
use ilinva_ir::{Map, Origin, Set, Span};

/// A local that the user declared.
struct Declared {
    id: LocalId,
    scope: ScopeId,
    ty: Type,
    span: Span,
    /// Whether no pointer leads to it, so that nothing can tell when it ends.
    is_private: bool,
    cleanup: Option<FunctionId>,
}

impl Declared {
    fn place(&self) -> Place {
        Place::new(
            self.ty.clone(),
            PlaceKind::Variable(Variable::Local(self.id)),
        )
    }

    fn cleanup_call(&self) -> Option<Statement> {
        Some(Statement::Call(Call {
            callee: Callee::Direct(self.cleanup?),
            arguments: vec![Expr::address(self.place(), self.span)],
            result: None,
            outputs: Vec::new(),
            site: Site::unnumbered(self.span),
        }))
    }

    /// Whether it exists from the start of its block, and not only from its declaration.
    fn has_fixed_size(&self) -> bool {
        let mut levels = std::iter::successors(Some(&self.ty), |ty| ty.element());
        !levels.any(|ty| matches!(ty, Type::Array(_, Length::Variable(_))))
    }
}

/// A jump whose target may not be known yet.
struct Jump {
    target: LabelId,
    scope: ScopeId,
    /// How many locals were declared before it.
    declared: usize,
    is_exit: bool,
}

#[derive(Default)]
pub(super) struct Jumps {
    declared: Vec<Declared>,
    /// The block in which each label stands.
    label_scopes: Map<LabelId, ScopeId>,
    /// How many locals were declared before each label of the source.
    declared_before: Map<LabelId, usize>,
    /// Each stands in the code as a `Goto` to its key, until the function is finished.
    pending: Map<LabelId, Jump>,
    /// The labels of the source.
    source_labels: Map<u32, LabelId>,
    label_count: usize,
    pub(super) breaks: Vec<LabelId>,
    pub(super) continues: Vec<LabelId>,
}

impl Jumps {
    pub(super) fn declare(
        &mut self,
        id: LocalId,
        local: &Local,
        is_private: bool,
        cleanup: Option<FunctionId>,
    ) {
        self.declared.push(Declared {
            id,
            scope: local.scope,
            ty: local.ty.clone(),
            span: local.span,
            is_private,
            cleanup,
        });
    }

    fn fresh_label(&mut self) -> LabelId {
        self.label_count += 1;
        LabelId(self.label_count)
    }

    /// The name of a block that stands in `scope`.
    pub(super) fn block_label(&mut self, scope: ScopeId) -> LabelId {
        let label = self.fresh_label();
        self.label_scopes.insert(label, scope);
        label
    }

    pub(super) fn source_label(&mut self, id: crate::c::tree::LabelId) -> LabelId {
        let fresh = self.fresh_label();
        *self.source_labels.entry(id.0).or_insert(fresh)
    }

    pub(super) fn place_label(&mut self, label: LabelId, scope: ScopeId) {
        self.label_scopes.insert(label, scope);
        self.declared_before.insert(label, self.declared.len());
    }

    /// A statement that stands for a jump from `scope`: to the end of the block `target` if it `is_exit`.
    pub(super) fn jump(&mut self, target: LabelId, scope: ScopeId, is_exit: bool) -> Statement {
        let key = self.fresh_label();
        let jump = Jump {
            target,
            scope,
            declared: self.declared.len(),
            is_exit,
        };
        self.pending.insert(key, jump);
        Statement::Goto(key)
    }

    /// The calls that `cleanup` asks for on a return from `scope`, and the ends of the locals that do not outlive them.
    pub(super) fn cleanups(&self, scope: ScopeId, parents: &[Option<ScopeId>]) -> Vec<Statement> {
        let open: Vec<ScopeId> = enclosing(scope, parents).into_iter().collect();
        let mut code = self.endings(&open, self.declared.len());

        // The return itself ends the rest.
        while matches!(code.last(), Some(Statement::End(_))) {
            code.pop();
        }
        code
    }

    /// What ends the locals of `scopes`, of which the first `reached` of the function have been declared.
    fn endings(&self, scopes: &[ScopeId], reached: usize) -> Vec<Statement> {
        let mut code = Vec::new();
        for (position, local) in self.declared.iter().enumerate().rev() {
            if scopes.contains(&local.scope) {
                code.extend(local.cleanup_call().filter(|_| position < reached));
                code.extend((!local.is_private).then_some(Statement::End(local.id)));
            }
        }
        code
    }

    /// The locals whose declarations a jump goes back over, in a block that it stays in. The latest comes first.
    fn undone(&self, jump: &Jump, parents: &[Option<ScopeId>]) -> Vec<&Declared> {
        let first = self.declared_before.get(&jump.target);
        let passed = first.and_then(|first| self.declared.get(*first..jump.declared));
        let from = enclosing(jump.scope, parents);
        let to = enclosing(self.label_scopes[&jump.target], parents);

        let latest_first = passed.unwrap_or_default().iter().rev();
        latest_first
            .filter(|local| from.contains(&local.scope) && to.contains(&local.scope))
            .collect()
    }

    /// The arrays of variable length that a jump may end before their block does.
    pub(super) fn ended_early(&self, parents: &[Option<ScopeId>]) -> Set<LocalId> {
        let jumps = self.pending.values();
        let undone = jumps.flat_map(|jump| self.undone(jump, parents));
        undone
            .filter(|local| !local.has_fixed_size())
            .map(|local| local.id)
            .collect()
    }

    fn beginnings(&self, scopes: &[ScopeId]) -> Vec<Statement> {
        let entered = |local: &&Declared| scopes.contains(&local.scope) && local.has_fixed_size();
        let begin = |local: &Declared| Statement::Begin(local.id, Content::Indeterminate);
        self.declared.iter().filter(entered).map(begin).collect()
    }

    /// The code of the block `scope`, with the ends of its locals.
    ///
    /// A jump can pass over a declaration, or reach it twice. So in a block with a label, locals begin with the block.
    pub(super) fn finish_block(&self, scope: ScopeId, mut code: Vec<Statement>) -> Vec<Statement> {
        let own: Vec<&Declared> = self
            .declared
            .iter()
            .filter(|local| local.scope == scope)
            .collect();
        if own.is_empty() {
            return code;
        }
        let mut has_label = false;
        Statement::visit(&code, &mut |statement| {
            has_label |= matches!(statement, Statement::Label(..))
        });

        if has_label {
            let early: Map<LocalId, &Declared> = own
                .into_iter()
                .filter(|local| local.has_fixed_size())
                .map(|local| (local.id, local))
                .collect();
            reset_instead_of_beginning(&mut code, &early);
            code.splice(..0, self.beginnings(&[scope]));
        }
        code.extend(self.endings(&[scope], self.declared.len()));
        code
    }

    /// Replaces each pending jump in `code` by what it does.
    pub(super) fn finish(&self, code: &mut Vec<Statement>, parents: &[Option<ScopeId>]) {
        for mut statement in std::mem::take(code) {
            let Statement::Goto(key) = statement else {
                statement
                    .blocks_mut()
                    .into_iter()
                    .for_each(|inner| self.finish(inner, parents));
                code.push(statement);
                continue;
            };
            let jump = &self.pending[&key];
            let from = enclosing(jump.scope, parents);
            let to = enclosing(self.label_scopes[&jump.target], parents);
            let left: Vec<ScopeId> = from.difference(&to).copied().collect();
            let entered: Vec<ScopeId> = to.difference(&from).copied().collect();

            code.extend(self.endings(&left, jump.declared));
            for local in self.undone(jump, parents) {
                code.extend(local.cleanup_call());
                code.extend((!local.has_fixed_size()).then_some(Statement::End(local.id)));
            }
            code.extend(self.beginnings(&entered));
            code.push(if jump.is_exit {
                Statement::Exit(jump.target)
            } else {
                Statement::Goto(jump.target)
            });
        }
    }
}

fn reset_instead_of_beginning(code: &mut Vec<Statement>, early: &Map<LocalId, &Declared>) {
    for mut statement in std::mem::take(code) {
        statement
            .blocks_mut()
            .into_iter()
            .for_each(|inner| reset_instead_of_beginning(inner, early));
        match statement {
            Statement::Begin(id, content) if let Some(local) = early.get(&id) => {
                code.extend(match content {
                    Content::Assigned => None,
                    Content::Zero => Some(Statement::Clear(local.place(), local.span)),
                    Content::Indeterminate => Some(Statement::Havoc {
                        place: local.place(),
                        origin: Origin::Uninitialised,
                        span: local.span,
                    }),
                })
            }
            other => code.push(other),
        }
    }
}

/// `scope` and the blocks around it.
fn enclosing(scope: ScopeId, parents: &[Option<ScopeId>]) -> Set<ScopeId> {
    std::iter::successors(Some(scope), |inner| parents[inner.0]).collect()
}
