//! The steps from the text of a signal file to its samples.

use super::assemble::{Samples, is_sideways};
use super::column::{SampleColumn, read_numbers};
use super::decimal_comma::{join_decimals, may_be_one_column};
use super::header::{Header, HeaderLine, TitleSearch, lines_above, splittings};
use super::known_columns::{read_roles, warn_of_titles};
use super::layout::{find_samples, sample_separator, titled_rows};
use super::reading::SampleFile;
use super::remarks::{warn_of_loose_phase, warn_of_loose_units};
use super::roles::Titled;
use super::scope::{Clock, take_side_settings, warn_of_units};
use super::title::Title;
use crate::diagnostics::{Error, Result};
use crate::model::matrix_file::records::{Record, Records, split_records};

/// Rows may differ in width only up to this many cells, since each is filled up to the widest.
const MOST_RAGGED: usize = 16;

pub fn read_text(text: &str, reading: &mut SampleFile) -> Result<Samples> {
    let fewest = reading.fewest();
    let Records { mut rows, separator } =
        split_records(text, reading.name, |lines| sample_separator(lines, fewest))?;
    let side_settings = take_side_settings(&mut rows);
    warn_of_units(&side_settings, reading);
    if let Some(columns) = titled_rows(&rows, reading) {
        let line = columns[0].cells[0].line;
        let table =
            SampleTable { rows: &[], separator, above: &[], settings: &[], is_first_quoted: false };
        return table.read_titled(Titled { columns, line }, reading);
    }
    let samples = find_samples(&rows, reading)?;
    let first_line = rows[samples.start].line;
    let table = SampleTable {
        settings: &rows[..samples.start],
        rows: &rows[samples],
        separator,
        above: &lines_above(text, first_line),
        is_first_quoted: text.lines().nth(first_line - 1).is_some_and(quotes_only_its_start),
    };
    warn_of_units(table.settings, reading);
    if table.has_doubtful_commas(text, reading)
        && let Some(rows) = join_decimals(table.rows, table.above.last(), reading)?
    {
        return SampleTable { rows: &rows, separator: None, ..table }.read(reading);
    }
    table.read(reading)
}

fn quotes_only_its_start(line: &str) -> bool {
    line.starts_with('"') && line.matches('"').count() == 2
}

/// The rows of samples, and what stands above them.
#[derive(Clone, Copy)]
struct SampleTable<'a> {
    rows: &'a [Record],
    separator: Option<u8>,
    /// The lines above, with the comments.
    above: &'a [HeaderLine<'a>],
    /// The rows above, without the comments.
    settings: &'a [Record],
    is_first_quoted: bool,
}

impl SampleTable<'_> {
    fn header(&self, columns: &[SampleColumn], reading: &SampleFile) -> Option<Header> {
        let Self { above: lines, separator, is_first_quoted, .. } = *self;
        TitleSearch { lines, columns, separator, is_first_quoted }.header(reading)
    }

    fn is_comma_separated(&self) -> bool {
        self.separator == Some(b',')
    }

    /// Whether the rows may be one column with decimal commas, and no header says that they are two.
    fn has_doubtful_commas(&self, text: &str, reading: &SampleFile) -> bool {
        if reading.needs_times()
            || !self.is_comma_separated()
            || !may_be_one_column(self.rows, text)
        {
            return false;
        }
        let titles_two = |header: Header| {
            let is_nearest = self.above.last().is_some_and(|line| line.number == header.line);
            let is_indexed = header.titles[0].is_index();
            !header.lacks_corner && (header.is_telling() || is_nearest && is_indexed)
        };
        !self.header(&SampleColumn::all_of(self.rows), reading).is_some_and(titles_two)
    }

    fn read(&self, reading: &mut SampleFile) -> Result<Samples> {
        self.check_widths(reading)?;
        self.warn_of_gap(reading);
        let mut columns = SampleColumn::all_of(self.rows);
        let Some(header) = self.header(&columns, reading) else {
            columns.retain(|column| !column.is_empty());
            if let Some(titled) = self.titled_sideways(&columns, reading) {
                return self.read_titled(titled, reading);
            }
            self.check_no_short_header(columns.len(), reading)?;
            return self.read_untitled(&columns, reading);
        };
        if header.lacks_corner && !self.is_first_quoted && !columns[0].is_text() {
            let message =
                "this line has no title for the first column; if that is no index, give it one";
            reading.warn(header.line, message);
        }
        if let Some(title) = &header.unfilled {
            reading.warn(header.line, format!("there are no numbers under `{title}`"));
        }
        for (column, title) in columns.iter_mut().zip(header.titles) {
            column.title = title;
        }
        // An empty column of a part is kept, so that the other part does not pass for the value.
        columns.retain(|column| {
            let is_needed = column.title.is_value() && !column.title.is_channel();
            !column.is_empty() || is_needed || column.title.is_time()
        });
        self.read_titled(Titled { columns, line: header.line }, reading)
    }

    /// Refuses a row that is not as wide as the first, unless a header has room for its cells.
    fn check_widths(&self, reading: &SampleFile) -> Result<()> {
        let width = self.rows[0].filled().len();
        let titled_width = match (self.separator, self.settings.last()) {
            (Some(_), Some(titles)) => titles.filled().len().min(MOST_RAGGED),
            _ => 0,
        };
        for (at, row) in self.rows.iter().enumerate() {
            let cells = row.filled().len();
            // Between spaces, the cells after a gap would move to other columns.
            let may_end_early =
                self.separator.is_some() && width <= MOST_RAGGED || at + 1 == self.rows.len();
            if cells > width.max(titled_width) || cells < width && !may_end_early {
                let help = format!(
                    "fill in or remove cells on line {} or {}",
                    self.rows[0].line, row.line
                );
                return Err(Error::model(format!(
                    "{}:{} has {cells} cells, and the first row has {width}",
                    reading.name, row.line
                ))
                .help(help));
            }
        }
        Ok(())
    }

    /// In one column an empty cell is an empty line. The count of the values shows that one is
    /// lost, except for `hold`, which may have a value less than it has times.
    fn warn_of_gap(&self, reading: &mut SampleFile) {
        if reading.wanted.is_hold
            && reading.wanted.times_in_model == Some(self.rows.len() + 1)
            && let Some(pair) = self.rows.windows(2).find(|pair| pair[1].line > pair[0].line + 1)
        {
            let message = "this line has no value, so the next one is held in its place";
            reading.warn(pair[0].line + 1, message);
        }
    }

    /// Refuses a header that titles the times, but too few columns to say which holds them.
    fn check_no_short_header(&self, width: usize, reading: &SampleFile) -> Result<()> {
        let Some(line) = self.above.last().filter(|line| !line.is_comment) else { return Ok(()) };
        let is_short_header = |titles: &Vec<String>| {
            (2..width).contains(&titles.len())
                && titles.iter().any(|text| Title::new(text).is_time())
        };
        match splittings(line.text).into_iter().find(is_short_header) {
            Some(titles) => {
                let message =
                    format!("this header has {} titles for {width} columns", titles.len());
                let help = "title each column; decimal commas need semicolons between the cells";
                Err(reading.error(line.number, message).help(help))
            }
            None => Ok(()),
        }
    }

    /// The rows as quantities, if there is a row for each and the header titles the rows.
    fn titled_sideways(
        &self,
        columns: &[SampleColumn],
        reading: &SampleFile,
    ) -> Option<Titled<'_>> {
        if !is_sideways(columns.len(), self.rows.len(), reading) {
            return None;
        }
        let first = columns.first()?.cells[0].column;
        let end = columns.last()?.cells[0].column + 1;
        let along = |row| SampleColumn::along(row, first, end, Title::default());
        let mut columns: Vec<SampleColumn> = self.rows.iter().map(along).collect();
        let header = self.header(&columns, reading)?;
        if !header.is_telling() || header.lacks_corner {
            return None;
        }
        for (column, title) in columns.iter_mut().zip(header.titles) {
            column.title = title;
        }
        Some(Titled { columns, line: header.line })
    }

    fn read_untitled(&self, columns: &[SampleColumn], reading: &mut SampleFile) -> Result<Samples> {
        let numbers = read_numbers(columns, self.is_comma_separated(), reading)?;
        let is_sideways = is_sideways(columns.len(), self.rows.len(), reading);
        let mut samples = Samples::by_position(numbers, reading)?;
        if reading.needs_times() && !is_sideways {
            samples.lines = self.rows.iter().map(|row| row.line).collect();
        }
        let quantities = if is_sideways { self.rows.len() } else { columns.len() };
        if quantities > reading.fewest() {
            warn_of_loose_phase(self.above, reading);
        }
        warn_of_loose_units(self.above.iter(), reading);
        Ok(samples)
    }

    fn read_titled(&self, mut titled: Titled, reading: &mut SampleFile) -> Result<Samples> {
        let line = titled.line;
        let index = titled.take_index(reading);
        let titles = titled.titles();
        let are_nameless = titles.iter().all(|title| title.is_nameless());
        let is_sideways = is_sideways(titles.len(), self.rows.len(), reading)
            && !titles.iter().any(|title| title.is_known());
        if (are_nameless || is_sideways) && titles.first().is_none_or(|first| !first.is_index()) {
            return self.read_untitled(&titled.columns, reading);
        }
        let has_named_time = titles.iter().any(|title| title.is_time());
        let clock = if reading.needs_times() && !has_named_time {
            Clock::find(self.settings, reading)?
        } else {
            None
        };
        let has_times = reading.needs_times() && (clock.is_none() || titles.len() > 1);
        let roles = titled.roles(index, has_times, reading)?;
        warn_of_titles(&roles, line, reading);
        if roles.time.iter().chain(&roles.values).all(|column| column.title.unit.is_none()) {
            let remarks = self.above.iter().filter(|above| above.is_comment || above.number > line);
            warn_of_loose_units(remarks, reading);
        }
        read_roles(roles, clock, self.is_comma_separated(), line, reading)
    }
}
