//! Parsing with tree-sitter, and the places of what it finds.

use crate::frontend::{Diagnostic, Result, error};
use ilinva_ir::Span;
use tree_sitter::{Language, Node, Parser, Tree};

/// Lowering recurses once for each level of the tree, so this bounds the stack that it needs.
pub(crate) const MAX_NESTING: usize = 4000;

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic {
        span,
        message: format!("the code is nested more than {MAX_NESTING} levels deep"),
    }
}

/// Parses `text`, and refuses a tree with an error or with too many levels. `place` gives the span of a byte offset.
pub(crate) fn parse(language: Language, text: &str, place: &dyn Fn(usize) -> Span) -> Result<Tree> {
    let mut depth = 0usize;
    for (offset, byte) in text.bytes().enumerate() {
        depth = if b"([{".contains(&byte) {
            depth + 1
        } else {
            depth.saturating_sub(b")]}".contains(&byte).into())
        };
        if depth > 20 * MAX_NESTING {
            return Err(too_deep(place(offset)));
        }
    }
    let mut parser = Parser::new();
    let Some(tree) = parser
        .set_language(&language)
        .ok()
        .and_then(|()| parser.parse(text, None))
    else {
        return error(place(0), "the parser could not be started");
    };
    let mut node = tree.root_node();
    if node.has_error() {
        while let Some(child) = node.children(&mut node.walk()).find(Node::has_error) {
            node = child;
        }
        if node.is_missing() {
            let before = text[..node.start_byte()].trim_end().len().saturating_sub(1);
            return error(
                place(text.floor_char_boundary(before)),
                format!("syntax error: expected `{}`", node.kind()),
            );
        }
        // An error node can begin with everything that was read well; the trouble starts at its first loose token.
        let loose = node
            .children(&mut node.walk())
            .find(|it| it.child_count() == 0 && !it.is_extra())
            .unwrap_or(node);
        let word: String = text[loose.start_byte()..]
            .chars()
            .take_while(|it| !it.is_ascii_whitespace())
            .take(20)
            .collect();
        return error(
            place(loose.start_byte()),
            format!("syntax error near `{}`", word.escape_debug()),
        );
    }
    let mut deep = vec![(node, 0)];
    while let Some((node, depth)) = deep.pop() {
        if depth > MAX_NESTING {
            return Err(too_deep(place(node.start_byte())));
        }
        let large = |it: &Node| depth + it.descendant_count() > MAX_NESTING;
        deep.extend(
            node.children(&mut node.walk())
                .filter(large)
                .map(|it| (it, depth + 1)),
        );
    }
    Ok(tree)
}

/// Shorter ways to take a node apart.
pub(crate) trait Parts<'a> {
    fn field(self, name: &str) -> Option<Node<'a>>;
    /// A field that the grammar always has. Were it missing, the node stands in and is refused for its kind.
    fn part(self, name: &str) -> Node<'a>;
    fn fields(self, name: &str) -> Vec<Node<'a>>;
    /// The named children, without comments.
    fn items(self) -> Vec<Node<'a>>;
    fn has_token(self, kind: &str) -> bool;
    /// The nodes at any depth that pass `test`, not looking inside those.
    fn find(self, test: &dyn Fn(Node<'a>) -> bool) -> Vec<Node<'a>>;
    /// The kind of the node, in words.
    fn construct(self) -> String;
}

impl<'a> Parts<'a> for Node<'a> {
    fn field(self, name: &str) -> Option<Node<'a>> {
        self.child_by_field_name(name)
    }

    fn part(self, name: &str) -> Node<'a> {
        self.field(name).or_else(|| self.child(0)).unwrap_or(self)
    }

    fn fields(self, name: &str) -> Vec<Node<'a>> {
        self.children_by_field_name(name, &mut self.walk())
            .collect()
    }

    fn items(self) -> Vec<Node<'a>> {
        self.named_children(&mut self.walk())
            .filter(|it| !it.is_extra())
            .collect()
    }

    fn has_token(self, kind: &str) -> bool {
        self.children(&mut self.walk()).any(|it| it.kind() == kind)
    }

    fn find(self, test: &dyn Fn(Node<'a>) -> bool) -> Vec<Node<'a>> {
        let (mut found, mut cursor) = (Vec::new(), self.walk());
        loop {
            let hit = test(cursor.node());
            found.extend(hit.then(|| cursor.node()));
            if hit || !cursor.goto_first_child() {
                while !cursor.goto_next_sibling() {
                    if !cursor.goto_parent() {
                        return found;
                    }
                }
            }
        }
    }

    fn construct(self) -> String {
        self.kind().replace('_', " ")
    }
}

/// Finds the line and column of a byte offset.
pub(crate) struct Lines<'a> {
    text: &'a str,
    file: u32,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(text: &'a str, file: u32) -> Lines<'a> {
        let bytes = text.as_bytes();
        let ends = |at: &usize| {
            bytes[*at] == b'\n' || bytes[*at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
        };
        Lines {
            text,
            file,
            starts: [0]
                .into_iter()
                .chain((0..bytes.len()).filter(ends).map(|at| at + 1))
                .collect(),
        }
    }

    pub(crate) fn span(&self, offset: usize) -> Span {
        let line = self.starts.partition_point(|start| *start <= offset);
        let before = &self.text[self.starts[line - 1]..self.text.floor_char_boundary(offset)];
        // Counting characters on a line of megabytes, for each of its tokens, would take minutes.
        let column = if before.len() > 2000 {
            before.len()
        } else {
            before.chars().count()
        };
        Span {
            file: self.file,
            line: line as u32,
            column: column as u32 + 1,
        }
    }
}

/// Text that was put together from pieces of the source, with the place of each piece.
#[derive(Clone, Debug, Default)]
pub(crate) struct Placed {
    pub(crate) text: String,
    places: Vec<(u32, Span)>,
}

impl Placed {
    pub(crate) fn push(&mut self, piece: &str, span: Span) {
        self.places.push((self.text.len() as u32, span));
        self.text.push_str(piece);
    }

    pub(crate) fn span(&self, offset: usize) -> Span {
        let piece = self
            .places
            .partition_point(|it| it.0 as usize <= offset)
            .saturating_sub(1);
        self.places.get(piece).map_or(
            Span {
                file: 0,
                line: 1,
                column: 1,
            },
            |it| it.1,
        )
    }
}
