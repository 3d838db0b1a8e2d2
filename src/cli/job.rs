//! Reads a command's model, and delivers its output.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use dysongen::{Format, Model, Options, Output, Results, Sampling, Series};

use super::arguments::{ModelArgs, NumberArgs, SeriesArgs};
use super::bar::Bar;
use super::destination::Destination;

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| _ = writeln!(io::stderr(), "warning: {warning}"));
}

fn refuse_overwriting(target: Option<&Path>, other: &Path, what: &str) -> Outcome {
    let resolved = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    match target.filter(|target| *target != Path::new("-") && resolved(target) == resolved(other)) {
        Some(target) => Err(format!("{} is {what} too; write to another file", target.display()).into()),
        None => Ok(()),
    }
}

pub struct Job<'a> {
    pub output: Option<&'a Path>,
}

impl Job<'_> {
    pub fn load(&self, arguments: &ModelArgs) -> Outcome<Model> {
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

    pub fn deliver(&self, write: impl FnOnce(&mut dyn Write) -> Outcome) -> Outcome {
        let mut destination = Destination::open(self.output)?;
        write(destination.writer())?;
        Ok(destination.finish()?)
    }

    pub fn write(&self, arguments: &SeriesArgs, output: &Output) -> Outcome {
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

    pub fn compute(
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
