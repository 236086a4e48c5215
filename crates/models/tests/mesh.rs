//! No flit of a mesh is made or lost, and none is stuck for good.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use switchlab_engine::{Clock, Distribution, Probability, Simulation, Span, StreamFamily};
use switchlab_models::TimesWanted;
use switchlab_models::mesh::{Arbiter, Fabric, Grid, Mesh, Simulator, Survey};
use switchlab_models::traffic::{Arrivals, Bernoulli, Input, Routing, Traffic};

fn fabrics() -> impl Strategy<Value = Fabric> {
    let grids = (1..7usize, 2..7usize, any::<bool>());
    let arbiters = prop_oneof![Just(Arbiter::RoundRobin), Just(Arbiter::Random)];
    (grids, 1..6usize, 1..7u16, 1..4usize, 1..4usize, arbiters).prop_map(
        |((columns, rows, wraps), lanes, buffer, hop_delay, back, arbiter)| Fabric {
            grid: Grid {
                columns,
                rows,
                wraps,
            },
            virtual_channels: lanes + usize::from(wraps),
            buffer,
            hop_delay,
            credit_loop: hop_delay + back,
            arbiter,
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(20),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn flits_are_conserved_and_keep_moving(
        fabric in fabrics(),
        length in 1..12u32,
        load in 0.2..1.0,
        seed: u64,
    ) {
        let nodes = fabric.grid.nodes();
        let length = f64::from(length);
        let input = Input {
            arrivals: Arrivals::Bernoulli(Bernoulli(Probability::clamped(load / length))),
            length: Distribution::constant(length).unwrap(),
            priorities: None,
        };
        let traffic = Traffic::random(Clock::Slots, vec![input; nodes], Routing::uniform(nodes));
        let mesh = Mesh::new(fabric, traffic).unwrap();
        let streams = StreamFamily::new(seed.into());
        let span = Span::new(3000.0, 1000.0);
        let survey = Survey::new(&mesh, streams, 0.0, span);
        let simulator = Simulator::new(mesh, survey, TimesWanted::default());
        let (_, seen) = &simulator.replicate(streams.streams(1..2), span)[0];

        let delivered = &seen.delivered[0];
        prop_assert_eq!(seen.flits_in, delivered.flits + seen.flits_left);
        // Each lane into a node may hold a part of a packet, at the start and at the end.
        let parts = (nodes * fabric.virtual_channels) as f64;
        prop_assert!((delivered.flits as f64 / length - delivered.latencies.count).abs() <= parts);
        // A deadlock anywhere would soon stop every node.
        prop_assert!(delivered.latencies.count > 0.0);
        let room = fabric.virtual_channels as f64 * f64::from(fabric.buffer);
        let most = room * (seen.cycles / fabric.credit_loop as f64).ceil();
        prop_assert!(seen.carried.iter().all(|&flits| flits as f64 <= most.min(seen.cycles)));
    }
}
