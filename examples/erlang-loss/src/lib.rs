//! A model of your own: calls on a few lines, which are lost when all are busy.

use switchlab::engine::continuous::{EventList, EventModel, Phase, run_events};
use switchlab::engine::{Pace, Rate, Simulation, Span, Stream, Work, exponential};
use switchlab::model::{
    Claim, Curve, Key, Keys, Metric, Model, Paths, Quantity, Ratio, Reference, Sampler, Shape,
    Skip, System, Unit,
};

/// The share of blocked calls, from the number of lines and the rate of calls.
pub type Formula = fn(u64, Rate) -> f64;

/// Erlang's B formula, by its recursion over the lines.
pub fn erlang_b(lines: u64, rate: Rate) -> f64 {
    (1..=lines).fold(1.0, |fewer, line| {
        rate.get() * fewer / (line as f64 + rate.get() * fewer)
    })
}

/// Declares the keys, the metric and the reference.
pub fn model(formula: Formula) -> Model {
    let read = move |keys: &Keys| {
        let lines = keys.get("model.lines")?.count(0..=1_000_000)?;
        let rate = keys.get("traffic.rate")?.rate()?;
        Ok(Exchange {
            lines,
            rate,
            formula,
        })
    };
    Model::new(
        "erlang-loss",
        "Poisson calls on a few lines, each held for a mean time of 1.",
        read,
    )
    .starter(include_str!("../scenario.toml"))
    .keys([
        Key::new("model.lines", Shape::Count, "The number of lines."),
        Key::new("traffic.rate", Shape::Number, "Calls in a unit of time."),
    ])
    .metrics([Metric::new(
        "blocking",
        "Blocking",
        Unit::Probability,
        "The share of calls that are lost.",
    )
    .usual()])
    .references([Reference::new(
        "exact",
        &["blocking"],
        "Erlang's B formula.",
    )])
}

#[derive(Clone, Copy)]
struct Exchange {
    lines: u64,
    rate: Rate,
    formula: Formula,
}

impl System for Exchange {
    fn samplers(&self, quantities: &[Quantity], _paths: Paths) -> Vec<Sampler> {
        vec![Sampler::new(*self, quantities, |blocked_of_all, _| {
            *blocked_of_all
        })]
    }

    fn reference(&self, _name: &str, _curve: &Curve) -> Result<Vec<Claim>, Skip> {
        Ok(vec![Claim::exact((self.formula)(self.lines, self.rate))])
    }
}

impl Simulation for Exchange {
    type Observed = Ratio;

    /// The lines forget their state in a holding time. A call is two events, of about 30 ns each.
    fn pace(&self) -> Pace {
        Pace::events(1.0, 2.0 * self.rate.get(), 30.0)
    }

    fn replicate(&self, streams: Vec<Stream>, span: Span) -> Vec<(Work, Ratio)> {
        let replicate = |mut stream| {
            let mut state = State {
                exchange: *self,
                busy: 0,
                calls: 0,
                seen: Ratio::default(),
            };
            let mut events = EventList::default();
            events.schedule(
                exponential(&mut stream) / self.rate.get(),
                Phase::Beginning,
                Event::Call,
            );
            let steps = run_events(&mut state, &mut events, &mut stream, span);
            (
                Work {
                    steps,
                    packets: state.calls,
                },
                state.seen,
            )
        };
        streams.into_iter().map(replicate).collect()
    }
}

#[derive(Clone, Copy)]
enum Event {
    Call,
    HangUp,
}

struct State {
    exchange: Exchange,
    busy: u64,
    calls: u64,
    seen: Ratio,
}

impl EventModel for State {
    type Event = Event;

    fn handle(
        &mut self,
        now: f64,
        event: Event,
        events: &mut EventList<Event>,
        stream: &mut Stream,
    ) {
        let Event::Call = event else {
            return self.busy -= 1;
        };
        events.schedule(
            now + exponential(stream) / self.exchange.rate.get(),
            Phase::Beginning,
            Event::Call,
        );
        self.calls = self.calls + 1;
        self.seen.base = self.seen.base + 1.0;
        if self.busy == self.exchange.lines {
            self.seen.amount += 1.0;
        } else {
            self.busy += 1;
            events.schedule(now + exponential(stream), Phase::Ending, Event::HangUp);
        }
    }

    fn start_measuring(&mut self, _now: f64) {
        self.seen = Ratio::default();
    }

    fn stop_measuring(&mut self, _now: f64) {}
}
