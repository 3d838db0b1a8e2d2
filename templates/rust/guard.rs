/// Runs the formulas, and keeps a result only if its bound on the rounding error is small.
#[allow(dead_code)] #[rustfmt::skip]
mod guard {
    use super::{formulas::{OUTPUTS, evaluate}, kernel::bounded::{Bounded, Dual, Lanes}};
    use super::{Amplitudes, Complex, Derivatives, Estimate, NAN, ORDER, Orders, PARAMETERS, Params, TRANSITIONS};
    use std::array::from_fn;
    /// The relative error allowed, with more for each radian, since rounding the parameters moves the phases.
    const GOOD: (f64, f64) = (1e-11, 64.0 * f64::EPSILON);
    /// Past this phase, the range reduction of the sine no longer holds.
    const LARGEST_PHASE: f64 = 1e14;
    type Outputs<N> = ([(N, N); OUTPUTS.len()], N);
<%- if is_lean %>
    type L = super::kernel::bounded::Two;
    pub fn failure(params: &Params, t: f64) -> super::Error { super::Error(format!("the formulas cancel too much or are not finite at t = {:?}, {:?}; allow an absolute error with `with_tolerance`, or emit them with their kernel", t, params)) }
    #[inline(never)] fn values(params: [L; PARAMETERS.len()], t: L) -> Outputs<Bounded<L>> { evaluate(params.map(Bounded::new), Bounded::new(t)) }
    #[inline(never)] fn slopes(params: [Dual<L>; PARAMETERS.len()], t: L) -> Outputs<Dual<Bounded<L>>> { evaluate(params.map(|x| x.map(Bounded::new)), Dual::constant(Bounded::new(t))) }
<%- endif %>
    /// One lane of each output, with its majorant.<% if !common.is_steady %> At t = 0 only order 0 is left.<% endif %>
    fn lane_of<'a, L: Lanes>(parts: &'a [(Bounded<L>, Bounded<L>)], lane: usize, <% if common.is_steady %>_<% endif %>t: f64) -> impl Iterator<Item = ((usize, usize, f64), Complex, f64)> + 'a {
        parts.iter().zip(OUTPUTS).map(move |((re, im), output)| {
            let get = |part: &L| part.get(lane)<% if !common.is_steady %> * f64::from(t != 0.0 || output.1 == 0)<% endif %>;
            (output, Complex { re: get(&re.value), im: get(&im.value) }, get(&re.size) + get(&im.size))
        })
    }
    /// One lane's sums over the orders, and whether each is good or within its `floor`.
    fn add_up<L: Lanes>(parts: &[(Bounded<L>, Bounded<L>)], lane: usize, t: f64, phase: f64, floor: impl Fn(usize) -> f64) -> (Amplitudes, bool) {
        let (mut sums, mut bounds) = ([Complex::zero(); TRANSITIONS.len()], [0.0; TRANSITIONS.len()]);
        for ((at, _, roundings), value, size) in lane_of(parts, lane, t) { (sums[at], bounds[at]) = (sums[at] + value, bounds[at] + roundings * f64::EPSILON * size) }
        let is_good = |at: usize| bounds[at] - (GOOD.0 + GOOD.1 * phase) * sums[at].re.abs().max(sums[at].im.abs()) <= floor(at);
        (sums, phase < LARGEST_PHASE && (0..sums.len()).all(is_good))
    }
    pub fn <% if is_lean %>amplitudes<% else %>sums<% endif %><% if is_lean %>(<% else %><L: Lanes>(values: Values<L>, <% endif %>points: &[Params], t: f64, tolerance: f64) -> Vec<Option<Amplitudes>> {
        let of_block = |block: &[Params]| {
            let (parts, phase) = values(from_fn(|at| L::from_fn(|lane| block[lane.min(block.len() - 1)].as_array()[at])), L::of(t));
            (0..block.len()).map(move |lane| add_up(&parts, lane, t, phase.size.get(lane), |_| tolerance)).map(|(sums, is_good)| is_good.then_some(sums))
        };
        points.chunks(L::COUNT).flat_map(of_block).collect()
    }
    /// Also gives the largest phase.
    pub fn each_order<% if is_lean %>(<% else %><L: Lanes>(values: Values<L>, <% endif %>params: &Params, t: f64) -> (Vec<Orders>, f64) {
        let ((parts, phase), mut orders) = (values(params.as_array().map(L::of), L::of(t)), vec![[Estimate { value: Complex::zero(), rounding: 0.0 }; ORDER + 1]; TRANSITIONS.len()]);
        for ((at, q, roundings), value, size) in lane_of(&parts, 0, t) { orders[at][q] = Estimate { value, rounding: (roundings + phase.size.get(0)) * f64::EPSILON * size } }
        (orders, phase.size.get(0))
    }
    /// Each lane takes one parameter. A derivative that cancels is measured by amplitude/parameter, and that of a product rounds twice.
    #[inline] pub fn <% if is_lean %>gradient(<% else %>derivatives<L: Lanes>(slopes: Slopes<L>, <% endif %>params: &Params, t: f64, tolerance: f64) -> Option<Vec<Derivatives>> {
        let (point, mut results) = (params.as_array(), vec![[NAN; PARAMETERS.len()]; TRANSITIONS.len()]);
        for first in (0..point.len()).step_by(L::COUNT) {
            let (parts, phase) = slopes(from_fn(|at| Dual { value: L::of(point[at]), slope: L::from_fn(|lane| f64::from(first + lane == at)) }), L::of(t));
            let (sums, phase) = (add_up(&parts.map(|(re, im)| (re.value, im.value)), 0, t, 0.0, |_| 0.0).0, phase.value.size.get(0));
            let parts = parts.map(|(re, im)| (Bounded { size: (re.slope + re.slope).size, ..re.slope }, Bounded { size: (im.slope + im.slope).size, ..im.slope }));
            for (lane, value) in point[first..].iter().enumerate().take(L::COUNT) {
                let (derivatives, is_good) = add_up(&parts, lane, t, phase, |at| tolerance + if *value == 0.0 { 0.0 } else { GOOD.0 * sums[at].norm() / value.abs() });
                results.iter_mut().zip(is_good.then_some(derivatives)?).for_each(|(row, derivative)| row[first + lane] = derivative);
            }
        }
        Some(results)
    }
<%- if !is_lean %>

<% include "rust/dispatch.rs" %>
<%- endif %>
}
