//! The state of one function while it is lowered: its variables, and the formulas about them.

use super::Lowering;
use super::code::{ANONYMOUS, Code};
use super::junction::Junction;
use super::regions::Resets;
use super::variants::Totality;
use crate::frontend::{Result, error};
use crate::function::Statement;
use crate::whyml::logic::{Environment, Extent, Value, part_name};
use crate::whyml::tree::{ExceptionId, Expr, LabelId, LocalId, Mention, Ty, TypeArguments, World};
use ilinva_ir::{Check, Map, Origin, Set, Sort, Span, Term, Var};

struct Binding {
    value: Value,
    /// The [`Resets::now`] at which it was made.
    time: usize,
}

pub(super) struct Body<'l, 'w> {
    pub(super) shared: &'l mut Lowering<'w>,
    pub(super) world: &'w World,
    pub(super) code: Code,
    pub(super) types: TypeArguments,
    /// Innermost last.
    bindings: Map<LocalId, Binding>,
    /// Those that it has from the function around it.
    captured: Map<LocalId, Value>,
    /// The captured variables and the variables of modules that it uses.
    pub(super) outer: Set<LocalId>,
    /// Each use of a variable so far.
    pub(super) uses: Vec<(LocalId, Span)>,
    pub(super) resets: Resets,
    /// Innermost last.
    pub(super) handlers: Vec<(ExceptionId, Junction)>,
    /// Where exceptions go that nothing lists, if they are the caller's concern.
    pub(super) escapes: Option<Map<ExceptionId, Junction>>,
    pub(super) is_reachable: bool,
    /// The label of its entry, unless nothing can change.
    pub(super) entry: Option<LabelId>,
    /// What `old` means here, if that has snapshots of its own.
    pub(super) old: Option<LabelId>,
    pub(super) totality: Totality,
}

impl<'l, 'w> Body<'l, 'w> {
    pub(super) fn new(
        shared: &'l mut Lowering<'w>,
        types: TypeArguments,
        captured: Map<LocalId, Value>,
    ) -> Body<'l, 'w> {
        Body {
            world: shared.world,
            shared,
            code: Code::default(),
            types,
            bindings: Map::default(),
            captured,
            outer: Set::default(),
            uses: Vec::new(),
            resets: Resets::default(),
            handlers: Vec::new(),
            escapes: None,
            is_reachable: true,
            entry: None,
            old: None,
            totality: Totality::default(),
        }
    }

    pub(super) fn concrete(&self, ty: &Ty) -> Ty {
        self.shared.logic.concrete(ty, &self.types)
    }

    pub(super) fn type_of(&self, local: LocalId) -> Ty {
        self.concrete(&self.world.local(local).ty)
    }

    /// The statements that `action` emits, and its result.
    pub(super) fn apart<T>(
        &mut self,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Vec<Statement>, T)> {
        let outer = self.code.open();
        let result = action(self);
        let block = self.code.close(outer);
        Ok((block, result?))
    }

    /// Runs `action`, and ends the scope of the variables that it binds.
    pub(super) fn scoped<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.bindings.len();
        let result = action(self);
        self.bindings.truncate(outer);
        result
    }

    pub(super) fn variable(&mut self, name: &str, sort: &Sort) -> Var {
        let var = self.shared.variables.add(name, sort.clone());
        self.code.declare(&var);
        var
    }

    /// A value of `ty` that is made of new variables.
    pub(super) fn variables(&mut self, name: &str, ty: &Ty, span: Span) -> Result<Value> {
        let value = self.shared.compose(name, ty, span)?;
        value
            .variables()
            .iter()
            .for_each(|var| self.code.declare(var));
        Ok(value)
    }

    /// New variables that hold any value of `ty`.
    pub(super) fn arbitrary(
        &mut self,
        name: &str,
        ty: &Ty,
        origin: &Origin,
        span: Span,
    ) -> Result<Value> {
        let value = self.variables(name, ty, span)?;
        value
            .variables()
            .iter()
            .for_each(|var| self.code.havoc(var, origin.clone(), span));
        self.assume_promised(&value, ty, Extent::All, span)?;
        Ok(value)
    }

    /// Ends the runs that get here, and gives a value for the code that none of them reaches.
    pub(super) fn diverge(&mut self, ty: &Ty, span: Span) -> Result<Value> {
        self.is_reachable = false;
        self.variables(ANONYMOUS, ty, span)
    }

    /// A term that keeps the value that `term` has now.
    pub(super) fn freeze(&mut self, term: &Term, name: &str, span: Span) -> Term {
        let var = self.variable(name, term.sort());
        self.code.assign(&var, term, span);
        var.term()
    }

    /// `value`, with those of its immutable parts frozen that `written` would change.
    pub(super) fn protect(&mut self, value: &Value, written: &Set<Var>, span: Span) -> Value {
        value.map(
            &mut |term, is_cell| match is_cell || term.vars().is_disjoint(written) {
                true => term.clone(),
                false => self.freeze(term, ANONYMOUS, span),
            },
        )
    }

    /// Gives variables their new values, all of which are about the state before.
    pub(super) fn assign_together(&mut self, mut updates: Vec<(Var, Term)>, span: Span) {
        updates.retain(|(var, value)| value.as_var() != Some(var));
        for position in 1..updates.len() {
            if updates[..position]
                .iter()
                .any(|(var, _)| updates[position].1.mentions(var))
            {
                updates[position].1 = self.freeze(&updates[position].1, ANONYMOUS, span);
            }
        }
        updates
            .iter()
            .for_each(|(var, value)| self.code.assign(var, value, span));
    }

    /// `value` as a name keeps it: its mutable fields are shared, and the rest stays as it is now.
    pub(super) fn keep(&mut self, value: &Value, name: &str, ty: &Ty, span: Span) -> Value {
        match value {
            Value::Term(term) => {
                let variables = &mut self.shared.variables;
                let is_steady = term.vars().iter().all(|var| variables.is_steady(var));
                term.as_var()
                    .filter(|_| is_steady)
                    .into_iter()
                    .for_each(|var| variables.christen(var, name));

                let is_plain =
                    term.as_var().is_some() || self.shared.logic.lambdas.of(term).is_some();
                Value::Term(if is_plain && is_steady {
                    term.clone()
                } else {
                    self.freeze(term, name, span)
                })
            }
            Value::Record(members) => {
                let fields = self.world.types.fields(ty, 0);
                let parts = members.iter().zip(fields).enumerate();
                let kept = parts.map(|(position, (member, field))| {
                    self.keep(
                        member,
                        &part_name(name, &field.name, position),
                        &field.ty,
                        span,
                    )
                });
                Value::Record(kept.collect())
            }
            Value::Cell(inner) => {
                self.christen(inner, name, ty);
                value.clone()
            }
        }
    }

    fn christen(&mut self, value: &Value, name: &str, ty: &Ty) {
        if let Value::Term(term) = value.contents() {
            return term
                .as_var()
                .into_iter()
                .for_each(|var| self.shared.variables.christen(var, name));
        }
        for (position, (member, field)) in value
            .members()
            .iter()
            .zip(self.world.types.fields(ty, 0))
            .enumerate()
        {
            self.christen(member, &part_name(name, &field.name, position), &field.ty);
        }
    }

    /// Makes `local` stand for `value` as it is.
    pub(super) fn alias(&mut self, local: LocalId, value: Value) {
        self.shared.variables.note_owners(&value);
        self.bindings.insert(
            local,
            Binding {
                value,
                time: self.resets.now(),
            },
        );
    }

    pub(super) fn bind(&mut self, local: LocalId, value: &Value, span: Span) {
        let name = Some(self.world.local(local).name.as_str()).filter(|name| *name != "_");
        let kept = self.keep(value, name.unwrap_or(ANONYMOUS), &self.type_of(local), span);
        self.alias(local, kept);
    }

    /// What a variable stands for, if it has been given a value, and why that may not be used, if so.
    pub(super) fn known(&self, local: LocalId) -> Option<(&Value, Option<Span>)> {
        let outer = || {
            Some((
                self.captured
                    .get(&local)
                    .or(self.shared.globals.get(&local))?,
                0,
            ))
        };
        let (value, time) = self
            .bindings
            .get(&local)
            .map(|binding| (&binding.value, binding.time))
            .or_else(outer)?;
        Some((value, self.resets.forbidding(value, time)))
    }

    fn lookup(&mut self, local: LocalId, span: Span) -> Result<Value> {
        if !self.bindings.contains_key(&local) {
            self.shared.prepare_global(local)?;
            self.outer.insert(local);
        }
        match self.known(local) {
            Some((value, _)) => Ok(value.clone()),
            None => error(
                span,
                format!(
                    "internal error: `{}` has no value here",
                    self.world.local(local).name
                ),
            ),
        }
    }

    pub(super) fn require_usable(&self, local: LocalId, span: Span) -> Result<()> {
        let Some((_, Some(reset))) = self.known(local) else {
            return Ok(());
        };
        let name = &self.world.local(local).name;
        error(
            span,
            format!(
                "`{name}` may not be used after line {}, where its mutable value is moved or replaced",
                reset.line
            ),
        )
    }

    pub(super) fn read(&mut self, local: LocalId, span: Span) -> Result<Value> {
        let value = self.lookup(local, span)?;
        self.shared.variables.note_owners(&value);
        self.uses.push((local, span));
        self.require_usable(local, span)?;
        Ok(value)
    }

    /// What `value` held at a label that is open.
    pub(super) fn snapshot_at(&mut self, label: LabelId, value: &Value) -> Value {
        let Lowering {
            snapshots,
            variables,
            ..
        } = &mut *self.shared;
        let earlier = value.map(&mut |term, is_cell| match (
            term.as_var().filter(|_| is_cell),
            snapshots.get_mut(&label),
        ) {
            (Some(cell), Some(copies)) => {
                let name = format!("{}#before", variables.name(cell).unwrap_or_default());
                copies
                    .entry(cell.clone())
                    .or_insert_with(|| variables.add(&name, cell.sort().clone()))
                    .term()
            }
            _ => term.clone(),
        });
        earlier.snapshot()
    }

    /// Runs `action` with the present as `label`.
    pub(super) fn at_label<T>(
        &mut self,
        label: LabelId,
        span: Span,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.shared.snapshots.insert(label, Map::default());
        let outcome = self.apart(action);
        let copies = self
            .shared
            .snapshots
            .swap_remove(&label)
            .unwrap_or_default();

        let (block, result) = outcome?;
        for (cell, copy) in copies {
            self.code.declare(&copy);
            self.code.assign(&copy, &cell.term(), span);
        }
        self.code.append(block);
        Ok(result)
    }

    pub(super) fn environment(
        &mut self,
        mentions: Vec<Mention>,
        span: Span,
    ) -> Result<Environment> {
        let mut environment = Environment::of(self.types.clone());
        for (local, label) in mentions {
            let Some(label) = label else {
                environment.values.insert(local, self.read(local, span)?);
                continue;
            };

            let value = self.lookup(local, span)?;
            let earlier = match self.entry == Some(label) {
                true => value.map(&mut |term, is_cell| {
                    term.as_var()
                        .filter(|_| is_cell)
                        .map_or(term.clone(), |cell| self.code.on_entry(cell).term())
                }),
                false => self.snapshot_at(label, &value),
            };
            environment
                .earlier
                .insert((label, local), earlier.snapshot());
            environment.values.entry(local).or_insert(value);
        }
        Ok(environment)
    }

    /// The value of a term of the logic. It has the mutable fields of the variables that it names.
    pub(super) fn specified(&mut self, expr: &Expr) -> Result<Value> {
        let mut environment = self.environment(self.world.free_in(expr), expr.span)?;
        self.shared.logic.value(expr, &mut environment)
    }

    pub(super) fn formula(&mut self, expr: &Expr) -> Result<Term> {
        Ok(Term::all(self.specified(expr)?.terms()))
    }

    pub(super) fn assume_promised(
        &mut self,
        value: &Value,
        ty: &Ty,
        extent: Extent,
        span: Span,
    ) -> Result<()> {
        let promised = self.shared.logic.promised(value, ty, extent, span)?;
        self.code.assume(&promised, span);
        Ok(())
    }

    /// Checks the type invariants that assignments may have broken in a value that is handed on.
    pub(super) fn check_invariants(&mut self, value: &Value, ty: &Ty, span: Span) -> Result<()> {
        let holds = self
            .shared
            .logic
            .promised(value, ty, Extent::Breakable, span)?;
        self.code.check(Check::Assertion, &holds, span);
        Ok(())
    }

    /// Runs `action` in runs that then end, so that its checks are made and nothing else remains of it.
    pub(super) fn aside(
        &mut self,
        span: Span,
        action: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Set<Var>> {
        let handlers = std::mem::take(&mut self.handlers);
        let escapes = self.escapes.take();
        let (was_reachable, time) = (self.is_reachable, self.resets.now());
        let (mut block, ()) = self.apart(action)?;
        (self.handlers, self.escapes, self.is_reachable) = (handlers, escapes, was_reachable);
        self.resets.set_aside(time);

        let written = self.code.writes(&block);
        let mut has_checks = false;
        Statement::visit(&block, &mut |statement| {
            has_checks |= matches!(statement, Statement::Check { .. } | Statement::Call(_))
        });
        if has_checks {
            block.push(Statement::assume(self.code.expr(&Term::bool(false), span)));
            let is_taken = self.variable("aside#", &Sort::Bool);
            self.code.havoc(&is_taken, Origin::Uninitialised, span);
            self.code.branch(&is_taken.term(), block, Vec::new(), span);
        }
        Ok(written)
    }
}
