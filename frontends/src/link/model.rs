//! What the analysis of one entry point finds: its calls, its objects, and what each pointer may point to.

use super::graph::{Graph, NodeId};
use super::targets::Targets;
use crate::function::{Classes, FunctionId, GlobalId, Keeper, LocalId, Referent, Type};
use ilinva_ir::{Map, Set};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct InstanceId(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ObjectId(pub(super) usize);

/// Tells one statement of an instance from all others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Position(InstanceId, usize);

impl Position {
    pub(super) fn of<T>(instance: InstanceId, statement: &T) -> Position {
        Position(instance, std::ptr::from_ref(statement).addr())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The entry point, or a body that is inlined.
    Inlined,
    /// A body that stands for all deeper activations of a recursive function.
    General,
    /// It only gives values to the parameters and the result in a contract.
    Declared,
    /// A body that is analysed for its effects, but gives no code. All calls inside one root share it.
    Shadow { root: InstanceId },
}

/// One use of a function, with locals of its own.
pub(super) struct Instance {
    pub(super) function: FunctionId,
    pub(super) caller: Option<InstanceId>,
    pub(super) role: Role,
    /// Whether it can run more than once.
    pub(super) is_repeated: bool,
    /// Whether several of its activations can be live at once.
    pub(super) is_reentrant: bool,
    /// The position of the statement of the entry point's opening that runs it. The body comes after all of those.
    pub(super) stage: usize,
    /// Whether it is, or runs inside, a body that is tried beside its contract.
    pub(super) is_tried: bool,
    pub(super) callees: Vec<InstanceId>,
    /// What its own statements do.
    pub(super) effects: Effects,
}

/// Some objects, as far as they lie in one node.
#[derive(Clone, PartialEq)]
pub(super) struct Region {
    pub(super) node: NodeId,
    pub(super) objects: Set<ObjectId>,
}

#[derive(Clone, Default)]
pub(super) struct Effects {
    pub(super) writes: Vec<Region>,
    /// The objects that it may bring into being or end.
    pub(super) lives: Set<ObjectId>,
    /// The positions in [`Model::kept`] of what it hands to code that we do not see.
    pub(super) keeps: Set<usize>,
    /// Whether it runs such code, which may use all that was handed over before.
    pub(super) uses_kept: bool,
}

/// Where memory comes from that this entry point does not make itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Provenance {
    /// From the caller.
    Entry,
    /// From a function without a body.
    Call,
    /// From the library or the system, so that it is none of the program's objects.
    Private,
    /// A function allocates it that is used through its contract. Only that contract can say that it is valid.
    Hidden,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Local(InstanceId, LocalId),
    Global(GlobalId),
    /// With the instance at whose end it ends, if it is on the stack.
    Block(Option<InstanceId>),
    Function(FunctionId),
    Outside(Provenance),
}

pub(super) struct Object {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) node: NodeId,
    /// Of a variable.
    pub(super) ty: Option<Type>,
    pub(super) is_writable: bool,
    /// Whether it comes into being more than once.
    pub(super) is_repeated: bool,
    /// Whether it stands for several objects that pointers can tell apart.
    pub(super) is_many: bool,
    /// Whether a pointer to it can outlive it, or is asked about in a state before it began.
    pub(super) is_mortal: bool,
    /// Whether code that we do not see gets a pointer to it.
    pub(super) is_exposed: bool,
    /// Whether its address is made a number, which such code may or may not get.
    pub(super) is_leaked: bool,
    /// Of memory from outside: whether the program reckons with null in its place.
    pub(super) is_nullable: bool,
    /// Of memory from outside: whether a contract says how much of it is valid.
    pub(super) is_stated: bool,
    /// Of one object from outside: the variable that points to it on entry.
    pub(super) holder: Option<NodeId>,
    /// Of memory from outside: whether it is behind an exclusive parameter.
    pub(super) is_exclusive: bool,
    /// Of a block: whether its size in bytes is asked for.
    pub(super) is_measured: bool,
    /// Of a block: whether it is a stream.
    pub(super) is_stream: bool,
    /// Of a managed object: the classes that it may have.
    pub(super) classes: Classes,
    /// Of one that the entry point does not make: what is declared of it.
    pub(super) referents: Vec<Rc<Referent>>,
    /// Of one that it makes: the instance that does.
    pub(super) maker: Option<InstanceId>,
}

impl Object {
    pub(super) fn new(name: &str, kind: Kind, node: NodeId) -> Object {
        Object {
            name: name.into(),
            kind,
            node,
            ty: None,
            is_writable: true,
            is_repeated: false,
            is_many: false,
            is_mortal: false,
            is_exposed: false,
            is_leaked: false,
            is_nullable: false,
            is_stated: kind == Kind::Outside(Provenance::Hidden),
            holder: None,
            is_exclusive: false,
            is_measured: false,
            is_stream: false,
            classes: Classes::default(),
            referents: Vec::new(),
            maker: None,
        }
    }

    pub(super) fn is_outside(&self) -> bool {
        matches!(self.kind, Kind::Outside(_))
    }

    /// Whether it ends with the entry point at the latest, or is new: no caller can know it.
    pub(super) fn is_own(&self) -> bool {
        matches!(self.kind, Kind::Local(..) | Kind::Block(_))
    }
}

/// What of the proof of an entry point rests on assumptions about its caller's pointers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reliance {
    Nothing,
    /// That its accesses are valid, and what it frees is a block.
    Accesses,
    Everything,
}

/// All that the proof of an entry point takes for granted about its caller's memory.
#[derive(Clone, PartialEq)]
pub(super) struct Trust {
    pub(super) reliance: Reliance,
    /// If it keeps pointers apart for their types or since they are exclusive: the globals that it uses.
    pub(super) apart: Option<Set<GlobalId>>,
    /// The same, if it takes structs or rows of one type to be equal or disjoint.
    pub(super) unshifted: Option<Set<GlobalId>>,
}

impl Trust {
    pub(super) const NOTHING: Trust = Trust {
        reliance: Reliance::Nothing,
        apart: None,
        unshifted: None,
    };

    /// Adds `other`, and tells whether that is more.
    pub(super) fn add(&mut self, other: &Trust) -> bool {
        let before = self.clone();
        self.reliance = self.reliance.max(other.reliance);
        if let Some(globals) = &other.apart {
            self.apart.get_or_insert_default().extend(globals);
        }
        if let Some(globals) = &other.unshifted {
            self.unshifted.get_or_insert_default().extend(globals);
        }
        *self != before
    }
}

/// How a call of one function is linked.
#[derive(Clone, Copy)]
pub(super) enum Linkage {
    /// The body is inlined. Its precondition is checked in `contract`, if that is given.
    Inline {
        body: InstanceId,
        contract: Option<InstanceId>,
    },
    /// Its contract stands for it, if it has one. Its effects are those of `frame`.
    Summary {
        frame: InstanceId,
        /// A copy of the body that shows its accesses to be valid for this caller, where the
        /// contract does not say what they need.
        trial: Option<InstanceId>,
    },
    /// The call may do all that `general` can. The first such call is where that body is verified.
    Recursion {
        general: InstanceId,
        is_first: bool,
        /// Where the precondition is checked that `general` assumes.
        contract: Option<InstanceId>,
    },
    /// The recursion is not unrolled further.
    Cut,
    /// The arguments do not fit the function that a pointer points to.
    Mismatch,
    /// The function runs only once, and has been started by now.
    Done,
    /// It runs only once, and the model cannot follow it here. It must have been started.
    Awaited,
}

/// The instances of a function that a call may or may not be of. They check what it asks.
#[derive(Clone, Copy)]
pub(super) struct Suspect {
    pub(super) frame: InstanceId,
    pub(super) trial: Option<InstanceId>,
}

#[derive(Clone, Default)]
pub(super) struct Callees {
    pub(super) known: Vec<(FunctionId, Linkage)>,
    /// For a call through a pointer from outside, the instance that has its effects.
    pub(super) unknown: Option<InstanceId>,
    /// The functions of ours that such a pointer may point to as well, and that may ask something of a caller.
    pub(super) suspects: Vec<Suspect>,
}

pub(super) struct Model<'m> {
    pub(super) graph: Graph<'m>,
    pub(super) instances: Vec<Instance>,
    pub(super) objects: Vec<Object>,
    pub(super) locals: Map<(InstanceId, LocalId), ObjectId>,
    pub(super) globals: Map<GlobalId, ObjectId>,
    pub(super) functions: Map<FunctionId, ObjectId>,
    pub(super) blocks: Map<Position, ObjectId>,
    pub(super) calls: Map<Position, Callees>,
    /// What the pointers in each node may point to.
    pub(super) held: Map<NodeId, Targets>,
    /// The families into which some pointer may fail to point.
    pub(super) strayed: Set<NodeId>,
    /// The families whose pointers are tested for equality.
    pub(super) equated: Set<NodeId>,
    /// Whether it makes an assumption about its caller's pointers on which more than accesses rest.
    pub(super) trusts_caller: bool,
    /// Whether it keeps pointers from outside apart for their types, or since they are exclusive.
    pub(super) assumes_apart: bool,
    /// Whether it takes structs or rows from outside that have one type to be equal or disjoint.
    pub(super) assumes_unshifted: bool,
    /// What code that we do not see may keep pointers to.
    pub(super) kept: Vec<Region>,
    /// The functions that such code may call.
    pub(super) callbacks: Set<FunctionId>,
    /// Those of them that a call through a pointer from outside may be of.
    pub(super) suspected: Set<FunctionId>,
    /// Families that might overlap, but are kept apart since the precondition separates them.
    pub(super) separated: Vec<[NodeId; 2]>,
    pub(super) assumptions: Set<&'static str>,
    /// The functions that run only once, each with the root of a shadow that may start it.
    pub(super) awaited: Vec<(InstanceId, FunctionId)>,
    /// The nodes of managed objects whose values something may depend on.
    pub(super) read: Set<NodeId>,
    /// The families of which a specification asks whether an object is fresh.
    pub(super) dated: Set<NodeId>,
    /// The families that may be cleared or filled as a whole, and those that are copied from them.
    pub(super) filled: Set<NodeId>,
    /// The nodes of which a specification may depend on whether they are initialised.
    pub(super) watched: Set<NodeId>,
    /// Those of them to which structs or bytes may be copied.
    pub(super) copied: Set<NodeId>,
}

impl<'m> Model<'m> {
    pub(super) fn new(graph: Graph<'m>) -> Model<'m> {
        Model {
            graph,
            instances: Vec::new(),
            objects: Vec::new(),
            locals: Map::default(),
            globals: Map::default(),
            functions: Map::default(),
            blocks: Map::default(),
            calls: Map::default(),
            held: Map::default(),
            equated: Set::default(),
            trusts_caller: false,
            assumes_apart: false,
            assumes_unshifted: false,
            strayed: Set::default(),
            kept: Vec::new(),
            callbacks: Set::default(),
            suspected: Set::default(),
            separated: Vec::new(),
            assumptions: Set::default(),
            awaited: Vec::new(),
            read: Set::default(),
            dated: Set::default(),
            filled: Set::default(),
            watched: Set::default(),
            copied: Set::default(),
        }
    }

    pub(super) fn is_managed(&self) -> bool {
        self.graph.module().heap.is_some()
    }

    pub(super) fn overlaps(&self, node: NodeId, others: &Set<NodeId>) -> bool {
        let graph = &self.graph;
        others
            .iter()
            .any(|other| graph.is_within(node, *other) || graph.is_within(*other, node))
    }

    pub(super) fn is_watched(&self, node: NodeId) -> bool {
        self.overlaps(node, &self.watched)
    }

    pub(super) fn instance(&self, id: InstanceId) -> &Instance {
        &self.instances[id.0]
    }

    pub(super) fn object(&self, id: ObjectId) -> &Object {
        &self.objects[id.0]
    }

    /// `id` and its callers, innermost first.
    pub(super) fn stack(&self, id: InstanceId) -> impl Iterator<Item = InstanceId> + '_ {
        std::iter::successors(Some(id), |inner| self.instance(*inner).caller)
    }

    /// The objects of the family of `node`.
    pub(super) fn members(&self, node: NodeId) -> impl Iterator<Item = (ObjectId, &Object)> {
        let objects = &self.graph.node(self.graph.family(node)).objects;
        objects.iter().map(|id| (*id, self.object(*id)))
    }

    /// The only object of the family of `node`. Its address is 0.
    pub(super) fn sole(&self, node: NodeId) -> Option<ObjectId> {
        let family = self.graph.node(self.graph.family(node));
        match family.objects[..] {
            [only] if !self.object(only).is_many && !family.is_numbered => Some(only),
            _ => None,
        }
    }

    /// Whether the family of `node` has any number of objects, and its pointers lead back to it.
    pub(super) fn is_linked(&self, node: NodeId) -> bool {
        let graph = &self.graph;
        let successors = |family: NodeId| {
            let holders = graph.leaves(family).into_iter();
            holders.filter_map(|holder| Some(graph.family(graph.find_pointee(holder)?)))
        };

        let mut reached: Set<NodeId> = successors(graph.family(node)).collect();
        let mut next = 0;
        while let Some(family) = reached.get_index(next) {
            reached.extend(successors(*family));
            next += 1;
        }
        reached.contains(&graph.family(node))
            && self.members(node).any(|(_, object)| object.is_many)
    }

    /// Whether `leaf` needs a variable, when those of `read` are read.
    pub(super) fn is_kept(&self, leaf: NodeId, read: &Set<NodeId>) -> bool {
        read.contains(&leaf)
            || self
                .graph
                .field(leaf)
                .is_none_or(|field| field.keeper != Keeper::Library)
    }

    /// Whether `object` is a local of a body that gives no code.
    pub(super) fn is_shadowy(&self, object: &Object) -> bool {
        matches!(object.kind, Kind::Local(instance, _) if matches!(self.instance(instance).role, Role::Shadow { .. }))
    }

    /// What the pointers in `holder` may point to.
    pub(super) fn targets(&self, holder: NodeId) -> Targets {
        self.held
            .get(&self.graph.leader(holder))
            .cloned()
            .unwrap_or_default()
    }

    /// The effects of `root` and of all that it calls.
    pub(super) fn effects(&self, root: InstanceId) -> Effects {
        let mut reached: Set<InstanceId> = [root].into_iter().collect();
        let mut total = Effects::default();
        let mut writes: Map<NodeId, Set<ObjectId>> = Map::default();
        let mut next = 0;
        while let Some(id) = reached.get_index(next) {
            let instance = self.instance(*id);
            reached.extend(&instance.callees);
            for region in &instance.effects.writes {
                writes
                    .entry(region.node)
                    .or_default()
                    .extend(&region.objects);
            }
            total.lives.extend(&instance.effects.lives);
            total.keeps.extend(&instance.effects.keeps);
            total.uses_kept |= instance.effects.uses_kept;
            next += 1;
        }

        // The locals of these calls are gone when they return, unless an outer activation has the same ones.
        let is_lasting = |id: &ObjectId| match self.object(*id) {
            object if self.is_shadowy(object) => false,
            Object {
                kind: Kind::Local(instance, _),
                is_many,
                ..
            } => *is_many || !reached.contains(instance),
            _ => true,
        };
        total.lives.retain(is_lasting);
        for (node, mut objects) in writes {
            objects.retain(is_lasting);
            total
                .writes
                .extend((!objects.is_empty()).then_some(Region { node, objects }));
        }
        total
    }
}
