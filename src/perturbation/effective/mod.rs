//! Level shifts and effective Hamiltonians.

mod arithmetic;
mod bloch;
mod hamiltonian;
mod kept;
mod solver;

pub use arithmetic::Matrix;
pub use hamiltonian::{Admixture, Effective, Entry, Role, Scope};
pub use solver::Solver;
