//! The folders of `src/` import in one direction only, in the order in which `docs/architecture.md` lists them.

use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The first cell of each row of the table of folders, such as `engine/vm`.
fn documented_layers() -> Vec<String> {
    let text = std::fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let names = text.lines().filter_map(|line| line.strip_prefix("| `src/")?.split('`').next());
    names.map(|name| name.trim_end_matches('/').trim_end_matches(".rs").to_owned()).collect()
}

fn below(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { below(&path) } else { vec![path] }).collect()
}

/// The position of the most specific layer that holds a module, such as `engine/vm/word`.
fn layer_of(module: &str, layers: &[String]) -> Option<usize> {
    let holds = |index: &usize| Path::new(module).starts_with(&layers[*index]);
    (0..layers.len()).filter(holds).max_by_key(|index| layers[*index].len())
}

/// Each module that a text names after `crate::`, as far as its first brace.
fn imports(text: &str) -> impl Iterator<Item = String> {
    let path = |rest: &str| rest.chars().take_while(|c| c.is_alphanumeric() || "_:".contains(*c)).collect::<String>();
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//") && !line.contains("pub(in "));
    code.flat_map(|line| line.split("crate::").skip(1)).map(move |rest| path(rest).replace("::", "/"))
}

#[test]
fn no_layer_imports_a_later_one() {
    let layers = documented_layers();
    let source = root().join("src");
    let mut checked = 0;
    for path in below(&source).into_iter().filter(|path| path.extension().is_some_and(|ending| ending == "rs")) {
        let module = path.strip_prefix(&source).unwrap().with_extension("");
        let module = module.to_str().unwrap();
        // These only gather what lies below them, or test several layers together.
        if ["lib", "main", "mod", "tests"].iter().any(|name| module.ends_with(name)) {
            continue;
        }
        let own = layer_of(module, &layers).unwrap_or_else(|| panic!("the architecture does not list {module}"));
        for import in imports(&std::fs::read_to_string(&path).unwrap()) {
            assert!(layer_of(&import, &layers).is_none_or(|other| other <= own), "{module} imports {import}");
            checked += 1;
        }
    }
    assert!(checked > 300, "only {checked} imports were found");
    assert!(layers.iter().all(|layer| source.join(layer).exists() || source.join(layer).with_extension("rs").exists()));
}
