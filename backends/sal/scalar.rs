//! The scalar form: a scalar system as a context, and SAL's paths as paths of that system.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::code::{Binding, Code, MAX_INTEGER};
use super::context::{self, Command, Context, Declaration, Statement, Theorem, Variable, origin};
use super::output::{PrintedPath, PrintedStep};
use super::printed::Printed;
use crate::backends::names::Names;
use crate::ir::{Formula, Interval};
use crate::passes::scalar::{
    Claim, EnumerationId, Goal, Move, Node, NodeId, Path, ScalarSystem, SlotId, SlotKind, Sort, TransitionId, Update,
    Valuation,
};
use crate::source::Sources;

/// An expression nested more deeply gets a name, even if it is used once.
const MAX_NESTING: usize = 12;
const MAX_TEXT_MEBIBYTES: usize = 64;

/// The identifiers of a scalar system.
pub(super) struct Symbols<'a> {
    system: &'a ScalarSystem,
    slots: BTreeMap<SlotId, String>,
    /// Each type's name and constants.
    enumerations: BTreeMap<EnumerationId, (String, Vec<String>)>,
    labels: FxHashMap<String, TransitionId>,
}

struct Writer<'a> {
    symbols: Symbols<'a>,
    sources: &'a Sources,
    names: Names,
    shared: FxHashMap<NodeId, String>,
    written: usize,
}

pub(super) fn translate<'a>(system: &'a ScalarSystem, sources: &'a Sources) -> Result<(Context, Symbols<'a>), String> {
    let mut names = context::names();
    let slots = [SlotKind::State, SlotKind::Choice].into_iter().flat_map(|kind| system.slots(kind));
    let slots = slots.map(|slot| (slot, names.fresh(&system.circuit[slot].name))).collect();
    let symbols = Symbols { system, slots, enumerations: BTreeMap::new(), labels: FxHashMap::default() };
    let mut writer = Writer { symbols, sources, names, shared: FxHashMap::default(), written: 0 };
    Ok((writer.context()?, writer.symbols))
}

fn ends(what: &str, range: Interval) -> Result<(i128, i128), String> {
    range.ends().filter(|&(low, high)| -MAX_INTEGER <= low && high <= MAX_INTEGER).ok_or_else(|| {
        format!(
            "{what} ranges over {range}, which does not fit SAL's integers of 32 bits; narrow the types or \
             `--int-range`, or choose another back end"
        )
    })
}

impl Writer<'_> {
    fn context(&mut self) -> Result<Context, String> {
        let (system, sources) = (self.symbols.system, self.sources);
        let mut variables = Vec::new();
        for slot in system.slots(SlotKind::State) {
            let origin = origin(sources, &system.circuit[slot].name, system.circuit[slot].span);
            variables.push(Variable { binding: self.binding(slot)?, origin });
        }
        let commands = self.commands()?;
        // `ELSE` is right only if choices are written out, value by value.
        let has_choices = commands.iter().any(|command| !command.parameters.is_empty());
        let dead_end = system.dead_end.filter(|_| has_choices).map(|node| self.expression(node)).transpose()?;
        let is_branching = system.goals.iter().any(|goal| matches!(goal.claim, Claim::Ctl(_)));
        let branching_commands =
            (is_branching && dead_end.is_some()).then(|| self.branching_commands(&commands)).transpose()?;
        Ok(Context {
            module: self.names.fresh(&system.name),
            origin: origin(sources, &system.name, crate::source::Span::NONE),
            variables,
            initial: Code::all([self.in_ranges(system.slots(SlotKind::State)), self.expression(system.initial)?]),
            first_values: Vec::new(),
            shares_parameters: true,
            dead_end,
            idle: self.assignments(&system.idle)?,
            theorems: system.goals.iter().map(|goal| self.theorem(goal, &commands)).collect(),
            commands,
            branching_commands,
            names: self.names.clone(),
            declarations: self.symbols.enumerations.values().map(enumeration).collect(),
        })
    }

    fn commands(&mut self) -> Result<Vec<Command>, String> {
        let mut commands = Vec::new();
        for (id, transition) in self.symbols.system.transitions.iter().filter(|(_, each)| each.guard != NodeId::FALSE) {
            let label = self.names.fresh(&transition.name);
            self.symbols.labels.insert(label.clone(), id);
            let (parameters, in_ranges) = self.choices(transition.roots())?;
            commands.push(Command {
                label,
                origin: origin(self.sources, &transition.name, transition.span),
                parameters,
                guard: Code::all([in_ranges, self.expression(transition.guard)?]),
                assignments: self.assignments(&transition.updates)?,
            });
        }
        Ok(commands)
    }

    /// SAL writes a command out for each combination of its parameters. So a choice that is a variable's next value
    /// goes by that name here, and the guard constrains it.
    fn branching_commands(&mut self, commands: &[Command]) -> Result<Vec<Command>, String> {
        let (system, binder) = (self.symbols.system, self.names.fresh("value"));
        let circuit = &system.circuit;
        let mut rewritten = Vec::new();
        for Command { label, origin, .. } in commands {
            let transition = &system.transitions[self.symbols.labels[label]];
            let (mut own_names, mut computed, mut assignments) = (BTreeMap::new(), Vec::new(), Vec::new());
            for &(slot, value) in &transition.updates {
                match (&circuit[value], self.symbols.slots.get(&slot)) {
                    (&Node::Slot(choice), Some(name))
                        if circuit[choice].kind == SlotKind::Choice && !own_names.contains_key(&choice) =>
                    {
                        let (next, ty) = (format!("{name}'"), self.binding(slot)?.1);
                        let bounds = match ends("a choice", circuit[choice].range)? {
                            (low, high) if circuit[choice].sort == Sort::Int => {
                                format!("{low} <= {binder} AND {binder} <= {high}")
                            }
                            _ => "TRUE".to_owned(),
                        };
                        assignments.push(format!("{next} IN {{{binder}: {ty} | {bounds}}}"));
                        own_names.extend(self.symbols.slots.insert(choice, next).map(|own| (choice, own)));
                    }
                    _ => computed.push((slot, value)),
                }
            }

            let (mut parameters, in_ranges) = self.choices(transition.roots())?;
            parameters.retain(|(name, _)| !name.ends_with('\''));
            let guard = Code::all([in_ranges, self.expression(transition.guard)?]);
            assignments.extend(self.assignments(&computed)?);
            self.symbols.slots.extend(own_names);
            rewritten.push(Command { label: label.clone(), origin: origin.clone(), parameters, guard, assignments });
        }
        Ok(rewritten)
    }

    /// The choices that some nodes read, and the condition that each is in its range.
    fn choices(&mut self, roots: impl IntoIterator<Item = NodeId>) -> Result<(Vec<Binding>, Code), String> {
        let choices = self.symbols.system.circuit.choices_in(roots);
        let bindings = choices.iter().map(|&slot| self.binding(slot)).try_collect()?;
        Ok((bindings, self.in_ranges(choices)))
    }

    /// What the types of slots leave unsaid: a range may hold only some of an enumeration's constants.
    fn in_ranges(&mut self, slots: impl IntoIterator<Item = SlotId>) -> Code {
        let circuit = &self.symbols.system.circuit;
        let mut conditions = Vec::new();
        for id in slots {
            let name = Code::primary(&self.symbols.slots[&id]);
            let is_outside = |value| !circuit[id].range.contains(value);
            match circuit[id].sort {
                Sort::Bool => conditions
                    .extend((0..).zip([name.clone(), name.not()]).filter(|each| is_outside(each.0)).map(|each| each.1)),
                Sort::Enumeration(enumeration) => {
                    let outside = (0..).zip(&self.enumeration(enumeration).1).filter(|each| is_outside(each.0));
                    conditions.extend(outside.map(|(_, constant)| name.compare("/=", &Code::primary(constant))));
                }
                Sort::Int | Sort::String => {}
            }
        }
        Code::all(conditions)
    }

    fn assignments(&mut self, updates: &[Update]) -> Result<Vec<String>, String> {
        let mut assignments = Vec::new();
        for &(slot, value) in updates {
            if let Some(name) = self.symbols.slots.get(&slot).cloned() {
                assignments.push(format!("{name}' = {}", self.expression(value)?.closed()));
            }
        }
        Ok(assignments)
    }

    fn theorem(&mut self, goal: &Goal, commands: &[Command]) -> Theorem {
        let mut inputs = Vec::new();
        let statement = match (&goal.claim, self.symbols.system.dead_end) {
            (&Claim::Invariant(condition), _) => self.choices([condition]).and_then(|(choices, in_ranges)| {
                inputs = choices;
                self.expression(condition).map(|condition| Statement::Invariant(in_ranges.implies(&condition)))
            }),
            (Claim::DeadlockFree, Some(dead_end)) => {
                self.expression(dead_end).map(|dead_end| Statement::Invariant(dead_end.not()))
            }
            (Claim::DeadlockFree, None) => {
                Ok(Statement::Invariant(Code::any(commands.iter().map(|each| each.guard.for_some(&each.parameters)))))
            }
            (Claim::Ltl(formula), _) => self.formula(formula).map(Statement::Ltl),
            (Claim::Ctl(formula), _) => self.formula(formula).map(Statement::branching),
        };
        let origin = origin(self.sources, &goal.name, goal.span);
        Theorem { name: self.names.fresh(&goal.name), origin, statement, inputs }
    }

    fn formula(&mut self, formula: &Formula<NodeId>) -> Result<Formula<Code>, String> {
        formula.try_substitute(&mut |&atom| self.expression(atom).map(Formula::Atom))
    }

    fn binding(&mut self, id: SlotId) -> Result<Binding, String> {
        let slot = &self.symbols.system.circuit[id];
        let (low, high) = ends(&format!("`{}`", slot.name), slot.range)?;
        let ty = if slot.sort == Sort::Int { format!("[{low}..{high}]") } else { self.sort(slot.sort) };
        Ok((self.symbols.slots[&id].clone(), ty))
    }

    fn sort(&mut self, sort: Sort) -> String {
        match sort {
            Sort::Bool => "BOOLEAN".to_owned(),
            Sort::Int => "INTEGER".to_owned(),
            Sort::String => unreachable!("this back end takes no strings"),
            Sort::Enumeration(id) => self.enumeration(id).0.clone(),
        }
    }

    fn enumeration(&mut self, id: EnumerationId) -> &(String, Vec<String>) {
        let (names, constants) = (&mut self.names, &self.symbols.system.circuit[id]);
        let name = || (names.fresh("Enumeration"), constants.iter().map(|each| names.fresh(each)).collect());
        self.symbols.enumerations.entry(id).or_insert_with(name)
    }

    /// A node's text, with a `LET` for each shared subterm, which unlike a `DEFINITION` may read choices.
    fn expression(&mut self, root: NodeId) -> Result<Code, String> {
        let circuit = &self.symbols.system.circuit;
        let cone = circuit.cone([root]);
        let uses = cone.iter().flat_map(|&node| circuit[node].operands()).counts();
        // Each node's text, how deeply that nests, and how many layers of `LET` it needs around it.
        let mut written: FxHashMap<NodeId, (Code, usize, usize)> = FxHashMap::default();
        let mut layers: Vec<Vec<(Binding, Code)>> = Vec::new();
        for node in cone {
            let below = circuit[node].operands().into_iter().map(|operand| &written[&operand]).collect_vec();
            let nesting = below.iter().map(|operand| operand.1 + 1).max().unwrap_or(0);
            let layer = below.iter().map(|operand| operand.2).max().unwrap_or(0);
            let code = self.operation(node, below.into_iter().map(|operand| operand.0.clone()).collect())?;
            let is_shared = uses.get(&node).is_some_and(|&uses| uses > 1) && nesting > 1;
            if node == root || !(is_shared || nesting > MAX_NESTING || self.is_repeated_arithmetic(node)) {
                written.insert(node, (code, nesting, layer));
                continue;
            }
            let wanted = circuit.suggested_name(node).unwrap_or("shared");
            let name = self.shared.entry(node).or_insert_with(|| self.names.fresh(wanted)).clone();
            layers.resize_with(layers.len().max(layer + 1), Vec::new);
            layers[layer].push(((name.clone(), self.sort(circuit.sort(node))), code));
            written.insert(node, (Code::primary(name), 0, layer + 1));
        }
        let code = layers.iter().rev().fold(written[&root].0.clone(), |body, layer| body.with(layer));
        self.written += code.size();
        if self.written > MAX_TEXT_MEBIBYTES << 20 {
            return Err(format!("its text for SAL is past the limit of {MAX_TEXT_MEBIBYTES} MiB"));
        }
        Ok(code)
    }

    /// Divisions repeat their operands, so nested ones would grow exponentially without names.
    fn is_repeated_arithmetic(&self, node: NodeId) -> bool {
        matches!(self.symbols.system.circuit[node], Node::Divide(..) | Node::Remainder(..))
    }

    fn operation(&mut self, node: NodeId, operands: Vec<Code>) -> Result<Code, String> {
        let circuit = &self.symbols.system.circuit;
        ends("an intermediate result", circuit.range(node))?;
        Ok(match circuit[node] {
            Node::Const(Sort::Bool, value) => Code::Truth(value != 0),
            Node::Const(Sort::Int, value) => Code::integer(value),
            Node::String(..) | Node::Const(Sort::String, _) => unreachable!("this back end takes no strings"),
            Node::Const(Sort::Enumeration(id), value) => Code::primary(&self.enumeration(id).1[value as usize]),
            Node::Slot(slot) => Code::primary(&self.symbols.slots[&slot]),
            Node::Not(_) => operands[0].not(),
            Node::And(_) => Code::all(operands),
            Node::Or(_) => Code::any(operands),
            Node::If(..) => operands[0].choose(&operands[1], &operands[2]),
            Node::Equal(..) => operands[0].compare("=", &operands[1]),
            Node::Less(..) => operands[0].compare("<", &operands[1]),
            Node::Add(..) => operands[0].arithmetic("+", &operands[1]),
            Node::Subtract(_, right) => operands[0].minus(&operands[1], circuit.range(right).low < Some(0)),
            Node::Multiply(..) => operands[0].arithmetic("*", &operands[1]),
            Node::Divide(left, right) | Node::Remainder(left, right) => {
                let may_be_zero = circuit.range(right).contains(0);
                let divisor = if may_be_zero { operands[1].nonzero() } else { operands[1].clone() };
                let may_be_negative = [left, right].iter().any(|&each| circuit.range(each).low < Some(0));
                let zero = Code::integer(0);
                match circuit[node] {
                    Node::Remainder(..) => operands[0].remainder(&divisor, may_be_negative),
                    _ if may_be_zero => {
                        operands[1].compare("=", &zero).choose(&zero, &operands[0].arithmetic("DIV", &divisor))
                    }
                    _ => operands[0].arithmetic("DIV", &divisor),
                }
            }
        })
    }
}

fn enumeration((name, constants): &(String, Vec<String>)) -> Declaration {
    let text = format!("{name}: TYPE = {{{}}}", constants.join(", "));
    Declaration { names: constants.iter().chain([name]).cloned().collect(), origin: None, text }
}

impl Symbols<'_> {
    pub fn path(&self, printed: &PrintedPath) -> Result<Path, String> {
        let valuations = printed.steps.iter().map(|step| self.valuation(step)).try_collect()?;
        let taken = |step: &PrintedStep| match &step.label {
            Some(label) => self.labels.get(label).map(|&id| Move::Take(id)).ok_or(format!("no command is `{label}`")),
            // Idling has no label, and it is the only command that can stand alone and so go unnamed.
            None => Ok(Move::Idle),
        };
        let moves = printed.steps.iter().take(printed.move_count()).map(taken).try_collect()?;
        Ok(Path { valuations, moves, loop_to: printed.loop_to })
    }

    fn valuation(&self, step: &PrintedStep) -> Result<Valuation, String> {
        let mut valuation = self.system.blank_valuation();
        for (&id, name) in &self.slots {
            let slot = &self.system.circuit[id];
            let number = match (step.arguments.get(name).or(step.values.get(name)), slot.sort) {
                (None, _) if slot.kind == SlotKind::Choice => continue,
                (Some(&Printed::Bool(truth)), Sort::Bool) => Some(truth.into()),
                (Some(&Printed::Int(number)), Sort::Int) => Some(number),
                (Some(Printed::Data(constant, _)), Sort::Enumeration(id)) => self
                    .enumerations
                    .get(&id)
                    .and_then(|(_, constants)| constants.iter().position(|each| each == constant))
                    .map(|position| position as i128),
                _ => None,
            };
            let number = number.ok_or_else(|| format!("`{name}` has no value of its type"))?;
            // Only a command that reads an input keeps it in range.
            if slot.kind != SlotKind::Choice || slot.range.contains(number) {
                valuation[id.index()] = number;
            }
        }
        Ok(valuation)
    }
}
