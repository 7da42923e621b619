//! Targets for what comes after a specification: saved traces and reports, the simulator's prompt, and an editor.

use std::path::Path;
use std::time::Duration;

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::{Target, choose, chosen, render, samples};
use crate::itf::{Saved, TraceFile};
use crate::report::{Findings, html};
use crate::source::Sources;
use crate::verify::{Simulation, parcel, rerun, simulate};
use crate::{Options, Report, Specification, cli, lsp, verify};

/// A specification, its system, and an expression about one state of that.
struct Sample {
    files: &'static [&'static str],
    system: Option<&'static str>,
    expression: &'static str,
}

const SAMPLES: [Sample; 6] = [
    Sample { files: &["examples/stack.rsl"], system: None, expression: "len stack + 1 > 2 /\\ hd stack = red" },
    Sample { files: &["tests/fixtures/sal/Depot.rsl"], system: None, expression: "(dom parked(yard), last)" },
    Sample {
        files: &["examples/bank/Account.rebel"],
        system: Some("NeverOverdrawn"),
        expression: "savings.balance + 1",
    },
    Sample { files: &["examples/modules/lock.rm"], system: Some("Lock"), expression: "level < 3 & upper = open" },
    Sample { files: &["examples/algebraic/DequeAutomaton.adt"], system: None, expression: "size(x)" },
    Sample {
        files: &["examples/pacman/board.cocl", "examples/pacman/rules.cocl", "examples/pacman/properties.cocl"],
        system: None,
        expression: "ghosts->collect(g | g.on)->size()",
    },
];

type Loaded = (&'static Specification, Options);

impl Sample {
    fn load(&self) -> Loaded {
        let (system, timeout) = (self.system.map(str::to_owned), Some(Duration::from_secs(5)));
        (samples::load(self.files), Options { system, timeout, depth: Some(3), ..Options::default() })
    }

    /// Takes a few steps, one of them by its label.
    fn dialogue(&self, loaded: &Loaded) -> String {
        let traces = runs(loaded).into_iter().filter_map(|simulation| simulation.last_run);
        let label = traces.flat_map(|trace| trace.actions).next().unwrap_or_default();
        format!("{label}\n1\neval {}\nback\n{label}\nrandom 2\nstate\ntrace\n-8..7\n2/4\n", self.expression)
    }
}

fn runs((specification, options): &Loaded) -> Vec<Simulation> {
    simulate(specification, options, 1, 1).expect("the sample can be simulated").0
}

/// An input's first byte chooses the sample. The rest is read both as an ITF trace and as a worker's report.
pub(super) fn traces() -> Target {
    let all = SAMPLES.each_ref().map(Sample::load);
    let mut seeds = Vec::new();
    for (choice, loaded @ (specification, options)) in all.iter().enumerate() {
        let traces = runs(loaded).into_iter().filter_map(|simulation| simulation.saved_run);
        for saved in traces {
            seeds.extend(
                [saved.text(None), Saved { loop_to: Some(0), ..saved }.text(None)].map(|text| chosen(choice, text)),
            );
        }
        let checks = match specification.units[..] {
            [] => verify(specification, options).expect("the sample can be searched").checks,
            _ => runs(loaded).into_iter().flat_map(|simulation| simulation.broken).collect(),
        };
        for check in checks {
            let report = Report { checks: vec![check], diagnostics: specification.warnings.clone() };
            seeds.push(chosen(choice, parcel::seal(Ok(report)).expect("a report can be sealed")));
        }
    }
    let read = move |input: &[u8]| {
        let (loaded, text) = choose(&all, input);
        replay(loaded, text) || unpack(loaded.0, text)
    };
    Target { seeds, read: Box::new(read) }
}

fn replay((specification, options): &Loaded, text: &[u8]) -> bool {
    let mut sources = Sources::default();
    let file = sources.add(Path::new("trace"), &String::from_utf8_lossy(text));
    let saved = TraceFile::read(&sources, file).map_err(|error| render(&sources, &[error], &Findings::Nothing));
    let Ok(saved) = saved else { return false };
    match rerun(specification, options, &saved) {
        Ok(found) => render(&specification.sources, &[], &Findings::Rerun(found.into())),
        Err(errors) => render(&specification.sources, &errors, &Findings::Nothing),
    }
    true
}

fn unpack(specification: &Specification, text: &[u8]) -> bool {
    let Some(Ok(Report { checks, diagnostics })) = parcel::unseal(text) else { return false };
    let sources = &specification.sources;
    checks.iter().for_each(|check| drop(check.itf()));
    let messages = diagnostics.iter().collect();
    html::render(&html::Contents { sources, files: &[], checks: &checks, diagnostics: messages, charts: Vec::new() });
    render(sources, &[], &Findings::Checks(checks));
    true
}

/// An input's first byte chooses the sample. Each line of the rest is typed at the prompt, and after each flag.
pub(super) fn simulator() -> Target {
    let all = SAMPLES.each_ref().map(Sample::load);
    let seeds = (0..all.len()).map(|choice| chosen(choice, SAMPLES[choice].dialogue(&all[choice]))).collect();
    let read = move |input: &[u8]| {
        let ((specification, options), typed) = choose(&all, input);
        let typed = String::from_utf8_lossy(typed);
        typed.lines().for_each(cli::fuzz::read_as_flags);
        let said = cli::fuzz::converse(specification, options, &typed);
        assert!(!said.contains("[E009]"), "{said}");
        said.contains("state 2")
    };
    Target { seeds, read: Box::new(read) }
}

/// A line that starts with a brace gets a true header, so that damage reaches the server. The others are left bare.
pub(super) fn editor() -> Target {
    let read = |input: &[u8]| {
        let framed = input.split_inclusive(|&byte| byte == b'\n').map(|line| match line {
            [b'{', ..] => [format!("Content-Length: {}\r\n\r\n", line.len()).as_bytes(), line].concat(),
            _ => line.to_vec(),
        });
        let replies = lsp::fuzz::replies(&framed.concat());
        assert!(!replies.contains("an internal error stopped this work"), "{replies}");
        replies.contains("\"diagnostics\":[]") || replies.contains("\"contents\"")
    };
    let extensions = ["rsl", "rebel", "rm", "spec", "adt", "cocl"];
    let files = extensions.iter().flat_map(|extension| samples::below("examples", extension));
    Target { seeds: files.map(|file| editing(&file).into_bytes()).collect(), read: Box::new(read) }
}

/// A session that opens a file, asks about it, and asks again after an edit.
fn editing(file: &Path) -> String {
    let text = String::from_utf8_lossy(&samples::read(file)).into_owned();
    let uri = format!("file:///polyspec-fuzz/{}", file.file_name().unwrap_or_default().display());
    let position = json!({"line": text.lines().count() / 2, "character": 9});
    let about = |method: &str, mut params: Json| {
        params["textDocument"]["uri"] = json!(uri);
        json!({"method": format!("textDocument/{method}"), "params": params})
    };
    let ask = |method| {
        let mut request = about(method, json!({"position": position}));
        request["id"] = json!(1);
        request
    };
    let messages = [
        json!({"id": 0, "method": "initialize", "params": {"capabilities": {"general": {"positionEncodings": []}}}}),
        about("didOpen", json!({"textDocument": {"text": text}})),
        ask("hover"),
        about("didChange", json!({"contentChanges": [{"range": {"start": position, "end": position}, "text": "é."}]})),
    ];
    let questions = ["completion", "definition", "documentSymbol", "semanticTokens/full"].map(ask);
    messages.iter().chain(&questions).join("\n") + "\nContent-Length: 17\r\n\r\n {\"method\":\"exit\"}"
}
