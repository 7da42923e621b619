//! RSL, the RAISE Specification Language, with transition systems, LTL and RSL*.

mod typed;
