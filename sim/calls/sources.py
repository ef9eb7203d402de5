"""The rig or the model that an argument stands for."""

import os
import re
from dataclasses import replace
from difflib import get_close_matches

import scenes
from sim.files.reading import FilePath
from sim.files.rigs import load
from sim.rig.errors import InputError
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.validation import validated

Source = Rig | Model | FilePath
"""A rig, a model, a scene's name, or the path of a rig or model file."""


def is_scene(name: object) -> bool:
    """A file of the same name comes first."""
    named = isinstance(name, str) and name.lower().partition(":")[0] in scenes.NAMES
    return named and not os.path.isfile(str(name))


def subject_of(source: Source, race: RaceRule | None = None) -> Rig | Model:
    """`race` takes the place of its own rule."""
    if race is not None:
        return validated(lambda: replace(subject_of(source), race=race))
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
    """As `subject_of`, for work that needs a machine."""
    subject = subject_of(source)
    if not isinstance(subject, Rig):
        name = subject.name if source is subject else source
        raise InputError(
            f"{name}: is an abstract model, with no machine, and this needs a rig; "
            "`hysterons design` finds a rig for a model"
        )
    return subject


def built_in() -> list[Rig]:
    return [scenes.build(name) for name in scenes.NAMES]
