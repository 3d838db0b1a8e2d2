//! Finds the matrix among titles, a header and an index column, and the level that each row and
//! column stands for.

use super::cell::{is_date_or_time, is_numeric};
use super::entries::wrong_shape;
use super::records::{Record, Records};
use crate::diagnostics::{Error, Result};
use crate::model::site::SiteKind;

/// Where the entries are.
pub struct Placement<'a> {
    /// For each level, its row.
    pub rows: Vec<&'a Record>,
    /// For each level, its cell within a row.
    pub columns: Vec<usize>,
}

/// A label, with its line and its cell within that line.
struct Label<'a> {
    text: &'a str,
    line: usize,
    column: usize,
}

/// What a header or an index column says.
enum LabelOrder {
    /// The level that each label names.
    Levels(Vec<usize>),
    /// It only counts, from 0 or from 1.
    Counted,
    /// No label is the site's.
    Foreign,
}

impl LabelOrder {
    fn is_rearranged(&self) -> bool {
        matches!(self, Self::Levels(levels) if !levels.is_sorted())
    }
}

pub struct Labelling<'a> {
    pub name: &'a str,
    pub kind: &'a SiteKind,
    pub dimension: usize,
    /// The comment just above the first row, which may be a header.
    pub comment: Option<&'a Record>,
}

impl<'t> Labelling<'t> {
    pub fn placement(
        &self,
        table: &'t Records,
        warnings: &mut Vec<String>,
    ) -> Result<Placement<'t>> {
        let Self { name, dimension, .. } = *self;
        let (above, body) = table.rows.split_at(table.rows.len().saturating_sub(dimension));
        let (margin, width) = self.extent(table, body)?;
        let first = margin + width - dimension;
        let index: Option<Vec<Label>> = (first > margin).then(|| {
            body.iter()
                .map(|row| Label { text: &row.cells[margin], line: row.line, column: margin })
                .collect()
        });
        let header = self.header(table, above, &body[0], margin, first)?;
        let too_large = || wrong_shape(name, &format!("{} × {width}", table.rows.len()), dimension);
        // Whole numbers beside floats are labels, as pandas writes them; so are a spin's fractions.
        let may_be_entries = |labels: &[Label]| {
            let is_float = |cell: &String| cell.contains(['.', ',', 'e', 'E', 'j']);
            let stand_out = labels.iter().all(|label| label.text.parse::<i64>().is_ok())
                && body.iter().all(|row| row.filled()[first..].iter().all(is_float));
            let are_spins = labels
                .iter()
                .all(|label| label.text.contains('/') && self.level(label.text).is_some());
            labels.iter().all(|label| is_numeric(label.text)) && !stand_out && !are_spins
        };
        let order = |labels: &Option<Vec<Label>>, other: &Option<Vec<Label>>| {
            let Some(labels) = labels else { return Ok(None) };
            let is_data = || other.is_none() && labels.iter().all(|label| is_numeric(label.text));
            self.order(labels)
                .map(Some)
                .map_err(|error| if is_data() { too_large() } else { error })
        };
        let across = order(&header, &index)?;
        let down = order(&index, &header)?;
        let unlabelled = "if they are labels, give both a header and an index column, with an empty corner; if not, \
                          the matrix is too large for the site";
        match (&header, &index) {
            (Some(header), None) if may_be_entries(header) => {
                let message = format!(
                    "{name}:{}: these numbers may be a header or a row of the matrix",
                    header[0].line
                );
                return Err(Error::model(message).help(unlabelled));
            }
            (None, Some(index)) if may_be_entries(index) => {
                if down.as_ref().is_some_and(LabelOrder::is_rearranged) {
                    let message = "this column may be an index or a column of the matrix";
                    return Err(self.error(&index[0], message).help(unlabelled));
                }
                warnings.push(format!(
                    "{name} has {width} columns, and the first was read as an index"
                ));
            }
            (Some(header), Some(index)) => {
                self.check_both(header, index, across.as_ref(), down.as_ref())?
            }
            _ => {}
        }
        let sides = [(&header, &across), (&index, &down)];
        if let Some((Some(labels), _)) =
            sides.iter().find(|(_, order)| matches!(order, Some(LabelOrder::Foreign)))
        {
            warnings.push(format!(
                "{name}:{}: labels such as `{}` are not the site's, so the matrix was read in the order {}",
                labels[0].line,
                labels[0].text,
                self.kind.labels()
            ));
        }
        // Where only one side has labels, the other is in the same order.
        let places = |own: &Option<LabelOrder>, other: &Option<LabelOrder>| {
            let mut places: Vec<usize> = (0..dimension).collect();
            if let Some(LabelOrder::Levels(levels)) = own.as_ref().or(other.as_ref()) {
                places.sort_by_key(|&place| levels[place]);
            }
            places.into_iter()
        };
        Ok(Placement {
            rows: places(&down, &across).map(|place| &body[place]).collect(),
            columns: places(&across, &down).map(|place| first + place).collect(),
        })
    }

    /// The empty columns on the left, and the columns that follow them: the site's, and perhaps an
    /// index.
    fn extent(&self, table: &Records, body: &[Record]) -> Result<(usize, usize)> {
        let Self { name, dimension, .. } = *self;
        let indent = |row: &Record| row.filled().iter().take_while(|cell| cell.is_empty()).count();
        let margin = body
            .iter()
            .map(indent)
            .min()
            .ok_or_else(|| Error::model(format!("{name} holds no numbers")))?;
        let width = |row: &Record| row.filled().len().saturating_sub(margin);
        let has_index =
            body.iter().filter(|row| width(row) == dimension + 1).count() * 2 > body.len();
        let wanted = dimension + usize::from(has_index);
        let is_rectangle = table.rows.iter().all(|row| width(row) == width(&body[0]));
        match body.iter().find(|row| width(row) != wanted) {
            None if body.len() == dimension => Ok((margin, wanted)),
            Some(row) if !is_rectangle => Err(Error::model(format!(
                "{name}:{} has {} entries, but the site needs {dimension} in each row",
                row.line,
                width(row).saturating_sub(usize::from(has_index))
            ))),
            _ => Err(wrong_shape(
                name,
                &format!("{} × {}", table.rows.len(), width(&body[0])),
                dimension,
            )),
        }
    }

    /// The labels of the columns, which start at `first`. All other rows above the matrix must be
    /// titles.
    fn header(
        &self,
        table: &'t Records,
        above: &'t [Record],
        top: &Record,
        margin: usize,
        first: usize,
    ) -> Result<Option<Vec<Label<'t>>>> {
        let Self { name, dimension, .. } = *self;
        let labels = |row: &'t Record| {
            let filled = row.filled();
            // A header may name a last column that is empty, and R leaves out the corner.
            let fits = filled.len() >= first + dimension && filled.len() <= top.cells.len();
            let start = if fits { first } else { filled.len().checked_sub(dimension)? };
            let corner = &filled[..start];
            let cells = &filled[start..start + dimension];
            let is_corner = |cell: &String| cell.is_empty() || (fits && !is_numeric(cell));
            let label =
                |(text, column): (&'t String, usize)| Label { text, line: row.line, column };
            (corner.iter().all(is_corner) && !cells.iter().any(String::is_empty))
                .then(|| cells.iter().zip(start..).map(label).collect::<Vec<_>>())
        };
        let are_words = |labels: &Vec<Label>| !labels.iter().all(|label| is_numeric(label.text));
        let are_levels =
            |labels: &Vec<Label>| labels.iter().all(|label| self.level(label.text).is_some());
        let candidates = || above.iter().rev().filter_map(labels);
        let header = candidates()
            .find(are_levels)
            .or_else(|| candidates().find(|labels| !are_words(labels)));
        let header = header.or_else(|| candidates().next());
        for row in above
            .iter()
            .filter(|row| header.as_ref().is_none_or(|header| header[0].line != row.line))
        {
            let count =
                |test: &dyn Fn(&str) -> bool| row.cells.iter().filter(|cell| test(cell)).count();
            let filled = count(&|cell| !cell.is_empty());
            let numbers = count(&is_numeric);
            if numbers == filled || numbers >= dimension || (numbers > 0 && filled == dimension) {
                let shape = format!("{} × {}", table.rows.len(), top.filled().len() - margin);
                let help = format!("line {} has numbers, so it is no title", row.line);
                return Err(wrong_shape(name, &shape, dimension).help(help));
            }
            let levels = count(&|cell| self.level(cell).is_some());
            if levels > 1 && levels * 2 > filled {
                let message = format!(
                    "{name}:{} names levels, but is not the one header of the columns",
                    row.line
                );
                return Err(
                    Error::model(message).help(format!("give one row of {dimension} labels"))
                );
            }
        }
        let commented = || self.comment.and_then(labels).filter(are_levels).filter(are_words);
        Ok(header.or_else(commented))
    }

    /// The level that `e`, `|e>`, `<e|` or `m=-1/2` names. A name may be in another case, if only
    /// one fits.
    fn level(&self, label: &str) -> Option<usize> {
        let bare = label.trim_matches(['|', '<', '>', '⟨', '⟩', '\'', ' ']);
        let bare = bare.rsplit('=').next().unwrap_or(bare).trim();
        let exact =
            self.kind.index_of(label).or_else(|| self.kind.index_of(&bare.replace(',', ".")));
        exact.map(|level| level as usize).or_else(|| {
            let SiteKind::NamedLevels(names) = self.kind else { return None };
            let mut fitting =
                (0..names.len()).filter(|&level| names[level].eq_ignore_ascii_case(bare));
            fitting.next().filter(|_| fitting.next().is_none())
        })
    }

    fn order(&self, labels: &[Label]) -> Result<LabelOrder> {
        let mut levels: Vec<Option<usize>> =
            labels.iter().map(|label| self.level(label.text)).collect();
        if levels.contains(&None) {
            let numbers: Vec<Option<usize>> =
                labels.iter().map(|label| count(label.text)).collect();
            if (0..=1)
                .any(|start| numbers.iter().copied().eq((start..start + self.dimension).map(Some)))
            {
                return Ok(LabelOrder::Counted);
            }
            let from_one = |number: &Option<usize>| {
                (*number)?.checked_sub(1).filter(|level| *level < self.dimension)
            };
            let is_numbered = !matches!(self.kind, SiteKind::Spin(_) | SiteKind::NamedLevels(_));
            if is_numbered && numbers.iter().all(|number| from_one(number).is_some()) {
                levels = numbers.iter().map(from_one).collect();
            }
        }
        let help = || format!("the site's labels are {}", self.kind.labels());
        if let Some((unknown, _)) = labels.iter().zip(&levels).find(|(_, level)| level.is_none()) {
            if let Some(date) = labels.iter().find(|label| is_date_or_time(label.text)) {
                return Err(self
                    .error(date, &format!("`{}` is a date or a time", date.text))
                    .help(help()));
            }
            // `I` and `pi` are numbers too, but among words they are words.
            let is_word = |label: &Label| !label.text.is_empty() && !is_numeric(label.text);
            let is_name =
                |label: &Label| is_word(label) || ["I", "i", "im", "pi"].contains(&label.text);
            if levels.iter().all(Option::is_none)
                && labels.iter().all(is_name)
                && labels.iter().any(is_word)
            {
                return Ok(LabelOrder::Foreign);
            }
            return Err(self
                .error(unknown, &format!("the label `{}` is no level of the site", unknown.text))
                .help(help()));
        }
        let (levels, mut seen): (Vec<usize>, _) =
            (levels.into_iter().flatten().collect(), vec![false; self.dimension]);
        match labels
            .iter()
            .zip(&levels)
            .find(|(_, level)| std::mem::replace(&mut seen[**level], true))
        {
            Some((label, _)) => Err(self
                .error(label, &format!("the level `{}` is given twice", label.text))
                .help(help())),
            None => Ok(LabelOrder::Levels(levels)),
        }
    }

    /// Refuses a header and an index column that leave the order open between them.
    fn check_both(
        &self,
        header: &[Label],
        index: &[Label],
        across: Option<&LabelOrder>,
        down: Option<&LabelOrder>,
    ) -> Result<()> {
        let is_open = match (across, down) {
            (Some(LabelOrder::Levels(_)), Some(LabelOrder::Levels(_))) => false,
            (Some(LabelOrder::Foreign), Some(LabelOrder::Foreign)) => {
                header.iter().zip(index).any(|(above, beside)| {
                    above.text != beside.text
                        && header.iter().any(|label| label.text == beside.text)
                })
            }
            _ => across.into_iter().chain(down).any(LabelOrder::is_rearranged),
        };
        if is_open {
            let message = "the labels do not tell whether the rows are in the order of the columns";
            let help = format!("label both with the site's levels: {}", self.kind.labels());
            return Err(self.error(&index[0], message).help(help));
        }
        Ok(())
    }

    fn error(&self, label: &Label, message: &str) -> Error {
        Error::model(format!(
            "{}:{}, column {}: {message}",
            self.name,
            label.line,
            label.column + 1
        ))
    }
}

/// A whole number, which a program that writes only floats gives as `1.0`.
fn count(label: &str) -> Option<usize> {
    label
        .parse::<f64>()
        .ok()
        .filter(|number| number.fract() == 0.0 && *number >= 0.0)
        .map(|number| number as usize)
}
