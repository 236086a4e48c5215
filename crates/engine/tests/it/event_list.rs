use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use switchlab_engine::continuous::{EventList, Phase};
use switchlab_engine::{StreamFamily, below, exponential};

#[test]
fn endings_come_first_and_then_the_order_of_scheduling() {
    let mut events = EventList::default();
    events.schedule(1.0, Phase::Beginning, "first arrival");
    events.schedule(1.0, Phase::Beginning, "second arrival");
    events.schedule(1.0, Phase::Ending, "departure");
    events.schedule(0.5, Phase::Beginning, "early");
    events.schedule(2.0, Phase::Ending, "at the end");
    let order: Vec<_> = std::iter::from_fn(|| events.pop_before(2.0))
        .map(|(_, name)| name)
        .collect();
    assert_eq!(
        order,
        ["early", "departure", "first arrival", "second arrival"]
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Delays mix ties, a wide range of scales and far outliers, through several tunings.
    #[test]
    fn the_order_is_that_of_a_sorted_set(seed: u128, pending in 1..200usize, scale in -6..6i32) {
        let mut stream = StreamFamily::new(seed).stream(0);
        let mut events = EventList::default();
        let mut sorted = std::collections::BTreeSet::new();
        let mut now = 0.0f64;
        for number in 0..20_000 {
            let delay = 10f64.powi(scale) * match below(&mut stream, 200) {
                0 => 1e9,
                1..40 => 0.0,
                40..80 => 1.0,
                _ => exponential(&mut stream),
            };
            let phase = [Phase::Ending, Phase::Beginning][below(&mut stream, 2)];
            if number % 3 == 0 {
                events.schedule_soon(now + delay, phase, number);
            } else {
                events.schedule(now + delay, phase, number);
            }
            sorted.insert(((now + delay).to_bits(), phase as u8, number));
            while sorted.len() > pending + below(&mut stream, 4) {
                let (time, _, expected) = sorted.pop_first().unwrap();
                now = f64::from_bits(time);
                prop_assert_eq!(events.pop_before(f64::INFINITY), Some((now, expected)));
            }
        }
    }
}
