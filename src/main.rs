//! The `polyspec` program.

fn main() -> std::process::ExitCode {
    polyspec::run_command_line()
}
