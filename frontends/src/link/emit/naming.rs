//! What can be said at each loop: the variables in scope, and what the source calls them.

use super::loops::Site;
use super::place_names::names;
use super::{Emitter, frames};
use crate::Clause;
use crate::areas::Area;
use crate::function::{GlobalId, Variable};
use crate::link::flow::ENTRY;
use crate::link::memory::Store;
use crate::link::model::{InstanceId, Kind, ObjectId};
use crate::notation::Names;
use ilinva_ir::{Map, Set, Stmt, Term, Var, writes};

/// How the annotations of a language write places.
pub(crate) trait Spelling {
    fn member(&self, owner: &str, field: &str) -> String;
    fn target(&self, pointer: &str) -> String;
    /// The texts before and after an index into `array`.
    fn index(&self, array: &str) -> [String; 2];
    fn on_entry(&self, name: &str) -> String;
    /// The texts that follow a reference to name the field at `position` of its managed object: the one before an index, if it
    /// is a row, and the last. `None` if it has no name.
    fn field(&self, _position: usize) -> Option<[String; 2]> {
        None
    }

    /// The name of a global that is a managed object.
    fn object(&self, _global: GlobalId) -> Option<String> {
        None
    }

    /// The texts around a place that say that it is initialised.
    fn initialization(&self) -> Option<[&'static str; 2]> {
        None
    }

    /// Whether a variable of this name cannot be written in an annotation.
    fn is_reserved(&self, name: &str) -> bool;
    /// An area as a target of a loop's frame.
    fn area(&self, names: &Names, area: &Area) -> Option<String>;
}

/// One loop of the program, for the way back to the source.
pub(crate) struct LoopNames {
    /// That of its [`crate::function::Loop`]. A loop that jumps make has none.
    pub(crate) key: Option<usize>,
    pub(crate) names: Names,
    /// For each of [`crate::function::Loop::visible`] that holds a value of the logic, the variable that has it.
    pub(crate) values: Vec<Option<Var>>,
    /// Whether this copy of the loop adds nothing to its frame.
    pub(crate) is_trial: bool,
    /// What it writes, unless the user has given its frame, or no frame can name it all.
    pub(crate) written: Option<Set<Var>>,
    /// Those of them that a frame must cover.
    pub(crate) framed: Vec<Var>,
    pub(crate) frames: Frames,
}

/// What confines the writes of one loop to parts of arrays.
pub(crate) struct Frames {
    /// Formulas that confine the writes to an array, each with narrower targets for it.
    alternatives: Vec<(Term, Var, Option<String>)>,
    /// The arrays whose first frame is that of the function's contract, and so holds whenever the function is proved.
    promised: Set<Var>,
}

impl Frames {
    /// If `formula` is one of them, the clause that says it, where there is one.
    pub(crate) fn clause(&self, formula: &Term) -> Option<Option<Clause>> {
        let (.., targets) = self.alternatives.iter().find(|(own, ..)| own == formula)?;
        Some(targets.clone().map(Clause::Assigns))
    }

    /// The targets for `var` that are narrower than its whole array, if a frame for it is among `clauses`.
    pub(crate) fn narrower(
        &self,
        var: &Var,
        clauses: &[Clause],
        is_proved: bool,
    ) -> Option<String> {
        let own = self.alternatives.iter().filter(|(_, own, _)| own == var);
        let mut texts = own.map(|(.., text)| text.clone());
        if is_proved && self.promised.contains(var) {
            return texts.next()?;
        }
        texts
            .flatten()
            .find(|text| clauses.contains(&Clause::Assigns(text.clone())))
    }
}

/// The lanes of the families that have an object which passes `test`.
fn lanes_with(store: &Store, test: impl Fn(ObjectId, Kind) -> bool) -> Set<Var> {
    let owners = store.lane_owners().iter();
    let chosen = owners.filter(|(_, node)| {
        store
            .model
            .members(**node)
            .any(|(id, object)| test(id, object.kind))
    });
    chosen.map(|(var, _)| var.clone()).collect()
}

/// What is the same for all loops of a procedure.
struct Procedure {
    /// The era of its entry.
    era: usize,
    changed: Set<Var>,
    /// The lanes that have values on entry which a caller can know. `None` at the start of the program.
    lasting: Option<Set<Var>>,
    /// The lanes that a caller can see, or that hold several objects.
    shared: Set<Var>,
    /// The snapshots of the entry that are the same as their variables.
    needless: Map<Var, Term>,
}

/// Adds the earlier values that an invariant can name.
fn add_earlier(emitter: &mut Emitter, procedure: &Procedure, site: &Site, names: &mut Names) {
    let lasting = procedure
        .lasting
        .as_ref()
        .filter(|_| site.instance == ENTRY);
    for var in names.scope() {
        let is_lasting = lasting.is_some_and(|lasting| lasting.contains(&var));
        if is_lasting && procedure.changed.contains(&var) {
            names.earlier.insert(
                emitter.builder().snapshot(procedure.era, &var),
                (var.clone(), "Pre".into()),
            );
        }
        let is_stable = match lasting {
            Some(_) => is_lasting && !procedure.changed.contains(&var),
            None => !site.written.contains(&var),
        };
        let is_local = || {
            let owner = emitter.store.lane_owners().get(&var);
            owner.is_some_and(|node| {
                emitter
                    .model()
                    .members(*node)
                    .all(|(_, object)| matches!(object.kind, Kind::Local(..)))
            })
        };
        if emitter.model().is_managed() && !is_stable && !is_lasting && is_local() {
            names.timeless.insert(var.clone());
        }
        names.stable.extend(is_stable.then_some(var));
    }
    let at_entry = emitter
        .builder()
        .snapshots(site.era)
        .iter()
        .filter(|(var, _)| site.written.contains(*var));
    names
        .earlier
        .extend(at_entry.map(|(var, copy)| (copy.clone(), (var.clone(), "LoopEntry".into()))));
    for (era, label) in &site.marks {
        let snapshots = emitter.builder().snapshots(*era).iter();
        names
            .earlier
            .extend(snapshots.map(|(var, copy)| (copy.clone(), (var.clone(), label.clone()))));
    }
    if !emitter.model().is_managed() {
        names.add_earlier_pointers();
    }
}

/// Completes the loops of the entry point, whose code after the inputs is `code`, and starts in `era`.
pub(super) fn finish(emitter: &mut Emitter, code: &[Stmt], era: usize) -> Vec<LoopNames> {
    let model = emitter.model();
    let is_start = emitter
        .context()
        .module
        .is_start(model.instance(ENTRY).function);
    let parameters = &emitter.frame.function.parameters;
    let is_known = |kind: Kind| matches!(kind, Kind::Outside(_) | Kind::Global(_));
    let is_parameter =
        |kind: Kind| matches!(kind, Kind::Local(ENTRY, local) if parameters.contains(&local));
    let procedure = Procedure {
        era,
        changed: writes(code),
        lasting: (!is_start).then(|| {
            lanes_with(&emitter.store, |_, kind| {
                is_known(kind) || is_parameter(kind)
            })
        }),
        shared: lanes_with(&emitter.store, |id, kind| {
            is_known(kind) || model.sole(model.object(id).node).is_none()
        }),
        needless: emitter.builder().needless_snapshots(era, code),
    };

    let mut sites = std::mem::take(&mut emitter.sites);
    sites.sort_by_key(|site| site.id);
    sites
        .into_iter()
        .map(|site| finish_site(emitter, &procedure, site))
        .collect()
}

fn logical_value(store: &Store, instance: InstanceId, variable: Variable) -> Option<Var> {
    let Variable::Local(local) = variable else {
        return None;
    };
    let node = store
        .model
        .object(*store.model.locals.get(&(instance, local))?)
        .node;
    let lanes = store.used_lanes(node).filter(|_| store.is_logical(node))?;
    lanes[0].variable().cloned()
}

fn finish_site(emitter: &mut Emitter, procedure: &Procedure, site: Site) -> LoopNames {
    let mut names = names(emitter, &site, &procedure.changed);
    add_earlier(emitter, procedure, &site, &mut names);
    let is_promised = frames::promised(emitter).is_some();
    let is_managed = emitter.model().is_managed();
    let spelling = emitter.context().spelling;

    let mut frames = Vec::new();
    for (formula, areas) in &site.frames {
        let plain = |bound: &Option<Term>| {
            bound
                .as_ref()
                .map(|term| term.substitute(&procedure.needless))
        };
        let text = |area: &Area| {
            let bounds = area
                .bounds
                .iter()
                .map(|(first, last)| (plain(first), plain(last)))
                .collect();
            spelling.area(
                &names,
                &Area {
                    var: area.var.clone(),
                    bounds,
                },
            )
        };
        let texts: Option<Vec<String>> = areas.iter().map(text).collect();
        frames.push((
            formula.substitute(&procedure.needless),
            areas[0].var.clone(),
            texts.map(|texts| texts.join(", ")),
        ));
    }

    let info = &mut emitter.builder().program.loops[site.id];
    let scope: Set<Var> = names
        .scope()
        .into_iter()
        .chain(site.hidden.iter().cloned())
        .collect();
    info.snapshots = names
        .earlier
        .keys()
        .filter(|copy| scope.contains(*copy))
        .cloned()
        .collect();
    info.addresses = names.addresses.iter().cloned().collect();
    if is_managed {
        info.references.clone_from(&info.addresses);
    }
    info.holders = names.holders.iter().cloned().collect();
    for var in frames.iter().map(|(_, var, _)| var).collect::<Set<_>>() {
        let usable = frames.iter().filter(|(formula, own, text)| {
            own == var && text.is_some() && formula.vars().is_subset(&scope)
        });
        let alternatives: Vec<Term> = usable.map(|(formula, ..)| formula.clone()).collect();
        let is_shared = procedure.shared.contains(var);
        info.hints
            .extend(alternatives.first().filter(|_| is_shared).cloned());
        if site.source.is_some() && !alternatives.is_empty() && !(is_promised && is_shared) {
            info.wishes.push(alternatives);
        }
    }
    info.scope = scope.into_iter().collect();

    for var in site.hidden {
        names
            .exact
            .entry(var.term())
            .or_insert(var.base_name().into());
    }
    let store = &emitter.store;
    let lacks_names = |var: &Var| {
        let (model, node) = (store.model, store.lane_owners()[var]);
        model.is_linked(node) || model.graph.node(node).is_flat && model.sole(node).is_none()
    };
    let needs_frame = site.source.is_none_or(|source| source.assigns.is_none())
        && !site.framed.iter().any(lacks_names);
    let mut written = site.written;
    written.retain(|var| store.written_ledgers().values().all(|ledger| ledger != var));
    let visible = site.source.iter().flat_map(|source| &source.visible);
    LoopNames {
        values: visible
            .map(|variable| logical_value(store, site.instance, *variable))
            .collect(),
        key: site.source.map(|source| source.key),
        names,
        written: needs_frame.then_some(written),
        framed: site.framed,
        is_trial: site.is_trial,
        frames: Frames {
            alternatives: frames,
            promised: if is_promised {
                procedure.shared.clone()
            } else {
                Set::default()
            },
        },
    }
}
