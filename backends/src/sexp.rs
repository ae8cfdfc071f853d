//! S-expressions that keep their tokens as written: solver replies, SMT-LIB problems and abducible files.

use std::fmt;

/// An S-expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sexp {
    /// A token, with any quotes that it had.
    Atom(String),
    /// A parenthesised list.
    List(Vec<Sexp>),
}

/// A text is malformed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    /// The line, from 1.
    pub line: usize,
    /// What is wrong.
    pub message: String,
}

const MAX_DEPTH: usize = 2000;

impl Sexp {
    /// Every expression in `text`, with the line on which it starts.
    pub fn parse_all(text: &str) -> Result<Vec<(usize, Sexp)>, SyntaxError> {
        let (mut done, mut open) = (Vec::new(), Vec::<(usize, Vec<Sexp>)>::new());
        let (mut rest, mut line) = (text.trim_start_matches('\u{feff}'), 1);
        let error = |line, message: &str| {
            Err(SyntaxError {
                line,
                message: message.into(),
            })
        };
        while let Some(first) = rest.chars().next() {
            let length = match first {
                ';' => rest.find('\n').unwrap_or(rest.len()),
                '|' | '"' => match rest[1..].find(first) {
                    Some(end) => end + 2,
                    None => return error(line, "this quotation is not closed"),
                },
                _ if first.is_whitespace() || "()".contains(first) => first.len_utf8(),
                _ => rest
                    .find(|it: char| it.is_whitespace() || "();".contains(it))
                    .unwrap_or(rest.len()),
            };
            let mut length = length;
            while first == '"' && rest[length..].starts_with('"') {
                length += rest[length + 1..].find('"').map_or(1, |end| end + 2);
            }
            let (token, after) = rest.split_at(length);
            let finished = match first {
                '(' if open.len() >= MAX_DEPTH => {
                    return error(line, "parentheses are nested too deeply");
                }
                '(' => {
                    open.push((line, Vec::new()));
                    None
                }
                ')' => match open.pop() {
                    Some((start, items)) => Some((start, Sexp::List(items))),
                    None => return error(line, "this `)` closes nothing"),
                },
                _ if first == ';' || first.is_whitespace() => None,
                _ => Some((line, Sexp::Atom(token.into()))),
            };
            match (finished, open.last_mut()) {
                (Some((_, item)), Some((_, items))) => items.push(item),
                (finished, _) => done.extend(finished),
            }
            line += token.matches('\n').count();
            rest = after;
        }
        open.first()
            .map_or(Ok(done), |(line, _)| error(*line, "this `(` is not closed"))
    }

    /// The token, without `|` quotes, if this is one.
    pub fn atom(&self) -> Option<&str> {
        if let Sexp::Atom(text) = self {
            Some(text.trim_matches('|'))
        } else {
            None
        }
    }

    /// The items, if this is a list.
    pub fn list(&self) -> Option<&[Sexp]> {
        if let Sexp::List(items) = self {
            Some(items)
        } else {
            None
        }
    }

    /// The first item and the others, if this is a list that starts with a token.
    pub fn form(&self) -> Option<(&str, &[Sexp])> {
        let (head, rest) = self.list()?.split_first()?;
        Some((head.atom()?, rest))
    }

    /// This expression with tokens replaced.
    pub fn substitute(&self, value_of: &dyn Fn(&str) -> Option<Sexp>) -> Sexp {
        match self {
            Sexp::List(items) => {
                Sexp::List(items.iter().map(|it| it.substitute(value_of)).collect())
            }
            atom => atom
                .atom()
                .and_then(value_of)
                .unwrap_or_else(|| atom.clone()),
        }
    }
}

impl fmt::Display for Sexp {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Sexp::Atom(text) => out.write_str(text),
            Sexp::List(items) => write!(
                out,
                "({})",
                items
                    .iter()
                    .map(Sexp::to_string)
                    .collect::<Vec<_>>()
                    .join(" ")
            ),
        }
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for SyntaxError {}
