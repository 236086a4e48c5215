//! A checked scenario, and its run.

use switchlab_runner::Options;
use switchlab_runner::results::Results;
use switchlab_scenario::Error;

/// A checked scenario, ready to [`run`].
///
/// ```
/// # use switchlab::{Registry, Scenario};
/// let text = r#"
///     model = { kind = "link", capacity = 12 }
///     sweep = { "traffic.rate" = [8, 9, 10] }
/// "#;
/// let plan = Scenario::parse("link", text)?.plan(&Registry::default())?;
/// assert_eq!(plan.points(), 3);
/// # Ok::<(), switchlab::Error>(())
/// ```
pub struct Plan(pub(crate) switchlab_scenario::Plan);

impl Plan {
    /// The scenario's title.
    pub fn title(&self) -> &str {
        self.0.title()
    }

    /// The number of points in the sweep.
    pub fn points(&self) -> usize {
        self.0.points()
    }

    /// The scenario with every default filled in, which repeats the run.
    pub fn to_toml(&self) -> String {
        self.0.to_toml()
    }
}

/// Simulates, solves and compares every point of `plan`.
///
/// Another thread can end it through [`Options::cancellation`]:
///
/// ```
/// # use switchlab::{Error, Options, Registry, Scenario};
/// # let text = "model = { kind = 'link', capacity = 12 }\ntraffic.rate = 10";
/// # let plan = Scenario::parse("link", text)?.plan(&Registry::default())?;
/// let cancellation = switchlab::engine::Cancellation::default();
/// let mut options = Options::default();
/// options.cancellation = Some(cancellation.clone());
/// cancellation.cancel();
/// assert!(matches!(switchlab::run(&plan, &options), Err(Error::Cancelled)));
/// # Ok::<(), Error>(())
/// ```
pub fn run(plan: &Plan, options: &Options) -> Result<Results, Error> {
    switchlab_runner::run(&plan.0, options)
}
