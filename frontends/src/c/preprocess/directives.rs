//! Reads files, obeys their directives, and hands on the tokens of the lines that count.

use super::condition;
use super::expand::{Expander, Presumed, Supply, closing_parenthesis};
use super::files::{Files, Request};
use super::lexer::Lexer;
use super::pragma::{Effect, Pragmas};
use super::token::{Kind, Token, spelled, unquoted};
use crate::c::{library, resolve};
use crate::frontend::{Result, error};
use ilinva_ir::{Set, Span};

const MAX_INCLUDE_DEPTH: usize = 200;

/// The flag of a line marker which says that a system header follows.
const SYSTEM_FLAG: &str = "3";

/// An open `#if`.
struct Branch {
    span: Span,
    is_active: bool,
    /// Whether no later branch can be active.
    is_settled: bool,
}

struct OpenFile {
    number: u32,
    lexer: Lexer,
    branches: Vec<Branch>,
    is_system: bool,
    next_folder: usize,
    /// That of the file which includes it.
    outer: Presumed,
}

pub(super) struct Reader<'f, 's> {
    files: &'f mut Files<'s>,
    open: Vec<OpenFile>,
    once: Set<u32>,
    pragmas: Pragmas,
}

impl Supply for Reader<'_, '_> {
    fn next(&mut self, expander: &mut Expander) -> Result<Option<Token>> {
        while let Some(file) = self.open.last_mut() {
            let Some(mut token) = file.lexer.next()? else {
                if let Some(open) = file.branches.last() {
                    return error(open.span, "this `#if` has no `#endif`");
                }
                expander.presumed = file.outer.clone();
                self.open.pop();
                continue;
            };

            token.is_system = file.is_system;
            if token.starts_line && token.is("#") {
                if let Some(produced) = self.directive(&token, expander)? {
                    return Ok(Some(produced));
                }
            } else if self.is_active() {
                return Ok(Some(token));
            }
        }
        Ok(None)
    }
}

impl<'f, 's> Reader<'f, 's> {
    pub(super) fn new(files: &'f mut Files<'s>) -> Reader<'f, 's> {
        Reader {
            files,
            open: Vec::new(),
            once: Set::default(),
            pragmas: Pragmas::default(),
        }
    }

    /// Has `file` read next.
    pub(super) fn enter(&mut self, file: u32, expander: &mut Expander) {
        let source = self.files.source(file);
        let presumed = Presumed {
            line_shift: 0,
            file: source.path.to_string_lossy().into(),
        };
        let is_library = self.files.is_library(file);
        self.open.push(OpenFile {
            number: file,
            lexer: Lexer::new(source.text.as_str().into(), file),
            branches: Vec::new(),
            is_system: is_library,
            next_folder: 0,
            outer: std::mem::replace(&mut expander.presumed, presumed),
        });
    }

    /// Only a directive asks for it, and one stands in a file.
    fn file(&mut self) -> &mut OpenFile {
        let innermost = self.open.len() - 1;
        &mut self.open[innermost]
    }

    fn is_active(&self) -> bool {
        let branch = self.open.last().and_then(|file| file.branches.last());
        branch.is_none_or(|branch| branch.is_active)
    }

    /// Obeys the directive that `hash` starts. A `#pragma pack` leaves a token.
    fn directive(&mut self, hash: &Token, expander: &mut Expander) -> Result<Option<Token>> {
        let mut line = Vec::new();
        while !self.file().lexer.is_at_line_end()? {
            line.extend(self.file().lexer.next()?);
        }
        let Some((name, rest)) = line.split_first() else {
            return Ok(None);
        };

        let span = hash.span;
        match &*name.text {
            "if" | "ifdef" | "ifndef" => {
                let is_reached = self.is_active();
                let holds = is_reached && self.holds(&name.text, rest, span, expander)?;
                self.file().branches.push(Branch {
                    span,
                    is_active: holds,
                    is_settled: holds || !is_reached,
                });
            }
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => {
                self.next_branch(&name.text, rest, span, expander)?;
            }
            _ if !self.is_active() => {}
            _ if matches!(name.kind, Kind::Number) => {
                self.set_line(&line, span, expander)?;
                self.file().is_system = rest.iter().any(|flag| flag.is(SYSTEM_FLAG));
            }
            "line" => self.set_line(&expander.expand_all(rest)?, span, expander)?,
            "define" => expander.macros.define(rest, span)?,
            "undef" => match rest.first() {
                Some(name) => expander.macros.undefine(&name.text),
                None => return error(span, "`#undef` needs a name"),
            },
            "include" | "include_next" => self.include(&name.text, rest, span, expander)?,
            "pragma" => return self.pragma(hash, rest, expander),
            "warning" | "ident" | "sccs" => {}
            "error" => return error(span, format!("#error {}", spelled(rest))),
            other => return error(span, format!("`#{other}` is not a directive")),
        }
        Ok(None)
    }

    fn next_branch(
        &mut self,
        directive: &str,
        rest: &[Token],
        span: Span,
        expander: &mut Expander,
    ) -> Result<()> {
        let Some(open) = self.file().branches.pop() else {
            return error(span, format!("this `#{directive}` has no `#if`"));
        };
        if directive != "endif" {
            let is_active = !open.is_settled
                && (directive == "else" || self.holds(directive, rest, span, expander)?);
            self.file().branches.push(Branch {
                span: open.span,
                is_active,
                is_settled: open.is_settled || is_active,
            });
        }
        Ok(())
    }

    fn holds(
        &mut self,
        directive: &str,
        rest: &[Token],
        span: Span,
        expander: &mut Expander,
    ) -> Result<bool> {
        if directive.ends_with("def") {
            let Some(name) = rest.first() else {
                return error(span, format!("`#{directive}` needs a name"));
            };
            return Ok(expander.macros.is_defined(&name.text) != directive.ends_with("ndef"));
        }

        // A macro may expand to another question.
        let answered = self.answer_questions(rest, expander)?;
        let expanded = expander.expand_all(&answered)?;
        condition::holds(&self.answer_questions(&expanded, expander)?, span)
    }

    /// Replaces each `defined` and `__has_…` by its answer.
    fn answer_questions(
        &mut self,
        mut rest: &[Token],
        expander: &mut Expander,
    ) -> Result<Vec<Token>> {
        let mut tokens = Vec::new();
        while let Some(token) = rest.split_off_first() {
            let is_question = token.is("defined")
                || token.text.starts_with("__has_")
                    && expander.macros.is_defined(&token.text)
                    && expander.macros.get(&token.text).is_none();
            let (operand, after) = match closing_parenthesis(rest) {
                _ if !is_question || rest.is_empty() => {
                    tokens.push(token.clone());
                    continue;
                }
                Some(close) => (&rest[1..close], &rest[close + 1..]),
                None => rest.split_at(1),
            };
            rest = after;

            let name = spelled(operand);
            let answer = match &*token.text {
                "defined" => expander.macros.is_defined(&name),
                "__has_attribute" => resolve::knows_attribute(&name),
                "__has_builtin" => {
                    let is_macro =
                        name.starts_with("__builtin_") && expander.macros.is_defined(&name);
                    is_macro || resolve::is_special(&name) || library::header_of(&name).is_some()
                }
                question => {
                    let request = self.request(question, operand, token.span, expander)?;
                    self.files.find(&request).is_some()
                }
            };
            tokens.push(token.replaced(Kind::Number, if answer { "1" } else { "0" }));
        }
        Ok(tokens)
    }

    fn set_line(&mut self, tokens: &[Token], span: Span, expander: &mut Expander) -> Result<()> {
        let Some(Ok(line)) = tokens.first().map(|number| number.text.parse::<u32>()) else {
            return error(span, "`#line` needs the number of a line");
        };
        let following = self.file().lexer.line() + 1;
        expander.presumed.line_shift = i64::from(line) - i64::from(following);
        if let Some(name) = tokens.get(1).and_then(|name| unquoted(&name.text)) {
            expander.presumed.file = name.into();
        }
        Ok(())
    }

    pub(super) fn pragma(
        &mut self,
        place: &Token,
        tokens: &[Token],
        expander: &mut Expander,
    ) -> Result<Option<Token>> {
        let macros = &mut expander.macros;
        match self.pragmas.apply(tokens, macros, place.span)? {
            Effect::Nothing => {}
            Effect::Once => self.once.extend(self.open.last().map(|file| file.number)),
            Effect::Packing(bytes) => return Ok(Some(place.replaced(Kind::Packing(bytes), ""))),
        }
        Ok(None)
    }

    fn request(
        &mut self,
        directive: &str,
        tokens: &[Token],
        span: Span,
        expander: &mut Expander,
    ) -> Result<Request> {
        let written = match tokens.first() {
            Some(first) if first.is_word() => spelled(&expander.expand_all(tokens)?),
            _ => spelled(tokens),
        };
        let is_quoted = written.starts_with('"');
        let name = match is_quoted {
            true => written[1..].split_once('"'),
            false => written
                .strip_prefix('<')
                .and_then(|rest| rest.split_once('>')),
        };
        let Some((name, _)) = name else {
            return error(
                span,
                "a header's name must stand in quotes or angle brackets",
            );
        };

        let is_next = directive.ends_with("_next");
        let number = self.file().number;
        let first_folder = if self.files.is_library(number) && !is_next {
            self.files.library_folder()
        } else if is_next {
            self.file().next_folder
        } else {
            0
        };
        Ok(Request {
            name: name.trim().into(),
            beside: (is_quoted && !is_next).then_some(number),
            first_folder,
        })
    }

    fn include(
        &mut self,
        directive: &str,
        tokens: &[Token],
        span: Span,
        expander: &mut Expander,
    ) -> Result<()> {
        let request = self.request(directive, tokens, span, expander)?;
        let Some(found) = self.files.find(&request) else {
            let name = match request.beside {
                Some(_) => format!("\"{}\"", request.name),
                None => format!("<{}>", request.name),
            };
            let message = format!("cannot find the header {name}; name its folder with `-I`");
            return error(span, message);
        };
        let file = self.files.open(&found, span)?;
        if self.once.contains(&file) {
            return Ok(());
        }

        self.files.charge(file, span)?;
        if self.open.len() > MAX_INCLUDE_DEPTH {
            let message = format!("included files exceed {MAX_INCLUDE_DEPTH} levels");
            return error(span, message);
        }
        let is_system = found.is_system || self.file().is_system;
        self.enter(file, expander);
        self.file().is_system = is_system;
        self.file().next_folder = found.next_folder;
        Ok(())
    }
}
