//! No model makes or loses a packet.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use switchlab_engine::{Clock, Distribution, Probability, Simulation, Span, StreamFamily};
use switchlab_models::Paths;
use switchlab_models::shared_buffer::{self, Order, policy};
use switchlab_models::traffic::{Arrivals, Input, Routing, Traffic};

fn cells(inputs: usize, outputs: usize, load: f64, is_bursty: bool, is_skewed: bool) -> Traffic {
    let load = Probability::clamped(load);
    let arrivals = match is_bursty {
        true => Arrivals::on_off(Probability::clamped(0.8 * load.get()), 5.0, 1.0, Clock::Slots).unwrap(),
        false => Arrivals::Bernoulli(load),
    };
    let input = Input { arrivals, length: Distribution::constant(1.0).unwrap(), priorities: None };
    let weights = (1..=outputs).map(|output| if is_skewed { output as f64 } else { 1.0 }).collect();
    let routing = Routing::matrix(vec![weights; inputs]).unwrap();
    Traffic { clock: Clock::Slots, inputs: vec![input; inputs], routing, trace: None, serial_inputs: false }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn cells_offered_to_a_shared_buffer_are_sent_dropped_or_stored(
        ports in 1..6usize, wavelengths in 1..3u32, pool in 0..12u32, load in 0.0..=1.0, policy in 0..5usize,
        [is_bursty, is_skewed, transmits_first, is_general]: [bool; 4], seed: u128,
    ) {
        let policies: [Arc<dyn policy::Policy>; 5] = [
            Arc::new(policy::RandomPushout),
            Arc::new(policy::TailDrop),
            Arc::new(policy::StaticThreshold(2)),
            Arc::new(policy::DynamicThreshold(0.5)),
            Arc::new(policy::LongestQueueDrop),
        ];
        let switch = shared_buffer::Switch {
            traffic: cells(ports * wavelengths as usize, ports, load, is_bursty, is_skewed),
            order: if transmits_first { Order::TransmitFirst } else { Order::ReceiveFirst },
            policy: policies[policy].clone(),
            pool,
            wavelengths,
        };
        let paths = if is_general { Paths::General } else { Paths::Auto };
        let simulator = shared_buffer::Simulator::new(switch, Default::default(), paths);
        for (work, seen) in simulator.replicate(StreamFamily::new(seed).streams(0..3), Span::new(0.0, 1500.0)) {
            prop_assert_eq!(seen.pool.offered, seen.pool.sent + seen.pool.dropped + seen.left);
            prop_assert!(seen.left <= pool.into() && work.packets == seen.pool.offered);
            let in_queues: u64 = seen.queues.iter().map(|queue| queue.offered - queue.sent - queue.dropped).sum();
            prop_assert!(seen.queues.is_empty() || in_queues == seen.left);
        }
    }
}
