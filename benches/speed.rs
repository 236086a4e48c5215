//! The speed of the engines, the models and the solvers: `cargo bench --bench speed [-- FILTER]`.

use std::hint::black_box;
use std::num::NonZeroUsize;
use std::time::Duration;

use criterion::{Criterion, Throughput};
use switchlab::engine::continuous::{EventList, Phase};
use switchlab::engine::{StreamFamily, exponential};
use switchlab::results::Point;
use switchlab::{Options, Plan, Registry, Scenario};

/// `;` separates lines.
fn plan(model: &str, traffic: &str, rest: &str) -> Plan {
    let text = format!("[model]; {model}; [traffic]; {traffic}; {rest}").replace("; ", "\n");
    Scenario::parse("bench", &text)
        .and_then(|scenario| scenario.plan(&Registry::default()))
        .expect("a valid scenario")
}

fn run(plan: &Plan, simulate: bool) -> Point {
    let mut options = Options::default();
    options.threads = NonZeroUsize::MIN;
    options.simulate = simulate;
    switchlab::run(plan, &options)
        .expect("nothing is written")
        .points
        .remove(0)
}

fn event_list(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("event-list");
    for pending in [10, 1000, 100_000] {
        let mut stream = StreamFamily::new(1).stream(0);
        let mut events = EventList::default();
        (0..pending).for_each(|_| events.schedule(exponential(&mut stream), Phase::Ending, ()));
        let mut hold = || {
            let (now, ()) = events
                .pop_before(f64::INFINITY)
                .expect("events are pending");
            events.schedule(now + exponential(&mut stream), Phase::Ending, ());
        };
        group
            .throughput(Throughput::Elements(1))
            .bench_function(pending.to_string(), |bencher| bencher.iter(&mut hold));
    }
}

/// The throughput is in packets. The simulated value is printed beside the exact one, if there is
/// one.
fn models(criterion: &mut Criterion) {
    let bernoulli = |load| format!("kind = 'bernoulli'; load = {load}");
    let mut cases = vec![
        (
            "link".to_string(),
            "kind = 'link'; capacity = 260".to_string(),
            "rate = 240".to_string(),
            "congestion_probability",
            400,
        ),
        (
            "jsq".into(),
            "kind = 'jsq'; nodes = 100".into(),
            "kind = 'poisson'; load = 0.6".into(),
            "mean_queue",
            1000,
        ),
    ];
    for ports in [16, 160] {
        let buffer = format!("; buffer = {}", 2 * ports);
        for (kind, more, load, metric) in [
            ("output-queued", "", 0.9, "mean_wait"),
            ("shared-buffer", &buffer, 0.8, "mean_delay"),
            ("input-queued", "; buffer = 100", 0.5, "mean_sojourn"),
        ] {
            cases.push((
                format!("{kind}-{ports}"),
                format!("kind = '{kind}'; ports = {ports}{more}"),
                bernoulli(load),
                metric,
                320_000 / ports,
            ));
        }
    }
    for side in [8, 32] {
        cases.push((
            format!("mesh-{side}"),
            format!("kind = 'mesh'; size = {side}"),
            bernoulli(2.4 / f64::from(side)),
            "mean_latency",
            16_000 / side,
        ));
    }
    let mut group = criterion.benchmark_group("models");
    for ((name, model, traffic, metric, length), engine) in cases
        .iter()
        .flat_map(|case| [(case, "auto"), (case, "general")])
    {
        let measure = format!("[measure]; {metric} = true; [run]; engine = '{engine}'");
        let simulation = plan(
            model,
            traffic,
            &format!(
                "{measure}; replications = 16; length = {length}; warmup = {}; references = []",
                length / 4
            ),
        );
        let mut first = None;
        let point = run(&simulation, true);
        group
            .throughput(Throughput::Elements(point.work.packets))
            .bench_function(format!("{name}/{engine}"), |bencher| {
                first.get_or_insert_with(|| {
                    let exact = run(&plan(model, traffic, &measure), false).results[0]
                        .reference("exact")
                        .map(|exact| exact.value);
                    println!(
                        "{metric} {:?}, exact {exact:?}",
                        point.results[0].simulation.as_ref().map(|seen| seen.value)
                    );
                });
                bencher.iter(|| run(&simulation, true));
            });
    }
}

fn solvers(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("solvers");
    for (name, model, traffic, measure, reference) in [
        (
            "output-queued",
            "kind = 'output-queued'; ports = 24",
            "kind = 'bernoulli'; load = 0.9",
            "workload_tail = [100]",
            "exact",
        ),
        (
            "shared-buffer",
            "kind = 'shared-buffer'; ports = 8; buffer = 16",
            "kind = 'bernoulli'; load = 0.8",
            "loss_probability = true",
            "exact",
        ),
        (
            "aggregation",
            "kind = 'shared-buffer'; ports = 16; buffer = 32",
            "kind = 'bernoulli'; load = 0.8",
            "loss_probability = true",
            "aggregation",
        ),
        (
            "input-queued",
            "kind = 'input-queued'; ports = 8",
            "kind = 'saturated'",
            "throughput = true",
            "exact",
        ),
        (
            "jsq",
            "kind = 'jsq'; nodes = 100",
            "kind = 'poisson'; load = 0.9",
            "mean_queue = true",
            "refined-mean-field",
        ),
        (
            "link",
            "kind = 'link'; capacity = 260",
            "rate = 240",
            "congestion_duration_tail = [0.1]",
            "exact",
        ),
    ] {
        let plan = plan(
            model,
            traffic,
            &format!("[measure]; {measure}; [run]; references = ['{reference}']"),
        );
        group.bench_function(name, |bencher| {
            bencher.iter(|| black_box(run(&plan, false)))
        });
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    event_list(&mut criterion);
    models(&mut criterion);
    solvers(&mut criterion);
}
