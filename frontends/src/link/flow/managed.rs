//! What the analysis finds out about managed objects: their classes, their number, and which of their fields matter.

use super::expressions::{Stance, Walker};
use super::statements::{self, Spot};
use super::{Analysis, Base, Reference, Seed, Value};
use crate::frontend::Result;
use crate::function::{Classes, Memory, Place, Referent, Site, Type};
use crate::function::{Expr, GlobalId};
use crate::link::graph::{NodeId, Step};
use crate::link::model::{InstanceId, Kind, Model, Object, ObjectId, Position, Provenance, Role};
use crate::link::targets::Targets;
use ilinva_ir::Set;
use std::rc::Rc;

pub(super) fn add_global(analysis: &mut Analysis, id: GlobalId, object: ObjectId) {
    let global = analysis.context.module.global(id);
    let node = analysis.model.object(object).node;
    analysis.new_globals.push(id);

    if let (Some(referent), Type::Record(_)) = (&global.referent, &global.ty) {
        let own = &mut analysis.model.objects[object.0];
        own.classes = referent.classes.clone();
        own.referents.push(referent.clone());
    }

    match analysis.context.initial_code(id, analysis.is_start) {
        Some([_, ..]) if global.ty.is_pointer() => {}
        Some(_) => analysis
            .constraints
            .seeds
            .push((node, Seed::Fixed(Targets::null()))),
        None => analysis
            .constraints
            .seeds
            .push((node, Seed::Outside(Provenance::Entry))),
    }
}

/// Notes that the classes of the objects of a family matter.
pub(super) fn read_class(analysis: &mut Analysis, family: NodeId) {
    let heap = analysis.context.module.heap.as_ref();
    let holder = heap.and_then(|heap| field(analysis, family, heap.class_field));
    analysis
        .constraints
        .reads
        .extend(holder.map(|holder| (holder, None)));
}

fn field(analysis: &mut Analysis, family: NodeId, position: usize) -> Option<NodeId> {
    let object = Type::Record(analysis.context.module.heap.as_ref()?.object);
    Some(
        analysis
            .model
            .graph
            .part(family, &object, Step::Field(position)),
    )
}

pub(super) fn operation(analysis: &mut Analysis, spot: Spot, operation: &Memory) -> Result<()> {
    let instance = spot.instance;
    match operation {
        Memory::Create {
            result,
            classes,
            class,
        } => {
            if let Some(class) = class {
                Walker::new(analysis, instance, Stance::Asking).value(class)?;
            }
            let object = create(analysis, spot, operation, classes.clone());
            let holder = analysis.local(instance, *result);
            statements::store(analysis, &analysis.whole(holder), Value::Pointer(object));
        }
        Memory::CreateEach {
            row,
            count,
            class,
            field: position,
            value,
        } => {
            let mut walker = Walker::new(analysis, instance, Stance::Asking);
            walker.value(count)?;
            walker.value(value)?;

            let objects = create(analysis, spot, operation, Classes::one(*class));
            field(analysis, objects.node, *position);
            let cells = cells(analysis, instance, row, count)?;
            statements::store(analysis, &cells, Value::Pointer(objects));
        }
        Memory::Tabulate {
            row,
            first,
            count,
            value,
            ..
        } => {
            let cells = cells(analysis, instance, row, first)?;
            let mut walker = Walker::new(analysis, instance, Stance::Asking);
            walker.value(count)?;
            walker.filling = Some(cells.node);
            let value = walker.value(value)?;
            statements::store(analysis, &cells, value);
        }
        _ => {}
    }
    Ok(())
}

fn cells(
    analysis: &mut Analysis,
    instance: InstanceId,
    row: &Place,
    index: &Expr,
) -> Result<Reference> {
    let cell = row
        .clone()
        .element(index.clone(), Site::unnumbered(index.span));
    statements::written(analysis, instance, &cell)
}

fn create(analysis: &mut Analysis, spot: Spot, operation: &Memory, classes: Classes) -> Reference {
    let is_shadow = matches!(
        analysis.model.instance(spot.instance).role,
        Role::Shadow { .. }
    );
    let is_bulk = matches!(operation, Memory::CreateEach { .. });
    let node = analysis.model.graph.fresh();
    let object = analysis.add_object(Object {
        // How often a shadow runs is known only in the end.
        is_many: is_bulk
            || if is_shadow {
                spot.is_looping
            } else {
                spot.is_repeated
            },
        is_repeated: spot.is_repeated,
        classes,
        maker: Some(spot.instance),
        ..Object::new("new", Kind::Block(None), node)
    });
    analysis
        .model
        .blocks
        .insert(Position::of(spot.instance, operation), object);
    analysis.model.instances[spot.instance.0]
        .effects
        .lives
        .insert(object);

    let reference = Reference::new(node, Base::Fixed(Targets::object(object)));
    statements::seed(analysis, &reference, Targets::null());
    reference
}

/// What is declared of the references in `holder`.
fn referents(analysis: &Analysis, holder: NodeId) -> Vec<Rc<Referent>> {
    let Analysis { model, context, .. } = analysis;
    let module = context.module;
    let members = model.members(holder).map(|(_, object)| object);

    let declared: Vec<Option<&Rc<Referent>>> = match model.graph.field(holder) {
        Some(field) if field.referent.is_some() => vec![field.referent.as_ref()],
        Some(_) => {
            let owners = members.flat_map(|object| &object.referents);
            owners.map(|owner| owner.element.as_ref()).collect()
        }
        None => {
            let of_variable = |object: &Object| match object.kind {
                Kind::Local(instance, id) => module
                    .function(model.instance(instance).function)
                    .local(id)
                    .referent
                    .as_ref(),
                Kind::Global(id) => module.global(id).referent.as_ref(),
                _ => None,
            };
            members.map(of_variable).collect()
        }
    };

    let anything = module.heap.as_ref().map(|heap| &heap.anything);
    let declared = if declared.is_empty() {
        vec![None]
    } else {
        declared
    };
    declared
        .into_iter()
        .filter_map(|referent| referent.or(anything))
        .cloned()
        .collect()
}

/// Gives each object from outside what is declared of its holder. Tells whether that is more than it had.
pub(super) fn describe(analysis: &mut Analysis, sown: &[(NodeId, Provenance, ObjectId)]) -> bool {
    let mut has_learned = false;
    for (holder, provenance, id) in sown
        .iter()
        .filter(|_| analysis.context.module.heap.is_some())
    {
        for referent in referents(analysis, *holder) {
            let object = &mut analysis.model.objects[id.0];
            if object.referents.contains(&referent) {
                continue;
            }
            has_learned = true;
            object.classes.add(if *provenance == Provenance::Entry {
                &referent.given
            } else {
                &referent.classes
            });

            let is_newly_nullable = referent.is_nullable && !object.is_nullable;
            object.is_nullable |= referent.is_nullable;
            object.referents.push(referent);
            if is_newly_nullable {
                analysis
                    .constraints
                    .seeds
                    .push((*holder, Seed::Fixed(Targets::null())));
            }
        }
    }
    has_learned
}

pub(super) fn finish(analysis: &mut Analysis) {
    count_made_in_shadows(analysis);
    count_given(&mut analysis.model);
    find_read(analysis);

    let model = &mut analysis.model;
    let entry = analysis
        .context
        .module
        .function(model.instance(super::ENTRY).function);
    model.trusts_caller |= entry.opening.trusts_caller;
    model.dated = model
        .dated
        .iter()
        .map(|node| model.graph.leader(*node))
        .collect();
}

/// Whether an instance can run more than once for one run of its root.
fn is_repeated(analysis: &Analysis, instance: InstanceId) -> bool {
    let own = analysis.model.instance(instance);
    let is_hidden = |id| matches!(analysis.model.instance(id).role, Role::Shadow { .. });
    if !is_hidden(instance) && !own.caller.is_some_and(is_hidden) {
        return own.is_repeated;
    }

    // A cycle is entered by a second call, so this ends.
    let mut calls = analysis
        .constraints
        .edges
        .iter()
        .filter(|(_, callee, _)| *callee == instance);
    match (calls.next(), calls.next()) {
        (Some((caller, _, false)), None) => is_repeated(analysis, *caller),
        _ => true,
    }
}

fn count_made_in_shadows(analysis: &mut Analysis) {
    for position in 0..analysis.model.objects.len() {
        let maker = analysis.model.objects[position].maker;
        analysis.model.objects[position].is_many |=
            maker.is_some_and(|maker| is_repeated(analysis, maker));
    }
}

/// What the caller gives is one object if one plain variable refers to it, or one field of such an object.
fn count_given(model: &mut Model) {
    for object in &mut model.objects {
        object.is_many &= object.kind != Kind::Outside(Provenance::Entry);
    }

    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for position in 0..model.objects.len() {
            let object = &model.objects[position];
            let holds_many =
                |holder: NodeId| model.sole(holder).is_none() || model.graph.row_depth(holder) > 0;
            if !object.is_many && object.holder.is_some_and(holds_many) {
                model.objects[position].is_many = true;
                has_changed = true;
            }
        }
    }
}

fn find_read(analysis: &mut Analysis) {
    let Analysis {
        model, constraints, ..
    } = analysis;
    let graph = &model.graph;

    let mut opaque: Set<NodeId> = constraints
        .opaque_reads
        .iter()
        .map(|node| graph.leader(*node))
        .collect();
    let mut read: Set<NodeId> = Set::default();
    let mut next = 0;
    while let Some(node) = opaque.get_index(next) {
        let leaves = graph.leaves(*node);
        opaque.extend(leaves.iter().filter_map(|leaf| graph.find_pointee(*leaf)));
        read.extend(leaves);
        next += 1;
    }

    let mut known = None;
    while known.replace(read.len()) != Some(read.len()) {
        for (node, filled) in &constraints.reads {
            if filled.is_none_or(|row| {
                graph
                    .leaves(row)
                    .iter()
                    .any(|leaf| model.is_kept(*leaf, &read))
            }) {
                read.extend(graph.leaves(*node));
            }
        }
    }
    model.read = read;
}
