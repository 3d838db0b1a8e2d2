//! The source keeps to the layers of docs/development.md.

use std::collections::BTreeMap;
use std::path::Path;

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;

use crate::support::root;

/// Each may use only those before it.
const LAYERS: [&str; 14] = [
    "diagnostics",
    "algebra",
    "kernel",
    "precision",
    "language",
    "model",
    "system",
    "graph",
    "request",
    "perturbation",
    "numerics",
    "render",
    "api",
    "cli",
];

/// A scalar is a sum of products of atoms, and an atom may hold a scalar.
const RECURSIVE_TYPES: [&str; 4] =
    ["algebra/atom", "algebra/functions", "algebra/monomial", "algebra/scalar"];

/// The code of each module, by its path such as `render/latex/model`, without comments and tests.
fn modules(folder: &Path, path: &str, found: &mut BTreeMap<String, String>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let file = entry.unwrap().path();
        let own = format!("{path}/{}", file.file_stem().unwrap().to_str().unwrap());
        if file.is_dir() {
            modules(&file, &own, found);
        } else if !own.ends_with("/tests") {
            let text = std::fs::read_to_string(&file).unwrap();
            let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code = lines.filter(|line| !line.trim().starts_with("//")).collect::<Vec<_>>();
            found.insert(own.trim_end_matches("/mod").into(), code.join("\n"));
        }
    }
}

/// The paths in some code that start with `crate` or `super`, made absolute.
fn paths(module: &str, code: &str) -> Vec<Vec<String>> {
    let words = code.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
    let absolute = |word: &str| {
        let mut path: Vec<String> = module.split('/').map(String::from).collect();
        for part in word.split("::") {
            match part {
                "crate" => path.clear(),
                "super" => _ = path.pop(),
                _ => path.push(part.into()),
            }
        }
        path
    };
    words
        .filter(|word| word.starts_with("crate::") || word.starts_with("super::"))
        .map(absolute)
        .collect()
}

fn faults(modules: &BTreeMap<String, String>) -> Vec<String> {
    let rank = |name: &str| LAYERS.iter().position(|layer| *layer == name);
    let (mut faults, mut uses) = (Vec::new(), DiGraph::<&str, ()>::new());
    let ids: BTreeMap<&str, _> =
        modules.keys().map(|name| (name.as_str(), uses.add_node(name))).collect();
    for (module, code) in modules {
        let own: Vec<&str> = module.split('/').collect();
        for path in paths(module, code) {
            let is_alone = ["kernel", "cli"].contains(&own[0]);
            if path[0] != own[0]
                && (is_alone || rank(&path[0]).is_none_or(|used| Some(used) > rank(own[0])))
            {
                faults.push(format!("{module} uses {}", path.join("::")));
            }
            // The two siblings under which the user and the used lie.
            let shared = own.iter().zip(&path).take_while(|(a, b)| a == b).count();
            if shared < own.len() && shared < path.len() {
                match ids.get(path[..=shared].join("/").as_str()) {
                    Some(&used) => {
                        _ = uses.add_edge(ids[own[..=shared].join("/").as_str()], used, ())
                    }
                    None => faults
                        .push(format!("{module} uses {} without naming its file", path.join("::"))),
                }
            }
        }
    }
    for cycle in tarjan_scc(&uses).into_iter().filter(|cycle| cycle.len() > 1) {
        let mut names: Vec<&str> = cycle.into_iter().map(|id| uses[id]).collect();
        names.sort_unstable();
        if names != RECURSIVE_TYPES {
            faults.push(format!("these need each other: {}", names.join(", ")));
        }
    }
    faults
}

fn all_modules() -> BTreeMap<String, String> {
    let mut found = BTreeMap::new();
    for entry in std::fs::read_dir(root().join("src")).unwrap() {
        let file = entry.unwrap().path();
        match file.file_name().unwrap().to_str().unwrap() {
            "lib.rs" | "main.rs" => {}
            layer if LAYERS.contains(&layer) => modules(&file, layer, &mut found),
            other => panic!("{other} is in no layer"),
        }
    }
    found
}

#[test]
fn each_module_uses_only_those_before_it() {
    assert_eq!(faults(&all_modules()), [""; 0]);
}

#[test]
fn no_two_types_have_one_name() {
    let mut places = BTreeMap::<String, Vec<String>>::new();
    for (module, code) in all_modules() {
        for line in code.lines() {
            let item = line
                .split_once(' ')
                .filter(|(first, _)| first.starts_with("pub"))
                .map_or(line, |(_, rest)| rest);
            let kinds = ["struct ", "enum ", "trait ", "type "];
            if let Some(rest) = kinds.iter().find_map(|kind| item.strip_prefix(kind)) {
                let name = rest.chars().take_while(|c| c.is_alphanumeric()).collect();
                places.entry(name).or_default().push(module.clone());
            }
        }
    }
    places.retain(|_, modules| modules.len() > 1);
    assert!(places.is_empty(), "{places:?}");
}

#[test]
fn a_breach_is_found() {
    let modules = [
        ("graph", ""),
        ("graph/a", "use super::b::B; use crate::render::Output;"),
        ("graph/b", "fn f() { crate::graph::a::g() }"),
        ("render", ""),
    ];
    let modules = modules.into_iter().map(|(name, code)| (name.into(), code.into())).collect();
    assert_eq!(
        faults(&modules),
        ["graph/a uses render::Output", "these need each other: graph/a, graph/b"]
    );
}
