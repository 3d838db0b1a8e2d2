//! What to expand: the orders, the states and the parameter values.

use std::ops::RangeInclusive;

use crate::diagnostics::{Progress, Result, limits};
use crate::graph::Picture;
use crate::system::Effort;

/// Which orders of the series are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Orders 0 to this one.
    Through(usize),
    /// This order alone.
    Only(usize),
    /// One formula in a general order q, for a model whose states form a cycle.
    Any,
}

/// Where the rotating-wave approximation cuts. It drops each step whose gap |E(z′) − E(z) + λ| at the
/// defaults is above the cut.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rwa {
    /// In the highest break of a factor of 4 among the gaps. It is refused if there is none.
    AtBreak,
    /// At this gap, which may use parameters.
    Above(String),
}

/// What to expand. Start from [`Options::order`] or [`Options::default`], and set fields or chain
/// methods.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The orders. [`evolve`](crate::evolve) chooses its own.
    pub order: Order,
    /// The initial states, such as `g,0`, `(|0> + |1>)/sqrt(2)` or `coherent(2)`, or `all`. If there
    /// are none, the model's `from` is used.
    pub from: Vec<String>,
    /// The final states, in which `*` is any level. If there are none, every state reached is given.
    pub to: Vec<String>,
    /// Operators whose expectation values are given in the place of amplitudes.
    pub observe: Vec<String>,
    /// Whether only what lasts is given, after all that decays has gone.
    pub steady: bool,
    /// The picture.
    pub picture: Picture,
    /// Whether that was asked for, and is not only the default.
    pub(crate) is_picture_chosen: bool,
    /// The time T at which the state is the initial one, if not 0. It may use parameters, or be
    /// a new symbol or `-inf`. The interaction picture is then exp(iH0 t) U(t, T) exp(−iH0 T).
    pub start: Option<String>,
    /// For formulas of a drive with breakpoints: a time in the interval that they are to hold in, if not
    /// the last. `inf` gives the limit where the drive has died away, in the interaction picture.
    pub at: Option<String>,
    /// The number of exponentials by which each envelope is replaced.
    pub fit: Option<usize>,
    /// For [`effective`](crate::effective): states, and the frequencies L of the frames to take
    /// them in, where the nearest resonance is not meant.
    pub frames: Vec<(String, String)>,
    /// For [`shifts`](crate::shifts): a linear combination of energies, such as `E(1) - E(0)`. Its
    /// states are added to `from`.
    pub combine: Option<String>,
    /// Parameters, and the expressions that are substituted for them before the walk.
    pub set: Vec<(String, String)>,
    /// Parameters, each with a power K. Each exact result is then its Laurent series about zero in that
    /// parameter, through its Kth power, and amplitudes are in the explicit form. K = 0 gives a limit.
    pub expand: Vec<(String, i32)>,
    /// The rotating-wave approximation, if it is to be made.
    pub rwa: Option<Rwa>,
    /// Whether every default is substituted.
    pub numeric: bool,
    /// The most vertices that the graph may have.
    pub max_vertices: usize,
    /// The most terms that one order may have.
    pub max_terms: usize,
    /// Another thread can watch the work, or cancel it, through a clone of this.
    pub progress: Progress,
}

impl Order {
    /// The highest order, unless it is a general one.
    pub(crate) fn last(self) -> Option<usize> {
        let (Self::Through(last) | Self::Only(last)) = self else { return None };
        Some(last)
    }

    /// The orders, unless it is a general one.
    pub(crate) fn range(self) -> Result<Option<RangeInclusive<usize>>> {
        let Some(last) = self.last() else { return Ok(None) };
        limits::ORDER.check(last)?;
        Ok(Some(if self == Self::Only(last) { last } else { 0 }..=last))
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::order(2)
    }
}

impl Options {
    /// Orders 0 to `order`, from the model's initial state to every state reached.
    pub fn order(order: usize) -> Self {
        Self {
            order: Order::Through(order),
            from: Vec::new(),
            to: Vec::new(),
            observe: Vec::new(),
            steady: false,
            picture: Picture::default(),
            is_picture_chosen: false,
            start: None,
            at: None,
            fit: None,
            frames: Vec::new(),
            combine: None,
            set: Vec::new(),
            expand: Vec::new(),
            rwa: None,
            numeric: false,
            max_vertices: limits::VERTICES.most,
            max_terms: limits::TERMS.most,
            progress: Progress::default(),
        }
    }

    /// What the search of an envelope may cost.
    pub(crate) fn effort(&self) -> Effort<'_> {
        Effort { limit: limits::TURNS.raised_to(self.max_vertices), progress: &self.progress }
    }

    /// Keeps the highest order alone.
    #[must_use]
    pub fn only(mut self) -> Self {
        if let Order::Through(order) = self.order {
            self.order = Order::Only(order);
        }
        self
    }

    /// Adds an initial state.
    #[must_use]
    pub fn from(mut self, state: &str) -> Self {
        self.from.push(state.into());
        self
    }

    /// Adds a final state.
    #[must_use]
    pub fn to(mut self, state: &str) -> Self {
        self.to.push(state.into());
        self
    }

    /// Adds an observable.
    #[must_use]
    pub fn observe(mut self, operator: &str) -> Self {
        self.observe.push(operator.into());
        self
    }

    /// Keeps only what lasts.
    #[must_use]
    pub fn steady(mut self) -> Self {
        self.steady = true;
        self
    }

    /// Chooses the picture. If an infinite time then needs the other one, the result has a note.
    #[must_use]
    pub fn in_picture(mut self, picture: Picture) -> Self {
        self.picture = picture;
        self.is_picture_chosen = true;
        self
    }

    /// Sets the time at which the state is the initial one.
    #[must_use]
    pub fn start(mut self, time: &str) -> Self {
        self.start = Some(time.into());
        self
    }

    /// Chooses the interval in which the formulas hold.
    #[must_use]
    pub fn at(mut self, time: &str) -> Self {
        self.at = Some(time.into());
        self
    }

    /// Replaces each envelope by this many exponentials.
    #[must_use]
    pub fn fit(mut self, exponentials: usize) -> Self {
        self.fit = Some(exponentials);
        self
    }

    /// Sets the combination of energies that [`shifts`](crate::shifts) gives.
    #[must_use]
    pub fn combine(mut self, energies: &str) -> Self {
        self.combine = Some(energies.into());
        self
    }

    /// Expands each exact result in a parameter, through this power of it.
    #[must_use]
    pub fn expand(mut self, name: &str, power: i32) -> Self {
        self.expand.push((name.into(), power));
        self
    }

    /// Makes the rotating-wave approximation, with the cut in the highest break among the gaps.
    #[must_use]
    pub fn rwa(mut self) -> Self {
        self.rwa = Some(Rwa::AtBreak);
        self
    }

    /// Makes the rotating-wave approximation, which drops the steps whose gaps are above this one.
    #[must_use]
    pub fn rwa_above(mut self, gap: &str) -> Self {
        self.rwa = Some(Rwa::Above(gap.into()));
        self
    }

    /// Substitutes an expression for a parameter.
    #[must_use]
    pub fn set(mut self, name: &str, expression: &str) -> Self {
        self.set.push((name.into(), expression.into()));
        self
    }
}
