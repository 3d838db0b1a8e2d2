//! Numbers as text, JSON and CSV.

use std::io::Write;

use indexmap::IndexMap;
use num_complex::Complex64;
use serde::Serialize;
use serde_json::value::RawValue;

use super::escape::one_line;
use super::json::Document;
use super::{picture_name, write_aligned};
use crate::error::Result;
use crate::names::unused;
use crate::numbers::{Accuracy, Results, Row};

/// A number with all its digits: the shortest that read back as the same double, or those that were asked for.
#[derive(Serialize)]
#[serde(untagged)]
enum Full {
    Double(f64),
    Digits(Box<RawValue>),
}

impl Full {
    fn new(double: f64, digits: Option<&String>) -> Self {
        digits.and_then(|digits| RawValue::from_string(digits.clone()).ok()).map_or(Self::Double(double), Self::Digits)
    }

    fn pair(z: Complex64, digits: Option<&[String; 2]>) -> [Self; 2] {
        [Self::new(z.re, digits.map(|parts| &parts[0])), Self::new(z.im, digits.map(|parts| &parts[1]))]
    }

    fn text(&self) -> String {
        match self {
            Self::Double(value) => format!("{value:?}"),
            Self::Digits(digits) => digits.get().into(),
        }
    }
}

#[derive(Serialize)]
struct JsonRow<'a> {
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "as_map")]
    parameters: Option<(&'a [String], &'a [f64])>,
    t: f64,
    from: &'a str,
    to: &'a str,
    amplitude: [Full; 2],
    probability: Full,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    orders: Vec<[Full; 2]>,
    #[serde(skip_serializing_if = "<[f64]>::is_empty")]
    rounding: &'a [f64],
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    last_order: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    norm_defect: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    converged: Option<bool>,
}

fn as_map<S: serde::Serializer>(parameters: &Option<(&[String], &[f64])>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(parameters.iter().flat_map(|(names, values)| names.iter().zip(*values)))
}

impl<'a> JsonRow<'a> {
    fn new(row: &'a Row, swept: &'a [String]) -> Self {
        let digits = row.reading.digits.as_deref();
        let trust = row.trust();
        Self {
            parameters: (!swept.is_empty()).then_some((swept, row.parameters())),
            t: row.t,
            from: row.from(),
            to: row.to(),
            amplitude: Full::pair(row.amplitude(), digits.map(|digits| &digits.amplitude)),
            probability: Full::new(row.probability(), digits.map(|digits| &digits.probability)),
            orders: row
                .orders()
                .iter()
                .enumerate()
                .map(|(q, z)| Full::pair(*z, digits.map(|digits| &digits.orders[q])))
                .collect(),
            rounding: row.rounding(),
            error: row.error(),
            last_order: trust.map(|trust| trust.last_order),
            norm_defect: trust.and_then(|trust| trust.norm_defect),
            converged: trust.map(|trust| trust.converged),
        }
    }
}

pub fn write_json(results: &Results, out: &mut dyn Write) -> Result<()> {
    let states = results.propagator.map(|count| results.rows.iter().take(count).map(Row::to).collect());
    let mut document = Document::open(results.picture, states, "results", out)?;
    results.rows.iter().try_for_each(|row| document.item(&JsonRow::new(row, &results.swept)))?;
    document.close()
}

pub fn write_csv(results: &Results, out: &mut dyn Write) -> Result<()> {
    let orders = results.rows.first().map_or(0, |row| row.orders().len());
    let mut header = ["t", "from", "to", "re", "im", "probability", if orders == 0 { "error" } else { "rounding" }]
        .map(String::from)
        .to_vec();
    header.extend((0..orders).flat_map(|q| [format!("re_{q}"), format!("im_{q}")]));
    for (at, name) in results.swept.iter().enumerate() {
        header.insert(at, unused(name, |name| header.iter().any(|column| column == name)));
    }
    let mut writer = csv::Writer::from_writer(out);
    let mut write = |record: &[String]| {
        writer.write_record(record).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => std::io::Error::other(format!("{other:?}")),
        })
    };
    write(&header)?;
    for row in &results.rows {
        let json = JsonRow::new(row, &results.swept);
        let mut record: Vec<String> =
            row.parameters().iter().chain([&row.t]).map(|value| format!("{value:?}")).collect();
        record.extend([row.from(), row.to()].map(as_spreadsheet_text));
        let error = Full::Double(row.error().unwrap_or_else(|| row.rounding().iter().sum()));
        record.extend(
            json.amplitude
                .iter()
                .chain([&json.probability, &error])
                .chain(json.orders.iter().flatten())
                .map(Full::text),
        );
        write(&record)?;
    }
    Ok(writer.flush()?)
}

/// A spreadsheet would run a label such as `=A1` as a formula. `-3/2` and `+` are left as they are.
pub fn as_spreadsheet_text(label: &str) -> String {
    let is_formula = label.starts_with(['=', '@']) || (label.starts_with(['+', '-']) && label.contains(['!', '=']));
    if is_formula { format!("'{label}") } else { label.into() }
}

fn complex_text(z: Complex64, digits: Option<&[String; 2]>) -> String {
    let [re, im] = digits.cloned().unwrap_or_else(|| [z.re, z.im].map(short));
    let re = if re.starts_with('-') { re } else { format!(" {re}") };
    im.strip_prefix('-').map_or_else(|| format!("{re} + {im}i"), |size| format!("{re} - {size}i"))
}

/// Ten significant digits, with a two-digit exponent so that columns line up.
fn short(value: f64) -> String {
    let text = format!("{value:.9e}");
    match text.split_once('e').map(|(mantissa, exponent)| (mantissa, exponent.parse::<i32>())) {
        Some((mantissa, Ok(exponent))) => format!("{mantissa}e{exponent:+03}"),
        _ => text,
    }
}

pub fn write_text(results: &Results, out: &mut dyn Write) -> Result<()> {
    let start = results.start.as_ref().map_or(String::new(), |start| format!(", from t = {}", one_line(start)));
    writeln!(out, "{} ({} picture{start})", one_line(&results.model_name), picture_name(results.picture))?;
    let points: usize = results.shape.iter().product();
    for rows in results.points() {
        let parameters: String =
            results.swept.iter().zip(rows[0].parameters()).map(|(name, value)| format!("{name} = {value}, ")).collect();
        writeln!(out, "\n{parameters}t = {:?}", rows[0].t)?;
        match results.propagator {
            Some(count) if count <= super::LARGEST_SHOWN_MATRIX => write_matrix(rows, count, out)?,
            _ => write_amplitudes(rows, points <= 4, out)?,
        }
        write_accuracy(rows, out)?;
    }
    Ok(())
}

fn amplitude_text(row: &Row) -> String {
    complex_text(row.amplitude(), row.reading.digits.as_ref().map(|digits| &digits.amplitude))
}

fn write_matrix(rows: &[Row], count: usize, out: &mut dyn Write) -> Result<()> {
    let mut lines = vec![
        std::iter::once("  U(t)".into())
            .chain(rows.iter().step_by(count).map(|row| format!(" from |{}>", row.from())))
            .collect(),
    ];
    for (to, first) in rows.iter().take(count).enumerate() {
        lines.push(
            std::iter::once(format!("  <{}|", first.to()))
                .chain(rows.iter().skip(to).step_by(count).map(amplitude_text))
                .collect(),
        );
    }
    write_aligned(&lines, out)
}

fn write_amplitudes(rows: &[Row], by_order: bool, out: &mut dyn Write) -> Result<()> {
    let mut lines = Vec::new();
    for row in rows {
        let digits = row.reading.digits.as_deref();
        let probability = digits.map_or_else(|| short(row.probability()), |digits| digits.probability.clone());
        lines.push(vec![
            format!("  |{}> -> |{}>", row.from(), row.to()),
            amplitude_text(row),
            format!("probability {probability}"),
        ]);
        let orders = row.orders().iter().zip(row.rounding()).enumerate();
        for (q, (value, rounding)) in
            orders.filter(|(_, (value, rounding))| by_order && (**rounding > 0.0 || **value != Complex64::ZERO))
        {
            lines.push(vec![
                format!("    order {q}"),
                complex_text(*value, digits.map(|digits| &digits.orders[q])),
                format!("rounding {rounding:.0e}"),
            ]);
        }
    }
    write_aligned(&lines, out)
}

fn write_accuracy(rows: &[Row], out: &mut dyn Write) -> Result<()> {
    let sources: IndexMap<&str, Accuracy> = rows.iter().map(|row| (row.from(), row.accuracy)).collect();
    if let Some(error) = rows.iter().filter_map(Row::error).reduce(f64::max) {
        return Ok(writeln!(out, "  estimated error {error:.1e}")?);
    }
    for (from, accuracy) in &sources {
        if let Accuracy::Truncated(trust) = accuracy {
            let from = if sources.len() > 1 { format!("from |{from}>: ") } else { String::new() };
            let defect = trust.norm_defect.map_or(String::new(), |defect| format!(", norm defect {defect:.1e}"));
            let next = trust.next_order.map_or(String::new(), |next| format!(", next orders {next:.1e}"));
            writeln!(
                out,
                "  {from}last order {:.1e}{defect}{next}{}",
                trust.last_order,
                if trust.converged { "" } else { ": NOT CONVERGED" }
            )?;
        }
    }
    Ok(())
}
