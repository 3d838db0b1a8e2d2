//! The words of each warning: its cause, and what to do about it.

use std::fmt;

use num_complex::Complex64;

use super::warning::{Divergence, Gain, Keeping, Searched, SmallGap, Warning, Warnings};

/// What is said of general levels, after its first word.
pub const MAY_FAIL_AT_LEVELS: &str =
    "formulas may fail at these levels, which must be taken as fixed ones";
pub const SPECIAL_CASE: &str = "the model is a special case, which the formulas miss";

impl Warnings {
    pub fn texts(&self) -> Vec<String> {
        self.iter().map(Warning::to_string).collect()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause())?;
        self.remedy().iter().try_for_each(|remedy| write!(f, "; {remedy}"))
    }
}

impl Warning {
    /// A document shows this alone, since its reader runs no command.
    pub fn cause(&self) -> String {
        let outcome =
            |is_swept: &bool| if *is_swept { "there is no number" } else { "the formulas fail" };
        match self {
            Self::Unreached { state, is_population, orders } => {
                let noun = if *is_population { "population" } else { "amplitude" };
                format!("|{state}> can't be reached {orders}, so its {noun} is zero")
            }
            Self::Unnormalised { state, probability } => format!(
                "the initial state `{state}` has the total probability {probability}, and is taken as it is written"
            ),
            Self::CutoffTouched { site } => {
                format!("the walk touches the cutoff of `{site}`, so the result may depend on it")
            }
            Self::CutoffWeight { site, weight } => format!(
                "the state touches the cutoff of `{site}` with a weight of {weight:.1e}, so the result may depend on it"
            ),
            Self::BelowLevelZero { site, level, least } => format!(
                "the formulas hold for {level} >= {least}: below that, a step runs past level 0 of `{site}`"
            ),
            Self::AssumedSigns(values) => {
                format!("a root or its adjoint is taken for {} >= 0", values.join(" >= 0, "))
            }
            Self::FailingLevels(cases) => format!("the {MAY_FAIL_AT_LEVELS}: {}", cases.join("; ")),
            Self::VanishingRate(rate) => {
                format!("what lasts is found for {rate} > 0, and at the defaults that is 0")
            }
            Self::PoorFit { part, measure, place } => format!(
                "a fit is off by {} of its envelope's {measure}, and needs a larger Options::fit{place}",
                percent(*part)
            ),
            Self::MagnifiedFit { part } => format!(
                "a state decays, so the interaction picture magnifies what a fit has cut off to {} of its envelope's area",
                percent(*part)
            ),
            Self::FitMovesResult { part } => {
                let amount = if *part < 1.0 { percent(*part) + " of" } else { "more than".into() };
                format!("the fit moves a result by {amount} its size, which its error counts")
            }
            Self::FitNotCounted { limit } => format!(
                "the errors do not count that of the fit, since the same request without it is {limit}"
            ),
            Self::LostDigits { t } => {
                format!("at t = {t:?} some orders lose digits even at the highest precision tried")
            }
            Self::MissedTolerance { tolerance, t, error } => format!(
                "can't meet the tolerance {tolerance:e}: at t = {t} the error is about {error:.1e}, from rounding in double precision, which grows with the time and with the amplitudes"
            ),
            Self::NotHermitian(gain) => gain.to_string(),
            Self::NotConverged(divergence) => divergence.to_string(),
            Self::Uncoupled { state } => format!(
                "no path of this order reaches |{state}> in the frame that was given, so it is not coupled there"
            ),
            Self::Degenerate { at, is_swept, cause, .. } => {
                format!("at {at} {cause}, so {}", outcome(is_swept))
            }
            Self::Refused { at, is_swept, cause } => {
                format!("at {at} {}: {cause}", outcome(is_swept))
            }
            Self::SpecialCase { at } => format!("at {at} {SPECIAL_CASE}"),
            Self::FurtherCauses(count) => {
                format!("further causes of this kind are left out here: {count}")
            }
            Self::Modulated { at, state, against, index } => format!(
                "at {at} the drive modulates |{state}> against |{against}> with an index of {}, so the series may fail",
                ratio(*index)
            ),
            Self::SmallGap(gap) => gap.to_string(),
            Self::GrowingOrders { at, order } => format!(
                "at {at} the orders grow after order {order}, so the series diverges; its best sum stops there"
            ),
            Self::UnusedSweep { name } => {
                format!("`{name}` is swept, but nothing here depends on it")
            }
        }
    }

    fn remedy(&self) -> Option<String> {
        const TO_ALL_ORDERS: &str = "`evolve` takes the drive to all orders";
        let remedy = match self {
            Self::CutoffTouched { .. } => "declare `boson` for no cutoff",
            Self::CutoffWeight { .. } => "raise it, or declare `boson` for no cutoff",
            Self::VanishingRate(_) => "Options::set gives that case",
            Self::MagnifiedFit { .. } => "use `evaluate` or `evolve` with no Options::fit",
            Self::FitMovesResult { .. } => "raise Options::fit, or leave it out",
            Self::LostDigits { .. } => "see their rounding",
            Self::NotConverged(divergence) if divergence.is_steady => {
                "raise Options::order, or leave Options::steady out and use `evolve` at a late time"
            }
            Self::NotConverged(divergence) if divergence.grows_with_time => {
                "use `evolve`, or raise Options::order"
            }
            Self::NotConverged(_) => "raise Options::order, or use `evolve`",
            Self::Degenerate { keeping, .. } => return keeping.as_ref().map(Keeping::to_string),
            Self::SpecialCase { .. } => "Options::numeric gives that case",
            Self::SmallGap(gap) if let Some(keeping) = &gap.keeping => {
                return Some(keeping.to_string());
            }
            Self::Modulated { .. } | Self::SmallGap(_) => TO_ALL_ORDERS,
            _ => return None,
        };
        Some(remedy.into())
    }
}

impl fmt::Display for Searched {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Through(last) => write!(f, "by order {last}"),
            Self::Only(order) => write!(f, "at order {order}"),
            Self::All => write!(f, "at any order"),
        }
    }
}

impl fmt::Display for Gain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// Below this, a total probability is written as 1 plus the rest.
        const NEAR_ONE: f64 = 1.01;
        let Self { from, to, forth, back, t, total, place } = self;
        f.write_str("V is not Hermitian, and the total probability ")?;
        match *total {
            Some((total, t)) if total < NEAR_ONE => {
                write!(f, "grows to 1 + {:.1e} at t = {t}", total - 1.0)?
            }
            Some((total, t)) => write!(f, "grows to {} at t = {t}", short(total.into()))?,
            None => f.write_str("can grow")?,
        }
        write!(f, "{place}: <{to}|V|{from}> = {}", short(*forth))?;
        match from == to {
            true => f.write_str(" should be real")?,
            false => write!(f, " and <{from}|V|{to}> = {} should be conjugates", short(*back))?,
        }
        write!(f, " (at t = {t:.3e})")
    }
}

impl fmt::Display for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the series")?;
        if let Some(observable) = &self.observable {
            write!(f, " of `{observable}`")?;
        }
        f.write_str(" has not converged at ")?;
        match &self.frequency {
            Some(frequency) => write!(f, "the frequency {frequency}")?,
            None => write!(f, "t = {}", format!("{:?}", self.t).trim_end_matches(".0"))?,
        }
        if self.points > 1 {
            write!(f, " ({} of {} points)", self.failing, self.points)?;
        }
        match self.next_order {
            Some(next) => write!(f, ": the next orders have the size {next:.1e}")?,
            None => write!(f, ": its last order has the size {:.1e}", self.last_order)?,
        }
        if self.grows_with_time {
            f.write_str(", from a term that grows with t, such as a level shift or a resonance")?;
        }
        Ok(())
    }
}

impl fmt::Display for SmallGap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { at, kept, other, frame, admixture, keeping } = self;
        write!(f, "at {at} the gap from |{kept}> to |{other}>")?;
        // A remedy that keeps the state names the frame already.
        if keeping.is_none() {
            write!(f, " in the frame {frame}")?;
        }
        match admixture.is_finite() {
            true => write!(f, " is only {} times their coupling", ratio(admixture.recip()))?,
            false => f.write_str(" is zero")?,
        }
        f.write_str(", so the series may fail")
    }
}

impl fmt::Display for Keeping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Without spaces, each can be pasted into a shell as one word.
        let word = |text: &str| text.replace(' ', "");
        f.write_str("keep it too, with `effective` and")?;
        for state in &self.states {
            write!(f, " Options::from(\"{}\")", word(state))?;
        }
        if let (Some(state), Some(frame)) = (self.states.last(), &self.frame) {
            write!(f, " Options::frames(\"{}\", \"{}\")", word(state), word(frame))?;
        }
        if self.replaces_combination {
            f.write_str(" in place of Options::combine")?;
        }
        Ok(())
    }
}

fn percent(part: f64) -> String {
    format!("{:.0}%", 100.0 * part)
}

fn ratio(value: f64) -> String {
    if (0.01..1e4).contains(&value) { format!("{value:.2}") } else { format!("{value:.1e}") }
}

/// A number in six digits, without a part that is only rounding.
fn short(z: Complex64) -> String {
    const ROUNDING: f64 = 1e-12;
    let [re, im] = [z.re, z.im].map(|part| match format!("{part:.5e}").parse::<f64>() {
        Ok(rounded) if part.abs() > ROUNDING * z.norm() => rounded,
        _ => 0.0,
    });
    match (re == 0.0, im == 0.0) {
        (_, true) => format!("{re:?}"),
        (true, _) => format!("{im:?}i"),
        _ => format!("{re:?}{im:+?}i"),
    }
}
