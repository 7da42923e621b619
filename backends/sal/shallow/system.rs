//! The module of the shallow form, and its theorems.

use itertools::Itertools;

use super::shape::Shape;
use super::{Expression, Outcome, Translator};
use crate::backends::Problem;
use crate::backends::sal::code::Code;
use crate::backends::sal::context::{Command, Context, Statement, Theorem, Variable, origin};
use crate::ir::{Action, Formula, Mention, Property, System, TermId, VarId};
use crate::passes::scalar::{Claim, Goal};

/// How the name ends of the goal which says that no step leaves the assumed integer range.
const WITHIN_RANGE: &str = ".within_integer_range";

/// What is claimed of all steps from a state.
struct Soundness {
    /// None is undefined.
    defined: Code,
    /// None leaves the assumed bounds.
    fits: Code,
}

/// A variable's new value.
struct Update {
    code: Code,
    /// Whether the value is defined, and within all that the source or the user bounds it by.
    defined: Code,
    /// Whether it is within the assumed bounds too.
    fits: Code,
}

impl Translator<'_> {
    pub(super) fn context(&mut self, problem: &Problem<'_>) -> Outcome<Context> {
        let (model, sources, system) = (self.model, self.sources, &self.model[problem.system]);
        // Variables choose first, so that they keep their names where there is a clash.
        let names = system.variables.iter().map(|&variable| self.names.fresh(&model[variable].name)).collect_vec();
        self.declare_aliases(&model.mentions(roots(self, system)).types);
        let mut variables = Vec::new();
        for (&id, name) in system.variables.iter().zip(names) {
            let shape = self.shape_of(model[id].ty)?;
            let binding = (name.clone(), self.type_text(&shape)?);
            variables.push(Variable { binding, origin: origin(sources, &model[id].name, model[id].span) });
            self.symbols.variables.insert(id, (name, shape));
        }
        let (initial, first_values) = self.initial(system)?;
        let (commands, each): (Vec<_>, Vec<Soundness>) =
            system.actions.values().map(|action| self.scoped(|this| this.command(action))).collect::<Outcome<_>>()?;
        self.chosen.clear();
        let (defined, fits): (Vec<_>, Vec<_>) = each.into_iter().map(|each| (each.defined, each.fits)).unzip();
        let soundness = Soundness { defined: Code::all(defined), fits: Code::all(fits) };
        Ok(Context {
            module: self.names.fresh(&system.name),
            origin: origin(sources, &system.name, system.span),
            variables,
            initial,
            first_values,
            shares_parameters: false,
            dead_end: None,
            idle: Vec::new(),
            theorems: problem.scalar.goals.iter().map(|goal| self.theorem(goal, &commands, &soundness)).collect(),
            commands,
            branching_commands: None,
            names: self.names.clone(),
            declarations: std::mem::take(&mut self.declarations),
        })
    }

    fn initial(&mut self, system: &System) -> Outcome<(Code, Vec<String>)> {
        let (mut conditions, mut first_values) = (Vec::new(), Vec::new());
        for &id in &system.variables {
            let (variable, declaration) = (self.variable(id)?, &self.model[id]);
            if let Some(value) = declaration.initial {
                let value = self.term(value)?;
                let update = self.update(id, &value)?;
                conditions.extend([update.defined, update.fits]);
                first_values.push(format!("{} = {}", variable.code, update.code.closed()));
            } else {
                conditions.extend([self.is_canonical(&variable)?, self.is_enumerated(&variable, declaration.ty)?]);
            }
        }
        for &condition in &system.initial {
            conditions.push(self.term(condition)?.holds());
        }
        Ok((Code::all(conditions), first_values))
    }

    fn update(&mut self, variable: VarId, value: &Expression) -> Outcome<Update> {
        let shape = self.variable(variable)?.shape;
        let (is_in_type, fits) = (self.is_in(value, self.model[variable].ty)?, self.fits(value, &shape)?);
        let is_given = self.scope.integers.is_some_and(|integers| integers.is_given);
        let defined = Code::all([value.defined.clone(), is_in_type, if is_given { fits.clone() } else { Code::TRUE }]);
        // The guard tests the range, so an integer needs no clamping.
        let code = if let Shape::Int(..) = shape { value.code.clone() } else { self.convert(value, &shape)? };
        Ok(Update { code, defined, fits })
    }

    fn command(&mut self, action: &Action) -> Outcome<(Command, Soundness)> {
        let model = self.model;
        let (mut ranges, mut assignments) = (Vec::new(), Vec::new());
        for &local in &action.parameters {
            ranges.push(self.range_over(&model[local].name, Some(local), model[local].ty)?);
        }
        let terms = action.assignments.iter().map(|assignment| assignment.1).chain([action.guard]);
        let read =
            if action.chosen.is_empty() { Default::default() } else { model.mentions(terms.map(Mention::Term)).next };
        for &id in &action.chosen {
            let (variable, name) = (self.variable(id)?, format!("next {}", model[id].name));
            if read.contains(&id) {
                let range = self.range_over(&name, None, model[id].ty)?;
                assignments.push(format!("{}' = {}", variable.code, range.value.code));
                self.chosen.insert(id, range.value.clone());
                ranges.push(range);
            } else {
                let (next, ty) = (self.bind(&name, None, &variable.shape), self.type_text(&variable.shape)?);
                let admits = Code::all([self.is_canonical(&next)?, self.is_enumerated(&next, model[id].ty)?]);
                assignments.push(format!("{}' IN {{{}: {ty} | {admits}}}", variable.code, next.code));
            }
        }
        let counts: Vec<usize> =
            ranges.iter().map(|range| self.values(&range.value.shape).map(|all| all.len())).try_collect()?;
        self.symbols.most_cases = self.symbols.most_cases.max(counts.into_iter().fold(1, usize::saturating_mul));
        let canonical: Vec<Code> = ranges.iter().map(|range| self.is_canonical(&range.value)).try_collect()?;
        let admits = Code::all(canonical.into_iter().chain(ranges.iter().map(|range| range.admits.clone())));
        let parameters = ranges.into_iter().map(|range| range.binding).collect_vec();
        let guard = self.term(action.guard)?;
        let (mut defined, mut fits) = (Vec::new(), Vec::new());
        for &(variable, value, _) in &action.assignments {
            let value = self.term(value)?;
            let update = self.update(variable, &value)?;
            assignments.push(format!("{}' = {}", self.variable(variable)?.code, update.code.closed()));
            defined.push(update.defined);
            fits.push(update.fits);
        }
        let defined = Code::all(defined);
        let is_sound = Code::all([guard.defined.clone(), guard.code.implies(&defined)]);
        let (is_possible, fits) = (Code::all([admits.clone(), guard.holds(), defined]), Code::all(fits));
        let soundness = Soundness {
            defined: admits.implies(&is_sound).for_all(&parameters),
            fits: is_possible.implies(&fits).for_all(&parameters),
        };
        let guard = Code::all([is_possible, fits]);
        let (label, origin) = (self.names.fresh(&action.name), origin(self.sources, &action.name, action.span));
        Ok((Command { label, origin, parameters, guard, assignments }, soundness))
    }

    fn theorem(&mut self, goal: &Goal, commands: &[Command], soundness: &Soundness) -> Theorem {
        let statement = match goal.check.map(|check| &self.model[check].property) {
            None if goal.name.ends_with(WITHIN_RANGE) => Ok(Statement::Invariant(soundness.fits.clone())),
            None => Err(format!("`{}` speaks of the flattened system", goal.name)),
            Some(&Property::Invariant(condition)) => {
                self.term(condition).map(|term| Statement::Invariant(term.holds()))
            }
            Some(Property::Defined) => Ok(Statement::Invariant(soundness.defined.clone())),
            Some(Property::DeadlockFree) => {
                Ok(Statement::Invariant(Code::any(commands.iter().map(|each| each.guard.for_some(&each.parameters)))))
            }
            Some(Property::Ltl(formula)) if matches!(goal.claim, Claim::Invariant(_)) => self
                .formula(formula)
                .and_then(|formula| invariant(&formula).ok_or("a monitor watches the formula".to_owned()))
                .map(Statement::Invariant),
            Some(Property::Ltl(formula)) => self.formula(formula).map(Statement::Ltl),
            Some(Property::NoTrace(_)) => Err("a tableau searches for the trace".to_owned()),
            Some(Property::Ctl(formula)) => self.formula(formula).map(Statement::branching),
        };
        let origin = origin(self.sources, &goal.name, goal.span);
        Theorem { name: self.names.fresh(&goal.name), origin, statement, inputs: Vec::new() }
    }

    fn formula(&mut self, formula: &Formula<TermId>) -> Outcome<Formula<Code>> {
        formula.try_substitute(&mut |&atom| Ok(Formula::Atom(self.term(atom)?.holds())))
    }
}

fn roots(translator: &Translator<'_>, system: &System) -> Vec<Mention> {
    let mut roots = system.variables.iter().map(|&variable| Mention::Variable(variable)).collect_vec();
    for action in system.actions.values() {
        roots.extend(action.parameters.iter().map(|&local| Mention::Type(translator.model[local].ty)));
        roots.extend(action.assignments.iter().map(|assignment| assignment.1).chain([action.guard]).map(Mention::Term));
    }
    roots
}

/// The condition, if the formula only says that one is always true.
fn invariant(formula: &Formula<Code>) -> Option<Code> {
    let is_static = |part: &&Formula<Code>| matches!(part, Formula::Atom(_) | Formula::And(_) | Formula::Or(_));
    match formula {
        Formula::Always(body) if body.subformulas().iter().all(is_static) => Some(Code::temporal(body)),
        Formula::And(all) => all
            .iter()
            .map(|each| crate::stack::with_room(|| invariant(each)))
            .collect::<Option<Vec<_>>>()
            .map(Code::all),
        _ => None,
    }
}
