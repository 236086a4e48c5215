//! An error is planted in each built-in reference, for each of its metrics, and must get
//! `disagree`.
//!
//! The errors are several times a verdict's interval, so a run misses one in under 1 of 10,000
//! seeds. A right reference disagrees as rarely.

use std::collections::BTreeSet;
use std::sync::Arc;

use switchlab_runner::results::{Summary, Verdict};
use switchlab_runner::{Options, run};
use switchlab_scenario::Scenario;
use switchlab_scenario::model::{
    Claim, Curve, Keys, Model, Outlook, Paths, Preparation, Quantity, ReferenceKind, Sampler, Skip,
    System,
};

/// A burst reaches its bounds.
const BURST: &str = "kind = 'flows', flows = [{ name = 'a', from = 1, to = 2, packet_length = \
                     '100 B', period = '1 ms', burst = 50, deadline = '1 ms' }]";
const EXTREMES: &str =
    "min_delay = true, max_delay = true, max_backlog = true, deadline_miss_probability = true";

/// The model, the traffic and the measures of scenarios that between them have every claim.
const SCENARIOS: [[&str; 3]; 37] = [
    [
        "kind = 'mesh', size = [3, 2], hop_delay = 20, credit_loop = 21, buffer = 21",
        "kind = 'bernoulli', total_load = 0.87, routing = { kind = 'hot-spot', share = 1 }",
        "mean_latency = true, throughput = true, channel_load = true, saturation_load = true",
    ],
    [
        "kind = 'output-queued', ports = 2",
        "kind = 'mmpp', rates = [0.2, 1.2], transitions = [[0, 0.5], [0.5, 0]]",
        "mean_wait = true, workload_tail = [2]",
    ],
    [
        "kind = 'queue', service = { kind = 'lognormal', mean = 1, std_dev = 0.7 }",
        "rate = 0.6",
        "wait_tail = [1], sojourn_quantile = [0.5], queue_tail = [2]",
    ],
    [
        "kind = 'output-queued', ports = 1, time = 'continuous', buffer = 2",
        "kind = 'poisson', load = 0.9, packet_length = { kind = 'uniform', min = 1, max = 3 }",
        "loss_probability = true, mean_wait = true, wait_tail = [2], delay_tail = [3], \
         workload_tail = [3], queue_tail = [2]",
    ],
    [
        "kind = 'output-queued', ports = 2, time = 'continuous'",
        "kind = 'mmpp', rates = [0.2, 1], transitions = [[0, 1], [1, 0]], packet_length = { kind \
         = 'erlang', shape = 2, mean = 1 }",
        "mean_wait = true, wait_tail = [1], workload_tail = [1]",
    ],
    [
        "kind = 'output-queued', ports = 1, time = 'continuous'",
        "kind = 'poisson', load = 0.7, priority = { kind = 'uniform', min = 0, max = 1 }",
        "wait_tail = [0.5], delay_quantile = [0.8]",
    ],
    [
        "kind = 'output-queued', ports = 3",
        "kind = 'bernoulli', load = 0.7, packet_length = { kind = 'uniform', min = 1, max = 3 }, \
         priority = { kind = 'uniform', min = 0, max = 1 }",
        "mean_wait = true, wait_tail = [2], delay_tail = [3]",
    ],
    [
        "kind = 'output-queued', ports = 4, buffer = 6",
        "kind = 'on-off', load = 0.6, burst_length = 5",
        "loss_probability = true, mean_wait = true, wait_tail = [2], workload_tail = [2]",
    ],
    [
        "kind = 'shared-buffer', ports = 3, buffer = 4, policy = 'dynamic-threshold'",
        "kind = 'poisson', load = 0.8, routing = { kind = 'hot-spot', share = 0.1 }",
        "loss_probability = true, mean_delivered_delay = true, occupancy_pmf = [1]",
    ],
    [
        "kind = 'input-queued', ports = 2, buffer = 3, queues = 'voq', scheduler = 'islip'",
        "kind = 'bernoulli', load = 0.9",
        "throughput = true, service_rate = true, mean_wait = true, mean_sojourn = true, \
         loss_probability = true",
    ],
    [
        "kind = 'jsq', nodes = 3",
        "kind = 'on-off-poisson', rate = 1, off_to_on = 1, on_to_off = 1",
        "mean_queue = true, queue_tail_on = [2], sojourn_quantile = [0.5]",
    ],
    [
        "kind = 'jsq', nodes = 30, service = 1",
        "kind = 'poisson', load = 0.5",
        "queue_tail = [1]",
    ],
    [
        "kind = 'queue', servers = 2, buffer = 3",
        "kind = 'mmpp', rates = [1, 3], transitions = [[0, 1], [1, 0]]",
        "mean_wait = true, wait_probability = true, wait_tail = [0.5], wait_quantile = [0.9], \
         mean_sojourn = true, sojourn_tail = [1], sojourn_quantile = [0.5], mean_queue = true, \
         queue_tail = [3], loss_probability = true, utilisation = true",
    ],
    [
        "kind = 'queue', servers = 2",
        "kind = 'renewal', gap = 0.7",
        "mean_wait = true, wait_tail = [0.5], sojourn_quantile = [0.5], queue_tail = [3]",
    ],
    [
        "kind = 'queue', service = 1",
        "kind = 'renewal', gap = { kind = 'gamma', mean = 1.05, shape = 0.5 }",
        "mean_wait = true, mean_sojourn = true, mean_queue = true",
    ],
    [
        "kind = 'link', capacity = 5, buffer = 1",
        "rate = 4",
        "loss_fraction = true, mean_backlog = true, backlog_tail = [0.5]",
    ],
    [
        "kind = 'output-queued', ports = 2, time = 'continuous'",
        "kind = 'poisson', total_load = 1.2, routing.demands = [[1, 3], [2, 1]], packet_length = \
         { kind = 'empirical', cdf = [[0, 0], [1, 60], [4, 100]] }",
        "mean_wait = true, throughput = true",
    ],
    [
        "kind = 'output-queued', ports = 4, deadline = 3",
        "kind = 'bernoulli', load = 0.7",
        "mean_workload = true, workload_pmf = [1], workload_tail = [1], mean_wait = true, \
         wait_tail = [1], wait_quantile = [0.95], mean_delay = true, delay_tail = [2], \
         delay_quantile = [0.95], deadline_miss_probability = true, throughput = true, decay_rate \
         = true, tail_constant = true, mean_queue = true, queue_tail = [2]",
    ],
    [
        "kind = 'output-queued', ports = 2, link_rate = '1 Gbit/s', input_lines = false",
        BURST,
        EXTREMES,
    ],
    [
        "kind = 'shared-buffer', ports = 2, link_rate = '1 Gbit/s', input_lines = false, buffer = \
         '1 MB', cell_size = '80 B'",
        BURST,
        EXTREMES,
    ],
    [
        "kind = 'shared-buffer', ports = 2, link_rate = '1 Gbit/s', buffer = '1 MB'",
        "kind = 'flows', flows = [{ name = 'a', from = 1, to = 2, packet_length = '100 B', period \
         = '2 us', deadline = '1 us' }]",
        "mean_wait = true, wait_tail = [0], wait_quantile = [0.5], delay_tail = [1], \
         delay_quantile = [0.5], deadline_miss_probability = true, mean_queue = true, queue_tail \
         = [1]",
    ],
    [
        "kind = 'output-queued', ports = 2, time = 'continuous', scheduler = 'dwrr'",
        "kind = 'flows', flows = [{ name = 'a', from = 1, to = 2, load = 0.8, priority = 1 }, { \
         name = 'b', from = 2, to = 2, load = 0.4 }]",
        "throughput = true",
    ],
    [
        "kind = 'output-queued', ports = 4, buffer = 1",
        "kind = 'bernoulli', load = 0.7",
        "loss_probability = true",
    ],
    [
        "kind = 'shared-buffer', ports = 4, buffer = 8",
        "kind = 'bernoulli', load = 0.9",
        "loss_probability = true, mean_delay = true, mean_occupancy = true, occupancy_pmf = [4], \
         throughput = true",
    ],
    [
        "kind = 'shared-buffer', ports = 2, buffer = 4, policy = 'tail-drop'",
        "kind = 'bernoulli', load = 0.9",
        "mean_delivered_delay = true",
    ],
    [
        "kind = 'input-queued', ports = 4",
        "kind = 'bernoulli', load = 0.3",
        "throughput = true, service_rate = true, mean_wait = true, mean_sojourn = true, \
         saturation_load = true",
    ],
    [
        "kind = 'input-queued', ports = 16",
        "kind = 'bernoulli', load = 0.3",
        "service_rate = true, mean_wait = true, mean_sojourn = true",
    ],
    [
        "kind = 'input-queued', ports = 2",
        "kind = 'saturated'",
        "throughput = true, service_rate = true",
    ],
    [
        "kind = 'input-queued', ports = 2, buffer = 1",
        "kind = 'bernoulli', load = 0.5, routing = 'permutation'",
        "mean_wait = true, mean_sojourn = true, sojourn_tail = [1], sojourn_quantile = [0.5], \
         loss_probability = true",
    ],
    [
        "kind = 'input-queued', ports = 4, speedup = 4",
        "kind = 'bernoulli', load = 0.7",
        "throughput = true, mean_wait = true, mean_sojourn = true, sojourn_tail = [2], \
         sojourn_quantile = [0.8]",
    ],
    [
        "kind = 'input-queued', ports = 1",
        "kind = 'bernoulli', load = 0.5, packet_length = { kind = 'geometric', mean = 3 }",
        "throughput = true, mean_wait = true, mean_sojourn = true, saturation_load = true",
    ],
    [
        "kind = 'input-queued', ports = 2, speedup = 1.2",
        "kind = 'saturated', packet_length = 3",
        "throughput = true, service_rate = true",
    ],
    [
        "kind = 'jsq', nodes = 2, choices = 1",
        "kind = 'poisson', load = 0.5",
        "sojourn_quantile = [0.5]",
    ],
    [
        "kind = 'jsq', nodes = 4, choices = 1",
        "kind = 'on-off-poisson', rate = 1.5, off_to_on = 3, on_to_off = 7, self_similar = 2",
        "mean_queue = true, queue_tail = [2], queue_tail_on = [1], queue_tail_off = [1], \
         mean_sojourn = true, mean_queue_at = [2]",
    ],
    [
        "kind = 'jsq', nodes = 200",
        "kind = 'on-off-poisson', rate = 1, off_to_on = 1, on_to_off = 1",
        "mean_queue = true, queue_tail = [1], queue_tail_on = [1], queue_tail_off = [1], \
         mean_sojourn = true, mean_queue_at = [2]",
    ],
    [
        "kind = 'link', capacity = 12",
        "rate = 10",
        "congestion_duration_tail = [0.1], lost_volume_tail = [0.1], congestion_arrivals_pmf = \
         [1], mean_congestion_duration = true, mean_lost_volume = true, mean_congestion_arrivals \
         = true",
    ],
    [
        "kind = 'link', capacity = 12",
        "rate = 10",
        "congestion_probability = true, congestion_rate = true, loss_fraction = true, mean_active \
         = true",
    ],
];

/// The references that are only shown, for all their metrics or for one.
const NO_CLAIM: [(&str, Option<&str>); 11] = [
    ("exact", Some("min_delay")),
    ("exact", Some("max_delay")),
    ("exact", Some("max_backlog")),
    ("instant-arrivals", None),
    ("bidimensional", None),
    ("tridimensional", None),
    ("active-output", None),
    ("urn", None),
    ("tagged-queue", None),
    ("semi-analytical", None),
    ("aggregation", Some("occupancy_pmf")),
];

/// A system whose reference of one name is off by a fifth more than its tolerance allows.
struct Planted {
    honest: Box<dyn System>,
    reference: &'static str,
}

impl System for Planted {
    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        let plant = |mut claim: Claim| {
            if name == self.reference {
                let is_upper_bound = claim.kind == ReferenceKind::UpperBound;
                claim.value = match claim.value {
                    0.0 if is_upper_bound => -0.2,
                    value if is_upper_bound => value / 1.2,
                    0.0 => 0.2,
                    value => 1.2 * value * (1.0 + claim.tolerance) / (1.0 - claim.tolerance),
                };
            }
            claim
        };
        Ok(self
            .honest
            .reference(name, curve)?
            .into_iter()
            .map(plant)
            .collect())
    }

    fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        self.honest.samplers(quantities, paths)
    }

    fn flows(&self, metric: &str) -> Vec<String> {
        self.honest.flows(metric)
    }

    fn prepare(&self, preparation: Preparation) {
        self.honest.prepare(preparation);
    }

    fn outlook(&self, quantity: &Quantity) -> Outlook {
        self.honest.outlook(quantity)
    }
}

/// The kind of the scenario's model, and the verdicts on it with an error in `reference`.
fn verdicts(
    [model, traffic, measure]: [&str; 3],
    reference: &'static str,
) -> (&'static str, Summary) {
    let text = format!(
        "model = {{ {model} }}\ntraffic = {{ {traffic} }}\nmeasure = {{ {measure} }}\n\
         run.precision = 0.02"
    );
    let mut plan = Scenario::parse("planted", &text)
        .unwrap()
        .plan(&switchlab_catalog::models())
        .unwrap();
    let honest = Arc::clone(&plan.model);
    let build = move |keys: &Keys| {
        Ok(Planted {
            honest: honest.build(keys)?,
            reference,
        })
    };
    let planted = Model::new(plan.model.kind, "", build)
        .keys(plan.model.keys.clone())
        .metrics(plan.model.metrics.clone())
        .references(plan.model.references.clone());
    plan.model = Arc::new(planted);
    (
        plan.model.kind,
        Summary::of(&run(&plan, &Options::default()).unwrap()),
    )
}

#[test]
fn every_claim_disagrees_once_it_is_wrong() {
    let models = switchlab_catalog::models();
    let mut caught = BTreeSet::new();
    for scenario in SCENARIOS {
        let (kind, honest) = verdicts(scenario, "");
        for reference in &models.model(kind).unwrap().references {
            let is_judged = |verdict| verdict != Verdict::Unjudged;
            let mut claims = honest
                .pairs
                .iter()
                .filter(|pair| pair.reference == reference.name && is_judged(pair.verdict()))
                .peekable();
            if claims.peek().is_none() {
                continue;
            }
            let (_, planted) = verdicts(scenario, reference.name);
            for claim in claims {
                let wrong = planted
                    .pairs
                    .iter()
                    .find(|pair| pair.metric == claim.metric && pair.reference == claim.reference);
                let both = [Some(claim), wrong].map(|pair| pair.map(|pair| pair.verdict()));
                assert_eq!(
                    both,
                    [Some(Verdict::Agree), Some(Verdict::Disagree)],
                    "{kind}: {claim:?}"
                );
                caught.insert((kind, reference.name, claim.metric.clone()));
            }
        }
    }
    for model in models.iter() {
        for reference in &model.references {
            for metric in model
                .metrics
                .iter()
                .filter(|metric| reference.covers(metric.name) && !metric.is_path)
            {
                let is_shown_only = NO_CLAIM.contains(&(reference.name, None))
                    || NO_CLAIM.contains(&(reference.name, Some(metric.name)));
                // What is not simulated is judged against `exact`, and the fluid's level is
                // Algorithm 4.1's own.
                let is_yardstick =
                    !metric.simulated && ["exact", "fluid"].contains(&reference.name);
                let is_caught = caught.contains(&(model.kind, reference.name, metric.name.into()));
                assert_eq!(
                    is_caught,
                    !is_shown_only && !is_yardstick,
                    "{}: {} for {}",
                    model.kind,
                    reference.name,
                    metric.name
                );
            }
        }
    }
}
