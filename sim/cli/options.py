"""Arguments and options that several commands share."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from difflib import get_close_matches
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import scenes
from sim.rig.errors import InputError

if TYPE_CHECKING:
    from sim.rig.model import Model
    from sim.rig.parts import Rig

_RIG = typer.Argument(metavar="RIG", help="A scene's name or a file's path.", show_default=False)
RigName = Annotated[str, _RIG]
AnyRigName = Annotated[str | None, _RIG]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
PathText = Annotated[
    str | None,
    typer.Option("--path", metavar="CM,CM,…", help="Positions of the rod, in place of the rig's."),
]
Start = Annotated[
    str | None, typer.Option(metavar="STATE", help="The starting state, such as -+ or 01.")
]
ApproximationOption = Annotated[
    Literal["exact", "linear", "small-angle"],
    typer.Option("--model", help="Eq. 2, the mapping of Eqs. 3 and 4, or that of Eqs. 5 to 7."),
]
Rate = Annotated[
    float | None,
    typer.Option(metavar="CM_PER_S", help="Move the rod at this speed, not quasistatically."),
]
Engine = Annotated[bool, typer.Option("--engine", help="Use the engine in place of the model.")]
States = Annotated[
    list[str] | None,
    typer.Option("--state", metavar="STATE", help="Only this state's thresholds; may be repeated."),
]
Plot = Annotated[str | None, typer.Option(metavar="FILE", help="Plot it, as .png, .svg or .pdf.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
Jobs = Annotated[int | None, typer.Option(help="Worker processes; default one for each core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this dask cluster instead.")
]


def subject_of(name: str, path: str | None = None, start: str | None = None) -> Rig | Model:
    """The rig or model that `RIG` names. A new path or start does away with `expect`."""
    from sim.files.rigs import load
    from sim.rig.parts import Drive
    from sim.rig.validation import validated

    subject: Rig | Model
    if name.lower().partition(":")[0] in scenes.NAMES and not os.path.isfile(name):
        subject = scenes.build(name)
    elif re.fullmatch(r"[\w:-]+", name) and not os.path.exists(name):
        close = get_close_matches(name.lower(), scenes.NAMES, n=1)
        hint = f"did you mean '{close[0]}'?" if close else "`hysterons scenes` lists the scenes"
        raise InputError(f"{name}: no such file or scene; {hint}")
    else:
        subject = load(name)
    if path is None and start is None:
        return subject
    points = subject.drive.path if path is None else numbers_of(path, "--path")
    first = subject.drive.start if start is None else start
    drive = validated(lambda: Drive(start=first, path=points), "command line")
    if len(drive.start) != len(subject.drive.start):
        raise InputError(
            f"--start: the state has length {len(drive.start)}, "
            f"but {name} has {len(subject.drive.start)} rotors"
        )
    return replace(subject, drive=drive)


def rig_of(name: str, path: str | None = None, start: str | None = None) -> Rig:
    """As `subject_of`, for a command that needs a machine."""
    from sim.rig.parts import Rig

    subject = subject_of(name, path, start)
    if not isinstance(subject, Rig):
        raise InputError(f"{name}: is an abstract model, and this command needs a rig")
    return subject


def numbers_of(text: str, option: str) -> list[float]:
    numbers = []
    for word in re.findall(r"[^\s,;\[\]]+", text.replace("−", "-")):
        try:
            numbers.append(float(word))
        except ValueError:
            raise InputError(f"{option}: '{word}' is not a number") from None
    return numbers
