//! The draws of the mesh.

use super::{Draw, LENGTHS};

impl Draw {
    pub(super) fn mesh(&mut self) {
        self.choose_word("model.kind", &["mesh"]);
        self.metrics = vec![
            "mean_latency",
            "latency_tail",
            "latency_quantile",
            "throughput",
            "channel_load",
            "saturation_load",
        ];
        let [columns, rows] = self.one_of(&[[2, 1], [2, 2], [1, 5], [3, 3], [4, 2], [4, 4]]);
        self.set("model.size", format!("[{columns}, {rows}]"));
        let lanes = self.choose("model.virtual_channels", &[1, 1, 2, 3, 4]);
        self.choose("model.wrap", &[false, lanes > 1]);
        self.choose("model.buffer", &[1, 4, 8, 8, 100]);
        let hop_delay = self.choose("model.hop_delay", &[1, 3]);
        self.choose("model.credit_loop", &[hop_delay + 1, 5]);
        self.choose_word("model.arbiter", &["round-robin", "random"]);
        let nodes: usize = columns * rows;
        match self.one_of(&["flows", "pattern", "pattern", "switch", "switch"]) {
            "flows" => self.flows_on_grid(nodes),
            "pattern" => self.pattern_on_grid(columns, rows),
            _ => {
                if ["bernoulli", "poisson", "on-off"].contains(&self.cells(nodes, nodes)) {
                    self.choose("traffic.packet_length", &LENGTHS);
                }
            }
        }
    }

    fn pattern_on_grid(&mut self, columns: usize, rows: usize) {
        let mut patterns = vec![
            "'bit-complement'",
            "'tornado'",
            "'neighbour'",
            "{ kind = 'hot-spot', share = 1 }",
        ];
        if columns == rows {
            patterns.push("'transpose'");
        }
        if (columns * rows).is_power_of_two() {
            patterns.extend(["'bit-reverse'", "'shuffle'"]);
        }
        self.choose("traffic.routing", &patterns);
        self.choose_word("traffic.kind", &["bernoulli", "poisson"]);
        self.choose("traffic.load", &[0.001, 0.05, 0.1, 0.3]);
        self.choose("traffic.packet_length", &[1, 1, 5]);
    }

    fn flows_on_grid(&mut self, nodes: usize) {
        self.choose_word("traffic.kind", &["flows"]);
        let timings = [
            "rate = 0.02",
            "period = 30, burst = 2",
            "gap = { kind = 'uniform', min = 5, max = 45 }",
        ];
        let mut flow = |name| {
            let from = self.one_of(&[1, 2, nodes]);
            let to = self.one_of(&[1, nodes]);
            let timing = self.one_of(&timings);
            let length = self.one_of(&[1, 4]);
            format!(
                "{{ name = '{name}', from = {from}, to = {to}, {timing}, packet_length = {length} }}"
            )
        };
        let flows = ["a", "b", "c"].map(&mut flow).join(", ");
        self.set("traffic.flows", format!("[{flows}]"));
    }
}
