//! Turns a claim about all values of some names into an invariant of a system whose variables are those names.

use super::types::size;
use super::{Lowered, Lowerer};
use crate::front::rsl::Rsl;
use crate::ir::{
    Binary, Evaluator, Generator, LocalId, Mention, Scope, System, Term, TermId, Type, TypeId, Unary, Value, Variable,
};
use crate::source::Span;

/// `all names :- premises => claim`.
pub(super) struct Law {
    pub names: Vec<LocalId>,
    /// No premise is a conjunction.
    pub premises: Vec<TermId>,
    pub claim: TermId,
    pub span: Span,
}

impl Lowerer<'_> {
    /// The premises stay in the invariant. As initial conditions they would hide the cases where they are undefined.
    pub(super) fn over_variables(&mut self, law: &Law, system: &mut System) -> Lowered<TermId> {
        let mut lets = Vec::new();
        for &local in &law.names {
            let ty = self.bounded_type(local, law)?;
            let variable = self.model.add_variable(Variable::new(self.model[local].name.clone(), ty, law.span));
            system.variables.push(variable);
            lets.push((local, self.term(Term::Var(variable), law.span)?));
        }
        let body = self.implies(law.premises.clone(), law.claim, law.span)?;
        self.wrap(lets, body, law.span)
    }

    /// A type for a name, outside which the premises are false.
    fn bounded_type(&mut self, local: LocalId, law: &Law) -> Lowered<TypeId> {
        let (declared, name) = (self.model[local].ty, self.term(Term::Local(local), law.span)?);
        let mut ty = declared;
        for &premise in &law.premises {
            if !self.is_total(premise) {
                break;
            }
            ty = self.narrow(ty, name, premise)?.ty;
        }
        let (&Type::Int(whole), &Type::Int(left)) = (self.model.carrier(declared), self.model.carrier(ty)) else {
            return Ok(ty);
        };
        let ends = match left.size() {
            Some(0) => None,
            Some(_) => return Ok(ty),
            None => {
                let (generators, _) = self.bound_names(law.names.clone(), law.premises.clone(), law.span)?;
                let Some(values) = self.listed(generators, name, law.span)? else { return Ok(ty) };
                let is_inside = |value: &&Value| value.to_i128().is_none_or(|value| left.contains(value));
                let values = values.iter().filter(is_inside).cloned();
                values.clone().min().zip(values.max())
            }
        };
        // One value is kept for premises that nothing satisfies, as a system without a state gets no verdict.
        let (low, high) = ends.unwrap_or_else(|| (Value::int(whole.nearest_zero()), Value::int(whole.nearest_zero())));
        let (low, high) = (self.model.constant(low, TypeId::INT), self.model.constant(high, TypeId::INT));
        let range = self.binary(Binary::Range, low, high, law.span)?;
        let is_within = self.binary(Binary::Member, name, range, law.span)?;
        Ok(self.narrow(declared, name, is_within)?.ty)
    }

    /// Whether a term is plainly defined for all values of its names.
    fn is_total(&self, term: TermId) -> bool {
        let (mut seen, mut pending) = (rustc_hash::FxHashSet::default(), vec![term]);
        while let Some(term) = pending.pop() {
            if !self.model[term].can_fault() {
                pending.extend(self.model[term].operands().into_iter().filter(|&operand| seen.insert(operand)));
            } else if self.picks(&[Mention::Term(term)]) || self.constant_value(term).is_none() {
                return false;
            }
        }
        true
    }

    /// The value of `item` for each binding, if the evaluator can list them and no other choice would give others.
    fn listed(&mut self, generators: Vec<Generator>, item: TermId, span: Span) -> Lowered<Option<Vec<Value>>> {
        let (ty, filter) = (self.model.add_type(Type::List(self.model.type_of(item), None)), self.model.boolean(true));
        let all = match generators[..] {
            [] => self.term(Term::Collection(ty, vec![item]), span)?,
            _ => self.term(Term::Comprehension { ty, generators, filter, item }, span)?,
        };
        Ok(match self.constant_value(all) {
            Some(Value::List(values)) if !self.picks(&[Mention::Term(all)]) => Some(values.iter().cloned().collect()),
            _ => None,
        })
    }

    /// The evaluator makes one choice for `hd` of a set, which says nothing of the others.
    fn picks(&self, roots: &[Mention]) -> bool {
        let terms = self.model.mentions(roots.iter().copied()).terms;
        terms.iter().any(|&term| matches!(self.model[term], Term::Unary(Unary::Pick, _)))
    }

    /// Whether `roots` compute with values that no state can hold, and have one meaning.
    pub(super) fn needs_evaluator(&self, roots: Vec<Mention>) -> bool {
        let mentions = self.model.mentions(roots.iter().copied());
        let is_beyond_states = |&ty: &TypeId| match self.model[ty] {
            Type::Real | Type::Char => true,
            Type::Data(_) => size(&self.model, ty).is_none(),
            _ => false,
        };
        mentions.variables.is_empty() && mentions.types.iter().any(is_beyond_states) && !self.picks(&roots)
    }

    /// Tries every case on the evaluator, if it can. The invariant is then true, or fails as the first bad case does,
    /// and `system` starts in that case as far as a state can hold it.
    pub(super) fn decide(&mut self, law: &Law, system: &mut System) -> Lowered<Option<TermId>> {
        let (generators, premises) = self.bound_names(law.names.clone(), law.premises.clone(), law.span)?;
        let body = self.implies(premises, law.claim, law.span)?;
        let names = self.read_all(&law.names, law.span).and_then(|names| self.term(Term::Tuple(names), law.span))?;
        let Some(cases) = self.listed(generators, names, law.span)? else { return Ok(None) };
        // A premise may be undefined for some names although it leaves a later name no value.
        if cases.is_empty() && !law.premises.iter().all(|&premise| self.is_total(premise)) {
            return Ok(None);
        }
        let mut evaluator = Evaluator::new(&self.model, Scope::default());
        let failure = cases.iter().find_map(|case| {
            let Value::Tuple(values) = case else { return None };
            let bindings: Vec<_> = law.names.iter().copied().zip(values.iter().cloned()).collect();
            let outcome = evaluator.evaluate_with(body, bindings.clone());
            (outcome != Ok(Value::Bool(true))).then_some((bindings, outcome))
        });
        let (bindings, invariant) = match failure {
            None => return Ok(Some(self.model.boolean(true))),
            Some((_, Err(fault))) if fault.is_limit() => return Ok(None),
            Some((bindings, Ok(_))) => (bindings, self.model.boolean(false)),
            Some((bindings, Err(fault))) => {
                (bindings, self.undefined(TypeId::BOOL, fault.describe(&self.model, &Rsl), fault.span)?)
            }
        };
        for (local, value) in bindings {
            let ty = self.bounded_type(local, law)?;
            if size(&self.model, ty).is_some() && !self.needs_evaluator(vec![Mention::Type(ty)]) {
                let mut variable = Variable::new(self.model[local].name.clone(), ty, law.span);
                variable.initial = Some(self.model.constant(value, ty));
                system.variables.push(self.model.add_variable(variable));
            }
        }
        Ok(Some(invariant))
    }
}
