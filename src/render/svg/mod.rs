//! Pictures and plots.

mod chart;
mod drive;
mod effective;
mod graph;
mod plot;
mod unicode;

pub use drive::write_drive_plot;
pub use effective::write_effective_plot;
pub use graph::write_graph_svg;
pub use plot::write_plot;
