"""Work that may take longer than a frame."""

import threading
from typing import Generic, Protocol, TypeVar

from sim.errors import InputError
from sim.rig.parts import Rig
from sim.tools.progress import Progress

T = TypeVar("T", covariant=True)


class Work(Protocol[T]):
    """A function of a rig that reports its progress, and so can be ended early."""

    def __call__(self, rig: Rig, /, *, progress: Progress) -> T: ...


class _Unwanted(Exception):
    """Raised from the work's own report of progress, to end it."""


class Latest(Generic[T]):
    """Works out one thing about the rig last asked for, in a thread. Earlier ones are dropped."""

    def __init__(self, work: Work[T]) -> None:
        self._work = work
        self._asked: Rig | None = None
        self._thread: threading.Thread | None = None
        self._done: tuple[Rig, T | Exception] | None = None
        """The last rig whose work has ended, with its result or with what was raised."""

    def __call__(self, rig: Rig) -> T | None:
        """Return the result, or `None` while it is being made. Raise what the work raised."""
        done = self._done  # Read once, since the thread may replace it.
        if done and done[0] is rig:
            outcome = done[1]
            if isinstance(outcome, InputError):
                raise InputError(*outcome.args)
            if isinstance(outcome, Exception):
                raise outcome
            return outcome
        # The frame that shows an edit has the interpreter to itself; the work starts in the next.
        was_asked_before = self._asked is rig
        self._asked = rig
        is_busy = self._thread is not None and self._thread.is_alive()
        if was_asked_before and not is_busy:
            self._thread = threading.Thread(target=self._run, args=(rig,), daemon=True)
            self._thread.start()
        return None

    def drop(self) -> None:
        """End any work when it next reports its progress."""
        self._asked = None

    def wait(self) -> None:
        if self._thread:
            self._thread.join()

    def _run(self, rig: Rig) -> None:
        """Do the work, in its thread. It ends early once another rig is asked for."""

        def progress(done: int, total: int) -> None:
            if self._asked is not rig:
                raise _Unwanted

        try:
            self._done = rig, self._work(rig, progress=progress)
        except _Unwanted:
            pass
        except Exception as error:
            self._done = rig, error
