//! The `polyspec` program.

use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

use rustix::process::{Resource, getrlimit};

/// OxiDD reserves 1 GiB for the stack of a thread that stays idle, unless this variable says otherwise.
const IDLE_STACK: (&str, &str) = ("OXIDD_STACK_SIZE", "1048576");

fn main() -> ExitCode {
    spare_a_limited_address_space();
    polyspec::run_command_line()
}

/// Starts the program again with the variable set, as no safe call sets one in place. If that fails, it goes on without.
fn spare_a_limited_address_space() {
    let (variable, size) = IDLE_STACK;
    if getrlimit(Resource::As).current.is_some()
        && std::env::var_os(variable).is_none()
        && let Ok(program) = std::env::current_exe()
    {
        drop(Command::new(program).args(std::env::args_os().skip(1)).env(variable, size).exec());
    }
}
