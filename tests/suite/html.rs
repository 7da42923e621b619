//! What `verify --html` does with its file. What the page shows is tested in `tests/browser`.

use crate::program::{read, run};

const STACK: [&str; 5] = ["verify", "examples/stack.rsl", "--check", "never_full", "--html"];

#[test]
fn the_page_is_written_beside_the_verdicts_and_names_no_folder() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.html");
    let run = run(STACK.into_iter().chain(path.to_str()));
    assert_eq!(run.status, 1);
    assert!(run.stdout.starts_with("violated  never_full"), "{}", run.stdout);
    let page = read(&path);
    assert!(page.contains("default-src 'none'") && page.contains("push(red)"));
    assert!(page.contains(r#""name":"stack.rsl""#) && !page.contains(r#""examples/"#));
    assert_eq!(page.matches("<script").count(), 2);
    assert_eq!(page.matches("</script").count(), 2);
}

#[test]
fn a_page_that_cannot_be_written_hides_no_verdict() {
    let run = run(STACK.into_iter().chain(["no such folder/report.html"]));
    assert_eq!(run.status, 2);
    assert!(run.stderr.contains("cannot write `no such folder/report.html`"), "{}", run.stderr);
    assert!(run.stdout.starts_with("violated  never_full"), "{}", run.stdout);
}
