//! `switchlab::engine`.

use std::fmt::Debug;
use std::ops::{DerefMut, Range};
use std::time::Instant;

use fearless_simd::{Simd, mask32x16, u32x16};
use rand_pcg::Pcg64Mcg;
use switchlab::engine::continuous::{self, EventList, EventModel, JumpChain, Phase};
use switchlab::engine::slot::{
    self, InstructionSet, LANES, LaneChance, LaneHistogram, LaneModel, LaneRandom,
    MOST_SLOTS_AT_ONCE, Row, Rows, SlotModel, Vector,
};
use switchlab::engine::{
    self, Choice, Clock, Distribution, Growth, InvalidParameter, Law, Pace, Path, Probability,
    RareEvent, Rate, Simulation, Span, Splitting, Stream, StreamFamily, Work,
};

use crate::{Auto, Least, Most, Opaque, is};

fn functions() {
    let _: fn(&mut Stream, usize) -> usize = engine::below;
    let _: fn(&mut Stream) -> f64 = engine::exponential;
}

fn event_list<E: Copy>() {
    implements!(EventList<E>: Clone + Default);
    implements!(EventList<u8>: Auto + Debug);
    let _: fn(&mut EventList<E>, f64, Phase, E) = EventList::schedule;
    let _: fn(&mut EventList<E>, f64, Phase, E) = EventList::schedule_soon;
    let _: fn(&mut EventList<E>, f64) -> Option<(f64, E)> = EventList::pop_before;
    let _: fn(&mut EventList<E>) = EventList::clear;
}

fn phase(it: Phase) {
    implements!(Phase: Auto + Copy + Debug + Eq);
    match it {
        Phase::Ending => {}
        Phase::Beginning => {}
    }
}

const _: () = {
    assert!(Phase::Ending as u8 == 0);
    assert!(Phase::Beginning as u8 == 1);
};

fn event_model<T: EventModel + ?Sized>() {
    implements!(T::Event: Copy);
    let _: Option<&dyn EventModel<Event = u8>> = None;
    let _: fn(&mut T, f64, T::Event, &mut EventList<T::Event>, &mut Stream) = T::handle;
    let _: fn(&mut T, f64) = T::start_measuring;
    let _: fn(&mut T, f64) = T::stop_measuring;
}

impl<E: Copy> EventModel for Least<E> {
    type Event = E;

    fn handle(&mut self, _: f64, _: Self::Event, _: &mut EventList<Self::Event>, _: &mut Stream) {}

    fn start_measuring(&mut self, _: f64) {}

    fn stop_measuring(&mut self, _: f64) {}
}

fn run_events<M: EventModel>() {
    let _: fn(&mut M, &mut EventList<M::Event>, &mut Stream, Span) -> u64 =
        continuous::run_events::<M>;
}

fn jump_chain<T: JumpChain + ?Sized>() {
    let _: Option<&dyn JumpChain> = None;
    let _: fn(&mut T, &mut Stream) -> f64 = T::jump;
    let _: fn(&T) -> u64 = T::jumps_between_looks;
    let _: fn(&mut T) = T::start_measuring;
}

impl<T: ?Sized> JumpChain for Least<T> {
    fn jump(&mut self, _: &mut Stream) -> f64 {
        unimplemented!()
    }

    fn start_measuring(&mut self) {}
}

impl JumpChain for Most {
    fn jump(&mut self, _: &mut Stream) -> f64 {
        unimplemented!()
    }

    fn jumps_between_looks(&self) -> u64 {
        unimplemented!()
    }

    fn start_measuring(&mut self) {}
}

fn run_jumps<A: JumpChain>() {
    let _: fn(&mut A, &mut Stream, Span) -> u64 = continuous::run_jumps;
}

fn lane_histogram() {
    implements!(LaneHistogram: Auto + Clone + Debug);
    let _: fn(usize) -> LaneHistogram = LaneHistogram::new;
    let _: fn(&LaneHistogram, usize, usize) -> u64 = LaneHistogram::count;
}

fn lane_histogram_add<S: Simd>() {
    let _: fn(&mut LaneHistogram, S, &[Row]) = LaneHistogram::add::<S>;
}

fn instruction_set(it: InstructionSet) {
    implements!(InstructionSet: Auto + Copy + Debug + Eq);
    match it {
        InstructionSet::Portable => {}
        InstructionSet::Avx2 => {}
        InstructionSet::Avx512 => {}
        _ => {}
    }
    let _: fn() -> Vec<InstructionSet> = InstructionSet::available;
    let _: fn() -> InstructionSet = InstructionSet::best;
    let _: fn(InstructionSet) -> &'static str = InstructionSet::name;
}

const _: usize = LANES;
const _: () = assert!(LANES == 16);

fn lane_model<T: LaneModel + ?Sized, S: Simd>() {
    let _: fn(&mut T, S, &mut LaneRandom<S>, u32) = T::advance::<S>;
    let _: fn(&mut T) = T::start_measuring;
}

impl<T: ?Sized> LaneModel for Least<T> {
    fn advance<S: Simd>(&mut self, _: S, _: &mut LaneRandom<S>, _: u32) {}

    fn start_measuring(&mut self) {}
}

const _: u32 = MOST_SLOTS_AT_ONCE;
const _: () = assert!(MOST_SLOTS_AT_ONCE == 1024);

fn row(it: Row) {
    is::<[u32; 16]>(it);
}

fn vector<S: Simd>(it: Vector<S>) {
    is::<u32x16<S>>(it);
}

fn run_lanes<A: LaneModel>() {
    let _: fn(&mut A, &mut [Stream], Span) -> u64 = slot::run_lanes;
}

fn lane_chance() {
    implements!(LaneChance: Auto + Copy + Debug + Eq);
    let _: fn(Probability) -> Option<LaneChance> = LaneChance::new;
    let _: fn(LaneChance, usize) -> bool = LaneChance::can_share_draw;
}

fn lane_random<S: Simd>() {
    implements!(LaneRandom<S>: Send + Sync + Copy + Debug);
    let _: fn(&mut LaneRandom<S>) -> Vector<S> = LaneRandom::bits;
    let _: fn(&mut LaneRandom<S>, LaneChance) -> mask32x16<S> = LaneRandom::happens;
    let _: fn(&mut LaneRandom<S>, Vector<S>) -> Vector<S> = LaneRandom::below;
    let _: fn(&mut LaneRandom<S>, Vector<S>, LaneChance) -> (Vector<S>, mask32x16<S>) =
        LaneRandom::below_and_happens;
    let _: fn(&mut LaneRandom<S>, mask32x16<S>, Vector<S>) -> Vector<S> = LaneRandom::below_where;
    let _: fn(&mut LaneRandom<S>, &Choice) -> Vector<S> = LaneRandom::choose;
}

fn rows() {
    implements!(Rows: Auto + Clone + Debug + DerefMut<Target = [Row]>);
    let _: fn(usize) -> Rows = Rows::new;
}

fn slot_model<T: SlotModel + ?Sized>() {
    let _: Option<&dyn SlotModel> = None;
    let _: fn(&mut T, u64, &mut Stream) = T::step;
    let _: fn(&mut T) = T::start_measuring;
}

impl<T: ?Sized> SlotModel for Least<T> {
    fn step(&mut self, _: u64, _: &mut Stream) {}

    fn start_measuring(&mut self) {}
}

fn run_slots<A: SlotModel>() {
    let _: fn(&mut A, &mut Stream, Span) -> u64 = slot::run_slots;
}

fn choice() {
    implements!(Choice: Auto + Clone + Debug + PartialEq);
    let _: fn(&[f64]) -> Result<Choice, InvalidParameter> = Choice::new;
    let _: fn(&Choice, &mut Stream) -> usize = Choice::sample;
    let _: fn(&Choice, u64) -> usize = Choice::outcome;
}

fn distribution() {
    implements!(Distribution: Auto + Clone + Debug + PartialEq);
    let _: fn(Law, f64) -> Result<Distribution, InvalidParameter> = Distribution::new;
    let _: fn(f64) -> Result<Distribution, InvalidParameter> = Distribution::constant;
    let _: fn(f64) -> Result<Distribution, InvalidParameter> = Distribution::exponential;
    let _: fn(Distribution, f64) -> Result<Distribution, InvalidParameter> = Distribution::shifted;
    let _: fn(&Distribution) -> &Law = Distribution::law;
    let _: fn(&Distribution) -> f64 = Distribution::shift;
    let _: fn(&Distribution) -> f64 = Distribution::mean;
    let _: fn(&Distribution) -> f64 = Distribution::variance;
    let _: fn(&Distribution) -> f64 = Distribution::second_moment;
    let _: fn(&Distribution) -> (f64, f64) = Distribution::range;
    let _: fn(&Distribution) -> Option<f64> = Distribution::as_constant;
    let _: fn(&Distribution) -> Option<Vec<(f64, f64)>> = Distribution::atoms;
    let _: fn(&Distribution) -> bool = Distribution::is_exponential;
    let _: fn(&Distribution, &mut Stream) -> f64 = Distribution::sample;
    let _: fn(&Distribution, &mut Stream) -> f64 = Distribution::sample_residual;
}

fn law(it: Law) {
    implements!(Law: Auto + Clone + Debug + PartialEq);
    match it {
        Law::Constant(value) => is::<f64>(value),
        Law::Exponential { mean } => is::<f64>(mean),
        Law::Geometric { mean } => is::<f64>(mean),
        Law::Uniform { min, max } => is::<(f64, f64)>((min, max)),
        Law::Discrete {
            values,
            probabilities,
        } => is::<(Vec<f64>, Vec<f64>)>((values, probabilities)),
        Law::Erlang { shape, mean } => is::<(u32, f64)>((shape, mean)),
        Law::Hyperexponential {
            means,
            probabilities,
        } => is::<(Vec<f64>, Vec<f64>)>((means, probabilities)),
        Law::Lognormal { mean, std_dev } => is::<(f64, f64)>((mean, std_dev)),
        Law::Pareto { mean, shape } => is::<(f64, f64)>((mean, shape)),
        _ => {}
    }
}

fn invalid_parameter(it: InvalidParameter) {
    implements!(InvalidParameter: Auto + Clone + Eq + std::error::Error);
    let _: fn(String) -> InvalidParameter = InvalidParameter;
    is::<String>(it.0);
}

fn probability() {
    implements!(Probability: Auto + Copy + Debug + PartialOrd);
    let _: fn(f64) -> Result<Probability, InvalidParameter> = Probability::new;
    let _: fn(f64) -> Probability = Probability::clamped;
    let _: fn(Probability) -> f64 = Probability::get;
    let _: fn(Probability, &mut Stream) -> bool = Probability::happens;
}

fn rate() {
    implements!(Rate: Auto + Copy + Debug + PartialOrd);
    let _: fn(f64) -> Result<Rate, InvalidParameter> = Rate::new;
    let _: fn(Rate) -> f64 = Rate::get;
}

fn clock(it: Clock) {
    implements!(Clock: Auto + Copy + Debug + Eq);
    match it {
        Clock::Slots => {}
        Clock::Events => {}
    }
}

const _: () = {
    assert!(Clock::Slots as u8 == 0);
    assert!(Clock::Events as u8 == 1);
};

fn growth(it: Growth) {
    implements!(Growth: Auto + Copy + Debug + PartialEq);
    match it {
        Growth::Longer => {}
        Growth::More => {}
        Growth::Restart(value) => is::<f64>(value),
        Growth::Replay(value) => is::<f64>(value),
        Growth::Deterministic(value) => is::<f64>(value),
        _ => {}
    }
    let _: fn(Growth) -> Option<f64> = Growth::fixed_length;
}

fn pace(it: Pace) {
    implements!(Pace: Auto + Copy + Debug + PartialEq);
    is::<Clock>(it.clock);
    is::<Path>(it.path);
    is::<f64>(it.memory);
    is::<f64>(it.warmup);
    is::<f64>(it.steps_per_time);
    is::<f64>(it.step_cost);
    is::<f64>(it.queues);
    is::<Growth>(it.growth);
    let _: fn(f64, f64) -> Pace = Pace::slots;
    let _: fn(f64, f64, f64) -> Pace = Pace::events;
    let _: fn(Pace, Path) -> Pace = Pace::on;
    let _: fn(Pace, usize) -> Pace = Pace::with_queues;
    let _: fn(Pace, Growth) -> Pace = Pace::growing;
    let _: fn(Pace) -> Pace = Pace::without_warmup;
}

fn path(it: Path) {
    implements!(Path: Auto + Copy + Debug + Eq);
    match it {
        Path::General => {}
        Path::Vector => {}
        Path::Markov => {}
        _ => {}
    }
    let _: fn(Path) -> &'static str = Path::name;
}

fn simulation<T: Simulation + ?Sized>() {
    implements!(T: ?Sized + Send + Sync);
    let _: Option<&dyn Simulation<Observed = u8>> = None;
    let _: fn(&T) -> Pace = T::pace;
    let _: fn(&T, Vec<Stream>, Span) -> Vec<(Work, T::Observed)> = T::replicate;
}

impl<T: Send + Sync + ?Sized> Simulation for Least<T> {
    type Observed = Opaque<T>;

    fn pace(&self) -> Pace {
        unimplemented!()
    }

    fn replicate(&self, _: Vec<Stream>, _: Span) -> Vec<(Work, Self::Observed)> {
        unimplemented!()
    }
}

fn span(it: Span) {
    implements!(Span: Auto + Copy + Debug + PartialEq);
    is::<f64>(it.warmup);
    is::<f64>(it.length);
    is::<Option<Instant>>(it.deadline);
    is::<InstructionSet>(it.instructions);
    let _: fn(f64, f64) -> Span = Span::new;
    let _: fn(&Span) -> bool = Span::is_overdue;
}

fn work(it: Work) {
    implements!(Work: Auto + Copy + Debug + Default + Eq);
    is::<u64>(it.steps);
    is::<u64>(it.packets);
}

fn work_literal(steps: u64, packets: u64) -> Work {
    Work { steps, packets }
}

fn rare_event<'a, T: RareEvent + ?Sized + 'a>() {
    implements!(T: ?Sized + Send + Sync);
    let _: fn(&T) -> Pace = T::pace;
    let _: fn(&T) -> usize = T::sums;
    let _: fn(&T) -> f64 = T::goal;
    let _: fn(&'a T, &mut Stream) -> T::State<'a> = T::start;
    let _: fn(&'a T, &T::State<'a>, &mut T::State<'a>) = T::copy;
    let _: fn(&T, &mut T::State<'a>, &mut Stream, f64, &mut [f64]) = T::step;
    let _: fn(&T, &T::State<'a>) -> f64 = T::closeness;
}

impl<T: Send + Sync + ?Sized> RareEvent for Least<T> {
    type State<'a>
        = Opaque<&'a T>
    where
        Self: 'a;

    fn pace(&self) -> Pace {
        unimplemented!()
    }

    fn sums(&self) -> usize {
        unimplemented!()
    }

    fn goal(&self) -> f64 {
        unimplemented!()
    }

    fn start(&self, _: &mut Stream) -> Self::State<'_> {
        unimplemented!()
    }

    fn copy<'a>(&'a self, _: &Self::State<'a>, _: &mut Self::State<'a>) {}

    fn step(&self, _: &mut Self::State<'_>, _: &mut Stream, _: f64, _: &mut [f64]) {}

    fn closeness(&self, _: &Self::State<'_>) -> f64 {
        unimplemented!()
    }
}

fn splitting<M: RareEvent>() {
    implements!(Splitting<M>: Simulation<Observed = Vec<f64>>);
    implements!(Splitting<u8>: Auto + Clone + Debug);
    let _: fn(M, StreamFamily, f64, Span) -> Splitting<M> = Splitting::new;
}

fn stream(it: Stream) {
    is::<Pcg64Mcg>(it);
}

fn stream_family() {
    implements!(StreamFamily: Auto + Copy + Debug + Eq);
    let _: fn(u128) -> StreamFamily = StreamFamily::new;
    let _: fn(StreamFamily, u64) -> StreamFamily = StreamFamily::branch;
    let _: fn(StreamFamily, u64) -> Stream = StreamFamily::stream;
    let _: fn(StreamFamily, Range<u64>) -> Vec<Stream> = StreamFamily::streams;
}
