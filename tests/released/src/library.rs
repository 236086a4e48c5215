//! The items at the root of `switchlab`.

use std::fmt::Debug;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use switchlab::engine::slot::InstructionSet;
use switchlab::model::Model;
use switchlab::results::Results;
use switchlab::{Error, Journal, Options, Plan, Progress, Registry, Scenario};

use crate::{Auto, is};

fn functions() {
    let _: fn(&Plan, &Options) -> Result<Results, Error> = switchlab::run;
    let _: fn(&Registry) -> ExitCode = switchlab::main;
}

fn error(it: Error) {
    implements!(Error: Send + Sync + Unpin + std::error::Error);
    match it {
        Error::Input(value) => is::<String>(value),
        Error::Blocked(value) => is::<String>(value),
        Error::Disk { path, source } => is::<(PathBuf, std::io::Error)>((path, source)),
        _ => {}
    }
}

fn error_disk(path: &Path) -> impl FnOnce(std::io::Error) -> Error + Auto {
    Error::disk(path)
}

fn journal() {
    implements!(Journal: Send + Sync + Unpin + Debug);
    let _: fn(&Path) -> Result<Journal, Error> = Journal::open;
    let _: fn(Journal, &Path) -> Journal = Journal::on_top_of;
    let _: fn(&Journal, &[u8]) -> Result<(), Error> = Journal::absorb;
    let _: fn() -> &'static str = Journal::build;
}

fn registry() {
    implements!(Registry: Send + Sync + Unpin + Clone + Default);
    let _: fn(Registry, Model) -> Registry = Registry::with;
    let _: for<'b> fn(&'b Registry, &str) -> Result<&'b Model, Error> = Registry::model;
}

fn registry_models(it: &Registry) -> impl Iterator<Item = &Model> + Send + Sync + Unpin {
    it.models()
}

fn options(it: Options) {
    implements!(Options: Send + Sync + Unpin + Clone + Default);
    is::<bool>(it.simulate);
    is::<NonZeroUsize>(it.threads);
    is::<Option<Duration>>(it.time_limit);
    is::<InstructionSet>(it.instructions);
    is::<Option<Arc<Journal>>>(it.journal);
    is::<Option<Arc<dyn Fn(Progress) + Send + Sync>>>(it.on_progress);
}

fn progress(it: Progress) {
    implements!(Progress: Auto + Copy + Debug + PartialEq);
    is::<usize>(it.point);
    is::<f64>(it.share);
}

fn plan() {
    implements!(Plan: Send + Sync + Unpin);
    let _: fn(&Plan) -> &str = Plan::title;
    let _: fn(&Plan) -> usize = Plan::points;
    let _: fn(&Plan) -> String = Plan::to_toml;
}

fn scenario() {
    implements!(Scenario: Auto + Clone + Debug);
    let _: fn(&str, &str) -> Result<Scenario, Error> = Scenario::parse;
    let _: fn(&Scenario) -> &str = Scenario::name;
    let _: fn(&mut Scenario, &str, &str) -> Result<(), Error> = Scenario::set;
    let _: fn(&mut Scenario, &str, &str) -> Result<(), Error> = Scenario::apply_profile;
    let _: fn(&mut Scenario, &Path) -> Result<(), Error> = Scenario::apply_profile_file;
    let _: fn(&Scenario, &Registry) -> Result<Plan, Error> = Scenario::plan;
}

fn scenario_open<A: AsRef<Path>>() {
    let _: fn(A) -> Result<Scenario, Error> = Scenario::open;
}

/// What `freeze` returns has no public name.
fn scenario_freeze(it: &Scenario) {
    fn returns<T>(_: fn(&Scenario) -> T)
    where
        T: Auto + Clone + Debug + Eq + Serialize + DeserializeOwned + 'static,
    {
    }
    returns(Scenario::freeze);
    let frozen = &it.freeze();
    is::<bool>(frozen.is_like(frozen));
    is::<Result<Scenario, Error>>(frozen.thaw());
}
