//! The rival models of Zhang and Yang, "A Novel Analytical Model for Switches With Shared Buffer".

use std::collections::BTreeMap;

use proptest::prelude::*;
use switchlab_analytic::shared_buffer::Order::{ReceiveFirst, TransmitFirst};
use switchlab_analytic::shared_buffer::Rival::{
    ActiveOutput, Bidimensional, TaggedQueue, Tridimensional, Urn,
};
use switchlab_analytic::shared_buffer::{Order, Policy, Rival, Switch, Traffic, rival};
use switchlab_analytic::{Error, Probability};

use crate::support::{all_close, close, seeded};

const ALL: [Rival; 5] = [
    ActiveOutput,
    Urn,
    TaggedQueue,
    Bidimensional,
    Tridimensional,
];

fn bernoulli(ports: u32, buffer: u32, order: Order, load: f64) -> Switch {
    let traffic = Traffic::Bernoulli(Probability::new(load).unwrap());
    Switch {
        ports,
        buffer,
        wavelengths: 1,
        order,
        policy: Policy::RandomPushout,
        traffic,
    }
}

fn on_off(ports: u32, buffer: u32, order: Order, load: f64, burst_length: f64) -> Switch {
    let traffic = Traffic::OnOff {
        load: Probability::new(load).unwrap(),
        burst_length,
    };
    Switch {
        traffic,
        ..bernoulli(ports, buffer, order, load)
    }
}

/// The length of every queue, and the output of every ON-OFF input (N when it is idle).
type State = (Vec<usize>, Vec<usize>);
type Law = BTreeMap<State, f64>;

fn then(law: Law, step: impl Fn(&State) -> Vec<(State, f64)>) -> Law {
    let mut next = Law::new();
    for (state, p) in law {
        for (state, chance) in step(&state).into_iter().filter(|&(_, chance)| chance > 0.0) {
            *next.entry(state).or_default() += p * chance;
        }
    }
    next
}

fn vectors(queues: usize, total: usize) -> Vec<Vec<usize>> {
    if queues == 1 {
        return vec![vec![total]];
    }
    let with = |own| {
        vectors(queues - 1, total - own)
            .into_iter()
            .map(move |rest| [vec![own], rest].concat())
    };
    (0..=total).flat_map(with).collect()
}

/// Deals the block's cells out again as `model` assumes, by listing every vector.
fn redeal(law: Law, model: Rival, lone: &[f64]) -> Law {
    let apart = usize::from(model != Bidimensional);
    let busy = |lengths: &[usize]| lengths.iter().filter(|&&x| x > 0).count();
    then(law, |(lengths, inputs)| {
        let (tagged, block) = lengths.split_at(apart);
        let weight = |new: &[usize]| match model {
            ActiveOutput => new
                .iter()
                .flat_map(|&x| 1..=x)
                .map(|i| 1.0 / i as f64)
                .product(),
            Urn => 1.0,
            TaggedQueue => new.iter().map(|&x| lone[x]).product(),
            _ => f64::from(busy(new) == busy(block)),
        };
        let all = vectors(block.len(), block.iter().sum());
        let total: f64 = all.iter().map(|new| weight(new)).sum();
        all.iter()
            .map(|new| {
                (
                    ([tagged, new].concat(), inputs.clone()),
                    weight(new) / total,
                )
            })
            .collect()
    })
}

struct Brute {
    loss: f64,
    occupancy: Vec<f64>,
    before_sending: Vec<f64>,
}

/// The chain of the first `queues` queues. It is exact without a model.
fn brute(switch: &Switch, queues: usize, model: Option<Rival>, slots: usize) -> Brute {
    let ports = switch.ports as usize;
    let k = switch.wavelengths as usize;
    let pool = switch.buffer as usize * k;
    let lone = (model == Some(TaggedQueue)).then(|| brute(switch, 1, None, slots).before_sending);
    let assume = |law| match model {
        Some(model) => redeal(law, model, lone.as_deref().unwrap_or(&[])),
        None => law,
    };
    let (load, stop) = match switch.traffic {
        Traffic::Bernoulli(load) => (load.get(), None),
        Traffic::OnOff { load, burst_length } => (load.get(), Some(1.0 / burst_length)),
        _ => unreachable!(),
    };
    // The exact chain under Bernoulli traffic is symmetric in the queues.
    let sorted = model.is_none() && stop.is_none();
    let state = |mut lengths: Vec<usize>, inputs: &[usize]| {
        if sorted {
            lengths.sort_unstable();
        }
        (lengths, inputs.to_vec())
    };
    let receive = |law, input: usize| {
        then(law, |(lengths, inputs)| {
            let outcome = |to: usize| {
                let start = stop.map_or(load, |stop| stop * load / (1.0 - load));
                let chance = match (stop, inputs[input]) {
                    (Some(stop), from) if from < ports && to == ports => stop,
                    (Some(stop), from) if from < ports => f64::from(to == from) * (1.0 - stop),
                    _ if to == ports => 1.0 - start,
                    _ => start / ports as f64,
                };
                let mut lengths = lengths.clone();
                let mut inputs = inputs.clone();
                if to < queues {
                    lengths[to] += 1;
                }
                if stop.is_some() {
                    inputs[input] = to;
                }
                (state(lengths, &inputs), chance)
            };
            (0..=ports).map(outcome).collect()
        })
    };
    let watched = if model.is_some_and(|model| model != Bidimensional) {
        1
    } else {
        queues
    };
    let dropped = |((x, _), p): (&State, &f64)| {
        let total: usize = x.iter().sum();
        p * (total.saturating_sub(pool) * x[..watched].iter().sum::<usize>()) as f64
            / total.max(1) as f64
    };
    let mut law = Law::from([((vec![0; queues], vec![ports; ports * k]), 1.0)]);
    let mut loss = 0.0;
    let mut before_sending = vec![0.0; pool + ports * k + 1];
    for _ in 0..slots {
        if switch.order == ReceiveFirst {
            law = (0..ports * k).fold(law, receive);
        }
        before_sending.fill(0.0);
        for ((x, _), p) in &law {
            before_sending[x[0]] += p;
        }
        law = then(assume(law), |(x, inputs)| {
            vec![(
                state(x.iter().map(|x| x.saturating_sub(k)).collect(), inputs),
                1.0,
            )]
        });
        if switch.order == TransmitFirst {
            law = (0..ports * k).fold(law, receive);
        }
        if matches!(model, Some(Bidimensional | Tridimensional)) {
            law = assume(law);
        }
        loss = law.iter().map(dropped).sum::<f64>() / (load * (watched * k) as f64);
        while law.keys().any(|(x, _)| x.iter().sum::<usize>() > pool) {
            law = then(law, |(x, inputs)| {
                let total: usize = x.iter().sum();
                if total <= pool {
                    return vec![(state(x.clone(), inputs), 1.0)];
                }
                let drop = |queue: usize| {
                    let mut left = x.clone();
                    left[queue] = left[queue].saturating_sub(1);
                    (state(left, inputs), x[queue] as f64 / total as f64)
                };
                (0..queues).map(drop).collect()
            });
        }
    }
    let mut occupancy = vec![0.0; pool + 1];
    for ((x, _), p) in &law {
        occupancy[x.iter().sum::<usize>()] += p;
    }
    Brute {
        loss,
        occupancy,
        before_sending,
    }
}

#[test]
fn models_match_their_assumptions_applied_to_whole_vectors() {
    for order in [ReceiveFirst, TransmitFirst] {
        let wdm = Switch {
            wavelengths: 2,
            ..bernoulli(3, 1, order, 0.7)
        };
        let cases = [
            (bernoulli(3, 4, order, 0.6), 5),
            (wdm, 5),
            (on_off(3, 2, order, 0.4, 1.5), 3),
        ];
        for (switch, models) in cases {
            for &model in &ALL[..models] {
                let solved = rival(model, &switch).unwrap();
                let listed = brute(&switch, 3, Some(model), 70);
                close(solved.loss, listed.loss, 1e-7);
                all_close(&solved.occupancy, &listed.occupancy, 1e-7);
            }
        }
    }
}

/// The exact occupancy at N = 8, B = 16 and loads 0.6 and 0.8, in units of 1e-7. These are from
/// `brute` with 250 slots, which is too slow to run each time.
const EXACT_AT_EIGHT_PORTS: [[u32; 17]; 2] = [
    [
        540_053, 1_467_183, 2_100_022, 2_083_146, 1_613_356, 1_045_369, 592_944, 303_925, 144_074,
        64_261, 27_322, 11_183, 4_440, 1_720, 653, 240, 108,
    ],
    [
        602, 5_617, 26_254, 81_796, 191_517, 360_859, 572_462, 789_866, 971_512, 1_085_922,
        1_120_218, 1_079_951, 983_159, 853_096, 710_020, 556_173, 610_976,
    ],
];

/// The total square error of the occupancy. Table I takes it against a simulation, so the two-digit
/// values, from a separate solution of both chains, are the sharper check.
#[test]
fn table_one() {
    let small = |load| brute(&bernoulli(4, 8, ReceiveFirst, load), 4, None, 250).occupancy;
    let large = |row: usize| {
        EXACT_AT_EIGHT_PORTS[row]
            .map(|p| f64::from(p) * 1e-7)
            .to_vec()
    };
    let rows = [
        (4, 0.6, small(0.6), "8.2e-5", None),
        (4, 0.8, small(0.8), "9.2e-4", None),
        (8, 0.6, large(0), "7.2e-4", Some((7.310e-4, 5.090e-4))),
        (8, 0.8, large(1), "3.5e-3", Some((3.600e-3, 2.500e-3))),
    ];
    for (ports, load, exact, two_digits, printed) in rows {
        let [two, three] = [Bidimensional, Tridimensional].map(|model| {
            let occupancy = rival(model, &bernoulli(ports, 2 * ports, ReceiveFirst, load))
                .unwrap()
                .occupancy;
            occupancy
                .iter()
                .zip(&exact)
                .map(|(a, b)| (a - b).powi(2))
                .sum::<f64>()
        });
        assert_eq!(format!("{two:.1e}"), two_digits);
        assert!(three < two);
        // Only at N = 8 are the printed errors far above the simulation's own.
        if let Some((printed_two, printed_three)) = printed {
            all_close(&[two, three], &[printed_two, printed_three], 0.1);
        }
    }
}

#[test]
fn one_port_never_queues_and_no_buffer_loses_all_but_a_cell_an_output() {
    for model in ALL {
        for load in [0.3, 1.0] {
            for (order, delay) in [(ReceiveFirst, 0.0), (TransmitFirst, 1.0)] {
                let solved = rival(model, &bernoulli(1, 3, order, load)).unwrap();
                assert_eq!(solved.loss, 0.0);
                close(solved.mean_delay, delay, 1e-12);
            }
            let loss = |order| rival(model, &bernoulli(5, 0, order, load)).unwrap().loss;
            close(
                loss(ReceiveFirst),
                1.0 - (1.0 - (1.0 - load / 5.0).powi(5)) / load,
                1e-12,
            );
            close(loss(TransmitFirst), 1.0, 1e-12);
        }
    }
}

/// The loss is below 1e-35, so this also tests the relative accuracy.
#[test]
fn a_block_of_one_queue_is_exact() {
    for model in [ActiveOutput, Urn, TaggedQueue, Tridimensional] {
        let switch = bernoulli(2, 12, ReceiveFirst, 0.05);
        let solved = rival(model, &switch).unwrap();
        let exact = brute(&switch, 2, None, 100);
        assert!(exact.occupancy[12] < 1e-35);
        all_close(&solved.occupancy, &exact.occupancy, 1e-8);
        close(solved.loss, exact.loss, 1e-8);
    }
}

#[test]
fn load_zero_is_the_light_traffic_limit() {
    for model in ALL {
        for (order, buffer) in [
            (ReceiveFirst, 0),
            (ReceiveFirst, 3),
            (TransmitFirst, 0),
            (TransmitFirst, 3),
        ] {
            let [zero, light] =
                [0.0, 1e-9].map(|load| rival(model, &bernoulli(4, buffer, order, load)).unwrap());
            assert!(
                (zero.loss - light.loss).abs() < 1e-8
                    && (zero.mean_delay - light.mean_delay).abs() < 1e-8
            );
        }
    }
}

#[test]
fn bad_switches_are_refused() {
    let good = bernoulli(4, 8, ReceiveFirst, 0.5);
    let bursts = |load, length| on_off(4, 8, ReceiveFirst, load, length);
    for model in ALL {
        let invalid = [
            Switch { ports: 0, ..good },
            Switch {
                wavelengths: 0,
                ..good
            },
            Switch {
                policy: Policy::TailDrop,
                ..good
            },
            bursts(0.9, 5.0),
            bursts(0.1, 0.5),
            bursts(0.1, f64::NAN),
        ];
        for switch in &invalid {
            assert!(matches!(rival(model, switch), Err(Error::Invalid(_))));
        }
        let most = u32::MAX;
        for huge in [
            Switch {
                ports: most,
                ..good
            },
            Switch {
                buffer: most,
                wavelengths: most,
                ..good
            },
        ] {
            assert!(matches!(rival(model, &huge), Err(Error::TooLarge(_))));
        }
    }
    assert!(matches!(
        rival(Bidimensional, &bursts(0.5, 5.0)),
        Err(Error::Invalid(_))
    ));
    assert!(matches!(
        rival(Urn, &bursts(0.5, 1e12)),
        Err(Error::TooLarge(_))
    ));
}

/// The loss and the delay of the exact chain, solved separately, at N = 16, B = 32 (figures 3 and
/// 7).
#[test]
fn active_output_is_too_low_and_urn_too_high_in_a_large_switch() {
    let rows = [
        (ReceiveFirst, 0.7, 3.538e-6, 1.0937),
        (ReceiveFirst, 0.8, 2.828e-3, 1.7927),
        (TransmitFirst, 0.7, 1.894e-3, 2.0710),
    ];
    for (order, load, loss, delay) in rows {
        let solve = |model| rival(model, &bernoulli(16, 32, order, load)).unwrap();
        let low = solve(ActiveOutput);
        let high = solve(Urn);
        let best = solve(Bidimensional);
        assert!(low.loss < loss / 10.0 && low.mean_delay < delay);
        assert!(high.loss > loss * 10.0 && high.mean_delay > delay);
        for other in [low, high] {
            assert!((best.loss / loss).ln().abs() < (other.loss / loss).ln().abs());
            assert!((best.mean_delay - delay).abs() < (other.mean_delay - delay).abs());
        }
    }
}

/// Section VII-A on figure 4: in bursts, the loss is predicted better than the delay.
/// The two numbers are those of the exact chain, solved separately.
#[test]
fn bursts_hurt_the_delay_more_than_the_loss() {
    let loss = 0.042_238;
    let delay = 1.729_03;
    for model in [ActiveOutput, Urn, TaggedQueue] {
        let solved = rival(model, &on_off(4, 8, ReceiveFirst, 0.5, 5.0)).unwrap();
        assert!(
            (solved.loss / loss - 1.0).abs() < (solved.mean_delay / delay - 1.0).abs(),
            "{model:?}"
        );
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn solutions_are_distributions_that_obey_littles_law(
        ports in 1..5u32, buffer in 0..5u32, wavelengths in 1..3u32, receive_first: bool,
        load in prop_oneof![Just(0.0), Just(1.0), 0.0..1.0],
        burst in prop_oneof![Just(None), Just(Some(1.0)), (1.0..4.0).prop_map(Some)],
    ) {
        let order = if receive_first { ReceiveFirst } else { TransmitFirst };
        let load = burst.map_or(load, |length: f64| load * (length / (length + 1.0)));
        let switch = match burst {
            Some(length) => on_off(ports, buffer, order, load, length),
            None => bernoulli(ports, buffer, order, load),
        };
        // The last two models are defined only for Bernoulli traffic.
        let models = if burst.is_some() { &ALL[..3] } else { &ALL[..] };
        for &model in models {
            let solved = rival(model, &Switch { wavelengths, ..switch }).unwrap();
            prop_assert!((0.0..=1.0).contains(&solved.loss));
            prop_assert_eq!(solved.occupancy.len() as u32, buffer * wavelengths + 1);
            prop_assert!(solved.occupancy.iter().all(|&p| p >= 0.0));
            close(solved.occupancy.iter().sum(), 1.0, 1e-12);
            let levels = solved.occupancy.iter().zip(0..);
            let mean = levels.map(|(p, cells)| p * f64::from(cells)).sum();
            close(solved.mean_delay * load * f64::from(ports * wavelengths), mean, 1e-12);
        }
    }
}
