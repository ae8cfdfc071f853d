//! Statements.

use super::code::Code;
use super::expressions::{effect, value};
use super::initialization::initialize_for;
use super::places::is_of;
use super::statics::set;
use super::stores::require_non_null;
use super::{LoopSource, frames};
use crate::frontend::Result;
use crate::function::{
    Catch, Classes, Clause, Content, Expr, ExprKind, Gravity, LabelId, LocalId, Loop, Site,
    Statement, Throw, Try, Type as Neutral, Variable,
};
use crate::java::tree::{self, ExprKind as Tree, Part, Stmt};
use crate::java::types::Type;
use ilinva_ir::{Check, Span};

pub(super) fn block(code: &mut Code, statements: &[Stmt]) -> Result<()> {
    statements.iter().try_for_each(|own| statement(code, own))
}

pub(super) fn code_of(code: &mut Code, statements: &[Stmt]) -> Result<Vec<Statement>> {
    Ok(code.apart(|code| block(code, statements))?.0)
}

fn statement(code: &mut Code, statement: &Stmt) -> Result<()> {
    let last = match statement {
        Stmt::Declare(local, None) => {
            let is_reference = code.locals[local.0].ty.is_pointer();
            Statement::Begin(
                LocalId(local.0),
                if is_reference {
                    Content::Zero
                } else {
                    Content::Indeterminate
                },
            )
        }
        Stmt::Declare(local, Some(source)) => {
            code.emit(Statement::Begin(LocalId(local.0), Content::Assigned));
            let given = value(code, source)?;
            if code.body.locals[local.0].is_non_null {
                require_non_null(code, &given, source.span());
            }
            set(code.place(LocalId(local.0)), given)
        }
        Stmt::Evaluate(expr) => return effect(code, expr),
        Stmt::If(test, then, otherwise) => Statement::If(
            value(code, test)?,
            code_of(code, then)?,
            code_of(code, otherwise)?,
        ),
        Stmt::Loop(own) => Statement::Loop(Box::new(repetition(code, own)?)),
        Stmt::Block(label, body) => Statement::Block(LabelId(label.0), code_of(code, body)?),
        Stmt::Exit(label) => Statement::Exit(LabelId(label.0)),
        Stmt::Return(result) => {
            if let Some((source, local)) = result.as_ref().zip(code.body.result) {
                let source = value(code, source)?;
                code.emit(set(code.place(LocalId(local.0)), source));
            }
            Statement::Return
        }
        Stmt::Throw(thrown) => throw(code, thrown)?,
        Stmt::Try {
            body,
            catches,
            finally,
            is_thrown,
            span,
        } => Statement::Try(Box::new(Try {
            is_thrown: is_thrown.map(|local| LocalId(local.0)),
            ..attempt(code, body, catches, finally, *span)?
        })),
        Stmt::Assert(claim, message, site) => {
            let claim = value(code, claim)?;
            let mut failing = code_of(code, message)?;
            failing.push(code.failure("AssertionError", Check::Assertion, *site));
            Statement::If(claim.negated(), failing, Vec::new())
        }
        Stmt::Claim(claim, site) => {
            initialize_for(code, claim);
            let formula = code.formulas().holds(claim)?;
            Statement::Check {
                check: Check::Assertion,
                claim: Clause {
                    formula,
                    site: *site,
                },
                is_specification: true,
            }
        }
        Stmt::Assume(claim) => {
            initialize_for(code, claim);
            code.trust(format!("the formula assumed on line {}", claim.span().line));
            Statement::Assume {
                claim: Clause {
                    formula: code.formulas().value(claim)?,
                    site: claim.site,
                },
                is_specification: true,
            }
        }
    };
    code.emit(last);
    Ok(())
}

fn assigned_locals(body: &tree::Body, own: &tree::Loop) -> Vec<String> {
    let mut assigned = Vec::new();
    let mut note = |part: Part| {
        if let Part::Expr(expr) = part
            && let Tree::Assign { target, .. } = &*expr.kind
            && let Tree::Local(local) = *target.kind
        {
            assigned.push(local);
        }
    };
    tree::visit(&own.head, &mut note);
    own.test.visit(&mut note);
    tree::visit(&own.body, &mut note);

    let earlier = own.visible.iter().filter(|local| assigned.contains(local));
    earlier
        .map(|local| body.locals[local.0].name.clone())
        .collect()
}

fn repetition(code: &mut Code, own: &tree::Loop) -> Result<Loop> {
    let program = code.shared.program;
    for (formula, _) in &own.invariants {
        initialize_for(code, formula);
    }

    let (head, condition) =
        code.apart(|code| block(code, &own.head).and_then(|()| value(code, &own.test)))?;
    let body = code_of(code, &own.body)?;

    let mut invariants = Vec::new();
    for (formula, site) in &own.invariants {
        invariants.push(Clause {
            formula: code.formulas().value(formula)?,
            site: *site,
        });
    }
    let mut hints = Vec::new();
    for (position, hint) in &own.hints {
        hints.push((*position, code.formulas().value(hint)?));
    }
    let assigns = match &own.frame {
        Some((targets, span)) => {
            frames::places(&mut code.formulas(), targets)?.map(|places| (places, *span))
        }
        None => None,
    };

    let statics = (0..)
        .map(crate::java::program::FieldId)
        .zip(&program.fields)
        .filter(|(_, field)| field.is_static() && program.is_users(field.class));
    let globals: Vec<Variable> = statics
        .filter(|(id, _)| code.shared.facts.is_used(*id))
        .filter_map(|(id, _)| code.shared.static_field(id).variable())
        .collect();
    let fields = program
        .enclosing(own.class)
        .take(1)
        .flat_map(|class| program.ancestors(class))
        .flat_map(|class| &program.class(class).fields);
    code.shared.loops.push(LoopSource {
        place: program
            .is_users(own.class)
            .then_some((own.span.file, own.offset)),
        class: program.class(own.class).name.clone(),
        fields: fields.map(|id| program.field(*id).name.clone()).collect(),
        assigned: assigned_locals(code.body, own),
    });

    Ok(Loop {
        span: own.span,
        key: code.shared.loops.len() - 1,
        exit: LabelId(own.exit.0),
        head,
        condition,
        body,
        invariants,
        assigns,
        hints,
        marks: Vec::new(),
        visible: globals
            .into_iter()
            .chain(
                own.visible
                    .iter()
                    .map(|local| Variable::Local(LocalId(local.0))),
            )
            .collect(),
    })
}

/// What the library throws is a failure, unless it is about the format of an input. So is an `AssertionError`.
fn gravity(code: &Code, thrown: &tree::Expr) -> Gravity {
    let program = code.shared.program;
    let is = |name: &str| {
        program
            .class_of(&thrown.ty)
            .is_some_and(|class| program.is_library(class, name))
    };
    match code.is_in_library() {
        _ if is("AssertionError")
            && matches!(*thrown.kind, Tree::New { .. } | Tree::Unmodelled { .. }) =>
        {
            Gravity::Failure(Check::Assertion)
        }
        true if is("InputMismatchException") => Gravity::Doubtful,
        true if is("ArithmeticException") => Gravity::Failure(Check::Division),
        true if !is("NumberFormatException") => Gravity::Failure(Check::Bounds),
        _ => Gravity::Ordinary,
    }
}

/// The exceptions that Java itself throws where a check fails.
const FAILURES: [(&str, Check); 7] = [
    ("AssertionError", Check::Assertion),
    ("ArithmeticException", Check::Division),
    ("ArrayStoreException", Check::Bounds),
    ("ClassCastException", Check::Bounds),
    ("IndexOutOfBoundsException", Check::Bounds),
    ("NegativeArraySizeException", Check::Bounds),
    ("NullPointerException", Check::Bounds),
];

fn throw(code: &mut Code, thrown: &tree::Expr) -> Result<Statement> {
    let span = thrown.span();
    let layout = code.shared.layout;
    let site = Site::unnumbered(span);
    let gravity = gravity(code, thrown);
    let exact = Classes::one(layout.number(&thrown.ty));
    if code.is_in_library() {
        code.account_for(thrown.site);
        let classes = if gravity == Gravity::Doubtful {
            layout.exceptions()
        } else {
            exact
        };
        return Ok(Statement::Throw(Throw {
            classes,
            class: None,
            has_object: false,
            gravity,
            site,
        }));
    }

    let object = value(code, thrown)?;
    code.require_object(&object, span);
    if code.shared.facts.reads_exceptions {
        let holder = code.shared.thrown(span);
        code.emit(set(holder, object.clone()));
    }
    let is_new = matches!(*thrown.kind, Tree::New { .. });
    let classes = if is_new {
        exact
    } else {
        layout
            .possible(&thrown.ty)
            .shared_with(&layout.exceptions())
    };
    code.emit(Statement::assume(is_of(object.clone(), classes.clone())));
    let class = Expr::new(Neutral::Integer, span, ExprKind::ClassOf(object.clone()));
    let throwing = |classes: Classes, gravity: Gravity| {
        Statement::Throw(Throw {
            classes,
            class: Some(class.clone()),
            has_object: true,
            gravity,
            site,
        })
    };

    // A failure that is caught and thrown again is still one.
    for (name, check) in FAILURES.iter().filter(|_| !is_new) {
        let Some(failure) = code.shared.program.library.get(*name) else {
            continue;
        };
        let failing = layout.possible(&Type::raw(*failure)).shared_with(&classes);
        if !failing.is_empty() {
            let test = is_of(object.clone(), failing.clone());
            code.emit(Statement::If(
                test,
                vec![throwing(failing, Gravity::Failure(*check))],
                Vec::new(),
            ));
        }
    }
    Ok(throwing(classes, gravity))
}

fn catch(code: &mut Code, own: &tree::Catch, span: Span) -> Result<Catch> {
    let layout = code.shared.layout;
    let classes: Classes = own
        .types
        .iter()
        .flat_map(|ty| layout.certain(ty).iter().collect::<Vec<_>>())
        .collect();
    let possible: Classes = own
        .types
        .iter()
        .flat_map(|ty| layout.possible(ty).iter().collect::<Vec<_>>())
        .collect();
    let caught = own
        .is_read()
        .then(|| [Neutral::Integer, Neutral::Truth].map(|ty| code.add_local("caught#", ty, span)));

    let (body, ()) = code.apart(|code| {
        if let Some([class, has_object]) = caught {
            let local = LocalId(own.local.0);
            let given = set(
                code.place(local),
                Expr::load(code.shared.thrown(span), span),
            );
            let (mut made, object) = code.apart(|code| {
                Ok(code.create(possible.clone(), Some(code.read(class, span)), span))
            })?;
            made.push(set(code.place(local), object));
            code.emit(Statement::Begin(local, Content::Assigned));
            code.emit(Statement::If(
                code.read(has_object, span),
                vec![given],
                made,
            ));
            code.emit(Statement::assume(
                super::places::is_null(code.read(local, span)).negated(),
            ));
        }
        block(code, &own.body)
    })?;
    Ok(Catch {
        doubtful: possible.without(&classes),
        classes,
        caught,
        body,
    })
}

fn attempt(
    code: &mut Code,
    body: &[Stmt],
    catches: &[tree::Catch],
    finally: &[Stmt],
    span: Span,
) -> Result<Try> {
    let body = code_of(code, body)?;
    let catches = catches
        .iter()
        .map(|own| catch(code, own, span))
        .collect::<Result<_>>()?;

    // It may throw and catch by itself, or start a `return` that does not come about.
    let (finally, ()) = code.apart(|code| {
        let mut returns = false;
        tree::visit(finally, &mut |part| {
            returns |= matches!(part, Part::Stmt(Stmt::Return(_)))
        });
        let result = code
            .body
            .result
            .filter(|_| returns)
            .map(|local| code.place(LocalId(local.0)));
        let thrown = (code.shared.facts.reads_exceptions && !finally.is_empty())
            .then(|| code.shared.thrown(span));

        let mut restoring = Vec::new();
        for holder in result.into_iter().chain(thrown) {
            let pending = code.frozen(Expr::load(holder.clone(), span));
            restoring.push(set(holder, pending));
        }
        block(code, finally)?;
        code.append(restoring);
        Ok(())
    })?;
    Ok(Try {
        body,
        catches,
        finally,
        is_thrown: None,
        span,
    })
}
