//! One resonance, and the rate and the probabilities that follow from its coupling.

use crate::algebra::{Atom, Rational, Scalar};
use crate::perturbation::levels::FailingLevels;
use crate::precision::is_identically_zero;

/// |M|² is multiplied out only for a coupling of up to this many summands.
const SHORT: usize = 2;

/// One final state and net drive frequency, at the lowest order whose paths do not cancel.
#[derive(Clone, Debug)]
pub struct Resonance {
    pub from: String,
    pub to: String,
    pub order: usize,
    /// The lower orders, at which the paths cancel on resonance.
    pub cancelled: Vec<usize>,
    /// L, the sum of the steps' frequencies.
    pub frequency: Scalar,
    /// Δ = E(to) + L − E(from), which is complex if a level or the drive decays.
    pub detuning: Scalar,
    /// The rate at which the initial population times the drive's intensity decays.
    pub source_decay: Scalar,
    /// The rate at which the final population decays.
    pub final_decay: Scalar,
    pub coupling: Coupling,
    pub on_resonance: Option<OnResonance>,
    /// For a pulse that dies away: M with w_v in the place of w_0, as the residue that outlasts the
    /// pulse has it.
    pub final_coupling: Option<Scalar>,
    pub remark: Option<Remark>,
    pub shift: Shift,
    pub failing_levels: FailingLevels,
}

/// What the orders asked for add to the condition of a resonance.
#[derive(Clone, Debug)]
pub enum Shift {
    /// It is no line that can be tuned to.
    None,
    Value {
        /// Each order of the real detuning, from 1.
        detuning: Vec<Scalar>,
        /// A symbol, and each order from 0 of the value at which it meets the shifted resonance.
        position: Option<(Atom, Vec<Scalar>)>,
    },
    /// A third state is resonant with the two.
    Blocked,
    TooLong,
}

/// The value of a symbol that meets the resonance, and the coupling there.
#[derive(Clone, Debug)]
pub struct OnResonance {
    pub symbol: Atom,
    pub value: Scalar,
    pub coupling: Coupling,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Coupling {
    Value(Scalar),
    /// A path goes through this state, at this order, on resonance. M would divide by zero.
    Blocked(String, usize),
}

/// Why a line is no transition that the drive can be tuned to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remark {
    NonpositiveFrequency,
    SameState,
}

impl Resonance {
    /// The real part of the detuning, with a plus sign in front. The δ function is even.
    pub fn condition(&self) -> Scalar {
        let real = self.detuning.real_part();
        if real.leads_negative() { -&real } else { real }
    }

    /// Whether the drive neither dies away nor grows, so that there is a rate.
    pub fn is_steady(&self) -> bool {
        self.frequency.is_real()
    }

    /// The full width of the line, if a level or the drive decays. Widths add, whichever end they
    /// are at.
    pub fn width(&self) -> Option<Scalar> {
        let size = |rate: &Scalar| if rate.approximate().re < 0.0 { -rate } else { rate.clone() };
        Some(&size(&self.source_decay) + &size(&self.final_decay)).filter(|width| !width.is_zero())
    }

    /// The coupling that the rate takes: on resonance, if that could be solved for.
    pub fn resonant_coupling(&self) -> &Coupling {
        self.on_resonance.as_ref().map_or(&self.coupling, |there| &there.coupling)
    }

    pub fn vanishes(&self) -> bool {
        matches!(self.resonant_coupling(), Coupling::Value(value) if is_identically_zero(value))
    }

    /// What differs on resonance from the coupling itself.
    pub fn change_on_resonance(&self) -> Option<&OnResonance> {
        self.on_resonance.as_ref().filter(|there| there.coupling != self.coupling)
    }

    pub fn dies_away(&self) -> bool {
        !self.is_steady() && self.source_decay.approximate().re > 0.0
    }

    /// 2π|M|², which multiplies the δ function.
    pub fn rate(&self) -> Option<Square> {
        let Coupling::Value(coupling) = self.resonant_coupling() else { return None };
        self.is_steady().then(|| Square::new(coupling, &Scalar::from(Atom::pi()).scaled(&2.into())))
    }

    pub fn has_short_rate(&self) -> bool {
        matches!(self.resonant_coupling(), Coupling::Value(value) if value.summands().len() <= SHORT)
    }

    /// 4|M|² sin²(Δt/2)/Δ², at first order between levels that do not decay.
    pub fn probability(&self) -> Option<FirstOrderProbability> {
        let Coupling::Value(coupling) = &self.coupling else { return None };
        (self.order == 1 && self.width().is_none() && self.is_steady()).then(|| {
            let half_gap = self.condition().scaled(&Rational::new(1, 2));
            let factor = half_gap.checked_pow(-2).unwrap_or_else(Scalar::one);
            FirstOrderProbability { weight: Square::new(coupling, &factor), half_gap }
        })
    }

    /// The probability that a pulse leaves. It counts what has since decayed from there:
    /// P = |M|² (Γ/Γ_source) / (Δ² + Γ²/4), with the width Γ.
    pub fn final_probability(&self) -> Option<Lorentzian> {
        let coupling = self.final_coupling.as_ref()?;
        let width = self.width()?;
        let share = if self.final_decay.is_zero() {
            Scalar::one()
        } else {
            &width * &self.source_decay.inverse()?
        };
        let half_width = width.scaled(&Rational::new(1, 2));
        Some(Lorentzian {
            weight: Square::new(coupling, &share),
            detuning: self.condition(),
            half_width,
        })
    }
}

/// A multiple of a squared magnitude: `front` · x · x*.
#[derive(Clone, Debug)]
pub struct Square {
    pub front: Scalar,
    /// x and its conjugate, unless they are short and have been multiplied out.
    pub factors: Option<[Scalar; 2]>,
}

impl Square {
    /// `factor` × |`value`|²
    fn new(value: &Scalar, factor: &Scalar) -> Self {
        let mirrored = value.conj();
        let length = value.summands().len();
        if length <= SHORT && (length < 2 || mirrored != *value) {
            return Self { front: (&(value * &mirrored) * factor).simplified(), factors: None };
        }
        let (common, rest) = value.split_common();
        let common = Scalar::from(common);
        let mirrored = rest.conj();
        Self { front: &(&common * &common.conj()) * factor, factors: Some([rest, mirrored]) }
    }
}

/// `weight` · sin²(`half_gap`·t), or `weight` · t² where the gap is zero.
pub struct FirstOrderProbability {
    pub weight: Square,
    pub half_gap: Scalar,
}

/// `weight` / (`detuning`² + `half_width`²)
pub struct Lorentzian {
    pub weight: Square,
    pub detuning: Scalar,
    pub half_width: Scalar,
}
