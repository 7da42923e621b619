//! Puts a command's system and search together, with what never changes folded in.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::assumptions::{Assumed, always_but_last};
use super::events::Step;
use super::expressions::{Frame, Moment};
use super::strings::Census;
use super::temporal::TraceFormula;
use super::terms::Substitution;
use super::{Lowered, Lowerer, codes};
use crate::front::rebel::typed::{self, Assumption, CommandKind, Length};
use crate::ir::{Action, Binary, Direction, Formula, Interval, Letter, Search, System, Term, TermId, Type, VarId};
use crate::source::Diagnostic;
use crate::stack::with_room;

/// What a system is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    Search {
        breaks_symmetry: bool,
    },
    /// Breaking symmetry takes steps away, which would make dead ends.
    Deadlock,
}

/// The last rewriting of terms.
#[derive(Default)]
struct Finish {
    /// Reads a variable that never changes in the current state, or as its value if that is known.
    folded: Substitution,
    shared: Substitution,
}

impl Lowerer<'_> {
    pub(super) fn system(&mut self, name: &str, purpose: Use) -> Lowered<(System, Search)> {
        let mut assumed = self.assumed()?;
        self.narrow_fields(&assumed.each_state);
        assumed.each_state.extend(self.well_formedness());
        let mut steps = self.steps()?;
        let mut search = Search::new(Formula::And(Vec::new()));
        match purpose {
            Use::Deadlock => {
                if let Some(assumption) = &assumed.source_of_rest {
                    return Err(self.dead_ends_undecided(name, assumption));
                }
                steps.push(self.rest()?);
                assumed.each_step.append(&mut assumed.each_forward_step);
            }
            Use::Search { breaks_symmetry } => {
                search = self.search()?;
                if breaks_symmetry {
                    self.break_symmetry(&mut assumed)?;
                }
            }
        }
        let frozen = self.frozen(&steps, &assumed);
        self.complete_strings(&frozen);
        let mut finish = Finish { folded: self.folding(&frozen, &assumed), ..Finish::default() };

        let mut system = System::new(name, self.source.command.config_span);
        system.is_relational = true;
        system.variables.clone_from(&self.layout.variables);
        system.initial =
            self.finished_conjuncts([&assumed.first_state[..], &assumed.each_state].concat(), &mut finish)?;
        let chosen = system.variables.iter().copied().filter(|variable| !frozen.contains(variable)).collect_vec();
        let common = self.conditions_of_every_step(&assumed, &chosen, &mut finish);
        for Step { name, span, parameters, conditions, .. } in steps {
            let conditions = self.finished_conjuncts([&conditions[..], &common].concat(), &mut finish)?;
            let guard = self.terms.and(conditions);
            system.actions.push(Action { parameters, chosen: chosen.clone(), ..Action::new(name, guard, span) });
        }

        let forward =
            assumed.each_forward_step.iter().map(|&holds| always_but_last(Formula::Atom(Letter::Holds(holds))));
        search.assumptions =
            self.finished_formula(&Formula::And(forward.chain(assumed.rest).collect()), &mut finish)?;
        search.target = self.finished_formula(&search.target, &mut finish)?;
        for (_, number) in &mut search.objectives {
            *number = self.finished(*number, &mut finish)?;
        }
        Ok((system, search))
    }

    /// Leaving the assumption out could both hide a dead end and lead to one that it forbids.
    fn dead_ends_undecided(&self, name: &str, assumption: &Assumption) -> Box<Diagnostic> {
        let message = format!(
            "`{name}` is not decided: the assumption `{}` constrains whole traces, not each state or step",
            assumption.name
        );
        let warning = Diagnostic::new(codes::WHOLE_TRACES, message)
            .at(self.source.command.span)
            .related(self.source.expressions[assumption.formula].span, "assumed here");
        Box::new(
            warning.hint("write a rule for each step as `always ((next x = x) => ...)`, or move it to the assertion"),
        )
    }

    /// The search without its assumptions.
    fn search(&mut self) -> Lowered<Search> {
        let command = &self.source.command;
        let mut search = Search::new(self.trace_formula(command.assertion, command.kind == CommandKind::Run)?);
        search.shape = self.shape;
        search.is_exact = command.length == Length::Exact;
        search.milestones = self.milestones();
        for objective in &command.objectives {
            let number =
                self.scalar(objective.value, &mut Frame { following: Moment::Beyond, ..Frame::new(None, Vec::new()) })?;
            let direction = match objective.direction {
                typed::Direction::Minimal => Direction::Minimal,
                typed::Direction::Maximal => Direction::Maximal,
            };
            let zero = self.terms.model.integer(0);
            search.objectives.push((direction, self.terms.select(number.is_present, number.value, zero)));
        }
        Ok(search)
    }

    /// The variables of instances that no step writes, or that an assumption holds still. If it does so up to a
    /// lasso's last state, the step back can only keep the value too.
    fn frozen(&self, steps: &[Step], assumed: &Assumed) -> BTreeSet<VarId> {
        let model = &*self.terms.model;
        let held = |&condition: &TermId| match model[condition] {
            Term::Binary(Binary::Equal, left, right) => match (&model[left], &model[right]) {
                (Term::Var(old), Term::Next(new)) | (Term::Next(new), Term::Var(old)) if old == new => Some(*old),
                _ => None,
            },
            _ => None,
        };
        let held: BTreeSet<_> = assumed.each_step.iter().chain(&assumed.each_forward_step).filter_map(held).collect();
        let written: BTreeSet<_> = steps.iter().flat_map(|step| &step.written).collect();
        let own = self.layout.slots.values().flat_map(|slots| slots.variables());
        own.filter(|variable| held.contains(variable) || !written.contains(variable)).collect()
    }

    pub(super) fn complete_strings(&mut self, frozen: &BTreeSet<VarId>) {
        let source = self.source;
        let fields = self.layout.slots.values().flat_map(|slots| &slots.fields);
        let strings = fields.filter(|&(&field, _)| source.fields[field].ty == typed::Type::String);
        let (frozen, changing): (Vec<_>, Vec<_>) = strings.partition(|(_, variable)| frozen.contains(variable));
        let parameters = source.events.values().map(|event| {
            event.parameters.iter().filter(|&&parameter| source.variables[parameter].ty == typed::Type::String).count()
        });
        let census =
            Census { frozen: frozen.len(), changing: changing.len(), parameters: parameters.max().unwrap_or(0) };
        self.layout.strings.complete(&mut self.terms, &census, self.shape);
    }

    /// What to read for the frozen variables. One whose first value is known gets it as its own.
    fn folding(&mut self, frozen: &BTreeSet<VarId>, assumed: &Assumed) -> Substitution {
        for &condition in assumed.first_state.iter().chain(&assumed.each_state) {
            let model = &mut *self.terms.model;
            let Term::Binary(Binary::Equal, left, value) = model[condition] else { continue };
            let (&Term::Var(variable), Term::Const(constant, _)) = (&model[left], &model[value]) else { continue };
            let number = constant.to_i128().filter(|&number| i64::try_from(number).is_ok());
            // Any other value might be outside the variable's type, which must leave no first state and be no fault.
            let ty = match (&model[model[variable].ty], number) {
                (Type::Int(_), Some(number)) => model.add_type(Type::Int(Interval::new(number, number))),
                (Type::Data(_) | Type::String, _) => model[variable].ty,
                (Type::Subtype(..), _) if self.layout.instances.values().contains(&value) => model[variable].ty,
                _ => continue,
            };
            if frozen.contains(&variable) && model[variable].initial.is_none() {
                let variable = model.variable_mut(variable);
                (variable.ty, variable.initial) = (ty, Some(value));
            }
        }
        let mut folded = Substitution::default();
        for &variable in frozen {
            let (old, new) = (self.terms.current(variable), self.terms.next(variable));
            let value = self.terms.model[variable].initial.unwrap_or(old);
            folded.extend([(old, value), (new, value)]);
        }
        folded
    }

    /// What holds of each state is said of the next one, unless it reads nothing that changes.
    fn conditions_of_every_step(&mut self, assumed: &Assumed, chosen: &[VarId], finish: &mut Finish) -> Vec<TermId> {
        let mut primed: Substitution =
            chosen.iter().map(|&each| (self.terms.current(each), self.terms.next(each))).collect();
        let mut conditions = assumed.each_step.clone();
        for &condition in &assumed.each_state {
            let old = self.terms.rewrite(condition, &mut finish.folded);
            conditions.extend(Some(self.terms.rewrite(old, &mut primed)).filter(|&new| new != old));
        }
        conditions
    }

    fn finished(&mut self, term: TermId, finish: &mut Finish) -> Lowered<TermId> {
        self.spend(self.source.command.span)?;
        let term = self.terms.rewrite(term, &mut finish.folded);
        Ok(*finish.shared.entry(term).or_insert_with(|| self.terms.share(term)))
    }

    fn finished_conjuncts(&mut self, conditions: Vec<TermId>, finish: &mut Finish) -> Lowered<Vec<TermId>> {
        let folded = conditions.into_iter().map(|each| self.terms.rewrite(each, &mut finish.folded)).collect_vec();
        self.terms.conjuncts(folded).into_iter().map(|conjunct| self.finished(conjunct, finish)).collect()
    }

    fn finished_formula(&mut self, formula: &TraceFormula, finish: &mut Finish) -> Lowered<TraceFormula> {
        formula.try_substitute(&mut |letter| {
            Ok(Formula::Atom(match letter {
                &Letter::Holds(condition) => Letter::Holds(self.finished(condition, finish)?),
                Letter::Initially(inner) => {
                    Letter::Initially(with_room(|| self.finished_formula(inner, finish))?.into())
                }
                Letter::IsLast(_) => letter.clone(),
            }))
        })
    }
}
