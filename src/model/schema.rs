//! The keys of a model file.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;

use super::checked::{Definition, Model};
use super::declared::Names;
use super::operators::{MatrixFiles, read_expression, read_matrix};
use super::signal_table::read_signal;
use super::site::Declaration;
use super::syntax::{DocumentValue, Item, Keys, misplaced};
use crate::diagnostics::{Result, Text};
use crate::language::{
    Expression, ExpressionKind, FUNCTIONS, RESERVED, Vocabulary, is_name, parse_expression,
    suggestion, usual_name,
};

const FORMAT: &str = "1";
const KEYS: [&str; 12] = [
    "format",
    "name",
    "sites",
    "h0",
    "v",
    "jumps",
    "from",
    "symbols",
    "parameters",
    "operators",
    "signals",
    "latex",
];

pub fn read_model(document: &Item, origin: &str, folder: &Path) -> Result<Model> {
    // A later format may have keys that this one does not know, so its number is the first thing to
    // report.
    if let Some((_, format)) =
        document.table("a model")?.iter().find(|(key, _)| key.value == "format")
        && format.text("`format`")?.value != FORMAT
    {
        let message =
            format!("this version of dysongen reads format {FORMAT}, not {}", format.span.text());
        return Err(format.span.error(message).help("install a later version"));
    }
    let keys = Keys::read(document, "the model", &KEYS)?;
    let mut names = read_sites(keys.require("sites", r#"["q: qubit"]"#)?)?;
    let h0 = keys.require("h0", r#""omega0*Z(q)""#)?;
    let v = keys.require("v", r#""g*cos(omega*t)*X(q)""#)?;
    let declared = declare_values(&keys, &mut names)?;
    let sites: Vec<_> = names.declarations.values().flat_map(Declaration::expand).collect();

    let expressions = |item: &Item, what| -> Result<Vec<_>> {
        item.texts(what)?.iter().map(|text| parse_expression(text, &names)).collect()
    };
    let h0 = expressions(h0, "`h0`")?;
    let v = expressions(v, "`v`")?;
    let jumps = keys.get("jumps").map_or(Ok(Vec::new()), |jumps| expressions(jumps, "`jumps`"))?;
    let mut definitions = IndexMap::new();
    let mut files = MatrixFiles { folder, paths: Vec::new(), warnings: Vec::new() };
    for (key, name, item) in declared {
        let entry = match item {
            None => Definition::Symbol,
            Some(item) if key == "parameters" => {
                Definition::Parameter(read_expression(item, "a parameter", &names)?)
            }
            Some(item @ Item { value: DocumentValue::Table(_), .. }) => {
                Definition::Matrix(read_matrix(item, &names, &mut files)?)
            }
            Some(item @ Item { value: DocumentValue::List(_), .. }) => {
                let help = format!("write {} = {{ site = \"…\", matrix = […] }}", name.value);
                return Err(item
                    .span
                    .error("an operator is one expression, or a matrix with its site")
                    .help(help));
            }
            Some(item) => Definition::Operator(read_expression(item, "an operator", &names)?),
        };
        definitions.insert(name.value, entry);
    }
    let mut signals = IndexMap::new();
    for (name, table) in keys.get("signals").map_or(Ok(&[][..]), |item| item.table("`signals`"))? {
        let is_taken = names.is_value(&name.value)
            || usual_name(&name.value).is_some()
            || FUNCTIONS.contains(&name.value.as_str());
        if is_taken || !is_name(&name.value) {
            return Err(name
                .span
                .error(format!("`{}` can't name a signal", name.value))
                .help("take a name that no parameter, operator or function has"));
        }
        signals.insert(name.value.clone(), Arc::new(read_signal(table, &mut files)?));
    }
    let stem = Path::new(origin)
        .file_stem()
        .map_or(origin.into(), |stem| stem.to_string_lossy().into_owned());
    Ok(Model {
        name: keys
            .get("name")
            .map(|name| name.text("`name`"))
            .transpose()?
            .map_or(stem, |name| name.value),
        warnings: h0
            .iter()
            .chain(&v)
            .filter_map(repeated_conjugate)
            .chain(files.warnings)
            .collect(),
        files: files.paths,
        from: keys
            .get("from")
            .map(|from| read_from(from, sites.len()))
            .transpose()?
            .unwrap_or_default(),
        latex: keys
            .get("latex")
            .map(|table| read_latex(table, &names))
            .transpose()?
            .unwrap_or_default(),
        names,
        sites,
        h0,
        v,
        jumps,
        definitions,
        signals,
    })
}

fn read_sites(item: &Item) -> Result<Names> {
    let mut names = Names::default();
    let mut count = 0;
    for text in item.texts("`sites`")? {
        let declaration = Declaration::parse(&text, count)?;
        count = declaration.sites.end;
        if let Some(earlier) = names.declarations.insert(declaration.name.clone(), declaration) {
            return Err(text.span.error(format!("the site `{}` is declared twice", earlier.name)));
        }
    }
    if count == 0 { Err(item.span.error("a model needs at least one site")) } else { Ok(names) }
}

/// Each symbol, parameter and operator: the key under which it stands, its name and its value.
fn declare_values<'a>(
    keys: &Keys<'a>,
    names: &mut Names,
) -> Result<Vec<(&'static str, Text, Option<&'a Item>)>> {
    let mut declared = Vec::new();
    for (&key, item) in &keys.items {
        match key {
            "symbols" => {
                declared.extend(item.texts("`symbols`")?.into_iter().map(|name| (key, name, None)))
            }
            "parameters" | "operators" => {
                declared.extend(
                    item.table(&format!("`{key}`"))?
                        .iter()
                        .map(|(name, item)| (key, name.clone(), Some(item))),
                );
            }
            _ => {}
        }
    }
    for (_, text @ Text { value: name, span }, item) in &declared {
        if RESERVED.contains(&name.as_str()) || name == "π" {
            let meaning = match name.as_str() {
                "t" => "time",
                "i" => "the imaginary unit",
                _ => "3.14159…",
            };
            return Err(span
                .error(format!("`{name}` is reserved for {meaning}"))
                .help(format!("give it another name, such as `{name}0`")));
        }
        if !is_name(name) {
            return Err(span
                .error(format!("`{name}` is not a name"))
                .help("a name is a letter, and then letters, digits and `_`"));
        }
        let is_key = match item.map(|item| &item.value) {
            Some(DocumentValue::Text(_)) => name == "from",
            Some(DocumentValue::List(_)) => name == "jumps",
            _ => false,
        };
        if is_key && keys.get(name).is_none() {
            return Err(misplaced(text));
        }
        if !names
            .declare_value(name, matches!(item, Some(Item { value: DocumentValue::Table(_), .. })))
        {
            return Err(span.error(format!("`{name}` is declared twice")));
        }
    }
    Ok(declared)
}

fn read_from(item: &Item, sites: usize) -> Result<Vec<Text>> {
    let texts = item.texts("`from`")?;
    // `[1, 0]` is one state of two sites, and `["1,0", "0,1"]` is two.
    let is_label = |text: &Text| !text.value.contains(',') && text.value.chars().count() != sites;
    if sites > 1 && texts.len() == sites && texts.iter().all(is_label) {
        let labels: Vec<&str> = texts.iter().map(|text| text.value.as_str()).collect();
        return Ok(vec![Text { value: labels.join(","), span: item.span.clone() }]);
    }
    Ok(texts)
}

fn read_latex(table: &Item, names: &Names) -> Result<IndexMap<String, String>> {
    let mut latex = IndexMap::new();
    for (key, item) in table.table("`latex`")? {
        let name = names.resolve(&key.value).ok_or_else(|| {
            key.span
                .error(format!("`{}` is no parameter or operator", key.value))
                .maybe_help(suggestion(&key.value, names.values()))
        })?;
        // In double quotes, the start of \beta, \theta or \nu has been read as an escape.
        let mut code = item.text("LaTeX")?.value;
        for (control, letter) in [
            ('\x08', "\\b"),
            ('\t', "\\t"),
            ('\n', "\\n"),
            ('\x0c', "\\f"),
            ('\r', "\\r"),
            ('\x1b', "\\e"),
        ] {
            code = code.replace(control, letter);
        }
        let code = code.trim().trim_matches('$');
        let bare = code
            .replace("\\\\", "&")
            .replace("\\{", "")
            .replace("\\}", "")
            .replace("\\%", "")
            .replace("\\#", "")
            .replace("\\&", "");
        let depth = bare.chars().try_fold(0usize, |depth, character| match character {
            '{' => Some(depth + 1),
            '}' => depth.checked_sub(1),
            '%' | '#' | '&' | '$' => None,
            _ => Some(depth),
        });
        if depth != Some(0) || code.is_empty() || bare.ends_with(['\\', '_', '^']) {
            let help = "give one symbol in math mode, with matching braces and no bare % # & or $";
            return Err(item
                .span
                .error("this LaTeX would break the formulas around it")
                .help(help));
        }
        latex.insert(name.to_owned(), code.to_owned());
    }
    Ok(latex)
}

/// `A + h.c. + B + h.c.` counts A twice, which its author seldom means.
fn repeated_conjugate(expression: &Expression) -> Option<String> {
    let mut conjugates = expression
        .children()
        .into_iter()
        .filter(|term| matches!(term.kind, ExpressionKind::Conjugate { .. }));
    let Some(second) = conjugates.nth(1) else {
        return expression.children().into_iter().find_map(repeated_conjugate);
    };
    Some(format!(
        "{}:{}: a second `h.c.` adds the adjoint of all before it, so the first part counts twice; bracket each part",
        second.span.file_name(),
        second.span.first_line().0
    ))
}
