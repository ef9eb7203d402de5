"""The calls that go backward, from what is wanted to what gives it."""

import os
from dataclasses import replace
from functools import update_wrapper
from typing import Any

from sim.calls.sources import Source, public_call, rig_of, subject_of
from sim.files.reading import FilePath
from sim.files.targets import holds_subject, read_target
from sim.inverse.designing.design import design as _design
from sim.inverse.designing.summary import Design
from sim.inverse.reaching.reach import reach as _reach
from sim.inverse.realizing.realize import realize as _realize
from sim.inverse.targets import target_of
from sim.results.graph import Graph
from sim.rig.errors import InputError
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.target import Target
from sim.rig.validation import validated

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
    found = read_target(path)
    if isinstance(found, Target):
        return found
    try:
        return validated(lambda: replace(target_of(found.subject), design=found.bounds))
    except InputError as error:
        raise error.within(path) from None


def wanted_of(given: Wanted) -> Target | Graph | Rig | Model:
    """A file is read as a target, and a name is looked up as a scene."""
    if isinstance(given, str | os.PathLike) and os.path.exists(given):
        return load_target(given)
    return given if isinstance(given, Target | Graph) else subject_of(given)


def _graph_or_its_source(given: Wanted) -> Target | Graph | Rig | Model:
    """To `realize`, a rig's file stands for the rig's graph and not for its `expect`."""
    if isinstance(given, str | os.PathLike) and os.path.exists(given) and holds_subject(given):
        return subject_of(given)
    return wanted_of(given)


def _design_from(target: Any, /, *, start: Source | None = None, **options: Any) -> Design:
    return _design(target, start=None if start is None else rig_of(start), **options)


update_wrapper(_design_from, _design)
design = public_call(_design_from, wanted_of)
reach = public_call(_reach, subject_of)
realize = public_call(_realize, _graph_or_its_source)
