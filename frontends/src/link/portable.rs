//! Which definitions and facts mean the same whatever the memory of an entry point is like.
//!
//! Those read only arrays of numbers, through their parameters. They become symbols and axioms of the theory. The
//! other definitions are expanded where they are used.

use crate::function::{
    Definition, DefinitionId, Expr, ExprKind, Fact, Module, PlaceKind, Type, Unary,
};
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

/// What lies under the outermost universal quantifiers of a fact, if their variables are numbers or point to them.
fn matrix(formula: &Expr) -> Option<&Expr> {
    match &*formula.kind {
        ExprKind::Quantified(Quantifier::Forall, variables, body) => {
            let are_simple = variables.iter().all(|variable| is_simple(&variable.ty));
            matrix(body).filter(|_| are_simple)
        }
        _ => Some(formula),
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

    /// Whether a fact can be an axiom.
    pub(super) fn admits_fact(&self, fact: &Fact) -> bool {
        matrix(&fact.formula).is_some_and(|matrix| self.admits(matrix))
    }

    /// Whether a lemma can be an axiom once all memory in it is taken to be valid.
    ///
    /// A lemma holds in every state, so also in one with the same cells in which the few ranges that it asks about are
    /// valid. Nothing else in it may tell the two states apart, and no axiom may rule out the second. There is no such
    /// state for a range that is longer than the memory, so the report lists this reading as an assumption.
    pub(super) fn admits_as_valid(&self, module: &Module, fact: &Fact) -> bool {
        let is_abstract =
            |part: &Expr| matches!(*part.kind, ExprKind::Apply(id, ..) if self.is_abstract(id));
        let limits_states = |own: &Fact| !own.is_lemma && !own.is_library && !self.admits_fact(own);

        fact.is_lemma
            && !fact.formula.contains(&is_abstract)
            && !module.facts.iter().any(limits_states)
            && matrix(&fact.formula).is_some_and(|matrix| self.admits_valid(module, matrix, false))
    }

    /// As `admits`, but with validity outside quantifiers, or as a conjunct of an existential that `expr` is inside.
    fn admits_valid(&self, module: &Module, expr: &Expr, is_inside: bool) -> bool {
        let admits = |part: &Expr| self.admits_valid(module, part, is_inside);
        match &*expr.kind {
            _ if self.admits(expr) => true,
            ExprKind::Valid { objects, .. } => {
                objects.variable().is_none()
                    && matches!(objects.ty, Type::Number(_))
                    && objects.operands().iter().all(|own| self.admits(own))
            }
            ExprKind::And(left, right) => admits(left) && admits(right),
            ExprKind::Or(left, right) => !is_inside && admits(left) && admits(right),
            ExprKind::Unary(Unary::Not, inner) => !is_inside && admits(inner),
            ExprKind::Quantified(Quantifier::Exists, variables, body) => {
                variables.iter().all(|variable| !variable.ty.is_pointer())
                    && self.admits_valid(module, body, true)
            }
            ExprKind::Apply(id, _, arguments) => {
                let definition = module.definition(*id);
                definition.parameters.iter().all(|own| is_simple(&own.ty))
                    && !module.is_recursive(*id)
                    && arguments.iter().all(|argument| self.admits(argument))
                    && definition.body.as_ref().is_some_and(admits)
            }
            _ => false,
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
