//! Recursive definitions that read more than arrays of numbers, such as the length of a list.
//!
//! Each becomes a function of the theory that takes, after its own arguments, all the variables that its body reads.

use super::symbols::{expanded, fitted};
use super::{both_ways, sort_of};
use crate::builder::Era;
use crate::frontend::{Result, unsupported};
use crate::function::{DefinitionId, Expr};
use crate::link::emit::expression::internal;
use crate::link::emit::{Emitter, Value};
use crate::link::graph::NodeId;
use crate::link::memory::address::Pointer;
use crate::link::memory::cells::Scalar;
use crate::link::targets::{Shift, Targets};
use ilinva_ir::{Definition, Map, Role, Set, Sort, Span, Symbol, Term, Var};

/// A definition whose body is being read.
pub(super) struct Open {
    id: DefinitionId,
    /// It stands for the calls in the body, which do not have the variables that are read yet.
    placeholder: Symbol,
    /// For each parameter that is a pointer, what it points into.
    nodes: Vec<Option<NodeId>>,
    eras: Vec<Era>,
}

/// A body in which the variables are named by position, so that equal definitions become one symbol.
pub(in crate::link::emit) type Key = (DefinitionId, Term);

fn node_of(value: &Value) -> Option<NodeId> {
    match value {
        Value::Scalar(Scalar::Pointer(pointer)) => pointer.node,
        _ => None,
    }
}

/// The terms that stand for `values`, whose pointers must point into `nodes`.
fn own_arguments(
    emitter: &Emitter,
    id: DefinitionId,
    values: &[Value],
    nodes: &[Option<NodeId>],
    span: Span,
) -> Result<Vec<Term>> {
    let parameters = &emitter.context().module.definition(id).parameters;
    let mut terms = Vec::new();
    for ((value, node), parameter) in values.iter().zip(nodes).zip(parameters) {
        match value {
            Value::Scalar(Scalar::Number(term)) => terms.push(fitted(term, &parameter.ty)),
            Value::Scalar(Scalar::Pointer(pointer)) => {
                let placed = pointer.clone().placed(emitter.model(), *node);
                if placed.node != *node {
                    return unsupported(span, "a recursion that passes pointers to unlike memory");
                }
                terms.extend(placed.indices);
            }
            _ => return internal(span, "a symbol is given what is no scalar"),
        }
    }
    Ok(terms)
}

/// `actual` with `formals` in the place of its terms. A pointer may then point to anything in its node.
fn generalized(
    emitter: &Emitter,
    actual: &Value,
    formals: &mut impl Iterator<Item = Term>,
) -> Value {
    let Value::Scalar(Scalar::Pointer(actual)) = actual else {
        return Value::number(formals.next().unwrap_or(Term::int(0)));
    };
    let members = actual
        .node
        .into_iter()
        .flat_map(|node| emitter.model().members(node));
    let mut pointer: Pointer = actual.clone();
    pointer.indices = formals.take(actual.indices.len()).collect();
    pointer.anchor = None;
    pointer.targets = Targets {
        objects: members.map(|(id, _)| id).collect(),
        shift: Shift::STEP,
        ..Targets::null()
    };
    Value::pointer(pointer)
}

pub(super) fn application(
    emitter: &mut Emitter,
    id: DefinitionId,
    body: &Expr,
    values: Vec<Value>,
    eras: Vec<Era>,
    span: Span,
) -> Result<Term> {
    let open = &emitter.specification.recursions;
    if let Some(position) = open.iter().position(|open| open.id == id) {
        let own = &open[position];
        if own.eras != eras {
            return unsupported(span, "a recursion that changes its labels");
        }
        let arguments = own_arguments(emitter, id, &values, &own.nodes, span)?;
        return Ok(Term::call(&own.placeholder, arguments));
    }

    let definition = emitter.context().module.definition(id);
    let nodes: Vec<Option<NodeId>> = values.iter().map(node_of).collect();
    let arguments = own_arguments(emitter, id, &values, &nodes, span)?;
    let sorts: Vec<Sort> = arguments.iter().map(|term| term.sort().clone()).collect();
    let formals: Vec<Var> = sorts
        .iter()
        .map(|sort| emitter.builder().bound("x", sort.clone()))
        .collect();
    let result = sort_of(&definition.result);
    let placeholder = Symbol::new(
        format!("{}#open", definition.name),
        sorts,
        result,
        Role::Function,
    );

    // The body is read in eras of its own, whose snapshots become parameters.
    let own_eras: Vec<usize> = eras.iter().map(|_| emitter.builder().new_era()).collect();
    let open = Open {
        id,
        placeholder: placeholder.clone(),
        nodes,
        eras: own_eras.iter().copied().map(Some).collect(),
    };
    let meaning = read_body(emitter, open, body, &values, &formals)?;

    let captured: Vec<Var> = meaning
        .vars()
        .into_iter()
        .filter(|var| !formals.contains(var))
        .collect();
    let present = captured
        .iter()
        .map(|var| actual(emitter, var, &own_eras, &eras));
    let arguments = arguments
        .into_iter()
        .chain(present.collect::<Vec<_>>())
        .collect();
    let symbol = define(emitter, id, &placeholder, &meaning, [&formals, &captured]);
    Ok(Term::call(&symbol, arguments))
}

fn read_body(
    emitter: &mut Emitter,
    open: Open,
    body: &Expr,
    values: &[Value],
    formals: &[Var],
) -> Result<Term> {
    let definition = emitter.context().module.definition(open.id);
    let mut terms = formals.iter().map(Var::term);
    let values = values
        .iter()
        .map(|value| generalized(emitter, value, &mut terms))
        .collect();
    let eras = open.eras.clone();

    let outer = emitter.specification.quantified.len();
    let was_certain = std::mem::take(&mut emitter.specification.is_certain);
    let premises = std::mem::take(&mut emitter.store.premises);
    emitter
        .specification
        .quantified
        .extend(formals.iter().cloned());
    emitter.specification.recursions.push(open);
    let value = both_ways(emitter, |emitter| {
        expanded(emitter, definition, values, eras, body)
    });
    emitter.specification.recursions.pop();
    emitter.specification.quantified.truncate(outer);
    emitter.store.premises = premises;
    emitter.specification.is_certain = was_certain;

    let Value::Scalar(Scalar::Number(meaning)) = value? else {
        return unsupported(
            body.span,
            "such a recursive logic function that gives a pointer",
        );
    };
    let around = &emitter.specification.recursions;
    let symbols = meaning.symbols();
    if around
        .iter()
        .any(|open| symbols.contains(&open.placeholder))
    {
        return unsupported(
            body.span,
            "mutual recursion that reads more than arrays of numbers",
        );
    }
    Ok(fitted(&meaning, &definition.result))
}

/// What `var`, which the body reads in one of `own_eras` or in none, is where the definition is applied.
fn actual(emitter: &mut Emitter, var: &Var, own_eras: &[usize], eras: &[Era]) -> Term {
    let builder = emitter.builder();
    for (own, era) in own_eras.iter().zip(eras) {
        let mut snapshots = builder.snapshots(*own).iter();
        if let Some((original, _)) = snapshots.find(|(_, copy)| *copy == var) {
            let original = original.clone();
            return era.map_or(original.term(), |era| {
                builder.snapshot(era, &original).term()
            });
        }
    }
    var.term()
}

fn define(
    emitter: &mut Emitter,
    id: DefinitionId,
    placeholder: &Symbol,
    meaning: &Term,
    [formals, captured]: [&[Var]; 2],
) -> Symbol {
    let all: Set<&Var> = formals.iter().chain(captured).collect();
    let rename = |(position, var): (usize, &&Var)| {
        Var::new(format!("x#r{position}{}", var.sort()), var.sort().clone())
    };
    let parameters: Vec<Var> = all.iter().enumerate().map(rename).collect();
    let names: Map<Var, Term> = all
        .into_iter()
        .cloned()
        .zip(parameters.iter().map(Var::term))
        .collect();
    let key = (id, meaning.substitute(&names));
    if let Some(known) = emitter.findings.symbols.recursive.get(&key) {
        return known.clone();
    }

    let name = &emitter.context().module.definition(id).name;
    let builder = emitter.builder();
    let sorts = parameters.iter().map(|var| var.sort().clone()).collect();
    let result = placeholder.result().clone();
    let symbol = Symbol::new(builder.logical_name(name), sorts, result, Role::Function);
    let passed_on: Vec<Term> = parameters[formals.len()..].iter().map(Var::term).collect();
    let body = key.1.rewrite(&mut |part| match part.as_call() {
        Some((callee, own)) if callee == placeholder => {
            Term::call(&symbol, [own, &passed_on].concat())
        }
        _ => part,
    });

    let definitions = &mut builder.program.theory.definitions;
    definitions.insert(symbol.clone(), Definition { parameters, body });
    builder.trust(format!("the recursion in `{name}` is well-founded"));
    emitter
        .findings
        .symbols
        .recursive
        .insert(key, symbol.clone());
    symbol
}
