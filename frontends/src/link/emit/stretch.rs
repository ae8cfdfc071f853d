//! What a loop or another stretch of code changes, and whether that is within a frame.

use super::{Emitter, logic, statement};
use crate::areas::{Area, unchanged_outside};
use crate::builder::Era;
use crate::frontend::Result;
use crate::function::{Framed, Place};
use crate::link::graph::NodeId;
use crate::link::memory::extents::{self, Extent};
use crate::link::memory::{address, objects};
use crate::link::model::{Kind, ObjectId};
use ilinva_ir::{Check, Set, Span, Term, Var, writes};

pub(super) struct Stretch<'s> {
    /// That of its start.
    pub(super) era: usize,
    pub(super) written: &'s Set<Var>,
    /// The objects that come into being inside it.
    pub(super) inner: Set<ObjectId>,
    /// The objects that an annotation of it can name, if that is known.
    pub(super) visible: Option<&'s [ObjectId]>,
}

impl Stretch<'_> {
    /// Whether a frame must list `id`. What is declared inside is no part of it.
    fn is_framed(&self, emitter: &Emitter, id: ObjectId) -> bool {
        let object = emitter.model().object(id);
        let is_visible = self.visible.is_some_and(|visible| visible.contains(&id));
        !self.inner.contains(&id)
            && match object.kind {
                Kind::Local(..) => {
                    !object.name.ends_with('#') && !emitter.model().is_shadowy(object)
                }
                Kind::Global(_) => is_visible || extents::is_shared(&emitter.store, object),
                _ => true,
            }
    }

    /// The written lanes that a frame must cover, each with its node.
    pub(super) fn changed(&self, emitter: &Emitter) -> Vec<(Var, NodeId)> {
        let has_framed = |node: NodeId| {
            let mut members = emitter.model().members(node);
            members.any(|(id, _)| self.is_framed(emitter, id))
        };
        let owners = emitter.store.lane_owners().iter();
        let changed = owners.filter(|(var, node)| {
            self.written.contains(*var) && has_framed(**node) && !emitter.store.is_logical(**node)
        });
        changed.map(|(var, node)| (var.clone(), *node)).collect()
    }

    /// The areas of the objects of `node` that no frame has to list.
    fn unframed_areas(&self, emitter: &mut Emitter, node: NodeId) -> Vec<Area> {
        let model = emitter.model();
        let mut areas = Vec::new();
        for (id, _) in model.members(node) {
            if self.is_framed(emitter, id) {
                continue;
            }

            // Its length may be set inside, so its whole place in the family stands for it.
            let addresses = match address::fixed_base(model, id).filter(|_| !model.is_managed()) {
                Some(base) => (Some(base.clone()), Some(base.add(&address::reach()))),
                None => objects::addresses(&mut emitter.store, id),
            };
            areas.extend(Extent::across(&emitter.store, node, addresses).areas(&mut emitter.store));
        }
        areas
    }

    /// The formulas which say that nothing has changed outside `places`, as those are in `era`.
    pub(super) fn keeps_to(
        &self,
        emitter: &mut Emitter,
        places: &[Place],
        era: Era,
        span: Span,
    ) -> Result<Vec<Term>> {
        let model = emitter.model();
        let store = &emitter.store;
        let written = store
            .lane_owners()
            .iter()
            .filter(|(var, _)| self.written.contains(*var));
        let mut objects = written.flat_map(|(_, node)| model.members(*node));
        if objects.any(|(_, object)| extents::is_library_state(store, object)) {
            emitter.builder().trust(extents::LIBRARY_STATE_IS_UNLISTED);
        }

        let changed = self.changed(emitter);
        let mut assigned = Vec::new();
        for (extent, _) in logic::extents(emitter, places, era, span)? {
            assigned.extend(extent.areas(&mut emitter.store));
        }

        let mut formulas = Vec::new();
        for (var, node) in changed {
            let start = emitter.builder().snapshot(self.era, &var).term();
            let areas = [assigned.clone(), self.unframed_areas(emitter, node)].concat();

            // A frame of managed code is about objects and globals.
            let mut members = model.members(node);
            let is_local = model.is_managed()
                && members.all(|(_, object)| matches!(object.kind, Kind::Local(..)));
            if !is_local && Area::cell(&var, &[]).within(&areas).as_bool() != Some(true) {
                formulas.push(unchanged_outside(emitter.builder(), &var, &start, &areas));
            }
        }
        Ok(formulas)
    }
}

/// Writes the body of `framed`, and checks its frame at the end.
pub(super) fn check_framed<'m>(emitter: &mut Emitter<'m>, framed: &'m Framed) -> Result<()> {
    let era = emitter.builder().new_era();
    let first_begun = emitter.begun.len();
    let mut code = statement::code_of(emitter, &framed.body)?;
    let stretch = Stretch {
        era,
        written: &writes(&code),
        inner: emitter.begun[first_begun..].iter().copied().collect(),
        visible: None,
    };

    let (checks, ()) = emitter.apart(|emitter| {
        for formula in stretch.keeps_to(emitter, &framed.places, Some(era), framed.span)? {
            emitter.store.check(Check::Frame, formula, framed.span);
        }
        Ok(())
    })?;
    code.extend(checks);
    emitter.builder().append_from(era, code);
    Ok(())
}
