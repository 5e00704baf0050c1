//! The grammar of the values that are given to inputs.

use super::Diagnostic;
use super::ast::{Expr, InputExpr};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use super::source::File;

/// Parses the value of an input, which starts after the first `=` of `file`.
pub fn parse_input(file: &File) -> Parsed<InputExpr> {
    parse_value(file, Parser::input_value)
}

/// Parses the value of an input that is a function.
pub fn parse_function(file: &File) -> Parsed<Expr> {
    parse_value(file, Parser::argument)
}

fn parse_value<'a, T>(file: &'a File, parse: fn(&mut Parser<'a>) -> Parsed<T>) -> Parsed<T> {
    let mut parser = Parser::new(file);
    while !parser.eat("=") && !parser.is_at_end() {
        parser.advance();
    }
    parser.drop_needless_signs();
    let value = parse(&mut parser);
    if !parser.errors.is_empty() {
        return Err(Box::new(parser.errors.swap_remove(0)));
    }
    let value = value?;
    if parser.is(",") {
        return Err(Diagnostic::new(parser.span(), "a comma is ambiguous here").help(
            "write a decimal with a point, as `0.5`; several values in braces, as `{0, 5}`; and an array as `[0, 5]`",
        ));
    }
    if parser.is(":") || parser.is("to") {
        return Err(parser.expected("the end of the value").help("a range is written `0..1`"));
    }
    if parser.is_at_end() { Ok(value) } else { Err(parser.expected("the end of the value")) }
}

impl Parser<'_> {
    /// Reads `+2` and `2.` as `2`, since other programs print numbers so.
    fn drop_needless_signs(&mut self) {
        let is_needless = |before: &Token, token: &Token, after: &Token| match (before, token) {
            (Token::Fixed("=" | ".." | "," | "[" | "{" | "("), Token::Fixed("+")) => true,
            (Token::Integer(_), Token::Fixed(".")) => {
                matches!(after, Token::End | Token::Fixed("," | ";" | "]" | "}" | ")" | "*" | "/" | "^" | "+"))
            }
            _ => false,
        };
        let needless: Vec<_> =
            self.tokens.windows(3).map(|near| is_needless(&near[0].0, &near[1].0, &near[2].0)).collect();
        let mut needless = [false].into_iter().chain(needless);
        self.tokens.retain(|_| needless.next() != Some(true));
    }

    fn input_value(&mut self) -> Parsed<InputExpr> {
        let (opening, start) = (self.span(), self.at);
        if self.eat("{") {
            let values = self.separated(Parser::expr)?;
            self.close("}", opening)?;
            return Ok(InputExpr::Each(values));
        }
        let first = self.expr();
        if first.is_err() && self.tokens[start].0 == Token::Fixed("[") && (self.is("..") || self.is("{")) {
            self.at = start + 1;
            let mut entries = self.nested(|parser| parser.separated(Parser::input_value))?;
            if entries.len() == 1 && self.eat(";") {
                let length = self.expr()?;
                return Ok(InputExpr::Repeat(entries.remove(0).into(), length, opening.to(self.close("]", opening)?)));
            }
            return Ok(InputExpr::Array(entries, opening.to(self.close("]", opening)?)));
        }
        let first = first?;
        if self.is("..") && *self.ahead(1) == Token::Fixed(".") {
            return Err(Diagnostic::new(self.span(), "a range has two points").help("write it as in `0..1`"));
        }
        Ok(if self.eat("..") { InputExpr::Range(first, self.expr()?) } else { InputExpr::One(first) })
    }
}
