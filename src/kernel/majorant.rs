//! A bound on what each transition adds up, and so on its rounding error, that is cheap to
//! evaluate.
//!
//! It comes from a run in which nothing cancels, and not from the pieces themselves: pieces that
//! cancelled may since have decayed, or been suppressed by later steps, while their error lives on.

use super::expansion::Expansion;
use super::solution::ROUNDINGS;
use super::tables::{Inputs, Tables};

/// The polynomials of one transition that have the same growth, added up.
#[derive(Clone, Debug)]
struct Group {
    growth: f64,
    unit: f64,
    polynomial: Vec<f64>,
}

/// The groups of each transition, unless the expansion was given up.
#[derive(Clone, Debug)]
pub struct Majorant(Option<Vec<Vec<Group>>>);

impl Majorant {
    /// The expansion must have the role of a majorant, and start at t = 0.
    pub fn new(tables: &Tables, inputs: &Inputs, expansion: &Expansion) -> Self {
        let mut transitions: Vec<Vec<Group>> = vec![Vec::new(); tables.transitions];
        for endpoint in tables.endpoints.iter() {
            let groups = &mut transitions[endpoint.transition.index()];
            for (centre, polynomial) in expansion.pieces(endpoint.vertex) {
                let growth = expansion.centres[centre].im - inputs.offset(endpoint.offset).z.im;
                let unit = expansion.units[centre];
                let at = groups
                    .iter()
                    .rposition(|group| group.growth == growth && group.unit == unit)
                    .unwrap_or_else(|| {
                        groups.push(Group { growth, unit, polynomial: Vec::new() });
                        groups.len() - 1
                    });
                let sums = &mut groups[at].polynomial;
                sums.resize(sums.len().max(polynomial.len()), 0.0);
                for (sum, p) in sums.iter_mut().zip(polynomial) {
                    *sum += (ROUNDINGS + f64::from(endpoint.order)) * p.re;
                }
            }
        }
        Majorant(Some(transitions).filter(|_| !expansion.is_abandoned))
    }

    /// The rounding error of a transition at `t`, but for that of its phases, in units of epsilon.
    pub fn rounding(&self, transition: usize, t: f64) -> f64 {
        let size = |group: &Group| {
            let magnitude = Some(if group.growth == 0.0 { 1.0 } else { (group.growth * t).exp() })
                .filter(|size| *size > 0.0)?;
            let tau = t / group.unit;
            Some(magnitude * group.polynomial.iter().rev().fold(0.0, |sum, p| sum * tau + p))
        };
        self.0.as_ref().map_or(f64::INFINITY, |transitions| {
            transitions[transition].iter().filter_map(size).sum()
        })
    }
}
