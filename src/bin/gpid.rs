//! The `gpid` command.

fn main() -> std::process::ExitCode {
    ilinva::cli::gpid()
}
