//! The examples, bundled so that an installed copy has something to try.

use super::output::{print, unwritable, write_file};
use ercheck::Error;
use include_dir::{Dir, File, include_dir};
use std::path::Path;

static EXAMPLES: Dir = include_dir!("$CARGO_MANIFEST_DIR/examples");

/// The files of `folder`, then those of the folders in it, each in the order of their names.
fn files(folder: &'static Dir) -> Vec<&'static File<'static>> {
    let mut own: Vec<_> =
        folder.files().filter(|file| file.path().extension().is_some_and(|ending| ending != "rs")).collect();
    let mut inner: Vec<_> = folder.dirs().collect();
    own.sort_by_key(|file| file.path());
    inner.sort_by_key(|folder| folder.path());
    own.into_iter().chain(inner.into_iter().flat_map(files)).collect()
}

fn text(file: &'static File) -> &'static str {
    file.contents_utf8().unwrap_or_default()
}

fn write_all(folder: &Path) -> Result<(), Error> {
    for file in files(&EXAMPLES) {
        let path = folder.join(file.path());
        path.parent().map(std::fs::create_dir_all).transpose().map_err(|cause| unwritable(&path, &cause))?;
        if path.symlink_metadata().is_ok() {
            print(&format!("kept {}, which is there already\n", path.display()))?;
        } else {
            write_file(&path, text(file))?;
        }
    }
    print(&format!("Try: ercheck explore {} x=11/4\n", folder.join("round.erc").display()))
}

pub fn show(name: Option<&str>, folder: Option<&Path>) -> Result<(), Error> {
    let mut programs =
        files(&EXAMPLES).into_iter().filter_map(|file| Some((file.path().to_str()?.strip_suffix(".erc")?, text(file))));
    match (name.map(|name| name.trim_start_matches("examples/").trim_end_matches(".erc")), folder) {
        (_, Some(folder)) => write_all(folder),
        (Some(name), _) => match programs.find(|program| program.0.eq_ignore_ascii_case(name)) {
            Some((_, text)) => print(text),
            None => Err(Error::with_help(format!("there is no example `{name}`"), "`ercheck examples` lists them")),
        },
        (None, None) => {
            let summary = |text: &'static str| text.lines().next().unwrap_or_default().trim_start_matches("// ");
            let list: String = programs.map(|(name, text)| format!("{name:<26} {}\n", summary(text))).collect();
            print(&format!("{list}\nTry: ercheck examples round | ercheck explore - x=11/4\n"))
        }
    }
}
