//! Writes nodes and temporal formulas as SMV expressions, naming those that are shared or long.

use std::borrow::Cow;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::machine::Machine;
use crate::backends::names::Names;
use crate::ir::{Formula, Interval};
use crate::passes::scalar::{Node, NodeId, Sort};
use crate::stack::with_room;

/// An operand longer than this gets a name, which also bounds the nesting of any one expression.
const MAX_INLINE_LENGTH: usize = 300;

/// How tightly an expression's outermost operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
    Closed,
}

struct Expression {
    text: String,
    binding: Binding,
}

impl Expression {
    fn new(text: String, binding: Binding) -> Self {
        Self { text, binding }
    }

    fn within(&self, context: Binding) -> String {
        if self.binding < context { format!("({})", self.text) } else { self.text.clone() }
    }
}

/// The text of every node that a machine mentions.
pub(super) struct Expressions<'a> {
    machine: &'a Machine<'a>,
    written: FxHashMap<NodeId, Expression>,
    /// Names with their bodies, each after those that it uses.
    pub(super) definitions: Vec<(String, String)>,
}

impl<'a> Expressions<'a> {
    pub(super) fn new(machine: &'a Machine<'a>) -> Self {
        let circuit = &machine.circuit;
        let roots = machine.roots();
        let cone = circuit.cone(roots.iter().copied());
        let operands = cone.iter().flat_map(|&node| mentions(&circuit[node])).counts();
        let roots = roots.into_iter().counts();
        let mut names = machine.symbols.names.clone();
        let mut expressions = Expressions { machine, written: FxHashMap::default(), definitions: Vec::new() };
        for node in cone {
            let mut expression = expressions.write(node);
            let [as_operand, as_root] = [&operands, &roots].map(|counts| counts.get(&node).copied().unwrap_or(0));
            let is_long = as_operand > 0 && expression.text.len() > MAX_INLINE_LENGTH;
            let is_notable = is_long || as_operand + as_root > 1 || circuit.suggested_name(node).is_some();
            if is_notable && !expressions.is_trivial(node) {
                expression = expressions.define(node, expression, &mut names);
            }
            expressions.written.insert(node, expression);
        }
        expressions
    }

    /// A node's text as an operand in `context`.
    pub(super) fn operand(&self, node: NodeId, context: Binding) -> String {
        self.written[&node].within(context)
    }

    /// A node's text as a word of `width` bits, or as it is if there is no width.
    pub(super) fn at_width(&self, node: NodeId, width: Option<u32>, context: Binding) -> String {
        let Some(width) = width else { return self.operand(node, context) };
        if let Some(value) = self.machine.circuit.value(node) {
            return word(value, width);
        }
        match width - self.machine.widths.needed(&self.machine.circuit, node) {
            0 => self.operand(node, context),
            extra => format!("extend({}, {extra})", self.operand(node, Binding::Or)),
        }
    }

    /// An LTL or CTL formula. Every operand but a name is in parentheses.
    pub(super) fn formula(&self, formula: &Formula<NodeId>) -> String {
        self.temporal(formula, "")
    }

    /// An LTL formula as CTL, with `A` before each temporal operator. That implies the original.
    pub(super) fn on_all_paths(&self, formula: &Formula<NodeId>) -> String {
        self.formula(&universal(formula))
    }

    /// `quantifier` is the `A` or `E` that stands directly above `formula`, if any.
    fn temporal(&self, formula: &Formula<NodeId>, quantifier: &str) -> String {
        let below = |operand: &Formula<NodeId>| match operand {
            Formula::Atom(atom) => self.operand(*atom, Binding::Closed),
            _ => format!("({})", with_room(|| self.formula(operand))),
        };
        match (formula, quantifier) {
            (Formula::Atom(atom), _) => self.operand(*atom, Binding::Or),
            (Formula::And(all), _) if all.is_empty() => "TRUE".to_owned(),
            (Formula::Or(all), _) if all.is_empty() => "FALSE".to_owned(),
            (Formula::And(all), _) => all.iter().map(below).join(" & "),
            (Formula::Or(all), _) => all.iter().map(below).join(" | "),
            (Formula::AllPaths(path), _) => self.temporal(path, "A"),
            (Formula::SomePath(path), _) => self.temporal(path, "E"),
            (Formula::CanEnforce(..) | Formula::CannotAvoid(..), _) => unreachable!("ATL gets no specification"),
            (Formula::Next(a), _) => format!("{quantifier}X {}", below(a)),
            (Formula::Always(a), _) => format!("{quantifier}G {}", below(a)),
            (Formula::Eventually(a), _) => format!("{quantifier}F {}", below(a)),
            (Formula::Until(a, b), "") => format!("{} U {}", below(a), below(b)),
            (Formula::Release(a, b), "") => format!("{} V {}", below(a), below(b)),
            (Formula::Until(a, b), _) => format!("{quantifier} [{} U {}]", below(a), below(b)),
            // NuSMV's CTL has no release.
            (Formula::Release(a, b), _) => {
                format!("!{} [!{} U !{}]", if quantifier == "A" { "E" } else { "A" }, below(a), below(b))
            }
        }
    }

    /// Whether a node reads better than any name for it.
    fn is_trivial(&self, node: NodeId) -> bool {
        let circuit = &self.machine.circuit;
        circuit.is_plain(node) || matches!(circuit[node], Node::Not(inner) if !self.written[&inner].text.contains(' '))
    }

    fn define(&mut self, node: NodeId, body: Expression, names: &mut Names) -> Expression {
        let circuit = &self.machine.circuit;
        let unnamed = if circuit.sort(node) == Sort::Bool { "condition" } else { "value" };
        let name = names.fresh(circuit.suggested_name(node).unwrap_or(unnamed));
        self.definitions.push((name.clone(), body.text));
        Expression::new(name, Binding::Closed)
    }

    /// A node's own operation, on operands that are written already.
    fn write(&self, node: NodeId) -> Expression {
        let symbols = &self.machine.symbols;
        let join =
            |all: &[NodeId], operator| all.iter().map(|&each| self.operand(each, Binding::Comparison)).join(operator);
        match self.machine.circuit[node] {
            Node::Const(sort, value) => Expression::new(
                self.constant(sort, value).into(),
                if value < 0 { Binding::Sum } else { Binding::Closed },
            ),
            Node::Slot(slot) => Expression::new(symbols.variables[&slot].clone(), Binding::Closed),
            Node::Not(inner) => self.negation(inner),
            Node::And(ref all) => Expression::new(join(all, " & "), Binding::And),
            Node::Or(ref all) => Expression::new(join(all, " | "), Binding::Or),
            Node::If(condition, then, otherwise) => self.conditional(node, condition, then, otherwise),
            Node::Equal(a, b) => self.infix(node, a, "=", b, Binding::Comparison),
            Node::Less(a, b) => self.less(node, a, b, ["<", ">"]),
            Node::Add(a, b) => self.infix(node, a, "+", b, Binding::Sum),
            Node::Subtract(a, b) => self.infix(node, a, "-", b, Binding::Sum),
            Node::Multiply(a, b) => self.infix(node, a, "*", b, Binding::Product),
            Node::Divide(a, b) => self.division(node, a, "/", b),
            Node::Remainder(a, b) => self.division(node, a, "mod", b),
            Node::String(..) => unreachable!("this back end takes no strings"),
        }
    }

    fn constant(&self, sort: Sort, value: i128) -> Cow<'_, str> {
        match sort {
            Sort::Bool => (if value == 0 { "FALSE" } else { "TRUE" }).into(),
            Sort::Int => value.to_string().into(),
            Sort::String => unreachable!("this back end takes no strings"),
            Sort::Enumeration(id) => self.machine.symbols.enumerations[&id][value as usize].as_str().into(),
        }
    }

    fn negation(&self, inner: NodeId) -> Expression {
        let is_inline = self.written[&inner].binding == Binding::Comparison;
        match self.machine.circuit[inner] {
            Node::Equal(a, b) if is_inline => self.infix(inner, a, "!=", b, Binding::Comparison),
            Node::Less(a, b) if is_inline => self.less(inner, a, b, [">=", "<="]),
            _ => Expression::new(format!("!{}", self.operand(inner, Binding::Closed)), Binding::Prefix),
        }
    }

    /// An ordering, turned round if that puts a constant on the right.
    fn less(&self, node: NodeId, a: NodeId, b: NodeId, [operator, turned]: [&str; 2]) -> Expression {
        match self.machine.circuit.value(a) {
            Some(_) => self.infix(node, b, turned, a, Binding::Comparison),
            None => self.infix(node, a, operator, b, Binding::Comparison),
        }
    }

    fn infix(&self, node: NodeId, a: NodeId, operator: &str, b: NodeId, binding: Binding) -> Expression {
        let width = self.machine.widths.of_node(node);
        let (left, right) = match binding {
            Binding::Comparison => (Binding::Sum, Binding::Sum),
            Binding::Sum => (Binding::Sum, Binding::Product),
            _ => (Binding::Prefix, Binding::Prefix),
        };
        Expression::new(
            format!("{} {operator} {}", self.at_width(a, width, left), self.at_width(b, width, right)),
            binding,
        )
    }

    fn conditional(&self, node: NodeId, condition: NodeId, then: NodeId, otherwise: NodeId) -> Expression {
        let width = self.machine.widths.of_node(node);
        let [then, last] = [then, otherwise].map(|branch| self.at_width(branch, width, Binding::Or));
        let rest = match (&self.machine.circuit[otherwise], last.strip_prefix("case ")) {
            (Node::If(..), Some(arms)) => arms.to_owned(),
            _ => format!("TRUE : {last}; esac"),
        };
        Expression::new(format!("case {} : {then}; {rest}", self.operand(condition, Binding::Or)), Binding::Closed)
    }

    /// A zero divisor is fatal to NuSMV even in a state that is never reached. A `case` round the division
    /// does not always protect it from the bounded checker, so the divisor itself is kept from zero too.
    fn division(&self, node: NodeId, a: NodeId, operator: &str, b: NodeId) -> Expression {
        let (width, divisors) = (self.machine.widths.of_node(node), self.machine.circuit.range(b));
        // A word can also take values outside its range.
        if !divisors.contains(0) && (width.is_none() || divisors.single().is_some()) {
            return self.infix(node, a, operator, b, Binding::Product);
        }
        let [zero, one] = [0, 1].map(|value| width.map_or(value.to_string(), |width| word(value, width)));
        let (a, b) = (self.at_width(a, width, Binding::Prefix), self.at_width(b, width, Binding::Sum));
        let text = format!("case {b} = {zero} : {zero}; TRUE : {a} {operator} ({b} = {zero} ? {one} : {b}); esac");
        Expression::new(text, Binding::Closed)
    }
}

fn universal(formula: &Formula<NodeId>) -> Formula<NodeId> {
    let below = |operand: &Formula<NodeId>| with_room(|| universal(operand));
    Formula::AllPaths(Box::new(match formula {
        Formula::Atom(_)
        | Formula::AllPaths(_)
        | Formula::SomePath(_)
        | Formula::CanEnforce(..)
        | Formula::CannotAvoid(..) => return formula.clone(),
        Formula::And(all) => return Formula::And(all.iter().map(below).collect()),
        Formula::Or(all) => return Formula::Or(all.iter().map(below).collect()),
        Formula::Next(a) => Formula::Next(below(a).into()),
        Formula::Always(a) => Formula::Always(below(a).into()),
        Formula::Eventually(a) => Formula::Eventually(below(a).into()),
        Formula::Until(a, b) => Formula::Until(below(a).into(), below(b).into()),
        Formula::Release(a, b) => Formula::Release(below(a).into(), below(b).into()),
    }))
}

/// The operands of a node, as often as its text may mention them.
fn mentions(node: &Node) -> Vec<NodeId> {
    match *node {
        Node::Divide(a, b) | Node::Remainder(a, b) => vec![a, b, b],
        _ => node.operands(),
    }
}

/// The values of a signed word.
pub(super) fn word_range(width: u32) -> Interval {
    Interval::new(-1 << (width - 1), (1 << (width - 1)) - 1)
}

/// A constant signed word, fit for any context.
pub(super) fn word(value: i128, width: u32) -> String {
    match value {
        0.. => format!("0sd{width}_{value}"),
        // Its magnitude does not fit, so it is given as a bit pattern.
        _ if Some(value) == word_range(width).low => format!("0sh{width}_{:x}", -value),
        _ => format!("(-0sd{width}_{})", -value),
    }
}
