//! Exceptions, which become exits from blocks, and blocks that have contracts.

use super::body::Body;
use super::junction::Junction;
use crate::frontend::Result;
use crate::function::Statement;
use crate::whyml::logic::Value;
use crate::whyml::tree::{Arm, Contract, ExceptionId, Expr, LabelId, Ty};
use ilinva_ir::{Check, Span, Term};

/// One way in which a piece of code ends: normally, or with an exception.
pub(super) type Outcome = Option<ExceptionId>;

/// A piece of code whose exceptions are yet to be handled.
pub(super) struct Watched {
    pub(super) block: Vec<Statement>,
    value: Value,
    pub(super) caught: Vec<(ExceptionId, Junction)>,
}

impl Body<'_, '_> {
    /// An exception that nothing expects is a failure.
    pub(super) fn raise(&mut self, exception: ExceptionId, carried: Value, span: Span) {
        if let Some(position) = self.handlers.iter().rposition(|(own, _)| *own == exception) {
            let (_, mut junction) = self.handlers.remove(position);
            self.leave(&mut junction, carried, span);
            return self.handlers.insert(position, (exception, junction));
        }

        let Some(mut escapes) = self.escapes.take() else {
            self.is_reachable = false;
            return self.code.check(Check::Assertion, &Term::bool(false), span);
        };
        let junction = escapes
            .entry(exception)
            .or_insert_with(|| self.last_junction());
        self.leave(junction, carried, span);
        self.escapes = Some(escapes);
    }

    /// The code of `subject` and its value, with a junction for each of `exceptions`.
    pub(super) fn watching(
        &mut self,
        subject: &Expr,
        exceptions: &[ExceptionId],
    ) -> Result<Watched> {
        let outer = self.handlers.len();
        for exception in exceptions {
            let junction = self.junction();
            self.handlers.push((*exception, junction));
        }
        let (block, value) = self.apart(|this| this.value(subject))?;
        let caught = self.handlers.split_off(outer);
        Ok(Watched {
            block,
            value,
            caught,
        })
    }

    /// Continues `block` with `finish` on each way in which it can end, and gives the value at the end of those.
    pub(super) fn finishing(
        &mut self,
        mut end: Junction,
        Watched {
            mut block,
            value,
            caught,
        }: Watched,
        span: Span,
        finish: &mut dyn FnMut(&mut Self, Outcome, Value) -> Result<Value>,
    ) -> Result<Option<Value>> {
        let time = self.resets.now();
        let mut asides = Vec::new();
        let mut conclude = |this: &mut Self, outcome: Outcome, value: Option<Value>| {
            let (code, ()) = this.apart(|this| {
                let value = value
                    .map(|value| finish(this, outcome, value))
                    .transpose()?;
                this.leave(&mut end, value.unwrap_or(Value::UNIT), span);
                Ok(())
            })?;
            asides.push(this.resets.set_aside(time));
            Result::Ok(code)
        };

        block.extend(conclude(self, None, self.is_reachable.then_some(value))?);
        for (exception, junction) in caught {
            let exit = junction.exit;
            let carried = self.meet(junction, &mut block, span)?;
            if carried.is_some() {
                block = [
                    vec![Statement::Block(exit, block)],
                    conclude(self, Some(exception), carried)?,
                ]
                .concat();
            }
        }
        asides
            .into_iter()
            .for_each(|aside| self.resets.restore(aside));

        let exit = end.exit;
        let value = self.meet(end, &mut block, span)?;
        self.code.emit(Statement::Block(exit, block));
        Ok(value)
    }

    pub(super) fn attempt(
        &mut self,
        subject: &Expr,
        normal: &Arm,
        handlers: &[(ExceptionId, Arm)],
        ty: &Ty,
    ) -> Result<Value> {
        let end = self.junction();
        let exceptions: Vec<ExceptionId> =
            handlers.iter().map(|(exception, _)| *exception).collect();
        let watched = self.watching(subject, &exceptions)?;

        let value = self.finishing(end, watched, subject.span, &mut |this, outcome, value| {
            let (arm, carried) = match handlers
                .iter()
                .find(|(exception, _)| outcome == Some(*exception))
            {
                Some((exception, arm)) => (arm, &this.world.exceptions[exception.0]),
                None => (normal, &subject.ty),
            };
            this.arms(
                std::slice::from_ref(arm),
                &value,
                &this.concrete(carried),
                ty,
            )
        })?;
        value.map_or_else(|| self.diverge(ty, subject.span), Ok)
    }

    /// What `contract` promises of an outcome with `value`, clause by clause.
    pub(super) fn promises(
        &mut self,
        contract: &Contract,
        outcome: Outcome,
        value: &Value,
    ) -> Result<Vec<(Term, Span)>> {
        let mut formulas = Vec::new();
        for promise in contract.promises_of(outcome) {
            let formula = self.scoped(|this| {
                this.alias(promise.value, value.clone());
                this.formula(&promise.formula)
            })?;
            formulas.push((formula, promise.formula.span));
        }
        Ok(formulas)
    }

    /// The code after such a block sees what it does, and not only what it promises.
    pub(super) fn block_with_contract(
        &mut self,
        contract: &Contract,
        label: LabelId,
        body: &Expr,
    ) -> Result<Value> {
        let span = body.span;
        let ty = self.concrete(&body.ty);
        let outer = self.old.replace(label);
        let value = self.at_label(label, span, |this| {
            for clause in &contract.requires {
                let formula = this.formula(clause)?;
                this.code.check(Check::Precondition, &formula, clause.span);
            }

            let end = this.junction();
            let watched = this.watching(body, &Vec::from_iter(contract.raised()))?;
            this.finishing(end, watched, span, &mut |this, outcome, value| {
                for (formula, span) in this.promises(contract, outcome, &value)? {
                    this.code.check(Check::Postcondition, &formula, span);
                }
                outcome
                    .into_iter()
                    .for_each(|exception| this.raise(exception, value.clone(), span));
                Ok(value)
            })
        });
        self.old = outer;
        value?.map_or_else(|| self.diverge(&ty, span), Ok)
    }
}
