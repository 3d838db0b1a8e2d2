//! Forces each engine through the same cases. The truth is a closed form, and the counts of steps are
//! pinned, so that a slowdown shows with no clock.

use crate::diagnostics::Result;
use crate::model::Model;
use crate::numerics::engine::EngineName;
use crate::numerics::sampling::Sampling;
use crate::request::Options;

struct Case {
    model: &'static str,
    observable: &'static str,
    t: f64,
    right: f64,
    /// The engine that costs least.
    chosen: EngineName,
    /// The steps of slices, stepping and the density matrix. There are none for one that declines.
    steps: [Option<usize>; 3],
}

fn cases() -> [Case; 5] {
    use EngineName::{Density, Slices, Stepping};
    [
        Case {
            model: "sites = 'q: levels(g, e)'\nh0 = '100*|e><e|'\nv = '0.3*exp(-100i*t)*|e><g| + h.c.'\nfrom = 'g'",
            observable: "|e><e|",
            t: 1000.0,
            right: 300f64.sin().powi(2),
            chosen: Slices,
            steps: [Some(6), Some(94), Some(178)],
        },
        // A force that is 2 off resonance displaces an oscillator by 2f·sin(t)/2.
        Case {
            model: "sites = 'x: boson'\nh0 = '5*n(x)'\nv = '0.7*exp(3i*t)*a(x) + h.c.'\nfrom = 0",
            observable: "n(x)",
            t: 10.0,
            right: (0.7 * 10f64.sin()).powi(2),
            chosen: Stepping,
            steps: [Some(1724), Some(14), Some(34)],
        },
        // A pulse with the area 1, on a carrier of ten million cycles.
        Case {
            model: "sites = 'q: levels(g, e)'\nh0 = '1e6*|e><e|'\nv = 'sech(t - 40)/pi*exp(-1e6i*t)*|e><g| + h.c.'\nfrom = 'g'",
            observable: "|e><e|",
            t: 80.0,
            right: 1f64.sin().powi(2),
            chosen: Stepping,
            steps: [None, Some(44), Some(48)],
        },
        Case {
            model: "sites = 'q: levels(g, e)'\nh0 = '0'\nv = '0.2*window(1, 4)*(|e><g| + h.c.)'\nfrom = 'g'",
            observable: "|e><e|",
            t: 5.0,
            right: 0.6f64.sin().powi(2),
            chosen: Stepping,
            steps: [None, Some(4), Some(3)],
        },
        Case {
            model: "sites = 'x: boson'\nh0 = 'n(x)'\nv = '0'\njumps = 'a(x)/2'\nfrom = 3",
            observable: "n(x)",
            t: 8.0,
            right: 3.0 * (-2f64).exp(),
            chosen: Density,
            steps: [None, None, Some(5)],
        },
    ]
}

#[test]
fn each_engine_gives_the_closed_form_in_its_usual_steps_or_declines() -> Result<()> {
    let mut changed = Vec::new();
    for case in cases() {
        let model = Model::parse(case.model)?;
        let options = Options::default().observe(case.observable);
        let run = |engine| {
            crate::evolve(&model, &options, &Sampling { engine, ..Sampling::at([case.t]) })
        };
        assert_eq!(run(None)?.runs[0].engine, case.chosen, "{}", case.model);
        let engines = [EngineName::Slices, EngineName::Stepping, EngineName::Density];
        for (engine, usual) in engines.into_iter().zip(case.steps) {
            let Some(usual) = usual else {
                assert!(
                    run(Some(engine)).is_err_and(|error| error.message().contains("no engine"))
                );
                continue;
            };
            let results = run(Some(engine))?;
            let row = &results.rows()[0];
            let error = (row.amplitude() - case.right).norm();
            assert!(
                error <= row.error().unwrap().min(1e-9),
                "{engine:?}: {row:?} for {}",
                case.model
            );
            changed.extend(crate::numerics::tests::unusual_steps(&results, engine, usual));
        }
    }
    assert_eq!(changed, [""; 0]);
    Ok(())
}

#[test]
fn slices_and_stepping_agree_on_the_interaction_picture_of_a_decay_from_any_start() -> Result<()> {
    let model = "sites = 'q: levels(g, e)'\nh0 = '(2 - i/10)*|e><e| - i/30*|g><g|'\nv = '0.3*cos(t)*(|e><g| + h.c.)'";
    let model = Model::parse(model)?;
    let options = Options::default().from("all").start("3").in_picture(crate::Picture::Interaction);
    let run = |engine| {
        crate::evolve(
            &model,
            &options,
            &Sampling { engine: Some(engine), ..Sampling::at([-2.0, 3.0, 20.0]) },
        )
    };
    for (sliced, stepped) in
        run(EngineName::Slices)?.rows().iter().zip(run(EngineName::Stepping)?.rows())
    {
        let errors = sliced.error().unwrap() + stepped.error().unwrap();
        assert!(
            (sliced.amplitude() - stepped.amplitude()).norm() <= errors,
            "{sliced:?}, {stepped:?}"
        );
        assert!(errors < 2e-9);
    }
    Ok(())
}
