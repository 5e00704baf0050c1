//! The grammar of commands.

use super::ast::{Arm, Command, CommandKind, Hint, Place, Variant};
use super::lexer::{KEYWORDS, Token};
use super::parser::{Parsed, Parser};
use super::{Diagnostic, Span};

impl Parser<'_> {
    /// The commands up to the end of a block. `stray` gives the error for a token that starts none.
    pub fn commands(&mut self, stray: &dyn Fn(&Self) -> Box<Diagnostic>) -> Parsed<Vec<Command>> {
        self.nested(|parser| {
            let mut commands = Vec::new();
            loop {
                while parser.eat(";") {}
                parser.mend_keyword();
                if parser.ends_block() {
                    return Ok(commands);
                }
                let (named_end, known_errors) = (parser.named_end(), parser.errors.len());
                let command = parser.command_or_stray(stray);
                let command = parser.recover(command);
                if let Some((first, named_end)) = parser.errors.get_mut(known_errors).zip(named_end) {
                    *first = *named_end;
                }
                match command {
                    Some(command) => commands.push(command),
                    None => parser.skip_to_landmark(),
                }
            }
        })
    }

    fn command_or_stray(&mut self, stray: &dyn Fn(&Self) -> Box<Diagnostic>) -> Parsed<Command> {
        let start = self.span();
        let error = match (self.foreign_command().or_else(|| self.glued_name()), self.peek()) {
            (Some(error), _) => error,
            (None, Token::Fixed("while" | "for")) => return self.repetition(),
            (None, Token::Name(_) | Token::Fixed("skip" | "let" | "if" | "{" | "swap" | "assert")) => {
                return self.command().map(|kind| Command { kind, span: self.since(start) });
            }
            (None, _) => stray(self),
        };
        self.advance();
        Err(error)
    }

    /// The commands of a branch or a loop.
    fn inner_commands(&mut self) -> Parsed<Vec<Command>> {
        self.commands(&Self::expected_end)
    }

    fn expected_end(&self) -> Box<Diagnostic> {
        self.expected("a command or `end`")
    }

    fn command(&mut self) -> Parsed<CommandKind> {
        let start = self.span();
        Ok(if self.eat("skip") {
            CommandKind::Skip
        } else if self.eat("let") {
            let names = self.separated(Self::name)?;
            let ty = if self.eat(":") { Some(self.ty()?) } else { None };
            self.expect_or_mend("=", ":=", "a new variable gets its first value with `=`")?;
            CommandKind::Let(names, ty, self.expr_or_missing())
        } else if self.is("if") {
            self.branching()?
        } else if self.eat("{") {
            let unclosed = |parser: &Self| parser.expected("`}`").related(start, "to close this");
            let body = self.commands(&unclosed)?;
            if !self.eat("}") {
                self.report(*unclosed(self));
            }
            CommandKind::Block(body)
        } else if self.eat("swap") {
            let opening = self.expect("(")?;
            let first = self.place()?;
            self.expect(",")?;
            let second = self.place()?;
            self.close(")", opening)?;
            CommandKind::Swap(first, second)
        } else if self.eat("assert") {
            CommandKind::Assert(self.expr_or_missing())
        } else {
            let place = self.place()?;
            self.expect_or_mend(":=", "=", "an assignment is written with `:=`").map_err(|error| {
                let name = &place.name;
                let error = error.related(name.span, "this is read as a variable to assign to");
                if error.has_help() { error } else { error.suggesting(&name.text, KEYWORDS) }
            })?;
            CommandKind::Assign(place, self.expr_or_missing())
        })
    }

    /// Expects `sign`, but goes on after reporting its common stand-in `slip`.
    pub fn expect_or_mend(&mut self, sign: &'static str, slip: &'static str, help: &str) -> Parsed<Span> {
        if self.is(slip) {
            self.report_slip(*self.expected(&format!("`{sign}`")).help(help));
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
        let opening = self.span();
        let mut arms = Vec::new();
        while arms.is_empty() || self.is("elif") {
            let keyword = self.advance();
            let guard = self.expr_or_missing();
            let span = self.since(keyword);
            let then = self.expect_or_mend("then", "do", "a branch is written `if … then … end`");
            self.recover(then);
            arms.push(Arm { guard, span, body: self.inner_commands()? });
        }
        let otherwise = if self.eat("else") { self.inner_commands()? } else { Vec::new() };
        let ended = self.end(opening);
        self.recover(ended);
        Ok(CommandKind::If(arms, otherwise))
    }

    fn repetition(&mut self) -> Parsed<Command> {
        let opening = self.span();
        if self.eat("while") {
            let guard = self.expr_or_missing();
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
        let from = self.expr_or_missing();
        self.expect("to")?;
        let to = self.expr_or_missing();
        let span = self.since(opening);
        let (hints, body) = self.loop_body(opening)?;
        Ok(Command { kind: CommandKind::For { counter, declares, from, to, hints, body }, span })
    }

    fn loop_body(&mut self, opening: Span) -> Parsed<(Vec<Hint>, Vec<Command>)> {
        let mut hints = Vec::new();
        loop {
            self.mend_keyword();
            let start = self.span();
            if self.eat("invariant") {
                hints.push(Hint::Invariant(self.expr_or_missing(), self.since(start)));
            } else if self.is("variant") {
                hints.push(Hint::Variant(self.variant()));
            } else {
                break;
            }
        }
        let opened = self.expect_or_mend("do", "then", "the body of a loop is written `do … end`");
        self.recover(opened);
        let body = self.inner_commands()?;
        let ended = self.end(opening);
        self.recover(ended);
        Ok((hints, body))
    }

    pub fn variant(&mut self) -> Variant {
        let start = self.advance();
        let measure = self.expr_or_missing();
        let step = if self.eat("by") { Some(self.expr_or_missing()) } else { None };
        Variant { measure, step, span: self.since(start) }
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
        if let Some(error) = self.early_return() {
            return Err(error.related(opening, "it stands inside this"));
        }
        if self.is("import") || self.is("const") {
            return Err(self.expected_end());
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
