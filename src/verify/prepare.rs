//! Chooses the bounds for a system, and flattens it.

use super::rounds::{Round, rounds};
use super::select::Job;
use super::{Bounds, Options, Subject};
use crate::backends::{Backend, Problem};
use crate::ir::{Check, IntegerScope, Scope, Search};
use crate::passes::bounds::Magnitudes;
use crate::passes::flatten::{Flattened, flatten};
use crate::passes::scalar::ScalarSystem;
use crate::source::{Diagnostic, codes};

/// Who will read the scalar system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// A back end, for polyspec.
    Decide,
    /// A person or a checker that they run: claims keep the form that the source gave them.
    Publish,
}

/// A flattened system, and all that is to be asked about it.
pub(super) struct Prepared<'a> {
    pub subject: Subject<'a>,
    pub scope: Scope,
    pub flat: Flattened,
    /// The check that is a search, if the job is one.
    pub search: Option<(&'a Check, &'a Search)>,
    pub depth: Option<usize>,
    pub reduces: bool,
    pub warns_of_undefined: bool,
    /// The system itself, with its invariants.
    pub main: Round,
    /// Questions about the start, to be asked first.
    pub before: Vec<Round>,
    /// A search for lassos, if that needs the system without monitors; or for paths that show why CTL checks fail.
    pub after: Option<Round>,
}

impl Prepared<'_> {
    pub fn rounds(&self) -> impl Iterator<Item = &Round> {
        self.before.iter().chain([&self.main]).chain(&self.after)
    }

    /// Whether the integers have a range that nobody asked for.
    pub fn assumes_integers(&self) -> bool {
        self.scope.integers.is_some_and(|integers| !integers.is_given)
    }

    pub fn integer_range(&self) -> Option<(i128, i128)> {
        self.scope.integers.map(|scope| (scope.low, scope.high.max(scope.natural_high)))
    }

    /// The bounds that shape the system whatever its steps do.
    pub fn bounds(&self) -> Bounds {
        let (scope, flat) = (self.scope, &self.flat);
        let is_given = scope.integers.is_some_and(|integers| integers.is_given);
        Bounds {
            steps: None,
            integers: self
                .integer_range()
                .filter(|_| flat.truncated.integers || (is_given && flat.open_state.integers)),
            lists: scope
                .list_length
                .filter(|_| flat.truncated.lists || (scope.is_list_length_given && flat.open_state.lists)),
        }
    }

    pub fn problem<'p>(&'p self, scalar: &'p ScalarSystem) -> Problem<'p> {
        let Subject { sources, model, system, .. } = self.subject;
        Problem { sources, model, system, scope: self.scope, scalar, output_name: None }
    }
}

pub(super) fn prepare<'a>(
    job: &Job<'a>,
    options: &Options,
    backend: &dyn Backend,
    purpose: Purpose,
) -> Result<Prepared<'a>, Diagnostic> {
    let (scope, flat) = flatten_in_scope(job, options, backend)?;
    let (before, main, after) = rounds(job, &flat, purpose, scope, !options.no_reductions)?;
    Ok(Prepared {
        subject: job.subject,
        scope,
        flat,
        search: job.search(),
        depth: job.depth,
        reduces: !options.no_reductions,
        warns_of_undefined: job.warns_of_undefined,
        main,
        before,
        after,
    })
}

pub(super) fn flatten_in_scope(
    job: &Job<'_>,
    options: &Options,
    backend: &dyn Backend,
) -> Result<(Scope, Flattened), Diagnostic> {
    let Subject { model, system, .. } = job.subject;
    let given = options.int_range.map(|(low, high)| IntegerScope::given(low, high));
    let is_relational = model[system].is_relational;
    if let Some((low, high)) = options.int_range.filter(|&(low, high)| is_relational && !(low..=high).contains(&0)) {
        let error = Diagnostic::new(
            codes::USAGE,
            format!("the range {low}..{high} lacks 0, where this language keeps absent numbers"),
        );
        return Err(error.hint("give an --int-range that includes 0, and bound the fields with an assumption"));
    }
    let magnitudes = Magnitudes::of(model, system);
    let integers = given.unwrap_or_else(|| magnitudes.integer_scope(is_relational));
    let bounded = Scope {
        integers: Some(integers),
        list_length: Some(options.max_length.unwrap_or_else(|| magnitudes.list_length())),
        is_list_length_given: options.max_length.is_some(),
        unrolling: options.unroll,
    };
    let attempt = |scope| flatten(model, system, &job.checks, scope).map(|flat| (scope, flat));
    // Sets of integers and quantifiers over them need a range, even for a solver that takes none.
    let unbounded = (backend.takes_unbounded_integers() && !integers.is_given)
        .then(|| attempt(Scope { integers: None, ..bounded }).ok());
    unbounded.flatten().map_or_else(|| attempt(bounded), Ok)
}
