//! Numbers as CSV, with a row for each amplitude.

use std::io::Write;

use super::common::{Full, as_spreadsheet_text};
use crate::diagnostics::Result;
use crate::language::unused;
use crate::numerics::Results;

pub fn write_numbers_csv(results: &Results, out: &mut dyn Write) -> Result<()> {
    let orders = results.rows.first().map_or(0, |row| row.orders().len());
    let mut header = [
        "t",
        "from",
        "to",
        "re",
        "im",
        "probability",
        if orders == 0 { "error" } else { "rounding" },
    ]
    .map(String::from)
    .to_vec();
    header.extend((0..orders).flat_map(|q| [format!("re_{q}"), format!("im_{q}")]));
    for (at, name) in results.swept.iter().enumerate() {
        header.insert(at, unused(name, |name| header.iter().any(|column| column == name)));
    }
    let mut writer = ::csv::Writer::from_writer(out);
    let mut write = |record: &[String]| {
        writer.write_record(record).map_err(|error| match error.into_kind() {
            ::csv::ErrorKind::Io(cause) => cause,
            other => std::io::Error::other(format!("{other:?}")),
        })
    };
    write(&header)?;
    for row in &results.rows {
        let mut record: Vec<String> =
            row.parameters().iter().chain([&row.t]).map(|value| format!("{value:?}")).collect();
        record.extend([row.from(), row.to()].map(as_spreadsheet_text));
        let error = Full::Double(row.error().unwrap_or_else(|| row.rounding().iter().sum()));
        let sums = row.full_amplitude().into_iter().chain([row.full_probability(), error]);
        record.extend(sums.chain(row.full_orders().flatten()).map(|number| number.text()));
        write(&record)?;
    }
    Ok(writer.flush()?)
}
