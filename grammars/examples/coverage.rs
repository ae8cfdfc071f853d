//! Counts how many of the WhyML files named on the command line parse without an error node.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&ilinva_grammars::WHYML.into())?;
    let (files, mut parsed): (Vec<String>, usize) = (std::env::args().skip(1).collect(), 0);
    for file in &files {
        let text = String::from_utf8_lossy(&std::fs::read(file)?).into_owned();
        let tree = parser.parse(&text, None).ok_or("the parser stopped")?;
        let mut node = tree.root_node();
        if !node.has_error() {
            parsed += 1;
            continue;
        }
        while let Some(child) = node.children(&mut node.walk()).find(|it| it.has_error()) {
            node = child;
        }
        let row = node.start_position().row;
        println!(
            "{file}:{}: {}",
            row + 1,
            text.lines().nth(row).unwrap_or_default().trim()
        );
    }
    println!("{parsed} of {} files parse", files.len());
    Ok(())
}
