"""`hysterons design`, which searches for a rig, saves it and prints its parts.

If the search is interrupted, the best rig so far is saved before the command ends.
The exit status is 1 if the design falls short: there is no rig, too few of its builds work, or it
does not have the thresholds that --same-thresholds asks for.
"""

import os
import re
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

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
    back_up,
    require_outputs,
    rig_of,
    split_names,
    time_left,
    time_limit_option,
)
from sim.cli.output import emit, note, say, table
from sim.cli.progress import progress
from sim.files.writing import PAGES, require_writable
from sim.tools.deadline import DESIGN_LIMIT

QUIET_SECONDS = 1.0
"""For this many seconds after the command starts, the best rig so far is not reported."""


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
            help=(
                "Begin the search from this rig. With --free, only the parameters that you name "
                "may change."
            ),
        ),
    ] = None,
    free: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PARAMETER",
            help='A parameter of the --from rig that may change, such as "rotor.*.offset", where'
            " * means every rotor. For a state machine, --free inputs keeps every part, and "
            "finds a new motion of the rod for each input.",
        ),
    ] = None,
    sheet: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Also write the rig's build sheet to this .html file."),
    ] = None,
    scale: Annotated[
        float,
        typer.Option(
            help=(
                "Multiply all of the target's positions by this number. An abstract model has no "
                "unit, so this says how many cm one of its units becomes."
            )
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
        typer.Option(
            metavar="CM",
            help=(
                "With --same-thresholds, how far a threshold may be from the model's and still "
                "count as matched."
            ),
        ),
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
            help=(
                "The share of builds that must work, such as 0.9. For a state machine, rotors "
                "are added to try to reach that share."
            ),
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
    """Find a rig that goes through the states you want, and works when built.

    Real parts are never exact, so the search simulates many builds with small random errors, and
    looks for the rig with the highest yield, which is the share of those builds that work.
    """
    began = time.monotonic()
    from sim.api.designing import design_source
    from sim.files.saving import existing_text, save_like

    # No output may replace the target. The new rig may replace that of --from, but no sheet may.
    require_outputs(as_json, [output, sheet], target)
    require_outputs(as_json, [sheet], start)
    if sheet is not None:
        require_writable(sheet, PAGES)
    wanted = design_source(target)
    machine = _state_machine_of(wanted)
    bounds = None if unpaired is None else _bounds_with(wanted, unpaired)
    given = None if start is None else rig_of(start)
    # The new file keeps the comments and layout of the --from rig. It does not keep those of a file
    # that it overwrites, since they may be about another rig.
    start_text = "" if start is None else existing_text(start)
    if machine is not None:
        tell = note if as_json else say  # With --json, standard output is for the JSON alone.
        tell(_what_was_read(machine))
        sys.stdout.flush()  # a pipe would hold the line back until the search has ended
    best_so_far: sim.Design | None = None

    def keep_and_report(best: sim.Design) -> None:
        nonlocal best_so_far
        best_so_far = best
        # With --same-thresholds, the search calls this only when it is interrupted.
        if time.monotonic() > began + QUIET_SECONDS and not same_thresholds:
            note(
                f"best so far: {best.share:.1%} of builds work, and a spring is stretched by up "
                f"to {best.stretch:.1f} coil lengths"
            )

    # `sim` imports a function at its first use. Do that now, so that it counts toward the limit.
    search = sim.design
    interrupted = None
    time_limit = time_left(time_limit, DESIGN_LIMIT, began)
    try:
        with progress("designing", time_limit=time_limit):
            result = search(
                wanted,
                start=given,
                free=split_names(free),
                seed=seed,
                time_limit=time_limit,
                patience=patience,
                jobs=jobs,
                scheduler=scheduler,
                length=length,
                angle=angle,
                stiffness=stiffness / 100,
                unmatched=unmatched,
                improved=keep_and_report,
                min_yield=min_yield,
                same_thresholds=same_thresholds,
                precision=precision,
                scale=scale,
                bounds=bounds,
            )
    except SystemExit as stop:  # `app.main` turns Ctrl-C and other signals into this.
        if best_so_far is None:
            raise
        result = best_so_far
        interrupted = stop

    # A design with no rig does not meet the yield. `matched` is None without --same-thresholds.
    falls_short = not result.meets_min_yield or result.matched is False
    if result.rig:
        if falls_short or interrupted or _is_same_file(start, output):
            back_up(output)
        save_like(result.rig, output, start_text)
        if interrupted:
            onward = "" if same_thresholds else "; give it to --from to go on searching"
            note(f"wrote {output}, the best so far{onward}")
        else:
            note(f"wrote {output}")
        if sheet is not None:
            sim.write_sheet(result.rig, sheet)
            note(f"wrote {sheet}")
    for warning in result.warnings:
        note(f"warning: {warning}")
    if as_json:
        emit(_document(result, output, same_thresholds, is_state_machine=machine is not None))
    elif result.rig:
        # Matching thresholds may change the rotors' arms, so they are then shown.
        _print(result, result.rig, shows_arms=same_thresholds)
    if interrupted:
        raise interrupted
    if not result.rig:
        note(result.message)
    raise typer.Exit(falls_short)  # As an exit status, True is 1 and False is 0.


def _state_machine_of(wanted: object) -> "sim.Machine | None":
    """Return the state machine that is wanted, if there is one and it has transitions.

    `wanted` is a target, a graph, a rig, a model, or a `Template`, which holds a rig or a model
    to imitate. Not all of these can have a machine.
    """
    from sim.files.targets import Template
    from sim.rig.machine import transitions

    subject = wanted.subject if isinstance(wanted, Template) else wanted
    machine: sim.Machine | None = getattr(subject, "machine", None)
    if machine and transitions(machine):
        return machine
    return None


def _bounds_with(wanted: object, unpaired: int) -> "sim.Bounds":
    """Return the target's own bounds, or the default ones, with the value of --unpaired."""
    from sim.errors import validated
    from sim.files.targets import Template

    # A target keeps its bounds in `design`, after the [design] table of its file.
    own = wanted.bounds if isinstance(wanted, Template) else getattr(wanted, "design", sim.Bounds())
    return validated(lambda: replace(own, unpaired=unpaired), "--unpaired")


def _document(
    design: "sim.Design", output: str, same_thresholds: bool, is_state_machine: bool
) -> dict[str, Any]:
    """Make the JSON of a design."""
    document: dict[str, Any] = {
        "file": output if design.rig else None,
        "yield": design.share,
        "margin": design.margin,
        "attempts": design.attempts,
        "timed_out": design.timed_out,
        "message": design.message,
        "stretch": design.stretch,
        "force": design.force,
        "rod_force": design.rod_force,
        "meets_min_yield": design.meets_min_yield,
        "miss": design.miss,
        "obstacle": design.obstacle,
    }
    if same_thresholds:
        document["interactions"] = [interaction._asdict() for interaction in design.interactions]
        document["terms"] = [term._asdict() for term in design.terms]
        document["clashes"] = [clash.message for clash in design.clashes]
    elif design.states or is_state_machine:
        document["states"] = dict(design.states)
        document["passes"] = {key: list(passed) for key, passed in design.passes.items()}
        document["warnings"] = list(design.warnings)
    document["inputs"] = None
    document["rest"] = None
    if design.rig and design.rig.machine:
        machine = design.rig.machine
        document["inputs"] = {name: list(points) for name, points in machine.inputs.items()}
        document["rest"] = machine.rest
    return document


def _what_was_read(machine: "sim.Machine") -> str:
    """Describe the machine in one line, so that the user can see whether its file was misread.

    No later check would show that, since each compares the rig with the machine as it was read.
    """
    from sim.results.finding import counted
    from sim.rig.machine import input_names, transitions

    def listed(names: Sequence[str]) -> str:
        return ", ".join(repr(name) if "," in name or "\n" in name else name for name in names)

    states = counted(len(machine.names), "state")
    moves = counted(len(transitions(machine)), "transition")
    inputs = input_names(machine)
    accepting = (
        f"accepting: {listed(machine.accepting)}" if machine.accepting else "no accepting states"
    )
    return (
        f"Read {states} and {moves}; start: {listed([machine.start])}; {accepting}; "
        f"{counted(len(inputs), 'input')}: {listed(inputs)}."
    )


def _is_same_file(start: str | None, output: str) -> bool:
    """Tell whether the output would replace the rig that the design began from.

    That rig may be a measured one, which cannot be made again.
    """
    if not (start and os.path.isfile(start) and os.path.exists(output)):
        return False
    return os.path.samefile(start, output)


def _print(design: "sim.Design", rig: "sim.Rig", shows_arms: bool) -> None:
    """Print a design's parts, any states, inputs and interactions, and its summary."""
    _print_parts(rig, shows_arms)
    if design.states:
        table(["name", "state"], [list(row) for row in design.states.items()], left=(0,))
        say()
    if design.states and rig.machine:
        _print_inputs(rig.machine)
    if design.terms:
        _print_terms(design)
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", design.message):  # It may have a dozen.
        say(sentence)


def _print_terms(design: "sim.Design") -> None:
    """Print each J and K that was asked beside the one that was got."""
    from sim.studies.terms import term_name

    rows = []
    for rotor, direction, others, asked, got in design.terms:
        cells = ["unknown" if value is None else f"{value:z.3f}" for value in (asked, got)]
        rows.append([term_name(rotor, direction, others), *cells])
    table(["term", "asked (cm)", "got (cm)"], rows, left=(0,))
    say()


def _print_inputs(machine: "sim.Machine") -> None:
    rows = []
    for name, points in machine.inputs.items():
        rows.append([name, ", ".join(f"{point:g}" for point in points)])
    headings = ["input", f"where the rod goes (cm), from {machine.rest:g} cm and back"]
    table(headings, rows, left=(0, 1))
    say()


def _print_parts(rig: "sim.Rig", shows_arms: bool) -> None:
    """Print a table of the rotors, and one of the springs between them."""
    spring_headings = ["stiffness (N/cm)", "rest length (cm)", "added wire (cm)"]
    headings = ["rotor", "posts (°)", "offset (cm)"]
    if shows_arms:
        headings.append("arm (cm)")
    rows = []
    for number, rotor in enumerate(rig.rotors, 1):
        row = [str(number), "{:g} to {:g}".format(*rotor.posts), f"{rotor.offset:g}"]
        if shows_arms:
            row.append(f"{rotor.arm:g}")
        rows.append(row + _spring_cells(rotor))
    table(headings + spring_headings, rows)

    rows = []
    for coupling in rig.couplings:
        ends = "{} and {}".format(*coupling.rotors)
        rows.append([ends, coupling.kind, f"{coupling.arm:g}", *_spring_cells(coupling)])
    for spring in rig.springs:
        ends = "{} and {}".format(*spring.rotors)
        arms = "{:g}, {:g}".format(*spring.arms)
        rows.append([ends, "single", arms, *_spring_cells(spring)])
    if rows:
        say()
        table(["rotors", "coupling", "arm (cm)", *spring_headings], rows)
    say()


def _spring_cells(part: "sim.Rotor | sim.Coupling | sim.Spring") -> list[str]:
    """Return a spring's stiffness, its rest length, and how much of that is wire."""
    wire = f"{part.rest_length - part.coil:.4g}" if part.coil else ""
    return [f"{part.stiffness:g}", f"{part.rest_length:g}", wire]
