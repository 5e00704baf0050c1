//! Source text, cut into lines of coloured pieces by the language's own lexer.

use crate::syntax::{Sources, Token, tokens};

/// Whether the first of `texts` is a word that is not reserved, in a place where it is a keyword.
fn starts_with_keyword(texts: &[&str]) -> bool {
    matches!(
        texts,
        ["recursive", "program", ..]
            | ["returns", "K" | "Z" | "R" | "𝕂" | "ℤ" | "ℝ", ..]
            | ["sum" | "product", "(", _, "in" | "∈", ..]
            | ["lim", "(", _, "->" | "→", ..]
    )
}

/// Each line as pieces of a class and a text. What lies between tokens is blank, or a comment.
pub fn lines(text: &str) -> Vec<Vec<(&'static str, &str)>> {
    let mut sources = Sources::default();
    let file = sources.add(String::new(), text.to_owned());
    let (mut pieces, mut done) = (Vec::new(), 0);
    let tokens = tokens(file, &mut Vec::new());
    let texts: Vec<_> = tokens.iter().map(|(_, span)| &text[file.range(*span)]).collect();
    for (position, (token, span)) in tokens.into_iter().enumerate() {
        let range = file.range(span);
        let class = match token {
            Token::Fixed("requires" | "ensures" | "realizes" | "invariant" | "variant" | "by" | "assert") => "claim",
            Token::Fixed(word) if word.starts_with(char::is_alphabetic) => "keyword",
            Token::Integer(_) | Token::Decimal(_) | Token::Text(_) => "literal",
            _ if starts_with_keyword(&texts[position..]) => "keyword",
            _ => "plain",
        };
        pieces.extend([("comment", &text[done..range.start]), (class, &text[range.clone()])]);
        done = range.end;
    }
    pieces.push(("comment", text[done..].trim_end()));
    let mut lines = vec![Vec::new()];
    for (class, piece) in pieces {
        for (position, part) in piece.split('\n').enumerate() {
            lines.extend((position > 0).then(Vec::new));
            let last = lines.len() - 1;
            lines[last]
                .extend((!part.is_empty()).then_some((if part.trim().is_empty() { "plain" } else { class }, part)));
        }
    }
    lines
}
