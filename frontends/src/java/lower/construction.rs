//! What code can see of an object before its fields are set.

use super::calls::{exposed, is_opaque};
use super::facts::Facts;
use crate::java::program::{FieldId, MethodId, Program, Role};
use crate::java::tree::{Expr, ExprKind, Part, Stmt, THIS, visit};
use crate::java::types::ClassId;

/// Whether a method may read `field` before its initialiser or a constructor has given it a value.
pub(super) fn may_be_read_early(program: &Program, facts: &Facts, field: FieldId) -> bool {
    let own = program.field(field);
    if own.is_static() {
        let initializer = program.class(own.class).initializer;
        let mut callees = initializer.into_iter().flat_map(|id| facts.callees(id));
        return callees.any(|callee| facts.of(callee).fields.contains(&field));
    }

    let mut earlier: Vec<&[Stmt]> = Vec::new();
    for class in program.ancestors(own.class) {
        for code in constructors(program, class) {
            if class != own.class {
                earlier.push(code);
            } else if let Some(last) = code.iter().position(|step| sets(step, field)) {
                earlier.push(&code[..=last]);
            } else if own.initial.is_none() {
                earlier.push(code);
            }
        }
    }

    if !earlier.iter().any(|code| gives_object_away(program, code)) {
        return false;
    }

    // The object outlives a constructor that fails, and a class can be initialised in the middle of one.
    let mut initializers = program.classes.iter().filter_map(|class| class.initializer);
    let is_read_by = |initializer: MethodId| {
        let mut callees = facts.callees(initializer).into_iter();
        callees.any(|callee| {
            program.method(callee).role == Role::Method && facts.of(callee).fields.contains(&field)
        })
    };
    facts.has_try
        || initializers.any(is_read_by)
        || earlier
            .iter()
            .any(|code| calls_reader(program, facts, code, field))
}

/// The code of those that `class` has, with the initialisers in it.
fn constructors(program: &Program, class: ClassId) -> impl Iterator<Item = &[Stmt]> {
    let methods = program.class(class).methods.iter();
    methods
        .map(|id| program.method(*id))
        .filter(|method| method.role == Role::Constructor)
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

    let calls_library = callees
        .iter()
        .any(|callee| is_opaque(program, *callee) || !facts.is_determined(*callee));
    if calls_library {
        callees.extend(exposed(program));
    }

    may_call_back
        || callees
            .into_iter()
            .any(|callee| facts.fields_reached(callee).contains(&field))
}

fn is_this(expr: &Expr) -> bool {
    matches!(*expr.kind, ExprKind::Local(THIS))
}
