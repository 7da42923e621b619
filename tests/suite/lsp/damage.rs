//! Half-typed and damaged examples, with requests at random places. The client checks every range that it reads.

use fastrand::Rng;

use super::client::Client;
use crate::program::{files_in, read};

const EXTENSIONS: [&str; 2] = ["rsl", "rebel"];
const DEBRIS: [&str; 14] = ["(", ")", "{", "]", ".", ",", "\"", "'", "/*", "😀", "é", "\r\n", " end ", "\0"];

/// `LSP_ROUNDS` asks for a longer run.
fn rounds() -> u64 {
    std::env::var("LSP_ROUNDS").map_or(8, |rounds| rounds.parse().expect("a number"))
}

fn place(random: &mut Rng, text: &str) -> usize {
    text.floor_char_boundary(random.usize(..=text.len()))
}

/// The damaged text, and the place of the damage.
fn damage(random: &mut Rng, text: &str) -> (String, usize) {
    let start = place(random, text);
    let end = text.floor_char_boundary(start + random.usize(..40));
    let (middle, rest) = match random.u8(..4) {
        0 => ("", ""),
        1 => ("", &text[end..]),
        2 => (DEBRIS[random.usize(..DEBRIS.len())], &text[start..]),
        _ => (&text[start..end], &text[start..]),
    };
    ([&text[..start], middle, rest].concat(), start)
}

#[test]
fn damaged_examples_get_answers() {
    for extension in EXTENSIONS {
        let examples = files_in("examples", extension);
        let mut client = Client::start();
        let name = |path: &std::path::Path| path.to_string_lossy().into_owned();
        let all = EXTENSIONS.iter().flat_map(|extension| files_in("examples", extension));
        all.for_each(|path| client.save(&name(&path), &read(&path)));
        for seed in 0..rounds() {
            let mut random = Rng::with_seed(seed);
            let example = random.choice(&examples).expect("an example");
            let (name, whole) = (name(example), read(example));
            let (damaged, spot) = damage(&mut random, &whole);
            let first = if random.bool() { &whole } else { &damaged };
            client.open(&name, first);
            client.diagnostics(&name);
            client.edit(&name, first, &damaged);
            client.diagnostics(&name);
            client.ask_at("completion", &name, &client.position(&name, spot));
            for method in ["hover", "definition"].repeat(3) {
                client.ask_at(method, &name, &client.position(&name, place(&mut random, &damaged)));
            }
            client.outline(&name);
            client.tokens(&name);
            client.close(&name);
        }
        client.ask("shutdown", serde_json::Value::Null);
        assert_eq!(client.hang_up(), Some(0));
    }
}
