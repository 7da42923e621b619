//! RSL in an editor.

use super::client::Client;

const PARTS: &str = "scheme PARTS = class
  type Colour == red | green, Pair :: left : Nat  right : Colour
  value /* Größe 😀 */ limit : Nat = 3
end
";

const MAIN: &str = r#"PARTS, ELEMENT_TYPE
scheme MAIN = class
  object P : PARTS
  type Small = {| n : Nat :- n <= P.limit |}
  value
    /* 😀 */ size : Text -> Nat  size(word) is len word,
    size : Small -> Nat  size(α) is α + 1,
    both : Nat = size("é😀") + size(2),
    pair : P.Pair = P.mk_Pair(1, P.red)
  axiom [positive] ∀ k : Small • size(k) > 0
  transition_system [counter]
    local count : Small := 0
    in [step] count < 3 ==> count' = count + 1
  end
  ltl_assertion [bounded] counter |- G(count <= 3)
end
"#;

const FILE: &str = "MAIN.rsl";

fn opened() -> Client {
    let mut client = Client::start();
    client.save("PARTS.rsl", PARTS);
    client.open(FILE, MAIN);
    assert_eq!(client.diagnostics(FILE), [""; 0]);
    client
}

#[test]
fn errors_come_and_go_with_edits() {
    let mut client = opened();
    client.edit(FILE, "size(2)", "sise(2)");
    assert_eq!(client.diagnostics(FILE), ["E120 sise"]);
    client.edit(FILE, "sise(2)", "size(2)");
    assert_eq!(client.diagnostics(FILE), [""; 0]);
}

#[test]
fn names_lead_to_the_declarations_that_types_and_scopes_pick() {
    let mut client = opened();
    assert_eq!(client.hover(FILE, "‸size(\"é"), "size : Text -> Nat");
    assert_eq!(client.hover(FILE, "+ si‸ze(2)"), "size : Small -> Nat");
    assert_eq!(client.hover(FILE, "‸G(count"), "G(p) -- always");
    assert_eq!(client.hover(FILE, "size(k‸)"), "k : Small");
    assert_eq!(client.hover(FILE, "P.‸mk_Pair"), "mk_Pair : Nat >< P.Colour -> P.Pair");
    assert_eq!(client.definition(FILE, "is ‸α"), "MAIN.rsl: size : Small -> Nat  size(«α») is α + 1,");
    assert_eq!(client.definition(FILE, "P.‸limit"), "PARTS.rsl: value /* Größe 😀 */ «limit» : Nat = 3");
    assert_eq!(client.definition(FILE, "‸P.limit"), "MAIN.rsl: object «P» : PARTS");
    assert_eq!(client.definition(FILE, "‸count'"), "MAIN.rsl: local «count» : Small := 0");
    assert!(client.definition(FILE, "‸ELEMENT_TYPE").starts_with("ELEMENT_TYPE.rsl: scheme «ELEMENT_TYPE»"));
    assert_eq!(client.definition(FILE, "‸axiom"), "none");
    assert_eq!(client.outline(FILE), "MAIN(P Small size size both pair positive counter(count step) bounded)");
}

#[test]
fn completion_follows_the_grammar_and_the_scopes() {
    let mut client = opened();
    client.offers(FILE, "len word", "‸", "word size both P len if true (", "α k count Small then value Nat");
    client.offers(FILE, "len word", "if word = \"\" then si‸", "word size", "α else");
    client.offers(FILE, "α + 1", "α ‸", "+ pre , axiom", "size if then Nat");
    client.offers(FILE, "P.red)", "P.‸", "red green limit mk_Pair left", "size Colour if (");
    client.offers(FILE, ": P.Pair", ": ‸", "Small P Nat array", "size if");
    client.offers(FILE, "count' = count + 1", "‸", "count'", "count size");
    client.offers(FILE, "G(count <= 3)", "G(‸", "count F U size", "word");
    client.offers(FILE, "ELEMENT_TYPE", "‸", "PARTS STACK", "size");
    assert_eq!(client.completions(FILE, "/* 😀 */", "/* ‸ */"), [""; 0]);
}

#[test]
fn broken_text_is_served_from_the_last_good_version() {
    let mut client = opened();
    let colours =
        ["scheme/keyword", "Small/type", "/* 😀 *//comment", "word/parameter", "\"é😀\"/string", "red/enumMember"];
    client.colours(FILE, &colours);
    client.edit(FILE, "  object P", "  ) ] if\n\n  object P");
    assert_eq!(client.diagnostics(FILE), ["E103 )"]);
    client.colours(FILE, &colours);
    assert_eq!(client.definition(FILE, "‸P.limit"), "MAIN.rsl: object «P» : PARTS");
    client.offers(FILE, "P.red)", "P.‸", "red limit", "size");
    client.offers(FILE, "len word", "len ‸", "word", "α then");
}

#[test]
fn a_file_that_is_broken_when_opened_has_an_outline() {
    let mut client = Client::start();
    client.open("M.rsl", "scheme M = class\n  type T\n  value x : T = f(\n");
    assert_eq!(client.outline("M.rsl"), "M(T x)");
}

#[test]
fn imports_are_read_from_buffers_and_their_errors_show_at_their_own_files() {
    let mut client = opened();
    client.open("PARTS.rsl", PARTS);
    client.edit("PARTS.rsl", "limit", "bound");
    assert_eq!(client.diagnostics_after("PARTS.rsl", FILE), ["E120 limit"]);

    client.save("PARTS.rsl", &PARTS.replace("= 3", "= true"));
    client.close("PARTS.rsl");
    client.edit(FILE, "> 0", "> 1");
    assert_eq!(client.diagnostics(FILE), [""; 0]);
    assert_eq!(client.diagnostics_after(FILE, "PARTS.rsl"), ["E123 true"]);

    client.save("PARTS.rsl", PARTS);
    client.save("included/FAR.rsl", "scheme FAR = class end");
    client.open("UNSAVED.rsl", "scheme UNSAVED = class end");
    client.edit(FILE, "ELEMENT_TYPE", "UNSAVED, FAR");
    assert_eq!(client.diagnostics(FILE), [""; 0]);
    assert_eq!(client.diagnostics_after(FILE, "PARTS.rsl"), [""; 0]);
}
