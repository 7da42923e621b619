//! The notation in an editor: its words, its symbols, and the names that may stand in each place.

use itertools::Itertools;

use super::lexer::{Kind, SPELLINGS, tokenize};
use super::typing::{Checker, Scope, built_in};
use super::{Declarations, Name};
use crate::graph::{Attribute, ClassId, Rule, Schema, Type};
use crate::source::index::{Index, Symbol, SymbolKind};
use crate::source::tokens::Lexeme;
use crate::source::{FileId, Span};

#[rustfmt::skip]
const PHRASES: &[&str] = &[
    "abstract class", "and x", "class x {", "contains x :", "create x", "dangling", "delete x", "div x", "each {",
    "else x", "endif", "enum x {", "extends x {", "false", "forbid {", "if x then", "implies x", "match x", "mod x",
    "noninjective {", "not x", "null", "objects {", "opposite x }", "or x", "require {", "return x", "rule x {",
    "set x", "then x", "throw x", "true", "var x :", "xor x",
];

/// With the `own` phrases of the language that embeds the notation.
pub(crate) fn vocabulary(own: &[&'static str]) -> Vec<&'static str> {
    SPELLINGS.iter().map(|(_, spelling)| spelling).chain(PHRASES).chain(own).copied().collect()
}

pub(crate) fn lexemes(file: FileId, text: &str) -> Vec<(Span, Lexeme)> {
    tokenize(file, text, &mut Vec::new()).classified(|kind| match kind {
        Kind::Name => Lexeme::Name,
        Kind::Integer | Kind::Real => Lexeme::Number,
        Kind::String => Lexeme::Text,
        Kind::Invalid => Lexeme::Other,
        _ => Lexeme::Fixed,
    })
}

pub(super) fn declare(index: &mut Index, Declarations { schema, graph, names, rules }: &Declarations) {
    declare_types(index, schema);
    for (name, object) in names.values().zip(graph.objects()) {
        let signature = format!("{}: {}", name.text, schema.classes[graph.class(object)].name);
        index.declare(Symbol::new(SymbolKind::Object, &name.text, name.span, signature));
    }
    rules.iter().for_each(|rule| declare_rule(index, schema, rule));
}

fn declare_types(index: &mut Index, schema: &Schema) {
    for class in schema.classes.values() {
        let parents = class.parents.iter().map(|&parent| &schema.classes[parent].name).join(", ");
        let (prefix, extends) = (word(class.is_abstract, "abstract "), word(!parents.is_empty(), " extends "));
        let signature = format!("{prefix}class {}{extends}{parents}", class.name);
        index.declare(Symbol::new(SymbolKind::Class, &class.name, class.span, signature));
    }
    for attribute @ Attribute { name, span, owner, .. } in schema.attributes.values() {
        let signature = format!("{name}: {}", attribute_type(schema, attribute));
        index.declare(Symbol::new(SymbolKind::Field, name, *span, signature).inside(schema.classes[*owner].span));
    }
    for reference in schema.references.values() {
        let (name, [owner, target]) =
            (&reference.name, [reference.owner, reference.target].map(|it| &schema.classes[it]));
        let signature = format!(
            "{}{name}: {}{}",
            word(reference.containment, "contains "),
            target.name,
            word(reference.many, "[*]")
        );
        index.declare(Symbol::new(SymbolKind::Field, name, reference.span, signature).inside(owner.span));
    }
    for each in schema.enumerations.values() {
        index.declare(Symbol::new(SymbolKind::Type, &each.name, each.span, format!("enum {}", each.name)));
        for (literal, span) in &each.literals {
            let signature = format!("{}::{literal}", each.name);
            index.declare(Symbol::new(SymbolKind::Variant, literal, *span, signature).inside(each.span));
        }
    }
}

fn word(is_there: bool, word: &str) -> &str {
    if is_there { word } else { "" }
}

fn attribute_type(schema: &Schema, Attribute { ty, many, range, nullable, .. }: &Attribute) -> String {
    let element = match ty {
        Type::Int if *range != (i64::MIN..=i64::MAX) => format!("{}..{}", range.start(), range.end()),
        _ => schema.type_name(*ty).to_owned(),
    };
    element + word(*nullable && *ty != Type::String, "?") + word(*many, "[*]")
}

fn declare_rule(index: &mut Index, schema: &Schema, rule: &Rule) {
    let parameters = rule.parameters.values().filter_map(|each| Some((&each.name, each.span, each.ty?)));
    let nodes = rule.nodes.values().map(|node| (&node.name, node.span, Type::Object(node.class)));
    let typed = |(name, span, ty): (&String, _, _)| {
        Symbol::new(SymbolKind::Local, name, span, format!("{name}: {}", schema.type_name(ty)))
    };
    let given = parameters.clone().take(rule.arity).map(|parameter| typed(parameter).signature).join(", ");
    index.declare(Symbol::new(SymbolKind::Action, &rule.name, rule.span, format!("rule {}({given})", rule.name)));
    parameters.chain(nodes).for_each(|local| index.declare(typed(local)));
}

/// The names of a class's features, with their declarations.
pub(crate) fn features(schema: &Schema, class: ClassId) -> impl Iterator<Item = (&str, Span)> + Clone {
    schema.classes[class].features.iter().map(|&each| (schema.feature_name(each), schema.feature_span(each)))
}

impl Checker<'_> {
    pub(super) fn offer_classes(&self, name: &Name) {
        self.mentions.offer(&name.text, self.schema.classes.values().map(|class| (&class.name, class.span)));
    }

    pub(super) fn offer_features(&self, class: ClassId, name: &Name) {
        self.mentions.offer(&name.text, features(&self.schema, class));
    }

    pub(super) fn note_type(&self, Name { text, span }: &Name) {
        if built_in(text).is_some() {
            self.mentions.record(|index| index.describe((text, *span), SymbolKind::Type, text.clone()));
        }
        self.mentions.offer(text, self.schema.enumerations.values().map(|each| (&each.name, each.span)));
        self.mentions.offer_built_in(text, SymbolKind::Type, ["Bool", "Int", "Real", "String"]);
    }

    /// What may stand for a value, or after `owner::`.
    pub(super) fn offer_values(&self, owner: Option<&Name>, name: &Name, scope: &Scope) {
        let enumerations = self.schema.enumerations.values();
        let owning = enumerations.clone().filter(|each| owner.is_none_or(|owner| owner.text == each.name));
        self.mentions.offer(&name.text, owning.flat_map(|each| &each.literals).map(|(text, span)| (text, *span)));
        if let Some(owner) = owner {
            return self.mentions.choose((&owner.text, owner.span), enumerations.map(|it| (it.name.as_str(), it.span)));
        }
        self.mentions.offer(&name.text, scope.iter().map(|(text, meaning)| (text, meaning.declared)));
        self.mentions.offer_built_in(&name.text, SymbolKind::Constant, ["true", "false", "null"]);
    }
}
