"""Many jobs at once: on the local cores through joblib, or on a dask cluster."""

import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain, islice
from math import inf
from typing import Any, Protocol, TypeVar

from sim.errors import InputError

T = TypeVar("T")

STARTUP_SECONDS = 1.0
"""Seconds of work after which it pays to start worker processes, which take about as long."""

GRACE = 3.0
"""Seconds past its deadline in which a job on a cluster may still hand in its result."""

NO_WORKER_TIMEOUT = 15.0
"""Seconds for which a cluster may have no worker before the work is given up."""

POLL = 0.25


class ParallelMap(Protocol):
    def __call__(
        self, work: Callable[[Any], T], items: Iterable[Any], deadline: float = inf
    ) -> Iterator[T]:
        """Like `map`: lazy, and in the order of `items` whoever does the work.

        `work` should itself stop by `deadline`, a `time.time()`. If a cluster has not answered
        shortly after that, the results simply end.
        """


@contextmanager
def workers(
    jobs: int | None = None, scheduler: str | None = None, at_once: bool = False
) -> Iterator[ParallelMap]:
    """`jobs` processes, or one for each core. `scheduler` is the address of a dask cluster.

    Those for each core start only once the work has proved long, unless they are wanted `at_once`.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"`jobs=` must be at least 1, not {jobs}")
    due = time.monotonic() + {None: 0 if at_once else STARTUP_SECONDS, 1: inf}.get(jobs, 0)

    def local_map(
        work: Callable[[Any], T], items: Iterable[Any], deadline: float = inf
    ) -> Iterator[T]:
        rest = iter(items)
        for item in rest:
            if time.monotonic() >= due:
                yield from _in_processes(work, chain([item], rest), jobs, stack)
                return
            yield work(item)

    with ExitStack() as stack:
        if scheduler is None:
            yield local_map
        else:
            yield partial(_on_cluster, stack.enter_context(_client(scheduler)))


def in_threads(work: Callable[[Any], T], items: Iterable[Any], threads: int) -> Iterator[T]:
    """A `ParallelMap` for work that lets go of the interpreter's lock."""
    with ThreadPoolExecutor(threads) as pool:
        pending = deque[Future[T]]()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


def _in_processes(
    work: Callable[[Any], T], items: Iterable[Any], jobs: int | None, stack: ExitStack
) -> Iterator[T]:
    from joblib import Parallel, delayed

    with _children_ignore_interrupts():
        parallel = Parallel(jobs or -1, return_as="generator", batch_size=1, pre_dispatch="n_jobs")
        results = parallel(delayed(work)(item) for item in items)
    stack.callback(_abandon, results)
    try:
        for result in results:  # noqa: UP028 - `yield from` would close it, with a warning
            yield result
    except BrokenExecutor:
        raise InputError(
            "a worker process died, perhaps for lack of memory; try `jobs=1`"
        ) from None


@contextmanager
def _children_ignore_interrupts() -> Iterator[None]:
    """Ctrl-C reaches every process. Workers that start now leave it to this one to stop them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler or signal.default_int_handler)


def _abandon(results: Any) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # joblib warns of results that were not waited for
        results.close()


def _on_cluster(
    client: Any, work: Callable[[Any], T], items: Iterable[Any], deadline: float = inf
) -> Iterator[T]:
    rest, pending = iter(items), deque[Any]()
    try:
        while True:
            room = 2 * max(sum(client.nthreads().values()), 1) - len(pending)
            pending += [
                client.submit(work, item, pure=False) for item in islice(rest, max(room, 0))
            ]
            if not pending or not _arrives(client, pending[0], deadline):
                return
            yield pending.popleft().result(timeout=NO_WORKER_TIMEOUT)
    except InputError:
        raise
    except Exception as error:  # whatever a worker raised, or the loss of the cluster
        raise InputError(
            f"`scheduler=`: the cluster failed with {type(error).__name__}: {error}. Each worker "
            "needs this same version of mechanical-hysterons."
        ) from error


def _arrives(client: Any, future: Any, deadline: float) -> bool:
    last_had_worker = time.monotonic()
    while not future.done():
        try:
            future.exception(timeout=POLL)
        except TimeoutError:
            if client.nthreads():
                last_had_worker = time.monotonic()
            if time.time() > deadline + GRACE:
                warnings.warn(
                    "the cluster did not answer in time; it may have lost a worker", stacklevel=2
                )
                return False
            if time.monotonic() > last_had_worker + NO_WORKER_TIMEOUT:
                if deadline < inf:
                    warnings.warn("the cluster has no worker, so the search ends", stacklevel=2)
                    return False
                raise InputError(
                    f"`scheduler=`: the cluster has had no worker for {NO_WORKER_TIMEOUT:g} s"
                ) from None
    return True


def _client(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("`scheduler=` needs the extra: mechanical-hysterons[dask]") from None
    try:
        return Client(scheduler, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"`scheduler=`: no dask scheduler answers at {scheduler}: {error}"
        ) from None
