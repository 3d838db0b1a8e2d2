//! Exact values as Laurent series about the zero of a symbol.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::work::Work;
use crate::algebra::{Atom, AtomKind, Function, Rational, Scalar, Symbol, exact_product};
use crate::diagnostics::{Error, Result, limits, stack};
use crate::precision::is_identically_zero;
use crate::request::Posed;

/// Σ coefficients[k] · x^(lowest + k). Of higher powers nothing is known.
#[derive(Clone)]
struct Truncated {
    lowest: i32,
    coefficients: Vec<Scalar>,
}

/// Expands with so many terms of each atom.
struct Expander<'a> {
    symbol: &'a Atom,
    terms: usize,
    work: &'a Work<'a>,
    /// The series of each atom, or `None` if the symbol is not in it.
    known: FxHashMap<Atom, Option<Truncated>>,
}

/// Why an attempt has no result.
enum Setback {
    /// All the terms that were kept of a divisor have cancelled.
    TooFewTerms,
    Refused(Error),
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

type Attempt<T> = Result<T, Setback>;

/// The expansions of one request, in their order, which share a limit on their work.
pub struct Expansions<'a> {
    symbols: Vec<(Atom, i32)>,
    work: Work<'a>,
}

impl<'a> Expansions<'a> {
    /// There are none unless the request has some.
    pub fn of(posed: Posed<'a>) -> Result<Option<Self>> {
        let options = &posed.task.options;
        let symbols = posed.expansions()?;
        let limit = limits::EXPANSION_PRODUCTS.raised_to(options.max_terms / 4);
        let work = Work::new(limit, &options.progress);
        Ok((!symbols.is_empty()).then_some(Self { symbols, work }))
    }

    /// Refuses an expansion in the time, for a result that is the same at all times.
    pub fn without_time(self, result: &str) -> Result<Self> {
        match self.symbols.iter().any(|(symbol, _)| symbol.is_timed()) {
            true => Err(Error::request(format!("Options::expand can't take `t` for {result}"))),
            false => Ok(self),
        }
    }

    /// The time from which expanded formulas count, given that from which the others do.
    pub fn origin(&self, since: &Scalar) -> Result<Scalar> {
        if !since.is_zero() && self.symbols.iter().any(|(symbol, _)| symbol.is_timed()) {
            let message =
                "Options::expand takes `t` about 0, and these formulas begin at another time";
            return Err(Error::request(message)
                .help("start at 0, and choose the interval that begins there with Options::at"));
        }
        self.at_zero(since).ok_or_else(|| {
            let time = exact_product(since);
            Error::request(format!("Options::expand finds the breakpoint `{time}` at infinity"))
        })
    }

    /// The value where each of the symbols is zero.
    fn at_zero(&self, value: &Scalar) -> Option<Scalar> {
        let is_expanded = |atom: &Atom| self.symbols.iter().any(|(symbol, _)| symbol == atom);
        value.substituted(&|atom| is_expanded(atom).then(Scalar::zero))
    }

    /// What becomes of these gaps.
    pub fn resonances(&self, gaps: &BTreeSet<Scalar>) -> BTreeSet<Scalar> {
        let inverses = gaps.iter().filter_map(|gap| self.at_zero(gap)?.inverse());
        inverses.flat_map(|inverse| inverse.poles()).filter(|gap| !gap.is_constant()).collect()
    }

    pub fn apply(&self, value: &Scalar) -> Result<Scalar> {
        let mut symbols = self.symbols.iter();
        let series = symbols
            .try_fold(value.clone(), |value, (symbol, last)| self.in_one(&value, symbol, *last))?;
        let positive = self.assumed_signs([value]);
        Ok(if positive.is_empty() { series } else { without_kinks(&series, &positive) })
    }

    /// The series of √(u² + x²) in x begins with |u|. This gives each such u with the sign that makes it
    /// positive at the defaults, and the series are those for that sign.
    pub fn assumed_signs<'v>(
        &self,
        values: impl IntoIterator<Item = &'v Scalar>,
    ) -> BTreeSet<Scalar> {
        let mut atoms = BTreeSet::new();
        values.into_iter().for_each(|value| value.gather_atoms(&mut atoms));
        let at_zero = |root: Scalar| self.at_zero(&root).filter(|there| *there != root);
        let roots = atoms.into_iter().filter(|atom| atom.argument_of(Function::Sqrt).is_some());
        let kinks = roots.map(Scalar::from).filter_map(at_zero).flat_map(|root| root.kinks());
        let kinks = kinks.filter(|kink| kink.is_real() && !kink.is_constant());
        kinks.map(|kink| if kink.is_on_cut() { -&kink } else { kink }).collect()
    }

    /// Poles and cancelling terms each cost terms, so it tries again with more until it has enough.
    fn in_one(&self, value: &Scalar, symbol: &Atom, last: i32) -> Result<Scalar> {
        let mut terms = last.max(0) as usize + 1;
        loop {
            limits::EXPANSION_TERMS.check(terms)?;
            let mut expander =
                Expander { symbol, terms, work: &self.work, known: FxHashMap::default() };
            match expander.of_value(value) {
                Ok(series) if series.end() > last => {
                    return series.through(symbol, last, &self.work);
                }
                Ok(series) => terms += (last + 1 - series.end()) as usize,
                Err(Setback::TooFewTerms) => terms *= 2,
                Err(Setback::Refused(error)) => return Err(error),
            }
        }
    }
}

/// With |u| as u, for each u that is `positive`.
fn without_kinks(value: &Scalar, positive: &BTreeSet<Scalar>) -> Scalar {
    let plain = |atom: &Atom| {
        let root = atom.argument_of(Function::Sqrt)?.polynomial_root()?;
        [-&root, root].into_iter().find(|root| positive.contains(root))
    };
    let value = value.map_insides(|_, inside| stack::with_room(|| without_kinks(inside, positive)));
    value.map_atoms(|atom| Some(plain(atom))).unwrap_or(value)
}

impl Truncated {
    /// The lowest power of which nothing is known.
    fn end(&self) -> i32 {
        self.lowest + self.coefficients.len() as i32
    }

    fn coefficient(&self, power: i32) -> Scalar {
        let place = usize::try_from(power - self.lowest).ok();
        place.and_then(|place| self.coefficients.get(place)).cloned().unwrap_or_default()
    }

    fn through(&self, symbol: &Atom, last: i32, work: &Work) -> Result<Scalar> {
        let x = Scalar::from(symbol.clone());
        let term = |power: i32| {
            let coefficient = work.simplified(&self.coefficient(power))?;
            let kept = Some(coefficient).filter(|coefficient| !is_identically_zero(coefficient));
            Ok(&kept.unwrap_or_default() * &x.checked_pow(power).unwrap_or_default())
        };
        (self.lowest..=last).map(term).sum()
    }

    fn times(&self, other: &Self, work: &Work) -> Result<Self> {
        let coefficient = |power: usize| {
            let pairs =
                self.coefficients[..=power].iter().zip(other.coefficients[..=power].iter().rev());
            let pairs = pairs.filter(|(left, right)| !left.is_zero() && !right.is_zero());
            pairs.map(|(left, right)| work.product(left, right)).sum()
        };
        let count = self.coefficients.len().min(other.coefficients.len());
        let coefficients = (0..count).map(coefficient).collect::<Result<_>>()?;
        Ok(Self { lowest: self.lowest + other.lowest, coefficients })
    }

    /// Without the first terms, as far as they are zero.
    fn trimmed(mut self, work: &Work) -> Attempt<Self> {
        let first = self.coefficients.iter().position(|term| !is_identically_zero(term));
        let first = first.ok_or(Setback::TooFewTerms)?;
        self.coefficients.drain(..first);
        self.coefficients[0] = work.simplified(&self.coefficients[0])?;
        Ok(Self { lowest: self.lowest + first as i32, ..self })
    }

    fn inverse(self, work: &Work) -> Attempt<Self> {
        let Self { lowest, coefficients: given } = self.trimmed(work)?;
        let mut found = vec![given[0].inverse().ok_or(Setback::TooFewTerms)?];
        for power in 1..given.len() {
            let pairs = given[1..=power].iter().zip(found.iter().rev());
            let sum: Scalar = pairs.map(|(a, b)| work.product(a, b)).sum::<Result<_>>()?;
            found.push(work.product(&-&sum, &found[0])?);
        }
        Ok(Self { lowest: -lowest, coefficients: found })
    }
}

impl Expander<'_> {
    /// `factor` · x^`power`
    fn monomial(&self, factor: Scalar, power: i32) -> Truncated {
        let mut coefficients = vec![Scalar::zero(); self.terms];
        coefficients[0] = factor;
        Truncated { lowest: power, coefficients }
    }

    fn of_value(&mut self, value: &Scalar) -> Attempt<Truncated> {
        for atom in value.variables() {
            if !self.known.contains_key(&atom) {
                let series = stack::with_room(|| self.of_atom(&atom))?;
                self.known.insert(atom, series);
            }
        }
        let mut parts = Vec::new();
        for (varying, constant) in value.group_by(|atom| self.known[atom].is_some()) {
            let mut product = self.monomial(constant, varying.power_of(self.symbol));
            for (atom, power) in varying.factors.iter().filter(|(atom, _)| atom != self.symbol) {
                let Some(factor) = self.known[atom].clone() else { continue };
                let factor = if *power < 0 { factor.inverse(self.work)? } else { factor };
                for _ in 0..power.abs() {
                    product = product.times(&factor, self.work)?;
                }
            }
            parts.push(product);
        }
        let lowest = parts.iter().map(|part| part.lowest).min().unwrap_or(0);
        let end = parts.iter().map(Truncated::end).min().unwrap_or(self.terms as i32);
        let sum = |power| parts.iter().map(|part| part.coefficient(power)).sum();
        Ok(Truncated { lowest, coefficients: (lowest..end).map(sum).collect() })
    }

    fn of_atom(&mut self, atom: &Atom) -> Attempt<Option<Truncated>> {
        if atom == self.symbol {
            return Ok(Some(self.monomial(Scalar::one(), 1)));
        }
        let named = atom.symbol().filter(|symbol| symbol.is_abbreviation);
        let Some(inside) = atom.inner().or(named.and_then(|name| name.default.as_ref())) else {
            return Ok(None);
        };
        let series = self.of_value(inside)?;
        if inside.variables().iter().all(|part| self.known[part].is_none()) {
            return Ok(None);
        }
        match atom.kind() {
            AtomKind::Function(function, _) => self.of_function(*function, series, atom).map(Some),
            _ => Ok(Some(series)),
        }
    }

    fn of_function(
        &self,
        function: Function,
        argument: Truncated,
        atom: &Atom,
    ) -> Attempt<Truncated> {
        let has_cut = matches!(function, Function::Sqrt | Function::Log);
        let is_singular = |power: i32| !is_identically_zero(&argument.coefficient(power));
        let fault = if has_cut {
            let trimmed = argument.clone().trimmed(self.work)?;
            let is_across = trimmed.coefficients[0].is_on_cut()
                && !trimmed.coefficients.iter().all(Scalar::is_real);
            // The root of x² is |x|, and only that of x⁴ is a power of x.
            if function == Function::Sqrt && trimmed.lowest % 4 == 0 && !is_across {
                let root = self.taylor(function, &Truncated { lowest: 0, ..trimmed.clone() })?;
                return Ok(Truncated { lowest: trimmed.lowest / 2, ..root });
            }
            (trimmed.lowest != 0 || is_across).then_some("has a branch point or a kink")
        } else {
            (argument.lowest..0).any(is_singular).then_some("has an argument with a pole")
        };
        let Some(fault) = fault else { return self.taylor(function, &argument) };
        let name = exact_product(&self.symbol.clone().into());
        let message = format!(
            "Options::expand finds no series in `{name}`, since `{}` {fault} at {name} = 0",
            exact_product(&atom.clone().into())
        );
        let help = format!(
            "give `{name}` as the square of a new name in Options::set, or expand in another parameter"
        );
        Err(Error::request(message)
            .help(if has_cut { &help } else { "expand in another parameter" })
            .into())
    }

    /// f(a + h) = Σ f⁽ᵏ⁾(a)·hᵏ/k!, where h is the argument without its constant a.
    fn taylor(&self, function: Function, argument: &Truncated) -> Attempt<Truncated> {
        let count = usize::try_from(argument.end()).ok().filter(|count| *count > 0);
        let count = count.ok_or(Setback::TooFewTerms)?.min(self.terms);
        let centre = self.work.simplified(&argument.coefficient(0))?;
        let mut coefficients =
            Vec::from_iter((0..count).map(|power| argument.coefficient(power as i32)));
        coefficients[0] = Scalar::zero();
        let step = Truncated { lowest: 0, coefficients };

        let y = Atom::from(Symbol::new(usize::MAX / 2, "(y)"));
        let mut derivative = function.of(&y.clone().into());
        let mut power = self.monomial(Scalar::one(), 0);
        let mut sum = vec![Scalar::zero(); count];
        for k in 0..count {
            let there = derivative.substitute(&y, &centre).ok_or(Setback::TooFewTerms)?;
            let factor = there.scaled(&Rational::factorial(k).recip());
            for (total, part) in sum.iter_mut().zip(&power.coefficients) {
                *total = &*total + &self.work.product(part, &factor)?;
            }
            derivative = self.work.derivative(&derivative, &y)?;
            power = power.times(&step, self.work)?;
        }
        Ok(Truncated { lowest: 0, coefficients: sum })
    }
}
