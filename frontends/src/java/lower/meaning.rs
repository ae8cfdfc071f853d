//! Where a call in a specification gets its meaning from: the method's contract, its body, or neither.

use super::Lowering;
use crate::function::Comparison;
use crate::java::program::{MethodId, Program};
use crate::java::tree::{self, Body, ExprKind as Tree, LocalId, Stmt};
use crate::java::types::{ClassId, Type};
use crate::machine::Numeric;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Contract,
    Body,
    Symbol,
}

/// What a case says that the result is equal to.
pub(super) fn stated<'b>(
    case: &'b tree::Case,
    result: LocalId,
) -> Option<std::borrow::Cow<'b, tree::Expr>> {
    let is_result = |expr: &tree::Expr| match &*expr.kind {
        Tree::Convert(inner, false) if inner.ty.is_integral() == expr.ty.is_integral() => {
            matches!(*inner.kind, Tree::Local(local) if local == result)
        }
        other => matches!(other, Tree::Local(local) if *local == result),
    };
    let is_free = |expr: &tree::Expr| !expr.contains(is_result);
    case.ensures
        .iter()
        .find_map(|formula| match &*formula.kind {
            _ if is_result(formula) => Some(std::borrow::Cow::Owned(tree::Expr::truth(
                true,
                formula.span(),
            ))),
            Tree::Unary(_, inner, _) if is_result(inner) => Some(std::borrow::Cow::Owned(
                tree::Expr::truth(false, formula.span()),
            )),
            Tree::Compare(Comparison::Equal, left, right) => {
                let (_, value) = [(left, right), (right, left)]
                    .into_iter()
                    .find(|(own, value)| is_result(own) && is_free(value))?;
                let is_dated =
                    value.contains(|part| matches!(*part.kind, Tree::At(..) | Tree::Fresh(_)));
                (!is_dated).then_some(std::borrow::Cow::Borrowed(value))
            }
            _ => None,
        })
}

pub(super) fn is_like_expression(code: &[Stmt]) -> bool {
    let is_plain = |expr: &tree::Expr| {
        !expr.contains(|part| {
            matches!(
                *part.kind,
                Tree::Assign { .. }
                    | Tree::New { .. }
                    | Tree::NewArray(_)
                    | Tree::Items(_)
                    | Tree::Copy(_)
                    | Tree::After(..)
                    | Tree::Unmodelled { .. }
                    | Tree::InstanceOf(_, _, Some(_))
            )
        })
    };
    code.iter().all(|statement| match statement {
        Stmt::Declare(_, Some(value)) | Stmt::Return(Some(value)) => is_plain(value),
        Stmt::If(test, then, otherwise) => {
            is_plain(test) && is_like_expression(then) && is_like_expression(otherwise)
        }
        Stmt::Throw(_) | Stmt::Assert(..) | Stmt::Claim(..) => true,
        _ => false,
    })
}

pub(super) fn returning_cases(body: &Body) -> impl Iterator<Item = &tree::Case> {
    body.cases.iter().filter(|case| {
        !case.ensures.iter().any(|formula| {
            formula
                .constant()
                .is_some_and(|term| term.as_bool() == Some(false))
        })
    })
}

/// Whether the contract of `method` may not settle its result in every state. `==` does not tell 0.0 from -0.0.
fn is_partial(program: &Program, method: MethodId, body: &Body) -> bool {
    let own = program.method(method);
    let has_invariants = |class: ClassId| {
        let rules = &program.class(class).rules;
        !rules.invariants.is_empty() || !rules.static_invariants.is_empty()
    };
    body.cases.iter().any(|case| !case.requires.is_empty())
        || matches!(own.result, Type::Number(Numeric::Float(_)))
        || !own.has("helper") && program.ancestors(own.class).into_iter().any(has_invariants)
}

/// Whether each case of the contract of `method` says what its result is equal to.
pub(super) fn states_result(program: &Program, method: MethodId) -> bool {
    let Some((body, result)) = program
        .method(method)
        .resolved()
        .and_then(|body| Some((body, body.result?)))
    else {
        return false;
    };
    returning_cases(body).next().is_some()
        && !super::contracts::inherits(program, method)
        && returning_cases(body).all(|case| stated(case, result).is_some())
}

pub(super) fn meaning(program: &Program, method: MethodId) -> Meaning {
    let Some(body) = program
        .method(method)
        .resolved()
        .filter(|body| body.result.is_some())
    else {
        return Meaning::Symbol;
    };
    let has_body = |id: MethodId| {
        program
            .method(id)
            .resolved()
            .and_then(|own| own.code.as_deref())
            .is_some_and(is_like_expression)
    };
    let implementations = program.implementations(method);

    // A body tells the result everywhere, and a contract only where it applies.
    let has_exact_body = has_body(method) && implementations.len() <= 1;
    if states_result(program, method) && !(has_exact_body && is_partial(program, method, body)) {
        return Meaning::Contract;
    }

    let own = program.method(method);
    let is_abstract = own.syntax.body.is_none() && program.is_users(own.class);
    match (has_body(method) || is_abstract) && implementations.into_iter().all(has_body) {
        true => Meaning::Body,
        false => Meaning::Symbol,
    }
}

pub(super) fn is_recursive(shared: &Lowering, method: MethodId, meaning: Meaning) -> bool {
    match meaning {
        Meaning::Body => shared.facts.callees(method).contains(&method),
        _ => shared
            .facts
            .reached(method, |uses| &uses.contract_calls)
            .contains(&method),
    }
}

/// Whether a method reads nothing but numbers and arrays of them that it is given.
pub(super) fn is_flat(shared: &Lowering, method: MethodId) -> bool {
    let own = shared.program.method(method);
    let is_simple = |ty: &Type| !ty.is_reference() || ty.element().is_some_and(Type::is_integral);
    own.parameters.iter().all(is_simple)
        && !own.result.is_reference()
        && shared.facts.fields_reached(method).is_empty()
        && shared.program.implementations(method).len() <= 1
}
