//! Lowers assertions to invariants, or to formulas in negation normal form.
//!
//! Each largest part without a temporal operator is one atom, so that it is evaluated from the left as elsewhere.

use std::ops::Not;

use itertools::Itertools;

use super::expressions::misplaced_temporal;
use super::temporal::Skeleton;
use super::terms::contains;
use super::uses::{Free, subpatterns};
use super::{Lowered, Lowerer, codes, rsl, unsupported};
use crate::front::rsl::typed::{ExprId, ExprKind, LetDefinition, Pattern, Temporal, Typing, operands};
use crate::ir::{Formula, Property, Term, TermId, Unary};
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

const MAX_PARTS: usize = 200_000;
/// Formulas are trees that are copied and dropped by recursion.
const MAX_DEPTH: usize = 1_000;

type Ltl = Formula<TermId>;

/// Whether a formula is claimed or denied.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Polarity {
    Positive,
    Negative,
}

use Polarity::{Negative, Positive};

impl Not for Polarity {
    type Output = Polarity;

    fn not(self) -> Polarity {
        if self == Positive { Negative } else { Positive }
    }
}

impl Lowerer<'_> {
    pub(super) fn property(&mut self, expr: ExprId) -> Lowered<Property> {
        let skeleton = Skeleton::of(self.program, expr);
        if skeleton.is_invariant(self.program, &self.uses, expr) {
            self.frame.is_invariant = true;
            return self.expr(expr).map(Property::Invariant);
        }
        let span = self.span(expr);
        let formula = Expansion { lowerer: self, skeleton, parts: 0, depth: 0, span }.formula(expr, Positive)?;
        let is_primed = |atom| contains(&self.model, atom, |term| matches!(term, Term::Next(_)));
        let conjuncts = if let Formula::And(all) = &formula { all.as_slice() } else { std::slice::from_ref(&formula) };
        let invariants = conjuncts.iter().map(|conjunct| match conjunct {
            Formula::Always(inner) => match **inner {
                Formula::Atom(atom) if !is_primed(atom) => Some(atom),
                _ => None,
            },
            _ => None,
        });
        match invariants.collect() {
            Some(invariants) => self.term(Term::And(invariants), span).map(Property::Invariant),
            None => Ok(Property::Ltl(formula)),
        }
    }
}

struct Expansion<'l, 'p> {
    lowerer: &'l mut Lowerer<'p>,
    skeleton: Skeleton,
    parts: usize,
    depth: usize,
    span: Span,
}

impl<'p> Expansion<'_, 'p> {
    fn formula(&mut self, expr: ExprId, polarity: Polarity) -> Lowered<Ltl> {
        self.parts += 1;
        if self.parts > MAX_PARTS || self.depth > MAX_DEPTH {
            let message = format!("this formula expands past the limit of {MAX_PARTS} parts or {MAX_DEPTH} levels");
            let hint = "split the assertion, or move quantifiers inside the temporal operators";
            return Err(Diagnostic::new(codes::EXPANSION, message).at(self.span).hint(hint));
        }
        if !self.skeleton.is_temporal(expr) {
            return self.lowerer.expr(expr).and_then(|term| self.atom(term, polarity));
        }
        self.depth += 1;
        let formula = with_room(|| self.connective(expr, polarity));
        self.depth -= 1;
        formula
    }

    fn atom(&mut self, term: TermId, polarity: Polarity) -> Lowered<Ltl> {
        Ok(Formula::Atom(match polarity {
            Positive => term,
            Negative => self.lowerer.unary(Unary::Not, term, self.lowerer.model.span_of(term))?,
        }))
    }

    /// The conjunction of `parts`, or for a negative polarity their disjunction, without those that cannot matter.
    fn all(&self, polarity: Polarity, parts: impl IntoIterator<Item = Ltl>) -> Ltl {
        let mut kept = Vec::new();
        for part in parts {
            match (part, polarity) {
                (Formula::And(inner), Positive) | (Formula::Or(inner), Negative) => kept.extend(inner),
                (Formula::Atom(atom), _) => match self.lowerer.model.value_of(atom) {
                    Some(value) if value.is_true() == (polarity == Positive) => {}
                    Some(_) => return Formula::Atom(atom),
                    None => kept.push(Formula::Atom(atom)),
                },
                (other, _) => kept.push(other),
            }
        }
        match (kept.len(), polarity) {
            (1, _) => kept.remove(0),
            (_, Positive) => Formula::And(kept),
            (_, Negative) => Formula::Or(kept),
        }
    }

    fn any(&self, polarity: Polarity, parts: impl IntoIterator<Item = Ltl>) -> Ltl {
        self.all(!polarity, parts)
    }

    fn connective(&mut self, id: ExprId, polarity: Polarity) -> Lowered<Ltl> {
        match self.lowerer.program.exprs[id].kind {
            ExprKind::Temporal(operator, ref operands) => self.operator(operator, operands, polarity),
            ExprKind::Local(local) => self.formula(self.skeleton.formula_named(local).unwrap_or(id), polarity),
            ExprKind::Unary(rsl::Unary::Not, operand) => self.formula(operand, !polarity),
            ExprKind::And(ref all) => self.grouped(all, Term::And, polarity).map(|parts| self.all(polarity, parts)),
            ExprKind::Or(ref all) => self.grouped(all, Term::Or, polarity).map(|parts| self.any(polarity, parts)),
            ExprKind::Implies(..) => self.implication(id, polarity),
            ExprKind::Binary(rsl::Binary::Equal, left, right) | ExprKind::Equivalence { left, right, pre: None }
                if self.is_boolean(left) =>
            {
                self.equivalence(left, right, polarity)
            }
            ExprKind::Binary(rsl::Binary::NotEqual, left, right) if self.is_boolean(left) => {
                self.equivalence(left, right, !polarity)
            }
            ExprKind::If(ref branches, otherwise) => self.conditional(branches, otherwise, polarity),
            ExprKind::Case(subject, ref arms) => self.case(id, subject, arms, polarity),
            ExprKind::Let(ref definitions, body) => self.let_in(id, definitions, body, polarity),
            ExprKind::Quantified(quantifier, ref typings, body) => {
                self.quantified(id, quantifier, typings, body, polarity)
            }
            _ => Err(self.misplaced(id)),
        }
    }

    fn is_boolean(&self, expr: ExprId) -> bool {
        let program = self.lowerer.program;
        program.types[program.exprs[expr].ty] == rsl::Type::Bool
    }

    /// The error for an expression that computes with a temporal formula, at that formula.
    fn misplaced(&self, mut expr: ExprId) -> Diagnostic {
        let exprs = &self.lowerer.program.exprs;
        while !matches!(exprs[expr].kind, ExprKind::Temporal(..))
            && let Some(inner) = operands(&exprs[expr].kind).into_iter().find(|&each| self.skeleton.is_temporal(each))
        {
            expr = inner;
        }
        misplaced_temporal(exprs[expr].span)
    }

    fn value(&mut self, expr: ExprId) -> Lowered<TermId> {
        if self.skeleton.is_temporal(expr) { Err(self.misplaced(expr)) } else { self.lowerer.expr(expr) }
    }

    fn operator(&mut self, operator: Temporal, operands: &[ExprId], polarity: Polarity) -> Lowered<Ltl> {
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let mut part = |expr| self.formula(expr, polarity).map(Box::new);
        Ok(match (operator, polarity) {
            (Temporal::Next, _) => Formula::Next(part(first)?),
            (Temporal::Always, Positive) | (Temporal::Eventually, Negative) => Formula::Always(part(first)?),
            (Temporal::Eventually, Positive) | (Temporal::Always, Negative) => Formula::Eventually(part(first)?),
            (Temporal::Until, Positive) | (Temporal::Release, Negative) => Formula::Until(part(first)?, part(last)?),
            (Temporal::Release, Positive) | (Temporal::Until, Negative) => Formula::Release(part(first)?, part(last)?),
            // W(p, q) is R(q, p \/ q).
            (Temporal::WeakUntil, _) => {
                let (goal, either) = (part(last)?, [*part(first)?, *part(last)?]);
                let either = Box::new(self.any(polarity, either));
                if polarity == Positive { Formula::Release(goal, either) } else { Formula::Until(goal, either) }
            }
        })
    }

    /// The operands of a connective, with each run of those that are not temporal joined into one atom.
    fn grouped(&mut self, all: &[ExprId], join: fn(Vec<TermId>) -> Term, polarity: Polarity) -> Lowered<Vec<Ltl>> {
        let is_run =
            |&left: &ExprId, &right: &ExprId| !self.skeleton.is_temporal(left) && !self.skeleton.is_temporal(right);
        let runs = all.chunk_by(is_run).collect_vec();
        let lower = |run: &[ExprId]| match *run {
            [only] => self.formula(only, polarity),
            _ => {
                let joined = self.lowerer.exprs(run).and_then(|terms| self.lowerer.term(join(terms), self.span))?;
                self.atom(joined, polarity)
            }
        };
        runs.into_iter().map(lower).collect()
    }

    /// `a => b => c` is one disjunction, so a long chain is not deep.
    fn implication(&mut self, mut rest: ExprId, polarity: Polarity) -> Lowered<Ltl> {
        let mut parts = Vec::new();
        while let ExprKind::Implies(premise, conclusion) = self.lowerer.program.exprs[rest].kind
            && self.skeleton.is_temporal(rest)
        {
            parts.push(self.formula(premise, !polarity)?);
            rest = conclusion;
        }
        parts.push(self.formula(rest, polarity)?);
        Ok(self.any(polarity, parts))
    }

    fn equivalence(&mut self, left: ExprId, right: ExprId, polarity: Polarity) -> Lowered<Ltl> {
        let when_true = [self.formula(left, Positive)?, self.formula(right, polarity)?];
        let when_false = [self.formula(left, Negative)?, self.formula(right, !polarity)?];
        Ok(self.any(Positive, [self.all(Positive, when_true), self.all(Positive, when_false)]))
    }

    fn conditional(&mut self, branches: &[(ExprId, ExprId)], otherwise: ExprId, polarity: Polarity) -> Lowered<Ltl> {
        let mut cases = Vec::new();
        for taken in 0..=branches.len() {
            let skipped = branches[..taken].iter().map(|&(condition, _)| (condition, Negative));
            let own = match branches.get(taken) {
                Some(&(condition, result)) => vec![(condition, Positive), (result, polarity)],
                None => vec![(otherwise, polarity)],
            };
            let parts = skipped.chain(own).map(|(expr, polarity)| self.formula(expr, polarity));
            let parts = parts.collect::<Lowered<Vec<_>>>()?;
            cases.push(self.all(Positive, parts));
        }
        Ok(self.any(Positive, cases))
    }

    fn case(&mut self, id: ExprId, subject: ExprId, arms: &[(Pattern, ExprId)], polarity: Polarity) -> Lowered<Ltl> {
        let (subject, span) = (self.value(subject)?, self.lowerer.span(id));
        let (mut cases, mut none_yet) = (Vec::new(), self.lowerer.model.boolean(true));
        for (pattern, result) in arms {
            let matches = self.substitute(id, pattern, subject)?;
            let is_taken = self.lowerer.term(Term::And(vec![none_yet, matches]), span)?;
            let result = self.formula(*result, polarity)?;
            cases.push(self.all(Positive, [Formula::Atom(is_taken), result]));
            let misses = self.lowerer.unary(Unary::Not, matches, span)?;
            none_yet = self.lowerer.term(Term::And(vec![none_yet, misses]), span)?;
        }
        Ok(self.any(Positive, cases))
    }

    fn let_in(&mut self, id: ExprId, definitions: &[LetDefinition], body: ExprId, polarity: Polarity) -> Lowered<Ltl> {
        let mut parts = Vec::new();
        for definition in definitions {
            match *definition {
                LetDefinition::Explicit(Pattern::Bind(_), value) if self.skeleton.is_temporal(value) => {}
                LetDefinition::Explicit(ref pattern, value) => {
                    let value = self.value(value)?;
                    parts.push(Formula::Atom(self.substitute(id, pattern, value)?));
                }
                LetDefinition::Implicit(..) => {
                    let (span, hint) = (self.lowerer.span(id), "quantify with `all` or `exists`");
                    return Err(unsupported("an implicit `let` around a temporal operator", span, hint));
                }
            }
        }
        parts.push(self.formula(body, polarity)?);
        Ok(self.all(Positive, parts))
    }

    /// Makes the names of a pattern abbreviate the parts of `value`, and gives the condition that it matches.
    fn substitute(&mut self, binder: ExprId, pattern: &Pattern, value: TermId) -> Lowered<TermId> {
        let lowerer = &mut *self.lowerer;
        let span = lowerer.span(binder);
        let tests = lowerer.substitute(pattern, value, span)?;
        for part in subpatterns(pattern) {
            let Pattern::Bind(local) = *part else { continue };
            let term = lowerer.read(Free::Local(local), span)?;
            let changes = |term: &Term| matches!(term, Term::Var(var) | Term::Next(var) if !lowerer.open_values.contains_key(var));
            if self.skeleton.is_carried(binder, local) && contains(&lowerer.model, term, changes) {
                let rsl::Local { name, span, .. } = &lowerer.program.locals[local];
                let message = format!("`{name}` is evaluated afresh in each state; it does not remember a value");
                let hint = format!("to remember one, write `all {name} : T :- {name} = ... => ...`");
                lowerer.diagnostics.insert(Diagnostic::new(codes::NAME_IS_NO_MEMORY, message).at(*span).hint(hint));
            }
        }
        lowerer.term(Term::And(tests), span)
    }

    fn quantified(
        &mut self,
        id: ExprId,
        quantifier: rsl::Quantifier,
        typings: &'p [Typing],
        body: ExprId,
        polarity: Polarity,
    ) -> Lowered<Ltl> {
        let typings = typings.iter().collect_vec();
        let rows = self.rows(id, quantifier, &typings, body)?;
        // A binding outside its type satisfies `all`, and is no witness for `exists`.
        let outside = if quantifier == rsl::Quantifier::All { Negative } else { Positive };
        let instance = |this: &mut Self, row: &[TermId], polarity: Polarity| -> Lowered<Ltl> {
            let conditions = this.lowerer.assume_row(&typings, row, this.span)?;
            let in_type = this.lowerer.term(Term::And(conditions), this.span)?;
            let junction = if outside == Positive { polarity } else { !polarity };
            let parts = [this.atom(in_type, junction)?, this.formula(body, polarity)?];
            Ok(this.all(junction, parts))
        };
        let mut parts = Vec::new();
        for (position, row) in rows.iter().enumerate() {
            let mut witness = vec![instance(self, row, polarity)?];
            if quantifier == rsl::Quantifier::ExistsOne {
                for (_, other) in rows.iter().enumerate().filter(|&(other, _)| other != position) {
                    witness.push(instance(self, other, !polarity)?);
                }
            }
            parts.push(self.all(polarity, witness));
        }
        Ok(if quantifier == rsl::Quantifier::All { self.all(polarity, parts) } else { self.any(polarity, parts) })
    }

    /// The bindings to expand a quantifier over. The plain conditions that its body starts with may bound them.
    fn rows(
        &mut self,
        id: ExprId,
        quantifier: rsl::Quantifier,
        typings: &[&Typing],
        body: ExprId,
    ) -> Lowered<Vec<Vec<TermId>>> {
        let mut leading = match (quantifier, &self.lowerer.program.exprs[body].kind) {
            (rsl::Quantifier::All, _) => self.lowerer.premises(body).0,
            (_, ExprKind::And(conjuncts)) => conjuncts.clone(),
            _ => Vec::new(),
        };
        leading.truncate(leading.iter().take_while(|&&each| !self.skeleton.is_temporal(each)).count());
        let span = self.lowerer.span(id);
        self.lowerer.rows(typings, &leading, span)?.ok_or_else(|| {
            Diagnostic::new(codes::EXPANSION, "cannot list the values of this quantifier around a temporal operator")
                .at(span)
                .hint("give its names small finite types that rest on constants only")
        })
    }
}
