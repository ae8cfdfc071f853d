//! Predicates and logic functions as symbols of the theory, and the facts about them.

use super::{
    Specification, array_in, binding, both_ways, clause, era_of, formal, in_era, operand,
    recursion, samples, sort_of,
};
use crate::builder::Era;
use crate::frontend::{Result, unsupported};
use crate::function::{Definition, DefinitionId, Expr, ExprKind, Fact, Moment, Type};
use crate::link::emit::expression::{self, internal};
use crate::link::emit::{Emitter, Value, place};
use crate::link::graph::NodeId;
use crate::link::memory::address::Pointer;
use crate::link::memory::cells::{self, Scalar};
use crate::link::memory::rows;
use crate::machine::{number, truth};
use crate::notation::Written;
use ilinva_ir::{Map, Op, Role, Set, Sort, Span, Symbol, Term};

/// The logic symbols of all procedures.
#[derive(Default)]
pub(in crate::link) struct Symbols {
    known: Map<(DefinitionId, Vec<Sort>), Symbol>,
    pub(in crate::link::emit) written: Map<Symbol, Written>,
    /// By their keywords, their steps and their values over no index.
    pub(super) folds: Map<(&'static str, Term, Option<Term>), Symbol>,
    pub(super) recursive: Map<recursion::Key, Symbol>,
    /// The positions of the facts that have been dealt with.
    facts: Set<usize>,
}

pub(super) fn application(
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
        // Only the body tells which cells of a row it reads.
        Some(body)
            if gets_filled_row(emitter, definition, &values)
                && !context.module.is_recursive(id) =>
        {
            return expanded(emitter, definition, values, eras, body);
        }
        _ if is_portable => symbol_arguments(emitter, definition, &values, &eras, span)?,
        Some(body) if context.module.is_recursive(id) => {
            return recursion::application(emitter, id, body, values, eras, span)
                .map(Value::number);
        }
        Some(body) => return expanded(emitter, definition, values, eras, body),
        None => {
            assume_promise(emitter, id, &values, &eras)?;
            footprint(emitter, definition, values, &eras, span)?
        }
    };
    let sorts = terms.iter().map(|term| term.sort().clone()).collect();
    let symbol = symbol(emitter, id, sorts)?;
    Ok(Value::number(Term::call(&symbol, terms)))
}

/// Whether a definition of the user's is given a pointer into a row whose lane may be filled past its ends.
fn gets_filled_row(emitter: &Emitter, definition: &Definition, values: &[Value]) -> bool {
    let is_filled_row = |value: &Value| match value {
        Value::Scalar(Scalar::Pointer(pointer)) => pointer
            .node
            .is_some_and(|node| rows::is_exposed(&emitter.store, node)),
        _ => false,
    };
    !definition.is_library && values.iter().any(is_filled_row)
}

pub(super) fn expanded(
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

/// Assumes what a definition promises for these arguments, whatever the variables of the quantifiers around them are.
fn assume_promise(
    emitter: &mut Emitter,
    id: DefinitionId,
    values: &[Value],
    eras: &[Era],
) -> Result<()> {
    let definition = emitter.context().module.definition(id);
    let Some(promise) = definition
        .promise
        .as_ref()
        .filter(|_| !emitter.specification.promising.contains(&id))
    else {
        return Ok(());
    };

    emitter.specification.promising.push(id);
    let value = expanded(emitter, definition, values.to_vec(), eras.to_vec(), promise);
    emitter.specification.promising.pop();

    if let Value::Scalar(Scalar::Number(formula)) = value? {
        let vars = emitter.specification.quantified.clone();
        emitter.builder().assume(Term::forall(vars, formula));
    }
    Ok(())
}

pub(super) fn fitted(term: &Term, ty: &Type) -> Term {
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
    if emitter.context().portability.is_portable(id)
        && !definition.name.starts_with("__")
        && !definition.name.ends_with('#')
    {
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
pub(in crate::link::emit) fn add_facts(emitter: &mut Emitter) -> Result<()> {
    let context = emitter.context();
    for (position, fact) in context.module.facts.iter().enumerate() {
        let symbols = &emitter.findings.symbols;
        let is_in_use = |part: &Expr| matches!(*part.kind, ExprKind::Apply(id, ..) if symbols.known.keys().any(|(own, _)| *own == id));
        if fact.is_library && !fact.formula.contains(&is_in_use)
            || !emitter.findings.symbols.facts.insert(position)
        {
            continue;
        }
        if context.portability.admits_fact(fact) {
            add_fact(emitter, fact, "holds")?;
        } else if context.portability.admits_as_valid(context.module, fact) {
            add_fact(emitter, fact, "holds, however much memory is valid")?;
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

/// `how` ends the sentence under which the report lists it.
fn add_fact(emitter: &mut Emitter, fact: &Fact, how: &str) -> Result<()> {
    // Those of the library hold whatever the cells are, so they need no guard on their ranges.
    emitter.store.library_call = fact.is_library.then_some(fact.formula.span);
    let axiom = formally(emitter, fact.labels, |emitter| {
        expression::formula(emitter, &fact.formula)
    });
    emitter.store.library_call = None;

    let builder = emitter.builder();
    let axiom = axiom?;
    builder.program.theory.axioms.push(axiom.clone());
    if !fact.is_library {
        if samples::refutes(&axiom, &builder.program.theory) {
            let message = format!(
                "{} is false of some small values, so a proof that uses it shows nothing",
                fact.description
            );
            builder.warn(fact.formula.span, message);
        }
        builder.trust(format!("{} {how}", fact.description));
    }
    Ok(())
}
