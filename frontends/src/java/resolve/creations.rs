//! `new`, the calls between constructors, and classes inside methods.

use super::overloads::{Choice, candidates, choose};
use super::scope::Scope;
use super::{expressions, names};
use crate::frontend::{Result, error, unsupported};
use crate::java::program::{FieldId, OBJECT, Origin, Program, Role};
use crate::java::syntax::{self, ExprKind as Syntax, Sort, TypeName};
use crate::java::tree::{Expr, ExprKind, Stmt, THIS};
use crate::java::types::{ClassId, Type, VariableId};
use ilinva_ir::Span;
use std::rc::Rc;

/// Declares a class that stands in the code. It gets a field for each local that it may use.
pub(super) fn local_class(scope: &mut Scope, syntax: &Rc<syntax::Class>) -> ClassId {
    let outer = scope.class();
    let own = scope.program().class(outer);
    let class = scope
        .resolver
        .declare(syntax, own.origin, own.file, Some(outer));
    let variables = scope
        .context
        .types
        .iter()
        .filter_map(|(name, ty)| match ty {
            Type::Variable(id) => Some((name.clone(), *id)),
            _ => None,
        });
    scope.resolver.program.classes[class.0]
        .variables
        .extend(variables);
    if syntax.sort != Sort::Class {
        return class;
    }

    if scope.has_this {
        scope.resolver.add_outer_field(class);
    }
    let is_declared = |name: &str| {
        syntax
            .members
            .iter()
            .any(|member| matches!(member, syntax::Member::Field(field) if field.name == name))
    };

    // To make an object of another local class, it needs what that one uses.
    let program = scope.program();
    let mut used = syntax.mentions.clone();
    for (name, ty) in &scope.context.types {
        if let (Type::Class(other, _), true) = (ty, syntax.mentions.contains(name)) {
            let captures = program.class(*other).captures.iter();
            used.extend(captures.map(|field| program.field(*field).name.clone()));
        }
    }

    for id in scope.visible() {
        let local = scope.body.locals[id.0].clone();
        if used.contains(&local.name) && !is_declared(&local.name) {
            let field = scope
                .resolver
                .add_hidden_field(class, &local.name, local.ty);
            scope.resolver.program.classes[class.0].captures.push(field);
        }
    }
    class
}

/// The local of this name that `class` uses. Outside the method that declares them, a class around the code has a copy.
fn captured(scope: &mut Scope, class: ClassId, name: &str, span: Span) -> Result<Option<Expr>> {
    let program = scope.program();
    let declarer = program.class(class).outer;
    if declarer == Some(scope.class()) {
        return names::variable(scope, name, span);
    }

    let sibling = program
        .enclosing(scope.class())
        .find(|inner| program.class(*inner).outer == declarer);
    let copy = sibling.and_then(|sibling| {
        let mut captures = program.class(sibling).captures.iter().copied();
        Some((
            sibling,
            captures.find(|field| program.field(*field).name == name)?,
        ))
    });
    let Some((sibling, field)) = copy else {
        return Ok(None);
    };
    let owner = names::this_of(scope, sibling, span)?;
    Ok(Some(names::access(scope, Some(owner), field, span)))
}

/// The arguments that a constructor of `class` takes before its own.
fn hidden_arguments(
    scope: &mut Scope,
    class: ClassId,
    outer: Option<Expr>,
    span: Span,
) -> Result<Vec<Expr>> {
    let own = scope.program().class(class);
    let captures = own.captures.clone();
    let mut arguments = Vec::new();

    if let Some(wanted) = own.outer.filter(|_| own.outer_field.is_some()) {
        let program = scope.program();
        let is_being_made = |inner: &ClassId| {
            *inner == scope.class()
                && program.descends(*inner, class)
                && *inner != wanted
                && program.class(*inner).outer_field.is_some()
        };
        let holder = program
            .enclosing(scope.class())
            .filter(|inner| !is_being_made(inner))
            .find(|inner| program.descends(*inner, wanted));
        arguments
            .push(outer.map_or_else(|| names::this_of(scope, holder.unwrap_or(wanted), span), Ok)?);
    }
    for field in captures {
        let name = scope.program().field(field).name.clone();
        match captured(scope, class, &name, span)? {
            Some(value) => arguments.push(value),
            None => {
                return unsupported(
                    span,
                    format!("making an object of this class where `{name}` is out of sight"),
                );
            }
        }
    }
    Ok(arguments)
}

/// A constructor with all its arguments. `Err` gives the arguments back, where it is one of the library that is not modelled.
type Construction = std::result::Result<Choice, Vec<Expr>>;

/// `ty` has the arguments of `Type::any` where a diamond leaves them to inference.
fn constructor(
    scope: &mut Scope,
    ty: &Type,
    outer: Option<Expr>,
    arguments: Vec<Expr>,
    span: Span,
) -> Result<Construction> {
    let Some(class) = scope.program().class_of(ty) else {
        return error(
            span,
            format!("a `{}` has no constructor", scope.program().describe(ty)),
        );
    };
    let mut found = candidates(scope, ty, None);
    if is_diamond(ty) {
        for candidate in &mut found {
            candidate.open_class(scope.program());
        }
    }

    match choose(scope, &found, arguments, span)? {
        Ok(mut choice) => {
            let hidden = hidden_arguments(scope, class, outer, span)?;
            choice.arguments.splice(0..0, hidden);
            Ok(Ok(choice))
        }
        Err(_) if scope.program().is_users(class) => unsupported(
            span,
            format!(
                "this call: it is not known which constructor of `{}` takes these arguments",
                scope.program().class(class).name
            ),
        ),
        Err(arguments) => Ok(Err(arguments)),
    }
}

fn is_diamond(ty: &Type) -> bool {
    matches!(ty, Type::Class(_, arguments) if arguments[..] == [Type::any()])
}

fn created_type(
    scope: &mut Scope,
    name: &TypeName,
    outer: Option<&Expr>,
    expected: Option<&Type>,
) -> Result<Type> {
    let holder = outer.and_then(|outer| scope.program().class_of(&outer.ty));
    if let (Some(holder), TypeName::Named { path, .. }) = (holder, name)
        && let Some(inner) = scope.resolver.member_class(holder, &path[0])
    {
        return Ok(Type::raw(inner));
    }

    let ty = scope.ty(name)?;
    let expected = expected.and_then(|expected| as_expected(scope.program(), &ty, expected));
    Ok(expected.unwrap_or(ty))
}

/// A diamond with the arguments that make it an `expected`, if that settles them.
fn as_expected(program: &Program, diamond: &Type, expected: &Type) -> Option<Type> {
    let class = program.class_of(diamond).filter(|_| is_diamond(diamond))?;
    let Type::Class(wide, given) = expected else {
        return None;
    };
    let Type::Class(_, handed_on) = program
        .supertypes(&program.own_type(class))
        .swap_remove(wide)?
    else {
        return None;
    };

    let argument = |(_, id): &(String, VariableId)| {
        let position = handed_on
            .iter()
            .position(|own| *own == Type::Variable(*id))?;
        given
            .get(position)
            .filter(|own| !matches!(own, Type::Bounded(..)))
            .cloned()
    };
    let arguments = program.class(class).own_variables().iter().map(argument);
    Some(Type::Class(class, arguments.collect::<Option<_>>()?))
}

/// What stands before `.new`, which must not be null.
fn enclosing_object(scope: &mut Scope, expr: &syntax::Expr) -> Result<Expr> {
    let object = expressions::value(scope, expr)?;
    let ty = object.ty.clone();
    let checked =
        super::calls::of_library(scope, "Objects", "requireNonNull", vec![object], expr.span)?;
    Ok(Expr { ty, ..checked })
}

/// `constant` is the constant of an enum that it makes, if it does.
pub(super) fn object(
    scope: &mut Scope,
    expr: &syntax::Expr,
    expected: Option<&Type>,
    constant: Option<FieldId>,
) -> Result<Expr> {
    let span = expr.span;
    let Syntax::New {
        outer,
        ty,
        arguments,
        body,
    } = &*expr.kind
    else {
        return error(span, "this makes no object");
    };
    let outer = outer
        .as_ref()
        .map(|outer| enclosing_object(scope, outer))
        .transpose()?;
    let mut ty = created_type(scope, ty, outer.as_ref(), expected)?;
    let mut arguments = expressions::arguments(scope, arguments)?;

    if let Some(body) = body {
        ty = Type::raw(anonymous_class(scope, body, ty, &arguments)?);
    }
    let kind = match constructor(scope, &ty, outer, std::mem::take(&mut arguments), span)? {
        Ok(choice) => {
            ty = choice.result;
            ExprKind::New {
                constructor: choice.method,
                arguments: choice.arguments,
                constant,
            }
        }
        Err(arguments) => ExprKind::Unmodelled {
            name: format!("new {}", scope.program().describe(&ty)),
            arguments,
            has_receiver: false,
            may_give_null: false,
        },
    };
    Ok(scope.numbered(Expr::new(ty, span, kind)))
}

/// Its constructor takes `arguments`, and hands them to that of its superclass.
fn anonymous_class(
    scope: &mut Scope,
    syntax: &Rc<syntax::Class>,
    parent: Type,
    arguments: &[Expr],
) -> Result<ClassId> {
    let class = local_class(scope, syntax);
    let is_interface = scope
        .program()
        .class_of(&parent)
        .is_some_and(|parent| scope.program().class(parent).is_interface());
    scope.resolver.set_parents(
        class,
        if is_interface {
            vec![Type::raw(OBJECT), parent]
        } else {
            vec![parent]
        },
    )?;
    scope.resolver.complete(class);

    let constructor = scope.resolver.add_implied(class, Role::Constructor);
    scope.resolver.program.methods[constructor.0].parameters = arguments
        .iter()
        .map(|argument| argument.ty.clone())
        .collect();
    Ok(class)
}

/// `this(…)` or `super(…)`.
pub(super) fn delegation(
    scope: &mut Scope,
    is_super: bool,
    outer: Option<Expr>,
    arguments: Vec<Expr>,
    span: Span,
) -> Result<Vec<Stmt>> {
    let program = scope.program();
    let own = program.class(scope.class());
    let ty = if is_super {
        own.parents.first().cloned()
    } else {
        Some(program.own_type(scope.class()))
    };
    let Some(ty) = ty.filter(|ty| !is_super || *ty != Type::raw(OBJECT)) else {
        return Ok(Vec::new());
    };
    let is_unknown = program
        .class_of(&ty)
        .is_some_and(|class| program.class(class).origin == Origin::Unknown);

    let this = vec![scope.read(THIS, span)];
    let kind = match constructor(scope, &ty, outer, arguments, span)? {
        Ok(Choice {
            method, arguments, ..
        }) => ExprKind::Call {
            method,
            arguments: [this, arguments].concat(),
            is_virtual: false,
        },
        Err(arguments) => ExprKind::Unmodelled {
            name: format!("new {}", scope.program().describe(&ty)),
            arguments: if is_unknown && arguments.is_empty() {
                arguments
            } else {
                [this, arguments].concat()
            },
            has_receiver: false,
            may_give_null: false,
        },
    };
    Ok(vec![Stmt::Evaluate(Expr::new(Type::Void, span, kind))])
}
