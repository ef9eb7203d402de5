"""The calls that draw the bench: the window, videos and pages."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sim.api.sources import BuiltInScenes, RigSource, Source, is_scene, public_call, rig_of
from sim.errors import InputError
from sim.files.reading import FilePath
from sim.rig.target import Target
from sim.scripting.simulation import BareSimulation, footage_of
from sim.tools.progress import Progress, unreported
from sim.view.palette import Theme
from sim.view.video.programme import Subject
from sim.view.video.record import record as _record

if TYPE_CHECKING:  # a recording has no need of the window's widgets
    from sim.view.window.host import Choice
    from sim.view.window.loop import Window


def _several(given: Any) -> Sequence[Any]:
    """Return a sequence as it is, and anything else as a list of one."""
    if isinstance(given, Sequence) and not isinstance(given, str):
        return given
    return [given]


def _subjects(
    given: RigSource | BareSimulation | Sequence[RigSource | BareSimulation],
) -> list[Subject]:
    """Return what `record` is to show: each simulation's footage, and each other source's rig."""
    subjects: list[Subject] = []
    for source in _several(given):
        if isinstance(source, BareSimulation):
            subjects.append(footage_of(source))
        else:
            subjects.append(rig_of(source))
    return subjects


record = public_call(_record, _subjects)


def write_gallery(
    rigs: RigSource | Sequence[RigSource], folder: FilePath, *, progress: Progress = unreported
) -> Path:
    """Write a live page and a picture of each rig, and an `index.html` that links to them.

    Parameters
    ----------
    rigs
        Rigs, scenes' names, or rig files' paths. Scenes are listed in their groups.
    folder
        It is made if need be. Its other files are left alone.
    progress
        A function that is called now and then with the amount of work done, and the total.

    Returns
    -------
    Path
        The path of the index.

    Raises
    ------
    InputError
        If a rig cannot be made a page, or the folder cannot be written.

    Examples
    --------
    >>> sim.write_gallery(["single", "latch"], "gallery").name
    'index.html'
    """
    from sim.view import gallery

    shown = [rig_of(source) for source in _several(rigs)]
    groups = [BuiltInScenes.group_of(rig) for rig in shown]
    knobs = [BuiltInScenes.knobs_of(rig) for rig in shown]
    return gallery.write_gallery(shown, groups, knobs, folder, progress)


def watch(
    *rigs: RigSource,
    rate: float | None = None,
    new: bool = False,
    theme: Theme = "light",
    present: bool = False,
    against: Target | Source | None = None,
    progress: Progress = unreported,
) -> None:
    """Open a window in which to play, drive and edit a rig, and return when it is closed.

    Parameters
    ----------
    rigs
        Rigs, scenes' names, or rig files' paths. Several give a menu. A file is read again whenever
        it changes, and Save writes to it.
    rate
        The rod's speed in cm/s. By default the rod moves slowly and waits for every flip.
    new
        Open an empty bench, with no rigs.
    theme
        "light" or "dark".
    present
        Open paused, with large print for a projector. Page Down and Page Up step from event to
        event.
    against
        A task, as for `run_tests`, whose verdict is shown after every edit.
    progress
        A function that is called now and then with the amount of work done, and the total.

    Raises
    ------
    InputError
        For an abstract model, or if there is no display.

    Examples
    --------
    >>> sim.watch("latch")
    """
    if new and rigs:
        raise InputError("`new=True` opens an empty bench, so it takes no rig")
    if not new and not rigs:
        raise InputError("there is no rig to watch")
    if new and present:
        raise InputError("an empty bench has nothing to present")
    from sim.view.window.loop import run_until_closed

    run_until_closed(open_window(rigs, rate, progress, theme, present, against))


def open_window(
    sources: Sequence[RigSource],
    rate: float | None = None,
    progress: Progress = unreported,
    theme: Theme = "light",
    present: bool = False,
    against: Target | Source | None = None,
) -> "Window":
    """Open the window of `watch`, and return it without running its loop."""
    from sim.api.targets import read_task
    from sim.view.window.loop import Window

    choices = [_choice(source) for source in sources]
    task = None if against is None else read_task(against)
    return Window(choices, BuiltInScenes(), rate, progress, theme, present, task)


def _choice(source: RigSource) -> "Choice":
    """Return a rig for the window's menu, with the path of its file if it has one."""
    if isinstance(source, str | os.PathLike) and not is_scene(source):
        return rig_of(source), Path(source)
    return rig_of(source), None
