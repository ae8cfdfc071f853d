//! The statements in the body of a model method.

use super::expressions::{expression, variables};
use super::parser::Parser;
use crate::frontend::{Result, unsupported};
use crate::java::syntax::{Stmt, StmtKind};

const REFUSED: &[&str] = &[
    "for",
    "while",
    "do",
    "switch",
    "try",
    "break",
    "continue",
    "synchronized",
];

pub(super) fn statement(parser: &mut Parser) -> Result<Stmt> {
    let span = parser.span();
    Ok(Stmt::new(span, parser.nested(kind)?))
}

fn kind(parser: &mut Parser) -> Result<StmtKind> {
    if REFUSED.contains(&parser.peek()) {
        return unsupported(
            parser.span(),
            format!("`{}` in a model method", parser.peek()),
        );
    }
    if parser.accept("{") {
        let mut statements = Vec::new();
        while !parser.accept("}") {
            statements.push(statement(parser)?);
        }
        return Ok(StmtKind::Block(statements));
    }
    if parser.accept("if") {
        parser.expect("(")?;
        let test = expression(parser)?;
        parser.expect(")")?;
        let then = statement(parser)?;
        return Ok(StmtKind::If(
            test,
            then,
            parser
                .accept("else")
                .then(|| statement(parser))
                .transpose()?,
        ));
    }

    let kind = match parser.peek() {
        ";" => StmtKind::Block(Vec::new()),
        "return" | "throw" | "assert" | "assume" => match (parser.advance(), expression(parser)?) {
            ("return", value) => StmtKind::Return(Some(value)),
            ("throw", value) => StmtKind::Throw(value),
            ("assert", claim) => StmtKind::Claim(claim),
            (_, claim) => StmtKind::Assume(claim),
        },
        _ => match parser.attempt(variables) {
            Some(declared) => StmtKind::Declare(declared),
            None => StmtKind::Evaluate(expression(parser)?),
        },
    };
    parser.expect(";")?;
    Ok(kind)
}
