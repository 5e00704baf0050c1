//! The grammar of commands.

use super::ast::{Arm, Command, CommandKind, Hint, Place};
use super::lexer::{KEYWORDS, Token};
use super::parser::{Parsed, Parser};
use super::{Diagnostic, Span};

impl Parser<'_> {
    pub fn commands(&mut self) -> Parsed<Vec<Command>> {
        self.nested(|parser| {
            let mut commands = Vec::new();
            loop {
                while parser.eat(";") {}
                parser.mend_capitals();
                let start = parser.span();
                let command = match parser.peek() {
                    Token::Fixed("while" | "for") => parser.repetition()?,
                    Token::Name(_) | Token::Fixed("skip" | "let" | "if" | "{" | "swap" | "assert") => {
                        Command { kind: parser.command()?, span: parser.since(start) }
                    }
                    _ => return Ok(commands),
                };
                commands.push(command);
            }
        })
    }

    fn command(&mut self) -> Parsed<CommandKind> {
        let start = self.span();
        Ok(if self.eat("skip") {
            CommandKind::Skip
        } else if self.eat("let") {
            let names = self.separated(Self::name)?;
            let ty = if self.eat(":") { Some(self.ty()?) } else { None };
            self.expect_or_mend("=", ":=", "a new variable gets its first value with `=`")?;
            CommandKind::Let(names, ty, self.expr()?)
        } else if self.is("if") {
            self.branching()?
        } else if self.eat("{") {
            let body = self.commands()?;
            self.close("}", start)?;
            CommandKind::Block(body)
        } else if self.eat("swap") {
            let opening = self.expect("(")?;
            let first = self.place()?;
            self.expect(",")?;
            let second = self.place()?;
            self.close(")", opening)?;
            CommandKind::Swap(first, second)
        } else if self.eat("assert") {
            CommandKind::Assert(self.expr()?)
        } else {
            let place = self.place()?;
            self.expect_or_mend(":=", "=", "an assignment is written with `:=`").map_err(|error| {
                let name = &place.name;
                error.related(name.span, "this is read as a variable to assign to").suggesting(&name.text, KEYWORDS)
            })?;
            CommandKind::Assign(place, self.expr()?)
        })
    }

    /// Expects `sign`, but goes on after reporting its common stand-in `slip`.
    pub fn expect_or_mend(&mut self, sign: &'static str, slip: &'static str, help: &str) -> Parsed<Span> {
        if self.is(slip) {
            self.errors.push(*self.expected(&format!("`{sign}`")).help(help));
            return Ok(self.advance());
        }
        self.expect(sign)
    }

    fn place(&mut self) -> Parsed<Place> {
        let name = self.name()?;
        let indices = self.indices()?;
        Ok(Place { span: self.since(name.span), name, indices })
    }

    fn branching(&mut self) -> Parsed<CommandKind> {
        let (opening, mut arms) = (self.span(), Vec::new());
        while arms.is_empty() || self.is("elif") {
            let keyword = self.advance();
            let guard = self.expr()?;
            let span = self.since(keyword);
            self.expect_or_mend("then", "do", "a branch is written `if … then … end`")?;
            arms.push(Arm { guard, span, body: self.commands()? });
        }
        let otherwise = if self.eat("else") { self.commands()? } else { Vec::new() };
        self.end(opening)?;
        Ok(CommandKind::If(arms, otherwise))
    }

    fn repetition(&mut self) -> Parsed<Command> {
        let opening = self.span();
        if self.eat("while") {
            let guard = self.expr()?;
            let span = self.since(opening);
            let (hints, body) = self.loop_body(opening)?;
            return Ok(Command { kind: CommandKind::While { guard, hints, body }, span });
        }
        self.advance();
        let counter = self.name()?;
        let declares = self.eat(":");
        if declares {
            if !self.is_name("Z") {
                return Err(self.expected("`Z`").help("the counter of a `for` is an integer"));
            }
            self.advance();
            self.expect_or_mend("=", ":=", "a new counter gets its first value with `=`")?;
        } else if !self.eat(":=") {
            let name = &counter.text;
            let help =
                format!("write `for {name} : Z = a to b` for a new counter, or `for {name} := a to b` for an old one");
            return Err(self.expected("`: Z =` or `:=`").help(help));
        }
        let from = self.expr()?;
        self.expect("to")?;
        let to = self.expr()?;
        let span = self.since(opening);
        let (hints, body) = self.loop_body(opening)?;
        Ok(Command { kind: CommandKind::For { counter, declares, from, to, hints, body }, span })
    }

    fn loop_body(&mut self, opening: Span) -> Parsed<(Vec<Hint>, Vec<Command>)> {
        let mut hints = Vec::new();
        loop {
            self.mend_capitals();
            let start = self.span();
            if self.eat("invariant") {
                hints.push(Hint::Invariant(self.expr()?, self.since(start)));
            } else if self.eat("variant") {
                let measure = self.expr()?;
                let step = if self.eat("by") { Some(self.expr()?) } else { None };
                hints.push(Hint::Variant { measure, step, span: self.since(start) });
            } else {
                break;
            }
        }
        self.expect_or_mend("do", "then", "the body of a loop is written `do … end`")?;
        let body = self.commands()?;
        self.end(opening)?;
        Ok((hints, body))
    }

    /// Expects the `end` of the command that starts at `opening`.
    fn end(&mut self, opening: Span) -> Parsed<()> {
        if self.is("end") {
            let end = self.advance();
            if self.misaligned.is_none() && self.indentation(end) < self.indentation(opening) {
                self.misaligned = Some((opening, end));
            }
            return Ok(());
        }
        if !matches!(self.peek(), Token::End | Token::Fixed("return" | "program" | "input" | "}" | "else" | "elif")) {
            return Err(self.expected("a command or `end`"));
        }
        let (unclosed, end) = self.misaligned.map_or((opening, None), |(inner, end)| (inner, Some(end)));
        let keyword = &self.file.text[self.file.range(unclosed)];
        let mut error = Diagnostic::new(self.span(), format!("missing `end` for this `{keyword}`"))
            .label("expected `end` before this")
            .related(unclosed, format!("this `{keyword}` is never closed"));
        if let Some(end) = end {
            error = error.related(end, "by its indentation, this `end` is meant for an outer block");
        }
        if self.file.text[self.file.range(opening.to(self.span()))].contains("else if") {
            error = error.help("`else if` needs an `end` of its own; `elif` does not");
        }
        Err(error)
    }

    fn indentation(&self, span: Span) -> usize {
        self.file.line_before(span).chars().take_while(|character| character.is_whitespace()).count()
    }
}
