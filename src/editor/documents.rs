//! The texts that are open in the editor, which stand in for the files on disk.

use super::positions::Text;
use crate::syntax::{Disk, Files};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

#[derive(Clone)]
pub struct Document {
    pub path: PathBuf,
    identity: PathBuf,
    pub text: Arc<Text>,
    pub version: i64,
}

/// The open documents, by their URIs.
#[derive(Clone, Default)]
pub struct Documents(pub BTreeMap<String, Document>);

/// The file that `uri` names. A text that has never been saved gets a name in the working directory.
fn path_of(uri: &str) -> PathBuf {
    let Some(path) = uri.strip_prefix("file://").and_then(|rest| rest.get(rest.find('/')?..)) else {
        return format!("<{}>", uri.replace('/', " ")).into();
    };
    let path = percent_decode_str(path).decode_utf8_lossy();
    path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path).into()
}

impl Documents {
    pub fn set(&mut self, uri: &str, text: &str, version: i64) {
        let path = path_of(uri);
        let document = Document { identity: Disk.identity(&path), path, text: Arc::new(Text::new(text)), version };
        self.0.insert(uri.to_owned(), document);
    }

    /// The URI and the document of a file, if it is open.
    pub fn at(&self, path: &Path) -> Option<(&String, &Document)> {
        let identity = Disk.identity(path);
        self.0.iter().find(|(_, document)| document.identity == identity)
    }

    pub fn uri_of(&self, path: &Path) -> String {
        self.at(path).map(|(uri, _)| uri.clone()).unwrap_or_else(|| {
            let path = std::path::absolute(Disk.identity(path)).unwrap_or_default().display().to_string();
            let path =
                if cfg!(windows) { format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/")) } else { path };
            format!("file://{}", utf8_percent_encode(&path, ESCAPED))
        })
    }
}

impl Files for Documents {
    fn read(&self, path: &Path, most_mebibytes: u64) -> io::Result<String> {
        self.at(path).map_or_else(|| Disk.read(path, most_mebibytes), |(_, document)| Ok(document.text.source.clone()))
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }

    fn is_special(&self, path: &Path) -> bool {
        Disk.is_special(path)
    }
}
