//! Gamma, Weibull, mixed and phase-type distributions, wherever a scenario takes one.
//!
//! Some 30 simulated values are held to 4 standard errors: a false alarm for about 1 seed in 300.

use std::f64::consts::PI;

use switchlab::results::Point;

use crate::support::*;

const ONE_QUEUE: &str = "kind = 'output-queued'; ports = 1; time = 'continuous'";
/// A byte takes 1 us.
const ONE_LINE: &str =
    "kind = 'output-queued'; ports = 1; link_rate = '8 Mbit/s'; time_unit = 'us'";
const COARSE: &str = "[run]; precision = 0.03";

/// The transform is (3.25 s + 2.25) / (s² + 5.5 s + 2.25): a mean of 1, and a second moment of 4.
const TWO_PHASES: &str = "kind = 'phase-type', start = [0.8, 0.2], rates = [[-5, 1], [0.25, -0.5]]";

fn halves(first: &str, second: &str) -> String {
    format!("{{ kind = 'mixture', parts = [{first}, {second}], probabilities = [0.5, 0.5] }}")
}

/// Laws of mean 1, each with its second moment.
fn laws() -> [(String, f64); 5] {
    let inner = halves("0", "{ kind = 'exponential', mean = 1, shift = 1 }");
    [
        ("{ kind = 'gamma', mean = 1, shape = 0.5 }".into(), 3.0),
        (
            "{ kind = 'gamma', mean = 0.5, shape = 2.5, shift = 0.5 }".into(),
            1.1,
        ),
        ("{ kind = 'weibull', mean = 1, shape = 2 }".into(), 4.0 / PI),
        (halves("1", &inner), 0.5 + 0.25 * 5.0),
        (format!("{{ {TWO_PHASES} }}"), 4.0),
    ]
}

fn at_half_load(model: &str, length: &str, rest: &str) -> String {
    let traffic = format!("kind = 'poisson'; load = 0.5; packet_length = {length}");
    scenario(model, &traffic, rest)
}

/// Both the exact reference and the simulation of a scenario's one `metric` give `truth`.
#[track_caller]
fn assert_gives(model: &str, traffic: &str, metric: &str, truth: f64) {
    let rest = format!("[measure]; {metric} = true; {COARSE}");
    let point = &check(&scenario(model, traffic, &rest)).points[0];
    assert_close(reference(point, "exact", metric, None, None), truth, 1e-9);
    assert_holds(simulated(point, metric, None, None), truth);
}

#[track_caller]
fn assert_noted(point: &Point, text: &str) {
    let is_noted = point.notes.iter().any(|note| note.contains(text));
    assert!(is_noted, "{:?}", point.notes);
}

/// At a load of 1/2 the wait is E[S²] / (2 E[S]).
#[test]
fn each_law_gives_the_wait_of_pollaczek_and_khinchine() {
    for (law, second_moment) in laws() {
        let traffic = format!("kind = 'poisson'; load = 0.5; packet_length = {law}");
        assert_gives(ONE_QUEUE, &traffic, "mean_wait", second_moment / 2.0);
    }
}

#[test]
fn each_law_serves_in_the_network_and_lasts_on_the_link() {
    for (law, second_moment) in laws() {
        let network = format!("kind = 'jsq'; nodes = 2; choices = 1; service = {law}");
        let sojourn = 1.0 + second_moment / 2.0;
        assert_gives(
            &network,
            "kind = 'poisson'; load = 0.5",
            "mean_sojourn",
            sojourn,
        );
        // The busy period of M/G/∞ has the mean (e^u − 1) / u.
        let bursts = format!("rate = 0.5; burst_duration = {law}");
        let period = 0.5f64.exp_m1() / 0.5;
        assert_gives(
            "kind = 'link'; capacity = 0",
            &bursts,
            "mean_congestion_duration",
            period,
        );
    }
}

/// With a shape of 1/2 and a mean of 1, the second moment is 4! / 2!².
#[test]
fn a_weibull_law_of_low_shape_has_a_wait_but_no_decay_rate() {
    let law = "{ kind = 'weibull', mean = 1, shape = 0.5 }";
    let traffic = format!("kind = 'poisson'; load = 0.5; packet_length = {law}");
    assert_gives(ONE_QUEUE, &traffic, "mean_wait", 3.0);
    let text = at_half_load(ONE_QUEUE, &halves("1", law), "[measure]; decay_rate = true");
    assert_noted(&solve(&text), "Weibull lengths of a shape below 1");
}

#[test]
fn lengths_and_gaps_have_their_decay_rates() {
    let rate = |traffic: String| {
        let point = solve(&scenario(
            ONE_QUEUE,
            &traffic,
            "[measure]; decay_rate = true",
        ));
        reference(&point, "exact", "decay_rate", None, None)
    };
    // M/G/1 has λ (E[e^(βS)] − 1) = β, here β² − 5 β + 1.125 = 0.
    let lengths = format!("kind = 'poisson'; load = 0.5; packet_length = {{ {TWO_PHASES} }}");
    assert_close(rate(lengths), (5.0 - 20.5f64.sqrt()) / 2.0, 1e-10);
    // GI/M/1 has 1 − β = E[e^(−β gap)], here (1 − β)² (1 + 4 β) = 1.
    let gaps = "kind = 'renewal'; packet_length = { kind = 'exponential', mean = 1 }; gap = { \
                kind = 'gamma', mean = 2, shape = 0.5 }";
    assert_close(rate(gaps.into()), (7.0 - 17f64.sqrt()) / 8.0, 1e-10);
}

/// P(wait > x) = e^(−x / 2) / 2.
#[test]
fn an_exponential_law_in_any_spelling_has_the_far_tail_of_mm1() {
    for law in [
        "{ kind = 'gamma', mean = 1, shape = 1 }",
        "{ kind = 'weibull', mean = 1, shape = 1 }",
        "{ kind = 'phase-type', start = [1], rates = [[-1]] }",
    ] {
        let rest = format!("[measure]; wait_tail = [60]; {COARSE}");
        let point = &check(&at_half_load(ONE_QUEUE, law, &rest)).points[0];
        let tail = simulated(point, "wait_tail", None, Some(60.0));
        assert_eq!(tail.method, "importance-sampling");
        assert_holds(tail, (-30f64).exp() / 2.0);
    }
}

/// Far out, P(wait > x) = (1 − λ) / (λ M′(β) − 1) e^(−βx), where λ (M(β) − 1) = β (Cramér and
/// Lundberg). Here λ = 1/2, and each M is finite up to its `pole`.
#[test]
fn tilted_lengths_give_the_far_tail_of_cramer_and_lundberg() {
    const STEP: f64 = 1e-6;
    let check_tail = |law: &str, pole: f64, transform: fn(f64) -> f64| {
        let mut rate: f64 = 0.0;
        let mut above = pole;
        while above - rate > 1e-12 {
            let middle = rate.midpoint(above);
            if transform(middle) - 1.0 < 2.0 * middle {
                rate = middle;
            } else {
                above = middle;
            }
        }
        let slope = (transform(rate + STEP) - transform(rate - STEP)) / (2.0 * STEP);
        let rest = "[measure]; wait_tail = [80]; [run]; precision = 0.05";
        let results = run(&at_half_load(ONE_QUEUE, law, rest));
        let tail = simulated(&results.points[0], "wait_tail", None, Some(80.0));
        assert_eq!(tail.method, "importance-sampling", "{law}");
        assert_holds(tail, (-80.0 * rate).exp() / (slope - 2.0));
    };
    check_tail("{ kind = 'gamma', mean = 1, shape = 0.5 }", 0.5, |s| {
        (1.0 - 2.0 * s).powf(-0.5)
    });
    check_tail(&format!("{{ {TWO_PHASES} }}"), 0.44, |s| {
        (2.25 - 3.25 * s) / (s * s - 5.5 * s + 2.25)
    });
    let inner = halves("0", "{ kind = 'exponential', mean = 1, shift = 1 }");
    check_tail(&halves("1", &inner), 1.0, |s| {
        s.exp() / 2.0 + (1.0 + s.exp() / (1.0 - s)) / 4.0
    });
}

/// A geometric length of mean 2 is 1 with the chance 1/2, and else 1 more than a fresh one.
#[test]
fn a_mixture_is_tilted_in_slots() {
    let text = |length: &str| {
        let rest = "[measure]; wait_tail = [60]; [run]; precision = 0.05";
        at_half_load("kind = 'output-queued'; ports = 1", length, rest)
    };
    let solved = solve(&text("{ kind = 'geometric', mean = 2 }"));
    let truth = reference(&solved, "exact", "wait_tail", None, Some(60.0));
    let mixed = halves("1", "{ kind = 'geometric', mean = 2, shift = 1 }");
    let results = run(&text(&mixed));
    let tail = simulated(&results.points[0], "wait_tail", None, Some(60.0));
    assert_eq!(tail.method, "importance-sampling");
    assert_holds(tail, truth);
}

/// Half of the frames have 1500 B. The rest are exponential, so with p = e^(−64 / 100) their padded
/// size is 64 B and, with the chance p, a fresh value. The line adds 20 B.
#[test]
fn parts_with_units_are_padded_on_a_line() {
    let passes = (-0.64f64).exp();
    let mean = (1520.0 + 84.0 + 100.0 * passes) / 2.0;
    let square = (1520f64.powi(2) + 84f64.powi(2) + (2.0 * 84.0 * 100.0 + 2e4) * passes) / 2.0;
    // Both phases end at the same rate, so the time has no memory.
    let chain =
        "{ kind = 'phase-type', start = [1, 0], rates = [[-3, 2], [1, -2]], mean = '100 B' }";
    let length = halves("'1500 B'", chain);
    let point = solve(&at_half_load(
        ONE_LINE,
        &length,
        "[measure]; mean_wait = true",
    ));
    let wait = reference(&point, "instant-arrivals", "mean_wait", None, None);
    assert_close(wait, square / (2.0 * mean), 1e-9);
    // Behind one line no frame waits. It is cut through after 14 B, and its delay omits the gap.
    let model = format!("{ONE_LINE}; forwarding = 'cut-through'");
    let traffic = format!("kind = 'poisson'; load = 0.5; packet_length = {length}");
    assert_gives(&model, &traffic, "mean_delay", 14.0 + mean - 12.0);
}

#[test]
fn what_has_no_unit_is_refused_on_a_line() {
    for (law, cause) in [
        (
            format!("{{ {TWO_PHASES} }}"),
            "needs `mean` with real units",
        ),
        (
            format!("{{ {TWO_PHASES}, mean = 100 }}"),
            "a size with its unit",
        ),
        (halves("'64 B'", "1500"), "a size with its unit"),
        (
            halves("'64 B'", "{ kind = 'geometric', mean = 9 }"),
            "cannot be geometric",
        ),
    ] {
        let message = refusal(&at_half_load(ONE_LINE, &law, ""));
        assert!(message.contains(cause), "{message}");
    }
}

/// One Bernoulli input has the wait λ E[L (L − 1)] / (2 (1 − λ E[L])).
#[test]
fn mixtures_of_whole_numbers_work_in_slots() {
    let model = "kind = 'output-queued'; ports = 1";
    let traffic = |part: &str| {
        let length = halves("1", part);
        format!("kind = 'bernoulli'; rate = 0.25; packet_length = {length}")
    };
    let bounded = traffic("{ kind = 'uniform', min = 1, max = 3, shift = 1 }");
    assert_gives(model, &bounded, "mean_wait", 5.0 / 6.0);

    let unbounded = traffic("{ kind = 'geometric', mean = 3 }");
    let rest = format!("[measure]; mean_wait = true; {COARSE}");
    let point = &run(&scenario(model, &unbounded, &rest)).points[0];
    assert_holds(simulated(point, "mean_wait", None, None), 1.5);
    assert_noted(point, "a mixture with a geometric part");
}

#[test]
fn a_mixture_of_priorities_is_the_discrete_law_that_it_spells() {
    let text = |priority: &str| {
        let traffic = format!("kind = 'poisson'; load = 0.5; priority = {priority}");
        scenario(ONE_QUEUE, &traffic, "[measure]; mean_wait = true")
    };
    let mixed = halves(
        "2",
        "{ kind = 'discrete', values = [0, 2], probabilities = [0.5, 0.5] }",
    );
    let listed = "{ kind = 'discrete', values = [0, 2], probabilities = [0.25, 0.75] }";
    assert_eq!(solve(&text(&mixed)).results, solve(&text(listed)).results);
    for part in [
        "{ kind = 'geometric', mean = 2 }",
        "{ kind = 'constant', value = 7, shift = 1 }",
    ] {
        assert!(refusal(&text(&halves("0", part))).contains("must be a class from 0 to 7"));
    }
}
