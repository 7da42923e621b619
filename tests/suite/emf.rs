//! Ecore, XMI and Henshin files: what they mean, and what becomes of damaged ones.

use fastrand::Rng;
use polyspec::{LoadOptions, Specification};

use crate::program::{Run, Scratch, read, snapshot};

const FILES: [&str; 3] = ["depot.henshin", "depot.xmi", "depot.ecore"];

/// The depot's files, with the first `old` in the file at that position replaced by `new`.
fn edited(position: usize, old: &str, new: &str) -> Scratch {
    let scratch = Scratch::new();
    for (at, name) in FILES.iter().enumerate() {
        let text = read(format!("tests/fixtures/emf/{name}"));
        assert!(at != position || text.contains(old), "{name} has no {old}");
        scratch.write(name, if at == position { text.replacen(old, new, 1) } else { text });
    }
    scratch
}

fn verify(scratch: &Scratch, rules: &str, property: &str) -> Run {
    scratch.run_with(["verify", "--rules", rules, "--property", property].into_iter().chain(FILES))
}

fn assert_holds(scratch: &Scratch, rules: &str, property: &str) {
    let named = ["red", "blue", "stray"].map(|name| format!("{name} = Truck.allInstances()->any(name = '{name}')"));
    let run = verify(scratch, rules, &format!("let {} in {property}", named.join(", ")));
    assert_eq!(run.status, 0, "{property}\n{}{}", run.stdout, run.stderr);
}

#[test]
fn instances_are_read_in_all_their_forms() {
    let facts = [
        "tags = Sequence{'north gate', 'a & b'} and things->size() = 3",
        "red.tows = blue and blue.towedBy = red and stray.towedBy = blue and stray.oclContainer() = null",
        "favourite = red.load->first() and red.load->first().truck = red",
        "red.weight = 2 and red.load.weight = Sequence{5} and red.fuel = 1.5 and blue.fuel = null",
        "red.state = State::PARKED and stray.state = State::GONE",
    ];
    assert_holds(&edited(0, "", ""), "load", &facts.join(" and "));
    assert_holds(&edited(1, "\"first\" tows", "\"/0/@things[name='red']\" tows"), "load", "blue.towedBy = red");
}

#[test]
fn rules_mean_what_they_do_in_henshin() {
    let depot = edited(0, "", "");
    // The condition on `heavy` belongs to the nested graph that binds it, and 2 + 2 * 3 / 4 is truncated.
    assert_holds(&depot, "load", "(Exists Next true) and (Always Next blue.weight = 3 and things->size() = 2)");
    assert_holds(&edited(0, "&gt; 4", "&gt; 5"), "load", "Exists Next red.load->size() = 2");
    // The multi-rule cannot delete the tea, to which the depot has a link.
    assert_holds(
        &depot,
        "leave",
        "(Exists Next true) and (Always Next red.state = State::GONE and red.load->size() = 1)",
    );
    assert_holds(
        &depot,
        "load,leave",
        "Exists Eventually blue.state = State::GONE and Crate.allInstances()->size() = 1",
    );
    assert_holds(&depot, "drain", "Exists Next red.fuel = null");
    assert_holds(&depot, "scrap", "Exists Next red.load->isEmpty() and favourite = null");
    assert_holds(&edited(0, " checkDangling=\"false\"", ""), "scrap", "Always Next false");
}

#[test]
fn any_match_of_a_multi_rule_may_come_last() {
    let scratch = edited(0, "", "");
    scratch.write(FILES[0], read("tests/fixtures/emf/races.henshin"));
    let explore = |rule| scratch.run_with(["explore", "--rules", rule].into_iter().chain(FILES));
    let imitating = explore("imitate");
    assert_eq!(imitating.stdout, "3 states, 6 transitions\n");
    snapshot("diagnostics", "emf_race", &imitating.stderr);
    // Each of two crates takes any of three names.
    assert_eq!(explore("label").stdout, "10 states, 90 transitions\n");

    let copied = |name, state| {
        format!(
            "(Exists Next favourite.oclAsType(Truck).name = '{name}' and things->selectByKind(Truck)->exists(name = 'red' and state = {state}))"
        )
    };
    for backend in ["", "explicit", "bdd"] {
        let status = |rule, property: &str| {
            let choice = ["--backend", backend].into_iter().filter(|_| !backend.is_empty());
            let arguments = ["verify", "--rules", rule, "--property", property].into_iter().chain(FILES);
            scratch.run_with(arguments.chain(choice)).status
        };
        assert_eq!(status("imitate", &format!("{} and {}", copied("blue", "PARKED"), copied("stray", "GONE"))), 0);
        // One match wins both places.
        assert_eq!(status("imitate", &format!("{} or {}", copied("blue", "GONE"), copied("stray", "PARKED"))), 1);
        let alike = "Always Next Crate.allInstances().name->asSet()->size() = 1";
        assert_eq!(status("label", alike), if backend.is_empty() { 1 } else { 3 }, "{backend}");
    }
}

#[test]
fn the_older_root_element_is_read() {
    let scratch = edited(0, "", "");
    let text = read("tests/fixtures/emf/depot.henshin").replace("henshin:Module", "henshin:TransformationSystem");
    let text = text.replace("units xsi:type=\"henshin:Rule\"", "rules").replace("/units>", "/rules>");
    scratch.write(FILES[0], text.replace("<units", "<transformationUnits").replace("@units", "@rules"));
    assert_holds(&scratch, "drain", "Exists Next red.fuel = null");
}

#[test]
fn faults_are_reported_at_their_places() {
    let entity = "<!DOCTYPE x [<!ENTITY a 'aa'><!ENTITY b '&a;&a;'>]>\n<xmi:XMI";
    let cases = [
        (0, "", "", "loadAll,gamble"),
        (0, "x * 3", "x++", "load"),
        (0, "x == 0", "x == '0'", "load"),
        (0, "x * 3", "y", "load"),
        (0, "x * 3", "heavy", "load"),
        (0, " origin=\"l2\"", "", "load"),
        (0, "Truck/load", "Truck/tows", "load"),
        (1, "<xmi:XMI", entity, "load"),
        (1, "</things>", "</thing>", "load"),
        (1, "weight=\"5\"", "weight=\"500\"", "load"),
        (1, "tows=\"/1\"", "tows=\"/0/@things.7\"", "load"),
        (1, "tows=\"/1\"", "tows=\"salt\"", "load"),
        (1, "towedBy=\"first\"", "towedBy=\"stray\"", "load"),
        (1, "fuel=", "feul=", "load"),
        (1, " xsi:type=\"cargo:Crate\"", "", "load"),
        (1, "urn:depot", "urn:other", "load"),
        (2, "#//State", "other.ecore#//State", "load"),
        (2, "\"Named\" abstract", "\"Named\" eSuperTypes=\"#//Named\" abstract", "load"),
        (2, " unsettable=\"true\"", "", "drain"),
    ];
    let reports = cases.map(|(file, old, new, rules)| {
        let run = verify(&edited(file, old, new), rules, "true");
        assert_eq!(run.status, 2, "{old} as {new}: {}", run.stdout);
        format!("== {}: `{old}` as `{new}`, with {rules}\n{}", FILES[file], run.stderr)
    });
    snapshot("diagnostics", "emf", &reports.concat());
}

#[test]
fn deep_nesting_is_refused() {
    let nest = |open: &str, close: &str, depth| open.repeat(depth) + &close.repeat(depth);
    let negations = nest("<child xsi:type=\"henshin:Not\">", "</child>", 5_000);
    let cases = [
        (1, "<tags>", nest("<a>", "</a>", 100_000) + "<tags>", "E550"),
        (0, "<child ", negations + "<child ", "E552"),
        (0, "x * 3", nest("(", ")", 100_000), "E555"),
    ];
    for (file, old, new, code) in cases {
        let run = verify(&edited(file, old, &new), "load", "true");
        assert!(run.status == 2 && run.stderr.contains(code), "{}", run.stderr.lines().next().unwrap_or_default());
    }
}

/// Mostly keeps the XML well-formed, so that the damage reaches the readers.
fn mutate(text: &str, random: &mut Rng) -> String {
    let separator = if random.usize(..3) == 0 { "\n" } else { "\"" };
    let mut pieces: Vec<_> = text.split(separator).collect();
    let mut position = || (random.usize(..pieces.len() - 1) | usize::from(separator == "\"")).min(pieces.len() - 1);
    let (at, other) = (position(), position());
    let odd = [
        "",
        "-1",
        "/",
        "#",
        "//@",
        "#//",
        "é",
        "99999999999999999999",
        "null",
        "1e",
        "'",
        "a:b c#d",
        "//@things[",
        "(x",
    ];
    let half = pieces[at].get(..pieces[at].len() / 2).unwrap_or_default();
    pieces[at] = [pieces[other], pieces[other], "", half, odd[random.usize(..odd.len())]][random.usize(..5)];
    pieces.join(separator)
}

#[test]
fn damaged_files_never_cause_a_panic() {
    let (scratch, mut random, mut accepted) = (edited(0, "", ""), Rng::with_seed(7), 0);
    let mut options = LoadOptions::default();
    options.rules = ["load", "leave", "drain", "scrap"].map(String::from).into();
    options.property = Some("Always Globally true".to_owned());
    for round in 0..600 {
        let name = FILES[round % FILES.len()];
        let original = read(format!("tests/fixtures/emf/{name}"));
        scratch.write(name, (0..random.usize(1..=2)).fold(original.clone(), |text, _| mutate(&text, &mut random)));
        match Specification::load(&FILES.map(|name| scratch.path(name)), &options) {
            Ok(specification) => accepted += usize::from(polyspec::verify(&specification, &Default::default()).is_ok()),
            Err(rejection) => assert!(rejection.diagnostics.iter().all(|each| each.hint.is_some()), "{rejection}"),
        }
        scratch.write(name, original);
    }
    assert!((30..570).contains(&accepted), "{accepted} of the damaged files were accepted");
}
