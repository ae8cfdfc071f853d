//! When the static initialisers of a class run.

use super::code::Code;
use super::{Callable, Lowering};
use crate::function::{Call, Callee, Site, Statement};
use crate::java::program::{MethodId, Program};
use crate::java::tree::{Expr, ExprKind, Part};
use crate::java::types::{ClassId, Type};
use ilinva_ir::{Set, Span};

const CLASSES_ARE_INITIALIZED: &str =
    "outside `main`, each class has been initialised before the method starts";

/// The initialisers that have been started once `class` is in use, in the order in which they end.
fn involved(program: &Program, class: ClassId) -> Vec<MethodId> {
    let mut found = Set::default();
    add_involved(program, class, class, &mut found);
    found.into_iter().collect()
}

fn add_involved(program: &Program, used: ClassId, class: ClassId, found: &mut Set<MethodId>) {
    let own = program.class(class);
    if !program.class(used).is_interface() {
        for parent in own.parents.iter().filter_map(|ty| program.class_of(ty)) {
            add_involved(program, used, parent, found);
        }
    }

    let has_code = |id: &MethodId| {
        let method = program.method(*id);
        !method.is_static && method.syntax.body.is_some()
    };
    if class == used || !own.is_interface() || own.methods.iter().any(has_code) {
        found.extend(own.initializer);
    }
}

/// The initialisers that a use of `class` starts. That of a class starts its ancestors' itself, so that it counts as
/// started while they run.
fn started_by(program: &Program, class: ClassId) -> Vec<MethodId> {
    match program.class(class).initializer {
        Some(own) => vec![own],
        None => of_ancestors(program, class),
    }
}

fn of_ancestors(program: &Program, class: ClassId) -> Vec<MethodId> {
    let own = program.class(class);
    let superclass = own.parents.first().and_then(|ty| program.class_of(ty));
    let through_superclass = superclass
        .map(|superclass| involved(program, superclass))
        .unwrap_or_default();

    let mut found = superclass
        .map(|superclass| started_by(program, superclass))
        .unwrap_or_default();
    let rest = involved(program, class).into_iter();
    found
        .extend(rest.filter(|id| Some(*id) != own.initializer && !through_superclass.contains(id)));
    found
}

fn start(code: &mut Code, initializer: MethodId, span: Span) {
    let shared = &mut *code.shared;
    let error = shared.program.library.get("Error");
    let callee = Callee::Once {
        function: shared.function(Callable::Method(initializer)),
        failures: error
            .map(|class| shared.layout.possible(&Type::raw(*class)))
            .unwrap_or_default(),
    };
    code.emit(Statement::Call(Call {
        callee,
        arguments: Vec::new(),
        result: None,
        outputs: Vec::new(),
        site: Site::unnumbered(span),
    }));
}

/// The code of a class runs only once that has been started.
pub(super) fn initialize(code: &mut Code, class: ClassId, span: Span) {
    let program = code.shared.program;
    let running = involved(program, program.method(code.method).class);
    for initializer in started_by(program, class) {
        if !running.contains(&initializer) {
            start(code, initializer, span);
        }
    }
}

/// Starts the classes whose static fields a specification reads, as evaluating it would.
pub(super) fn initialize_for(code: &mut Code, formula: &Expr) {
    let program = code.shared.program;
    let span = formula.span();
    let mut fields = Set::default();
    formula.visit(&mut |part| match part {
        Part::Expr(expr) if let ExprKind::Field(None, field) = *expr.kind => fields.extend([field]),
        Part::Expr(expr) if let ExprKind::Call { method, .. } = *expr.kind => {
            fields.extend(code.shared.facts.fields_reached(method))
        }
        _ => {}
    });

    for field in fields
        .into_iter()
        .map(|id| program.field(id))
        .filter(|field| field.is_static())
    {
        let start = code.collected(|code| initialize(code, field.class, span));
        let mut initializers = involved(program, field.class).into_iter();
        if start.is_empty() || initializers.all(|id| code.shared.facts.keeps_to_itself(program, id))
        {
            code.append(start);
        } else {
            // The code may or may not see what that does.
            let is_started = code.unknown(crate::function::Type::Truth, span);
            code.emit(Statement::If(is_started, start, Vec::new()));
        }
    }
}

/// The same, for the contracts that a call of `method` may use.
pub(super) fn initialize_for_contract(code: &mut Code, method: MethodId) {
    let program = code.shared.program;
    let mut methods = program.implementations(method);
    methods.extend(program.overridden(method).into_iter().chain([method]));
    for body in methods
        .into_iter()
        .filter_map(|id| program.method(id).resolved())
    {
        for formula in body.cases.iter().flat_map(|case| case.formulas()) {
            initialize_for(code, formula);
        }
    }
}

/// What the initialiser of a class does first.
pub(super) fn initialize_ancestors(code: &mut Code, class: ClassId, span: Span) {
    for initializer in of_ancestors(code.shared.program, class) {
        start(code, initializer, span);
    }
}

/// The initialisers of the classes that `method` uses.
fn used(shared: &Lowering, method: MethodId) -> Set<MethodId> {
    let program = shared.program;
    let called = shared
        .facts
        .callees(method)
        .into_iter()
        .map(|id| program.method(id).class);
    let read = shared
        .facts
        .fields_reached(method)
        .into_iter()
        .map(|field| program.field(field).class);
    called
        .chain(read)
        .flat_map(|class| involved(program, class))
        .collect()
}

/// Those of them that do the same at any time.
fn independent(shared: &Lowering, method: MethodId) -> Set<MethodId> {
    let program = shared.program;
    let is_harmless = |id: MethodId| {
        shared
            .facts
            .is_independent(program, program.method(id).class)
            && !shared.facts.can_end(id)
    };

    let mut initializers = used(shared, method);
    initializers.retain(|id| {
        involved(program, program.method(*id).class)
            .into_iter()
            .all(is_harmless)
    });
    initializers
}

/// An entry point that is no start finds the classes initialised. Says so where that can matter.
pub(super) fn assume_prepared(code: &mut Code) {
    let program = code.shared.program;
    let running = involved(program, program.method(code.method).class);
    let can_matter = |id: &MethodId| {
        !running.contains(id)
            && !code
                .shared
                .facts
                .is_independent(program, program.method(*id).class)
    };
    if used(code.shared, code.method).iter().any(can_matter) {
        code.trust(CLASSES_ARE_INITIALIZED);
    }
}

/// What runs before a start of the program. The independent initialisers come first, so that no loop has them.
pub(super) fn prepare(code: &mut Code, span: Span) {
    let program = code.shared.program;
    let class = program.method(code.method).class;

    let mut initializers = independent(code.shared, code.method);
    initializers.extend(started_by(program, class));
    for initializer in initializers {
        if initializer != code.method {
            start(code, initializer, span);
        }
    }
}
