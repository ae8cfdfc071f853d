//! Declarations, in a block and at file level.

use super::compatibility::composite;
use super::context::Context;
use super::declarator::{self, Declarator, Naming};
use super::linkage::{self, Manner};
use super::names::Entity;
use super::specifiers::{self, Class, Specifiers};
use super::{constant, definition, expression, ghost, initializer};
use crate::c::acsl::Item;
use crate::c::tree::{
    Callee, Contract, Expr, FunctionId, InitialStore, Initializer, Stmt, StmtKind, Storage,
    VariableId,
};
use crate::frontend::{Result, error, unsupported};
use std::rc::Rc;

/// The clauses before a declaration, or why they cannot be read.
pub(super) type Clauses = Option<Result<Vec<Item>>>;

/// Reads one declaration, and appends to `code` what it does when it is reached.
///
/// The first function that it declares takes `clauses`.
pub(super) fn read(
    context: &mut Context,
    clauses: &mut Clauses,
    code: &mut Vec<Stmt>,
) -> Result<()> {
    let offset = context.cursor.peek().and_then(|token| token.offset);
    let is_system = context.cursor.is_system();
    let is_ghost = context.is_ghost();
    let specifiers = specifiers::read(context)?;
    set_lengths(context, code);
    if context.cursor.accept(";") {
        return Ok(());
    }

    loop {
        let declarator = declarator::read(context, &specifiers, Naming::Required)?;
        let name = declarator.name.clone().unwrap_or_default();
        set_lengths(context, code);

        if specifiers.class == Class::Typedef {
            define_type(context, name, declarator, is_system)?;
        } else if declarator.ty.as_function().is_some() {
            let manner = Manner {
                class: specifiers.class,
                is_definition: definition::follows(context, &declarator),
                is_system,
                is_ghost,
            };
            let function = linkage::declare_function(context, name, &declarator, &manner)?;
            attach_contract(context, function, &declarator, clauses.take())?;
            if manner.is_definition {
                return definition::read(context, function, declarator, offset);
            }
            refuse_calls(context, function, declarator);
        } else {
            object(context, name, declarator, &specifiers, is_system, code)?;
        }

        if !context.cursor.accept(",") {
            return context.cursor.expect(";");
        }
    }
}

fn set_lengths(context: &mut Context, code: &mut Vec<Stmt>) {
    code.extend(context.lengths.drain(..).map(Stmt::of));
}

impl Stmt {
    pub(super) fn of(expr: Expr) -> Stmt {
        Stmt {
            span: expr.span,
            kind: StmtKind::Expr(expr),
        }
    }
}

/// A function with an attribute that is not understood has a contract that is not.
fn refuse_calls(context: &mut Context, id: FunctionId, declarator: Declarator) {
    let function = context.function_mut(id);
    if !function.is_library && function.contract_refusal.is_none() {
        function.contract_refusal = declarator.attributes.refusal;
    }
}

fn attach_contract(
    context: &mut Context,
    id: FunctionId,
    declarator: &Declarator,
    clauses: Clauses,
) -> Result<()> {
    let Some(clauses) = clauses else {
        return Ok(());
    };
    if context.unit.function(id).is_library && !context.is_library(declarator.span) {
        let construct = "a contract on a function of a standard header that is included";
        return unsupported(declarator.span, construct);
    }

    let scope = match &declarator.prototype {
        Some(prototype) => prototype.scope,
        None => context.names().current(),
    };
    let is_repeated = context
        .external
        .contains_key(&context.unit.function(id).name);
    let function = context.function_mut(id);
    let is_known = |items: &[Item]| {
        function
            .contracts
            .iter()
            .any(|known| known.items[0].span == items[0].span)
    };
    match clauses {
        Ok(items) if is_repeated && is_known(&items) => {}
        Ok(items) => function.contracts.push(Contract { items, scope }),
        Err(reason) => function.contract_refusal = Some(reason),
    }
    Ok(())
}

fn define_type(
    context: &mut Context,
    name: Rc<str>,
    declarator: Declarator,
    is_system: bool,
) -> Result<()> {
    let ty = match declarator.attributes.alignment {
        Some(bytes) => declarator.ty.aligned(bytes as u32),
        None => declarator.ty,
    };
    match context.unit.names.in_this_block(&name) {
        // The system's headers define some of what ours do.
        Some(Entity::Typedef(_)) if is_system => return Ok(()),
        Some(Entity::Typedef(earlier))
            if composite(earlier, &ty).is_none() && !context.is_file_level() =>
        {
            return error(declarator.span, format!("`{name}` is defined twice"));
        }
        _ => {}
    }

    let entity = match declarator.attributes.refusal {
        Some(reason) => Entity::Refused(reason.into()),
        None => Entity::Typedef(ty),
    };
    context.names().bind(name, entity);
    Ok(())
}

fn object(
    context: &mut Context,
    name: Rc<str>,
    mut declarator: Declarator,
    specifiers: &Specifiers,
    is_system: bool,
    code: &mut Vec<Stmt>,
) -> Result<()> {
    let span = declarator.span;
    declarator.attributes.understood()?;
    let may_be_elsewhere = specifiers.class == Class::Extern || context.unit.own_files > 1;
    if declarator.attributes.function.is_weak && may_be_elsewhere {
        return unsupported(span, "a weak variable that may be defined elsewhere");
    }
    let is_section_edge = name.starts_with("__start_") || name.starts_with("__stop_");
    if is_section_edge && specifiers.class == Class::Extern {
        return unsupported(span, "a symbol for the start or the end of a section");
    }

    let is_initialized = context.cursor.accept("=");
    let has_linkage = context.is_file_level() || specifiers.class == Class::Extern;
    let is_static = has_linkage || specifiers.class == Class::Static;
    let mark = context.site_mark();

    let mut inferred = None;
    if specifiers.is_inferred {
        let value = expression::value(context)?;
        declarator.ty = value.ty.qualified(specifiers.ty.qualifiers());
        let path = Vec::new();
        let stores = vec![InitialStore { path, value }];
        inferred = Some(Initializer::of(stores));
    }

    let id = if has_linkage {
        linkage::declare_global(
            context,
            name.clone(),
            &declarator,
            specifiers.class,
            is_system,
        )?
    } else {
        let storage = if is_static {
            Storage::Static
        } else {
            Storage::Automatic
        };
        let id = context.add_variable(name.clone(), span, declarator.ty.clone(), storage);
        context.names().bind(name.clone(), Entity::Variable(id));
        id
    };
    let variable = context.variable_mut(id);
    variable.alignment = variable.alignment.max(declarator.attributes.alignment);
    variable.cleanup = declarator.attributes.cleanup.filter(|_| !is_static);
    if let Some(cleanup) = variable.cleanup.filter(|_| variable.is_ghost) {
        ghost::check_call(context, &Callee::Direct(cleanup), span)?;
    }

    let initializer = match inferred {
        None if is_initialized => Some(initialize(context, id)?),
        known => known,
    };
    let ty = &context.unit.variable(id).ty;
    let may_be_completed = has_linkage && (!context.unit.variable(id).is_defined || !ty.is_void());
    if !may_be_completed && !context.types().is_complete(ty) {
        return error(span, format!("the type of `{name}` is not complete"));
    }

    if !is_static {
        if initializer
            .as_ref()
            .is_some_and(|initializer| initializer.flexible_length > 0)
        {
            return error(
                span,
                "only a static object can have an initialiser for a flexible member",
            );
        }
        let kind = StmtKind::Declare(id, initializer);
        code.push(Stmt { span, kind });
    } else if ty.has_variable_size() {
        return error(span, format!("the size of `{name}` must be a constant"));
    } else if initializer.is_some() {
        context.take_sites(mark);
        let variable = context.variable_mut(id);
        variable.is_defined = true;
        if std::mem::replace(&mut variable.initializer, initializer).is_some()
            && !variable.is_system
        {
            return error(span, format!("`{name}` is defined twice"));
        }
    }
    Ok(())
}

/// Reads the initialiser of a variable, which may complete its type.
fn initialize(context: &mut Context, id: VariableId) -> Result<Initializer> {
    let declared = context.unit.variable(id).ty.clone();
    let (initializer, ty) = initializer::read(context, &declared)?;

    let qualifiers = ty.qualifiers();
    if qualifiers.is_const
        && !qualifiers.is_volatile
        && ty.is_integer()
        && let [only] = &initializer.stores[..]
        && let Some(value) = constant::folded(context, &only.value)
    {
        context.constants.insert(id, value);
    }
    context.variable_mut(id).ty = ty;
    Ok(initializer)
}

/// Reads a static assertion. Gives its condition if that is no constant: in a body, some harnesses mean `assert`.
pub(super) fn static_assertion(context: &mut Context) -> Result<Option<Expr>> {
    let span = context.cursor.span();
    let mark = context.site_mark();
    context.cursor.advance();
    context.cursor.expect("(")?;
    let condition = expression::value(context)?;
    if context.cursor.accept(",") {
        expression::value(context)?;
    }
    context.cursor.expect(")")?;
    context.cursor.expect(";")?;

    match constant::folded(context, &condition) {
        Some(value) if !value.is_zero() => {
            context.take_sites(mark);
            Ok(None)
        }
        _ if context.enclosing.is_some() => Ok(Some(condition)),
        Some(_) => error(span, "this static assertion is false"),
        None => error(span, "this static assertion needs a constant"),
    }
}
