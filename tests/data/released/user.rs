//! A program written against the released API of emitted Rust.

mod fixed;
mod general;

use fixed::{Amplitudes, Complex, Error, Estimate, Evaluator, ORDER, Orders, Params, TRANSITIONS};

fn value<T: Copy + std::fmt::Debug + PartialEq + Send + Sync>() {}
fn shared<T: Clone + std::fmt::Debug + Send + Sync + 'static>() {}
fn error<T: std::error::Error + Clone + PartialEq + Send + Sync>() {}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let _ = [value::<Params>, value::<Complex>, value::<Estimate>, shared::<Evaluator>, error::<Error>];
    let params = Params { omega0: 200.0, omega: 100.0, g: 10.0 };
    assert_eq!((params, ORDER, TRANSITIONS[1]), (Params::default(), 2usize, ("0", "1")));
    let tried: Result<Evaluator, Error> = Evaluator::try_new(&params);
    let mut evaluator: Evaluator = tried?.portable();
    let amplitudes: [Complex; 4] = evaluator.amplitudes(0.5);
    let _: Result<Amplitudes, Error> = evaluator.try_amplitudes(0.5);
    let _: (Vec<Amplitudes>, Result<Vec<Amplitudes>, Error>) = (evaluator.sweep(&[0.5]), evaluator.try_sweep(&[]));
    let _: Result<Vec<[Estimate; 3]>, Error> = evaluator.try_orders(0.5);
    let orders: Vec<Orders> = evaluator.orders(0.5);
    let Estimate { value, rounding } = orders[1][1];
    let matrix: [[Complex; 2]; 2] = evaluator.propagator(0.5);
    assert!((value - amplitudes[1]).norm() < 1e-12 && rounding < 1e-12 && matrix[1][0] == amplitudes[1]);
    let z = Complex { re: 3.0, im: 4.0 };
    assert_eq!(((z * z + Complex::zero()).norm(), (z - Complex::real(3.0)).norm_sqr()), (25.0, 16.0));
    assert_eq!(Complex::default(), Complex::<f64>::zero());
    assert!(evaluator.amplitudes(f64::NAN)[0].re.is_nan() && evaluator.try_sweep(&[f64::INFINITY]).is_err());
    assert!(Evaluator::new(&Params { g: f64::NAN, ..params }).amplitudes(1.0)[0].re.is_nan());

    let params = general::Params { E_in: 1.0, E_fin: 2.5, E: 0.7, gamma: 0.5 };
    let orders: Vec<Vec<general::Estimate>> = general::Evaluator::try_new(&params, 3)?.orders(1.0);
    assert_eq!((orders[0].len(), general::Evaluator::new(&params, 3).sweep(&[1.0]).len()), (4, 1));
    Ok(())
}
