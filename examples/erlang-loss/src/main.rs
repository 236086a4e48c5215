//! switchlab's whole command line, with one more model.

fn main() -> std::process::ExitCode {
    switchlab::main(&switchlab::Registry::default().with(erlang_loss::model(erlang_loss::erlang_b)))
}
