//! Turns Ecore packages into a schema, and resolves the URIs that point into them.

use cranelift_entity::{EntitySet, SecondaryMap};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::data_types::DataType;
use super::xml::{Document, Element, Key, Text};
use super::{ECORE, codes};
use crate::graph::{
    self, Attribute, AttributeId, ClassId, EnumerationId, Feature, Real, Reference, Schema, Type, Value,
};
use crate::source::tokens::MAX_ERRORS;
use crate::source::{Diagnostic, Span};

const LIST_IT: &str = "check the name, and list the `.ecore` file that declares it on the command line";

/// What an element of a package declares.
#[derive(Clone, Copy)]
pub(super) enum Declared<'a> {
    Class(ClassId),
    Enumeration(EnumerationId),
    /// By the name of its Java class, or by its name in Ecore.
    DataType(&'a str),
    Feature(Feature),
}

/// A schema, with what else instances and rules need to know of its packages.
#[derive(Default)]
pub(super) struct Metamodel<'a> {
    pub schema: Schema,
    /// Subpackages too.
    packages: Vec<Element<'a>>,
    by_namespace: FxHashMap<&'a str, Vec<Element<'a>>>,
    /// The first package of each file.
    files: Vec<Element<'a>>,
    declared: FxHashMap<Key, Declared<'a>>,
    /// By namespace and name.
    classes: FxHashMap<(&'a str, &'a str), ClassId>,
    /// `EObject`, which is declared only if a file uses it.
    top: Option<ClassId>,
    /// How files spell each literal.
    spellings: SecondaryMap<EnumerationId, FxHashMap<&'a str, u32>>,
    pub identifiers: EntitySet<AttributeId>,
    pub unsettable: EntitySet<AttributeId>,
    /// Features that code computes. They are left out, since their values are not known.
    pub derived: FxHashSet<(ClassId, &'a str)>,
}

pub(super) fn read<'a>(
    roots: &[Element<'a>],
    documents: &'a [Document<'a>],
    errors: &mut Vec<Diagnostic>,
) -> Metamodel<'a> {
    let mut metamodel = Metamodel { packages: roots.to_vec(), ..Metamodel::default() };
    let mut next = 0;
    while let Some(&package) = metamodel.packages.get(next) {
        metamodel.packages.extend(package.children("eSubpackages"));
        if let Some(uri) = package.get("nsURI") {
            metamodel.by_namespace.entry(uri.text).or_default().push(package);
        }
        next += 1;
    }
    metamodel.files = roots.iter().copied().unique_by(|root| root.document.file).collect();
    let classes = metamodel.declare_classifiers(errors);
    let elements = documents.iter().flat_map(Document::roots).flat_map(Element::descendants);
    if elements.flat_map(Element::attributes).any(|(name, value)| names_ecore_class(name, value.text)) {
        metamodel.top = Some(metamodel.schema.add_class("EObject".to_owned(), Span::NONE, true));
    }
    let mut features = Vec::new();
    for (class, element) in classes {
        errors.extend(metamodel.declare_parents(class, element).err());
        for feature in element.children("eStructuralFeatures") {
            if errors.len() >= MAX_ERRORS {
                break;
            }
            errors.extend(metamodel.declare_feature(class, feature).err());
            features.push(feature);
        }
        if errors.len() >= MAX_ERRORS {
            return metamodel;
        }
    }
    metamodel.schema.inherit(errors);
    if errors.iter().all(|error| !error.is_error()) {
        errors.extend(
            features.into_iter().filter_map(|feature| metamodel.declare_opposite(feature).err()).take(MAX_ERRORS),
        );
    }
    metamodel
}

fn names_ecore_class(attribute: &str, value: &str) -> bool {
    let is_class = attribute == "eSuperTypes" || value.starts_with("ecore:EClass ") || value.ends_with("/EObject");
    is_class && value.contains("Ecore#//")
}

impl<'a> Metamodel<'a> {
    fn declare_classifiers(&mut self, errors: &mut Vec<Diagnostic>) -> Vec<(ClassId, Element<'a>)> {
        let all =
            self.packages.iter().flat_map(|&package| package.children("eClassifiers").map(move |own| (package, own)));
        let all = all.collect_vec();
        let counts = all.iter().map(|(_, element)| element.name()).counts();
        let (mut classes, mut taken) = (Vec::new(), FxHashMap::default());
        for (package, element) in all {
            if errors.len() >= MAX_ERRORS {
                break;
            }
            let (own, span) = (element.name(), element.span());
            let name = if counts[own] > 1 { format!("{}::{own}", package.name()) } else { own.to_owned() };
            if own.is_empty() {
                errors.push(element.lacks("name"));
            } else if let Some(first) = taken.insert(name.clone(), span) {
                let error = Diagnostic::new(graph::codes::DUPLICATE, format!("`{name}` is declared twice")).at(span);
                errors.push(error.related(first, "the first").hint("rename one, or list only one of the files"));
            }
            let declared = match element.type_name() {
                Some("EClass") => {
                    let is_abstract = element.flag("abstract", false) || element.flag("interface", false);
                    let class = self.schema.add_class(name, span, is_abstract);
                    self.classes.insert((package.get("nsURI").map_or("", |uri| uri.text), own), class);
                    classes.push((class, element));
                    Declared::Class(class)
                }
                Some("EEnum") => Declared::Enumeration(self.declare_enumeration(name, element)),
                Some("EDataType") => {
                    let java = element.get("instanceClassName").or(element.get("instanceTypeName"));
                    Declared::DataType(java.map_or(own, |java| java.text))
                }
                _ => {
                    errors.push(element.lacks("`xsi:type` of EClass, EEnum or EDataType"));
                    continue;
                }
            };
            self.declared.insert(element.key(), declared);
        }
        classes
    }

    fn declare_enumeration(&mut self, name: String, element: Element<'a>) -> EnumerationId {
        let literals =
            element.children("eLiterals").map(|literal| (literal.name().to_owned(), literal.span())).collect();
        let enumeration = self.schema.add_enumeration(name, element.span(), literals);
        let spell = |literal: Element<'a>| literal.get("literal").map_or(literal.name(), |spelling| spelling.text);
        for (position, literal) in (0..).zip(element.children("eLiterals")) {
            self.spellings[enumeration].entry(spell(literal)).or_insert(position);
        }
        enumeration
    }

    fn declare_parents(&mut self, class: ClassId, element: Element<'a>) -> Result<(), Diagnostic> {
        let generic = element.children("eGenericSuperTypes").flat_map(|generic| generic.references("eClassifier"));
        let parents =
            element.references("eSuperTypes").into_iter().chain(generic).map(|uri| self.class_or_top(element, uri));
        self.schema.classes[class].parents = parents.chain(self.top.map(Ok)).try_collect()?;
        Ok(())
    }

    fn declare_feature(&mut self, owner: ClassId, element: Element<'a>) -> Result<(), Diagnostic> {
        if element.flag("derived", false) && element.references("eOpposite").is_empty() {
            self.derived.insert((owner, element.name()));
            return Ok(());
        }
        let (name, span) = (element.get("name").ok_or_else(|| element.lacks("name"))?.text.to_owned(), element.span());
        let generic = element.children("eGenericType").flat_map(|generic| generic.references("eClassifier"));
        let uri = element.references("eType").into_iter().chain(generic).next().ok_or_else(|| element.lacks("type"))?;
        let many = element.get("upperBound").is_some_and(|bound| !matches!(bound.text, "0" | "1"));
        let feature = match element.type_name() {
            Some("EReference") => {
                let (ordered, containment) = (element.flag("ordered", true), element.flag("containment", false));
                let target = self.class_or_top(element, uri)?;
                let reference = Reference { name, span, owner, target, many, ordered, containment, opposite: None };
                Feature::Reference(self.schema.references.push(reference))
            }
            Some("EAttribute") => {
                let DataType { ty, range, nullable } = self.data_type(element, uri)?;
                let default = if nullable { Value::Null } else { ty.default_value() };
                let default = if many { Value::List([].into()) } else { default };
                let id =
                    self.schema.attributes.push(Attribute { name, span, owner, ty, many, range, nullable, default });
                if let Some(literal) = element.get("defaultValueLiteral").filter(|_| !many)
                    && (ty == Type::String || !literal.text.is_empty())
                {
                    self.schema.attributes[id].default = self.value(id, literal)?;
                }
                self.identifiers.extend(element.flag("iD", false).then_some(id));
                self.unsettable.extend(element.flag("unsettable", false).then_some(id));
                Feature::Attribute(id)
            }
            _ => return Err(element.lacks("`xsi:type` of EAttribute or EReference")),
        };
        self.declared.insert(element.key(), Declared::Feature(feature));
        Ok(())
    }

    fn declare_opposite(&mut self, element: Element<'a>) -> Result<(), Diagnostic> {
        let Some(&uri) = element.references("eOpposite").first() else { return Ok(()) };
        match (self.declared.get(&element.key()), self.resolve(element, uri)) {
            (Some(&Declared::Feature(Feature::Reference(own))), Some(Declared::Feature(Feature::Reference(other)))) => {
                self.schema.oppose(own, other, uri.span)
            }
            _ => Err(uri.unresolved("a reference that can be an opposite", LIST_IT)),
        }
    }

    /// What `uri`, which is written in `origin`, points to.
    pub(super) fn resolve(&self, origin: Element<'a>, uri: Text<'a>) -> Option<Declared<'a>> {
        let (location, fragment) = uri.split();
        let declared = |element: Element| self.declared.get(&element.key()).copied();
        if location.is_empty() {
            return declared(origin.document.find(fragment)?);
        }
        let named = self.by_namespace.get(location).into_iter().flatten();
        let within = |package: &Element<'a>| fragment.strip_prefix("//")?.split('/').try_fold(*package, Element::step);
        let filed = self.files.iter().filter(|package| package.document.is_at(location));
        let anywhere = |package: &Element<'a>| package.document.find(fragment);
        if let Some(element) = named.clone().find_map(within).or_else(|| named.chain(filed).find_map(anywhere)) {
            return declared(element);
        }
        let is_built_in = [ECORE, "http://www.eclipse.org/emf/2003/XMLType"].contains(&location)
            || location.contains("org.eclipse.emf.ecore/model/")
            || location.contains("eclipse.org/uml2/");
        match fragment.strip_prefix("//") {
            Some("EObject") if is_built_in => self.top.map(Declared::Class),
            Some(name) if is_built_in => Some(Declared::DataType(name)),
            // A metamodel that was renamed is still found if it is the only one.
            _ if let [only] = &self.files[..]
                && only.document.file != origin.document.file =>
            {
                declared(anywhere(only)?)
            }
            _ => None,
        }
    }

    pub(super) fn class(&self, origin: Element<'a>, uri: Text<'a>) -> Result<ClassId, Diagnostic> {
        match self.resolve(origin, uri) {
            Some(Declared::Class(class)) => Ok(class),
            _ => Err(uri.unresolved("a class", LIST_IT)),
        }
    }

    /// Ecore's own classes, such as `EClass`, all stand for `EObject`.
    fn class_or_top(&self, origin: Element<'a>, uri: Text<'a>) -> Result<ClassId, Diagnostic> {
        self.top.filter(|_| uri.split().0 == ECORE).map_or_else(|| self.class(origin, uri), Ok)
    }

    pub(super) fn feature(&self, origin: Element<'a>, uri: Text<'a>) -> Result<Feature, Diagnostic> {
        match self.resolve(origin, uri) {
            Some(Declared::Feature(feature)) => Ok(feature),
            _ => Err(uri.unresolved("a feature that is stored, not derived", LIST_IT)),
        }
    }

    pub(super) fn data_type(&self, origin: Element<'a>, uri: Text<'a>) -> Result<DataType, Diagnostic> {
        match self.resolve(origin, uri) {
            Some(Declared::DataType(name)) => Ok(DataType::named(name)),
            Some(Declared::Enumeration(id)) => {
                Ok(DataType { nullable: self.spellings[id].is_empty(), ..DataType::plain(Type::Enumeration(id)) })
            }
            _ => Err(uri.unresolved("a data type", LIST_IT)),
        }
    }

    /// The class that an instance names. One saved beside its metamodel may have the file's path as its namespace.
    pub(super) fn class_in(&self, namespace: &str, name: &str) -> Option<ClassId> {
        let filed = self.packages.iter().filter(|package| package.document.is_at(namespace));
        let namespaces = filed.filter_map(|package| package.get("nsURI")).map(|uri| uri.text);
        std::iter::once(namespace).chain(namespaces).find_map(|namespace| self.classes.get(&(namespace, name)).copied())
    }

    /// One value of `attribute`, as files write it.
    pub(super) fn value(&self, attribute: AttributeId, written: Text) -> Result<Value, Diagnostic> {
        let (attribute, word) = (&self.schema.attributes[attribute], written.text.trim());
        let value = match attribute.ty {
            Type::Bool => word.to_ascii_lowercase().parse().ok().map(Value::Bool),
            Type::Int => word.parse().ok().filter(|number| attribute.range.contains(number)).map(Value::Int),
            Type::Real => word.parse().ok().and_then(Real::new).map(Value::Real),
            Type::Enumeration(enumeration) => self.literal(enumeration, written.text),
            Type::String | Type::Object(_) => Some(Value::String(written.text.into())),
        };
        value.ok_or_else(|| {
            let message = format!("`{}` is not a value of `{}`", written.text.escape_debug(), attribute.name);
            let hint =
                format!("write a value of type `{}` that fits the attribute", self.schema.type_name(attribute.ty));
            Diagnostic::new(codes::BAD_VALUE, message).at(written.span).hint(hint)
        })
    }

    /// A literal by its spelling or its name.
    pub(super) fn literal(&self, enumeration: EnumerationId, text: &str) -> Option<Value> {
        let spelled = self.spellings[enumeration].get(text).copied();
        spelled.or_else(|| self.schema.position_in(enumeration, text)).map(|at| Value::Literal(enumeration, at))
    }
}
