//! Tests of polyspec as its users meet it: through the program and the public API.

mod program;
mod specs;
