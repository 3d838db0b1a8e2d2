//! The model as it was understood.

use std::collections::BTreeSet;
use std::io::Write;

use indexmap::IndexMap;

use super::escape::one_line;
use super::math::Layout;
use super::paths::{permutation_name, with_time};
use super::plain::Plain;
use super::{counted, write_aligned};
use crate::algebra::Scalar;
use crate::error::Result;
use crate::hamiltonian::{Edges, Fence, Hamiltonian, Space, State};
use crate::model::{Kind, Model};
use crate::names::unused;
use crate::options::{Options, Order};
use crate::problem::Problem;
use crate::series::Series;

/// The permutations are tabulated on at most this many states.
const SAMPLE: usize = 64;
const MOST_LINES: usize = 12;
const MOST_PERMUTATIONS: usize = 48;

/// Writes the model as it was understood: its conventions, its permutations and the steps out of its initial states.
///
/// The order in `options` sets how far it looks for a breach of Hermiticity. It returns the warnings.
pub fn describe(model: &Model, options: &Options, out: &mut dyn Write) -> Result<Vec<String>> {
    let mut options = options.clone();
    let (Order::Through(order) | Order::Only(order)) = options.order else {
        return describe(model, &Options { order: Order::Through(2), ..options }, out);
    };
    (options.order, options.to) = (Order::Through(order), Vec::new());
    if options.from.is_empty() && model.from.is_empty() {
        options.from.push(model.sites.iter().map(|site| site.kind.label(0)).collect::<Vec<_>>().join(","));
    }
    let series = Series::new(model, &options)?;
    let (hamiltonian, layout) = (&series.problem.hamiltonian, series.layout());
    let reached: BTreeSet<&State> = series
        .graphs
        .iter()
        .flat_map(|graph| graph.dag.node_weights())
        .map(|vertex| &series.atlas.states[vertex.state])
        .collect();

    writeln!(out, "{}\n\nConventions", one_line(&model.name))?;
    conventions(model).iter().try_for_each(|line| writeln!(out, "  {line}"))?;
    writeln!(out, "\nSites, in the order of a state's labels")?;
    let site = |declared: &crate::model::Declaration| {
        let name = if declared.is_array {
            format!("{0}[0] … {0}[{1}]", declared.name, declared.sites.len() - 1)
        } else {
            declared.name.clone()
        };
        vec![format!("  {name}"), declared.kind.to_string(), declared.kind.labels()]
    };
    write_aligned(&model.names.declarations.values().map(site).collect::<Vec<_>>(), out)?;
    write_parameters(hamiltonian, out)?;
    write_permutations(&series, &reached, out)?;
    for source in series.problem.sources.iter().take(MOST_LINES) {
        let energy = Plain::Model.write(&layout.expanded(&hamiltonian.energy(source, &mut Edges::default())?));
        writeln!(out, "\nSteps out of |{}>, whose energy is {energy}", series.problem.label(source))?;
        let mut rows = Vec::new();
        for (state, step) in hamiltonian.steps(source, Fence::NONE, &mut Edges::default())? {
            rows.push(vec![
                format!("  -> |{}>", series.problem.label(&state)),
                format!(
                    "d = {}",
                    Plain::Model.write(&layout.factored(&with_time(&step.coefficient, step.power)).into())
                ),
                format!("λ = {}", Plain::Model.write(&layout.expanded(&step.frequency))),
            ]);
        }
        write_aligned(&if rows.is_empty() { vec![vec!["  none".into()]] } else { rows }, out)?;
    }
    match hamiltonian.first_non_hermitian(reached.iter().copied().take(SAMPLE * SAMPLE)) {
        None => writeln!(
            out,
            "\nH is Hermitian on the {} reached by order {order}.",
            counted(reached.len().min(SAMPLE * SAMPLE), "state")
        )?,
        Some(state) => writeln!(
            out,
            "\nH is not Hermitian: it and its adjoint differ on |{}>, so the norm is not kept.",
            series.problem.label(state)
        )?,
    }
    Ok(series.warnings().to_vec())
}

fn conventions(model: &Model) -> Vec<&'static str> {
    let has = |test: fn(&Kind) -> bool| model.sites.iter().any(|site| test(&site.kind));
    let lines = [
        (true, "ħ = 1, and every frequency is angular: a drive at 5 GHz is 2*pi*5, with t in ns."),
        (true, "H(t) = H0 + V(t), and V is a sum of exp(iΛt) D P, so a step with λ < 0 absorbs energy from the drive."),
        (has(|kind| *kind == Kind::Qubit), "A qubit's |0> is spin up: Z|0> = +|0>, and Sp = |0><1|."),
        (
            has(|kind| matches!(kind, Kind::Spin(_))),
            "A spin's label is its Sz. Spin up, the largest, has the index 0, so shift(s, 1) lowers Sz.",
        ),
        (has(|kind| *kind == Kind::Fermion), "Fermions take their Jordan-Wigner signs in the order of `sites`."),
    ];
    lines.into_iter().filter(|(applies, _)| *applies).map(|(_, line)| line).collect()
}

fn write_parameters(hamiltonian: &Hamiltonian, out: &mut dyn Write) -> Result<()> {
    let written = |value: &Scalar| Plain::Model.write(&Layout::typed(value));
    let mut rows = Vec::new();
    for symbol in hamiltonian.symbols.iter().filter_map(|atom| atom.symbol()) {
        rows.push(vec![
            format!("  {}", symbol.name),
            symbol.default.as_ref().map_or("no default".into(), |value| format!("default {}", written(value))),
        ]);
    }
    rows.extend(
        hamiltonian
            .values
            .iter()
            .map(|(name, value)| vec![format!("  {name}"), format!("= {}, substituted", written(value))]),
    );
    if !rows.is_empty() {
        writeln!(out, "\nParameters")?;
    }
    write_aligned(&rows, out)
}

/// The Hamiltonian with each unbounded site in a general level, if the model allows that.
fn generalised(series: &Series) -> Option<Problem> {
    let (model, mut count) = (&series.model, 0);
    let several = model.sites.iter().filter(|site| site.kind.dimension().is_none()).count() > 1;
    let label = |site: &crate::model::Site| match site.kind.dimension() {
        Some(_) => site.kind.label(0),
        None => {
            count += 1;
            unused(&if several { format!("n{count}") } else { "n".into() }, |name| model.names.resolve(name).is_some())
        }
    };
    let from = vec![model.sites.iter().map(label).collect::<Vec<_>>().join(",")];
    Problem::new(model, &Options { from, ..series.options.clone() }).ok()
}

/// For each permutation, and each (Λ, D) that it has, the states on which it has that.
type Permutations = IndexMap<String, IndexMap<(Scalar, Scalar), Vec<State>>>;

fn tabulate(hamiltonian: &Hamiltonian, states: &[State]) -> Result<Permutations> {
    let mut table = Permutations::new();
    for state in states {
        for (next, step) in hamiltonian.steps(state, Fence::NONE, &mut Edges::default())? {
            let values = table.entry(permutation_name(&hamiltonian.space, state, &next)).or_default();
            values.entry((step.frequency, with_time(&step.coefficient, step.power))).or_default().push(state.clone());
        }
    }
    Ok(table)
}

fn write_permutations(series: &Series, reached: &BTreeSet<&State>, out: &mut dyn Write) -> Result<()> {
    let general = generalised(series);
    let complete = general.as_ref().map(|problem| &problem.hamiltonian).and_then(|hamiltonian| {
        let states: Vec<State> = hamiltonian.space.finite_states().take(SAMPLE + 1).collect();
        (states.len() <= SAMPLE)
            .then(|| tabulate(hamiltonian, &states).ok())
            .flatten()
            .map(|table| (hamiltonian, table, states.len()))
    });
    let scope = if complete.is_some() { "" } else { ", on the first states reached" };
    let (hamiltonian, table, sampled) = match complete {
        Some(complete) => complete,
        None => {
            let has_steps =
                |state: &&&State| series.problem.hamiltonian.steps(state, Fence::NONE, &mut Edges::default()).is_ok();
            let states: Vec<State> =
                reached.iter().take(SAMPLE).filter(has_steps).map(|&state| state.clone()).collect();
            (&series.problem.hamiltonian, tabulate(&series.problem.hamiltonian, &states)?, states.len())
        }
    };
    writeln!(out, "\nPermutations{scope}, with Λ and D for the state that P acts on")?;
    let layout = series.layout();
    for (name, values) in table.iter().take(MOST_PERMUTATIONS) {
        writeln!(out, "  P = {name}")?;
        let row = |((frequency, coefficient), states): (&(Scalar, Scalar), &Vec<State>)| {
            vec![
                format!("    Λ = {}", Plain::Model.write(&layout.expanded(frequency))),
                format!("D = {}", Plain::Model.write(&layout.factored(coefficient).into())),
                states_in_brief(&hamiltonian.space, states, sampled),
            ]
        };
        write_aligned(&values.iter().take(MOST_LINES).map(row).collect::<Vec<_>>(), out)?;
        if values.len() > MOST_LINES {
            writeln!(out, "    and {} more", values.len() - MOST_LINES)?;
        }
    }
    if table.len() > MOST_PERMUTATIONS {
        writeln!(out, "  and {} more", table.len() - MOST_PERMUTATIONS)?;
    }
    Ok(())
}

fn states_in_brief(space: &Space, states: &[State], sampled: usize) -> String {
    const NAMED: usize = 2;
    if states.len() == sampled && sampled > 1 {
        return "on all".into();
    }
    let named: Vec<String> = states.iter().take(NAMED).map(|state| format!("|{}>", space.label(state))).collect();
    let more = if states.len() > NAMED { format!(" and {} more", states.len() - NAMED) } else { String::new() };
    format!("on {}{more}", named.join(", "))
}
