//! Says which titled column holds the times, and which hold the values.

use super::assemble::wrong_width;
use super::column::SampleColumn;
use super::reading::SampleFile;
use super::title::{Title, ValueForm, find_pair};
use crate::diagnostics::{Error, Result};

pub struct Roles<'a> {
    pub time: Option<SampleColumn<'a>>,
    /// One column, or two in the order of their form.
    pub values: Vec<SampleColumn<'a>>,
    pub form: ValueForm,
}

/// Columns whose titles stand on the line `line`.
pub struct Titled<'a> {
    pub columns: Vec<SampleColumn<'a>>,
    pub line: usize,
}

impl<'a> Titled<'a> {
    /// Takes out the columns that only number or label the samples, and gives the first of them.
    pub fn take_index(&mut self, reading: &SampleFile) -> Option<SampleColumn<'a>> {
        // Otherwise a column titled `n` is the times.
        let has_other_times =
            !reading.needs_times() || self.columns.iter().any(|column| column.title.is_time());
        let mut index = None;
        while self.columns.len() > reading.fewest() {
            let column = &self.columns[0];
            let is_label = !column.title.is_known() && column.is_text();
            // `I` is no counter beside `Q`.
            let is_part = || find_pair(&self.titles()).is_some_and(|(_, pair)| pair.contains(&0));
            let is_counter = column.title.may_be_index() && column.counts() && !is_part();
            let is_index = column.title.is_index()
                && (index.is_none() || !column.title.text.is_empty() || column.counts());
            if !is_index && !(has_other_times && (is_label || is_counter)) {
                break;
            }
            index = index.or(Some(self.columns.remove(0)));
        }
        index
    }

    pub fn titles(&self) -> Vec<&Title> {
        self.columns.iter().map(|column| &column.title).collect()
    }

    /// `index` is what `take_index` gave. Without `has_times`, no column is taken for the times.
    pub fn roles(
        mut self,
        index: Option<SampleColumn<'a>>,
        has_times: bool,
        reading: &mut SampleFile,
    ) -> Result<Roles<'a>> {
        self.drop_notes(reading);
        let time = if has_times {
            Some(self.take_time(index, reading)?)
        } else {
            self.check_no_time(reading)?;
            None
        };
        if self.columns.len() == 1 {
            if self.columns[0].title.is_imaginary() {
                let title = &self.columns[0].title.text;
                let message = format!(
                    "`{title}` is the only column of values, so it was read as the signal itself; multiply by i in `v` if it is an imaginary part"
                );
                reading.warn(self.line, message);
            }
            return Ok(Roles { time, values: self.columns, form: ValueForm::Cartesian });
        }
        let (form, values) = self.take_pair(reading)?;
        Ok(Roles { time, values, form })
    }

    fn drop_notes(&mut self, reading: &mut SampleFile) {
        while self.columns.len() > reading.fewest() {
            let is_notes = |column: &SampleColumn| !column.title.is_known() && column.is_text();
            let Some(at) = self.columns.iter().rposition(is_notes) else { return };
            let title = self.columns.remove(at).title.text;
            reading.warn(self.line, format!("the column `{title}` holds text, and was skipped"));
        }
    }

    fn take_time(
        &mut self,
        index: Option<SampleColumn<'a>>,
        reading: &mut SampleFile,
    ) -> Result<SampleColumn<'a>> {
        if self.columns.len() < reading.fewest() {
            return Err(wrong_width(self.columns.len(), reading));
        }
        let titles = self.titles();
        let named = titles.iter().position(|title| title.is_time());
        if named == Some(1) && titles.len() == 2 && titles[0].is_index() {
            let message = "there is an index and a column of times, and no column of values";
            return Err(reading
                .error(self.line, message)
                .help("title the times `t`, and the values `f`"));
        }
        // `I,Q` are values, but `x,y` are times and values.
        let are_parts = titles.len() == 2
            && matches!(find_pair(&titles), Some((ValueForm::Cartesian, _)))
            && !titles[0].may_be_time();
        let starts_with_value = titles[0].is_value() || are_parts;
        let hinted = titles.iter().position(|title| title.may_be_time());
        let hinted = hinted.filter(|_| starts_with_value || self.columns[0].fails_to_rise());
        if let Some(at) = named.or(hinted) {
            return Ok(self.columns.remove(at));
        }
        let may_index_be_times = index.as_ref().is_some_and(SampleColumn::has_fractions);
        if let Some(index) = index.filter(|_| starts_with_value) {
            return Ok(index);
        }
        if are_parts || titles.iter().all(|title| title.is_value()) {
            let message = format!("{} are values, and no column holds times", listed(&titles));
            let help = "title the column of times `t`, or give `times` in the model";
            return Err(reading.error(self.line, message).help(help));
        }
        let has_rival = may_index_be_times || titles[1..].iter().any(|title| title.mentions_time());
        if starts_with_value || has_rival {
            let first = &titles[0].text;
            let message = format!("`{first}` was read as the times; title the column of times `t`");
            reading.warn(self.line, message);
        }
        Ok(self.columns.remove(0))
    }

    fn check_no_time(&self, reading: &SampleFile) -> Result<()> {
        match self.titles().into_iter().find(|title| title.is_time()) {
            Some(time) if self.columns.len() > 1 => {
                let message = format!("`{}` holds times, and so does the model", time.text);
                Err(reading.error(self.line, message).help("leave `times` out of the model"))
            }
            _ => Ok(()),
        }
    }

    fn take_pair(self, reading: &mut SampleFile) -> Result<(ValueForm, Vec<SampleColumn<'a>>)> {
        let titles = self.titles();
        if titles.len() == 2 && titles.iter().all(|title| title.text.is_empty()) {
            return Ok((ValueForm::Cartesian, self.columns));
        }
        let (form, pair) = find_pair(&titles).ok_or_else(|| self.no_pair(reading))?;
        let [first, second] = pair.map(|at| titles[at]);
        if let Some((own, other)) = first.unit.as_ref().zip(second.unit.as_ref())
            && form == ValueForm::Cartesian
            && own.differs_from(other)
        {
            let message = format!(
                "the real part is in `{}`, and the imaginary part in `{}`",
                own.text, other.text
            );
            return Err(reading.error(self.line, message).help("save both in one unit"));
        }
        if titles.len() > 2 {
            let message =
                format!("the values are {}, and the rest was skipped", listed(&[first, second]));
            reading.warn(self.line, message);
        }
        let mut columns: Vec<Option<SampleColumn>> = self.columns.into_iter().map(Some).collect();
        Ok((form, pair.into_iter().filter_map(|at| columns[at].take()).collect()))
    }

    fn no_pair(&self, reading: &SampleFile) -> Error {
        let count = self.columns.len();
        let message = format!("there are {count} columns of values, {}", listed(&self.titles()));
        let help = "if two make one value, title them `re` and `im`, or `amplitude` and `phase`; else keep one";
        reading.error(self.line, message).help(help)
    }
}

fn listed(titles: &[&Title]) -> String {
    /// A message names no more titles than a scope has channels.
    const MOST: usize = 8;
    let mut quoted: Vec<String> =
        titles.iter().take(MOST).map(|title| format!("`{}`", title.text)).collect();
    let last = if titles.len() > MOST { "more".into() } else { quoted.pop().unwrap_or_default() };
    format!("{} and {last}", quoted.join(", "))
}
