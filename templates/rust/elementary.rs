/// The nodes are evenly spaced, so order q is d_1 ⋯ d_q · exp(−ixt) · (exp(−iEt) − 1)^q/(q! E^q), with
/// its limit at E = 0. This gives nothing if a factor is beyond the range of doubles.
#[rustfmt::skip]
fn elementary_orders(params: &Params, order: usize, t: f64) -> Option<Vec<Vec<self::kernel::solution::Estimate>>> {
    use self::kernel::elementary::{ElementaryState as State, evaluate};
    /// The results then take about 32 MB for each transition.
    const HIGHEST_ORDER: usize = 1_000_000;
    let values = tables::values(params).ok().filter(|_| order <= HIGHEST_ORDER)?;
    let zero = self::kernel::solution::Estimate { value: Complex::zero(), rounding: 0.0, size: 0.0 };
    let mut results = vec![vec![zero; order + 1]; TRANSITIONS.len()];
<%- if let Shape::General(plan) = shape %>
<%- for (cycle, states) in cycles.iter().zip(plan.cycles.iter()) %>
    // E = <@ self::exact_sum(cycle.gap.1) @>
    evaluate(values[<@ cycle.gap.0 @>].narrow(), &[
<%- for (form, state) in cycle.states.iter().zip(states.iter()) %>
        // In |<@ self::one_line(state.label) @>>, x = <@ self::exact_sum(form[0].1) @>, and the next d = <@ self::exact_sum(form[1].1) @>
        State { node: values[<@ form[0].0 @>].narrow(), coefficient: values[<@ form[1].0 @>].narrow(), transition: <@ "{:?}"|format(state.transition) @> },
<%- endfor %>
    ], t, &mut results)?;
<%- endfor %>
<%- endif %>
    Some(results)
}
