//! What code can see of an object before the initialisers of its fields have run.

use super::facts::Facts;
use crate::java::program::{FieldId, Program, Role};
use crate::java::tree::{Expr, ExprKind, Part, Stmt, THIS, visit};
use crate::java::types::ClassId;

/// Whether a method may read `field` before its initialiser has given it a value.
pub(super) fn may_be_read_early(program: &Program, facts: &Facts, field: FieldId) -> bool {
    let own = program.field(field);
    if own.is_static() || own.initial.is_none() {
        return false;
    }

    let mut earlier: Vec<&[Stmt]> = Vec::new();
    for class in program.ancestors(own.class) {
        for code in constructors(program, class) {
            if class != own.class {
                earlier.push(code);
            } else if let Some(last) = code.iter().position(|step| sets(step, field)) {
                earlier.push(&code[..=last]);
            }
        }
    }

    earlier.iter().any(|code| gives_object_away(program, code))
        && earlier
            .iter()
            .any(|code| calls_reader(program, facts, code, field))
}

/// The code of those that the user's `class` has, with the initialisers in it.
fn constructors(program: &Program, class: ClassId) -> impl Iterator<Item = &[Stmt]> {
    let methods = program.class(class).methods.iter();
    methods
        .map(|id| program.method(*id))
        .filter(|method| method.role == Role::Constructor && program.is_users(method.class))
        .filter_map(|method| method.resolved()?.code.as_deref())
}

fn sets(statement: &Stmt, field: FieldId) -> bool {
    let Stmt::Evaluate(expr) = statement else {
        return false;
    };
    let ExprKind::Assign { target, .. } = &*expr.kind else {
        return false;
    };
    matches!(*target.kind, ExprKind::Field(_, own) if own == field)
}

/// Whether `code` uses `this` other than for a field or to call another constructor.
fn gives_object_away(program: &Program, code: &[Stmt]) -> bool {
    let mut uses = 0;
    let mut harmless_uses = 0;

    visit(code, &mut |part| {
        let Part::Expr(expr) = part else {
            return;
        };
        let is_harmless = match &*expr.kind {
            ExprKind::Field(Some(owner), _) => is_this(owner),
            ExprKind::Call { method, .. } => program.method(*method).role == Role::Constructor,
            _ => false,
        };
        uses += usize::from(is_this(expr));
        harmless_uses += usize::from(is_harmless);
    });
    uses > harmless_uses
}

/// Whether `code` has a call that may lead to a use of `field`.
fn calls_reader(program: &Program, facts: &Facts, code: &[Stmt], field: FieldId) -> bool {
    let mut callees = Vec::new();
    let mut may_call_back = false;
    visit(code, &mut |part| {
        let Part::Expr(expr) = part else {
            return;
        };
        match &*expr.kind {
            ExprKind::Call {
                method, is_virtual, ..
            } => {
                callees.push(*method);
                if *is_virtual {
                    callees.extend(program.implementations(*method));
                }
            }
            ExprKind::New { constructor, .. } => callees.push(*constructor),
            ExprKind::Unmodelled { arguments, .. } => {
                may_call_back |= arguments.iter().any(is_this)
            }
            _ => {}
        }
    });

    may_call_back
        || callees
            .into_iter()
            .any(|callee| facts.fields_reached(callee).contains(&field))
}

fn is_this(expr: &Expr) -> bool {
    matches!(*expr.kind, ExprKind::Local(THIS))
}
