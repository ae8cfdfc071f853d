//! What only specifications have: binders and moments, and what is built on them.

mod binders;
mod folds;
mod recursion;
mod samples;
mod sets;
mod symbols;

pub(in crate::link) use symbols::Symbols;
pub(super) use symbols::add_facts;

use super::expression::{self, internal};
use super::{Emitter, Value, place};
use crate::builder::Era;
use crate::frontend::{Result, error, unsupported};
use crate::function::{Bound, Expr, ExprKind, Measure, Moment, Place, Type, Unary};
use crate::link::memory::address::Pointer;
use crate::link::memory::blocks;
use crate::link::memory::cells::Scalar;
use crate::link::memory::extents::Extent;
use crate::link::model::{Kind, Provenance};
use crate::machine::truth;
use binders::binder_limits;
use ilinva_ir::{Origin, Quantifier, Sort, Span, Term, Var};
use sets::{separation, validity};
use std::rc::Rc;
use symbols::application;

/// Which memory from outside an assumed `\valid` makes valid.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Stating {
    #[default]
    Nothing,
    /// What the entry point is given.
    Inputs,
    /// What a call gives.
    Results,
}

/// Whether a formula gets stronger or weaker with a part of it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Polarity {
    #[default]
    Positive,
    Negative,
    Mixed,
}

impl Polarity {
    /// That of the operands of `expr`, which has this one.
    pub(super) fn inside(self, expr: &Expr) -> Polarity {
        match (&*expr.kind, self) {
            (ExprKind::Unary(Unary::Not, _), Polarity::Positive) => Polarity::Negative,
            (ExprKind::Unary(Unary::Not, _), Polarity::Negative) => Polarity::Positive,
            (
                ExprKind::And(..)
                | ExprKind::Or(..)
                | ExprKind::Choose(..)
                | ExprKind::Let(..)
                | ExprKind::At(..)
                | ExprKind::Apply(..)
                | ExprKind::Quantified(..)
                | ExprKind::SameBlock(..)
                | ExprKind::Valid { .. },
                _,
            ) => self,
            _ => Polarity::Mixed,
        }
    }
}

/// Runs `action` on what may count for or against the clause around it.
pub(super) fn both_ways<'m, T>(
    emitter: &mut Emitter<'m>,
    action: impl FnOnce(&mut Emitter<'m>) -> Result<T>,
) -> Result<T> {
    let outer = std::mem::replace(&mut emitter.specification.polarity, Polarity::Mixed);
    let result = action(emitter);
    emitter.specification.polarity = outer;
    result
}

/// The state of the clause that is being evaluated.
#[derive(Default)]
pub(super) struct Specification {
    bound: Vec<(Rc<Bound>, Value)>,
    /// The variables of the quantifiers around the part that is being evaluated.
    pub(super) quantified: Vec<Var>,
    /// The definitions whose promises are being stated.
    promising: Vec<crate::function::DefinitionId>,
    recursions: Vec<recursion::Open>,
    here: Era,
    /// Of the definition or the fact around it.
    labels: Vec<Era>,
    /// Whether it is the body of a symbol or an axiom, whose pointers are no pointers into memory.
    pub(super) is_formal: bool,
    pub(super) stating: Stating,
    pub(super) is_certain: bool,
    pub(super) polarity: Polarity,
    pub(super) reads_parameters_on_entry: bool,
    /// The sets that the entry point's precondition names, as they are on entry.
    pub(super) given_extents: Vec<Extent>,
    /// The pairs of sets in different families that it says are apart.
    pub(super) given_apart: Vec<[Extent; 2]>,
}

/// Runs `action` as the evaluation of a clause whose `Here` is `era`.
pub(super) fn clause<'m, T>(
    emitter: &mut Emitter<'m>,
    era: Era,
    action: impl FnOnce(&mut Emitter<'m>) -> Result<T>,
) -> Result<T> {
    let was_quiet = std::mem::replace(&mut emitter.builder().quiet, true);
    let here = std::mem::replace(&mut emitter.specification.here, era);
    let result = in_era(emitter, era, action);
    emitter.specification.here = here;
    emitter.builder().quiet = was_quiet;
    result
}

/// A formula about the state of `era`.
pub(super) fn formula(emitter: &mut Emitter, expr: &Expr, era: Era) -> Result<Term> {
    clause(emitter, era, |emitter| expression::formula(emitter, expr))
}

/// The elements of some sets of places, as they are in `era`.
pub(super) fn extents(
    emitter: &mut Emitter,
    places: &[Place],
    era: Era,
    span: Span,
) -> Result<Vec<(Extent, Pointer)>> {
    let mut found = Vec::new();
    for set in places {
        found.extend(clause(emitter, era, |emitter| {
            if place::shares_its_bytes(emitter, set, span)? {
                return unsupported(
                    span,
                    "a bit-field in a frame, where its memory is used at several types",
                );
            }
            place::extent(emitter, set, span)
        })?);
    }
    Ok(found)
}

fn in_era<'m, T>(
    emitter: &mut Emitter<'m>,
    era: Era,
    action: impl FnOnce(&mut Emitter<'m>) -> Result<T>,
) -> Result<T> {
    let outer = std::mem::replace(&mut emitter.builder().era, era);
    let result = action(emitter);
    emitter.builder().era = outer;
    result
}

fn era_of(emitter: &mut Emitter, moment: Moment, span: Span) -> Result<Era> {
    let era = match moment {
        Moment::Current => Some(emitter.builder().era),
        Moment::Here => Some(emitter.specification.here),
        Moment::Entry => Some(emitter.frame.entry),
        Moment::LoopEntry => emitter.frame.loop_entries.last().copied().map(Some),
        Moment::Mark(id) => Some(Some(super::marks::era(emitter, id))),
        Moment::Label(position) => emitter.specification.labels.get(position).copied(),
    };
    era.map_or_else(
        || error(span, "this label means nothing outside a loop"),
        Ok,
    )
}

fn binding<'m, T>(
    emitter: &mut Emitter<'m>,
    bindings: Vec<(Rc<Bound>, Value)>,
    action: impl FnOnce(&mut Emitter<'m>) -> Result<T>,
) -> Result<T> {
    let outer = emitter.specification.bound.len();
    emitter.specification.bound.extend(bindings);
    let result = action(emitter);
    emitter.specification.bound.truncate(outer);
    result
}

/// A value that is not certain to be what makes the clause true.
fn operand(emitter: &mut Emitter, expr: &Expr) -> Result<Value> {
    let was_certain = std::mem::take(&mut emitter.specification.is_certain);
    let value = expression::value(emitter, expr);
    emitter.specification.is_certain = was_certain;
    value
}

pub(super) fn value(emitter: &mut Emitter, expr: &Expr) -> Result<Value> {
    let span = expr.span;
    match &*expr.kind {
        ExprKind::Bound(variable) => {
            let mut bound = emitter.specification.bound.iter();
            let binding = bound.rfind(|(own, _)| Rc::ptr_eq(own, variable));
            binding.map_or_else(
                || internal(span, "a logic variable is not bound"),
                |(_, value)| Ok(value.clone()),
            )
        }
        ExprKind::Let(variable, value, body) => {
            let value = both_ways(emitter, |emitter| operand(emitter, value))?;
            binding(emitter, vec![(variable.clone(), value)], |emitter| {
                expression::value(emitter, body)
            })
        }
        ExprKind::At(moment, inner) => {
            let era = era_of(emitter, *moment, span)?;
            in_era(emitter, era, |emitter| expression::value(emitter, inner))
        }
        ExprKind::Quantified(quantifier, variables, body) => {
            quantified(emitter, *quantifier, variables, body).map(Value::number)
        }
        ExprKind::Apply(id, moments, arguments) => {
            application(emitter, *id, moments, arguments, span)
        }
        // Only a lemma that is read where all memory is valid gets here.
        ExprKind::Valid { .. } if emitter.specification.is_formal => {
            Ok(Value::number(Term::bool(true)))
        }
        ExprKind::Valid {
            objects,
            for_writing,
            moment,
        } => validity(emitter, objects, *for_writing, *moment, span).map(Value::number),
        ExprKind::Separated(left, right) => {
            separation(emitter, [left, right], span).map(Value::number)
        }
        ExprKind::Initialized(objects, moment) => {
            sets::initialization(emitter, objects, *moment, span).map(Value::number)
        }
        ExprKind::SameBlock(left, right) => {
            let left = expression::pointer(emitter, left)?;
            let right = expression::pointer(emitter, right)?;
            let margin = match (
                emitter.specification.stating,
                emitter.specification.polarity,
            ) {
                (Stating::Nothing, _) | (_, Polarity::Mixed) => blocks::Margin::Usual,
                (_, Polarity::Positive) => blocks::Margin::Narrow,
                (_, Polarity::Negative) => blocks::Margin::Wide,
            };
            Ok(Value::number(blocks::same(
                &emitter.store,
                &left,
                &right,
                margin,
            )))
        }
        ExprKind::Measured(measure, pointer, moment) => {
            let pointer = expression::pointer(emitter, pointer)?;
            let era = era_of(emitter, *moment, span)?;
            // What is not known of memory from a call holds in all states, so that it is new cannot be assumed.
            let is_promise = emitter.specification.stating == Stating::Results;
            let is_from_call = |id: &_| {
                matches!(
                    emitter.model().object(*id).kind,
                    Kind::Outside(Provenance::Call | Provenance::Hidden)
                )
            };
            if is_promise
                && *measure == Measure::Freeable
                && era.is_some()
                && pointer.targets.objects.iter().any(is_from_call)
            {
                return Ok(Value::number(crate::machine::number(
                    &emitter.store.approximate(span),
                )));
            }
            in_era(emitter, era, |emitter| {
                match blocks::measure(&mut emitter.store, *measure, &pointer) {
                    Some(value) => Ok(Value::number(value)),
                    None => {
                        unsupported(span, "the block of this pointer, whose layout is not known")
                    }
                }
            })
        }
        ExprKind::Folded(fold, variable, range, body) => {
            folds::folded(emitter, *fold, variable, [range, body]).map(Value::number)
        }
        ExprKind::Specified(inner) => specified(emitter, inner),
        _ => unsupported(span, "a set as a value"),
    }
}

/// The value of an expression of a specification in code, where no term may have a quantifier.
fn specified(emitter: &mut Emitter, expr: &Expr) -> Result<Value> {
    let value = clause(emitter, None, |emitter| {
        both_ways(emitter, |emitter| expression::value(emitter, expr))
    })?;
    let Value::Scalar(Scalar::Number(term)) = &value else {
        return Ok(value);
    };
    if !term.has_quantifiers() {
        return Ok(value);
    }

    let builder = emitter.builder();
    let result = builder.draw(
        "value#",
        term.sort().clone(),
        None,
        Origin::Determined,
        expr.span,
    );
    builder.assume(result.equals(term));
    Ok(Value::number(result))
}

/// The value of `expr` for any value of the integer `variable`, and the variable that stands for that.
pub(super) fn for_any(
    emitter: &mut Emitter,
    variable: &Rc<Bound>,
    expr: &Expr,
) -> Result<(Var, Value)> {
    let var = emitter.builder().bound(&variable.name, Sort::Int);
    emitter.specification.quantified.push(var.clone());
    let value = binding(
        emitter,
        vec![(variable.clone(), Value::number(var.term()))],
        |emitter| clause(emitter, None, |emitter| expression::value(emitter, expr)),
    );
    emitter.specification.quantified.pop();
    Ok((var, value?))
}

/// What `expr` reads through, or is the address of, a pointer that is a parameter of a symbol.
pub(super) fn through_formal_pointer(emitter: &mut Emitter, expr: &Expr) -> Result<Option<Value>> {
    let Some(pointer) = expression::dereferenced(expr).filter(|_| emitter.specification.is_formal)
    else {
        return Ok(None);
    };
    let Value::Cells(arrays, position) = expression::value(emitter, pointer)? else {
        return internal(expr.span, "a definition reads memory");
    };
    if matches!(*expr.kind, ExprKind::Address(_)) {
        return Ok(Some(Value::Cells(arrays, position)));
    }
    let array = array_in(&arrays, emitter.builder().era, expr.span)?;
    Ok(Some(Value::number(array.select(&position))))
}

fn array_in(arrays: &[(Era, Term)], era: Era, span: Span) -> Result<Term> {
    let array = arrays.iter().find(|(own, _)| *own == era);
    array.map_or_else(
        || error(span, "this needs a label: use `\\at`"),
        |(_, array)| Ok(array.clone()),
    )
}

fn sort_of(ty: &Type) -> Sort {
    match ty {
        Type::Truth => Sort::Bool,
        Type::Real => Sort::Real,
        Type::Value(sort) => sort.clone(),
        Type::Number(numeric) => numeric.sort(),
        _ => Sort::Int,
    }
}

/// The variables that stand for a logic variable, and its value. A pointer has an array for each label.
fn formal(emitter: &mut Emitter, variable: &Bound) -> (Vec<Var>, Value) {
    let Some(element) = variable.ty.target() else {
        let var = emitter
            .builder()
            .bound(&variable.name, sort_of(&variable.ty));
        return (vec![var.clone()], Value::number(var.term()));
    };
    let eras = emitter.specification.labels.clone();
    let mut vars: Vec<Var> = eras
        .iter()
        .map(|_| {
            emitter
                .builder()
                .bound(&variable.name, sort_of(element).array())
        })
        .collect();
    let arrays = eras.into_iter().zip(vars.iter().map(Var::term)).collect();
    let position = emitter.builder().bound(&variable.name, Sort::Int);
    vars.push(position.clone());
    (vars, Value::Cells(arrays, position.term()))
}

pub(super) fn states_validity(emitter: &Emitter, expr: &Expr) -> bool {
    expr.contains(&|part| match &*part.kind {
        ExprKind::Valid { .. } => true,
        ExprKind::Apply(id, ..) => !emitter.context().portability.is_portable(*id),
        _ => false,
    })
}

fn quantified(
    emitter: &mut Emitter,
    quantifier: Quantifier,
    variables: &[Rc<Bound>],
    body: &Expr,
) -> Result<Term> {
    let range_of = |emitter: &mut Emitter, ty: &Type| match ty {
        Type::Number(numeric) => emitter.builder().range_of(*numeric),
        _ => None,
    };

    // The variable of an outermost `\exists` becomes an input, so that memory can be valid up to it.
    if quantifier == Quantifier::Exists
        && emitter.specification.is_certain
        && states_validity(emitter, body)
    {
        let mut bindings = Vec::new();
        for variable in variables {
            let range = range_of(emitter, &variable.ty);
            let name = format!("{}#", variable.name);
            let witness = emitter.builder().draw(
                &name,
                sort_of(&variable.ty),
                range,
                Origin::Parameter,
                body.span,
            );
            bindings.push((variable.clone(), Value::number(witness)));
        }
        return binding(emitter, bindings, |emitter| {
            expression::formula(emitter, body)
        });
    }

    let mut vars = Vec::new();
    let mut bindings = Vec::new();
    let mut ranges = Vec::new();
    let mut typings = Vec::new();
    for variable in variables {
        let (own, value) = formal(emitter, variable);
        ranges.extend(range_of(emitter, &variable.ty).map(|range| (own[0].clone(), range)));
        if let (Value::Cells(arrays, _), Some(element)) = (&value, variable.ty.target())
            && let Some(range) =
                range_of(emitter, element).filter(|_| emitter.store.library_call.is_none())
        {
            for (_, array) in arrays {
                let index = emitter.builder().bound("k", Sort::Int);
                typings.push(Term::forall(
                    vec![index.clone()],
                    array.select(&index.term()).within(range),
                ));
            }
        }
        vars.extend(own);
        bindings.push((variable.clone(), value));
    }

    let outer = emitter.specification.quantified.len();
    emitter
        .specification
        .quantified
        .extend(vars.iter().cloned());
    let inner = binding(emitter, bindings, |emitter| operand(emitter, body));
    emitter.specification.quantified.truncate(outer);
    let Value::Scalar(Scalar::Number(inner)) = inner? else {
        return internal(body.span, "this is no formula");
    };

    let inner = truth(&inner);
    let witness = if quantifier == Quantifier::Forall {
        inner.not()
    } else {
        inner.clone()
    };
    let guard = Term::all(binder_limits(&witness, &ranges).into_iter().chain(typings));
    let body = if quantifier == Quantifier::Forall {
        guard.implies(&inner)
    } else {
        guard.and(&inner)
    };
    Ok(Term::quantified(quantifier, vars, body))
}
