//! Notices a rounded number in what is written, so that a document can explain its mark.

use std::io::{self, Write};

use crate::algebra::{Layout, ROUNDED_MARK};
use crate::diagnostics::Result;

/// What the mark means, as the end of a sentence about a number that has it.
pub const ROUNDED_NOTE: &str = "is rounded to ten digits. JSON has its exact value.";

/// Passes its bytes on, and looks for a digit with the mark after it.
pub struct RoundingWatch<'a> {
    out: &'a mut dyn Write,
    /// There is none if no number can be rounded.
    mark: Option<&'a str>,
    pub has_seen_mark: bool,
}

impl<'a> RoundingWatch<'a> {
    pub fn new(layout: Layout, mark: &'a str, out: &'a mut dyn Write) -> Self {
        Self { out, mark: layout.decimals.then_some(mark), has_seen_mark: false }
    }
}

impl Write for RoundingWatch<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        if let Some(mark) = self.mark.filter(|_| !self.has_seen_mark)
            && let Ok(text) = std::str::from_utf8(bytes)
        {
            let follows_digit =
                |(at, _): (usize, &str)| text[..at].ends_with(|c: char| c.is_ascii_digit());
            self.has_seen_mark = text.match_indices(mark).any(follows_digit);
        }
        self.out.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Writes plain text, and then explains the mark if a number has it.
pub fn with_rounding_note(
    layout: Layout,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let mark = ROUNDED_MARK.to_string();
    let mut watch = RoundingWatch::new(layout, &mark, out);
    write(&mut watch)?;
    if watch.has_seen_mark {
        writeln!(out, "\nA number with {ROUNDED_MARK} {ROUNDED_NOTE}")?;
    }
    Ok(())
}
