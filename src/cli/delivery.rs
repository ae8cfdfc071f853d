//! Annotated sources go where `-o`, `--in-place` or `--diff` says.

use super::args::Run;
use super::{Failure, files};
use crate::Source;
use ilinva_frontends::Encoding;

/// Delivers each file's annotated text. With `--diff`, the result is the patch for all of them.
pub(super) fn deliver<'f>(
    run: &Run,
    annotated: impl Iterator<Item = (&'f (Encoding, Source), &'f String)> + Clone,
) -> Result<Option<String>, Failure> {
    if let (Some(output), Some(((encoding, _), text))) = (&run.output, annotated.clone().next()) {
        files::write(output, &encoding.encode(text))?;
    }

    let changed = annotated.filter(|((_, source), text)| **text != source.text);
    if run.in_place {
        for ((_, source), _) in changed.clone() {
            if files::read(&source.path)?.1.text != source.text {
                let path = source.path.display();
                return Err(format!(
                    "{path} changed during the search, so it was not written"
                ));
            }
        }
        for ((encoding, source), text) in changed.clone() {
            files::write(&source.path, &encoding.encode(text))?;
        }
    }

    Ok(run.diff.then(|| {
        changed
            .map(|((_, source), text)| patch(source, text))
            .collect()
    }))
}

fn patch(source: &Source, annotated: &str) -> String {
    let name = source.path.to_string_lossy();
    similar::TextDiff::from_lines(source.text.as_str(), annotated)
        .unified_diff()
        .header(&name, &name)
        .to_string()
}
