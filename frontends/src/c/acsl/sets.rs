//! Sets of values and of places.
//!
//! The neutral form knows a set only as a place with ranges for indices. All others become quantifiers.

use super::meaning::{self, Meaning, is_range};
use super::terms::Reader;
use super::{comparisons, places};
use crate::frontend::Result;
use crate::function::{Bound, Comparison, Expr, ExprKind, Moment, Place, PlaceKind, Type};
use ilinva_ir::{Quantifier, Span};
use std::rc::Rc;

/// The values of `element`, for all values of `variables` that meet `guards`. A set is a union of these.
#[derive(Clone)]
pub(super) struct Member {
    pub(super) variables: Vec<Rc<Bound>>,
    pub(super) guards: Vec<Expr>,
    pub(super) element: Meaning,
}

impl Member {
    pub(super) fn expressions_mut(&mut self) -> Vec<&mut Expr> {
        self.guards
            .iter_mut()
            .chain(self.element.expressions_mut())
            .collect()
    }

    pub(super) fn dated(self, moment: Moment) -> Member {
        Member {
            variables: self.variables,
            guards: self
                .guards
                .into_iter()
                .map(|guard| meaning::dated(guard, moment))
                .collect(),
            element: self.element.dated(moment),
        }
    }

    /// Puts a new variable in the place of each range in `expr`, which is read at `moment`.
    fn name_ranges(&mut self, expr: &mut Expr, moment: Moment) {
        let moment = match *expr.kind {
            ExprKind::At(own, _) if own != Moment::Current => own,
            // Their sets are their own.
            ExprKind::Valid { .. } | ExprKind::Separated(..) | ExprKind::Initialized(..) => return,
            _ => moment,
        };
        for operand in expr.operands_mut() {
            self.name_ranges(operand, moment);
        }

        if let ExprKind::Range(low, high) = &*expr.kind {
            let variable = meaning::new_variable("k", Type::Integer);
            let index = meaning::variable(&variable, expr.span);
            self.guards.push(meaning::dated(
                between(&index, [low.clone(), high.clone()]),
                moment,
            ));
            self.variables.push(variable);
            *expr = index;
        }
    }

    /// The same for `place`, but for the ranges that are indices of its own.
    fn name_inner_ranges(&mut self, place: &mut Place) {
        let index = match &mut *place.kind {
            PlaceKind::Variable(_) => return,
            PlaceKind::Field(owner, _) => return self.name_inner_ranges(owner),
            PlaceKind::Element(array, index, _) => {
                self.name_inner_ranges(array);
                index
            }
            PlaceKind::Target(pointer, _) => {
                let ExprKind::Offset(start, count) = &mut *pointer.kind else {
                    return self.name_ranges(pointer, Moment::Current);
                };
                self.name_ranges(start, Moment::Current);
                count
            }
        };
        let inner = if is_range(index) {
            index.operands_mut()
        } else {
            vec![index]
        };
        inner
            .into_iter()
            .for_each(|expr| self.name_ranges(expr, Moment::Current));
    }

    /// The same member with no range in its element.
    fn enumerated(mut self) -> Member {
        let mut element = self.element.clone();
        let moment = match element {
            Meaning::Stored(_, moment) => moment,
            _ => Moment::Current,
        };
        for expr in element.expressions_mut() {
            self.name_ranges(expr, moment);
        }
        Member { element, ..self }
    }

    pub(super) fn for_all(&self, claim: Expr) -> Expr {
        let guards = self.guards.iter().cloned().reduce(Expr::and);
        let guarded = guards
            .into_iter()
            .fold(claim, |claim, guards| guards.implies(claim));
        quantified(Quantifier::Forall, self.variables.clone(), guarded)
    }

    fn for_some(&self, claim: Expr) -> Expr {
        let span = claim.span;
        let guarded = Expr::all(self.guards.iter().cloned().chain([claim]), span);
        quantified(Quantifier::Exists, self.variables.clone(), guarded)
    }

    /// The same with variables of its own, so that it can be used inside another use of itself.
    fn renamed(mut self, span: Span) -> Result<Member> {
        let fresh = |old: &Rc<Bound>| meaning::new_variable(&old.name, old.ty.clone());
        let renamed: Vec<Rc<Bound>> = self.variables.iter().map(fresh).collect();
        let variables = std::mem::replace(&mut self.variables, renamed.clone());

        let mut set = Meaning::Set(vec![self]);
        for (old, new) in variables.into_iter().zip(&renamed) {
            set = set.given(old, meaning::variable(new, span))?;
        }
        Ok(members(set).remove(0))
    }
}

pub(super) fn quantified(quantifier: Quantifier, variables: Vec<Rc<Bound>>, body: Expr) -> Expr {
    match variables.is_empty() {
        true => body,
        false => Expr::new(
            Type::Truth,
            body.span,
            ExprKind::Quantified(quantifier, variables, body),
        ),
    }
}

/// Whether `value` lies between two ends, both included.
pub(super) fn between(value: &Expr, [low, high]: [Option<Expr>; 2]) -> Expr {
    let from_low = low.map(|low| low.compared(Comparison::AtMost, value.clone()));
    let to_high = high.map(|high| value.clone().compared(Comparison::AtMost, high));
    Expr::all(from_low.into_iter().chain(to_high), value.span)
}

/// What is no set counts as the set of itself.
pub(super) fn members(set: Meaning) -> Vec<Member> {
    match set {
        Meaning::Set(members) => members,
        element => vec![Member {
            variables: Vec::new(),
            guards: Vec::new(),
            element,
        }],
    }
}

/// `meaning` with variables of its own if it is a set, so that two uses of one name are independent.
pub(super) fn renamed(meaning: Meaning, span: Span) -> Result<Meaning> {
    let Meaning::Set(members) = meaning else {
        return Ok(meaning);
    };
    let renamed = members.into_iter().map(|member| member.renamed(span));
    renamed.collect::<Result<_>>().map(Meaning::Set)
}

/// The members of `set` if `test` holds, and else none.
pub(super) fn restricted(set: Meaning, test: &Expr) -> Vec<Member> {
    let mut members = members(set);
    members
        .iter_mut()
        .for_each(|member| member.guards.insert(0, test.clone()));
    members
}

/// The set of what `operation` makes of each element of `set`. Of what is no union, it is just that.
pub(super) fn mapped(
    set: Meaning,
    operation: &mut dyn FnMut(Meaning) -> Result<Meaning>,
) -> Result<Meaning> {
    let Meaning::Set(own) = set else {
        return operation(set);
    };
    let mut images = Vec::new();
    for outer in own {
        for inner in members(operation(outer.element)?) {
            images.push(Member {
                variables: [&outer.variables[..], &inner.variables].concat(),
                guards: [&outer.guards[..], &inner.guards].concat(),
                element: inner.element,
            });
        }
    }
    Ok(Meaning::Set(images))
}

/// `element \in set`, where `element` is no set.
fn contains(reader: &mut Reader, set: &Meaning, element: &Meaning, span: Span) -> Result<Expr> {
    let mut ways = Vec::new();
    for member in members(set.clone()) {
        let member = member.renamed(span)?;
        if let Meaning::Value(range) = &member.element
            && let ExprKind::Range(low, high) = &*range.kind
        {
            let value = reader.scalar(element.clone(), span)?;
            let value = super::operators::coerced(value, &Type::Integer)?;
            ways.push(member.for_some(between(&value, [low.clone(), high.clone()])));
            continue;
        }

        let member = member.enumerated();
        let sides = [element.clone(), member.element.clone()];
        ways.push(member.for_some(comparisons::compared(
            reader,
            Comparison::Equal,
            sides,
            span,
        )?));
    }
    Ok(Expr::any(ways, span))
}

/// Whether each element of `inner` is one of `outer`.
pub(super) fn subset(
    reader: &mut Reader,
    inner: &Meaning,
    outer: &Meaning,
    span: Span,
) -> Result<Expr> {
    let mut claims = Vec::new();
    for member in members(inner.clone()).into_iter().map(Member::enumerated) {
        claims.push(member.for_all(contains(reader, outer, &member.element, span)?));
    }
    Ok(Expr::all(claims, span))
}

pub(super) fn intersection(
    reader: &mut Reader,
    one: Meaning,
    other: &Meaning,
    span: Span,
) -> Result<Meaning> {
    let mut common = Vec::new();
    for mut member in members(one).into_iter().map(Member::enumerated) {
        member
            .guards
            .push(contains(reader, other, &member.element, span)?);
        common.push(member);
    }
    Ok(Meaning::Set(common))
}

/// What a set of pointers points to, each with the variables that range over it.
pub(super) fn targets(
    reader: &mut Reader,
    pointers: Meaning,
    span: Span,
) -> Result<Vec<(Member, Place)>> {
    let mut targets = Vec::new();
    for member in members(pointers) {
        let mut member = member.renamed(span)?;
        let pointer = reader.scalar(member.element.clone(), span)?;
        let mut place = places::target(pointer, span)?;
        member.name_inner_ranges(&mut place);
        targets.push((member, place));
    }
    Ok(targets)
}

/// Whether the neutral form can take `place` as a set.
pub(super) fn is_box(member: &Member, place: &Place) -> bool {
    let mut probe = member.clone();
    probe.name_inner_ranges(&mut place.clone());
    probe.variables.is_empty() && probe.guards.is_empty()
}
