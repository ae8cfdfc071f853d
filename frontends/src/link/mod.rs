//! From the language-neutral form to the IR: entry points, aliasing, effects, inlining and the use of contracts.
//!
//! Each entry point is analysed once, in [`flow`], and then written as one procedure, in [`emit`].

mod emit;
mod escape;
mod flow;
mod graph;
mod inputs;
mod memory;
mod model;
mod order;
mod portable;
mod reliance;
mod survey;
mod targets;
mod throws;

pub(crate) use emit::{Frames, LoopNames, Spelling};
pub(crate) use inputs::{Holder, Inputs};

use crate::builder::Builder;
use crate::frontend::{Diagnostic, Result, error};
use crate::function::{
    Author, Function, FunctionId, GlobalId, Later, Module, SiteId, Statement, Type, Usage,
};
use crate::machine::{Numeric, signed};
use crate::{FunctionOutline, Options, Outline};
use ilinva_ir::{Map, Set, Span};
use model::{Reliance, Trust};
use portable::Portability;
use std::cell::{LazyCell, RefCell};
use std::time::Instant;
use survey::Survey;
use throws::Throws;

/// What a pointer to `void` steps over.
const BYTE: Type = Type::Number(Numeric::Int(signed(8)));

/// A module as procedures.
pub(crate) struct Linked {
    /// Has the program and the warnings.
    pub(crate) builder: Builder,
    pub(crate) outline: Outline,
    /// One for each loop of the program.
    pub(crate) loops: Vec<LoopNames>,
    /// The functions without a contract that loops call, and that touch nothing but their own variables.
    pub(crate) looped_helpers: Vec<FunctionId>,
    /// Where objects are managed, the inputs of each entry point.
    pub(crate) inputs: Map<FunctionId, Inputs>,
}

/// What is the same for all entry points.
struct Context<'m> {
    module: &'m Module,
    survey: Survey,
    throws: Throws,
    portability: Portability,
    spelling: &'m dyn Spelling,
    /// How deep recursion is unrolled, if bodies stand in the place of contracts.
    unfolding: Option<usize>,
    /// The functions whose own proofs have been found to take their callers' memory on trust.
    trusting: RefCell<Map<FunctionId, Trust>>,
}

impl Context<'_> {
    fn trust(&self, id: FunctionId) -> Trust {
        self.trusting
            .borrow()
            .get(&id)
            .cloned()
            .unwrap_or(Trust::NOTHING)
    }

    /// What gives a global its value on entry after it is set to zero, unless that is an input.
    fn initial_code(&self, id: GlobalId, is_start: bool) -> Option<&[Statement]> {
        let global = self.module.global(id);
        match &global.later {
            _ if is_start => global.initial.as_deref(),
            Later::Unknown => global
                .initial
                .as_deref()
                .filter(|_| self.survey.is_constant(self.module, id)),
            Later::Known(code) => Some(code),
            Later::PartlyKnown(_) | Later::Approximated(_) => None,
        }
    }

    fn has_initial_value(&self, id: GlobalId, is_start: bool) -> bool {
        self.initial_code(id, is_start).is_some()
    }

    /// What calls make of the contract of a function. That of a start is proved only for the initial state,
    /// so a call runs the body and checks the contract anew.
    fn usage(&self, id: FunctionId) -> Option<Usage> {
        let contract = self.module.function(id).contract.as_ref()?;
        if self.survey.is_plain_helper(self.module, id) {
            return None;
        }
        match self.module.is_start(id) {
            true => self.module.heap.is_none().then_some(Usage::Implicit),
            false => Some(contract.usage),
        }
    }
}

/// What the procedures so far have shown.
#[derive(Default)]
struct Findings {
    symbols: emit::Symbols,
    seen_sites: Set<SiteId>,
    looped_helpers: Set<FunctionId>,
    inputs: Map<FunctionId, Inputs>,
    /// For each function, those whose contracts its code uses.
    dependencies: Map<FunctionId, Set<FunctionId>>,
    /// Why a function cannot be `safe`.
    refusals: Map<FunctionId, Diagnostic>,
    /// Whether a call stands for a body that is there.
    has_summaries: bool,
    /// The functions that a call through a pointer from outside may be of.
    suspected: Set<FunctionId>,
    /// The functions with a call that was linked before all was known that its callee takes on trust.
    stale: Set<FunctionId>,
    /// The entry points for which no time was left.
    late: Set<FunctionId>,
}

/// Which entry points are linked, and in what order.
#[derive(Clone, Copy)]
enum Plan<'p> {
    /// Those that the user has named.
    Chosen(&'p [FunctionId]),
    /// All, in the order of the text. This is given up as soon as one turns out to come too early.
    AsWritten,
    /// All, in this order.
    Ordered(&'p [FunctionId]),
}

impl Findings {
    /// Notes a call of `function` that is not inlined, in code that `callers` run.
    fn note_summary(&mut self, callers: Vec<FunctionId>, id: FunctionId, function: &Function) {
        self.has_summaries |= function.body.is_some();
        for caller in callers {
            if function.contract.is_some() && function.author != Author::Library {
                self.dependencies.entry(caller).or_default().insert(id);
            } else if let Some(refusal) = &function.refusal {
                self.refusals.entry(caller).or_insert(refusal.clone());
            }
        }
    }
}

struct Linker<'m> {
    context: &'m Context<'m>,
    builder: Builder,
    findings: Findings,
    loops: Vec<LoopNames>,
    /// For each function, the procedures that have its code.
    procedures: Map<FunctionId, Vec<String>>,
    entries: Set<FunctionId>,
    /// The functions that code which we do not see may call.
    callbacks: Set<FunctionId>,
    /// Whether no other pass is to follow.
    is_complete: bool,
}

impl<'m> Linker<'m> {
    fn run(context: &'m Context<'m>, options: &Options, plan: Plan) -> Linker<'m> {
        let mut builder = Builder::new(options);
        for assumption in &context.module.assumptions {
            builder.trust(assumption);
        }
        builder.warnings.clone_from(&context.module.warnings);

        let mut linker = Linker {
            context,
            builder,
            findings: Findings::default(),
            loops: Vec::new(),
            procedures: Map::default(),
            entries: Set::default(),
            callbacks: Set::default(),
            is_complete: false,
        };
        match plan {
            Plan::Chosen(chosen) => chosen.iter().for_each(|id| linker.add_entry(*id, false)),
            Plan::AsWritten => {
                for id in (0..context.module.functions.len()).map(FunctionId) {
                    linker.add_if_entry(id);
                    if linker.must_start_again() {
                        return linker;
                    }
                }
                linker.add_the_rest();
            }
            Plan::Ordered(order) => {
                order.iter().for_each(|id| linker.add_if_entry(*id));
                linker.add_the_rest();
            }
        }
        linker.audit();
        linker.is_complete = !linker.must_start_again();
        linker
    }

    /// Notes what the procedure of `id` takes on trust, which changes those of its callers.
    fn note_trust(&mut self, id: FunctionId, mut trust: Trust) {
        if trust.reliance == Reliance::Accesses && !self.builder.options.checks.bounds {
            trust.reliance = Reliance::Nothing;
        }
        if self.context.unfolding.is_some() {
            return;
        }

        let mut trusting = self.context.trusting.borrow_mut();
        if !trusting.entry(id).or_insert(Trust::NOTHING).add(&trust) {
            return;
        }

        let findings = &mut self.findings;
        let callers = findings.dependencies.iter();
        let callers = callers.filter(|(_, callees)| callees.contains(&id));
        findings.stale.extend(callers.map(|(caller, _)| caller));
        if findings.suspected.contains(&id) {
            findings.stale.extend(&self.entries);
        }
    }

    /// The first entry point is linked however late it is.
    fn is_out_of_time(&self) -> bool {
        let limit = self.builder.options.read_by;
        !self.procedures.is_empty() && limit.is_some_and(|limit| limit <= Instant::now())
    }

    fn must_start_again(&self) -> bool {
        !self.findings.stale.is_empty() && !self.is_out_of_time()
    }

    fn is_cut_short(&self) -> bool {
        !self.findings.late.is_empty() || !self.findings.stale.is_empty()
    }

    fn is_modular(&self, id: FunctionId) -> bool {
        self.entries.contains(&id) && self.context.usage(id) == Some(Usage::Summary)
    }

    /// Whether a procedure that is left out or stale may have code of `id`.
    fn is_unfinished(&self, id: FunctionId) -> bool {
        let Findings { late, stale, .. } = &self.findings;
        let may_be_inlined = || !self.is_modular(id) && self.context.survey.is_referenced(id);
        late.contains(&id) || stale.contains(&id) || self.is_cut_short() && may_be_inlined()
    }

    fn finish(self, options: &Options, chosen: Option<&[FunctionId]>) -> Result<Linked> {
        let outline = self.outline(chosen);
        if outline.functions.is_empty() {
            let start = Span {
                file: 0,
                line: 1,
                column: 1,
            };
            return match outline.refusals.first() {
                Some(refusal) => Err(refusal.clone()),
                None => error(start, "there is no function to verify in this file"),
            };
        }

        // With a contract, a helper is an entry point, where its arithmetic could overflow.
        let module = self.context.module;
        let needs_contract =
            |id: &FunctionId| module.function(*id).contract.is_none() && !options.checks.overflow;
        let helpers = self.findings.looped_helpers.into_iter();
        Ok(Linked {
            looped_helpers: helpers.filter(needs_contract).collect(),
            builder: self.builder,
            inputs: self.findings.inputs,
            outline,
            loops: self.loops,
        })
    }

    fn add_entry(&mut self, id: FunctionId, is_callback: bool) {
        let function = self.context.module.function(id);
        if function.body.is_none() || !self.entries.insert(id) {
            return;
        }
        if self.is_out_of_time() {
            self.findings.late.insert(id);
            return;
        }

        let checkpoint = self.builder.checkpoint();
        if let Err(refusal) = self.try_entry(id, is_callback) {
            self.builder.restore(&checkpoint);
            self.findings.refusals.insert(id, refusal);
        }
    }

    fn try_entry(&mut self, id: FunctionId, is_callback: bool) -> Result<()> {
        let model = flow::analyse(self.context, id)?;
        let emitted = emit::procedure(
            &mut self.builder,
            self.context,
            &model,
            &mut self.findings,
            is_callback,
        )?;
        model
            .assumptions
            .iter()
            .for_each(|assumption| self.builder.trust(*assumption));
        for id in &model.callbacks {
            let callback = self.context.module.function(*id);
            let mut cases = callback
                .contract
                .iter()
                .flat_map(|contract| &contract.cases);
            if cases.any(|case| !case.requires.is_empty()) {
                let name = &callback.name;
                self.builder.trust(format!(
                    "code that is not in this file calls `{name}` only as its contract allows"
                ));
            }
        }
        self.findings.suspected.extend(&model.suspected);
        self.callbacks.extend(&model.callbacks);
        self.loops.extend(emitted.loops);
        self.note_trust(id, emitted.trust);
        for function in emitted.functions {
            let name = self.context.module.function(id).name.clone();
            self.procedures.entry(function).or_default().push(name);
        }
        Ok(())
    }

    /// Verifies `id` if it is the start, has a contract, or is called by nothing.
    fn add_if_entry(&mut self, id: FunctionId) {
        let Context { module, survey, .. } = self.context;
        let function = module.function(id);
        let is_written = function
            .contract
            .as_ref()
            .is_some_and(|contract| contract.usage != Usage::Implicit);
        let has_contract = is_written && function.author != Author::Library;
        let is_start = module.is_start(id) && !function.opening.is_initializer;
        let is_root = function.author == Author::User && !survey.is_referenced(id);
        if is_start || has_contract || is_root {
            self.add_entry(id, false);
        }
    }

    /// Verifies the callbacks, and the functions that no procedure has yet.
    fn add_the_rest(&mut self) {
        let Context { module, survey, .. } = self.context;
        let all = || (0..module.functions.len()).map(FunctionId);
        if module.starts.is_empty() {
            let found = std::mem::replace(&mut self.callbacks, Survey::exported_functions(module));
            self.callbacks.extend(found);
        }

        loop {
            let is_left = |id: &FunctionId| {
                let function = module.function(*id);
                function.author != Author::Library
                    && function.body.is_some()
                    && !self.entries.contains(id)
            };
            let is_uncovered = |id: &FunctionId| {
                module.function(*id).author == Author::User && !self.procedures.contains_key(id)
            };
            let uncovered: Vec<FunctionId> = all().filter(is_left).filter(is_uncovered).collect();
            let is_called = |id: &FunctionId| {
                uncovered
                    .iter()
                    .any(|other| other != id && survey.of(*other).referenced.contains(id))
            };
            let outermost = uncovered
                .iter()
                .find(|id| !is_called(id))
                .or(uncovered.first());

            match (self.callbacks.iter().copied().find(is_left), outermost) {
                (Some(callback), _) => self.add_entry(callback, true),
                (None, Some(id)) => self.add_entry(*id, false),
                (None, None) => break,
            }
        }
    }

    /// Nothing is dropped: each site of a function that has code must have been met.
    fn audit(&mut self) {
        for id in self.procedures.keys() {
            let function = self.context.module.function(*id);
            let is_missed = |site: &&crate::function::Site| {
                site.id
                    .is_some_and(|id| !self.findings.seen_sites.contains(&id))
            };
            if let Some(site) = function
                .sites
                .iter()
                .find(is_missed)
                .filter(|_| function.author != Author::Library)
            {
                let message = "internal error: this was not accounted for".into();
                self.findings.refusals.entry(*id).or_insert(Diagnostic {
                    span: site.span,
                    message,
                });
            }
        }
    }

    fn outline(&self, chosen: Option<&[FunctionId]>) -> Outline {
        let module = self.context.module;
        let mut outline = Outline {
            refusals: module.refusals.clone(),
            has_summaries: self.findings.has_summaries,
            is_cut_short: self.is_cut_short(),
            ..Outline::default()
        };
        for (id, function) in (0..).map(FunctionId).zip(&module.functions) {
            let procedures = self.procedures.get(&id).cloned().unwrap_or_default();
            let refusal = function
                .refusal
                .as_ref()
                .or(self.findings.refusals.get(&id))
                .cloned();
            let is_verified = self.entries.contains(&id)
                || function.contract.is_some() && refusal.is_some() && chosen.is_none();
            let gets_verdict = match (function.author, chosen) {
                (Author::Library, _) => false,
                (Author::User, None) => function.is_defined,
                (Author::User, Some(chosen)) => chosen.contains(&id) || !procedures.is_empty(),
                _ => function.is_defined && is_verified,
            };
            if !gets_verdict {
                // A contract that cannot be read is wrong even if nothing calls its function.
                let is_stray =
                    chosen.is_none() && !function.is_defined && function.author != Author::Library;
                outline.refusals.extend(refusal.filter(|_| is_stray));
                continue;
            }

            let dependencies = self.findings.dependencies.get(&id).into_iter().flatten();
            outline.functions.push(FunctionOutline {
                name: function.name.clone(),
                span: function.span,
                end: function.end,
                procedures,
                refusal,
                is_modular: self.is_modular(id),
                is_unfinished: self.is_unfinished(id),
                depends_on: dependencies
                    .map(|other| module.function(*other).name.clone())
                    .collect(),
            });
        }
        outline
            .functions
            .sort_by_key(|function| (function.span.file == 0, function.span));
        outline
    }
}

pub(crate) fn link(module: &Module, options: &Options, spelling: &dyn Spelling) -> Result<Linked> {
    let context = Context {
        module,
        survey: Survey::new(module),
        throws: Throws::new(module),
        portability: Portability::new(module),
        spelling,
        unfolding: options.unfolding,
        trusting: RefCell::default(),
    };
    let chosen = chosen_functions(module, options)?;

    let first = chosen.as_deref().map_or(Plan::AsWritten, Plan::Chosen);
    let mut linker = Linker::run(&context, options, first);
    let order = LazyCell::new(|| order::callees_first(module, &context.survey));
    while !linker.is_complete {
        let plan = match &chosen {
            Some(chosen) => Plan::Chosen(chosen),
            None => Plan::Ordered(&order),
        };
        linker = Linker::run(&context, options, plan);
    }
    linker.finish(options, chosen.as_deref())
}

/// The functions that the user has named, if any.
fn chosen_functions(module: &Module, options: &Options) -> Result<Option<Vec<FunctionId>>> {
    if options.function.is_none() {
        return Ok(None);
    }
    let all = (0..).map(FunctionId).zip(&module.functions);
    let defined = all.filter(|(_, function)| function.is_defined);
    let named = options.chosen(Vec::new(), defined, |(_, function)| &function.name)?;
    Ok(Some(named.into_iter().map(|(id, _)| id).collect()))
}
