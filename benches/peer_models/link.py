"""An M/M/infinity link. The estimate is the share of time with more bursts than the capacity."""

import math
import random
import time
from collections.abc import Callable, Generator

from .timing import SEED, Measurement, run_scenario

RATE = 240.0
MEAN_DURATION = 1.0
CAPACITY = 260
# A link that starts empty is within a factor exp(-10) of its mean load by then.
WARMUP = 10.0
REPLICATIONS = 16


def exact_congestion() -> float:
    """P(N > CAPACITY), where the number N of active bursts is Poisson."""
    load = RATE * MEAN_DURATION
    return 1.0 - math.fsum(
        math.exp(n * math.log(load) - load - math.lgamma(n + 1)) for n in range(CAPACITY + 1)
    )


def run_simpy(length: float) -> Measurement:
    """End each burst with a timeout callback, which is cheaper than a process."""
    import simpy

    env = simpy.Environment()
    exponential = random.Random(SEED).expovariate
    timeout = env.timeout
    end_rate = 1.0 / MEAN_DURATION
    active = bursts = 0
    congested = since = 0.0

    def depart(_: simpy.Event) -> None:
        nonlocal active, congested
        active -= 1
        if active == CAPACITY:
            congested += max(0.0, env.now - since)

    def arrivals() -> Generator[simpy.Event, None, None]:
        nonlocal active, bursts, since
        while True:
            yield timeout(exponential(RATE))
            if active == CAPACITY:
                since = max(env.now, WARMUP)
            active += 1
            bursts += 1
            timeout(exponential(end_rate)).callbacks.append(depart)

    start = time.process_time()
    env.process(arrivals())
    env.run(until=WARMUP + length)
    if active > CAPACITY:
        congested += env.now - since
    return Measurement(bursts, time.process_time() - start, congested / length)


def run_ciw(length: float) -> Measurement:
    """Use one node with unlimited servers and track its population."""
    import ciw

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(RATE)],
        service_distributions=[ciw.dists.Exponential(1.0 / MEAN_DURATION)],
        number_of_servers=[math.inf],
    )
    ciw.seed(SEED)
    start = time.process_time()
    simulation = ciw.Simulation(network, tracker=ciw.trackers.SystemPopulation())
    simulation.simulate_until_max_time(WARMUP + length)
    shares = simulation.statetracker.state_probabilities((WARMUP, WARMUP + length))
    estimate = sum(share for active, share in shares.items() if active > CAPACITY)
    bursts = simulation.nodes[0].number_of_individuals
    return Measurement(bursts, time.process_time() - start, estimate)


def run_cimba(length: float) -> Measurement:
    """Use compiled events, with no process for a burst."""
    import cimba

    class Link(cimba.Model):
        horizon: cimba.Param[float] = 0.0
        active: int = 0
        arrived: int = 0
        since: float = 0.0
        congested: float = 0.0
        bursts: cimba.Output[float]
        estimate: cimba.Output[float]

        @cimba.on_start
        def begin(self) -> None:
            # Arrivals schedule each other for ever, even past the end of a cimba.Window.
            cimba.schedule(self.finish, self.horizon)
            cimba.schedule(self.arrive, cimba.random.exponential(1.0 / RATE))

        @cimba.event
        def arrive(self) -> None:
            if self.active == CAPACITY:
                self.since = max(cimba.now(), WARMUP)
            self.active += 1
            self.arrived += 1
            cimba.schedule(self.depart, cimba.random.exponential(MEAN_DURATION))
            cimba.schedule(self.arrive, cimba.random.exponential(1.0 / RATE))

        @cimba.event
        def depart(self) -> None:
            self.active -= 1
            if self.active == CAPACITY:
                self.congested += max(0.0, cimba.now() - self.since)

        @cimba.event
        def finish(self) -> None:
            if self.active > CAPACITY:
                self.congested += cimba.now() - self.since
            self.bursts = self.arrived
            self.estimate = self.congested / (self.horizon - WARMUP)
            cimba.end_trial()

    def measure(duration: float) -> Measurement:
        link = Link()
        link.horizon = WARMUP + duration
        experiment = cimba.Experiment(link, seed=SEED)
        start = time.process_time()
        found = experiment.run(workers=1, on_failure="raise")[link]
        seconds = time.process_time() - start
        return Measurement(int(found.bursts[0, 0]), seconds, float(found.estimate[0, 0]))

    measure(1.0)  # The first run compiles the model.
    return measure(length)


def run_switchlab(binary: str, engine: str, length: float) -> Measurement:
    """Time the whole process, with `length` split over the replications."""
    scenario = f"""
[model]
kind = "link"
capacity = {CAPACITY}
[traffic]
rate = {RATE}
burst_duration = {{ kind = "exponential", mean = {MEAN_DURATION} }}
[measure]
congestion_probability = true
[run]
engine = "{engine}"
seed = {SEED}
replications = {REPLICATIONS}
length = {round(length / REPLICATIONS)}
references = []
"""
    return run_scenario(binary, scenario)


# Lengths are in simulated time, chosen to take a few seconds of CPU time each.
PEERS: list[tuple[str, Callable[[float], Measurement], float]] = [
    ("SimPy", run_simpy, 3_000),
    ("Ciw", run_ciw, 140),
    ("Cimba", run_cimba, 40_000),
]
ENGINES: list[tuple[str, str, float]] = [
    ("switchlab, event list", "general", 96_000),
    ("switchlab, Markov chain", "auto", 1_280_000),
]
