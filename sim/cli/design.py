"""`hysterons design`."""

import os
import shutil
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import sim
from sim.cli.options import (
    AngleError,
    Jobs,
    Json,
    LengthError,
    Scheduler,
    Seed,
    StiffnessError,
    require_outputs,
    rest_of,
    rig_of,
)
from sim.cli.output import emit, note, say, table
from sim.cli.progress import progress
from sim.errors import InputError
from sim.files.writing import PAGES, replacing, require_writable, unused_name

QUIET = 1.0
"""Seconds for which the best so far is not shown."""


def design(
    target: Annotated[
        str,
        typer.Argument(
            metavar="TARGET",
            help="What the rig should do: a target file, a model file, or a transition graph in "
            "JSON or DOT.",
        ),
    ],
    output: Annotated[
        str, typer.Option("-o", "--output", metavar="FILE", help="Write the rig to this file.")
    ],
    start: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="RIG",
            help="Improve this rig first. With --free, change only what that names.",
        ),
    ] = None,
    free: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PARAMETER",
            help='A parameter of the --from rig that may change, such as "rotor.*.offset", where'
            " * means every rotor.",
        ),
    ] = None,
    sheet: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Also write the rig's build sheet to this .html file."),
    ] = None,
    scale: Annotated[
        float,
        typer.Option(
            help="Multiply the rod's positions by this, as to turn a model's unit of drive into cm."
        ),
    ] = 1.0,
    length: LengthError = 0.1,
    angle: AngleError = 0.5,
    stiffness: StiffnessError = 5,
    unmatched: Annotated[
        bool,
        typer.Option(
            "--unmatched/--matched",
            help="Whether the two springs of a coupling have errors of their own, or the same "
            "errors.",
        ),
    ] = True,
    unpaired: Annotated[
        int | None,
        typer.Option(
            help="Join two rotors by up to this many single springs, in place of a pair of equal"
            " ones."
        ),
    ] = None,
    min_yield: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="The share of builds that must work, such as 0.9. For a "
            "state machine, rotors are added until it is met.",
        ),
    ] = None,
    seed: Seed = 0,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="Stop the search after this time.")
    ] = 24.0,
    patience: Annotated[
        int,
        typer.Option(
            help="Stop after this many attempts in a row that find no clearly better rig."
        ),
    ] = 8,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Find a rig that goes through the states you want, and works when built."""
    began = time.monotonic()
    from sim.calls.inverse import wanted_of
    from sim.errors import validated
    from sim.files.saving import existing_text, save_like
    from sim.inverse.targets import target_of
    from sim.rig.machine import transitions

    require_outputs(as_json, [output, sheet], target)
    require_outputs(as_json, [sheet], start)
    if sheet is not None:
        require_writable(sheet, PAGES)
    wanted = _scaled(target_of(wanted_of(target)), scale)
    if unpaired is not None:
        bounds = validated(lambda: replace(wanted.design, unpaired=unpaired), "--unpaired")
        wanted = replace(wanted, design=bounds)
    given = None if start is None else rig_of(start)
    names = [name for words in free or () for name in words.split(",")]
    template = "" if start is None else existing_text(start)  # another rig's comments would mislead
    latest: list[sim.Design] = []

    def improved(best: sim.Design) -> None:
        latest[:] = [best]
        if time.monotonic() > began + QUIET:
            note(
                f"best so far: {best.share:.1%} of builds work, and a spring is stretched by up "
                f"to {best.stretch:.1f} coil lengths"
            )

    search, interrupted = sim.design, None  # looking it up imports it
    time_limit = rest_of(time_limit, began)
    try:
        with progress("designing", time_limit=time_limit):
            found = search(
                wanted,
                start=given,
                free=names,
                seed=seed,
                time_limit=time_limit,
                patience=patience,
                jobs=jobs,
                scheduler=scheduler,
                length=length,
                angle=angle,
                stiffness=stiffness / 100,
                unmatched=unmatched,
                improved=improved,
                min_yield=min_yield,
            )
    except SystemExit as stop:  # what a signal becomes
        if not latest:
            raise
        found, interrupted = latest[0], stop
    if found.rig:
        _keep_a_copy(start, output)
        save_like(found.rig, output, template)
        note(
            f"wrote {output}" + (", the best so far; --from goes on from it" if interrupted else "")
        )
        if sheet is not None:
            sim.write_sheet(found.rig, sheet)
            note(f"wrote {sheet}")
        if found.timed_out:
            note("The time limit ended the search, so another computer may find another rig.")
    if as_json:
        keys = ("margin", "attempts", "timed_out", "message", "stretch", "meets_min_yield")
        document = {"file": output if found.rig else None, "yield": found.share}
        states = (
            {"states": dict(found.states)} if wanted.machine and transitions(wanted.machine) else {}
        )
        emit(document | {key: getattr(found, key) for key in keys} | states)
    elif found.rig:
        _print(found.rig)
        if found.states:
            table(["name", "state"], [list(row) for row in found.states.items()], left=(0,))
            say()
        say(found.message)
    if interrupted:
        raise interrupted
    if not found.rig:
        note(found.message)
    raise typer.Exit(not found.meets_min_yield)


def _keep_a_copy(start: str | None, output: str) -> None:
    """The rig that a design began from may be a measured one, which cannot be made again."""
    if (
        start
        and os.path.isfile(start)
        and os.path.exists(output)
        and os.path.samefile(start, output)
    ):
        with replacing(kept := unused_name(Path(start), "-before")) as draft:
            shutil.copyfile(start, draft)
        note(f"kept the earlier {start} as {kept}")


def _scaled(target: "sim.Target", scale: float) -> "sim.Target":
    from sim.errors import validated

    if not scale > 0:
        raise InputError(f"--scale must be positive, not {scale:g}")
    if scale == 1:
        return target

    def times(*points: float) -> list[float]:
        return [round(scale * point, 9) for point in points]

    if not (target.drive or target.machine):
        note("--scale changes nothing here: this target has edges and no path.")
    if drive := target.drive:
        longer = validated(lambda: replace(drive, path=times(*drive.path)), "--scale")
        target = replace(target, drive=longer)
    if machine := target.machine:
        inputs = {name: times(*points) for name, points in machine.inputs.items()}
        (rest,) = times(machine.rest)
        wider = validated(lambda: replace(machine, rest=rest, inputs=inputs), "--scale")
        target = replace(target, machine=wider)
    return target


def _print(rig: "sim.Rig") -> None:
    spring = ["stiffness (N/cm)", "rest length (cm)", "of which wire (cm)"]

    def cells(part: "sim.Rotor | sim.Coupling | sim.Spring") -> list[str]:
        wire = f"{part.rest_length - part.coil:.4g}" if part.coil else ""
        return [f"{part.stiffness:g}", f"{part.rest_length:g}", wire]

    rows = [
        [str(n), "{:g} to {:g}".format(*rotor.posts), f"{rotor.offset:g}", *cells(rotor)]
        for n, rotor in enumerate(rig.rotors, 1)
    ]
    table(["rotor", "posts (°)", "offset (cm)", *spring], rows)
    rows = [["{} and {}".format(*c.rotors), c.kind, f"{c.arm:g}", *cells(c)] for c in rig.couplings]
    rows += [
        ["{} and {}".format(*s.rotors), "single", "{:g}, {:g}".format(*s.arms), *cells(s)]
        for s in rig.springs
    ]
    if rows:
        say()
        table(["rotors", "coupling", "arm (cm)", *spring], rows)
    say()
