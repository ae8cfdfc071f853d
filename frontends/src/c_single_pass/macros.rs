//! Macro definitions and their expansion.

use super::lexer::{Hidden, Kind, Lexer, Token};
use crate::frontend::{Result, error};
use ilinva_ir::{Map, Span};
use std::rc::Rc;

const MAX_EXPANDED_TOKENS: usize = 2_000_000;
const MAX_DEPTH: usize = 1000;

struct Macro {
    /// `None` for a macro without parentheses.
    parameters: Option<Vec<Rc<str>>>,
    variadic: bool,
    body: Vec<Token>,
}

#[derive(Default)]
pub(super) struct Macros {
    table: Map<Rc<str>, Rc<Macro>>,
    expanded: usize,
    depth: usize,
}

/// Tokens to read, with room to put some back.
pub(super) struct Input {
    /// In reverse order.
    pub(super) pending: Vec<Token>,
    pub(super) lexer: Option<Lexer>,
}

impl Input {
    pub(super) fn next(&mut self) -> Result<Option<Token>> {
        match (self.pending.pop(), &mut self.lexer) {
            (None, Some(lexer)) => lexer.next(),
            (token, _) => Ok(token),
        }
    }
}

fn is_hidden(token: &Token) -> bool {
    std::iter::successors(token.hidden.as_deref(), |it| it.1.as_deref())
        .any(|it| it.0 == token.text)
}

pub(super) fn spelled(tokens: &[Token]) -> String {
    let space = |at: usize| {
        if at > 0 && tokens[at].after_space {
            " "
        } else {
            ""
        }
    };
    tokens
        .iter()
        .enumerate()
        .map(|(at, it)| format!("{}{}", space(at), it.text))
        .collect()
}

impl Macros {
    pub(super) fn is_defined(&self, name: &str) -> bool {
        self.table.contains_key(name)
    }

    pub(super) fn undefine(&mut self, name: &str) {
        self.table.swap_remove(name);
    }

    /// Reads what follows `#define`.
    pub(super) fn define(&mut self, line: &[Token], span: Span) -> Result<()> {
        let Some((name, mut body)) = line.split_first().filter(|it| it.0.is_word()) else {
            return error(span, "`#define` needs a name");
        };
        let (mut parameters, mut variadic) = (None, false);
        if body.first().is_some_and(|it| it.is("(") && !it.after_space) {
            let Some(close) = body.iter().position(|it| it.is(")")) else {
                return error(span, "this macro's parameters are not closed");
            };
            let mut names: Vec<Rc<str>> = body[..close]
                .iter()
                .filter(|it| it.is_word())
                .map(|it| it.text.clone())
                .collect();
            variadic = body[close - 1].is("...");
            names.extend((variadic && !body[close - 2].is_word()).then(|| "__VA_ARGS__".into()));
            (parameters, body) = (Some(names), &body[close + 1..]);
        }
        self.table.insert(
            name.text.clone(),
            Rc::new(Macro {
                parameters,
                variadic,
                body: body.to_vec(),
            }),
        );
        Ok(())
    }

    /// `tokens` with every macro in them expanded.
    pub(super) fn expand_all(&mut self, tokens: &[Token]) -> Result<Vec<Token>> {
        let (mut input, mut output) = (
            Input {
                pending: tokens.iter().rev().cloned().collect(),
                lexer: None,
            },
            Vec::new(),
        );
        while let Some(token) = input.next()? {
            output.extend(self.expand(token, &mut input)?);
        }
        Ok(output)
    }

    fn arguments(
        &mut self,
        name: &Token,
        called: &Macro,
        count: usize,
        input: &mut Input,
    ) -> Result<Vec<Vec<Token>>> {
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0);
        loop {
            let Some(token) = input.next()? else {
                return error(
                    name.span,
                    format!("this call of the macro `{}` is not closed", name.text),
                );
            };
            self.expanded += 1;
            match &*token.text {
                "#" if token.starts_line => {
                    return error(
                        token.span,
                        "a directive cannot stand in the arguments of a macro",
                    );
                }
                ")" if depth == 0 => break,
                "," if depth == 0 && !(called.variadic && arguments.len() + 1 == count) => {
                    arguments.push(std::mem::take(&mut current))
                }
                text => {
                    depth += i32::from(text == "(") - i32::from(text == ")");
                    current.push(token);
                }
            }
        }
        arguments.extend((count > 0 || !current.is_empty()).then_some(current));
        arguments.extend((called.variadic && arguments.len() + 1 == count).then(Vec::new));
        if arguments.len() != count {
            return error(
                name.span,
                format!("the macro `{}` takes {count} arguments", name.text),
            );
        }
        Ok(arguments)
    }

    fn substitute(
        &mut self,
        body: &[Token],
        names: &[Rc<str>],
        arguments: &[Vec<Token>],
        call: &Token,
    ) -> Result<Vec<Token>> {
        let argument = |token: &Token| {
            names
                .iter()
                .position(|it| *it == token.text)
                .map(|at| &arguments[at])
        };
        let (mut output, mut at, mut left_is_empty): (Vec<Token>, _, _) = (Vec::new(), 0, true);
        while let Some(token) = body.get(at) {
            let own = Token {
                span: call.span,
                offset: None,
                ..token.clone()
            };
            let (after_paste, before_paste) = (
                at > 0 && body[at - 1].is("##"),
                body.get(at + 1).is_some_and(|it| it.is("##")),
            );
            at += 1;
            let mut piece = match (argument(token), &token.kind) {
                _ if token.is("##") => continue,
                _ if token.is("#")
                    && let Some(tokens) = body.get(at).and_then(argument) =>
                {
                    at += 1;
                    vec![own.replaced(
                        Kind::Quoted,
                        &format!(
                            "\"{}\"",
                            spelled(tokens).replace('\\', "\\\\").replace('"', "\\\"")
                        ),
                    )]
                }
                (Some(tokens), _) if after_paste || before_paste => tokens.clone(),
                (Some(tokens), _) => self.expand_all(tokens)?,
                (None, Kind::Annotation(inner, block)) => vec![own.replaced(
                    Kind::Annotation(
                        self.substitute(inner, names, arguments, call)?.into(),
                        *block,
                    ),
                    "",
                )],
                (None, _) => vec![own],
            };
            let joins = after_paste && !left_is_empty;
            left_is_empty = piece.is_empty() && !joins;
            if joins && output.last().is_some_and(|it| it.is(",")) {
                // GNU C: `, ## __VA_ARGS__` drops the comma when there is nothing after it.
                output.truncate(output.len() - usize::from(piece.is_empty()));
            } else if joins
                && !piece.is_empty()
                && let Some(left) = output.pop()
            {
                let text = format!("{}{}", left.text, piece[0].text);
                piece[0] = left.replaced(
                    Lexer::new(text.as_str().into(), 1)
                        .next()?
                        .map_or(Kind::Punctuator, |it| it.kind),
                    &text,
                );
            }
            output.append(&mut piece);
        }
        Ok(output)
    }

    /// `token` if it stays as it is. If it is a macro, its expansion is put back on `input`.
    pub(super) fn expand(&mut self, token: Token, input: &mut Input) -> Result<Option<Token>> {
        let called = match (&token.kind, self.table.get(&token.text)) {
            (Kind::Annotation(inner, block), _) => {
                return Ok(Some(Token {
                    kind: Kind::Annotation(self.expand_all(inner)?.into(), *block),
                    ..token
                }));
            }
            (_, Some(called)) if !is_hidden(&token) => called.clone(),
            _ if token.is("__LINE__") => {
                return Ok(Some(
                    token.replaced(Kind::Number, &token.span.line.to_string()),
                ));
            }
            _ => return Ok(Some(token)),
        };
        let mut arguments = Vec::new();
        if let Some(names) = &called.parameters {
            match input.next()? {
                Some(next) if next.is("(") => {
                    arguments = self.arguments(&token, &called, names.len(), input)?
                }
                next => {
                    input.pending.extend(next);
                    return Ok(Some(token));
                }
            }
        }
        self.expanded += called.body.len() + 1;
        let depth = self.depth
            + std::iter::successors(token.hidden.as_deref(), |it| it.1.as_deref()).count();
        if self.expanded > MAX_EXPANDED_TOKENS || depth > MAX_DEPTH {
            return error(
                token.span,
                format!(
                    "macros expand to more than {MAX_EXPANDED_TOKENS} tokens or {MAX_DEPTH} levels"
                ),
            );
        }
        self.depth += 1;
        let output = self.substitute(
            &called.body,
            called.parameters.as_deref().unwrap_or_default(),
            &arguments,
            &token,
        )?;
        self.depth -= 1;
        self.expanded += output.len();
        let hidden = Some(Rc::new(Hidden(token.text.clone(), token.hidden.clone())));
        let mark = |it: Token| Token {
            hidden: if is_hidden(&it) {
                Some(Rc::new(Hidden(it.text.clone(), None)))
            } else {
                hidden.clone()
            },
            starts_line: false,
            offset: None,
            ..it
        };
        input.pending.extend(output.into_iter().rev().map(mark));
        Ok(None)
    }
}
