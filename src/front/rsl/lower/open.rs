//! Values that have no one definition: those that axioms give case by case, and those that the source leaves open.
//!
//! An open value is a variable that no action changes, and the facts about it are initial conditions. So a verdict
//! covers every value that the source allows.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::facts::{Claim, Equation, FactId};
use super::types::size;
use super::values::{Subject, Target};
use super::{Frame, Lowered, Lowerer, codes, rsl};
use crate::ir::{
    Binary, Evaluator, Mention, Quantifier, Scope, System, Term, TermId, Type, TypeId, Value, VarId, Variable,
};
use crate::source::{Diagnostic, Span};

/// The most arguments for which a function without a body gets a table, and the most cases taken from one axiom.
const MAX_CASES: u128 = 1 << 16;

/// Which facts about open values a system takes for granted, besides their restrictions and postconditions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Assumed {
    Axioms,
    /// Only the equations that were chosen to define some cases of a value, each where no earlier one applies.
    Definitions,
}

/// What a system needs in order to read some open values.
pub(super) struct OpenValues {
    pub variables: IndexSet<VarId>,
    conditions: Vec<TermId>,
}

impl OpenValues {
    pub fn add_to(self, system: &mut System) {
        system.variables.extend(self.variables);
        system.initial.extend(self.conditions);
    }
}

impl<'p> Lowerer<'p> {
    /// A value as the table that `cases` make, if they cover all of it, or else as a variable.
    pub(super) fn tabulated(&mut self, subject: Subject<'p>, cases: &[Equation]) -> Lowered<Target> {
        let rsl::Value { name, span, ty, .. } = subject.declaration;
        let Some(function) = self.signature_of(subject.declaration) else {
            let ty = self.ty(*ty, *span)?;
            return match self.table(ty, cases, 1, *span)? {
                Some(table) => self.constant(subject, |_| Ok(table)),
                None => Ok(Target::Variable(self.open_variable(subject, ty))),
            };
        };
        self.function(subject, &function, |this, parameters| {
            let index = this.product_type(parameters.iter().map(|&local| this.model[local].ty).collect());
            if size(&this.model, index).is_none_or(|size| size > MAX_CASES) {
                let message =
                    format!("cannot model check `{name}`, which has no body and over {MAX_CASES} possible arguments");
                let hint = "give it a body, or parameters of small finite types";
                return Err(Diagnostic::new(codes::OPEN_FUNCTION, message).at(*span).hint(hint));
            }
            let result = this.ty(function.result, *span)?;
            let ty = this.model.add_type(Type::Array(index, result));
            let table = match this.table(ty, cases, function.parameters.len(), *span)? {
                Some(table) => table,
                None => {
                    let open = this.open_variable(subject, ty);
                    this.term(Term::Var(open), *span)?
                }
            };
            let arguments = this.read_all(parameters, *span)?;
            let key = this.product(arguments, *span)?;
            this.binary(Binary::Lookup, table, key, *span)
        })
    }

    /// The parameters and the result of a value that is a function.
    fn signature_of(&self, value: &rsl::Value) -> Option<rsl::Function> {
        if let rsl::Definition::Function(function) = &value.definition {
            return Some(function.clone());
        }
        let (mut parameters, mut result) = (Vec::new(), value.ty);
        while let rsl::Type::Function(from, to) = self.program.types[result] {
            parameters.push(rsl::Typing { pattern: rsl::Pattern::Wildcard, ty: from });
            result = to;
        }
        (!parameters.is_empty()).then_some(rsl::Function { parameters, result, body: None, post: None, pre: None })
    }

    fn open_variable(&mut self, subject: Subject, ty: TypeId) -> VarId {
        let rsl::Value { name, span, .. } = subject.declaration;
        let mut variable = Variable::new(name, ty, *span);
        variable.is_family = matches!(self.model[ty], Type::Array(..));
        let variable = self.model.add_variable(variable);
        self.open_values.insert(variable, subject.id);
        variable
    }

    /// The array of type `ty` that `cases` of so many applications define, if they cover every index. Where several
    /// cover one index the first is taken; that they agree is checked with the other axioms.
    fn table(&mut self, ty: TypeId, cases: &[Equation], applications: usize, span: Span) -> Lowered<Option<TermId>> {
        let (&Type::Array(index, _), [_, ..]) = (self.model.carrier(ty), cases) else { return Ok(None) };
        let Some(indices) = self.values_of(index) else { return Ok(None) };
        let mut results = BTreeMap::new();
        for case in cases.iter().filter(|case| case.arguments.len() == applications) {
            for (key, result) in self.instances(case)? {
                results.entry(leaves(&key)).or_insert(result);
            }
        }
        let mut entries = Vec::new();
        for key in indices {
            let Some(&result) = results.get(&leaves(&key)) else { return Ok(None) };
            let key = self.model.constant(key, index);
            entries.push(self.term(Term::Tuple(vec![key, result]), span)?);
        }
        self.term(Term::Collection(ty, entries), span).map(Some)
    }

    /// The constant arguments to which an equation surely applies, each with its result.
    fn instances(&mut self, case: &Equation) -> Lowered<Vec<(Value, TermId)>> {
        let fact = self.facts.all[case.fact].clone();
        let mut instances = Vec::new();
        let rows = self.rows(&fact.typings, &fact.premises, fact.span)?;
        for row in rows.filter(|rows| rows.len() as u128 <= MAX_CASES).unwrap_or_default() {
            let mut conditions = self.assume_row(&fact.typings, &row, fact.span)?;
            conditions.extend(self.exprs(fact.premises.iter().chain(&case.pre))?);
            let applies = self.term(Term::And(conditions), fact.span)?;
            let arguments = self.exprs(&case.arguments)?;
            let key = self.product(arguments, fact.span)?;
            if self.constant_value(applies).is_some_and(|applies| applies.is_true())
                && let Some(key) = self.constant_value(key)
            {
                instances.push((key, self.expr(case.result)?));
            }
        }
        Ok(instances)
    }

    fn fact(&mut self, id: FactId) -> Lowered<TermId> {
        let fact = self.facts.all[id].clone();
        self.in_frame(Frame::default(), |this| {
            let range = this.range(&fact.typings, &fact.premises, fact.span)?;
            let claim = match fact.claim {
                Claim::Condition(condition) => this.expr(condition)?,
                Claim::Postcondition(value, function) => {
                    let arguments = range.wholes.iter().map(|&whole| (whole, fact.span)).collect();
                    let result = this.apply_value(value, arguments, fact.span)?;
                    let holds = function.post.as_ref().map(|post| this.postcondition(result, post, fact.span));
                    holds.unwrap_or_else(|| Ok(this.model.boolean(true)))?
                }
            };
            let body = this.implies(range.conditions, claim, fact.span)?;
            this.quantify(Quantifier::All, range.generators, body, fact.span)
        })
    }

    /// The open values, other than `known` ones, that `roots` read, with the facts about them and the values that those
    /// read in turn. It fails if any of that rests on a declaration that was refused. The restrictions that mention a
    /// defined value which has been named come too, as its definition may leave them no solution.
    pub(super) fn open_values_in(
        &mut self,
        mut roots: Vec<Mention>,
        known: &FxHashSet<VarId>,
        assumed: Assumed,
    ) -> Lowered<OpenValues> {
        let (mut variables, mut conditions, mut seen) = (IndexSet::new(), Vec::new(), BTreeSet::new());
        let mut tried = BTreeSet::new();
        while !(roots.is_empty() && self.named.is_empty()) {
            for variable in self.sound_variables_in(std::mem::take(&mut roots))? {
                let Some(&value) = self.open_values.get(&variable) else { continue };
                if known.contains(&variable) || !variables.insert(variable) {
                    continue;
                }
                for fact in self.uses.facts_about(&[value]) {
                    let is_assumed = assumed == Assumed::Axioms
                        || self.facts.all[fact].axiom.is_none()
                        || self.facts.definitions.contains(&fact);
                    if is_assumed && seen.insert(fact) && !self.facts.function_definitions.contains(&fact) {
                        let condition = self.constraint(fact, value, assumed)?;
                        conditions.push(condition);
                        roots.push(Mention::Term(condition));
                    }
                }
            }
            if roots.is_empty() {
                let restrictions = self.restrictions_on_definitions(known, &mut seen, &mut tried);
                roots.extend(restrictions.iter().copied().map(Mention::Term));
                conditions.extend(restrictions);
            }
        }
        Ok(OpenValues { variables, conditions })
    }

    /// The restrictions and postconditions, neither `seen` nor `tried` yet, that mention a defined value which the named
    /// values and types rest on. One that cannot be lowered gets a warning, as its own value is not in use.
    fn restrictions_on_definitions(
        &mut self,
        known: &FxHashSet<VarId>,
        seen: &mut BTreeSet<FactId>,
        tried: &mut BTreeSet<FactId>,
    ) -> Vec<TermId> {
        let used = self.uses.values_below(self.named.drain().collect());
        let defined = used.filter(|value| self.facts.meanings.contains_key(value)).sorted().collect_vec();
        let mut conditions = Vec::new();
        for fact in self.uses.facts_about(&defined) {
            let is_restriction =
                self.facts.all[fact].axiom.is_none() && !self.facts.function_definitions.contains(&fact);
            if !is_restriction || seen.contains(&fact) || !tried.insert(fact) {
                continue;
            }
            let lowered =
                self.fact(fact).and_then(|term| Ok((term, self.sound_variables_in(vec![Mention::Term(term)])?)));
            if let Ok((condition, variables)) = lowered {
                // A known variable has brought its facts along, and a closed fact that is true adds nothing.
                let is_needed = match variables[..] {
                    [] => self.constant_value(condition).is_some_and(|value| !value.is_true()),
                    _ => !variables.iter().any(|variable| known.contains(variable)),
                };
                seen.insert(fact);
                conditions.extend(is_needed.then_some(condition));
            } else if let Some(&value) = defined.iter().find(|&&value| self.uses.facts_about(&[value]).contains(&fact))
            {
                self.diagnostics.insert(agreement_unknown(&self.program.values[value], self.facts.all[fact].span));
            }
        }
        conditions
    }

    /// The variables that `roots` read, unless they rest on a declaration that was refused.
    pub(super) fn sound_variables_in(&self, roots: Vec<Mention>) -> Lowered<Vec<VarId>> {
        let mentions = self.model.mentions(roots);
        match mentions.declarations.iter().filter(|each| self.broken.contains_key(each)).min() {
            Some(broken) => Err(self.broken[broken].clone()),
            None => Ok(mentions.variables.into_iter().sorted().collect()),
        }
    }

    fn constraint(&mut self, fact: FactId, value: rsl::ValueId, assumed: Assumed) -> Lowered<TermId> {
        let role = format!("needed because this constrains `{}`", self.program.values[value].name);
        let is_claim = assumed == Assumed::Definitions && self.facts.all[fact].axiom.is_some();
        let condition = match self.facts.overlaps.get(&fact).filter(|_| is_claim).cloned() {
            Some(overlap) => self.remaining_cases(&overlap),
            None => self.fact(fact),
        };
        condition.map_err(|error| error.related(self.facts.all[fact].span, role))
    }

    /// Reports the facts that contradict a definition which is in use. Those that read an open value are initial
    /// conditions instead, and a system that they leave no initial state is reported as such. Where the
    /// axioms are not `assumed`, those with a check of their own are left to it.
    pub(super) fn check_definitions_agree(&mut self, assumed: Assumed) {
        let (mut demands, mut seen) = (Vec::new(), BTreeSet::new());
        while let Some(value) = self.defined_by_axioms.pop() {
            for fact in self.facts.demands.get(&value).cloned().unwrap_or_default() {
                let has_check = self.facts.all[fact].axiom.is_some_and(|id| self.facts.checked_axioms.contains(&id));
                let is_assumed = assumed == Assumed::Axioms || !has_check;
                if is_assumed && seen.insert(fact) && !self.facts.function_definitions.contains(&fact) {
                    demands.push((fact, value, self.fact(fact)));
                }
            }
        }
        demands.sort_by_key(|&(fact, ..)| fact);
        let mut evaluator = Evaluator::new(&self.model, Scope::default());
        for (fact, value, condition) in demands {
            let verdict = match condition.map(|condition| (condition, evaluator.holds(condition))) {
                Ok((_, Ok(true))) => continue,
                Ok((condition, Err(_))) if self.model.reads_state(condition) => continue,
                Ok((_, Ok(false))) => contradiction,
                _ => agreement_unknown,
            };
            self.diagnostics.insert(verdict(&self.program.values[value], self.facts.all[fact].span));
        }
    }
}

fn contradiction(value: &rsl::Value, span: Span) -> Diagnostic {
    Diagnostic::new(codes::CONTRADICTION, format!("no value of `{}` satisfies its type and all its axioms", value.name))
        .at(span)
        .related(value.span, "declared here")
        .hint(
            "this condition is false or undefined for the value that the axioms define; correct or remove one of them",
        )
}

fn agreement_unknown(value: &rsl::Value, span: Span) -> Diagnostic {
    let message = format!("cannot tell whether this agrees with the axiom that defines `{}`", value.name);
    Diagnostic::new(codes::AGREEMENT_UNKNOWN, message).at(span).hint("verdicts rest on the first defining axiom alone")
}

/// The components of a value with all its tuples opened, so that it does not matter how arguments were grouped.
fn leaves(value: &Value) -> Vec<Value> {
    match value {
        Value::Tuple(parts) => parts.iter().flat_map(|part| crate::stack::with_room(|| leaves(part))).collect(),
        _ => vec![value.clone()],
    }
}
