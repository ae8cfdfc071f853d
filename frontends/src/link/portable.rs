//! Which definitions and facts mean the same whatever the memory of an entry point is like.
//!
//! Those read only arrays of numbers, through their parameters. They become symbols and axioms of the theory. The
//! other definitions are expanded where they are used.

use crate::function::{Definition, DefinitionId, Expr, ExprKind, Module, PlaceKind, Type};
use ilinva_ir::Quantifier;

pub(super) struct Portability {
    is_portable: Vec<bool>,
    /// Whether a definition rests on one that has no body, and so can tell equal arrays apart.
    is_abstract: Vec<bool>,
}

fn is_simple(ty: &Type) -> bool {
    ty.target()
        .is_none_or(|target| matches!(target, Type::Number(_)))
}

/// Whether a definition without a body reads only what its parameters point to.
fn reads_only_parameters(definition: &Definition) -> bool {
    let is_global = |part: &Expr| part.place().is_some_and(|place| place.variable().is_some());
    let has_pointers = definition
        .parameters
        .iter()
        .any(|parameter| parameter.ty.is_pointer());
    match &definition.reads {
        Some(places) => places.iter().all(|place| {
            place.variable().is_none()
                && !place
                    .operands()
                    .iter()
                    .any(|operand| operand.contains(&is_global))
        }),
        None => has_pointers || !definition.has_labels,
    }
}

impl Portability {
    pub(super) fn new(module: &Module) -> Portability {
        let has_simple_signature = |definition: &Definition| {
            definition
                .parameters
                .iter()
                .all(|parameter| is_simple(&parameter.ty))
                && !definition.result.is_pointer()
                && definition.promise.is_none()
                && (definition.body.is_some() || reads_only_parameters(definition))
        };
        let mut portability = Portability {
            is_portable: module
                .definitions
                .iter()
                .map(has_simple_signature)
                .collect(),
            is_abstract: module
                .definitions
                .iter()
                .map(|definition| definition.body.is_none())
                .collect(),
        };

        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (position, definition) in module.definitions.iter().enumerate() {
                let Some(body) = &definition.body else {
                    continue;
                };
                if portability.is_portable[position] && !portability.admits(body) {
                    portability.is_portable[position] = false;
                    has_changed = true;
                }
                let rests = |part: &Expr| matches!(*part.kind, ExprKind::Apply(id, ..) if portability.is_abstract(id));
                if !portability.is_abstract[position] && body.contains(&rests) {
                    portability.is_abstract[position] = true;
                    has_changed = true;
                }
            }
        }
        portability
    }

    pub(super) fn is_portable(&self, id: DefinitionId) -> bool {
        self.is_portable[id.0]
    }

    pub(super) fn is_abstract(&self, id: DefinitionId) -> bool {
        self.is_abstract[id.0]
    }

    /// Whether a fact can be an axiom. Its outermost variables may be pointers.
    pub(super) fn admits_fact(&self, formula: &Expr) -> bool {
        match &*formula.kind {
            ExprKind::Quantified(Quantifier::Forall, variables, body) => {
                variables.iter().all(|variable| is_simple(&variable.ty)) && self.admits_fact(body)
            }
            _ => self.admits(formula),
        }
    }

    fn admits(&self, expr: &Expr) -> bool {
        !expr.contains(&|part| !self.admits_top(part))
    }

    fn admits_top(&self, expr: &Expr) -> bool {
        match &*expr.kind {
            ExprKind::Load(place) | ExprKind::Address(place) => {
                matches!(*place.kind, PlaceKind::Target(..)) && matches!(place.ty, Type::Number(_))
            }
            ExprKind::Convert(inner) => inner.ty.target() == expr.ty.target(),
            ExprKind::Compare(_, left, _) => !left.ty.is_pointer(),
            ExprKind::Choose(..) => !expr.ty.is_pointer(),
            ExprKind::Quantified(_, variables, _) => {
                variables.iter().all(|variable| !variable.ty.is_pointer())
            }
            ExprKind::Apply(id, ..) => self.is_portable(*id),
            ExprKind::Null
            | ExprKind::Function(_)
            | ExprKind::Difference(..)
            | ExprKind::IsOf(..)
            | ExprKind::ClassOf(_)
            | ExprKind::Fresh(_)
            | ExprKind::Valid { .. }
            | ExprKind::Initialized(..)
            | ExprKind::SameBlock(..)
            | ExprKind::Measured(..)
            | ExprKind::Separated(..) => false,
            _ => true,
        }
    }
}
