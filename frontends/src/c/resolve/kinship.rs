//! Which struct or union of an earlier file of the program a tag of this file stands for.
//!
//! That must be known at the tag's first mention, so it is decided by the text of its definition further down.

use super::compatibility::composite;
use super::cursor::Cursor;
use super::words::tag_kind;
use crate::c::types::{Member, Record, RecordId, Types};
use ilinva_ir::{Map, Set, Span};
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Kinship {
    /// The records at file level of all files so far, each with the text of its members if that is known.
    tagged: Map<RecordId, Option<String>>,
    anonymous: Vec<(RecordId, Span)>,
    /// Those of the latter that this file has.
    adopted: Set<RecordId>,
    /// The text of the members of each tag that this file defines.
    bodies: Map<Rc<str>, String>,
    /// The records of earlier files whose definitions this file may repeat.
    borrowed: Set<RecordId>,
}

fn are_alike(one: &Record, other: &Record) -> bool {
    let is_alike = |(one, other): (&Member, &Member)| {
        (&one.name, one.offset, one.bit_field) == (&other.name, other.offset, other.bit_field)
            && composite(&one.ty, &other.ty).is_some()
    };
    let outline = |record: &Record| {
        (
            record.is_union,
            record.size,
            record.alignment,
            record.members.len(),
        )
    };
    outline(one) == outline(other) && one.members.iter().zip(&other.members).all(is_alike)
}

impl Kinship {
    pub(super) fn begin_file(&mut self, cursor: &Cursor) {
        self.adopted.clear();
        self.borrowed.clear();
        self.bodies.clear();

        let mut position = 0;
        while cursor.token(position).is_some() {
            let is_tagged = tag_kind(cursor.text_at(position)).is_some();
            position += 1;
            while is_tagged && cursor.text_at(position) == "__attribute__" {
                position = cursor.after(position + 1);
            }
            if is_tagged && cursor.text_at(position + 1) == "{" {
                let body = (position + 1..cursor.after(position + 1)).map(|at| cursor.text_at(at));
                let tag = cursor.text_at(position).into();
                self.bodies
                    .entry(tag)
                    .or_insert(body.collect::<Vec<_>>().join(" "));
            }
        }
    }

    /// The record for a tag that is new in this file.
    pub(super) fn declare(&mut self, types: &mut Types, tag: &Rc<str>, is_union: bool) -> RecordId {
        let body = self.bodies.get(tag);
        let fits = |(id, known): &(&RecordId, &Option<String>)| {
            let record = types.record(**id);
            let is_other = known
                .as_ref()
                .zip(body)
                .is_some_and(|(known, body)| known != body);
            record.tag.as_ref() == Some(tag) && record.is_union == is_union && !is_other
        };
        let earlier = self
            .tagged
            .iter()
            .filter(fits)
            .min_by_key(|(_, known)| known.is_none());
        let earlier = earlier.map(|(id, _)| *id);

        self.borrowed.extend(earlier);
        let id = earlier.unwrap_or_else(|| types.declare_record(Some(tag.clone()), is_union));
        let known = self.tagged.entry(id).or_default();
        *known = known.take().or(body.cloned());
        id
    }

    /// Whether this file has yet to define `id`, which an earlier one has.
    pub(super) fn may_repeat(&mut self, id: RecordId) -> bool {
        self.borrowed.shift_remove(&id)
    }

    pub(super) fn is_repetition(types: &Types, earlier: RecordId, own: RecordId) -> bool {
        are_alike(types.record(earlier), types.record(own))
    }

    /// The record without a tag that an earlier file has from the same place of a header, or else `own`.
    pub(super) fn adopt(&mut self, types: &Types, own: RecordId, span: Span) -> RecordId {
        let is_same = |(id, place): &&(RecordId, Span)| {
            *place == span && !self.adopted.contains(id) && Kinship::is_repetition(types, *id, own)
        };
        let found = self.anonymous.iter().find(is_same).map(|(id, _)| *id);
        self.anonymous
            .extend(found.is_none().then_some((own, span)));
        self.adopted.insert(found.unwrap_or(own));
        found.unwrap_or(own)
    }
}
