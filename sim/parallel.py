"""Many runs at once, through joblib: on the local cores, or on a dask cluster."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol, TypeVar

from sim.rig.errors import InputError

T = TypeVar("T")

STARTUP_SECONDS = 0.5
"""Seconds of work after which it pays to start worker processes, which take about as long."""


class ParallelMap(Protocol):
    def __call__(self, work: Callable[[Any], T], items: Iterable[Any]) -> Iterator[T]:
        """Like `map`: lazy, and in the order of `items` whoever does the work."""


@contextmanager
def workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[ParallelMap]:
    """`jobs` processes, or one for each core. `scheduler` is the address of a dask cluster."""
    from joblib import Parallel, delayed, parallel_config

    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {jobs}")
    due = time.monotonic() + (STARTUP_SECONDS if jobs is None and scheduler is None else 0)

    def parallel_map(work: Callable[[Any], T], items: Iterable[Any]) -> Iterator[T]:
        rest = iter(items)
        while time.monotonic() < due:
            if (item := next(rest, rest)) is rest:
                return
            yield work(item)
        parallel = Parallel(jobs or -1, return_as="generator", batch_size=1)
        results = parallel(delayed(work)(item) for item in rest)
        stack.callback(_abandon, results)
        for result in results:  # noqa: UP028 - `yield from` would close it, with a warning
            yield result

    with ExitStack() as stack:
        if scheduler is not None:
            stack.enter_context(_client(scheduler))
            stack.enter_context(parallel_config(backend="dask"))
        yield parallel_map


def _abandon(results: Any) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # joblib warns of results that were not waited for
        results.close()


def _client(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs the extra: mechanical-hysterons[dask]") from None
    try:
        return Client(scheduler, timeout=5)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no dask scheduler answers at {scheduler}: {error}"
        ) from None
