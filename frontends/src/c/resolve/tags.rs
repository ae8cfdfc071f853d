//! Structs, unions and enumerations.

use super::attributes::{Attributes, integer_of_size};
use super::context::Context;
use super::declarator::{self, Naming};
use super::kinship::Kinship;
use super::layout::{self, Draft};
use super::names::{Entity, Tag, TagKind};
use super::{constant, declaration, specifiers};
use crate::c::types::{ArrayLength, IntegerKind, RecordId, Type, TypeKind};
use crate::frontend::{Result, error, unsupported};
use ilinva_ir::Span;
use std::rc::Rc;

/// Reads a specifier that starts with `struct`, `union` or `enum`.
pub(super) fn read(context: &mut Context, kind: TagKind) -> Result<Type> {
    let span = context.cursor.span();
    context.cursor.advance();
    let mut attributes = Attributes::default();
    attributes.read(context)?;
    let name = context
        .cursor
        .sees_identifier()
        .then(|| context.cursor.advance());

    let has_body = context.cursor.sees("{");
    if !has_body && name.is_none() {
        return context.cursor.unexpected();
    }
    let declares = has_body || context.cursor.sees(";");
    let known = name
        .as_ref()
        .and_then(|name| context.unit.names.find_tag(name));
    let known = match known.filter(|(_, is_local)| *is_local || !declares) {
        Some((tag, _)) if tag.kind != kind => return error(span, "this tag is of another kind"),
        Some((tag, _)) => Some(tag.ty.clone().map_err(|reason| (*reason).clone())?),
        None => None,
    };

    if kind == TagKind::Enum {
        let ty = match known {
            _ if has_body => enumeration(context, attributes)?,
            Some(ty) => return Ok(ty),
            None => return unsupported(span, "an enumeration that is used before it is defined"),
        };
        bind(context, name, kind, &ty);
        return Ok(ty);
    }

    let id = known.as_ref().and_then(Type::as_record).unwrap_or_else(|| {
        let is_shared = context.is_file_level();
        let types = &mut context.unit.types;
        match name.as_ref().filter(|_| is_shared) {
            Some(tag) => context.kinship.declare(types, tag, kind == TagKind::Union),
            None => types.declare_record(name.clone(), kind == TagKind::Union),
        }
    });
    let ty = Type::new(TypeKind::Record(id));
    let is_anonymous = name.is_none();
    if known.is_none() {
        bind(context, name, kind, &ty);
    }
    if !has_body {
        return Ok(ty);
    }

    if context.kinship.may_repeat(id) && context.types().record(id).is_complete {
        let own = context
            .unit
            .types
            .declare_record(None, kind == TagKind::Union);
        define_record(context, own, attributes, span)?;
        return match Kinship::is_repetition(context.types(), id, own) {
            true => Ok(ty),
            false => unsupported(
                span,
                "a type that is written as in an earlier file, but differs from that one",
            ),
        };
    }
    define_record(context, id, attributes, span)?;
    Ok(match is_anonymous && context.is_file_level() {
        true => Type::new(TypeKind::Record(context.kinship.adopt(
            &context.unit.types,
            id,
            span,
        ))),
        false => ty,
    })
}

fn bind(context: &mut Context, name: Option<Rc<str>>, kind: TagKind, ty: &Type) {
    if let Some(name) = name {
        let ty = Ok(ty.clone());
        context.names().bind_tag(name, Tag { kind, ty });
    }
}

fn define_record(
    context: &mut Context,
    id: RecordId,
    mut attributes: Attributes,
    span: Span,
) -> Result<()> {
    let is_system = context.cursor.is_system();
    let mut drafts = Vec::new();
    context.cursor.expect("{")?;
    while !context.cursor.sees("}") {
        if context.cursor.sees("_Static_assert") {
            declaration::static_assertion(context)?;
        } else if !context.cursor.accept(";") {
            members(context, &mut drafts)?;
        }
    }
    let packing = context.cursor.packing();
    context.cursor.expect("}")?;
    attributes.read(context)?;
    attributes.understood()?;

    let record = context.types().record(id);
    if record.is_complete {
        // The system's headers define some of what ours do.
        if is_system {
            return Ok(());
        }
        return error(span, "this type is defined twice");
    }
    let flexible = drafts.iter().position(Draft::is_flexible);
    if flexible.is_some_and(|position| position + 1 < drafts.len()) {
        return error(span, "only the last member can be an array without a size");
    }
    layout::complete(
        &mut context.unit.types,
        id,
        drafts,
        &attributes,
        packing,
        span,
    )
}

/// Reads one declaration of members.
fn members(context: &mut Context, drafts: &mut Vec<Draft>) -> Result<()> {
    let start = context.cursor.position();
    let specifiers = specifiers::read(context)?;
    if context.cursor.position() == start {
        return context.cursor.unexpected();
    }
    if context.cursor.accept(";") {
        let record = specifiers
            .ty
            .as_record()
            .map(|id| context.types().record(id));
        let is_written_out =
            (start..context.cursor.position()).any(|at| context.cursor.text_at(at) == "{");
        if record.is_some_and(|record| record.tag.is_none()) && is_written_out {
            drafts.push(Draft {
                name: None,
                ty: specifiers.ty,
                width: None,
                attributes: specifiers.attributes,
            });
        }
        return Ok(());
    }

    loop {
        let pending_lengths = context.lengths.len();
        let mut member = declarator::read(context, &specifiers, Naming::Optional)?;
        let span = member.span;
        if context.lengths.len() > pending_lengths || member.ty.has_variable_size() {
            return unsupported(span, "a member whose size is not a constant");
        }
        let width = context.cursor.accept(":").then(|| constant::size(context));
        member.attributes.read(context)?;
        member.attributes.understood()?;

        let draft = Draft {
            name: member.name,
            ty: member.ty,
            width: width.transpose()?,
            attributes: member.attributes,
        };
        check_member(context, &draft, drafts, span)?;
        drafts.push(draft);
        if !context.cursor.accept(",") {
            break;
        }
    }
    if context.cursor.sees("}") {
        return Ok(());
    }
    context.cursor.expect(";")
}

fn check_member(context: &Context, draft: &Draft, earlier: &[Draft], span: Span) -> Result<()> {
    let bits = draft.ty.as_integer().map(|kind| context.types().bits(kind));
    let problem = match draft.width {
        Some(width) if bits.is_none_or(|bits| width > bits.into()) => {
            "its type cannot hold this bit-field"
        }
        Some(0) if draft.name.is_some() => "a bit-field with a name needs a width",
        None if draft.name.is_none() => "this member has no name",
        _ if !draft.is_flexible() && !context.types().is_complete(&draft.ty) => {
            "the type of this member is not complete"
        }
        _ if draft.name.is_some() && earlier.iter().any(|other| other.name == draft.name) => {
            "there is another member of this name"
        }
        _ => return Ok(()),
    };
    error(span, problem)
}

impl Draft {
    fn is_flexible(&self) -> bool {
        matches!(self.ty.kind(), TypeKind::Array(_, ArrayLength::Unknown))
    }
}

/// Reads the body of an enumeration. As in gcc, its type is unsigned unless a value is negative.
fn enumeration(context: &mut Context, mut attributes: Attributes) -> Result<Type> {
    let span = context.cursor.span();
    let mut enumerators: Vec<(Rc<str>, i128)> = Vec::new();
    let mut next = (0, Type::int());
    context.cursor.expect("{")?;
    while !context.cursor.accept("}") {
        let name = context.cursor.identifier()?;
        Attributes::default().read(context)?;
        let (value, written) = match context.cursor.accept("=") {
            true => constant::typed_integer(context)?,
            false => next,
        };

        // Until the list ends, one that is no `int` has the type of its initialiser.
        let ty = match written.as_integer() {
            Some(kind) if i32::try_from(value).is_err() => {
                let bytes = context.types().size_of(&written).unwrap_or(0);
                let is_signed = kind.is_signed();
                Type::integer(narrowest(context, value, value.max(0), bytes, is_signed))
            }
            _ => Type::int(),
        };
        next = (value.saturating_add(1), ty.clone());
        context
            .names()
            .bind(name.clone(), Entity::Enumerator(value, ty));
        enumerators.push((name, value));
        if !context.cursor.sees("}") {
            context.cursor.expect(",")?;
        }
    }
    attributes.read(context)?;
    attributes.understood()?;

    let values = enumerators.iter().map(|(_, value)| *value);
    let least = values.clone().min().unwrap_or(0);
    let least_bytes = if attributes.is_packed {
        1
    } else {
        size_of::<i32>() as u64
    };
    let kind = narrowest(
        context,
        least,
        values.max().unwrap_or(0),
        least_bytes,
        least < 0,
    );
    let ty = attributes.resized(context, Type::integer(kind), span)?;
    let ty = ty.of_enumeration(context.enumeration(&enumerators));

    for (name, value) in enumerators {
        if i32::try_from(value).is_err() {
            context
                .names()
                .bind(name, Entity::Enumerator(value, ty.clone()));
        }
    }
    Ok(ty)
}

/// The narrowest type of at least `least_bytes` that holds the values from `low` to `high`.
fn narrowest(
    context: &Context,
    low: i128,
    high: i128,
    least_bytes: u64,
    is_signed: bool,
) -> IntegerKind {
    let holds = |bytes: &u64| {
        let limit = 1i128 << (bytes * 8 - u64::from(is_signed));
        *bytes >= least_bytes && -limit <= low && high < limit
    };
    let bytes = [1, 2, 4, 8].into_iter().find(holds).unwrap_or(16);
    integer_of_size(context, bytes, is_signed)
}
