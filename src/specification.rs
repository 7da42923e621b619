//! Loads specification files: reads them, and hands each language's files to its front end.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::front::direct::Direct;
use crate::front::{self, Expression, Language, Request, Unit};
use crate::ir::{IllTyped, Model, Notation, PlainNotation};
use crate::source::{Diagnostic, FileId, Sources, codes};

/// How to load files.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// Folders to search for imports, after the importing file's own.
    pub include: Vec<PathBuf>,
    /// One formula in the files' language, to be checked instead of their own checks.
    pub property: Option<String>,
    /// The system that the formula speaks of, where there are several.
    pub system: Option<String>,
    /// Adds a check for dead ends in a language that allows them, as Rebel2 does.
    pub deadlock: bool,
    /// Keeps traces that differ from others only by a symmetry. No verdict changes.
    pub no_reductions: bool,
    /// The graph rules to explore; all of them if this is empty.
    pub rules: Vec<String>,
    /// Attributes, as `Class.attribute`, that do not tell states of a graph apart.
    pub ignored: Vec<String>,
    /// The most objects that graph rules may add to the first state.
    pub scope: Option<usize>,
    /// The names or lines of the only checks that will be run. A language may leave the others undecided.
    pub checks: Vec<String>,
}

/// Files that type check, lowered to the typed IR.
pub struct Specification {
    pub(crate) sources: Sources,
    pub(crate) units: Vec<(Unit, &'static dyn Notation)>,
    pub(crate) directs: Vec<(Box<dyn Direct>, &'static dyn Notation)>,
    pub(crate) warnings: Vec<Diagnostic>,
    /// What it was loaded from.
    origin: (Request, Vec<Group>),
}

/// Why files could not be loaded.
#[derive(Debug, thiserror::Error)]
#[error("{}", .diagnostics.iter().filter(|each| each.is_error()).join("\n"))]
#[non_exhaustive]
pub struct Rejection {
    /// The files that were read.
    pub sources: Sources,
    /// At least one error, and any warnings.
    pub diagnostics: Vec<Diagnostic>,
}

/// The files of one language.
type Group = (&'static dyn Language, Vec<FileId>);

/// The files to load, by language.
pub(crate) struct Input {
    pub sources: Sources,
    pub request: Request,
    pub groups: Vec<Group>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Input {
    pub fn read(paths: &[impl AsRef<Path>], options: &LoadOptions) -> Input {
        Input::read_into(Sources::default(), paths, options)
    }

    /// Reads through `sources`, which may have overlays.
    pub fn read_into(mut sources: Sources, paths: &[impl AsRef<Path>], options: &LoadOptions) -> Input {
        let property = options.property.as_ref().map(|text| sources.add(Path::new("--property"), text));
        let request = Request {
            include: options.include.clone(),
            property,
            system: options.system.clone(),
            deadlock: options.deadlock,
            reductions: !options.no_reductions,
            rules: options.rules.clone(),
            ignored: options.ignored.clone(),
            scope: options.scope,
            checks: options.checks.clone(),
            mentions: Default::default(),
        };
        let mut input = Input { sources, request, groups: Vec::new(), diagnostics: Vec::new() };
        for path in paths {
            if let Err(error) = input.add(path.as_ref()) {
                input.diagnostics.push(error);
            }
        }
        input
    }

    fn add(&mut self, path: &Path) -> Result<(), Diagnostic> {
        let language = front::language_of(path).ok_or_else(|| {
            Diagnostic::new(codes::UNKNOWN_LANGUAGE, format!("cannot tell the language of `{}`", path.display())).hint(
                format!(
                    "name a file that ends in one of {}",
                    front::extensions().map(|each| format!(".{each}")).join(", ")
                ),
            )
        })?;
        let file = self.sources.read(path)?;
        match self.groups.iter_mut().find(|(known, _)| known.extensions() == language.extensions()) {
            Some((_, files)) if files.contains(&file) => {}
            Some((_, files)) => files.push(file),
            None => self.groups.push((language, vec![file])),
        }
        Ok(())
    }

    /// Parses and type checks, without lowering.
    pub fn typecheck(mut self) -> (Sources, Vec<Diagnostic>) {
        for (language, files) in &self.groups {
            self.diagnostics.extend(language.typecheck(&mut self.sources, files, &self.request));
        }
        (self.sources, self.diagnostics)
    }
}

impl Specification {
    /// Reads, type checks and lowers files. Their extensions tell their languages.
    pub fn load(paths: &[impl AsRef<Path>], options: &LoadOptions) -> Result<Specification, Rejection> {
        Specification::lower(Input::read(paths, options))
    }

    pub(crate) fn lower(input: Input) -> Result<Specification, Rejection> {
        let Input { mut sources, request, groups, mut diagnostics } = input;
        let (mut units, mut directs) = (Vec::new(), Vec::new());
        for &(language, ref files) in &groups {
            let lowered = language.lower(&mut sources, files, &request, &mut diagnostics);
            if diagnostics.iter().any(Diagnostic::is_error) {
                continue;
            }
            for mut unit in lowered {
                if let Some(direct) = unit.direct.take() {
                    directs.push((direct, language as &dyn Notation));
                    continue;
                }
                diagnostics.extend(unit.model.validate().err().map(Diagnostic::from));
                units.push((unit, language as &dyn Notation));
            }
        }
        if diagnostics.iter().any(Diagnostic::is_error) {
            return Err(Rejection { sources, diagnostics });
        }
        Ok(Specification { sources, units, directs, warnings: diagnostics, origin: (request, groups) })
    }

    /// A specification of a model that was built directly.
    pub fn from_model(model: Model) -> Result<Specification, IllTyped> {
        model.validate()?;
        Ok(Specification::of_units(Sources::default(), vec![Unit::new(model, Vec::new())], &PlainNotation))
    }

    /// A specification of units that have been lowered already.
    pub(crate) fn of_units(sources: Sources, units: Vec<Unit>, notation: &'static dyn Notation) -> Specification {
        let units = units.into_iter().map(|unit| (unit, notation)).collect();
        Specification { sources, units, directs: Vec::new(), warnings: Vec::new(), origin: Default::default() }
    }

    /// Lowers `text` as an expression about one state of `system`. The sources have gained the text.
    pub(crate) fn expression(&self, system: &str, text: &str) -> Result<(Sources, Expression), Rejection> {
        let ((request, groups), mut sources, mut diagnostics) = (&self.origin, self.sources.clone(), Vec::new());
        let property = Some(sources.add(Path::new("expression"), text));
        let request = Request { property, system: Some(system.to_owned()), ..request.clone() };
        for (language, files) in groups {
            match language.expression(&mut sources, files, &request) {
                Ok(expression) => return Ok((sources, expression)),
                Err(errors) => diagnostics.extend(errors),
            }
        }
        if !diagnostics.iter().any(Diagnostic::is_error) {
            let error = Diagnostic::new(codes::NO_VALUE, format!("expressions cannot be evaluated in `{system}`"));
            diagnostics.push(error.hint("simulate a system that the files declare"));
        }
        Err(Rejection { sources, diagnostics })
    }

    /// The files that were read.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// The warnings from loading.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// One model for each independent file. Axioms and graph rules are lowered only for a back end, and have none here.
    pub fn models(&self) -> impl Iterator<Item = &Model> {
        self.units.iter().map(|(unit, _)| &unit.model)
    }
}
