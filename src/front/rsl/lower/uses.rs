//! What depends on what in the typed tree, known before anything is lowered.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::FactId;
use crate::front::rsl::typed::{
    Definition, ExprId, ExprKind, LetDefinition, LocalId, Pattern, Program, Type, TypeId, Typing, ValueId, VariableId,
    operands,
};
use crate::stack::with_room;

/// A name whose meaning comes from the place of use. Only what is declared inside an expression can have one free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Free {
    Local(LocalId),
    Current(VariableId),
    Next(VariableId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Value(ValueId),
    Type(TypeId),
    Fact(FactId),
}

/// What some expressions mention directly.
#[derive(Clone, Default)]
pub(super) struct Mentions {
    nodes: FxHashSet<Node>,
    names: FxHashSet<Free>,
    bound: FxHashSet<LocalId>,
}

impl Mentions {
    pub fn of(program: &Program, exprs: impl IntoIterator<Item = ExprId>) -> Self {
        let mut mentions = Self::default();
        mentions.add_exprs(program, exprs);
        mentions
    }

    pub fn add_node(&mut self, node: Node) {
        self.nodes.insert(node);
    }

    pub fn add_typing(&mut self, program: &Program, typing: &Typing) {
        self.add_node(Node::Type(typing.ty));
        self.add_pattern(program, &typing.pattern);
    }

    fn add_pattern(&mut self, program: &Program, pattern: &Pattern) {
        for part in subpatterns(pattern) {
            match *part {
                Pattern::Bind(local) => {
                    self.bound.insert(local);
                    self.add_node(Node::Type(program.locals[local].ty));
                }
                Pattern::Equal(expr) => with_room(|| self.add_exprs(program, [expr])),
                _ => {}
            }
        }
    }

    fn add_exprs(&mut self, program: &Program, exprs: impl IntoIterator<Item = ExprId>) {
        let mut pending: Vec<_> = exprs.into_iter().collect();
        while let Some(expr) = pending.pop() {
            let expr = &program.exprs[expr];
            self.add_node(Node::Type(expr.ty));
            self.add_own(program, &expr.kind);
            pending.extend(operands(&expr.kind));
        }
    }

    fn add_own(&mut self, program: &Program, kind: &ExprKind) {
        match kind {
            &ExprKind::Local(local) => self.names.extend([Free::Local(local)]),
            &ExprKind::Current(variable) => self.names.extend([Free::Current(variable)]),
            &ExprKind::Next(variable) => self.names.extend([Free::Next(variable)]),
            &ExprKind::Value(value) => self.add_node(Node::Value(value)),
            &ExprKind::Narrow(_, ty) => self.add_node(Node::Type(ty)),
            ExprKind::Array { exact, .. } => self.nodes.extend(exact.map(Node::Type)),
            ExprKind::Case(_, arms) => arms.iter().for_each(|(pattern, _)| self.add_pattern(program, pattern)),
            ExprKind::Let(definitions, _) => definitions.iter().for_each(|definition| match definition {
                LetDefinition::Explicit(pattern, _) => self.add_pattern(program, pattern),
                LetDefinition::Implicit(typing, _) => self.add_typing(program, typing),
            }),
            ExprKind::Quantified(_, typings, _)
            | ExprKind::SetComprehension { typings, .. }
            | ExprKind::MapComprehension { typings, .. } => {
                typings.iter().for_each(|typing| self.add_typing(program, typing));
            }
            ExprKind::Lambda(typing, _) | ExprKind::ArrayComprehension(typing, _) => self.add_typing(program, typing),
            ExprKind::ListComprehension { pattern, .. } => self.add_pattern(program, pattern),
            ExprKind::Post { post, .. } => post.result.iter().for_each(|pattern| self.add_pattern(program, pattern)),
            _ => {}
        }
    }

    /// What a value's type and meaning mention. A restriction or a postcondition is a fact, and no part of this.
    fn of_value(program: &Program, value: ValueId) -> Self {
        let mut mentions = Self::default();
        mentions.add_node(Node::Type(program.values[value].ty));
        match &program.values[value].definition {
            &Definition::Explicit(expr) => mentions.add_exprs(program, [expr]),
            &Definition::Component { whole, .. } => mentions.add_node(Node::Value(whole)),
            Definition::Function(function) => {
                function.parameters.iter().for_each(|typing| mentions.add_typing(program, typing));
                mentions.add_exprs(program, function.pre.into_iter().chain(function.body));
            }
            _ => {}
        }
        mentions
    }

    fn of_type(program: &Program, ty: TypeId) -> Self {
        let mut mentions = Self::default();
        let shape = program.types[ty].map_parts(|part| {
            mentions.add_node(Node::Type(part));
            part
        });
        match shape {
            Type::Subtype(_, subtype) => {
                mentions.add_pattern(program, &program.subtypes[subtype].pattern);
                mentions.add_exprs(program, [program.subtypes[subtype].restriction]);
            }
            Type::Data(data) => {
                let fields = program.data[data].variants.iter().flat_map(|variant| &variant.fields);
                mentions.nodes.extend(fields.map(|field| Node::Type(field.ty)));
            }
            _ => {}
        }
        mentions
    }
}

/// The graph of dependencies between values, types and facts.
#[derive(Default)]
pub(super) struct Uses {
    mentions: FxHashMap<Node, Mentions>,
    users: FxHashMap<Node, Vec<Node>>,
    free: FxHashMap<Node, BTreeSet<Free>>,
}

impl Uses {
    pub fn of_declarations(program: &Program) -> Self {
        let mut uses = Self::default();
        for value in program.values.keys() {
            uses.add(Node::Value(value), Mentions::of_value(program, value));
        }
        for ty in program.types.ids() {
            uses.add(Node::Type(ty), Mentions::of_type(program, ty));
        }
        uses
    }

    pub fn add(&mut self, user: Node, mentions: Mentions) {
        for &used in &mentions.nodes {
            self.users.entry(used).or_default().push(user);
        }
        let known = self.mentions.entry(user).or_default();
        known.nodes.extend(mentions.nodes);
        known.names.extend(mentions.names);
        known.bound.extend(mentions.bound);
    }

    /// Searches from both ends and stops with the shorter search, so a long chain of definitions is cheap in any order.
    pub fn reaches(&self, mentions: &Mentions, value: ValueId) -> bool {
        let mut steps = self.dependencies(mentions.nodes.iter().copied().collect()).zip(self.dependents(&[value]));
        steps.any(|(used, user)| used == Node::Value(value) || mentions.nodes.contains(&user))
    }

    /// The facts whose truth may depend on one of `values`, in source order.
    pub fn facts_about(&self, values: &[ValueId]) -> BTreeSet<FactId> {
        self.dependents(values).filter_map(|node| if let Node::Fact(fact) = node { Some(fact) } else { None }).collect()
    }

    /// The values among `nodes` and all that they rest on.
    pub fn values_below(&self, nodes: Vec<Node>) -> impl Iterator<Item = ValueId> {
        self.dependencies(nodes).filter_map(|node| if let Node::Value(value) = node { Some(value) } else { None })
    }

    fn dependencies(&self, nodes: Vec<Node>) -> impl Iterator<Item = Node> {
        closure(nodes, |node| self.mentions.get(&node).into_iter().flat_map(|mentions| &mentions.nodes).copied())
    }

    fn dependents(&self, values: &[ValueId]) -> impl Iterator<Item = Node> + use<'_> {
        closure(values.iter().copied().map(Node::Value).collect(), |node| {
            self.users.get(&node).into_iter().flatten().copied()
        })
    }

    /// Passes each free name up from user to user, as far as its binder. The graph must be complete.
    pub fn find_free_names(&mut self) {
        let direct = self.mentions.iter().flat_map(|(&node, found)| found.names.iter().map(move |&name| (node, name)));
        let mut pending: Vec<_> = direct.collect();
        while let Some((node, name)) = pending.pop() {
            let is_bound = matches!(name, Free::Local(local) if self.mentions[&node].bound.contains(&local));
            if !is_bound && self.free.entry(node).or_default().insert(name) {
                pending.extend(self.users.get(&node).into_iter().flatten().map(|&user| (user, name)));
            }
        }
    }

    pub fn free_in(&self, node: Node) -> impl Iterator<Item = Free> {
        self.free.get(&node).into_iter().flatten().copied()
    }

    /// The names that `mentions` hold, directly or through declarations, bound there or not.
    pub fn names_in(&self, mentions: &Mentions) -> impl Iterator<Item = Free> {
        mentions.names.iter().copied().chain(mentions.nodes.iter().flat_map(|&node| self.free_in(node)))
    }
}

/// The `pending` nodes and all that `next` leads to, each once.
fn closure<Next: Iterator<Item = Node>>(
    mut pending: Vec<Node>,
    next: impl Fn(Node) -> Next,
) -> impl Iterator<Item = Node> {
    // Successors are taken one at a time, so a search that is cut short does not pay for them all.
    let (mut seen, mut open) = (FxHashSet::default(), Vec::<Next>::new());
    std::iter::from_fn(move || {
        loop {
            let node = match open.last_mut().map(Iterator::next) {
                Some(Some(successor)) => successor,
                Some(None) => {
                    open.pop();
                    continue;
                }
                None => pending.pop()?,
            };
            if seen.insert(node) {
                open.push(next(node));
                return Some(node);
            }
        }
    })
}

/// A pattern and all those inside it.
pub(super) fn subpatterns(pattern: &Pattern) -> Vec<&Pattern> {
    let (mut found, mut pending) = (Vec::new(), vec![pattern]);
    while let Some(pattern) = pending.pop() {
        found.push(pattern);
        match pattern {
            Pattern::Wildcard | Pattern::Bind(_) | Pattern::Equal(_) => {}
            Pattern::Product(parts) | Pattern::Variant { fields: parts, .. } => pending.extend(parts),
            Pattern::List(elements, rest) => pending.extend(elements.iter().chain(rest.as_deref())),
        }
    }
    found
}
