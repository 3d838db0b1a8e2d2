//! The library's messages name its options. The command shows the flag that sets each.

const FLAGS: &[(&str, &str)] = &[
    ("Options::order", "--order"),
    ("Order::Only", "--only"),
    ("Options::frames", "--frame"),
    ("Options::combine", "--combine"),
    ("Options::picture", "--picture"),
    ("Options::numeric", "--numeric"),
    ("Output::names", "--names"),
    ("Options::from", "--from"),
    ("Options::to", "--to"),
    ("Options::observe", "--observe"),
    ("Options::steady", "--steady"),
    ("Options::start", "--start"),
    ("Options::at", "--at"),
    ("Options::fit", "--fit"),
    ("Options::set", "--set"),
    ("Options::expand", "--expand"),
    ("Options::rwa_above", "--rwa"),
    ("Options::rwa", "--rwa"),
    ("Options::max_vertices", "--max-vertices"),
    ("Options::max_terms", "--max-terms"),
    ("Sampling::times", "--time"),
    ("Sampling::sweeps", "--sweep"),
    ("Sampling::digits", "--digits"),
    ("Sampling::tolerance", "--tolerance"),
    ("Output::format", "--format"),
    ("Format::Dot", "--format dot"),
    ("Output::count", "--count"),
    ("Output::lean", "--lean"),
    ("Output::probability", "--probability"),
    ("Output::limit", "--limit"),
    ("Output::form", "--form"),
    ("Output::sections", "--show"),
    ("Subject::Rust", "`emit rust`"),
    ("`evaluate`", "`eval`"),
];

/// A message of this library, with each option that it names written as the command's flag.
///
/// ```
/// assert_eq!(dysongen::with_flags("raise Options::order"), "raise --order");
/// ```
pub fn with_flags(message: &str) -> String {
    let mut message = message.to_owned();
    // `Options::expand("g", 0)` is `--expand g:0`.
    while let Some((before, rest)) = message.split_once("Options::expand(\"")
        && let Some((name, after)) = rest.split_once("\", 0)")
    {
        message = format!("{before}--expand {name}:0{after}");
    }
    for (option, flag) in FLAGS {
        // `Options::set("g", "1")` is `--set g=1`.
        while let Some((before, rest)) = message.split_once(&format!("{option}(\""))
            && let Some((arguments, after)) = rest.split_once("\")")
        {
            // A value that may be left out must follow an equals sign.
            let link = if *flag == "--rwa" { '=' } else { ' ' };
            let value = arguments.replace("\", \"", "=");
            message = format!("{before}{flag}{link}{value}{after}");
        }
        message = message.replace(option, flag);
    }
    message
}
