//! Graph rules as a model. A state is the graph of one container, up to isomorphism, and a call applies the rules that
//! are named as its method.

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::front::algebraic::automaton::{Behaviour, Failure};
use crate::front::algebraic::check::unknown;
use crate::front::algebraic::codes;
use crate::front::algebraic::signature::{Call, Carrier, Operation, OperationId, Role, Signature, SortId, Value};
use crate::graph::notation::{self, Declarations, Item, Name};
use crate::graph::{self, Graph, Identity, Reply, Rewriter, Rule, RuleId, Sample, Schema, Space, StateId, Type};
use crate::source::tokens::has_reported_enough;
use crate::source::{Diagnostic, Span};

#[derive(Debug)]
pub(super) struct Rules {
    schema: Arc<Schema>,
    /// The graph before the constructor.
    objects: Graph,
    rewriters: Vec<Rewriter>,
    of_operation: PrimaryMap<OperationId, Vec<RuleId>>,
}

pub(super) fn check(signature: &Signature, items: &[Item], diagnostics: &mut Vec<Diagnostic>) -> Option<Rules> {
    let known = diagnostics.len();
    let is_sound = |diagnostics: &[Diagnostic]| (!diagnostics[known..].iter().any(Diagnostic::is_error)).then_some(());
    let Declarations { schema, graph: objects, rules, .. } =
        notation::check(Schema::default(), items, &signature.mentions, diagnostics);
    rules.iter().for_each(|rule| signature.note_reply(rule));
    is_sound(diagnostics)?;
    let sample = Sample::of(&schema, &objects);
    let plan = |rule: &Rule| {
        fit(signature, &schema, rule)?;
        Rewriter::new(&schema, rule, &rule.parameters.keys().take(rule.arity).collect_vec(), &sample)
    };
    let mut rewriters = Vec::new();
    for rule in &rules {
        match plan(rule) {
            Ok(rewriter) => rewriters.push(rewriter),
            Err(error) => diagnostics.push(error),
        }
        if has_reported_enough(diagnostics, known) {
            return None;
        }
    }
    let named =
        rules.iter().enumerate().map(|(position, rule)| (rule.name.as_str(), RuleId::new(position))).into_group_map();
    let mut of_operation = PrimaryMap::new();
    for operation in signature.operations.values() {
        let own = named.get(operation.method()).cloned().unwrap_or_default();
        if own.is_empty() && (operation.role != Role::Constructor || objects.object_count() == 0) {
            let error =
                Diagnostic::new(codes::MODEL_MISMATCH, format!("the model has no rule for `{}`", operation.name));
            diagnostics.push(error.at(operation.span).hint(format!("add `rule {}`", operation.method())));
        }
        of_operation.push(own);
    }
    is_sound(diagnostics).map(|()| Rules { schema: Arc::new(schema), objects, rewriters, of_operation })
}

fn mismatch(message: String, span: Span, operation: &Operation, hint: &str) -> Result<(), Diagnostic> {
    Err(Diagnostic::new(codes::MODEL_MISMATCH, message).at(span).related(operation.span, "its operation").hint(hint))
}

/// Checks that a rule takes, gives and changes what its operation does.
fn fit(signature: &Signature, schema: &Schema, rule: &Rule) -> Result<(), Diagnostic> {
    let (name, operations) = (&rule.name, signature.operations.values());
    let halves = signature.halves(name).iter().map(|&half| &signature.operations[half]).collect_vec();
    let Some(&first) = halves.first() else {
        return Err(unknown(
            "operation",
            &Name { text: name.clone(), span: rule.span },
            operations.map(Operation::method),
        ));
    };
    if rule.arity != first.parameters.len() {
        let message = format!("the rule `{name}` has {} parameters instead of {}", rule.arity, first.parameters.len());
        return mismatch(message, rule.span, first, "give it one for each argument after the container");
    }
    for (parameter, &sort) in rule.parameters.values().zip(&first.parameters) {
        let pool = &signature.sorts[sort].pool;
        if !pool.iter().all(|&value| to_graph(signature, schema, value, parameter.ty).is_some()) {
            let message = format!("`{}` cannot hold every value of `{}`", parameter.name, signature.sorts[sort].name);
            let hint = "use `Bool` or `Int`; names may also be a `String`, or an enumeration that has them all";
            return mismatch(message, parameter.span, first, hint);
        }
    }
    let changes = rule.productions().iter().any(|production| {
        let counts = [production.created_nodes.len(), production.deleted_nodes.len(), production.assignments.len()];
        counts != [0; 3] || !production.created_edges.is_empty() || !production.deleted_edges.is_empty()
    });
    if changes && halves.iter().all(|half| half.role == Role::Observer) {
        let hint = format!("declare it as `{name}.state` and `{name}.retval`");
        return mismatch(
            format!("this rule changes the graph, but `{name}` is a pure observer"),
            rule.span,
            first,
            &hint,
        );
    }
    match (&rule.reply, halves.into_iter().find(|half| half.role == Role::Observer)) {
        (Reply::Nothing, None) | (Reply::Value(_), Some(_)) => Ok(()),
        (Reply::Nothing, Some(observer)) => {
            mismatch(format!("this rule gives `{name}` no value"), rule.span, observer, "add `return` or `throw`")
        }
        (Reply::Value(_) | Reply::Exception(..), None) => {
            let hint = format!("remove that, or declare `{name}.state` and `{name}.retval`");
            mismatch(format!("this rule returns or throws, but `{name}` has no value"), rule.span, first, &hint)
        }
        (Reply::Exception(thrown, span), Some(observer)) => match signature.exception(thrown) {
            Some(exception) if observer.exceptions.contains(&exception) => Ok(()),
            _ => {
                let hint = format!("add `| {thrown}` to its range");
                mismatch(format!("`{thrown}` is not in the range of `{}`", observer.name), *span, observer, &hint)
            }
        },
    }
}

/// A name reaches a rule as its parameter asks: as its position in the pool, as text, or as a literal.
fn to_graph(signature: &Signature, schema: &Schema, value: Value, ty: Option<Type>) -> Option<graph::Value> {
    match (value, ty?) {
        (Value::Boolean(truth), Type::Bool) => Some(graph::Value::Bool(truth)),
        (Value::Integer(number), Type::Int) => Some(graph::Value::Int(number)),
        (Value::Element(_, position), Type::Int) => Some(graph::Value::Int(position.into())),
        (Value::Element(..), Type::String) => Some(graph::Value::String(signature.show(value).into())),
        (Value::Element(..), Type::Enumeration(id)) => {
            Some(graph::Value::Literal(id, schema.position_in(id, &signature.show(value))?))
        }
        _ => None,
    }
}

fn from_graph(signature: &Signature, schema: &Schema, value: &graph::Value, sort: SortId) -> Option<Value> {
    match (value, signature.sorts[sort].carrier) {
        (&graph::Value::Bool(truth), Carrier::Booleans) => Some(Value::Boolean(truth)),
        (&graph::Value::Int(number), Carrier::Integers) => Some(Value::Integer(number)),
        (&graph::Value::Int(position), Carrier::Names) => {
            signature.sorts[sort].pool.get_index(position.try_into().ok()?).copied()
        }
        (graph::Value::String(name), Carrier::Names) => signature.element(sort, name),
        (graph::Value::Literal(..), Carrier::Names) => signature.element(sort, &schema.show(value)),
        _ => None,
    }
}

impl Rules {
    pub fn behaviour<'a>(&'a self, signature: &'a Signature) -> impl Behaviour + 'a {
        let space = Space::new(Arc::clone(&self.schema), self.rewriters.clone(), &self.objects, Identity::default());
        Rewriting { rules: self, signature, space, kept: IndexSet::default() }
    }

    fn rule(&self, rule: RuleId) -> &Rule {
        self.rewriters[rule.index()].rule()
    }
}

struct Rewriting<'a> {
    rules: &'a Rules,
    signature: &'a Signature,
    space: Space,
    /// The space also has the graphs just past the bound.
    kept: IndexSet<StateId, FxBuildHasher>,
}

impl Rewriting<'_> {
    /// The one result that every match of every rule for `call` has.
    fn result<Match, T: PartialEq>(
        &mut self,
        call: &Call,
        apply: impl Fn(&mut Space, RuleId, &[graph::Value]) -> Result<Vec<Match>, Diagnostic>,
        read: impl Fn(&Rule, Match) -> Result<T, Failure>,
    ) -> Result<Option<T>, Failure> {
        let (rules, signature, mut found) = (self.rules, self.signature, None);
        for &id in &rules.of_operation[call.operation] {
            let rule = rules.rule(id);
            let given = call.arguments.iter().zip(rule.parameters.values());
            let given = given.filter_map(|(&value, parameter)| to_graph(signature, &rules.schema, value, parameter.ty));
            for outcome in apply(&mut self.space, id, &given.collect_vec()).map_err(Failure::Fault)? {
                match (read(rule, outcome)?, &found) {
                    (result, None) => found = Some((result, rule)),
                    (result, Some((first, _))) if result == *first => {}
                    (_, Some((_, other))) => return Err(nondeterministic(&signature.show_call(call), rule, other)),
                }
            }
        }
        Ok(found.map(|(result, _)| result))
    }
}

fn nondeterministic(call: &str, rule: &Rule, other: &Rule) -> Failure {
    let message = format!("the model is nondeterministic: `{call}` has two results");
    let error = Diagnostic::new(codes::NONDETERMINISTIC, message).at(rule.span);
    Failure::Fault(match rule.span == other.span {
        true => error.hint("this rule has matches that give different results; narrow it with `match` or `forbid`"),
        false => error.related(other.span, "this rule applies too").hint("let their conditions exclude each other"),
    })
}

impl Behaviour for Rewriting<'_> {
    type State = StateId;

    fn start(&mut self) -> Result<StateId, Failure> {
        let ((objects, _), operation) = (self.space.start(), self.signature.constructor);
        let Some(&first) = self.rules.of_operation[operation].first() else { return Ok(objects) };
        self.modify(&objects, &Call { operation, arguments: Vec::new() })?.ok_or_else(|| {
            let error = Diagnostic::new(codes::MODEL_FAULT, "the constructor's rule does not apply");
            Failure::Fault(
                error.at(self.rules.rule(first).span).hint("it starts from `objects`, or from an empty graph"),
            )
        })
    }

    fn modify(&mut self, state: &StateId, call: &Call) -> Result<Option<StateId>, Failure> {
        self.result(call, |space, rule, given| space.targets_by(*state, rule, given), |_, target| Ok(target))
    }

    fn observe(&mut self, state: &StateId, call: &Call) -> Result<Option<Value>, Failure> {
        let (signature, schema) = (self.signature, &*self.rules.schema);
        let replies = |space: &mut Space, rule, given: &[graph::Value]| space.replies_by(*state, rule, given);
        self.result(call, replies, |rule, reply| {
            let value = match &rule.reply {
                Reply::Exception(name, _) => signature.exception(name).map(Value::Exception),
                Reply::Nothing | Reply::Value(_) => {
                    from_graph(signature, schema, &reply, signature.operations[call.operation].result)
                }
            };
            value.ok_or_else(|| super::stray_result(signature, call, &schema.show(&reply), rule.span))
        })
    }

    fn is_numbered(&self, state: &StateId) -> bool {
        self.kept.contains(state)
    }

    fn number(&mut self, state: StateId) -> usize {
        self.kept.insert_full(state).0
    }

    fn state(&self, number: usize) -> StateId {
        self.kept[number]
    }

    fn bytes(&self) -> usize {
        self.space.memory()
    }
}
