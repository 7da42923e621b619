//! Tests of graphs and rules against naive versions of them.
