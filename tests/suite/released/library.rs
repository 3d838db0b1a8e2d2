//! The library's items, with their types and their traits.

#![allow(clippy::type_complexity, reason = "the types are what is pinned")]

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::Write;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;

use dysongen::{
    Amplitude, Complex64, EffectiveHamiltonian, Element, Error, ErrorKind, Exact,
    ExplicitAmplitude, ExplicitTerm, Form, Format, Grid, Model, ModelBuilder, Options, Order,
    Output, Path, Picture, Progress, Rate, Result, Results, Row, Sampling, Section, Series, Step,
    Subject, Term,
};

use crate::support::assert_contains;

#[test]
fn the_librarys_items_keep_their_types() -> Result<()> {
    fn shared<T: Debug + Send + Sync + Unpin + UnwindSafe + 'static>() {}
    fn value<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + 'static>() {}
    fn choice<T: Copy + Debug + Eq + Send + Sync>(_: &[T]) {}
    fn key<T: Eq + Hash + Display>() {}
    fn error<T: std::error::Error + From<std::io::Error>>() {}
    shared::<Series>();
    let _ = [
        value::<Model>,
        value::<Options>,
        value::<Output>,
        value::<Sampling>,
        value::<Grid>,
        value::<Results>,
        value::<Row>,
    ];
    let _ = [
        value::<Amplitude>,
        value::<Term>,
        value::<Path>,
        value::<Step>,
        value::<Exact>,
        value::<Error>,
        value::<Progress>,
    ];
    let _ = [key::<Exact>, error::<Error>];
    choice(&[Order::Through(1), Order::Only(1), Order::Any]);
    choice(&[Picture::default(), Picture::Schrodinger, Picture::Interaction]);
    choice(&[
        Subject::Paths,
        Subject::Terms,
        Subject::Rates,
        Subject::Latex,
        Subject::Rust,
        Subject::Python,
    ]);
    choice(&[
        Format::default(),
        Format::Text,
        Format::Json,
        Format::Csv,
        Format::Dot,
        Format::Svg,
        Format::Sympy,
    ]);
    choice(&[Form::default(), Form::Divided, Form::Explicit]);
    choice(&[Section::Formulas, Section::Terms, Section::Paths, Section::Rates]);
    choice(&[
        ErrorKind::Model,
        ErrorKind::Request,
        ErrorKind::Limit,
        ErrorKind::Io(std::io::ErrorKind::Other),
    ]);

    let _: [fn(&str) -> Result<Model>; 2] = [Model::parse, Model::example];
    let _: [fn(&Model, &Options, &Sampling) -> Result<Results>; 2] =
        [dysongen::evaluate, dysongen::evolve];
    let _: fn(&Model, &Options, &mut dyn Write) -> Result<Vec<String>> = dysongen::describe;
    let _: fn(&[Complex64], f64) -> Result<Complex64> = dysongen::divided_difference;
    let _: fn(&Series, &Output, &mut dyn Write) -> Result<()> = Series::write;
    let _: fn(&Results, Format, &mut dyn Write) -> Result<()> = Results::write;
    let _: fn(&Progress) -> (String, u64, u64) = Progress::status;
    let _: (fn(&Error) -> ErrorKind, fn(&Error) -> &str) = (Error::kind, Error::message);
    let _: Result<(), u8> = Err(0);
    assert!(
        Model::open(std::path::Path::new("none.toml")).is_err()
            && Model::open("none.toml").is_err()
    );
    let text: &'static str = Model::example_text(Model::examples().nth(1).unwrap())?;
    let model = Model::read(text.as_bytes(), "qubit")?;
    let _: (&str, &[String]) = (model.name(), model.warnings());

    let mut options = Options::order(1).only().from("0").to("1").set("g", "2");
    let Options {
        order, from, to, picture, set, numeric, max_vertices, max_terms, progress, ..
    } = Options::default();
    let _: (Order, Vec<String>, Vec<String>, Picture, Vec<(String, String)>) =
        (order, from, to, picture, set);
    let _: (bool, usize, usize) = (numeric, max_vertices, max_terms);
    options.progress = progress;
    let Output { subject, format, form, count, limit, sections, fragment, main, command, .. } =
        Output::new(Subject::Terms);
    let _: (Subject, Format, Form, bool, Option<usize>, Vec<Section>) =
        (subject, format, form, count, limit, sections);
    let _: (bool, bool, Option<String>) = (fragment, main, command);

    let series = Series::new(&model, &options)?;
    let _: &[String] = series.warnings();
    let amplitudes: Vec<Amplitude> = series.amplitudes()?;
    assert_contains(&amplitudes[0].to_string(), &["e^{-it[omega0 - omega, -omega0]}"]);
    let Amplitude { from, to, order, terms, .. } = amplitudes[0].clone();
    assert_eq!((from, to, order), (String::from("0"), String::from("1"), 1usize));
    let Term { coefficient, nodes, .. } = terms[0].clone();
    assert!(terms[0] != terms[1]);
    assert_eq!(
        (coefficient.value()?, nodes[0].latex()),
        (Complex64::ONE, String::from(r"\omega_{0} - \omega"))
    );
    let Path { states, steps, nodes, .. } = series.paths().next().unwrap();
    let Step { permutation, coefficient, frequency, power, .. } = steps[0].clone();
    let _: (Vec<String>, Vec<Exact>, String, Exact, Exact, u32) =
        (states, nodes, permutation, coefficient, frequency, power);

    let Sampling { times, sweeps, digits, tolerance, .. } = Sampling::new(Grid::parse("0:1:3")?);
    let _: ([Grid; 2], Vec<(String, Grid)>, Option<usize>, f64) =
        ([times, [1.0].into_iter().collect()], sweeps, digits, tolerance);
    let results = dysongen::evaluate(&model, &options, &Sampling::at([1.0]))?;
    let (row, _): (&Row, &[String]) = (&results.rows()[0], results.warnings());
    let _: (f64, &[f64], &str, &str, Complex64) =
        (row.t(), row.parameters(), row.from(), row.to(), row.amplitude());
    let _: (f64, &[Complex64], &[f64], Option<f64>) =
        (row.probability(), row.orders(), row.rounding(), row.error());
    Ok(())
}

#[test]
fn the_second_releases_types_keep_their_traits_and_variants() {
    fn shared<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn value<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn printable<T: Debug>() {}
    fn comparable<T: Eq>() {}
    shared::<EffectiveHamiltonian>();
    shared::<ModelBuilder>();
    printable::<ModelBuilder>();
    value::<Element>();
    value::<ExplicitAmplitude>();
    value::<ExplicitTerm>();
    comparable::<ExplicitTerm>();
    value::<Rate>();

    // The older types gained fields, and can still be borrowed across `catch_unwind`.
    shared::<Series>();
    let _ = [value::<Model>, value::<Options>, value::<Output>, value::<Sampling>, value::<Grid>];
    let _ = [value::<Results>, value::<Row>, value::<Error>, value::<Progress>];
    let _ = [value::<Amplitude>, value::<Term>, value::<Path>, value::<Step>, value::<Exact>];

    let _: Form = Form::Summed;
    let _: [Section; 2] = [Section::Shifts, Section::Effective];
    let _: ErrorKind = ErrorKind::Cancelled;
}

#[test]
fn the_second_releases_builder_keeps_its_methods() -> Result<()> {
    let _: fn(&str) -> ModelBuilder = Model::builder;
    let _: [fn(ModelBuilder, &str) -> ModelBuilder; 6] = [
        ModelBuilder::site,
        ModelBuilder::h0,
        ModelBuilder::v,
        ModelBuilder::jump,
        ModelBuilder::from,
        ModelBuilder::symbol,
    ];
    let _: [fn(ModelBuilder, &str, &str) -> ModelBuilder; 2] =
        [ModelBuilder::operator, ModelBuilder::latex];
    let _: fn(ModelBuilder, &str, &[f64], &[Complex64], &str) -> ModelBuilder =
        ModelBuilder::signal;
    let _: fn(ModelBuilder) -> Result<Model> = ModelBuilder::build;
    let _: fn(&Model) -> &[PathBuf] = Model::matrix_files;

    // These two are generic, so each is pinned by a caller that knows only the released bounds.
    fn parameter(builder: ModelBuilder, value: impl Display) -> ModelBuilder {
        builder.parameter("g", value)
    }
    fn matrix<R>(builder: ModelBuilder, rows: impl IntoIterator<Item = R>) -> ModelBuilder
    where
        R: IntoIterator<Item: Into<Complex64>>,
    {
        builder.matrix("N", "q", rows)
    }

    for interpolate in ["hold", "linear", "cubic"] {
        let builder = Model::builder("built")
            .site("q: qubit")
            .symbol("w")
            .latex("w", r"\omega")
            .operator("drive", "g*f(t)*N")
            .signal("f", &[0.0, 1.0, 2.0, 3.0], &[Complex64::ONE; 4], interpolate)
            .h0("w*Z(q)")
            .v("drive")
            .jump("Sm(q)")
            .from("0");
        let builder = parameter(builder, 0.5);
        let model = matrix(builder, [[0.0, 1.0], [1.0, 0.0]]).build()?;
        assert_eq!(model.name(), "built");
        assert!(model.matrix_files().is_empty());
    }
    Ok(())
}

#[test]
fn the_second_releases_requests_keep_their_fields_and_defaults() {
    let _: [fn(Options, &str) -> Options; 4] =
        [Options::observe, Options::start, Options::at, Options::combine];
    let _: fn(Options) -> Options = Options::steady;
    let _: fn(Options, usize) -> Options = Options::fit;
    let _: fn() -> Sampling = Sampling::by_frequency;
    let _: fn(&str) -> Grid = Grid::with_parameters;

    let options = Options::default();
    assert_eq!(options.observe, Vec::<String>::new());
    assert!(!options.steady);
    assert_eq!(options.start, None::<String>);
    assert_eq!(options.at, None::<String>);
    assert_eq!(options.fit, None::<usize>);
    assert_eq!(options.combine, None::<String>);
    assert_eq!(options.frames, Vec::<(String, String)>::new());
    let _: Vec<String> = options.observe;
    let _: Vec<(String, String)> = options.frames;

    let output = Output::new(Subject::Terms);
    let switches: [bool; 3] = [output.probability, output.names, output.lean];
    assert_eq!(switches, [false; 3]);
    assert!(Output::new(Subject::Latex).names);
}

#[test]
fn the_second_releases_work_can_be_cancelled() -> Result<()> {
    let _: fn(&Progress) = Progress::cancel;
    let options = Options::order(2);
    options.progress.clone().cancel();
    let error = Series::new(&Model::example("qubit")?, &options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
    Ok(())
}

#[test]
fn the_second_releases_pulses_keep_their_types() -> Result<()> {
    let _: fn(&Series) -> Vec<String> = Series::notes;
    let _: fn(&Series) -> Exact = Series::since;
    let _: fn(&Model, &Options, Option<&Grid>, &mut dyn Write) -> Result<()> = dysongen::plot_drive;

    let model = Model::example("ramsey")?;
    let series = Series::new(&model, &Options::order(1).to("0"))?;
    assert_eq!(series.since().value()?.re, 9.0);
    let term = series.amplitudes()?.remove(0).terms.remove(0);
    let earlier: Vec<(Exact, Vec<Exact>)> = term.earlier;
    assert!(!earlier.is_empty());
    let weight: Exact = series.paths().next().unwrap().weight;
    assert_eq!(weight.value()?, Complex64::ONE);

    let after_the_first = Options::order(1).start("-1").at("2");
    assert_eq!(Series::new(&model, &after_the_first)?.since().value()?.re, 1.5);
    Ok(())
}

#[test]
fn the_second_releases_explicit_forms_and_rates_keep_their_types() -> Result<()> {
    let _: fn(&Series) -> Result<Vec<ExplicitAmplitude>> = Series::explicit_amplitudes;
    let _: fn(&Series) -> Result<Vec<Rate>> = Series::rates;
    let series = Series::new(&Model::example("qubit")?, &Options::order(1).to("1"))?;

    let amplitude = series.explicit_amplitudes()?.remove(0);
    let _: String = amplitude.from;
    let _: String = amplitude.to;
    let _: usize = amplitude.order;
    let _: Vec<ExplicitTerm> = amplitude.terms;
    let _: Vec<Exact> = amplitude.resonances;

    let term = &amplitude.terms[0];
    let _: Exact = term.coefficient;
    let _: usize = term.power;
    let _: Exact = term.frequency;

    let rate = series.rates()?.remove(0);
    let _: String = rate.from;
    let _: String = rate.to;
    let _: usize = rate.order;
    let _: Exact = rate.frequency;
    let _: Exact = rate.detuning;
    let _: Option<Exact> = rate.coupling;
    let _: Option<Exact> = rate.rate;
    let _: Option<Exact> = rate.width;
    let _: Option<Exact> = rate.shift;
    let _: Vec<String> = rate.notes;
    assert_eq!(rate.coupling.unwrap().value()?.re, 5.0);
    Ok(())
}

#[test]
fn the_second_releases_level_shifts_keep_their_types() -> Result<()> {
    let _: [fn(&Model, &Options, &[(String, Grid)]) -> Result<EffectiveHamiltonian>; 2] =
        [dysongen::shifts, dysongen::effective];
    let _: [fn(&EffectiveHamiltonian) -> Vec<(String, Exact)>; 2] =
        [EffectiveHamiltonian::states, EffectiveHamiltonian::definitions];
    let _: [fn(&EffectiveHamiltonian) -> &[String]; 2] =
        [EffectiveHamiltonian::warnings, EffectiveHamiltonian::notes];
    let _: fn(&EffectiveHamiltonian) -> Vec<Element> = EffectiveHamiltonian::elements;
    let _: fn(&EffectiveHamiltonian) -> Vec<(usize, Exact)> = EffectiveHamiltonian::combination;
    let _: fn(&EffectiveHamiltonian, &Output, &mut dyn Write) -> Result<()> =
        EffectiveHamiltonian::write;

    let options = Options::order(2).combine("E(0) - E(1)");
    let shifts = dysongen::shifts(&Model::example("qubit")?, &options, &[])?;
    assert_eq!(shifts.combination()[0].1.value()?.re, 400.0);

    let element = shifts.elements().remove(0);
    let _: String = element.from;
    let _: String = element.to;
    let _: usize = element.order;
    let _: Exact = element.value;

    let mut output = Output::new(Subject::Terms);
    for format in [Format::Text, Format::Json, Format::Csv, Format::Sympy, Format::Svg] {
        output.format = format;
        shifts.write(&output, &mut std::io::sink())?;
    }
    Ok(())
}

#[test]
fn the_second_releases_numbers_keep_their_types() -> Result<()> {
    let _: fn(&Results) -> Vec<usize> = Results::shape;
    let _: fn(&Results) -> &[String] = Results::notes;
    let _: fn(&Row) -> usize = Row::point;
    let _: fn(&Row) -> Option<bool> = Row::converged;
    let _: fn(&Row) -> bool = Row::is_population;
    let _: [fn(&Row) -> Option<&str>; 2] = [Row::observable, Row::frequency];

    // The times are the last axis, and the last axis changes fastest.
    let model = Model::example("bloch")?;
    let mut sampling = Sampling::new(Grid::with_parameters("1/Gamma:2/Gamma:3"));
    sampling.sweeps.push(("Omega".into(), Grid::parse("0.01,0.02")?));
    let populations = dysongen::evaluate(&model, &Options::order(2).to("g"), &sampling)?;
    assert_eq!(populations.shape(), [2, 3]);
    let row = &populations.rows()[1];
    assert_eq!(row.point(), 1);
    assert_eq!(row.parameters(), [0.01]);
    assert!(row.is_population());
    assert_eq!(row.converged(), Some(true));

    let options = Options::order(2).observe("|e><e|").steady();
    let steady = dysongen::evaluate(&model, &options, &Sampling::by_frequency())?;
    assert_eq!(steady.rows()[0].observable(), Some("|e><e|"));
    assert_eq!(steady.rows()[0].frequency(), Some("0"));
    Ok(())
}
