//! Turns a command into calls on the library.

mod arguments;
mod bar;
mod destination;
mod job;
mod place;
mod stamp;
mod values;

use clap::CommandFactory;
use dysongen::{Grid, Model, Output, Sampling, Subject};

pub use self::arguments::Cli;
use self::arguments::{Command, Emit, EvaluatorArgs, NumberArgs};
use self::job::{Invocation, Outcome, grids};

pub fn run(cli: &Cli) -> Outcome {
    let job = Invocation { output: cli.output.as_deref() };
    let with = |subject, set: &dyn Fn(&mut Output)| {
        let mut output = Output::new(subject);
        output.command = Some(stamp::command_line());
        set(&mut output);
        output
    };
    match &cli.command {
        Command::Example { name: Some(name) } => {
            job.deliver(|out| Ok(out.write_all(Model::example_text(name)?.as_bytes())?))
        }
        Command::Example { name: None } => job.deliver(|out| {
            Model::examples().try_for_each(|name| {
                Ok(writeln!(out, "{name:12} {}", Model::example(name)?.name())?)
            })
        }),
        Command::Completions { shell } => job.deliver(|out| {
            // The generator panics if it can't write, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "dysongen", &mut script);
            Ok(out.write_all(&script)?)
        }),
        Command::Show { series, plot, time } => job.show(series, plot.as_deref(), time.as_deref()),
        Command::Paths { series, interval, format, count, limit } => job.write_with(
            series,
            &interval.applied(series.options()),
            &with(Subject::Paths, &|output| {
                (output.format, output.count, output.limit) = (*format, *count, *limit)
            }),
        ),
        Command::Terms { series, formulas, format, count } => job.write_with(
            series,
            &formulas.interval.applied(series.options()),
            &with(Subject::Terms, &|output| {
                formulas.apply(output);
                (output.format, output.count) = (*format, *count)
            }),
        ),
        Command::Rates { series, format } => {
            job.write(series, &with(Subject::Rates, &|output| output.format = *format))
        }
        Command::Shifts(arguments) | Command::Effective(arguments) => {
            let output = with(Subject::Terms, &|output| {
                (output.format, output.names) = (arguments.format, arguments.names == "auto")
            });
            let is_joint = matches!(cli.command, Command::Effective(_));
            job.shift(
                arguments,
                &output,
                if is_joint { dysongen::effective } else { dysongen::shifts },
            )
        }
        Command::Emit(Emit::Latex { series, show, formulas, levels, fragment, limit }) => {
            let set = |output: &mut Output| {
                output.sections = show.iter().map(|&section| section.into()).collect();
                output.fragment = *fragment;
                output.limit = *limit;
                formulas.apply(output);
            };
            job.write_with(
                series,
                &formulas.interval.applied(levels.options(series)),
                &with(Subject::Latex, &set),
            )
        }
        Command::Emit(Emit::Rust { evaluator: EvaluatorArgs { series, main }, lean }) => job.write(
            series,
            &with(Subject::Rust, &|output| (output.main, output.lean) = (*main, *lean)),
        ),
        Command::Emit(Emit::Python(EvaluatorArgs { series, main })) => {
            job.write(series, &with(Subject::Python, &|output| output.main = *main))
        }
        Command::Eval { series, numbers, digits } => {
            let mut sampling = sampling(numbers);
            sampling.digits = digits.map(|digits| digits as usize);
            job.compute(&series.model, &series.options(), numbers, &sampling, dysongen::evaluate)
        }
        Command::Evolve { model, numbers, tolerance } => {
            let mut sampling = sampling(numbers);
            sampling.tolerance = *tolerance;
            job.compute(model, &model.options(), numbers, &sampling, dysongen::evolve)
        }
    }
}

fn sampling(numbers: &NumberArgs) -> Sampling {
    let mut sampling = numbers
        .time
        .as_deref()
        .map(Grid::with_parameters)
        .map_or_else(Sampling::by_frequency, Sampling::new);
    sampling.sweeps = grids(&numbers.sweep);
    sampling
}
