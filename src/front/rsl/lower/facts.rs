//! Splits axioms and restrictions into facts, and chooses those that serve as definitions.
//!
//! A fact is chosen only if every model of it gives the value that meaning. So choosing never loses a model: a value
//! for which nothing is chosen stays open, and the same facts constrain it.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::overlap::{Overlap, Plain, key, may_overlap, may_overlap_itself};
use super::rivals::Rivals;
use super::uses::{Mentions, Node, Uses};
use crate::entity::entity;
use crate::front::rsl::typed::{
    AxiomId, Binary, Definition, ExprId, ExprKind, Function, Literal, LocalId, Pattern, Program, Quantifier, Type,
    TypeId, Typing, ValueId,
};
use crate::source::Span;
use crate::stack::with_room;

entity! {
    /// A [`Fact`].
    pub(super) struct FactId
}

/// One conjunct of what the source asserts: `all typings :- premises => claim`.
#[derive(Clone)]
pub(super) struct Fact<'p> {
    pub typings: Vec<&'p Typing>,
    pub premises: Vec<ExprId>,
    pub claim: Claim<'p>,
    pub span: Span,
    /// Nothing for a part of a declaration: a restriction or a postcondition.
    pub axiom: Option<AxiomId>,
}

#[derive(Clone, Copy)]
pub(super) enum Claim<'p> {
    Condition(ExprId),
    /// The postcondition of a function without a body, for the arguments that the fact's typings name.
    Postcondition(ValueId, &'p Function),
}

/// A fact read as `value(arguments) = result pre condition`.
#[derive(Clone)]
pub(super) struct Equation {
    pub fact: FactId,
    /// One for each application or index.
    pub arguments: Vec<ExprId>,
    pub result: ExprId,
    pub pre: Option<ExprId>,
}

/// The meaning that facts give to a value.
#[derive(Clone)]
pub(super) enum Meaning {
    Constant(ExprId),
    /// One equation for all arguments.
    Function(Function),
    /// One equation for all indices.
    Array(Typing, ExprId),
    /// Equations for some arguments or indices each, which may or may not cover them all.
    Cases(Vec<Equation>),
}

#[derive(Default)]
pub(super) struct Facts<'p> {
    pub all: PrimaryMap<FactId, Fact<'p>>,
    pub meanings: FxHashMap<ValueId, Meaning>,
    /// For each value its restriction, and every fact that has the form of a definition of it, chosen or not.
    pub demands: FxHashMap<ValueId, Vec<FactId>>,
    /// The facts that are true by the meaning they gave to a function, for arguments that may be too many to try.
    pub function_definitions: FxHashSet<FactId>,
    /// The facts that were chosen as the meaning of a value, or of some of its cases.
    pub definitions: FxHashSet<FactId>,
    /// The chosen cases that may speak of the same arguments twice, and so may contradict what is already defined.
    pub overlaps: FxHashMap<FactId, Overlap>,
    /// The axioms that have a label, or may say more than their definitions.
    pub checked_axioms: FxHashSet<AxiomId>,
    /// For each value, an index of its [cases](Meaning::Cases).
    rivals: FxHashMap<ValueId, Rivals<Vec<Plain<'p>>>>,
}

impl<'p> Facts<'p> {
    /// Adds the facts, and the dependencies that the chosen ones bring, to `uses`.
    pub fn gather(program: &'p Program, uses: &mut Uses) -> Self {
        let mut facts = Self::default();
        for (value, declaration) in &program.values {
            let first = facts.all.len();
            match &declaration.definition {
                &Definition::Implicit(restriction) => {
                    facts.split(program, restriction, &mut Vec::new(), &mut Vec::new())
                }
                Definition::Function(function @ Function { body: None, .. }) => {
                    let (typings, premises) = (function.parameters.iter().collect(), Vec::from_iter(function.pre));
                    let claim = Claim::Postcondition(value, function);
                    facts.all.push(Fact { typings, premises, claim, span: declaration.span, axiom: None });
                }
                _ => continue,
            }
            facts.demands.insert(value, (first..facts.all.len()).map(FactId::new).collect());
        }
        for (id, axiom) in &program.axioms {
            let first = facts.all.len();
            facts.split(program, axiom.condition, &mut Vec::new(), &mut Vec::new());
            facts.all.values_mut().skip(first).for_each(|fact| fact.axiom = Some(id));
        }
        for (id, fact) in &facts.all {
            uses.add(Node::Fact(id), fact.mentions(program));
        }
        facts.choose(program, uses);
        let labelled = program.axioms.iter().filter(|(_, axiom)| axiom.label.is_some()).map(|(id, _)| id);
        let claims =
            facts.all.iter().filter(|(id, _)| !facts.definitions.contains(id) || facts.overlaps.contains_key(id));
        facts.checked_axioms = claims.filter_map(|(_, fact)| fact.axiom).chain(labelled).collect();
        facts
    }

    fn split(&mut self, program: &'p Program, expr: ExprId, typings: &mut Vec<&'p Typing>, premises: &mut Vec<ExprId>) {
        let outer = (typings.len(), premises.len());
        let parts = match &program.exprs[expr].kind {
            ExprKind::And(conjuncts) => conjuncts.as_slice(),
            ExprKind::Quantified(Quantifier::All, more, body) => {
                typings.extend(more);
                std::slice::from_ref(body)
            }
            ExprKind::Implies(premise, conclusion) => {
                premises.push(*premise);
                std::slice::from_ref(conclusion)
            }
            _ => {
                let (typings, premises, span) = (typings.clone(), premises.clone(), program.exprs[expr].span);
                self.all.push(Fact { typings, premises, claim: Claim::Condition(expr), span, axiom: None });
                return;
            }
        };
        for &part in parts {
            with_room(|| self.split(program, part, typings, premises));
        }
        typings.truncate(outer.0);
        premises.truncate(outer.1);
    }

    fn choose(&mut self, program: &'p Program, uses: &mut Uses) {
        let readings: Vec<_> = self.all.iter().map(|(id, fact)| fact.equations(program, id)).collect();
        // An implicit value ranges over all that its restriction allows, so any other equation about it is a claim.
        let restrictions = self.demands.clone();
        let may_define = |(value, equation): &(ValueId, Equation)| {
            restrictions.get(value).is_none_or(|own| own.binary_search(&equation.fact).is_ok())
        };
        for (value, equation) in readings.iter().flatten() {
            self.demands.entry(*value).or_default().push(equation.fact);
        }
        for (fact, readings) in self.all.keys().zip(readings) {
            // `a = b` defines at most one of the two.
            if readings
                .into_iter()
                .filter(may_define)
                .any(|(value, equation)| self.try_equation(program, uses, value, equation))
            {
                self.definitions.insert(fact);
            }
        }
    }

    fn try_equation(&mut self, program: &'p Program, uses: &mut Uses, value: ValueId, equation: Equation) -> bool {
        let fact = &self.all[equation.fact];
        let is_alone = self.demands[&value].len() == 1;
        let total = fact.total_meaning(program, value, &equation).filter(|_| equation.pre.is_none() || is_alone);
        let parts = equation.arguments.iter().chain(&fact.premises).copied().chain(equation.pre);
        let mut mentions = Mentions::of(program, parts.chain([equation.result]));
        fact.typings.iter().for_each(|typing| mentions.add_typing(program, typing));

        // Recursion that cannot stop, as in `f(x, y) = f(y, x)`, is a law about a function and no definition.
        let may_recurse = matches!(total, Some(Meaning::Function(_))) && can_stop(program, equation.result);
        if !may_recurse && uses.reaches(&mentions, value) {
            return false;
        }
        match (self.meanings.get_mut(&value), total) {
            (None | Some(Meaning::Cases(_)), Some(total)) => {
                self.function_definitions.extend(matches!(total, Meaning::Function(_)).then_some(equation.fact));
                if let Some(Meaning::Cases(replaced)) = self.meanings.insert(value, total) {
                    replaced.iter().for_each(|case| _ = self.definitions.remove(&case.fact));
                }
            }
            _ if equation.arguments.is_empty() => return false,
            (None | Some(Meaning::Cases(_)), None) => self.add_case(program, value, equation),
            (Some(_), _) => return false,
        }
        uses.add(Node::Value(value), mentions);
        true
    }

    fn add_case(&mut self, program: &'p Program, value: ValueId, case: Equation) {
        let Meaning::Cases(cases) = self.meanings.entry(value).or_insert(Meaning::Cases(Vec::new())) else { return };
        let rivals = self.rivals.entry(value).or_default().add(key(program, &case));
        let earlier: Vec<_> = rivals
            .into_iter()
            .map(|position| &cases[position])
            .filter(|earlier| may_overlap(program, earlier, &case))
            .cloned()
            .collect();
        if !earlier.is_empty() || may_overlap_itself(program, &self.all[case.fact], &case) {
            self.overlaps.insert(case.fact, Overlap { case: case.clone(), earlier });
        }
        cases.push(case);
    }
}

impl Fact<'_> {
    fn mentions(&self, program: &Program) -> Mentions {
        let mut mentions = match self.claim {
            Claim::Condition(condition) => Mentions::of(program, self.premises.iter().copied().chain([condition])),
            Claim::Postcondition(value, function) => {
                let mut mentions = Mentions::of(program, function.post.iter().map(|post| post.condition));
                mentions.add_node(Node::Value(value));
                mentions
            }
        };
        self.typings.iter().for_each(|typing| mentions.add_typing(program, typing));
        mentions
    }

    /// The ways to read this fact as a definition of a value that has none.
    fn equations(&self, program: &Program, fact: FactId) -> Vec<(ValueId, Equation)> {
        let Claim::Condition(condition) = self.claim else { return Vec::new() };
        let (left, right, pre) = match program.exprs[condition].kind {
            ExprKind::Binary(Binary::Equal, left, right) => (left, right, None),
            ExprKind::Equivalence { left, right, pre } => (left, right, pre),
            _ => return Vec::new(),
        };
        let read = |(side, result)| {
            let (value, arguments) = applied_value(program, side)?;
            let lacks_definition =
                matches!(program.values[value].definition, Definition::Unspecified | Definition::Implicit(_));
            lacks_definition.then_some((value, Equation { fact, arguments, result, pre }))
        };
        [(left, right), (right, left)].into_iter().filter_map(read).collect()
    }

    /// The meaning that `equation` gives to `value`, if it speaks of all arguments at once.
    fn total_meaning(&self, program: &Program, value: ValueId, equation: &Equation) -> Option<Meaning> {
        let mut unused = FxHashMap::default();
        for typing in &self.typings {
            quantified_names(program, &typing.pattern, typing.ty, &mut unused)?;
        }
        let (mut parameters, mut result) = (Vec::new(), program.values[value].ty);
        for &argument in &equation.arguments {
            let (Type::Function(from, to) | Type::Array(from, to)) = program.types[result] else { return None };
            parameters.push(Typing { pattern: as_parameter(program, argument, from, &mut unused)?, ty: from });
            result = to;
        }
        if !(self.premises.is_empty() && unused.is_empty()) {
            return None;
        }
        match (&program.types[program.values[value].ty], &parameters[..], equation.pre) {
            (_, [], None) => Some(Meaning::Constant(equation.result)),
            (Type::Array(..), [index], None) => Some(Meaning::Array(index.clone(), equation.result)),
            (Type::Function(..), [_, ..], pre) => {
                let function = Function { parameters, result, body: Some(equation.result), post: None, pre };
                Some(Meaning::Function(function))
            }
            _ => None,
        }
    }
}

/// The value and the arguments in `v`, `v[i]` or `v(a)(b)`.
fn applied_value(program: &Program, mut expr: ExprId) -> Option<(ValueId, Vec<ExprId>)> {
    let mut arguments = Vec::new();
    if let ExprKind::Binary(Binary::ArrayLookup, array, index) = program.exprs[expr].kind {
        let ExprKind::Value(value) = program.exprs[array].kind else { return None };
        return Some((value, vec![index]));
    }
    while let ExprKind::Call(function, argument) = program.exprs[expr].kind {
        arguments.insert(0, argument);
        expr = function;
    }
    if let ExprKind::Value(value) = program.exprs[expr].kind { Some((value, arguments)) } else { None }
}

/// Notes the type of each name in a typing, unless the names do not range independently.
fn quantified_names(
    program: &Program,
    pattern: &Pattern,
    ty: TypeId,
    names: &mut FxHashMap<LocalId, TypeId>,
) -> Option<()> {
    match (pattern, &program.types[ty]) {
        (&Pattern::Bind(local), _) => names.insert(local, ty).is_none().then_some(()),
        (Pattern::Product(parts), Type::Product(types)) => {
            parts.iter().zip(types).try_for_each(|(part, &ty)| with_room(|| quantified_names(program, part, ty, names)))
        }
        _ => None,
    }
}

/// An argument as a pattern, if it is made of `unused` names that range over all of `ty`. It takes those names out.
fn as_parameter(
    program: &Program,
    argument: ExprId,
    ty: TypeId,
    unused: &mut FxHashMap<LocalId, TypeId>,
) -> Option<Pattern> {
    match (&program.exprs[argument].kind, program.types.shape(ty)) {
        (ExprKind::Literal(Literal::Unit), _) => Some(Pattern::Wildcard),
        (&ExprKind::Local(local), _) => {
            let range = unused.remove(&local)?;
            let mut supertypes = std::iter::successors(Some(ty), |&ty| match program.types[ty] {
                Type::Subtype(base, _) => Some(base),
                _ => None,
            });
            (range == program.types.maximal(ty) || supertypes.any(|ty| ty == range)).then_some(Pattern::Bind(local))
        }
        (ExprKind::Product(parts), Type::Product(types)) => {
            let parts =
                parts.iter().zip(types).map(|(&part, &ty)| with_room(|| as_parameter(program, part, ty, unused)));
            parts.collect::<Option<_>>().map(Pattern::Product)
        }
        _ => None,
    }
}

/// Whether an expression may leave a part of itself unevaluated, as the body of a recursive function must.
fn can_stop(program: &Program, expr: ExprId) -> bool {
    match program.exprs[expr].kind {
        ExprKind::If(..) | ExprKind::Case(..) | ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Implies(..) => true,
        ExprKind::Let(_, body) => with_room(|| can_stop(program, body)),
        _ => false,
    }
}
