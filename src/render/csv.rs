//! Numbers as CSV, with a row for each amplitude or matrix element.

use std::io::Write;

use num_complex::Complex64;

use super::common::{Full, ShiftReport, as_spreadsheet_text};
use crate::diagnostics::Result;
use crate::language::unused;
use crate::numerics::Results;
use crate::perturbation::EntryKind;
use crate::system::Quantity;

pub fn write_numbers_csv(results: &Results, out: &mut dyn Write) -> Result<()> {
    let orders = results.rows.first().map_or(0, |row| row.orders().len());
    let quantity = results.quantity();
    let error = if orders == 0 { "error" } else { "rounding" };
    let first = if results.is_by_frequency() { "frequency" } else { "t" };
    let last = if quantity == Quantity::Expectation { "value" } else { "probability" };
    let mut header =
        [first, "from", quantity.key(), "re", "im", last, error].map(String::from).to_vec();
    header.extend((0..orders).flat_map(|q| [format!("re_{q}"), format!("im_{q}")]));
    let mut table = CsvWriter::new(header, &results.swept, out)?;
    for row in results.points_to_write().flatten() {
        let mut record = Vec::from_iter(row.parameters().iter().map(|value| format!("{value:?}")));
        record.push(row.frequency().map_or_else(|| format!("{:?}", row.t), as_spreadsheet_text));
        record.extend([row.from(), row.to()].map(as_spreadsheet_text));
        let [re, im] = row.full_amplitude().map(|number| number.text());
        let last = match quantity {
            // A complex value has no one number to stand for it.
            Quantity::Expectation => {
                if row.is_real() {
                    re.clone()
                } else {
                    String::new()
                }
            }
            _ => row.full_probability().text(),
        };
        record.extend([re, im, last, Full::Double(row.uncertainty()).text()]);
        record.extend(row.full_orders().flatten().map(|number| number.text()));
        table.write(&record)?;
    }
    Ok(table.0.flush()?)
}

/// A combination has its text in `from`. A number that does not exist is an empty cell.
pub fn write_effective_csv(report: &ShiftReport, out: &mut dyn Write) -> Result<()> {
    let last = report.effective.order;
    let mut header = ["from", "to", "re", "im", "perturbative"].map(String::from).to_vec();
    header.extend((0..=last).flat_map(|q| [format!("re_{q}"), format!("im_{q}")]));
    let mut table = CsvWriter::new(header, &report.numbers.swept, out)?;
    let cells = |z: Option<Complex64>| {
        z.map(|z| [z.re, z.im].map(|x| format!("{x:?}"))).unwrap_or_default()
    };
    for row in report.asked_rows().filter(|row| !matches!(row.entry.role, EntryKind::Pauli(_))) {
        let mut record =
            Vec::from_iter(row.point.parameters.iter().map(|value| format!("{value:?}")));
        record.extend(
            report
                .ends(row.entry.role)
                .unwrap_or([report.combination(), ""])
                .map(as_spreadsheet_text),
        );
        record
            .extend(cells(row.sum(0)).into_iter().chain([row.point.is_perturbative().to_string()]));
        record.extend(row.all_orders(last).into_iter().flat_map(cells));
        table.write(&record)?;
    }
    Ok(table.0.flush()?)
}

struct CsvWriter<'a>(::csv::Writer<&'a mut dyn Write>);

impl<'a> CsvWriter<'a> {
    /// The swept parameters come before the columns of `header`.
    fn new(mut header: Vec<String>, swept: &[String], out: &'a mut dyn Write) -> Result<Self> {
        for (at, name) in swept.iter().enumerate() {
            header.insert(at, unused(name, |name| header.iter().any(|column| column == name)));
        }
        let mut table = Self(::csv::Writer::from_writer(out));
        table.write(&header).map(|()| table)
    }

    fn write(&mut self, record: &[String]) -> Result<()> {
        Ok(self.0.write_record(record).map_err(|error| match error.into_kind() {
            ::csv::ErrorKind::Io(cause) => cause,
            other => std::io::Error::other(format!("{other:?}")),
        })?)
    }
}
