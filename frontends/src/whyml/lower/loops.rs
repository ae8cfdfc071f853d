//! Loops.

use super::body::Body;
use super::code::ANONYMOUS;
use crate::frontend::Result;
use crate::function::{Loop, Statement, Variable};
use crate::whyml::logic::{Extent, Value};
use crate::whyml::tree::{Counting, Expr, Repetition};
use ilinva_ir::{Set, Span, Term, Var};

/// The position of a hint that the user has not given.
const OWN_HINT: usize = usize::MAX;

/// The parts of a loop that are ready before its annotations.
struct Parts {
    head: Vec<Statement>,
    condition: Term,
    body: Vec<Statement>,
}

impl Body<'_, '_> {
    /// What the variables that a loop changes are promised by their types, at all times and between its turns.
    fn promises_in_loop(
        &mut self,
        repetition: &Repetition,
        written: &Set<Var>,
        span: Span,
    ) -> Result<[Term; 2]> {
        let mut promises = [Vec::new(), Vec::new()];
        for (local, _) in &repetition.visible {
            let Some((value, None)) = self.known(*local) else {
                continue;
            };
            let (value, ty) = (value.clone(), self.type_of(*local));
            if value.cells().iter().all(|cell| !written.contains(cell)) {
                continue;
            }
            for (extent, found) in [Extent::Lasting, Extent::Breakable]
                .into_iter()
                .zip(&mut promises)
            {
                let promised = self.shared.logic.promised(&value, &ty, extent, span)?;
                found.extend(
                    promised
                        .conjuncts()
                        .iter()
                        .filter(|member| !member.vars().is_disjoint(written))
                        .cloned(),
                );
            }
        }
        Ok(promises.map(Term::all))
    }

    /// Writes the loop. `first_use` is where its uses of variables begin.
    fn repeat(
        &mut self,
        repetition: &Repetition,
        parts: Parts,
        first_use: usize,
        span: Span,
    ) -> Result<()> {
        let Parts {
            mut head,
            condition,
            body,
        } = parts;
        let annotations = &*repetition.annotations;
        let mut invariants = Vec::new();
        for invariant in &annotations.invariants {
            let formula = self.formula(invariant)?;
            invariants.push(self.code.clause(&formula, invariant.span));
        }

        // The next turn uses again what this one has used.
        for (local, span) in &self.uses[first_use..] {
            self.require_usable(*local, *span)?;
        }

        let written: Set<Var> = self
            .code
            .writes(&head)
            .into_iter()
            .chain(self.code.writes(&body))
            .collect();
        let [lasting, likely] = self.promises_in_loop(repetition, &written, span)?;
        if lasting.as_bool() != Some(true) {
            head.insert(0, Statement::assume(self.code.expr(&lasting, span)));
        }

        let mut hints: Vec<(usize, Term)> = likely
            .conjuncts()
            .iter()
            .map(|member| (OWN_HINT, member.clone()))
            .collect();
        for (position, hint) in &annotations.hints {
            if let Ok(Value::Term(term)) = self.specified(hint) {
                hints.push((*position, term));
            }
        }
        let hints = hints
            .iter()
            .map(|(position, hint)| (*position, self.code.expr(hint, span)))
            .collect();

        let condition = self.code.expr(&condition, span);
        let source = self.loop_source(repetition, span);
        let visible = source
            .variables()
            .map(|var| Variable::Local(self.code.local(var)))
            .collect();
        let key = self.shared.loops.len();
        self.shared.loops.push(source);

        let exit = self.code.label();
        let repetition = Loop {
            span,
            key,
            exit,
            head,
            condition,
            body,
            invariants,
            assigns: None,
            hints,
            visible,
            marks: Vec::new(),
        };
        self.code.emit(Statement::Loop(Box::new(repetition)));
        Ok(())
    }

    pub(super) fn while_loop(
        &mut self,
        test: &Expr,
        repetition: &Repetition,
        span: Span,
    ) -> Result<()> {
        let first_use = self.uses.len();
        let variant = &repetition.annotations.variant;
        let (opening, start) = self.apart(|this| this.start_of(variant))?;
        if variant.is_empty() {
            self.trust_to_end();
        }

        let (mut head, condition) = self.apart(|this| this.test(test))?;
        match start.is_empty() {
            true => self.code.append(opening),
            false => drop(head.splice(0..0, opening)),
        }

        let is_left = self.is_reachable;
        let (body, ()) = self.apart(|this| {
            this.value(&repetition.body)?;
            if start.is_empty() {
                return Ok(());
            }
            let terms = variant
                .iter()
                .flat_map(|measure| [&measure.term].into_iter().chain(&measure.order));
            let mut environment = this.environment(
                terms.flat_map(|term| this.world.free_in(term)).collect(),
                span,
            )?;
            this.check_descent(variant, &start, &mut environment, variant[0].term.span)
        })?;
        self.is_reachable = is_left;
        self.repeat(
            repetition,
            Parts {
                head,
                condition,
                body,
            },
            first_use,
            span,
        )
    }

    pub(super) fn for_loop(
        &mut self,
        counting: &Counting,
        repetition: &Repetition,
        span: Span,
    ) -> Result<()> {
        let ends = Value::Record(self.values([&counting.first, &counting.last].into_iter())?);
        let step: i8 = if counting.is_upward { 1 } else { -1 };
        let before = |one: &Term, other: &Term| {
            if counting.is_upward {
                one.le(other)
            } else {
                other.le(one)
            }
        };

        let name =
            Some(self.world.local(counting.counters[0]).name.as_str()).filter(|name| *name != "_");
        let counter = self.variable(name.unwrap_or(ANONYMOUS), &ilinva_ir::Sort::Int);
        let (first_use, was_reachable) = (self.uses.len(), self.is_reachable);
        self.scoped(|this| {
            counting
                .counters
                .iter()
                .for_each(|local| this.alias(*local, Value::Term(counter.term())));
            let (mut body, _) = this.apart(|this| this.value(&repetition.body))?;
            this.is_reachable = was_reachable;

            let written = this.code.writes(&body);
            let ends = this.protect(&ends, &written, span).terms();
            let (first, last) = (&ends[0], &ends[1]);
            body.push(
                this.code
                    .assignment(&counter, &counter.term().plus(step), span),
            );

            // Why3 knows this of the counter without being told.
            let is_in_range =
                before(first, &counter.term()).and(&before(&counter.term(), &last.plus(step)));
            let head = vec![Statement::assume(this.code.expr(&is_in_range, span))];
            let parts = Parts {
                head,
                condition: before(&counter.term(), last),
                body,
            };
            let (whole, ()) = this.apart(|this| {
                this.code.assign(&counter, first, span);
                this.repeat(repetition, parts, first_use, span)
            })?;
            this.code
                .branch(&before(first, &last.plus(step)), whole, Vec::new(), span);
            Ok(())
        })
    }
}
