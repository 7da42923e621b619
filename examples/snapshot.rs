//! Keeps a generated model under review. `cargo run --example snapshot` prints it, and `cargo test` fails when it
//! differs from the snapshot, until `cargo insta review` accepts the change.
//!
//! `polyspec compile FILE --to smv -o MODEL --diff` does the same without Rust.

use polyspec::{LoadOptions, Options, Specification, compile};

fn generated_model() -> Result<String, Box<dyn std::error::Error>> {
    let specification = Specification::load(&["examples/stack.rsl"], &LoadOptions::default())?;
    let mut options = Options::default();
    options.checks = vec!["never_full".to_owned()];
    compile(&specification, "smv", &options).map_err(|errors| errors[0].to_string().into())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    print!("{}", generated_model()?);
    Ok(())
}

#[test]
fn the_generated_model_is_as_reviewed() {
    insta::with_settings!({snapshot_path => "../snapshots/examples"}, {
        insta::assert_snapshot!(generated_model().unwrap());
    });
}
