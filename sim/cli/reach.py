"""`hysterons reach`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import typer

import sim
from sim.cli.options import (
    Jobs,
    Json,
    RigName,
    Start,
    require_outputs,
    subject_of,
    time_limit_option,
)
from sim.cli.output import emit, note, say, table
from sim.files.writing import PICTURES, require_writable
from sim.tools.deadline import REACH_LIMIT


def reach(
    rig: RigName,
    state: Annotated[
        str,
        typer.Argument(
            metavar="STATE",
            help=(
                "The state to reach, such as -+- or 010. A * stands for a rotor that may be up "
                "or down."
            ),
            show_default=False,
        ),
    ],
    max_rate: Annotated[
        float | None,
        typer.Option(
            metavar="CM_PER_S",
            help="If no slow path exists, try fast pulses too, with the rod at up to this speed.",
        ),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write the rig, with the motion that was found, to this file.",
        ),
    ] = None,
    plot: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Draw a map of the state after one pulse of the rod, for each height and "
            "duration, in this .png, .svg or .pdf file.",
        ),
    ] = None,
    start: Start = None,
    time_limit: Annotated[float | None, time_limit_option(REACH_LIMIT)] = None,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """Find a motion of the rod that takes a rig to a given state."""
    subject = subject_of(rig)
    if start is not None:  # its machine and its edges do not depend on the start, and stay
        subject = replace(subject, drive=subject_of(rig, start=start).drive)
    require_outputs(as_json, [output, plot], rig)
    if plot is not None:
        require_writable(plot, PICTURES)
    result = sim.reach(
        subject,
        state,
        max_rate=max_rate,
        time_limit=REACH_LIMIT if time_limit is None else time_limit,
        map_pulses=plot is not None,
        jobs=jobs,
    )
    if output is not None and result.rig:
        from sim.files.saving import save_like

        save_like(result.rig, output, "")
        note(f"wrote {output}, with this drive in place of the rig's own")
    if plot is not None and result.pulses:
        from sim.view.figures.plots import write_plot

        write_plot(sim.plot_reach, result, subject.name, plot)
        note(f"wrote {plot}")
    elif plot is not None:
        note(
            f"{plot} is not written: either the time ran out, or the rig does not start at rest "
            "on its posts"
        )
    if as_json:
        emit(result.to_json())
    else:
        say(result.message)
        if result.path and result.times:
            points = zip(result.times, result.path, strict=True)
            rows = [[f"{time:g}", f"{position:g}"] for time, position in points]
            table(["time (s)", "rod (cm)"], rows)
        elif result.path:
            say(f"path = [{', '.join(f'{point:.10g}' for point in result.path)}]")
        elif max_rate is None and isinstance(subject, sim.Rig):
            say("A fast pulse may reach it; --max-rate searches for one.")
    lacks_plot = plot is not None and not result.pulses
    raise typer.Exit(not result.found or lacks_plot)


def with_state_as_argument(words: Sequence[str]) -> list[str]:
    """Give the state of `reach` true minus signs, or the parser would take --+ for an option.

    `--` is a state too, unless a state follows it.
    """
    changed = list(words)
    if changed[:1] != ["reach"]:
        return changed
    for n in reversed(range(1, len(words))):
        is_state = re.fullmatch(r"[-+*01]+", words[n])
        is_value_of_option = re.fullmatch(r"--(?!json)[a-z][a-z-]*|-o", words[n - 1])
        if is_state and not is_value_of_option:
            changed[n] = words[n].replace("-", "−")
            break
    return changed
