//! A program written against what the second release added to the API of emitted Rust.

mod fixed;
mod general;
#[forbid(unsafe_code)]
mod lean;
mod pulsed;
mod started;
mod steady;

/// An evaluator that is a program too. It reads this program's arguments.
mod observed {
    include!("observed.rs");

    pub fn run() {
        main();
    }
}

fn value<T: Copy + std::fmt::Debug + PartialEq + Send + Sync + 'static>() {}
fn shared<T: Clone + std::fmt::Debug + Send + Sync + Unpin + std::panic::UnwindSafe + 'static>() {}
fn error<T: std::error::Error + Clone + PartialEq + Send + Sync + 'static>() {}

/// Every evaluator has these items, whatever it was emitted with.
macro_rules! has_the_common_api {
    ($module:ident) => {{
        use $module::*;
        let _ = [value::<Params>, value::<Complex>, value::<Estimate>];
        shared::<Evaluator>();
        error::<Error>();

        let _: [&'static str; PARAMETERS.len()] = PARAMETERS;
        let _: [(&'static str, &'static str); TRANSITIONS.len()] = TRANSITIONS;
        let _: Amplitudes = [Complex::zero(); TRANSITIONS.len()];
        let _: Derivatives = [Complex::zero(); PARAMETERS.len()];

        let _: fn(Evaluator, f64) -> Evaluator = Evaluator::with_tolerance;
        let _: fn(Evaluator) -> Evaluator = Evaluator::portable;
        let _: fn(&mut Evaluator, f64) -> Amplitudes = Evaluator::amplitudes;
        let _: fn(&mut Evaluator, f64) -> Vec<Orders> = Evaluator::orders;
        let _: fn(&mut Evaluator, f64) -> Vec<Derivatives> = Evaluator::gradient;
        let _: fn(&mut Evaluator, &[f64]) -> Vec<Amplitudes> = Evaluator::sweep;
        let _: fn(&mut Evaluator, f64) -> Result<Amplitudes, Error> = Evaluator::try_amplitudes;
        let _: fn(&mut Evaluator, f64) -> Result<Vec<Orders>, Error> = Evaluator::try_orders;
        let _: fn(&mut Evaluator, f64) -> Result<Vec<Derivatives>, Error> = Evaluator::try_gradient;
        let _: fn(&mut Evaluator, &[f64]) -> Result<Vec<Amplitudes>, Error> = Evaluator::try_sweep;

        let z = Complex { re: 3.0, im: 4.0 };
        assert_eq!((z * z + Complex::default()).norm(), 25.0);
        assert_eq!((z - Complex::real(3.0)).norm_sqr(), 16.0);
        let _ = Estimate { value: z, rounding: 0.0f64 };
    }};
}

/// An evaluator of a fixed order has these items too, and gives numbers at its defaults.
macro_rules! has_the_api_of_a_fixed_order {
    ($module:ident) => {{
        has_the_common_api!($module);
        use $module::*;
        let _: fn(Orders) -> [Estimate; ORDER + 1] = |orders| orders;
        let _: fn(&Params) -> Evaluator = Evaluator::new;
        let _: fn(&Params) -> Result<Evaluator, Error> = Evaluator::try_new;
        let _: fn(&[Params], f64) -> Vec<Amplitudes> = scan;
        let _: fn(&[Params], f64) -> Result<Vec<Amplitudes>, Error> = try_scan;

        let points = [Params::default(); 2];
        let mut evaluator = Evaluator::new(&points[0]).with_tolerance(1e-10);
        assert!((scan(&points, 2.0)[1][0] - evaluator.amplitudes(2.0)[0]).norm() < 1e-9);
        assert_eq!(evaluator.try_gradient(2.0).unwrap().len(), TRANSITIONS.len());

        // The plain functions give NaN where their twins give an error.
        assert!(try_scan(&points, f64::NAN).is_err());
        assert!(scan(&points, f64::NAN)[0][0].re.is_nan());
        assert!(evaluator.try_gradient(f64::NAN).is_err());
        assert!(evaluator.gradient(f64::NAN)[0][0].re.is_nan());
    }};
}

/// A gradient is indexed by the transition, and then by the parameter.
fn gradients() {
    has_the_api_of_a_fixed_order!(fixed);
    assert_eq!(fixed::PARAMETERS, ["omega0", "omega", "g"]);

    // This amplitude is linear in g.
    let params = fixed::Params::default();
    let mut evaluator = fixed::Evaluator::new(&params);
    let slope = evaluator.gradient(0.5)[1][2];
    assert!((slope * fixed::Complex::real(params.g) - evaluator.amplitudes(0.5)[1]).norm() < 1e-12);
}

fn without_the_kernel() {
    has_the_api_of_a_fixed_order!(lean);
    let params = lean::Params { omega0: 200.0, omega: 100.0, g: 10.0 };
    let matrix: [[lean::Complex; 2]; 2] = lean::Evaluator::new(&params).propagator(0.5);
    let with_kernel = fixed::Evaluator::new(&fixed::Params::default()).propagator(0.5);
    assert!((matrix[1][0].re - with_kernel[1][0].re).abs() < 1e-12);

    // A tolerance lets a time pass at which the formulas cancel.
    assert!(lean::Evaluator::new(&params).with_tolerance(1e-9).try_amplitudes(1e-9).is_ok());
}

fn general_order() {
    has_the_common_api!(general);
    use general::{Amplitudes, Error, Evaluator, Params, scan, try_scan};
    let _: fn(&[Params], usize, f64) -> Vec<Amplitudes> = scan;
    let _: fn(&[Params], usize, f64) -> Result<Vec<Amplitudes>, Error> = try_scan;

    let params = Params::default();
    let mut evaluator = Evaluator::new(&params, 3);
    assert!((scan(&[params], 3, 1.0)[0][1] - evaluator.amplitudes(1.0)[1]).norm() < 1e-12);
    assert!(evaluator.try_gradient(1.0).is_ok());
}

fn edges() {
    has_the_api_of_a_fixed_order!(pulsed);
    let params = pulsed::Params { omega0: 30.0, omega: 29.3, g: 0.4, tau: 1.5, T: 6.0 };
    let mut evaluator = pulsed::Evaluator::new(&params);
    let matrix: [[pulsed::Complex; 2]; 2] = evaluator.propagator(2.0);

    // Nothing is driven between the two pulses.
    assert!((matrix[1][0].norm() - evaluator.amplitudes(7.0)[1].norm()).abs() < 1e-12);

    // These parameters would put the edges in another order.
    assert!(pulsed::Evaluator::try_new(&pulsed::Params { T: -1.0, ..params }).is_err());
}

fn a_later_start() {
    has_the_api_of_a_fixed_order!(started);
    let at_the_start = started::Evaluator::new(&started::Params::default()).amplitudes(1.0);
    assert!((at_the_start[0].re - 1.0).abs() < 1e-12);
}

fn observables_and_what_lasts() {
    has_the_api_of_a_fixed_order!(observed);
    has_the_api_of_a_fixed_order!(steady);
    assert_eq!(observed::TRANSITIONS, [("g", "|e><e|")]);
    assert_eq!(steady::TRANSITIONS, [("g", "g"), ("g", "e")]);

    let params = steady::Params { omega0: 20.0, omega: 19.3, Omega: 0.4, Gamma: 1.1, gamma: 0.17 };
    let lasting = steady::Evaluator::new(&params).amplitudes(0.0)[1];
    let late = observed::Evaluator::new(&observed::Params::default()).amplitudes(60.0)[0];
    assert!((lasting.re - late.re).abs() < 1e-12);
    assert!(steady::Evaluator::try_new(&steady::Params { Gamma: 0.0, ..params }).is_err());
}

fn main() {
    gradients();
    without_the_kernel();
    general_order();
    edges();
    a_later_start();
    observables_and_what_lasts();
    observed::run();
}
