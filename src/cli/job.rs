//! Reads a command's model, and delivers its output.

use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;

use dysongen::{
    EffectiveHamiltonian, Format, Grid, Model, Options, Output, Results, Sampling, Series,
    with_flags,
};

use super::arguments::{ModelArgs, NumberArgs, SeriesArgs, ShiftArgs};
use super::bar::Bar;
use super::destination::Destination;
use super::place::is_same_file;

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

pub fn warn(warnings: &[String]) {
    warnings
        .iter()
        .for_each(|warning| _ = writeln!(io::stderr(), "warning: {}", with_flags(warning)));
}

fn note(notes: &[String]) {
    notes.iter().for_each(|note| _ = writeln!(io::stderr(), "note: {}", with_flags(note)));
}

pub fn grids(sweeps: &[(String, String)]) -> Vec<(String, Grid)> {
    sweeps.iter().map(|(name, values)| (name.clone(), Grid::with_parameters(values))).collect()
}

type ShiftMethod =
    fn(&Model, &Options, &[(String, Grid)]) -> dysongen::Result<EffectiveHamiltonian>;

fn refuse_overwriting(targets: &[&Path], what: &str, is_it: impl Fn(&Path) -> bool) -> Outcome {
    match targets.iter().find(|target| **target != Path::new("-") && is_it(target)) {
        Some(target) => {
            Err(format!("{} is {what} too; write to another file", target.display()).into())
        }
        None => Ok(()),
    }
}

/// A reader that keeps what it has given.
struct Recording<R>(R, Vec<u8>);

impl<R: Read> Read for Recording<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&length| self.1.extend(&buffer[..length]))
    }
}

fn holds(path: &Path, bytes: &[u8]) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.len() == bytes.len() as u64)
        && std::fs::read(path).is_ok_and(|held| held == bytes)
}

pub struct Invocation<'a> {
    pub output: Option<&'a Path>,
}

impl Invocation<'_> {
    pub fn load(&self, arguments: &ModelArgs) -> Outcome<Model> {
        self.load_beside(arguments, None)
    }

    /// Reads the model, and refuses an output or a plot that would change any file of it.
    fn load_beside(&self, arguments: &ModelArgs, plot: Option<&Path>) -> Outcome<Model> {
        let targets: Vec<&Path> = self.output.into_iter().chain(plot).collect();
        let path = &arguments.model;
        let name = arguments.model.to_string_lossy();
        let is_bare_word = !name.contains(['.', '/', '\\']);
        let model = if name == "-" {
            let mut input = Recording(io::stdin().lock(), Vec::new());
            let model = Model::read(&mut input, "<stdin>")?;
            // A pipe does not say which file it came from, but the bytes do.
            let is_input = |target: &Path| {
                is_same_file(target, Path::new("/dev/stdin")) || holds(target, &input.1)
            };
            refuse_overwriting(&targets, "the model", is_input)?;
            model
        } else if is_bare_word && !is_model_file(path) {
            Model::example(&name)?
        } else {
            refuse_overwriting(&targets, "the model", |target| is_same_file(target, path))?;
            Model::open(path)?
        };
        let is_matrix =
            |target: &Path| model.matrix_files().iter().any(|file| is_same_file(target, file));
        refuse_overwriting(&targets, "a matrix or signal file of the model", is_matrix)?;
        warn(model.warnings());
        Ok(model)
    }

    /// A bar would tear a listing that scrolls by on the same terminal.
    fn scrolls(&self) -> bool {
        self.output.is_none() && io::stdout().is_terminal()
    }

    pub fn deliver(&self, write: impl FnOnce(&mut dyn Write) -> Outcome) -> Outcome {
        let mut destination = Destination::open(self.output)?;
        write(destination.writer())?;
        Ok(destination.finish()?)
    }

    pub fn write(&self, arguments: &SeriesArgs, output: &Output) -> Outcome {
        self.write_with(arguments, &arguments.options(), output)
    }

    pub fn write_with(
        &self,
        arguments: &SeriesArgs,
        options: &Options,
        output: &Output,
    ) -> Outcome {
        let model = self.load(&arguments.model)?;
        self.deliver(|out| {
            let series = {
                let _bar = Bar::watch(&options.progress);
                Series::new(&model, options)?
            };
            warn(series.warnings());
            note(&series.notes());
            let _bar = (!self.scrolls() || output.count).then(|| Bar::watch(&options.progress));
            Ok(series.write(output, out)?)
        })
    }

    /// The plot is opened first, so that a bad path does not cost the calculation.
    fn load_with_plot(
        &self,
        arguments: &ModelArgs,
        plot: Option<&Path>,
    ) -> Outcome<(Model, Option<Destination>)> {
        let model = self.load_beside(arguments, plot)?;
        if let Some(plot) = plot {
            refuse_overwriting(self.output.as_slice(), "the plot", |target| {
                is_same_file(target, plot)
            })?;
        }
        Ok((model, plot.map(|path| Destination::open(Some(path))).transpose()?))
    }

    pub fn show(&self, arguments: &SeriesArgs, plot: Option<&Path>, time: Option<&str>) -> Outcome {
        let (model, plot) = self.load_with_plot(&arguments.model, plot)?;
        let options = arguments.options();
        self.deliver(|out| {
            if let Some(mut plot) = plot {
                dysongen::plot_drive(
                    &model,
                    &options,
                    time.map(Grid::with_parameters).as_ref(),
                    plot.writer(),
                )?;
                plot.finish()?;
            }
            Ok(dysongen::describe(&model, &options, out).map(|warnings| warn(&warnings))?)
        })
    }

    pub fn shift(&self, arguments: &ShiftArgs, output: &Output, method: ShiftMethod) -> Outcome {
        let (model, plot) =
            self.load_with_plot(&arguments.series.model, arguments.plot.as_deref())?;
        let options = arguments.levels.options(&arguments.series);
        self.deliver(|out| {
            let result = {
                let _bar = Bar::watch(&options.progress);
                method(&model, &options, &grids(&arguments.sweep))?
            };
            result.write(output, out)?;
            if let Some(mut plot) = plot {
                let mut picture = Output::new(output.subject);
                picture.format = Format::Svg;
                result.write(&picture, plot.writer())?;
                plot.finish()?;
            }
            out.flush()?;
            warn(result.warnings());
            note(result.notes());
            Ok(())
        })
    }

    pub fn compute(
        &self,
        arguments: &ModelArgs,
        options: &Options,
        numbers: &NumberArgs,
        sampling: &Sampling,
        method: fn(&Model, &Options, &Sampling) -> dysongen::Result<Results>,
    ) -> Outcome {
        let (model, plot) = self.load_with_plot(arguments, numbers.plot.as_deref())?;
        self.deliver(|out| {
            let results = {
                let _bar = Bar::watch(&options.progress);
                method(&model, options, sampling)?
            };
            if let Some(mut plot) = plot {
                results.write(Format::Svg, plot.writer())?;
                plot.finish()?;
            }
            let bar = (!self.scrolls()).then(|| Bar::watch(&options.progress));
            let written = results.write(numbers.format, out).and_then(|()| Ok(out.flush()?));
            drop(bar);
            warn(results.warnings());
            note(results.notes());
            Ok(written?)
        })
    }
}

/// A folder or a compiled evaluator that shares an example's name does not hide the example.
fn is_model_file(path: &Path) -> bool {
    let is_binary = || {
        let mut start = [0; 4];
        let read = std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start));
        read.is_ok() && matches!(&start, b"\x7fELF" | b"\xcf\xfa\xed\xfe")
    };
    path.exists() && !path.is_dir() && !(path.is_file() && is_binary())
}
