//! The terms that bring names into scope: quantifiers, `\let`, `\lambda` and set comprehensions.

use super::meaning::{self, Meaning};
use super::syntax::{self, Binder, Connective, Form};
use super::terms::Reader;
use super::{sets, types};
use crate::frontend::Result;
use crate::function::{Bound, Comparison, Expr, ExprKind, Place, PlaceKind, Type};
use crate::machine::Numeric;
use ilinva_ir::Quantifier;
use std::rc::Rc;

fn conjuncts<'t>(formula: &'t syntax::Expr, found: &mut Vec<&'t syntax::Expr>) {
    match &*formula.form {
        Form::Connective(Connective::And, left, right) => {
            conjuncts(left, found);
            conjuncts(right, found);
        }
        _ => found.push(formula),
    }
}

/// What must hold of a value for it to decide a quantifier with this body.
fn premises(quantifier: Quantifier, mut body: &syntax::Expr) -> Vec<&syntax::Expr> {
    let mut found = Vec::new();
    if quantifier == Quantifier::Exists {
        conjuncts(body, &mut found);
        return found;
    }
    while let Form::Connective(Connective::Implies, premise, conclusion) = &*body.form {
        conjuncts(premise, &mut found);
        body = conclusion;
    }
    found
}

fn base_of(term: &syntax::Expr) -> Option<&syntax::Expr> {
    match &*term.form {
        Form::Call {
            name, arguments, ..
        } if name == "\\base_addr" => arguments.first(),
        _ => None,
    }
}

/// The terms that `premises` put into one block with the pointer `name`.
fn neighbours<'t>(name: &str, premises: &[&'t syntax::Expr]) -> Vec<&'t syntax::Expr> {
    let mut found = Vec::new();
    for premise in premises {
        let Form::Chain(first, rest) = &*premise.form else {
            continue;
        };
        let mut left = first;
        for (comparison, right) in rest {
            let sides = match base_of(left).zip(base_of(right)) {
                Some(pointers) => Some(pointers).filter(|_| *comparison == Comparison::Equal),
                None => Some((left, right)).filter(|_| *comparison != Comparison::Unequal),
            };
            for (own, other) in sides
                .into_iter()
                .flat_map(|(one, other)| [(one, other), (other, one)])
            {
                found.extend((own.name() == Some(name)).then_some(other));
            }
            left = right;
        }
    }
    found
}

/// Whether all pointers of type `ty` into the block of `start` are that one moved, as far as its text tells.
fn reaches_its_block(start: &Expr, ty: &Type) -> bool {
    let is_part = |place: &Place| match &*place.kind {
        PlaceKind::Field(..) => true,
        PlaceKind::Element(array, ..) => !matches!(*array.kind, PlaceKind::Variable(_)),
        _ => false,
    };
    let points_to_part =
        |part: &Expr| matches!(&*part.kind, ExprKind::Address(place) if is_part(place));
    let is_byte = matches!(ty.target(), Some(Type::Number(Numeric::Int(range))) if u32::from(range.bits) == u8::BITS);
    start.ty.is_pointer()
        && (start.ty.target() == ty.target() || is_byte)
        && !start.contains(&points_to_part)
}

impl Reader<'_, '_> {
    /// Runs `action`, and forgets the names that it brings into scope.
    pub(super) fn scoped<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.bound.len();
        let result = action(self);
        self.bound.truncate(outer);
        result
    }

    fn bind_variable(&mut self, binder: &Binder, ty: Type) -> Rc<Bound> {
        let variable = meaning::new_variable(&binder.name, ty);
        let value = Meaning::Value(meaning::variable(&variable, binder.span));
        self.bound.push((binder.name.clone(), value));
        variable
    }

    /// Brings logic variables into scope.
    pub(super) fn bind(&mut self, binders: &[Binder]) -> Result<Vec<Rc<Bound>>> {
        self.bind_under(binders, &[])
    }

    /// The same for variables that matter only where `premises` hold. A pointer that those tie to the block of
    /// another is that one moved by an integer, which is the variable then.
    fn bind_under(
        &mut self,
        binders: &[Binder],
        premises: &[&syntax::Expr],
    ) -> Result<Vec<Rc<Bound>>> {
        let mut variables = Vec::new();
        for (position, binder) in binders.iter().enumerate() {
            let ty = types::scalar(self, &binder.ty, binder.span)?;
            let is_known = |term: &&syntax::Expr| {
                let mut is_known = true;
                term.visit_names(&mut |name| {
                    is_known &= binders[position..].iter().all(|later| later.name != name)
                });
                is_known
            };
            let is_steppable = ty
                .target()
                .is_some_and(|target| !matches!(target, Type::Void | Type::Code));
            let neighbour = neighbours(&binder.name, premises)
                .into_iter()
                .find(is_known);
            let start = neighbour
                .filter(|_| is_steppable)
                .map(|term| self.value(term))
                .transpose()?;
            let Some(start) = start.filter(|start| reaches_its_block(start, &ty)) else {
                variables.push(self.bind_variable(binder, ty));
                continue;
            };

            let distance = meaning::new_variable("k", Type::Integer);
            let start = meaning::dated(start.converted(&ty), self.now);
            let pointer = start.moved(meaning::variable(&distance, binder.span));
            self.bound
                .push((binder.name.clone(), Meaning::Value(pointer)));
            variables.push(distance);
        }
        Ok(variables)
    }

    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        binders: &[Binder],
        body: &syntax::Expr,
    ) -> Result<Expr> {
        self.scoped(|reader| {
            let variables = reader.bind_under(binders, &premises(quantifier, body))?;
            Ok(sets::quantified(
                quantifier,
                variables,
                reader.formula(body)?,
            ))
        })
    }

    pub(super) fn lambda(&mut self, binders: &[Binder], body: &syntax::Expr) -> Result<Meaning> {
        self.scoped(|reader| {
            Ok(Meaning::Function(
                reader.bind(binders)?,
                reader.value(body)?,
            ))
        })
    }

    pub(super) fn comprehension(
        &mut self,
        element: &syntax::Expr,
        binders: &[Binder],
        guard: Option<&syntax::Expr>,
    ) -> Result<Meaning> {
        self.scoped(|reader| {
            let premises = guard
                .map(|guard| premises(Quantifier::Exists, guard))
                .unwrap_or_default();
            let member = sets::Member {
                variables: reader.bind_under(binders, &premises)?,
                guards: guard
                    .into_iter()
                    .map(|guard| reader.formula(guard))
                    .collect::<Result<_>>()?,
                element: reader.term(element)?,
            };
            sets::mapped(Meaning::Set(vec![member]), &mut Ok)
        })
    }

    /// Reads `body` with names for `values`, which are dated.
    pub(super) fn with_names(
        &mut self,
        values: Vec<(String, Meaning)>,
        body: &syntax::Expr,
    ) -> Result<Meaning> {
        self.scoped(|reader| {
            let mut scalars = Vec::new();
            for (name, value) in values {
                let is_scalar = !value.is_set() && value.ty().is_some_and(|ty| !ty.is_aggregate());
                if !is_scalar {
                    reader.bound.push((name, value));
                    continue;
                }
                let value = reader.scalar(value, body.span)?;
                let variable = meaning::new_variable(&name, value.ty.clone());
                reader.bound.push((
                    name,
                    Meaning::Value(meaning::variable(&variable, value.span)),
                ));
                scalars.push((variable, value));
            }

            let mut meaning = reader.term(body)?;
            if meaning.ty().is_some_and(|ty| !ty.is_aggregate()) && !meaning.is_set() {
                meaning = Meaning::Value(reader.scalar(meaning, body.span)?);
            }
            scalars
                .into_iter()
                .rev()
                .try_fold(meaning, |meaning, (variable, value)| {
                    meaning.given(variable, value)
                })
        })
    }
}
