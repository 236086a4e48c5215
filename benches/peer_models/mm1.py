"""M/M/1 with services of mean 1, from an empty start. The estimate is the mean wait."""

import random
import statistics
import time
from collections.abc import Callable, Generator

from .timing import SEED, Measurement, run_scenario

LOAD = 0.8
EXACT_WAIT = LOAD / (1 - LOAD)
PRECISION = 0.002


def packets_for_precision() -> float:
    """The packets after which a plain mean has a 95% interval within the precision.

    The variance is from Daley, "The serial correlation coefficients of waiting times in a
    stationary single server queue".
    """
    variance = LOAD * (2 + 5 * LOAD - 4 * LOAD**2 + LOAD**3) / (1 - LOAD) ** 4
    errors = statistics.NormalDist().inv_cdf(0.975)
    return variance * (errors / (PRECISION * EXACT_WAIT)) ** 2


def run_simpy(packets: int) -> Measurement:
    """Use a store between two processes, which is cheaper than a process for each packet."""
    import simpy

    env = simpy.Environment()
    exponential = random.Random(SEED).expovariate
    queue = simpy.Store(env)
    waited = 0.0

    def source() -> Generator[simpy.Event, None, None]:
        while True:
            yield env.timeout(exponential(LOAD))
            queue.put(env.now)

    def server() -> Generator[simpy.Event, float, None]:
        nonlocal waited
        for _ in range(packets):
            arrived = yield queue.get()
            waited += env.now - arrived
            yield env.timeout(exponential(1.0))

    start = time.process_time()
    env.process(source())
    env.run(until=env.process(server()))
    return Measurement(packets, time.process_time() - start, waited / packets)


def run_ciw(packets: int) -> Measurement:
    """Use one node, and its records."""
    import ciw

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(LOAD)],
        service_distributions=[ciw.dists.Exponential(1.0)],
        number_of_servers=[1],
    )
    ciw.seed(SEED)
    start = time.process_time()
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(packets)
    wait = statistics.fmean(record.waiting_time for record in simulation.get_all_records())
    return Measurement(packets, time.process_time() - start, wait)


def run_most_queue(packets: int) -> Measurement:
    """Step it directly, since its `run` draws a progress bar."""
    from most_queue.sim.base import QsSim

    queue = QsSim(1, verbose=False, seed=SEED)
    queue.set_sources(LOAD, "M")
    queue.set_servers(1.0, "M")
    start = time.process_time()
    while queue.served < packets:
        queue.run_one_step()
    return Measurement(packets, time.process_time() - start, queue.get_w()[0])


def run_cimba(packets: int) -> Measurement:
    """Use compiled events and count the packets; the wait follows by Little's law."""
    import cimba

    class Server(cimba.Model):
        horizon: cimba.Param[float] = 0.0
        present: int = 0
        arrived: int = 0
        since: float = 0.0
        waited: float = 0.0
        count: cimba.Output[float]
        estimate: cimba.Output[float]

        @cimba.on_start
        def begin(self) -> None:
            cimba.schedule(self.finish, self.horizon)
            cimba.schedule(self.arrive, cimba.random.exponential(1.0 / LOAD))

        @cimba.event
        def arrive(self) -> None:
            self.waited += max(0, self.present - 1) * (cimba.now() - self.since)
            self.since = cimba.now()
            self.present += 1
            self.arrived += 1
            if self.present == 1:
                cimba.schedule(self.depart, cimba.random.exponential(1.0))
            cimba.schedule(self.arrive, cimba.random.exponential(1.0 / LOAD))

        @cimba.event
        def depart(self) -> None:
            self.present -= 1
            self.waited += self.present * (cimba.now() - self.since)
            self.since = cimba.now()
            if self.present > 0:
                cimba.schedule(self.depart, cimba.random.exponential(1.0))

        @cimba.event
        def finish(self) -> None:
            self.count = self.arrived
            self.estimate = self.waited / self.arrived
            cimba.end_trial()

    def measure(wanted: int) -> Measurement:
        server = Server()
        server.horizon = wanted / LOAD
        experiment = cimba.Experiment(server, seed=SEED)
        start = time.process_time()
        found = experiment.run(workers=1, on_failure="raise")[server]
        seconds = time.process_time() - start
        return Measurement(int(found.count[0, 0]), seconds, float(found.estimate[0, 0]))

    measure(100)  # The first run compiles the model.
    return measure(packets)


def run_switchlab(binary: str, model: str, traffic: str, settings: str) -> Measurement:
    """Run until the precision is reached."""
    scenario = f"""
model = {{ {model} }}
traffic = {{ kind = "poisson", load = {LOAD}, {traffic} }}
measure.mean_wait = true
run = {{ seed = {SEED}, precision = {PRECISION}, effort = 600, references = [], {settings} }}
"""
    return run_scenario(binary, scenario)


# Each number of packets takes a few seconds of CPU time.
PEERS: list[tuple[str, Callable[[int], Measurement], int]] = [
    ("SimPy", run_simpy, 300_000),
    ("Ciw", run_ciw, 40_000),
    ("most-queue", run_most_queue, 100_000),
    ("Cimba", run_cimba, 10_000_000),
]
OUTPUT = 'kind = "output-queued", ports = 1, time = "continuous"'
LENGTHS = 'packet_length = { kind = "exponential", mean = 1 }'
# Each has its model, its further traffic keys and its settings.
ENGINES: list[tuple[str, str, str, str]] = [
    ("switchlab", OUTPUT, LENGTHS, ""),
    ("switchlab, `queue`", 'kind = "queue"', "", ""),
    ("switchlab, no control variates", OUTPUT, LENGTHS, "variance_reduction = false"),
]
