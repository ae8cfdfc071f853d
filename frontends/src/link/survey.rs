//! What the text of each function tells, whoever calls it.

use super::escape::Escapes;
use crate::function::{
    Author, Binary, Expr, ExprKind, Function, FunctionId, GlobalId, LocalId, Memory, Module, Place,
    PlaceKind, Statement, Variable, Visibility,
};
use ilinva_ir::{Map, Set};

#[derive(Default)]
pub(super) struct Traits {
    /// How many statements write each variable by name.
    assignments: Map<Variable, usize>,
    addressed: Set<Variable>,
    pub(super) mentioned: Set<Variable>,
    /// The functions that it calls by name, or whose addresses it takes.
    pub(super) referenced: Set<FunctionId>,
    /// The functions whose addresses it takes.
    escaping: Set<FunctionId>,
    pub(super) has_loops: bool,
    pub(super) jumps_back: bool,
    halts: bool,
    /// Whether it has set its result whenever it returns.
    pub(super) sets_result: bool,
    /// Whether it touches nothing but its own variables, and has no check but for overflow.
    pub(super) is_self_contained: bool,
}

impl Traits {
    pub(super) fn of(body: &[Statement]) -> Traits {
        let mut traits = Traits {
            is_self_contained: true,
            ..Traits::default()
        };
        let mut labels = Set::default();
        Statement::visit(body, &mut |statement| {
            match statement {
                Statement::Label(label, _) => {
                    labels.insert(*label);
                }
                Statement::Goto(label) => traits.jumps_back |= labels.contains(label),
                Statement::Loop(_) => traits.has_loops = true,
                Statement::Halt(_) => traits.halts = true,
                Statement::Call(call) => {
                    traits.referenced.extend(call.callee.functions());
                    for target in call.result.iter().chain(&call.outputs) {
                        traits.note_write(Some(Variable::Local(*target)));
                    }
                }
                Statement::Memory(
                    Memory::Allocate { result, .. }
                    | Memory::Create { result, .. }
                    | Memory::BlockLength { result, .. },
                    _,
                ) => {
                    traits.note_write(Some(Variable::Local(*result)));
                }
                _ => {}
            }
            traits.note_write(statement.written_place().and_then(Place::variable));
            traits.is_self_contained &= stays_inside(statement);
            for operand in statement.operands() {
                operand.visit(&mut |part| traits.note_expr(part));
            }
        });
        traits.has_loops |= traits.jumps_back;
        traits.is_self_contained &= !traits.has_loops;
        traits
    }

    fn note_write(&mut self, variable: Option<Variable>) {
        if let Some(variable) = variable {
            *self.assignments.entry(variable).or_default() += 1;
            self.mentioned.insert(variable);
        }
    }

    fn note_expr(&mut self, expr: &Expr) {
        self.mentioned
            .extend(expr.place().and_then(Place::variable));
        match &*expr.kind {
            ExprKind::Address(place) => self.addressed.extend(place.variable()),
            ExprKind::Function(id) => {
                self.referenced.insert(*id);
                self.escaping.insert(*id);
            }
            _ => {}
        }
    }

    pub(super) fn is_addressed(&self, local: LocalId) -> bool {
        self.addressed.contains(&Variable::Local(local))
    }

    /// How many statements may change `local`. With its address taken, any may.
    pub(super) fn writes(&self, local: LocalId) -> usize {
        match self.is_addressed(local) {
            true => usize::MAX,
            false => self
                .assignments
                .get(&Variable::Local(local))
                .copied()
                .unwrap_or(0),
        }
    }
}

fn stays_inside(statement: &Statement) -> bool {
    let is_scalar = |place: &Place| matches!(*place.kind, PlaceKind::Variable(_));
    let reaches = |part: &Expr| match &*part.kind {
        ExprKind::Load(place) => !is_scalar(place),
        ExprKind::Address(_) | ExprKind::Binary(Binary::Divide | Binary::Remainder, ..) => true,
        _ => false,
    };
    let is_plain = match statement {
        Statement::Assign { place, .. } => {
            matches!(*place.kind, PlaceKind::Variable(Variable::Local(_)))
        }
        Statement::Begin(..) | Statement::End(_) | Statement::Evaluate(_) | Statement::Return => {
            true
        }
        Statement::If(..) | Statement::Block(..) | Statement::Exit(_) => true,
        Statement::Label(..) | Statement::Goto(_) => true,
        _ => false,
    };
    is_plain
        && !statement
            .operands()
            .iter()
            .any(|operand| operand.contains(&reaches))
}

/// Whether every path through `block` returns directly after it has set `result`.
fn always_sets(block: &[Statement], result: LocalId) -> bool {
    let sets = |statement: &Statement| {
        statement
            .written_place()
            .is_some_and(|place| *place.kind == PlaceKind::Variable(Variable::Local(result)))
    };
    let is_fine = |code: &[Statement]| {
        let mut returns = code
            .iter()
            .enumerate()
            .filter(|(_, statement)| matches!(statement, Statement::Return));
        returns.all(|(position, _)| position > 0 && sets(&code[position - 1]))
    };

    let mut returns_are_fine = is_fine(block);
    Statement::visit(block, &mut |statement| {
        returns_are_fine &= statement.blocks().into_iter().all(is_fine)
    });
    block.iter().take(2).any(sets) || returns_are_fine && !falls_through(block)
}

fn falls_through(block: &[Statement]) -> bool {
    match block
        .iter()
        .rfind(|statement| !matches!(statement, Statement::End(_)))
    {
        Some(Statement::Return) => false,
        Some(Statement::If(_, then, otherwise)) => falls_through(then) || falls_through(otherwise),
        _ => true,
    }
}

pub(super) struct Survey {
    functions: Vec<Traits>,
    /// Of the initialisers of all globals together.
    initializers: Traits,
    /// The globals that some function may change by name.
    changed: Set<Variable>,
    escapes: Escapes,
    /// The variables that a function outside the library mentions.
    watched: Set<Variable>,
}

impl Survey {
    pub(super) fn new(module: &Module) -> Survey {
        let traits_of = |function: &Function| {
            let body = function.body.as_deref();
            let mut traits = Traits::of(body.unwrap_or_default());
            traits.is_self_contained &= body.is_some() && module.heap.is_none();
            traits
                .referenced
                .extend(Traits::of(&function.opening.code).referenced);
            traits.sets_result = body
                .zip(function.result)
                .is_some_and(|(body, result)| module.heap.is_some() || always_sets(body, result));
            traits
        };
        let functions: Vec<Traits> = module.functions.iter().map(traits_of).collect();

        let mut initializers = Traits::default();
        for code in module
            .globals
            .iter()
            .filter_map(|global| global.initial.as_ref())
        {
            let own = Traits::of(code);
            initializers.referenced.extend(own.referenced);
        }

        let mut changed = Set::default();
        let mut watched = Set::default();
        for (function, traits) in module.functions.iter().zip(&functions) {
            changed.extend(traits.assignments.keys());
            let cases = function
                .contract
                .iter()
                .flat_map(|contract| &contract.cases);
            let assigned = cases.flat_map(|case| case.assigns.iter().flatten());
            changed.extend(assigned.filter_map(Place::variable));
            if function.author != Author::Library {
                watched.extend(&traits.mentioned);
            }
        }

        // What a refused function does is not known.
        if module
            .functions
            .iter()
            .any(|function| function.refusal.is_some())
        {
            changed.extend((0..module.globals.len()).map(|id| Variable::Global(GlobalId(id))));
        }
        Survey {
            escapes: Escapes::new(module, &functions),
            functions,
            initializers,
            changed,
            watched,
        }
    }

    pub(super) fn of(&self, function: FunctionId) -> &Traits {
        &self.functions[function.0]
    }

    /// Whether any function other than itself, or any initialiser, refers to `function`.
    pub(super) fn is_referenced(&self, function: FunctionId) -> bool {
        let others = self
            .functions
            .iter()
            .enumerate()
            .filter(|(position, _)| *position != function.0);
        let mut all = others.map(|(_, traits)| traits).chain([&self.initializers]);
        all.any(|traits| traits.referenced.contains(&function))
    }

    /// The functions whose addresses other files can read from the first value of a global.
    pub(super) fn exported_functions(module: &Module) -> Set<FunctionId> {
        let is_exported = |id: &GlobalId| module.global(*id).visibility == Visibility::Program;
        let mut reached: Set<GlobalId> = (0..module.globals.len())
            .map(GlobalId)
            .filter(is_exported)
            .collect();

        let mut functions = Set::default();
        let mut next = 0;
        while let Some(id) = reached.get_index(next) {
            let traits = Traits::of(module.global(*id).initial.as_deref().unwrap_or_default());
            for variable in traits.addressed {
                if let Variable::Global(other) = variable {
                    reached.insert(other);
                }
            }
            functions.extend(traits.escaping);
            next += 1;
        }
        functions
    }

    /// The functions whose addresses are taken.
    pub(super) fn escaping_functions(&self) -> Set<FunctionId> {
        let taken = self.functions.iter().flat_map(|traits| &traits.escaping);
        taken
            .chain(&self.initializers.referenced)
            .copied()
            .collect()
    }

    /// Whether a global has its initial value whenever a function of the module runs.
    pub(super) fn is_constant(&self, module: &Module, id: GlobalId) -> bool {
        let global = module.global(id);
        let is_private = matches!(global.visibility, Visibility::File | Visibility::Block);
        let may_change =
            self.changed.contains(&Variable::Global(id)) || self.escapes.may_be_written(id);
        !global.is_writable || is_private && !may_change
    }

    /// Whether a call of `function` may end the program, as far as the bodies and contracts tell.
    pub(super) fn may_halt(&self, module: &Module, function: FunctionId) -> bool {
        let mut reached: Set<FunctionId> = [function].into_iter().collect();
        let mut next = 0;
        while let Some(id) = reached.get_index(next).copied() {
            next += 1;
            let contract = module.function(id).contract.as_ref();
            if contract.is_some_and(|contract| contract.never_halts.is_some()) {
                continue;
            }
            let callee = module.function(id);
            let is_said_to =
                callee.never_returns || contract.is_some_and(|contract| contract.may_halt);
            if self.of(id).halts || is_said_to && callee.body.is_none() {
                return true;
            }
            reached.extend(&self.of(id).referenced);
        }
        false
    }

    /// Whether a pointer that `entry` gets from outside can point to a global.
    pub(super) fn is_reachable(&self, module: &Module, entry: FunctionId, id: GlobalId) -> bool {
        let visibility = module.global(id).visibility;
        visibility == Visibility::Program
            || visibility == Visibility::Library && self.is_watched(id)
            || self.escapes.may_reach(module, entry, id)
    }

    pub(super) fn is_watched(&self, id: GlobalId) -> bool {
        self.watched.contains(&Variable::Global(id))
    }

    /// Whether calls of `function` are inlined although it may have a contract: that only says `assigns \nothing`.
    pub(super) fn is_plain_helper(&self, module: &Module, function: FunctionId) -> bool {
        let says_nothing = module
            .function(function)
            .contract
            .as_ref()
            .is_none_or(|contract| {
                matches!(&contract.cases[..], [only] if only.preconditions().next().is_none()
                && only.ensures.is_empty()
                && only.assigns.as_ref().is_some_and(Vec::is_empty))
            });
        says_nothing && self.of(function).is_self_contained
    }
}
