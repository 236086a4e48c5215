//! No model makes or loses a packet.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use switchlab_engine::{Clock, Distribution, Probability, Rate, Simulation, Span, StreamFamily};
use switchlab_models::input_queued::{self, Fabric, Queues, Speedup, Survey};
use switchlab_models::parts::schedulers::Scheduler;
use switchlab_models::parts::{Buffer, Scope, policies};
use switchlab_models::shared_buffer::{self, Order, Pool};
use switchlab_models::traffic::{Arrivals, Bernoulli, Input, OnOff, Routing, Traffic};
use switchlab_models::{Paths, TimesWanted, jsq, link, output_queued};

fn cells(inputs: usize, outputs: usize, load: f64, is_bursty: bool, is_skewed: bool) -> Traffic {
    let arrivals = if is_bursty && load > 0.0 {
        Arrivals::OnOff(
            OnOff::new(Probability::clamped(0.8 * load), 5.0, 1.0, Clock::Slots).unwrap(),
        )
    } else {
        Arrivals::Bernoulli(Bernoulli(Probability::clamped(load)))
    };
    let input = Input {
        arrivals,
        length: Distribution::constant(1.0).unwrap(),
        priorities: None,
    };
    let weights = (1..=outputs)
        .map(|output| if is_skewed { output as f64 } else { 1.0 })
        .collect();
    let routing = Routing::matrix(vec![weights; inputs]).unwrap();
    Traffic::random(Clock::Slots, vec![input; inputs], routing)
}

fn output_switch(traffic: Traffic, buffer: Option<u32>) -> output_queued::Switch {
    output_queued::Switch {
        buffer: buffer.map_or(Buffer::Unlimited, |packets| {
            Buffer::Packets(packets, Scope::Output)
        }),
        ..output_queued::Switch::new(traffic)
    }
}

fn paths(is_general: bool) -> Paths {
    if is_general {
        Paths::General
    } else {
        Paths::Auto
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn cells_offered_to_a_shared_buffer_are_sent_dropped_or_stored(
        ports in 1..6usize, wavelengths in 1..3u32, pool in 0..12u32, load in 0.0..=1.0,
        policy in 0..5usize,
        [is_bursty, is_skewed, transmits_first, is_general]: [bool; 4], seed: u128,
    ) {
        let policies: [Arc<dyn policies::Policy>; 5] = [
            Arc::new(policies::RandomPushout),
            Arc::new(policies::TailDrop),
            Arc::new(policies::StaticThreshold(2)),
            Arc::new(policies::DynamicThreshold(0.5)),
            Arc::new(policies::LongestQueueDrop),
        ];
        let switch = shared_buffer::Switch {
            traffic: cells(ports * wavelengths as usize, ports, load, is_bursty, is_skewed),
            pool: Pool {
                order: if transmits_first { Order::TransmitFirst } else { Order::ReceiveFirst },
                policy: policies[policy].clone(),
                cells: pool,
                wavelengths,
            },
        };
        let simulator =
            shared_buffer::Simulator::new(switch, Default::default(), paths(is_general));
        let streams = StreamFamily::new(seed).streams(0..3);
        for (work, seen) in simulator.replicate(streams, Span::new(0.0, 1500.0)) {
            prop_assert_eq!(seen.pool.offered, seen.pool.sent + seen.pool.dropped + seen.left);
            prop_assert!(seen.left <= pool.into() && work.packets == seen.pool.offered);
            let in_queues: u64 =
                seen.queues.iter().map(|queue| queue.offered - queue.sent - queue.dropped).sum();
            prop_assert!(seen.queues.is_empty() || in_queues == seen.left);
        }
    }

    #[test]
    fn packets_offered_to_a_crossbar_are_sent_lost_or_queued(
        inputs in 1..6usize, outputs in 1..6usize, buffer in prop::option::of(0..4u32),
        load in 0.0..=1.0, scheduler in 0..3usize, iterations in 1..4u32,
        [is_bursty, is_skewed, has_virtual_queues, is_general]: [bool; 4], seed: u128,
    ) {
        let scheduler = [Scheduler::Pim, Scheduler::RoundRobin, Scheduler::Islip][scheduler];
        let traffic = cells(inputs, outputs, load, is_bursty, is_skewed);
        let queues = if has_virtual_queues { Queues::Virtual } else { Queues::Fifo };
        let speedup = Speedup::NONE;
        let fabric = Fabric { inputs, outputs, queues, scheduler, iterations, speedup, buffer };
        let switch = input_queued::Switch { traffic, fabric };
        let survey = Survey::of_idle(&switch);
        let simulator =
            input_queued::Simulator::new(switch, survey, TimesWanted::default(), paths(is_general));
        let streams = StreamFamily::new(seed).streams(0..3);
        for (work, seen) in simulator.replicate(streams, Span::new(0.0, 500.0)) {
            let offered: f64 = seen.inputs.iter().map(|input| input.offered).sum();
            let lost: f64 = seen.inputs.iter().map(|input| input.lost).sum();
            let sent: u64 = seen.sent.iter().sum();
            let left: u64 = seen.left.iter().sum();
            prop_assert_eq!(offered, lost + (sent + left) as f64);
            prop_assert!(work.packets as f64 == offered);
            prop_assert!(sent <= 500 * inputs.min(outputs) as u64);
            prop_assert!(buffer.is_none_or(|buffer| left <= u64::from(buffer + 1) * inputs as u64));
        }
    }

    /// Only the packets that hold a path at the end have cells still to cross.
    #[test]
    fn each_cell_of_a_long_packet_crosses_once(
        inputs in 1..6usize, outputs in 1..6usize, buffer in prop::option::of(0..4u32),
        rate in 0.0..=1.0, scheduler in 0..3usize, iterations in 1..4u32, length in 1..6u32,
        speedup in 1.0..4.0, [is_skewed, has_virtual_queues]: [bool; 2], seed: u128,
    ) {
        let scheduler = [Scheduler::Pim, Scheduler::RoundRobin, Scheduler::Islip][scheduler];
        let length = f64::from(length);
        let mut traffic = cells(inputs, outputs, rate, false, is_skewed);
        for input in &mut traffic.inputs {
            input.length = Distribution::constant(length).unwrap();
        }
        let queues = if has_virtual_queues { Queues::Virtual } else { Queues::Fifo };
        let speedup = Speedup::new(speedup).unwrap();
        let fabric = Fabric { inputs, outputs, queues, scheduler, iterations, speedup, buffer };
        let switch = input_queued::Switch { traffic, fabric };
        let survey = Survey::of_idle(&switch);
        let simulator =
            input_queued::Simulator::new(switch, survey, TimesWanted::default(), Paths::Auto);
        let streams = StreamFamily::new(seed).streams(0..3);
        for (_, seen) in simulator.replicate(streams, Span::new(0.0, 500.0)) {
            let total = |of: fn(&input_queued::Packets) -> f64| {
                seen.inputs.iter().map(of).sum::<f64>()
            };
            let started = total(|input| input.sojourns.count);
            let left = seen.left.iter().sum::<u64>() as f64;
            let admitted = total(|input| input.offered - input.lost);
            prop_assert_eq!(admitted, started + left);
            let crossed = total(|input| input.crossed);
            let paths = inputs.min(outputs) as f64;
            prop_assert!((0.0..=paths * (length - 1.0)).contains(&(started * length - crossed)));
            prop_assert!(crossed <= paths * (500.0 * speedup.get()).ceil());
            prop_assert_eq!(crossed, seen.sent.iter().sum::<u64>() as f64);
        }
    }

    /// A cell that is admitted is sent in a busy slot, or is among the few that the buffers still
    /// hold.
    #[test]
    fn cells_offered_to_output_queues_are_sent_lost_or_queued(
        ports in 1..6usize, buffer in 0..6u32, load in 0.0..=1.0,
        [is_bursty, is_skewed]: [bool; 2], seed: u128,
    ) {
        let switch = output_switch(cells(ports, ports, load, is_bursty, is_skewed), Some(buffer));
        let simulator = output_queued::Simulator::new(switch, Default::default(), Paths::General);
        let streams = StreamFamily::new(seed).streams(0..3);
        for (work, outputs) in simulator.replicate(streams, Span::new(0.0, 500.0)) {
            let total = |of: fn(&output_queued::Observed) -> f64| {
                outputs.iter().map(of).sum::<f64>()
            };
            let offered = total(|seen| seen.classes[0].offered);
            let sent = total(|seen| seen.busy);
            let left = offered - total(|seen| seen.classes[0].lost) - sent;
            prop_assert!(work.packets as f64 == offered);
            prop_assert!(sent == total(|seen| seen.classes[0].waits.count));
            prop_assert!((0.0..=f64::from(buffer) * ports as f64).contains(&left), "{left} left");
        }
    }

    /// Little's law, path by path: a cell adds 1 to the workload at the end of each slot that it
    /// waits. Only the cells that are left at the end have waits to come, of 0, 1, 2 slots and so
    /// on at each output.
    #[test]
    fn waits_at_output_queues_add_up_to_the_workload(
        ports in 1..6usize, load in 0.0..0.95, [is_bursty, is_general]: [bool; 2], seed: u128,
    ) {
        let waits = TimesWanted { mean: true, ..Default::default() };
        let recording = output_queued::Recording { waits, ..Default::default() };
        let switch = output_switch(cells(ports, ports, load, is_bursty, false), None);
        let simulator = output_queued::Simulator::new(switch, recording, paths(is_general));
        let streams = StreamFamily::new(seed).streams(0..3);
        for (work, outputs) in simulator.replicate(streams, Span::new(0.0, 500.0)) {
            let left = work.packets as f64 - outputs[0].busy;
            let still_to_wait = outputs[0].classes[0].waits.sum - outputs[0].workload_sum;
            prop_assert!(left >= 0.0 && (0.0..=left * (left - 1.0) / 2.0).contains(&still_to_wait));
        }
    }

    /// Little's law again. Nodes are looked at once in each unit of time, so a packet is seen as
    /// often as its sojourn is long, give or take one look and the packets that are left at the
    /// end.
    #[test]
    fn packets_in_a_network_are_seen_for_as_long_as_they_stay(
        nodes in 1..6u32, choices in 1..4u32, load in 0.05..0.5, seed: u128,
    ) {
        let group = jsq::Group {
            nodes,
            off_to_on: Rate::new(1.0).unwrap(),
            on_to_off: Rate::new(0.0).unwrap(),
        };
        let service = Distribution::constant(1.0).unwrap();
        let rate = Rate::new(load).unwrap();
        let network = jsq::Network { groups: vec![group], rate, choices, distinct: false, service };
        let simulator = jsq::Simulator::new(network, Default::default(), Paths::General);
        let streams = StreamFamily::new(seed).streams(0..3);
        for (work, seen) in simulator.replicate(streams, Span::new(0.0, 4000.0)) {
            prop_assert_eq!(work.packets as f64, seen.sojourns.count);
            prop_assert_eq!(seen.looks, 4000.0 * f64::from(nodes));
            // Each packet's count is off by under 1, so this is over 6 standard errors of their
            // sum.
            let slack = 4.0 * seen.sojourns.count.sqrt() + 10.0 * f64::from(nodes);
            prop_assert!((seen.queue_sum - seen.sojourns.sum).abs() <= slack, "{seen:?}");
        }
    }

    /// Each burst brings a volume of 1. Only those that are under way at either end are cut, and
    /// more than 25 of them have a chance of 1e-10.
    #[test]
    fn the_volume_offered_to_a_link_is_carried_or_lost(
        capacity in 0..8u32, rate in 0.1..5.0, seed: u128,
    ) {
        let duration = Distribution::constant(1.0).unwrap();
        let link = link::Link { capacity, rate: Rate::new(rate).unwrap(), duration };
        let simulator = link::Occupancy::new(link, Paths::General);
        let streams = StreamFamily::new(seed).streams(0..3);
        for (work, seen) in simulator.replicate(streams, Span::new(0.0, 1000.0)) {
            prop_assert!((seen.volume - work.packets as f64).abs() <= 25.0);
            let carried = seen.volume - seen.lost_volume;
            let full = f64::from(capacity);
            let possible = full * seen.congested_time - 1e-6..=full * seen.time + 1e-6;
            prop_assert!(possible.contains(&carried), "{seen:?}");
        }
    }
}
