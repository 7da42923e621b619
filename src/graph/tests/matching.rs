//! Search plans find what trying every assignment finds, and a space has the states that plain graphs give.

use std::collections::BTreeSet;
use std::sync::Arc;

use cranelift_entity::EntityRef;
use fastrand::Rng;
use itertools::Itertools;

use super::{brute_force_form, declare};
use crate::graph::notation::Declarations;
use crate::graph::{
    ExprKind, Formula, Graph, Identity, Link, Match, Pattern, Rewriter, Rule, Sample, Schema, Space, StateId, Value,
};

const CLASSES: &str = "
    class A { n: 0..1, one: A, many: A[*], contains parts: B[*] opposite whole }
    class B extends A { whole: A }";

fn objects(random: &mut Rng, size: usize) -> String {
    let object = |at| {
        let many = (0..size).filter(|_| random.usize(..3) == 0).map(|other| format!("o{other}")).join(", ");
        let one = if random.bool() { format!("o{}", random.usize(..size)) } else { "null".to_owned() };
        let (class, whole) = if at > 0 && random.bool() {
            ("B", format!("whole = o{}", random.usize(..at)))
        } else {
            ("A", String::new())
        };
        format!("o{at}: {class} {{ n = {}, one = {one}, many = [{many}], {whole} }}", random.usize(..2))
    };
    format!("objects {{ {} }}", (0..size).map(object).join("\n"))
}

/// The entries of a block that sees `outer` nodes.
fn entries(random: &mut Rng, outer: usize, depth: usize) -> String {
    let size = outer + random.usize(usize::from(outer == 0)..=2);
    let mut parts =
        (outer..size).map(|node| format!("x{node}: {}", if random.usize(..4) == 0 { "B" } else { "A" })).collect_vec();
    for _ in 0..random.usize(..3) {
        let [a, b] = [(); 2].map(|()| random.usize(..size));
        parts.push(match random.usize(..7) {
            0 => format!("x{a}.one -> x{b}"),
            1 | 2 => format!("x{a}.many -> x{b}"),
            3 => format!("x{a}.n = v"),
            4 => format!("x{a}.n + x{b}.n > 0"),
            5 => format!("x{a}.one <> x{b}.one"),
            _ => format!("y{depth}{}: B {{ whole = x{a} }}", parts.len()),
        });
    }
    let block = |random: &mut Rng| {
        let prefix = ["", "not ", "noninjective ", "not noninjective "][random.usize(..4)];
        format!("{prefix}{{ {} }}", entries(random, size, depth - 1))
    };
    if depth > 0 && random.bool() {
        let connective = [" and ", " or ", " xor "][random.usize(..3)];
        parts.push(format!("require {}", (0..random.usize(1..=2)).map(|_| block(random)).join(connective)));
    }
    parts.join(", ")
}

/// Every extension of `outer` that satisfies `pattern`.
fn naive(schema: &Schema, rule: &Rule, graph: &Graph, pattern: &Pattern, outer: &Match) -> Vec<Match> {
    let mut found = vec![outer.clone()];
    for &node in &pattern.nodes {
        let extended = found.iter().cartesian_product(graph.objects().collect_vec()).filter_map(|(so_far, object)| {
            let is_taken = rule.nodes.keys().any(|other| so_far.object(other) == Some(object));
            let mut longer = so_far.clone();
            longer.place(node, Some(object));
            (schema.conforms(graph.class(object), rule.nodes[node].class) && !(pattern.injective && is_taken))
                .then_some(longer)
        });
        found = extended.collect();
    }
    found.retain_mut(|each| {
        let agrees = pattern.tests.iter().all(|test| {
            let ExprKind::Parameter(parameter) = test.value.kind else { panic!("only variables are tested") };
            let value = graph.value(schema, each.bound(test.node), test.attribute);
            if *each.parameter(parameter) == Value::Null {
                each.assign(parameter, value.clone());
            }
            each.parameter(parameter) == value
        });
        let mut links = pattern.edges.iter().map(|edge| Link {
            source: each.bound(edge.source),
            reference: edge.reference,
            target: each.bound(edge.target),
        });
        agrees
            && links.all(|link| graph.links().contains(&link))
            && pattern.conditions.iter().all(|condition| condition.holds(schema, graph, each).unwrap())
            && pattern.formulas.iter().all(|formula| satisfies(schema, rule, graph, formula, each))
    });
    found
}

fn satisfies(schema: &Schema, rule: &Rule, graph: &Graph, formula: &Formula, outer: &Match) -> bool {
    let count =
        |operands: &[Formula]| operands.iter().filter(|each| satisfies(schema, rule, graph, each, outer)).count();
    match formula {
        Formula::Exists(pattern) => !naive(schema, rule, graph, pattern, outer).is_empty(),
        Formula::Not(operand) => !satisfies(schema, rule, graph, operand, outer),
        Formula::And(operands) => count(operands) == operands.len(),
        Formula::Or(operands) => count(operands) > 0,
        Formula::Xor(operands) => count(operands) % 2 == 1,
    }
}

#[test]
fn plans_find_what_the_naive_matcher_finds() {
    let (mut random, mut with_matches) = (Rng::with_seed(3), 0);
    for _ in 0..400 {
        let option = if random.bool() { "noninjective" } else { "" };
        let text = format!(
            "{CLASSES} {} rule r(v: Int) {option} {{ match {} }}",
            objects(&mut random, 5),
            entries(&mut random, 0, 2)
        );
        let Declarations { schema, graph, rules, .. } = declare(&text);
        let rewriter = Rewriter::new(&schema, &rules[0], &[], &Sample::of(&schema, &graph)).unwrap();
        // The same graph with all that it can have in a frame.
        let framed =
            Space::new(Arc::new(schema.clone()), Vec::new(), &graph, Identity::default()).graph(StateId::new(0));
        for graph in [graph, framed] {
            let mut empty = Match::default();
            empty.reset(&rules[0]);
            let expected =
                naive(&schema, &rules[0], &graph, &rules[0].body.left, &empty).into_iter().sorted().collect_vec();
            let found = rewriter.apply(&schema, &graph, &[]).unwrap().into_iter().map(|each| each.matched);
            assert_eq!(found.sorted().collect_vec(), expected, "{text}");
            with_matches += usize::from(!expected.is_empty());
        }
    }
    assert!(with_matches > 200, "only {with_matches} cases have a match");
}

#[test]
fn a_space_has_the_states_of_plain_graphs() {
    let effects = [
        "match a, b: A, a.many -> b  set a.one = b",
        "match a: A, a.n = 0  set a.n = 1",
        "match a, b: A, a.one -> b  delete a.many -> b  create b.many -> a",
        "match a: A, b: B, a.one -> b  create a.parts -> b",
        "match a: A, a.n = 1  delete b: B, a.parts -> b",
        "match a: A  forbid { c, d, e: A }  create b: B { whole = a }",
        "match a: A  each { match b: A  delete a.many -> b  set b.one = a }",
    ];
    let (mut random, mut total) = (Rng::with_seed(4), 0);
    for _ in 0..60 {
        let rule = |_| {
            format!("rule r {} {{ {} }}", ["", "dangling"][random.usize(..2)], effects[random.usize(..effects.len())])
        };
        let text = format!("{CLASSES} {} {}", (0..2).map(rule).join("\n"), objects(&mut random, 3));
        let Declarations { schema, graph, rules, .. } = declare(&text);
        let rewriters = rules
            .iter()
            .map(|rule| Rewriter::new(&schema, rule, &[], &Sample::of(&schema, &graph)).unwrap())
            .collect_vec();
        let form = |graph: &Graph| brute_force_form(&schema, graph, &Identity::default(), &[]);

        let (mut expected, mut waiting) = (BTreeSet::from([form(&graph)]), vec![graph.clone()]);
        while let Some(graph) = waiting.pop() {
            let successors = rewriters.iter().flat_map(|rewriter| rewriter.apply(&schema, &graph, &[]).unwrap());
            waiting.extend(successors.map(|each| each.graph).filter(|graph| expected.insert(form(graph))));
        }
        let (mut space, mut found) =
            (Space::new(Arc::new(schema.clone()), rewriters, &graph, Identity::default()), Vec::new());
        while found.len() < space.len() {
            let state = StateId::new(found.len());
            found.push(form(&space.graph(state)));
            space.steps(state).unwrap();
        }
        total += found.len();
        assert!(found.into_iter().sorted().eq(expected), "{text}");
    }
    assert!(total > 200, "only {total} states were compared");
}
