//! Calls of methods in specifications.
//!
//! One stands for what its contract says that its result is, or else for its body if that is like an expression. Any other is a
//! symbol of which its contract holds.

use super::code::Code;
use super::formulas::{Formulas, Value, binding, bound, logic_type};
use super::meaning::{
    Meaning, is_flat, is_like_expression, is_recursive, meaning, returning_cases, stated,
    states_result,
};
use super::places::{is_null, is_of, whole};
use super::symbols::{add_symbol, definition};
use super::{contracts, facts, intrinsics};
use crate::frontend::{Result, unsupported};
use crate::function::{Comparison, Expr, ExprKind, Moment, Site, Statement, Type as Neutral};
use crate::java::program::{MethodId, Program, STRING};
use crate::java::tree::{self, Body, ExprKind as Tree, LocalId, Part, Stmt};
use crate::java::types::Type;
use crate::machine::Numeric;
use ilinva_ir::Span;

pub(super) fn values_for(body: &Body, arguments: Vec<Value>) -> ilinva_ir::Map<LocalId, Value> {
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

pub(super) fn resolved(program: &Program, method: MethodId, span: Span) -> Result<&Body> {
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
pub(super) fn unfolded(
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

pub(super) fn applied(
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

    let mut implementations = shared.program.implementations(method).into_iter();
    if facts::is_volatile(shared.program, method)
        || implementations.any(|id| !shared.facts.is_determined(id))
    {
        return unsupported(
            span,
            format!(
                "calling `{}` in a specification: its result depends on the library's state",
                own.name()
            ),
        );
    }

    let is_flat = meaning != Meaning::Symbol && is_flat(shared, method);
    let id = definition(shared, method, meaning, is_flat, span)?;
    let has_lengths = shared.facts.reads_lengths(method);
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

        let own = program.method(method);
        let declared = arguments
            .iter()
            .skip(usize::from(!own.is_static))
            .zip(&own.parameters);
        for (position, (argument, ty)) in declared.enumerate() {
            if let Value::Plain(value) = argument
                && ty.is_reference()
                && program.has_jml(own.class)
                && !contracts::is_nullable(formulas.shared, method, Some(position))
            {
                needs.push(is_null(value.clone()).negated());
            }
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
            is_like_expression(code)
                && program
                    .implementations(method)
                    .iter()
                    .all(|id| *id == method || !program.is_users(own.class))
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
            facts.callees(method).into_iter().any(|callee| {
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
    is_virtual: bool,
    arguments: Vec<Expr>,
    result: &Expr,
) -> Result<()> {
    let program = code.shared.program;
    let own = program.method(method);
    let meaning = meaning(program, method);
    let is_summarised = own.resolved().is_some_and(|body| !body.cases.is_empty())
        && !states_result(program, method);
    let is_needed = meaning == Meaning::Symbol && own.has("pure")
        || meaning == Meaning::Body
            && (is_summarised || is_recursive(code.shared, method, meaning));
    let is_only_declared = program.is_users(own.class)
        && program
            .implementations(method)
            .iter()
            .all(|id| program.method(*id).syntax.body.is_none());
    if !is_needed
        || !code.shared.facts.in_specifications.contains(&method) && !is_only_declared
        || own.result.is_reference()
        || !is_virtual
            && program
                .implementations(method)
                .iter()
                .any(|other| *other != method)
        || program
            .implementations(method)
            .into_iter()
            .any(|id| !code.shared.facts.only_reads(id) || !code.shared.facts.is_determined(id))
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
