//! A method as a function: its name, who wrote it, and how it starts as an entry point.

use super::code::Code;
use super::invariants::{self, Collector};
use super::layout::neutral;
use super::{Callable, Lowering, calls, contracts, erasure, initialization, statements};
use crate::frontend::Result;
use crate::function::{
    Author, Function, Local, LocalId, Memory, Opening, Openness, ScopeId, Site, Statement,
};
use crate::java::program::{MethodId, Program, Role, STRING};
use crate::java::syntax::IMPLIED;
use crate::java::tree::Body;
use crate::java::types::Type;
use ilinva_ir::{Check, Span};

const INPUTS_ARE_PRESENT: &str = "a reference from outside is not null, unless it is `nullable` or the code reckons with null there";
const LISTS_ARE_PLAIN: &str = "a list from outside behaves as an `ArrayList`";

pub(super) fn is_main(program: &Program, method: MethodId) -> bool {
    let own = program.method(method);
    own.name() == "main"
        && own.is_static
        && own
            .parameters
            .iter()
            .all(|parameter| *parameter == Type::raw(STRING).array())
        && own.parameters.len() <= 1
}

fn simple_name(program: &Program, method: MethodId) -> &str {
    let own = program.method(method);
    match own.role {
        Role::Method => own.name(),
        Role::Constructor => "new",
        Role::Initializer => "static",
    }
}

/// The first of its name has no more than that. A later one has its parameters too, and its package if need be.
fn name(program: &Program, method: MethodId) -> String {
    let own = program.method(method);
    let class = program.class(own.class);
    let has_namesake = program
        .class_ids()
        .take(own.class.0)
        .any(|other| program.is_users(other) && program.class(other).name == class.name);
    let plain = format!(
        "{}.{}",
        if has_namesake {
            &class.path
        } else {
            &class.name
        },
        simple_name(program, method)
    );

    let is_first = class
        .methods
        .iter()
        .find(|other| simple_name(program, **other) == simple_name(program, method))
        == Some(&method);
    match is_first || !program.is_users(own.class) {
        true => plain,
        false => format!(
            "{plain}({})",
            own.parameters
                .iter()
                .map(|ty| program.describe(ty))
                .collect::<Vec<_>>()
                .join(", ")
        ),
    }
}

pub(super) fn unmodelled(shared: &Lowering, name: String, result: &Type) -> Function {
    let mut function = Function::blank(name, Span::default(), Openness::Approximated);
    if *result != Type::Void {
        let referent = shared.layout.referent(result, true, true);
        function.locals.push(Local {
            name: "result#".into(),
            span: function.span,
            ty: neutral(result),
            is_writable: true,
            is_exclusive: false,
            scope: ScopeId(0),
            referent,
        });
        function.result = Some(LocalId(0));
    }
    function
}

pub(super) fn of_method(shared: &mut Lowering, method: MethodId) -> Function {
    let program = shared.program;
    let own = program.method(method);
    let class = program.class(own.class);
    let mut function = Function {
        end: own.syntax.end,
        is_defined: own.syntax.body.is_some(),
        ..Function::blank(
            name(program, method),
            own.syntax.span,
            Openness::Approximated,
        )
    };
    function.simple_name = if own.role == Role::Constructor {
        class.name.clone()
    } else {
        simple_name(program, method).into()
    };
    function.is_pure = own.has("pure") || own.has("@Input") || calls::only_reads(program, method);

    if program.is_users(own.class) {
        function.author = Author::User;
        function.openness = Openness::Input;
        own.throws.iter().for_each(|ty| {
            function.throws.add(&shared.layout.possible(ty));
        });
    } else if own.has("@Input") {
        function.openness = Openness::Input;
    } else if !own.syntax.clauses.is_empty() || function.is_defined {
        function.openness = Openness::Exact;
    }
    if is_main(program, method) || own.role == Role::Initializer {
        let id = shared.function(Callable::Method(method));
        shared.module.starts.push(id);
    }

    let outcome = match &own.body {
        Some(Ok(body)) => fill(&mut Code::new(shared, method, body), &mut function),
        Some(Err(problem)) => Err(problem.clone()),
        None => Ok(()),
    };
    function.refusal = class.refusal.clone().or(outcome.err());
    if function.refusal.is_some() {
        function.body = None;
        if function.locals.is_empty() {
            let declared = unmodelled(shared, String::new(), &own.result);
            (function.locals, function.result) = (declared.locals, declared.result);
        }
    }

    // What the source does not have gets a verdict only where there is something to check.
    let has_checks = function.contract.is_some() && own.role == Role::Constructor
        || !function.sites.is_empty() && own.role != Role::Method
        || own.role == Role::Initializer && !class.rules.static_invariants.is_empty();
    if function.author == Author::User
        && own.has(IMPLIED)
        && !has_checks
        && function.refusal.is_none()
    {
        function.author = Author::Support;
    }
    function
}

fn fill(code: &mut Code, function: &mut Function) -> Result<()> {
    let body = code.body;
    describe_references(code);
    function.parameters = body
        .parameters
        .iter()
        .map(|local| LocalId(local.0))
        .collect();
    function.result = body.result.map(|local| LocalId(local.0));
    function.sites.clone_from(&body.sites);

    let outcome = write(code, function, body);
    function.locals = std::mem::take(&mut code.locals);
    outcome
}

fn write(code: &mut Code, function: &mut Function, body: &Body) -> Result<()> {
    let program = code.shared.program;
    let own = program.method(code.method);
    function.contract = contracts::contract(code)?;
    if let Some(contract) = function.contract.as_ref().filter(|_| !function.is_defined) {
        function.throws.add(&contract.expected);
        function.is_pure = function.is_pure && function.author == Author::Library;
    }
    if let Some(problem) = &body.refusal {
        return Err(problem.clone());
    }

    let Some(statements) = &body.code else {
        return Ok(());
    };
    let (mut written, ()) = code.apart(|code| {
        body.unchecked
            .iter()
            .for_each(|keyword| code.trust(format!("`{keyword}` clauses are not checked")));
        if own.role == Role::Initializer {
            initialization::initialize_ancestors(code, own.class, own.syntax.span);
        }
        statements::block(code, statements)
    })?;
    if own.role == Role::Initializer {
        let mut collector = Collector {
            shared: code.shared,
            clauses: Vec::new(),
            has_written: false,
        };
        collector.add_static(own.class)?;
        written.extend(collector.clauses.into_iter().map(|claim| Statement::Check {
            check: Check::Postcondition,
            claim,
            is_specification: true,
        }));
    }

    function.body = Some(written);
    if function.author == Author::User {
        function.opening = opening(code)?;
    }
    Ok(())
}

/// Says what the parameters and the result may refer to.
fn describe_references(code: &mut Code) {
    let body = code.body;
    let method = code.method;
    let first_declared =
        body.parameters.len() - code.shared.program.method(method).parameters.len();

    for (position, local) in body.parameters.iter().enumerate() {
        let declared = position.checked_sub(first_declared);
        let is_nullable =
            declared.is_some_and(|own| contracts::is_nullable(code.shared, method, Some(own)));
        let has_null_elements =
            declared.is_some_and(|own| !contracts::has_elements(code.shared, method, own));
        code.locals[local.0].referent =
            code.shared
                .layout
                .referent(&body.locals[local.0].ty, is_nullable, has_null_elements);
    }
    if let Some(local) = body.result {
        code.locals[local.0].referent = code.shared.layout.referent(
            &body.locals[local.0].ty,
            contracts::is_nullable(code.shared, method, None),
            true,
        );
    }
}

/// Whether `method` takes a reference not to be null that no contract makes its caller check.
fn trusts_caller(shared: &Lowering, method: MethodId) -> bool {
    let facts = shared.facts;
    let mut fields = facts.fields_reached(method).into_iter();
    facts.reads_elements(method) || fields.any(|field| facts.may_be_unset(shared.program, field))
}

fn opening(code: &mut Code) -> Result<Opening> {
    let program = code.shared.program;
    let own = program.method(code.method);
    let span = own.syntax.span;
    let is_start = is_main(program, code.method) || own.role == Role::Initializer;
    let sets = (own.role == Role::Constructor).then_some(LocalId(0));

    let (statements, ()) = code.apart(|code| {
        let body = code.body;
        let inputs = body
            .parameters
            .iter()
            .filter(|local| Some(LocalId(local.0)) != sets);
        let inputs: Vec<&Type> = inputs.map(|local| &body.locals[local.0].ty).collect();
        erasure::open(code, &inputs, is_start, span);
        if is_start {
            initialization::prepare(code, span);
        } else {
            initialization::assume_prepared(code);
        }
        if let Some(result) = sets {
            let classes = code.shared.layout.possible(&Type::raw(own.class));
            code.emit(Statement::Memory(
                Memory::Create {
                    result,
                    classes,
                    class: None,
                },
                Site::unnumbered(span),
            ));
        }

        for local in code
            .body
            .parameters
            .iter()
            .filter(|local| Some(LocalId(local.0)) != sets && !is_start)
        {
            let ty = &code.body.locals[local.0].ty;
            let object = code.read(LocalId(local.0), span);
            for formula in invariants::granted(code.shared, &object, ty) {
                code.emit(Statement::assume(formula));
            }
            if ty.is_reference() {
                code.trust(INPUTS_ARE_PRESENT);
            }
        }
        let uses_lists = code
            .shared
            .facts
            .fields_reached(code.method)
            .iter()
            .any(|field| program.is_library(program.field(*field).class, "List"));
        if uses_lists && !is_start {
            code.trust(LISTS_ARE_PLAIN);
        }
        Ok(())
    })?;
    Ok(Opening {
        code: statements,
        sets: sets.into_iter().collect(),
        is_initializer: own.role == Role::Initializer,
        trusts_caller: trusts_caller(code.shared, code.method),
        present: Vec::new(),
    })
}
