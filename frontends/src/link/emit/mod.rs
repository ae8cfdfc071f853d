//! Writes one entry point as a procedure of the IR, with the memory that its analysis has found.

mod assigned;
mod call;
mod contract;
mod exceptions;
mod expression;
mod frames;
mod logic;
mod loops;
mod managed;
mod marks;
mod naming;
mod object_names;
mod outputs;
mod place;
mod place_names;
mod statement;
mod stretch;
mod summary;
mod trial;

pub(crate) use naming::{Frames, LoopNames, Spelling};

use super::flow::ENTRY;
use super::memory::address::Pointer;
use super::memory::cells::{self, Scalar};
use super::memory::extents::Extent;
use super::memory::{Lane, Store, objects, placement, references, written};
use super::model::{InstanceId, Kind, Model, ObjectId, Trust};
use super::{Context, Findings};
use crate::builder::{Builder, Era};
use crate::frontend::Result;
use crate::function::{
    Function, GlobalId, LabelId, Later, LocalId, Openness, Place, Site, Statement, Variable,
};
use ilinva_ir::{Label, Map, Origin, Set, Span, Stmt, Term, Var};
use logic::Specification;

pub(super) use logic::Symbols;

#[derive(Clone)]
enum Value {
    Scalar(Scalar),
    /// A struct, by where it is.
    Record(Pointer),
    /// A pointer that is a parameter of a logic symbol: the array that it points into in each era, and its position.
    Cells(Vec<(Era, Term)>, Term),
}

impl Value {
    fn number(term: Term) -> Value {
        Value::Scalar(Scalar::Number(term))
    }

    fn pointer(pointer: Pointer) -> Value {
        Value::Scalar(Scalar::Pointer(pointer))
    }
}

/// One instance while its code is written.
struct Frame<'m> {
    instance: InstanceId,
    function: &'m Function,
    /// The locals that need no variable, since their values are terms that stay as they are.
    bound: Map<LocalId, Scalar>,
    labels: Map<LabelId, Label>,
    /// The targets of its `goto`s, with their places.
    jump_targets: Map<Label, Span>,
    exit: Label,
    /// The era of its entry.
    entry: Era,
    /// The eras of the entries of the loops around the code that is being written.
    loop_entries: Vec<usize>,
    marks: marks::Marks,
    is_result_dropped: bool,
    /// The place of the call, if this is a helper of a harness.
    harness_call: Option<Span>,
}

struct Emitter<'m> {
    store: Store<'m>,
    findings: &'m mut Findings,
    frame: Frame<'m>,
    specification: Specification,
    /// Whether the code gives a global its first value, which it may although that is constant.
    is_initializing: bool,
    /// Whether the code is a [`trial`] of a body.
    is_trial: bool,
    /// The variables that keep their values for as long as anything reads them.
    steady: Set<Var>,
    /// The lanes of constant objects, with their contents.
    constants: Map<Var, Term>,
    /// Each object that code has brought into being, in order.
    begun: Vec<ObjectId>,
    handlers: exceptions::Handlers<'m>,
    sites: Vec<loops::Site<'m>>,
    /// The functions whose code is in this procedure.
    inlined: Set<crate::function::FunctionId>,
}

impl<'m> Emitter<'m> {
    fn builder(&mut self) -> &mut Builder {
        self.store.builder
    }

    fn model(&self) -> &'m Model<'m> {
        self.store.model
    }

    fn context(&self) -> &'m Context<'m> {
        self.store.context
    }

    fn account_for(&mut self, site: Site) {
        self.findings.seen_sites.extend(site.id);
    }

    /// The statements that `action` emits, and its result.
    fn apart<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<(Vec<Stmt>, T)> {
        let outer = self.builder().open();
        let result = action(self);
        let code = self.builder().close(outer);
        Ok((code, result?))
    }

    /// Runs `action` in the frame of another instance.
    fn inside<T>(
        &mut self,
        instance: InstanceId,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let frame = Frame::new(&mut self.store, instance);
        let caller = std::mem::replace(&mut self.frame, frame);
        let library_call = self.store.library_call;
        let result = action(self);
        self.store.library_call = library_call;
        self.frame = caller;
        result
    }

    fn object(&self, variable: Variable) -> Option<ObjectId> {
        match variable {
            Variable::Local(id) => self.model().locals.get(&(self.frame.instance, id)).copied(),
            Variable::Global(id) => self.model().globals.get(&id).copied(),
        }
    }

    /// Whether the code that is being written can run more than once.
    fn is_repeated(&self) -> bool {
        let instance = self.model().instance(self.frame.instance);
        instance.is_repeated
            || !self.frame.loop_entries.is_empty()
            || self.context().survey.of(instance.function).jumps_back
    }

    fn is_steady(&self, value: &Scalar) -> bool {
        value
            .terms()
            .iter()
            .all(|term| term.vars().is_subset(&self.steady))
    }
}

impl<'m> Frame<'m> {
    fn new(store: &mut Store<'m>, instance: InstanceId) -> Frame<'m> {
        Frame {
            instance,
            function: store
                .context
                .module
                .function(store.model.instance(instance).function),
            bound: Map::default(),
            labels: Map::default(),
            jump_targets: Map::default(),
            exit: store.builder.label(),
            entry: None,
            loop_entries: Vec::new(),
            marks: marks::Marks::default(),
            is_result_dropped: false,
            harness_call: None,
        }
    }
}

/// What one procedure has.
pub(super) struct Emitted {
    pub(super) loops: Vec<LoopNames>,
    pub(super) functions: Set<crate::function::FunctionId>,
    pub(super) trust: Trust,
}

/// Adds the procedure of the entry point of `model` to the program. With `is_callback`, its inputs are not modelled.
pub(super) fn procedure<'m>(
    builder: &'m mut Builder,
    context: &'m Context<'m>,
    model: &'m Model<'m>,
    findings: &'m mut Findings,
    is_callback: bool,
) -> Result<Emitted> {
    let function = context.module.function(model.instance(ENTRY).function);
    let mut store = Store::new(builder, context, model, function.span);
    let mut emitter = Emitter {
        frame: Frame::new(&mut store, ENTRY),
        store,
        findings,
        specification: Specification::default(),
        is_initializing: false,
        is_trial: false,
        steady: Set::default(),
        constants: Map::default(),
        begun: Vec::new(),
        sites: Vec::new(),
        handlers: exceptions::Handlers::default(),
        inlined: Set::default(),
    };

    let (mut inputs, ()) = emitter.apart(|emitter| {
        if is_callback || function.openness == Openness::Approximated {
            emitter.store.approximate(function.span);
        }
        set_up(emitter)
    })?;
    let era = emitter.builder().new_era();
    emitter.frame.entry = Some(era);
    let (mut code, ()) = emitter.apart(|emitter| {
        contract::assume_preconditions(emitter, era)?;
        contract::checked_body(emitter)
    })?;
    placement::settle(&mut emitter.store, [&mut inputs, &mut code]);
    logic::add_facts(&mut emitter)?;

    let loops = naming::finish(&mut emitter, &code, era);
    let prologue = emitter.store.prologue(inputs);
    emitter.builder().append(prologue);
    emitter.builder().append_from(era, code);
    emitter.builder().finish_procedure(&function.name);
    if model.is_managed() {
        let inputs = super::inputs::of(&emitter.store);
        emitter
            .findings
            .inputs
            .insert(model.instance(ENTRY).function, inputs);
    }
    Ok(Emitted {
        loops,
        functions: emitter.inlined,
        trust: Trust {
            reliance: emitter.store.reliance,
            apart: model
                .assumes_apart
                .then(|| model.globals.keys().copied().collect()),
            unshifted: model
                .assumes_unshifted
                .then(|| model.globals.keys().copied().collect()),
        },
    })
}

/// Gives the globals and the parameters their first values.
fn set_up(emitter: &mut Emitter) -> Result<()> {
    let mut done = Set::default();
    for id in emitter.model().globals.keys() {
        set_up_global(emitter, *id, &mut done)?;
    }
    let function = emitter.frame.function;
    for parameter in function
        .parameters
        .iter()
        .filter(|id| !function.opening.sets.contains(id))
    {
        if let Some(object) = emitter.object(Variable::Local(*parameter)) {
            input(emitter, object, function.local(*parameter).span);
        }
    }
    match emitter.model().is_managed() {
        true => references::tell_inputs_apart(&mut emitter.store),
        false => objects::doubt_equal_exclusives(&mut emitter.store, function.span),
    }
    statement::block(emitter, &function.opening.code)
}

fn set_up_global(emitter: &mut Emitter, id: GlobalId, done: &mut Set<GlobalId>) -> Result<()> {
    let context = emitter.context();
    let global = context.module.global(id);
    let Some(object) = emitter
        .object(Variable::Global(id))
        .filter(|_| done.insert(id))
    else {
        return Ok(());
    };
    let is_start = context
        .module
        .is_start(emitter.model().instance(ENTRY).function);
    let Some(code) = context.initial_code(id, is_start) else {
        if let Later::Approximated(_) = global.later {
            emitter.store.approximate(global.span);
        }
        input(emitter, object, global.span);
        return statement::block(emitter, global.later.code());
    };

    let mut read = Vec::new();
    for operand in code.iter().flat_map(Statement::operands) {
        operand.visit(&mut |part| {
            let is_load = matches!(*part.kind, crate::function::ExprKind::Load(_));
            read.extend(part.place().and_then(Place::variable).filter(|_| is_load));
        });
    }
    for variable in read {
        if let Variable::Global(other) = variable {
            set_up_global(emitter, other, done)?;
        }
    }

    emitter.is_initializing = true;
    let outcome = emitter.apart(|emitter| {
        objects::clear(&mut emitter.store, object);
        statement::block(emitter, code)
    });
    emitter.is_initializing = false;

    let code = statement::folded(outcome?.0);
    if !global.is_writable
        && emitter
            .model()
            .sole(emitter.model().object(object).node)
            .is_some()
    {
        let is_constant =
            |stmt: &Stmt| matches!(stmt, Stmt::Assign(_, value) if value.as_const().is_some());
        for stmt in code.iter().filter(|_| code.iter().all(is_constant)) {
            if let Stmt::Assign(var, value) = stmt {
                emitter.constants.insert(var.clone(), value.clone());
            }
        }
    }
    emitter.builder().append(code);
    Ok(())
}

/// Fills a variable with values from outside.
fn input(emitter: &mut Emitter, object: ObjectId, span: Span) {
    let store = &mut emitter.store;
    let node = store.model.object(object).node;
    if store.model.object(object).is_mortal {
        store.record(super::memory::Ledger::Alive(object), Term::bool(true));
    }
    written::set_whole(store, object, None, true);
    let own = store.model.object(object);
    if matches!(own.kind, Kind::Local(..))
        && store.model.is_watched(node)
        && own.ty.as_ref().is_some_and(|ty| ty.is_aggregate())
    {
        let addresses = objects::addresses(store, object);
        written::forget(
            store,
            &Extent::across(store, node, addresses),
            &Origin::Parameter,
            span,
        );
    }

    // The lanes of several objects are inputs as a whole.
    if store.model.sole(node).is_none() {
        return;
    }
    if store.model.is_managed() {
        for leaf in store.model.graph.leaves(node) {
            if let Lane::Variable(var) = store.lanes(leaf).swap_remove(0) {
                references::input(store, leaf, &var, span);
            }
        }
        return;
    }

    objects::scramble(store, object, &Origin::Parameter, span);
    for leaf in store.model.graph.leaves(node) {
        if let Lane::Variable(var) = &store.lanes(leaf)[0]
            && var.sort().element().is_none()
            && let Some(fact) = cells::given(store, leaf, &var.term())
        {
            match fact == var.term().equals(&Term::int(0)) {
                true => store.builder.assign(var, Term::int(0)),
                false => store.builder.assume(fact),
            }
        }
    }
}
