//! Lists paths one at a time, in constant memory.

use std::io::Write;
use std::rc::Rc;

use num_traits::ToPrimitive;

use super::escape::quoted;
use super::json::Document;
use super::listing::Memo;
use super::math::time;
use super::plain::{Plain, exact_product, exact_sum};
use super::terms_text::{write_heading, write_title};
use crate::algebra::{Id, Scalar};
use crate::error::Result;
use crate::graph::Step;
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
}

/// One path, worded. It has one more state and node than it has steps.
#[derive(Default)]
pub struct Worded {
    pub states: Vec<Rc<String>>,
    pub permutations: Vec<Rc<String>>,
    pub coefficients: Vec<Rc<String>>,
    pub frequencies: Vec<Rc<String>>,
    pub nodes: Vec<Rc<String>>,
    pub steps: Vec<Step>,
}

/// Visits up to `limit` paths, each with its amplitude and its number in that. Says whether any were left out.
pub fn each_path(
    series: &Series,
    wording: &Wording,
    limit: Option<usize>,
    mut visit: impl FnMut(&Heading, u64, &Worded) -> Result<()>,
) -> Result<bool> {
    let (atlas, progress) = (&series.atlas, &series.options.progress);
    let (mut states, mut permutations, mut coefficients, mut frequencies) =
        (Memo::default(), Memo::default(), Memo::default(), Memo::default());
    let (mut left, mut worded) = (limit.unwrap_or(usize::MAX), Worded::default());
    for heading in series.headings() {
        let (graph, order, mut number) = (heading.graph, heading.order, 0);
        progress.begin(format!("listing order {order}"), heading.paths.to_usize().unwrap_or(usize::MAX).min(left));
        for list in [&mut worded.permutations, &mut worded.coefficients, &mut worded.frequencies] {
            list.resize(order, Rc::default());
        }
        [&mut worded.states, &mut worded.nodes].into_iter().for_each(|list| list.resize(order + 1, Rc::default()));
        for &last in &heading.arrival.vertices {
            let (mut paths, mut nodes) = (graph.paths_into(last, order), Memo::<Id, String>::default());
            let lowering = &atlas.values[graph.vertex(last).lowering(series.options.picture)];
            while let Some(changed) = paths.advance() {
                if left == 0 {
                    return Ok(true);
                }
                for (at, &index) in paths.vertices()[..=changed].iter().enumerate() {
                    let vertex = graph.vertex(index);
                    worded.states[at] = states.get(&vertex.state, || (wording.state)(&atlas.states[vertex.state]));
                    worded.nodes[at] =
                        nodes.get(&vertex.node, || (wording.sum)(&(&atlas.values[vertex.node] - lowering)));
                }
                worded
                    .steps
                    .splice(..if changed == order { worded.steps.len() } else { changed }, paths.steps().take(changed));
                for (at, step) in worded.steps[..changed].iter().enumerate() {
                    let (from, to) =
                        (graph.vertex(paths.vertices()[at]).state, graph.vertex(paths.vertices()[at + 1]).state);
                    worded.permutations[at] =
                        permutations.get(&(from, to), || (wording.permutation)(&atlas.states[from], &atlas.states[to]));
                    worded.coefficients[at] = coefficients.get(&(step.coefficient, step.power), || {
                        (wording.coefficient)(&atlas.values[step.coefficient], step.power)
                    });
                    worded.frequencies[at] =
                        frequencies.get(&step.frequency, || (wording.sum)(&atlas.values[step.frequency]));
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

pub fn push_list(line: &mut String, opening: &str, separator: &str, items: &[Rc<String>]) {
    *line += opening;
    for (at, item) in items.iter().enumerate() {
        *line += if at == 0 { "" } else { separator };
        *line += item;
    }
}

pub fn write_text(series: &Series, limit: Option<usize>, out: &mut dyn Write) -> Result<()> {
    let (space, layout) = (&series.problem.hamiltonian.space, series.layout());
    let wording = Wording {
        state: &|state| format!("|{}>", space.label(state)),
        permutation: &|from, to| permutation_name(space, from, to),
        coefficient: &|d, power| Plain::Model.write(&layout.factored(&with_time(d, power)).into()),
        sum: &|value| Plain::Model.write(&layout.expanded(value)),
    };
    write_title(series, out)?;
    let mut line = String::new();
    let is_cut = each_path(series, &wording, limit, |heading, number, path| {
        if number == 1 {
            write_heading(heading, None, out)?;
        }
        line.clear();
        push_list(&mut line, "  ", " -> ", &path.states);
        if heading.order > 0 {
            push_list(&mut line, "   P: ", ", ", &path.permutations);
            push_list(&mut line, "   d: ", ", ", &path.coefficients);
            push_list(&mut line, "   lambda: ", ", ", &path.frequencies);
        }
        push_list(&mut line, "   nodes: ", ", ", &path.nodes);
        line.push('\n');
        Ok(out.write_all(line.as_bytes())?)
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
    };
    let has_ramps = series.graphs.iter().any(|graph| graph.has_ramps());
    let (mut document, mut line, mut closing) = (Document::of_series(series, "amplitudes", out)?, String::new(), "");
    each_path(series, &wording, limit, |heading, number, path| {
        if number == 1 {
            document.out.write_all(std::mem::replace(&mut closing, "]}").as_bytes())?;
            document.begin_amplitude(heading, None)?;
        }
        line.clear();
        line += if number == 1 { ", \"list\": [\n" } else { ",\n" };
        push_list(&mut line, "    {\"states\": [", ", ", &path.states);
        push_list(&mut line, "], \"permutations\": [", ", ", &path.permutations);
        push_list(&mut line, "], \"d\": [", ", ", &path.coefficients);
        push_list(&mut line, "], \"lambda\": [", ", ", &path.frequencies);
        if has_ramps {
            let powers: Vec<_> = path.steps.iter().map(|step| Rc::new(step.power.to_string())).collect();
            push_list(&mut line, "], \"powers\": [", ", ", &powers);
        }
        push_list(&mut line, "], \"nodes\": [", ", ", &path.nodes);
        line += "]}";
        Ok(document.out.write_all(line.as_bytes())?)
    })?;
    document.out.write_all(closing.as_bytes())?;
    document.close()
}
