//! Counts and long texts, as every form of a report writes them.

/// A number with commas between its thousands, and a noun to match: `1 state`, `1,024 states`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    let plural = match noun {
        _ if count == 1 => "",
        "box" => "es",
        _ => "s",
    };
    format!("{} {noun}{plural}", grouped(count))
}

pub(crate) fn grouped(count: u64) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// `text` cut short to `most` characters, if it is longer.
pub(crate) fn cut_short(text: &str, most: usize) -> Option<String> {
    (text.chars().count() > most).then(|| text.chars().take(most - 1).chain(['…']).collect())
}
