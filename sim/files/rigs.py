"""Rig files and abstract model files."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from sim.files.documents import from_table, reading, require_keys
from sim.files.reading import FilePath
from sim.files.writing import write_text
from sim.rig.errors import InputError
from sim.rig.fields import MAX_ROTORS, MAX_SPRINGS
from sim.rig.model import Model
from sim.rig.parts import Bench, Coupling, Drive, Physics, Rig, Rotor, Spring
from sim.rig.validation import validated

T = TypeVar("T")

TITLES = ("name", "description")
_RIG_TABLES = ("bench", "rotor", "coupling", "spring", "drive", "physics")
_MODEL_KEYS = ("up", "down", "interactions", "interactions_up", "interactions_down")


def load(path: FilePath) -> Rig | Model:
    """Read a rig file or an abstract model file. Raises `InputError` if it is wrong."""
    with reading(path) as document:
        if "design" in document:
            raise InputError("is a target, not a rig; `hysterons design` finds a rig for it")
        return from_document(document, path)


def from_document(document: Mapping[str, Any], path: FilePath) -> Rig | Model:
    """The rig or the model that a file's tables describe."""
    titles = titles_of(document, path)
    if "model" in document:
        require_keys(document, "", (*TITLES, "model", "drive"), ["drive"])
        keys = require_keys(document["model"], "[model]", _MODEL_KEYS, ["up", "down"])
        drive = from_table(Drive, document["drive"], "[drive]")
        return validated(lambda: Model(**titles, **keys, drive=drive))
    require_keys(document, "", (*TITLES, *_RIG_TABLES, "model"), ["bench", "rotor", "drive"])
    parts: dict[str, Any] = {
        "bench": from_table(Bench, document["bench"], "[bench]"),
        "rotors": _tables(Rotor, document, "rotor", MAX_ROTORS),
        "couplings": _tables(Coupling, document, "coupling", MAX_SPRINGS // 2),
        "springs": _tables(Spring, document, "spring", MAX_SPRINGS),
        "drive": from_table(Drive, document["drive"], "[drive]"),
        "physics": from_table(Physics, document.get("physics", {}), "[physics]"),
    }
    return validated(lambda: Rig(**titles, **parts))


def titles_of(document: Mapping[str, Any], path: FilePath) -> dict[str, Any]:
    """A file's name and description. The name is the file's stem unless it gives one."""
    return {"name": Path(path).stem} | {key: document[key] for key in TITLES if key in document}


def _tables(kind: type[T], document: Mapping[str, Any], key: str, limit: int) -> list[T]:
    tables = document.get(key, [])
    if not isinstance(tables, list):
        raise InputError(f"{key}: each needs a heading in double brackets, [[{key}]]")
    if len(tables) > limit:
        raise InputError(f"[[{key}]]: {len(tables):,} {key}s are past the limit of {limit:,}")
    return [from_table(kind, table, f"[[{key}]] {n}") for n, table in enumerate(tables, 1)]


def save(subject: Rig | Model, path: FilePath) -> None:
    """Write a rig or a model to a file that `load` reads back as its equal."""
    titles = {"name": subject.name, "description": subject.description or None}
    tables: list[tuple[str, Mapping[str, Any]]] = [("", titles)]
    if isinstance(subject, Model):
        tables.append(("[model]\n", {key: getattr(subject, key) for key in _MODEL_KEYS}))
    else:
        tables.append(("[bench]\n", asdict(subject.bench)))
        tables += [("[[rotor]]\n", asdict(rotor)) for rotor in subject.rotors]
        tables += [("[[coupling]]\n", asdict(coupling)) for coupling in subject.couplings]
        tables += [("[[spring]]\n", asdict(spring)) for spring in subject.springs]
        if subject.physics != Physics():
            tables.append(("[physics]\n", asdict(subject.physics)))
    tables.append(("[drive]\n", asdict(subject.drive)))
    write_text(path, "\n".join(heading + _lines(keys) for heading, keys in tables))


def _lines(keys: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {_toml(value)}\n" for key, value in keys.items() if value is not None)


def _toml(value: Any) -> str:
    import tomlkit

    # Lists are joined here, because tomlkit takes quadratic time to build a long one.
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, str):
        # tomlkit writes ESC as TOML 1.1's \e, which tomllib refuses.
        parts = (tomlkit.string(part).as_string()[1:-1] for part in value.split("\x1b"))
        return '"' + "\\u001b".join(parts) + '"'
    return repr(value)
