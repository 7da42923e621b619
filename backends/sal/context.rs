//! A SAL context with one module, which both forms of a system fill in, and its text.

use std::sync::LazyLock;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::code::{Binding, Code, Level, bindings};
use crate::backends::NEEDS_GAMES;
use crate::backends::names::{Names, comment_text};
use crate::ir::Formula;
use crate::source::{Sources, Span};
use crate::stack::with_room;

const MOST_NESTED_RELEASES: usize = 6;
const WIDTH: usize = 116;
/// Reserved in any case of letters, or built in under several.
const KEYWORDS: &str = "and array begin bool boolean claim context datatype definition div else elsif end endif \
    exists false forall global if implements importing in init_pred initialization input int integer lambda lemma let \
    local mod module nat natural not number nzint nzinteger nznat nznatural nzreal obligation observe of or output \
    prefix real rename ringset scalarset state_type suffix theorem to trans_pred transition true type with xor";
/// A declaration would hide these without complaint.
const BUILT_IN: &str = "AF AG AR AU AW AX B EF EG ER EU EW EX F G M R U W X exp max min";

/// The name space of a context: SAL has one for types, constructors, accessors and functions.
pub(super) fn names() -> Names {
    Names::new(is_reserved)
}

fn is_reserved(word: &str) -> bool {
    static WORDS: LazyLock<[FxHashSet<&str>; 2]> =
        LazyLock::new(|| [KEYWORDS, BUILT_IN].map(|all| all.split(' ').collect()));
    let [keywords, built_in] = &*WORDS;
    keywords.contains(word.to_ascii_lowercase().as_str()) || built_in.contains(word)
}

/// The name itself if a context can have it, or else the nearest that SAL allows.
pub(super) fn context_name(stem: &str) -> String {
    let is_legal = stem.starts_with(|first: char| first.is_ascii_alphabetic()) && stem.chars().all(is_in_word);
    if is_legal && !is_reserved(stem) { stem.to_owned() } else { names().fresh(stem) }
}

/// The name of the context in a file with this stem. SAL reads the file only if the two are the same.
pub(super) fn context_name_for_file(stem: &str) -> Result<String, String> {
    let name = context_name(stem);
    if name == stem {
        return Ok(name);
    }
    let fault = if is_reserved(stem) {
        "is a reserved word"
    } else {
        "is not an ASCII letter followed by letters, digits and underscores"
    };
    Err(format!("SAL needs a context to have the name of its file, and `{stem}` {fault}; name the file `{name}.sal`"))
}

pub(super) fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// A comment's text that says what something is called in the source, and where.
pub(super) fn origin(sources: &Sources, name: &str, span: Span) -> String {
    comment_text(&sources.origin(span).map_or_else(|| name.to_owned(), |place| format!("{name}, {place}")))
}

/// A type, a constant or a function. It is left out if nothing mentions one of its names.
pub(super) struct Declaration {
    pub names: Vec<String>,
    pub origin: Option<String>,
    pub text: String,
}

pub(super) struct Variable {
    pub binding: Binding,
    pub origin: String,
}

pub(super) struct Command {
    pub label: String,
    pub origin: String,
    pub parameters: Vec<Binding>,
    pub guard: Code,
    /// Whole assignments, such as `x' = 1`.
    pub assignments: Vec<String>,
}

/// What is claimed of the module.
pub(super) enum Statement {
    Invariant(Code),
    Ltl(Formula<Code>),
    Ctl(Formula<Code>),
}

impl Statement {
    /// A formula that `sal-wmc` would get wrong goes to `sal-smc` instead, if LTL can say the same.
    pub fn branching(formula: Formula<Code>) -> Statement {
        let linear = (has_universal_release(&formula) && formula.is_linear()).then(|| formula.linear_part()).flatten();
        linear.map_or(Statement::Ctl(formula), Statement::Ltl)
    }
}

fn has_universal_release(formula: &Formula<Code>) -> bool {
    formula
        .subformulas()
        .iter()
        .any(|part| matches!(part, Formula::AllPaths(path) if matches!(**path, Formula::Release(..))))
}

pub(super) struct Theorem {
    pub name: String,
    pub origin: String,
    pub statement: Result<Statement, String>,
    /// Names over which an invariant ranges. As inputs, they show in a counterexample.
    pub inputs: Vec<Binding>,
}

pub(super) struct Context {
    pub module: String,
    pub origin: String,
    /// Each after those that it mentions.
    pub declarations: Vec<Declaration>,
    pub variables: Vec<Variable>,
    pub initial: Code,
    pub first_values: Vec<String>,
    pub commands: Vec<Command>,
    /// The same commands with fewer parameters, for CTL, under which parameters cannot be inputs.
    pub branching_commands: Option<Vec<Command>>,
    /// Whether a name has the same type in every command, so that parameters can be inputs instead.
    pub shares_parameters: bool,
    /// Where no command is enabled, if that is cheaper than `ELSE`.
    pub dead_end: Option<Code>,
    pub idle: Vec<String>,
    /// One for each goal.
    pub theorems: Vec<Theorem>,
    /// The identifiers that are still free.
    pub names: Names,
}

/// How much of a context one run of SAL needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    InitialStates,
    /// All but idling, which reaches no new state. Its guard is often the largest diagram of all.
    Actions,
    Steps,
}

/// The variables that a module has only for the sake of its theorems.
struct Additions {
    names: Names,
    /// One that is always false.
    never: Option<String>,
    /// Conditions, each with its name.
    definitions: IndexMap<Code, String>,
}

impl Additions {
    /// A name for a condition. In a theorem, SAL shares nothing within a circuit: one division of
    /// 4-bit numbers takes it long there, and no time in a definition. And a constant below a temporal
    /// operator can crash it.
    fn define(&mut self, theorem: &Theorem, condition: &Code) -> Code {
        let fresh = || self.names.fresh(&format!("{} condition", theorem.name));
        Code::primary(self.definitions.entry(condition.clone()).or_insert_with(fresh).as_str())
    }
}

impl Theorem {
    fn formula(&self, mut atom: impl FnMut(&Code) -> Code) -> Result<Formula<Code>, String> {
        Ok(match self.statement.as_ref().map_err(String::clone)? {
            Statement::Invariant(condition) => Formula::Always(Formula::Atom(atom(condition)).into()),
            Statement::Ctl(formula) if formula.has_coalitions() => return Err(NEEDS_GAMES.to_owned()),
            // It takes every `AR` for true, and turns a negated `EU` into one.
            Statement::Ctl(formula) if has_universal_release(formula) => {
                return Err("`sal-wmc` gives wrong verdicts on a release, or weak until, on all paths".to_owned());
            }
            Statement::Ctl(formula) if release_depth(formula) > MOST_NESTED_RELEASES => {
                return Err(format!("SAL can be given at most {MOST_NESTED_RELEASES} releases inside one another"));
            }
            Statement::Ltl(formula) | Statement::Ctl(formula) => formula.map(atom),
        })
    }
}

/// How often CTL's release operator lies within its own second operand, which is written three times.
fn release_depth(formula: &Formula<Code>) -> usize {
    match formula {
        Formula::Release(a, b) => with_room(|| release_depth(a).max(release_depth(b) + 1)),
        _ => with_room(|| formula.operands().into_iter().map(release_depth).max().unwrap_or(0)),
    }
}

impl Context {
    /// A file for people, with every theorem, or why one cannot be stated.
    pub fn publish(&self, name: &str, remark: Option<&str>) -> Result<String, String> {
        let mut lines =
            vec![format!("% Generated by polyspec. Save it as {name}.sal: SAL finds a context by its name.")];
        lines.extend(remark.map(|remark| format!("% {}", comment_text(remark))));
        let never = self.variables.is_empty().then(|| self.names.clone().fresh("never"));
        let mut additions = Additions { names: self.names.clone(), never, definitions: IndexMap::new() };
        let has_division = |text: &str| text.contains(" DIV ") || text.contains(" MOD ");
        let functions_divide = self.declarations.iter().any(|declaration| has_division(&declaration.text));
        let mut theorems = Vec::new();
        for theorem in &self.theorems {
            let is_invariant = matches!(theorem.statement, Ok(Statement::Invariant(_)));
            let needs_name = |atom: &Code| match atom {
                Code::Truth(_) => !is_invariant,
                _ => functions_divide || has_division(&atom.to_string()),
            };
            let formula = theorem
                .formula(|atom| if needs_name(atom) { additions.define(theorem, atom) } else { atom.clone() })?;
            theorems.extend(self.theorem(theorem, &Code::temporal(&formula)));
        }
        Ok(self.file(name, lines, [self.module(&self.theorems, Extent::Steps, &additions), theorems].concat()))
    }

    /// A file with one theorem, as one that SAL dislikes fails all others of its context.
    ///
    /// The claim is joined with a variable that is always false. SAL then cannot fold it to `FALSE`,
    /// for which it gives no path and ignores whether there is an initial state; and no finite path
    /// refutes a formula of LTL, so that its counterexample is a lasso.
    pub fn question(&self, name: &str, theorem: &Theorem, extent: Extent) -> Result<String, String> {
        let mut names = self.names.clone();
        let never = names.fresh("never");
        let mut additions = Additions { names, never: Some(never.clone()), definitions: IndexMap::new() };
        let claim = theorem.formula(|atom| additions.define(theorem, atom))?;
        let or_ever = |claim: &Formula<Code>, operator: &str| {
            let ever = if operator.is_empty() { never.clone() } else { format!("{operator}({never})") };
            Code::Text(Level::Connective, format!("{} OR {ever}", Code::temporal(claim).within(Level::Negation)))
        };
        let formula = match (&theorem.statement, &claim) {
            (Ok(Statement::Invariant(_)), Formula::Always(condition)) => Code::call("G", [&or_ever(condition, "")]),
            (Ok(Statement::Ctl(_)), _) => or_ever(&claim, "EF"),
            _ => or_ever(&claim, "F"),
        };
        let mut body = self.module(std::slice::from_ref(theorem), extent, &additions);
        body.extend(self.theorem(theorem, &formula));
        Ok(self.file(name, Vec::new(), body))
    }

    fn theorem(&self, Theorem { name, origin, .. }: &Theorem, formula: &Code) -> [String; 3] {
        [String::new(), format!("  % {origin}"), format!("  {name}: THEOREM {} |- {formula};", self.module)]
    }

    fn file(&self, name: &str, mut lines: Vec<String>, body: Vec<String>) -> String {
        lines.extend([format!("{name}: CONTEXT ="), "BEGIN".to_owned()]);
        for declaration in self.needed(&body) {
            lines.extend(declaration.origin.iter().map(|origin| format!("  % {origin}")));
            lines.extend([format!("  {};", declaration.text), String::new()]);
        }
        lines.extend(body);
        lines.push("END".to_owned());
        lines.iter().map(|line| wrapped(line) + "\n").collect()
    }

    fn needed<'s>(&'s self, body: &'s [String]) -> impl Iterator<Item = &'s Declaration> {
        let words = |text: &'s str| text.split(|character| !is_in_word(character));
        let mut mentioned: FxHashSet<&str> =
            body.iter().filter(|line| !is_comment(line)).flat_map(|line| words(line)).collect();
        let mut needed = Vec::new();
        for declaration in self.declarations.iter().rev() {
            if declaration.names.iter().any(|name| mentioned.contains(name.as_str())) {
                mentioned.extend(words(&declaration.text));
                needed.push(declaration);
            }
        }
        needed.into_iter().rev()
    }

    fn module(&self, theorems: &[Theorem], extent: Extent, additions: &Additions) -> Vec<String> {
        let mut lines = vec![format!("  % {}", self.origin), format!("  {}: MODULE =", self.module), "  BEGIN".into()];
        // SAL writes a comprehended command out for each value, but not an input. An input is part of
        // the state, though, which would change the meaning of `ELSE` and of CTL.
        let is_linear = theorems.iter().all(|theorem| !matches!(theorem.statement, Ok(Statement::Ctl(_))));
        let uses_inputs = self.shares_parameters && is_linear && (extent != Extent::Steps || self.dead_end.is_some());
        let parameters = self.commands.iter().filter(|_| uses_inputs).flat_map(|command| &command.parameters);
        let inputs = parameters.chain(theorems.iter().flat_map(|theorem| &theorem.inputs)).unique();
        lines.extend(inputs.map(|(name, ty)| format!("    INPUT {name}: {ty}")));
        for Variable { binding: (name, ty), origin } in &self.variables {
            lines.extend([format!("    % {origin}"), format!("    LOCAL {name}: {ty}")]);
        }
        let mut first_values = self.first_values.clone();
        if let Some(never) = &additions.never {
            lines.push(format!("    LOCAL {never}: BOOLEAN"));
            first_values.push(format!("{never} = FALSE"));
        }
        if !additions.definitions.is_empty() {
            lines.extend(additions.definitions.values().map(|name| format!("    LOCAL {name}: BOOLEAN")));
            lines.push("    DEFINITION".to_owned());
            let define = |(value, name): (&Code, &String)| format!("{name} = {}", value.within(Level::Primary));
            lines.extend(sequence(&additions.definitions.iter().map(define).collect_vec(), "      "));
        }
        if self.initial != Code::TRUE {
            lines.extend(["    INITIALIZATION".to_owned(), "    [".to_owned()]);
            lines.extend(guarded(&self.initial, &first_values));
            lines.push("    ]".to_owned());
        } else if !first_values.is_empty() {
            lines.push("    INITIALIZATION".to_owned());
            lines.extend(sequence(&first_values, "      "));
        }
        lines.extend(["    TRANSITION".to_owned(), "    [".to_owned()]);
        let commands = self.branching_commands.as_ref().filter(|_| !is_linear).unwrap_or(&self.commands);
        lines.extend(self.transitions(commands, extent, uses_inputs));
        lines.extend(["    ]".to_owned(), "  END;".to_owned()]);
        lines
    }

    fn transitions(&self, commands: &[Command], extent: Extent, uses_inputs: bool) -> Vec<String> {
        if extent == Extent::InitialStates {
            return guarded(&Code::TRUE, &[]);
        }
        let mut lines = Vec::new();
        for Command { label, origin, parameters, guard, assignments } in commands {
            lines.push(format!("      % {origin}"));
            let is_family = !(parameters.is_empty() || uses_inputs);
            let family = if is_family { format!("([] ({}): ", bindings(parameters)) } else { String::new() };
            lines.push(format!("      {family}{label}:"));
            lines.extend(guarded(guard, assignments));
            lines.extend(is_family.then(|| "      )".to_owned()));
            lines.push("    []".to_owned());
        }
        lines.push("      % A dead end repeats. SAL's verdicts are sound only if every state has a step.".to_owned());
        let guard = match &self.dead_end {
            _ if self.commands.is_empty() => Code::TRUE,
            // The command stays, as SAL names no command in the paths of a module that has only one.
            _ if extent == Extent::Actions => Code::FALSE,
            Some(dead_end) => dead_end.clone(),
            None => Code::primary("ELSE"),
        };
        lines.extend(guarded(&guard, &self.idle));
        lines
    }
}

fn guarded(guard: &Code, assignments: &[String]) -> Vec<String> {
    let mut lines = match guard {
        Code::And(all) => {
            let line =
                |(joint, conjunct): (&str, &Code)| format!("        {joint}{}", conjunct.within(Level::Negation));
            std::iter::once("").chain(std::iter::repeat("AND ")).zip(all).map(line).collect()
        }
        _ => vec![format!("        {}", guard.closed())],
    };
    lines.push("        -->".to_owned());
    lines.extend(sequence(assignments, "          "));
    lines
}

fn sequence(assignments: &[String], indentation: &str) -> Vec<String> {
    let separator = |position: usize| if position + 1 < assignments.len() { ";" } else { "" };
    assignments.iter().enumerate().map(|(at, text)| format!("{indentation}{text}{}", separator(at))).collect()
}

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with('%')
}

/// A long line as several, each broken before a keyword if one stands late enough in it.
fn wrapped(line: &str) -> String {
    const BREAKS: [&str; 8] = [" ELSIF ", " ELSE ", " IN ", " => ", " OR ", " AND ", " THEN ", " "];
    if is_comment(line) {
        return line.to_owned();
    }
    let indentation = " ".repeat(line.len() - line.trim_start().len() + 3);
    let (mut text, mut rest, mut room) = (String::new(), line, WIDTH);
    while let Some(start) = rest.get(..room).filter(|_| rest.len() > room) {
        let late = BREAKS.iter().find_map(|word| start.rfind(word).filter(|&at| at > room / 3));
        let Some(at) = late.or_else(|| Some(room + rest[room..].find(' ')?)) else { break };
        text.extend([&rest[..at], "\n", &indentation]);
        (rest, room) = (&rest[at..], WIDTH - indentation.len());
    }
    text + rest
}
