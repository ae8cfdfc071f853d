//! Declarators, and the names of types.

use super::attributes::Attributes;
use super::context::Context;
use super::names::{Entity, Scope};
use super::specifiers::{self, Specifiers};
use super::{constant, conversion, expression};
use crate::c::tree::{Expr, ExprKind, Storage, VariableId};
use crate::c::types::{ArrayLength, FunctionType, Qualifiers, Type, TypeKind};
use crate::frontend::{Result, error, unsupported};
use crate::function::Site;
use ilinva_ir::Span;
use std::rc::Rc;

/// How many types one type may be made of. It keeps every walk over a type short.
const MAX_TYPE_WEIGHT: u32 = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Naming {
    Required,
    Optional,
    Absent,
}

/// The parameters of a function's declarator.
pub(super) struct Prototype {
    pub(super) parameters: Vec<VariableId>,
    /// Has those parameters.
    pub(super) scope: Scope,
    /// What a definition evaluates first, with its sites.
    pub(super) lengths: Vec<Expr>,
    pub(super) sites: Vec<Site>,
    /// Whether only names were listed, in the style of K&R.
    pub(super) is_old_style: bool,
}

pub(super) struct Declarator {
    pub(super) name: Option<Rc<str>>,
    pub(super) span: Span,
    pub(super) ty: Type,
    /// Those of the specifiers too.
    pub(super) attributes: Attributes,
    /// Of the parameter list that is nearest to the name.
    pub(super) prototype: Option<Prototype>,
    /// The `n` of `[static n]`.
    least_length: Option<ArrayLength>,
}

pub(super) fn read(
    context: &mut Context,
    specifiers: &Specifiers,
    naming: Naming,
) -> Result<Declarator> {
    let mut declarator = Declarator {
        name: None,
        span: context.cursor.span(),
        ty: specifiers.ty.clone(),
        attributes: specifiers.attributes.clone(),
        prototype: None,
        least_length: None,
    };
    declarator.attributes.read(context)?;
    declarator.derive(context, naming)?;

    declarator.attributes.read(context)?;
    if naming == Naming::Required && context.cursor.accept("__asm__") {
        declarator.symbol_name(context);
        declarator.attributes.read(context)?;
    }
    declarator.ty = declarator
        .attributes
        .resized(context, declarator.ty, declarator.span)?;
    Ok(declarator)
}

/// A type as a cast writes it. Its variable lengths are left in the context.
pub(super) fn type_name(context: &mut Context) -> Result<Type> {
    if !context.sees_type() {
        return context.cursor.unexpected();
    }
    let specifiers = specifiers::read(context)?;
    let declarator = read(context, &specifiers, Naming::Absent)?;
    declarator.attributes.understood()?;
    Ok(match declarator.attributes.alignment {
        Some(bytes) => declarator.ty.aligned(bytes as u32),
        None => declarator.ty,
    })
}

impl Declarator {
    fn derive(&mut self, context: &mut Context, naming: Naming) -> Result<()> {
        while context.cursor.accept("*") {
            self.set_type(self.ty.pointer())?;
            self.qualify(context)?;
        }

        if context.cursor.sees("(") && (naming == Naming::Required || !sees_parameters(context)) {
            // What follows the parentheses applies first.
            let inside = context.cursor.position() + 1;
            context.cursor.skip();
            self.suffixes(context)?;
            let end = context.cursor.position();

            context.cursor.seek(inside);
            self.qualify(context)?;
            context.nested(|context| self.derive(context, naming))?;
            context.cursor.expect(")")?;
            context.cursor.seek(end);
            return Ok(());
        }

        if naming == Naming::Required
            || naming == Naming::Optional && context.cursor.sees_identifier()
        {
            self.span = context.cursor.span();
            self.name = Some(context.cursor.identifier()?);
        }
        self.suffixes(context)
    }

    /// Reads the qualifiers and the attributes that follow a `*` or a `(`. They are about the type so far.
    fn qualify(&mut self, context: &mut Context) -> Result<()> {
        let outer = self.attributes.clone();
        self.attributes.alignment = None;

        let mut qualifiers = Qualifiers::default();
        let mut is_restricted = self.ty.is_restricted();
        loop {
            self.attributes.read(context)?;
            is_restricted |= context.cursor.sees("restrict");
            if !specifiers::qualifier(context, &mut qualifiers) {
                break;
            }
        }
        self.ty = self.ty.qualified(qualifiers).restricted(is_restricted);
        if let Some(bytes) = std::mem::replace(&mut self.attributes.alignment, outer.alignment) {
            self.ty = self.ty.clone().aligned(bytes as u32);
        }

        // gcc hands those that need a declaration on to the name, unless a pointer comes next.
        if context.cursor.sees("*") {
            self.attributes.function = outer.function;
            self.attributes.cleanup = outer.cleanup;
        }
        Ok(())
    }

    fn set_type(&mut self, ty: Type) -> Result<()> {
        if ty.weight() > MAX_TYPE_WEIGHT {
            return unsupported(self.span, "a type with so many parts");
        }
        self.ty = ty;
        Ok(())
    }

    fn suffixes(&mut self, context: &mut Context) -> Result<()> {
        let span = context.cursor.span();
        if context.cursor.accept("[") {
            let is_least = array_qualifiers(context);
            let length = array_length(context)?;
            context.nested(|context| self.suffixes(context))?;
            if !context.types().is_complete(&self.ty) {
                return error(span, "the elements of this array have no complete type");
            }

            let array = self.ty.array(length);
            let is_sized = matches!(length, ArrayLength::Fixed(_)) && !array.has_variable_size();
            let size = context.types().size_of(&array);
            if is_sized && size.is_none_or(|bytes| i64::try_from(bytes).is_err()) {
                return error(span, "this array is too large");
            }
            self.set_type(array)?;
            self.least_length = is_least.then_some(length);
        } else if context.cursor.accept("(") {
            let (prototype, mut function) = context.scoped(parameters)?;
            context.nested(|context| self.suffixes(context))?;
            if self.ty.is_array() || self.ty.as_function().is_some() {
                return error(span, "a function cannot return an array or a function");
            }
            function.result = self.ty.unqualified();
            self.prototype = Some(prototype);
            self.set_type(Type::new(TypeKind::Function(function)))?;
        }
        Ok(())
    }

    /// `asm("name")` could make this another function or object. The system's headers only pick a variant with it.
    fn symbol_name(&mut self, context: &mut Context) {
        let start = context.cursor.position();
        let is_system = context.cursor.is_system();
        context.cursor.skip();

        let name = self.name.as_deref().unwrap_or("");
        let pieces =
            (start + 1..context.cursor.position() - 1).map(|at| context.cursor.text_at(at));
        let label: String = pieces.map(|piece| piece.trim_matches('"')).collect();

        // A preprocessed file has the system's variants too, such as `__isoc99_scanf` and `fopen64`.
        let is_variant = label.starts_with('_') && label.contains(name)
            || label.strip_suffix("64") == Some(name);
        if !is_system && label != name && !is_variant {
            let construct = "a declaration that names another symbol".into();
            self.attributes.refuse(self.span, construct);
        }
    }
}

fn sees_parameters(context: &Context) -> bool {
    let mut inside = context.cursor.position() + 1;
    while context.cursor.text_at(inside) == "__attribute__" {
        inside = context.cursor.after(inside + 1);
    }
    context.cursor.text_at(inside) == ")" || context.starts_type(inside)
}

/// Reads the words that may follow the `[` of a parameter, and tells whether `static` is among them.
fn array_qualifiers(context: &mut Context) -> bool {
    let mut of_parameter = Qualifiers::default();
    let mut is_static = context.cursor.accept("static");
    while specifiers::qualifier(context, &mut of_parameter) {
        is_static |= context.cursor.accept("static");
    }
    is_static
}

/// Reads the rest, up to `]`.
fn array_length(context: &mut Context) -> Result<ArrayLength> {
    if context.cursor.accept("]") {
        return Ok(ArrayLength::Unknown);
    }

    let span = context.cursor.span();
    let mark = context.site_mark();
    let value = if context.cursor.sees("*") && context.cursor.ahead(1) == "]" {
        // Only a prototype has `[*]`, and its lengths are never evaluated.
        context.cursor.advance();
        Expr::new(span, Type::int(), ExprKind::Opaque)
    } else {
        expression::value(context)?
    };
    context.cursor.expect("]")?;
    if !value.ty.is_integer() {
        return error(span, "the length of an array must be an integer");
    }

    if let Some(length) = constant::folded(context, &value) {
        context.take_sites(mark);
        context.has_folded_length |= !context.is_file_level() && constant::reads_variable(&value);
        return match u64::try_from(&length) {
            Ok(length) => Ok(ArrayLength::Fixed(length)),
            Err(_) => error(span, "the length of this array is negative"),
        };
    }
    if context.is_file_level() {
        return error(span, "the length of this array must be a constant");
    }
    let value = conversion::promoted(context, value);
    let variable = context.add_variable("".into(), span, value.ty.clone(), Storage::Length);
    let setting = ExprKind::SetLength(variable, value.into());
    context.lengths.push(Expr::new(span, Type::void(), setting));
    Ok(ArrayLength::Variable(variable))
}

/// The type that a parameter has, which is written with `ty`.
pub(super) fn adjusted(ty: Type) -> Type {
    match ty.kind() {
        TypeKind::Array(element, _) => element.pointer(),
        TypeKind::Function(_) => ty.pointer(),
        _ => ty,
    }
}

/// Reads what follows the `(` of a function. The result of its type is left to be set.
fn parameters(context: &mut Context) -> Result<(Prototype, FunctionType)> {
    let mark = context.site_mark();
    let outer_lengths = std::mem::take(&mut context.lengths);
    let is_old_style = context.cursor.sees_identifier()
        && !context.sees_type()
        && [",", ")"].contains(&context.cursor.ahead(1));
    let mut function = FunctionType {
        result: Type::void(),
        parameters: Vec::new(),
        is_variadic: false,
        has_prototype: !is_old_style && !context.cursor.sees(")"),
    };

    let mut variables = Vec::new();
    while !context.cursor.accept(")") {
        if !variables.is_empty() {
            context.cursor.expect(",")?;
        }
        if context.cursor.accept("...") {
            function.is_variadic = true;
            context.cursor.expect(")")?;
            break;
        }

        let start = context.cursor.position();
        let specifiers = specifiers::read(context)?;
        let declarator = read(context, &specifiers, Naming::Optional)?;
        declarator.attributes.understood()?;
        if context.cursor.position() == start {
            return context.cursor.unexpected();
        }
        if declarator.ty.is_void() {
            if !variables.is_empty() || declarator.name.is_some() || !context.cursor.sees(")") {
                return error(declarator.span, "a parameter cannot have the type `void`");
            }
            continue;
        }

        let ty = adjusted(declarator.ty);
        if !is_old_style {
            function.parameters.push(ty.unqualified());
        }
        let name = declarator.name.unwrap_or_default();
        let storage = Storage::Parameter(variables.len());
        let variable = context.add_variable(name.clone(), declarator.span, ty, storage);
        context.variable_mut(variable).least_length = declarator.least_length;
        if !name.is_empty() {
            context.names().bind(name, Entity::Variable(variable));
        }
        variables.push(variable);
    }

    let prototype = Prototype {
        parameters: variables,
        scope: context.names().current(),
        lengths: std::mem::replace(&mut context.lengths, outer_lengths),
        sites: context.take_sites(mark),
        is_old_style,
    };
    Ok((prototype, function))
}
