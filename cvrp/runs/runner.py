"""Does runs on an executor: local processes by default, Dask for a cluster."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, as_completed, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

import loky
from tqdm import tqdm

from cvrp.algorithms.parameters import checked_number
from cvrp.model.errors import InputError
from cvrp.model.instance import Instance
from cvrp.runs import worker
from cvrp.runs.own.calling import NOTHING_LOST, Call
from cvrp.runs.own.loading import UsersCode
from cvrp.runs.pools import Submit, WorkerDied, pool_of
from cvrp.runs.records import SOLUTION_FILE, Record, Run, perform


class Job(NamedTuple):
    run: Run
    instance: Instance
    perform: Callable[..., Record] = perform  # takes the run, the instance, and the answer of `code` if there is one
    code: UsersCode | None = None
    is_evidence: bool = True  # a function's lone run is not: it goes by the wall clock, and gets no second seed


Arrived = Callable[[Record], None]

_CONNECT_SECONDS = 10
_SCHEDULER_LOST = f"the Dask scheduler was lost, or has cancelled runs{NOTHING_LOST}"


def available_cores() -> int:
    """Those that this process may use, within a container's quota."""
    return int(loky.cpu_count())


@contextmanager
def stopping_in_a_line() -> Iterator[None]:
    """What a notebook shows of an interruption."""
    try:
        yield
    except KeyboardInterrupt as stop:
        vars(stop)["_render_traceback_"] = lambda: ["Stopped. Finished runs are kept; run this again to do the rest."]
        raise


@stopping_in_a_line()
def execute(
    jobs: Sequence[Job],
    finished: Arrived,
    workers: int | None = None,
    scheduler: str | None = None,
    title: str = "runs",
    deadline: float | None = None,
) -> None:
    """Do every job, passing each record to `finished` as it arrives. Dead workers are replaced.

    No method runs in this process, where anything may have been changed in memory. Without a title there is no
    progress bar. At `deadline`, a `time.monotonic`, the runs under way are given up with a `TimeoutError`.
    """
    workers = available_cores() if workers is None else checked_number("workers", workers, int, 1, 1024)
    distinct = list({job.run.id: job for job in jobs}.values())
    look: dict[str, Any] = {"unit": "run", "smoothing": 0, "mininterval": 1}
    with tqdm(total=len(distinct), desc=title, disable=not title, file=sys.stderr, **look) as bar:

        def arrived(record: Record) -> None:
            finished(record)
            bar.update()

        if scheduler:
            _on_cluster(distinct, arrived, scheduler, deadline)
            return
        by_code: dict[UsersCode | None, list[Job]] = {}  # two methods' modules may share a name
        for job in distinct:
            if job.run.algorithm == SOLUTION_FILE:
                arrived(job.perform(job.run, job.instance))
            else:
                by_code.setdefault(job.code, []).append(job)
        for its_jobs in by_code.values():
            _locally(its_jobs, arrived, workers, deadline)


def _locally(jobs: list[Job], arrived: Arrived, workers: int, deadline: float | None) -> None:
    """All the jobs are of one user's function, or of none."""
    waiting, code = {job.run.id: job for job in jobs}, jobs[0].code
    timed = any(job.run.seconds for job in jobs)

    def done(record: Record) -> None:
        arrived(record)
        del waiting[record.run.id]

    while waiting:
        size = min(workers, len(waiting), available_cores() if timed else workers)
        try:
            with pool_of(size, code, pinned=timed, kept=code is None and not timed) as submit:
                _in_turn(list(waiting.values()), done, submit, size, deadline)
        except WorkerDied:
            for suspect in list(waiting.values())[:size]:  # any of the runs under way may be the cause
                done(_alone(suspect, timed, deadline))


def _alone(job: Job, pinned: bool = False, deadline: float | None = None) -> Record:
    try:
        with pool_of(1, job.code, pinned) as submit:
            return _record(job, _start(submit, job).result(_left(deadline)))
    except WorkerDied as death:
        raise InputError(f"{job.run} {death}{NOTHING_LOST}") from None


def _in_turn(jobs: list[Job], arrived: Arrived, submit: Submit, at_once: int, deadline: float | None) -> None:
    """After a failure no more jobs start, and those under way are still awaited."""
    queue, failure = iter(jobs), None
    under_way = {_start(submit, job): job for job in islice(queue, at_once)}
    while under_way:
        if not (ended := wait(under_way, _left(deadline), FIRST_COMPLETED).done):
            raise TimeoutError
        for future in ended:
            job, failure = under_way.pop(future), failure or future.exception()
            if not future.exception():
                arrived(_record(job, future.result()))
        if not failure:
            under_way |= {_start(submit, job): job for job in islice(queue, len(ended))}
    if failure:
        raise failure


def _start(submit: Submit, job: Job) -> Future[Any]:
    run = job.run
    if job.code is None:
        return submit(job.perform, run, job.instance)
    call = Call(str(run), job.instance, run.seed, run.arguments, run.iterations, run.seconds, job.is_evidence)
    return submit(worker.answer, call)


def _record(job: Job, result: Any) -> Record:
    return result if job.code is None else job.perform(job.run, job.instance, result)


def _left(deadline: float | None) -> float | None:
    if deadline is not None and deadline <= time.monotonic():
        raise TimeoutError
    return None if deadline is None else deadline - time.monotonic()


def _on_cluster(jobs: list[Job], arrived: Arrived, address: str, deadline: float | None) -> None:
    """After a failure, what has finished is kept. Closing the client cancels the rest."""
    with _cluster(address) as executor:
        futures = {executor.submit(_perform_remotely, job): job for job in jobs}
        for future in as_completed(list(futures), _left(deadline)):
            job = futures.pop(future)
            if not _has_succeeded(future):
                for other in filter(_has_succeeded, futures):
                    arrived(other.result())
                raise _failure_of(future, job)
            arrived(future.result())


def _has_succeeded(future: Future[Record]) -> bool:
    return future.done() and not future.cancelled() and future.exception() is None


def _failure_of(future: Future[Record], job: Job) -> BaseException:
    from distributed import KilledWorker

    error = None if future.cancelled() else future.exception()
    if isinstance(error, KilledWorker):
        return InputError(f"{job.run} ended each worker that took it, perhaps for lack of memory{NOTHING_LOST}")
    return error or InputError(_SCHEDULER_LOST)


def _perform_remotely(job: Job) -> Record:
    """A cluster's worker outlives edits and may do several jobs at once, so some get a process of their own."""
    return _alone(job) if job.code or job.run.seconds else job.perform(job.run, job.instance)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed.client import Client, ClosedClientError
        from distributed.utils import silence_logging_cmgr
    except ImportError:
        raise InputError("a scheduler needs Dask, which comes with the optional extra 'cluster'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}") from None
    try:
        with silence_logging_cmgr("critical"), client:  # it would log a traceback for a lost scheduler
            yield client.get_executor(pure=False)
    except ClosedClientError:  # while the runs were handed in
        raise InputError(_SCHEDULER_LOST) from None
