//! Orders the search for a pattern: follow the narrowest links first, and test as early as is safe.

use std::cell::Cell;

use cranelift_entity::{EntitySet, SecondaryMap};
use itertools::Itertools;

use super::{
    AttributeId, Choices, ClassId, Edge, Expr, ExprKind, Formula, Graph, NodeId, ParameterId, Pattern, Production,
    ReferenceId, Reply, Rule, Schema, codes,
};
use crate::source::Diagnostic;
use crate::stack::with_room;

/// Planning takes time that is cubic in this.
const MAX_NODES_AND_LINKS: usize = 1_000;
const MAX_CONDITIONS: usize = 100_000;

/// Where the objects to try for a node come from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Candidates {
    Given(ParameterId),
    Targets(NodeId, ReferenceId),
    Sources(NodeId, ReferenceId),
    All,
}

/// A value that is read off the graph.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Probe {
    Attribute(NodeId, AttributeId),
    /// The position of a link in its list.
    Position(NodeId, ReferenceId, NodeId),
}

#[derive(Clone, Debug)]
pub(crate) enum Operation {
    Extend { node: NodeId, class: ClassId, candidates: Candidates, injective: bool },
    Narrow(NodeId, ClassId),
    Linked(NodeId, ReferenceId, NodeId),
    Bind(ParameterId, Probe),
    Choose(ParameterId, Choices),
    Compare(Probe, Expr),
    Condition(Expr),
    Nested(Nested),
}

/// A [`Formula`] with its patterns planned.
#[derive(Clone, Debug)]
pub(crate) enum Nested {
    Exists(Vec<Operation>),
    Not(Box<Nested>),
    And(Vec<Nested>),
    Or(Vec<Nested>),
    Xor(Vec<Nested>),
}

/// The search for a production's left side, and one plan for each of its multi-rules.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    /// Its position among the rule's productions, each of which comes before those within it.
    pub position: usize,
    pub operations: Vec<Operation>,
    pub multi: Vec<Plan>,
}

/// What has a value at some point of the search.
#[derive(Clone, Default)]
struct Bound {
    nodes: EntitySet<NodeId>,
    parameters: EntitySet<ParameterId>,
}

/// The parts of a pattern that are not in its plan yet.
struct Remainder<'a> {
    nodes: Vec<NodeId>,
    edges: Vec<&'a Edge>,
    /// Tests, and conditions, which have no probe.
    checks: Vec<(Option<Probe>, &'a Expr)>,
    formulas: Vec<&'a Formula>,
}

/// The counts in a typical graph, by which the cost of each step is guessed.
#[derive(Default)]
pub(crate) struct Sample {
    objects: usize,
    /// Those of subclasses are included.
    instances: SecondaryMap<ClassId, usize>,
    links: SecondaryMap<ReferenceId, usize>,
}

impl Sample {
    pub(crate) fn of(schema: &Schema, graph: &Graph) -> Self {
        let mut sample = Sample { objects: graph.object_count(), ..Sample::default() };
        for (class, count) in graph.objects().map(|object| graph.class(object)).counts() {
            schema.classes[class].ancestors.iter().for_each(|&ancestor| sample.instances[ancestor] += count);
        }
        graph.links().for_each(|link| sample.links[link.reference] += 1);
        sample
    }
}

struct Planner<'a> {
    schema: &'a Schema,
    rule: &'a Rule,
    given: &'a [ParameterId],
    sample: &'a Sample,
    /// The number of productions so far.
    planned: Cell<usize>,
}

pub(super) fn plan(schema: &Schema, rule: &Rule, given: &[ParameterId], sample: &Sample) -> Result<Plan, Diagnostic> {
    let mut bound = Bound::default();
    bound.parameters.extend(given.iter().copied());
    let reply = if let Reply::Value(value) = &rule.reply { Some(value) } else { None };
    Planner { schema, rule, given, sample, planned: Cell::new(0) }.production(&rule.body, reply, bound)
}

impl Bound {
    fn covers(&self, expr: &Expr) -> bool {
        expr.all(&mut |part| match part.kind {
            ExprKind::Node(node) => self.nodes.contains(node),
            ExprKind::Parameter(parameter) => self.parameters.contains(parameter),
            _ => true,
        })
    }

    fn reaches(&self, probe: Probe) -> bool {
        match probe {
            Probe::Attribute(node, _) => self.nodes.contains(node),
            Probe::Position(source, _, target) => self.nodes.contains(source) && self.nodes.contains(target),
        }
    }
}

impl Planner<'_> {
    fn production(&self, production: &Production, reply: Option<&Expr>, mut bound: Bound) -> Result<Plan, Diagnostic> {
        let position = self.planned.replace(self.planned.get() + 1);
        let operations = self.pattern(&production.left, &mut bound)?;
        bound.nodes.extend(production.created_nodes.iter().copied());
        let values = production.assignments.iter().map(|assignment| &assignment.value);
        let positions = production.created_edges.iter().filter_map(|edge| edge.index.as_ref());
        values.chain(positions).chain(reply).try_for_each(|value| self.demand(value, &bound))?;
        let multi = production.multi.iter().map(|multi| with_room(|| self.production(multi, None, bound.clone())));
        Ok(Plan { position, operations, multi: multi.collect::<Result<_, _>>()? })
    }

    fn demand(&self, expr: &Expr, bound: &Bound) -> Result<(), Diagnostic> {
        let mut missing = None;
        expr.all(&mut |part| {
            let name = match part.kind {
                ExprKind::Node(node) if !bound.nodes.contains(node) => &self.rule.nodes[node].name,
                ExprKind::Parameter(id) if !bound.parameters.contains(id) => &self.rule.parameters[id].name,
                _ => return true,
            };
            missing = Some((name, part.span));
            false
        });
        let Some((name, span)) = missing else { return Ok(()) };
        let message = format!("nothing gives `{name}` a value in rule `{}`", self.rule.name);
        let hint = "bind it to an attribute on the left side, give it a range of values, or leave the rule out";
        Err(Diagnostic::new(codes::UNBOUND, message).at(span).hint(hint))
    }

    fn pattern(&self, pattern: &Pattern, bound: &mut Bound) -> Result<Vec<Operation>, Diagnostic> {
        let tests = pattern.tests.iter().map(|test| (Some(Probe::Attribute(test.node, test.attribute)), &test.value));
        let positions = pattern.edges.iter().filter_map(|edge| {
            Some((Some(Probe::Position(edge.source, edge.reference, edge.target)), edge.index.as_ref()?))
        });
        let checks = tests.chain(positions).chain(pattern.conditions.iter().map(|condition| (None, condition)));
        let mut rest = Remainder {
            nodes: pattern.nodes.clone(),
            edges: pattern.edges.iter().collect(),
            checks: checks.collect(),
            formulas: pattern.formulas.iter().collect(),
        };
        if rest.nodes.len() + rest.edges.len() > MAX_NODES_AND_LINKS || rest.checks.len() > MAX_CONDITIONS {
            let limits = format!("{MAX_NODES_AND_LINKS} nodes and links, or {MAX_CONDITIONS} conditions");
            let message = format!("a pattern is past the limit of {limits}");
            return Err(Diagnostic::new(codes::BAD_RULE, message).at(self.rule.span).hint("split the rule"));
        }
        let mut operations: Vec<_> =
            pattern.narrowed.iter().map(|&(node, class)| Operation::Narrow(node, class)).collect();
        self.test_early(&mut rest, bound, &mut operations)?;
        while let Some((node, candidates)) = self.take_cheapest(&mut rest, bound) {
            let class = self.rule.nodes[node].class;
            operations.push(Operation::Extend { node, class, candidates, injective: pattern.injective });
            bound.nodes.insert(node);
            self.test_early(&mut rest, bound, &mut operations)?;
        }
        for &id in &pattern.declared {
            if let Some(choices) = self.rule.parameters[id].choices
                && bound.parameters.insert(id)
            {
                operations.push(Operation::Choose(id, choices));
            }
        }
        self.test_early(&mut rest, bound, &mut operations)?;
        for (probe, value) in rest.checks {
            self.demand(value, bound)?;
            operations.push(check(probe, value));
        }
        for formula in rest.formulas {
            operations.push(Operation::Nested(self.formula(formula, bound)?));
        }
        Ok(operations)
    }

    /// Plans every link, binding, total check and nested condition that needs nothing more than `bound`.
    fn test_early(
        &self,
        rest: &mut Remainder,
        bound: &mut Bound,
        operations: &mut Vec<Operation>,
    ) -> Result<(), Diagnostic> {
        let is_closed = |edge: &mut &Edge| bound.nodes.contains(edge.source) && bound.nodes.contains(edge.target);
        let closed = rest.edges.extract_if(.., is_closed);
        operations.extend(closed.map(|edge| Operation::Linked(edge.source, edge.reference, edge.target)));
        rest.checks.retain(|&(probe, value)| match (probe, &value.kind) {
            (Some(probe), &ExprKind::Parameter(id)) if bound.reaches(probe) && bound.parameters.insert(id) => {
                operations.push(Operation::Bind(id, probe));
                false
            }
            _ => true,
        });
        let ready = rest.checks.extract_if(.., |(probe, value)| {
            probe.is_none_or(|probe| bound.reaches(probe)) && bound.covers(value) && value.is_total(self.schema)
        });
        operations.extend(ready.map(|(probe, value)| check(probe, value)));
        for formula in rest.formulas.extract_if(.., |formula| self.is_settled(formula, bound)) {
            operations.push(Operation::Nested(self.formula(formula, bound)?));
        }
        Ok(())
    }

    /// Whether `formula` is total, and has the same value however the match goes on. One with an injective node does
    /// not, as that node must avoid every object of the whole match.
    fn is_settled(&self, formula: &Formula, bound: &Bound) -> bool {
        let all = |operands: &[Formula], bound: &Bound| {
            operands.iter().all(|each| with_room(|| self.is_settled(each, bound)))
        };
        let pattern = match formula {
            Formula::Exists(pattern) => pattern,
            Formula::Not(operand) => return all(std::slice::from_ref(operand), bound),
            Formula::And(operands) | Formula::Or(operands) | Formula::Xor(operands) => return all(operands, bound),
        };
        let mut inner = bound.clone();
        inner.nodes.extend(pattern.nodes.iter().copied());
        let ends = pattern.edges.iter().flat_map(|edge| [edge.source, edge.target]);
        let mut nodes =
            ends.chain(pattern.tests.iter().map(|test| test.node)).chain(pattern.narrowed.iter().map(|each| each.0));
        let positions = pattern.edges.iter().filter_map(|edge| edge.index.as_ref());
        let mut values = pattern.tests.iter().map(|test| &test.value).chain(&pattern.conditions).chain(positions);
        (!pattern.injective || pattern.nodes.is_empty())
            && nodes.all(|node| inner.nodes.contains(node))
            && values.all(|value| inner.covers(value) && value.is_total(self.schema))
            && all(&pattern.formulas, &inner)
    }

    /// Takes the next node to bind out of `rest`, with the edge that leads to it.
    fn take_cheapest(&self, rest: &mut Remainder, bound: &Bound) -> Option<(NodeId, Candidates)> {
        let population = |class: ClassId| self.sample.instances[class];
        let fan = |reference, class| 2 + self.sample.links[reference] / population(class).max(1);
        let followed = rest.edges.iter().enumerate().filter_map(|(position, edge)| {
            let reference = &self.schema.references[edge.reference];
            let (cost, node, candidates) = match (bound.nodes.contains(edge.source), bound.nodes.contains(edge.target))
            {
                (true, false) => {
                    let cost = if reference.many { fan(edge.reference, reference.owner) } else { 1 };
                    (cost, edge.target, Candidates::Targets(edge.source, edge.reference))
                }
                (false, true) => {
                    let cost = if reference.containment { 2 } else { 1 + fan(edge.reference, reference.target) };
                    let backwards = Candidates::Sources(edge.target, edge.reference);
                    (cost, edge.source, reference.opposite.map_or(backwards, |id| Candidates::Targets(edge.target, id)))
                }
                _ => return None,
            };
            Some((cost, node, candidates, Some(position)))
        });
        let scanned = rest.nodes.iter().map(|&node| {
            let given = self.given.iter().find(|&&parameter| self.rule.parameters[parameter].node == Some(node));
            // A class that the sample lacks is one that rules create, so it may grow large.
            let cost = match (given, population(self.rule.nodes[node].class)) {
                (Some(_), _) => 0,
                (None, 1) => 2,
                (None, 0) => usize::MAX,
                (None, count) => self.sample.objects + count,
            };
            (cost, node, given.map_or(Candidates::All, |&parameter| Candidates::Given(parameter)), None)
        });
        let (_, node, candidates, edge) = followed.chain(scanned).min_by_key(|&(cost, ..)| cost)?;
        rest.nodes.retain(|&other| other != node);
        edge.map(|position| rest.edges.remove(position));
        Some((node, candidates))
    }

    fn formula(&self, formula: &Formula, bound: &Bound) -> Result<Nested, Diagnostic> {
        let each = |operands: &[Formula]| -> Result<Vec<_>, _> {
            operands.iter().map(|operand| self.formula(operand, bound)).collect()
        };
        with_room(|| {
            Ok(match formula {
                Formula::Exists(pattern) => Nested::Exists(self.pattern(pattern, &mut bound.clone())?),
                Formula::Not(operand) => Nested::Not(Box::new(self.formula(operand, bound)?)),
                Formula::And(operands) => Nested::And(each(operands)?),
                Formula::Or(operands) => Nested::Or(each(operands)?),
                Formula::Xor(operands) => Nested::Xor(each(operands)?),
            })
        })
    }
}

fn check(probe: Option<Probe>, value: &Expr) -> Operation {
    match probe {
        Some(probe) => Operation::Compare(probe, value.clone()),
        None => Operation::Condition(value.clone()),
    }
}
