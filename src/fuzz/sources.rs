//! Targets for source files: decoding, parsing, checking and lowering, and the diagnostics of each.

use std::path::Path;
use std::time::Duration;

use itertools::Itertools;

use super::{Target, archive, render, samples};
use crate::report::Findings;
use crate::script::{self, is_unfinished};
use crate::source::Sources;
use crate::{Options, Specification, compile, verify};

const FOLDERS: [&str; 3] = ["examples", "stdlib", "tests/specs"];
/// For each search by a front end. Longer ones find little more, and starve the parsers of inputs.
const SEARCH_TIME: Duration = Duration::from_millis(2);

/// Files that belong together, and flags with their values.
type Command<'a> = (&'a [&'a str], &'a [(&'a str, &'a str)]);

pub(super) fn rsl() -> Target {
    let property = [("--property", "G(full(stack) => X(~full(stack)))"), ("--system", "Run")];
    language(&["rsl"], &[(&["examples/stack.rsl"], &property)])
}

pub(super) fn rebel() -> Target {
    let account = &["examples/bank/Account.rebel"];
    let bare = [("--property", "always forall a: Account | a.balance >= 0")];
    let whole = [("--property", "run Closes from Alone in max 3 steps;")];
    language(&["rebel"], &[(account, &bare), (account, &whole)])
}

pub(super) fn reactive() -> Target {
    let lock = ["examples/modules/lock.rm", "examples/modules/lock.spec"];
    let commands: [Command<'_>; 3] = [
        (&lock, &[]),
        (&lock[..1], &[("--property", "Lock |= level < 3")]),
        (&["examples/modules/handshake.rm"], &[("--property", "Link < Protocol")]),
    ];
    language(&["rm"], &commands)
}

pub(super) fn algebraic() -> Target {
    let property = [("--property", "size(push(x, e)) = size(x) + 1")];
    language(&["adt"], &[(&["examples/algebraic/DequeAutomaton.adt"], &property)])
}

pub(super) fn cocl() -> Target {
    let game = ["examples/pacman/board.cocl", "examples/pacman/rules.cocl", "examples/pacman/properties.cocl"];
    let flags = [("--property", "Exists Eventually pacman.on.treasure"), ("--rules", "movePacman")];
    language(&["cocl"], &[(&game, &[]), (&game[..2], &flags)])
}

pub(super) fn emf() -> Target {
    let [classes, objects, rules, races] =
        ["depot.ecore", "depot.xmi", "depot.henshin", "races.henshin"].map(|name| format!("tests/fixtures/emf/{name}"));
    let flags = [("--property", "Always Globally true"), ("--rules", "load,leave,drain,scrap")];
    let commands: [Command<'_>; 4] = [
        (&[&classes], &[]),
        (&[&classes, &objects], &flags[..1]),
        (&[&classes, &objects, &rules], &flags),
        (&[&classes, &objects, &races], &flags[..1]),
    ];
    language(&[], &commands)
}

/// A script is only parsed: to run it could take for ever, or write files.
pub(super) fn slang() -> Target {
    let read = |input: &[u8]| {
        let (mut sources, text) = (Sources::default(), String::from_utf8_lossy(input));
        let file = sources.add(Path::new("script"), &text);
        let errors = script::fuzz::syntax_errors(&sources, file);
        assert!(!errors.is_empty() || !is_unfinished(sources.text(file)), "the prompt waits after a whole script");
        render(&sources, &errors, &Findings::Nothing);
        errors.is_empty()
    };
    Target { seeds: samples::below("examples", "slang").iter().map(samples::read).collect(), read: Box::new(read) }
}

/// The seeds are the commands, every sample with one of the extensions, and the first of those in UTF-16.
fn language(extensions: &[&str], commands: &[Command<'_>]) -> Target {
    let files = FOLDERS.iter().cartesian_product(extensions);
    let files = files.flat_map(|(folder, extension)| samples::below(folder, extension)).collect_vec();
    let wide = files.iter().zip(extensions).map(|(file, extension)| {
        let text = format!("\u{feff}{}", String::from_utf8_lossy(&samples::read(file)));
        archive::part(&format!("wide.{extension}"), &text.encode_utf16().flat_map(u16::to_le_bytes).collect_vec())
    });
    let commands = commands.iter().map(|(files, flags)| {
        let flags = flags.iter().map(|(flag, value)| archive::part(flag, format!("{value}\n").as_bytes()));
        flags.chain(files.iter().map(archive::sample)).concat()
    });
    Target { seeds: commands.chain(files.iter().map(archive::sample)).chain(wide).collect(), read: Box::new(load) }
}

fn load(input: &[u8]) -> bool {
    let specification = match Specification::lower(archive::unpack(input)) {
        Ok(specification) => specification,
        Err(rejection) => {
            render(&rejection.sources, &rejection.diagnostics, &Findings::Nothing);
            return false;
        }
    };
    let options = Options { timeout: Some(SEARCH_TIME), depth: Some(2), ..Options::default() };
    let errors = compile(&specification, "ir", &options).err().unwrap_or_default();
    render(&specification.sources, &[&specification.warnings[..], &errors].concat(), &Findings::Nothing);
    // Axioms and graph rules are searched by their front ends, so this needs no back end.
    if specification.units.is_empty() {
        match verify(&specification, &options) {
            Ok(report) => render(&specification.sources, &report.diagnostics, &Findings::Checks(report.checks)),
            Err(errors) => render(&specification.sources, &errors, &Findings::Nothing),
        }
    }
    true
}
