//! Files and builders to a checked model. It does not know states.

mod builder;
mod checked;
mod constant;
mod declared;
mod examples;
mod matrix_file;
mod open;
mod operators;
mod schema;
mod signal;
mod signal_table;
mod site;
mod syntax;

pub use builder::ModelBuilder;
pub use checked::{Cell, Definition, Matrix, Model};
pub use constant::constant;
pub use signal::Signal;
pub use site::{Declaration, Site, SiteKind};
