//! The preprocessor's directives. It is our own, so that every token keeps its place and no C compiler is needed.

use super::lexer::{Kind, Lexer, Token};
use super::macros::{Input, Macros, spelled};
use super::output::{Output, Preprocessed};
use super::{condition, headers};
use crate::frontend::{Result, error};
use crate::{DataModel, Options, Source};
use ilinva_ir::{Set, Span};
use std::path::{Path, PathBuf};

const MAX_INCLUDE_DEPTH: usize = 200;
const MAX_INCLUDED_BYTES: u64 = 64 << 20;

struct Preprocessor<'a> {
    sources: &'a mut Vec<Source>,
    options: &'a Options,
    macros: Macros,
    output: Output,
    once: Set<PathBuf>,
    included_bytes: u64,
}

/// An open `#if`.
struct Branch {
    span: Span,
    active: bool,
    /// Whether no later branch can be active.
    settled: bool,
}

pub(super) fn preprocess(sources: &mut Vec<Source>, options: &Options) -> Result<Preprocessed> {
    let long = if options.data_model == DataModel::Lp64 {
        8
    } else {
        4
    };
    let define = |it: &String| {
        format!(
            "#define {}\n",
            if it.contains('=') {
                it.replacen('=', " ", 1)
            } else {
                format!("{it} 1")
            }
        )
    };
    let text = format!(
        "#define __SIZEOF_LONG__ {long}\n{}{}",
        headers::PREDEFINED,
        options.defines.iter().map(define).collect::<String>()
    );
    sources.push(Source {
        path: "<command line>".into(),
        text,
    });
    let (macros, output, once) = Default::default();
    let mut preprocessor = Preprocessor {
        sources,
        options,
        macros,
        output,
        once,
        included_bytes: 0,
    };
    preprocessor.file(preprocessor.sources.len() - 1, 0)?;
    preprocessor.file(0, 0)?;
    Ok(preprocessor.output.finish())
}

impl Preprocessor<'_> {
    fn file(&mut self, file: usize, depth: usize) -> Result<()> {
        let mut input = Input {
            pending: Vec::new(),
            lexer: Some(Lexer::new(
                self.sources[file].text.as_str().into(),
                file as u32,
            )),
        };
        let mut branches: Vec<Branch> = Vec::new();
        while let Some(token) = input.next()? {
            if token.is("#") && token.starts_line {
                let mut line = Vec::new();
                while let Some(next) = input.next()? {
                    if next.starts_line {
                        input.pending.push(next);
                        break;
                    }
                    line.push(next);
                }
                self.directive(&line, token.span, &mut branches, depth)?;
            } else if branches.last().is_none_or(|it| it.active)
                && let Some(token) = self.macros.expand(token, &mut input)?
            {
                self.output.push(token)?;
            }
        }
        branches.pop().map_or(Ok(()), |open| {
            error(open.span, "this `#if` has no `#endif`")
        })
    }

    fn holds(&mut self, directive: &str, mut rest: &[Token], span: Span) -> Result<bool> {
        if directive.ends_with("def") {
            return Ok(rest
                .first()
                .is_some_and(|it| self.macros.is_defined(&it.text))
                != directive.ends_with("ndef"));
        }
        let mut tokens = Vec::new();
        while let Some(token) = rest.split_off_first() {
            let (name, after) = match rest {
                _ if !token.is("defined") => (None, rest),
                [open, name, close, after @ ..] if open.is("(") && close.is(")") => {
                    (Some(name), after)
                }
                [name, after @ ..] => (Some(name), after),
                [] => (None, rest),
            };
            rest = after;
            tokens.push(name.map_or(token.clone(), |it| {
                token.replaced(
                    Kind::Number,
                    if self.macros.is_defined(&it.text) {
                        "1"
                    } else {
                        "0"
                    },
                )
            }));
        }
        condition::holds(&self.macros.expand_all(&tokens)?, span)
    }

    fn directive(
        &mut self,
        line: &[Token],
        span: Span,
        branches: &mut Vec<Branch>,
        depth: usize,
    ) -> Result<()> {
        let Some((name, rest)) = line.split_first() else {
            return Ok(());
        };
        let active = branches.last().is_none_or(|it| it.active);
        match &*name.text {
            "if" | "ifdef" | "ifndef" => {
                let holds = active && self.holds(&name.text, rest, span)?;
                branches.push(Branch {
                    span,
                    active: holds,
                    settled: holds || !active,
                });
            }
            "elif" | "else" | "endif" => {
                let Some(open) = branches.pop() else {
                    return error(span, format!("this `#{}` has no `#if`", name.text));
                };
                if !name.is("endif") {
                    let active =
                        !open.settled && (name.is("else") || self.holds("if", rest, span)?);
                    branches.push(Branch {
                        active,
                        settled: open.settled || active,
                        ..open
                    });
                }
            }
            _ if !active || matches!(name.kind, Kind::Number) => {}
            "define" => self.macros.define(rest, span)?,
            "undef" => rest
                .iter()
                .take(1)
                .for_each(|it| self.macros.undefine(&it.text)),
            "include" => self.include(rest, span, depth)?,
            "pragma" if spelled(rest) == "once" => {
                self.once
                    .insert(identity(&self.sources[span.file as usize].path));
            }
            "pragma" if rest.first().is_some_and(|it| it.is("pack") || it.is("omp")) => {
                return error(span, format!("not supported: `#pragma {}`", rest[0].text));
            }
            "pragma" | "line" | "warning" | "ident" => {}
            "error" => return error(span, format!("#error {}", spelled(rest))),
            other => return error(span, format!("`#{other}` is not a directive")),
        }
        Ok(())
    }

    fn include(&mut self, rest: &[Token], span: Span, depth: usize) -> Result<()> {
        let written = if rest.first().is_some_and(Token::is_word) {
            spelled(&self.macros.expand_all(rest)?)
        } else {
            spelled(rest)
        };
        let name = written.trim_matches(['<', '>', '"', ' ']);
        let beside = self.sources[span.file as usize]
            .path
            .parent()
            .filter(|_| written.starts_with('"'));
        let folders = beside
            .into_iter()
            .chain(self.options.include_dirs.iter().map(PathBuf::as_path));
        let source = match (
            folders.map(|it| it.join(name)).find(|it| it.is_file()),
            headers::header(name),
        ) {
            (Some(path), _) if self.once.contains(&identity(&path)) => return Ok(()),
            (Some(path), _) => {
                self.included_bytes += path.metadata().map_or(0, |it| it.len()).max(1024);
                if self.included_bytes > MAX_INCLUDED_BYTES || depth >= MAX_INCLUDE_DEPTH {
                    return error(
                        span,
                        format!(
                            "included files exceed {} MB or {MAX_INCLUDE_DEPTH} levels",
                            MAX_INCLUDED_BYTES >> 20
                        ),
                    );
                }
                let bytes = std::fs::read(&path).or_else(|problem| {
                    error(span, format!("cannot read {}: {problem}", path.display()))
                })?;
                Source {
                    path,
                    text: crate::Encoding::decode(&bytes).1,
                }
            }
            (None, Some(_))
                if name != "assert.h" && !self.once.insert(format!("<{name}>").into()) =>
            {
                return Ok(());
            }
            (None, Some(text)) => Source {
                path: format!("<{name}>").into(),
                text: text.into(),
            },
            (None, None) => {
                return error(
                    span,
                    format!("cannot find the header {written}; name its folder with `-I`"),
                );
            }
        };
        self.sources.push(source);
        self.file(self.sources.len() - 1, depth + 1)
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}
