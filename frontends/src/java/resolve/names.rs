//! What a name stands for in an expression: a local, a field, a class or a package.

use super::scope::Scope;
use super::{calls, constants, expressions, jml};
use crate::frontend::{Result, error};
use crate::java::program::{FieldId, Origin};
use crate::java::syntax::{self, ExprKind as Syntax};
use crate::java::tree::{Expr, ExprKind, Stmt, THIS};
use crate::java::types::{ClassId, INTEGER, Type};
use ilinva_ir::Span;

pub(super) enum Meaning {
    Value(Expr),
    Class(ClassId),
    /// `super`, with the type whose members it has.
    Super(Expr),
    Package(Vec<String>),
}

pub(super) fn meaning(scope: &mut Scope, expr: &syntax::Expr) -> Result<Meaning> {
    let span = expr.span;
    match &*expr.kind {
        Syntax::Name(name) if name == "super" => super_of(scope, scope.class(), span),
        Syntax::Name(name) => match variable(scope, name, span)? {
            Some(value) => Ok(Meaning::Value(value)),
            None => type_or_package(scope, vec![name.clone()]),
        },
        Syntax::Field(_, name) if name == "class" => {
            Ok(Meaning::Value(unmodelled("class", Vec::new(), span)))
        }
        Syntax::Field(owner, name) => match meaning(scope, owner)? {
            Meaning::Value(owner) | Meaning::Super(owner) => {
                member(scope, owner, name, span).map(Meaning::Value)
            }
            Meaning::Class(class) => static_member(scope, class, name, span),
            Meaning::Package(path) => type_or_package(scope, [path, vec![name.clone()]].concat()),
        },
        _ => expressions::value(scope, expr).map(Meaning::Value),
    }
}

fn super_of(scope: &mut Scope, class: ClassId, span: Span) -> Result<Meaning> {
    let this = this_of(scope, class, span)?;
    let superclass = scope.program().class(class).parents.first();
    Ok(Meaning::Super(Expr {
        ty: superclass.unwrap_or(&this.ty).clone(),
        ..this
    }))
}

/// By custom, the name of a class starts with a capital and that of a package does not.
fn type_or_package(scope: &mut Scope, path: Vec<String>) -> Result<Meaning> {
    let last = &path[path.len() - 1];
    Ok(match scope.resolver.named_type(&path, &scope.context)? {
        Some(Type::Class(class, _)) => Meaning::Class(class),
        _ if last.starts_with(char::is_uppercase) => {
            Meaning::Class(scope.resolver.unknown_class(last))
        }
        _ => Meaning::Package(path),
    })
}

pub(super) fn value(scope: &mut Scope, expr: &syntax::Expr) -> Result<Expr> {
    let name = expr.path().unwrap_or_default().join(".");
    match meaning(scope, expr)? {
        Meaning::Value(value) => Ok(value),
        _ if expr.name().is_some() && has_unknown_members(scope) => {
            Ok(unmodelled(&name, Vec::new(), expr.span))
        }
        _ => error(expr.span, format!("`{name}` is not declared")),
    }
}

/// Notes that a name which is found in `outer` is taken not to be inherited from the library by a class further in.
pub(super) fn assume_not_inherited(scope: &mut Scope, outer: ClassId, name: &str) {
    let program = scope.program();
    let inner = program
        .enclosing(scope.class())
        .take_while(|class| *class != outer);
    let superclasses =
        inner.filter_map(|class| program.class_of(program.class(class).parents.first()?));
    let doubtful: Vec<String> = superclasses
        .filter(|class| program.is_partly_known(*class) && !program.is_library(*class, "Enum"))
        .map(|class| format!("`{}` has no member `{name}`", program.class(class).name))
        .collect();
    scope.resolver.program.assumptions.extend(doubtful);
}

/// Whether a simple name may be that of something which we do not see.
pub(super) fn has_unknown_members(scope: &mut Scope) -> bool {
    let program = scope.program();
    let inherits = program
        .enclosing(scope.class())
        .any(|class| program.is_partly_known(class));
    inherits
        || scope.resolver.files[program.class(scope.class()).file]
            .imports
            .iter()
            .any(|import| import.is_static)
}

pub(super) fn unmodelled(name: &str, arguments: Vec<Expr>, span: Span) -> Expr {
    let has_receiver = !arguments.is_empty();
    Expr::new(
        Type::Unknown,
        span,
        ExprKind::Unmodelled {
            name: name.into(),
            arguments,
            has_receiver,
            may_give_null: true,
        },
    )
}

/// The object of `class` that the code is in: its own, or that of a class around it.
pub(super) fn this_of(scope: &mut Scope, class: ClassId, span: Span) -> Result<Expr> {
    let missing = || {
        error(
            span,
            format!(
                "there is no object of `{}` here",
                scope.program().class(class).name
            ),
        )
    };
    if !scope.has_this {
        return missing();
    }

    let program = scope.program();
    let mut object = scope.read(THIS, span);
    for inner in program
        .enclosing(scope.class())
        .take_while(|inner| *inner != class)
    {
        let Some(field) = program.class(inner).outer_field else {
            return missing();
        };
        object = Expr::new(
            program.field(field).ty.clone(),
            span,
            ExprKind::Field(Some(object), field),
        );
    }
    Ok(object)
}

/// The field that `ty` declares or inherits.
pub(super) fn find_field(scope: &mut Scope, ty: &Type, name: &str) -> Option<FieldId> {
    for class in scope.program().supertypes(ty).into_keys() {
        scope.resolver.complete(class);
    }

    // What the models of the library keep is theirs.
    let program = scope.program();
    let is_visible = |id: &FieldId| {
        let field = program.field(*id);
        let outermost = |class| program.enclosing(class).last();
        match program.class(field.class).origin {
            Origin::User => {
                let is_open = field.ordinal.is_some()
                    || program.is_accessible(&field.modifiers, field.class, scope.class());
                !field.modifiers.has("private") && is_open
                    || scope.is_specification
                    || outermost(field.class) == outermost(scope.class())
            }
            _ => field.modifiers.has("public") || !program.is_users(scope.class()),
        }
    };
    let visible: Vec<FieldId> = program
        .supertypes(ty)
        .into_keys()
        .filter_map(|class| program.field_named(class, name))
        .filter(is_visible)
        .collect();

    // An inherited field hides a variable of the method around the class.
    let is_capture = |id: &FieldId| {
        let captures = &program.class(program.field(*id).class).captures;
        captures.values().any(|copy| copy == id)
    };
    let declared = visible.iter().find(|id| !is_capture(id));
    declared
        .filter(|id| !program.field(**id).modifiers.has("private"))
        .or(visible.first())
        .copied()
}

pub(super) fn variable(scope: &mut Scope, name: &str, span: Span) -> Result<Option<Expr>> {
    if let Some((_, value)) = scope.names.iter().rfind(|(own, _)| own == name) {
        let constant = match *value.kind {
            ExprKind::Local(id) => scope.body.locals[id.0].constant.as_ref(),
            _ => None,
        };
        return Ok(Some(Expr {
            site: crate::function::Site::unnumbered(span),
            ..constant.unwrap_or(value).clone()
        }));
    }
    if name.starts_with('\\') {
        return jml::word(scope, name, span).map(Some);
    }

    for class in scope.program().enclosing(scope.class()).collect::<Vec<_>>() {
        // A private field of a superclass is not inherited.
        let is_member = |scope: &Scope, id: &FieldId| {
            let field = scope.program().field(*id);
            field.class == class || !field.modifiers.has("private") || scope.is_specification
        };
        let Some(field) =
            find_field(scope, &Type::raw(class), name).filter(|id| is_member(scope, id))
        else {
            continue;
        };
        assume_not_inherited(scope, class, name);
        if let Some(constant) = constants::of_field(scope.resolver, field, span) {
            return Ok(Some(constant));
        }
        let owner = (!scope.program().field(field).is_static())
            .then(|| this_of(scope, class, span))
            .transpose()?;
        return Ok(Some(access(scope, owner, field, span)));
    }

    for class in static_imports(scope, name)? {
        if let Some(field) = find_field(scope, &Type::raw(class), name)
            && scope.program().field(field).is_static()
        {
            return Ok(Some(static_field(scope, field, span)));
        }
    }
    Ok(None)
}

/// The classes from which the file imports static members of this name.
pub(super) fn static_imports(scope: &mut Scope, name: &str) -> Result<Vec<ClassId>> {
    let file = scope.resolver.files[scope.program().class(scope.class()).file].clone();
    let mut classes = Vec::new();
    for import in file.imports.iter().filter(|import| import.is_static) {
        match import.path.split_last() {
            Some((last, class)) if !import.is_wildcard && last == name => classes
                .splice(0..0, scope.resolver.by_full_path(class)?)
                .for_each(drop),
            _ if import.is_wildcard => classes.extend(scope.resolver.by_full_path(&import.path)?),
            _ => {}
        }
    }
    Ok(classes)
}

fn static_field(scope: &mut Scope, field: FieldId, span: Span) -> Expr {
    constants::of_field(scope.resolver, field, span)
        .unwrap_or_else(|| access(scope, None, field, span))
}

pub(super) fn access(scope: &mut Scope, owner: Option<Expr>, field: FieldId, span: Span) -> Expr {
    let program = scope.program();
    let declared = program.field(field);
    let seen_as = owner
        .as_ref()
        .and_then(|owner| program.supertypes(&owner.ty).swap_remove(&declared.class));
    let ty = seen_as.map_or(declared.ty.clone(), |owner| {
        program.member_type(&declared.ty, &owner)
    });

    let declared = declared.ty.clone();
    scope.resolver.note_widening(&ty, &declared);
    Expr::new(ty, span, ExprKind::Field(owner, field))
}

fn static_member(scope: &mut Scope, class: ClassId, name: &str, span: Span) -> Result<Meaning> {
    let own_name = scope.program().class(class).name.clone();
    match name {
        "this" => return this_of(scope, class, span).map(Meaning::Value),
        "super" if scope.program().class(class).is_interface() => {
            let this = this_of(scope, scope.class(), span)?;
            let seen_as = scope.program().supertypes(&this.ty).swap_remove(&class);
            return Ok(Meaning::Super(Expr {
                ty: seen_as.unwrap_or(Type::raw(class)),
                ..this
            }));
        }
        "super" => return super_of(scope, class, span),
        _ => {}
    }

    if let Some(field) = find_field(scope, &Type::raw(class), name) {
        return match scope.program().field(field).is_static() {
            true => Ok(Meaning::Value(static_field(scope, field, span))),
            false => error(span, format!("`{name}` is not static")),
        };
    }
    if let Some(nested) = scope.resolver.member_class(class, name) {
        return Ok(Meaning::Class(nested));
    }

    // Which equal boxes are one object is left open in code, so these two need no objects of their own.
    let is_truth = scope.program().is_library(class, "Boolean") && matches!(name, "TRUE" | "FALSE");
    if is_truth && !scope.is_specification {
        let truth = Expr::truth(name == "TRUE", span);
        return calls::of_library(scope, "Boolean", "valueOf", vec![truth], span)
            .map(Meaning::Value);
    }
    match scope.program().is_partly_known(class) {
        true => Ok(Meaning::Value(unmodelled(
            &format!("{own_name}.{name}"),
            Vec::new(),
            span,
        ))),
        false => error(span, format!("`{own_name}` has no field `{name}`")),
    }
}

pub(super) fn member(scope: &mut Scope, owner: Expr, name: &str, span: Span) -> Result<Expr> {
    if name == "length" && matches!(owner.ty, Type::Array(_) | Type::Sequence) {
        return Ok(Expr::new(INTEGER, span, ExprKind::Length(owner)));
    }

    let described = scope.program().describe(&owner.ty);
    let Some(field) = find_field(scope, &owner.ty, name) else {
        let is_open = owner.ty == Type::Unknown
            || scope
                .program()
                .class_of(&owner.ty)
                .is_some_and(|class| scope.program().is_partly_known(class));
        return match is_open {
            true => Ok(unmodelled(
                &format!("{described}.{name}"),
                vec![owner],
                span,
            )),
            false => error(span, format!("a `{described}` has no field `{name}`")),
        };
    };

    let constant = constants::of_field(scope.resolver, field, span);
    match (scope.program().field(field).is_static(), constant) {
        (true, _) => {
            let value = static_field(scope, field, span);
            Ok(after(scope, owner, value))
        }
        (false, Some(constant)) => {
            let read = access(scope, Some(owner), field, span);
            Ok(after(scope, read, constant))
        }
        (false, None) => Ok(access(scope, Some(owner), field, span)),
    }
}

/// `value`, once `effect` has been evaluated. In a specification that does nothing.
pub(super) fn after(scope: &Scope, effect: Expr, value: Expr) -> Expr {
    if scope.is_specification || matches!(*effect.kind, ExprKind::Local(_)) {
        return value;
    }
    Expr::new(
        value.ty.clone(),
        value.span(),
        ExprKind::After(vec![Stmt::Evaluate(effect)], value),
    )
}
