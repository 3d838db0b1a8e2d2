//! Evaluates the formulas in text and JSON output, with no code from the library.

use std::collections::HashMap;

use dysongen::{Complex64, Model};

#[derive(Clone, Default)]
pub struct Calculator(HashMap<String, String>);

impl Calculator {
    /// Knows the parameters of a built-in example.
    pub fn for_example(name: &str) -> Self {
        Self::for_model(Model::example_text(name).unwrap())
    }

    pub fn for_model(text: &str) -> Self {
        let lines = text
            .lines()
            .skip_while(|line| *line != "[parameters]")
            .skip(1)
            .take_while(|line| !line.starts_with('['));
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

    /// Also knows the `definitions` of a JSON document.
    pub fn with_definitions(self, document: &serde_json::Value) -> Self {
        let names = document["definitions"].as_array().into_iter().flatten();
        names.fold(self, |all, name| {
            all.with(super::text(&name["name"]), super::text(&name["value"]))
        })
    }

    pub fn value(&self, text: &str) -> Complex64 {
        let compact = text.replace([' ', '…'], "");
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

    /// `y, {y}_2, …]}`
    fn difference(&self, rest: &mut &str, time: f64) -> Complex64 {
        let mut nodes = Vec::new();
        loop {
            let is_repeated = take(rest, "{").is_some();
            let node = self.sum(rest);
            let count = if is_repeated {
                take(rest, "}").and(take(rest, "_")).map(|_| self.primary(rest).re).unwrap()
            } else {
                1.0
            };
            nodes.extend(std::iter::repeat_n(node, count as usize));
            if take(rest, ",").is_none() {
                *rest = rest.strip_prefix("]}").unwrap();
                return divided_difference(&nodes, time);
            }
        }
    }

    /// `K,L}…`: the product that follows, for each choice of the steps' tones.
    fn over_tones(&self, rest: &mut &str) -> Complex64 {
        let (names, body) = rest.split_once('}').unwrap();
        let tones = |name: &str| {
            let list = self.0[name].trim_matches(['{', '}']).replace(' ', "");
            let (mut rest, mut tones) = (list.as_str(), Vec::new());
            let is_weighted = self.0.contains_key("weighted");
            while tones.is_empty() || take(&mut rest, ",").is_some() {
                let mut weight = Complex64::ONE;
                if is_weighted {
                    weight = take(&mut rest, "(").map(|_| self.sum(&mut rest)).unwrap();
                    take(&mut rest, ",").unwrap();
                }
                tones.push((weight, self.sum(&mut rest)));
                take(&mut rest, ")");
            }
            tones
        };
        let lists: Vec<_> = names.split(',').map(tones).collect();
        let term = |(weight, later): (Complex64, Vec<Complex64>)| {
            let named = later.iter().enumerate().map(|(j, sum)| (format!("Lambda_{j}"), *sum));
            let inner =
                named.chain([("W".into(), weight)]).fold(self.clone(), |inner, (name, z)| {
                    inner.with(&name, format!("({}) + ({})*i", z.re, z.im))
                });
            *rest = body;
            inner.product(rest)
        };
        tone_choices(&lists, body.split(']').next().unwrap().matches(',').count())
            .into_iter()
            .map(term)
            .sum()
    }

    fn primary(&self, rest: &mut &str) -> Complex64 {
        if let Some(lists) = rest.strip_prefix("sum_{") {
            *rest = lists;
            return self.over_tones(rest);
        }
        if let Some(nodes) = rest.strip_prefix("e^{-i") {
            let time;
            (time, *rest) = nodes.split_once('[').unwrap();
            return self.difference(rest, self.value(time).re);
        }
        if take(rest, "(").is_some() {
            let value = self.sum(rest);
            take(rest, ")").unwrap();
            return value;
        }
        let end = |from: usize| {
            rest[from..]
                .find(|c: char| !c.is_alphanumeric() && !"._".contains(c))
                .map_or(rest.len(), |at| from + at)
        };
        let has_exponent =
            rest.starts_with(|c: char| c.is_ascii_digit()) && rest[..end(0)].ends_with('e');
        let word;
        (word, *rest) = rest.split_at(if has_exponent { end(end(0) + 1) } else { end(0) });
        match word {
            "i" => Complex64::I,
            "pi" => std::f64::consts::PI.into(),
            "sqrt" => (self.primary(rest) + Complex64::ZERO).sqrt(),
            "exp" => self.primary(rest).exp(),
            "log" => self.primary(rest).ln(),
            "cos" => self.primary(rest).cos(),
            "sin" => self.primary(rest).sin(),
            "cosh" => self.primary(rest).cosh(),
            "sinh" => self.primary(rest).sinh(),
            "sech" => self.primary(rest).cosh().inv(),
            "dag" => self.primary(rest).conj(),
            _ => self
                .0
                .get(word)
                .map_or_else(|| word.parse::<f64>().expect(word).into(), |value| self.value(value)),
        }
    }
}

/// e^{-it[nodes]}, as the corner of exp(−itM) for the bidiagonal matrix M with the nodes on its
/// diagonal.
pub fn divided_difference(nodes: &[Complex64], t: f64) -> Complex64 {
    let slices =
        (t.abs() * nodes.iter().map(|node| node.norm()).fold(1.0, f64::max)).ceil().max(1.0);
    let mut column = vec![Complex64::ZERO; nodes.len()];
    column[0] = Complex64::ONE;
    for _ in 0..slices as usize {
        let mut term = column.clone();
        for k in 1..30 + nodes.len() {
            for j in (0..nodes.len()).rev() {
                let before = if j == 0 { Complex64::ZERO } else { term[j - 1] };
                term[j] =
                    (nodes[j] * term[j] + before) * Complex64::new(0.0, -t / slices / k as f64);
                column[j] += term[j];
            }
        }
    }
    column[nodes.len() - 1]
}

/// W and each Λ_j of every way for `steps` steps to take a weight and a frequency from their lists.
pub fn tone_choices(
    lists: &[Vec<(Complex64, Complex64)>],
    steps: usize,
) -> Vec<(Complex64, Vec<Complex64>)> {
    let mut choices = vec![(Complex64::ONE, vec![Complex64::ZERO])];
    for list in lists.iter().cycle().take(steps) {
        let extend = |(weight, later): (Complex64, Vec<Complex64>)| {
            list.iter().map(move |(w, lambda)| {
                (
                    weight * w,
                    later.iter().map(|sum| sum + lambda).chain([Complex64::ZERO]).collect(),
                )
            })
        };
        choices = choices.into_iter().flat_map(extend).collect();
    }
    choices
}

fn take(rest: &mut &str, signs: &str) -> Option<char> {
    let sign = rest.chars().next().filter(|&sign| signs.contains(sign))?;
    *rest = &rest[1..];
    Some(sign)
}
