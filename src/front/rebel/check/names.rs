//! Looks up what modules and specs declare. A module sees its own names, and then those of its direct imports.

use indexmap::IndexMap;
use itertools::Itertools;

use super::mentions::Member;
use super::{Checker, Declared};
use crate::front::rebel::codes;
use crate::front::rebel::program::Spec;
use crate::front::rebel::syntax::ast::Name;
use crate::front::rebel::typed::SpecId;
use crate::source::spelling::nearest;
use crate::source::{Diagnostic, FileId, Span};

/// The most names that a hint lists.
const LISTED_NAMES: usize = 12;

/// Gives the error if the module has the name already.
pub(super) fn declare<T>(table: &mut Declared<T>, kind: &str, name: &Name, value: T) -> Option<Diagnostic> {
    let (first, _) = table.entry(name.span.file()).or_default().entry(name.text.clone()).or_insert((name.span, value));
    (*first != name.span).then(|| duplicate(kind, name, *first))
}

pub(super) fn duplicate(kind: &str, name: &Name, first: Span) -> Diagnostic {
    Diagnostic::new(codes::DUPLICATE, format!("the {kind} `{}` is declared twice", name.text))
        .at(name.span)
        .related(first, "first declared here")
        .hint("rename or remove one")
}

/// The hint for a name that is none of `known`.
pub(super) fn choices<'n>(name: &str, known: impl IntoIterator<Item = &'n str>) -> String {
    let known = known.into_iter().collect_vec();
    let in_full = known.iter().copied().find(|other| other.rsplit("::").next() == Some(name));
    match in_full.or_else(|| nearest(name, known.iter().copied())) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None if (1..=LISTED_NAMES).contains(&known.len()) => format!("choose from: {}", known.join(", ")),
        None => "declare it, or check the spelling".to_owned(),
    }
}

impl Checker<'_> {
    pub(super) fn visible<'t, T>(&self, table: &'t Declared<T>, kind: &str, name: &Name) -> Result<&'t T, Diagnostic> {
        let file = self.context.file;
        let imports = self.modules.get(&file).map_or(&[][..], |module| &module.imports);
        let declared_in = |file: &FileId| table.get(file)?.get(&name.text);
        let in_sight = || [&file].into_iter().chain(imports).filter_map(|file| table.get(file)).flatten();
        self.mentions.offer(&name.text, in_sight().map(|(name, (span, _))| (name, *span)));
        if let Some((span, own)) = declared_in(&file) {
            self.mentions.refer(name.span, *span);
            return Ok(own);
        }
        match imports.iter().unique().filter_map(declared_in).collect_vec()[..] {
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
                let hint = match self.modules.iter().find(|(file, _)| declared_in(file).is_some()) {
                    Some((_, module)) => format!("add `import {}`: imports are not passed on", module.syntax.name.text),
                    None => choices(&name.text, in_sight().map(|(name, _)| name.as_str())),
                };
                let message = format!("there is no {kind} `{}`", name.text);
                Err(Diagnostic::new(codes::UNKNOWN_NAME, message).at(name.span).hint(hint))
            }
        }
    }

    pub(super) fn spec_named(&mut self, name: &Name) -> Option<SpecId> {
        self.visible(&self.specs, "spec", name).copied().map_err(|error| self.diagnostics.push(error)).ok()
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
        let hint = choices(&name.text, table(spec).keys().map(String::as_str));
        self.fail(codes::UNKNOWN_NAME, name.span, message, hint)
    }
}
