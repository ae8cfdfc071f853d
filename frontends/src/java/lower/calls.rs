//! Calls and `new`.

use super::code::Code;
use super::expressions::{assume_typed, values};
use super::initialization::{initialize, initialize_for_contract};
use super::layout::{self, neutral};
use super::places::{is_null, is_of};
use super::statics::set;
use super::{Callable, erasure, intrinsics, purity};
use crate::frontend::{Result, unsupported};
use crate::function::{
    Call, Callee, Classes, Expr, ExprKind, FunctionId, Site, Statement, Type as Neutral,
};
use crate::java::program::{MethodId, OBJECT, Program, Role};
use crate::java::tree::{self, ExprKind as Tree};
use crate::java::types::Type;
use ilinva_ir::{Map, Span};

const CLASSES_ARE_ALL_THERE: &str = "no class outside the program overrides one of its methods";

fn invoke(
    code: &mut Code,
    callee: Callee,
    arguments: Vec<Expr>,
    result: Neutral,
    site: Site,
) -> Expr {
    let result = (result != Neutral::Void).then(|| code.temporary(result, site.span));
    code.emit(Statement::Call(Call {
        callee,
        arguments,
        result,
        outputs: Vec::new(),
        site,
    }));
    result.map_or(Expr::truth(true, site.span), |result| {
        code.read(result, site.span)
    })
}

/// The user's methods that the library can call.
pub(super) fn exposed(program: &Program) -> impl Iterator<Item = MethodId> {
    program.method_ids().filter(|id| {
        let method = program.method(*id);
        let overrides = || {
            let mut overridden = program.overridden(*id).into_iter();
            overridden.any(|other| !program.is_users(program.method(other).class))
        };
        let may_override = || {
            program.is_partly_known(method.class)
                && (method.has("public") || method.has("protected"))
                && !program.descends_from_library(method.class, "Enum")
        };
        program.is_users(method.class)
            && method.can_be_overridden()
            && method.syntax.body.is_some()
            && (overrides() || may_override())
    })
}

/// Whether `method` is one of the library that is not modelled, but is known to change nothing and to give no object.
pub(super) fn only_reads(program: &Program, method: MethodId) -> bool {
    let own = program.method(method);
    if !own.has("@Query") || own.result.is_reference() {
        return false;
    }

    // Without an argument, it has nothing to compare or to hash.
    let is_of_object = |id: MethodId| {
        let mut overridden = program.overridden(id).into_iter();
        overridden.any(|other| program.method(other).class == OBJECT)
    };
    exposed(program).all(|id| own.parameters.is_empty() && is_of_object(id))
}

/// The functions that a call which is not modelled may call back, given these operands.
fn callbacks(code: &mut Code, operands: &[&tree::Expr], span: Span) -> Vec<Expr> {
    let program = code.shared.program;
    if !operands
        .iter()
        .any(|operand| may_lead_to_users(program, &operand.ty))
    {
        return Vec::new();
    }

    let functions = exposed(program).map(|id| code.shared.function(Callable::Method(id)));
    functions
        .map(|id| {
            Expr::new(
                Neutral::pointer_to(Neutral::Code),
                span,
                ExprKind::Function(id),
            )
        })
        .collect()
}

fn may_lead_to_users(program: &Program, ty: &Type) -> bool {
    match ty {
        Type::Array(element) => may_lead_to_users(program, element),
        _ => ty.is_reference() && *ty != Type::Null && !program.is_immutable(ty),
    }
}

/// Writes to each object that the call before, which is not modelled, may have changed. A frame must allow that.
fn touch(code: &mut Code, arguments: &[Expr], operands: &[&tree::Expr], span: Span) {
    let program = code.shared.program;
    let layout = code.shared.layout;
    for (argument, operand) in arguments.iter().zip(operands) {
        let ty = &operand.ty;
        let is_users = program.class_of(ty).is_some_and(|class| {
            program.is_users(class)
                && (!program.is_partly_known(class) || program.descends_from_library(class, "Enum"))
        });
        if !ty.is_reference() || *ty == Type::Null || is_users || program.is_immutable(ty) {
            continue;
        }

        let place = match (ty.element(), layout.unknown_state()) {
            (Some(_), _) => layout.cells(argument.clone(), ty),
            (None, Some(position)) => layout.field(argument.clone(), position),
            (None, None) => continue,
        };
        let write = set(place.clone(), Expr::load(place, span));
        code.emit(Statement::If(
            is_null(argument.clone()),
            Vec::new(),
            vec![write],
        ));
    }
}

pub(super) fn unmodelled(code: &mut Code, name: &str, arguments: Vec<Expr>, site: Site) -> Expr {
    let function = code.shared.function(Callable::Unmodelled(name.into()));
    invoke(
        code,
        Callee::Direct(function),
        arguments,
        layout::reference(),
        site,
    )
}

pub(super) fn call(code: &mut Code, expr: &tree::Expr, is_used: bool) -> Result<Expr> {
    let span = expr.span();
    let result = match &*expr.kind {
        Tree::New {
            constructor,
            constant,
            ..
        } => {
            initialize(code, code.shared.program.method(*constructor).class, span);
            let arguments = arguments_for(code, *constructor, expr)?;
            let object = match constant {
                Some(field) => code.shared.constant(*field, span),
                None => code.create(
                    Classes::one(code.shared.layout.number(&expr.ty)),
                    None,
                    span,
                ),
            };

            let function = code.shared.function(Callable::Method(*constructor));
            let arguments = [vec![object.clone()], arguments].concat();
            invoke(
                code,
                Callee::Direct(function),
                arguments,
                Neutral::Void,
                expr.site,
            );
            return Ok(object);
        }
        Tree::Unmodelled {
            name,
            has_receiver,
            may_give_null,
            ..
        } => {
            let result = unmodelled_call(code, expr, name, *has_receiver)?;
            assume_result_typed(code, &result, &expr.ty, *may_give_null);
            result
        }
        Tree::Call {
            method,
            arguments,
            is_virtual,
        } => {
            if let Some(result) = intrinsics::call(code, *method, arguments, expr.site)? {
                return Ok(result);
            }
            method_call(code, expr, *method, *is_virtual, is_used)?
        }
        _ => return unsupported(span, "this call"),
    };

    if is_used {
        erasure::cast_result(code, &result, expr);
        assume_typed(code, &result, expr);
    }
    Ok(result)
}

/// The values of the arguments of a call of `method`, once the classes that its contract reads are started.
fn arguments_for(code: &mut Code, method: MethodId, call: &tree::Expr) -> Result<Vec<Expr>> {
    let mut arguments = values(code, &call.operands())?;
    code.after(&mut arguments, |code| {
        initialize_for_contract(code, method);
        Ok(())
    })?;
    Ok(arguments)
}

fn unmodelled_call(
    code: &mut Code,
    call: &tree::Expr,
    name: &str,
    has_receiver: bool,
) -> Result<Expr> {
    let span = call.span();
    let operands = call.operands();
    let given = values(code, &operands)?;
    if let Some(receiver) = given.first().filter(|_| has_receiver) {
        code.require_object(receiver, span);
    }

    let arguments = [given.clone(), callbacks(code, &operands, span)].concat();
    let result = unmodelled(code, name, arguments, call.site);
    touch(code, &given, &operands, span);
    Ok(result)
}

/// What is not modelled gives a value of the type that it is used at.
fn assume_result_typed(code: &mut Code, result: &Expr, ty: &Type, may_be_null: bool) {
    if matches!(ty, Type::Unknown | Type::Void) {
        return;
    }

    let layout = code.shared.layout;
    let classes = layout
        .possible(ty)
        .shared_with(&layout.certain(&Type::raw(OBJECT)));
    let is_missing = is_null(result.clone());
    let is_typed = is_of(result.clone(), classes);
    code.emit(Statement::assume(match may_be_null {
        true => is_missing.or(is_typed),
        false => is_missing.negated().and(is_typed),
    }));
}

fn method_call(
    code: &mut Code,
    call: &tree::Expr,
    method: MethodId,
    is_virtual: bool,
    is_used: bool,
) -> Result<Expr> {
    let span = call.span();
    let program = code.shared.program;
    let own = program.method(method);
    let operands = call.operands();

    let mut given = arguments_for(code, method, call)?;
    match own.is_static {
        true => code.after(&mut given, |code| {
            initialize(code, own.class, span);
            Ok(())
        })?,
        false => {
            erasure::cast_to_bound(code, &given[0], operands[0], &Type::raw(own.class));
            code.require_object(&given[0], span);
        }
    }

    let (callee, unmodelled_for) = if is_virtual {
        erasure::cast_arguments(code, method, &given, span);
        dispatch(code, method, &given[0], &operands[0].ty)
    } else {
        let function = code.shared.function(Callable::Method(method));
        (
            Callee::Direct(function),
            is_opaque(program, method).then(|| Expr::truth(true, span)),
        )
    };

    let mut arguments = given.clone();
    if unmodelled_for.is_some() {
        arguments.extend(callbacks(code, &operands, span));
    }
    let result_type = if is_used {
        neutral(&own.result)
    } else {
        Neutral::Void
    };
    let result = invoke(code, callee, arguments, result_type, call.site);

    if let Some(is_unmodelled) = unmodelled_for.filter(|_| !own.has("@Query")) {
        let writes = code.collected(|code| touch(code, &given, &operands, span));
        code.emit(Statement::If(is_unmodelled, writes, Vec::new()));
    }
    if is_used && own.result != Type::Void {
        purity::relate(code, method, is_virtual, given, &result)?;
    }
    Ok(result)
}

/// Whether `method` is one of the library that is declared but not modelled.
pub(super) fn is_opaque(program: &Program, method: MethodId) -> bool {
    let own = program.method(method);
    !program.is_users(own.class)
        && own.syntax.body.is_none()
        && !own.has("pure")
        && !own.has("@Input")
        && own.role == Role::Method
}

/// Also tells when it runs a function that is not modelled, if it can.
fn dispatch(
    code: &mut Code,
    method: MethodId,
    object: &Expr,
    receiver: &Type,
) -> (Callee, Option<Expr>) {
    let program = code.shared.program;
    let layout = code.shared.layout;
    let own = program.method(method);
    let possible = layout.possible(receiver);

    // What is not known runs the declaration, unless that is a model.
    let is_declaration = own.syntax.body.is_none() || own.has("final");
    let unknown = if is_declaration {
        Callable::Method(method)
    } else {
        Callable::Foreign(method)
    };
    let mut cases: Map<Callable, Classes> = Map::default();
    let mut rest = possible.clone();
    for (number, ty) in layout
        .concrete()
        .filter(|(number, _)| possible.meets(&Classes::one(*number)))
    {
        let class = program.class_of(ty).unwrap_or(OBJECT);
        let callable = match program.implementation(class, method) {
            _ if !program.descends(class, own.class) => continue,
            Some(found) if program.method(found).body.is_some() => Callable::Method(found),
            None if program.is_users(own.class) => Callable::Foreign(method),
            _ => continue,
        };
        cases
            .entry(callable)
            .or_default()
            .add(&Classes::one(number));
        rest = rest.without(&Classes::one(number));
    }
    if !rest.is_empty() {
        cases
            .entry(if program.is_users(own.class) {
                Callable::Method(method)
            } else {
                unknown
            })
            .or_default()
            .add(&rest);
    }

    let is_closed = own.has("final")
        || program
            .class_of(receiver)
            .is_some_and(|class| program.class(class).syntax.modifiers.has("final"));
    if program.is_users(own.class) && !is_closed {
        code.trust(CLASSES_ARE_ALL_THERE);
    }
    let mut opaque = Classes::default();
    for (callable, classes) in &cases {
        if !matches!(callable, Callable::Method(id) if !is_opaque(program, *id)) {
            opaque.add(classes);
        }
    }
    let is_unmodelled = (!opaque.is_empty()).then(|| is_of(object.clone(), opaque));

    let cases: Vec<(Classes, FunctionId)> = cases
        .into_iter()
        .map(|(callable, classes)| (classes, code.shared.function(callable)))
        .collect();
    match cases[..] {
        [(_, only)] => (Callee::Direct(only), is_unmodelled),
        _ => (Callee::Virtual(cases), is_unmodelled),
    }
}
