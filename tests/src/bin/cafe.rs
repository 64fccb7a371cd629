//! The `cafe` command once more: Cargo tells tests only where their own package's binaries are.

fn main() -> std::process::ExitCode {
    cafe_compiler::cli::main()
}
