//! Square matrices from .npy and .csv files.

use std::path::Path;

use npyz::{NpyFile, Order};
use num_complex::{Complex32, Complex64};

use super::decode::{decode, read_file};
use crate::algebra::{Rational, Scalar};
use crate::error::{Error, Result};
use crate::hamiltonian::constant;
use crate::source::Text;

/// Reads the entries of a `dimension` × `dimension` matrix, row by row.
pub fn read(path: &Path, dimension: usize) -> Result<Vec<Scalar>> {
    let (bytes, name) = (read_file(path)?, path.display().to_string());
    let is_npy = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("npy"));
    if bytes.starts_with(b"PK\x03\x04") {
        Err(Error::model(format!("{name} is a zip archive, such as .npz or .xlsx"))
            .help("save the matrix as .npy or .csv"))
    } else if is_npy || bytes.starts_with(b"\x93NUMPY") {
        read_npy(&bytes, &name, dimension)
    } else {
        read_csv(&decode(&bytes, &name)?.text, &name, dimension)
    }
}

fn wrong_shape(name: &str, shape: &str, dimension: usize) -> Error {
    Error::model(format!("{name} has the shape {shape}, but the site needs {dimension} × {dimension}"))
}

fn read_npy(bytes: &[u8], name: &str, dimension: usize) -> Result<Vec<Scalar>> {
    fn entries<T: npyz::Deserialize>(
        bytes: &[u8],
        convert: impl Fn(T) -> Complex64,
    ) -> Option<std::io::Result<Vec<Complex64>>> {
        Some(NpyFile::new(bytes).ok()?.data::<T>().ok()?.map(|entry| entry.map(&convert)).collect())
    }
    // A single-precision 0.1 means 1/10, not the 0.10000000149 that widening it gives.
    let widen = |x: f32| x.to_string().parse().unwrap_or(f64::NAN);
    let damaged = |cause: std::io::Error| Error::model(format!("{name} is not a whole .npy file: {cause}"));
    let file = NpyFile::new(bytes).map_err(damaged)?;
    if file.shape() != [dimension as u64; 2] {
        let shape: Vec<String> = file.shape().iter().map(u64::to_string).collect();
        return Err(wrong_shape(name, &format!("({})", shape.join(" × ")), dimension));
    }
    let values = entries(bytes, |x: Complex64| x)
        .or_else(|| entries(bytes, |x: f64| x.into()))
        .or_else(|| entries(bytes, |x: Complex32| Complex64::new(widen(x.re), widen(x.im))))
        .or_else(|| entries(bytes, |x: f32| widen(x).into()))
        .or_else(|| entries(bytes, |x: i64| (x as f64).into()))
        .or_else(|| entries(bytes, |x: u64| (x as f64).into()))
        .or_else(|| entries(bytes, |x: i32| f64::from(x).into()))
        .or_else(|| entries(bytes, |x: u32| f64::from(x).into()))
        .or_else(|| entries(bytes, |x: i16| f64::from(x).into()))
        .or_else(|| entries(bytes, |x: u16| f64::from(x).into()))
        .or_else(|| entries(bytes, |x: i8| f64::from(x).into()))
        .or_else(|| entries(bytes, |x: u8| f64::from(x).into()))
        .or_else(|| entries(bytes, |x: bool| f64::from(x).into()))
        .ok_or_else(|| {
            Error::model(format!("{name} holds {}, which can't be read as numbers", file.dtype().descr()))
                .help("save `matrix.astype(complex)`")
        })?
        .map_err(damaged)?;
    let exact = |at: usize| {
        let (row, column) = (at / dimension, at % dimension);
        let value = values[if file.order() == Order::C { at } else { column * dimension + row }];
        let part = |x| Rational::from_shortest_decimal(x).map(Scalar::from);
        let (re, im) = part(value.re).zip(part(value.im)).ok_or_else(|| {
            Error::model(format!("{name} holds {value} in row {}, column {}, which is not finite", row + 1, column + 1))
        })?;
        Ok(&re + &(&im * &Scalar::i()))
    };
    (0..values.len()).map(exact).collect()
}

/// A line's number, and its cells.
type Row = (usize, Vec<String>);

fn read_csv(text: &str, name: &str, dimension: usize) -> Result<Vec<Scalar>> {
    let is_content = |line: &&str| !line.starts_with(['#', '%']) && !line.starts_with("sep=") && !line.is_empty();
    let lines: Vec<(usize, &str)> = (1..).zip(text.lines()).filter(|(_, line)| is_content(&line.trim())).collect();
    // The mark that splits the most lines into whole rows. A decimal comma must not beat the others, so it is tried last.
    let whole_rows = |mark: &Option<u8>| {
        lines.iter().filter(|(_, line)| (0..=1).contains(&split(line, *mark).len().wrapping_sub(dimension))).count()
    };
    let present = [b';', b'\t', b'|', b',']
        .into_iter()
        .filter(|&mark| lines.iter().any(|(_, line)| line.contains(char::from(mark))));
    let marks: Vec<Option<u8>> = present.map(Some).chain([None]).collect();
    let delimiter = marks.into_iter().rev().max_by_key(whole_rows).flatten();
    let mut rows: Vec<Row> = lines.iter().map(|&(number, line)| (number, split(line, delimiter))).collect();
    rows.retain(|(_, cells)| !cells.is_empty());
    strip_labels(&mut rows, dimension);
    if let Some((line, cells)) = rows.iter().find(|(_, cells)| cells.len() != dimension) {
        return Err(Error::model(format!(
            "{name}:{line} has {} entries, but the site needs {dimension} in each row",
            cells.len()
        )));
    }
    if rows.len() != dimension {
        return Err(wrong_shape(name, &format!("{} × {dimension}", rows.len()), dimension));
    }
    let cells =
        || rows.iter().flat_map(|(line, cells)| cells.iter().zip(1..).map(move |(cell, column)| (line, column, cell)));
    let uses_points = cells().any(|(_, _, cell)| cell.contains('.'));
    let exact = |(line, column, cell): (&usize, usize, &String)| {
        let place = format!("{name}:{line}, column {column}");
        // In a comma-separated file, a quoted "1,250" may as well be a thousand and more.
        let may_be_thousands = delimiter == Some(b',') && cell.rsplit(',').next().is_some_and(|end| end.len() == 3);
        if cell.contains(',') && (uses_points || may_be_thousands) {
            let message = format!("{place}: the comma in `{cell}` may mark decimals or thousands");
            return Err(Error::model(message).help("write numbers with a decimal point and no thousands separator"));
        }
        // A spreadsheet writes -2 as (2), and turns 1/2 into a date such as 2026-01-02.
        let has_inner_sign =
            cell.as_bytes().windows(2).any(|pair| pair[0].is_ascii_digit() && b"+-".contains(&pair[1]));
        if (cell.starts_with('(') || has_inner_sign) && !cell.contains(['i', 'j']) {
            let message = format!("{place}: `{cell}` may be a negative number or a date");
            return Err(Error::model(message).help("write it as a plain number, such as -2.5"));
        }
        let number = Text::standalone(name, &cell.replace(',', "."));
        constant(&number)
            .map_err(|error| Error::model(format!("{place}: `{cell}` is not a number: {}", error.message())))
    };
    cells().map(exact).collect()
}

fn split(line: &str, delimiter: Option<u8>) -> Vec<String> {
    let Some(delimiter) = delimiter else { return line.split_whitespace().map(Into::into).collect() };
    let mut reader = csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    let mut cells: Vec<String> = record.iter().map(|cell| cell.trim().trim_matches('"').to_owned()).collect();
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

/// Drops titles, a header and an index column, where the matrix is larger than the site by just those.
fn strip_labels(rows: &mut Vec<Row>, dimension: usize) {
    let is_word = |cell: &str| constant(&Text::standalone("", &cell.replace(',', "."))).is_err();
    let counts_up = |cells: &[&String]| cells.iter().enumerate().all(|(at, cell)| **cell == at.to_string());
    let is_labels = |cells: Vec<&String>| counts_up(&cells) || cells.iter().all(|cell| is_word(cell));
    let surplus = rows.len().saturating_sub(dimension);
    let above = rows[..surplus]
        .iter()
        .take_while(|(_, cells)| is_labels(cells.iter().filter(|cell| !cell.is_empty()).collect()));
    if above.count() == surplus {
        rows.drain(..surplus);
    }
    if rows.iter().all(|(_, cells)| cells.len() == dimension + 1)
        && is_labels(rows.iter().map(|(_, cells)| &cells[0]).collect())
    {
        rows.iter_mut().for_each(|(_, cells)| drop(cells.remove(0)));
    }
}
