//! Statements, with the annotations before them.

use super::attributes::Attributes;
use super::context::Context;
use super::cursor::Comment;
use super::jumps::{Breakable, Jumps, OpenSwitch};
use super::names::Entity;
use super::{constant, conversion, declaration, expression, ghost, specifiers};
use crate::c::acsl::Item;
use crate::c::tree::{Annotation, Contract, Expr, Loop, Stmt, StmtKind, Switch};
use crate::comments::Anchor;
use crate::frontend::{Result, error, unsupported};
use ilinva_ir::IntType;

const LOOP_KEYWORDS: &[&str] = &["while", "for", "do"];

/// The annotation of the statement that comes next.
#[derive(Default)]
struct Prelude {
    contract: Vec<Item>,
    /// Those of a loop.
    clauses: Vec<Item>,
    /// Where more clauses can be put into it.
    anchor: Option<Anchor>,
}

fn jumps(context: &mut Context) -> Result<&mut Jumps> {
    match &mut context.enclosing {
        Some(function) => Ok(&mut function.jumps),
        None => error(context.cursor.span(), "a statement must be in a function"),
    }
}

/// Reads statements in braces, in the current scope.
pub(super) fn braced(context: &mut Context) -> Result<Vec<Stmt>> {
    let local_labels = jumps(context)?.local_count();
    let mut code = Vec::new();
    context.cursor.expect("{")?;
    loop {
        let annotation = annotations(context, &mut code)?;
        if context.cursor.accept("}") {
            break;
        }
        statement(context, annotation, &mut code)?;
    }
    jumps(context)?.forget_local(local_labels);
    Ok(code)
}

/// Reads a statement that is part of another, and so is a block.
fn substatement(context: &mut Context) -> Result<Stmt> {
    let span = context.cursor.span();
    let is_in_ghost = context.cursor.is_ghost_at(context.cursor.position() - 1);
    let mut code = Vec::new();
    context.scoped(|context| {
        loop {
            let annotation = annotations(context, &mut code)?;
            // Ghost code before a real statement does not take its place.
            let is_prelude = context.is_ghost() && !is_in_ghost;
            let is_label = statement(context, annotation, &mut code)?;
            if !is_label && !is_prelude {
                return Ok(());
            }
        }
    })?;
    let kind = StmtKind::Block(code);
    Ok(Stmt { span, kind })
}

/// Appends the assertions that come next, and gives the clauses for a loop.
fn annotations(context: &mut Context, code: &mut Vec<Stmt>) -> Result<Prelude> {
    let comments = context.cursor.take_comments();
    let mut annotation = Prelude::default();
    for item in context.parse_comments(&comments)? {
        let span = item.span;
        if item.belongs_to_contract() {
            if context.cursor.sees("}") {
                return error(span, "this contract is not before a statement");
            }
            annotation.contract.push(item);
        } else if !item.belongs_to_loop() {
            let kind = StmtKind::Annotation(placed(context, item));
            code.push(Stmt { span, kind });
        } else if LOOP_KEYWORDS.contains(&context.cursor.text()) {
            annotation.clauses.push(item);
        } else {
            return error(span, "this loop annotation is not before a loop");
        }
    }

    annotation.anchor = match comments.last().filter(|_| !annotation.clauses.is_empty()) {
        Some(comment) => anchor_in(comment),
        None => context
            .cursor
            .peek()
            .and_then(|keyword| keyword.offset)
            .map(Anchor::Statement),
    };
    Ok(annotation)
}

fn placed(context: &mut Context, item: Item) -> Annotation {
    Annotation {
        scope: context.names().current(),
        site: context.new_site(item.span),
        item,
    }
}

/// A `variant` must come last, and the user's invariants first, since ours may rest on them. What follows a `for`
/// belongs to its behaviors.
fn anchor_in(comment: &Comment) -> Option<Anchor> {
    let tokens = &comment.tokens;
    let mut pairs = tokens.windows(2);
    let late = pairs.find(|pair| pair[0].is("for") || pair[0].is("loop") && pair[1].is("variant"));
    if let Some(late) = late {
        return Some(Anchor::Comment(late[0].offset?, comment.is_block));
    }
    let end = tokens.last().filter(|last| last.is(";"))?.offset?;
    Some(Anchor::After(
        end + 1,
        comment.is_block,
        tokens[0].offset.unwrap_or(end),
    ))
}

/// Appends a statement, a declaration or a label, and tells whether it was a label.
fn statement(context: &mut Context, mut annotation: Prelude, code: &mut Vec<Stmt>) -> Result<bool> {
    let span = context.cursor.span();
    if !annotation.contract.is_empty() {
        let contract = Contract {
            items: std::mem::take(&mut annotation.contract),
            scope: context.names().current(),
        };
        let mut inner = Vec::new();
        while context.nested(|context| statement(context, annotation, &mut inner))? {
            annotation = annotations(context, &mut inner)?;
        }
        let kind = StmtKind::Contracted(contract, inner);
        code.push(Stmt { span, kind });
        return Ok(false);
    }

    let start = context.cursor.position();
    if let Some(kind) = label(context)? {
        code.push(Stmt { span, kind });
        return Ok(true);
    }

    if sees_declaration(context) {
        declaration::read(context, &mut None, code)?;
    } else if let Some(kind) = context.nested(|context| unlabelled(context, annotation))? {
        code.push(Stmt { span, kind });
    }
    if context.cursor.is_ghost_at(start) {
        ghost::check_extent(context, start)?;
    }
    Ok(false)
}

fn sees_declaration(context: &Context) -> bool {
    let is_no_type = matches!(
        context.lookup(context.cursor.text()),
        None | Some(Entity::Refused(_))
    );
    context.sees_type()
        || context.cursor.sees_identifier() && is_no_type && specifiers::is_used_as_type(context)
}

fn label(context: &mut Context) -> Result<Option<StmtKind>> {
    let span = context.cursor.span();
    let is_ghost = context.is_ghost();
    let is_named = context.cursor.sees_identifier() && context.cursor.ahead(1) == ":";
    let name = is_named.then(|| context.cursor.advance());
    let label = if let Some(name) = &name {
        jumps(context)?.define(name.clone(), span, is_ghost)?
    } else if context.cursor.sees("case") || context.cursor.sees("default") {
        let mut values = None;
        if &*context.cursor.advance() == "case" {
            let low = constant::integer(context)?;
            let has_range = context.cursor.accept("...");
            values = Some((
                low,
                if has_range {
                    constant::integer(context)?
                } else {
                    low
                },
            ));
        }
        let jumps = jumps(context)?;
        let switch = jumps.breakables.iter().rfind(|open| open.switch.is_some());
        if switch.is_some_and(|switch| switch.is_ghost != is_ghost) {
            return error(span, "no jump may lead into ghost code or out of it");
        }
        jumps.case(values, span)?
    } else {
        return Ok(None);
    };

    context.cursor.expect(":")?;
    if context.cursor.sees("__attribute__") {
        let mut attributes = Attributes::default();
        attributes.read(context)?;
        attributes.understood()?;
    }
    Ok(Some(StmtKind::Label(label, name)))
}

fn unlabelled(context: &mut Context, annotation: Prelude) -> Result<Option<StmtKind>> {
    let kind = match context.cursor.text() {
        "{" => StmtKind::Block(context.scoped(braced)?),
        "if" => in_own_block(context, |context, _| conditional(context))?,
        "switch" => in_own_block(context, |context, _| switch(context))?,
        "while" | "for" | "do" => in_own_block(context, |context, before| {
            repetition(context, annotation, before)
        })?,
        "goto" | "break" | "continue" | "return" => {
            let kind = jump(context)?;
            context.cursor.expect(";")?;
            kind
        }
        "_Static_assert" => {
            return Ok(declaration::static_assertion(context)?.map(StmtKind::Assert));
        }
        ";" | "__asm__" | "__label__" => return without_effect(context).map(|()| None),
        _ => {
            let effect = expression::full(context)?.into_discarded(context)?;
            context.cursor.expect(";")?;
            StmtKind::Expr(effect)
        }
    };
    Ok(Some(kind))
}

/// Reads a statement whose declarations and literals end with it. It may put code before itself.
fn in_own_block(
    context: &mut Context,
    read: impl FnOnce(&mut Context, &mut Vec<Stmt>) -> Result<StmtKind>,
) -> Result<StmtKind> {
    let span = context.cursor.span();
    let mut code = Vec::new();
    let kind = context.scoped(|context| read(context, &mut code))?;
    code.push(Stmt { span, kind });
    Ok(StmtKind::Block(code))
}

fn without_effect(context: &mut Context) -> Result<()> {
    let span = context.cursor.span();
    if context.cursor.accept("__asm__") {
        context.cursor.accept("volatile");
        let start = context.cursor.position();
        context.cursor.skip();
        let mut inside = (start..context.cursor.position()).map(|at| context.cursor.text_at(at));
        // Only a barrier for the compiler does nothing.
        if !inside.all(|text| ["(", ")", ":", "\"\"", "\"memory\""].contains(&text)) {
            return unsupported(span, "assembly code");
        }
    } else if context.cursor.sees("__label__") {
        while context.cursor.accept("__label__") || context.cursor.accept(",") {
            let name = context.cursor.identifier()?;
            jumps(context)?.declare_local(name, span);
        }
    }
    context.cursor.expect(";")
}

fn condition(context: &mut Context) -> Result<Expr> {
    let value = expression::full(context)?.into_value(context)?;
    conversion::scalar(value)
}

fn parenthesized_condition(context: &mut Context) -> Result<Expr> {
    context.cursor.expect("(")?;
    let condition = condition(context)?;
    context.cursor.expect(")")?;
    Ok(condition)
}

fn conditional(context: &mut Context) -> Result<StmtKind> {
    context.cursor.advance();
    let condition = parenthesized_condition(context)?;
    let then = substatement(context)?.into();
    let otherwise = context.cursor.accept("else").then(|| substatement(context));
    Ok(StmtKind::If {
        condition,
        then,
        otherwise: otherwise.transpose()?.map(Box::new),
    })
}

/// Reads the body of a loop or a `switch`.
fn breakable_body(
    context: &mut Context,
    statement: Breakable,
) -> Result<(Stmt, Option<OpenSwitch>)> {
    jumps(context)?.breakables.push(statement);
    let body = substatement(context)?;
    let statement = jumps(context)?.breakables.pop();
    Ok((body, statement.and_then(|statement| statement.switch)))
}

fn switch(context: &mut Context) -> Result<StmtKind> {
    let is_ghost = context.is_ghost();
    context.cursor.advance();
    let value = parenthesized_condition(context)?;
    let value = conversion::promoted(context, value);
    let Some(kind) = value.ty.as_integer() else {
        return error(value.span, "a `switch` needs an integer");
    };

    let switch = Some(OpenSwitch {
        range: IntType {
            bits: context.types().bits(kind) as u8,
            signed: kind.is_signed(),
        },
        cases: Vec::new(),
        default: None,
    });
    let (body, switch) = breakable_body(context, Breakable { is_ghost, switch })?;
    let (cases, default) = switch
        .map(|open| (open.cases, open.default))
        .unwrap_or_default();
    Ok(StmtKind::Switch(Box::new(Switch {
        value,
        cases,
        default,
        body,
    })))
}

/// The first clause of a `for` goes to `before`.
fn repetition(
    context: &mut Context,
    annotation: Prelude,
    before: &mut Vec<Stmt>,
) -> Result<StmtKind> {
    let is_ghost = context.is_ghost();
    let keyword = context.cursor.advance();
    let mut test = None;
    let mut step = None;
    if &*keyword == "while" {
        test = Some(parenthesized_condition(context)?);
    } else if &*keyword == "for" {
        context.cursor.expect("(")?;
        if sees_declaration(context) {
            declaration::read(context, &mut None, before)?;
        } else {
            before.extend(effect_before(context, ";")?.map(Stmt::of));
        }
        test = (!context.cursor.sees(";"))
            .then(|| condition(context))
            .transpose()?;
        context.cursor.expect(";")?;
        step = effect_before(context, ")")?;
    }

    let scope = context.names().current();
    let items = annotation.clauses.into_iter();
    let clauses = items.map(|item| placed(context, item)).collect();
    let switch = None;
    let (body, _) = breakable_body(context, Breakable { is_ghost, switch })?;
    if &*keyword == "do" {
        context.cursor.expect("while")?;
        test = Some(parenthesized_condition(context)?);
        context.cursor.expect(";")?;
    }

    Ok(StmtKind::Loop(Box::new(Loop {
        is_ghost,
        tests_first: &*keyword != "do",
        condition: test,
        step,
        body,
        clauses,
        scope,
        anchor: annotation.anchor,
    })))
}

/// An expression whose value is not used, if one comes before `closer`.
fn effect_before(context: &mut Context, closer: &str) -> Result<Option<Expr>> {
    if context.cursor.accept(closer) {
        return Ok(None);
    }
    let effect = expression::full(context)?.into_discarded(context)?;
    context.cursor.expect(closer)?;
    Ok(Some(effect))
}

fn jump(context: &mut Context) -> Result<StmtKind> {
    let span = context.cursor.span();
    let is_ghost = context.is_ghost();
    let keyword = context.cursor.advance();
    let (kind, target_is_ghost) = match &*keyword {
        "goto" if context.cursor.sees("*") => return unsupported(span, "a computed `goto`"),
        "goto" => {
            let name = context.cursor.identifier()?;
            return Ok(StmtKind::Goto(jumps(context)?.jump(name, span, is_ghost)?));
        }
        "return" => {
            let is_in_ghost = context.enclosing.as_ref().map(|function| function.is_ghost);
            (returned(context)?, is_in_ghost)
        }
        "break" => {
            let target = jumps(context)?.breakables.last();
            (StmtKind::Break, target.map(|open| open.is_ghost))
        }
        _ => {
            let target = jumps(context)?
                .breakables
                .iter()
                .rfind(|open| open.switch.is_none());
            (StmtKind::Continue, target.map(|open| open.is_ghost))
        }
    };

    match target_is_ghost {
        None => error(span, format!("this `{keyword}` has nothing to leave")),
        Some(false) if is_ghost => error(span, "no jump may lead into ghost code or out of it"),
        Some(_) => Ok(kind),
    }
}

/// Reads what follows `return`.
fn returned(context: &mut Context) -> Result<StmtKind> {
    let span = context.cursor.span();
    let result = context
        .enclosing
        .as_ref()
        .map(|function| function.result.clone());
    let Some(result) = result.filter(|_| !context.cursor.sees(";")) else {
        return Ok(StmtKind::Return(None));
    };

    let operand = expression::full(context)?;
    if result.is_void() {
        let effect = Stmt::of(operand.into_discarded(context)?);
        let kind = StmtKind::Return(None);
        return Ok(StmtKind::Block(vec![effect, Stmt { span, kind }]));
    }
    let value = operand.into_value(context)?;
    Ok(StmtKind::Return(Some(conversion::assigned(
        context, value, &result,
    )?)))
}
