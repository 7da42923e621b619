//! Small random modules, and their text in either dialect.

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::Itertools;

/// The variables that both sides of a refinement have. Each has one more, which is private.
pub const VISIBLE: usize = 3;
/// More values than a subset construction in the IR takes.
const WIDE: u8 = 66;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Range(u8),
    Event,
}

/// A variable's old value, or with `true` its new one.
pub type Access = (usize, bool);

#[derive(Clone)]
pub enum Condition {
    True,
    /// Whether the value plus the first number, wrapped, is below the second.
    Below(Access, u8, u8),
    Fired(usize),
    Not(Box<Condition>),
    And(Box<[Condition; 2]>),
}

#[derive(Clone, Copy)]
pub enum Value {
    Constant(u8),
    /// Another value plus a number, wrapped.
    Sum(Access, u8),
    Nondet,
    Fire,
}

#[derive(Clone)]
pub struct Command {
    /// None for `default`.
    pub guard: Option<Condition>,
    pub assignments: Vec<(usize, Value)>,
}

#[derive(Clone)]
pub struct Atom {
    /// The word before `atom`.
    pub pace: &'static str,
    pub controls: Vec<usize>,
    pub reads: Vec<usize>,
    pub awaits: Vec<usize>,
    pub init: Vec<Command>,
    pub update: Vec<Command>,
}

/// Atoms in await order, each of which is written as a module of its own.
#[derive(Clone)]
pub struct System {
    pub is_jmocha: bool,
    pub kinds: Vec<Kind>,
    pub atoms: Vec<Atom>,
}

impl Kind {
    pub fn size(self) -> u8 {
        if let Kind::Range(size) = self { size } else { 2 }
    }
}

fn name(variable: usize) -> String {
    if variable < VISIBLE { format!("v{variable}") } else { "own".to_owned() }
}

/// An implementation, and a specification that is like it, so that it often holds.
pub fn pair(random: &mut Rng) -> [System; 2] {
    let mut kinds = (0..VISIBLE)
        .map(|_| [Kind::Range(2), Kind::Range(2), Kind::Range(3), Kind::Event][random.usize(..4)])
        .collect_vec();
    kinds.push(Kind::Range(random.u8(2..4)));
    let first_controlled = random.usize(..2);
    let implementation = System::random(random, &kinds, first_controlled);
    if random.u8(..4) == 0 {
        return [implementation, System::random(random, &kinds, first_controlled)];
    }
    let mut specification = implementation.clone();
    if random.u8(..4) == 0 {
        specification.kinds[VISIBLE] = Kind::Range(WIDE);
    }
    let kinds = specification.kinds.clone();
    for atom in &mut specification.atoms {
        match random.u8(..6) {
            0 => atom.pace = "lazy",
            1 => atom.update.push(atom.command(random, &kinds, false)),
            2 => drop(atom.update.pop()),
            _ => {}
        }
    }
    [implementation, specification]
}

impl System {
    fn random(random: &mut Rng, kinds: &[Kind], first_controlled: usize) -> System {
        let mut order = (first_controlled..VISIBLE).collect_vec();
        random.shuffle(&mut order);
        let (owner, mut earlier) = (random.usize(..order.len() + 1), (0..first_controlled).collect_vec());
        let mut atoms = Vec::new();
        for (position, &variable) in order.iter().enumerate() {
            let controls = [variable].into_iter().chain((position == owner).then_some(VISIBLE)).collect_vec();
            let awaits = earlier.iter().copied().filter(|_| random.bool()).collect_vec();
            let is_read = |&each: &usize| {
                kinds[each] == Kind::Event || random.u8(..4) < 1 + 2 * u8::from(controls.contains(&each))
            };
            let reads = (0..VISIBLE).chain((position == owner).then_some(VISIBLE)).filter(is_read).collect_vec();
            let can_wake = awaits.iter().any(|each| reads.contains(each));
            let pace = ["", "", "lazy", if can_wake { "event" } else { "lazy" }][random.usize(..4)];
            let mut atom = Atom { pace, controls, reads, awaits, init: Vec::new(), update: Vec::new() };
            atom.init = (0..random.usize(..4).min(1)).map(|_| atom.command(random, kinds, true)).collect();
            atom.update = (0..random.usize(1..4)).map(|_| atom.command(random, kinds, false)).collect();
            if random.u8(..4) == 0 {
                atom.update[0].guard = None;
            }
            atoms.push(atom);
            earlier.push(variable);
        }
        System { is_jmocha: random.bool(), kinds: kinds.to_vec(), atoms }
    }

    /// A condition on the visible variables, with primes if it is about rounds.
    pub fn claim(&self, random: &mut Rng, is_about_rounds: bool) -> Condition {
        let accesses = (0..VISIBLE).cartesian_product([false, is_about_rounds]);
        let accesses =
            accesses.filter(|&(variable, is_new)| is_new || self.kinds[variable] != Kind::Event).collect_vec();
        let mut part = || condition(random, &self.kinds, &accesses, 2);
        Condition::Not(Condition::And([part(), part()].into()).into())
    }

    /// Its modules, and their composition under this name.
    pub fn text(&self, system: &str) -> String {
        let modules =
            self.atoms.iter().enumerate().map(|(number, atom)| self.module(&format!("{system}{number}"), atom));
        let parts = (0..self.atoms.len()).rev().map(|number| format!("{system}{number}")).join(" || ");
        format!("{}{system} := {parts}\n", modules.format(""))
    }

    fn module(&self, module: &str, atom: &Atom) -> String {
        let external = (0..VISIBLE).filter(|variable| !atom.controls.contains(variable));
        let declare = |variable: usize| {
            let class = match atom.controls.contains(&variable) {
                true if variable == VISIBLE => "private",
                true => "interface",
                false => "external",
            };
            let ty = if let Kind::Range(size) = self.kinds[variable] {
                format!("(0..{})", size - 1)
            } else {
                "event".to_owned()
            };
            format!("  {class} {} : {ty};\n", name(variable))
        };
        let declarations = atom.controls.iter().copied().chain(external).map(declare).join("");
        let list = |word: &str, variables: &[usize]| match variables {
            [] => String::new(),
            _ => format!(" {word} {}", variables.iter().map(|&variable| name(variable)).join(", ")),
        };
        let lists = list("controls", &atom.controls) + &list("reads", &atom.reads) + &list("awaits", &atom.awaits);
        let section = |commands: &[Command]| commands.iter().map(Command::text).join("");
        let init = if atom.init.is_empty() { String::new() } else { format!("  init\n{}", section(&atom.init)) };
        let (is, end) = if self.is_jmocha { (" is", "") } else { ("", "endatom endmodule\n") };
        format!(
            "module {module}{is}\n{declarations}{} atom{lists}\n{init}  update\n{}{end}",
            atom.pace,
            section(&atom.update)
        )
    }

    pub fn read(&self) -> BTreeSet<usize> {
        self.atoms.iter().flat_map(|atom| atom.reads.clone()).filter(|&each| self.kinds[each] != Kind::Event).collect()
    }
}

impl Atom {
    fn command(&self, random: &mut Rng, kinds: &[Kind], is_first: bool) -> Command {
        let old = self.reads.iter().filter(|&&variable| !is_first && kinds[variable] != Kind::Event);
        let accesses =
            old.map(|&variable| (variable, false)).chain(self.awaits.iter().map(|&variable| (variable, true)));
        let (accesses, mut assignments) = (accesses.collect_vec(), Vec::new());
        for &variable in &self.controls {
            // Only visible variables flow into each other, as the private one may be widened.
            let is_like =
                |(other, _): &&Access| kinds[*other] == kinds[variable] && (*other == VISIBLE) == (variable == VISIBLE);
            let source = random.choice(accesses.iter().filter(is_like).collect_vec());
            assignments.push((
                variable,
                match (random.u8(..8), source) {
                    (0 | 1, _) if !is_first => continue,
                    _ if kinds[variable] == Kind::Event => Value::Fire,
                    (2, _) => Value::Nondet,
                    (3..6, Some(&source)) => Value::Sum(source, random.u8(..2)),
                    _ => Value::Constant(random.u8(..kinds[variable].size().min(2))),
                },
            ));
        }
        Command { guard: Some(condition(random, kinds, &accesses, 2)), assignments }
    }
}

fn condition(random: &mut Rng, kinds: &[Kind], accesses: &[Access], depth: u8) -> Condition {
    match (random.u8(..6), random.choice(accesses)) {
        (_, None) | (0, _) => Condition::True,
        (1, _) if depth > 0 => Condition::Not(condition(random, kinds, accesses, depth - 1).into()),
        (2, _) if depth > 0 => Condition::And([(); 2].map(|()| condition(random, kinds, accesses, depth - 1)).into()),
        (_, Some(&(variable, _))) if kinds[variable] == Kind::Event => Condition::Fired(variable),
        (_, Some(&access)) => Condition::Below(access, random.u8(..2), 1),
    }
}

fn access((variable, is_new): Access) -> String {
    name(variable) + if is_new { "'" } else { "" }
}

impl Condition {
    pub fn text(&self) -> String {
        match self {
            Condition::True => "true".to_owned(),
            Condition::Below(value, offset, limit) => format!("{} + {offset} < {limit}", access(*value)),
            Condition::Fired(event) => format!("{}?", name(*event)),
            Condition::Not(inner) => format!("~({})", inner.text()),
            Condition::And(both) => format!("{} & {}", both[0].text(), both[1].text()),
        }
    }
}

impl Command {
    fn text(&self) -> String {
        let assignment = |&(variable, value): &(usize, Value)| match value {
            Value::Fire => format!("{}!;", name(variable)),
            Value::Nondet => format!("{}' := nondet;", name(variable)),
            Value::Constant(value) => format!("{}' := {value};", name(variable)),
            Value::Sum(source, offset) => format!("{}' := {} + {offset};", name(variable), access(source)),
        };
        let guard = self.guard.as_ref().map_or("default".to_owned(), Condition::text);
        format!("    [] {guard} -> {}\n", self.assignments.iter().map(assignment).join(" "))
    }
}
