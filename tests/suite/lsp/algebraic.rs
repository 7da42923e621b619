//! Algebraic axioms in an editor, and the rules of their models.

use super::client::Client;

const CELL: &str = "spec Cell
sorts Cell, /* 😀 */ Größe
operations
  Cell : -> Cell
  put : Cell * Größe -> Cell
  take.state : Cell -> Cell
  take.retval : Cell -> Größe | Empty
axioms forall c : Cell, größe : Größe
  [kept] /* 😀 */ take.retval(put(c, größe)) = größe
  [fresh] take.retval(Cell()) ~> Empty
  [emptied] take.state(c) = Cell()
pools Größe = {klein, groß}
model rules
  class Box { held: String }
  rule Cell { }
  rule put(item: String) { each { delete old: Box }; create box: Box { held = item } }
  rule take { match full: Box; delete full; return full.held }
  rule take { forbid { any: Box }; throw Empty }
";

const FILE: &str = "Cell.adt";

fn opened() -> Client {
    let mut client = Client::start();
    client.open(FILE, CELL);
    assert_eq!(client.diagnostics(FILE), [""; 0]);
    client
}

#[test]
fn errors_come_and_go_with_edits() {
    let mut client = opened();
    client.edit(FILE, "= größe", "= grösse");
    assert_eq!(client.diagnostics(FILE), ["E301 grösse"]);
    client.edit(FILE, "grösse", "größe");
    assert_eq!(client.diagnostics(FILE), [""; 0]);
}

#[test]
fn names_lead_to_their_declarations() {
    let mut client = opened();
    assert_eq!(client.hover(FILE, "take.‸retval(put"), "take.retval : Cell -> Größe | Empty");
    assert_eq!(client.hover(FILE, "= grö‸ße"), "größe : Größe");
    assert_eq!(client.hover(FILE, "full.‸held"), "held: String");
    assert_eq!(client.hover(FILE, "‸full.held"), "full: Box");
    assert_eq!(client.definition(FILE, "* ‸Größe"), "Cell.adt: sorts Cell, /* 😀 */ «Größe»");
    assert_eq!(client.definition(FILE, "~> ‸Empty"), "Cell.adt: take.retval : Cell -> Größe | «Empty»");
    let declared = "Cell Cell Größe Cell put take.state take.retval Empty kept fresh emptied klein groß";
    assert_eq!(client.outline(FILE), format!("{declared} Box(held) Cell put take take"));
    let colours = ["sorts/keyword", "Größe/type", "größe/parameter", "put/function", "rule/keyword", "held/property"];
    client.colours(FILE, &colours);

    client.open("Mine.adt", "spec Mine import Stack axioms size(Stack()) = 0");
    assert!(client.definition("Mine.adt", "‸size").starts_with("Stack.adt: «size»"));
}

#[test]
fn completion_follows_the_grammar_and_the_scopes() {
    let mut client = opened();
    client.offers(FILE, "put(c, größe))", "put(‸", "c größe klein put take.state Empty true not", "Box held match");
    client.offers(FILE, "state(c)", "‸(c)", "state retval", "put c not");
    client.offers(FILE, "take.state(c)", "‸.state(c)", "take", "put take.state");
    client.offers(FILE, "* Größe", "* ‸", "Größe Integer", "put klein");
    client.offers(FILE, "full.held", "full.‸", "held", "full put not");
    client.offers(FILE, "delete full;", "‸", "delete create forbid return", "axioms put +");
    client.offers(FILE, "held = item", "held = ‸", "item true", "full c");
}
