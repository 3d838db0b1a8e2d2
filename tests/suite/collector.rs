//! Paths and terms: their counts, and the collector against brute force.

use std::collections::BTreeMap;

use dysongen::{Complex64, Model, Options, Picture, Series};
use num_bigint::BigUint;
use proptest::prelude::*;

use crate::support::{assert_close, list, run, run_on, seeded, text};

fn totals(arguments: &str) -> (BigUint, u64) {
    let document = run(&format!("{arguments} --only --count --format json")).json();
    let amplitudes = list(&document["amplitudes"]);
    (
        amplitudes.iter().map(|a| text(&a["paths"]).parse::<BigUint>().unwrap()).sum(),
        amplitudes.iter().filter_map(|a| a["term_count"].as_u64()).sum(),
    )
}

#[test]
fn counts_equal_the_known_ones() {
    for (request, paths, terms) in [
        ("qubit --order 3", 8u32, 7),
        ("qubit --order 8", 256, 118),
        ("qubit --order 12", 4096, 948),
        ("qubit --order 24", 16_777_216, 369_284),
        ("anharmonic --order 3", 800, 775),
        ("anharmonic --order 5", 68_512, 50_206),
        ("anharmonic --order 5 --numeric", 68_512, 10_096),
        ("anharmonic --order 7", 6_081_536, 3_171_813),
    ] {
        assert_eq!(totals(&format!("terms {request}")), (paths.into(), terms), "{request}");
    }
}

#[test]
fn paths_are_counted_without_listing_them() {
    assert_eq!(
        totals("paths anharmonic --order 50").0.to_string(),
        "25688249981873069091798370143068144593937545297920"
    );
}

#[test]
fn coefficients_outgrow_machine_integers_and_stay_exact() {
    // With every node zero, the one term of order q is the matrix element of V^q: ((1 + k)^q + (1 −
    // k)^q)/2.
    let model = "sites = 'q: qubit'\nh0 = '0'\nv = '1 + 1000003*X(q)'\nfrom = 0";
    for order in [2, 5, 12, 40] {
        let document =
            run_on(model, &format!("terms - --order {order} --only --to 0 --format json")).json();
        let right = (num_bigint::BigInt::from(1_000_004).pow(order)
            + num_bigint::BigInt::from(-1_000_002).pow(order))
            / 2;
        assert_eq!(document["amplitudes"][0]["terms"][0]["coefficient"], format!("{right}"));
    }
}

#[test]
fn long_multisets_keep_every_node() {
    let series =
        Series::new(&Model::example("fermi").unwrap(), &Options::order(301).only()).unwrap();
    let mut nodes: Vec<String> =
        series.amplitudes().unwrap()[0].terms[0].nodes.iter().map(ToString::to_string).collect();
    let mut path: Vec<String> =
        series.paths().next().unwrap().nodes.iter().map(ToString::to_string).collect();
    nodes.sort();
    path.sort();
    assert_eq!((nodes.len(), nodes), (302, path));
}

#[test]
fn output_is_the_same_on_any_number_of_threads() {
    for request in [
        "terms anharmonic --order 4 --format json",
        "emit latex spin --order 3 --show formulas,terms,rates",
        "terms raman --order 4 --form explicit",
        "eval qubit --order 6 --time 0:3:70 --sweep omega=399:401:3 --format csv",
        "evolve qubit --time 0:1:9 --sweep g=0:5:4 --format json",
    ] {
        let outputs =
            [1, 2, 5].map(|threads| run(&format!("{request} --threads {threads}")).success());
        assert!(outputs.iter().all(|output| *output == outputs[0]), "{request}");
    }
}

#[test]
fn a_long_chain_is_pruned_while_it_grows() {
    let zeros = "0".repeat(100);
    let model = format!(
        "sites = 's: qubit[100]'\nh0 = 'sum(j, 0, 99, Z(s[j]))'\nv = 'sum(j, 0, 99, X(s[j]))'\nfrom = '{zeros}'"
    );
    // The limit is far below the 160,000 states that three steps reach.
    let document = run_on(
        model,
        &format!("terms - --order 4 --only --to {zeros} --max-vertices 6000 --count --format json"),
    )
    .json();
    assert_eq!(document["amplitudes"][0]["paths"], (3 * 100 * 100 - 2 * 100).to_string());
}

/// (to, from, coefficient, frequency)
type Entry = (usize, usize, i32, i32);

/// Adds up every sequence of entries, with whole-number arithmetic of its own.
fn brute_force(
    energies: &[i32],
    entries: &[Entry],
    order: usize,
    is_interaction: bool,
) -> BTreeMap<(usize, Vec<i32>), i64> {
    let mut paths = vec![(0, 0, 1i64, vec![energies[0]])];
    for _ in 0..order {
        let extend = |(state, total, product, nodes): (usize, i32, i64, Vec<i32>)| {
            let leaving = entries.iter().filter(move |entry| entry.1 == state);
            leaving.map(move |&(to, _, d, lambda)| {
                (
                    to,
                    total + lambda,
                    product * i64::from(d),
                    [&nodes[..], &[energies[to] + total + lambda]].concat(),
                )
            })
        };
        paths = paths.into_iter().flat_map(extend).collect();
    }
    let mut terms = BTreeMap::new();
    for (state, total, product, mut nodes) in paths {
        nodes
            .iter_mut()
            .for_each(|node| *node -= total + if is_interaction { energies[state] } else { 0 });
        nodes.sort_unstable();
        *terms.entry((state, nodes)).or_default() += product;
    }
    terms.retain(|_, coefficient| *coefficient != 0);
    terms
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_collector_equals_brute_force(
        energies in prop::collection::vec(-3..4, 3),
        entries in prop::collection::vec((0..3usize, 0..3usize, -2..3, -2..3), 1..8),
        order in 0..6usize,
        target in prop::option::of(0..3usize),
        is_interaction: bool,
    ) {
        let h0: Vec<String> = energies.iter().enumerate().map(|(level, energy)| format!("{energy}*|{level}><{level}|(s)")).collect();
        let v: Vec<String> = entries.iter().map(|(to, from, d, lambda)| format!("{d}*exp({lambda}*i*t)*|{to}><{from}|(s)")).collect();
        let model = Model::parse(&format!("sites = 's: levels(3)'\nh0 = {h0:?}\nv = {v:?}\nfrom = 0")).unwrap();
        let mut options = Options::order(order).only();
        options.to.extend(target.map(|target| target.to_string()));
        options.picture = if is_interaction { Picture::Interaction } else { Picture::Schrodinger };

        let mut collected = BTreeMap::new();
        for amplitude in Series::new(&model, &options).unwrap().amplitudes().unwrap() {
            for term in amplitude.terms {
                let mut nodes: Vec<i32> = term.nodes.iter().map(|node| node.to_string().parse().unwrap()).collect();
                nodes.sort_unstable();
                let earlier = collected.insert((amplitude.to.parse().unwrap(), nodes), term.coefficient.to_string().parse::<i64>().unwrap());
                prop_assert_eq!(earlier, None);
            }
        }
        let mut right = brute_force(&energies, &entries, order, is_interaction);
        right.retain(|(state, _), _| target.is_none_or(|target| target == *state));
        prop_assert_eq!(collected, right);
    }
}

#[test]
fn paths_add_up_to_the_graphs_value() {
    for (name, to) in [("spin", "1/2"), ("permutation", "1"), ("hubbard", "1,1,0,0,0,1")] {
        let (model, options) = (Model::example(name).unwrap(), Options::order(3).only().to(to));
        let value = |path: dysongen::Path| {
            let nodes: Vec<_> = path.nodes.iter().map(|node| node.value().unwrap()).collect();
            path.steps.iter().map(|step| step.coefficient.value().unwrap()).product::<Complex64>()
                * dysongen::divided_difference(&nodes, 0.7).unwrap()
        };
        let sum = Series::new(&model, &options).unwrap().paths().map(value).sum();
        assert_close(sum, crate::support::order_value(&model, &options, to, 3, 0.7), 1e-13);
    }
}

#[test]
fn listed_paths_are_those_of_the_library() {
    let series = Series::new(&Model::example("ramp").unwrap(), &Options::order(3)).unwrap();
    let document = run("paths ramp --order 3 --format json").json();
    let listed: Vec<_> = list(&document["amplitudes"])
        .iter()
        .flat_map(|amplitude| list(&amplitude["list"]))
        .collect();
    assert_eq!(listed.len(), 1 + 3 + 9 + 27);
    for (listed, path) in listed.into_iter().zip(series.paths()) {
        let words =
            |part: fn(&dysongen::Step) -> String| path.steps.iter().map(part).collect::<Vec<_>>();
        let right = serde_json::json!({
            "states": path.states,
            "permutations": words(|step| step.permutation.clone()),
            "d": words(|step| step.coefficient.to_string()),
            "lambda": words(|step| step.frequency.to_string()),
            "powers": path.steps.iter().map(|step| step.power).collect::<Vec<_>>(),
            "nodes": path.nodes.iter().map(ToString::to_string).collect::<Vec<_>>(),
        });
        assert_eq!(*listed, right);
    }
}
