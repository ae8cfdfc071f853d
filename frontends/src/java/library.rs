//! Our models of classes of the JDK, which `library/README.md` describes.

use ilinva_ir::Map;
use std::sync::LazyLock;

/// The [`ilinva_ir::Span::file`] of their text. What fails in them is blamed on the user's call.
pub(super) const FILE: u32 = u32::MAX;

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$(include_str!(concat!("library/", $name, ".java"))),*]
    };
}

const FILES: &[&str] = files![
    "Arrays",
    "Boxes",
    "Collections",
    "Core",
    "Exceptions",
    "Inputs",
    "Interfaces",
    "Math",
    "String",
    "StringBuilder",
    "System"
];

/// A line that starts with this names the package of the classes after it.
const PACKAGE: &str = "// package ";

/// The package of a class that people copy into their own.
const ANY_PACKAGE: &str = "*";

#[derive(Clone, Copy)]
pub(super) struct Source {
    pub(super) position: usize,
    pub(super) text: &'static str,
    package: &'static str,
}

static INDEX: LazyLock<Map<&str, Source>> = LazyLock::new(|| {
    let mut index = Map::default();
    for (position, text) in FILES.iter().enumerate() {
        let mut package = "";
        for line in text.lines() {
            package = line.strip_prefix(PACKAGE).unwrap_or(package);
            let mut words = line
                .split([' ', '<'])
                .skip_while(|word| !["class", "interface"].contains(word))
                .skip(1);
            if let Some(name) = words.next().filter(|_| line.starts_with("public ")) {
                index.insert(
                    name,
                    Source {
                        position,
                        text,
                        package,
                    },
                );
            }
        }
    }
    index
});

pub(super) fn find(name: &str) -> Option<Source> {
    INDEX.get(name).copied()
}

pub(super) fn is_in(name: &str, package: &str) -> bool {
    find(name).is_some_and(|source| source.package == package || source.package == ANY_PACKAGE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;
    use crate::java::{lower, resolve};

    #[test]
    fn every_method_can_be_read() {
        let options = Options::default();
        let program = resolve::whole_library(INDEX.keys().copied(), &options).unwrap();
        for class in &program.classes {
            assert_eq!(class.refusal, None, "{}", class.name);
        }

        let module = lower::with_library(&program, &options).module;
        assert!(module.functions.len() > INDEX.len());
        for function in module.functions {
            assert_eq!(function.refusal, None, "{}", function.name);
        }
    }
}
