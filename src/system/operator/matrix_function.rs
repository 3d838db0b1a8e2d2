//! Functions of operators. Those of a diagonal one are exact. For `evolve`, exp, cos and sin of any
//! other are worked out as matrices of doubles.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use nalgebra::DMatrix;
use num_complex::Complex64;

use super::apply::Applier;
use super::compile::Compiler;
use super::local::{Local, MatrixColumns};
use super::tree::{Operator, OperatorKind};
use crate::algebra::{Atom, Budget, Function, Harmonics, Mapping, Scalar};
use crate::diagnostics::{Error, Result, Span, limits};
use crate::language::shortest_decimal;
use crate::model::SiteKind;
use crate::precision::Valuation;
use crate::system::ket::{Caveats, Neighbourhood};
use crate::system::space::{Space, State};

/// Entries below this part of the largest are only rounding.
const NOISE: f64 = 1e-16;

/// The sites that an operator acts on, the largest last, and all their states.
struct SiteBlock {
    sites: Vec<usize>,
    states: IndexSet<State>,
}

impl Compiler<'_> {
    pub fn function(
        &mut self,
        function: Function,
        argument: Operator,
        span: &Span,
    ) -> Result<Operator> {
        let is_dense = self.bindings.allowances.dense_functions
            && matches!(function, Function::Exp | Function::Cos | Function::Sin)
            && !argument.is_plainly_diagonal();
        let Some(block) =
            is_dense.then(|| SiteBlock::new(&argument, self.space)).flatten().transpose()?
        else {
            return Operator::map(
                Mapping::Function(function),
                vec![argument],
                span,
                &mut self.budget,
            );
        };
        let (matrix, phase) = block.matrix(&argument, self.space)?;
        let i = Scalar::i();
        let half = Scalar::ratio(1, 2);
        // Each is a sum of weight · exp(factor · argument).
        let parts = match function {
            Function::Cos => vec![(half.clone(), i.clone()), (half, -&i)],
            Function::Sin => vec![(&half * &-&i, i.clone()), (&half * &i, -&i)],
            _ => vec![(Scalar::one(), Scalar::one())],
        };
        let mut sums = IndexMap::<Scalar, DMatrix<Complex64>>::new();
        for (weight, factor) in parts {
            let zero = || DMatrix::zeros(matrix.nrows(), matrix.nrows());
            *sums.entry((&phase * &factor).exp()).or_insert_with(zero) +=
                (&matrix * factor.approximate()).exp() * weight.approximate();
        }
        let mut terms = Vec::new();
        for (phase, matrix) in sums {
            let factors =
                vec![Harmonics::from_scalar(&phase).into(), block.operator(&matrix, self.space)?];
            terms.push(Operator::product(factors, &mut self.budget)?);
        }
        Operator::sum(terms)
    }
}

impl SiteBlock {
    /// There is none if a site has no end.
    fn new(operator: &Operator, space: &Space) -> Option<Result<Self>> {
        let mut sites = BTreeSet::new();
        operator.visit(&mut |part| {
            if let OperatorKind::Local(site, _) = part.kind() {
                sites.insert(*site);
            }
        });
        // The sign of a fermion depends on the others.
        let is_fermion = |site: &usize| space.sites[*site].kind == SiteKind::Fermion;
        if sites.iter().any(is_fermion) {
            sites.extend((0..space.sites.len()).filter(is_fermion));
        }
        let levels = |site: usize| Some((space.sites[site].kind.dimension()?, site));
        let mut sites = sites.into_iter().map(levels).collect::<Option<Vec<_>>>()?;
        sites.sort();
        let count =
            sites.iter().fold(1usize, |count, (levels, _)| count.saturating_mul(*levels as usize));
        let state = |mut number: i64| {
            let mut state = space.state(space.sites.iter().map(|_| 0));
            for &(levels, site) in sites.iter().rev() {
                space.set(&mut state, site, number % levels);
                number /= levels;
            }
            state
        };
        Some(limits::FUNCTION_STATES.check(count).map(|()| Self {
            states: (0..count as i64).map(state).collect(),
            sites: sites.iter().map(|(_, site)| *site).collect(),
        }))
    }

    /// The operator as a static matrix, and a function of time that stands beside it.
    fn matrix(&self, operator: &Operator, space: &Space) -> Result<(DMatrix<Complex64>, Scalar)> {
        let mut matrix = DMatrix::zeros(self.states.len(), self.states.len());
        let mut phase = None;
        let mut valuation = Valuation::<f64>::at_defaults();
        for (column, state) in self.states.iter().enumerate() {
            let mut applier =
                Applier { space, caveats: &mut Caveats::default(), budget: Budget::default() };
            let mut own = Scalar::zero();
            let mut is_scalar = true;
            for (next, harmonic) in applier.act(operator, state, Neighbourhood::ALL)? {
                for (timed, factor) in harmonic.to_scalar().group_by(Atom::is_timed) {
                    match self.states.get_index_of(&next) {
                        Some(row) if timed.is_one() => {
                            matrix[(row, column)] += valuation.number(&factor)?
                        }
                        row => {
                            is_scalar &= row == Some(column);
                            own = &own + &(&factor * &timed.into());
                        }
                    }
                }
            }
            if !is_scalar || *phase.get_or_insert_with(|| own.clone()) != own {
                return Err(Error::model("in a function of an operator that is not diagonal, t may only be added to that operator")
                    .help("cos(a(x) + adag(x) + omega*t) works, and cos(t*(a(x) + adag(x))) does not"));
            }
        }
        match matrix.iter().all(|entry: &Complex64| entry.norm() < 1e8) {
            true => Ok((matrix, phase.unwrap_or_default())),
            false => Err(Error::model("this operator is too large to take a function of")),
        }
    }

    /// A sum of products of |x><y| on the smaller sites, each with a matrix on the largest.
    fn operator(&self, matrix: &DMatrix<Complex64>, space: &Space) -> Result<Operator> {
        let (&last, others) =
            self.sites.split_last().expect("an operator that moves a state has a site");
        let size = space.sites[last].kind.dimension().unwrap_or(1) as usize;
        let smallest = NOISE * matrix.iter().map(|entry| entry.norm()).fold(0.0, f64::max);
        let exact = |part: f64| match part.abs() <= smallest && smallest.is_finite() {
            true => Ok(Scalar::zero()),
            false => shortest_decimal(part)
                .map(Scalar::from)
                .ok_or_else(|| Error::model("this function overflows double precision")),
        };
        let mut terms = Vec::new();
        let corners = || (0..self.states.len()).step_by(size);
        for (top, left) in corners().flat_map(|top| corners().map(move |left| (top, left))) {
            let mut columns = vec![Vec::new(); size];
            for (row, column) in (0..size * size).map(|at| (at / size, at % size)) {
                let entry = matrix[(top + row, left + column)];
                let value = &exact(entry.re)? + &(&exact(entry.im)? * &Scalar::i());
                columns[column].extend((!value.is_zero()).then(|| (row as i64, value.into())));
            }
            if columns.iter().any(|rows| !rows.is_empty()) {
                let level = |at: usize, site| space.get(&self.states[at], site);
                let ket_bras = others.iter().map(|&site| {
                    Operator::local(site, Local::KetBra(level(top, site), level(left, site)))
                });
                let block = Operator::local(
                    last,
                    Local::Matrix(Arc::new(MatrixColumns { name: String::new(), columns })),
                );
                terms.push(Operator::product(
                    [block].into_iter().chain(ket_bras).collect(),
                    &mut Budget::default(),
                )?);
            }
        }
        Operator::sum(terms)
    }
}
