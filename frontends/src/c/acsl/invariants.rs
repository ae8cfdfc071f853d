//! Global invariants and type invariants. They hold whenever a function starts and whenever it returns.

use super::catalogue::{Catalogue, Entry};
use super::meaning::Meaning;
use super::terms::{Reader, Setting};
use super::types::Declared;
use crate::c::lower::Symbols;
use crate::c::tree::{Linkage, VariableId};
use crate::frontend::{Result, unsupported};
use crate::function::{Case, Clause, Moment, Place, Site, Type};

pub(super) const HOLD_AT_THE_START: &str =
    "global invariants and type invariants hold at the start of the program";

/// The variables at file level that have the type `ty`.
fn globals_of(symbols: &mut Symbols, ty: &Type) -> Result<Vec<Place>> {
    let mut places = Vec::new();
    for (variable, id) in symbols.unit().variables.iter().zip(0..) {
        if variable.linkage != Linkage::None
            && !variable.is_system
            && symbols.ty(&variable.ty) == *ty
        {
            places.push(symbols.place(VariableId(id), variable.span)?);
        }
    }
    Ok(places)
}

/// What `invariant` says of the globals, and of those of `own` that have its type.
fn clauses<'u>(
    reader: &mut Reader<'_, 'u>,
    invariant: Entry<'u>,
    own: Vec<Place>,
) -> Result<Vec<Clause>> {
    let span = invariant.source.item.span;
    let applications = match &reader.signature(invariant)?.0[..] {
        [] => vec![Vec::new()],
        [Declared::Type(ty @ Type::Record(_))] => {
            let own = own.into_iter().filter(|place| place.ty == *ty);
            let places = globals_of(reader.symbols, ty)?.into_iter().chain(own);
            places
                .map(|place| vec![Meaning::Stored(place, Moment::Current)])
                .collect()
        }
        _ => return unsupported(span, "an invariant of a type that is no struct or union"),
    };

    let mut clauses = Vec::new();
    for arguments in applications {
        let claim = reader.apply_entry(invariant, Vec::new(), arguments, span)?;
        clauses.push(Clause {
            formula: reader.scalar(claim, span)?,
            site: Site::unnumbered(span),
        });
    }
    Ok(clauses)
}

/// What the invariants add to the contract of the function whose frame is open.
pub(super) fn case<'u>(
    symbols: &mut Symbols<'u>,
    catalogue: &mut Catalogue<'u>,
) -> Result<Option<Case>> {
    let mut case = Case::default();
    for invariant in catalogue.invariants() {
        let (parameters, result) = (symbols.parameters(), symbols.result());
        let mut reader = Reader::new(
            symbols,
            catalogue,
            invariant.source.scope,
            Setting::Precondition,
        );
        case.requires
            .extend(clauses(&mut reader, invariant, parameters)?);
        case.ensures.extend(clauses(
            &mut reader,
            invariant,
            result.into_iter().collect(),
        )?);
    }
    Ok((!case.requires.is_empty() || !case.ensures.is_empty()).then_some(case))
}
