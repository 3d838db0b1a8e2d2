//! Pictures and plots.

mod graph;
mod plot;
mod unicode;

pub use graph::write_graph_svg;
pub use plot::write_plot;
