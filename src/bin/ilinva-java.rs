//! The `ilinva-java` command.

fn main() -> std::process::ExitCode {
    ilinva::cli::main(Some(ilinva::cli::Language::Java))
}
