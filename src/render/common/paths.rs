//! Lists paths one at a time, in constant memory.

use std::rc::Rc;

use num_traits::ToPrimitive;

use super::listing::Memo;
use crate::algebra::{Scalar, exact_sum};
use crate::diagnostics::Result;
use crate::graph::{StateId, StepKind};
use crate::perturbation::{AmplitudeKey, DysonSeries};
use crate::system::{Side, State};

pub const BREAKPOINT_NOTE: &str = "A breakpoint ends an interval: each interval has a divided difference of its own, over its own length, and counts the time in its coefficients from its beginning.";

pub const KICK_NOTE: &str = "A kick is an interval of length 1 whose nodes are zero, and which ends at the time at which it begins.";

pub const PAIR_NOTE: &str = "A step acts on the ket or on the bra, and a jump adds no order. The last coefficient includes the element of an observable.";

/// The name of a step for programs, which have known a breakpoint as `edge(tau)` since its release.
pub fn step_identifier(series: &DysonSeries, kind: StepKind, states: [StateId; 2]) -> String {
    match kind {
        StepKind::Breakpoint(time) => format!("edge({})", exact_sum(&series.arena.values[time])),
        _ => step_name(series, kind, states),
    }
}

/// `flip(q)` or `breakpoint(tau)`, and on a pair `ket:flip(q)`, `bra:flip(q)` or `jump`.
pub fn step_name(series: &DysonSeries, kind: StepKind, states: [StateId; 2]) -> String {
    let (side, [from, to]) = moved_side(series, kind, states);
    let permutation = series.problem.hamiltonian.space.permutation_name(&from, &to);
    match kind {
        StepKind::Breakpoint(time) => {
            format!("breakpoint({})", exact_sum(&series.arena.values[time]))
        }
        StepKind::Jump => "jump".into(),
        _ => side.map_or(String::new(), |side| format!("{side}:")) + &permutation,
    }
}

/// The side of a pair that a step of V moves, and the states on that side.
pub fn moved_side(
    series: &DysonSeries,
    kind: StepKind,
    states: [StateId; 2],
) -> (Option<&'static str>, [State; 2]) {
    let (name, side) = if kind == StepKind::Bra { ("bra", Side::Bra) } else { ("ket", Side::Ket) };
    (
        (!series.problem.gives_amplitudes()).then_some(name),
        states.map(|state| series.system.side(&series.arena.states[state], side)),
    )
}

/// How one output language writes the parts of a path.
pub struct PathNotation<'a> {
    pub state: &'a dyn Fn(&State) -> String,
    pub permutation: &'a dyn Fn(StepKind, [StateId; 2]) -> String,
    /// Takes d, and the step's power of t.
    pub coefficient: &'a dyn Fn(&Scalar, u32) -> String,
    pub frequency: &'a dyn Fn(&Scalar) -> String,
    pub node: &'a dyn Fn(&Scalar) -> String,
    /// What stands between states, and between the items of other lists.
    pub separators: (&'a str, &'a str),
}

/// A list as text. One path differs from the next in its first steps, so the text is rewritten from
/// the front.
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

    pub fn append_to(&self, line: &mut Vec<u8>, opening: &str) {
        line.extend_from_slice(opening.as_bytes());
        line.extend_from_slice(self.bytes());
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.buffer.len() - self.tails[0]..]
    }
}

/// One path as text. It has one more state and node than it has steps.
#[derive(Default)]
pub struct PathText {
    pub states: List,
    pub permutations: List,
    pub coefficients: List,
    pub frequencies: List,
    pub powers: List,
    pub nodes: List,
    /// That of the first state, unless it is 1.
    pub weight: Option<Rc<String>>,
}

impl PathText {
    fn restart(&mut self, steps: usize) {
        let lists = [
            &mut self.permutations,
            &mut self.coefficients,
            &mut self.frequencies,
            &mut self.powers,
        ];
        lists.into_iter().for_each(|list| list.restart(steps));
        [&mut self.states, &mut self.nodes].into_iter().for_each(|list| list.restart(steps + 1));
    }
}

/// Visits up to `limit` paths, each with its amplitude and its number in that. Says whether any
/// were left out.
pub fn each_path(
    series: &DysonSeries,
    notation: &PathNotation,
    limit: Option<usize>,
    mut visit: impl FnMut(&AmplitudeKey, u64, &PathText) -> Result<()>,
) -> Result<bool> {
    let arena = &series.arena;
    let progress = &series.task.options.progress;
    let (arrow, comma) = notation.separators;
    let mut states = Memo::default();
    let mut steps = Memo::default();
    let mut weights = Memo::default();
    let mut left = limit.unwrap_or(usize::MAX);
    let mut text = PathText::default();
    let has_breakpoints =
        series.intervals.as_ref().is_some_and(|intervals| intervals.list.len() > 1);
    for key in series.keys() {
        let graph = key.graph;
        let order = key.order;
        let mut number = 0;
        progress.begin(
            format!("listing order {order}"),
            key.paths.to_usize().unwrap_or(usize::MAX).min(left),
        );
        progress.check()?;
        for &last in &key.endpoint.vertices {
            let mut paths = graph.paths_into(last);
            let mut nodes = Memo::default();
            while let Some(mut changed) = paths.advance() {
                if left == 0 {
                    return Ok(true);
                }
                if has_breakpoints || text.states.tails.len() != paths.len() + 2 {
                    changed = paths.len();
                    text.restart(changed);
                }
                for at in (0..=changed).rev() {
                    let vertex = graph[paths.vertex(at)];
                    let state =
                        states.get(&vertex.state, || (notation.state)(&arena.states[vertex.state]));
                    text.states.set(at, &state, arrow);
                    let end = if has_breakpoints { paths.end_of_interval(at) } else { last };
                    let offset = graph[end].offset(series.task.options.picture);
                    let node =
                        || (notation.node)(&(&arena.values[vertex.node] - &arena.values[offset]));
                    text.nodes.set(at, &nodes.get(&(vertex.node, offset), node), comma);
                }
                for (at, step) in paths.steps().enumerate().take(changed).rev() {
                    let [from, to] = [at, at + 1].map(|place| graph[paths.vertex(place)].state);
                    let words = steps.get(&(from, to, step), || {
                        [
                            (notation.permutation)(step.kind, [from, to]),
                            (notation.coefficient)(&arena.values[step.coefficient], step.power),
                            (notation.frequency)(&arena.values[step.frequency]),
                            step.power.to_string(),
                        ]
                    });
                    let lists = [
                        &mut text.permutations,
                        &mut text.coefficients,
                        &mut text.frequencies,
                        &mut text.powers,
                    ];
                    lists
                        .into_iter()
                        .zip(&*words)
                        .for_each(|(list, word)| list.set(at, word, comma));
                }
                let weight =
                    graph.weight(paths.vertex(0)).filter(|&weight| !arena.values[weight].is_one());
                text.weight = weight.map(|weight| {
                    weights.get(&weight, || (notation.coefficient)(&arena.values[weight], 0))
                });
                number += 1;
                left -= 1;
                if number % 1024 == 0 {
                    progress.advance(1024)?;
                }
                visit(&key, number, &text)?;
            }
        }
    }
    Ok(false)
}
