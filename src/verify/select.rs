//! Picks the systems and checks that the options ask for.

use itertools::Itertools;

use super::show::placed;
use super::{CheckResult, Options, Subject};
use crate::Specification;
use crate::front::direct::Direct;
pub(super) use crate::front::selects as matches;
use crate::front::{Refusal, Unit};
use crate::ir::{Check, CheckId, Notation, Property, Search};
use crate::source::{Diagnostic, Sources, Span, codes};

/// The most names that a hint lists.
const LISTED_NAMES: usize = 12;

/// The systems to choose from: those of a specification, or one that was lowered on demand.
#[derive(Clone, Copy)]
pub(super) struct Shelf<'a> {
    pub sources: &'a Sources,
    pub units: &'a [(Unit, &'static dyn Notation)],
    pub directs: &'a [(Box<dyn Direct>, &'static dyn Notation)],
}

impl Specification {
    pub(super) fn shelf(&self) -> Shelf<'_> {
        Shelf { sources: &self.sources, units: &self.units, directs: &self.directs }
    }
}

/// A system with some of its checks.
#[derive(Clone)]
pub(super) struct Job<'a> {
    pub subject: Subject<'a>,
    pub checks: Vec<CheckId>,
    /// The most steps that the user or the source asks to look at.
    pub depth: Option<usize>,
    /// Whether undefined steps deserve a warning, as the user did not select the check for them.
    pub warns_of_undefined: bool,
}

impl<'a> Job<'a> {
    /// The system alone, to be gone through.
    pub fn without_checks(subject: Subject<'a>) -> Self {
        Job { subject, checks: Vec::new(), depth: None, warns_of_undefined: false }
    }

    pub fn search(&self) -> Option<(&'a Check, &'a Search)> {
        let check = &self.subject.model[*self.checks.first()?];
        if let Property::NoTrace(search) = &check.property { Some((check, search)) } else { None }
    }

    /// Each check as unknown, for one reason.
    pub fn undecided(&self, reason: &str) -> impl Iterator<Item = CheckResult> {
        let model = self.subject.model;
        self.checks.iter().map(move |&check| CheckResult::unknown(&model[check].name, model[check].span, reason))
    }
}

pub(super) struct Selection<'a> {
    /// Every system that `--system` allows, even with no check selected.
    pub jobs: Vec<Job<'a>>,
    /// The selected checks that their front end left undecided.
    pub undecided: Vec<CheckResult>,
}

/// The selection, or the refusals and unknown names in it.
pub(super) fn select<'a>(shelf: Shelf<'a>, options: &Options) -> Result<Selection<'a>, Vec<Diagnostic>> {
    let sources = shelf.sources;
    let allows = |system: &str| options.system.as_ref().is_none_or(|wanted| wanted == system);
    let asks_for = |name: &str, span| options.checks.iter().any(|selector| matches(sources, selector, name, span));
    let (mut selection, mut errors) =
        (Selection { jobs: Vec::new(), undecided: Vec::new() }, unknown_names(shelf, options));

    for (unit, notation) in shelf.units {
        let model = &unit.model;
        for (system, _) in model.systems().filter(|(_, system)| allows(&system.name)) {
            let checks = model.checks().filter(|(_, check)| {
                let is_dropped = options.allow_deadlock && check.property == Property::DeadlockFree;
                check.system == system
                    && if options.checks.is_empty() { !is_dropped } else { asks_for(&check.name, check.span) }
            });
            let subject = Subject { sources, model, notation: *notation, system };
            let checks = checks.map(|(id, _)| id).collect_vec();
            let warns_of_undefined = checks.iter().all(|&check| model[check].property != Property::Defined);
            if checks.is_empty() {
                selection.jobs.push(Job { subject, checks: Vec::new(), depth: options.depth, warns_of_undefined });
            }
            // A search changes the system that it runs on, so it shares it with no other check.
            let company = |&check: &CheckId| {
                (
                    options.depth.or(model[check].depth),
                    matches!(model[check].property, Property::NoTrace(_)).then_some(check),
                )
            };
            for ((depth, _), checks) in &checks.into_iter().chunk_by(company) {
                selection.jobs.push(Job { subject, checks: checks.collect(), depth, warns_of_undefined });
            }
        }
        for Refusal { check, diagnostic, .. } in unit.refusals.iter().filter(|refusal| allows(&refusal.system)) {
            let is_selected =
                options.checks.is_empty() || check.as_ref().is_some_and(|(name, span)| asks_for(name, *span));
            match check {
                _ if !is_selected => {}
                _ if diagnostic.is_error() => errors.push(diagnostic.clone()),
                Some((name, span)) => {
                    selection.undecided.push(CheckResult::unknown(name, *span, in_words(sources, diagnostic)))
                }
                None => {}
            }
        }
    }
    if errors.is_empty() { Ok(selection) } else { Err(errors.into_iter().unique().collect()) }
}

/// The one system that `compile` or `explore` works on.
pub(super) fn only_system<'a>(shelf: Shelf<'a>, options: &Options) -> Result<Job<'a>, Vec<Diagnostic>> {
    let Selection { mut jobs, undecided } = select(shelf, options)?;
    if !options.checks.is_empty() {
        jobs.retain(|job| !job.checks.is_empty());
    } else if jobs.iter().any(|job| !job.subject.declaration().is_auxiliary) {
        jobs.retain(|job| !job.subject.declaration().is_auxiliary);
    }
    if jobs.iter().filter(|job| !job.checks.is_empty()).count() == 1 {
        jobs.retain(|job| !job.checks.is_empty());
    }
    let names = listed(jobs.iter().map(|job| job.subject.declaration().name.as_str()));
    let error = match jobs.len() {
        1 => return Ok(jobs.remove(0)),
        0 if let Some(CheckResult { name, span, reason: Some(reason), .. }) = undecided.first() => {
            Diagnostic::new(codes::NOT_EXPRESSIBLE, format!("there is no model of `{name}`: {reason}"))
                .at(*span)
                .hint("select other checks with --check")
        }
        0 => Diagnostic::new(codes::NO_SUCH_SYSTEM, "there is no transition system")
            .hint("name the file that declares it"),
        _ => Diagnostic::new(
            codes::NO_SUCH_SYSTEM,
            if jobs.iter().all(|job| job.subject.declaration().is_auxiliary) {
                "each of several claims needs a model of its own"
            } else {
                "there are several systems"
            },
        )
        .hint(format!("choose one with --check, or with --system: {names}")),
    };
    Err(vec![error])
}

/// A warning about the claims on values, such as axioms, that the model of one system leaves out.
pub(crate) fn claims_left_out(specification: &Specification, options: &Options) -> Option<Diagnostic> {
    let shelf = specification.shelf();
    let (written, selection) = (only_system(shelf, options).ok()?, select(shelf, options).ok()?);
    let others = selection.jobs.iter().filter(|job| {
        job.subject.declaration().is_auxiliary
            && !std::ptr::eq(job.subject.declaration(), written.subject.declaration())
    });
    let names = others.flat_map(|job| job.checks.iter().map(|&check| job.subject.model[check].name.as_str()));
    let names = names.chain(selection.undecided.iter().map(|check| check.name.as_str())).collect_vec();
    let message = format!("this model leaves out: {}", listed(names.iter().copied()));
    (!names.is_empty()).then(|| {
        Diagnostic::new(codes::CLAIMS_LEFT_OUT, message).hint("each has a model of its own; write it with --check NAME")
    })
}

/// A diagnostic as the reason of a verdict.
pub(super) fn in_words(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let cause = placed(sources, &diagnostic.message, diagnostic.span.unwrap_or(Span::NONE));
    [&cause].into_iter().chain(&diagnostic.hint).join("; ")
}

pub(super) fn unknown_names(shelf: Shelf<'_>, options: &Options) -> Vec<Diagnostic> {
    let (mut systems, mut checks) = (Vec::new(), Vec::new());
    let directs = shelf.directs.iter().map(|(direct, _)| (direct.name(), direct.checks())).collect_vec();
    for (system, own) in &directs {
        systems.push(*system);
        checks.extend(own.iter().map(|(name, span)| (*system, name.as_str(), *span)));
    }
    for (unit, _) in shelf.units {
        let model = &unit.model;
        systems.extend(
            model
                .systems()
                .map(|(_, system)| system.name.as_str())
                .chain(unit.refusals.iter().map(|refusal| refusal.system.as_str())),
        );
        checks.extend(
            model.checks().map(|(_, check)| (model[check.system].name.as_str(), check.name.as_str(), check.span)),
        );
        checks.extend(unit.refusals.iter().filter_map(|refusal| {
            refusal.check.as_ref().map(|(name, span)| (refusal.system.as_str(), name.as_str(), *span))
        }));
    }
    if let Some(wanted) = &options.system {
        if !systems.contains(&wanted.as_str()) {
            let hint = format!("the systems are: {}", listed(systems.into_iter()));
            return vec![Diagnostic::new(codes::NO_SUCH_SYSTEM, format!("there is no system `{wanted}`")).hint(hint)];
        }
        checks.retain(|(system, ..)| system == wanted);
    }
    let is_unknown =
        |selector: &&String| !checks.iter().any(|&(_, name, span)| matches(shelf.sources, selector, name, span));
    let error = |selector: &String| {
        let what = if selector.parse::<usize>().is_ok() {
            format!("that starts on line {selector}")
        } else {
            format!("`{selector}`")
        };
        Diagnostic::new(codes::NO_SUCH_CHECK, format!("there is no check {what}"))
            .hint(format!("the checks are: {}", listed(checks.iter().map(|check| check.1))))
    };
    options.checks.iter().filter(is_unknown).map(error).collect()
}

pub(super) fn listed<'n>(names: impl Iterator<Item = &'n str>) -> String {
    let names = names.unique().collect_vec();
    match names.len() {
        0 => "none".to_owned(),
        1..=LISTED_NAMES => names.join(", "),
        count => format!("{} and {} more", names[..LISTED_NAMES].join(", "), count - LISTED_NAMES),
    }
}
