//! What each step of reading a signal file is given.

use std::fmt::Display;

use crate::diagnostics::Error;

/// What the model says of its signal.
#[derive(Clone, Copy)]
pub struct Wanted {
    /// The number of times that it lists. If it lists them, the file holds only values.
    pub times_in_model: Option<usize>,
    /// If so, the last time needs no value.
    pub is_hold: bool,
}

pub struct SampleFile<'a> {
    pub name: &'a str,
    pub wanted: Wanted,
    pub warnings: &'a mut Vec<String>,
}

impl SampleFile<'_> {
    /// Whether the times must come from the file.
    pub fn needs_times(&self) -> bool {
        self.wanted.times_in_model.is_none()
    }

    /// The number of columns where the values take one.
    pub fn fewest(&self) -> usize {
        1 + usize::from(self.needs_times())
    }

    /// Whether a sample may consist of this many numbers.
    pub fn allows(&self, width: usize) -> bool {
        width == self.fewest() || width == self.fewest() + 1
    }

    pub fn error(&self, line: usize, message: impl Display) -> Error {
        Error::model(format!("{}:{line}: {message}", self.name))
    }

    pub fn warn(&mut self, line: usize, message: impl Display) {
        self.warnings.push(format!("{}:{line}: {message}", self.name));
    }
}
