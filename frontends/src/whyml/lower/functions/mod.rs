//! One pass over a function: its signature, and its code and contract in the neutral form.

mod declared;
mod defined;
mod publish;

use super::Lowering;
use super::body::Body;
use super::exceptions::Outcome;
use super::instances::{Context, Instance, Signature};
use super::regions::Reset;
use crate::frontend::{Result, error};
use crate::function::{Case, Statement};
use crate::whyml::logic::{Extent, Value};
use crate::whyml::tree::{Function, FunctionId, Ty, TypeArguments};
use ilinva_ir::{Set, Sort, Span, Term, Var};

/// The position in [`Instance::pool`] of the variable that tells the outcome.
const RAISED: (Outcome, usize) = (None, usize::MAX);

struct Pass<'l, 'w> {
    body: Body<'l, 'w>,
    id: FunctionId,
    function: &'w Function,
    instance: Instance,
    outcomes: Vec<(Outcome, Value)>,
    written: Set<Var>,
    /// The variables of the pool that the outcomes have.
    results: Set<Var>,
}

/// Lowers a function with the signatures that are known so far, and gives its own.
pub(super) fn lower(
    shared: &mut Lowering,
    id: FunctionId,
    types: &TypeArguments,
    context: &Context,
    instance: Instance,
) -> Result<Instance> {
    let function = shared.world.function(id);
    let mut body = Body::new(shared, types.clone(), context.captured.clone());
    body.totality = context.totality.clone();
    body.entry =
        (function.body.is_some() || !function.contract.writes.is_empty()).then_some(function.entry);
    for (parameter, value) in function.parameters.iter().zip(&instance.parameters) {
        body.alias(*parameter, value.clone());
    }

    let pass = Pass {
        body,
        id,
        function,
        instance,
        outcomes: Vec::new(),
        written: Set::default(),
        results: Set::default(),
    };
    pass.run()
}

impl Pass<'_, '_> {
    fn run(mut self) -> Result<Instance> {
        let mut requires = Vec::new();
        for clause in &self.function.contract.requires {
            requires.push((self.body.formula(clause)?, clause.span));
        }
        self.instance.requires = Term::all(requires.iter().map(|(formula, _)| formula.clone()));

        let code = match &self.function.body {
            Some(code) => Some(self.code(code)?),
            None => self.declared_effects().map(|()| None)?,
        };
        let mut ensures = self.postconditions()?;
        if code.is_none() {
            self.determine_results(&mut ensures);
        }
        let given = self.given()?;

        let clauses = |pass: &mut Self, formulas: &[(Term, Span)]| {
            formulas
                .iter()
                .map(|(formula, span)| pass.body.code.clause(formula, *span))
                .collect()
        };
        let case = Case {
            requires: clauses(&mut self, &requires),
            ensures: clauses(&mut self, &ensures),
            ..Case::default()
        };
        self.instance.signature = self.signature()?;
        let needs_no_call = self.instance.is_checked_by_caller
            && self.instance.signature.outputs().next().is_none();
        self.instance.ensures = needs_no_call.then(|| self.without_past(&ensures));

        self.publish(code, case, given)?;
        Ok(self.instance)
    }

    /// The promises of a function that writes nothing, for which the entry is the present.
    fn without_past(&mut self, ensures: &[(Term, Span)]) -> Term {
        let inputs = self
            .instance
            .parameters
            .iter()
            .flat_map(Value::variables)
            .chain(self.instance.signature.free.iter().cloned());
        let present = inputs
            .map(|input| (self.body.code.on_entry(&input), input.term()))
            .collect();
        Term::all(
            ensures
                .iter()
                .map(|(formula, _)| formula.substitute(&present)),
        )
    }

    fn pooled(&mut self, key: (Outcome, usize), name: &str, sort: &Sort, is_cell: bool) -> Var {
        let variables = &mut self.body.shared.variables;
        let var = self
            .instance
            .pool
            .entry(key)
            .or_insert_with(|| variables.add(name, sort.clone()))
            .clone();
        variables.make_cells(is_cell.then(|| var.clone()));
        self.body.code.declare(&var);
        self.results.insert(var.clone());
        var
    }

    fn type_of(&self, outcome: Outcome) -> Ty {
        self.body
            .concrete(outcome.map_or(&self.function.result, |exception| {
                &self.body.world.exceptions[exception.0]
            }))
    }

    /// The values of the parameters and of the outer variables that are in use, with their types.
    fn reached(&self) -> Vec<(Value, Ty)> {
        let locals = self.function.parameters.iter().chain(&self.body.outer);
        locals
            .filter_map(|local| {
                Some((
                    self.body.known(*local)?.0.clone(),
                    self.body.type_of(*local),
                ))
            })
            .collect()
    }

    fn raised(&self) -> Option<&Var> {
        self.instance
            .pool
            .get(&RAISED)
            .filter(|raised| self.results.contains(*raised))
    }

    fn postconditions(&mut self) -> Result<Vec<(Term, Span)>> {
        let raised = self.raised().map(Var::term);
        let is_outcome = |outcome| {
            raised.as_ref().map_or(Term::bool(true), |raised| {
                raised.equals(&Signature::default().tag(outcome))
            })
        };

        let mut ensures = Vec::new();
        if raised.is_some() && self.instance.is_opaque {
            ensures.push((
                Term::any(
                    self.outcomes
                        .iter()
                        .map(|(outcome, _)| is_outcome(*outcome)),
                ),
                self.function.span,
            ));
        }
        for (outcome, value) in &self.outcomes {
            let promises = self
                .body
                .promises(&self.function.contract, *outcome, value)?;
            ensures.extend(
                promises
                    .into_iter()
                    .map(|(formula, span)| (is_outcome(*outcome).implies(&formula), span)),
            );
        }
        Ok(ensures)
    }

    /// What the types of its inputs promise, for when it is an entry point.
    fn given(&mut self) -> Result<Vec<Statement>> {
        for (value, ty) in self
            .reached()
            .iter()
            .filter(|_| self.function.body.is_some())
        {
            self.body
                .assume_promised(value, ty, Extent::All, self.function.span)?;
        }
        Ok(self.body.code.open())
    }

    fn signature(&mut self) -> Result<Signature> {
        let parameters: Set<Var> = self
            .instance
            .parameters
            .iter()
            .flat_map(Value::variables)
            .collect();
        let in_outcomes = self
            .outcomes
            .iter()
            .flat_map(|(_, value)| value.terms())
            .flat_map(|term| term.vars());
        let in_use = self
            .body
            .code
            .locals()
            .iter()
            .cloned()
            .chain(in_outcomes)
            .chain(self.written.iter().cloned());
        let is_input = |var: &Var| !self.body.code.is_newer(var, 0);
        let free: Set<Var> = in_use
            .filter(|var| is_input(var) && !parameters.contains(var))
            .collect();
        if free
            .iter()
            .any(|var| self.body.shared.variables.name(var).is_none())
        {
            return error(
                self.function.span,
                "internal error: a variable of the logic has escaped its binder",
            );
        }

        let sorted = |variables: &Set<Var>| {
            let mut variables = Vec::from_iter(variables.iter().cloned());
            variables.sort_by(|one, other| one.name().cmp(other.name()));
            variables
        };
        let mut resets: Vec<Reset> = self
            .body
            .resets
            .all()
            .filter(|reset| is_input(&reset.cell))
            .cloned()
            .collect();
        resets.sort_by(|one, other| {
            (one.cell.name(), one.depth).cmp(&(other.cell.name(), other.depth))
        });
        resets.dedup();
        let mut outer = Vec::from_iter(self.body.outer.iter().copied());
        outer.sort_by_key(|local| local.0);
        let mut outcomes = self.outcomes.clone();
        outcomes.sort_by_key(|(outcome, _)| *outcome);

        let raised = self.raised().cloned();
        Ok(Signature {
            free: sorted(&free),
            outer,
            written: sorted(&self.written),
            resets,
            outcomes,
            results: sorted(&self.results),
            raised,
        })
    }
}
