//! Places and sets of places.

use super::syntax::{self, Form, Prefix};
use super::terms::{Reader, Setting};
use crate::c::tree::Entity;
use crate::frontend::{Result, error, unsupported};
use crate::function::{Binary, Expr, ExprKind, Module, Moment, Place, PlaceKind, Site, Type};
use crate::machine::{Numeric, signed};
use ilinva_ir::Span;

pub(super) fn is_place(reader: &Reader, term: &syntax::Expr) -> bool {
    match &*term.form {
        Form::Name(name) if reader.logic_variable(name).is_some() => false,
        Form::Name(name) => {
            name == "\\result" || matches!(reader.entity(name), Some(Entity::Variable(_)))
        }
        Form::Index(..) | Form::Field(..) | Form::Prefix(Prefix::Target, _) => true,
        _ => false,
    }
}

/// A place, and the moment at which it is read if its owner is an earlier value, as in `\old(s).x`.
struct Dated {
    place: Place,
    moment: Option<Moment>,
}

fn has_range(place: &Place) -> bool {
    let is_range = |part: &Expr| matches!(*part.kind, ExprKind::Range(..));
    place
        .operands()
        .iter()
        .any(|operand| operand.contains(&is_range))
}

/// The value in the place `term`.
pub(super) fn content(reader: &mut Reader, term: &syntax::Expr) -> Result<Expr> {
    let span = term.span;
    let Dated { place, moment } = dated(reader, term)?;
    if has_range(&place) {
        return unsupported(span, "a range of cells as a value");
    }
    if place.ty.element().is_some() {
        return match moment {
            None => Ok(place.decayed(span)),
            Some(_) => unsupported(span, "an earlier value of a whole array"),
        };
    }

    if matches!(place.ty, Type::Void | Type::Code) {
        return error(span, "this has no value");
    }
    let value = Expr::load(place, span);
    match moment {
        Some(moment) => Ok(Expr::new(
            value.ty.clone(),
            span,
            ExprKind::At(moment, value),
        )),
        None => reader.check_dated(span).map(|()| value),
    }
}

/// The value of `term`, if it names an array, now or earlier.
pub(super) fn whole_array(reader: &mut Reader, term: &syntax::Expr) -> Result<Option<Expr>> {
    let named = match &*term.form {
        Form::Call {
            name, arguments, ..
        } if name == "\\old" || name == "\\at" => arguments.first(),
        _ => Some(term),
    };
    if !named.is_some_and(|named| is_place(reader, named)) {
        return Ok(None);
    }

    // An array has become the address of its first element.
    let value = reader.value(term)?;
    let (moment, start) = match &*value.kind {
        ExprKind::At(moment, inner) => (*moment, inner),
        _ => (Moment::Current, &value),
    };
    let ExprKind::Address(first) = &*start.kind else {
        return Ok(None);
    };
    let PlaceKind::Element(array, ..) = &*first.kind else {
        return Ok(None);
    };
    let content = Expr::load(array.clone(), term.span);
    Ok(Some(Expr::new(
        array.ty.clone(),
        term.span,
        ExprKind::At(moment, content),
    )))
}

/// One place, or a set of them if it has ranges.
fn undated(reader: &mut Reader, term: &syntax::Expr) -> Result<Place> {
    match dated(reader, term)? {
        Dated {
            place,
            moment: None,
        } => Ok(place),
        _ => error(term.span, "this is not a place in memory"),
    }
}

pub(super) fn single(reader: &mut Reader, term: &syntax::Expr) -> Result<Place> {
    let place = undated(reader, term)?;
    if has_range(&place) {
        return unsupported(term.span, "a set as a value");
    }
    Ok(place)
}

fn dated(reader: &mut Reader, term: &syntax::Expr) -> Result<Dated> {
    let span = term.span;
    let site = Site::unnumbered(span);
    let place = match &*term.form {
        Form::Name(name) if is_place(reader, term) => {
            match (reader.entity(name), reader.symbols.result()) {
                (Some(Entity::Variable(id)), _) => reader.symbols.place(*id, span)?,
                (_, Some(result))
                    if matches!(reader.setting, Setting::Postcondition | Setting::Frame) =>
                {
                    result
                }
                _ => return error(span, "there is no `\\result` here"),
            }
        }
        Form::Prefix(Prefix::Target, pointers) => pointed(reader, pointers)?,
        Form::Field(owner, name) => {
            let Dated { place, moment } = dated(reader, owner)?;
            let Some(place) = member(reader.symbols.module(), place, name) else {
                return error(span, format!("there is no member `{name}`"));
            };
            return Ok(Dated { place, moment });
        }
        Form::Index(base, index) => {
            let mut index = self::index(reader, index)?;
            match array(reader, base)? {
                Some(Dated { place, moment }) => {
                    if moment.is_some() {
                        index = current(index)?;
                    }
                    let place = place.element(index, site);
                    return Ok(Dated { place, moment });
                }
                None => pointer(reader, base)?.moved(index).target(site),
            }
        }
        Form::Call { .. } if let Some((moment, inner)) = dating(reader, term)? => {
            let place = undated(reader, inner)?;
            let moment = Some(moment);
            return Ok(Dated { place, moment });
        }
        _ => return error(span, "this is not a place in memory"),
    };
    Ok(Dated {
        place,
        moment: None,
    })
}

/// An index into an earlier array, which is read in the present.
fn current(index: Expr) -> Result<Expr> {
    if index.contains(&|part| matches!(*part.kind, ExprKind::Load(_) | ExprKind::Apply(..))) {
        return unsupported(
            index.span,
            "this index into an earlier array; put `\\at` around the element",
        );
    }
    Ok(index)
}

/// The moment and the operand of `\old` or `\at`, if `term` is one of those.
pub(super) fn dating<'t>(
    reader: &Reader,
    term: &'t syntax::Expr,
) -> Result<Option<(Moment, &'t syntax::Expr)>> {
    let Form::Call {
        name, arguments, ..
    } = &*term.form
    else {
        return Ok(None);
    };
    let (label, inner) = match (name.as_str(), &arguments[..]) {
        ("\\old", [inner]) => ("Old", inner),
        ("\\at", [inner, label]) => (label.name().unwrap_or_default(), inner),
        _ => return Ok(None),
    };
    Ok(Some((reader.moment(label, term.span)?, inner)))
}

/// The place `term`, if it is one and holds an array.
fn array(reader: &mut Reader, term: &syntax::Expr) -> Result<Option<Dated>> {
    let inner = dating(reader, term)?.map_or(term, |(_, inner)| inner);
    if !is_place(reader, inner) {
        return Ok(None);
    }
    Ok(Some(dated(reader, term)?).filter(|dated| dated.place.ty.element().is_some()))
}

fn member(module: &Module, owner: Place, name: &str) -> Option<Place> {
    let Type::Record(id) = owner.ty else {
        return None;
    };
    module
        .record(id)
        .fields
        .iter()
        .enumerate()
        .find_map(|(position, field)| {
            let place = Place::new(field.ty.clone(), PlaceKind::Field(owner.clone(), position));
            match field.name.as_str() {
                "" => member(module, place, name),
                own => (own == name).then_some(place),
            }
        })
}

fn index(reader: &mut Reader, term: &syntax::Expr) -> Result<Expr> {
    let Form::Range(low, high) = &*term.form else {
        return reader.integer(term);
    };
    let mut end =
        |end: &Option<syntax::Expr>| end.as_ref().map(|end| reader.integer(end)).transpose();
    Ok(Expr::new(
        Type::Integer,
        term.span,
        ExprKind::Range(end(low)?, end(high)?),
    ))
}

fn pointer(reader: &mut Reader, term: &syntax::Expr) -> Result<Expr> {
    let value = reader.value(term)?;
    match value.ty.target() {
        None => error(term.span, "this must be a pointer"),
        Some(Type::Void) => {
            Ok(value.converted(&Type::pointer_to(Type::Number(Numeric::Int(signed(8))))))
        }
        Some(_) => Ok(value),
    }
}

/// What a pointer, or a set of pointers that is one range, points to.
fn pointed(reader: &mut Reader, term: &syntax::Expr) -> Result<Place> {
    let site = Site::unnumbered(term.span);
    match &*term.form {
        Form::Prefix(Prefix::Address, place) => undated(reader, place),
        Form::Arithmetic(Binary::Add, base, range) if matches!(*range.form, Form::Range(..)) => {
            let range = index(reader, range)?;
            match array(reader, base)? {
                Some(Dated {
                    place,
                    moment: None,
                }) => Ok(place.element(range, site)),
                _ => Ok(pointer(reader, base)?.moved(range).target(site)),
            }
        }
        _ => Ok(pointer(reader, term)?.target(site)),
    }
}

/// The members of a union of sets, or else `term` itself.
pub(super) fn members(term: &syntax::Expr) -> Vec<&syntax::Expr> {
    match &*term.form {
        Form::Set(members) => members.iter().flat_map(self::members).collect(),
        Form::Call {
            name, arguments, ..
        } if name == "\\union" => arguments.iter().flat_map(members).collect(),
        Form::Name(name) if name == "\\empty" || name == "\\nothing" => Vec::new(),
        _ => vec![term],
    }
}

/// What a set of pointers points to.
pub(super) fn targets(reader: &mut Reader, term: &syntax::Expr) -> Result<Vec<Place>> {
    members(term)
        .into_iter()
        .map(|member| pointed(reader, member))
        .collect()
}

/// The places of an `assigns` or a `reads` clause. `None` stands for all.
pub(super) fn frame(reader: &mut Reader, terms: &[syntax::Expr]) -> Result<Option<Vec<Place>>> {
    let mut places = Vec::new();
    for term in terms.iter().flat_map(members) {
        match term.name() {
            Some("\\everything") => return Ok(None),
            Some("\\result" | "\\exit_status") => {}
            _ => places.push(frame_member(reader, term, term.span)?),
        }
    }
    Ok(Some(places))
}

fn frame_member(reader: &mut Reader, term: &syntax::Expr, span: Span) -> Result<Place> {
    let place = undated(reader, term)?;
    let result = reader.symbols.result().and_then(|result| result.variable());
    let is_result =
        |part: &Expr| result.is_some() && part.place().and_then(Place::variable) == result;
    if place
        .operands()
        .iter()
        .any(|operand| operand.contains(&is_result))
    {
        return unsupported(span, "`assigns` of what the result points to");
    }
    Ok(place)
}
