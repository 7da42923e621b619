//! The commands in the README and the manual run, and print what is shown.

use std::path::Path;

use crate::program::{ROOT, Scratch, files_in, read, run, timeless};

/// Each `$ polyspec ...` line of a console block, with the output below it. A line `...` stands for any lines.
#[test]
fn console_blocks_are_true() {
    let mut commands = 0;
    for page in files_in("docs", "md").into_iter().chain(["README.md".into()]) {
        // What a page's commands write is there for its later ones, and stays out of the checkout.
        let (text, scratch) = (read(&page), Scratch::new());
        for folder in ["examples", "stdlib"] {
            std::os::unix::fs::symlink(Path::new(ROOT).join(folder), scratch.path(folder)).unwrap();
        }
        let blocks = text.split("```console\n").skip(1).filter_map(|rest| rest.split("```").next());
        for session in blocks.flat_map(|block| block.split("$ polyspec ").skip(1)) {
            let (line, shown) = session.split_once('\n').unwrap_or((session, ""));
            let words = line
                .split('\'')
                .enumerate()
                .flat_map(|(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
            let run = scratch.run_with(words);
            let printed = timeless(&(run.stderr + &run.stdout));
            let mut rest = printed.as_str();
            for part in timeless(shown).split("...\n") {
                let start = rest.find(part).unwrap_or_else(|| panic!("{}: `{line}` prints\n{printed}", page.display()));
                rest = &rest[start + part.len()..];
            }
            assert!(rest.is_empty() || shown.ends_with("...\n"), "{}: `{line}` goes on\n{rest}", page.display());
            commands += 1;
        }
    }
    assert!(commands >= 3, "the search for commands is broken");
}

#[test]
fn the_first_command_of_the_readme_passes() {
    let readme = read("README.md");
    let arguments =
        readme.lines().find_map(|line| line.strip_prefix("cargo run --release -- ")).expect("a first command");
    assert_eq!(run(arguments.split('#').next().unwrap_or_default().split_whitespace()).status, 0);
}
