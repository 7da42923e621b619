//! The front ends: each reads one language and lowers it to the typed IR.

pub(crate) mod algebraic;
pub(crate) mod cause;
pub(crate) mod chart;
pub(crate) mod direct;
pub(crate) mod editor;
pub(crate) mod grounds;
mod library;
mod ocl;
pub(crate) mod reactive;
mod rebel;
pub(crate) mod refinement;
mod rsl;

use std::path::{Path, PathBuf};

use self::chart::Chart;
use self::direct::Direct;
use self::editor::Editor;
pub(crate) use self::grounds::Grounds;
pub(crate) use self::library::is_built_in;
use crate::ir::{Model, Notation, TermId};
use crate::source::mentions::Mentions;
use crate::source::{Diagnostic, FileId, Severity, Sources, Span};

const LANGUAGES: &[&dyn Language] = &[&rsl::Rsl, &rebel::Rebel, &algebraic::Algebraic, &ocl::Cocl, &reactive::Reactive];

/// A specification language.
pub(crate) trait Language: Notation + Editor {
    /// The extensions of its files, in lower case.
    fn extensions(&self) -> &'static [&'static str];

    /// The target of `compile` under which its units have [restatements](Restatement).
    fn target(&self) -> Option<&'static str> {
        None
    }

    /// Parses and type checks `files` and all that they import, reporting every problem it can.
    fn typecheck(&self, sources: &mut Sources, files: &[FileId], request: &Request) -> Vec<Diagnostic>;

    /// Type checks and lowers `files`. The units mean nothing if `diagnostics` gains an error.
    fn lower(
        &self,
        sources: &mut Sources,
        files: &[FileId],
        request: &Request,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<Unit>;

    /// Type checks `files` and lowers their test cases alone. They mean nothing if `diagnostics` gains an error.
    fn test_cases(
        &self,
        sources: &mut Sources,
        files: &[FileId],
        request: &Request,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<Suite> {
        diagnostics.extend(self.typecheck(sources, files, request));
        Vec::new()
    }

    /// Lowers the text of [`Request::property`] as an expression of any type about one state of [`Request::system`].
    /// A language whose systems are all [direct](Direct) needs none.
    fn expression(&self, _: &mut Sources, _files: &[FileId], _: &Request) -> Result<Expression, Vec<Diagnostic>> {
        Err(Vec::new())
    }
}

/// What the user asks of a front end besides the files.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    /// Folders to search for imports, after the importing file's own.
    pub include: Vec<PathBuf>,
    /// The text of one formula, to be the only check, named `property`.
    pub property: Option<FileId>,
    /// The system that the formula speaks of, where there are several.
    pub system: Option<String>,
    /// Whether to check for dead ends in a language that allows them.
    pub deadlock: bool,
    /// Whether to leave out traces that differ from others only by a symmetry.
    pub reductions: bool,
    /// The names of the graph rules to explore; all of them if this is empty.
    pub rules: Vec<String>,
    /// Attributes, as `Class.attribute`, that do not tell states of a graph apart.
    pub ignored: Vec<String>,
    /// The most objects that graph rules may add to the first state.
    pub scope: Option<usize>,
    /// The names or lines of the only checks that will be run. A front end need not lower the others.
    pub checks: Vec<String>,
    /// Where to note the meanings of names, for an editor.
    pub mentions: Mentions,
}

impl Request {
    pub(crate) fn asks_for(&self, sources: &Sources, name: &str, span: Span) -> bool {
        self.checks.is_empty() || self.checks.iter().any(|selector| selects(sources, selector, name, span))
    }
}

/// Stands before the number that tells apart the checks which a loop makes of one line, as in `J#2`.
const REPETITION: char = '#';

/// Whether the value of a `--check` means the check with this name and place. A name also means its repetitions.
pub(crate) fn selects(sources: &Sources, selector: &str, name: &str, span: Span) -> bool {
    let is_repetition = |(stem, number): (&str, &str)| stem == selector && number.parse::<usize>().is_ok();
    name == selector
        || name.rsplit_once(REPETITION).is_some_and(is_repetition)
        || selector.parse().is_ok_and(|line| sources.line(span) == Some(line))
}

/// One lowered specification. A file that another given file builds on is not a unit of its own,
/// unless it has checks that the other does not include.
#[derive(Debug)]
pub(crate) struct Unit {
    pub model: Model,
    /// What could not be lowered. It stops only work that asks for it.
    pub refusals: Vec<Refusal>,
    pub restatements: Vec<Box<dyn Restatement>>,
    /// The state machines that its checks are about.
    pub charts: Vec<Chart>,
    /// A system that stays outside the model.
    pub direct: Option<Box<dyn Direct>>,
    /// What its one check claims, if that is a refinement.
    pub refinement: Option<Box<dyn refinement::Refinement>>,
}

impl Unit {
    pub(crate) fn new(model: Model, refusals: Vec<Refusal>) -> Self {
        Unit { model, refusals, restatements: Vec::new(), charts: Vec::new(), direct: None, refinement: None }
    }

    /// A unit that is just one system which its front end searches itself.
    pub(crate) fn direct(direct: impl Direct + 'static) -> Self {
        Unit { direct: Some(Box::new(direct)), ..Unit::new(Model::default(), Vec::new()) }
    }
}

/// One check with all that it needs, which can be written as a file of its own language.
pub(crate) trait Restatement: std::fmt::Debug + Send + Sync {
    fn target(&self) -> &'static str;

    /// The place of the check.
    fn check(&self) -> Span;

    fn text(&self) -> String;
}

/// A system or a check that cannot be model checked.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    /// The system concerned.
    pub system: String,
    /// The check's name and place; nothing if this is about the system itself. A refused system
    /// also has one refusal for each of its checks, with the same diagnostic.
    pub check: Option<(String, Span)>,
    /// An error refuses the run; a warning leaves just this check undecided.
    pub diagnostic: Diagnostic,
}

impl Refusal {
    /// Leaves a check that would have had a system of its own undecided, for `reason`.
    pub fn undecided(name: String, span: Span, mut reason: Diagnostic) -> Self {
        reason.severity = Severity::Warning;
        Self { system: name.clone(), check: Some((name, span)), diagnostic: reason }
    }
}

/// An expression about a state. Its model is only for the evaluator, and names variables as the system's does.
pub(crate) struct Expression {
    pub model: Model,
    pub term: TermId,
    /// Where the source gives it a value, if not everywhere.
    pub presence: Option<TermId>,
}

/// The test cases of one specification. The model is only for the evaluator.
pub(crate) struct Suite {
    pub model: Model,
    pub cases: Vec<Case>,
}

/// A test case.
pub(crate) struct Case {
    pub name: String,
    pub span: Span,
    /// The error says why it cannot be evaluated.
    pub term: Result<TermId, Diagnostic>,
}

/// The language of a file, by its extension.
pub(crate) fn language_of(path: &Path) -> Option<&'static dyn Language> {
    let extension = path.extension()?.to_str()?.to_lowercase();
    LANGUAGES.iter().copied().find(|language| language.extensions().contains(&extension.as_str()))
}

/// The targets of `compile` that front ends write.
pub(crate) fn targets() -> impl Iterator<Item = &'static str> {
    ["ir"].into_iter().chain(LANGUAGES.iter().filter_map(|language| language.target()))
}

/// Every extension that some language reads.
pub(crate) fn extensions() -> impl Iterator<Item = &'static str> {
    LANGUAGES.iter().flat_map(|language| language.extensions()).copied()
}
