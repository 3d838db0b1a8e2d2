//! A table that is written a row at a time, with like rows grouped.

use std::io::Write;

use askama::Template;
use indexmap::IndexMap;

use super::letters::Letters;
use crate::diagnostics::Result;
use crate::perturbation::AmplitudeKey;
use crate::render::common::counted;

/// Rows are sorted into their groups this many at a time, so that memory stays bounded.
const MOST_WAITING: usize = 4096;

/// A column's title, and its part of the line's width.
pub type TableColumn = (&'static str, f32);

#[derive(Template)]
#[template(path = "latex/table.tex")]
struct Frame<'a> {
    caption: String,
    columns: &'a [TableColumn],
    is_fragment: bool,
    is_end: bool,
}

/// A longtable. That fails in a two-column document, so a fragment stacks one-row tabulars instead.
pub struct Longtable<'a> {
    frame: Frame<'a>,
    out: &'a mut dyn Write,
    /// Whether the next row must stay on the page of the last.
    is_tied: bool,
    /// The rows that wait, by their first cells.
    groups: IndexMap<Vec<String>, Vec<Vec<String>>>,
    waiting: usize,
    /// The number of the last row under this heading.
    number: usize,
}

impl<'a> Longtable<'a> {
    pub fn open(
        columns: &'a [TableColumn],
        caption: String,
        is_fragment: bool,
        out: &'a mut dyn Write,
    ) -> Result<Self> {
        let frame = Frame { columns, caption, is_fragment, is_end: false };
        frame.write_into(out)?;
        Ok(Self { frame, out, is_tied: true, groups: IndexMap::new(), waiting: 0, number: 0 })
    }

    pub fn heading(
        &mut self,
        key: &AmplitudeKey,
        letters: &Letters,
        terms: Option<usize>,
    ) -> Result<()> {
        let terms = terms.map_or(String::new(), |terms| format!(", {}", counted(terms, "term")));
        let text = format!(
            "Order {}, ${}$: {}{terms}",
            key.order,
            letters.transition(&key.from, &key.to),
            counted(&key.paths, "path")
        );
        self.line(&format!("\\itshape {text}"), true)?;
        self.is_tied = true;
        self.number = 0;
        Ok(())
    }

    /// Text across all columns.
    pub fn line(&mut self, text: &str, is_tied: bool) -> Result<()> {
        self.flush()?;
        let columns = self.frame.columns.len();
        let tie = if is_tied { "*" } else { "" };
        Ok(match self.frame.is_fragment {
            true => writeln!(self.out, "\\dysongroup{{{text}}}"),
            false => writeln!(
                self.out,
                "\\addlinespace\\multicolumn{{{columns}}}{{@{{}}p{{0.97\\linewidth}}@{{}}}}{{\\dysonragged {text}}}\\\\{tie}"
            ),
        }?)
    }

    /// Rows that agree in `shared` stand together, and only the first shows those cells.
    pub fn grouped_row(&mut self, shared: Vec<String>, own: Vec<String>) -> Result<()> {
        self.groups.entry(shared).or_default().push(own);
        self.waiting += 1;
        if self.waiting < MOST_WAITING { Ok(()) } else { self.flush() }
    }

    fn flush(&mut self) -> Result<()> {
        self.waiting = 0;
        for (mut shared, rows) in std::mem::take(&mut self.groups) {
            for own in rows {
                self.row(true, shared.iter().chain(&own))?;
                shared.iter_mut().for_each(String::clear);
            }
        }
        Ok(())
    }

    /// The first column holds the row's number, and the others math.
    pub fn row(
        &mut self,
        is_numbered: bool,
        cells: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<()> {
        let (opening, closing) = match self.frame.is_fragment {
            true if std::mem::take(&mut self.is_tied) => ("\\nobreak\\dysonrow{", "}"),
            true => ("\\dysonrow{", "}"),
            false => ("", " \\tabularnewline"),
        };
        self.number += usize::from(is_numbered);
        write!(self.out, "{opening}\\dysoncount{{{}}}", if is_numbered { self.number } else { 0 })?;
        cells
            .into_iter()
            .try_for_each(|cell| write!(self.out, " & \\dysoncell{{{}}}", cell.as_ref()))?;
        Ok(writeln!(self.out, "{closing}")?)
    }

    pub fn close(mut self) -> Result<()> {
        self.flush()?;
        Ok(Frame { is_end: true, ..self.frame }.write_into(self.out)?)
    }
}
