"""Work that may take longer than a frame."""

import threading
from typing import Generic, Protocol, TypeVar

from sim.errors import InputError
from sim.rig.parts import Rig
from sim.tools.progress import Progress

T = TypeVar("T", covariant=True)


class Work(Protocol[T]):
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

    def __call__(self, rig: Rig) -> T | None:
        """The result, or `None` while it is being made. Raises what the work raised."""
        if (done := self._done) and done[0] is rig:
            if isinstance(done[1], InputError):
                raise InputError(*done[1].args)
            if isinstance(done[1], Exception):
                raise done[1]
            return done[1]
        # The frame that shows an edit has the interpreter to itself; the work starts in the next.
        again, self._asked = self._asked is rig, rig
        if again and not (self._thread and self._thread.is_alive()):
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
        def progress(done: int, total: int) -> None:
            if self._asked is not rig:
                raise _Unwanted

        try:
            self._done = rig, self._work(rig, progress=progress)
        except _Unwanted:
            pass
        except Exception as error:
            self._done = rig, error
