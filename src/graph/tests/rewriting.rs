//! What single applications do.

use itertools::Itertools;

use super::declare;
use crate::graph::notation::Declarations;
use crate::graph::{Changes, Link, ObjectId, Rewriter, Sample};

const WORLD: &str = "
    class Box { n: Int, small: 0..3, text: String, next: Box opposite previous, previous: Box
                list: Box[*], contains inside: Box[*] }
    objects { a: Box { n = 1, next = b, list = [b, c], inside = [c] }, b: Box { n = 2 }, c: Box { n = 3 } }";

/// For each match of the rule, what it changes. Or why it is undefined.
fn outcome(rule: &str) -> String {
    let Declarations { schema, graph, names, rules, .. } = declare(&format!("{WORLD} rule r {rule}"));
    let applications =
        match Rewriter::new(&schema, &rules[0], &[], &Sample::of(&schema, &graph)).unwrap().apply(&schema, &graph, &[])
        {
            Ok(applications) => applications,
            Err(fault) => return fault.message.rsplit(": ").next().unwrap().to_owned(),
        };
    let mut described = applications.iter().map(|each| {
        let changes = Changes::between(&schema, &graph, &each.graph, &each.mapping);
        let old = |object: ObjectId| &*names[object].text;
        let new = |object| graph.objects().find(|&old| each.mapping.get(old) == Some(object)).map_or("new", old);
        let link = |sign, link: &Link, ends: [&str; 2]| {
            format!("{sign}{}.{}>{}", ends[0], schema.references[link.reference].name, ends[1])
        };
        let mut parts = changes.deleted.iter().map(|&object| format!("-{}", old(object))).collect_vec();
        parts.extend(changes.deleted_links.iter().map(|each| link('-', each, [each.source, each.target].map(old))));
        parts.extend(changes.created_links.iter().map(|each| link('+', each, [each.source, each.target].map(new))));
        parts.extend(changes.assigned.iter().map(|&(object, id)| {
            format!(
                "{}.{}={}",
                new(object),
                schema.attributes[id].name,
                schema.show(each.graph.value(&schema, object, id))
            )
        }));
        parts.join(" ")
    });
    described.join("; ")
}

#[test]
fn rules_keep_opposites_containers_and_links_right() {
    let [a, b, c] = ["match a: Box { n = 1 }", "match b: Box { n = 2 }", "match c: Box { n = 3 }"];
    let cases = [
        (format!("{{ {b} {c} create c.next -> b }}"), "-a.next>b -b.previous>a +b.previous>c +c.next>b"),
        (format!("{{ {b} {c} create b.inside -> c }}"), "-a.inside>c +b.inside>c"),
        (format!("{{ {a} {b} create a.list -> b set a.n = b.n, b.n = a.n }}"), "a.n=2 b.n=1"),
        (format!("{{ {a} set a.next = null }}"), "-a.next>b -b.previous>a"),
        (format!("{{ {a} {c} delete c, a.list -> c }}"), ""),
        (format!("{{ {a} {c} delete c, a.list -> c, a.inside -> c }}"), "-c -a.list>c -a.inside>c"),
        (format!("dangling {{ {c} delete c }}"), "-c -a.list>c -a.inside>c"),
        (
            format!("{{ {a} {b} delete b, b.previous -> a each noninjective {{ match x: Box delete x.list -> b }} }}"),
            "-b -a.next>b -a.list>b -b.previous>a",
        ),
        (format!("{{ {a} match x: Box, a.list[-1] -> x set x.text = 'n' + x.n }}"), "c.text='n3'"),
        (format!("(i: Int) {{ {a} match x: Box, a.list[i] -> x set x.n = 10 + i }}"), "b.n=10; c.n=11"),
        (
            format!("(k: 1..2) {{ {b} create x: Box {{ n = k, previous = b }} }}"),
            "+b.next>new +new.previous>b new.n=1; +b.next>new +new.previous>b new.n=2",
        ),
        (format!("{{ {a} each {{ match x: Box, a.list -> x set x.n = -x.n div 2 }} }}"), "b.n=-1 c.n=-1"),
    ];
    for (rule, expected) in cases {
        assert_eq!(outcome(&rule), expected, "{rule}");
    }
}

#[test]
fn an_undefined_step_is_an_error() {
    let cases = [
        ("set a.n = a.n + 9223372036854775807", "the result overflows"),
        ("set a.n = 1 mod (a.n - 1)", "this divides by zero"),
        ("set a.small = 3 + a.n", "4 does not fit `small`"),
        ("set a.n = a.previous.n", "this navigates from null"),
        ("create a.list[3] -> a", "this position is outside the list"),
        ("each { match x: Box set a.n = x.n }", "two matches of a multi-rule disagree on `n` of one object"),
        ("match a.previous <> null, a.previous.n > 0", ""),
    ];
    for (clauses, expected) in cases {
        assert_eq!(outcome(&format!("{{ match a: Box {{ n = 1 }} {clauses} }}")), expected, "{clauses}");
    }
}
