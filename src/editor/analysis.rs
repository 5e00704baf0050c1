//! What is known of one document, however unfinished: its mistakes, and what each name means.

use super::documents::{Document, Documents};
use super::positions::{Extent, Position, Text};
use super::vocabulary::meaning;
use crate::ir::{Origin, Program, Unit};
use crate::syntax::ast::{self, Item, Name};
use crate::syntax::{Diagnostic, File, Loaded, MAX_SOURCE_MEBIBYTES, Span, Token, load_partly, tokens};
use crate::typing::{Dialect, check_partly};
use serde_json::{Value, json};
use std::path::Path;

pub struct Analysis {
    pub document: Document,
    pub loaded: Loaded,
    /// It is only good for looking up names.
    pub unit: Unit,
    pub errors: Vec<Diagnostic>,
    /// Those of the document itself, whose spans are its bytes.
    pub tokens: Vec<(Token, Span)>,
}

/// The document with its imports, and its mistakes of syntax.
pub fn load(documents: &Documents, document: &Document) -> (Loaded, Vec<Diagnostic>) {
    if document.text.source.len() as u64 > MAX_SOURCE_MEBIBYTES << 20 {
        let error = Diagnostic::new(Span::default(), format!("this file is larger than {MAX_SOURCE_MEBIBYTES} MiB"));
        return (load_partly(documents, &document.path, String::new()).0, vec![*error]);
    }
    load_partly(documents, &document.path, document.text.source.clone())
}

impl Analysis {
    pub fn new(documents: &Documents, document: &Document) -> Analysis {
        let (loaded, mut errors) = load(documents, document);
        let (unit, of_types) = check_partly(&loaded, &Dialect::default());
        // After a mistake of syntax, one of types may only follow from it. One in an import comes before the whole document.
        let is_in_document = |error: &Diagnostic| loaded.sources.file(error.span).start == 0;
        let sound_until = errors.iter().map(|error| if is_in_document(error) { error.span.start } else { 0 }).min();
        let stands = |error: &Diagnostic| sound_until.is_none_or(|until| error.span.end < until);
        errors.extend(of_types.into_iter().filter(stands));
        errors.sort_by_key(|error| error.span.start);
        errors.dedup_by_key(|error| error.span.start);
        let tokens = tokens(&loaded.sources.files()[0], &mut Vec::new());
        Analysis { document: document.clone(), loaded, unit, errors, tokens }
    }

    pub fn file(&self) -> &File {
        &self.loaded.sources.files()[0]
    }

    /// Where `span` is, if that is in the document itself.
    pub fn extent(&self, span: Span) -> Option<Extent> {
        (self.loaded.sources.file(span).start == 0).then(|| self.document.text.extent(self.file().range(span)))
    }

    pub fn location(&self, documents: &Documents, span: Span) -> Value {
        let file = self.loaded.sources.file(span);
        let path = Path::new(&file.name);
        let range = self.extent(span).unwrap_or_else(|| match documents.at(path) {
            Some((_, document)) => document.text.extent(file.range(span)),
            None => Text::new(&file.text).extent(file.range(span)),
        });
        json!({ "uri": documents.uri_of(path), "range": range })
    }

    /// The name, keyword or string at a position, or just before it.
    fn word_at(&self, position: Position) -> Option<&(Token, Span)> {
        let byte = self.document.text.byte(position) as u32;
        let is_word = |token: &Token| {
            matches!(token, Token::Name(_) | Token::Text(_))
                || matches!(token, Token::Fixed(word) if word.starts_with(char::is_alphabetic))
        };
        self.tokens.iter().rfind(|(token, span)| (span.start..=span.end).contains(&byte) && is_word(token))
    }

    /// The text of the document, and those of its imports.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.loaded.sources.files().iter().map(|file| file.text.as_str())
    }

    /// The programs as they were written, with those of the imports.
    pub fn programs(&self) -> impl Iterator<Item = &ast::Program> {
        self.loaded
            .items
            .iter()
            .filter_map(|item| if let Item::Program(program) = item { Some(&**program) } else { None })
    }

    /// The name of each constant, program and declaration, with the item that defines it.
    pub fn definitions(&self) -> impl Iterator<Item = (&Name, &Item)> {
        self.loaded.items.iter().filter_map(|item| {
            let name = match item {
                Item::Const(name, _) => Some(name),
                Item::Program(program) => program.name.as_ref(),
                Item::Declaration(declaration) => declaration.name.as_ref(),
                Item::Import(_) => None,
            };
            name.map(|name| (name, item))
        })
    }

    /// An item in a line or a few, with its types and claims.
    pub fn signature(&self, name: &Name, item: &Item) -> String {
        let excerpt = |span| self.loaded.sources.excerpt(span);
        match item {
            Item::Program(written) => {
                let is_it = |program: &&Program| program.origin == Origin::Written && program.header == written.header;
                let result = self
                    .unit
                    .programs
                    .iter()
                    .find(is_it)
                    .filter(|_| written.recursion.is_none())
                    .map(Program::result_type);
                let kind = if written.precision.is_some() { "a limit in " } else { "" };
                let header =
                    excerpt(written.header) + &result.map_or(String::new(), |ty| format!("  // gives {kind}{ty}"));
                [header]
                    .into_iter()
                    .chain(written.claims.iter().map(|claim| excerpt(claim.span)))
                    .collect::<Vec<_>>()
                    .join("\n")
            }
            Item::Declaration(declaration) => excerpt(declaration.header),
            Item::Const(..) | Item::Import(_) => {
                let value = self.unit.constants.iter().find(|constant| constant.0 == name.text);
                format!(
                    "const {} : Z{}",
                    name.text,
                    value.map_or(String::new(), |constant| format!(" = {}", constant.1))
                )
            }
        }
    }

    /// Where the name at `span` is defined.
    fn origin(&self, name: &str, span: Span) -> Option<Span> {
        // A call that did not pass the type checker is still found by its name.
        let by_name = || self.definitions().find(|(defined, _)| defined.text == name).map(|(defined, _)| defined.span);
        self.unit.uses.get(&span).map(|definition| definition.span).or_else(by_name)
    }

    pub fn hover(&self, position: Position) -> Option<Value> {
        let (token, span) = self.word_at(position)?;
        let code = |text: String| format!("```erc\n{text}\n```");
        let text = match token {
            Token::Name(name) => {
                let origin = self.origin(name, *span);
                let item = self.definitions().find(|(defined, _)| Some(defined.span) == origin);
                let variable = || Some(format!("{name} : {}", self.type_of(self.unit.uses.get(span)?)));
                let declared = item.map(|(name, item)| self.signature(name, item)).or_else(variable);
                declared.map(code).or_else(|| meaning(name))?
            }
            Token::Fixed(word) => meaning(word)?,
            _ => return None,
        };
        Some(json!({ "contents": { "kind": "markdown", "value": text }, "range": self.extent(*span) }))
    }

    /// That of a function input is shown whole, as it was written.
    fn type_of(&self, definition: &crate::ir::Definition) -> String {
        let mut functions =
            self.programs().flat_map(|program| &program.parameters).filter(|(_, ty)| !ty.arguments.is_empty());
        let function = functions.find(|(names, _)| names.iter().any(|name| name.span == definition.span));
        function.map_or(definition.ty.to_string(), |(_, ty)| self.loaded.sources.excerpt(ty.span))
    }

    pub fn definition(&self, documents: &Documents, position: Position) -> Option<Value> {
        match self.word_at(position)? {
            (Token::Name(name), span) => Some(self.location(documents, self.origin(name, *span)?)),
            (Token::Text(name), _) => {
                let path = self.document.path.parent()?.join(name);
                path.is_file().then(|| json!({ "uri": documents.uri_of(&path), "range": Extent::default() }))
            }
            _ => None,
        }
    }
}
