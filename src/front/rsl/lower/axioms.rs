//! Makes a check of each axiom, and of each postcondition that has a body to be compared with.
//!
//! Such a check has a system of its own, without actions, whose initial states are the cases that it speaks of.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::laws::Law;
use super::open::Assumed;
use super::terms::conjuncts;
use super::{Frame, Lowered, Lowerer, TakenNames, rsl};
use crate::front::Refusal;
use crate::front::rsl::typed::{Definition, ExprId, ExprKind, Typing};
use crate::ir::{Check, Mention, Property, System, TermId};
use crate::source::Span;

#[derive(Clone, Copy)]
enum Source<'p> {
    Axiom(ExprId),
    Postcondition(rsl::ValueId, &'p rsl::Function, &'p rsl::Post),
}

impl<'p> Lowerer<'p> {
    /// Adds the checks, and gives those that have to stay undecided.
    pub(super) fn axioms_and_postconditions(&mut self) -> Vec<Refusal> {
        let checks = self.model.checks().map(|(_, check)| &check.name);
        let systems = self.program.systems.values().map(|system| &system.name);
        let mut taken = TakenNames(checks.chain(systems).map(|name| (name.clone(), 1)).collect());
        let mut refusals = Vec::new();
        for (name, span, source) in self.claims_about_values() {
            let name = taken.take(name);
            if let Err(reason) = self.in_frame(Frame::default(), |this| this.check_law(&name, source, span)) {
                refusals.push(Refusal::undecided(name, span, reason));
            }
        }
        refusals
    }

    fn claims_about_values(&self) -> Vec<(String, Span, Source<'p>)> {
        let program = self.program;
        let axioms = program.axioms.iter().filter(|&(id, _)| self.facts.checked_axioms.contains(&id));
        let axioms = axioms.map(|(_, axiom)| {
            let label = axiom.label.clone().unwrap_or_else(|| self.named_by_line("axiom", axiom.span));
            (format!("{}{label}", axiom.qualifier), axiom.span, Source::Axiom(axiom.condition))
        });
        let postconditions = program.values.iter().filter_map(|(id, value)| match &value.definition {
            Definition::Function(function @ rsl::Function { body: Some(_), post: Some(post), .. }) => {
                Some((format!("{}.post", value.name), value.span, Source::Postcondition(id, function, post)))
            }
            _ => None,
        });
        axioms.chain(postconditions).collect_vec()
    }

    fn check_law(&mut self, name: &str, source: Source<'p>, span: Span) -> Lowered<()> {
        self.named.clear();
        let mut law = Law { names: Vec::new(), premises: Vec::new(), claim: self.model.boolean(true), span };
        law.claim = match source {
            Source::Axiom(condition) => self.axiom(condition, &mut law)?,
            Source::Postcondition(value, function, post) => {
                let arguments = function.parameters.iter().map(|typing| Ok((self.introduce(typing, &mut law)?, span)));
                let arguments = arguments.collect::<Lowered<_>>()?;
                self.suppose(function.pre, &mut law)?;
                let result = self.apply_value(value, arguments, span)?;
                self.postcondition(result, post, span)?
            }
        };
        let types = law.names.iter().map(|&local| Mention::Type(self.model[local].ty));
        let roots = law.premises.iter().chain([&law.claim]).copied().map(Mention::Term).chain(types).collect_vec();
        let open = self.open_values_in(roots.clone(), &FxHashSet::default(), Assumed::Definitions)?;

        let mut system = System::new(name, span);
        system.is_auxiliary = true;
        let decided = if self.needs_evaluator(roots) { self.decide(&law, &mut system)? } else { None };
        let invariant = decided.map_or_else(|| self.over_variables(&law, &mut system), Ok)?;
        open.add_to(&mut system);
        let system = self.model.add_system(system);
        self.model.add_check(Check::new(name, system, Property::Invariant(invariant), span));
        Ok(())
    }

    /// Moves the outer quantifiers and premises of an axiom to `law`, and gives the rest.
    fn axiom(&mut self, mut claim: ExprId, law: &mut Law) -> Lowered<TermId> {
        loop {
            claim = match self.program.exprs[claim].kind {
                ExprKind::Quantified(rsl::Quantifier::All, ref typings, body) => {
                    typings.iter().try_for_each(|typing| self.introduce(typing, law).map(drop))?;
                    body
                }
                ExprKind::Implies(premise, conclusion) => self.suppose(Some(premise), law).map(|()| conclusion)?,
                ExprKind::Equivalence { left, right, pre } => {
                    self.suppose(pre, law)?;
                    return self.infix(claim, rsl::Binary::Equal, left, right);
                }
                ExprKind::Post { expr, ref post, pre } => {
                    let result = self.suppose(pre, law).and_then(|()| self.expr(expr))?;
                    return self.postcondition(result, post, self.span(claim));
                }
                _ => return self.expr(claim),
            };
        }
    }

    fn introduce(&mut self, typing: &Typing, law: &mut Law) -> Lowered<TermId> {
        let declared = self.declare_typing(typing, law.span)?;
        law.names.extend(declared.locals);
        law.premises.extend(declared.conditions.into_iter().flat_map(|each| conjuncts(&self.model, each)));
        Ok(declared.whole)
    }

    fn suppose(&mut self, premise: Option<ExprId>, law: &mut Law) -> Lowered<()> {
        for premise in self.exprs(&premise)? {
            law.premises.extend(conjuncts(&self.model, premise));
        }
        Ok(())
    }
}
