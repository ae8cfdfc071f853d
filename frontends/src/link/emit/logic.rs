//! What only specifications have: binders, moments, validity, and logic symbols with their axioms.

use super::expression::{self, internal};
use super::{Emitter, Value, place};
use crate::builder::Era;
use crate::frontend::{Result, error, unsupported};
use crate::function::{
    Bound, Definition, DefinitionId, Expr, ExprKind, Fact, Moment, Place, Type, Unary,
};
use crate::link::graph::NodeId;
use crate::link::memory::address::Pointer;
use crate::link::memory::cells::{self, Scalar};
use crate::link::memory::extents::{self, Extent};
use crate::link::memory::validity::{self, Access, Standing};
use crate::link::model::{Kind, Provenance};
use crate::machine::{number, truth};
use crate::spec::{Written, binder_limits};
use ilinva_ir::{Map, Op, Origin, Quantifier, Role, Set, Sort, Span, Symbol, Term, Var};
use std::rc::Rc;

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
    quantified: Vec<Var>,
    here: Era,
    /// Of the definition or the fact around it.
    labels: Vec<Era>,
    /// Whether it is the body of a symbol or an axiom, whose pointers are no pointers into memory.
    is_formal: bool,
    pub(super) stating: Stating,
    pub(super) is_certain: bool,
    pub(super) polarity: Polarity,
    pub(super) reads_parameters_on_entry: bool,
    /// The sets that the entry point's precondition names, as they are on entry.
    pub(super) given_extents: Vec<Extent>,
    /// The pairs of sets in different families that it says are apart.
    pub(super) given_apart: Vec<[Extent; 2]>,
}

/// The logic symbols of all procedures.
#[derive(Default)]
pub(in crate::link) struct Symbols {
    known: Map<(DefinitionId, Vec<Sort>), Symbol>,
    pub(super) written: Map<Symbol, Written>,
    /// The positions of the facts that have been dealt with.
    facts: Set<usize>,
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
        ExprKind::Valid {
            objects,
            for_writing,
            moment,
        } => validity(emitter, objects, *for_writing, *moment, span).map(Value::number),
        ExprKind::Separated(left, right) => {
            separation(emitter, [left, right], span).map(Value::number)
        }
        _ => unsupported(span, "a set as a value"),
    }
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

/// `extent` in terms that keep their values from here on.
fn lasting(emitter: &mut Emitter, extent: &Extent) -> Extent {
    let entry = emitter
        .frame
        .entry
        .filter(|_| emitter.specification.stating == Stating::Inputs);
    let Some(era) = entry else {
        return extent.map_terms(|term| {
            let var = emitter.store.bookkeeping("valid", Term::int(0));
            emitter.builder().assign(&var, term.clone());
            var.term()
        });
    };
    let mut vars = Set::default();
    extent.terms().for_each(|term| term.add_vars(&mut vars));
    vars.retain(|var| emitter.store.lane_owners().contains_key(var));
    let snapshots = vars
        .into_iter()
        .map(|var| (var.clone(), emitter.builder().snapshot(era, &var).term()))
        .collect();
    extent.map_terms(|term| term.substitute(&snapshots))
}

fn is_closed(emitter: &Emitter, extent: &Extent) -> bool {
    let quantified = &emitter.specification.quantified;
    !extent
        .terms()
        .any(|term| quantified.iter().any(|var| term.mentions(var)))
}

/// Keeps a set that the precondition names: loops are likely to stay within it.
fn note_given(emitter: &mut Emitter, extent: &Extent) {
    if emitter.specification.stating == Stating::Inputs && is_closed(emitter, extent) {
        let on_entry = lasting(emitter, extent);
        emitter.specification.given_extents.push(on_entry);
    }
}

fn validity(
    emitter: &mut Emitter,
    objects: &Place,
    for_writing: bool,
    moment: Moment,
    span: Span,
) -> Result<Term> {
    let Some((extent, pointer)) = place::extent(emitter, objects, span)? else {
        return Ok(Term::bool(false));
    };
    let access = Access {
        extent: &extent,
        pointer: &pointer,
        for_writing,
    };
    let is_concerned = |kind: Kind| match emitter.specification.stating {
        Stating::Nothing => false,
        Stating::Inputs => matches!(kind, Kind::Outside(_)),
        Stating::Results => matches!(kind, Kind::Outside(Provenance::Call | Provenance::Hidden)),
    };
    let is_stated = pointer
        .targets
        .objects
        .iter()
        .any(|id| is_concerned(emitter.model().object(*id).kind));
    let is_positive = emitter.specification.polarity == Polarity::Positive;
    if !is_positive && emitter.store.library_call.is_none() {
        validity::leave_open(&mut emitter.store, &access);
    }
    if !is_stated || !is_positive {
        let era = era_of(emitter, moment, span)?;
        return in_era(emitter, era, |emitter| {
            Ok(validity::holds(&mut emitter.store, &access))
        });
    }

    note_given(emitter, &extent);
    let (standing, kept) = match emitter.specification.is_certain {
        _ if !is_closed(emitter, &extent) => (Standing::Quantified, extent.clone()),
        true => (Standing::Certain, lasting(emitter, &extent)),
        false => (Standing::Possible, lasting(emitter, &extent)),
    };
    validity::state(&mut emitter.store, &access, kept, standing, span)
}

fn separation(emitter: &mut Emitter, sets: [&Place; 2], span: Span) -> Result<Term> {
    let left = place::extent(emitter, sets[0], span)?;
    let right = place::extent(emitter, sets[1], span)?;
    let Some(((left, _), (right, _))) = left.zip(right) else {
        return Ok(Term::bool(true));
    };
    note_given(emitter, &left);
    note_given(emitter, &right);
    if emitter.specification.is_certain {
        let pair = [lasting(emitter, &left), lasting(emitter, &right)];
        emitter.specification.given_apart.push(pair);
    }
    Ok(extents::apart(&emitter.store, &left, &right))
}

fn application(
    emitter: &mut Emitter,
    id: DefinitionId,
    moments: &[Moment],
    arguments: &[Expr],
    span: Span,
) -> Result<Value> {
    let context = emitter.context();
    let definition = context.module.definition(id);
    let values = arguments
        .iter()
        .map(|argument| both_ways(emitter, |emitter| operand(emitter, argument)))
        .collect::<Result<Vec<_>>>()?;
    let eras = moments
        .iter()
        .map(|moment| era_of(emitter, *moment, span))
        .collect::<Result<Vec<_>>>()?;

    let is_portable = context.portability.is_portable(id);
    let terms = match &definition.body {
        _ if is_portable => symbol_arguments(emitter, definition, &values, &eras, span)?,
        Some(body) => return expanded(emitter, definition, values, eras, body),
        None => footprint(emitter, definition, values, &eras, span)?,
    };
    let sorts = terms.iter().map(|term| term.sort().clone()).collect();
    let symbol = symbol(emitter, id, sorts)?;
    Ok(Value::number(Term::call(&symbol, terms)))
}

fn expanded(
    emitter: &mut Emitter,
    definition: &Definition,
    values: Vec<Value>,
    eras: Vec<Era>,
    body: &Expr,
) -> Result<Value> {
    let era = eras[0];
    let labels = std::mem::replace(&mut emitter.specification.labels, eras);
    let bindings = definition.parameters.iter().cloned().zip(values).collect();
    let value = binding(emitter, bindings, |emitter| {
        in_era(emitter, era, |emitter| expression::value(emitter, body))
    });
    emitter.specification.labels = labels;
    value
}

fn fitted(term: &Term, ty: &Type) -> Term {
    if *ty == Type::Truth {
        truth(term)
    } else {
        number(term)
    }
}

/// A symbol takes a pointer as the array that it points into, once for each label, and then its position.
fn symbol_arguments(
    emitter: &mut Emitter,
    definition: &Definition,
    values: &[Value],
    eras: &[Era],
    span: Span,
) -> Result<Vec<Term>> {
    let mut terms = Vec::new();
    for (value, parameter) in values.iter().zip(&definition.parameters) {
        let position = match value {
            Value::Scalar(Scalar::Number(term)) => fitted(term, &parameter.ty),
            Value::Cells(arrays, position) => {
                for era in eras {
                    terms.push(array_in(arrays, *era, span)?);
                }
                position.clone()
            }
            Value::Scalar(Scalar::Pointer(pointer)) | Value::Record(pointer) => {
                for era in eras {
                    terms.push(in_era(emitter, *era, |emitter| {
                        pointed_array(emitter, pointer, &parameter.ty, span)
                    })?);
                }
                pointer.indices[pointer.indices.len() - 1].clone()
            }
        };
        terms.push(position);
    }
    Ok(terms)
}

fn pointed_array(emitter: &mut Emitter, pointer: &Pointer, ty: &Type, span: Span) -> Result<Term> {
    let store = &mut emitter.store;
    let is_plain = |node: &NodeId| store.cell_type(*node).map(Type::Number).as_ref() == ty.target();
    let Some(node) = pointer.node.filter(is_plain) else {
        return unsupported(
            span,
            "a logic function on memory that is used at several types",
        );
    };
    let lane = store.lanes(node).swap_remove(0);
    let indices = store.dimensions(node, &pointer.indices);
    Ok(
        match indices
            .split_last()
            .filter(|_| !store.model.graph.is_field(node))
        {
            Some((_, outer)) => cells::content(store, &lane, outer),
            None => Term::make(Op::Fill, vec![cells::content(store, &lane, indices)]),
        },
    )
}

/// The arguments of a definition without a body that may read any memory: its values, and all that they lead to.
fn footprint(
    emitter: &mut Emitter,
    definition: &Definition,
    values: Vec<Value>,
    eras: &[Era],
    span: Span,
) -> Result<Vec<Term>> {
    let mut terms = Vec::new();
    let mut nodes = Set::default();
    for (value, parameter) in values.iter().zip(&definition.parameters) {
        match value {
            Value::Scalar(Scalar::Number(term)) => terms.push(fitted(term, &parameter.ty)),
            Value::Scalar(Scalar::Pointer(pointer)) => {
                terms.extend(pointer.indices.iter().cloned());
                nodes.extend(pointer.node);
            }
            _ => return internal(span, "a symbol is given what is no scalar"),
        }
    }
    if definition.reads.is_none() && nodes.is_empty() {
        return unsupported(
            span,
            "a logic function with a label, but with neither a body nor `reads`",
        );
    }
    let bindings = definition.parameters.iter().cloned().zip(values).collect();
    binding(emitter, bindings, |emitter| {
        for set in definition.reads.iter().flatten() {
            nodes.extend(place::extent(emitter, set, span)?.map(|(extent, _)| extent.node));
        }
        Ok(())
    })?;

    let graph = &emitter.model().graph;
    let mut leaves = Set::default();
    let mut next = 0;
    while let Some(node) = nodes.get_index(next) {
        let own = graph.leaves(*node);
        nodes.extend(own.iter().filter_map(|leaf| graph.find_pointee(*leaf)));
        leaves.extend(own);
        next += 1;
    }
    for era in eras {
        for lane in leaves
            .iter()
            .flat_map(|leaf| emitter.store.lanes(*leaf))
            .collect::<Vec<_>>()
        {
            terms.push(in_era(emitter, *era, |emitter| {
                Ok(cells::content(&mut emitter.store, &lane, &[]))
            })?);
        }
    }
    Ok(terms)
}

/// Runs `action` where only formal labels and variables mean anything.
fn formally<'m, T>(
    emitter: &mut Emitter<'m>,
    labels: usize,
    action: impl FnOnce(&mut Emitter<'m>) -> Result<T>,
) -> Result<T> {
    let eras: Vec<Era> = (0..labels)
        .map(|_| Some(emitter.builder().new_era()))
        .collect();
    let era = eras[0];
    let formal = Specification {
        labels: eras,
        is_formal: true,
        ..Specification::default()
    };
    let outer = std::mem::replace(&mut emitter.specification, formal);
    let result = clause(emitter, era, action);
    emitter.specification = outer;
    result
}

fn symbol(emitter: &mut Emitter, id: DefinitionId, sorts: Vec<Sort>) -> Result<Symbol> {
    let key = (id, sorts);
    if let Some(known) = emitter.findings.symbols.known.get(&key) {
        return Ok(known.clone());
    }
    let definition = emitter.context().module.definition(id);
    let name = emitter.builder().logical_name(&definition.name);
    let symbol = Symbol::new(
        name,
        key.1.clone(),
        sort_of(&definition.result),
        Role::Function,
    );
    emitter.findings.symbols.known.insert(key, symbol.clone());
    if emitter.context().portability.is_portable(id) && !definition.name.starts_with("__") {
        let pointers = definition
            .parameters
            .iter()
            .map(|parameter| parameter.ty.is_pointer())
            .collect();
        let labels = definition.labels;
        emitter
            .findings
            .symbols
            .written
            .insert(symbol.clone(), Written::Named { labels, pointers });
    }

    let Some(body) = &definition.body else {
        return Ok(symbol);
    };
    let meaning = formally(emitter, definition.labels, |emitter| {
        let mut parameters = Vec::new();
        let mut bindings = Vec::new();
        for parameter in &definition.parameters {
            let (vars, value) = formal(emitter, parameter);
            parameters.extend(vars);
            bindings.push((parameter.clone(), value));
        }
        let body = binding(emitter, bindings, |emitter| expression::term(emitter, body))?;
        let body = fitted(&body, &definition.result);
        Ok(ilinva_ir::Definition { parameters, body })
    })?;

    let builder = emitter.builder();
    builder
        .program
        .theory
        .definitions
        .insert(symbol.clone(), meaning);
    if builder.program.theory.is_recursive(&symbol) && !definition.is_library {
        builder.trust(format!(
            "the recursion in `{}` is well-founded",
            definition.name
        ));
    }
    Ok(symbol)
}

/// Adds the user's axioms and lemmas to the theory, and those of the library that speak of a symbol in use.
pub(super) fn add_facts(emitter: &mut Emitter) -> Result<()> {
    let context = emitter.context();
    for (position, fact) in context.module.facts.iter().enumerate() {
        let symbols = &emitter.findings.symbols;
        let is_in_use = |part: &Expr| matches!(*part.kind, ExprKind::Apply(id, ..) if symbols.known.keys().any(|(own, _)| *own == id));
        if fact.is_library && !fact.formula.contains(&is_in_use)
            || !emitter.findings.symbols.facts.insert(position)
        {
            continue;
        }
        if context.portability.admits_fact(&fact.formula) {
            add_fact(emitter, fact)?;
        } else {
            let message = format!(
                "{} is neither checked nor used: it reads more than arrays of numbers",
                fact.description
            );
            emitter.builder().warn(fact.formula.span, message);
        }
    }
    Ok(())
}

fn add_fact(emitter: &mut Emitter, fact: &Fact) -> Result<()> {
    // Those of the library hold whatever the cells are, so they need no guard on their ranges.
    emitter.store.library_call = fact.is_library.then_some(fact.formula.span);
    let axiom = formally(emitter, fact.labels, |emitter| {
        expression::formula(emitter, &fact.formula)
    });
    emitter.store.library_call = None;

    let builder = emitter.builder();
    builder.program.theory.axioms.push(axiom?);
    if !fact.is_library {
        builder.trust(format!("{} holds", fact.description));
    }
    Ok(())
}
