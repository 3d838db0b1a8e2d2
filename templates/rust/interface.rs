/// The series at one set of parameters. The `try_` methods return an error, such as a parameter or a
/// time that is not finite, and the others give NaN for it.
#[derive(Clone, Debug)]
#[allow(dead_code)]
pub struct Evaluator {
    params: Params,
<%- if self.is_general() %>
    order: usize,
<%- endif %>
    tolerance: f64,
    is_portable: bool,
<%- if !is_lean %>
    /// It is made when it is first needed, and keeps what it prepares for one time for others.
    kernel: Option<Box<<% if self.is_chain() %>tables::Intervals<% else %>self::kernel::sweep::Sweeper<'static><% endif %>>>,
<%- endif %>
}
const NAN: Complex = Complex { re: f64::NAN, im: f64::NAN };

#[allow(dead_code)] #[rustfmt::skip]
impl Evaluator {
    /// An evaluator for these parameters<@ self.and_order(", and the orders from 0 to `order`") @>.
    pub fn new(params: &Params<@ self.and_order(", order: usize") @>) -> Evaluator { Evaluator { params: *params<@ self.and_order(", order") @>, tolerance: 0.0, is_portable: false<% if !is_lean %>, kernel: None<% endif %> } }
    /// Accepts this absolute error in an amplitude or a derivative. By default each is given to a relative error, however small it is.
    pub fn with_tolerance(self, tolerance: f64) -> Evaluator { Evaluator { tolerance: tolerance.max(0.0)<% if !is_lean %>, kernel: None<% endif %>, ..self } }
    /// The same evaluator without AVX2 and FMA, which <% if is_lean %>this file does not choose at run time in any case<% else %>it otherwise uses where the processor has them<% endif %>.
    pub fn portable(self) -> Evaluator { Evaluator { is_portable: true<% if !is_lean %>, kernel: None<% endif %>, ..self } }
    /// The amplitudes at `t`, summed over the orders.
    pub fn amplitudes(&mut self, t: f64) -> Amplitudes { self.try_amplitudes(t).unwrap_or([NAN; TRANSITIONS.len()]) }
    /// The amplitudes for many times, as `result[time][transition]`.<% if !is_lean %> It is much faster than a loop.<% endif %>
    pub fn sweep(&mut self, times: &[f64]) -> Vec<Amplitudes> { self.try_sweep(times).unwrap_or_else(|_| times.iter().map(|&t| self.amplitudes(t)).collect()) }
    /// The amplitudes at `t` with their rounding estimates, as `result[transition][order]`.
    <%- if self.is_general() %>
    pub fn orders(&mut self, t: f64) -> Vec<Orders> {
        let unknown = Estimate { value: NAN, rounding: f64::INFINITY };
        let count = if self.kernel().is_ok() { self.order + 1 } else { 1 };
        self.try_orders(t).unwrap_or_else(|_| vec![vec![unknown; count]; TRANSITIONS.len()])
    }
<%- else %>
    pub fn orders(&mut self, t: f64) -> Vec<Orders> { self.try_orders(t).unwrap_or_else(|_| vec![[Estimate { value: NAN, rounding: f64::INFINITY }; ORDER + 1]; TRANSITIONS.len()]) }
<%- endif %>
    /// The derivatives of the amplitudes at `t`, as `result[transition][parameter]`.
    #[inline] pub fn gradient(&mut self, t: f64) -> Vec<Derivatives> { self.try_gradient(t).unwrap_or_else(|_| vec![[NAN; PARAMETERS.len()]; TRANSITIONS.len()]) }
<%- if let Some(states) = common.propagator %>
    /// U(t), as `result[final state][initial state]`.
    pub fn propagator(&mut self, t: f64) -> [[Complex; <@ states @>]; <@ states @>] {
        let amplitudes = self.amplitudes(t);
        ::std::array::from_fn(|to| ::std::array::from_fn(|from| amplitudes[from * <@ states @> + to]))
    }
<%- endif %>
    <% if self.is_chain() %><% include "rust/chain_methods.rs" %><% else %><% include "rust/methods.rs" %><% endif %>
}

/// The amplitudes at one time for many parameter points, as `result[point][transition]`.<% if common.formulas.is_some() %> It is much faster than a loop.<% endif %>
#[allow(dead_code)]
#[inline] pub fn scan(points: &[Params]<@ self.and_order(", order: usize") @>, t: f64) -> Vec<Amplitudes> { try_scan(points<@ self.and_order(", order") @>, t).unwrap_or_else(|_| points.iter().map(|point| Evaluator::new(point<@ self.and_order(", order") @>).amplitudes(t)).collect()) }

/// Like `scan`, but it returns the first error.
#[inline] pub fn try_scan(points: &[Params]<@ self.and_order(", order: usize") @>, t: f64) -> Result<Vec<Amplitudes>, Error> {
<%- if common.formulas.is_some() %>
    points.iter().try_for_each(|point| point.check(&[t]))?;
    let found = points.iter().zip(guard::amplitudes(<% if !is_lean %>false, <% endif %>points, t, 0.0));
    found.map(|(point, sums)| sums.map_or_else(|| <% if is_lean %>Err(guard::failure(point, t))<% else %>Evaluator::new(point).try_sweep(&[t]).map(|rows| rows[0])<% endif %>, Ok)).collect()
<%- else %>
    points.iter().map(|point| Evaluator::new(point<@ self.and_order(", order") @>).try_amplitudes(t)).collect()
<%- endif %>
}

impl Params {
    fn as_array(&self) -> [f64; PARAMETERS.len()] { [<% for parameter in common.inputs.parameters %>self.<@ parameter.field @><% if !loop.last %>, <% endif %><% endfor %>] }
    fn check(&self, times: &[f64]) -> Result<(), Error> {
        let names: [&str; PARAMETERS.len()] = [<% for parameter in common.inputs.parameters %><@ "{:?}"|format(parameter.name) @><% if !loop.last %>, <% endif %><% endfor %>];
        if let Some(at) = self.as_array().iter().position(|x| !x.is_finite()) { return Err(Error(format!("the parameter {} is not finite", names[at]))); }
        times.iter().find(|t| !t.is_finite()).map_or(Ok(()), |t| Err(Error(format!("the time {} is not finite", t))))
    }
}
