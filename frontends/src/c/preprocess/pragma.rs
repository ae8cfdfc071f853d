//! Pragmas. One that is not known is refused, since it may change what the program means.

use super::macros::Macros;
use super::token::{Token, spelled, unquoted};
use crate::frontend::{Result, error, unsupported};
use ilinva_ir::Span;

/// The beginnings of pragmas that change no value.
const HARMLESS: &[&str] = &[
    "GCC diagnostic",
    "GCC system_header",
    "GCC visibility",
    "GCC poison",
    "GCC warning",
    "GCC unroll",
    "GCC ivdep",
    "GCC push_options",
    "GCC pop_options",
    "GCC target",
    "clang diagnostic",
    "clang loop",
    "clang system_header",
    "STDC FP_CONTRACT",
    "STDC CX_LIMITED_RANGE",
    "CIVL",
    "comment",
    "message",
    "warning",
    "region",
    "endregion",
    "mark",
    "unroll",
    "nounroll",
    "scop",
    "endscop",
    "loopbound",
    "entrypoint",
];

/// What a pragma asks of the reader of files.
pub(super) enum Effect {
    Nothing,
    Once,
    Packing(Option<u64>),
}

#[derive(Default)]
pub(super) struct Pragmas {
    packing: Option<u64>,
    pushed: Vec<Option<u64>>,
}

impl Pragmas {
    pub(super) fn apply(
        &mut self,
        tokens: &[Token],
        macros: &mut Macros,
        span: Span,
    ) -> Result<Effect> {
        let words: Vec<&str> = tokens.iter().map(|token| &*token.text).collect();
        match words[..] {
            [] => {}
            ["once"] => return Ok(Effect::Once),
            ["pack", "(", ref arguments @ .., ")"] => return self.pack(arguments, span),
            [action @ ("push_macro" | "pop_macro"), "(", name, ")"] => {
                let Some(name) = unquoted(name) else {
                    return error(span, format!("`{action}` takes a string"));
                };
                match action {
                    "push_macro" => macros.push(&name),
                    _ => macros.pop(&name),
                }
            }
            ["GCC", "error", ..] => return error(span, format!("#pragma {}", spelled(tokens))),
            ["GCC", "optimize", ..] if !changes_arithmetic(&words) => {}
            _ if HARMLESS.iter().any(|known| starts_with(&words, known)) => {}
            [first, ..] => return unsupported(span, format!("`#pragma {first}`")),
        }
        Ok(Effect::Nothing)
    }

    fn pack(&mut self, arguments: &[&str], span: Span) -> Result<Effect> {
        let alignment = |text: &str| match text.parse::<u64>() {
            Ok(0) => Ok(None),
            Ok(bytes) if bytes.is_power_of_two() => Ok(Some(bytes)),
            _ => unsupported(span, "this form of `#pragma pack`"),
        };
        match arguments {
            [] => self.packing = None,
            ["push"] => self.pushed.push(self.packing),
            ["push", ",", bytes] => {
                self.pushed.push(self.packing);
                self.packing = alignment(bytes)?;
            }
            ["pop"] => self.packing = self.pushed.pop().unwrap_or(self.packing),
            [bytes] => self.packing = alignment(bytes)?,
            _ => return unsupported(span, "this form of `#pragma pack`"),
        }
        Ok(Effect::Packing(self.packing))
    }
}

fn starts_with(words: &[&str], beginning: &str) -> bool {
    words.starts_with(&beginning.split(' ').collect::<Vec<_>>())
}

fn changes_arithmetic(options: &[&str]) -> bool {
    let marks = ["wrapv", "trapv", "fast", "math", "pack", "short", "char"];
    let has_mark = |option: &&str| marks.iter().any(|mark| option.contains(mark));
    options.iter().any(has_mark)
}
