//! A function without a body: the effects and results that its contract declares.

use super::{Pass, RAISED};
use crate::frontend::{Result, error, unsupported};
use crate::whyml::logic::{Value, part_name, solved};
use crate::whyml::lower::exceptions::Outcome;
use crate::whyml::lower::regions::Reset;
use crate::whyml::tree::{Alias, Expr, Kind, Ty, TypeId};
use ilinva_ir::{Set, Sort, Span, Term};

impl Pass<'_, '_> {
    /// The mutable fields of `owner` that its type, as the function's module declares it, does not show.
    fn hidden_fields(&self, owner: &Value, ty: &Ty) -> Vec<Value> {
        let refinement = self
            .function
            .refined
            .iter()
            .find(|(id, _)| ty.head() == Some(*id));
        let fields = self.body.world.types.fields(ty, 0);
        let is_hidden = |position: &usize| {
            fields[*position].ty == Ty::plain(TypeId::HIDDEN)
                || refinement.is_some_and(|(_, shown)| !shown.contains(position))
        };
        (0..fields.len())
            .filter(is_hidden)
            .flat_map(|position| owner.members()[position].fields())
            .collect()
    }

    /// The mutable fields that a target of `writes` names. A write to a private record may change all that it hides.
    fn written_fields(&mut self, target: &Expr) -> Result<Vec<Value>> {
        if let Kind::Field(owner, position) = &*target.kind {
            let whole = self.body.specified(owner)?;
            if let Some(field @ Value::Cell(_)) = whole.members().get(*position) {
                return Ok([
                    vec![field.clone()],
                    self.hidden_fields(&whole, &self.body.concrete(&owner.ty)),
                ]
                .concat());
            }
        }

        let whole = self.body.specified(target)?;
        let ty = self.body.concrete(&target.ty);
        let mut fields = whole.members().to_vec();
        fields.retain(|member| matches!(member, Value::Cell(_)));
        if !fields.is_empty()
            || self
                .function
                .refined
                .iter()
                .any(|(id, _)| ty.head() == Some(*id))
        {
            return Ok([fields, self.hidden_fields(&whole, &ty)].concat());
        }
        error(target.span, "this has no mutable field")
    }

    pub(super) fn require_declared_writes(&mut self) -> Result<()> {
        let mut declared = Set::default();
        for target in &self.function.contract.writes {
            declared.extend(self.written_fields(target)?.iter().flat_map(Value::cells));
        }
        match self.written.is_subset(&declared) {
            true => Ok(()),
            false => error(
                self.function.span,
                format!("this writes more than `{}` may", self.function.name),
            ),
        }
    }

    /// The mutable parts of what a `val` hands out are distinct, and each is new or what an `alias` clause says.
    pub(super) fn require_declared_aliases(
        &mut self,
        outcome: Outcome,
        result: &Value,
    ) -> Result<()> {
        let function = self.function;
        let mut declared = Set::default();
        let mut is_as_declared = true;
        for alias in function
            .contract
            .aliases
            .iter()
            .filter(|_| outcome.is_none())
        {
            let [one, other] = self.sides(alias, result)?.map(|side| side.cells());
            is_as_declared &= one == other;
            declared.extend(one);
        }

        let mut met = Set::default();
        for cell in result.cells() {
            is_as_declared &= declared.contains(&cell) || self.body.code.is_newer(&cell, 0);
            is_as_declared &= met.insert(cell);
        }
        match is_as_declared {
            true => Ok(()),
            false => error(
                function.span,
                format!(
                    "what this hands out has other aliases than `{}` declares",
                    function.name
                ),
            ),
        }
    }

    /// The two values that `alias` says are one, if the function gives `result`.
    fn sides(&mut self, alias: &Alias, result: &Value) -> Result<[Value; 2]> {
        self.body.scoped(|body| {
            body.alias(alias.result, result.clone());
            Ok([
                body.specified(&alias.sides[0])?,
                body.specified(&alias.sides[1])?,
            ])
        })
    }

    /// A value of new results, named as the call is.
    fn any_result(
        &mut self,
        outcome: Outcome,
        name: &str,
        ty: &Ty,
        is_cell: bool,
        position: &mut usize,
    ) -> Result<Value> {
        let Some(fields) = self.body.world.types.members(ty) else {
            let sort = self.body.shared.logic.sorts.of(ty, self.function.span)?;
            *position += 1;
            return Ok(Value::Term(
                self.pooled((outcome, *position), name, &sort, is_cell)
                    .term(),
            ));
        };

        let mut members = Vec::new();
        for (number, field) in fields.iter().enumerate() {
            let member = self.any_result(
                outcome,
                &part_name(name, &field.name, number),
                &field.ty,
                is_cell || field.is_mutable,
                position,
            )?;
            members.push(if field.is_mutable {
                Value::Cell(Box::new(member))
            } else {
                member
            });
        }
        Ok(Value::Record(members))
    }

    /// `result`, with the parts that `alias` clauses name made the objects that they are.
    fn with_aliases(&mut self, mut result: Value) -> Result<Value> {
        for alias in &self.function.contract.aliases {
            let mut sides = self.sides(alias, &result)?;
            let is_new = |side: &Value| {
                side.terms()
                    .iter()
                    .all(|term| term.as_var().is_some_and(|var| self.results.contains(var)))
            };
            sides.sort_by_key(|side| !is_new(side));
            if !is_new(&sides[0]) {
                return unsupported(alias.sides[0].span, "an alias between two parameters");
            }

            // Only what is mutable is shared: the rest may be a new record around it.
            let cells = sides[0].cells().into_iter().zip(sides[1].cells());
            result = result.substitute(&cells.map(|(new, old)| (new, old.term())).collect());
        }

        let kept = result.variables();
        self.results.retain(|var| kept.contains(var));
        Ok(result)
    }

    /// What a function without a body does, by its contract.
    pub(super) fn declared_effects(&mut self) -> Result<()> {
        let contract = &*self.function.contract;
        for source in &contract.reads {
            self.body.specified(source)?;
        }
        for target in &contract.writes {
            for field in self.written_fields(target)? {
                self.written.extend(field.cells());
                self.body.resets.add(Reset::replaced(&field), target.span);
            }
        }

        let name = format!("{}()", self.function.name);
        let result = self.any_result(None, &name, &self.type_of(None), false, &mut 0)?;
        let result = self.with_aliases(result)?;
        self.outcomes.push((None, result));
        for outcome in contract.raised().into_iter().map(Some) {
            let carried = self.any_result(outcome, &name, &self.type_of(outcome), false, &mut 0)?;
            self.outcomes.push((outcome, carried));
            self.pooled(RAISED, "raises#", &Sort::Int, false);
        }
        Ok(())
    }

    /// A result that the contract of a function without effects gives as a term needs no variable.
    pub(super) fn determine_results(&mut self, ensures: &mut [(Term, Span)]) {
        if !self.written.is_empty() || self.outcomes.len() > 1 {
            return;
        }
        for result in self
            .results
            .clone()
            .iter()
            .filter(|result| !self.body.shared.variables.is_cell(result))
        {
            let promised = Term::all(ensures.iter().map(|(formula, _)| formula.clone()));
            let is_plain =
                |value: &Term| value.vars().is_disjoint(&self.results) && !value.has_quantifiers();
            let Some(value) = solved(&promised, result).filter(is_plain) else {
                continue;
            };

            let values = [(result.clone(), value)].into_iter().collect();
            ensures
                .iter_mut()
                .for_each(|(formula, _)| *formula = formula.substitute(&values));
            self.outcomes[0].1 = self.outcomes[0].1.substitute(&values);
            self.results.shift_remove(result);
        }
    }
}
