//! A model as a system that the commands can check, explore and walk.

use std::sync::{Mutex, PoisonError};

use super::model::Model;
use super::search::Explorer;
use super::walk::Walker;
use super::{census, codes, lower, verdict};
use crate::front::direct::{Allowance, Census, Direct, Finding, Lowering, Walk};
use crate::graph::{AttributeId, Footprint, Identity, ReferenceId, Rewriter, Sample, Space};
use crate::source::tokens::MAX_ERRORS;
use crate::source::{Diagnostic, Sources, Span};

#[derive(Debug)]
pub(super) struct System {
    pub model: Model,
    /// The model's rules, in order.
    pub rewriters: Vec<Rewriter>,
    /// The states and steps that earlier checks have found.
    explored: Mutex<Option<Explorer>>,
}

impl System {
    /// Nothing if `diagnostics` gains an error.
    pub fn new(model: Model, diagnostics: &mut Vec<Diagnostic>) -> Option<System> {
        if !model.refusals.is_empty() {
            diagnostics.extend(model.refusals.into_iter().take(MAX_ERRORS));
            return None;
        }
        let sample = Sample::of(&model.schema, &model.start);
        let planned = model.rules.iter().map(|rule| Rewriter::new(&model.schema, rule, &[], &sample));
        let rewriters: Vec<_> = planned.filter_map(|each| each.map_err(|error| diagnostics.push(error)).ok()).collect();
        if rewriters.len() < model.rules.len() {
            return None;
        }
        // Most claims would hold of a system whose instance has been forgotten.
        let is_idle = |rule: &Rewriter| rule.apply(&model.schema, &model.start, &[]).is_ok_and(|all| all.is_empty());
        if model.start.object_count() == 0 && rewriters.iter().all(is_idle) {
            let error = Diagnostic::new(codes::INCOMPLETE, "there are no objects, and no rule applies without any");
            diagnostics.push(error.hint("name the .xmi file too, or add an `objects` block"));
            return None;
        }
        Some(System { model, rewriters, explored: Mutex::default() })
    }

    /// What tells states apart, if the order of the lists of `ordered` is to.
    pub fn identity(&self, ordered: &[ReferenceId], ignored: &[AttributeId]) -> Identity {
        let mut identity = Identity::default();
        identity.ignored.extend(ignored.iter().copied());
        identity
            .ordered
            .extend(ordered.iter().copied().chain(Footprint::of(&self.model.schema, &self.model.rules).indexed));
        identity
    }

    pub fn space(&self, identity: Identity) -> Space {
        Space::new(self.model.schema.clone(), self.rewriters.clone(), &self.model.start, identity)
    }
}

impl Direct for System {
    fn name(&self) -> &str {
        &self.model.name
    }

    fn checks(&self) -> Vec<(String, Span)> {
        self.model.properties.iter().map(|property| (property.name.clone(), property.span)).collect()
    }

    fn is_invariant(&self, check: usize) -> bool {
        self.model.properties[check].formula.invariant().is_some()
    }

    fn check(&self, sources: &Sources, check: usize, allowance: &Allowance<'_>) -> Finding {
        let mut explored = self.explored.lock().unwrap_or_else(PoisonError::into_inner);
        verdict::decide(self, sources, &self.model.properties[check].formula, &mut explored, allowance)
    }

    fn explore(&self, allowance: &Allowance<'_>, keep_graph: bool) -> Census {
        census::count(self, allowance, keep_graph)
    }

    fn lower(&self, checks: &[usize], allowance: &Allowance<'_>) -> Result<Lowering<'_>, Diagnostic> {
        lower::lower(self, checks, allowance)
    }

    fn walk(&self, _: &Allowance<'_>) -> Box<dyn Walk + '_> {
        Box::new(Walker::new(self))
    }
}
