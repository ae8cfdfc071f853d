//! What the variables and the fields of managed objects are called at one loop.

use super::Emitter;
use super::loops::Site;
use super::naming::Spelling;
use crate::function::Type;
use crate::link::graph::{NodeId, Step};
use crate::link::memory::address::{self, Space};
use crate::link::memory::{Lane, Store};
use crate::link::model::Kind;
use crate::notation::{Names, View};
use ilinva_ir::{Set, Term, Var};

struct Namer<'n, 'm> {
    store: &'n Store<'m>,
    spelling: &'n dyn Spelling,
    names: Names,
    /// The families that have been reached, each with the name of its object if it has just one.
    families: Vec<(NodeId, String)>,
    reached: Set<NodeId>,
}

pub(super) fn names(emitter: &Emitter, site: &Site) -> Names {
    let model = emitter.model();
    let mut namer = Namer {
        store: &emitter.store,
        spelling: emitter.context().spelling,
        names: Names::default(),
        families: Vec::new(),
        reached: Set::default(),
    };

    // A local is the shorter name for an object, so those come first.
    let mut visible: Vec<_> = site.visible.iter().map(|id| model.object(*id)).collect();
    visible.sort_by_key(|object| matches!(object.kind, Kind::Global(_)));
    for object in &visible {
        namer.scalar(object.node, object.name.clone());
    }

    let mut next = 0;
    while let Some((family, name)) = namer.families.get(next).cloned() {
        namer.family(family, &name);
        next += 1;
    }

    Names {
        functions: emitter.findings.symbols.written.clone(),
        null: Some(Space::Objects.null()),
        taken: visible.iter().map(|object| object.name.clone()).collect(),
        ..namer.names
    }
}

impl Namer<'_, '_> {
    fn variable(&self, leaf: NodeId) -> Option<Var> {
        self.store
            .used_lanes(leaf)?
            .first()
            .and_then(Lane::variable)
            .cloned()
    }

    /// Names a leaf that holds one value.
    fn scalar(&mut self, leaf: NodeId, text: String) {
        if let Some(var) = self.variable(leaf) {
            self.names.exact.entry(var.term()).or_insert(text.clone());
        }
        self.follow(leaf, Some(text));
    }

    /// Notes what the references in `leaf` refer to. `text` is the name of the only one.
    fn follow(&mut self, leaf: NodeId, text: Option<String>) {
        let model = self.store.model;
        if let Some(var) = self
            .variable(leaf)
            .filter(|_| model.graph.node(leaf).shape().is_some_and(Type::is_pointer))
        {
            self.names
                .choices
                .extend(self.choices(leaf).map(|choices| (var.clone(), choices)));
            match var.sort().element() {
                Some(_) => self.names.holders.insert(var),
                None => self.names.addresses.insert(var),
            };
        }

        let Some(family) = model.graph.find_pointee(leaf) else {
            return;
        };
        let name = if model.sole(family).is_some() {
            text
        } else {
            Some(String::new())
        };
        if let Some(name) = name.filter(|_| self.reached.insert(family)) {
            self.families.push((family, name));
        }
    }

    /// The values that the references in `leaf` can have, if those are few. The only object of a family has no name.
    fn choices(&self, leaf: NodeId) -> Option<Vec<(Term, Option<String>)>> {
        let model = self.store.model;
        let targets = model.targets(leaf);
        let mut choices = Vec::from_iter(
            targets
                .may_be_null
                .then(|| (Space::Objects.null(), Some("null".into()))),
        );
        for id in &targets.objects {
            let name = match model.object(*id).kind {
                _ if model.sole(model.object(*id).node).is_some() => None,
                Kind::Global(global) => Some(self.spelling.object(global)?),
                _ => return None,
            };
            choices.push((address::fixed_base(model, *id)?, name));
        }
        Some(choices)
    }

    fn family(&mut self, family: NodeId, owner: &str) {
        let graph = &self.store.model.graph;
        for (step, part) in graph.parts(family) {
            let (Step::Field(position), Some(&leaf)) = (step, graph.leaves(part).first()) else {
                continue;
            };
            let Some([before, after]) = self.spelling.field(position) else {
                continue;
            };

            let var = self.variable(leaf);
            if self.store.is_addressed(family) {
                self.names
                    .heaps
                    .extend(var.map(|var| (var, [before, after])));
            } else if before.is_empty() {
                self.scalar(leaf, self.spelling.member(owner, &after));
                continue;
            } else {
                self.names.views.extend(var.map(|array| View {
                    array,
                    dimensions: vec![(Term::int(0), Some(format!("{owner}{before}")))],
                    suffix: after,
                }));
            }
            self.follow(leaf, None);
        }
    }
}
