//! The samples of a signal: a row for each, with its time, and its value in one column or two.

use std::path::Path;

use num_complex::Complex64;

use super::cell::{CellStyle, is_numeric};
use super::npy::{npy_cells, npy_shape, shape_text};
use super::open::{TableFile, open_table};
use super::records::{Record, split_records};
use crate::diagnostics::{Error, Result, limits};

const REAL_TITLES: [&str; 4] = ["re", "real", "i", "x"];
const IMAGINARY_TITLES: [&str; 5] = ["im", "imag", "imaginary", "q", "y"];

pub struct Samples {
    pub times: Option<Vec<Complex64>>,
    pub values: Vec<Complex64>,
}

/// Without `has_times`, the file holds only values.
pub fn read_samples(path: &Path, has_times: bool, warnings: &mut Vec<String>) -> Result<Samples> {
    let (name, widths) =
        (path.display().to_string(), usize::from(has_times) + 1..=usize::from(has_times) + 2);
    let mut columns = match open_table(path, limits::SIGNAL_BYTES)? {
        TableFile::Npy(bytes) => npy_columns(&bytes, &name)?,
        TableFile::Text(text) => text_columns(&text, &name, *widths.start())?,
    };
    // `savetxt(file, (t, values))` writes a row for each quantity.
    let length = columns.iter().map(Vec::len).max().unwrap_or(0);
    if !widths.contains(&columns.len()) && widths.contains(&length) {
        let row = |at| columns.iter().filter_map(|column| column.get(at).copied()).collect();
        columns = (0..length).map(row).collect();
    }
    if !widths.contains(&columns.len()) {
        let help = "a row has a time, and then a value or its real and imaginary parts; with `times` in the model, it has no time";
        return Err(
            Error::model(format!("{name} has {} column(s) of numbers", columns.len())).help(help)
        );
    }
    let rises = |column: &[Complex64]| column.windows(2).all(|pair| pair[0].re < pair[1].re);
    if columns.len() == *widths.end()
        && length > 3
        && rises(&columns[0])
        && (!has_times || rises(&columns[1]))
    {
        warnings.push(format!(
            "the last two columns of {name} were read as real and imaginary parts, though the first of them rises as times do; if it holds times, {}",
            if has_times { "drop the column before it" } else { "leave `times` out of the model" }
        ));
    }
    let times = has_times.then(|| columns.remove(0));
    let mut values = columns.remove(0);
    for parts in &columns {
        if values.iter().chain(parts).any(|part| part.im != 0.0) {
            return Err(Error::model(format!(
                "{name} has two columns of values, so they must be real and imaginary parts, and one is complex"
            )));
        }
        values.iter_mut().zip(parts).for_each(|(value, part)| value.im = part.re);
    }
    Ok(Samples { times, values })
}

fn npy_columns(bytes: &[u8], name: &str) -> Result<Vec<Vec<Complex64>>> {
    let [rows, columns] = match npy_shape(bytes, name)?[..] {
        [rows] => [rows, 1],
        [rows, columns] if rows > 0 => [rows, columns],
        ref shape => {
            let message = format!(
                "{name} has the shape {}, and a signal is a list or a table",
                shape_text(shape)
            );
            return Err(Error::model(message));
        }
    };
    let cell = npy_cells(bytes, name, [rows, columns])?;
    let column = |at| (0..rows).map(|row| Ok(cell(row, at)?.approximate())).collect();
    (0..columns).map(column).collect()
}

/// `fewest` is the number of columns where the values take one.
fn text_columns(text: &str, name: &str, fewest: usize) -> Result<Vec<Vec<Complex64>>> {
    let table = split_records(text, name, fewest)?;
    let is_title = |row: &&Record| {
        !row.filled()
            .iter()
            .any(|cell| is_numeric(cell) && cell.contains(|c: char| c.is_ascii_digit()))
    };
    let (titles, rows) = table.rows.split_at(table.rows.iter().take_while(is_title).count());
    let titles = titles.first().map_or(&[][..], Record::filled);
    // pandas and R write an index with no title.
    let width = rows.first().map_or(0, |row| row.filled().len());
    let is_index =
        |title: &String| ["", "index", "unnamed: 0"].contains(&title.to_lowercase().as_str());
    let has_index = width > fewest
        && (titles.first().is_some_and(is_index)
            || titles.len() + 1 == width && titles.len() >= fewest);
    let first = usize::from(has_index);
    if let [.., real, imaginary] = titles
        && width == first + fewest + 1
        && !(is_titled(real, &REAL_TITLES) && is_titled(imaginary, &IMAGINARY_TITLES))
    {
        return Err(Error::model(format!(
            "{name} has two columns of values, `{real}` and `{imaginary}`"
        ))
        .help("title them `re` and `im` if they are the parts of one value, and else keep one"));
    }
    let cells = rows.iter().flat_map(|row| row.filled().iter().skip(first).map(String::as_str));
    let style = CellStyle::of(cells, table.is_comma_separated);
    let mut columns = vec![Vec::with_capacity(rows.len()); width.saturating_sub(first)];
    for (at, row) in rows.iter().enumerate() {
        let (line, cells) = (row.line, row.filled());
        // For `hold`, the last time may stand alone.
        let is_last_time = at + 1 == rows.len() && fewest > 1 && cells.len() == first + 1;
        if cells.len() != width && !is_last_time {
            return Err(Error::model(format!(
                "{name}:{line} has {} cells, and the first row has {width}",
                cells.len()
            )));
        }
        for (column, cell) in cells.iter().enumerate().skip(first) {
            let number = match cell.parse::<f64>().ok().filter(|number| number.is_finite()) {
                Some(number) => Ok(number.into()),
                None => style.read(cell).map(|value| value.approximate()),
            };
            let finite = number.and_then(|number: Complex64| {
                number
                    .is_finite()
                    .then_some(number)
                    .ok_or_else(|| Error::model(format!("`{cell}` is not finite")))
            });
            columns[column - first].push(
                finite.map_err(|error| {
                    error.after(format!("{name}:{line}, column {}: ", column + 1))
                })?,
            );
        }
    }
    Ok(columns)
}

fn is_titled(title: &str, words: &[&str]) -> bool {
    title.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
}
