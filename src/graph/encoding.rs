//! Writes the part of a graph outside its frame as a few bytes, and reads it back.
//!
//! A record is a key, which is the state's identity, and then the values of ignored attributes.

use cranelift_entity::EntityRef;

use super::instance::Values;
use super::{AttributeId, Graph, Identity, Link, Mapping, ObjectId, Real, ReferenceId, Value};

const NULL: u64 = 0;
const FALSE: u64 = 1;
const TRUE: u64 = 2;
const INTEGER: u64 = 3;
const REAL: u64 = 4;
const STRING: u64 = 5;
const LITERAL: u64 = 6;
const OBJECT: u64 = 7;
const LIST: u64 = 8;
/// From here on a tag is itself an integer that is not negative.
const NATURAL: u64 = 9;

/// Holds memory between calls.
#[derive(Debug, Default)]
pub(super) struct Encoder {
    pub record: Vec<u8>,
    pub key_length: usize,
    classes: Vec<usize>,
    values: Vec<(ObjectId, AttributeId, usize)>,
    links: Vec<(ObjectId, ReferenceId, u32, ObjectId)>,
}

/// Seven bits to a byte, low bits first.
fn write(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn write_all<const N: usize>(bytes: &mut Vec<u8>, numbers: [usize; N]) {
    numbers.into_iter().for_each(|number| write(bytes, number as u64));
}

fn write_value(bytes: &mut Vec<u8>, value: &Value) {
    let mut put = |numbers: &[u64]| numbers.iter().for_each(|&number| write(bytes, number));
    match value {
        Value::Null => put(&[NULL]),
        Value::Bool(truth) => put(&[if *truth { TRUE } else { FALSE }]),
        Value::Int(number @ 0..) => put(&[NATURAL + *number as u64]),
        Value::Int(number) => put(&[INTEGER, !*number as u64]),
        Value::Real(number) => put(&[REAL, number.get().to_bits().swap_bytes()]),
        Value::Literal(enumeration, position) => put(&[LITERAL, enumeration.index() as u64, u64::from(*position)]),
        Value::Object(object) => put(&[OBJECT, object.index() as u64]),
        Value::String(text) => {
            put(&[STRING, text.len() as u64]);
            bytes.extend(text.as_bytes());
        }
        Value::List(items) => {
            put(&[LIST, items.len() as u64]);
            items.iter().for_each(|item| write_value(bytes, item));
        }
    }
}

impl Encoder {
    /// Sets the record to `graph` as `numbering`, a permutation, renumbers it.
    pub(super) fn encode(&mut self, graph: &Graph, identity: &Identity, numbering: &Mapping) {
        let Encoder { record, key_length, classes, values, links } = self;
        let framed = graph.frame.classes.len();
        let number = |object| numbering.get(object).unwrap_or(object);
        record.clear();

        classes.resize(graph.classes.len(), 0);
        for (object, class) in (framed..).zip(&graph.classes) {
            classes[number(ObjectId::new(object)).index() - framed] = class.index();
        }
        write_all(record, [classes.len()]);
        classes.iter().for_each(|&class| write_all(record, [class]));

        links.clear();
        let ranked = identity.ranked(graph);
        links.extend(ranked.map(|(link, rank)| (number(link.source), link.reference, rank, number(link.target))));
        links.sort_unstable();
        write_all(record, [links.len()]);
        for (source, reference, _, target) in links.iter() {
            write_all(record, [source.index(), reference.index(), target.index()]);
        }

        values.clear();
        values.extend(graph.values.iter().enumerate().map(|(at, entry)| (number(entry.0), entry.1, at)));
        values.sort_unstable();
        for ignored in [false, true] {
            *key_length = record.len();
            for &(object, attribute, at) in values.iter().filter(|entry| identity.ignored.contains(entry.1) == ignored)
            {
                write_all(record, [object.index() + 1, attribute.index()]);
                write_value(record, &graph.values[at].2);
            }
            record.extend((!ignored).then_some(0));
        }
    }
}

/// Replaces `graph` by the one in `record`. Both must be of one state space.
pub(super) fn decode(record: &[u8], graph: &mut Graph) {
    let mut reader = Reader(record);
    graph.classes.clear();
    for _ in 0..reader.number() {
        graph.classes.push(reader.entity());
    }
    graph.links.clear();
    for _ in 0..reader.number() {
        graph.links.push(Link { source: reader.entity(), reference: reader.entity(), target: reader.entity() });
    }
    graph.values.clear();
    reader.values(&mut graph.values);
    if !reader.0.is_empty() {
        reader.values(&mut graph.values);
        graph.values.sort_unstable_by_key(|&(object, attribute, _)| (object, attribute));
    }
}

/// Past the end of the record it reads zeros.
struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn number(&mut self) -> u64 {
        let (mut number, mut shift) = (0, 0);
        while let Some(&byte) = self.0.split_off_first() {
            number |= u64::from(byte & 0x7f) << shift;
            shift += 7;
            if byte < 0x80 {
                break;
            }
        }
        number
    }

    fn entity<E: EntityRef>(&mut self) -> E {
        E::new(self.number() as usize)
    }

    fn optional_object(&mut self) -> Option<ObjectId> {
        (self.number() as usize).checked_sub(1).map(ObjectId::new)
    }

    fn values(&mut self, values: &mut Values) {
        while let Some(object) = self.optional_object() {
            values.push((object, self.entity(), self.value()));
        }
    }

    fn value(&mut self) -> Value {
        match self.number() {
            NULL => Value::Null,
            FALSE => Value::Bool(false),
            TRUE => Value::Bool(true),
            INTEGER => Value::Int(!self.number() as i64),
            REAL => Real::new(f64::from_bits(self.number().swap_bytes())).map_or(Value::Null, Value::Real),
            LITERAL => Value::Literal(self.entity(), self.number() as u32),
            OBJECT => Value::Object(self.entity()),
            STRING => {
                let length = self.number() as usize;
                Value::String(String::from_utf8_lossy(self.0.split_off(..length).unwrap_or_default()).into())
            }
            LIST => Value::List((0..self.number()).map(|_| self.value()).collect()),
            natural => Value::Int((natural - NATURAL) as i64),
        }
    }
}
