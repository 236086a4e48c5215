//! The draws of switches in real units, of flows and of schedulers.

use switchlab::engine::below;

use super::{Draw, LOADS};

const SIZES: [&str; 6] = [
    "{ kind = 'empirical', unit = 'B', cdf = [[40, 30], [600, 50], [1500, 60], [1500, 100]] }",
    "'40 B'",
    "'1500 B'",
    "{ kind = 'exponential', mean = '300 B' }",
    "{ kind = 'uniform', min = '20 B', max = '1500 B' }",
    "{ kind = 'mixture', probabilities = [0.4, 0.6], parts = ['64 B', { kind = 'gamma', mean = \
     '700 B', shape = 2.5 }] }",
];

/// How a flow's times and lengths are written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Units {
    Slots,
    Plain,
    /// For lines of about 100 Mbit/s.
    Real,
}

impl Draw {
    pub(super) fn ethernet(&mut self) {
        let ports = self.output_queued();
        self.choose_word("model.link_rate", &["100 Mbit/s", "10 Gbps"]);
        self.choose_word("model.forwarding", &["store-and-forward", "cut-through"]);
        self.choose_word("model.time_unit", &["ns", "us", "s"]);
        self.choose_word("traffic.kind", &["poisson"]);
        self.choose("traffic.load", &LOADS);
        self.choose("traffic.packet_length", &SIZES);
        self.routing(ports, ports);
        self.delay_keys(&["'11 us'"], &["'20 us'", "'1 ms'"]);
    }

    /// An output-queued switch with flows or a scheduler, and no real units.
    pub(super) fn plain_flows(&mut self) {
        self.choose_word("model.kind", &["output-queued"]);
        let ports = self.choose("model.ports", &[1, 2, 3]);
        let units = match self.choose_word("model.time", &["slotted", "continuous"]) {
            "slotted" => Units::Slots,
            _ => Units::Plain,
        };
        self.metrics = vec!["mean_workload", "workload_tail"];
        self.own_buffer(&["0", "2", "10"]);
        self.scheduler(units);
        self.flows(ports, units);
        self.delay_keys(&["0", "2"], &["5", "30"]);
    }

    pub(super) fn engineers_switch(&mut self) {
        self.choose_word("model.kind", &["output-queued"]);
        self.metrics = vec!["mean_workload", "workload_tail"];
        self.own_buffer(&["0", "2", "10", "'3 kB'", "'20 KiB'"]);
        self.real_units();
    }

    pub(super) fn pool_in_real_units(&mut self) {
        self.choose_word("model.kind", &["shared-buffer"]);
        self.metrics = vec!["mean_occupancy", "mean_delivered_delay", "loss_probability"];
        self.choose("model.buffer", &["'2 kB'", "'12 kB'", "'100 kB'"]);
        self.choose_word("model.cell_size", &["1 B", "80 B", "208 B"]);
        match self.policy() {
            "static-threshold" => drop(self.choose("model.threshold", &["'4 kB'", "30"])),
            "dynamic-threshold" => drop(self.choose("model.alpha", &["2", "{ 0 = 0.5, 7 = 8 }"])),
            _ => {}
        }
        self.real_units();
    }

    fn own_buffer(&mut self, buffers: &[&str]) {
        if self.once_in(2) {
            self.choose("model.buffer", buffers);
            self.choose_word("model.buffer_scope", &["output", "class"]);
            self.metrics.push("loss_probability");
        }
    }

    fn real_units(&mut self) {
        let ports = self.choose("model.ports", &[1, 2, 3, 5]);
        let rates = ["100 Mbit/s", "100 Mbit/s", "250 Mbit/s", "1 Gbit/s"];
        let mixed: Vec<&str> = (0..ports).map(|_| self.one_of(&rates)).collect();
        self.choose(
            "model.link_rate",
            &["'100 Mbit/s'".into(), format!("{mixed:?}")],
        );
        self.choose_word("model.framing", &["ethernet", "none"]);
        if self.choose("model.input_lines", &[true, false]) {
            self.choose_word("model.forwarding", &["store-and-forward", "cut-through"]);
        }
        self.choose_word("model.time_unit", &["ns", "us", "s"]);
        self.choose("model.propagation", &["0", "'500 ns'"]);
        self.scheduler(Units::Real);
        self.metrics.push("max_backlog");
        if self.once_in(3) {
            self.choose_word("traffic.kind", &["poisson"]);
            self.choose("traffic.packet_length", &SIZES);
            let classes =
                "{ kind = 'discrete', values = [0, 5, 7], probabilities = [0.5, 0.3, 0.2] }";
            self.choose("traffic.priority", &["0", classes]);
            if self.once_in(4) {
                self.demands(ports, ports);
            } else {
                self.choose("traffic.load", &LOADS);
                self.routing(ports, ports);
            }
            self.metrics_of_packets();
        } else {
            self.flows(ports, Units::Real);
        }
        self.delay_keys(&["0", "'11 us'"], &["'200 us'", "'2 ms'"]);
    }

    fn scheduler(&mut self, units: Units) {
        if self.choose_word("model.scheduler", &["priority", "priority", "dwrr"]) == "dwrr" {
            self.choose(
                "model.weights",
                &["{ 0 = 1, 5 = 1, 7 = 1 }", "{ 0 = 5, 5 = 15, 7 = 2 }"],
            );
            if self.once_in(3) {
                self.set(
                    "model.quantum",
                    if units == Units::Real {
                        "'100 B'"
                    } else {
                        "0.5"
                    },
                );
            }
        } else if units != Units::Slots && self.once_in(2) {
            let slopes = match units {
                Units::Real => [
                    "{ 5 = '30 Mbit/s' }",
                    "{ 5 = '17 Mbit/s', 7 = '45 Mbit/s' }",
                ],
                Units::Slots | Units::Plain => ["{ 5 = 0.3 }", "{ 5 = 0.17, 7 = 0.45 }"],
            };
            self.choose("model.idle_slopes", &slopes);
        }
    }

    fn flows(&mut self, ports: usize, units: Units) {
        self.choose_word("traffic.kind", &["flows"]);
        let all_kinds = ["load", "gap", "period", "offset"];
        let kinds = self.one_of(&[&all_kinds[..], &["load"], &["period"], &["offset"]]);
        let classes = self.one_of(&[&[0][..], &[0, 5, 7]]);
        let lengths: &[&str] = match units {
            Units::Slots => &["1", "1", "3", "{ kind = 'uniform', min = 1, max = 4 }"],
            Units::Plain => &["1", "2.5", "{ kind = 'exponential', mean = 1 }"],
            Units::Real => &SIZES[..4],
        };
        let common = self.one_of(lengths);
        let lengths = self.one_of(&[lengths, &[common]]).to_vec();
        let flows: Vec<String> = (0..self.one_of(&[1, 2, 3, 6]))
            .map(|number| {
                let from = 1 + below(&mut self.stream, ports);
                let to = 1 + below(&mut self.stream, ports.min(2));
                let priority = self.one_of(classes);
                let length = self.one_of(&lengths);
                let kind = self.one_of(kinds);
                let timing = self.flow_timing(kind, units);
                format!(
                    "{{ name = 'f{number}', from = {from}, to = {to}, priority = {priority}, \
                     packet_length = {length}, {timing} }}"
                )
            })
            .collect();
        self.set("traffic.flows", format!("[{}]", flows.join(", ")));
        self.metrics_of_packets();
    }

    fn flow_timing(&mut self, kind: &str, units: Units) -> String {
        let time = |steps: usize| match units {
            Units::Slots | Units::Plain => steps.to_string(),
            Units::Real => format!("'{} us'", 50 * steps),
        };
        let steps = self.one_of(&[5, 10, 12, 40]);
        let period = time(steps);
        let burst = self.one_of(&[1, 1, 3]);
        let timing = match kind {
            "load" => format!("load = {}", self.one_of(&[0.02, 0.13, 0.31, 0.7])),
            "gap" => format!(
                "gap = {{ kind = 'uniform', min = {}, max = {period} }}",
                time(3)
            ),
            "period" => format!("period = {period}, burst = {burst}"),
            _ => {
                let offset = time(self.one_of(&[0, 0, 1, 3]));
                format!("period = {period}, burst = {burst}, offset = {offset}")
            }
        };
        if self.once_in(4) {
            format!("{timing}, deadline = {}", time(8))
        } else {
            timing
        }
    }

    fn metrics_of_packets(&mut self) {
        self.metrics.extend([
            "mean_wait",
            "wait_tail",
            "wait_quantile",
            "mean_delay",
            "delay_tail",
            "delay_quantile",
            "min_delay",
            "max_delay",
            "throughput",
            "mean_queue",
            "queue_tail",
        ]);
    }
}
