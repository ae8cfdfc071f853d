//! An order of the functions in which each comes after those that it may call, as far as recursion allows.

use super::survey::{Survey, Traits};
use crate::function::{FunctionId, GlobalId, Module, Variable};
use ilinva_ir::Set;

struct Walk<'m> {
    module: &'m Module,
    survey: &'m Survey,
    met_functions: Set<FunctionId>,
    met_globals: Set<GlobalId>,
    order: Vec<FunctionId>,
}

impl Walk<'_> {
    fn function(&mut self, id: FunctionId) {
        if self.met_functions.insert(id) {
            self.code(self.survey.of(id));
            self.order.push(id);
        }
    }

    /// Code may call what it names, and what the tables that it reads hold.
    fn code(&mut self, traits: &Traits) {
        for callee in &traits.referenced {
            self.function(*callee);
        }

        for variable in &traits.mentioned {
            if let Variable::Global(id) = *variable
                && self.met_globals.insert(id)
                && let Some(initial) = &self.module.global(id).initial
            {
                self.code(&Traits::of(initial));
            }
        }
    }
}

pub(super) fn callees_first(module: &Module, survey: &Survey) -> Vec<FunctionId> {
    let mut walk = Walk {
        module,
        survey,
        met_functions: Set::default(),
        met_globals: Set::default(),
        order: Vec::new(),
    };
    for position in 0..module.functions.len() {
        walk.function(FunctionId(position));
    }
    walk.order
}
