//! Turns XMI instances into a graph.

use std::collections::BTreeMap;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::ecore::Metamodel;
use super::xml::{Document, Element, Key, Text};
use super::{Contents, codes};
use crate::graph::notation::Name;
use crate::graph::{self, AttributeId, Builder, ClassId, Feature, Link, ObjectId, ReferenceId, Value};
use crate::source::spelling::suggest;
use crate::source::tokens::MAX_ERRORS;
use crate::source::{Diagnostic, FileId, Span};

/// An object with a longer path is named by its class and number.
const MAX_NAME_LENGTH: usize = 60;

/// Where a link leads, which is resolved once every object is known.
enum Target<'a> {
    Child(Element<'a>),
    Uri(&'a Document<'a>, Text<'a>),
}

/// An element that stands for an object.
struct Pending<'a> {
    element: Element<'a>,
    /// The class that its feature holds, unless it is a root.
    expected: Option<ClassId>,
    path: String,
}

struct Reader<'a, 'm> {
    metamodel: &'m Metamodel<'a>,
    documents: &'a [Document<'a>],
    builder: Builder,
    names: PrimaryMap<ObjectId, Name>,
    objects: FxHashMap<Key, ObjectId>,
    /// By the value of an ID attribute.
    identified: FxHashMap<(FileId, String), ObjectId>,
    links: Vec<(ObjectId, ReferenceId, Target<'a>)>,
}

/// The result has no schema and no units.
pub(super) fn read<'a>(
    metamodel: &Metamodel<'a>,
    roots: &[Element<'a>],
    documents: &'a [Document<'a>],
    diagnostics: &mut Vec<Diagnostic>,
) -> Contents {
    let (builder, names, objects, identified, links) = Default::default();
    let mut reader = Reader { metamodel, documents, builder, names, objects, identified, links };
    let mut errors = Vec::new();
    for (position, &element) in roots.iter().enumerate() {
        let path =
            if roots.len() == 1 { String::new() } else { format!("{}.{position}", element.tag().to_lowercase()) };
        let mut waiting = vec![Pending { element, expected: None, path }];
        while let Some(pending) = waiting.pop().filter(|_| errors.len() < MAX_ERRORS) {
            match reader.object(pending) {
                Ok(children) => waiting.extend(children.into_iter().rev()),
                Err(error) => errors.push(error),
            }
        }
    }
    if errors.is_empty() {
        let links = std::mem::take(&mut reader.links).into_iter();
        errors.extend(
            links
                .filter_map(|(source, reference, target)| reader.link(source, reference, target).err())
                .take(MAX_ERRORS),
        );
    }
    diagnostics.extend(errors);
    let roots = roots.iter().filter_map(|root| reader.objects.get(&root.key()).copied()).collect();
    let graph = reader.builder.finish(&metamodel.schema, diagnostics);
    Contents { graph, names: reader.names, roots, ..Contents::default() }
}

impl<'a> Reader<'a, '_> {
    /// Adds one object, and gives the objects that it contains.
    fn object(&mut self, Pending { element, expected, path }: Pending<'a>) -> Result<Vec<Pending<'a>>, Diagnostic> {
        let schema = &self.metamodel.schema;
        let class = self.class(element, expected)?;
        let object = self.builder.add(class);
        self.objects.insert(element.key(), object);
        let own = schema.classes[class].name.to_lowercase();
        let name = if path.len() > MAX_NAME_LENGTH { format!("{own}#{}", object.index()) } else { path.clone() };
        let prefix = if name.is_empty() { String::new() } else { format!("{name}/") };
        self.names.push(Name { text: if name.is_empty() { own } else { name }, span: element.span() });

        let mut values = BTreeMap::<_, Vec<_>>::new();
        for (name, written) in element.attributes() {
            match self.feature(class, name, written.span)? {
                Some(Feature::Attribute(attribute)) if schema.attributes[attribute].many => {
                    for text in written.text.split_whitespace() {
                        values
                            .entry(attribute)
                            .or_default()
                            .push(self.metamodel.value(attribute, Text { text, ..written })?);
                    }
                }
                Some(Feature::Attribute(attribute)) => {
                    _ = values.insert(attribute, vec![self.metamodel.value(attribute, written)?])
                }
                Some(Feature::Reference(reference)) => {
                    self.links
                        .extend(written.uris().map(|uri| (object, reference, Target::Uri(element.document, uri))));
                }
                None => {}
            }
        }
        let (mut children, mut counts) = (Vec::new(), FxHashMap::<_, usize>::default());
        for child in element.elements() {
            match (self.feature(class, child.tag(), child.span())?, child.proxy()) {
                (Some(Feature::Attribute(attribute)), _) => {
                    let value = child
                        .content()
                        .map(|text| self.metamodel.value(attribute, Text { text: &text, span: child.span() }));
                    values.entry(attribute).or_default().push(value.unwrap_or(Ok(Value::Null))?);
                }
                (Some(Feature::Reference(id)), Some(uri)) => {
                    self.links.push((object, id, Target::Uri(element.document, uri)))
                }
                (Some(Feature::Reference(_)), None) if child.content().is_none() => {}
                (Some(Feature::Reference(id)), None) if schema.references[id].containment => {
                    let (reference, count) = (&schema.references[id], counts.entry(id).or_default());
                    let position = if reference.many { format!(".{count}") } else { String::new() };
                    *count += 1;
                    let path = format!("{prefix}{}{position}", reference.name);
                    children.push(Pending { element: child, expected: Some(reference.target), path });
                    self.links.push((object, id, Target::Child(child)));
                }
                (Some(Feature::Reference(_)), None) => {
                    return Err(child.lacks("`href`, though it is not a containment"));
                }
                (None, _) => {}
            }
        }
        values.into_iter().try_for_each(|(attribute, values)| self.store(element, object, attribute, values))?;
        Ok(children)
    }

    fn class(&self, element: Element, expected: Option<ClassId>) -> Result<ClassId, Diagnostic> {
        let class = match (element.declared_type(), expected) {
            (None, Some(class)) => class,
            (declared, _) => {
                let (namespace, name) = declared.unwrap_or((element.namespace(), element.tag()));
                self.metamodel.class_in(namespace, name).ok_or_else(|| {
                    let message = format!("no metamodel has a class `{name}` in the namespace `{namespace}`");
                    let hint = "list the `.ecore` file with that `nsURI` on the command line";
                    Diagnostic::new(codes::UNRESOLVED, message).at(element.span()).hint(hint)
                })?
            }
        };
        let declared = &self.metamodel.schema.classes[class];
        if declared.is_abstract {
            let message = format!("`{}` is abstract, so it has no objects of its own", declared.name);
            let error = Diagnostic::new(graph::codes::BAD_OBJECT, message).at(element.span());
            return Err(error.hint("name one of its subclasses with `xsi:type`"));
        }
        Ok(class)
    }

    /// Nothing for a derived feature.
    fn feature(&self, class: ClassId, name: &str, span: Span) -> Result<Option<Feature>, Diagnostic> {
        let Metamodel { schema, derived, .. } = self.metamodel;
        let (found, class) = (schema.feature_named(class, name), &schema.classes[class]);
        if found.is_some() || class.ancestors.iter().any(|&ancestor| derived.contains(&(ancestor, name))) {
            return Ok(found);
        }
        let names = class.features.iter().map(|&feature| schema.feature_name(feature));
        let hint = suggest(name, names, "remove it, or add it to the metamodel");
        Err(Diagnostic::new(codes::UNRESOLVED, format!("`{}` has no feature `{name}`", class.name)).at(span).hint(hint))
    }

    fn store(
        &mut self,
        element: Element,
        object: ObjectId,
        id: AttributeId,
        values: Vec<Value>,
    ) -> Result<(), Diagnostic> {
        let attribute = &self.metamodel.schema.attributes[id];
        let value = match &values[..] {
            [single] if !attribute.many => single.clone(),
            _ => Value::List(values.into()),
        };
        let Some(value) = attribute.admit(value) else {
            let error =
                Diagnostic::new(codes::BAD_VALUE, format!("`{}` is given null or too many values", attribute.name));
            return Err(error.at(element.span()).hint("give it one value"));
        };
        if self.metamodel.identifiers.contains(id) {
            let text =
                if let Value::String(text) = &value { text.to_string() } else { self.metamodel.schema.show(&value) };
            self.identified.entry((element.document.file, text)).or_insert(object);
        }
        self.builder.set(object, id, value);
        Ok(())
    }

    fn link(&mut self, source: ObjectId, reference: ReferenceId, target: Target<'a>) -> Result<(), Diagnostic> {
        let (target, span) = match target {
            Target::Child(child) => (self.objects[&child.key()], child.span()),
            Target::Uri(origin, uri) => {
                let hint = "positions count from 0 within a feature; a file that it names must be on the command line";
                (self.find(origin, uri).ok_or_else(|| uri.unresolved("an object", hint))?, uri.span)
            }
        };
        self.builder.link(&self.metamodel.schema, Link { source, reference, target }, span)
    }

    fn find(&self, origin: &'a Document<'a>, uri: Text) -> Option<ObjectId> {
        let (location, fragment) = uri.split();
        let document =
            if location.is_empty() { origin } else { self.documents.iter().find(|each| each.is_at(location))? };
        let by_element = document.find(fragment).and_then(|element| self.objects.get(&element.key()));
        by_element.or_else(|| self.identified.get(&(document.file, fragment.to_owned()))).copied()
    }
}
