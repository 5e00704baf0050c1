//! The parser's cursor, and the entry point for a file.

use super::advice::{keyword_for, not_a_name};
use super::ast::{Item, Name};
use super::lexer::{KEYWORDS, Token, tokens};
use super::source::File;
use super::{Diagnostic, MAX_NESTING, Span, with_stack};

pub type Parsed<T> = Result<T, Box<Diagnostic>>;

pub struct Parser<'a> {
    pub file: &'a File,
    pub(super) tokens: Vec<(Token, Span)>,
    pub at: usize,
    pub depth: usize,
    pub errors: Vec<Diagnostic>,
    /// Set from a mistake to the next item, while further ones may only follow from it.
    pub is_recovering: bool,
    /// The first block whose `end` stood to the left of it, and that `end`: where a missing one probably belongs.
    pub misaligned: Option<(Span, Span)>,
}

/// As much of a file as can be read. What is wrong with the rest is added to `errors`.
pub fn parse_file(file: &File, errors: &mut Vec<Diagnostic>) -> Vec<Item> {
    let mut parser = Parser::new(file);
    let unreadable_tokens = parser.errors.len();
    let items = parser.items();
    if unreadable_tokens > 0 {
        // What the grammar makes of the gaps would only repeat those errors.
        parser.errors.truncate(unreadable_tokens);
    }
    errors.append(&mut parser.errors);
    items
}

impl<'a> Parser<'a> {
    pub(super) fn new(file: &'a File) -> Parser<'a> {
        let mut errors = Vec::new();
        let tokens = tokens(file, &mut errors);
        Parser { file, tokens, at: 0, depth: 0, errors, is_recovering: false, misaligned: None }
    }

    pub fn ahead(&self, distance: usize) -> &Token {
        &self.tokens[(self.at + distance).min(self.tokens.len() - 1)].0
    }

    pub fn peek(&self) -> &Token {
        self.ahead(0)
    }

    /// The last token taken.
    pub fn previous(&self) -> &(Token, Span) {
        &self.tokens[self.at.saturating_sub(1)]
    }

    pub fn span(&self) -> Span {
        self.tokens[self.at].1
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous().1)
    }

    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        span
    }

    pub fn is_at_end(&self) -> bool {
        *self.peek() == Token::End
    }

    pub fn is(&self, fixed: &'static str) -> bool {
        *self.peek() == Token::Fixed(fixed)
    }

    pub fn is_name(&self, name: &str) -> bool {
        matches!(self.peek(), Token::Name(text) if text == name)
    }

    pub fn eat(&mut self, fixed: &'static str) -> bool {
        let found = self.is(fixed);
        if found {
            self.advance();
        }
        found
    }

    /// Reads a keyword that was written with capitals, or as another language has it, after reporting it.
    pub fn mend_keyword(&mut self) {
        let Token::Name(name) = self.peek() else { return };
        let lowered = name.to_lowercase();
        let (keyword, help) = match (KEYWORDS.binary_search(&lowered.as_str()), keyword_for(&lowered)) {
            _ if matches!(self.ahead(1), Token::Fixed(":=" | "[" | "=" | ":" | ",")) => return,
            (Ok(at), _) => (KEYWORDS[at], format!("keywords are in lower case: write `{}`", KEYWORDS[at])),
            (Err(_), Some("let")) => ("let", "did you mean `let`? It is written `let k : Z = 0`".to_owned()),
            (Err(_), Some(keyword)) => (keyword, format!("did you mean `{keyword}`?")),
            (Err(_), None) => return,
        };
        self.report_slip(*Diagnostic::new(self.span(), format!("`{name}` is not a keyword")).help(help));
        self.tokens[self.at].0 = Token::Fixed(keyword);
    }

    pub fn expect(&mut self, fixed: &'static str) -> Parsed<Span> {
        self.mend_keyword();
        if self.is(fixed) { Ok(self.advance()) } else { Err(self.expected(&format!("`{fixed}`"))) }
    }

    /// Expects the bracket that closes the one at `opening`.
    pub fn close(&mut self, bracket: &'static str, opening: Span) -> Parsed<Span> {
        self.expect(bracket).map_err(|error| error.related(opening, "to close this"))
    }

    pub fn expected(&self, what: &str) -> Box<Diagnostic> {
        let found = match self.peek() {
            Token::End => "the end of the text".to_owned(),
            _ => format!("`{}`", self.file.text[self.file.range(self.span())].chars().take(40).collect::<String>()),
        };
        let error =
            Diagnostic::new(self.span(), format!("expected {what}, found {found}")).label(format!("expected {what}"));
        match self.advice(what) {
            Some(advice) => error.help(advice),
            None => error,
        }
    }

    pub fn name(&mut self) -> Parsed<Name> {
        match self.peek().clone() {
            Token::Name(text) => Ok(Name { text, span: self.advance() }),
            Token::Fixed(word) if KEYWORDS.contains(&word) => Err(self.expected("a name").help(not_a_name(word))),
            _ => Err(self.expected("a name")),
        }
    }

    /// One or more of `element`, with commas between.
    pub fn separated<T>(&mut self, mut element: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut elements = vec![element(self)?];
        while self.eat(",") {
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    /// Parses something one level deeper, unless that is past the limit.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= MAX_NESTING {
            return Err(Diagnostic::new(self.span(), format!("this is nested more than {MAX_NESTING} levels deep"))
                .help("give the inner parts names with `let`, or move them to a program of their own"));
        }
        self.depth += 1;
        let parsed = with_stack(|| parse(self));
        self.depth -= 1;
        parsed
    }
}
