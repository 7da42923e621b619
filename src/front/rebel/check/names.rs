//! Looks up what modules and specs declare. A module sees its own names, and then those of its direct imports.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Checker;
use super::mentions::Member;
use crate::front::rebel::codes;
use crate::front::rebel::program::Spec;
use crate::front::rebel::syntax::ast::Name;
use crate::front::rebel::typed::SpecId;
use crate::source::spelling::nearest;
use crate::source::{Diagnostic, FileId, Reporting, Span};

/// The most names that a hint lists.
const LISTED_NAMES: usize = 12;

/// What the modules declare of one kind.
pub(super) struct Declared<T> {
    by_module: FxHashMap<FileId, IndexMap<String, (Span, T)>>,
    /// The modules that declare each name.
    declarers: FxHashMap<String, Vec<FileId>>,
}

impl<T> Default for Declared<T> {
    fn default() -> Self {
        Self { by_module: FxHashMap::default(), declarers: FxHashMap::default() }
    }
}

impl<T> Declared<T> {
    /// Gives the error if the module has the name already.
    pub(super) fn declare(&mut self, kind: &str, name: &Name, value: T) -> Option<Diagnostic> {
        let file = name.span.file();
        if let Some((first, _)) = self.get(file, &name.text) {
            return Some(duplicate(kind, name, *first));
        }
        self.by_module.entry(file).or_default().insert(name.text.clone(), (name.span, value));
        self.declarers.entry(name.text.clone()).or_default().push(file);
        None
    }

    fn get(&self, file: FileId, name: &str) -> Option<&(Span, T)> {
        self.by_module.get(&file)?.get(name)
    }

    pub(super) fn in_module(&self, file: FileId) -> impl Iterator<Item = (&String, &(Span, T))> {
        self.by_module.get(&file).into_iter().flatten()
    }
}

pub(super) fn duplicate(kind: &str, name: &Name, first: Span) -> Diagnostic {
    Diagnostic::new(codes::DUPLICATE, format!("the {kind} `{}` is declared twice", name.text))
        .at(name.span)
        .related(first, "first declared here")
        .hint("rename or remove one")
}

impl Checker<'_> {
    /// The hint for a name that is none of `known`.
    pub(super) fn choices<'n>(&self, name: &str, known: impl IntoIterator<Item = &'n str>) -> String {
        let known = self.suggestions.among(known).collect_vec();
        let in_full = known.iter().copied().find(|other| other.rsplit("::").next() == Some(name));
        match in_full.or_else(|| nearest(name, known.iter().copied())) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None if (1..=LISTED_NAMES).contains(&known.len()) => format!("choose from: {}", known.join(", ")),
            None => "declare it, or check the spelling".to_owned(),
        }
    }

    pub(super) fn visible<'t, T>(&self, table: &'t Declared<T>, kind: &str, name: &Name) -> Result<&'t T, Diagnostic> {
        let file = self.context.file;
        let imported = &self.modules[&file].imported;
        let declared_in = |file: &FileId| table.get(*file, &name.text);
        let in_sight = || [&file].into_iter().chain(imported).flat_map(|&file| table.in_module(file));
        self.mentions.offer(&name.text, in_sight().map(|(name, (span, _))| (name, *span)));
        if let Some((span, own)) = declared_in(&file) {
            self.mentions.refer(name.span, *span);
            return Ok(own);
        }
        let declarers = table.declarers.get(&name.text).map_or(&[][..], Vec::as_slice);
        let positions = declarers.iter().filter_map(|declarer| imported.get_index_of(declarer)).sorted();
        match positions.filter_map(|position| declared_in(&imported[position])).collect_vec()[..] {
            [(span, only)] => {
                self.mentions.refer(name.span, *span);
                Ok(only)
            }
            [(one, _), (other, _), ..] => {
                Err(Diagnostic::new(codes::AMBIGUOUS, format!("two imports declare the {kind} `{}`", name.text))
                    .at(name.span)
                    .related(*one, "one is here")
                    .related(*other, "the other is here")
                    .hint("rename one, or import only one"))
            }
            [] => {
                let hint = match declarers.first().map(|declarer| &self.modules[declarer]) {
                    Some(module) => format!("add `import {}`: imports are not passed on", module.syntax.name.text),
                    None => self.choices(&name.text, in_sight().map(|(name, _)| name.as_str())),
                };
                let message = format!("there is no {kind} `{}`", name.text);
                Err(Diagnostic::new(codes::UNKNOWN_NAME, message).at(name.span).hint(hint))
            }
        }
    }

    pub(super) fn spec_named(&mut self, name: &Name) -> Option<SpecId> {
        self.visible(&self.specs, "spec", name).copied().map_err(|error| self.diagnostics.report(error)).ok()
    }

    /// A constant, field or event of a spec.
    pub(super) fn member<T: Member>(
        &mut self,
        spec: SpecId,
        kind: &str,
        name: &Name,
        table: fn(&Spec) -> &IndexMap<String, T>,
    ) -> Option<T> {
        let spec = &self.program.specs[spec];
        self.note_member(name, table(spec));
        if let Some(&found) = table(spec).get(&name.text) {
            return Some(found);
        }
        let message = format!("`{}` has no {kind} `{}`", spec.name, name.text);
        let hint = self.choices(&name.text, table(spec).keys().map(String::as_str));
        self.fail(codes::UNKNOWN_NAME, name.span, message, hint)
    }
}
