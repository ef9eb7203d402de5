"""The one place where a scene's name or a file's path becomes a rig or a model."""

import inspect
import os
import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import scenes
from sim.files.reading import FilePath
from sim.files.rigs import load
from sim.rig.errors import InputError
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.subject import require_rig
from sim.rig.waveforms import sine_drive, with_motion

P = ParamSpec("P")
Result = TypeVar("Result")

Source = Rig | Model | FilePath
"""A rig, a model, a scene's name, or the path of a rig or model file."""


def is_scene(name: object) -> bool:
    """A file of the same name comes first."""
    named = isinstance(name, str) and name.lower().partition(":")[0] in scenes.NAMES
    return named and not os.path.isfile(str(name))


def subject_of(source: Source) -> Rig | Model:
    if isinstance(source, Rig | Model):
        return source
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        hint = "; `design` takes a target" if kind == "Target" else ""
        raise InputError(f"a rig, a model, a scene's name or a path is needed, not a {kind}{hint}")
    if is_scene(source):
        return scenes.build(str(source))
    if isinstance(source, str) and re.fullmatch(r"[\w:-]+", source) and not os.path.exists(source):
        close = get_close_matches(source.lower(), scenes.NAMES, n=1)
        hint = f"did you mean '{close[0]}'?" if close else "`hysterons scenes` lists the scenes"
        raise InputError(f"{source}: no such file or scene; {hint}")
    return load(source)


def rig_of(source: Source) -> Rig:
    """As `subject_of`, for work that cannot be done on an abstract model."""
    return require_rig(subject_of(source), None if isinstance(source, Model) else source)


def redriven(
    subject: Rig | Model, table: FilePath | None, sine: Sequence[float] | None
) -> Rig | Model:
    """The subject with the motion of a table or of a sinusoid, if either is given."""
    if table is not None and sine is not None:
        raise InputError("--drive and --sine both say how the rod moves; give only one")
    if table is not None:
        from sim.files.time_series import load_drive  # which loads numpy

        return with_motion(require_rig(subject), load_drive(table, subject.drive.start))
    if sine is not None:
        return with_motion(require_rig(subject), sine_drive(subject.drive, *sine))
    return subject


def listed_scenes() -> list[Rig]:
    return [scenes.build(name) for name in scenes.LISTED]


def public_call(
    function: Callable[Concatenate[Any, P], Result], convert: Callable[[Any], object]
) -> Callable[Concatenate[Any, P], Result]:
    """`function` as `sim` offers it, with its first argument passed through `convert`.

    The call keeps the function's name, signature and docstring, which is its manual.
    """
    first = next(iter(inspect.signature(function).parameters))

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Result:
        if not arguments and first in keywords:
            arguments = (keywords.pop(first),)
        if arguments:
            arguments = (convert(arguments[0]), *arguments[1:])
        return function(*arguments, **keywords)

    call.__module__ = "sim"  # where pickle looks for it, as when it is sent to a worker
    return call
