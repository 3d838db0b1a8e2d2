//! Finds the header among the lines above the samples, whether it is a comment or not.

use super::column::{Kind, SampleColumn};
use super::reading::SampleFile;
use super::title::{Title, find_pair};
use super::unit::Unit;
use crate::model::matrix_file::cell::is_date_or_time;
use crate::model::matrix_file::records::{cells, comment_text, is_content};

/// The header is sought in this many lines above the samples. No preamble is longer.
const MOST_LINES: usize = 200;

/// A line with more pieces than this numbers its columns, and has no titles of several words.
const MOST_JOINED: usize = 100;

/// Other programs start a comment with these.
const FOREIGN_COMMENTS: [&str; 3] = ["//", "!", "* "];

/// Words that stand before a colon and the titles, as in `# columns: t, f`.
const INTRODUCTIONS: [&str; 8] =
    ["columns", "column", "cols", "fields", "format", "header", "data", "units"];

/// A line that has one of these between spaces is a sentence.
#[rustfmt::skip]
const PROSE: [&str; 14] = [
    "vs", "vs.", "versus", "against", "over", "and", "of", "the", "for", "with", "is", "series",
    "domain", "dependent",
];

/// These are one thing, though each word could title a column.
const PHRASES: [&str; 2] = ["real time", "imaginary time"];

/// A line above the samples.
pub struct HeaderLine<'a> {
    pub number: usize,
    /// Without the mark of a comment.
    pub text: &'a str,
    pub is_comment: bool,
}

/// The lines that say something before the line `end`.
pub fn lines_above(text: &str, end: usize) -> Vec<HeaderLine<'_>> {
    let mut lines = Vec::new();
    for (number, line) in (1..end).zip(text.lines()) {
        let foreign = FOREIGN_COMMENTS.iter().find_map(|mark| line.trim_start().strip_prefix(mark));
        let comment = comment_text(line).or(foreign);
        let text = without_introduction(comment.unwrap_or(line));
        if (comment.is_some() || is_content(line)) && text.contains(char::is_alphanumeric) {
            lines.push(HeaderLine { number, text, is_comment: comment.is_some() });
        }
    }
    lines.split_off(lines.len().saturating_sub(MOST_LINES))
}

fn without_introduction(text: &str) -> &str {
    match text.split_once(':') {
        Some((word, rest)) if INTRODUCTIONS.contains(&word.trim().to_lowercase().as_str()) => rest,
        _ => text,
    }
}

pub struct Header {
    pub line: usize,
    /// One for each column.
    pub titles: Vec<Title>,
    /// Whether the line has no title for the first column, as R writes it.
    pub lacks_corner: bool,
    /// A title of values that has no column under it.
    pub unfilled: Option<String>,
}

impl Header {
    /// Whether the titles say enough to tell a header from a remark.
    pub fn is_telling(&self) -> bool {
        let titles: Vec<&Title> = self.filled().collect();
        let channels = titles.iter().filter(|title| title.is_channel()).count();
        let has_axis = titles.iter().any(|title| title.may_be_time() || title.is_index());
        let are_known = titles.iter().all(|title| title.is_known());
        let starts_with_axis = titles.len() > 2
            && titles[0].may_be_time()
            && titles.iter().any(|title| title.is_value());
        titles.iter().any(|title| title.is_time())
            || starts_with_axis
            || find_pair(&titles).is_some()
            || are_known && titles.len() > 1 && (has_axis || channels > 1)
    }

    fn filled(&self) -> impl Iterator<Item = &Title> {
        self.titles.iter().filter(|title| !title.text.is_empty())
    }

    /// Whether it may be a row of units, such as `s,counts`.
    fn has_units(&self) -> bool {
        self.filled().any(is_unit) && !self.filled().any(Title::is_time)
    }

    fn is_all_units(&self) -> bool {
        self.has_units() && self.filled().all(is_unit)
    }

    fn take_units(&mut self, units: &Self) {
        for (title, cell) in self.titles.iter_mut().zip(&units.titles) {
            if !cell.text.is_empty() {
                title.unit = Some(Unit::new(&cell.text));
            }
        }
    }
}

fn is_unit(title: &Title) -> bool {
    title.text.starts_with(['(', '[']) || title.text == "-" || Unit::known(&title.text).is_some()
}

/// The search for the titles of some columns.
pub struct TitleSearch<'a> {
    pub lines: &'a [HeaderLine<'a>],
    pub columns: &'a [SampleColumn<'a>],
    /// The mark between the cells of a sample.
    pub separator: Option<u8>,
    /// Whether the first column is in quotes, as R's row names are.
    pub is_first_quoted: bool,
}

impl TitleSearch<'_> {
    /// The header, with the units of a row of units under it.
    pub fn header(&self, reading: &SampleFile) -> Option<Header> {
        let mut fitted: Vec<Option<Header>> =
            self.lines.iter().map(|line| self.fit(line, reading)).collect();
        let at = self.choose(&fitted)?;
        let mut header = fitted[at].take()?;
        let mut below = fitted[at + 1..].iter().flatten();
        if let Some(units) = below.find(|line| line.has_units()) {
            header.take_units(units);
        }
        Some(header)
    }

    /// The nearest line that tells what the columns are, or else the nearest row of titles. No
    /// comment counts that stands above such a row.
    fn choose(&self, fitted: &[Option<Header>]) -> Option<usize> {
        let is = |at: usize, test: fn(&Header) -> bool| fitted[at].as_ref().is_some_and(test);
        let rows =
            || (0..fitted.len()).filter(|&at| fitted[at].is_some() && !self.lines[at].is_comment);
        let titles = rows().rfind(|&at| is(at, |row| row.lacks_corner || !row.has_units()));
        let counts = |at: usize| !self.lines[at].is_comment || titles.is_none_or(|row| row < at);
        let telling = (0..fitted.len()).rfind(|&at| is(at, Header::is_telling) && counts(at));
        let at = telling.or(rows().next_back())?;
        let is_titles = |at: usize| is(at, Header::is_telling) || rows().any(|row| row == at);
        let is_under_titles =
            at > 0 && is(at, |row| row.is_all_units() && !row.lacks_corner) && is_titles(at - 1);
        Some(at - usize::from(is_under_titles))
    }

    /// The titles in a line, if it has one for each column.
    fn fit(&self, line: &HeaderLine, reading: &SampleFile) -> Option<Header> {
        let without_corner = || self.fit_without_corner(line, reading);
        let header = self
            .fit_by_place(line)
            .or_else(|| self.is_first_quoted.then(without_corner).flatten())
            .or_else(|| self.fit_in_order(line, false))
            .or_else(without_corner)?;
        (!self.is_remark(line, &header)).then_some(header)
    }

    /// A line with the samples' separator has each title over its column. More may follow.
    fn fit_by_place(&self, line: &HeaderLine) -> Option<Header> {
        let cells = cells(line.text, Some(self.separator?));
        let width = self.columns.len();
        let filled = cells.iter().rposition(|cell| !cell.is_empty())? + 1;
        if cells.len() < width || line.is_comment && filled > width {
            return None;
        }
        let titles = cells[..width].iter().map(|text| Title::new(text)).collect();
        let unfilled = cells[width..].iter().find(|text| Title::new(text).is_value()).cloned();
        let header = Header { line: line.number, titles, lacks_corner: false, unfilled };
        // A spreadsheet pads a heading with empty cells.
        let is_heading = filled < width && !header.is_telling() && !header.has_units();
        (!is_heading).then_some(header)
    }

    /// Any other line has its titles in the order of the columns that are not empty.
    fn fit_in_order(&self, line: &HeaderLine, lacks_corner: bool) -> Option<Header> {
        let filled = (0..self.columns.len()).filter(|&at| !self.columns[at].is_empty());
        let places: Vec<usize> = filled.skip(usize::from(lacks_corner)).collect();
        let place = |pieces: Vec<String>| {
            let mut titles = vec![Title::default(); self.columns.len()];
            for (place, piece) in places.iter().zip(pieces) {
                titles[*place] = Title::new(&piece);
            }
            Header { line: line.number, titles, lacks_corner, unfilled: None }
        };
        let fits = |pieces: &Vec<String>| pieces.len() == places.len();
        let own = without_empty(cells(line.text, self.separator));
        let are_both_spaced = self.separator.is_none() && !line.text.contains([',', ';']);
        let is_split_alike = fits(&own)
            || are_both_spaced
            || places.len() == 1
            || lacks_corner && self.is_first_quoted;
        let is_marked = self.separator.is_some() && fits(&own);
        let pieces = if is_marked {
            own
        } else {
            let mut splittings = splittings(line.text).into_iter();
            splittings.find(fits).or_else(|| with_long_last_title(own, places.len()))?
        };
        let header = place(pieces);
        // Titles that are split otherwise than the samples must show that they are titles.
        let has_unit = header.filled().any(|title| title.unit.is_some());
        (is_split_alike || has_unit || header.is_telling()).then_some(header)
    }

    /// A heading such as `My pulse` has a word less than three columns too, so the first column
    /// must look like row names.
    fn fit_without_corner(&self, line: &HeaderLine, reading: &SampleFile) -> Option<Header> {
        if line.is_comment || self.columns.len() <= reading.fewest() {
            return None;
        }
        let header = self.fit_in_order(line, true)?;
        let first = &self.columns[0];
        let looks_like_names = if self.is_first_quoted || first.is_text() {
            true
        } else if header.is_telling() {
            !first.has_fractions() || !header.titles.iter().any(Title::is_time)
        } else {
            first.counts() && !(reading.needs_times() && self.columns[1].fails_to_rise())
        };
        looks_like_names.then_some(header)
    }

    /// Whether a line only happens to have as many pieces as there are columns.
    fn is_remark(&self, line: &HeaderLine, header: &Header) -> bool {
        let is_dated = cells(line.text, self.separator)
            .iter()
            .any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()) && is_date_or_time(cell));
        if !line.is_comment {
            return is_dated;
        }
        // `# rise time` stands over times and values, and the values do not rise.
        let time = header.titles.iter().position(Title::is_time);
        let is_chance = time.is_some_and(|at| at > 0 && self.columns[at].fails_to_rise())
            && !header.titles[0].is_known();
        is_dated || is_chance || header.titles.iter().any(is_setting)
    }
}

/// Whether a piece of a comment is `width = 3`, `width: 3` or `width 0.5`.
fn is_setting(title: &Title) -> bool {
    let starts_with_digit = |text: &str| text.trim().starts_with(|c: char| c.is_ascii_digit());
    let has_value = title.text.split_once(':').is_some_and(|(_, value)| starts_with_digit(value));
    let is_decimal = |word: &str| word.contains('.') && Kind::of(word) == Kind::Number;
    title.text.contains('=')
        || has_value && !title.is_nameless()
        || title.text.split(' ').any(is_decimal)
}

/// The titles of `index time drive field`, where the first shows that the line is a header.
fn with_long_last_title(mut pieces: Vec<String>, width: usize) -> Option<Vec<String>> {
    if width < 2 || pieces.len() <= width || !pieces[0].eq_ignore_ascii_case("index") {
        return None;
    }
    let last = pieces.split_off(width - 1).join(" ");
    pieces.push(last);
    Some(pieces)
}

fn without_empty(mut pieces: Vec<String>) -> Vec<String> {
    pieces.retain(|piece| !piece.is_empty());
    pieces
}

/// The ways to split a line into titles, from the likeliest on.
pub fn splittings(text: &str) -> Vec<Vec<String>> {
    let marks = b";\t,".iter().filter(|mark| text.trim().contains(char::from(**mark)));
    let mut splittings: Vec<Vec<String>> =
        marks.map(|mark| without_empty(cells(text, Some(*mark)))).collect();
    if text.contains([';', ',']) && !text.contains('"') {
        return splittings;
    }
    let unquoted = |piece: &str| piece.trim().trim_matches('"').to_owned();
    splittings.push(without_empty(text.split("\" \"").map(unquoted).collect()));
    splittings.push(without_empty(text.split(" | ").map(unquoted).collect()));
    splittings.push(without_empty(text.split("  ").map(unquoted).collect()));
    let pieces: Vec<String> = text.split_whitespace().map(unquoted).collect();
    let is_prose = pieces.iter().any(|piece| PROSE.contains(&piece.to_lowercase().as_str()))
        || PHRASES.contains(&text.trim().to_lowercase().as_str());
    if pieces.len() > MOST_JOINED {
        splittings.push(pieces);
    } else if !is_prose {
        splittings.push(join_titles(&pieces, |_| false));
        splittings.push(join_titles(&pieces, |piece| Unit::known(piece).is_some()));
        splittings.push(join_titles(&pieces, |piece| piece.parse::<u8>().is_ok()));
    }
    splittings
}

/// Joins the pieces of `t (ns)`, `t / ns`, `time in ns` and `real part`, and those that
/// `continues` picks to the piece before them.
fn join_titles(pieces: &[String], continues: impl Fn(&str) -> bool) -> Vec<String> {
    const LINKS: [&str; 2] = ["/", "in"];
    let mut titles: Vec<String> = Vec::new();
    for piece in pieces {
        let belongs_to = |title: &&mut String| {
            let is_open = title.matches(['(', '[']).count() > title.matches([')', ']']).count();
            let is_linked = LINKS.contains(&title.rsplit(' ').next().unwrap_or_default());
            let is_aside = piece.starts_with(['(', '[']) && !title.starts_with(['(', '[']);
            let is_link = LINKS.contains(&piece.as_str()) || piece.eq_ignore_ascii_case("part");
            is_open
                || is_linked
                || title.ends_with("Unnamed:")
                || is_aside
                || is_link
                || continues(piece)
        };
        match titles.last_mut().filter(belongs_to) {
            Some(title) => *title += &format!(" {piece}"),
            None => titles.push(piece.clone()),
        }
    }
    titles
}
