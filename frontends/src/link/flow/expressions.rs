//! What expressions and places say about pointers.

use super::polarity::Polarity;
use super::{Analysis, Base, Concern, Reference, Value, managed, statements};
use crate::frontend::{Result, unsupported};
use crate::function::{
    Author, Binary, Bound, Comparison, Definition, DefinitionId, Expr, ExprKind, Moment, Place,
    PlaceKind, Type, Variable,
};
use crate::link::BYTE;
use crate::link::graph::{NodeId, Step};
use crate::link::model::{InstanceId, Kind, Object, Role};
use crate::link::targets::{Shift, Targets};
use crate::machine::Numeric;
use ilinva_ir::{Int, Span};
use std::rc::Rc;

/// How many logic definitions may be expanded for one clause.
const MAX_EXPANSIONS: usize = 10_000;

/// What an assumed `\valid` or `\separated` tells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stance {
    /// Nothing is assumed.
    Asking,
    /// It is the entry point's precondition.
    Given,
    /// It is about what a call gives.
    Promised,
}

pub(super) struct Walker<'a, 'm> {
    pub(super) analysis: &'a mut Analysis<'m>,
    instance: InstanceId,
    stance: Stance,
    bound: Vec<(Rc<Bound>, Value)>,
    expanding: Vec<DefinitionId>,
    expansions: usize,
    /// Whether the expression may be about an earlier state.
    looks_back: bool,
    polarity: Polarity,
    /// The row that the value is for, if it is for nothing else.
    pub(super) filling: Option<NodeId>,
}

impl<'a, 'm> Walker<'a, 'm> {
    pub(super) fn new(
        analysis: &'a mut Analysis<'m>,
        instance: InstanceId,
        stance: Stance,
    ) -> Walker<'a, 'm> {
        Walker {
            analysis,
            instance,
            stance,
            bound: Vec::new(),
            expanding: Vec::new(),
            expansions: 0,
            looks_back: false,
            polarity: Polarity::Positive,
            filling: None,
        }
    }

    pub(super) fn place(&mut self, place: &Place) -> Result<Reference> {
        Ok(match &*place.kind {
            PlaceKind::Variable(variable) => {
                let object = match variable {
                    Variable::Local(id) => self.analysis.local(self.instance, *id),
                    Variable::Global(id) => self.analysis.global(*id),
                };
                self.analysis.whole(object)
            }
            PlaceKind::Target(pointer, _) => self.pointer(pointer)?,
            PlaceKind::Field(owner, position) => {
                let mut field = self.place(owner)?.shifted(Shift::DESCENT);
                field.node =
                    self.analysis
                        .model
                        .graph
                        .part(field.node, &owner.ty, Step::Field(*position));
                field
            }
            PlaceKind::Element(array, index, _) => {
                let mut element = self.place(array)?;
                self.value(index)?;
                if !matches!(*array.kind, PlaceKind::Variable(_)) {
                    element = element.shifted(Shift::DESCENT);
                    element.node = self.analysis.row(self.instance, element.node, &array.ty);
                }
                if index.is_zero() {
                    element
                } else {
                    element.shifted(Shift::STEP)
                }
            }
        })
    }

    /// A place that is read or written as a whole.
    pub(super) fn accessed(&mut self, place: &Place) -> Result<Reference> {
        let reference = self.place(place)?;
        if matches!(*place.kind, PlaceKind::Target(..)) {
            self.analysis.model.graph.claim(reference.node, &place.ty);
        }
        Ok(reference)
    }

    pub(super) fn pointer(&mut self, expr: &Expr) -> Result<Reference> {
        match self.value(expr)? {
            Value::Pointer(reference) | Value::Record(reference) => Ok(reference),
            Value::Number(_) => Ok(self.stray(Targets::forged())),
        }
    }

    fn stray(&mut self, targets: Targets) -> Reference {
        Reference::new(self.analysis.model.graph.fresh(), Base::Fixed(targets))
    }

    pub(super) fn number(&mut self, expr: &Expr) -> Result<Option<Int>> {
        Ok(match self.value(expr)? {
            Value::Number(constant) => constant,
            _ => None,
        })
    }

    pub(super) fn value(&mut self, expr: &Expr) -> Result<Value> {
        self.value_as(self.polarity, expr)
    }

    fn value_as(&mut self, polarity: Polarity, expr: &Expr) -> Result<Value> {
        let outer = std::mem::replace(&mut self.polarity, polarity.inside(&expr.kind));
        let value = self.walk(expr);
        self.polarity = outer;
        value
    }

    fn walk(&mut self, expr: &Expr) -> Result<Value> {
        Ok(match &*expr.kind {
            ExprKind::Constant(term) => Value::Number(term.as_int().cloned()),
            ExprKind::Null => Value::Pointer(self.stray(Targets::null())),
            ExprKind::Load(place) => self.load(place)?,
            ExprKind::Address(place) => Value::Pointer(self.address(place)?),
            ExprKind::Function(id) => {
                let analysis = &mut *self.analysis;
                if !analysis.model.functions.contains_key(id) {
                    let node = analysis.model.graph.fresh();
                    analysis.model.graph.node_mut(node).is_numbered = true;
                    let name = &analysis.context.module.function(*id).name;
                    let object = analysis.add_object(Object::new(name, Kind::Function(*id), node));
                    analysis.model.functions.insert(*id, object);
                }
                Value::Pointer(analysis.whole(analysis.model.functions[id]))
            }
            ExprKind::Convert(inner) => self.conversion(inner, &expr.ty)?,
            ExprKind::Binary(operator, left, right, _) => {
                let operands = self.number(left)?.zip(self.number(right)?);
                Value::Number(operands.and_then(|(left, right)| match operator {
                    Binary::Add => Some(left + right),
                    Binary::Subtract => Some(left - right),
                    Binary::Multiply => Some(left * right),
                    _ => None,
                }))
            }
            ExprKind::Compare(Comparison::Equal | Comparison::Unequal, left, right)
                if left.ty.is_pointer() =>
            {
                self.comparison(left, right)?
            }
            ExprKind::Compare(_, left, right) if left.ty.is_pointer() => {
                self.ordering(left, right)?
            }
            ExprKind::Difference(left, right) => self.ordering(left, right)?,
            ExprKind::Choose(test, then, otherwise) if expr.ty.is_pointer() => {
                self.value(test)?;
                let mut either = self.pointer(then)?;
                let other = self.pointer(otherwise)?;
                self.analysis.model.graph.unify(either.node, other.node);
                either.sources.extend(other.sources);
                Value::Pointer(either)
            }
            ExprKind::Offset(pointer, count) => {
                let start = self.pointer(pointer)?;
                self.value(count)?;
                Value::Pointer(if count.is_zero() {
                    start
                } else {
                    self.stepped(start, &pointer.ty)
                })
            }
            _ => return self.logical(expr),
        })
    }

    fn load(&mut self, place: &Place) -> Result<Value> {
        let reference = self.accessed(place)?;
        if self.analysis.model.is_managed() {
            self.analysis
                .constraints
                .reads
                .push((reference.node, self.filling));
        }
        Ok(match (&place.ty, &*place.kind) {
            (Type::Pointer { .. }, _) => {
                let pointee = self.analysis.model.graph.pointee(reference.node);
                Value::Pointer(Reference::new(pointee, Base::Held(reference.node)))
            }
            (Type::Record(_) | Type::Array(..), _) => Value::Record(reference),
            (_, PlaceKind::Variable(Variable::Local(id))) => {
                Value::Number(self.analysis.constants.get(&(self.instance, *id)).cloned())
            }
            _ => Value::Number(None),
        })
    }

    fn address(&mut self, place: &Place) -> Result<Reference> {
        let reference = self.place(place)?;
        // `&m[0][0]` is how people ask for all cells of a matrix in a row.
        if let PlaceKind::Element(row, index, site) = &*place.kind
            && matches!(&*row.kind, PlaceKind::Element(_, outer, _) if outer.is_zero())
            && index.is_zero()
            && site.id.is_some()
        {
            self.analysis.constraints.joined_rows.push(reference.node);
        }
        Ok(reference)
    }

    fn stepped(&mut self, pointer: Reference, ty: &Type) -> Reference {
        let element = ty
            .target()
            .filter(|target| **target != Type::Void)
            .unwrap_or(&BYTE);
        let graph = &mut self.analysis.model.graph;
        graph.claim(pointer.node, element);
        graph.node_mut(pointer.node).is_stepped = true;
        pointer.shifted(Shift::STEP)
    }

    fn conversion(&mut self, inner: &Expr, ty: &Type) -> Result<Value> {
        Ok(match (self.value(inner)?, ty) {
            (Value::Number(_), Type::Pointer { .. }) => {
                Value::Pointer(self.stray(Targets::forged()))
            }
            (Value::Number(constant), Type::Number(numeric)) => {
                let range = numeric.range();
                Value::Number(
                    constant.filter(|value| range.is_some_and(|range| range.wrap(value) == *value)),
                )
            }
            (Value::Number(constant), _) => {
                Value::Number(constant.filter(|_| *ty == Type::Integer))
            }
            (pointer, Type::Pointer { .. }) => pointer,
            (Value::Pointer(pointer) | Value::Record(pointer), _) => {
                match ty {
                    Type::Truth | Type::Number(Numeric::Bool) => self.test_for_null(pointer),
                    _ => self.analysis.constraints.leaked.push(pointer),
                }
                Value::Number(None)
            }
        })
    }

    fn comparison(&mut self, left: &Expr, right: &Expr) -> Result<Value> {
        let [one, other] = [self.pointer(left)?, self.pointer(right)?];
        match (&*left.kind, &*right.kind) {
            (ExprKind::Null, _) => self.test_for_null(other),
            (_, ExprKind::Null) => self.test_for_null(one),
            _ => {
                self.relate([left, right], [&one, &other])?;
                if !self.is_in_library() {
                    self.analysis.constraints.equated.push([one, other]);
                }
            }
        }
        Ok(Value::Number(None))
    }

    /// A comparison by order, or a difference.
    fn ordering(&mut self, left: &Expr, right: &Expr) -> Result<Value> {
        let [one, other] = [self.pointer(left)?, self.pointer(right)?];
        self.relate([left, right], [&one, &other])?;
        Ok(Value::Number(None))
    }

    /// Notes that two pointers may point into one object.
    fn relate(&mut self, [left, right]: [&Expr; 2], [one, other]: [&Reference; 2]) -> Result<()> {
        if self.stance == Stance::Promised {
            self.promise_alias(left, right, other)?;
            self.promise_alias(right, left, one)?;
        }
        self.analysis
            .constraints
            .compared
            .push([one.node, other.node]);
        Ok(())
    }

    fn is_in_library(&self) -> bool {
        let function = self.analysis.model.instance(self.instance).function;
        self.analysis.context.module.function(function).author == Author::Library
    }

    /// A pointer that a call gives may point into the object of any that its contract compares it with.
    fn promise_alias(&mut self, given: &Expr, other: &Expr, known: &Reference) -> Result<()> {
        let instance = self.analysis.model.instance(self.instance);
        let function = self.analysis.context.module.function(instance.function);
        let is_result = |place: &Place| {
            function
                .result
                .is_some_and(|result| place.variable() == Some(Variable::Local(result)))
        };
        if function.body.is_some() || other.contains(&|part| part.place().is_some_and(is_result)) {
            return Ok(());
        }

        match &*given.kind {
            ExprKind::Convert(inner) | ExprKind::Offset(inner, _) => {
                self.promise_alias(inner, other, known)?
            }
            ExprKind::Load(place)
                if is_result(place) || !matches!(place.variable(), Some(Variable::Local(_))) =>
            {
                let holder = self.accessed(place)?;
                let alias = Value::Pointer(known.clone().shifted(Shift::STEP));
                statements::store(self.analysis, &holder, alias);
            }
            _ => {}
        }
        Ok(())
    }

    /// A pointer from outside may be null if the program reckons with that. A callee's caution does not count.
    fn test_for_null(&mut self, pointer: Reference) {
        let instance = self.analysis.model.instance(self.instance);
        let concern = match instance.role {
            _ if self.is_in_library() => return,
            Role::Inlined | Role::General => Concern::All,
            Role::Declared | Role::Shadow { .. } => Concern::Results,
        };
        self.analysis
            .constraints
            .null_tests
            .push((pointer, concern));
    }

    fn logical(&mut self, expr: &Expr) -> Result<Value> {
        match &*expr.kind {
            ExprKind::Bound(variable) => {
                let binding = self
                    .bound
                    .iter()
                    .rfind(|(own, _)| Rc::ptr_eq(own, variable));
                return Ok(binding.map_or(Value::Number(None), |(_, value)| value.clone()));
            }
            ExprKind::Let(variable, value, body) => {
                let value = self.value_as(Polarity::Mixed, value)?;
                return self.binding(vec![(variable.clone(), value)], body);
            }
            ExprKind::At(moment, inner) => {
                return self.at(&[*moment], |walker| walker.value(inner));
            }
            ExprKind::Specified(inner) => return self.value(inner),
            ExprKind::IsOf(object, _) | ExprKind::ClassOf(object) => {
                let family = self.pointer(object)?.node;
                managed::read_class(self.analysis, family);
            }
            ExprKind::Fresh(object) => {
                let family = self.pointer(object)?.node;
                self.analysis.model.dated.insert(family);
            }
            ExprKind::Apply(id, moments, arguments) => {
                return self.at(moments, |walker| {
                    walker.application(*id, arguments, expr.span)
                });
            }
            ExprKind::Quantified(_, variables, _)
                if variables.iter().any(|variable| variable.ty.is_pointer()) =>
            {
                return unsupported(
                    expr.span,
                    "a quantifier over pointers that nothing ties to one block, outside a lemma or an axiom",
                );
            }
            ExprKind::Valid {
                objects, moment, ..
            } => {
                let reference = self.accessed(objects)?;
                if self.looks_back || moment.is_earlier() {
                    self.analysis
                        .constraints
                        .asked_earlier
                        .push(reference.clone());
                }

                let concern = match self.stance {
                    Stance::Asking => return Ok(Value::Number(None)),
                    Stance::Given => Concern::All,
                    Stance::Promised => Concern::Results,
                };
                self.analysis.constraints.stated.push((reference, concern));
            }
            ExprKind::Initialized(objects, moment) => {
                let reference = self.accessed(objects)?;
                let node = reference.node;
                if self.looks_back || moment.is_earlier() {
                    self.analysis.constraints.asked_earlier.push(reference);
                }
                self.analysis.model.graph.open_parts(node, &objects.ty);
                self.analysis.model.watched.insert(node);
            }
            ExprKind::SameBlock(left, right) => {
                let [one, other] = [self.pointer(left)?, self.pointer(right)?];
                // Pointers that are said to lie apart need not be able to meet.
                if self.polarity != Polarity::Negative || self.stance != Stance::Given {
                    self.relate([left, right], [&one, &other])?;
                    let pair = [one.node, other.node];
                    self.analysis.constraints.neighbours.push(pair);
                }
            }
            ExprKind::Measured(_, pointer, _) => {
                let block = self.pointer(pointer)?;
                if let Some(element) = pointer.ty.target().filter(|ty| **ty != Type::Void) {
                    self.analysis.model.graph.claim(block.node, element);
                }
                self.analysis.constraints.measured.push(block);
            }
            ExprKind::Separated(left, right) => {
                let nodes = [self.accessed(left)?.node, self.accessed(right)?.node];
                match self.stance {
                    Stance::Given if self.polarity == Polarity::Positive => {
                        self.analysis.constraints.given_apart.push(nodes)
                    }
                    _ => self.analysis.constraints.claimed_apart.push(nodes),
                }
            }
            _ => {
                for operand in expr.operands() {
                    self.value(operand)?;
                }
            }
        }
        Ok(Value::Number(None))
    }

    /// Runs `action` on what is about the states of `moments`.
    fn at(
        &mut self,
        moments: &[Moment],
        action: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        let outer = self.looks_back;
        self.looks_back |= moments.iter().any(|moment| moment.is_earlier());
        let value = action(self);
        self.looks_back = outer;
        value
    }

    fn binding(&mut self, bindings: Vec<(Rc<Bound>, Value)>, body: &Expr) -> Result<Value> {
        let outer = self.bound.len();
        self.bound.extend(bindings);
        let value = self.value(body);
        self.bound.truncate(outer);
        value
    }

    fn application(&mut self, id: DefinitionId, arguments: &[Expr], span: Span) -> Result<Value> {
        let context = self.analysis.context;
        let definition = context.module.definition(id);
        let mut bindings = Vec::new();
        for (parameter, argument) in definition.parameters.iter().zip(arguments) {
            bindings.push((parameter.clone(), self.value_as(Polarity::Mixed, argument)?));
        }

        if let Some(body) = definition
            .body
            .as_ref()
            .filter(|_| !context.portability.is_portable(id))
        {
            self.expansions += 1;
            if self.expansions > MAX_EXPANSIONS {
                return unsupported(
                    span,
                    format!("`{}` here: it expands too far", definition.name),
                );
            }
            if self.expanding.contains(&id) {
                return self.recursion(definition, bindings, span);
            }
            self.expanding.push(id);
            let value = self.binding(bindings, body);
            self.expanding.pop();
            return value;
        }

        if definition.result.is_pointer() {
            return unsupported(span, "a logic function without a body that gives a pointer");
        }
        for (parameter, value) in &bindings {
            if let (Some(element), Value::Pointer(pointer)) = (parameter.ty.target(), value) {
                self.read_by_symbol(pointer, element, context.portability.is_abstract(id));
            }
        }
        for place in definition.reads.iter().flatten() {
            let outer = self.bound.len();
            self.bound.extend(bindings.iter().cloned());
            let node = self.accessed(place)?.node;
            self.analysis.constraints.opaque_reads.push(node);
            self.bound.truncate(outer);
        }
        if let Some(promise) = definition
            .promise
            .as_ref()
            .filter(|_| !self.expanding.contains(&id))
        {
            self.expanding.push(id);
            self.binding(bindings, promise)?;
            self.expanding.pop();
        }
        Ok(Value::Number(None))
    }

    /// An application inside the definition's own body. One walk of that stands for all levels.
    fn recursion(
        &mut self,
        definition: &Definition,
        bindings: Vec<(Rc<Bound>, Value)>,
        span: Span,
    ) -> Result<Value> {
        if definition.result.is_pointer() {
            return unsupported(
                span,
                "a recursive logic function that gives a pointer into no argument's block",
            );
        }
        for (parameter, value) in bindings {
            let outer = self
                .bound
                .iter()
                .rfind(|(own, _)| Rc::ptr_eq(own, &parameter));
            if let (Some((_, Value::Pointer(outer))), Value::Pointer(inner)) = (outer, value) {
                self.analysis.model.graph.unify(outer.node, inner.node);
                self.analysis.constraints.opaque_reads.push(inner.node);
            }
        }
        Ok(Value::Number(None))
    }

    fn read_by_symbol(&mut self, pointer: &Reference, element: &Type, is_abstract: bool) {
        self.analysis.constraints.opaque_reads.push(pointer.node);
        let graph = &mut self.analysis.model.graph;
        if *element != Type::Void {
            graph.claim(pointer.node, element);
        }
        let family = graph.family(pointer.node);
        graph.node_mut(family).is_numbered |= is_abstract;
        graph.node_mut(pointer.node).is_stepped |= matches!(element, Type::Number(_));
    }
}
