"""Writing rig, model and target files.

The subject first becomes a *document*, which is its file's tables as a dictionary, and then TOML.
If there is an earlier file, `merging` puts the new values into its layout.
"""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.files.reading import FilePath, read_text
from sim.files.rigs import MODEL_KEYS
from sim.files.writing import standard_stream, warn_of_suffix, write_text
from sim.rig.fields import numbers_in
from sim.rig.model import Model
from sim.rig.parts import Hardware, Physics, Rig
from sim.rig.target import Target

Document = dict[str, Any]


def save(subject: Rig | Model | Target, path: FilePath) -> None:
    """Write a file that `load` or `load_target` reads back as its equal.

    Parameters
    ----------
    subject
        A rig, a model or a target, or a scene's name.
    path
        The file. It appears whole or not at all, and keeps the comments of an earlier one.

    Raises
    ------
    InputError
        If it cannot be written.

    Examples
    --------
    >>> sim.save(sim.to_model("latch"), "model.toml")
    >>> len(sim.load("model.toml").up)
    2
    """
    save_like(subject, path, existing_text(path))


def existing_text(path: FilePath) -> str:
    """Return the text of the file that is about to be saved over, or "" if none can be read."""
    if not os.path.isfile(path) or standard_stream(path):
        return ""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return read_text(path)
    except InputError:
        return ""


def save_like(subject: Rig | Model | Target, path: FilePath, template: str) -> None:
    """Save, with the comments, the layout and any `[design]` table of the text `template`."""
    warn_of_suffix(path, ".toml")
    text = to_toml(subject)
    if template:
        from sim.files.merging import merged

        text = merged(template, text, Path(path).stem)
    write_text(path, text)


def to_document(subject: Rig | Model | Target) -> Document:
    """Return the tables of the subject's file, in order. Keys that have no value are left out."""
    document: Document = {
        "name": subject.name,
        "title": getattr(subject, "title", None) or None,
        "description": subject.description or None,
    }
    if isinstance(subject, Model):
        model = {key: getattr(subject, key) or None for key in MODEL_KEYS}
        document["model"] = _present(model | {"race": _unusual_race(subject)})
        document["drive"] = _table(subject.drive)
    elif isinstance(subject, Target):
        document["design"] = _table(subject.design)
        document |= _shared_tables(subject)
    else:
        document["race"] = _unusual_race(subject)
        document["bench"] = _table(subject.bench)
        document["rotor"] = _tables(subject.rotors)
        document["coupling"] = _tables(subject.couplings)
        document["spring"] = _tables(subject.springs)
        document |= _shared_tables(subject)

    size = subject.design.rotors if isinstance(subject, Target) else len(subject.drive.start)
    labels = {
        state: label
        for state, label in subject.labels.items()
        if len(state) == size or state == "*"
    }
    document["labels"] = labels or None
    return _present(document)


def _unusual_race(subject: Rig | Model) -> str | None:
    """Return the rule for races, unless it is the default."""
    return None if subject.race == "most-unstable" else subject.race


def _shared_tables(subject: Rig | Target) -> Document:
    """Return the tables that both a rig and a target may have, with `None` for an absent one."""
    # Few of the hardware's many sizes are ever changed, so only those are written.
    usual = _table(Hardware())
    hardware = {key: size for key, size in _table(subject.hardware).items() if size != usual[key]}

    machine = _table(subject.machine) if subject.machine else {}
    for optional in ("accepting", "inputs"):
        if not machine.get(optional):
            machine.pop(optional, None)
    return {
        "physics": _table(subject.physics) if subject.physics != Physics() else None,
        "hardware": hardware or None,
        "drive": _table(subject.drive) if subject.drive else None,
        "machine": machine or None,
        "edge": _tables(subject.edges),
    }


def to_toml(subject: Rig | Model | Target) -> str:
    return "\n".join(_blocks(to_document(subject), ""))


def _tables(parts: Iterable[Any]) -> list[Document] | None:
    """Return a table for each part, or `None` if there are no parts."""
    return [_table(part) for part in parts] or None


def _table(part: Any) -> Document:
    """Return a part's keys. A number that is 0 by default, as a friction is, is left out at 0."""
    numbers = numbers_in(type(part))
    keys = {}
    for field in fields(part):
        value = getattr(part, field.name)
        is_default_zero = field.name in numbers and field.default == 0 and value == 0
        if not is_default_zero:
            keys[field.name] = value
    return _present(keys)


def _present(keys: Mapping[str, Any]) -> Document:
    """Return the keys that have a value."""
    return {key: value for key, value in keys.items() if value is not None}


def _blocks(table: Mapping[str, Any], heading: str, prefix: str = "") -> list[str]:
    """Return the TOML of a table's own keys under its heading, and then that of each table in it.

    A list holds tables, and a tuple is a plain value. `prefix` begins the inner tables' names.
    """
    inner = {key: value for key, value in table.items() if isinstance(value, Mapping | list)}
    lines = [f"{toml_key(key)} = {toml_value(table[key])}\n" for key in table if key not in inner]
    blocks = [heading + "".join(lines)]
    for key, value in inner.items():
        name = prefix + toml_key(key)
        if isinstance(value, list):
            for item in value:
                blocks += _blocks(item, f"[[{name}]]\n", f"{name}.")
        else:
            blocks += _blocks(value, f"[{name}]\n", f"{name}.")
    return blocks


def toml_key(key: str) -> str:
    """Write a key in TOML, with quotes if it needs them."""
    return key if key.isascii() and key.isidentifier() else toml_value(key)


def toml_value(value: Any) -> str:
    """Write a number, a text or a tuple of such values in TOML."""
    import tomlkit

    # Lists are joined here, because tomlkit takes quadratic time to build a long one.
    if isinstance(value, tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, str):
        # tomlkit writes ESC as TOML 1.1's \e, which tomllib refuses.
        parts = (tomlkit.string(part).as_string()[1:-1] for part in value.split("\x1b"))
        return '"' + "\\u001b".join(parts) + '"'
    return repr(value)
