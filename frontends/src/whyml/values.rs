//! Values while they are lowered. Why3 knows every alias statically, so a mutable field is simply a variable.

use super::Lowering;
use super::ast::{ARROW, BOOL, Field, INT, REAL, TUPLE, Ty};
use crate::frontend::{Result, unsupported};
use ilinva_ir::{Constructor, Datatype, Origin, Role, Sort, Span, Stmt, Symbol, Term, Var};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Val {
    Term(Term),
    /// A record or a tuple.
    Record(Vec<Val>),
    /// A mutable field. Its terms are variables.
    Cell(Box<Val>),
}

pub(super) const UNIT: Val = Val::Record(Vec::new());

impl Val {
    /// The terms, and with `mutable` those in cells too.
    pub(super) fn terms_mut(&mut self, mutable: bool) -> Vec<&mut Term> {
        match self {
            Val::Term(term) => vec![term],
            Val::Record(members) => members
                .iter_mut()
                .flat_map(|it| it.terms_mut(mutable))
                .collect(),
            Val::Cell(inner) if mutable => inner.terms_mut(true),
            Val::Cell(_) => Vec::new(),
        }
    }

    pub(super) fn terms(&self) -> Vec<Term> {
        self.clone()
            .terms_mut(true)
            .into_iter()
            .map(|it| it.clone())
            .collect()
    }

    /// The variables of its mutable fields.
    pub(super) fn cells(&self) -> Vec<Var> {
        match self {
            Val::Term(_) => Vec::new(),
            Val::Record(members) => members.iter().flat_map(Val::cells).collect(),
            Val::Cell(inner) => inner
                .terms()
                .iter()
                .filter_map(Term::as_var)
                .cloned()
                .collect(),
        }
    }
}

impl Lowering<'_> {
    /// `ty` in the function being lowered. What inference left open is of no consequence, and taken as `int`.
    pub(super) fn concrete(&self, ty: &Ty) -> Ty {
        match self.world.resolved(ty) {
            Ty::Unknown(_) => Ty::plain(INT),
            Ty::Applied(id, arguments) => {
                Ty::Applied(id, arguments.iter().map(|it| self.concrete(it)).collect())
            }
            variable => variable.substitute(&self.types),
        }
    }

    /// The fields of a record or tuple type.
    pub(super) fn members(&self, ty: &Ty) -> Option<Vec<Field>> {
        let Ty::Applied(id, arguments) = ty else {
            return None;
        };
        (*id == TUPLE || self.world.types[*id].is_record())
            .then(|| self.world.fields(*id, 0, arguments))
    }

    /// The sort of a concrete type whose values are kept in one term.
    pub(super) fn sort(&mut self, ty: &Ty, span: Span) -> Result<Sort> {
        let (id, arguments) = match ty {
            Ty::Applied(INT, _) => return Ok(Sort::Int),
            Ty::Applied(REAL, _) => return Ok(Sort::Real),
            Ty::Applied(BOOL, _) => return Ok(Sort::Bool),
            Ty::Applied(ARROW, sides) if sides[0] == Ty::plain(INT) => {
                return Ok(self.sort(&sides[1], span)?.array());
            }
            Ty::Applied(ARROW, _) => {
                return unsupported(
                    span,
                    "functions and maps whose keys are not integers, as values",
                );
            }
            Ty::Applied(id, arguments) => (*id, arguments),
            _ => return Ok(Sort::Named(self.world.type_name(ty).into())),
        };
        let (number, is_new) = self.sorts.insert_full(ty.clone());
        let name: std::sync::Arc<str> = format!("{}#{number}", self.world.type_name(ty)).into();
        if self.sorts.len() > 500 || name.len() > 500 {
            return unsupported(span, "types that grow without end");
        }
        let (sort, cases) = (
            Sort::Named(name.clone()),
            if id == TUPLE {
                1
            } else {
                self.world.types[id].cases.len()
            },
        );
        let mut constructors = Vec::new();
        for case in (0..cases).filter(|_| is_new) {
            let fields = self.world.fields(id, case, arguments);
            if fields.iter().any(|it| it.mutable) {
                return unsupported(
                    span,
                    "a mutable value inside an array, a list or another datatype",
                );
            }
            let sorts = fields
                .iter()
                .map(|it| self.sort(&it.ty, span))
                .collect::<Result<Vec<_>>>()?;
            let own = self.world.types[id]
                .cases
                .get(case)
                .map(|it| it.0.as_str())
                .filter(|it| !it.is_empty())
                .unwrap_or("Record");
            let symbol = Symbol::new(
                format!("{own}#{number}"),
                sorts.clone(),
                sort.clone(),
                Role::Constructor,
            );
            let selector = |(at, result): (usize, Sort)| {
                Symbol::new(
                    format!("{}#{own}{number}.{at}", fields[at].name),
                    vec![sort.clone()],
                    result,
                    Role::Selector(symbol.clone(), at),
                )
            };
            constructors.push(Constructor {
                selectors: sorts.into_iter().enumerate().map(selector).collect(),
                symbol,
            });
        }
        self.b
            .program
            .theory
            .datatypes
            .extend((!constructors.is_empty()).then_some((name, Datatype { constructors })));
        Ok(sort)
    }

    pub(super) fn constructor(&mut self, ty: &Ty, case: usize, span: Span) -> Result<Constructor> {
        match self.sort(ty, span)? {
            Sort::Named(name)
                if let Some(datatype) = self.b.program.theory.datatypes.get(&name) =>
            {
                Ok(datatype.constructors[case].clone())
            }
            _ => unsupported(span, "this use of a recursive record"),
        }
    }

    /// `value` as one term.
    pub(super) fn pack(&mut self, value: &Val, ty: &Ty, span: Span) -> Result<Term> {
        let (Val::Record(members), Some(fields)) = (value, self.members(ty)) else {
            return Ok(self.current(value).terms().remove(0));
        };
        let constructor = self.constructor(ty, 0, span)?;
        let terms = members
            .iter()
            .zip(fields)
            .map(|(it, field)| self.pack(it, &field.ty, span))
            .collect::<Result<_>>()?;
        Ok(Term::call(&constructor.symbol, terms))
    }

    pub(super) fn unpack(&mut self, term: Term, ty: &Ty, span: Span) -> Result<Val> {
        let Some(fields) = self.members(ty) else {
            return Ok(Val::Term(term));
        };
        let selectors = self.constructor(ty, 0, span)?.selectors;
        Ok(Val::Record(
            selectors
                .iter()
                .zip(fields)
                .map(|(it, field)| self.unpack(Term::call(it, vec![term.clone()]), &field.ty, span))
                .collect::<Result<_>>()?,
        ))
    }

    /// What `value` holds in the current era, with no mutable part left.
    pub(super) fn current(&mut self, value: &Val) -> Val {
        match value {
            Val::Term(_) => value.clone(),
            Val::Record(members) => {
                Val::Record(members.iter().map(|it| self.current(it)).collect())
            }
            Val::Cell(inner) => {
                let mut inner = self.current(inner);
                inner.terms_mut(true).into_iter().for_each(|term| {
                    *term = term
                        .as_var()
                        .filter(|it| !it.name().contains("#old"))
                        .map_or(term.clone(), |it| self.b.read(it))
                });
                inner
            }
        }
    }

    /// A value of `ty` made of new variables: program variables, or with `bound`, variables of the logic.
    pub(super) fn variables(
        &mut self,
        name: &str,
        ty: &Ty,
        bound: bool,
        span: Span,
    ) -> Result<Val> {
        let Some(fields) = self.members(ty) else {
            let sort = self.sort(ty, span)?;
            return Ok(Val::Term(
                if bound {
                    self.b.bound(name, sort)
                } else {
                    self.b.variable(name, sort, None)
                }
                .term(),
            ));
        };
        let mut members = Vec::new();
        for field in fields {
            let own = if ["contents", "elts"].contains(&field.name.as_str()) {
                name.into()
            } else {
                format!("{name}.{}", field.name)
            };
            let member = self.variables(&own, &field.ty, bound, span)?;
            members.push(if field.mutable && !bound {
                Val::Cell(Box::new(member))
            } else {
                member
            });
        }
        let value = Val::Record(members);
        self.cells.extend(value.cells());
        Ok(value)
    }

    /// What the types of `value` and of its members promise.
    pub(super) fn type_invariant(&mut self, value: &Val, ty: &Ty) -> Result<Term> {
        let (Val::Record(members), Some(fields), Ty::Applied(id, _)) =
            (self.current(value), self.members(ty), ty)
        else {
            return Ok(Term::bool(true));
        };
        let mut facts = members
            .iter()
            .zip(fields)
            .map(|(it, field)| self.type_invariant(it, &field.ty))
            .collect::<Result<Vec<_>>>()?;
        if let Some((locals, formula)) = &self.world.types[*id].invariant {
            self.locals.extend(locals.iter().copied().zip(members));
            facts.push(self.formula(formula)?);
        }
        Ok(Term::all(facts))
    }

    /// New variables that hold any value of `ty`.
    pub(super) fn arbitrary(
        &mut self,
        name: &str,
        ty: &Ty,
        origin: &Origin,
        span: Span,
    ) -> Result<Val> {
        let value = self.variables(name, ty, false, span)?;
        value
            .terms()
            .iter()
            .filter_map(Term::as_var)
            .for_each(|it| self.b.emit(Stmt::Havoc(it.clone(), origin.clone(), span)));
        let promised = self.type_invariant(&value, ty)?;
        self.b.assume(promised);
        Ok(value)
    }

    /// Assigns each of `values` to the variable in the same place of `targets`, all at once.
    pub(super) fn assign_all(&mut self, targets: &[Term], mut values: Vec<Term>) {
        let vars: Vec<&Var> = targets.iter().filter_map(Term::as_var).collect();
        for (at, value) in values.iter_mut().enumerate() {
            if vars[..at.min(vars.len())]
                .iter()
                .any(|it| value.mentions(it))
            {
                *value = self.b.freeze(value);
            }
        }
        vars.into_iter()
            .zip(values)
            .for_each(|(var, value)| self.b.assign(var, value));
    }

    /// `value` in variables called `name`. Mutable fields that are older than `mark` are shared, not copied.
    pub(super) fn keep(
        &mut self,
        value: Val,
        name: &str,
        ty: &Ty,
        mark: usize,
        span: Span,
    ) -> Result<Val> {
        let is_shared = |var: &Var| self.cells.get_index_of(var).is_none_or(|at| at < mark);
        let cells = value.cells();
        if self.b.quiet || cells.iter().any(is_shared) && cells.len() == value.terms().len() {
            return Ok(value);
        }
        if cells.iter().any(is_shared)
            || cells.iter().collect::<ilinva_ir::Set<_>>().len() < cells.len()
        {
            let mut value = value;
            value
                .terms_mut(false)
                .into_iter()
                .filter(|it| it.as_var().is_none_or(|var| self.cells.contains(var)))
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|term| *term = self.b.freeze(term));
            return Ok(value);
        }
        let kept = self.variables(name, ty, false, span)?;
        self.assign_all(&kept.terms(), value.terms());
        Ok(kept)
    }
}
