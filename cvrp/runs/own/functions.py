"""A user's function as a method: what tells it from others, and its jobs."""

import ast
import os
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from cvrp.model.errors import InputError
from cvrp.model.instance import Instance
from cvrp.runs import store
from cvrp.runs.own import arguments, by_value, digests, plain_programs
from cvrp.runs.own.arguments import Keywords
from cvrp.runs.own.judging import own_run, record_of
from cvrp.runs.own.loading import InFile, InMemory, UsersCode
from cvrp.runs.records import FUNCTION, Run
from cvrp.runs.runner import Job


@dataclass(frozen=True)
class Function:
    name: str
    digest: str
    code: UsersCode
    keywords: Keywords
    bound: dict[str, Any] = field(default_factory=dict)  # by `functools.partial`

    def first_job(
        self, instance: Instance, parameters: dict[str, Any], iterations: int | None, seconds: float | None
    ) -> Job:
        """The function is called with all of `parameters`, and with those of the budgets that it names."""
        self.keywords.taken(self.name, parameters)
        given = {name: value for name, value in self.bound.items() if name != "seconds" or seconds is None}
        given |= {name: arguments.storable(name, value) for name, value in parameters.items()}
        if "iterations" in given:
            iterations = given["iterations"] if type(given["iterations"]) is int else None
        elif iterations and "iterations" in self.keywords.named:
            given["iterations"] = iterations
        elif self.keywords.is_known:
            iterations = None  # it is for the experiment's other methods, and must not change this run's id
        run = own_run(FUNCTION, self.name, self.digest, instance, 0, seconds)
        run = replace(run, parameters=run.parameters | given, iterations=iterations)
        return Job(run, instance, record_of, self.code)


def is_function(method: Any) -> bool:
    """Whether it is one, or is meant as the address of one."""
    if not isinstance(method, str | os.PathLike):
        return callable(method)
    return str(method).startswith(plain_programs.PREFIX) or bool(re.fullmatch(r".+\.py(:\w*)?", str(method)))


def function_of(method: Any) -> Function:
    """The function as it is now. Nothing of a user's file is executed here."""
    if callable(method):
        return _in_memory(method)
    if str(method).startswith(plain_programs.PREFIX):
        return _in_file(plain_programs.path_of(str(method)), plain_programs.ENTRY)
    if address := re.fullmatch(r"(.+\.py):(\w+)", str(method)):
        return _in_file(Path(address[1]).expanduser(), address[2])
    raise InputError(f"name the function too, as in {str(method).removesuffix(':')}:solve")


def name_of(function: Any) -> str:
    if arguments.bound_by(function):
        function = function.func
    return getattr(function, "__name__", type(function).__name__)


def _in_memory(function: Any) -> Function:
    """Its digest covers all that its workers are sent."""
    name = name_of(function)
    try:
        pickle, digest = by_value.pickled(function)
    except Exception as error:  # pickling runs the user's objects' own code
        raise InputError(f"{name} cannot be sent to a worker: {error}; name it as FILE.py:function") from None
    code = InMemory(pickle, Path.cwd())
    return Function(name, digest, code, arguments.keywords_of(function), arguments.bound_by(function))


def _in_file(path: Path, name: str) -> Function:
    """Its digest covers its place too: a copy of the file may have other neighbours."""
    if not path.is_file():
        raise InputError(f"{path} is not a file")
    source = path.read_bytes()
    try:
        keywords = arguments.keywords_in(ast.parse(source, path.name), name)
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path} has a syntax error: {error}") from None
    if program := plain_programs.program_at(path, name):
        address = plain_programs.PREFIX + program.path.stem
        return Function(address, plain_programs.digest_of(program.source), program, keywords)
    place = digests.relative(path.resolve(), Path.cwd())
    digest = digests.digest(os.fsencode(place), source)
    code = InFile(path.resolve(), name, source, home=path.resolve().parent)
    return Function(f"{path.name}:{name}", digest, code, keywords)


def replay_of(run: Run, instance: Instance) -> Job:
    """The job that does a replayable run again."""
    if not run.is_plain:
        return Job(run, instance)
    if (program := plain_programs.current(run.name, run.parameters["digest"])) is None:
        raise InputError(f"{run.name} has been edited since {run} was made")
    return Job(run, instance, record_of, program)


def renewer(folder: Path) -> Callable[[Job], Job]:
    """What gives a function's job a digest for which the stores in `folder` hold runs of today's code only.

    It looks at those stores, and at the code, once for each function.
    """
    numbered = cache(partial(_numbered_digest, folder))

    def current(job: Job) -> Job:
        if job.code is None or job.code.home is None:
            return job
        digest = numbered(job.run.name, job.run.parameters["digest"], job.code.home)
        return job._replace(run=replace(job.run, parameters=job.run.parameters | {"digest": digest}))

    return current


def _numbered_digest(folder: Path, name: str, stem: str, home: Path) -> str:
    """What a function reads is known only once it has run, so its digest gains a number that counts edits to that."""
    editions = defaultdict(list)
    for record in store.records_in(store.files_in(folder, ""), f"{stem}-"):
        if record.run.algorithm == FUNCTION and record.run.name == name:
            editions[int(record.run.parameters["digest"].partition("-")[2])].append(record.versions)
    otherwise = max(editions, default=0) + 1
    edition = next((number for number in editions if digests.unchanged(editions[number], home)), otherwise)
    return f"{stem}-{edition}"
