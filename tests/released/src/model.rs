//! `switchlab::model`.

use std::fmt::{Debug, Display};
use std::iter::Sum;
use std::ops::RangeInclusive;
use std::panic::UnwindSafe;

use serde::Serialize;
use serde::de::DeserializeOwned;
use switchlab::engine::{
    Distribution, Probability, RareEvent, Rate, Simulation, Span, Stream, StreamFamily,
};
use switchlab::model::{
    Axis, Claim, Curve, Field, Histogram, Key, KeyError, Keys, Metric, Model, Outlook, Paths,
    Preparation, Quantity, RareMethod, Ratio, Reference, ReferenceKind, Sampler, Shape, Skip,
    System, Unit,
};

use crate::{Auto, Least, Most, is};

fn claim() {
    implements!(Claim: Auto + Clone + Debug + PartialEq);
    let _: fn(ReferenceKind, f64, f64) -> Claim = Claim::new;
    let _: fn(f64) -> Claim = Claim::exact;
    let _: fn(f64, f64) -> Claim = Claim::approximation;
    let _: fn(f64, Option<f64>, Option<f64>) -> Claim = Claim::measured;
    let _: fn(f64, Option<f64>) -> Claim = Claim::asymptote;
    let _: fn(Claim, f64, f64) -> Claim = Claim::between;
    let _: fn(&Claim) -> f64 = Claim::value;
}

fn claim_unjudged<A: Into<String>>() {
    let _: fn(Claim, A) -> Claim = Claim::unjudged;
}

fn reference_kind(it: ReferenceKind) {
    implements!(ReferenceKind: Auto + Copy + Debug + Eq + Serialize + DeserializeOwned);
    match it {
        ReferenceKind::Exact => {}
        ReferenceKind::Approximation => {}
        ReferenceKind::Asymptotic => {}
        ReferenceKind::UpperBound => {}
        ReferenceKind::LowerBound => {}
        ReferenceKind::Published => {}
        _ => {}
    }
    let _: fn(ReferenceKind) -> &'static str = ReferenceKind::name;
}

fn skip() {
    implements!(Skip: Auto + Clone + Debug + Eq);
}

fn skip_from<E: std::error::Error>() {
    let _: fn(E) -> Skip = Skip::from;
}

fn skip_because<A: Into<String>>() {
    let _: fn(A) -> Skip = Skip::because;
}

fn axis(it: Axis) {
    implements!(Axis: Auto + Copy + Debug + PartialEq);
    is::<&'static str>(it.label);
    is::<Unit>(it.unit);
    is::<bool>(it.whole);
}

fn key(it: Key) {
    implements!(Key: Auto + Copy + Debug);
    is::<&'static str>(it.name);
    is::<Shape>(it.shape);
    is::<Option<&'static str>>(it.default);
    is::<&'static str>(it.doc);
    let _: fn(&'static str, Shape, &'static str) -> Key = Key::new;
    let _: fn(Key, &'static str) -> Key = Key::or;
}

const fn key_in_constants(it: Key) {
    let _ = Key::new("", Shape::Count, "");
    let _ = Key::or(it, "");
}

fn metric(it: Metric) {
    implements!(Metric: Auto + Copy + Debug + PartialEq);
    is::<&'static str>(it.name);
    is::<&'static str>(it.label);
    is::<Unit>(it.unit);
    is::<&'static str>(it.doc);
    is::<Option<Axis>>(it.axis);
    is::<bool>(it.simulated);
    is::<bool>(it.usual);
    is::<bool>(it.is_path);
    let _: fn(&'static str, &'static str, Unit, &'static str) -> Metric = Metric::new;
    let _: fn(Metric, &'static str, Unit) -> Metric = Metric::over;
    let _: fn(Metric, &'static str, Unit) -> Metric = Metric::over_whole;
    let _: fn(Metric) -> Metric = Metric::usual;
    let _: fn(Metric) -> Metric = Metric::path;
    let _: fn(Metric) -> Metric = Metric::not_simulated;
}

const fn metric_in_constants(it: Metric) {
    let _ = Metric::new("", "", Unit::One, "");
    let _ = Metric::over(it, "", Unit::One);
    let _ = Metric::over_whole(it, "", Unit::One);
    let _ = Metric::usual(it);
    let _ = Metric::path(it);
    let _ = Metric::not_simulated(it);
}

fn model(it: Model) {
    implements!(Model: Send + Sync + Unpin);
    is::<&'static str>(it.kind);
    is::<&'static str>(it.summary);
    is::<&'static str>(it.starter);
    is::<Vec<Key>>(it.keys);
    is::<Vec<Metric>>(it.metrics);
    is::<Vec<Reference>>(it.references);
    let _: fn(Model, &'static str) -> Model = Model::starter;
}

fn model_new<S, F>()
where
    S: System + 'static,
    F: Fn(&Keys<'_>) -> Result<S, KeyError> + Send + Sync + 'static,
{
    let _: fn(&'static str, &'static str, F) -> Model = Model::new::<S>;
}

fn model_keys<A: IntoIterator<Item = Key>>() {
    let _: fn(Model, A) -> Model = Model::keys;
}

fn model_metrics<A: IntoIterator<Item = Metric>>() {
    let _: fn(Model, A) -> Model = Model::metrics;
}

fn model_references<A: IntoIterator<Item = Reference>>() {
    let _: fn(Model, A) -> Model = Model::references;
}

fn reference(it: Reference) {
    implements!(Reference: Auto + Copy + Debug + PartialEq);
    is::<&'static str>(it.name);
    is::<&'static [&'static str]>(it.metrics);
    is::<&'static str>(it.doc);
    is::<bool>(it.usual);
    let _: fn(&'static str, &'static [&'static str], &'static str) -> Reference = Reference::new;
    let _: fn(Reference) -> Reference = Reference::on_request;
}

const fn reference_in_constants(it: Reference) {
    let _ = Reference::new("", &[], "");
    let _ = Reference::on_request(it);
}

fn shape(it: Shape) {
    implements!(Shape: Auto + Copy + Debug + PartialEq);
    match it {
        Shape::Count => {}
        Shape::Number => {}
        Shape::Amount => {}
        Shape::Flag => {}
        Shape::Text => {}
        Shape::Word(value) => is::<&'static [&'static str]>(value),
        Shape::Distribution => {}
        Shape::List(value) => is::<&'static Shape>(value),
        Shape::PerInput(value) => is::<&'static Shape>(value),
        Shape::Other => {}
        _ => {}
    }
}

fn unit(it: Unit) {
    implements!(Unit: Auto + Copy + Debug + Eq);
    match it {
        Unit::Probability => {}
        Unit::One => {}
        Unit::Time => {}
        Unit::PerTime => {}
        Unit::Named(value) => is::<&'static str>(value),
        _ => {}
    }
}

fn rare_method(it: RareMethod) {
    implements!(RareMethod: Auto + Copy + Debug + Eq);
    match it {
        RareMethod::ImportanceSampling => {}
        RareMethod::Splitting => {}
        _ => {}
    }
    let _: fn(RareMethod) -> &'static str = RareMethod::name;
}

fn sampler() {
    implements!(Sampler: Send + Sync + Unpin + Clone);
    let _: fn(Sampler, &'static str) -> Sampler = Sampler::called;
}

fn sampler_new<S, F>()
where
    S: Simulation + 'static,
    F: Fn(&S::Observed, &Quantity) -> Ratio + Send + Sync + 'static,
{
    let _: fn(S, &[Quantity], F) -> Sampler = Sampler::new::<S>;
}

fn sampler_with_quantiles<S, F, G>()
where
    S: Simulation + 'static,
    F: Fn(&S::Observed, &Quantity) -> Ratio + Send + Sync + 'static,
    G: Fn(&S::Observed, &Quantity) -> Option<Histogram> + Send + Sync + 'static,
{
    let _: fn(S, &[Quantity], F, G) -> Sampler = Sampler::with_quantiles::<S>;
}

fn sampler_splitting<M, F>()
where
    M: RareEvent + 'static,
    F: Fn(&[f64], &Quantity) -> Ratio + Send + Sync + 'static,
{
    let _: fn(M, Preparation, &[Quantity], F) -> Sampler = Sampler::splitting::<M>;
}

fn sampler_depending_on<A: Debug>() {
    let _: fn(Sampler, A) -> Sampler = Sampler::depending_on;
}

fn histogram() {
    implements!(Histogram: Auto + Clone + Debug + PartialEq);
    let _: fn() -> Histogram = Histogram::whole;
    let _: fn(f64) -> Histogram = Histogram::real;
    let _: fn(&mut Histogram, f64) = Histogram::record;
}

fn histogram_pooled<'a, A: Iterator<Item = &'a Histogram>>() {
    let _: fn(A) -> Option<Histogram> = Histogram::pooled;
}

fn ratio(it: Ratio) {
    implements!(Ratio: Auto + Copy + Debug + Default + PartialEq + Sum);
    is::<f64>(it.amount);
    is::<f64>(it.base);
    let _: fn(f64, f64) -> Ratio = Ratio::new;
}

fn ratio_literal(amount: f64, base: f64) -> Ratio {
    Ratio { amount, base }
}

fn key_error() {
    implements!(KeyError: Auto + Clone + Debug + Eq);
}

fn key_error_new<A: Into<String>, B: Into<String>>() {
    let _: fn(A, B) -> KeyError = KeyError::new;
}

fn key_error_help<A: Into<String>>() {
    let _: fn(KeyError, A) -> KeyError = KeyError::help;
}

fn field<'a>() {
    implements!(Field<'a>: Auto + Clone + Debug);
    let _: fn(&Field<'a>) -> Result<Distribution, KeyError> = Field::distribution;
    let _: fn(&Field<'a>) -> Result<Distribution, KeyError> = Field::whole_distribution;
    let _: fn(&Field<'a>) -> Result<f64, KeyError> = Field::number;
    let _: fn(&Field<'a>) -> Result<f64, KeyError> = Field::non_negative;
    let _: fn(&Field<'a>) -> Result<f64, KeyError> = Field::positive;
    let _: fn(&Field<'a>) -> Result<Probability, KeyError> = Field::probability;
    let _: fn(&Field<'a>) -> Result<Rate, KeyError> = Field::rate;
    let _: fn(&Field<'a>, RangeInclusive<u64>) -> Result<u64, KeyError> = Field::count;
    let _: fn(&Field<'a>) -> Result<bool, KeyError> = Field::flag;
    let _: for<'b> fn(&'b Field<'a>) -> Result<&'b str, KeyError> = Field::text;
    let _: fn(&Field<'a>, &[&'static str]) -> Result<&'static str, KeyError> = Field::word;
    let _: for<'b> fn(&'b Field<'a>, &[&str]) -> Result<&'b Field<'a>, KeyError> = Field::only;
    let _: for<'b> fn(&'b Field<'a>, &str) -> Option<Field<'b>> = Field::optional;
    let _: for<'b> fn(&'b Field<'a>, &str) -> Result<Field<'b>, KeyError> = Field::get;
}

fn field_is_covariant<'a>(it: Field<'static>) -> Field<'a> {
    it
}

fn field_error<'a, A: Display>() {
    let _: fn(&Field<'a>, A) -> KeyError = Field::error;
}

fn field_number_that<'a, F: Fn(f64) -> bool>() {
    let _: fn(&Field<'a>, &str, F) -> Result<f64, KeyError> = Field::number_that;
}

fn field_list<'a, T, F: FnMut(&Field<'_>) -> Result<T, KeyError>>() {
    let _: fn(&Field<'a>, F) -> Result<Vec<T>, KeyError> = Field::list::<T>;
}

fn field_per_input<'a, T: Clone, F: FnMut(&Field<'_>) -> Result<T, KeyError>>() {
    let _: fn(&Field<'a>, usize, F) -> Result<Vec<T>, KeyError> = Field::per_input::<T>;
}

fn keys<'a>() {
    implements!(Keys<'a>: Send + Unpin + UnwindSafe);
    let _: fn(&Keys<'a>, &'static str) -> Option<Field<'a>> = Keys::optional;
    let _: fn(&Keys<'a>, &'static str) -> Result<Field<'a>, KeyError> = Keys::get;
    let _: fn(&Keys<'a>, &'static str) -> Result<&'static str, KeyError> = Keys::word;
    let _: fn(&Keys<'a>, &str) -> bool = Keys::has;
}

fn keys_is_covariant<'a>(it: Keys<'static>) -> Keys<'a> {
    it
}

fn keys_note<'a, A: Into<String>>() {
    let _: fn(&Keys<'a>, A) = Keys::note;
}

fn quantity(it: Quantity) {
    implements!(Quantity: Auto + Copy + Debug + PartialEq);
    is::<&'static str>(it.metric);
    is::<Option<usize>>(it.port);
    is::<Option<u8>>(it.class);
    is::<f64>(it.x);
}

fn curve(it: Curve) {
    implements!(Curve: Auto + Clone + Debug + PartialEq);
    is::<&'static str>(it.metric);
    is::<Option<usize>>(it.port);
    is::<Option<u8>>(it.class);
    is::<Vec<f64>>(it.xs);
}

fn curve_quantities(it: &Curve) -> impl Iterator<Item = Quantity> + Auto {
    it.quantities()
}

fn outlook(it: Outlook) {
    implements!(Outlook: Auto + Copy + Debug + Eq);
    match it {
        Outlook::Steady => {}
        Outlook::Impossible => {}
        Outlook::NoSteadyState => {}
        _ => {}
    }
}

fn preparation(it: Preparation) {
    implements!(Preparation: Auto + Copy + Debug);
    is::<StreamFamily>(it.streams);
    is::<Paths>(it.paths);
    is::<f64>(it.most_cost);
    is::<Span>(it.span);
    is::<f64>(it.precision);
}

fn system<T: System + ?Sized>() {
    implements!(T: ?Sized + Send + Sync);
    let _: Option<&dyn System> = None;
    let _: fn(&T, &[Quantity], Paths) -> Vec<Sampler> = T::samplers;
    let _: fn(&T, &str, &Curve) -> Result<Vec<Claim>, Skip> = T::reference;
    let _: fn(&T, &Quantity) -> Option<RareMethod> = T::rare_method;
    let _: fn(&T, &[Quantity], Preparation) -> Vec<Sampler> = T::rare_samplers;
    let _: fn(&T, Preparation) = T::prepare;
    let _: fn(&T, &Curve, Stream) -> Result<Vec<f64>, Skip> = T::sample_path;
    let _: fn(&T) -> Option<Vec<&'static str>> = T::usual_metrics;
    let _: fn(&T, &str) -> Option<String> = T::refuses;
    let _: fn(&T, &str) -> Vec<f64> = T::grid;
    let _: fn(&T, &str) -> usize = T::distinct_ports;
    let _: fn(&T, &str) -> Vec<u8> = T::classes;
    let _: fn(&T, &Curve) -> bool = T::is_vacant;
    let _: fn(&T, &Field<'_>) -> Result<f64, KeyError> = T::read_time;
    let _: fn(&T) -> Option<String> = T::fault;
    let _: fn(&T) -> Option<String> = T::overload;
    let _: fn(&T) -> bool = T::is_in_doubt;
    let _: fn(&T, &Quantity) -> Outlook = T::outlook;
    let _: fn(&T) -> &'static str = T::time_unit;
}

impl<T: Send + Sync + ?Sized> System for Least<T> {
    fn samplers(&self, _: &[Quantity], _: Paths) -> Vec<Sampler> {
        unimplemented!()
    }

    fn reference(&self, _: &str, _: &Curve) -> Result<Vec<Claim>, Skip> {
        unimplemented!()
    }
}

impl System for Most {
    fn samplers(&self, _: &[Quantity], _: Paths) -> Vec<Sampler> {
        unimplemented!()
    }

    fn reference(&self, _: &str, _: &Curve) -> Result<Vec<Claim>, Skip> {
        unimplemented!()
    }

    fn rare_method(&self, _: &Quantity) -> Option<RareMethod> {
        unimplemented!()
    }

    fn rare_samplers(&self, _: &[Quantity], _: Preparation) -> Vec<Sampler> {
        unimplemented!()
    }

    fn prepare(&self, _: Preparation) {}

    fn sample_path(&self, _: &Curve, _: Stream) -> Result<Vec<f64>, Skip> {
        unimplemented!()
    }

    fn usual_metrics(&self) -> Option<Vec<&'static str>> {
        unimplemented!()
    }

    fn refuses(&self, _: &str) -> Option<String> {
        unimplemented!()
    }

    fn grid(&self, _: &str) -> Vec<f64> {
        unimplemented!()
    }

    fn distinct_ports(&self, _: &str) -> usize {
        unimplemented!()
    }

    fn classes(&self, _: &str) -> Vec<u8> {
        unimplemented!()
    }

    fn is_vacant(&self, _: &Curve) -> bool {
        unimplemented!()
    }

    fn read_time(&self, _: &Field<'_>) -> Result<f64, KeyError> {
        unimplemented!()
    }

    fn fault(&self) -> Option<String> {
        unimplemented!()
    }

    fn overload(&self) -> Option<String> {
        unimplemented!()
    }

    fn is_in_doubt(&self) -> bool {
        unimplemented!()
    }

    fn outlook(&self, _: &Quantity) -> Outlook {
        unimplemented!()
    }

    fn time_unit(&self) -> &'static str {
        unimplemented!()
    }
}

fn paths(it: Paths) {
    implements!(Paths: Auto + Copy + Debug + Eq);
    match it {
        Paths::Auto => {}
        Paths::General => {}
    }
}

const _: () = {
    assert!(Paths::Auto as u8 == 0);
    assert!(Paths::General as u8 == 1);
};
