"""Reading rig files and abstract model files.

Each table is read apart from the others, and its errors are collected in `Problems`. So the user
learns of all the errors in a file at once.
"""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, cast

from sim.errors import InputError, Problems
from sim.files.documents import from_table, from_values, reading, require_keys
from sim.files.reading import FilePath
from sim.rig.drive import Drive, size_problems
from sim.rig.fields import MAX_ROTORS, MAX_SPRINGS
from sim.rig.machine import Machine, Transition
from sim.rig.model import Model
from sim.rig.parts import Bench, Coupling, Hardware, Physics, Rig, Rotor, Spring, end_problems
from sim.rig.subject import require_rig

TITLES = ("name", "description", "labels")
"""The top-level keys that only name and describe, which any file may have."""

_RIG_TABLES = ("bench", "rotor", "coupling", "spring", "drive", "physics")
_SINGLE_TABLES = {"bench": Bench, "physics": Physics, "machine": Machine, "hardware": Hardware}
_LISTED_TABLES = {
    "rotor": (Rotor, MAX_ROTORS),
    "coupling": (Coupling, MAX_SPRINGS // 2),
    "spring": (Spring, MAX_SPRINGS),
}
"""For each heading in double brackets, the part that it describes and how many there may be."""

MODEL_KEYS = (
    "up",
    "down",
    "interactions",
    "interactions_up",
    "interactions_down",
    "thresholds",
    "race",
)


def load(path: FilePath) -> Rig | Model:
    """Read a rig file or an abstract model file.

    Parameters
    ----------
    path
        A TOML file, in any common encoding. Its units are cm, N, degrees and seconds.

    Returns
    -------
    Rig or Model
        Its name is the file's stem, unless it gives one.

    Raises
    ------
    InputError
        With every error in the file.

    Examples
    --------
    >>> sim.save("latch", "mine.toml")
    >>> sim.load("mine.toml") == scenes.build("latch")
    True
    """
    with reading(path) as document:
        if is_target(document):
            raise InputError("is a target, not a rig; `hysterons design` finds a rig for it")
        document.pop("design", None)
        return from_document(document, path)


def is_target(keys: Collection[str]) -> bool:
    """Tell whether a file with these top-level keys asks for a rig, and describes none."""
    if "rotor" in keys or "model" in keys:
        return False
    return any(key in keys for key in ("design", "edge", "machine"))


def is_subject(keys: Collection[str]) -> bool:
    """Tell whether a file with these top-level keys is meant as a rig or a model, sound or not."""
    return not is_target(keys) and any(key in keys for key in (*_RIG_TABLES, "model"))


def from_document(document: Mapping[str, Any], path: FilePath) -> Rig | Model:
    """Build the rig or the model that a file's tables describe, or raise with all their errors."""
    problems = Problems()
    parts = titles_of(document, path)
    is_model = "model" in document
    if is_model:
        size = _add_model_parts(document, parts, problems)
    else:
        size = _add_rig_parts(document, parts, problems)
    if "drive" in document:
        parts["drive"] = problems.attempt(from_table, Drive, document["drive"], "[drive]")

    # A whole subject checks its drive's size itself, but one with a bad part never gets that far.
    drive = parts.get("drive")
    if problems.found and size and drive:
        problems.found += size_problems(drive.start, drive.expect or (), size)
    if size and isinstance(document.get("labels"), dict):
        problems.found += label_problems(document["labels"], size)
    if is_model and not ("up" in parts and "down" in parts):
        problems.raise_any()

    kind = Model if is_model else Rig
    sound_parts = {key: value for key, value in parts.items() if value is not None}
    subject = problems.attempt(from_values, kind, sound_parts)
    problems.raise_any()
    return cast(Rig | Model, subject)


def _add_model_parts(document: Mapping[str, Any], parts: dict[str, Any], problems: Problems) -> int:
    """Add the `[model]` to `parts`. Return the number of hysterons, or 0 if that is unclear."""
    problems.attempt(require_keys, document, "", (*TITLES, "model", "drive"), ["drive"])
    table = document["model"]
    has_all_thresholds = isinstance(table, dict) and "thresholds" in table
    required = [] if has_all_thresholds else ["up", "down"]
    problems.attempt(require_keys, table, "[model]", MODEL_KEYS, required)
    if isinstance(table, dict):
        parts |= {key: table[key] for key in MODEL_KEYS if key in table}
    return len(parts["up"]) if isinstance(parts.get("up"), list) else 0


def _add_rig_parts(document: Mapping[str, Any], parts: dict[str, Any], problems: Problems) -> int:
    """Add the rig's tables to `parts`. Return the number of rotors, or 0 if that is unclear."""
    known = (*TITLES, *_RIG_TABLES, "model", "race", "machine", "edge", "hardware", "title")
    problems.attempt(require_keys, document, "", known, ["bench", "rotor", "drive"])
    parts["race"] = document.get("race")
    parts["title"] = document.get("title")
    for key, kind in _SINGLE_TABLES.items():
        if key in document:
            parts[key] = problems.attempt(from_table, kind, document[key], f"[{key}]")
    parts["edges"] = problems.attempt(read_transitions, document.get("edge", []))

    size = len(document["rotor"]) if isinstance(document.get("rotor"), list) else 0
    for key, (part_kind, limit) in _LISTED_TABLES.items():
        tables = problems.attempt(_listed, document, key, limit) or []
        listed_parts = []
        for number, table in enumerate(tables, 1):
            place = f"[[{key}]] {number}"
            part = problems.attempt(from_table, part_kind, table, place)
            listed_parts.append(part)
            if size and isinstance(part, Coupling | Spring):
                problems.found += end_problems(place, part.rotors, size)
        are_all_sound = listed_parts and None not in listed_parts
        parts[f"{key}s"] = listed_parts if are_all_sound else None
    if document.get("rotor") == []:
        parts["rotors"] = []  # No error has been reported for this yet, so `Rig` must see it.
    return size


def titles_of(document: Mapping[str, Any], path: FilePath) -> dict[str, Any]:
    """Return a file's name, description and labels. The name is its stem unless it gives one."""
    return {"name": Path(path).stem} | {key: document[key] for key in TITLES if key in document}


def _listed(document: Mapping[str, Any], key: str, limit: int) -> list[Any]:
    """Return the tables under a heading in double brackets, of which there may be `limit`."""
    tables = document.get(key, [])
    if not isinstance(tables, list):
        raise InputError(f"{key}: each needs a heading in double brackets, [[{key}]]")
    if len(tables) > limit:
        raise InputError(f"[[{key}]]: {len(tables):,} {key}s are past the limit of {limit:,}")
    return tables


def label_problems(labels: Mapping[str, Any], size: int) -> list[str]:
    """Describe each label whose state is not one of `size` rotors."""
    lengths = {key: len(key.replace(" ", "")) for key in labels if key != "*"}
    return [
        f"[labels] {key[:40]}: the state has length {length}, but there are {size} rotors"
        for key, length in lengths.items()
        if length != size
    ]


def load_rig(path: FilePath) -> Rig:
    """Read a rig file, and refuse a model's."""
    return require_rig(load(path), path)


def read_transitions(tables: Any) -> list[Transition]:
    """Read the edges that a rig or a target asks for, from a table of keys for each."""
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
    """Drop the keys of a saved graph's edge that say what was found, and not what is asked for."""
    if not isinstance(table, Mapping):
        return table
    return {key: value for key, value in table.items() if key not in ("drive", "race")}
