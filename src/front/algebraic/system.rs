//! A specification with its model, as a system that is searched directly.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::automaton::{Automaton, Failure, Merger};
use super::check::Specification;
use super::coverage::Coverage;
use super::evaluate::Evaluation;
use super::models::Model;
use super::reader::Answers;
use super::survey::{Survey, origins};
use super::walk::Walker;
use super::{codes, lower};
use crate::front::direct::{Allowance, Census, Direct, Finding, Lowering, Outcome, Walk};
use crate::front::{Grounds, Unit};
use crate::ir::StateGraph;
use crate::source::{self, Diagnostic, Sources, Span};

#[derive(Debug)]
pub(super) struct System {
    pub specification: Specification,
    model: Model,
    /// Whether the run has other systems, which may have imported the same axioms.
    has_company: bool,
    grown: OnceLock<Result<Grown, Diagnostic>>,
    /// Why the last try to grow the automaton stopped, and the checks that have been told so.
    setback: Mutex<Option<(String, FxHashSet<usize>)>>,
}

#[derive(Debug)]
pub(super) struct Grown {
    pub automaton: Automaton,
    warning: Option<Diagnostic>,
    /// What the axioms cover, and which of them have been judged in full.
    coverage: Mutex<(Coverage, FxHashSet<usize>)>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl System {
    pub fn new(specification: Specification, model: Model, has_company: bool) -> Self {
        System { specification, model, has_company, grown: OnceLock::new(), setback: Mutex::default() }
    }

    /// The automaton, which is grown once. The error is a reason for people.
    pub fn grown(&self, allowance: &Allowance<'_>) -> Result<&Grown, String> {
        let Specification { signature, bound, .. } = &self.specification;
        let result = match self.grown.get() {
            Some(known) => known,
            None => match self.model.grow(signature, *bound, allowance) {
                Err(Failure::Stopped(reason)) => return Err(reason),
                Err(Failure::Fault(fault)) => self.grown.get_or_init(|| Err(fault)),
                Ok((automaton, merger)) => self.grown.get_or_init(|| {
                    let coverage = Mutex::new((Coverage::new(signature, &automaton), FxHashSet::default()));
                    Ok(Grown { automaton, warning: merger.map(|merger| self.warn_of(merger)), coverage })
                }),
            },
        };
        result.as_ref().map_err(|fault| fault.message.clone())
    }

    /// Like [`Self::grown`], but the checks of one run share one try. A check that asks again starts a new run.
    fn grown_for(&self, check: usize, allowance: &Allowance<'_>) -> Result<&Grown, String> {
        let mut setback = lock(&self.setback);
        if let (None, Some((reason, told))) = (self.grown.get(), &mut *setback)
            && told.insert(check)
        {
            return Err(reason.clone());
        }
        self.grown(allowance).inspect_err(|reason| *setback = Some((reason.clone(), FxHashSet::from_iter([check]))))
    }

    fn warn_of(&self, Merger { count, example: [first, second] }: Merger) -> Diagnostic {
        let others = if count > 1 { format!("; the model has {count} states too many") } else { String::new() };
        Diagnostic::new(codes::INDISTINGUISHABLE, format!("no observation tells `{first}` from `{second}`{others}"))
            .at(self.model.span)
            .hint("such states count as equal in axioms; if they should differ, add an observer or raise the bound")
    }

    /// Judges every instance of an axiom.
    pub fn judge(
        &self,
        sources: &Sources,
        grown: &Grown,
        check: usize,
        allowance: &Allowance<'_>,
    ) -> (Finding, Survey) {
        let Specification { signature, axioms, is_whole, .. } = &self.specification;
        let (axiom, automaton) = (&axioms[check], &grown.automaton);
        let (coverage, judged) = &mut *lock(&grown.coverage);
        let mut evaluation = Evaluation::new(signature, automaton, axiom);
        let survey = Survey::take(&mut evaluation, coverage, allowance);
        let cut = allowance.depth.filter(|&depth| {
            origins(signature, automaton, axiom, Some(depth)) < origins(signature, automaton, axiom, None)
        });

        let mut finding = Finding::from(cut.map_or(Outcome::Holds, Outcome::HoldsUpTo));
        finding.warnings.extend(grown.warning.clone());
        finding.remarks.extend(self.has_company.then(|| format!("on the model of `{}`", self.name())));
        finding.remarks.extend((survey.checked > 0).then(|| survey.remark()));
        if let Some(instance) = &survey.counterexample {
            evaluation.judge(instance.origin, &instance.values);
            let (refutation, trace) = evaluation.explain(sources, instance);
            (finding.outcome, finding.trace) = (Outcome::Violated, Some(trace));
            finding.grounds = Some(Grounds::Axiom(Box::new(refutation)));
        } else if let Some(reason) = &survey.stopped {
            finding.outcome = Outcome::Unknown(reason.clone());
        } else if survey.checked == 0 {
            finding.outcome = Outcome::Unknown(survey.remark());
            let hint = match (cut, survey.excluded) {
                (Some(_), _) => "raise --depth",
                (None, 0) => "make the model or the pools larger",
                (None, _) => "its condition is never true; mend it, or make the model or the pools larger",
            };
            let message = format!("no instance of `{}` could be checked", axiom.name);
            finding.warnings.push(Diagnostic::new(codes::NO_INSTANCE, message).at(axiom.span).hint(hint));
        }
        judged.extend((cut.is_none() && survey.stopped.is_none()).then_some(check));
        if *is_whole && judged.len() == axioms.len() && check + 1 == axioms.len() {
            finding.warnings.extend(coverage.gaps(signature, automaton, axioms));
        }
        (finding, survey)
    }
}

impl Direct for System {
    fn name(&self) -> &str {
        &self.specification.name.text
    }

    fn checks(&self) -> Vec<(String, Span)> {
        self.specification.axioms.iter().map(|axiom| (axiom.name.clone(), axiom.span)).collect()
    }

    fn check(&self, sources: &Sources, check: usize, allowance: &Allowance<'_>) -> Finding {
        match self.grown_for(check, allowance) {
            Ok(grown) => self.judge(sources, grown, check, allowance).0,
            Err(reason) => Outcome::Unknown(reason).into(),
        }
    }

    fn fault(&self) -> Option<Diagnostic> {
        self.grown.get()?.as_ref().err().cloned()
    }

    fn explore(&self, allowance: &Allowance<'_>, keep_graph: bool) -> Census {
        let signature = &self.specification.signature;
        let Grown { automaton, warning, .. } = match self.grown(allowance) {
            Ok(grown) => grown,
            Err(reason) => {
                return Census { states: 0, transitions: 0, stopped: Some(reason), graph: None, warnings: Vec::new() };
            }
        };
        let depth = allowance.depth.unwrap_or(usize::MAX);
        let states = automaton.states().take_while(|&state| automaton.distance(state) <= depth).collect_vec();
        let is_whole = states.len() == automaton.len();
        let edges = || {
            let sources = states.iter().filter(|&&state| is_whole || automaton.distance(state) < depth);
            sources.flat_map(|&from| automaton.transitions(from).map(move |(column, to)| (from, to, column)))
        };
        let graph = keep_graph.then(|| StateGraph {
            name: self.name().to_owned(),
            states: states.iter().map(|&state| automaton.show(signature, state)).collect(),
            initial: 1,
            edges: edges()
                .map(|(from, to, column)| (from.index(), to.index(), signature.show_call(&signature.modifiers[column])))
                .collect(),
        });
        Census {
            states: states.len() as u64,
            transitions: edges().count() as u64,
            stopped: (!is_whole).then(|| format!("there are states past the depth of {depth}")),
            graph,
            warnings: warning.iter().cloned().collect(),
        }
    }

    fn lower(&self, checks: &[usize], allowance: &Allowance<'_>) -> Result<Lowering<'_>, Diagnostic> {
        let Specification { name, signature, axioms, .. } = &self.specification;
        let grown = self.grown(allowance).map_err(|reason| {
            let error = Diagnostic::new(source::codes::MODEL_TOO_LARGE, reason).at(name.span);
            self.fault().unwrap_or(error.hint("make the pools or the bound smaller"))
        })?;
        let (mut fitting, mut parts) = (Vec::new(), Vec::new());
        for axiom in checks.iter().map(|&check| &axioms[check]) {
            let misfit = lower::misfit(signature, axiom);
            fitting.extend(misfit.is_none().then_some(axiom));
            parts.push(misfit.map_or_else(|| Ok(vec![axiom.name.clone()]), Err));
        }
        let (model, layout) = lower::lower(&self.specification, &grown.automaton, &fitting, allowance.depth)?;
        Ok(Lowering {
            unit: Unit::new(model, Vec::new()),
            parts,
            reader: Box::new(Answers { system: self, grown, layout }),
        })
    }

    fn walk(&self, allowance: &Allowance<'_>) -> Box<dyn Walk + '_> {
        Box::new(Walker::new(self, allowance))
    }
}
