//! One combination of the swept parameters.

use std::sync::Arc;

use crate::algebra::{Scalar, Symbol};
use crate::diagnostics::Error;

#[derive(Clone, Debug, Default)]
pub struct Setting {
    pub exact: Vec<(String, Scalar)>,
    pub floats: Arc<[f64]>,
}

impl Setting {
    /// Names the swept values in an error that arose at them, unless it names them already.
    pub fn blame(&self, error: Error) -> Error {
        let place = self.place();
        if error.message().contains(&place) { error } else { error.adding(place) }
    }

    /// The swept values, as words to add to a message.
    pub fn place(&self) -> String {
        self.exact
            .iter()
            .zip(self.floats.iter())
            .map(|((name, _), value)| format!(", at {name} = {value}"))
            .collect()
    }

    pub fn value_of(&self, symbol: &Symbol) -> Option<Scalar> {
        self.exact.iter().find(|(name, _)| *name == symbol.name).map(|(_, value)| value.clone())
    }
}
