//! The cells of one quantity, and their numbers.

use num_complex::Complex64;

use super::reading::SampleFile;
use super::title::Title;
use crate::diagnostics::{Error, Result};
use crate::model::matrix_file::cell::{CellStyle, is_date_or_time, is_numeric};
use crate::model::matrix_file::missing::is_missing;
use crate::model::matrix_file::records::Record;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Empty,
    Number,
    /// NaN, or a spreadsheet's error.
    Missing,
    /// `I` is a number among numbers, and a title among titles.
    ImaginaryUnit,
    Word,
}

impl Kind {
    pub fn of(cell: &str) -> Self {
        if cell.is_empty() {
            Self::Empty
        } else if cell.parse::<f64>().is_ok_and(f64::is_finite) {
            Self::Number
        } else if is_missing(cell) {
            Self::Missing
        } else if ["i", "I", "im"].contains(&cell) {
            Self::ImaginaryUnit
        } else if !is_date_or_time(cell) && is_numeric(cell) {
            Self::Number
        } else {
            Self::Word
        }
    }
}

#[derive(Clone, Copy)]
pub struct SampleCell<'a> {
    pub text: &'a str,
    pub line: usize,
    /// Its place in the line, from 0.
    pub column: usize,
}

impl<'a> SampleCell<'a> {
    /// A row that ends early has empty cells after its end.
    pub fn of(row: &'a Record, column: usize) -> Self {
        Self { text: row.cells.get(column).map_or("", String::as_str), line: row.line, column }
    }

    pub fn locate(&self, error: Error, reading: &SampleFile) -> Error {
        error.after(format!("{}:{}, column {}: ", reading.name, self.line, self.column + 1))
    }

    fn number(&self, style: &CellStyle) -> Result<Complex64> {
        if self.text.is_empty() {
            return Err(Error::model("the cell is empty").help("fill it in, or remove the sample"));
        }
        let number = match self.text.parse::<f64>() {
            Ok(number) if number.is_finite() => number.into(),
            _ => style.read(self.text)?.approximate(),
        };
        if number.is_finite() {
            Ok(number)
        } else {
            Err(Error::model(format!("`{}` is not finite", self.text)))
        }
    }
}

pub struct SampleColumn<'a> {
    pub title: Title,
    pub cells: Vec<SampleCell<'a>>,
}

impl<'a> SampleColumn<'a> {
    /// The columns of some rows, with blank titles.
    pub fn all_of(rows: &'a [Record]) -> Vec<Self> {
        let width = rows.iter().map(|row| row.filled().len()).max().unwrap_or(0);
        let cells = |at| rows.iter().map(|row| SampleCell::of(row, at)).collect();
        (0..width).map(|at| Self { title: Title::default(), cells: cells(at) }).collect()
    }

    /// The cells of a row from `first` on, where a table has a row for each quantity.
    pub fn along(row: &'a Record, first: usize, width: usize, title: Title) -> Self {
        Self { title, cells: (first..width).map(|at| SampleCell::of(row, at)).collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.cells.iter().all(|cell| cell.text.is_empty())
    }

    /// Whether it holds words and no numbers.
    pub fn is_text(&self) -> bool {
        let is_text = |cell: &SampleCell| matches!(Kind::of(cell.text), Kind::Word | Kind::Empty);
        self.cells.iter().all(is_text)
    }

    /// Whether each cell is a whole number, and is one more than the last.
    pub fn counts(&self) -> bool {
        self.plain_numbers().is_some_and(|numbers| {
            let is_whole = numbers.iter().all(|number| number.fract() == 0.0);
            is_whole && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
        })
    }

    pub fn has_fractions(&self) -> bool {
        self.plain_numbers().is_some_and(|numbers| numbers.iter().any(|x| x.fract() != 0.0))
    }

    /// Whether it is plain that it does not rise, and so holds no times.
    pub fn fails_to_rise(&self) -> bool {
        let falls = |numbers: Vec<f64>| numbers.windows(2).any(|pair| pair[0] >= pair[1]);
        self.plain_numbers().is_some_and(falls)
    }

    fn plain_numbers(&self) -> Option<Vec<f64>> {
        self.cells.iter().map(|cell| cell.text.replace(',', ".").parse().ok()).collect()
    }
}

/// The numbers of some columns, of which the first holds the times if the file has them.
pub fn read_numbers(
    columns: &[SampleColumn],
    is_comma_separated: bool,
    reading: &SampleFile,
) -> Result<Vec<Vec<Complex64>>> {
    let ends_empty =
        |column: &SampleColumn| column.cells.last().is_some_and(|last| last.text.is_empty());
    let is_last_time_alone =
        reading.wanted.is_hold && reading.needs_times() && columns.iter().skip(1).all(ends_empty);
    let cells = columns.iter().flat_map(|column| &column.cells).map(|cell| cell.text);
    let style = CellStyle::of(cells.filter(|text| !text.is_empty()), is_comma_separated);
    let number =
        |cell: &SampleCell| cell.number(&style).map_err(|error| cell.locate(error, reading));
    let mut numbers = Vec::new();
    for (at, column) in columns.iter().enumerate() {
        let length = column.cells.len() - usize::from(is_last_time_alone && at > 0);
        numbers.push(column.cells[..length].iter().map(number).collect::<Result<_>>()?);
    }
    Ok(numbers)
}
