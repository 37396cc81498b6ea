//! The engine's modules are layers: each imports only from those below it, so their imports form no circle.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use regex::Regex;

/// From the lowest to the highest.
const LAYERS: [&str; 21] = [
    "plan",
    "error",
    "settings",
    "storage",
    "engine",
    "access",
    "read",
    "files",
    "outbound",
    "write",
    "schema",
    "accounts",
    "browse",
    "documents",
    "shares",
    "inbox",
    "comments",
    "automations",
    "exchange",
    "operations",
    "testing",
];

#[test]
fn each_layer_imports_only_from_those_below_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let homes = homes(&std::fs::read_to_string(root.join("lib.rs")).unwrap());
    let height = |layer: &str| {
        LAYERS.iter().position(|known| *known == layer).unwrap_or_else(|| panic!("{layer} is no layer"))
    };
    let mut upward = Vec::new();
    for file in sources(&root).into_iter().filter(|file| !file.ends_with("src/lib.rs")) {
        let path = file.strip_prefix(&root).unwrap();
        let own = path.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        for name in imported(&std::fs::read_to_string(&file).unwrap()) {
            if homes.get(&name).is_some_and(|layer| height(layer) > height(own)) {
                upward.push(format!("{} imports {name}", path.display()));
            }
        }
    }
    assert_eq!(upward, [""; 0]);
}

#[test]
fn imports_are_found_in_lists_and_in_paths() {
    let source = "use crate::{\n Access,\n read::{self, Query},\n};\nfn f() { crate::write::g(); }";
    assert_eq!(imported(source), ["Access", "read", "self", "Query", "write"]);
    assert_eq!(homes("pub use schema::{Applied, Version};")["Version"], "schema");
}

/// The layer that each name at the crate's root comes from.
fn homes(lib: &str) -> HashMap<String, String> {
    let mut homes = HashMap::from(LAYERS.map(|layer| (layer.to_owned(), layer.to_owned())));
    for export in Regex::new(r"pub use (\w+)::(?:\w+::)*([^;]*);").unwrap().captures_iter(lib) {
        if LAYERS.contains(&&export[1]) {
            homes.extend(words(&export[2]).map(|name| (name, export[1].to_owned())));
        }
    }
    homes
}

/// The names that follow `crate::`.
fn imported(source: &str) -> Vec<String> {
    let paths = Regex::new(r"crate::(\{[^;]*|\w+)").unwrap();
    paths.captures_iter(source).flat_map(|path| Vec::from_iter(words(&path[1]))).collect()
}

fn words(text: &str) -> impl Iterator<Item = String> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty()).map(str::to_owned)
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}
