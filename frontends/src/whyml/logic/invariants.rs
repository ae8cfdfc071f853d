//! What types promise of their values: the limits of ranges, and the invariants of records.

use super::{Environment, Logic, Value, applied};
use crate::frontend::Result;
use crate::whyml::tree::{Shape, Ty, TypeId};
use ilinva_ir::{Definition, Set, Sort, Span, Term};

/// A type that leads to more types than this is taken to hold an invariant somewhere.
const MAX_INNER_TYPES: usize = 200;

/// Which of the promises of a type are meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::whyml) enum Extent {
    All,
    /// The invariants that an assignment can break. They must hold again wherever the value is handed on.
    Breakable,
    /// The others, which hold at all times.
    Lasting,
}

impl Logic<'_> {
    /// Whether `ty`, or a type of which its values hold some, passes `test`.
    fn holds_any(&self, ty: &Ty, test: impl Fn(&Ty, &Shape) -> bool) -> bool {
        let types = &self.world.types;
        let mut reached: Set<Ty> = [ty.clone()].into_iter().collect();
        let mut next = 0;
        while let Some(ty) = reached.get_index(next).cloned() {
            match ty.head() {
                Some(id) if next > MAX_INNER_TYPES || test(&ty, &types[id].shape) => return true,
                Some(TypeId::ARROW) => reached.extend(ty.arguments().last().cloned()),
                Some(id) => {
                    let fields = (0..types.case_count(id)).flat_map(|case| types.fields(&ty, case));
                    reached.extend(fields.map(|field| field.ty));
                }
                None => {}
            }
            next += 1;
        }
        false
    }

    /// Whether `ty` is a private record to which a clone may add an invariant, so that not all fields make a value.
    fn may_lack_values(&self, ty: &Ty) -> bool {
        let types = &self.world.types;
        let last = types.members(ty).and_then(|mut fields| fields.pop());
        types.is_sealed(ty) && last.is_some_and(|field| field.ty.head() == Some(TypeId::HIDDEN))
    }

    /// Whether the fields of `value` make a value of such a type. Nothing is known of that.
    fn is_inhabitant(&mut self, value: &Value, ty: &Ty) -> Term {
        let terms = value.terms();
        if !self.inhabitants.contains_key(ty) {
            let sorts = terms.iter().map(|term| term.sort().clone());
            let parameters: Vec<_> = sorts.map(|sort| self.new_variable("field", sort)).collect();
            let symbol = self.new_symbol("exists", &parameters, Sort::Bool);
            self.inhabitants.insert(ty.clone(), symbol);
        }
        Term::call(&self.inhabitants[ty], terms)
    }

    fn has_promises(&self, ty: &Ty) -> bool {
        self.holds_any(ty, |ty, shape| match shape {
            Shape::Record(record) => record.invariant.is_some() || self.may_lack_values(ty),
            _ => matches!(shape, Shape::Range(..)),
        })
    }

    /// Whether a value of `ty` can have, or keep behind an abstract type, a record whose invariant code can break.
    pub(in crate::whyml) fn can_be_broken(&self, ty: &Ty) -> bool {
        let is_breakable = |ty: &Ty, shape: &Shape| {
            matches!(shape, Shape::Record(record) if record.invariant.is_some())
                && !self.world.types.is_sealed(ty)
                && self.world.types.is_mutable(ty)
        };
        ty.parts()
            .into_iter()
            .any(|part| self.holds_any(part, is_breakable))
    }

    /// The invariant of the record `value` itself, without those of its fields.
    pub(in crate::whyml) fn own_invariant(&mut self, value: &Value, ty: &Ty) -> Result<Term> {
        let definition = ty.head().map(|id| &self.world.types[id]);
        let Some((definition, invariant)) = definition
            .and_then(|definition| Some((definition, definition.record()?.invariant.as_ref()?)))
        else {
            return Ok(Term::bool(true));
        };

        let mut environment = Environment::of(definition.bind(ty.arguments()));
        environment.values.extend(
            invariant
                .fields
                .iter()
                .copied()
                .zip(value.members().iter().map(Value::snapshot)),
        );
        let clauses = self.deeper(invariant.clauses[0].span, |logic| {
            invariant
                .clauses
                .iter()
                .map(|clause| logic.term(clause, &mut environment))
                .collect::<Result<Vec<_>>>()
        })?;
        Ok(Term::all(clauses))
    }

    pub(in crate::whyml) fn promised(
        &mut self,
        value: &Value,
        ty: &Ty,
        extent: Extent,
        span: Span,
    ) -> Result<Term> {
        if !self.has_promises(ty) || extent == Extent::Breakable && !value.has_cells() {
            return Ok(Term::bool(true));
        }
        let types = &self.world.types;
        let Some(fields) = types.members(ty) else {
            return match (value.contents(), extent) {
                (Value::Term(term), Extent::All | Extent::Lasting) => {
                    self.promised_of_term(term, ty, span)
                }
                _ => Ok(Term::bool(true)),
            };
        };

        let mut promises = Vec::new();
        for (member, field) in value.members().iter().zip(fields) {
            promises.push(self.promised(member.contents(), &field.ty, extent, span)?);
        }

        let is_breakable = value.has_cells() && !types.is_sealed(ty);
        if extent == Extent::All || is_breakable == (extent == Extent::Breakable) {
            promises.push(self.own_invariant(value, ty)?);
            if self.may_lack_values(ty) {
                promises.push(self.is_inhabitant(value, ty));
            }
        }
        Ok(Term::all(promises))
    }

    fn promised_of_term(&mut self, term: &Term, ty: &Ty, span: Span) -> Result<Term> {
        match ty.head().map(|id| (id, &self.world.types[id].shape)) {
            Some((_, Shape::Range(low, high))) => Ok(Term::int(low.clone())
                .le(term)
                .and(&term.le(&Term::int(high.clone())))),
            Some((TypeId::ARROW, _)) => {
                let [key, cell] = [0, 1].map(|side| &ty.arguments()[side]);
                let formal = self.formal("k", key, span)?;
                let is_key = self.promised(&formal, key, Extent::All, span)?;
                let value = self.apply(term, &formal, ty, span)?;
                let is_valid = self.promised(&value, cell, Extent::All, span)?;
                Ok(Term::forall(formal.variables(), is_key.implies(&is_valid)))
            }
            Some((id, _)) => self.promised_of_cases(term, id, ty, span),
            None => Ok(Term::bool(true)),
        }
    }

    fn promised_of_cases(&mut self, term: &Term, id: TypeId, ty: &Ty, span: Span) -> Result<Term> {
        if let Some(known) = self.validities.get(ty) {
            return Ok(Term::call(known, vec![term.clone()]));
        }
        let parameters = vec![self.new_variable("value", term.sort().clone())];
        let symbol = self.new_symbol("valid", &parameters, Sort::Bool);
        self.validities.insert(ty.clone(), symbol.clone());

        let mut body = Term::bool(true);
        for case in 0..self.world.types.case_count(id) {
            let (test, members) = self.sorts.destruct(&parameters[0].term(), ty, case, span)?;
            let mut promises = Vec::new();
            for (member, field) in members.iter().zip(self.world.types.fields(ty, case)) {
                promises.push(self.promised(member, &field.ty, Extent::All, span)?);
            }
            body = test.ite(&Term::all(promises), &body);
        }

        let call = applied(&symbol, &parameters).with(&parameters[0], term);
        self.definitions
            .insert(symbol, Definition { parameters, body });
        Ok(call)
    }
}
