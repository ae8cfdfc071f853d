//! The regions of memory, found by unification.
//!
//! A node stands for elements of one type. Its parts are their fields, or the elements of their rows. A node that has
//! no owner holds whole objects, and is called a family together with its parts. A family that is used at several
//! types is flat: one node, whose elements are units of a few bytes.

use super::model::{InstanceId, ObjectId};
use crate::function::{Field, Length, LocalId, Module, Type};
use ilinva_ir::Map;

/// The widest unit of a flat family.
const WIDEST_UNIT: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct NodeId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Field(usize),
    Row,
}

#[derive(Default)]
pub(super) struct Node {
    owner: Option<(NodeId, Step)>,
    parts: Map<Step, NodeId>,
    pointee: Option<NodeId>,
    /// The types at which it is used. Unless it is flat, there is at most one.
    pub(super) views: Vec<Type>,
    pub(super) objects: Vec<ObjectId>,
    pub(super) is_flat: bool,
    /// A number that divides all sizes and offsets that are used, or 0.
    granule: u64,
    pub(super) has_bit_fields: bool,
    /// Whether pointers to it are moved.
    pub(super) is_stepped: bool,
    /// Whether its objects need addresses that no object of another family has.
    pub(super) is_numbered: bool,
    /// For the elements of rows of variable length, the locals that give it. That of a declared object comes first.
    pub(super) lengths: Vec<(InstanceId, LocalId)>,
}

impl Node {
    /// The size of the elements of a flat node.
    pub(super) fn unit(&self) -> u64 {
        gcd(self.granule, WIDEST_UNIT)
    }

    /// The type of its elements, unless it is flat or is never accessed.
    pub(super) fn shape(&self) -> Option<&Type> {
        self.views.first().filter(|_| !self.is_flat)
    }
}

pub(super) fn gcd(left: u64, right: u64) -> u64 {
    if right == 0 {
        left
    } else {
        gcd(right, left % right)
    }
}

/// Whether memory of one type can be used as the other without a change of representation.
pub(super) fn same_shape(left: &Type, right: &Type) -> bool {
    match (left, right) {
        (Type::Pointer { .. }, Type::Pointer { .. }) => true,
        (Type::Array(one, one_length), Type::Array(other, other_length)) => {
            let differ = matches!((one_length, other_length), (Length::Fixed(a), Length::Fixed(b)) if a != b);
            !differ && same_shape(one, other)
        }
        _ => left == right,
    }
}

pub(super) struct Graph<'m> {
    module: &'m Module,
    nodes: Vec<Node>,
    /// The node into which each has been merged, or else itself.
    leaders: Vec<NodeId>,
    /// How many nodes have been merged into each.
    weights: Vec<usize>,
    /// Grows whenever the structure changes.
    version: usize,
}

impl<'m> Graph<'m> {
    pub(super) fn new(module: &'m Module) -> Graph<'m> {
        Graph {
            module,
            nodes: Vec::new(),
            leaders: Vec::new(),
            weights: Vec::new(),
            version: 0,
        }
    }

    pub(super) fn module(&self) -> &'m Module {
        self.module
    }

    /// The field that `id` is, or whose row it is.
    pub(super) fn field(&self, id: NodeId) -> Option<&'m Field> {
        self.lineage(id).find_map(|node| {
            let (owner, Step::Field(position)) = self.owner(node)? else {
                return None;
            };
            let Type::Record(record) = self.node(owner).shape()? else {
                return None;
            };
            Some(&self.module.record(*record).fields[position])
        })
    }

    pub(super) fn version(&self) -> usize {
        self.version
    }

    /// The node that stands for `id` and all that it was merged with.
    pub(super) fn leader(&self, mut id: NodeId) -> NodeId {
        while self.leaders[id.0] != id {
            id = self.leaders[id.0];
        }
        id
    }

    pub(super) fn leaders(&self) -> Vec<NodeId> {
        (0..self.nodes.len())
            .map(NodeId)
            .filter(|id| self.leaders[id.0] == *id)
            .collect()
    }

    pub(super) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[self.leader(id).0]
    }

    pub(super) fn node_mut(&mut self, id: NodeId) -> &mut Node {
        let leader = self.leader(id);
        &mut self.nodes[leader.0]
    }

    pub(super) fn owner(&self, id: NodeId) -> Option<(NodeId, Step)> {
        let (owner, step) = self.node(id).owner?;
        Some((self.leader(owner), step))
    }

    /// `id` and its owners, innermost first.
    pub(super) fn lineage(&self, id: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(Some(self.leader(id)), |inner| Some(self.owner(*inner)?.0))
    }

    pub(super) fn family(&self, id: NodeId) -> NodeId {
        self.lineage(id).last().unwrap_or(id)
    }

    /// Whether `inner` is `outer` or a part of it, at any depth.
    pub(super) fn is_within(&self, inner: NodeId, outer: NodeId) -> bool {
        let outer = self.leader(outer);
        self.lineage(inner).any(|node| node == outer)
    }

    /// How many rows lie between `id` and its family.
    pub(super) fn row_depth(&self, id: NodeId) -> usize {
        let is_row = |node: &NodeId| matches!(self.owner(*node), Some((_, Step::Row)));
        self.lineage(id).filter(is_row).count()
    }

    pub(super) fn is_field(&self, id: NodeId) -> bool {
        matches!(self.owner(id), Some((_, Step::Field(_))))
    }

    /// The parts that are used.
    pub(super) fn parts(&self, id: NodeId) -> Vec<(Step, NodeId)> {
        self.node(id)
            .parts
            .iter()
            .map(|(step, part)| (*step, self.leader(*part)))
            .collect()
    }

    /// `id` and its parts at any depth.
    pub(super) fn descendants(&self, id: NodeId) -> Vec<NodeId> {
        let mut found = vec![self.leader(id)];
        let mut next = 0;
        while let Some(node) = found.get(next) {
            found.extend(self.parts(*node).into_iter().map(|(_, part)| part));
            next += 1;
        }
        found
    }

    /// The nodes at or below `id` that hold values.
    pub(super) fn leaves(&self, id: NodeId) -> Vec<NodeId> {
        let holds_values = |id: &NodeId| {
            let node = self.node(*id);
            node.is_flat
                || matches!(
                    node.shape(),
                    Some(
                        Type::Number(_)
                            | Type::Pointer { .. }
                            | Type::Truth
                            | Type::Integer
                            | Type::Value(_)
                    )
                )
        };
        self.descendants(id)
            .into_iter()
            .filter(holds_values)
            .collect()
    }

    /// In a flat family, each part is the whole.
    pub(super) fn find_part(&self, id: NodeId, step: Step) -> Option<NodeId> {
        let node = self.node(id);
        let part = if node.is_flat {
            id
        } else {
            *node.parts.get(&step)?
        };
        Some(self.leader(part))
    }

    pub(super) fn find_pointee(&self, id: NodeId) -> Option<NodeId> {
        Some(self.leader(self.node(id).pointee?))
    }

    pub(super) fn fresh(&mut self) -> NodeId {
        let id = NodeId(self.nodes.len());
        self.nodes.push(Node::default());
        self.leaders.push(id);
        self.weights.push(1);
        self.version += 1;
        id
    }

    /// What the pointers in `id` point to.
    pub(super) fn pointee(&mut self, id: NodeId) -> NodeId {
        self.find_pointee(id).unwrap_or_else(|| {
            let pointee = self.fresh();
            self.node_mut(id).pointee = Some(pointee);
            pointee
        })
    }

    pub(super) fn add_object(&mut self, id: NodeId, object: ObjectId) {
        self.version += 1;
        self.node_mut(id).objects.push(object);
        if self.owner(id).is_some() {
            self.flatten(id);
        }
    }

    /// Notes that `bytes` must be a whole number of units, should the family be flat.
    pub(super) fn divide(&mut self, id: NodeId, bytes: u64) {
        let node = self.node_mut(id);
        node.granule = gcd(node.granule, bytes);
    }

    /// Notes that the elements of `id` are used as `ty`.
    pub(super) fn claim(&mut self, id: NodeId, ty: &Type) {
        if *ty == Type::Code {
            return;
        }
        let mut levels = std::iter::successors(Some(ty), |ty| ty.element());
        let bytes = levels.find_map(|level| self.module.bytes(level));
        self.divide(id, bytes.unwrap_or(0));

        let node = self.node_mut(id);
        if add_view(node, ty) {
            let is_mixed = node.views.len() > 1;
            self.version += 1;
            if is_mixed {
                self.flatten(id);
            }
        }
    }

    /// The part of elements that are used as `ty`.
    pub(super) fn part(&mut self, id: NodeId, ty: &Type, step: Step) -> NodeId {
        self.claim(id, ty);
        let mut is_union = false;
        let mut is_bit_field = false;
        let part_type = match (ty, step) {
            (Type::Record(record), Step::Field(position)) => {
                let record = self.module.record(*record);
                let field = &record.fields[position];
                is_union = record.is_union;
                is_bit_field = field.bits.is_some();
                self.divide(id, if is_bit_field { 1 } else { field.offset });
                &field.ty
            }
            _ => ty.element().unwrap_or(ty),
        };

        let part = self.find_part(id, step).unwrap_or_else(|| {
            let part = self.fresh();
            self.node_mut(part).owner = Some((id, step));
            self.node_mut(id).parts.insert(step, part);
            part
        });
        self.node_mut(part).has_bit_fields |= is_bit_field;
        self.claim(part, part_type);
        if is_union && self.node(id).parts.len() > 1 {
            self.flatten(id);
        }
        self.leader(part)
    }

    /// Makes the nodes of all parts of `id`, which has the type `ty`, whether or not anything uses them.
    pub(super) fn open_parts(&mut self, id: NodeId, ty: &Type) {
        let parts: Vec<(Step, &Type)> = match ty {
            Type::Record(record) => {
                let fields = self.module().record(*record).fields.iter().enumerate();
                fields
                    .map(|(position, field)| (Step::Field(position), &field.ty))
                    .collect()
            }
            Type::Array(element, _) if self.owner(id).is_some() => vec![(Step::Row, element)],
            Type::Array(element, _) => return self.open_parts(id, element),
            _ => return self.claim(id, ty),
        };
        for (step, own) in parts {
            let part = self.part(id, ty, step);
            self.open_parts(part, own);
        }
    }

    /// Makes the family of `id` flat.
    pub(super) fn flatten(&mut self, id: NodeId) {
        let mut pending = Vec::new();
        self.collapse(id, &mut pending);
        self.unify_all(pending);
    }

    pub(super) fn unify(&mut self, left: NodeId, right: NodeId) {
        self.unify_all(vec![(left, right)]);
    }

    fn unify_all(&mut self, mut pending: Vec<(NodeId, NodeId)>) {
        while let Some((left, right)) = pending.pop() {
            if self.leader(left) == self.leader(right) {
                continue;
            }
            if !self.are_alike(left, right) {
                self.collapse(left, &mut pending);
                self.collapse(right, &mut pending);
            } else if let (Some((one, _)), Some((other, _))) = (self.owner(left), self.owner(right))
                && one != other
            {
                // Merging the owners merges their parts.
                pending.push((one, other));
                continue;
            }

            let merged = self.merge(left, right, &mut pending);
            let node = self.node(merged);
            let is_union =
                matches!(node.shape(), Some(Type::Record(id)) if self.module.record(*id).is_union);
            if is_union && node.parts.len() > 1 {
                self.collapse(merged, &mut pending);
            }
        }
    }

    /// Whether two nodes can become one that is not flat.
    fn are_alike(&self, left: NodeId, right: NodeId) -> bool {
        let (one, other) = (self.node(left), self.node(right));
        let owners_fit = match (self.owner(left), self.owner(right)) {
            (Some((_, one_step)), Some((_, other_step))) => one_step == other_step,
            (Some(_), None) => other.objects.is_empty(),
            (None, Some(_)) => one.objects.is_empty(),
            (None, None) => true,
        };
        let shapes_fit = one
            .shape()
            .zip(other.shape())
            .is_none_or(|(a, b)| same_shape(a, b));
        let is_nested = self.is_within(left, right) || self.is_within(right, left);
        owners_fit && shapes_fit && !is_nested && !one.is_flat && !other.is_flat
    }

    fn collapse(&mut self, id: NodeId, pending: &mut Vec<(NodeId, NodeId)>) {
        if self.node(id).is_flat {
            return;
        }
        let members = self.descendants(self.family(id));
        for member in &members {
            let node = self.node_mut(*member);
            node.owner = None;
            node.parts.clear();
            node.is_flat = true;
        }
        for member in &members {
            self.merge(members[0], *member, pending);
        }
        self.version += 1;
    }

    /// Makes two nodes one, and leaves to `pending` what that entails.
    fn merge(
        &mut self,
        left: NodeId,
        right: NodeId,
        pending: &mut Vec<(NodeId, NodeId)>,
    ) -> NodeId {
        let (mut kept, mut lost) = (self.leader(left), self.leader(right));
        if kept == lost {
            return kept;
        }
        // The left one's content comes first, whichever stays.
        let mut node = std::mem::take(&mut self.nodes[kept.0]);
        let other = std::mem::take(&mut self.nodes[lost.0]);
        if self.weights[kept.0] < self.weights[lost.0] {
            std::mem::swap(&mut kept, &mut lost);
        }
        self.leaders[lost.0] = kept;
        self.weights[kept.0] += self.weights[lost.0];
        self.version += 1;

        for (step, part) in other.parts {
            match node.parts.get(&step) {
                Some(own) => pending.push((*own, part)),
                None => {
                    node.parts.insert(step, part);
                }
            }
        }
        pending.extend(node.pointee.zip(other.pointee));
        node.pointee = node.pointee.or(other.pointee);
        node.owner = node.owner.or(other.owner);
        for view in &other.views {
            add_view(&mut node, view);
        }
        node.objects.extend(other.objects);
        node.lengths.extend(other.lengths);
        node.granule = gcd(node.granule, other.granule);
        node.has_bit_fields |= other.has_bit_fields;
        node.is_stepped |= other.is_stepped;
        node.is_numbered |= other.is_numbered;
        self.nodes[kept.0] = node;
        kept
    }
}

/// Tells whether the view is a new one.
fn add_view(node: &mut Node, ty: &Type) -> bool {
    match node.views.iter_mut().find(|view| same_shape(view, ty)) {
        Some(view) if matches!(ty, Type::Array(_, Length::Fixed(_))) && view != ty => {
            if !matches!(view, Type::Array(_, Length::Fixed(_))) {
                *view = ty.clone();
            }
            false
        }
        Some(_) => false,
        None => {
            node.views.push(ty.clone());
            true
        }
    }
}
