//! A function with a body: its code, and the ways in which that ends.

use super::{Pass, RAISED};
use crate::frontend::{Result, error};
use crate::function::Statement;
use crate::whyml::logic::Value;
use crate::whyml::lower::code::fill;
use crate::whyml::lower::exceptions::Outcome;
use crate::whyml::tree::{Expr, LocalId, Nature, Ty};
use ilinva_ir::{Map, Origin, Sort, Span, Term};

impl Pass<'_, '_> {
    /// `value` as the caller sees it. The objects that the caller has stay themselves, and the rest are results.
    fn hand_out(&mut self, outcome: Outcome, value: &Value, span: Span) -> Value {
        let mut is_of_object = Vec::new();
        mark_objects(value, false, &mut is_of_object);

        let mut cells: Map<Term, Term> = Map::default();
        let mut position = 0;
        value.map(&mut |term, is_cell| {
            position += 1;
            let is_callers = term.as_var().is_some_and(|var| {
                !self.body.code.is_newer(var, 0)
                    && (is_cell || self.body.shared.variables.is_steady(var))
            });
            if is_callers && is_of_object[position - 1] {
                return term.clone();
            }
            if let Some(known) = cells.get(term).filter(|_| is_cell) {
                return known.clone();
            }

            let result = self.pooled((outcome, position), "result#", term.sort(), is_cell);
            self.body.code.assign(&result, term, span);
            cells.extend(is_cell.then(|| (term.clone(), result.term())));
            result.term()
        })
    }

    pub(super) fn code(&mut self, code: &Expr) -> Result<Vec<Statement>> {
        let function = self.function;
        let span = function.span;
        let is_inlined = !self.body.shared.stands_alone(self.id);
        self.body.escapes = is_inlined.then(Map::default);
        self.body.enter_function(self.id)?;
        let opening = self.body.code.open();

        let end = self.body.last_junction();
        let raised = Vec::from_iter(function.contract.raised());
        // Linking gives the values on entry only to the loops of an entry point.
        self.body.old = function.is_local.then_some(function.entry);
        let mut watched = self
            .body
            .at_label(function.entry, span, |body| body.watching(code, &raised))?;
        watched.block.splice(0..0, self.body.code.open());
        watched
            .caught
            .extend(self.body.escapes.take().into_iter().flatten());

        self.written = self.body.code.writes(&watched.block);
        self.written.retain(|var| !self.body.code.is_newer(var, 0));
        let has_effects = !self.written.is_empty() || !raised.is_empty();
        if function.must_end() && has_effects {
            return error(
                span,
                format!(
                    "`{}` is a part of the logic, and may have no effects",
                    function.name
                ),
            );
        }

        let is_mutable = |local: &LocalId| {
            self.body
                .known(*local)
                .is_some_and(|(value, _)| value.has_cells())
        };
        if function.is_logical() && !function.is_local && self.body.outer.iter().any(is_mutable) {
            return error(
                span,
                format!(
                    "`{}` is a part of the logic, and may not read a mutable variable",
                    function.name
                ),
            );
        }
        if function.nature == Nature::Refinement {
            self.require_declared_writes()?;
        }

        let mut gaps = Vec::new();
        self.body
            .finishing(end, watched, span, &mut |body, outcome, value| {
                let gap = body.code.label();
                body.code.emit(Statement::Block(gap, Vec::new()));
                gaps.push((gap, outcome, value));
                Ok(Value::UNIT)
            })?;
        let mut block = self.body.code.open();
        let has_exceptions = gaps.iter().any(|(_, outcome, _)| outcome.is_some());

        let mut endings = Map::default();
        for (gap, outcome, value) in gaps {
            self.end(outcome, &value, has_exceptions)?;
            endings.insert(gap, self.body.code.open());
        }
        fill(&mut block, &mut endings);

        // An output that the outcome of a run has no use for is still copied.
        for result in self.results.iter().filter(|_| has_exceptions) {
            self.body.code.havoc(result, Origin::Uninitialised, span);
        }
        Ok([opening, self.body.code.open(), block].concat())
    }

    /// The code of one way out of the body.
    fn end(&mut self, outcome: Outcome, value: &Value, has_exceptions: bool) -> Result<()> {
        let span = self.function.span;
        if self.function.nature == Nature::Refinement {
            self.require_declared_aliases(outcome, value)?;
        }

        let is_changed =
            |(value, _): &(Value, Ty)| value.cells().iter().any(|cell| self.written.contains(cell));
        let changed: Vec<(Value, Ty)> = self.reached().into_iter().filter(is_changed).collect();
        for (value, ty) in changed
            .iter()
            .chain([&(value.clone(), self.type_of(outcome))])
        {
            self.body.check_invariants(value, ty, span)?;
        }

        let handed_out = self.hand_out(outcome, value, span);
        self.outcomes.push((outcome, handed_out));
        if has_exceptions {
            let raised = self.pooled(RAISED, "raised#", &Sort::Int, false);
            self.body
                .code
                .assign(&raised, &self.instance.signature.tag(outcome), span);
        }
        Ok(())
    }
}

/// For each term of `value`, whether the record that has it is a mutable one.
fn mark_objects(value: &Value, is_in_object: bool, marks: &mut Vec<bool>) {
    match value {
        Value::Term(_) => marks.push(is_in_object),
        Value::Cell(inner) => mark_objects(inner, true, marks),
        Value::Record(members) => {
            let is_object = is_in_object
                || members
                    .iter()
                    .any(|member| matches!(member, Value::Cell(_)));
            members
                .iter()
                .for_each(|member| mark_objects(member, is_object, marks));
        }
    }
}
