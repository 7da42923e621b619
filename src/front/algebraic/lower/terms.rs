//! Builds IR terms for the values of axioms. All of them are total: exceptions and gaps are terms of their own.

use crate::front::algebraic::axiom::Operator;
use crate::front::algebraic::signature::Value;
use crate::ir::{Binary, IllTyped, Interval, Model, Term, TermId, Type, TypeId, Unary};
use crate::source::Span;

pub(super) type Built<T = TermId> = Result<T, IllTyped>;

/// A value that may be an exception.
#[derive(Clone, Copy)]
pub(super) struct Symbolic {
    /// 0, or the [code] of the exception.
    pub thrown: TermId,
    /// Means nothing under an exception. A truth value, or else a [code].
    pub value: TermId,
}

/// The integer that stands for a value among those of its sort. Exceptions count from 1.
pub(super) fn code(value: Value) -> i64 {
    match value {
        Value::State(state) => state.index() as i64,
        Value::Boolean(truth) => truth.into(),
        Value::Integer(number) => number,
        Value::Element(_, position) => position.into(),
        Value::Exception(exception) => exception.index() as i64 + 1,
    }
}

#[derive(Default)]
pub(super) struct Terms {
    pub model: Model,
}

impl Terms {
    pub fn add(&mut self, term: Term) -> Built {
        self.model.add_term(term, Span::NONE)
    }

    pub fn binary(&mut self, operator: Binary, left: TermId, right: TermId) -> Built {
        self.add(Term::Binary(operator, left, right))
    }

    pub fn compare(&mut self, operator: Binary, left: TermId, right: i64) -> Built {
        let right = self.model.integer(right);
        self.binary(operator, left, right)
    }

    pub fn not(&mut self, operand: TermId) -> Built {
        self.add(Term::Unary(Unary::Not, operand))
    }

    pub fn choose(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> Built {
        if then == otherwise { Ok(then) } else { self.add(Term::If(condition, then, otherwise)) }
    }

    /// The least range that holds these numbers, or else just 0.
    pub fn range(&mut self, numbers: impl IntoIterator<Item = i64>) -> TypeId {
        let singles = numbers.into_iter().map(|number| Interval::new(number.into(), number.into()));
        self.model.add_type(Type::Int(singles.reduce(Interval::hull).unwrap_or(Interval::new(0, 0))))
    }

    pub fn literal(&mut self, value: Value) -> TermId {
        match value {
            Value::Boolean(truth) => self.model.boolean(truth),
            other => self.model.integer(code(other)),
        }
    }

    pub fn plain(&mut self, value: TermId) -> Symbolic {
        Symbolic { thrown: self.model.integer(0), value }
    }

    pub fn constant(&mut self, value: Value) -> Symbolic {
        let (literal, zero) = (self.literal(value), self.model.integer(0));
        match value {
            Value::Exception(_) => Symbolic { thrown: literal, value: zero },
            _ => Symbolic { thrown: zero, value: literal },
        }
    }

    /// That `operand` is no exception.
    pub fn returns(&mut self, operand: Symbolic) -> Built {
        self.compare(Binary::Equal, operand.thrown, 0)
    }

    pub fn is_true(&mut self, operand: Symbolic) -> Built {
        let returns = self.returns(operand)?;
        self.add(Term::And(vec![returns, operand.value]))
    }

    /// The exception of `first`, or else `later`.
    fn first_thrown(&mut self, first: Symbolic, later: TermId) -> Built {
        if later == self.model.integer(0) {
            return Ok(first.thrown);
        }
        let returns = self.returns(first)?;
        self.choose(returns, later, first.thrown)
    }

    /// The name of an exception has no sort, so its meaningless value may be of the wrong type. It takes the other's.
    fn aligned(&self, left: Symbolic, right: Symbolic) -> (Symbolic, Symbolic) {
        match (self.model.type_of(left.value), self.model.type_of(right.value)) {
            (TypeId::BOOL, TypeId::INT) => (left, Symbolic { value: left.value, ..right }),
            (TypeId::INT, TypeId::BOOL) => (Symbolic { value: right.value, ..left }, right),
            _ => (left, right),
        }
    }

    pub fn conditional(&mut self, condition: Symbolic, then: Symbolic, otherwise: Symbolic) -> Built<Symbolic> {
        let (then, otherwise) = self.aligned(then, otherwise);
        let later = self.choose(condition.value, then.thrown, otherwise.thrown)?;
        let value = self.choose(condition.value, then.value, otherwise.value)?;
        Ok(Symbolic { thrown: self.first_thrown(condition, later)?, value })
    }

    fn equal(&mut self, left: Symbolic, right: Symbolic) -> Built {
        let (left, right) = self.aligned(left, right);
        let alike = self.binary(Binary::Equal, left.thrown, right.thrown)?;
        let throws = [left, right].map(|side| self.compare(Binary::NotEqual, side.thrown, 0));
        let reasons = throws.into_iter().chain([self.binary(Binary::Equal, left.value, right.value)]);
        let settled = self.add(Term::Or(reasons.collect::<Built<_>>()?))?;
        self.add(Term::And(vec![alike, settled]))
    }

    /// The result of an operator. If it is not always defined, `requirements` gains the condition.
    pub fn apply(
        &mut self,
        operator: Operator,
        left: Symbolic,
        mut right: Symbolic,
        requirements: &mut Vec<TermId>,
    ) -> Built<Symbolic> {
        let [no, yes] = [false, true].map(|truth| self.constant(Value::Boolean(truth)));
        let strict = match operator {
            Operator::And => return self.conditional(left, right, no),
            Operator::Or => return self.conditional(left, yes, right),
            Operator::Implies => return self.conditional(left, right, yes),
            Operator::Equal | Operator::Throws => return self.equal(left, right).map(|value| self.plain(value)),
            Operator::NotEqual => {
                return self.equal(left, right).and_then(|same| self.not(same)).map(|value| self.plain(value));
            }
            Operator::Less => Binary::Less,
            Operator::LessEqual => Binary::LessEqual,
            Operator::Greater => Binary::Greater,
            Operator::GreaterEqual => Binary::GreaterEqual,
            Operator::Add => Binary::Add,
            Operator::Subtract => Binary::Subtract,
            Operator::Multiply => Binary::Multiply,
            Operator::Divide => Binary::Divide,
            Operator::Remainder => Binary::Remainder,
        };
        let thrown = self.first_thrown(left, right.thrown)?;
        if matches!(strict, Binary::Divide | Binary::Remainder) {
            let is_usable = self.compare(Binary::NotEqual, right.value, 0)?;
            let throws = self.compare(Binary::NotEqual, thrown, 0)?;
            requirements.push(self.add(Term::Or(vec![throws, is_usable]))?);
            let one = self.model.integer(1);
            right.value = self.choose(is_usable, right.value, one)?;
        }
        Ok(Symbolic { thrown, value: self.binary(strict, left.value, right.value)? })
    }
}
