//! The definition of a function. A body that cannot be read is refused by itself.

use super::context::{Context, Enclosing};
use super::declarator::{self, Declarator, Naming, Prototype};
use super::jumps::Jumps;
use super::names::Entity;
use super::{specifiers, statement};
use crate::c::tree::{Body, Definition, FunctionId, Stmt};
use crate::frontend::{Result, error, unsupported};

/// Whether a body comes after `declarator`, perhaps after the declarations of its parameters.
pub(super) fn follows(context: &Context, declarator: &Declarator) -> bool {
    declarator.prototype.as_ref().is_some_and(|prototype| {
        context.cursor.sees("{") || prototype.is_old_style && context.sees_type()
    })
}

/// Reads what follows the declarator. `offset` is that of the definition's first token.
pub(super) fn read(
    context: &mut Context,
    id: FunctionId,
    mut declarator: Declarator,
    offset: Option<usize>,
) -> Result<()> {
    let span = declarator.span;
    let function = context.unit.function(id);
    if !context.is_file_level() {
        return unsupported(span, "a function inside a function");
    }
    // Several files of a program may include one definition.
    let closer = context
        .cursor
        .span_at(context.cursor.after(context.cursor.position()) - 1);
    let is_another = |earlier: &Definition| {
        earlier.end != closer || context.external.get(&function.name).is_none()
    };
    if function.definition.as_ref().is_some_and(is_another) && !function.is_system {
        return error(span, format!("`{}` is defined twice", function.name));
    }
    let (Some(prototype), Some(ty)) = (declarator.prototype.take(), declarator.ty.as_function())
    else {
        return context.cursor.unexpected();
    };
    let enclosing = Enclosing {
        name: function.name.clone(),
        result: ty.result.clone(),
        is_variadic: ty.is_variadic,
        is_ghost: function.is_ghost,
        jumps: Jumps::default(),
    };

    let mut start = context.cursor.position();
    while !["{", ""].contains(&context.cursor.text_at(start)) {
        start = context.cursor.after(start);
    }
    let end = context.cursor.after(start);

    let mark = context.site_mark();
    context.enclosing = Some(enclosing);
    let body = declarator.attributes.understood();
    let mut body = body.and_then(|()| context.scoped(|context| read_body(context, prototype)));
    context.enclosing = None;
    context.lengths.clear();
    context.cursor.seek(end);

    let sites = context.take_sites(mark);
    if let Ok(body) = &mut body {
        body.sites.extend(sites);
    }
    if let Some(stray) = context.cursor.take_stray_comments(start + 1..end) {
        body = body.and(unsupported(
            stray,
            "an annotation that is not before a statement",
        ));
    }

    let end = context.cursor.span_at(end - 1);
    let function = context.function_mut(id);
    // A header of the system may define again what one of ours has.
    function
        .definition
        .get_or_insert(Definition { offset, end, body });
    Ok(())
}

fn read_body(context: &mut Context, prototype: Prototype) -> Result<Body> {
    for id in &prototype.parameters {
        let name = context.unit.variable(*id).name.clone();
        if !name.is_empty() {
            context.names().bind(name, Entity::Variable(*id));
        }
    }
    while !context.cursor.sees("{") {
        old_style_declaration(context, &prototype)?;
    }

    let result = context.enclosing.as_ref().map(|function| &function.result);
    let parameter_types = prototype
        .parameters
        .iter()
        .map(|id| &context.unit.variable(*id).ty);
    let mut types = parameter_types.chain(result.filter(|ty| !ty.is_void()));
    if !types.all(|ty| context.types().is_complete(ty)) {
        let message = "a parameter or the result of this function has no complete type";
        return error(context.cursor.span(), message);
    }

    let lengths = prototype
        .lengths
        .into_iter()
        .chain(context.lengths.drain(..));
    let mut statements: Vec<Stmt> = lengths.map(Stmt::of).collect();
    statements.extend(statement::braced(context)?);

    let jumps = context.enclosing.take().map(|function| function.jumps);
    Ok(Body {
        parameters: prototype.parameters,
        statements,
        labels: jumps.unwrap_or_default().finish()?,
        sites: prototype.sites,
    })
}

/// Gives types to parameters that the declarator only names.
fn old_style_declaration(context: &mut Context, prototype: &Prototype) -> Result<()> {
    let specifiers = specifiers::read(context)?;
    loop {
        let declarator = declarator::read(context, &specifiers, Naming::Required)?;
        declarator.attributes.understood()?;
        let name = declarator.name.unwrap_or_default();
        let mut parameters = prototype.parameters.iter();
        let Some(id) = parameters.find(|id| context.unit.variable(**id).name == name) else {
            return error(declarator.span, format!("there is no parameter `{name}`"));
        };
        context.variable_mut(*id).ty = declarator::adjusted(declarator.ty);

        if !context.cursor.accept(",") {
            return context.cursor.expect(";");
        }
    }
}
