//! The small tables that users bring: distributions, demands, flows and digitised curves.

use switchlab::results::{Conclusion, Point, Summary};

use crate::support::*;

pub const SIZES: &str = "0 0\n8000 20\n40000 45\n300000 65\n2500000 85\n20000000 100\n";
pub const DEMANDS: &str = "Source,1,2,3,4\n1,0.0,200000.5,350000.25,1200.0\n\
    2,90000.0,0.0,400000.75,15.5\n3,120000.0,60000.0,0.0,0.0\n4,500.0,310000.0,80000.0,0.0\n";
pub const NOXIM: &str = "0\t1\t0.30\t0\t0\t10000\t10100\n0\t2\t0.10\t\t0\t0\t10000\t10100\n\
    1\t2\t0.25\t0\t0\t10000\t10100\n3\t2\t2.5E-01\t0\t0\t10000\t10100\n";
pub const FLOWS: &str = "Stream,Talker,Listener,Size (B),Period (us),Offset (us),PCP,Owner\n\
    motion,plc,robot,1250,250,0,7,\"Hall 1, line 2\"\nsafety,scanner,robot,1250,500,0,6,\n";
pub const CURVE: &str = "0.1012, 0.05320957321237522\n0.3047, 0.20331949032330981\n\
    0.4981, 0.46597898623563244\n0.7033, 1.1086052049798425\n0.8976, 4.10144718009158\n";

const MEAN_WAIT: &str = "[measure]; mean_wait = true; [run]; precision = 0.03; effort = 1";

fn exact_wait(point: &Point) -> f64 {
    reference(point, "exact", "mean_wait", None, None)
}

pub fn one_port(length: &str) -> String {
    scenario(
        "kind = 'output-queued'; ports = 1; link_rate = '100 Gbit/s'; framing = 'none'; \
         input_lines = false",
        &format!(
            "kind = 'poisson'; load = 0.5; packet_length = {{ kind = 'empirical', file = \
             'table'{length} }}"
        ),
        MEAN_WAIT,
    )
}

/// The wait is that of Pollaczek and Khinchine, for the moments of the five uniform pieces.
#[test]
fn a_cdf_is_read_in_percent_or_fractions_and_two_or_three_columns() {
    let forms = [
        (SIZES, ", unit = 'B'"),
        (
            "0,0\n8,0.2\n40,0.45\n300,0.65\n2500,0.85\n20000,1\n",
            ", unit = 'kB'",
        ),
        (
            "0 1 0\n1 1 .2\n5 1 .45\n37.5 1 .65\n312.5 1 .85\n2500 1 1",
            ", unit = '8000 B'",
        ),
        (
            "Web search\nCDF;size (kB)\n0%;0\n20%;8\n45%;40\n65%;300\n85%;2500\n100%;20000\n",
            "",
        ),
        (&format!("2008300\n{}", SIZES.replace(' ', "\t\t")), ""),
    ];
    for (text, unit) in forms {
        let point = Desk::new().write("table", text).solve(&one_port(unit));
        assert_close(exact_wait(&point), 463.92, 1e-5);
    }
    let desk = Desk::new();
    assert!(
        desk.write("table", "size (pkts),cdf\n1,0\n9,1")
            .refusal(&one_port(""))
            .contains("1460 B")
    );
    let doubtful = desk
        .write("table", "64\t50\n1,500\t50\n")
        .refusal(&one_port(""));
    assert!(doubtful.contains("line 2"), "{doubtful}");
    assert_notes(
        &desk
            .write("table", "1\t0\n1,500\t100\n")
            .solve(&one_port("")),
        "not as thousands",
    );
    let results = desk.write("table", SIZES).run(&one_port(", unit = 'B'"));
    assert_notes(&results.points[0], "its mean is 2008300 B");
    assert_eq!(Summary::of(&results).conclusion(true), Conclusion::Agree);
}

/// Lengths of 1, 1, 2 and 4 have a mean of 2 and a mean square of 5.5, and so wait 5.5 / 4 at load
/// 0.5.
#[test]
fn samples_are_drawn_as_they_are() {
    let with = |keys: &str| {
        let length = format!("{{ kind = 'empirical', file = 'table'{keys} }}");
        let traffic = format!("kind = 'poisson'; load = 0.5; packet_length = {length}");
        scenario(
            "kind = 'output-queued'; ports = 1; time = 'continuous'",
            &traffic,
            MEAN_WAIT,
        )
    };
    let forms = [
        ("1\n4\n2\n1\n", ""),
        ("1,4,2,1", ""),
        ("length (cells),count\n4,25\n1,50\n2,25\n", ""),
        (
            "count,size,cdf\n7,1,.5\n8,2,.5\n9,2,.75\n9,4,.75\n9,4,1\n",
            "",
        ),
        (",cdf\n1,.5\n2,.5\n2,.75\n4,.75\n4,1\n", ""),
        ("0,1,.5\n1,2,.5\n2,2,.75\n3,4,.75\n4,4,1\n", ""),
        (",0\n0,1\n1,4\n2,2\n3,1\n", ""),
        ("host,took (ms)\na,10\nb,40\nc,20\nd,10\n", ", unit = 0.1"),
        ("id,size\n1,1\n2,4\n3,2\n4,1\n", ", column = 'size'"),
    ];
    for (text, keys) in forms {
        assert_close(
            exact_wait(&Desk::new().write("table", text).solve(&with(keys))),
            5.5 / 4.0,
            1e-12,
        );
    }
    let refusals = [
        ("id,size\n1,1\n2,4\n3,2\n", "", "`column`"),
        ("1 0.5\n2 0.9\n", "", "line 2: the last share is 0.9"),
        ("1 0.5\n2 0.3\n3 0.2\n", "", "a CDF adds up"),
        ("1\n-4\n", "", "line 2"),
        ("size\n1,5\n2,25\n", "", "decimal points"),
        ("size\nNaN\n1\n", "", "line 2"),
        ("size\n６４\n1\n2\n", "", "line 2"),
        ("size,cdf\nabout 1,about 0.5\n2,1\n", "", "line 2"),
        ("size,cdf\n1,#N/A\n2,1\n", "", "line 2"),
        ("size_kb\n1\n", "", "bits or bytes"),
        ("size (B)\n1\n", "", "no real units"),
        ("size\n1\n", ", column = 'sise'", "did you mean `size`?"),
    ];
    for (text, keys, cause) in refusals {
        let error = Desk::new().write("table", text).refusal(&with(keys));
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn a_result_folder_repeats_the_run_wherever_its_files_were() {
    let desk = Desk::new();
    desk.write("in/table", SIZES)
        .write("in/other", "1e5\n2e5\n");
    let swept = one_port("") + "[sweep]\n'traffic.packet_length.file' = ['table', 'other']\n";
    for (name, text) in [("plain", one_port("")), ("swept", swept)] {
        let results = desk
            .write("in/a.toml", text)
            .json(&["run", "in/a.toml", "--out", name]);
        let again = desk.json(&["run", &format!("{name}/scenario.toml")]);
        for (first, second) in results.points.iter().zip(&again.points) {
            assert_eq!(first.results, second.results);
        }
    }
}

pub fn with_routing(routing: &str) -> String {
    let traffic = format!("kind = 'bernoulli'; total_load = 1.6; routing = {routing}");
    scenario("kind = 'output-queued'; ports = 4", &traffic, MEAN_WAIT)
}

/// The wait is from a Markov chain that shares nothing with switchlab.
#[test]
fn demands_give_the_shares_and_the_routing() {
    let forms = [
        DEMANDS,
        "to:,D,B,C,A,Total,Remark\nA,1200,200000.5,350000.25,-,551200.75,core\n\
         B,15.5,,400000.75,90000,490016.25\nC,,60000,,120000,180000\nD,-,310000,80000,500,390500\n\
         Total,1,1,1,1,4\n",
        "source,target,demand,year\n0,1,200000.5\n0,2,350000.25\n0,3,1200\n1,0,90000\n1,2,400000.75\n\
         1,3,15.5\n2,0,120000\n2,1,60000\n3,0,500\n3,1,300000\n3,1,10000\n3,2,80000\n",
        "0 200000.5 350000.25 1200\n9e4 0 400000.75 15.5\n12e4 6e4 0 0\n500 31e4 8e4 0\n",
    ];
    for text in forms {
        let point = Desk::new()
            .write("table", text)
            .solve(&with_routing("{ demands = 'table' }"));
        assert_close(exact_wait(&point), 0.839677, 1e-6);
    }
    let desk = Desk::new();
    let results = desk
        .write("table", DEMANDS)
        .run(&with_routing("{ demands = 'table' }"));
    assert_holds(
        simulated(&results.points[0], "mean_wait", None, None),
        0.839677,
    );
    let inline = "[[0, 3, 1, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]]";
    for routing in ["{ file = 'table' }", inline, &inline.replace('3', "1")] {
        assert!(
            desk.refusal(&with_routing(routing))
                .contains("`routing = { demands")
        );
    }
}

#[test]
fn the_labels_of_a_matrix_are_no_demands() {
    let desk = Desk::new();
    let three = with_routing("{ demands = 'table' }").replace("ports = 4", "ports = 3");
    let point = |table: &str| desk.write("table", table).solve(&three).results;
    let plain = point("0,0,0\n4,0,2\n1,3,0\n");
    for table in [
        ",a,b,c\na,,,\nb,4,,2\nc,1,3,\n",
        "dst,c,a,b,All\nsrc,,,\na,,,\nb,2,4,,6\nc,,1,3,4\nAll,2,5,3,10\n",
        "src,dst,Mbps\n2,1,4\n2,3,2\n3,1,1\n3,2,3\n",
    ] {
        assert_eq!(point(table), plain, "{table}");
    }
    assert!(
        desk.write("table", ",1,2\n1,0,5\n2,3,0\n")
            .refusal(&three)
            .contains("2 values")
    );
    assert!(
        desk.write("table", "from,to,rate\na,b,1\nc,d,1\n")
            .refusal(&three)
            .contains("more hosts")
    );
}

/// Equal demands are a load of 0.4 on the slow line and of 0.04 on the fast one.
#[test]
fn demands_are_rates_whatever_the_lines() {
    let point = solve(&scenario(
        "kind = 'output-queued'; ports = 2; link_rate = ['1 Gbit/s', '10 Gbit/s']",
        "kind = 'poisson'; total_load = 0.44; packet_length = '1 kB'; routing.demands = [[7, 0], \
         [0, 7]]",
        "[measure]; throughput = true",
    ));
    for (port, load) in [(1, 0.4), (2, 0.04)] {
        assert_close(
            reference(&point, "exact", "throughput", Some(port), None),
            load,
            1e-9,
        );
    }
}

#[test]
fn a_line_that_is_full_has_no_stand_in() {
    let point = solve(&scenario(
        "kind = 'output-queued'; ports = 2; link_rate = '100 Mbit/s'",
        "kind = 'poisson'; total_load = 3; routing.demands = [[0, 1], [0, 0]]; packet_length = { \
         kind = 'uniform', min = '70 B', max = '1500 B' }",
        "[measure]; mean_wait = true",
    ));
    assert!(
        point
            .results
            .iter()
            .all(|row| row.reference("instant-arrivals").is_none())
    );
}

/// Two inputs of load 0.4 into one output wait (1/2) · 0.8 / (2 · 0.2).
#[test]
fn a_row_of_zeros_is_a_port_that_only_receives() {
    let rows = "[[0, 0, 1], [0, 0, 1], [0, 0, 0]]";
    for traffic in [
        format!("load = [0.4, 0.4, 0]; routing = {rows}"),
        format!("load = 0.4; routing.demands = {rows}"),
        format!("total_load = 0.8; routing.demands = {rows}"),
    ] {
        let traffic = format!("kind = 'bernoulli'; {traffic}");
        let point = solve(&scenario(
            "kind = 'output-queued'; ports = 3",
            &traffic,
            MEAN_WAIT,
        ));
        assert_close(exact_wait(&point), 1.0, 1e-9);
    }
}

pub fn with_flow_table(model: &str, keys: &str, measure: &str) -> String {
    let traffic = format!("kind = 'flows'; file = 'table'; {keys}");
    scenario(model, &traffic, &format!("[measure]; {measure} = true"))
}

#[test]
fn noxims_table_gives_each_input_its_load() {
    let desk = Desk::new();
    desk.write("table", format!("% src dst pir\n{NOXIM}"));
    let crossbar = desk.first_point(&with_flow_table(
        "kind = 'input-queued'; ports = 4",
        "",
        "throughput",
    ));
    for (port, load) in [(1, 0.4), (2, 0.25), (3, 0.0), (4, 0.25)] {
        assert_holds(simulated(&crossbar, "throughput", Some(port), None), load);
    }
    assert_notes(&crossbar, "t_on, t_off and t_period are ignored");
    let switch = desk.first_point(&with_flow_table(
        "kind = 'output-queued'; ports = 4",
        "",
        "throughput",
    ));
    for (flow, rate) in [("1-2", 0.3), ("1-3", 0.1), ("2-3", 0.25), ("4-3", 0.25)] {
        assert_holds(of_flow(&switch, "throughput", flow), rate);
    }
    // A rate that is left out, and a length, are the scenario's.
    let text = with_flow_table(
        "kind = 'input-queued'; ports = 2",
        "rate = 0.05; packet_length = 4",
        "throughput",
    );
    let point = desk.write("table", "0 1\n1 0 0.1\n").solve(&text);
    let throughputs = [1, 2].map(|port| reference(&point, "exact", "throughput", Some(port), None));
    assert_close(throughputs[1] / throughputs[0], 2.0, 1e-12);
}

pub const ETHERNET: &str = "kind = 'output-queued'; ports = 3; link_rate = '100 Mbit/s'";

/// The second frame waits for the 1,270 bytes of the first.
#[test]
fn a_table_of_flows_has_names_and_units() {
    let desk = Desk::new();
    let text = with_flow_table(ETHERNET, "", "mean_wait");
    let point = desk.write("table", FLOWS).first_point(&text);
    assert_eq!(of_flow(&point, "mean_wait", "motion").value, 0.0);
    assert_close(of_flow(&point, "mean_wait", "safety").value, 101.6, 1e-9);
    assert_notes(&point, "port 1 is plc; port 2 is robot; port 3 is scanner");
    assert_notes(&point, "`Owner`");
    let streams = "StreamName,SourceNode,Listeners,Max Frame Size,Interval (us),MaxFramesPerInterval,Jitter\n\
        s,PLC,\"[a, b]\",100,500,4,1\nt,a,plc,100,500,1,1\n";
    let point = desk
        .write("table", streams)
        .solve(&with_flow_table(ETHERNET, "", "throughput"));
    assert_close(
        flow_row(&point, "throughput", "s/b").references[0].value,
        4.0 * 9.6 / 500.0,
        1e-9,
    );
    assert_notes(&point, "warning: ignored columns of table: `Jitter`");
    let refusals = [
        ("in,out,load\n1,2,0.3\n".into(), "no header names"),
        (FLOWS.replace("PCP", "Burst (B)"), "`flow.burst` must be"),
        (FLOWS.replace("Period", "Peroid"), "did you mean `period`?"),
        (FLOWS.replace("Period (us)", "Period"), "`period (us)`"),
        (
            FLOWS.replace(",6,", ",8,"),
            "table, line 3: `flow.priority`",
        ),
        (
            FLOWS.replace("safety", "motion"),
            "line 3: `flow.name` gives a second flow",
        ),
        (FLOWS.replace("plc", "1"), "\"robot\" is not a port"),
    ];
    for (table, cause) in refusals {
        let error = desk.write("table", table).refusal(&text);
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

pub fn with_curve(traffic: &str, reference: &str) -> String {
    let rest = format!(
        "[run]; references = []; [[reference]]; name = 'figure'; file = 'table'; kind = \
         'approximation'; tolerance = 0.03; {reference}"
    );
    scenario(
        "kind = 'output-queued'; ports = 16",
        &format!("kind = 'bernoulli'; {traffic}"),
        &rest,
    )
}

fn swept(points: &[Point], key: &str) -> Vec<f64> {
    points
        .iter()
        .map(|point| point.parameters[key].as_f64().unwrap())
        .collect()
}

#[test]
fn a_digitised_curve_gives_the_points_of_the_sweep() {
    let beside_another: String = CURVE.lines().map(|line| format!(",,{line}\n")).collect();
    let forms = [
        (CURVE.to_string(), ""),
        (format!("N=16,\nX,Y\n{CURVE}"), ""),
        (format!("Offered load,Wait (slots)\n{CURVE}"), ""),
        (format!("X,Y,note\n{CURVE}"), ""),
        (
            "Wait,Load (%)\n.053,10.12\n.203,30.47\n.466,49.81\n1.11,70.33\n4.1,89.76".into(),
            "",
        ),
        (format!("load,mean_wait,source\n{CURVE}"), ""),
        (
            format!("N=2,,N=16,\nX,Y,X,Y\n0.5,0.25,,\n{beside_another}"),
            "dataset = 'N=16'",
        ),
    ];
    let desk = Desk::new();
    for (table, keys) in forms {
        let results = desk
            .write("table", table)
            .run(&with_curve("", &format!("metric = 'mean_wait'; {keys}")));
        assert_eq!(
            swept(&results.points, "traffic.load"),
            [0.1012, 0.3047, 0.4981, 0.7033, 0.8976]
        );
        assert_eq!(Summary::of(&results).conclusion(true), Conclusion::Agree);
    }
    assert!(
        desk.refusal(&with_curve("", "metric = 'mean_wait'"))
            .contains("\"N=2\", \"N=16\"")
    );
    // The same curve is 25% too high for 4 ports, and a flag picks the point that shows it.
    desk.write("table", CURVE)
        .write("a.toml", with_curve("", "metric = 'mean_wait'"));
    let flags = ["--set", "model.ports=4", "--set", "traffic.load=0.4981"];
    let finished = desk.expect(1, &[&["check", "a.toml", "--strict"], &flags[..]].concat());
    assert!(
        finished.stdout.contains("1 disagree"),
        "{}",
        finished.stdout
    );
    assert!(
        desk.refusal(&with_curve("load = 0.5", "metric = 'mean_wait'"))
            .contains("`sweep = true`")
    );
    let results = desk.run(&with_curve(
        "load = 0.5",
        "metric = 'mean_wait'; sweep = true",
    ));
    assert_eq!(results.points.len(), 5);
}

/// The mean wait is (N − 1) / N · ρ / (2 (1 − ρ)).
#[test]
fn a_digitised_curve_may_be_over_a_count_or_over_x() {
    let desk = Desk::new();
    let over_ports = with_curve(
        "load = 0.5",
        "metric = 'mean_wait'; x = 'ports'; sweep = true",
    );
    let results = desk
        .write("table", "3.97,0.374\n2.02,0.251\n")
        .run(&over_ports);
    assert_eq!(swept(&results.points, "model.ports"), [2.0, 4.0]);
    assert_eq!(Summary::of(&results).conclusion(true), Conclusion::Agree);

    desk.write("table", "1.02,0.3\n2.97,0.03\n")
        .write("a.toml", with_curve("load = 0.5", "metric = 'wait_tail'"));
    for scenario in ["a.toml", "out/scenario.toml"] {
        let rows = desk
            .json(&["solve", scenario, "--out", "out"])
            .points
            .remove(0)
            .results;
        let of_tail = rows.iter().filter(|row| row.metric == "wait_tail");
        assert_eq!(
            Vec::from_iter(of_tail.map(|row| row.x)),
            [Some(1.0), Some(3.0)]
        );
    }
}

#[test]
fn a_column_of_a_reference_is_ignored_and_named_unless_it_is_misspelt() {
    let desk = Desk::new();
    let text = with_curve("load = 0.5", "metric = 'mean_wait'");
    assert_notes(
        &desk
            .write("table", "date,load,value\nMay,0.5,0.47\n")
            .solve(&text),
        "`date`",
    );
    let error = desk.write("table", "laod,value\n0.5,0.47\n").refusal(&text);
    assert!(error.contains("did you mean `load`?"), "{error}");
}
