//! Every pair of options, with every command, works or is refused by name. The manual's table of what
//! each command takes comes from the same runs.

use crate::support::{Finished, Folder, root, run};

const COMMANDS: [&str; 11] = [
    "show",
    "paths",
    "terms",
    "rates",
    "shifts",
    "effective",
    "emit latex",
    "emit rust",
    "emit python",
    "eval",
    "evolve",
];

/// An option, or a property of the model if it has no arguments.
#[derive(Clone, Copy)]
struct Choice {
    arguments: &'static str,
    /// A refusal names it if it holds the flag or these words.
    words: &'static str,
    /// What the model needs for it: a factor of V, a term of H0, and a jump.
    envelope: &'static str,
    decay: &'static str,
    jump: &'static str,
}

const fn option(arguments: &'static str) -> Choice {
    Choice { arguments, words: arguments, envelope: "1", decay: "0", jump: "" }
}

const NOTHING: Choice = Choice { words: "(nothing)", ..option("") };
const BOTH_WAYS: &str = "exp(-abs(t))";

const CHOICES: [Choice; 48] = [
    Choice { words: "general order", ..option("--order any") },
    option("--only"),
    option("--from (|g>+|e>)/sqrt(2)"),
    option("--from all"),
    option("--to e"),
    option("--observe |e><e|"),
    Choice { decay: "i/4*|e><e|", ..option("--steady") },
    option("--set g=0.02"),
    option("--expand g:1"),
    option("--rwa=5"),
    option("--numeric"),
    option("--picture interaction"),
    option("--start 0.5"),
    Choice { envelope: BOTH_WAYS, ..option("--start -inf") },
    Choice { envelope: "window(0, 3)/(1 + t)", ..option("--fit 2") },
    option("--at 1"),
    Choice { envelope: BOTH_WAYS, words: "infinite time", ..option("--time inf") },
    option("--form explicit"),
    option("--form summed"),
    option("--probability"),
    option("--names auto"),
    option("--count"),
    option("--limit 1"),
    option("--format json"),
    option("--format csv"),
    option("--format dot"),
    option("--format svg"),
    option("--format sympy"),
    option("--sweep g=0.01:0.02:2"),
    option("--digits 20"),
    option("--tolerance 1e-6"),
    option("--plot plot.svg"),
    option("--combine E(e)-E(g)"),
    option("--frame g=0"),
    Choice { words: "table of terms", ..option("--show terms") },
    Choice { words: "list of paths", ..option("--show paths") },
    Choice { words: "`rates`", ..option("--show rates") },
    Choice { words: "`shifts`", ..option("--show shifts") },
    Choice { words: "`effective`", ..option("--show effective") },
    option("--fragment"),
    option("--main"),
    option("--lean"),
    option("--max-vertices 100000"),
    option("--max-terms 100000"),
    Choice { jump: "'|g><e|/2'", words: "`jumps`", ..NOTHING },
    Choice { envelope: "window(0, 3)", words: "breakpoints", ..NOTHING },
    Choice { envelope: "(1 + dirac(t - 0.7))", words: "a drive with", ..NOTHING },
    Choice { envelope: "exp(-t^2)", words: "envelope", ..NOTHING },
];

impl Choice {
    fn flag(&self) -> Option<&'static str> {
        self.arguments.split([' ', '=']).next().filter(|flag| !flag.is_empty())
    }

    /// Whether the command's help has the flag, and the value if it lists those.
    fn is_offered(&self, help: &str) -> bool {
        match self.arguments.split_once(' ') {
            Some(("--format", value)) => {
                let own =
                    help.split_once("--format <").and_then(|(_, rest)| rest.split_once("  --"));
                own.is_some_and(|(own, _)| own.contains(value))
            }
            // `show` has a range of that name.
            Some(("--time", _)) if help.contains("--time <START,STOP>") => false,
            _ => self.flag().is_none_or(|flag| {
                [' ', '\n', '['].iter().any(|after| help.contains(&format!("  {flag}{after}")))
            }),
        }
    }

    fn is_named_in(&self, message: &str) -> bool {
        message.contains(self.words) || self.flag().is_some_and(|flag| message.contains(flag))
    }
}

fn outcome(folder: &Folder, command: &str, [first, second]: [Choice; 2]) -> Finished {
    let jumps = first.jump.to_owned() + second.jump;
    let model = format!(
        "sites = 'q: levels(g, e)'\nh0 = 'w*|e><e| - {} - {}'\nv = 'g*{}*{}*exp(-i*t)*|e><g| + h.c.'\n\
         jumps = [{jumps}]\nfrom = 'g'\nparameters = {{ w = 3, g = 0.01 }}",
        first.decay, second.decay, first.envelope, second.envelope
    );
    folder.write("model.toml", model);
    let arguments = format!("{} {}", first.arguments, second.arguments);
    let needs_time = command.starts_with("ev") && !arguments.contains("--time");
    let time = if needs_time { "--time 1" } else { "" };
    folder.run(&format!("{command} model.toml {arguments} {time} --threads 1"))
}

fn offered(command: &str) -> Vec<Choice> {
    let help = run(&format!("{command} --help")).success();
    CHOICES.into_iter().filter(|choice| choice.is_offered(&help)).collect()
}

fn assert_each_pair_works_or_is_named(commands: &[&str]) {
    let folder = Folder::new();
    let mut faults = Vec::new();
    for command in commands {
        let choices = offered(command);
        for (at, first) in choices.iter().enumerate() {
            let others = choices[..at]
                .iter()
                .filter(|other| other.flag().is_none() || other.flag() != first.flag());
            for second in others {
                let Finished { code, out, err } = outcome(&folder, command, [*first, *second]);
                let message = err
                    .split_once("error: ")
                    .map_or("", |(_, rest)| rest.lines().next().unwrap_or(""));
                let is_named = first.is_named_in(message) || second.is_named_in(message);
                let has_worked = code == Some(0) && !out.is_empty();
                let is_refused = matches!(code, Some(1 | 2)) && out.is_empty() && is_named;
                if !(has_worked || is_refused) {
                    faults.push(format!(
                        "{command}, {} and {}: {message}",
                        first.words, second.words
                    ));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn each_pair_works_or_is_refused_by_name_in_formulas() {
    assert_each_pair_works_or_is_named(&COMMANDS[..6]);
}

#[test]
fn each_pair_works_or_is_refused_by_name_in_files_and_numbers() {
    assert_each_pair_works_or_is_named(&COMMANDS[6..]);
}

#[test]
fn every_flag_is_among_the_choices() {
    const GLOBAL: [&str; 3] = ["--output", "--threads", "--help"];
    for command in COMMANDS {
        let help = run(&format!("{command} --help")).success();
        // A flag begins its line, or follows its short form there.
        let flags = help.lines().filter_map(|line| {
            line.get(6..)?.split([' ', '[']).next().filter(|word| word.starts_with("--"))
        });
        for flag in flags.filter(|flag| !GLOBAL.contains(flag)) {
            assert!(CHOICES.iter().any(|choice| choice.flag() == Some(flag)), "{command} {flag}");
        }
    }
}

/// A row for each flag. A command takes it if it works with one of the flag's values, alone or with the
/// part of a document that it is for.
fn table_of_commands() -> String {
    let folder = Folder::new();
    let offered = COMMANDS.map(offered);
    let takes = |at: usize, wanted: &[&Choice]| {
        let own = offered[at]
            .iter()
            .filter(|own| wanted.iter().any(|choice| choice.arguments == own.arguments));
        let parts =
            || offered[at].iter().filter(|part| part.flag() == Some("--show")).chain([&NOTHING]);
        own.clone().any(|choice| {
            parts().any(|part| outcome(&folder, COMMANDS[at], [*choice, *part]).code == Some(0))
        })
    };
    let mut table = format!(
        "| option | `{}` |\n|---|{}\n",
        COMMANDS.join("` | `"),
        ":-:|".repeat(COMMANDS.len())
    );
    let name = |choice: &Choice| match choice.flag() {
        Some("--format" | "--order" | "--time") => choice.arguments,
        flag => flag.unwrap_or_default(),
    };
    let choices: Vec<&Choice> = CHOICES.iter().filter(|choice| choice.flag().is_some()).collect();
    for alike in choices.chunk_by(|a, b| name(a) == name(b)) {
        let cells = (0..COMMANDS.len()).map(|at| if takes(at, alike) { " ✓ |" } else { " |" });
        table += &format!("| `{}` |{}\n", name(alike[0]), cells.collect::<String>());
    }
    table
}

#[test]
fn the_manual_has_the_generated_table_of_commands() {
    let path = root().join("docs/combinations.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let (before, after) = page.split_at(page.find("\n## What does not go together").unwrap());
    let (prose, _) = before.split_once("\n| option |").unwrap_or((before, ""));
    let right = format!("{prose}\n{}{after}", table_of_commands());
    if std::env::var_os("DYSONGEN_REWRITE").is_some() {
        std::fs::write(path, right).unwrap();
    } else {
        assert!(
            page == right,
            "docs/combinations.md is stale: run `DYSONGEN_REWRITE=1 cargo test generated`"
        );
    }
}
