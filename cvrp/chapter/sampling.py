"""Running a sample of a paper's readings."""

import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from cvrp.algorithms.parameters import checked_number
from cvrp.evidence.choices import Choice, distinct_readings
from cvrp.evidence.sample import WITH, Sample
from cvrp.model.errors import InputError
from cvrp.model.instance import Instance
from cvrp.runs.experiment import Source, carry_out, planned
from cvrp.runs.instances import read_all
from cvrp.runs.labelling import Batch
from cvrp.runs.method import Method

TITLE = "sample of readings"
MOST = 1000  # readings, and runs of each: that keeps all their seeds apart


def sample_readings(
    choices: Sequence[Choice],
    sides: Callable[..., Method | Mapping[str, Method]],
    instances: Iterable[Source],
    paper: pd.Series,
    from_text: int = 16,
    from_all: int | list[int] = 16,
    runs: int = 1,
    seed: int = 1,
) -> Sample:
    """Run a balanced random sample of the ways to settle a paper's open choices, or all of them if it has room.

    No reading is run twice, and no two readings share a seed.

    Args:
        choices: What is open.
        sides: Given a reading's options as keywords, it gives the method. Or it gives a mapping, with the method
            `with` the paper's idea and the one `without`.
        instances: Where the readings run.
        paper: The paper's costs for its method, by instance.
        from_text: How many readings to draw from the options that the text allows.
        from_all: How many more to draw from all options. A list draws them in batches, so that a sample can grow.
        runs: Of each side on each instance.
        seed: Moves the seeds of all runs. The readings stay the same.
    """
    readings, problems = distinct_readings(choices, *_checked_sizes(from_text, from_all)), read_all(instances)
    plan = []
    for name, options in readings.iterrows():
        methods = {WITH: given} if isinstance(given := sides(**options), Method) else given
        if not isinstance(methods, Mapping) or WITH not in methods:
            raise InputError(f"sides must give a Method, or a mapping that has one under {WITH!r}, not {methods!r}")
        plan += _batches_of(name, methods, problems, runs, seed + MOST * MOST)
    return Sample(list(choices), readings, carry_out(plan), paper, _commands_of(plan))


def _checked_sizes(from_text: Any, from_all: Any) -> list[int]:
    batches = from_all if isinstance(from_all, list) else [from_all]
    further = [checked_number("from_all", count, int, 0, MOST // 2 // len(batches)) for count in batches]
    return [checked_number("from_text", from_text, int, 1, MOST // 2), *further]


def _batches_of(
    reading: str, methods: Mapping[str, Method], instances: list[Instance], runs: Any, seed: int
) -> list[Batch]:
    """A reading's seeds follow from the number in its name."""
    first_seed = seed + MOST * (int(reading.removeprefix("R")) - 1)
    batches = planned(methods, instances, checked_number("runs", runs, int, 1, MOST), first_seed)
    return [batch._replace(title=TITLE, reading=reading) for batch in batches]


def _commands_of(plan: list[Batch]) -> dict[str, str]:
    """By reading, the command that repeats the method's first run. A user's function has none."""
    ours = [batch for batch in reversed(plan) if batch.method == WITH and not batch.jobs[0].run.is_outside]
    return {batch.reading: _command(batch) for batch in ours}


def _command(batch: Batch) -> str:
    run = batch.jobs[0].run
    words = ["cvrp", "solve", run.instance if batch.instance.best_known else "FILE", "--algorithm", run.algorithm]
    words += ["--seed", str(run.seed), "--iterations", str(run.iterations)]
    if run.rounding != batch.instance.rounding:
        words += ["--rounding", run.rounding]
    for name, value in run.changed.items():
        words += ["--set", f"{name}={str(value).lower()}"]
    return shlex.join(words)
