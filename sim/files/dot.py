"""A transition graph in Graphviz's DOT language, as `hysterons graph` or a person writes it."""

import contextlib
import io
import json
import re
from collections.abc import Iterator
from itertools import product
from typing import Any

from sim.errors import InputError, Problems
from sim.rig.state import parse_state

_OPENING = re.compile(r"(?:\s|//.*\n|#.*\n|/\*(?s:.*?)\*/)*+(strict\s+)?(di)?graph\b[^={]*\{", re.I)
_THRESHOLD = re.compile(r"-?\d+\.\d+( race\??)?")
_WAYS = {"up": r"\bup\b|↑|^u$", "down": r"\bdown\b|↓|^d$"}

Arrow = tuple[str, str, dict[str, str]]
"""The names of two nodes, and the attributes of the edge between them."""


def is_dot(text: str) -> bool:
    return bool(_OPENING.match(text))


def read_dot(text: str) -> list[dict[str, str]]:
    """Each edge, with the keys of an `[[edge]]` table. The nodes must be named by their states."""
    import pydot

    with contextlib.redirect_stdout(io.StringIO()) as complaint:  # pydot prints its errors
        graphs = pydot.graph_from_dot_data(text)
    if not graphs:
        line = re.search(r"line:(\d+)", complaint.getvalue())
        raise InputError(
            f"syntax error in this DOT graph, on or after line {line[1] if line else 1}"
        )
    if len(graphs) > 1 or str(graphs[0].get_type()).lower() != "digraph":
        raise InputError("a DOT file must hold one digraph, whose edges are written with ->")
    arrows = list(_arrows(graphs[0].obj_dict, {}))
    _require_states(arrows)
    # Our own graphs label every edge with its threshold, and dash those that go down.
    by_style = any(_is_dashed(keys) for _, _, keys in arrows) and all(
        _THRESHOLD.fullmatch(keys.get("label", "")) for _, _, keys in arrows
    )
    problems = Problems()
    edges = [problems.attempt(_edge, arrow, by_style) for arrow in arrows]
    problems.raise_any()
    return [dict(items) for items in dict.fromkeys(tuple(e.items()) for e in edges if e)]


def _arrows(graph: Any, defaults: dict[str, str]) -> Iterator[Arrow]:
    """`graph` is pydot's table of one. Order counts, as `edge [...]` holds for what follows it."""
    parts = (
        one
        for key in ("nodes", "edges", "subgraphs")
        for same in graph[key].values()
        for one in same
    )
    for part in sorted(parts, key=lambda part: part.get("sequence") or 0):
        keys = defaults | {
            key.lower(): _unquoted(value) for key, value in part["attributes"].items()
        }
        if part["type"] == "node":
            defaults = keys if part["name"].lower() == "edge" else defaults
        elif part["type"] != "edge":
            yield from _arrows(part, defaults)
        else:
            for end in (end for end in part["points"] if not isinstance(end, str)):
                yield from _arrows(end, defaults)
            way = keys.get("dir", "forward").lower()
            for ends in product(*map(_names, part["points"])) if _is_drawn(keys) else ():
                if way != "back":
                    yield ends[0], ends[1], keys
                if way in ("back", "both"):
                    yield ends[1], ends[0], keys


def _is_drawn(keys: dict[str, str]) -> bool:
    """An invisible edge is only there for the layout."""
    return "invis" not in keys.get("style", "")


def _names(end: Any) -> list[str]:
    """The end of an edge is one node, or all the nodes within braces."""
    if isinstance(end, str):
        return [_unquoted(end)]
    inner = [name for name in end["nodes"] if name.lower() not in ("node", "edge", "graph")]
    inner += [point for same in end["edges"].values() for edge in same for point in edge["points"]]
    inner += [graph for same in end["subgraphs"].values() for graph in same]
    return list(dict.fromkeys(name for one in inner for name in _names(one)))


def _require_states(arrows: list[Arrow]) -> None:
    """A graph whose nodes are all words is a state machine, which a file of TOML describes."""
    names = {name for arrow in arrows for name in arrow[:2]}
    if not names or not all(re.search(r"[^\W\d]", name) for name in names):
        return
    rows: dict[str, dict[str, str]] = {}
    for source, end, keys in arrows:
        if key := keys.get("label", "").partition("/")[0].strip():
            rows.setdefault(source, {})[key] = end
    marked = (end for source, end, _ in arrows if source not in rows)  # an arrow from nowhere
    start = json.dumps(next(marked, arrows[0][0]))
    inputs = dict.fromkeys(key for row in rows.values() for key in row)
    table = ", ".join(f"{json.dumps(name)} = {_inline(row)}" for name, row in rows.items())
    raise InputError(
        "this is a state machine, since its nodes are names and not states such as -+. Write it as "
        f"a target in TOML, with the rod's positions in cm: [machine] rest = 0, start = {start}; "
        f"[machine.inputs] {', '.join(f'{json.dumps(key)} = […]' for key in inputs)}; "
        f"[machine.next] {table}"
    )


def _inline(row: dict[str, str]) -> str:
    return "{ " + ", ".join(f"{json.dumps(k)} = {json.dumps(v)}" for k, v in row.items()) + " }"


def _unquoted(word: object) -> str:
    return str(word).strip('"').strip()


def _is_dashed(keys: dict[str, str]) -> bool:
    return "dashed" in keys.get("style", "")


def _edge(arrow: Arrow, by_style: bool) -> dict[str, str]:
    source, end, keys = arrow
    place = f'the edge "{source[:40]}" -> "{end[:40]}"'
    try:
        before, after = (parse_state(name, also="?") for name in (source, end))
    except ValueError as error:
        raise InputError(f"{place}: a node must be named by its state, but {error}") from None
    words = keys.get("direction", keys.get("label", "")).lower()
    ways = {way for way, pattern in _WAYS.items() if re.search(pattern, words)}
    if by_style:
        ways = {"down" if _is_dashed(keys) else "up"}
    elif not ways:  # then the way of its flips is taken, if they all go one way
        flips = (new for old, new in zip(before, after, strict=False) if new != old)
        ways = {"up" if side == "+" else "down" for side in flips}
    if len(ways) != 1:
        raise InputError(f'{place}: say which way the rod goes, with [label="up"] or "down"')
    return {"before": before, "direction": ways.pop(), "after": after}
