//! The typed intermediate representation: every front end lowers to it, every back end starts from it.
//!
//! A [`Model`] owns types, hash-consed terms, functions, transition systems and checks.
//! The [`Evaluator`] is its meaning; everything else is tested against that.

mod build;
mod declarations;
mod evaluate;
mod fault;
mod formula;
mod game;
mod list;
mod model;
mod operators;
mod print;
mod scope;
mod search;
mod shown;
pub(crate) mod strings;
mod system;
mod term;
mod trace;
mod types;
mod typing;
mod validate;
mod value;

pub(crate) use declarations::Mention;
pub use declarations::{Alias, Constructor, Data, Declaration, Field, Function, Local};
pub use evaluate::Evaluator;
pub use fault::{Cause, Fault};
pub use formula::Formula;
pub use game::{Agent, AgentId};
pub(crate) use game::{Side, turns};
pub use list::List;
pub use model::{AliasId, CheckId, ConstructorId, DataId, FunctionId, LocalId, Model, SystemId, TermId, TypeId, VarId};
pub(crate) use print::PlainNotation;
pub use scope::{IntegerScope, Scope, StatedIntegers};
pub use search::{Direction, Letter, Search, Shape};
pub use shown::ShownTrace;
pub(crate) use shown::{Bindings, StateGraph, difference};
pub use system::{Action, ActionId, Check, Dependency, Intent, Property, Purpose, System, Variable};
pub use term::{Binary, Domain, Generator, Quantifier, Term, Unary};
pub use trace::{State, Step, Trace};
pub use types::{Interval, Type};
pub use typing::IllTyped;
pub use value::{Closure, Notation, Value};
