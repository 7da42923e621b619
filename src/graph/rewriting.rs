//! A rule that is ready to be applied.

use std::ops::ControlFlow::{Break, Continue};

use super::effects::Effects;
use super::expression::Fault;
use super::matching::{Matcher, Stop};
use super::plan::{Plan, Sample, plan};
use super::{Graph, Mapping, Match, ParameterId, Rule, Schema, Value};
use crate::source::Diagnostic;

/// A rule with its search plan.
#[derive(Clone, Debug)]
pub(crate) struct Rewriter {
    rule: Rule,
    given: Vec<ParameterId>,
    plan: Plan,
}

/// The result of a rule at one match.
#[derive(Clone, Debug)]
pub(crate) struct Application {
    pub matched: Match,
    pub graph: Graph,
    /// From the old graph, whose numbering the created objects continue, to the new one.
    pub mapping: Mapping,
}

/// Memory that one search after another can use.
#[derive(Debug, Default)]
pub(super) struct Workspace {
    found: Match,
    effects: Effects,
}

impl Workspace {
    pub(super) fn take_warning(&mut self) -> Option<Diagnostic> {
        self.effects.warning.take()
    }
}

impl Rewriter {
    /// Plans `rule` for graphs like `sample`. The caller will supply the `given` parameters, in that order.
    /// Fails if the rule uses a parameter that then has no value.
    pub(crate) fn new(
        schema: &Schema,
        rule: &Rule,
        given: &[ParameterId],
        sample: &Sample,
    ) -> Result<Self, Diagnostic> {
        Ok(Rewriter { plan: plan(schema, rule, given, sample)?, rule: rule.clone(), given: given.to_vec() })
    }

    pub(crate) fn rule(&self) -> &Rule {
        &self.rule
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Applies the rule at each of its matches in turn. The error is an undefined step.
    pub(crate) fn apply(
        &self,
        schema: &Schema,
        graph: &Graph,
        arguments: &[Value],
    ) -> Result<Vec<Application>, Diagnostic> {
        let mut applications = Vec::new();
        self.each(schema, graph, arguments, &mut Workspace::default(), |matched, effects| {
            let (mut graph, mut mapping) = (graph.clone(), Mapping::default());
            effects.apply(schema, &mut graph, &mut mapping)?;
            applications.push(Application { matched: matched.clone(), graph, mapping });
            Ok(())
        })?;
        Ok(applications)
    }

    pub(super) fn each(
        &self,
        schema: &Schema,
        graph: &Graph,
        arguments: &[Value],
        Workspace { found, effects }: &mut Workspace,
        mut visit: impl FnMut(&Match, &Effects) -> Result<(), Fault>,
    ) -> Result<(), Diagnostic> {
        found.reset(&self.rule);
        self.given.iter().zip(arguments).for_each(|(&parameter, value)| found.assign(parameter, value.clone()));
        let matcher = Matcher { schema, rule: &self.rule, graph, attempts: 0.into() };
        let flow = matcher.search(&self.plan.operations, found, &mut |found| {
            let applies = effects.gather(&matcher, &self.plan, found);
            let visited = applies.and_then(|applies| {
                if applies { effects.each_outcome(&matcher, |outcome| visit(found, outcome)) } else { Ok(()) }
            });
            visited.map_or_else(|fault| Break(Stop::Undefined(fault)), Continue)
        });
        match flow {
            Break(Stop::Undefined(fault)) => Err(fault.related(self.rule.span, "in this rule")),
            Break(Stop::Enough) | Continue(()) => Ok(()),
        }
    }
}
