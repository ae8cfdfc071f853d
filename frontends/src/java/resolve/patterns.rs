//! Where the variable of an `instanceof` is in sight.

use super::names;
use super::scope::Scope;
use crate::frontend::{Result, unsupported};
use crate::function::Unary;
use crate::java::tree::{Expr, ExprKind, LocalId, Loop, Part, Stmt, visit};
use crate::java::types::Type;

/// The variables that have been matched where `test` has the value `holds`.
fn matched(test: &Expr, holds: bool) -> Vec<LocalId> {
    match (&*test.kind, holds) {
        (ExprKind::InstanceOf(_, _, Some(local)), true) => vec![*local],
        (ExprKind::Unary(Unary::Not, inner, _), _) => matched(inner, !holds),
        (ExprKind::And(left, right), true) | (ExprKind::Or(left, right), false) => {
            [matched(left, holds), matched(right, holds)].concat()
        }
        _ => Vec::new(),
    }
}

fn show(scope: &mut Scope, local: LocalId) {
    let own = &scope.body.locals[local.0];
    scope
        .names
        .push((own.name.clone(), scope.read(local, own.span)));
}

/// Runs `action` on code that is reached only where `test` has the value `holds`.
pub(super) fn given<T>(
    scope: &mut Scope,
    test: &Expr,
    holds: bool,
    action: impl FnOnce(&mut Scope) -> T,
) -> T {
    scope.nested(|scope| {
        for local in matched(test, holds) {
            show(scope, local);
        }
        action(scope)
    })
}

/// Whether `code` always ends with a jump, by the rules of the language. `None` if we do not work that out.
fn always_jumps(code: &[Stmt]) -> Option<bool> {
    match code.last() {
        Some(Stmt::Return(_) | Stmt::Throw(_) | Stmt::Exit(_)) => Some(true),
        Some(Stmt::If(_, then, otherwise)) => {
            super::generics::all([always_jumps(then), always_jumps(otherwise)])
        }
        Some(Stmt::Loop(_) | Stmt::Block(..) | Stmt::Try { .. }) => None,
        _ => Some(false),
    }
}

fn is_field(scope: &mut Scope, name: &str) -> bool {
    let classes: Vec<_> = scope.program().enclosing(scope.class()).collect();
    classes
        .into_iter()
        .any(|class| names::find_field(scope, &Type::raw(class), name).is_some())
}

fn has_break(repetition: &Loop) -> bool {
    let mut is_found = false;
    for code in [&repetition.head, &repetition.body] {
        visit(
            code,
            &mut |part| {
                is_found |=
                    matches!(part, Part::Stmt(Stmt::Exit(label)) if *label == repetition.exit)
            },
        );
    }
    is_found
}

/// Brings into sight the variables that are matched wherever `statement` has ended.
pub(super) fn show_after(scope: &mut Scope, statement: &Stmt) -> Result<()> {
    let (test, outcomes) = match statement {
        Stmt::If(test, then, otherwise) => (
            test,
            [(true, always_jumps(otherwise)), (false, always_jumps(then))],
        ),
        Stmt::Loop(own) => (
            &own.test,
            [(true, Some(false)), (false, Some(!has_break(own)))],
        ),
        _ => return Ok(()),
    };

    for (holds, is_the_only_way) in outcomes {
        for local in matched(test, holds) {
            // The program compiles, so a name that is no field can only mean the variable.
            let name = scope.body.locals[local.0].name.clone();
            match is_the_only_way {
                Some(false) => {}
                None if is_field(scope, &name) => {
                    return unsupported(
                        test.span(),
                        format!("this pattern variable with the name of the field `{name}`"),
                    );
                }
                _ => show(scope, local),
            }
        }
    }
    Ok(())
}
