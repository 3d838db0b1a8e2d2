/// The model's parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(non_snake_case)]
pub struct Params {
<%- for parameter in common.inputs.parameters %>
    /** `<@ parameter.name @>` in the model. */ pub <@ parameter.field @>: f64,
<%- endfor %>
}
<%- if common.inputs.has_defaults() %>

#[allow(clippy::derivable_impls, clippy::approx_constant)]
impl Default for Params {
    fn default() -> Params { Params { <% for parameter in common.inputs.parameters %><@ parameter.field @>: <@ parameter.default.as_deref().unwrap_or_default() @><% if !loop.last %>, <% endif %><% endfor %> } }
}
<%- endif %>

/// The fields of `Params`, in order.
pub const PARAMETERS: [&str; <@ common.inputs.parameters.len() @>] = [<% for parameter in common.inputs.parameters %>"<@ parameter.field.trim_start_matches("r#") @>"<% if !loop.last %>, <% endif %><% endfor %>];

<% if let Some(plan) = self.plans().first() -%>
/// The highest order.
#[allow(dead_code)]
pub const ORDER: usize = <@ plan.tables.orders - 1 @>;

<% endif -%>
/// The initial and the final state of each amplitude.
#[allow(clippy::large_const_arrays)]
pub const TRANSITIONS: [(&str, &str); <@ common.transitions.len() @>] = [<% for (from, to) in common.transitions %>(<@ "{:?}"|format(from) @>, <@ "{:?}"|format(to) @>)<% if loop.last %><% else if loop.index % 6 == 0 %>,
    <% else %>, <% endif %><% endfor %>];
