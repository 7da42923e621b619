//! Type definitions, with the constructors, destructors and reconstructors that they declare.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::classes::Place;
use super::imperative::Accesses;
use super::scopes::{Entity, Namespace, ScopeId};
use super::{Checker, Phase};
use crate::entity::entity;
use crate::front::rsl::codes;
use crate::front::rsl::syntax::ast::{self, Name, TypeBody, TypeDefinition};
use crate::front::rsl::typed::{Data, DataId, DataKind, Definition, Field, Type, TypeId, ValueId, Variant};
use crate::source::Diagnostic;
use crate::stack::with_room;

entity! {
    /// A type definition.
    pub(super) struct TypeNameId
}

pub(super) struct TypeName<'a> {
    /// With its qualification.
    pub name: Name,
    meaning: Meaning<'a>,
    /// Those of the function type that it abbreviates.
    pub accesses: Accesses,
}

#[derive(Clone, Copy)]
enum Meaning<'a> {
    Data(TypeId),
    Abbreviation(ScopeId, &'a ast::Type),
    Expanding,
    Expanded(TypeId),
}

impl TypeName<'_> {
    /// The type that it brings into being, unless it is an abbreviation.
    pub(super) fn own_type(&self) -> Option<TypeId> {
        if let Meaning::Data(ty) = self.meaning { Some(ty) } else { None }
    }
}

/// A field of a variant, a record or a union.
struct FieldSource<'a> {
    destructor: Option<Name>,
    reconstructor: Option<&'a Name>,
    ty: FieldType<'a>,
}

#[derive(Clone, Copy)]
enum FieldType<'a> {
    Written(&'a ast::Type),
    Member(&'a ast::Path),
}

type VariantSource<'a> = (Option<Name>, Vec<FieldSource<'a>>);

/// Records and unions are short for variants.
fn as_variants(definition: &TypeDefinition) -> (DataKind, Vec<VariantSource<'_>>) {
    fn written(fields: &[ast::Field]) -> Vec<FieldSource<'_>> {
        let sources = fields.iter().map(|field| FieldSource {
            destructor: field.destructor.clone(),
            reconstructor: field.reconstructor.as_ref(),
            ty: FieldType::Written(&field.ty),
        });
        sources.collect()
    }
    let Name { text: own, span } = &definition.name;
    match &definition.body {
        TypeBody::Sort | TypeBody::Abbreviation(_) => (DataKind::Sort, Vec::new()),
        TypeBody::Variant(variants) => (
            DataKind::Variant,
            variants.iter().map(|variant| (variant.constructor.clone(), written(&variant.fields))).collect(),
        ),
        TypeBody::Record(fields) => {
            (DataKind::Record, vec![(Some(Name { text: format!("mk_{own}"), span: *span }), written(fields))])
        }
        TypeBody::Union(members) => {
            let variants = members.iter().map(|member| {
                let Some(member) = member else { return (None, Vec::new()) };
                let named = |way| Some(Name { text: format!("{own}_{way}_{}", member.name.text), span: member.span });
                (
                    named("from"),
                    vec![FieldSource { destructor: named("to"), reconstructor: None, ty: FieldType::Member(member) }],
                )
            });
            (DataKind::Union, variants.collect())
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn declare_type(&mut self, place: &Place, names: &mut Namespace, definition: &'a TypeDefinition) {
        let name = Name { text: place.qualify(&definition.name.text), span: definition.name.span };
        let meaning = match &definition.body {
            TypeBody::Abbreviation(ty) => Meaning::Abbreviation(place.scope, ty),
            _ => Meaning::Data(self.declare_data(place, names, definition, &name)),
        };
        let id = self.type_names.push(TypeName { name, meaning, accesses: Accesses::new() });
        self.define(names, &definition.name.text, Entity::Type(id));
        self.later(Phase::Signatures, move |checker| {
            checker.named_type(id);
        });
    }

    pub(super) fn named_type(&mut self, id: TypeNameId) -> TypeId {
        match self.type_names[id].meaning {
            Meaning::Data(ty) | Meaning::Expanded(ty) => ty,
            Meaning::Expanding => self.cyclic_abbreviation(id),
            Meaning::Abbreviation(scope, written) => {
                self.type_names[id].meaning = Meaning::Expanding;
                self.expanding.push(id);
                let ty = with_room(|| self.resolve_type(scope, written));
                self.expanding.pop();
                if let (ast::TypeKind::Subtype(..), &Type::Subtype(_, subtype)) =
                    (&*written.kind, &self.program.types[ty])
                {
                    self.program.subtypes[subtype].name = Some(self.type_names[id].name.text.clone());
                }
                self.type_names[id].accesses = self.accesses_of(scope, written);
                self.type_names[id].meaning = Meaning::Expanded(ty);
                ty
            }
        }
    }

    fn cyclic_abbreviation(&mut self, id: TypeNameId) -> TypeId {
        let cycle = self.expanding.iter().skip_while(|&&other| other != id).chain([&id]);
        let cycle = cycle.map(|&name| &self.type_names[name].name.text).join(" -> ");
        let cyclic = Diagnostic::new(codes::CYCLIC_DEFINITION, format!("this abbreviation stands for itself: {cycle}"));
        self.report(
            cyclic.at(self.type_names[id].name.span).hint("only a variant (`==`) or a record (`::`) may recurse"),
        );
        self.ty(Type::Unknown)
    }

    fn declare_data(
        &mut self,
        place: &Place,
        names: &mut Namespace,
        definition: &'a TypeDefinition,
        name: &Name,
    ) -> TypeId {
        let (kind, mut sources) = as_variants(definition);
        let is_open = sources.is_empty() || sources.iter().any(|(constructor, _)| constructor.is_none());
        sources.retain(|(constructor, fields)| constructor.is_some() || !fields.is_empty());
        self.drop_shared_destructors(&mut sources, kind);
        let data = Data { name: name.text.clone(), span: name.span, kind, variants: Vec::new(), is_open };
        let data = self.program.data.push(data);
        self.elaborated += sources.len();
        sources.into_iter().for_each(|source| self.declare_variant(place, names, data, source));
        if kind == DataKind::Union {
            self.later(Phase::Comparisons, move |checker| checker.admit_union(data));
        }
        self.ty(Type::Data(data))
    }

    fn drop_shared_destructors(&mut self, sources: &mut [VariantSource], kind: DataKind) {
        let mut seen = FxHashMap::default();
        for (variant, (_, fields)) in sources.iter_mut().enumerate().filter(|_| kind == DataKind::Variant) {
            for field in fields {
                let Some(name) = &field.destructor else { continue };
                let (owner, first) = *seen.entry(name.text.clone()).or_insert((variant, name.span));
                if owner != variant {
                    self.duplicate("destructor", &name.text, name.span, first);
                    field.destructor = None;
                }
            }
        }
    }

    fn declare_variant(&mut self, place: &Place, names: &mut Namespace, data: DataId, source: VariantSource<'a>) {
        let (name, sources) = source;
        let variant = self.program.data[data].variants.len();
        let unknown = self.ty(Type::Unknown);
        let mut declare =
            |name: Option<&Name>, definition| name.map(|name| self.declare_value(place, names, name, definition));
        let constructor = declare(name.as_ref(), Definition::Constructor { data, variant });
        let mut fields = Vec::new();
        let mut functions = Vec::new();
        for (field, source) in sources.into_iter().enumerate() {
            let destructor = declare(source.destructor.as_ref(), Definition::Destructor { data, variant, field });
            let reconstructor = declare(source.reconstructor, Definition::Reconstructor { data, variant, field });
            functions.push((source.ty, destructor, reconstructor));
            fields.push(Field { name: source.destructor.map(|name| name.text), ty: unknown });
        }
        let name = name.map_or_else(|| "_".to_owned(), |name| name.text);
        self.program.data[data].variants.push(Variant { constructor, name, fields });
        let scope = place.scope;
        self.later(Phase::Signatures, move |checker| checker.type_variant(scope, data, variant, functions));
    }

    /// Gives types to a variant's fields, and to its constructor and each field's destructor and reconstructor.
    fn type_variant(
        &mut self,
        scope: ScopeId,
        data: DataId,
        variant: usize,
        fields: Vec<(FieldType<'a>, Option<ValueId>, Option<ValueId>)>,
    ) {
        let whole = self.ty(Type::Data(data));
        let mut parts = Vec::new();
        for (field, (written, destructor, reconstructor)) in fields.into_iter().enumerate() {
            let part = match written {
                FieldType::Written(ty) => self.resolve_type(scope, ty),
                FieldType::Member(path) => self.type_at(scope, path),
            };
            self.program.data[data].variants[variant].fields[field].ty = part;
            if let Some(destructor) = destructor {
                self.program.values[destructor].ty = self.ty(Type::Function(whole, part));
            }
            if let Some(reconstructor) = reconstructor {
                let pair = self.product_type(vec![part, whole]);
                self.program.values[reconstructor].ty = self.ty(Type::Function(pair, whole));
            }
            parts.push(part);
        }
        if let Some(constructor) = self.program.data[data].variants[variant].constructor {
            let parameter = (!parts.is_empty()).then(|| self.product_type(parts));
            self.program.values[constructor].ty =
                parameter.map_or(whole, |parameter| self.ty(Type::Function(parameter, whole)));
        }
    }
}
