//! The binary AIGER format, on its way out of the program.

use crate::program::{Scratch, command, read, run};

const SOURCE: &str = "examples/stack.rsl";

pub fn compiled(source: &str) -> Vec<u8> {
    command().args(["compile", source, "--to", "aiger"]).assert().success().get_output().stdout.clone()
}

/// The same model with its gates written out, one to a line.
pub fn as_ascii(binary: &[u8]) -> String {
    let mut bytes = binary.iter().copied();
    let mut line = || bytes.by_ref().take_while(|&byte| byte != b'\n').map(char::from).collect::<String>();
    let header = line();
    let counts: Vec<usize> = header.split(' ').skip(1).map(|count| count.parse().expect("a count")).collect();
    let [most, inputs, latches, 0, _, bad] = counts[..] else { panic!("a strange header: {header}") };
    let mut lines = vec![header];
    lines.extend((inputs + 1..=inputs + latches).map(|latch| format!("next {} = {}", 2 * latch, line())));
    lines.extend((0..bad).map(|_| format!("bad {}", line())));
    let mut number = || {
        let (mut number, mut shift) = (0, 0);
        loop {
            let byte = bytes.next().expect("every gate is there");
            number |= usize::from(byte & 0x7f) << shift;
            shift += 7;
            if byte < 0x80 {
                return number;
            }
        }
    };
    for gate in inputs + latches + 1..=most {
        let first = 2 * gate - number();
        lines.push(format!("{} = {first} & {}", 2 * gate, first - number()));
    }
    lines.join("\n") + "\n" + &String::from_utf8(bytes.collect()).expect("symbols and comments are text")
}

#[test]
fn a_file_has_the_bytes_of_standard_output_and_is_compared_by_them() {
    let scratch = Scratch::new();
    let path = scratch.path("stack.aig");
    let compile =
        |more: &[&str]| run([&["compile", SOURCE, "--to", "aiger", "-o", &path.to_string_lossy()], more].concat());
    assert_eq!(compile(&["--diff"]).status, 1, "a missing file is a change");
    assert_eq!(compile(&["--format", "json"]).status, 0);
    assert_eq!(std::fs::read(&path).expect("the model is written"), compiled(SOURCE));
    assert_eq!(compile(&["--diff"]).status, 0);
    scratch.write("stack.aig", read(SOURCE));
    let changed = compile(&["--diff"]);
    assert!(changed.status == 1 && changed.stdout.contains("differ"), "{}", changed.stdout);
}

#[test]
fn json_cannot_hold_the_model() {
    let refused = run(["compile", SOURCE, "--to", "aiger", "--format", "json"]);
    assert_eq!(refused.status, 2);
    assert!(refused.json()["diagnostics"][0]["message"].as_str().is_some_and(|message| message.contains("binary")));
}
