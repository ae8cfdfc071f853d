//! From preprocessed tokens to the typed tree, in one pass.
//!
//! C cannot be parsed without knowing which names are types. So declarations and statements are read here, token by
//! token, and each expression goes to tree-sitter's grammar with its names and types already told apart.

mod attributes;
mod builtins;
mod compatibility;
mod constant;
mod context;
mod conversion;
mod cursor;
mod declaration;
mod declarator;
mod definition;
mod expression;
mod ghost;
mod initializer;
mod jumps;
mod kinship;
mod layout;
mod linkage;
mod locale;
pub(super) mod names;
mod operand;
mod operators;
mod paths;
mod primary;
mod prune;
mod skeleton;
mod specifiers;
mod statement;
mod tags;
pub(super) mod words;

pub(crate) use attributes::knows_attribute;
pub(crate) use builtins::is_special;

use super::preprocess::{Preprocessed, Token};
use super::tree::{LogicItem, TranslationUnit};
use super::types::{ArrayLength, TypeKind, Types};
use crate::Options;
use crate::frontend::{Diagnostic, Result, error, unsupported};
use context::Context;
use cursor::Cursor;
use declaration::Clauses;
use names::Entity;
use prune::Wanted;
use std::rc::Rc;

/// Fails only if the file cannot be cut into declarations. One that cannot be understood is refused by itself.
pub(crate) fn resolve(source: Preprocessed, options: &Options) -> Result<TranslationUnit> {
    let mut wanted = Wanted::new(&source.units, &source.library_files);
    let units: Vec<Vec<Token>> = source
        .units
        .into_iter()
        .map(|tokens| wanted.prune(tokens))
        .collect();
    let implied = wanted.prune(source.implied);
    let mut context = Context::new(Types::new(options.data_model), source.library_files)?;
    context.unit.own_files = units.len() as u32;

    // Each file has names of its own. None can see those of headers that it does not include.
    context.file_depth = 1;
    read_file(&mut context, implied)?;
    for (name, entity) in std::mem::take(&mut context.external) {
        match entity {
            Entity::Function(id) => drop(context.implied.entry(name).or_insert(id)),
            _ => drop(context.external.insert(name, entity)),
        }
    }
    for tokens in units {
        read_file(&mut context, tokens)?;
    }

    linkage::find_models(&mut context);
    ghost::check_prototypes(&mut context);
    complete_tentative_arrays(&mut context.unit);
    Ok(context.unit)
}

fn read_file(context: &mut Context, tokens: Vec<Token>) -> Result<()> {
    context.cursor = Cursor::new(tokens)?;
    context.kinship.begin_file(&context.cursor);
    context.names().open_block();
    read_declarations(context);
    context.names().close_to(0);
    context.end_file();
    Ok(())
}

/// Whether what the cursor has just passed from `start` on only declares names, in an included file.
fn is_inert(context: &Context, start: usize) -> bool {
    let cursor = &context.cursor;
    let mut outermost =
        std::iter::successors(Some(start), |position| Some(cursor.after(*position)));
    let end = cursor.position();
    let has_value = outermost
        .by_ref()
        .take_while(|position| *position < end)
        .any(|position| cursor.text_at(position) == "=");
    let has_effect = (start..end)
        .any(|position| ["__attribute__", "__asm__"].contains(&cursor.text_at(position)));
    let is_included = cursor.span_at(start).file >= context.unit.own_files;
    is_included && !has_value && !has_effect && cursor.text_at(end.saturating_sub(1)) == ";"
}

fn read_declarations(context: &mut Context) {
    loop {
        let start = context.cursor.position();
        let is_last = context.cursor.is_at_end();
        let is_system = context.cursor.is_system() && !context.is_library(context.cursor.span());

        let mut clauses = annotations(context);
        let mut outcome = if is_last {
            Ok(())
        } else {
            external_declaration(context, &mut clauses)
        };
        let mut is_left_out = false;
        if let Err(reason) = &outcome {
            context.cursor.seek(start);
            skip_refused(context, reason);
            is_left_out = is_inert(context, start);
        }

        let inside = start..context.cursor.position();
        if let Some(stray) = context.cursor.take_stray_comments(inside) {
            outcome = outcome.and(unsupported(stray, "an annotation inside a declaration"));
        }
        if let Some(clauses) = clauses {
            let message = "this annotation belongs to no function";
            outcome = outcome.and(clauses.and_then(|items| error(items[0].span, message)));
        }

        // What a header declares matters only where it is used.
        match outcome {
            Err(reason) if is_left_out && !is_system => context.unit.warnings.push(Diagnostic {
                span: reason.span,
                message: format!(
                    "this declaration is left out, and nothing may use it: {}",
                    reason.message
                ),
            }),
            outcome => context
                .unit
                .refusals
                .extend(outcome.err().filter(|_| !is_system)),
        }
        if is_last {
            return;
        }
    }
}

/// Keeps the logic declarations that come next, and gives the clauses among them.
fn annotations(context: &mut Context) -> Clauses {
    let comments = context.cursor.take_comments();
    let items = match context.parse_comments(&comments) {
        Ok(items) => items,
        Err(reason) => return Some(Err(reason)),
    };

    let (logic, clauses): (Vec<_>, Vec<_>) = items.into_iter().partition(|item| item.is_global());
    for item in logic {
        let unit = &mut context.unit;
        let scope = unit.names.current();
        let position = unit.logic.len();

        // Several files of a program may include one header.
        let first = *context.logic_places.entry(item.span).or_insert(position);
        if first < position && unit.file_of(unit.logic[first].scope) != unit.file_of(scope) {
            unit.logic[first].mentions.push(scope);
            continue;
        }
        unit.logic.push(LogicItem {
            is_library: context.library_files.contains(&item.span.file),
            item,
            position,
            scope,
            mentions: vec![scope],
        });
    }
    (!clauses.is_empty()).then_some(Ok(clauses))
}

fn external_declaration(context: &mut Context, clauses: &mut Clauses) -> Result<()> {
    let span = context.cursor.span();
    let is_assertion =
        context.cursor.sees("static_assert") && context.lookup("static_assert").is_none();
    if context.cursor.accept(";") {
        Ok(())
    } else if context.cursor.sees("_Static_assert") || is_assertion {
        declaration::static_assertion(context).map(drop)
    } else if context.cursor.sees("__asm__") {
        unsupported(span, "assembly code")
    } else {
        // Nothing at file level has a variable length, so there is no code.
        declaration::read(context, clauses, &mut Vec::new())
    }
}

/// Passes over a declaration that cannot be read, and refuses all uses of the names that it may declare.
fn skip_refused(context: &mut Context, reason: &Diagnostic) {
    let reason = Rc::new(reason.clone());
    context.lengths.clear();
    context.take_sites(0);

    let mut follows_parameters = false;
    let mut is_value = false;
    while !context.cursor.is_at_end() && !context.cursor.accept(";") {
        let cursor = &context.cursor;
        let before = cursor.text_at(cursor.position().wrapping_sub(1));
        let is_body = cursor.sees("{") && follows_parameters && !is_value;
        follows_parameters = cursor.sees("(") && before != "__attribute__";
        is_value = cursor.sees("=") || is_value && !cursor.sees(",");

        let is_pointer = cursor.sees("(") && cursor.ahead(1) == "*";
        let position = cursor.position() + if is_pointer { 2 } else { 0 };
        let is_tag = words::tag_kind(before).is_some();
        if cursor.is_identifier_at(position)
            && !is_tag
            && !is_value
            && !context.starts_type(position)
        {
            let name: Rc<str> = cursor.text_at(position).into();
            refuse_name(context, name, &reason);
        }

        context.cursor.skip();
        if is_body {
            return;
        }
    }
}

fn refuse_name(context: &mut Context, name: Rc<str>, reason: &Rc<Diagnostic>) {
    match context.earlier(&name, false) {
        Some(Entity::Function(id)) if context.unit.function(*id).is_library => return,
        Some(&Entity::Function(id)) => {
            context.function_mut(id).contract_refusal = Some((**reason).clone());
        }
        _ => {}
    }
    context.names().bind(name, Entity::Refused(reason.clone()));
}

/// `int a[];` at file level has one element, unless something says more.
fn complete_tentative_arrays(unit: &mut TranslationUnit) {
    for variable in &mut unit.variables {
        if variable.is_defined
            && let TypeKind::Array(element, ArrayLength::Unknown) = variable.ty.kind()
        {
            variable.ty = element.array(ArrayLength::Fixed(1));
        }
    }
}
