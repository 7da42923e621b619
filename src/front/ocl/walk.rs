//! Goes through a system one step at a time.

use std::time::{Duration, Instant};

use indexmap::IndexMap;

use super::evaluate::{Evaluated, Halt};
use super::replay::Scene;
use super::search::{Explorer, Search};
use super::system::System;
use super::typed::{ExprId, Formula};
use super::{check, codes, syntax};
use crate::front::direct::{Allowance, Walk};
use crate::ir::Bindings;
use crate::source::{Diagnostic, FileId, Sources};

/// The limits of one evaluation, for which somebody is waiting.
const PATIENCE: Duration = Duration::from_secs(10);
const MEMORY: usize = 1 << 30;

/// Its states are plain graphs, so that no object changes its name on a walk.
pub(super) struct Walker<'a> {
    system: &'a System,
    explorer: Explorer,
    scenes: IndexMap<Bindings, Scene<'a>>,
}

impl<'a> Walker<'a> {
    pub fn new(system: &'a System) -> Self {
        // What a user will ask for is not known, so every list keeps its order.
        let lists = system.model.schema.references.iter().filter(|(_, each)| each.many && each.ordered);
        let ordered: Vec<_> = lists.map(|(reference, _)| reference).collect();
        Walker { system, explorer: Explorer::new(system, &ordered), scenes: IndexMap::new() }
    }

    fn number(&mut self, scene: Scene<'a>) -> usize {
        let entry = self.scenes.entry(scene.bindings());
        let number = entry.index();
        entry.or_insert(scene);
        number
    }

    fn value(&mut self, state: usize, formula: &Formula, expr: ExprId) -> Evaluated {
        let started = Instant::now();
        let stop = || (started.elapsed() > PATIENCE).then(|| format!("time limit of {} s", PATIENCE.as_secs()));
        let allowance = Allowance { depth: None, memory: MEMORY, stop: &stop, progress: &|_| {} };
        let scene = &self.scenes[state];
        Search::new(&self.system.model.schema, formula, &mut self.explorer, &allowance).run(
            expr,
            scene.state,
            scene.root(),
        )
    }
}

impl Walk for Walker<'_> {
    fn starts(&mut self) -> Result<Vec<usize>, String> {
        Ok(vec![self.number(Scene::start(self.system, &self.explorer))])
    }

    fn steps(&mut self, state: usize) -> Result<Vec<(String, usize)>, String> {
        let scene = self.scenes[state].clone();
        let mut steps = Vec::new();
        for step in self.explorer.space.steps(scene.state).map_err(|fault| fault.message)? {
            let (next, transition) = scene.advance(&self.explorer, &step)?;
            steps.push((transition.label(), self.number(next)));
        }
        Ok(steps)
    }

    fn show(&self, state: usize) -> Bindings {
        self.scenes[state].bindings()
    }

    fn broken(&mut self, state: usize) -> Vec<String> {
        let broken = self.system.model.properties.iter().filter(|property| {
            let value = property.formula.invariant().map(|operand| self.value(state, &property.formula, operand));
            matches!(value, Some(Ok(value)) if !value.is_true())
        });
        broken.map(|property| property.name.clone()).collect()
    }

    fn evaluate(&mut self, state: usize, sources: &Sources, text: FileId) -> Result<String, Diagnostic> {
        let (model, mut diagnostics) = (&self.system.model, Vec::new());
        let formula = syntax::formula(sources, text, &mut diagnostics).and_then(|expr| {
            check::formula(&model.schema, model.root_class(), &expr, None, &Default::default(), &mut diagnostics)
        });
        let failure = |reason: &str| Diagnostic::new(codes::TOO_LARGE, format!("this cannot be evaluated: {reason}"));
        diagnostics.extend(formula.as_ref().and_then(|formula| super::ignoring::reading(model, formula)));
        let formula = match (formula, diagnostics.into_iter().find(Diagnostic::is_error)) {
            (Some(formula), None) => formula,
            (_, error) => return Err(error.unwrap_or_else(|| failure("it is no expression"))),
        };
        match self.value(state, &formula, formula.body) {
            Ok(value) => Ok(self.scenes[state].show(&value, usize::MAX)),
            Err(halt) => Err(failure(&Halt::reason(halt)).hint("ask `verify`, whose limits can be raised")),
        }
    }
}
