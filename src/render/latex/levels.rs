//! The levels at which formulas in a general level may fail.

use super::typesetting::{Style, Typesetter};
use crate::algebra::{Layout, Scalar};
use crate::perturbation::{Condition, FailingLevels};

/// A sentence for text mode, if there are any.
pub fn failing_levels(levels: &FailingLevels, typesetter: Typesetter) -> Option<String> {
    let inline = typesetter.in_style(Style::Inline);
    let side = |value: &Scalar| inline.set(&Layout::default().expanded(value)).code;
    let condition = |Condition { relation, left, right }: &Condition| {
        format!("${} {} {}$", side(left), relation.sign(), side(right))
    };
    levels.predicate(condition).map(|predicate| format!("The {predicate}."))
}
