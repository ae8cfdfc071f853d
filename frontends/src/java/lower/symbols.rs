//! The logic symbols that stand for methods, and what is known of them.

use super::formulas::{Formulas, Value, bound, is_in_range, logic_type};
use super::layout::neutral;
use super::meaning::{Meaning, is_recursive, returning_cases};
use super::purity::{applied, resolved, unfolded, values_for};
use super::{Lowering, contracts};
use crate::frontend::Result;
use crate::function::{Bound, Comparison, Definition, DefinitionId, Expr, Type as Neutral};
use crate::java::program::MethodId;
use crate::java::tree::{self, Body, ExprKind as Tree, LocalId};
use crate::java::types::Type;
use crate::machine::Numeric;
use ilinva_ir::Span;
use std::rc::Rc;

/// Adds a symbol without a meaning that may read its arguments and every static field.
pub(super) fn add_symbol(
    shared: &mut Lowering,
    name: String,
    parameters: Vec<Rc<Bound>>,
    result: Neutral,
    reads: Option<Vec<crate::java::program::FieldId>>,
) -> DefinitionId {
    let reads = reads.map(|fields| {
        fields
            .into_iter()
            .map(|field| shared.static_field(field))
            .collect()
    });
    shared.module.definitions.push(Definition {
        name,
        labels: 1,
        has_labels: false,
        parameters,
        result,
        body: None,
        reads,
        promise: None,
        is_library: false,
    });
    DefinitionId(shared.module.definitions.len() - 1)
}

pub(super) fn definition(
    shared: &mut Lowering,
    method: MethodId,
    meaning: Meaning,
    is_flat: bool,
    span: Span,
) -> Result<DefinitionId> {
    if let Some(known) = shared.definitions.get(&method) {
        return Ok(*known);
    }
    let program = shared.program;
    let own = program.method(method);
    let body = resolved(program, method, span)?;
    let has_lengths = shared.facts.reads_lengths(method);

    let mut parameters = Vec::new();
    let mut arguments = Vec::new();
    for local in body.parameters.iter().map(|id| &body.locals[id.0]) {
        let mut add = |ty| {
            let (variable, value) = bound(&local.name, ty, span);
            parameters.push(variable);
            value
        };
        arguments.push(match local.ty.element() {
            Some(element) if is_flat => Value::Cells(
                add(Neutral::pointer_to(neutral(element))),
                has_lengths.then(|| add(Neutral::Integer)),
            ),
            None if is_flat && local.ty.is_reference() => Value::Plain(Expr::integer(0, span)),
            _ => Value::Plain(add(logic_type(&local.ty))),
        });
    }

    // An invariant can call it only where its symbol takes just what it does.
    let is_writable = is_flat && parameters.len() == own.parameters.len();
    let owner = if own.is_static {
        format!("{}.", program.class(own.class).name)
    } else {
        String::new()
    };
    let name = format!(
        "{owner}{}{}",
        own.name(),
        if is_writable { "" } else { "#" }
    );
    let reached = program
        .implementations(method)
        .into_iter()
        .chain([method])
        .flat_map(|id| shared.facts.fields_reached(id));
    let mut statics: Vec<_> = reached
        .filter(|field| program.field(*field).is_static())
        .collect();

    let is_native = |id: MethodId| {
        program.is_users(program.method(id).class) && program.method(id).has("native")
    };
    if shared.facts.with_callees(method).any(is_native) {
        statics.extend(program.library_field("Model", "world"));
    }

    let id = add_symbol(
        shared,
        name,
        parameters,
        logic_type(&own.result),
        (!is_flat).then_some(statics),
    );
    shared.definitions.insert(method, id);

    let outcome = give_meaning(shared, method, id, meaning, arguments, is_flat);
    if outcome.is_err() {
        shared.definitions.swap_remove(&method);
    }
    outcome.map(|()| id)
}

fn give_meaning(
    shared: &mut Lowering,
    method: MethodId,
    id: DefinitionId,
    meaning: Meaning,
    arguments: Vec<Value>,
    is_flat: bool,
) -> Result<()> {
    let own = shared.program.method(method);
    let span = own.syntax.span;
    let body = resolved(shared.program, method, span)?;
    let mut formulas = Formulas::new(shared, body, values_for(body, arguments.clone()));
    if is_flat {
        shared.module.definitions[id.0].body = Some(unfolded(
            &mut formulas,
            method,
            meaning,
            arguments,
            false,
            span,
        )?);
        return Ok(());
    }

    let result = applied(&mut formulas, method, arguments.clone(), true, span)?;
    let mut promises = Vec::new();
    if meaning != Meaning::Symbol {
        formulas
            .shared
            .trust(format!("the recursion in `{}` is well-founded", own.name()));
        promises.push(result.clone().compared(
            Comparison::Equal,
            unfolded(
                &mut formulas,
                method,
                meaning,
                arguments.clone(),
                true,
                span,
            )?,
        ));
    } else if !is_recursive(formulas.shared, method, meaning) {
        if !formulas.shared.facts.is_specified_by_itself(method) {
            promises.push(contract_promise(
                &mut formulas,
                method,
                &arguments,
                &result,
            )?);
        }
        if let Type::Number(Numeric::Int(range)) = own.result {
            promises
                .extend((!formulas.shared.options.math_ints).then(|| is_in_range(result, range)));
        }
        formulas.shared.trust(format!(
            "`{}` returns whenever a specification calls it",
            own.name()
        ));
        promises = vec![
            arguments_fit(formulas.shared, body, &arguments, span)
                .implies(Expr::all(promises, span)),
        ];
    }
    promises.extend(reads_unknown_state(shared, method, &arguments));
    shared.module.definitions[id.0].promise = Some(Expr::all(promises, span));
    Ok(())
}

/// A specification can give a method a number that its parameter cannot hold. Nothing is known of the result then.
fn arguments_fit(shared: &Lowering, body: &Body, arguments: &[Value], span: Span) -> Expr {
    let fits = |(local, argument): (&LocalId, &Value)| match (&body.locals[local.0].ty, argument) {
        (Type::Number(Numeric::Int(range)), Value::Plain(value)) if !shared.options.math_ints => {
            Some(is_in_range(value.clone(), *range))
        }
        _ => None,
    };
    Expr::all(body.parameters.iter().zip(arguments).filter_map(fits), span)
}

/// A true formula that reads the unknown state of each object, if `method` can run code that is not in the program. The
/// symbol depends on all that its promise reads.
fn reads_unknown_state(shared: &Lowering, method: MethodId, arguments: &[Value]) -> Vec<Expr> {
    let program = shared.program;
    let is_abstract = |id: MethodId| {
        program.is_users(program.method(id).class) && program.method(id).syntax.body.is_none()
    };
    let may_be_abstract = |id: MethodId| program.implementations(id).into_iter().any(is_abstract);
    let mut reached = shared.facts.with_callees(method);
    let Some(position) = shared
        .layout
        .unknown_state()
        .filter(|_| reached.any(may_be_abstract))
    else {
        return Vec::new();
    };

    let read = |argument: &Value| match argument {
        Value::Plain(object) if object.ty.is_pointer() => {
            let state = Expr::load(shared.layout.field(object.clone(), position), object.span);
            Some(state.clone().compared(Comparison::Equal, state))
        }
        _ => None,
    };
    arguments.iter().filter_map(read).collect()
}

/// What the contract of `method` says of its `result`, where a call with these arguments is allowed and returns.
fn contract_promise(
    formulas: &mut Formulas,
    method: MethodId,
    arguments: &[Value],
    result: &Expr,
) -> Result<Expr> {
    let span = result.span;
    let body = formulas.body;
    formulas.values.extend(
        body.result
            .map(|local| (local, Value::Plain(result.clone()))),
    );

    let may_throw = formulas.shared.facts.can_throw(method);
    let returns = |case: &&tree::Case| {
        !may_throw
            || case
                .only
                .as_ref()
                .is_some_and(|(types, _)| types.is_empty())
    };
    let is_timeless = |formula: &&tree::Expr| {
        !formula.contains(|part| matches!(*part.kind, Tree::At(..) | Tree::Fresh(_)))
    };

    let mut promises = Vec::new();
    for case in returning_cases(body).filter(returns) {
        let guard = case
            .requires
            .iter()
            .map(|formula| formulas.value(formula))
            .collect::<Result<Vec<_>>>()?;
        let ensured = case
            .ensures
            .iter()
            .filter(is_timeless)
            .map(|formula| formulas.value(formula))
            .collect::<Result<Vec<_>>>()?;
        promises.push(Expr::all(guard, span).implies(Expr::all(ensured, span)));
    }

    let objects = arguments.iter().filter_map(|argument| match argument {
        Value::Plain(value) | Value::Timeless(value) => Some(value.clone()),
        Value::Cells(..) => None,
    });
    let invariants = contracts::invariants_on_entry(formulas.shared, method, objects.collect())?;
    let allowed = Expr::all(invariants.into_iter().map(|clause| clause.formula), span);
    Ok(allowed.implies(Expr::all(promises, span)))
}
