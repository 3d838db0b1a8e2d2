//! The values under `[parameters]` and `[operators]`: expressions and matrices.

use std::path::{Path, PathBuf};

use num_complex::Complex64;

use super::checked::{Cell, Matrix};
use super::declared::Names;
use super::matrix_file::{complex, entries, read_matrix_file, wrong_shape};
use super::syntax::{DocumentValue, Item, Keys};
use crate::diagnostics::{Error, Result};
use crate::language::{Expression, parse_expression, shortest_decimal};

const MATRIX_KEYS: [&str; 4] = ["site", "matrix", "file", "chop"];

/// Where matrix files are sought, and what reading them has found.
pub struct MatrixFiles<'a> {
    pub folder: &'a Path,
    pub paths: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

pub fn read_matrix(table: &Item, names: &Names, files: &mut MatrixFiles) -> Result<Matrix> {
    let keys = Keys::read(table, "an operator", &MATRIX_KEYS)?;
    let site = keys.require("site", r#""q""#)?.text("`site`")?;
    let name = site.value.split('[').next().unwrap_or_default().trim();
    let declaration = names.declaration(name).map_err(|error| error.at(&site.span))?.clone();
    let position = declaration.expand().position(|known| known.name == site.value.replace(' ', ""));
    if position.is_none() && name != site.value.trim() {
        return Err(site.span.error(format!("there is no site `{}`", site.value)));
    }
    let dimension = declaration.kind.dimension().ok_or_else(|| {
        let message = format!(
            "a matrix needs a finite site, and `{name}` is a {} without end",
            declaration.kind
        );
        site.span.error(message).help("declare it as `boson(N)` or `levels(N)`")
    })? as usize;
    let cells = match (keys.get("matrix"), keys.get("file")) {
        (Some(Item { value: DocumentValue::Numbers(rows), span }), None) => {
            cells_from_memory(rows, dimension).map_err(|error| error.at(span))?
        }
        (Some(rows), None) => inline_cells(rows, dimension, names)?,
        (None, Some(file)) => {
            let path = files.folder.join(file.text("`file`")?.value);
            let entries =
                read_matrix_file(&path, &declaration.kind, dimension, &mut files.warnings);
            files.paths.push(path);
            entries.map_err(|error| error.at(&file.span))?.into_iter().map(Cell::Number).collect()
        }
        _ => return Err(table.span.error("an operator's table needs either `matrix` or `file`")),
    };
    let chop = keys.get("chop").map(|chop| read_expression(chop, "`chop`", names)).transpose()?;
    let site = position.map(|position| declaration.sites.start + position);
    Ok(Matrix { declaration, site, dimension, cells, chop })
}

fn inline_cells(matrix: &Item, dimension: usize, names: &Names) -> Result<Vec<Cell>> {
    let sized = |list: &'_ Item, what: &str, parts: &str| match list.list(what)?.len() {
        length if length == dimension => Ok(()),
        length => Err(list
            .span
            .error(format!("{what} has {length} {parts}, but the site has {dimension} levels"))),
    };
    sized(matrix, "the matrix", "rows")?;
    let mut cells = Vec::new();
    for row in matrix.list("the matrix")? {
        sized(row, "this row", "entries")?;
        for cell in row.list("this row")? {
            cells.push(Cell::Expression(read_expression(cell, "an entry of a matrix", names)?));
        }
    }
    Ok(cells)
}

/// Each float stands for its shortest decimal, as it does in a matrix file.
fn cells_from_memory(rows: &[Vec<Complex64>], dimension: usize) -> Result<Vec<Cell>> {
    if let Some(row) = rows.iter().find(|row| row.len() != rows.len()) {
        let count = rows.len();
        let length = row.len();
        return Err(Error::model(format!(
            "the matrix has {count} rows, and one has {length} entries"
        )));
    }
    if rows.len() != dimension {
        return Err(wrong_shape("the matrix", &format!("{0} × {0}", rows.len()), dimension));
    }
    let entry = |row: usize, column: usize| {
        let Complex64 { re, im } = rows[row][column];
        let parts = shortest_decimal(re).zip(shortest_decimal(im));
        parts.map(|(re, im)| complex(re, &im)).ok_or_else(|| {
            Error::model(format!(
                "the number in row {}, column {} is not finite",
                row + 1,
                column + 1
            ))
        })
    };
    Ok(entries(dimension, entry)?.into_iter().map(Cell::Number).collect())
}

pub fn read_expression(item: &Item, what: &str, names: &Names) -> Result<Expression> {
    let text = item.text(what)?;
    if matches!(item.value, DocumentValue::Number(_)) && text.value.ends_with(['f', 'n']) {
        return Err(item.span.error(format!("{what} must be finite, not {}", text.value)));
    }
    parse_expression(&text, names)
}
