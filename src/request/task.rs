//! A request that has been checked, with all that follows from its options decided once.

use std::sync::Arc;

use super::approximations::{
    advice_on_limit, expanded_parameters, expansions, rotating_waves, with_new_symbols,
};
use super::combination::combined_states;
use super::feature::{Feature, Features};
use super::options::Options;
use crate::algebra::Atom;
use crate::diagnostics::{Error, Result};
use crate::graph::Picture;
use crate::model::Model;
use crate::system::{
    Allowances, Bindings, Hamiltonian, Moment, Problem, Request, RotatingWaves, Space, Tails,
    moment_in,
};

/// What a request is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TaskKind {
    /// Formulas, paths, rates and evaluators. `Output` says which, once the series is there.
    Series,
    Shifts,
    Effective,
    Orders,
    Evolution,
    Summary,
    DrivePlot,
}

#[derive(Clone, Debug)]
pub struct Task {
    kind: TaskKind,
    pub model: Arc<Model>,
    /// Its picture is the one that the results are in.
    pub options: Options,
    pub features: Features,
    /// What was decided on the way.
    pub notes: Vec<String>,
    pub rotating_waves: Option<Arc<RotatingWaves>>,
}

/// A task with its model compiled, at some values of the parameters.
#[derive(Clone, Copy)]
pub struct Posed<'a> {
    pub task: &'a Task,
    pub problem: &'a Arc<Problem>,
}

impl TaskKind {
    fn features(self) -> Features {
        match self {
            Self::Series => Features::default(),
            Self::Shifts => Feature::Shifts.into(),
            Self::Effective => Feature::Effective.into(),
            Self::Orders => Feature::Orders.into(),
            Self::Evolution => Feature::Evolution.into(),
            Self::Summary => Feature::Summary.into(),
            Self::DrivePlot => Feature::DrivePlot.into(),
        }
    }

    fn allowances(self) -> Allowances {
        match self {
            Self::Series | Self::Shifts | Self::Effective => Allowances::default(),
            Self::Orders => Allowances { tails: Tails::Cut, ..Allowances::default() },
            Self::Summary => Allowances { tails: Tails::CutAtDefaults, ..Allowances::default() },
            // Nothing is expanded in V, so nothing need be exact or diagonal.
            Self::Evolution | Self::DrivePlot => {
                Allowances { tails: Tails::Cut, any_h0: true, dense_functions: true }
            }
        }
    }

    fn gives_numbers(self) -> bool {
        matches!(self, Self::Orders | Self::Evolution | Self::DrivePlot)
    }
}

impl Task {
    /// `further` has what the request holds beside its options, such as a sweep.
    pub fn new(
        kind: TaskKind,
        model: &Model,
        options: &Options,
        further: Features,
    ) -> Result<Self> {
        let model = &match kind.gives_numbers() {
            true => model.clone(),
            false => with_new_symbols(model, options),
        };
        let bindings = Bindings::new(model, &options.set, options.numeric)?;
        // A time that has a mistake is reported where its value is needed.
        let moment = |text: &Option<String>| moment_in(model, &bindings, "", text.as_ref()?).ok();
        let of_model = Features::among([
            (Feature::Jumps, !model.jumps.is_empty()),
            (Feature::InfiniteStart, moment(&options.start) == Some(Moment::Past)),
            (Feature::InfiniteTime, moment(&options.at) == Some(Moment::Future)),
        ]);
        let mut features = kind.features().and(options);
        if kind == TaskKind::Evolution {
            features = features.without(Feature::GeneralOrder);
        }
        let task = Self {
            kind,
            model: Arc::new(model.clone()),
            options: options.clone(),
            features,
            notes: Vec::new(),
            rotating_waves: None,
        };
        task.with(of_model.and(further))?.with_rotating_waves(&[])
    }

    /// The task for a sweep of these parameters.
    pub fn swept(self, names: &[String]) -> Result<Self> {
        if names.is_empty() { Ok(self) } else { self.with_rotating_waves(names) }
    }

    /// Decides which steps are dropped, if any are to be.
    fn with_rotating_waves(mut self, swept: &[String]) -> Result<Self> {
        /// The gaps of a long walk up a ladder would fill every break.
        const DEEPEST: usize = 4;
        let Some(rwa) = &self.options.rwa else { return Ok(self) };
        let depth = match (self.kind, self.options.order.last()) {
            (TaskKind::Evolution | TaskKind::DrivePlot, _) | (_, None) => DEEPEST,
            // A path that returns goes half as far.
            (TaskKind::Shifts | TaskKind::Effective, Some(order)) => order.div_ceil(2),
            (_, Some(order)) => order,
        };
        let pose = |bindings| self.exact_problem(bindings);
        let found = rotating_waves(
            &self.model,
            rwa,
            self.bindings()?,
            swept,
            depth.clamp(1, DEEPEST),
            pose,
        );
        let found = found.map_err(|error| self.advised(error))?;
        // A sweep may have steps that vanish at the defaults, so its note replaces the first.
        let earlier = self.rotating_waves.as_ref().map(|earlier| earlier.summary());
        self.notes.retain(|note| Some(note) != earlier.as_ref());
        self.notes.push(found.summary());
        self.rotating_waves = Some(found.into());
        Ok(self)
    }

    /// The task with features that have come to light since, if they go with the others.
    pub fn with(mut self, further: impl Into<Features>) -> Result<Self> {
        self.features = self.features.and(further);
        self.check(Features::default())?;
        if self.has_limit() && self.options.picture == Picture::Schrodinger {
            self.options.picture = Picture::Interaction;
            let note = "an infinite time has no limit in the Schrödinger picture that Options::picture asks for, so the results are in the interaction picture";
            self.notes.extend(self.options.is_picture_chosen.then(|| note.into()));
        }
        Ok(self)
    }

    /// Refuses features that do not go with its own.
    pub fn check(&self, further: impl Into<Features>) -> Result<()> {
        self.features.and(further).check().map_err(|error| self.advised(error))
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.features.has(feature)
    }

    /// Whether the start or a time is infinite.
    pub fn has_limit(&self) -> bool {
        self.has(Feature::InfiniteStart) || self.has(Feature::InfiniteTime)
    }

    /// The same task for a part of the work, such as a look at higher orders. `change` must keep the
    /// features as they are.
    pub fn varied(&self, change: impl FnOnce(&mut Options)) -> Self {
        let mut task = self.clone();
        change(&mut task.options);
        task
    }

    /// The same task, for work that is not to show as progress. It can still be cancelled.
    pub fn quiet(&self) -> Self {
        self.varied(|options| options.progress = options.progress.hidden())
    }

    /// The same task with the envelopes as they are, and with the digits of a double.
    pub fn unfitted(&self) -> Self {
        let features = self.features.without(Feature::Fit).without(Feature::Digits);
        Self { features, ..self.varied(|options| options.fit = None) }
    }

    /// How it reads the parameters, before any is swept.
    pub fn bindings(&self) -> Result<Bindings> {
        let Options { set, numeric, fit, .. } = &self.options;
        let bindings = Bindings::new(&self.model, set, *numeric || self.kind.gives_numbers())?;
        let expanded = expanded_parameters(&self.model, &self.options)?;
        Ok(Bindings { fit: *fit, expanded, allowances: self.kind.allowances(), ..bindings })
    }

    /// Compiles the model, and refuses what it turns out to have that does not go with the task.
    pub fn problem(&self, bindings: Bindings) -> Result<Arc<Problem>> {
        let mut problem = self.exact_problem(bindings)?;
        if let Some(rotating_waves) = &self.rotating_waves {
            rotating_waves.apply(&mut problem.hamiltonian);
        }
        Ok(Arc::new(problem))
    }

    /// The same with all its steps.
    fn exact_problem(&self, bindings: Bindings) -> Result<Problem> {
        let Options { from, to, observe, start, combine, .. } = &self.options;
        let combined = combine.as_deref().map(combined_states).transpose()?.unwrap_or_default();
        let request = Request { from, combined: &combined, to, observe, start: start.as_deref() };
        let problem = Problem::new(&self.model, request, bindings)?;
        self.check(&problem)?;
        Ok(problem)
    }

    /// Drops or rewords the remedies of a refusal that would end in another refusal.
    pub fn advised(&self, error: Error) -> Error {
        let features = self.features;
        let has_limit =
            error.message().contains("division by zero") && features.admit(Feature::Expand);
        let error = error.maybe_help(has_limit.then(|| advice_on_limit(&self.options)).flatten());
        let is_refused = |remedy: &str| {
            (remedy.contains("Options::to")
                && !self.has(Feature::To)
                && !features.admit(Feature::To))
                || (remedy.contains("Options::fit(")
                    && (self.has(Feature::Fit) || !features.admit(Feature::Fit)))
                || (remedy.contains("any `h0`") && !features.admit(Feature::FullH0))
                || (remedy.contains("Options::order") && self.kind == TaskKind::Evolution)
                || (remedy.contains("with Options::steady") && self.is_pulsed())
        };
        error.revise_remedies(|remedy| {
            let names_evolve = remedy.contains("`evolve`") && !remedy.contains("Options::steady");
            if is_refused(&remedy) {
                None
            } else if names_evolve && self.has(Feature::Steady) {
                Some("leave Options::steady out and use `evolve`, at a time long after the transients".into())
            } else if remedy.contains("`evaluate`") && self.has(Feature::GeneralOrder) {
                Some(format!("leave the general order out and {remedy}"))
            } else {
                Some(remedy)
            }
        })
    }

    /// Whether V has breakpoints or envelopes, as far as it can be compiled.
    fn is_pulsed(&self) -> bool {
        let space = Space::new(&self.model.sites);
        let compiled = |bindings| Hamiltonian::new(&self.model, bindings, space, &[]);
        self.bindings().and_then(compiled).is_ok_and(|hamiltonian| hamiltonian.is_pulsed())
    }
}

impl Posed<'_> {
    /// Each symbol that is expanded in, with the highest power that is kept.
    pub fn expansions(self) -> Result<Vec<(Atom, i32)>> {
        expansions(&self.task.model, &self.task.options, &self.problem.hamiltonian)
    }

    /// The symbols alone. A mistake in them has been refused by the time that there are results.
    pub fn expanded_symbols(self) -> Vec<Atom> {
        self.expansions().into_iter().flatten().map(|(symbol, _)| symbol).collect()
    }

    /// Refuses features, such as those of an output, that do not go with the task or the model.
    pub fn check(self, further: impl Into<Features>) -> Result<()> {
        self.task.check(Features::from(&**self.problem).and(further))
    }
}
