//! A simulator of packet switches that checks itself against queueing theory.
//!
//! # Run a scenario
//!
//! ```
//! use switchlab::results::Verdict;
//! use switchlab::{Options, Registry, Scenario};
//!
//! let text = r#"
//!     model = { kind = "output-queued", ports = 16 }
//!     traffic = { kind = "bernoulli", load = 0.8 }
//! "#;
//! let plan = Scenario::parse("switch", text)?.plan(&Registry::default())?;
//! let results = switchlab::run(&plan, &Options::default())?;
//!
//! let wait = results.points[0].row("mean_wait", None, None).unwrap();
//! assert!((wait.simulation.as_ref().unwrap().value - 1.875).abs() < 0.05);
//! assert_eq!(wait.reference("exact").unwrap().verdict, Some(Verdict::Agree));
//! # Ok::<(), switchlab::Error>(())
//! ```
//!
//! # Call a solver
//!
//! ```
//! use switchlab::analytic::{Rate, link::Link};
//!
//! // One burst is active on average, and the link carries one: P(2 or more) = 1 − 2 / e.
//! let link = Link::new(Rate::new(1.0)?, 1)?;
//! assert!((link.congestion_probability() - (1.0 - 2.0 / 1f64.exp())).abs() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Add a model
//!
//! Write its dynamics for the [`engine`], fed by our [`traffic`] if you like. Declare it as a
//! [`model::Model`], and hand a [`Registry`] with it to `main`. `examples/erlang-loss` in the
//! repository does all three.
//!
//! # Features
//!
//! `cli`, the default, brings the program and `main`. Without it this is a library alone.

#[cfg(feature = "cli")]
mod command_line;
mod plan;
mod registry;
pub mod report;
mod scenario;

#[cfg(feature = "cli")]
pub use command_line::main;
pub use plan::{Plan, run};
pub use registry::Registry;
pub use scenario::Scenario;
pub use switchlab_analytic as analytic;
pub use switchlab_engine as engine;
pub use switchlab_runner::{Journal, Options, Progress};
pub use switchlab_scenario::{Error, InputError, Position};

pub mod model {
    //! How a model plugs in.
    //!
    //! A [`Model`] declares its keys, metrics and references, and builds a [`System`] from each
    //! point of a scenario. Sweeps, verdicts, reports and the command line follow from those two.

    pub use switchlab_scenario::distribution::Moments;
    pub use switchlab_scenario::model::{
        Axis, Claim, Curve, Estimator, Field, Histogram, Key, KeyError, Keys, Metric, Model,
        Outlook, Paths, Preparation, Quantity, RareMethod, Ratio, Reference, ReferenceKind,
        Sampler, Shape, Skip, System, Unit,
    };
}

pub mod results {
    //! What a run found, as it is stored in `results.json`.

    pub use switchlab_runner::results::{
        Comparison, Conclusion, FORMAT, Labels, Limit, Pair, Point, ReferenceKind, Results, Row,
        SAMPLE_PATH, Simulated, Status, Strictness, Summary, Unmatched, Verdict, Work,
    };
}

pub mod traffic {
    //! The `[traffic]` table of the built-in switches, for a model of your own.

    pub use switchlab_catalog::{Packet, Packets, Traffic};
}
