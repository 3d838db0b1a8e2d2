const USAGE: &str = "usage: <% if self.is_general() %>--order Q <% endif %>NAME=VALUE ... TIME ...\nThe parameters are:<% for parameter in common.inputs.parameters %> <@ parameter.name.escape_debug() @><% endfor %>";

/// Reads `NAME=VALUE … TIME …`, and prints CSV.
fn main() {
    let arguments: Vec<String> = ::std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    if arguments.iter().any(|argument| argument == "--help" || argument == "-h") {
        return println!("{}", USAGE);
    }
    let (message, code) = match read_arguments(&arguments).map(|(evaluator, times)| print_orders(evaluator, &times)) {
        Ok(Ok(())) => return,
        Ok(Err(ref error)) if error.kind() == ::std::io::ErrorKind::BrokenPipe => return,
        Ok(Err(error)) => (error.to_string(), 1),
        Err(mistake) => (format!("{}\n{}", mistake, USAGE), 2),
    };
    eprintln!("error: {}", message);
    ::std::process::exit(code);
}

#[allow(clippy::approx_constant)]
fn read_arguments(arguments: &[String]) -> Result<(Evaluator, Vec<f64>), String> {
    let mut named: Vec<(&str, Option<f64>)> = vec![
<%- for parameter in common.inputs.parameters %>
        (<@ "{:?}"|format(parameter.name) @>, <% if let Some(default) = parameter.default %>Some(<@ default @>)<% else %>None<% endif %>),
<%- endfor %>
    ];
    let number = |text: &str| text.parse::<f64>().map_err(|_| format!("`{}` is not a number", text));
    let mut times = Vec::new();
<%- if self.is_general() %>
    let (mut order, mut arguments) = (None, arguments.iter());
    while let Some(argument) = arguments.next() {
        let is_order = |name: &str| name == "--order" || ((name == "q" || name == "order") && named.iter().all(|known| known.0 != name));
        let inline = argument.split_once('=').filter(|pair| is_order(pair.0)).map(|pair| pair.1);
        if let Some(value) = if argument == "--order" { arguments.next().map(String::as_str) } else { inline } {
            order = Some(value.parse::<usize>().map_err(|_| format!("the order `{}` is not a whole number", value))?);
            continue;
        }
<%- else %>
    for argument in arguments {
<%- endif %>
        match argument.split_once('=') {
            Some((name, value)) => match named.iter_mut().find(|known| known.0 == name) {
                Some(known) => known.1 = Some(number(value)?),
                None => return Err(format!("there is no parameter `{}`", name)),
            },
            None => times.push(number(argument)?),
        }
    }
    if let Some(missing) = named.iter().find(|known| known.1.is_none()) {
        return Err(format!("the parameter `{}` has no default, and needs a value", missing.0));
    }
    if times.is_empty() {
        return Err("no time is given".into());
    }
    let params = Params {
<%- for parameter in common.inputs.parameters %>
        <@ parameter.field @>: named[<@ loop.index0 @>].1.unwrap_or(f64::NAN),
<%- endfor %>
    };
    Ok((Evaluator::new(&params<% if self.is_general() %>, order.ok_or("no order is given")?<% endif %>), times))
}

fn print_orders(mut evaluator: Evaluator, times: &[f64]) -> ::std::io::Result<()> {
    use std::io::Write;
    const FIRST_ORDER: usize = <@ common.first_order @>;
    static CELLS: [&str; TRANSITIONS.len()] = [<% for cells in common.csv_cells() %><@ "{:?}"|format(cells) @><% if !loop.last %>, <% endif %><% endfor %>];
    evaluator.params.check(times).map_err(::std::io::Error::other)?;
    let mut orders_at = |t: f64| evaluator.try_orders(t).map_err(::std::io::Error::other);
    orders_at(times[0])?;
    let mut out = ::std::io::BufWriter::new(::std::io::stdout());
    writeln!(out, "t,from,<@ common.quantity.key() @>,order,re,im,rounding")?;
    for &t in times {
        for (cells, orders) in CELLS.iter().zip(orders_at(t)?) {
            for (order, Estimate { value, rounding }) in orders.iter().enumerate().filter(|entry| (FIRST_ORDER..).contains(&entry.0)) {
                if !(value.re.is_finite() && value.im.is_finite()) {
                    return Err(::std::io::Error::other(format!("at t = {:?} the series overflows double precision", t)));
                }
                writeln!(out, "{:?},{},{},{:?},{:?},{:?}", t, cells, order, value.re, value.im, rounding)?;
            }
        }
    }
    out.flush()
}
