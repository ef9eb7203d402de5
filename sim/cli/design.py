"""`hysterons design`."""

import os
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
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
    keep_a_copy,
    require_outputs,
    rest_of,
    rig_of,
    time_limit_option,
)
from sim.cli.output import emit, note, say, table
from sim.cli.progress import progress
from sim.files.writing import PAGES, require_writable
from sim.tools.deadline import DESIGN_LIMIT

QUIET = 1.0
"""Seconds for which the best so far is not shown."""


def design(
    target: Annotated[
        str,
        typer.Argument(
            metavar="TARGET",
            help="What the rig should do: a target file, a model file, a transition graph in JSON "
            "or DOT, or a state machine in DOT or JFLAP.",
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
            " * means every rotor. With inputs, the paths of a machine's inputs are chosen anew.",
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
    same_thresholds: Annotated[
        bool,
        typer.Option(
            "--same-thresholds",
            help=(
                "Match a model's thresholds and interactions in every state, and not only its "
                "graph."
            ),
        ),
    ] = False,
    precision: Annotated[
        float,
        typer.Option(metavar="CM", help="With --same-thresholds, the worst miss that is a match."),
    ] = 0.1,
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
    time_limit: Annotated[float | None, time_limit_option(DESIGN_LIMIT)] = None,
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
    from sim.api.inverse import design_source
    from sim.errors import validated
    from sim.files.saving import existing_text, save_like
    from sim.files.targets import Template
    from sim.rig.machine import transitions

    require_outputs(as_json, [output, sheet], target)
    require_outputs(as_json, [sheet], start)
    if sheet is not None:
        require_writable(sheet, PAGES)
    wanted, bounds = design_source(target), None
    machine = getattr(getattr(wanted, "subject", wanted), "machine", None)
    if unpaired is not None:
        own = (
            wanted.bounds
            if isinstance(wanted, Template)
            else getattr(wanted, "design", sim.Bounds())
        )
        bounds = validated(lambda: replace(own, unpaired=unpaired), "--unpaired")
    given = None if start is None else rig_of(start)
    names = [name for words in free or () for name in words.split(",")]
    template = "" if start is None else existing_text(start)  # another rig's comments would mislead
    if machine and transitions(machine):
        (note if as_json else say)(_what_was_read(machine))
        sys.stdout.flush()  # a pipe would hold the line back until the search has ended
    latest: list[sim.Design] = []

    def improved(best: sim.Design) -> None:
        latest[:] = [best]
        if time.monotonic() > began + QUIET and not same_thresholds:
            note(
                f"best so far: {best.share:.1%} of builds work, and a spring is stretched by up "
                f"to {best.stretch:.1f} coil lengths"
            )

    search, interrupted = sim.design, None  # looking it up imports it
    time_limit = rest_of(time_limit, DESIGN_LIMIT, began)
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
                same_thresholds=same_thresholds,
                precision=precision,
                scale=scale,
                bounds=bounds,
            )
    except SystemExit as stop:  # what a signal becomes
        if not latest:
            raise
        found, interrupted = latest[0], stop
    falls_short = not found.meets_min_yield or found.matched is False
    if found.rig:
        if falls_short or interrupted or _is_same_file(start, output):
            keep_a_copy(output)
        save_like(found.rig, output, template)
        onward = "" if same_thresholds else "; --from goes on from it"
        note(f"wrote {output}" + (f", the best so far{onward}" if interrupted else ""))
        if sheet is not None:
            sim.write_sheet(found.rig, sheet)
            note(f"wrote {sheet}")
    for warning in found.warnings:
        note(f"warning: {warning}")
    if as_json:
        keys = (
            "margin",
            "attempts",
            "timed_out",
            "message",
            "stretch",
            "force",
            "rod_force",
            "meets_min_yield",
        )
        document = {"file": output if found.rig else None, "yield": found.share}
        more: dict[str, object] = {"miss": found.miss, "obstacle": found.obstacle}
        if same_thresholds:
            more["interactions"] = [one._asdict() for one in found.interactions]
            more["clashes"] = [clash.message for clash in found.clashes]
        elif found.states or (machine and transitions(machine)):
            more["states"] = dict(found.states)
            more["passes"] = {key: list(passed) for key, passed in found.passes.items()}
            more["warnings"] = list(found.warnings)
        runs = found.rig.machine if found.rig else None
        more["inputs"] = runs and {key: list(points) for key, points in runs.inputs.items()}
        more["rest"] = runs and runs.rest
        emit(document | {key: getattr(found, key) for key in keys} | more)
    elif found.rig:
        _print(found.rig, same_thresholds)
        if found.states:
            table(["name", "state"], [list(row) for row in found.states.items()], left=(0,))
            say()
        if found.states and found.rig.machine:
            _print_inputs(found.rig.machine)
        if found.interactions:
            rows = [
                [f"{j} on {i}", f"{asked:z.3f}", f"{got:z.3f}"]
                for i, j, asked, got in found.interactions
            ]
            table(["J of rotor", "asked (cm)", "got (cm)"], rows)
            say()
        say(found.message)
    if interrupted:
        raise interrupted
    if not found.rig:
        note(found.message)
    raise typer.Exit(falls_short)


def _what_was_read(machine: "sim.Machine") -> str:
    """Describe the machine in one line, since every later verdict takes this reading on trust."""
    from sim.results.finding import counted
    from sim.rig.machine import input_names, transitions

    def listed(names: Sequence[str]) -> str:
        return ", ".join(repr(name) if "," in name or "\n" in name else name for name in names)

    states = counted(len(machine.names), "state")
    moves = counted(len(transitions(machine)), "transition")
    inputs = input_names(machine)
    accepting = f"accepting: {listed(machine.accepting)}" if machine.accepting else "none accepts"
    return (
        f"Read {states} and {moves}; start: {listed([machine.start])}; {accepting}; "
        f"{counted(len(inputs), 'input')}: {listed(inputs)}."
    )


def _is_same_file(start: str | None, output: str) -> bool:
    """The rig that a design began from may be a measured one, which cannot be made again."""
    if not (start and os.path.isfile(start) and os.path.exists(output)):
        return False
    return os.path.samefile(start, output)


def _print_inputs(machine: "sim.Machine") -> None:
    rows = [[key, ", ".join(f"{x:g}" for x in points)] for key, points in machine.inputs.items()]
    table(
        ["input", f"the rod's way from its rest at {machine.rest:g} cm, and then back"],
        rows,
        (0, 1),
    )
    say()


def _print(rig: "sim.Rig", shows_arms: bool) -> None:
    spring = ["stiffness (N/cm)", "rest length (cm)", "of which wire (cm)"]

    def arm(rotor: "sim.Rotor") -> list[str]:
        return [f"{rotor.arm:g}"] * shows_arms

    def cells(part: "sim.Rotor | sim.Coupling | sim.Spring") -> list[str]:
        wire = f"{part.rest_length - part.coil:.4g}" if part.coil else ""
        return [f"{part.stiffness:g}", f"{part.rest_length:g}", wire]

    rows = [
        [
            str(n),
            "{:g} to {:g}".format(*rotor.posts),
            f"{rotor.offset:g}",
            *arm(rotor),
            *cells(rotor),
        ]
        for n, rotor in enumerate(rig.rotors, 1)
    ]
    table(["rotor", "posts (°)", "offset (cm)", *["arm (cm)"] * shows_arms, *spring], rows)
    rows = [["{} and {}".format(*c.rotors), c.kind, f"{c.arm:g}", *cells(c)] for c in rig.couplings]
    rows += [
        ["{} and {}".format(*s.rotors), "single", "{:g}, {:g}".format(*s.arms), *cells(s)]
        for s in rig.springs
    ]
    if rows:
        say()
        table(["rotors", "coupling", "arm (cm)", *spring], rows)
    say()
