//! What the runner does for a model that tells it less than the built-in ones do.

use std::sync::Arc;

use switchlab::engine::{Pace, Simulation, Span, Stream, Work, exponential};
use switchlab::model::{
    Claim, Curve, Key, Keys, Metric, Model, Paths, Quantity, Ratio, Sampler, Shape, Skip, System,
    Unit,
};
use switchlab::results::Point;
use switchlab::{Journal, Options, Registry, Scenario};

use crate::support::{Desk, assert_holds, simulated};

/// Exponential values with the mean that a file gives. Each takes a hundred times the steps that
/// its pace says.
#[derive(Clone, Copy)]
struct Values {
    mean: f64,
}

impl System for Values {
    fn samplers(&self, quantities: &[Quantity], _paths: Paths) -> Vec<Sampler> {
        vec![Sampler::new(*self, quantities, |seen, _| *seen)]
    }

    fn reference(&self, _name: &str, _curve: &Curve) -> Result<Vec<Claim>, Skip> {
        Ok(Vec::new())
    }
}

impl Simulation for Values {
    type Observed = Ratio;

    fn pace(&self) -> Pace {
        Pace::slots(1.0, 10.0).without_warmup()
    }

    fn replicate(&self, streams: Vec<Stream>, span: Span) -> Vec<(Work, Ratio)> {
        let count = span.length as u64;
        let replicate = |mut stream| {
            let sum = (0..count)
                .map(|_| self.mean * exponential(&mut stream))
                .sum();
            (
                Work {
                    steps: 100 * count,
                    packets: count,
                },
                Ratio::new(sum, count as f64),
            )
        };
        streams.into_iter().map(replicate).collect()
    }
}

fn run(desk: &Desk, settings: &str) -> Point {
    let read = |keys: &Keys| {
        let text = std::fs::read_to_string(keys.get("model.table")?.text()?).unwrap();
        Ok(Values {
            mean: text.parse().unwrap(),
        })
    };
    let model = Model::new("values", "", read)
        .keys([Key::new("model.table", Shape::Text, "")])
        .metrics([Metric::new("mean", "Mean", Unit::One, "").usual()]);
    let text = format!(
        "model = {{ kind = 'values', table = '{}' }}\nrun = {{ {settings} }}",
        desk.path("mean.txt").display()
    );
    let plan = Scenario::parse("own", &text)
        .unwrap()
        .plan(&Registry::default().with(model))
        .unwrap();
    let mut options = Options::default();
    options.journal = Some(Arc::new(Journal::open(&desk.path("journal")).unwrap()));
    switchlab::run(&plan, &options).unwrap().points.remove(0)
}

#[test]
fn saved_work_is_not_used_once_a_models_file_has_changed() {
    let desk = Desk::new();
    for mean in [2.0, 3.0] {
        assert_holds(
            simulated(
                &run(desk.write("mean.txt", mean.to_string()), ""),
                "mean",
                None,
                None,
            ),
            mean,
        );
    }
}

#[test]
fn the_budget_holds_when_the_pace_is_far_off() {
    let desk = Desk::new();
    let point = run(
        desk.write("mean.txt", "1"),
        "precision = 1e-6, budget = 1e7",
    );
    assert!(
        (3_000_000..=10_000_000).contains(&point.work.slots.unwrap()),
        "{:?}",
        point.work
    );
}
