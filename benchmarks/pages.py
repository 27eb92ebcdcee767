"""The processor time of building pages, as a ratio to another checkout's: `python benchmarks/pages.py CHECKOUT`.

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


def processor_time(checkout: Path, command: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        before = os.times()
        subprocess.run([checkout / ".venv/bin/cvrp", *command.split()], cwd=folder, capture_output=True, check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


if __name__ == "__main__":
    checkouts = Path(__file__).resolve().parents[1], Path(sys.argv[1]).resolve()
    for command in sys.argv[2:] or COMMANDS:
        ours, theirs = ([processor_time(checkout, command) for _ in range(2)][-1] for checkout in checkouts)
        print(f"cvrp {command}: {ours:.1f} s against {theirs:.1f} s, a ratio of {ours / theirs:.2f}", flush=True)
