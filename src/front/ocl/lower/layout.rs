//! The objects that can exist, and the variables that hold what rules change of them.

use std::collections::BTreeSet;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Fit;
use super::cases::{Atom, Cases, known};
use super::coding::{Coding, Domain, Mentioned};
use super::logic::{Guard, Logic};
use crate::front::ocl::model::Model;
use crate::front::ocl::value::Value;
use crate::graph::{AttributeId, ClassId, Feature, Footprint, Link, ObjectId, ReferenceId, Schema};
use crate::ir::{self, Interval, TypeId, VarId};
use crate::source::Span;

const MAX_SPARE_OBJECTS: usize = 1_000;
const MAX_VARIABLES: usize = 100_000;

/// A part of the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cell {
    Exists(ObjectId),
    /// A link of a many-valued reference.
    Member(Link),
    /// An attribute, or a single-valued reference.
    Slot(ObjectId, Feature),
}

pub(super) struct Stored {
    pub variable: VarId,
    pub coding: Coding,
    /// What it holds now.
    pub cases: Cases,
}

/// The objects of the start graph keep their numbers. The spare ones after them are for rules to create.
pub(super) struct Layout<'a> {
    pub model: &'a Model,
    pub schema: &'a Schema,
    pub objects: PrimaryMap<ObjectId, (ClassId, String)>,
    pub footprint: Footprint,
    /// A cell that is not here keeps its first value for as long as its objects exist.
    pub cells: IndexMap<Cell, Stored>,
    /// The objects of each class and its subclasses.
    instances: SecondaryMap<ClassId, Vec<ObjectId>>,
    mentioned: Mentioned,
    exists: SecondaryMap<ObjectId, Option<Guard>>,
    /// Every link that can exist, with when it does.
    links: FxHashMap<Link, Guard>,
    outgoing: FxHashMap<(ObjectId, ReferenceId), Vec<Link>>,
    incoming: SecondaryMap<ObjectId, Vec<Link>>,
}

impl<'a> Layout<'a> {
    pub fn new(model: &'a Model, logic: &mut Logic) -> Fit<Self> {
        let (schema, footprint) = (&*model.schema, Footprint::of(&model.schema, &model.rules));
        if let Some(&reference) = footprint.indexed.first() {
            return Err(format!(
                "a rule uses positions in `{}`, and the IR keeps no order",
                schema.references[reference].name
            ));
        }
        let objects = objects(model, &footprint)?;
        let mut instances = SecondaryMap::<_, Vec<_>>::new();
        for (object, &(class, _)) in &objects {
            logic.spend(schema.classes[class].ancestors.len() / 16)?;
            schema.classes[class].ancestors.iter().for_each(|&ancestor| instances[ancestor].push(object));
        }
        let mentioned = Mentioned::in_model(model, logic)?;
        let (cells, exists, links, outgoing, incoming) = Default::default();
        let mut layout = Layout {
            model,
            schema,
            objects,
            footprint,
            cells,
            instances,
            mentioned,
            exists,
            links,
            outgoing,
            incoming,
        };
        for (object, (class, name)) in layout.objects.clone() {
            if layout.is_spare(object) || layout.footprint.deleted.contains(&class) {
                let first = Value::Boolean(!layout.is_spare(object));
                let exists =
                    layout.declare(Cell::Exists(object), format!("{name}.exists"), &Coding::Flag, first, logic)?;
                layout.exists[object] = Some(logic.is_true(&exists));
            }
        }
        let (written, mut codings) = (written(model), FxHashMap::default());
        for object in layout.objects.keys() {
            for &feature in &schema.classes[layout.class(object)].features {
                if layout.footprint.changed.contains(&feature) || layout.is_spare(object) && written.contains(&feature)
                {
                    layout.declare_feature(object, feature, &mut codings, logic)?;
                } else if let (Feature::Reference(reference), false) = (feature, layout.is_spare(object)) {
                    for &target in model.start.targets(object, reference) {
                        let guard = logic.all([layout.exists(object), layout.exists(target)]);
                        layout.allow(Link { source: object, reference, target }, guard);
                    }
                }
            }
        }
        Ok(layout)
    }

    fn allow(&mut self, link: Link, guard: Guard) {
        self.links.insert(link, guard);
        self.outgoing.entry((link.source, link.reference)).or_default().push(link);
        self.incoming[link.target].push(link);
    }

    fn declare_feature(
        &mut self,
        object: ObjectId,
        feature: Feature,
        codings: &mut FxHashMap<Shared, Coding>,
        logic: &mut Logic,
    ) -> Fit<()> {
        let (schema, name) = (self.schema, format!("{}.{}", self.name(object), self.schema.feature_name(feature)));
        let reference = match feature {
            Feature::Reference(reference) => reference,
            Feature::Attribute(attribute) => {
                let coding = codings.entry(Shared::Attribute(attribute)).or_insert_with(|| {
                    match Domain::of(schema, attribute, &self.mentioned) {
                        Domain::Flag => Coding::Flag,
                        Domain::Range(low, high) => {
                            Coding::Range { low, high, nullable: schema.attributes[attribute].nullable }
                        }
                        Domain::Values(values) => self.choice(schema.feature_name(feature), values, logic),
                    }
                });
                return self
                    .declare(Cell::Slot(object, feature), name, coding, self.first_value(object, attribute), logic)
                    .map(drop);
            }
        };
        let class = schema.references[reference].target;
        let first = if self.is_spare(object) { &[] } else { self.model.start.targets(object, reference) };
        let links = self.instances(class).map(|target| Link { source: object, reference, target }).collect_vec();
        logic.spend(links.len())?;
        if schema.references[reference].many {
            for link in links {
                let (name, first) =
                    (format!("{name}[{}]", self.name(link.target)), Value::Boolean(first.contains(&link.target)));
                let is_member = self.declare(Cell::Member(link), name, &Coding::Flag, first, logic)?;
                self.allow(link, logic.is_true(&is_member));
            }
            return Ok(());
        }
        let values = [Value::Null].into_iter().chain(links.iter().map(|link| Value::Object(link.target))).collect();
        let coding = codings
            .entry(Shared::Class(class))
            .or_insert_with(|| self.choice(&schema.classes[class].name, values, logic));
        let first = first.first().map_or(Value::Null, |&target| Value::Object(target));
        for (guard, atom) in self.declare(Cell::Slot(object, feature), name, coding, first, logic)? {
            if let Atom::Known(Value::Object(target)) = atom {
                self.allow(Link { source: object, reference, target }, guard);
            }
        }
        Ok(())
    }

    fn choice(&self, name: &str, values: IndexSet<Value>, logic: &mut Logic) -> Coding {
        let data = logic.model.add_data(name, Span::NONE);
        let constructors = values.into_iter().map(|value| {
            let shown = if value == Value::Null { format!("no_{name}") } else { self.show(&value) };
            (value, logic.model.add_constructor(data, shown, Vec::new()))
        });
        let constructors = constructors.collect();
        Coding::Choice(logic.model.add_type(ir::Type::Data(data)), constructors)
    }

    fn declare(&mut self, cell: Cell, name: String, coding: &Coding, first: Value, logic: &mut Logic) -> Fit<Cases> {
        if self.cells.len() == MAX_VARIABLES {
            return Err(format!("the state is past the limit of {MAX_VARIABLES} variables"));
        }
        let ty = match *coding {
            Coding::Flag => TypeId::BOOL,
            Coding::Choice(ty, _) => ty,
            Coding::Range { low, high, nullable } => {
                logic.model.add_type(ir::Type::Int(Interval::new(i128::from(low) - i128::from(nullable), high.into())))
            }
        };
        let span = match cell {
            Cell::Exists(object) => self.schema.classes[self.class(object)].span,
            Cell::Member(link) => self.schema.references[link.reference].span,
            Cell::Slot(_, feature) => self.schema.feature_span(feature),
        };
        let mut variable = ir::Variable::new(name, ty, span);
        variable.initial = Some(coding.encode(&known(first), logic)?.0);
        let variable = logic.model.add_variable(variable);
        let cases = coding.read(variable, logic);
        self.cells.insert(cell, Stored { variable, coding: coding.clone(), cases: cases.clone() });
        Ok(cases)
    }

    pub fn variables(&self) -> impl Iterator<Item = VarId> {
        self.cells.values().map(|stored| stored.variable)
    }

    pub fn class(&self, object: ObjectId) -> ClassId {
        self.objects[object].0
    }

    pub fn name(&self, object: ObjectId) -> &str {
        &self.objects[object].1
    }

    pub fn show(&self, value: &Value) -> String {
        value.show(self.schema, &|object| self.name(object).to_owned(), usize::MAX)
    }

    pub fn is_spare(&self, object: ObjectId) -> bool {
        object.index() >= self.model.start.object_count()
    }

    /// The objects of `class` or a subclass that can exist.
    pub fn instances(&self, class: ClassId) -> impl Iterator<Item = ObjectId> {
        self.instances[class].iter().copied()
    }

    pub fn exists(&self, object: ObjectId) -> Guard {
        self.exists[object].unwrap_or(Guard::True)
    }

    /// It holds only if both ends exist.
    pub fn linked(&self, link: Link) -> Guard {
        self.links.get(&link).copied().unwrap_or(Guard::False)
    }

    pub fn outgoing(&self, source: ObjectId, reference: ReferenceId) -> &[Link] {
        self.outgoing.get(&(source, reference)).map_or(&[], Vec::as_slice)
    }

    pub fn incoming(&self, target: ObjectId) -> &[Link] {
        &self.incoming[target]
    }

    /// The links that can start or end at `object`.
    pub fn incident(&self, object: ObjectId) -> impl Iterator<Item = Link> {
        let outgoing =
            self.schema.classes[self.class(object)].features.iter().flat_map(move |&feature| match feature {
                Feature::Reference(reference) => self.outgoing(object, reference),
                Feature::Attribute(_) => &[],
            });
        outgoing.chain(self.incoming(object)).copied()
    }

    pub fn first_value(&self, object: ObjectId, attribute: AttributeId) -> Value {
        let default = &self.schema.attributes[attribute].default;
        if self.is_spare(object) { default } else { self.model.start.value(self.schema, object, attribute) }.into()
    }

    /// An attribute, or a single-valued reference.
    pub fn get(&self, object: ObjectId, feature: Feature, logic: &mut Logic) -> Cases {
        match (self.cells.get(&Cell::Slot(object, feature)), feature) {
            (Some(stored), _) => stored.cases.clone(),
            (None, Feature::Attribute(attribute)) => known(self.first_value(object, attribute)),
            (None, Feature::Reference(reference)) => {
                logic.one_of(self.outgoing(object, reference).iter().map(|&link| (self.linked(link), link.target)))
            }
        }
    }
}

/// What the variables of one type have in common.
#[derive(PartialEq, Eq, Hash)]
enum Shared {
    Attribute(AttributeId),
    Class(ClassId),
}

fn objects(model: &Model, footprint: &Footprint) -> Fit<PrimaryMap<ObjectId, (ClassId, String)>> {
    let start = model.start.objects().map(|object| (model.start.class(object), model.names[object].to_string()));
    let mut objects: PrimaryMap<_, _> = start.collect();
    for &class in &footprint.created {
        let name = &model.schema.classes[class].name;
        let scope = model
            .scope
            .ok_or_else(|| format!("the rules create objects of class `{name}`; bound them with --scope"))?;
        if scope.saturating_mul(footprint.created.len()) > MAX_SPARE_OBJECTS {
            return Err(format!("the scope is past the limit of {MAX_SPARE_OBJECTS} created objects in all"));
        }
        let names = (1..).map(|number| format!("{name}#{number}"));
        let fresh = names.filter(|name| model.names.values().all(|taken| **taken != **name));
        objects.extend(fresh.take(scope).map(|name| (class, name)));
    }
    Ok(objects)
}

/// The features that some rule gives a value, on old or new objects.
fn written(model: &Model) -> BTreeSet<Feature> {
    let productions = model.rules.iter().flat_map(|rule| rule.productions());
    let written = productions.flat_map(|production| {
        let linked = production.created_edges.iter().map(|edge| Feature::Reference(edge.reference));
        linked.chain(production.assignments.iter().map(|assignment| assignment.feature))
    });
    written.collect()
}

impl Logic<'_> {
    /// The object whose guard holds, which is so of at most one, or else null.
    pub fn one_of(&mut self, objects: impl Iterator<Item = (Guard, ObjectId)>) -> Cases {
        let mut branches = objects.map(|(guard, object)| (guard, known(Value::Object(object)))).collect_vec();
        let some = self.any(branches.iter().map(|&(guard, _)| guard));
        branches.push((self.not(some), known(Value::Null)));
        self.join(branches)
    }
}
