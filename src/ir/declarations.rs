//! Named types and functions, and their order by dependency.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{AliasId, ConstructorId, DataId, FunctionId, LocalId, Model, Term, TermId, Type, TypeId, VarId};
use crate::source::Span;

/// An enumeration, a record (one constructor) or a variant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Data {
    /// The source name.
    pub name: String,
    /// In the order of their values.
    pub constructors: Vec<ConstructorId>,
    /// Whether it has values that no constructor makes. Only the evaluator takes such a type.
    pub(crate) is_open: bool,
    /// Whether some constructor has a field.
    pub(super) has_fields: bool,
    /// The declaration.
    pub span: Span,
}

/// One way to make a value of a [`Data`] type.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Constructor {
    /// The source name; empty for one that the source applies implicitly.
    pub name: String,
    /// The type that it makes.
    pub data: DataId,
    /// Its position among that type's constructors.
    pub tag: usize,
    /// Its arguments.
    pub fields: Vec<Field>,
}

/// An argument of a [`Constructor`].
#[derive(Clone, Debug)]
pub struct Field {
    /// The source name, if it has one.
    pub name: Option<String>,
    /// The exact type.
    pub ty: TypeId,
}

/// A source name for a type, kept for messages and generated models.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Alias {
    /// The source name.
    pub name: String,
    /// The exact type.
    pub ty: TypeId,
    /// The declaration.
    pub span: Span,
}

/// A parameter or a bound name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Local {
    /// The source name.
    pub name: String,
    /// The exact type.
    pub ty: TypeId,
}

/// A function, or a constant if it has no parameters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Function {
    /// The source name. Overloaded functions share it.
    pub name: String,
    /// The only locals that the precondition and the body may read.
    pub parameters: Vec<LocalId>,
    /// The exact type of the result.
    pub result: TypeId,
    /// When it may be called.
    pub precondition: Option<TermId>,
    /// Missing only between [`Model::declare_function`] and [`Model::define_function`].
    pub body: Option<TermId>,
    /// The declaration.
    pub span: Span,
}

/// Something with a name that other things depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Declaration {
    /// A data type.
    Data(DataId),
    /// A name for a type.
    Alias(AliasId),
    /// A function or a constant.
    Function(FunctionId),
}

/// All that some terms and types mention.
#[derive(Default)]
pub(crate) struct Mentions {
    pub terms: FxHashSet<TermId>,
    pub types: FxHashSet<TypeId>,
    pub declarations: FxHashSet<Declaration>,
    pub variables: FxHashSet<VarId>,
    /// The variables whose next values are read.
    pub next: FxHashSet<VarId>,
}

/// Where a search for [`Mentions`] starts or goes on.
#[derive(Clone, Copy)]
pub(crate) enum Mention {
    Term(TermId),
    Type(TypeId),
    Declaration(Declaration),
    Variable(VarId),
}

impl Model {
    /// All declarations in groups, each group after those it depends on. The members of a group
    /// are mutually recursive.
    pub fn declarations(&self) -> Vec<Vec<Declaration>> {
        let datas = self.datas().map(|(id, _)| Declaration::Data(id));
        let aliases = self.aliases().map(|(id, _)| Declaration::Alias(id));
        let functions = self.functions().map(|(id, _)| Declaration::Function(id));
        let all: Vec<Declaration> = datas.chain(aliases).chain(functions).collect();

        let mut graph = DiGraph::<Declaration, ()>::new();
        let nodes: FxHashMap<_, _> = all.iter().rev().map(|&each| (each, graph.add_node(each))).collect();
        for &user in &all {
            for used in self.dependencies(user) {
                graph.add_edge(nodes[&user], nodes[&used], ());
            }
        }
        let sorted = |group: Vec<_>| itertools::sorted(group.into_iter().map(|node| graph[node])).collect();
        kosaraju_scc(&graph).into_iter().map(sorted).collect()
    }

    /// The declarations that `declaration` mentions directly, in a fixed order.
    pub fn dependencies(&self, declaration: Declaration) -> Vec<Declaration> {
        let mentions = self.search(self.contents(declaration), false);
        let aliases = mentions.types.iter().filter_map(|&ty| self.alias_of(ty)).map(Declaration::Alias);
        let aliases = aliases.filter(|&alias| alias != declaration);
        itertools::sorted(mentions.declarations.iter().copied().chain(aliases)).collect()
    }

    /// Everything that `roots` depend on, through declarations and the types of variables too.
    pub(crate) fn mentions(&self, roots: impl IntoIterator<Item = Mention>) -> Mentions {
        self.search(roots.into_iter().collect(), true)
    }

    /// The types of the fields of all constructors. An enumeration takes no time, however many constants it has.
    pub(crate) fn field_types(&self, data: DataId) -> impl Iterator<Item = TypeId> {
        let constructors = self[data].constructors.iter().take_while(move |_| self[data].has_fields);
        constructors.flat_map(|&constructor| &self[constructor].fields).map(|field| field.ty)
    }

    fn search(&self, mut pending: Vec<Mention>, is_transitive: bool) -> Mentions {
        let mut found = Mentions::default();
        while let Some(mention) = pending.pop() {
            match mention {
                Mention::Term(term) if found.terms.insert(term) => {
                    if let Term::Next(variable) = self[term] {
                        found.next.insert(variable);
                    }
                    pending.extend(self.below_term(term));
                }
                Mention::Type(ty) if found.types.insert(ty) => pending.extend(self.below_type(ty)),
                Mention::Declaration(declaration) if found.declarations.insert(declaration) && is_transitive => {
                    pending.extend(self.contents(declaration));
                }
                Mention::Variable(variable) if found.variables.insert(variable) && is_transitive => {
                    pending.push(Mention::Type(self[variable].ty));
                    pending.extend(self[variable].initial.map(Mention::Term));
                }
                _ => {}
            }
        }
        found
    }

    fn contents(&self, declaration: Declaration) -> Vec<Mention> {
        match declaration {
            Declaration::Data(data) => self.field_types(data).map(Mention::Type).collect(),
            Declaration::Alias(alias) => vec![Mention::Type(self[alias].ty)],
            Declaration::Function(function) => {
                let function = &self[function];
                let types = function.parameters.iter().map(|&local| self[local].ty).chain([function.result]);
                let terms = function.precondition.into_iter().chain(function.body);
                types.map(Mention::Type).chain(terms.map(Mention::Term)).collect()
            }
        }
    }

    fn below_type(&self, ty: TypeId) -> impl Iterator<Item = Mention> {
        let declaration = match self[ty] {
            Type::Data(data) => Some(Declaration::Data(data)),
            Type::Subtype(_, predicate) => Some(Declaration::Function(predicate)),
            _ => None,
        };
        self[ty].parts().into_iter().map(Mention::Type).chain(declaration.map(Mention::Declaration))
    }

    fn below_term(&self, term: TermId) -> impl Iterator<Item = Mention> {
        let own = match self[term] {
            Term::Var(variable) | Term::Next(variable) => Some(Mention::Variable(variable)),
            Term::Call(function, _) => Some(Mention::Declaration(Declaration::Function(function))),
            Term::InType(_, ty) | Term::Narrow(_, ty) | Term::Collection(ty, _) | Term::Comprehension { ty, .. } => {
                Some(Mention::Type(ty))
            }
            _ => None,
        };
        let bound = self[term].bound_locals().into_iter().map(|local| self[local].ty);
        let types = bound.chain([self.type_of(term)]).map(Mention::Type);
        self[term].operands().into_iter().map(Mention::Term).chain(types).chain(own)
    }

    /// A type as messages name it: by its source name, or else by its structure.
    pub fn type_name(&self, ty: TypeId) -> String {
        match self.alias_of(ty) {
            Some(alias) => self[alias].name.clone(),
            None => self.type_structure(ty),
        }
    }

    /// The outermost structure of a type, with its parts by name.
    pub(super) fn type_structure(&self, ty: TypeId) -> String {
        let name = |part: &TypeId| crate::stack::with_room(|| self.type_name(*part));
        match &self[ty] {
            Type::Bool => "Bool".to_owned(),
            Type::Int(super::Interval::ALL) => "Int".to_owned(),
            Type::Int(super::Interval::NATURAL) => "Nat".to_owned(),
            Type::Int(interval) => interval.to_string(),
            Type::Real => "Real".to_owned(),
            Type::String => "String".to_owned(),
            Type::Char => "Char".to_owned(),
            Type::Tuple(parts) => format!("({})", parts.iter().map(name).collect::<Vec<_>>().join(", ")),
            Type::Data(data) => self[*data].name.clone(),
            Type::Set(member) => format!("set<{}>", name(member)),
            Type::Map(key, value) => format!("map<{}, {}>", name(key), name(value)),
            Type::Array(key, value) => format!("array<{}, {}>", name(key), name(value)),
            Type::List(element, None) => format!("list<{}>", name(element)),
            Type::List(element, Some(longest)) => format!("list<{}, {longest}>", name(element)),
            Type::Function(from, to) => format!("function<{}, {}>", name(from), name(to)),
            Type::Subtype(base, predicate) => format!("{} where {}", name(base), self[*predicate].name),
        }
    }
}
