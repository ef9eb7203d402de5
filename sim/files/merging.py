"""New values in an old TOML text, which keeps its comments and its layout.

tomlkit counts a comment above a table to the table before it, and gathers all the tables of one
name in one place. So each heading gets a numbered mark, which tomlkit does carry along, and
afterwards the comments and the order are restored from the marks.
"""

import re
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from sim.errors import InputError
from sim.files.documents import TYPOGRAPHY, is_list_of_tables, lower_keys
from sim.rig.parts import Physics

_COMMENT = re.compile(r"""(?m)^(?:[^#"'\n]|"(?:\\.|[^"\\\n])*"|'[^'\n]*')*(#.*)""")
"""The comment on a line, which begins at the first # outside quotes."""


MAX_LENGTH = 1_000_000
"""A text of more characters keeps only its comments, as tomlkit would take minutes over it."""


_HEADING = re.compile(r"""\s*\[\[?\s*[^\W\d][\w\s."'-]*\]\]?(?=\s*(#|$))""")
_MARK = re.compile(r" #<table (\d+)>")


def merged(old: str, new: str, stem: str) -> str:
    """Return the values of the text `new` in the layout of `old`, for a file with this stem.

    If the layout cannot hold them, that of `new` stays. A comment that has lost its place moves to
    the top.
    """
    text = new
    if len(old) + len(new) < MAX_LENGTH:
        # The last to succeed wins, so typographic signs are replaced only if they have to be.
        for candidate in (old.translate(TYPOGRAPHY), old):
            with suppress(TOMLKitError, InputError, tomllib.TOMLDecodeError):
                text = _in_old_layout(candidate, new, stem)

    kept = {comment.translate(TYPOGRAPHY).strip() for comment in _COMMENT.findall(text)}
    lost = []
    for comment in _COMMENT.findall(old):
        if comment.translate(TYPOGRAPHY).strip() not in kept:
            lost.append("".join(filter(str.isprintable, comment)))
    return "\n".join([*lost, text])


def _in_old_layout(old: str, new: str, stem: str) -> str:
    """Write the new values into the old text. Raise `ValueError` if it then says anything else."""
    old, comments = marked(old)
    document = tomlkit.parse(old)
    wanted = tomllib.loads(new)
    _follow_old_keys(wanted, lower_keys(document.unwrap()), stem)
    _update(document, wanted)
    text = unmarked(document.as_string(), comments)

    written = lower_keys(tomllib.loads(text))
    has_same_values = written == lower_keys(wanted)
    if not has_same_values or list(written.get("labels", ())) != list(wanted.get("labels", ())):
        raise ValueError("the layout cannot hold the new values")
    return text


def _follow_old_keys(wanted: dict[str, Any], old: dict[str, Any], stem: str) -> None:
    """Change `wanted` to follow the old file in the keys that a file may have or leave out."""
    if "name" not in old and wanted["name"] == stem:
        del wanted["name"]

    # Beside a rig or a model, a [design] table is the user's own, and no part of what is saved.
    was_subject = "rotor" in old or "model" in old
    is_subject = "rotor" in wanted or "model" in wanted
    if was_subject and is_subject and "design" in old:
        wanted["design"] = old["design"]

    # A default that was spelt out stays so.
    if "physics" in old and "rotor" in wanted:
        defaults = {key: getattr(Physics(), key, None) for key in old["physics"]}
        spelt_out = {key: value for key, value in defaults.items() if value is not None}
        wanted["physics"] = spelt_out | wanted.get("physics", {})
    if old.get("model", {}).get("race") and "model" in wanted:
        wanted["model"].setdefault("race", "most-unstable")


def _update(table: MutableMapping[str, Any], wanted: Mapping[str, Any]) -> None:
    """Give a table the wanted values. Its keys keep their spelling, and equal values their form."""
    spellings = {key.strip().lower(): key for key in table}
    for key in spellings.keys() - {key.lower() for key in wanted}:
        del table[spellings[key]]
    for wanted_key, value in wanted.items():
        key = spellings.get(wanted_key.lower(), wanted_key)
        old = table.get(key)
        if isinstance(old, Mapping) and isinstance(value, dict):
            if key.lower() == "labels" and list(old) != list(value)[: len(old)]:
                old.clear()  # type: ignore[attr-defined]  # their order counts
            _update(table[key], value)
        elif is_list_of_tables(old) and isinstance(value, list):
            _update_each(old, value)
        elif old != value:
            table[key] = value


def _update_each(tables: list[Any], wanted: list[Any]) -> None:
    """Update a list of tables. Unchanged ones stay as they are, wherever others come and go."""
    old_contents = [_comparable(table.unwrap()) for table in tables]
    new_contents = [_comparable(table) for table in wanted]
    matcher = SequenceMatcher(None, old_contents, new_contents, autojunk=False)
    # Going backward keeps the indices right for the stretches that are still to come.
    for _, old_start, old_end, new_start, new_end in reversed(matcher.get_opcodes()):
        shared = min(old_end - old_start, new_end - new_start)
        for offset in range(shared):
            _update(tables[old_start + offset], wanted[new_start + offset])
        for index in reversed(range(old_start + shared, old_end)):
            del tables[index]
        for offset in range(shared, new_end - new_start):
            is_inline = isinstance(tables, tomlkit.items.Array)
            tables.insert(old_start + offset, _new_table(wanted[new_start + offset], is_inline))


def _comparable(table: dict[str, Any]) -> str:
    """Return a table's contents as a text in which order, case and 1.0 for 1 do not show."""
    return re.sub(r"\.0\b", "", str(sorted(lower_keys(table).items())))


def _new_table(values: dict[str, Any], is_inline: bool) -> Any:
    table = tomlkit.inline_table() if is_inline else tomlkit.table()
    table.update(values)
    if not is_inline:
        table.add(tomlkit.nl())
    return table


def marked(text: str) -> tuple[str, list[list[str]]]:
    """Return the text with its headings marked, and the comment lines taken from above each."""
    lines: list[str] = []
    comments: list[list[str]] = []
    for line in text.split("\n"):
        heading = _HEADING.match(line)
        if heading:
            first = _first_comment(lines)
            line = f"{heading[0]} #<table {len(comments)}>{line[heading.end() :]}"
            comments.append(lines[first:])
            del lines[first:]
        lines.append(line)
    return "\n".join(lines), comments


def _first_comment(lines: list[str]) -> int:
    """Find where the comments begin that belong to the heading after these lines."""
    first = len(lines)
    while first and lines[first - 1].strip()[:1] in ("", "#"):
        first -= 1
    # Comments that follow the last key with no blank line between are about that key's table.
    blank_lines = [index for index in range(first, len(lines)) if not lines[index].strip()]
    return blank_lines[0] + 1 if blank_lines else first


def unmarked(text: str, comments: list[list[str]]) -> str:
    """Undo `marked`. A table that is new stays behind the one that it follows."""
    # Each table is its place in the old text and its lines. The keys at the top come before all.
    tables: list[tuple[int, list[str]]] = [(-1, [])]
    for line in text.split("\n"):
        if _HEADING.match(line):
            mark = _MARK.search(line)
            if mark:
                place = int(mark[1])
                tables.append((place, list(comments[place])))
                line = _MARK.sub("", line, count=1)
            else:
                tables.append((tables[-1][0], []))
        tables[-1][1].append(line)
    tables.sort(key=lambda table: table[0])
    return "\n".join(line for _, lines in tables for line in lines).rstrip("\n") + "\n"
