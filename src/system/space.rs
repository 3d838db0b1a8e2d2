//! Basis states, packed into words, and their labels.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};

use crate::algebra::{Atom, Scalar};
use crate::diagnostics::{Error, Result, Text, limits};
use crate::language::is_name;
use crate::model::{Site, SiteKind};

/// One index for each site. On a general site it is the offset from that site's symbol.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State(SmallVec<[u64; 2]>);

/// Where a site's index lies in a state. Earlier sites take higher bits, so states sort as their
/// labels read.
#[derive(Clone, Debug)]
struct BitField {
    word: usize,
    shift: u32,
    mask: u64,
    bias: i64,
}

#[derive(Clone, Debug)]
pub struct Space {
    pub sites: Vec<Site>,
    /// The symbol of each site that stands in a general level.
    pub general: Vec<Option<Atom>>,
    fields: Vec<BitField>,
    /// The site that owns each bit.
    owners: Vec<usize>,
}

impl Ord for State {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for State {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Space {
    pub fn new(sites: &[Site]) -> Self {
        let mut fields = Vec::new();
        let mut owners = Vec::new();
        let mut free = 0;
        for (index, site) in sites.iter().enumerate() {
            let (bits, bias) = match site.kind.dimension() {
                Some(levels) => ((levels - 1).max(1).ilog2() + 1, 0),
                None => (32, 1 << 31),
            };
            if bits > free {
                owners.resize(owners.len() + 64, 0);
                free = 64;
            }
            free -= bits;
            let word = owners.len() / 64 - 1;
            owners[word * 64 + free as usize..][..bits as usize].fill(index);
            fields.push(BitField { word, shift: free, mask: (1 << bits) - 1, bias });
        }
        Self { sites: sites.to_vec(), general: vec![None; sites.len()], fields, owners }
    }

    pub fn state(&self, indices: impl IntoIterator<Item = i64>) -> State {
        let mut state = State(smallvec![0; self.owners.len() / 64]);
        indices.into_iter().enumerate().for_each(|(site, index)| self.set(&mut state, site, index));
        state
    }

    pub fn get(&self, state: &State, site: usize) -> i64 {
        let BitField { word, shift, mask, bias } = self.fields[site];
        ((state.0[word] >> shift) & mask) as i64 - bias
    }

    pub fn set(&self, state: &mut State, site: usize, index: i64) {
        let BitField { word, shift, mask, bias } = self.fields[site];
        state.0[word] = state.0[word] & !(mask << shift) | ((index + bias) as u64) << shift;
    }

    /// Each site on which two states differ, in order, with the change in its index.
    pub fn changes<'a>(
        &'a self,
        from: &'a State,
        to: &'a State,
    ) -> impl Iterator<Item = (usize, i64)> + 'a {
        from.0.iter().zip(&to.0).enumerate().flat_map(move |(word, (a, b))| {
            let mut differing = a ^ b;
            std::iter::from_fn(move || {
                let site = self.owners[word * 64 + differing.checked_ilog2()? as usize];
                differing &= !(self.fields[site].mask << self.fields[site].shift);
                Some((site, self.get(to, site) - self.get(from, site)))
            })
        })
    }

    /// What a permutation does to each site: `None` flips one of two levels, and a number is added
    /// to the index.
    pub fn moves<'a>(
        &'a self,
        from: &'a State,
        to: &'a State,
    ) -> impl Iterator<Item = (&'a str, Option<i64>)> {
        self.changes(from, to).map(|(site, change)| {
            let site = &self.sites[site];
            (site.name.as_str(), (site.kind.dimension() != Some(2)).then_some(change))
        })
    }

    /// `flip(q)`, `shift(x,+2)`, a product of those, or `1`.
    pub fn permutation_name(&self, from: &State, to: &State) -> String {
        let name = |(site, change): (&str, Option<i64>)| {
            change.map_or(format!("flip({site})"), |change| format!("shift({site},{change:+})"))
        };
        let names: Vec<String> = self.moves(from, to).map(name).collect();
        if names.is_empty() { "1".into() } else { names.join("*") }
    }

    pub fn distance(&self, from: &State, to: &State) -> u64 {
        self.changes(from, to).map(|(_, change)| change.unsigned_abs()).sum()
    }

    /// A site's index as an exact value.
    pub fn level(&self, site: usize, index: i64) -> Scalar {
        match &self.general[site] {
            Some(symbol) => &Scalar::from(symbol.clone()) + &index.into(),
            None => index.into(),
        }
    }

    /// The number of states, if it is finite. It saturates.
    pub fn dimension(&self) -> Option<usize> {
        self.sites.iter().try_fold(1usize, |count, site| {
            Some(count.saturating_mul(site.kind.dimension()? as usize))
        })
    }

    /// Every state, in order, with each unbounded site at index zero.
    pub fn finite_states(&self) -> impl Iterator<Item = State> + '_ {
        std::iter::successors(Some(self.state(self.sites.iter().map(|_| 0))), |state| {
            let mut next = state.clone();
            for (index, site) in self.sites.iter().enumerate().rev() {
                let raised = self.get(state, index) + 1;
                let carries = raised >= site.kind.dimension().unwrap_or(1);
                self.set(&mut next, index, if carries { 0 } else { raised });
                if !carries {
                    return Some(next);
                }
            }
            None
        })
    }

    pub fn site_label(&self, state: &State, site: usize) -> String {
        let index = self.get(state, site);
        match self.general[site].as_ref().and_then(Atom::symbol) {
            None => self.sites[site].kind.label(index),
            Some(symbol) if index == 0 => symbol.name.clone(),
            Some(symbol) => {
                format!("{} {} {}", symbol.name, if index < 0 { '-' } else { '+' }, index.abs())
            }
        }
    }

    pub fn label(&self, state: &State) -> String {
        (0..self.sites.len()).map(|site| self.site_label(state, site)).collect::<Vec<_>>().join(",")
    }

    /// Splits `g,0`, `|g,0>` or `0110` into one label for each site.
    pub fn split_labels(&self, text: &str) -> Result<Vec<String>> {
        let bare = text
            .trim()
            .trim_start_matches(['|', '∣', '('])
            .trim_end_matches(['>', '⟩', '〉', ')'])
            .trim();
        let count = self.sites.len();
        let by_comma: Vec<String> = bare.split(',').map(|label| label.trim().to_owned()).collect();
        let by_space = bare.split_whitespace().map(str::to_owned).collect();
        let by_character = bare.chars().map(String::from).collect();
        let given = by_comma.len();
        let readings =
            if given > 1 { vec![by_comma] } else { vec![by_comma, by_space, by_character] };
        readings.into_iter().find(|labels: &Vec<String>| labels.len() == count).ok_or_else(|| {
            let names: Vec<&str> =
                self.sites.iter().take(8).map(|site| site.name.as_str()).collect();
            let help = format!(
                "give one label for each site, with commas: {}{}",
                names.join(","),
                if count > 8 { ",…" } else { "" }
            );
            Error::model(format!(
                "this state has {given} label(s), and the model has {count} site(s)"
            ))
            .help(help)
        })
    }

    /// The name that each unbounded site has in a state such as `0,n`.
    pub fn general_names(&self, text: &Text) -> Result<Vec<(usize, String)>> {
        let labels = self.split_labels(&text.value).map_err(|error| error.at(&text.span))?;
        let named = labels
            .iter()
            .enumerate()
            .filter_map(|(site, label)| Some((site, split_offset(label)?.0.to_owned())));
        Ok(named.filter(|(site, _)| self.sites[*site].kind.dimension().is_none()).collect())
    }

    pub fn parse(&self, text: &Text) -> Result<State> {
        let index = |(site, label): (usize, &String)| match self.general[site]
            .as_ref()
            .and_then(Atom::symbol)
        {
            None => self.sites[site].index_of(label).map_err(|error| match self.sites[site].kind {
                SiteKind::Boson(Some(_)) if is_name(label) => {
                    error.help("a general level needs a `boson` with no cutoff")
                }
                _ => error,
            }),
            Some(symbol) => match split_offset(label) {
                Some((name, offset)) if name == symbol.name => {
                    limits::LEVEL.check(offset.unsigned_abs() as usize).map(|()| offset)
                }
                _ => Err(Error::model(format!(
                    "the walk starts in the general level `{}`, so `{label}` is none of its levels",
                    symbol.name
                ))
                .help(format!("write a level such as `{}+2`", symbol.name))),
            },
        };
        let indices = self
            .split_labels(&text.value)
            .and_then(|labels| labels.iter().enumerate().map(index).collect::<Result<Vec<_>>>());
        Ok(self.state(indices.map_err(|error| error.at(&text.span))?))
    }
}

/// Reads `n`, `n+2` or `n - 1`.
fn split_offset(label: &str) -> Option<(&str, i64)> {
    let (name, offset) = label.split_at(label.find(['+', '-', '−']).unwrap_or(label.len()));
    let offset = if offset.is_empty() {
        0
    } else {
        offset.replace('−', "-").replace(' ', "").parse().ok()?
    };
    is_name(name.trim()).then_some((name.trim(), offset))
}
