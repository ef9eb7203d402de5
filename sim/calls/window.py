"""The call that opens the window."""

import os
from collections.abc import Sequence
from pathlib import Path

from sim.calls.sources import Source, is_scene, listed_scenes, rig_of
from sim.progress import Progress, unreported
from sim.rig.errors import InputError
from sim.view.window.host import Choice
from sim.view.window.loop import Window, run_until_closed


def watch(
    *rigs: Source, rate: float | None = None, new: bool = False, progress: Progress = unreported
) -> None:
    """Open a window in which to play, drive and edit a rig, and return when it is closed.

    Parameters
    ----------
    rigs
        Rigs, scenes' names, or rig files' paths. Several give a menu. A file is read again whenever
        it changes, and Save writes to it.
    rate
        The rod's speed in cm/s. By default the run is quasistatic.
    new
        Open an empty bench, with no rigs.
    progress
        Called now and then with the work done and the work in all.

    Raises
    ------
    InputError
        For an abstract model, or if there is no display.

    Examples
    --------
    >>> sim.watch("latch")
    """
    if new == bool(rigs):
        raise InputError(
            "--new opens an empty bench, so it takes no RIG" if new else "there is no rig to watch"
        )
    run_until_closed(open_window(rigs, rate, progress))


def open_window(
    sources: Sequence[Source], rate: float | None = None, progress: Progress = unreported
) -> Window:
    return Window([_choice(source) for source in sources], listed_scenes, rate, progress)


def _choice(source: Source) -> Choice:
    if isinstance(source, str | os.PathLike) and not is_scene(source):
        return rig_of(source), Path(source)
    return rig_of(source), None
