//! The libFuzzer program that `scripts/fuzz` builds and runs.
//!
//! `FUZZ_TARGET` names its target. If `FUZZ_SEEDS` names a folder, it only writes the target's seeds there.

#![no_main]

use std::path::Path;
use std::{env, fs, process};

use fastrand::Rng;
use itertools::Itertools;
use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};
use polyspec::fuzz::{TARGETS, Target, mutate};

thread_local! {
    static TARGET: Target = {
        let wanted = env::var("FUZZ_TARGET").unwrap_or_default();
        let Some((_, setup)) = TARGETS.iter().find(|(name, _)| *name == wanted) else {
            eprintln!("The targets are: {}", TARGETS.iter().map(|(name, _)| name).join(" "));
            process::exit(2)
        };
        setup()
    };
}

fn start(target: &Target) {
    let Some(folder) = env::var_os("FUZZ_SEEDS") else { return };
    for (number, seed) in target.seeds.iter().enumerate() {
        fs::write(Path::new(&folder).join(format!("seed-{number}")), seed).expect("the folder can be written");
    }
    process::exit(0)
}

fuzz_target!(init: TARGET.with(start), |input: &[u8]| {
    TARGET.with(|target| (target.read)(input));
});

// libFuzzer's own changes work on bytes, which suits lexers but seldom leaves a file that type checks.
fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut random = Rng::with_seed(seed.into());
    if random.u8(..3) == 0 {
        return fuzzer_mutate(data, size, most);
    }
    let changed = TARGET.with(|target| mutate(&data[..size], &target.seeds, &mut random));
    let size = changed.len().min(most);
    data[..size].copy_from_slice(&changed[..size]);
    size
});
