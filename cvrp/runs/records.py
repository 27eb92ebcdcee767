"""A run (what is asked for) and its record (what came of it)."""

import hashlib
import json
import math
import platform
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from cvrp.algorithms import code, registry
from cvrp.algorithms.solver import Result, solve
from cvrp.algorithms.yardsticks import peers
from cvrp.kernels.jit import processor_time
from cvrp.model.errors import InputError
from cvrp.model.feasibility import Routes
from cvrp.model.instance import Instance
from cvrp.runs.own import plain_programs
from cvrp.runs.own.arguments import RESERVED
from cvrp.runs.stopwatch import Stopwatch, Timing, in_full

FORMATS = (1, 2)  # the second adds `code`, and only the runs of an edited engine are written in it
FUNCTION, SOLUTION_FILE = "function", "solution file"  # stand for the algorithm in runs of outside methods
TRACE_POINTS = 16

# The values that a run's id leaves out. They are written down, since an edit of a default must change no id.
FIRST_DEFAULTS: dict[str, dict[str, Any]] = json.loads(Path(__file__).with_name("first_defaults.json").read_bytes())

_compact = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(_compact(content).encode()).hexdigest()[:12]


@dataclass(frozen=True, eq=False)
class Run:
    instance: str
    fingerprint: str
    rounding: str
    algorithm: str
    revision: int
    parameters: dict[str, Any]
    seed: int
    iterations: int | None
    seconds: float | None
    code: str = ""  # the digest of an edited engine

    @classmethod
    def plan(cls, algorithm: str, parameters: dict[str, Any], **rest: Any) -> "Run":
        """A run of today's code.

        It spells out the parameters that have a first default. A newer one is left out while it has its default,
        so a run keeps its id when its algorithm gains a parameter.
        """
        engine, spelled = registry.find(algorithm), FIRST_DEFAULTS.get(algorithm, {})
        chosen, defaults = vars(engine.configure(parameters)), vars(engine.configure({}))
        values = {name: value for name, value in chosen.items() if name in spelled or value != defaults[name]}
        edit = code.edit_of(algorithm)
        return cls(algorithm=algorithm, revision=engine.revision, parameters=values, code=edit, **rest)

    @property
    def changed(self) -> dict[str, Any]:
        """The parameters that differ from the algorithm's first defaults."""
        defaults = FIRST_DEFAULTS.get(self.algorithm, {}).items()
        return dict(sorted(item for item in self.parameters.items() if item not in defaults))

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords for a user's function."""
        return {name: value for name, value in self.parameters.items() if name not in RESERVED}

    @property
    def name(self) -> str:
        """Of the algorithm, function or solution file."""
        return str(self.parameters["name"]) if self.is_outside else self.algorithm

    @cached_property
    def id(self) -> str:
        """Equal for runs that compute the same thing."""
        return self._hash(self.seed)

    @property
    def setting(self) -> str:
        """Equal for runs that differ in their seed alone."""
        return "" if self.algorithm == SOLUTION_FILE else self._hash(None)

    def _hash(self, seed: int | None) -> str:
        budget = [self.iterations, self.seconds and float(self.seconds)]
        identity = [self.fingerprint, self.rounding, self.algorithm, self.revision, self.changed, seed, budget]
        return hashlib.sha256(_compact([*identity, self.code] if self.code else identity).encode()).hexdigest()[:16]

    @property
    def is_outside(self) -> bool:
        return self.algorithm in (FUNCTION, SOLUTION_FILE)

    @property
    def is_plain(self) -> bool:
        """Whether it is of one of the book's plain programs."""
        return self.algorithm == FUNCTION and self.name.startswith(plain_programs.PREFIX)

    @property
    def replayable(self) -> bool:
        """Whether today's package must give the same routes again."""
        if self.is_plain:
            return self.seconds is None and plain_programs.current(self.name, self.parameters["digest"]) is not None
        algorithm = registry.ALGORITHMS.get(self.algorithm)
        if self.seconds is not None or algorithm is None or algorithm.revision != self.revision:
            return False
        return self.code in ("", code.digest(self.algorithm))

    @property
    def deterministic(self) -> bool:
        """Whether the seed has no part in the result."""
        if self.algorithm not in registry.ALGORITHMS | registry.PEERS:
            return self.parameters.get("deterministic") is True
        return _is_deterministic(self.algorithm, tuple(self.parameters.items()))

    def __str__(self) -> str:
        return f"{self.name} on {self.instance}, seed {self.seed}"


@cache
def _is_deterministic(algorithm: str, given: tuple[tuple[str, Any], ...]) -> bool:
    try:
        return algorithm in ("savings", "or-tools") or registry.find(algorithm).configure(dict(given)).deterministic
    except InputError:
        return False


@dataclass(frozen=True)
class Record:
    run: Run
    routes: Routes
    cost: float | None  # None if the run saw no solution
    feasible: bool
    iterations: int
    seconds: float
    best_iteration: int
    best_seconds: float
    trace: list[list[float]]  # [iteration, seconds, cost], thinned
    measures: dict[str, Any]
    versions: dict[str, str]
    cpu: str
    origin: str = field(default="", compare=False)  # file and line, once stored
    intact: bool = field(default=True, compare=False)  # whether the stored checksum holds

    def to_line(self) -> bytes:
        content: dict[str, Any] = {"format": 2 if self.run.code else 1, **asdict(self)}
        del content["origin"], content["intact"]
        if not self.run.code:
            del content["run"]["code"]
        return (_compact({**content, "checksum": _checksum(content)}) + "\n").encode()

    @classmethod
    def from_line(cls, line: bytes, origin: str) -> "Record":
        try:
            content = json.loads(line)
            if content["format"] not in FORMATS:
                raise InputError(f"{origin} has format {content['format']}; this version reads up to {FORMATS[-1]}")
            # Hashing the line as it stands is much faster, and fails only if it was altered or laid out anew.
            as_written = hashlib.sha256(line.rpartition(b',"checksum":')[0] + b"}").hexdigest()[:12]
            checksum = content.pop("checksum")
            intact = checksum == as_written or checksum == _checksum(content)
            run = Run(**content["run"])
            hash(run.id)
            stored = {item.name: content[item.name] for item in fields(cls)[1:] if item.compare}
            return cls(run, **stored, origin=origin, intact=intact)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{origin} is not a run record; mend or delete that line") from None

    def __str__(self) -> str:
        return f"{self.origin} ({self.run})"


def id_in(line: bytes, origin: str) -> str:
    """The id of a stored line's run, which is its short first part."""
    try:
        return _id_of(line[: line.index(b',"routes":[')] + b"}")
    except (ValueError, KeyError, TypeError, AttributeError):
        return Record.from_line(line, origin).run.id


@cache
def _id_of(head: bytes) -> str:
    return Run(**json.loads(head.decode())["run"]).id


def perform(run: Run, instance: Instance) -> Record:
    """Do `run`. Workers call this; it needs no file."""
    if (revision := registry.find(run.algorithm).revision) != run.revision:
        raise InputError(f"{run} is of revision {run.revision}, but the installed code is revision {revision}")
    if run.code != code.edit_of(run.algorithm):
        raise InputError(f"the code of {run.algorithm} has changed since it was loaded; restart Python or the kernel")
    result = _result_of(run, instance)
    trace = [[iteration, round(seconds, 4), round(cost, 4)] for iteration, seconds, cost in _thin(result.trace)]
    best_iteration, best_seconds, _ = trace[-1] if trace else (0, 0.0, None)
    return Record(
        run,
        result.routes,
        result.cost if math.isfinite(result.cost) else None,
        result.feasible,
        result.iterations,
        round(result.seconds, 4),
        int(best_iteration),
        best_seconds,
        trace,
        result.measures,
        versions(*registry.find(run.algorithm).packages),
        processor(),
    )


def _result_of(run: Run, instance: Instance) -> Result:
    """A time limit is of processor time, so a busy machine makes the run slower but no worse."""
    options = {"seed": run.seed, "iterations": run.iterations, **run.parameters}
    if run.seconds:
        options["timer"] = processor_time
    packages = registry.find(run.algorithm).packages
    if not packages or not run.seconds:
        return solve(instance, run.algorithm, seconds=run.seconds, **options)

    def attempt(seconds: float) -> tuple[Result, Timing]:
        stopwatch = Stopwatch()
        return solve(instance, run.algorithm, seconds=seconds, **options), stopwatch.by_the_processor()

    peers.load(packages)
    result, timing = in_full(attempt, run.seconds, str(run))  # some outside solvers go by the wall clock
    trace = [(iteration, timing.seconds, cost) for iteration, _, cost in result.trace]  # they answer at their end
    return replace(result, seconds=timing.seconds, trace=trace)


def _thin(trace: list[tuple[int, float, float]]) -> list[tuple[int, float, float]]:
    """The first and last improvement, and the best by each of a few geometrically spaced iterations."""
    if len(trace) <= TRACE_POINTS:
        return trace
    iterations = [point[0] for point in trace]
    marks = np.geomspace(max(iterations[0], iterations[-1] / 3000, 1), max(iterations[-1], 1), TRACE_POINTS - 1)
    kept = {0, len(trace) - 1, *(np.searchsorted(iterations, marks.round(), side="right") - 1).clip(0)}
    return [trace[index] for index in sorted(kept)]


@cache
def versions(*others: str) -> dict[str, str]:
    packages = ("cvrp-replication", "numpy", "numba", *others)
    return {"python": platform.python_version()} | {package: version(package) for package in packages}


@cache
def processor() -> str:
    """With its family and model where known: virtual machines give processors of several generations one name."""
    info = Path("/proc/cpuinfo")
    lines = (line.partition(":") for line in (info.read_text().splitlines() if info.exists() else ()))
    facts = {key.strip(): value.strip() for key, _, value in lines}
    name = facts.get("model name") or platform.processor() or platform.machine()
    if "cpu family" in facts and "model" in facts:
        return f"{name} (family {facts['cpu family']}, model {facts['model']})"
    return name
