//! What an annotation is made of: modifiers, clauses, statements and declarations.

use super::expressions::{expression, variables};
use super::parser::{Parser, Token};
use super::statements::statement;
use crate::Diagnostic;
use crate::frontend::{Result, unsupported};
use crate::java::syntax::declarations::refusal;
use crate::java::syntax::{
    Behavior, Clause, ClauseKind, Coverage, Expr, ExprKind, Literal, Member, Method, Modifiers,
    Stmt, StmtKind, Variable,
};
use ilinva_ir::Span;

/// They apply to the next declaration, of JML or of Java.
const MODIFIERS: &[&str] = &[
    "code_bigint_math",
    "code_java_math",
    "code_safe_math",
    "function",
    "helper",
    "instance",
    "monitored",
    "no_state",
    "non_null",
    "non_null_by_default",
    "nullable",
    "nullable_by_default",
    "peer",
    "pure",
    "query",
    "readonly",
    "rep",
    "spec_bigint_math",
    "spec_java_math",
    "spec_protected",
    "spec_public",
    "spec_pure",
    "spec_safe_math",
    "strictly_pure",
    "uninitialized",
];

/// They apply only to what follows them in the annotation.
const OWN_MODIFIERS: &[&str] = &[
    "abstract",
    "code",
    "final",
    "ghost",
    "model",
    "private",
    "protected",
    "public",
    "static",
];

const PURITIES: &[&str] = &["function", "no_state", "spec_pure", "strictly_pure"];

/// Each keyword, with its other spellings. All may end with `_redundantly`.
const KEYWORDS: &[&[&str]] = &[
    &["requires", "pre"],
    &["ensures", "post"],
    &[
        "assignable",
        "assigns",
        "modifiable",
        "modifies",
        "writes",
        "loop_assigns",
        "loop_modifies",
        "loop_writes",
    ],
    &["signals", "exsures"],
    &["signals_only"],
    &["old"],
    &["loop_invariant", "maintaining", "maintains"],
    &["behavior", "behaviour"],
    &["normal_behavior", "normal_behaviour"],
    &["exceptional_behavior", "exceptional_behaviour"],
    &["also"],
    &["{|"],
    &["|}"],
    &[
        "decreases",
        "decreasing",
        "loop_decreases",
        "loop_variant",
        "measured_by",
    ],
    &["diverges"],
    &["accessible", "reads"],
    &["assert", "check"],
    &["assume"],
    &["unreachable"],
    &["set"],
    &["invariant"],
    &["initially"],
    &["represents"],
    &["in"],
    &["maps"],
    &["axiom"],
    &["constraint"],
];

const OF_CLASSES: &[&str] = &[
    "invariant",
    "initially",
    "represents",
    "in",
    "maps",
    "axiom",
    "constraint",
];

pub(in crate::java::syntax) enum Item {
    Modifier(String),
    Clause(Clause),
    Statement(Stmt),
    Variables(Vec<Variable>),
    Method(Box<Method>),
    Member(Member),
    /// The groups that the last field is in.
    In(Vec<String>, Span),
    /// What cannot be read, and is no clause.
    Refused(Diagnostic),
}

impl Item {
    /// What is wrong with it where it has no meaning. A modifier is harmless there.
    pub(in crate::java::syntax) fn stray(&self) -> Option<Diagnostic> {
        let span = match self {
            Item::Modifier(_) => return None,
            Item::Refused(problem)
            | Item::Clause(Clause {
                kind: ClauseKind::Refused(problem),
                ..
            }) => return Some(problem.clone()),
            Item::Clause(Clause { span, .. })
            | Item::Statement(Stmt { span, .. })
            | Item::In(_, span) => *span,
            Item::Method(method) => method.span,
            Item::Variables(variables) => variables.first()?.span,
            Item::Member(
                Member::Invariant { formula, .. }
                | Member::Initially(formula)
                | Member::Represents { value: formula, .. },
            ) => formula.span,
            Item::Member(Member::Group { places, .. }) => places.first()?.span,
            Item::Member(_) => Span::default(),
        };
        Some(refusal(span, "this annotation in this place"))
    }
}

fn keyword(word: &str) -> Option<&'static str> {
    let word = word.strip_suffix("_redundantly").unwrap_or(word);
    Some(
        KEYWORDS
            .iter()
            .find(|spellings| spellings.contains(&word))?[0],
    )
}

pub(super) fn starts_item(word: &str) -> bool {
    keyword(word).is_some() || MODIFIERS.contains(&word) || OWN_MODIFIERS.contains(&word)
}

pub(in crate::java::syntax) fn items(tokens: &[Token]) -> Vec<Item> {
    let mut parser = Parser::new(tokens);
    let mut items = Vec::new();
    while !parser.is_at_end() {
        let modifiers = modifiers(&mut parser);
        let is_declaration = modifiers.has("ghost") || modifiers.has("model");
        let keyword = keyword(parser.peek());
        let is_of_class = keyword.is_some_and(|keyword| OF_CLASSES.contains(&keyword));
        if !is_declaration && !is_of_class {
            let loose = modifiers
                .0
                .iter()
                .filter(|word| MODIFIERS.contains(&word.as_str()) || *word == "pure");
            items.extend(loose.cloned().map(Item::Modifier));
        }

        let span = parser.span();
        let item = match keyword {
            _ if parser.is_at_end() || parser.accept(";") => continue,
            _ if is_declaration && (keyword.is_none() || !is_of_class) => {
                declaration(&mut parser, modifiers)
            }
            Some(keyword) => item(&mut parser, keyword, &modifiers),
            None => unsupported(
                span,
                format!("`{}` in an annotation", parser.advance().escape_debug()),
            ),
        };
        match item {
            Ok(read) => items.extend(read),
            Err(problem) => {
                items.push(match is_of_class || is_declaration {
                    true => Item::Refused(problem),
                    false => Item::Clause(Clause {
                        span,
                        kind: ClauseKind::Refused(problem),
                    }),
                });
                while !parser.is_at_end() {
                    if parser.advance() == ";" && starts_item(parser.peek()) {
                        break;
                    }
                }
            }
        }
    }
    items
}

/// Whether an operand or a type may come after `tokens`. After a `)` that can be so although they are complete.
pub(in crate::java::syntax) fn is_unfinished(tokens: &[Token]) -> bool {
    let is_refused = |item: &Item| match item {
        Item::Clause(clause) => matches!(clause.kind, ClauseKind::Refused(_)),
        _ => matches!(item, Item::Refused(_)),
    };
    tokens.last().is_some_and(|last| last.text == ")") || items(tokens).iter().any(is_refused)
}

fn modifiers(parser: &mut Parser) -> Modifiers {
    let mut modifiers = Modifiers::default();
    while MODIFIERS.contains(&parser.peek()) || OWN_MODIFIERS.contains(&parser.peek()) {
        let word = parser.advance();
        modifiers.add(if PURITIES.contains(&word) {
            "pure"
        } else {
            word
        });
    }
    modifiers
}

/// OpenJML forgives a missing last semicolon.
fn end(parser: &mut Parser) -> Result<()> {
    if parser.is_at_end() || starts_item(parser.peek()) {
        Ok(())
    } else {
        parser.expect(";")
    }
}

fn declaration(parser: &mut Parser, modifiers: Modifiers) -> Result<Vec<Item>> {
    if parser.accept("import") {
        return unsupported(parser.span(), "`model import`");
    }

    let header = parser.attempt(|parser| {
        let result = parser.type_name()?;
        let span = parser.span();
        let name = parser.identifier()?;
        parser.expect("(")?;
        Ok(Method {
            name,
            span,
            result: Some(result),
            ..Method::default()
        })
    });
    let Some(mut method) = header else {
        let mut declared = variables(parser)?;
        end(parser)?;
        declared
            .iter_mut()
            .for_each(|variable| variable.modifiers = modifiers.clone());
        return Ok(vec![Item::Variables(declared)]);
    };

    method.modifiers = modifiers;
    method.parameters = parser.list_to(")", |parser| {
        let modifiers = self::modifiers(parser);
        let ty = parser.type_name()?;
        let span = parser.span();
        let name = parser.identifier()?;
        Ok(Variable {
            modifiers,
            ..Variable::new(&name, ty.array(parser.dimensions()), span)
        })
    })?;
    match parser.peek() {
        "{" => method.body = Some(statement(parser)?),
        _ => end(parser)?,
    }
    method.end = parser.span();
    Ok(vec![Item::Method(Box::new(method))])
}

fn item(parser: &mut Parser, keyword: &str, modifiers: &Modifiers) -> Result<Vec<Item>> {
    let span = parser.span();
    let written = parser.advance();
    let clause = |kind| Item::Clause(Clause { span, kind });
    let statement = |kind| Item::Statement(Stmt::new(span, kind));

    let mark = match keyword {
        "behavior" => Some(ClauseKind::Behavior(Behavior::Any)),
        "normal_behavior" => Some(ClauseKind::Behavior(Behavior::Normal)),
        "exceptional_behavior" => Some(ClauseKind::Behavior(Behavior::Exceptional)),
        "also" => Some(ClauseKind::Also),
        "{|" => Some(ClauseKind::Open),
        "|}" => Some(ClauseKind::Close),
        _ => None,
    };
    if let Some(mark) = mark {
        return Ok(vec![clause(mark)]);
    }

    // A clause may have a name.
    if parser.sees_identifier() && parser.ahead(1) == ":" {
        parser.skip(2);
    }
    let item = match keyword {
        "requires" => clause(ClauseKind::Requires(expression(parser)?)),
        "ensures" => clause(ClauseKind::Ensures(expression(parser)?)),
        "assignable" => {
            let coverage = match written.starts_with("loop_") {
                true => Coverage::HeapAndLocals,
                false => Coverage::Heap,
            };
            clause(ClauseKind::Assignable(parser.list(expression)?, coverage))
        }
        "loop_invariant" => clause(ClauseKind::Invariant(expression(parser)?)),
        "old" => clause(ClauseKind::Old(variables(parser)?)),
        "signals" => clause(signals(parser)?),
        "signals_only" if parser.accept("\\nothing") => clause(ClauseKind::SignalsOnly(Vec::new())),
        "signals_only" => clause(ClauseKind::SignalsOnly(parser.list(Parser::type_name)?)),
        "decreases" | "diverges" | "accessible" => {
            parser.list(expression)?;
            while parser.accept(":") {
                parser.list(expression)?;
            }
            clause(ClauseKind::Unchecked(keyword.into()))
        }
        "assert" => statement(StmtKind::Claim(expression(parser)?)),
        "assume" => statement(StmtKind::Assume(expression(parser)?)),
        "unreachable" => statement(StmtKind::Claim(Expr::new(
            span,
            ExprKind::Literal(Literal::Boolean(false)),
        ))),
        "set" => statement(StmtKind::Ghost(Stmt::new(
            span,
            StmtKind::Evaluate(expression(parser)?),
        ))),
        "invariant" => Item::Member(Member::Invariant {
            is_static: modifiers.has("static"),
            formula: expression(parser)?,
        }),
        "initially" => Item::Member(Member::Initially(expression(parser)?)),
        "represents" => Item::Member(representation(parser)?),
        "in" => Item::In(parser.list(group)?, span),
        "maps" => {
            let places = parser.list(expression)?;
            parser.expect("\\into")?;
            let groups = parser.list(group)?;
            end(parser)?;
            return Ok(groups
                .into_iter()
                .map(|group| {
                    Item::Member(Member::Group {
                        group,
                        places: places.clone(),
                    })
                })
                .collect());
        }
        _ => return unsupported(span, format!("`{written}`")),
    };
    end(parser)?;
    Ok(vec![item])
}

/// The name of a field of this object.
fn group(parser: &mut Parser) -> Result<String> {
    if parser.accept("this") || parser.accept("super") {
        parser.expect(".")?;
    }
    parser.identifier()
}

fn representation(parser: &mut Parser) -> Result<Member> {
    let field = group(parser)?;
    if parser.peek() == "\\such_that" {
        return unsupported(parser.span(), "`\\such_that`");
    }
    match parser.accept("<") {
        true => parser.expect("-")?,
        false => parser.expect("=")?,
    }
    Ok(Member::Represents {
        field,
        value: expression(parser)?,
    })
}

fn signals(parser: &mut Parser) -> Result<ClauseKind> {
    parser.expect("(")?;
    let ty = parser.type_name()?;
    let name = parser
        .sees_identifier()
        .then(|| parser.identifier())
        .transpose()?;
    parser.expect(")")?;
    Ok(ClauseKind::Signals(
        ty,
        name,
        (parser.peek() != ";")
            .then(|| expression(parser))
            .transpose()?,
    ))
}
