"""`hysterons sweep`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Annotated

import typer

import sim
from sim.cli.options import (
    ApproximationOption,
    Engine,
    Jobs,
    Json,
    Plot,
    Race,
    RigName,
    Scheduler,
    States,
    require_outputs,
    subject_of,
)
from sim.cli.output import emit, note, say, table
from sim.cli.progress import progress
from sim.files.writing import PICTURES, require_writable

if TYPE_CHECKING:
    from sim import Edge, Sweep


def sweep(
    rig: RigName,
    vary: Annotated[
        str,
        typer.Option(
            metavar="PARAMETER",
            help='The parameter to vary, such as rotor.2.offset. "coupling.*.arm" varies that of'
            " every coupling.",
        ),
    ],
    start: Annotated[float, typer.Option("--from", help="The parameter's first value.")],
    stop: Annotated[float, typer.Option("--to", help="The parameter's last value.")],
    steps: Annotated[int, typer.Option(help="How many evenly spaced values to try.")] = 41,
    model: ApproximationOption = "exact",
    race: Race = None,
    engine: Engine = False,
    state: States = None,
    csv: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Write the thresholds at each value to this table."),
    ] = None,
    plot: Plot = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Vary one parameter, and find where the transition graph changes."""
    subject = subject_of(rig)
    require_outputs(as_json, [csv, plot], rig)
    if plot is not None:
        require_writable(plot, PICTURES)
    with progress("sweeping") as update:
        found = sim.sweep(
            subject,
            vary,
            start,
            stop,
            steps=steps,
            model=model,
            race=race,
            engine=engine,
            states=state,
            jobs=jobs,
            scheduler=scheduler,
            progress=update,
        )
    if csv is not None:
        _write_csv(found, csv)
        note(f"wrote {csv}")
    if plot is not None:
        from sim.view.figures.plots import write_plot

        write_plot(sim.plot_sweep, found, found.name, plot)
        note(f"wrote {plot}")
    if as_json:
        emit(found.to_json())
        return
    say(f"{found.name}: {vary} from {start:g} to {stop:g} {found.unit}".rstrip())
    if rows := [
        [f"{c.value:.6f}", c.kind, _words(c.lost), _words(c.gained)] for c in found.changes
    ]:
        at = f"at ({found.unit})" if found.unit else "at"
        table([at, "what changes", "transitions lost", "transitions gained"], rows, left=(1, 2, 3))
    else:
        say(f"The graph and its avalanches are the same at all {steps} values.")
    for state_left, group in groupby(zip(found.ends, found.values, strict=False), itemgetter(0)):
        values = [value for _, value in group]
        span = f"At {values[0]:g}" if len(values) == 1 else f"From {values[0]:g} to {values[-1]:g}"
        say(f"{span} {found.unit}, the timed drive leaves {state_left}.")


def _words(edges: Sequence[Edge]) -> str:
    shown = [f"{e.before} > {e.after} ({' '.join(map(str, e.flips))})" for e in edges[:2]]
    return ", ".join(shown) + (f" and {len(edges) - 2} more" if len(edges) > 2 else "")


def _write_csv(found: Sweep, path: str) -> None:
    from sim.files.spreadsheet import write_csv

    size = len(next(iter(found.thresholds[0])))
    rows = (
        [value, state, *drives]
        for value, thresholds in zip(found.values, found.thresholds, strict=True)
        for state, drives in thresholds.items()
    )
    write_csv(path, [found.parameter, "state", *(f"threshold_{i + 1}" for i in range(size))], rows)
