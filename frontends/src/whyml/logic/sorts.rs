//! The sorts of types, and values as single terms.

use super::Value;
use crate::frontend::{Result, unsupported};
use crate::whyml::tree::{Shape, Ty, TypeId, Types};
use ilinva_ir::{Constructor, Datatype, Map, Role, Sort, Span, Symbol, Term};
use std::sync::Arc;

/// Recursion at ever larger types needs an end.
const MAX_TYPE_SIZE: usize = 60;

/// Each type without variables has a sort of its own. An integer of a range type is an integer.
pub(in crate::whyml) struct Sorts<'w> {
    types: &'w Types,
    named: Map<Ty, Sort>,
    datatypes: Map<Arc<str>, Datatype>,
}

impl<'w> Sorts<'w> {
    pub(super) fn new(types: &'w Types) -> Sorts<'w> {
        Sorts {
            types,
            named: Map::default(),
            datatypes: Map::default(),
        }
    }

    /// The types that have been given sorts of their own.
    pub(super) fn in_use(&self) -> impl Iterator<Item = &Ty> {
        self.named.keys()
    }

    pub(super) fn datatypes(&self) -> Map<Arc<str>, Datatype> {
        self.datatypes.clone()
    }

    /// The datatypes so far, each with its constructors.
    pub(in crate::whyml) fn constructed(&self) -> impl Iterator<Item = (TypeId, &[Constructor])> {
        self.named
            .iter()
            .filter_map(|(ty, sort)| Some((ty.head()?, self.cases(sort)?)))
    }

    fn cases(&self, sort: &Sort) -> Option<&[Constructor]> {
        match sort {
            Sort::Named(name) => Some(&self.datatypes.get(name)?.constructors),
            _ => None,
        }
    }

    pub(in crate::whyml) fn of(&mut self, ty: &Ty, span: Span) -> Result<Sort> {
        match ty {
            Ty::Applied(TypeId::INT, _) => return Ok(Sort::Int),
            Ty::Applied(TypeId::REAL, _) => return Ok(Sort::Real),
            Ty::Applied(TypeId::BOOL, _) => return Ok(Sort::Bool),
            Ty::Applied(TypeId::ARROW, sides) if sides[0] == Ty::INT => {
                return Ok(self.of(&sides[1], span)?.array());
            }
            Ty::Applied(id, _) if matches!(self.types[*id].shape, Shape::Range(..)) => {
                return Ok(Sort::Int);
            }
            _ if ty.parts().len() > MAX_TYPE_SIZE => {
                return unsupported(span, "types that grow without end");
            }
            _ => {}
        }
        if let Some(known) = self.named.get(ty) {
            return Ok(known.clone());
        }

        let number = self.named.len();
        let name: Arc<str> = format!("{}#{number}", self.types.name(ty)).into();
        let sort = Sort::Named(name.clone());
        self.named.insert(ty.clone(), sort.clone());

        let cases = 0..ty.head().map_or(0, |id| self.types.case_count(id));
        let constructors: Vec<Constructor> = cases
            .map(|case| self.new_constructor(ty, case, number, span))
            .collect::<Result<_>>()?;
        if !constructors.is_empty() {
            self.datatypes.insert(name, Datatype { constructors });
        }
        Ok(sort)
    }

    fn new_constructor(
        &mut self,
        ty: &Ty,
        case: usize,
        number: usize,
        span: Span,
    ) -> Result<Constructor> {
        let fields = self.types.fields(ty, case);
        let sorts: Vec<Sort> = fields
            .iter()
            .map(|field| self.of(&field.ty, span))
            .collect::<Result<_>>()?;
        let name = match ty.head().map(|id| &self.types[id].shape) {
            Some(Shape::Cases(cases)) => &cases[case].name,
            _ => "Record",
        };

        let whole = self.named[ty].clone();
        let symbol = Symbol::new(
            format!("{name}#{number}"),
            sorts.clone(),
            whole.clone(),
            Role::Constructor,
        );
        let selector = |(position, sort): (usize, Sort)| {
            let field = Some(fields[position].name.as_str())
                .filter(|field| !field.is_empty())
                .unwrap_or("part");
            let role = Role::Selector(symbol.clone(), position);
            Symbol::new(
                format!("{field}#{name}{number}.{position}"),
                vec![whole.clone()],
                sort,
                role,
            )
        };
        Ok(Constructor {
            selectors: sorts.into_iter().enumerate().map(selector).collect(),
            symbol,
        })
    }

    pub(in crate::whyml) fn constructor(
        &mut self,
        ty: &Ty,
        case: usize,
        span: Span,
    ) -> Result<Constructor> {
        let sort = self.of(ty, span)?;
        match self.cases(&sort) {
            Some(cases) => Ok(cases[case].clone()),
            None => unsupported(span, "this use of a type that could not be read"),
        }
    }

    /// The term that one case of `ty` makes of `members`.
    pub(in crate::whyml) fn construct(
        &mut self,
        ty: &Ty,
        case: usize,
        members: &[Value],
        span: Span,
    ) -> Result<Term> {
        if *ty == Ty::BOOL {
            return Ok(Term::bool(case == 1));
        }
        let constructor = self.constructor(ty, case, span)?;
        let fields = self.types.fields(ty, case);
        let terms = members
            .iter()
            .zip(fields)
            .map(|(member, field)| self.pack(member, &field.ty, span));
        let terms: Vec<Term> = terms.collect::<Result<_>>()?;

        // A record of all the fields of one term is that term.
        let owner = terms
            .first()
            .and_then(|first| first.children().first())
            .filter(|_| self.types.members(ty).is_some());
        let is_field = |owner: &Term, (term, selector): (&Term, &Symbol)| {
            term.as_call()
                .is_some_and(|(symbol, arguments)| symbol == selector && arguments[0] == *owner)
        };
        match owner.filter(|owner| {
            terms
                .iter()
                .zip(&constructor.selectors)
                .all(|pair| is_field(owner, pair))
        }) {
            Some(owner) => Ok(owner.clone()),
            None => Ok(Term::call(&constructor.symbol, terms)),
        }
    }

    /// Whether `term` is of one case of `ty`, and its members if so.
    pub(in crate::whyml) fn destruct(
        &mut self,
        term: &Term,
        ty: &Ty,
        case: usize,
        span: Span,
    ) -> Result<(Term, Vec<Value>)> {
        if *ty == Ty::BOOL {
            return Ok((term.equals(&Term::bool(case == 1)), Vec::new()));
        }
        let constructor = self.constructor(ty, case, span)?;
        let mut members = Vec::new();
        for (selector, field) in constructor
            .selectors
            .iter()
            .zip(self.types.fields(ty, case))
        {
            members.push(self.unpack(Term::call(selector, vec![term.clone()]), &field.ty, span)?);
        }
        Ok((
            Term::call(&constructor.symbol.tester(), vec![term.clone()]),
            members,
        ))
    }

    /// `value` as one term.
    pub(in crate::whyml) fn pack(&mut self, value: &Value, ty: &Ty, span: Span) -> Result<Term> {
        match value {
            Value::Term(term) => Ok(term.clone()),
            Value::Cell(inner) => self.pack(inner, ty, span),
            Value::Record(members) => self.construct(ty, 0, members, span),
        }
    }

    pub(in crate::whyml) fn unpack(&mut self, term: Term, ty: &Ty, span: Span) -> Result<Value> {
        match self.types.members(ty) {
            Some(_) => Ok(Value::Record(self.destruct(&term, ty, 0, span)?.1)),
            None => Ok(Value::Term(term)),
        }
    }

    /// A value of `ty` whose terms `leaf` makes from their names and sorts.
    pub(in crate::whyml) fn compose(
        &mut self,
        name: &str,
        ty: &Ty,
        span: Span,
        leaf: &mut dyn FnMut(&str, Sort) -> Term,
    ) -> Result<Value> {
        let Some(fields) = self.types.members(ty) else {
            return Ok(Value::Term(leaf(name, self.of(ty, span)?)));
        };

        let mut members = Vec::new();
        for (position, field) in fields.iter().enumerate() {
            let member = self.compose(
                &part_name(name, &field.name, position),
                &field.ty,
                span,
                leaf,
            )?;
            members.push(if field.is_mutable {
                Value::Cell(Box::new(member))
            } else {
                member
            });
        }
        Ok(Value::Record(members))
    }
}

/// What a field of the variable `owner` is called in reports. A reference and an array go by their own names.
pub(in crate::whyml) fn part_name(owner: &str, field: &str, position: usize) -> String {
    match field {
        _ if owner.ends_with('#') => owner.into(),
        "contents" | "elts" => owner.into(),
        "" => format!("{owner}.{}", position + 1),
        _ => format!("{owner}.{field}"),
    }
}
