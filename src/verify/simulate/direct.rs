//! A path through a system that its front end searches itself.

use std::path::Path;

use itertools::Itertools;

use super::{Course, ENGINE, Offer, Wish, is_same_label};
use crate::front::direct::Walk;
use crate::ir::{Bindings, ShownTrace};
use crate::itf::Saved;
use crate::source::Diagnostic;
use crate::specification::{Rejection, Specification};
use crate::verify::direct::Selected;
use crate::verify::{CheckResult, Options, Verdict};

pub(super) struct DirectCourse<'a> {
    specification: &'a Specification,
    selected: Selected<'a>,
    walk: Box<dyn Walk + 'a>,
    /// Each state with the label of the step to it.
    path: Vec<(String, usize)>,
    ways: Vec<(String, usize)>,
}

impl<'a> DirectCourse<'a> {
    pub fn new(
        specification: &'a Specification,
        selected: Selected<'a>,
        options: &Options,
    ) -> Result<Self, Vec<Diagnostic>> {
        Ok(Self { specification, walk: selected.walk(options)?, selected, path: Vec::new(), ways: Vec::new() })
    }
}

impl Course for DirectCourse<'_> {
    fn system(&self) -> &str {
        self.selected.system.name()
    }

    fn depth(&self) -> Option<usize> {
        None
    }

    fn watched(&self) -> Vec<String> {
        let watched = self.selected.checks.iter().filter(|(check, _)| self.selected.system.is_invariant(*check));
        watched.map(|(_, (name, _))| name.clone()).collect()
    }

    fn offer(&mut self, wish: Wish<'_>) -> Result<Offer, String> {
        self.ways = match self.path.last() {
            None => self.walk.starts()?.into_iter().map(|state| ("start".to_owned(), state)).collect(),
            Some(&(_, state)) => self.walk.steps(state)?,
        };
        match wish {
            Wish::Random(random) => self.ways = random.choice(&self.ways).into_iter().cloned().collect(),
            Wish::Labelled(wanted) => self.ways.retain(|(label, _)| is_same_label(label, wanted)),
            Wish::List(_) => {}
        }
        Ok(Offer { ways: self.ways.len(), is_complete: true })
    }

    fn describe(&self, way: usize) -> (String, Bindings) {
        (self.ways[way].0.clone(), self.walk.show(self.ways[way].1))
    }

    fn take(&mut self, way: usize) -> Result<(), String> {
        self.path.push(self.ways[way].clone());
        Ok(())
    }

    fn states(&self) -> usize {
        self.path.len()
    }

    fn truncate(&mut self, states: usize) {
        self.path.truncate(states);
    }

    fn broken(&mut self, known: &[String]) -> Result<Vec<CheckResult>, String> {
        let Some(&(_, state)) = self.path.last() else { return Ok(Vec::new()) };
        let (broken, checks) = (self.walk.broken(state), self.selected.checks.iter());
        let result = |(check, (name, span)): &(usize, (String, _))| CheckResult {
            remarks: self.walk.remarks(&self.specification.sources, state, *check),
            backend: Some(ENGINE.to_owned()),
            trace: Some(self.trace()),
            ..CheckResult::new(name, *span, Verdict::Violated)
        };
        Ok(checks.filter(|(_, (name, _))| broken.contains(name) && !known.contains(name)).map(result).collect())
    }

    fn trace(&self) -> ShownTrace {
        let states = self.path.iter().map(|&(_, state)| self.walk.show(state)).collect();
        let actions = self.path.iter().skip(1).map(|(label, _)| label.clone()).collect_vec();
        ShownTrace::new(states, actions, None)
    }

    fn saved(&self) -> Saved {
        Saved { system: Some(self.system().to_owned()), ..Saved::of_text(&self.trace()) }
    }

    fn evaluate(&mut self, text: &str) -> Result<String, Rejection> {
        let mut sources = self.specification.sources.clone();
        let (file, state) = (sources.add(Path::new("expression"), text), self.path.last().map_or(0, |last| last.1));
        self.walk.evaluate(state, &sources, file).map_err(|error| Rejection { sources, diagnostics: vec![error] })
    }
}
