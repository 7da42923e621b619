//! What a script asks of Reactive Modules: loading files, the state spaces of modules, and checks.

use std::path::Path;
use std::rc::Rc;

use itertools::Itertools;

use super::builtins::Call;
use super::mdd::{Mdd, Space};
use super::value::Value;
use super::{Interpreter, Run, undecided};
use crate::Specification;
use crate::backends::bdd::Regions;
use crate::front::Request;
use crate::front::reactive::{Reactive, Workspace};
use crate::ir::{Check, Model, Property, Scope};
use crate::passes::flatten::{Flattened, flatten};
use crate::passes::scalar::Claim;
use crate::source::{Diagnostic, FileId, Span, codes};
use crate::verify::{Options, Verdict, verify};

impl Interpreter<'_> {
    /// Adds `.rm` and `.spec` files to those whose modules and predicates a script may name.
    pub fn load(&mut self, paths: &[impl AsRef<Path>]) -> Run<()> {
        let mut files = self.files.clone();
        for path in paths {
            files.push(self.sources.read(path.as_ref()).map_err(|error| vec![error])?);
        }
        let (files, mut found) = (files.into_iter().unique().collect_vec(), Vec::new());
        let workspace = Workspace::load(&mut self.sources, &files, &self.include, &mut found);
        self.workspace = Some(self.heed(workspace, found, Span::NONE)?);
        self.files = files;
        Ok(())
    }

    pub(super) fn load_more(&mut self, call: &Call) -> Run<Value> {
        let path = self.beside(call.span, &call.text(0)?);
        self.load(&[path]).map_err(|errors| from_call(errors, call.span)).map(|()| Value::Nothing)
    }

    /// The module or predicate with this name.
    pub(super) fn declared(&self, name: &str) -> Option<Value> {
        let workspace = self.workspace.as_ref()?;
        let module = workspace.has_module(name).then(|| Value::Module(name.into()));
        module.or_else(|| workspace.has_predicate(name).then(|| Value::Expression(name.into())))
    }

    /// The state space of the module that is the argument at `position`. It is built once.
    pub(super) fn space(&mut self, call: &Call, position: usize) -> Run<Rc<Space>> {
        let text = call.module(position)?.split_whitespace().join(" ");
        if let Some(known) = self.spaces.get(&text) {
            return Ok(known.clone());
        }
        let (model, flat) = self.flattened(&text, None, call.span)?;
        if flat.open_state.integers {
            return undecided(call.span, "an MDD needs finite types, and this module has an `int` or a `nat`");
        }
        let regions = Regions::new(&flat.system, self.options.memory, self.time_left(), &self.options.cancellation);
        let regions = regions.or_else(|reason| undecided(call.span, &reason))?;
        regions.allow_time(self.time_left());
        let slots =
            flat.layout.slots(&flat.system.circuit).map(|(variable, slots)| (model[variable].name.clone(), slots));
        let space = Rc::new(Space { text: text.as_str().into(), regions, slots: slots.collect() });
        self.spaces.insert(text, space.clone());
        Ok(space)
    }

    pub(super) fn create_mdd(&mut self, call: &Call) -> Run<Mdd> {
        let space = self.space(call, 0)?;
        let (_, Flattened { system, .. }) = self.flattened(&space.text, Some(&call.expression(1)?), call.span)?;
        let Some(&Claim::Invariant(condition)) = system.goals.first().map(|goal| &goal.claim) else {
            unreachable!("a condition is flattened as an invariant")
        };
        Mdd::make(&space, call.span, |regions| regions.meeting(&system.circuit, condition))
    }

    /// Whether a judgment holds, by the same means as `verify`.
    pub(super) fn check(&mut self, judgment: &str, span: Span) -> Run<Value> {
        let request = Request { property: Some(self.quote(judgment)), reductions: true, ..Request::default() };
        let mut found = Vec::new();
        let units = self.workspace(span)?.units(&self.sources, &request, &mut found);
        let units = self.heed(units, found, span)?;
        let specification = Specification::of_units(std::mem::take(&mut self.sources), units, &Reactive);
        let report = verify(&specification, &Options { timeout: self.time_left(), ..self.options.clone() });
        self.sources = specification.sources;
        let report = report.map_err(|errors| from_call(errors, span))?;
        let results = self.heed(Some(report.checks), report.diagnostics, span)?;
        let result = results.iter().find(|result| result.verdict != Verdict::Holds);
        let states = result.iter().flat_map(|result| &result.trace).flat_map(|trace| &trace.states);
        let show = |state: &Vec<_>| state.iter().map(|(name, value)| format!("{name} = {value}")).join(", ");
        self.counterexample = Value::array(states.map(|state| Value::Text(show(state).into())).collect());
        match result {
            Some(result) if result.verdict == Verdict::Unknown => {
                undecided(span, result.reason.as_deref().unwrap_or_default())
            }
            _ => Ok(result.is_none().into()),
        }
    }

    /// A module as a scalar system, with the condition as its one goal if there is one. Its slots are the same either way.
    fn flattened(&mut self, module: &str, condition: Option<&str>, span: Span) -> Run<(Model, Flattened)> {
        let (module, conditions) = (self.quote(module), Vec::from_iter(condition.map(|text| self.quote(text))));
        let mut found = Vec::new();
        let lowered = self.workspace(span)?.module(&self.sources, module, &conditions, &mut found);
        let (mut model, terms) = self.heed(lowered, found, span)?;
        let (system, _) = model.systems().next().expect("a module is lowered to one system");
        let checks = terms
            .into_iter()
            .map(|term| model.add_check(Check::new("", system, Property::Invariant(term), span)))
            .collect_vec();
        let flat = flatten(&model, system, &checks, Scope::default()).map_err(|error| from_call(vec![error], span))?;
        Ok((model, flat))
    }

    fn workspace(&self, span: Span) -> Run<&Workspace> {
        let hint = "name its `.rm` file on the command line, or call `load(\"FILE.rm\")`";
        self.workspace
            .as_ref()
            .ok_or_else(|| vec![Diagnostic::new(codes::USAGE, "no module has been loaded").at(span).hint(hint)])
    }

    /// A string's text as a file, which errors in it can point into.
    fn quote(&mut self, text: &str) -> FileId {
        self.sources.add(Path::new("<string>"), text)
    }

    /// What the front end gave, unless it found an error. Its warnings are kept.
    fn heed<T>(&mut self, result: Option<T>, found: Vec<Diagnostic>, span: Span) -> Run<T> {
        let (errors, warnings): (Vec<_>, Vec<_>) = found.into_iter().partition(Diagnostic::is_error);
        self.warnings.extend(warnings);
        result.filter(|_| errors.is_empty()).ok_or_else(|| from_call(errors, span))
    }
}

/// Errors in another text, with the call that led to them.
fn from_call(errors: Vec<Diagnostic>, span: Span) -> Vec<Diagnostic> {
    let place =
        |error: Diagnostic| if error.span.is_some() { error.related(span, "asked for here") } else { error.at(span) };
    errors.into_iter().map(place).collect()
}
