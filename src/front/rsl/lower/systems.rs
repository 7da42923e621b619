//! Lowers transition systems and their checks, and sets aside those that are refused.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::open::Assumed;
use super::terms::conjuncts;
use super::{Frame, Lowered, Lowerer, codes, rsl};
use crate::front::Refusal;
use crate::ir::{Check, Mention, Property, System, SystemId, VarId, Variable};
use crate::source::{Diagnostic, Span};

/// A check as the source asks for it.
struct Request {
    name: String,
    system: rsl::SystemId,
    claim: Claim,
    span: Span,
}

/// A system in the model, with the variables that it has so far. A check may add open values.
struct LoweredSystem {
    id: SystemId,
    variables: FxHashSet<VarId>,
}

enum Claim {
    Formula(rsl::ExprId),
    Lemma(rsl::ExprId),
    BuiltIn(Property),
}

impl Lowerer<'_> {
    /// Takes `IntLow`, `IntHigh` and `NatHigh` from the top module, whose names are not qualified.
    pub(super) fn state_integers(&mut self) {
        self.model.stated_integers.low = self.stated_integer("IntLow");
        self.model.stated_integers.high = self.stated_integer("IntHigh");
        self.model.stated_integers.natural_high = self.stated_integer("NatHigh");
    }

    fn stated_integer(&mut self, name: &str) -> Option<i128> {
        let types = &self.program.types;
        let is_stated = |value: &rsl::Value| value.name == name && types[types.maximal(value.ty)] == rsl::Type::Int;
        let (id, value) = self.program.values.iter().find(|(_, value)| is_stated(value))?;
        let term = self.apply_value(id, Vec::new(), value.span).ok();
        let integer = term.and_then(|term| self.constant_value(term)?.to_i128());
        if integer.is_none() {
            let message = format!("`{name}` does not bound the integers, as it has no constant value within 128 bits");
            let hint = format!("define it, as in `{name} : Int = 10`");
            self.diagnostics.insert(Diagnostic::new(codes::BOUND_NOT_CONSTANT, message).at(value.span).hint(hint));
        }
        integer
    }

    pub(super) fn systems_and_checks(&mut self) -> Vec<Refusal> {
        let program = self.program;
        let (mut systems, mut refusals) = (BTreeMap::new(), Vec::new());
        let is_wanted = |id| program.property.as_ref().is_none_or(|property| property.system == id);
        for (id, system) in program.systems.iter().filter(|&(id, _)| is_wanted(id)) {
            let lowered = self.in_frame(Frame::default(), |this| this.system(system));
            if let Err(diagnostic) = &lowered {
                refusals.push(Refusal { system: system.name.clone(), check: None, diagnostic: diagnostic.clone() });
            }
            systems.insert(id, lowered);
        }
        for request in self.requests() {
            let Some(system) = systems.get_mut(&request.system) else { continue };
            if let Err(diagnostic) =
                system.as_mut().map_err(|error| error.clone()).and_then(|system| self.check(system, &request))
            {
                let system = program.systems[request.system].name.clone();
                refusals.push(Refusal { system, check: Some((request.name, request.span)), diagnostic });
            }
        }
        refusals
    }

    fn requests(&self) -> Vec<Request> {
        let asserted = |assertion: &rsl::Assertion| Request {
            name: assertion.name.clone(),
            system: assertion.system,
            claim: Claim::Formula(assertion.formula),
            span: assertion.span,
        };
        if let Some(property) = &self.program.property {
            return vec![asserted(property)];
        }
        let mut requests: Vec<_> = self.program.assertions.iter().map(asserted).collect();
        for (id, system) in &self.program.systems {
            let request = |suffix: &str, claim, span| Request {
                name: format!("{}.{suffix}", system.name),
                system: id,
                claim,
                span,
            };
            for (number, &lemma) in (1..).zip(&system.lemmas) {
                requests.push(request(&format!("strengthening_{number}"), Claim::Lemma(lemma), self.span(lemma)));
            }
            requests.push(request("defined", Claim::BuiltIn(Property::Defined), system.span));
            requests.push(request("deadlock", Claim::BuiltIn(Property::DeadlockFree), system.span));
        }
        requests
    }

    pub(super) fn variable(&mut self, id: rsl::VariableId) -> Lowered<VarId> {
        if let Some(&known) = self.variables.get(&id) {
            return Ok(known);
        }
        let declaration = &self.program.variables[id];
        let mut variable =
            Variable::new(&declaration.name, self.ty(declaration.ty, declaration.span)?, declaration.span);
        variable.is_family = declaration.is_generic;
        variable.initial = declaration.initial.map(|initial| self.expr(initial)).transpose()?;
        let variable = self.model.add_variable(variable);
        self.variables.insert(id, variable);
        Ok(variable)
    }

    fn system(&mut self, source: &rsl::System) -> Lowered<LoweredSystem> {
        self.named.clear();
        for (name, span) in &source.unused_rules {
            let unused = Diagnostic::new(codes::UNUSED_RULE, format!("the rule `{name}` is never used")).at(*span);
            self.diagnostics.insert(unused.hint("name it in `transition_rules`, or none of its commands can fire"));
        }
        let mut system = System::new(&source.name, source.span);
        system.variables = source.variables.iter().map(|&variable| self.variable(variable)).collect::<Lowered<_>>()?;
        for constraint in self.exprs(&source.init_constraints)? {
            system.initial.extend(conjuncts(&self.model, constraint));
        }
        system.actions = self.actions(source)?.into_iter().collect();

        let mut roots: Vec<_> = system.variables.iter().copied().map(Mention::Variable).collect();
        roots.extend(system.initial.iter().copied().map(Mention::Term));
        for action in system.actions.values() {
            let terms = action.assignments.iter().map(|&(_, value, _)| value).chain([action.guard]);
            roots.extend(terms.map(Mention::Term));
            roots.extend(action.parameters.iter().map(|&local| Mention::Type(self.model[local].ty)));
        }
        let mut variables = system.variables.iter().copied().collect();
        let open = self.open_values_in(roots, &variables, Assumed::Axioms)?;
        variables.extend(&open.variables);
        open.add_to(&mut system);
        // A lemma that cannot be lowered is no hint, and its own check says why.
        for &lemma in &source.lemmas {
            if let Ok(hint) = self.expr(lemma)
                && let Ok(open) = self.open_values_in(vec![Mention::Term(hint)], &variables, Assumed::Axioms)
            {
                variables.extend(&open.variables);
                open.add_to(&mut system);
                system.hints.push(hint);
            }
        }
        Ok(LoweredSystem { id: self.model.add_system(system), variables })
    }

    fn check(&mut self, system: &mut LoweredSystem, request: &Request) -> Lowered<()> {
        self.named.clear();
        let property = self.in_frame(Frame::default(), |this| match &request.claim {
            Claim::Formula(formula) => this.property(*formula),
            Claim::Lemma(lemma) => this.expr(*lemma).map(Property::Invariant),
            Claim::BuiltIn(property) => Ok(property.clone()),
        })?;
        let roots = match &property {
            Property::Invariant(condition) => vec![Mention::Term(*condition)],
            Property::Ltl(formula) | Property::Ctl(formula) => formula.atoms().copied().map(Mention::Term).collect(),
            Property::Defined | Property::DeadlockFree | Property::NoTrace(_) => Vec::new(),
        };
        let open = self.open_values_in(roots, &system.variables, Assumed::Axioms)?;
        system.variables.extend(&open.variables);
        open.add_to(self.model.system_mut(system.id));
        self.model.add_check(Check::new(&request.name, system.id, property, request.span));
        Ok(())
    }
}
