//! The `ilinva` command.

fn main() -> std::process::ExitCode {
    ilinva::cli::main(None)
}
