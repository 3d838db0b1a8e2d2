    type Values<L> = fn([L; PARAMETERS.len()], L) -> Outputs<Bounded<L>>;
    type Slopes<L> = fn([Dual<L>; PARAMETERS.len()], L) -> Outputs<Dual<Bounded<L>>>;

    /// Each copy of the formulas takes seconds to compile, so only the usual lanes of a processor get one.
    #[inline(always)] fn run<L: Lanes, N: super::kernel::bounded::Number>(params: [N; PARAMETERS.len()], t: N) -> Outputs<N> {
        if const { L::COUNT > 1 } { L::run(#[inline(always)] || evaluate(params, t)) } else { super::bytecode::evaluate(params, t) }
    }

    #[inline(never)] fn values<L: Lanes>(params: [L; PARAMETERS.len()], t: L) -> Outputs<Bounded<L>> { run::<L, _>(params.map(Bounded::new), Bounded::new(t)) }
    #[inline(never)] fn slopes<L: Lanes>(params: [Dual<L>; PARAMETERS.len()], t: L) -> Outputs<Dual<Bounded<L>>> { run::<L, _>(params.map(|x| x.map(Bounded::new)), Dual::constant(Bounded::new(t))) }

    use super::kernel::extended::Extended;
    fn extended_values<L: Lanes>(params: [L; PARAMETERS.len()], t: L) -> Outputs<Bounded<L>> {
        let (parts, phase) = L::run(#[inline(always)] || super::bytecode::evaluate(params.map(Extended::new), Extended::new(t)));
        (parts.map(|(re, im)| (re.rounded(phase.size()), im.rounded(phase.size()))), Bounded::new(phase.size()))
    }
    fn extended_slopes<L: Lanes>(params: [Dual<L>; PARAMETERS.len()], t: L) -> Outputs<Dual<Bounded<L>>> {
        let (parts, phase) = L::run(#[inline(always)] || super::bytecode::evaluate(params.map(|x| x.map(Extended::new)), Dual::constant(Extended::new(t))));
        let rounded = |part: Dual<Extended<L>>| part.map(|x| x.rounded(phase.value.size()));
        (parts.map(|(re, im)| (rounded(re), rounded(im))), Dual::constant(Bounded::new(phase.value.size())))
    }

    /// Evaluates `$body` with `L` as the best lanes.
    macro_rules! in_best_lanes { ($is_portable:expr, $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        if !$is_portable && super::kernel::avx::Avx::is_available() { type L = super::kernel::avx::Avx; return $body; }
        #[cfg(any(target_arch = "x86_64", debug_assertions))] type L = f64;
        #[cfg(not(any(target_arch = "x86_64", debug_assertions)))] type L = super::kernel::bounded::Two;
        let _ = $is_portable;
        $body
    }} }

    /// The points that fail in doubles are tried again in double-double.
    pub fn amplitudes(is_portable: bool, points: &[Params], t: f64, tolerance: f64) -> Vec<Option<Amplitudes>> {
        in_best_lanes!(is_portable, {
            let mut results = sums(values::<L>, points, t, tolerance);
            let failed: Vec<Params> = points.iter().zip(&results).filter(|(_, sums)| sums.is_none()).map(|(point, _)| *point).collect();
            results.iter_mut().filter(|sums| sums.is_none()).zip(sums(extended_values::<L>, &failed, t, tolerance)).for_each(|(sums, again)| *sums = again);
            results
        })
    }

    /// The same for one point, without allocating.
    pub fn at_point(is_portable: bool, params: &Params, t: f64, tolerance: f64) -> Option<Amplitudes> {
        fn with<L: Lanes>(values: Values<L>, params: &Params, t: f64, tolerance: f64) -> Option<Amplitudes> {
            let (parts, phase) = values(params.as_array().map(L::of), L::of(t));
            let (sums, is_good) = add_up(&parts, 0, t, phase.size.get(0), |_| tolerance);
            is_good.then_some(sums)
        }
        in_best_lanes!(is_portable, with(values::<L>, params, t, tolerance).or_else(|| with(extended_values::<L>, params, t, tolerance)))
    }

    #[inline] pub fn gradient(is_portable: bool, params: &Params, t: f64, tolerance: f64) -> Option<Vec<Derivatives>> {
        in_best_lanes!(is_portable, derivatives(slopes::<L>, params, t, tolerance).or_else(|| derivatives(extended_slopes::<L>, params, t, tolerance)))
    }

    /// Each order by itself must be as good as the kernel would make it.
    pub fn orders(is_portable: bool, params: &Params, t: f64, tolerance: f64) -> Option<Vec<Orders>> {
        let if_good = |(orders, phase): (Vec<Orders>, f64)| {
            let relative = super::kernel::solver::good(phase) * f64::EPSILON;
            let is_good = |order: &Estimate| order.rounding - relative * order.value.size() <= tolerance / (ORDER + 1) as f64;
            (phase < LARGEST_PHASE && orders.iter().flatten().all(is_good)).then_some(orders)
        };
        in_best_lanes!(is_portable, if_good(each_order(values::<L>, params, t)))
    }
