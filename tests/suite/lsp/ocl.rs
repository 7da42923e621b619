//! cOCL in an editor, with its classes in the same file, in another, or in Ecore.

use super::client::Client;

const CLASSES: &str = "enum Farbe { /* 😀 */ rot, grün }
class Straße { contains lampen: Lampe[*], name: String }
class Lampe { farbe: Farbe, stufe: 0..3 }
objects { weg: Straße { lampen = [eins], name = 'Süd 😀' }, eins: Lampe }
rule schalte { match l: Lampe; set l.farbe = grün }
";

const PROPERTIES: &str = "property hell: name <> '😀' and Exists Eventually lampen->exists(x | x.farbe = Farbe::grün)
property klein: Lampe.allInstances()->forAll(stufe < 3)
";

const FILE: &str = "claims.cocl";

fn opened() -> Client {
    let mut client = Client::start();
    client.save("another.cocl", "class Other { name: String, broken: Missing }");
    client.save("street.cocl", CLASSES);
    client.open(FILE, PROPERTIES);
    assert_eq!(client.diagnostics(FILE), [""; 0]);
    client
}

#[test]
fn errors_come_and_go_with_edits() {
    let mut client = opened();
    client.edit(FILE, "x.farbe", "x.färbe");
    assert_eq!(client.diagnostics(FILE), ["E600 färbe"]);
    assert_eq!(client.diagnostics_after(FILE, "another.cocl"), [""; 0]);
    client.edit(FILE, "färbe", "farbe");
    assert_eq!(client.diagnostics(FILE), [""; 0]);
}

#[test]
fn names_lead_to_their_declarations() {
    let mut client = opened();
    assert_eq!(client.hover(FILE, "‸x.farbe"), "x: Lampe");
    assert_eq!(client.hover(FILE, "‸stufe"), "stufe: 0..3");
    assert_eq!(client.hover(FILE, "‸forAll"), "Set(Lampe)->forAll(...): Boolean");
    assert_eq!(client.definition(FILE, "::‸grün"), "street.cocl: enum Farbe { /* 😀 */ rot, «grün» }");
    assert_eq!(client.definition(FILE, "‸Lampe.all"), "street.cocl: class «Lampe» { farbe: Farbe, stufe: 0..3 }");
    assert_eq!(client.outline(FILE), "hell klein");
    client.colours(
        FILE,
        &["property/keyword", "'😀'/string", "Eventually/keyword", "lampen/property", "exists/function"],
    );
    client.open("street.cocl", CLASSES);
    assert_eq!(
        client.outline("street.cocl"),
        "Farbe(rot grün) Straße(lampen name) Lampe(farbe stufe) weg eins schalte"
    );
}

#[test]
fn completion_follows_the_grammar_and_the_types() {
    let mut client = opened();
    client.offers(FILE, "x.farbe = Farbe::grün)", "x.‸", "farbe stufe oclIsKindOf", "lampen size abs not");
    client.offers(FILE, "exists(x | x.farbe = Farbe::grün)", "‸", "exists select size", "farbe");
    client.offers(FILE, "::grün", "::‸", "rot grün", "x");
    client.offers(FILE, "stufe < 3", "‸", "stufe lampen self Lampe not Always let", "x and rule");
    client.offers(FILE, "< 3", "‸", "and implies <", "stufe not property");
    client.offers(FILE, "Eventually", "‸", "Next Globally Eventually", "and");
}

const ECORE: &str = r##"<ecore:EPackage xmlns:xmi="http://www.omg.org/XMI" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns:ecore="http://www.eclipse.org/emf/2002/Ecore" name="shop" nsURI="urn:shop" nsPrefix="shop">
  <eClassifiers xsi:type="ecore:EClass" name="Shop">
    <eStructuralFeatures xsi:type="ecore:EReference"
        name="twin" eType="#//Shop"/>
  </eClassifiers>
</ecore:EPackage>
"##;

#[test]
fn properties_find_their_metamodel_and_instance() {
    let mut client = Client::start();
    client.open(FILE, "property alone: twin = null");
    assert_eq!(client.diagnostics(FILE), [""; 0]);
    client.save("shop.ecore", ECORE);
    client.save("a.xmi", r#"<other:Thing xmlns:other="urn:other"/>"#);
    client.save("b.xmi", r#"<shop:Shop xmlns:shop="urn:shop"/>"#);
    client.edit(FILE, "null", "twins");
    assert_eq!(client.diagnostics(FILE), ["E600 twins"]);
    assert_eq!(client.definition(FILE, "‸twin ="), r##"shop.ecore: name="«twin»" eType="#//Shop"/>"##);
    client.open("shop.ecore", ECORE);
    assert_eq!(client.outline("shop.ecore"), "Shop(twin)");
    assert_eq!(client.tokens("shop.ecore"), [""; 0]);
}
