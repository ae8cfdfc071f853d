//! Compiles the generated parser.

fn main() {
    let folder = std::path::Path::new("whyml").join("src");
    println!("cargo:rerun-if-changed={}", folder.display());
    cc::Build::new()
        .include(&folder)
        .files(["parser.c", "scanner.c"].map(|name| folder.join(name)))
        .warnings(false)
        .compile("whyml");
}
