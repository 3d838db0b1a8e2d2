//! Operators as trees. They are never multiplied out: (a + a†)^4 is applied to a state one factor
//! at a time.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::local::{Local, MatrixColumns};
use crate::algebra::{Budget, Harmonics, Mapping, Scalar};
use crate::diagnostics::{Result, Span, limits, stack};

#[derive(Clone, Debug)]
pub struct Operator(Arc<(OperatorKind, Traits)>);

#[derive(Debug)]
pub enum OperatorKind {
    /// A function of time, times the identity.
    Harmonics(Harmonics),
    Local(usize, Local),
    Sum(Vec<Operator>),
    /// The last factor acts first.
    Product(Vec<Operator>),
    /// The arguments must be diagonal on each state that they meet.
    Map {
        mapping: Mapping,
        arguments: Vec<Operator>,
        conjugated: bool,
        span: Span,
    },
}

/// What is known of an operator without applying it.
#[derive(Clone, Debug, Default)]
pub struct Traits {
    /// The most that it can change the indices of a state, summed over the sites.
    pub reach: u64,
    /// What it adds to each site's index, if that is always the same.
    displacement: Option<BTreeMap<usize, i64>>,
    pub timed: bool,
    size: usize,
    depth: usize,
}

impl From<Harmonics> for Operator {
    fn from(harmonics: Harmonics) -> Self {
        let timed = harmonics.to_constant().is_none();
        let traits =
            Traits { displacement: Some(BTreeMap::new()), timed, size: 1, ..Traits::default() };
        Self(Arc::new((OperatorKind::Harmonics(harmonics), traits)))
    }
}

impl From<Scalar> for Operator {
    fn from(value: Scalar) -> Self {
        Harmonics::from(value).into()
    }
}

impl Operator {
    pub fn kind(&self) -> &OperatorKind {
        &self.0.0
    }

    pub fn traits(&self) -> &Traits {
        &self.0.1
    }

    pub fn harmonics(&self) -> Option<&Harmonics> {
        match self.kind() {
            OperatorKind::Harmonics(harmonics) => Some(harmonics),
            _ => None,
        }
    }

    pub fn children(&self) -> &[Operator] {
        match self.kind() {
            OperatorKind::Harmonics(_) | OperatorKind::Local(..) => &[],
            OperatorKind::Sum(parts)
            | OperatorKind::Product(parts)
            | OperatorKind::Map { arguments: parts, .. } => parts,
        }
    }

    /// Whether its form alone makes it diagonal. Sx² + Sy² is diagonal, but only by cancellation.
    pub fn is_plainly_diagonal(&self) -> bool {
        self.traits().displacement.as_ref().is_some_and(BTreeMap::is_empty)
    }

    /// Whether it adds the same to the indices of every state.
    pub fn has_fixed_displacement(&self) -> bool {
        self.traits().displacement.is_some()
    }

    pub fn local(site: usize, local: Local) -> Self {
        let (least, most) = local.changes();
        let traits = Traits {
            reach: least.unsigned_abs().max(most.unsigned_abs()),
            displacement: (least == most)
                .then(|| (most != 0).then_some((site, most)).into_iter().collect()),
            timed: matches!(&local, Local::Matrix(matrix) if matrix.entries().any(|(_, _, x)| x.to_constant().is_none())),
            size: 1,
            depth: 0,
        };
        Self(Arc::new((OperatorKind::Local(site, local), traits)))
    }

    fn branch(kind: OperatorKind) -> Result<Self> {
        let (OperatorKind::Sum(parts)
        | OperatorKind::Product(parts)
        | OperatorKind::Map { arguments: parts, .. }) = &kind
        else {
            unreachable!("leaves have constructors of their own")
        };
        let each = || parts.iter().map(Self::traits);
        let (reach, displacement) = match &kind {
            OperatorKind::Sum(_) => {
                let first = &parts[0].traits().displacement;
                let shared = each().all(|part| part.displacement == *first);
                (each().map(|part| part.reach).max().unwrap_or(0), first.clone().filter(|_| shared))
            }
            OperatorKind::Product(_) => {
                let total = each().try_fold(BTreeMap::<usize, i64>::new(), |mut total, part| {
                    part.displacement
                        .as_ref()?
                        .iter()
                        .for_each(|(site, change)| *total.entry(*site).or_default() += change);
                    Some(total)
                });
                let total = total
                    .map(|total| total.into_iter().filter(|(_, change)| *change != 0).collect());
                (each().map(|part| part.reach).sum(), total)
            }
            _ => (0, parts.iter().all(Self::is_plainly_diagonal).then(BTreeMap::new)),
        };
        let traits = Traits {
            reach: displacement
                .as_ref()
                .map_or(reach, |net| net.values().map(|change| change.unsigned_abs()).sum()),
            displacement,
            timed: each().any(|part| part.timed),
            size: 1 + each().map(|part| part.size).sum::<usize>(),
            depth: 1 + each().map(|part| part.depth).max().unwrap_or(0),
        };
        limits::OPERATIONS.check(traits.size)?;
        limits::DEFINITION_NESTING.check(traits.depth)?;
        Ok(Self(Arc::new((kind, traits))))
    }

    pub fn sum(terms: Vec<Self>) -> Result<Self> {
        let harmonics: Harmonics = terms
            .iter()
            .filter_map(Self::harmonics)
            .flat_map(|harmonics| harmonics.0.iter().cloned())
            .collect();
        let mut terms: Vec<Self> =
            terms.into_iter().filter(|term| term.harmonics().is_none()).collect();
        if terms.is_empty() || !harmonics.0.is_empty() {
            terms.push(harmonics.into());
        }
        if terms.len() == 1 { Ok(terms.remove(0)) } else { Self::branch(OperatorKind::Sum(terms)) }
    }

    /// The product, with all its functions of time as one factor that acts last.
    pub fn product(factors: Vec<Self>, budget: &mut Budget) -> Result<Self> {
        let mut functions = factors.iter().filter_map(Self::harmonics);
        let harmonics = functions.try_fold(Harmonics::from(Scalar::one()), |product, next| {
            product.times(next, budget)
        })?;
        let mut factors: Vec<Self> =
            factors.into_iter().filter(|factor| factor.harmonics().is_none()).collect();
        if harmonics.0.is_empty() || factors.is_empty() {
            return Ok(harmonics.into());
        }
        if !harmonics.to_constant().is_some_and(|value| value.is_one()) {
            factors.insert(0, harmonics.into());
        }
        if factors.len() == 1 {
            Ok(factors.remove(0))
        } else {
            Self::branch(OperatorKind::Product(factors))
        }
    }

    pub fn map(
        mapping: Mapping,
        arguments: Vec<Self>,
        span: &Span,
        budget: &mut Budget,
    ) -> Result<Self> {
        match arguments
            .iter()
            .map(|argument| argument.harmonics().cloned())
            .collect::<Option<Vec<_>>>()
        {
            Some(functions) => Ok(mapping.apply(&functions, budget)?.into()),
            None => Self::branch(OperatorKind::Map {
                mapping,
                arguments,
                conjugated: false,
                span: span.clone(),
            }),
        }
    }

    pub fn adjoint(&self) -> Result<Self> {
        let adjoints = || {
            stack::with_room(|| {
                self.children().iter().map(Self::adjoint).collect::<Result<Vec<_>>>()
            })
        };
        match self.kind() {
            OperatorKind::Harmonics(harmonics) => Ok(harmonics.conj().into()),
            OperatorKind::Local(site, local) => Ok(Self::local(*site, local.adjoint())),
            OperatorKind::Sum(_) => Self::sum(adjoints()?),
            OperatorKind::Product(_) => {
                Self::product(adjoints()?.into_iter().rev().collect(), &mut Budget::default())
            }
            OperatorKind::Map { mapping, arguments, conjugated, span } => {
                Self::branch(OperatorKind::Map {
                    mapping: *mapping,
                    arguments: arguments.clone(),
                    conjugated: !conjugated,
                    span: span.clone(),
                })
            }
        }
    }

    /// Gathers the values that `adjoint` takes not to be negative. A map has its own only once it
    /// meets a state.
    pub fn gather_radicands(&self, radicands: &mut BTreeSet<Scalar>) {
        match self.kind() {
            OperatorKind::Harmonics(harmonics) => radicands.extend(harmonics.conj_conditions()),
            OperatorKind::Local(_, Local::Matrix(matrix)) => {
                radicands
                    .extend(matrix.entries().flat_map(|(_, _, value)| value.conj_conditions()));
            }
            OperatorKind::Sum(parts) | OperatorKind::Product(parts) => {
                parts.iter().for_each(|part| part.gather_radicands(radicands))
            }
            OperatorKind::Local(..) | OperatorKind::Map { .. } => {}
        }
    }

    /// Calls `see` on this and on each operator inside it.
    pub fn visit(&self, see: &mut dyn FnMut(&Self)) {
        see(self);
        self.children().iter().for_each(|part| stack::with_room(|| part.visit(see)));
    }

    /// The functions of time that it holds.
    pub fn functions(&self) -> Vec<Harmonics> {
        let mut found = Vec::new();
        self.visit(&mut |part| match part.kind() {
            _ if !part.traits().timed => {}
            OperatorKind::Harmonics(harmonics) => found.push(harmonics.clone()),
            OperatorKind::Local(_, Local::Matrix(matrix)) => {
                found.extend(matrix.entries().map(|(_, _, value)| value.clone()))
            }
            _ => {}
        });
        found
    }

    /// With others in the place of the functions of time that multiply it, or any part of it.
    pub fn with_functions(
        &self,
        image: &mut dyn FnMut(&Harmonics) -> Result<Harmonics>,
    ) -> Result<Self> {
        let mut parts = || {
            let each =
                self.children().iter().map(|part| stack::with_room(|| part.with_functions(image)));
            each.collect::<Result<Vec<_>>>()
        };
        match self.kind() {
            _ if !self.traits().timed => Ok(self.clone()),
            OperatorKind::Sum(_) => Self::sum(parts()?),
            OperatorKind::Product(_) => Self::product(parts()?, &mut Budget::default()),
            OperatorKind::Harmonics(harmonics) => Ok(image(harmonics)?.into()),
            OperatorKind::Local(site, Local::Matrix(matrix)) => {
                let mut matrix = MatrixColumns::clone(matrix);
                for (_, value) in matrix.columns.iter_mut().flatten() {
                    *value = image(value)?;
                }
                Ok(Self::local(*site, Local::Matrix(matrix.into())))
            }
            OperatorKind::Local(..) | OperatorKind::Map { .. } => Ok(self.clone()),
        }
    }

    pub fn size(&self) -> usize {
        self.traits().size
    }
}
