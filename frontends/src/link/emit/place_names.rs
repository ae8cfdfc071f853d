//! What the source calls the variables in scope at a loop, and the places that they lead to.

use super::loops::Site;
use super::{Emitter, Spelling};
use crate::areas::cell_at;
use crate::function::Type;
use crate::link::flow::ENTRY;
use crate::link::graph::{NodeId, Step};
use crate::link::memory::{Lane, Store, address};
use crate::link::model::{Kind, ObjectId};
use crate::notation::{Names, View};
use ilinva_ir::{Map, Set, Term, Var};

/// How many pointers in a row a name may go through, as `list->store->cells[i]` goes through three.
const FOLLOWED_POINTERS: usize = 3;

/// A place, and how to write it.
#[derive(Clone)]
struct Spot<'t> {
    node: NodeId,
    indices: Vec<Term>,
    ty: &'t Type,
    /// Whether it is a variable, whose elements are those of its node if it is an array.
    is_variable: bool,
    /// The text before each index of a lane that is free.
    pieces: Vec<Option<String>>,
    /// The text after the last free index.
    text: String,
}

struct Namer<'n, 'm> {
    store: &'n Store<'m>,
    spelling: &'n dyn Spelling,
    names: Names,
    /// For the elements of a row that is the only one, the name of the row.
    rows: Map<NodeId, String>,
    /// The variables that hold the last index of a pointer, each with what it points into.
    positions: Vec<(Var, NodeId)>,
    /// For a node, the name of a pointer that always points to its element 0.
    starts: Map<NodeId, String>,
}

impl Namer<'_, '_> {
    fn variable(&mut self, id: ObjectId) {
        let model = self.store.model;
        let object = model.object(id);
        if let (Some(ty), Some(base)) = (&object.ty, address::fixed_base(model, id)) {
            let spot = Spot {
                node: model.graph.leader(object.node),
                indices: vec![base],
                ty,
                is_variable: true,
                pieces: Vec::new(),
                text: object.name.clone(),
            };
            self.describe(spot, FOLLOWED_POINTERS);
        }
    }

    /// Adds the names of the scalars at `spot`. Pointers are followed `follow` times.
    fn describe(&mut self, mut spot: Spot, follow: usize) {
        let graph = &self.store.model.graph;
        let is_flat = graph.node(spot.node).is_flat;
        let is_whole_array = spot.is_variable && spot.ty.element().is_some();
        let fixed =
            self.store.dimensions(spot.node, &spot.indices).len() - usize::from(is_whole_array);
        spot.pieces.resize(spot.pieces.len().max(fixed), None);
        spot.is_variable = false;

        match spot.ty {
            Type::Array(element, _) => {
                if !is_whole_array {
                    let Some(row) = graph.find_part(spot.node, Step::Row).filter(|_| !is_flat)
                    else {
                        return;
                    };
                    if spot.pieces.iter().all(Option::is_none) && spot.indices == [Term::int(0)] {
                        self.rows.entry(row).or_insert(spot.text.clone());
                    }
                    spot.node = row;
                    spot.indices.push(Term::int(0));
                }
                spot.ty = element;
                self.describe_elements(spot);
            }
            Type::Record(id) if !is_flat && graph.node(spot.node).shape() == Some(spot.ty) => {
                for (position, field) in self
                    .store
                    .context
                    .module
                    .record(*id)
                    .fields
                    .iter()
                    .enumerate()
                {
                    let Some(node) = graph.find_part(spot.node, Step::Field(position)) else {
                        continue;
                    };
                    let text = match field.name.as_str() {
                        "" => spot.text.clone(),
                        name => self.spelling.member(&spot.text, name),
                    };
                    self.describe(
                        Spot {
                            node,
                            ty: &field.ty,
                            text,
                            ..spot.clone()
                        },
                        follow,
                    );
                }
            }
            Type::Number(numeric) if self.store.cell_type(spot.node) == Some(*numeric) => {
                self.scalar(spot, follow)
            }
            Type::Value(_) => self.scalar(spot, 0),
            Type::Pointer { .. } if graph.node(spot.node).shape().is_some_and(Type::is_pointer) => {
                self.scalar(spot, follow)
            }
            _ => {}
        }
    }

    /// Describes `spot` with its last index free.
    fn describe_elements(&mut self, mut spot: Spot) {
        let [before, after] = self.spelling.index(&spot.text);
        spot.pieces.push(Some(before));
        spot.text = after;
        self.describe(spot, 0);
    }

    /// Names the ledger that tells whether `spot` is initialised, if there is one.
    fn initialization(&mut self, spot: &Spot) {
        let Some(ledger) = self.store.written_ledgers().get(&spot.node) else {
            return;
        };
        let Some([before, after]) = self.spelling.initialization() else {
            return;
        };

        let indices = self.store.dimensions(spot.node, &spot.indices);
        self.names.flags.insert(ledger.clone());
        let mut pieces = spot.pieces.clone();
        let Some(first) = pieces.iter_mut().flatten().next() else {
            let text = format!("{before}{}{after}", spot.text);
            self.names
                .exact
                .insert(cell_at(&ledger.term(), indices), text);
            return;
        };
        first.insert_str(0, before);
        self.names.views.push(View {
            array: ledger.clone(),
            dimensions: indices.iter().cloned().zip(pieces).collect(),
            suffix: format!("{}{after}", spot.text),
        });
    }

    fn scalar(&mut self, spot: Spot, follow: usize) {
        self.initialization(&spot);
        let Some(lanes) = self.store.used_lanes(spot.node) else {
            return;
        };
        let indices = self.store.dimensions(spot.node, &spot.indices);
        let value = |lane: &Lane| match lane {
            Lane::Variable(var) => cell_at(&var.term(), indices),
            Lane::Constant(address) => address.clone(),
        };
        let components: Vec<Term> = lanes.iter().map(value).collect();
        let is_plain = lanes.len() == 1;
        let array = lanes[0].variable().filter(|_| is_plain);
        self.names.holders.extend(
            array
                .filter(|_| spot.ty.is_pointer() && !indices.is_empty())
                .cloned(),
        );

        if spot.pieces.iter().any(Option::is_some) {
            self.names.views.extend(array.map(|array| View {
                array: array.clone(),
                dimensions: indices.iter().cloned().zip(spot.pieces).collect(),
                suffix: spot.text,
            }));
            return;
        }

        let pointee = self.store.model.graph.find_pointee(spot.node);
        if let Some(pointee) = pointee.filter(|_| follow > 0) {
            self.follow(&spot, pointee, &components, follow - 1);
        }
        // Of a pointer into a row, only the position has a name, and only if there is one such row.
        let [outer @ .., position] = &components[..] else {
            return;
        };
        if position.as_const().is_some() {
            if *position == Term::int(0) {
                if let Some(node) = pointee {
                    self.starts.entry(node).or_insert(spot.text.clone());
                }
                self.names.pointers.insert(spot.text);
            }
        } else if outer.iter().all(|index| index.as_const().is_some())
            && !pointee.is_some_and(|node| self.store.model.graph.is_field(node) && !is_plain)
        {
            if let (Some(var), true) = (position.as_var(), spot.ty.is_pointer()) {
                self.names.addresses.insert(var.clone());
                self.positions
                    .extend(pointee.map(|node| (var.clone(), node)));
            }
            self.names
                .exact
                .entry(position.clone())
                .or_insert(spot.text);
        }
    }

    fn follow(&mut self, holder: &Spot, node: NodeId, indices: &[Term], follow: usize) {
        let graph = &self.store.model.graph;
        let Some(ty) = holder.ty.target() else {
            return;
        };
        let dimensions = self.store.dimensions(node, indices).len();
        let has_own_index = dimensions > 0 && !graph.is_field(node);
        let mut target = Spot {
            node,
            indices: indices.to_vec(),
            ty,
            is_variable: false,
            pieces: vec![None; dimensions - usize::from(has_own_index)],
            text: holder.text.clone(),
        };

        if has_own_index {
            self.describe_elements(target.clone());
        }
        if !has_own_index || !graph.node(node).is_stepped {
            // One link of a chain is enough.
            let is_link = graph.family(node) == graph.family(holder.node);
            target.text = self.spelling.target(&holder.text);
            self.describe(target, if is_link { 0 } else { follow });
        }
    }

    /// A pointer into a family with one array is a number: its distance from the start.
    fn name_offsets(&mut self, site: &Site, changed: &Set<Var>) {
        let model = self.store.model;
        let named = |name: &str| {
            site.visible
                .iter()
                .map(|id| model.object(*id))
                .find(|object| object.name == name)
        };
        let nodes: Set<NodeId> = self.positions.iter().map(|(_, node)| *node).collect();
        for (var, node) in &self.positions {
            let region = nodes.get_index_of(node);
            self.names
                .regions
                .extend(region.map(|region| (var.clone(), region)));

            let Some(only) = model.sole(*node) else {
                continue;
            };
            let object = model.object(only);
            let start = match (model.graph.owner(*node), object.kind) {
                (Some(_), _) => self.rows.get(node).cloned(),
                (None, Kind::Outside(_)) if site.instance == ENTRY && !object.is_nullable => {
                    let lanes = named(&object.name)
                        .and_then(|parameter| self.store.used_lanes(parameter.node));
                    let is_moved = |lanes: &[Lane]| {
                        lanes[0].variable().is_some_and(|own| changed.contains(own))
                    };
                    lanes.map(|lanes| {
                        if is_moved(lanes) {
                            self.spelling.on_entry(&object.name)
                        } else {
                            object.name.clone()
                        }
                    })
                }
                (None, _)
                    if site.visible.contains(&only)
                        && object.ty.as_ref().is_some_and(|ty| ty.element().is_some()) =>
                {
                    Some(object.name.clone())
                }
                (None, _) => self.starts.get(node).cloned(),
            };
            if let Some(start) =
                start.filter(|start| self.names.exact.get(&var.term()) != Some(start))
            {
                self.names.offsets.insert(var.clone(), start);
            }
        }
    }
}

pub(super) fn names(emitter: &Emitter, site: &Site, changed: &Set<Var>) -> Names {
    if emitter.model().is_managed() {
        return super::object_names::names(emitter, site);
    }

    let model = emitter.model();
    let spelling = emitter.context().spelling;
    let namer = || Namer {
        store: &emitter.store,
        spelling,
        names: Names::default(),
        rows: Map::default(),
        positions: Vec::new(),
        starts: Map::default(),
    };
    let mut speakable = namer();
    let mut unspeakable = namer();
    for id in &site.visible {
        if spelling.is_reserved(&model.object(*id).name) {
            &mut unspeakable
        } else {
            &mut speakable
        }
        .variable(*id);
    }
    speakable.name_offsets(site, changed);

    Names {
        functions: emitter.findings.symbols.written.clone(),
        null: Some(address::null()),
        unspeakable: unspeakable.names.scope(),
        taken: site
            .visible
            .iter()
            .map(|id| model.object(*id).name.clone())
            .collect(),
        ..speakable.names
    }
}
