//! The one place where bytes become text, however an editor saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::io::{self, Read};
use std::path::Path;
use unicode_normalization::UnicodeNormalization;

/// Reads a file of at most `most_mebibytes`, or standard input for `-`.
///
/// Bytes of a legacy code page become U+FFFD, which is harmless in a comment and an error anywhere else.
pub fn read_text(path: &Path, most_mebibytes: u64) -> io::Result<String> {
    let reader: Box<dyn Read> = if path == "-" { Box::new(io::stdin()) } else { Box::new(std::fs::File::open(path)?) };
    let mut bytes = Vec::new();
    if reader.take((most_mebibytes << 20) + 1).read_to_end(&mut bytes)? as u64 > most_mebibytes << 20 {
        return Err(io::Error::other(format!("it is larger than the limit of {most_mebibytes} MiB")));
    }
    Ok(normalised(&likely_encoding(&bytes).decode(&bytes).0))
}

/// The encoding to assume if there is no byte-order mark. In UTF-16, every other byte of ASCII text is 0.
fn likely_encoding(bytes: &[u8]) -> &'static Encoding {
    let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    match (zeros(0), zeros(1)) {
        (_, odd) if odd > bytes.len() / 8 => UTF_16LE,
        (even, _) if even > bytes.len() / 8 => UTF_16BE,
        _ => UTF_8,
    }
}

/// The text in Unicode normal form C, with `\n` line ends and no byte-order mark or DOS end-of-file mark.
pub fn normalised(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text = text.replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n");
    if text.is_ascii() { text } else { text.nfc().collect() }
}
