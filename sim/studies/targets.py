"""Targets from models, graphs and rigs, so that any of these can be designed for or realized."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sim.analytic.linear import Unlisted
from sim.analytic.predict import predict
from sim.checking.requirements import asked_of
from sim.errors import InputError, TooLarge, validated
from sim.files.rigs import read_transitions
from sim.files.targets import default_bounds, graph_target
from sim.results.graph import Graph
from sim.rig.fields import RaceRule
from sim.rig.machine import Machine, resting_place, transitions, turning_points
from sim.rig.model import Model
from sim.rig.parts import Rig, states_by_name
from sim.rig.target import Target, bounds_for
from sim.studies.transitions import graph

MODEL_STATES = 100
"""The most states of a model's graph that a design tries to keep."""


def target_of(wanted: Target | Graph | Rig | Model) -> Target:
    """Return the target that a graph, a model or a rig stands for.

    A model asks for its states and its graph, and a rig for all of its requirements.
    """
    if isinstance(wanted, Target):
        return wanted
    if isinstance(wanted, Graph):
        return graph_target(wanted.name, wanted.to_json()["edges"])
    if isinstance(wanted, Rig):
        return _target_of_rig(wanted)
    return _target_of_model(wanted)


def _target_of_model(model: Model) -> Target:
    """Ask for the states along a model's path, and for its graph if it is small and has no `?`."""
    bounds = default_bounds(len(model.drive.start))
    run = predict(model)
    if run.endless:
        raise InputError("the model has an endless avalanche on its path, which no rig can have")
    drive = replace(model.drive, expect=run.states)

    edges = []
    with suppress(TooLarge, Unlisted):
        its_graph = graph(model, max_states=MODEL_STATES)
        if not any("?" in edge.after for edge in its_graph.edges):
            edges = read_transitions(its_graph.to_json()["edges"])
    if not edges:
        warnings.warn(
            f"the model's graph has an endless avalanche or over {MODEL_STATES} states, so "
            "only the states along its path are wanted",
            stacklevel=3,
        )
    return validated(
        lambda: Target(
            name=model.name,
            description=model.description,
            labels=model.labels,
            design=bounds,
            drive=drive,
            edges=edges,
        )
    )


def _target_of_rig(rig: Rig) -> Target:
    """Ask for a rig's machine and edges, and for its drive unless that adds nothing to them."""
    settings: dict[str, Any] = {
        "name": rig.name,
        "description": rig.description,
        "physics": rig.physics,
        "hardware": rig.hardware,
        "machine": rig.machine,
        "design": bounds_for(rig, default_bounds(len(rig.drive.start))),
    }
    edges = list(rig.edges)
    has_machine = rig.machine and transitions(rig.machine)
    if has_machine and not edges and _only_tours_its_machine(rig):
        return Target(**settings)  # It has no labels, so the design may choose its own.
    if not rig.drive.expect and asked_of(rig):
        return validated(lambda: Target(**settings, labels=rig.labels, edges=edges))
    return validated(lambda: Target(**settings, labels=rig.labels, drive=rig.drive, edges=edges))


def _only_tours_its_machine(rig: Rig) -> bool:
    """Say whether all that the rig's drive expects follows from its machine, as after a design."""
    machine = rig.machine
    assert machine
    drive = rig.drive
    states = states_by_name(rig)
    if not drive.expect:
        return True

    # The machine is followed along the path, and each expected state that it gives is struck off.
    unexplained = {point: state for point, state in enumerate(drive.expect) if set(state) != {"*"}}
    name = rig.label_of(drive.start)
    point = 0
    while name in states and not drive.times and drive.path[point] == resting_place(machine):
        expected = unexplained.pop(point, None)
        if expected is not None and expected != states[name]:
            return False
        name, length = _longest_move(machine, name, drive.path[point + 1 :])
        point += length
    return not unexplained


def _longest_move(machine: Machine, name: str, path: Sequence[float]) -> tuple[str | None, int]:
    """Find the longest input with which a path begins, from the machine's state of this name.

    Return the name of the next state and the input's number of points, or `None` and 0.
    """
    moves = []
    for input_name, next_name in machine.next.get(name, {}).items():
        points = turning_points(machine, input_name)
        if points == list(path[: len(points)]):
            moves.append((next_name, len(points)))
    if not moves:
        return None, 0
    return max(moves, key=lambda move: move[1])


def graph_target_of(wanted: Target | Graph | Rig | Model) -> tuple[Target, RaceRule]:
    """Return a target with edges, and the race rule that gave them.

    A rig or a model gives its graph.
    """
    race: RaceRule = "most-unstable"
    if not isinstance(wanted, Target | Graph):
        subject = wanted
        race = subject.race
        wanted = graph(subject)
        for edge in wanted.edges:
            if "?" in edge.after:
                raise InputError(
                    f"{subject.name}: an avalanche of this model never ends: the one from "
                    f"{edge.before}, with the drive going {edge.direction} past {edge.drive:g}. "
                    "So it has no whole transition graph to decide."
                )
    target = target_of(wanted)
    if not target.edges:
        raise InputError(f"{target.name}: has no [[edge]] tables, so there is no graph to decide")
    return target, race
