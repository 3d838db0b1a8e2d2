<% for line in common.stamp -%>
// <@ line @>
<% endfor -%>
//
// <@ common.title @>
<%- for line in common.hamiltonian %>
//     <@ line @>
<%- endfor %>
//
<% match shape -%>
<% when Shape::Fixed(plan) -%>
// Orders <@ common.first_order @> to <@ plan.tables.orders - 1 @> of the Dyson series, in the <@ common.picture @> picture, from a graph of <@ plan.tables.vertices.len() @> vertices and <@ plan.tables.steps.len() @> steps.
<% when Shape::Chain(chain) -%>
// Orders <@ common.first_order @> to <@ chain.links[0].plan.tables.orders - 1 @> of the Dyson series, in the <@ common.picture @> picture, with a graph for each of <@ chain.links.len() @> interval(s).
<% when Shape::General(_) -%>
// The Dyson series to an order that is given at run time, in the <@ common.picture @> picture.
<% endmatch -%>
<% if let Some(formulas) = common.formulas -%>
// The formulas take <@ formulas.operations @> operations. Where they cancel too much, as near a resonance, <% if is_lean %>that is an error<% else %>the general kernel answers<% endif %>.
<% endif -%>
<% if let Some(reason) = common.no_formulas -%>
// The general kernel gives every value, since <@ reason @>.
<% endif -%>
<% for note in common.notes -%>
// Note: <@ note @>.
<% endfor -%>
// This file needs only `std`, and Rust 1.80 or later.
//
//     let amplitudes = Evaluator::new(&params<@ self.and_order(", order") @>).amplitudes(0.5); // indexed like TRANSITIONS

<% include "rust/parameters.rs" %>
<%- if let Some(formulas) = common.formulas %>

<% include "rust/formulas.rs" %>
<%- endif %>
<%- if let Some(cycles) = self.elementary() %>

<% include "rust/elementary.rs" %>
<%- endif %>

<% include "rust/types.rs" %>

<% include "rust/interface.rs" %>
<%- if common.is_main %>

<% include "rust/main.rs" %>
<%- endif %>
<%- if let Some(formulas) = common.formulas %>

<% include "rust/guard.rs" %>
<%- if !is_lean || !formulas.is_compiled() %>

<% include "rust/bytecode.rs" %>
<%- endif %>
<%- endif %>
<%- if !is_lean %>

<% include "rust/tables.rs" %>
<%- endif %>

/// The numerics, which are the same for every model.
#[allow(dead_code)] #[rustfmt::skip]
mod kernel {
<%- for (name, lines) in self.modules() %>
<%- if !loop.first %>
<% endif %>
    pub mod <@ name @> {
<%- for line in lines %>
<% if !line.is_empty() %>        <@ line @><% endif %>
<%- endfor %>
    }
<%- endfor %>
}

