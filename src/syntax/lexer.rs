//! From characters to tokens. Every spelling of a sign becomes its ASCII one here.

use super::advice::EQUIVALENCE;
use super::source::File;
use super::{Diagnostic, Span};
use crate::number::{Int, MAX_INTEGER_BITS, Rational};
use rug::Integer;

/// The largest size of the exponent in a literal such as `1e-3`.
const MAX_DECIMAL_EXPONENT: u32 = 100_000;

pub const KEYWORDS: [&str; 37] = [
    "and",
    "as",
    "assert",
    "by",
    "choose",
    "const",
    "div",
    "do",
    "elif",
    "else",
    "end",
    "ensures",
    "exists",
    "false",
    "for",
    "forall",
    "if",
    "import",
    "in",
    "input",
    "invariant",
    "let",
    "mod",
    "not",
    "or",
    "program",
    "realizes",
    "requires",
    "return",
    "skip",
    "swap",
    "then",
    "to",
    "true",
    "unknown",
    "variant",
    "while",
];

/// Each ASCII sign, the longer before their prefixes.
const SIGNS: [&str; 26] = [
    ":=", "<=", ">=", "!=", "=>", "->", "..", "<", ">", "=", "+", "-", "*", "/", "^", "?", ":", ";", ",", ".", "(",
    ")", "[", "]", "{", "}",
];

/// Other spellings: the paper's, C's, and what pasting from a typeset page brings.
const SPELLINGS: [(&[&str], &str); 16] = [
    (&["=="], "="),
    (&["&&", "∧"], "and"),
    (&["||", "∨"], "or"),
    (&["¬"], "not"),
    (&["≔"], ":="),
    (&["×", "·", "⋅", "∗"], "*"),
    (&["−", "–", "‐", "‑", "‒"], "-"),
    (&["⋖"], "<"),
    (&["≤", "⩽"], "<="),
    (&["≥", "⩾"], ">="),
    (&["≠"], "!="),
    (&["→"], "->"),
    (&["⇒"], "=>"),
    (&["∀"], "forall"),
    (&["∃"], "exists"),
    (&["∈"], "in"),
];

const NAME_SPELLINGS: [(char, &str); 4] = [('ℝ', "R"), ('ℤ', "Z"), ('𝕂', "K"), ('∞', "inf")];

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// A keyword or a sign.
    Fixed(&'static str),
    Name(String),
    Integer(Int),
    Decimal(Rational),
    Text(String),
    End,
}

struct Lexer<'a> {
    file: &'a File,
    at: usize,
}

/// The tokens of a file, the last of them [`Token::End`]. What cannot be read is reported and passed over.
pub fn tokens(file: &File, errors: &mut Vec<Diagnostic>) -> Vec<(Token, Span)> {
    let mut lexer = Lexer { file, at: 0 };
    let mut tokens: Vec<(Token, Span)> = Vec::new();
    while let Some(first) = lexer.rest().chars().next() {
        let start = lexer.at;
        match lexer.token(first) {
            Ok(token) => tokens.extend(token.map(|token| (token, lexer.span_from(start)))),
            Err(_) if errors.len() > 100 => break,
            Err(error) => errors.push(*error),
        }
    }
    let end = tokens.last().map_or(file.start, |last| last.1.end);
    tokens.push((Token::End, Span { start: end, end }));
    tokens
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{2060}' | '\u{feff}' | '\u{ad}')
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.file.text[self.at..]
    }

    fn span_from(&self, start: usize) -> Span {
        Span { start: self.file.start + start as u32, end: self.file.start + self.at as u32 }
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.at += if found { text.len() } else { 0 };
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|character| !wanted(character)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// The next token, or `None` after a blank or a comment.
    fn token(&mut self, first: char) -> Result<Option<Token>, Box<Diagnostic>> {
        let start = self.at;
        if is_blank(first) {
            self.take_while(is_blank);
        } else if self.eat("//") {
            self.take_while(|character| character != '\n');
        } else if self.eat("/*") {
            let opening = self.span_from(start);
            let length = self.rest().find("*/");
            self.at += length.map_or(self.rest().len(), |length| length + 2);
            length.ok_or_else(|| Diagnostic::new(opening, "this comment is never closed").help("end it with `*/`"))?;
        } else if first.is_ascii_digit() {
            return self.number().map(Some);
        } else if first == '_' || unicode_ident::is_xid_start(first) || first == '∞' {
            return Ok(Some(self.word(first)));
        } else if self.eat("\"") {
            let text = self.take_while(|character| character != '"' && character != '\n');
            if !self.eat("\"") {
                return Err(Diagnostic::new(self.span_from(start), "this string is never closed"));
            }
            return Ok(Some(Token::Text(text.to_owned())));
        } else {
            return self.sign(first).map(|sign| Some(Token::Fixed(sign)));
        }
        Ok(None)
    }

    fn word(&mut self, first: char) -> Token {
        // The middle dot may continue a Unicode name, but here it multiplies.
        let word =
            if self.eat("∞") { "∞" } else { self.take_while(|c| unicode_ident::is_xid_continue(c) && c != '·') };
        if let Some((_, name)) = NAME_SPELLINGS.iter().find(|(sign, _)| *sign == first && word.len() == sign.len_utf8())
        {
            return Token::Name((*name).to_owned());
        }
        KEYWORDS.binary_search(&word).map_or_else(|_| Token::Name(word.to_owned()), |at| Token::Fixed(KEYWORDS[at]))
    }

    fn sign(&mut self, first: char) -> Result<&'static str, Box<Diagnostic>> {
        let start = self.at;
        let other = SPELLINGS.iter().flat_map(|(spellings, sign)| spellings.iter().map(move |text| (*text, *sign)));
        let mut spellings = other.chain(SIGNS.map(|sign| (sign, sign))).chain([("!", "!")]);
        if let Some((_, sign)) = spellings.find(|(text, _)| self.eat(text)) {
            return Ok(sign);
        }
        self.at += first.len_utf8();
        let error = |message: &str| Diagnostic::new(self.span_from(start), message);
        Err(match first {
            '\u{fffd}' => error("these bytes are not UTF-8").help("save the file as UTF-8"),
            '%' => error("`%` is not an operator").help("the remainder is written `a mod b`"),
            '#' => error("`#` does not start a comment").help("comments start with `//`"),
            '|' => error("`|` is not an operator").help("write `abs(x)` for |x|, and `or` for a disjunction"),
            '&' => error("`&` is not an operator").help("a conjunction is written `and`"),
            '\\' => error("`\\` is not an operator").help("a conjunction is written `and`, and a disjunction `or`"),
            '~' => error("`~` is not an operator").help("a negation is written `not`, and unequal `!=`"),
            '⇔' | '↔' | '⟺' => error("this is not an operator").help(EQUIVALENCE),
            '\'' | '′' | '’' if self.file.text[..start].ends_with(unicode_ident::is_xid_continue) => {
                error("a name cannot have a prime")
                    .help("write `x_new` or `x1`; in a claim, `x` is the value now and `old(x)` that at the start")
            }
            '“' | '”' | '„' | '\'' => error("this is not the quotation mark of a string").help("use `\"`"),
            _ => error(&format!("unexpected character `{}` (U+{:04X})", first.escape_debug(), u32::from(first))),
        })
    }

    /// Steps over `mark` if a digit follows it, and takes the digits.
    fn digits_after(&mut self, mark: &str) -> Option<&'a str> {
        self.rest().strip_prefix(mark).filter(|rest| rest.starts_with(|next: char| next.is_ascii_digit()))?;
        self.at += mark.len();
        Some(self.take_while(|character| character.is_ascii_digit()))
    }

    fn number(&mut self) -> Result<Token, Box<Diagnostic>> {
        let start = self.at;
        let whole = self.take_while(|character| character.is_ascii_digit());
        let fraction = self.digits_after(".").unwrap_or("");
        let marks = [("e", 1), ("E", 1), ("e+", 1), ("E+", 1), ("e-", -1), ("E-", -1), ("e−", -1), ("E−", -1)];
        let exponent = marks.into_iter().find_map(|(mark, sign)| Some((sign, self.digits_after(mark)?)));
        let too_large = |what: String| Diagnostic::new(self.span_from(start), what);
        let most_digits = MAX_INTEGER_BITS as usize * 3 / 10;
        if whole.len() + fraction.len() > most_digits {
            return Err(too_large(format!("this number has more than the limit of {most_digits} digits")));
        }
        let digits: Integer = format!("{whole}{fraction}").parse().unwrap_or_default();
        let power = match exponent {
            None if fraction.is_empty() => return Ok(Token::Integer(digits.into())),
            None => 0,
            Some((sign, size)) => match size.parse::<u32>() {
                Ok(size) if size <= MAX_DECIMAL_EXPONENT => sign * i64::from(size),
                _ => {
                    let message = format!("this exponent is beyond the limit of ±{MAX_DECIMAL_EXPONENT}");
                    return Err(too_large(message).help("`10^n` takes any exponent"));
                }
            },
        } - fraction.len() as i64;
        let scale = Integer::from(Integer::u_pow_u(10, power.unsigned_abs() as u32));
        let value = if power < 0 { rug::Rational::from((digits, scale)) } else { (digits * scale).into() };
        Ok(Token::Decimal(value.into()))
    }
}
