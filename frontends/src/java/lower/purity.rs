//! Calls of methods in specifications.
//!
//! One stands for what its contract says that its result is, or else for its body if that is like an expression. Any other is a
//! symbol of which its contract holds.

use super::code::Code;
use super::formulas::{Formulas, Value, binding, bound, is_in_range, logic_type};
use super::layout::neutral;
use super::meaning::{
    Meaning, is_flat, is_like_expression, is_recursive, meaning, reads_lengths, returning_cases,
    stated,
};
use super::places::{is_null, is_of, whole};
use super::{Lowering, contracts, intrinsics};
use crate::frontend::{Result, unsupported};
use crate::function::{
    Bound, Comparison, Definition, DefinitionId, Expr, ExprKind, Moment, Site, Statement,
    Type as Neutral,
};
use crate::java::program::{MethodId, Program, STRING};
use crate::java::tree::{self, Body, ExprKind as Tree, LocalId, Part, Stmt};
use crate::java::types::Type;
use crate::machine::Numeric;
use ilinva_ir::Span;
use std::rc::Rc;

fn values_for(body: &Body, arguments: Vec<Value>) -> ilinva_ir::Map<LocalId, Value> {
    body.parameters.iter().copied().zip(arguments).collect()
}

/// Runs `action` with each argument given a name, so that it is evaluated once and at this moment.
fn with_arguments(
    formulas: &mut Formulas,
    arguments: &[tree::Expr],
    action: impl FnOnce(&mut Formulas, Vec<Value>) -> Result<Expr>,
) -> Result<Expr> {
    let mut bindings = Vec::new();
    let mut values = Vec::new();
    for argument in arguments {
        if let Tree::Local(local) = *argument.kind
            && let Some(cells @ Value::Cells(..)) = formulas.values.get(&local)
        {
            values.push(cells.clone());
            continue;
        }
        let value = formulas.value(argument)?;
        let (variable, named) = bound("argument", value.ty.clone(), value.span);
        bindings.push((variable, value));
        values.push(Value::Plain(named));
    }
    let result = action(formulas, values)?;
    Ok(bindings
        .into_iter()
        .fold(result, |body, (variable, value)| {
            binding(variable, value, body)
        }))
}

fn resolved(program: &Program, method: MethodId, span: Span) -> Result<&Body> {
    match &program.method(method).body {
        Some(Ok(body)) => Ok(body),
        Some(Err(problem)) => Err(problem.clone()),
        None => unsupported(span, "this call in a specification"),
    }
}

/// The result of `code`. With `is_asked`, whether there is one instead.
fn returned(
    formulas: &mut Formulas,
    code: &[&Stmt],
    is_asked: bool,
    span: Span,
) -> Result<Option<Expr>> {
    let Some((first, rest)) = code.split_first() else {
        return Ok(None);
    };
    Ok(match first {
        Stmt::Return(Some(_)) if is_asked => Some(Expr::truth(true, span)),
        Stmt::Return(Some(value)) => Some(formulas.value(value)?),
        Stmt::Throw(_) => is_asked.then(|| Expr::truth(false, span)),
        Stmt::Declare(local, Some(value)) => {
            let value = formulas.value(value)?;
            let variable = formulas.bind(*local, value.ty.clone());
            returned(formulas, rest, is_asked, span)?.map(|body| binding(variable, value, body))
        }
        Stmt::If(test, then, otherwise) => {
            let test = formulas.value(test)?;
            let mut side = |own: &[Stmt]| {
                returned(
                    formulas,
                    &own.iter().chain(rest.iter().copied()).collect::<Vec<_>>(),
                    is_asked,
                    span,
                )
            };
            match (side(then)?, side(otherwise)?) {
                (Some(then), Some(otherwise)) => Some(test.choosing(then, otherwise)),
                (then, otherwise) => then.or(otherwise),
            }
        }
        _ => returned(formulas, rest, is_asked, span)?,
    })
}

/// The result of `method`, from its contract or its body.
fn unfolded(
    formulas: &mut Formulas,
    method: MethodId,
    meaning: Meaning,
    arguments: Vec<Value>,
    is_virtual: bool,
    span: Span,
) -> Result<Expr> {
    let program = formulas.shared.program;
    let layout = formulas.shared.layout;
    let mut cases: Vec<(Expr, Expr)> = Vec::new();

    if meaning == Meaning::Contract {
        let body = resolved(program, method, span)?;
        let mut inner = formulas.within(body, values_for(body, arguments), span)?;
        for case in returning_cases(body) {
            let guard = case
                .requires
                .iter()
                .map(|formula| inner.value(formula))
                .collect::<Result<Vec<_>>>()?;
            let value = body.result.and_then(|result| stated(case, result));
            cases.extend(
                value
                    .map(|value| inner.value(&value))
                    .transpose()?
                    .map(|value| (Expr::all(guard, span), value)),
            );
        }
    } else {
        let targets = if is_virtual {
            program.implementations(method)
        } else {
            [method].into_iter().collect()
        };
        for target in targets {
            let body = resolved(program, target, span)?;
            let runs_it = |(_, ty): &(u32, &Type)| {
                program
                    .class_of(ty)
                    .is_some_and(|class| program.implementation(class, method) == Some(target))
            };
            let applies = match arguments.first() {
                Some(Value::Plain(receiver)) if is_virtual && receiver.ty.is_pointer() => is_of(
                    receiver.clone(),
                    layout
                        .concrete()
                        .filter(runs_it)
                        .map(|(number, _)| number)
                        .collect(),
                ),
                _ => Expr::truth(true, span),
            };
            let code: Vec<&Stmt> = body.code.iter().flatten().collect();
            let mut inner = formulas.within(body, values_for(body, arguments.clone()), span)?;
            cases.extend(returned(&mut inner, &code, false, span)?.map(|value| (applies, value)));
        }
    }

    let value = cases
        .into_iter()
        .rev()
        .reduce(|(_, rest), (test, own)| (test.clone(), test.choosing(own, rest)));
    value.map_or_else(
        || unsupported(span, "a method that has no result in a specification"),
        |(_, value)| Ok(value),
    )
}

pub(super) fn application(
    formulas: &mut Formulas,
    method: MethodId,
    arguments: &[tree::Expr],
    is_virtual: bool,
    span: Span,
) -> Result<Expr> {
    let program = formulas.shared.program;
    if let (true, [text, literal]) = (
        program.method(method).class == STRING && program.method(method).name() == "equals",
        arguments,
    ) && let Tree::Text(units) = &*literal.kind
    {
        let text = formulas.value(text)?;
        return Ok(intrinsics::spells(formulas.shared, text, units));
    }
    with_arguments(formulas, arguments, |formulas, arguments| {
        applied(formulas, method, arguments, is_virtual, span)
    })
}

fn applied(
    formulas: &mut Formulas,
    method: MethodId,
    arguments: Vec<Value>,
    is_virtual: bool,
    span: Span,
) -> Result<Expr> {
    let shared = &mut *formulas.shared;
    let own = shared.program.method(method);
    let meaning = meaning(shared.program, method);
    if meaning != Meaning::Symbol && !is_recursive(shared, method, meaning) {
        return unfolded(formulas, method, meaning, arguments, is_virtual, span);
    }

    let is_pure = [method]
        .into_iter()
        .chain(shared.program.overridden(method))
        .any(|id| shared.program.method(id).has("pure") || shared.program.method(id).has("model"));
    if !is_pure && meaning == Meaning::Symbol
        || own.result.is_reference()
        || own.result == Type::Sequence
    {
        return unsupported(
            span,
            format!(
                "calling `{}` in a specification: it must be `pure`, and give a number or a truth value",
                own.name()
            ),
        );
    }

    let is_flat = meaning != Meaning::Symbol && is_flat(shared, method);
    let id = definition(shared, method, meaning, is_flat, span)?;
    let has_lengths = reads_lengths(shared, method);
    let mut terms = Vec::new();
    for (argument, ty) in arguments
        .into_iter()
        .skip(usize::from(is_flat && !own.is_static))
        .zip(
            (!is_flat && !own.is_static)
                .then_some(&Type::Null)
                .into_iter()
                .chain(&own.parameters),
        )
    {
        match argument {
            Value::Cells(cells, length) => {
                terms.extend([cells].into_iter().chain(length.filter(|_| has_lengths)))
            }
            Value::Plain(array) | Value::Timeless(array) if is_flat && ty.is_reference() => {
                terms.push(shared.layout.cells(array.clone(), ty).decayed(span));
                terms.extend(has_lengths.then(|| whole(shared.layout.length(array))));
            }
            Value::Plain(value) | Value::Timeless(value) => terms.push(value),
        }
    }
    Ok(Expr::new(
        logic_type(&own.result),
        span,
        ExprKind::Apply(id, vec![Moment::Current], terms),
    ))
}

/// Adds a symbol without a meaning that may read its arguments and every static field.
fn add_symbol(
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

fn definition(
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
    let has_lengths = reads_lengths(shared, method);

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
    let statics = reached
        .filter(|field| program.field(*field).is_static())
        .collect();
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
            unfolded(&mut formulas, method, meaning, arguments, true, span)?,
        ));
    } else if !is_recursive(formulas.shared, method, meaning) {
        formulas.values.extend(
            body.result
                .map(|local| (local, Value::Plain(result.clone()))),
        );
        for case in returning_cases(body) {
            let is_timeless = |formula: &&tree::Expr| {
                !formula.contains(|part| matches!(*part.kind, Tree::At(..) | Tree::Fresh(_)))
            };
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
        if let Type::Number(Numeric::Int(range)) = own.result {
            promises
                .extend((!formulas.shared.options.math_ints).then(|| is_in_range(result, range)));
        }
        formulas.shared.trust(format!(
            "`{}` returns whenever a specification calls it",
            own.name()
        ));
    }
    shared.module.definitions[id.0].promise = Some(Expr::all(promises, span));
    Ok(())
}

/// What a call in a specification must meet.
pub(super) fn precondition(
    formulas: &mut Formulas,
    method: MethodId,
    arguments: &[tree::Expr],
    span: Span,
) -> Result<Expr> {
    let program = formulas.shared.program;
    with_arguments(formulas, arguments, |formulas, arguments| {
        let body = resolved(formulas.shared.program, method, span)?;
        let mut needs = Vec::new();
        if let (Some(Value::Plain(receiver)), false) =
            (arguments.first(), program.method(method).is_static)
        {
            needs.push(is_null(receiver.clone()).negated());
        }

        let mut inner = formulas.within(body, values_for(body, arguments), span)?;
        if !body.cases.is_empty() && !contracts::inherits(program, method) {
            let guards = returning_cases(body).map(|case| {
                Ok(Expr::all(
                    case.requires
                        .iter()
                        .map(|formula| inner.value(formula))
                        .collect::<Result<Vec<_>>>()?,
                    span,
                ))
            });
            needs.push(Expr::any(guards.collect::<Result<Vec<_>>>()?, span));
        } else if let Some(code) = body.code.as_deref().filter(|code| {
            is_like_expression(code) && !program.is_users(program.method(method).class)
        }) {
            needs.extend(returned(
                &mut inner,
                &code.iter().collect::<Vec<_>>(),
                true,
                span,
            )?);
        }
        Ok(Expr::all(needs, span))
    })
}

/// A formula about an object that a call in it makes is not modelled. It becomes a symbol, so that nothing about it is proved.
pub(super) fn undecided(formulas: &mut Formulas, expr: &tree::Expr) -> Result<Option<Expr>> {
    let program = formulas.shared.program;
    let facts = &formulas.shared.facts;
    let gives_object = |method: MethodId, how: Meaning| {
        program.method(method).result.is_reference() && meaning(program, method) == how
    };
    let makes_object = |part: &tree::Expr| match *part.kind {
        Tree::Call { method, .. }
            if gives_object(method, Meaning::Body)
                && program.is_users(program.method(method).class) =>
        {
            facts
                .reached(method, |uses| &uses.calls)
                .into_iter()
                .any(|callee| {
                    program.is_users(program.method(callee).class)
                        && gives_object(callee, Meaning::Symbol)
                })
        }
        Tree::Call { method, .. } => gives_object(method, Meaning::Symbol),
        _ => matches!(*part.kind, Tree::New { .. }),
    };
    let is_atom = expr.ty == Type::Boolean
        && matches!(
            *expr.kind,
            Tree::Call { .. } | Tree::Compare(..) | Tree::Field(..)
        );
    let has_formulas = || {
        expr.operands()
            .iter()
            .any(|operand| operand.ty == Type::Boolean)
    };
    if !is_atom || has_formulas() || !expr.contains(makes_object) {
        return Ok(None);
    }

    let span = expr.span();
    let mut arguments = Vec::new();
    expr.visit(&mut |part| {
        if let Part::Expr(part) = part
            && let Tree::Local(local) = *part.kind
            && let Some(Value::Plain(value) | Value::Timeless(value)) = formulas.values.get(&local)
        {
            arguments.push(whole(value.clone()));
        }
    });

    let shared = &mut *formulas.shared;
    shared.warn(span, "this formula is about an object that it makes, which is not modelled: it can be neither proved nor used".into());
    let parameters = arguments
        .iter()
        .map(|argument| bound("argument", argument.ty.clone(), span).0)
        .collect();
    let statics = (0..program.fields.len())
        .map(crate::java::program::FieldId)
        .filter(|id| program.field(*id).is_static() && shared.facts.is_used(*id))
        .collect();
    let id = add_symbol(
        shared,
        "formula#".into(),
        parameters,
        Neutral::Truth,
        Some(statics),
    );
    shared.module.definitions[id.0].promise = Some(Expr::truth(true, span));
    Ok(Some(Expr::new(
        Neutral::Truth,
        span,
        ExprKind::Apply(id, vec![Moment::Current], arguments),
    )))
}

/// Says of a call in code that it gives what the same call in a specification does, where nothing else says so.
pub(super) fn relate(
    code: &mut Code,
    method: MethodId,
    arguments: Vec<Expr>,
    result: &Expr,
) -> Result<()> {
    let program = code.shared.program;
    let own = program.method(method);
    let meaning = meaning(program, method);
    let is_summarised = own.resolved().is_some_and(|body| !body.cases.is_empty());
    let is_needed = meaning == Meaning::Symbol && own.has("pure")
        || meaning == Meaning::Body
            && (is_summarised || is_recursive(code.shared, method, meaning));
    if !is_needed
        || !code.shared.facts.in_specifications.contains(&method)
        || own.result.is_reference()
        || !code.shared.facts.only_reads(method)
    {
        return Ok(());
    }

    let span = result.span;
    let arguments = arguments
        .into_iter()
        .map(|argument| Value::Plain(whole(argument)))
        .collect();
    let value = applied(&mut code.formulas(), method, arguments, true, span)?;
    let is_same = match value.ty {
        Neutral::Number(Numeric::Float(_)) => return Ok(()),
        _ => whole(result.clone()).compared(Comparison::Equal, value),
    };
    code.emit(Statement::Assume {
        claim: crate::function::Clause {
            formula: is_same,
            site: Site::unnumbered(span),
        },
        is_specification: true,
    });
    Ok(())
}
