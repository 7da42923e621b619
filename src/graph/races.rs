//! Matches of a multi-rule that fill one place in different ways, and the orders of them that can be told apart.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::effects::{Edit, Occurrence, Site};
use super::expression::Fault;
use super::matching::{MATCH_COST, Matcher};
use super::{Feature, Link, ObjectId, Schema, Value};

/// A place that one part of a multi-rule fills with different values.
#[derive(Debug)]
pub(super) struct Race {
    pub site: Site,
    /// Nothing for the container of an object.
    feature: Option<Feature>,
    writes: Vec<(Occurrence, Value)>,
}

impl Race {
    pub(super) fn describe(&self, schema: &Schema) -> String {
        let place = self.feature.map_or("the container".to_owned(), |each| format!("`{}`", schema.feature_name(each)));
        format!("two matches of a multi-rule disagree on {place} of one object")
    }

    fn value_from(&self, writer: Occurrence) -> Option<&Value> {
        self.writes.iter().find(|(own, _)| *own == writer).map(|(_, value)| value)
    }
}

/// The races among `edits`, in the order of their first writes.
pub(super) fn find(schema: &Schema, edits: &[(Edit, Site, Occurrence)]) -> Vec<Race> {
    let (mut places, mut races) = (FxHashMap::default(), Vec::new());
    for &(ref edit, site, writer) in edits {
        let mut write = |object: ObjectId, feature: Option<Feature>, value: Value| {
            let position = *places.entry((site, object, feature)).or_insert_with(|| {
                races.push(Race { site, feature, writes: Vec::new() });
                races.len() - 1
            });
            races[position].writes.push((writer, value));
        };
        let link = match *edit {
            Edit::Link(link, _) => link,
            Edit::Point(source, reference, Some(target)) => Link { source, reference, target },
            Edit::Point(source, reference, None) => {
                write(source, Some(Feature::Reference(reference)), Value::Null);
                continue;
            }
            Edit::Set(object, attribute, ref value) => {
                write(object, Some(Feature::Attribute(attribute)), value.clone());
                continue;
            }
            Edit::Delete(_) | Edit::Unlink(_) | Edit::Undefined(_) => continue,
        };
        for end in std::iter::once(link).chain(link.opposite(schema)) {
            if !schema.references[end.reference].many {
                write(end.source, Some(Feature::Reference(end.reference)), Value::Object(end.target));
            }
            if schema.references[end.reference].containment {
                write(end.target, None, Value::Object(end.source));
            }
        }
    }
    races.retain(|race| !race.writes.iter().map(|(_, value)| value).all_equal());
    races
}

/// For each different outcome of `races`, the matches that come last, from the very last on.
///
/// Orders are built from the end: a match wins all the places that no later one has written.
pub(super) fn finishes(matcher: &Matcher, races: &[Race]) -> Result<Vec<Vec<Occurrence>>, Fault> {
    let writes: usize = races.iter().map(|race| race.writes.len()).sum();
    let (mut finishes, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending = vec![(Vec::new(), vec![None; races.len()])];
    while let Some((finish, winners)) = pending.pop() {
        let open = races.iter().zip(&winners).filter(|(_, winner)| winner.is_none()).map(|(race, _)| race);
        let rivals = rivals(matcher, open.collect())?;
        for &rival in rivals.iter().rev() {
            matcher.spend(MATCH_COST + writes)?;
            let next = races.iter().zip(&winners).map(|(race, winner)| winner.or_else(|| race.value_from(rival)));
            let next: Vec<Option<&Value>> = next.collect();
            if seen.insert(next.clone()) {
                pending.push(([&finish[..], &[rival]].concat(), next));
            }
        }
        if rivals.is_empty() {
            finishes.push(finish);
        }
    }
    Ok(finishes)
}

/// The matches that have a bearing on the first of the `open` races. The order of others among them does not show.
fn rivals(matcher: &Matcher, mut open: Vec<&Race>) -> Result<BTreeSet<Occurrence>, Fault> {
    let mut rivals = BTreeSet::new();
    loop {
        let before = open.len();
        matcher.spend(open.iter().map(|race| race.writes.len()).sum())?;
        open.retain(|race| {
            let writers = race.writes.iter().map(|&(writer, _)| writer);
            let is_apart = !rivals.is_empty() && !writers.clone().any(|writer| rivals.contains(&writer));
            if !is_apart {
                rivals.extend(writers);
            }
            is_apart
        });
        if open.len() == before {
            return Ok(rivals);
        }
    }
}
