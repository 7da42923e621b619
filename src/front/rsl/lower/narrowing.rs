//! Moves the bounds in a subtype's restriction into its type, so that no range has to be assumed for it.

use super::terms::comparison;
use super::{Lowered, Lowerer};
use crate::ir::{Binary, Domain, Interval, Quantifier, Term, TermId, Type, TypeId, Unary, Value};
use crate::source::Span;
use crate::stack::with_room;

/// How many calls deep a restriction is searched for bounds. This also ends the search in a recursive one.
const MAX_CALL_DEPTH: usize = 3;

/// A type that holds all the values which satisfy a condition.
#[derive(Clone, Copy)]
pub(super) struct Narrowing {
    pub ty: TypeId,
    /// Whether it holds no others, so that the condition need not be kept.
    pub is_exact: bool,
}

impl Lowerer<'_> {
    /// What `condition` leaves of `ty` for the value of `subject`.
    pub(super) fn narrow(&mut self, ty: TypeId, subject: TermId, condition: TermId) -> Lowered<Narrowing> {
        self.narrow_within(ty, subject, condition, MAX_CALL_DEPTH)
    }

    fn narrow_within(&mut self, ty: TypeId, subject: TermId, condition: TermId, calls: usize) -> Lowered<Narrowing> {
        let deeper = |this: &mut Self, ty, subject, condition, calls| {
            with_room(|| this.narrow_within(ty, subject, condition, calls))
        };
        match self.model[condition].clone() {
            Term::And(all) => all.into_iter().try_fold(Narrowing { ty, is_exact: true }, |so_far, conjunct| {
                let next = deeper(self, so_far.ty, subject, conjunct, calls)?;
                Ok(Narrowing { is_exact: so_far.is_exact && next.is_exact, ..next })
            }),
            Term::Call(function, arguments) if calls > 0 && arguments.contains(&subject) => {
                let function = &self.model[function];
                let parameter = function.parameters.iter().zip(arguments).find(|&(_, argument)| argument == subject);
                let (Some((&parameter, _)), Some(body)) = (parameter, function.body) else {
                    return Ok(Narrowing { ty, is_exact: false });
                };
                let parameter = self.term(Term::Local(parameter), Span::NONE)?;
                Ok(Narrowing { is_exact: false, ..deeper(self, ty, parameter, body, calls - 1)? })
            }
            _ => with_room(|| self.narrow_parts(ty, subject, condition, calls)),
        }
    }

    fn narrow_parts(&mut self, ty: TypeId, subject: TermId, condition: TermId, calls: usize) -> Lowered<Narrowing> {
        let mut is_exact = false;
        let mut note = |narrowing: Narrowing| {
            is_exact |= narrowing.is_exact;
            narrowing.ty
        };
        let mut members = |this: &mut Self, member, view: Option<Unary>| {
            let set = view.map_or(Ok(subject), |view| this.unary(view, subject, Span::NONE))?;
            this.narrow_members(member, set, condition, calls).map(&mut note)
        };
        let shape = match self.model[ty].clone() {
            Type::Int(interval) => {
                let Some(bound) = self.bound_on(subject, condition) else { return Ok(Narrowing { ty, is_exact }) };
                is_exact = bound.is_exact;
                Type::Int(interval.meet(bound.interval))
            }
            Type::Subtype(base, predicate) => {
                Type::Subtype(note(self.narrow_within(base, subject, condition, calls)?), predicate)
            }
            Type::Tuple(mut parts) => {
                for (position, part) in parts.iter_mut().enumerate() {
                    let component = self.term(Term::Project(subject, position), Span::NONE)?;
                    *part = note(self.narrow_within(*part, component, condition, calls)?);
                }
                Type::Tuple(parts)
            }
            Type::Set(member) => Type::Set(members(self, member, None)?),
            Type::Map(key, value) if self.model.has_equality(value) => {
                Type::Map(members(self, key, Some(Unary::Keys))?, members(self, value, Some(Unary::Values))?)
            }
            Type::List(element, longest) if self.model.has_equality(element) => {
                let element = members(self, element, Some(Unary::Elements))?;
                let length = self.unary(Unary::Size, subject, Span::NONE)?;
                let bound = self.bound_on(length, condition);
                let high = bound.and_then(|bound| usize::try_from(bound.interval.high?).ok());
                is_exact |= high.is_some() && bound.is_some_and(|bound| bound.is_exact && bound.interval.contains(0));
                Type::List(element, longest.into_iter().chain(high).min())
            }
            other => other,
        };
        Ok(Narrowing { ty: self.model.add_type(shape), is_exact })
    }

    /// What `set <<= ...`, `set = ...` or `all x :- x isin set => ...` leaves of the type of the members of `set`.
    fn narrow_members(&mut self, ty: TypeId, set: TermId, condition: TermId, calls: usize) -> Lowered<Narrowing> {
        match self.model[condition].clone() {
            Term::Binary(operator @ (Binary::Subset | Binary::ProperSubset | Binary::Equal), left, right)
                if left == set =>
            {
                let (_, member) = self.fresh("member", ty, Span::NONE)?;
                let is_member = self.binary(Binary::Member, member, right, Span::NONE)?;
                let narrowing = self.narrow_within(ty, member, is_member, calls)?;
                Ok(Narrowing { is_exact: narrowing.is_exact && operator == Binary::Subset, ..narrowing })
            }
            Term::Quantified(Quantifier::All, generators, body)
                if generators.len() == 1 && generators[0].domain == Domain::Members(set) =>
            {
                let member = self.term(Term::Local(generators[0].local), Span::NONE)?;
                self.narrow_within(ty, member, body, calls)
            }
            _ => Ok(Narrowing { ty, is_exact: false }),
        }
    }

    /// The interval to which a comparison with constants holds the integer `subject`.
    fn bound_on(&self, subject: TermId, condition: TermId) -> Option<Bound> {
        let integer = |term| self.constant_value(term)?.to_i128();
        let interval = match self.model[condition] {
            Term::Binary(Binary::Member, member, set) if member == subject => match self.model[set] {
                Term::Binary(Binary::Range, low, high) => Interval::new(integer(low)?, integer(high)?),
                _ => return Bound::of_members(&self.constant_value(set)?),
            },
            Term::Or(ref alternatives) => {
                let bounds = alternatives.iter().map(|&each| with_room(|| self.bound_on(subject, each)));
                let intervals = bounds.map(|bound| Some(bound?.interval)).collect::<Option<Vec<_>>>()?;
                return Some(Bound { interval: intervals.into_iter().reduce(Interval::hull)?, is_exact: false });
            }
            Term::And(ref all) => {
                let bounds = all.iter().filter_map(|&each| with_room(|| self.bound_on(subject, each)));
                let interval = bounds.map(|bound| bound.interval).reduce(Interval::meet)?;
                return Some(Bound { interval, is_exact: false });
            }
            _ => {
                let (operator, limit) = comparison(&self.model, condition, subject)?;
                let limit = integer(limit)?;
                match operator {
                    Binary::Less => Interval { low: None, high: Some(limit.checked_sub(1)?) },
                    Binary::LessEqual => Interval { low: None, high: Some(limit) },
                    Binary::Greater => Interval { low: Some(limit.checked_add(1)?), high: None },
                    Binary::GreaterEqual => Interval { low: Some(limit), high: None },
                    _ => Interval::new(limit, limit),
                }
            }
        };
        Some(Bound { interval, is_exact: true })
    }
}

/// An interval that holds all the integers which satisfy a condition, and perhaps no others.
#[derive(Clone, Copy)]
struct Bound {
    interval: Interval,
    is_exact: bool,
}

impl Bound {
    fn of_members(set: &Value) -> Option<Bound> {
        let Value::Set(members) = set else { return None };
        let interval = Interval::new(members.first()?.to_i128()?, members.last()?.to_i128()?);
        Some(Bound { interval, is_exact: interval.size() == Some(members.len() as u128) })
    }
}
