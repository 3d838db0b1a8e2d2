//! The Fourier transforms F(ν) = ∫ f(t)·e^{iνt} dt of the textbook pulses, over all time:
//!
//! ```text
//! exp(−at² + bt)    √(π/a)·exp((b + iν)²/4a)
//! 1/(t² + w²)       (π/w)·exp(−|ν|w)
//! sech(t/τ)         πτ·sech(πντ/2)
//! ```
//!
//! A shift in time gives a phase, a power of t a derivative by ν, and a power of the pulse a recurrence.
//! In the interaction picture a step's first order is −i·F at its gap, just as that of a kick at t = 0
//! with the area F is.

use std::collections::BTreeSet;

use crate::algebra::{
    Atom, AtomKind, Function, Harmonic, Monomial, Rational, Scalar, Summand, Symbol,
};

/// The transform at one gap.
pub struct Transform<'a> {
    pub gap: &'a Scalar,
    /// The values that it has taken to be positive, as they are at the defaults.
    pub positive: &'a mut BTreeSet<Scalar>,
}

fn unknown(name: &str) -> Atom {
    Symbol::new(usize::MAX / 2, format!("({name})")).into()
}

fn pi() -> Scalar {
    Atom::pi().into()
}

/// The coefficients of a polynomial in t of at most the second degree, from the constant on.
fn quadratic(value: &Scalar) -> Option<[Scalar; 3]> {
    let mut coefficients = <[Scalar; 3]>::default();
    for (timed, factor) in value.group_by(Atom::is_timed) {
        let power = match timed.factors.as_slice() {
            [] => 0,
            [(atom, power @ 1..=2)] if *atom == Atom::time() => *power as usize,
            _ => return None,
        };
        coefficients[power] = factor;
    }
    Some(coefficients)
}

/// The series of x/sinh(x) through x^`last`. At x = 0 it stands for the quotient, which is 0/0 there.
fn over_own_sinh(x: &Scalar, last: u32) -> Scalar {
    let mut terms = vec![Scalar::one()];
    for _ in 0..last / 2 {
        let of_sinh =
            |k: usize| x.pow(2 * k as u32).scaled(&Rational::factorial(2 * k + 1).recip());
        let products = terms.iter().rev().zip(1..).map(|(term, k)| term * &of_sinh(k));
        terms.push(-&products.sum::<Scalar>());
    }
    terms.into_iter().sum()
}

impl Transform<'_> {
    /// The transform of `envelope` · t^`power`, if it is known.
    pub fn of(&mut self, envelope: &Monomial, power: u32) -> Option<Scalar> {
        let frequency = unknown("nu");
        let nu = &Scalar::from(frequency.clone());
        let factors =
            Vec::from_iter(envelope.factors.iter().map(|(atom, power)| (atom.kind(), *power)));
        let mut transform = match factors[..] {
            [(AtomKind::Function(Function::Exp, exponent), 1)] => self.gaussian(exponent, nu)?,
            [(AtomKind::Sum(below), count)] => self.lorentzian(below, -count, power, nu)?,
            [(AtomKind::Function(Function::Sech, argument), count @ 1..)] => {
                self.secant(argument, count, power, nu)?
            }
            // tanh·sechⁿ is a derivative of sechⁿ.
            [
                (AtomKind::Function(Function::Tanh, same), 1),
                (AtomKind::Function(Function::Sech, argument), count @ 1..),
            ] if same == argument => {
                let [_, rate, _] = quadratic(argument)?;
                let factor =
                    &(nu * &Scalar::i()) * &rate.scaled(&i64::from(count).into()).inverse()?;
                &factor * &self.secant(argument, count, power, nu)?
            }
            _ => return None,
        };
        for _ in 0..power {
            transform = &transform.derivative(&frequency) * &-&Scalar::i();
        }
        transform.substitute(&frequency, self.gap)
    }

    /// 1 or −1, as a real value is at the defaults.
    fn sign(&mut self, value: &Scalar) -> Scalar {
        let number = value.approximate().re;
        let is_negative = number < 0.0 || (number == 0.0 && value.leads_negative());
        let sign = Scalar::from(if is_negative { -1 } else { 1 });
        let size = value * &sign;
        // A reader looks for τ > 0, and not for 1/τ > 0.
        let plain = match size.summands() {
            [only] if only.monomial.factors.iter().all(|(_, power)| *power < 0) => only.inverse(),
            _ => size,
        };
        let is_square = matches!(plain.summands(), [only] if only.monomial.factors.iter().all(|(_, power)| power % 2 == 0));
        if !plain.is_constant() && !is_square {
            self.positive.insert(plain.scaled(&plain.content().recip()));
        }
        sign
    }

    /// A gap with a general level in it may have either sign at the defaults.
    fn sign_of_gap(&mut self) -> Option<Scalar> {
        match self.gap.symbols().any(|symbol| symbol.is_integer_symbol()) {
            true => Some(&self.gap.pow(2).sqrt() * &self.gap.inverse()?),
            false => Some(self.sign(self.gap)),
        }
    }

    /// The root of a value whose real part is positive at the defaults. That of τ² is τ.
    fn root(&mut self, square: &Scalar) -> Option<Scalar> {
        (square.approximate().re > 0.0).then_some(())?;
        let number = Scalar::from(square.content());
        let rest = square.scaled(&square.content().recip());
        let halved = |Summand { monomial, .. }: &Summand| {
            let half =
                |(atom, power): &(Atom, i32)| (power % 2 == 0).then(|| (atom.clone(), power / 2));
            let factors: Vec<_> = monomial.factors.iter().map(half).collect::<Option<_>>()?;
            Some(Scalar::from(Monomial::from_factors(factors))).filter(|root| root.pow(2) == rest)
        };
        let plain = match rest.summands() {
            [only] => halved(only),
            _ => rest.polynomial_root(),
        };
        Some(match plain.filter(Scalar::is_real) {
            Some(root) => &(&root * &self.sign(&root)) * &number.sqrt(),
            None => {
                self.sign(&square.real_part());
                square.sqrt()
            }
        })
    }

    fn gaussian(&mut self, exponent: &Scalar, nu: &Scalar) -> Option<Scalar> {
        let [constant, linear, square] = quadratic(exponent)?;
        let width_squared = (-&square).inverse()?;
        let width = self.root(&-&square)?.inverse()?;
        let slope = &linear + &(nu * &Scalar::i());
        let exponent = &constant + &(&slope.pow(2) * &width_squared).scaled(&Rational::new(1, 4));
        Some(&(&pi().sqrt() * &width) * &exponent.exp())
    }

    /// Of 1/`below`^`count`, where that times t^`power` dies away.
    fn lorentzian(
        &mut self,
        below: &Scalar,
        count: i32,
        power: u32,
        nu: &Scalar,
    ) -> Option<Scalar> {
        let falls_off = 2 * i64::from(count) - i64::from(power);
        let least = if self.gap.is_zero() { 2 } else { 1 };
        (falls_off >= least && below.is_real() && self.gap.is_real()).then_some(())?;
        let [constant, linear, square] = quadratic(below)?;
        let scale = square.inverse()?;
        let centre = (&linear * &scale).scaled(&Rational::new(-1, 2));
        let width = self.root(&(&(&constant * &scale) - &centre.pow(2)).simplified())?;
        let unknown_width = unknown("w");
        let w = &Scalar::from(unknown_width.clone());
        let rate = &(&centre * &Scalar::i()) - &(&self.sign_of_gap()? * w);
        let mut transform = &(&pi() * &w.inverse()?) * &(&rate * nu).exp();
        // A derivative by w² raises the power of the denominator.
        for k in 1..count {
            let factor = w.scaled(&(-2 * i64::from(k)).into()).inverse()?;
            transform = &transform.derivative(&unknown_width) * &factor;
        }
        Some(&transform.substitute(&unknown_width, &width)? * &scale.pow(count as u32))
    }

    /// Of sech^`count`. With k = ντ, F₂ = πτk/sinh(πk/2), and F_{n+2} = F_n·(n² + k²)/(n(n + 1)).
    fn secant(
        &mut self,
        argument: &Scalar,
        count: i32,
        derivatives: u32,
        nu: &Scalar,
    ) -> Option<Scalar> {
        let [offset, rate, square] = quadratic(argument)?;
        (square.is_zero() && self.gap.is_real()).then_some(())?;
        let inverse = rate.inverse()?;
        let width = &inverse * &self.sign(&inverse);
        let k = nu * &width;
        let angle = (&pi() * &k).scaled(&Rational::new(1, 2));
        let mut shape = match count % 2 {
            1 => &pi() * &Function::Sech.of(&angle),
            _ if self.gap.is_zero() => over_own_sinh(&angle, derivatives).scaled(&2.into()),
            _ => &(&pi() * &k) * &Function::Sinh.of(&angle).inverse()?,
        };
        for n in (i64::from(2 - count % 2)..i64::from(count)).step_by(2) {
            shape =
                &shape * &(&Scalar::from(n * n) + &k.pow(2)).scaled(&Rational::new(1, n * (n + 1)));
        }
        let phase = (&(&(nu * &offset) * &inverse) * &-&Scalar::i()).exp();
        Some(&(&width * &shape) * &phase)
    }

    /// A step with each envelope that has a known transform as a kick at t = 0. `gap` includes the
    /// step's frequency.
    pub fn step(&mut self, step: &Harmonic) -> Vec<Harmonic> {
        let as_part = |(timed, factor): (Monomial, Scalar)| match self.of(&timed, step.power) {
            Some(area) => Harmonic::constant(&(&factor * &area) * &Scalar::kick(Scalar::zero())),
            None => Harmonic { coefficient: &factor * &timed.into(), ..step.clone() },
        };
        step.coefficient.group_by(Atom::is_timed).into_iter().map(as_part).collect()
    }
}
