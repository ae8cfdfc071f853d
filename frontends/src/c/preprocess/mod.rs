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
use crate::{Compilation, DataModel, Options, Source};
use directives::Reader;
use expand::{Expander, Queue};
use files::Files;
use ilinva_ir::Set;
use lexer::Lexer;

const LOOP_KEYWORDS: [&str; 3] = ["for", "while", "do"];

/// Preprocesses `sources[0]` and the files that are linked with it. Appends those, and then the files that they include.
pub(crate) fn preprocess(sources: &mut Vec<Source>, options: &Options) -> Result<Preprocessed> {
    sources.truncate(1);
    sources.extend(options.linked.iter().cloned());
    let own_files = sources.len() as u32;
    let mut files = Files::new(sources);
    let predefined = files.add_text("<built in>", predefinitions(options));

    let mut units = Vec::new();
    let mut macros_at_loops = MacrosAtLoops::default();
    let mut missing = Set::default();
    for file in 0..own_files {
        let compilation = files.begin_unit(file, options)?;
        let command_line = files.add_command_line(definitions(options, &compilation));
        let (tokens, macros) = read(&mut files, &[predefined, command_line, file])?;
        missing.extend(implied_headers(&tokens, &files));
        macros_at_loops.extend(macros);
        units.push(tokens);
    }

    let mut implied = Vec::new();
    let includes: String = missing
        .iter()
        .map(|name| format!("#include <{name}>\n"))
        .collect();
    if !includes.is_empty() {
        let list = files.add_text("<implied headers>", includes);
        (implied, _) = read(&mut files, &[predefined, list])?;
    }

    Ok(Preprocessed {
        units,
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

fn definitions(options: &Options, compilation: &Compilation) -> String {
    let define = |definition: &String| {
        let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
        format!("#define {name} {value}\n")
    };
    let undefined = compilation
        .undefined
        .iter()
        .map(|name| format!("#undef {name}\n"));
    let defined = compilation
        .defines
        .iter()
        .chain(&options.defines)
        .map(define);
    let included = compilation
        .includes
        .iter()
        .map(|path| format!("#include \"{}\"\n", path.display()));
    undefined.chain(defined).chain(included).collect()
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
            if Some(&token.span.file) == sequence.last()
                && LOOP_KEYWORDS.iter().any(|keyword| token.is(keyword))
            {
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
