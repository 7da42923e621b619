//! Declares types, and instantiates the contexts of `stdlib/sal` inside the generated one.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::shape::{Shape, mistyped};
use super::{Outcome, Translator};
use crate::backends::sal::code::Code;
use crate::backends::sal::context::{Declaration, is_in_word, origin};
use crate::ir::{DataId, Type, Value};

const RANGES: &str = include_str!("../../../stdlib/sal/ranges.sal");
const SETS: &str = include_str!("../../../stdlib/sal/sets.sal");
const MAPS: &str = include_str!("../../../stdlib/sal/maps.sal");

/// What each word of a library context stands for in one instance.
pub(super) type Instance = Arc<BTreeMap<&'static str, String>>;

impl Translator<'_> {
    pub(super) fn declare(&mut self, name: &str, origin: Option<String>, text: String) {
        self.declarations.push(Declaration { names: vec![name.to_owned()], origin, text });
    }

    pub(super) fn declare_data(&mut self, data: DataId) -> Outcome<()> {
        let (model, shape) = (self.model, Shape::Data(data));
        if self.type_names.contains_key(&shape) {
            return Ok(());
        }
        let name = self.names.fresh(&model[data].name);
        let (mut names, mut alternatives) = (vec![name.clone()], Vec::new());
        for &id in &model[data].constructors {
            let constructor = self.names.fresh(if model[id].name.is_empty() { "from" } else { &model[id].name });
            let (mut shapes, mut accessors, mut fields) = (Vec::new(), Vec::new(), Vec::new());
            for (field, position) in model[id].fields.iter().zip(1..) {
                let shape = self.shape_of(field.ty)?;
                let accessor = self.names.fresh(field.name.as_ref().unwrap_or(&format!("{constructor}_{position}")));
                fields.push(Code::primary(format!("{accessor}: {}", self.type_text(&shape)?)));
                shapes.push(shape);
                accessors.push(accessor);
            }
            alternatives.push(Code::call(&constructor, &fields));
            names.extend(accessors.iter().chain([&constructor]).cloned());
            self.accessors.insert(id, accessors);
            self.symbols.fields.insert(id, shapes);
            self.symbols.constructors.insert(id, constructor);
        }
        let alternatives = alternatives.iter().join(", ");
        let text = match self.model.is_enumeration(data) {
            true => format!("{name}: TYPE = {{{alternatives}}}"),
            false => format!("{name}: TYPE = DATATYPE {alternatives} END"),
        };
        let origin = Some(origin(self.sources, &model[data].name, model[data].span));
        self.declarations.push(Declaration { names, origin, text });
        self.type_names.insert(shape, name);
        Ok(())
    }

    /// Gives shapes the names that the source has for them. The first name of a shape wins.
    pub(super) fn declare_aliases(&mut self, used: &rustc_hash::FxHashSet<crate::ir::TypeId>) {
        let model = self.model;
        for (_, alias) in model.aliases().filter(|(_, alias)| used.contains(&alias.ty)) {
            // A type that SAL cannot take is refused where it is used.
            if !matches!(model[alias.ty], Type::Subtype(..) | Type::Bool)
                && let Ok(shape) = self.shape_of(alias.ty)
                && !self.type_names.contains_key(&shape)
                && let Ok(text) = self.type_text(&shape)
            {
                let name = self.names.fresh(&alias.name);
                self.declare(
                    &name,
                    Some(origin(self.sources, &alias.name, alias.span)),
                    format!("{name}: TYPE = {text}"),
                );
                self.type_names.insert(shape, name);
            }
        }
    }

    pub(super) fn type_text(&mut self, shape: &Shape) -> Outcome<String> {
        if let Some(name) = self.type_names.get(shape) {
            return Ok(name.clone());
        }
        Ok(match shape {
            Shape::Bool => "BOOLEAN".to_owned(),
            Shape::Int(low, high) => format!("[{low}..{high}]"),
            Shape::Tuple(parts) => {
                format!("[{}]", parts.iter().map(|part| self.type_text(part)).collect::<Outcome<Vec<_>>>()?.join(", "))
            }
            Shape::Data(_) => return mistyped(),
            Shape::Set(_) => self.instance(shape)?["Set"].clone(),
            Shape::Map(..) => self.instance(shape)?["Map"].clone(),
            Shape::Array(index, element) => {
                format!("ARRAY {} OF {}", self.key_text(index)?, self.type_text(element)?)
            }
        })
    }

    /// The type of a key or a bound name, whose values SAL goes through.
    pub(super) fn domain_text(&mut self, shape: &Shape) -> Outcome<String> {
        if !self.domains.contains(shape) {
            self.values(shape)?;
            self.domains.insert(shape.clone());
        }
        self.type_text(shape)
    }

    /// The type of a set's members, or of the keys of a map or an array.
    pub(super) fn key_text(&mut self, shape: &Shape) -> Outcome<String> {
        // SAL fails to apply a function in the state to a constant tuple.
        if self.holds_tuple(shape) {
            Err("a collection has tuples as keys or members".to_owned())
        } else {
            self.domain_text(shape)
        }
    }

    fn holds_tuple(&self, shape: &Shape) -> bool {
        let Shape::Data(data) = shape else { return matches!(shape, Shape::Tuple(_)) };
        self.model[*data]
            .constructors
            .iter()
            .flat_map(|id| &self.symbols.fields[id])
            .any(|field| self.holds_tuple(field))
    }

    /// Applies an operation of the library context for a range, a set or a map.
    pub(super) fn library(&mut self, shape: &Shape, operation: &str, arguments: &[&Code]) -> Outcome<Code> {
        Ok(Code::call(&self.instance(shape)?[operation], arguments.iter().copied()))
    }

    pub(super) fn instance(&mut self, shape: &Shape) -> Outcome<Instance> {
        if let Some(instance) = self.instances.get(shape) {
            return Ok(instance.clone());
        }
        let (library, prefix, arguments) = match shape {
            Shape::Int(low, high) => {
                let prefix = self.type_names.get(shape).cloned().unwrap_or(format!("range {low} {high}"));
                (RANGES, prefix, vec![("low", low.to_string()), ("high", high.to_string())])
            }
            Shape::Set(member) => {
                let member = self.key_text(member)?;
                (SETS, format!("set {member}"), vec![("Element", member)])
            }
            Shape::Map(key, value) => {
                let (from, to, filler) = (self.key_text(key)?, self.type_text(value)?, self.filler(value)?.closed());
                (MAPS, format!("map {from} {to}"), vec![("Key", from), ("Value", to), ("filler", filler)])
            }
            _ => return mistyped(),
        };
        let instance = self.instantiate(library, &prefix, arguments.into_iter().collect());
        self.instances.insert(shape.clone(), instance.clone());
        Ok(instance)
    }

    /// Copies a library context, which has one declaration to a line, under new names.
    fn instantiate(
        &mut self,
        library: &'static str,
        prefix: &str,
        mut words: BTreeMap<&'static str, String>,
    ) -> Instance {
        let lines = library.lines().filter_map(|line| line.strip_prefix("  ")?.strip_suffix(';'));
        for line in lines.filter(|line| !line.starts_with('%')) {
            let split = |text: &'static str| text.split(|character| !is_in_word(character));
            let alternatives = line.split_once("DATATYPE").map_or("", |(_, rest)| rest);
            let constructors = split(alternatives).filter(|word| word.starts_with(char::is_lowercase));
            let mut names = Vec::new();
            for word in split(line).take(1).chain(constructors) {
                let is_own_type = matches!(word, "Set" | "Map");
                names.push(self.names.fresh(&if is_own_type { prefix.to_owned() } else { format!("{prefix} {word}") }));
                words.extend(names.last().map(|name| (word, name.clone())));
            }
            let mut text = String::new();
            for piece in line.split_inclusive(|character| !is_in_word(character)) {
                let word = piece.trim_end_matches(|character| !is_in_word(character));
                match words.get(word) {
                    Some(replacement) => text += replacement,
                    // A parameter must not hide a name of the model that an argument brings in.
                    None if word.starts_with(char::is_lowercase) => text += &self.local_name(word, 0),
                    None => text += word,
                }
                text += &piece[word.len()..];
            }
            self.declarations.push(Declaration { names, origin: None, text });
        }
        Arc::new(words)
    }

    /// Some value of a shape, to stand where there is none.
    pub(super) fn filler(&mut self, shape: &Shape) -> Outcome<Code> {
        let mut fillers = |parts: &[Shape]| parts.iter().map(|part| self.filler(part)).collect::<Outcome<Vec<_>>>();
        Ok(match shape {
            Shape::Bool => Code::FALSE,
            Shape::Int(low, _) => Code::integer(*low),
            Shape::Tuple(parts) => Code::tuple(&fillers(parts)?),
            Shape::Data(data) => {
                let first = self.model[*data].constructors[0];
                let fields = self.symbols.fields[&first].clone();
                let fields: Vec<Code> = fields.iter().map(|field| self.filler(field)).try_collect()?;
                Code::call(&self.symbols.constructors[&first], &fields)
            }
            Shape::Set(_) | Shape::Map(..) => self.library(shape, "empty", &[])?,
            Shape::Array(index, element) => {
                let (bound, value) = self.over("index", index, |this, _| this.filler(element))?;
                value.array(&bound)
            }
        })
    }

    /// A function of one argument of this shape, declared once, whose body `define` gives.
    pub(super) fn auxiliary(
        &mut self,
        purpose: &'static str,
        (shape, result): (&Shape, &str),
        define: impl FnOnce(&mut Self, Code) -> Outcome<Code>,
    ) -> Outcome<String> {
        if let Some(name) = self.auxiliaries.get(&(purpose, shape.clone())) {
            return Ok(name.clone());
        }
        let (ty, parameter) = (self.type_text(shape)?, self.local_name("argument", 0));
        let body = define(self, Code::primary(&parameter))?;
        let name = self.names.fresh(&format!("{ty} {purpose}"));
        self.declare(&name, None, format!("{name}({parameter}: {ty}): {result} = {body}"));
        self.auxiliaries.insert((purpose, shape.clone()), name.clone());
        Ok(name)
    }

    /// A value without collections.
    pub(super) fn plain_value(&self, value: &Value) -> Outcome<Code> {
        let parts = |parts: &[Value]| parts.iter().map(|part| self.plain_value(part)).collect::<Outcome<Vec<_>>>();
        Ok(match value {
            Value::Bool(truth) => Code::Truth(*truth),
            Value::Tuple(all) => Code::tuple(&parts(all)?),
            Value::Data(constructor, all) => Code::call(&self.symbols.constructors[constructor], &parts(all)?),
            _ => value.to_i128().map_or_else(mistyped, |number| Ok(Code::integer(number)))?,
        })
    }
}
