//! `new`, the calls between constructors, and classes inside methods.

use super::overloads::{Choice, candidates, choose};
use super::scope::Scope;
use super::{expressions, names};
use crate::frontend::{Result, error, unsupported};
use crate::java::program::{FieldId, OBJECT, Origin, Program, Role};
use crate::java::syntax::{self, ExprKind as Syntax, Sort, TypeName};
use crate::java::tree::{Expr, ExprKind, Stmt, THIS};
use crate::java::types::{ClassId, Type, VariableId};
use ilinva_ir::{Set, Span};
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
    let declared = &mut scope.resolver.program.classes[class.0];
    declared.variables.extend(variables);
    declared.local_types.clone_from(&scope.context.types);
    if syntax.sort != Sort::Class {
        return class;
    }

    if scope.has_this {
        scope.resolver.add_outer_field(class);
    }
    capture_locals(scope, class, syntax);
    class
}

fn capture_locals(scope: &mut Scope, class: ClassId, syntax: &syntax::Class) {
    let is_declared = |name: &str| {
        syntax
            .members
            .iter()
            .any(|member| matches!(member, syntax::Member::Field(field) if field.name == name))
    };

    // To make an object of another local class, it needs what that one uses.
    let mut handed_on = Set::default();
    for (name, ty) in &scope.context.types {
        if let (Type::Class(other, _), true) = (ty, syntax.mentions.contains(name)) {
            handed_on.extend(scope.program().class(*other).captures.keys().cloned());
        }
    }

    for id in scope.visible() {
        let local = scope.body.locals[id.0].clone();
        let is_named = syntax.mentions.contains(&local.name) && !is_declared(&local.name);
        let field_name = match is_named {
            true => local.name.clone(),
            false if handed_on.contains(&local.name) => format!("val${}", local.name),
            false => continue,
        };

        let resolver = &mut *scope.resolver;
        let field = resolver.add_hidden_field(class, &field_name, local.ty);
        resolver.constants.insert(field, local.constant);
        resolver.program.classes[class.0]
            .captures
            .insert(local.name, field);
    }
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
    let copy =
        sibling.and_then(|sibling| Some((sibling, *program.class(sibling).captures.get(name)?)));
    let Some((sibling, field)) = copy else {
        return Ok(None);
    };
    let owner = names::this_of(scope, sibling, span)?;
    Ok(Some(names::access(scope, Some(owner), field, span)))
}

/// Where a new object of an inner class gets the object around it.
enum Outer {
    /// From what stands before `.new` or `.super`.
    Written(Expr),
    /// From the classes that the code is in.
    OfCode,
    /// The same, but not from the object that is being made.
    OfConstructor,
}

/// The class around the code whose object is to be around a new one of `class`, which stands in `declarer`.
fn holder(scope: &Scope, class: ClassId, declarer: ClassId, skips_own: bool) -> ClassId {
    let program = scope.program();
    let is_member = program.class(declarer).nested.contains(&class);
    let calls_sibling = skips_own && class == scope.class();
    if !is_member || calls_sibling {
        return declarer;
    }

    let mut around = program
        .enclosing(scope.class())
        .skip(usize::from(skips_own));
    around
        .find(|heir| program.descends(*heir, declarer))
        .unwrap_or(declarer)
}

/// The arguments that a constructor of `class` takes before its own.
fn hidden_arguments(
    scope: &mut Scope,
    class: ClassId,
    outer: Outer,
    span: Span,
) -> Result<Vec<Expr>> {
    let own = scope.program().class(class);
    let captures = own.captures.clone();
    let mut arguments = Vec::new();

    if let Some(declarer) = own.outer.filter(|_| own.outer_field.is_some()) {
        let holder = holder(
            scope,
            class,
            declarer,
            matches!(outer, Outer::OfConstructor),
        );
        arguments.push(match outer {
            Outer::Written(object) => object,
            Outer::OfCode | Outer::OfConstructor => names::this_of(scope, holder, span)?,
        });
    }
    for name in captures.into_keys() {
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
    outer: Outer,
    arguments: Vec<Expr>,
    is_new: bool,
    span: Span,
) -> Result<Construction> {
    let Some(class) = scope.program().class_of(ty) else {
        return error(
            span,
            format!("a `{}` has no constructor", scope.program().describe(ty)),
        );
    };
    let mut found = candidates(scope, ty, None);
    if is_new && !scope.is_specification {
        found.retain(|candidate| {
            !scope
                .program()
                .is_protected_from(candidate.method, scope.class())
        });
    }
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
        let program = scope.program();
        let seen_as = outer
            .zip(program.class(inner).outer)
            .and_then(|(outer, declarer)| program.supertypes(&outer.ty).swap_remove(&declarer));
        let ty = Type::raw(inner);
        return Ok(seen_as.map_or(ty.clone(), |owner| program.member_type(&ty, &owner)));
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

/// What stands before `.new` or `.super`, which must not be null.
pub(super) fn enclosing_object(scope: &mut Scope, expr: &syntax::Expr) -> Result<Expr> {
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
    let mut outer = outer
        .as_ref()
        .map(|outer| enclosing_object(scope, outer))
        .transpose()?;
    let mut ty = created_type(scope, ty, outer.as_ref(), expected)?;
    let mut arguments = expressions::arguments(scope, arguments)?;

    if let Some(body) = body {
        // What stands before `.new` is for the superclass.
        let is_qualified = outer.is_some();
        arguments.splice(0..0, outer.take());
        let class = anonymous_class(scope, body, ty, &arguments)?;
        scope.resolver.program.classes[class.0].is_qualified = is_qualified;
        ty = Type::raw(class);
    }

    let outer = outer.map_or(Outer::OfCode, Outer::Written);
    let kind = match constructor(scope, &ty, outer, arguments, true, span)? {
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

    // The arguments of a constructor that is not modelled tell nothing about those of its class.
    if let ExprKind::Unmodelled { arguments, .. } = &kind
        && !arguments.is_empty()
        && is_diamond(&ty)
        && let Some(class) = scope.program().class_of(&ty)
        && !scope.program().class(class).own_variables().is_empty()
    {
        ty = scope.program().own_type(class);
    }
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
    let outer = outer.map_or(Outer::OfConstructor, Outer::Written);
    let kind = match constructor(scope, &ty, outer, arguments, false, span)? {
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
