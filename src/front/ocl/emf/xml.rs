//! XML as EMF writes it: elements with places, `xsi:type`, and references by identifier or by path.

use std::borrow::Cow;
use std::cell::RefCell;
use std::hash::BuildHasher;
use std::path::Path;

use itertools::Itertools;
use percent_encoding::percent_decode_str;
use roxmltree::{Error, Node, NodeId};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::codes;
use crate::source::{Diagnostic, FileId, Sources, Span};

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
const MAX_DEPTH: usize = 10_000;
const MAX_ELEMENTS: usize = 1_000_000;
/// The parser compares every two attributes of an element, and every two namespaces in scope.
const MAX_ATTRIBUTES: usize = 10_000;
const MAX_ATTRIBUTE_PAIRS: usize = 250_000_000;

pub(super) struct Document<'a> {
    pub file: FileId,
    pub path: &'a Path,
    tree: roxmltree::Document<'a>,
    identified: FxHashMap<String, NodeId>,
    roots: Vec<NodeId>,
    /// Each element after its parent and its tag, sorted.
    tagged: Vec<((u32, &'a str), NodeId)>,
    /// The children of the elements that a path has led through, by a hash of each attribute with its value.
    keyed: RefCell<FxHashMap<NodeId, FxHashMap<u64, Vec<NodeId>>>>,
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    pub document: &'a Document<'a>,
    node: Node<'a, 'a>,
}

/// Tells an element from all others, in any file.
pub(super) type Key = (FileId, NodeId);

/// A piece of an element's text, with its place.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub text: &'a str,
    pub span: Span,
}

fn is_xmi(namespace: Option<&str>) -> bool {
    namespace.is_some_and(|namespace| namespace.contains("omg.org") && namespace.contains("XMI"))
}

/// Whether it is an element, and none of XMI's own, such as `xmi:Extension`.
fn is_content(node: &Node) -> bool {
    node.is_element() && !is_xmi(node.tag_name().namespace())
}

/// The limit that `text` is past, of those that must be tested before it is parsed.
fn excess(text: &str) -> Option<String> {
    let (mut elements, mut widest, mut pairs) = (0, text.matches("xmlns").count(), 0_usize);
    for tag in text.split('<').skip(1) {
        let attributes = tag.matches('=').count();
        elements += usize::from(!tag.starts_with('/'));
        widest = widest.max(attributes);
        pairs = pairs.saturating_add(attributes.saturating_pow(2) / 2);
    }
    let limits = [
        (elements, MAX_ELEMENTS, "elements"),
        (widest, MAX_ATTRIBUTES, "namespaces, or attributes of an element"),
        (pairs, MAX_ATTRIBUTE_PAIRS, "pairs of attributes that share an element"),
    ];
    limits.into_iter().find(|(count, limit, _)| count > limit).map(|(_, limit, what)| format!("{limit} {what}"))
}

impl<'a> Document<'a> {
    /// A document type declaration is refused, so no entity is ever fetched or expanded.
    pub(super) fn parse(sources: &'a Sources, file: FileId) -> Result<Self, Diagnostic> {
        let text: &str = sources.text(file);
        let refuse = |offset: usize, message: String, hint: &str| {
            Diagnostic::new(codes::BAD_XML, message).at(Span::new(file, offset..offset)).hint(hint)
        };
        if let Some(limit) = excess(text) {
            return Err(refuse(0, format!("this file is past the limit of {limit}"), "save it again from its editor"));
        }
        let tree = roxmltree::Document::parse(text).map_err(|error| match error {
            Error::DtdDetected => {
                let message = "a document type declaration is not allowed, as it could define entities".to_owned();
                refuse(text.find("<!DOCTYPE").unwrap_or(0), message, "remove it; EMF writes none")
            }
            _ => {
                let start = sources.line_starts(file).get(error.pos().row as usize - 1).copied().unwrap_or(0);
                let column = text[start..].char_indices().nth(error.pos().col as usize - 1);
                let offset = column.map_or(text.len(), |(offset, _)| start + offset);
                refuse(
                    offset,
                    format!("this is not well-formed XML: {error}"),
                    "mend it, or save it again from its editor",
                )
            }
        })?;
        let (mut identified, mut tagged) = (FxHashMap::default(), Vec::new());
        let mut depths = vec![0; tree.descendants().count()];
        for (node, parent) in
            tree.descendants().filter(Node::is_element).filter_map(|node| Some((node, node.parent()?)))
        {
            depths[node.id().get_usize()] = depths[parent.id().get_usize()] + 1;
            if depths[node.id().get_usize()] > MAX_DEPTH {
                let message = format!("this is past the nesting limit of {MAX_DEPTH} elements");
                return Err(refuse(node.range().start, message, "use plain references for long chains"));
            }
            tagged.push(((parent.id().get(), node.tag_name().name()), node.id()));
            let id = node.attributes().find(|attribute| attribute.name() == "id" && is_xmi(attribute.namespace()));
            if let Some(id) = id.filter(|id| identified.insert(id.value().to_owned(), node.id()).is_some()) {
                return Err(refuse(
                    id.range().start,
                    format!("two elements have the id `{}`", id.value()),
                    "change one",
                ));
            }
        }
        tagged.sort_by_key(|&(key, _)| key);
        let top = tree.root_element();
        let roots = if is_xmi(top.tag_name().namespace()) {
            top.children().filter(is_content).map(|root| root.id()).collect()
        } else {
            vec![top.id()]
        };
        Ok(Document { file, path: sources.path(file), tree, identified, roots, tagged, keyed: RefCell::default() })
    }

    /// The root element, or what it holds if it is only an `xmi:XMI` wrapper.
    pub(super) fn roots(&'a self) -> Vec<Element<'a>> {
        self.roots.iter().filter_map(|&root| self.element(root)).collect()
    }

    /// Whether `uri` can mean this file. Only the last segment counts, since projects move.
    pub(super) fn is_at(&self, uri: &str) -> bool {
        let name = uri.rsplit(['/', '\\']).next().unwrap_or(uri);
        let is_meant = |own: &str| own == name || own == percent_decode_str(name).decode_utf8_lossy();
        self.path.file_name().is_some_and(|own| is_meant(&own.to_string_lossy()))
    }

    /// The element with this `xmi:id`, or at a path such as `//@fields.3` or `/1/@pacman`.
    pub(super) fn find(&'a self, fragment: &str) -> Option<Element<'a>> {
        let Some(path) = fragment.strip_prefix('/') else { return self.element(*self.identified.get(fragment)?) };
        let mut segments = path.split('/');
        let position = segments.next().filter(|first| !first.is_empty()).map_or(Some(0), |first| first.parse().ok())?;
        segments.try_fold(self.element(*self.roots.get::<usize>(position)?)?, Element::step)
    }

    fn element(&'a self, id: NodeId) -> Option<Element<'a>> {
        self.tree.get_node(id).map(|node| Element { document: self, node })
    }
}

impl<'a> Element<'a> {
    pub(super) fn key(self) -> Key {
        (self.document.file, self.node.id())
    }

    pub(super) fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub(super) fn namespace(self) -> &'a str {
        self.node.tag_name().namespace().unwrap_or_default()
    }

    /// Its name, or else its tag.
    pub(super) fn span(self) -> Span {
        let start = self.node.range().start + 1;
        let rest = self.document.tree.input_text().get(start..).unwrap_or_default();
        let length = rest.find([' ', '\t', '\n', '/', '>']).unwrap_or(0);
        self.get("name").map_or(Span::new(self.document.file, start..start + length), |name| name.span)
    }

    pub(super) fn name(self) -> &'a str {
        self.get("name").map_or("", |name| name.text)
    }

    /// The attributes that stand for features.
    pub(super) fn attributes(self) -> impl Iterator<Item = (&'a str, Text<'a>)> {
        let plain = self.node.attributes().filter(|attribute| attribute.namespace().is_none());
        plain.map(move |attribute| (attribute.name(), self.value_of(attribute)))
    }

    fn value_of(self, attribute: roxmltree::Attribute<'a, 'a>) -> Text<'a> {
        // The parser keeps the length of a name in 16 bits, so the value is found from the text.
        let whole = attribute.range();
        let quote = self.document.tree.input_text()[whole.clone()].find(['"', '\'']).unwrap_or(0);
        Text { text: attribute.value(), span: Span::new(self.document.file, whole.start + quote + 1..whole.end - 1) }
    }

    pub(super) fn get(self, name: &str) -> Option<Text<'a>> {
        self.attributes().find(|(own, _)| *own == name).map(|(_, value)| value)
    }

    pub(super) fn flag(self, name: &str, default: bool) -> bool {
        self.get(name).map_or(default, |value| value.text.eq_ignore_ascii_case("true"))
    }

    /// The text between its tags. Nothing if it is marked `xsi:nil`.
    pub(super) fn content(self) -> Option<String> {
        let pieces = self.node.children().filter(Node::is_text).filter_map(|piece| piece.text());
        (self.node.attribute((XSI, "nil")) != Some("true")).then(|| pieces.collect())
    }

    /// The namespace and the name in its `xsi:type` or `xmi:type`.
    pub(super) fn declared_type(self) -> Option<(&'a str, &'a str)> {
        let mut types = self.node.attributes().filter(|attribute| attribute.name() == "type");
        let written =
            types.find(|attribute| attribute.namespace() == Some(XSI) || is_xmi(attribute.namespace()))?.value();
        let (prefix, name) = written.split_once(':').map_or((None, written), |(prefix, name)| (Some(prefix), name));
        Some((self.node.lookup_namespace_uri(prefix).unwrap_or_default(), name))
    }

    pub(super) fn type_name(self) -> Option<&'a str> {
        self.declared_type().map(|(_, name)| name)
    }

    /// Its child elements, but for XMI's own.
    pub(super) fn elements(self) -> impl Iterator<Item = Element<'a>> {
        self.node.children().filter(is_content).map(move |node| Element { node, ..self })
    }

    fn tagged(self, tag: &str) -> &'a [((u32, &'a str), NodeId)] {
        let (all, wanted) = (&self.document.tagged, (self.node.id().get(), tag));
        &all[all.partition_point(|&(key, _)| key < wanted)..all.partition_point(|&(key, _)| key <= wanted)]
    }

    pub(super) fn children(self, tag: &str) -> impl Iterator<Item = Element<'a>> + use<'a> {
        self.tagged(tag).iter().filter_map(move |&(_, id)| self.document.element(id))
    }

    /// The first child that has these values of attributes, of which there is at least one, and that `fits`.
    fn child_with(self, keys: &[(&str, Cow<str>)], fits: impl Fn(&str) -> bool) -> Option<Element<'a>> {
        let hash = |name: &str, value: &str| FxBuildHasher.hash_one((name, value));
        let mut keyed = self.document.keyed.borrow_mut();
        let index = keyed.entry(self.node.id()).or_insert_with(|| {
            let mut index = FxHashMap::<_, Vec<_>>::default();
            for child in self.elements() {
                for (name, value) in child.attributes() {
                    index.entry(hash(name, value.text)).or_default().push(child.node.id());
                }
            }
            index
        });
        let rarest =
            keys.iter().map(|(name, value)| index.get(&hash(name, value))).min_by_key(|all| all.map(Vec::len))??;
        let has_keys =
            |child: &Element| keys.iter().all(|(name, value)| child.get(name).is_some_and(|own| own.text == value));
        rarest.iter().filter_map(|&id| self.document.element(id)).find(|child| fits(child.tag()) && has_keys(child))
    }

    pub(super) fn child(self, tag: &str) -> Option<Element<'a>> {
        self.children(tag).next()
    }

    pub(super) fn descendants(self) -> impl Iterator<Item = Element<'a>> {
        self.node.descendants().filter(Node::is_element).map(move |node| Element { node, ..self })
    }

    /// One segment of a path: `@feature`, `@feature.3`, `@feature[key='value']`, or a name.
    pub(super) fn step(self, segment: &str) -> Option<Element<'a>> {
        let Some(feature) = segment.strip_prefix('@') else {
            return self.child_with(&[("name", segment.into())], |tag| tag != "eOperations");
        };
        if let Some((feature, keys)) = feature.strip_suffix(']').and_then(|keyed| keyed.split_once('[')) {
            let keys = keys.split(',').map(|key| {
                let (name, value) = key.split_once('=').unwrap_or((key, ""));
                (name, percent_decode_str(value.trim_matches(['\'', '"'])).decode_utf8_lossy())
            });
            return self.child_with(&keys.collect_vec(), |tag| tag == feature);
        }
        let (feature, position) = feature.rsplit_once('.').unwrap_or((feature, "0"));
        self.document.element(self.tagged(feature).get(position.parse::<usize>().ok()?)?.1)
    }

    /// Where it points, if it stands for an element elsewhere.
    pub(super) fn proxy(self) -> Option<Text<'a>> {
        let idref =
            || self.node.attributes().find(|attribute| attribute.name() == "idref" && is_xmi(attribute.namespace()));
        self.get("href").or_else(|| idref().map(|idref| self.value_of(idref)))
    }

    /// The URIs in a feature, whether it is written as an attribute or as child elements.
    pub(super) fn references(self, feature: &str) -> Vec<Text<'a>> {
        let listed = self.get(feature).into_iter().flat_map(Text::uris);
        listed.chain(self.children(feature).filter_map(Element::proxy)).collect()
    }

    /// An error that says that it lacks `what`.
    pub(super) fn lacks(self, what: &str) -> Diagnostic {
        let error = Diagnostic::new(codes::MALFORMED, format!("this `{}` element has no {what}", self.tag()));
        error.at(self.span()).hint("complete it in its editor")
    }
}

impl<'a> Text<'a> {
    /// The URIs in a list. One into another file may follow its type, as in `ecore:EDataType x.ecore#//T`.
    pub(super) fn uris(self) -> impl Iterator<Item = Text<'a>> {
        let mut words = self.text.split_whitespace().peekable();
        let uris = std::iter::from_fn(move || {
            let word = words.next()?;
            let is_type = word.contains(':') && !word.contains(['#', '/']);
            words.next_if(|next| is_type && next.contains('#')).or(Some(word))
        });
        uris.map(move |text| Text { text, ..self })
    }

    /// The file's part of a URI, which may be empty, and the fragment.
    pub(super) fn split(self) -> (&'a str, &'a str) {
        self.text.split_once('#').unwrap_or(("", self.text))
    }

    pub(super) fn unresolved(self, what: &str, hint: &str) -> Diagnostic {
        Diagnostic::new(codes::UNRESOLVED, format!("`{}` does not lead to {what}", self.text)).at(self.span).hint(hint)
    }
}
