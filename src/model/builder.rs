//! A model from values in memory. It goes through the same checks as a file.

use std::fmt::Display;
use std::path::Path;

use indexmap::IndexMap;
use num_complex::Complex64;

use super::checked::Model;
use super::schema::read_model;
use super::syntax::{DocumentValue, Item};
use crate::diagnostics::{Result, Span, Text};

/// The parts of a [`Model`], as a model file has them. Mistakes are reported by `build`.
///
/// ```
/// use dysongen::{Model, Options, Series};
///
/// let model = Model::builder("Driven qutrit")
///     .site("q: levels(3)")
///     .matrix("E", "q", [[0.0, 0.0, 0.0], [0.0, 5.0, 0.0], [0.0, 0.0, 9.7]])
///     .matrix("N", "q", [[0.0, 1.0, 0.0], [1.0, 0.0, 1.4], [0.0, 1.4, 0.0]])
///     .parameter("g", 0.05)
///     .parameter("omega", "2*pi*0.8")
///     .h0("E")
///     .v("g*cos(omega*t)*N")
///     .from("0")
///     .build()?;
/// let amplitudes = Series::new(&model, &Options::order(2).to("2"))?.amplitudes()?;
/// assert_eq!(amplitudes[0].terms[0].coefficient.to_string(), "7*g^2/20");
/// # Ok::<(), dysongen::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct ModelBuilder {
    name: String,
    /// The entries under each key of a model file. Those of a list have no name.
    parts: IndexMap<&'static str, Vec<(Option<Text>, Item)>>,
}

impl Model {
    /// Starts a model that has nothing in it.
    pub fn builder(name: &str) -> ModelBuilder {
        let parts = ["sites", "h0", "v"].into_iter().map(|key| (key, Vec::new())).collect();
        ModelBuilder { name: name.into(), parts }
    }
}

fn text_item(origin: &str, value: &str) -> Item {
    Item { value: DocumentValue::Text(value.into()), span: Span::file(origin, value) }
}

impl ModelBuilder {
    fn listing(mut self, key: &'static str, value: &str) -> Self {
        self.parts.entry(key).or_default().push((None, text_item(key, value)));
        self
    }

    fn defining(mut self, key: &'static str, name: &str, item: Item) -> Self {
        self.parts.entry(key).or_default().push((Some(Text::standalone(key, name)), item));
        self
    }

    /// Adds a site or an array of them, such as `q: qubit` or `s: spin(1)[4]`.
    pub fn site(self, declaration: &str) -> Self {
        self.listing("sites", declaration)
    }

    /// Adds a term to H0, which is diagonal and static.
    pub fn h0(self, expression: &str) -> Self {
        self.listing("h0", expression)
    }

    /// Adds a term to V(t).
    pub fn v(self, expression: &str) -> Self {
        self.listing("v", expression)
    }

    /// Adds a Lindblad operator, such as `sqrt(kappa)*a(x)`.
    pub fn jump(self, expression: &str) -> Self {
        self.listing("jumps", expression)
    }

    /// Adds an initial state.
    pub fn from(self, state: &str) -> Self {
        self.listing("from", state)
    }

    /// Declares a real symbol with no default.
    pub fn symbol(self, name: &str) -> Self {
        self.listing("symbols", name)
    }

    /// Declares a parameter, with a number or an expression as its default.
    pub fn parameter(self, name: &str, value: impl Display) -> Self {
        let mut item = text_item(name, &value.to_string());
        if item.span.text().parse::<f64>().is_ok() {
            item.value = DocumentValue::Number(item.span.text().to_lowercase());
        }
        self.defining("parameters", name, item)
    }

    /// Names an expression, which may hold operators and t.
    pub fn operator(self, name: &str, expression: &str) -> Self {
        self.defining("operators", name, text_item(name, expression))
    }

    /// Names a real or complex matrix on a finite site. Each float stands for its shortest decimal.
    pub fn matrix<R>(self, name: &str, site: &str, rows: impl IntoIterator<Item = R>) -> Self
    where
        R: IntoIterator<Item: Into<Complex64>>,
    {
        let rows = rows.into_iter().map(|row| row.into_iter().map(Into::into).collect()).collect();
        let span = Span::file("matrix", name);
        let table = vec![
            (Text::standalone(name, "site"), text_item(name, site)),
            (
                Text::standalone(name, "matrix"),
                Item { value: DocumentValue::Numbers(rows), span: span.clone() },
            ),
        ];
        self.defining("operators", name, Item { value: DocumentValue::Table(table), span })
    }

    /// Names a sampled function of time, which expressions use as `name(t)`. `interpolate` is
    /// `hold`, `linear` or `cubic`.
    pub fn signal(
        self,
        name: &str,
        times: &[f64],
        values: &[Complex64],
        interpolate: &str,
    ) -> Self {
        let span = Span::file("signal", name);
        let row = |row: Vec<Complex64>| Item {
            value: DocumentValue::Numbers(vec![row]),
            span: span.clone(),
        };
        let table = [
            ("times", row(times.iter().map(Complex64::from).collect())),
            ("values", row(values.to_vec())),
            ("interpolate", text_item(name, interpolate)),
        ];
        let table = table.map(|(key, item)| (Text::standalone(name, key), item));
        self.defining("signals", name, Item { value: DocumentValue::Table(table.into()), span })
    }

    /// Gives the LaTeX of a parameter or an operator.
    pub fn latex(self, name: &str, code: &str) -> Self {
        self.defining("latex", name, text_item(name, code))
    }

    /// Checks the parts, as reading a file does.
    pub fn build(self) -> Result<Model> {
        let span = Span::file("model", &self.name);
        let mut table = vec![(Text::standalone("model", "name"), text_item("name", &self.name))];
        for (key, parts) in self.parts {
            let value = if parts.iter().any(|(name, _)| name.is_some()) {
                DocumentValue::Table(
                    parts.into_iter().filter_map(|(name, item)| Some((name?, item))).collect(),
                )
            } else {
                DocumentValue::List(parts.into_iter().map(|(_, item)| item).collect())
            };
            table.push((Text::standalone("model", key), Item { value, span: span.clone() }));
        }
        read_model(&Item { value: DocumentValue::Table(table), span }, &self.name, Path::new(""))
    }
}
