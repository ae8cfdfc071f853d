//! Expressions of the program, in Why3's order of evaluation: the last operand first.

use super::body::Body;
use super::code::ANONYMOUS;
use super::regions::{Reset, TWO_OWNERS};
use crate::frontend::{Result, error, unsupported};
use crate::function::Statement;
use crate::whyml::logic::{Extent, Value};
use crate::whyml::tree::{Arm, Callee, Expr, Kind, LocalId, Mention, Ty, TypeArguments, Write};
use ilinva_ir::{Check, Origin, Span, Term, Var};

impl Body<'_, '_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Result<Value> {
        let span = expr.span;
        let ty = self.concrete(&expr.ty);
        match &*expr.kind {
            Kind::Local(local) => self.read(*local, span),
            Kind::Constant(_)
            | Kind::Text(_)
            | Kind::Earlier(..)
            | Kind::Quantified(..)
            | Kind::Epsilon(..) => self.specified(expr),
            Kind::Pure(term) => self.pure(term),
            Kind::Call(callee, arguments) => {
                let arguments = self.values(arguments.iter())?;
                self.call(callee, arguments, span)
            }
            Kind::Overloaded(choice, arguments) => {
                let arguments = self.values(arguments.iter())?;
                match **choice {
                    Some(function) => self.call(
                        &Callee {
                            function,
                            types: TypeArguments::default(),
                        },
                        arguments,
                        span,
                    ),
                    None => Ok(Value::Term(arguments[0].equals(&arguments[1]))),
                }
            }
            Kind::Equal(left, right) => {
                let sides = self.values([left, right].into_iter())?;
                Ok(Value::Term(sides[0].equals(&sides[1])))
            }
            Kind::Lambda(parameter, body) => self.function_value(expr, *parameter, body),
            Kind::Apply(function, key) => {
                let operands = self.values([function, key].into_iter())?;
                let arrow = self.concrete(&function.ty);
                self.shared
                    .logic
                    .apply(&operands[0].terms()[0], &operands[1], &arrow, span)
            }
            Kind::Build(case, members) => self.build(*case, members, &ty, span),
            Kind::Field(owner, position) => {
                let whole = self.value(owner)?;
                let owner = self.concrete(&owner.ty);
                self.shared.logic.project(&whole, &owner, *position, span)
            }
            Kind::Assign(writes) => self.assign(writes, span),
            Kind::Not(inner) => Ok(Value::Term(self.test(inner)?.not())),
            Kind::And(left, right) => self.conditional(left, right, &Expr::truth(false, span), &ty),
            Kind::Or(left, right) => self.conditional(left, &Expr::truth(true, span), right, &ty),
            Kind::If(test, then, otherwise) => self.conditional(test, then, otherwise, &ty),
            Kind::Match(subject, arms) => {
                let whole = self.value(subject)?;
                self.arms(arms, &whole, &self.concrete(&subject.ty), &ty)
            }
            Kind::Sequence(members) => members
                .iter()
                .try_fold(Value::UNIT, |_, member| self.value(member)),
            Kind::Label(label, body) => self.at_label(*label, span, |this| this.value(body)),
            Kind::Try(subject, normal, handlers) => self.attempt(subject, normal, handlers, &ty),
            Kind::Raise(exception, carried) => {
                let carried = self.value(carried)?;
                self.raise(*exception, carried, span);
                self.diverge(&ty, span)
            }
            Kind::Absurd => {
                self.code.check(Check::Assertion, &Term::bool(false), span);
                self.diverge(&ty, span)
            }
            Kind::While(test, repetition) => self
                .while_loop(test, repetition, span)
                .map(|()| Value::UNIT),
            Kind::For(counting, repetition) => self
                .for_loop(counting, repetition, span)
                .map(|()| Value::UNIT),
            Kind::Check(check, formula) => {
                let formula = self.formula(formula)?;
                self.code.check(*check, &formula, span);
                Ok(Value::UNIT)
            }
            Kind::Assume(formula) => {
                let formula = self.formula(formula)?;
                self.code
                    .trust(format!("the formula assumed on line {}", span.line));
                self.code.assume(&formula, span);
                Ok(Value::UNIT)
            }
            Kind::Specified(contract, label, body) => {
                self.block_with_contract(contract, *label, body)
            }
            Kind::Define(functions, body) => self.define(functions, body),
        }
    }

    /// The variables through which a record with a broken invariant could get into the value of `term`.
    fn exposed_by(&self, term: &Expr) -> Vec<Mention> {
        match &*term.kind {
            _ if !self.shared.logic.can_be_broken(&self.concrete(&term.ty)) => Vec::new(),
            Kind::Build(..) | Kind::If(..) => term
                .children()
                .into_iter()
                .flat_map(|part| self.exposed_by(part))
                .collect(),
            _ => self.world.free_in(term),
        }
    }

    /// Code may rely on the invariants of a snapshot, so they must hold of the variables that it is taken of.
    fn pure(&mut self, term: &Expr) -> Result<Value> {
        let mut environment = self.environment(self.world.free_in(term), term.span)?;
        for (local, label) in self.exposed_by(term) {
            let present = &environment.values[&local];
            let then = label.map_or(present, |label| &environment.earlier[&(label, local)]);
            let holds = self.shared.logic.promised(
                present,
                &self.type_of(local),
                Extent::Breakable,
                term.span,
            )?;
            let values = present
                .terms()
                .into_iter()
                .zip(then.terms())
                .filter_map(|(now, then)| Some((now.as_var()?.clone(), then)));
            self.code.check(
                Check::Assertion,
                &holds.substitute(&values.collect()),
                term.span,
            );
        }
        Ok(self.shared.logic.value(term, &mut environment)?.snapshot())
    }

    pub(super) fn test(&mut self, expr: &Expr) -> Result<Term> {
        Ok(Term::all(self.value(expr)?.terms()))
    }

    /// The values of `exprs`, each as it is when it has been evaluated.
    pub(super) fn values<'e>(
        &mut self,
        exprs: impl DoubleEndedIterator<Item = &'e Expr>,
    ) -> Result<Vec<Value>> {
        let mut values: Vec<Value> = Vec::new();
        for expr in exprs.rev() {
            let time = self.resets.now();
            let (block, value) = self.apart(|this| this.value(expr))?;
            if values
                .iter()
                .any(|earlier| self.resets.forbidding(earlier, time).is_some())
            {
                return error(
                    expr.span,
                    "this moves or replaces a mutable value that another operand has",
                );
            }

            let written = self.code.writes(&block);
            values = values
                .iter()
                .map(|earlier| self.protect(earlier, &written, expr.span))
                .collect();
            self.code.append(block);
            values.insert(0, value);
        }
        Ok(values)
    }

    fn conditional(
        &mut self,
        test: &Expr,
        then: &Expr,
        otherwise: &Expr,
        ty: &Ty,
    ) -> Result<Value> {
        let holds = self.test(test)?;
        self.either(
            &holds,
            |this| this.value(then),
            |this| this.value(otherwise),
            ty,
            test.span,
        )
    }

    /// The value of whichever branch `test` picks.
    pub(super) fn either(
        &mut self,
        test: &Term,
        then: impl FnOnce(&mut Self) -> Result<Value>,
        otherwise: impl FnOnce(&mut Self) -> Result<Value>,
        ty: &Ty,
        span: Span,
    ) -> Result<Value> {
        let mut junction = self.junction();
        let (was_reachable, time) = (self.is_reachable, self.resets.now());
        let (mut first, if_true) = self.apart(then)?;
        let if_true = std::mem::replace(&mut self.is_reachable, was_reachable).then_some(if_true);
        let aside = self.resets.set_aside(time);
        let (mut second, if_false) = self.apart(otherwise)?;
        let if_false = self.is_reachable.then_some(if_false);
        self.resets.restore(aside);

        if let (Some(if_true), Some(if_false)) = (&if_true, &if_false)
            && !if_true.has_cells()
            && !if_false.has_cells()
            && [&first, &second]
                .iter()
                .all(|block| self.code.writes(block).is_empty())
        {
            self.code.branch(test, first, second, span);
            return Ok(if_true.or_else(test, if_false));
        }

        for (block, value) in [(&mut first, if_true), (&mut second, if_false)] {
            block.extend(value.map(|value| junction.arrive(self.code.label(), value)));
        }
        let mut block = vec![Statement::If(self.code.expr(test, span), first, second)];
        let value = self.meet(junction, &mut block, span)?;
        self.code.append(block);
        value.map_or_else(|| self.diverge(ty, span), Ok)
    }

    /// The value of the first of `arms` that fits `subject`. The last fits all that the others do not.
    pub(super) fn arms(
        &mut self,
        arms: &[Arm],
        subject: &Value,
        subject_type: &Ty,
        ty: &Ty,
    ) -> Result<Value> {
        let [arm, rest @ ..] = arms else {
            return Ok(Value::UNIT);
        };
        let span = arm.body.span;
        let fit = self
            .shared
            .logic
            .fit(&arm.pattern, subject, subject_type, span)?;
        if fit.confuses {
            return unsupported(
                span,
                "alternative patterns that bind different mutable values",
            );
        }

        let take = |this: &mut Self| {
            this.scoped(|this| {
                fit.bindings
                    .iter()
                    .for_each(|(local, value)| this.bind(*local, value, span));
                this.value(&arm.body)
            })
        };
        match rest.is_empty() {
            true => take(self),
            false => self.either(
                &fit.test,
                take,
                |this| this.arms(rest, subject, subject_type, ty),
                ty,
                span,
            ),
        }
    }

    fn build(&mut self, case: usize, members: &[Expr], ty: &Ty, span: Span) -> Result<Value> {
        let values = self.values(members.iter())?;
        let fields = self.world.types.fields(ty, case);
        let definition = ty.head().map(|id| &self.world.types[id]);

        if self.world.types.members(ty).is_none() {
            // A constructor keeps a snapshot, so nothing may change the value afterwards.
            for (value, field) in values.iter().zip(&fields) {
                self.check_invariants(value, &field.ty, span)?;
                self.resets
                    .add(value.cells().into_iter().map(Reset::moved), span);
            }
            return self
                .shared
                .logic
                .sorts
                .construct(ty, case, &values, span)
                .map(Value::Term);
        }

        let time = self.resets.now();
        let mut record = Vec::new();
        for (value, field) in values.into_iter().zip(fields) {
            record.push(match field.is_mutable {
                true => self.new_field(&value, span),
                false => value,
            });
        }

        let record = Value::Record(record);
        if self.resets.forbidding(&record, time).is_some() {
            return unsupported(span, TWO_OWNERS);
        }

        if definition
            .and_then(|definition| definition.record())
            .is_some_and(|record| record.invariant.is_some())
        {
            let holds = self.shared.logic.own_invariant(&record, ty)?;
            self.code.check(Check::Assertion, &holds, span);
        }
        Ok(record)
    }

    /// A new mutable field that holds `value`. If another holds that already, it is moved out of there.
    fn new_field(&mut self, value: &Value, span: Span) -> Value {
        let variables = &self.shared.variables;
        let is_moved = value
            .depths()
            .iter()
            .any(|(cell, depth)| variables.has_owner(cell, *depth));
        if is_moved {
            self.resets
                .add(value.cells().into_iter().map(Reset::moved), span);
        }

        let own = value.map(&mut |term, is_cell| match (is_cell, is_moved) {
            (true, false) => term.clone(),
            _ => self.freeze(term, ANONYMOUS, span),
        });
        self.shared.variables.make_cells(own.variables());
        let field = Value::Cell(Box::new(own));
        self.shared.variables.note_owners(&field);
        field
    }

    /// The variable that `term` is, if an assignment may write it. That is so only where `is_field` of an object.
    pub(super) fn writable(&self, term: &Term, is_field: bool, span: Span) -> Result<Var> {
        match term
            .as_var()
            .filter(|var| is_field && self.shared.variables.is_cell(var))
        {
            Some(var) => Ok(var.clone()),
            None => unsupported(
                span,
                "changing a snapshot, or a value inside an array, a list or another datatype",
            ),
        }
    }

    fn assign(&mut self, writes: &[Write], span: Span) -> Result<Value> {
        // From right to left, as always, so that all the values come before the owners.
        let owners = writes.iter().map(|write| &write.owner);
        let operands = self.values(owners.chain(writes.iter().map(|write| &write.value)))?;
        let (owners, values) = operands.split_at(writes.len());

        let mut updates: Vec<(Var, Term)> = Vec::new();
        let mut resets = Vec::new();
        let mut sources = Vec::new();
        for ((owner, value), write) in owners.iter().zip(values).zip(writes) {
            let target = &owner.members()[write.field];
            for (term, source) in target.terms().iter().zip(value.terms()) {
                let var = self.writable(term, matches!(target, Value::Cell(_)), span)?;
                if updates.iter().any(|(other, _)| *other == var) {
                    return error(span, "this assigns to one field twice");
                }
                updates.push((var, source));
            }

            let stays = |cell: &Var| updates.contains(&(cell.clone(), cell.term()));
            resets.extend(Reset::replaced(target).filter(|reset| !stays(&reset.cell)));
            sources.extend(value.cells());
        }

        // A value that is moved out of a field which gets another, as in a swap, leaves no name behind.
        sources.retain(|source| updates.iter().all(|(var, _)| var != source));
        self.resets.add(
            resets
                .into_iter()
                .chain(sources.into_iter().map(Reset::moved)),
            span,
        );
        self.assign_together(updates, span);
        Ok(Value::UNIT)
    }

    /// A function that is handed on as a value. As in Why3, it must be pure, and safe for every argument.
    fn function_value(&mut self, whole: &Expr, parameter: LocalId, body: &Expr) -> Result<Value> {
        let span = whole.span;
        let (mark, first_use) = (self.code.mark(), self.uses.len());
        let written = self.aside(span, |this| {
            this.scoped(|this| {
                let argument = this.arbitrary(
                    "argument",
                    &this.type_of(parameter),
                    &Origin::Parameter,
                    span,
                )?;
                this.alias(parameter, argument);
                this.value(body).map(drop)
            })
        })?;
        if written.iter().any(|var| !self.code.is_newer(var, mark)) {
            return error(
                span,
                "a function with effects cannot be handed on as a value",
            );
        }

        let term = self.specified(whole).ok();
        let mut used = self.uses[first_use..]
            .iter()
            .filter_map(|(local, _)| self.known(*local));
        let names_state = used.any(|(value, _)| value.has_cells());
        let reads_state = |value: &Value| {
            value
                .terms()
                .iter()
                .flat_map(Term::vars)
                .any(|var| self.shared.variables.is_cell(&var))
        };
        match term {
            Some(value) if !reads_state(&value) => Ok(value),
            None if !names_state => self.function_by_contract(whole, parameter, body),
            _ => error(
                span,
                "a function that reads mutable state cannot be handed on as a value",
            ),
        }
    }

    /// Some function that keeps the contract of the call `body`, if it is one and it ends.
    fn function_by_contract(
        &mut self,
        whole: &Expr,
        parameter: LocalId,
        body: &Expr,
    ) -> Result<Value> {
        let span = whole.span;
        let ty = self.concrete(&whole.ty);
        let function = self.arbitrary(ANONYMOUS, &ty, &Origin::Approximation, span)?;
        let Kind::Call(callee, arguments) = &*body.kind else {
            return Ok(function);
        };
        if self.world.may_diverge(callee.function) {
            return Ok(function);
        }

        let mut environment = self.environment(self.world.free_in(whole), span)?;
        let key_type = self.type_of(parameter);
        let logic = &mut self.shared.logic;
        let key = logic.formal("k", &key_type, span)?;
        let is_valid = logic.promised(&key, &key_type, Extent::All, span)?;
        environment.values.insert(parameter, key.clone());

        let called = self.world.function(callee.function);
        for (parameter, argument) in called.parameters.iter().zip(arguments) {
            let argument = logic.value(argument, &mut environment)?;
            environment.values.insert(*parameter, argument);
        }
        environment.types = logic.types_inside(callee, &environment.types);
        let result = logic.apply(&function.terms()[0], &key, &ty, span)?;
        let promised = logic.postconditions(&called.contract, None, &result, &mut environment)?;
        self.code.assume(
            &Term::forall(key.variables(), is_valid.implies(&promised)),
            span,
        );
        Ok(function)
    }
}
