//! One cell of a matrix file, as NumPy, Julia, Mathematica, Fortran or a spreadsheet writes it.

use super::entries::complex;
use super::missing::check_present;
use crate::algebra::{Rational, Scalar};
use crate::diagnostics::{Error, Result, Text};
use crate::language::{MINUS_SIGNS, leading_number};
use crate::model::constant::constant;

const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// What the whole file says of a comma inside a cell.
#[derive(Default)]
pub struct CellStyle {
    uses_points: bool,
    is_comma_separated: bool,
    is_all_pairs: bool,
}

impl CellStyle {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str> + Clone, is_comma_separated: bool) -> Self {
        let is_all_pairs = cells.clone().all(|cell| pair(cell).is_some())
            && cells.clone().filter_map(pair).any(|(re, im)| !may_be_negative(re, im));
        Self {
            uses_points: cells.clone().any(|cell| cell.contains('.')),
            is_comma_separated,
            is_all_pairs,
        }
    }

    pub fn read(&self, cell: &str) -> Result<Scalar> {
        if let Some(value) = plain(cell) {
            return Ok(value);
        }
        let refuse =
            |cause: &str, help: &str| Err(Error::model(format!("`{cell}` {cause}")).help(help));
        if cell.is_empty() {
            return Err(Error::model("the cell is empty").help("write 0"));
        }
        check_present(cell)?;
        if is_date_or_time(cell) {
            return refuse(
                "is a date or a time",
                "a spreadsheet turns 1/2 into a date; write it as 0.5",
            );
        }
        let text = usual_spelling(cell);
        if let Some((re, im)) = pair(&text) {
            if may_be_negative(re, im) && !self.is_all_pairs {
                return refuse(
                    "may be a negative number or a complex one",
                    "write it as -1.5, or as 1+5i",
                );
            }
            if let Some((re, im)) = real(re.trim()).zip(real(im.trim())) {
                return Ok(complex(re, &im));
            }
            return refuse("is not a pair of real numbers", "write it as (1.5,3.0), or as 1.5+3i");
        }
        // In a comma-separated file, a quoted "1,250" may as well be a thousand and more.
        let may_be_thousands =
            self.is_comma_separated && text.rsplit(',').next().is_some_and(|end| end.len() == 3);
        if text.contains(',') && (self.uses_points || may_be_thousands) {
            let help = "write numbers with a decimal point and no thousands separator";
            return refuse("has a comma that may mark decimals or thousands", help);
        }
        let text = text.replace(',', ".");
        // A spreadsheet writes -2 as (2), and a date may have lost its year.
        let has_inner_sign = text
            .as_bytes()
            .windows(2)
            .any(|pair| pair[0].is_ascii_digit() && b"+-".contains(&pair[1]));
        let has_name = text.contains(|c: char| c.is_alphabetic() && !"eE".contains(c));
        if (has_inner_sign || text.starts_with('(')) && !has_name {
            return refuse(
                "may be a negative number or a date",
                "write it as a plain number, such as -2.5",
            );
        }
        plain(&text)
            .map_or_else(|| constant(&Text::standalone("", &text)), Ok)
            .map_err(|error| Error::model(format!("`{cell}` is not a number: {}", error.message())))
    }
}

/// Whether a cell is meant as an entry, be it a good one or not, and so is no title.
pub fn is_numeric(cell: &str) -> bool {
    let text = usual_spelling(cell).replace(',', ".");
    text.parse::<f64>().is_ok()
        || pair(cell).is_some_and(|(re, _)| real(&usual_spelling(re.trim())).is_some())
        || constant(&Text::standalone("", &text)).is_ok()
}

pub fn is_date_or_time(cell: &str) -> bool {
    let text = cell.replace(|c| MINUS_SIGNS.contains(c), "-").to_lowercase();
    let is_whole = |part: &&str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_joined_by = |mark: char| {
        let parts: Vec<&str> =
            text.trim_start_matches(['-', '+']).split(mark).map(str::trim).collect();
        let is_padded = |part: &&str| part.len() == 2 && part.starts_with('0');
        let starts_with_digit = |part: &&str| part.starts_with(|c: char| c.is_ascii_digit());
        match parts.as_slice() {
            [first, second] if mark == '/' => {
                is_whole(first) && is_whole(second) && parts.iter().any(is_padded)
            }
            [first, second, third, ..] => {
                is_whole(first) && is_whole(second) && starts_with_digit(third)
            }
            _ => false,
        }
    };
    let has_clock = text
        .as_bytes()
        .windows(3)
        .any(|w| w[0].is_ascii_digit() && w[1] == b':' && w[2].is_ascii_digit());
    let is_word = |word: &str| {
        ["am", "pm", "年", "月", "日"].contains(&word)
            || MONTHS.iter().any(|month| word.starts_with(month))
    };
    let has_word = text.contains(|c: char| c.is_ascii_digit())
        && text.split(|c: char| !c.is_alphabetic()).any(is_word);
    ['/', '-', '.'].into_iter().any(is_joined_by) || has_clock || has_word
}

/// The parts of `(re,im)`.
fn pair(cell: &str) -> Option<(&str, &str)> {
    cell.strip_prefix('(')?
        .strip_suffix(')')?
        .split_once(',')
        .filter(|(_, im)| !im.contains([',', 'i', 'j']))
}

/// In a spreadsheet, `(1,5)` is -1.5 and `(1,250.5)` is -1250.5.
fn may_be_negative(re: &str, im: &str) -> bool {
    let is_whole = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let has_thousands = im
        .split_once('.')
        .is_some_and(|(whole, rest)| whole.len() == 3 && is_whole(whole) && is_whole(rest));
    is_whole(re) && (is_whole(im) || has_thousands) && (re, im) != ("0", "0")
}

/// A signed decimal at the start of `text`, and what follows it.
fn signed(text: &str) -> Option<(Rational, &str)> {
    let unsigned = text.strip_prefix('+').unwrap_or(text);
    let (is_negative, digits) =
        unsigned.strip_prefix('-').map_or((false, unsigned), |digits| (true, digits));
    if !digits.strip_prefix('.').unwrap_or(digits).starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let (value, length) = leading_number(digits).ok()?;
    Some((if is_negative { -&value } else { value }, &digits[length..]))
}

fn real(text: &str) -> Option<Rational> {
    signed(text).filter(|(_, rest)| rest.is_empty()).map(|(value, _)| value)
}

/// `1.5` or `(1.5+3j)`. Nearly every cell is one of these, and needs no parser.
fn plain(cell: &str) -> Option<Scalar> {
    let bracketed = cell.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
    let (re, rest) = signed(bracketed.unwrap_or(cell))?;
    if rest.is_empty() {
        return bracketed.is_none().then(|| re.into());
    }
    let (im, unit) = signed(rest).filter(|_| rest.starts_with(['+', '-']))?;
    ["i", "j", "im"].contains(&unit).then(|| complex(re, &im))
}

/// Rewrites the spellings of other languages as those of an expression.
fn usual_spelling(cell: &str) -> String {
    let mut text = cell.replace(|c| MINUS_SIGNS.contains(c), "-");
    // Mathematica's marks of precision: 1.5`, 1.5`20 and 1.5``20.3.
    let mut parts = text.split('`');
    let first = parts.next().unwrap_or_default();
    text = [first]
        .into_iter()
        .chain(parts.map(|part| part.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.')))
        .collect();
    for (theirs, ours) in
        [("*^", "e"), ("//", "/"), ("Sqrt", "sqrt"), ("Pi", "pi"), ("[", "("), ("]", ")")]
    {
        text = text.replace(theirs, ours);
    }
    let letters: Vec<char> = text.chars().collect();
    let respelled = |at: usize| {
        let before = letters[..at].last();
        let after = &letters[at + 1..];
        let digits = after.strip_prefix(&['+']).or(after.strip_prefix(&['-'])).unwrap_or(after);
        let is_exponent = before.is_some_and(|c| c.is_ascii_digit() || *c == '.')
            && digits.first().is_some_and(char::is_ascii_digit);
        let is_alone = !before.is_some_and(|c| c.is_alphabetic())
            && !after.first().is_some_and(|c| c.is_alphanumeric());
        match letters[at] {
            'D' | 'd' | 'Q' | 'q' | 'f' if is_exponent => 'e',
            'I' if is_alone => 'i',
            other => other,
        }
    };
    (0..letters.len()).map(respelled).collect()
}
