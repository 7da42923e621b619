//! The scalable models of `benches/models`, each written in RSL, Promela, Murphi and SMV.
//!
//! In their files `$N` is the size and `$last` one less. A line with `$i` stands for one line for each number below the
//! size; there `$next` and `$previous` are that number's neighbours on a ring.

use std::path::{Path, PathBuf};

use crate::Failure;

pub struct Model {
    pub name: &'static str,
    /// Its invariant, which holds.
    pub claim: &'static str,
    /// A claim in RSL that fails only after many steps.
    pub false_claim: &'static str,
    /// The least sizes with a million states, and with ten million.
    pub enumerated: [usize; 2],
    /// A size that takes NuSMV a few seconds.
    pub symbolic: usize,
}

pub const MODELS: [Model; 4] = [
    Model {
        name: "philosophers",
        claim: "exclusion",
        false_claim: "G(exists i : Seat :- ~taken[i] \\/ phase[i] = thinking)",
        enumerated: [11, 13],
        symbolic: 26,
    },
    Model {
        name: "filter",
        claim: "exclusion",
        false_claim: "G(card {i | i : Process :- phase[i] = critical} < N - TOP)",
        enumerated: [6, 7],
        symbolic: 5,
    },
    Model {
        name: "ring",
        claim: "exclusion",
        false_claim: "G(phase[N - 1] ~= sending)",
        enumerated: [15, 18],
        symbolic: 36,
    },
    Model {
        name: "window",
        claim: "within_window",
        false_claim: "G(base < N - 1 \\/ sent < N - 1)",
        enumerated: [6, 8],
        symbolic: 4,
    },
];

/// Chooses among the models.
#[derive(clap::Args)]
pub struct Choice {
    /// Only these models
    #[arg(long, value_delimiter = ',', value_parser = MODELS.map(|model| model.name))]
    models: Vec<String>,
}

impl Choice {
    pub fn models(&self) -> impl Iterator<Item = &'static Model> {
        MODELS.iter().filter(|model| self.models.is_empty() || self.models.iter().any(|name| name == model.name))
    }
}

impl Model {
    /// Writes it at a size, in the language that has this extension.
    pub fn write(&self, folder: &Path, size: usize, extension: &str) -> Result<PathBuf, Failure> {
        let template = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/models/{}.{extension}", self.name));
        let fill = |line: &str, i: usize| {
            let values = [("$N", size), ("$last", size - 1), ("$i", i)];
            let neighbours = [("$next", (i + 1) % size), ("$previous", (i + size - 1) % size)];
            let replace = |line: String, (name, value): (&str, usize)| line.replace(name, &value.to_string());
            values.into_iter().chain(neighbours).fold(format!("{line}\n"), replace)
        };
        let copies = |line| (0..if str::contains(line, "$i") { size } else { 1 }).map(move |i| fill(line, i));
        let path = folder.join(format!("{}{size}.{extension}", self.name));
        let template = std::fs::read_to_string(template)?;
        std::fs::write(&path, template.lines().flat_map(copies).collect::<String>())?;
        Ok(path)
    }
}
