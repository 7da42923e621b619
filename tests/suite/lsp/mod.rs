//! `polyspec lsp`, driven over standard input and output as an editor drives it.

mod algebraic;
mod client;
mod damage;
mod ocl;
mod protocol;
mod reactive;
mod rebel;
mod rsl;
