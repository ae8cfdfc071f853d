//! The first values of variables.

use super::code::Lowering;
use super::{expression, place};
use crate::c::tree::{ExprKind as Tree, InitialStore, Initializer, Step, VariableId};
use crate::frontend::{Result, error, unsupported};
use crate::function::{Content, Expr, GlobalId, Place, Site, Statement};
use ilinva_ir::{Origin, Span};

/// How many elements the ranges of one designator may name.
const MAX_DESIGNATED: u64 = 1 << 16;

/// Brings an automatic variable into being.
pub(super) fn local(
    lowering: &mut Lowering,
    id: VariableId,
    initializer: Option<&Initializer>,
) -> Result<()> {
    let variable = lowering.symbols.unit().variable(id);
    let local = lowering.symbols.declare(id, "literal#");
    let is_private =
        variable.ty.is_scalar() && !variable.is_addressed && variable.cleanup.is_none();
    if is_private {
        lowering.note_private(local);
    }
    let cleanup = variable
        .cleanup
        .map(|function| lowering.symbols.function(function));
    if variable.is_temporary {
        lowering.symbols.isolate(local);
        lowering.temporaries.push(local);
    }
    let declared = lowering.symbols.local(local).clone();
    lowering
        .jumps
        .declare(local, &declared, is_private, cleanup);

    let Some(initializer) = initializer else {
        lowering.emit(Statement::Begin(local, Content::Indeterminate));
        return Ok(());
    };
    let whole = lowering.local_place(local);
    let (code, ()) = lowering.apart(|lowering| stores(lowering, &whole, initializer))?;

    let mut reads_itself = false;
    Statement::visit(&code, &mut |statement| {
        let is_itself = |part: &Expr| part.place().and_then(Place::variable) == whole.variable();
        reads_itself |= statement
            .operands()
            .iter()
            .any(|operand| operand.contains(&is_itself));
    });
    let content = match &initializer.stores[..] {
        [only] if only.path.is_empty() && reads_itself => Content::Indeterminate,
        [only] if only.path.is_empty() => Content::Assigned,
        _ => Content::Zero,
    };
    lowering.emit(Statement::Begin(local, content));
    lowering.append(code);
    Ok(())
}

/// Gives a static variable its initialiser.
pub(super) fn global(lowering: &mut Lowering, id: VariableId, global: GlobalId) -> Result<()> {
    let variable = lowering.symbols.unit().variable(id);
    let span = variable.span;
    let Some(initializer) = &variable.initializer else {
        return Ok(());
    };
    let whole = lowering.symbols.place(id, span)?;

    if initializer.flexible_length > 0 {
        lowering
            .symbols
            .stretch(global, initializer.flexible_length);
    }

    lowering.begin_function("");
    let outcome = lowering.apart(|lowering| stores(lowering, &whole, initializer));
    let has_locals = !lowering.symbols.close_frame().locals.is_empty();
    let outcome = outcome.and_then(|(code, ())| {
        let mut has_calls = false;
        Statement::visit(&code, &mut |statement| {
            has_calls |= matches!(statement, Statement::Call(_) | Statement::Memory(..));
        });
        match has_calls {
            true => error(span, "the initialiser of a static object must be constant"),
            false => Ok(code),
        }
    });

    // Only values that are not modelled need a local.
    let unknown = Statement::Havoc {
        place: whole,
        origin: Origin::Approximation,
        span,
    };
    let (code, result) = match outcome {
        Ok(code) if !has_locals => (code, Ok(())),
        other => (vec![unknown], other.map(drop)),
    };
    lowering.symbols.set_initial(global, Some(code));
    result
}

fn stores(lowering: &mut Lowering, whole: &Place, initializer: &Initializer) -> Result<()> {
    for InitialStore { path, value } in &initializer.stores {
        let span = value.span;
        let parts = parts(lowering, whole, path, span)?;
        if matches!(value.kind, Tree::Zero) {
            parts
                .into_iter()
                .for_each(|part| lowering.emit(Statement::Clear(part, span)));
            continue;
        }

        let mut value = expression::value(lowering, value)?;
        if parts.len() != 1
            && value.contains(&|part| matches!(*part.kind, crate::function::ExprKind::Load(_)))
        {
            value = lowering.kept(value);
        }
        for part in parts {
            let value = place::fitted(value.clone(), &part);
            lowering.assign(part, value);
        }
    }
    Ok(())
}

/// The parts of `whole` that `path` leads to.
fn parts(lowering: &Lowering, whole: &Place, path: &[Step], span: Span) -> Result<Vec<Place>> {
    let mut places = vec![whole.clone()];
    for step in path {
        let (first, last) = match *step {
            Step::Member(position) => {
                let fields = places
                    .into_iter()
                    .map(|owner| lowering.symbols.field(owner, position, span));
                places = fields.collect::<Result<_>>()?;
                continue;
            }
            Step::Index(index) => (index, index),
            Step::Range(first, last) => (first, last),
        };
        if last
            .saturating_sub(first)
            .saturating_mul(places.len() as u64)
            >= MAX_DESIGNATED
        {
            return unsupported(
                span,
                format!("a designator of more than {MAX_DESIGNATED} elements"),
            );
        }
        let elements = |array: Place| {
            let element = move |index| {
                array
                    .clone()
                    .element(Expr::integer(index, span), Site::unnumbered(span))
            };
            (first..=last).map(element)
        };
        places = places.into_iter().flat_map(elements).collect();
    }
    Ok(places)
}
