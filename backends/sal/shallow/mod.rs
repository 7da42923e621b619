//! The shallow form: a typed system in SAL's own types, functions and comprehended commands.
//!
//! SAL has no undefined values and never reports one outside its type. So each term becomes a total
//! expression, which stays within its shape whatever happens, and a condition under which that is the
//! term's value. Whatever cannot be stated exactly in this way is refused, with the reason.

mod binders;
mod collections;
mod conversions;
mod functions;
mod shape;
mod system;
mod terms;
mod trace;
mod types;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use self::shape::{Fields, Shape, mistyped};
use super::code::Code;
use super::context::{self, Context, Declaration};
use crate::backends::Problem;
use crate::backends::names::Names;
use crate::ir::{ConstructorId, FunctionId, Model, Scope, TypeId, VarId};
use crate::source::Sources;

/// The bytes of text that may be built on the way. Shared terms are written out, so it can explode.
const MAX_WORK: usize = 200 << 20;

/// A result, or why the shallow form does not apply, as a clause to follow "because".
type Outcome<T> = Result<T, String>;

#[derive(Clone)]
struct Expression {
    code: Code,
    shape: Shape,
    /// Whether evaluation ends without a fault. `code` means nothing otherwise.
    defined: Code,
    /// A shorter way to say that it is defined and true, if there is one.
    holds: Option<Code>,
    literal: Option<Literal>,
    /// An exact type that the value is known to be in, so that it needs no test for that one.
    known: Option<TypeId>,
}

/// The parts of a value that is written out, from which it can be written again in another shape.
#[derive(Clone)]
enum Literal {
    Tuple(Vec<Expression>),
    /// Of a set or a map.
    Items(Vec<collections::Item>),
}

impl Expression {
    fn new(code: Code, shape: Shape, defined: Code) -> Self {
        Self { code, shape, defined, holds: None, literal: None, known: None }
    }

    fn total(code: Code, shape: Shape) -> Self {
        Self::new(code, shape, Code::TRUE)
    }

    /// The value alone, for where its condition is already accounted for.
    fn as_total(&self) -> Self {
        Self { literal: self.literal.clone(), known: self.known, ..Self::total(self.code.clone(), self.shape.clone()) }
    }

    fn known_in(self, ty: TypeId) -> Self {
        Self { known: Some(ty), ..self }
    }

    fn holds(&self) -> Code {
        self.holds.clone().unwrap_or_else(|| Code::all([self.defined.clone(), self.code.clone()]))
    }
}

/// What is needed to read a path, and to tell how costly a check is.
#[derive(Default)]
pub(super) struct Symbols {
    variables: BTreeMap<VarId, (String, Shape)>,
    constructors: FxHashMap<ConstructorId, String>,
    fields: Fields,
    /// The most combinations of arguments that one command has. SAL writes out each.
    pub most_cases: usize,
}

struct Translator<'a> {
    model: &'a Model,
    sources: &'a Sources,
    scope: Scope,
    symbols: Symbols,
    names: Names,
    /// Each is added when it is complete, and so after those that it mentions.
    declarations: Vec<Declaration>,
    type_names: FxHashMap<Shape, String>,
    /// The shapes whose values are known to be few enough to go through.
    domains: FxHashSet<Shape>,
    accessors: FxHashMap<ConstructorId, Vec<String>>,
    instances: FxHashMap<Shape, types::Instance>,
    auxiliaries: FxHashMap<(&'static str, Shape), String>,
    functions: FxHashMap<(FunctionId, Vec<Shape>), functions::Declared>,
    local_names: FxHashMap<(String, usize), String>,
    bound: binders::Bound,
    /// The next values that the action at hand chooses.
    chosen: FxHashMap<VarId, Expression>,
    /// The types and the functions being translated; meeting one again means that it is recursive.
    enclosing: Vec<TypeId>,
    callers: Vec<FunctionId>,
    nesting: usize,
    work: usize,
}

pub(super) fn translate(problem: &Problem<'_>) -> Outcome<(Context, Symbols)> {
    let mut translator = Translator {
        model: problem.model,
        sources: problem.sources,
        scope: problem.scope,
        symbols: Symbols::default(),
        names: context::names(),
        declarations: Vec::new(),
        type_names: FxHashMap::default(),
        domains: FxHashSet::default(),
        accessors: FxHashMap::default(),
        instances: FxHashMap::default(),
        auxiliaries: FxHashMap::default(),
        functions: FxHashMap::default(),
        local_names: FxHashMap::default(),
        bound: binders::Bound::default(),
        chosen: FxHashMap::default(),
        enclosing: Vec::new(),
        callers: Vec::new(),
        nesting: 0,
        work: 0,
    };
    Ok((translator.context(problem)?, translator.symbols))
}

impl Translator<'_> {
    fn spend(&mut self, work: usize) -> Outcome<()> {
        self.work += work;
        if self.work > MAX_WORK { Err("its terms are too large to write out".to_owned()) } else { Ok(()) }
    }

    /// The expression, if there is still room for it.
    fn checked(&mut self, expression: Expression) -> Outcome<Expression> {
        self.spend(expression.code.size() + expression.defined.size()).map(|()| expression)
    }

    fn variable(&self, variable: VarId) -> Outcome<Expression> {
        let found = self.symbols.variables.get(&variable);
        found.map_or_else(mistyped, |(name, shape)| Ok(Expression::total(Code::primary(name), shape.clone())))
    }
}
