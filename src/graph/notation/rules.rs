//! Checks a rule, and turns its clauses into a production.

use super::Name;
use super::ast::{self, Block, Body, Connective, Entry, Item, Term, TermKind};
use super::typing::{BOOL, Checker, INT, Meaning, Scope, Shape, unknown};
use crate::graph::plan::plan;
use crate::graph::{
    Assignment, Binary, Choices, ClassId, Edge, Expr, ExprKind, Feature, Formula, Node, NodeId, Parameter, ParameterId,
    Pattern, Production, Racing, Reply, Rule, Sample, Test, Type, Value, codes,
};
use crate::source::Span;
use crate::stack::with_room;

/// A parameter of a wider range must be given or bound.
const MAX_CHOICES: i64 = 100_000;
/// Of what `a, b: Class { ... }` repeats, in all rules.
const MAX_REPEATED_MEBIBYTES: usize = 1;

struct RuleChecker<'a, 'b> {
    checker: &'a mut Checker<'b>,
    rule: Rule,
}

impl Checker<'_> {
    pub(super) fn rules(&mut self, items: &[Item]) -> Vec<Rule> {
        self.repeated = 0;
        let written = items.iter().filter_map(|item| if let Item::Rule(rule) = item { Some(rule) } else { None });
        written.map_while(|rule| (!self.has_given_up()).then(|| self.rule(rule))).collect()
    }

    fn rule(&mut self, written: &ast::Rule) -> Rule {
        let known = self.diagnostics.len();
        let rule = Rule {
            name: written.name.text.clone(),
            span: written.name.span,
            parameters: Default::default(),
            arity: written.parameters.len(),
            nodes: Default::default(),
            body: Production::default(),
            reply: Reply::Nothing,
            racing: Racing::Undefined,
        };
        let mut this = RuleChecker { checker: self, rule };
        let (mut scope, mut left) = (Scope::default(), Pattern::default());
        written.parameters.iter().for_each(|(name, ty)| this.parameter(name, ty, &mut left, &mut scope));
        let given: Vec<_> = this.rule.parameters.keys().collect();
        this.rule.body = this.production(&written.body, left, &mut scope);
        this.reply(&written.body.replies, &scope);
        let rule = this.rule;
        if self.diagnostics.len() == known {
            self.diagnostics.extend(plan(&self.schema, &rule, &given, &Sample::default()).err());
        }
        rule
    }
}

impl RuleChecker<'_, '_> {
    fn misplaced(&mut self, span: Span, message: &str, hint: &str) {
        self.checker.error(codes::BAD_RULE, span, message, hint);
    }

    fn declare(&mut self, name: &Name, kind: ExprKind, shape: Shape, is_new: bool, scope: &mut Scope) {
        if let Some(first) = scope.insert(name.text.clone(), Meaning { kind, shape, declared: name.span, is_new }) {
            self.checker.duplicate(name, first.declared);
        }
    }

    fn declare_node(&mut self, name: &Name, class: Option<ClassId>, is_new: bool, scope: &mut Scope) -> Option<NodeId> {
        let Some(class) = class else {
            self.declare(name, ExprKind::Constant(Value::Null), Shape::Unknown, is_new, scope);
            return None;
        };
        let node = self.rule.nodes.push(Node { name: name.text.clone(), span: name.span, class });
        self.declare(name, ExprKind::Node(node), Shape::One(Type::Object(class)), is_new, scope);
        Some(node)
    }

    fn parameter(&mut self, name: &Name, ty: &ast::Type, pattern: &mut Pattern, scope: &mut Scope) {
        let Some((ty, range)) = self.checker.ty(ty) else {
            self.declare_node(name, None, false, scope);
            return;
        };
        let next = self.rule.parameters.next_key();
        pattern.conditions.extend(range.iter().flat_map(|range| within(next, range, name.span)));
        let choices = match (ty, range) {
            (Type::Bool, _) => Some(Choices::Booleans),
            (Type::Enumeration(id), _) => {
                Some(Choices::Literals(id, self.checker.schema.enumerations[id].literals.len() as u32))
            }
            (_, Some(range)) if range.end().saturating_sub(*range.start()) < MAX_CHOICES => {
                Some(Choices::Range(*range.start(), *range.end()))
            }
            _ => None,
        };
        let node = if let Type::Object(class) = ty { self.declare_node(name, Some(class), false, scope) } else { None };
        let id = self.rule.parameters.push(Parameter {
            name: name.text.clone(),
            span: name.span,
            ty: Some(ty),
            node,
            choices,
        });
        pattern.nodes.extend(node);
        if node.is_none() {
            pattern.declared.push(id);
            self.declare(name, ExprKind::Parameter(id), Shape::One(ty), false, scope);
        }
    }

    fn reply(&mut self, replies: &[ast::Reply], scope: &Scope) {
        self.rule.reply = match replies.first() {
            None => Reply::Nothing,
            Some(ast::Reply::Return(value)) => Reply::Value(self.checker.infer(value, Shape::Unknown, scope).0),
            Some(ast::Reply::Throw(name)) => Reply::Exception(name.text.clone(), name.span),
        };
        self.refuse_replies(replies.get(1..).unwrap_or_default());
    }

    fn refuse_replies(&mut self, replies: &[ast::Reply]) {
        for reply in replies {
            let (ast::Reply::Return(Term { span, .. }) | ast::Reply::Throw(Name { span, .. })) = reply;
            self.misplaced(
                *span,
                "a rule has at most one `return` or `throw`, outside `each`",
                "write a rule for each case",
            );
        }
    }

    /// The node of that name, with the class that it is known to have here.
    fn node(&mut self, name: &Name, scope: &Scope) -> Option<(NodeId, ClassId)> {
        self.checker.mentions.offer(&name.text, scope.iter().map(|(text, meaning)| (text, meaning.declared)));
        let Some(meaning) = scope.get(&name.text) else {
            if !self.checker.has_given_up() {
                self.checker.report(unknown("node", name, scope.keys().map(String::as_str)));
            }
            return None;
        };
        self.checker.mentions.refer(name.span, meaning.declared);
        match (&meaning.kind, meaning.shape) {
            (&ExprKind::Node(node), Shape::One(Type::Object(class))) => return Some((node, class)),
            (_, Shape::Unknown) => {}
            _ => self.checker.error(codes::TYPE_MISMATCH, name.span, "this is a value, not a node", "name a node"),
        }
        None
    }

    fn edge(&mut self, [source, name, target]: [&Name; 3], index: Option<&Term>, scope: &Scope) -> Option<Edge> {
        let span = name.span.to(target.span);
        let (from, to) = (self.node(source, scope), self.node(target, scope));
        let Feature::Reference(reference) = self.checker.feature(from?.1, name)? else {
            self.checker.error(codes::TYPE_MISMATCH, name.span, "an attribute has no links", "write `=` for `->`");
            return None;
        };
        let expected = Shape::One(Type::Object(self.checker.schema.references[reference].target));
        self.checker.demand(Shape::One(Type::Object(to?.1)), expected, target.span);
        let index = index.map(|index| self.checker.expect(index, INT, scope));
        Some(Edge { source: from?.0, reference, target: to?.0, index, span })
    }

    fn link(&mut self, link: &ast::Link, scope: &Scope) -> Option<Edge> {
        self.edge([&link.source, &link.reference, &link.target], link.index.as_ref(), scope)
    }

    /// The links that `feature = value` stands for on the node `owner`.
    fn slot_edges(&mut self, owner: &Name, feature: &Name, value: &Term, scope: &Scope) -> Vec<Edge> {
        let targets = self.checker.listed_names(value);
        targets.into_iter().filter_map(|target| self.edge([owner, feature, target], None, scope)).collect()
    }

    fn production(&mut self, body: &Body, mut left: Pattern, scope: &mut Scope) -> Production {
        let matched = body.deleted.iter().filter(|entry| !matches!(entry, Entry::Condition(_)));
        // What an enclosing production creates does not exist yet when this one is matched.
        let mut visible: Scope =
            scope.iter().filter(|(_, known)| !known.is_new).map(|(k, v)| (k.clone(), v.clone())).collect();
        left.injective = !body.left.is_noninjective;
        let entries: Vec<_> = body.left.entries.iter().chain(matched).collect();
        let edges = self.pattern(&entries, &mut left, &mut visible);
        let deleted_edges = edges.into_iter().skip(body.left.entries.len()).flatten().collect();
        let mut production =
            Production { left, check_dangling: !body.allows_dangling, deleted_edges, ..Production::default() };
        body.deleted.iter().for_each(|entry| self.deletion(entry, &mut production, &visible));
        scope.extend(visible);
        for entry in &body.created {
            let Entry::Nodes(nodes) = entry else { continue };
            let class = self.checker.concrete_class(&nodes.class);
            production
                .created_nodes
                .extend(nodes.names.iter().filter_map(|name| self.declare_node(name, class, true, scope)));
        }
        body.created.iter().for_each(|entry| self.creation(entry, &mut production, scope));
        for (node, feature, value) in &body.assignments {
            let Some((node, class)) = self.node(node, scope) else { continue };
            let Some(feature) = self.checker.feature(class, feature) else { continue };
            production.assignments.extend(self.assignment(node, feature, value, scope));
        }
        for multi in &body.multi {
            self.refuse_replies(&multi.replies);
            production.multi.push(with_room(|| self.production(multi, Pattern::default(), &mut scope.clone())));
        }
        production
    }

    fn deletion(&mut self, entry: &Entry, production: &mut Production, scope: &Scope) {
        let names = match entry {
            Entry::Nodes(nodes) => &nodes.names[..],
            Entry::Condition(Term { kind: TermKind::Name(name), .. }) => std::slice::from_ref(name),
            Entry::Link(_) => &[],
            Entry::Condition(Term { span, .. }) | Entry::Variable(Name { span, .. }, _) | Entry::Formula(_, span) => {
                return self.misplaced(*span, "only nodes and links can be deleted", "write `n` or `a.next -> b`");
            }
        };
        production.deleted_nodes.extend(names.iter().filter_map(|name| Some(self.node(name, scope)?.0)));
    }

    fn creation(&mut self, entry: &Entry, production: &mut Production, scope: &Scope) {
        // An editor asks about a link that is half written.
        if let (Entry::Condition(term), true) = (entry, self.checker.mentions.are_wanted()) {
            self.checker.infer(term, Shape::Unknown, scope);
        }
        let nodes = match entry {
            Entry::Nodes(nodes) => nodes,
            Entry::Link(link) => return production.created_edges.extend(self.link(link, scope)),
            Entry::Condition(Term { span, .. }) | Entry::Variable(Name { span, .. }, _) | Entry::Formula(_, span) => {
                return self.misplaced(*span, "only nodes and links can be created", "use `set` to change a feature");
            }
        };
        let slots = self.checker.slots(nodes, MAX_REPEATED_MEBIBYTES, codes::BAD_RULE);
        for (owner, (name, value)) in itertools::iproduct!(&nodes.names, slots) {
            let Some((node, class)) = self.node(owner, scope) else { continue };
            match self.checker.feature(class, name) {
                Some(Feature::Reference(id)) if self.checker.schema.references[id].many => {
                    production.created_edges.extend(self.slot_edges(owner, name, value, scope));
                }
                Some(feature) => production.assignments.extend(self.assignment(node, feature, value, scope)),
                None => {}
            }
        }
    }

    fn assignment(&mut self, node: NodeId, feature: Feature, value: &Term, scope: &Scope) -> Option<Assignment> {
        let shape = self.checker.shape_of(feature);
        if let Shape::List(Some(Type::Object(_))) = shape {
            self.misplaced(value.span, "a list of objects cannot be set as a whole", "`create` and `delete` its links");
            return None;
        }
        Some(Assignment { node, feature, value: self.checker.expect(value, shape, scope) })
    }

    /// Adds `entries` to `pattern` and `scope`, and gives the edges of each.
    fn pattern(&mut self, entries: &[&Entry], pattern: &mut Pattern, scope: &mut Scope) -> Vec<Vec<Edge>> {
        for entry in entries {
            match entry {
                Entry::Variable(name, ty) => self.parameter(name, ty, pattern, scope),
                Entry::Nodes(nodes) => {
                    let class = self.checker.class(&nodes.class);
                    nodes.names.iter().for_each(|name| self.matched_node(name, class, pattern, scope));
                }
                Entry::Link(_) | Entry::Condition(_) | Entry::Formula(..) => {}
            }
        }
        let edges: Vec<_> = entries.iter().map(|entry| self.constrain(entry, pattern, scope)).collect();
        pattern.edges.extend(edges.iter().flatten().cloned());
        edges
    }

    fn matched_node(&mut self, name: &Name, class: Option<ClassId>, pattern: &mut Pattern, scope: &mut Scope) {
        if let (Some(Meaning { kind: ExprKind::Node(node), shape, .. }), Some(class)) =
            (scope.get_mut(&name.text), class)
            && !pattern.nodes.contains(node)
        {
            let declared = &self.rule.nodes[*node];
            self.checker.mentions.refer(name.span, declared.span);
            if !self.checker.schema.overlap(declared.class, class) {
                self.checker.duplicate(name, declared.span);
            }
            pattern.narrowed.push((*node, class));
            *shape = Shape::One(Type::Object(class));
        } else {
            pattern.nodes.extend(self.declare_node(name, class, false, scope));
        }
    }

    /// Adds what `entry` demands to `pattern`, but for its edges, which it gives.
    fn constrain(&mut self, entry: &Entry, pattern: &mut Pattern, scope: &Scope) -> Vec<Edge> {
        match entry {
            Entry::Variable(..) => {}
            Entry::Link(link) => return self.link(link, scope).into_iter().collect(),
            Entry::Condition(term) => add_condition(pattern, self.checker.expect(term, BOOL, scope)),
            Entry::Formula(formula, _) => pattern.formulas.push(self.formula(formula, scope)),
            Entry::Nodes(nodes) => {
                let slots = self.checker.slots(nodes, MAX_REPEATED_MEBIBYTES, codes::BAD_RULE);
                return itertools::iproduct!(&nodes.names, slots)
                    .filter_map(|(owner, slot)| self.matched_slot(owner, slot, pattern, scope))
                    .flatten()
                    .collect();
            }
        }
        Vec::new()
    }

    fn matched_slot(
        &mut self,
        owner: &Name,
        slot: &(Name, Term),
        pattern: &mut Pattern,
        scope: &Scope,
    ) -> Option<Vec<Edge>> {
        let ((name, term), (node, class)) = (slot, self.node(owner, scope)?);
        let feature = self.checker.feature(class, name)?;
        let shape = self.checker.shape_of(feature);
        if let (Feature::Reference(_), Shape::List(_), _) | (Feature::Reference(_), _, TermKind::Name(_)) =
            (feature, shape, &term.kind)
        {
            return Some(self.slot_edges(owner, name, term, scope));
        }
        let value = self.checker.expect(term, shape, scope);
        match feature {
            Feature::Attribute(attribute) => pattern.tests.push(Test { node, attribute, value }),
            Feature::Reference(_) => {
                let expr = |kind| Expr { kind, span: name.span };
                let held = expr(ExprKind::Get(Box::new(expr(ExprKind::Node(node))), feature));
                pattern.conditions.push(Expr::binary(Binary::Equal, held, value, name.span));
            }
        }
        None
    }

    fn formula(&mut self, formula: &ast::Formula, scope: &Scope) -> Formula {
        with_room(|| match formula {
            ast::Formula::Block(Block { is_noninjective, entries }) => {
                let mut pattern = Pattern { injective: !is_noninjective, ..Pattern::default() };
                self.pattern(&entries.iter().collect::<Vec<_>>(), &mut pattern, &mut scope.clone());
                Formula::Exists(Box::new(pattern))
            }
            ast::Formula::Not(operand) => Formula::Not(Box::new(self.formula(operand, scope))),
            ast::Formula::Joined(connective, operands) => {
                let operands = operands.iter().map(|operand| self.formula(operand, scope)).collect();
                match connective {
                    Connective::And => Formula::And(operands),
                    Connective::Or => Formula::Or(operands),
                    Connective::Xor => Formula::Xor(operands),
                }
            }
        })
    }
}

/// The conditions that keep a parameter in its range, however it gets its value.
fn within(parameter: ParameterId, range: &std::ops::RangeInclusive<i64>, span: Span) -> [Expr; 2] {
    let expr = |kind| Expr { kind, span };
    [(Binary::GreaterEqual, range.start()), (Binary::LessEqual, range.end())].map(|(operator, &bound)| {
        Expr::binary(operator, expr(ExprKind::Parameter(parameter)), expr(ExprKind::Constant(Value::Int(bound))), span)
    })
}

/// An equation between an attribute and a parameter becomes a test, which can bind the parameter. One between a
/// reference and a node becomes an edge, which the search can follow.
fn add_condition(pattern: &mut Pattern, condition: Expr) {
    if let Some((Binary::Equal, left, right)) = condition.as_binary() {
        for (held, value) in [(left, right), (right, left)] {
            let ExprKind::Get(object, feature) = &held.kind else { continue };
            match (&object.kind, *feature, &value.kind) {
                (&ExprKind::Node(node), Feature::Attribute(attribute), ExprKind::Parameter(_)) => {
                    return pattern.tests.push(Test { node, attribute, value: value.clone() });
                }
                (&ExprKind::Node(source), Feature::Reference(reference), &ExprKind::Node(target)) => {
                    return pattern.edges.push(Edge { source, reference, target, index: None, span: condition.span });
                }
                _ => {}
            }
        }
    }
    pattern.conditions.push(condition);
}
