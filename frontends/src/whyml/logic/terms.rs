//! The values of terms, and of code that does nothing but compute one.

use super::{Environment, Extent, Logic, Value};
use crate::frontend::{Result, error, unsupported};
use crate::whyml::tree::{
    Arm, Callee, Contract, ExceptionId, Expr, Kind, LocalId, Nature, Shape, Ty, TypeArguments,
};
use ilinva_ir::{Quantifier, Sort, Span, Term, Var, stable_hash};

/// How many definitions may be read one inside the other.
const MAX_DEPTH: usize = 150;

impl Logic<'_> {
    pub(super) fn deeper<T>(
        &mut self,
        span: Span,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth >= MAX_DEPTH {
            return unsupported(
                span,
                format!("definitions that lead more than {MAX_DEPTH} levels deep"),
            );
        }
        self.depth += 1;
        let result = action(self);
        self.depth -= 1;
        result
    }

    /// The value of `expr` as one term.
    pub(in crate::whyml) fn term(
        &mut self,
        expr: &Expr,
        environment: &mut Environment,
    ) -> Result<Term> {
        let value = self.value(expr, environment)?;
        let ty = self.concrete(&expr.ty, &environment.types);
        self.sorts.pack(&value, &ty, expr.span)
    }

    fn values(&mut self, exprs: &[Expr], environment: &mut Environment) -> Result<Vec<Value>> {
        exprs
            .iter()
            .map(|expr| self.value(expr, environment))
            .collect()
    }

    /// It fails for code that has effects. The checks that code makes are left out.
    pub(in crate::whyml) fn value(
        &mut self,
        expr: &Expr,
        environment: &mut Environment,
    ) -> Result<Value> {
        let span = expr.span;
        let ty = self.concrete(&expr.ty, &environment.types);
        let term = match &*expr.kind {
            Kind::Constant(_) | Kind::Text(_) => self.literal(expr, &ty)?,
            Kind::Earlier(label, local)
                if let Some(value) = environment.earlier.get(&(*label, *local)) =>
            {
                return Ok(value.clone());
            }
            Kind::Local(local) | Kind::Earlier(_, local) => {
                return self.variable(*local, environment, span);
            }
            Kind::Call(callee, arguments) => {
                let arguments = self.values(arguments, environment)?;
                return self.call(callee, &arguments, environment, span);
            }
            Kind::Overloaded(choice, arguments) => {
                let arguments = self.values(arguments, environment)?;
                match **choice {
                    Some(function) => {
                        return self.call(
                            &Callee {
                                function,
                                types: TypeArguments::default(),
                            },
                            &arguments,
                            environment,
                            span,
                        );
                    }
                    None => arguments[0].equals(&arguments[1]),
                }
            }
            Kind::Lambda(local, body) => {
                let (parameter, body) = self.abstraction(*local, body, environment)?;
                self.lambda(parameter, body, &ty, span)?
            }
            Kind::Epsilon(local, body) => {
                let (parameter, formula) = self.abstraction(*local, body, environment)?;
                self.epsilon(parameter, formula, &ty, span)?
            }
            Kind::Apply(function, key) => {
                let arrow = self.concrete(&function.ty, &environment.types);
                let (function, key) = (
                    self.term(function, environment)?,
                    self.value(key, environment)?,
                );
                return self.apply(&function, &key, &arrow, span);
            }
            Kind::Build(case, members) => {
                let members = self.values(members, environment)?;
                match self.world.types.members(&ty) {
                    Some(_) => return Ok(Value::Record(members)),
                    None => self.sorts.construct(&ty, *case, &members, span)?,
                }
            }
            Kind::Field(owner, position) => {
                let whole = self.value(owner, environment)?;
                return self.project(
                    &whole,
                    &self.concrete(&owner.ty, &environment.types),
                    *position,
                    span,
                );
            }
            Kind::Not(inner) => self.term(inner, environment)?.not(),
            Kind::And(left, right) => self
                .term(left, environment)?
                .and(&self.term(right, environment)?),
            Kind::Or(left, right) => self
                .term(left, environment)?
                .or(&self.term(right, environment)?),
            Kind::Equal(left, right) => self
                .value(left, environment)?
                .equals(&self.value(right, environment)?),
            Kind::If(test, then, otherwise) => {
                let test = self.term(test, environment)?;
                return Ok(self
                    .value(then, environment)?
                    .or_else(&test, &self.value(otherwise, environment)?));
            }
            Kind::Match(subject, arms) => return self.by_cases(subject, arms, environment),
            Kind::Quantified(quantifier, locals, body) => {
                self.quantified(*quantifier, locals, body, environment)?
            }
            _ => return self.value_of_code(expr, &ty, environment),
        };
        self.sorts.unpack(term, &ty, span)
    }

    fn value_of_code(
        &mut self,
        expr: &Expr,
        ty: &Ty,
        environment: &mut Environment,
    ) -> Result<Value> {
        match &*expr.kind {
            Kind::Pure(inner)
            | Kind::Label(_, inner)
            | Kind::Specified(_, _, inner)
            | Kind::Define(_, inner) => self.value(inner, environment),
            Kind::Sequence(members) => Ok(self
                .values(members, environment)?
                .pop()
                .unwrap_or(Value::UNIT)),
            Kind::Check(..) => Ok(Value::UNIT),
            // It is shown not to be reached, so any value will do.
            Kind::Absurd => {
                let sort = self.sorts.of(ty, expr.span)?;
                let symbol = self.new_symbol("absurd", &[], sort);
                self.sorts
                    .unpack(Term::call(&symbol, Vec::new()), ty, expr.span)
            }
            _ => unsupported(expr.span, "code with effects in a formula"),
        }
    }

    fn variable(&mut self, local: LocalId, environment: &Environment, span: Span) -> Result<Value> {
        match environment.values.get(&local) {
            Some(value) => Ok(value.clone()),
            None => self.constant(local).map_or_else(
                || {
                    error(
                        span,
                        format!(
                            "the logic cannot read the variable `{}` here",
                            self.world.local(local).name
                        ),
                    )
                },
                Ok,
            ),
        }
    }

    /// The value of a variable of a module, if that is a term and never changes.
    pub(in crate::whyml) fn constant(&mut self, local: LocalId) -> Option<Value> {
        let variable = self.world.local(local);
        let initializer = self.world.function(variable.initializer?);
        let is_mutable = self
            .world
            .types
            .is_mutable(&self.concrete(&variable.ty, &TypeArguments::default()));
        let body = initializer.body.as_ref().filter(|_| !is_mutable)?;
        self.deeper(body.span, |logic| {
            logic.value(body, &mut Environment::default())
        })
        .ok()
    }

    /// A string and a float are abstract values, of which only the strings are known to differ.
    fn literal(&mut self, expr: &Expr, ty: &Ty) -> Result<Term> {
        let is_float = ty
            .head()
            .is_some_and(|id| matches!(self.world.types[id].shape, Shape::Float));
        let text = match &*expr.kind {
            Kind::Constant(value) if !is_float => return Ok(value.clone()),
            Kind::Constant(value) => value.to_string(),
            Kind::Text(text) => text.clone(),
            _ => return error(expr.span, "this is not a literal"),
        };

        let key = (ty.clone(), text);
        if !self.literals.contains_key(&key) {
            let sort = self.sorts.of(ty, expr.span)?;
            let symbol = self.new_symbol("literal", &[], sort);
            let is_plain =
                |(own, text): &(Ty, String)| own == ty && !is_float && !text.contains('\\');
            let others = self
                .literals
                .iter()
                .filter(|(other, _)| is_plain(other) && is_plain(&key));
            let differs = others.map(|(_, other)| {
                Term::call(&symbol, Vec::new())
                    .equals(&Term::call(other, Vec::new()))
                    .not()
            });
            self.add_property(&symbol, Term::all(differs));
            self.literals.insert(key.clone(), symbol);
        }
        Ok(Term::call(&self.literals[&key], Vec::new()))
    }

    fn by_cases(
        &mut self,
        subject: &Expr,
        arms: &[Arm],
        environment: &mut Environment,
    ) -> Result<Value> {
        let ty = self.concrete(&subject.ty, &environment.types);
        let whole = self.value(subject, environment)?;

        let mut chosen: Option<Value> = None;
        for arm in arms.iter().rev() {
            let fit = self.fit(&arm.pattern, &whole, &ty, subject.span)?;
            environment.values.extend(fit.bindings);
            let value = self.value(&arm.body, environment)?;
            chosen = Some(chosen.map_or(value.clone(), |later| value.or_else(&fit.test, &later)));
        }
        Ok(chosen.unwrap_or(Value::UNIT))
    }

    /// A binder gets the same variables each time that it is read, so that equal texts give equal terms.
    fn binder(&self, local: LocalId, part: usize, sort: Sort) -> Var {
        let nesting = self.binders.iter().filter(|open| **open == local).count();
        let name = &self.world.local(local).name;
        Var::new(
            format!("{name}#b{:x}", stable_hash((local, part, nesting, &sort))),
            sort,
        )
    }

    fn under<T>(
        &mut self,
        locals: &[LocalId],
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = self.binders.len();
        self.binders.extend(locals);
        let result = action(self);
        self.binders.truncate(outer);
        result
    }

    /// A variable for `local`, and `body` in terms of that.
    fn abstraction(
        &mut self,
        local: LocalId,
        body: &Expr,
        environment: &mut Environment,
    ) -> Result<(Var, Term)> {
        let ty = self.concrete(&self.world.local(local).ty, &environment.types);
        let sort = self.sorts.of(&ty, body.span)?;
        let parameter = self.binder(local, 0, sort);

        let value = self.sorts.unpack(parameter.term(), &ty, body.span)?;
        environment.values.insert(local, value);
        Ok((
            parameter,
            self.under(&[local], |logic| logic.term(body, environment))?,
        ))
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        locals: &[LocalId],
        body: &Expr,
        environment: &mut Environment,
    ) -> Result<Term> {
        let mut variables = Vec::new();
        let mut guards = Vec::new();
        for local in locals {
            let ty = self.concrete(&self.world.local(*local).ty, &environment.types);
            let value = self.formal("x", &ty, body.span)?.map(&mut |part, _| {
                variables.push(self.binder(*local, variables.len(), part.sort().clone()));
                variables[variables.len() - 1].term()
            });
            guards.push(self.under(locals, |logic| {
                logic.promised(&value, &ty, Extent::All, body.span)
            })?);
            environment.values.insert(*local, value);
        }

        let guard = Term::all(guards);
        let body = self.under(locals, |logic| logic.term(body, environment))?;
        Ok(match quantifier {
            Quantifier::Forall => Term::forall(variables, guard.implies(&body)),
            Quantifier::Exists => Term::exists(variables, guard.and(&body)),
        })
    }

    pub(in crate::whyml) fn preconditions(
        &mut self,
        contract: &Contract,
        environment: &mut Environment,
    ) -> Result<Term> {
        let clauses = contract
            .requires
            .iter()
            .map(|clause| self.term(clause, environment));
        Ok(Term::all(clauses.collect::<Result<Vec<_>>>()?))
    }

    /// What a contract promises of a normal return, or of an exception, with `value`.
    pub(in crate::whyml) fn postconditions(
        &mut self,
        contract: &Contract,
        exception: Option<ExceptionId>,
        value: &Value,
        environment: &mut Environment,
    ) -> Result<Term> {
        let mut clauses = Vec::new();
        for promise in contract.promises_of(exception) {
            environment.values.insert(promise.value, value.clone());
            clauses.push(self.term(&promise.formula, environment)?);
        }
        Ok(Term::all(clauses))
    }

    /// The value of a call, where that is a term.
    pub(in crate::whyml) fn call(
        &mut self,
        callee: &Callee,
        arguments: &[Value],
        environment: &Environment,
        span: Span,
    ) -> Result<Value> {
        let function = self.world.function(callee.function);
        let mut inside = if function.is_local {
            environment.clone()
        } else {
            Environment::default()
        };
        inside.types = self.types_inside(callee, &environment.types);
        inside.pass(&function.parameters, arguments);

        self.deeper(span, |logic| match function.nature {
            Nature::Logic | Nature::Both => logic.logic_call(callee.function, &mut inside, span),
            Nature::Lemma if logic.concrete(&function.result, &inside.types) == Ty::UNIT => {
                Ok(Value::UNIT)
            }
            _ => logic.program_call(callee.function, &mut inside, span),
        })
    }
}
