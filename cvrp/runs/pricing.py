"""What missing runs will cost, by the stored seconds of the book's most similar runs."""

import sys
from collections.abc import Iterable
from contextlib import suppress

from cvrp.algorithms.parameters import checked_number
from cvrp.runs.ledger import Ledger
from cvrp.runs.price import Price, statement
from cvrp.runs.runner import Job, available_cores
from cvrp.runs.similar_runs import expected_seconds


def price_of(jobs: Iterable[Job], ledger: Ledger) -> Price:
    distinct = {job.run.id: job for job in jobs}.values()
    settings = {job.run.setting: job for job in distinct}
    expected = {setting: job.run.seconds or expected_seconds(job) for setting, job in settings.items()}
    known = [seconds for job in distinct if (seconds := expected[job.run.setting]) is not None]
    workers = available_cores() if ledger.workers is None else checked_number("workers", ledger.workers, int, 1, 1024)
    workers = workers if ledger.scheduler else min(workers, available_cores())
    return Price(
        name=ledger.name,
        runs=len(distinct),
        unknown=len(distinct) - len(known),
        total=sum(known),
        waiting=max([sum(known) / workers, *known]),
        workers=workers,
        edited=sorted({job.run.algorithm for job in distinct if job.run.code}),
        advice=ledger.advice,
    )


def agreed(price: Price) -> bool:
    """Say the price. If it is high, ask where somebody can answer: in a terminal, or in JupyterLab."""
    print(statement([price]), file=sys.stderr, flush=True)
    question, answer = "Go on? Finished runs are kept if you stop later. [y/N] ", "y"
    if price.is_high and sys.stdin and sys.stdin.isatty() and sys.stderr.isatty():
        print(question, end="", file=sys.stderr, flush=True)
        answer = sys.stdin.readline()
    elif price.is_high and input.__module__.startswith("ipykernel"):
        with suppress(NotImplementedError):  # as under papermill
            answer = input(question)
    return answer.strip().lower() in ("y", "yes")
