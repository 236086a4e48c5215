"""A timed run, and switchlab's own."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

SEED = 1


@dataclass(frozen=True)
class Measurement:
    """What one timed run did and found."""

    packets: int
    cpu_seconds: float
    estimate: float

    @property
    def rate(self) -> float:
        """Packets in a CPU second."""
        return self.packets / self.cpu_seconds


def output_of(*command: str) -> str:
    """Return what a command prints, or exit with the cause of its failure."""
    try:
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"cannot run switchlab: {error}")


def run_scenario(binary: str, scenario: str) -> Measurement:
    """Time the whole process on a scenario that measures one value."""

    def used() -> float:
        times = os.times()
        return times.children_user + times.children_system

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "scenario.toml")
        file.write_text(scenario, encoding="utf-8")
        before = used()
        report = output_of(binary, "run", str(file), "--json", "--quiet", "--threads", "1")
        seconds = used() - before
    point = json.loads(report)["points"][0]
    estimate = point["results"][0]["simulation"]["value"]
    return Measurement(point["work"]["packets"], seconds, estimate)
