//! The folders of `src` are layers, and imports go only downwards.

use std::path::{Path, PathBuf};

const LAYERS: [&str; 7] = ["units", "report", "contract", "support", "formats", "files", "jobs"];

fn sources(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.into()],
    }
}

#[test]
fn imports_go_only_downwards() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut seen = 0;
    for (height, layer) in LAYERS.iter().enumerate() {
        for path in sources(&root.join(layer)) {
            let text = std::fs::read_to_string(&path).unwrap();
            for line in text.lines().filter(|line| !line.trim_start().starts_with("//")) {
                for target in line.split("crate::").skip(1) {
                    let is_allowed = LAYERS[..=height].iter().any(|lower| target.starts_with(&format!("{lower}::")));
                    assert!(is_allowed, "{}: {line}", path.display());
                }
            }
            seen += 1;
        }
    }
    assert_eq!(seen + 1, sources(&root).len(), "every file but lib.rs is in a layer");
}
