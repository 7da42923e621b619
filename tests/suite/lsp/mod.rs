//! `polyspec lsp`, driven over standard input and output as an editor drives it.

mod client;
mod damage;
mod protocol;
mod rebel;
mod rsl;
