//! Finds where the temporal operators of an assertion are, and whether it claims an invariant.

use rustc_hash::FxHashMap;

use super::uses::{Free, Mentions, Uses};
use crate::front::rsl::typed::{
    ExprId, ExprKind, LetDefinition, LocalId, Pattern, Program, Quantifier, Temporal, operands,
};
use crate::stack::with_room;

/// The temporal skeleton of one assertion. A depth counts the temporal operators around a place.
#[derive(Default)]
pub(super) struct Skeleton {
    /// The expressions that hold a temporal operator, with their depths.
    depths: FxHashMap<ExprId, usize>,
    /// The names that `let` gives to temporal formulas.
    formulas: FxHashMap<LocalId, ExprId>,
    deepest_uses: FxHashMap<LocalId, usize>,
}

impl Skeleton {
    pub fn of(program: &Program, formula: ExprId) -> Self {
        let mut skeleton = Self::default();
        skeleton.visit(program, formula, 0);
        skeleton
    }

    fn visit(&mut self, program: &Program, expr: ExprId, depth: usize) {
        let kind = &program.exprs[expr].kind;
        let is_operator = matches!(kind, ExprKind::Temporal(..));
        let mut is_temporal = is_operator;
        if let ExprKind::Local(local) = kind {
            let deepest = self.deepest_uses.entry(*local).or_default();
            *deepest = depth.max(*deepest);
            is_temporal = self.formulas.contains_key(local);
        }
        for operand in operands(kind) {
            with_room(|| self.visit(program, operand, depth + usize::from(is_operator)));
            if !self.is_temporal(operand) {
                continue;
            }
            is_temporal = true;
            if let ExprKind::Let(definitions, _) = kind {
                self.formulas.extend(definitions.iter().find_map(|definition| match *definition {
                    LetDefinition::Explicit(Pattern::Bind(local), value) if value == operand => Some((local, value)),
                    _ => None,
                }));
            }
        }
        if is_temporal {
            self.depths.insert(expr, depth);
        }
    }

    pub fn is_temporal(&self, expr: ExprId) -> bool {
        self.depths.contains_key(&expr)
    }

    pub fn formula_named(&self, local: LocalId) -> Option<ExprId> {
        self.formulas.get(&local).copied()
    }

    /// Whether a temporal operator stands between `binder` and a use of its `local`.
    pub fn is_carried(&self, binder: ExprId, local: LocalId) -> bool {
        self.deepest_uses.get(&local) > self.depths.get(&binder)
    }

    /// Whether `formula` is true just if it is true in every reachable state with each `G(p)` read as `p`.
    pub fn is_invariant(&self, program: &Program, uses: &Uses, formula: ExprId) -> bool {
        let below = |part: ExprId| with_room(|| self.is_invariant(program, uses, part));
        let is_rigid = |mentions: &Mentions| uses.names_in(mentions).all(|name| matches!(name, Free::Local(_)));
        match &program.exprs[formula].kind {
            ExprKind::Temporal(Temporal::Always, operands) => operands.iter().all(|&operand| {
                let is_primed =
                    || uses.names_in(&Mentions::of(program, [operand])).any(|name| matches!(name, Free::Next(_)));
                if self.is_temporal(operand) { below(operand) } else { !is_primed() }
            }),
            ExprKind::And(conjuncts) => conjuncts.iter().copied().all(below),
            &ExprKind::Implies(premise, conclusion) => {
                !self.is_temporal(premise) && is_rigid(&Mentions::of(program, [premise])) && below(conclusion)
            }
            ExprKind::Quantified(Quantifier::All, typings, body) => {
                let mut mentions = Mentions::default();
                typings.iter().for_each(|typing| mentions.add_typing(program, typing));
                is_rigid(&mentions) && below(*body)
            }
            _ => false,
        }
    }
}
