//! Regenerates `src/parser.c` in each grammar folder named on the command line.

use std::path::PathBuf;
use tree_sitter_generate::{OptLevel, generate_parser_in_directory};

const ABI_VERSION: usize = 15;

fn main() -> Result<(), String> {
    for folder in std::env::args().skip(1).map(PathBuf::from) {
        let (out, grammar) = (None::<PathBuf>, Some(folder.join("grammar.js")));
        let (runtime, level) = (Some("native"), OptLevel::default());
        generate_parser_in_directory(
            &folder,
            out,
            grammar,
            ABI_VERSION,
            None,
            runtime,
            true,
            level,
            &mut Vec::new(),
        )
        .map_err(|error| eprintln!("{error}"))
        .map_err(|()| format!("{} has no parser", folder.display()))?;
    }
    Ok(())
}
