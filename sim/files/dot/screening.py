"""Check the size of a DOT text, and put it in a form that is safe to hand to Graphviz.

Graphviz expands `{a b} -> {c d}` as it reads, and cannot be stopped. It also ignores whatever
follows the first graph, and its Python binding tells neither the order of the edges nor which
labels are HTML. So the text is split into tokens, and their nodes and edges are counted. The tokens
are then written out again, with a number on each statement and with HTML labels as plain text.
The grammar is left to Graphviz.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from sim.errors import InputError
from sim.rig.machine import MAX_EDGES, MAX_TRANSITIONS

MAX_PARTS = 5 * MAX_EDGES
"""The most nodes, edges or subgraphs. It leaves room for extras, such as invisible edges."""


MAX_DEPTH = 100
"""Subgraphs may be nested this deep."""


LABELS = ("label", "xlabel", "taillabel", "headlabel")
"""The attributes that hold a text to be drawn."""

ATTRIBUTES = (
    *LABELS,
    *("shape", "style", "peripheries", "fillcolor", "root", "is_start", "is_final"),
    *("dir", "direction", "directed", "lhead", "ltail"),
)
"""The attributes that bear on the meaning.

All others are renamed to `_UNUSED`, so that a text cannot point Graphviz to a file or a charset.
"""

_UNUSED = "unused"
"""An attribute's name that means nothing to Graphviz."""


STATEMENT = "statement"
"""The attribute that is added to each edge, with the number of the statement that made it."""

PERCENT = "&#37;"
"""The stand-in for a leading %, since Graphviz treats a name such as %1 as anonymous."""


ONE_DIGRAPH = "a DOT file must hold one digraph, whose edges are written with ->"
"""The error for an undirected graph, or for a second graph."""

_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_TOKEN = re.compile(
    rf"""(?P<gap>[ \t\r\n\f\ufeff]+|//[^\n]*|\#[^\n]*|/\*.*?\*/)
       | (?P<quoted>{_QUOTED}(?:\s*+\+\s*+{_QUOTED})*+)
       | (?P<bare>(?:-(?=[\d.]))?[\w.\x80-\U0010ffff]+)
       | (?P<sign>->|--|[{{}}\[\]=;,:])""",
    re.S | re.X,
)
_KEYWORDS = ("strict", "digraph", "graph", "subgraph", "node", "edge")


class Token(NamedTuple):
    """A name, keyword or sign of DOT. Its kind is "name", or the keyword or sign itself."""

    kind: str
    text: str
    line: int


class Screened(NamedTuple):
    """A DOT text that is ready for Graphviz."""

    text: str
    """The rewritten text. Each token is on its old line, so errors have the right line numbers."""

    unmerged: str
    """The same without `strict` and `key`, which make Graphviz merge edges between the same nodes.

    Comparing the two graphs shows which edges were lost.
    """

    statements: list[dict[str, int]]
    """For each statement, the index of the token that first names each node, to order edges by."""


@dataclass
class _Scope:
    """A pair of braces, and the statement that is being read in it."""

    nodes: set[str]
    """The nodes named so far within the braces."""

    statement: dict[str, int] = field(default_factory=dict)
    """The index of the token at which the statement first names each node."""

    tails: int = 0
    """How many nodes stand before the statement's last arrow."""


def screened(text: str) -> Screened:
    """Return the text as Graphviz is to read it, or refuse one that would grow too large."""
    tokens = list(_tokens(text))
    openings, statements = _statements(tokens)
    while tokens and tokens[-1].kind == ";":
        tokens.pop()
    kinds = [token.kind for token in tokens] + [""]  # The last token needs one to look ahead to.
    words = []
    unmerged = []
    line = 1
    first_brace = kinds.index("{") if "{" in kinds else None
    for index, token in enumerate(tokens):
        prefix = "\n" * (token.line - line)
        line = token.line
        if index in openings:
            prefix += f"edge [{STATEMENT}={openings[index]}]; "
        word = token.kind
        if token.kind == "name" and kinds[index + 1] == "=":
            word = token.text.lower() if token.text.lower() in (*ATTRIBUTES, "key") else _UNUSED
        elif token.kind == "name":
            word = f'"{token.text}"'
        elif index == first_brace:
            # With \N (the node's name) as the default, a missing label differs from an empty one.
            word = r'{ node [label="\N"];'
        words.append(prefix + word)
        if word == "strict":
            unmerged.append(prefix)
        elif word == "key":
            unmerged.append(prefix + _UNUSED)
        else:
            unmerged.append(prefix + word)
    return Screened(" ".join(words), " ".join(unmerged), statements)


def syntax_error(line: int | str, cause: str = "") -> InputError:
    return InputError(f"syntax error in this DOT graph, on or after line {line}{cause}")


def _tokens(text: str) -> Iterator[Token]:
    """Yield the tokens of a DOT text, without its spaces and comments."""
    place = 0
    line = 1
    previous_kind = ""
    if "\0" in text:
        raise syntax_error(text.count("\n", 0, text.index("\0")) + 1, ": a null character")
    while place < len(text):
        match = _TOKEN.match(text, place)
        if match:
            end = match.end()
            if match.lastgroup != "gap":
                token = _token(match, line, is_value=previous_kind == "=")
                previous_kind = token.kind
                yield token
        elif text[place] == "<":
            end = _end_of_html(text, place, line)
            previous_kind = "name"
            yield Token("name", _without_markup(text[place + 1 : end - 1]), line)
        elif text.startswith(('"', "/*"), place):
            raise syntax_error(line, ": a quotation or a comment is never closed")
        else:
            raise syntax_error(line, f": {text[place]!r} may only stand within quotes")
        line += text.count("\n", place, end)
        place = end


def _token(match: re.Match[str], line: int, is_value: bool) -> Token:
    """Make the token of a sign, a quoted text or a bare word. A value is never a keyword."""
    word = match[0]
    if match.lastgroup == "sign":
        return Token(word, word, line)
    if match.lastgroup == "quoted":
        word = "".join(part[1:-1] for part in re.findall(_QUOTED, word, re.S))
        # A backslash at the end of a line joins it to the next. A doubled one is kept as it is.
        word = re.sub(r"(\\\\)|\\\r?\n", r"\1", word)
        return Token("name", _escaped(word), line)
    if word.lower() in _KEYWORDS and not is_value:
        return Token(word.lower(), word, line)
    if not is_value and re.match(r"-?[\d.]+[^\d.]", word):
        warnings.warn(
            f"{word[:40]} is taken for one name, though Graphviz would split it; put it in quotes",
            stacklevel=2,
        )
    return Token("name", word, line)


def _escaped(text: str) -> str:
    """Return a text with its line breaks and any leading % in a form that Graphviz keeps."""
    return re.sub("^%", PERCENT, re.sub(r"\r?\n", r"\\n", text))


def _end_of_html(text: str, start: int, line: int) -> int:
    """Return the index just past the > that closes the < at `start`."""
    depth = 0
    for bracket in re.compile("[<>]").finditer(text, start):
        depth += 1 if bracket[0] == "<" else -1
        if not depth:
            return bracket.end()
    raise syntax_error(line, ": a < is never closed")


def _without_markup(markup: str) -> str:
    """Return an HTML label as the inside of a quoted one, with a line for each row of a table."""
    text = re.sub(r"\s+", " ", markup)
    text = re.sub(r"(?i)<(br|hr|/tr)\b[^<>]*>", "\n", text)
    text = re.sub(r"(?i)</td\s*>", " ", text)
    text = re.sub(r"<[^<>]*>", "", text)
    return _escaped(text.replace("\\", "\\\\").replace('"', '\\"'))


def _statements(tokens: list[Token]) -> tuple[dict[int, int], list[dict[str, int]]]:
    """Number the statements, and refuse a graph that would have too many parts.

    Return each statement's number by the index of the token that opens it, and for each statement
    its `_Scope.statement`. An arrow makes an edge from each node before it (its tails) to each node
    after it (its heads). So `{a b} -> {c d} -> e` makes 2 × 2 + 2 × 1 edges.
    """
    openings: dict[int, int] = {}
    statements: list[dict[str, int]] = []
    scopes: list[_Scope] = []
    subgraph_nodes: dict[str, set[str]] = {}  # A subgraph that is opened again keeps its nodes.
    nodes: set[str] = set()
    edges = 0
    subgraphs = 0
    heads = 0  # This counts the nodes since the last arrow. They are the next arrow's tails.
    in_brackets = False
    kinds = [token.kind for token in tokens] + ["", ""]  # Looking past either end finds a blank.
    for index, (kind, text, line) in enumerate(tokens):
        before = kinds[index - 1]
        after = kinds[index + 1]
        if kind in ("[", "]"):
            in_brackets = kind == "["
        if in_brackets or not scopes:
            if kind == "{" and not in_brackets:
                scopes.append(_Scope(set()))
            continue

        scope = scopes[-1]
        opens_named_subgraph = kind == "{" and before == "name" and kinds[index - 2] == "subgraph"
        continues_statement = opens_named_subgraph or before in (
            "->",
            "--",
            ",",
            ":",
            "=",
            "subgraph",
        )
        if kind in ("name", "{", "subgraph") and not continues_statement:
            openings[index] = len(statements)
            scope.statement = {}
            statements.append(scope.statement)
            scope.tails = 0
            heads = 0

        # Any other name is a port, an attribute, its value, or the name of a subgraph.
        is_node = kind == "name" and before not in (":", "=", "subgraph") and after != "="
        if kind in ("->", "--"):
            scope.tails = heads
            heads = 0
        elif kind == "{":
            subgraphs += 1
            members: set[str] = set()
            if opens_named_subgraph:
                members = subgraph_nodes.setdefault(tokens[index - 1].text, members)
            scopes.append(_Scope(members))
        elif kind == "}":
            scopes.pop()
            if not scopes:
                _require_end(tokens[index + 1 :])
                break
            heads = len(scope.nodes)
            edges += scopes[-1].tails * heads
            scopes[-1].nodes |= scope.nodes
        elif is_node:
            nodes.add(text)
            scope.nodes.add(text)
            scope.statement.setdefault(text, index)
            heads += 1
            edges += scope.tails

        if len(scopes) > MAX_DEPTH:
            raise InputError(f"line {line}: subgraphs are nested past the limit of {MAX_DEPTH}")
        _require_few_parts(edges=edges, nodes=len(nodes), subgraphs=subgraphs)
    return openings, statements


def _require_end(rest: list[Token]) -> None:
    """Refuse anything after the graph. A stray semicolon says nothing, and is let pass."""
    for token in rest:
        if token.kind in ("strict", "digraph", "graph"):
            raise InputError(ONE_DIGRAPH)
        if token.kind != ";":
            raise syntax_error(token.line, ": there is more after the graph's last }")


def _require_few_parts(**counts: int) -> None:
    """Refuse a count above `MAX_PARTS`. Its keyword names it in the error."""
    for parts, count in counts.items():
        if count > MAX_PARTS:
            raise InputError(
                f"has over {MAX_PARTS:,} {parts}; the limit is {MAX_TRANSITIONS} transitions for "
                f"a state machine, and {MAX_EDGES:,} edges for a transition graph"
            )
