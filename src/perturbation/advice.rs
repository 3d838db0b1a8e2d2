//! Fits the help of a refusal to the request, so that following it does not end in another refusal.

use super::options::{Options, Order};
use crate::diagnostics::Error;

impl Options {
    /// Drops or rewords the remedies that do not go with these options.
    pub(crate) fn advised(&self, error: Error) -> Error {
        let takes_no_breakpoints = self.steady || self.order == Order::Any;
        error.revise_remedies(|remedy| {
            let names_evolve = remedy.contains("`evolve`") && !remedy.contains("Options::steady");
            let is_refused = (remedy.contains("Options::to") && !self.observe.is_empty())
                || (remedy.contains("Options::fit(") && takes_no_breakpoints);
            if is_refused {
                None
            } else if names_evolve && self.steady {
                Some("leave Options::steady out and use `evolve`, at a time long after the transients".into())
            } else if remedy.contains("`evaluate`") && self.order == Order::Any {
                Some(format!("leave the general order out and {remedy}"))
            } else {
                Some(remedy)
            }
        })
    }
}

/// Drops the remedies that name an option which the caller does not take.
pub fn without_advice_on(option: &str, error: Error) -> Error {
    error.revise_remedies(|remedy| (!remedy.contains(option)).then_some(remedy))
}
