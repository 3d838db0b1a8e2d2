//! Where an envelope lives, found from its expression and not from samples.
//!
//! A span is *smooth* if each function's argument moves so little in it that no feature can hide
//! between a few samples, or if that function is flat there to the last digit.

use super::function::{Envelope, Factor};
use super::rectangle::{Bounds, Rectangle};
use crate::algebra::Function;
use crate::diagnostics::stack;

/// exp(−80) is 2e-35. An envelope below that has no features that count.
const FAINT_EXPONENT: f64 = 80.0;
const FAINT: f64 = 2e-35;
/// The most that an exponent may move in a smooth span.
const EXPONENT_WIDTH: f64 = 12.0;
/// A tail is followed in spans that each end this much farther out, up to `FARTHEST`.
const TAIL_RATIO: f64 = 1.06;
const FARTHEST: f64 = 1e30;

#[derive(Clone, Copy)]
struct Enclosure {
    values: Rectangle,
    is_smooth: bool,
}

impl Enclosure {
    fn real(values: Bounds, is_smooth: bool) -> Self {
        Self { values: Rectangle::real(values), is_smooth }
    }
}

impl Envelope {
    /// A bound on its size between two times, and whether it is smooth there.
    pub fn survey(&self, a: f64, b: f64) -> (f64, bool) {
        let Enclosure { values, is_smooth } = self.enclosure(a.min(b), a.max(b));
        (values.size().1, is_smooth)
    }

    fn enclosure(&self, from: f64, to: f64) -> Enclosure {
        let mut sum = Enclosure::real(Bounds::ZERO, true);
        for term in self.terms.iter().filter(|term| !term.is_shut(from, to.next_down().max(from))) {
            let mut values =
                Rectangle::polynomial(&term.about(from.midpoint(to)), (to - from) / 2.0);
            let (mut is_smooth, mut is_faint) = (true, false);
            for (factor, power) in &term.factors {
                let base = stack::with_room(|| factor.enclosure(from, to));
                let raised =
                    if *power == 1 { base.values } else { base.values.powf(f64::from(*power)) };
                let is_clear = *power > 0
                    || base.values.width() * f64::from(-power).max(4.0)
                        <= 4.0 * base.values.size().0;
                is_smooth &= base.is_smooth && is_clear;
                is_faint |= raised.size().1 <= FAINT;
                values = values * raised;
            }
            sum.is_smooth &= is_smooth || (is_faint && values.size().1.is_finite());
            sum.values = sum.values + values;
        }
        if self.is_real { Enclosure::real(sum.values.re, sum.is_smooth) } else { sum }
    }

    /// The time past which, in the direction of `sign`, the integral of its size times exp(`growth`
    /// · |t|) is below `allowed`. There is none for an envelope that lasts.
    pub fn horizon(&self, sign: f64, growth: f64, allowed: f64) -> Option<f64> {
        let starts = std::iter::successors(Some(FARTHEST), |t| Some(t / TAIL_RATIO));
        let (mut tail, mut horizon) = (0.0, None);
        for start in starts.take_while(|start| *start > FARTHEST.recip()) {
            let (size, _) = self.survey(sign * start, sign * start * TAIL_RATIO);
            if size > 0.0 {
                tail += size * start * (TAIL_RATIO - 1.0) * (growth * start * TAIL_RATIO).exp();
            }
            if tail.is_nan() || tail > allowed {
                break;
            }
            horizon = Some(start);
        }
        // What is small only at the far end may not be small beyond it.
        horizon.filter(|horizon| *horizon < 1e-6 * FARTHEST).map(|horizon| sign * horizon)
    }

    /// The least width that can be told apart at a time, within a span of this length.
    pub fn finest(t: f64, span: f64) -> f64 {
        (8.0 * f64::EPSILON * t.abs()).max(1e-30 * span.abs()).max(f64::MIN_POSITIVE)
    }

    /// The smooth spans from one time to a later one, each with a bound on the size.
    pub fn smooth_spans(&self, from: f64, to: f64) -> impl Iterator<Item = (f64, f64, f64)> {
        let mut edges = vec![to];
        self.gather_edges(&mut edges);
        edges.retain(|edge| from < *edge && *edge <= to);
        edges.sort_by(|a, b| b.total_cmp(a));
        let (mut t, mut width) = (from, to - from);
        std::iter::from_fn(move || {
            while edges.pop_if(|edge| *edge <= t).is_some() {}
            let edge = *edges.last()?;
            loop {
                let end = (t + width).min(edge).max(t.next_up());
                let (size, is_smooth) = self.survey(t, end);
                if is_smooth || end - t <= Self::finest(t, to - from) {
                    width = (2.0 * width).min(to - from);
                    return Some((std::mem::replace(&mut t, end), end, size));
                }
                width = (end - t) / 2.0;
            }
        })
    }
}

impl Factor {
    fn enclosure(&self, from: f64, to: f64) -> Enclosure {
        match self {
            Self::Sum(sum) => sum.enclosure(from, to),
            Self::Function(function, argument) => through(*function, argument.enclosure(from, to)),
            Self::Window(opens, closes) => {
                let (is_open, is_shut) =
                    (*opens <= from && to <= *closes, to <= *opens || from >= *closes);
                Enclosure::real(Bounds(f64::from(is_open), f64::from(is_open || !is_shut)), true)
            }
            Self::Signal { signal, offset, rate, is_conjugated } => {
                let Bounds(from, to) = Bounds(from, to).through(|t| offset + rate * t);
                let first = signal.times.partition_point(|t| *t <= from);
                let last = signal.times.partition_point(|t| *t < to).max(first);
                let (mut re, mut im) = (
                    Bounds(f64::INFINITY, f64::NEG_INFINITY),
                    Bounds(f64::INFINITY, f64::NEG_INFINITY),
                );
                for after in first..=last {
                    let piece = match after
                        .checked_sub(1)
                        .and_then(|span| Some((span, signal.cubics.get(span)?)))
                    {
                        Some((span, &[a, b, c, d])) => {
                            let (low, high) =
                                (from.max(signal.times[span]), to.min(signal.times[after]));
                            let x = low.midpoint(high) - signal.times[span];
                            let about = [
                                a + x * (b + x * (c + x * d)),
                                b + x * (2.0 * c + 3.0 * x * d),
                                c + 3.0 * x * d,
                                d,
                            ];
                            Rectangle::polynomial(&about, (high - low) / 2.0)
                        }
                        None => Rectangle::real(Bounds::ZERO),
                    };
                    re = Bounds(re.0.min(piece.re.0), re.1.max(piece.re.1));
                    im = Bounds(im.0.min(piece.im.0), im.1.max(piece.im.1));
                }
                let im = if *is_conjugated { im.through(|y| -y) } else { im };
                Enclosure { values: Rectangle { re, im }, is_smooth: true }
            }
        }
    }
}

fn through(function: Function, Enclosure { values, is_smooth }: Enclosure) -> Enclosure {
    let (x, width, nearest) = (values.re, values.width(), values.size().0);
    let of = |x: f64| function.approximate(x.into()).re;
    // Each has features of this width near zero, and is flat from this far out.
    let shaped = |x: Bounds, widest: f64, flat: f64| {
        Enclosure::real(x.through(of), (is_smooth && width <= widest) || nearest > flat)
    };
    match function {
        Function::Sqrt | Function::Log => {
            // Below zero it is refused, and so must not be taken for nothing.
            let values = if values.im == Bounds::ZERO { Rectangle::real(x.abs()) } else { values };
            let values = match function {
                Function::Sqrt => values.powf(0.5),
                _ => Rectangle { re: values.size().through(f64::ln), im: values.angle() },
            };
            Enclosure { values, is_smooth: is_smooth && width <= nearest }
        }
        Function::Sech => shaped(x.abs(), 6.0, FAINT_EXPONENT),
        Function::Tanh => shaped(x, 4.0, 20.0),
        Function::Erf => shaped(x, 4.0, 6.0),
        Function::Atan => shaped(x, nearest.max(2.0), f64::INFINITY),
        Function::Abs => Enclosure::real(x.abs(), is_smooth && nearest > 0.0),
        Function::Heaviside => Enclosure::real(x.through(of), nearest > 0.0 || width == 0.0),
        // Sines and cosines of the time, hyperbolic ones too, are held as exponentials.
        _ => Enclosure {
            values: Rectangle::polar(x.through(f64::exp), values.im),
            is_smooth: (is_smooth && width <= EXPONENT_WIDTH) || x.1 < -FAINT_EXPONENT,
        },
    }
}
