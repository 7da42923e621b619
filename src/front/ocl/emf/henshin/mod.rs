//! Turns Henshin rules, which have two sides and mappings between them, into productions.

mod differences;

use std::cell::Cell;
use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ecore::Metamodel;
use super::script::{Parameters, Translator};
use super::xml::{Element, Key, Text};
use super::{Unit, codes};
use crate::graph::{
    AttributeId, ClassId, Edge, Expr, ExprKind, Feature, Formula, Node, NodeId, Parameter, ParameterId, Pattern,
    Production, Racing, ReferenceId, Reply, Rule, Test, Type,
};
use crate::source::Diagnostic;
use crate::source::tokens::MAX_NESTING;
use crate::stack::with_room;

const MAX_UNITS: usize = 100_000;

pub(super) fn read<'a>(metamodel: &Metamodel<'a>, module: Element<'a>) -> Result<Vec<Unit>, Diagnostic> {
    let units =
        module.descendants().filter(|element| matches!(element.tag(), "units" | "rules" | "transformationUnits"));
    let (units, tokens) = (units.take(MAX_UNITS + 1).collect_vec(), Cell::new(0));
    if let Some(excess) = units.get(MAX_UNITS) {
        let error = Diagnostic::new(codes::BAD_XML, format!("this is past the limit of {MAX_UNITS} rules and units"));
        return Err(error.at(excess.span()).hint("split the module"));
    }
    let units = units.into_iter().enumerate().map(|(position, element)| {
        let name = if element.name().is_empty() { format!("rule{}", position + 1) } else { element.name().to_owned() };
        let rule = match element.type_name().unwrap_or("Rule") {
            "Rule" => rule(metamodel, element, &name, &tokens),
            kind => {
                let message = format!("`{name}` is a {kind}, and units are not supported");
                let hint = "a state space is made of rules: choose them with `--rules`";
                Err(Diagnostic::new(codes::UNIT, message).at(element.span()).hint(hint))
            }
        };
        Unit { name, rule }
    });
    Ok(units.collect())
}

fn rule<'a>(
    metamodel: &Metamodel<'a>,
    element: Element<'a>,
    name: &str,
    tokens: &Cell<usize>,
) -> Result<Rule, Diagnostic> {
    let (parameters, nodes, body) = Default::default();
    let arity = element.children("parameters").unique_by(|parameter| parameter.name()).count();
    let (reply, racing) = (Reply::Nothing, Racing::LastWins);
    let rule = Rule { name: name.to_owned(), span: element.span(), parameters, arity, nodes, body, reply, racing };
    let mut reader = Reader { metamodel, rule, nodes: FxHashMap::default(), depth: 0, tokens };
    let body = reader.production(element, Context::default())?;
    Ok(Rule { body, ..reader.rule })
}

struct Reader<'a, 'm> {
    metamodel: &'m Metamodel<'a>,
    rule: Rule,
    /// Elements that are mapped to each other are one node.
    nodes: FxHashMap<Key, NodeId>,
    depth: usize,
    tokens: &'m Cell<usize>,
}

type Ends = (NodeId, ReferenceId, NodeId);

/// What a graph inherits from those around it.
#[derive(Clone, Default)]
struct Context<'a> {
    parameters: Parameters<'a>,
    /// The parameters that left sides bind.
    bound: BTreeSet<ParameterId>,
    matched: BTreeSet<NodeId>,
    created: BTreeSet<NodeId>,
    /// The edges that the enclosing rules have on their left and right sides, and are left to them.
    kernel_edges: [FxHashSet<Ends>; 2],
    /// Conditions that wait for a nested graph to bind one of their parameters, by their positions in the rule.
    waiting: Vec<(usize, Expr)>,
}

/// The children of a graph, which an editor may leave out if it is empty.
fn parts<'a>(graph: Option<Element<'a>>, tag: &'static str) -> impl Iterator<Item = Element<'a>> {
    graph.into_iter().flat_map(move |graph| graph.children(tag))
}

fn malformed(element: Element, message: &str) -> Diagnostic {
    Diagnostic::new(codes::MALFORMED, message).at(element.span()).hint("mend the rule in its editor")
}

/// The element that a single-valued feature of `element` points to.
fn follow<'a>(element: Element<'a>, feature: &str) -> Result<Element<'a>, Diagnostic> {
    let uri = only(element, feature)?;
    element.document.find(uri.split().1).ok_or_else(|| uri.unresolved("a node", "mend the rule in its editor"))
}

fn only<'a>(element: Element<'a>, feature: &str) -> Result<Text<'a>, Diagnostic> {
    element.references(feature).first().copied().ok_or_else(|| element.lacks(feature))
}

/// Each image with its origin.
fn mappings(owner: Element, tag: &str) -> Result<FxHashMap<Key, Key>, Diagnostic> {
    let mut origins = FxHashMap::default();
    for mapping in owner.children(tag) {
        let (image, origin) = (follow(mapping, "image")?.key(), follow(mapping, "origin")?.key());
        if origins.insert(image, origin).is_some_and(|other| other != origin) {
            return Err(malformed(mapping, "two nodes are mapped to one, and merging is not supported"));
        }
    }
    Ok(origins)
}

impl<'a> Reader<'a, '_> {
    fn nested<T>(
        &mut self,
        at: Element,
        work: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        if self.depth == MAX_NESTING {
            return Err(malformed(
                at,
                &format!("this is past the nesting limit of {MAX_NESTING} conditions and multi-rules"),
            ));
        }
        self.depth += 1;
        let result = with_room(|| work(self));
        self.depth -= 1;
        result
    }

    fn translator<'b>(&'b self, source: Text<'a>, context: &'b Context<'a>) -> Translator<'a, 'b> {
        Translator {
            metamodel: self.metamodel,
            rule: &self.rule,
            parameters: &context.parameters,
            source,
            tokens: self.tokens,
        }
    }

    fn production(&mut self, element: Element<'a>, mut context: Context<'a>) -> Result<Production, Diagnostic> {
        let (lhs, rhs) = (element.child("lhs"), element.child("rhs"));
        let (kernel, origins) = (mappings(element, "multiMappings")?, mappings(element, "mappings")?);
        let mut left = Pattern { injective: element.flag("injectiveMatching", true), ..Pattern::default() };
        self.matched_nodes(lhs, &kernel, &mut left, &mut context)?;
        self.declare_parameters(element, &mut context)?;
        let conditions = element.children("attributeConditions").filter_map(|condition| condition.get("conditionText"));
        let conditions = conditions.map(|text| self.translator(text, &context).of_type(Type::Bool));
        let conditions: Vec<_> = conditions.try_collect()?;
        context.waiting = conditions.iter().cloned().enumerate().collect();
        let mut placed = BTreeSet::new();
        self.constrain(lhs, &mut left, &mut context, &mut placed)?;
        // Planning reports the parameter that such a condition lacks.
        let unplaced = conditions.into_iter().enumerate().filter(|(position, _)| !placed.contains(position));
        left.conditions.extend(unplaced.map(|(_, condition)| condition));

        let mut production =
            Production { left, check_dangling: element.flag("checkDangling", true), ..Production::default() };
        let (mut kept, before): (FxHashSet<_>, FxHashMap<_, _>) =
            (FxHashSet::default(), parts(lhs, "nodes").map(|node| (node.key(), node)).collect());
        for node in parts(rhs, "nodes") {
            let origin = origins
                .get(&node.key())
                .map(|origin| before.get(origin).copied().ok_or_else(|| stray(node)))
                .transpose()?;
            let id = match origin.map(Element::key).or(kernel.get(&node.key()).copied()) {
                Some(key) => self.known(key, &context).ok_or_else(|| stray(node))?,
                None => self.created_node(node, &mut production, &mut context)?,
            };
            if !kept.insert(id) {
                return Err(malformed(node, "one node is mapped to two, and copying is not supported"));
            }
            self.nodes.insert(node.key(), id);
            production.assignments.extend(self.assignments(id, origin, node, &context)?);
        }
        production.deleted_nodes.extend(production.left.nodes.iter().filter(|node| !kept.contains(node)));
        self.changed_edges([lhs, rhs], &mut production, &mut context)?;
        for multi in element.children("multiRules") {
            production.multi.push(self.nested(multi, |this| this.production(multi, context.clone()))?);
        }
        Ok(production)
    }

    fn known(&self, key: Key, context: &Context) -> Option<NodeId> {
        self.nodes.get(&key).copied().filter(|node| context.matched.contains(node) || context.created.contains(node))
    }

    fn new_node(&mut self, element: Element<'a>) -> Result<(NodeId, ClassId), Diagnostic> {
        let class = self.metamodel.class(element, only(element, "type")?)?;
        Ok((self.rule.nodes.push(Node { name: element.name().to_owned(), span: element.span(), class }), class))
    }

    fn created_node(
        &mut self,
        element: Element<'a>,
        production: &mut Production,
        context: &mut Context,
    ) -> Result<NodeId, Diagnostic> {
        let (node, class) = self.new_node(element)?;
        if self.metamodel.schema.classes[class].is_abstract {
            return Err(malformed(element, "this creates an object of an abstract class"));
        }
        production.created_nodes.push(node);
        context.created.insert(node);
        Ok(node)
    }

    fn matched_nodes(
        &mut self,
        graph: Option<Element<'a>>,
        origins: &FxHashMap<Key, Key>,
        pattern: &mut Pattern,
        context: &mut Context,
    ) -> Result<(), Diagnostic> {
        for element in parts(graph, "nodes") {
            let node = if let Some(origin) = origins.get(&element.key()) {
                let node = *self
                    .nodes
                    .get(origin)
                    .filter(|node| context.matched.contains(node))
                    .ok_or_else(|| stray(element))?;
                let class = self.metamodel.class(element, only(element, "type")?)?;
                if !self.metamodel.schema.conforms(self.rule.nodes[node].class, class) {
                    pattern.narrowed.push((node, class));
                }
                node
            } else {
                let (node, _) = self.new_node(element)?;
                pattern.nodes.push(node);
                node
            };
            self.nodes.insert(element.key(), node);
        }
        context.matched.extend(&pattern.nodes);
        Ok(())
    }

    /// A parameter has the type of the attribute that binds it. If none does, it may stand for a node of its name.
    fn declare_parameters(&mut self, rule: Element<'a>, context: &mut Context<'a>) -> Result<(), Diagnostic> {
        let attributes =
            rule.child("lhs").into_iter().flat_map(Element::descendants).filter(|part| part.tag() == "attributes");
        let binders: FxHashMap<_, _> =
            attributes.filter_map(|part| Some((part.get("value")?.text.trim(), part))).collect();
        for element in rule.children("parameters") {
            let name = element.name();
            let declared =
                element.references("type").first().and_then(|&uri| self.metamodel.data_type(element, uri).ok());
            let binder = binders.get(name).map(|&binder| self.attribute(binder)).transpose()?;
            let ty =
                binder.map(|(id, _)| self.metamodel.schema.attributes[id].ty).or(declared.map(|declared| declared.ty));
            let named = parts(rule.child("lhs"), "nodes").find(|node| ty.is_none() && node.name() == name);
            let node = named.and_then(|named| self.nodes.get(&named.key()).copied());
            let ty = ty.or(node.map(|node| Type::Object(self.rule.nodes[node].class)));
            let parameter = Parameter { name: name.to_owned(), span: element.span(), ty, node, choices: None };
            match context.parameters.get(name) {
                Some(&shared) if self.rule.parameters[shared].ty.is_some() || context.bound.contains(&shared) => {}
                _ => _ = context.parameters.insert(name, self.rule.parameters.push(parameter)),
            }
        }
        Ok(())
    }

    fn attribute(&self, element: Element<'a>) -> Result<(AttributeId, Text<'a>), Diagnostic> {
        let Feature::Attribute(attribute) = self.metamodel.feature(element, only(element, "type")?)? else {
            return Err(malformed(element, "the type of this attribute is a reference"));
        };
        Ok((attribute, element.get("value").ok_or_else(|| element.lacks("value"))?))
    }

    fn attributes(&self, node: Element<'a>) -> Result<Vec<(AttributeId, Text<'a>)>, Diagnostic> {
        let attributes: Vec<_> = node.children("attributes").map(|element| self.attribute(element)).try_collect()?;
        let schema = &self.metamodel.schema;
        attributes
            .iter()
            .try_for_each(|&(attribute, _)| self.demand_class(node, schema.attributes[attribute].owner))?;
        Ok(attributes)
    }

    /// The object of `node` must be of `class`, by the type drawn here or the one that it was matched with.
    fn demand_class(&self, node: Element<'a>, class: ClassId) -> Result<(), Diagnostic> {
        let (schema, drawn) = (&self.metamodel.schema, self.metamodel.class(node, only(node, "type")?)?);
        if schema.conforms(drawn, class) {
            return Ok(());
        }
        Err(malformed(
            node,
            &format!("an edge or attribute needs this node to be of class `{}`", schema.classes[class].name),
        ))
    }

    /// Adds the edges, attributes and formula of `graph`, and the waiting conditions that it makes ready.
    fn constrain(
        &mut self,
        graph: Option<Element<'a>>,
        pattern: &mut Pattern,
        context: &mut Context<'a>,
        placed: &mut BTreeSet<usize>,
    ) -> Result<(), Diagnostic> {
        pattern.edges = self.edges(graph, context)?.into_iter().map(|(edge, _)| edge).collect();
        for element in parts(graph, "nodes") {
            for (attribute, text) in self.attributes(element)? {
                let value = self.translator(text, context).value_of(&self.metamodel.schema.attributes[attribute])?;
                pattern.tests.push(Test { node: self.nodes[&element.key()], attribute, value });
            }
        }
        let values =
            pattern.tests.iter().map(|test| &test.value).chain(pattern.edges.iter().flat_map(|edge| &edge.index));
        context
            .bound
            .extend(values.filter_map(|value| if let ExprKind::Parameter(id) = value.kind { Some(id) } else { None }));
        let is_bound = |part: &Expr| !matches!(part.kind, ExprKind::Parameter(id) if !context.bound.contains(&id));
        for (position, condition) in context.waiting.extract_if(.., |(_, condition)| condition.all(&mut &is_bound)) {
            placed.insert(position);
            pattern.conditions.push(condition);
        }
        for formula in parts(graph, "formula") {
            pattern.formulas.push(self.formula(formula, context, placed)?);
        }
        Ok(())
    }

    fn formula(
        &mut self,
        element: Element<'a>,
        context: &Context<'a>,
        placed: &mut BTreeSet<usize>,
    ) -> Result<Formula, Diagnostic> {
        self.nested(element, |this| {
            let mut operand =
                |tag| this.formula(element.child(tag).ok_or_else(|| element.lacks(tag))?, context, placed);
            Ok(match element.type_name() {
                Some("True") => Formula::And(Vec::new()),
                Some("Not") => Formula::Not(Box::new(operand("child")?)),
                Some("And") => Formula::And(vec![operand("left")?, operand("right")?]),
                Some("Or") => Formula::Or(vec![operand("left")?, operand("right")?]),
                Some("Xor") => Formula::Xor(vec![operand("left")?, operand("right")?]),
                Some("NestedCondition") => {
                    // Henshin matches a nested condition injectively, whatever the rule says.
                    let (mut pattern, mut context) =
                        (Pattern { injective: true, ..Pattern::default() }, context.clone());
                    let conclusion = element.child("conclusion");
                    this.matched_nodes(conclusion, &mappings(element, "mappings")?, &mut pattern, &mut context)?;
                    this.constrain(conclusion, &mut pattern, &mut context, placed)?;
                    Formula::Exists(Box::new(pattern))
                }
                _ => return Err(element.lacks("`xsi:type` of a known formula")),
            })
        })
    }

    /// Each edge with the text of its index. Files that were edited as text have edges to nodes of enclosing graphs.
    fn edges(
        &self,
        graph: Option<Element<'a>>,
        context: &Context<'a>,
    ) -> Result<Vec<(Edge, Option<&'a str>)>, Diagnostic> {
        let is_right_side = graph.is_some_and(|graph| graph.tag() == "rhs");
        let edges = parts(graph, "edges").map(|element| {
            let Feature::Reference(reference) = self.metamodel.feature(element, only(element, "type")?)? else {
                return Err(malformed(element, "the type of this edge is an attribute"));
            };
            let end = |feature, class| {
                let node = follow(element, feature)?;
                let id = self.known(node.key(), context).filter(|id| is_right_side || context.matched.contains(id));
                self.demand_class(node, class)
                    .and(id.ok_or_else(|| malformed(element, "this edge leaves its rule's side")))
            };
            let declared = &self.metamodel.schema.references[reference];
            let (source, target) = (end("source", declared.owner)?, end("target", declared.target)?);
            let written = element.get("index").filter(|index| !index.text.trim().is_empty());
            let index = written.map(|text| self.translator(text, context).of_type(Type::Int)).transpose()?;
            Ok((
                Edge { source, reference, target, index, span: element.span() },
                written.map(|index| index.text.trim()),
            ))
        });
        edges.collect()
    }
}

fn stray(node: Element) -> Diagnostic {
    malformed(node, "this node is mapped from one that is not in an enclosing graph")
}
