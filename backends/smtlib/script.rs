//! Writes a system and its goals as a script that stands alone.

use itertools::Itertools;

use super::functions::{Function, Part, wrapped};
use super::theory::connective;
use super::vocabulary::{Vocabulary, marked_names};
use crate::backends::bounded::{Frames, Machine, Tableau, Target};
use crate::backends::names::comment_with_origin;
use crate::passes::scalar::{NodeId, SlotKind, Sort};
use crate::source::{Sources, Span};

/// The number of steps that the script's searches cover.
const DEPTH: usize = 10;

const GUIDE: &str = "\
; Run it with `z3 FILE`, `cvc5 --incremental FILE` or `yices-smt2 --incremental FILE`.
; Each answer follows a label that names a goal and a query:
;
;   search     sat: the goal is violated.  unsat: it has no counterexample within the steps named.
;   induction  unsat: if the search is unsat too, the goal holds at every depth.  sat: nothing follows.
;
; x@3 is the value of x after 3 steps, and action@3 is the step taken from there. $v is the named value v.
; To see a counterexample, put (get-model) or (get-value ...) after its (check-sat).
(set-info :smt-lib-version 2.6)
(set-option :produce-models true)";

pub(super) fn script(machine: &Machine<'_>, sources: &Sources) -> String {
    let (system, mut names) = (machine.system, marked_names());
    let mut writer = Writer { machine, sources, vocabulary: Vocabulary::new(machine), text: String::new() };
    writer.comment(&format!("{}, compiled by polyspec.", system.name), Span::NONE);
    writer.line(GUIDE);
    if writer.vocabulary.has_strings {
        writer.line("; This script has strings, which Yices does not take.");
    }
    writer.line(&writer.vocabulary.preamble());
    writer.variables();
    let trans = writer.paths();
    let mut invariants = Vec::new();
    for (goal, target) in system.goals.iter().zip(&machine.targets) {
        let name = names.fresh(&goal.name);
        writer.section(&format!("The goal {}", goal.name), goal.span);
        match target {
            Ok(Target::Invariant(condition)) => {
                writer.invariant(&name, &[*condition], &trans);
                invariants.push(*condition);
            }
            Ok(Target::Lasso(tableau)) => writer.lasso(&name, tableau),
            Err(reason) => writer.comment(&format!("It is left out: {reason}."), Span::NONE),
        }
    }
    if !invariants.is_empty() && invariants.len() + system.hints.len() > 1 {
        writer.section(
            "All invariants above and the hints as one goal, which may be inductive where they are not",
            Span::NONE,
        );
        writer.invariant(&names.fresh("together"), &[&invariants[..], &system.hints].concat(), &trans);
    }
    writer.text + "\n(exit)\n"
}

struct Writer<'a> {
    machine: &'a Machine<'a>,
    sources: &'a Sources,
    vocabulary: Vocabulary<'a>,
    text: String,
}

impl Writer<'_> {
    fn line(&mut self, line: &str) {
        self.text += line;
        self.text.push('\n');
    }

    fn remark(&self, text: &str, span: Span) -> String {
        format!("; {}", comment_with_origin(self.sources, text, span))
    }

    fn comment(&mut self, text: &str, span: Span) {
        self.line(&self.remark(text, span));
    }

    fn section(&mut self, title: &str, span: Span) {
        self.line("");
        self.comment(title, span);
    }

    fn define(&mut self, name: String, parts: &[Part]) -> Function {
        let (function, definition) = Function::define(&self.vocabulary, name, parts);
        self.line(&definition);
        function
    }

    fn define_conjunction(&mut self, name: String, conditions: &[NodeId]) -> Function {
        let conjuncts = conditions.iter().flat_map(|&condition| self.vocabulary.circuit.conjuncts(condition));
        self.define(name, &conjuncts.unique().map(Part::bare).collect_vec())
    }

    /// `function` at `frame`, after the declarations that this needs.
    fn apply(&mut self, function: &Function, frame: usize) -> String {
        for declaration in function.declare_arguments(&mut self.vocabulary, Frames::at(frame)) {
            self.line(&declaration);
        }
        function.applied(&self.vocabulary, Frames::at(frame))
    }

    fn variables(&mut self) {
        let system = self.machine.system;
        self.section(
            "The variables. A bit-vector is in two's complement if its range has negative numbers.",
            Span::NONE,
        );
        for (kind, role) in [(SlotKind::State, ""), (SlotKind::Choice, ", chosen in each step")] {
            for id in system.slots(kind) {
                let slot = &system.circuit[id];
                let range = if slot.sort == Sort::Int { format!(" in {}", slot.range) } else { String::new() };
                self.comment(&format!("  {}: {}{range}{role}", self.vocabulary.stem(id), slot.name), slot.span);
            }
        }
    }

    /// Defines the system and its paths, and gives the function for a step.
    fn paths(&mut self) -> Function {
        let machine = self.machine;
        self.section("The initial states", Span::NONE);
        let init = self.define_conjunction("init".to_owned(), &[machine.system.initial]);
        self.section("The steps", Span::NONE);
        let rules = machine.rules.iter();
        let parts =
            rules.map(|rule| Part { condition: rule.condition, remark: Some(self.remark(&rule.subject, rule.span)) });
        let trans = self.define("trans".to_owned(), &parts.collect_vec());
        self.section("path!n says that the first n steps are a path from an initial state.", Span::NONE);
        let start = self.apply(&init, 0);
        self.chain("path", start, &trans);
        trans
    }

    /// Defines `name!n` as `start` and the first n steps.
    fn chain(&mut self, name: &str, start: String, step: &Function) {
        let mut condition = start;
        for depth in 0..=DEPTH {
            self.line(&wrapped(0, &format!("(define-fun {name}!{depth} () Bool {condition})")));
            if depth < DEPTH {
                condition = format!("(and {name}!{depth} {})", self.apply(step, depth));
            }
        }
    }

    fn invariant(&mut self, name: &str, conditions: &[NodeId], trans: &Function) {
        let holds = self.define_conjunction(format!("{name}!holds"), conditions);
        let failures = (0..=DEPTH).map(|depth| format!("(and path!{depth} (not {}))", self.apply(&holds, depth)));
        let failures = failures.collect_vec();
        self.search(name, &failures);
        let step = vec![self.apply(&holds, 0), self.apply(trans, 0), format!("(not {})", self.apply(&holds, 1))];
        self.query(&format!("{name}: induction"), &wrapped(2, &connective("and", step)));
    }

    fn lasso(&mut self, name: &str, tableau: &Tableau) {
        self.line("; A counterexample is a lasso, whose loop starts at the last state in which `looped` is false.");
        self.line("; Each `promise` stands for a temporal operator of the negated formula.");
        let [start, step, closed] = [("start", tableau.initial), ("step", tableau.step), ("closed", tableau.closed)]
            .map(|(part, condition)| self.define_conjunction(format!("{name}!{part}"), &[condition]));
        let start = self.apply(&start, 0);
        self.chain(&format!("{name}!run"), start, &step);
        let loops =
            (1..=DEPTH).map(|depth| format!("(and path!{depth} {name}!run!{depth} {})", self.apply(&closed, depth)));
        let loops = loops.collect_vec();
        self.search(name, &loops);
    }

    fn search(&mut self, name: &str, counterexamples: &[String]) {
        let cases = counterexamples.iter().map(|case| wrapped(4, case)).join("\n");
        self.query(&format!("{name}: search to {DEPTH} steps"), &format!("  (or\n{cases})"));
    }

    fn query(&mut self, label: &str, condition: &str) {
        self.line(&format!("(echo \"{label}\")\n(push 1)\n(assert\n{condition})\n(check-sat)\n(pop 1)"));
    }
}
