//! Chooses a logic, and writes the circuit's exact arithmetic in it.

use itertools::Itertools;

use super::strings::operator_name;
use crate::ir::Interval;
use crate::passes::scalar::{Circuit, Node, NodeId, Sort};

/// A factor or divisor with at most this many values is split into cases, which keeps the logic linear.
const MOST_CASES: u128 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Logic {
    /// Each number has just enough bits for its range, so nothing overflows.
    BitVectors,
    Linear,
    Nonlinear,
}

impl Logic {
    /// The narrowest that can express the nodes of `cone`.
    pub(super) fn fitting(circuit: &Circuit, cone: &[NodeId]) -> Logic {
        let is_few = |node| circuit.range(node).size().is_some_and(|size| size <= MOST_CASES);
        let is_linear = |&node: &NodeId| match circuit[node] {
            Node::Multiply(a, b) => is_few(a) || is_few(b),
            Node::Divide(_, b) | Node::Remainder(_, b) => is_few(b),
            _ => true,
        };
        if cone.iter().all(|&node| circuit.sort(node) != Sort::String && circuit.range(node).ends().is_some()) {
            Logic::BitVectors
        } else if cone.iter().all(is_linear) {
            Logic::Linear
        } else {
            Logic::Nonlinear
        }
    }

    pub(super) fn name(self, has_strings: bool) -> &'static str {
        match self {
            Logic::BitVectors => "QF_BV",
            Logic::Linear if has_strings => "QF_SLIA",
            Logic::Nonlinear if has_strings => "QF_SNIA",
            Logic::Linear => "QF_LIA",
            Logic::Nonlinear => "QF_NIA",
        }
    }

    /// How values of a sort within a range are held. All values of an enumeration are held alike.
    pub(super) fn format(self, circuit: &Circuit, sort: Sort, range: Interval) -> Format {
        match sort {
            Sort::Bool => Format::Bool,
            Sort::String => Format::String,
            Sort::Int => self.number_format(range),
            Sort::Enumeration(id) => self.number_format(Interval::new(0, circuit[id].len().saturating_sub(1) as i128)),
        }
    }

    fn number_format(self, range: Interval) -> Format {
        let Some((low, high)) = range.ends().filter(|_| self == Logic::BitVectors) else { return Format::Integer };
        let magnitude = |end: i128| i128::BITS - (if end < 0 { !end } else { end }).leading_zeros();
        Format::Word { bits: (magnitude(low).max(magnitude(high)) + u32::from(low < 0)).max(1), is_signed: low < 0 }
    }

    /// The operation of `node` on the terms of its operands. Only one that [`repeats_operands`] has any twice.
    pub(super) fn operation(self, circuit: &Circuit, node: NodeId, terms: Vec<String>) -> String {
        let format = |node| self.format(circuit, circuit.sort(node), circuit.range(node));
        let operands = circuit[node].operands().into_iter().zip(terms);
        let operand = |(node, term)| Operand {
            term,
            format: format(node),
            range: circuit.range(node),
            number: circuit.value(node).filter(|_| circuit.sort(node) == Sort::Int),
        };
        let (operands, own) = (operands.map(operand).collect_vec(), format(node));
        let applied = |operator: &str, format: Format| {
            format!("({operator} {})", operands.iter().map(|operand| operand.held_as(format)).join(" "))
        };
        let common = |range: Interval| match circuit.sort(circuit[node].operands()[0]) {
            Sort::Int => self.number_format(range.hull(operands[0].range).hull(operands[1].range)),
            Sort::Bool | Sort::Enumeration(_) | Sort::String => operands[0].format,
        };
        match (&circuit[node], &operands[..]) {
            (Node::Not(_), _) => applied("not", own),
            (Node::And(_), _) => applied("and", own),
            (Node::Or(_), _) => disjunction(operands.iter().map(|operand| operand.term.clone()).collect()),
            (Node::If(..), [condition, a, b]) => {
                format!("(ite {} {} {})", condition.term, a.held_as(own), b.held_as(own))
            }
            (Node::Equal(..), [a, _]) => applied("=", common(a.range)),
            (Node::Less(..), [a, _]) => applied(common(a.range).pick(["<", "bvult", "bvslt"]), common(a.range)),
            // These commute with taking the low bits, and the result fits its own.
            (Node::Add(..), _) => applied(own.pick(["+", "bvadd", "bvadd"]), own),
            (Node::Subtract(..), _) => applied(own.pick(["-", "bvsub", "bvsub"]), own),
            (Node::Multiply(..), [a, b]) if own == Format::Integer => product(a, b),
            (Node::Multiply(..), _) => applied("bvmul", own),
            (Node::Divide(..), [a, b]) => division(["div", "bvudiv", "bvsdiv"], a, b, common(circuit.range(node)), own),
            (Node::Remainder(..), [a, b]) => division(["mod", "bvurem", "bvsrem"], a, b, common(a.range), own),
            (&Node::String(operator, _), _) => {
                format!("({} {})", operator_name(operator), operands.iter().map(|operand| &operand.term).join(" "))
            }
            (Node::Const(..) | Node::Slot(_), _) => unreachable!("leaves are named by the vocabulary"),
            _ => unreachable!("each operand has a term"),
        }
    }
}

/// Whether the term of `node` may mention an operand more than once.
pub(super) fn repeats_operands(circuit: &Circuit, node: NodeId) -> bool {
    match circuit[node] {
        Node::Multiply(a, b) => circuit.value(a).or(circuit.value(b)).is_none(),
        Node::Divide(..) | Node::Remainder(..) => true,
        _ => false,
    }
}

/// `and` or `or`, which the standard does not allow on fewer than two terms.
pub(super) fn connective(operator: &str, mut terms: Vec<String>) -> String {
    match terms.len() {
        0 => (operator == "and").to_string(),
        1 => terms.remove(0),
        _ => format!("({operator} {})", terms.join(" ")),
    }
}

/// With a negated term, it reads better as an implication.
fn disjunction(mut terms: Vec<String>) -> String {
    let Some(position) = terms.iter().rposition(|term| term.starts_with("(not ")) else {
        return connective("or", terms);
    };
    let negated = terms.remove(position);
    format!("(=> {} {})", &negated["(not ".len()..negated.len() - 1], connective("or", terms))
}

/// An SMT-LIB sort, with the way in which it stands for numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Bool,
    Integer,
    String,
    /// Of 1 to 128 bits.
    Word {
        bits: u32,
        is_signed: bool,
    },
}

impl Format {
    pub(super) fn sort(self) -> String {
        match self {
            Format::Bool => "Bool".to_owned(),
            Format::Integer => "Int".to_owned(),
            Format::String => "String".to_owned(),
            Format::Word { bits, .. } => format!("(_ BitVec {bits})"),
        }
    }

    /// A word keeps only the low bits of `value`.
    pub(super) fn constant(self, value: i128) -> String {
        let magnitude = match self {
            Format::Bool => return (value != 0).to_string(),
            Format::String => unreachable!("strings are spelled by the vocabulary"),
            Format::Integer => value.unsigned_abs().to_string(),
            Format::Word { bits, .. } => format!("(_ bv{} {bits})", value.unsigned_abs() & (u128::MAX >> (128 - bits))),
        };
        if value < 0 { format!("({} {magnitude})", self.pick(["-", "bvneg", "bvneg"])) } else { magnitude }
    }

    /// The conditions that keep `term` in `range`, where the format alone does not.
    pub(super) fn bounds(self, term: &str, range: Interval) -> Vec<String> {
        let whole = match self {
            Format::Bool | Format::String => return Vec::new(),
            Format::Integer => Interval::ALL,
            Format::Word { bits, is_signed: true } => {
                Interval::new(i128::MIN >> (128 - bits), i128::MAX >> (128 - bits))
            }
            Format::Word { bits, is_signed: false } => Interval::new(0, i128::MAX >> (127 - bits)),
        };
        let at_most = self.pick(["<=", "bvule", "bvsle"]);
        let low = range.low.filter(|_| range.low != whole.low);
        let high = range.high.filter(|_| range.high != whole.high);
        let low = low.map(|low| format!("({at_most} {} {term})", self.constant(low)));
        low.into_iter().chain(high.map(|high| format!("({at_most} {term} {})", self.constant(high)))).collect()
    }

    /// The operator for integers, unsigned words or signed words.
    fn pick(self, [integer, unsigned, signed]: [&str; 3]) -> &str {
        match self {
            Format::Bool | Format::Integer | Format::String => integer,
            Format::Word { is_signed: false, .. } => unsigned,
            Format::Word { is_signed: true, .. } => signed,
        }
    }

    /// `term`, which is in this format, extended or cut to the width of `target`.
    fn resized(self, term: &str, target: Format) -> String {
        match (self, target) {
            (Format::Word { bits, is_signed }, Format::Word { bits: wanted, .. }) if bits < wanted => {
                format!("((_ {}_extend {}) {term})", if is_signed { "sign" } else { "zero" }, wanted - bits)
            }
            (Format::Word { bits, .. }, Format::Word { bits: wanted, .. }) if bits > wanted => {
                format!("((_ extract {} 0) {term})", wanted - 1)
            }
            _ => term.to_owned(),
        }
    }
}

struct Operand {
    term: String,
    format: Format,
    range: Interval,
    /// Its value, if it is an integer constant.
    number: Option<i128>,
}

impl Operand {
    fn held_as(&self, format: Format) -> String {
        self.number.map_or_else(|| self.format.resized(&self.term, format), |number| format.constant(number))
    }

    /// `result` of each of this integer's values, if it has few.
    fn by_cases(&self, result: impl Fn(i128) -> String) -> Option<String> {
        let (low, high) = self.range.ends().filter(|_| self.range.size().is_some_and(|size| size <= MOST_CASES))?;
        Some((low..high).rev().fold(result(high), |rest, value| {
            format!("(ite (= {} {}) {} {rest})", self.term, Format::Integer.constant(value), result(value))
        }))
    }
}

fn product(a: &Operand, b: &Operand) -> String {
    let is_narrower = a.range.size().unwrap_or(u128::MAX) < b.range.size().unwrap_or(u128::MAX);
    let (narrow, wide) = if is_narrower { (a, b) } else { (b, a) };
    let linear = narrow.by_cases(|factor| format!("(* {} {})", Format::Integer.constant(factor), wide.term));
    linear.unwrap_or_else(|| format!("(* {} {})", a.term, b.term))
}

/// A truncating quotient or remainder that is 0 for the divisor 0. `common` holds the operands and the result.
fn division(operators: [&str; 3], a: &Operand, b: &Operand, common: Format, own: Format) -> String {
    let (operator, dividend, divisor) = (common.pick(operators), a.held_as(common), b.held_as(common));
    let by = |divisor: &str| {
        let plain = format!("({operator} {dividend} {divisor})");
        // `div` and `mod` are Euclidean, which is the same as truncating only for a natural dividend.
        if common == Format::Integer && a.range.low.is_none_or(|low| low < 0) {
            format!("(ite (< {dividend} 0) (- ({operator} (- {dividend}) {divisor})) {plain})")
        } else {
            common.resized(&plain, own)
        }
    };
    let by_value = |value| if value == 0 { own.constant(0) } else { by(&common.constant(value)) };
    match b.by_cases(by_value).filter(|_| common == Format::Integer) {
        Some(cases) => cases,
        None if b.range.contains(0) => {
            format!("(ite (= {divisor} {}) {} {})", common.constant(0), own.constant(0), by(&divisor))
        }
        None => by(&divisor),
    }
}
