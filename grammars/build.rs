//! Compiles the generated parsers.

fn main() {
    for (name, files) in [
        ("spec", &["parser.c"][..]),
        ("whyml", &["parser.c", "scanner.c"]),
    ] {
        let folder = std::path::Path::new(name).join("src");
        println!("cargo:rerun-if-changed={}", folder.display());
        cc::Build::new()
            .include(&folder)
            .files(files.iter().map(|it| folder.join(it)))
            .warnings(false)
            .compile(name);
    }
}
