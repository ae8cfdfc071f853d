//! The memory of one entry point, as variables of the IR.
//!
//! Each node that holds values has a lane: a variable with one dimension for the address, unless its family is one
//! plain variable, and one for each row on the way to it. A pointer is those indices, so it needs a lane for each.
//! Addresses count elements. The sole object of a family is at 0; objects that share one lie so far apart that no
//! pointer can stray from one to the next. What a caller can know is at or above 0, and all else is below.

pub(super) mod address;
mod adjacency;
pub(super) mod blocks;
pub(super) mod cells;
pub(super) mod extents;
mod flat;
pub(super) mod objects;
pub(super) mod placement;
pub(super) mod ranges;
pub(super) mod references;
pub(super) mod rows;
pub(super) mod validity;
pub(super) mod written;

use super::Context;
use super::flow::ENTRY;
use super::graph::{NodeId, Step};
use super::model::{InstanceId, Kind, Model, ObjectId, Provenance, Reliance};
use crate::builder::Builder;
use crate::function::{FunctionId, Length, LocalId, Measure, Type};
use crate::machine::{Numeric, filled};
use address::Pointer;
use extents::Permission;
use ilinva_ir::{Check, Int, Map, Origin, Sort, Span, Stmt, Term, Var};
use validity::Stated;

/// Where one component of the values of a node is kept.
#[derive(Clone)]
pub(super) enum Lane {
    Variable(Var),
    /// The address in a pointer that always points to the same place.
    Constant(Term),
}

impl Lane {
    pub(super) fn variable(&self) -> Option<&Var> {
        match self {
            Lane::Variable(var) => Some(var),
            Lane::Constant(_) => None,
        }
    }
}

/// A variable that the source cannot name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Ledger {
    /// Of the latest of many objects.
    Address(ObjectId),
    /// Of a block, in elements.
    Length(ObjectId),
    Bytes(ObjectId),
    Alive(ObjectId),
    /// The number of the latest block of a family.
    Latest(NodeId),
    /// The size in bytes of each numbered block of a family, or -1 if it is not alive.
    Sizes(NodeId),
    /// Whether the memory from outside at each address has been freed.
    Freed(NodeId),
    /// Whether code that we do not see has been given the region at this position of [`Model::kept`].
    Kept(usize),
    /// Whether a function that runs only once has been started.
    Started(FunctionId),
}

pub(super) struct Store<'m> {
    pub(super) builder: &'m mut Builder,
    pub(super) context: &'m Context<'m>,
    pub(super) model: &'m Model<'m>,
    /// The user's call of the library function that is being inlined.
    pub(super) library_call: Option<Span>,
    /// The writes that the entry point's contract allows, once its body runs.
    pub(super) permissions: Vec<Permission>,
    /// For the length of an array as it was fixed, the expression that it came from.
    pub(super) source_lengths: Map<Term, Term>,
    pub(super) reliance: Reliance,
    /// What holds wherever the part of an annotation that is being read matters.
    pub(super) premises: Vec<Term>,
    lanes: Map<NodeId, Vec<Lane>>,
    owners: Map<Var, NodeId>,
    ledgers: Map<Ledger, Var>,
    /// The sizes of blocks that are constants.
    fixed: Map<Ledger, Term>,
    stated: Stated,
    placements: placement::Placements,
    /// For a lane with many pointers from outside, a copy of it from the start.
    entry_copies: Map<Var, Var>,
    /// For a lane, what annotations read outside its rows.
    beyond_rows: Map<Var, Var>,
    /// For each leaf of managed objects, the variable that is drawn for its content on entry.
    drawn: Map<NodeId, Var>,
    /// What the lanes of the families of managed objects are named after.
    family_names: Map<NodeId, String>,
    /// For a leaf, the ledger of [`written`].
    written: Map<NodeId, Var>,
    /// For a family, what is not known of its [`blocks`] from outside.
    measures: Map<(NodeId, Measure), Var>,
    prologue: Vec<Stmt>,
    start: Span,
}

impl<'m> Store<'m> {
    pub(super) fn new(
        builder: &'m mut Builder,
        context: &'m Context<'m>,
        model: &'m Model<'m>,
        start: Span,
    ) -> Store<'m> {
        Store {
            builder,
            context,
            model,
            library_call: None,
            permissions: Vec::new(),
            source_lengths: Map::default(),
            reliance: if model.trusts_caller {
                Reliance::Everything
            } else {
                Reliance::Nothing
            },
            premises: Vec::new(),
            lanes: Map::default(),
            owners: Map::default(),
            ledgers: Map::default(),
            fixed: Map::default(),
            stated: Stated::default(),
            placements: placement::Placements::default(),
            entry_copies: Map::default(),
            beyond_rows: Map::default(),
            written: Map::default(),
            measures: Map::default(),
            prologue: Vec::new(),
            drawn: Map::default(),
            family_names: references::family_names(model),
            start,
        }
    }

    /// `inputs`, with what must come before and after them.
    pub(super) fn prologue(&mut self, inputs: Vec<Stmt>) -> Vec<Stmt> {
        let copies = self
            .entry_copies
            .iter()
            .map(|(var, copy)| Stmt::Assign(copy.clone(), var.term()));
        std::mem::take(&mut self.prologue)
            .into_iter()
            .chain(inputs)
            .chain(copies)
            .collect()
    }

    /// A variable that has the value `initial` from the start.
    pub(super) fn bookkeeping(&mut self, name: &str, initial: Term) -> Var {
        let var = self
            .builder
            .variable(&format!("{name}#"), initial.sort().clone(), None);
        self.prologue.push(Stmt::Assign(var.clone(), initial));
        var
    }

    pub(super) fn ledger(&mut self, key: Ledger) -> Var {
        if let Some(var) = self.ledgers.get(&key) {
            return var.clone();
        }
        let integers = Sort::Int.array();
        let (name, initial) = match key {
            Ledger::Address(_) => ("address", address::Space::of(self.model).null()),
            Ledger::Latest(_) if self.model.is_managed() => {
                ("objects", references::before_numbered())
            }
            Ledger::Started(_) => ("started", Term::bool(false)),
            Ledger::Length(_) => ("length", Term::int(0)),
            Ledger::Bytes(_) => ("bytes", Term::int(0)),
            Ledger::Alive(object) => ("alive", Term::bool(self.model.object(object).is_outside())),
            Ledger::Latest(_) => ("blocks", address::first_block()),
            Ledger::Sizes(_) => ("sizes", filled(&integers, &Int::NEG_ONE)),
            Ledger::Freed(_) => ("freed", filled(&integers, &Int::ZERO)),
            Ledger::Kept(_) => ("kept", Term::bool(false)),
        };
        let var = self.bookkeeping(name, initial);
        self.ledgers.insert(key, var.clone());
        var
    }

    pub(super) fn has_ledger(&self, key: Ledger) -> bool {
        self.ledgers.contains_key(&key)
    }

    /// The value of a ledger in the current era.
    pub(super) fn recorded(&mut self, key: Ledger) -> Term {
        if let Some(constant) = self.fixed.get(&key) {
            return constant.clone();
        }
        let var = self.ledger(key);
        self.builder.read(&var)
    }

    pub(super) fn record(&mut self, key: Ledger, value: Term) {
        let var = self.ledger(key);
        self.builder.assign(&var, value);
    }

    /// Whether the lanes of a family have a dimension for the address.
    pub(super) fn is_addressed(&self, node: NodeId) -> bool {
        if self.model.is_managed() {
            return self.model.sole(node).is_none();
        }

        let variable = self
            .model
            .sole(node)
            .and_then(|only| self.model.object(only).ty.as_ref());
        self.model.graph.node(node).is_flat || variable.is_none_or(|ty| ty.element().is_some())
    }

    /// Those of a pointer's `indices`, or of bounds on them, that the lanes of `node` have.
    pub(super) fn dimensions<'i, T>(&self, node: NodeId, indices: &'i [T]) -> &'i [T] {
        &indices[usize::from(!self.is_addressed(node))..]
    }

    /// The lanes of a leaf, if any code has used them.
    pub(super) fn used_lanes(&self, leaf: NodeId) -> Option<&[Lane]> {
        Some(self.lanes.get(&self.model.graph.leader(leaf))?)
    }

    pub(super) fn drawn_for(&self, leaf: NodeId) -> Option<&Var> {
        self.drawn.get(&self.model.graph.leader(leaf))
    }

    /// For each leaf that has one, the variable that tells which of its cells are initialised.
    pub(super) fn written_ledgers(&self) -> &Map<NodeId, Var> {
        &self.written
    }

    /// Each variable that is a lane, with its node.
    pub(super) fn lane_owners(&self) -> &Map<Var, NodeId> {
        &self.owners
    }

    pub(super) fn lanes(&mut self, leaf: NodeId) -> Vec<Lane> {
        let graph = &self.model.graph;
        let leaf = graph.leader(leaf);
        if let Some(known) = self.lanes.get(&leaf) {
            return known.clone();
        }

        let (sort, range) = match (self.cell_type(leaf), graph.node(leaf).shape()) {
            (Some(numeric), _) => (numeric.sort(), self.builder.range_of(numeric)),
            (None, Some(Type::Truth)) => (Sort::Bool, None),
            (None, Some(Type::Value(sort))) => (sort.clone(), None),
            (None, _) => (Sort::Int, None),
        };
        let depth = usize::from(self.is_addressed(leaf)) + graph.row_depth(leaf);
        let sort = (0..depth).fold(sort, |sort, _| sort.array());
        let rows = graph
            .find_pointee(leaf)
            .map_or(0, |pointee| graph.row_depth(pointee));

        let name = self.lane_name(leaf);
        let mut lanes = Vec::new();
        for component in 0..=rows {
            lanes.push(
                match self.constant(leaf, &sort).filter(|_| component == 0) {
                    Some(address) => Lane::Constant(address),
                    None => {
                        let name = if component == 0 {
                            name.clone()
                        } else {
                            format!("{name}#row")
                        };
                        let var = self.builder.variable(&name, sort.clone(), range);
                        self.adopt(&var, leaf);
                        Lane::Variable(var)
                    }
                },
            );
        }
        self.lanes.insert(leaf, lanes.clone());
        lanes
    }

    /// The lanes of a family that is more than one variable start with any content.
    fn adopt(&mut self, var: &Var, leaf: NodeId) {
        self.owners.insert(var.clone(), leaf);
        let sole = self.model.sole(leaf).map(|only| self.model.object(only));
        if self.model.is_managed() {
            let outer = self.builder.open();
            references::prepare(self, leaf, var);
            let code = self.builder.close(outer);
            self.prologue.extend(code);
        } else if sole.is_none_or(|object| object.ty.is_none()) {
            let origin = if self.has_inputs(leaf) {
                Origin::Parameter
            } else {
                Origin::Uninitialised
            };
            self.prologue
                .push(Stmt::Havoc(var.clone(), origin, self.start));
        }
    }

    /// Whether the caller decides what some object of the family of `node` holds at the start.
    pub(super) fn has_inputs(&self, node: NodeId) -> bool {
        let entry = self.model.instance(ENTRY).function;
        let is_start = self.context.module.is_start(entry);
        self.model
            .members(node)
            .any(|(_, object)| match object.kind {
                Kind::Outside(provenance) => {
                    matches!(provenance, Provenance::Entry | Provenance::Private)
                }
                Kind::Global(id) => !self.context.has_initial_value(id, is_start),
                Kind::Local(ENTRY, id) => {
                    self.context.module.function(entry).parameters.contains(&id)
                }
                _ => false,
            })
    }

    /// The type of the cells of a leaf that holds only numbers.
    pub(super) fn cell_type(&self, leaf: NodeId) -> Option<Numeric> {
        let node = self.model.graph.node(leaf);
        match node.shape() {
            Some(Type::Number(numeric)) => Some(*numeric),
            _ if node.is_flat => flat::cell_type(self.model, leaf),
            _ => None,
        }
    }

    /// Whether a leaf holds a value of the logic.
    pub(super) fn is_logical(&self, leaf: NodeId) -> bool {
        matches!(self.model.graph.node(leaf).shape(), Some(Type::Value(_)))
    }

    fn lane_name(&self, node: NodeId) -> String {
        let graph = &self.model.graph;
        if let Some((owner, step)) = graph.owner(node) {
            let mut name = self.lane_name(owner);
            if let (Step::Field(position), Some(Type::Record(id))) =
                (step, graph.node(owner).shape())
            {
                let field = &self.context.module.record(*id).fields[position].name;
                let dot = if field.starts_with('[') { "" } else { "." };
                name.extend((!field.is_empty()).then(|| format!("{dot}{field}")));
            }
            return name;
        }

        if let Some(name) = self.family_names.get(&node) {
            return name.clone();
        }

        let members = || self.model.members(node).map(|(_, object)| object);
        let parameter = members().find(|object| object.is_outside() && !object.is_many);
        match parameter.or(members().next()) {
            Some(object) if self.model.sole(node).is_some() && !object.is_outside() => {
                object.name.clone()
            }
            Some(object) => format!("{}[]", object.name),
            None => "nothing[]".into(),
        }
    }

    /// The content of a leaf that needs no variable.
    fn constant(&self, leaf: NodeId, sort: &Sort) -> Option<Term> {
        match self.model.is_managed() {
            true => references::constant(self.model, leaf, sort),
            false => self.constant_address(leaf),
        }
    }

    /// The address in a pointer variable that is set once, to the start of one object.
    fn constant_address(&self, holder: NodeId) -> Option<Term> {
        let model = self.model;
        let variable = model.object(model.sole(holder)?);
        let is_set_once = match variable.kind {
            Kind::Local(instance, id) => {
                let function = model.instance(instance).function;
                let is_parameter = self
                    .context
                    .module
                    .function(function)
                    .parameters
                    .contains(&id);
                let writes = self.context.survey.of(function).writes(id);
                writes <= usize::from(!is_parameter)
                    || variable.name.ends_with('#') && writes < usize::MAX
            }
            Kind::Global(_) => !variable.is_writable,
            _ => false,
        };
        let targets = model.targets(holder);
        let pointee = model.graph.find_pointee(holder)?;
        let is_moved = targets
            .shift
            .moves_address(model.graph.node(pointee).is_flat);
        let is_plain =
            variable.ty.as_ref().is_some_and(Type::is_pointer) && !model.graph.node(holder).is_flat;
        if !is_plain
            || !is_set_once
            || is_moved
            || targets.may_stray()
            || targets.objects.len() != 1
        {
            return None;
        }
        address::fixed_base(model, targets.objects[0])
    }

    /// The value of a local that holds the length of an array.
    pub(super) fn variable_length(&mut self, instance: InstanceId, local: LocalId) -> Option<Term> {
        let object = self
            .model
            .object(*self.model.locals.get(&(instance, local))?);
        let is_new = self.used_lanes(object.node).is_none();
        let var = self.lanes(object.node)[0].variable()?.clone();
        if is_new {
            self.prologue.push(Stmt::Assign(var.clone(), Term::int(0)));
        }
        Some(self.builder.read(&var))
    }

    /// The length of an array type that the code of `instance` writes.
    pub(super) fn length(&mut self, length: Length, instance: InstanceId) -> Option<Term> {
        match length {
            Length::Fixed(length) => Some(Term::int(length)),
            Length::Variable(local) => self.variable_length(instance, local),
            Length::Unknown => None,
        }
    }

    /// The size of a type that the code of `instance` writes, in multiples of `unit` bytes.
    pub(super) fn size(&mut self, ty: &Type, instance: InstanceId, unit: u64) -> Option<Term> {
        match (self.context.module.bytes(ty), ty) {
            (Some(bytes), _) => Some(Term::int(bytes / unit)),
            (None, Type::Array(element, length)) => Some(
                self.length(*length, instance)?
                    .mul(&self.size(element, instance, unit)?),
            ),
            (None, _) => None,
        }
    }

    /// A failure inside the library is one of the user's call, and a precondition there is about valid accesses.
    pub(super) fn check(&mut self, check: Check, formula: Term, span: Span) {
        match self.library_call {
            Some(call) if check == Check::Precondition => {
                self.builder.check(Check::Bounds, formula, call)
            }
            call => self.builder.check(check, formula, call.unwrap_or(span)),
        }
    }

    /// Whether `pointer` may point to one of many objects of the system, such as the strings of
    /// `argv`. Which of those overlap is not modelled.
    fn may_be_systems(&self, pointer: &Pointer) -> bool {
        let mut objects = pointer
            .targets
            .objects
            .iter()
            .map(|id| self.model.object(*id));
        objects.any(|object| object.kind == Kind::Outside(Provenance::Private) && object.is_many)
    }

    /// Lists what is assumed of `object`, which is memory from outside.
    pub(super) fn trust_outside(&mut self, object: ObjectId, assumption: &str) {
        self.builder.trust(assumption);
        if self.model.object(object).kind == Kind::Outside(Provenance::Entry) {
            self.reliance = self.reliance.max(Reliance::Accesses);
        }
    }

    /// Makes the run inexact from here on.
    pub(super) fn approximate(&mut self, span: Span) -> Term {
        self.builder
            .draw("call#", Sort::Bool, None, Origin::Approximation, span)
    }

    /// Makes the run inexact from here on if `condition` holds.
    pub(super) fn approximate_if(&mut self, condition: &Term, span: Span) {
        if condition.as_bool() == Some(false) || self.builder.quiet {
            return;
        }
        let outer = self.builder.open();
        self.approximate(span);
        let marker = self.builder.close(outer);
        self.builder
            .emit(Stmt::If(condition.clone(), marker, Vec::new()));
    }

    /// Requires what our model needs and the language does not. A run in which it fails proves nothing either way.
    pub(super) fn require_for_model(&mut self, formula: Term, span: Span) {
        if formula.as_bool() == Some(true) || self.builder.quiet {
            return;
        }
        self.approximate_if(&formula.not(), span);
        self.builder.emit(Stmt::Assert(ilinva_ir::Claim {
            formula,
            check: Check::Bounds,
            span: self.library_call.unwrap_or(span),
        }));
    }

    /// Gives variables their new values, all of which are about the state before.
    pub(super) fn assign_together(&mut self, mut updates: Vec<(Var, Term)>) {
        updates.retain(|(var, value)| value.as_var() != Some(var));
        for position in 1..updates.len() {
            let (earlier, later) = updates.split_at_mut(position);
            let value = &mut later[0].1;
            let reads = value.vars();
            if earlier.iter().any(|(var, _)| reads.contains(var)) {
                *value = self.builder.freeze(value);
            }
        }
        for (var, value) in updates {
            self.builder.assign(&var, value);
        }
    }
}
