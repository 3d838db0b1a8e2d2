/// The explicit form of each order, as sums of residues.
#[allow(non_snake_case, unused_variables, clippy::approx_constant)] #[rustfmt::skip]
mod formulas {
<%- if formulas.is_compiled() %>
    use super::kernel::bounded::Number;
    /// The real and the imaginary part of each of `OUTPUTS`, and the largest phase.
    #[inline(always)] pub fn evaluate<N: Number>([<@ formulas.parameters.join(", ") @>]: [N; <@ formulas.parameters.len() @>], t: N) -> ([(N, N); OUTPUTS.len()], N) {
        let one = N::one();
<%- for paragraph in formulas.paragraphs %>
        // <@ paragraph.title @>
<%- for line in paragraph.assignments %>
        let <@ line.name @> = <@ line.code @>;<% if let Some(meaning) = line.meaning %> // <@ meaning @><% endif %>
<%- endfor %>
<%- endfor %>
        ([<% for output in formulas.outputs %><@ output.name @><% if !loop.last %>, <% endif %><% endfor %>], largest_phase)
    }
<%- else %>
    // They are too long to compile quickly, and stand in a table below. They are made of these:
<%- for paragraph in formulas.paragraphs %>
<%- for line in paragraph.assignments %>
<%- if let Some(meaning) = line.meaning %>
    //     <@ meaning @>
<%- endif %>
<%- endfor %>
<%- endfor %>
    pub use super::bytecode::evaluate;
<%- endif %>

    /// (transition, order, roundings): an error is at most roundings × epsilon × majorant.
    pub const OUTPUTS: [(usize, usize, f64); <@ formulas.outputs.len() @>] = [<% for output in formulas.outputs %>(<@ output.transition @>, <@ output.order @>, <@ output.roundings @>.0)<% if !loop.last %>, <% endif %><% endfor %>];
}
