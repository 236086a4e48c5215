//! Scenarios with exact answers.

/// A scenario that measures one value. `;` separates its lines.
pub struct Case {
    pub name: &'static str,
    pub model: &'static str,
    pub traffic: &'static str,
    pub measure: &'static str,
    pub precision: f64,
    /// A budget that is too small for the precision, so that `inconclusive` is the honest verdict.
    pub small_effort: Option<f64>,
    /// The statistic over a sweep of loads that is judged, in place of the metric.
    pub statistic: Option<&'static str>,
}

/// At this precision a reference that is 1% off is planted beside the exact one.
const FINE: f64 = 0.002;
/// The same for one that is 0.1% off.
const FINEST: f64 = 0.0003;
const HARD: f64 = 0.05;
const RARE: f64 = 0.1;
const SPLIT: f64 = 0.2;

const fn case(
    name: &'static str,
    model: &'static str,
    traffic: &'static str,
    measure: &'static str,
    precision: f64,
) -> Case {
    Case {
        name,
        model,
        traffic,
        measure,
        precision,
        small_effort: None,
        statistic: None,
    }
}

const MM1: &str = "kind = 'output-queued'; ports = 1; time = 'continuous'";
const MM1_TRAFFIC: &str =
    "kind = 'poisson'; load = 0.7; packet_length = { kind = 'exponential', mean = 1 }";

const BURSTS: &str = "kind = 'on-off'; load = 0.3; burst_length = 2";

pub const CASES: [Case; 51] = [
    case(
        "controls: a delay with a few waits in it",
        "kind = 'output-queued'; ports = 1",
        "kind = 'poisson'; load = 0.001; packet_length = { kind = 'discrete', values = [1, 4], probabilities = [0.5, 0.5] }",
        "mean_delay = true",
        HARD,
    ),
    case(
        "controls: 16 ports at load 0.9",
        "kind = 'output-queued'; ports = 16",
        "kind = 'bernoulli'; load = 0.9",
        "mean_wait = true",
        FINEST,
    ),
    case(
        "controls: M/M/1 at load 0.95",
        MM1,
        "kind = 'poisson'; load = 0.95; packet_length = { kind = 'exponential', mean = 1 }",
        "mean_wait = true",
        HARD,
    ),
    case(
        "controls: a buffer that seldom fills",
        "kind = 'output-queued'; ports = 4; buffer = 16",
        "kind = 'bernoulli'; load = 0.8",
        "mean_wait = true",
        HARD,
    ),
    case(
        "controls: load 0.01",
        "kind = 'output-queued'; ports = 2",
        "kind = 'bernoulli'; load = 0.01",
        "mean_wait = true",
        HARD,
    ),
    case(
        "controls: E2/H2/1",
        "kind = 'queue'; service = { kind = 'hyperexponential', means = [0.5, 2], probabilities = [0.8, 0.2] }",
        "kind = 'renewal'; gap = { kind = 'erlang', shape = 2, mean = 1 }",
        "mean_sojourn = true",
        HARD,
    ),
    case(
        "controls: crossbar near saturation",
        "kind = 'input-queued'; ports = 2",
        "kind = 'bernoulli'; load = 0.7",
        "mean_sojourn = true",
        HARD,
    ),
    case(
        "controls: jsq",
        "kind = 'jsq'; nodes = 3",
        "kind = 'poisson'; load = 0.8",
        "mean_queue = true",
        HARD,
    ),
    case(
        "M/M/1/K: importance sampling",
        "kind = 'output-queued'; ports = 1; time = 'continuous'; buffer = 50",
        MM1_TRAFFIC,
        "loss_probability = true",
        RARE,
    ),
    case(
        "output-queued: bursts, splitting",
        "kind = 'output-queued'; ports = 3",
        BURSTS,
        "wait_tail = [22]",
        SPLIT,
    ),
    case(
        "output-queued: MMPP, splitting",
        "kind = 'output-queued'; ports = 1; time = 'continuous'; buffer = 22",
        "kind = 'mmpp'; rates = [0.2, 0.5]; transitions = [[0, 0.1], [0.2, 0]]; packet_length = { kind = 'exponential', mean = 1 }",
        "loss_probability = true",
        SPLIT,
    ),
    case(
        "queue: M/M/4, mean wait",
        "kind = 'queue'; servers = 4",
        "load = 0.7",
        "mean_wait = true",
        HARD,
    ),
    case(
        "queue: MMPP, quantile",
        "kind = 'queue'",
        "kind = 'mmpp'; rates = [0.2, 1.5]; transitions = [[0, 0.1], [0.2, 0]]",
        "wait_quantile = [0.9]",
        HARD,
    ),
    case(
        "queue: long queue, splitting",
        "kind = 'queue'; service = { kind = 'erlang', shape = 2, mean = 1 }",
        "load = 0.4",
        "queue_tail = [18]",
        SPLIT,
    ),
    case(
        "queue: Erlang B, splitting",
        "kind = 'queue'; servers = 20; buffer = 0",
        "rate = 3",
        "loss_probability = true",
        SPLIT,
    ),
    case(
        "queue: long wait, splitting",
        "kind = 'queue'; servers = 2",
        "load = 0.4",
        "wait_tail = [18]",
        SPLIT,
    ),
    case(
        "mesh: latency to one node",
        "kind = 'mesh'; size = [3, 2]",
        "kind = 'bernoulli'; load = 0.14; routing = { kind = 'hot-spot', share = 1 }",
        "mean_latency = true",
        HARD,
    ),
    case(
        "mesh: saturation load",
        "kind = 'mesh'; size = [3, 2]",
        "kind = 'poisson'; load = 0.05; routing = { kind = 'hot-spot', share = 1 }",
        "saturation_load = true",
        HARD,
    ),
    case(
        "link: loss with a buffer",
        "kind = 'link'; capacity = 5; buffer = 1",
        "rate = 3",
        "loss_fraction = true",
        HARD,
    ),
    case(
        "output-queued: mean wait",
        "kind = 'output-queued'; ports = 4",
        "kind = 'bernoulli'; load = 0.5",
        "mean_wait = true",
        FINE,
    ),
    case(
        "shared-buffer: mean delay",
        "kind = 'shared-buffer'; ports = 4; buffer = 8",
        "kind = 'bernoulli'; load = 0.95",
        "mean_delay = true",
        FINE,
    ),
    case(
        "input-queued: saturated throughput",
        "kind = 'input-queued'; ports = 4",
        "kind = 'saturated'",
        "throughput = true",
        FINE,
    ),
    case(
        "jsq: busy nodes",
        "kind = 'jsq'; nodes = 10; choices = 1",
        "kind = 'poisson'; load = 0.6",
        "queue_tail = [1]",
        FINE,
    ),
    case(
        "link: congestion probability",
        "kind = 'link'; capacity = 3",
        "rate = 5",
        "congestion_probability = true",
        FINE,
    ),
    case(
        "output-queued: load 0.98",
        "kind = 'output-queued'; ports = 2",
        "kind = 'bernoulli'; load = 0.98",
        "mean_wait = true",
        HARD,
    ),
    case(
        "output-queued: tail near 1e-4",
        "kind = 'output-queued'; ports = 4",
        "kind = 'bernoulli'; load = 0.7",
        "wait_tail = [10]",
        HARD,
    ),
    case(
        "M/M/1: 99% quantile",
        MM1,
        MM1_TRAFFIC,
        "wait_quantile = [0.99]",
        HARD,
    ),
    case(
        "shared-buffer: bursts of 100",
        "kind = 'shared-buffer'; ports = 2; buffer = 16",
        "kind = 'on-off'; load = 0.5; burst_length = 100",
        "loss_probability = true",
        HARD,
    ),
    case(
        "shared-buffer: loss near 1e-4",
        "kind = 'shared-buffer'; ports = 4; buffer = 8",
        "kind = 'bernoulli'; load = 0.65",
        "loss_probability = true",
        HARD,
    ),
    case(
        "input-queued: overload at load 0.98",
        "kind = 'input-queued'; ports = 2",
        "kind = 'bernoulli'; load = 0.98",
        "throughput = true",
        HARD,
    ),
    case(
        "jsq: slow groups",
        "kind = 'jsq'; nodes = 10; choices = 1",
        SLOW_GROUPS,
        "mean_queue = true",
        HARD,
    ),
    case(
        "link: duration tail",
        "kind = 'link'; capacity = 12",
        "rate = 10",
        "congestion_duration_tail = [2]",
        HARD,
    ),
    case(
        "link: Pareto bursts",
        "kind = 'link'; capacity = 12",
        "rate = 10; burst_duration = { kind = 'pareto', mean = 1, shape = 2.5 }",
        "congestion_probability = true",
        HARD,
    ),
    case(
        "output-queued: importance sampling",
        "kind = 'output-queued'; ports = 4",
        "kind = 'bernoulli'; load = 0.5",
        "workload_tail = [20]",
        RARE,
    ),
    case(
        "link: importance sampling",
        "kind = 'link'; capacity = 40",
        "rate = 10",
        "congestion_probability = true",
        RARE,
    ),
    case(
        "shared-buffer: splitting",
        "kind = 'shared-buffer'; ports = 2; buffer = 10",
        "kind = 'bernoulli'; load = 0.4",
        "loss_probability = true",
        RARE,
    ),
    case(
        "output-queued: importance sampling at load 0.001",
        "kind = 'output-queued'; ports = 2",
        SHORT_AND_LONG,
        "wait_tail = [17]",
        RARE,
    ),
    case(
        "M/M/1: importance sampling at load 0.05",
        MM1,
        "kind = 'poisson'; load = 0.05; packet_length = { kind = 'exponential', mean = 1 }",
        "workload_tail = [12]",
        RARE,
    ),
    case(
        "queue: M/M/1 mean",
        MM1,
        MM1_TRAFFIC,
        "mean_queue = true",
        HARD,
    ),
    case(
        "queue: M/M/1 tail near 0.1",
        MM1,
        MM1_TRAFFIC,
        "queue_tail = [6]",
        HARD,
    ),
    case(
        "flows: periodic at random offsets",
        "kind = 'output-queued'; ports = 3",
        "kind = 'flows'; flows = [{ name = 'f', from = '1-3', to = 1, period = 5 }]",
        "mean_wait = true",
        HARD,
    ),
    case(
        "flows: share under round robin",
        "kind = 'output-queued'; ports = 1; time = 'continuous'; scheduler = 'dwrr'",
        "kind = 'flows'; flows = [{ name = 'a', from = 1, to = 1, load = 0.3, priority = 1 }, { \
         name = 'b', from = 1, to = 1, load = 0.9 }]",
        "throughput = true",
        HARD,
    ),
    case(
        "M/G/1: Pareto shape 2.2",
        MM1,
        "kind = 'poisson'; load = 0.5; packet_length = { kind = 'pareto', mean = 1, shape = 2.2 }",
        "mean_wait = true",
        HARD,
    )
    .within(0.2),
    case(
        "M/G/1: Pareto shape 3",
        MM1,
        "kind = 'poisson'; load = 0.5; packet_length = { kind = 'pareto', mean = 1, shape = 3 }",
        "mean_wait = true",
        HARD,
    )
    .within(0.2),
    case(
        "M/G/1: lognormal, deviation 3",
        MM1,
        "kind = 'poisson'; load = 0.5; packet_length = { kind = 'lognormal', mean = 1, std_dev = \
         3 }",
        "mean_wait = true",
        HARD,
    )
    .within(0.2),
    case(
        "light load: mostly no loss seen",
        "kind = 'output-queued'; ports = 2; buffer = 0",
        "kind = 'poisson'; load = 0.001; packet_length = { kind = 'uniform', min = 1, max = 9 }",
        "loss_probability = true",
        HARD,
    )
    .within(0.005),
    case(
        "light load: mostly no wait seen",
        MM1,
        "kind = 'poisson'; load = 1e-5; packet_length = 300",
        "mean_wait = true",
        HARD,
    )
    .within(0.005),
    case(
        "light load: a few waits in the delay",
        MM1,
        "kind = 'poisson'; load = 1e-4; packet_length = 300",
        "mean_delay = true",
        HARD,
    ),
    case(
        "light load: bursts, mostly no loss seen",
        "kind = 'shared-buffer'; ports = 2; buffer = 4",
        "kind = 'on-off'; load = 0.005; burst_length = 20",
        "loss_probability = true",
        HARD,
    )
    .within(0.005),
    case(
        "over points: mean of absolute errors",
        "kind = 'output-queued'; ports = 4",
        "kind = 'bernoulli'",
        "mean_wait = true",
        HARD,
    )
    .over_points("mean"),
    case(
        "over points: greatest absolute error",
        "kind = 'output-queued'; ports = 4",
        "kind = 'bernoulli'",
        "mean_wait = true",
        HARD,
    )
    .over_points("max"),
];

const SHORT_AND_LONG: &str = "kind = 'bernoulli'; load = 0.001; packet_length = { kind = \
                              'discrete', values = [1, 16], probabilities = [0.9, 0.1] }";

const SLOW_GROUPS: &str = "kind = 'on-off-poisson'; rate = 1.2; off_to_on = 0.3; on_to_off = 0.7; \
                           groups = [{ nodes = 8, scale = 1 }, { nodes = 2, scale = 0.02 }]";

impl Case {
    const fn within(self, effort: f64) -> Self {
        Self {
            small_effort: Some(effort),
            ..self
        }
    }

    const fn over_points(self, statistic: &'static str) -> Self {
        Self {
            statistic: Some(statistic),
            ..self
        }
    }

    /// The relative error of the reference that is planted beside the exact one, if one is.
    pub fn planted_error(&self) -> Option<f64> {
        let planted = [(FINEST, 0.001), (FINE, 0.01)];
        let (_, error) = planted
            .iter()
            .find(|(precision, _)| *precision == self.precision)?;
        Some(*error)
    }
}
