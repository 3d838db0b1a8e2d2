//! The laws of the ring, and exact values against floating point.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn symbol(rank: usize, name: &str) -> Scalar {
    Atom::from(Symbol::new(rank, name)).into()
}

fn scalars() -> impl Strategy<Value = Scalar> {
    let leaves = prop_oneof![
        (-9..10i64, 1..7i64).prop_map(|(top, bottom)| Scalar::ratio(top, bottom)),
        (2..13i64).prop_map(|whole| Scalar::from(whole).sqrt()),
        prop::sample::select(vec![Scalar::i(), symbol(0, "a"), symbol(1, "b")]),
        Just((&symbol(1, "b") * &Scalar::i()).exp()),
    ];
    leaves.prop_recursive(3, 8, 2, |inner| {
        (inner.clone(), inner, 0..3).prop_map(|(x, y, operation)| match operation {
            0 => &x + &y,
            1 => &x * &y,
            _ => &x * &y.inverse().unwrap_or_default(),
        })
    })
}

fn is_close(exact: &Scalar, float: num_complex::Complex64) -> bool {
    (exact.approximate() - float).norm() <= 1e-9 * (1.0 + float.norm())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn scalars_form_a_ring(x in scalars(), y in scalars(), z in scalars()) {
        prop_assert_eq!(&x * &y, &y * &x);
        prop_assert_eq!(&(&x + &y) - &y, x.clone());
        prop_assert_eq!(&x * &(&y + &z), &(&x * &y) + &(&x * &z));
    }

    #[test]
    fn operations_agree_with_floating_point(x in scalars(), y in scalars()) {
        let (a, b) = (x.approximate(), y.approximate());
        prop_assert!(is_close(&(&x * &y), a * b));
        prop_assert!(is_close(&x.conj(), a.conj()));
        prop_assert!(is_close(&(&x + &y).simplified(), a + b));
        prop_assert!(b.norm() < 1e-3 || is_close(&y.inverse().unwrap(), b.inv()));
    }

    #[test]
    fn adding_one_value_keeps_the_order(x in scalars(), y in scalars(), z in scalars()) {
        prop_assert_eq!(x.cmp(&y), (&x + &z).cmp(&(&y + &z)));
    }

    #[test]
    fn rationals_agree_with_big_ones(parts in any::<[i64; 4]>()) {
        let [a, b, c, d] = parts;
        prop_assume!(b != 0 && d != 0);
        let big = |top: i64, bottom: i64| num_rational::BigRational::new(top.into(), bottom.into());
        let (x, y) = (Rational::new(a, b), Rational::new(c, d));
        let right = (big(a, b) + big(c, d)) * big(a, b) - big(c, d);
        prop_assert_eq!((&(&(&x + &y) * &x) - &y).to_string(), right.to_string());
    }
}

#[test]
fn roots_and_turns_are_exact() {
    let pi = Scalar::from(Atom::pi());
    assert_eq!(exact_product(&(&Scalar::from(6).sqrt() * &Scalar::from(10).sqrt())), "2*sqrt(15)");
    assert_eq!(Scalar::from(-4).sqrt(), Scalar::i().scaled(&2.into()));
    assert_eq!((&pi * &Scalar::i()).exp(), Scalar::from(-1));
    assert_eq!(Function::Sin.of(&pi.scaled(&Rational::new(7, 6))), Scalar::ratio(-1, 2));
}

#[test]
fn fractions_are_joined_where_that_is_shorter() {
    let (a, b) = (symbol(0, "a"), symbol(1, "b"));
    let below = (&a - &b).inverse().unwrap();
    assert_eq!((&(&a.pow(2) - &b.pow(2)) * &below).simplified(), &a + &b);
    assert_eq!(exact_product(&(&-&(&a + &b) * &below.pow(2))), "-(a + b)/(a - b)^2");
}

#[test]
fn symbols_of_one_rank_have_unrelated_generic_values() {
    let numbers = (0..30).flat_map(|order| (0..100).map(move |state| order << 32 | state));
    let mut values = Vec::from_iter(numbers.map(|x| Atom::ket(x).approximate().re));
    values.sort_by(f64::total_cmp);
    assert!(values.windows(2).all(|pair| pair[0] < pair[1]));
}
