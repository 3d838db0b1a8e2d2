/// The numbers that the tables refer to.
#[rustfmt::skip]
#[allow(unused_variables, clippy::approx_constant)]
fn values(params: &Params) -> Result<Vec<Value>, Error> {
    let named: [(&str, f64); <@ common.inputs.parameters.len() @>] = [
<%- for parameter in common.inputs.parameters %>
        (<@ "{:?}"|format(parameter.name) @>, params.<@ parameter.field @>),
<%- endfor %>
    ];
    if let Some(parameter) = named.iter().find(|parameter| !parameter.1.is_finite()) {
        return Err(Error(format!("the parameter {} is not finite", parameter.0)));
    }
<%- for atom in common.inputs.atoms %>
    let x<@ loop.index0 @>: Value = <@ atom.code @>; // <@ atom.meaning @>
<%- endfor %>
<%- for radicand in common.inputs.radicands %>
    if <@ radicand.code @>.is_on_cut() {
        return Err(Error(format!("{} must not be negative: the model takes the adjoint of its root", <@ "{:?}"|format(radicand.meaning) @>)));
    }
<%- endfor %>
    let monomials = [
<%- for monomial in common.inputs.monomials %>
        <@ monomial.code @>, // <@ monomial.meaning @>
<%- endfor %>
    ];
    let values = combine(<@ common.inputs.values.len() @>, &PARTS, &monomials);
    if values.iter().all(Value::is_finite) {
        Ok(values)
    } else {
        Err(Error("an energy, a frequency or a coupling is not finite at these parameters: it divides by zero or overflows".into()))
    }
}

/// (value, monomial, factor). The nodes and offsets are measured from the initial energy.
#[rustfmt::skip]
#[allow(clippy::approx_constant)]
static PARTS: [(u32, u32, f64); <@ common.inputs.part_count() @>] = [
<%- for (value, (meaning, rows)) in common.inputs.values.iter().enumerate() %>
    <% for (monomial, factor) in rows %>(<@ value @>, <@ monomial @>, <@ factor @>), <% endfor %>// <@ meaning @>
<%- endfor %>
];

<% match shape -%>
<% when Shape::Fixed(plan) -%>
fn system(params: &Params) -> Result<(Tables<'static>, Inputs), Error> {
    let mut nodes = values(params)?;
    let coefficients = nodes.split_off(<@ plan.nodes.len() + plan.offsets.len() @>);
    let offsets = nodes.split_off(<@ plan.nodes.len() @>);
    let tables = Tables {
        vertices: VERTICES[..].into(),
        steps: STEPS[..].into(),
        endpoints: ENDPOINTS[..].into(),
        weights: Default::default(),
        transitions: TRANSITIONS.len(),
        orders: ORDER + 1,
    };
    Ok((tables, Inputs { nodes, offsets, coefficients }))
}

/// (node, end of its steps)
#[rustfmt::skip]
#[allow(long_running_const_eval)]
static VERTICES: [self::kernel::tables::VertexRow; <@ plan.tables.vertices.len() @>] = self::kernel::tables::VertexRow::table([
<%- for line in self::packed(&plan.vertex_tuples()) %>
    <@ line @>
<%- endfor %>
]);

/// (vertex that it comes from, coefficient, power of t)
#[rustfmt::skip]
#[allow(long_running_const_eval)]
static STEPS: [self::kernel::tables::StepRow; <@ plan.tables.steps.len() @>] = self::kernel::tables::StepRow::table([
<%- for line in self::packed(&plan.step_tuples()) %>
    <@ line @>
<%- endfor %>
]);

/// (vertex, offset, transition, order)
#[rustfmt::skip]
#[allow(long_running_const_eval)]
static ENDPOINTS: [self::kernel::tables::EndpointRow; <@ plan.tables.endpoints.len() @>] = self::kernel::tables::EndpointRow::table([
<%- for line in self::packed(&plan.endpoint_tuples()) %>
    <@ line @>
<%- endfor %>
]);
<%- when Shape::General(unrolled) -%>
use self::kernel::cycle::{CycleState, CycleStep, Cycles};

fn system(params: &Params, order: usize) -> Result<(Tables<'static>, Inputs), Error> {
    let cycles = Cycles { cycles: &CYCLES, bases: <@ unrolled.bases @>, transitions: TRANSITIONS.len() };
    cycles.unroll(&values(params)?, order).ok_or_else(|| Error(format!("order {} is past the limit of this evaluator", order)))
}

/// For each initial state, the states that it goes round.
#[rustfmt::skip]
static CYCLES: [&[CycleState]; <@ unrolled.cycles.len() @>] = [
<%- for cycle in unrolled.cycles %>
    &[
<%- for state in cycle %>
        // |<@ self::one_line(state.label) @>>
        CycleState { energy: <@ state.energy @>, offset: <@ state.offset @>, transition: <@ "{:?}"|format(state.transition) @>, steps: &[
<%- for (coefficient, frequency) in state.steps %>
            CycleStep { coefficient: <@ coefficient @>, frequency: &<@ "{:?}"|format(frequency) @> },
<%- endfor %>
        ] },
<%- endfor %>
    ],
<%- endfor %>
];
<%- endmatch %>
