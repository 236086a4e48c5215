//! The Aggregation model against independent solutions and closed forms.

use proptest::prelude::*;
use switchlab_analytic::Error;
use switchlab_analytic::shared_buffer::{
    Order, Policy, Switch, Traffic, aggregation, aggregation_without_rewinding,
};

use crate::support::{close, is_slow, seeded, switch};

/// A row of the table: a switch, and what separate programs found for it.
struct Row {
    switch: Switch,
    exact_loss: f64,
    loss: f64,
    delay: f64,
}

fn parse(line: &str) -> Row {
    let fields: Vec<&str> = line.split(',').collect();
    let number = |column: usize| fields[column].parse::<f64>().unwrap();
    let order = if fields[3] == "transmit-first" {
        Order::TransmitFirst
    } else {
        Order::ReceiveFirst
    };
    let bursts = (!fields[4].is_empty()).then(|| number(4));
    Row {
        switch: Switch {
            wavelengths: number(2) as u32,
            order,
            ..switch(number(0) as u32, number(1) as u32, number(5), bursts)
        },
        exact_loss: number(6),
        loss: number(8),
        delay: number(9),
    }
}

/// The rows whose traffic is `wanted`.
fn table(wanted: impl Fn(Traffic) -> bool) -> Vec<Row> {
    let lines = include_str!("../data/shared-buffer.csv").lines().skip(1);
    lines
        .map(parse)
        .filter(|row| wanted(row.switch.traffic))
        .collect()
}

fn is_on_off(traffic: Traffic) -> bool {
    matches!(traffic, Traffic::OnOff { .. })
}

#[test]
fn bernoulli_matches_the_table() {
    let rows = table(|traffic| !is_on_off(traffic));
    assert_eq!(rows.len(), 22);
    for row in rows.iter().filter(|row| !is_slow(&row.switch)) {
        let solution = aggregation(&row.switch).unwrap();
        close(solution.loss, row.loss, 1e-6);
        close(solution.mean_delay, row.delay, 1e-6);
    }
}

#[test]
fn on_off_without_rewinding_matches_the_table() {
    let rows = table(is_on_off);
    assert_eq!(rows.len(), 4);
    for row in rows {
        let solution = aggregation_without_rewinding(&row.switch).unwrap();
        close(solution.loss, row.loss, 1e-3);
        close(solution.mean_delay, row.delay, 1e-3);
    }
}

#[test]
fn rewinding_brings_the_loss_near_the_exact_one() {
    for row in table(is_on_off) {
        close(aggregation(&row.switch).unwrap().loss, row.exact_loss, 0.05);
    }
}

/// Without a pool, an output sends a cell exactly when at least one arrives.
#[test]
fn no_buffer_loses_all_but_one_cell_an_output() {
    for ports in [2, 3, 5] {
        for (load, bursts) in [(0.4, None), (1.0, None), (0.4, Some(3.0)), (0.5, Some(1.0))] {
            let carried = 1.0 - (1.0 - load / f64::from(ports)).powi(ports as i32);
            let switch = switch(ports, 0, load, bursts);
            close(
                aggregation_without_rewinding(&switch).unwrap().loss,
                1.0 - carried / load,
                1e-9,
            );
            close(
                aggregation(&Switch {
                    order: Order::TransmitFirst,
                    ..switch
                })
                .unwrap()
                .loss,
                1.0,
                1e-9,
            );
        }
    }
}

/// With two ports and one place the model is exact. A slot fills the pool with the chance ρ²/2 and
/// empties it with (1 − ρ/2)² − ρ²/4.
#[test]
fn tiny_losses_keep_their_relative_accuracy() {
    for load in [0.9, 1e-5, 1e-30] {
        let fills = load * load / 2.0;
        let empties = 1.0 - load;
        let full = fills / (fills + empties);
        // A full pool overflows only when both cells are for the busy output.
        let overflows = load * load / 4.0;
        close(
            aggregation(&switch(2, 1, load, None)).unwrap().loss,
            full * overflows / (2.0 * load),
            1e-8,
        );
    }
}

/// The output-queued switch of Karol, Hluchyj and Morgan waits (N − 1)/N × ρ/(2(1 − ρ)).
#[test]
fn a_large_pool_gives_the_delay_of_output_queueing() {
    close(
        aggregation(&switch(3, 40, 0.6, None)).unwrap().mean_delay,
        0.5,
        1e-8,
    );
}

#[test]
fn cells_without_rivals_leave_at_their_first_chance() {
    for switch in [
        switch(1, 3, 1.0, None),
        switch(1, 3, 0.5, Some(4.0)),
        switch(4, 3, 0.0, None),
    ] {
        for (order, delay) in [(Order::ReceiveFirst, 0.0), (Order::TransmitFirst, 1.0)] {
            let solution = aggregation(&Switch { order, ..switch }).unwrap();
            assert_eq!((solution.loss, solution.mean_delay), (0.0, delay));
        }
    }
}

#[test]
fn bad_and_oversized_switches_are_refused() {
    let good = switch(4, 8, 0.5, None);
    for bad in [
        Switch {
            policy: Policy::TailDrop,
            ..good
        },
        Switch { ports: 0, ..good },
        Switch {
            wavelengths: 0,
            ..good
        },
        switch(4, 8, 0.9, Some(5.0)),
        switch(4, 8, 0.1, Some(0.5)),
        switch(4, 8, 0.1, Some(f64::NAN)),
    ] {
        assert!(
            matches!(aggregation(&bad), Err(Error::Invalid(_))),
            "{bad:?}"
        );
    }
    for large in [
        switch(u32::MAX, u32::MAX, 0.5, None),
        switch(64, 128, 0.9, None),
        switch(16, 32, 0.5, Some(5.0)),
        switch(4, 8, 0.5, Some(1e300)),
    ] {
        assert!(
            matches!(aggregation(&large), Err(Error::TooLarge(_))),
            "{large:?}"
        );
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn solutions_are_distributions_and_respect_the_capacity(
        (ports, buffer, wavelengths) in (1..4u32, 0..4u32, 1..3u32),
        order in prop_oneof![Just(Order::ReceiveFirst), Just(Order::TransmitFirst)],
        share in prop_oneof![Just(1.0), Just(1e-40), 0.0..1.0],
        bursts in prop_oneof![Just(None), Just(Some(1.0)), (1.0..20.0).prop_map(Some)],
    ) {
        let load = share * bursts.map_or(1.0, |length: f64| length / (length + 1.0));
        let case = Switch { wavelengths, order, ..switch(ports, buffer, load, bursts) };
        let solution = aggregation(&case).unwrap();
        prop_assert_eq!(solution.occupancy.len() as u32, buffer * wavelengths + 1);
        prop_assert!(solution.occupancy.iter().all(|&mass| mass >= 0.0));
        close(solution.occupancy.iter().sum(), 1.0, 1e-12);
        prop_assert!((0.0..=1.0).contains(&solution.loss));
        let most = f64::from(buffer) / (f64::from(ports) * load);
        prop_assert!((0.0..=most * (1.0 + 1e-12)).contains(&solution.mean_delay));
    }
}
