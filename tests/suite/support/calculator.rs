//! Evaluates the exact strings in JSON output, with no code from the library.

use std::collections::HashMap;

use dysongen::{Complex64, Model};

#[derive(Clone)]
pub struct Calculator(HashMap<String, String>);

impl Calculator {
    /// Knows the parameters of a built-in example.
    pub fn for_example(name: &str) -> Self {
        Self::for_model(Model::example_text(name).unwrap())
    }

    pub fn for_model(text: &str) -> Self {
        let lines =
            text.lines().skip_while(|line| *line != "[parameters]").skip(1).take_while(|line| !line.starts_with('['));
        Self(
            lines
                .filter_map(|line| line.split_once(" = "))
                .map(|(name, value)| (name.into(), value.trim_matches('"').into()))
                .collect(),
        )
    }

    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.0.insert(name.into(), value.to_string());
        self
    }

    pub fn value(&self, text: &str) -> Complex64 {
        let compact = text.replace(' ', "");
        let mut rest = compact.as_str();
        let value = self.sum(&mut rest);
        assert_eq!(rest, "", "in {text}");
        value
    }

    fn sum(&self, rest: &mut &str) -> Complex64 {
        let mut sum = if rest.starts_with('-') { Complex64::ZERO } else { self.product(rest) };
        loop {
            match take(rest, "+-") {
                Some('+') => sum += self.product(rest),
                Some(_) => sum -= self.product(rest),
                None => return sum,
            }
        }
    }

    fn product(&self, rest: &mut &str) -> Complex64 {
        let mut product = self.power(rest);
        loop {
            match take(rest, "*/") {
                Some('*') => product *= self.power(rest),
                Some(_) => product = product.fdiv(self.power(rest)),
                None => return product,
            }
        }
    }

    fn power(&self, rest: &mut &str) -> Complex64 {
        let mut base = self.primary(rest);
        if take(rest, "!").is_some() {
            base = (1..=base.re as u32).map(f64::from).product::<f64>().into();
        }
        let Some(exponent) = take(rest, "^").map(|_| self.power(rest).re) else { return base };
        assert!((exponent - exponent.round()).abs() < 1e-9);
        base.powi(exponent.round() as i32)
    }

    fn primary(&self, rest: &mut &str) -> Complex64 {
        if take(rest, "(").is_some() {
            let value = self.sum(rest);
            take(rest, ")").unwrap();
            return value;
        }
        let end = |from: usize| {
            rest[from..].find(|c: char| !c.is_alphanumeric() && !"._".contains(c)).map_or(rest.len(), |at| from + at)
        };
        let has_exponent = rest.starts_with(|c: char| c.is_ascii_digit()) && rest[..end(0)].ends_with('e');
        let word;
        (word, *rest) = rest.split_at(if has_exponent { end(end(0) + 1) } else { end(0) });
        match word {
            "i" => Complex64::I,
            "pi" => std::f64::consts::PI.into(),
            "sqrt" => (self.primary(rest) + Complex64::ZERO).sqrt(),
            "exp" => self.primary(rest).exp(),
            "cos" => self.primary(rest).cos(),
            "sin" => self.primary(rest).sin(),
            _ => self.0.get(word).map_or_else(|| word.parse::<f64>().expect(word).into(), |value| self.value(value)),
        }
    }
}

fn take(rest: &mut &str, signs: &str) -> Option<char> {
    let sign = rest.chars().next().filter(|&sign| signs.contains(sign))?;
    *rest = &rest[1..];
    Some(sign)
}
