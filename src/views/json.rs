//! JSON documents that are written as they are made, and the terms in them.

use std::io::Write;

use serde::Serialize;

use super::escape::quoted;
use super::listing::{Listing, Memo};
use super::math::Layout;
use super::plain::{Plain, exact_product, exact_sum};
use crate::error::Result;
use crate::formulas::Explicit;
use crate::options::Picture;
use crate::series::{Heading, Series};

/// `{"format": 1, "picture": …, "key": [ … ]}`, with one item of the list on each line.
pub struct Document<'a> {
    pub out: &'a mut dyn Write,
    items: usize,
}

impl<'a> Document<'a> {
    /// `states` names the rows and columns of U(t), where the list holds a whole propagator.
    pub fn open(picture: Picture, states: Option<Vec<&str>>, key: &str, out: &'a mut dyn Write) -> Result<Self> {
        let picture = if picture == Picture::Interaction { "interaction" } else { "schrodinger" };
        let states =
            states.map_or(String::new(), |states| format!("\"states\": {}, ", serde_json::Value::from(states)));
        write!(out, "{{\"format\": 1, \"picture\": \"{picture}\", {states}\"{key}\": [")?;
        Ok(Self { out, items: 0 })
    }

    pub fn of_series(series: &Series, key: &str, out: &'a mut dyn Write) -> Result<Self> {
        let problem = &series.problem;
        let states: Option<Vec<String>> =
            problem.is_propagator.then(|| problem.sources.iter().map(|state| problem.label(state)).collect());
        Self::open(
            series.options.picture,
            states.as_ref().map(|states| states.iter().map(String::as_str).collect()),
            key,
            out,
        )
    }

    fn begin_item(&mut self) -> Result<()> {
        self.items += 1;
        Ok(self.out.write_all(if self.items == 1 { b"\n  " } else { b",\n  " })?)
    }

    pub fn item(&mut self, item: &impl Serialize) -> Result<()> {
        self.begin_item()?;
        Ok(serde_json::to_writer(&mut *self.out, item).map_err(std::io::Error::from)?)
    }

    /// Begins an amplitude, and leaves its object open.
    pub fn begin_amplitude(&mut self, heading: &Heading, terms: Option<usize>) -> Result<()> {
        let Heading { from, to, order, paths, .. } = heading;
        self.begin_item()?;
        write!(
            self.out,
            "{{\"from\": {}, \"to\": {}, \"order\": {order}, \"paths\": \"{paths}\"",
            quoted(from),
            quoted(to)
        )?;
        Ok(terms.iter().try_for_each(|count| write!(self.out, ", \"term_count\": {count}"))?)
    }

    pub fn close(self) -> Result<()> {
        Ok(self.out.write_all(b"]}\n")?)
    }
}

pub fn write_counts(series: &Series, counts: &[(Heading, Option<usize>)], out: &mut dyn Write) -> Result<()> {
    let mut document = Document::of_series(series, "amplitudes", out)?;
    for (heading, terms) in counts {
        document.begin_amplitude(heading, *terms)?;
        document.out.write_all(b"}")?;
    }
    document.close()
}

pub fn write_divided(series: &Series, out: &mut dyn Write) -> Result<()> {
    let mut document = Document::of_series(series, "amplitudes", out)?;
    series.each_collected(|heading, terms| {
        document.begin_amplitude(heading, Some(terms.len()))?;
        if let Some((_, Some(whole))) = Listing::new(terms, Layout::default()).single() {
            write!(document.out, ", \"elementary\": {}", quoted(&Plain::Model.write(&whole.into())))?;
        }
        let nodes: Vec<String> = terms.nodes.iter().map(|node| quoted(&exact_sum(node))).collect();
        let (mut memo, mut line) = (Memo::default(), String::new());
        for (at, row) in terms.rows().enumerate() {
            line.clear();
            line += if at == 0 { ", \"terms\": [\n    {\"coefficient\": " } else { ",\n    {\"coefficient\": " };
            line += &*memo.get(&row.coefficient, || quoted(&exact_product(&terms.value(&row.coefficient))));
            for (at, node) in row.nodes().enumerate() {
                line += if at == 0 { ", \"nodes\": [" } else { ", " };
                line += &nodes[node];
            }
            line += "]}";
            document.out.write_all(line.as_bytes())?;
        }
        Ok(document.out.write_all(b"]}")?)
    })?;
    document.close()
}

pub fn write_explicit(series: &Series, forms: &[(Heading, Explicit)], out: &mut dyn Write) -> Result<()> {
    let mut document = Document::of_series(series, "amplitudes", out)?;
    for (heading, explicit) in forms {
        document.begin_amplitude(heading, Some(explicit.terms.len()))?;
        let resonances: Vec<String> = explicit.resonances.iter().map(exact_sum).collect();
        write!(document.out, ", \"resonances\": {}, \"terms\": [", serde_json::Value::from(resonances))?;
        for (at, term) in explicit.terms.iter().enumerate() {
            let (coefficient, frequency) =
                (quoted(&exact_product(&term.coefficient)), quoted(&exact_sum(&term.frequency)));
            let comma = if at == 0 { "" } else { "," };
            write!(
                document.out,
                "{comma}\n    {{\"coefficient\": {coefficient}, \"power\": {}, \"frequency\": {frequency}}}",
                term.power
            )?;
        }
        document.out.write_all(b"]}")?;
    }
    document.close()
}
