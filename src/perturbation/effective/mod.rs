//! Level shifts and effective Hamiltonians.

mod admixtures;
mod arithmetic;
mod assumptions;
mod bloch;
mod blocks;
mod closeness;
mod entries;
mod frames;
mod hamiltonian;
mod kept;
mod point;
mod solver;

pub use admixtures::Admixture;
pub use arithmetic::SparseRows;
pub use assumptions::Assumptions;
pub use blocks::Degeneracy;
pub use closeness::at_values;
pub use entries::{EffectiveEntry, EntryKind};
pub use hamiltonian::{Effective, Scope};
pub use solver::BlochSolver;
