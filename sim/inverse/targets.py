"""Targets from files, models, graphs and rigs."""

import json
import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sim.analytic.predict import predict
from sim.calls.sources import Source, subject_of
from sim.files.documents import from_table, read_toml, reading, require_keys
from sim.files.dot import is_dot, read_dot
from sim.files.reading import FilePath, read_text
from sim.files.rigs import TITLES, from_document, is_subject, titles_of
from sim.results.graph import Graph
from sim.rig.errors import InputError, Problems
from sim.rig.fields import RaceRule
from sim.rig.machine import Machine
from sim.rig.model import Model
from sim.rig.parts import Drive, Physics
from sim.rig.target import Bounds, Target, Transition
from sim.rig.validation import validated
from sim.studies.transitions import graph

TABLES = {"design": Bounds, "drive": Drive, "physics": Physics, "machine": Machine}

MODEL_STATES = 100
"""The most states of a model's graph that a design tries to keep."""


def load_target(path: FilePath) -> Target:
    """Read what a design is asked to do.

    Parameters
    ----------
    path
        A target file, a graph in JSON or DOT, a model file, or a rig file with `expect`.

    Returns
    -------
    Target
        With the paper's bench as its bounds, unless the file has a `[design]`.

    Raises
    ------
    InputError
        With every error in the file.

    Examples
    --------
    >>> sim.save("latch", "mine.toml")
    >>> sim.load_target("mine.toml").design.rotors
    2
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a TOML file is read again, and warns then
        text = read_text(path)
    if _is_graph(text):
        try:
            document = {"edges": read_dot(text)} if is_dot(text) else json.loads(text)
            return _graph_target(
                str(document.get("name") or Path(path).stem), document.get("edges")
            )
        except json.JSONDecodeError as error:
            raise InputError(f"{path}: line {error.lineno}: syntax error: {error.msg}") from None
        except (InputError, RecursionError) as error:
            raise InputError(*error.args).within(path) from None
    with reading(path) as document:
        if "model" in document or "rotor" in document:
            keys = require_keys(document.pop("design", {}), "[design]", Bounds.__annotations__)
            subject = from_document(document, path)
            bounds = from_table(Bounds, {"rotors": len(subject.drive.start), **keys}, "[design]")
            return validated(lambda: replace(target_of(subject), design=bounds))
        problems = Problems()
        problems.attempt(
            require_keys, document, "", (*TITLES, "design", "drive", "edge", "physics", "machine")
        )
        parts: dict[str, Any] = {"edges": problems.attempt(_transitions, document.get("edge", []))}
        design = document.setdefault("design", {})
        if isinstance(design, dict) and parts["edges"]:
            design.setdefault("rotors", len(parts["edges"][0].before))
        for key, kind in TABLES.items():
            if key in document:
                parts[key] = problems.attempt(from_table, kind, document[key], f"[{key}]")
        problems.raise_any()
        return validated(lambda: Target(**titles_of(document, path), **parts))


def target_of(wanted: Target | Graph | Source) -> Target:
    """A model asks for its states and its graph, and a rig for its `expect`."""
    if isinstance(wanted, str | os.PathLike):
        if os.path.exists(wanted):
            return load_target(wanted)
        wanted = subject_of(wanted)
    if isinstance(wanted, Target):
        return wanted
    if isinstance(wanted, Graph):
        return _graph_target(wanted.name, wanted.to_json()["edges"])
    bounds, drive, edges = _bounds(len(wanted.drive.start)), wanted.drive, []
    if isinstance(wanted, Model):
        run = predict(wanted)
        if run.endless:
            raise InputError("the model has an endless avalanche on its path, and no machine does")
        drive = replace(drive, expect=run.states)
        try:
            edges = _transitions(graph(wanted, max_states=MODEL_STATES).to_json()["edges"])
        except InputError:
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
    titles |= {} if isinstance(wanted, Model) else {"physics": wanted.physics}
    return validated(lambda: Target(**titles, design=bounds, drive=drive, edges=edges))


def graph_target_of(wanted: Target | Graph | Source) -> tuple[Target, RaceRule]:
    """A target with edges, and the race rule that gave them. A rig or a model gives its graph."""
    if isinstance(wanted, str | os.PathLike) and os.path.exists(wanted):
        is_graph = _is_graph(read_text(wanted))
        if is_graph or not is_subject([key.lower() for key in read_toml(wanted)]):
            wanted = load_target(wanted)
    race: RaceRule = "most-unstable"
    if not isinstance(wanted, Target | Graph):
        subject = subject_of(wanted)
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


def _is_graph(text: str) -> bool:
    return text.lstrip().startswith("{") or is_dot(text)


def _bounds(rotors: int) -> Bounds:
    return validated(lambda: Bounds(rotors=rotors), "a design")


def _graph_target(name: str, tables: Any) -> Target:
    if not tables:
        raise InputError("the graph has no 'edges'; `hysterons graph -o` writes one that has")
    edges = _transitions(tables)
    return validated(lambda: Target(name=name, design=_bounds(len(edges[0].before)), edges=edges))


def _transitions(tables: Any) -> list[Transition]:
    if not isinstance(tables, list):
        raise InputError("edges: must be a list; in TOML each has the heading [[edge]]")
    for table in tables:
        if isinstance(table, Mapping) and "?" in str(table.get("after")):
            raise InputError(
                f"the edge from {table.get('before')} ends in {table['after']}: its avalanche "
                "never ends, or leaves a rotor between its posts. Every edge must end on the posts."
            )
    problems = Problems()
    edges = [
        problems.attempt(from_table, Transition, _without_results(table), f"edge {number}")
        for number, table in enumerate(tables, 1)
    ]
    problems.raise_any()
    return [edge for edge in edges if edge]


def _without_results(table: Any) -> Any:
    return (
        {k: v for k, v in table.items() if k not in ("drive", "race")}
        if isinstance(table, Mapping)
        else table
    )
