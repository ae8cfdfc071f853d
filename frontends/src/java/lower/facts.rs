//! What the text of the whole program tells about its fields and its methods.

use crate::java::program::{Field, FieldId, Method, MethodId, Program, Role, STRING};
use crate::java::tree::{Expr, ExprKind, LocalId, Part, Stmt, THIS, visit};
use crate::java::types::{ClassId, Type};
use ilinva_ir::{Map, Set};

/// The methods of a string that tell nothing about whether it spells a number.
const BLIND_METHODS: [&str; 3] = ["isEmpty", "length", "valueOf"];

/// The methods of the library that can end a run without a failure.
const ENDING_METHODS: [&str; 4] = ["assume", "exit", "parseInt", "valueOf"];

/// The classes of the library whose methods give another result each time.
const VOLATILE_CLASSES: [&str; 4] = ["Random", "Scanner", "System", "Verifier"];

#[derive(Default)]
pub(super) struct Uses {
    /// With all that a virtual call may run.
    pub(super) calls: Set<MethodId>,
    /// Those of them that its contract makes.
    pub(super) contract_calls: Set<MethodId>,
    pub(super) fields: Set<FieldId>,
    assigned: Set<FieldId>,
    /// The locals that it compares with null, and whether it does so with a cell.
    pub(super) tested: Set<LocalId>,
    pub(super) tests_cells: bool,
    reads_lengths: bool,
    /// Whether the user's code in it can end the run without a failure, or go on for ever.
    can_end: bool,
    /// The methods that the specifications among its statements call.
    specified_calls: Set<MethodId>,
    /// Whether it asks the library for something that need not be the same each time.
    is_undetermined: bool,
    /// Whether it reads an element of a list, or a row of an array that is no local.
    reads_elements: bool,
    has_throw: bool,
    is_constructor: bool,
    /// The locals that only hold what a `for` goes through.
    walked: Set<LocalId>,
}

#[derive(Default)]
pub(super) struct Facts {
    uses: Vec<Uses>,
    /// The fields that are compared with null or set to it.
    pub(super) reckoned_null: Set<FieldId>,
    /// The fields that are assigned other than by their declarations.
    reassigned: Set<FieldId>,
    /// The fields that are assigned other than by a constructor of their own object.
    pub(super) changed_later: Set<FieldId>,
    /// The fields that a refused method may use, in ways that are not known.
    pub(super) in_refused_code: Set<FieldId>,
    /// For each field, how often it is used other than to read a number or a string out of it.
    exposures: Map<FieldId, isize>,
    pub(super) in_specifications: Set<MethodId>,
    pub(super) reads_text: bool,
    pub(super) reads_exceptions: bool,
    /// Whether the user's code has a `try`, so that it can go on after a constructor has failed.
    pub(super) has_try: bool,
}

/// The field that `expr` is, or is a cell of.
fn table(expr: &Expr) -> Option<FieldId> {
    match &*expr.kind {
        ExprKind::Field(_, field) => Some(*field),
        ExprKind::Cell(array, _) => table(array),
        _ => None,
    }
}

fn can_end(program: &Program, part: Part) -> bool {
    match part {
        Part::Stmt(Stmt::Throw(_) | Stmt::Assume(_) | Stmt::Loop(_)) => true,
        Part::Expr(expr) if let ExprKind::Call { method, .. } = *expr.kind => {
            let own = program.method(method);
            let is_boxing = own.name() == "valueOf" && own.parameters != [Type::raw(STRING)];
            !program.is_users(own.class) && ENDING_METHODS.contains(&own.name()) && !is_boxing
        }
        _ => false,
    }
}

fn called_by(formula: &Expr) -> Vec<MethodId> {
    let mut called = Vec::new();
    formula.visit(&mut |part| {
        if let Part::Expr(expr) = part
            && let ExprKind::Call { method, .. } = *expr.kind
        {
            called.push(method);
        }
    });
    called
}

/// Whether `method` is one of the library whose result is not settled by the program's state.
pub(super) fn is_volatile(program: &Program, method: MethodId) -> bool {
    let own = program.method(method);
    let is_input = VOLATILE_CLASSES
        .iter()
        .any(|name| program.is_library(own.class, name))
        || program.is_library(own.class, "Math") && own.name() == "random";
    super::calls::is_opaque(program, method) || is_input && own.result != Type::Void
}

/// Whether `expr` is a call of the library whose result is not settled by the program's state.
fn is_undetermined(program: &Program, expr: &Expr) -> bool {
    let is_value =
        |argument: &Expr| !argument.ty.is_reference() || program.is_immutable(&argument.ty);
    match &*expr.kind {
        ExprKind::Unmodelled { arguments, .. } => {
            arguments.is_empty() || !arguments.iter().all(is_value)
        }
        ExprKind::Call { method, .. } => is_volatile(program, *method),
        _ => false,
    }
}

/// The fields that `method` may use, going by its text alone.
fn fields_mentioned(program: &Program, method: &Method) -> Vec<FieldId> {
    // Initialisers and JML are not among its mentions.
    let may_use = |field: &Field| {
        method.role != Role::Method
            || field.modifiers.has("ghost")
            || method.syntax.mentions.contains(&field.name)
    };
    let all = (0..program.fields.len()).map(FieldId);
    all.filter(|id| may_use(program.field(*id))).collect()
}

impl Facts {
    pub(super) fn new(program: &Program) -> Facts {
        let mut facts = Facts::default();
        for id in program.method_ids() {
            let method = program.method(id);
            let mut uses = Uses {
                is_constructor: method.role == Role::Constructor,
                ..Uses::default()
            };
            if let Some(body) = method.resolved() {
                let is_users = program.is_users(method.class);
                for formula in body.cases.iter().flat_map(|case| case.formulas()) {
                    formula.visit(&mut |part| facts.note(program, part, is_users, &mut uses));
                    facts.in_specifications.extend(called_by(formula));
                }
                uses.contract_calls = uses.calls.clone();
                uses.walked = (0..body.locals.len())
                    .map(LocalId)
                    .filter(|local| body.locals[local.0].name == crate::java::tree::SOURCE)
                    .collect();
                visit(body.code.as_deref().unwrap_or_default(), &mut |part| {
                    facts.note(program, part, is_users, &mut uses)
                });
            }
            facts.uses.push(uses);

            let is_read = method.resolved().is_some_and(|body| body.refusal.is_none());
            if !is_read && program.is_users(method.class) {
                facts
                    .in_refused_code
                    .extend(fields_mentioned(program, method));
            }
        }

        for rules in program.classes.iter().map(|class| &class.rules) {
            let values = rules.representations.iter().map(|(_, value)| value);
            for formula in rules
                .invariants
                .iter()
                .chain(&rules.static_invariants)
                .chain(&rules.initially)
                .chain(values)
            {
                formula.visit(&mut |part| facts.note(program, part, true, &mut Uses::default()));
                facts.in_specifications.extend(called_by(formula));
            }
        }
        facts
    }

    fn note_specification(&mut self, formula: &Expr, uses: &mut Uses) {
        let called = called_by(formula);
        self.in_specifications.extend(&called);
        uses.specified_calls.extend(called);
    }

    fn expose(&mut self, expr: &Expr, change: isize) {
        if let Some(field) = table(expr) {
            *self.exposures.entry(field).or_default() += change;
        }
    }

    fn note(&mut self, program: &Program, part: Part, is_users: bool, uses: &mut Uses) {
        uses.has_throw |= is_users && matches!(part, Part::Stmt(Stmt::Throw(_)));
        uses.can_end |= is_users && can_end(program, part);
        self.has_try |= is_users && matches!(part, Part::Stmt(Stmt::Try { .. }));
        let expr = match part {
            Part::Expr(expr) => expr,
            Part::Stmt(Stmt::Claim(formula, _) | Stmt::Assume(formula)) => {
                return self.note_specification(formula, uses);
            }
            Part::Stmt(Stmt::Loop(own)) => {
                return own
                    .invariants
                    .iter()
                    .for_each(|(formula, _)| self.note_specification(formula, uses));
            }
            Part::Stmt(Stmt::Declare(local, Some(source)))
                if uses.walked.contains(local)
                    && source
                        .ty
                        .element()
                        .is_some_and(|element| element.element().is_none()) =>
            {
                return self.expose(source, -1);
            }
            Part::Stmt(Stmt::Try { catches, .. }) => {
                return self.reads_exceptions |= catches.iter().any(|catch| catch.is_read());
            }
            Part::Stmt(_) => return,
        };

        uses.is_undetermined |= is_users && is_undetermined(program, expr);
        uses.reads_elements |= matches!(&*expr.kind, ExprKind::Cell(array, _) if expr.ty.is_reference() && !matches!(*array.kind, ExprKind::Local(_)));
        match &*expr.kind {
            ExprKind::Field(_, field) => {
                uses.fields.insert(*field);
                self.expose(expr, 1);
            }
            ExprKind::Length(array) => {
                uses.reads_lengths = true;
                self.expose(array, -1);
            }
            ExprKind::Copy(array)
                if array
                    .ty
                    .element()
                    .is_some_and(|element| element.element().is_none()) =>
            {
                self.expose(array, -1)
            }
            ExprKind::Cell(array, _) if expr.ty.element().is_none() => self.expose(array, -1),
            ExprKind::Assign { target, value, .. } => match *target.kind {
                ExprKind::Field(ref owner, field) => {
                    uses.assigned.insert(field);
                    if target.span() != program.field(field).span {
                        self.reassigned.insert(field);
                    }
                    let is_own = owner
                        .as_ref()
                        .is_some_and(|owner| matches!(*owner.kind, ExprKind::Local(THIS)));
                    if !(uses.is_constructor && is_own) {
                        self.changed_later.insert(field);
                    }

                    self.expose(target, -1);
                    self.reckoned_null
                        .extend(matches!(*value.kind, ExprKind::Null).then_some(field));
                }
                _ => self.expose(target, 1),
            },
            ExprKind::Compare(_, left, right) => {
                for (tested, other) in [(left, right), (right, left)] {
                    match (&*tested.kind, &*other.kind) {
                        (ExprKind::Local(local), ExprKind::Null) => {
                            uses.tested.insert(*local);
                        }
                        (ExprKind::Field(_, field), ExprKind::Null) => {
                            self.reckoned_null.insert(*field);
                        }
                        (ExprKind::Cell(..), ExprKind::Null) => uses.tests_cells = true,
                        _ => {}
                    }
                }
            }
            ExprKind::Call {
                method, is_virtual, ..
            } => {
                uses.calls.insert(*method);
                uses.calls.extend(
                    is_virtual
                        .then(|| program.implementations(*method))
                        .into_iter()
                        .flatten(),
                );
                let own = program.method(*method);
                self.reads_text |=
                    is_users && own.class == STRING && !BLIND_METHODS.contains(&own.name());
            }
            ExprKind::New { constructor, .. } => drop(uses.calls.insert(*constructor)),

            _ => {}
        }
    }

    pub(super) fn of(&self, method: MethodId) -> &Uses {
        &self.uses[method.0]
    }

    /// The methods that `next` leads to from `method` in one step or more.
    pub(super) fn reached(
        &self,
        method: MethodId,
        next: fn(&Uses) -> &Set<MethodId>,
    ) -> Set<MethodId> {
        let mut reached = next(self.of(method)).clone();
        let mut position = 0;
        while let Some(found) = reached.get_index(position).copied() {
            reached.extend(next(self.of(found)));
            position += 1;
        }
        reached
    }

    /// The fields that `method` or its callees use.
    pub(super) fn fields_reached(&self, method: MethodId) -> Set<FieldId> {
        self.all_uses(method)
            .flat_map(|uses| &uses.fields)
            .copied()
            .collect()
    }

    pub(super) fn is_used(&self, field: FieldId) -> bool {
        self.exposures.contains_key(&field)
    }

    /// The methods that `method` calls, directly or not.
    pub(super) fn callees(&self, method: MethodId) -> Set<MethodId> {
        self.reached(method, |uses| &uses.calls)
    }

    pub(super) fn with_callees(&self, method: MethodId) -> impl Iterator<Item = MethodId> + use<> {
        self.callees(method).into_iter().chain([method])
    }

    /// What `method` and its callees use.
    fn all_uses(&self, method: MethodId) -> impl Iterator<Item = &Uses> {
        self.with_callees(method).map(|id| self.of(id))
    }

    pub(super) fn reads_lengths(&self, method: MethodId) -> bool {
        self.all_uses(method).any(|uses| uses.reads_lengths)
    }

    /// Whether neither `method` nor a callee assigns to a field.
    pub(super) fn only_reads(&self, method: MethodId) -> bool {
        self.all_uses(method).all(|uses| uses.assigned.is_empty())
    }

    /// Whether the program's state settles what `method` gives.
    pub(super) fn is_determined(&self, method: MethodId) -> bool {
        !self.all_uses(method).any(|uses| uses.is_undetermined)
    }

    /// Whether the user's code in `method` or in a callee has a `throw`.
    pub(super) fn can_throw(&self, method: MethodId) -> bool {
        self.all_uses(method).any(|uses| uses.has_throw)
    }

    pub(super) fn reads_elements(&self, method: MethodId) -> bool {
        self.all_uses(method).any(|uses| uses.reads_elements)
    }

    /// Whether the proof of `method` has a specification that calls it.
    pub(super) fn is_specified_by_itself(&self, method: MethodId) -> bool {
        let mut specified = self.all_uses(method).flat_map(|uses| &uses.specified_calls);
        specified.any(|id| self.with_callees(*id).any(|callee| callee == method))
    }

    /// Whether the cells of the array in `field` are only read.
    pub(super) fn is_table(&self, field: FieldId) -> bool {
        self.exposures.get(&field).is_none_or(|count| *count <= 0)
    }

    /// Whether `field` keeps what its declaration gives it.
    pub(super) fn is_set_once(&self, program: &Program, field: FieldId) -> bool {
        let own = program.field(field);
        let is_assigned = self.reassigned.contains(&field) || self.in_refused_code.contains(&field);
        own.modifiers.has("final") || own.modifiers.has("private") && !is_assigned
    }

    /// Whether the static initialisers of `class` do the same whenever they run.
    pub(super) fn is_independent(&self, program: &Program, class: ClassId) -> bool {
        let is_own = |field: &FieldId| {
            let field = program.field(*field);
            !field.is_static() || field.class == class || !program.is_users(field.class)
        };
        program.class(class).initializer.is_none_or(|initializer| {
            let reached = self.callees(initializer);
            let others = reached
                .iter()
                .flat_map(|id| program.ancestors(program.method(*id).class))
                .filter(|other| *other != class);
            let starts_others = || {
                others
                    .clone()
                    .any(|other| program.class(other).initializer.is_some())
            };
            self.fields_reached(initializer).iter().all(is_own) && !starts_others()
        })
    }

    /// Whether an initialiser always ends, and sets no static field of another class.
    pub(super) fn keeps_to_itself(&self, program: &Program, initializer: MethodId) -> bool {
        let is_own = |id: &FieldId| {
            !program.field(*id).is_static()
                || program.field(*id).class == program.method(initializer).class
        };
        self.all_uses(initializer)
            .all(|uses| !uses.can_end && uses.assigned.iter().all(is_own))
    }

    /// Whether `method` or a callee can end the run without a failure.
    pub(super) fn can_end(&self, method: MethodId) -> bool {
        self.all_uses(method).any(|uses| uses.can_end)
    }

    /// Whether a constructor may leave `field` as it finds it.
    pub(super) fn is_left_unset(
        &self,
        program: &Program,
        field: FieldId,
        constructor: MethodId,
    ) -> bool {
        program.field(field).initial.is_none()
            && self
                .all_uses(constructor)
                .all(|uses| !uses.assigned.contains(&field))
    }

    /// Whether the program itself may leave null in `id`, which an entry point takes to be set.
    pub(super) fn may_be_unset(&self, program: &Program, id: FieldId) -> bool {
        let field = program.field(id);
        let is_declared =
            field.syntax.is_some() && program.is_users(field.class) && field.ordinal.is_none();
        if !field.ty.is_reference() || !is_declared || self.is_nullable(program, id) {
            return false;
        }
        if super::construction::may_be_read_early(program, self, id) {
            return true;
        }
        match program.has_jml(field.class) {
            true => self.starts_unset(program, id),
            false => field.initial.is_none() || self.reassigned.contains(&id),
        }
    }

    /// Whether a constructor, or for a static field the initialisation of its class, may leave `id` as it finds it.
    fn starts_unset(&self, program: &Program, id: FieldId) -> bool {
        let field = program.field(id);
        let class = program.class(field.class);
        let leaves_it = |method: MethodId| self.is_left_unset(program, id, method);
        match field.is_static() {
            true => field.initial.is_none() && class.initializer.is_none_or(leaves_it),
            false => class
                .methods
                .iter()
                .any(|own| program.method(*own).role == Role::Constructor && leaves_it(*own)),
        }
    }

    /// Whether a reference from outside in `field` may be null.
    pub(super) fn is_nullable(&self, program: &Program, id: FieldId) -> bool {
        let field = program.field(id);
        if let Some(declared) = declared_nullity(program, &field.modifiers, field.class) {
            return declared;
        }

        let is_link = program.class_of(&field.ty).is_some_and(|class| {
            class != crate::java::program::OBJECT && program.descends(field.class, class)
        }) && field.syntax.is_some();
        (self.reckoned_null.contains(&id) || is_link && !field.is_static())
            && (self.starts_unset(program, id) || !program.has_jml(field.class))
    }
}

/// Whether a declaration in `class` is `nullable`, if it or a class around it says.
pub(super) fn declared_nullity(
    program: &Program,
    modifiers: &crate::java::syntax::Modifiers,
    class: ClassId,
) -> Option<bool> {
    let says = |modifiers: &crate::java::syntax::Modifiers, suffix: &str| {
        [("nullable", true), ("non_null", false)]
            .into_iter()
            .find(|(word, _)| modifiers.has(&format!("{word}{suffix}")))
            .map(|(_, is_nullable)| is_nullable)
    };
    says(modifiers, "").or_else(|| {
        program
            .enclosing(class)
            .find_map(|outer| says(&program.class(outer).syntax.modifiers, "_by_default"))
    })
}

pub(super) fn is_enum(program: &Program, ty: &Type) -> bool {
    program
        .class_of(ty)
        .is_some_and(|class| !program.constants(class).is_empty())
}
