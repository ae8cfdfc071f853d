//! WhyML.

mod ast;
mod calls;
mod declare;
mod lower;
mod modules;
mod names;
mod operations;
mod sites;
mod typing;
mod values;

use crate::builder::Builder;
use crate::frontend::Result;
use crate::{Frontend, Options, Source, Unit};
use ast::{FunctionId, LocalId, Origin, Ty, World};
use ilinva_ir::{Check, Map, Set, Span, Stmt, Symbol, Var};
use std::rc::Rc;

/// The frontend for WhyML.
#[derive(Clone, Copy, Debug, Default)]
pub struct WhyMl;

struct Lowering<'w> {
    world: &'w World,
    b: Builder,
    /// The function whose body is being lowered, and what its type variables stand for.
    function: FunctionId,
    types: Map<Rc<str>, Ty>,
    locals: Map<LocalId, values::Val>,
    /// The variables of mutable fields, in the order in which they were made.
    cells: Set<Var>,
    /// How many of those are older than the current function.
    function_mark: usize,
    exits: Vec<lower::Exit>,
    /// The earlier states that `old` (without a name) and `at` can read.
    eras: Vec<(Option<String>, usize)>,
    loop_label: Option<String>,
    depth: usize,
    /// The functions whose writes are being inferred.
    probing: Set<FunctionId>,
    sorts: Set<Ty>,
    symbols: Map<(FunctionId, Vec<Ty>), Symbol>,
    sites: Vec<sites::Site>,
}

/// Something to verify: a function or a goal, with its module and place.
struct Task(String, usize, Span, std::result::Result<FunctionId, usize>);

impl Lowering<'_> {
    /// Adds the axioms and lemmas. One that only some procedures can see is assumed in those alone.
    fn assume_facts(&mut self, tasks: &[Task]) -> Result<()> {
        let world = self.world;
        let facts = world.facts.iter().filter(|it| it.keyword != "goal");
        // The user's facts can bring functions of the library into use.
        let (own, library): (Vec<_>, Vec<_>) =
            facts.partition(|it| world.modules[it.module].origin == Origin::User);
        for fact in own.into_iter().chain(library.into_iter().rev()) {
            let sees = |task: &Task| {
                world.modules[task.1].uses.contains(&fact.module)
                    && (task.1 != fact.module || fact.formula.span < task.2)
            };
            let is_theorem = world.modules[fact.module].origin == Origin::BuiltIn;
            let instances = match self.instances(fact) {
                Err(_) if world.modules[fact.module].origin == Origin::LoadPath => continue,
                instances => instances?,
            };
            if !is_theorem && !instances.is_empty() && tasks.iter().any(sees) {
                self.b
                    .trust(format!("the {} `{}` holds", fact.keyword, fact.name));
            }
            if is_theorem || tasks.iter().all(sees) {
                self.b.program.theory.axioms.extend(instances);
                continue;
            }
            for (procedure, _) in self
                .b
                .program
                .procedures
                .iter_mut()
                .zip(tasks)
                .filter(|it| sees(it.1))
            {
                procedure
                    .body
                    .splice(0..0, instances.iter().cloned().map(Stmt::Assume));
            }
        }
        Ok(())
    }
}

impl Frontend for WhyMl {
    fn extensions(&self) -> &[&str] {
        &["mlw", "why"]
    }

    fn lower(&self, sources: &mut Vec<Source>, options: &Options) -> Result<Unit> {
        let mut loader = modules::Loader::new(sources, options)?;
        loader.read(0, "", Origin::User, None)?;
        let world = &loader.world;
        let is_own = |module: usize| world.modules[module].origin == Origin::User;
        let programs = || {
            world
                .functions
                .iter()
                .enumerate()
                .filter(|it| it.1.is_program && !it.1.is_local && is_own(it.1.module))
        };
        let task =
            |(id, it): (usize, &ast::Function)| Task(it.name.clone(), it.module, it.span, Ok(id));
        let entries = programs()
            .filter(|(id, it)| {
                it.name == "main"
                    || it.contract.is_stated()
                    || it.is_logical
                    || !world.called.contains(id)
            })
            .map(task);
        let goals = world
            .facts
            .iter()
            .enumerate()
            .filter(|it| it.1.keyword == "goal" && is_own(it.1.module));
        let entries = entries
            .chain(goals.map(|(at, it)| Task(it.name.clone(), it.module, it.formula.span, Err(at))))
            .collect();
        let tasks = options.chosen(entries, programs().map(task), |it| &it.0)?;
        let (types, locals, cells, exits, eras, loop_label, probing, sorts, symbols, sites) =
            Default::default();
        let mut always = options.clone();
        always.checks = crate::Checks::default();
        let b = Builder::new(&always);
        let mut lowering = Lowering {
            world,
            b,
            function: 0,
            types,
            locals,
            cells,
            function_mark: 0,
            exits,
            eras,
            loop_label,
            depth: 0,
            probing,
            sorts,
            symbols,
            sites,
        };
        for Task(name, _, span, what) in &tasks {
            match what {
                Ok(id) => lowering.entry(*id)?,
                Err(at) => lowering
                    .formula(&world.facts[*at].formula)
                    .map(|it| lowering.claim(Check::Assertion, it, *span))?,
            }
            lowering.b.finish_procedure(name);
        }
        lowering.assume_facts(&tasks)?;
        lowering.name_symbols();
        let Lowering { mut b, sites, .. } = lowering;
        b.program
            .theory
            .definitions
            .shift_remove(&ilinva_ir::Theory::range_sum());
        Ok(b.into_unit(sites::Invariants {
            text: loader.sources[0].text.clone(),
            sites,
        }))
    }
}
