//! The `imp` binary.

fn main() -> std::process::ExitCode {
    impjit::run_command_line()
}
