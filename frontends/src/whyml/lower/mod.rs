//! From the typed tree to the neutral form.

mod body;
mod calls;
mod code;
mod exceptions;
mod expressions;
mod functions;
mod instances;
mod junction;
mod locals;
mod loops;
mod naming;
mod regions;
mod variants;

pub(super) use naming::{Era, LoopSource};

use super::logic::{Logic, Value, part_name};
use super::tree::{FunctionId, LabelId, LocalId, Task, Ty, TypeArguments, World};
use crate::Options;
use crate::frontend::{Diagnostic, Result, error, unsupported};
use crate::function::{self, Author, Module, Openness};
use code::Variables;
use ilinva_ir::{Map, Set, Span, Var};
use instances::{Context, Instance, Key, Progress};

pub(super) struct Lowered<'w> {
    pub(super) module: Module,
    pub(super) logic: Logic<'w>,
    pub(super) loops: Vec<LoopSource>,
    /// The tasks by the names that they have in the module.
    pub(super) tasks: Map<String, &'w Task>,
    /// Whether a contract stands for a body that the module does not have beside it.
    pub(super) has_summaries: bool,
}

/// Where the value of a variable of a module comes from.
#[derive(Clone)]
struct Global {
    /// The variables that stand for the outputs of its initialiser.
    results: Vec<Var>,
    /// `None` if that depends on the state in which it ran.
    initializer: Option<function::FunctionId>,
}

/// What all functions share.
struct Lowering<'w> {
    world: &'w World,
    logic: Logic<'w>,
    module: Module,
    variables: Variables,
    instances: Map<Key, (Instance, Progress)>,
    /// The names of the functions that get verdicts. No two are the same.
    names: Map<FunctionId, String>,
    globals: Map<LocalId, Value>,
    origins: Vec<Global>,
    /// For each label whose code is being lowered, the copies that it takes of mutable fields.
    snapshots: Map<LabelId, Map<Var, Var>>,
    loops: Vec<LoopSource>,
    /// Whether bodies stand in the place of contracts.
    is_unfolding: bool,
    has_summaries: bool,
    nesting: usize,
}

/// What stands in the module for a function that is not lowered.
fn placeholder() -> function::Function {
    function::Function::blank(String::new(), Span::default(), Openness::Input)
}

/// The tasks by names of their own: with the module where two share one, and with a number if that is not enough.
fn named_tasks(world: &World) -> Map<String, &Task> {
    let mut tasks = Map::default();
    for task in &world.tasks {
        let is_shared = world
            .tasks
            .iter()
            .any(|other| other.name == task.name && other.module != task.module);
        let name = if is_shared {
            format!("{}.{}", world.modules[task.module.0].name, task.name)
        } else {
            task.name.clone()
        };
        let mut candidates = [name.clone()]
            .into_iter()
            .chain((2..).map(|number| format!("{name}({number})")));
        tasks.extend(
            candidates
                .find(|candidate| !tasks.contains_key(candidate))
                .map(|name| (name, task)),
        );
    }
    tasks
}

impl Lowering<'_> {
    /// A place in the module for a function that is still to be lowered.
    fn reserve(&mut self) -> function::FunctionId {
        self.module.functions.push(placeholder());
        function::FunctionId(self.module.functions.len() - 1)
    }

    /// A value of `ty` that is made of new variables.
    fn compose(&mut self, name: &str, ty: &Ty, span: Span) -> Result<Value> {
        let variables = &mut self.variables;
        let value = self
            .logic
            .sorts
            .compose(name, ty, span, &mut |name, sort| {
                variables.add(name, sort).term()
            })?;
        variables.make_cells(value.cells());
        Ok(value)
    }

    fn rename(&mut self, value: &Value, name: &str, ty: &Ty) {
        for (position, (member, field)) in value
            .members()
            .iter()
            .zip(self.world.types.fields(ty, 0))
            .enumerate()
        {
            self.rename(member, &part_name(name, &field.name, position), &field.ty);
        }
        if let Value::Term(term) = value.contents() {
            term.as_var()
                .into_iter()
                .for_each(|var| self.variables.christen(var, name));
        }
    }

    /// Gives a variable of a module its value: a term, or variables that each function takes as inputs.
    fn prepare_global(&mut self, local: LocalId) -> Result<()> {
        let variable = self.world.local(local);
        let Some(id) = variable
            .initializer
            .filter(|_| !self.globals.contains_key(&local))
        else {
            return Ok(());
        };
        if let Some(value) = self.logic.constant(local) {
            self.globals.insert(local, value);
            return Ok(());
        }

        let function = self.world.function(id);
        let instance = self.instance(
            id,
            TypeArguments::default(),
            &Context::default(),
            function.span,
        )?;
        let signature = &instance.signature;
        let Some((_, template)) = signature
            .outcomes
            .iter()
            .find(|(outcome, _)| outcome.is_none())
        else {
            return error(
                function.span,
                format!("`{}` is never given a value", variable.name),
            );
        };

        let mut own = Map::default();
        for result in &signature.results {
            let var = self.variables.add(code::ANONYMOUS, result.sort().clone());
            self.variables
                .make_cells(self.variables.is_cell(result).then(|| var.clone()));
            own.insert(result.clone(), var);
        }
        let value = template.substitute(
            &own.iter()
                .map(|(result, var)| (result.clone(), var.term()))
                .collect(),
        );
        let reads_state = value.leaves().iter().any(|(term, depth)| {
            *depth == 0 && term.vars().iter().any(|var| self.variables.is_cell(var))
        });
        if reads_state || !signature.resets.is_empty() {
            return unsupported(
                function.span,
                "a variable of a module that takes a part of another's state",
            );
        }

        self.rename(
            &value,
            &variable.name,
            &self.logic.concrete(&variable.ty, &TypeArguments::default()),
        );
        self.globals.insert(local, value);
        if function.body.is_some() || function.contract.is_stated() {
            let is_closed = signature.free.is_empty() && signature.raised.is_none();
            self.origins.push(Global {
                results: own.into_values().collect(),
                initializer: is_closed.then_some(instance.called),
            });
        }
        Ok(())
    }

    fn refuse(&mut self, name: &str, task: &Task, problem: Diagnostic) {
        self.module.functions.push(function::Function {
            end: task.end,
            author: Author::User,
            is_defined: true,
            refusal: Some(problem),
            ..function::Function::blank(name.into(), task.span, Openness::Input)
        });
    }

    /// Lowers a function at its own type variables. Whatever refuses it stays with its instance.
    fn lower_generally(&mut self, id: FunctionId) -> Option<Diagnostic> {
        let function = self.world.function(id);
        let types = function
            .variables
            .iter()
            .map(|name| (name.clone(), Ty::Variable(name.clone())));
        self.instance(id, types.collect(), &Context::default(), function.span)
            .err()
    }

    /// Why some instance of a function that is verified is refused.
    fn refusal(&self, id: FunctionId) -> Option<Diagnostic> {
        let own = self
            .instances
            .iter()
            .filter(|((own, _), _)| *own == id && !self.stands_alone(id));
        own.into_iter()
            .find_map(|(_, (_, progress))| match progress {
                Progress::Refused(problem) => Some(problem.clone()),
                _ => None,
            })
    }

    /// Takes the code out of the functions that have been lowered with a guess, and then not again.
    fn drop_unfinished(&mut self) {
        let unfinished = self
            .instances
            .values()
            .filter(|(_, progress)| *progress != Progress::Done);
        let ids: Set<function::FunctionId> = unfinished
            .flat_map(|(instance, _)| [instance.called, instance.checked])
            .collect();
        ids.iter()
            .for_each(|id| self.module.functions[id.0] = placeholder());
    }
}

pub(super) fn lower<'w>(world: &'w World, options: &Options) -> Lowered<'w> {
    let tasks = named_tasks(world);
    let defined = tasks
        .iter()
        .filter_map(|(name, task)| Some((*task.function.as_ref().ok()?, name.clone())));
    let mut lowering = Lowering {
        world,
        logic: Logic::new(world),
        module: Module {
            refusals: world.refusals.clone(),
            ..Module::default()
        },
        variables: Variables::default(),
        instances: Map::default(),
        names: defined.collect(),
        globals: Map::default(),
        origins: Vec::new(),
        snapshots: Map::default(),
        loops: Vec::new(),
        is_unfolding: options.unfolding.is_some(),
        has_summaries: false,
        nesting: 0,
    };

    // A function without a contract is lowered for its callers, which come after it.
    for (name, task) in tasks.iter().rev() {
        let refusal = match &task.function {
            Err(problem) => Some(problem.clone()),
            Ok(id) if lowering.stands_alone(*id) => lowering.lower_generally(*id),
            Ok(id) if lowering.instances.keys().any(|(own, _)| own == id) => lowering.refusal(*id),
            Ok(id) => lowering.lower_generally(*id),
        };
        refusal
            .into_iter()
            .for_each(|problem| lowering.refuse(name, task, problem));
    }
    lowering.drop_unfinished();

    let Lowering {
        module,
        logic,
        loops,
        has_summaries,
        ..
    } = lowering;
    Lowered {
        module,
        logic,
        loops,
        tasks,
        has_summaries,
    }
}
