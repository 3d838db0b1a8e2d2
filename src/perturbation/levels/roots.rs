//! The whole roots of a polynomial. Each is a root modulo any prime, so the roots modulo two primes
//! give all candidates, by the Chinese remainder theorem.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};

/// Their product is more than twice the limit on the index of a level.
const PRIMES: [i64; 2] = [46_349, 46_351];
/// The inverse of the first prime modulo the second.
const INVERSE: i64 = 23_175;

/// The roots that a level can have. The coefficients begin with the highest, and have no common factor.
pub fn whole_roots(coefficients: &[BigInt]) -> Vec<i64> {
    if let [slope, offset] = coefficients {
        let (quotient, remainder) = (-offset).div_rem(slope);
        return quotient.to_i64().filter(|_| remainder.is_zero()).into_iter().collect();
    }
    let [first, second] = PRIMES;
    let modulus = first * second;
    let others = roots_modulo(coefficients, second);
    let mut roots = Vec::new();
    for a in roots_modulo(coefficients, first) {
        for b in &others {
            let residue = a + first * ((b - a) * INVERSE).rem_euclid(second);
            let candidate = if 2 * residue > modulus { residue - modulus } else { residue };
            let value = coefficients.iter().fold(BigInt::ZERO, |sum, next| sum * candidate + next);
            roots.extend(value.is_zero().then_some(candidate));
        }
    }
    roots.sort_unstable();
    roots
}

fn roots_modulo(coefficients: &[BigInt], prime: i64) -> Vec<i64> {
    let reduce = |coefficient: &BigInt| (coefficient % prime).to_i64().unwrap_or_default();
    let reduced: Vec<i64> = coefficients.iter().map(reduce).collect();
    let is_root = |x: &i64| reduced.iter().fold(0, |sum, next| (sum * x + next) % prime) == 0;
    (0..prime).filter(is_root).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The roots of the product of some a·x − b.
    fn roots_of(factors: &[(i64, i64)]) -> Vec<i64> {
        let mut product = vec![BigInt::from(1)];
        for (a, b) in factors {
            let mut next: Vec<BigInt> = product.iter().map(|x| x * a).collect();
            next.push(BigInt::ZERO);
            product.iter().zip(&mut next[1..]).for_each(|(x, lower)| *lower -= x * b);
            product = next;
        }
        whole_roots(&product)
    }

    #[test]
    fn all_whole_roots_are_found_and_no_others() {
        assert_eq!(roots_of(&[(1, -7)]), [-7]);
        assert_eq!(roots_of(&[(2, 1)]), [0; 0]);
        assert_eq!(roots_of(&[(1, 0), (1, 3), (1, 3), (2, 5)]), [0, 3]);
        let far = 1_000_000_000;
        assert_eq!(roots_of(&[(1, far), (1, -far), (1, 46_349), (3, 1)]), [-far, 46_349, far]);
    }
}
