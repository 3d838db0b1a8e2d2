//! Tables of terms and of paths, a row at a time.

use std::io::Write;

use askama::Template;

use super::formulas::Nodes;
use super::letters::{ket, name_code};
use super::typesetter::{Style, Typesetter};
use crate::diagnostics::Result;
use crate::perturbation::{AmplitudeKey, DysonSeries, Explicit};
use crate::render::common::{Memo, PathNotation, counted, each_path, with_time};
use crate::system::{Space, State};

/// A column's title, and its part of the line's width.
type Column = (&'static str, f32);

#[derive(Template)]
#[template(path = "latex/table.tex")]
struct Frame<'a> {
    columns: &'a [Column],
    is_fragment: bool,
    is_end: bool,
}

/// A longtable. That fails in a two-column document, so a fragment stacks one-row tabulars instead.
struct Longtable<'a> {
    frame: Frame<'a>,
    out: &'a mut dyn Write,
    /// Whether the next row must stay on the page of the last.
    is_tied: bool,
    line: String,
}

impl<'a> Longtable<'a> {
    fn open(columns: &'a [Column], is_fragment: bool, out: &'a mut dyn Write) -> Result<Self> {
        let frame = Frame { columns, is_fragment, is_end: false };
        frame.write_into(out)?;
        Ok(Self { frame, out, is_tied: true, line: String::new() })
    }

    fn heading(&mut self, key: &AmplitudeKey, terms: Option<usize>) -> Result<()> {
        let terms = terms.map_or(String::new(), |terms| format!(", {}", counted(terms, "term")));
        let text = format!(
            "Order {}, ${} \\to {}$: {}{terms}",
            key.order,
            ket(&key.from),
            ket(&key.to),
            counted(&key.paths, "path")
        );
        self.is_tied = true;
        Ok(match self.frame.is_fragment {
            true => writeln!(self.out, "\\dysongroup{{{text}}}"),
            false => writeln!(
                self.out,
                "\\addlinespace\\multicolumn{{{}}}{{@{{}}p{{0.97\\linewidth}}@{{}}}}{{\\raggedright\\itshape {text}}}\\\\*",
                self.frame.columns.len()
            ),
        }?)
    }

    /// The first column holds the row's number, and the others math.
    fn row(&mut self, number: u64, cells: &[&str]) -> Result<()> {
        let (opening, closing) = match self.frame.is_fragment {
            true if std::mem::take(&mut self.is_tied) => ("\\nobreak\\dysonrow{", "}\n"),
            true => ("\\dysonrow{", "}\n"),
            false => ("", " \\tabularnewline\n"),
        };
        self.line.clear();
        self.line.extend([opening, "\\dysoncount{", &number.to_string(), "}"]);
        cells.iter().for_each(|cell| self.line.extend([" & \\dysoncell{", cell, "}"]));
        self.line += closing;
        Ok(self.out.write_all(self.line.as_bytes())?)
    }

    fn close(self) -> Result<()> {
        Ok(Frame { is_end: true, ..self.frame }.write_into(self.out)?)
    }
}

/// The typesetter for a cell.
fn within<'a>(typesetter: Typesetter<'a>, column: &Column) -> Typesetter<'a> {
    Typesetter { room: typesetter.room * column.1, ..typesetter.in_style(Style::Inline) }
}

pub fn write_terms_table(
    series: &DysonSeries,
    typesetter: Typesetter,
    is_fragment: bool,
    out: &mut dyn Write,
) -> Result<()> {
    const COLUMNS: [Column; 3] = [("", 0.06), ("coefficient", 0.29), ("nodes", 0.65)];
    let (mut table, layout) = (Longtable::open(&COLUMNS, is_fragment, out)?, series.layout());
    series.each_collected(|key, terms| {
        table.heading(key, Some(terms.len()))?;
        let (nodes, mut memo, mut listed) = (
            Nodes::listed(terms, layout, within(typesetter, &COLUMNS[2])),
            Memo::default(),
            String::new(),
        );
        terms.iter().zip(1..).try_for_each(|(row, number)| {
            let coefficient = memo.get(&row.coefficient, || {
                within(typesetter, &COLUMNS[1])
                    .set(&layout.factored(&terms.value(&row.coefficient)).into())
                    .code
            });
            listed.clear();
            nodes.push(&mut listed, row.nodes());
            table.row(number, &[&coefficient, &listed])
        })
    })?;
    table.close()
}

pub fn write_explicit_table(
    series: &DysonSeries,
    forms: &[(AmplitudeKey, Explicit)],
    typesetter: Typesetter,
    is_fragment: bool,
    out: &mut dyn Write,
) -> Result<()> {
    const COLUMNS: [Column; 4] = [("", 0.06), ("coefficient", 0.6), ("$p$", 0.07), ("$w$", 0.27)];
    let (mut table, layout) = (Longtable::open(&COLUMNS, is_fragment, out)?, series.layout());
    for (key, explicit) in forms {
        table.heading(key, Some(explicit.terms.len()))?;
        for (term, number) in explicit.terms.iter().zip(1..) {
            let coefficient =
                within(typesetter, &COLUMNS[1]).set(&layout.factored(&term.coefficient).into());
            let frequency = within(typesetter, &COLUMNS[3]).set(&layout.expanded(&term.frequency));
            // A cell can't break across pages, so a long one goes on in further rows.
            let pieces: Vec<&str> = coefficient.code.split('\n').collect();
            for (at, piece) in pieces.chunks(4).enumerate() {
                let cells = if at == 0 {
                    [term.power.to_string(), frequency.code.clone()]
                } else {
                    Default::default()
                };
                table.row(
                    if at == 0 { number } else { 0 },
                    &[
                        &format!("{}{}", if at == 0 { "" } else { "{}" }, piece.concat()),
                        &cells[0],
                        &cells[1],
                    ],
                )?;
            }
        }
    }
    table.close()
}

fn permutation(space: &Space, from: &State, to: &State) -> String {
    let site = |name: &str| match name.split_once('[') {
        _ if space.sites.len() == 1 => String::new(),
        Some((array, index)) => {
            format!("_{{{},{}}}", name_code(array), index.trim_end_matches(']'))
        }
        None => format!("_{{{}}}", name_code(name)),
    };
    let factor = |(name, change): (&str, Option<i64>)| {
        change
            .map_or(format!("X{}", site(name)), |change| format!("P{}^{{{change:+}}}", site(name)))
    };
    let factors: Vec<String> = space.moves(from, to).map(factor).collect();
    if factors.is_empty() { "1".into() } else { factors.join("\\penalty900 ") }
}

pub fn write_paths_table(
    series: &DysonSeries,
    limit: Option<usize>,
    typesetter: Typesetter,
    is_fragment: bool,
    out: &mut dyn Write,
) -> Result<()> {
    const WIDE: [Column; 6] = [
        ("", 0.06),
        ("states", 0.21),
        ("$P$", 0.13),
        ("$d$", 0.19),
        ("$\\lambda$", 0.14),
        ("nodes", 0.27),
    ];
    const NARROW: [Column; 2] = [("", 0.08), ("path", 0.92)];
    let (space, layout) = (&series.problem.hamiltonian.space, series.layout());
    let cell = within(typesetter, if is_fragment { &NARROW[1] } else { &WIDE[4] });
    let notation = PathNotation {
        state: &|state| ket(&space.label(state)),
        permutation: &|from, to| permutation(space, from, to),
        coefficient: &|d, power| cell.set(&layout.factored(&with_time(d, power)).into()).code,
        sum: &|value| cell.set(&layout.expanded(value)).code,
        separators: (" \\to\\allowbreak ", ",\\ \\allowbreak "),
    };
    let mut table = Longtable::open(if is_fragment { &NARROW } else { &WIDE }, is_fragment, out)?;
    let mut cells: [String; 5] = Default::default();
    let is_cut = each_path(series, &notation, limit, |key, number, path| {
        if number == 1 {
            table.heading(key, None)?;
        }
        let lists =
            [&path.states, &path.permutations, &path.coefficients, &path.frequencies, &path.nodes];
        for ((cell, list), title) in
            cells.iter_mut().zip(lists).zip(["", "P", "d", "\\lambda", "y"])
        {
            cell.clear();
            let opening = if is_fragment && !title.is_empty() && !list.bytes().is_empty() {
                format!(";\\quad\\allowbreak {title}\\mathpunct{{:}}\\,")
            } else {
                String::new()
            };
            cell.extend([opening.into(), String::from_utf8_lossy(list.bytes())]);
        }
        if is_fragment {
            table.row(number, &[&cells.concat()])
        } else {
            table.row(number, &cells.each_ref().map(String::as_str))
        }
    })?;
    table.close()?;
    if is_cut {
        writeln!(out, "The list stops after {}.\n", counted(limit.unwrap_or_default(), "path"))?;
    }
    Ok(())
}
