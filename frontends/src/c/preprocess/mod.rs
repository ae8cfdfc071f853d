//! The preprocessor. It is our own, so that every token keeps its place and no C compiler is needed.

mod condition;
mod directives;
mod expand;
mod files;
mod lexer;
mod macros;
mod pragma;
#[cfg(test)]
mod tests;
mod token;

pub(crate) use token::{Kind, MacrosAtLoops, Preprocessed, Token};

use super::library;
use crate::frontend::{Result, error};
use crate::{DataModel, Options, Source};
use directives::Reader;
use expand::{Expander, Queue};
use files::Files;
use ilinva_ir::Set;
use lexer::Lexer;

const LOOP_KEYWORDS: [&str; 3] = ["for", "while", "do"];

/// Preprocesses `sources[0]`, and appends the files that it includes.
pub(crate) fn preprocess(sources: &mut Vec<Source>, options: &Options) -> Result<Preprocessed> {
    let mut files = Files::new(sources, options);
    let predefined = files.add_text("<built in>", predefinitions(options));
    let command_line = files.add_text("<command line>", definitions(options));
    let (tokens, macros_at_loops) = read(&mut files, &[predefined, command_line, 0])?;

    let mut implied = Vec::new();
    let includes: String = implied_headers(&tokens, &files)
        .iter()
        .map(|name| format!("#include <{name}>\n"))
        .collect();
    if !includes.is_empty() {
        let list = files.add_text("<implied headers>", includes);
        (implied, _) = read(&mut files, &[predefined, list])?;
    }

    Ok(Preprocessed {
        tokens,
        implied,
        library_files: files.into_library_files(),
        macros_at_loops,
    })
}

fn predefinitions(options: &Options) -> String {
    let long_bytes = match options.data_model {
        DataModel::Lp64 => 8,
        DataModel::Ilp32 => 4,
    };
    format!(
        "#define __SIZEOF_LONG__ {long_bytes}\n{}",
        library::PREDEFINED
    )
}

fn definitions(options: &Options) -> String {
    let line = |definition: &String| {
        let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
        format!("#define {name} {value}\n")
    };
    options.defines.iter().map(line).collect()
}

/// The tokens of some files, which share their macros.
fn read(files: &mut Files, sequence: &[u32]) -> Result<(Vec<Token>, MacrosAtLoops)> {
    let mut macros_at_loops = MacrosAtLoops::default();
    let mut expander = Expander::default();
    let mut reader = Reader::new(files);
    let mut queue = Queue::default();
    let mut tokens = Vec::new();

    for file in sequence {
        reader.enter(*file, &mut expander);
        while let Some(token) = expander.next(&mut queue, &mut reader)? {
            if token.span.file == 0 && LOOP_KEYWORDS.iter().any(|keyword| token.is(keyword)) {
                macros_at_loops.insert(token.span, expander.macros.replaced_words());
            }
            if !token.is("_Pragma") {
                tokens.push(token);
                continue;
            }

            let mut next = || expander.next(&mut queue, &mut reader);
            let text = match (next()?, next()?, next()?) {
                (Some(open), Some(literal), Some(close)) if open.is("(") && close.is(")") => {
                    token::unquoted(&literal.text)
                }
                _ => None,
            };
            let Some(text) = text else {
                return error(token.span, "`_Pragma` takes one string");
            };
            let pragma = Lexer::tokens_of(&text, token.span)?;
            tokens.extend(reader.pragma(&token, &pragma, &mut expander)?);
        }
    }
    Ok((tokens, macros_at_loops))
}

/// Our headers that declare a function which the program names, but does not get from them.
fn implied_headers(tokens: &[Token], files: &Files) -> Set<&'static str> {
    let mut provided = Set::default();
    let mut named = Set::default();
    let mut pending = vec![tokens];
    while let Some(list) = pending.pop() {
        for (position, token) in list.iter().enumerate() {
            let is_called = list.get(position + 1).is_some_and(|next| next.is("("));
            match &token.kind {
                Kind::Word if is_called && files.is_library(token.span.file) => {
                    provided.insert(&*token.text);
                }
                Kind::Word if is_called => {
                    named.insert(&*token.text);
                }
                Kind::Annotation { tokens, .. } if tokens.iter().any(|word| word.is("ghost")) => {
                    pending.push(tokens);
                }
                _ => {}
            }
        }
    }
    let missing = named.difference(&provided);
    missing
        .filter_map(|name| library::header_of(name))
        .collect()
}
