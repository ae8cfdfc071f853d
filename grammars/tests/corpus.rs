//! Each entry of a corpus file is `=== title`, a text, `---`, and its tree without field names.

fn shape(node: tree_sitter::Node) -> String {
    let children: String = node
        .named_children(&mut node.walk())
        .map(|it| format!(" {}", shape(it)))
        .collect();
    format!("({}{children})", node.kind())
}

fn check(language: tree_sitter::Language, corpus: &str) {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&language).unwrap();
    let entries: Vec<&str> = corpus.split("=== ").skip(1).collect();
    assert!(!entries.is_empty());
    for entry in entries {
        let (title, rest) = entry.split_once('\n').unwrap();
        let (text, expected) = rest.split_once("\n---\n").unwrap();
        let tree = parser.parse(text, None).unwrap();
        assert!(!tree.root_node().has_error(), "{title}");
        assert_eq!(shape(tree.root_node()), expected.trim(), "{title}");
    }
}

#[test]
fn whyml() {
    check(
        ilinva_grammars::WHYML.into(),
        include_str!("../whyml/corpus/expressions.txt"),
    );
}
