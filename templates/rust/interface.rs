<% if let Shape::Fixed(plan) = shape -%>
/// The highest order.
#[allow(dead_code)]
pub const ORDER: usize = <@ plan.tables.orders - 1 @>;

<% endif -%>
/// The initial and the final state of each amplitude.
#[allow(clippy::large_const_arrays)]
pub const TRANSITIONS: [(&str, &str); <@ common.transitions.len() @>] = [
<%- for (from, to) in common.transitions %>
    (<@ "{:?}"|format(from) @>, <@ "{:?}"|format(to) @>),
<%- endfor %>
];

/// The amplitudes at one time, indexed like `TRANSITIONS`.
pub type Amplitudes = [Complex; TRANSITIONS.len()];

/// One transition's amplitude, indexed by order.
pub type Orders = <% if self.is_general() %>Vec<Estimate><% else %>[Estimate; ORDER + 1]<% endif %>;

/// The model's parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(non_snake_case)]
pub struct Params {
<%- for parameter in common.inputs.parameters %>
    /// `<@ parameter.name @>` in the model.
    pub <@ parameter.field @>: f64,
<%- endfor %>
}
<%- if common.inputs.has_defaults() %>

#[allow(clippy::derivable_impls, clippy::approx_constant)]
impl Default for Params {
    fn default() -> Params {
        Params {
<%- for parameter in common.inputs.parameters %>
            <@ parameter.field @>: <@ parameter.default.as_deref().unwrap_or_default() @>,
<%- endfor %>
        }
    }
}
<%- endif %>

/// One order of one amplitude.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(dead_code)]
pub struct Estimate {
    /// The amplitude.
    pub value: Complex,
    /// An estimate of its absolute rounding error. It is large where double precision can't give this order.
    pub rounding: f64,
}

/// Why there are no numbers.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(String);

impl ::std::fmt::Display for Error {
    fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl ::std::error::Error for Error {}

/// The series at one set of parameters. It keeps what it prepares for one time, and uses it for others.
///
/// A parameter or a time that is not finite is an error. The `try_` methods return it, and the others give NaN.
#[derive(Clone, Debug)]
pub struct Evaluator {
    sweeper: Result<Sweeper<'static>, Error>,
}

const NAN: Complex = Complex { re: f64::NAN, im: f64::NAN };

#[allow(dead_code)]
impl Evaluator {
    /// An evaluator for these parameters<% if self.is_general() %>, and the orders from 0 to `order`<% endif %>.
    pub fn new(params: &Params<% if self.is_general() %>, order: usize<% endif %>) -> Evaluator {
        Evaluator { sweeper: system(params<% if self.is_general() %>, order<% endif %>).map(|(tables, inputs)| Sweeper::new(tables, inputs)) }
    }

    /// Like `new`, but it returns the error.
    pub fn try_new(params: &Params<% if self.is_general() %>, order: usize<% endif %>) -> Result<Evaluator, Error> {
        Evaluator::new(params<% if self.is_general() %>, order<% endif %>).sweeper.map(|sweeper| Evaluator { sweeper: Ok(sweeper) })
    }

    /// The same evaluator without AVX2 and FMA, which it otherwise uses where the processor has them.
    pub fn portable(mut self) -> Evaluator {
        if let Ok(sweeper) = &mut self.sweeper {
            sweeper.workspace.instructions = self::kernel::block::Instructions::portable();
        }
        self
    }

    /// The amplitudes at `t`, summed over the orders.
    pub fn amplitudes(&mut self, t: f64) -> Amplitudes {
        self.try_amplitudes(t).unwrap_or([NAN; TRANSITIONS.len()])
    }

    /// Like `amplitudes`, but it returns the error.
    pub fn try_amplitudes(&mut self, t: f64) -> Result<Amplitudes, Error> {
        let mut amplitudes = [NAN; TRANSITIONS.len()];
        self.ready(&[t])?.sweep(&[t], &mut amplitudes);
        Ok(amplitudes)
    }

    /// The amplitudes for many times, as `result[time][transition]`. It is much faster than a loop.
    pub fn sweep(&mut self, times: &[f64]) -> Vec<Amplitudes> {
        self.try_sweep(times).unwrap_or_else(|_| times.iter().map(|&t| self.amplitudes(t)).collect())
    }

    /// Like `sweep`, but it returns the error.
    pub fn try_sweep(&mut self, times: &[f64]) -> Result<Vec<Amplitudes>, Error> {
        let mut results = vec![[NAN; TRANSITIONS.len()]; times.len()];
        self.ready(times)?.sweep(times, results.as_flattened_mut());
        Ok(results)
    }

    /// The amplitudes at `t` with their rounding estimates, as `result[transition][order]`.
    pub fn orders(&mut self, t: f64) -> Vec<Orders> {
        let unknown = Estimate { value: NAN, rounding: f64::INFINITY };
<%- if self.is_general() %>
        let count = self.sweeper.as_ref().map_or(1, |sweeper| sweeper.solver.tables.orders);
        self.try_orders(t).unwrap_or_else(|_| vec![vec![unknown; count]; TRANSITIONS.len()])
<%- else %>
        self.try_orders(t).unwrap_or_else(|_| vec![[unknown; ORDER + 1]; TRANSITIONS.len()])
<%- endif %>
    }

    /// Like `orders`, but it returns the error.
    pub fn try_orders(&mut self, t: f64) -> Result<Vec<Orders>, Error> {
        let solver = &mut self.ready(&[t])?.solver;
        let count = solver.tables.orders;
        let estimate = |order: &self::kernel::solver::Estimate| Estimate { value: order.value, rounding: order.rounding };
<%- if self.is_general() %>
        Ok(solver.orders(t).chunks(count).map(|orders| orders.iter().map(estimate).collect()).collect())
<%- else %>
        Ok(solver.orders(t).chunks(count).map(|orders| ::std::array::from_fn(|q| estimate(&orders[q]))).collect())
<%- endif %>
    }
<%- if let Some(states) = common.propagator %>

    /// U(t), as `result[final state][initial state]`.
    pub fn propagator(&mut self, t: f64) -> [[Complex; <@ states @>]; <@ states @>] {
        let amplitudes = self.amplitudes(t);
        ::std::array::from_fn(|to| ::std::array::from_fn(|from| amplitudes[from * <@ states @> + to]))
    }
<%- endif %>

    fn ready(&mut self, times: &[f64]) -> Result<&mut Sweeper<'static>, Error> {
        let sweeper = self.sweeper.as_mut().map_err(|error| error.clone())?;
        match times.iter().find(|t| !t.is_finite()) {
            Some(t) => Err(Error(format!("the time {} is not finite", t))),
            None => Ok(sweeper),
        }
    }
}
