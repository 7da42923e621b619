//! Output that cannot be written is an error and leaves no part of a file; names and strings never change its structure.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::program::{PROGRAM, Scratch, files_in, has_backend, items, read};

/// Nothing can be written after this, as on a full disk.
const NO_ROOM: &str = "ulimit -f 0;";

fn with_stack() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("stack.rsl", read("examples/stack.rsl"));
    scratch
}

#[test]
fn every_command_says_once_that_it_cannot_print() {
    let scratch = with_stack();
    let greeting = r#"{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"capabilities":{}}}"#;
    let greeting = format!("Content-Length: {}\r\n\r\n{greeting}", greeting.len());
    for (line, input) in [
        ("--help", ""),
        ("--version", ""),
        ("completions bash", ""),
        ("typecheck stack.rsl", ""),
        ("compile stack.rsl --to aiger", ""),
        ("verify stack.rsl --backend explicit --format junit", ""),
        ("explore stack.rsl --dot", ""),
        ("simulate stack.rsl --runs 1 --format json", ""),
        ("simulate stack.rsl -i", "1\n"),
        ("script -e 1", ""),
        ("script -e assert(false) --format json", ""),
        ("script", "1;\n2;\n"),
        ("lsp", &greeting),
    ] {
        // Unlike a pipe, this stays shut even if a process that another test starts inherits the far end.
        let (closed, _) = std::os::unix::net::UnixStream::pair().unwrap();
        closed.shutdown(std::net::Shutdown::Write).unwrap();
        let full = std::fs::File::options().write(true).open("/dev/full").ok();
        for output in [Stdio::from(std::os::fd::OwnedFd::from(closed))].into_iter().chain(full.map(Stdio::from)) {
            let mut command = Command::new(PROGRAM);
            command.current_dir(scratch.path("")).args(line.split(' '));
            let mut child = command.stdin(Stdio::piped()).stdout(output).stderr(Stdio::piped()).spawn().unwrap();
            // It may have given up before it reads.
            child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
            let end = child.wait_with_output().unwrap();
            let errors = String::from_utf8_lossy(&end.stderr);
            let complaints = errors.matches("error[E006]: cannot write the results").count();
            assert_eq!((end.status.code(), complaints), (Some(2), 1), "{line}: {errors}");
        }
    }
}

#[test]
fn a_file_that_finds_no_room_leaves_the_old_one_and_nothing_else() {
    let scratch = with_stack();
    let old = "out/never_full.itf.json";
    scratch.write(old, "old");
    for line in [
        format!("compile stack.rsl --to smv -o {old}"),
        format!("compile stack.rsl --to aiger -o {old}"),
        format!("explore stack.rsl --dot {old}"),
        format!("verify stack.rsl --backend explicit --html {old}"),
        "verify stack.rsl --backend explicit --itf out".to_owned(),
        "verify stack.rsl --launcher env --keep out".to_owned(),
        "simulate stack.rsl --seed 1 --runs 5 --itf out".to_owned(),
    ] {
        let run = scratch.shell(&format!("{NO_ROOM} \"$0\" {line}"));
        assert!(run.status == 2 && run.stderr.contains("error[E006]: cannot write `out"), "{line}: {}", run.stderr);
        let files = std::fs::read_dir(scratch.path("out")).unwrap().count();
        assert_eq!((read(scratch.path(old)).as_str(), files), ("old", 1), "{line}");
    }
}

#[test]
fn a_model_that_finds_no_room_gives_no_verdict_and_is_not_kept() {
    for backend in ["nusmv", "sal", "z3", "abc"].into_iter().filter(|name| has_backend(name)) {
        let scratch = with_stack();
        let run = scratch
            .shell(&format!("{NO_ROOM} \"$0\" verify stack.rsl --check pop_law --backend {backend} --keep kept"));
        assert!(run.status == 3 && run.stdout.contains("cannot write `"), "{backend}: {}", run.stdout);
        assert_eq!(std::fs::read_dir(scratch.path("kept")).unwrap().count(), 0, "{backend}");
    }
}

#[test]
fn a_file_that_the_shell_has_opened_is_written_to_and_not_replaced() {
    let scratch = with_stack();
    scratch.shell("{ echo before; \"$0\" compile stack.rsl --to smv -o /dev/stdout; echo after; } >log");
    scratch.shell("\"$0\" compile stack.rsl --to smv -o /dev/fd/3 3>>log");
    let model = scratch.run("compile stack.rsl --to smv").stdout;
    assert_eq!(read(scratch.path("log")), format!("before\n{model}after\n{model}"));
}

#[test]
fn a_name_of_any_length_is_printed() {
    let name = "a".repeat(70_000);
    let scratch = Scratch::with_class(&format!(
        "transition_system [T] local b : Bool := true in true ==> b' = ~b end ltl_assertion [{name}] T |- G(b)"
    ));
    let run = scratch.run("verify M.rsl --backend explicit --itf out");
    assert!(run.status == 1 && run.stdout.contains(&name), "{}", run.stderr);
}

#[test]
fn names_and_strings_do_not_change_the_structure_of_any_output() {
    let awkward = "\"]; x -> y </failure></script><!-- ]]> &amp; \u{1}\\\\";
    let scratch = Scratch::new();
    scratch.write(
        "m.cocl",
        format!(
            "class Box {{ text: String }}
            objects {{ _'#meta': Box {{ text = 'a' }}, _'mbt::actionTaken': Box {{ text = 'b' }} }}
            rule _'r{awkward}' {{ match b: Box {{ text = 'a' }}; set b.text = '{awkward}' }}
            property _'../{awkward}': Always Globally Box.allInstances()->exists(b | b.text = 'a')"
        ),
    );
    let run = scratch.run("verify m.cocl --format junit --itf out --html page.html");
    assert_eq!(run.status, 1, "{}", run.stderr);
    let junit = roxmltree::Document::parse(&run.stdout).unwrap();
    let elements = junit.descendants().filter(|node| node.is_element()).map(|node| node.tag_name().name());
    assert_eq!(elements.collect::<Vec<_>>(), ["testsuites", "testsuite", "testcase", "failure"]);

    let page = read(scratch.path("page.html"));
    assert!(page.matches("</script").count() == 2 && !page.contains("<!-- ]]>"));

    let [trace] = &files_in(scratch.path("out"), "json")[..] else { panic!("there is one trace") };
    let saved: Value = serde_json::from_str(&read(trace)).unwrap();
    let first = &items(&saved["states"])[0];
    assert!(first["#meta"]["index"] == 0 && first["mbt::actionTaken"] == "init" && first["#meta_"] == "Box", "{first}");
    assert_eq!(scratch.run_with(["replay", "m.cocl", trace.to_str().unwrap()]).status, 0);

    let graph = scratch.run("explore m.cocl --dot").stdout;
    let unescaped = graph.replace("\\\\", "").replace("\\\"", "");
    assert_eq!(
        unescaped.split('"').step_by(2).collect::<String>(),
        "digraph  {\n  node [shape=box];\n  s0 [label=, peripheries=2];\n  s1 [label=];\n  s0 -> s1 [label=];\n}\n"
    );
    assert!(!graph.contains('\u{1}'));
}
