//! The final states that are asked for, where `*` stands for any level of a site.

use crate::diagnostics::{Result, Text};
use crate::language::ket_label;
use crate::system::space::{Space, State};

#[derive(Debug, PartialEq)]
pub struct Pattern {
    pub label: String,
    /// One state that matches.
    pub state: State,
    free_sites: Vec<usize>,
}

impl Pattern {
    pub fn read(space: &Space, text: &Text) -> Result<Self> {
        let bare = ket_label(&text.value);
        let mut labels: Vec<String> = match bare {
            "*" => vec!["*".into(); space.sites.len()],
            _ if bare.contains('*') => {
                space.split_labels(bare).map_err(|error| error.at(&text.span))?
            }
            _ => Vec::new(),
        };
        let is_free = |&site: &usize| labels[site] == "*" && !space.sites[site].has_label("*");
        let (free_sites, label): (Vec<usize>, _) =
            ((0..labels.len()).filter(is_free).collect(), labels.join(","));
        if free_sites.is_empty() {
            let state = space.parse(text)?;
            return Ok(Self { label: space.label(&state), state, free_sites });
        }
        let origin = space.state(space.sites.iter().map(|_| 0));
        free_sites.iter().for_each(|&site| labels[site] = space.site_label(&origin, site));
        let state = space.parse(&Text { value: labels.join(","), span: text.span.clone() })?;
        Ok(Self { label, state, free_sites })
    }

    pub fn is_one_state(&self) -> bool {
        self.free_sites.is_empty()
    }

    /// To the nearest state that matches.
    pub fn distance(&self, space: &Space, state: &State) -> u64 {
        let changes = space
            .changes(state, &self.state)
            .filter(|(site, _)| self.free_sites.binary_search(site).is_err());
        changes.map(|(_, change)| change.unsigned_abs()).sum()
    }
}
