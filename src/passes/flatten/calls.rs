//! Inlines calls, and unrolls recursion.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Flattener;
use super::control::{Flow, Hazard, Stop};
use super::symbolic::{Closure, Symbolic};
use crate::ir::{Declaration, Evaluator, FunctionId, LocalId, Mention, Model, Scope, Term, Unary, Value};
use crate::passes::scalar::NodeId;
use crate::source::{Diagnostic, codes};

/// A recursive call is split into at most this many calls on constants, which fold as they unroll.
const MAX_SPLIT: u128 = 1024;
const UNROLL_HINT: &str = "give it a case that ends it, or raise the limit with --unroll";

type Outcome = (Option<Symbolic>, Hazard);

/// The calls under way, and the outcomes of finished ones.
pub(super) struct Calls<'a> {
    recursive: FxHashSet<FunctionId>,
    /// The recursive functions being unrolled, outermost first.
    unrolling: Vec<FunctionId>,
    /// The function values being applied.
    applications: usize,
    /// An outcome that was cut short holds only at the depth where that happened.
    outcomes: FxHashMap<(FunctionId, Vec<Symbolic>), Remembered>,
    /// Evaluates constants. It has no scope, so what it finds rests on none.
    constants: Evaluator<'a>,
}

#[derive(Default)]
struct Remembered {
    complete: Option<Outcome>,
    by_depth: FxHashMap<usize, Outcome>,
}

impl<'a> Calls<'a> {
    pub fn new(model: &'a Model) -> Self {
        let is_cycle = |group: &Vec<Declaration>| group.len() > 1 || model.dependencies(group[0]).contains(&group[0]);
        let function =
            |declaration| if let Declaration::Function(function) = declaration { Some(function) } else { None };
        Self {
            recursive: model.declarations().into_iter().filter(is_cycle).flatten().filter_map(function).collect(),
            unrolling: Vec::new(),
            applications: 0,
            outcomes: FxHashMap::default(),
            constants: Evaluator::new(model, Scope::default()),
        }
    }

    /// Drops all outcomes, for when an assumption behind them no longer holds.
    pub fn forget(&mut self) {
        self.outcomes.clear();
    }
}

impl Flattener<'_> {
    pub(super) fn call(&mut self, function: FunctionId, arguments: Vec<Symbolic>) -> Flow<Symbolic> {
        if self.calls.recursive.contains(&function)
            && let Some(position) = self.argument_to_split(&arguments)
        {
            let cases = self.cases(&arguments[position])?;
            return self.choose(cases, |this, value| {
                let mut arguments = arguments.clone();
                arguments[position] = this.lift(&value)?;
                this.call(function, arguments)
            });
        }
        let (key, depth) = ((function, arguments), self.calls.unrolling.len());
        let remembered =
            self.calls.outcomes.get(&key).and_then(|known| known.complete.as_ref().or(known.by_depth.get(&depth)));
        let (value, hazard) = match remembered {
            Some(outcome) => outcome.clone(),
            None => {
                let next_reads = self.memo.next_reads;
                let outcome = self.isolated(|this| this.unroll(function, &key.1))?;
                let known = self.calls.outcomes.entry(key).or_default();
                match outcome.1.cut {
                    // A function value among the arguments has read a next value, which differs from step to step.
                    _ if self.memo.next_reads != next_reads => {}
                    NodeId::FALSE => known.complete = Some(outcome.clone()),
                    _ => drop(known.by_depth.insert(depth, outcome.clone())),
                }
                outcome
            }
        };
        self.record(hazard);
        value.ok_or(Stop::NoValue)
    }

    /// The first argument that is an unknown number or enumeration value, if all such are narrow.
    fn argument_to_split(&self, arguments: &[Symbolic]) -> Option<usize> {
        let size = |argument: &Symbolic| match argument {
            Symbolic::Data(_, _, fields) if !fields.is_empty() => 1,
            Symbolic::Scalar(node) | Symbolic::Data(_, node, _) => {
                self.circuit.range(*node).size().unwrap_or(u128::MAX)
            }
            _ => 1,
        };
        let cases = arguments.iter().map(size).fold(1u128, u128::saturating_mul);
        arguments.iter().position(|argument| size(argument) > 1).filter(|_| cases <= MAX_SPLIT)
    }

    fn unroll(&mut self, function: FunctionId, arguments: &[Symbolic]) -> Flow<Symbolic> {
        if let Some(value) = self.constant(function) {
            return self.lift(&value);
        }
        if !self.calls.recursive.contains(&function) {
            return self.inline(function, arguments);
        }
        if self.calls.unrolling.len() >= self.scope.unrolling {
            self.cut(NodeId::TRUE, self.endless_recursion(function))?;
        }
        self.calls.unrolling.push(function);
        let value = self.inline(function, arguments);
        self.calls.unrolling.pop();
        value
    }

    /// The value of a constant that the evaluator can find alone, which lets it use all of the language.
    fn constant(&mut self, function: FunctionId) -> Option<Value> {
        let (model, declaration) = (self.model, &self.model[function]);
        if !declaration.parameters.is_empty() || !model.has_equality(declaration.result) {
            return None;
        }
        let mentions = model.mentions([Mention::Declaration(Declaration::Function(function))]);
        let is_open = !mentions.variables.is_empty()
            || mentions.terms.iter().any(|&term| matches!(model[term], Term::Unary(Unary::Pick, _)));
        if is_open { None } else { self.calls.constants.constant(function).ok() }
    }

    fn inline(&mut self, id: FunctionId, arguments: &[Symbolic]) -> Flow<Symbolic> {
        let function = &self.model[id];
        let locals = function.parameters.iter().copied().zip(arguments.iter().cloned()).collect();
        self.in_frame(locals, |this| {
            for (argument, &parameter) in arguments.iter().zip(&function.parameters) {
                this.require_type(argument, this.model[parameter].ty)?;
            }
            if let Some(precondition) = function.precondition {
                let holds = this.scalar(precondition)?;
                this.require(holds)?;
            }
            let result = this.term(function.body.ok_or_else(|| this.misshapen())?)?;
            this.require_type(&result, function.result)?;
            if let Symbolic::Scalar(node) = result {
                this.circuit.suggest_name(node, &function.name);
            }
            Ok(result)
        })
    }

    pub(super) fn apply(&mut self, closure: Closure, argument: &Symbolic) -> Flow<Symbolic> {
        self.require_type(argument, self.model[closure.parameter].ty)?;
        // A function value can recurse with no named call under way, so applications count too.
        let depth = self.calls.applications;
        if depth > self.scope.unrolling.saturating_mul(4) {
            let message = format!("function values nest past the unrolling limit of {} calls", self.scope.unrolling);
            self.cut(NodeId::TRUE, Diagnostic::new(codes::ENDLESS_RECURSION, message).at(self.span).hint(UNROLL_HINT))?;
        }
        let locals = closure.captured.into_iter().chain([(closure.parameter, argument.clone())]);
        self.calls.applications += 1;
        let value = self.in_frame(locals.collect(), |this| this.term(closure.body));
        self.calls.applications -= 1;
        value
    }

    pub(super) fn in_frame<T>(&mut self, locals: Vec<(LocalId, Symbolic)>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::replace(&mut self.locals, locals), self.memo.outermost_local);
        let result = work(self);
        (self.locals, self.memo.outermost_local) = outer;
        result
    }

    fn endless_recursion(&self, function: FunctionId) -> Diagnostic {
        let calls = &self.calls.unrolling;
        let start = calls.iter().rposition(|&each| each == function).unwrap_or(calls.len().saturating_sub(1));
        let cycle = calls[start..].iter().chain([&function]).map(|&each| &self.model[each].name).join(" -> ");
        let message =
            format!("the recursion {cycle} does not end within the unrolling limit of {} calls", self.scope.unrolling);
        Diagnostic::new(codes::ENDLESS_RECURSION, message).at(self.model[function].span).hint(UNROLL_HINT)
    }
}
