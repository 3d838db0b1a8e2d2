//! The one error type, which knows its cause and its place.

use std::{fmt, io};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::source::Span;

/// The result of anything in this crate that can be refused.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, broadly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The model, or an expression given with it, has a mistake.
    Model,
    /// The model is sound, but can't give what was asked.
    Request,
    /// The work is past a stated limit.
    Limit,
    /// Reading or writing failed.
    Io(io::ErrorKind),
    /// [`Progress::cancel`](crate::Progress::cancel) was called.
    Cancelled,
}

/// A refusal. It displays as a message with the file, the line and a caret where it has a place.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    /// The things that the user could do, of which one is enough.
    remedies: Vec<String>,
    place: Option<Span>,
}

impl Error {
    fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), remedies: Vec::new(), place: None }))
    }

    pub(crate) fn model(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Model, message)
    }

    pub(crate) fn request(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Request, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "the work was cancelled")
    }

    pub(crate) fn io(doing: impl fmt::Display, cause: &io::Error) -> Self {
        Self::new(ErrorKind::Io(cause.kind()), format!("{doing}: {cause}"))
    }

    /// Sets the place, unless a narrower one is known already.
    pub(crate) fn at(mut self, place: &Span) -> Self {
        self.0.place.get_or_insert_with(|| place.clone());
        self
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        self.maybe_help(Some(help.into()))
    }

    pub(crate) fn maybe_help(self, help: Option<String>) -> Self {
        self.remedies(help.as_slice())
    }

    /// A help that offers several things to do. An empty list leaves the help as it is.
    pub(crate) fn remedies(mut self, remedies: &[impl AsRef<str>]) -> Self {
        if !remedies.is_empty() {
            self.0.remedies = remedies.iter().map(|remedy| remedy.as_ref().into()).collect();
        }
        self
    }

    /// Whether one of its remedies names this option.
    pub(crate) fn offers(&self, option: &str) -> bool {
        self.0.remedies.iter().any(|remedy| remedy.contains(option))
    }

    /// Drops the remedies that name an option which the caller does not take.
    pub(crate) fn without_advice_on(self, option: &str) -> Self {
        self.revise_remedies(|remedy| (!remedy.contains(option)).then_some(remedy))
    }

    /// Rewords or drops each remedy, for a caller that knows more of the request.
    pub(crate) fn revise_remedies(mut self, revise: impl FnMut(String) -> Option<String>) -> Self {
        self.0.remedies = self.0.remedies.drain(..).filter_map(revise).collect();
        self
    }

    /// Adds to the start of the message.
    pub(crate) fn after(mut self, words: impl AsRef<str>) -> Self {
        self.0.message.insert_str(0, words.as_ref());
        self
    }

    /// Adds to the end of the message.
    pub(crate) fn adding(mut self, words: impl AsRef<str>) -> Self {
        self.0.message += words.as_ref();
        self
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause in one line, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }
}

impl Span {
    /// A mistake in the model at this place.
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::model(message).at(self)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, remedies, place, .. } = &*self.0;
        let help = remedies.split_last().map(|(last, others)| match others {
            [] => last.clone(),
            _ => format!("{}, or {last}", others.join(", ")),
        });
        let Some(place) = place else {
            f.write_str(message)?;
            return help.iter().try_for_each(|help| write!(f, "\n  = help: {help}"));
        };
        let (line, text, range) = place.first_line();
        let snippet = Snippet::source(text).line_start(line).path(place.file_name());
        let title = Level::ERROR.no_name().primary_title(message);
        let report = title
            .element(snippet.annotation(AnnotationKind::Primary.span(range)))
            .elements(help.iter().map(|help| Level::HELP.message(help)));
        f.write_str(&Renderer::plain().render(&[report]))
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Self::io("can't write the output", &cause)
    }
}
