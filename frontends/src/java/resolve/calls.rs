//! Calls of methods.

use super::names::{self, Meaning};
use super::overloads::{Candidate, Choice, candidates, choose, note_variadic_array};
use super::scope::Scope;
use super::{expressions, generics, printing, receivers};
use crate::frontend::{Result, error, unsupported};
use crate::java::program::{MethodId, OBJECT, Role, STRING};
use crate::java::syntax::{self, Sort};
use crate::java::tree::{Expr, ExprKind, Stmt};
use crate::java::types::{ClassId, Type, VariableId};
use ilinva_ir::Span;

/// What a method is looked for in.
struct Owner {
    ty: Type,
    object: Option<Expr>,
    is_virtual: bool,
}

impl Owner {
    fn of_class(class: ClassId) -> Owner {
        Owner {
            ty: Type::raw(class),
            object: None,
            is_virtual: false,
        }
    }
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
        None => None,
        Some(Meaning::Value(stream)) if printing::is_printing(scope, &stream, name) => {
            return printing::call(scope, name, arguments, span);
        }
        Some(Meaning::Value(earlier)) if printing::is_chained(&earlier, name) => {
            let later = printing::call(scope, name, arguments, span)?;
            return Ok(names::after(scope, earlier, later));
        }
        Some(Meaning::Value(object)) if object.ty.is_reference() => Some(of_object(object, true)),
        Some(Meaning::Value(object)) => {
            return error(
                span,
                format!(
                    "a `{}` has no methods",
                    scope.program().describe(&object.ty)
                ),
            );
        }
        Some(Meaning::Super(object)) => Some(of_object(object, false)),
        Some(Meaning::Class(class)) => Some(Owner::of_class(class)),
        Some(Meaning::Package(path)) => {
            return error(span, format!("`{}` is not declared", path.join(".")));
        }
    };

    let arguments = expressions::arguments(scope, arguments)?;
    let owner = match owner {
        Some(owner) => owner,
        None => unqualified(scope, name, &arguments, span)?,
    };
    let call = resolved(scope, owner, name, arguments, span)?;
    Ok(match *call.kind {
        ExprKind::Call { .. } | ExprKind::Unmodelled { .. } => scope.numbered(call),
        _ => call,
    })
}

/// `call`, with the type that it has for these arguments of its method's variables.
pub(super) fn instantiated(
    scope: &mut Scope,
    mut call: Expr,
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
    call.ty = declared.substituted(&bindings);
    retype_variadic_array(scope, &mut call, &bindings);
    Ok(call)
}

/// Gives the array that `call` makes of its last arguments the type that an `expected` result asks for.
pub(super) fn fit_variadic_array(scope: &mut Scope, call: &mut Expr, expected: &Type) {
    let (ExprKind::Call { method, .. }, Type::Class(class, wanted)) = (&*call.kind, expected)
    else {
        return;
    };
    let program = scope.program();
    let own = program.method(*method);
    let Some(Type::Class(_, declared)) = program.supertypes(&own.result).swap_remove(class) else {
        return;
    };

    let mut bindings = Vec::new();
    for (declared, wanted) in declared.iter().zip(wanted.iter()) {
        if let Type::Variable(id) = declared
            && own.variables.iter().any(|(_, variable)| variable == id)
            && !matches!(wanted, Type::Bounded(..))
        {
            bindings.push((*id, wanted.clone()));
        }
    }
    retype_variadic_array(scope, call, &bindings);
}

/// Applies `bindings` to the array that `call` makes of its last arguments, if it makes one.
fn retype_variadic_array(scope: &mut Scope, call: &mut Expr, bindings: &[(VariableId, Type)]) {
    let span = call.span();
    let ExprKind::Call {
        method, arguments, ..
    } = &mut *call.kind
    else {
        return;
    };
    let declared = scope.program().method(*method).parameters.last();
    let (Some(array), Some(declared)) = (arguments.last_mut(), declared) else {
        return;
    };

    // An array that is written out has a place of its own.
    let is_implicit = matches!(*array.kind, ExprKind::Items(_)) && array.span() == span;
    let is_bound = |id| bindings.iter().any(|(variable, _)| *variable == id);
    if is_implicit && declared.count_variables(&is_bound) > 0 {
        array.ty = declared.substituted(bindings);
        note_variadic_array(scope, *method, &array.ty);
    }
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
fn unqualified(scope: &mut Scope, name: &str, arguments: &[Expr], span: Span) -> Result<Owner> {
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

    if let Some(class) = exporter(scope, name, arguments, span)? {
        return Ok(Owner::of_class(class));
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

/// The class that has the best of all the methods which the file imports under this name.
fn exporter(
    scope: &mut Scope,
    name: &str,
    arguments: &[Expr],
    span: Span,
) -> Result<Option<ClassId>> {
    let mut pool: Vec<Candidate> = Vec::new();
    let mut exporters = Vec::new();
    for class in names::static_imports(scope, name)? {
        for candidate in candidates(scope, &Type::raw(class), Some(name)) {
            // Imports by name come first, and shadow methods with the same parameters.
            let program = scope.program();
            let is_shadowed = pool.iter().any(|earlier| {
                program.coincide(earlier.method, candidate.method, &Type::raw(class))
            });
            if program.method(candidate.method).is_static && !is_shadowed {
                pool.push(candidate);
                exporters.push(class);
            }
        }
    }
    if exporters.iter().all(|class| *class == exporters[0]) {
        return Ok(exporters.first().copied());
    }

    let Ok(choice) = choose(scope, &pool, arguments.to_vec(), span)? else {
        return unsupported(
            span,
            format!("this call: it is not known which imported `{name}` takes these arguments"),
        );
    };
    let position = pool
        .iter()
        .position(|candidate| candidate.method == choice.method);
    Ok(position.map(|position| exporters[position]))
}

/// Outside its package, a class calls a `protected` method only on objects of its own kind.
fn is_callable_on(scope: &Scope, method: MethodId, owner: &Owner) -> bool {
    let program = scope.program();
    let own = program.method(method);
    let is_on_heir = |heir: ClassId| {
        program.descends(heir, own.class) && program.supertypes(&owner.ty).contains_key(&heir)
    };
    !program.is_protected_from(method, scope.class())
        || own.is_static
        || !owner.is_virtual
        || scope.is_specification
        || program.enclosing(scope.class()).any(is_on_heir)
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
        return Ok(match owner.object {
            Some(object) if owner.ty.element().is_none() => names::after(scope, object, value),
            _ => value,
        });
    }

    let mut found = if owner.ty == Type::Unknown {
        Vec::new()
    } else {
        candidates(scope, &owner.ty, Some(name))
    };
    found.retain(|candidate| is_callable_on(scope, candidate.method, &owner));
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
        program.is_users(method.class) && method.may_take(arguments.len())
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

    // The receiver may be of a class of the user's that its type does not show.
    let is_unknown = owner
        .object
        .as_ref()
        .is_some_and(|object| object.ty == Type::Unknown);
    let is_not_inferred = class == Some(OBJECT) || generics::is_open_variable(scope, &owner.ty);
    let declarers = match is_unknown || is_not_inferred {
        true => receivers::declarers(scope, name, arguments.len()),
        false => Vec::new(),
    };

    let has_receiver = owner.object.is_some();
    arguments.splice(0..0, owner.object);
    if !declarers.is_empty() {
        return match is_unknown {
            true => receivers::call(scope, &declarers, name, arguments, span),
            false => receivers::refusal(name, span),
        };
    }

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
