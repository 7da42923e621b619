//! Rebel2 through the command line: imports, names of checks, `--property`, limits, and `compile --to rebel`.

use crate::program::{Run, Scratch, files_in, items, read, run, snapshot};

const KETTLE: &str = "tests/specs/holds/rebel_library_timer.rebel";
const MONEY: &str = "tests/specs/holds/rebel_library_money.rebel";

fn verify(arguments: &[&str]) -> Run {
    run([&["verify", "--format", "json"], arguments].concat())
}

/// Writes a file, and gives its path.
fn file_in(scratch: &Scratch, name: &str, text: impl AsRef<[u8]>) -> String {
    scratch.write(name, text);
    scratch.path(name).to_string_lossy().into_owned()
}

fn of_each_check(run: &Run, key: &str) -> Vec<String> {
    items(&run.json()["checks"]).iter().map(|check| check[key].as_str().unwrap_or_default().to_owned()).collect()
}

#[test]
fn a_repeated_assertion_is_told_apart_by_config_and_line() {
    assert_eq!(of_each_check(&verify(&[KETTLE]), "name"), ["Boils.Real.26", "Boils.Real.27", "Boils.Mocked"]);
}

#[test]
fn an_incompatible_mock_refuses_only_its_own_command() {
    let file = "tests/specs/refused/rebel_incompatible_mock.rebel";
    assert_eq!(verify(&[file, "--check", "Pressed.Mocked"]).status, 2);
    assert_eq!(of_each_check(&verify(&[file, "--check", "Pressed.Real"]), "verdict"), ["found"]);
}

#[test]
fn a_property_is_a_formula_or_a_command() {
    let verdict = |file, property| of_each_check(&verify(&[file, "--property", property]), "verdict");
    assert_eq!(verdict(KETTLE, "run Boils from Mocked in max 2 steps"), ["not-found"]);
    assert_eq!(verdict(KETTLE, "check always t is idle from Real in max 1 steps;"), ["violated"]);
    assert!(verify(&[MONEY, "--property", "NeverShort"]).stdout.contains("E235"));

    let scratch = Scratch::new();
    let one_config = file_in(&scratch, "One.rebel", read(KETTLE).replace("from Mocked", "from Real"));
    assert_eq!(verdict(&one_config, "always t.remaining <= 3"), ["holds"]);
    assert_eq!(verdict(&one_config, "always k.boiled = Boolean[FALSE]"), ["violated"]);
}

#[test]
fn imports_are_found_from_the_name_and_under_the_ancestors() {
    let scratch = Scratch::new();
    file_in(&scratch, "src/parts/Wheel.rebel", "module parts::Wheel spec Wheel");
    file_in(&scratch, "examples/parts/Bell.rebel", "module parts::Bell spec Bell");
    file_in(&scratch, "src/Boolean.rebel", "module Boolean spec Boolean[YES]");
    let text = "module shop::Bike import parts::Wheel import parts::Bell import Boolean
        spec Bike wheel: Wheel, bell: Bell; assume Own = Boolean[YES] in Boolean;";
    for path in ["src/shop/Bike.rebel", "tests/misfiled/Bike.rebel"] {
        let checked = run(["typecheck", &file_in(&scratch, path, text)]);
        assert_eq!(checked.status, 0, "{path}: {}", checked.stderr);
    }
}

#[test]
fn length_is_free_but_nesting_is_limited() {
    let scratch = Scratch::new();
    let typecheck = |formula: String| {
        let text = format!("module M spec S f: S; config C = s: S; run {formula} from C in max 0 steps;");
        run(["typecheck", &file_in(&scratch, "M.rebel", text)])
    };
    for long in ["1 + ", "1 = 1 => ", "1 = 1 && "].map(|link| link.repeat(20_000) + "1 = 1") {
        assert_eq!(typecheck(long).status, 0);
    }
    assert_eq!(typecheck(format!("s{} = s", ".f".repeat(20_000))).status, 0);
    assert_eq!(typecheck(format!("{}1 = 1{}", "(".repeat(900), ")".repeat(900))).status, 0);
    for opener in ["(", "!", "-", "next ", "{", "toInt(", "if 1 = 1 then "] {
        let refused = typecheck(opener.repeat(20_000));
        assert!(refused.status == 2 && refused.stderr.contains("E202"), "{opener}");
    }
}

#[test]
fn long_sums_and_many_constants_are_checked() {
    let scratch = Scratch::new();
    let constants = (0..10_000).map(|index| format!("c{index}")).collect::<Vec<_>>().join(", ");
    let sum = "s.f + ".repeat(10_000);
    let text = format!(
        "module M spec K[{constants}] spec S f: Integer, k: K; config C = s: S with f = 1, k = K[c9999];
        check {sum}0 = 10000 && s.k != K[c0] from C in max 0 steps;"
    );
    assert_eq!(
        of_each_check(&verify(&[&file_in(&scratch, "M.rebel", text), "--backend", "sat"]), "verdict"),
        ["holds"]
    );
}

/// The lines of the commands in a file.
fn commands(text: &str) -> impl Iterator<Item = String> {
    let is_command = |line: &str| line.starts_with("check ") || line.starts_with("run ");
    text.lines().zip(1..).filter(move |(line, _)| is_command(line)).map(|(_, number): (_, u32)| number.to_string())
}

#[test]
fn a_prepared_module_stands_alone_and_gives_the_same_verdict() {
    let scratch = Scratch::new();
    let mut compared = 0;
    for path in ["holds", "violated"].into_iter().flat_map(|folder| files_in(format!("tests/specs/{folder}"), "rebel"))
    {
        let (text, path) = (read(&path), path.to_string_lossy());
        for line in commands(&text) {
            let original = [&path, "-I", "tests/specs/modules", "--check", &line];
            let prepared = run([&["compile", "--to", "rebel"], &original[..]].concat());
            assert_eq!(prepared.status, 0, "{path}:{line}: {}", prepared.stderr);
            let again = verify(&[&file_in(&scratch, "Prepared.rebel", &prepared.stdout)]);
            let verdicts = [&verify(&original), &again].map(|run| of_each_check(run, "verdict"));
            assert!(
                verdicts[0].len() == 1 && verdicts[0] == verdicts[1],
                "{path}:{line}: {verdicts:?}\n{}",
                prepared.stdout
            );
            compared += 1;
        }
    }
    assert!(compared >= 10, "the search for commands is broken");
}

#[test]
fn prepared_modules_read_well_and_load_again() {
    let (scratch, source) = (Scratch::new(), "tests/specs/accepted/rebel_every_construct.rebel");
    for (name, file, check) in [("every_construct", source, "Works"), ("mocked_timer", KETTLE, "Boils.Mocked")] {
        let prepared = run(["compile", file, "-I", "tests/specs/modules", "--to", "rebel", "--check", check]).stdout;
        snapshot("rebel", name, &format!("{}\n{}\n\n{prepared}", read(file), "=".repeat(100)));
        let again = run(["typecheck", &file_in(&scratch, "Prepared.rebel", &prepared)]);
        assert_eq!((again.status, again.stderr.as_str()), (0, ""));
    }
}

#[test]
fn another_language_cannot_be_written_as_rebel() {
    let refused = run(["compile", "examples/stack.rsl", "--to", "rebel"]);
    assert!(refused.status == 2 && refused.stderr.contains("E013"), "{}", refused.stderr);
}
