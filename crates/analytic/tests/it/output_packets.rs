//! Waits, Poisson sources and finite buffers at one output.

use proptest::prelude::*;
use switchlab_analytic::output_queued::{BernoulliOutput, Feed};
use switchlab_analytic::{Distribution, Error, Lengths, Probability};

use crate::support::{close, rate, seeded};

fn output(feeds: &[(u32, f64, Lengths)]) -> BernoulliOutput {
    let feeds = feeds.iter().cloned();
    let feeds = feeds.map(|(inputs, p, lengths)| Feed {
        inputs,
        rate: Probability::new(p).unwrap(),
        lengths,
    });
    BernoulliOutput::new(&feeds.collect::<Vec<_>>()).unwrap()
}

fn fixed(length: u32) -> Lengths {
    Lengths::constant(length).unwrap()
}

fn mean(distribution: &Distribution) -> f64 {
    (1..100_000).map(|n| distribution.tail(n)).sum()
}

#[test]
fn wait_matches_every_order_of_three_inputs() {
    let inputs = [(0.05, 3), (0.1, 2), (0.02, 10)];
    let queue = output(&inputs.map(|(p, length)| (1, p, fixed(length))));
    let workload = queue.workload(2000).unwrap();
    for (max_level, x) in [(1, 1), (7, 7), (400, 400), (u64::MAX, 2000)] {
        let mut expected = 0.0;
        for [a, b, c] in [
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ] {
            let (pa, la) = inputs[a];
            let (pb, lb) = inputs[b];
            let pc = inputs[c].0;
            let tail = |ahead: u32| workload.tail(u64::saturating_sub(x, ahead.into()));
            let second = |ahead| (1.0 - pa) * tail(ahead) + pa * tail(ahead + la);
            expected +=
                pa * tail(0) + pb * second(0) + pc * ((1.0 - pb) * second(0) + pb * second(lb));
        }
        close(
            queue.wait(max_level).unwrap().tail(x),
            expected / 6.0 / 0.17,
            1e-9,
        );
    }
}

#[test]
fn many_inputs_and_poisson_sources() {
    close(
        mean(&output(&[(16, 0.05, fixed(1))]).wait(u64::MAX).unwrap()),
        1.875,
        1e-9,
    );
    let wide = output(&[(65_536, 0.8 / 65_536.0, fixed(1))]);
    close(
        mean(&wide.wait(u64::MAX).unwrap()),
        2.0 * 65_535.0 / 65_536.0,
        1e-9,
    );
    let varied = output(
        &(1..=200)
            .map(|l| (1, 0.002 / f64::from(l), fixed(l)))
            .collect::<Vec<_>>(),
    );
    close(
        mean(&varied.wait(100_000).unwrap()),
        varied.mean_wait().unwrap(),
        1e-9,
    );
    // Poisson sources merge into one, whose mean wait is that of Pollaczek and Khinchine.
    let apart = BernoulliOutput::poisson(&[(rate(0.3), fixed(1)), (rate(0.1), fixed(4))]).unwrap();
    let mixed = Lengths::from_pmf(vec![(1, 0.75), (4, 0.25)]).unwrap();
    let merged = BernoulliOutput::poisson(&[(rate(0.4), mixed)]).unwrap();
    close(apart.mean_wait().unwrap(), 1.9 / 0.6, 1e-13);
    close(mean(&apart.wait(u64::MAX).unwrap()), 1.9 / 0.6, 1e-9);
    close(
        apart.wait(500).unwrap().tail(500),
        merged.wait(500).unwrap().tail(500),
        1e-9,
    );
    close(
        merged.with_buffer(900).unwrap().wait().unwrap().tail(500),
        merged.wait(500).unwrap().tail(500),
        1e-9,
    );
    assert!(matches!(apart.with_buffer(3), Err(Error::Invalid(_))));
}

#[test]
fn buffers_at_the_edges() {
    // Hluchyj and Karol, Queueing in High-Performance Packet Switching.
    let ports = output(&[(1024, 0.8 / 1024.0, fixed(1))]);
    assert_eq!(
        (0..40).find(|&b| ports.with_buffer(b).unwrap().loss_probability() <= 1e-6),
        Some(28)
    );
    assert!(matches!(
        ports.with_buffer(u32::MAX),
        Err(Error::TooLarge(_))
    ));
    for (inputs, p) in [(1024, 2.0 / 1024.0), (4, 1.0), (65_536, 0.05)] {
        let full = output(&[(inputs, p, fixed(1))])
            .with_buffer(100_000)
            .unwrap();
        close(
            full.loss_probability(),
            1.0 - 1.0 / (f64::from(inputs) * p),
            1e-10,
        );
        close(full.wait().unwrap().tail(99_000), 1.0, 1e-10);
    }
    let critical = output(&[(2, 0.5, fixed(1))]).with_buffer(100_000).unwrap();
    close(critical.loss_probability(), 0.25 / 100_001.0, 1e-9);
    let alone = output(&[(1, 1.0, fixed(1))]).with_buffer(5).unwrap();
    assert_eq!(
        (
            alone.loss_probability(),
            alone.throughput(),
            alone.mean_wait()
        ),
        (0.0, 1.0, 0.0)
    );
    assert_eq!(
        output(&[]).with_buffer(0).unwrap().wait().unwrap().tail(1),
        0.0
    );
}

#[test]
fn geometric_lengths_match_their_table() {
    for (shift, buffer, p) in [(0, 0, 0.1), (0, 6, 0.1), (2, 4, 0.3), (1, 40, 0.05)] {
        let table = Lengths::from_pmf(
            (1..200)
                .map(|k| (shift + k, 0.5_f64.powi(k as i32)))
                .collect(),
        );
        let [a, b] = [Lengths::geometric(f64::from(shift) + 2.0, shift), table].map(|lengths| {
            output(&[(3, p, lengths.unwrap())])
                .with_buffer(buffer)
                .unwrap()
        });
        close(a.loss_probability(), b.loss_probability(), 1e-10);
        close(a.mean_workload(), b.mean_workload(), 1e-10);
        close(
            a.wait().unwrap().tail(120),
            b.wait().unwrap().tail(120),
            1e-10,
        );
        close(
            a.workload().unwrap().tail(120),
            b.workload().unwrap().tail(120),
            1e-10,
        );
    }
}

/// Brute force for two inputs: iterates the chain whose state lists the work left of each packet.
/// Returns the packets lost in a slot, and the weights of each wait and workload.
fn brute_force(p: f64, table: &[(u32, f64)], buffer: usize) -> (f64, [f64; 16], [f64; 16]) {
    let mut states = std::collections::BTreeMap::from([(Vec::<u32>::new(), 1.0)]);
    let mut result = (0.0, [0.0; 16], [0.0; 16]);
    for _ in 0..600 {
        result = (0.0, [0.0; 16], [0.0; 16]);
        let previous = states.clone();
        for _input in 0..2 {
            for (held, mass) in std::mem::take(&mut states) {
                let admitted = if held.len() > buffer { 0.0 } else { p };
                result.0 += mass * (p - admitted);
                result.1[held.iter().sum::<u32>() as usize] += mass * admitted;
                for &(length, chance) in table.iter().filter(|_| admitted > 0.0) {
                    *states.entry([&held[..], &[length]].concat()).or_default() +=
                        mass * p * chance;
                }
                *states.entry(held).or_default() += mass * (1.0 - admitted);
            }
        }
        for (mut held, mass) in std::mem::take(&mut states) {
            if let Some(left) = held.first_mut() {
                *left -= 1;
            }
            held.retain(|&left| left > 0);
            result.2[held.iter().sum::<u32>() as usize] += mass;
            *states.entry(held).or_default() += mass;
        }
        // A busy output with one length is nearly periodic; averaging two steps damps that.
        for (held, mass) in previous {
            *states.entry(held).or_default() += mass;
        }
        for mass in states.values_mut() {
            *mass /= 2.0;
        }
    }
    result
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_finite_buffer_matches_brute_force(
        p in 0.01..0.6, buffer in 0..4_usize, shape in 0..3_usize,
    ) {
        let table = [vec![(1, 1.0)], vec![(2, 1.0)], vec![(1, 0.6), (3, 0.4)]][shape].clone();
        let (lost, waits, workloads) = brute_force(p, &table, buffer);
        let queue = output(&[(2, p, Lengths::from_pmf(table).unwrap())]);
        let finite = queue.with_buffer(buffer as u32).unwrap();
        let wait = finite.wait().unwrap();
        let workload = finite.workload().unwrap();
        close(finite.loss_probability(), lost / (2.0 * p), 1e-8);
        close(finite.throughput(), queue.load() * (1.0 - lost / (2.0 * p)), 1e-8);
        for n in 0..16 {
            close(wait.pmf(n as u64), waits[n] / (2.0 * p - lost), 1e-8);
            close(workload.pmf(n as u64), workloads[n], 1e-8);
        }
        close(finite.mean_wait(), mean(&wait), 1e-10);
        close(finite.mean_workload(), mean(&workload), 1e-10);
    }
}
