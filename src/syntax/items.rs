//! The grammar of files, programs and types.

use super::advice::{FORM_OF_PROGRAM, one_return, type_for};
use super::ast::{
    Claim, ClaimKind, Command, Declaration, Declared, Expr, ExprKind, Item, Name, Program, Recursion, Sort, Type,
    Variant,
};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use super::{Diagnostic, Span};
use std::sync::Arc;

impl Parser<'_> {
    /// The items of a file. After a mistake it goes on at the next item, so that one run shows several.
    pub fn items(&mut self) -> Vec<Item> {
        let mut items = Vec::new();
        loop {
            while self.eat(";") {}
            if self.is_at_end() {
                return items;
            }
            let start = self.at;
            self.misaligned = None;
            if self.starts_item() {
                self.is_recovering = false;
            }
            match self.item() {
                Ok(item) => items.push(item),
                Err(error) => {
                    self.report(*error);
                    while !self.is_at_end() && (self.at == start || !self.starts_item()) {
                        self.advance();
                    }
                }
            }
        }
    }

    fn item(&mut self) -> Parsed<Item> {
        self.mend_keyword();
        if self.eat("import") {
            let Token::Text(text) = self.peek().clone() else { return Err(self.expected("a file name in quotes")) };
            Ok(Item::Import(Name { text, span: self.advance() }))
        } else if self.eat("const") {
            let name = self.name()?;
            self.expect_or_mend("=", ":=", "a constant gets its value with `=`")?;
            Ok(Item::Const(name, self.expr_or_missing()))
        } else if self.is("program") || self.is("input") || self.starts_recursive_program() {
            Ok(Item::Program(Arc::new(self.program()?)))
        } else if ["extern", "predicate", "axiom", "function", "lemma"].iter().any(|word| self.is_name(word)) {
            Ok(Item::Declaration(Box::new(self.declaration()?)))
        } else if self.tokens[..self.at].iter().all(|token| token.0 != Token::Fixed("return")) {
            Err(self.expected("`program`, `input`, `const` or `import`").help(FORM_OF_PROGRAM))
        } else if self.is("return") {
            Err(one_return(self.span()))
        } else {
            let error = self.glued_name().unwrap_or_else(|| self.expected("`program`, `input`, `const` or `import`"));
            Err(if error.has_help() { error } else { error.help("the program above has ended with its `return`") })
        }
    }

    /// An `extern`, a `predicate`, a `function`, an `axiom` or a `lemma`. These words are not reserved.
    fn declaration(&mut self) -> Parsed<Declaration> {
        let keyword = self.name()?;
        if keyword.text == "axiom" || keyword.text == "lemma" {
            let statement = self.expr()?;
            let declared =
                if keyword.text == "axiom" { Declared::Axiom(statement) } else { Declared::Lemma(statement) };
            return Ok(Declaration { name: None, header: self.since(keyword.span), parameters: Vec::new(), declared });
        }
        let name = Some(self.name()?);
        let opening = self.expect("(")?;
        let parameters = if self.is(")") { Vec::new() } else { self.separated(Self::parameter)? };
        self.close(")", opening)?;
        if keyword.text == "predicate" {
            let declared = Declared::Predicate(if self.eat("=") { Some(self.expr()?) } else { None });
            return Ok(Declaration { name, header: self.since(keyword.span), parameters, declared });
        }
        let help = format!("give the type of the result, as in `{} f(x : R) : R`", keyword.text);
        self.expect(":").map_err(|error| error.help(help))?;
        let result = self.ty()?;
        let header = self.since(keyword.span);
        let declared = if keyword.text == "function" {
            let variant = self.is("variant").then(|| self.variant_of_function()).transpose()?;
            let has_body = if variant.is_some() { self.expect("=").map(|_| true)? } else { self.eat("=") };
            Declared::Function(result, variant, has_body.then(|| self.expr()).transpose()?)
        } else {
            Declared::Extern(result, self.claims())
        };
        Ok(Declaration { name, header, parameters, declared })
    }

    /// An `=` follows it, so it has no comparison unless that is in brackets.
    fn variant_of_function(&mut self) -> Parsed<Variant> {
        let start = self.advance();
        let measure = self.nested(Self::sum)?;
        let step = self.eat("by").then(|| self.nested(Self::sum)).transpose()?;
        Ok(Variant { measure, step, span: self.since(start) })
    }

    fn program(&mut self) -> Parsed<Program> {
        let start = self.span();
        let recursive = self.starts_recursive_program().then(|| self.advance());
        let name = if self.eat("program") { Some(self.name()?) } else { None };
        let parameters = self.parameters()?;
        let returns = self.returns(recursive)?;
        let header = self.since(start);
        let mut claims = self.claims();
        let variant = self.is("variant").then(|| self.variant());
        claims.extend(self.claims());

        let body = self.body(header)?;
        let keyword = self.span();
        let result =
            if self.eat("return") { self.expr_or_missing() } else { Expr { kind: ExprKind::Missing, span: keyword } };
        let return_span = self.since(keyword);
        let precision = if self.eat("as") { self.limit().map(Some) } else { Ok(None) };
        let precision = self.recover(precision).flatten();
        let recursion = recursive.zip(returns).map(|(keyword, returns)| Recursion { keyword, returns });
        Ok(Program { name, header, parameters, claims, body, result, return_span, precision, recursion, variant })
    }

    fn starts_returns(&self) -> bool {
        self.is_name("returns") && matches!(self.ahead(1), Token::Name(_))
    }

    /// `returns T`, which a recursive program has, and no other.
    fn returns(&mut self, recursive: Option<Span>) -> Parsed<Option<Type>> {
        match (recursive, self.starts_returns()) {
            (None, false) => Ok(None),
            (Some(_), true) => {
                self.advance();
                self.ty().map(Some)
            }
            (Some(_), false) => Err(self
                .expected("`returns`")
                .help("a recursive program names the type of its result, as in `input n : Z returns Z`")),
            (None, true) => Err(Diagnostic::new(self.span(), "only a recursive program names the type of its result")
                .help("leave this out, or start with `recursive program`")),
        }
    }

    /// The commands of a program, up to its `return` or to where that is missing.
    fn body(&mut self, header: Span) -> Parsed<Vec<Command>> {
        let mut body = Vec::new();
        loop {
            body.extend(self.commands(&|parser| parser.expected_return(header))?);
            if !self.is("return") {
                self.report(*self.expected_return(header));
            }
            if self.ends_body() {
                return Ok(body);
            }
            // This closes a block, but none is open.
            self.advance();
        }
    }

    fn expected_return(&self, header: Span) -> Box<Diagnostic> {
        let error = self.expected("a command or `return`");
        match self.peek() {
            Token::Fixed("end") => error.help("no `if`, `while` or `for` is open here"),
            Token::Fixed("requires" | "ensures" | "realizes") => error.help("claims stand before the first command"),
            _ => error.related(header, "this program has not ended"),
        }
    }

    fn parameters(&mut self) -> Parsed<Vec<(Vec<Name>, Type)>> {
        self.expect("input").map_err(|error| error.help(FORM_OF_PROGRAM))?;
        // The first command of a program without inputs may also start with a name.
        if !matches!(self.peek(), Token::Name(_))
            || matches!(self.ahead(1), Token::Fixed(":="))
            || self.starts_returns()
        {
            return Ok(Vec::new());
        }
        if !matches!(self.ahead(1), Token::Fixed(":" | ",")) {
            self.mend_keyword();
        }
        if matches!(self.peek(), Token::Name(_)) { self.separated(Self::parameter) } else { Ok(Vec::new()) }
    }

    fn parameter(&mut self) -> Parsed<(Vec<Name>, Type)> {
        let names = self.separated(Self::name)?;
        self.expect(":").map_err(|error| error.help("an input needs a type, as in `x : R`"))?;
        Ok((names, self.input_type()?))
    }

    /// A type, or that of a function, such as `R -> R` or `(R, Z) -> R`.
    fn input_type(&mut self) -> Parsed<Type> {
        let start = self.span();
        let arguments = if self.eat("(") {
            let arguments = self.separated(Self::ty)?;
            self.close(")", start)?;
            arguments
        } else {
            let ty = self.ty()?;
            if !self.is("->") {
                return Ok(ty);
            }
            vec![ty]
        };
        self.expect("->")?;
        let result = self.ty()?;
        if self.is("->") {
            return Err(Diagnostic::new(self.span(), "a function cannot give a function")
                .help("one of two arguments has a type such as `(R, Z) -> R`"));
        }
        Ok(Type { arguments, span: self.since(start), ..result })
    }

    fn claims(&mut self) -> Vec<Claim> {
        let kinds =
            [("requires", ClaimKind::Requires), ("ensures", ClaimKind::Ensures), ("realizes", ClaimKind::Realizes)];
        let mut claims = Vec::new();
        loop {
            while self.eat(";") {}
            self.mend_keyword();
            let start = self.span();
            let Some((_, kind)) = kinds.into_iter().find(|(keyword, _)| self.eat(keyword)) else { return claims };
            claims.push(Claim { kind, body: self.expr_or_missing(), span: self.since(start) });
        }
    }

    /// `p -> -inf`.
    pub fn limit(&mut self) -> Parsed<Name> {
        let name = self.name()?;
        if !(self.eat("->") && self.eat("-") && self.is_name("inf")) {
            return Err(self
                .expected("`-> -inf`")
                .help(format!("a limit is written with `{} -> -inf`, and its term is within 2^{0} of it", name.text)));
        }
        self.advance();
        Ok(name)
    }

    pub fn ty(&mut self) -> Parsed<Type> {
        let start = self.span();
        let sorts = [("K", Sort::K), ("Z", Sort::Z), ("R", Sort::R)];
        let Some((_, sort)) = sorts.into_iter().find(|(name, _)| self.is_name(name)) else {
            let help = "the types are `R` (reals), `Z` (integers), `K` (Kleeneans), and arrays such as `R[3]`";
            let meant = if let Token::Name(word) = self.peek() { type_for(word) } else { None };
            let help = meant.map_or(help.to_owned(), |meant| format!("did you mean `{meant}`? In ERC, {help}"));
            return Err(self.expected("a type").help(help));
        };
        self.advance();
        Ok(Type { sort, lengths: self.indices()?, arguments: Vec::new(), span: self.since(start) })
    }
}
