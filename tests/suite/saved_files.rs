//! A file and those that it imports mean the same however they were saved, and wherever they lie.

use crate::program::{Scratch, read};

type Saving = fn(&str) -> Vec<u8>;

const SAVINGS: [Saving; 5] = [
    |text| format!("\u{feff}{}", text.replace('\n', " \r\n")).into_bytes(),
    |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    |text| text.replace('\n', "\r").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    |text| text.replace("  ", "\u{a0}").chars().map(|letter| letter as u8).collect(),
    |text| (text.replace("  ", "\t").trim_end().to_owned() + "\u{1a}").into_bytes(),
];

/// Compiles the first of `files`. Each is saved in another way.
fn compiles_alike(files: &[(&str, String)]) {
    let compile = |folder: &str, save: &dyn Fn(usize, &str) -> Vec<u8>| {
        let scratch = Scratch::new();
        for (position, (name, text)) in files.iter().enumerate() {
            scratch.write(&format!("{folder}/{name}"), save(position, text));
        }
        let run = scratch.run_with(["compile", "--to", "ir", &format!("{folder}/{}", files[0].0)]);
        assert_eq!((run.status, run.stderr.as_str()), (0, ""));
        run.stdout
    };
    let clean = compile("clean", &|_, text| text.into());
    assert!(clean.contains("system"), "{clean}");
    for turn in 0..SAVINGS.len() {
        let save = |position: usize, text: &str| SAVINGS[(turn + position) % SAVINGS.len()](text);
        assert_eq!(compile("my models (2)/\u{c6}r\u{f8} [$1] #&'%", &save), clean, "{turn}");
    }
}

#[test]
fn rsl() {
    compiles_alike(
        &["LINK.rsl", "QUEUE.rsl", "ELEMENT.rsl"].map(|name| (name, read(format!("examples/buffers/{name}")))),
    );
}

#[test]
fn rebel() {
    compiles_alike(&["bank/Account.rebel", "bank/Customer.rebel"].map(|name| (name, read(format!("examples/{name}")))));
}

#[test]
fn reactive_modules_that_import_each_other() {
    let top = "import \"the ring.rm\"\n".to_owned();
    compiles_alike(&[("top.rm", top), ("the ring.rm", read("examples/scripts/ring.rm") + "import top\n")]);
}
