//! The draws of the queue, and of arrivals in continuous time.

use super::{Draw, LOADS};

impl Draw {
    pub(super) fn queue(&mut self) {
        self.choose_word("model.kind", &["queue"]);
        self.metrics = vec![
            "mean_wait",
            "wait_probability",
            "wait_tail",
            "wait_quantile",
            "mean_sojourn",
            "sojourn_tail",
            "sojourn_quantile",
            "mean_queue",
            "queue_tail",
            "loss_probability",
            "utilisation",
        ];
        let servers: f64 = self.choose("model.servers", &[1.0, 1.0, 2.0, 5.0, 30.0]);
        let mean = self.one_of(&[0.01, 1.0, 300.0]);
        let service = self.duration(mean);
        self.choose(
            "model.service",
            &[
                service,
                format!("{{ kind = 'exponential', mean = {mean} }}"),
            ],
        );
        let mut load = self.one_of(&LOADS);
        if self.once_in(3) {
            self.choose("model.buffer", &[0, 0, 1, 5, 40]);
            load *= self.one_of(&[1.0, 2.0]);
        }
        if self.once_in(5) {
            self.set("traffic.load", load);
        } else {
            self.arrivals(load * servers / mean);
        }
    }

    /// At about this `rate`.
    pub(super) fn arrivals(&mut self, rate: f64) {
        match self.choose_word("traffic.kind", &["poisson", "poisson", "renewal", "mmpp"]) {
            "renewal" => {
                let gap = self.duration(1.0 / rate);
                self.set("traffic.gap", gap);
            }
            "mmpp" => self.modulation(rate),
            _ => self.set("traffic.rate", rate),
        }
    }

    /// An MMPP with this mean `rate`.
    pub(super) fn modulation(&mut self, rate: f64) {
        let pace = rate * self.one_of(&[0.02, 0.3, 5.0]);
        let (rates, transitions) = self.one_of(&[
            (vec![0.0, 3.0], vec![vec![0.0, 1.0], vec![2.0, 0.0]]),
            (vec![0.5, 1.5], vec![vec![-1.0, 1.0], vec![1.0, -1.0]]),
            (
                vec![0.2, 1.0, 1.8],
                vec![
                    vec![0.0, 1.0, 0.0],
                    vec![0.0, 0.0, 1.0],
                    vec![1.0, 0.0, 0.0],
                ],
            ),
        ]);
        let scaled =
            |values: &[f64], factor: f64| Vec::from_iter(values.iter().map(|value| value * factor));
        self.set("traffic.rates", format!("{:?}", scaled(&rates, rate)));
        let rows = Vec::from_iter(transitions.iter().map(|row| scaled(row, pace)));
        self.set("traffic.transitions", format!("{rows:?}"));
    }
}
