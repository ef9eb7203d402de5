"""`hysterons sweep`, which varies one parameter along a line, or two over a map."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Annotated, Any, Literal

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
from sim.tools.digits import Digits, readable

if TYPE_CHECKING:
    from sim import Edge, GraphMap, Model, Rig, Sweep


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
                "Write the thresholds at each value to this table. For two parameters, write the "
                "number of the graph at each pair of values."
            ),
        ),
    ] = None,
    plot: Plot = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Vary one parameter or two, and find where the rig behaves differently.

    This finds the values at which the transition graph changes, which says which state follows
    which. For one parameter, it also finds the range in which the rig does what its file asks.
    """
    counts = steps or [41]
    if len(vary) > 2:
        raise InputError(
            f"--vary is given {len(vary)} times, and a sweep takes one parameter or two"
        )
    if len(start) != len(vary) or len(stop) != len(vary) or len(counts) > len(vary):
        raise InputError("each --vary needs one --from and one --to, and takes one --steps at most")
    is_map = len(vary) == 2
    if is_map and state:
        raise InputError(
            "--state chooses thresholds, and a map over two parameters has only graphs"
        )
    subject = subject_of(rig)
    require_outputs(as_json, [csv, plot], rig)
    if plot is not None:
        require_writable(plot, PICTURES)
    axes = list(zip(vary, start, stop, strict=True))
    shared: dict[str, Any] = {
        "model": model,
        "race": race,
        "engine": engine,
        "jobs": jobs,
        "scheduler": scheduler,
    }
    result: Sweep | GraphMap
    with progress("sweeping") as update:
        if is_map:
            both = counts[0], counts[-1]  # A single --steps serves both parameters.
            result = sim.graph_map(subject, *axes, steps=both, progress=update, **shared)
        else:
            result = sim.sweep(
                subject, *axes[0], steps=counts[0], states=state, progress=update, **shared
            )
    if isinstance(result, sim.GraphMap):
        _report_map(result, csv, plot, as_json)
    else:
        _report_sweep(result, csv, plot, as_json)
        if result.works and not as_json:
            _report_working(result, subject, engine)


def _report_map(graph_map: GraphMap, csv: str | None, plot: str | None, as_json: bool) -> None:
    """Write the files of a map over two parameters, and print its commonest graphs."""
    across, up = graph_map.values
    if csv is not None:
        from sim.files.spreadsheet import write_csv

        write_csv(csv, [*graph_map.parameters, "graph"], _map_rows(graph_map))
        note(f"wrote {csv}")
    if plot is not None:
        from sim.view.figures.graph_map import write_graph_map

        write_graph_map(graph_map, plot)
        note(f"wrote {plot}")
    if as_json:
        emit(graph_map.to_json())
        return
    count = "1 graph" if len(graph_map.graphs) == 1 else f"{len(graph_map.graphs)} graphs"
    say(
        f"{graph_map.name}: {count} over {len(across)} × {len(up)} values of "
        + " and ".join(graph_map.parameters)
    )
    rows = []
    commonest = transitions_of(graph_map.graphs[0])
    counts = Counter(move for graph in graph_map.graphs for move in transitions_of(graph))
    for n, (graph, share) in enumerate(
        zip(graph_map.graphs[:30], graph_map.shares, strict=False), 1
    ):
        own = [edge for edge in graph.edges if _transition(edge) not in commonest]
        own.sort(key=lambda edge: counts[_transition(edge)])  # The rare ones tell graphs apart.
        rows.append([str(n), f"{share:.1%}", _listed(own)])
    table(["graph", "share", "transitions that graph 1 lacks"], rows, left=(2,))
    if len(graph_map.graphs) > len(rows):
        say(
            f"{len(graph_map.graphs) - len(rows):,} rarer graphs are left out; --json has them all."
        )
    valid = sum(graph_map.shares)
    if valid < 1 - 1e-9:
        say(f"At the other {1 - valid:.1%} of the points, the values make no possible rig.")


def _transition(edge: Edge) -> tuple[str, Literal["up", "down"], str]:
    return edge.before, edge.direction, edge.after


def _map_rows(graph_map: GraphMap) -> Iterator[list[Any]]:
    """Yield each point's two values, and the number of its graph if any rig has those values."""
    across, up = graph_map.values
    for x, column in zip(across, graph_map.regions, strict=True):
        for y, index in zip(up, column, strict=True):
            yield [x, y, "" if index is None else index + 1]


def _report_sweep(result: Sweep, csv: str | None, plot: str | None, as_json: bool) -> None:
    """Write the files of a sweep of one parameter, and print where its graph changes."""
    if csv is not None:
        _write_csv(result, csv)
        note(f"wrote {csv}")
    if plot is not None:
        from sim.view.figures.plots import write_plot

        write_plot(sim.plot_sweep, result, result.name, plot)
        note(f"wrote {plot}")
    if as_json:
        emit(result.to_json())
        return
    ends = f"from {result.values[0]:g} to {result.values[-1]:g} {result.unit}"
    say(f"{result.name}: {result.parameter} {ends}".rstrip())
    digits = Digits((change.value for change in result.changes), in_cm=result.unit == "cm")
    rows = [
        [digits.cell(change.value), change.kind, _listed(change.lost), _listed(change.gained)]
        for change in result.changes
    ]
    if rows:
        at = f"at ({result.unit})" if result.unit else "at"
        table([at, "what changes", "transitions lost", "transitions gained"], rows, left=(1, 2, 3))
    else:
        say(f"The graph and its avalanches are the same at all {len(result.values)} values.")
    for state_left, group in groupby(zip(result.ends, result.values, strict=False), itemgetter(0)):
        values = [value for _, value in group]
        span = f"At {values[0]:g}" if len(values) == 1 else f"From {values[0]:g} to {values[-1]:g}"
        say(f"{span} {result.unit}, the timed drive ends in {state_left}.")


def _report_working(result: Sweep, subject: Rig | Model, engine: bool) -> None:
    """Print each range in which the subject does what it must."""
    from sim.checking.requirements import asked_of

    if isinstance(subject, sim.Model):
        judge = "The model"
    elif engine or subject.drive.times:
        judge = "In the engine, the rig"
    else:
        judge = "In the exact model, the rig"
    asked = " and ".join(asked_of(subject))
    if not result.working_ranges:
        say(f"{judge} meets {asked} at none of the {len(result.values)} values.")
    for low, high in result.working_ranges:
        say(f"{judge} meets {asked} from {_end_words(result, low)} to {_end_words(result, high)}.")
    step = abs(result.values[1] - result.values[0])
    step_words = f"{step:.3g} {result.unit}".rstrip()
    say(f"A range or a gap that is narrower than the step of {step_words} may have been missed.")


def _end_words(result: Sweep, end: float) -> str:
    """Give one end of a working range, and say so if it is no limit."""
    if end not in result.working_limits:
        return f"{end:g} {result.unit}".rstrip() + " (where the sweep ends)"
    every_end = [value for both in result.working_ranges for value in both]
    return f"{readable(end, every_end, in_cm=result.unit == 'cm')} {result.unit}".rstrip()


def _listed(edges: Sequence[Edge]) -> str:
    """Name the first two edges, each with its flips, and count the rest."""
    shown = []
    for edge in edges[:2]:
        flips = " ".join(map(str, edge.flips))
        shown.append(f"{edge.before} > {edge.after} ({flips})")
    rest = f" and {len(edges) - 2} more" if len(edges) > 2 else ""
    return ", ".join(shown) + rest


def _write_csv(result: Sweep, path: str) -> None:
    """Write a row of thresholds for each value of the parameter and each state."""
    from sim.files.spreadsheet import write_csv

    first_state = next(iter(result.thresholds[0]))
    headings = [f"threshold_{i + 1}" for i in range(len(first_state))]
    rows = (
        [value, state, *drives]
        for value, thresholds in zip(result.values, result.thresholds, strict=True)
        for state, drives in thresholds.items()
    )
    write_csv(path, [result.parameter, "state", *headings], rows)
