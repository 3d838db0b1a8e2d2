/// The graph, as the general kernel reads it.
#[allow(dead_code, unused_variables, unused_mut, long_running_const_eval, clippy::approx_constant, clippy::useless_vec)]
#[rustfmt::skip]
mod tables {
    use super::kernel::tables::{Inputs, Tables};
    use super::kernel::wide::{Wide, combine};
    use super::{Error, <% if common.inputs.has_slopes %>PARAMETERS, <% endif %>Params};

    pub type System = (Tables<'static>, Inputs);

    /// The numbers that the tables refer to.
    pub fn values(params: &Params) -> Result<Vec<Wide>, Error> {
        params.check(&[])?;
<%- for atom in common.inputs.atoms %>
        let x<@ loop.index0 @>: Wide = <@ atom.code @>; // <@ atom.meaning @>
    <%- endfor %>
<%- for radicand in common.inputs.radicands %>
        if <@ radicand.code @>.is_on_cut() {
            return Err(Error(format!("{} must not be negative: the model takes the adjoint of its root", <@ "{:?}"|format(radicand.meaning) @>)));
        }
    <%- endfor %>
<%- for rate in common.inputs.decay_rates %>
        if <@ rate.code @>.mantissa.z.re <= 0.0 {
            return Err(Error(format!("{} must be positive: what lasts was found for that", <@ "{:?}"|format(rate.meaning) @>)));
        }
    <%- endfor %>
<%- for condition in common.inputs.conditions %>
        if <@ condition.code @>.is_negative() {
            return Err(Error(format!("{} must not be negative: that would change the order of the drive's breakpoints", <@ "{:?}"|format(condition.meaning) @>)));
        }
    <%- endfor %>
<%- for condition in common.inputs.strict_conditions %>
        if !<@ condition.code @>.is_negative() {
            return Err(Error(format!("{} must be positive: a kick would meet the next breakpoint", <@ "{:?}"|format(condition.meaning) @>)));
        }
    <%- endfor %>
        let monomials = [
<%- for monomial in common.inputs.monomials %>
            <@ monomial.code @>, // <@ monomial.meaning @>
    <%- endfor %>
        ];
        let values = combine(<@ common.inputs.values.len() @>, &PARTS, &monomials);
        if values.iter().all(Wide::is_finite) {
            Ok(values)
        } else {
            Err(Error("an energy, a frequency or a coupling is not finite at these parameters: it divides by zero or overflows".into()))
        }
    }

    /// For each parameter, the derivatives of those numbers.
<%- if !common.inputs.has_slopes %>
    pub fn slopes(_: &Params) -> Result<Vec<Vec<Wide>>, Error> {
        Err(Error("this steady response has a gradient only where its formulas pass their guard".into()))
    }
<%- else %>
    pub fn slopes(params: &Params) -> Result<Vec<Vec<Wide>>, Error> {
<%- for atom in common.inputs.slope_atoms %>
        let x<@ loop.index0 @>: Wide = <@ atom.code @>; // <@ atom.meaning @>
    <%- endfor %>
        let mut monomials = vec![[Wide::exact(0.0, 0.0); <@ common.inputs.monomials.len() @>]; PARAMETERS.len()];
<%- for (parameter, monomial, slope) in common.inputs.slopes %>
        monomials[<@ parameter @>][<@ monomial @>] = <@ slope.code @>; // <@ slope.meaning @>
    <%- endfor %>
        match monomials.iter().position(|slopes| !slopes.iter().all(Wide::is_finite)) {
            Some(at) => Err(Error(format!("a derivative by {} is not finite at these parameters", PARAMETERS[at]))),
            None => Ok(monomials.iter().map(|slopes| combine(<@ common.inputs.values.len() @>, &PARTS, slopes)).collect()),
        }
    }
<%- endif %>

    /// (value, monomial, factor). The nodes and offsets are measured from the initial energy.
    static PARTS: [(u32, u32, f64); <@ common.inputs.part_count() @>] = [
<%- for (value, (meaning, rows)) in common.inputs.values.iter().enumerate() %>
        <% for (monomial, factor) in rows %>(<@ value @>, <@ monomial @>, <@ factor @>), <% endfor %>// <@ meaning @>
    <%- endfor %>
    ];

<%- match shape %>
<%- when Shape::Fixed(_) %>

    pub fn system(values: Vec<Wide>) -> Result<System, Error> {
        Ok(graph_0(&mut values.into_iter()))
    }
<%- when Shape::Chain(chain) %>
    use super::kernel::chain::{Chain, Link};

    /// The chain, and the earliest time at which it holds.
    pub type Intervals = (Chain<'static>, f64);

    pub fn intervals(values: Vec<Wide>) -> Intervals {
        let earliest = <% if chain.earliest.is_some() %>values[values.len() - 1].narrow().z.re<% else %>f64::NEG_INFINITY<% endif %>;
        (Chain::new(links(values), <@ chain.first_order @>), earliest)
    }

    pub fn links(values: Vec<Wide>) -> Vec<Link<'static>> {
        let mut values = values.into_iter();
        let mut link = |graph: fn(&mut Values) -> System, carried: &[(u32, u32, u32)], outputs: &[Option<u32>]| {
            let (tables, inputs) = graph(&mut values);
            let mut time = || values.next().unwrap_or(Wide::exact(0.0, 0.0)).narrow();
            Link { tables, inputs, since: time(), duration: time(), carried: carried.to_vec(), outputs: outputs.to_vec() }
        };
        vec![
<%- for link in chain.links %>
            // From t = <@ self::exact_sum(link.since) @>
            link(graph_<@ loop.index0 @>, &<@ "{:?}"|format(link.carried) @>, &<@ "{:?}"|format(link.outputs) @>),
    <%- endfor %>
        ]
    }
<%- when Shape::General(unrolled) %>
    use super::kernel::cycle::{CycleState, CycleStep, Cycles};

    pub fn system(values: Vec<Wide>, order: usize) -> Result<System, Error> {
        let cycles = Cycles { cycles: &CYCLES, bases: <@ unrolled.bases @>, transitions: super::TRANSITIONS.len() };
        cycles.unroll(&values, order).ok_or_else(|| Error(format!("order {} is past the limit of this evaluator", order)))
    }

    /// For each initial state, the states that it goes round.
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
<%- if !self.is_general() %>

    use super::kernel::tables::{EndpointRow, StepRow, VertexRow, WeightRow};
    type Values = ::std::vec::IntoIter<Wide>;
<%- endif %>
<%- for plan in self.plans() %>

    <% include "rust/graph.rs" %>
<%- endfor %>
}
