//! Expressions and formulas.

use super::Lowering;
use super::ast::{Arm, BOOL, Expr, Kind, Pattern, Repetition, Ty};
use super::values::{UNIT, Val};
use crate::builder::labelled;
use crate::frontend::{Result, error, unsupported};
use ilinva_ir::{Check, Claim, Label, Loop, Quantifier, Span, Stmt, Term, Var, writes};

/// Where `return`, `break`, `continue` or an exception goes, and the variables that take its value.
#[derive(Clone)]
pub(super) struct Exit {
    pub(super) kind: &'static str,
    /// The exception, or the label of the loop.
    pub(super) name: Option<String>,
    pub(super) label: Label,
    pub(super) value: Val,
}

/// Code, and the value that it ends with.
type Branch = (Vec<Stmt>, Val);

fn never_ends(code: &[Stmt]) -> bool {
    code.last().is_some_and(|it| {
        matches!(it, Stmt::Exit(_))
            || matches!(it, Stmt::Assert(claim) if claim.formula.as_bool() == Some(false))
    })
}

impl Lowering<'_> {
    pub(super) fn apart<T>(
        &mut self,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Vec<Stmt>, T)> {
        let outer = self.b.open();
        let result = action(self);
        let block = self.b.close(outer);
        Ok((block, result?))
    }

    /// Why3 always checks, whatever the options say.
    pub(super) fn claim(&mut self, check: Check, formula: Term, span: Span) {
        if formula.as_bool() != Some(true) && !self.b.quiet {
            self.b.emit(Stmt::Assert(Claim {
                formula,
                check,
                span,
            }));
        }
    }

    pub(super) fn term(&mut self, expr: &Expr) -> Result<Term> {
        self.value(expr)
            .and_then(|it| self.pack(&it, &self.concrete(&expr.ty), expr.span))
    }

    /// A term of the logic, which can have no effect.
    pub(super) fn formula(&mut self, expr: &Expr) -> Result<Term> {
        let quiet = std::mem::replace(&mut self.b.quiet, true);
        let result = self.apart(|this| this.term(expr));
        self.b.quiet = quiet;
        let (code, term) = result?;
        if code.is_empty() {
            Ok(term)
        } else {
            unsupported(expr.span, "program code in a formula")
        }
    }

    /// The values of `exprs`, which Why3 evaluates from the last to the first.
    pub(super) fn values<'e>(
        &mut self,
        exprs: impl DoubleEndedIterator<Item = &'e Expr>,
    ) -> Result<Vec<Val>> {
        let mut values: Vec<Val> = Vec::new();
        for expr in exprs.rev() {
            let (code, value) = self.apart(|this| this.value(expr))?;
            self.b
                .append_after(values.iter_mut().flat_map(|it| it.terms_mut(false)), code);
            values.insert(0, value);
        }
        Ok(values)
    }

    /// The value of whichever branch `test` picks. Mutable fields older than `mark` must be the same in both.
    fn join(
        &mut self,
        test: &Term,
        (mut then, mut otherwise): (Branch, Branch),
        ty: &Ty,
        mark: usize,
        span: Span,
    ) -> Result<Val> {
        let is_pure = writes(&then.0).is_empty()
            && writes(&otherwise.0).is_empty()
            && then.1.cells().is_empty();
        let result = if never_ends(&otherwise.0) || then.1 == otherwise.1 {
            then.1
        } else if never_ends(&then.0) {
            otherwise.1
        } else if is_pure || self.b.quiet {
            let (mut result, others) = (self.current(&then.1), self.current(&otherwise.1).terms());
            result
                .terms_mut(true)
                .into_iter()
                .zip(others)
                .for_each(|(term, other)| *term = test.ite(term, &other));
            result
        } else if [&then.1, &otherwise.1]
            .iter()
            .flat_map(|it| it.cells())
            .all(|it| self.cells.get_index_of(&it).is_some_and(|at| at >= mark))
        {
            let result = self.variables("tmp#", ty, false, span)?;
            for (code, value) in [&mut then, &mut otherwise] {
                code.extend(
                    result
                        .terms()
                        .iter()
                        .filter_map(Term::as_var)
                        .zip(value.terms())
                        .map(|(var, term)| Stmt::Assign(var.clone(), term)),
                );
            }
            result
        } else {
            return unsupported(span, "choosing between two mutable values");
        };
        self.b.branch(test, then.0, otherwise.0);
        Ok(result)
    }

    /// Binds the variables of `pattern`, and gives the condition under which `value` matches it.
    pub(super) fn matches(
        &mut self,
        pattern: &Pattern,
        value: Val,
        ty: &Ty,
        mark: usize,
        span: Span,
    ) -> Result<Term> {
        match (pattern, &value, ty) {
            (Pattern::Any, ..) => Ok(Term::bool(true)),
            (Pattern::Bind(local, inner), ..) => {
                let kept = self.keep(value, &self.world.locals[*local].name, ty, mark, span)?;
                self.locals.insert(*local, kept.clone());
                self.matches(inner, kept, ty, usize::MAX, span)
            }
            (Pattern::Either(left, right), ..) => Ok(self
                .matches(left, value.clone(), ty, mark, span)?
                .or(&self.matches(right, value, ty, mark, span)?)),
            (Pattern::Case(case, _), Val::Term(truth), Ty::Applied(BOOL, _)) => {
                Ok(truth.equals(&Term::bool(*case == 1)))
            }
            (Pattern::Case(case, parts), _, Ty::Applied(id, arguments)) => {
                let (fields, mut conditions) =
                    (self.world.fields(*id, *case, arguments), Vec::new());
                let members = match value {
                    Val::Record(members) => members,
                    other => {
                        let (constructor, whole) =
                            (self.constructor(ty, *case, span)?, other.terms());
                        conditions.push(Term::call(&constructor.symbol.tester(), whole.clone()));
                        constructor
                            .selectors
                            .iter()
                            .zip(&fields)
                            .map(|(it, field)| {
                                self.unpack(Term::call(it, whole.clone()), &field.ty, span)
                            })
                            .collect::<Result<_>>()?
                    }
                };
                for ((part, member), field) in parts.iter().zip(members).zip(&fields) {
                    conditions.push(self.matches(part, member, &field.ty, mark, span)?);
                }
                Ok(Term::all(conditions))
            }
            _ => error(span, "this pattern does not fit the value"),
        }
    }

    fn arms(
        &mut self,
        arms: &[&Arm],
        subject: (&Val, &Ty),
        expr: &Expr,
        mark: usize,
    ) -> Result<Val> {
        let ty = self.concrete(&expr.ty);
        let [arm, rest @ ..] = arms else {
            self.claim(Check::Assertion, Term::bool(false), expr.span);
            return self.variables("tmp#", &ty, self.b.quiet, expr.span);
        };
        let quiet = std::mem::replace(&mut self.b.quiet, true);
        let test = self.matches(&arm.pattern, subject.0.clone(), subject.1, mark, expr.span);
        self.b.quiet = quiet;
        let own = |this: &mut Self| {
            this.matches(&arm.pattern, subject.0.clone(), subject.1, mark, expr.span)
                .and_then(|_| this.value(&arm.body))
        };
        // Why3 refuses a formula whose cases are not exhaustive, so there the last one needs no test.
        if test.clone()?.as_bool() == Some(true) || rest.is_empty() && quiet {
            return own(self);
        }
        let inner_mark = self.cells.len();
        let branches = (
            self.apart(own)?,
            self.apart(|this| this.arms(rest, subject, expr, mark))?,
        );
        self.join(&test?, branches, &ty, inner_mark, expr.span)
    }

    fn matching(&mut self, subject: &Expr, arms: &[Arm], expr: &Expr) -> Result<Val> {
        let (handlers, ordinary): (Vec<&Arm>, Vec<&Arm>) =
            arms.iter().partition(|it| it.exception.is_some());
        let (mark, subject_type, ty) = (
            self.cells.len(),
            self.concrete(&subject.ty),
            self.concrete(&expr.ty),
        );
        if handlers.is_empty() {
            let value = self.value(subject)?;
            return self.arms(&ordinary, (&value, &subject_type), expr, mark);
        }
        let (outer, end, result) = (
            self.exits.len(),
            self.b.label(),
            self.variables("tmp#", &ty, false, expr.span)?,
        );
        let caught: Vec<usize> = handlers
            .iter()
            .filter_map(|it| it.exception)
            .collect::<ilinva_ir::Set<_>>()
            .into_iter()
            .collect();
        for id in &caught {
            self.open_exit(
                "raise",
                Some(id.to_string()),
                &self.world.exceptions[*id],
                expr.span,
            )?;
        }
        let (mut code, value) = self.apart(|this| this.value(subject))?;
        let exits = self.exits.split_off(outer);
        let finish = |this: &mut Self, arms: &[&Arm], subject: (&Val, &Ty)| {
            let (code, ()) = this.apart(|this| {
                this.arms(arms, subject, expr, mark).and_then(|value| {
                    this.leave(
                        &Exit {
                            kind: "",
                            name: None,
                            label: end,
                            value: result.clone(),
                        },
                        value,
                        mark,
                        expr.span,
                    )
                })
            })?;
            Ok::<_, crate::Diagnostic>(code)
        };
        code.extend(finish(self, &ordinary, (&value, &subject_type))?);
        for (id, exit) in caught.into_iter().zip(exits) {
            let own: Vec<&Arm> = handlers
                .iter()
                .copied()
                .filter(|it| it.exception == Some(id))
                .collect();
            code = [
                vec![Stmt::Block(exit.label, code)],
                finish(
                    self,
                    &own,
                    (&exit.value, &self.concrete(&self.world.exceptions[id])),
                )?,
            ]
            .concat();
        }
        self.b.block(end, code);
        Ok(result)
    }

    pub(super) fn open_exit(
        &mut self,
        kind: &'static str,
        name: Option<String>,
        ty: &Ty,
        span: Span,
    ) -> Result<Exit> {
        let exit = Exit {
            kind,
            name,
            label: self.b.label(),
            value: self.variables("result#", &self.concrete(ty), false, span)?,
        };
        self.exits.push(exit.clone());
        Ok(exit)
    }

    /// Goes to `exit` with `value`, whose mutable fields must be no older than `mark`, since they are copied.
    pub(super) fn leave(&mut self, exit: &Exit, value: Val, mark: usize, span: Span) -> Result<()> {
        if value
            .cells()
            .iter()
            .any(|it| self.cells.get_index_of(it).is_none_or(|at| at < mark))
        {
            return unsupported(span, "handing out a mutable value that has another name");
        }
        self.assign_all(&exit.value.terms(), value.terms());
        self.b.emit(Stmt::Exit(exit.label));
        Ok(())
    }

    /// Leaves through the nearest exit of this `kind` and `name`. An exception that nothing expects is a failure.
    pub(super) fn jump(
        &mut self,
        kind: &str,
        name: Option<&String>,
        value: Val,
        span: Span,
    ) -> Result<()> {
        match self
            .exits
            .iter()
            .rfind(|it| it.kind == kind && (name.is_none() || it.name.as_ref() == name))
            .cloned()
        {
            Some(exit) => self.leave(&exit, value, self.function_mark, span)?,
            None if kind == "raise" || kind == "absurd" => {
                self.claim(Check::Assertion, Term::bool(false), span)
            }
            None => return error(span, format!("this `{kind}` has nothing to leave")),
        }
        Ok(())
    }

    /// A loop whose `head` gives the condition, and whose turns end with `step`.
    fn repeat(
        &mut self,
        it: &Repetition,
        span: Span,
        head: impl FnOnce(&mut Self, &[Stmt]) -> Result<Term>,
        step: Option<Stmt>,
    ) -> Result<()> {
        let (name, id) = (self.loop_label.take(), self.open_site(it, span)?);
        let invariants = it
            .invariants
            .iter()
            .map(|it| {
                Ok(Claim {
                    formula: self.formula(it)?,
                    check: Check::Invariant,
                    span: it.span,
                })
            })
            .collect::<Result<_>>()?;
        if it.has_variant {
            self.b.trust("`variant` clauses are not checked");
        }
        let (exit, next) = (
            self.open_exit("break", name.clone(), &it.body.ty, span)?,
            self.open_exit("continue", name, &it.body.ty, span)?,
        );
        let body = labelled(next.label, self.apart(|this| this.value(&it.body))?.0);
        self.exits.truncate(self.exits.len() - 2);
        let (code, condition) = self.apart(|this| head(this, &body))?;
        self.b.repeat(
            Loop {
                id,
                condition,
                invariants,
                body: body.into_iter().chain(step).collect(),
            },
            code,
            exit.label,
        );
        Ok(())
    }

    fn counting(
        &mut self,
        counter: usize,
        bounds: [&Expr; 2],
        step: i8,
        it: &Repetition,
        span: Span,
    ) -> Result<()> {
        let mut ends: Vec<Term> = self
            .values(bounds.into_iter().rev())?
            .iter()
            .rev()
            .flat_map(Val::terms)
            .collect();
        let var: Var =
            self.b
                .variable(&self.world.locals[counter].name, ilinva_ir::Sort::Int, None);
        self.locals.insert(counter, Val::Term(var.term()));
        let before = |a: &Term, b: &Term| if step > 0 { a.le(b) } else { b.le(a) };
        let mut frozen = Vec::new();
        let head = |this: &mut Self, body: &[Stmt]| {
            let written = writes(body);
            (frozen, ()) = this.apart(|this| {
                ends.iter_mut()
                    .filter(|end| written.iter().any(|it| end.mentions(it)))
                    .for_each(|end| *end = this.b.freeze(end));
                Ok(())
            })?;
            // Why3 knows this of the counter without being told.
            this.b.assume(
                before(&ends[0], &var.term()).and(&before(&var.term(), &ends[1].plus(step))),
            );
            Ok(before(&var.term(), &ends[1]))
        };
        let (code, ()) = self.apart(|this| {
            this.repeat(
                it,
                span,
                head,
                Some(Stmt::Assign(var.clone(), var.term().plus(step))),
            )
        })?;
        self.b.append(frozen);
        self.b.branch(
            &before(&ends[0], &ends[1].plus(step)),
            [vec![Stmt::Assign(var, ends[0].clone())], code].concat(),
            Vec::new(),
        );
        Ok(())
    }

    fn build(&mut self, case: usize, members: &[Expr], ty: &Ty, span: Span) -> Result<Val> {
        let values = self.values(members.iter())?;
        let Some(fields) = self.members(ty) else {
            if *ty == Ty::plain(BOOL) {
                return Ok(Val::Term(Term::bool(case == 1)));
            }
            let terms = values
                .iter()
                .zip(members)
                .map(|(it, member)| self.pack(it, &self.concrete(&member.ty), span))
                .collect::<Result<_>>()?;
            return Ok(Val::Term(Term::call(
                &self.constructor(ty, case, span)?.symbol,
                terms,
            )));
        };
        let mut record = Vec::new();
        for (value, field) in values.into_iter().zip(fields) {
            if !field.mutable || self.b.quiet {
                record.push(value);
                continue;
            }
            if !value.cells().is_empty() {
                return unsupported(span, "a mutable value inside a mutable field");
            }
            let cell = Val::Cell(Box::new(self.variables("tmp#", &field.ty, false, span)?));
            self.assign_all(&cell.terms(), value.terms());
            self.cells.extend(cell.cells());
            record.push(cell);
        }
        Ok(Val::Record(record))
    }

    fn connective(&mut self, operator: &str, left: &Expr, right: &Expr) -> Result<Term> {
        if operator == "=" || operator == "<->" {
            let sides: Vec<Val> = self
                .values([left, right].into_iter())?
                .iter()
                .map(|it| self.current(it))
                .collect();
            return Ok(Term::all(
                sides[0]
                    .terms()
                    .iter()
                    .zip(sides[1].terms())
                    .map(|(a, b)| a.equals(&b)),
            ));
        }
        let (first, second) = (self.term(left)?, self.apart(|this| this.term(right))?);
        Ok(self.b.short_circuit(
            operator == "/\\",
            &if operator == "->" { first.not() } else { first },
            second,
        ))
    }

    pub(super) fn value(&mut self, expr: &Expr) -> Result<Val> {
        let (span, ty) = (expr.span, self.concrete(&expr.ty));
        self.b.within_limits(span)?;
        match &*expr.kind {
            Kind::Constant(term) => return Ok(Val::Term(term.clone())),
            Kind::Local(id) => {
                return self.locals.get(id).cloned().map_or_else(
                    || unsupported(span, "this use of a variable of the module"),
                    Ok,
                );
            }
            Kind::Call(id, types, arguments) => return self.call(*id, types, arguments, &ty, span),
            Kind::Tabulate(index, body) => return self.tabulate(*index, body, &ty).map(Val::Term),
            Kind::Build(case, members) => return self.build(*case, members, &ty, span),
            Kind::Match(subject, arms) => return self.matching(subject, arms, expr),
            Kind::Specified(contract, body) => {
                return self.specified(contract, body.as_ref(), &ty, span);
            }
            Kind::Not(inner) => return Ok(Val::Term(self.term(inner)?.not())),
            Kind::Connective(operator, left, right) => {
                return self.connective(operator, left, right).map(Val::Term);
            }
            Kind::Sequence(members) => {
                return members.iter().try_fold(UNIT, |_, it| self.value(it));
            }
            Kind::Lookup(map, key) => {
                let (map, key) = (self.term(map)?, self.term(key)?);
                return self.unpack(map.select(&key), &ty, span);
            }
            Kind::Field(owner, at) => {
                let Val::Record(mut members) = self.value(owner)? else {
                    return error(span, "this is not a record");
                };
                let member = members.swap_remove(*at);
                return Ok(if let Val::Cell(_) = member {
                    self.current(&member)
                } else {
                    member
                });
            }
            Kind::If(test, then, otherwise) => {
                let (test, mark) = (self.term(test)?, self.cells.len());
                let branches = (
                    self.apart(|this| this.value(then))?,
                    self.apart(|this| this.value(otherwise))?,
                );
                return self.join(&test, branches, &ty, mark, span);
            }
            Kind::Quantified(universal, locals, body) => {
                let (mut vars, mut promised) = (Vec::new(), Vec::new());
                for (id, local) in locals.iter().map(|it| (*it, &self.world.locals[*it])) {
                    let value =
                        self.variables(&local.name, &self.concrete(&local.ty), true, span)?;
                    vars.extend(value.terms().iter().filter_map(Term::as_var).cloned());
                    promised.push(self.type_invariant(&value, &self.concrete(&local.ty))?);
                    self.locals.insert(id, value);
                }
                let (guard, body) = (Term::all(promised), self.formula(body)?);
                return Ok(Val::Term(if *universal {
                    Term::quantified(Quantifier::Forall, vars, guard.implies(&body))
                } else {
                    Term::exists(vars, guard.and(&body))
                }));
            }
            Kind::At(label, inner) => {
                let Some(&(_, era)) = self.eras.iter().rfind(|it| it.0 == *label) else {
                    return error(span, "there is no such earlier state here");
                };
                let outer = self.b.era.replace(era);
                let value = self.value(inner).map(|it| self.current(&it));
                self.b.era = outer;
                return value;
            }
            Kind::Label(name, body) => {
                let era = self.b.new_era();
                self.eras.push((Some(name.clone()), era));
                self.loop_label = Some(name.clone());
                let (code, value) = self.apart(|this| this.value(body))?;
                self.eras.pop();
                self.b.append_from(era, code);
                return Ok(value);
            }
            Kind::Assign(fields) => {
                let values = self.values(fields.iter().flat_map(|it| [&it.0, &it.2]))?;
                let target = |(pair, field): (&[Val], &(Expr, usize, Expr))| {
                    if let Val::Record(members) = &pair[0] {
                        members[field.1].terms()
                    } else {
                        Vec::new()
                    }
                };
                if values
                    .iter()
                    .skip(1)
                    .step_by(2)
                    .any(|it| !it.cells().is_empty())
                {
                    return unsupported(span, "a mutable value inside a mutable field");
                }
                self.assign_all(
                    &values
                        .chunks(2)
                        .zip(fields)
                        .flat_map(target)
                        .collect::<Vec<_>>(),
                    values.chunks(2).flat_map(|it| it[1].terms()).collect(),
                );
            }
            Kind::While(test, it) => self.repeat(it, span, |this, _| this.term(test), None)?,
            Kind::For(counter, first, last, step, it) => {
                self.counting(*counter, [first, last], *step, it, span)?
            }
            Kind::Assertion("assume", formula) => {
                let formula = self.formula(formula)?;
                self.b
                    .trust(format!("the formula assumed on line {}", span.line));
                self.b.assume(formula);
            }
            Kind::Assertion(_, formula) => self
                .formula(formula)
                .map(|it| self.claim(Check::Assertion, it, span))?,
            Kind::Raise(id, value) => {
                self.value(value)
                    .and_then(|it| self.jump("raise", Some(&id.to_string()), it, span))?;
                return self.variables("tmp#", &ty, false, span);
            }
            Kind::Jump(kind, label, value) => {
                self.value(value)
                    .and_then(|it| self.jump(kind, label.as_ref(), it, span))?;
                return self.variables("tmp#", &ty, self.b.quiet, span);
            }
        }
        Ok(UNIT)
    }
}
