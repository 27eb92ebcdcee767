"""`cvrp audit`. It imports its heavy modules only when it runs."""

import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

from cvrp.cli.conventions import DONE, FAILED, INTERRUPTED
from cvrp.cli.studying import add_worker_options
from cvrp.model.errors import InputError

_MOST_FAULTS_SHOWN = 50
_MOST_MINUTES = 100_000  # a wait of centuries would overflow the system's timer


def add_command(command: Callable[[str, object, str], ArgumentParser]) -> None:
    made = command("audit", audit, "Re-check the stored runs and the tables that stand on them.")
    made.add_argument("--minutes", type=float, metavar="M", help="replay runs behind the verdicts; end in M minutes")
    made.add_argument("--replay", default="0", metavar="N", help="also replay N runs, or 'all'")
    made.add_argument("--runs", type=Path, metavar="DIR", help="a folder of runs, in place of the book's")
    made.add_argument("--execute", action="store_true", help="with --runs: also execute its own notebooks anew")
    made.add_argument("--chapter", help="audit this chapter only")
    made.add_argument("--instance", help="replay runs on this instance only")
    made.add_argument("--variant", help="replay runs of the method with this label only")
    made.add_argument("--link", default="", metavar="ADDRESS", help="replay only the runs that this link shows")
    made.add_argument("--max-seconds", type=float, metavar="T", help="replay only runs that took at most this long")
    made.add_argument("--confirm", action="store_true", help="in a clone: replay edited engines, and accept the edit")
    add_worker_options(made)


def audit(options: Namespace) -> int:
    started = time.monotonic()  # the imports count too
    _refuse_bad_options(options)
    from cvrp.audit import audit, confirming
    from cvrp.audit.audit_scope import Scope
    from cvrp.audit.timed_audit import TimedAudit

    workers = (options.workers, options.scheduler)
    if options.confirm:
        return _verdict(*confirming.confirm(*workers))
    scope = Scope(**{field.name: getattr(options, field.name) for field in fields(Scope)})
    if options.minutes is None:
        replays = None if options.replay == "all" else int(options.replay)
        return _verdict(audit.audit(scope, replays, *workers), "The audit passed.")
    timed = TimedAudit(scope, started, 60 * options.minutes, *workers)
    try:
        timed.run()
    except KeyboardInterrupt:
        print(timed.report())
        _verdict(timed.faults, "The audit was interrupted; it had found no fault.")
        return INTERRUPTED
    print(timed.report())
    return _verdict(timed.faults, "The audit passed, as far as it went.")


def _refuse_bad_options(options: Namespace) -> None:
    if options.replay != "all" and not options.replay.isdecimal():
        raise InputError(f"--replay takes a number or 'all', not {options.replay!r}")
    if options.max_seconds is not None and not options.max_seconds > 0:
        raise InputError(f"--max-seconds takes a positive number, not {options.max_seconds:g}")
    if options.link and not (options.chapter and "?" in options.link):
        raise InputError("--link takes the address of a page of runs, with its `?`, and needs --chapter")
    if options.minutes is not None and not 0 < options.minutes <= _MOST_MINUTES:
        raise InputError(f"--minutes takes a positive number up to {_MOST_MINUTES:,}, not {options.minutes:g}")
    if options.minutes is not None and (options.replay != "0" or options.confirm):
        raise InputError("--minutes chooses its own replays, so it goes with neither --replay nor --confirm")


def _verdict(faults: list[str], passed: str) -> int:
    for fault in faults[:_MOST_FAULTS_SHOWN]:
        print(fault)
    print(f"The audit did not pass: {len(faults)} fault(s)." if faults else passed)
    return FAILED if faults else DONE
