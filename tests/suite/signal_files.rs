//! Signal files with headers, preambles and footers, held against the samples that they stand for.
//!
//! In the files here, ` / ` stands for a line break.

use dysongen::{Complex64, Model, Options};
use proptest::prelude::*;

use crate::signals::{model, npy};
use crate::support::{Folder, assert_contains, order_value, seeded};

/// The times 0, 1 and 3 with the values 0.5, 1.5 and 0 have this area.
const REAL: Complex64 = Complex64::new(2.5, 0.0);
/// The same, with the imaginary parts 0, -0.5 and 0.
const COMPLEX: Complex64 = Complex64::new(2.5, -0.75);
const TIMES: &str = "times = [0, 1, 3]";
const HOLD: &str = "interpolate = 'hold'";

fn open_bytes(keys: &str, file: &[u8]) -> dysongen::Result<Model> {
    let folder = Folder::new();
    folder.write("model.toml", model(&format!("file = 'f.csv'\n{keys}")));
    folder.write("f.csv", file);
    Model::open(folder.path("model.toml"))
}

fn open(keys: &str, file: &str) -> dysongen::Result<Model> {
    open_bytes(keys, file.replace(" / ", "\n").as_bytes())
}

/// The integral of the signal from t = 0 on, from the first order.
fn area(model: &Model) -> Complex64 {
    Complex64::I * order_value(model, &Options::order(1), "1", 1, 9.0)
}

/// Checks the area of a file, and that each of its warnings has the words of one of `warnings`.
#[track_caller]
fn assert_reads(keys: &str, file: &str, right: Complex64, warnings: &[&str]) {
    let model = open(keys, file).unwrap_or_else(|error| panic!("{file}\n{error}"));
    let found = area(&model);
    assert!((found - right).norm() < 1e-12, "{file}: {found}");
    assert_eq!(model.warnings().len(), warnings.len(), "{file}: {:?}", model.warnings());
    assert_contains(&model.warnings().join("\n"), warnings);
}

#[track_caller]
fn assert_refused(keys: &str, file: &str, causes: &[&str]) {
    assert_contains(&open(keys, file).expect_err(file).to_string(), causes);
}

#[test]
fn columns_follow_their_header_in_any_order_and_dress() {
    let quantities = [
        [("t", "0 1 3"), ("re", "0.5 1.5 0"), ("im", "0 -0.5 0")],
        [("Time (s)", "0 1 3"), ("I [V]", "0.5 1.5 0"), ("Q [V]", "0 -0.5 0")],
        [("time_s", "0 1 3"), ("Re(f)", "0.5 1.5 0"), ("Im(f)", "0 -0.5 0")],
        [("Zeit", "0 1 3"), ("in-phase", "0.5 1.5 0"), ("quadrature", "0 -0.5 0")],
        [("t", "0 1 3"), ("real part", "0.5 1.5 0"), ("imaginary part", "0 -0.5 0")],
        [("t", "0 1 3"), ("amp", "0.5 1.5811388300841898 0"), ("phase", "0 -0.3217505543966422 2")],
        [
            ("t", "0 1 3"),
            ("|f|", "0.5 1.5811388300841898 0"),
            ("arg (deg)", "720 -18.43494882292201 9"),
        ],
    ];
    let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    for columns in quantities {
        for order in orders {
            let titles = order.map(|at| columns[at].0);
            let cells = order.map(|at| Vec::from_iter(columns[at].1.split(' ')));
            for separator in [",", ";", "\t", " "] {
                let row = |at: usize| cells.each_ref().map(|column| column[at]).join(separator);
                let rows = [0, 1, 2].map(row).join("\n");
                for mark in ["", "# "] {
                    let file = format!("{mark}{}\n{rows}", titles.join(separator));
                    assert_reads("", &file, COMPLEX, &[]);
                }
            }
        }
    }
}

#[test]
fn a_phase_is_in_the_unit_that_its_header_gives() {
    let savetxt = "# t amp phase / 0 1 1.5708 / 2 1 1.5708";
    assert_reads("", savetxt, 2.0 * Complex64::cis(15708.0 / 1e4), &[]);
    for file in [
        "t,magnitude,phase / s,V,deg / 0,1,90 / 2,1,-270",
        "# columns: t, amplitude, phase in degrees / 0 1 90 / 2 1 90",
        "# t amp phase / # (s) (V) (°) / 0 1 90 / 2 1 90",
        "t;Omega;phi/pi / 0;1;0,5 / 2;1;0,5",
        "t,abs,angle_turns / 0,1,0.25 / 2,1,1.25",
        "# t amp phase_deg / 0 0.5 1 2 / 1 1 1 1 / 90 90 90 90",
        "t,0,2 / amplitude,1,1 / phase (deg),90,90",
    ] {
        assert_reads("", file, 2.0 * Complex64::I, &[]);
    }
    assert_reads("times = [0, 2]", "phase (deg),amp / 180,1 / 180,1", (-2.0).into(), &[]);
    assert_refused("", "t,amp,phase / 0,1,0 / 2,1,90", &[":3, column 3", "`90`", "phase (deg)"]);
    assert_refused("", "t,amp,phase (gon) / 0,1,0 / 2,1,1", &[":1", "`gon`"]);
    assert_refused("", "t,mag (dB),phase / 0,1,0 / 2,1,1", &[":1", "`dB`", "linear"]);
}

#[test]
fn indexes_and_unnamed_columns_are_understood() {
    for file in [
        "amplitude,time / 0.5,0 / 1.5,1 / 0,3",
        "# f(t) t / 0.5 0 / 1.5 1 / 0 3",
        "// f t / 0.5 0 / 1.5 1 / 0 3",
        "f,Time since start / 0.5,0 / 1.5,1 / 0,3",
        "Unnamed: 0 x f / 0 0 0.5 / 1 1 1.5 / 2 3 0",
        "index time drive field / 0 0 0.5 / 1 1 1.5 / 2 3 0",
        "V,s / 0.5,0 / 1.5,1 / 0,3",
        "y,x / 0.5,0 / 1.5,1 / 0,3",
        ",0,1 / 0,0,0.5 / 1,1,1.5 / 2,3,0",
        "0,1 / 0.0,0.5 / 1.0,1.5 / 3.0,0.0",
        "Unnamed: 0,0,1 / 0,0,0.5 / 1,1,1.5 / 2,3,0",
        ",Unnamed: 0,t,f / 0,0,0,0.5 / 1,1,1,1.5 / 2,2,3,0",
        "Unnamed: 0.1,Unnamed: 0,t,f,Unnamed: 4 / 0,7,0,0.5, / 1,9,1,1.5, / 2,4,3,0,",
        ",0 / 0.0,0.5 / 1.0,1.5 / 3.0,0.0",
        ",0,1,2,3 / 0,0,0.5,1,3 / 1,0.5,1,1.5,0",
        ",0,1,2 / t,0,1,3 / f,0.5,1.5,0",
        "#,t,f / 1,0,0.5 / 2,1,1.5 / 3,3,0",
        "# n t f / 1 0 0.5 / 2 1 1.5 / 3 3 0",
        ",t,f / a,0,0.5 / i,1,1.5 / 7,3,0",
        ",,t,f, / ,,0,0.5, / ,,1,1.5, / ,,3,0,",
        "t\tf / 0\t\t0.5 / 1\t\t1.5 / 3\t\t0",
    ] {
        assert_reads("", file, REAL, &[]);
    }
    for file in [
        ",0,1,2 / 0,0,0.5,0 / 1,1,1.5,-0.5 / 2,3,0,0",
        ",re,im / 0.0,0.5,0 / 1.0,1.5,-0.5 / 3.0,0,0",
        "f,t / (0.5+0j),0 / (1.5-0.5j),1 / 0j,3",
    ] {
        assert_reads("", file, COMPLEX, &[]);
    }
    for file in
        [",0 / 0,0.5 / 1,1.5 / 2,0", "0 / 0.5 / 1.5 / 0.0", "sample,f / 1,0.5 / 2,1.5 / 3,0"]
    {
        assert_reads(TIMES, file, REAL, &[]);
    }
    assert_reads(HOLD, "f,t / 0.5,0 / 1,1 / ,3", REAL, &[]);
}

#[test]
fn an_oscilloscope_file_is_read_past_its_settings() {
    let samples = "0,0.5 / 1,1.5 / 3,0";
    for preamble in [
        "Model,MSO54 / Record Length,3 / TIME,CH1",
        "Model,MSO54 / Label, / Horizontal Units,s / Sample Interval,1e-9 /  / , / TIME,CH1",
        "x-axis,1 / second,Volt",
        "time,5.1 / s,V",
        ",Channel 1 / Points:,3 / XInc:,1.0E+00 / Date:,4 JAN 2026 / Time:,10:12:00 / Time Tags (Channel 1),Channel 1",
        "LECROYHDO9404,30152,Waveform / Segments,1,SegmentSize,3 / Segment,TrigTime,TimeSinceSegment1 / #1,28-Dec-2020 13:34:10,0 / Time,Ampl",
        "Time(s),CH1(V),t0 = 0s, tInc = 1s,",
        "Record Length,Analog:3 / Source,CH1 / Second,Value",
        "2026-01-02 / Record Length,3",
    ] {
        assert_reads("", &format!("{preamble} / {samples}"), REAL, &[]);
    }
    for file in [
        "Record Length,3,Points,0,0.5, / Sample Interval,1,s,1,1.5, / ,,,3,0,",
        "X,CH1,Start,Increment, / Sequence,Volt,-1,0.5 / 2,0, / 3,5, / 4,0,",
        "CH1(V),t0 = 0s, tInc = 0.5s, / 0,, / 5,, / 0,,",
    ] {
        assert_reads("", file, REAL, &[]);
    }
    assert_refused("", "Model,MSO54 / TIME,CH1,CH2 / 0,1,2 / 1,1,2", &[":2", "`CH1` and `CH2`"]);
    assert_refused("", "x-axis,1,2 / second,Volt,Volt / 0,1,2 / 1,1,2", &[":1", "`1` and `2`"]);
    assert_refused("", "x-axis,1 / second,Volt / -1, / 0,1 / 1,1", &[":3, column 2", "empty"]);
}

#[test]
fn a_unit_is_never_dropped_in_silence() {
    for (header, warnings) in [
        ("t (ns),f", &["times are in `ns`"][..]),
        ("t/us,amp_mV", &["times are in `us`", "values are in `mV`"]),
        ("Time,Channel A / (µs),(mV)", &["times are in `μs`", "values are in `mV`"]),
        ("# time [ms] Omega [MHz]", &["times are in `ms`", "2*pi"]),
        ("t（ns）,f", &["times are in `ns`"]),
        ("ns,mV", &["times are in `ns`", "values are in `mV`"]),
        ("t,P (dBm)", &["`dBm`"]),
        ("t (fortnights),f", &["`fortnights`"]),
        ("Horizontal Units,ns / TIME,CH1", &["f.csv:1: the times are in `ns`"]),
        ("# all of the times are in ns", &["times are in `ns`"]),
        ("# a pulse of 20 ns / t (s),f (V)", &[]),
    ] {
        assert_reads("", &format!("{header} / 0,0.5 / 1,1.5 / 3,0"), REAL, warnings);
    }
    assert_refused("", "t,I (V),Q (mV) / 0,1,2 / 1,1,2", &[":1", "`V`", "`mV`"]);
}

#[test]
fn a_remark_is_no_header() {
    for remark in [
        "# rise time",
        "# pulse amplitude",
        "# real signal",
        "# real time",
        "# amplitude: 1, time: 20",
        "Amplitude vs time",
        "#TODO!",
    ] {
        assert_reads("", &format!("{remark} / 0 0.5 / 1 1.5 / 3 0"), REAL, &[]);
    }
    for remark in ["# amplitude vs time", "# time series data", "My pulse", "# t = 0, a = 1, b = 2"]
    {
        assert_reads("", &format!("{remark} / 0 0.5 0 / 1 1.5 -0.5 / 3 0 0"), COMPLEX, &[]);
    }
}

#[test]
fn what_is_skipped_or_doubtful_gets_a_warning() {
    for (file, warning) in [
        ("t,f / 0,0.5 / 1,1.5 / 3,0 / Total,2 / Saved by me", ":5: the samples end before `Total`"),
        (",t,f / 0,0,0.5 / 1,1,1.5 / 2,3,0 / mean,4,2", "before `mean`"),
        ("t,f,notes / 0,0.5 / 1,1.5,peak / 3,0", "`notes` holds text"),
        ("t,re,im,abs / 0,0.5,0,0.5 / 1,1.5,0,1.5 / 3,0,0,0", "the values are `re` and `im`"),
        ("t f / 1 0 0.5 / 2 1 1.5 / 3 3 0", "no title for the first column"),
        ("index,f / 0,0 / 1,2.5 / 2,0", "the index was read as the times"),
        ("# the size and the phase / 0 0.5 0 / 1 1.5 0 / 3 0 0", "speaks of a phase"),
        ("t,amp,phase / 0,0.5, / 1,1.5, / 3,0,", "no numbers under `phase`"),
        ("0,1 / 2.5,1.0", "the header that pandas writes"),
    ] {
        assert_reads("", file, REAL, &[warning]);
    }
    assert_reads(
        &format!("{TIMES}\n{HOLD}"),
        "0.5 / \"\" / 1",
        REAL,
        &[":2: this line has no value"],
    );
}

#[test]
fn a_decimal_comma_is_not_taken_for_a_separator() {
    for file in [
        "amplitude / 0,5 / 1,5 / 0,0",
        "# amplitude / 0,5 / 1,5 / 0,0",
        "0,5 / 1,5 / 0",
        "0,50 / 1,50 / 0,00",
        "\"0,5\" / \"1,5\" / \"0,0\"",
        "0,5; / 1,5; / 0,0;",
        "1,0 / 0,0 / 2,0",
        "Unnamed: 0,I / 0,1 / 1,0 / 2,2",
    ] {
        assert_reads(TIMES, file, REAL, &[]);
    }
    for file in [
        "re,im / 1,2 / 0,0 / 2,0",
        "# I Q / 1,2 / 0,0 / 2,0",
        "sep=, / 1,2 / 0,0 / 2,0",
        ", I, Q / 0, 1, 2 / 1, 0, 0 / 2, 2, 0",
        "1, 2 / 0, 0 / 2, 0",
    ] {
        assert_reads(TIMES, file, REAL + Complex64::I, &[]);
    }
    for file in ["0,5 / 0,25", "0,5 / -1,5E-03"] {
        assert_refused("times = [0, 1]", file, &["f.csv:1", "`0,5`", "decimal comma", "`re,im`"]);
    }
    assert_refused("times = [0, 1]", "amplitude / 1,250 / 7,500", &[":2", "thousands"]);
    assert_refused(
        "",
        "t,f / 0,0,0,5 / 1,0,1,5 / 2,0,1,5 / 3,0,0,5",
        &[":1", "2 titles for 4 columns"],
    );
}

#[test]
fn a_sample_with_no_number_is_refused_wherever_it_stands() {
    let errors =
        ["#REF!", "#N/A", "#DIV/0!", "#VALUE!", "#NAME?", "#NV", "#¡VALOR!", "#ЗНАЧ!", "Err:502"];
    for cell in errors.into_iter().chain(["NaN", "nan", "-inf", "NA"]) {
        for separator in [",", ";", "\t", " "] {
            for (row, columns) in (0..3).flat_map(|row| [0..1, 1..2, 0..2].map(|span| (row, span)))
            {
                let mut rows = [["0", "0.5"], ["1", "1.5"], ["3", "0"]];
                rows[row][columns.clone()].fill(cell);
                let file = rows.map(|row| row.join(separator)).join("\n");
                let place = format!("f.csv:{}, column {}", row + 1, columns.start + 1);
                assert_refused("", &file, &[&place, cell]);
            }
        }
    }
    assert_refused("", "0,1 / #REF,1 / 2,1", &[":2, column 1"]);
    assert_refused(&format!("{TIMES}\n{HOLD}"), "1 / 2 / 0.25-", &[":3, column 1"]);
    assert_refused("", "0,1 / #####,1 / 2,1", &[":2, column 1"]);
    assert_refused("", "0,1 / #CHYBA!,1 / 2,1", &[":2, column 1"]);
    assert_refused("", ",t,f / 0,0,1 / #REF!,1,1 / 2,2,1", &[":3, column 1"]);
    assert_refused(&format!("{TIMES}\n{HOLD}"), "#N/A / 1 / 2", &[":1, column 1"]);
}

#[test]
fn what_is_ambiguous_is_refused_with_its_line() {
    for (file, causes) in [
        ("# t ch1 ch2 / 0 1 2 / 1 1 2", [":1", "`ch1` and `ch2`"]),
        ("# tau amp detuning / 0 1 2 / 1 1 2", [":1", "`amp` and `detuning`"]),
        (",t / 0,1 / 1,2", [":1", "no column of values"]),
        ("I,Q / 0,1 / 1,1", [":1", "no column holds times"]),
        ("t,f / O,1 / 1,1 / 2,1", [":2", "`O` is not a number"]),
        ("0,1x / 1,1 / 2,1", [":1", "`1x` is not a number"]),
        ("t,f / 0,1 / 1,1 / oops,1", [":4", "`oops` is not a number"]),
        ("t,f / 0,1 / 1,1 / t,f / 2,1", [":4, column 1", "`t`"]),
        ("t,re,im / 0,,1 / 1,,1", [":2, column 2", "empty"]),
        ("t,f / 2026-01-02 10:00,1 / 2026-01-02 10:01,1", [":2, column 1", "a date"]),
        ("amplitude,time / 0,2 / 1,1", ["1 after 2", "line 3"]),
    ] {
        assert_refused("", file, &causes);
    }
    assert_refused(TIMES, "# t f / 0 0.5 / 1 1.5 / 3 0", &[":1", "leave `times` out"]);
}

#[test]
fn an_array_may_have_spare_axes_and_a_doubtful_one_gets_a_warning() {
    let spare = npy("1, 3, 2", "False", &[0.0, 0.5, 1.0, 1.5, 3.0, 0.0]);
    assert!((area(&open_bytes("", &spare).unwrap()) - REAL).norm() < 1e-12);
    let doubtful = npy("2, 3", "False", &[0.0, 1.0, 3.0, 0.5, 1.5, 0.0]);
    assert_contains(&open_bytes("", &doubtful).unwrap().warnings()[0], &["transposed"]);
}

#[rustfmt::skip]
const PIECES: [&str; 40] = [
    "\n", "\n", "\n", "\n", ",", ",", ",", ";", " ", "\t", "0", "1", "2", "0.5", "0,1\n", "1,2\n",
    "t", "re", "I", "Q", "amp", "phase", "(", ")", "[", "°", "ns", "#", "#REF!", "nan", "\"", "x",
    "Unnamed: 0", "Start", "Increment", "Record Length", "Total", "{", "}", "é",
];

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_text_is_read_or_refused(
        pieces in prop::collection::vec(prop::sample::select(&PIECES[..]), 0..16),
        keys in prop::sample::select(&["", TIMES, HOLD][..]),
        rows in prop::sample::select(&["", "\n0,1\n1,2\n3,4", "\n0 1 1\n1 2 1\n3 4 1"][..]),
    ) {
        if let Err(error) = open(keys, &(pieces.concat() + rows)) {
            prop_assert!(error.to_string().contains("f.csv"), "{error}");
        }
    }
}
