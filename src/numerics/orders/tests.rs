//! Forces each engine through the same cases. A resonant drive of the area A has the orders (−iA)^q/q!.

use num_complex::Complex64;

use crate::diagnostics::Result;
use crate::model::Model;
use crate::numerics::engine::EngineName;
use crate::numerics::sampling::Sampling;
use crate::request::Options;

const ORDER: usize = 6;
const TIME: f64 = 80.0;

/// Each envelope, its area, and the steps of the kernel and of stepping. The kernel may decline.
const CASES: [(&str, f64, [Option<usize>; 2]); 5] = [
    ("1/100", 0.8, [Some(28), Some(2)]),
    ("t/6400", 0.5, [Some(49), Some(2)]),
    ("window(1, 2)/4 + window(5, 6)/2", 0.75, [Some(4893), Some(5)]),
    ("exp(-abs(t - 40))/4", 0.5, [Some(112), Some(23)]),
    ("sech(t - 40)/pi", 1.0, [None, Some(33)]),
];

#[test]
fn each_engine_gives_the_closed_form_in_its_usual_steps_or_declines() -> Result<()> {
    let mut changed = Vec::new();
    for (envelope, area, steps) in CASES {
        let model = Model::parse(&format!(
            "sites = 'q: levels(g, e)'\nh0 = '50*|e><e|'\nv = '({envelope})*exp(-50i*t)*|e><g| + h.c.'\nfrom = 'g'"
        ))?;
        let options = Options::order(ORDER).in_picture(crate::Picture::Interaction);
        let run = |engine| {
            crate::evaluate(&model, &options, &Sampling { engine, ..Sampling::at([TIME]) })
        };
        let chosen = if steps[0].is_some() { EngineName::Kernel } else { EngineName::Stepping };
        assert_eq!(run(None)?.runs[0].engine, chosen, "{envelope}");
        for (engine, usual) in [EngineName::Kernel, EngineName::Stepping].into_iter().zip(steps) {
            let Some(usual) = usual else {
                assert!(
                    run(Some(engine)).is_err_and(|error| error.message().contains("no engine"))
                );
                continue;
            };
            let results = run(Some(engine))?;
            let mut right = Complex64::ONE;
            for order in 0..=ORDER {
                let row = &results.rows()[order % 2];
                let allowed = (row.rounding()[order] + 4.0 * f64::EPSILON).min(1e-11);
                assert!(
                    (row.orders()[order] - right).norm() <= allowed,
                    "{engine:?}: {row:?} for {envelope}"
                );
                right *= -Complex64::I * area / (order + 1) as f64;
            }
            changed.extend(crate::numerics::tests::unusual_steps(&results, engine, usual));
        }
    }
    assert_eq!(changed, [""; 0]);
    Ok(())
}
