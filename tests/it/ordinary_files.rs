//! Files as people save them, and files that are damaged.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use switchlab::{Registry, Scenario};

use crate::support::{Desk, refusal, scenario, solve};

const SWITCH: &str = "kind = 'output-queued'; ports = 3";

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect()
}

#[test]
fn a_matrix_reads_the_same_however_it_was_saved() {
    let plain = "0.5,0.25,0.25\n0,1,0\n0.2,0.3,0.5\n";
    let forms: [Vec<u8>; 8] = [
        format!("\u{feff}{plain}").into(),
        utf16(&plain.replace(',', "\t")),
        plain
            .replace(',', ";")
            .replace('.', ",")
            .replace('\n', "\r\n")
            .into(),
        [b"Matrice d'\xe9t\xe9,,\n,,\n", plain.as_bytes(), b"\n,,\n"].concat(),
        format!("Out 1,Out 2,Out 3\n{plain}").into(),
        format!("1,2,3\n{plain}").into(),
        ",A,B,C\nA,0.5,0.25,0.25\nB,0,1,0\nC,0.2,0.3,0.5".into(),
        "input,1,2,3\n1,0.5,0.25,0.25\n2,0,1,0\n3,0.2,0.3,0.5".into(),
    ];
    let desk = Desk::new();
    let text = scenario(
        SWITCH,
        "kind = 'bernoulli'; load = 0.5; routing = { file = 'm.csv' }",
        "",
    );
    let points = |bytes: &[u8]| {
        desk.write("in/a.toml", &text)
            .write("in/m.csv", bytes)
            .json(&["solve", "in/a.toml"])
            .points
    };
    let expected = points(plain.as_bytes());
    for form in forms {
        assert_eq!(
            points(&form),
            expected,
            "{}",
            String::from_utf8_lossy(&form)
        );
    }
}

#[test]
fn a_scenario_reads_the_same_however_it_was_saved() {
    let text = scenario(
        SWITCH,
        "kind = 'bernoulli'; load = 0.5",
        "[run]; length = 1000; replications = 10",
    );
    let desk = Desk::new();
    let points = |bytes: &[u8]| desk.write("a.toml", bytes).json(&["run", "a.toml"]).points;
    let respelt = text
        .replace("bernoulli", "Bernoulli")
        .replace("output-queued", "OUTPUT-QUEUED")
        .replace("= 3", "= 3.0")
        .replace("= 10\n", "= 1e1\n");
    for form in [
        utf16(&text),
        [b"# \xb5s\n", text.replace('\n', "\r\n").as_bytes()].concat(),
        respelt.into(),
    ] {
        assert_eq!(points(&form), points(text.as_bytes()));
    }
}

#[test]
fn a_row_that_misses_1_by_rounding_is_normalised_with_a_note() {
    let with_row = |row: &str| {
        scenario(
            SWITCH,
            &format!("kind = 'bernoulli'; load = 0.6; routing = [{row}, {row}, {row}]"),
            "",
        )
    };
    let point = solve(&with_row("[0.33, 0.33, 0.33]"));
    assert!(point.notes.iter().any(|note| note.contains("normalised")));
    // (N − 1) / N · ρ / (2 (1 − ρ))
    crate::support::assert_close(
        crate::support::reference(&point, "exact", "mean_wait", None, None),
        0.5,
        1e-9,
    );
    assert!(refusal(&with_row("[0.3, 0.3, 0.3]")).contains("sums to 0.9"));
}

#[test]
fn a_spreadsheets_error_is_no_comment_and_no_key() {
    let desk = Desk::new();
    desk.write(
        "t.toml",
        scenario(SWITCH, "kind = 'trace'; file = 't.csv'", ""),
    );
    desk.write("t.csv", "# packets\rtime,input,output\r0,1,2\r1,2,2\r")
        .expect(0, &["run", "t.toml"]);
    assert!(
        desk.write("t.csv", "0,1,2,1\n#DIV/0!,2,2,1\n")
            .expect(2, &["run", "t.toml"])
            .stderr
            .contains("line 2")
    );
    desk.write(
        "r.toml",
        scenario(
            SWITCH,
            "kind = 'bernoulli'; load = 0.5",
            "[[reference]]; name = 'own'; metric = 'mean_wait'; file = 'r.csv'",
        ),
    );
    for cell in ["#N/A", "about 0.6"] {
        let refused = desk
            .write("r.csv", format!("load,value\n0.5,0.3\n{cell},0.5\n"))
            .expect(2, &["solve", "r.toml"]);
        assert!(refused.stderr.contains("line 3"), "{}", refused.stderr);
    }
}

const SAMPLES: [(&str, &str); 4] = [
    (
        "a.toml",
        "[model]\nkind = 'output-queued'\nports = 2\nlink_rate = '10 Gb/s'\n[traffic]\n\
         kind = 'trace'\nfile = 't.csv'\n\
         [[reference]]\nname = 'own'\nmetric = 'mean_wait'\n\
         formula = 'max(1, ports^2) / (2 * -3e-1)'\n",
    ),
    (
        "t.csv",
        "time,input,output,length\n0,1,2,64\n1e-6,2,2,1500\n",
    ),
    (
        "b.toml",
        "[model]\nkind = 'input-queued'\nports = 2\n[traffic]\nkind = 'bernoulli'\n\
         routing = { file = 'm.csv' }\n\
         [sweep]\n'traffic.load' = { from = 0.1, to = 0.2, step = 0.1 }\n\
         [[reference]]\nname = 'own'\nmetric = 'mean_wait'\nfile = 'r.csv'\n",
    ),
    ("m.csv", "0.5,0.5\n0.25,0.75\n"),
];

proptest! {
    #![proptest_config(Config {
        cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default()
    })]

    /// Every parser sees damaged text: scenarios, units, formulas, ranges, traces, matrices and
    /// curves.
    #[test]
    fn damaged_files_are_read_or_refused_in_words(
        file in 0..5usize,
        place in 0..400usize,
        cut in 0..6usize,
        insert in r#"[-0-9e.,;"'(){}\[\]^\t\n=µ ]{0,4}|nan|inf|1e999|99999999999999999999"#,
    ) {
        let desk = Desk::new();
        let files = SAMPLES.into_iter().chain([("r.csv", "load,value\n0.1,0.03\n0.2,0.07\n")]);
        for (index, (name, text)) in files.enumerate() {
            let (mut text, start) = (text.to_string(), place % text.len());
            if index == file {
                text.replace_range(start..(start + cut).min(text.len()), &insert);
            }
            desk.write(name, text);
        }
        for (name, is_whole) in [("a.toml", file >= 2), ("b.toml", file < 2)] {
            let plan = Scenario::open(desk.path(name))
                .and_then(|scenario| scenario.plan(&Registry::default()));
            if let Err(error) = plan {
                prop_assert!(!is_whole && error.to_string().contains(name), "{error}");
            }
        }
    }
}
