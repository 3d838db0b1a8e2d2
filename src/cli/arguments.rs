//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use dysongen::{Form, Format, Options, Order, Output, Picture, Rwa, Section};

use super::values::{assignment, count, expansion, format, infinity, order, svg_path};

/// Exact Dyson-series amplitudes of a driven quantum system, as paths, formulas, evaluators and
/// numbers.
#[derive(Parser)]
#[command(version, max_term_width = 110)]
#[command(
    after_help = "Example:\n  dysongen example qubit > model.toml\n  dysongen terms model.toml --order 2"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Write to this file, whole or not at all, instead of standard output
    #[arg(short, long, global = true, value_name = "FILE", display_order = 90)]
    pub output: Option<PathBuf>,
    /// The number of threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), display_order = 91)]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
pub enum Command {
    /// List the built-in examples, or print one's model file
    #[command(after_help = "Example:\n  dysongen example raman")]
    Example {
        /// The example to print
        name: Option<String>,
    },
    /// Show the model as it was understood: conventions, permutations and first steps
    #[command(after_help = "Example:\n  dysongen show anharmonic")]
    Show {
        #[command(flatten)]
        series: SeriesArgs,
        /// Also plot the drive against time
        #[arg(long, value_name = "FILE.svg", value_parser = svg_path)]
        plot: Option<PathBuf>,
        /// The span of that plot [default: where the drive lives]
        #[arg(long, value_name = "START,STOP", requires = "plot", allow_hyphen_values = true)]
        time: Option<String>,
    },
    /// List, count or draw the paths
    #[command(after_help = "Example:\n  dysongen paths qubit --order 3 --to 1")]
    Paths {
        #[command(flatten)]
        series: SeriesArgs,
        #[command(flatten)]
        interval: IntervalArgs,
        /// The format
        #[arg(long, value_parser = format(&["text", "json", "dot", "svg"]), default_value = "text")]
        format: Format,
        /// Print only the number of paths
        #[arg(long)]
        count: bool,
        /// List at most this many paths
        #[arg(long, value_name = "N")]
        limit: Option<usize>,
    },
    /// Print the collected formulas
    #[command(after_help = "Example:\n  dysongen terms qubit --order 2 --form explicit")]
    Terms {
        #[command(flatten)]
        series: SeriesArgs,
        #[command(flatten)]
        formulas: FormulaArgs,
        /// The format
        #[arg(long, value_parser = format(&["text", "json", "sympy"]), default_value = "text")]
        format: Format,
        /// Collect in full, and print only the numbers of paths and terms
        #[arg(long)]
        count: bool,
    },
    /// Print resonance conditions, effective couplings and golden-rule rates
    #[command(after_help = "Example:\n  dysongen rates qubit --order 3 --to 1")]
    Rates {
        #[command(flatten)]
        series: SeriesArgs,
        /// The format
        #[arg(long, value_parser = format(&["text", "json"]), default_value = "text")]
        format: Format,
    },
    /// Print the energy or quasienergy of each state, order by order
    #[command(after_help = "Example:\n  dysongen shifts qubit --order 4 --combine \"E(0) - E(1)\"")]
    Shifts(ShiftArgs),
    /// Print the static effective Hamiltonian on the --from states
    #[command(after_help = "Example:\n  dysongen effective raman --from g --from f")]
    Effective(ShiftArgs),
    /// Write a LaTeX document, or a standalone evaluator
    #[command(
        subcommand,
        after_help = "Example:\n  dysongen emit latex fermi --order 5 -o fermi.tex"
    )]
    Emit(Emit),
    /// Evaluate the amplitudes order by order, and their sum
    #[command(after_help = "Example:\n  dysongen eval qubit --order 8 --time 0:1:5 --to 1")]
    Eval {
        #[command(flatten)]
        series: SeriesArgs,
        #[command(flatten)]
        numbers: NumberArgs,
        /// Write this many significant digits, which may be more than a double holds
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
        digits: Option<u32>,
    },
    /// Evaluate the amplitudes to all orders
    #[command(
        after_help = "Example:\n  dysongen evolve qubit --set omega=400 --time 0:2:200 --plot flops.svg"
    )]
    Evolve {
        #[command(flatten)]
        model: ModelArgs,
        #[command(flatten)]
        numbers: NumberArgs,
        /// The absolute error allowed in an amplitude or an observable
        #[arg(long, default_value = "1e-9", allow_hyphen_values = true)]
        tolerance: f64,
    },
    /// Print a script that completes dysongen's commands in a shell
    #[command(after_help = "Example:\n  dysongen completions bash > dysongen.bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Subcommand)]
pub enum Emit {
    /// A LaTeX document with the model, formulas and tables
    #[command(
        after_help = "Example:\n  dysongen emit latex qubit --order 3 --show formulas,terms -o qubit.tex"
    )]
    Latex {
        #[command(flatten)]
        series: SeriesArgs,
        /// The parts to show, in order
        #[arg(long, value_delimiter = ',', default_value = "formulas", value_name = "PARTS")]
        show: Vec<SectionArg>,
        #[command(flatten)]
        formulas: FormulaArgs,
        #[command(flatten)]
        levels: LevelArgs,
        /// Leave out the preamble, for \input in a document of one or two columns
        #[arg(long)]
        fragment: bool,
        /// List at most this many paths
        #[arg(long, value_name = "N")]
        limit: Option<usize>,
    },
    /// One Rust file with no dependencies
    #[command(after_help = "Example:\n  dysongen emit rust qubit --order 8 --main -o qubit.rs")]
    Rust {
        #[command(flatten)]
        evaluator: EvaluatorArgs,
        /// Leave out the general kernel. A point too near a resonance for the formulas is then an
        /// error
        #[arg(long)]
        lean: bool,
    },
    /// One Python module that needs only NumPy
    #[command(after_help = "Example:\n  dysongen emit python qubit --order 8 -o qubit.py")]
    Python(EvaluatorArgs),
}

#[derive(Args)]
pub struct IntervalArgs {
    /// With breakpoints, take the interval that holds this time [default: that after the last breakpoint]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    at: Option<String>,
    /// `inf` for the limit where the drive has died away, in the interaction picture
    #[arg(long, value_name = "inf", conflicts_with = "at", value_parser = infinity)]
    time: Option<String>,
}

impl IntervalArgs {
    pub fn applied(&self, mut options: Options) -> Options {
        options.at = self.at.clone().or_else(|| self.time.clone());
        options
    }
}

#[derive(Args)]
pub struct FormulaArgs {
    #[command(flatten)]
    pub interval: IntervalArgs,
    /// The form of the formulas
    #[arg(long, default_value = "divided")]
    form: FormArg,
    /// Give |A|² order by order as a real formula, in place of the amplitudes
    #[arg(long)]
    probability: bool,
    /// Whether recurring gaps and long entries of matrices get names [default: auto in LaTeX, else
    /// none]
    #[arg(long, value_parser = ["auto", "none"])]
    names: Option<String>,
}

impl FormulaArgs {
    pub fn apply(&self, output: &mut Output) {
        output.form = self.form.into();
        output.probability = self.probability;
        output.names = self.names.as_ref().map_or(output.names, |names| names == "auto");
    }
}

#[derive(Args)]
pub struct LevelArgs {
    /// For shifts: a linear combination of energies, such as "E(1,1) - E(1,0) - E(0,1) + E(0,0)"
    #[arg(long, value_name = "SUM", allow_hyphen_values = true)]
    combine: Option<String>,
    /// For effective: take a state in the frame L = EXPR [default: that of the nearest resonance]
    #[arg(long, value_name = "STATE=EXPR", value_parser = assignment, allow_hyphen_values = true)]
    frame: Vec<(String, String)>,
}

impl LevelArgs {
    pub fn options(&self, series: &SeriesArgs) -> Options {
        let mut options = series.options();
        options.combine = self.combine.clone();
        options.frames = self.frame.clone();
        options
    }
}

#[derive(Args)]
pub struct ShiftArgs {
    #[command(flatten)]
    pub series: SeriesArgs,
    #[command(flatten)]
    pub levels: LevelArgs,
    /// Whether recurring gaps get names
    #[arg(long, value_parser = ["auto", "none"], default_value = "none")]
    pub names: String,
    /// Give numbers at each of these values of a parameter
    #[arg(long, value_name = "NAME=START:STOP:COUNT", value_parser = assignment)]
    pub sweep: Vec<(String, String)>,
    /// The format
    #[arg(long, value_parser = format(&["text", "json", "csv", "sympy"]), default_value = "text")]
    pub format: Format,
    /// Also plot the shifts along the sweep, or else the size of each order
    #[arg(long, value_name = "FILE.svg", value_parser = svg_path)]
    pub plot: Option<PathBuf>,
}

#[derive(Args)]
pub struct EvaluatorArgs {
    #[command(flatten)]
    pub series: SeriesArgs,
    /// Make it a program that takes NAME=VALUE … TIME … and prints CSV
    #[arg(long)]
    pub main: bool,
}

#[derive(Args)]
pub struct ModelArgs {
    /// A TOML or JSON file, `-` for standard input, or the name of a built-in example
    pub model: PathBuf,
    /// An initial state, such as `g,0`, `(|0> + i*|1>)/sqrt(2)`, `coherent(2)` or `thermal(0.1)`; `n` for
    /// a general level; `all` for the matrix U(t) [default: the model's]
    #[arg(long, value_name = "STATE", allow_hyphen_values = true)]
    from: Vec<String>,
    /// A final state, in which `*` is any level [default: every state reached]
    #[arg(long, value_name = "STATE", allow_hyphen_values = true)]
    to: Vec<String>,
    /// Give the expectation value of this operator, in place of amplitudes
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    observe: Vec<String>,
    /// Give only what lasts after the transients have decayed
    #[arg(long)]
    steady: bool,
    /// Substitute an expression for a parameter, exactly and before the walk
    #[arg(long, value_name = "NAME=EXPR", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Drop each step whose gap at the defaults is above GAP: the rotating-wave approximation [default
    /// GAP: the highest break of a factor of 4 among the gaps]
    #[arg(long, value_name = "GAP", num_args = 0..=1, require_equals = true)]
    rwa: Option<Option<String>>,
    /// Substitute every parameter's default
    #[arg(long)]
    numeric: bool,
    /// The time at which the state is --from; it may use parameters, or be a new symbol or -inf [default: 0]
    #[arg(long, value_name = "T0", allow_hyphen_values = true)]
    start: Option<String>,
    /// Replace each envelope by N exponentials, and say how far they are off
    #[arg(long, value_name = "N")]
    fit: Option<usize>,
    /// The picture [default: schrodinger]
    #[arg(long)]
    picture: Option<PictureArg>,
    /// Raise the limit on the size of the graph
    #[arg(long, value_name = "N", default_value_t = Options::default().max_vertices, value_parser = count, display_order = 92)]
    max_vertices: usize,
}

#[derive(Args)]
pub struct SeriesArgs {
    #[command(flatten)]
    pub model: ModelArgs,
    /// Orders 0 to Q, or `any` for a formula in a general order
    #[arg(long, value_name = "Q", value_parser = order, default_value = "2", display_order = 0)]
    order: Order,
    /// Order Q alone
    #[arg(long, display_order = 0)]
    only: bool,
    /// Give each exact result as its series about NAME = 0, through NAME^K; K = 0 is the limit
    #[arg(long, value_name = "NAME:K", value_parser = expansion)]
    expand: Vec<(String, i32)>,
    /// Raise the limit on the terms of one order
    #[arg(long, value_name = "N", default_value_t = Options::default().max_terms, value_parser = count, display_order = 93)]
    max_terms: usize,
}

#[derive(Args)]
pub struct NumberArgs {
    /// The times: `0.5`, `0.1,0.2,-3` or START:STOP:COUNT. A value may use parameters, as
    /// `2*pi/omega` does, and `inf` is the limit after a pulse. With --steady and no
    /// times, each frequency is given on its own
    #[arg(long, required_unless_present = "steady", allow_hyphen_values = true)]
    pub time: Option<String>,
    /// Take each of these values of a parameter
    #[arg(long, value_name = "NAME=START:STOP:COUNT", value_parser = assignment)]
    pub sweep: Vec<(String, String)>,
    /// The format
    #[arg(long, value_parser = format(&["text", "json", "csv"]), default_value = "text")]
    pub format: Format,
    /// Also plot the populations or the observables
    #[arg(long, value_name = "FILE.svg", value_parser = svg_path)]
    pub plot: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum FormArg {
    Divided,
    Explicit,
    Summed,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SectionArg {
    Formulas,
    Terms,
    Paths,
    Rates,
    Shifts,
    Effective,
}

#[derive(Clone, Copy, ValueEnum)]
enum PictureArg {
    #[value(alias = "schroedinger", alias = "schrödinger")]
    Schrodinger,
    Interaction,
}

impl From<FormArg> for Form {
    fn from(form: FormArg) -> Self {
        match form {
            FormArg::Divided => Self::Divided,
            FormArg::Explicit => Self::Explicit,
            FormArg::Summed => Self::Summed,
        }
    }
}

impl From<SectionArg> for Section {
    fn from(section: SectionArg) -> Self {
        match section {
            SectionArg::Formulas => Self::Formulas,
            SectionArg::Terms => Self::Terms,
            SectionArg::Paths => Self::Paths,
            SectionArg::Rates => Self::Rates,
            SectionArg::Shifts => Self::Shifts,
            SectionArg::Effective => Self::Effective,
        }
    }
}

impl ModelArgs {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.from = self.from.clone();
        options.to = self.to.clone();
        options.set = self.set.clone();
        options.numeric = self.numeric;
        options.max_vertices = self.max_vertices;
        options.observe = self.observe.clone();
        options.steady = self.steady;
        options.start = self.start.clone();
        options.fit = self.fit;
        options.rwa = self.rwa.clone().map(|gap| gap.map_or(Rwa::AtBreak, Rwa::Above));
        match self.picture {
            Some(PictureArg::Schrodinger) => options.in_picture(Picture::Schrodinger),
            Some(PictureArg::Interaction) => options.in_picture(Picture::Interaction),
            None => options,
        }
    }
}

impl SeriesArgs {
    pub fn options(&self) -> Options {
        let mut options = self.model.options();
        options.order = self.order;
        options.max_terms = self.max_terms;
        options.expand = self.expand.clone();
        if self.only { options.only() } else { options }
    }
}
