//! The `atrisk` command.

fn main() -> std::process::ExitCode {
    atrisk::internal::main()
}
