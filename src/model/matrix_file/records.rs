//! Splits the text of a matrix or a signal into rows of cells.

use super::missing::starts_with_error;
use crate::diagnostics::{Error, Result};

/// The separator is chosen on this many lines from the end, where the numbers are.
const SAMPLE: usize = 64;

#[derive(Clone)]
pub struct Record {
    pub line: usize,
    /// Trimmed, and with the empty ones kept.
    pub cells: Vec<String>,
}

impl Record {
    /// The cells up to the last that is not empty.
    pub fn filled(&self) -> &[String] {
        &self.cells
            [..self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)]
    }
}

pub struct Records {
    pub rows: Vec<Record>,
    /// The mark between cells, or `None` for spaces.
    pub separator: Option<u8>,
}

impl Records {
    pub fn is_comma_separated(&self) -> bool {
        self.separator == Some(b',')
    }
}

/// The rows of a text. `separator` chooses the mark between cells from the last lines.
pub fn split_records(
    text: &str,
    name: &str,
    separator: impl Fn(&[&str]) -> Option<u8>,
) -> Result<Records> {
    let lines: Vec<(usize, &str)> =
        (1..).zip(text.lines()).filter(|(_, line)| is_content(line)).collect();
    let start = lines.first().map_or("", |(_, line)| line.trim());
    if start.starts_with('{') || start.starts_with("[[") || start == "[" {
        let brackets = if start.starts_with('{') { ['{', '}'] } else { ['[', ']'] };
        return Ok(Records { rows: nested_lists(&lines, brackets, name)?, separator: Some(b',') });
    }
    let last: Vec<&str> = lines.iter().rev().take(SAMPLE).map(|(_, line)| *line).collect();
    let separator = separator(&last);
    let rows = lines
        .iter()
        .map(|&(line, text)| Record { line, cells: cells(text, separator) })
        .filter(|row| !row.filled().is_empty())
        .collect();
    Ok(Records { rows, separator })
}

/// The comment just above the first row of a matrix, which is where NumPy puts a header.
pub fn leading_comment(text: &str, dimension: usize) -> Option<Record> {
    let (line, comment) =
        (1..).zip(text.lines()).take_while(|(_, line)| !is_content(line)).last()?;
    let comment = comment.trim_start_matches(['#', '%', ' ']);
    Some(Record { line, cells: cells(comment, matrix_separator(&[comment], dimension)) })
}

pub fn is_content(line: &str) -> bool {
    let line = line.trim();
    let is_mark = line.starts_with("sep=") || line.starts_with("```");
    !line.is_empty() && !is_mark && comment_text(line).is_none()
}

/// What a line says, if it is a comment.
pub fn comment_text(line: &str) -> Option<&str> {
    let line = line.trim();
    if line.starts_with(['#', '%']) && !starts_with_error(line) {
        return Some(line.trim_start_matches(['#', '%', ' ']));
    }
    let is_mathematica = line.starts_with("(*") && line.ends_with("*)");
    is_mathematica.then(|| line.trim_matches(['(', '*', ')', ' ']))
}

/// The separators that some lines may have, from the likeliest on. A decimal comma must not beat
/// the others.
pub fn possible_separators(lines: &[&str]) -> Vec<Option<u8>> {
    // The bar of a label such as |g> separates nothing.
    let has_kets = lines.iter().any(|line| line.contains(['>', '⟩', '<', '⟨']));
    let is_possible = |mark: &u8| {
        lines.iter().any(|line| line.contains(char::from(*mark))) && !(*mark == b'|' && has_kets)
    };
    b";\t|,".iter().copied().filter(is_possible).map(Some).chain([None]).collect()
}

/// The mark that splits the most lines into whole rows, or `None` for spaces.
pub fn matrix_separator(lines: &[&str], dimension: usize) -> Option<u8> {
    let score = |mark: &Option<u8>| {
        let mut whole = 0;
        let mut unsplit = 0;
        for line in lines {
            let mut cells = cells(line, *mark);
            cells.retain(|cell| !cell.is_empty());
            whole += usize::from(cells.len() == dimension || cells.len() == dimension + 1);
            let is_two_numbers = |cell: &&String| {
                cell.contains(' ')
                    && cell.split_whitespace().all(|part| part.parse::<f64>().is_ok())
            };
            unsplit += cells.iter().filter(is_two_numbers).count();
        }
        (whole, std::cmp::Reverse(unsplit))
    };
    possible_separators(lines).into_iter().rev().max_by_key(score).flatten()
}

pub fn cells(line: &str, separator: Option<u8>) -> Vec<String> {
    let cells = match separator {
        // A CSV reader is slow to build, and only quotes need one.
        Some(mark) if !line.contains('"') => {
            rejoin_brackets(line.split(char::from(mark)), char::from(mark))
        }
        Some(mark) => {
            let mut reader = csv::ReaderBuilder::new()
                .has_headers(false)
                .delimiter(mark)
                .from_reader(line.as_bytes());
            let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
            rejoin_brackets(record.iter(), char::from(mark))
        }
        None => rejoin_complex(rejoin_brackets(line.split_whitespace(), ' ')),
    };
    cells.iter().map(|cell| cell.trim().trim_matches(['"', '“', '”']).trim().to_owned()).collect()
}

/// Fortran's `( 1.5, 3.0)` is one cell.
fn rejoin_brackets<'a>(pieces: impl Iterator<Item = &'a str>, mark: char) -> Vec<String> {
    let mut cells = Vec::<String>::new();
    let mut depth = 0;
    for piece in pieces {
        match cells.last_mut().filter(|_| depth > 0) {
            Some(open) => open.extend([mark].into_iter().chain(piece.chars())),
            None => cells.push(piece.into()),
        }
        depth = (depth + piece.matches('(').count()).saturating_sub(piece.matches(')').count());
    }
    cells
}

/// Between spaces, `1.5 + 3.0im` is one cell.
fn rejoin_complex(pieces: Vec<String>) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for piece in pieces {
        let is_imaginary = piece.ends_with(['i', 'j', 'I']) || piece.ends_with("im");
        match cells.as_mut_slice() {
            [.., real, sign] if is_imaginary && ["+", "-", "−"].contains(&sign.as_str()) => {
                *real += &format!("{sign}{piece}");
                cells.pop();
            }
            _ => cells.push(piece),
        }
    }
    cells
}

/// Rows as Mathematica's `{{0, 1}, {1, 0}}` and Python's `[[0, 1], [1, 0]]` give them, however the
/// lines are broken.
fn nested_lists(
    lines: &[(usize, &str)],
    [open, close]: [char; 2],
    name: &str,
) -> Result<Vec<Record>> {
    let mut rows = Vec::new();
    let mut depth = 0_usize;
    let mut row: Option<(usize, String)> = None;
    for &(line, text) in lines {
        let stray = |what: char| {
            Error::model(format!("{name}:{line}: `{what}` stands outside the brackets of a row"))
        };
        // A backslash continues a long number on the next line.
        let (text, end) = text.strip_suffix('\\').map_or((text, " "), |text| (text, ""));
        for character in text.chars().chain(end.chars()) {
            if character == open {
                if let Some(first) = row.and_then(|(_, text)| text.trim().chars().next()) {
                    return Err(stray(first));
                }
                row = Some((line, String::new()));
                depth += 1;
            } else if character == close {
                depth = depth.checked_sub(1).ok_or_else(|| stray(close))?;
                let split = |(line, text): (usize, String)| Record {
                    line,
                    cells: cells(&text, text.contains(',').then_some(b',')),
                };
                rows.extend(row.take().map(split));
            } else if let Some((_, text)) = &mut row {
                text.push(character);
            } else if !character.is_whitespace() && !",;".contains(character) {
                return Err(stray(character));
            }
        }
    }
    if depth == 0 {
        Ok(rows)
    } else {
        Err(Error::model(format!("{name} ends before its last `{open}` is closed")))
    }
}
