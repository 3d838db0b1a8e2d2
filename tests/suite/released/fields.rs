//! The fields of JSON, with their types, and the columns of CSV.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{list, run};

/// The path of each field, with `[]` for a list, and its type.
fn fields(value: &Value, path: &str, found: &mut BTreeSet<String>) {
    match value {
        Value::Object(members) => {
            members.iter().for_each(|(key, value)| fields(value, &format!("{path}.{key}"), found))
        }
        Value::Array(items) => {
            items.iter().for_each(|item| fields(item, &format!("{path}[]"), found))
        }
        Value::String(_) => _ = found.insert(format!("{path}:text")),
        Value::Number(_) => _ = found.insert(format!("{path}:number")),
        Value::Bool(_) => _ = found.insert(format!("{path}:bool")),
        Value::Null => _ = found.insert(format!("{path}:null")),
    }
}

#[test]
fn json_and_csv_keep_their_fields() {
    let heading = "from:text to:text order:number paths:text";
    let row =
        "t:number from:text to:text amplitude[]:number probability:number parameters.g:number";
    for (command, list, item) in [
        ("paths qubit --count", "amplitudes", heading.to_owned()),
        (
            "paths ramp",
            "amplitudes",
            format!(
                "{heading} list[].states[]:text list[].permutations[]:text list[].d[]:text list[].lambda[]:text \
                 list[].nodes[]:text list[].powers[]:number"
            ),
        ),
        ("terms qubit --count", "amplitudes", format!("{heading} term_count:number")),
        (
            "terms qubit",
            "amplitudes",
            format!("{heading} term_count:number elementary:text terms[].coefficient:text terms[].nodes[]:text"),
        ),
        (
            "terms qubit --form explicit",
            "amplitudes",
            format!("{heading} resonances[]:text terms[].coefficient:text terms[].power:number terms[].frequency:text"),
        ),
        (
            "terms qubit --order any",
            "amplitudes",
            "from:text to:text order:text index:text period:number residue:number coefficient:text nodes[]:text \
             choices[][].d:text choices[][].lambda:text"
                .into(),
        ),
        ("terms fermi --order any --set E_fin=E_in", "amplitudes", "elementary:text".into()),
        (
            "rates qubit --order 3",
            "rates",
            "from:text to:text order:number frequency:text detuning:text condition:text coupling:text rate:text \
             resonant_intermediate:null on_resonance.symbol:text on_resonance.value:text on_resonance.coupling:text \
             on_resonance.resonant_intermediate:null width:null probability:text probability:null"
                .into(),
        ),
        ("rates raman", "rates", "width:text".into()),
        (
            "rates qubit --order 2 --set omega=2*omega0",
            "rates",
            "coupling:null resonant_intermediate.state:text resonant_intermediate.order:number".into(),
        ),
        (
            "eval qubit --time 0.1 --sweep g=1:2:2",
            "results",
            format!("{row} orders[][]:number rounding[]:number last_order:number norm_defect:number converged:bool"),
        ),
        ("evolve qubit --time 0.1 --sweep g=1:2:2", "results", format!("{row} error:number")),
    ] {
        let document = run(&format!("{command} --from all --format json")).json();
        let mut found = BTreeSet::new();
        fields(&document, "", &mut found);
        let expected = item.split_whitespace().map(|field| format!(".{list}[].{field}"));
        for field in expected.chain([".picture:text".into(), ".states[]:text".into()]) {
            assert!(found.contains(&field), "`{command}` has no {field}");
        }
        assert!(document.get("definitions").is_none(), "{command}");
    }
    for (command, header) in [
        ("eval qubit --order 1", "g,t,from,to,re,im,probability,rounding,re_0,im_0,re_1,im_1\n"),
        ("evolve qubit", "g,t,from,to,re,im,probability,error\n"),
    ] {
        assert!(
            run(&format!("{command} --time 0.1 --sweep g=1:2:2 --format csv"))
                .success()
                .starts_with(header)
        );
    }
}

/// The JSON of a command, with the path and the type of each field in it.
struct Document {
    command: String,
    value: Value,
    found: BTreeSet<String>,
}

impl Document {
    #[track_caller]
    fn of(command: &str) -> Self {
        let value = run(&format!("{command} --format json")).json();
        let mut found = BTreeSet::new();
        fields(&value, "", &mut found);
        Self { command: command.into(), value, found }
    }

    /// Asserts that the document has these fields at its top.
    #[track_caller]
    fn has(&self, expected: &str) -> &Self {
        for field in expected.split_whitespace() {
            assert!(self.found.contains(&format!(".{field}")), "`{}` has no {field}", self.command);
        }
        self
    }

    /// Asserts that each of these fields is in some item of a list.
    #[track_caller]
    fn lists(&self, list: &str, expected: &str) -> &Self {
        for field in expected.split_whitespace() {
            self.has(&format!("{list}[].{field}"));
        }
        self
    }

    /// Asserts the value at a JSON pointer, for those words on which a program branches.
    #[track_caller]
    fn says(&self, pointer: &str, expected: impl Into<Value>) -> &Self {
        assert_eq!(self.value.pointer(pointer), Some(&expected.into()), "{}", self.command);
        self
    }
}

const HEADING: &str = "from:text to:text order:number paths:text";
const SUMMED: &str = "states[]:text energies[]:text choices[][].d:text choices[][].lambda:text";
const DEFINITION: &str = "name:text value:text";

#[test]
fn the_second_releases_formulas_keep_their_fields() {
    Document::of("terms qubit --form summed")
        .has("picture:text")
        .lists("amplitudes", HEADING)
        .lists("amplitudes", "term_count:number terms[].coefficient:text")
        .lists("amplitudes[].terms", SUMMED);
    Document::of("terms fermi --probability --names auto")
        .has("picture:text")
        .lists("definitions", DEFINITION)
        .lists("probabilities", "from:text to:text order:number value:text resonances[]:text");
    Document::of("paths qubit --order 1 --from 0.6*|0>+0.8*|1>")
        .lists("amplitudes[].list", "weight:text");
}

#[test]
fn the_second_releases_pulses_keep_their_fields() {
    for command in ["paths", "paths --count", "terms", "terms --form explicit"] {
        Document::of(&format!("{command} ramsey --order 1"))
            .has("since:text interval[]:text nonnegative[]:text")
            .says("/interval/1", "inf")
            .lists("amplitudes", HEADING);
    }
    Document::of("terms qubit --start 1").says("/since", "1").says("/nonnegative", json!([]));
    Document::of("terms ramsey --order 1 --time inf").says("/interval", json!(["inf", "inf"]));
    Document::of("terms ramsey --order 1")
        .lists("amplitudes[].terms", "coefficient:text nodes[]:text")
        .lists("amplitudes[].terms[].earlier", "duration:text nodes[]:text");
    Document::of("terms ramsey --order 1 --form summed")
        .lists("amplitudes[].terms[].earlier", "duration:text")
        .lists("amplitudes[].terms[].earlier", SUMMED);
    for command in ["paths --order 1", "terms --order 1", "eval --time 1", "evolve --time 0.1"] {
        Document::of(&format!("{command} drag --fit 2 --numeric"))
            .lists("fits", "envelope:text from:text to:text error:number")
            .lists("fits[].terms", "d:text lambda:text");
    }
    for command in ["eval", "evolve"] {
        Document::of(&format!("{command} ramsey --time inf")).says("/results/0/t", "inf");
    }
}

#[test]
fn the_second_releases_observables_and_populations_keep_their_fields() {
    for command in ["paths", "paths --count", "terms", "terms --count", "terms --form explicit"] {
        Document::of(&format!("{command} bloch"))
            .says("/quantity", "populations")
            .lists("amplitudes", HEADING);
        Document::of(&format!("{command} bloch --observe |e><e|"))
            .says("/quantity", "expectations")
            .lists("amplitudes", "from:text observable:text order:number paths:text");
    }
    Document::of("terms bloch --observe |e><e| --steady")
        .says("/steady", true)
        .lists("amplitudes", "observable:text term_count:number resonances[]:text")
        .lists("amplitudes[].terms", "coefficient:text power:number frequency:text");

    let by_order = "orders[][]:number rounding[]:number last_order:number converged:bool";
    for (command, accuracy) in [("eval", by_order), ("evolve", "error:number")] {
        Document::of(&format!("{command} bloch --time 1"))
            .says("/quantity", "populations")
            .lists("results", "t:number from:text to:text value[]:number probability:number")
            .lists("results", accuracy);
        Document::of(&format!("{command} bloch --time 1 --observe |e><e|"))
            .says("/quantity", "expectations")
            .lists("results", "t:number from:text observable:text value[]:number")
            .lists("results", accuracy);
    }
    Document::of("eval bloch --observe |e><e| --steady")
        .says("/steady", true)
        .lists("results", "frequency:text from:text observable:text value[]:number")
        .lists("results", by_order);
    Document::of("eval bloch --steady --time 1").says("/steady", true).lists("results", "t:number");
}

#[test]
fn the_second_releases_rates_keep_their_fields() {
    let rates = Document::of("rates qubit --order 3");
    rates
        .lists("rates", "final_probability:null remark:null shift:text shift:null")
        .lists("rates", "shifted_resonance.symbol:text shifted_resonance.value:text")
        .lists("rates", "shifted_resonance:null");
    for remark in ["same_state", "nonpositive_frequency"] {
        assert!(
            list(&rates.value["rates"]).iter().any(|line| line["remark"] == remark),
            "{remark}"
        );
    }
    Document::of("rates fermi --order 1 --set E=0.7+i")
        .lists("rates", "final_probability:text rate:null");
    Document::of("rates released/cancelled.toml --order 3 --to f")
        .lists("rates", "cancelled_orders[]:number");
}

#[test]
fn the_second_releases_level_shifts_keep_their_fields() {
    let state = "state:text frame:text";
    let order = "order:number value:text number[]:number";
    for command in ["shifts", "effective"] {
        Document::of(&format!("{command} transmons --names auto"))
            .lists("states", state)
            .lists("definitions", DEFINITION)
            .lists("elements", "from:text to:text")
            .lists("elements", order);
        Document::of(&format!("{command} quartic --from n")).lists("elements", "number:null");
        Document::of(&format!("{command} qubit --sweep g=1,2"))
            .lists("states", state)
            .lists("results", "parameters.g:number from:text to:text")
            .lists("results", "number[]:number orders[][]:number perturbative:bool");
    }
    Document::of("shifts qubit --combine E(0)-E(1)")
        .says("/definitions", json!([]))
        .lists("combination", order);

    // The second setting is a pole.
    Document::of("shifts qubit --combine E(0)-E(1) --sweep omega=100,400")
        .lists("results", "from:null to:null number:null orders[]:null");

    let two_states = Document::of("effective raman --from g --from f");
    two_states.lists("pauli", order);
    for matrix in ["identity", "x", "y", "z"] {
        let items = list(&two_states.value["pauli"]);
        assert!(items.iter().any(|item| item["matrix"] == matrix), "{matrix}");
    }
}

#[test]
fn the_second_releases_csv_keeps_its_columns() {
    let by_order = "rounding,re_0,im_0,re_1,im_1";
    let shifts = "from,to,re,im,perturbative,re_0,im_0,re_1,im_1";
    for (command, header) in [
        ("eval bloch --order 1 --time 1", format!("t,from,to,re,im,probability,{by_order}")),
        (
            "eval bloch --order 1 --steady",
            format!("frequency,from,to,re,im,probability,{by_order}"),
        ),
        (
            "eval bloch --order 1 --time 1 --observe |g><e|",
            format!("t,from,observable,re,im,value,{by_order}"),
        ),
        (
            "eval bloch --order 1 --steady --observe |g><e| --sweep Omega=0.1,0.2",
            format!("Omega,frequency,from,observable,re,im,value,{by_order}"),
        ),
        ("evolve bloch --time 1", "t,from,to,re,im,probability,error".into()),
        ("evolve bloch --time 1 --observe |g><e|", "t,from,observable,re,im,value,error".into()),
        ("shifts qubit --order 1", shifts.into()),
        ("effective qubit --order 1 --sweep g=1,2", format!("g,{shifts}")),
    ] {
        let table = run(&format!("{command} --format csv")).success();
        assert_eq!(table.lines().next(), Some(&*header), "{command}");
    }
}

#[test]
fn the_second_releases_csv_keeps_its_special_cells() {
    let pole = "shifts qubit --combine E(0)-E(1) --sweep omega=400";
    for (command, column, cell) in [
        ("eval ramsey --time inf", "t", "inf"),
        ("eval bloch --time 1 --observe |g><e|", "value", ""),
        (pole, "from", "E(0)-E(1)"),
        (pole, "to", ""),
        (pole, "re", ""),
        (pole, "perturbative", "false"),
    ] {
        let table = run(&format!("{command} --format csv")).success();
        let mut reader = csv::Reader::from_reader(table.as_bytes());
        let at = reader.headers().unwrap().iter().position(|name| name == column).unwrap();
        let first = reader.records().next().unwrap().unwrap();
        assert_eq!(&first[at], cell, "`{column}` of `{command}`");
    }
}
