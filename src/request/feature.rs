//! All that a request can have which does not go with everything else.

use super::options::{Options, Order};
use super::output::{Form, Format, Output, Section, Subject};
use crate::graph::Picture;
use crate::system::{Initial, Pattern, Problem, Quantity};

/// A kind of result, an option, or a property of the model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    // What is made.
    Summary,
    Paths,
    Formulas,
    /// The terms one by one, as the library's values or as a table in LaTeX.
    TermList,
    TermTable,
    Rates,
    Shifts,
    Effective,
    Rust,
    Python,
    Orders,
    Evolution,
    DrivePlot,
    Document,
    /// The document has a part with amplitudes, whatever else it has.
    Amplitudes,
    // The options.
    GeneralOrder,
    To,
    Wildcard,
    Observe,
    Steady,
    InteractionPicture,
    Start,
    InfiniteStart,
    At,
    InfiniteTime,
    Fit,
    Expand,
    Rwa,
    Combine,
    Frames,
    Explicit,
    Summed,
    Probability,
    Names,
    Count,
    Lean,
    Sweep,
    Digits,
    ByFrequency,
    Csv,
    Dot,
    Svg,
    Sympy,
    // The model and its initial states.
    Jumps,
    Superposition,
    Mixture,
    /// An initial state whose last levels are cut off.
    Tail,
    FullH0,
    Breakpoints,
    Kicks,
    /// An envelope stands as its Fourier transform.
    Transform,
    LongTrain,
    Envelope,
    /// A time lies before a breakpoint that is itself before the start.
    BackwardTime,
    TimeOfKick,
    /// The drive acts from the infinite past on.
    EndlessPast,
    /// No path that reaches a result has a step on a bra, a jump or an observable.
    OneSided,
}

/// A set of features.
#[derive(Clone, Copy, Debug, Default)]
pub struct Features(u64);

impl Feature {
    /// How a message names it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Summary => "`show`",
            Self::Paths => "a list of paths",
            Self::Formulas => "a formula",
            Self::TermList => "a list of terms",
            Self::TermTable => "the table of terms in Output::sections",
            Self::Rates => "`rates`",
            Self::Shifts => "`shifts`",
            Self::Effective => "`effective`",
            Self::Rust => "Subject::Rust",
            Self::Python => "a Python evaluator",
            Self::Orders => "`evaluate`",
            Self::Evolution => "`evolve`",
            Self::DrivePlot => "a plot of the drive",
            Self::Document => "a LaTeX document",
            Self::Amplitudes => "a document has amplitudes too",
            Self::GeneralOrder => "a general order in Options::order",
            Self::To => "Options::to",
            Self::Wildcard => "a `*` in Options::to",
            Self::Observe => "Options::observe",
            Self::Steady => "Options::steady",
            Self::InteractionPicture => "the interaction picture of Options::picture",
            Self::Start => "Options::start",
            Self::InfiniteStart => "Options::start at -inf",
            Self::At => "Options::at",
            Self::InfiniteTime => "an infinite time",
            Self::Fit => "Options::fit",
            Self::Expand => "Options::expand",
            Self::Rwa => "Options::rwa",
            Self::Combine => "Options::combine",
            Self::Frames => "Options::frames",
            Self::Explicit => "the explicit form of Output::form",
            Self::Summed => "the summed form of Output::form",
            Self::Probability => "Output::probability",
            Self::Names => "Output::names",
            Self::Count => "Output::count",
            Self::Lean => "Output::lean",
            Self::Sweep => "Sampling::sweeps",
            Self::Digits => "Sampling::digits",
            Self::ByFrequency => "`Sampling::by_frequency`",
            Self::Csv => "Output::format csv",
            Self::Dot => "Output::format dot",
            Self::Svg => "Output::format svg",
            Self::Sympy => "Output::format sympy",
            Self::Jumps => "a model with `jumps`",
            Self::Superposition => "a superposition in Options::from",
            Self::Mixture => "a thermal state in Options::from",
            Self::Tail => "a coherent or thermal state with no last level",
            Self::FullH0 => "an `h0` that is not diagonal and static",
            Self::Breakpoints => "a drive with breakpoints",
            Self::Kicks => "a drive with kicks",
            Self::Transform => "an envelope from Options::start at -inf to an infinite time",
            Self::LongTrain => "a drive with more breakpoints than a formula may have",
            Self::Envelope => "a drive with an envelope",
            Self::BackwardTime => "a time before an earlier breakpoint",
            Self::TimeOfKick => "a time at which there is a kick",
            Self::EndlessPast => "a drive that acts from Options::start at -inf on",
            Self::OneSided => "every path acts on the ket alone",
        }
    }
}

impl Features {
    /// Those of the list that are marked as present.
    pub fn among<const N: usize>(marked: [(Feature, bool); N]) -> Self {
        let present = marked.into_iter().filter(|(_, is_present)| *is_present);
        present.fold(Self::default(), |all, (feature, _)| all.and(feature))
    }

    pub fn has(self, feature: Feature) -> bool {
        self.0 & Self::from(feature).0 != 0
    }

    pub fn without(self, feature: Feature) -> Self {
        Self(self.0 & !Self::from(feature).0)
    }

    pub fn and(self, others: impl Into<Self>) -> Self {
        Self(self.0 | others.into().0)
    }
}

impl From<Feature> for Features {
    fn from(feature: Feature) -> Self {
        Self(1 << feature as u32)
    }
}

impl From<&Options> for Features {
    fn from(options: &Options) -> Self {
        Self::among([
            (Feature::GeneralOrder, options.order == Order::Any),
            (Feature::To, !options.to.is_empty()),
            (Feature::Observe, !options.observe.is_empty()),
            (Feature::Steady, options.steady),
            (Feature::InteractionPicture, options.picture == Picture::Interaction),
            (Feature::Start, options.start.is_some()),
            (Feature::At, options.at.is_some()),
            (Feature::Fit, options.fit.is_some()),
            (Feature::Expand, !options.expand.is_empty()),
            (Feature::Rwa, options.rwa.is_some()),
            (Feature::Combine, options.combine.is_some()),
            (Feature::Frames, !options.frames.is_empty()),
        ])
    }
}

impl From<&Problem> for Features {
    fn from(problem: &Problem) -> Self {
        let any = |has_it: fn(&Initial) -> bool| problem.initial.iter().any(has_it);
        let is_named = problem.quantity == Quantity::Amplitude;
        Self::among([
            (Feature::Wildcard, is_named && !problem.finals.iter().all(Pattern::is_one_state)),
            (Feature::Mixture, any(|state| state.is_mixed)),
            (Feature::Superposition, any(|state| !state.is_mixed && state.basis_state().is_none())),
            (Feature::Tail, any(|state| state.cut.is_some())),
            (Feature::FullH0, problem.hamiltonian.has_moved_terms),
            (Feature::Kicks, problem.hamiltonian.has_kicks()),
            (Feature::Breakpoints, problem.hamiltonian.has_breakpoints()),
        ])
    }
}

impl From<Format> for Features {
    fn from(format: Format) -> Self {
        match format {
            Format::Text | Format::Json => Self::default(),
            Format::Csv => Feature::Csv.into(),
            Format::Dot => Feature::Dot.into(),
            Format::Svg => Feature::Svg.into(),
            Format::Sympy => Feature::Sympy.into(),
        }
    }
}

/// The fields that its subject does not use add nothing.
impl From<&Output> for Features {
    fn from(output: &Output) -> Self {
        let counted = Self::among([(Feature::Count, output.count)]).and(output.format);
        let form = Self::among([
            (Feature::Explicit, output.form == Form::Explicit),
            (Feature::Summed, output.form == Form::Summed),
            (Feature::Probability, output.probability),
        ]);
        let lean = Self::among([(Feature::Lean, output.lean)]);
        match output.subject {
            Subject::Paths => counted.and(Feature::Paths),
            Subject::Terms => counted.and(form).and(Feature::Formulas),
            Subject::Rates => Self::from(output.format).and(Feature::Rates),
            Subject::Latex => form.and(&output.sections[..]).and(Feature::Document),
            Subject::Rust => lean.and(Feature::Rust),
            Subject::Python => lean.and(Feature::Python),
        }
    }
}

impl From<&[Section]> for Features {
    fn from(sections: &[Section]) -> Self {
        let of_section = |section: &Section| match section {
            Section::Formulas => Self::from(Feature::Formulas).and(Feature::Amplitudes),
            Section::Terms => Self::from(Feature::TermTable).and(Feature::Amplitudes),
            Section::Paths => Self::from(Feature::Paths).and(Feature::Amplitudes),
            Section::Rates => Self::from(Feature::Rates).and(Feature::Amplitudes),
            Section::Shifts => Feature::Shifts.into(),
            Section::Effective => Feature::Effective.into(),
        };
        sections.iter().map(of_section).fold(Self::default(), Self::and)
    }
}
