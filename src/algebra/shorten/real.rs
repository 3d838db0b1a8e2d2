//! Real and imaginary parts, with no i left in any denominator or function.

use super::fuel::Fuel;
use super::nesting::shortest;
use super::poles::{joined, vanishes, without_false_poles};
use super::sums::shortest_sum;
use crate::algebra::atom::{Atom, AtomKind};
use crate::algebra::functions::Function;
use crate::algebra::monomial::Monomial;
use crate::algebra::scalar::Scalar;
use crate::diagnostics::stack;

/// It fails with the atom that has no plain real part.
pub type RealResult<T> = Result<T, Atom>;

/// The parts of a complex gap stay in brackets, so that (ω − ω₀)² + Γ²/4 is not multiplied out.
pub fn real_parts(value: &Scalar) -> RealResult<[Scalar; 2]> {
    let groups = value.group_by(|atom| atom.inner().is_some()).into_iter();
    let parts = groups.map(|(hidden, plain)| Ok(&with_i_in_front(&hidden)? * &plain));
    Ok(parts.sum::<RealResult<Scalar>>()?.split_i())
}

fn with_i_in_front(monomial: &Monomial) -> RealResult<Scalar> {
    let mut factors = monomial.factors.iter();
    factors.try_fold(Scalar::one(), |product, (atom, power)| {
        Ok(&product * &stack::with_room(|| of_factor(atom, *power, monomial))?)
    })
}

/// Of two conjugate factors of `monomial`, the first stands for all that they share.
fn of_factor(atom: &Atom, power: i32, monomial: &Monomial) -> RealResult<Scalar> {
    let i = Scalar::i();
    let inside = atom.inner().cloned().unwrap_or_default();
    let [x, y] = real_parts(&inside)?;
    let norm = || &x.bracketed().pow(2) + &y.bracketed().pow(2);
    let partner = || {
        let mirrored = inside.conj();
        let is_root = |atom: &Atom| atom.argument_of(Function::Sqrt).is_some();
        monomial.factors.iter().find(|(other, _)| {
            (other.is_sum(), is_root(other)) == (atom.is_sum(), is_root(atom))
                && other.inner() == Some(&mirrored)
        })
    };
    let factor = match atom.kind() {
        AtomKind::Function(Function::Sqrt, _) if inside.is_on_cut() => {
            (&i * &(-&x).sqrt()).checked_pow(power)
        }
        AtomKind::Function(Function::Log, _) if inside.is_on_cut() => {
            let logarithm = &Function::Log.of(&-&x) + &(&i * &Atom::pi().into());
            u32::try_from(power).ok().map(|power| logarithm.pow(power))
        }
        _ if y.is_zero() && x == inside => {
            Some(Monomial::from_factors([(atom.clone(), power)]).into())
        }
        AtomKind::Function(function, _) if y.is_zero() => function.of(&x).checked_pow(power),
        AtomKind::Sum(_) if y.is_zero() => x.checked_pow(power),
        AtomKind::Sum(_) => {
            let shared = partner().map_or(0, |(_, other)| power.max(*other));
            let is_first = partner().is_some_and(|(other, _)| atom < other);
            let mirrored = &x.bracketed() - &(&i * &y.bracketed());
            let below = norm().checked_pow(if is_first { power } else { power - shared });
            below.map(|below| &below * &mirrored.pow((shared - power) as u32))
        }
        AtomKind::Function(Function::Sqrt, _) => match partner() {
            Some((other, same)) if *same == power && atom < other => {
                norm().sqrt().checked_pow(power)
            }
            Some((_, same)) if *same == power => Some(Scalar::one()),
            _ => None,
        },
        AtomKind::Function(Function::Exp, _) => {
            Some(&x.exp() * &(&Function::Cos.of(&y) + &(&i * &Function::Sin.of(&y))))
        }
        _ => None,
    };
    factor.ok_or_else(|| atom.clone())
}

/// The shortest form of the real part. Gaps cancel best while they are linear, so that comes first.
pub fn shortest_real_part(value: &Scalar, fuel: &Fuel) -> RealResult<Scalar> {
    let cancelled = without_false_poles(value, fuel);
    let [apart, _] = real_parts(&cancelled)?;
    let whole = cancelled.shows_i().then(|| fuel.with_half(|fuel| joined(&cancelled, fuel)));
    let whole = whole.flatten().filter(|whole| *whole != cancelled);
    let together = whole.map(|whole| real_parts(&whole)).transpose()?.map(|[real, _]| real);
    let forms = together.iter().chain([&apart]);
    let forms = forms.filter_map(|form| fuel.with_half(|fuel| shortest_sum(form, fuel)));
    Ok(shortest(forms).unwrap_or_else(|| apart.simplified()))
}

/// The shortest form, which has no i if the value is real. Functions count as unknowns.
pub fn shortest_form(value: &Scalar, fuel: &Fuel) -> Option<Scalar> {
    // The conjugate of a root depends on the sign under it, and nothing is assumed of that here.
    let has_real_functions = || {
        let atoms = value.atoms().into_iter().filter(|atom| !atom.is_sum());
        atoms.map(Scalar::from).all(|atom| !atom.shows_i() && atom.is_real())
    };
    let has_complex_gap = || value.variables().iter().filter_map(Atom::inner).any(Scalar::shows_i);
    let is_real = value.summands().len() > 1
        && has_complex_gap()
        && fuel.spend(4 * value.size()).is_some()
        && has_real_functions()
        && vanishes(&(value - &value.conj_in_brackets()), fuel);
    if is_real { shortest_real_part(value, fuel).ok() } else { shortest_sum(value, fuel) }
}
