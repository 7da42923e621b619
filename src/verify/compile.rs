//! Writes a system as a standalone model, in a checker's language or in its own.

use itertools::Itertools;

use super::prepare::{Purpose, prepare};
use super::select::{Shelf, only_system, select};
use super::{NEEDS_STRINGS, Options, direct};
use crate::Specification;
use crate::backends::{Backend, Problem, registry};
use crate::front;
use crate::source::{Diagnostic, codes};

/// Writes one system with its checks as a standalone model. `target` is `ir`, `rebel`, or the
/// [target](Backend::target) of [`Options::backend`] or of a back end that comes with polyspec.
/// A binary target needs [`compile_to_bytes`].
pub fn compile(specification: &Specification, target: &str, options: &Options) -> Result<String, Vec<Diagnostic>> {
    compile_by(specification, target, options, |backend, problem| backend.emit(problem))
}

/// Like [`compile`], but gives the contents of a file, for a binary target too.
pub fn compile_to_bytes(
    specification: &Specification,
    target: &str,
    options: &Options,
) -> Result<Vec<u8>, Vec<Diagnostic>> {
    compile_by(specification, target, options, |backend, problem| backend.emit_bytes(problem))
}

/// The one selected check, in its own language.
fn restate(shelf: Shelf<'_>, target: &str, options: &Options) -> Result<String, Vec<Diagnostic>> {
    let job = only_system(shelf, options)?;
    let places = job.checks.iter().map(|&check| job.subject.model[check].span).collect_vec();
    let mut all = shelf.units.iter().flat_map(|(unit, _)| &unit.restatements);
    let found = all.find(|each| each.target() == target && places.contains(&each.check()));
    found.map(|restatement| restatement.text()).ok_or_else(|| {
        let error = Diagnostic::new(codes::NOT_EXPRESSIBLE, format!("cannot write this system as {target}"));
        vec![error.at(job.subject.declaration().span).hint(format!("`--to {target}` takes only {target} files"))]
    })
}

fn compile_by<T: From<String>>(
    specification: &Specification,
    target: &str,
    options: &Options,
    emit: impl Fn(&dyn Backend, &Problem<'_>) -> Result<T, String>,
) -> Result<T, Vec<Diagnostic>> {
    match direct::only(specification, options)? {
        Some(direct) => direct.with_lowered(options, |shelf, options| compile_units(shelf, target, options, emit)),
        None => compile_units(specification.shelf(), target, options, emit),
    }
}

fn compile_units<T: From<String>>(
    shelf: Shelf<'_>,
    target: &str,
    options: &Options,
    emit: impl Fn(&dyn Backend, &Problem<'_>) -> Result<T, String>,
) -> Result<T, Vec<Diagnostic>> {
    if target == "ir" {
        select(shelf, options)?;
        return Ok(shelf.units.iter().map(|(unit, _)| &unit.model).join("\n").into());
    }
    if front::targets().any(|own| own == target) {
        return restate(shelf, target, options).map(T::from);
    }
    let backends = options.backend.iter().cloned().chain(registry()).collect_vec();
    let backend = backends.iter().find(|backend| backend.target() == Some(target)).ok_or_else(|| {
        let targets = backends
            .iter()
            .filter_map(|backend| backend.target())
            .chain(front::targets().collect::<Vec<&str>>())
            .unique()
            .join(", ");
        vec![
            Diagnostic::new(codes::USAGE, format!("there is no target `{target}`"))
                .hint(format!("the targets are: {targets}")),
        ]
    })?;
    let job = only_system(shelf, options)?;
    let misfit = |reason: &str, hint: &str| {
        let error = Diagnostic::new(codes::NOT_EXPRESSIBLE, format!("cannot write this system as {target}: {reason}"));
        vec![error.at(job.subject.declaration().span).hint(hint)]
    };
    if !job.subject.suits(backend.as_ref()) {
        return Err(misfit(NEEDS_STRINGS, "use --to smt2, for one of those solvers"));
    }
    let prepared = prepare(&job, options, backend.as_ref(), Purpose::Publish).map_err(|error| vec![error])?;
    let problem = Problem { output_name: options.output_name.as_deref(), ..prepared.problem(&prepared.main.system) };
    emit(backend.as_ref(), &problem)
        .map_err(|reason| misfit(&reason, "select other checks with --check, or use another target"))
}
