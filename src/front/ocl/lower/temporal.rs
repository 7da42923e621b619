//! Temporal operators. cOCL's paths end at a dead end, where the IR's repeat it; only `Next` can tell the two apart.

use super::Fit;
use super::cases::{Cases, known};
use super::formula::{Moment, Translator};
use super::logic::{Guard, Node};
use crate::front::ocl::operation::{Path, Quantifier};
use crate::front::ocl::typed::{ExprId, Temporal};
use crate::front::ocl::value::Value;
use crate::ir::{Formula, Property, TermId};
use crate::stack::with_room;

/// A formula is a tree, so what its guards share is copied.
const MAX_FORMULA_SIZE: usize = 20_000;
const MAX_CLAIMS: usize = 1_000;

impl Translator<'_, '_> {
    /// A free variable keeps its value along a path, so the operator is written once for each value that it can have.
    pub fn temporal(&mut self, expr: ExprId, temporal: &Temporal) -> Fit<Cases> {
        let outer: Vec<_> = temporal.free.iter().map(|&variable| self.variables[variable].clone()).collect();
        let alternatives =
            self.logic.alternatives(&outer).map_err(|reason| format!("under a temporal operator, {reason}"))?;
        let mut ways = Vec::new();
        for (guard, bound) in alternatives {
            let holds = match self.operators.get(&(expr, bound.clone())) {
                Some(&holds) => holds,
                None => self.operator(temporal, &bound)?,
            };
            self.operators.insert((expr, bound), holds);
            // Just one guard holds, so either form is right. This one keeps the automaton of a refutation small.
            ways.push(match temporal.quantifier {
                Quantifier::Exists => self.logic.all([guard, holds]),
                Quantifier::Always => self.logic.and_not(guard, holds),
            });
        }
        temporal.free.iter().zip(outer).for_each(|(&variable, value)| self.variables[variable] = value);
        let found = self.logic.any(ways);
        let holds = if temporal.quantifier == Quantifier::Exists { found } else { self.logic.not(found) };
        Ok(self.logic.truth(holds))
    }

    fn operator(&mut self, temporal: &Temporal, bound: &[Value]) -> Fit<Guard> {
        for (&variable, value) in temporal.free.iter().zip(bound) {
            self.variables[variable] = self.follow(value)?;
        }
        let (outer, mut misfit) = (std::mem::replace(&mut self.moment, Moment::Any), String::new());
        let path = temporal.path.try_map(|&operand| {
            self.value(operand).map(|value| self.logic.is_true(&value)).map_err(|reason| misfit = reason).ok()
        });
        self.moment = outer;
        let path = path.ok_or(misfit)?;
        match (outer, temporal.quantifier, path) {
            (Moment::Any, quantifier, path) => Ok(self.over_finite_paths(quantifier, path)),
            (Moment::Start, Quantifier::Always, Path::Globally(good)) if !good.is_temporal() => self.invariant(good),
            (Moment::Start, Quantifier::Exists, Path::Eventually(goal)) if !goal.is_temporal() => {
                let missed = self.logic.not(goal);
                self.invariant(missed).map(|never| self.logic.not(never))
            }
            (Moment::Start, quantifier, path) => {
                let holds = self.over_finite_paths(quantifier, path);
                let formula = self.tree(holds, true, &mut 0)?;
                self.claim(Property::Ctl(formula))
            }
        }
    }

    /// `value` in a later state, where an object that has been deleted is null.
    fn follow(&mut self, value: &Value) -> Fit<Cases> {
        let layout = self.layout;
        let is_mortal = |object| layout.footprint.deleted.contains(&layout.class(object));
        if value.has_object(&|object| is_mortal(object) && layout.is_spare(object)) {
            return Err(
                "a variable follows an object that rules both create and delete across a temporal operator".to_owned()
            );
        }
        match value {
            _ if !value.has_object(&is_mortal) => Ok(known(value.clone())),
            Value::Object(object) => {
                Ok(self.logic.either(layout.exists(*object), known(value.clone()), known(Value::Null)))
            }
            Value::Collection(collection) => {
                let elements =
                    collection.elements.iter().map(|element| Ok((Guard::True, with_room(|| self.follow(element))?)));
                let elements = elements.collect::<Fit<_>>()?;
                self.logic.concatenate(collection.kind, collection.order, elements, 0)
            }
            Value::Tuple(parts) => {
                let values = parts.iter().map(|(_, part)| with_room(|| self.follow(part))).collect::<Fit<Vec<_>>>()?;
                let names = parts.iter().map(|(name, _)| name.clone());
                self.logic
                    .exhaust(&values, |values| Ok(Value::Tuple(names.clone().zip(values.iter().cloned()).collect())))
            }
            _ => Ok(known(value.clone())),
        }
    }

    fn over_finite_paths(&mut self, quantifier: Quantifier, path: Path<Guard>) -> Guard {
        let endless = match path {
            Path::Next(constant @ (Guard::True | Guard::False))
            | Path::Eventually(constant @ (Guard::True | Guard::False))
            | Path::Globally(constant @ (Guard::True | Guard::False)) => constant,
            _ => self.logic.node(Node::Path(quantifier, path)),
        };
        match (quantifier, path) {
            (Quantifier::Exists, Path::Next(_)) => self.logic.all([self.enabled, endless]),
            (Quantifier::Always, Path::Next(_)) => {
                let is_dead_end = self.logic.not(self.enabled);
                self.logic.any([is_dead_end, endless])
            }
            _ => endless,
        }
    }

    fn invariant(&mut self, good: Guard) -> Fit<Guard> {
        let term = self.logic.term(good);
        self.claim(Property::Invariant(term))
    }

    fn claim(&mut self, property: Property) -> Fit<Guard> {
        if self.claims.len() == MAX_CLAIMS {
            return Err(format!(
                "written out for every object, it has more than {MAX_CLAIMS} outermost temporal operators"
            ));
        }
        self.claims.push(property);
        Ok(self.logic.node(Node::Part(self.claims.len() - 1)))
    }

    /// `guard`, or its negation, in negation normal form.
    fn tree(&mut self, guard: Guard, is_positive: bool, size: &mut usize) -> Fit<Formula<TermId>> {
        *size += 1;
        if *size > MAX_FORMULA_SIZE {
            return Err(format!(
                "written out for every object, a temporal formula has more than {MAX_FORMULA_SIZE} parts"
            ));
        }
        let Guard::Temporal(node) = guard else {
            let atom = if is_positive { guard } else { self.logic.not(guard) };
            return Ok(Formula::Atom(self.logic.term(atom)));
        };
        let (quantifier, path) = match self.logic.nodes[node].clone() {
            Node::Not(operand) => return with_room(|| self.tree(operand, !is_positive, size)),
            Node::And(operands) => {
                let operands = operands.into_iter().map(|operand| with_room(|| self.tree(operand, is_positive, size)));
                return operands.collect::<Fit<_>>().map(if is_positive { Formula::And } else { Formula::Or });
            }
            Node::Path(quantifier, Path::Unless(meanwhile, goal)) => {
                (quantifier, Path::Unless(self.logic.any([meanwhile, goal]), goal))
            }
            Node::Path(quantifier, path) => (quantifier, path),
            Node::Part(_) => unreachable!("a variable's value under a temporal operator is plain"),
        };
        let mut below = |operand| with_room(|| self.tree(operand, is_positive, size)).map(Box::new);
        let path = match (path, is_positive) {
            (Path::Next(operand), _) => Formula::Next(below(operand)?),
            (Path::Eventually(operand), true) | (Path::Globally(operand), false) => {
                Formula::Eventually(below(operand)?)
            }
            (Path::Globally(operand), true) | (Path::Eventually(operand), false) => Formula::Always(below(operand)?),
            (Path::Until(left, right), true) | (Path::Unless(right, left), false) => {
                Formula::Until(below(left)?, below(right)?)
            }
            (Path::Until(left, right), false) | (Path::Unless(right, left), true) => {
                Formula::Release(below(left)?, below(right)?)
            }
        };
        let is_universal = (quantifier == Quantifier::Always) == is_positive;
        Ok(if is_universal { Formula::AllPaths } else { Formula::SomePath }(Box::new(path)))
    }
}
