//! Reads what a person types, at the simulator's prompt or after a flag, for the fuzzer.

use codespan_reporting::term::termcolor::NoColor;
use itertools::Itertools;

use super::interactive::Dialogue;
use super::values;
use crate::verify::course;
use crate::{Options, Specification};

/// What the simulator says to `typed`. Lines that would write a file or take a long walk are left out.
pub(crate) fn converse(specification: &Specification, options: &Options, typed: &str) -> String {
    let is_long_walk = |line: &str| line.contains("random") && line.matches(char::is_numeric).count() > 1;
    let typed = typed.lines().filter(|line| !line.contains("save") && !is_long_walk(line)).join("\n");
    let course = course(specification, options).expect("the sample can be simulated");
    let mut out = NoColor::new(Vec::new());
    Dialogue::new(specification, course, 1, &mut out).run(typed.as_bytes()).expect("every reply can be shown");
    String::from_utf8_lossy(out.get_ref()).into_owned()
}

/// Reads `text` as the value of each kind of flag.
pub(crate) fn read_as_flags(text: &str) {
    drop((values::range(text), values::shard(text), values::seconds(text), values::positive(text)));
}
