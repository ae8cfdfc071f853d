//! Which functions may not end, by the rule of Why3: each loop and each recursion needs a variant.

use super::{Expr, FunctionId, Kind, World};
use ilinva_ir::Set;

impl World {
    pub(in crate::whyml) fn may_diverge(&self, id: FunctionId) -> bool {
        self.function_may_diverge(id, &mut Set::default())
    }

    fn function_may_diverge(&self, id: FunctionId, entered: &mut Set<FunctionId>) -> bool {
        let function = self.function(id);
        if function.is_logical() || !entered.insert(id) {
            return false;
        }
        let recurs_freely = !function.group.is_empty() && function.contract.variant.is_empty();
        function.contract.diverges
            || recurs_freely
            || function
                .body
                .iter()
                .any(|body| self.code_may_diverge(body, entered))
    }

    fn code_may_diverge(&self, code: &Expr, entered: &mut Set<FunctionId>) -> bool {
        let itself = match &*code.kind {
            Kind::While(_, repetition) => repetition.annotations.variant.is_empty(),
            Kind::Call(callee, _) => self.function_may_diverge(callee.function, entered),
            Kind::Overloaded(choice, _) => {
                choice.is_some_and(|id| self.function_may_diverge(id, entered))
            }
            _ => false,
        };
        itself
            || code
                .children()
                .into_iter()
                .any(|child| self.code_may_diverge(child, entered))
    }
}
