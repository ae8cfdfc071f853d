//! Calls of methods.

use super::expressions;
use super::names::{self, Meaning};
use super::overloads::{Candidate, Choice, candidates, choose};
use super::scope::Scope;
use crate::frontend::{Result, error, unsupported};
use crate::java::program::STRING;
use crate::java::syntax::{self, Sort};
use crate::java::tree::{Expr, ExprKind, Stmt};
use crate::java::types::{ClassId, INTEGER, Type};
use ilinva_ir::Span;

const PRINTING: [&str; 5] = ["print", "println", "printf", "format", "flush"];
const FORMATTING: [&str; 2] = ["printf", "format"];

/// What a method is looked for in.
struct Owner {
    ty: Type,
    object: Option<Expr>,
    is_virtual: bool,
}

pub(super) fn call(
    scope: &mut Scope,
    receiver: Option<&syntax::Expr>,
    name: &str,
    arguments: &[syntax::Expr],
    span: Span,
) -> Result<Expr> {
    let of_object = |object: Expr, is_virtual| Owner {
        ty: object.ty.clone(),
        object: Some(object),
        is_virtual,
    };
    let owner = match receiver
        .map(|receiver| names::meaning(scope, receiver))
        .transpose()?
    {
        None => unqualified(scope, name, span)?,
        Some(Meaning::Value(stream))
            if is_standard_stream(scope, &stream) && PRINTING.contains(&name) =>
        {
            return printing(scope, name, arguments, span);
        }
        Some(Meaning::Value(object)) if object.ty.is_reference() => of_object(object, true),
        Some(Meaning::Value(object)) => {
            return error(
                span,
                format!(
                    "a `{}` has no methods",
                    scope.program().describe(&object.ty)
                ),
            );
        }
        Some(Meaning::Super(object)) => of_object(object, false),
        Some(Meaning::Class(class)) => Owner {
            ty: Type::raw(class),
            object: None,
            is_virtual: false,
        },
        Some(Meaning::Package(path)) => {
            return error(span, format!("`{}` is not declared", path.join(".")));
        }
    };

    let arguments = expressions::arguments(scope, arguments)?;
    let call = resolved(scope, owner, name, arguments, span)?;
    Ok(match *call.kind {
        ExprKind::Call { .. } | ExprKind::Unmodelled { .. } => scope.numbered(call),
        _ => call,
    })
}

/// `call`, with the type that it has for these arguments of its method's variables.
pub(super) fn instantiated(
    scope: &mut Scope,
    call: Expr,
    arguments: &[syntax::TypeName],
) -> Result<Expr> {
    let ExprKind::Call {
        method,
        arguments: operands,
        ..
    } = &*call.kind
    else {
        return Ok(call);
    };
    let variables = scope.program().method(*method).variables.clone();
    let mut bindings = Vec::new();
    for ((_, id), argument) in variables.into_iter().zip(arguments) {
        bindings.push((id, scope.ty(argument)?));
    }

    let program = scope.program();
    let own = program.method(*method);
    let receiver = operands.first().filter(|_| !own.is_static);
    let owner =
        receiver.and_then(|receiver| program.supertypes(&receiver.ty).swap_remove(&own.class));
    let declared = owner.map_or(own.result.clone(), |owner| {
        program.member_type(&own.result, &owner)
    });
    Ok(Expr {
        ty: declared.substituted(&bindings),
        ..call
    })
}

/// A call that the source does not spell out.
pub(super) fn on(
    scope: &mut Scope,
    object: Expr,
    name: &str,
    arguments: Vec<Expr>,
) -> Result<Expr> {
    let span = object.span();
    resolved(
        scope,
        Owner {
            ty: object.ty.clone(),
            object: Some(object),
            is_virtual: true,
        },
        name,
        arguments,
        span,
    )
}

/// The same, of a static method of the library.
pub(super) fn of_library(
    scope: &mut Scope,
    class: &str,
    name: &str,
    arguments: Vec<Expr>,
    span: Span,
) -> Result<Expr> {
    let ty = scope.resolver.library_type(class)?;
    let own = std::mem::replace(
        &mut scope.context.class,
        scope.resolver.library_class(class)?,
    );
    let call = resolved(
        scope,
        Owner {
            ty,
            object: None,
            is_virtual: false,
        },
        name,
        arguments,
        span,
    );
    scope.context.class = own;
    call
}

fn is_standard_stream(scope: &Scope, value: &Expr) -> bool {
    matches!(*value.kind, ExprKind::Field(None, field) if scope.program().is_library(scope.program().field(field).class, "System"))
}

fn printing(scope: &mut Scope, name: &str, arguments: &[syntax::Expr], span: Span) -> Result<Expr> {
    let mut code = Vec::new();
    for (position, argument) in arguments.iter().enumerate() {
        let start = code.len();
        expressions::shown(scope, argument, &mut code)?;

        // A format, and an array of letters that is printed as such, are read and so must not be null.
        let has_format = FORMATTING.contains(&name);
        if let (0, [Stmt::Evaluate(value)]) = (position, &mut code[start..]) {
            if has_format
                && scope.program().class_of(&value.ty) == Some(STRING)
                && !matches!(*value.kind, ExprKind::Text(_))
            {
                let length = on(scope, value.clone(), "length", Vec::new())?;
                *value = scope.numbered(length);
            } else if !has_format
                && value
                    .ty
                    .element()
                    .is_some_and(|element| scope.program().describe(element) == "char")
            {
                *value = scope.numbered(Expr::new(INTEGER, span, ExprKind::Length(value.clone())));
            }
        }
    }
    Ok(Expr::new(
        Type::Void,
        span,
        ExprKind::After(code, Expr::truth(true, span)),
    ))
}

/// The innermost class that has a method of this name, or else one that the file imports it from.
fn unqualified(scope: &mut Scope, name: &str, span: Span) -> Result<Owner> {
    let enclosing: Vec<ClassId> = scope.program().enclosing(scope.class()).collect();
    for class in &enclosing {
        let ty = scope.program().own_type(*class);
        let is_of_enum = scope.program().class(*class).syntax.sort == Sort::Enum
            && ["values", "valueOf"].contains(&name);
        if is_of_enum || !candidates(scope, &ty, Some(name)).is_empty() {
            // Without an object, only a static one can be meant.
            let object = names::this_of(scope, *class, span).ok();
            return Ok(Owner {
                ty,
                object,
                is_virtual: true,
            });
        }
    }

    for class in names::static_imports(scope, name)? {
        if !candidates(scope, &Type::raw(class), Some(name)).is_empty() {
            return Ok(Owner {
                ty: Type::raw(class),
                object: None,
                is_virtual: false,
            });
        }
    }
    if !names::has_unknown_members(scope) {
        return error(span, format!("there is no method `{name}`"));
    }
    let heir = enclosing
        .into_iter()
        .find(|class| scope.program().is_partly_known(*class));
    let object = heir.and_then(|class| names::this_of(scope, class, span).ok());
    Ok(Owner {
        ty: Type::Unknown,
        object,
        is_virtual: true,
    })
}

/// What the language itself gives to arrays and to enums.
fn built_in(
    scope: &mut Scope,
    owner: &Owner,
    name: &str,
    arguments: &[Expr],
    span: Span,
) -> Option<Expr> {
    match (&owner.ty, name, arguments) {
        (Type::Array(_), "clone", []) => Some(Expr::new(
            owner.ty.clone(),
            span,
            ExprKind::Copy(owner.object.clone()?),
        )),
        (Type::Class(class, _), "values", [])
            if scope.program().class(*class).syntax.sort == Sort::Enum =>
        {
            scope.resolver.complete(*class);
            let ty = Type::raw(*class).array();
            scope.resolver.note_type(&ty);
            let constants = scope.program().constants(*class).into_iter();
            Some(Expr::new(
                ty,
                span,
                ExprKind::Items(
                    constants
                        .map(|field| names::access(scope, None, field, span))
                        .collect(),
                ),
            ))
        }
        _ => None,
    }
}

fn resolved(
    scope: &mut Scope,
    owner: Owner,
    name: &str,
    arguments: Vec<Expr>,
    span: Span,
) -> Result<Expr> {
    if let Some(value) = built_in(scope, &owner, name, &arguments, span) {
        return Ok(value);
    }

    let found = if owner.ty == Type::Unknown {
        Vec::new()
    } else {
        candidates(scope, &owner.ty, Some(name))
    };
    let Choice {
        method,
        mut arguments,
        result,
    } = match choose(scope, &found, arguments, span)? {
        Ok(choice) => choice,
        Err(arguments) => return unmodelled(scope, owner, name, &found, arguments, span),
    };

    // Of several default methods, `super` means the most specific.
    let program = scope.program();
    let is_of_super = !owner.is_virtual && program.method(method).can_be_overridden();
    let method = program
        .class_of(&owner.ty)
        .filter(|_| is_of_super)
        .and_then(|class| program.implementation(class, method))
        .unwrap_or(method);

    let own = program.method(method);
    let is_virtual = owner.is_virtual && own.can_be_overridden();
    let (receiver, effect) = match (own.is_static, owner.object) {
        (true, object) => (None, object),
        (false, None) => return error(span, format!("`{name}` needs an object")),
        (false, object) => (object, None),
    };
    arguments.splice(0..0, receiver);

    let call = Expr::new(
        result,
        span,
        ExprKind::Call {
            method,
            arguments,
            is_virtual,
        },
    );
    Ok(match effect {
        Some(object) => names::after(scope, object, call),
        None => call,
    })
}

fn unmodelled(
    scope: &mut Scope,
    owner: Owner,
    name: &str,
    found: &[Candidate],
    mut arguments: Vec<Expr>,
    span: Span,
) -> Result<Expr> {
    let program = scope.program();
    let takes_as_many = |candidate: &Candidate| {
        let method = program.method(candidate.method);
        program.is_users(method.class)
            && (method.syntax.is_variadic || method.parameters.len() == arguments.len())
    };
    if found.iter().any(takes_as_many) {
        return unsupported(
            span,
            format!("this call: it is not known which `{name}` takes these arguments"),
        );
    }

    let class = program.class_of(&owner.ty);
    let described = program.describe(&owner.ty);
    if class.is_some_and(|class| program.is_users(class) && !program.is_partly_known(class)) {
        return error(
            span,
            format!("`{described}` has no method `{name}` for these arguments"),
        );
    }

    let has_receiver = owner.object.is_some();
    arguments.splice(0..0, owner.object);
    let name = if owner.ty == Type::Unknown {
        name.into()
    } else {
        format!("{described}.{name}")
    };
    Ok(Expr::new(
        Type::Unknown,
        span,
        ExprKind::Unmodelled {
            name,
            arguments,
            has_receiver,
        },
    ))
}
