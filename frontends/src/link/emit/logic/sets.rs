//! What specifications say of sets of places: that they are valid, or apart.

use super::{Polarity, Stating, era_of, in_era};
use crate::frontend::Result;
use crate::function::{Moment, Place};
use crate::link::emit::{Emitter, place};
use crate::link::memory::extents::{self, Extent};
use crate::link::memory::validity::{self, Access, Standing};
use crate::link::memory::written;
use crate::link::model::{Kind, Provenance};
use ilinva_ir::{Set, Span, Term};

/// `extent` in terms that keep their values from here on.
fn lasting(emitter: &mut Emitter, extent: &Extent) -> Extent {
    let entry = emitter
        .frame
        .entry
        .filter(|_| emitter.specification.stating == Stating::Inputs);
    let Some(era) = entry else {
        return extent.map_terms(|term| {
            let var = emitter.store.bookkeeping("valid", Term::int(0));
            emitter.builder().assign(&var, term.clone());
            var.term()
        });
    };
    let mut vars = Set::default();
    extent.terms().for_each(|term| term.add_vars(&mut vars));
    vars.retain(|var| emitter.store.lane_owners().contains_key(var));
    let snapshots = vars
        .into_iter()
        .map(|var| (var.clone(), emitter.builder().snapshot(era, &var).term()))
        .collect();
    extent.map_terms(|term| term.substitute(&snapshots))
}

fn is_closed(emitter: &Emitter, extent: &Extent) -> bool {
    let quantified = &emitter.specification.quantified;
    !extent
        .terms()
        .any(|term| quantified.iter().any(|var| term.mentions(var)))
}

/// Keeps a set that the precondition names: loops are likely to stay within it.
fn note_given(emitter: &mut Emitter, extent: &Extent) {
    if emitter.specification.stating == Stating::Inputs && is_closed(emitter, extent) {
        let on_entry = lasting(emitter, extent);
        emitter.specification.given_extents.push(on_entry);
    }
}

pub(super) fn validity(
    emitter: &mut Emitter,
    objects: &Place,
    for_writing: bool,
    moment: Moment,
    span: Span,
) -> Result<Term> {
    let Some((extent, pointer)) = place::extent(emitter, objects, span)? else {
        return Ok(Term::bool(false));
    };
    let access = Access {
        extent: &extent,
        pointer: &pointer,
        for_writing,
    };
    let is_concerned = |kind: Kind| match emitter.specification.stating {
        Stating::Nothing => false,
        Stating::Inputs => matches!(kind, Kind::Outside(_)),
        Stating::Results => matches!(kind, Kind::Outside(Provenance::Call | Provenance::Hidden)),
    };
    let is_stated = pointer
        .targets
        .objects
        .iter()
        .any(|id| is_concerned(emitter.model().object(*id).kind));
    let is_positive = emitter.specification.polarity == Polarity::Positive;
    if !is_positive && emitter.store.library_call.is_none() {
        validity::leave_open(&mut emitter.store, &access);
    }

    // What quantifiers say of memory from a call holds in all states, so that it was not valid before cannot be assumed.
    let era = era_of(emitter, moment, span)?;
    let is_promise = emitter.specification.stating == Stating::Results;
    let is_negative = emitter.specification.polarity == Polarity::Negative;
    if is_promise && is_stated && is_negative && era.is_some() {
        return Ok(Term::bool(false));
    }
    if !is_stated || !is_positive {
        return in_era(emitter, era, |emitter| {
            Ok(validity::holds(&mut emitter.store, &access))
        });
    }

    note_given(emitter, &extent);
    let (standing, kept) = match emitter.specification.is_certain {
        _ if !is_closed(emitter, &extent) => (Standing::Quantified, extent.clone()),
        true => (Standing::Certain, lasting(emitter, &extent)),
        false if is_promise => (Standing::Promised, lasting(emitter, &extent)),
        false => (Standing::Possible, lasting(emitter, &extent)),
    };
    validity::state(&mut emitter.store, &access, kept, standing, span)
}

pub(super) fn initialization(
    emitter: &mut Emitter,
    objects: &Place,
    moment: Moment,
    span: Span,
) -> Result<Term> {
    let Some((extent, pointer)) = place::extent(emitter, objects, span)? else {
        return Ok(Term::bool(false));
    };
    let era = era_of(emitter, moment, span)?;
    let access = Access {
        extent: &extent,
        pointer: &pointer,
        for_writing: false,
    };
    in_era(emitter, era, |emitter| {
        let store = &mut emitter.store;
        let is_written = written::holds(store, &extent);
        Ok(is_written.and(&validity::may_exist(store, &access)))
    })
}

pub(super) fn separation(emitter: &mut Emitter, sets: [&Place; 2], span: Span) -> Result<Term> {
    let left = place::extent(emitter, sets[0], span)?;
    let right = place::extent(emitter, sets[1], span)?;
    let Some(((left, _), (right, _))) = left.zip(right) else {
        return Ok(Term::bool(true));
    };
    note_given(emitter, &left);
    note_given(emitter, &right);
    if emitter.specification.is_certain {
        let pair = [lasting(emitter, &left), lasting(emitter, &right)];
        emitter.specification.given_apart.push(pair);
    }
    Ok(extents::apart(&emitter.store, &left, &right))
}
