//! Random Rebel2 commands, on every back end, against a search that shares no code with polyspec.
//! They cover finite traces and lassos, Euclidean division, and interchangeable instances.

use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;
use polyspec::backends::registry;
use polyspec::{LoadOptions, Options, Specification, Verdict, verify};

use super::setting;
use crate::program::{Scratch, has_backend};

const DEFAULT_COMMANDS: u64 = 60;
/// An assumption keeps each gadget's number within this distance of zero.
const REACH: i32 = 3;

/// The number of each gadget.
type State = Vec<i32>;

/// Where `n` is not `unless`, `n' = ((n + add) * times) / by`, or `% by`.
struct Event {
    unless: i32,
    add: i32,
    times: i32,
    by: i32,
    is_remainder: bool,
}

impl Event {
    fn random(rng: &mut Rng) -> Event {
        let mut pick = |options: &[i32]| options[rng.usize(..options.len())];
        Event {
            unless: pick(&[-2, -1, 0, 1, 9]),
            add: pick(&[-3, -1, 1, 2]),
            times: pick(&[1, 1, -1, 3]),
            by: pick(&[1, 2, 3, -2]),
            is_remainder: pick(&[0, 0, 1]) == 1,
        }
    }

    fn apply(&self, n: i32) -> Option<i32> {
        let dividend = (n + self.add) * self.times;
        let next = if self.is_remainder { dividend.rem_euclid(self.by) } else { dividend.div_euclid(self.by) };
        (n != self.unless && next.abs() <= REACH).then_some(next)
    }

    fn text(&self, number: usize) -> String {
        let Event { unless, add, times, by, is_remainder } = self;
        let operator = if *is_remainder { '%' } else { '/' };
        format!(
            "  event e{number}() pre: this.n != ({unless}); post: this.n' = ((this.n + ({add})) * ({times})) {operator} ({by});\n"
        )
    }
}

enum Formula {
    SomeIs(i32),
    AllBelow(i32),
    Not(Box<Formula>),
    Next(Box<Formula>),
    Always(Box<Formula>),
    Eventually(Box<Formula>),
    And(Box<[Formula; 2]>),
    Or(Box<[Formula; 2]>),
    Until(Box<[Formula; 2]>),
}

impl Formula {
    fn random(rng: &mut Rng, depth: u32) -> Formula {
        let (kind, number) = (if depth == 0 { rng.u32(..2) } else { rng.u32(2..10) }, rng.i32(-2..=2));
        let mut below = || Formula::random(rng, depth - 1);
        match kind {
            0 => Formula::SomeIs(number),
            1 => Formula::AllBelow(number),
            2 => Formula::Not(below().into()),
            3 => Formula::Next(below().into()),
            4 => Formula::Always(below().into()),
            5 | 6 => Formula::Eventually(below().into()),
            7 => Formula::And([below(), below()].into()),
            8 => Formula::Or([below(), below()].into()),
            _ => Formula::Until([below(), below()].into()),
        }
    }

    fn text(&self) -> String {
        let between = |pair: &[Formula; 2], word| format!("({} {word} {})", pair[0].text(), pair[1].text());
        match self {
            Formula::SomeIs(number) => format!("(exists g: Gadget | g.n = ({number}))"),
            Formula::AllBelow(number) => format!("(forall g: Gadget | g.n < ({number}))"),
            Formula::Not(a) => format!("(!{})", a.text()),
            Formula::Next(a) => format!("(next {})", a.text()),
            Formula::Always(a) => format!("(always {})", a.text()),
            Formula::Eventually(a) => format!("(eventually {})", a.text()),
            Formula::And(pair) => between(pair, "&&"),
            Formula::Or(pair) => between(pair, "||"),
            Formula::Until(pair) => between(pair, "until"),
        }
    }

    /// On a finite path, or on a lasso whose last state steps back to `back`.
    fn holds(&self, path: &[State], back: Option<usize>, at: usize) -> bool {
        let after = |&position: &usize| if position + 1 < path.len() { Some(position + 1) } else { back };
        let mut onward = std::iter::successors(Some(at), after).take(path.len());
        let holds = |formula: &Formula, at| formula.holds(path, back, at);
        match self {
            Formula::SomeIs(number) => path[at].contains(number),
            Formula::AllBelow(number) => path[at].iter().all(|n| n < number),
            Formula::Not(a) => !holds(a, at),
            Formula::Next(a) => after(&at).is_some_and(|next| holds(a, next)),
            Formula::Always(a) => onward.all(|at| holds(a, at)),
            Formula::Eventually(a) => onward.any(|at| holds(a, at)),
            Formula::And(pair) => pair.iter().all(|each| holds(each, at)),
            Formula::Or(pair) => pair.iter().any(|each| holds(each, at)),
            Formula::Until(pair) => {
                onward.find(|&at| holds(&pair[1], at) || !holds(&pair[0], at)).is_some_and(|at| holds(&pair[1], at))
            }
        }
    }
}

struct Command {
    events: Vec<Event>,
    gadgets: usize,
    start: Option<i32>,
    formula: Formula,
    is_check: bool,
    steps: usize,
    is_exact: bool,
    is_lasso: bool,
}

impl Command {
    fn random(seed: u64) -> Command {
        let rng = &mut Rng::with_seed(seed);
        Command {
            events: (0..rng.usize(1..=3)).map(|_| Event::random(rng)).collect(),
            gadgets: rng.usize(1..=2),
            start: (rng.u32(..4) > 0).then(|| rng.i32(-REACH..=REACH)),
            formula: Formula::random(rng, 1 + (seed % 3) as u32),
            is_check: rng.bool(),
            steps: rng.usize(1..=3),
            is_exact: rng.u32(..4) == 0,
            is_lasso: rng.u32(..3) == 0,
        }
    }

    fn text(&self) -> String {
        let events: String = self.events.iter().enumerate().map(|(number, event)| event.text(number)).collect();
        let labels = (0..self.events.len()).map(|number| format!("e{number}")).join(", ");
        let gadgets = (0..self.gadgets).map(|number| format!("g{number}")).join(", ");
        let start = self.start.map(|n| format!(" with n = {n}")).unwrap_or_default();
        let [verb, bound, shape] = [
            (self.is_check, "check", "run"),
            (self.is_exact, "exact", "max"),
            (self.is_lasso, " with infinite trace", ""),
        ]
        .map(|(is, yes, no)| if is { yes } else { no });
        format!(
            "module Random\nspec Gadget\n  n: Integer;\n{events}  assume Near = always forall g: Gadget | (g.n >= -{REACH} && g.n <= {REACH});\n  \
             states: ready -> ready: {labels};\nconfig Some = {gadgets}: Gadget is ready{start};\nassert Claim = {};\n{verb} Claim from Some in {bound} {} steps{shape};\n",
            self.formula.text(),
            self.steps
        )
    }

    fn successors(&self, state: &State) -> Vec<State> {
        let moves = (0..self.gadgets).cartesian_product(&self.events);
        let apply = |(gadget, event): (usize, &Event)| {
            Some([&state[..gadget], &[event.apply(state[gadget])?], &state[gadget + 1..]].concat())
        };
        moves.filter_map(apply).unique().collect()
    }

    /// The number of steps in a shortest trace that the command looks for.
    fn shortest(&self) -> Option<usize> {
        let starts = (0..self.gadgets).map(|_| self.start.map_or(-REACH..=REACH, |n| n..=n)).multi_cartesian_product();
        let mut paths = starts.map(|state| vec![state]).collect_vec();
        for steps in 0..=self.steps {
            let is_wanted = |path: &Vec<State>| {
                let successors = self.successors(&path[steps]);
                let backs =
                    (0..=steps).filter(|&back| steps > 0 && successors.contains(&path[back])).map(Some).collect();
                if self.is_lasso { backs } else { vec![None] }
                    .into_iter()
                    .any(|back| self.formula.holds(path, back, 0) != self.is_check)
            };
            if (steps == self.steps || !self.is_exact) && paths.iter().any(is_wanted) {
                return Some(steps);
            }
            paths = paths
                .iter()
                .flat_map(|path| self.successors(&path[steps]).into_iter().map(|next| [&path[..], &[next]].concat()))
                .collect();
        }
        None
    }
}

/// `COMMANDS=1000` tries more.
#[test]
fn back_ends_agree_on_bounded_searches() {
    let backends = registry().into_iter().filter(|backend| has_backend(backend.name())).collect_vec();
    let (first, count, mut with_trace) = (setting("SEED", 0), setting("COMMANDS", DEFAULT_COMMANDS), 0);
    for seed in first..first + count {
        let (command, scratch) = (Command::random(seed), Scratch::new());
        let (text, expected) = (command.text(), command.shortest());
        scratch.write("Random.rebel", &text);
        with_trace += u64::from(expected.is_some());
        for (position, backend) in backends.iter().enumerate() {
            let (mut load, mut options) = (LoadOptions::default(), Options::default());
            let no_reductions = (seed + position as u64).is_multiple_of(2);
            (load.no_reductions, options.no_reductions) = (no_reductions, no_reductions);
            (options.backend, options.timeout) = (Some(backend.clone()), Some(Duration::from_secs(60)));
            let specification = Specification::load(&[scratch.path("Random.rebel")], &load)
                .unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}"));
            let result = verify(&specification, &options)
                .unwrap_or_else(|errors| panic!("seed {seed}: {errors:?}\n{text}"))
                .checks
                .remove(0);
            let steps = result.trace.as_ref().map(|trace| trace.states.len() - 1);
            assert!(
                result.verdict != Verdict::Unknown && steps == expected,
                "seed {seed}: expected {expected:?}, found {result:?}\n{text}"
            );
        }
    }
    assert!(
        count < DEFAULT_COMMANDS || (count / 5..count * 9 / 10).contains(&with_trace),
        "the commands are too one-sided: {with_trace} have a trace"
    );
}
