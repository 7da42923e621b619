//! A state graph in Graphviz's DOT language.

use itertools::Itertools;

use crate::verify::StateGraph;

pub(crate) fn render(graph: &StateGraph) -> String {
    let states = graph.states.iter().enumerate().map(|(index, state)| {
        let label: String =
            state.iter().map(|(name, value)| format!("{} = {}\\l", escaped(name), escaped(value))).collect();
        format!("  s{index} [label=\"{label}\"{}];\n", if index < graph.initial { ", peripheries=2" } else { "" })
    });
    let edges =
        graph.edges.iter().map(|(from, to, action)| format!("  s{from} -> s{to} [label=\"{}\"];\n", escaped(action)));
    format!("digraph \"{}\" {{\n  node [shape=box];\n{}}}\n", escaped(&graph.name), states.chain(edges).format(""))
}

/// Graphviz has no way to write other control characters, and takes a NUL for the end of a string.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('\n', "\\n")
        .replace(|letter: char| letter.is_control() && letter != '\t', "\u{fffd}")
}
