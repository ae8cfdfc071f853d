//! Which exceptions can leave each function, as far as the text of the module tells.

use crate::function::{
    Author, Callee, Classes, Function, FunctionId, Gravity, Module, Openness, Statement,
};
use ilinva_ir::{Check, Map};

#[derive(Clone, Default, PartialEq)]
pub(super) struct Escaping {
    pub(super) ordinary: Classes,
    pub(super) doubtful: Classes,
    pub(super) failures: Map<Check, Classes>,
}

impl Escaping {
    fn add(&mut self, other: &Escaping) {
        self.ordinary.add(&other.ordinary);
        self.doubtful.add(&other.doubtful);
        for (check, classes) in &other.failures {
            self.failures.entry(*check).or_default().add(classes);
        }
    }

    fn sets(&mut self) -> impl Iterator<Item = &mut Classes> {
        [&mut self.ordinary, &mut self.doubtful]
            .into_iter()
            .chain(self.failures.values_mut())
    }
}

pub(super) struct Throws(Vec<Escaping>);

impl Throws {
    pub(super) fn new(module: &Module) -> Throws {
        let mut throws = Throws(vec![Escaping::default(); module.functions.len()]);
        let Some(heap) = &module.heap else {
            return throws;
        };

        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (position, function) in module.functions.iter().enumerate().rev() {
                let mut escaping = throws.0[position].clone();
                match &function.body {
                    Some(body) => escaping.add(&throws.of_block(body)),
                    None => escaping = declared(function, &heap.exceptions),
                }
                has_grown |= escaping != throws.0[position];
                throws.0[position] = escaping;
            }
        }
        throws
    }

    pub(super) fn of(&self, function: FunctionId) -> &Escaping {
        &self.0[function.0]
    }

    fn of_block(&self, block: &[Statement]) -> Escaping {
        let mut escaping = Escaping::default();
        for statement in block {
            escaping.add(&self.of_statement(statement));
        }
        escaping
    }

    fn of_statement(&self, statement: &Statement) -> Escaping {
        let mut escaping = Escaping::default();
        let mut blocks = statement.blocks();
        match statement {
            Statement::Throw(throw) => {
                let classes = match throw.gravity {
                    Gravity::Failure(check) => escaping.failures.entry(check).or_default(),
                    Gravity::Ordinary => &mut escaping.ordinary,
                    Gravity::Doubtful => &mut escaping.doubtful,
                };
                classes.add(&throw.classes);
            }
            Statement::Call(call) => {
                call.callee
                    .functions()
                    .into_iter()
                    .for_each(|callee| escaping.add(self.of(callee)));
                if let Callee::Once { failures, .. } = &call.callee {
                    let thrown = escaping.sets().filter(|classes| !classes.is_empty());
                    thrown.for_each(|classes| classes.clone_from(failures));
                }
            }
            Statement::Try(attempt) => {
                escaping = self.of_block(blocks.remove(0));
                for catch in &attempt.catches {
                    escaping
                        .sets()
                        .for_each(|classes| *classes = classes.without(&catch.classes));
                }
            }
            _ => {}
        }

        blocks
            .into_iter()
            .for_each(|inner| escaping.add(&self.of_block(inner)));
        escaping
    }
}

fn declared(function: &Function, exceptions: &Classes) -> Escaping {
    let is_modelled =
        function.author == Author::Library && function.openness != Openness::Approximated;
    Escaping {
        ordinary: function.throws.clone(),
        doubtful: if is_modelled {
            Classes::default()
        } else {
            exceptions.clone()
        },
        failures: Map::default(),
    }
}
