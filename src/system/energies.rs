//! H0, and the checks that it is static and diagonal.

use super::ket::{Caveats, Neighbourhood};
use super::operator::{Applier, Local, MatrixColumns, Operator, OperatorKind};
use super::space::{Space, State};
use crate::algebra::{Budget, Scalar};
use crate::diagnostics::{Error, ErrorKind, Result, Span};

/// A walk meets only some states, so an H0 that is not plainly diagonal is first tried on up to
/// this many.
const PROBES: usize = 256;
/// The operations that they may take together: about a tenth of a second.
const PROBING_WORK: usize = 1 << 20;
/// A site without end is tried on this many levels, more than a usual polynomial in a has zeros.
const PROBED_LEVELS: i64 = 12;
/// Off-diagonal entries below this fraction of a matrix's largest are taken for rounding noise.
const NOISE: f64 = 1e-6;

const MOVE_IT: &[&str] = &["move it to `v`", "use `evolve`, which takes any `h0`"];

#[derive(Debug)]
pub struct Energies {
    whole: Operator,
    terms: Vec<(Operator, Span)>,
}

impl Energies {
    pub fn new(terms: Vec<(Operator, Span)>, space: &Space) -> Result<Self> {
        if let Some((_, span)) = terms.iter().find(|(term, _)| term.traits().timed) {
            return Err(span
                .error("`h0` must not depend on time, and this term does")
                .remedies(MOVE_IT));
        }
        let energies = Self {
            whole: Operator::sum(terms.iter().map(|(term, _)| term.clone()).collect())?,
            terms,
        };
        if !energies.whole.is_plainly_diagonal() {
            energies.probe(space)?;
        }
        Ok(energies)
    }

    fn probe(&self, space: &Space) -> Result<()> {
        // Knuth's linear congruential generator.
        let mut seed = 0x9e37_79b9_7f4a_7c15_u64;
        let mut random = |levels: i64| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) as i64 % levels
        };
        let count = PROBES.min(1 + PROBING_WORK / self.whole.size());
        let scattered = (0..count).map(|_| {
            space.state(
                space
                    .sites
                    .iter()
                    .map(|site| random(site.kind.dimension().unwrap_or(PROBED_LEVELS))),
            )
        });
        for state in space.finite_states().take(count).chain(
            scattered.take(if space.dimension().is_some_and(|all| all <= count) {
                0
            } else {
                count
            }),
        ) {
            let mut applier =
                Applier { space, caveats: &mut Caveats::default(), budget: Budget::default() };
            // A fault such as a division by zero counts only in a state that the walk reaches.
            match applier.diagonal(&self.whole, &state) {
                Ok(Err((other, element))) => {
                    return Err(self.off_diagonal(&mut applier, &state, &other, &element));
                }
                Err(error) if error.kind() == ErrorKind::Limit => return Ok(()),
                _ => {}
            }
        }
        Ok(())
    }

    pub fn of(&self, applier: &mut Applier, state: &State) -> Result<Scalar> {
        let energy = applier.diagonal(&self.whole, state);
        let energy = energy
            .map_err(|error| self.terms.iter().fold(error, |error, (_, span)| error.at(span)))?;
        energy.map_err(|(other, element)| self.off_diagonal(applier, state, &other, &element))
    }

    fn off_diagonal(
        &self,
        applier: &mut Applier,
        from: &State,
        to: &State,
        element: &Scalar,
    ) -> Error {
        let mut moves = |term: &Operator| {
            applier
                .act(term, from, Neighbourhood::ALL)
                .is_ok_and(|ket| ket.iter().any(|(state, _)| state == to))
        };
        let (term, span) =
            self.terms.iter().find(|(term, _)| moves(term)).unwrap_or(&self.terms[0]);
        let (from, to) = (applier.space.label(from), applier.space.label(to));
        if let Some((name, size)) = noisy_matrix(term) {
            let message = format!(
                "`h0` must be diagonal, and `{name}` has entries up to {size:.1e} off its diagonal"
            );
            let chop = format!("1e{}", size.log10().floor() + 2.0);
            let help = format!(
                "that looks like rounding noise: add `chop = {chop}` under [operators.{name}] to drop it, or move the term to `v`"
            );
            return span.error(message).help(help);
        }
        let size = if element.is_constant() {
            format!(", with an element of size {:.1e}", element.approximate().norm())
        } else {
            String::new()
        };
        span.error(format!("`h0` must be diagonal, and this term takes |{from}> to |{to}>{size}"))
            .remedies(MOVE_IT)
    }
}

/// The name of a matrix in `operator` that is diagonal but for noise, and the size of that noise.
fn noisy_matrix(operator: &Operator) -> Option<(&str, f64)> {
    let OperatorKind::Local(_, Local::Matrix(matrix)) = operator.kind() else {
        return operator.children().iter().find_map(noisy_matrix);
    };
    let largest = |matrix: &MatrixColumns, diagonal: bool| {
        let chosen = matrix.entries().filter(|(row, column, _)| (row == column) == diagonal);
        chosen
            .filter_map(|(_, _, value)| value.to_constant())
            .map(|value| value.approximate().norm())
            .fold(0.0, f64::max)
    };
    let noise = largest(matrix, false);
    (noise > 0.0 && noise < NOISE * largest(matrix, true)).then_some((&matrix.name, noise))
}
