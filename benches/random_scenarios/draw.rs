//! Ordinary scenarios, drawn at random. Every model, key and metric has its place here.

#[path = "draw_flows.rs"]
mod flows;
#[path = "draw_mesh.rs"]
mod mesh;
#[path = "draw_queue.rs"]
mod queue;

use std::fmt::{Display, Write};

use switchlab::engine::{Stream, StreamFamily, below};

const PORTS: [usize; 8] = [1, 2, 2, 3, 4, 5, 8, 16];
const LOADS: [f64; 10] = [0.001, 0.05, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95];
/// Of packets in slotted time.
const LENGTHS: [&str; 8] = [
    "1",
    "{ kind = 'empirical', cdf = [[1, 40], [2.5, 70], [12, 100]] }",
    "4",
    "{ kind = 'geometric', mean = 3 }",
    "{ kind = 'uniform', min = 1, max = 9 }",
    "{ kind = 'discrete', values = [1, 16], probabilities = [0.9, 0.1] }",
    "{ kind = 'discrete', values = [1, 200], probabilities = [0.999, 0.001] }",
    "{ kind = 'mixture', probabilities = [0.8, 0.2], parts = [1, { kind = 'geometric', mean = 3, \
     shift = 2 }] }",
];

/// The scenario of this number, as TOML with a dotted key on each line.
pub fn scenario(number: u64) -> String {
    let mut draw = Draw {
        stream: StreamFamily::new(14).stream(number),
        text: String::new(),
        metrics: Vec::new(),
    };
    let models: [fn(&mut Draw); 15] = [
        Draw::slotted,
        Draw::slotted,
        Draw::continuous,
        Draw::ethernet,
        Draw::plain_flows,
        Draw::engineers_switch,
        Draw::engineers_switch,
        Draw::pool_in_real_units,
        Draw::shared_buffer,
        Draw::crossbar,
        Draw::jsq,
        Draw::link,
        Draw::queue,
        Draw::queue,
        Draw::mesh,
    ];
    draw.one_of(&models)(&mut draw);
    for _ in 0..draw.metrics.len().min(3) {
        let metric = draw
            .metrics
            .swap_remove(below(&mut draw.stream, draw.metrics.len()));
        draw.set(&format!("measure.{metric}"), true);
    }
    draw.text
}

struct Draw {
    stream: Stream,
    text: String,
    /// Those that the scenario can measure.
    metrics: Vec<&'static str>,
}

impl Draw {
    fn one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[below(&mut self.stream, choices.len())].clone()
    }

    fn once_in(&mut self, tries: usize) -> bool {
        below(&mut self.stream, tries) == 0
    }

    fn set(&mut self, key: &str, value: impl Display) {
        writeln!(self.text, "{key} = {value}").expect("the text is in memory");
    }

    fn choose<T: Clone + Display>(&mut self, key: &str, choices: &[T]) -> T {
        let value = self.one_of(choices);
        self.set(key, &value);
        value
    }

    fn choose_word(&mut self, key: &str, words: &[&'static str]) -> &'static str {
        let word = self.one_of(words);
        self.set(key, format!("'{word}'"));
        word
    }

    fn slotted(&mut self) {
        let ports = self.output_queued();
        let kind = self.cells(ports, ports);
        if ["bernoulli", "poisson", "on-off"].contains(&kind) {
            self.choose("traffic.packet_length", &LENGTHS);
        }
        self.delay_keys(&["0", "2"], &["3", "10"]);
        self.metrics.push("workload_pmf");
    }

    fn continuous(&mut self) {
        let ports = self.output_queued();
        self.choose_word("model.time", &["continuous"]);
        let mean = self.one_of(&[0.01, 1.0, 300.0]);
        let length = self.duration(mean);
        self.set("traffic.packet_length", length);
        self.routing(ports, ports);
        let load = self.one_of(&LOADS);
        self.arrivals(load / mean);
        self.delay_keys(
            &["0".to_string(), mean.to_string()],
            &[(5.0 * mean).to_string()],
        );
    }

    /// What all output-queued switches have. Returns the ports.
    fn output_queued(&mut self) -> usize {
        self.choose_word("model.kind", &["output-queued"]);
        self.metrics = vec![
            "mean_workload",
            "workload_tail",
            "mean_wait",
            "wait_tail",
            "wait_quantile",
            "mean_delay",
            "delay_tail",
            "delay_quantile",
            "throughput",
            "mean_queue",
            "queue_tail",
            "decay_rate",
            "tail_constant",
        ];
        if self.once_in(3) {
            self.choose("model.buffer", &[0, 1, 3, 10, 40]);
            self.metrics.push("loss_probability");
        }
        if self.once_in(5) {
            self.set("traffic.priority", "{ kind = 'uniform', min = 0, max = 1 }");
        }
        self.choose("model.ports", &PORTS)
    }

    fn delay_keys<T: Clone + Display>(&mut self, latencies: &[T], deadlines: &[T]) {
        self.choose("model.latency", latencies);
        self.choose("model.deadline", deadlines);
        self.metrics.push("deadline_miss_probability");
    }

    fn shared_buffer(&mut self) {
        self.choose_word("model.kind", &["shared-buffer"]);
        let ports = self.choose("model.ports", &[1, 2, 3, 4, 5]);
        self.choose("model.buffer", &[1, 3, 5, 8, 11]);
        self.choose("model.wavelengths", &[1, 1, 1, 2]);
        self.choose_word("model.order", &["receive-first", "transmit-first"]);
        match self.policy() {
            "static-threshold" => drop(self.choose("model.threshold", &[1, 4])),
            "dynamic-threshold" => drop(self.choose("model.alpha", &[0.5, 2.0])),
            _ => {}
        }
        self.cells(ports, ports);
        self.metrics = vec![
            "loss_probability",
            "mean_delay",
            "mean_delivered_delay",
            "mean_occupancy",
            "occupancy_pmf",
            "throughput",
        ];
    }

    fn policy(&mut self) -> &'static str {
        let policies = [
            "random-pushout",
            "random-pushout",
            "tail-drop",
            "static-threshold",
            "dynamic-threshold",
            "longest-queue-drop",
        ];
        self.choose_word("model.policy", &policies)
    }

    fn crossbar(&mut self) {
        self.choose_word("model.kind", &["input-queued"]);
        self.metrics = vec![
            "throughput",
            "service_rate",
            "mean_wait",
            "mean_sojourn",
            "sojourn_tail",
            "sojourn_quantile",
        ];
        if self.once_in(3) {
            return self.papers_crossbar();
        }
        let ports = self.choose("model.ports", &PORTS);
        self.choose_word("model.queues", &["fifo", "fifo", "voq"]);
        if ["pim", "islip"].contains(&self.choose_word(
            "model.scheduler",
            &["random", "round-robin", "pim", "islip"],
        )) {
            self.choose("model.iterations", &[1, 2, 4]);
        }
        if self.once_in(4) {
            self.choose("model.buffer", &[0, 2, 8]);
            self.metrics.push("loss_probability");
        }
        self.cells(ports, ports);
        if self.once_in(3) {
            self.choose("model.speedup", &[1.0, 1.25, 2.0, ports as f64]);
        }
        if self.once_in(3) {
            self.choose("traffic.packet_length", &LENGTHS);
        }
    }

    /// A crossbar that Beekhuizen and Resing's approximations speak of.
    fn papers_crossbar(&mut self) {
        let inputs = self.choose("model.inputs", &[2, 3, 4]);
        let outputs = self.choose("model.outputs", &[1, 2, 3, 4]);
        self.choose_word("traffic.kind", &["bernoulli"]);
        self.routing(inputs, outputs);
        let weights: Vec<f64> = (0..inputs)
            .map(|_| self.one_of(&[1.0, 1.0, 2.0, 5.0]))
            .collect();
        let shares: Vec<f64> = weights
            .iter()
            .map(|weight| weight / weights.iter().sum::<f64>())
            .collect();
        self.set("traffic.shares", format!("{shares:?}"));
        self.choose("traffic.saturation_share", &[0.1, 0.3, 0.5, 0.8, 1.2]);
        self.choose("traffic.saturation_input", &[1, inputs]);
        self.metrics.extend(["saturation_load", "fluid_level"]);
    }

    fn jsq(&mut self) {
        self.choose_word("model.kind", &["jsq"]);
        let nodes = self.choose("model.nodes", &[3, 10, 20, 50, 200]);
        self.choose("model.choices", &[1, 2, 2, 3]);
        self.choose("model.distinct", &[false, false, true]);
        self.metrics = vec![
            "mean_queue",
            "queue_tail",
            "mean_sojourn",
            "sojourn_quantile",
            "mean_queue_at",
        ];
        if self.choose_word("traffic.kind", &["poisson", "on-off-poisson"]) == "poisson" {
            self.choose("traffic.load", &LOADS);
            let service = self.duration(2.5);
            self.choose(
                "model.service",
                &[service, "{ kind = 'exponential', mean = 1 }".into()],
            );
            return;
        }
        let load = self.one_of(&LOADS);
        self.set("traffic.rate", 3.0 * load);
        let off_to_on = self.choose("traffic.off_to_on", &[0.01, 0.3, 5.0]);
        self.set("traffic.on_to_off", 2.0 * off_to_on);
        if self.once_in(5) {
            self.set(
                "traffic.groups",
                format!(
                    "[{{ nodes = {}, scale = 1 }}, {{ nodes = 2, scale = 0.1 }}]",
                    nodes - 2
                ),
            );
        } else if nodes <= 20 && self.once_in(4) {
            self.choose("traffic.self_similar", &[1.5, 2.0, 3.0]);
        }
        self.metrics.extend([
            "queue_tail_on",
            "queue_tail_off",
            "node_off_to_on",
            "node_on_to_off",
        ]);
    }

    fn link(&mut self) {
        self.choose_word("model.kind", &["link"]);
        self.choose_word("traffic.kind", &["poisson"]);
        let capacity: f64 = self.choose("model.capacity", &[0.0, 1.0, 5.0, 30.0, 300.0]);
        let mean = self.one_of(&[0.01, 1.0, 300.0]);
        let load = self.one_of(&[0.01, 0.3, 0.7, 0.9, 1.05]);
        self.set("traffic.rate", load * capacity.max(1.0) / mean);
        let duration = self.duration(mean);
        self.choose(
            "traffic.burst_duration",
            &[
                duration,
                format!("{{ kind = 'exponential', mean = {mean} }}"),
            ],
        );
        self.metrics = vec![
            "congestion_duration_tail",
            "lost_volume_tail",
            "congestion_arrivals_pmf",
            "mean_congestion_duration",
            "mean_lost_volume",
            "mean_congestion_arrivals",
            "congestion_probability",
            "congestion_rate",
            "loss_fraction",
            "mean_active",
        ];
        if self.once_in(2) {
            self.choose("model.buffer", &[0.0, 0.1 * mean, 3.0 * mean]);
            self.metrics = vec![
                "loss_fraction",
                "mean_backlog",
                "backlog_tail",
                "mean_active",
            ];
        }
    }

    /// Slotted traffic. Returns its kind.
    fn cells(&mut self, inputs: usize, outputs: usize) -> &'static str {
        if self.once_in(12) {
            self.demands(inputs, outputs);
            return self.choose_word("traffic.kind", &["bernoulli", "poisson"]);
        }
        self.routing(inputs, outputs);
        let kinds = [
            "bernoulli",
            "bernoulli",
            "bernoulli",
            "bernoulli",
            "poisson",
            "on-off",
            "on-off",
            "renewal",
            "mmpp",
            "saturated",
        ];
        let kind = self.choose_word("traffic.kind", &kinds);
        let load = self.one_of(&LOADS);
        let has_silent_port = inputs > 1 && self.once_in(6);
        if has_silent_port {
            self.choose("traffic.silent", &[1, inputs]);
        }
        match kind {
            "saturated" => {}
            "renewal" => {
                let gaps = [
                    "2",
                    "3",
                    "{ kind = 'geometric', mean = 1.5, shift = 1 }",
                    "{ kind = 'uniform', min = 1, max = 3 }",
                ];
                self.choose("traffic.gap", &gaps);
            }
            "mmpp" => {
                self.modulation(load);
                self.set("traffic.load", load);
            }
            "on-off" => {
                self.set("traffic.load", load.min(0.7));
                self.choose("traffic.burst_length", &[3, 7, 50]);
            }
            _ if !has_silent_port && self.once_in(6) => {
                let shares = self.twentieths(inputs);
                self.set("traffic.total_load", load * inputs as f64 / 2.0);
                self.set("traffic.shares", format!("{shares:?}"));
            }
            _ if self.once_in(8) => self.set("traffic.rate", load / 4.0),
            _ if self.once_in(4) => {
                let loads: Vec<f64> = (0..inputs).map(|_| self.one_of(&LOADS)).collect();
                self.set("traffic.load", format!("{loads:?}"));
            }
            _ => self.set("traffic.load", load),
        }
        kind
    }

    fn routing(&mut self, inputs: usize, outputs: usize) {
        let matrix: Vec<Vec<f64>> = (0..inputs).map(|_| self.twentieths(outputs)).collect();
        let matrix = format!("{matrix:?}");
        let uniform = "'uniform'";
        self.choose(
            "traffic.routing",
            &[
                uniform,
                uniform,
                uniform,
                uniform,
                &matrix,
                &matrix,
                "'hot-spot'",
                "'diagonal'",
                "'permutation'",
            ],
        );
    }

    /// With their total load. The first input always has a demand.
    fn demands(&mut self, inputs: usize, outputs: usize) {
        let mut row = |_| Vec::from_iter((0..outputs).map(|_| self.one_of(&[0, 0, 5, 40, 300])));
        let mut demands: Vec<Vec<u32>> = (0..inputs).map(&mut row).collect();
        demands[0][0] += 10;
        self.set("traffic.routing", format!("{{ demands = {demands:?} }}"));
        let load = self.one_of(&LOADS);
        self.set("traffic.total_load", load * inputs as f64 / 2.0);
    }

    /// Shares that sum to 1.
    fn twentieths(&mut self, count: usize) -> Vec<f64> {
        let mut cuts: Vec<usize> = (1..count)
            .map(|_| below(&mut self.stream, 21))
            .chain([0, 20])
            .collect();
        cuts.sort_unstable();
        cuts.windows(2)
            .map(|ends| (ends[1] - ends[0]) as f64 / 20.0)
            .collect()
    }

    /// A distribution in continuous time.
    fn duration(&mut self, mean: f64) -> String {
        let shape = self.one_of(&[1.5, 2.2, 2.5, 3.5, 5.0]);
        let variation = self.one_of(&[0.3, 1.0, 3.0]);
        self.one_of(&[
            mean.to_string(),
            format!("{{ kind = 'exponential', mean = {mean} }}"),
            format!("{{ kind = 'erlang', mean = {mean}, shape = 3 }}"),
            format!("{{ kind = 'uniform', min = 0, max = {} }}", 2.0 * mean),
            format!(
                "{{ kind = 'hyperexponential', means = [{}, {}], probabilities = [0.95, 0.05] }}",
                0.5 * mean,
                10.5 * mean
            ),
            format!(
                "{{ kind = 'lognormal', mean = {mean}, std_dev = {} }}",
                variation * mean
            ),
            format!("{{ kind = 'pareto', mean = {mean}, shape = {shape} }}"),
            format!(
                "{{ kind = 'gamma', mean = {mean}, shape = {} }}",
                1.0 / variation
            ),
            format!(
                "{{ kind = 'weibull', mean = {mean}, shape = {} }}",
                1.0 / variation.sqrt()
            ),
            format!(
                "{{ kind = 'mixture', probabilities = [0.5, 0.5], parts = [{half}, {{ kind = \
                 'pareto', mean = {mean}, shape = {shape}, shift = {half} }}] }}",
                half = 0.5 * mean
            ),
            format!(
                "{{ kind = 'phase-type', mean = {mean}, start = [0.8, 0.2], rates = [[-5, 1], \
                 [0.25, -0.5]] }}"
            ),
            format!(
                "{{ kind = 'empirical', unit = {mean}, cdf = [[0, 0], [0.5, 0.4], [0.5, 0.6], \
                 [3.25, 1]] }}"
            ),
        ])
    }
}
