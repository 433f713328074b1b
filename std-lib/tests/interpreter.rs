//! The command, under a name that this package's tests can find.

fn main() -> std::process::ExitCode {
    untwistc::cli::main()
}
