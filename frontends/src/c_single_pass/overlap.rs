//! Pointers from outside that C lets overlap, although their types put them in different regions.
//!
//! An `int *` may point to a field of a struct. The regions cannot say so, and so such a function is refused unless
//! its precondition separates everything that it may touch of the two.

use super::Lowering;
use super::types::Type;
use crate::frontend::{Result, unsupported};
use crate::machine::Numeric;
use crate::regions::{RegionId, Storage};
use ilinva_ir::{Origin, Set, Sort, Span, Term};

/// The elements from `first` to `last` of a region, as a precondition writes them.
#[derive(Clone, PartialEq)]
pub(super) struct Extent {
    pub(super) region: RegionId,
    pub(super) first: Term,
    pub(super) last: Term,
}

/// Two extents that do not overlap, if `holds`.
pub(super) struct Separation {
    sides: [Extent; 2],
    holds: Term,
}

impl<'a> Lowering<'a> {
    /// The formula which says that extents of different regions do not overlap.
    pub(super) fn separate(&mut self, sides: [Extent; 2], span: Span) -> Term {
        if !self.pass.stating_validity || !self.logic.bound.is_empty() {
            return Term::bool(true);
        }
        let holds = self
            .b
            .draw("separated#", Sort::Bool, None, Origin::Parameter, span);
        self.pass.separations.push(Separation {
            sides,
            holds: holds.clone(),
        });
        holds
    }

    /// Forgets the separations that the precondition, `formulas`, states only under some condition.
    pub(super) fn keep_certain_separations(&mut self, formulas: &[Term]) {
        self.pass.separations.retain(|it| {
            formulas
                .iter()
                .any(|formula| formula.conjuncts().contains(&it.holds))
        });
    }

    /// All that the function may touch of `region`, if that is known.
    fn touched(&self, id: RegionId) -> Option<Vec<Extent>> {
        let region = self.regions.get(id);
        if let Some(global) = region.sole().filter(|it| it.storage == Storage::Global) {
            let last = global
                .length
                .as_ref()
                .map_or(Term::int(0), |it| it.plus(-1));
            return Some(vec![Extent {
                region: id,
                first: Term::int(0),
                last,
            }]);
        }
        let valid = self.pass.valid_ranges.iter().filter(|it| it.region == id);
        Some(valid.map(|it| it.written.clone()).collect::<Vec<_>>())
            .filter(|it| !it.is_empty() && !region.has(Storage::Global))
    }

    fn are_separated(&self, left: RegionId, right: RegionId) -> bool {
        let (Some(left), Some(right)) = (self.touched(left), self.touched(right)) else {
            return false;
        };
        let is_stated = |a, b| {
            self.pass
                .separations
                .iter()
                .any(|it| it.sides.contains(a) && it.sides.contains(b))
        };
        left.iter().all(|a| right.iter().all(|b| is_stated(a, b)))
    }

    /// Whether an object of type `outer` is, or has as a part, one that a pointer to `inner` may access.
    fn may_hold(&mut self, outer: &Type<'a>, inner: &Type<'a>) -> Result<bool> {
        Ok(match (outer, inner) {
            (Type::Number(Numeric::Int(a)), Type::Number(Numeric::Int(b))) => {
                a == b || a.bits == b.bits && a.bits > 8
            }
            (Type::Array(element, _), _) => {
                outer.matches(inner) || self.may_hold(element, inner)?
            }
            _ if outer == inner => true,
            (Type::Struct(specifier), _) => {
                let mut found = false;
                for (_, field) in self.fields(*specifier)?.iter() {
                    found |= self.may_hold(field, inner)?;
                }
                found
            }
            _ => false,
        })
    }

    /// Refuses regions that may overlap in C, where one of them is written.
    pub(super) fn refuse_mixed_overlap(&mut self, span: Span) -> Result<()> {
        let roots: Set<_> = self
            .pass
            .storage
            .keys()
            .map(|it| self.regions.outermost(it.0))
            .collect();
        let shared: Vec<(RegionId, Type<'a>)> = roots
            .into_iter()
            .filter(|it| self.is_shared(*it) && !self.pass.from_start)
            .filter_map(|it| Some((it, self.regions.get(it).element.clone()?)))
            .collect();
        for (inner, inner_type) in &shared {
            for (outer, outer_type) in shared.iter().filter(|it| it.0 != *inner) {
                let is_written = [inner, outer]
                    .iter()
                    .any(|it| self.pass.written.contains(*it));
                if !is_written || !self.regions.get(*inner).has(Storage::Foreign) {
                    continue;
                }
                if !self.may_hold(outer_type, inner_type)? {
                    self.b.trust("pointers to different types do not overlap");
                } else if !self.are_separated(*inner, *outer) {
                    return unsupported(
                        span,
                        "a pointer from outside that may point into a struct, a matrix or an array of the other \
                         signedness; require `\\valid` and `\\separated` of the same ranges",
                    );
                }
            }
        }
        Ok(())
    }
}
