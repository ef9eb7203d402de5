"""`hysterons graph`, which gives the transitions, the stable ranges, a period and the memory."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict
from itertools import combinations
from typing import TYPE_CHECKING, Annotated

import typer

import sim
from sim.cli.options import (
    ApproximationOption,
    CountFrom,
    Engine,
    Json,
    Race,
    RigName,
    Start,
    require_outputs,
    subject_of,
)
from sim.cli.output import PERIOD_AND_TRANSIENT, emit, note, say, table
from sim.cli.progress import progress
from sim.errors import InputError
from sim.files.writing import PICTURES, require_writable, write_text
from sim.results.graph import RACE_MARKS
from sim.rig.state import abridged
from sim.tools.digits import SAME_LENGTH, Digits, pasteable

if TYPE_CHECKING:
    from sim import Edge, Graph, Memory, Orbit


def graph(
    rig: RigName,
    model: ApproximationOption = "exact",
    race: Race = None,
    engine: Engine = False,
    output: Annotated[
        list[str] | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write the graph to this .png, .svg, .pdf, .dot or .json file. The option may "
            "be repeated.",
        ),
    ] = None,
    dot: Annotated[
        bool, typer.Option("--dot", help="Print the graph in Graphviz's DOT language.")
    ] = False,
    cycle: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="LOW HIGH",
            help=(
                "Give the period for a rod that cycles between these two positions. By default "
                "they are the lowest and the highest point of the rig's path."
            ),
        ),
    ] = None,
    start: Start = None,
    all_states: Annotated[
        bool,
        typer.Option(
            "--all",
            help="Include every state that is stable somewhere, even if the rod cannot reach it.",
        ),
    ] = False,
    max_states: Annotated[
        int, typer.Option(min=1, help="Give up if the graph has more states than this.")
    ] = 4096,
    count_from: CountFrom = "nearest",
    as_json: Json = False,
) -> None:
    """Show which state follows which as the rod moves (the transition graph).

    It also gives the range in which each state is stable, and the period for a rod that moves back
    and forth. Last, it tests return-point memory: whether a rod that comes back to where it turned
    always finds the state that it left there.
    """
    if dot and as_json:
        raise InputError("choose one of --dot and --json")
    subject = subject_of(rig, start=start)
    files = {path: require_writable(path, (*PICTURES, ".dot", ".json")) for path in output or ()}
    require_outputs(as_json, files, rig)
    with progress("states") as update:
        result = sim.graph(
            subject,
            model=model,
            race=race,
            engine=engine,
            all_states=all_states,
            max_states=max_states,
            progress=update,
        )
    orbit = sim.orbit(subject, cycle, model=model, race=race, engine=engine, count_from=count_from)
    memory = sim.return_point_memory(result)
    document = result.to_json() | {"orbit": asdict(orbit), "return_point_memory": asdict(memory)}
    for path, suffix in files.items():
        if suffix in PICTURES:
            from sim.view.figures.diagram import write_graph

            write_graph(result, path)
        elif suffix == ".dot":
            write_text(path, result.to_dot())
        else:
            write_text(path, json.dumps(document) + "\n")
        note(f"wrote {path}")
    if as_json:
        emit(document)
    elif dot:
        for line in result.to_dot().splitlines():
            say(line)
    else:
        is_rig = isinstance(subject, sim.Rig)
        unit = " (cm)" if is_rig else ""
        ends = [end for both in result.stability.values() for end in both]
        digits = Digits([*(edge.drive for edge in result.edges), *ends], in_cm=is_rig)
        source = "engine" if engine else "model"
        say(f"{result.name}: {len(result.states):,} states, from the {source}")
        _print_edges(result, unit, digits)
        _print_states(result, unit, digits)
        _print_orbit(orbit, is_rig)
        _print_memory(result, memory, engine)


def _print_edges(result: Graph, unit: str, digits: Digits) -> None:
    rows = []
    for edge in result.edges:
        leftmost_flip = min(edge.flips, default=1)
        before = abridged(edge.before, leftmost_flip, 64)
        after = abridged(edge.after, leftmost_flip, 64)
        flips = " ".join(map(str, edge.flips[:12]))
        if len(edge.flips) > 12:
            flips += " …"
        rows.append(
            [before, edge.direction, after, digits.cell(edge.drive), flips + RACE_MARKS[edge.race]]
        )
    table(["from", "rod goes", "to", f"at{unit}", "rotors that flip"], rows, left=(0, 1, 2, 4))
    if any(edge.race for edge in result.edges):
        say(
            "race: several rotors are unstable at once, and another order of flips would end in "
            "another state."
        )
    if any(edge.race is None for edge in result.edges):
        say(
            "race?: the flips have too many possible orders to try, and one may end in another "
            "state."
        )


def _print_states(result: Graph, unit: str, digits: Digits) -> None:
    """Print where each state is stable, and to which component it belongs."""
    component_of = {}
    for number, states in enumerate(result.components, 1):
        component_of.update(dict.fromkeys(states, number))
    unreachable = set(result.unreachable)
    rows = []
    for state, ends in result.stability.items():
        stable_range = [digits.cell(end) for end in ends]
        remark = "never reached once every rotor has been down" if state in unreachable else ""
        rows.append([abridged(state, width=64), *stable_range, str(component_of[state]), remark])
    say()
    table(["state", f"stable from{unit}", f"to{unit}", "component", ""], rows, left=(0, 4))
    say("The states of one component can all be reached from each other.")


def _print_orbit(orbit: Orbit, is_rig: bool) -> None:
    unit = " cm" if is_rig else ""
    cycling = f"With the rod cycling between {orbit.low:g} and {orbit.high:g}{unit}"
    if orbit.period is None:
        say(f"{cycling}, the states were not found to repeat.")
    else:
        say(f"{cycling}: period {orbit.period}, transient {orbit.transient}.")
        say(PERIOD_AND_TRANSIENT)


def _print_memory(result: Graph, memory: Memory, engine: bool) -> None:
    if memory.holds is None and not result.whole:
        say("Return-point memory is not decided, because the graph leaves out some states.")
    elif memory.holds is None:
        doing = "rests between its posts" if engine else "flips for ever"
        say(f"Return-point memory is not defined, because a rotor {doing} (?).")
    elif memory.holds:
        say(
            "Return-point memory holds: when the rod comes back to where it turned, the rotors are "
            "as they were then."
        )
    else:
        path = ",".join(pasteable(memory.path, lambda path: _shows_the_same(result, memory, path)))
        origin = abridged(memory.start or "", width=64)
        say(
            f"Return-point memory fails: from {origin}, this path comes back to a turning point "
            f"in another state: {path}"
        )


def _shows_the_same(result: Graph, memory: Memory, path: Sequence[float]) -> bool:
    """Tell whether a rounded path shows the failure of memory that the exact one does.

    Its turning points must lie in the same order, so that they are still nested, and it must have
    the same state at each of them.
    """
    for (exact_a, a), (exact_b, b) in combinations(zip(memory.path, path, strict=True), 2):
        if (exact_a < exact_b, exact_a > exact_b) != (a < b, a > b):
            return False
    assert memory.start
    states = _states_along(result, memory.start, path)
    return states is not None and states == _states_along(result, memory.start, memory.path)


def _states_along(result: Graph, start: str, path: Sequence[float]) -> list[str] | None:
    """Follow a path on the graph. Return `None` if a point is on a threshold, and so in doubt."""
    edges: dict[tuple[str, str], Edge] = {
        (edge.before, edge.direction): edge for edge in result.edges
    }
    state = start
    states = []
    for point in path:
        for direction, sign in (("up", 1), ("down", -1)):
            while edge := edges.get((state, direction)):
                past_threshold = sign * (point - edge.drive)
                if abs(past_threshold) <= SAME_LENGTH:
                    return None
                if past_threshold < 0:
                    break
                state = edge.after
        states.append(state)
    return states
