//! Works out which modules and claims a request is about, checks the claims, and lowers just those.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::check::{Program, Requirement};
use super::module::Module;
use super::syntax::ast::{Claim, ModuleExpr, Name};
use super::{codes, lower, refinement};
use crate::front::refinement::Refinement;
use crate::front::{Refusal, Unit};
use crate::ir::Model;
use crate::source::spelling::nearest;
use crate::source::{Diagnostic, Sources, Span};

/// The most modules that a hint lists.
const LISTED_MODULES: usize = 12;

/// A claim that type checks.
pub(super) enum Question {
    Satisfies(Arc<Module>, Requirement),
    Refines([Arc<Module>; 2]),
}

/// The claims and modules that go into one unit.
enum Group {
    Module(Arc<Module>, Vec<(Name, Requirement)>),
    Refinement(refinement::Claim),
    Refused(Vec<Refusal>),
}

/// What is to be lowered, in the order in which it is asked for.
#[derive(Default)]
pub(super) struct Agenda {
    groups: Vec<Group>,
    /// The position of the group in which each module has no observers.
    plain: FxHashMap<*const Module, usize>,
}

impl Program {
    pub(super) fn module_at(
        &self,
        sources: &Sources,
        expr: &ModuleExpr,
        found: &mut Vec<Diagnostic>,
    ) -> Option<Arc<Module>> {
        self.module(expr, sources.text(expr.span.file()).get(expr.span.bytes()).unwrap_or_default(), found)
    }

    /// The module that the user names, or else the only one that no other is made of.
    pub(super) fn subject(&self, system: Option<&str>) -> Result<Arc<Module>, Diagnostic> {
        let found = match system {
            Some(name) => self.modules.get(name).and_then(Option::as_ref),
            None => self.roots().exactly_one().ok(),
        };
        found.cloned().ok_or_else(|| self.no_subject(system))
    }

    fn no_subject(&self, system: Option<&str>) -> Diagnostic {
        let names = || self.modules.keys().map(String::as_str);
        let listed = || {
            let rest = if self.modules.len() > LISTED_MODULES { ", ..." } else { "" };
            format!("choose one with --system: {}{rest}", names().rev().take(LISTED_MODULES).join(", "))
        };
        let (message, hint) = match system {
            _ if self.modules.is_empty() => {
                ("there is no module".to_owned(), "also name the `.rm` file that declares it".to_owned())
            }
            Some(name) => (
                format!("there is no module `{name}`"),
                nearest(name, names()).map_or_else(listed, |near| format!("did you mean `{near}`?")),
            ),
            None => ("cannot tell which module the formulas are about".to_owned(), listed()),
        };
        Diagnostic::new(codes::WHICH_MODULE, message).hint(hint)
    }

    /// Nothing after an error. `system` is the module of a claim that names none.
    pub(super) fn question(
        &self,
        sources: &Sources,
        claim: &Claim,
        system: Option<&str>,
        found: &mut Vec<Diagnostic>,
    ) -> Option<Question> {
        let subject = |found: &mut Vec<Diagnostic>| self.subject(system).map_err(|error| found.push(error)).ok();
        let (module, requirement) = match claim {
            Claim::Refines(left, right) => {
                let [left, right] = [left, right].map(|side| self.module_at(sources, side, found));
                return Some(Question::Refines([left?, right?]));
            }
            Claim::Initially(formula) => subject(found).map(|module| (self.initially(&module, formula, found), module)),
            Claim::Satisfies(module, formula) => {
                let module =
                    if let Some(module) = module { self.module_at(sources, module, found) } else { subject(found) };
                module.map(|module| (self.requirement(&module, formula, found), module))
            }
        }
        .map(|(requirement, module)| (module, requirement))?;
        Some(Question::Satisfies(module, requirement?))
    }

    /// What is wrong with a formula that names no module, if it is about the module that it fits best.
    pub(super) fn closest_fit(&self, sources: &Sources, claim: &Claim) -> Vec<Diagnostic> {
        let mut fits = Vec::new();
        for module in self.modules.keys().rev() {
            let mut found = Vec::new();
            if self.question(sources, claim, Some(module), &mut found).is_some() {
                return found;
            }
            fits.push(found);
        }
        fits.into_iter().min_by_key(Vec::len).unwrap_or_default()
    }
}

impl Question {
    pub fn system(&self) -> &str {
        let (Question::Satisfies(module, _) | Question::Refines([module, _])) = self;
        &module.name
    }
}

impl Agenda {
    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    /// The claims that are lowered with a module as it is, with no observers.
    pub fn module(&mut self, module: &Arc<Module>) -> &mut Vec<(Name, Requirement)> {
        let position = *self.plain.entry(Arc::as_ptr(module)).or_insert_with(|| {
            self.groups.push(Group::Module(module.clone(), Vec::new()));
            self.groups.len() - 1
        });
        let Group::Module(_, claims) = &mut self.groups[position] else { unreachable!("it was just found or added") };
        claims
    }

    pub fn ask(&mut self, name: &Name, question: Question, warnings: &mut Vec<Diagnostic>) {
        match question {
            Question::Satisfies(module, requirement @ Requirement::Transition(_)) => {
                self.groups.push(Group::Module(module, vec![(name.clone(), requirement)]))
            }
            Question::Satisfies(module, requirement) => self.module(&module).push((name.clone(), requirement)),
            Question::Refines(sides) => {
                let (system, mut found) = (sides[0].name.clone(), Vec::new());
                match refinement::claim(name, sides, &mut found) {
                    Some(claim) => {
                        warnings.extend(found);
                        self.groups.push(Group::Refinement(claim));
                    }
                    None => self.refuse(&system, name, found),
                }
            }
        }
    }

    /// Keeps a check out of the model. Its errors stop only work that asks for it.
    pub fn refuse(&mut self, system: &str, name: &Name, reasons: Vec<Diagnostic>) {
        let refusal =
            |diagnostic| Refusal { system: system.to_owned(), check: Some((name.text.clone(), name.span)), diagnostic };
        self.groups.push(Group::Refused(reasons.into_iter().map(refusal).collect()));
    }

    pub fn lower(self, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Unit>, Diagnostic> {
        let unit = |group| match group {
            Group::Module(module, claims) => lower::module(&module, &claims)
                .inspect(|unit| warnings.extend(unit.refusals.iter().map(|each| each.diagnostic.clone()))),
            Group::Refinement(claim) => refinement_unit(claim),
            Group::Refused(refusals) => Ok(Unit::new(Model::default(), refusals)),
        };
        self.groups.into_iter().map(unit).collect()
    }
}

fn refinement_unit(claim: refinement::Claim) -> Result<Unit, Diagnostic> {
    let unit = claim.as_invariant()?.map(|model| Unit::new(model, Vec::new())).unwrap_or_else(|| {
        let (name, span): (&str, Span) = claim.check();
        let message = "the private variables of the specification have too many values to be part of a model";
        let hint = "use an embedded back end, or compose the implementation with a witness module";
        let reason = Diagnostic::new(codes::UNDECIDED, message).hint(hint);
        let refusal =
            Refusal { system: claim.system().to_owned(), ..Refusal::undecided(name.to_owned(), span, reason) };
        Unit::new(Model::default(), vec![refusal])
    });
    Ok(Unit { refinement: Some(Box::new(claim)), ..unit })
}
