//! Calls.

use super::body::Body;
use super::code::{ANONYMOUS, relocate};
use super::exceptions::Outcome;
use super::instances::{Context, Instance};
use super::regions::{Reset, TWO_OWNERS};
use crate::frontend::{Result, error, unsupported};
use crate::whyml::logic::{Environment, Extent, Value};
use crate::whyml::tree::{Callee, Function, FunctionId, Kind, Nature, Ty, TypeArguments};
use ilinva_ir::{Check, Map, Set, Span, Term, Var};

/// A call whose arguments have been evaluated.
struct Invocation<'c> {
    callee: &'c Callee,
    function: &'c Function,
    arguments: Vec<Value>,
    /// The callee's types, parameters and captured variables.
    inside: Environment,
    span: Span,
}

impl Body<'_, '_> {
    pub(super) fn call(
        &mut self,
        callee: &Callee,
        arguments: Vec<Value>,
        span: Span,
    ) -> Result<Value> {
        let function = self.world.function(callee.function);
        let mut inside = self.environment(self.world.free_in_function(callee.function), span)?;
        inside.types = self.shared.logic.types_inside(callee, &self.types);
        inside.pass(&function.parameters, &arguments);
        let mut call = Invocation {
            callee,
            function,
            arguments,
            inside,
            span,
        };

        if function.marks.is_inlined && function.nature != Nature::Logic {
            return self.built_in(call);
        }
        for (argument, ty) in call.arguments.iter().zip(
            self.shared
                .logic
                .parameter_types(callee.function, &call.inside.types),
        ) {
            self.check_invariants(argument, &ty, span)?;
        }
        self.check_recursion(callee.function, &mut call.inside, span)?;
        if !function.is_logical() || self.totality.is_defining(callee.function) {
            return self.invoke(call);
        }

        let result = self.world.types.resolved(&function.result);
        if result.variables().next().is_some() {
            self.freeze_generic_arguments(&mut call)?;
        }

        // The result of a function of the logic is that function, whether or not runs can compute it.
        let outside = Environment {
            types: self.types.clone(),
            ..call.inside.clone()
        };
        let term = self
            .shared
            .logic
            .call(callee, &call.arguments, &outside, span)?;
        let ty = self
            .shared
            .logic
            .concrete(&function.result, &call.inside.types);
        let says_more = function.body.is_some() || !function.contract.promises.is_empty();
        if function.nature == Nature::Both
            && (self.world.types.is_mutable(&ty)
                || says_more && !self.shared.logic.is_computable(&term))
        {
            let result = self.invoke(call)?;
            self.code.assume(&result.equals(&term), span);
            return Ok(result);
        }

        for (local, _) in self.world.free_in_function(callee.function) {
            self.check_invariants(&call.inside.values[&local], &self.type_of(local), span)?;
        }
        self.check_preconditions(&mut call)?;
        let promised =
            self.shared
                .logic
                .postconditions(&function.contract, None, &term, &mut call.inside)?;
        self.code.assume(&promised, span);
        Ok(term.snapshot())
    }

    fn check_preconditions(&mut self, call: &mut Invocation) -> Result<()> {
        let required = self
            .shared
            .logic
            .preconditions(&call.function.contract, &mut call.inside)?;
        self.code.check(
            call.function.marks.check.unwrap_or(Check::Precondition),
            &required,
            call.span,
        );
        Ok(())
    }

    /// An operation such as `:=` or `a[i] <- v`, whose body is its meaning.
    fn built_in(&mut self, mut call: Invocation) -> Result<Value> {
        self.check_preconditions(&mut call)?;
        let Some(body) = &call.function.body else {
            return error(call.span, "internal error: an inlined function has no body");
        };

        let outer = std::mem::replace(&mut self.types, call.inside.types);
        let (first_use, time) = (self.uses.len(), self.resets.now());
        let outcome = self.apart(|this| {
            this.scoped(|this| {
                for (parameter, argument) in call.function.parameters.iter().zip(call.arguments) {
                    let has_steps = matches!(*body.kind, Kind::Sequence(_) | Kind::Match(..));
                    let argument = if has_steps {
                        this.keep(&argument, ANONYMOUS, &this.type_of(*parameter), call.span)
                    } else {
                        argument
                    };
                    this.alias(*parameter, argument);
                }
                this.value(body)
            })
        });
        self.types = outer;
        self.uses.truncate(first_use);

        // All that happens inside it happens at the call.
        let (mut block, value) = outcome.or_else(|problem| error(call.span, problem.message))?;
        let resets: Vec<Reset> = self.resets.set_aside(time).all().cloned().collect();
        self.resets.add(resets, call.span);
        relocate(&mut block, call.span);
        self.code.append(block);
        Ok(value)
    }

    pub(super) fn instance(
        &mut self,
        id: FunctionId,
        types: TypeArguments,
        span: Span,
    ) -> Result<Instance> {
        let mut context = Context::default();
        if self.world.function(id).is_local {
            context.totality = self.totality.clone();
            for local in self.world.captured_by(id) {
                context
                    .captured
                    .extend(self.known(local).map(|(value, _)| (local, value.clone())));
            }
        }
        self.shared.instance(id, types, &context, span)
    }

    /// Why3 lets no object that a function changes come to it under two names.
    fn require_apart(
        &self,
        call: &Invocation,
        instance: &Instance,
        values: &Map<Var, Term>,
    ) -> Result<()> {
        let signature = &instance.signature;
        let cells = instance.parameters.iter().flat_map(Value::cells);
        let cells: Vec<Var> = cells
            .chain(
                signature
                    .free
                    .iter()
                    .filter(|var| self.shared.variables.is_cell(var))
                    .cloned(),
            )
            .collect();
        let passed = |var: &Var| var.term().substitute(values);

        let is_argument_cell: Set<Var> = call.arguments.iter().flat_map(Value::cells).collect();
        let is_shared = |cell: &Var| {
            signature.free.contains(cell)
                || passed(cell)
                    .as_var()
                    .is_some_and(|var| is_argument_cell.contains(var))
        };
        let changed = signature
            .written
            .iter()
            .chain(signature.resets.iter().map(|reset| &reset.cell));
        for cell in changed {
            if signature.written.contains(cell) {
                self.writable(&passed(cell), is_shared(cell), call.span)?;
            }
            if cells
                .iter()
                .any(|other| other != cell && is_shared(other) && passed(other) == passed(cell))
            {
                return error(
                    call.span,
                    "this call passes one mutable value twice, which Why3 forbids",
                );
            }
        }
        Ok(())
    }

    /// A function that puts an argument into a new mutable field may not be given what another such field holds.
    fn require_one_owner(
        &mut self,
        instance: &Instance,
        values: &Map<Var, Term>,
        span: Span,
    ) -> Result<()> {
        let on_entry = Value::Record(instance.parameters.clone()).depths();
        for (_, outcome) in &instance.signature.outcomes {
            let gets_second_owner = |(cell, depth): (&Var, &usize)| {
                let before = on_entry.get(cell).filter(|before| *before < depth);
                let passed = values.get(cell).and_then(Term::as_var);
                before.zip(passed).is_some_and(|(before, passed)| {
                    self.shared.variables.has_owner(passed, *before)
                })
            };
            if outcome.depths().iter().any(gets_second_owner) {
                return unsupported(span, TWO_OWNERS);
            }
        }

        for (_, outcome) in &instance.signature.outcomes {
            self.shared
                .variables
                .note_owners(&outcome.substitute(values));
        }
        Ok(())
    }

    /// A call of the neutral form.
    fn invoke(&mut self, mut call: Invocation) -> Result<Value> {
        let (id, span) = (call.callee.function, call.span);
        let takes_objects = call
            .inside
            .types
            .values()
            .any(|ty| self.world.types.is_mutable(ty));
        if call.function.body.is_none()
            && !call.function.is_local
            && takes_objects
            && call.arguments.iter().any(Value::has_cells)
        {
            self.freeze_generic_arguments(&mut call)?;
        }

        let instance = self.instance(id, call.inside.types.clone(), span)?;
        let signature = &instance.signature;
        let mut reached: Vec<(Value, Ty)> = call
            .arguments
            .iter()
            .cloned()
            .zip(self.shared.logic.parameter_types(id, &call.inside.types))
            .collect();
        for local in &signature.outer {
            let (value, ty) = (self.read(*local, span)?, self.type_of(*local));
            self.check_invariants(&value, &ty, span)?;
            reached.push((value, ty));
        }

        let parameters = instance.parameters.iter().flat_map(Value::variables);
        let mut values: Map<Var, Term> = parameters
            .zip(call.arguments.iter().flat_map(Value::terms))
            .collect();
        self.require_apart(&call, &instance, &values)?;
        let inputs: Vec<Term> = values
            .values()
            .cloned()
            .chain(signature.free.iter().map(Var::term))
            .collect();
        if instance.is_checked_by_caller {
            self.code.check(
                call.function.marks.check.unwrap_or(Check::Precondition),
                &instance.requires.substitute(&values),
                span,
            );
        }

        let mut outputs = Vec::new();
        for cell in &signature.written {
            outputs.push(self.writable(&cell.term().substitute(&values), true, span)?);
        }
        let written: Set<Var> = outputs.iter().cloned().collect();
        for result in &signature.results {
            let var = self.variable(ANONYMOUS, result.sort());
            let is_cell = self.shared.variables.is_cell(result);
            self.shared
                .variables
                .make_cells(is_cell.then(|| var.clone()));
            values.insert(result.clone(), var.term());
            outputs.push(var);
        }

        // The immutable parts of an argument that comes back as the result are those of before the call.
        let outcomes: Vec<_> = signature
            .outcomes
            .iter()
            .map(|(outcome, value)| {
                (
                    *outcome,
                    self.protect(&value.substitute(&values), &written, span),
                )
            })
            .collect();
        self.require_one_owner(&instance, &values, span)?;
        match &instance.ensures {
            Some(promised) => self.code.assume(&promised.substitute(&values), span),
            None => self.code.call(instance.called, &inputs, &outputs, span),
        }
        let resets = signature.resets.iter().filter_map(|reset| {
            Some(Reset {
                cell: reset.cell.term().substitute(&values).as_var()?.clone(),
                ..*reset
            })
        });
        self.resets.add(resets, span);

        for (value, ty) in reached.iter().filter(|(value, _)| {
            instance.is_opaque && value.cells().iter().any(|cell| written.contains(cell))
        }) {
            self.assume_promised(value, ty, Extent::All, span)?;
        }
        let raised = signature
            .raised
            .as_ref()
            .map(|raised| raised.term().substitute(&values));
        self.dispatch(&call, &instance, outcomes, raised)
    }

    /// A function without a body may keep a value whose type is a variable, as a container does. It gets a snapshot.
    fn freeze_generic_arguments(&mut self, call: &mut Invocation) -> Result<()> {
        for (parameter, argument) in call.function.parameters.iter().zip(&mut call.arguments) {
            let declared = self.world.types.resolved(&self.world.local(*parameter).ty);
            let is_object = |name| self.world.types.is_mutable(&call.inside.types[&name]);
            match declared {
                Ty::Variable(_) => {
                    self.resets
                        .add(argument.cells().into_iter().map(Reset::moved), call.span);
                    *argument = argument.snapshot();
                }
                _ if declared.variables().any(is_object)
                    && argument.leaves().iter().any(|(_, depth)| *depth > 1) =>
                {
                    return unsupported(
                        call.span,
                        "a mutable value inside an argument of a polymorphic function without a body",
                    );
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Goes on as the call has ended: with its result, or with one of its exceptions.
    fn dispatch(
        &mut self,
        call: &Invocation,
        instance: &Instance,
        outcomes: Vec<(Outcome, Value)>,
        raised: Option<Term>,
    ) -> Result<Value> {
        let span = call.span;
        let ty = self
            .shared
            .logic
            .concrete(&call.function.result, &call.inside.types);
        let was_reachable = self.is_reachable;
        let mut result = None;
        for (outcome, value) in outcomes {
            let (Some(exception), Some(raised)) = (outcome, &raised) else {
                result = Some(value);
                continue;
            };
            let (block, ()) = self.apart(|this| {
                if instance.is_opaque {
                    let carried = this
                        .shared
                        .logic
                        .concrete(&this.world.exceptions[exception.0], &call.inside.types);
                    this.assume_promised(&value, &carried, Extent::All, span)?;
                }
                this.raise(exception, value, span);
                Ok(())
            })?;
            self.is_reachable = was_reachable;
            self.code.branch(
                &raised.equals(&instance.signature.tag(outcome)),
                block,
                Vec::new(),
                span,
            );
        }

        let Some(result) = result else {
            self.code.assume(&Term::bool(false), span);
            return self.diverge(&ty, span);
        };
        if let Some(raised) = raised {
            self.code
                .assume(&raised.equals(&instance.signature.tag(None)), span);
        }
        if instance.is_opaque {
            self.assume_promised(&result, &ty, Extent::All, span)?;
        }
        Ok(result)
    }
}
