//! Writes conditions as functions of the slots that they read, with shared nodes bound by `let`.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::theory::repeats_operands;
use super::vocabulary::{Vocabulary, marked_names};
use crate::backends::bounded::Frames;
use crate::backends::names::Names;
use crate::passes::scalar::{Node, NodeId, SlotId};

const LINE_WIDTH: usize = 110;
/// A term that nests deeper than this gets a name.
const MOST_NESTING: usize = 8;

/// A conjunct of a function's body.
pub(super) struct Part {
    pub(super) condition: NodeId,
    /// A whole comment line.
    pub(super) remark: Option<String>,
}

impl Part {
    pub(super) fn bare(condition: NodeId) -> Part {
        Part { condition, remark: None }
    }
}

/// A Boolean function that has been defined.
pub(super) struct Function {
    name: String,
    parameters: Vec<SlotId>,
}

impl Function {
    /// The conjunction of `parts`, and the command that defines it.
    pub(super) fn define(vocabulary: &Vocabulary<'_>, name: String, parts: &[Part]) -> (Function, String) {
        let roots = parts.iter().map(|part| part.condition).collect_vec();
        let parameters = vocabulary.circuit.support(roots.iter().copied());
        let declared = |&slot: &SlotId| format!("({} {})", vocabulary.parameter(slot), vocabulary.format(slot).sort());
        let mut lines =
            vec![wrapped(0, &format!("(define-fun {name} ({}) Bool", parameters.iter().map(declared).join(" ")))];
        let mut body = Body::of(vocabulary, &roots);
        for layer in &body.layers {
            lines.push("  (let (".to_owned());
            lines.extend(layer.iter().map(|binding| wrapped(4, binding)));
            lines.last_mut().into_iter().for_each(|last| last.push(')'));
        }
        let is_conjunction = parts.len() > 1;
        match parts {
            [] => lines.push("  true".to_owned()),
            [_] => {}
            _ => lines.push("  (and".to_owned()),
        }
        let indent = if is_conjunction { 4 } else { 2 };
        for part in parts {
            lines.extend(part.remark.iter().map(|remark| " ".repeat(indent) + remark));
            lines.push(wrapped(indent, &body.take(part.condition).text));
        }
        let definition = lines.join("\n") + &")".repeat(1 + usize::from(is_conjunction) + body.layers.len());
        (Function { name, parameters }, definition)
    }

    /// The declarations that [`Function::applied`] still needs.
    pub(super) fn declare_arguments(&self, vocabulary: &mut Vocabulary<'_>, frames: Frames) -> Vec<String> {
        let declare = |&parameter: &SlotId| {
            let (slot, frame) = vocabulary.place(parameter, frames);
            vocabulary.declare(slot, frame)
        };
        self.parameters.iter().filter_map(declare).collect()
    }

    pub(super) fn applied(&self, vocabulary: &Vocabulary<'_>, frames: Frames) -> String {
        let places = self.parameters.iter().map(|&parameter| vocabulary.place(parameter, frames));
        let arguments = places.map(|(slot, frame)| vocabulary.copy(slot, frame)).join(" ");
        if arguments.is_empty() { self.name.clone() } else { format!("({} {arguments})", self.name) }
    }
}

/// `code`, indented, and broken before a bracket or a name where it is too long.
pub(super) fn wrapped(indent: usize, code: &str) -> String {
    if indent + code.len() <= LINE_WIDTH {
        return " ".repeat(indent) + code;
    }
    let (mut text, mut line_start) = (" ".repeat(indent), 0);
    for (position, word) in code.split(' ').enumerate() {
        let is_good_place = word.contains('@') || (word.starts_with('(') && word != "(_") || word.starts_with('?');
        if position > 0 && is_good_place && text.len() - line_start + word.len() >= LINE_WIDTH - 10 {
            text.push('\n');
            line_start = text.len();
            text += &" ".repeat(indent + 4);
        } else if position > 0 {
            text.push(' ');
        }
        text += word;
    }
    text
}

#[derive(Clone)]
struct Term {
    text: String,
    nesting: usize,
    /// How many layers of bindings must be around it.
    layers: usize,
}

/// The terms of some nodes, and the bindings that they need.
struct Body {
    terms: FxHashMap<NodeId, Term>,
    /// How many more times each term will be taken.
    uses: FxHashMap<NodeId, usize>,
    /// Each binding reads only those of earlier layers.
    layers: Vec<Vec<String>>,
    names: Names,
}

impl Body {
    fn of(vocabulary: &Vocabulary<'_>, roots: &[NodeId]) -> Body {
        let (circuit, mut uses) = (vocabulary.circuit, FxHashMap::default());
        let cone = circuit.cone(roots.iter().copied());
        roots.iter().for_each(|&root| *uses.entry(root).or_default() += 1);
        for &node in &cone {
            let count = 1 + usize::from(repeats_operands(circuit, node));
            circuit[node].operands().into_iter().for_each(|operand| *uses.entry(operand).or_default() += count);
        }
        let mut body = Body { terms: FxHashMap::default(), uses, layers: Vec::new(), names: marked_names() };
        for node in cone {
            let leaf = |text| Term { text, nesting: 0, layers: 0 };
            let term = match circuit[node] {
                Node::Const(sort, value) => leaf(vocabulary.constant(sort, value)),
                Node::Slot(slot) => leaf(vocabulary.parameter(slot)),
                _ => body.operation(vocabulary, node),
            };
            body.terms.insert(node, term);
        }
        body
    }

    fn operation(&mut self, vocabulary: &Vocabulary<'_>, node: NodeId) -> Term {
        let circuit = vocabulary.circuit;
        let operands = circuit[node].operands().into_iter().map(|operand| self.take(operand)).collect_vec();
        let nesting = 1 + operands.iter().map(|operand| operand.nesting).max().unwrap_or_default();
        let layers = operands.iter().map(|operand| operand.layers).max().unwrap_or_default();
        let text = vocabulary.logic.operation(circuit, node, operands.into_iter().map(|each| each.text).collect());
        if nesting <= MOST_NESTING && (self.uses[&node] == 1 || circuit.is_plain(node)) {
            return Term { text, nesting, layers };
        }
        let name = format!("?{}", self.names.fresh(circuit.suggested_name(node).unwrap_or("shared")));
        if self.layers.len() == layers {
            self.layers.push(Vec::new());
        }
        self.layers[layers].push(format!("({name} {text})"));
        Term { text: name, nesting: 0, layers: layers + 1 }
    }

    fn take(&mut self, node: NodeId) -> Term {
        let left = self.uses.entry(node).and_modify(|uses| *uses -= 1).or_default();
        let term = if *left == 0 { self.terms.remove(&node) } else { self.terms.get(&node).cloned() };
        term.expect("operands come first, and their uses are counted")
    }
}
