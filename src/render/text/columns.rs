//! Aligned tables.

use std::io::Write;

use crate::diagnostics::Result;

/// Rows of cells, in left-aligned columns.
pub fn write_aligned(rows: &[Vec<String>], out: &mut dyn Write) -> Result<()> {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..columns).map(width).collect();
    for row in rows {
        let line: String = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell}{}", " ".repeat(width + 3 - cell.chars().count())))
            .collect();
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
