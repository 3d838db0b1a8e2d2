//! Tables of terms and of paths.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use indexmap::IndexSet;

use super::formulas::TypesetNodes;
use super::pulses::{evolution_operator, stretch_math};
use super::typesetting::{
    Longtable, Style, TableColumn, Typeset, Typesetter, ket, name_code, pair,
};
use crate::algebra::{Layout, Math, Precedence, Scalar};
use crate::diagnostics::Result;
use crate::graph::{Graph, StepKind};
use crate::perturbation::{AmplitudeKey, Content, DysonSeries, Explicit, Product, Products};
use crate::render::common::{
    BREAKPOINT_NOTE, KICK_NOTE, List, Memo, PAIR_NOTE, PathNotation, counted, each_path,
    moved_side, tex, with_time,
};
use crate::request::Output;
use crate::system::{Quantity, Side, Space, State};

/// The definitions of nodes stand in paragraphs of this many, since a cell can't break a page.
const DEFINITIONS_PER_LINE: usize = 12;

pub struct TableWriter<'a> {
    series: &'a DysonSeries,
    typesetter: Typesetter<'a>,
    output: &'a Output,
    layout: Layout,
    /// The letter of nodes, and the nodes that have one.
    letter: String,
    nodes: RefCell<IndexSet<Scalar>>,
    /// The nodes of the open table, and whether it has defined each.
    used: RefCell<BTreeMap<usize, bool>>,
}

impl<'a> TableWriter<'a> {
    pub fn new(series: &'a DysonSeries, typesetter: Typesetter<'a>, output: &'a Output) -> Self {
        let letter = name_code(&series.posed().free_letter(&["x", "z", "u"]));
        let (nodes, used) = Default::default();
        Self { series, typesetter, output, layout: series.layout(), letter, nodes, used }
    }

    /// The typesetter for a cell.
    fn within(&self, column: &TableColumn) -> Typesetter<'a> {
        Typesetter {
            room: self.typesetter.room * column.1,
            ..self.typesetter.in_style(Style::Inline)
        }
    }

    /// A node that is a sum gets a name, which is the same in every table.
    fn node(&self, node: &Scalar, cell: Typesetter) -> Typeset {
        if !self.output.names || node.summands().len() < 2 {
            return cell.set(&self.layout.expanded(node));
        }
        let at = self.nodes.borrow_mut().insert_full(node.clone()).0;
        self.used.borrow_mut().entry(at).or_default();
        cell.set(&Math::Verbatim(format!("{}_{{{}}}", self.letter, at + 1), Precedence::Atom))
    }

    /// Defines the nodes that have been named since it was last called.
    fn define_nodes(&self, table: &mut Longtable) -> Result<()> {
        let nodes = self.nodes.borrow();
        let inline = self.typesetter.in_style(Style::Inline);
        let definition = |at: usize| {
            format!(
                "${}_{{{}}} = {}$",
                self.letter,
                at + 1,
                inline.set(&self.layout.expanded(&nodes[at])).code
            )
        };
        let mut used = self.used.borrow_mut();
        let fresh = used
            .iter_mut()
            .filter_map(|(&at, done)| (!std::mem::replace(done, true)).then_some(at));
        let fresh: Vec<String> = fresh.map(definition).collect();
        fresh.chunks(DEFINITIONS_PER_LINE).try_for_each(|line| {
            table.line(&format!("\\footnotesize {}", line.join(",\\quad ")), false)
        })
    }

    fn caption(&self, what: &str, rows: &str, has_nodes: bool) -> String {
        let amplitude = evolution_operator(self.series, self.typesetter);
        let nodes = match has_nodes && self.output.names {
            true => format!(
                " A node ${}_k$ is defined below the amplitude that first has it.",
                self.letter
            ),
            false => String::new(),
        };
        let subject = match self.series.problem.quantity {
            Quantity::Amplitude => {
                format!("the amplitudes $\\langle b\\rvert {amplitude}\\lvert a\\rangle$")
            }
            Quantity::Population => "the populations".into(),
            Quantity::Expectation => "the expectation values".into(),
        };
        let subject = if self.series.task.options.steady {
            format!("what lasts of {subject}")
        } else {
            subject
        };
        let model = tex(&self.series.task.model.name);
        format!("{what} of {subject}, order by order, for the model ``{model}''. {rows}{nodes}")
    }

    fn difference(&self) -> String {
        format!(
            "the divided difference ${}^{{-it[y_0, \\ldots, y_q]}}$ of its nodes",
            self.typesetter.euler()
        )
    }

    pub fn write_terms(&self, content: Option<&Content>, out: &mut dyn Write) -> Result<()> {
        const COLUMNS: [TableColumn; 3] = [("", 0.06), ("coefficient", 0.29), ("nodes", 0.65)];
        match content {
            Some(Content::Explicit(forms)) => return self.write_explicit(forms, out),
            Some(Content::Products(products)) => return self.write_products(products, out),
            _ => {}
        }
        let rows = format!(
            "Each row is its coefficient times {}, where $\\{{y\\}}_m$ is a node that occurs $m$ times. A blank coefficient is the one above it.",
            self.difference()
        );
        let mut table = Longtable::open(
            &COLUMNS,
            self.caption("Terms", &rows, true),
            self.output.fragment,
            out,
        )?;
        self.series.each_collected(|key, terms| {
            table.heading(key, self.typesetter.letters, Some(terms.len()))?;
            let used: BTreeSet<usize> = terms.iter().flat_map(|term| term.nodes()).collect();
            let mut codes = vec![Typeset::default(); terms.nodes.len()];
            used.into_iter()
                .rev()
                .for_each(|at| codes[at] = self.node(&terms.nodes[at], self.within(&COLUMNS[2])));
            let nodes = TypesetNodes::listed(codes);
            let mut memo = Memo::default();
            for term in terms.iter() {
                let value = || {
                    self.layout.factored(&terms.shortened(terms.value(&term.coefficient))).into()
                };
                let coefficient =
                    memo.get(&term.coefficient, || self.within(&COLUMNS[1]).set(&value()).code);
                let mut listed = String::new();
                nodes.push(&mut listed, term.nodes());
                table.grouped_row(vec![coefficient.to_string()], vec![listed])?;
            }
            self.define_nodes(&mut table)
        })?;
        self.used.take();
        table.close()
    }

    fn write_products(&self, products: &Products, out: &mut dyn Write) -> Result<()> {
        const COLUMNS: [TableColumn; 3] = [("", 0.06), ("coefficient", 0.34), ("factors", 0.6)];
        let f = &self.typesetter.letters.exponential;
        let e = self.typesetter.euler();
        let rows = format!(
            "Each row is its coefficient times its factors, of which ${f}_s[y_0, \\ldots, y_k]$ is the divided difference of ${e}^{{-isx}}$."
        );
        let mut table = Longtable::open(
            &COLUMNS,
            self.caption("Terms", &rows, false),
            self.output.fragment,
            out,
        )?;
        for (key, terms) in &products.amplitudes {
            table.heading(key, self.typesetter.letters, Some(terms.len()))?;
            for Product { coefficient, earlier, last } in terms {
                let cell = self.within(&COLUMNS[2]);
                let factors = earlier
                    .iter()
                    .chain([last])
                    .map(|stretch| cell.set(&stretch_math(stretch, None, self.layout, cell)).code);
                let coefficient =
                    self.within(&COLUMNS[1]).set(&self.layout.factored(coefficient).into());
                table.row(
                    true,
                    [coefficient.code, factors.collect::<Vec<_>>().join("\\,\\allowbreak ")],
                )?;
            }
        }
        table.close()
    }

    fn write_explicit(
        &self,
        forms: &[(AmplitudeKey, Explicit)],
        out: &mut dyn Write,
    ) -> Result<()> {
        const COLUMNS: [TableColumn; 4] =
            [("", 0.06), ("coefficient", 0.6), ("$p$", 0.07), ("$w$", 0.27)];
        let (t, since) = match self.series.since().filter(|since| !since.is_zero()) {
            Some(since) => (
                "t'",
                format!(
                    ", where $t'$ is the time since ${}$",
                    self.typesetter.in_style(Style::Inline).set(&self.layout.expanded(since)).code
                ),
            ),
            None => ("t", String::new()),
        };
        let rows = format!(
            "Each row is its coefficient times ${}^p {}^{{-iw{t}}}${since}.",
            if t == "t" { t.into() } else { format!("{{{t}}}") },
            self.typesetter.euler()
        );
        let mut table = Longtable::open(
            &COLUMNS,
            self.caption("Terms", &rows, false),
            self.output.fragment,
            out,
        )?;
        for (key, explicit) in forms {
            table.heading(key, self.typesetter.letters, Some(explicit.terms.len()))?;
            for term in &explicit.terms {
                let coefficient =
                    self.within(&COLUMNS[1]).set(&self.layout.factored(&term.coefficient).into());
                let frequency =
                    self.within(&COLUMNS[3]).set(&self.layout.expanded(&term.frequency));
                // A cell can't break across pages, so a long one goes on in further rows.
                let mut cells = [term.power.to_string(), frequency.code];
                for (at, piece) in
                    coefficient.code.split('\n').collect::<Vec<_>>().chunks(4).enumerate()
                {
                    let piece = format!("{}{}", if at == 0 { "" } else { "{}" }, piece.concat());
                    table.row(at == 0, [piece].into_iter().chain(std::mem::take(&mut cells)))?;
                }
            }
        }
        table.close()
    }

    fn paths_caption(&self) -> String {
        let e = self.typesetter.euler();
        let has_ramps = self.series.graphs.iter().any(Graph::has_ramps);
        let ramps = format!(
            " A factor $t$ acts on the nodes before its step as $t\\, {e}^{{-it[x]}} = i \\sum_j {e}^{{-it[x, x_j]}}$."
        );
        let rows = format!(
            "Each step has a permutation $P$, a coefficient $d$ and a frequency $\\lambda$: $X$ flips a site of two levels, and $P^{{k}}$ adds $k$ to a level's index. A path adds $d_1 \\cdots d_q$ times {}.{} A row with no states has the states, $P$ and $d$ of the one above it.",
            self.difference(),
            if has_ramps { ramps } else { String::new() }
                + &if self.series.intervals.is_some() {
                    let kicks =
                        if self.series.problem.hamiltonian.has_kicks() { KICK_NOTE } else { "" };
                    format!(
                        " A time in the place of a $P$ is a breakpoint. {BREAKPOINT_NOTE} {kicks}"
                    )
                    .trim_end()
                    .into()
                } else {
                    String::new()
                }
        );
        let pairs = if !self.series.problem.gives_amplitudes() {
            format!(" {PAIR_NOTE}")
        } else {
            String::new()
        };
        self.caption("Paths", &(rows + &pairs), true)
    }

    pub fn write_paths(&self, out: &mut dyn Write) -> Result<()> {
        const WIDE: [TableColumn; 6] = [
            ("", 0.06),
            ("states", 0.21),
            ("$P$", 0.13),
            ("$d$", 0.19),
            ("$\\lambda$", 0.18),
            ("nodes", 0.23),
        ];
        const NARROW: [TableColumn; 3] =
            [("", 0.08), ("states", 0.46), ("frequencies and nodes", 0.46)];
        let space = &self.series.problem.hamiltonian.space;
        let layout = self.layout;
        let is_fragment = self.output.fragment;
        let series = self.series;
        let cell = self.within(if is_fragment { &NARROW[1] } else { &WIDE[4] });
        let notation = PathNotation {
            state: &|state| match !series.problem.gives_amplitudes() {
                true => pair(
                    [Side::Ket, Side::Bra]
                        .map(|side| space.label(&series.system.side(state, side))),
                ),
                false => ket(&space.label(state)),
            },
            permutation: &|kind, states| match (kind, moved_side(series, kind, states)) {
                (StepKind::Breakpoint(time), _) => {
                    format!("t = {}", cell.set(&layout.expanded(&series.arena.values[time])).code)
                }
                (StepKind::Jump, _) => "\\text{jump}".into(),
                (_, (side, [from, to])) => {
                    side.map_or(String::new(), |side| format!("\\text{{{side} }}"))
                        + &permutation(space, &from, &to)
                }
            },
            coefficient: &|d, power| cell.set(&layout.shortest(&with_time(d, power)).into()).code,
            frequency: &|value| cell.set(&layout.expanded(value)).code,
            node: &|value| self.node(value, cell).code,
            separators: (" \\to\\allowbreak ", ",\\ \\allowbreak "),
        };
        let mut table = Longtable::open(
            if is_fragment { &NARROW } else { &WIDE },
            self.paths_caption(),
            is_fragment,
            out,
        )?;
        let is_cut = each_path(self.series, &notation, self.output.limit, |key, number, path| {
            if number == 1 {
                table.heading(key, self.typesetter.letters, None)?;
            }
            let cells = |lists: &[(&str, &List)]| -> Vec<String> {
                let lists = lists
                    .iter()
                    .map(|(title, list)| (title, String::from_utf8_lossy(list.bytes())));
                if !is_fragment {
                    return lists.map(|(_, text)| text.into()).collect();
                }
                let titled =
                    lists.filter(|(_, text)| !text.is_empty()).map(|(title, text)| match *title {
                        "" => text.into(),
                        _ => format!("{title}\\mathpunct{{:}}\\,{text}"),
                    });
                vec![titled.collect::<Vec<_>>().join(";\\quad\\allowbreak ")]
            };
            let mut shared =
                cells(&[("", &path.states), ("P", &path.permutations), ("d", &path.coefficients)]);
            if let Some(weight) = &path.weight {
                shared[0] = format!("({weight})\\,\\allowbreak {}", shared[0]);
            }
            table.grouped_row(
                shared,
                cells(&[("\\lambda", &path.frequencies), ("y", &path.nodes)]),
            )?;
            if key.paths == number.into() { self.define_nodes(&mut table) } else { Ok(()) }
        })?;
        self.define_nodes(&mut table)?;
        self.used.take();
        table.close()?;
        if is_cut {
            writeln!(
                out,
                "The list stops after {}.\n",
                counted(self.output.limit.unwrap_or_default(), "path")
            )?;
        }
        Ok(())
    }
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
