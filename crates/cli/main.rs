//! The `switchlab` program.

fn main() -> std::process::ExitCode {
    switchlab::main(&switchlab::Registry::default())
}
