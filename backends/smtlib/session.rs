//! An SMT solver as the incremental solver of bounded checking.

use std::time::Duration;

use cranelift_entity::EntityRef;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Smtlib;
use super::dialogue::Dialogue;
use super::functions::{Function, Part};
use super::reader::{Constant, Token, solution};
use super::theory::{Logic, connective};
use super::vocabulary::Vocabulary;
use crate::backends::bounded::{Frames, Literal, Machine, Outcome, Solver, Variable};
use crate::passes::scalar::{Circuit, Node, NodeId, SlotId};

/// Each condition is sent once, as a function of its slots, and then applied to frames.
pub(super) struct Session<'a> {
    dialogue: Dialogue<'a>,
    vocabulary: Vocabulary<'a>,
    functions: FxHashMap<NodeId, Function>,
    literals: FxHashMap<(NodeId, Frames), Literal>,
    variables: usize,
}

impl<'a> Session<'a> {
    pub(super) fn new(solver: &Smtlib, machine: &'a Machine<'a>, mut dialogue: Dialogue<'a>) -> Self {
        let vocabulary = Vocabulary::new(machine);
        dialogue.state("(set-option :produce-models true)");
        if vocabulary.logic == Logic::BitVectors {
            solver.bit_vector_options.iter().for_each(|option| dialogue.state(option));
        }
        dialogue.state(&vocabulary.preamble());
        Self { dialogue, vocabulary, functions: FxHashMap::default(), literals: FxHashMap::default(), variables: 0 }
    }

    /// `condition` at `frames`, after saying all that it needs.
    fn term(&mut self, circuit: &Circuit, condition: NodeId, frames: Frames) -> String {
        let function = self.functions.entry(condition).or_insert_with(|| {
            let name = format!("condition!{}", condition.index());
            let (function, definition) =
                Function::define(&self.vocabulary.over(circuit), name, &[Part::bare(condition)]);
            self.dialogue.state(&definition);
            function
        });
        for declaration in function.declare_arguments(&mut self.vocabulary, frames) {
            self.dialogue.state(&declaration);
        }
        function.applied(&self.vocabulary, frames)
    }

    /// The values of `symbols` in the current solution, as `read` takes them, given their positions.
    fn solution<T>(
        &mut self,
        symbols: &[String],
        read: impl Fn(&Vocabulary<'_>, usize, Constant) -> Option<T>,
    ) -> Result<Vec<T>, String> {
        if symbols.is_empty() {
            return Ok(Vec::new());
        }
        let read_all = |reply: &[Token]| {
            let constants = solution(reply, symbols)?.into_iter().enumerate();
            constants.map(|(position, constant)| read(&self.vocabulary, position, constant)).collect()
        };
        let values = self.dialogue.ask(&format!("(get-value ({}))", symbols.join(" ")), None, read_all)?;
        Ok(values.expect("only a question with limited patience is given up"))
    }
}

fn symbol(variable: Variable) -> String {
    format!("b!{}", variable.index())
}

fn spelled(literal: &Literal) -> String {
    if literal.is_positive { symbol(literal.variable) } else { format!("(not {})", symbol(literal.variable)) }
}

impl Solver for Session<'_> {
    fn fresh(&mut self) -> Literal {
        let variable = Variable::new(self.variables);
        self.variables += 1;
        self.dialogue.state(&format!("(declare-const {} Bool)", symbol(variable)));
        Literal { variable, is_positive: true }
    }

    fn literal(&mut self, condition: NodeId, frames: Frames) -> Literal {
        self.literal_in(self.vocabulary.circuit, condition, frames)
    }

    fn literal_in(&mut self, circuit: &Circuit, condition: NodeId, frames: Frames) -> Literal {
        if let Node::Not(inner) = circuit[condition] {
            return !self.literal_in(circuit, inner, frames);
        }
        if let Some(&known) = self.literals.get(&(condition, frames)) {
            return known;
        }
        let (term, literal) = (self.term(circuit, condition, frames), self.fresh());
        self.dialogue.state(&format!("(assert (= {} {term}))", spelled(&literal)));
        self.literals.insert((condition, frames), literal);
        literal
    }

    fn require(&mut self, condition: NodeId, frames: Frames) {
        let term = self.term(self.vocabulary.circuit, condition, frames);
        self.dialogue.state(&format!("(assert {term})"));
    }

    fn add_clause(&mut self, literals: &[Literal]) {
        self.dialogue.state(&format!("(assert {})", connective("or", literals.iter().map(spelled).collect())));
    }

    fn solve(&mut self, assumptions: &[Literal], patience: Option<Duration>) -> Result<Outcome, String> {
        let name = self.dialogue.name().to_owned();
        let question = format!("(check-sat-assuming ({}))", assumptions.iter().map(spelled).join(" "));
        let outcome = self.dialogue.ask(&question, patience, |reply| match reply {
            [Token::Atom(word)] if word == "sat" => Some(Outcome::Satisfiable),
            [Token::Atom(word)] if word == "unsat" => Some(Outcome::Unsatisfiable),
            [Token::Atom(word)] if word == "unknown" => Some(Outcome::Undecided(format!("{name} answered `unknown`"))),
            _ => None,
        })?;
        Ok(outcome.unwrap_or_else(|| Outcome::Undecided(format!("{name} took too long"))))
    }

    fn truths(&mut self, literals: &[Literal]) -> Result<Vec<bool>, String> {
        let symbols = literals.iter().map(|literal| symbol(literal.variable)).collect_vec();
        self.solution(&symbols, |_, position, constant| match constant {
            Constant::Truth(truth) => Some(truth == literals[position].is_positive),
            Constant::Integer(_) | Constant::Huge | Constant::Bits(_) | Constant::String(_) => None,
        })
    }

    fn values(&mut self, slots: &[(SlotId, usize)]) -> Result<Vec<Option<i128>>, String> {
        let declared = slots.iter().filter(|&&(slot, frame)| self.vocabulary.is_declared(slot, frame)).collect_vec();
        let symbols = declared.iter().map(|&&(slot, frame)| self.vocabulary.copy(slot, frame)).collect_vec();
        let read = |vocabulary: &Vocabulary<'_>, at: usize, constant| vocabulary.value(declared[at].0, constant);
        let found: FxHashMap<_, _> = declared.iter().copied().zip(self.solution(&symbols, read)?).collect();
        // Nothing has mentioned the others, so any value in range will do.
        let any = |slot: SlotId| Some(self.vocabulary.circuit[slot].range.nearest_zero());
        Ok(slots.iter().map(|place| found.get(place).copied().unwrap_or_else(|| any(place.0))).collect())
    }
}
