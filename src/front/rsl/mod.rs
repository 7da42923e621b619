//! RSL, the RAISE Specification Language, with transition systems, LTL and RSL*.

mod lower;
mod notation;
mod typed;
