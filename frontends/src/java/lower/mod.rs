//! From the typed tree to the neutral form.

mod calls;
mod code;
mod construction;
mod contracts;
mod definedness;
mod erasure;
mod expressions;
mod facts;
mod formulas;
mod frames;
mod functions;
mod initialization;
mod intrinsics;
mod invariants;
mod layout;
mod meaning;
mod places;
mod purity;
mod reflection;
mod statements;
mod statics;
mod stores;
mod symbols;

pub(super) use reflection::{Reflection, Shape, Slot};

use super::program::{MethodId, Program};
use super::spelling::JmlSpelling;
use crate::Options;
use crate::function::{DefinitionId, FunctionId, GlobalId, Module};
use facts::Facts;
use ilinva_ir::{Map, Set};
use layout::Layout;

pub(super) struct Lowered {
    pub(super) module: Module,
    pub(super) loops: Vec<LoopSource>,
    pub(super) spelling: JmlSpelling,
    pub(super) reflection: Reflection,
}

/// A loop, by [`crate::function::Loop::key`].
pub(super) struct LoopSource {
    /// Its file and its offset, if the user wrote it.
    pub(super) place: Option<(u32, usize)>,
    pub(super) class: String,
    /// The names of the fields of that.
    pub(super) fields: Set<String>,
    /// The names of the locals from before it that it assigns to.
    pub(super) assigned: Vec<String>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Callable {
    Method(MethodId),
    /// Something of the library of which only this name is known.
    Unmodelled(String),
    /// What overrides a method of the library in a class that is not known.
    Foreign(MethodId),
}

/// What all functions of a module share.
struct Lowering<'p> {
    program: &'p Program,
    options: &'p Options,
    facts: &'p Facts,
    layout: &'p Layout<'p>,
    module: Module,
    /// In the order of their functions.
    callables: Set<Callable>,
    globals: Map<statics::Key, GlobalId>,
    definitions: Map<MethodId, DefinitionId>,
    loops: Vec<LoopSource>,
    spelling: JmlSpelling,
}

pub(super) fn lower(program: &Program, options: &Options) -> Lowered {
    let users = program
        .method_ids()
        .filter(|id| program.is_users(program.method(*id).class));
    lower_from(program, options, users.collect())
}

#[cfg(test)]
pub(super) fn with_library(program: &Program, options: &Options) -> Lowered {
    lower_from(program, options, program.method_ids().collect())
}

fn lower_from(program: &Program, options: &Options, roots: Vec<MethodId>) -> Lowered {
    let facts = Facts::new(program);
    let layout = Layout::new(program, &facts);
    let mut lowering = Lowering {
        program,
        options,
        facts: &facts,
        module: layout.module(),
        spelling: JmlSpelling {
            fields: layout.field_spellings(),
            ..JmlSpelling::default()
        },
        layout: &layout,
        callables: roots.into_iter().map(Callable::Method).collect(),
        globals: Map::default(),
        definitions: Map::default(),
        loops: Vec::new(),
    };

    while let Some(callable) = lowering
        .callables
        .get_index(lowering.module.functions.len())
        .cloned()
    {
        let function = match callable {
            Callable::Method(method) => functions::of_method(&mut lowering, method),
            Callable::Unmodelled(name) => {
                functions::unmodelled(&lowering, name, &super::types::Type::Unknown)
            }
            Callable::Foreign(id) => {
                let method = program.method(id);
                functions::unmodelled(
                    &lowering,
                    format!("{}.{}", program.class(method.class).name, method.name()),
                    &method.result,
                )
            }
        };
        lowering.module.functions.push(function);
    }

    // A class with no method to refuse must not get by.
    let without_code = program.classes.iter().filter(|class| {
        class
            .methods
            .iter()
            .all(|id| program.method(*id).syntax.body.is_none())
    });
    lowering
        .module
        .refusals
        .extend(without_code.filter_map(|class| class.refusal.clone()));
    lowering
        .module
        .assumptions
        .extend(program.assumptions.iter().cloned());
    lowering
        .module
        .warnings
        .extend(program.warnings.iter().cloned());

    Lowered {
        reflection: reflection::of(&lowering),
        module: lowering.module,
        loops: lowering.loops,
        spelling: lowering.spelling,
    }
}

impl Lowering<'_> {
    fn function(&mut self, callable: Callable) -> FunctionId {
        FunctionId(self.callables.insert_full(callable).0)
    }

    fn trust(&mut self, assumption: impl Into<String>) {
        self.module.assumptions.push(assumption.into());
    }

    fn warn(&mut self, span: ilinva_ir::Span, message: String) {
        let warning = crate::Diagnostic { span, message };
        if !self.module.warnings.contains(&warning) {
            self.module.warnings.push(warning);
        }
    }
}
