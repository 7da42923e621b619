//! Guesses which files an editor's file belongs with, as none imports another: those with its classes, and for
//! properties one with a start graph, which gives `self` its class.

use itertools::Itertools;

use super::{emf, has_extension, is_text, model, syntax};
use crate::front::Request;
use crate::front::editor::words;
use crate::graph::Schema;
use crate::graph::notation::{self, Item};
use crate::source::mentions::Mentions;
use crate::source::{FileId, Sources};

/// What a file holds.
struct Survey {
    file: FileId,
    /// Empty if it declares no class.
    schema: Schema,
    /// The metamodels that it links to.
    linked: Vec<FileId>,
    has_objects: bool,
    has_properties: bool,
}

impl Survey {
    fn of(sources: &Sources, file: FileId, neighbours: &[FileId]) -> Survey {
        let has_objects = has_extension(sources, file, "xmi");
        let mut survey = Survey { file, schema: Schema::default(), linked: vec![], has_objects, has_properties: false };
        if !is_text(sources, file) {
            survey.linked = linked(sources, file, neighbours);
        } else if let Some(parsed) = syntax::file(sources, file, &mut Vec::new()) {
            survey.has_objects = parsed.items.iter().any(|item| matches!(item, Item::Objects(_)));
            survey.has_properties = !parsed.properties.is_empty();
            let types = parsed.items.into_iter().filter(|item| matches!(item, Item::Class(_) | Item::Enumeration(..)));
            let (types, mentions) = (types.collect_vec(), Mentions::default());
            survey.schema = notation::check(Schema::default(), &types, &mentions, &mut Vec::new()).schema;
        }
        if has_extension(sources, file, "ecore") {
            survey.schema = emf::read(sources, &survey.files(), &mut Vec::new()).unwrap_or_default().schema;
        }
        survey
    }

    fn files(&self) -> Vec<FileId> {
        [self.file].into_iter().chain(self.linked.iter().copied()).collect()
    }

    fn classes(&self) -> impl Iterator<Item = &str> {
        self.schema.classes.values().map(|class| class.name.as_str())
    }

    fn features(&self) -> impl Iterator<Item = &str> {
        let attributes = self.schema.attributes.values().map(|attribute| attribute.name.as_str());
        attributes.chain(self.schema.references.values().map(|reference| reference.name.as_str()))
    }
}

/// The `.ecore` files whose names occur in `file`, or in those in turn.
fn linked(sources: &Sources, file: FileId, neighbours: &[FileId]) -> Vec<FileId> {
    let (mut found, mut next) = (vec![file], 0);
    while let Some(text) = found.get(next).map(|&file| sources.text(file)) {
        let is_named = |&other: &FileId| {
            let name = sources.path(other).file_name().unwrap_or_default().to_string_lossy();
            has_extension(sources, other, "ecore")
                && ["\"", "/", " "].iter().any(|it| text.contains(&format!("{it}{name}")))
        };
        let more = neighbours.iter().copied().filter(|other| !found.contains(other)).filter(is_named).collect_vec();
        found.extend(more);
        next += 1;
    }
    found.split_off(1)
}

/// Nothing if the file has no classes, and no neighbour has any of its names.
pub(super) fn choose(sources: &mut Sources, file: FileId, neighbours: &[FileId]) -> Option<Vec<FileId>> {
    let own = Survey::of(sources, file, neighbours);
    let has_classes = own.classes().next().is_some() || has_extension(sources, file, "ecore");
    let lacks_start = own.has_properties && !own.has_objects;
    if !own.linked.is_empty() || (has_classes && !lacks_start && is_sound(sources, &[file])) {
        return Some(own.linked);
    }
    let others = neighbours.iter().map(|&other| Survey::of(sources, other, neighbours)).collect_vec();
    let provider = provider(sources, &own, &others);
    let mut chosen = provider.map(Survey::files).or(has_classes.then(Vec::new))?;
    if lacks_start && provider.is_none_or(|provider| !provider.has_objects) {
        let mut starts = others.iter().filter(|other| other.has_objects && other.classes().next().is_none());
        let fits = |start: &&Survey| match provider {
            Some(_) => is_sound(sources, &[&chosen[..], &[start.file]].concat()),
            None => own.classes().any(|class| words(sources.text(start.file)).contains(class)),
        };
        let start = starts.find(fits).map(|start| start.file);
        chosen.extend(start);
    }
    Some(chosen)
}

/// The file that declares most of the names in `own`, and none of its classes again.
fn provider<'a>(sources: &Sources, own: &Survey, others: &'a [Survey]) -> Option<&'a Survey> {
    let used = words(sources.text(own.file));
    let score = |other: &Survey| {
        // A file with classes of its own may share the name of a feature with any other by chance.
        let features = other.features().filter(|_| own.classes().next().is_none());
        other.classes().chain(features).unique().filter(|name| used.contains(name)).count()
    };
    let is_namesake = |other: &Survey| sources.path(other.file).file_stem() == sources.path(own.file).file_stem();
    let apart = others.iter().rev().filter(|other| !other.classes().any(|class| own.classes().contains(class)));
    apart.filter(|other| score(other) > 0).max_by_key(|other| (score(other), is_namesake(other)))
}

fn is_sound(sources: &mut Sources, files: &[FileId]) -> bool {
    model::load(sources, files, &Request::default(), &mut Vec::new()).is_some()
}
