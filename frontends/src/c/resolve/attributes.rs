//! GNU attributes. One that is not known refuses what it is attached to, since it may change what the program means.

use super::constant;
use super::context::Context;
use super::names::Entity;
use crate::c::tree::{Format, FunctionAttributes, FunctionId};
use crate::c::types::{IntegerKind, Type};
use crate::frontend::{Diagnostic, Result, error, unsupported};
use ilinva_ir::Span;

/// What `aligned` without a number asks for.
const LARGEST_ALIGNMENT: u64 = 16;
const MAX_ALIGNMENT: u64 = 1 << 28;

/// That of a constructor or a destructor for which none is given.
const DEFAULT_PRIORITY: u32 = 65536;

/// Attributes that change no value. Some let a compiler assume more, which takes behaviours away.
const HARMLESS: &[&str] = &[
    "access",
    "alloc_align",
    "alloc_size",
    "always_inline",
    "artificial",
    "assume_aligned",
    "cdecl",
    "cold",
    "common",
    "deprecated",
    "designated_init",
    "error",
    "externally_visible",
    "fallthrough",
    "flatten",
    "format",
    "format_arg",
    "FRAMA_C_MODEL",
    "hot",
    "leaf",
    "malloc",
    "may_alias",
    "maybe_unused",
    "no_instrument_function",
    "no_sanitize",
    "no_sanitize_address",
    "no_stack_protector",
    "noclone",
    "nocommon",
    "nodiscard",
    "noinline",
    "noipa",
    "nonstring",
    "nothrow",
    "regparm",
    "returns_nonnull",
    "sentinel",
    "target",
    "unavailable",
    "unused",
    "used",
    "visibility",
    "warn_unused_result",
    "warning",
];

/// What is in these sections is run before or after `main`. A priority may follow the name.
const RUNNING_SECTIONS: &[&str] = &[
    ".ctors",
    ".dtors",
    ".fini",
    ".fini_array",
    ".init",
    ".init_array",
    ".preinit_array",
];

const MEANINGFUL: &[&str] = &[
    "aligned",
    "cleanup",
    "const",
    "constructor",
    "destructor",
    "gnu_inline",
    "mode",
    "nonnull",
    "noreturn",
    "packed",
    "pure",
    "section",
    "weak",
];

pub(crate) fn knows_attribute(name: &str) -> bool {
    let name = name.trim_matches('_');
    HARMLESS.contains(&name) || MEANINGFUL.contains(&name)
}

#[derive(Clone, Default)]
pub(super) struct Attributes {
    pub(super) alignment: Option<u64>,
    pub(super) is_packed: bool,
    /// The size in bytes that `mode` gives an integer type.
    mode: Option<u64>,
    pub(super) cleanup: Option<FunctionId>,
    pub(super) function: FunctionAttributes,
    /// The first that is not understood.
    pub(super) refusal: Option<Diagnostic>,
}

impl Attributes {
    /// Adds those that come next, if any do.
    pub(super) fn read(&mut self, context: &mut Context) -> Result<()> {
        while context.cursor.accept("__attribute__") {
            context.cursor.expect("(")?;
            context.cursor.expect("(")?;
            while !context.cursor.accept(")") {
                if !context.cursor.accept(",") {
                    self.read_one(context)?;
                }
            }
            context.cursor.expect(")")?;
        }
        Ok(())
    }

    fn read_one(&mut self, context: &mut Context) -> Result<()> {
        let span = context.cursor.span();
        if !context.cursor.peek().is_some_and(|token| token.is_word()) {
            return context.cursor.unexpected();
        }
        let written = context.cursor.advance();
        let name = written.trim_matches('_');
        let start = context.cursor.position();
        let has_arguments = context.cursor.accept("(") && !context.cursor.sees(")");

        match name {
            "aligned" if has_arguments => {
                let bytes = constant::size(context)?;
                self.align(bytes, span)?;
            }
            "aligned" => self.align(LARGEST_ALIGNMENT, span)?,
            "packed" => self.is_packed = true,
            "gnu_inline" => self.function.is_gnu_inline = true,
            "weak" => self.function.is_weak = true,
            "mode" => self.read_mode(context, span),
            "section" => check_section(context, span)?,
            "cleanup" => self.cleanup = Some(named_function(context)?),
            "nonnull" if has_arguments => self.read_non_null(context)?,
            "nonnull" => self.function.is_all_non_null = true,
            "noreturn" => self.function.is_noreturn = true,
            "const" | "pure" => self.function.is_pure = true,
            "constructor" => self.function.constructor = Some(priority(context, has_arguments)?),
            "destructor" => self.function.destructor = Some(priority(context, has_arguments)?),
            _ if HARMLESS.contains(&name) => {}
            _ if context.is_library(span) => self.read_own(context, name)?,
            _ => self.refuse(span, format!("the attribute `{name}`")),
        }

        context.cursor.seek(start);
        if context.cursor.sees("(") {
            context.cursor.skip();
        }
        Ok(())
    }

    /// Reads an attribute of our own headers.
    fn read_own(&mut self, context: &mut Context, name: &str) -> Result<()> {
        let function = &mut self.function;
        let text = context.cursor.text().trim_matches('"').to_string();
        match name {
            "ilinva_exact" => function.is_exact = true,
            "ilinva_input" => function.is_input = true,
            "ilinva_sign" => function.has_only_a_sign = true,
            "ilinva_intrinsic" => function.intrinsic = Some(text),
            "ilinva_unsupported" => function.unsupported = Some(text),
            "ilinva_prints" | "ilinva_scans" => {
                let whole = named_function(context)?;
                context.cursor.expect(",")?;
                function.format = Some(Format {
                    is_scanning: name == "ilinva_scans",
                    whole,
                    string: named_function(context)?,
                });
            }
            _ => return context.cursor.unexpected(),
        }
        Ok(())
    }

    fn read_non_null(&mut self, context: &mut Context) -> Result<()> {
        loop {
            let position = (constant::size(context)? as usize).checked_sub(1);
            self.function.non_null.extend(position);
            if !context.cursor.accept(",") {
                return Ok(());
            }
        }
    }

    fn read_mode(&mut self, context: &Context, span: Span) {
        self.mode = Some(match context.cursor.text().trim_matches('_') {
            "QI" | "byte" => 1,
            "HI" => 2,
            "SI" => 4,
            "DI" => 8,
            "TI" => 16,
            "word" | "pointer" => context.types().pointer_size(),
            other => return self.refuse(span, format!("the mode `{other}`")),
        });
    }

    pub(super) fn refuse(&mut self, span: Span, construct: String) {
        self.refusal = self
            .refusal
            .take()
            .or(unsupported::<()>(span, construct).err());
    }

    pub(super) fn align(&mut self, bytes: u64, span: Span) -> Result<()> {
        if bytes > MAX_ALIGNMENT || bytes != 0 && !bytes.is_power_of_two() {
            return error(span, "an alignment must be a power of 2");
        }
        self.alignment = self.alignment.max(Some(bytes).filter(|bytes| *bytes > 0));
        Ok(())
    }

    /// Fails if one of them is not understood.
    pub(super) fn understood(&self) -> Result<()> {
        self.refusal.clone().map_or(Ok(()), Err)
    }

    /// `ty` as `mode` changes it.
    pub(super) fn resized(&self, context: &Context, ty: Type, span: Span) -> Result<Type> {
        let Some(bytes) = self.mode else {
            return Ok(ty);
        };
        let Some(old) = ty.as_integer() else {
            return unsupported(span, "the attribute `mode` on a type that is no integer");
        };
        Ok(
            Type::integer(integer_of_size(context, bytes, old.is_signed()))
                .qualified(ty.qualifiers()),
        )
    }
}

pub(super) fn integer_of_size(context: &Context, bytes: u64, is_signed: bool) -> IntegerKind {
    let kind = match bytes {
        1 => IntegerKind::SignedChar,
        2 => IntegerKind::Short,
        4 => IntegerKind::Int,
        8 if context.unit.types.pointer_size() == bytes => IntegerKind::Long,
        8 => IntegerKind::LongLong,
        _ => IntegerKind::Int128,
    };
    if is_signed { kind } else { kind.unsigned() }
}

fn check_section(context: &mut Context, span: Span) -> Result<()> {
    let mut name = String::new();
    while context.cursor.text().starts_with('"') {
        name += context.cursor.advance().trim_matches('"');
    }

    let is_named = |section: &&str| {
        let rest = name.strip_prefix(section);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    if RUNNING_SECTIONS.iter().any(is_named) || name.contains('\\') {
        return error(span, format!("the section `{name}` is not supported"));
    }
    Ok(())
}

fn priority(context: &mut Context, is_given: bool) -> Result<u32> {
    if !is_given {
        return Ok(DEFAULT_PRIORITY);
    }
    Ok(constant::size(context)?.min(DEFAULT_PRIORITY.into()) as u32)
}

fn named_function(context: &mut Context) -> Result<FunctionId> {
    let span = context.cursor.span();
    let name = context.cursor.identifier()?;
    match context.lookup(&name) {
        Some(Entity::Function(id)) => Ok(*id),
        _ => error(span, format!("`{name}` is not a function")),
    }
}

impl FunctionAttributes {
    /// Adds those of another declaration.
    pub(super) fn merge(&mut self, other: &FunctionAttributes) {
        self.is_noreturn |= other.is_noreturn;
        self.is_pure |= other.is_pure;
        self.is_gnu_inline |= other.is_gnu_inline;
        self.is_weak |= other.is_weak;
        self.is_all_non_null |= other.is_all_non_null;
        self.non_null.extend(&other.non_null);
        self.constructor = self.constructor.or(other.constructor);
        self.destructor = self.destructor.or(other.destructor);
    }
}
