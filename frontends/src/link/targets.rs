//! What a pointer may point to. Unification says how memory is laid out; this finer view says what is valid.

use super::model::{Model, ObjectId};
use crate::function::Classes;
use ilinva_ir::Set;

/// How far from the start of its object a pointer may be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Shift {
    /// It may point to a field or into a row.
    pub(super) is_inner: bool,
    /// It may have been moved among the elements that it points to.
    pub(super) is_stepped: bool,
    /// It may have been moved before it went into a field or a row.
    pub(super) owner_is_stepped: bool,
}

impl Shift {
    pub(super) const STEP: Shift = Shift {
        is_inner: false,
        is_stepped: true,
        owner_is_stepped: false,
    };

    pub(super) const DESCENT: Shift = Shift {
        is_inner: true,
        is_stepped: false,
        owner_is_stepped: false,
    };

    /// This shift, and then `next`.
    pub(super) fn then(self, next: Shift) -> Shift {
        if !next.is_inner {
            return self.or(next);
        }
        Shift {
            owner_is_stepped: self.owner_is_stepped || self.is_stepped || next.owner_is_stepped,
            ..next
        }
    }

    fn or(self, other: Shift) -> Shift {
        Shift {
            is_inner: self.is_inner || other.is_inner,
            is_stepped: self.is_stepped || other.is_stepped,
            owner_is_stepped: self.owner_is_stepped || other.owner_is_stepped,
        }
    }

    /// Whether the address of the outermost element may differ from that of the object.
    pub(super) fn moves_address(self, is_flat: bool) -> bool {
        self.owner_is_stepped
            || if self.is_inner {
                is_flat
            } else {
                self.is_stepped
            }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Targets {
    pub(super) objects: Set<ObjectId>,
    pub(super) may_be_null: bool,
    /// It may not be initialised.
    pub(super) may_be_wild: bool,
    /// It may be made from a number, and so point to anything.
    pub(super) may_be_forged: bool,
    pub(super) shift: Shift,
}

impl Targets {
    pub(super) fn object(id: ObjectId) -> Targets {
        Targets {
            objects: [id].into_iter().collect(),
            ..Targets::default()
        }
    }

    pub(super) fn null() -> Targets {
        Targets {
            may_be_null: true,
            ..Targets::default()
        }
    }

    pub(super) fn wild() -> Targets {
        Targets {
            may_be_wild: true,
            ..Targets::default()
        }
    }

    pub(super) fn forged() -> Targets {
        Targets {
            may_be_forged: true,
            ..Targets::null()
        }
    }

    /// The classes that its managed objects may have.
    pub(super) fn classes(&self, model: &Model) -> Classes {
        self.objects
            .iter()
            .flat_map(|id| model.object(*id).classes.iter())
            .collect()
    }

    /// Whether it may point to none of its objects.
    pub(super) fn may_stray(&self) -> bool {
        self.may_be_null || self.may_be_wild || self.may_be_forged
    }

    /// Adds what `other` points to after `shift`, and tells whether that is more.
    pub(super) fn add(&mut self, other: &Targets, shift: Shift) -> bool {
        let summary = |own: &Targets| {
            (
                own.objects.len(),
                own.may_be_null,
                own.may_be_wild,
                own.may_be_forged,
                own.shift,
            )
        };
        let before = summary(self);
        self.objects.extend(&other.objects);
        self.may_be_null |= other.may_be_null;
        self.may_be_wild |= other.may_be_wild;
        self.may_be_forged |= other.may_be_forged;
        self.shift = self.shift.or(other.shift.then(shift));
        summary(self) != before
    }
}
