//! The default against the fastest single back end, chosen afresh for each case.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::Failure;
use crate::measure::{Measurement, Program};
use crate::models::MODELS;

const BACKENDS: [&str; 9] = ["explicit", "bdd", "sat", "nusmv", "abc", "yices", "z3", "cvc5", "sal"];
const EXAMPLES: [&str; 4] =
    ["examples/crossing.rsl", "examples/stack.rsl", "examples/bank/Account.rebel", "examples/modules/handshake.rm"];

#[derive(clap::Args)]
pub struct Auto {
    /// A file with a case on each line: a group's name, then the arguments of `verify`. Without it, the examples and
    /// the scalable models are the cases
    cases: Option<PathBuf>,
}

struct Case {
    group: String,
    arguments: Vec<String>,
}

#[derive(Default)]
struct Total {
    cases: usize,
    default: f64,
    fastest: f64,
}

pub fn run(program: &Program, Auto { cases }: Auto) -> Result<(), Failure> {
    let folder = tempfile::tempdir()?;
    let cases = cases.map_or_else(|| own_cases(folder.path()), |file| read_cases(&file))?;
    let (mut groups, mut together, mut missed) = (indexmap::IndexMap::<_, Total>::new(), Total::default(), 0);
    println!("Seconds of wall-clock time. A back end counts if it decides all that the default does.");
    println!(" default  fastest back end | case");
    for Case { group, arguments } in cases {
        let default = verify(program, &arguments, "auto", None)?.ok_or("no result")?;
        let (mut fastest, mut winner) = (default.seconds, "none");
        for backend in BACKENDS {
            // Once it cannot be the fastest, it matters only if it may decide more.
            let limit = (default.undecided == 0).then(|| Duration::from_secs_f64(fastest));
            let Some(single) = verify(program, &arguments, backend, limit)? else { continue };
            default.agrees_with(&single).map_err(|why| format!("{arguments:?}, {backend}: {why}"))?;
            if !decides_all_of(&default, &single) {
                missed += 1;
                println!("{backend} decides what the default does not: {arguments:?}");
            }
            if single.seconds < fastest && decides_all_of(&single, &default) && !single.verdicts.is_empty() {
                (fastest, winner) = (single.seconds, backend);
            }
        }
        println!("{:8.3} {fastest:8.3} {winner:8} | {}", default.seconds, arguments.join(" "));
        for total in [groups.entry(group).or_default(), &mut together] {
            *total = Total {
                cases: total.cases + 1,
                default: total.default + default.seconds,
                fastest: total.fastest + fastest,
            };
        }
    }
    println!("\n   cases  default  fastest  ratio | group");
    for (group, Total { cases, default, fastest }) in groups.into_iter().chain([("together".to_owned(), together)]) {
        println!("{cases:8} {default:8.2} {fastest:8.2} {:6.2} | {group}", default / fastest);
    }
    println!("A single back end decided more than the default {missed} times.");
    Ok(())
}

fn verify(
    program: &Program,
    arguments: &[String],
    backend: &str,
    limit: Option<Duration>,
) -> Result<Option<Measurement>, Failure> {
    let mut words: Vec<&dyn AsRef<OsStr>> = vec![&"verify", &"--backend", &backend];
    words.extend(arguments.iter().map(|word| word as &dyn AsRef<OsStr>));
    program.run_within(&words, limit)
}

fn decides_all_of(run: &Measurement, other: &Measurement) -> bool {
    let mut decided = other.verdicts.iter().filter(|(_, verdict)| *verdict != "unknown");
    decided.all(|(check, verdict)| run.verdicts.get(check) == Some(verdict))
}

fn read_cases(file: &Path) -> Result<Vec<Case>, Failure> {
    let case = |line| match shlex::split(line).as_deref() {
        Some([group, arguments @ ..]) => Ok(Case { group: group.clone(), arguments: arguments.to_vec() }),
        _ => Err(format!("{}: cannot read the case `{line}`", file.display()).into()),
    };
    std::fs::read_to_string(file)?.lines().map(case).collect()
}

fn own_cases(folder: &Path) -> Result<Vec<Case>, Failure> {
    let case = |group: &str, file: &Path| Case { group: group.to_owned(), arguments: vec![file.display().to_string()] };
    let mut cases = Vec::from(EXAMPLES.map(|file| case("examples", Path::new(file))));
    for model in MODELS {
        cases.push(case("scalable models", &model.write(folder, model.enumerated[0], "rsl")?));
    }
    Ok(cases)
}
