//! Reads Ecore metamodels, XMI instances and Henshin rules.

mod codes;
mod data_types;
mod ecore;
mod henshin;
mod script;
mod script_syntax;
mod xmi;
mod xml;

use cranelift_entity::PrimaryMap;

use self::xml::{Document, Element};
use crate::graph::notation::Name;
use crate::graph::{Graph, ObjectId, Rule, Schema};
use crate::source::{Diagnostic, FileId, Sources};

const ECORE: &str = "http://www.eclipse.org/emf/2002/Ecore";

/// What a set of XML files holds.
#[derive(Debug, Default)]
pub(super) struct Contents {
    pub schema: Schema,
    /// The objects of all instances.
    pub graph: Graph,
    /// Each object's path, such as `fields.3`, with the place of its element.
    pub names: PrimaryMap<ObjectId, Name>,
    /// The objects at the top of each instance, in the order of the files.
    pub roots: Vec<ObjectId>,
    pub units: Vec<Unit>,
}

/// A rule, or one of Henshin's other units.
#[derive(Debug)]
pub(super) struct Unit {
    pub name: String,
    /// The error is to be reported only if the unit is chosen for exploring.
    pub rule: Result<Rule, Diagnostic>,
}

/// Reads `files`, which may come in any order: each is known by its root element. Nothing if an error was reported.
pub(super) fn read(sources: &Sources, files: &[FileId], diagnostics: &mut Vec<Diagnostic>) -> Option<Contents> {
    let known = diagnostics.len();
    let is_clean = |diagnostics: &[Diagnostic]| (!diagnostics[known..].iter().any(Diagnostic::is_error)).then_some(());
    let parsed = files.iter().map(|&file| Document::parse(sources, file).map_err(|error| diagnostics.push(error)));
    let documents: Vec<_> = parsed.flatten().collect();
    is_clean(diagnostics)?;

    let (mut packages, mut modules, mut instances) = (Vec::new(), Vec::new(), Vec::new());
    for root in documents.iter().flat_map(Document::roots) {
        match root.namespace() {
            ECORE if root.tag() == "EPackage" => packages.push(root),
            _ if is_module(root) => modules.push(root),
            _ => instances.push(root),
        }
    }
    let mut errors = Vec::new();
    let metamodel = ecore::read(&packages, &documents, &mut errors);
    diagnostics.append(&mut errors);
    is_clean(diagnostics)?;
    let instance = xmi::read(&metamodel, &instances, &documents, diagnostics);
    let units = modules
        .into_iter()
        .filter_map(|module| henshin::read(&metamodel, module).map_err(|error| diagnostics.push(error)).ok());
    let units = units.flatten().collect();
    is_clean(diagnostics)?;
    Some(Contents { schema: metamodel.schema, units, ..instance })
}

fn is_module(root: Element) -> bool {
    root.namespace().ends_with("/Henshin") && matches!(root.tag(), "Module" | "TransformationSystem")
}
