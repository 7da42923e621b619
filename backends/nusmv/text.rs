//! Writes a machine as one SMV module.
//!
//! Steps are `TRANS` constraints, never `ASSIGN`: an assignment that can leave its range is fatal to
//! NuSMV even where its guard is false.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::expressions::{Binding, Expressions, word, word_range};
use super::machine::{Machine, Role, Specification};
use super::turns::Turn;
use crate::backends::names::comment_with_origin;
use crate::passes::scalar::{Move, NodeId, SlotId, Sort};
use crate::source::{Sources, Span};

const LINE_WIDTH: usize = 110;

/// The text of the model, with a specification for each goal that can have one.
pub(super) fn model(machine: &Machine<'_>, sources: &Sources) -> String {
    let own_turn = |turn: &Turn| if let Turn::Own(action) = *turn { Some(action) } else { None };
    let own_turns = machine.turns.iter().filter_map(own_turn).collect();
    let mut writer =
        Writer { machine, sources, expressions: Expressions::new(machine), own_turns, text: String::new() };
    writer.comment(0, &format!("{}, compiled by polyspec.", machine.system.name), Span::NONE);
    writer.line(0, "MODULE main");
    writer.declarations();
    writer.constants();
    writer.definitions();
    writer.shared_turns();
    writer.initial_states();
    writer.steps();
    writer.specifications();
    writer.text
}

/// To follow the model: for each LTL goal, a CTL specification that implies it, named by [`shortcut_name`].
pub(super) fn shortcuts(machine: &Machine<'_>) -> String {
    let expressions = Expressions::new(machine);
    let shortcut = |(specification, name): (&Result<Specification<'_>, String>, &String)| match specification {
        Ok(Specification::Ltl(formula)) => {
            Some(format!("\nCTLSPEC NAME {} := {}\n", shortcut_name(name), expressions.on_all_paths(formula)))
        }
        _ => None,
    };
    machine.specifications.iter().zip(&machine.symbols.goals).filter_map(shortcut).collect()
}

/// No other name starts with an underscore.
pub(super) fn shortcut_name(goal_name: &str) -> String {
    format!("_{goal_name}")
}

struct Writer<'a> {
    machine: &'a Machine<'a>,
    sources: &'a Sources,
    expressions: Expressions<'a>,
    /// The positions of the actions that are values of the input.
    own_turns: FxHashSet<usize>,
    text: String,
}

impl Writer<'_> {
    /// Writes `code`, broken at spaces where it is too long.
    fn line(&mut self, indent: usize, code: &str) {
        let mut line = " ".repeat(indent);
        for (position, token) in code.split(' ').enumerate() {
            if position > 0 && line.len() + token.len() >= LINE_WIDTH {
                self.text += &line;
                self.text.push('\n');
                line = " ".repeat(indent + 4);
            } else if position > 0 {
                line.push(' ');
            }
            line += token;
        }
        self.text += &line;
        self.text.push('\n');
    }

    fn section(&mut self, keyword: &str) {
        self.text.push('\n');
        self.line(0, keyword);
    }

    fn comment(&mut self, indent: usize, name: &str, span: Span) {
        self.text += &format!("{:indent$}-- {}\n", "", comment_with_origin(self.sources, name, span));
    }

    fn slots(&self, is_wanted: impl Fn(Role) -> bool) -> Vec<SlotId> {
        self.machine.order.iter().copied().filter(|slot| is_wanted(self.machine.variables[slot])).collect()
    }

    fn declarations(&mut self) {
        let symbols = &self.machine.symbols;
        self.section("VAR");
        if let Some(placeholder) = &symbols.placeholder {
            self.line(2, &format!("{placeholder} : boolean;"));
        }
        self.declare(&self.slots(|role| role == Role::State));
        let inputs = self.slots(|role| role == Role::Input);
        if symbols.actions.len() > 1 || !inputs.is_empty() {
            self.section("IVAR");
            if symbols.actions.len() > 1 {
                self.line(2, &format!("{} : {{{}}};", symbols.action, symbols.turns.join(", ")));
            }
            self.declare(&inputs);
        }
        let witnesses = self.slots(|role| matches!(role, Role::Witness(_)));
        if !witnesses.is_empty() {
            self.section("FROZENVAR");
            self.comment(2, "An invariant must hold whatever these are.", Span::NONE);
            self.declare(&witnesses);
        }
    }

    fn declare(&mut self, slots: &[SlotId]) {
        let Machine { circuit, symbols, widths, .. } = self.machine;
        for &id in slots {
            let slot = &circuit[id];
            let values = match (slot.sort, widths.of_slot(id)) {
                (Sort::Bool, _) => "boolean".to_owned(),
                (Sort::Int, None) => slot.range.to_string(),
                (Sort::Int, Some(word)) => format!("signed word[{}]", word.bits),
                (Sort::String, _) => unreachable!("this back end takes no strings"),
                (Sort::Enumeration(enumeration), _) => {
                    let constants = (0..).zip(&symbols.enumerations[&enumeration]);
                    let in_range = constants.filter(|&(value, _)| slot.range.contains(value));
                    format!("{{{}}}", in_range.map(|(_, constant)| constant).join(", "))
                }
            };
            self.line(2, &format!("{} : {values};", symbols.variables[&id]));
            self.text.pop();
            self.comment(2, &slot.name, slot.span);
        }
    }

    /// Declares the constants that are in no variable's range.
    fn constants(&mut self) {
        let Machine { circuit, symbols, variables, .. } = self.machine;
        let mut declared: IndexMap<&String, bool> = IndexMap::new();
        let ranges = variables.keys().map(|&slot| (circuit[slot].sort, circuit[slot].range)).unique().into_group_map();
        for (&enumeration, constants) in &symbols.enumerations {
            let ranges = ranges.get(&Sort::Enumeration(enumeration)).map_or(&[][..], Vec::as_slice);
            for (value, constant) in (0..).zip(constants) {
                *declared.entry(constant).or_default() |= ranges.iter().any(|range| range.contains(value));
            }
        }
        declared.retain(|_, is_declared| !*is_declared);
        if !declared.is_empty() {
            self.section("CONSTANTS");
            self.line(2, &format!("{};", declared.keys().join(", ")));
        }
    }

    fn definitions(&mut self) {
        let definitions = std::mem::take(&mut self.expressions.definitions);
        if !definitions.is_empty() {
            self.section("DEFINE");
        }
        for (name, body) in definitions {
            self.line(2, &format!("{name} := {body};"));
        }
    }

    /// Names the actions that share a value of the input.
    fn shared_turns(&mut self) {
        let Machine { actions, turns, symbols, .. } = self.machine;
        if turns.len() < actions.len() {
            self.section("DEFINE");
            self.comment(2, "The state tells these actions apart, so they share values of the input.", Span::NONE);
        }
        for (turn, constant) in turns.iter().zip(&symbols.turns) {
            let Turn::Shared(_, members) = turn else { continue };
            for (action, pin) in members {
                let pin = self.expressions.operand(pin.condition, Binding::Comparison);
                self.line(2, &format!("{} := {} = {constant} & {pin};", symbols.actions[*action], symbols.action));
            }
        }
    }

    /// The condition that a step takes one of the actions at these positions.
    fn takes(&self, actions: &[usize]) -> String {
        let symbols = &self.machine.symbols;
        let (own, shared): (Vec<usize>, Vec<usize>) = actions.iter().partition(|each| self.own_turns.contains(each));
        let own = match own[..] {
            [] => None,
            [only] => Some(format!("{} = {}", symbols.action, symbols.actions[only])),
            _ => {
                Some(format!("{} in {{{}}}", symbols.action, own.iter().map(|&each| &symbols.actions[each]).join(", ")))
            }
        };
        own.iter().chain(shared.iter().map(|&each| &symbols.actions[each])).join(" | ")
    }

    /// The conditions that keep words within their slots' ranges.
    fn bounds(&self, slots: &[SlotId]) -> Vec<String> {
        let Machine { circuit, symbols, widths, .. } = self.machine;
        let mut bounds = Vec::new();
        for (slot, width) in slots.iter().filter_map(|&slot| Some((slot, widths.of_slot(slot)?.bits))) {
            let (range, whole) = (circuit[slot].range, word_range(width));
            for (end, widest, operator) in [(range.low, whole.low, ">="), (range.high, whole.high, "<=")] {
                let bound = |end| format!("{} {operator} {}", symbols.variables[&slot], word(end, width));
                bounds.extend(end.filter(|_| end != widest).map(bound));
            }
        }
        bounds
    }

    fn constraint(&mut self, keyword: &str, conditions: &[String]) {
        if !conditions.is_empty() {
            self.section(keyword);
            self.line(2, &conditions.join(" & "));
        }
    }

    fn initial_states(&mut self) {
        let initial = Some(self.machine.system.initial).filter(|&initial| initial != NodeId::TRUE);
        let mut conditions = Vec::from_iter(initial.map(|initial| self.expressions.operand(initial, Binding::And)));
        conditions.extend(self.bounds(&self.slots(|role| role != Role::Input)));
        conditions.extend(self.machine.symbols.placeholder.clone());
        self.constraint("INIT", &conditions);
    }

    fn steps(&mut self) {
        self.constraint("TRANS", &self.bounds(&self.slots(|role| role == Role::Input)));
        let Some(step) = &self.machine.symbols.step else {
            self.guards("TRANS");
            return self.next_values("TRANS");
        };
        self.guards(&format!("DEFINE {step} :="));
        self.next_values("&");
        self.line(0, ";");
        self.text.push('\n');
        self.comment(0, "NuSMV keeps a definition whole. Here that is quicker than many small parts.", Span::NONE);
        self.line(0, &format!("TRANS {step}"));
    }

    /// One constraint, after `lead`.
    fn guards(&mut self, lead: &str) {
        let actions = &self.machine.actions;
        self.section(&format!("{lead}{}", if actions.len() > 1 { " case" } else { "" }));
        for (position, action) in actions.iter().enumerate() {
            let name = if action.step == Move::Idle { "A dead end repeats for ever." } else { action.name };
            self.comment(2, name, action.span);
            let guard = self.expressions.operand(action.guard, Binding::Or);
            self.line(2, &if actions.len() > 1 { format!("{} : {guard};", self.takes(&[position])) } else { guard });
        }
        if actions.len() > 1 {
            // A shared value may stand for no action in a state. The bounded checker wants a last arm in any case.
            self.line(2, "TRUE : FALSE;");
            self.line(0, "esac");
        }
    }

    /// Constraints, each after `lead`.
    fn next_values(&mut self, lead: &str) {
        let symbols = &self.machine.symbols;
        let assignments = self.machine.assignments();
        let mut constant = Vec::from_iter(&symbols.placeholder);
        for slot in self.slots(|role| role == Role::State) {
            match assignments.get(&slot) {
                Some(values) => self.next_value(lead, slot, values),
                None => constant.push(&symbols.variables[&slot]),
            }
        }
        self.constraint(lead, &constant.iter().map(|name| format!("next({name}) = {name}")).collect_vec());
    }

    fn next_value(&mut self, lead: &str, slot: SlotId, values: &IndexMap<NodeId, Vec<usize>>) {
        let Machine { circuit, symbols, widths, .. } = self.machine;
        let own_width = widths.of_slot(slot).map(|word| word.bits);
        let width = own_width.map(|own| values.keys().map(|&value| widths.needed(circuit, value)).fold(own, u32::max));
        let widened = |text: String| match width.zip(own_width) {
            Some((width, own)) if width > own => format!("extend({text}, {})", width - own),
            _ => text,
        };
        let name = &symbols.variables[&slot];
        let next = widened(format!("next({name})"));
        if let ([_], Some((&value, _))) = (&symbols.actions[..], values.first()) {
            return self
                .constraint(lead, &[format!("{next} = {}", self.expressions.at_width(value, width, Binding::Sum))]);
        }
        self.section(&format!("{lead} {next} = case"));
        for (&value, actions) in values {
            let value = self.expressions.at_width(value, width, Binding::Or);
            self.line(2, &format!("{} : {value};", self.takes(actions)));
        }
        self.line(2, &format!("TRUE : {};", widened(name.clone())));
        self.line(0, "esac");
    }

    fn specifications(&mut self) {
        let Machine { system, specifications, symbols, .. } = self.machine;
        for (goal, specification, name) in itertools::izip!(&system.goals, specifications, &symbols.goals) {
            self.text.push('\n');
            self.comment(0, &goal.name, goal.span);
            let (keyword, body) = match specification {
                Ok(Specification::Invariant(node)) => ("INVARSPEC", self.expressions.operand(*node, Binding::Or)),
                Ok(Specification::Ltl(formula)) => ("LTLSPEC", self.expressions.formula(formula)),
                Ok(Specification::Ctl(formula)) => ("CTLSPEC", self.expressions.formula(formula)),
                Err(reason) => {
                    self.comment(0, &format!("Left out: {reason}"), Span::NONE);
                    continue;
                }
            };
            self.line(0, &format!("{keyword} NAME {name} := {body}"));
        }
    }
}
