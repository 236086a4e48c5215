//! What other programs need: errors in parts, cancelling, panics as errors, and the parts for a
//! model of their own.

use std::sync::Arc;

use switchlab::engine::{Cancellation, Clock, Pace, Simulation, Span, Stream, Work};
use switchlab::model::{
    Claim, Curve, Estimator, Key, Keys, Metric, Model, Paths, Quantity, Ratio, Reference, Sampler,
    Shape, Skip, System, Unit,
};
use switchlab::results::{Results, Verdict};
use switchlab::traffic::Traffic;
use switchlab::{Error, Journal, Options, Registry, Scenario, report};

use crate::support::*;

const FLOWS: [&str; 2] = ["=first <one>", "second"];

/// A meter of the work that reaches two outputs, each of which is a flow. It panics where it is
/// told to.
#[derive(Clone)]
struct Meter {
    traffic: Traffic,
    panics_in: String,
}

impl Meter {
    fn panic_in(&self, place: &str) {
        assert!(self.panics_in != place, "a bug in {place}");
    }
}

impl Simulation for Meter {
    type Observed = [Ratio; 2];

    fn pace(&self) -> Pace {
        self.traffic.pace(1.0, 10.0)
    }

    fn replicate(&self, streams: Vec<Stream>, span: Span) -> Vec<(Work, [Ratio; 2])> {
        self.panic_in("replicate");
        let replicate = |mut stream| {
            let mut packets = self.traffic.packets(&mut stream);
            let mut seen = [Ratio::new(0.0, span.length); 2];
            let mut latest = 0.0;
            while let Some(packet) = packets.next_before(span.warmup + span.length, &mut stream) {
                assert!(packet.time >= latest);
                latest = packet.time;
                if packet.time >= span.warmup {
                    seen[packet.output as usize].amount += packet.length;
                }
            }
            (Work::default(), seen)
        };
        streams.into_iter().map(replicate).collect()
    }
}

impl System for Meter {
    fn samplers(&self, quantities: &[Quantity], _paths: Paths) -> Vec<Sampler> {
        self.panic_in("samplers");
        let estimator = |&Quantity { flow, .. }: &Quantity| {
            Some(Estimator::ratio(move |seen: &[Ratio; 2]| {
                flow.map_or(seen.iter().copied().sum(), |flow| seen[flow])
            }))
        };
        vec![Sampler::estimating(self.clone(), quantities, estimator)]
    }

    fn reference(&self, _name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        self.panic_in("reference");
        let load = |output| self.traffic.load_on(output).unwrap();
        Ok(vec![Claim::exact(
            curve.flow.map_or((load(0) + load(1)) / 2.0, load),
        )])
    }

    fn flows(&self, _metric: &str) -> Vec<String> {
        FLOWS.map(String::from).to_vec()
    }

    fn nodes(&self, _metric: &str) -> Vec<String> {
        vec!["edge".into()]
    }
}

fn run_meter(model: &str, traffic: &str) -> Result<Results, Error> {
    let read = |keys: &Keys| {
        let clock = if keys.get("model.slotted")?.flag()? {
            Clock::Slots
        } else {
            Clock::Events
        };
        let meter = Meter {
            traffic: Traffic::read(keys, 2, 2, clock)?,
            panics_in: keys.get("model.panics_in")?.text()?.into(),
        };
        meter.panic_in("read");
        Ok(meter)
    };
    let meter = Model::new("meter", "", read)
        .keys([
            Key::new("model.slotted", Shape::Flag, "").or("true"),
            Key::new("model.panics_in", Shape::Text, "").or("''"),
        ])
        .keys(Traffic::keys())
        .metrics([Metric::new("load", "Load", Unit::One, "").usual()])
        .references([Reference::new("exact", &[], "")]);
    let text = scenario(&format!("kind = 'meter'; {model}"), traffic, "");
    let plan = Scenario::parse("meter", &text)?.plan(&Registry::default().with(meter))?;
    switchlab::run(&plan, &Options::default())
}

/// The flows get 0.4 × 0.9 + 0.2 × 0.5 and 0.4 × 0.1 + 0.2 × 0.5. Each verdict is wrong for 1 seed
/// in 1,000.
#[test]
fn a_model_of_ones_own_takes_our_traffic_and_has_rows_for_flows_and_nodes() {
    let traffic =
        "kind = 'on-off'; load = [0.4, 0.2]; burst_length = 3; routing = [[0.9, 0.1], [0.5, 0.5]]
        packet_length = { kind = 'geometric', mean = 2 }";
    for model in ["slotted = true", "slotted = false"] {
        let results = run_meter(model, traffic).unwrap();
        let rows = &results.points[0].results;
        let places: Vec<_> = rows
            .iter()
            .map(|row| (row.node.as_deref(), row.flow.as_deref()))
            .collect();
        assert_eq!(
            places,
            [
                (None, None),
                (Some("edge"), None),
                (None, Some(FLOWS[0])),
                (None, Some(FLOWS[1]))
            ]
        );
        for (row, load) in rows.iter().zip([0.3, 0.3, 0.46, 0.14]) {
            assert_holds(row.simulation.as_ref().unwrap(), load);
            assert_eq!(row.references[0].verdict, Some(Verdict::Agree));
        }
        assert_eq!(
            serde_json::from_str::<Results>(&results.to_json()).unwrap(),
            results
        );
        assert!(report::text(&results).contains(FLOWS[0]));
        assert!(report::csv(&results).contains(",,'=first <one>\n"));
        let html = report::html(&results);
        assert!(html.contains("=first &lt;one&gt;") && !html.contains("<one>"));
    }
}

#[test]
fn a_panic_in_a_model_is_an_error() {
    for place in ["read", "samplers", "replicate", "reference"] {
        let error = run_meter(
            &format!("panics_in = '{place}'"),
            "kind = 'poisson'; load = 0.5",
        )
        .unwrap_err();
        assert!(matches!(error, Error::Panic { .. }), "{error:?}");
        assert_eq!(
            error.to_string(),
            format!("the model `meter` failed: a bug in {place}")
        );
    }
}

#[test]
fn an_error_has_its_key_and_its_position() {
    let text = "[model]\nkind = 'input-queued'\nports = 2\n[traffic]\nkind = \
                'bernoulli'\n\"load\" = [0.5, 'é', -1]";
    let mut scenario = Scenario::read("s.toml", text).unwrap();
    let registry = Registry::default();
    scenario.set("model.ports", "3").unwrap();
    let error = scenario.validate(&registry).unwrap_err();
    let position = error.position.unwrap();
    assert_eq!(
        (error.key.as_deref(), position.line, position.column),
        (Some("traffic.load[1]"), 6, 16)
    );
    assert!(
        matches!(scenario.plan(&registry), Err(Error::Input(shown)) if shown == error.to_string())
    );

    scenario.set("model.ports", "0").unwrap();
    let error = scenario.validate(&registry).unwrap_err();
    assert_eq!(
        (error.key.as_deref(), error.position),
        (Some("model.ports"), None)
    );
    let error = Scenario::read("s.toml", "a = 1\nb = é").unwrap_err();
    assert_eq!(
        (error.key, error.position.map(|position| position.line)),
        (None, Some(2))
    );
}

/// Were the run not cancelled, it would last for days.
#[test]
fn a_run_is_cancelled_in_the_middle_of_a_replication() {
    let rest = "[measure]; mean_wait = true; [run]; replications = 4; length = 1e14";
    let text = scenario(
        "kind = 'output-queued'; ports = 4",
        "kind = 'poisson'; load = 0.5",
        rest,
    );
    let plan = Scenario::parse("s", &text)
        .unwrap()
        .plan(&Registry::default())
        .unwrap();
    let cancellation = Cancellation::default();
    let mut options = Options::default();
    options.cancellation = Some(cancellation.clone());
    std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_millis(200));
        cancellation.cancel();
    });
    assert!(matches!(
        switchlab::run(&plan, &options),
        Err(Error::Cancelled)
    ));
}

#[test]
fn a_cancelled_run_resumes_to_the_same_results() {
    let text = scenario(
        "kind = 'input-queued'; ports = 4",
        "kind = 'bernoulli'",
        "[sweep]; 'traffic.load' = [0.3, 0.5, 0.6]",
    );
    let plan = Scenario::parse("test", &text)
        .unwrap()
        .plan(&Registry::default())
        .unwrap();
    let desk = Desk::new();
    let with_journal = || {
        let mut options = Options::default();
        options.journal = Some(Arc::new(Journal::open(&desk.path("journal")).unwrap()));
        options
    };
    let cancellation = Cancellation::default();
    let mut options = with_journal();
    options.cancellation = Some(cancellation.clone());
    options.on_progress = Some(Arc::new(move |_| cancellation.cancel()));
    assert!(matches!(
        switchlab::run(&plan, &options),
        Err(Error::Cancelled)
    ));
    assert_eq!(switchlab::run(&plan, &with_journal()).unwrap(), run(&text));
}
