//! The symbolic value of each kind of term.

use std::sync::Arc;

use super::Flattener;
use super::control::Flow;
use super::symbolic::{Closure, Symbolic};
use crate::ir::{Binary, ConstructorId, Domain, Generator, LocalId, Quantifier, Term, TermId, Unary};
use crate::passes::scalar::{Node, NodeId, StringOperator};
use crate::source::Span;
use crate::stack::with_room;

/// Any base but -1, 0 and 1 is past 128 bits long before this.
const MAX_EXPONENT: i128 = 1024;

impl Flattener<'_> {
    pub(super) fn term(&mut self, term: TermId) -> Flow<Symbolic> {
        let outer = self.span;
        if self.model.span_of(term) != Span::NONE {
            self.span = self.model.span_of(term);
        }
        let value = self.spend(1).and_then(|()| with_room(|| self.memoized(term, |this| this.dispatch(term))));
        self.span = outer;
        value
    }

    pub(super) fn scalar(&mut self, term: TermId) -> Flow<NodeId> {
        match self.term(term)? {
            Symbolic::Scalar(node) => Ok(node),
            _ => Err(self.misshapen()),
        }
    }

    fn terms(&mut self, terms: &[TermId]) -> Flow<Vec<Symbolic>> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    fn bound<T>(&mut self, local: LocalId, value: Symbolic, work: impl FnOnce(&mut Self) -> T) -> T {
        self.locals.push((local, value));
        let result = work(self);
        self.locals.pop();
        result
    }

    fn dispatch(&mut self, term: TermId) -> Flow<Symbolic> {
        let model = self.model;
        match &model[term] {
            Term::Const(value, _) => self.lift(value),
            Term::Var(variable) => self.state.get(variable).cloned().ok_or_else(|| self.misshapen()),
            Term::Next(variable) => {
                self.memo.next_reads += 1;
                self.next.get(variable).cloned().ok_or_else(|| self.misshapen())
            }
            Term::Local(local) => {
                let position =
                    self.locals.iter().rposition(|(bound, _)| bound == local).ok_or_else(|| self.misshapen())?;
                self.memo.note_local(position);
                Ok(self.locals[position].1.clone())
            }
            Term::Unary(operator, operand) => match self.term(*operand)? {
                Symbolic::Scalar(node) => self.on_scalar(*operator, node).map(Symbolic::Scalar),
                collection => self.on_collection(*operator, &collection),
            },
            Term::Binary(Binary::Add | Binary::Subtract, ..) if self.is_long_sum(term) => {
                self.long_sum(term).map(Symbolic::Scalar)
            }
            Term::Binary(operator, left, right) => self.binary(*operator, *left, *right),
            Term::And(all) => self.all(all, |this, &each| this.scalar(each)).map(Symbolic::Scalar),
            Term::Or(all) => self.any(all, |this, &each| this.scalar(each)).map(Symbolic::Scalar),
            Term::If(condition, then, otherwise) => {
                let condition = self.scalar(*condition)?;
                self.choose(vec![(condition, *then), (NodeId::TRUE, *otherwise)], Self::term)
            }
            Term::Let(local, value, body) => {
                let value = self.term(*value)?;
                self.bound(*local, value, |this| this.term(*body))
            }
            Term::Call(function, arguments) => {
                let arguments = self.terms(arguments)?;
                self.call(*function, arguments)
            }
            &Term::Lambda(parameter, body) => {
                self.memo.note_local(0);
                let closure = Closure { parameter, body, captured: self.locals.clone() };
                Ok(Symbolic::Function(Arc::new([(NodeId::TRUE, closure)])))
            }
            Term::Tuple(parts) => Ok(Symbolic::Tuple(self.terms(parts)?.into())),
            Term::Project(tuple, index) => self.term(*tuple).and_then(|tuple| self.project(&tuple, *index)),
            Term::Construct(constructor, fields) => {
                let values = self.terms(fields)?;
                for (value, field) in values.iter().zip(&model[*constructor].fields) {
                    self.require_type(value, field.ty)?;
                }
                Ok(self.construct(*constructor, values))
            }
            Term::Is(value, constructor) => Ok(Symbolic::Scalar(self.as_constructor(*value, *constructor)?.0)),
            Term::Field(value, constructor, index) => {
                let (matches, fields) = self.as_constructor(*value, *constructor)?;
                self.require(matches)?;
                let fields = fields.ok_or_else(|| self.fault())?;
                self.project(&fields, *index)
            }
            Term::Collection(ty, items) => {
                let items = self.terms(items)?.into_iter().map(|item| (NodeId::TRUE, item));
                self.collect(*ty, items.collect())
            }
            Term::Comprehension { ty, generators, filter, item } => {
                let mut items = Vec::new();
                self.comprehend(generators, NodeId::TRUE, (*filter, *item), &mut items)?;
                self.collect(*ty, items)
            }
            Term::Quantified(quantifier, generators, body) => {
                self.quantify(*quantifier, generators, *body).map(Symbolic::Scalar)
            }
            Term::Store(map, key, value) => {
                let (old, key, value) = (self.term(*map)?, self.term(*key)?, self.term(*value)?);
                self.store(model.type_of(*map), old, &key, &value)
            }
            Term::InType(value, ty) => {
                self.term(*value).and_then(|value| self.in_type(&value, *ty)).map(Symbolic::Scalar)
            }
            Term::Narrow(value, ty) => {
                let value = self.term(*value)?;
                self.require_type(&value, *ty).map(|()| value)
            }
            &Term::Substring(text, offset, count) => {
                let operands = vec![self.scalar(text)?, self.scalar(offset)?, self.scalar(count)?];
                Ok(Symbolic::Scalar(self.circuit.add(Node::String(StringOperator::Substring, operands))))
            }
            Term::Undefined(..) => Err(self.fault()),
        }
    }

    pub(super) fn project(&self, tuple: &Symbolic, index: usize) -> Flow<Symbolic> {
        match tuple {
            Symbolic::Tuple(parts) => parts.get(index).cloned().ok_or_else(|| self.misshapen()),
            _ => Err(self.misshapen()),
        }
    }

    /// Whether a value was made by `constructor`, and that constructor's fields if it can have been.
    fn as_constructor(&mut self, value: TermId, constructor: ConstructorId) -> Flow<(NodeId, Option<Symbolic>)> {
        let Symbolic::Data(_, tag, fields) = self.term(value)? else { return Err(self.misshapen()) };
        Ok((self.is_constructor(tag, constructor), fields.get(&constructor).cloned()))
    }

    fn on_scalar(&mut self, operator: Unary, operand: NodeId) -> Flow<NodeId> {
        let zero = self.circuit.integer(0);
        match operator {
            Unary::Not => Ok(self.circuit.not(operand)),
            Unary::Negate => Ok(self.circuit.add(Node::Subtract(zero, operand))),
            Unary::Abs => {
                let is_negative = self.circuit.add(Node::Less(operand, zero));
                let negated = self.circuit.add(Node::Subtract(zero, operand));
                Ok(self.circuit.select(is_negative, negated, operand))
            }
            Unary::Size => Ok(self.circuit.add(Node::String(StringOperator::Length, vec![operand]))),
            Unary::FromNumeral => Ok(self.circuit.add(Node::String(StringOperator::FromNumeral, vec![operand]))),
            Unary::ToNumeral => Ok(self.circuit.add(Node::String(StringOperator::ToNumeral, vec![operand]))),
            _ => Err(self.refuse_reals()),
        }
    }

    fn binary(&mut self, operator: Binary, left: TermId, right: TermId) -> Flow<Symbolic> {
        let first = self.term(left)?;
        match (operator, &first) {
            (Binary::Implies, &Symbolic::Scalar(premise)) => {
                return self.given(premise, |this| this.scalar(right)).map(Symbolic::Scalar);
            }
            (Binary::Member, _) => return self.is_member_of_term(&first, right).map(Symbolic::Scalar),
            _ => {}
        }
        let second = self.term(right)?;
        match (operator, &first, &second) {
            (Binary::Equal, ..) => self.equal(&first, &second).map(Symbolic::Scalar),
            (Binary::NotEqual, ..) => self.equal(&first, &second).map(|same| Symbolic::Scalar(self.circuit.not(same))),
            (Binary::Lookup, ..) => self.lookup(&first, &second),
            (Binary::Apply, Symbolic::Function(closures), _) => {
                self.choose(closures.to_vec(), |this, closure| this.apply(closure, &second))
            }
            (Binary::Concatenate, &Symbolic::Scalar(a), &Symbolic::Scalar(b)) => {
                Ok(Symbolic::Scalar(self.circuit.add(Node::String(StringOperator::Concatenate, vec![a, b]))))
            }
            (Binary::Range, &Symbolic::Scalar(low), &Symbolic::Scalar(high)) => self.range(low, high),
            (_, &Symbolic::Scalar(a), &Symbolic::Scalar(b)) => self.on_integers(operator, a, b),
            _ => self.on_collections(operator, &first, &second),
        }
    }

    /// Looks through ranges, literals and unions, whose members may be too wide to list.
    fn is_member_of_term(&mut self, value: &Symbolic, set: TermId) -> Flow<NodeId> {
        match (&self.model[set], value) {
            (&Term::Binary(Binary::Range, low, high), &Symbolic::Scalar(number)) => {
                let (low, high) = (self.scalar(low)?, self.scalar(high)?);
                Ok(self.circuit.is_between(number, low, high))
            }
            (&Term::Binary(Binary::Union, a, b), _) => {
                let either =
                    with_room(|| Flow::Ok([self.is_member_of_term(value, a)?, self.is_member_of_term(value, b)?]))?;
                Ok(self.circuit.or(either))
            }
            (Term::Collection(_, items), _) => {
                self.terms(items).and_then(|items| self.any(&items, |this, item| this.equal(value, item)))
            }
            _ => match self.term(set)? {
                Symbolic::Set(members) => self.is_member(value, &members),
                _ => Err(self.misshapen()),
            },
        }
    }

    fn on_integers(&mut self, operator: Binary, a: NodeId, b: NodeId) -> Flow<Symbolic> {
        if matches!(operator, Binary::Divide | Binary::Remainder) {
            let is_zero = self.circuit.has_value(b, 0);
            let is_nonzero = self.circuit.not(is_zero);
            self.require(is_nonzero)?;
        }
        Ok(Symbolic::Scalar(match operator {
            Binary::Less => self.circuit.add(Node::Less(a, b)),
            Binary::Greater => self.circuit.add(Node::Less(b, a)),
            Binary::LessEqual => self.circuit.at_most(a, b),
            Binary::GreaterEqual => self.circuit.at_most(b, a),
            Binary::Add => self.circuit.add(Node::Add(a, b)),
            Binary::Subtract => self.circuit.add(Node::Subtract(a, b)),
            Binary::Multiply => self.circuit.add(Node::Multiply(a, b)),
            Binary::Divide => self.circuit.add(Node::Divide(a, b)),
            Binary::Remainder => self.circuit.add(Node::Remainder(a, b)),
            Binary::Power => {
                let exponents = self.possible_values(b).ok_or_else(|| self.too_wide())?;
                let cases =
                    exponents.into_iter().map(|exponent| (self.circuit.has_value(b, exponent), exponent)).collect();
                return self.choose(cases, |this, exponent| this.power(a, exponent).map(Symbolic::Scalar));
            }
            _ => return Err(self.misshapen()),
        }))
    }

    fn power(&mut self, base: NodeId, exponent: i128) -> Flow<NodeId> {
        match exponent {
            ..0 => Err(self.fault()),
            0 => {
                let is_zero = self.circuit.has_value(base, 0);
                let is_nonzero = self.circuit.not(is_zero);
                self.require(is_nonzero).map(|()| self.circuit.integer(1))
            }
            1..=MAX_EXPONENT => {
                Ok((1..exponent).fold(base, |product, _| self.circuit.add(Node::Multiply(product, base))))
            }
            _ => Err(self.too_large(format!("an exponent here can be past the limit of {MAX_EXPONENT}"))),
        }
    }

    /// The values of a generator in order, each with the condition that it is one.
    fn bindings(&mut self, generator: Generator) -> Flow<Vec<(NodeId, Symbolic)>> {
        match generator.domain {
            Domain::Type => self.domain(self.model[generator.local].ty),
            Domain::Members(collection) => match self.term(collection)? {
                Symbolic::Set(members) => {
                    members.iter().map(|(member, &present)| Ok((present, self.lift(member)?))).collect()
                }
                Symbolic::List(length, elements) => Ok(self.elements(length, &elements)),
                _ => Err(self.misshapen()),
            },
        }
    }

    fn quantify(&mut self, quantifier: Quantifier, generators: &[Generator], body: TermId) -> Flow<NodeId> {
        let Some((&first, rest)) = generators.split_first() else { return self.scalar(body) };
        let bindings = self.bindings(first)?;
        let inner = |this: &mut Self, value| {
            this.bound(first.local, value, |this| with_room(|| this.quantify(quantifier, rest, body)))
        };
        match quantifier {
            Quantifier::All => {
                self.all(bindings, |this, (present, value)| this.given(present, |this| inner(this, value)))
            }
            Quantifier::Exists => self.any(bindings, |this, (present, value)| {
                let holds = this.under(present, |this| inner(this, value))?.unwrap_or(NodeId::FALSE);
                Ok(this.circuit.and([present, holds]))
            }),
        }
    }

    /// Adds the items of a comprehension, each with the condition that it is included.
    fn comprehend(
        &mut self,
        generators: &[Generator],
        included: NodeId,
        (filter, item): (TermId, TermId),
        items: &mut Vec<(NodeId, Symbolic)>,
    ) -> Flow<()> {
        let Some((&first, rest)) = generators.split_first() else {
            let passes = self.scalar(filter)?;
            let value = self.under(passes, |this| this.term(item))?;
            items.extend(value.map(|value| (self.circuit.and([included, passes]), value)));
            return if items.len() > super::MAX_WIDTH * 4 { Err(self.too_wide()) } else { Ok(()) };
        };
        for (present, value) in self.bindings(first)? {
            let included = self.circuit.and([included, present]);
            self.under(present, |this| {
                this.bound(first.local, value, |this| {
                    with_room(|| this.comprehend(rest, included, (filter, item), items))
                })
            })?;
        }
        Ok(())
    }
}
