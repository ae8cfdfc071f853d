//! Our own standard headers, which `include/README.md` describes.

use ilinva_ir::Map;
use std::sync::LazyLock;

/// What every file starts with.
pub(super) const PREDEFINED: &str = include_str!("include/ilinva/predefined.h");

macro_rules! headers {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("include/", $name)))),*]
    };
}

const HEADERS: &[(&str, &str)] = headers![
    "__fc_builtin.h",
    "alloca.h",
    "assert.h",
    "complex.h",
    "ctype.h",
    "errno.h",
    "fenv.h",
    "float.h",
    "ilinva/builtins.h",
    "ilinva/core.h",
    "ilinva/numbers.h",
    "ilinva/platform.h",
    "ilinva/posix.h",
    "inttypes.h",
    "iso646.h",
    "limits.h",
    "locale.h",
    "math.h",
    "setjmp.h",
    "signal.h",
    "stdalign.h",
    "stdarg.h",
    "stdatomic.h",
    "stdbool.h",
    "stddef.h",
    "stdint.h",
    "stdio.h",
    "stdlib.h",
    "stdnoreturn.h",
    "string.h",
    "strings.h",
    "sys/types.h",
    "tgmath.h",
    "threads.h",
    "time.h",
    "uchar.h",
    "unistd.h",
    "wchar.h",
    "wctype.h",
];

/// The library's variables that programs declare for themselves.
const STATE: &[&str] = &[
    "daylight", "environ", "errno", "optarg", "opterr", "optind", "optopt", "signgam", "timezone",
];

/// The header that declares each function.
static INDEX: LazyLock<Map<&str, &str>> = LazyLock::new(|| {
    let declarations = HEADERS.iter().flat_map(|(header, text)| {
        let names = text.lines().filter_map(declared_function);
        names.map(move |name| (name, *header))
    });
    declarations.collect()
});

fn is_word_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// The name of the function whose declaration starts on `line`.
fn declared_function(line: &str) -> Option<&str> {
    if !line.starts_with(is_word_letter)
        || line.starts_with("typedef")
        || line.starts_with("__ILINVA_FIRST")
    {
        return None;
    }
    let before_parentheses = line
        .match_indices('(')
        .map(|(position, _)| &line[..position]);
    let mut names =
        before_parentheses.filter_map(|text| text.rsplit(|letter| !is_word_letter(letter)).next());
    let name = names.find(|name| !name.starts_with("__ILINVA_"))?;
    (!name.is_empty() && !name.starts_with("__ilinva_")).then_some(name)
}

pub(super) fn is_state(variable: &str) -> bool {
    STATE.contains(&variable)
}

pub(super) fn header(name: &str) -> Option<&'static str> {
    Some(HEADERS.iter().find(|(own, _)| *own == name)?.1)
}

/// The header that declares a function. gcc knows those of the library with `__builtin_` before them too.
pub(super) fn header_of(function: &str) -> Option<&'static str> {
    let plain = || INDEX.get(function.strip_prefix("__builtin_")?);
    INDEX.get(function).or_else(plain).copied()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{C, Frontend, Options, Source};

    /// A function is only read if a program uses it, so this takes the address of each.
    #[test]
    fn every_function_can_be_read() {
        for (header, text) in HEADERS {
            let is_refused = |name: &str| {
                text.lines().any(|line| {
                    line.contains("__ILINVA_REFUSED") && line.contains(&format!("{name}("))
                })
            };
            let names = INDEX
                .iter()
                .filter(|(name, own)| *own == header && !is_refused(name));
            let uses: String = names
                .map(|(name, _)| format!("(void)({name});\n"))
                .collect();
            let mut sources = vec![Source {
                path: "test.c".into(),
                text: format!("#include <{header}>\nint main(void) {{\n{uses}}}"),
            }];

            let lowered = crate::c::neutral_form(&mut sources, &Options::default()).unwrap();
            let module = lowered.module;
            assert_eq!(module.refusals, [], "{header}");
            for function in module.functions {
                assert_eq!(function.refusal, None, "{header}: {}", function.name);
            }
            assert!(C.lower(&mut sources, &Options::default()).is_ok());
        }
    }
}
