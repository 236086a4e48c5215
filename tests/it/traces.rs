use switchlab::results::Point;

use crate::support::*;

fn desk_with(model: &str, trace: &str) -> Desk {
    let measure = "[measure]; mean_wait = true; wait_tail = [1, 2]; wait_quantile = [0.3, 0.5]; \
                   mean_delay = true; throughput = true";
    let desk = Desk::new();
    desk.write(
        "in/s.toml",
        scenario(
            &format!("kind = 'output-queued'; {model}"),
            "kind = 'trace'; file = 't.csv'",
            measure,
        ),
    );
    desk.write("in/t.csv", trace);
    desk
}

#[test]
fn a_trace_is_replayed_exactly() {
    for model in ["ports = 1", "ports = 1; time = 'continuous'"] {
        for trace in [
            "time,input,output,length\n0,1,1,1\n0,1,1,1\n1,1,1,1\n",
            "7,0,0,1\n7,0,0,1\n8,0,0,1",
        ] {
            let desk = desk_with(model, trace);
            let point = desk
                .json(&["run", "in/s.toml", "--out", "out"])
                .points
                .remove(0);
            let wait = simulated(&point, "mean_wait", None, None);
            assert_eq!([wait.value, wait.low], [2.0 / 3.0; 2]);
            assert_eq!(
                [1.0, 2.0].map(|x| simulated(&point, "wait_tail", None, Some(x)).value),
                [2.0 / 3.0, 0.0]
            );
            assert_eq!(
                simulated(&point, "wait_quantile", None, Some(0.3)).value,
                0.0
            );
            assert_close(
                simulated(&point, "wait_quantile", None, Some(0.5)).value,
                1.0,
                1e-3,
            );
            assert_eq!(
                (
                    simulated(&point, "throughput", None, None).value,
                    point.work.packets
                ),
                (1.0, 3)
            );
            assert_eq!(
                desk.json(&["run", "out/scenario.toml"]).points[0].results,
                point.results
            );
        }
    }
}

#[test]
fn a_higher_priority_overtakes_but_does_not_interrupt() {
    let desk = desk_with(
        "ports = 1",
        "Time,Output,Input,Length,Priority\n0,1,1,4,0\n1,1,1,2,0\n2,1,1,1,7\n",
    );
    let rows = desk.json(&["run", "in/s.toml"]).points.remove(0).results;
    let waits: Vec<_> = rows
        .iter()
        .filter(|row| row.metric == "mean_wait")
        .map(|row| (row.class, row.simulation.as_ref().unwrap().value))
        .collect();
    assert_eq!(waits, [(None, 2.0), (Some(7), 2.0), (Some(0), 2.0)]);
}

/// Two frames of 105 bytes are ready at once: at 100 Mbit/s each takes 10 us with its overhead.
#[test]
fn frames_of_a_trace_queue_for_their_line_outside_the_switch() {
    let desk = desk_with(
        "ports = 2; link_rate = '100 Mbit/s'",
        "time (s),input,output,length\n5,1,1,105\n5,1,1,105\n5.00001,2,1,105\n",
    );
    let point = desk.json(&["run", "in/s.toml"]).points.remove(0);
    assert_close(
        simulated(&point, "mean_wait", Some(1), None).value,
        10.0 / 3.0,
        1e-6,
    );
    assert_close(
        simulated(&point, "mean_delay", None, None).value,
        10.0 / 3.0 + 2.0 * 113.0 * 0.08,
        1e-6,
    );
}

#[test]
fn a_bad_line_is_named_by_its_number() {
    let cases = [
        ("3,1,1,1", "before the 4"),
        ("5,1,x,1", "\"x\" is not a number"),
        ("5,1,3,1", "output must be"),
        ("5,1,1", "length is missing"),
        ("5.5,1,1,1", "whole number"),
    ];
    for (line, cause) in cases {
        let desk = desk_with(
            "ports = 2",
            &format!("time,input,output,length\r\n\r\n4,1,1,1\r\n{line}\r\n"),
        );
        let error = desk.expect(2, &["run", "in/s.toml"]).stderr;
        assert!(
            error.contains("t.csv, line 4") && error.contains(cause),
            "{error}"
        );
    }
}

fn real_trace(model: &str, traffic: &str, trace: &str) -> Point {
    let rest = "[measure]; mean_wait = true; mean_delay = true; deadline_miss_probability = true";
    let traffic = format!("kind = 'trace'; file = 't.csv'; {traffic}");
    let desk = Desk::new();
    desk.write(
        "s.toml",
        scenario(&format!("kind = 'output-queued'; {model}"), &traffic, rest),
    );
    desk.write("t.csv", trace)
        .json(&["run", "s.toml"])
        .points
        .remove(0)
}

/// A frame of 64 bytes holds its line for 67.2 ns and takes 115.2 ns, so frames 100 ns apart never
/// meet.
#[test]
fn times_since_1970_keep_their_nanoseconds() {
    for (unit, start, end) in [
        ("s", "1766200000.", ""),
        ("ns", "1766200000", ""),
        ("s", "1.766200000", "E+09"),
    ] {
        let line = |frame: u32| format!("{start}{:09}{end},{},1,64\n", 100 * frame, 1 + frame % 2);
        let lines: String = (0..20).map(line).collect();
        let model = "ports = 2; link_rate = '10 Gbps'; time_unit = 'ns'; deadline = '130 ns'";
        let point = real_trace(
            model,
            "",
            &format!("time ({unit}),input,output,length\n{lines}"),
        );
        let value = |metric| simulated(&point, metric, None, None).value;
        assert_eq!(
            [value("mean_wait"), value("deadline_miss_probability")],
            [0.0, 0.0],
            "{lines}"
        );
        assert_close(value("mean_delay"), 115.2, 1e-12);
    }
}

#[test]
fn a_trace_too_long_for_its_clock_is_refused() {
    let desk = desk_with(
        "ports = 2; link_rate = '10 Gbps'",
        "time (s),input,output,length\n0,1,1,64\n1766200000,1,1,64\n",
    );
    assert!(
        desk.expect(2, &["run", "in/s.toml"])
            .stderr
            .contains("first time")
    );
}

#[test]
fn the_unit_of_a_trace_is_stated_and_an_absurd_load_gets_the_mend() {
    let trace = "time,input,output,length\n0.000000,1,2,66\n0.000120,2,1,66\n0.000150,1,2,54\n\
        0.000160,1,2,420\n\
        0.000900,2,1,1514\n0.000905,3,1,1514\n0.000910,2,1,1514\n0.000950,1,2,54\n\
        0.002000,3,1,90\n";
    let model = "ports = 4; link_rate = '100 Mbit/s'; deadline = '1 ms'";
    let says = |point: &Point, words: &str| point.notes.iter().any(|note| note.contains(words));
    let assumed = real_trace(model, "", trace);
    assert!(
        says(&assumed, "its times in us") && says(&assumed, "set `time_unit = \"s\"`"),
        "{:?}",
        assumed.notes
    );
    let mended = real_trace(model, "time_unit = 's'", trace);
    assert!(
        says(&mended, "its times in s") && says(&mended, "padded") && !says(&mended, "warning"),
        "{:?}",
        mended.notes
    );
    assert_close(
        simulated(&mended, "mean_wait", None, None).value,
        26.716,
        2e-5,
    );
    let no_rate = real_trace(
        "ports = 4; time = 'continuous'; deadline = 1",
        "",
        &trace.replace("time,", "time (s),"),
    );
    assert!(
        says(&no_rate, "warning: the trace's header has `s`"),
        "{:?}",
        no_rate.notes
    );
}

#[test]
fn one_tiny_packet_does_not_make_a_trace_too_long() {
    let desk = desk_with(
        "ports = 1; time = 'continuous'",
        "0,1,1,1e-9\n1e7,1,1,2\n1e7,1,1,1\n",
    );
    let point = desk.json(&["run", "in/s.toml"]).points.remove(0);
    assert_close(
        simulated(&point, "mean_wait", None, None).value,
        2.0 / 3.0,
        1e-6,
    );
}

#[test]
fn a_warning_is_shown_however_quiet_the_run() {
    let lines: String = (0..8)
        .map(|second| format!("{}0,1,1,64\n", second + 1))
        .collect();
    let desk = desk_with(
        "ports = 1; link_rate = '1 Gbps'",
        &format!("time (s),input,output,length (b)\n{lines}"),
    );
    let warning = "warning: the trace's lengths are headed `b`";
    assert!(
        desk.expect(3, &["check", "in/s.toml", "-q", "--junit", "junit.xml"])
            .stderr
            .starts_with(warning)
    );
    assert!(desk.read("junit.xml").contains("<system-err>warning: "));
    // The load is under 1e-7, and the file says that its times are in seconds.
    desk.write(
        "in/t.csv",
        format!("time (s),input,output,length (B)\n{lines}"),
    );
    assert_eq!(desk.expect(0, &["run", "in/s.toml", "-q"]).stderr, "");
}

/// The second packet waits for the last 3 slots of the first.
#[test]
fn a_title_or_a_header_in_other_words_leaves_the_columns_in_their_order() {
    for above in [
        "cycle,src,dst,flits",
        "timestamp,in,out,size",
        "From lab A, to lab B",
        "2024,run A,switch 3\ntime,input,output,length",
        "time,input,output,length\nslots,from,to,cells",
    ] {
        let desk = desk_with("ports = 3", &format!("{above}\n0,1,2,4\n1,3,2,4\n"));
        let point = desk.json(&["run", "in/s.toml"]).points.remove(0);
        assert_eq!(
            simulated(&point, "mean_wait", None, None).value,
            1.5,
            "{above}"
        );
    }
}
