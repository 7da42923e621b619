//! Puts the files together: classes, a start graph, the chosen rules, and checked properties.

use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::emf::{self, Contents, Unit};
use super::syntax::ast::{self, Name};
use super::typed::Formula;
use super::types::Type;
use super::{check, codes, ignoring, is_text, syntax};
use crate::front::Request;
use crate::graph::notation::{self, Declarations, Item};
use crate::graph::{AttributeId, ClassId, Graph, ObjectId, Rule, Schema};
use crate::source::mentions::Mentions;
use crate::source::spelling::suggest;
use crate::source::{Diagnostic, FileId, Sources, Span};

/// All that the files and the options say.
#[derive(Debug)]
pub(super) struct Model {
    pub name: String,
    pub schema: Arc<Schema>,
    pub start: Graph,
    /// No two are the same.
    pub names: PrimaryMap<ObjectId, Arc<str>>,
    /// What `self` is: the first object that no other contains.
    pub root: Option<ObjectId>,
    /// Those that `--rules` chooses.
    pub rules: Vec<Rule>,
    /// Why the other units that it chooses cannot be explored.
    pub refusals: Vec<Diagnostic>,
    pub properties: Vec<Property>,
    /// No property reads them.
    pub ignored: Vec<AttributeId>,
    pub scope: Option<usize>,
}

#[derive(Debug)]
pub(super) struct Property {
    pub name: String,
    pub span: Span,
    /// Of type Boolean.
    pub formula: Formula,
}

/// Nothing if `diagnostics` gains an error.
pub(super) fn load(
    sources: &mut Sources,
    files: &[FileId],
    request: &Request,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Model> {
    let known = diagnostics.len();
    let is_sound = |diagnostics: &[Diagnostic]| (!diagnostics[known..].iter().any(Diagnostic::is_error)).then_some(());
    let (texts, documents): (Vec<_>, Vec<_>) = files.iter().copied().partition(|&file| is_text(sources, file));
    let texts = texts.into_iter().filter_map(|file| syntax::file(sources, file, diagnostics));
    let (items, properties): (Vec<_>, Vec<_>) = texts.map(|text| (text.items, text.properties)).unzip();
    let asked = request.property.and_then(|text| syntax::formula(sources, text, diagnostics));
    let read = if documents.is_empty() { Contents::default() } else { emf::read(sources, &documents, diagnostics)? };
    is_sound(diagnostics)?;
    let contents = extend(read, &items.into_iter().flatten().collect_vec(), &request.mentions, diagnostics);
    is_sound(diagnostics)?;
    let file = contents.names.values().next().map_or(*files.first()?, |object| object.span.file());
    let name = sources.path(file).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let mut model = Model::new(name, contents, request, diagnostics);
    model.properties = model.check_properties(properties.into_iter().flatten().collect(), request, diagnostics);
    if let Some(body) = asked {
        let name = Name { text: "property".to_owned(), span: body.span };
        model.properties = model.check_properties(vec![ast::Property { name, body }], request, diagnostics);
    }
    diagnostics.extend(ignoring::faults(&model));
    is_sound(diagnostics).and(Some(model))
}

/// Adds what the text files declare to what the XML files do.
fn extend(mut contents: Contents, items: &[Item], mentions: &Mentions, diagnostics: &mut Vec<Diagnostic>) -> Contents {
    let Declarations { schema, graph, names, rules, .. } =
        notation::check(contents.schema, items, mentions, diagnostics);
    match (contents.names.values().next(), names.values().next()) {
        (Some(read), Some(declared)) => {
            let error = Diagnostic::new(codes::DUPLICATE, "there are two start graphs").at(declared.span);
            diagnostics
                .push(error.related(read.span, "the other").hint("leave out the .xmi file or the `objects` block"));
        }
        (None, _) => (contents.graph, contents.names) = (graph, names),
        (Some(_), None) => {}
    }
    let units = rules.into_iter().map(|rule| Unit { name: rule.name.clone(), rule: Ok(rule) });
    contents.units.extend(units);
    Contents { schema, ..contents }
}

impl Model {
    fn new(name: String, contents: Contents, request: &Request, diagnostics: &mut Vec<Diagnostic>) -> Model {
        let Contents { schema, graph, names, roots, units } = contents;
        let (rules, refusals) =
            choose(units, &request.rules, diagnostics).into_iter().map(|unit| unit.rule).partition_result();
        let contained = graph.links().filter(|link| schema.references[link.reference].containment);
        let contained: FxHashSet<_> = contained.map(|link| link.target).collect();
        let ignored = request.ignored.iter().map(|name| ignoring::attribute(&schema, name));
        Model {
            name,
            ignored: ignored.filter_map(|found| found.map_err(|error| diagnostics.push(error)).ok()).collect(),
            schema: Arc::new(schema),
            names: names.values().map(|name| name.text.as_str().into()).collect(),
            root: roots.into_iter().chain(graph.objects()).find(|object| !contained.contains(object)),
            start: graph,
            rules,
            refusals,
            properties: Vec::new(),
            scope: request.scope,
        }
    }

    pub fn root_class(&self) -> Option<ClassId> {
        self.root.map(|root| self.start.class(root))
    }

    fn check_properties(
        &self,
        properties: Vec<ast::Property>,
        request: &Request,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<Property> {
        let (mut places, mut checked, mut found) = (FxHashMap::default(), Vec::new(), Vec::new());
        for ast::Property { name: Name { text, span }, body } in properties {
            if check::has_given_up(&found) {
                break;
            }
            if let Some(first) = places.insert(text.clone(), span) {
                let error = Diagnostic::new(codes::DUPLICATE, format!("there are two properties `{text}`")).at(span);
                found.push(error.related(first, "the first").hint("rename one"));
            }
            let (root, expected) = (self.root_class(), Some(&Type::Boolean));
            let formula = check::formula(&self.schema, root, &body, expected, &request.mentions, &mut found);
            checked.extend(formula.map(|formula| Property { name: text, span, formula }));
        }
        diagnostics.append(&mut found);
        checked
    }
}

fn choose(mut rules: Vec<Unit>, wanted: &[String], diagnostics: &mut Vec<Diagnostic>) -> Vec<Unit> {
    let known = rules.iter().map(|rule| rule.name.as_str()).unique().collect_vec();
    for name in wanted.iter().map(|name| name.trim()).filter(|name| !known.contains(name)) {
        let all = match known[..] {
            [] => "these files have no rules".to_owned(),
            _ => format!("the rules are {}", known.iter().take(30).format(", ")),
        };
        let error = Diagnostic::new(codes::NO_SUCH_RULE, format!("there is no rule `{name}`"));
        diagnostics.push(error.hint(suggest(name, known.iter().copied(), &all)));
    }
    rules.retain(|rule| wanted.is_empty() || wanted.iter().any(|name| name.trim() == rule.name));
    rules
}
