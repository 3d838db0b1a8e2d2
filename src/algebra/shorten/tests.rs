//! Each shortened value is held against the value that it came from, exactly, at random points.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::Fuel;
use crate::algebra::{Atom, Function, Monomial, Scalar, Symbol, exact_product};

const NAMES: [&str; 6] = ["a", "b", "c", "g", "h", "x"];

fn symbol(rank: usize) -> Scalar {
    Atom::from(Symbol::new(rank, NAMES[rank])).into()
}

fn short(value: &Scalar) -> String {
    exact_product(&value.shortened(&Fuel::for_value(value)))
}

fn over(above: &Scalar, below: &Scalar) -> Scalar {
    above * &below.inverse().unwrap()
}

/// Sums of small multiples of a, b, c and 1, which are often dependent, and sometimes complex.
fn gaps() -> impl Strategy<Value = Scalar> {
    (1..3i64, -2..3i64, -1..2i64, prop_oneof![4 => Just(0), 1 => -1..2i64], any::<bool>()).prop_map(
        |(a, b, c, constant, is_complex)| {
            let third = if is_complex { &symbol(2) * &Scalar::i() } else { symbol(2) };
            let parts = [(symbol(0), a), (symbol(1), b), (third, c), (Scalar::one(), constant)];
            parts.iter().map(|(x, k)| x.scaled(&(*k).into())).sum()
        },
    )
}

fn factors() -> impl Strategy<Value = Scalar> {
    let angle = || {
        (1..3i64, -1..2i64)
            .prop_map(|(j, k)| &symbol(5).scaled(&j.into()) + &symbol(1).scaled(&k.into()))
    };
    prop_oneof![
        4 => gaps().prop_map(|gap| gap.inverse().unwrap()),
        2 => gaps(),
        2 => (3..5usize).prop_map(symbol),
        1 => (-5..6i64, 1..11i64).prop_map(|(top, bottom)| Scalar::ratio(top, bottom)),
        1 => Just(Scalar::from(2).sqrt()),
        1 => angle().prop_map(|x| Function::Cos.of(&x)),
        1 => angle().prop_map(|x| Function::Sin.of(&x)),
        1 => angle().prop_map(|x| &Scalar::one() + &(&x * &Scalar::i()).exp()),
        1 => Just(&Scalar::one() - &(-&symbol(5)).exp()),
    ]
}

fn values() -> impl Strategy<Value = Scalar> {
    let product = prop::collection::vec(factors(), 1..5)
        .prop_map(|factors| factors.iter().fold(Scalar::one(), |all, next| &all * next));
    prop::collection::vec(product, 1..5).prop_map(|terms| terms.into_iter().sum())
}

/// The value at a rational point, with exponentials for its sines and cosines. Equal values then have
/// equal forms, since exponentials of distinct algebraic numbers are independent.
fn exactly_at(value: &Scalar, point: &[i64; 6]) -> Option<Scalar> {
    let at = |atom: &Atom| Some(Scalar::ratio(point[atom.symbol()?.rank], 101));
    let number = value.opened().substituted(&at)?;
    let waves = number.map_atoms(|atom| {
        let turn = |angle: &Scalar, sign: i64| (angle * &Scalar::i()).scaled(&sign.into()).exp();
        let half = |sum: Scalar| &sum * &Scalar::ratio(1, 2);
        let cosine = atom.argument_of(Function::Cos).map(|x| half(&turn(x, 1) + &turn(x, -1)));
        let sine = atom.argument_of(Function::Sin).map(|x| half(&turn(x, -1) - &turn(x, 1)));
        Some(cosine.or(sine.map(|sine| &sine * &Scalar::i())))
    })?;
    // A part of a turn is a number of its own.
    waves.map_atoms(|atom| {
        let parts = atom.argument_of(Function::Exp).map(|x| x.group_by(|atom| *atom == Atom::pi()));
        let exponential = |(turn, rest): &(Monomial, Scalar)| (rest * &turn.clone().into()).exp();
        Some(parts.map(|parts| parts.iter().map(exponential).fold(Scalar::one(), |a, b| &a * &b)))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_shortened_value_is_the_same(value in values(), point in prop::array::uniform6(1..9999i64)) {
        let right = exactly_at(&value, &point);
        prop_assume!(right.is_some());
        for fuel in [Fuel::for_value(&value), Fuel::for_result([usize::MAX])] {
            prop_assert_eq!(&exactly_at(&value.shortened(&fuel), &point), &right, "{}", short(&value));
        }
    }

    #[test]
    fn a_real_value_is_the_same_with_no_i(value in values(), point in prop::array::uniform6(1..9999i64)) {
        let real = &value + &value.conj();
        let right = exactly_at(&real, &point);
        prop_assume!(right.is_some());
        let form = real.in_real_form(&Scalar::is_zero, &Fuel::for_value(&real)).unwrap();
        prop_assert!(!form.shows_i(), "{}", exact_product(&form));
        prop_assert_eq!(exactly_at(&form, &point), right);
    }

    #[test]
    fn a_squared_modulus_is_the_same(value in values(), point in prop::array::uniform6(1..9999i64)) {
        prop_assume!(value.summands().len() <= 12);
        let right = exactly_at(&(&value * &value.conj()), &point);
        if let (Some(right), Some(form)) = (right, value.squared_modulus(&Fuel::for_value(&value))) {
            prop_assert!(!form.shows_i(), "{}", exact_product(&form));
            prop_assert_eq!(exactly_at(&form, &point), Some(right));
        }
    }
}

#[test]
fn what_adds_up_to_zero_vanishes_with_its_poles() {
    let [a, b, c, g] = [0, 1, 2, 3].map(symbol);
    let cyclic = [[&a, &b, &c], [&b, &c, &a], [&c, &a, &b]];
    let divided = |power: u32| -> Scalar {
        let term = |[x, y, z]: &[&Scalar; 3]| over(&over(&x.pow(power), &(*x - *y)), &(*x - *z));
        cyclic.iter().map(term).sum()
    };
    assert_eq!(short(&divided(1)), "0");
    assert_eq!(short(&(&divided(3) * &g)), "g*(a + b + c)");
}

#[test]
fn the_squares_of_a_sine_and_a_cosine_add_up_to_one() {
    let [cosine, sine] = [Function::Cos, Function::Sin].map(|wave| wave.of(&symbol(5)).pow(2));
    let one = &cosine + &sine;
    assert_eq!(short(&(&one.pow(2) * &symbol(3))), "g");
    assert_eq!(short(&over(&symbol(3), &(&one + &symbol(0)))), "g/(a + 1)");
    assert_eq!(short(&(&cosine - &sine)), "cos(2*x)");
    assert_eq!(
        short(&(&(&cosine * &symbol(0)) + &(&sine * &symbol(1)))),
        "a*cos(x)^2 + b*sin(x)^2"
    );
}

#[test]
fn polynomials_are_factored() {
    let [a, b, c] = [0, 1, 2].map(symbol);
    let first = &(&a + &b.scaled(&2.into())) - &c;
    let second = &a.pow(2) + &(&b * &c);
    let product = &(&first.pow(2) * &second) * &(&b + &c);
    assert_eq!(short(&product), "(a^2 + b*c)*(b + c)*(a + 2*b - c)^2");
}
