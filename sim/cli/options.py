"""Arguments and options that several commands share, and the functions that act on them.

Each option is an annotated type, which a command gives to one of its parameters.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps
from inspect import Signature, signature
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, cast

import typer

import sim
from sim.cli.output import note
from sim.errors import InputError, validated
from sim.files.numbers import numbers_of

if TYPE_CHECKING:
    from sim.rig.drive import Drive
    from sim.rig.fields import RaceRule
    from sim.rig.model import Model
    from sim.rig.parts import Rig

_RIG = typer.Argument(
    metavar="RIG", help="A rig or model file, or the name of a built-in scene.", show_default=False
)
RigName = Annotated[str, _RIG]
AnyRigName = Annotated[str | None, _RIG]
ThemeOption = Annotated[Literal["light", "dark"], typer.Option(help="The colours of the picture.")]
Against = Annotated[
    str | None,
    typer.Option(
        metavar="TASK",
        help=(
            "Judge each rig against this task, such as a piece of homework, and not against what "
            "its own file asks. The task is a target or a rig, with expected states, a state "
            "machine or [[edge]] tables, and any limits on the parts."
        ),
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
PathText = Annotated[
    str | None,
    typer.Option(
        "--path",
        metavar="CM,CM,…",
        help="Move the rod through these positions, in place of the rig's own path.",
    ),
]
DriveTable = Annotated[
    str | None,
    typer.Option(
        "--drive",
        metavar="TABLE",
        help="Move the rod as this table of times and positions says, in place of the rig's path.",
    ),
]
Sine = Annotated[
    tuple[float, float, float] | None,
    typer.Option(
        metavar="AMPLITUDE PERIOD CYCLES",
        help="Move the rod back and forth as a sine wave, about the first point of its path. The "
        "amplitude is in cm, and the period in seconds.",
    ),
]
Inputs = Annotated[
    str | None,
    typer.Option(
        metavar="NAME,NAME,…",
        help=(
            "Give these inputs to the rig's state machine, from its start state, in place of the "
            "rig's path."
        ),
    ),
]
Start = Annotated[
    str | None,
    typer.Option(
        metavar="STATE", help="Start in this state, with one sign for each rotor, such as -+ or 01."
    ),
]
ApproximationOption = Annotated[
    Literal["exact", "linear", "small-angle"],
    typer.Option(
        "--model",
        help=(
            "Which of the paper's models to use: the exact torque balance (Eq. 2), its linear "
            "approximation (Eqs. 3 and 4), or its small-angle approximation (Eqs. 5 to 7)."
        ),
    ),
]
Race = Annotated[
    Literal["most-unstable", "least-unstable", "all-at-once"] | None,
    typer.Option(
        help="When several hysterons are unstable at once, which of them the model flips first."
    ),
]
Rate = Annotated[
    float | None,
    typer.Option(
        metavar="CM_PER_S",
        help=(
            "Move the rod at this speed. Without it, the rod follows the times in the rig's "
            "file. If the file has none, the rod moves slowly and waits for every flip."
        ),
    ),
]
CountFrom = Annotated[
    Literal["nearest", "low", "high", "centre"],
    typer.Option(
        help="Where each cycle of the rod is taken to begin: at its low end, its high end, its "
        "centre, or the end nearest to the start. This can change the transient, which is the "
        "number of cycles before the states repeat."
    ),
]
Engine = Annotated[
    bool,
    typer.Option(
        "--engine",
        help="Use the simulation of bars and springs (the engine), not the paper's equations"
        " (the model).",
    ),
]
States = Annotated[
    list[str] | None,
    typer.Option(
        "--state",
        metavar="STATE",
        help="Give only the thresholds in this state. Repeat the option for several states.",
    ),
]


def table_option(metavar: str, explanation: str) -> Any:
    """Make an option that says how to read a table. Few need these, so help gives them last."""
    return typer.Option(metavar=metavar, help=explanation, rich_help_panel="How to read a table")


Sheet = Annotated[
    str | None, table_option("NAME", "Read this sheet of an .xlsx workbook, by name or number.")
]
LengthUnit = Annotated[
    str | None, table_option("UNIT", "The unit of the table's lengths: cm, mm, um, m or in.")
]
TimeUnit = Annotated[
    str | None, table_option("UNIT", "The unit of the table's times: s, ms, us or min.")
]
ForceUnit = Annotated[
    str | None, table_option("UNIT", "The unit of the table's forces, such as N, g or kg.")
]
TimeColumn = Annotated[
    str | None, table_option("NAME", "The heading or number of the times' column.")
]
PositionColumn = Annotated[
    str | None, table_option("NAME", "The heading or number of the column of the rod's positions.")
]
ForceColumn = Annotated[
    str | None, table_option("NAME", "The heading or number of the forces' column.")
]
Plot = Annotated[
    str | None,
    typer.Option(
        metavar="FILE", help="Write a plot of the result to this .png, .svg or .pdf file."
    ),
]
LengthError = Annotated[
    float,
    typer.Option(
        "--length", metavar="CM", help="The standard deviation of each length in a build."
    ),
]
AngleError = Annotated[
    float,
    typer.Option(
        "--angle", metavar="DEGREES", help="The standard deviation of each post's angle in a build."
    ),
]
StiffnessError = Annotated[
    float,
    typer.Option(
        "--stiffness",
        metavar="PERCENT",
        help="The standard deviation of each spring's stiffness in a build.",
    ),
]
Seed = Annotated[
    int,
    typer.Option(
        min=0, help="The seed of the random numbers. The same seed gives the same result."
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option(help="How many processes to use. By default there is one for each core."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Share the work among the computers of the Dask cluster at this address.",
    ),
]


class Motion(NamedTuple):
    """What --drive and --sine say, and the options for reading the table of --drive."""

    table: str | None = None
    sine: tuple[float, float, float] | None = None
    time_column: str | None = None
    position_column: str | None = None
    time_unit: str | None = None
    length_unit: str | None = None
    sheet: str | None = None

    def require_alone(self, path: str | None, rate: float | None) -> Motion:
        """Return this motion, unless another option also moves the rod or a table is missing."""
        options = {"--drive": self.table, "--sine": self.sine, "--path": path, "--rate": rate}
        given = [name for name, value in options.items() if value is not None]
        if (self.table or self.sine) and len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} both say how the rod moves; give only one")
        keywords = list(self._table_options())
        if self.table is None and keywords:
            raise InputError(f"`{keywords[0]}=` says how to read a table, so it needs --drive")
        return self

    def read(self) -> Drive | None:
        """Read the drive from the table, if there is one."""
        if self.table is None:
            return None
        return sim.load_drive(self.table, "-", **self._table_options())

    def _table_options(self) -> dict[str, str]:
        """Return the keywords for `load_drive` that were given."""
        given = {key: value for key, value in self._asdict().items() if value is not None}
        return {key: value for key, value in given.items() if key not in ("table", "sine")}


def driven_by_table(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of a `Motion`, which it then gets as its parameter `motion`."""
    # These are in the order of the fields of `Motion`.
    motion_options = {
        "drive": DriveTable,
        "sine": Sine,
        "time_column": TimeColumn,
        "position_column": PositionColumn,
        "time_unit": TimeUnit,
        "length_unit": LengthUnit,
        "sheet": Sheet,
    }
    parameters = []
    for parameter in signature(command, eval_str=True).parameters.values():
        if parameter.name != "motion":
            parameters.append(parameter)
            continue
        for name, annotation in motion_options.items():
            parameters.append(parameter.replace(name=name, annotation=annotation, default=None))

    @wraps(command)
    def call(**options: Any) -> None:
        values = [options.pop(name) for name in motion_options]
        command(motion=Motion(*values), **options)

    # typer reads a command's options from its signature and its annotations.
    call.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return call


def only_agreement(subject: Rig | Model) -> str:
    """Say what a verdict means once the requirements have been set aside."""
    if subject.drive.times:
        return "No states are expected of the new motion, so nothing is compared."
    return "Only the engine and the model are compared."


NO_MOTION = Motion()


def subject_of(
    name: str,
    path: str | None = None,
    start: str | None = None,
    needs_rig: bool = False,
    motion: Motion = NO_MOTION,
    instead: Callable[[Any], str] | None = None,
) -> Rig | Model:
    """Load the rig or model that `RIG` names, with any new path, motion or start.

    After such a change, nothing is expected of it. A command that judges it gives `instead`, which
    says in words what is then judged.
    """
    from sim.api import sources

    subject = sources.rig_of(name) if needs_rig else sources.subject_of(name)
    changed = sources.redriven(subject, motion.read(), motion.sine)
    if path is not None or start is not None:
        changed = _with_path(changed, name, path, start)
    if instead and changed is not subject:
        from sim.checking.requirements import set_aside

        options = {"--path": path, "--drive": motion.table, "--sine": motion.sine, "--start": start}
        cause = next(option for option, value in options.items() if value is not None)
        message = set_aside(subject, changed, cause)
        if message:
            note(f"{message} {instead(changed)}")
    return changed


def _with_path(subject: Rig | Model, name: str, path: str | None, start: str | None) -> Rig | Model:
    """Give a subject the drive of --path and --start, and take its requirements away."""
    from sim.rig.drive import Drive
    from sim.rig.parts import Rig
    from sim.rig.subject import without_transitions

    points = subject.drive.path if path is None else numbers_of(path, "--path")
    times = subject.drive.times if path is None else None
    first = subject.drive.start if start is None else start
    drive = validated(lambda: Drive(start=first, path=points, times=times), "command line")
    if len(drive.start) != len(subject.drive.start):
        raise InputError(
            f"--start: the state has length {len(drive.start)}, "
            f"but {name} has {len(subject.drive.start)} rotors"
        )
    if isinstance(subject, Rig):
        subject = without_transitions(subject)
    return replace(subject, drive=drive)


def rig_of(
    name: str,
    path: str | None = None,
    start: str | None = None,
    race: RaceRule | None = None,
    motion: Motion = NO_MOTION,
    instead: Callable[[Any], str] | None = None,
) -> Rig:
    """Load a rig as `subject_of` does, for a command that cannot take an abstract model."""
    rig = cast("Rig", subject_of(name, path, start, needs_rig=True, motion=motion, instead=instead))
    return rig if race is None else replace(rig, race=race)


def fed(rig: Rig, inputs: str, *others: object) -> tuple[Rig, list[int]]:
    """Return the rig with the drive of --inputs, and the point at which each input ends.

    `others` are the values of the options that also say how the rod moves.
    """
    from sim.rig.subject import with_inputs

    if any(other is not None for other in others):
        raise InputError("--inputs takes the place of --path, --drive, --sine and --start")
    return with_inputs(rig, inputs)


def require_outputs(as_json: bool, outputs: Iterable[str | None], *inputs: str | None) -> None:
    """Refuse, before any work, outputs that would be lost or would spoil something.

    No output may be the same file as another, or as one of `inputs`. With `as_json`, none may be
    standard output.
    """
    from sim.files.writing import require_apart, standard_stream

    outputs = [path for path in outputs if path is not None]
    require_apart(outputs, inputs)
    for path in outputs:
        if as_json and standard_stream(path) == 1 and not os.path.samefile(path, os.devnull):
            raise InputError(f"{path}: is standard output, which --json keeps for its document")


def back_up(output: str) -> None:
    """Keep the file that is about to be overwritten, and say so.

    This is for a result that falls short, or that replaces the rig that it came from.
    """
    from sim.files.writing import keep_earlier

    kept = keep_earlier(output)
    if kept:
        note(f"kept the earlier {output} as {kept}")


def split_names(values: Iterable[str] | None) -> list[str]:
    """List the names in an option that may be repeated, and may hold several between commas."""
    names = []
    for value in values or ():
        names += value.split(",")
    return names


def time_limit_option(default: float) -> Any:
    """Describe `--time-limit` for a search whose default is this many seconds of work."""
    return typer.Option(
        metavar="SECONDS",
        help="Stop the search after this many seconds of real time. Without it, the search gets "
        f"{default:g} seconds of processor time, however busy the computer is.",
    )


def time_left(time_limit: float | None, default: float, began: float) -> float:
    """Give what is left of `--time-limit` after the command's start, or else the default work.

    `began` is a `time.monotonic()`. At least half is left, so that a very short limit gets a try.
    """
    if time_limit is None:
        return default
    return max(time_limit - (time.monotonic() - began), time_limit / 2)
