//! Entry points, and the two sides of a contract: proving it, and using it at a call.

use super::index::Declared;
use super::memory::Place;
use super::{Binding, Frame, Lowering, Pass, Value};
use crate::frontend::{Result, error, unsupported};
use crate::regions::{Regions, Storage};
use crate::spec::{Area, Contract, Host, Val};
use ilinva_ir::{Check, Origin, Set, Span, Term};

const MAX_PASSES: usize = 50;

impl<'a> Lowering<'a> {
    /// Runs `action` for each contract of `function`, with the names of its own declaration bound to `parameters`.
    fn each_contract(
        &mut self,
        function: &str,
        parameters: &[Place<'a>],
        mut action: impl FnMut(&mut Self, &'a Contract) -> Result<()>,
    ) -> Result<()> {
        let index = self.index;
        for (contract, declared) in &index.functions[function].contracts {
            if contract.mentions_termination {
                self.b
                    .trust("`terminates` and `decreases` clauses are not checked");
            }
            let names = index.parameters(declared.declarator).into_iter().map(|it| {
                crate::syntax::Parts::field(it, "declarator").map_or("", |it| index.name(it))
            });
            let scope = names
                .zip(parameters)
                .map(|(name, place)| (name.to_string(), Binding::Object(place.clone())))
                .collect();
            let outer = std::mem::replace(&mut self.frame.scopes, vec![scope]);
            let result = action(self, contract);
            self.frame.scopes = outer;
            result?;
        }
        Ok(())
    }

    /// The postconditions of `function`, for a call that began in `era`. Parameters mean their values on entry.
    fn postconditions(
        &mut self,
        function: &str,
        parameters: &[Place<'a>],
        result: Value<'a>,
        era: usize,
    ) -> Result<Vec<(Term, Span)>> {
        let result = if let Value::Number(term, _) = result {
            Val::Term(term)
        } else {
            Val::Ref(result)
        };
        let labels = std::mem::replace(
            &mut self.logic.labels,
            vec![("Pre".into(), Some(era)), ("Old".into(), Some(era))],
        );
        let mut formulas = Vec::new();
        self.with_bound(vec![("\\result".into(), result)], |this| {
            this.each_contract(function, parameters, |this, contract| {
                contract
                    .postconditions(this, era)
                    .map(|it| formulas.extend(it))
            })
        })?;
        self.logic.labels = labels;
        Ok(formulas)
    }

    pub(super) fn call_by_contract(
        &mut self,
        name: &'a str,
        arguments: Vec<Value<'a>>,
        span: Span,
    ) -> Result<Value<'a>> {
        let function = &self.index.functions[name];
        let declared = function.contracts[0].1;
        // A run through a contract is a real one only if there is no body that could do less than the contract allows.
        let origin = if function.definition.is_some() {
            Origin::Approximation
        } else {
            Origin::Call(name.into())
        };
        if function.definition.is_none() {
            self.b.trust(format!("`{name}` meets its contract"));
        }
        let outer = std::mem::replace(&mut self.frame.scopes, vec![Default::default()]);
        let parameters = self.parameters(declared, Some(arguments.clone()), span)?;
        self.frame.scopes = outer;
        let (era, mut areas) = (self.b.new_era(), None);
        self.each_contract(name, &parameters, |this, contract| {
            for (formula, _) in contract.preconditions(this)? {
                this.b.check(Check::Precondition, formula, span);
            }
            if let Some(targets) = contract.cases[0]
                .assigns
                .as_ref()
                .filter(|it| it.iter().all(|it| it.name() != Some("\\everything")))
            {
                areas = Some(this.in_era(Some(era), |this| this.areas(targets))?);
            }
            Ok(())
        })?;
        let areas = areas.map_or_else(|| self.everything_reachable(&arguments, span), Ok)?;
        let (code, result) = self.apart(|this| {
            if origin == Origin::Approximation {
                this.b.draw(
                    "call#",
                    ilinva_ir::Sort::Bool,
                    None,
                    Origin::Approximation,
                    span,
                );
            }
            this.clobber(areas, &origin, span)?;
            let ty = this.result_type(declared)?;
            let result = this.any_result(&ty, &arguments, origin, span)?;
            for (formula, _) in this.postconditions(name, &parameters, result.clone(), era)? {
                this.b.assume(formula);
            }
            Ok(result)
        })?;
        self.b.append_from(era, code);
        Ok(result)
    }

    fn everything_reachable(
        &mut self,
        arguments: &[Value<'a>],
        span: Span,
    ) -> Result<Vec<(Place<'a>, Area)>> {
        let mut roots: Vec<Place<'a>> = Vec::new();
        for argument in arguments {
            roots.extend(
                if let Value::Pointer(place) | Value::Record(place) = argument {
                    Some(place.clone())
                } else {
                    None
                },
            );
        }
        // A global whose type is not supported is never read either.
        self.index
            .globals
            .keys()
            .for_each(|name| drop(self.global(name)));
        let variable: Vec<Place<'a>> = self
            .pass
            .globals
            .iter()
            .filter(|it| !self.pass.constants.contains(it.0))
            .map(|it| it.1.clone())
            .collect();
        roots.extend(variable.iter().map(|it| self.first_element(it)));
        let (mut areas, mut seen) = (Vec::new(), Set::default());
        roots
            .iter()
            .try_for_each(|root| self.reachable(root, &mut areas, &mut seen, span))?;
        Ok(areas)
    }

    /// Notes a write to `area`, and checks it against the entry point's `assigns` clauses.
    pub(super) fn note_write(&mut self, place: &Place<'a>, area: &Area, span: Span) {
        if !self.is_shared(place.region) {
            return;
        }
        self.pass
            .written
            .insert(self.regions.outermost(place.region));
        let region = self.regions.get(self.regions.outermost(place.region));
        let has_own = region.has(Storage::Local) || region.has(Storage::Heap);
        let own = area
            .bounds
            .first()
            .and_then(|it| it.1.as_ref())
            .filter(|_| has_own)
            .map_or(Term::bool(false), |last| last.lt(&Term::int(0)));
        let allowed = self
            .pass
            .allowed_writes
            .iter()
            .flatten()
            .map(|(guard, allowed)| guard.implies(&area.within(allowed)));
        self.b
            .check(Check::Frame, own.or(&Term::all(allowed)), span);
    }

    fn entry_pass(&mut self, name: &'a str, definition: Declared<'a>) -> Result<()> {
        let (span, era) = (self.frame.span, self.b.new_era());
        self.pass.entry = era;
        self.logic.labels = vec![("Pre".into(), Some(era))];
        let (inputs, parameters) = self.apart(|this| this.parameters(definition, None, span))?;
        self.pass.parameters = parameters.clone();
        let (code, ()) = self.apart(|this| {
            if let ([count, _, ..], true) = (&parameters[..], name == "main")
                && let Value::Number(count, _) = this.load(count, span)?
            {
                this.b.assume(Term::int(0).le(&count));
            }
            let (mut allowed, mut assumed) = (Vec::new(), Vec::new());
            this.each_contract(name, &parameters, |this, contract| {
                this.pass.stating_validity = true;
                let formulas = contract.assumptions(this)?;
                this.pass.stating_validity = false;
                assumed.extend(formulas.iter().cloned());
                formulas.into_iter().for_each(|it| this.b.assume(it));
                for claim in &contract.coverage {
                    let formula = this.formula(claim)?;
                    this.b.check(Check::Postcondition, formula, claim.span);
                }
                for case in contract.cases.iter().filter(|it| {
                    it.assigns
                        .iter()
                        .flatten()
                        .all(|it| it.name() != Some("\\everything"))
                }) {
                    let Some(targets) = &case.assigns else {
                        continue;
                    };
                    let (guard, areas) = this.in_era(Some(era), |this| {
                        Ok((this.conjunction(&case.guard)?, this.areas(targets)?))
                    })?;
                    allowed.push((guard, areas.into_iter().map(|it| it.1).collect()));
                }
                let stated = std::mem::take(&mut this.pass.extents);
                for extent in stated
                    .iter()
                    .map(|it| it.with(crate::spec::Form::Unary("*".into(), it.clone())))
                {
                    let areas = this.in_era(Some(era), |this| this.areas(&[extent]))?;
                    this.pass
                        .stated_areas
                        .extend(areas.into_iter().map(|it| it.1));
                }
                Ok(())
            })?;
            this.keep_certain_separations(&assumed);
            this.pass.allowed_writes = Some(allowed);
            let result = this
                .body(definition)?
                .map_or(Ok(Value::Void), |place| this.load(&place, span))?;
            this.pass.allowed_writes.get_or_insert_default();
            // A caller's view of a parameter is its value on entry.
            let mut on_entry = ilinva_ir::Map::default();
            for parameter in &parameters {
                for leaf in this.leaves(parameter, span)? {
                    let var = this.storage(&leaf);
                    if this.regions.get(parameter.region).sole().is_none()
                        && !this.index.functions[name].contracts.is_empty()
                    {
                        return unsupported(
                            span,
                            "a contract on a function that shares pointers to its own parameters",
                        );
                    }
                    on_entry.insert(var.clone(), this.b.snapshot(era, &var).term());
                }
            }
            for (formula, span) in this.postconditions(name, &parameters, result, era)? {
                this.b
                    .check(Check::Postcondition, formula.substitute(&on_entry), span);
            }
            Ok(())
        })?;
        self.finish_sites(&code)?;
        self.b
            .append([std::mem::take(&mut self.pass.prologue), inputs].concat());
        self.b.append_from(era, code);
        Ok(())
    }

    /// Lowers the function `name` as an entry point.
    pub(super) fn entry(&mut self, name: &'a str) -> Result<()> {
        let Some(definition) = self.index.functions[name].definition else {
            return Ok(());
        };
        let (span, checkpoint) = (self.index.span(definition.declarator), self.b.checkpoint());
        self.regions = Regions::default();
        for _ in 0..MAX_PASSES {
            self.b.restore(&checkpoint);
            self.sites.truncate(checkpoint.1);
            self.frame = Frame::new(name, span, false);
            self.pass = Pass {
                start: span,
                from_start: name == "main",
                ..Pass::default()
            };
            self.entry_pass(name, definition)?;
            if !self.regions.restart() {
                self.refuse_mixed_overlap(span)?;
                self.b.finish_procedure(name);
                return Ok(());
            }
        }
        error(
            span,
            "the pointers of this function are too entangled to follow",
        )
    }
}
