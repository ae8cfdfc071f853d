//! Calls of methods.

use super::names::{self, Meaning};
use super::overloads::{Candidate, Choice, candidates, choose};
use super::scope::Scope;
use super::{expressions, printing};
use crate::frontend::{Result, error, unsupported};
use crate::java::program::{Role, STRING};
use crate::java::syntax::{self, Sort};
use crate::java::tree::{Expr, ExprKind, Stmt};
use crate::java::types::{ClassId, Type};
use ilinva_ir::Span;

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
        Some(Meaning::Value(stream)) if printing::is_printing(scope, &stream, name) => {
            return printing::call(scope, name, arguments, span);
        }
        Some(Meaning::Value(earlier)) if printing::is_chained(&earlier, name) => {
            let later = printing::call(scope, name, arguments, span)?;
            return Ok(names::after(scope, earlier, later));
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

/// The innermost class that has a method of this name, or else one that the file imports it from.
fn unqualified(scope: &mut Scope, name: &str, span: Span) -> Result<Owner> {
    let enclosing: Vec<ClassId> = scope.program().enclosing(scope.class()).collect();
    for class in &enclosing {
        let ty = scope.program().own_type(*class);
        let is_of_enum = is_enum(scope, *class) && ["values", "valueOf"].contains(&name);
        if is_of_enum || !candidates(scope, &ty, Some(name)).is_empty() {
            names::assume_not_inherited(scope, *class, name);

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

fn is_enum(scope: &Scope, class: ClassId) -> bool {
    scope.program().class(class).syntax.sort == Sort::Enum
}

fn constants(scope: &mut Scope, class: ClassId, span: Span) -> Vec<Expr> {
    scope.resolver.complete(class);
    let fields = scope.program().constants(class).into_iter();
    fields
        .map(|field| names::access(scope, None, field, span))
        .collect()
}

/// The list of an enum's constants is not there while they are made.
pub(super) fn require_constants(scope: &Scope, ty: &Type, span: Span) -> Result<()> {
    let program = scope.program();
    let is_constructor = scope
        .method
        .is_some_and(|method| program.method(method).role == Role::Constructor);
    match program.class_of(ty) == Some(scope.class())
        && is_enum(scope, scope.class())
        && is_constructor
    {
        true => unsupported(
            span,
            "looking at the constants of an enum in its constructor",
        ),
        false => Ok(()),
    }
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
        (Type::Class(class, _), "values", []) if is_enum(scope, *class) => {
            let ty = Type::raw(*class).array();
            scope.resolver.note_type(&ty);
            Some(Expr::new(
                ty,
                span,
                ExprKind::Items(constants(scope, *class, span)),
            ))
        }
        (Type::Class(class, _), "valueOf", [text])
            if is_enum(scope, *class) && scope.program().class_of(&text.ty) == Some(STRING) =>
        {
            let lookup = ExprKind::Unmodelled {
                name: format!("{}.valueOf", scope.program().class(*class).name),
                arguments: arguments.to_vec(),
                has_receiver: true,
                may_give_null: false,
            };
            let start = constants(scope, *class, span)
                .into_iter()
                .take(1)
                .map(Stmt::Evaluate);
            let ty = Type::raw(*class);
            Some(Expr::new(
                ty.clone(),
                span,
                ExprKind::After(start.collect(), Expr::new(ty, span, lookup)),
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
        require_constants(scope, &owner.ty, span)?;
        if matches!(&*value.kind, ExprKind::Items(constants) if constants.is_empty()) {
            return unsupported(span, "the values of an enum that has none");
        }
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
            may_give_null: true,
        },
    ))
}
