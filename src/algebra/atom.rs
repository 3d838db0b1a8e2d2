//! The indivisible factors of a monomial.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock};

use num_complex::Complex64;
use rustc_hash::FxBuildHasher;

use super::functions::Function;
use super::scalar::Scalar;

/// A real unknown.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol {
    /// Symbols sort, and so print, by rank.
    pub rank: usize,
    pub name: String,
    pub latex: Option<String>,
    /// A constant, or the value that an abbreviation stands for.
    pub default: Option<Scalar>,
    /// Whether it stands for a whole number, such as a general level.
    pub integer: bool,
    /// Whether it only abbreviates another value, which may be complex or zero.
    pub is_abbreviation: bool,
    pub role: Role,
}

/// What a symbol stands for. All but the first three depend on the time.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    Constant,
    /// The ket with this number, in the text of an initial state.
    Ket(usize),
    /// The amplitude of one order in one state at the last breakpoint. All that follows is linear in it.
    Carried {
        order: usize,
        state: u32,
    },
    Time,
    /// 1 from one time until another, and else 0. It holds only while `slope` is positive. A kick is a
    /// window that closes as it opens, and has the area 1.
    Window {
        from: Option<Scalar>,
        to: Option<Scalar>,
        slope: Scalar,
        is_kick: bool,
    },
    /// The sampled function with this number, at `offset` + `rate` · t. Unlike all other symbols it
    /// may be complex, and then it says whether it is the conjugate.
    Signal {
        number: usize,
        offset: Scalar,
        rate: Scalar,
        conjugated: Option<bool>,
    },
}

#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[expect(clippy::large_enum_variant, reason = "an atom is shared, and made only once")]
pub enum AtomKind {
    Pi,
    Symbol(Symbol),
    /// A monomial holds a root to the power ±1, and at most one exponential, to the power 1.
    Function(Function, Scalar),
    /// A sum. A monomial holds it only to negative powers, as a factor of the denominator.
    Sum(Scalar),
}

/// A shared, immutable factor. Atoms compare by content, so that no result depends on when one was
/// made.
#[derive(Clone, Debug)]
pub struct Atom(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    kind: AtomKind,
    hash: u64,
    size: usize,
    depth: usize,
    approximate: Complex64,
    is_timed: bool,
}

impl Atom {
    pub(super) fn new(kind: AtomKind) -> Self {
        let (size, approximate) = match &kind {
            AtomKind::Pi => (0, std::f64::consts::PI.into()),
            AtomKind::Symbol(symbol) => {
                (0, symbol.default.as_ref().map_or(symbol.generic().into(), Scalar::approximate))
            }
            AtomKind::Function(function, argument) => {
                (argument.size(), function.approximate(argument.approximate()))
            }
            AtomKind::Sum(sum) => (sum.size(), sum.approximate()),
        };
        let depth = match &kind {
            AtomKind::Function(_, inner) | AtomKind::Sum(inner) => inner.depth() + 1,
            _ => 0,
        };
        let is_timed = match &kind {
            AtomKind::Pi => false,
            AtomKind::Symbol(symbol) => {
                !matches!(symbol.role, Role::Constant | Role::Ket(_) | Role::Carried { .. })
            }
            AtomKind::Function(_, inner) | AtomKind::Sum(inner) => inner.is_timed(),
        };
        Self(Arc::new(Shared {
            is_timed,
            hash: FxBuildHasher.hash_one(&kind),
            kind,
            size,
            depth,
            approximate,
        }))
    }

    pub fn pi() -> Self {
        static PI: LazyLock<Atom> = LazyLock::new(|| Atom::new(AtomKind::Pi));
        PI.clone()
    }

    /// The time, which sorts after all other symbols.
    pub fn time() -> Self {
        static TIME: LazyLock<Atom> =
            LazyLock::new(|| Symbol { role: Role::Time, ..Symbol::new(usize::MAX, "t") }.into());
        TIME.clone()
    }

    pub fn ket(number: usize) -> Self {
        Symbol { role: Role::Ket(number), ..Symbol::new(usize::MAX - 3, "_") }.into()
    }

    pub fn carried(order: usize, state: u32) -> Self {
        Symbol { role: Role::Carried { order, state }, ..Symbol::new(usize::MAX - 3, "_") }.into()
    }

    pub fn role(&self) -> &Role {
        self.symbol().map_or(&Role::Constant, |symbol| &symbol.role)
    }

    pub fn is_timed(&self) -> bool {
        self.0.is_timed
    }

    pub fn is_window(&self) -> bool {
        matches!(self.role(), Role::Window { .. })
    }

    /// The time of a kick, if it is one.
    pub fn kick_time(&self) -> Option<&Scalar> {
        match self.role() {
            Role::Window { from, is_kick: true, .. } => from.as_ref(),
            _ => None,
        }
    }

    pub fn is_ket(&self) -> bool {
        matches!(self.role(), Role::Ket(_))
    }

    pub fn is_carried(&self) -> bool {
        matches!(self.role(), Role::Carried { .. })
    }

    pub fn kind(&self) -> &AtomKind {
        &self.0.kind
    }

    pub fn symbol(&self) -> Option<&Symbol> {
        match self.kind() {
            AtomKind::Symbol(symbol) => Some(symbol),
            _ => None,
        }
    }

    /// The scalar inside a function or a sum.
    pub fn inner(&self) -> Option<&Scalar> {
        match self.kind() {
            AtomKind::Function(_, inner) | AtomKind::Sum(inner) => Some(inner),
            _ => None,
        }
    }

    pub fn argument_of(&self, wanted: Function) -> Option<&Scalar> {
        match self.kind() {
            AtomKind::Function(function, argument) if *function == wanted => Some(argument),
            _ => None,
        }
    }

    pub fn is_sum(&self) -> bool {
        matches!(self.kind(), AtomKind::Sum(_))
    }

    pub fn is_integer_symbol(&self) -> bool {
        self.symbol().is_some_and(|symbol| symbol.integer)
    }

    pub(super) fn size(&self) -> usize {
        self.0.size
    }

    pub(super) fn depth(&self) -> usize {
        self.0.depth
    }

    /// The value at the symbols' defaults.
    pub fn approximate(&self) -> Complex64 {
        self.0.approximate
    }
}

impl Symbol {
    /// A real symbol with no default.
    pub fn new(rank: usize, name: impl Into<String>) -> Self {
        Self {
            rank,
            name: name.into(),
            latex: None,
            default: None,
            integer: false,
            is_abbreviation: false,
            role: Role::Constant,
        }
    }

    /// Its default, or zero if it has none and its name is among `zeros`.
    pub fn default_or_zero(&self, zeros: &BTreeSet<String>) -> Option<Scalar> {
        self.default.clone().or_else(|| zeros.contains(&self.name).then(Scalar::zero))
    }

    /// The conjugate, unless it is real.
    pub(super) fn conjugate(&self) -> Option<Self> {
        let Role::Signal { conjugated: Some(was), .. } = self.role else { return None };
        let mut other = self.clone();
        if let Role::Signal { conjugated, .. } = &mut other.role {
            *conjugated = Some(!was);
        }
        other.name = if was {
            self.name[4..self.name.len() - 1].into()
        } else {
            format!("dag({})", self.name)
        };
        Some(other)
    }

    /// A positive value that is in no simple relation with those of other symbols.
    pub fn generic(&self) -> f64 {
        // Only the symbols of a model each have a rank of their own.
        let own = match self.is_abbreviation || self.rank >= usize::MAX / 2 {
            true => FxBuildHasher.hash_one((&self.name, &self.role)),
            false => 1,
        };
        let spread =
            (((self.rank as f64 + 2.5).ln() + (own as f64).max(1.0).ln()) * 1000.0).fract();
        if self.integer { 1000.0 + spread } else { 1.0 + spread }
    }
}

impl From<Symbol> for Atom {
    fn from(symbol: Symbol) -> Self {
        Self::new(AtomKind::Symbol(symbol))
    }
}

impl PartialEq for Atom {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.hash == other.0.hash && self.0.kind == other.0.kind)
    }
}

impl Eq for Atom {}

impl Hash for Atom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Atom {
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            Ordering::Equal
        } else {
            self.0.kind.cmp(&other.0.kind)
        }
    }
}

impl PartialOrd for Atom {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
