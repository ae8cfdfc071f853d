//! The body of a method, of a constructor with the initialisers of its fields, or of the static initialisers.

use super::scope::Scope;
use super::{Resolver, constants, contracts, creations, expressions, names, statements};
use crate::frontend::{Result, error};
use crate::java::program::{FieldId, MethodId, Role};
use crate::java::syntax::{self, Member, StmtKind};
use crate::java::tree::{Body, Expr, LocalId, Stmt, THIS};
use crate::java::types::Type;

/// Fails if the contract cannot be read. Where only the code cannot, the body says why.
pub(super) fn resolve(resolver: &mut Resolver, id: MethodId) -> Result<Body> {
    let method = resolver.program.method(id);
    let syntax = method.syntax.clone();
    let (class, role) = (method.class, method.role);
    let types = method.parameters.clone();
    let result = method.result.clone();
    let has_this = !method.is_static;
    let mut scope = Scope::new(resolver, class, Some(id), has_this);

    scope.body.is_constructor = role == Role::Constructor;

    let mut prelude = Vec::new();
    if role == Role::Constructor {
        if !has_this {
            return error(syntax.span, "a constructor cannot be `static`");
        }

        let own = scope.program().class(class);
        let copies = own.captures.clone().into_values();
        for field in own.outer_field.into_iter().chain(copies) {
            let parameter = scope.hidden(
                "given#",
                scope.program().field(field).ty.clone(),
                syntax.span,
            );
            scope.body.parameters.push(parameter);
            prelude.push(own_field(&mut scope, field).assigned(scope.read(parameter, syntax.span)));
        }
    }

    let first_declared = scope.body.parameters.len();
    for (position, ty) in types.into_iter().enumerate() {
        let parameter = match syntax.parameters.get(position) {
            Some(written) => scope.declare(&written.name, ty, written.span),
            None => scope.hidden("given#", ty, syntax.span),
        };
        scope.body.parameters.push(parameter);
    }
    scope.body.result =
        (result != Type::Void).then(|| scope.hidden("result#", result, syntax.span));
    scope.body.cases = contracts::cases(&mut scope, &syntax.clauses)?;

    let Some(written) = &syntax.body else {
        return Ok(scope.body);
    };
    let code = match role {
        Role::Method => statements::block(&mut scope, std::slice::from_ref(written)),
        Role::Initializer => initializers(&mut scope, true),
        Role::Constructor => {
            let handed_on = if syntax.parameters.is_empty() {
                scope.body.parameters[first_declared..].to_vec()
            } else {
                Vec::new()
            };
            constructor(&mut scope, written, &handed_on)
        }
    };
    match code {
        Ok(code) => scope.body.code = Some([prelude, code].concat()),
        Err(problem) => scope.body.refusal = Some(problem),
    }
    Ok(scope.body)
}

fn own_field(scope: &mut Scope, field: FieldId) -> Expr {
    let span = scope.program().field(field).span;
    let owner = (!scope.program().field(field).is_static()).then(|| scope.read(THIS, span));
    names::access(scope, owner, field, span)
}

/// `handed_on` are the arguments of the superclass's constructor, unless the code gives those.
fn constructor(scope: &mut Scope, body: &syntax::Stmt, handed_on: &[LocalId]) -> Result<Vec<Stmt>> {
    let mut rest = match &*body.kind {
        StmtKind::Block(statements) => &statements[..],
        _ => std::slice::from_ref(body),
    };

    let mut runs_initializers = true;
    let mut code = match rest.first().map(|first| (&*first.kind, first.span)) {
        Some((
            StmtKind::Construct {
                is_super,
                outer,
                arguments,
            },
            span,
        )) => {
            rest = &rest[1..];
            runs_initializers = *is_super;
            let outer = outer
                .as_ref()
                .map(|outer| creations::enclosing_object(scope, outer))
                .transpose()?;
            let arguments = expressions::arguments(scope, arguments)?;
            creations::delegation(scope, *is_super, outer, arguments, span)?
        }
        _ => {
            let mut arguments: Vec<Expr> = handed_on
                .iter()
                .map(|local| scope.read(*local, body.span))
                .collect();
            let is_qualified = scope.program().class(scope.class()).is_qualified;
            let outer = is_qualified.then(|| arguments.remove(0));
            creations::delegation(scope, true, outer, arguments, body.span)?
        }
    };

    if runs_initializers {
        let parameters = scope.names.split_off(1);
        code.extend(initializers(scope, false)?);
        scope.names.extend(parameters);
    }
    code.extend(statements::block(scope, rest)?);
    Ok(code)
}

/// The initialisers of the fields and the blocks, in order.
fn initializers(scope: &mut Scope, are_static: bool) -> Result<Vec<Stmt>> {
    let class = scope.class();
    let syntax = scope.program().class(class).syntax.clone();
    let mut code = Vec::new();

    for member in &syntax.members {
        let (variable, is_constant) = match member {
            Member::Initializer { is_static, body } if *is_static == are_static => {
                code.extend(statements::block(scope, std::slice::from_ref(body))?);
                continue;
            }
            Member::Field(variable) => (variable, false),
            Member::Constant(variable) => (variable, true),
            _ => continue,
        };

        let field = scope
            .program()
            .field_named(class, &variable.name)
            .filter(|id| scope.program().field(*id).is_static() == are_static);
        let Some((field, value)) = field.zip(variable.value.as_ref()) else {
            continue;
        };
        if are_static && constants::of_field(scope.resolver, field, value.span).is_some() {
            continue;
        }

        let target = own_field(scope, field);
        let value = match is_constant {
            true => creations::object(scope, value, None, Some(field))?,
            false if variable.modifiers.has("ghost") => {
                statements::ghost_value(scope, value, &target.ty)?
            }
            false => scope.nested(|scope| expressions::typed(scope, value, &target.ty))?,
        };
        scope.resolver.program.fields[field.0].initial = Some(value.clone());
        code.push(target.assigned(value));
    }
    Ok(code)
}
