//! Operators as trees. They are never multiplied out: (a + a†)^4 is applied to a state one factor at a time.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::local::Local;
use super::signal::{Budget, Mapping, Signal};
use crate::algebra::Scalar;
use crate::error::Result;
use crate::limits;
use crate::source::Span;

/// Definitions nest inside each other, so a tree may be deeper than any one expression.
pub const DEPTH: usize = 3 * limits::NESTING.most;

#[derive(Clone, Debug)]
pub struct Operator(Arc<(Node, Traits)>);

#[derive(Debug)]
pub enum Node {
    /// A function of time, times the identity.
    Signal(Signal),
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

impl From<Signal> for Operator {
    fn from(signal: Signal) -> Self {
        let timed = signal.to_constant().is_none();
        let traits = Traits { displacement: Some(BTreeMap::new()), timed, size: 1, ..Traits::default() };
        Self(Arc::new((Node::Signal(signal), traits)))
    }
}

impl From<Scalar> for Operator {
    fn from(value: Scalar) -> Self {
        Signal::from(value).into()
    }
}

impl Operator {
    pub fn node(&self) -> &Node {
        &self.0.0
    }

    pub fn traits(&self) -> &Traits {
        &self.0.1
    }

    pub fn signal(&self) -> Option<&Signal> {
        match self.node() {
            Node::Signal(signal) => Some(signal),
            _ => None,
        }
    }

    pub fn children(&self) -> &[Operator] {
        match self.node() {
            Node::Signal(_) | Node::Local(..) => &[],
            Node::Sum(parts) | Node::Product(parts) | Node::Map { arguments: parts, .. } => parts,
        }
    }

    /// Whether its form alone makes it diagonal. Sx² + Sy² is diagonal, but only by cancellation.
    pub fn is_plainly_diagonal(&self) -> bool {
        self.traits().displacement.as_ref().is_some_and(BTreeMap::is_empty)
    }

    pub fn local(site: usize, local: Local) -> Self {
        let (least, most) = local.changes();
        let traits = Traits {
            reach: least.unsigned_abs().max(most.unsigned_abs()),
            displacement: (least == most).then(|| (most != 0).then_some((site, most)).into_iter().collect()),
            timed: matches!(&local, Local::Matrix(matrix) if matrix.entries().any(|(_, _, x)| x.to_constant().is_none())),
            size: 1,
            depth: 0,
        };
        Self(Arc::new((Node::Local(site, local), traits)))
    }

    fn branch(node: Node) -> Result<Self> {
        let (Node::Sum(parts) | Node::Product(parts) | Node::Map { arguments: parts, .. }) = &node else {
            unreachable!("leaves have constructors of their own")
        };
        let each = || parts.iter().map(Self::traits);
        let (reach, displacement) = match &node {
            Node::Sum(_) => {
                let first = &parts[0].traits().displacement;
                let shared = each().all(|part| part.displacement == *first);
                (each().map(|part| part.reach).max().unwrap_or(0), first.clone().filter(|_| shared))
            }
            Node::Product(_) => {
                let total = each().try_fold(BTreeMap::<usize, i64>::new(), |mut total, part| {
                    part.displacement
                        .as_ref()?
                        .iter()
                        .for_each(|(site, change)| *total.entry(*site).or_default() += change);
                    Some(total)
                });
                let total = total.map(|total| total.into_iter().filter(|(_, change)| *change != 0).collect());
                (each().map(|part| part.reach).sum(), total)
            }
            _ => (0, parts.iter().all(Self::is_plainly_diagonal).then(BTreeMap::new)),
        };
        let traits = Traits {
            reach: displacement.as_ref().map_or(reach, |net| net.values().map(|change| change.unsigned_abs()).sum()),
            displacement,
            timed: each().any(|part| part.timed),
            size: 1 + each().map(|part| part.size).sum::<usize>(),
            depth: 1 + each().map(|part| part.depth).max().unwrap_or(0),
        };
        limits::OPERATIONS.check(traits.size)?;
        limits::NESTING.derived(DEPTH, "levels of nesting, with definitions written out").check(traits.depth)?;
        Ok(Self(Arc::new((node, traits))))
    }

    pub fn sum(terms: Vec<Self>) -> Result<Self> {
        let signal: Signal =
            terms.iter().filter_map(Self::signal).flat_map(|signal| signal.0.iter().cloned()).collect();
        let mut terms: Vec<Self> = terms.into_iter().filter(|term| term.signal().is_none()).collect();
        if terms.is_empty() || !signal.0.is_empty() {
            terms.push(signal.into());
        }
        if terms.len() == 1 { Ok(terms.remove(0)) } else { Self::branch(Node::Sum(terms)) }
    }

    /// The product, with all its signals as one factor that acts last.
    pub fn product(factors: Vec<Self>, budget: &mut Budget) -> Result<Self> {
        let mut signals = factors.iter().filter_map(Self::signal);
        let signal = signals.try_fold(Signal::from(Scalar::one()), |product, next| product.times(next, budget))?;
        let mut factors: Vec<Self> = factors.into_iter().filter(|factor| factor.signal().is_none()).collect();
        if signal.0.is_empty() || factors.is_empty() {
            return Ok(signal.into());
        }
        if !signal.to_constant().is_some_and(|value| value.is_one()) {
            factors.insert(0, signal.into());
        }
        if factors.len() == 1 { Ok(factors.remove(0)) } else { Self::branch(Node::Product(factors)) }
    }

    pub fn map(mapping: Mapping, arguments: Vec<Self>, span: &Span, budget: &mut Budget) -> Result<Self> {
        match arguments.iter().map(|argument| argument.signal().cloned()).collect::<Option<Vec<_>>>() {
            Some(signals) => Ok(mapping.apply(&signals, budget)?.into()),
            None => Self::branch(Node::Map { mapping, arguments, conjugated: false, span: span.clone() }),
        }
    }

    pub fn adjoint(&self) -> Result<Self> {
        let adjoints = || self.children().iter().map(Self::adjoint).collect::<Result<Vec<_>>>();
        match self.node() {
            Node::Signal(signal) => Ok(signal.conj().into()),
            Node::Local(site, local) => Ok(Self::local(*site, local.adjoint())),
            Node::Sum(_) => Self::sum(adjoints()?),
            Node::Product(_) => Self::product(adjoints()?.into_iter().rev().collect(), &mut Budget::default()),
            Node::Map { mapping, arguments, conjugated, span } => Self::branch(Node::Map {
                mapping: *mapping,
                arguments: arguments.clone(),
                conjugated: !conjugated,
                span: span.clone(),
            }),
        }
    }

    /// Gathers the values that `adjoint` takes not to be negative. A map has its own only once it meets a state.
    pub fn gather_radicands(&self, radicands: &mut BTreeSet<Scalar>) {
        match self.node() {
            Node::Signal(signal) => radicands.extend(signal.conj_conditions()),
            Node::Local(_, Local::Matrix(matrix)) => {
                radicands.extend(matrix.entries().flat_map(|(_, _, value)| value.conj_conditions()));
            }
            Node::Sum(parts) | Node::Product(parts) => parts.iter().for_each(|part| part.gather_radicands(radicands)),
            Node::Local(..) | Node::Map { .. } => {}
        }
    }

    pub fn size(&self) -> usize {
        self.traits().size
    }
}
