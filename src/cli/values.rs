//! Reads the values of flags. An error says what to write instead.

use std::sync::Arc;
use std::time::Duration;

use clap::builder::PossibleValuesParser;
use itertools::Itertools;

use crate::Shard;
use crate::backends::{Backend, registry};

pub(super) fn backends() -> PossibleValuesParser {
    let names = registry().iter().map(|backend| backend.name().to_owned()).collect_vec();
    PossibleValuesParser::new(["auto".to_owned()].into_iter().chain(names))
}

/// Nothing for `auto`.
pub(super) fn backend_named(name: &str) -> Option<Arc<dyn Backend>> {
    registry().into_iter().find(|backend| backend.name() == name)
}

pub(super) fn targets() -> PossibleValuesParser {
    let names = registry().iter().filter_map(|backend| backend.target().map(str::to_owned)).unique().collect_vec();
    PossibleValuesParser::new(names.into_iter().chain(crate::front::targets().map(str::to_owned)))
}

pub(super) fn range(text: &str) -> Result<(i128, i128), String> {
    let ends = text.split_once("..").and_then(|(low, high)| low.trim().parse().ok().zip(high.trim().parse().ok()));
    match ends {
        Some((low, high)) if low <= high => Ok((low, high)),
        Some(_) => Err("the first end is above the second".to_owned()),
        None => Err("write two integers, as in -8..7".to_owned()),
    }
}

pub(super) fn shard(text: &str) -> Result<Shard, String> {
    let shard = text.split_once('/').and_then(|(number, count)| Shard::new(number.parse().ok()?, count.parse().ok()?));
    shard.ok_or_else(|| "write a part from 1/N to N/N, as in 2/4".to_owned())
}

/// A program and its arguments.
#[derive(Clone)]
pub(super) struct Launcher(pub Vec<String>);

pub(super) fn launcher(text: &str) -> Result<Launcher, String> {
    let words = shlex::split(text).filter(|words| !words.is_empty()).ok_or("write a command, and close each quote")?;
    Ok(Launcher(words))
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    // Far beyond any run, and near enough that no deadline overflows.
    const LONGEST: f64 = 1e9;
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(LONGEST)))
        .ok_or_else(|| "write a number above 0".to_owned())
}

pub(super) fn positive(text: &str) -> Result<usize, String> {
    text.parse().ok().filter(|&number| number > 0).ok_or_else(|| "write a whole number above 0".to_owned())
}
