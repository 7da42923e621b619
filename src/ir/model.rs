//! The container that owns everything in the IR.

use std::ops::Index;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::{
    Alias, Check, Constructor, Data, Field, Function, Interval, Local, StatedIntegers, System, Term, Type, Variable,
};
use crate::entity::entity;
use crate::source::Span;

entity! {
    /// An interned [`Type`]: equal types have equal indices.
    pub struct TypeId
}
entity! {
    /// An interned [`Term`]. Its operands have smaller indices.
    pub struct TermId
}
entity! {
    /// A [`Data`] declaration.
    pub struct DataId
}
entity! {
    /// A [`Constructor`].
    pub struct ConstructorId
}
entity! {
    /// An [`Alias`].
    pub struct AliasId
}
entity! {
    /// A [`Function`].
    pub struct FunctionId
}
entity! {
    /// A [`Local`].
    pub struct LocalId
}
entity! {
    /// A [`Variable`].
    pub struct VarId
}
entity! {
    /// A [`System`].
    pub struct SystemId
}
entity! {
    /// A [`Check`].
    pub struct CheckId
}

impl TypeId {
    /// [`Type::Bool`], in every model.
    pub const BOOL: TypeId = TypeId(0);
    /// The unbounded integers, in every model.
    pub const INT: TypeId = TypeId(1);
    /// [`Type::Real`], in every model.
    pub const REAL: TypeId = TypeId(2);
    /// [`Type::String`], in every model.
    pub const STRING: TypeId = TypeId(3);
}

#[derive(Clone, Debug)]
struct TypeEntry {
    ty: Type,
    erased: TypeId,
    alias: Option<AliasId>,
}

#[derive(Clone, Debug)]
struct TermEntry {
    term: Term,
    ty: TypeId,
    span: Span,
}

/// Types, terms, functions, systems and checks. Index it with any of their ids.
#[derive(Clone, Debug)]
pub struct Model {
    types: PrimaryMap<TypeId, TypeEntry>,
    type_ids: FxHashMap<Type, TypeId>,
    terms: PrimaryMap<TermId, TermEntry>,
    term_ids: FxHashMap<(Term, Span), TermId>,
    datas: PrimaryMap<DataId, Data>,
    constructors: PrimaryMap<ConstructorId, Constructor>,
    aliases: PrimaryMap<AliasId, Alias>,
    functions: PrimaryMap<FunctionId, Function>,
    locals: PrimaryMap<LocalId, Local>,
    variables: PrimaryMap<VarId, Variable>,
    systems: PrimaryMap<SystemId, System>,
    checks: PrimaryMap<CheckId, Check>,
    /// What the source says of its unbounded integers.
    pub stated_integers: StatedIntegers,
}

impl Default for Model {
    fn default() -> Self {
        let mut model = Model {
            types: PrimaryMap::new(),
            type_ids: FxHashMap::default(),
            terms: PrimaryMap::new(),
            term_ids: FxHashMap::default(),
            datas: PrimaryMap::new(),
            constructors: PrimaryMap::new(),
            aliases: PrimaryMap::new(),
            functions: PrimaryMap::new(),
            locals: PrimaryMap::new(),
            variables: PrimaryMap::new(),
            systems: PrimaryMap::new(),
            checks: PrimaryMap::new(),
            stated_integers: StatedIntegers::default(),
        };
        // In the order of the constants on `TypeId`.
        for ty in [Type::Bool, Type::Int(Interval::ALL), Type::Real, Type::String] {
            model.add_type(ty);
        }
        model
    }
}

impl Model {
    /// Interns a type.
    pub fn add_type(&mut self, ty: Type) -> TypeId {
        if let Some(&known) = self.type_ids.get(&ty) {
            return known;
        }
        let erased = match &ty {
            Type::Bool | Type::Real | Type::Char | Type::String | Type::Data(_) => ty.clone(),
            Type::Int(_) => Type::Int(Interval::ALL),
            Type::Tuple(parts) => Type::Tuple(parts.iter().map(|&part| self.erase(part)).collect()),
            Type::Set(member) => Type::Set(self.erase(*member)),
            Type::List(element, _) => Type::List(self.erase(*element), None),
            Type::Map(key, value) => Type::Map(self.erase(*key), self.erase(*value)),
            Type::Array(key, value) => Type::Array(self.erase(*key), self.erase(*value)),
            Type::Function(from, to) => Type::Function(self.erase(*from), self.erase(*to)),
            Type::Subtype(base, _) => self[self.erase(*base)].clone(),
        };
        let erased = if erased == ty { self.types.next_key() } else { self.add_type(erased) };
        let id = self.types.push(TypeEntry { ty: ty.clone(), erased, alias: None });
        self.type_ids.insert(ty, id);
        id
    }

    /// The type without ranges, length bounds and subtypes. Fields of data types keep theirs.
    pub fn erase(&self, ty: TypeId) -> TypeId {
        self.types[ty].erased
    }

    /// The type under any outer subtypes.
    pub fn carrier(&self, mut ty: TypeId) -> &Type {
        while let Type::Subtype(base, _) = self[ty] {
            ty = base;
        }
        &self[ty]
    }

    /// Gives a type a source name.
    pub fn add_alias(&mut self, name: impl Into<String>, ty: TypeId, span: Span) -> AliasId {
        let alias = self.aliases.push(Alias { name: name.into(), ty, span });
        let has_own_name = matches!(
            self[ty],
            Type::Bool | Type::Real | Type::Char | Type::String | Type::Data(_) | Type::Int(Interval::ALL)
        );
        if !has_own_name {
            self.types[ty].alias.get_or_insert(alias);
        }
        alias
    }

    /// The first name given to a type that has none of its own.
    pub fn alias_of(&self, ty: TypeId) -> Option<AliasId> {
        self.types[ty].alias
    }

    /// Declares a data type with no constructors yet.
    pub fn add_data(&mut self, name: impl Into<String>, span: Span) -> DataId {
        self.datas.push(Data { name: name.into(), constructors: Vec::new(), is_open: false, has_fields: false, span })
    }

    /// Notes that a data type has more values than its constructors make.
    pub(crate) fn leave_open(&mut self, data: DataId) {
        self.datas[data].is_open = true;
    }

    /// Adds a constructor after those that `data` has.
    pub fn add_constructor(&mut self, data: DataId, name: impl Into<String>, fields: Vec<Field>) -> ConstructorId {
        let tag = self[data].constructors.len();
        self.datas[data].has_fields |= !fields.is_empty();
        let constructor = self.constructors.push(Constructor { name: name.into(), data, tag, fields });
        self.datas[data].constructors.push(constructor);
        constructor
    }

    /// Declares a parameter or a bound name.
    pub fn add_local(&mut self, name: impl Into<String>, ty: TypeId) -> LocalId {
        self.locals.push(Local { name: name.into(), ty })
    }

    /// Declares a function, so that calls can be built before its body.
    pub fn declare_function(
        &mut self,
        name: impl Into<String>,
        parameters: Vec<LocalId>,
        result: TypeId,
        span: Span,
    ) -> FunctionId {
        self.functions.push(Function { name: name.into(), parameters, result, precondition: None, body: None, span })
    }

    /// Gives a declared function its meaning.
    pub fn define_function(&mut self, function: FunctionId, precondition: Option<TermId>, body: TermId) {
        self.functions[function].precondition = precondition;
        self.functions[function].body = Some(body);
    }

    /// Declares a variable.
    pub fn add_variable(&mut self, variable: Variable) -> VarId {
        self.variables.push(variable)
    }

    /// Changes a variable, as when its range turns out narrower. Its erased type must stay.
    pub(crate) fn variable_mut(&mut self, variable: VarId) -> &mut Variable {
        &mut self.variables[variable]
    }

    /// Adds a finished system.
    pub fn add_system(&mut self, system: System) -> SystemId {
        self.systems.push(system)
    }

    /// Changes a system, as when a check reads a variable that it lacks.
    pub fn system_mut(&mut self, system: SystemId) -> &mut System {
        &mut self.systems[system]
    }

    /// Adds a check. Reports list checks in this order.
    pub fn add_check(&mut self, check: Check) -> CheckId {
        self.checks.push(check)
    }

    /// The erased type of a term.
    pub fn type_of(&self, term: TermId) -> TypeId {
        self.terms[term].ty
    }

    /// Where a term was first written. Terms that can fault are never shared between places.
    pub fn span_of(&self, term: TermId) -> Span {
        self.terms[term].span
    }

    /// Stores a term that has been checked to have the erased type `ty`.
    pub(super) fn intern(&mut self, term: Term, ty: TypeId, span: Span) -> TermId {
        let identity = if term.can_fault() { span } else { Span::NONE };
        let entry = self.term_ids.entry((term, identity));
        *entry.or_insert_with_key(|(term, _)| self.terms.push(TermEntry { term: term.clone(), ty, span }))
    }
}

macro_rules! tables {
    ($($table:ident: $id:ty => $item:ty),* $(,)?) => {$(
        impl Index<$id> for Model {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$table[id]
            }
        }

        impl Model {
            #[doc = concat!("Every [`", stringify!($item), "`], in the order added.")]
            pub fn $table(&self) -> impl Iterator<Item = ($id, &$item)> {
                self.$table.iter()
            }
        }
    )*};
}

tables! {
    datas: DataId => Data,
    constructors: ConstructorId => Constructor,
    aliases: AliasId => Alias,
    functions: FunctionId => Function,
    locals: LocalId => Local,
    variables: VarId => Variable,
    systems: SystemId => System,
    checks: CheckId => Check,
}

impl Index<TypeId> for Model {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.types[id].ty
    }
}

impl Index<TermId> for Model {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.terms[id].term
    }
}
