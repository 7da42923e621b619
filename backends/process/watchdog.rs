//! Kills a checker's group if polyspec dies without a chance to do so, as on SIGKILL.
//!
//! `xargs kill` runs its command when its input ends. Only polyspec holds the other end of that
//! pipe, so the input ends exactly when polyspec does. Unlike a parent-death signal, this reaches
//! the checker's own children, works on every Unix, and needs no `unsafe`.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

/// The user's `PATH` is not searched: it may have been cut down to the checkers.
const SYSTEM_FOLDERS: &str = "/usr/bin:/bin:/run/current-system/sw/bin";

/// Dropping it calls it off.
pub(super) struct Watchdog(Child);

impl Watchdog {
    /// Nothing on a system that lacks one of the two programs.
    pub(super) fn start() -> Option<Watchdog> {
        let find = |program| which::which_in(program, Some(SYSTEM_FOLDERS), "/").ok();
        let mut command = Command::new(find("xargs")?);
        command.arg(find("kill")?).args(["-s", "KILL", "--"]);
        // In a group of its own, it outlives a signal to polyspec's whole group.
        command.process_group(0).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        command.spawn().ok().map(Watchdog)
    }

    pub(super) fn watch(&mut self, group: u32) {
        if let Some(pipe) = &mut self.0.stdin {
            // One write, so that the number can never be cut short.
            pipe.write_all(format!("-{group}\n").as_bytes()).ok();
        }
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;

    use super::*;
    use crate::backends::locate::skip_test;

    #[test]
    fn the_group_is_killed_when_the_pipe_closes() {
        let Some(mut watchdog) = Watchdog::start() else { return skip_test("xargs or kill") };
        let mut sleeper = Command::new("sleep").arg("60").process_group(0).spawn().unwrap();
        watchdog.watch(sleeper.id());
        watchdog.0.stdin = None;
        assert_eq!(sleeper.wait().unwrap().signal(), Some(9));
    }
}
