"""The `cvrp` command: its arguments and its exit statuses."""

import argparse
import os
import sys
import threading
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

from cvrp.cli import auditing, checking, studying
from cvrp.cli.conventions import BAD_INPUT, INTERRUPTED
from cvrp.cli.reading import add_instance_options
from cvrp.collector import collect_seldom
from cvrp.model.errors import InputError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}\nSee '{self.prog} --help'.\n")


def _solve(options: argparse.Namespace) -> int:
    from cvrp.cli import solving  # loads numba, which --help and check do without

    return solving.solve(options)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cvrp", description="Five published CVRP heuristics, replicated.")
    parser.add_argument("--version", action="version", version=version("cvrp-replication"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: object, summary: str) -> argparse.ArgumentParser:
        made = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        made.set_defaults(action=action)
        return made

    solve = command("solve", _solve, "Solve one instance.")
    add_instance_options(solve)
    solve.add_argument("--algorithm", default="sisr", metavar="A", help="a name, or FILE.py:function; default: sisr")
    solve.add_argument("--seed", type=int, default=1, metavar="S", help="default: 1")
    solve.add_argument("--seconds", type=float, metavar="T", help="time limit, compilation aside")
    solve.add_argument("--iterations", type=int, metavar="N", help="default: the algorithm's own budget")
    solve.add_argument("--threads", type=int, metavar="N", help="cores to use (sisr, dsaco); default: 1")
    solve.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="an algorithm's parameter")
    solve.add_argument("--start", type=Path, metavar="F.sol", help="improve this solution (sisr)")
    solve.add_argument("--out", type=Path, metavar="F.sol", help="write the solution")
    solve.add_argument("--plot", type=Path, metavar="F.png", help="draw the routes (.png, .svg or .pdf)")
    solve.add_argument("--json", action="store_true", help="print one JSON object")

    check = command("check", checking.check, "Check the feasibility and cost of a solution file.")
    add_instance_options(check)
    check.add_argument("solution", type=Path, help="a file in CVRPLIB's .sol format")

    studying.add_commands(command)
    auditing.add_command(command)
    return parser


def run(arguments: Sequence[str]) -> int:
    options = _parser().parse_args(arguments)
    try:
        return int(options.action(options))
    except InputError as error:
        print(f"cvrp: {error}", file=sys.stderr)
    except MemoryError as error:
        print(f"cvrp: too little memory: {str(error) or 'an allocation failed'}", file=sys.stderr)
    except OSError as error:
        print(f"cvrp: {error.filename or 'cannot write'}: {error.strerror or error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("cvrp: interrupted; finished runs are stored", file=sys.stderr)
        return INTERRUPTED
    return BAD_INPUT


def _is_searching() -> bool:
    solver = sys.modules.get("cvrp.algorithms.solver")
    return solver is not None and any(thread.name == solver.SEARCH_THREAD for thread in threading.enumerate())


def main() -> NoReturn:
    collect_seldom()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a stop's name may not fit the terminal's encoding
    status = run(sys.argv[1:])
    if status == INTERRUPTED or _is_searching():
        # A search may still be in compiled code or in the compiler, which an orderly exit would unload.
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
