//! Whether a value fits a pattern.

use super::{Logic, Value};
use crate::frontend::Result;
use crate::whyml::tree::{LocalId, Pattern, Ty};
use ilinva_ir::{Map, Span, Term};

pub(in crate::whyml) struct Fit {
    pub(in crate::whyml) test: Term,
    pub(in crate::whyml) bindings: Map<LocalId, Value>,
    /// Whether alternatives bind one variable to different mutable values, of which it then has a snapshot.
    pub(in crate::whyml) confuses: bool,
}

impl Logic<'_> {
    pub(in crate::whyml) fn fit(
        &mut self,
        pattern: &Pattern,
        value: &Value,
        ty: &Ty,
        span: Span,
    ) -> Result<Fit> {
        let mut fit = Fit {
            test: Term::bool(true),
            bindings: Map::default(),
            confuses: false,
        };
        match pattern {
            Pattern::Any => {}
            Pattern::Bind(local, inner) => {
                fit = self.fit(inner, value, ty, span)?;
                fit.bindings.insert_before(0, *local, value.clone());
            }
            Pattern::Either(left, right) => {
                fit = self.fit(left, value, ty, span)?;
                let other = self.fit(right, value, ty, span)?;
                for (local, own) in &mut fit.bindings {
                    let alternative = &other.bindings[local];
                    fit.confuses |=
                        own != alternative && (own.has_cells() || alternative.has_cells());
                    *own = own.or_else(&fit.test, alternative);
                }
                fit.confuses |= other.confuses;
                fit.test = fit.test.or(&other.test);
            }
            Pattern::Case(case, parts) => {
                let members = match value {
                    Value::Term(term) => {
                        let (test, members) = self.sorts.destruct(term, ty, *case, span)?;
                        fit.test = test;
                        members
                    }
                    record => record.members().to_vec(),
                };
                for ((part, member), field) in parts
                    .iter()
                    .zip(members)
                    .zip(self.world.types.fields(ty, *case))
                {
                    let inner = self.fit(part, member.contents(), &field.ty, span)?;
                    fit.test = fit.test.and(&inner.test);
                    fit.bindings.extend(inner.bindings);
                    fit.confuses |= inner.confuses;
                }
            }
        }
        Ok(fit)
    }

    /// The field of a record, or one that all constructors of `ty` have.
    pub(in crate::whyml) fn project(
        &mut self,
        owner: &Value,
        ty: &Ty,
        position: usize,
        span: Span,
    ) -> Result<Value> {
        let Value::Term(term) = owner else {
            return Ok(owner.members()[position].contents().clone());
        };

        let types = &self.world.types;
        let name = types.fields(ty, 0).swap_remove(position).name;
        let mut value = self
            .sorts
            .destruct(term, ty, 0, span)?
            .1
            .swap_remove(position);
        for case in 1..ty.head().map_or(0, |id| types.case_count(id)) {
            let (test, members) = self.sorts.destruct(term, ty, case, span)?;
            let own = types
                .fields(ty, case)
                .into_iter()
                .zip(members)
                .find(|(field, _)| field.name == name);
            value = own.map_or(value.clone(), |(_, member)| member.or_else(&test, &value));
        }
        Ok(value)
    }
}
