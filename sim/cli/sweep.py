"""`hysterons sweep`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Annotated, Any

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
from sim.errors import InputError
from sim.files.writing import PICTURES, require_writable
from sim.results.graph import transitions_of

if TYPE_CHECKING:
    from sim import Edge, GraphMap, Sweep


def sweep(
    rig: RigName,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="PARAMETER",
            help='The parameter to vary, such as rotor.2.offset. "coupling.*.arm" varies that of'
            " every coupling. Give it twice, each with its --from and --to, for a map of the graphs"
            " over two parameters.",
        ),
    ],
    start: Annotated[list[float], typer.Option("--from", help="The parameter's first value.")],
    stop: Annotated[list[float], typer.Option("--to", help="The parameter's last value.")],
    steps: Annotated[
        list[int] | None,
        typer.Option(help="How many evenly spaced values to try. By default there are 41."),
    ] = None,
    model: ApproximationOption = "exact",
    race: Race = None,
    engine: Engine = False,
    state: States = None,
    csv: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help=(
                "Write the thresholds at each value to this table, or for a map each point's graph."
            ),
        ),
    ] = None,
    plot: Plot = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Vary one parameter or two, and find where the transition graph changes."""
    counts = steps or [41]
    if len(vary) > 2:
        raise InputError(
            f"--vary is given {len(vary)} times, and a sweep takes one parameter or two"
        )
    if not len(vary) == len(start) == len(stop) >= len(counts):
        raise InputError("each --vary needs one --from and one --to, and takes one --steps at most")
    if vary[1:] and state:
        raise InputError(
            "--state chooses thresholds, and a map over two parameters has only graphs"
        )
    subject = subject_of(rig)
    require_outputs(as_json, [csv, plot], rig)
    if plot is not None:
        require_writable(plot, PICTURES)
    axes = list(zip(vary, start, stop, strict=True))
    shared: dict[str, Any] = {"model": model, "race": race, "engine": engine}
    shared |= {"jobs": jobs, "scheduler": scheduler}
    found: Sweep | GraphMap
    with progress("sweeping") as update:
        if axes[1:]:
            both = counts[0], counts[-1]
            found = sim.graph_map(subject, *axes, steps=both, progress=update, **shared)
        else:
            found = sim.sweep(
                subject, *axes[0], steps=counts[0], states=state, progress=update, **shared
            )
    if isinstance(found, sim.GraphMap):
        _report_map(found, csv, plot, as_json)
    else:
        _report_sweep(found, csv, plot, as_json)


def _report_map(found: GraphMap, csv: str | None, plot: str | None, as_json: bool) -> None:
    across, up = found.values
    if csv is not None:
        from sim.files.spreadsheet import write_csv

        points = (
            [x, y, "" if index is None else index + 1]
            for x, column in zip(across, found.regions, strict=True)
            for y, index in zip(up, column, strict=True)
        )
        write_csv(csv, [*found.parameters, "graph"], points)
        note(f"wrote {csv}")
    if plot is not None:
        from sim.view.figures.graph_map import write_graph_map

        write_graph_map(found, plot)
        note(f"wrote {plot}")
    if as_json:
        emit(found.to_json())
        return
    count = "1 graph" if len(found.graphs) == 1 else f"{len(found.graphs)} graphs"
    say(
        f"{found.name}: {count} over {len(across)} × {len(up)} values of "
        + " and ".join(found.parameters)
    )
    rows, commonest = [], transitions_of(found.graphs[0])
    counts = Counter(move for graph in found.graphs for move in transitions_of(graph))
    for n, (graph, share) in enumerate(zip(found.graphs[:30], found.shares, strict=False), 1):
        own = [e for e in graph.edges if (e.before, e.direction, e.after) not in commonest]
        own.sort(key=lambda e: counts[e.before, e.direction, e.after])  # the rare tell graphs apart
        rows.append([str(n), f"{share:.1%}", _words(own)])
    table(["graph", "share", "transitions that graph 1 lacks"], rows, left=(2,))
    if len(found.graphs) > len(rows):
        say(f"{len(found.graphs) - len(rows):,} rarer graphs are left out; --json has them all.")
    if (valid := sum(found.shares)) < 1 - 1e-9:
        say(f"No rig has the values of the other {1 - valid:.1%}.")


def _report_sweep(found: Sweep, csv: str | None, plot: str | None, as_json: bool) -> None:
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
    ends = f"from {found.values[0]:g} to {found.values[-1]:g} {found.unit}"
    say(f"{found.name}: {found.parameter} {ends}".rstrip())
    if rows := [
        [f"{c.value:.6f}", c.kind, _words(c.lost), _words(c.gained)] for c in found.changes
    ]:
        at = f"at ({found.unit})" if found.unit else "at"
        table([at, "what changes", "transitions lost", "transitions gained"], rows, left=(1, 2, 3))
    else:
        say(f"The graph and its avalanches are the same at all {len(found.values)} values.")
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
