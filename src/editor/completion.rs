//! The names that can stand at a place. It goes by the tokens before that, since what is being typed does not parse.

use super::analysis::Analysis;
use super::positions::Position;
use super::vocabulary::{BUILT_INS, WORDS};
use crate::syntax::ast::Item;
use crate::syntax::{KEYWORDS, Span, Token};
use serde_json::{Value, json};

/// The protocol's kinds of completion, in the order in which they are listed.
const VARIABLE: u8 = 6;
const CONSTANT: u8 = 21;
const FUNCTION: u8 = 3;
const KEYWORD: u8 = 14;

/// A variable that is in scope, and how many blocks and brackets were open at its declaration.
struct Visible<'a> {
    name: &'a str,
    span: Span,
    depth: usize,
    is_quantified: bool,
}

impl Analysis {
    fn variables_before(&self, byte: u32) -> Vec<Visible<'_>> {
        let mut visible: Vec<Visible> = Vec::new();
        let mut depth = 0_usize;
        let mut previous = &Token::End;
        // Names are declared from `input` or `let` on, up to the first keyword or `=`.
        let mut is_declaring = false;
        for (index, (token, span)) in self.tokens.iter().enumerate().take_while(|(_, token)| token.1.end < byte) {
            let follows = |signs: &[&'static str]| {
                self.tokens.get(index + 1).is_some_and(|next| signs.iter().any(|sign| next.0 == Token::Fixed(sign)))
            };
            match token {
                Token::Fixed("program" | "input" | "const") => (visible, depth) = (Vec::new(), 0),
                Token::Fixed("if" | "while" | "for" | "{" | "(") => depth += 1,
                Token::Fixed("end" | "}" | ")") => depth = depth.saturating_sub(1),
                Token::Fixed("else" | "elif") => visible.retain(|variable| variable.depth < depth),
                Token::Name(name) => {
                    let is_quantified =
                        matches!(previous, Token::Fixed("forall" | "exists" | "!")) && follows(&[":", "in"]);
                    let is_typed = self.unit.uses.get(span).is_some_and(|definition| definition.span == *span);
                    let is_listed = is_declaring
                        && matches!(previous, Token::Fixed("input" | "let" | ","))
                        && follows(&[":", ",", "="]);
                    if (is_typed || is_listed || is_quantified) && *previous != Token::Fixed("as") {
                        visible.push(Visible { name, span: *span, depth, is_quantified });
                    }
                }
                _ => {}
            }
            if let Token::Fixed(word) = token {
                let ends_claim =
                    ["let", "do", "return", "requires", "ensures", "realizes", "invariant", "variant", "assert", ":="];
                visible.retain(|variable| {
                    variable.depth <= depth && !(variable.is_quantified && ends_claim.contains(word))
                });
                is_declaring =
                    ["input", "let"].contains(word) || is_declaring && *word != "=" && !KEYWORDS.contains(word);
            }
            previous = token;
        }
        visible
    }

    /// The `p` of the limit program around `byte`, which is declared at its end.
    fn precision_at(&self, byte: u32) -> Option<&str> {
        let around = self
            .programs()
            .filter(|program| program.header.start <= byte)
            .max_by_key(|program| program.header.start)?;
        around.precision.as_ref().map(|name| name.text.as_str())
    }

    pub fn completions(&self, position: Position) -> Vec<Value> {
        let byte = self.document.text.byte(position).min(self.file().text.len()) as u32;
        let mut items = indexmap::IndexMap::new();
        for Visible { name, span, .. } in self.variables_before(byte).into_iter().rev() {
            let ty = self.unit.uses.get(&span).map(|definition| definition.ty.to_string());
            items.entry(name).or_insert((VARIABLE, ty.unwrap_or_default()));
        }
        items.extend(self.precision_at(byte).map(|name| (name, (VARIABLE, "Z".to_owned()))));
        let is_above = |span: Span| span.start < byte || self.extent(span).is_none();
        for (name, item) in self.definitions().filter(|(name, _)| is_above(name.span)) {
            let kind = if matches!(item, Item::Const(..)) { CONSTANT } else { FUNCTION };
            items.entry(&name.text).or_insert((kind, self.signature(name, item)));
        }
        BUILT_INS.iter().for_each(|(name, form, _)| _ = items.entry(name).or_insert((FUNCTION, (*form).to_owned())));
        for word in KEYWORDS.into_iter().chain(WORDS.iter().map(|word| word.0)) {
            items.entry(word).or_insert((KEYWORD, String::new()));
        }
        let item = |(rank, (label, (kind, detail)))| json!({ "label": label, "kind": kind, "detail": detail, "sortText": format!("{rank:06}") });
        items.into_iter().enumerate().map(item).collect()
    }
}
