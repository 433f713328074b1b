//! The `untwistc` command.

fn main() -> std::process::ExitCode {
    untwistc::cli::main()
}
