//! The kinds of site, their labels, and how they are declared.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::diagnostics::{Error, Result, Text, limits};
use crate::language::{is_name, nearest, suggestion};

const KINDS: [&str; 6] = ["qubit", "spin", "boson", "fermion", "levels", "ladder"];

#[derive(Clone, Debug, PartialEq)]
pub enum SiteKind {
    Qubit,
    /// Twice the spin. Index 0 is the highest projection.
    Spin(i64),
    /// The number of levels kept, if it is cut off.
    Boson(Option<i64>),
    Fermion,
    Levels(i64),
    NamedLevels(Arc<[String]>),
    Ladder,
}

#[derive(Clone, Debug)]
pub struct Site {
    /// With its index, if it is in an array: `s[2]`.
    pub name: String,
    pub kind: SiteKind,
}

/// One entry of `sites`.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    pub kind: SiteKind,
    pub sites: Range<usize>,
    pub is_array: bool,
}

fn half(twice: i64) -> String {
    if twice % 2 == 0 { (twice / 2).to_string() } else { format!("{twice}/2") }
}

/// Twice the value of `3/2`, `1.5` or `-1`.
fn doubled(text: &str) -> Option<i64> {
    match text.split_once('/') {
        Some((top, bottom)) => top.trim().parse().ok().filter(|_| bottom.trim() == "2"),
        None => text
            .parse::<f64>()
            .ok()
            .map(|x| 2.0 * x)
            .filter(|x| x.fract() == 0.0 && x.abs() < 1e12)
            .map(|x| x as i64),
    }
}

impl SiteKind {
    /// The number of levels, if it is finite.
    pub fn dimension(&self) -> Option<i64> {
        match self {
            Self::Qubit | Self::Fermion => Some(2),
            Self::Spin(twice) => Some(twice + 1),
            Self::Boson(levels) => *levels,
            Self::Levels(count) => Some(*count),
            Self::NamedLevels(names) => Some(names.len() as i64),
            Self::Ladder => None,
        }
    }

    pub fn holds(&self, index: i64) -> bool {
        *self == Self::Ladder
            || (index >= 0 && self.dimension().is_none_or(|levels| index < levels))
    }

    pub fn label(&self, index: i64) -> String {
        match self {
            Self::Spin(twice) => half(twice - 2 * index),
            Self::NamedLevels(names) => names[index as usize].clone(),
            _ => index.to_string(),
        }
    }

    pub(super) fn index_of(&self, label: &str) -> Option<i64> {
        let number = label.replace('−', "-");
        let index = match self {
            Self::NamedLevels(names) => names.iter().position(|name| name == label)? as i64,
            Self::Spin(twice) => {
                twice.checked_sub(doubled(&number)?).filter(|steps| steps % 2 == 0)? / 2
            }
            _ => doubled(&number).filter(|twice| twice % 2 == 0)? / 2,
        };
        self.holds(index).then_some(index)
    }

    /// The labels, in a few words.
    pub fn labels(&self) -> String {
        match self.dimension() {
            Some(levels @ ..=8) => {
                (0..levels).map(|index| self.label(index)).collect::<Vec<_>>().join(", ")
            }
            Some(levels) => {
                format!("{}, {}, …, {}", self.label(0), self.label(1), self.label(levels - 1))
            }
            None if *self == Self::Ladder => "all integers".into(),
            None => "0, 1, 2, …".into(),
        }
    }

    fn parse(name: &str, argument: Option<&str>) -> Result<Self> {
        let count = |text: &str| match text.parse::<u64>() {
            Ok(count @ 1..) => limits::LEVEL.check(count as usize).map(|()| count as i64),
            _ => Err(Error::model(format!(
                "`{name}` takes a positive whole number of levels, not `{text}`"
            ))),
        };
        match (name, argument) {
            ("qubit", None) => Ok(Self::Qubit),
            ("fermion", None) => Ok(Self::Fermion),
            ("ladder", None) => Ok(Self::Ladder),
            ("boson", _) => Ok(Self::Boson(argument.map(count).transpose()?)),
            ("spin", _) => match argument.and_then(doubled) {
                Some(twice @ 1..) => {
                    limits::LEVEL.check(twice as usize).map(|()| Self::Spin(twice))
                }
                _ => Err(Error::model("a spin is a positive multiple of 1/2")
                    .help("write `spin(1/2)`, `spin(1)` or `spin(3/2)`")),
            },
            ("levels", Some(text)) if text.parse::<f64>().is_ok() => Ok(Self::Levels(count(text)?)),
            ("levels", Some(text)) => Self::named_levels(text),
            ("levels", None) => Err(Error::model("`levels` needs names or a count")
                .help("write `levels(g, e)` or `levels(3)`")),
            _ if KINDS.contains(&name) => Err(Error::model(format!("`{name}` takes no argument"))
                .help(format!("for an array of six, write `{name}[6]`"))),
            _ => Err(Error::model(format!("unknown kind of site `{name}`"))
                .maybe_help(suggestion(name, KINDS))),
        }
    }

    fn named_levels(list: &str) -> Result<Self> {
        let names: Vec<String> = list.split(',').map(|name| name.trim().to_owned()).collect();
        limits::SITES.derived(limits::SITES.most, "named levels").check(names.len())?;
        for (at, name) in names.iter().enumerate() {
            if name.is_empty()
                || name.contains(|c: char| {
                    c.is_whitespace() || c.is_control() || "|<>⟨⟩()".contains(c)
                })
            {
                let help = "a level's name is not empty, and has no spaces and none of | < > ( )";
                return Err(Error::model(format!("`{name}` can't name a level")).help(help));
            }
            if names[..at].contains(name) {
                return Err(Error::model(format!("the level `{name}` is listed twice")));
            }
        }
        Ok(Self::NamedLevels(names.into()))
    }
}

impl fmt::Display for SiteKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Qubit => f.write_str("qubit"),
            Self::Spin(twice) => write!(f, "spin({})", half(*twice)),
            Self::Boson(None) => f.write_str("boson"),
            Self::Boson(Some(levels)) => write!(f, "boson({levels})"),
            Self::Fermion => f.write_str("fermion"),
            Self::Levels(count) => write!(f, "levels({count})"),
            Self::NamedLevels(names) => write!(f, "levels({})", names.join(", ")),
            Self::Ladder => f.write_str("ladder"),
        }
    }
}

impl Site {
    pub fn has_label(&self, label: &str) -> bool {
        self.kind.index_of(label).is_some()
    }

    pub fn index_of(&self, label: &str) -> Result<i64> {
        let index = self.kind.index_of(label).ok_or_else(|| {
            let near = match &self.kind {
                SiteKind::NamedLevels(names) => nearest(label, names.iter().map(String::as_str)),
                _ => None,
            };
            let help = near.map_or(format!("its labels are {}", self.kind.labels()), |near| {
                format!("did you mean `{near}`?")
            });
            Error::model(format!("the {} site `{}` has no level `{label}`", self.kind, self.name))
                .help(help)
        })?;
        limits::LEVEL.check(index.unsigned_abs() as usize).map(|()| index)
    }
}

impl Declaration {
    /// Reads `name: kind`, `name: kind[count]` or `name[count]: kind`. Its sites are numbered from
    /// `first`.
    pub fn parse(text: &Text, first: usize) -> Result<Self> {
        Self::parse_parts(&text.value, first).map_err(|error| error.at(&text.span))
    }

    fn parse_parts(text: &str, first: usize) -> Result<Self> {
        let malformed = || {
            Error::model("a site is declared as `name: kind`")
                .help("for example `q: qubit` or `s: spin(1)[4]`")
        };
        let (name, kind) = text.split_once(':').ok_or_else(malformed)?;
        let (name, count_before) = split_suffix(name, '[', ']');
        let (kind, count_after) = split_suffix(kind, '[', ']');
        if !is_name(name) || (count_before.is_some() && count_after.is_some()) {
            return Err(malformed());
        }
        let count = match count_before.or(count_after).map(|count| (count, count.parse::<usize>()))
        {
            None => None,
            Some((_, Ok(count @ 1..))) => Some(count),
            Some((count, _)) => {
                return Err(Error::model(format!(
                    "an array's length is a positive whole number, not `{count}`"
                )));
            }
        };
        let end = first.saturating_add(count.unwrap_or(1));
        limits::SITES.check(end)?;
        let (kind, argument) = split_suffix(kind, '(', ')');
        Ok(Self {
            name: name.into(),
            kind: SiteKind::parse(kind, argument)?,
            sites: first..end,
            is_array: count.is_some(),
        })
    }

    pub fn expand(&self) -> impl Iterator<Item = Site> {
        let name = |index| {
            if self.is_array { format!("{}[{index}]", self.name) } else { self.name.clone() }
        };
        (0..self.sites.len()).map(move |index| Site { name: name(index), kind: self.kind.clone() })
    }
}

/// Splits `head(inside)` into its trimmed parts.
fn split_suffix(text: &str, open: char, close: char) -> (&str, Option<&str>) {
    match text.trim().strip_suffix(close).and_then(|rest| rest.rsplit_once(open)) {
        Some((head, inside)) => (head.trim(), Some(inside.trim())),
        None => (text.trim(), None),
    }
}
