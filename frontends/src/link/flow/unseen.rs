//! The effects of code that we do not see: functions without a body, and functions that are refused.

use super::calls::Pending;
use super::{Analysis, ENTRY, Reference, Seed, Value, callbacks};
use crate::frontend::Result;
use crate::function::{Author, Expr, ExprKind, GlobalId, Keeper, Openness, Type, Visibility};
use crate::link::BYTE;
use crate::link::graph::{NodeId, Step};
use crate::link::model::{InstanceId, Kind, Model, Object, ObjectId, Provenance, Region};
use ilinva_ir::{Map, Set, Span};

const MEMBER_IS_ALL: &str = "a function without a body that is given a pointer to a member writes no other member of that struct";

/// The globals that a call may write by name.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Globals {
    None,
    /// Those of the library, such as `errno`.
    Library,
    /// Those that other files can name.
    Shared,
    /// Those that its contract has no way to name.
    Hidden,
    All,
}

#[derive(Clone)]
pub(super) struct Call {
    frame: InstanceId,
    span: Span,
    /// Each with whether what it points to may be written.
    arguments: Vec<(Reference, bool)>,
    /// Those of them that are pointers to functions.
    functions: Vec<Reference>,
    /// Where its result is, if that may lead to memory which it goes on to use.
    result: Option<Reference>,
    /// What the types of the arguments say that they lead to.
    targets: Vec<(NodeId, Type)>,
    /// Whether it may write all that its arguments lead to.
    writes_freely: bool,
    /// Whether it may keep the pointers that it is given, and use those that were kept before.
    keeps: bool,
    /// Whether it can hand pointers back, or call what they point to.
    exposes: bool,
    globals: Globals,
    provenance: Provenance,
    is_library: bool,
    /// Whether it is code of the program, which may call whatever function it can get at.
    pub(super) is_program: bool,
}

fn references(pending: &Pending, parameters: &[&Type]) -> Vec<(Reference, bool)> {
    let mut found = Vec::new();
    for (position, (value, argument)) in pending
        .arguments
        .iter()
        .zip(&pending.call.arguments)
        .enumerate()
    {
        let ty = parameters.get(position).copied().unwrap_or(&argument.ty);
        match value {
            Value::Pointer(pointer) => found.push((pointer.clone(), !is_read_only(ty))),
            Value::Record(record) => found.push((record.clone(), false)),
            Value::Number(_) => {}
        }
    }
    found
}

fn function_pointers(pending: &Pending) -> Vec<Reference> {
    let pairs = pending.arguments.iter().zip(&pending.call.arguments);
    let pointers = pairs.filter_map(|(value, argument)| match value {
        Value::Pointer(pointer) if callbacks::points_to_code(&argument.ty) => Some(pointer.clone()),
        _ => None,
    });
    pointers.collect()
}

fn targets(pending: &Pending) -> Vec<(NodeId, Type)> {
    let target = |(value, argument): (&Value, &Expr)| {
        let mut source = argument;
        while let ExprKind::Convert(inner) = &*source.kind
            && inner.ty.is_pointer()
        {
            source = inner;
        }
        match value {
            Value::Pointer(pointer) => Some((pointer.node, source.ty.target()?.clone())),
            Value::Record(record) => Some((record.node, argument.ty.clone())),
            Value::Number(_) => None,
        }
    };
    pending
        .arguments
        .iter()
        .zip(&pending.call.arguments)
        .filter_map(target)
        .collect()
}

/// Gives memory from outside all the parts that `ty` has. Our own code may name none of them, while another pointer
/// points to one that the callee writes.
fn spell_out(analysis: &mut Analysis, node: NodeId, ty: &Type, done: &mut Set<NodeId>) {
    let module = analysis.context.module;
    let model = &mut analysis.model;
    let is_foreign = |kind| matches!(kind, Kind::Outside(Provenance::Entry | Provenance::Call));
    let parameters = &module.function(model.instance(ENTRY).function).parameters;
    let is_input = |kind| match kind {
        Kind::Global(id) => !analysis.context.has_initial_value(id, analysis.is_start),
        Kind::Local(ENTRY, id) => parameters.contains(&id),
        _ => is_foreign(kind),
    };
    let may_lead_outside = model.members(node).any(|(_, object)| is_input(object.kind));
    if !may_lead_outside || *ty == Type::Code || !done.insert(model.graph.leader(node)) {
        return;
    }
    if model.graph.node(node).views.is_empty() {
        model
            .graph
            .claim(node, if *ty == Type::Void { &BYTE } else { ty });
    }

    let is_outside = model
        .members(node)
        .any(|(_, object)| is_foreign(object.kind));
    let Some(shape) = model.graph.node(node).shape().cloned() else {
        return;
    };
    let parts = match &shape {
        Type::Record(id) => {
            let fields = module.record(*id).fields.iter().enumerate();
            fields
                .map(|(position, field)| (Step::Field(position), &field.ty))
                .collect()
        }
        Type::Array(element, _) => vec![(Step::Row, &**element)],
        Type::Pointer { target, .. } => {
            let pointee = model.graph.pointee(node);
            return spell_out(analysis, pointee, target, done);
        }
        _ => Vec::new(),
    };
    for (step, part_type) in parts {
        if is_outside || !matches!(part_type, Type::Number(_)) {
            let part = analysis.model.graph.part(node, &shape, step);
            spell_out(analysis, part, part_type, done);
        }
    }
}

fn is_read_only(ty: &Type) -> bool {
    matches!(
        ty,
        Type::Pointer {
            is_read_only: true,
            ..
        }
    )
}

/// Adds a call of the function of `frame`. `assigned` is what its contract lets it write, if that says.
pub(super) fn add(
    analysis: &mut Analysis,
    frame: InstanceId,
    pending: &Pending,
    assigned: Option<Vec<Reference>>,
) {
    let function = analysis
        .context
        .module
        .function(analysis.model.instance(frame).function);
    let parameters: Vec<&Type> = function
        .parameters
        .iter()
        .map(|id| &function.local(*id).ty)
        .collect();
    let arguments = references(pending, &parameters);
    let is_library = function.author == Author::Library;
    let is_pure = function.is_pure && !function.is_defined;
    let is_input = is_pure && function.openness == Openness::Input;
    let writes_freely = assigned.is_none() && !is_pure;
    let is_managed = analysis.model.is_managed();
    let provenance = if is_library && arguments.is_empty() && !is_managed {
        Provenance::Private
    } else {
        Provenance::Call
    };

    let globals = match assigned {
        _ if is_library && function.openness != Openness::Exact => Globals::Library,
        None if function.is_defined => Globals::All,
        Some(_) if function.is_defined => Globals::Hidden,
        None if function.contract.is_some() && !is_pure => Globals::Shared,
        None if !is_pure => Globals::Library,
        _ => Globals::None,
    };
    let gives_pointers = function
        .result
        .is_some_and(|result| !matches!(function.local(result).ty, Type::Number(_)));
    let result = function.result.map(|result| analysis.local(frame, result));
    let result = result.map(|holder| analysis.whole(holder));
    analysis.constraints.unseen_calls.push(Call {
        frame,
        span: pending.call.site.span,
        result: result
            .clone()
            .filter(|_| gives_pointers && !(is_library && is_pure)),
        arguments,
        functions: function_pointers(pending),
        targets: if is_managed {
            Vec::new()
        } else {
            targets(pending)
        },
        writes_freely,
        keeps: writes_freely && (is_managed || !is_library),
        is_library,
        is_program: !is_library && !is_input && !is_managed,
        exposes: !is_pure || gives_pointers,
        globals,
        provenance,
    });

    for place in assigned.into_iter().flatten() {
        analysis
            .constraints
            .seeds
            .push((place.node, Seed::Outside(provenance)));
        analysis.constraints.writes.push((frame, place));
    }
    if let Some(result) = result {
        analysis
            .constraints
            .seeds
            .push((result.node, Seed::Outside(provenance)));
    }
}

/// Adds a call of a function of which nothing is known.
pub(super) fn add_unknown(analysis: &mut Analysis, frame: InstanceId, pending: &Pending) {
    let result = pending
        .call
        .result
        .map(|result| analysis.local(pending.spot.instance, result));
    let result = result.map(|holder| analysis.whole(holder));
    analysis.constraints.unseen_calls.push(Call {
        frame,
        span: pending.call.site.span,
        result,
        arguments: references(pending, &[]),
        functions: function_pointers(pending),
        targets: targets(pending),
        writes_freely: true,
        keeps: true,
        exposes: true,
        globals: Globals::Library,
        provenance: Provenance::Call,
        is_library: false,
        is_program: !analysis.model.is_managed(),
    });
}

/// What can be reached from some pointers: for each node, and for whether it may be written, the objects.
#[derive(Default)]
struct Reach(Map<(NodeId, bool), Set<ObjectId>>);

impl Reach {
    fn from(model: &Model, roots: Vec<(NodeId, bool, Set<ObjectId>)>) -> Reach {
        let mut reach = Reach::default();
        let mut pending = roots;
        while let Some((node, is_writable, objects)) = pending.pop() {
            let key = (model.graph.leader(node), is_writable);
            let is_new = !reach.0.contains_key(&key);
            reach.0.entry(key).or_default().extend(objects);
            if !is_new {
                continue;
            }
            for holder in model.graph.leaves(node) {
                if let Some(pointee) = model.graph.find_pointee(holder) {
                    let is_writable = !model.graph.node(holder).shape().is_some_and(is_read_only);
                    pending.push((pointee, is_writable, model.targets(holder).objects));
                }
            }
        }
        reach
    }

    fn objects(&self) -> Set<ObjectId> {
        self.0.values().flatten().copied().collect()
    }

    fn writable(&self, model: &Model) -> Vec<Region> {
        let mut regions = Vec::new();
        for ((node, _), objects) in self.0.iter().filter(|((_, is_writable), _)| *is_writable) {
            let can_change = |id: &&ObjectId| {
                let object = model.object(**id);
                object.is_writable && !matches!(object.kind, Kind::Function(_))
            };
            let objects: Set<ObjectId> = objects.iter().filter(can_change).copied().collect();
            regions.extend((!objects.is_empty()).then_some(Region {
                node: *node,
                objects,
            }));
        }
        regions
    }
}

/// The managed objects from outside that may be some of `given`, or that fields which no code here names may lead to.
fn aliases_of(model: &Model, given: &Set<ObjectId>) -> Vec<(NodeId, bool, Set<ObjectId>)> {
    let is_foreign = |object: &Object| !object.referents.is_empty();
    let given: Vec<&Object> = given
        .iter()
        .map(|id| model.object(*id))
        .filter(|object| is_foreign(object))
        .collect();
    let leads_on = given
        .iter()
        .flat_map(|object| &object.referents)
        .any(|referent| referent.leads_on);

    let is_reached = |object: &Object| {
        is_foreign(object)
            && (leads_on || given.iter().any(|own| own.classes.meets(&object.classes)))
    };
    let reached = (0..)
        .map(ObjectId)
        .zip(&model.objects)
        .filter(|(_, object)| is_reached(object));
    reached
        .map(|(id, object)| (object.node, true, [id].into_iter().collect()))
        .collect()
}

impl Call {
    fn names(&self, analysis: &Analysis, id: GlobalId) -> bool {
        let global = analysis.context.module.global(id);
        let is_library = global.visibility == Visibility::Library;
        let is_watched_state =
            is_library && analysis.context.survey.is_watched(id) && !global.ty.is_aggregate();
        global.is_writable
            && match self.globals {
                Globals::None => false,
                Globals::Library => is_watched_state,
                Globals::Shared => is_watched_state || global.visibility == Visibility::Program,
                Globals::Hidden => is_library || global.visibility == Visibility::Block,
                Globals::All => true,
            }
    }

    /// Adds the globals that it may write and that no code here names, if a frame or a pointer can tell.
    fn add_unnamed_globals(&self, analysis: &mut Analysis) {
        let model = &analysis.model;
        if model.is_managed() || !matches!(self.globals, Globals::Shared | Globals::All) {
            return;
        }

        let module = analysis.context.module;
        let contract = &module.function(model.instance(ENTRY).function).contract;
        let mut cases = contract.iter().flat_map(|contract| &contract.cases);
        let is_framed =
            cases.any(|case| case.assigns.is_some()) || model.instance(self.frame).is_repeated;
        let may_be_global = |object: &Object| {
            matches!(
                object.kind,
                Kind::Outside(Provenance::Entry | Provenance::Call)
            )
        };
        if !is_framed && !model.objects.iter().any(may_be_global) {
            return;
        }

        for (id, global) in (0..).map(GlobalId).zip(&module.globals) {
            let is_shared = matches!(global.visibility, Visibility::Program | Visibility::File);
            if is_shared && self.names(analysis, id) {
                analysis.global(id);
            }
        }
    }

    fn reach(&self, analysis: &Analysis) -> Reach {
        let model = &analysis.model;
        let mut roots = Vec::new();
        for (pointer, is_writable) in &self.arguments {
            roots.push((pointer.node, *is_writable, pointer.targets(model).objects));
        }
        for pointer in analysis
            .constraints
            .leaked
            .iter()
            .filter(|_| self.writes_freely)
        {
            roots.push((pointer.node, true, pointer.targets(model).objects));
        }
        if matches!(self.globals, Globals::Shared | Globals::All) {
            roots.extend(
                self.globals(analysis)
                    .into_iter()
                    .map(|region| (region.node, true, region.objects)),
            );
        }
        if model.is_managed() && self.writes_freely {
            roots.extend(aliases_of(
                model,
                &Reach::from(model, roots.clone()).objects(),
            ));
        }
        Reach::from(model, roots)
    }

    /// What it can write of some regions. Of a managed object, that is only some of its fields.
    fn changeable(&self, model: &Model, regions: Vec<Region>) -> Vec<Region> {
        if !model.is_managed() {
            return regions;
        }
        let can_change = |node: &NodeId| {
            let field = model.graph.field(*node);
            field.is_none_or(|field| {
                field.is_writable && !(self.is_library && field.keeper == Keeper::Program)
            })
        };

        let mut parts = Vec::new();
        for Region { node, objects } in regions {
            let leaves = model.graph.leaves(node).into_iter().filter(can_change);
            parts.extend(leaves.map(|node| Region {
                node,
                objects: objects.clone(),
            }));
        }
        parts
    }

    /// The memory that its result leads to.
    fn given(&self, model: &Model) -> Vec<Region> {
        let roots = self
            .result
            .iter()
            .map(|result| (result.node, false, Set::default()));
        let mut regions = Reach::from(model, roots.collect()).writable(model);
        for region in &mut regions {
            region
                .objects
                .retain(|id| model.object(*id).kind == Kind::Outside(self.provenance));
        }
        regions.retain(|region| !region.objects.is_empty());
        self.changeable(model, regions)
    }

    /// Whether it is given a pointer to a member that it may write through.
    fn gets_member(&self, model: &Model) -> bool {
        let mut writable = self
            .arguments
            .iter()
            .filter(|(_, is_writable)| *is_writable);
        self.keeps && writable.any(|(pointer, _)| model.graph.is_field(pointer.node))
    }

    fn globals(&self, analysis: &Analysis) -> Vec<Region> {
        let model = &analysis.model;
        let named = model
            .globals
            .iter()
            .filter(|(id, _)| self.names(analysis, **id));
        let whole = |object: &ObjectId| Region {
            node: model.graph.leader(model.object(*object).node),
            objects: [*object].into_iter().collect(),
        };
        named.map(|(_, object)| whole(object)).collect()
    }
}

/// Works out what each such call may do, as far as pointers are known. Gives the seeds that this entails.
pub(super) fn settle(analysis: &mut Analysis) -> Result<Vec<(NodeId, Seed)>> {
    let calls = analysis.constraints.unseen_calls.clone();
    let mut seeds = Vec::new();
    let mut kept_functions = Set::default();
    analysis.model.kept.clear();
    for pointer in &analysis.constraints.leaked {
        for id in pointer.targets(&analysis.model).objects {
            analysis.model.objects[id.0].is_leaked = true;
        }
    }

    for call in &calls {
        call.add_unnamed_globals(analysis);
        let mut writes = call.globals(analysis);
        let mut keeps = Set::default();
        for (node, ty) in call.targets.iter().filter(|_| call.writes_freely) {
            spell_out(analysis, *node, ty, &mut Set::default());
        }
        if call.exposes {
            let reach = call.reach(analysis);
            for id in reach.objects() {
                analysis.model.objects[id.0].is_exposed = true;
            }
            if call.writes_freely {
                let mut functions = callbacks::among(&analysis.model, reach.objects());
                let nodes = reach.0.keys().map(|(node, _)| *node);
                functions.extend(callbacks::behind_outside_pointers(
                    analysis,
                    &call.functions,
                    nodes,
                ));
                for function in functions {
                    callbacks::callback(analysis, call.frame, function, call.span)?;
                    kept_functions.extend(call.keeps.then_some(function));
                }
            }
            for region in call
                .changeable(&analysis.model, reach.writable(&analysis.model))
                .into_iter()
                .filter(|_| call.writes_freely)
            {
                keeps.extend(
                    call.keeps
                        .then(|| position_in(&mut analysis.model.kept, &region)),
                );
                writes.push(region);
            }
        }

        // A frame limits what its callbacks write, but not with which arguments they are called.
        if !call.writes_freely && (call.is_program || !call.functions.is_empty()) {
            let functions = callbacks::among(&analysis.model, call.reach(analysis).objects());
            analysis.model.callbacks.extend(functions);
        }

        // The user's code may go on using what it gives. The library uses it again in the same function.
        let model = &mut analysis.model;
        let function = model.instance(call.frame).function;
        if !call.is_library || model.is_managed() {
            for region in call.given(model) {
                keeps.insert(position_in(&mut model.kept, &region));
            }
        } else if call.writes_freely {
            let alike = calls
                .iter()
                .filter(|other| model.instance(other.frame).function == function);
            writes.extend(alike.flat_map(|other| other.given(model)));
        }
        if call.gets_member(model) {
            model.assumptions.insert(MEMBER_IS_ALL);
        }

        seeds.extend(
            writes
                .iter()
                .map(|region| (region.node, Seed::Outside(call.provenance))),
        );
        let model = &mut analysis.model;
        let is_given = |id: &ObjectId| model.object(*id).kind == Kind::Outside(Provenance::Call);
        let may_make = model.is_managed() && call.exposes;
        let made: Vec<ObjectId> = (0..model.objects.len())
            .map(ObjectId)
            .filter(|id| may_make && is_given(id))
            .collect();
        let effects = &mut model.instances[call.frame.0].effects;
        effects.lives.extend(made);
        effects.writes = writes;
        effects.keeps = keeps;
        effects.uses_kept = call.keeps;
    }

    for call in calls.iter().filter(|call| call.keeps) {
        for function in &kept_functions {
            callbacks::callback(analysis, call.frame, *function, call.span)?;
        }
    }
    Ok(seeds)
}

/// The position of `region` in `list`, to which it is added if need be.
fn position_in(list: &mut Vec<Region>, region: &Region) -> usize {
    list.iter()
        .position(|known| known == region)
        .unwrap_or_else(|| {
            list.push(region.clone());
            list.len() - 1
        })
}
