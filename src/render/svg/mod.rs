//! Pictures and plots.

mod chart;
mod diagrams;
mod drive;
mod effective;
mod graph;
mod plot;
mod unicode;

pub use diagrams::write_diagrams_svg;
pub use drive::write_drive_plot;
pub use effective::write_effective_plot;
pub use graph::write_graph_svg;
pub use plot::write_plot;
