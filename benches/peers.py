"""Time one M/M/infinity link in SimPy, Ciw, Cimba and switchlab, on one thread.

    pip install -r benches/peers-requirements.txt
    python3 benches/peers.py SWITCHLAB_BINARY

Prints a Markdown table. The estimate is the share of time with more active
bursts than the capacity. Speeds count every burst, those of the warm-up too.
They leave out a peer's import and compile time, and include switchlab's start.
"""

import argparse
import importlib.metadata
import importlib.util
import json
import math
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

RATE = 240.0
MEAN_DURATION = 1.0
CAPACITY = 260
# A link that starts empty is within a factor exp(-10) of its mean load by then.
WARMUP = 10.0
SEED = 1
REPLICATIONS = 16


@dataclass(frozen=True)
class Measurement:
    """What one timed run did and found."""

    bursts: int
    cpu_seconds: float
    estimate: float


def exact_congestion() -> float:
    """P(N > CAPACITY), where the number N of active bursts is Poisson."""
    load = RATE * MEAN_DURATION
    return 1.0 - math.fsum(
        math.exp(n * math.log(load) - load - math.lgamma(n + 1))
        for n in range(CAPACITY + 1)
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

    def arrivals() -> Iterator[simpy.Event]:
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


def output_of(*command: str) -> str:
    """Return what a command prints, or exit with the cause of its failure."""
    try:
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"cannot run switchlab: {error}")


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
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "link.toml")
        file.write_text(scenario, encoding="utf-8")
        before = os.times()
        report = output_of(binary, "run", str(file), "--json", "--quiet", "--threads", "1")
        after = os.times()
    seconds = after.children_user - before.children_user
    seconds += after.children_system - before.children_system
    point = json.loads(report)["points"][0]
    estimate = point["results"][0]["simulation"]["value"]
    return Measurement(point["work"]["packets"], seconds, estimate)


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


def print_row(name: str, version: str, run: Measurement) -> None:
    """Print one line of the table."""
    print(
        f"| {name} | {version} | {run.bursts / run.cpu_seconds:,.0f} "
        f"| {run.estimate:.4f} | {exact_congestion():.4f} "
        f"| {run.bursts:,} | {run.cpu_seconds:.2f} |",
        flush=True,
    )


def main() -> None:
    """Run every installed simulator in turn."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", metavar="SWITCHLAB_BINARY", help="a release build")
    given = parser.parse_args().binary
    binary = shutil.which(given)
    if binary is None:
        parser.error(f"{given} is not an executable file")
    if os.name != "posix":
        parser.error("only POSIX systems report the CPU time of a child process")
    version = output_of(binary, "--version").removeprefix("switchlab").strip()

    # Idle BLAS threads would add to the CPU time of the peers that import NumPy.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    installed = []
    for name, run, length in PEERS:
        if importlib.util.find_spec(name.lower()):
            installed.append((name, run, length))
        else:
            print(f"Skipping {name}: it is not installed.", file=sys.stderr)

    print("| Simulator | Version | Bursts per CPU second | Estimate | Exact | Bursts | CPU seconds |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, run, length in installed:
        print_row(name, importlib.metadata.version(name), run(length))
    for name, engine, length in ENGINES:
        print_row(name, version, run_switchlab(binary, engine, length))
    print("\nEach row gets a few seconds, so a slower simulator gives a noisier estimate.")


if __name__ == "__main__":
    main()
