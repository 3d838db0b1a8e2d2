//! How precise a march must be. Errors are judged in groups of rows, each against its own size.

/// The relative tolerance of an order. Rounding sets its error before this does.
const ORDER_TOLERANCE: f64 = 1e-12;
/// The relative tolerance of a row that needs digits of its own.
const ROW_TOLERANCE: f64 = 1e-13;
/// Far out in the tail of a pulse no digits are needed yet. So an order counts as being at least this
/// part of the size that it is likely to reach.
const LEAST_PART: f64 = 1e-6;
const LEAST_SIZE: f64 = 1e-290;

#[derive(Clone, Copy)]
pub enum Goal<'a> {
    /// This error in the state, as a part of its norm.
    Absolute(f64),
    /// Nearly all the digits of each row that is larger than this part of the norm. It is for an
    /// observable that makes much of tiny amplitudes, as a high power of `a` does.
    EachRow(f64),
    /// Steps lead only to later rows, and each group gets nearly all the digits of its largest size
    /// so far.
    ByOrder(&'a OrderGroups),
}

/// Group q holds the states of order q. The groups of the observables come after those.
pub struct OrderGroups {
    pub orders: usize,
    /// The order of each group of an observable.
    pub of_observables: Vec<usize>,
    /// The group of each row.
    pub of_rows: Vec<usize>,
}

impl OrderGroups {
    /// The order of each group.
    pub fn orders(&self) -> impl Iterator<Item = usize> {
        (0..self.orders).chain(self.of_observables.iter().copied())
    }
}

impl Goal<'_> {
    pub fn tolerance(self) -> f64 {
        match self {
            Self::Absolute(tolerance) => tolerance,
            Self::EachRow(_) => ROW_TOLERANCE,
            Self::ByOrder(_) => ORDER_TOLERANCE,
        }
    }

    /// The part of the norm below which amplitudes may be lost altogether.
    pub fn negligible_amplitude(self) -> f64 {
        match self {
            Self::EachRow(floor) => floor * ROW_TOLERANCE,
            _ => self.tolerance(),
        }
    }

    pub fn group_of(self, row: usize) -> usize {
        match self {
            Self::Absolute(_) => 0,
            Self::EachRow(_) => row,
            Self::ByOrder(groups) => groups.of_rows[row],
        }
    }

    /// The size that each group counts as having at the start. `ratio` is roughly that of one order to
    /// the one before.
    pub fn least_sizes(self, rows: usize, norm: f64, ratio: f64) -> Vec<f64> {
        match self {
            Self::Absolute(_) => vec![norm],
            Self::EachRow(floor) => vec![floor * norm; rows],
            Self::ByOrder(groups) => {
                let likely =
                    |order: usize| (1..=order).fold(norm, |size, q| size * ratio / q as f64);
                groups.orders().map(|order| (LEAST_PART * likely(order)).max(LEAST_SIZE)).collect()
            }
        }
    }
}
