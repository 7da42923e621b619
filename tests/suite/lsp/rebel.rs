//! Rebel2 in an editor.

use super::client::Client;

const OWNER: &str = "module Owner\n/* Eigentümer 😀 */ spec Owner name: String, balance: String;\n";

const ACCOUNT: &str = r#"module Account
import Owner
import Date
spec Account
  balance: Integer, owner: Owner, opened: Date;
  init event open(who: Owner)
    post: /* 😀 */ this.balance' = 0, this.owner' = who;
  event pay(amount: Integer)
    pre: this.owner.name != "Zoë😀", this.covers(amount);
    post: this.balance' = this.balance - amount;
  pred covers(sum: Integer) = this.balance >= sum;
  states:
    (*) -> active: open;
    active -> active: pay;
config Small = a: Account, o: Owner, d: Date;
assert Solvent = always forall x: Account | x is active => x.balance >= 0;
check Solvent from Small in max 3 steps;
"#;

const FILE: &str = "Account.rebel";

fn opened() -> Client {
    let mut client = Client::start();
    client.save("Owner.rebel", OWNER);
    client.open(FILE, ACCOUNT);
    assert_eq!(client.diagnostics(FILE), [""; 0]);
    client
}

#[test]
fn errors_come_and_go_with_edits() {
    let mut client = opened();
    client.edit(FILE, "covers(amount)", "covers(amout)");
    assert_eq!(client.diagnostics(FILE), ["E211 amout"]);
    client.edit(FILE, "amout", "amount");
    assert_eq!(client.diagnostics(FILE), [""; 0]);
}

#[test]
fn names_lead_to_their_declarations() {
    let mut client = opened();
    assert_eq!(client.hover(FILE, "x.‸balance"), "balance: Integer");
    assert_eq!(client.hover(FILE, "‸x.balance"), "x: Account");
    assert_eq!(client.hover(FILE, ": ‸open;"), "init event open(who: Owner)");
    assert_eq!(client.hover(FILE, "this.‸covers"), "pred covers(sum: Integer)");
    let name = "Owner.rebel: /* Eigentümer 😀 */ spec Owner «name»: String, balance: String;";
    assert_eq!(client.definition(FILE, "owner.‸name"), name);
    assert_eq!(client.definition(FILE, "is ‸active"), "Account.rebel: (*) -> «active»: open;");
    assert!(client.definition(FILE, "opened: ‸Date").starts_with("Date.rebel: spec «Date»"));
    let outline = "Account Account(balance owner opened open pay covers active) Small(a o d) Solvent";
    assert_eq!(client.outline(FILE), outline);
    let colours =
        ["import/keyword", "Account/class", "/* 😀 *//comment", "who/parameter", "\"Zoë😀\"/string", "from/keyword"];
    client.colours(FILE, &colours);
}

#[test]
fn completion_follows_the_grammar_and_the_types() {
    let mut client = opened();
    client.offers(FILE, "covers(amount);", "‸", "balance owner covers pay", "name amount forall");
    client.offers(FILE, "covers(amount);", "owner.‸", "name balance", "owner covers");
    client.offers(FILE, "- amount", "- ‸", "amount this toInt", "who sum event in");
    client.offers(FILE, "- amount", "‸", "+ ;", "amount this event import in");
    client.offers(FILE, ">= sum", "‸", ">= in notin", "sum from");
    client.offers(FILE, "is active =>", "is ‸ =>", "active initialized", "balance");
    client.offers(FILE, "opened: Date", "opened: ‸", "Integer Date Owner set", "balance this");
    client.offers(FILE, "from Small in max 3 steps;", "from ‸", "Small", "Solvent");
    client.offers(FILE, "config Small", "‸\nconfig Small", "event pred spec check import", "this + balance x");
    client.offers(FILE, "covers(amount)", "covers(1, ‸)", "amount", "sum");
    client.offers(FILE, "import Date", "import ‸", "Money Owner", "balance");
}
