//! What a predicate or logic function with neither a body nor `reads` depends on: all that its axioms and cases read.

use super::Theory;
use crate::function::{Definition, DefinitionId, Expr, ExprKind, Place, PlaceKind, Variable};
use ilinva_ir::{Map, Set};

/// What a formula reads beside the memory that its pointers lead to, itself or through definitions.
#[derive(Default)]
struct Reading {
    applied: Set<DefinitionId>,
    globals: Map<Variable, Place>,
    has_validity: bool,
}

/// The variable that `place` is a part of, as a whole.
fn whole(place: &Place) -> &Place {
    match &*place.kind {
        PlaceKind::Field(outer, _) | PlaceKind::Element(outer, ..) => whole(outer),
        _ => place,
    }
}

impl Reading {
    fn add_place(&mut self, place: &Place) {
        if let Some(global @ Variable::Global(_)) = place.variable() {
            self.globals.insert(global, whole(place).clone());
        }
    }

    fn of(formula: &Expr, definitions: &[Definition]) -> Reading {
        let mut reading = Reading::default();
        let mut pending = vec![formula];
        while let Some(expr) = pending.pop() {
            pending.extend(expr.operands());
            if let Some(place) = expr.place() {
                reading.add_place(place);
            }
            reading.has_validity |= matches!(
                *expr.kind,
                ExprKind::Valid { .. } | ExprKind::Initialized(..) | ExprKind::Measured(..)
            );

            if let ExprKind::Apply(id, ..) = *expr.kind
                && reading.applied.insert(id)
            {
                pending.extend(&definitions[id.0].body);
                for place in definitions[id.0].reads.iter().flatten() {
                    reading.add_place(place);
                    pending.extend(place.operands());
                }
            }
        }
        reading
    }
}

/// Gives each such definition of the user's the globals that the facts about it read.
pub(super) fn complete(theory: &mut Theory) {
    let is_open = |own: &Definition| own.body.is_none() && own.reads.is_none() && !own.is_library;
    let open: Vec<bool> = theory.definitions.iter().map(is_open).collect();

    // One of them may read a global only through another, so this goes on until none gains any.
    let mut has_grown = open.contains(&true);
    while std::mem::take(&mut has_grown) {
        for fact in theory.facts.iter().filter(|fact| !fact.is_library) {
            let reading = Reading::of(&fact.formula, &theory.definitions);
            for id in reading.applied.iter().filter(|id| open[id.0]) {
                let definition = &mut theory.definitions[id.0];
                for (global, place) in &reading.globals {
                    let reads = definition.reads.get_or_insert_default();
                    if !reads.iter().any(|known| known.variable() == Some(*global)) {
                        reads.push(place.clone());
                        has_grown = true;
                    }
                }
                if reading.has_validity {
                    theory.assumptions.insert(format!(
                        "`{}` keeps its value when memory is allocated, initialised or freed",
                        definition.name
                    ));
                }
            }
        }
    }
}
