"""The one place where a file, a scene or a rig becomes a target, or the task that it sets."""

import os
from dataclasses import replace
from typing import TypeGuard

from sim.api.sources import Source, subject_of
from sim.checking.marking import Task, task_of
from sim.checking.requirements import asked_of
from sim.errors import InputError, validated
from sim.files.reading import FilePath
from sim.files.targets import read_target, stated_keys
from sim.results.graph import Graph
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.target import Bounds, Target, bounds_for
from sim.studies.targets import target_of

Wanted = Target | Graph | Source


def load_target(path: FilePath) -> Target:
    """Read what a design is asked to do.

    Parameters
    ----------
    path
        A target file, a graph in JSON or DOT, a model file, or a rig file with `expect`.

    Returns
    -------
    Target
        With the paper's bench as its bounds, unless the file has a `[design]`.

    Raises
    ------
    InputError
        With every error in the file.

    Examples
    --------
    >>> sim.save("latch", "mine.toml")
    >>> sim.load_target("mine.toml").design.rotors
    2
    """
    contents = read_target(path)
    if isinstance(contents, Target):
        return contents
    try:
        return validated(lambda: replace(target_of(contents.subject), design=contents.bounds))
    except InputError as error:
        raise error.within(path) from None


def read_task(given: Target | Source) -> Task:
    """Return the task that a target sets. A rig, or a scene, sets its own requirements."""
    if isinstance(given, Target):
        return task_of(given)
    if is_existing_path(given):
        contents = read_target(given)
        stated = stated_keys(given)
        if isinstance(contents, Target):
            return task_of(contents, stated)
        subject, bounds = contents
    else:
        subject = subject_of(given)
        stated = set()
        size = len(subject.drive.start)
        bounds = validated(lambda: Bounds(rotors=size), f"{subject.name}, as a task")
        if isinstance(subject, Rig):
            bounds = bounds_for(subject, bounds)
    rotors = subject.rotors if isinstance(subject, Rig) else ()
    if rotors and not asked_of(subject):
        raise InputError(
            f"{subject.name}: this rig does not say what it must do, so it sets no task. Give it "
            "an `expect` in [drive], a [machine] with transitions, or [[edge]] tables"
        )
    # A target is for a slow rod, so the task carries any times beside it.
    slow = replace(subject, drive=replace(subject.drive, times=None))
    target = validated(lambda: replace(target_of(slow), design=bounds))
    return task_of(target, stated, subject.drive.times, rotors)


def is_existing_path(given: object) -> TypeGuard[FilePath]:
    return isinstance(given, str | os.PathLike) and os.path.exists(given)


def wanted_of(given: Wanted) -> Target | Graph | Rig | Model:
    """Read a file as a target, or look a name up as a scene. Anything else is kept as it is."""
    if is_existing_path(given):
        return load_target(given)
    if isinstance(given, Target | Graph):
        return given
    return subject_of(given)
