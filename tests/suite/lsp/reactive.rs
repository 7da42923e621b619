//! Reactive Modules in an editor, and the `.spec` files that go with them.

use super::client::Client;

pub const LAMP: &str = "#define TOP 3
type Farbe is {/* 😀 */ rot, grün}
module Lamp is
  external press : bool
  interface licht : Farbe; stufe : (0..$TOP)
  atom Switch controls licht, stufe reads licht, stufe awaits press
  init
    [] true -> licht' := rot; stufe' := 0
  update
    [] /* 😀 */ press' & licht = rot -> licht' := grün; stufe' := stufe + 1
module Finger is
  interface press : bool
  atom controls press init update [] true -> press' := nondet
module Room is Lamp || Finger
predicate dark is licht = rot
judgment calm is Room |= dark | stufe >= 0
";

pub const CLAIMS: &str = "inv \"grün 😀\" licht = grün | licht = rot;\natl \"able\" <<Finger>> F (licht = grün);\n";

const FILE: &str = "lamp.rm";

fn opened() -> Client {
    let mut client = Client::start();
    client.open(FILE, LAMP);
    assert_eq!(client.diagnostics(FILE), [""; 0]);
    client
}

#[test]
fn errors_come_and_go_with_edits() {
    let mut client = opened();
    client.edit(FILE, ":= grün", ":= grüm");
    assert_eq!(client.diagnostics(FILE), ["E411 grüm"]);
    client.edit(FILE, "grüm", "grün");
    assert_eq!(client.diagnostics(FILE), [""; 0]);
}

#[test]
fn names_lead_to_their_declarations() {
    let mut client = opened();
    assert_eq!(client.hover(FILE, "‸press' &"), "external press : bool");
    assert_eq!(client.hover(FILE, "‸press' :="), "interface press : bool");
    assert_eq!(client.hover(FILE, "| ‸stufe"), "interface stufe : (0..$TOP)");
    assert_eq!(client.definition(FILE, ":= ‸grün"), "lamp.rm: type Farbe is {/* 😀 */ rot, «grün»}");
    assert_eq!(client.definition(FILE, "|| ‸Finger"), "lamp.rm: module «Finger» is");
    assert_eq!(client.definition(FILE, "|= ‸dark"), "lamp.rm: predicate «dark» is licht = rot");
    assert_eq!(client.outline(FILE), "Farbe(rot grün) Lamp(press licht stufe Switch) Finger(press) Room dark calm");
    let colours = ["#define/keyword", "is/keyword", "grün/enumMember", "Lamp/class", "Farbe/type", "dark/function"];
    client.colours(FILE, &colours);
}

#[test]
fn completion_follows_the_grammar_and_the_scopes() {
    let mut client = opened();
    client.offers(FILE, "stufe + 1", "‸", "stufe press rot nondet if", "dark Lamp atom then");
    client.offers(FILE, "press' := nondet", "‸", "press", "licht");
    client.offers(FILE, "awaits press", "‸", "awaits init update ,", "module if press");
    client.offers(FILE, "licht : Farbe", "licht : ‸", "Farbe bool array int", "rot press");
    client.offers(FILE, "|| Finger", "|| ‸", "Finger Lamp hide", "press");
    client.offers(FILE, "dark | stufe >= 0", "‸", "dark licht press", "Lamp");
}

#[test]
fn files_that_share_names_without_importing_are_checked_together() {
    let mut client = Client::start();
    client.open("claims.spec", CLAIMS);
    assert_eq!(client.diagnostics("claims.spec"), [""; 0]);
    client.save("another.rm", "module Other interface x : bool endmodule");
    client.save(FILE, LAMP);
    client.edit("claims.spec", "= rot", "= blau");
    assert_eq!(client.diagnostics("claims.spec"), ["E411 blau"]);
    assert_eq!(client.diagnostics_after("claims.spec", "another.rm"), [""; 0]);
    assert_eq!(client.hover("claims.spec", "(‸licht"), "interface licht : Farbe");
    assert_eq!(client.outline("claims.spec"), "grün 😀 able");
    client.offers("claims.spec", "<<Finger>>", "<<‸>>", "Finger Lamp", "licht");

    client.open("house.rm", "House := hide press in Room endhide");
    assert_eq!(client.diagnostics("house.rm"), [""; 0]);
    assert_eq!(client.definition("house.rm", "‸Room"), "lamp.rm: module «Room» is Lamp || Finger");
}
