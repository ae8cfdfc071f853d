//! Inserts lines into a source text, in its own indentation and line ends.

/// Where a loop's annotation goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Anchor {
    /// In a new comment before the statement at this offset.
    Statement(usize),
    /// Inside the comment that is there, at this offset. The flag tells whether the comment may span lines.
    Comment(usize, bool),
    /// As `Comment`, but after the clause that ends here, and indented like the one at the last offset.
    After(usize, bool, usize),
}

pub(crate) fn line_end(text: &str) -> &'static str {
    match text.find(['\r', '\n']).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    }
}

/// The text of the line before `offset`.
pub(crate) fn line_before(text: &str, offset: usize) -> &str {
    text[..offset]
        .rsplit(['\r', '\n'])
        .next()
        .unwrap_or_default()
}

/// White space as wide as `before`.
pub(crate) fn blank(before: &str) -> String {
    before
        .chars()
        .map(|it| if it == '\t' { '\t' } else { ' ' })
        .collect()
}

/// `text` with each piece inserted at its offset.
pub(crate) fn inserted(text: &str, mut pieces: Vec<(usize, String)>) -> String {
    pieces.sort_by_key(|it| it.0);
    let (mut out, mut done) = (String::new(), 0);
    for (offset, piece) in pieces {
        out.extend([&text[done..offset], &piece]);
        done = offset;
    }
    out + &text[done..]
}

/// The insertion that adds `lines` to a loop's annotation. A new one is one block comment, or a line comment for each.
pub(crate) fn annotation(
    text: &str,
    anchor: Anchor,
    lines: &[String],
    one_block: bool,
) -> (usize, String) {
    let (Anchor::Statement(offset) | Anchor::Comment(offset, _) | Anchor::After(offset, ..)) =
        anchor;
    let before = line_before(
        text,
        if let Anchor::After(_, _, first) = anchor {
            first
        } else {
            offset
        },
    );
    let next = format!("{}{}", line_end(text), blank(before));
    let piece = match anchor {
        Anchor::Comment(_, true) => lines.iter().map(|line| format!("{line}{next}")).collect(),
        Anchor::Comment(_, false) => lines.iter().map(|line| format!("{line} ")).collect(),
        Anchor::After(_, true, _) => lines.iter().map(|line| format!("{next}{line}")).collect(),
        Anchor::After(_, false, _) => lines.iter().map(|line| format!(" {line}")).collect(),
        Anchor::Statement(_) if !before.trim().is_empty() => format!("/*@ {} */ ", lines.join(" ")),
        Anchor::Statement(_) if one_block => {
            format!("/*@ {} */{next}", lines.join(&format!("{next}    ")))
        }
        Anchor::Statement(_) => lines
            .iter()
            .map(|line| format!("//@ {line}{next}"))
            .collect(),
    };
    (offset, piece)
}
