//! Terms, explicit forms, general orders and rates, as typed and exact results. It does not know
//! how they are written.

mod caveats;
mod combination;
mod cycle;
mod effective;
mod elementary;
mod explicit;
mod forms;
mod formulas;
mod general;
mod intervals;
mod laurent;
mod levels;
mod rates;
mod residues;
mod series;
mod steady;
mod summary;
mod terms;
mod transitions;
mod work;

pub use caveats::notes_of;
pub use cycle::{Cycle, Indices};
pub use effective::{
    Admixture, Assumptions, Degeneracy, Effective, EffectiveEntry, EntryKind, Scope, at_values,
};
pub use elementary::Elementary;
pub use explicit::{Explicit, Oscillation};
pub use formulas::{
    Abbreviation, Content, Formulas, Probability, Product, Products, Shortening, Stretch, Summed,
    SummedTerm, Tones, is_one_sided, summed_term_counts,
};
pub use general::{Choices, GeneralFormula, general_formulas};
pub use intervals::{Intervals, carried_from};
pub use levels::{Condition, FailingLevels, Relation, has_level};
pub use rates::{
    Coupling, FirstOrderProbability, Lorentzian, OnResonance, Remark, Resonance, Shift, Square,
    resonances,
};
pub use residues::{Arithmetic, Poles, Residue};
pub use series::{AmplitudeKey, DysonSeries, walk};
pub use summary::{FirstSteps, Permutations, Summary};
pub use terms::{Collected, CommonFactor, TermRef};
pub use transitions::Transition;
