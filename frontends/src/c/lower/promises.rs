//! What `nonnull` and `[static n]` promise of a function's parameters.

use super::code::Lowering;
use crate::c::tree::{self, Body};
use crate::c::types::ArrayLength;
use crate::function::{Case, Clause, Contract, Expr, ExprKind, LocalId, Moment, Site, Type};

/// The parameters that are declared not to be null.
pub(super) fn present(lowering: &Lowering, function: &tree::Function, body: &Body) -> Vec<LocalId> {
    let attributes = &function.attributes;
    let locals = &lowering.symbols.frame().parameters;
    let mut found = Vec::new();
    for (position, (id, local)) in body.parameters.iter().zip(locals).enumerate() {
        let parameter = lowering.symbols.unit().variable(*id);
        let is_promised = attributes.is_all_non_null
            || attributes.non_null.contains(&position)
            || parameter.least_length.is_some();
        if is_promised && parameter.ty.is_pointer() {
            found.push(*local);
        }
    }
    found
}

/// Where `contract` says how much is valid behind a parameter, what a constant `[static n]` says is required too.
pub(super) fn add_lengths(lowering: &Lowering, body: &Body, contract: &mut Contract) {
    let locals = &lowering.symbols.frame().parameters;
    for (id, local) in body.parameters.iter().zip(locals) {
        let parameter = lowering.symbols.unit().variable(*id);
        let span = parameter.span;
        let pointer = lowering.read(*local, span);
        let Some(ArrayLength::Fixed(length)) = parameter.least_length else {
            continue;
        };
        let Some(for_writing) = stated_access(contract, &pointer) else {
            continue;
        };

        let site = Site::unnumbered(span);
        let [first, last] = [0, i128::from(length) - 1].map(|end| Some(Expr::integer(end, span)));
        let all = Expr::new(Type::Integer, span, ExprKind::Range(first, last));
        let valid = ExprKind::Valid {
            objects: pointer.moved(all).target(site),
            for_writing,
            moment: Moment::Current,
        };
        let formula = Expr::new(Type::Truth, span, valid);
        contract.cases.push(Case {
            requires: vec![Clause { formula, site }],
            ..Case::default()
        });
    }
}

/// Whether a precondition says that what `pointer` points to may be written, or only read. `None` if it says neither.
fn stated_access(contract: &Contract, pointer: &Expr) -> Option<bool> {
    let mut access = None;
    for clause in contract.cases.iter().flat_map(|case| &case.requires) {
        clause.formula.visit(&mut |part| {
            if let ExprKind::Valid { for_writing, .. } = *part.kind
                && part.contains(&|inner| inner.place() == pointer.place())
            {
                access = access.max(Some(for_writing));
            }
        });
    }
    access
}
