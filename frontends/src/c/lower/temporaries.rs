//! A struct that is a value, as in `f().m`, lives to the end of its full expression.

use super::code::Lowering;
use crate::frontend::Result;
use crate::function::{Expr, Statement};

/// Lowers a full expression that leaves no value.
pub(super) fn full_effect(
    lowering: &mut Lowering,
    action: impl FnOnce(&mut Lowering) -> Result<()>,
) -> Result<()> {
    let earlier = lowering.temporaries.len();
    action(lowering)?;
    end_since(lowering, earlier);
    Ok(())
}

/// Lowers a full expression, and gives a value that outlasts its temporaries.
pub(super) fn full_value(
    lowering: &mut Lowering,
    action: impl FnOnce(&mut Lowering) -> Result<Expr>,
) -> Result<Expr> {
    let earlier = lowering.temporaries.len();
    let value = action(lowering)?;
    if lowering.temporaries.len() == earlier {
        return Ok(value);
    }

    let value = lowering.kept(value);
    end_since(lowering, earlier);
    Ok(value)
}

fn end_since(lowering: &mut Lowering, earlier: usize) {
    for local in lowering.temporaries.split_off(earlier) {
        lowering.emit(Statement::End(local));
    }
}
