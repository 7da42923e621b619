//! Tests of polyspec as its users meet it: through the program and the public API.

mod agreement;
mod aiger;
mod algebraic;
mod architecture;
mod bad_input;
mod commands;
mod failing_checkers;
mod generated;
mod html;
mod library;
mod lsp;
mod manual;
mod program;
mod rebel_checks;
mod rebel_input;
mod rsl_input;
mod sal;
mod searches;
mod simulator;
mod smt;
mod specs;
mod strings;
mod test_cases;
mod trace_files;
mod verdicts;
