//! Loops, with the claims that their annotations make.

use super::{Emitter, expression, frames, logic, statement};
use crate::areas::{Area, unchanged_outside};
use crate::frontend::Result;
use crate::function::{Loop, Variable};
use crate::link::graph::NodeId;
use crate::link::memory::extents::{self, Extent};
use crate::link::memory::objects;
use crate::link::model::{InstanceId, Kind, ObjectId};
use ilinva_ir::{Check, Claim, LoopId, Set, Stmt, Term, Var, writes};

/// A loop whose procedure is still being written.
pub(super) struct Site<'m> {
    pub(super) id: LoopId,
    pub(super) instance: InstanceId,
    /// `None` for a loop that jumps make, which has no place for an annotation.
    pub(super) source: Option<&'m Loop>,
    /// Whether it is in a trial. Its frame is then that of the loop in the function's own proof.
    pub(super) is_trial: bool,
    /// The era of its entry.
    pub(super) era: usize,
    /// The objects that an annotation can name.
    pub(super) visible: Vec<ObjectId>,
    /// Variables that its invariant may need although the source cannot name them.
    pub(super) hidden: Vec<Var>,
    pub(super) written: Set<Var>,
    /// The written lanes that a frame of it must cover.
    pub(super) framed: Vec<Var>,
    /// The areas to which its writes to an array may be confined, with the formula that says so.
    pub(super) frames: Vec<(Term, Vec<Area>)>,
}

pub(super) fn emit<'m>(emitter: &mut Emitter<'m>, source: &'m Loop) -> Result<()> {
    let name = &emitter.frame.function.simple_name;
    let id = emitter.builder().new_loop(name, source.span);
    let era = emitter.builder().new_era();
    let exit = statement::label(emitter, source.exit);
    emitter.handlers.open_block(exit);
    let first_begun = emitter.begun.len();
    emitter.frame.loop_entries.push(era);

    for (position, hint) in &source.hints {
        if let super::Value::Scalar(crate::link::memory::cells::Scalar::Number(term)) =
            logic::clause(emitter, None, |emitter| expression::value(emitter, hint))?
        {
            emitter.builder().program.loops[id].hints.push(term);
            emitter.builder().used_hints.insert(*position);
        }
    }
    let (head, condition) = emitter.apart(|emitter| {
        statement::block(emitter, &source.head)?;
        expression::formula(emitter, &source.condition)
    })?;
    let body = statement::code_of(emitter, &source.body)?;

    let mut site = Site {
        id,
        instance: emitter.frame.instance,
        is_trial: emitter.is_trial,
        source: Some(source),
        era,
        visible: source
            .visible
            .iter()
            .filter_map(|variable| emitter.object(*variable))
            .collect(),
        hidden: Vec::new(),
        written: writes(&head).into_iter().chain(writes(&body)).collect(),
        framed: Vec::new(),
        frames: Vec::new(),
    };
    let mut invariants = Vec::new();
    for clause in &source.invariants {
        emitter.account_for(clause.site);
        invariants.push(Claim {
            formula: logic::formula(emitter, &clause.formula, None)?,
            check: Check::Invariant,
            span: clause.site.span,
        });
    }
    let inner = emitter.begun[first_begun..].iter().copied().collect();
    invariants.extend(confine(
        emitter,
        &mut site,
        source,
        &inner,
        (&condition, [&head, &body]),
    )?);
    emitter.frame.loop_entries.pop();
    emitter.sites.push(site);

    let (code, ()) = emitter.apart(|emitter| {
        let repetition = ilinva_ir::Loop {
            id,
            condition,
            invariants,
            body,
        };
        emitter.builder().repeat(repetition, head, exit);
        Ok(())
    })?;
    emitter.builder().append_from(era, code);
    Ok(())
}

/// Whether a loop's `assigns` clause must list `id`. What is declared inside the loop is no part of its frame.
fn is_framed(emitter: &Emitter, site: &Site, inner: &Set<ObjectId>, id: ObjectId) -> bool {
    let object = emitter.model().object(id);
    !inner.contains(&id)
        && match object.kind {
            Kind::Local(..) => !object.name.ends_with('#') && !emitter.model().is_shadowy(object),
            Kind::Global(_) => {
                site.visible.contains(&id) || extents::is_shared(&emitter.store, object)
            }
            _ => true,
        }
}

/// The claims of the loop's `assigns` clause. Without one, gives the site the frames that are likely to hold.
fn confine(
    emitter: &mut Emitter,
    site: &mut Site,
    source: &Loop,
    inner: &Set<ObjectId>,
    (condition, code): (&Term, [&[Stmt]; 2]),
) -> Result<Vec<Claim>> {
    let model = emitter.model();
    let has_framed = |node: NodeId| {
        model
            .members(node)
            .any(|(id, _)| is_framed(emitter, site, inner, id))
    };
    let owners = emitter.store.lane_owners().iter();
    let changed = owners.filter(|(var, node)| {
        site.written.contains(*var) && has_framed(**node) && !emitter.store.is_logical(**node)
    });
    let changed: Vec<(Var, NodeId)> = changed.map(|(var, node)| (var.clone(), *node)).collect();

    site.framed = changed.iter().map(|(var, _)| var.clone()).collect();

    if site.is_trial && source.assigns.is_none() {
        return Ok(Vec::new());
    }

    let mut assigned = Vec::new();
    if let Some((places, span)) = &source.assigns {
        let store = &emitter.store;
        let written = store
            .lane_owners()
            .iter()
            .filter(|(var, _)| site.written.contains(*var));
        let mut objects = written.flat_map(|(_, node)| model.members(*node));
        if objects.any(|(_, object)| extents::is_library_state(store, object)) {
            emitter.builder().trust(extents::LIBRARY_STATE_IS_UNLISTED);
        }
        for (extent, _) in logic::extents(emitter, places, None, *span)? {
            assigned.extend(extent.areas(&mut emitter.store));
        }
    }

    let mut claims = Vec::new();
    for (var, node) in changed {
        // Managed code has no use for the first value of a scalar that no written frame is about.
        if model.is_managed() && source.assigns.is_none() && var.sort().element().is_none() {
            continue;
        }

        let entry = emitter.builder().snapshot(site.era, &var).term();
        let Some((_, span)) = source.assigns else {
            for areas in frames::likely(emitter, node, &var, condition, code) {
                site.frames.push((
                    unchanged_outside(emitter.builder(), &var, &entry, &areas),
                    areas,
                ));
            }
            continue;
        };

        let mut areas = assigned.clone();
        let unframed: Vec<ObjectId> = model
            .members(node)
            .map(|(id, _)| id)
            .filter(|id| !is_framed(emitter, site, inner, *id))
            .collect();
        for id in unframed {
            // Its length may be set inside the loop, so its whole place in the family stands for it.
            let addresses = match crate::link::memory::address::fixed_base(model, id) {
                _ if model.is_managed() => objects::addresses(&mut emitter.store, id),
                Some(base) => (
                    Some(base.clone()),
                    Some(base.add(&crate::link::memory::address::reach())),
                ),
                None => objects::addresses(&mut emitter.store, id),
            };
            areas.extend(Extent::across(&emitter.store, node, addresses).areas(&mut emitter.store));
        }
        // A frame of managed code is about objects and globals.
        let is_local = model.is_managed()
            && model
                .members(node)
                .all(|(_, object)| matches!(object.kind, Kind::Local(..)));
        if !is_local && Area::cell(&var, &[]).within(&areas).as_bool() != Some(true) {
            claims.push(Claim {
                formula: unchanged_outside(emitter.builder(), &var, &entry, &areas),
                check: Check::Invariant,
                span,
            });
        }
    }
    Ok(claims)
}

/// Turns the jumps of the current function's `code` into blocks and loops.
pub(super) fn structured(emitter: &mut Emitter, code: Vec<Stmt>) -> Vec<Stmt> {
    let frame = &emitter.frame;
    let targets = frame.jump_targets.keys().copied().collect();
    let mut made = Vec::new();
    let code = crate::gotos::structure(
        emitter.store.builder,
        code,
        &targets,
        &mut |builder, head, selectors| {
            let span = frame
                .jump_targets
                .get(&head)
                .copied()
                .unwrap_or(frame.function.span);
            let id = builder.new_loop(&frame.function.name, span);
            made.push((id, selectors.to_vec()));
            id
        },
    );

    // Such a loop may use any variable of its function.
    let model = emitter.model();
    let locals = (0..emitter.frame.function.locals.len())
        .map(|local| Variable::Local(crate::function::LocalId(local)));
    let variables = model
        .globals
        .keys()
        .copied()
        .map(Variable::Global)
        .chain(locals);
    let is_named = |id: &ObjectId| !model.object(*id).name.ends_with('#');
    let visible: Vec<ObjectId> = variables
        .filter_map(|variable| emitter.object(variable))
        .filter(is_named)
        .collect();
    for (id, hidden) in made {
        let era = emitter.builder().new_era();
        emitter.sites.push(Site {
            id,
            instance: emitter.frame.instance,
            is_trial: emitter.is_trial,
            source: None,
            era,
            visible: visible.clone(),
            hidden,
            written: Set::default(),
            framed: Vec::new(),
            frames: Vec::new(),
        });
    }
    code
}
