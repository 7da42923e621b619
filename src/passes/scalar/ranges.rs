//! Interval arithmetic on nodes. On single values it is exact but for strings, so it is also how nodes evaluate.

use super::{Node, NodeId};
use crate::ir::Interval;

const FALSE: Interval = Interval::new(0, 0);
const TRUE: Interval = Interval::new(1, 1);
const EITHER: Interval = Interval::new(0, 1);

impl Node {
    /// An interval that holds this node's value, given one for each operand. A slot may be anything.
    pub fn range(&self, of: impl Fn(NodeId) -> Interval) -> Interval {
        match *self {
            Node::Const(_, value) => Interval::new(value, value),
            Node::Slot(_) => Interval::ALL,
            Node::Not(a) => truth(of(a) == FALSE, of(a) == TRUE),
            Node::And(ref all) => truth(all.iter().all(|&a| of(a) == TRUE), all.iter().any(|&a| of(a) == FALSE)),
            Node::Or(ref all) => truth(all.iter().any(|&a| of(a) == TRUE), all.iter().all(|&a| of(a) == FALSE)),
            Node::If(condition, then, otherwise) => match of(condition) {
                TRUE => of(then),
                FALSE => of(otherwise),
                _ => of(then).hull(of(otherwise)),
            },
            Node::Equal(a, b) => truth(of(a).single().is_some() && of(a) == of(b), of(a).meet(of(b)).is_empty()),
            Node::Less(a, b) => {
                let always = of(a).high.zip(of(b).low).is_some_and(|(a, b)| a < b);
                let never = of(a).low.zip(of(b).high).is_some_and(|(a, b)| a >= b);
                truth(always, never)
            }
            Node::Add(a, b) => Interval {
                low: both(of(a).low, of(b).low, i128::checked_add),
                high: both(of(a).high, of(b).high, i128::checked_add),
            },
            Node::Subtract(a, b) => Interval {
                low: both(of(a).low, of(b).high, i128::checked_sub),
                high: both(of(a).high, of(b).low, i128::checked_sub),
            },
            Node::Multiply(a, b) => product(of(a), of(b)),
            Node::Divide(a, b) => quotient(of(a), of(b)),
            Node::Remainder(a, b) => remainder(of(a), of(b)),
            Node::String(operator, _) => operator.range(),
        }
    }
}

fn truth(always: bool, never: bool) -> Interval {
    match (always, never) {
        (true, _) => TRUE,
        (_, true) => FALSE,
        _ => EITHER,
    }
}

fn both(a: Option<i128>, b: Option<i128>, operation: fn(i128, i128) -> Option<i128>) -> Option<i128> {
    operation(a?, b?)
}

fn is_natural(interval: Interval) -> bool {
    interval.low.is_some_and(|low| low >= 0)
}

/// The hull of an operation's results at the four corners, for one that is monotone in each operand.
fn corners(a: Interval, b: Interval, operation: fn(i128, i128) -> Option<i128>) -> Option<Interval> {
    let ((a_low, a_high), (b_low, b_high)) = (a.ends()?, b.ends()?);
    let results =
        [operation(a_low, b_low)?, operation(a_low, b_high)?, operation(a_high, b_low)?, operation(a_high, b_high)?];
    Some(Interval { low: results.iter().min().copied(), high: results.iter().max().copied() })
}

fn product(a: Interval, b: Interval) -> Interval {
    if a.single() == Some(0) || b.single() == Some(0) {
        return Interval::new(0, 0);
    }
    corners(a, b, i128::checked_mul).unwrap_or(if is_natural(a) && is_natural(b) {
        Interval::NATURAL
    } else {
        Interval::ALL
    })
}

fn quotient(a: Interval, b: Interval) -> Interval {
    let negative = b.meet(Interval { low: None, high: Some(-1) });
    let positive = b.meet(Interval { low: Some(1), high: None });
    let wide = if is_natural(a) && is_natural(b) { Interval { low: Some(0), high: a.high } } else { Interval::ALL };
    let sides = [negative, positive].into_iter().filter(|side| !side.is_empty());
    let results = sides.map(|side| corners(a, side, i128::checked_div).unwrap_or(wide));
    results.chain(b.contains(0).then_some(Interval::new(0, 0))).reduce(Interval::hull).unwrap_or(wide)
}

fn remainder(a: Interval, b: Interval) -> Interval {
    if let (Some(a), Some(b)) = (a.single(), b.single()) {
        let exact = a.checked_rem(b).unwrap_or(0);
        return Interval::new(exact, exact);
    }
    let largest = b.ends().and_then(|(low, high)| Some((low.checked_abs()?.max(high.checked_abs()?) - 1).max(0)));
    a.hull(Interval::new(0, 0)).meet(Interval { low: largest.map(|largest| -largest), high: largest })
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;

    #[test]
    fn a_range_holds_every_result_and_is_exact_on_single_values() {
        type Exact = fn(i128, i128) -> i128;
        let (a, b) = (NodeId::FALSE, NodeId::TRUE);
        let operations: [(Node, Exact); 7] = [
            (Node::Add(a, b), |x, y| x + y),
            (Node::Subtract(a, b), |x, y| x - y),
            (Node::Multiply(a, b), |x, y| x * y),
            (Node::Divide(a, b), |x, y| x.checked_div(y).unwrap_or(0)),
            (Node::Remainder(a, b), |x, y| x.checked_rem(y).unwrap_or(0)),
            (Node::Less(a, b), |x, y| (x < y).into()),
            (Node::Equal(a, b), |x, y| (x == y).into()),
        ];
        let ends = || (-3..=3).map(Some).chain([None]);
        let intervals =
            || iproduct!(ends(), ends()).map(|(low, high)| Interval { low, high }).filter(|each| !each.is_empty());
        for ((node, exact), left, right) in iproduct!(&operations, intervals(), intervals()) {
            let range = node.range(|operand| if operand == a { left } else { right });
            for (x, y) in iproduct!(-6..=6, -6..=6).filter(|&(x, y)| left.contains(x) && right.contains(y)) {
                assert!(range.contains(exact(x, y)), "{node:?} on {left} and {right} gave {range}");
            }
            if left.single().and(right.single()).is_some() {
                assert!(range.single().is_some(), "{node:?} on {left} and {right} gave {range}");
            }
        }
    }
}
