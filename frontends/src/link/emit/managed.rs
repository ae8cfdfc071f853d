//! What only code with managed objects does: making them, asking for their classes, and calling by class.

use super::call::{self, Invocation};
use super::expression::{self, internal};
use super::{Emitter, Value, exceptions, logic, place, statement};
use crate::frontend::Result;
use crate::function::{Classes, Expr, ExprKind, FunctionId, Memory, Place, Site, Type};
use crate::link::memory::address::Pointer;
use crate::link::memory::cells::Scalar;
use crate::link::memory::{Ledger, ranges, references};
use crate::link::model::{Callees, InstanceId, Linkage, ObjectId, Position};
use crate::machine::{number, truth};
use ilinva_ir::{Origin, Sort, Span, Stmt, Term};

pub(super) fn value(emitter: &mut Emitter, expr: &Expr) -> Result<Term> {
    Ok(match &*expr.kind {
        ExprKind::ClassOf(object) => {
            let pointer = expression::pointer(emitter, object)?;
            references::class_of(&mut emitter.store, &pointer)
        }
        ExprKind::IsOf(object, classes) => {
            let pointer = expression::pointer(emitter, object)?;
            is_of(emitter, &pointer, classes)
        }
        ExprKind::Fresh(object) => {
            let pointer = expression::pointer(emitter, object)?;
            let outer = std::mem::replace(&mut emitter.store.builder.era, emitter.frame.entry);
            let is_fresh =
                references::is_fresh(&mut emitter.store, &pointer, emitter.frame.instance);
            emitter.builder().era = outer;
            is_fresh
        }
        _ => return internal(expr.span, "this says nothing of an object"),
    })
}

fn is_of(emitter: &mut Emitter, pointer: &Pointer, classes: &Classes) -> Term {
    let class = references::class_of(&mut emitter.store, pointer);
    classes.holds_among(&class, &pointer.targets.classes(emitter.model()))
}

pub(super) fn made_by(emitter: &mut Emitter, operation: &Memory, span: Span) -> Result<ObjectId> {
    let Some(object) = emitter
        .model()
        .blocks
        .get(&Position::of(emitter.frame.instance, operation))
    else {
        return internal(span, "an allocation was not analysed");
    };
    emitter.begun.push(*object);
    Ok(*object)
}

/// The cell of `row` at `first`, once so many from there on may be written.
fn writable_cells(
    emitter: &mut Emitter,
    row: &Place,
    first: &Expr,
    count: &Term,
    span: Span,
) -> Result<Pointer> {
    let cell = row.clone().element(first.clone(), Site::unnumbered(span));
    let start = place::locate(emitter, &cell, span)?.pointer;
    ranges::check(&mut emitter.store, &start, count, true, span);
    Ok(start)
}

pub(super) fn operation(emitter: &mut Emitter, operation: &Memory, span: Span) -> Result<()> {
    match operation {
        Memory::Create {
            result,
            classes,
            class,
        } => {
            let class = match class {
                Some(class) => expression::integer(emitter, class)?,
                None => references::any_class(&mut emitter.store, classes, Origin::Parameter, span),
            };
            let object = made_by(emitter, operation, span)?;
            let pointer = references::create(&mut emitter.store, object, &class);
            statement::deliver(emitter, *result, Value::pointer(pointer), span)?;
        }
        Memory::CreateEach {
            row,
            count,
            class,
            field,
            value,
        } => {
            let count = expression::integer(emitter, count)?;
            let value = expression::integer(emitter, value)?;
            let [count, value] = [count, value].map(|term| {
                if term.has_arrays() {
                    emitter.builder().freeze(&term)
                } else {
                    term
                }
            });
            let class_field = emitter
                .context()
                .module
                .heap
                .as_ref()
                .map_or(0, |heap| heap.class_field);

            let objects = made_by(emitter, operation, span)?;
            let values = [(*field, value), (class_field, Term::int(*class))];
            let first = references::create_each(&mut emitter.store, objects, &count, values);
            let start = writable_cells(emitter, row, &Expr::integer(0, span), &count, span)?;
            let index = emitter.builder().bound("k", Sort::Int);
            ranges::tabulate(
                &mut emitter.store,
                &start,
                &count,
                &index,
                &first.add(&index.term()),
            );
        }
        Memory::Tabulate {
            row,
            first,
            count,
            index,
            value,
        } => {
            let count = expression::integer(emitter, count)?;
            let start = writable_cells(emitter, row, first, &count, span)?;
            let (var, cell) = logic::for_any(emitter, index, value)?;
            let cell = match cell {
                Value::Scalar(Scalar::Number(formula)) if value.ty == Type::Truth => {
                    truth(&formula)
                }
                Value::Scalar(Scalar::Number(term)) => number(&term),
                Value::Scalar(Scalar::Pointer(pointer)) => pointer.address().clone(),
                _ => return internal(span, "a cell is no scalar"),
            };
            ranges::tabulate(&mut emitter.store, &start, &count, &var, &cell);
        }
        _ => return internal(span, "this is no operation on objects"),
    }
    Ok(())
}

/// A virtual call is a choice among the functions for the classes that its receiver may have.
pub(super) fn dispatch(
    emitter: &mut Emitter,
    cases: &[(Classes, FunctionId)],
    callees: &Callees,
    invocation: &Invocation,
) -> Result<()> {
    let span = invocation.span;
    let Some(Value::Scalar(Scalar::Pointer(receiver))) = invocation.arguments.first() else {
        return internal(span, "a virtual call has no receiver");
    };

    let mut choice: Option<Vec<Stmt>> = None;
    for (function, linkage) in callees.known.iter().rev() {
        let (code, ()) = emitter.apart(|emitter| {
            match (
                call::linked(emitter, *function, *linkage, invocation)?,
                invocation.result,
            ) {
                (Some(value), Some(result)) if callees.known.len() == 1 => {
                    statement::deliver(emitter, result, value, span)
                }
                (Some(value), Some(result)) => {
                    statement::set_local(emitter, result, value, false, span)
                }
                _ => Ok(()),
            }
        })?;
        choice = Some(
            match (choice, cases.iter().find(|(_, own)| own == function)) {
                (Some(rest), Some((classes, _))) => {
                    vec![Stmt::If(is_of(emitter, receiver, classes), code, rest)]
                }
                _ => code,
            },
        );
    }

    match choice {
        Some(code) => emitter.builder().append(code),
        None => emitter.store.require_for_model(Term::bool(false), span),
    }
    Ok(())
}

/// Runs a function unless it has been started.
pub(super) fn once(
    emitter: &mut Emitter,
    failures: &Classes,
    callees: &Callees,
    invocation: &Invocation,
) -> Result<()> {
    for (function, linkage) in &callees.known {
        let key = Ledger::Started(*function);
        match linkage {
            Linkage::Done => {}
            Linkage::Awaited => require_started(emitter, *function, invocation.span),
            _ => {
                let is_certain = !emitter.store.has_ledger(key) && !emitter.is_repeated();
                let is_started = if is_certain {
                    Term::bool(false)
                } else {
                    emitter.store.recorded(key)
                };
                let (code, ()) = emitter.apart(|emitter| {
                    emitter.store.record(key, Term::bool(true));
                    let permissions = std::mem::take(&mut emitter.store.permissions);
                    exceptions::wrapped(emitter, failures, |emitter| {
                        call::linked(emitter, *function, *linkage, invocation).map(drop)
                    })?;
                    emitter.store.permissions = permissions;
                    Ok(())
                })?;
                match is_certain {
                    true => emitter.builder().append(code),
                    false => emitter
                        .builder()
                        .emit(Stmt::If(is_started, Vec::new(), code)),
                }
            }
        }
    }
    Ok(())
}

fn require_started(emitter: &mut Emitter, function: FunctionId, span: Span) {
    let is_started = emitter.store.recorded(Ledger::Started(function));
    emitter.store.require_for_model(is_started, span);
}

/// A call that is not inlined must find all prepared that it uses.
pub(super) fn require_prepared(emitter: &mut Emitter, frame: InstanceId, span: Span) {
    for (_, function) in emitter
        .model()
        .awaited
        .iter()
        .filter(|(root, _)| *root == frame)
    {
        require_started(emitter, *function, span);
    }
}
