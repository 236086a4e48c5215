//! The input-queued switch with a speed-up, and with packets of several cells.
//!
//! A test makes up to 30 comparisons, each with a false alarm in at most 1 of 1,000 seeds.

use std::collections::VecDeque;

use switchlab::engine::{StreamFamily, below};
use switchlab::results::{Point, Status};

use crate::support::*;

const ROUGHLY: &str = "[run]; precision = 0.03";

fn switch(model: &str, traffic: &str, rest: &str) -> String {
    scenario(&format!("kind = 'input-queued'; {model}"), traffic, rest)
}

fn has_wait(point: &Point, port: Option<u32>) -> bool {
    let row = point.row("mean_wait", port, None).unwrap();
    row.simulation.is_some()
}

#[track_caller]
fn assert_notes(point: &Point, phrase: &str) {
    let is_noted = point.notes.iter().any(|note| note.contains(phrase));
    assert!(is_noted, "no `{phrase}` in {:?}", point.notes);
}

/// Both the simulation and `exact` give `truth`.
#[track_caller]
fn assert_both(point: &Point, metric: &str, port: Option<u32>, x: Option<f64>, truth: f64) {
    assert_holds(simulated(point, metric, port, x), truth);
    assert_close(reference(point, "exact", metric, port, x), truth, 1e-9);
}

#[test]
fn an_8_by_8_fifo_crossbar_at_load_0_8_is_stable_with_a_speedup_of_2_and_not_without() {
    let rest = format!("{ROUGHLY}; [sweep]; 'model.speedup' = [1, 2]");
    let points = check(&switch(
        "ports = 8",
        "kind = 'bernoulli'; load = 0.8",
        &rest,
    ))
    .points;
    let [plain, fast] = [&points[0], &points[1]];
    assert_eq!([plain.status, fast.status], [Status::Unstable, Status::Ok]);
    assert!(!has_wait(plain, None));
    // Karol, Hluchyj and Morgan's saturation throughput for 8 ports.
    assert_holds(simulated(plain, "throughput", None, None), 0.6184);
    assert_both(fast, "throughput", None, None, 0.8);
    // No crossbar beats output queues, whose sojourn is 1 + (7 / 8) × 0.8 / (2 × 0.2).
    assert!(simulated(fast, "mean_sojourn", None, None).high.unwrap() > 2.75);
}

/// Two cells come to an output with chance 0.16 and none with 0.36, so the cells that it carries
/// over are geometric with ratio 4/9. One cell in five is behind another of its slot.
#[test]
fn a_matching_for_each_input_makes_the_switch_output_queued() {
    let rest = format!(
        "[measure]; mean_wait = true; mean_sojourn = true; sojourn_tail = [1, 2, 2.5]; \
         sojourn_quantile = [0.92]; {ROUGHLY}; [sweep]; 'model.queues' = ['fifo', 'voq']; \
         'model.scheduler' = ['random', 'islip']"
    );
    let model = "ports = 2; speedup = 2; buffer = 0";
    for point in check(&switch(model, "kind = 'bernoulli'; load = 0.8", &rest)).points {
        assert_both(&point, "mean_wait", None, None, 1.0);
        assert_both(&point, "mean_sojourn", None, None, 2.0);
        for (x, tail) in [(1.0, 1.0), (2.0, 5.0 / 9.0), (2.5, 20.0 / 81.0)] {
            assert_both(&point, "sojourn_tail", None, Some(x), tail);
        }
        let quantile = reference(&point, "exact", "sojourn_quantile", None, Some(0.92));
        assert_eq!(quantile, 4.0);
    }
}

#[test]
fn long_packets_that_all_cross_at_once_fare_as_in_the_output_queued_model() {
    let traffic = "kind = 'bernoulli'; load = [0.7, 0.4, 0.2]; packet_length = 2; routing = \
                   [[0.5, 0.5, 0], [0.2, 0.3, 0.5], [1, 0, 0]]";
    let rest = format!("[measure]; mean_wait = true; sojourn_tail = [5]; {ROUGHLY}");
    let results = check(&switch("ports = 3; speedup = 6", traffic, &rest));
    let queues = solve(&scenario(
        "kind = 'output-queued'; ports = 3",
        traffic,
        "[measure]; mean_wait = true; wait_tail = [3]",
    ));
    let wait = reference(&queues, "exact", "mean_wait", None, None);
    let tail = reference(&queues, "exact", "wait_tail", None, Some(3.0));
    assert_both(&results.points[0], "mean_wait", None, None, wait);
    assert_both(&results.points[0], "sojourn_tail", None, Some(5.0), tail);
}

/// The wait is λ E[L (L − 1)] / (2 (1 − load)).
#[test]
fn one_port_is_a_geo_g_1_queue_at_any_speedup() {
    let rest = format!("{ROUGHLY}; [sweep]; 'model.speedup' = [1, 1.5, 3]");
    for (length, mean, wait) in [
        ("4", 4.0, 2.25),
        ("{ kind = 'geometric', mean = 3 }", 3.0, 3.0),
    ] {
        let traffic = format!("kind = 'bernoulli'; load = 0.6; packet_length = {length}");
        let results = check(&switch("ports = 1", &traffic, &rest));
        assert_eq!(results.metrics["throughput"].unit, "cells a slot");
        for point in &results.points {
            assert_both(point, "throughput", None, None, 0.6);
            assert_both(point, "mean_wait", None, None, wait);
            assert_both(point, "mean_sojourn", None, None, wait + mean);
        }
    }
}

/// Two backlogged heads want one output in half of the matchings, whatever their common length.
#[test]
fn a_fraction_of_a_speedup_scales_the_saturation_throughput() {
    let rest = "[sweep]; 'traffic.packet_length' = [1, 3]";
    for point in check(&switch(
        "ports = 2; speedup = 1.2",
        "kind = 'saturated'",
        rest,
    ))
    .points
    {
        assert_notes(&point, "no steady state at each input:");
        assert_both(&point, "throughput", None, None, 1.2 * 0.75);
    }
}

/// A packet ends with chance p = 1/4. Heads that collide part with chance p / 2 in a slot, and
/// those apart collide with (1 − (1 − p)²) / 2. An input thus sends (4 − p) / (6 − 2p) = 15/22.
#[test]
fn lengths_that_vary_lower_the_saturation_throughput() {
    let traffic =
        "kind = 'bernoulli'; load = 0.72; packet_length = { kind = 'geometric', mean = 4 }";
    let rest = "[measure]; throughput = true; saturation_load = true";
    let point = run(&switch("ports = 2", traffic, rest)).points.remove(0);
    assert_eq!(point.status, Status::Unstable);
    assert_holds(simulated(&point, "throughput", None, None), 15.0 / 22.0);
    assert_holds(
        simulated(&point, "saturation_load", None, None),
        15.0 / 11.0,
    );
    assert_notes(&point, "exact skipped for throughput");
}

#[test]
fn an_overloaded_output_is_shared_by_its_inputs_and_spares_the_others() {
    let traffic = "kind = 'bernoulli'; load = [0.9, 0.6, 0.4, 0.4]; routing = [[1, 0], [1, 0], \
                   [0, 1], [0, 1]]";
    let text = switch("inputs = 4; outputs = 2; speedup = 4", traffic, ROUGHLY);
    let point = check(&text).points.remove(0);
    assert_notes(&point, "no steady state at output 1:");
    assert_notes(&solve(&text), "no steady state at output 1:");
    let waits = [1, 2, 3, 4].map(|port| has_wait(&point, Some(port)));
    assert_eq!(waits, [false, false, true, true]);
    for (port, throughput) in (1..).zip([0.9 / 1.5, 0.6 / 1.5, 0.4, 0.4]) {
        assert_both(&point, "throughput", Some(port), None, throughput);
    }
    assert_both(&point, "mean_wait", Some(3), None, 1.0);
}

/// While both wait, each gets every other packet's time: more than the second asks for.
#[test]
fn of_two_inputs_with_long_packets_only_the_greedy_one_is_unstable() {
    let traffic = "kind = 'bernoulli'; load = [0.9, 0.2]; packet_length = 4";
    let rest = format!("{ROUGHLY}; [sweep]; 'model.queues' = ['fifo', 'voq']");
    for point in run(&switch("inputs = 2; outputs = 1", traffic, &rest)).points {
        assert_eq!(
            [1, 2].map(|port| has_wait(&point, Some(port))),
            [false, true]
        );
        assert_holds(simulated(&point, "throughput", Some(1), None), 0.8);
        assert_holds(simulated(&point, "throughput", Some(2), None), 0.2);
    }
}

/// Two iterations leave no free pair of ports, so the overloaded input sends in every slot. Queues
/// of the other, if kept backlogged, would send far more than they are offered.
#[test]
fn virtual_queues_of_long_packets_send_no_more_than_they_get() {
    let traffic = "kind = 'poisson'; load = [0.3, 1.3]; routing = [[0.3, 0.7], [0.6, 0.4]]; \
                   packet_length = { kind = 'geometric', mean = 3 }";
    let rest = "[measure]; throughput = true; [run]; effort = 0.2; replications = 32; warmup = \
                20000; length = 20000";
    let text = switch(
        "ports = 2; queues = 'voq'; scheduler = 'islip'; iterations = 2",
        traffic,
        rest,
    );
    let point = run(&text).points.remove(0);
    assert_eq!(point.status, Status::Unstable);
    assert_holds(simulated(&point, "throughput", Some(1), None), 0.3);
    assert_holds(simulated(&point, "throughput", Some(2), None), 1.0);
}

/// A packet of 4 cells shuts its input for 3 more slots, or with a speed-up of 2 for one. With k
/// such slots, kλ packets are lost for each that is sent.
#[test]
fn what_a_full_input_does_not_lose_is_sent() {
    let traffic = "kind = 'bernoulli'; rate = 0.2; packet_length = 4";
    let rest = format!("{ROUGHLY}; [sweep]; 'model.speedup' = [1, 2]");
    let points = run(&switch("ports = 1; buffer = 0", traffic, &rest)).points;
    for (point, loss) in points.iter().zip([0.6 / 1.6, 0.2 / 1.2]) {
        assert_holds(simulated(point, "loss_probability", None, None), loss);
        assert_holds(
            simulated(point, "throughput", None, None),
            0.8 * (1.0 - loss),
        );
    }
}

/// The output gets 0.999999 cells a slot at the most, and would take some 1e12 slots to settle.
/// Each packet shuts its input for one more slot, as above.
#[test]
fn loss_does_not_wait_for_an_output_to_settle() {
    let traffic = "kind = 'bernoulli'; load = 0.999999; packet_length = 4";
    let rest = "[measure]; loss_probability = true; [run]; effort = 0.2";
    let point = run(&switch("ports = 1; buffer = 0; speedup = 2", traffic, rest))
        .points
        .remove(0);
    assert_holds(
        simulated(&point, "loss_probability", None, None),
        0.25 / 1.25,
    );
}

#[test]
fn a_buffer_that_takes_too_long_to_settle_is_reported_within_the_budget() {
    let traffic = "kind = 'bernoulli'; load = [0.9, 0.8]; packet_length = 2; \
                   routing = [[0.8, 0.2], [0.6, 0.4]]";
    let rest = "[measure]; loss_probability = true; [run]; effort = 0.1";
    let results = run(&switch(
        "ports = 2; queues = 'voq'; buffer = 30000",
        traffic,
        rest,
    ));
    assert_notes(&results.points[0], "the budget does not cover the warm-up");
}

#[test]
fn a_stable_switch_sends_every_cell_that_it_is_offered() {
    let traffic = "kind = 'poisson'; load = [0.5, 0.3, 0.1]; routing = 'diagonal'; packet_length \
                   = [2, { kind = 'uniform', min = 1, max = 5 }, 1]";
    let rest = format!(
        "[measure]; throughput = true; {ROUGHLY}; [sweep]; 'model.queues' = ['fifo', 'voq']; \
         'model.speedup' = [1, 1.5]"
    );
    for point in check(&switch("ports = 3; scheduler = 'islip'", traffic, &rest)).points {
        assert_eq!(point.status, Status::Ok);
        for (port, load) in (1..).zip([0.5, 0.3, 0.1]) {
            assert_both(&point, "throughput", Some(port), None, load);
        }
    }
}

const TRACE_PORTS: usize = 3;

#[derive(Clone, Copy)]
struct Packet {
    slot: usize,
    input: usize,
    output: usize,
    cells: usize,
}

/// The mean sojourn with FIFO queues and round-robin outputs, by moving every cell.
fn sojourn_cell_by_cell(packets: &[Packet], speedup: f64) -> f64 {
    let mut inputs: [VecDeque<Packet>; TRACE_PORTS] = Default::default();
    // Each cell at an output, as its packet with the cells that follow it.
    let mut outputs: [VecDeque<Packet>; TRACE_PORTS] = Default::default();
    let mut holders = [None; TRACE_PORTS];
    let mut turns = [0; TRACE_PORTS];
    let mut sojourns = Vec::new();
    let mut slot = 0;
    while sojourns.len() < packets.len() {
        for &packet in packets.iter().filter(|packet| packet.slot == slot) {
            inputs[packet.input].push_back(packet);
        }
        let matchings_before = |slot: usize| (slot as f64 * speedup) as usize;
        for _ in matchings_before(slot)..matchings_before(slot + 1) {
            let wanted = inputs.each_ref().map(|queue| Some(queue.front()?.output));
            for output in 0..TRACE_PORTS {
                let mut in_turn = (0..TRACE_PORTS).map(|step| (turns[output] + step) % TRACE_PORTS);
                let next = in_turn.find(|&input| wanted[input] == Some(output));
                let Some(input) = holders[output].take().or(next) else {
                    continue;
                };
                turns[output] = input + 1;
                inputs[input][0].cells -= 1;
                outputs[output].push_back(inputs[input][0]);
                if inputs[input][0].cells == 0 {
                    inputs[input].pop_front();
                } else {
                    holders[output] = Some(input);
                }
            }
        }
        slot += 1;
        let sent = outputs.iter_mut().filter_map(VecDeque::pop_front);
        sojourns.extend(
            sent.filter(|cell| cell.cells == 0)
                .map(|cell| slot - cell.slot),
        );
    }
    sojourns.iter().sum::<usize>() as f64 / packets.len() as f64
}

#[test]
fn a_trace_takes_as_long_as_moving_every_cell_does() {
    let stream = &mut StreamFamily::new(1).stream(0);
    let packet = |slot| Packet {
        slot,
        input: below(stream, TRACE_PORTS),
        output: below(stream, TRACE_PORTS),
        cells: 1 + below(stream, 4),
    };
    let packets: Vec<Packet> = (0..300).map(packet).collect();
    let mut trace = String::from("time,input,output,length\n");
    for packet in &packets {
        let (input, output) = (packet.input + 1, packet.output + 1);
        trace += &format!("{},{input},{output},{}\n", packet.slot, packet.cells);
    }
    let speedups = [1.0, 1.25, 2.0, 7.0];
    let text = switch(
        &format!("ports = {TRACE_PORTS}; scheduler = 'round-robin'"),
        "kind = 'trace'; file = 't.csv'",
        &format!("[measure]; mean_sojourn = true; [sweep]; 'model.speedup' = {speedups:?}"),
    );
    let desk = Desk::new();
    desk.write("t.csv", trace).write("s.toml", text);
    let points = desk.json(&["run", "s.toml"]).points;
    for (index, speedup) in speedups.into_iter().enumerate() {
        let sojourn = simulated(&points[index], "mean_sojourn", None, None).value;
        assert_close(sojourn, sojourn_cell_by_cell(&packets, speedup), 1e-12);
    }
}

#[test]
fn a_speedup_and_a_length_of_1_change_nothing() {
    let with = |model: &str, traffic: &str| {
        let traffic = format!("kind = 'bernoulli'; load = 0.4; {traffic}");
        check(&switch(&format!("ports = 4; {model}"), &traffic, ROUGHLY))
    };
    let [plain, spelled_out] = [with("", ""), with("speedup = 1", "packet_length = 1")];
    assert_eq!(plain.points[0].results, spelled_out.points[0].results);
    assert_eq!(spelled_out.points[0].paths, ["vector"]);
    assert_eq!(spelled_out.metrics["throughput"].unit, "packets a slot");
}

#[test]
fn references_that_do_not_hold_say_so_and_claim_nothing() {
    for (model, traffic) in [("speedup = 2", ""), ("", "packet_length = 2")] {
        let point = solve(&switch(
            &format!("ports = 4; {model}"),
            &format!("kind = 'bernoulli'; load = 0.3; {traffic}"),
            "[measure]; throughput = true; mean_wait = true; sojourn_tail = [3]",
        ));
        for name in ["exact", "fluid", "geo-geo-1", "large-n"] {
            assert_notes(&point, &format!("{name} skipped for"));
        }
        let claims = point.results.iter().flat_map(|row| &row.references);
        let claims: Vec<_> = claims.map(|claim| (&*claim.name, claim.value)).collect();
        assert_eq!(claims, [("exact", 0.3)]);
    }
}

#[test]
fn bad_values_are_refused_with_their_key() {
    let refused = |model: &str, traffic: &str, rest: &str, phrases: [&str; 2]| {
        let traffic = format!("kind = 'bernoulli'; {traffic}");
        let message = refusal(&switch(&format!("ports = 2; {model}"), &traffic, rest));
        assert!(
            phrases.iter().all(|phrase| message.contains(phrase)),
            "{message}"
        );
    };
    for speedup in ["0", "0.99", "-2", "4097"] {
        let model = format!("speedup = {speedup}");
        refused(
            &model,
            "load = 0.5",
            "",
            ["model.speedup", "from 1 to 4096"],
        );
    }
    for speedup in ["nan", "inf", "'two'", "[1, 2]"] {
        let model = format!("speedup = {speedup}");
        refused(&model, "load = 0.5", "", ["model.speedup", "number"]);
    }
    for (length, phrase) in [
        ("0", "above 0"),
        ("2.5", "whole"),
        ("{ kind = 'exponential', mean = 2 }", "whole"),
        ("[1, 2, 3]", "input"),
    ] {
        let traffic = format!("load = 0.5; packet_length = {length}");
        refused("", &traffic, "", ["traffic.packet_length", phrase]);
    }
    let share = "saturation_share = 0.5";
    refused(
        "speedup = 2",
        share,
        "",
        ["saturation_share", "no speed-up"],
    );
    let measure = "[measure]; saturation_load = true";
    refused(
        "speedup = 2",
        "load = 0.5",
        measure,
        ["saturation_load", "with a speed-up"],
    );
    let long = "load = 0.5; packet_length = 2";
    refused(
        "queues = 'voq'",
        long,
        measure,
        ["saturation_load", "one cell"],
    );
}
