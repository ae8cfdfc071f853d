//! Local functions and lemmas, which are proved where they are defined.

use super::body::Body;
use super::code::ANONYMOUS;
use crate::frontend::Result;
use crate::whyml::logic::{Extent, Value};
use crate::whyml::tree::{Callee, Expr, FunctionId, Nature, Ty, TypeArguments};
use ilinva_ir::{Check, Map, Origin, Set, Term, Var};

impl Body<'_, '_> {
    /// Proves a local function where it is defined: for any arguments, and any content of the mutable fields that it or
    /// the code in its scope has `written`.
    fn prove(&mut self, id: FunctionId, written: &Set<Var>) -> Result<()> {
        let function = self.world.function(id);
        let span = function.span;
        let types = self.shared.logic.types_inside(
            &Callee {
                function: id,
                types: TypeArguments::default(),
            },
            &self.types,
        );
        let instance = self.instance(id, types.clone(), span)?;
        let signature = &instance.signature;

        let mut reached: Vec<(Value, Ty)> = instance
            .parameters
            .iter()
            .cloned()
            .zip(self.shared.logic.parameter_types(id, &types))
            .collect();
        for local in &signature.outer {
            reached.push((self.read(*local, span)?, self.type_of(*local)));
        }
        self.aside(span, |this| {
            let mut inputs: Vec<Var> = instance
                .parameters
                .iter()
                .flat_map(Value::variables)
                .collect();
            let count = inputs.len();
            inputs.extend(signature.free.iter().cloned());

            let mut values = Map::default();
            for (position, input) in inputs.iter().enumerate() {
                let may_change = written.contains(input) || signature.written.contains(input);
                if position < count || may_change && !function.parameters.is_empty() {
                    let name = this
                        .shared
                        .variables
                        .name(input)
                        .unwrap_or(ANONYMOUS)
                        .to_string();
                    let var = this.variable(&name, input.sort());
                    this.code.havoc(&var, Origin::Parameter, span);
                    values.insert(input.clone(), var.term());
                }
            }
            for (value, ty) in reached
                .iter()
                .filter(|(value, _)| value.variables().iter().any(|var| values.contains_key(var)))
            {
                this.assume_promised(&value.substitute(&values), ty, Extent::All, span)?;
            }
            this.code
                .assume(&instance.requires.substitute(&values), span);

            let inputs: Vec<Term> = inputs
                .iter()
                .map(|input| input.term().substitute(&values))
                .collect();
            let outputs: Vec<Var> = signature
                .outputs()
                .map(|output| this.variable(ANONYMOUS, output.sort()))
                .collect();
            this.code.call(instance.checked, &inputs, &outputs, span);
            Ok(())
        })?;
        Ok(())
    }

    /// What the contract of a local function says of all arguments.
    fn local_fact(&mut self, id: FunctionId) -> Result<Term> {
        let span = self.world.function(id).span;
        let mut environment = self.environment(self.world.free_in_function(id), span)?;
        let fact = self.shared.logic.contract_fact(id, &mut environment)?;

        // Its proof takes the invariants of the variables around it for granted.
        let mut premises = Vec::new();
        for (local, _) in self.world.free_in_function(id) {
            let ty = self.type_of(local);
            premises.push(self.shared.logic.promised(
                &environment.values[&local],
                &ty,
                Extent::Breakable,
                span,
            )?);
        }
        Ok(Term::all(premises).implies(&fact))
    }

    /// The value of `scope`, in which `functions` are defined.
    pub(super) fn define(&mut self, functions: &[FunctionId], scope: &Expr) -> Result<Value> {
        self.shared.forget(functions);
        for function in functions.iter().map(|id| self.world.function(*id)) {
            if let Some(occasion) = function.occasion {
                let value = self.arbitrary(
                    ANONYMOUS,
                    &self.type_of(occasion),
                    &Origin::Approximation,
                    function.span,
                )?;
                self.alias(occasion, value);
            }
        }

        let (was_reachable, time) = (self.is_reachable, self.resets.now());
        let (block, value) = self.apart(|this| this.value(scope))?;

        let later = self.resets.set_aside(time);
        let is_reachable = std::mem::replace(&mut self.is_reachable, was_reachable);
        self.establish(functions, &self.code.writes(&block))?;
        self.resets.restore(later);
        self.is_reachable = is_reachable;

        self.code.append(block);
        Ok(value)
    }

    /// Proves local functions, and assumes what the logic may know of them.
    fn establish(&mut self, functions: &[FunctionId], written: &Set<Var>) -> Result<()> {
        for id in functions {
            let function = self.world.function(*id);
            let contract = &function.contract;
            let is_value = function.parameters.is_empty() && function.nature != Nature::Lemma;
            let stands_alone =
                contract.is_stated() || function.must_end() || !self.world.called.contains(id);
            if function.body.is_some() && stands_alone && !is_value {
                self.prove(*id, written)?;
            }

            if function.nature == Nature::Choice
                && contract.writes.is_empty()
                && contract.raised().is_empty()
            {
                let exists = self.local_fact(*id)?;
                self.code.check(Check::Assertion, &exists, function.span);
            } else if function.nature == Nature::Choice && contract.is_stated() {
                self.code.trust(format!(
                    "some run meets the `any` on line {}",
                    function.span.line
                ));
            }
        }

        for id in functions {
            let function = self.world.function(*id);
            if function.must_end() && !function.contract.promises.is_empty() {
                if function.body.is_none() {
                    self.code
                        .trust(format!("`{}` meets its contract", function.name));
                }
                let fact = self.local_fact(*id)?;
                self.code.assume(&fact, function.span);
            }
        }
        Ok(())
    }
}
