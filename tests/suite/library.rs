//! The library as a program calls it.

use dysongen::*;

use crate::support::{assert_close, assert_contains};

#[test]
fn a_built_model_is_the_model_of_its_file() {
    let (zero, up) = (Complex64::ZERO, Complex64::new(0.1, -0.3));
    let built = Model::builder("pair")
        .site("q: qubit")
        .symbol("w")
        .parameter("g", 0.25)
        .matrix("A", "q", [[zero, up], [up.conj(), zero]])
        .operator("drive", "g*cos(w*t)")
        .latex("g", r"\gamma")
        .h0("Z(q)")
        .v("drive*A")
        .from("0");
    let file = r#"
        name = "pair"
        sites = ["q: qubit"]
        h0 = "Z(q)"
        v = "drive*A"
        from = "0"
        symbols = ["w"]
        parameters = { g = 0.25 }
        operators = { A = { site = "q", matrix = [[0, "0.1-0.3i"], ["0.1+0.3i", 0]] }, drive = "g*cos(w*t)" }
        latex = { g = '\gamma' }
    "#;
    let [built, read] = [built.build(), Model::parse(file)].map(|model| {
        let amplitudes =
            Series::new(&model.unwrap(), &Options::order(3)).unwrap().amplitudes().unwrap();
        amplitudes
            .iter()
            .map(|sum| (sum.to_string(), sum.terms[0].coefficient.latex()))
            .collect::<Vec<_>>()
    });
    assert_eq!(built, read);
    assert_contains(&built[1].1, &[r"\gamma"]);
}

#[test]
fn the_builder_names_mistakes() {
    let qubit = || Model::builder("m").site("q: qubit");
    for (builder, cause) in [
        (Model::builder("m"), "at least one site"),
        (qubit().matrix("A", "q", [[1.0]]), "the site needs 2 × 2"),
        (qubit().matrix("A", "q", [vec![1.0, 2.0], vec![1.0]]), "one has 1 entries"),
        (qubit().matrix("A", "q", [[0.0, f64::NAN], [0.0, 0.0]]), "row 1, column 2"),
        (qubit().parameter("g", f64::NAN), "must be finite"),
        (qubit().parameter("g", 1).symbol("g"), "declared twice"),
        (qubit().v("X(q"), "never closed"),
    ] {
        assert_contains(&builder.build().unwrap_err().to_string(), &[cause]);
    }
}

#[test]
fn explicit_forms_and_rates_are_values() -> Result<()> {
    let (model, options, t) = (Model::example("qubit")?, Options::order(3).only(), 0.2);
    let series = Series::new(&model, &options)?;
    let mut sum = Complex64::ZERO;
    for term in &series.explicit_amplitudes()?[0].terms {
        let phase = (-Complex64::I * term.frequency.value()? * t).exp();
        sum += term.coefficient.value()? * t.powi(term.power as i32) * phase;
    }
    assert_close(sum, evaluate(&model, &options, &Sampling::at([t]))?.rows()[0].amplitude(), 1e-11);

    // Three photons: M = (g/2)³/((2ω₀ − ω)(−2ω)) up to a sign, and 3ω = 2ω₀.
    let rate = &series.rates()?[0];
    assert_eq!(rate.frequency.to_string(), "3*omega");
    let coupling = rate.coupling.as_ref().unwrap().value()?;
    assert_close(coupling, (-125.0 / (300.0 * 200.0)).into(), 1e-14);
    Ok(())
}

#[test]
fn each_kind_of_work_can_be_cancelled() -> Result<()> {
    let (model, options) = (Model::example("qubit")?, Options::order(4));
    let (series, sampling) = (Series::new(&model, &options)?, Sampling::at([1.0]));
    options.progress.cancel();
    for error in [
        series.amplitudes().unwrap_err(),
        series.explicit_amplitudes().unwrap_err(),
        series.rates().unwrap_err(),
        series.write(&Output::new(Subject::Paths), &mut Vec::new()).unwrap_err(),
        evaluate(&model, &options, &sampling).unwrap_err(),
        evolve(&model, &options, &sampling).unwrap_err(),
    ] {
        assert_eq!(error.kind(), ErrorKind::Cancelled);
    }
    Ok(())
}

#[test]
fn errors_name_options_and_not_flags() -> Result<()> {
    let (model, mut small) = (Model::example("qubit")?, Options::order(9));
    small.max_vertices = 5;
    for (options, name) in [
        (small, "Options::max_vertices"),
        (Options::order(1).set("h", "1"), "Options::set"),
        (Options::order(1).to("7"), "Options::to"),
    ] {
        let message = Series::new(&model, &options).unwrap_err().to_string();
        assert!(message.contains(name) && !message.replace("-->", "").contains("--"), "{message}");
    }
    Ok(())
}

/// Models that nest as deeply as the limits allow.
fn deep_models() -> Vec<ModelBuilder> {
    let qubit = || Model::builder("deep").site("q: qubit").h0("Z(q)").from("0").parameter("g", 0.5);
    let chain = |count: usize, link: &str, last: &str| {
        let links =
            (0..count).map(|at| (format!("A{at}"), link.replace('#', &format!("A{}", at + 1))));
        let model = qubit().v("A0").operator(&format!("A{count}"), last);
        links.fold(model, |model, (name, value)| model.operator(&name, &value))
    };
    let nested = |open: &str, inner: &str| format!("{}{inner}{}", open.repeat(96), ")".repeat(96));
    vec![
        chain(290, "#", "g*X(q)"),
        chain(96, "g*# + X(q)", "X(q) + h.c."),
        qubit().v(&format!("{}*X(q)", nested("sin(", "g"))),
        qubit().v(&format!("{}*X(q) + h.c.", nested("cos(1 + ", "g*Z(q)"))),
        qubit().v(&format!("{}*X(q)", nested("1/(1 + ", "g"))),
        qubit().v(&nested("dag(", "X(q)")),
    ]
}

#[test]
fn the_deepest_models_fit_a_small_stack() {
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(512 << 10).build().unwrap();
    let work = |builder: ModelBuilder| -> Result<()> {
        let (model, options) = (builder.build()?, Options::order(1));
        let series = Series::new(&model, &options)?;
        for subject in [Subject::Terms, Subject::Rates, Subject::Latex, Subject::Rust] {
            series.write(&Output::new(subject), &mut Vec::new())?;
        }
        describe(&model, &options, &mut Vec::new())?;
        let mut sampling = Sampling::at([0.5]);
        sampling.digits = Some(400);
        evaluate(&model, &options, &sampling).and(evolve(&model, &options, &sampling)).map(drop)
    };
    for (at, builder) in deep_models().into_iter().enumerate() {
        assert_eq!(
            pool.install(|| work(builder)).map_err(|error| error.message().to_owned()),
            Ok(()),
            "{at}"
        );
    }
}
