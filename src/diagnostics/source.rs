//! Text that remembers where it came from, so that an error can point at it.

use std::ops::Range;
use std::sync::Arc;

#[derive(Debug)]
struct File {
    name: String,
    text: String,
}

/// A stretch of a file, or of a command-line value.
#[derive(Clone, Debug)]
pub struct Span {
    file: Arc<File>,
    range: Range<usize>,
}

impl Span {
    /// The whole of a new file.
    pub fn file(name: impl Into<String>, text: impl Into<String>) -> Self {
        let file = Arc::new(File { name: name.into(), text: text.into() });
        Self { range: 0..file.text.len(), file }
    }

    /// Another stretch of the same file, widened to whole characters.
    pub fn with_range(&self, range: Range<usize>) -> Self {
        let text = &self.file.text;
        let start =
            (0..=range.start.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let end = (range.end.max(start)..text.len())
            .find(|&at| text.is_char_boundary(at))
            .unwrap_or(text.len());
        Self { file: self.file.clone(), range: start..end }
    }

    /// From the start of this span to the end of a later one.
    pub fn to(&self, last: &Self) -> Self {
        self.with_range(self.range.start..last.range.end)
    }

    pub fn text(&self) -> &str {
        &self.file.text[self.range.clone()]
    }

    pub fn file_name(&self) -> &str {
        &self.file.name
    }

    /// The number and the text of the line on which the span starts, and the span's part of that
    /// text.
    pub fn first_line(&self) -> (usize, &str, Range<usize>) {
        let (before, after) = self.file.text.split_at(self.range.start);
        let start = before.rfind('\n').map_or(0, |at| at + 1);
        let end = before.len() + after.find('\n').unwrap_or(after.len());
        let number = 1 + before.matches('\n').count();
        (number, &self.file.text[start..end], before.len() - start..self.range.end.min(end) - start)
    }
}

/// A string's value, and the span in which it was written, perhaps with quotes and escapes.
#[derive(Clone, Debug)]
pub struct Text {
    pub value: String,
    pub span: Span,
}

impl Text {
    /// Text that stands in no file, such as the value of a flag.
    pub fn standalone(origin: &str, value: &str) -> Self {
        Self { value: value.to_owned(), span: Span::file(origin, value) }
    }

    /// A function from a range of the value to its place in the file.
    pub fn locator(&self) -> impl Fn(Range<usize>) -> Span + '_ {
        let written = self.span.text();
        let verbatim = written.find(&self.value);
        // Where escapes hide the value, each of its characters is matched to the next one like it.
        let mut offsets = Vec::new();
        if verbatim.is_none() {
            let mut at = 0;
            for character in self.value.chars() {
                let ahead = written[at..].char_indices().take(16);
                let found =
                    ahead.clone().take(2).chain(ahead).find(|(_, written)| *written == character);
                let skipped = found
                    .filter(|_| character.is_ascii_graphic())
                    .map_or(0, |(skipped, _)| skipped);
                at += skipped;
                offsets.extend(std::iter::repeat_n(at, character.len_utf8()));
                at += written[at..].chars().next().map_or(0, char::len_utf8);
            }
            offsets.push(at);
        }
        move |range| {
            let place = |at: usize| {
                self.span.range.start + verbatim.map_or_else(|| offsets[at], |start| start + at)
            };
            self.span.with_range(place(range.start)..place(range.end))
        }
    }
}
