//! The analysis of one entry point: which functions it runs, what its pointers may point to, and what each call does.
//!
//! One walk over the code, with each inlined call a copy of its own, unifies nodes and collects constraints. These are
//! then solved together, since a call through a pointer adds more code.

mod aliases;
mod callbacks;
mod calls;
mod expressions;
mod lifetimes;
mod managed;
mod outside;
mod overlap;
mod passing;
mod polarity;
mod solve;
mod statements;
mod unseen;

pub(super) use overlap::{are_compatible, may_hold};

use super::Context;
use super::graph::{Graph, NodeId, Step};
use super::model::{
    Effects, Instance, InstanceId, Kind, Model, Object, ObjectId, Provenance, Reliance, Role,
};
use super::reliance::reliance;
use super::targets::{Shift, Targets};
use crate::frontend::{Result, error};
use crate::function::{FunctionId, GlobalId, Length, LocalId, Type, Visibility};
use ilinva_ir::{Int, Map, Set, Span};

/// Inlining can double the code with each level of calls, so it needs an end.
const MAX_INSTANCES: usize = 100_000;

/// The same for code that is only unfolded to look for a counterexample.
const MAX_UNFOLDED_INSTANCES: usize = 4000;

/// The instance of the entry point.
pub(super) const ENTRY: InstanceId = InstanceId(0);

/// The [`Instance::stage`] after the opening.
const BODY: usize = usize::MAX;

#[derive(Clone)]
enum Base {
    Fixed(Targets),
    /// What the pointers in a node point to.
    Held(NodeId),
}

/// A pointer or a place, as far as it is known before the constraints are solved.
#[derive(Clone)]
struct Reference {
    node: NodeId,
    sources: Vec<(Base, Shift)>,
}

impl Reference {
    fn new(node: NodeId, base: Base) -> Reference {
        let sources = vec![(base, Shift::default())];
        Reference { node, sources }
    }

    fn shifted(mut self, shift: Shift) -> Reference {
        self.sources
            .iter_mut()
            .for_each(|(_, own)| *own = own.then(shift));
        self
    }

    fn targets(&self, model: &Model) -> Targets {
        let mut targets = Targets::default();
        for (base, shift) in &self.sources {
            match base {
                Base::Fixed(fixed) => targets.add(fixed, *shift),
                Base::Held(holder) => targets.add(&model.targets(*holder), *shift),
            };
        }
        targets
    }
}

#[derive(Clone)]
enum Value {
    /// With its value, if that is a constant.
    Number(Option<Int>),
    Pointer(Reference),
    /// A struct, by where it is.
    Record(Reference),
}

/// What all pointers at or below a node may hold, beyond what is stored in them.
#[derive(Clone)]
enum Seed {
    Fixed(Targets),
    Outside(Provenance),
}

/// Which memory from outside a test for null, or a `\valid` that is assumed, is about.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Concern {
    All,
    /// Only what calls give.
    Results,
}

/// A range of bytes that an operation on memory works on.
struct Bulk {
    node: NodeId,
    bytes: Option<Int>,
}

#[derive(Default)]
struct Constraints<'m> {
    /// Pointers that are stored in a node.
    stores: Vec<(NodeId, Reference)>,
    seeds: Vec<(NodeId, Seed)>,
    /// From the second node to the first.
    copies: Vec<[NodeId; 2]>,
    bulks: Vec<Bulk>,
    writes: Vec<(InstanceId, Reference)>,
    frees: Vec<(InstanceId, Reference)>,
    measured: Vec<Reference>,
    /// Places of which a specification asks whether they were valid in an earlier state.
    asked_earlier: Vec<Reference>,
    /// Pointers that are made numbers.
    leaked: Vec<Reference>,
    null_tests: Vec<(Reference, Concern)>,
    stated: Vec<(Reference, Concern)>,
    /// Pointers that are compared.
    compared: Vec<[NodeId; 2]>,
    /// Those of them that are tested for equality outside the library.
    equated: Vec<[Reference; 2]>,
    /// Those of them that may lie in one block even if they do not overlap.
    neighbours: Vec<[NodeId; 2]>,
    /// Sets that are claimed not to overlap.
    claimed_apart: Vec<[NodeId; 2]>,
    /// Sets that the entry point's precondition says do not overlap.
    given_apart: Vec<[NodeId; 2]>,
    /// Rows that a pointer may walk through as if they were one.
    joined_rows: Vec<NodeId>,
    indirect_calls: Vec<calls::Indirect<'m>>,
    unseen_calls: Vec<unseen::Call>,
    virtual_calls: Vec<calls::Pending<'m>>,
    /// Each call, from the caller to the callee, with whether it stands in a loop.
    edges: Vec<(InstanceId, InstanceId, bool)>,
    /// Each node that is read, with the row that gets the value if nothing else does.
    reads: Vec<(NodeId, Option<NodeId>)>,
    /// The families that a symbol without a meaning may read all of.
    opaque_reads: Vec<NodeId>,
}

struct Analysis<'m> {
    context: &'m Context<'m>,
    model: Model<'m>,
    constraints: Constraints<'m>,
    /// Whether the entry point is the start of the program.
    is_start: bool,
    /// The [`Instance::stage`] of the code of the entry point that is being walked.
    stage: usize,
    /// The parameters whose values are constants.
    constants: Map<(InstanceId, LocalId), Int>,
    /// The shadow of each function inside each root.
    shadows: Map<(InstanceId, FunctionId), InstanceId>,
    /// The globals whose initialisers are yet to be walked.
    new_globals: Vec<GlobalId>,
    /// The functions whose bodies are tried at each call, although they assume only that pointers do not overlap.
    tried: Set<FunctionId>,
    /// The calls of the other such functions.
    untried: Vec<InstanceId>,
}

/// Few callers can break what their callees assume of overlaps, so those are tried only where that has turned out.
pub(super) fn analyse<'m>(context: &'m Context<'m>, entry: FunctionId) -> Result<Model<'m>> {
    let mut tried = Set::default();
    loop {
        let mut analysis = Analysis {
            context,
            model: Model::new(Graph::new(context.module)),
            constraints: Constraints::default(),
            is_start: context.module.is_start(entry),
            stage: BODY,
            constants: Map::default(),
            shadows: Map::default(),
            new_globals: Vec::new(),
            tried,
            untried: Vec::new(),
        };
        calls::enter(&mut analysis, entry)?;
        solve::solve(&mut analysis)?;

        let model = &analysis.model;
        analysis
            .untried
            .retain(|frame| reliance(context, model, *frame) != Reliance::Nothing);
        if analysis.untried.is_empty() {
            lifetimes::settle(&mut analysis);
            return Ok(analysis.model);
        }
        tried = analysis.tried;
        tried.extend(
            analysis
                .untried
                .iter()
                .map(|frame| model.instance(*frame).function),
        );
    }
}

impl Analysis<'_> {
    fn add_instance(
        &mut self,
        function: FunctionId,
        caller: Option<InstanceId>,
        role: Role,
        is_repeated: bool,
        span: Span,
    ) -> Result<InstanceId> {
        let limit = if self.context.unfolding.is_some() {
            MAX_UNFOLDED_INSTANCES
        } else {
            MAX_INSTANCES
        };
        if self.model.instances.len() >= limit {
            return error(
                span,
                format!("with its calls inlined, the program has more than {limit} calls"),
            );
        }

        let id = InstanceId(self.model.instances.len());
        let outer = caller.map(|caller| self.model.instance(caller));
        let is_reentrant = role == Role::General || outer.is_some_and(|outer| outer.is_reentrant);
        let stage = outer
            .filter(|outer| outer.caller.is_some())
            .map_or(self.stage, |outer| outer.stage);
        self.model.instances.push(Instance {
            stage,
            is_tried: outer.is_some_and(|outer| outer.is_tried),
            function,
            caller,
            role,
            is_repeated: is_repeated || !matches!(role, Role::Inlined | Role::Declared),
            is_reentrant,
            callees: Vec::new(),
            effects: Effects::default(),
        });
        Ok(id)
    }

    fn add_object(&mut self, object: Object) -> ObjectId {
        let id = ObjectId(self.model.objects.len());
        self.model.graph.add_object(object.node, id);
        self.model.objects.push(object);
        id
    }

    /// An array's own elements are those of its node.
    fn add_variable(&mut self, name: &str, kind: Kind, ty: &Type, is_writable: bool) -> ObjectId {
        let node = self.model.graph.fresh();
        self.model.graph.claim(node, ty.element().unwrap_or(ty));
        self.add_object(Object {
            ty: Some(ty.clone()),
            is_writable,
            ..Object::new(name, kind, node)
        })
    }

    fn local(&mut self, instance: InstanceId, id: LocalId) -> ObjectId {
        if let Some(object) = self.model.locals.get(&(instance, id)) {
            return *object;
        }
        let owner = self.model.instance(instance);
        let is_repeated = owner.is_repeated;
        let local = self.context.module.function(owner.function).local(id);
        let object = self.add_variable(
            &local.name,
            Kind::Local(instance, id),
            &local.ty,
            local.is_writable,
        );
        self.model.objects[object.0].is_repeated = is_repeated;
        self.model.locals.insert((instance, id), object);

        let mut node = self.model.object(object).node;
        let rows = std::iter::successors(local.ty.element(), |row| row.element());
        for row in rows.filter(|row| has_variable_size(row)) {
            node = self.row(instance, node, row);
        }
        object
    }

    fn global(&mut self, id: GlobalId) -> ObjectId {
        if let Some(object) = self.model.globals.get(&id) {
            return *object;
        }
        let global = self.context.module.global(id);
        let object = self.add_variable(
            &global.name,
            Kind::Global(id),
            &global.ty,
            global.is_writable,
        );
        self.model.globals.insert(id, object);
        if self.model.is_managed() {
            managed::add_global(self, id, object);
            return object;
        }

        let seed = match global.visibility {
            _ if self.context.has_initial_value(id, self.is_start) => {
                self.new_globals.push(id);
                Seed::Fixed(Targets::null())
            }
            // What our own headers keep, as `strtok` does, the program has given to them.
            Visibility::Library if global.initial.is_none() => Seed::Outside(Provenance::Private),
            _ => Seed::Outside(Provenance::Entry),
        };
        let is_overwritten =
            global.ty.is_pointer() && global.initial.as_ref().is_some_and(|code| !code.is_empty());
        if !(is_overwritten && matches!(seed, Seed::Fixed(_))) {
            self.constraints
                .seeds
                .push((self.model.object(object).node, seed));
        }
        object
    }

    fn whole(&self, object: ObjectId) -> Reference {
        Reference::new(
            self.model.object(object).node,
            Base::Fixed(Targets::object(object)),
        )
    }

    /// The elements of rows of type `array`, as the code of `instance` writes it.
    fn row(&mut self, instance: InstanceId, node: NodeId, array: &Type) -> NodeId {
        let row = self.model.graph.part(node, array, Step::Row);
        if let Type::Array(_, Length::Variable(length)) = array {
            self.local(instance, *length);
            let lengths = &mut self.model.graph.node_mut(row).lengths;
            if !lengths.contains(&(instance, *length)) {
                lengths.push((instance, *length));
            }
        }
        row
    }
}

pub(super) fn has_variable_size(ty: &Type) -> bool {
    let mut levels = std::iter::successors(Some(ty), |ty| ty.element());
    levels.any(|level| matches!(level, Type::Array(_, Length::Variable(_))))
}
