//! Turns a command into calls on the library.

mod arguments;
mod bar;
mod destination;
mod stamp;

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use clap::CommandFactory;
use dysongen::{Format, Grid, Model, Options, Output, Results, Sampling, Series, Subject};

pub use self::arguments::Cli;
use self::arguments::{Command, Emit, EvaluatorArgs, ModelArgs, NumberArgs, SeriesArgs};
use self::bar::Bar;
use self::destination::Destination;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

pub fn run(cli: &Cli) -> Outcome {
    let job = Job { output: cli.output.as_deref() };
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
            Model::examples().try_for_each(|name| Ok(writeln!(out, "{name:12} {}", Model::example(name)?.name())?))
        }),
        Command::Completions { shell } => job.deliver(|out| {
            // The generator panics if it can't write, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "dysongen", &mut script);
            Ok(out.write_all(&script)?)
        }),
        Command::Show { series } => {
            let model = job.load(&series.model)?;
            job.deliver(|out| Ok(dysongen::describe(&model, &series.options(), out).map(|warnings| warn(&warnings))?))
        }
        Command::Paths { series, format, count, limit } => job.write(
            series,
            &with(Subject::Paths, &|output| (output.format, output.count, output.limit) = (*format, *count, *limit)),
        ),
        Command::Terms { series, form, format, count } => job.write(
            series,
            &with(Subject::Terms, &|output| {
                (output.form, output.format, output.count) = ((*form).into(), *format, *count)
            }),
        ),
        Command::Rates { series, format } => {
            job.write(series, &with(Subject::Rates, &|output| output.format = *format))
        }
        Command::Emit(Emit::Latex { series, show, form, fragment, limit }) => {
            let set = |output: &mut Output| {
                output.sections = show.iter().map(|&section| section.into()).collect();
                (output.form, output.fragment, output.limit) = ((*form).into(), *fragment, *limit);
            };
            job.write(series, &with(Subject::Latex, &set))
        }
        Command::Emit(Emit::Rust(EvaluatorArgs { series, main })) => {
            job.write(series, &with(Subject::Rust, &|output| output.main = *main))
        }
        Command::Emit(Emit::Python(EvaluatorArgs { series, main })) => {
            job.write(series, &with(Subject::Python, &|output| output.main = *main))
        }
        Command::Eval { series, numbers, digits } => {
            let mut sampling = sampling(numbers)?;
            sampling.digits = digits.map(|digits| digits as usize);
            job.compute(&series.model, &series.options(), numbers, &sampling, dysongen::evaluate)
        }
        Command::Evolve { model, numbers, tolerance } => {
            let mut sampling = sampling(numbers)?;
            sampling.tolerance = *tolerance;
            job.compute(model, &model.options(), numbers, &sampling, dysongen::evolve)
        }
    }
}

fn sampling(numbers: &NumberArgs) -> Outcome<Sampling> {
    let grid = |flag: &str, text: &str| Grid::parse(text).map_err(|error| format!("in {flag}: {error}"));
    let mut sampling = Sampling::new(grid("--time", &numbers.time)?);
    for (name, values) in &numbers.sweep {
        sampling.sweeps.push((name.clone(), grid("--sweep", values)?));
    }
    Ok(sampling)
}

fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| _ = writeln!(io::stderr(), "warning: {warning}"));
}

fn refuse_overwriting(target: Option<&Path>, other: &Path, what: &str) -> Outcome {
    let resolved = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    match target.filter(|target| *target != Path::new("-") && resolved(target) == resolved(other)) {
        Some(target) => Err(format!("{} is {what} too; write to another file", target.display()).into()),
        None => Ok(()),
    }
}

struct Job<'a> {
    output: Option<&'a Path>,
}

impl Job<'_> {
    fn load(&self, arguments: &ModelArgs) -> Outcome<Model> {
        let (path, name) = (&arguments.model, arguments.model.to_string_lossy());
        let is_bare_word = !name.contains(['.', '/', '\\']);
        let model = if name == "-" {
            Model::read(io::stdin().lock(), "<stdin>")?
        } else if is_bare_word && !is_model_file(path) {
            Model::example(&name)?
        } else {
            refuse_overwriting(self.output, path, "the model")?;
            Model::open(path)?
        };
        warn(model.warnings());
        Ok(model)
    }

    fn deliver(&self, write: impl FnOnce(&mut dyn Write) -> Outcome) -> Outcome {
        let mut destination = Destination::open(self.output)?;
        write(destination.writer())?;
        Ok(destination.finish()?)
    }

    fn write(&self, arguments: &SeriesArgs, output: &Output) -> Outcome {
        let (model, options) = (self.load(&arguments.model)?, arguments.options());
        self.deliver(|out| {
            let series = {
                let _bar = Bar::watch(&options.progress);
                Series::new(&model, &options)?
            };
            warn(series.warnings());
            // A bar would tear a listing that scrolls by on the same terminal.
            let scrolls = self.output.is_none() && io::stdout().is_terminal() && !output.count;
            let _bar = (!scrolls).then(|| Bar::watch(&options.progress));
            Ok(series.write(output, out)?)
        })
    }

    fn compute(
        &self,
        arguments: &ModelArgs,
        options: &Options,
        numbers: &NumberArgs,
        sampling: &Sampling,
        method: fn(&Model, &Options, &Sampling) -> dysongen::Result<Results>,
    ) -> Outcome {
        let model = self.load(arguments)?;
        if let Some(plot) = &numbers.plot {
            refuse_overwriting(self.output, plot, "the plot")?;
            refuse_overwriting(
                Some(plot).filter(|plot| plot.exists()).map(|plot| plot.as_path()),
                &arguments.model,
                "the model",
            )?;
        }
        // Both are opened first, so that a bad path does not cost the calculation.
        let plot = numbers.plot.as_deref().map(|path| Destination::open(Some(path))).transpose()?;
        self.deliver(|out| {
            let results = {
                let _bar = Bar::watch(&options.progress);
                method(&model, options, sampling)?
            };
            if let Some(mut plot) = plot {
                results.write(Format::Svg, plot.writer())?;
                plot.finish()?;
            }
            let written = results.write(numbers.format, out).and_then(|()| Ok(out.flush()?));
            warn(results.warnings());
            Ok(written?)
        })
    }
}

/// A folder or a compiled evaluator that shares an example's name does not hide the example.
fn is_model_file(path: &Path) -> bool {
    let is_binary = || {
        let mut start = [0; 4];
        let read = std::fs::File::open(path).and_then(|mut file| io::Read::read_exact(&mut file, &mut start));
        read.is_ok() && matches!(&start, b"\x7fELF" | b"\xcf\xfa\xed\xfe")
    };
    path.exists() && !path.is_dir() && !(path.is_file() && is_binary())
}
