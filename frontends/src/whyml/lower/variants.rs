//! Variants. They are checked in the code that the logic believes: lemma functions and `let function`.

use super::body::Body;
use super::code::ANONYMOUS;
use crate::frontend::{Result, error};
use crate::whyml::logic::{Environment, Value};
use crate::whyml::tree::{FunctionId, Measure, Shape, Ty, TypeId};
use ilinva_ir::{Check, Span, Term};

const UNCHECKED: &str = "`variant` clauses are not checked";
const ENDS: &str = "the loops and calls in a lemma or a `let function` end, where they have no variant of their own";
const WELL_FOUNDED: &str = "the relation in a variant is well-founded";

/// The value of a variant at the start of a call or of a turn.
pub(super) type Start = Vec<(Value, Ty)>;

/// What must end, around the code that is being lowered.
#[derive(Clone, Default)]
pub(super) struct Totality {
    is_required: bool,
    /// The recursive groups that it is inside, each with its variant on entry.
    recursions: Vec<(Vec<FunctionId>, Start)>,
}

impl Totality {
    /// Whether a call of `id` is part of the recursion that defines it.
    pub(super) fn is_defining(&self, id: FunctionId) -> bool {
        self.recursions.iter().any(|(group, _)| group.contains(&id))
    }
}

impl Body<'_, '_> {
    /// The present value of `variant`, if that is to be checked.
    pub(super) fn start_of(&mut self, variant: &[Measure]) -> Result<Start> {
        if !self.totality.is_required {
            if !variant.is_empty() {
                self.code.trust(UNCHECKED);
            }
            return Ok(Vec::new());
        }

        let mut start = Vec::new();
        for measure in variant {
            let ty = self.concrete(&measure.term.ty);
            let value = self.specified(&measure.term)?.snapshot();
            start.push((self.keep(&value, ANONYMOUS, &ty, measure.term.span), ty));
        }
        Ok(start)
    }

    pub(super) fn enter_function(&mut self, id: FunctionId) -> Result<()> {
        let function = self.world.function(id);
        self.totality.is_required |= function.must_end();
        let start = self.start_of(&function.contract.variant)?;
        if self.totality.is_required && !function.group.is_empty() {
            self.totality
                .recursions
                .push((function.group.clone(), start));
        }
        Ok(())
    }

    /// Notes that something is taken to end, where that matters to the logic.
    pub(super) fn trust_to_end(&mut self) {
        if self.totality.is_required {
            self.code.trust(ENDS);
        }
    }

    /// Whether `new` is below `old` in Why3's order for its type.
    fn is_below(&mut self, new: (&Value, &Ty), old: (&Value, &Ty), span: Span) -> Result<Term> {
        let types = &self.world.types;
        let sorts = &mut self.shared.logic.sorts;
        let [lower, upper] = [
            sorts.pack(new.0, new.1, span)?,
            sorts.pack(old.0, old.1, span)?,
        ];
        let head = old.1.head();
        match head.map(|id| (id, &types[id].shape)) {
            Some((TypeId::INT, _)) if new.1 == old.1 => {
                return Ok(Term::int(0).le(&upper).and(&lower.lt(&upper)));
            }
            Some((_, Shape::Range(..))) if new.1 == old.1 => return Ok(lower.lt(&upper)),
            Some((id, _)) if types.case_count(id) > 0 => {}
            _ => {
                return error(
                    span,
                    format!(
                        "a variant of the type {} needs a relation",
                        types.name(old.1)
                    ),
                );
            }
        }

        let mut ways = Vec::new();
        for case in 0..head.map_or(0, |id| types.case_count(id)) {
            let (test, members) = sorts.destruct(&upper, old.1, case, span)?;
            let parts = members
                .iter()
                .zip(types.fields(old.1, case))
                .filter(|(_, field)| field.ty == *new.1);
            ways.extend(parts.map(|(member, _)| test.and(&member.equals(new.0))));
        }
        Ok(Term::any(ways))
    }

    /// Checks that `variant`, in `environment`, is below `start` in the lexicographic order.
    pub(super) fn check_descent(
        &mut self,
        variant: &[Measure],
        start: &Start,
        environment: &mut Environment,
        span: Span,
    ) -> Result<()> {
        let mut descends = Term::bool(false);
        for (measure, (old, old_type)) in variant.iter().zip(start).rev() {
            let logic = &mut self.shared.logic;
            let ty = logic.concrete(&measure.term.ty, &environment.types);
            let new = logic.value(&measure.term, environment)?;

            let is_below = match &measure.order {
                Some(order) if ty == *old_type => {
                    self.code.trust(WELL_FOUNDED);
                    let arrow = logic.concrete(&order.ty, &environment.types);
                    let relation = logic.term(order, environment)?;
                    let partial = logic.apply(&relation, &new, &arrow, span)?;
                    Term::all(
                        logic
                            .apply(&partial.terms()[0], old, &arrow.arguments()[1], span)?
                            .terms(),
                    )
                }
                _ => self.is_below((&new, &ty), (old, old_type), measure.term.span)?,
            };
            let is_same = if ty == *old_type {
                new.equals(old)
            } else {
                Term::bool(false)
            };
            descends = is_below.or(&is_same.and(&descends));
        }
        self.code.check(Check::Assertion, &descends, span);
        Ok(())
    }

    /// Checks the variant of a call of `id`, whose parameters have their values in `inside`, if it is a recursive one.
    pub(super) fn check_recursion(
        &mut self,
        id: FunctionId,
        inside: &mut Environment,
        span: Span,
    ) -> Result<()> {
        let function = self.world.function(id);
        let recursion = self
            .totality
            .recursions
            .iter()
            .find(|(group, _)| group.contains(&id));
        let has_variants = function
            .group
            .iter()
            .all(|member| !self.world.function(*member).contract.variant.is_empty());
        match recursion.map(|(_, start)| start.clone()) {
            Some(start) if has_variants => {
                return self.check_descent(&function.contract.variant, &start, inside, span);
            }
            // Without variants, the recursion of a lemma has been seen to be structural.
            _ if function.must_end() || function.origin.is_standard() => {}
            None if function.is_local && function.group.is_empty() => {}
            _ => self.trust_to_end(),
        }
        Ok(())
    }
}
