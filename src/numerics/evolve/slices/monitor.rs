//! What reaches chosen states at any time of an evolution, and not only at the times that were
//! asked for.

use std::cell::Cell;

use crate::kernel::number::Complex;

/// The most that a group of states has held.
#[derive(Clone, Copy, Default)]
pub struct Peak {
    /// The largest amplitude of one state.
    pub amplitude: f64,
    /// The largest sum of their probabilities.
    pub weight: f64,
}

pub struct Monitor {
    groups: Vec<(Vec<usize>, Cell<Peak>)>,
    is_monitored: Vec<bool>,
}

impl Monitor {
    /// Each group lists places in a basis of `states` states.
    pub fn new(states: usize, groups: impl IntoIterator<Item = Vec<usize>>) -> Self {
        let groups: Vec<_> = groups.into_iter().map(|group| (group, Cell::default())).collect();
        let mut is_monitored = vec![false; states];
        groups.iter().flat_map(|(group, _)| group).for_each(|&state| is_monitored[state] = true);
        Self { groups, is_monitored }
    }

    /// Whether there is nothing more to learn: each group is empty, or has held the whole state.
    pub fn is_idle(&self) -> bool {
        self.groups.iter().all(|(group, peak)| group.is_empty() || peak.get().weight == 1.0)
    }

    pub fn covers(&self, state: usize) -> bool {
        self.is_monitored[state]
    }

    pub fn see(&self, vector: &[Complex]) {
        for (group, peak) in &self.groups {
            let weights = group.iter().map(|&state| vector[state].norm_sqr());
            let (largest, sum) = weights
                .fold((0.0, 0.0), |(largest, sum), weight| (weight.max(largest), sum + weight));
            let Peak { amplitude, weight } = peak.get();
            peak.set(Peak { amplitude: amplitude.max(largest.sqrt()), weight: weight.max(sum) });
        }
    }

    pub fn peaks(&self) -> impl Iterator<Item = Peak> {
        self.groups.iter().map(|(_, peak)| peak.get())
    }
}

/// Fractions that spread evenly over (0, 1), and keep step with no period.
pub fn scattered(count: usize) -> impl Iterator<Item = f64> {
    (1..=count).map(|k| (k as f64 * (5f64.sqrt() - 1.0) / 2.0).fract())
}
