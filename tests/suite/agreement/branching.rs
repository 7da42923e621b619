//! CTL and ATL on random systems, against fixed points by the textbook and a game that is played move by move.

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;
use polyspec::ir::{
    Action, Agent, AgentId, Binary, Check, Formula, Interval, Model, Property, System, SystemId, Term, TermId, Type,
    VarId, Variable,
};
use polyspec::source::Span;
use polyspec::{Options, Specification, Verdict, verify};

use super::oracle::Oracle;
use super::{generate, load, setting};
use crate::library::named;
use crate::program::has_backend;

const DEFAULT_MODELS: u64 = 60;
const FORMULAS: usize = 6;
/// SAL takes a process for each formula, so it gets one model in this many.
const SAL_SHARE: u64 = 20;

type States = BTreeSet<usize>;

#[test]
fn ctl_agrees_with_the_evaluator() {
    let backends = ["explicit", "bdd", "nusmv", "sal"].into_iter().filter(|name| has_backend(name)).collect_vec();
    each_seed(|seed| {
        let wanted = backends
            .iter()
            .copied()
            .filter(|&name| name != "sal" || seed.is_multiple_of(setting("SAL_SHARE", SAL_SHARE)));
        Sample::new(seed).agree(false, &wanted.collect_vec())
    });
}

#[test]
fn atl_agrees_with_a_naive_game() {
    each_seed(|seed| Sample::new(seed).agree(true, &["explicit", "bdd"]));
}

fn each_seed(agree: impl Fn(u64) -> Vec<bool>) {
    let (first, count) = (setting("SEED", 0), setting("MODELS", DEFAULT_MODELS));
    let verdicts = (first..first + count).flat_map(agree).collect_vec();
    let holding = verdicts.iter().filter(|&&holds| holds).count();
    println!("{holding} of {} formulas hold", verdicts.len());
    let share = holding * 100 / verdicts.len();
    assert!(count < DEFAULT_MODELS || (20..80).contains(&share), "the formulas are too one-sided");
}

struct Sample {
    seed: u64,
    rng: Rng,
    model: Model,
    system: SystemId,
    atoms: Vec<TermId>,
}

impl Sample {
    /// A system in rounds, or one of RSL with its dead ends and undefined steps.
    fn new(seed: u64) -> Sample {
        let (mut rng, mut model) = (Rng::with_seed(seed), Model::default());
        let (mut system, atoms);
        if seed % 3 == 2 {
            model = load(&generate::model(seed)).expect("it loads").models().next().expect("one model").clone();
            system = model.systems().next().expect("one system").1.clone();
            system.name = "Played".to_owned();
            cast(&mut rng, &mut system);
            let conditions = model.checks().flat_map(|(_, check)| match &check.property {
                Property::Invariant(condition) => vec![*condition],
                Property::Ltl(formula) => formula.atoms().copied().collect(),
                _ => Vec::new(),
            });
            let on_states = conditions.filter(|&atom| !model.reads_next(atom)).collect_vec();
            atoms = [on_states, vec![model.boolean(true)]].concat();
        } else {
            (system, atoms) = rounds(&mut rng, &mut model);
        }
        Sample { seed, rng, system: model.add_system(system), model, atoms }
    }

    /// Whether each of some random formulas holds, on which all must agree.
    fn agree(mut self, has_coalitions: bool, backends: &[&str]) -> Vec<bool> {
        let formulas = (0..FORMULAS).map(|number| self.formula(1 + number % 3, has_coalitions)).collect_vec();
        let mut options = Options::default();
        (options.timeout, options.jobs) = (Some(Duration::from_secs(60)), 1);
        options.no_reductions = self.seed.is_multiple_of(4);
        for (number, formula) in formulas.iter().enumerate() {
            options.checks.push(format!("branching_{number}"));
            self.model.add_check(Check::new(
                &options.checks[number],
                self.system,
                Property::Ctl(formula.clone()),
                Span::NONE,
            ));
        }
        let mut game = Game { oracle: Oracle::explore(&self.model, self.system), system: &self.model[self.system] };
        let initial: States = game.oracle.states.iter().positions(|reached| reached.depth == 0).collect();
        let expected = formulas.iter().map(|formula| initial.is_subset(&game.states(formula))).collect_vec();
        let specification = Specification::from_model(self.model.clone()).expect("a valid model");
        for backend in backends.iter().filter(|_| !initial.is_empty()) {
            options.backend = Some(named(backend));
            let report = verify(&specification, &options).expect("a report");
            for ((result, &holds), formula) in report.checks.iter().zip_eq(&expected).zip(&formulas) {
                if *backend == "sal" && result.reason.as_ref().is_some_and(|reason| reason.contains("on a release")) {
                    continue;
                }
                let context = || format!("seed {} on {backend}: {result:?}\n{}", self.seed, self.model);
                assert_eq!(result.verdict, if holds { Verdict::Holds } else { Verdict::Violated }, "{}", context());
                let is_path_due = matches!(formula, Formula::AllPaths(path) if path.operands().iter().all(|each| matches!(each, Formula::Atom(_))));
                assert!(holds || !is_path_due || result.trace.is_some(), "no trace with {}", context());
            }
        }
        expected
    }

    fn formula(&mut self, depth: usize, has_coalitions: bool) -> Formula<TermId> {
        if depth == 0 {
            return Formula::Atom(self.atoms[self.rng.usize(..self.atoms.len())]);
        }
        let shallower = self.rng.usize(..depth);
        let mut operands = [depth - 1, shallower].map(|depth| self.formula(depth, has_coalitions));
        self.rng.shuffle(&mut operands);
        let [a, b] = operands;
        let path = Box::new(match self.rng.u32(..8) {
            0 => return Formula::And(vec![a, b]),
            1 => return Formula::Or(vec![a, b]),
            2 | 3 => Formula::Next(a.into()),
            4 => Formula::Always(a.into()),
            5 => Formula::Eventually(a.into()),
            6 => Formula::Until(a.into(), b.into()),
            _ => Formula::Release(a.into(), b.into()),
        });
        let coalition = self.model[self.system].agents.keys().filter(|_| self.rng.bool()).collect();
        match (has_coalitions, self.rng.bool()) {
            (false, true) => Formula::AllPaths(path),
            (false, false) => Formula::SomePath(path),
            (true, true) => Formula::CanEnforce(coalition, path),
            (true, false) => Formula::CannotAvoid(coalition, path),
        }
    }
}

/// Gives most variables an agent, which awaits some earlier ones.
fn cast(rng: &mut Rng, system: &mut System) {
    for &variable in &system.variables {
        let mut agent = Agent::new("agent", vec![variable]);
        agent.awaits = system.agents.keys().filter(|_| rng.u32(..3) == 0).collect();
        if rng.u32(..8) > 0 {
            system.agents.push(agent);
        }
    }
}

/// One action in which each variable has a few options, which depend on the state and on what its agent awaits.
fn rounds(rng: &mut Rng, model: &mut Model) -> (System, Vec<TermId>) {
    let (mut system, mut atoms) = (System::new("Played", Span::NONE), Vec::new());
    let small = model.add_type(Type::Int(Interval::new(0, 2)));
    for number in 0..3 {
        let mut variable = Variable::new(format!("x{number}"), small, Span::NONE);
        variable.initial = (rng.u32(..6) > 0).then(|| model.integer(0));
        system.variables.push(model.add_variable(variable));
    }
    cast(rng, &mut system);
    let term = |model: &mut Model, term| model.add_term(term, Span::NONE).expect("it is well typed");
    let mut round = Action::new("round", model.boolean(true), Span::NONE);
    for &variable in &system.variables {
        let awaits =
            system.agents.values().filter(|agent| agent.controls == [variable]).flat_map(|agent| &agent.awaits);
        let awaited = awaits.map(|&agent| Term::Next(system.agents[agent].controls[0]));
        let known = awaited.clone().chain(awaited).chain(system.variables.iter().copied().map(Term::Var));
        let mut values = known.map(|known| term(model, known)).collect_vec();
        values.extend((0..3).map(|number| model.integer(number)));
        let [now, next] = [Term::Var(variable), Term::Next(variable)].map(|each| term(model, each));
        let mut compare = |model: &mut Model, value| {
            let operator = if rng.u32(..4) == 0 { Binary::NotEqual } else { Binary::Equal };
            term(model, Term::Binary(operator, value, values[rng.usize(..values.len())]))
        };
        let options = Term::Or(vec![compare(model, next), compare(model, next)]);
        let guard = Term::And(vec![round.guard, term(model, options)]);
        round.guard = term(model, guard);
        round.chosen.push(variable);
        let other = term(model, Term::Var(system.variables[rng.usize(..3)]));
        for (operator, value) in
            [Binary::Equal, Binary::NotEqual].into_iter().cartesian_product([other, model.integer(rng.i32(0..3))])
        {
            atoms.push(term(model, Term::Binary(operator, now, value)));
        }
    }
    system.actions.push(round);
    (system, atoms)
}

struct Game<'a> {
    oracle: Oracle<'a>,
    system: &'a System,
}

impl Game<'_> {
    fn states(&mut self, formula: &Formula<TermId>) -> States {
        let all = 0..self.oracle.states.len();
        let (coalition, is_for_coalition, path) = match formula {
            Formula::Atom(atom) => return all.filter(|&state| self.oracle.is_true(*atom, state)).collect(),
            Formula::And(parts) => return parts.iter().fold(all.collect(), |set, part| &set & &self.states(part)),
            Formula::Or(parts) => return parts.iter().flat_map(|part| self.states(part)).collect(),
            Formula::AllPaths(path) => (&[][..], true, path),
            Formula::SomePath(path) => (&[][..], false, path),
            Formula::CanEnforce(coalition, path) => (&coalition[..], true, path),
            Formula::CannotAvoid(coalition, path) => (&coalition[..], false, path),
            other => panic!("{other:?} lacks a quantifier"),
        };
        let sets = path.operands().into_iter().map(|operand| self.states(operand)).collect_vec();
        let order = self.order(coalition);
        let before = |goal: &States| -> States {
            let wins = |&state: &usize| {
                let successors = &self.oracle.states[state].successors;
                let successors = if successors.is_empty() { &[state][..] } else { successors };
                self.enforces(&order, successors, &|next| goal.contains(&next) == is_for_coalition) == is_for_coalition
            };
            all.clone().filter(wins).collect()
        };
        let unfold = |set: &States| match **path {
            Formula::Next(_) => before(&sets[0]),
            Formula::Always(_) => &sets[0] & &before(set),
            Formula::Eventually(_) => &sets[0] | &before(set),
            Formula::Until(..) => &sets[1] | &(&sets[0] & &before(set)),
            _ => &sets[1] & &(&sets[0] | &before(set)),
        };
        let is_greatest = matches!(**path, Formula::Always(_) | Formula::Release(..));
        let start = all.clone().filter(|_| is_greatest).collect();
        let approximations = std::iter::successors(Some(start), |set| Some(unfold(set)).filter(|next| next != set));
        approximations.last().expect("there is a first")
    }

    /// The variables in the order of their picks, each with whether the coalition picks it.
    fn order(&self, coalition: &[AgentId]) -> Vec<(VarId, bool)> {
        let (agents, mut moved) = (&self.system.agents, Vec::new());
        while !coalition.iter().all(|member| moved.contains(member)) {
            let needs = |member: AgentId| {
                agents.keys().filter(|&agent| !moved.contains(&agent) && self.awaits(member, agent)).collect_vec()
            };
            let waiting = coalition.iter().filter(|member| !moved.contains(*member));
            let next = waiting.map(|&member| [needs(member), vec![member]].concat()).min_by_key(Vec::len);
            moved.extend(next.into_iter().flatten());
        }
        moved.into_iter().map(|agent| (agents[agent].controls[0], coalition.contains(&agent))).collect()
    }

    fn awaits(&self, agent: AgentId, other: AgentId) -> bool {
        self.system.agents[agent].awaits.iter().any(|&each| each == other || self.awaits(each, other))
    }

    /// Whether the coalition can see to it that, of these next states, one that `is_good` is taken.
    fn enforces(&self, order: &[(VarId, bool)], options: &[usize], is_good: &dyn Fn(usize) -> bool) -> bool {
        let [(variable, is_member), later @ ..] = order else { return options.iter().all(|&next| is_good(next)) };
        let value = |next: &usize| &self.oracle.states[*next].state[variable];
        let after = |pick| options.iter().copied().filter(|next| value(next) == pick).collect_vec();
        let mut outcomes =
            options.iter().map(value).sorted().dedup().map(|pick| self.enforces(later, &after(pick), is_good));
        if *is_member { outcomes.any(|wins| wins) } else { outcomes.all(|wins| wins) }
    }
}
