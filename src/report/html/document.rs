//! Puts data, script and style into one document, which may load nothing and run nothing else.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use itertools::Itertools;
use sha2::{Digest, Sha256};

use super::page::Page;

/// Each comes after those that it imports. They share one scope, so no two may declare the same name.
const MODULES: &[&str] = &[
    include_str!("script/dom.js"),
    include_str!("script/data.js"),
    include_str!("script/source.js"),
    include_str!("script/player.js"),
    include_str!("script/steps.js"),
    include_str!("script/state.js"),
    include_str!("script/picture.js"),
    include_str!("script/figure.js"),
    include_str!("script/sequence.js"),
    include_str!("script/tree.js"),
    include_str!("script/scene.js"),
    include_str!("script/check.js"),
    include_str!("script/overview.js"),
    include_str!("script/main.js"),
];

const STYLES: &[&str] = &[
    include_str!("style/theme.css"),
    include_str!("style/page.css"),
    include_str!("style/trace.css"),
    include_str!("style/figures.css"),
    include_str!("style/sequence.css"),
    include_str!("style/tree.css"),
];

pub(super) fn write(page: &Page) -> String {
    // A browser hashes these with `\n` line ends, whatever the checkout has.
    let style = STYLES.iter().flat_map(|sheet| sheet.lines()).join("\n");
    let script =
        MODULES.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import ")).join("\n");
    let policy = format!(
        "default-src 'none'; script-src '{}'; style-src '{}'; base-uri 'none'; form-action 'none'; \
         require-trusted-types-for 'script'; trusted-types 'none'",
        hash(&script),
        hash(&style)
    );
    // In JSON a `<` can only be within a string, and without one nothing ends an element or starts a comment.
    let data = serde_json::to_string(page).expect("a page has no map whose keys are not text").replace('<', "\\u003c");
    format!(include_str!("document.html"), policy = policy, style = style, data = data, script = script)
}

fn hash(text: &str) -> String {
    format!("sha256-{}", STANDARD.encode(Sha256::digest(text)))
}
