"""Reading rig files and abstract model files."""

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
_RIG_TABLES = ("bench", "rotor", "coupling", "spring", "drive", "physics")
_SINGLES = {"bench": Bench, "physics": Physics, "machine": Machine, "hardware": Hardware}
_LISTS = {
    "rotor": (Rotor, MAX_ROTORS),
    "coupling": (Coupling, MAX_SPRINGS // 2),
    "spring": (Spring, MAX_SPRINGS),
}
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
    """Whether a file with these top-level keys asks for a rig, and describes none."""
    return not {"rotor", "model"} & {*keys} and bool({"design", "edge", "machine"} & {*keys})


def is_subject(keys: Collection[str]) -> bool:
    """Whether a file with these top-level keys is meant as a rig or a model, rightly or not."""
    return not is_target(keys) and bool({*_RIG_TABLES, "model"} & {*keys})


def from_document(document: Mapping[str, Any], path: FilePath) -> Rig | Model:
    """The rig or the model that a file's tables describe."""
    problems, parts = Problems(), titles_of(document, path)
    read = _model_parts if "model" in document else _rig_parts
    size = read(document, parts, problems)
    if "drive" in document:
        parts["drive"] = problems.attempt(from_table, Drive, document["drive"], "[drive]")
    if problems.found and size and (drive := parts.get("drive")):
        problems.found += size_problems(drive.start, drive.expect or (), size)
    if size and isinstance(document.get("labels"), dict):
        problems.found += label_problems(document["labels"], size)
    kind = Model if "model" in document else Rig
    if kind is Model and problems.found and not {"up", "down"} <= parts.keys():
        problems.raise_any()
    sound = {key: value for key, value in parts.items() if value is not None}
    subject = problems.attempt(from_values, kind, sound)
    problems.raise_any()
    return cast(Rig | Model, subject)


def _model_parts(document: Mapping[str, Any], parts: dict[str, Any], problems: Problems) -> int:
    """Add the `[model]` to `parts`, and return the number of hysterons if that is plain."""
    problems.attempt(require_keys, document, "", (*TITLES, "model", "drive"), ["drive"])
    table = document["model"]
    problems.attempt(
        require_keys,
        table,
        "[model]",
        MODEL_KEYS,
        [] if isinstance(table, dict) and "thresholds" in table else ["up", "down"],
    )
    if isinstance(table, dict):
        parts |= {key: table[key] for key in MODEL_KEYS if key in table}
    return len(parts["up"]) if isinstance(parts.get("up"), list) else 0


def _rig_parts(document: Mapping[str, Any], parts: dict[str, Any], problems: Problems) -> int:
    """Add the rig's tables to `parts`, and return the number of rotors if that is plain."""
    known = (*TITLES, *_RIG_TABLES, "model", "race", "machine", "edge", "hardware", "title")
    parts["race"], parts["title"] = document.get("race"), document.get("title")
    problems.attempt(require_keys, document, "", known, ["bench", "rotor", "drive"])
    for key, kind in _SINGLES.items():
        if key in document:
            parts[key] = problems.attempt(from_table, kind, document[key], f"[{key}]")
    parts["edges"] = problems.attempt(read_transitions, document.get("edge", []))
    size = len(document["rotor"]) if isinstance(document.get("rotor"), list) else 0
    for key, (each, limit) in _LISTS.items():
        tables = problems.attempt(_listed, document, key, limit) or []
        made = []
        for n, table in enumerate(tables, 1):
            made.append(part := problems.attempt(from_table, each, table, f"[[{key}]] {n}"))
            if size and isinstance(part, Coupling | Spring):
                problems.found += end_problems(f"[[{key}]] {n}", part.rotors, size)
        parts[f"{key}s"] = made if made and None not in made else None
    if document.get("rotor") == []:
        parts["rotors"] = []
    return size


def titles_of(document: Mapping[str, Any], path: FilePath) -> dict[str, Any]:
    """A file's name, description and labels. The name is the file's stem unless it gives one."""
    return {"name": Path(path).stem} | {key: document[key] for key in TITLES if key in document}


def _listed(document: Mapping[str, Any], key: str, limit: int) -> list[Any]:
    tables = document.get(key, [])
    if not isinstance(tables, list):
        raise InputError(f"{key}: each needs a heading in double brackets, [[{key}]]")
    if len(tables) > limit:
        raise InputError(f"[[{key}]]: {len(tables):,} {key}s are past the limit of {limit:,}")
    return tables


def label_problems(labels: Mapping[str, Any], size: int) -> list[str]:
    lengths = {key: len(key.replace(" ", "")) for key in labels if key != "*"}
    return [
        f"[labels] {key[:40]}: the state has length {length}, but there are {size} rotors"
        for key, length in lengths.items()
        if length != size
    ]


def load_rig(path: FilePath) -> Rig:
    return require_rig(load(path), path)


def read_transitions(tables: Any) -> list[Transition]:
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
