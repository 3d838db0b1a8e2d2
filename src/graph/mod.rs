//! The walk, its paths, and the fold. It does not know what is folded.
//!
//! Let L_j = λ_1 + … + λ_j and w_j = E(z_j) + L_j. A path's nodes are y_j = w_j − L_q, and w_j
//! depends only on the path so far. So paths that agree in (order, state, L) can share a vertex,
//! which has the one node w. Paths and terms grow exponentially with the order, and this graph does
//! not.

mod arena;
mod fold;
mod jumps;
mod layered;
mod paths;
mod sambe;
mod walk;

pub use arena::{Arena, GraphStep, StateId, StepKind, ValueId};
pub use fold::Layer;
pub use layered::{Endpoint, Graph, Picture, Vertex, VertexId};
pub use paths::Paths;
pub use sambe::{Framed, SambeGraph};
pub use walk::{Carried, Source, Walk, asked};
