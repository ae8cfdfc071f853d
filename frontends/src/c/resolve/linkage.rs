//! Functions and variables that several declarations can name.

use super::compatibility::{composite, resembles};
use super::context::Context;
use super::declarator::Declarator;
use super::names::Entity;
use super::specifiers::Class;
use super::words;
use crate::c::tree::{Function, FunctionAttributes, FunctionId, Linkage, Storage, VariableId};
use crate::c::types::{FunctionType, Type, TypeKind};
use crate::frontend::{Result, error, unsupported};
use ilinva_ir::Span;
use std::rc::Rc;

/// How verification harnesses begin the name of a function that gives any value of the type that follows.
const INPUT_PREFIXES: &[&str] = &["__VERIFIER_nondet_", "unknown_", "nondet_"];

fn linkage(class: Class) -> Linkage {
    match class {
        Class::Static => Linkage::Internal,
        _ => Linkage::External,
    }
}

fn conflict<T>(name: &str, span: Span) -> Result<T> {
    error(
        span,
        format!("`{name}` was declared with another type before"),
    )
}

fn add_function(context: &mut Context, name: Rc<str>, span: Span, ty: Type) -> FunctionId {
    let id = FunctionId(context.unit.functions.len() as u32);
    context.unit.functions.push(Function {
        name: name.clone(),
        span,
        ty,
        linkage: Linkage::External,
        is_system: false,
        is_library: context.is_library(span),
        is_implicit: false,
        is_ghost: false,
        attributes: FunctionAttributes::default(),
        contracts: Vec::new(),
        contract_refusal: None,
        definition: None,
        model: None,
    });
    context.linked.insert(name, Entity::Function(id));
    id
}

/// How a declaration of a function stands in the file.
pub(super) struct Manner {
    pub(super) class: Class,
    pub(super) is_definition: bool,
    pub(super) is_system: bool,
    pub(super) is_ghost: bool,
}

pub(super) fn declare_function(
    context: &mut Context,
    name: Rc<str>,
    declarator: &Declarator,
    manner: &Manner,
) -> Result<FunctionId> {
    let Declarator { span, ty, .. } = declarator;
    let is_library = context.is_library(*span);
    let earlier = match context.earlier(&name, manner.class == Class::Static) {
        Some(Entity::Function(id)) => Some(*id),
        Some(Entity::Variable(id)) if !is_library && !context.unit.variable(*id).is_system => {
            return conflict(&name, *span);
        }
        _ => None,
    };

    let id = match earlier {
        Some(id) if is_library && !context.unit.function(id).is_library => {
            return Ok(add_late_model(context, name, declarator, id));
        }
        Some(id) if is_same_function(context.unit.function(id), ty, manner) => id,
        _ => {
            if manner.is_definition && manner.class != Class::Static {
                refuse_replaced(context, &name, *span);
            }
            let id = add_function(context, name.clone(), *span, ty.clone());
            let function = context.function_mut(id);
            function.linkage = linkage(manner.class);
            function.attributes = declarator.attributes.function.clone();
            function.is_system = manner.is_system;
            function.is_ghost = manner.is_ghost;
            id
        }
    };

    let function = context.function_mut(id);
    if !function.is_library || is_library {
        function.ty = match composite(&function.ty, ty) {
            Some(both) => both,
            None if function.is_implicit => ty.clone(),
            None => return conflict(&name, *span),
        };
        function.is_implicit = false;
        function.attributes.merge(&declarator.attributes.function);
    }
    if manner.is_definition {
        function.span = *span;
        function.is_system = manner.is_system;
        function.attributes.is_inline_only =
            function.attributes.is_gnu_inline && manner.class == Class::Extern && !manner.is_system;
    }
    context.linked.insert(name.clone(), Entity::Function(id));
    context.names().bind(name, Entity::Function(id));
    Ok(id)
}

/// Refuses the calls that earlier files make of the library's function `name`, which is defined anew at `span`.
fn refuse_replaced(context: &mut Context, name: &str, span: Span) {
    if let Some(&Entity::Function(replaced)) = context.external.get(name) {
        let construct = format!(
            "a file that defines `{name}` after one that takes it from the library; name this file first"
        );
        context.function_mut(replaced).contract_refusal = unsupported::<()>(span, construct).err();
    }
}

/// A program may have its own function with the name of one in the library.
fn is_same_function(earlier: &Function, ty: &Type, manner: &Manner) -> bool {
    let is_own =
        manner.class == Class::Static || manner.is_definition || !resembles(ty, &earlier.ty);
    !earlier.is_library || manner.is_system || !is_own
}

/// Declares a function of one of our headers, after the program has declared `own` with the same name.
fn add_late_model(
    context: &mut Context,
    name: Rc<str>,
    declarator: &Declarator,
    own: FunctionId,
) -> FunctionId {
    let model = add_function(
        context,
        name.clone(),
        declarator.span,
        declarator.ty.clone(),
    );
    let function = context.function_mut(model);
    function.attributes = declarator.attributes.function.clone();
    function.is_system = true;
    context.implied.insert(name.clone(), model);
    context.linked.insert(name.clone(), Entity::Function(own));
    context.names().bind(name, Entity::Function(own));
    model
}

/// The function that a call means whose name is not declared in its scope.
pub(super) fn implicit_function(
    context: &mut Context,
    name: Rc<str>,
    argument_count: usize,
    span: Span,
) -> Result<FunctionId> {
    let plain = name.strip_prefix("__builtin_").unwrap_or(&name);
    let is_builtin = plain.len() < name.len();
    let linked = |name: &str| match context.earlier(name, false) {
        Some(Entity::Function(id)) => Some(*id),
        _ => None,
    };
    if let Some(id) = linked(&name) {
        return Ok(id);
    }

    let implied = [&name, plain].map(|name| context.implied.get(name).copied());
    let candidates = implied.into_iter().chain([linked(plain)]).flatten();
    let fits = |id: &FunctionId| {
        let function = context.unit.function(*id);
        let fits_count = function.ty.as_function().is_some_and(|ty| {
            let count = ty.parameters.len();
            !ty.has_prototype || count == argument_count || ty.is_variadic && count < argument_count
        });
        function.is_library && fits_count
    };
    let standard = candidates.into_iter().find(fits);
    if is_builtin && plain != "assume"
        || ["__sync_", "__atomic_"]
            .iter()
            .any(|prefix| name.starts_with(prefix))
    {
        return standard.map_or_else(|| unsupported(span, format!("`{name}`")), Ok);
    }

    // The program may still define it further down, so it is the library's only through `model`.
    let ty = match standard {
        Some(model) => context.unit.function(model).ty.clone(),
        None => Type::new(TypeKind::Function(FunctionType {
            result: implicit_result(&name),
            parameters: Vec::new(),
            is_variadic: false,
            has_prototype: false,
        })),
    };
    let id = add_function(context, name, span, ty);
    let function = context.function_mut(id);
    function.is_implicit = true;
    function.model = standard;
    Ok(id)
}

/// An undeclared function returns `int`, unless its name is a harness's way to say another type.
fn implicit_result(name: &str) -> Type {
    let suffix = INPUT_PREFIXES
        .iter()
        .find_map(|prefix| name.strip_prefix(prefix));
    let words: &[&str] = match suffix.unwrap_or("int") {
        "bool" => &["_Bool"],
        "unsigned" | "uint" => &["unsigned"],
        "uchar" => &["unsigned", "char"],
        "ushort" => &["unsigned", "short"],
        "ulong" | "size_t" => &["unsigned", "long"],
        "longlong" => &["long", "long"],
        "ulonglong" => &["unsigned", "long", "long"],
        word @ ("char" | "short" | "long" | "float" | "double") => &[word],
        _ => &[],
    };
    words::basic_type(words).unwrap_or_else(Type::int)
}

/// Points each function that the program only declares to the one of the library that it is, if there is one.
pub(super) fn find_models(context: &mut Context) {
    for id in context.unit.function_ids() {
        let function = context.unit.function(id);
        let is_foreign = !function.is_library
            && function.linkage == Linkage::External
            && function.definition.is_none()
            && function.contracts.is_empty()
            && function.contract_refusal.is_none();
        let model = match context.implied.get(&function.name) {
            _ if !is_foreign => None,
            _ if function.is_implicit => function.model,
            Some(model) if resembles(&function.ty, &context.unit.function(*model).ty) => {
                Some(*model)
            }
            _ => None,
        };
        context.function_mut(id).model = model;
    }
}

/// Declares a variable at file level, or one that a block calls `extern`.
pub(super) fn declare_global(
    context: &mut Context,
    name: Rc<str>,
    declarator: &Declarator,
    class: Class,
    is_system: bool,
) -> Result<VariableId> {
    let Declarator { span, ty, .. } = declarator;
    let earlier = match context.earlier(&name, class == Class::Static) {
        Some(Entity::Variable(id)) => Some(*id),
        Some(Entity::Function(id)) if !context.unit.function(*id).is_system => {
            return conflict(&name, *span);
        }
        _ => None,
    };

    // A program may have its own variable with the name of one in the library.
    let is_own = |id: &VariableId| {
        context.unit.variable(*id).is_system && !is_system && class != Class::Extern
    };
    let id = earlier.filter(|id| !is_own(id)).unwrap_or_else(|| {
        let id = context.add_variable(name.clone(), *span, ty.clone(), Storage::Static);
        let variable = context.variable_mut(id);
        variable.linkage = linkage(class);
        variable.is_defined = false;
        variable.is_system = is_system;
        id
    });

    let variable = context.variable_mut(id);
    match composite(&variable.ty, ty) {
        Some(both) => variable.ty = both,
        None if variable.is_system => {}
        None => return conflict(&name, *span),
    }
    variable.is_defined |= class != Class::Extern;
    context.linked.insert(name.clone(), Entity::Variable(id));
    context.names().bind(name, Entity::Variable(id));
    Ok(id)
}
