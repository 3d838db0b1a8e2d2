<% for line in common.stamp -%>
// <@ line @>
<% endfor -%>
//
// <@ common.title @>
//
<% match shape -%>
<% when Shape::Fixed(plan) -%>
// Orders <@ common.first_order @> to <@ plan.tables.orders - 1 @> of the Dyson series, in the <@ common.picture @> picture.
// The graph has <@ plan.tables.vertices.len() @> vertices, <@ plan.tables.steps.len() @> steps and <@ plan.nodes.len() @> distinct nodes.
<% when Shape::General(_) -%>
// The Dyson series to an order that is given at run time, in the <@ common.picture @> picture.
<% endmatch -%>
<% for note in common.notes -%>
// Note: <@ note @>.
<% endfor -%>
//
// This file needs only `std`, and Rust 1.80 or later.
// Any real parameters work, resonant ones too.
//
//     let mut evaluator = Evaluator::new(&params<% if self.is_general() %>, order<% endif %>);
//     let amplitudes = evaluator.amplitudes(0.5); // indexed like TRANSITIONS

pub use self::kernel::number::Complex;
use self::kernel::sweep::Sweeper;
use self::kernel::tables::{Inputs, Tables};
use self::kernel::value::{Value, combine};

<% include "rust/interface.rs" %>

<% include "rust/tables.rs" %>
<%- if common.is_main %>

<% include "rust/main.rs" %>
<%- endif %>

/// The numerical kernel, which is the same for every model.
#[allow(dead_code)]
#[rustfmt::skip]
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

