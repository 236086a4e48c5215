//! Control variates. An interval is held to 4 standard errors, so a case fails by chance in 1 of
//! 10,000 seeds.

use switchlab::engine::{Pace, Simulation, Span, Stream, Surprises, Work, exponential};
use switchlab::model::{
    Claim, Curve, Estimator, Keys, Metric, Model, Paths, Quantity, Ratio, Sampler, Skip, System,
    Unit,
};
use switchlab::results::{Point, Simulated, Verdict};
use switchlab::{Options, Registry, Scenario};

use crate::support::*;

const SWITCH: &str = "kind = 'output-queued'; ports = 16";
const SERVER: &str = "kind = 'output-queued'; ports = 1; time = 'continuous'";
const JOBS: &str =
    "kind = 'poisson'; load = 0.8; packet_length = { kind = 'exponential', mean = 1 }";

fn width(simulated: &Simulated) -> f64 {
    simulated.high.unwrap() - simulated.low
}

/// With the same replications, the controls cut the variance at least `gain` times, and the
/// interval still holds `truth`.
#[track_caller]
fn assert_gain(model: &str, traffic: &str, metric: &str, truth: f64, gain: f64) {
    let rest = format!(
        "[measure]; {metric} = true; [run]; length = 40000; references = []
        [sweep]; 'run.variance_reduction' = [true, false]"
    );
    let points = run(&scenario(model, traffic, &rest)).points;
    let [controlled, plain] = [0, 1].map(|point| simulated(&points[point], metric, None, None));
    assert_eq!(
        [&controlled.method, &plain.method],
        ["control-variates", "replications"]
    );
    assert_holds(controlled, truth);
    assert!(
        gain.sqrt() * width(controlled) <= width(plain),
        "{controlled:?} against {plain:?}"
    );
}

/// Karol, Hluchyj and Morgan's (N − 1) / N × ρ / (2 (1 − ρ)), and Pollaczek and Khinchine's formula.
#[test]
fn output_queues_lose_nearly_all_their_noise() {
    let cells = "kind = 'bernoulli'; load = 0.9";
    assert_gain(SWITCH, cells, "mean_wait", 15.0 / 16.0 * 4.5, 100.0);
    assert_gain(SERVER, JOBS, "mean_wait", 4.0, 50.0);
    assert_gain(SERVER, JOBS, "mean_queue", 4.0, 10.0);
    assert_gain("kind = 'queue'", "load = 0.8", "mean_sojourn", 5.0, 20.0);
}

/// Erlang's C formula gives 27 / 53 for M/M/4 at 0.75. With one choice, each node is M/M/1.
#[test]
fn servers_and_nodes_lose_much_of_it() {
    let servers = "kind = 'queue'; servers = 4";
    assert_gain(servers, "load = 0.75", "mean_wait", 27.0 / 53.0, 5.0);
    let nodes = "kind = 'jsq'; nodes = 2; choices = 1";
    assert_gain(
        nodes,
        "kind = 'poisson'; load = 0.7",
        "mean_queue",
        7.0 / 3.0,
        1.5,
    );
}

#[test]
fn a_crossbar_agrees_with_its_chain() {
    let (model, traffic) = (
        "kind = 'input-queued'; ports = 2",
        "kind = 'bernoulli'; load = 0.7",
    );
    let chain = solve(&scenario(model, traffic, "[measure]; mean_sojourn = true"));
    let exact = reference(&chain, "exact", "mean_sojourn", None, None);
    assert_gain(model, traffic, "mean_sojourn", exact, 4.0);
}

/// Each way to count arrivals has sums of its own, and a wrong one would be refused or disagree.
#[test]
fn lengths_classes_and_buffers_keep_the_controls_at_mean_0() {
    let lengths = "packet_length = { kind = 'uniform', min = 1, max = 4 }";
    let cases = [
        (
            "",
            format!("kind = 'bernoulli'; {lengths}; routing = 'diagonal'"),
        ),
        (
            "",
            format!("kind = 'poisson'; {lengths}; priority = [0, 1, 0]"),
        ),
        (
            "buffer = 12",
            "kind = 'bernoulli'; packet_length = 3".into(),
        ),
        (
            "time = 'continuous'; buffer = 12",
            format!("kind = 'poisson'; {lengths}"),
        ),
    ];
    for (model, traffic) in cases {
        let results = check(&scenario(
            &format!("kind = 'output-queued'; ports = 3; {model}"),
            &format!("{traffic}; load = 0.7"),
            "[measure]; mean_wait = true; mean_workload = true; [run]; precision = 0.02
            [sweep]; 'run.engine' = ['auto', 'general']",
        ));
        for point in &results.points {
            let wait = simulated(point, "mean_wait", None, None);
            assert_eq!(
                wait.method, "control-variates",
                "{traffic}: {:?}",
                point.notes
            );
        }
    }
}

/// An empty start that is measured, a total that is fixed, and a queue that is hardly ever met.
#[test]
fn sound_sources_are_not_blamed() {
    for (model, traffic, settings) in [
        (
            "ports = 4",
            "load = 0.9",
            "warmup = 0; length = 200; replications = 4000",
        ),
        ("ports = 7; buffer = 8", "load = 1", "length = 3000"),
        (
            "ports = 7; buffer = 8",
            "load = 1; routing = 'diagonal'",
            "length = 3000",
        ),
        ("ports = 2", "load = 0.01", "length = 50000"),
    ] {
        let results = run(&scenario(
            &format!("kind = 'output-queued'; {model}"),
            &format!("kind = 'bernoulli'; {traffic}"),
            &format!(
                "[measure]; mean_wait = true; [run]; references = []; {settings}
                [sweep]; 'run.seed' = {{ from = 1, to = 10, step = 1 }}"
            ),
        ));
        let mut notes = results.points.iter().flat_map(|point| &point.notes);
        assert_eq!(
            notes.find(|note| note.contains("at fault")),
            None,
            "{model}"
        );
    }
}

#[test]
fn an_error_of_one_percent_is_caught_at_the_default_settings() {
    for (model, traffic, truth) in [
        (SWITCH, "kind = 'bernoulli'; load = 0.9", 15.0 / 16.0 * 4.5),
        (SERVER, JOBS, 4.0),
        ("kind = 'queue'", "load = 0.8", 4.0),
    ] {
        let planted = |factor: f64| {
            let value = factor * truth;
            format!("[[reference]]; name = '{factor}'; metric = 'mean_wait'; formula = '{value}'")
        };
        let rest = [
            "[measure]; mean_wait = true".into(),
            planted(0.99),
            planted(1.01),
        ];
        let point = run(&scenario(model, traffic, &rest.join("; ")))
            .points
            .remove(0);
        let verdict = |name| point.results[0].reference(name).unwrap().verdict.unwrap();
        assert_eq!(
            ["0.99", "exact", "1.01"].map(verdict),
            [Verdict::Disagree, Verdict::Agree, Verdict::Disagree]
        );
    }
}

#[test]
fn no_reference_enters_the_estimate() {
    let rests = [
        "[run]; references = []",
        "[[reference]]; name = 'wrong'; metric = 'mean_wait'; formula = '5'",
    ];
    let [without, with] = rests.map(|rest| {
        let text = scenario(
            SERVER,
            JOBS,
            &format!("[measure]; mean_wait = true; {rest}"),
        );
        run(&text).points.remove(0).results.remove(0).simulation
    });
    assert!(without.is_some() && without == with);
}

/// A user's D/M/1 queue with gaps of 1, whose services are drawn with this mean and said to have
/// one of 0.5.
#[derive(Clone, Copy)]
struct OwnQueue(f64);

impl System for OwnQueue {
    fn samplers(&self, quantities: &[Quantity], _paths: Paths) -> Vec<Sampler> {
        let estimator = |_: &Quantity| {
            let mean = Estimator::ratio(|seen: &(Ratio, Surprises)| seen.0);
            Some(mean.controlled_by("the services", |seen| seen.1.controls()))
        };
        vec![Sampler::estimating(*self, quantities, estimator)]
    }

    fn reference(&self, _name: &str, _curve: &Curve) -> Result<Vec<Claim>, Skip> {
        Ok(Vec::new())
    }
}

impl Simulation for OwnQueue {
    type Observed = (Ratio, Surprises);

    fn pace(&self) -> Pace {
        Pace::slots(4.0, 10.0)
    }

    fn replicate(&self, streams: Vec<Stream>, span: Span) -> Vec<(Work, Self::Observed)> {
        let replicate = |mut stream| {
            let mut wait = 0.0f64;
            let mut play = |customers: f64| {
                let mut waits = Ratio::new(0.0, customers);
                let mut services = Surprises::new(0.5, 0.25);
                for _ in 0..customers as u64 {
                    let service = self.0 * exponential(&mut stream);
                    waits.amount += wait;
                    services.add(service, wait);
                    wait = (wait + service - 1.0).max(0.0);
                }
                (waits, services)
            };
            play(span.warmup);
            (Work::default(), play(span.length))
        };
        streams.into_iter().map(replicate).collect()
    }
}

fn run_own(mean_service: f64) -> Point {
    let model = Model::new("own", "", move |_: &Keys| Ok(OwnQueue(mean_service)))
        .metrics([Metric::new("wait", "Wait", Unit::Time, "").usual()]);
    let plan = Scenario::parse("own", "model.kind = 'own'")
        .and_then(|scenario| scenario.plan(&Registry::default().with(model)));
    let results = switchlab::run(&plan.unwrap(), &Options::default());
    results.unwrap().points.remove(0)
}

/// The mean wait of D/M/1 is m σ / (1 − σ), where σ = e^((σ − 1) / m).
fn wait_of_d_m_1(mean_service: f64) -> f64 {
    let root = (0..200).fold(0.0, |root: f64, _| ((root - 1.0) / mean_service).exp());
    mean_service * root / (1.0 - root)
}

#[test]
fn a_model_of_ones_own_can_feed_controls() {
    let point = run_own(0.5);
    let wait = simulated(&point, "wait", None, None);
    assert_eq!(wait.method, "control-variates");
    assert_holds(wait, wait_of_d_m_1(0.5));
    assert_eq!(point.notes, [""; 0]);
}

#[test]
fn a_broken_source_is_reported_and_not_corrected_away() {
    let point = run_own(0.505);
    let wait = simulated(&point, "wait", None, None);
    assert_eq!(wait.method, "replications");
    assert_holds(wait, wait_of_d_m_1(0.505));
    assert_notes(&point, "the services do not have the mean");
}
