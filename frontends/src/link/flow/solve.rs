//! Solves the constraints, in rounds, until one changes nothing.

use super::statements::{self, Spot};
use super::{
    Analysis, Base, Concern, ENTRY, Reference, Seed, aliases, calls, has_variable_size, managed,
    outside, overlap, unseen,
};
use crate::frontend::Result;
use crate::function::{Length, Type};
use crate::link::BYTE;
use crate::link::graph::{NodeId, Step};
use crate::link::model::{Kind, Model, Object, ObjectId, Provenance, Region};
use crate::link::targets::{Shift, Targets};
use ilinva_ir::{Int, Map, Set};

#[derive(Default)]
struct Solver {
    /// From the second holder of pointers to the first.
    copied_pointers: Set<[NodeId; 2]>,
    /// The memory from outside that each holder has been given.
    sown: Vec<(NodeId, Provenance, ObjectId)>,
    /// What the writes of code that we do not see leave behind.
    unseen_seeds: Vec<(NodeId, Seed)>,
}

pub(super) fn solve(analysis: &mut Analysis) -> Result<()> {
    let mut solver = Solver::default();
    loop {
        let progress = |analysis: &Analysis, solver: &Solver| {
            let counts = [
                analysis.model.instances.len(),
                analysis.constraints.stores.len(),
                solver.unseen_seeds.len(),
            ];
            (
                analysis.model.graph.version(),
                analysis.constraints.seeds.len(),
                counts,
            )
        };
        let before = progress(analysis, &solver);

        walk_initializers(analysis)?;
        for [to, from] in analysis.constraints.copies.clone() {
            solver.mirror(analysis, to, from);
        }
        type_ranges(analysis);
        flatten_misfits(analysis);
        solver.sow(analysis);
        let has_learned = managed::describe(analysis, &solver.sown);
        solver.propagate(analysis);

        solver.unseen_seeds = unseen::settle(analysis)?;
        record_writes(analysis);
        calls::follow_pointers(analysis)?;
        calls::dispatch(analysis)?;
        match analysis.model.is_managed() {
            true => aliases::merge(analysis),
            false => overlap::merge(analysis),
        }
        if progress(analysis, &solver) == before && !has_learned {
            break;
        }
    }
    if analysis.model.is_managed() {
        managed::finish(analysis);
        return Ok(());
    }
    solver.mark_stated(analysis);
    outside::mark(analysis);
    overlap::note_unshifted(analysis);
    mark_filled(analysis);
    watch_sources(analysis);
    Ok(())
}

/// A copy is as initialised as its source.
fn watch_sources(analysis: &mut Analysis) {
    let model = &mut analysis.model;
    let mut known = 0;
    while known < model.watched.len() {
        known = model.watched.len();
        for [to, from] in &analysis.constraints.copies {
            if model.is_watched(*to) {
                model.copied.insert(*to);
                model.watched.insert(*from);
            }
        }
    }
}

/// What is cleared holds null pointers, and what is filled with other bytes holds forged ones.
fn mark_filled(analysis: &mut Analysis) {
    let Analysis {
        model, constraints, ..
    } = analysis;
    let graph = &model.graph;
    for (node, seed) in &constraints.seeds {
        if matches!(seed, Seed::Fixed(targets) if targets.may_be_null || targets.may_be_forged) {
            model.filled.insert(graph.family(*node));
        }
    }

    let mut next = 0;
    while let Some(&source) = model.filled.get_index(next) {
        let copies = constraints
            .copies
            .iter()
            .filter(|[_, from]| graph.family(*from) == source);
        model.filled.extend(copies.map(|[to, _]| graph.family(*to)));
        next += 1;
    }
}

fn walk_initializers(analysis: &mut Analysis) -> Result<()> {
    while let Some(id) = analysis.new_globals.pop() {
        let context = analysis.context;
        let code = context
            .initial_code(id, analysis.is_start)
            .unwrap_or(context.module.global(id).later.code());
        let spot = Spot::at_top(ENTRY, false);
        // They are no writes of the entry point.
        let writes = analysis.constraints.writes.len();
        statements::block(analysis, spot, code)?;
        analysis.constraints.writes.truncate(writes);
    }
    Ok(())
}

impl Solver {
    /// Gives two nodes, between which values are copied, the same parts.
    fn mirror(&mut self, analysis: &mut Analysis, to: NodeId, from: NodeId) {
        let graph = &mut analysis.model.graph;
        for (one, other) in [(to, from), (from, to)] {
            if let Some(shape) = graph.node(one).shape().cloned()
                && graph.node(other).views.is_empty()
            {
                graph.claim(other, &shape);
            }
        }
        let shapes = graph.node(to).shape().zip(graph.node(from).shape());
        let is_flat = graph.node(to).is_flat || graph.node(from).is_flat;
        let differ = shapes.is_some_and(|(one, other)| {
            !crate::link::graph::same_shape(one, other)
                || analysis.context.module.has_flexible_part(one)
        });
        if is_flat || differ {
            graph.flatten(to);
            graph.unify(to, from);
            return;
        }

        let Some(shape) = graph.node(to).shape().cloned() else {
            return;
        };
        if shape.is_pointer() {
            let pointees = [graph.pointee(to), graph.pointee(from)];
            graph.unify(pointees[0], pointees[1]);
            self.copied_pointers.insert([to, from]);
        }
        let steps: Set<Step> = [to, from]
            .into_iter()
            .flat_map(|node| graph.parts(node))
            .map(|(step, _)| step)
            .collect();
        for step in steps {
            let [to, from] = [to, from].map(|node| analysis.model.graph.part(node, &shape, step));
            self.mirror(analysis, to, from);
        }
    }

    fn seeds(&self, analysis: &Analysis) -> Vec<(NodeId, Seed)> {
        let graph = &analysis.model.graph;
        let mut found = Vec::new();
        for (node, seed) in analysis.constraints.seeds.iter().chain(&self.unseen_seeds) {
            let holders = graph
                .leaves(*node)
                .into_iter()
                .filter(|leaf| graph.find_pointee(*leaf).is_some());
            found.extend(holders.map(|holder| (holder, seed.clone())));
        }
        found
    }

    /// Gives each pointer that comes from outside some memory to point to.
    fn sow(&mut self, analysis: &mut Analysis) {
        for (holder, seed) in self.seeds(analysis) {
            let Seed::Outside(provenance) = seed else {
                continue;
            };
            let model = &mut analysis.model;
            let is_same = |(own, own_provenance, _): &(NodeId, Provenance, ObjectId)| {
                *own_provenance == provenance
                    && model.graph.leader(*own) == model.graph.leader(holder)
            };
            if self.sown.iter().any(is_same) {
                continue;
            }

            let variable = model.sole(holder).map(|id| model.object(id));
            let variable =
                variable.filter(|object| object.ty.as_ref().is_some_and(Type::is_pointer));
            let is_input =
                |object: &Object| matches!(object.kind, Kind::Local(ENTRY, _) | Kind::Global(_));
            let is_single = provenance != Provenance::Call && variable.is_some_and(is_input);
            let name = variable
                .filter(|_| is_single)
                .map_or("memory".into(), |object| object.name.clone());

            let entry = analysis
                .context
                .module
                .function(model.instance(ENTRY).function);
            let is_exclusive = is_single && variable.is_some_and(|object| {
                matches!(object.kind, Kind::Local(ENTRY, id) if entry.local(id).is_exclusive)
            });

            let node = model.graph.pointee(holder);
            let object = analysis.add_object(Object {
                is_exclusive,
                holder: (is_single || analysis.model.is_managed()).then_some(holder),
                is_many: !is_single,
                ..Object::new(&name, Kind::Outside(provenance), node)
            });
            self.sown.push((holder, provenance, object));
            analysis.constraints.seeds.push((node, seed));
        }
    }

    /// Notes the memory from outside of which a contract says how much is valid.
    fn mark_stated(&self, analysis: &mut Analysis) {
        let Analysis {
            model, constraints, ..
        } = analysis;
        for (pointer, concern) in &constraints.stated {
            // A precondition speaks of what a pointer holds on entry, whatever it is given later.
            let is_source = |holder: NodeId| {
                let is_same = |own: &NodeId| model.graph.leader(*own) == model.graph.leader(holder);
                pointer
                    .sources
                    .iter()
                    .any(|(base, _)| matches!(base, Base::Held(own) if is_same(own)))
            };
            let given = self.sown.iter().filter(|(holder, ..)| is_source(*holder));
            let objects = match concern {
                Concern::All => given.map(|(.., object)| *object).collect(),
                Concern::Results => outside::concerned(model, pointer, *concern),
            };

            for id in objects {
                model.objects[id.0].is_stated = true;
            }
        }
    }

    /// Works out anew what the pointers in each node may point to.
    fn propagate(&self, analysis: &mut Analysis) {
        let graph = &analysis.model.graph;
        let unshifted = Shift::default();
        let mut held: Map<NodeId, Targets> = Map::default();
        let mut flows: Vec<(NodeId, NodeId, Shift)> = Vec::new();
        let mut add = |holder: NodeId, targets: &Targets, shift| {
            held.entry(graph.leader(holder))
                .or_default()
                .add(targets, shift);
        };

        for (holder, seed) in self.seeds(analysis) {
            if let Seed::Fixed(targets) = seed {
                add(holder, &targets, unshifted);
            }
        }
        for (holder, _, object) in &self.sown {
            add(*holder, &Targets::object(*object), unshifted);
        }
        // In a flat family, any bytes can be read as a pointer.
        for node in graph
            .leaders()
            .into_iter()
            .filter(|node| graph.node(*node).is_flat)
        {
            add(node, &Targets::forged(), unshifted);
        }
        for (holder, Reference { sources, .. }) in &analysis.constraints.stores {
            for (base, shift) in sources {
                match base {
                    Base::Fixed(targets) => add(*holder, targets, *shift),
                    Base::Held(source) => {
                        flows.push((graph.leader(*holder), graph.leader(*source), *shift))
                    }
                }
            }
        }
        flows.extend(
            self.copied_pointers
                .iter()
                .map(|[to, from]| (graph.leader(*to), graph.leader(*from), unshifted)),
        );

        let mut receivers: Map<NodeId, Vec<(NodeId, Shift)>> = Map::default();
        for (to, from, shift) in flows {
            receivers.entry(from).or_default().push((to, shift));
        }
        let mut pending: std::collections::BTreeSet<NodeId> = receivers.keys().copied().collect();
        while let Some(from) = pending.pop_first() {
            let source = held.get(&from).cloned().unwrap_or_default();
            for (to, shift) in receivers.get(&from).into_iter().flatten() {
                if held.entry(*to).or_default().add(&source, *shift) {
                    pending.insert(*to);
                }
            }
        }
        analysis.model.held = held;
    }
}

/// Gives memory from outside that is only used in ranges the type that its pointers have, since
/// that decides what it may overlap.
fn type_ranges(analysis: &mut Analysis) {
    let Analysis {
        model, constraints, ..
    } = analysis;
    for bulk in &constraints.bulks {
        let graph = &model.graph;
        let is_outside = model
            .members(bulk.node)
            .any(|(_, object)| object.is_outside());
        if !is_outside || !graph.node(bulk.node).views.is_empty() {
            continue;
        }

        let node = Some(graph.leader(bulk.node));
        let holders = graph
            .leaders()
            .into_iter()
            .filter(|id| graph.find_pointee(*id) == node);
        let mut targets = holders
            .flat_map(|id| &graph.node(id).views)
            .filter_map(Type::target);
        let sized =
            targets.find(|ty| **ty != Type::Void && analysis.context.module.bytes(ty).is_some());
        let element = sized.cloned().unwrap_or(BYTE);
        model.graph.claim(bulk.node, &element);
    }
}

/// Whether the elements of `id` may be used with others of their kind beside them.
fn is_in_array(model: &Model, id: NodeId) -> bool {
    let node = model.graph.node(id);
    let is_array = |object: &ObjectId| matches!(model.object(*object).ty, Some(Type::Array(..)));
    node.is_stepped
        || node.objects.iter().any(is_array)
        || matches!(model.graph.owner(id), Some((_, Step::Row)))
}

fn is_flexible_member(model: &Model, id: NodeId) -> bool {
    let shape = model.graph.node(id).shape();
    matches!(shape, Some(Type::Array(_, Length::Unknown))) && model.graph.is_field(id)
}

/// Whether `id` is a flexible member whose elements may lie where another struct or a later field does.
fn runs_into_neighbour(model: &Model, id: NodeId) -> bool {
    let graph = &model.graph;
    if !is_flexible_member(model, id) {
        return false;
    }

    let has_later_field = |part: NodeId| {
        let Some((owner, Step::Field(position))) = graph.owner(part) else {
            return false;
        };
        let Some(Type::Record(record)) = graph.node(owner).shape() else {
            return false;
        };
        let record = graph.module().record(*record);
        !record.is_union && position + 1 < record.fields.len()
    };
    graph
        .lineage(id)
        .any(|part| is_in_array(model, part) || has_later_field(part))
}

/// Whether the elements of `id` have no size, so that several of them have one address.
fn shares_address(model: &Model, id: NodeId) -> bool {
    let shape = model.graph.node(id).shape();
    shape.is_some_and(|shape| shape.is_aggregate() && model.graph.module().bytes(shape) == Some(0))
        && is_in_array(model, id)
}

/// Makes flat the families that are used in ways which fields and rows cannot express.
fn flatten_misfits(analysis: &mut Analysis) {
    let Analysis {
        model,
        constraints,
        context,
        ..
    } = analysis;
    let mut misfits = Vec::new();

    for id in model.graph.leaders() {
        let node = model.graph.node(id);
        if node.is_stepped && model.graph.is_field(id) {
            misfits.push(id);
        }
        if !model.is_managed() && (runs_into_neighbour(model, id) || shares_address(model, id)) {
            misfits.push(id);
        }

        // A flat family keeps a pointer as one number.
        let pointee = model.graph.find_pointee(id).filter(|_| node.is_flat);
        misfits.extend(pointee.filter(|pointee| model.graph.row_depth(*pointee) > 0));

        // Only one declaration can say how long the rows are.
        if model.graph.owner(id).is_none() && node.shape().is_some_and(has_variable_size) {
            let is_declared = matches!(node.objects[..], [only] if model.object(only).ty.is_some());
            let is_outside = model.members(id).all(|(_, object)| object.is_outside());
            misfits.extend((!is_declared && !is_outside).then_some(id));
        }
    }
    misfits.extend(
        constraints
            .joined_rows
            .iter()
            .filter(|row| model.graph.node(**row).is_stepped),
    );

    for bulk in &constraints.bulks {
        let node = model.graph.node(bulk.node);
        let size = node
            .shape()
            .and_then(|shape| context.module.bytes(shape))
            .filter(|size| *size > 0);
        let is_flexible = node
            .shape()
            .is_some_and(|shape| context.module.has_flexible_part(shape));
        // A range over a struct covers all of each field, but ends before the elements of a flexible one do.
        let cuts_flexible = is_flexible
            && (bulk.bytes != size.map(Int::from)
                || model
                    .graph
                    .descendants(bulk.node)
                    .into_iter()
                    .any(|part| is_flexible_member(model, part)));
        let is_joined = constraints
            .joined_rows
            .iter()
            .any(|row| model.graph.leader(*row) == model.graph.leader(bulk.node));
        let is_uneven = bulk.bytes.as_ref().zip(size).is_some_and(|(bytes, size)| {
            !(bytes % Int::from(size)).is_zero()
                || model.graph.is_field(bulk.node) && *bytes > Int::from(size)
        });
        let row = model
            .graph
            .owner(bulk.node)
            .filter(|(row, step)| *step == Step::Row && !model.graph.is_field(*row));
        let row_bytes =
            row.and_then(|(row, _)| context.module.bytes(model.graph.node(row).shape()?));
        let spans_rows = bulk
            .bytes
            .as_ref()
            .zip(row_bytes)
            .is_some_and(|(bytes, row)| *bytes > Int::from(row));
        if is_uneven || is_joined || spans_rows || cuts_flexible {
            misfits.push(bulk.node);
        }
        if let Some(Ok(bytes)) = bulk.bytes.as_ref().map(u64::try_from) {
            model.graph.divide(bulk.node, bytes);
        }
    }
    misfits
        .into_iter()
        .for_each(|node| model.graph.flatten(node));
}

/// Notes what each instance writes and frees itself.
fn record_writes(analysis: &mut Analysis) {
    let Analysis {
        model, constraints, ..
    } = analysis;
    for instance in &mut model.instances {
        if instance.role != crate::link::model::Role::Declared {
            instance.effects.writes.clear();
        }
    }
    for (instance, place) in &constraints.writes {
        let mut objects = place.targets(model).objects;
        objects.retain(|id| model.object(*id).is_writable);
        let node = model.graph.leader(place.node);
        model.instances[instance.0]
            .effects
            .writes
            .push(Region { node, objects });
    }
    for (instance, block) in &constraints.frees {
        for id in block.targets(model).objects {
            if matches!(model.object(id).kind, Kind::Block(None) | Kind::Outside(_)) {
                model.objects[id.0].is_mortal = true;
                model.instances[instance.0].effects.lives.insert(id);
            }
        }
    }
}
