//! Errors in what the user gave, drawn with their source lines.

use super::{Sources, Span};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

/// Further errors are only counted.
const MOST_SHOWN: usize = 20;

/// One mistake at one place.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub message: String,
    pub span: Span,
    pub label: Option<String>,
    pub related: Vec<(Span, String)>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(span: Span, message: impl Into<String>) -> Box<Diagnostic> {
        Box::new(Diagnostic { message: message.into(), span, label: None, related: Vec::new(), help: None })
    }

    pub fn label(mut self: Box<Self>, label: impl Into<String>) -> Box<Diagnostic> {
        self.label = Some(label.into());
        self
    }

    pub fn related(mut self: Box<Self>, span: Span, label: impl Into<String>) -> Box<Diagnostic> {
        self.related.push((span, label.into()));
        self
    }

    pub fn help(mut self: Box<Self>, help: impl Into<String>) -> Box<Diagnostic> {
        self.help = Some(help.into());
        self
    }

    pub fn has_help(&self) -> bool {
        self.help.is_some()
    }

    /// Suggests the candidate that `name` is a slip for, if there is one.
    pub fn suggesting<'a>(self: Box<Self>, name: &str, known: impl IntoIterator<Item = &'a str>) -> Box<Diagnostic> {
        match closest(name, known) {
            Some(meant) => self.help(format!("did you mean `{meant}`?")),
            None => self,
        }
    }

    fn render(&self, sources: &Sources, renderer: &Renderer) -> String {
        let snippet = |span| Snippet::source(&sources.file(span).text).path(&sources.file(span).name);
        let mark = |kind: AnnotationKind, span| kind.span(sources.file(span).range(span));
        let mut snippets =
            vec![snippet(self.span).annotation(mark(AnnotationKind::Primary, self.span).label(self.label.as_deref()))];
        for (span, label) in &self.related {
            let mark = mark(AnnotationKind::Context, *span).label(label);
            if sources.file(*span).start == sources.file(self.span).start {
                snippets[0] = snippets[0].clone().annotation(mark);
            } else {
                snippets.push(snippet(*span).annotation(mark));
            }
        }
        let help = self.help.iter().map(|help| Level::HELP.message(help));
        renderer.render(&[Level::ERROR.primary_title(&self.message).elements(snippets).elements(help)])
    }
}

/// The candidate nearest to `name`, if it is near enough to be what was meant.
pub fn closest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (name, allowed) = (name.to_lowercase(), (name.chars().count() + 1) / 3);
    let comparable = known.into_iter().filter(|candidate| candidate.len().max(name.len()) < 100);
    let scored = comparable.map(|candidate| (strsim::damerau_levenshtein(&name, &candidate.to_lowercase()), candidate));
    scored.filter(|(distance, _)| *distance <= allowed).min().map(|(_, candidate)| candidate)
}

/// A file, an input or an option is wrong. It displays as the message that the command line prints.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{plain}")]
pub struct Error {
    plain: String,
    styled: String,
}

impl Error {
    /// An error that has no place in a source text.
    pub fn new(message: impl AsRef<str>) -> Error {
        Error::drawn(|renderer| {
            renderer.render(&[annotate_snippets::Group::with_title(Level::ERROR.primary_title(message.as_ref()))])
        })
    }

    /// An error that has no place in a source text, with advice on how to mend it.
    pub fn with_help(message: impl AsRef<str>, help: impl AsRef<str>) -> Error {
        Error::drawn(|renderer| {
            renderer.render(&[Level::ERROR.primary_title(message.as_ref()).element(Level::HELP.message(help.as_ref()))])
        })
    }

    pub(crate) fn at(sources: &Sources, mut diagnostics: Vec<Diagnostic>) -> Error {
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        diagnostics.dedup_by_key(|diagnostic| diagnostic.span.start);
        Error::drawn(|renderer| {
            let mut parts: Vec<_> =
                diagnostics.iter().take(MOST_SHOWN).map(|one| one.render(sources, renderer)).collect();
            if diagnostics.len() > MOST_SHOWN {
                parts.push(format!("… and {} more errors", diagnostics.len() - MOST_SHOWN));
            }
            parts.join("\n\n")
        })
    }

    fn drawn(draw: impl Fn(&Renderer) -> String) -> Error {
        Error { plain: draw(&Renderer::plain()), styled: draw(&Renderer::styled()) }
    }

    /// The message with ANSI colours.
    pub fn styled(&self) -> &str {
        &self.styled
    }
}
