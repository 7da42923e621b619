//! Sets of a module's states, which the paper calls MDDs.

use std::fmt;
use std::rc::Rc;

use indexmap::IndexMap;
use num_bigint::BigUint;

use super::memory::Text;
use super::value::Value;
use super::{Run, codes, fail, undecided};
use crate::backends::bdd::{Region, Regions};
use crate::passes::scalar::SlotId;
use crate::source::Span;
use crate::source::spelling::suggest;

/// The state space of a module expression.
pub(super) struct Space {
    pub text: Text,
    pub regions: Regions,
    /// The slots of each variable.
    pub slots: IndexMap<String, Vec<SlotId>>,
}

impl Space {
    pub fn variables(&self) -> Value {
        Value::array(self.slots.keys().map(|name| Value::Variable(name.as_str().into())).collect())
    }
}

#[derive(Clone)]
pub(super) enum Mdd {
    /// All states or none, of whichever module it meets.
    Constant(bool),
    Of(Rc<Space>, Region),
}

impl Mdd {
    pub fn make(space: &Rc<Space>, span: Span, make: impl FnOnce(&Regions) -> Result<Region, String>) -> Run<Mdd> {
        make(&space.regions).map(|region| Mdd::Of(space.clone(), region)).or_else(|reason| undecided(span, &reason))
    }

    pub fn map_in(
        &self,
        space: &Rc<Space>,
        span: Span,
        map: impl FnOnce(&Regions, &Region) -> Result<Region, String>,
    ) -> Run<Mdd> {
        let region = self.region_in(space, span)?;
        Mdd::make(space, span, |regions| map(regions, &region))
    }

    pub fn not(&self, span: Span) -> Run<Mdd> {
        match self {
            Mdd::Constant(truth) => Ok(Mdd::Constant(!truth)),
            Mdd::Of(space, _) => self.map_in(space, span, Regions::not),
        }
    }

    pub fn combine(
        &self,
        other: &Mdd,
        span: Span,
        constants: fn(bool, bool) -> bool,
        regions: fn(&Regions, &Region, &Region) -> Result<Region, String>,
    ) -> Run<Mdd> {
        match (self, other) {
            (Mdd::Constant(a), Mdd::Constant(b)) => Ok(Mdd::Constant(constants(*a, *b))),
            (Mdd::Of(space, _), _) | (_, Mdd::Of(space, _)) => {
                let right = other.region_in(space, span)?;
                self.map_in(space, span, |all, left| regions(all, left, &right))
            }
        }
    }

    pub fn equals(&self, other: &Mdd, span: Span) -> Run<bool> {
        match (self, other) {
            (Mdd::Constant(a), Mdd::Constant(b)) => Ok(a == b),
            (Mdd::Of(space, _), _) | (_, Mdd::Of(space, _)) => {
                Ok(self.region_in(space, span)? == other.region_in(space, span)?)
            }
        }
    }

    /// The states that differ from one of these in `variable` only. An array's name stands for all of its elements.
    pub fn forgetting(&self, variable: &str, span: Span) -> Run<Mdd> {
        let Mdd::Of(space, _) = self else { return Ok(self.clone()) };
        let is_part =
            |name: &str| name.strip_prefix(variable).is_some_and(|rest| rest.is_empty() || rest.starts_with('['));
        let parts =
            space.slots.iter().filter(|(name, _)| is_part(name)).map(|(_, slots)| &slots[..]).collect::<Vec<_>>();
        if parts.is_empty() {
            let hint = suggest(variable, space.slots.keys().map(String::as_str), "`variables(module)` lists them");
            return fail(codes::UNKNOWN_NAME, span, format!("`{}` has no variable `{variable}`", space.text), &hint);
        }
        self.map_in(space, span, |regions, region| regions.forgetting(region, &parts.concat()))
    }

    pub fn count(&self, span: Span) -> Run<BigUint> {
        match self {
            Mdd::Constant(false) => Ok(BigUint::ZERO),
            Mdd::Constant(true) => {
                let message = "this MDD is of no module, so its states cannot be counted";
                fail(codes::UNDEFINED, span, message, "count `create_mdd(module, \"true\")` instead")
            }
            Mdd::Of(space, region) => Ok(space.regions.count(region)),
        }
    }

    fn region_in(&self, space: &Rc<Space>, span: Span) -> Run<Region> {
        match self {
            Mdd::Constant(truth) => Ok(space.regions.constant(*truth)),
            Mdd::Of(own, region) if Rc::ptr_eq(own, space) => Ok(region.clone()),
            Mdd::Of(own, _) => {
                let message = format!("an MDD of `{}` is used with `{}`", own.text, space.text);
                fail(codes::MIXED_MODULES, span, message, "make all of them from one and the same module expression")
            }
        }
    }
}

impl fmt::Display for Mdd {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Mdd::Constant(truth) => out.write_str(if *truth { "oneMdd" } else { "zeroMdd" }),
            Mdd::Of(space, region) => {
                let count = space.regions.count(region);
                write!(out, "<{count} state{} of {}>", if count == 1u8.into() { "" } else { "s" }, space.text)
            }
        }
    }
}
