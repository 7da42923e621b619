//! Graph rules and cOCL properties get the same verdicts through the IR as when they are searched directly.

use fastrand::Rng;
use serde_json::Value;

use crate::program::{Scratch, backends, has_backend, items};

const CLASSES: &str = "
enum Colour { red, green }
class World { contains cells: Cell[*], contains loose: Token[*], n: 0..2, label: String = 'a' }
abstract class Thing { colour: Colour }
class Cell extends Thing { next: Cell, near: Cell[*], flag: Bool, contains held: Token[*] opposite holder }
class Token extends Thing { holder: Cell, at: Cell, size: 0..2? }
";

/// Each has the nodes `w`, `a`, `b` and `t` at hand.
const CONDITIONS: &[&str] = &[
    "match a.next -> b",
    "match a.near -> b",
    "match t.at -> a",
    "match a.held -> t",
    "match not a.flag",
    "match a.colour = t.colour",
    "match w.n < 2",
    "match t.size <> null, t.size >= w.n",
    "forbid { x: Token { at = b } }",
    "forbid noninjective { x: Cell, x.next -> a, x.flag }",
    "require { x: Thing { colour = green } } xor { a.near -> b }",
    "require { x: Cell, a.near -> x, forbid { x.next -> a } } or not { w.loose -> t }",
];

const EFFECTS: &[&str] = &[
    "set t.at = b",
    "set t.at = a.next",
    "set a.flag = not a.flag",
    "set a.colour = green, t.colour = a.colour",
    "set w.n = (w.n + 1) mod 3",
    "set w.label = if a.flag then 'a' else 'b' endif",
    "match t.size = v  set t.size = if v = null then w.n else null endif",
    "delete a.near -> b  create b.near -> a",
    "create b.held -> t",
    "create w.loose -> t",
    "set t.holder = a",
    "delete t, w.loose -> t  set t.at = null",
    "delete t, t.holder -> a  each noninjective { match x: Cell  delete t.at -> x }",
    "forbid { x, y: Token }  create new: Token { at = a, holder = b }",
    "each { match x: Token { at = a }  set x.at = b }",
    "each noninjective { match x: Cell, a.near -> x  set x.flag = true  each { match y: Token { at = x }  delete y } }",
];

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn system(random: &mut Rng) -> String {
    let mut text = format!("{CLASSES}objects {{\n  w: World {{ cells = [c0, c1, c2], loose = [t0] }}\n");
    let cells = ["c0", "c1", "c2"];
    for cell in cells {
        let (next, near) =
            (pick(random, &["c0", "c1", "c2", "null"]), [pick(random, &cells), pick(random, &cells)].join(", "));
        text += &format!("  {cell}: Cell {{ next = {next}, near = [{near}], flag = {} }}\n", random.bool());
    }
    text += &format!(
        "  t0: Token {{ at = {} }}, t1: Token {{ holder = c1, at = c0, size = 1 }}\n}}\n",
        pick(random, &cells)
    );
    for rule in 0..random.usize(2..=3) {
        let options = pick(random, &["", "noninjective", "dangling"]);
        let conditions: Vec<_> = (0..random.usize(1..=2)).map(|_| pick(random, CONDITIONS)).collect();
        let nodes = "match w: World, a, b: Cell, t: Token";
        text += &format!(
            "rule r{rule}(v: Int) {options} {{ {nodes}  {}  {} }}\n",
            conditions.join("  "),
            pick(random, EFFECTS)
        );
    }
    text
}

/// What to make an expression of. In a form, `$` and a sort's letter stands for an expression of that sort.
fn forms(sort: char, is_leaf: bool) -> &'static [&'static str] {
    match (sort, is_leaf) {
        ('B', true) => &[
            "c.flag",
            "t.at = c",
            "t.holder = c",
            "self.n = 1",
            "self.label = 'b'",
            "t = null",
            "t.colour = Colour::green",
        ],
        ('C', true) => &["c", "t.at", "t.holder", "self.cells->last()"],
        ('I', true) => &["self.n", "1", "2", "t.size"],
        ('S', true) => &["self.cells", "Cell.allInstances()", "c.near"],
        ('T', _) => &["Token.allInstances()", "self.loose", "$C.held", "Thing.allInstances()->selectByKind(Token)"],
        ('C', false) => &["$C.next", "(if $B then $C else $C endif)", "t.oclContainer().oclAsType(Cell)", "$C"],
        ('I', false) => &[
            "$S->size()",
            "$T->size()",
            "($I + $I)",
            "($I div $I)",
            "($I - $I).abs()",
            "$I.max($I)",
            "$T.size->sum()",
            "$T.at->count($C)",
            "$T->collect(t | $I)->min()",
            "$T->iterate(t; sum : Integer = 0 | sum + $I)",
        ],
        ('S', false) => &[
            "$S->select(c | $B)",
            "$S->reject(c | $B)",
            "$S->closure(near)",
            "$S->closure(next)",
            "$S->including($C)",
            "$S->excluding($C)",
            "$T.at->asSet()",
            "$C.near",
            "$S->asSet()->union($S->asSet())",
            "$S->asSet()->intersection($S->asSet())",
        ],
        _ => &[
            "($B and $B)",
            "($B or $B)",
            "($B implies $B)",
            "($B xor $B)",
            "(not $B)",
            "($C = $C)",
            "($I < $I)",
            "($I = $I)",
            "$C.flag",
            "$C.oclIsUndefined()",
            "($B).oclIsInvalid()",
            "$S->includes($C)",
            "$S->includesAll($S)",
            "$T->isEmpty()",
            "($S->asSet() = $S->asSet())",
            "$S->forAll(c | $B)",
            "$S->exists(c | $B)",
            "$T->forAll(t | $B)",
            "$T->one(t | $B)",
            "$T->isUnique(at)",
            "(let c : Cell = $C in $B)",
            "self.cells->any(c | $B).flag",
            "$P",
            "$P",
            "$P",
            "$P",
        ],
    }
}

fn expand(random: &mut Rng, form: &str, depth: usize) -> String {
    let mut pieces = form.split('$');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let form = match piece.chars().next().expect("a sort") {
            'P' => {
                let path =
                    pick(random, &["Next $B", "Eventually $B", "Globally $B", "($B) Until ($B)", "($B) Unless ($B)"]);
                format!("({} {path})", pick(random, &["Always", "Exists"]))
            }
            sort => format!("({})", pick(random, forms(sort, depth == 0))),
        };
        text += &expand(random, &form, depth.saturating_sub(1));
        text += &piece[1..];
    }
    text
}

fn properties(random: &mut Rng, count: usize) -> String {
    let property = |number| {
        let body = pick(random, &["$P", "$P", "$B", "(Exists Eventually $B)", "(Always Globally $B)"]);
        let (cell, token) =
            (random.usize(1..=3), pick(random, &["self.loose->first()", "self.cells->at(2).held->first()"]));
        format!(
            "property p{number}: let c : Cell = self.cells->at({cell}), t : Token = {token} in {}\n",
            expand(random, body, 3)
        )
    };
    (0..count).map(property).collect()
}

fn checks(scratch: &Scratch, options: &str) -> Vec<Value> {
    let run = scratch.run(format!("verify m.cocl --format json {options}").trim_end());
    assert_ne!(run.status, 2, "{}", run.stdout);
    items(&run.json()["checks"]).to_vec()
}

/// `SEEDS=FROM..TO` tries other systems.
fn agrees_on(backend: &str, seeds: std::ops::Range<u64>) {
    let asked = std::env::var("SEEDS").ok();
    let asked = asked.as_deref().and_then(|text| text.split_once(".."));
    let (mut counts, mut total) = ([0, 0], 0);
    for seed in asked.map_or(seeds, |(from, to)| from.parse().expect("a seed")..to.parse().expect("a seed")) {
        let (mut random, scratch) = (Rng::with_seed(seed), Scratch::new());
        let text = system(&mut random) + &properties(&mut random, 12);
        scratch.write("m.cocl", &text);
        for (direct, lowered) in
            checks(&scratch, "").iter().zip(checks(&scratch, &format!("--backend {backend} --scope 2")))
        {
            let (expected, found, reason) =
                (&direct["verdict"], &lowered["verdict"], lowered["reason"].as_str().unwrap_or_default());
            let is_excused = ["rules both create and delete", "is undefined", "more objects than"]
                .iter()
                .any(|excuse| reason.contains(excuse));
            assert!(
                expected == found || expected == "unknown" || is_excused,
                "seed {seed}: {expected}, but {lowered:#}\n{text}"
            );
            counts[usize::from(found == "holds")] += usize::from(expected == found && found != "unknown");
            total += 1;
        }
    }
    assert!(counts.iter().all(|&count| 5 * count > total), "{counts:?} of {total} verdicts test too little");
}

#[test]
fn random_systems_agree_on_the_explicit_engine() {
    agrees_on("explicit", 0..16);
}

#[test]
fn random_systems_agree_on_nusmv() {
    if has_backend("nusmv") {
        agrees_on("nusmv", 100..103);
    }
}

const GROWING: &str = "
class Pile { contains items: Item[*], turns: Int }
class Item
objects { pile: Pile }
rule add { match p: Pile  forbid { a, b, c: Item }  create i: Item, p.items -> i }
rule take { match p: Pile  delete i: Item, p.items -> i }
rule turn { match p: Pile  set p.turns = p.turns + 500 }
rule divide { match p: Pile  require { i: Item }  set p.turns = 1 div p.turns }
property few: Always Globally items->size() < 3
property some: Exists Eventually items->size() = 2
property stuck: Exists Eventually Always Next false
property patient: Always Globally turns < 100000
";

fn outcomes(options: &str) -> Vec<String> {
    let scratch = Scratch::new();
    scratch.write("m.cocl", GROWING);
    let outcome = |check: &Value| check["reason"].as_str().or(check["verdict"].as_str()).unwrap_or_default().to_owned();
    checks(&scratch, options).iter().map(outcome).collect()
}

#[test]
fn reaching_the_scope_never_proves_anything() {
    let beyond = "the rules create more objects than --scope allows";
    for backend in backends() {
        let options = format!("--rules add,take --backend {backend} --check few --check some");
        assert_eq!(outcomes(&format!("{options} --scope 2")), [beyond, "holds"], "{backend}");
        assert_eq!(outcomes(&format!("{options} --scope 3")), ["violated", "holds"], "{backend}");
    }
    assert_eq!(outcomes("--rules add --backend bdd --check stuck --scope 2"), [beyond]);
    assert_eq!(outcomes("--rules add --backend bdd --check stuck --scope 3"), ["holds"]);
    assert!(outcomes("--rules add --backend bdd")[0].contains("bound them with --scope"));
}

#[test]
fn nor_does_leaving_a_range_or_an_undefined_step() {
    assert!(outcomes("--rules turn --backend bdd --check patient")[0].contains("leaves the values that were assumed"));
    assert!(
        outcomes("--rules add,divide --scope 3 --backend bdd --check patient")[0]
            .contains("a reachable step is undefined")
    );
}
