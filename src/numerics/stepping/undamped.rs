//! The interaction picture of states that decay.
//!
//! There an amplitude is ψ·exp(Γt), so an error that is small beside the norm of ψ can be huge beside
//! it. Before and after the pulse the march therefore steps the interaction picture itself: the
//! energies are real, and each element carries exp((Γ_to − Γ_from)(t − t₀)) in its envelope. Within the
//! pulse those factors would be huge, and ψ is stepped as it is.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::generator::{Generator, MatrixElement, Tone};
use crate::diagnostics::Result;
use crate::system::{Effort, Envelope, Time};

/// A part of a march.
#[derive(Clone, Copy)]
pub struct Leg {
    pub from: Time,
    pub to: Time,
    /// The t₀ at which the amplitudes are those of ψ, if the decay is in the envelopes.
    pub reference: Option<Time>,
}

/// One envelope, or none, and a rate at which the interaction picture makes it grow.
pub struct GrowingEnvelope {
    pub envelope: Envelope,
    pub rate: f64,
    /// The most that it is multiplied by in a row.
    pub weight: f64,
    /// The rows and the frequency of one of its steps.
    pub rows: [usize; 2],
    pub frequency: f64,
}

/// Each envelope twice: with the lowest rate that any of its elements has, and with the highest.
pub fn extreme_growths(generator: &Generator) -> Vec<GrowingEnvelope> {
    let mut extremes = IndexMap::<(Option<usize>, bool), GrowingEnvelope>::new();
    for (to, elements) in generator.rows.iter().enumerate() {
        for element in elements {
            let rate = (generator.energies[element.from] - generator.energies[to]).im;
            for tone in &generator.functions[element.function] {
                let own = || GrowingEnvelope {
                    envelope: generator.envelope_of(tone),
                    rate,
                    weight: 0.0,
                    rows: [element.from, to],
                    frequency: tone.frequency,
                };
                let known = extremes.entry((tone.envelope, rate > 0.0)).or_insert_with(own);
                let weight = (element.weight * tone.weight).norm() * elements.len() as f64;
                let weight = weight.max(known.weight);
                if rate.abs() > known.rate.abs() {
                    *known = own();
                }
                known.weight = weight;
            }
        }
    }
    extremes.into_values().collect()
}

/// The legs of a march in the interaction picture. ψ is stepped between the times at which the
/// envelopes, with their growth, are largest, and through the kicks.
pub fn legs(generator: &Generator, start: Time, end: Time, effort: Effort) -> Result<Vec<Leg>> {
    let is_forward = end >= start;
    let mut peaks = Vec::new();
    for GrowingEnvelope { envelope, rate, .. } in extreme_growths(generator) {
        if rate != 0.0 {
            let outline = envelope.growing(rate, start).outline(start, end, effort)?;
            peaks.extend(outline.highest().map(|piece| piece.peak_time));
        }
    }
    peaks.extend(generator.kick_times.range(start.min(end)..=start.max(end)));
    let earliest = peaks.iter().copied().min().unwrap_or(start);
    let latest = peaks.iter().copied().max().unwrap_or(start);
    let (first, last) = if is_forward { (earliest, latest) } else { (latest, earliest) };
    let mut legs = vec![
        Leg { from: start, to: first, reference: Some(first) },
        Leg { from: first, to: last, reference: None },
        Leg { from: last, to: end, reference: Some(last) },
    ];
    legs.retain(|leg| leg.from != leg.to);
    Ok(legs)
}

/// A generator with its decay moved into the envelopes.
pub struct Undamped {
    pub generator: Generator,
    reference: Time,
    /// The places of the new functions and envelopes, by those of the old ones and their rates.
    functions: FxHashMap<(usize, u64), usize>,
    envelopes: FxHashMap<(Option<usize>, u64), usize>,
}

impl Undamped {
    pub fn new(damped: &Generator, reference: Time) -> Self {
        let mut undamped = Self {
            generator: Generator::default(),
            reference,
            functions: FxHashMap::default(),
            envelopes: FxHashMap::default(),
        };
        undamped.update(damped);
        undamped
    }

    /// Takes in what a growing basis has added.
    pub fn update(&mut self, damped: &Generator) {
        if self.generator.len() == damped.len()
            && self.generator.element_count == damped.element_count
        {
            return;
        }
        for row in self.generator.len()..damped.len() {
            self.generator.push_row(damped.states[row], damped.energies[row].re.into());
        }
        self.generator.scale = damped.scale;
        self.generator.breakpoints.clone_from(&damped.breakpoints);
        self.generator.rows.iter_mut().for_each(Vec::clear);
        self.generator.element_count = 0;
        for (to, elements) in damped.rows.iter().enumerate() {
            for element in elements {
                let rate = (damped.energies[element.from] - damped.energies[to]).im;
                let function = self.function(damped, element.function, rate);
                self.generator.add_element(to, MatrixElement { function, ..*element });
            }
        }
    }

    fn function(&mut self, damped: &Generator, function: usize, rate: f64) -> usize {
        if let Some(&known) = self.functions.get(&(function, rate.to_bits())) {
            return known;
        }
        let mut tones = Vec::new();
        for tone in &damped.functions[function] {
            let envelopes = &mut self.generator.envelopes;
            let envelope = (tone.envelope.is_some() || rate != 0.0).then(|| {
                *self.envelopes.entry((tone.envelope, rate.to_bits())).or_insert_with(|| {
                    envelopes.push(damped.envelope_of(tone).growing(rate, self.reference));
                    envelopes.len() - 1
                })
            });
            tones.push(Tone { envelope, ..*tone });
        }
        self.generator.functions.push(tones);
        let place = self.generator.functions.len() - 1;
        self.functions.insert((function, rate.to_bits()), place);
        place
    }
}
