//! Loops, with the claims that their annotations make.

use super::stretch::Stretch;
use super::{Emitter, expression, frames, logic, marks, statement};
use crate::areas::{Area, unchanged_outside};
use crate::frontend::Result;
use crate::function::{Loop, Variable};
use crate::link::model::{InstanceId, ObjectId};
use ilinva_ir::{Check, Claim, LoopId, Set, Stmt, Term, Var, writes};
use std::sync::Arc;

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
    /// The eras of the marks that an annotation can name, with their names.
    pub(super) marks: Vec<(usize, Arc<str>)>,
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
        marks: source
            .marks
            .iter()
            .map(|(id, name)| (marks::era(emitter, *id), Arc::from(&**name)))
            .collect(),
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
        inner,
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

/// The claims of the loop's `assigns` clause. Without one, gives the site the frames that are likely to hold.
fn confine(
    emitter: &mut Emitter,
    site: &mut Site,
    source: &Loop,
    inner: Set<ObjectId>,
    (condition, code): (&Term, [&[Stmt]; 2]),
) -> Result<Vec<Claim>> {
    let stretch = Stretch {
        era: site.era,
        written: &site.written,
        inner,
        visible: Some(&site.visible),
    };
    let changed = stretch.changed(emitter);
    site.framed = changed.iter().map(|(var, _)| var.clone()).collect();

    if let Some((places, span)) = &source.assigns {
        let formulas = stretch.keeps_to(emitter, places, None, *span)?;
        let claim = |formula| Claim {
            formula,
            check: Check::Invariant,
            span: *span,
        };
        return Ok(formulas.into_iter().map(claim).collect());
    }

    for (var, node) in changed.into_iter().filter(|_| !site.is_trial) {
        // Managed code has no use for the first value of a scalar that no written frame is about.
        if emitter.model().is_managed() && var.sort().element().is_none() {
            continue;
        }
        let entry = emitter.builder().snapshot(site.era, &var).term();
        for areas in frames::likely(emitter, node, &var, condition, code) {
            let formula = unchanged_outside(emitter.builder(), &var, &entry, &areas);
            site.frames.push((formula, areas));
        }
    }
    Ok(Vec::new())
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
            marks: Vec::new(),
            visible: visible.clone(),
            hidden,
            written: Set::default(),
            framed: Vec::new(),
            frames: Vec::new(),
        });
    }
    code
}
