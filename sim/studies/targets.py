"""Targets from models, graphs and rigs."""

import warnings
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
from sim.rig.machine import resting_place, transitions, turning_points
from sim.rig.model import Model
from sim.rig.parts import Rig, states_by_name
from sim.rig.target import Target, bounds_for
from sim.studies.transitions import graph

MODEL_STATES = 100
"""The most states of a model's graph that a design tries to keep."""


def target_of(wanted: Target | Graph | Rig | Model) -> Target:
    """A model asks for its states and its graph, and a rig for all of its requirements."""
    if isinstance(wanted, Target):
        return wanted
    if isinstance(wanted, Graph):
        return graph_target(wanted.name, wanted.to_json()["edges"])
    bounds, drive, edges = default_bounds(len(wanted.drive.start)), wanted.drive, []
    if isinstance(wanted, Model):
        run = predict(wanted)
        if run.endless:
            raise InputError("the model has an endless avalanche on its path, and no machine does")
        drive = replace(drive, expect=run.states)
        with suppress(TooLarge, Unlisted):
            found = graph(wanted, max_states=MODEL_STATES)
            if not any("?" in edge.after for edge in found.edges):
                edges = read_transitions(found.to_json()["edges"])
        if not edges:
            warnings.warn(
                f"the model's graph has an endless avalanche or over {MODEL_STATES} states, so "
                "only the states along its path are wanted",
                stacklevel=2,
            )
    titles: dict[str, Any] = {
        "name": wanted.name,
        "description": wanted.description,
        "labels": wanted.labels,
    }
    if isinstance(wanted, Rig):
        bounds = bounds_for(wanted, bounds)
        titles |= {"physics": wanted.physics, "hardware": wanted.hardware}
        titles |= {"machine": wanted.machine}
        edges = list(wanted.edges)
        has_machine = wanted.machine and transitions(wanted.machine)
        if has_machine and not edges and _only_tours_its_machine(wanted):
            del titles["labels"]  # the design may then choose its own
            return Target(**titles, design=bounds)
        if not drive.expect and asked_of(wanted):
            return validated(lambda: Target(**titles, design=bounds, edges=edges))
    return validated(lambda: Target(**titles, design=bounds, drive=drive, edges=edges))


def _only_tours_its_machine(rig: Rig) -> bool:
    """Whether all that the rig's drive expects follows from its machine, as after a design."""
    machine, drive, states = rig.machine, rig.drive, states_by_name(rig)
    assert machine
    if not drive.expect:
        return True
    wanted = {n: state for n, state in enumerate(drive.expect) if set(state) != {"*"}}
    name, point = rig.label_of(drive.start), 0
    while name in states and not drive.times and drive.path[point] == resting_place(machine):
        if wanted.pop(point, states[name]) != states[name]:
            return False
        moves = (
            (after, len(points))
            for key, after in machine.next.get(name, {}).items()
            if (points := turning_points(machine, key)) == [*drive.path[point + 1 :][: len(points)]]
        )
        name, length = max(moves, key=lambda move: move[1], default=(None, 0))
        point += length
    return not wanted


def graph_target_of(wanted: Target | Graph | Rig | Model) -> tuple[Target, RaceRule]:
    """A target with edges, and the race rule that gave them. A rig or a model gives its graph."""
    race: RaceRule = "most-unstable"
    if not isinstance(wanted, Target | Graph):
        subject = wanted
        wanted, race = graph(subject), subject.race
        for edge in (edge for edge in wanted.edges if "?" in edge.after):
            raise InputError(
                f"{subject.name}: an avalanche of this model never ends: the one from "
                f"{edge.before}, with the drive going {edge.direction} past {edge.drive:g}. "
                "So it has no whole transition graph to decide."
            )
    target = target_of(wanted)
    if not target.edges:
        raise InputError(f"{target.name}: has no [[edge]] tables, so there is no graph to decide")
    return target, race
