//! Whole functions: their parameters, their contracts, and what `main` starts with.

use super::call::{self, Usage};
use super::code::Lowering;
use super::{intrinsics, promises, statement};
use crate::c::tree::{self, Body, TranslationUnit};
use crate::c::types;
use crate::frontend::Result;
use crate::function::{
    Author, Bound, Classes, Clause, Comparison, Expr, ExprKind, Function, Opening, Openness, Site,
    Statement, Type,
};
use crate::machine::Numeric;
use ilinva_ir::{Quantifier, Span};
use std::rc::Rc;

pub(super) fn author(unit: &TranslationUnit, function: &tree::Function) -> Author {
    if function.is_library || function.is_system {
        Author::Library
    } else if intrinsics::belongs_to_harness(&function.name) {
        Author::Harness
    } else if !unit.is_own(function.span) {
        Author::Support
    } else {
        Author::User
    }
}

fn body_of(function: &tree::Function) -> Option<&Body> {
    function.definition.as_ref()?.body.as_ref().ok()
}

/// Those of its definition, which a declaration without a prototype does not tell.
pub(super) fn parameter_types(
    unit: &TranslationUnit,
    function: &tree::Function,
) -> Vec<types::Type> {
    match (body_of(function), function.ty.as_function()) {
        (Some(body), _) => body
            .parameters
            .iter()
            .map(|id| unit.variable(*id).ty.clone())
            .collect(),
        (None, Some(ty)) => ty.parameters.clone(),
        (None, None) => Vec::new(),
    }
}

fn openness(function: &tree::Function) -> Openness {
    let attributes = &function.attributes;
    if attributes.is_exact {
        Openness::Exact
    } else if attributes.is_pure && !attributes.is_input && function.definition.is_none() {
        // Two calls of it may have to agree.
        Openness::Approximated
    } else if attributes.destructor.is_some()
        || (function.is_library || function.is_system) && !attributes.is_input
    {
        Openness::Approximated
    } else {
        Openness::Input
    }
}

pub(super) fn lower(lowering: &mut Lowering, id: tree::FunctionId) -> Function {
    let source = lowering.symbols.unit().function(id);
    lowering.begin_function(&source.name);
    declare_parameters(lowering, source);

    let mut contract = lowering.logic.contract(&mut lowering.symbols, id);
    let mut opening = Opening::default();
    if let Some(body) = body_of(source) {
        opening.present = promises::present(lowering, source, body);
        if let Ok(Some(contract)) = &mut contract {
            promises::add_lengths(lowering, body, contract);
        }
    }
    let body = match (&source.definition, &source.attributes.intrinsic) {
        (Some(definition), _) => match &definition.body {
            Ok(body) => run_constructors(lowering, source).and_then(|code| {
                opening.code = code;
                lower_body(lowering, source, body).map(Some)
            }),
            Err(reason) => Err(reason.clone()),
        },
        (None, Some(_)) => wrap_intrinsic(lowering, id, source.span).map(Some),
        (None, None) => Ok(None),
    };
    let refusal = contract.as_ref().err().or(body.as_ref().err()).cloned();
    let (contract, body) = match (contract, body) {
        (Ok(contract), Ok(body)) => (contract, body),
        (Ok(contract), Err(_)) => (contract, None),
        (Err(_), _) => (None, None),
    };

    let frame = lowering.symbols.close_frame();
    let sites = body_of(source)
        .filter(|_| body.is_some())
        .map(|body| body.sites.clone());
    let function = Function {
        name: source.name.to_string(),
        span: source.span,
        end: source
            .definition
            .as_ref()
            .map_or(source.span, |definition| definition.end),
        author: author(lowering.symbols.unit(), source),
        is_defined: source.definition.is_some() || body.is_some(),
        locals: frame.locals,
        scopes: frame.scopes,
        parameters: frame.parameters,
        result: frame.result,
        outputs: Vec::new(),
        contract,
        body,
        refusal,
        sites: sites.unwrap_or_default(),
        openness: openness(source),
        never_returns: source.attributes.is_noreturn,
        simple_name: source.name.to_string(),
        throws: Classes::default(),
        opening,
        is_pure: source.attributes.is_pure || source.name.starts_with("__VERIFIER_"),
    };

    if function.is_defined {
        lowering.interface.add_entry(&function);
    } else if function.openness == Openness::Input && !function.name.starts_with("__ilinva_") {
        lowering.interface.add_input(&function);
    }
    function
}

fn declare_parameters(lowering: &mut Lowering, source: &tree::Function) {
    let unit = lowering.symbols.unit();
    let span = source.span;
    if let Some(body) = body_of(source) {
        for id in &body.parameters {
            let local = lowering.symbols.declare(*id, "unnamed#");
            lowering.symbols.add_parameter(local);
            if unit.variable(*id).ty.is_scalar() && !unit.variable(*id).is_addressed {
                lowering.note_private(local);
            }
        }
    } else {
        for parameter in parameter_types(unit, source) {
            let ty = lowering.symbols.ty(&parameter);
            let local = lowering.symbols.add_local("parameter#", ty, span);
            lowering.symbols.add_parameter(local);
        }
    }

    let Some(ty) = source.ty.as_function() else {
        return;
    };
    if ty.is_variadic && source.definition.is_some() {
        let slots = Type::pointer_to(lowering.symbols.slot_type());
        let local = lowering.symbols.add_local("arguments#", slots, span);
        lowering.symbols.add_parameter(local);
    }
    if !ty.result.is_void() {
        let result = lowering.symbols.ty(&ty.result);
        lowering.symbols.add_result(result, span);
    }
}

fn lower_body(
    lowering: &mut Lowering,
    source: &tree::Function,
    body: &Body,
) -> Result<Vec<Statement>> {
    let labels = body
        .labels
        .iter()
        .zip(0..)
        .filter(|(label, _)| label.is_used);
    lowering.used_labels = labels.map(|(_, id)| tree::LabelId(id)).collect();

    let (mut code, ()) = lowering.apart(|lowering| {
        // `main` returns 0 unless it says otherwise.
        if let Some(result) = lowering
            .symbols
            .result()
            .filter(|_| &*source.name == "main")
        {
            lowering.emit(Statement::Clear(result, source.span));
        }
        statement::block(lowering, |lowering| {
            statement::sequence(lowering, &body.statements)
        })
    })?;
    lowering.symbols.marks().prune(&mut code);
    for (id, local) in body
        .parameters
        .iter()
        .zip(lowering.symbols.frame().parameters.clone())
    {
        lowering.symbols.retype(*id, local);
    }
    lowering
        .jumps
        .finish(&mut code, &lowering.symbols.frame().scopes);
    for local in lowering.jumps.ended_early(&lowering.symbols.frame().scopes) {
        lowering.symbols.isolate(local);
    }

    if &*source.name == "main" && lowering.symbols.frame().parameters.len() > 1 {
        code.splice(..0, command_line(lowering, &code, source.span));
    }
    Ok(code)
}

/// A body for an operation whose address is taken.
fn wrap_intrinsic(
    lowering: &mut Lowering,
    id: tree::FunctionId,
    span: Span,
) -> Result<Vec<Statement>> {
    let parameters = lowering.symbols.frame().parameters.iter();
    let arguments = parameters
        .map(|local| lowering.read(*local, span))
        .collect();
    let (code, ()) = lowering.apart(|lowering| {
        let value = call::direct(
            lowering,
            id,
            arguments,
            Site::unnumbered(span),
            Usage::Value,
        )?;
        if let (Some(result), Some(value)) = (lowering.symbols.result(), value) {
            lowering.assign(result, value);
        }
        Ok(())
    })?;
    Ok(code)
}

/// The calls of the constructors, if the program starts with `source`.
fn run_constructors(lowering: &mut Lowering, source: &tree::Function) -> Result<Vec<Statement>> {
    if &*source.name != "main" {
        return Ok(Vec::new());
    }

    let unit = lowering.symbols.unit();
    let mut constructors: Vec<_> = unit
        .function_ids()
        .filter_map(|id| {
            Some((
                unit.function(id).attributes.constructor?,
                unit.function(id).span,
                id,
            ))
        })
        .collect();
    constructors.sort();

    let (code, ()) = lowering.apart(|lowering| {
        for (_, span, id) in constructors {
            let site = Site::unnumbered(span);
            call::direct(lowering, id, Vec::new(), site, Usage::Dropped)?;
        }
        Ok(())
    })?;
    Ok(code)
}

/// What is known of `argc`, and of `argv` if `code` uses it: it has so many strings, and then a null pointer.
fn command_line(lowering: &Lowering, code: &[Statement], span: Span) -> Option<Statement> {
    let parameters = &lowering.symbols.frame().parameters;
    let count = lowering.read(parameters[0], span);
    let strings = lowering.read(parameters[1], span);
    let string_type = strings.ty.target().filter(|ty| ty.is_pointer())?.clone();
    if !matches!(count.ty, Type::Number(Numeric::Int(_))) {
        return None;
    }

    let site = Site::unnumbered(span);
    let count = count.converted(&Type::Integer);
    let zero = Expr::integer(0, span);
    let mut formula = zero.clone().compared(Comparison::Less, count.clone());

    let mut is_used = false;
    Statement::visit(code, &mut |statement| {
        let mentions = |operand: &&Expr| operand.contains(&|part| part.place() == strings.place());
        is_used |= statement.operands().iter().any(mentions);
    });
    if is_used {
        let at = |index: Expr| strings.clone().moved(index).target(site);
        let is_null = |index: Expr| {
            let null = Expr::new(string_type.clone(), span, ExprKind::Null);
            Expr::load(at(index), span).compared(Comparison::Equal, null)
        };
        let all = Expr::new(
            Type::Integer,
            span,
            ExprKind::Range(Some(zero.clone()), Some(count.clone())),
        );
        let valid = ExprKind::Valid {
            objects: at(all),
            for_writing: true,
            moment: crate::function::Moment::Current,
        };

        let bound = Rc::new(Bound {
            name: "k".into(),
            ty: Type::Integer,
        });
        let index = Expr::new(Type::Integer, span, ExprKind::Bound(bound.clone()));
        let is_inside = zero.compared(Comparison::AtMost, index.clone());
        let is_inside = is_inside.and(index.clone().compared(Comparison::Less, count.clone()));
        let each = ExprKind::Quantified(
            Quantifier::Forall,
            vec![bound],
            is_inside.implies(is_null(index).negated()),
        );

        let facts = [valid, each].map(|kind| Expr::new(Type::Truth, span, kind));
        formula = Expr::all([formula, is_null(count)].into_iter().chain(facts), span);
    }
    Some(Statement::Given(Clause { formula, site }))
}
