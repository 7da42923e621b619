//! The evaluator: the meaning of a model. It is written to be plainly right, not to be fast.

mod bindings;
mod domains;
mod steps;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::operators::{self, mistyped};
use super::{
    Binary, Cause, Closure, Fault, FunctionId, List, LocalId, Model, Scope, State, Term, TermId, Type, TypeId, Value,
};
use crate::source::Span;
use crate::stack::with_room;

const MAX_CALL_DEPTH: usize = 100_000;
/// Terms whose evaluation is under way, which bounds the stack whatever the shape of a recursive function.
const MAX_NESTING: usize = 200_000;
/// How many more levels a term counts for if its evaluation needs a large stack frame.
const LARGE_FRAME: usize = 3;
/// Members of the collections that wait for those terms, which bounds the heap.
const MAX_HELD: usize = 5_000_000;
/// How deep inside tuples and records such collections are looked for.
const HELD_DEPTH: usize = 3;
/// Terms evaluated for one question, so that no question goes on for ever.
const MAX_WORK: u64 = 200_000_000;

/// Gives terms their values, and systems their steps.
pub struct Evaluator<'a> {
    model: &'a Model,
    scope: Scope,
    state: State,
    next: State,
    locals: Vec<(LocalId, Value)>,
    /// Constants and the values of types; emptied when the state changes, if any of them read it.
    constants: FxHashMap<FunctionId, Value>,
    domains: FxHashMap<TypeId, Arc<[Value]>>,
    /// Long lists that were lately found to be in an element type, so that their tails and extensions are cheap to test.
    typed_lists: Vec<(TypeId, List)>,
    is_cache_of_state: bool,
    /// Whether a value counts as in a subtype when the predicate cannot be evaluated.
    is_estimating: bool,
    /// Whether a broken precondition or subtype is passed over.
    is_lenient: bool,
    state_reads: u64,
    call_depth: usize,
    nesting: usize,
    held: usize,
    work: u64,
}

impl<'a> Evaluator<'a> {
    /// An evaluator in which no variable has a value yet.
    pub fn new(model: &'a Model, scope: Scope) -> Self {
        Self {
            model,
            scope,
            state: State::new(),
            next: State::new(),
            locals: Vec::new(),
            constants: FxHashMap::default(),
            domains: FxHashMap::default(),
            typed_lists: Vec::new(),
            is_cache_of_state: false,
            is_estimating: false,
            is_lenient: false,
            state_reads: 0,
            call_depth: 0,
            nesting: 0,
            held: 0,
            work: 0,
        }
    }

    /// One whose [`Self::values_of`] gives a superset for a type that depends on variables.
    pub(crate) fn estimating(model: &'a Model, scope: Scope) -> Self {
        Self { is_estimating: true, ..Self::new(model, scope) }
    }

    /// One that computes on where a precondition or a subtype is broken. Its values are for showing, not for verdicts.
    pub(crate) fn lenient(model: &'a Model, scope: Scope) -> Self {
        Self { is_lenient: true, ..Self::new(model, scope) }
    }

    /// The value of a function without parameters.
    pub(crate) fn constant(&mut self, function: FunctionId) -> Result<Value, Fault> {
        self.work = 0;
        self.call(function, Vec::new(), self.model[function].span)
    }

    /// Sets the values that [`Term::Var`] and [`Term::Next`] read.
    pub fn enter(&mut self, state: &State, next: &State) {
        if self.state != *state {
            self.state.clone_from(state);
            self.typed_lists.clear();
            if std::mem::take(&mut self.is_cache_of_state) {
                self.constants.clear();
                self.domains.clear();
            }
        }
        self.next.clone_from(next);
    }

    /// The value of a term without free locals.
    pub fn evaluate(&mut self, term: TermId) -> Result<Value, Fault> {
        self.evaluate_with(term, Vec::new())
    }

    /// The value of a term whose free locals have these values.
    pub fn evaluate_with(&mut self, term: TermId, locals: Vec<(LocalId, Value)>) -> Result<Value, Fault> {
        self.work = 0;
        self.in_frame(locals, |this| this.term(term))
    }

    fn in_frame<T>(&mut self, locals: Vec<(LocalId, Value)>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.locals, locals);
        let held = self.held;
        self.call_depth += 1;
        let result = work(self);
        self.held = held;
        self.call_depth -= 1;
        self.locals = outer;
        result
    }

    fn bound<T>(&mut self, local: LocalId, value: Value, work: impl FnOnce(&mut Self) -> T) -> T {
        self.locals.push((local, value));
        let result = work(self);
        self.locals.pop();
        result
    }

    /// Runs `work` for a result that will be cached, noting whether that depends on the state.
    fn for_cache<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let reads = self.state_reads;
        let result = work(self);
        self.is_cache_of_state |= self.state_reads != reads;
        result
    }

    fn term(&mut self, term: TermId) -> Result<Value, Fault> {
        self.work += 1;
        if let Some(limit) = self.passed_limit() {
            return Err(Cause::Limit(limit).at(self.model.span_of(term)));
        }
        let held = self.held;
        self.nesting += 1;
        let result = with_room(|| self.dispatch(term));
        self.nesting -= 1;
        // The operands are gone, and the result is held until the term around this one is done.
        self.held = held + result.as_ref().map_or(0, |value| value.unshared_size(HELD_DEPTH));
        result
    }

    fn passed_limit(&self) -> Option<String> {
        Some(if self.work > MAX_WORK {
            format!("evaluation is past the limit of {MAX_WORK} operations")
        } else if self.call_depth > MAX_CALL_DEPTH {
            format!("recursion is past the limit of {MAX_CALL_DEPTH} nested calls")
        } else if self.nesting > MAX_NESTING {
            format!("recursion is past the limit of {MAX_NESTING} nested operations")
        } else if self.held > MAX_HELD {
            format!("evaluation is past the limit of {MAX_HELD} values held at once")
        } else {
            return None;
        })
    }

    fn truth(&mut self, term: TermId) -> Result<bool, Fault> {
        Ok(self.term(term)?.is_true())
    }

    fn terms(&mut self, terms: &[TermId]) -> Result<Vec<Value>, Fault> {
        // A loop, as the adapters of an iterator would take several frames for each level of recursion.
        let mut values = Vec::with_capacity(terms.len());
        for &term in terms {
            values.push(self.term(term)?);
        }
        Ok(values)
    }

    /// The terms that recursion mostly runs through are taken here, where the stack frame is small.
    fn dispatch(&mut self, term: TermId) -> Result<Value, Fault> {
        let (model, span) = (self.model, self.model.span_of(term));
        match model[term] {
            Term::Binary(operator, left, right) => self.binary(operator, left, right, span),
            Term::And(ref all) => self.connective(all, true),
            Term::Or(ref all) => self.connective(all, false),
            Term::If(condition, then, otherwise) => {
                self.truth(condition).and_then(|holds| self.term(if holds { then } else { otherwise }))
            }
            Term::Let(local, value, body) => {
                self.term(value).and_then(|value| self.bound(local, value, |this| this.term(body)))
            }
            Term::Call(function, ref arguments) => {
                self.terms(arguments).and_then(|arguments| self.call(function, arguments, span))
            }
            _ => {
                self.nesting += LARGE_FRAME;
                let result = self.construct(term);
                self.nesting -= LARGE_FRAME;
                result
            }
        }
    }

    fn construct(&mut self, term: TermId) -> Result<Value, Fault> {
        let model = self.model;
        let span = model.span_of(term);
        let known = |value: Option<&Value>, name: &str| {
            value.cloned().ok_or_else(|| Cause::Limit(format!("`{name}` has no single value here")).at(span))
        };
        match &model[term] {
            Term::Const(value, _) => Ok(value.clone()),
            Term::Var(variable) => {
                self.state_reads += 1;
                known(self.state.get(variable), &model[*variable].name)
            }
            Term::Next(variable) => known(self.next.get(variable), &model[*variable].name),
            Term::Local(local) => {
                let binding = self.locals.iter().rev().find(|(bound, _)| bound == local);
                known(binding.map(|(_, value)| value), &model[*local].name)
            }
            &Term::Lambda(parameter, body) => {
                Ok(Value::Closure(Arc::new(Closure { parameter, body, captured: self.locals.clone() })))
            }
            Term::Tuple(parts) => Ok(Value::Tuple(self.terms(parts)?.into())),
            Term::Construct(constructor, fields) => {
                let values = self.terms(fields)?;
                for (value, field) in values.iter().zip(&model[*constructor].fields) {
                    self.require_type(value, field.ty, span)?;
                }
                Ok(Value::Data(*constructor, values.into()))
            }
            Term::Project(whole, _) | Term::Is(whole, _) | Term::Field(whole, ..) => {
                let value = self.term(*whole)?;
                select(&model[term], value, model.type_of(*whole)).map_err(|cause| cause.at(span))
            }
            Term::Collection(ty, items) => {
                collect(model.carrier(*ty), self.terms(items)?).map_err(|cause| cause.at(span))
            }
            Term::Comprehension { ty, generators, filter, item } => {
                let items = self.comprehend(generators, *filter, *item, span)?;
                collect(model.carrier(*ty), items).map_err(|cause| cause.at(span))
            }
            Term::Store(map, key, value) => self.store(*map, *key, *value, span),
            &Term::Substring(text, offset, count) => {
                operators::substring(&self.term(text)?, &self.term(offset)?, &self.term(count)?)
                    .map_err(|cause| cause.at(span))
            }
            Term::InType(value, ty) => {
                let value = self.term(*value)?;
                self.in_type(&value, *ty, span).map(Value::Bool)
            }
            Term::Narrow(value, ty) => {
                let value = self.term(*value)?;
                self.require_type(&value, *ty, span).map(|()| value)
            }
            Term::Undefined(_, reason) => Err(Cause::Undefined(reason.clone()).at(span)),
            Term::Unary(operator, operand) => {
                operators::unary(*operator, &self.term(*operand)?).map_err(|cause| cause.at(span))
            }
            Term::Quantified(quantifier, generators, body) => self.quantify(*quantifier, generators, *body, span),
            Term::Binary(..) | Term::And(_) | Term::Or(_) | Term::If(..) | Term::Let(..) | Term::Call(..) => {
                self.dispatch(term)
            }
        }
    }

    fn connective(&mut self, operands: &[TermId], neutral: bool) -> Result<Value, Fault> {
        for &operand in operands {
            if self.truth(operand)? != neutral {
                return Ok(Value::Bool(!neutral));
            }
        }
        Ok(Value::Bool(neutral))
    }

    fn binary(&mut self, operator: Binary, left: TermId, right: TermId, span: Span) -> Result<Value, Fault> {
        let first = self.term(left)?;
        match (operator, &self.model[right]) {
            (Binary::Implies, _) if !first.is_true() => Ok(Value::Bool(true)),
            (Binary::Member, &Term::Binary(Binary::Range, low, high)) => self.is_between(&first, low, high),
            _ => self.term(right).and_then(|second| match operator {
                Binary::Apply => self.apply(&first, second, span),
                Binary::Lookup => operators::lookup(&first, &second)
                    .cloned()
                    .ok_or_else(|| Cause::MissingKey(second, self.model.type_of(right)).at(span)),
                _ => operators::binary(operator, &first, &second).map_err(|cause| cause.at(span)),
            }),
        }
    }

    fn is_between(&mut self, value: &Value, low: TermId, high: TermId) -> Result<Value, Fault> {
        let (low, high) = (self.term(low)?, self.term(high)?);
        Ok(Value::Bool((&low..=&high).contains(&value)))
    }

    fn apply(&mut self, function: &Value, argument: Value, span: Span) -> Result<Value, Fault> {
        let Value::Closure(closure) = function else { return Err(mistyped().at(span)) };
        self.require_type(&argument, self.model[closure.parameter].ty, span)?;
        let locals = closure.captured.iter().cloned().chain([(closure.parameter, argument)]);
        self.in_frame(locals.collect(), |this| this.term(closure.body))
    }

    fn store(&mut self, map: TermId, key: TermId, value: TermId, span: Span) -> Result<Value, Fault> {
        let Value::Map(mut entries) = self.term(map)? else { return Err(mistyped().at(span)) };
        let (index, value) = (self.term(key)?, self.term(value)?);
        if matches!(self.model[self.model.type_of(map)], Type::Array(..)) && !entries.contains_key(&index) {
            return Err(Cause::MissingKey(index, self.model.type_of(key)).at(span));
        }
        Arc::make_mut(&mut entries).insert(index, value);
        Ok(Value::Map(entries))
    }

    fn call(&mut self, id: FunctionId, arguments: Vec<Value>, span: Span) -> Result<Value, Fault> {
        if !arguments.is_empty() {
            return self.run(id, arguments, span);
        }
        if let Some(value) = self.constants.get(&id) {
            return Ok(value.clone());
        }
        let value = self.for_cache(|this| this.run(id, arguments, span))?;
        self.constants.insert(id, value.clone());
        Ok(value)
    }

    fn run(&mut self, id: FunctionId, arguments: Vec<Value>, span: Span) -> Result<Value, Fault> {
        let function = &self.model[id];
        let body =
            function.body.ok_or_else(|| Cause::Limit(format!("`{}` depends on itself", function.name)).at(span))?;
        let locals = function.parameters.iter().copied().zip(arguments.iter().cloned()).collect();
        self.in_frame(locals, |this| {
            for (argument, &parameter) in arguments.iter().zip(&function.parameters) {
                this.require_type(argument, this.model[parameter].ty, span)?;
            }
            if let Some(precondition) = function.precondition
                && !this.is_lenient
                && !this.truth(precondition)?
            {
                return Err(Cause::Precondition(id, arguments).at(span));
            }
            let result = this.term(body)?;
            this.require_type(&result, function.result, function.span).map(|()| result)
        })
    }
}

/// What a projection, a constructor test or a field gives of `whole`, which has the type `ty`.
fn select(selector: &Term, whole: Value, ty: TypeId) -> Result<Value, Cause> {
    match (selector, &whole) {
        (Term::Project(_, index), Value::Tuple(parts)) => parts.get(*index).cloned().ok_or_else(mistyped),
        (Term::Is(_, wanted), Value::Data(found, _)) => Ok(Value::Bool(wanted == found)),
        (Term::Field(_, wanted, index), Value::Data(found, fields)) if wanted == found => {
            fields.get(*index).cloned().ok_or_else(mistyped)
        }
        (Term::Field(_, wanted, _), _) => Err(Cause::WrongConstructor(*wanted, whole, ty)),
        _ => Err(mistyped()),
    }
}

fn collect(ty: &Type, items: Vec<Value>) -> Result<Value, Cause> {
    match ty {
        Type::Set(_) => Ok(Value::set(items)),
        Type::List(..) => Ok(Value::List(items.into())),
        _ => {
            let mut entries = BTreeMap::new();
            for item in &items {
                let Value::Tuple(pair) = item else { return Err(mistyped()) };
                let [key, value] = &pair[..] else { return Err(mistyped()) };
                if entries.insert(key.clone(), value.clone()).is_some_and(|earlier| earlier != *value) {
                    return Err(Cause::Undefined("one key is mapped to two different values".to_owned()));
                }
            }
            Ok(Value::Map(Arc::new(entries)))
        }
    }
}
