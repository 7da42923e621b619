//! Half-typed and damaged examples, with requests at random places. The client checks every range that it reads.

use fastrand::Rng;

use super::client::Client;
use super::reactive::{CLAIMS, LAMP};
use crate::program::{files_in, read};

const EXTENSIONS: [&str; 6] = ["rsl", "rebel", "rm", "spec", "adt", "cocl"];
const DEBRIS: [&str; 14] = ["(", ")", "{", "]", ".", ",", "\"", "'", "/*", "😀", "é", "\r\n", " end ", "\0"];

/// `LSP_ROUNDS` asks for a longer run.
fn rounds() -> u64 {
    std::env::var("LSP_ROUNDS").map_or(4, |rounds| rounds.parse().expect("a number"))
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
    let paths = EXTENSIONS.iter().flat_map(|extension| files_in("examples", extension));
    let mut all: Vec<_> = paths.map(|path| (path.to_string_lossy().into_owned(), read(&path))).collect();
    all.extend([("lamp.rm", LAMP), ("lamp.spec", CLAIMS)].map(|(name, text)| (name.to_owned(), text.to_owned())));
    for extension in EXTENSIONS {
        let mut client = Client::start();
        all.iter().for_each(|(name, text)| client.save(name, text));
        let examples: Vec<_> = all.iter().filter(|(name, _)| name.ends_with(extension)).collect();
        for seed in 0..rounds() {
            let mut random = Rng::with_seed(seed);
            let (name, whole) = (*random.choice(&examples).expect("an example")).clone();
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
