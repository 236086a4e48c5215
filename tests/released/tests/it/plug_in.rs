//! A user's model: one slotted queue with Bernoulli arrivals and geometric service.

use switchlab::engine::slot::{SlotModel, run_slots};
use switchlab::engine::{Pace, Probability, Simulation, Span, Stream, Work};
use switchlab::model::{
    Claim, Curve, Key, Keys, Metric, Model, Paths, Quantity, Ratio, Reference, Sampler, Shape,
    Skip, System, Unit,
};
use switchlab::results::{Conclusion, Summary, Verdict};
use switchlab::{Options, Registry, Scenario};

const SCENARIO: &str = r#"
    model = { kind = "geo-geo-1" }
    run = { precision = 0.02 }
    sweep = { "traffic.arrival" = [0.2, 0.4] }
"#;

/// The model, with its reference multiplied by `factor`.
fn model(factor: f64) -> Model {
    let read = move |keys: &Keys| {
        Ok(Queue {
            arrival: keys.get("traffic.arrival")?.probability()?,
            service: keys.get("model.service")?.probability()?,
            factor,
        })
    };
    let mean_queue = Metric::new("mean_queue", "Mean queue", Unit::One, "At a slot's end.");
    Model::new("geo-geo-1", "One slotted queue.", read)
        .keys([
            Key::new("model.service", Shape::Number, "Its chance in a slot.").or("0.6"),
            Key::new("traffic.arrival", Shape::Number, "Its chance in a slot."),
        ])
        .metrics([mean_queue.usual()])
        .references([Reference::new(
            "exact",
            &["mean_queue"],
            "The chain's mean.",
        )])
}

#[derive(Clone, Copy)]
struct Queue {
    arrival: Probability,
    service: Probability,
    factor: f64,
}

impl Queue {
    fn slack(&self) -> f64 {
        self.service.get() - self.arrival.get()
    }
}

impl System for Queue {
    fn samplers(&self, quantities: &[Quantity], _: Paths) -> Vec<Sampler> {
        vec![Sampler::new(*self, quantities, |seen, _| *seen)]
    }

    fn reference(&self, _: &str, _: &Curve) -> Result<Vec<Claim>, Skip> {
        let arrival = self.arrival.get();
        let mean = arrival * (1.0 - arrival) / self.slack();
        Ok(vec![Claim::exact(self.factor * mean)])
    }
}

impl Simulation for Queue {
    type Observed = Ratio;

    fn pace(&self) -> Pace {
        Pace::slots(2.0 / self.slack().powi(2), 10.0)
    }

    fn replicate(&self, streams: Vec<Stream>, span: Span) -> Vec<(Work, Ratio)> {
        let replicate = |mut stream| {
            let mut state = State {
                queue: *self,
                length: 0,
                packets: 0,
                seen: Ratio::default(),
            };
            let steps = run_slots(&mut state, &mut stream, span);
            let packets = state.packets;
            (Work { steps, packets }, state.seen)
        };
        streams.into_iter().map(replicate).collect()
    }
}

struct State {
    queue: Queue,
    length: u32,
    packets: u64,
    seen: Ratio,
}

impl SlotModel for State {
    fn step(&mut self, _: u64, stream: &mut Stream) {
        if self.length > 0 && self.queue.service.happens(stream) {
            self.length -= 1;
        }
        if self.queue.arrival.happens(stream) {
            self.length += 1;
            self.packets += 1;
        }
        self.seen.amount += f64::from(self.length);
        self.seen.base += 1.0;
    }

    fn start_measuring(&mut self) {
        self.seen = Ratio::default();
    }
}

fn check(factor: f64) -> Summary {
    let registry = Registry::default().with(model(factor));
    let scenario = Scenario::parse("queue", SCENARIO).unwrap();
    let plan = scenario.plan(&registry).unwrap();
    Summary::of(&switchlab::run(&plan, &Options::default()).unwrap())
}

#[test]
fn the_right_formula_agrees() {
    let summary = check(1.0);
    assert_eq!(summary.conclusion(true), Conclusion::Agree);
    assert_eq!(summary.count(Verdict::Agree), 2);
}

#[test]
fn a_wrong_formula_disagrees() {
    assert_eq!(check(1.3).conclusion(false), Conclusion::Disagree);
}
