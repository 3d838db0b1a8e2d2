//! The keys of a model file.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::document::{Item, Value};
use super::{Cell, Declaration, Entry, Matrix, Model, Names, matrix_file};
use crate::error::Result;
use crate::names::{is_name, suggestion};
use crate::source::{Span, Text};
use crate::syntax::{self, Expression, Form};

pub const RESERVED: [&str; 3] = ["t", "i", "pi"];
const FORMAT: &str = "1";
const KEYS: [&str; 10] = ["format", "name", "sites", "h0", "v", "from", "symbols", "parameters", "operators", "latex"];
const MATRIX_KEYS: [&str; 4] = ["site", "matrix", "file", "chop"];

/// A table whose keys are all known, in any case.
struct Keys<'a> {
    items: IndexMap<&'static str, &'a Item>,
    span: &'a Span,
}

impl<'a> Keys<'a> {
    fn read(table: &'a Item, what: &str, known: &[&'static str]) -> Result<Self> {
        let mut items = IndexMap::new();
        for (key, item) in table.table(what)? {
            let spelling = key.value.to_lowercase().replace('_', "").replace('₀', "0");
            let Some(name) = known.iter().find(|name| **name == spelling) else {
                let help = match spelling.as_str() {
                    "h" | "hamiltonian" => Some("give the diagonal, static part as `h0`, and the rest as `v`".into()),
                    _ => suggestion(&key.value, known.iter().copied()),
                };
                return Err(key.span.error(format!("unknown key `{}` in {what}", key.value)).maybe_help(help));
            };
            if items.insert(*name, item).is_some() {
                return Err(key.span.error(format!("`{name}` is given twice")));
            }
        }
        Ok(Self { items, span: &table.span })
    }

    fn get(&self, key: &str) -> Option<&'a Item> {
        self.items.get(key).copied()
    }

    fn require(&self, key: &str, example: &str) -> Result<&'a Item> {
        self.get(key).ok_or_else(|| {
            // In TOML, a key that stands below a [header] belongs to that table.
            let mut nested = self.items.values().filter_map(|item| item.table("").ok()).flatten();
            match nested.find(|(name, _)| name.value.eq_ignore_ascii_case(key)) {
                Some((name, _)) => misplaced(name),
                None => self
                    .span
                    .error(format!("the key `{key}` is missing"))
                    .help(format!("for example, {key} = {example}")),
            }
        })
    }
}

fn misplaced(key: &Text) -> crate::Error {
    key.span
        .error(format!("`{}` stands below a [header], so it is part of that table", key.value))
        .help("move it above the first [header]")
}

pub fn read(document: &Item, origin: &str, folder: &Path) -> Result<Model> {
    // A later format may have keys that this one does not know, so its number is the first thing to report.
    if let Some((_, format)) = document.table("a model")?.iter().find(|(key, _)| key.value == "format")
        && format.text("`format`")?.value != FORMAT
    {
        let message = format!("this version of dysongen reads format {FORMAT}, not {}", format.span.text());
        return Err(format.span.error(message).help("install a later version"));
    }
    let keys = Keys::read(document, "the model", &KEYS)?;
    let mut names = read_sites(keys.require("sites", r#"["q: qubit"]"#)?)?;
    let (h0, v) = (keys.require("h0", r#""omega0*Z(q)""#)?, keys.require("v", r#""g*cos(omega*t)*X(q)""#)?);
    let declared = declare_values(&keys, &mut names)?;
    let sites: Vec<_> = names.declarations.values().flat_map(Declaration::expand).collect();

    let expressions = |item: &Item, what| -> Result<Vec<_>> {
        item.texts(what)?.iter().map(|text| syntax::parse(text, &names)).collect()
    };
    let (h0, v) = (expressions(h0, "`h0`")?, expressions(v, "`v`")?);
    let mut entries = IndexMap::new();
    let mut files = MatrixFiles { folder, paths: Vec::new(), warnings: Vec::new() };
    for (key, name, item) in declared {
        let entry = match item {
            None => Entry::Symbol,
            Some(item) if key == "parameters" => Entry::Parameter(expression(item, "a parameter", &names)?),
            Some(item @ Item { value: Value::Table(_), .. }) => Entry::Matrix(read_matrix(item, &names, &mut files)?),
            Some(item @ Item { value: Value::List(_), .. }) => {
                let help = format!("write {} = {{ site = \"…\", matrix = […] }}", name.value);
                return Err(item.span.error("an operator is one expression, or a matrix with its site").help(help));
            }
            Some(item) => Entry::Operator(expression(item, "an operator", &names)?),
        };
        entries.insert(name.value, entry);
    }
    let stem = Path::new(origin).file_stem().map_or(origin.into(), |stem| stem.to_string_lossy().into_owned());
    Ok(Model {
        name: keys.get("name").map(|name| name.text("`name`")).transpose()?.map_or(stem, |name| name.value),
        warnings: h0.iter().chain(&v).filter_map(repeated_conjugate).chain(files.warnings).collect(),
        files: files.paths,
        from: keys.get("from").map(|from| read_from(from, sites.len())).transpose()?.unwrap_or_default(),
        latex: keys.get("latex").map(|table| read_latex(table, &names)).transpose()?.unwrap_or_default(),
        names,
        sites,
        h0,
        v,
        entries,
    })
}

fn expression(item: &Item, what: &str, names: &Names) -> Result<Expression> {
    let text = item.text(what)?;
    if matches!(item.value, Value::Number(_)) && text.value.ends_with(['f', 'n']) {
        return Err(item.span.error(format!("{what} must be finite, not {}", text.value)));
    }
    syntax::parse(&text, names)
}

fn read_sites(item: &Item) -> Result<Names> {
    let (mut names, mut count) = (Names::default(), 0);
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
fn declare_values<'a>(keys: &Keys<'a>, names: &mut Names) -> Result<Vec<(&'static str, Text, Option<&'a Item>)>> {
    let mut declared = Vec::new();
    for (&key, item) in &keys.items {
        match key {
            "symbols" => declared.extend(item.texts("`symbols`")?.into_iter().map(|name| (key, name, None))),
            "parameters" | "operators" => {
                declared.extend(
                    item.table(&format!("`{key}`"))?.iter().map(|(name, item)| (key, name.clone(), Some(item))),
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
        if name == "from" && keys.get("from").is_none() && matches!(item, Some(Item { value: Value::Text(_), .. })) {
            return Err(misplaced(text));
        }
        if !names.declare_value(name, matches!(item, Some(Item { value: Value::Table(_), .. }))) {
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
        for (control, letter) in
            [('\x08', "\\b"), ('\t', "\\t"), ('\n', "\\n"), ('\x0c', "\\f"), ('\r', "\\r"), ('\x1b', "\\e")]
        {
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
            return Err(item.span.error("this LaTeX would break the formulas around it").help(help));
        }
        latex.insert(name.to_owned(), code.to_owned());
    }
    Ok(latex)
}

/// Where matrix files are sought, and what reading them has found.
struct MatrixFiles<'a> {
    folder: &'a Path,
    paths: Vec<PathBuf>,
    warnings: Vec<String>,
}

fn read_matrix(table: &Item, names: &Names, files: &mut MatrixFiles) -> Result<Matrix> {
    let keys = Keys::read(table, "an operator", &MATRIX_KEYS)?;
    let site = keys.require("site", r#""q""#)?.text("`site`")?;
    let name = site.value.split('[').next().unwrap_or_default().trim();
    let declaration = names.declaration(name).map_err(|error| error.at(&site.span))?.clone();
    let position = declaration.expand().position(|known| known.name == site.value.replace(' ', ""));
    if position.is_none() && name != site.value.trim() {
        return Err(site.span.error(format!("there is no site `{}`", site.value)));
    }
    let dimension = declaration.kind.dimension().ok_or_else(|| {
        let message = format!("a matrix needs a finite site, and `{name}` is a {} without end", declaration.kind);
        site.span.error(message).help("declare it as `boson(N)` or `levels(N)`")
    })? as usize;
    let cells = match (keys.get("matrix"), keys.get("file")) {
        (Some(rows), None) => inline_cells(rows, dimension, names)?,
        (None, Some(file)) => {
            let path = files.folder.join(file.text("`file`")?.value);
            let entries = matrix_file::read(&path, &declaration.kind, dimension, &mut files.warnings);
            files.paths.push(path);
            entries.map_err(|error| error.at(&file.span))?.into_iter().map(Cell::Number).collect()
        }
        _ => return Err(table.span.error("an operator's table needs either `matrix` or `file`")),
    };
    let chop = keys.get("chop").map(|chop| expression(chop, "`chop`", names)).transpose()?;
    let site = position.map(|position| declaration.sites.start + position);
    Ok(Matrix { declaration, site, dimension, cells, chop })
}

fn inline_cells(matrix: &Item, dimension: usize, names: &Names) -> Result<Vec<Cell>> {
    let sized = |list: &'_ Item, what: &str, parts: &str| match list.list(what)?.len() {
        length if length == dimension => Ok(()),
        length => Err(list.span.error(format!("{what} has {length} {parts}, but the site has {dimension} levels"))),
    };
    sized(matrix, "the matrix", "rows")?;
    let mut cells = Vec::new();
    for row in matrix.list("the matrix")? {
        sized(row, "this row", "entries")?;
        for cell in row.list("this row")? {
            cells.push(Cell::Expression(expression(cell, "an entry of a matrix", names)?));
        }
    }
    Ok(cells)
}

/// `A + h.c. + B + h.c.` counts A twice, which its author seldom means.
fn repeated_conjugate(expression: &Expression) -> Option<String> {
    let mut conjugates = expression.children().into_iter().filter(|term| matches!(term.form, Form::Conjugate { .. }));
    let Some(second) = conjugates.nth(1) else { return expression.children().into_iter().find_map(repeated_conjugate) };
    Some(format!(
        "{}:{}: a second `h.c.` adds the adjoint of all before it, so the first part counts twice; bracket each part",
        second.span.file_name(),
        second.span.first_line().0
    ))
}
