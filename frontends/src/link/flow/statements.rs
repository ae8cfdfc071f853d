//! What statements say about pointers.

use super::expressions::{Stance, Walker};
use super::{Analysis, Base, Bulk, Reference, Seed, Value, calls, managed};
use crate::frontend::Result;
use crate::function::{Content, Expr, Memory, Place, Statement};
use crate::link::model::{InstanceId, Kind, Object, Position, Provenance, Role};
use crate::link::targets::Targets;
use ilinva_ir::Origin;

/// Where a statement stands.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub(super) instance: InstanceId,
    /// Whether it can run more than once.
    pub(super) is_repeated: bool,
    /// Whether it can do so in one activation of its function.
    pub(super) is_looping: bool,
}

impl Spot {
    /// Outside the loops of an instance.
    pub(super) fn at_top(instance: InstanceId, is_repeated: bool) -> Spot {
        Spot {
            instance,
            is_repeated,
            is_looping: false,
        }
    }
}

/// Walks the body of an instance.
pub(super) fn body(analysis: &mut Analysis, instance: InstanceId) -> Result<()> {
    let owner = analysis.model.instance(instance);
    let function = analysis.context.module.function(owner.function);
    let traits = analysis.context.survey.of(owner.function);
    let spot = Spot::at_top(instance, owner.is_repeated || traits.jumps_back);

    if let Some(result) = function.result {
        let object = analysis.local(instance, result);
        if !traits.sets_result {
            seed(analysis, &analysis.whole(object), Targets::wild());
        }
    }
    block(analysis, spot, function.body.as_deref().unwrap_or_default())
}

pub(super) fn block<'m>(
    analysis: &mut Analysis<'m>,
    spot: Spot,
    code: &'m [Statement],
) -> Result<()> {
    code.iter()
        .try_for_each(|inner| statement(analysis, spot, inner))
}

pub(super) fn seed(analysis: &mut Analysis, reference: &Reference, targets: Targets) {
    analysis
        .constraints
        .seeds
        .push((reference.node, Seed::Fixed(targets)));
}

/// Notes that `value` is put into `place`.
pub(super) fn store(analysis: &mut Analysis, place: &Reference, value: Value) {
    match value {
        Value::Number(_) => {}
        Value::Pointer(pointer) => {
            let pointee = analysis.model.graph.pointee(place.node);
            analysis.model.graph.unify(pointee, pointer.node);
            analysis.constraints.stores.push((place.node, pointer));
        }
        Value::Record(source) => analysis.constraints.copies.push([place.node, source.node]),
    }
}

pub(super) fn written(
    analysis: &mut Analysis,
    instance: InstanceId,
    place: &Place,
) -> Result<Reference> {
    let reference = Walker::new(analysis, instance, Stance::Asking).accessed(place)?;
    analysis
        .constraints
        .writes
        .push((instance, reference.clone()));
    Ok(reference)
}

fn statement<'m>(
    analysis: &mut Analysis<'m>,
    mut spot: Spot,
    statement: &'m Statement,
) -> Result<()> {
    let instance = spot.instance;
    let is_shadow = matches!(analysis.model.instance(instance).role, Role::Shadow { .. });
    match statement {
        Statement::Begin(local, content) => {
            let object = analysis.local(instance, *local);
            analysis.model.objects[object.0].is_repeated |= spot.is_repeated;
            analysis.model.instances[instance.0]
                .effects
                .lives
                .insert(object);
            match content {
                Content::Indeterminate => seed(analysis, &analysis.whole(object), Targets::wild()),
                Content::Zero => seed(analysis, &analysis.whole(object), Targets::null()),
                Content::Assigned => {}
            }
        }
        Statement::Assign { place, value, .. } => {
            let is_row = place.ty.element().is_some();
            let place = written(analysis, instance, place)?;
            let mut walker = Walker::new(analysis, instance, Stance::Asking);
            walker.filling = is_row.then_some(place.node);
            let value = walker.value(value)?;
            store(analysis, &place, value);
        }
        Statement::Clear(place, _) => {
            let place = written(analysis, instance, place)?;
            seed(analysis, &place, Targets::null());
        }
        Statement::Havoc { place, origin, .. } => {
            let place = written(analysis, instance, place)?;
            seed(
                analysis,
                &place,
                if *origin == Origin::Uninitialised {
                    Targets::wild()
                } else {
                    Targets::forged()
                },
            );
        }
        Statement::Call(call) => calls::call(analysis, spot, call)?,
        Statement::Memory(operation, _) => on_memory(analysis, spot, operation)?,
        Statement::Given(claim) if instance == super::ENTRY => {
            Walker::new(analysis, instance, Stance::Given).value(&claim.formula)?;
        }
        Statement::Given(_) => {}
        Statement::Framed(framed) => {
            for place in framed.places.iter().filter(|_| !is_shadow) {
                Walker::new(analysis, instance, Stance::Asking).accessed(place)?;
            }
        }
        Statement::Try(attempt) => {
            for local in attempt
                .catches
                .iter()
                .flat_map(|catch| catch.caught)
                .flatten()
                .chain(attempt.is_thrown)
            {
                analysis.local(instance, local);
            }
        }
        // Annotations have no effects.
        Statement::Check {
            is_specification: true,
            ..
        }
        | Statement::Assume {
            is_specification: true,
            ..
        } if is_shadow => {}
        Statement::Loop(repetition) => {
            spot.is_repeated = true;
            spot.is_looping = true;
            let mut walker = Walker::new(analysis, instance, Stance::Asking);
            walker.value(&repetition.condition)?;
            if !is_shadow {
                let invariants = repetition.invariants.iter().map(|clause| &clause.formula);
                for formula in invariants.chain(repetition.hints.iter().map(|(_, hint)| hint)) {
                    walker.value(formula)?;
                }
                for place in repetition.assigns.iter().flat_map(|(places, _)| places) {
                    walker.accessed(place)?;
                }
            }
        }
        _ => {
            for operand in statement.operands() {
                Walker::new(analysis, instance, Stance::Asking).value(operand)?;
            }
        }
    }
    statement
        .blocks()
        .into_iter()
        .try_for_each(|inner| block(analysis, spot, inner))
}

/// The range of `bytes` from `start`.
fn range(
    analysis: &mut Analysis,
    instance: InstanceId,
    start: &Expr,
    bytes: &Expr,
) -> Result<Reference> {
    let mut walker = Walker::new(analysis, instance, Stance::Asking);
    let start = walker.pointer(start)?;
    let bytes = walker.number(bytes)?;
    let node = start.node;
    analysis.constraints.bulks.push(Bulk { node, bytes });
    Ok(start)
}

fn written_range(
    analysis: &mut Analysis,
    instance: InstanceId,
    start: &Expr,
    bytes: &Expr,
) -> Result<Reference> {
    let start = range(analysis, instance, start, bytes)?;
    analysis.constraints.writes.push((instance, start.clone()));
    Ok(start)
}

fn on_memory(analysis: &mut Analysis, spot: Spot, operation: &Memory) -> Result<()> {
    let instance = spot.instance;
    let mut walker = Walker::new(analysis, instance, Stance::Asking);
    match operation {
        Memory::Allocate {
            result,
            bytes,
            is_zeroed,
            on_stack,
            is_stream,
        } => {
            walker.value(bytes)?;
            let block = allocate(analysis, spot, operation, *on_stack, *is_stream);
            seed(
                analysis,
                &block,
                if *is_zeroed {
                    Targets::null()
                } else {
                    Targets::wild()
                },
            );
            let holder = analysis.local(instance, *result);
            store(analysis, &analysis.whole(holder), Value::Pointer(block));
        }
        Memory::Create { .. } | Memory::CreateEach { .. } | Memory::Tabulate { .. } => {
            managed::operation(analysis, spot, operation)?;
        }
        Memory::Free { block, .. } => {
            let block = walker.pointer(block)?;
            analysis.constraints.frees.push((instance, block));
        }
        Memory::BlockLength { start, .. } => {
            let block = walker.pointer(start)?;
            analysis.constraints.measured.push(block);
        }
        Memory::Copy { to, from, bytes } => {
            let to = written_range(analysis, instance, to, bytes)?;
            let from = range(analysis, instance, from, bytes)?;
            analysis.constraints.copies.push([to.node, from.node]);
        }
        Memory::Fill { to, byte, bytes } => {
            let is_zero = walker.number(byte)?.is_some_and(|byte| byte.is_zero());
            let to = written_range(analysis, instance, to, bytes)?;
            seed(
                analysis,
                &to,
                if is_zero {
                    Targets::null()
                } else {
                    Targets::forged()
                },
            );
        }
        Memory::Scramble { to, bytes, .. } => {
            let to = written_range(analysis, instance, to, bytes)?;
            seed(analysis, &to, Targets::forged());
        }
        Memory::Touch { start, bytes, .. } => {
            range(analysis, instance, start, bytes)?;
        }
        Memory::Disjoint { left, right, bytes } => {
            range(analysis, instance, left, &bytes[0])?;
            range(analysis, instance, right, &bytes[1])?;
        }
    }
    Ok(())
}

fn allocate(
    analysis: &mut Analysis,
    spot: Spot,
    operation: &Memory,
    on_stack: bool,
    is_stream: bool,
) -> Reference {
    let instance = spot.instance;
    let is_shadow = matches!(analysis.model.instance(instance).role, Role::Shadow { .. });
    let kind = match is_shadow {
        true => Kind::Outside(Provenance::Hidden),
        false => Kind::Block(on_stack.then_some(instance)),
    };
    let node = analysis.model.graph.fresh();
    let object = analysis.add_object(Object {
        is_repeated: spot.is_repeated,
        is_many: spot.is_repeated,
        is_stream,
        ..Object::new("heap", kind, node)
    });

    analysis
        .model
        .blocks
        .insert(Position::of(instance, operation), object);
    if !is_shadow {
        analysis.model.instances[instance.0]
            .effects
            .lives
            .insert(object);
    }
    Reference::new(node, Base::Fixed(Targets::object(object)))
}
