//! The expressions of JML.

use super::items::starts_item;
use super::parser::Parser;
use crate::frontend::{Result, unsupported};
use crate::java::syntax::{Expr, ExprKind, Literal, TypeName, Variable};

/// From the loosest to the tightest.
const LEVELS: &[&[&str]] = &[
    &["<==>", "<=!=>"],
    &["==>", "<=="],
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    ORDERINGS,
    &["<<", ">>", ">>>"],
    &["+", "-"],
    &["*", "/", "%"],
];
const ORDERINGS: &[&str] = &["<", "<=", ">", ">=", "instanceof"];

const ASSIGNMENTS: &[&str] = &[
    "=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", ">>>=",
];
const BINDERS: &[&str] = &[
    "\\forall",
    "\\exists",
    "\\sum",
    "\\product",
    "\\num_of",
    "\\max",
    "\\min",
    "\\bsum",
    "\\seq_def",
    "\\let",
];
const PRIMITIVES: &[&str] = &[
    "boolean", "byte", "short", "char", "int", "long", "float", "double", "\\bigint", "\\real",
];

pub(super) fn expression(parser: &mut Parser) -> Result<Expr> {
    parser.nested(|parser| {
        let left = binary(parser, 0)?;
        let span = left.span;
        if parser.accept("?") {
            let then = expression(parser)?;
            parser.expect(":")?;
            return Ok(Expr::new(
                span,
                ExprKind::Conditional(left, then, expression(parser)?),
            ));
        }

        let (operator, count) = parser.operator();
        if !ASSIGNMENTS.contains(&operator.as_str()) {
            return Ok(left);
        }
        parser.skip(count);
        Ok(Expr::new(
            span,
            ExprKind::Assign(
                operator.trim_end_matches('=').into(),
                left,
                expression(parser)?,
            ),
        ))
    })
}

/// An expression whose operators are of `least` or a tighter level.
fn binary(parser: &mut Parser, least: usize) -> Result<Expr> {
    let mut left = unary(parser)?;
    let mut compared: Option<Expr> = None;
    loop {
        let (operator, count) = parser.operator();
        let Some(level) = LEVELS
            .iter()
            .position(|level| level.contains(&operator.as_str()))
            .filter(|level| *level >= least)
        else {
            return Ok(left);
        };
        parser.skip(count);
        parser.deepen()?;

        let span = left.span;
        if operator == "instanceof" {
            left = Expr::new(span, ExprKind::InstanceOf(left, parser.type_name()?, None));
            continue;
        }
        let right = parser
            .nested(|parser| binary(parser, if operator == "==>" { level } else { level + 1 }))?;

        // `a < b < c` is a chain.
        let is_ordering = LEVELS[level] == ORDERINGS;
        let middle = std::mem::replace(&mut compared, is_ordering.then(|| right.clone()));
        left = match middle.filter(|_| is_ordering) {
            Some(middle) => Expr::new(
                span,
                ExprKind::Binary(
                    "&&".into(),
                    left,
                    Expr::new(middle.span, ExprKind::Binary(operator, middle, right)),
                ),
            ),
            None => Expr::new(span, ExprKind::Binary(operator, left, right)),
        };
    }
}

/// The type in parentheses that comes next, if what follows it makes that a cast.
fn cast(parser: &mut Parser) -> Result<TypeName> {
    parser.expect("(")?;
    let ty = parser.type_name()?;
    parser.expect(")")?;

    let is_primitive = PRIMITIVES.iter().any(|name| ty.is(name));
    let starts_operand = parser
        .peek()
        .starts_with(|letter: char| letter.is_alphanumeric() || "_$\\(\"'~".contains(letter))
        || parser.peek() == "!";
    match is_primitive
        || starts_operand && parser.peek() != "instanceof" && !starts_item(parser.peek())
    {
        true => Ok(ty),
        false => parser.unexpected("an operand"),
    }
}

fn unary(parser: &mut Parser) -> Result<Expr> {
    let span = parser.span();
    let kind = match parser.peek() {
        "-" | "+" | "!" | "~" => ExprKind::Unary(parser.advance().into(), parser.nested(unary)?),
        "++" | "--" => ExprKind::Step {
            operator: parser.advance()[..1].into(),
            target: parser.nested(unary)?,
            is_prefix: true,
        },
        "(" if let Some(ty) = parser.attempt(cast) => ExprKind::Cast(ty, parser.nested(unary)?),
        _ => return parser.nested(postfix),
    };
    Ok(Expr::new(span, kind))
}

fn postfix(parser: &mut Parser) -> Result<Expr> {
    let mut owner = primary(parser)?;
    loop {
        let span = owner.span;
        let kind = match parser.peek() {
            "." if parser.ahead(2) == "(" => {
                parser.advance();
                ExprKind::Call {
                    receiver: Some(owner),
                    name: parser.identifier()?,
                    arguments: arguments(parser)?,
                }
            }
            "." => {
                parser.advance();
                ExprKind::Field(
                    owner,
                    if parser.accept("*") {
                        "*".into()
                    } else {
                        parser.identifier()?
                    },
                )
            }
            "[" => {
                parser.advance();
                let index = index(parser)?;
                parser.expect("]")?;
                ExprKind::Index(owner, index)
            }
            "++" | "--" => ExprKind::Step {
                target: owner,
                operator: parser.advance()[..1].into(),
                is_prefix: false,
            },
            _ => return Ok(owner),
        };
        parser.deepen()?;
        owner = Expr::new(span, kind);
    }
}

fn index(parser: &mut Parser) -> Result<Expr> {
    let span = parser.span();
    if parser.accept("*") {
        return Ok(Expr::new(span, ExprKind::Range(None, None)));
    }

    let low = (parser.peek() != "..")
        .then(|| expression(parser))
        .transpose()?;
    match low {
        Some(only) if parser.peek() != ".." => Ok(only),
        _ => {
            parser.advance();
            let high = (parser.peek() != "]")
                .then(|| expression(parser))
                .transpose()?;
            Ok(Expr::new(span, ExprKind::Range(low, high)))
        }
    }
}

fn arguments(parser: &mut Parser) -> Result<Vec<Expr>> {
    parser.expect("(")?;
    parser.list_to(")", expression)
}

/// An expression, or items in braces.
pub(super) fn initializer(parser: &mut Parser) -> Result<Expr> {
    let span = parser.span();
    match parser.accept("{") {
        true => Ok(Expr::new(
            span,
            ExprKind::Items(
                None,
                parser.list_to("}", |parser| parser.nested(initializer))?,
            ),
        )),
        false => expression(parser),
    }
}

/// A type, and the variables that have it.
pub(super) fn variables(parser: &mut Parser) -> Result<Vec<Variable>> {
    while ["final", "nullable", "non_null"]
        .iter()
        .any(|word| parser.accept(word))
    {}
    let ty = parser.type_name()?;
    parser.list(|parser| {
        let span = parser.span();
        let name = parser.identifier()?;
        let mut variable = Variable::new(&name, ty.clone().array(parser.dimensions()), span);
        variable.value = parser
            .accept("=")
            .then(|| initializer(parser))
            .transpose()?;
        Ok(variable)
    })
}

fn quantified(parser: &mut Parser) -> Result<ExprKind> {
    let is_enclosed = parser.previous() == "(";
    let keyword = parser.advance().to_string();
    let variables = variables(parser)?;
    parser.expect(";")?;
    parser.accept(";");

    // Without parentheses around it, a semicolon may also end the clause.
    let most = match keyword.as_str() {
        "\\let" => 1,
        "\\bsum" | "\\seq_def" => 3,
        _ => 2,
    };
    let mut parts = vec![expression(parser)?];
    while parts.len() < most
        && parser.peek() == ";"
        && (is_enclosed || !starts_item(parser.ahead(1)))
        && !["", "}"].contains(&parser.ahead(1))
    {
        parser.advance();
        parts.push(expression(parser)?);
    }
    Ok(ExprKind::Quantified {
        keyword,
        variables,
        parts,
    })
}

fn creation(parser: &mut Parser) -> Result<ExprKind> {
    parser.advance();
    let ty = parser.type_name()?;
    if parser.peek() == "(" {
        return Ok(ExprKind::New {
            outer: None,
            ty,
            arguments: arguments(parser)?,
            body: None,
        });
    }
    if parser.accept("{") {
        return Ok(ExprKind::Items(Some(ty), parser.list_to("}", initializer)?));
    }

    parser.expect("[")?;
    let length = expression(parser)?;
    parser.expect("]")?;
    Ok(ExprKind::NewArray(ty.array(1), vec![length]))
}

fn primary(parser: &mut Parser) -> Result<Expr> {
    let span = parser.span();
    let next = parser.peek();
    let kind = match next {
        "(" if parser.ahead(1) == "*" => return unsupported(span, "informal descriptions"),
        "(" => {
            parser.advance();
            let inner = expression(parser)?;
            parser.expect(")")?;
            return Ok(inner);
        }
        "new" => creation(parser)?,
        _ if BINDERS.contains(&next) && parser.ahead(1) != "(" => quantified(parser)?,
        _ if ["null", "true", "false"].contains(&next)
            || next
                .strip_prefix('.')
                .unwrap_or(next)
                .starts_with(|letter: char| letter.is_ascii_digit() || "\"'".contains(letter)) =>
        {
            ExprKind::Literal(Literal::read(parser.advance(), span)?)
        }
        _ if !parser.sees_identifier() && !next.starts_with('\\') => {
            return parser.unexpected("an expression");
        }
        _ if parser.ahead(1) == "(" => ExprKind::Call {
            receiver: None,
            name: parser.advance().into(),
            arguments: arguments(parser)?,
        },
        _ => ExprKind::Name(parser.advance().into()),
    };
    Ok(Expr::new(span, kind))
}
