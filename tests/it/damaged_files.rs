//! Any bytes, in any kind of file that users bring, give a result or an error.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};
use switchlab::{Error, Options, Registry, Scenario};

use crate::captures::writing::{COOKED, Style, gzip};
use crate::captures::{listing, nine, wireshark};
use crate::support::{Desk, scenario};
use crate::tables::*;

/// Each kind of file, and a scenario that reads it as `table`.
fn samples() -> Vec<(Vec<u8>, String)> {
    let replay = scenario(ETHERNET, "kind = 'trace'; file = 'table'", "");
    let cooked = Style {
        link: COOKED,
        is_big_endian: true,
        has_nanoseconds: true,
    };
    let dated = listing(
        "frame.time,ip.src,ip.dst,frame.len",
        "Jan  1, 2020 10:00:00.@t CET,::@s,::@d,@l",
    );
    let traces = [
        Style::USUAL.pcap(&nine()),
        Style::USUAL.pcapng(&nine()),
        cooked.pcapng(&nine()),
        gzip(&cooked.pcap(&nine())),
        wireshark("0.@t").into(),
        wireshark("2020-01-01 10:00:00.@t").into(),
        wireshark("10:00:00.@t").into(),
        dated.into(),
    ];
    let demands = with_routing("{ demands = 'table' }");
    let curve = with_curve("", "metric = 'mean_wait'");
    let in_slots = scenario(
        "kind = 'output-queued'; ports = 1",
        "kind = 'bernoulli'; load = 0.5; packet_length = { kind = 'empirical', file = 'table' }",
        "",
    );
    let tables = [
        (SIZES, one_port("")),
        ("size,cdf\n0.5,0\n4,0.5\n9,1\n", in_slots),
        (",0\n0,64\n1,1500\n", one_port("")),
        (DEMANDS, demands.clone()),
        ("from,to,demand\na,b,1\nb,c,2\n", demands),
        (
            NOXIM,
            with_flow_table("kind = 'input-queued'; ports = 4", "", "throughput"),
        ),
        (FLOWS, with_flow_table(ETHERNET, "", "mean_wait")),
        (CURVE, curve.clone()),
        ("N=16,\nX,Y\n0.1,0.05\n0.3,0.2\n", curve),
    ];
    let traces = traces.map(|file| (file, replay.clone()));
    traces
        .into_iter()
        .chain(tables.map(|(text, scenario)| (text.into(), scenario)))
        .collect()
}

/// Bytes of any value, or those that mean something in a table.
fn inserts() -> impl Strategy<Value = Vec<u8>> {
    let of_text = r#"[-0-9e.,;:"%#xX\t\n é]{0,4}|nan|1e308|-7e28|1e-320|99999999999999999999"#;
    prop_oneof![
        prop::collection::vec(any::<u8>(), 0..6),
        prop::collection::vec(prop_oneof![Just(0), Just(0xff)], 1..6),
        of_text.prop_map(String::into_bytes),
    ]
}

proptest! {
    #![proptest_config(Config {
        cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default()
    })]

    /// An edit overwrites, inserts or removes bytes, or cuts the file off.
    #[test]
    fn any_edit_gives_a_result_or_an_error(
        sample: Index,
        edits in prop::collection::vec((any::<Index>(), 0..8usize, inserts()), 1..4),
    ) {
        let (mut bytes, text) = sample.get(&samples()).clone();
        for (place, kind, insert) in edits {
            let start = place.index(bytes.len() + 1);
            let removed = [0, 1, 3, usize::MAX].get(kind).map_or(insert.len(), |&count| count);
            bytes.splice(start..start.saturating_add(removed).min(bytes.len()), insert);
        }
        let desk = Desk::new();
        desk.write("table", bytes).write("a.toml", &text);
        match Scenario::open(desk.path("a.toml")).unwrap().plan(&Registry::default()) {
            Ok(plan) if text.contains("'trace'") => {
                let results = switchlab::run(&plan, &Options::default());
                prop_assert!(results.is_ok_and(|results| results.points[0].work.packets > 0));
            }
            Ok(plan) => prop_assert!(plan.points() > 0),
            Err(error) => prop_assert!(matches!(error, Error::Input(_)), "{error}"),
        }
    }
}

#[test]
fn each_sample_is_sound_before_it_is_edited() {
    for (bytes, text) in samples() {
        assert!(
            !Desk::new()
                .write("table", bytes)
                .solve(&text)
                .results
                .is_empty()
        );
    }
}
