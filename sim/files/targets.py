"""Reading what a design is asked to do: a target, a graph, a state machine, or a rig or model to
imitate."""

import json
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from sim.errors import InputError, Problems, validated
from sim.files.documents import from_table, read_toml, reading, require_keys
from sim.files.dot import is_dot, read_dot
from sim.files.jflap import is_jflap, read_jflap
from sim.files.reading import FilePath, read_text
from sim.files.rigs import TITLES, from_document, is_subject, read_transitions, titles_of
from sim.rig.drive import Drive
from sim.rig.machine import Machine
from sim.rig.model import Model
from sim.rig.parts import Hardware, Physics, Rig
from sim.rig.target import Bounds, Target, bounds_for, require_designable

TABLES = {
    "design": Bounds,
    "drive": Drive,
    "physics": Physics,
    "machine": Machine,
    "hardware": Hardware,
}


class Template(NamedTuple):
    """A rig or a model that a design should behave like, and the bounds that its file gives."""

    subject: Rig | Model
    bounds: Bounds


def holds_subject(path: FilePath) -> bool:
    """Whether a file describes a rig or a model, and not a target or a graph."""
    return not _is_graph(read_text(path)) and is_subject([key.lower() for key in read_toml(path)])


def read_target(path: FilePath) -> Target | Template:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a TOML file is read again, and warns then
        text = read_text(path)
    if _is_graph(text):
        try:
            found = read_jflap(text) if is_jflap(text) else read_dot(text) if is_dot(text) else None
            if isinstance(found, Machine):
                return validated(lambda: Target(name=Path(path).stem, machine=found))
            document = json.loads(text) if found is None else {"edges": found}
            return graph_target(str(document.get("name") or Path(path).stem), document.get("edges"))
        except json.JSONDecodeError as error:
            raise InputError(f"{path}: line {error.lineno}: syntax error: {error.msg}") from None
        except (InputError, RecursionError) as error:
            raise InputError(*error.args).within(path) from None
    with reading(path) as document:
        if "model" in document or "rotor" in document:
            keys = require_keys(document.pop("design", {}), "[design]", Bounds.__annotations__)
            subject = from_document(document, path)
            require_designable(len(subject.drive.start))
            bounds = from_table(Bounds, {"rotors": len(subject.drive.start), **keys}, "[design]")
            return Template(
                subject, bounds_for(subject, bounds) if isinstance(subject, Rig) else bounds
            )
        problems = Problems()
        problems.attempt(require_keys, document, "", (*TITLES, "edge", *TABLES))
        parts: dict[str, Any] = {
            "edges": problems.attempt(read_transitions, document.get("edge", []))
        }
        design = document.setdefault("design", {})
        if isinstance(design, dict) and parts["edges"]:
            design.setdefault("rotors", len(parts["edges"][0].before))
        for key, kind in TABLES.items():
            if key in document:
                parts[key] = problems.attempt(from_table, kind, document[key], f"[{key}]")
        problems.raise_any()
        return validated(lambda: Target(**titles_of(document, path), **parts))


def _is_graph(text: str) -> bool:
    return text.lstrip().startswith("{") or is_dot(text) or is_jflap(text)


def default_bounds(rotors: int) -> Bounds:
    require_designable(rotors)
    return Bounds(rotors=rotors)


def graph_target(name: str, tables: Any) -> Target:
    if not tables:
        raise InputError("the graph has no 'edges'; `hysterons graph -o` writes one that has")
    edges = read_transitions(tables)
    return validated(
        lambda: Target(name=name, design=default_bounds(len(edges[0].before)), edges=edges)
    )


def stated_keys(path: FilePath) -> set[tuple[str, str]]:
    """Gives each table and key that a task's file states, even if its value is the default.

    The file must have been read as a target, which refuses unknown keys.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it has warned when it was read as a target
        if _is_graph(read_text(path)):
            return set()
        with reading(path) as document:
            stated = {(table, key) for table in TABLES for key in document.get(table, {})}
            for rotor in document.get("rotor", []):
                stated.update(("rotor", key) for key in rotor)
            return stated
