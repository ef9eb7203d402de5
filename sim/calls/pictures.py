"""The calls that draw the bench: the window, videos and pages."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from sim.calls.sources import RigSource, is_scene, listed_scenes, public_call, rig_of
from sim.errors import InputError
from sim.progress import Progress, unreported
from sim.rig.parts import Rig
from sim.view.frame.vector import plot_rig as _plot_rig
from sim.view.gallery import write_gallery as _write_gallery
from sim.view.video.record import record as _record

if TYPE_CHECKING:  # a recording has no need of the window's widgets
    from sim.view.window.host import Choice
    from sim.view.window.loop import Window


def _rigs(given: RigSource | Sequence[RigSource]) -> list[Rig]:
    if isinstance(given, Sequence) and not isinstance(given, str):
        return [rig_of(one) for one in given]
    return [rig_of(given)]


plot_rig = public_call(_plot_rig, rig_of)

record = public_call(_record, _rigs)

write_gallery = public_call(_write_gallery, _rigs)


def watch(
    *rigs: RigSource, rate: float | None = None, new: bool = False, progress: Progress = unreported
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
            "`new=True` opens an empty bench, so it takes no rig"
            if new
            else "there is no rig to watch"
        )
    from sim.view.window.loop import run_until_closed

    run_until_closed(open_window(rigs, rate, progress))


def open_window(
    sources: Sequence[RigSource], rate: float | None = None, progress: Progress = unreported
) -> "Window":
    from sim.view.window.loop import Window

    return Window([_choice(source) for source in sources], listed_scenes, rate, progress)


def _choice(source: RigSource) -> "Choice":
    if isinstance(source, str | os.PathLike) and not is_scene(source):
        return rig_of(source), Path(source)
    return rig_of(source), None
