"""Time a link and an M/M/1 queue in switchlab and in other simulators, on one thread.

    pip install -r benches/peers-requirements.txt
    python3 benches/peers.py SWITCHLAB_BINARY

Prints two Markdown tables. Speeds count every packet or burst, those of the warm-up too.
They leave out a peer's import and compile time, and include switchlab's start.
"""

import argparse
import importlib.metadata
import os
import shutil
import sys

from peer_models import link, mm1
from peer_models.timing import Measurement, output_of


def with_version(peer: str) -> str | None:
    """Its name and version, or None if it is not installed."""
    try:
        return f"{peer} {importlib.metadata.version(peer)}"
    except importlib.metadata.PackageNotFoundError:
        print(f"Skipping {peer}: it is not installed.", file=sys.stderr)
        return None


def print_row(name: str, run: Measurement, *more: str) -> None:
    """Print one line of a table."""
    cells = [name, f"{run.rate:,.0f}", f"{run.estimate:.4f}", *more]
    print(f"| {' | '.join(cells)} |", flush=True)


def compare_links(binary: str) -> None:
    """Each row gets a few seconds, so a slower simulator gives a noisier estimate."""
    print(f"| Link | Bursts a CPU second | Estimate of {link.exact_congestion():.4f} |")
    print("|---|--:|--:|")
    for peer, run, length in link.PEERS:
        if name := with_version(peer):
            print_row(name, run(length))
    for name, engine, length in link.ENGINES:
        print_row(name, link.run_switchlab(binary, engine, length))


def compare_queues(binary: str) -> None:
    """A peer's time to the precision follows from its speed; switchlab's is measured."""
    print(
        f"| M/M/1 | Packets a CPU second | Estimate of {mm1.EXACT_WAIT:.4f} "
        f"| CPU seconds to {mm1.PRECISION:.1%} |"
    )
    print("|---|--:|--:|--:|")
    for peer, run, packets in mm1.PEERS:
        if name := with_version(peer):
            found = run(packets)
            print_row(name, found, f"{mm1.packets_for_precision() / found.rate:,.0f} (projected)")
    for name, model, traffic, settings in mm1.ENGINES:
        found = mm1.run_switchlab(binary, model, traffic, settings)
        print_row(name, found, f"{found.cpu_seconds:.2f}")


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

    # Idle BLAS threads would add to the CPU time of the peers that import NumPy.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print(output_of(binary, "--version"))
    compare_links(binary)
    print()
    compare_queues(binary)


if __name__ == "__main__":
    main()
