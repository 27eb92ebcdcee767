"""The time of building pages, as a ratio to another checkout's: `python benchmarks/pages.py CHECKOUT`.

Each checkout needs its `.venv`. Every command is run once beforehand, so that its kernels are compiled.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

COMMANDS = (
    "reproduce dsaco -p rho 0.5 --dry-run",
    "reproduce dsaco",
    "reproduce dsaco -p t0 10 --quick",
    "reproduce bees -p gamma 0.5 --quick",
    "book",
)


def seconds_of(checkout: Path, command: str) -> tuple[float, float]:
    """Of the processor, and by the clock."""
    with tempfile.TemporaryDirectory() as folder:
        before = os.times()
        subprocess.run([checkout / ".venv/bin/cvrp", *command.split()], cwd=folder, capture_output=True, check=True)
    after = os.times()
    used = after.children_user + after.children_system - before.children_user - before.children_system
    return used, after.elapsed - before.elapsed


if __name__ == "__main__":
    checkouts = Path(__file__).resolve().parents[1], Path(sys.argv[1]).resolve()
    for command in sys.argv[2:] or COMMANDS:
        timed = [[seconds_of(checkout, command) for _ in range(2)][-1] for checkout in checkouts]
        for clock, ours, theirs in zip(("processor", "clock"), *timed, strict=True):
            print(f"cvrp {command}, {clock}: {ours:.1f} s against {theirs:.1f} s, {ours / theirs:.2f}", flush=True)
