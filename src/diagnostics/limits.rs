//! The stated limits. Each is far above real use, and stops work that would otherwise hang or
//! exhaust memory.

use super::error::{Error, Result};

/// A named bound, with the ways past it.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub most: usize,
    what: &'static str,
    remedies: &'static [&'static str],
}

const fn fixed(most: usize, what: &'static str) -> Limit {
    Limit { most, what, remedies: &[] }
}

pub const FILE_BYTES: Limit = fixed(16 << 20, "bytes in a file");
pub const MATRIX_LEVELS: Limit = fixed(4096, "levels in a matrix file");
pub const MATRIX_ENTRIES: Limit = fixed(1 << 22, "entries other than zero in a matrix file");
pub const SIGNAL_BYTES: Limit = fixed(128 << 20, "bytes in a signal file");
pub const FUNCTION_STATES: Limit = fixed(512, "states on the sites of a function of an operator");
pub const FIT_TERMS: Limit = fixed(40, "exponentials in a fit");
pub const FIT_TURNS: Limit = fixed(200_000, "turns of an envelope in a fit");
pub const TURNS: Limit = Limit {
    most: VERTICES.most,
    what: "turns of an envelope",
    remedies: &["leave those times out with a window", "raise Options::max_vertices"],
};
pub const BREAKPOINTS: Limit = Limit {
    most: 200,
    what: "breakpoints in a formula or an evaluator",
    remedies: &["use `evaluate` or `evolve`"],
};
pub const NESTING: Limit = fixed(100, "levels of nesting");
/// Definitions nest inside each other, so an operator may be deeper than any one expression.
pub const DEFINITION_NESTING: Limit = fixed(300, "levels of nesting, with definitions written out");
pub const EXPONENT: Limit = fixed(1000, "for the size of an exponent");
pub const DIGITS: Limit = fixed(1000, "digits");
pub const SUM_RANGE: Limit = fixed(100_000, "values in the range of a sum");
pub const OPERATIONS: Limit = fixed(1_000_000, "operations in a model, with its sums written out");
pub const EXPANSION: Limit = fixed(2_000_000, "products in multiplying out an expression");
pub const SITES: Limit = fixed(10_000, "sites");
pub const LEVEL: Limit = fixed(1_000_000_000, "for the size of a level's index");
pub const TIME_POWER: Limit = fixed(32, "for a power of t");
pub const ORDER: Limit = fixed(10_000, "for the order");
pub const INITIAL_STATES: Limit = fixed(4096, "initial states");
pub const INITIAL_PARTS: Limit =
    fixed(1_000_000, "basis states, or pairs of them, in an initial state");
pub const JUMPS: Limit = Limit {
    most: 4096,
    what: "jumps in a row",
    remedies: &["give a pumped site a cutoff", "use `evolve`"],
};
pub const POINTS: Limit = fixed(10_000_000, "points in a grid");
pub const VALUES: Limit = Limit {
    most: 50_000_000,
    what: "values in one result",
    remedies: &["ask for fewer times or parameter values", "choose final states with Options::to"],
};
pub const VERTICES: Limit = Limit {
    most: 2_000_000,
    what: "vertices in the graph",
    remedies: &[
        "choose final states with Options::to",
        "lower Options::order",
        "raise Options::max_vertices",
    ],
};
pub const TERMS: Limit = Limit {
    most: 10_000_000,
    what: "terms in one order",
    remedies: &[
        "raise Options::max_terms",
        "use `evaluate` or Subject::Rust, which work on the graph and need no terms",
    ],
};
pub const SHIFT_PRODUCTS: Limit = Limit {
    most: TERMS.most,
    what: "products in level shifts",
    remedies: &["lower Options::order", "raise Options::max_terms"],
};
pub const RATE_PRODUCTS: Limit = Limit {
    most: TERMS.most,
    what: "products in the couplings",
    remedies: &[
        "lower Options::order",
        "choose final states with Options::to",
        "raise Options::max_terms",
    ],
};
pub const EXPANSION_PRODUCTS: Limit = Limit {
    most: TERMS.most / 4,
    what: "products in a series of Options::expand",
    remedies: &["ask for a lower power", "lower Options::order", "raise Options::max_terms"],
};
pub const EXPANSION_TERMS: Limit = fixed(200, "terms in a series of Options::expand");
/// Each order's names stand on those of the order before, and so nest as deeply.
pub const NAMED_ORDER: Limit = Limit {
    most: 100,
    what: "for the order of a level shift with symbols in its gaps",
    remedies: &["lower Options::order"],
};
pub const KEPT_STATES: Limit = Limit {
    most: 256,
    what: "states in an effective Hamiltonian, with their degenerate partners",
    remedies: &["lift the degeneracy with Options::set", "give a resonant ladder a cutoff"],
};
pub const TABLED_PATHS: Limit = Limit {
    most: 10_000_000,
    what: "paths in a table",
    remedies: &["give the number to list with Output::limit"],
};
/// A basis state of an evolution, and an element of a density matrix, take the memory of so many vertices.
pub const VERTICES_PER_BASIS_STATE: usize = 16;
pub const VERTICES_PER_ELEMENT: usize = 8;
pub const BASIS: Limit = Limit {
    most: VERTICES.most / VERTICES_PER_BASIS_STATE,
    what: "basis states in an evolution",
    remedies: &[
        "take a shorter time or a looser Sampling::tolerance",
        "raise Options::max_vertices",
    ],
};
pub const DENSITY: Limit = Limit {
    most: VERTICES.most / VERTICES_PER_ELEMENT,
    what: "elements of a density matrix",
    remedies: &[
        "take fewer sites or levels",
        "write the decay as complex energies",
        "raise Options::max_vertices",
    ],
};
/// The complex multiplications of an evolution, for each vertex that the limit on those allows.
pub const WORK_PER_VERTEX: usize = 10_000;
pub const EVOLUTION: Limit = Limit { most: 0, what: "multiplications in an evolution", ..BASIS };

impl Limit {
    pub fn raised_to(self, most: usize) -> Self {
        Self { most, ..self }
    }

    /// The same remedies for another quantity that grows with this one.
    pub fn derived(self, most: usize, what: &'static str) -> Self {
        Self { most, what, ..self }
    }

    /// For a request that the usual remedies do not suit.
    pub fn with_remedies(self, remedies: &'static [&'static str]) -> Self {
        Self { remedies, ..self }
    }

    pub fn check(&self, amount: usize) -> Result<()> {
        if amount <= self.most { Ok(()) } else { Err(self.exceeded()) }
    }

    pub fn exceeded(&self) -> Error {
        Error::limit(format!("past the limit of {} {}", self.most, self.what))
            .remedies(self.remedies)
    }
}
