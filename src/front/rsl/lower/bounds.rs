//! Finds, in a restriction, finite domains for names whose types are infinite or large.
//!
//! In `all i : Int :- i isin inds l => ...` the name then goes through `inds l`, which is exact whatever range is
//! assumed for the integers.

use itertools::Itertools;

use super::terms::{comparison, contains};
use super::types::size;
use super::{Lowered, Lowerer};
use crate::ir::{Binary, Domain, Generator, Interval, LocalId, Term, TermId, Type, Value};
use crate::source::Span;

/// Up to this many values, going through a type costs less than going through a set that may depend on the state.
const SMALL_TYPE: u128 = 256;
/// The most members of a set whose subsets are listed.
const SMALL_SET: usize = 12;

/// A name that has no domain yet.
struct Unbounded {
    local: LocalId,
    name: TermId,
    low: Option<TermId>,
    high: Option<TermId>,
}

struct Search {
    generators: Vec<Generator>,
    unbounded: Vec<Unbounded>,
    /// The conditions so far, without those that the generators make true.
    conditions: Vec<TermId>,
    span: Span,
}

impl Lowerer<'_> {
    /// Generators for `locals`, and the conditions under which they give just the bindings that satisfy `conditions`.
    pub(super) fn bound_names(
        &mut self,
        locals: Vec<LocalId>,
        conditions: Vec<TermId>,
        span: Span,
    ) -> Lowered<(Vec<Generator>, Vec<TermId>)> {
        let mut search = Search { generators: Vec::new(), unbounded: Vec::new(), conditions: Vec::new(), span };
        for local in locals {
            if size(&self.model, self.model[local].ty).is_some_and(|size| size <= SMALL_TYPE) {
                search.generators.push(Generator { local, domain: Domain::Type });
            } else {
                let name = self.term(Term::Local(local), span)?;
                search.unbounded.push(Unbounded { local, name, low: None, high: None });
            }
        }
        let mut conditions = conditions.into_iter();
        while !search.unbounded.is_empty()
            && let Some(condition) = conditions.next()
        {
            if !self.take_bound(&mut search, condition)? {
                // Bounds that come later must not take away values for which this condition is undefined.
                let is_partial = self.can_fault(condition) && self.reads_unbounded(&search, condition);
                if is_partial || self.compares_unbounded(&search, condition) {
                    self.close_intervals(&mut search)?;
                    if self.take_bound(&mut search, condition)? {
                        continue;
                    }
                }
                if is_partial {
                    while let Some(position) = self.first_read(&search, condition) {
                        let local = search.unbounded.remove(position).local;
                        search.generators.push(Generator { local, domain: Domain::Type });
                    }
                }
                search.conditions.push(condition);
            }
        }
        self.close_intervals(&mut search)?;
        let rest = search.unbounded.iter().map(|name| Generator { local: name.local, domain: Domain::Type });
        Ok((
            search.generators.into_iter().chain(rest).collect(),
            search.conditions.into_iter().chain(conditions).collect(),
        ))
    }

    /// Takes up `condition` if it bounds a name by what is already bound.
    fn take_bound(&mut self, search: &mut Search, condition: TermId) -> Lowered<bool> {
        if let Term::Binary(Binary::Member, member, set) = self.model[condition] {
            return Ok(!self.reads_unbounded(search, set) && self.take_membership(search, member, set, condition)?);
        }
        if let Term::Binary(Binary::Subset | Binary::ProperSubset, part, whole) = self.model[condition]
            && let Some(position) = search.unbounded.iter().position(|each| each.name == part)
            && size(&self.model, self.model[search.unbounded[position].local].ty).is_none()
            && !self.reads_unbounded(search, whole)
            && let Some(subsets) = self.subsets(whole)
        {
            self.settle(search, position, subsets)?;
            search.conditions.push(condition);
            return Ok(true);
        }
        let compared = search.unbounded.iter().enumerate().find_map(|(position, unbounded)| {
            let (operator, limit) = comparison(&self.model, condition, unbounded.name)?;
            (!self.reads_unbounded(search, limit)).then_some((position, operator, limit))
        });
        let Some((position, operator, limit)) = compared else { return Ok(false) };
        let (ty, span, one) = (self.model.type_of(limit), search.span, self.model.integer(1));
        let unbounded = &mut search.unbounded[position];
        match operator {
            Binary::Equal => {
                let set = self.model.add_type(Type::Set(ty));
                let only = self.term(Term::Collection(set, vec![limit]), span)?;
                return self.settle(search, position, only).map(|()| true);
            }
            _ if !matches!(self.model[ty], Type::Int(_)) => return Ok(false),
            Binary::Less => unbounded.high = Some(self.binary(Binary::Subtract, limit, one, span)?),
            Binary::LessEqual => unbounded.high = Some(limit),
            Binary::Greater => unbounded.low = Some(self.binary(Binary::Add, limit, one, span)?),
            _ => unbounded.low = Some(limit),
        }
        if let Some((low, high)) = unbounded.low.zip(unbounded.high) {
            let range = self.binary(Binary::Range, low, high, span)?;
            self.settle(search, position, range)?;
        }
        search.conditions.push(condition);
        Ok(true)
    }

    /// The set of the subsets of a small constant set.
    fn subsets(&mut self, set: TermId) -> Option<TermId> {
        let Value::Set(members) = self.constant_value(set)? else { return None };
        let ty = self.model.add_type(Type::Set(self.model.type_of(set)));
        let subsets = members.iter().cloned().powerset().map(Value::set);
        (members.len() <= SMALL_SET).then(|| self.model.constant(Value::set(subsets), ty))
    }

    /// Takes up `x isin set`, or `(x, y) isin set`, where each name goes through its own column of the set.
    fn take_membership(
        &mut self,
        search: &mut Search,
        member: TermId,
        set: TermId,
        condition: TermId,
    ) -> Lowered<bool> {
        let position_of = |search: &Search, term| search.unbounded.iter().position(|each| each.name == term);
        if let Some(position) = position_of(search, member) {
            return self.settle(search, position, set).map(|()| true);
        }
        let Term::Tuple(parts) = self.model[member].clone() else { return Ok(false) };
        if self.can_fault(member) {
            return Ok(false);
        }
        for (column, part) in parts.into_iter().enumerate() {
            let Some(position) = position_of(search, part) else { continue };
            let (generator, row) = self.member_of("row", set, search.span)?;
            let (item, filter) = (self.term(Term::Project(row, column), search.span)?, self.model.boolean(true));
            let ty = self.model.add_type(Type::Set(self.model.type_of(part)));
            let column =
                self.term(Term::Comprehension { ty, generators: vec![generator], filter, item }, search.span)?;
            self.settle(search, position, column)?;
        }
        search.conditions.push(condition);
        Ok(true)
    }

    /// Bounds the integers that have one end from a condition and only the other from their type.
    fn close_intervals(&mut self, search: &mut Search) -> Lowered<()> {
        for position in (0..search.unbounded.len()).rev() {
            let Unbounded { local, low, high, .. } = search.unbounded[position];
            let (low, high) = match (self.model.carrier(self.model[local].ty), low, high) {
                (&Type::Int(Interval { low: Some(low), high: None }), _, Some(high)) => (self.model.integer(low), high),
                (&Type::Int(Interval { low: None, high: Some(high) }), Some(low), _) => (low, self.model.integer(high)),
                _ => continue,
            };
            let range = self.binary(Binary::Range, low, high, search.span)?;
            self.settle(search, position, range)?;
        }
        Ok(())
    }

    /// Lets a name go through `set`, which is evaluated only where the conditions before it allow.
    fn settle(&mut self, search: &mut Search, position: usize, mut set: TermId) -> Lowered<()> {
        let span = search.span;
        if self.can_fault(set) {
            let earlier = search.conditions.iter().copied().filter(|&each| !self.reads_unbounded(search, each));
            let allowed = self.term(Term::And(earlier.collect()), span)?;
            let empty = self.term(Term::Collection(self.model.type_of(set), Vec::new()), span)?;
            set = self.term(Term::If(allowed, set, empty), span)?;
        }
        let Unbounded { local, name, .. } = search.unbounded.remove(position);
        search.generators.push(Generator { local, domain: Domain::Members(set) });
        let test = self.type_test(name, self.model[local].ty, span)?;
        search.conditions.splice(..0, test);
        Ok(())
    }

    fn first_read(&self, search: &Search, term: TermId) -> Option<usize> {
        search.unbounded.iter().position(|each| contains(&self.model, term, |term| *term == Term::Local(each.local)))
    }

    /// Whether `condition` would bound a name, if the other side had no name without a domain.
    fn compares_unbounded(&self, search: &Search, condition: TermId) -> bool {
        search.unbounded.iter().any(|each| comparison(&self.model, condition, each.name).is_some())
    }

    fn reads_unbounded(&self, search: &Search, term: TermId) -> bool {
        self.first_read(search, term).is_some()
    }

    fn can_fault(&self, term: TermId) -> bool {
        contains(&self.model, term, |term| match *term {
            Term::Binary(Binary::Divide | Binary::Remainder, _, divisor) => {
                self.constant_value(divisor).and_then(|value| value.to_i128()).is_none_or(|value| value == 0)
            }
            Term::Collection(ty, _) if matches!(self.model.carrier(ty), Type::Set(_) | Type::List(..)) => false,
            _ => term.can_fault(),
        })
    }
}
