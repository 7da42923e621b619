//! The SMT solvers on generated scripts and kept dialogues, and where their search ends.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use polyspec::backends::{Availability, registry};

use crate::program::{Scratch, files_in, finish, has_backend, items, read, run};

const SOLVERS: [(&str, &[&str]); 3] = [("z3", &[]), ("cvc5", &["--incremental"]), ("yices", &["--incremental"])];

/// Induction proves `even` only at a depth of half that number, which no search reaches.
const BY_TWOS: &str = "transition_system [T] local x : Int := 0 in true ==> x' = x + 2 end
    ltl_assertion [even] T |- G(x ~= 1000000001), [natural] T |- G(x >= 0), [passes] T |- F(x > 5)";

struct Solver {
    name: &'static str,
    program: PathBuf,
    arguments: &'static [&'static str],
}

fn solvers() -> Vec<Solver> {
    let solver = |(name, arguments)| match registry().iter().find(|backend| backend.name() == name)?.availability() {
        Availability::Found { path, .. } => Some(Solver { name, program: path, arguments }),
        _ => None,
    };
    SOLVERS.into_iter().filter(|(name, _)| has_backend(name)).filter_map(solver).collect()
}

impl Solver {
    /// The lines that it prints for a script, without the quotes that some put around labels.
    fn output(&self, script: &Path) -> Vec<String> {
        let run = finish(assert_cmd::Command::new(&self.program).args(self.arguments).arg(script));
        assert_eq!((run.status, run.stderr.as_str()), (0, ""), "{}: {}", self.name, run.stdout);
        run.stdout.lines().map(|line| line.trim_matches('"').to_owned()).collect()
    }

    fn labelled_answers(&self, source: &str) -> BTreeMap<String, String> {
        let (scratch, compiled) = (Scratch::new(), run(["compile", source, "--to", "smt2"]));
        assert_eq!(compiled.status, 0, "{}", compiled.stderr);
        scratch.write("script.smt2", &compiled.stdout);
        let output = self.output(&scratch.path("script.smt2"));
        assert_eq!(output.len(), 2 * compiled.stdout.matches("\n(check-sat)").count(), "{}: {output:?}", self.name);
        output.chunks(2).map(|pair| (pair[0].clone(), pair[1].clone())).collect()
    }
}

#[test]
fn scripts_give_the_verdicts_of_explicit_search() {
    let sources = [
        "examples/stack.rsl",
        "examples/crossing.rsl",
        "tests/specs/holds/reserved_names.rsl",
        "tests/specs/holds/negative_division.rsl",
        "tests/specs/holds/ltl_operators.rsl",
        "tests/specs/violated/wide_integers.rsl",
    ];
    for source in sources {
        let report = run(["verify", source, "--backend", "explicit", "--format", "json"]).json();
        for solver in solvers() {
            let answers = solver.labelled_answers(source);
            for check in items(&report["checks"]) {
                let name = check["name"].as_str().unwrap().replace('.', "_");
                let expected = if check["verdict"] == "violated" { "sat" } else { "unsat" };
                assert_eq!(answers[&format!("{name}: search to 10 steps")], expected, "{}: {check}", solver.name);
            }
        }
    }
}

#[test]
fn a_script_tells_what_is_inductive_over_unbounded_integers() {
    let scratch = Scratch::with_class(BY_TWOS);
    for solver in solvers() {
        let answers = solver.labelled_answers(scratch.path("M.rsl").to_str().unwrap());
        assert_eq!([&answers["even: search to 10 steps"], &answers["even: induction"]], ["unsat", "sat"]);
        assert_eq!(answers["natural: induction"], "unsat");
    }
}

#[test]
fn proofs_need_no_range_and_a_search_without_one_ends_undecided() {
    let scratch = Scratch::with_class(BY_TWOS);
    for Solver { name, .. } in solvers() {
        for (limit, reason) in [("", "steps, and no proof"), (" --timeout 0.2", "time limit of 0.2 s")] {
            let report =
                scratch.run(&format!("verify M.rsl --backend {name} --check even --format json{limit}")).json();
            let check = &report["checks"][0];
            assert!(check["verdict"] == "unknown" && check["reason"].as_str().unwrap().contains(reason), "{check}");
        }
        let proved =
            scratch.run(&format!("verify M.rsl --backend {name} --check natural --check passes --format json"));
        assert_eq!(proved.status, 0, "{}", proved.stdout);
        for check in items(&proved.json()["checks"]) {
            assert!(check["bounds"]["integers"].is_null() && check["bounds"]["steps"].is_null(), "{check}");
        }
    }
}

#[test]
fn a_kept_dialogue_can_be_run_again() {
    for solver in solvers() {
        let scratch = Scratch::with_class(BY_TWOS);
        assert_eq!(scratch.run(&format!("verify M.rsl --backend {} --depth 3 --keep kept", solver.name)).status, 0);
        let dialogue = &files_in(scratch.path("kept"), "smt2")[0];
        let (text, is_answer) = (read(dialogue), |line: &&str| line.ends_with("sat"));
        let recorded: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("; ")).filter(is_answer).collect();
        assert!(recorded.contains(&"sat") && recorded.contains(&"unsat"));
        assert_eq!(solver.output(dialogue).iter().map(String::as_str).filter(is_answer).collect::<Vec<_>>(), recorded);
    }
}
