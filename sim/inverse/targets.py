"""Targets from files, models, graphs and rigs."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sim.analytic.predict import predict
from sim.files.documents import from_table, reading, require_keys
from sim.files.reading import FilePath, read_text
from sim.files.rigs import TITLES, from_document, titles_of
from sim.results.graph import Graph
from sim.rig.errors import InputError
from sim.rig.model import Model
from sim.rig.parts import Drive, Rig
from sim.rig.target import Bounds, Target, Transition
from sim.rig.validation import validated
from sim.studies.transitions import graph

MODEL_STATES = 100
"""The most states of a model's graph that a design tries to keep."""


def load_target(path: FilePath) -> Target:
    """Read a target file, a graph in JSON, an abstract model file, or a rig with `expect`."""
    if (text := read_text(path)).lstrip().startswith("{"):
        try:
            document = json.loads(text)
            return _graph_target(
                str(document.get("name") or Path(path).stem), document.get("edges")
            )
        except json.JSONDecodeError as error:
            raise InputError(f"{path}: line {error.lineno}: syntax error: {error.msg}") from None
        except (InputError, RecursionError) as error:
            raise InputError(f"{path}: {error}") from None
    with reading(path) as document:
        if "model" in document or "rotor" in document:
            keys = require_keys(document.pop("design", {}), "[design]", Bounds.__annotations__)
            subject = from_document(document, path)
            bounds = from_table(Bounds, {"rotors": len(subject.drive.start), **keys}, "[design]")
            return validated(lambda: replace(target_of(subject), design=bounds))
        require_keys(document, "", (*TITLES, "design", "drive", "edge"), ["design"])
        parts: dict[str, Any] = {
            "design": from_table(Bounds, document["design"], "[design]"),
            "edges": _transitions(document.get("edge", [])),
        }
        if "drive" in document:
            parts["drive"] = from_table(Drive, document["drive"], "[drive]")
        return validated(lambda: Target(**titles_of(document, path), **parts))


def target_of(wanted: Target | Model | Graph | Rig) -> Target:
    """A model asks for its states and its graph, and a rig for its `expect`."""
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
    titles: dict[str, Any] = {"name": wanted.name, "description": wanted.description}
    return validated(lambda: Target(**titles, design=bounds, drive=drive, edges=edges))


def _bounds(rotors: int) -> Bounds:
    return validated(lambda: Bounds(rotors=rotors), "a design")


def _graph_target(name: str, tables: Any) -> Target:
    if not tables:
        raise InputError("a graph needs a list of 'edges', as `hysterons graph --json` prints")
    edges = _transitions(tables)
    return validated(lambda: Target(name=name, design=_bounds(len(edges[0].before)), edges=edges))


def _transitions(tables: Any) -> list[Transition]:
    if not isinstance(tables, list):
        raise InputError("edges: must be a list; in TOML each has the heading [[edge]]")
    return [
        from_table(Transition, _without_drive(table), f"edge {number}")
        for number, table in enumerate(tables, 1)
    ]


def _without_drive(table: Any) -> Any:
    return {k: v for k, v in table.items() if k != "drive"} if isinstance(table, Mapping) else table
