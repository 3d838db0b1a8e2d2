//! What programs write where they have no number: a spreadsheet's errors, and NaN.

use crate::diagnostics::{Error, Result};

/// The errors of spreadsheets that end in `!` or `?`, in the languages that they are sold in.
#[rustfmt::skip]
const EXCLAIMED_ERRORS: [&str; 62] = [
    "REF", "VALUE", "DIV/0", "NAME", "NUM", "NULL", "SPILL", "CALC", "ERROR", "FIELD", "BLOCKED",
    "BUSY", "CONNECT", "UNKNOWN", "BEZUG", "WERT", "ZAHL", "ÜBERLAUF", "VALEUR", "NOM", "NOMBRE",
    "NUL", "VALOR", "NULO", "NÚM", "NOME", "RIF", "VALORE", "NULLO", "VERW", "WAARDE", "DEEL/0",
    "NAAM", "GETAL", "LEEG", "ADR", "ARG", "DZIEL/0", "NAZWA", "LICZBA", "REFERENS", "VÄRDEFEL",
    "DIVISION/0", "NAMN", "SAKNAS", "REFERENCE", "VÆRDI", "VERDI", "NAVN", "VIITTAUS", "ARVO",
    "JAKO/0", "PUUTTUU", "ODKAZ", "HODNOTA", "HIV", "ÉRTÉK", "ССЫЛКА", "ЗНАЧ", "ДЕЛ/0", "ИМЯ",
    "ЧИСЛО",
];

/// The errors with no such ending, nearly all of which are `#N/A`.
#[rustfmt::skip]
const PLAIN_ERRORS: [&str; 16] = [
    "N/A", "NA", "NV", "N/V", "N/D", "N/B", "I/T", "Н/Д", "Δ/Υ", "YOK", "HIÁNYZIK",
    "NENÍ_K_DISPOZICI", "NEDOSTUPNÝ", "GETTING_DATA", "DIV/0", "FMT",
];

/// How languages other than a spreadsheet's spell a missing number. Rust itself reads NaN and inf.
const MISSING: [&str; 8] = ["na", "n/a", "<na>", "nat", "null", "none", "missing", "indeterminate"];

/// A column that is too narrow is saved as at least this many `#`.
const FEWEST_HASHES: usize = 3;

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

fn is_listed_error(cell: &str) -> bool {
    let Some(name) = cell.strip_prefix('#') else { return false };
    let word = name.trim_start_matches(['¡', '¿']).trim_end_matches(['!', '?']);
    let is_exclaimed = name.ends_with(['!', '?']);
    PLAIN_ERRORS.contains(&word)
        || word.eq_ignore_ascii_case("n/a")
        || is_exclaimed && EXCLAIMED_ERRORS.contains(&word.to_uppercase().as_str())
}

/// Whether a cell is a spreadsheet's error, in any language.
pub fn is_error(cell: &str) -> bool {
    if let Some(code) = cell.strip_prefix("Err:") {
        return code.parse::<u16>().is_ok();
    }
    let Some(name) = cell.strip_prefix('#') else { return false };
    let is_capitals = !name.contains(|c: char| c.is_lowercase() || c.is_whitespace());
    let is_exclaimed = name.ends_with(['!', '?']) && name.contains(char::is_alphabetic);
    let is_hashes = cell.len() >= FEWEST_HASHES && cell.bytes().all(|byte| byte == b'#');
    is_listed_error(cell) || is_capitals && is_exclaimed || is_hashes
}

/// Whether a cell stands where a number should be, and says that there is none.
pub fn is_missing(cell: &str) -> bool {
    let is_not_finite = !cell.contains(|c: char| c.is_ascii_digit()) && cell.parse::<f64>().is_ok();
    is_not_finite || is_error(cell) || MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether a line that starts with `#` is a row that starts with an error, and so is no comment.
pub fn starts_with_error(line: &str) -> bool {
    let is_gap = |c: char| SEPARATORS.contains(&c) || c.is_whitespace();
    let (first, rest) = line.split_at(line.find(is_gap).unwrap_or(line.len()));
    let lacks_its_ending =
        first.strip_prefix('#').is_some_and(|word| EXCLAIMED_ERRORS.contains(&word));
    if !is_error(first) && !lacks_its_ending {
        return false;
    }
    let is_entry = |piece: &str| {
        let unsigned = piece.trim_start_matches(['"', '(', '+', '-', '−', '.']);
        unsigned.starts_with(|c: char| c.is_ascii_digit()) || is_missing(piece)
    };
    let pieces: Vec<&str> = rest.split(is_gap).filter(|piece| !piece.is_empty()).collect();
    let is_separated = rest.starts_with(SEPARATORS);
    if is_listed_error(first) {
        return is_separated || pieces.iter().all(|piece| is_entry(piece));
    }
    // `#NOTE!` and `### 2 ###` look like errors too, so only the cells beside them can tell.
    let has_number = rest.contains(|c: char| c.is_ascii_digit());
    let is_heading = first.ends_with('#') && !is_separated;
    let has_cells = has_number || is_separated && !pieces.is_empty();
    has_cells && !is_heading && pieces.iter().all(|piece| is_entry(piece))
}

pub fn check_present(cell: &str) -> Result<()> {
    if is_error(cell) {
        let message = format!("`{cell}` is a spreadsheet's error, not a number");
        Err(Error::model(message).help("mend the cell in the spreadsheet, and save it again"))
    } else if is_missing(cell) {
        let message = format!("`{cell}` is missing or not finite");
        Err(Error::model(message).help("put a finite number in its place"))
    } else {
        Ok(())
    }
}

/// Refuses a row that has a spreadsheet's error in any column.
pub fn check_no_errors(cells: &[String], name: &str, line: usize) -> Result<()> {
    let Some(at) = cells.iter().position(|cell| is_error(cell)) else { return Ok(()) };
    check_present(&cells[at])
        .map_err(|error| error.after(format!("{name}:{line}, column {}: ", at + 1)))
}
