//! The runner against shell scripts that misbehave.

use std::io::Read;

use super::*;

fn script(text: &str, cancellation: &Cancellation) -> Process {
    Process::start(Path::new("/bin/sh"), &["-c", text], &std::env::temp_dir(), cancellation).unwrap()
}

fn patient() -> Deadline {
    Deadline::after(Some(Duration::from_secs(60)))
}

fn run(text: &str) -> Result<Vec<String>, Failure> {
    let mut process = script(text, &Cancellation::default());
    process.close_input();
    std::iter::from_fn(|| process.read_line(patient()).transpose()).collect()
}

/// Starts a script with a child of its own, lets `stop` end it, and waits for the child to die.
fn assert_group_dies(stop: impl FnOnce(Process, &Cancellation)) {
    let cancellation = Cancellation::default();
    let mut process = script("sleep 600 & echo $!; wait", &cancellation);
    let child = process.read_line(patient()).unwrap().unwrap();
    stop(process, &cancellation);
    let deadline = patient();
    let is_alive = |state: &String| !state.trim().starts_with('Z');
    while run(&format!("ps -o stat= -p {child} || true")).unwrap().iter().any(is_alive) {
        deadline.check().expect("the child should have died");
    }
}

#[test]
fn lines_come_without_their_ends_whatever_their_bytes() {
    assert_eq!(run(r"printf 'a\r\n\n\377\nlast'").unwrap(), ["a", "", "\u{fffd}", "last"]);
}

#[test]
fn a_failure_names_its_status_or_signal_and_the_last_errors() {
    assert_eq!(
        run("echo no >&2; echo way >&2; exit 3").unwrap_err().to_string(),
        "sh failed with exit status 3: no way"
    );
    assert_eq!(run("kill -KILL $$").unwrap_err().to_string(), "sh crashed: it was killed by signal 9 (SIGKILL)");
}

#[test]
fn a_program_that_cannot_start_is_named() {
    let failure = Process::start(Path::new("/no/such/checker"), &[], Path::new("/"), &Cancellation::default()).err();
    assert!(failure.unwrap().to_string().starts_with("checker could not be run: "));
}

#[test]
fn a_flood_of_errors_is_cut_to_its_end() {
    let message = run("seq 100000 >&2; exit 1").unwrap_err().to_string();
    assert!(message.len() < 500 && message.ends_with("99999 100000"), "{message}");
}

#[test]
fn output_past_the_limit_is_refused_even_without_a_line_end() {
    assert!(pipes::read_lines(std::io::repeat(b'x'), 1000).recv().unwrap().is_err());
    assert!(pipes::read_lines(std::io::repeat(b'x').take(1000), 1000).recv().unwrap().is_ok());
}

#[test]
fn more_input_than_a_pipe_holds_does_not_deadlock() {
    let mut process = script("cat", &Cancellation::default());
    process.send("line\n".repeat(100_000));
    process.close_input();
    assert_eq!(std::iter::from_fn(|| process.read_line(patient()).unwrap()).count(), 100_000);
}

#[test]
fn a_child_that_keeps_the_pipe_does_not_delay_the_end() {
    assert_eq!(run("sleep 600 & echo done").unwrap(), ["done"]);
}

#[test]
fn the_group_dies_on_a_time_out() {
    assert_group_dies(|mut process, _| {
        let limit = Duration::from_millis(20);
        assert_eq!(process.read_line(Deadline::after(Some(limit))).unwrap_err().cause, Cause::TimedOut(limit));
        std::mem::forget(process);
    });
}

#[test]
fn the_group_dies_on_cancellation() {
    assert_group_dies(|mut process, cancellation| {
        cancellation.cancel();
        assert_eq!(process.read_line(patient()).unwrap_err().cause, Cause::Cancelled);
        std::mem::forget(process);
    });
}

#[test]
fn the_group_dies_on_drop() {
    assert_group_dies(|process, _| drop(process));
}
