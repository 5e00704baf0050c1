//! Going on after a mistake, so that a half-written file still has a tree.
//!
//! In `let y = x + ; y := 0`, the value of `y` becomes [`ExprKind::Missing`] and both commands are kept. Where to go
//! on is only a guess, so no further mistake is reported until the next `program`, `import` or `const`.

use super::Diagnostic;
use super::ast::{Expr, ExprKind};
use super::lexer::Token;
use super::parser::{Parsed, Parser};

impl Parser<'_> {
    /// Reports a mistake after which it is clear how to go on.
    pub fn report_slip(&mut self, error: Diagnostic) {
        if !self.is_recovering {
            self.errors.push(error);
        }
    }

    /// What was parsed, or else `None` after reporting why not.
    pub fn recover<T>(&mut self, parsed: Parsed<T>) -> Option<T> {
        parsed.map_err(|error| self.report(*error)).ok()
    }

    /// Reports a mistake after which the parser has to guess.
    pub fn report(&mut self, error: Diagnostic) {
        self.report_slip(error);
        self.is_recovering = true;
    }

    /// A term or a formula, or a hole in place of one that cannot be read.
    pub fn expr_or_missing(&mut self) -> Expr {
        let start = self.span();
        self.expr().unwrap_or_else(|error| {
            self.report(*error);
            self.skip_to_landmark();
            Expr { kind: ExprKind::Missing, span: self.since(start) }
        })
    }

    /// Passes over the rest of a term, up to a keyword that cannot stand in one, or an assignment.
    pub fn skip_to_landmark(&mut self) {
        while !self.is_landmark() {
            self.advance();
        }
    }

    fn is_landmark(&self) -> bool {
        match self.peek() {
            Token::Name(_) => *self.ahead(1) == Token::Fixed(":=") || self.starts_item(),
            Token::Fixed("skip" | "let" | "if" | "while" | "for" | "swap" | "assert" | "{" | ";") => true,
            Token::Fixed("then" | "do" | "to" | "invariant" | "variant" | "by") => true,
            Token::Fixed("requires" | "ensures" | "realizes" | "as") => true,
            _ => self.ends_block(),
        }
    }

    pub fn starts_item(&self) -> bool {
        matches!(self.peek(), Token::Fixed("program" | "import" | "const")) || self.starts_recursive_program()
    }

    pub fn starts_recursive_program(&self) -> bool {
        self.is_name("recursive") && *self.ahead(1) == Token::Fixed("program")
    }

    /// Whether the commands of a program cannot go on here, however many blocks are open.
    pub fn ends_body(&self) -> bool {
        self.is("return") || self.is("input") || self.starts_item() || self.is_at_end()
    }

    pub fn ends_block(&self) -> bool {
        matches!(self.peek(), Token::Fixed("end" | "else" | "elif" | "}")) || self.ends_body()
    }
}
