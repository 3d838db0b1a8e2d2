//! Lists paths one at a time, in constant memory.

use std::io::Write;

use num_traits::ToPrimitive;

use super::escape::quoted;
use super::json::Document;
use super::listing::Memo;
use super::math::time;
use super::plain::{Plain, exact_product, exact_sum};
use super::terms_text::{write_heading, write_title};
use crate::algebra::{Id, Scalar};
use crate::error::Result;
use crate::hamiltonian::{Space, State};
use crate::series::{Heading, Series};

/// How one output language writes the parts of a path.
pub struct Wording<'a> {
    pub state: &'a dyn Fn(&State) -> String,
    pub permutation: &'a dyn Fn(&State, &State) -> String,
    /// Takes d, and the step's power of t.
    pub coefficient: &'a dyn Fn(&Scalar, u32) -> String,
    /// For frequencies and nodes.
    pub sum: &'a dyn Fn(&Scalar) -> String,
    /// What stands between states, and between the items of other lists.
    pub separators: (&'a str, &'a str),
}

/// A list as text. One path differs from the next in its first steps, so the text is rewritten from the front.
#[derive(Default)]
pub struct List {
    /// The text stands at the end of this.
    buffer: Vec<u8>,
    /// For each item, the length of the text from there on.
    tails: Vec<usize>,
}

impl List {
    fn restart(&mut self, items: usize) {
        self.tails.clear();
        self.tails.resize(items + 1, 0);
    }

    /// Replaces one item. All those before it must be set afterwards.
    fn set(&mut self, at: usize, item: &str, separator: &str) {
        let separator = if at + 2 == self.tails.len() { "" } else { separator };
        self.tails[at] = self.tails[at + 1] + item.len() + separator.len();
        if self.buffer.len() < self.tails[at] {
            self.buffer.splice(..0, std::iter::repeat_n(0, self.tails[at]));
        }
        let start = self.buffer.len() - self.tails[at];
        let (front, rest) = self.buffer[start..].split_at_mut(item.len());
        front.copy_from_slice(item.as_bytes());
        rest[..separator.len()].copy_from_slice(separator.as_bytes());
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.buffer.len() - self.tails[0]..]
    }
}

/// One path, worded. It has one more state and node than it has steps.
#[derive(Default)]
pub struct Worded {
    pub states: List,
    pub permutations: List,
    pub coefficients: List,
    pub frequencies: List,
    pub powers: List,
    pub nodes: List,
}

/// Visits up to `limit` paths, each with its amplitude and its number in that. Says whether any were left out.
pub fn each_path(
    series: &Series,
    wording: &Wording,
    limit: Option<usize>,
    mut visit: impl FnMut(&Heading, u64, &Worded) -> Result<()>,
) -> Result<bool> {
    let (atlas, progress, (arrow, comma)) = (&series.atlas, &series.options.progress, wording.separators);
    let (mut states, mut steps) = (Memo::default(), Memo::default());
    let (mut left, mut worded) = (limit.unwrap_or(usize::MAX), Worded::default());
    for heading in series.headings() {
        let (graph, order, mut number) = (heading.graph, heading.order, 0);
        progress.begin(format!("listing order {order}"), heading.paths.to_usize().unwrap_or(usize::MAX).min(left));
        [&mut worded.permutations, &mut worded.coefficients, &mut worded.frequencies, &mut worded.powers]
            .into_iter()
            .for_each(|list| list.restart(order));
        [&mut worded.states, &mut worded.nodes].into_iter().for_each(|list| list.restart(order + 1));
        for &last in &heading.arrival.vertices {
            let (mut paths, mut nodes) = (graph.paths_into(last, order), Memo::<Id, String>::default());
            let lowering = &atlas.values[graph.vertex(last).lowering(series.options.picture)];
            while let Some(changed) = paths.advance() {
                if left == 0 {
                    return Ok(true);
                }
                for at in (0..=changed).rev() {
                    let vertex = graph.vertex(paths.vertices()[at]);
                    worded.states.set(
                        at,
                        &states.get(&vertex.state, || (wording.state)(&atlas.states[vertex.state])),
                        arrow,
                    );
                    worded.nodes.set(
                        at,
                        &nodes.get(&vertex.node, || (wording.sum)(&(&atlas.values[vertex.node] - lowering))),
                        comma,
                    );
                }
                for (at, step) in paths.steps().enumerate().take(changed).rev() {
                    let [from, to] = [at, at + 1].map(|place| graph.vertex(paths.vertices()[place]).state);
                    let words = steps.get(&(from, to, step), || {
                        [
                            (wording.permutation)(&atlas.states[from], &atlas.states[to]),
                            (wording.coefficient)(&atlas.values[step.coefficient], step.power),
                            (wording.sum)(&atlas.values[step.frequency]),
                            step.power.to_string(),
                        ]
                    });
                    let lists = [
                        &mut worded.permutations,
                        &mut worded.coefficients,
                        &mut worded.frequencies,
                        &mut worded.powers,
                    ];
                    lists.into_iter().zip(&*words).for_each(|(list, word)| list.set(at, word, comma));
                }
                (number, left) = (number + 1, left - 1);
                if number % 1024 == 0 {
                    progress.advance(1024);
                }
                visit(&heading, number, &worded)?;
            }
        }
    }
    Ok(false)
}

/// What a permutation does to one site: `None` flips a site of two levels, and a number is added to the index.
pub fn moves<'a>(space: &'a Space, from: &'a State, to: &'a State) -> impl Iterator<Item = (&'a str, Option<i64>)> {
    space.changes(from, to).map(|(site, change)| {
        let site = &space.sites[site];
        (site.name.as_str(), (site.kind.dimension() != Some(2)).then_some(change))
    })
}

/// `flip(q)`, `shift(x,+2)`, a product of those, or `1`.
pub fn permutation_name(space: &Space, from: &State, to: &State) -> String {
    let name = |(site, change): (&str, Option<i64>)| {
        change.map_or(format!("flip({site})"), |change| format!("shift({site},{change:+})"))
    };
    let names: Vec<String> = moves(space, from, to).map(name).collect();
    if names.is_empty() { "1".into() } else { names.join("*") }
}

/// d · t^power
pub fn with_time(coefficient: &Scalar, power: u32) -> Scalar {
    coefficient * &Scalar::from(time()).pow(power)
}

fn push_list(line: &mut Vec<u8>, opening: &str, list: &List) {
    line.extend_from_slice(opening.as_bytes());
    line.extend_from_slice(list.bytes());
}

pub fn write_text(series: &Series, limit: Option<usize>, out: &mut dyn Write) -> Result<()> {
    let (space, layout) = (&series.problem.hamiltonian.space, series.layout());
    let wording = Wording {
        state: &|state| format!("|{}>", space.label(state)),
        permutation: &|from, to| permutation_name(space, from, to),
        coefficient: &|d, power| Plain::Model.write(&layout.factored(&with_time(d, power)).into()),
        sum: &|value| Plain::Model.write(&layout.expanded(value)),
        separators: (" -> ", ", "),
    };
    write_title(series, out)?;
    let mut line = Vec::new();
    let is_cut = each_path(series, &wording, limit, |heading, number, path| {
        if number == 1 {
            write_heading(heading, None, out)?;
        }
        line.clear();
        push_list(&mut line, "  ", &path.states);
        if heading.order > 0 {
            push_list(&mut line, "   P: ", &path.permutations);
            push_list(&mut line, "   d: ", &path.coefficients);
            push_list(&mut line, "   lambda: ", &path.frequencies);
        }
        push_list(&mut line, "   nodes: ", &path.nodes);
        line.push(b'\n');
        Ok(out.write_all(&line)?)
    })?;
    if is_cut {
        writeln!(out, "\nThe list stops at --limit {}.", limit.unwrap_or_default())?;
    }
    Ok(())
}

pub fn write_json(series: &Series, limit: Option<usize>, out: &mut dyn Write) -> Result<()> {
    let space = &series.problem.hamiltonian.space;
    let wording = Wording {
        state: &|state| quoted(&space.label(state)),
        permutation: &|from, to| quoted(&permutation_name(space, from, to)),
        coefficient: &|d, _| quoted(&exact_product(d)),
        sum: &|value| quoted(&exact_sum(value)),
        separators: (", ", ", "),
    };
    let has_ramps = series.graphs.iter().any(|graph| graph.has_ramps());
    let (mut document, mut line, mut closing) = (Document::of_series(series, "amplitudes", out)?, Vec::new(), "");
    each_path(series, &wording, limit, |heading, number, path| {
        if number == 1 {
            document.out.write_all(std::mem::replace(&mut closing, "]}").as_bytes())?;
            document.begin_amplitude(heading, None)?;
        }
        line.clear();
        line.extend_from_slice(if number == 1 { b", \"list\": [\n" } else { b",\n" });
        push_list(&mut line, "    {\"states\": [", &path.states);
        push_list(&mut line, "], \"permutations\": [", &path.permutations);
        push_list(&mut line, "], \"d\": [", &path.coefficients);
        push_list(&mut line, "], \"lambda\": [", &path.frequencies);
        if has_ramps {
            push_list(&mut line, "], \"powers\": [", &path.powers);
        }
        push_list(&mut line, "], \"nodes\": [", &path.nodes);
        line.extend_from_slice(b"]}");
        Ok(document.out.write_all(&line)?)
    })?;
    document.out.write_all(closing.as_bytes())?;
    document.close()
}
