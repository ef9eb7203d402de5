"""The one place where a scene's name or a file's path becomes a rig or a model.

Whichever of these a user gives is a *source*, and the rig or model is the *subject*. `public_call`
wraps a function of a subject so that it takes a source. No lower package may import `scenes`, so
`BuiltInScenes` here also tells the window and the gallery what scenes there are.
"""

import inspect
import os
import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import scenes
from sim.errors import InputError
from sim.files.reading import FilePath
from sim.files.rigs import load
from sim.rig.drive import Drive, sine_drive
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.subject import require_rig, with_motion

P = ParamSpec("P")
Given = TypeVar("Given")
Converted = TypeVar("Converted")
Result = TypeVar("Result")

Source = Rig | Model | FilePath
"""A rig, a model, a scene's name, or the path of a rig or model file."""

RigSource = Rig | FilePath
"""A rig, a scene's name, or the path of a rig file."""


def is_scene(name: object) -> bool:
    """Tell whether a name such as "counter:30" is a scene's, and no file has that name."""
    if not isinstance(name, str):
        return False
    scene, _, _ = name.lower().partition(":")
    return scene in scenes.NAMES and not os.path.isfile(name)


def subject_of(source: Source) -> Rig | Model:
    """Return the rig or the model that a source stands for."""
    if isinstance(source, Rig | Model):
        return source
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        hint = "; `design` takes a target" if kind == "Target" else ""
        raise InputError(f"a rig, a model, a scene's name or a path is needed, not a {kind}{hint}")
    if is_scene(source):
        return scenes.build(str(source))
    # A bare word that is no file is more likely a misspelt scene than a missing file.
    if isinstance(source, str) and re.fullmatch(r"[\w:-]+", source) and not os.path.exists(source):
        close = get_close_matches(source.lower(), scenes.NAMES, n=1)
        hint = f"did you mean '{close[0]}'?" if close else "`hysterons scenes` lists the scenes"
        raise InputError(f"{source}: no such file or scene; {hint}")
    return load(source)


def rig_of(source: RigSource) -> Rig:
    """Return the rig that a source stands for, and refuse an abstract model."""
    name_or_path = None if isinstance(source, Rig | Model) else source  # for the error's message
    return require_rig(subject_of(source), name_or_path)


def redriven(
    subject: Rig | Model, motion: Drive | None, sine: Sequence[float] | None
) -> Rig | Model:
    """Return the subject with the motion of a drive or of a sinusoid, if either is given.

    `motion` is what a user gives as `drive=`. `sine` has the amplitude in cm, the period in
    seconds, and the number of cycles.
    """
    if motion is not None and sine is not None:
        raise InputError("`drive=` and `sine=` both say how the rod moves; give only one")
    if sine is not None:
        motion = sine_drive(subject.drive, *sine)
    if motion is None:
        return subject
    return with_motion(require_rig(subject), motion)


class BuiltInScenes:
    """What a menu or a gallery needs to know of the built-in scenes.

    It is a class so that it can be handed to the window, as its `Scenes`.
    """

    @staticmethod
    def listed() -> list[Rig]:
        """Build every scene that a menu offers."""
        return [scenes.build(name) for name in scenes.LISTED]

    @staticmethod
    def knobs_of(rig: Rig) -> list[tuple[str, float, float]]:
        """List the knobs of a scene: the parameters that its page lets a reader turn.

        Each has its name and its range. A scene has at most one, and none if it has been changed.
        """
        is_scene_itself = rig.name in scenes.KNOBS and rig == scenes.build(rig.name)
        return [scenes.KNOBS[rig.name]] if is_scene_itself else []

    @staticmethod
    def group_of(rig: Rig) -> str:
        """Return the heading under which a gallery lists a rig."""
        scene, _, _ = rig.name.partition(":")
        for group, names in scenes.GROUPS.items():
            if scene in names:
                return group
        return "Other rigs"


def public_call(
    function: Callable[Concatenate[Converted, P], Result],
    convert: Callable[[Given], Converted],
    **by_keyword: Callable[[Any], object],
) -> Callable[Concatenate[Given, P], Result]:
    """Wrap `function` as `sim` offers it, with its first argument passed through `convert`.

    The call keeps the function's name and its docstring, which is its manual. Its first parameter
    takes the type that `convert` accepts. `by_keyword` has a converter for each keyword argument
    that needs one too. Such an argument may also be `None`, which is passed on as it is.
    """
    signature = inspect.signature(function)
    first_name = next(iter(signature.parameters))
    accepted = {}  # the type that the call accepts, for each parameter that is converted
    for name, converter in by_keyword.items():
        accepted[name] = _accepted_by(converter) | None
    accepted[first_name] = _accepted_by(convert)

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Result:
        if not arguments and first_name in keywords:  # The first argument was given by name.
            arguments = (keywords.pop(first_name),)
        if arguments:
            arguments = (convert(arguments[0]), *arguments[1:])
        for name, converter in by_keyword.items():
            if keywords.get(name) is not None:
                keywords[name] = converter(keywords[name])
        return function(*arguments, **keywords)

    # `help` must show the types that the call accepts, and not those that they are converted to.
    parameters = []
    for name, parameter in signature.parameters.items():
        annotation = accepted.get(name, parameter.annotation)
        parameters.append(parameter.replace(annotation=annotation))
    call.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {**function.__annotations__, **accepted}
    call.__module__ = "sim"  # where pickle must look for it, when it is sent to a worker
    return call


def _accepted_by(convert: Callable[[Any], object]) -> Any:
    """Return the annotation of a converter's only parameter."""
    (parameter,) = inspect.signature(convert).parameters.values()
    return parameter.annotation
