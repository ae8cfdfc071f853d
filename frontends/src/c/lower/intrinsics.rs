//! Functions whose meaning is built in: those of verification harnesses, and the operations of our own headers.

use super::code::Lowering;
use super::expression;
use crate::c::harness::Role;
use crate::c::tree;
use crate::frontend::{Result, error};
use crate::function::{Binary, Comparison, Expr, Memory, Site, Statement, Type};
use ilinva_ir::{Check, Origin};

/// Calling one of these is the failure of an assertion, whatever body it has.
const FAILURES: &[&str] = &[
    "reach_error",
    "__VERIFIER_error",
    "__assert_fail",
    "__assert_rtn",
    "__assert",
];

/// These check their first argument, whatever body they have.
const ASSERTIONS: &[&str] = &["assert", "static_assert"];

const ASSUMPTIONS: &[&str] = &[
    "assume",
    "__VERIFIER_assume",
    "__builtin_assume",
    "assume_abort_if_not",
];

const FORMAT_FITS: &str = "the arguments in a `va_list` fit their format";
const BUFFER_IS_LEFT_ALONE: &str =
    "a buffer that is given to a stream outlives it, and the program does not use it meanwhile";

/// Whether a definition of this name belongs to a harness, and so claims nothing until it is called.
pub(super) fn belongs_to_harness(name: &str) -> bool {
    name.starts_with("__VERIFIER_") || FAILURES.contains(&name) || ASSERTIONS.contains(&name)
}

/// What a call of `function` with so many arguments means to a harness.
pub(super) fn harness_role(function: &tree::Function, count: usize) -> Option<Role> {
    let name = &*function.name;
    let is_described = function.definition.is_some() || !function.contracts.is_empty();
    match count {
        _ if FAILURES.contains(&name) => Some(Role::Fail),
        1.. if ASSERTIONS.contains(&name) => Some(Role::Assert),
        1 if !is_described && name == "__VERIFIER_assert" => Some(Role::Assert),
        1 if !is_described && ASSUMPTIONS.contains(&name) => Some(Role::Assume),
        _ => None,
    }
}

pub(super) fn harness_call(
    lowering: &mut Lowering,
    function: &tree::Function,
    role: Role,
    arguments: &[tree::Expr],
    site: Site,
) -> Result<()> {
    if function.definition.is_none() {
        lowering.interface.add_builtin(&function.name, role);
    }
    let (formula, rest) = match arguments {
        [first, rest @ ..] if role != Role::Fail => (expression::condition(lowering, first)?, rest),
        _ => (Expr::truth(false, site.span), arguments),
    };
    match role {
        Role::Assume => lowering.assume(formula, site),
        Role::Assert | Role::Fail => lowering.check(Check::Assertion, formula, site),
    }

    let is_text = |argument: &tree::Expr| super::formats::literal(argument).is_some();
    let mut others = rest.iter().filter(|argument| !is_text(argument));
    others.try_for_each(|argument| expression::effect(lowering, argument))
}

/// Whether `test` asks if the locale may be another than "C", and it cannot be.
pub(super) fn is_idle_locale_test(unit: &tree::TranslationUnit, test: &tree::Expr) -> bool {
    match &test.kind {
        tree::ExprKind::Convert(inner) => is_idle_locale_test(unit, inner),
        tree::ExprKind::Call {
            callee: tree::Callee::Direct(id),
            ..
        } => {
            let intrinsic = unit.function(*id).attributes.intrinsic.as_deref();
            intrinsic == Some("has_locale") && unit.locale_changes == 0
        }
        _ => false,
    }
}

/// Lowers the operation that `ilinva_intrinsic` names, and gives its result, which has the type `ty`.
pub(super) fn lower(
    lowering: &mut Lowering,
    name: &str,
    arguments: Vec<Expr>,
    ty: Type,
    site: Site,
) -> Result<Option<Expr>> {
    let span = site.span;
    let formula = |value: &Expr| value.clone().converted(&Type::Truth);
    let input = Origin::Call(
        lowering
            .function_name
            .trim_start_matches("__ilinva_")
            .into(),
    );
    match (name, &arguments[..]) {
        ("assert", [holds]) => lowering.check(Check::Assertion, formula(holds), site),
        ("require", [holds]) => lowering.check(Check::Bounds, formula(holds), site),
        ("assume", [holds]) => lowering.assume(formula(holds), site),
        ("stop", _) => {
            arguments
                .into_iter()
                .for_each(|status| lowering.discard(status));
            lowering.assume(Expr::truth(false, span), site);
        }
        ("exit", [status]) => {
            lowering.discard(status.clone());
            lowering.emit(Statement::Halt(site));
        }
        ("trust_format", []) => lowering.emit(trusting(FORMAT_FITS, site)),
        ("trust_buffer", []) => lowering.emit(trusting(BUFFER_IS_LEFT_ALONE, site)),
        ("has_locale", []) => {
            lowering.dismiss(site);
            let has_locale = lowering.symbols.unit().locale_changes > 0;
            return Ok(Some(Expr::truth(has_locale, span).converted(&ty)));
        }
        ("input", []) => return Ok(Some(lowering.arbitrary(ty, input, span))),
        ("open", []) => return Ok(Some(lowering.arbitrary(ty, Origin::Approximation, span))),
        ("absolute", [number]) => {
            lowering.dismiss(site);
            let is_negative = number
                .clone()
                .compared(Comparison::Less, Expr::number(ty, 0, span));
            return Ok(Some(
                is_negative.choosing(number.clone().opposite(), number.clone()),
            ));
        }
        ("allocate" | "allocate_zeroed" | "alloca" | "allocate_stream" | "block_length", _) => {
            return Ok(Some(with_result(lowering, name, arguments, ty, site)));
        }
        _ => match on_memory(name, &arguments, input) {
            Some(operation) => lowering.emit(Statement::Memory(operation, site)),
            None => {
                return error(
                    span,
                    format!("the operation `{name}` takes other arguments"),
                );
            }
        },
    }
    Ok(None)
}

fn trusting(assumption: &str, site: Site) -> Statement {
    Statement::Note {
        assumption: Some(assumption.into()),
        site: Some(site),
    }
}

fn with_result(
    lowering: &mut Lowering,
    name: &str,
    mut arguments: Vec<Expr>,
    ty: Type,
    site: Site,
) -> Expr {
    let result = lowering.temporary(ty, site.span);
    let operation = match name {
        "block_length" => Memory::BlockLength {
            result,
            start: arguments.remove(0),
        },
        _ => {
            let factors = arguments
                .into_iter()
                .map(|factor| factor.converted(&Type::Integer));
            let bytes = factors.reduce(|count, size| count.combined(Binary::Multiply, size));
            Memory::Allocate {
                result,
                bytes: bytes.unwrap_or(Expr::integer(0, site.span)),
                is_zeroed: name == "allocate_zeroed",
                on_stack: name == "alloca",
                is_stream: name == "allocate_stream",
            }
        }
    };
    lowering.emit(Statement::Memory(operation, site));
    lowering.read(result, site.span)
}

fn on_memory(name: &str, arguments: &[Expr], input: Origin) -> Option<Memory> {
    let argument = |position: usize| arguments.get(position).cloned();
    Some(match name {
        "free" | "free_stream" => Memory::Free {
            block: argument(0)?,
            is_stream: name == "free_stream",
        },
        "copy" => Memory::Copy {
            to: argument(0)?,
            from: argument(1)?,
            bytes: argument(2)?,
        },
        "fill" => Memory::Fill {
            to: argument(0)?,
            byte: argument(1)?,
            bytes: argument(2)?,
        },
        "fill_input" | "fill_open" => Memory::Scramble {
            to: argument(0)?,
            bytes: argument(1)?,
            origin: if name == "fill_input" {
                input
            } else {
                Origin::Approximation
            },
        },
        "readable" | "writable" => Memory::Touch {
            start: argument(0)?,
            bytes: argument(1)?,
            for_writing: name == "writable",
        },
        "disjoint" => Memory::Disjoint {
            left: argument(0)?,
            right: argument(2)?,
            bytes: [argument(1)?, argument(3)?],
        },
        _ => return None,
    })
}
