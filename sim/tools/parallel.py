"""Many jobs at once: on the local cores through joblib, or on a dask cluster.

A time limit that the user did not set is kept on the *work clock* of `sim.tools.deadline`, which
counts a thread's processor time. While workers compute, the caller is idle, and its work clock
would stand still. So each worker starts from the caller's reading, adds its own processor time, and
hands the new reading back with each result. Such a limit thus gives every worker the same time.
"""

import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import chain, count, islice
from math import inf
from typing import Any, Generic, Protocol, TypeAlias, TypeVar
from uuid import UUID, uuid4

from sim.errors import InputError
from sim.tools.deadline import NEVER, Deadline, set_work_clock, work_clock
from sim.tools.progress import Progress

T = TypeVar("T")


class DaskClient(Protocol):
    """A `distributed.Client`, described here because dask need not be installed."""

    def submit(self, func: Any, *args: Any, **kwargs: Any) -> Any: ...


Scheduler: TypeAlias = str | DaskClient | None
"""A dask cluster, given by its address or by a client that is connected to it."""

STARTUP_SECONDS = 1.0
"""Seconds of work after which it pays to start worker processes, which take about as long."""

GRACE = 3.0
"""Seconds past its deadline in which a job on a cluster may still hand in its result."""

NO_WORKER_TIMEOUT = 15.0
"""Seconds for which a cluster may have no worker before the work is given up."""

CONNECT_TIMEOUT = 5.0
"""Seconds in which a cluster must answer at all."""

POLL_SECONDS = 0.25
"""Seconds between two looks at a cluster whose result has not yet come."""


class ParallelMap(Protocol):
    """A `map` whose work may be done elsewhere."""

    def __call__(
        self, work: Callable[[Any], T], items: Iterable[Any], deadline: Deadline = NEVER
    ) -> Iterator[T]:
        """Yield the results lazily, and in the order of `items` whoever does the work.

        `work` should itself stop by the `deadline`. If a cluster has not answered shortly after
        that, the results simply end. `items` may be read from another thread.
        """


def in_turn(
    work: Callable[[Any], T], items: Iterable[Any], deadline: Deadline = NEVER
) -> Iterator[T]:
    """Map in this thread. It is the `ParallelMap` of a caller that has no workers."""
    return map(work, items)


def counting(parallel_map: ParallelMap, progress: Progress, total: int) -> ParallelMap:
    """Return a map that reports each result as one step of `total`, over all the calls to it."""
    steps = count(1)

    def counting_map(
        work: Callable[[Any], T], items: Iterable[Any], deadline: Deadline = NEVER
    ) -> Iterator[T]:
        for result in parallel_map(work, items, deadline):
            progress(next(steps), total)
            yield result

    return counting_map


@contextmanager
def workers(
    jobs: int | None = None, scheduler: Scheduler = None, at_once: bool = False
) -> Iterator[ParallelMap]:
    """Provide `jobs` processes, or one for each core, or the dask cluster of `scheduler`.

    With no `jobs`, the caller does the work itself for `STARTUP_SECONDS`, and processes start only
    if some is left by then. `at_once` starts them without that wait.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"`jobs=` must be at least 1, not {jobs}")
    start_processes_at = work_clock() + _seconds_before_processes(jobs, at_once)
    stack = ExitStack()  # It drops unfinished jobs, and closes a connection to a cluster.

    def local_map(
        work: Callable[[Any], T], items: Iterable[Any], deadline: Deadline = NEVER
    ) -> Iterator[T]:
        """Map on this computer. Only a cluster needs the `deadline`, as it may never answer."""
        rest = iter(items)
        for item in rest:
            if work_clock() >= start_processes_at:
                remaining = chain([item], rest)
                results = _in_processes(_ClockedWork(work), remaining, jobs, stack)
                yield from _advancing_clock(results)
                return
            yield work(item)

    with stack:
        if scheduler is None:
            yield local_map
        else:
            yield partial(_cluster_map, _client(scheduler, stack))


def _seconds_before_processes(jobs: int | None, at_once: bool) -> float:
    """Return for how long the caller does the work itself, before worker processes take over."""
    if jobs == 1:
        return inf
    if jobs is None and not at_once:
        return STARTUP_SECONDS
    return 0


@dataclass(frozen=True)
class _ClockedWork(Generic[T]):
    """Work that is handed to workers, together with the caller's work clock."""

    work: Callable[[Any], T]
    began: float = field(default_factory=work_clock)
    """The caller's work clock when it handed the work out."""
    map_id: UUID = field(default_factory=uuid4)
    """What tells this map from others, since the same workers serve one map after another."""

    def __call__(self, item: Any) -> tuple[T, float]:
        """Do one job in a worker. Returns its result, and the work clock at its end."""
        at_first_job = _time_at_first_job(self.map_id, threading.get_ident())
        set_work_clock(self.began + time.thread_time() - at_first_job)
        result = self.work(item)
        return result, work_clock()


@lru_cache(maxsize=1024)
def _time_at_first_job(map_id: UUID, thread: int) -> float:
    """Return the processor time that a worker's thread had used when it began its part of a map.

    The arguments are only the cache's key. The first call reads the time, and later ones recall it.
    """
    return time.thread_time()


def _advancing_clock(results: Iterable[tuple[T, float]]) -> Iterator[T]:
    """Yield the results of `_ClockedWork`, and advance the work clock to the highest reading."""
    for result, reading in results:
        set_work_clock(max(work_clock(), reading))
        yield result


def in_threads(
    work: Callable[[Any], T], items: Iterable[Any], threads: int, most_waiting: int | None = None
) -> Generator[T, None, None]:
    """Map in threads, lazily and in order, for work that lets go of the interpreter's lock.

    At most `most_waiting` items are taken ahead of their results, by default about two for each
    thread. Once the generator has ended or is closed, no thread is left running.
    """
    most_waiting = most_waiting or 2 * threads + 1
    pending = deque[Future[T]]()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            while pending and (pending[0].done() or len(pending) >= most_waiting):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _in_processes(
    work: Callable[[Any], T], items: Iterable[Any], jobs: int | None, stack: ExitStack
) -> Iterator[T]:
    """Map in joblib's processes. Work that is still going on is dropped when `stack` closes."""
    from joblib import Parallel, delayed

    with _children_ignore_interrupts():
        parallel = Parallel(jobs or -1, return_as="generator", batch_size=1, pre_dispatch="n_jobs")
        results = parallel(delayed(work)(item) for item in items)
    stack.callback(_abandon, results)
    try:
        # `yield from` would close `results` if the caller stops early, and joblib would warn.
        for result in results:  # noqa: UP028
            yield result
    except BrokenExecutor:
        raise InputError(
            "a worker process died, perhaps for lack of memory; try `jobs=1`"
        ) from None


@contextmanager
def _children_ignore_interrupts() -> Iterator[None]:
    """Make workers that start now ignore Ctrl-C, and leave it to this process to stop them."""
    if threading.current_thread() is not threading.main_thread():
        yield  # Only the main thread may set a signal's handler.
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        # The handler is `None` if it was not set from Python, and cannot then be put back.
        signal.signal(signal.SIGINT, handler or signal.default_int_handler)


def _abandon(results: Any) -> None:
    """Cancel the jobs of a joblib generator whose results are no longer wanted."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # joblib warns of results that were not waited for
        results.close()


def _cluster_map(
    client: Any, work: Callable[[Any], T], items: Iterable[Any], deadline: Deadline = NEVER
) -> Iterator[T]:
    return _advancing_clock(_on_cluster(client, _ClockedWork(work), items, deadline))


def _on_cluster(
    client: Any, work: Callable[[Any], T], items: Iterable[Any], deadline: Deadline
) -> Iterator[T]:
    """Map on a dask cluster, with two jobs submitted for each of its threads at a time."""
    rest = iter(items)
    pending = deque[Any]()
    try:
        while True:
            # Workers may come and go, so their threads are counted again for each result.
            threads = max(sum(client.nthreads().values()), 1)
            room = max(2 * threads - len(pending), 0)
            for item in islice(rest, room):
                pending.append(client.submit(work, item, pure=False))
            if not pending:
                return
            is_done = _wait_for(client, pending[0], deadline)
            if not is_done:
                return
            yield pending.popleft().result(timeout=NO_WORKER_TIMEOUT)
    except InputError:
        raise
    except Exception as error:  # whatever a worker raised, or the loss of the cluster
        raise InputError(
            f"`scheduler=`: the cluster failed with {type(error).__name__}: {error}. Each worker "
            "needs this same version of mechanical-hysterons."
        ) from error


def _wait_for(client: Any, future: Any, deadline: Deadline) -> bool:
    """Wait for a job on a cluster. Return `True` when it ends, or warn and give up with `False`.

    If the cluster has lost its workers, a search with a deadline ends with what it has. Other work
    needs all its results, so it raises `InputError`.
    """
    last_had_worker = time.monotonic()
    while not future.done():
        try:
            # This is only a wait. Unlike `result`, it does not raise the job's own error.
            future.exception(timeout=POLL_SECONDS)
        except TimeoutError:
            if client.nthreads():
                last_had_worker = time.monotonic()
            if deadline.postponed(GRACE).has_passed():
                warnings.warn(
                    "the cluster did not answer in time; it may have lost a worker", stacklevel=2
                )
                return False
            if time.monotonic() > last_had_worker + NO_WORKER_TIMEOUT:
                if deadline != NEVER:
                    warnings.warn("the cluster has no worker, so the search ends", stacklevel=2)
                    return False
                raise InputError(
                    f"`scheduler=`: the cluster has had no worker for {NO_WORKER_TIMEOUT:g} s"
                ) from None
    return True


def _client(scheduler: Scheduler, stack: ExitStack) -> Any:
    """Connect to a cluster until the `stack` closes. A client of the user's own stays open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("`scheduler=` needs the extra: mechanical-hysterons[dask]") from None
    if isinstance(scheduler, Client):
        if scheduler.status != "running":
            raise InputError(f"`scheduler=`: this dask client is {scheduler.status}")
        return scheduler
    try:
        return stack.enter_context(Client(scheduler, timeout=CONNECT_TIMEOUT, set_as_default=False))
    except TypeError:
        raise InputError(
            f"`scheduler=` must be the address of a dask cluster or a Client, not {scheduler!r}"
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"`scheduler=`: no dask scheduler answers at {scheduler}: {error}"
        ) from None
