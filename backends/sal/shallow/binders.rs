//! Bound names: `LET`, quantifiers and comprehensions.

use rustc_hash::FxHashMap;

use super::shape::{Shape, mistyped};
use super::{Expression, Outcome, Translator};
use crate::backends::sal::code::{Binding, Code};
use crate::ir::{Domain, Generator, LocalId, Quantifier, Term, TermId, Type, TypeId};
use crate::stack::with_room;

/// A generator's name, with the values of its shape that it takes.
pub(super) struct Range {
    pub binding: Binding,
    pub value: Expression,
    pub admits: Code,
    /// Whether the set that it goes through is defined.
    pub defined: Code,
}

/// The names in scope, innermost last.
#[derive(Default)]
pub(super) struct Bound {
    /// Each with what it is called in the source, and the local that it stands for.
    names: Vec<(String, Option<LocalId>, Expression)>,
    /// How many have each source name.
    counts: FxHashMap<String, usize>,
}

impl Bound {
    pub fn value_of(&self, local: LocalId) -> Option<&Expression> {
        self.names.iter().rfind(|bound| bound.1 == Some(local)).map(|bound| &bound.2)
    }
}

impl Translator<'_> {
    /// The identifier for a local that has `hidden` others of its name around it.
    pub(super) fn local_name(&mut self, name: &str, hidden: usize) -> String {
        self.local_names.entry((name.to_owned(), hidden)).or_insert_with(|| self.names.fresh(name)).clone()
    }

    /// Brings a name into scope. It hides no other, so any text in scope may be put under its binder.
    pub(super) fn bind(&mut self, name: &str, local: Option<LocalId>, shape: &Shape) -> Expression {
        let count = self.bound.counts.entry(name.to_owned()).or_default();
        let hidden = std::mem::replace(count, *count + 1);
        let value = Expression::total(Code::primary(self.local_name(name, hidden)), shape.clone());
        self.bound.names.push((name.to_owned(), local, value.clone()));
        value
    }

    /// Takes the names that `work` binds out of scope again.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.bound.names.len();
        let result = work(self);
        for (name, ..) in self.bound.names.drain(outer..) {
            self.bound.counts.entry(name).and_modify(|count| *count -= 1);
        }
        result
    }

    /// A new name for any value of a shape, and what `body` makes of it.
    pub(super) fn over(
        &mut self,
        name: &str,
        shape: &Shape,
        body: impl FnOnce(&mut Self, Expression) -> Outcome<Code>,
    ) -> Outcome<(Binding, Code)> {
        self.scoped(|this| {
            let value = this.bind(name, None, shape);
            Ok(((value.code.to_string(), this.domain_text(shape)?), body(this, value)?))
        })
    }

    /// Notes that the name bound last has a value of this exact type wherever it is read.
    pub(super) fn trust_last(&mut self, ty: TypeId) {
        if let Some((.., value)) = self.bound.names.last_mut() {
            value.known = Some(ty);
        }
    }

    pub(super) fn let_in(&mut self, local: LocalId, value: TermId, body: TermId) -> Outcome<Expression> {
        let value = self.term(value)?;
        let name = self.bind(&self.model[local].name, Some(local), &value.shape);
        value.known.into_iter().for_each(|ty| self.trust_last(ty));
        let body = self.term(body)?;
        let definition = [((name.code.to_string(), self.type_text(&value.shape)?), value.code)];
        let defined = Code::all([value.defined, body.defined.with(&definition)]);
        Ok(Expression::new(body.code.with(&definition), body.shape, defined))
    }

    /// Binds a name to each value of an exact type.
    pub(super) fn range_over(&mut self, name: &str, local: Option<LocalId>, ty: TypeId) -> Outcome<Range> {
        let shape = self.shape_of(ty)?;
        let value = self.bind(name, local, &shape);
        self.trust_last(ty);
        let binding = (value.code.to_string(), self.domain_text(&shape)?);
        Ok(Range { binding, admits: self.is_enumerated(&value, ty)?, value, defined: Code::TRUE })
    }

    fn range(&mut self, &Generator { local, domain }: &Generator) -> Outcome<Range> {
        let declaration = &self.model[local];
        let Domain::Members(set) = domain else {
            return self.range_over(&declaration.name, Some(local), declaration.ty);
        };
        let set = self.term(set)?;
        let Shape::Set(member) = &set.shape else { return mistyped() };
        let value = self.bind(&declaration.name, Some(local), member);
        let binding = (value.code.to_string(), self.domain_text(member)?);
        Ok(Range { binding, admits: self.contains(&set, &value)?, value, defined: set.defined })
    }

    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        generators: &[Generator],
        body: TermId,
    ) -> Outcome<Expression> {
        let Some((first, rest)) = generators.split_first() else { return self.term(body) };
        let range = self.range(first)?;
        let body = with_room(|| self.scoped(|this| this.quantified(quantifier, rest, body)))?;
        let bound = [range.binding.clone()];
        let (code, decides) = match quantifier {
            Quantifier::All => (range.admits.implies(&body.code).for_all(&bound), body.code.not()),
            Quantifier::Exists => {
                (Code::all([range.admits.clone(), body.code.clone()]).for_some(&bound), body.code.clone())
            }
        };
        let mut each = body.defined.clone();
        if each != Code::TRUE {
            // A binding is never reached if an earlier one decides.
            let later = self.bind("later", None, &range.value.shape);
            let is_earlier = self.precedes(&range.value, &later)?;
            let is_decided = Code::all([is_earlier, range.admits.clone(), decides]).for_some(&bound);
            let definition = ((later.code.to_string(), range.binding.1), range.value.code);
            each = Code::any([each, is_decided.with(&[definition])]);
        }
        let defined = Code::all([range.defined.clone(), range.admits.implies(&each).for_all(&bound)]);
        let holds = (quantifier == Quantifier::All)
            .then(|| Code::all([range.defined, range.admits.implies(&body.holds()).for_all(&bound)]));
        self.checked(Expression { holds, ..Expression::new(code, Shape::Bool, defined) })
    }

    /// Whether a quantifier visits `left` before `right`.
    fn precedes(&mut self, left: &Expression, right: &Expression) -> Outcome<Code> {
        if let Shape::Int(..) = left.shape {
            return Ok(left.code.compare("<", &right.code));
        }
        let values = self.values(&left.shape)?;
        let rank = self.auxiliary("rank", (&left.shape, "NATURAL"), |this, argument| {
            let mut ranks = values.iter().enumerate().rev().skip(1);
            ranks.try_fold(Code::integer(values.len() as i128 - 1), |rest, (rank, value)| {
                Ok(argument.compare("=", &this.plain_value(value)?).choose(&Code::integer(rank as i128), &rest))
            })
        })?;
        Ok(Code::call(&rank, [&left.code]).compare("<", &Code::call(&rank, [&right.code])))
    }

    pub(super) fn comprehension(
        &mut self,
        ty: TypeId,
        generators: &[Generator],
        filter: TermId,
        item: TermId,
    ) -> Outcome<Expression> {
        let model = self.model;
        let ranges: Vec<Range> = generators.iter().map(|generator| self.range(generator)).collect::<Outcome<_>>()?;
        let (filter, element) = (self.term(filter)?, self.term(item)?);
        let each = Code::all([filter.defined, filter.code.implies(&element.defined)]);
        let defined = ranges.iter().rev().fold(each, |inner, range| {
            Code::all([
                range.defined.clone(),
                range.admits.implies(&inner).for_all(std::slice::from_ref(&range.binding)),
            ])
        });
        let passes = Code::all(ranges.iter().map(|range| range.admits.clone()).chain([filter.code]));
        let is_bound = |term: TermId| matches!(generators, [only] if model[term] == Term::Local(only.local));
        let is_keyed = matches!(&model[item], Term::Tuple(pair) if pair.first().is_some_and(|&key| is_bound(key)));
        let (code, shape) = match model.carrier(ty) {
            Type::Set(_) if is_bound(item) => (passes.lambda(&ranges[0].binding), Shape::Set(element.shape.into())),
            Type::Set(_) => {
                let bound: Vec<Binding> = ranges.into_iter().map(|range| range.binding).collect();
                let (member, body) = self.over("member", &element.shape, |this, member| {
                    Ok(Code::all([passes, this.equal(&member, &element)?]).for_some(&bound))
                })?;
                (body.lambda(&member), Shape::Set(element.shape.into()))
            }
            Type::Array(..) if is_keyed && passes == Code::TRUE => {
                let (index, value) = (&ranges[0].value, element.components()?.remove(1));
                let bound = (index.code.to_string(), self.key_text(&index.shape)?);
                (value.code.array(&bound), Shape::Array(index.shape.clone().into(), value.shape.into()))
            }
            Type::Map(..) | Type::Array(..) if is_keyed => {
                let value = element.components()?.remove(1);
                let shape = Shape::Map(ranges[0].value.shape.clone().into(), value.shape.into());
                (self.entry(&shape, &passes, &value.code)?.lambda(&ranges[0].binding), shape)
            }
            _ => return Err("a comprehension makes a list, or computes its keys".to_owned()),
        };
        Ok(Expression::new(code, shape, defined))
    }
}
