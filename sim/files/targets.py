"""Reading what a design is asked to do.

The file may be a target in TOML, a transition graph in JSON or DOT, a state machine in DOT or
JFLAP's format, or a rig or a model to imitate.
"""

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
"""The description that each single table of a target's file becomes."""


class Template(NamedTuple):
    """A rig or a model that a design should behave like, and the bounds that its file gives."""

    subject: Rig | Model
    bounds: Bounds


def holds_subject(path: FilePath) -> bool:
    """Tell whether a file describes a rig or a model, and not a target or a graph."""
    if _is_graph(read_text(path)):
        return False
    return is_subject([key.lower() for key in read_toml(path)])


def read_target(path: FilePath) -> Target | Template:
    """Read a file of any format that a design takes, which its text tells."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A TOML file is read again, and warns then.
        text = read_text(path)
    if _is_graph(text):
        try:
            return _target_from_graph(text, Path(path).stem)
        except json.JSONDecodeError as error:
            raise InputError(f"{path}: line {error.lineno}: syntax error: {error.msg}") from None
        except (InputError, RecursionError) as error:
            raise InputError(*error.args).within(path) from None
    with reading(path) as document:
        if "model" in document or "rotor" in document:
            return _template_from_tables(document, path)
        return _target_from_tables(document, path)


def _target_from_graph(text: str, stem: str) -> Target:
    """Read a state machine or a transition graph. It is named `stem` unless it has a name."""
    if is_jflap(text) or is_dot(text):
        content = read_jflap(text) if is_jflap(text) else read_dot(text)
        if isinstance(content, Machine):
            return validated(lambda: Target(name=stem, machine=content))
        return graph_target(stem, content)
    document = json.loads(text)
    return graph_target(str(document.get("name") or stem), document.get("edges"))


def _template_from_tables(document: dict[str, Any], path: FilePath) -> Template:
    """Read a rig or a model, with the bounds of any `[design]` table beside it."""
    keys = require_keys(document.pop("design", {}), "[design]", Bounds.__annotations__)
    subject = from_document(document, path)
    size = len(subject.drive.start)
    require_designable(size)
    bounds = from_table(Bounds, {"rotors": size, **keys}, "[design]")
    if isinstance(subject, Rig):
        bounds = bounds_for(subject, bounds)
    return Template(subject, bounds)


def _target_from_tables(document: dict[str, Any], path: FilePath) -> Target:
    """Read a target. Its edges tell the number of rotors, unless `[design]` gives it."""
    problems = Problems()
    problems.attempt(require_keys, document, "", (*TITLES, "edge", *TABLES))
    edges = problems.attempt(read_transitions, document.get("edge", []))
    design = document.setdefault("design", {})
    if isinstance(design, dict) and edges:
        design.setdefault("rotors", len(edges[0].before))
    parts: dict[str, Any] = {"edges": edges}
    for key, kind in TABLES.items():
        if key in document:
            parts[key] = problems.attempt(from_table, kind, document[key], f"[{key}]")
    problems.raise_any()
    return validated(lambda: Target(**titles_of(document, path), **parts))


def _is_graph(text: str) -> bool:
    """Tell whether a text is JSON, DOT or JFLAP's XML, and so no TOML."""
    return text.lstrip().startswith("{") or is_dot(text) or is_jflap(text)


def default_bounds(rotors: int) -> Bounds:
    """Return the usual bounds for so many rotors, and refuse a number that cannot be designed."""
    require_designable(rotors)
    return Bounds(rotors=rotors)


def graph_target(name: str, tables: Any) -> Target:
    """Make the target of a transition graph, from a table of keys for each of its edges."""
    if not tables:
        raise InputError("the graph has no 'edges'; `hysterons graph -o` writes one that has")
    edges = read_transitions(tables)
    return validated(
        lambda: Target(name=name, design=default_bounds(len(edges[0].before)), edges=edges)
    )


def stated_keys(path: FilePath) -> set[tuple[str, str]]:
    """Return each table and key that a task's file states, even if its value is the default.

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
