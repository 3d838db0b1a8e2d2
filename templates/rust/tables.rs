/// The numbers that the tables refer to.
#[rustfmt::skip]
#[allow(unused_variables, clippy::approx_constant)]
fn values(params: &Params) -> Result<Vec<Value>, Error> {
    let named: [(&str, f64); <@ common.recipe.parameters.len() @>] = [
<%- for parameter in common.recipe.parameters %>
        (<@ "{:?}"|format(parameter.name) @>, params.<@ parameter.field @>),
<%- endfor %>
    ];
    if let Some(parameter) = named.iter().find(|parameter| !parameter.1.is_finite()) {
        return Err(Error(format!("the parameter {} is not finite", parameter.0)));
    }
<%- for atom in common.recipe.atoms %>
    let x<@ loop.index0 @>: Value = <@ atom.code @>; // <@ atom.meaning @>
<%- endfor %>
<%- for radicand in common.recipe.radicands %>
    if <@ radicand.code @>.is_on_cut() {
        return Err(Error(format!("{} must not be negative: the model takes the adjoint of its root", <@ "{:?}"|format(radicand.meaning) @>)));
    }
<%- endfor %>
    let monomials = [
<%- for monomial in common.recipe.monomials %>
        <@ monomial.code @>, // <@ monomial.meaning @>
<%- endfor %>
    ];
    let values = combine(<@ common.recipe.values.len() @>, &PARTS, &monomials);
    if values.iter().all(Value::is_finite) {
        Ok(values)
    } else {
        Err(Error("an energy, a frequency or a coupling is not finite at these parameters: it divides by zero or overflows".into()))
    }
}

/// (value, monomial, factor). The nodes and shifts are measured from the initial energy.
#[rustfmt::skip]
#[allow(clippy::approx_constant)]
static PARTS: [(u32, u32, f64); <@ common.recipe.part_count() @>] = [
<%- for (value, (meaning, rows)) in common.recipe.values.iter().enumerate() %>
    <% for (monomial, factor) in rows %>(<@ value @>, <@ monomial @>, <@ factor @>), <% endfor %>// <@ meaning @>
<%- endfor %>
];

<% match shape -%>
<% when Shape::Fixed(plan) -%>
fn system(params: &Params) -> Result<(Tables<'static>, Inputs), Error> {
    let mut nodes = values(params)?;
    let coefficients = nodes.split_off(<@ plan.nodes.len() + plan.shifts.len() @>);
    let shifts = nodes.split_off(<@ plan.nodes.len() @>);
    let tables = Tables {
        vertices: VERTICES[..].into(),
        steps: STEPS[..].into(),
        arrivals: ARRIVALS[..].into(),
        transitions: TRANSITIONS.len(),
        orders: ORDER + 1,
    };
    Ok((tables, Inputs { nodes, shifts, coefficients }))
}

/// (node, end of its steps)
#[rustfmt::skip]
static VERTICES: [(u32, u32); <@ plan.tables.vertices.len() @>] = [
<%- for line in self::packed(plan.tables.vertices) %>
    <@ line @>
<%- endfor %>
];

/// (vertex that it comes from, coefficient, power of t)
#[rustfmt::skip]
static STEPS: [(u32, u32, u32); <@ plan.tables.steps.len() @>] = [
<%- for line in self::packed(plan.tables.steps) %>
    <@ line @>
<%- endfor %>
];

/// (vertex, shift, transition, order)
#[rustfmt::skip]
static ARRIVALS: [(u32, u32, u32, u32); <@ plan.tables.arrivals.len() @>] = [
<%- for line in self::packed(plan.tables.arrivals) %>
    <@ line @>
<%- endfor %>
];
<%- when Shape::General(unrolled) -%>
fn system(params: &Params, order: usize) -> Result<(Tables<'static>, Inputs), Error> {
    self::kernel::cycle::unroll(&CYCLES, &values(params)?, <@ unrolled.bases @>, TRANSITIONS.len(), order)
        .ok_or_else(|| Error(format!("order {} is past the limit of this evaluator", order)))
}

/// For each initial state, the states that it goes round: (energy, lowering, transition, steps out).
#[rustfmt::skip]
static CYCLES: [&[self::kernel::cycle::Stage]; <@ unrolled.cycles.len() @>] = [
<%- for cycle in unrolled.cycles %>
    &[
<%- for stage in cycle %>
        (<@ stage.energy @>, <@ stage.lowering @>, <@ "{:?}"|format(stage.transition) @>, &[
<%- for (coefficient, frequency) in stage.steps %>(<@ coefficient @>, &<@ "{:?}"|format(frequency) @>)<% if !loop.last %>, <% endif %><% endfor %>]), // |<@ stage.label @>>
<%- endfor %>
    ],
<%- endfor %>
];
<%- endmatch %>
